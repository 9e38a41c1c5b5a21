"""Networks drawn to scale.

Lines and stops are a few SVG paths and not traces, because the browser's time grows with the
number of nodes. Paths have no hover: add a trace where a map needs it.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats, Ints
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.lattice.lines import Network, strokes

MAX_DOTS = 3_000
"""With more stops than this, their dots would hide the lines."""

WIDTH_CLASSES = 5

CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
"""A closed ring around the origin, one wide and one high."""

Bounds = Sequence[float]
"""West, south, east and north, in km."""


def path_shape(
    polylines: Iterable[Floats], colour: str, width: float, fill: str | None = None, **more: Any
) -> Spec:
    """One shape from any number of polylines (k, 2). With `fill` they are rings, holes too."""
    parts = [part for part in polylines if len(part)]
    points = np.concatenate(parts) if parts else np.empty((0, 2))
    pattern = "".join("M%g,%g" + "L%g,%g" * (len(part) - 1) + "Z" * bool(fill) for part in parts)
    return {
        "type": "path",
        "path": pattern % tuple(points.round(3).ravel().tolist()) or "M0,0",
        "line": {"color": colour, "width": width, "dash": more.pop("dash", "solid")},
        "fillcolor": fill or "rgba(0,0,0,0)",
        "layer": "below",
        **more,
    }


def dots_shape(points: Floats, colour: str, size: float) -> Spec:
    """Round dots of `size` pixels, as one shape."""
    # Each coordinate is written once: a lattice has hundreds of stops, but few columns and rows.
    values, places = np.unique(points.round(3), return_inverse=True)
    written = [f"{value:g}" for value in values.tolist()]
    pairs = (f"{written[x]},{written[y]}" for x, y in places.reshape(-1, 2).tolist())
    path = "".join(f"M{pair}L{pair}" for pair in pairs)
    return path_shape([], colour, size) | ({"path": path} if path else {})


def legend_key(name: str, colour: str, width: float) -> Spec:
    """An entry of the legend, for something that is drawn as a shape."""
    line = {"color": colour, "width": width}
    return {"x": [None], "y": [None], "mode": "lines", "name": name, "line": line}


def width_classes(network: Network) -> Ints:
    """For each link, how many times the highest frequency is halved on it."""
    frequency = network.links.vehicles_h
    return np.log2(frequency.max() / frequency).round().clip(0, WIDTH_CLASSES - 1).astype(int)


def network_shapes(
    network: Network, colour: str, height: int = 400, stops: bool = True
) -> list[Spec]:
    """The links, wider where vehicles come more often, and the stops if there is room."""
    short, long = np.sort(np.ptp(network.stops_km, axis=0))
    # Pixels between stops, of which a long city has fewer.
    room = height * math.sqrt(max(short / long if long else 1, 0.1) / len(network.stops_km))
    widest = float(np.clip(room / 5.5, 0.8, 6))
    shapes = [
        path_shape(polylines, colour, round(max(widest * 0.62**halved, 0.35), 2))
        for halved, polylines in strokes(network, width_classes(network)).items()
    ]
    if stops and len(network.stops_km) <= MAX_DOTS:
        shapes.append(dots_shape(network.stops_km, palette.INK, round(widest * 1.25 + 0.8, 2)))
    return shapes


def map_figure(
    title: str,
    bounds: Bounds,
    shapes: Iterable[Spec],
    traces: Iterable[Spec] = (),
    height: int = 400,
    annotations: Iterable[Spec] = (),
    **layout: Any,
) -> Spec:
    """A map in km, north up, with a scale bar under it. A drag zooms; a double click resets."""
    west, south, east, north = (float(edge) for edge in bounds)
    span = max(east - west, north - south)
    bar_km = round_length(max(east - west, span / 2) / 4)
    bar_y = south - 0.045 * span
    bar = path_shape([np.array([[west, bar_y], [west + bar_km, bar_y]])], palette.INK, 2)
    caption = {"x": west + bar_km, "y": bar_y, "text": text.distance(bar_km), "xanchor": "left"}
    hidden = {"visible": False, "fixedrange": False, "automargin": False}
    frame: Spec = {
        "xaxis": {**hidden, "range": [west - 0.01 * span, east + 0.01 * span]},
        "yaxis": {
            **hidden,
            "range": [south - 0.08 * span, north + 0.01 * span],
            "scaleanchor": "x",
        },
        "margin": {"l": 0, "r": 0, "t": 4, "b": 0},
        "shapes": [*shapes, bar],
        "annotations": [{**caption, "showarrow": False, "xshift": 4}, *annotations],
        "dragmode": "zoom",
        "uirevision": f"{west:.3g} {south:.3g} {east:.3g} {north:.3g}",
    }
    return figure(title, traces, height=height, **(frame | layout))


def network_map(
    title: str,
    lattice: Lattice,
    colour: str,
    height: int = 400,
    shapes: Iterable[Spec] | None = None,
    core_size: float = 0,
    **layout: Any,
) -> Spec:
    """A lattice in its city, with the centre shaded. `shapes` replaces the usual lines."""
    city = CORNERS * (lattice.width_km, lattice.height_km)
    centre = CORNERS * (lattice.centre_width_km, lattice.centre_height_km)
    ground = [
        path_shape([city], palette.RULE, 1, fill="#FFFFFF"),
        path_shape([centre], palette.RULE, 0, fill=palette.CENTRE),
    ]
    lines = network_shapes(lattice.network, colour, height) if shapes is None else shapes
    core = [path_shape([city * core_size], palette.INK, 2, dash="dash")]
    drawn = [*ground, *lines, *(core if core_size else [])]
    return map_figure(title, [*city[0], *city[2]], drawn, height=height, **layout)


def round_length(km: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … that fits."""
    decade = 10.0 ** math.floor(math.log10(km))
    return decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= km)

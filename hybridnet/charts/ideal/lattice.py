"""Maps of a lattice: its named lines, one trip, the loads, and trip times by stop."""

import math

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.base import Spec
from hybridnet.charts.ideal.network_map import (
    CORNERS,
    MAX_DOTS,
    dots_shape,
    legend_key,
    map_figure,
    network_map,
    path_shape,
)
from hybridnet.ideal.analysis.journey import LatticeJourney
from hybridnet.ideal.analysis.validation import RoutedLattice
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.lattice.lines import strokes

_FAMILIES = ("ns", "ew")
_NAME_PX = 11
_CLICK_CELLS = 50


def is_wide(lattice: Lattice) -> bool:
    """Whether the city is so long that its map needs the page's whole width."""
    return lattice.width_km > 1.75 * lattice.height_km


def map_height(lattice: Lattice) -> int:
    """Pixels that fit the city's shape."""
    aspect = lattice.width_km / lattice.height_km
    return round(np.clip((900 if is_wide(lattice) else 440) / aspect + 50, 200, 455))


def cell_px(lattice: Lattice) -> float:
    """About how far apart stops are on screen."""
    layout, wide = lattice.layout, is_wide(lattice)
    return min((800 if wide else 400) / layout.columns, (map_height(lattice) - 50) / layout.rows)


def line_map(lattice: Lattice, picked: str | None = None) -> Spec:
    """The grid and the spokes in their colours, with the lines' names. `picked` stands out."""
    network, room = lattice.network, cell_px(lattice)
    line = next((line for line in network.lines if line.name == picked), None)
    centre_km = np.array([lattice.centre_width_km, lattice.centre_height_km])
    outside = (np.abs(network.stops_km) > centre_km / 2).any(axis=1)[network.links.ends].any(axis=1)

    # A long city shrinks most on a phone, so its strokes are finer.
    fine = room * (0.6 if is_wide(lattice) else 1)
    width = float(np.clip(fine / 7, 0.7, 5))
    shapes = [path_shape([CORNERS * centre_km], palette.RULE, 0, fill=palette.CENTRE)]
    for spoke, paths in strokes(network, outside.astype(np.int64)).items():
        colour = palette.SPOKES if spoke else palette.GRID
        shapes.append(path_shape(paths, colour, width, opacity=0.3 if line else 1))
    stops_km, title = network.stops_km, _describe(lattice)
    if line:
        stops_km = stops_km[line.stops]
        shapes += _traced([stops_km], max(1.5 * width, 3))
        title = (
            f"Line {line.name} calls at {len(stops_km):,} stops, every "
            f"{text.minutes(line.headway_min)}"
        )
    if len(network.stops_km) <= MAX_DOTS and fine >= 13:
        shapes += _stop_shapes(stops_km, width)
    names = [_names(lattice, family) for family in _FAMILIES]
    km_px = lattice.width_km / lattice.layout.columns / room
    east, north = lattice.width_km / 2 + 26 * km_px, lattice.height_km / 2 + 14 * km_px
    bounds, height = (-east, -north, east, north), map_height(lattice)
    return map_figure(title, bounds, shapes, names, height, showlegend=False)


def trip_map(title: str, lattice: Lattice, journey: LatticeJourney) -> Spec:
    """One trip over the faded network. A click anywhere in the city gives its coordinates."""
    network, width = lattice.network, float(np.clip(cell_px(lattice) / 10, 0.4, 2))
    (links,) = strokes(network, np.zeros(len(network.links.ends), np.int64)).values()
    shapes, labels = [path_shape(links, palette.RULE, width)], []
    rides = []
    for step, names in zip(journey.trip.steps, journey.line_names, strict=True):
        if step.kind == "ride":
            rides.append(step.path_km)
            count = len(step.path_km)
            middle = step.path_km[[(count - 1) // 2, count // 2]].mean(axis=0)
            labels.append(_badge(middle, names, palette.GRID))
        elif step.kind != "wait":
            start, end = step.path_km
            corner = np.array([start, (end[0], start[1]), end])
            shapes.append(path_shape([corner], palette.INK, 2, dash="1px,4px"))
    if rides:
        shapes += _traced(rides, 4)
        shapes += _stop_shapes(np.concatenate([path[[0, -1]] for path in rides]), 6)
    walks = journey.trip.steps[0].path_km, journey.trip.steps[-1].path_km[::-1]
    for name, (point, stop) in zip(("Start", "End"), walks, strict=True):
        shapes.append(dots_shape(point[None], palette.INK, 11))
        away = -19 if stop[1] > point[1] else 19
        if point[1] > 0.44 * lattice.height_km:  # there is no room above the city
            away = -19
        labels.append(_badge(point, name, palette.INK) | {"yshift": away})

    across = np.linspace(-0.5, 0.5, 2 * _CLICK_CELLS + 1)[1::2]
    clickable = {
        "type": "heatmap",
        "x": (across * lattice.width_km).round(6),
        "y": (across * lattice.height_km).round(6),
        "z": np.zeros((_CLICK_CELLS, _CLICK_CELLS), int),
        "opacity": 0,
        "showscale": False,
        "hoverinfo": "none",
    }
    extras: Spec = {"traces": [clickable], "annotations": labels, "showlegend": False}
    return network_map(title, lattice, palette.INK, map_height(lattice), shapes, **extras)


def _traced(paths: list[Floats], width: float) -> list[Spec]:
    return [path_shape(paths, palette.INK, width + 3), path_shape(paths, palette.TRIP, width)]


def _describe(lattice: Lattice) -> str:
    lines = lattice.network.lines
    down, across = (len({x.trunk for x in lines if x.family == f}) for f in _FAMILIES)
    forks = f", which fork into {len(lines):,}" if len(lines) > down + across else ""
    return f"{down:,} north-south and {across:,} east-west lines{forks}"


def _names(lattice: Lattice, family: str) -> Spec:
    """A family's names beyond both ends of its lines. Where they would overlap, they take turns."""
    network, vertical = lattice.network, family == "ns"
    lines = [line for line in network.lines if line.family == family]
    need_px = 0.62 * _NAME_PX * max(len(x.name) for x in lines) + 3 if vertical else _NAME_PX + 1
    stride = math.ceil(need_px / cell_px(lattice))
    points = network.stops_km[[line.stops[end] for end in (0, -1) for line in lines]]
    edge = (lattice.height_km if vertical else -lattice.width_km) / 2
    points[:, int(vertical)] = np.repeat([edge, -edge], len(lines))
    sides = ("top center", "bottom center") if vertical else ("middle left", "middle right")
    return {
        "type": "scatter",
        "mode": "text",
        "x": points[:, 0].round(4),
        "y": points[:, 1].round(4),
        "text": [
            line.name if place % stride == first else ""
            for first in (0, stride // 2)
            for place, line in enumerate(lines)
        ],
        "textposition": [side for side in sides for _ in lines],
        "textfont": {"color": palette.GRID, "size": _NAME_PX, "weight": 700},
        "customdata": [line.name for line in lines] * 2,
        "hovertemplate": "Line %{customdata}<extra></extra>",
        "hoverlabel": {"bgcolor": "white"},
    }


def _stop_shapes(points_km: Floats, width: float) -> list[Spec]:
    rims = dots_shape(points_km, palette.INK, round(width + 3.2, 2))
    return [
        rims,
        rims | {"line": rims["line"] | {"color": "white", "width": round(width + 1, 2)}},
    ]


def _badge(point_km: Floats, words: str, colour: str) -> Spec:
    x, y = point_km.tolist()
    font = {"color": "white", "weight": 600}
    look = {"showarrow": False, "bgcolor": colour, "borderpad": 2, "font": font}
    return {"x": x, "y": y, "text": f" {words} ", **look}


_LOAD_COLOURS = palette.SEQUENTIAL[1:]
_KEY_PX = 44


def load_map(routed: RoutedLattice) -> Spec:
    """Links by their riders at the peak, in the busier direction. Overloaded ones are marked."""
    lattice, network = routed.lattice, routed.lattice.network
    riders_h = routed.assignment.loads.link_riders_h.max(axis=1)
    step = _round_step(riders_h.max() / len(_LOAD_COLOURS))
    band = np.minimum(riders_h // step, len(_LOAD_COLOURS) - 1).astype(np.int64)
    over = len(_LOAD_COLOURS)
    widest = float(np.clip(cell_px(lattice) / 2.8, 2.6, 9))

    shapes, key = [], []
    for kind, paths in sorted(strokes(network, np.where(routed.overloaded, over, band)).items()):
        if kind == over:
            name, colour, width = "Over capacity", palette.ALERT, 1.3 * widest
        else:
            name = f"{text.number(kind * step)} to {text.number((kind + 1) * step)}"
            colour, width = _LOAD_COLOURS[kind], widest * (kind + 0.6) / (over - 0.4)
        shapes.append(path_shape(paths, colour, round(width, 2)))
        if kind == over:
            shapes.append(path_shape(paths, "white", round(width / 3, 2)))
        key.append(legend_key(name, colour, min(1.5 * (kind + 1), 5)))

    at_stop = np.zeros(len(network.stops_km))
    np.maximum.at(at_stop, network.links.ends, riders_h[:, None])
    hover = _cells(lattice, at_stop.round(0 if step >= 10 else 4)) | {
        "opacity": 0,
        "showscale": False,
        "hovertemplate": "Busiest link at this stop: %{z:,} riders/h<extra></extra>",
    }
    core_size = routed.scenario.core_size
    line = network.lines[network.links.line[riders_h.round(6).argmax()]]
    return network_map(
        f"The busiest link, on line {line.trunk}, carries {text.number(riders_h.max(), 2)} riders "
        "an hour",
        lattice,
        palette.INK,
        map_height(lattice) - _KEY_PX // 2,
        shapes,
        traces=[hover, *key],
        core_size=core_size,
        note="Riders an hour at rush hour, in the busier direction."
        + " The dashed box is the busy core." * bool(core_size),
        showlegend=True,
    )


def time_map(routed: RoutedLattice) -> Spec:
    """Each stop's cell by the mean trip of those who start there, with the best and the worst."""
    lattice, places = routed.lattice, routed.assignment.places
    # Every trip is also made backwards, and times to a stop are known even in a sampled run.
    minutes = places.to_clock_min
    low, high = float(np.nanmin(minutes)), float(np.nanmax(minutes))
    title = (
        f"A trip takes {text.minutes(low)} from the best stop, {text.minutes(high)} from the worst"
    )
    marks = {"Best": np.nanargmin(minutes.round(6)), "Worst": np.nanargmax(minutes.round(6))}
    if text.minutes(low) == text.minutes(high):
        title, marks = f"A trip takes {text.minutes(low)} from every stop", {}

    heat = _cells(lattice, minutes.round(1 if low >= 1 else 4)) | {
        "colorscale": [[place / 4, colour] for place, colour in enumerate(palette.SEQUENTIAL)],
        "connectgaps": lattice.layout.grid == 2,
        "hoverongaps": False,
        "hovertemplate": "Average trip from here: %{z} min<extra></extra>",
        "colorbar": {
            "orientation": "h",
            "y": 1,
            "yanchor": "bottom",
            "thickness": 10,
            "len": 0.8,
            "ypad": 2,
            "outlinewidth": 0,
            "ticksuffix": " min",
            "nticks": 5,
        },
    }
    layout = lattice.layout
    centre = CORNERS * (lattice.centre_width_km, lattice.centre_height_km)
    outline = path_shape([centre], palette.INK, 1.2, dash="5px,5px", layer="above")
    figure = network_map(
        title,
        lattice,
        palette.INK,
        map_height(lattice) + 8,
        [outline] if layout.alpha < 1 else [],
        traces=[heat],
        note="Door to door by the clock, on average over all destinations."
        + " The dashed line is the edge of the central grid." * (layout.alpha < 1),
        margin={"l": 0, "r": 0, "t": _KEY_PX, "b": 0},
    )
    for name, stop in marks.items():
        x, y = places.points_km[stop].tolist()
        figure["layout"]["annotations"].append(
            {
                "x": x,
                "y": y,
                "text": f"{name}: {text.minutes(minutes[stop])}",
                "ax": 55 if x <= 0 else -55,
                "ay": 24 if y > 0 and name == "Worst" else -24,
                "bgcolor": "white",
                "arrowcolor": palette.INK,
                "arrowwidth": 1.5,
                "arrowhead": 6,
            }
        )
    return figure


def _cells(lattice: Lattice, by_stop: Floats) -> Spec:
    """A heatmap with one cell for each stop, empty where a cell has none."""
    counts = np.array([lattice.layout.columns, lattice.layout.rows])
    cell_km = (lattice.width_km, lattice.height_km) / counts
    first_km = -(counts - 1) / 2 * cell_km
    column, row = ((lattice.network.stops_km - first_km) / cell_km).round().astype(int).T
    values = np.full(counts[::-1], np.nan)
    values[row, column] = by_stop
    (x0, y0), (dx, dy) = first_km.tolist(), cell_km.tolist()
    return {"type": "heatmap", "z": values, "x0": x0, "dx": dx, "y0": y0, "dy": dy}


def _round_step(least: float) -> float:
    """The smallest round number that is at least this."""
    decade = 10.0 ** math.floor(math.log10(least))
    return decade * next(x for x in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if x * decade >= least)

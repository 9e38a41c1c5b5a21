"""The drawing that explains a hybrid network: its grid, its spokes and one trip across them.

It is described once. The first screen draws it as SVG, and the brief as PDF.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.ideal.network_map import (
    CORNERS,
    MAX_DOTS,
    WIDTH_CLASSES,
    round_length,
    width_classes,
)
from hybridnet.ideal.lattice.hybrid import Lattice, LatticeSize, lay_lattice
from hybridnet.ideal.lattice.lines import strokes
from hybridnet.ideal.lattice.rounding import round_design
from hybridnet.ideal.model.design import Design
from hybridnet.scenario import Scenario

_MAX_ASPECT_FOR_LABELS = 1.8
"""In a longer city the labels would hide one another, so they stand outside it."""


@dataclass(frozen=True)
class Pen:
    """Polylines drawn alike. A polyline of one point is a dot."""

    paths: list[Floats]
    colour: str
    width: float
    dashed: bool = False


@dataclass(frozen=True)
class Callout:
    """Words centred on a point."""

    words: str
    x: float
    y: float
    colour: str


@dataclass(frozen=True, eq=False)
class Schematic:
    """A drawing whose unit of length is one stop spacing, with the origin in the middle."""

    title: str
    width: float
    height: float
    centre: tuple[float, float]
    """The width and height of the central grid."""
    pens: tuple[Pen, ...]
    callouts: tuple[Callout, ...]
    margin: float
    """Room above and below, for the callouts of a long city."""


def schematic(scenario: Scenario, design: Design) -> tuple[Schematic, float, str]:
    """A design in whole stops and lines, its unit of length in km, and a note on the rounding.

    Raises InputError if there are too many stops to lay out.
    """
    layout, whole, note = round_design(scenario, design)
    return _drawn(layout, scenario["aspect"], scenario.core_size), whole.spacing_km, note


@lru_cache(maxsize=128)
def _drawn(layout: LatticeSize, aspect: float, core_size: float) -> Schematic:
    lattice = lay_lattice(layout, 1, 1, aspect)
    network, width, height = lattice.network, lattice.width_km, lattice.height_km
    centre = lattice.centre_width_km, lattice.centre_height_km
    inside = np.asarray((abs(network.stops_km) < np.divide(centre, 2)).all(axis=1))
    is_spoke = ~inside[network.links.ends].all(axis=1)
    widest = min(0.17, width / 70)
    pens = [
        Pen(
            paths,
            palette.SPOKES if kind >= WIDTH_CLASSES else palette.GRID,
            widest * 0.72 ** (kind % WIDTH_CLASSES),
        )
        for kind, paths in strokes(
            network, width_classes(network) + WIDTH_CLASSES * is_spoke
        ).items()
    ]
    if len(network.stops_km) <= MAX_DOTS:
        pens.append(Pen(list(network.stops_km[:, None]), palette.INK, 1.4 * widest))

    trip, change = _trip(lattice)
    bold, ends = width / 85, [trip[:1], change[None], trip[-1:]]
    pens += [Pen([trip], palette.INK, 1.7 * bold), Pen([trip], palette.TRIP, bold)]
    pens += [Pen(ends, palette.INK, 3.2 * bold), Pen(ends, palette.TRIP, 2.2 * bold)]

    hub, full = layout.centre_rows <= 2 and layout.rows > 2, not is_spoke.any()
    margin = 0.06 * width * (aspect > _MAX_ASPECT_FOR_LABELS)
    if margin:
        edge = (height + margin) / 2
        places = [(0.05 * width, edge), (change[0], -edge), (0.4 * width, edge)]
    else:
        places = [
            (0.15 * centre[0], max(0.2 * centre[1], 0.07 * height)),
            (max(change[0], -0.2 * width), change[1] - 0.07 * width),
            (0.2 * width, min(centre[1] + height, 1.85 * height) / 4),
        ]
    callouts = [
        Callout("Hub" if hub else "Central grid", *places[0], palette.GRID),
        Callout("One trip, one change", *places[1], palette.TRIP),
        *([] if full else [Callout("Spokes", *places[2], palette.SPOKES)]),
    ]
    if core_size:
        pens.append(Pen([CORNERS * core_size * (width, height)], palette.INK, bold / 2, True))
    if full:
        title = "A grid over the whole city"
    else:
        title = f"A {'hub' if hub else 'grid'} in the centre, spokes to the suburbs"
    return Schematic(title, width, height, centre, tuple(pens), tuple(callouts), margin)


def _trip(lattice: Lattice) -> tuple[Floats, Floats]:
    """A trip from the north-west to the east along two real lines, and where it changes."""
    lines = lattice.network.lines
    southward, eastward = (
        [x.stops for x in lines if x.family == family] for family in ("ns", "ew")
    )
    first, second = southward[len(southward) // 4], eastward[2 * len(eastward) // 3]
    points = lattice.network.stops_km
    shared = np.intersect1d(first, second)
    change = shared[np.abs(points[shared]).sum(axis=1).argmin()]
    stops = [*first[: np.argmax(first == change)], *second[np.argmax(second == change) :]]
    return points[stops], points[change]


def scale_bar(drawing: Schematic, unit_km: float) -> tuple[float, str]:
    """A round length: its share of the drawing's width, and its caption."""
    bar_km = round_length(drawing.width * unit_km / 4)
    return bar_km / unit_km / drawing.width, text.distance(bar_km)


def schematic_html(drawing: Schematic, unit_km: float) -> str:
    """The drawing with its labels and its scale bar."""
    share, caption = scale_bar(drawing, unit_km)
    return (
        f'<div class="schematic" style="--aspect:{drawing.width / drawing.height:.3f}">'
        f'{_picture(drawing)}<p class="scale"><i style="width:{share:.1%}"></i>{caption}</p></div>'
    )


@lru_cache(maxsize=128)
def _picture(drawing: Schematic) -> str:
    width, height = drawing.width, drawing.height
    box = f"{-width / 2:.3f} {-height / 2:.3f} {width:.3f} {height:.3f}"
    across, down = drawing.centre
    ground = (
        f'<rect x="{-across / 2:.3f}" y="{-down / 2:.3f}" width="{across:.3f}" '
        f'height="{down:.3f}" fill="{palette.CENTRE}"/>'
    )
    paths = "".join(
        f'<path d="{_path(pen.paths)}" stroke="{pen.colour}" stroke-width="{pen.width:.3g}"'
        + f' stroke-dasharray="{3 * pen.width:.3g}"' * pen.dashed
        + "/>"
        for pen in drawing.pens
    )
    labels = "".join(
        f'<span style="--c:{each.colour};left:{0.5 + each.x / width:.1%};'
        f'top:{0.5 - each.y / height:.1%}">{each.words}</span>'
        for each in drawing.callouts
    )
    return (
        f'<div class="city" style="margin-block:{drawing.margin / width:.1%}">'
        f'<svg viewBox="{box}" role="img" aria-label="{drawing.title}">'
        f"{ground}{paths}</svg>{labels}</div>"
    )


def _path(polylines: Iterable[Floats]) -> str:
    """SVG's y runs down the page. A dot is a stroke of no length, with round ends."""
    parts = list(polylines)
    pattern = "".join("M%g,%g" + ("L%g,%g" * (len(part) - 1) or "h0") for part in parts)
    return pattern % tuple((np.concatenate(parts) * (1, -1)).round(2).ravel().tolist())

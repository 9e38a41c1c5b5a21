"""One plain description of a city's map, which the page and the PDF both draw.

Places are longitudes and latitudes. Widths are pixels on the page, at the scale of a whole town.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from itertools import pairwise
from string import capwords
from typing import Any, Literal, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary, ref

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.city.geography.base_map import BaseMap

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""

METRES_A_DEGREE = 111_320
_BADGE_PLACES = 14
_DATE_LINE = -168
_RESULTS_KEPT = 6
_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class Shade:
    """Land in one colour, beneath the water and the roads."""

    shape: Any
    colour: str
    label: str = ""


@dataclass(frozen=True, eq=False)
class Stroke:
    """Paths drawn alike, such as those of one line."""

    paths: Sequence[Floats]
    """Each of shape (k, 2). Two more columns set lines side by side on a shared street: the
    lane, counted to the right from the middle, and the number of lanes there."""
    colour: str
    width: float = 2.5
    """With none, it shows only by its name, and under the pointer."""
    label: str = ""
    """For the legend."""
    name: str = ""
    """Written on the line."""
    id: str = ""
    """What a click on it reports. With none, the click goes to the land below."""
    tip: str = ""
    """Shown under the pointer."""
    dashed: bool = False
    faded: bool = False
    cased: bool = True
    """Whether a white edge sets it off from what it crosses."""


@dataclass(frozen=True, eq=False)
class Marks:
    """Points drawn alike. The names of stops show under the pointer, and others on the map."""

    lonlat: Floats
    symbol: Literal["stop", "place", "pin"]
    names: Sequence[str] = ()
    ids: Sequence[str] = ()
    """What a click on each reports."""
    colour: str = palette.INK
    label: str = ""
    thinned: bool = False
    """Whether they are hidden at scales where they would crowd each other."""
    from_m_px: float | None = None
    """The scale from which they show, where two maps must agree on it."""

    @property
    def most_m_px(self) -> float:
        """The coarsest scale at which they show, in metres a pixel."""
        if self.from_m_px:
            return self.from_m_px
        if not self.thinned or len(self.lonlat) < 3:
            return 1e9
        points_m = self.lonlat * (np.cos(np.radians(self.lonlat[0, 1])), 1) * METRES_A_DEGREE
        # The nearest stop is usually the one across the street.
        return max(float(np.median(KDTree(points_m).query(points_m, [3])[0])) / 15, 6)


MapLayer = Shade | Stroke | Marks


@dataclass(frozen=True, eq=False)
class CityMap:
    """Layers over a base map, from the bottom up."""

    title: str
    base: BaseMap
    layers: Sequence[MapLayer]
    note: str = ""
    bounds: Bounds | None = None
    """What the map opens on. None takes in all its layers."""
    focus: Bounds | None = None
    """A part, such as one line, that the page moves to whenever this changes."""

    @property
    def home(self) -> Bounds:
        """`bounds`, or else those of the layers, with longitudes as `unwrapped` gives them."""
        points = [np.reshape(self.bounds, (2, 2))] if self.bounds else [*_points(self.layers)]
        if not sum(map(len, points)):
            points = [shapely.get_coordinates([*self.base.shapes.values(), shapely.Point()])]
        lonlat = unwrapped(np.vstack(points)) if sum(map(len, points)) else np.zeros((1, 2))
        return (*(lonlat.min(axis=0) - 1e-3).tolist(), *(lonlat.max(axis=0) + 1e-3).tolist())

    @property
    def aspect(self) -> float:
        """The width of `home` on the ground, over its height."""
        west, south, east, north = self.home
        return float((east - west) * np.cos(np.radians(south)) / (north - south))

    @property
    def legend(self) -> list[MapLayer]:
        """A layer for each label: lines from the top down, then shades, then points."""
        strokes = [x for x in self.layers if isinstance(x, Stroke) and not x.faded][::-1]
        shades = [x for x in self.layers if isinstance(x, Shade)]
        marks = [x for x in self.layers if isinstance(x, Marks) and len(x.lonlat)]
        found: dict[str, MapLayer] = {}
        for layers in (strokes, shades, marks):
            for layer in layers:
                found.setdefault(layer.label, layer)
        return [layer for label, layer in found.items() if label]


class DrawingRules(NamedTuple):
    """The numbers by which the page and the PDF both draw."""

    true_m_px: float = 14
    """The scale at which widths are as given. They grow slowly from there, within `thickness`."""
    thickness: tuple[float, float] = (0.65, 1.5)
    casing_px: float = 1.1
    lane_px: float = 3.6
    street_m: float = 150
    """Lanes overlap so as to take no more of the map than this, within `street_px`."""
    street_px: tuple[float, float] = (7, 70)
    opacity: float = 0.62
    """Of shades."""
    badge_area_px: float = 8000
    """There is at most one line's name to so many square pixels."""
    badge_ems: float = 2.5
    """A name that is longer than this counts as several."""
    repeats_apart_px: float = 260
    ink_cell_px: float = 5
    shift_cost: float = 0.03
    """A name moves to its next choice of place if that has this much less line beneath it."""


DRAWING = DrawingRules()
RADIUS_PX = {"stop": 2.6, "place": 5.5, "pin": 6.5}


class BaseStyle(NamedTuple):
    colour: str
    width: float
    """0 fills the shape."""
    most_m_px: float = 1e9


BASE_STYLES = {
    "parks": BaseStyle(palette.PARK, 0),
    "water": BaseStyle(palette.WATER, 0),
    "rivers": BaseStyle(palette.WATER, 2.2),
    "minor": BaseStyle(palette.ROADS[0], 0.9, 45),
    "secondary": BaseStyle(palette.ROADS[1], 1.4),
    "main": BaseStyle(palette.ROADS[2], 1.9),
}
"""From the bottom up. Shades go between the parks and the water."""


class TextStyle(NamedTuple):
    size: float
    colour: str
    bold: bool
    most_m_px: float
    room: float
    """The pixels kept clear around it."""
    most_ink: float = 1e9
    """It is left out where the lines beneath it are heavier than this."""
    symbol: str = ""
    """A letter in a small square that marks the spot, beside the name."""


TEXT_STYLES = {
    "mark": TextStyle(12, palette.INK, True, 1e9, 1),
    "badge": TextStyle(10.5, palette.INK, True, 1e9, 3),
    "town": TextStyle(13, palette.INK, True, 1e9, 8, 1.2),
    "district": TextStyle(11, palette.INK, False, 1e9, 9, 2.2),
    "stop": TextStyle(10.5, palette.MUTED, False, 1e9, 26, 1.2),
    "area": TextStyle(10.5, palette.MUTED, False, 1e9, 26, 0.7),
    "hospital": TextStyle(10.5, palette.KEY_PLACE, False, 13, 6, 1e9, "H"),
    "university": TextStyle(10.5, palette.KEY_PLACE, False, 6, 6, 0.8, "U"),
    "station": TextStyle(10.5, palette.KEY_PLACE, False, 9, 6, 1.6, "⇄"),
    "locality": TextStyle(10.5, palette.MUTED, False, 1e9, 20, 0.8),
    "road": TextStyle(10, palette.MUTED, False, 5, 5, 1.2),
    "school": TextStyle(10, palette.KEY_PLACE, False, 3, 6, 0.8, "S"),
    "street": TextStyle(10, palette.MUTED, False, 2.6, 5, 1.2),
}
"""By kind of label. Where labels would overlap, the earlier kind wins."""


class MapLabel(NamedTuple):
    text: str
    kind: str
    lonlat: Floats
    """Shape (k, 2): the places where it may go, the best first."""
    angle_deg: float = 0.0
    colour: str = ""
    """Of a badge."""
    id: str = ""


def _as_key(argument: Any) -> Any:
    """An argument such as a city may hold the owner, so a key must not keep it alive."""
    if isinstance(argument, np.ndarray):
        return argument.tobytes()
    kind: Any = type(argument)
    by_identity = kind.__eq__ is object.__eq__ and hasattr(argument, "__weakref__")
    return ref(argument) if by_identity else argument


def remembered(function: _Function) -> _Function:
    """Keep a function's last few results for as long as its first argument lives.

    Layers take longer to build than a page may, and a visitor's data must not outlive the visit.
    """
    results: WeakKeyDictionary[Any, dict[tuple[Any, ...], Any]] = WeakKeyDictionary()

    @wraps(function)
    def call(owner: Any, *arguments: Any) -> Any:
        kept = results.setdefault(owner, {})
        key = tuple(map(_as_key, arguments))
        result = kept[key] = kept.pop(key) if key in kept else function(owner, *arguments)
        for old in list(kept)[:-_RESULTS_KEPT]:
            kept.pop(old, None)
        return result

    return cast(_Function, call)


def base_labels(base: BaseMap) -> list[MapLabel]:
    """The names on a base map."""
    labels = [
        MapLabel(_as_place(name) if kind == "stop" else name, kind, point[None], angle)
        for named in (base.places, base.key_places, base.street_names)
        for name, kind, point, angle in zip(
            named.names,
            named.kinds,
            named.lonlat,
            base.street_angles_deg if named is base.street_names else np.zeros(len(named.names)),
            strict=True,
        )
    ]
    return [label for label in labels if label.text and label.kind in TEXT_STYLES]


def _as_place(stop: str) -> str:
    """A stop's name as that of its surroundings: no platform in brackets, and not all capitals."""
    name = re.sub(r"(?<=\S)\s*\(.{1,3}\)$", "", stop)
    return capwords(name) if name.isupper() and " " in name else name


def layer_labels(layer: MapLayer) -> list[MapLabel]:
    """The names of places, or a line's badge: at its ends, or else where it runs most alone."""
    if isinstance(layer, Marks) and layer.symbol != "stop":
        named = zip(layer.names, layer.lonlat, strict=False)
        return [MapLabel(name, "mark", point[None]) for name, point in named if name]
    if not isinstance(layer, Stroke) or not layer.name or layer.faded or not layer.paths:
        return []
    along = [np.append(0, np.hypot(*np.diff(x[:, :2], axis=0).T).cumsum()) for x in layer.paths]
    longest = int(np.argmax([each[-1] for each in along]))
    path, at = layer.paths[longest], along[longest]
    # Lines that share a street offer different places on it.
    shift = sum(map(ord, layer.name)) * 0.618 % 1
    shares = np.append([0, 1], (np.arange(_BADGE_PLACES) + shift) / _BADGE_PLACES)
    places = np.column_stack([np.interp(shares * at[-1], at, column) for column in path.T])
    crowd = places[:, 3].clip(1) if path.shape[1] > 2 else np.ones(len(places))
    crowd[:2] /= 3
    order = np.lexsort((np.abs(shares - 0.5), crowd))
    return [MapLabel(layer.name[:12], "badge", places[order, :2], 0, layer.colour, layer.id)]


def ink_on(colour: str) -> str:
    """The colour of text that can be read on this one."""
    linear = (np.array([int(colour[n : n + 2], 16) for n in (1, 3, 5)]) / 255) ** 2.2
    return palette.INK if linear @ (0.2126, 0.7152, 0.0722) > 0.2 else palette.PAPER


def outlines(shape: Any) -> list[Floats]:
    """The points of each line of a geometry, and of each ring of its polygons."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = np.append(parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts))
    points, ends = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines).cumsum()
    return [points[start:end] for start, end in pairwise([0, *ends.tolist()]) if end - start > 1]


def bounds_around(*lonlat: Floats | Bounds, margin: float = 0.0) -> Bounds:
    """The box around points and other boxes, wider on each side by a share of its longer side."""
    points = unwrapped(np.vstack([np.reshape(each, (-1, 2)) for each in lonlat]))
    low, high = points.min(axis=0), points.max(axis=0)
    room = margin * (high - low).max()
    return (*(low - room).tolist(), *(high + room).tolist())


def unwrapped(lonlat: Floats) -> Floats:
    """Longitudes that run on past 180°, so that a city on that meridian stays in one piece."""
    moved = np.array(lonlat, float)
    moved[:, 0] += 360 * (moved[:, 0] < _DATE_LINE)
    return moved


def _points(layers: Sequence[MapLayer]) -> Iterator[Floats]:
    for layer in layers:
        if isinstance(layer, Stroke):
            yield from (path[:, :2] for path in layer.paths)
        else:
            yield layer.lonlat if isinstance(layer, Marks) else shapely.get_coordinates(layer.shape)

"""What a map shows beneath the lines: water, parks, roads and names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import shapely

from hybridnet.arrays import Floats
from hybridnet.city.geography.road_rules import RoadClass, RoadUse
from hybridnet.city.geography.roads import Roads

_DETAIL_KM = 0.003
_NAME_EVERY_KM = 0.7
_NAME_SPAN_KM = 0.06
_LETTERS = 60


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Named points, the more important first."""

    lonlat: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    names: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()

    @classmethod
    def of(cls, rows: Sequence[tuple[Sequence[float], str, str]]) -> Self:
        """From each one's longitude and latitude, name and kind."""
        lonlat = np.array([row[0] for row in rows], float).reshape(-1, 2).round(6)
        return cls(lonlat, tuple(tidy_name(row[1]) for row in rows), tuple(row[2] for row in rows))


@dataclass(frozen=True, eq=False)
class Scenery:
    """All of a base map but its roads. Shapes are in the kilometres of the roads' projection."""

    water: Any = field(default_factory=shapely.MultiPolygon)
    parks: Any = field(default_factory=shapely.MultiPolygon)
    rivers: Any = field(default_factory=shapely.MultiLineString)
    places: Landmarks = field(default_factory=Landmarks)
    """Of the kinds "town", "district" and "locality", or "stop" if they are a feed's."""
    key_places: Landmarks = field(default_factory=Landmarks)
    """Of the kinds "hospital", "university", "station" and "school"."""


@dataclass(frozen=True, eq=False)
class BaseMap:
    """A map with no transit on it, in longitude and latitude. The default is blank."""

    shapes: dict[str, Any] = field(default_factory=dict)
    """A geometry for any of "parks", "water", "rivers", "minor", "secondary" and "main"."""
    places: Landmarks = field(default_factory=Landmarks)
    key_places: Landmarks = field(default_factory=Landmarks)
    street_names: Landmarks = field(default_factory=Landmarks)
    street_angles_deg: Floats = field(default_factory=lambda: np.zeros(0))
    """The slope of the street at each name, anticlockwise from east, from -90 to 90."""
    credit: str = ""


def tidy_name(name: object) -> str:
    """A name from a file, on one line and short enough for a map."""
    return " ".join("".join(x if x.isprintable() else " " for x in str(name)).split())[:_LETTERS]


def base_map(roads: Roads, scenery: Scenery, credit: str) -> BaseMap:
    """The scenery, with the roads in three classes and their names."""
    classes = {
        "minor": (roads.kind == RoadClass.MINOR)
        | ((roads.kind == RoadClass.SERVICE) & (roads.use & ~RoadUse.WALK.value > 0)),
        "secondary": roads.kind == RoadClass.SECONDARY,
        "main": roads.kind <= RoadClass.MAIN,
    }
    shapes = {"parks": scenery.parks, "water": scenery.water, "rivers": scenery.rivers}
    for name, edges in classes.items():
        merged = shapely.line_merge(shapely.MultiLineString(list(roads.lines[edges])))
        shapes[name] = shapely.simplify(merged, _DETAIL_KM, preserve_topology=False)
    to_lonlat = roads.projection.to_lonlat
    shapes = {name: shapely.transform(x, to_lonlat) for name, x in shapes.items() if not x.is_empty}
    return BaseMap(shapes, scenery.places, scenery.key_places, *_street_names(roads), credit)


def _street_names(roads: Roads) -> tuple[Landmarks, Floats]:
    """Each name once in each neighbourhood, on its longest edge there. Main roads come first."""
    named = np.array([bool(name) for name in roads.names], bool)[roads.name]
    edges = np.flatnonzero(named & (roads.kind <= RoadClass.MINOR) & (roads.length_km > 0.04))
    edges = edges[np.lexsort((-roads.length_km[edges], roads.kind[edges]))]
    middle_km = roads.point_km(2 * edges, roads.length_km[edges] / 2)
    keys = np.column_stack([roads.name[edges], np.floor(middle_km / _NAME_EVERY_KM)])
    first = np.sort(np.unique(keys, axis=0, return_index=True)[1])
    edges = edges[first]
    heading = roads.heading(2 * edges, roads.length_km[edges] / 2, _NAME_SPAN_KM)
    names = Landmarks(
        roads.projection.to_lonlat(middle_km[first]),
        tuple(roads.names[row] for row in roads.name[edges]),
        tuple("street" if kind == RoadClass.MINOR else "road" for kind in roads.kind[edges]),
    )
    return names, (180 - np.degrees(heading)) % 180 - 90

"""Walks to, from and between the stops of a timetable: straight, or along a street map."""

import threading
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from hybridnet.arrays import Floats, Ints
from hybridnet.city.routing.scan import Footpaths
from hybridnet.scenario.fields import CLOCK_WALK_KMH

DETOUR = 1.3
"""A walk without a street map is this many times the straight line."""

ACCESS_KM = 1.5
CHANGE_KM = 0.4
"""The farthest that riders go to or from a stop, and between two stops, in a straight line.
Along a street map they walk up to `DETOUR` times as far, which takes the same time."""

WALK_S_KM = 3600 / CLOCK_WALK_KMH

_RADIUS_KM, _ECCENTRICITY_SQUARED = 6378.137, 0.00669437999014  # WGS 84
_CELLS = 2_000_000
"""The size of the largest table of distances that is held at once."""


class Walking(Protocol):
    """A way to measure walks. `StraightWalks` is one, and a city's `WalkGraph` is the other."""

    def distances_km(self, from_lonlat: Floats, to_lonlat: Floats, limit_km: float) -> Floats:
        """The walk from each of some points to each of others: infinite beyond the limit."""
        ...


@dataclass(frozen=True)
class StraightWalks:
    """Walks of `DETOUR` times the straight line."""

    def distances_km(self, from_lonlat: Floats, to_lonlat: Floats, limit_km: float) -> Floats:
        """The walk from each of some points to each of others: infinite beyond the limit."""
        walk_km = DETOUR * straight_km(from_lonlat, to_lonlat)
        walk_km[walk_km > limit_km] = np.inf
        return walk_km


def in_space_km(lonlat: Floats) -> Floats:
    """Points as x, y and z from the Earth's centre. Within a city, their distances are true."""
    lon, lat = np.radians(np.reshape(lonlat, (-1, 2))).T
    normal_km = _RADIUS_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    north = (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return (normal_km * [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), north]).T


def straight_km(from_lonlat: Floats, to_lonlat: Floats) -> Floats:
    """The straight line from each of some points to each of others."""
    return cdist(in_space_km(from_lonlat), in_space_km(to_lonlat))


class Access:
    """The walks between some points and the stops in reach. Each stop is measured only once."""

    def __init__(self, walking: Walking, points: Floats, reach_km: float) -> None:
        self.walking, self.points, self.reach_km = walking, points, reach_km
        self._measured: dict[complex, int] = {}
        self._walks: tuple[Any, ...] = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
        """Each walk's point, its place among the measured stops, and its seconds."""
        self._lock = threading.Lock()

    def to(self, stops: Floats, reach_km: float = np.inf) -> Footpaths:
        """From each point to those of these stops that are in reach, or in a shorter reach."""
        places = (stops @ (1, 1j)).tolist()
        with self._lock:
            if new := [x for x in dict.fromkeys(places) if x not in self._measured]:
                self._measure(new)
            place = np.array([self._measured[each] for each in places], np.int64)
            (point, measured, walk_s), size = self._walks, len(self._measured)
        # Several stops may stand at one place, or none.
        by_place, counts = np.argsort(place, kind="stable"), np.bincount(place, minlength=size)
        copies = counts[measured] * (walk_s <= reach_km * DETOUR * WALK_S_KM)
        walk = np.repeat(np.arange(len(copies)), copies)
        which = (counts.cumsum()[measured] - copies.cumsum())[walk] + np.arange(len(walk))
        first = np.searchsorted(point[walk], np.arange(len(self.points) + 1, dtype=np.int32))
        return Footpaths(first, by_place[which].astype(np.int32), *[walk_s[walk]] * 2)

    def _measure(self, places: list[complex]) -> None:
        stops, known = np.array([(x.real, x.imag) for x in places]), len(self._measured)
        found, step = [self._walks], max(_CELLS // max(len(self.points), 1), 1)
        for start in range(0, len(stops) if len(self.points) else 0, step):
            walk_km = self.walking.distances_km(
                stops[start : start + step], self.points, self.reach_km * DETOUR
            )
            stop, point = np.nonzero(np.isfinite(walk_km))
            rows = point.astype(np.int32), (known + start + stop).astype(np.int32)
            found.append((*rows, walk_km[stop, point] * WALK_S_KM))
        point, stop, walk_s = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(point * (1 + walk_s.max(initial=0)) + walk_s)
        self._walks = point[order], stop[order], walk_s[order]
        self._measured |= {place: known + row for row, place in enumerate(places)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Access, (self.walking, self.points, self.reach_km)


def whole_walks_s(
    walking: Walking, points: Floats, origins: Ints, destinations: Ints, limit_km: float
) -> Floats:
    """The walk from each origin to its own row of destinations: infinite beyond the limit."""
    walk_s = np.empty(destinations.shape)
    step = max(_CELLS // len(points), 1)
    for start in range(0, len(origins), step):
        rows = slice(start, start + step)
        ends, column = np.unique(destinations[rows], return_inverse=True)
        walk_km = walking.distances_km(points[origins[rows]], points[ends], limit_km)
        walk_s[rows] = np.take_along_axis(walk_km, column, axis=1) * WALK_S_KM
    return walk_s

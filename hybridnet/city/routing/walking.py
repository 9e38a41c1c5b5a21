"""Walks to, from and between the stops of a timetable: straight, or along a street map."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from hybridnet.arrays import Floats, Ints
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


def walks_within(
    walking: Walking, points: Floats, stops: Floats, reach_km: float
) -> tuple[Ints, Ints, Floats]:
    """Every walk between a point and a stop in reach: their rows, and the seconds that it takes."""
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    step = max(_CELLS // max(len(points), 1), 1)
    for start in range(0, len(stops) if len(points) else 0, step):
        walk_km = walking.distances_km(stops[start : start + step], points, reach_km * DETOUR)
        stop, point = np.nonzero(np.isfinite(walk_km))
        found.append((point, start + stop, walk_km[stop, point] * WALK_S_KM))
    point, stop, walk_s = map(np.concatenate, zip(*found, strict=True))
    return point, stop, walk_s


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

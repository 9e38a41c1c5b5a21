"""Who travels from where to where and when: trips between points, and draws of them."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.demand.fit_report import DemandFit
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.ideal.lattice.demand import STREET_FACTOR, Demand, spread_sample, street_km

JUDGE_SEED = 0
"""The seed of the riders that judge a network. A search draws its own with any other."""

NEAR_KM = 0.4
"""A stop serves the land within this straight distance, and draws its riders from there."""

USUAL_TRIP_KM = 5.0

POINTS = 8000
"""About so many points stand for the land around the stops, or for the zones of a table."""

_COVER_KM = 0.5
"""Evidence covers a stop this near to one of its points, or as near as its points are apart."""

_FARTHEST_SKEW_KM = 25.0
_MOST_ORIGINS = 2000
_CELLS = 2_000_000
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class Evidence(StrEnum):
    """What riders are placed by, from the best to the weakest."""

    OD_TABLE = "od_table"
    BOARDINGS = "boardings"
    POPULATION = "population"
    SERVICE = "service"
    EVEN = "even"


@dataclass(frozen=True, eq=False)
class ZoneTrips:
    """Trips between zones, each of which is some of the riders' points."""

    table: Any
    """A sparse array of each pair of zones' share of all trips."""
    zone: Ints
    within: Floats
    """Each point's share of its zone."""


@dataclass(frozen=True, eq=False)
class Skew:
    """Turns a pattern of trips into another that is nearly as plausible."""

    per_km: float = 0.0
    """From each point, trips of a length are exp(`per_km` x that length) times as many."""
    ends: Floats | float = 1.0
    """Each point starts and ends this many times its trips."""


@dataclass(frozen=True, eq=False)
class Riders:
    """All the trips of one group of people, between points that are a short walk apart."""

    evidence: Evidence
    projection: Projection
    points_km: Floats
    pattern: Demand | ZoneTrips
    by_service: float
    """The share of riders that are placed by today's service."""
    notes: tuple[str, ...]
    """The first says what they are placed by."""
    by_hour: Floats
    """24 shares of the day's trips, by the hour in which they set out."""
    fit: DemandFit | None = None
    """How they compare with the city's counts, if it has any."""
    skew: Skew | None = None

    @cached_property
    def lonlat(self) -> Floats:
        return self.projection.to_lonlat(self.points_km)

    @cached_property
    def share(self) -> Floats:
        """The share of all trips that start at each point."""
        if isinstance(self.pattern, Demand):
            share = self.pattern.share
        else:
            share = self.pattern.table.sum(axis=1)[self.pattern.zone] * self.pattern.within
        return share * self.skew.ends / (share * self.skew.ends).sum() if self.skew else share

    def trips(self, origins: Ints) -> Floats:
        """For each of some points, the share of its trips that go to each point."""
        if isinstance(self.pattern, Demand):
            trips = self.pattern.trips(origins)[0]
        else:
            zone = self.pattern.zone
            trips = self.pattern.table[zone[origins]].toarray()[:, zone] * self.pattern.within
        if self.skew:
            trips *= self.skew.ends * np.exp(self.skew.per_km * self.skewed_km(origins))
        trips[~trips.any(axis=1)] = self.share
        return trips / trips.sum(axis=1, keepdims=True)

    def skewed_km(self, origins: Ints) -> Floats:
        """The distance from some points to each point, up to that at which a skew levels off."""
        return np.minimum(street_km(self.points_km[origins], self.points_km), _FARTHEST_SKEW_KM)

    def destinations(self, origins: Ints, count: int, rng: np.random.Generator) -> Ints:
        """For each origin, `count` destinations that each stand for as many of its trips."""
        drawn = np.empty((len(origins), count), np.int64)
        step = max(_CELLS // len(self.points_km), 1)
        for start in range(0, len(origins), step):
            for row, total in enumerate(self.trips(origins[start : start + step]).cumsum(1), start):
                slices = (np.arange(count) + rng.random(count)) / count
                drawn[row] = np.searchsorted(total, slices * total[-1], "right")
        return drawn

    def draw(self, count: int, seed: int) -> tuple[Ints, Ints]:
        """The origins and destinations of about `count` trips that each stand for as many."""
        rng, each = np.random.default_rng(seed), -(-count // _MOST_ORIGINS)
        origins = spread_draws(self.points_km, self.share, count // each, rng)
        return np.repeat(origins, each), self.destinations(origins, each, rng).ravel()

    @cached_property
    def trip_km(self) -> float:
        """The mean length of a trip along the streets."""
        start, end = (self.points_km[rows] for rows in self.draw(2000, JUDGE_SEED))
        return float(STREET_FACTOR * np.hypot(*(start - end).T).mean())


def spread_draws(points_km: Floats, chance: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` points, evenly over the map by their chance. Neighbours in it are near."""
    chosen, share = spread_sample(points_km, chance, count, rng)
    return np.repeat(chosen, np.rint(share * count).astype(np.int64))


def daily_calls(timetable: Timetable) -> Floats:
    """How often in the day a vehicle lets riders on or off at each stop."""
    calls = np.zeros(len(timetable.stops.ids))
    for trips in timetable.trips:
        np.add.at(calls, trips.stops[trips.boards | trips.alights], len(trips.depart_s))
    return calls


def in_discs(
    centres_km: Floats, radii_km: Floats | float, counts: Ints, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """So many points spread evenly over a disc around each centre, and the centre of each."""
    centre = np.repeat(np.arange(len(centres_km)), counts)
    step = np.arange(len(centre)) - (np.cumsum(counts) - counts)[centre]
    turn, outward = rng.random((2, len(centres_km)))[:, centre]
    radius_km = np.broadcast_to(radii_km, len(centres_km))[centre]
    radius_km = radius_km * np.sqrt((step + outward) / counts[centre])
    offsets = radius_km * np.exp(1j * (step * _GOLDEN_ANGLE + 2 * np.pi * turn))
    return centres_km[centre] + np.column_stack([offsets.real, offsets.imag]), centre


def around_stops(stops_km: Floats, share: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Points within `NEAR_KM` of each stop, more of them at busy ones, and the stop of each."""
    total = min(POINTS, 60 * len(stops_km))
    counts = np.rint(total * (share / share.sum() + 1 / len(share)) / 2).astype(np.int64)
    return in_discs(stops_km, NEAR_KM, counts.clip(2), rng)


def beyond_census(
    today: Timetable, projection: Projection, census_km: Floats
) -> tuple[Floats, Floats]:
    """Points around the stops that a census misses, and their shares of today's calls.

    They stand for the people there, who would otherwise lose their stops unseen.
    """
    calls = daily_calls(today)
    stops_km, calls = projection.to_km(today.stops.lonlat[calls > 0]), calls[calls > 0]
    around_km, stop = around_stops(stops_km, calls, np.random.default_rng(JUDGE_SEED))
    share = calls[stop] / calls.sum() / np.bincount(stop)[stop]
    left = ~covered(stops_km, census_km)[stop]
    return around_km[left], share[left]


def covered(stops_km: Floats, points_km: Floats) -> Bools:
    """Whether each stop lies among the points of a census or of a table of trips."""
    tree = KDTree(np.unique(points_km, axis=0))
    apart_km = np.quantile(tree.query(tree.data, 2)[0][:, 1], 0.9) if tree.n > 2 else 0
    return tree.query(stops_km)[0] <= max(_COVER_KM, apart_km)

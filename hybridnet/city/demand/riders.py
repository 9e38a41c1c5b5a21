"""Who travels from where to where, by the best evidence that a city has."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.demand.population import Population
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing.walking import DETOUR
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, scatter, spread_sample
from hybridnet.messages import Code

JUDGE_SEED = 0
"""The seed of the riders that judge a network. A search draws its own with any other."""

NEAR_KM = 0.4
"""A stop serves the land within this straight distance, and draws its riders from there."""

USUAL_TRIP_KM = 5.0

_POINTS = 8000
"""About so many points stand for the land around the stops, or for the zones of a table."""

_COVER_KM = 0.5
"""Evidence covers a stop this near to one of its points, or as near as its points are apart."""

_MOST_ORIGINS = 2000
_CELLS = 2_000_000
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class RiderNote(Code):
    OD_TABLE = "Riders follow the origin-destination table."
    BOARDINGS = "Riders are placed by the counted boardings at each stop."
    POPULATION = "Riders are placed by {columns:and}."
    SERVICE = (
        "Riders are placed where today's service is, which favours today's lines. Boardings or a "
        "population file would be better evidence."
    )
    EVEN = "Riders are spread evenly over the served land, which favours a grid."
    PARTLY_COVERED = (
        "That evidence misses stops with {share:percent} of today's service. They keep that share "
        "of the riders, placed by their service."
    )
    USUAL_TRIP = "No {key:input} is given, so a trip is taken to be {km:distance} long on average."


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
class Riders:
    """All of a city's trips, between fine points."""

    evidence: Evidence
    projection: Projection
    points_km: Floats
    pattern: Demand | ZoneTrips
    by_service: float
    """The share of riders that are placed by today's service."""
    notes: tuple[str, ...]
    """The first says what they are placed by."""

    @cached_property
    def lonlat(self) -> Floats:
        return self.projection.to_lonlat(self.points_km)

    @cached_property
    def share(self) -> Floats:
        """The share of all trips that start at each point."""
        if isinstance(self.pattern, Demand):
            return self.pattern.share
        return self.pattern.table.sum(axis=1)[self.pattern.zone] * self.pattern.within

    def trips(self, origins: Ints) -> Floats:
        """For each of some points, the share of its trips that go to each point."""
        if isinstance(self.pattern, Demand):
            trips = self.pattern.trips(origins)[0]
        else:
            zone = self.pattern.zone
            trips = self.pattern.table[zone[origins]].toarray()[:, zone] * self.pattern.within
        trips[~trips.any(axis=1)] = self.share
        return trips / trips.sum(axis=1, keepdims=True)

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


def place_riders(
    today: Timetable,
    projection: Projection,
    *,
    population: Population | None = None,
    boardings: Boardings | None = None,
    od_table: OdTable | None = None,
    trip_km: float | None = None,
    evenly: bool = False,
    seed: int = JUDGE_SEED,
) -> Riders:
    """Place riders by the best of the evidence given, or else by today's service.

    Stops that the evidence does not cover keep a share of the riders equal to their share of
    today's calls. Without a table, trips are paired by gravity, at a mean of `trip_km` along the
    streets. `evenly` spreads riders over the served land when there is no evidence.
    """
    rng, calls = np.random.default_rng(seed), daily_calls(today)
    if not calls.any():
        raise InputError(EvaluationError.NO_STOPS(date=today.date))
    served = np.flatnonzero(calls)
    stops_km, calls = projection.to_km(today.stops.lonlat[served]), calls[served] / calls.sum()
    around_km, stop = _around(stops_km, rng)
    by_calls = calls[stop] / np.bincount(stop)[stop]

    if od_table is not None:
        points_km, table = _zone_trips(od_table, population, rng)
        left = ~_covered(stops_km, points_km)[stop]
        notes = [RiderNote.OD_TABLE(), *_partly(by_calls @ left)]
        if left.any():
            service, usual = _gravity(around_km, by_calls, by_calls, trip_km, rng)
            others = Riders(Evidence.SERVICE, projection, around_km, service, 1.0, ())
            table = _with_others(table, others, left, rng)
            points_km, notes = np.vstack([points_km, around_km]), notes + usual
        share = float(by_calls @ left)
        return Riders(Evidence.OD_TABLE, projection, points_km, table, share, tuple(notes))

    counted = None if boardings is None or boardings.by_stop is None else boardings.by_stop[served]
    if counted is not None and np.nansum(counted) > 0:
        evidence, note, left = Evidence.BOARDINGS, RiderNote.BOARDINGS(), np.isnan(counted)[stop]
        points_km, ends = around_km[~left], np.tile(counted[stop[~left]], (2, 1))
    elif population is not None:
        columns = [name for name in (population.homes, population.jobs) if name]
        evidence, note = Evidence.POPULATION, RiderNote.POPULATION(columns=columns)
        points_km, left = population.points_km, ~_covered(stops_km, population.points_km)[stop]
        ends = np.array([population.columns[columns[end]] for end in (0, -1)])
    else:
        evidence = Evidence.EVEN if evenly else Evidence.SERVICE
        if evenly:
            overlap = KDTree(stops_km).query_ball_point(around_km, NEAR_KM, return_length=True)
            by_calls = 1 / overlap.clip(1)
        demand, usual = _gravity(around_km, by_calls, by_calls, trip_km, rng)
        said = (RiderNote[evidence.name](), *usual)
        return Riders(evidence, projection, around_km, demand, float(not evenly), said)

    share = min(float(by_calls @ left), 1.0)
    ends = ends / ends.sum(axis=1, keepdims=True) * (1 - share)
    ends = np.hstack([ends, np.tile(by_calls[left], (2, 1))])
    used = ends.any(axis=0)
    points_km = np.vstack([points_km, around_km[left]])[used]
    demand, usual = _gravity(points_km, ends[0, used], ends[1, used], trip_km, rng)
    return Riders(evidence, projection, points_km, demand, share, (note, *_partly(share), *usual))


def beyond_census(
    today: Timetable, projection: Projection, census_km: Floats
) -> tuple[Floats, Floats]:
    """Points around the stops that a census misses, and their shares of today's calls.

    They stand for the people there, who would otherwise lose their stops unseen.
    """
    calls = daily_calls(today)
    stops_km = projection.to_km(today.stops.lonlat[calls > 0])
    around_km, stop = _around(stops_km, np.random.default_rng(JUDGE_SEED))
    share = calls[calls > 0][stop] / calls.sum() / np.bincount(stop)[stop]
    left = ~_covered(stops_km, census_km)[stop]
    return around_km[left], share[left]


def _partly(share: float) -> list[str]:
    return [RiderNote.PARTLY_COVERED(share=share)] if share >= 0.005 else []


def _around(centres_km: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Points spread evenly within `NEAR_KM` of each centre, and the centre of each."""
    count = int(np.clip(_POINTS // len(centres_km), 2, 60))
    step, (turn, outward) = np.arange(count), rng.random((2, len(centres_km), 1))
    radius_km, angle = NEAR_KM * np.sqrt((step + outward) / count), step * _GOLDEN_ANGLE
    offsets = (radius_km * np.exp(1j * (angle + 2 * np.pi * turn))).ravel()
    centre = np.repeat(np.arange(len(centres_km)), count)
    return centres_km[centre] + np.column_stack([offsets.real, offsets.imag]), centre


def _covered(stops_km: Floats, points_km: Floats) -> Bools:
    tree = KDTree(np.unique(points_km, axis=0))
    apart_km = np.quantile(tree.query(tree.data, 2)[0][:, 1], 0.9) if tree.n > 2 else 0
    return tree.query(stops_km)[0] <= max(_COVER_KM, apart_km)


def _gravity(
    points_km: Floats, homes: Floats, jobs: Floats, trip_km: float | None, rng: np.random.Generator
) -> tuple[Demand, list[str]]:
    """Trips of the given mean length. With none given, a long city gets the usual length."""
    if trip_km is None:
        start, end = (rng.choice(points_km, 4000, p=each / each.sum()) for each in (homes, jobs))
        if DETOUR * np.hypot(*(start - end).T).mean() > USUAL_TRIP_KM:
            note = RiderNote.USUAL_TRIP(key="trip_km", km=USUAL_TRIP_KM)
            return Demand(points_km, homes, jobs, USUAL_TRIP_KM), [note]
    return Demand(points_km, homes, jobs, trip_km), []


def _zone_trips(
    od: OdTable, population: Population | None, rng: np.random.Generator
) -> tuple[Floats, ZoneTrips]:
    """A table's trips, with their ends spread around its stops or over its districts."""
    if not od.trips.sum() > 0:
        raise InputError(EvaluationError.NO_TRIPS())
    zones = len(od.points_km)
    points_km, zone = _around(od.points_km, rng) if od.by == "stop" else (od.points_km, None)
    weights = np.ones(len(points_km))
    if od.zones is not None:
        spread = [
            _over_zone(shape, middle_km, max(_POINTS // zones, 2), population)
            for shape, middle_km in zip(od.zones, od.points_km, strict=True)
        ]
        points_km, weights = map(np.concatenate, zip(*spread, strict=True))
        zone = np.repeat(np.arange(zones), [len(each) for each, _ in spread])
    zone = np.arange(zones) if zone is None else zone
    pairs = od.trips / od.trips.sum(), (od.origins, od.destinations)
    table = sparse.csr_array(pairs, shape=(zones, zones))
    return points_km, ZoneTrips(table, zone, weights / sums(zone, weights)[zone])


def _over_zone(
    shape: Any, middle_km: Floats, count: int, population: Population | None
) -> tuple[Floats, Floats]:
    """A zone's points and their weights: its people and jobs if they are known, or else even."""
    if population is not None:
        inside = shapely.intersects_xy(shape, *population.points_km.T)
        named = (name for name in (population.homes, population.jobs) if name)
        weights = np.sum([population.columns[name][inside] for name in named], axis=0)
        if weights.any():
            return population.points_km[inside], weights
    points_km = scatter(shape, count)
    points_km = points_km if len(points_km) else middle_km[None]
    return points_km, np.ones(len(points_km))


def _with_others(
    known: ZoneTrips, others: Riders, left: Bools, rng: np.random.Generator
) -> ZoneTrips:
    """Add trips from and to the points that a table leaves out. Each point is a zone of its own."""
    share, count, each = others.share @ left, len(left), 20
    start = spread_draws(others.points_km, others.share * left, _MOST_ORIGINS, rng)
    pairs = np.repeat(start, each), others.destinations(start, each, rng).ravel()
    out = sparse.csr_array(
        (np.full(len(pairs[0]), share / 2 / len(pairs[0])), pairs), (count, count)
    )
    table = sparse.block_diag([known.table * max(1 - share, 0), out + out.T], format="csr")
    zone = np.append(known.zone, known.table.shape[0] + np.arange(count))
    return ZoneTrips(table, zone, np.append(known.within, np.ones(count)))

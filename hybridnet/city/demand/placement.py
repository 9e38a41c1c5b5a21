"""Places today's riders by the best evidence that a city has, and its residents by the census."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import brentq
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.demand.population import Population
from hybridnet.city.demand.riders import (
    JUDGE_SEED,
    NEAR_KM,
    POINTS,
    Evidence,
    Riders,
    ZoneTrips,
    around_stops,
    covered,
    daily_calls,
    spread_draws,
)
from hybridnet.city.demand.stop_model import people_around, service_by_hour, stop_shares
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import STREET_FACTOR, Demand, scatter
from hybridnet.messages import Code

USUAL_TRIP_KM = 5.0

_LENGTH_DOUBT = 1.3
"""Plausible trips are this many times shorter or longer than the modelled ones."""
_FARTHEST_SHIFT_KM = 0.15


class RiderNote(Code):
    OD_TABLE = "Today's riders follow the origin-destination table."
    BOARDINGS = "Today's riders are fitted to the counted boardings."
    SERVICE = (
        "Today's riders are estimated from each stop's service. Counted boardings would be "
        "better evidence."
    )
    SERVICE_AND_PEOPLE = (
        "Today's riders are estimated from each stop's service and the people around it. Counted "
        "boardings would be better evidence."
    )
    EVEN = "Today's riders are spread evenly over the served land, which favours a grid."
    POPULATION = "Residents' trips are placed by {columns:and}."
    PARTLY_COVERED = (
        "That evidence misses stops with an estimated {share:percent} of the riders. They are "
        "placed by their service."
    )
    USUAL_TRIP = "No {key:input} is given, so a trip is taken to be {km:distance} long on average."


class OtherDemand(Code):
    """The names of the plausible demands."""

    SHORTER = "Shorter trips"
    LONGER = "Longer trips"
    QUIET_STOPS = "More riders at quiet stops"
    BUSY_STOPS = "More riders at busy stops"


@dataclass(frozen=True, eq=False)
class Placement:
    """A city's evidence on who travels, from which riders are drawn for any seed.

    Without a table or counts, trips are paired by gravity at a mean of `trip_km` along the streets.
    `evenly` then spreads riders over the served land, in place of the stop model.
    """

    today: Timetable
    projection: Projection
    population: Population | None = None
    boardings: Boardings | None = None
    od_table: OdTable | None = None
    trip_km: float | None = None
    evenly: bool = False
    _drawn: dict[int, tuple[Riders, Ints | None]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if not len(self.today.served):
            raise InputError(EvaluationError.NO_STOPS(date=self.today.date))

    def riders(self, seed: int = JUDGE_SEED) -> Riders:
        """Today's riders."""
        return self._draw(seed)[0]

    def residents(self, seed: int = JUDGE_SEED) -> Riders | None:
        """Trips between the census's homes and jobs, or between homes. None without a census."""
        if not (population := self.population):
            return None
        columns = [name for name in (population.homes, population.jobs) if name]
        homes, jobs = (population.columns[columns[end]] for end in (0, -1))
        used, rng = homes + jobs > 0, np.random.default_rng([seed, 2])
        points_km = population.points_km[used]
        if seed != JUDGE_SEED and len(points_km) > 1:
            # A search must not know the very points that will judge it.
            apart_km = KDTree(points_km).query(points_km, [2])[0]
            shift_km = np.minimum(apart_km / 2, _FARTHEST_SHIFT_KM)
            points_km = points_km + shift_km * rng.uniform(-1, 1, points_km.shape)
        demand, usual = _gravity(points_km, homes[used], jobs[used], self.trip_km, rng)
        notes = (RiderNote.POPULATION(columns=columns), *usual)
        by_hour = self._by_hour
        return Riders(Evidence.POPULATION, self.projection, points_km, demand, 0, notes, by_hour)

    def plausible(self, seed: int = JUDGE_SEED) -> dict[str, Riders]:
        """Today's riders with shorter or longer trips and, without counts, at other stops."""
        riders, stop = self._draw(seed)
        patterns: dict[OtherDemand, Demand | ZoneTrips] = {
            name: _with_length(riders, factor)
            for name, factor in (
                (OtherDemand.SHORTER, 1 / _LENGTH_DOUBT),
                (OtherDemand.LONGER, _LENGTH_DOUBT),
            )
        }
        if stop is not None and isinstance(demand := riders.pattern, Demand) and riders.by_service:
            calls = daily_calls(self.today)[self.today.served]
            people = people_around(self._stops_km, self.population)
            for name, weights in (
                (OtherDemand.QUIET_STOPS, np.sqrt(calls * people)),
                (OtherDemand.BUSY_STOPS, self._modelled**1.25),
            ):
                ends = _over_points(weights, stop)
                patterns[name] = replace(demand, homes=ends, jobs=ends)
        return {name.value: replace(riders, pattern=each) for name, each in patterns.items()}

    @cached_property
    def _stops_km(self) -> Floats:
        return self.projection.to_km(self.today.stops.lonlat[self.today.served])

    @cached_property
    def _modelled(self) -> Floats:
        return stop_shares(self.today, self.projection, self.population)

    @cached_property
    def _by_hour(self) -> Floats:
        return service_by_hour(self.today)

    def _draw(self, seed: int) -> tuple[Riders, Ints | None]:
        """Today's riders, and the served stop of each point if they are placed around stops."""
        if seed not in self._drawn:
            rng = np.random.default_rng(seed)
            self._drawn[seed] = (
                (self._from_table(self.od_table, rng), None)
                if self.od_table
                else self._at_stops(rng)
            )
        return self._drawn[seed]

    def _at_stops(self, rng: np.random.Generator) -> tuple[Riders, Ints]:
        share, evidence, by_service = self._modelled, Evidence.SERVICE, 1.0
        notes: list[str] = [
            RiderNote.SERVICE_AND_PEOPLE() if self.population else RiderNote.SERVICE()
        ]
        by_stop = self.boardings.by_stop if self.boardings else None
        if by_stop is not None and np.nansum(counted := by_stop[self.today.served]) > 0:
            evidence, by_service = Evidence.BOARDINGS, float(share @ np.isnan(counted))
            share = np.where(
                np.isnan(counted), share, counted / np.nansum(counted) * (1 - by_service)
            )
            notes = [RiderNote.BOARDINGS(), *_partly(by_service)]
        elif self.evenly:
            share, evidence, by_service = np.ones(len(share)), Evidence.EVEN, 0.0
            notes = [RiderNote.EVEN()]
        points_km, stop = around_stops(self._stops_km, share, rng)
        ends = _over_points(share, stop)
        if evidence is Evidence.EVEN:
            overlap = KDTree(self._stops_km).query_ball_point(
                points_km, NEAR_KM, return_length=True
            )
            ends = ends / overlap.clip(1)
        demand, usual = _gravity(points_km, ends, ends, self.trip_km, rng)
        said = (*notes, *usual)
        return Riders(
            evidence, self.projection, points_km, demand, by_service, said, self._by_hour
        ), stop

    def _from_table(self, od_table: OdTable, rng: np.random.Generator) -> Riders:
        """Stops that the table does not cover keep the riders that the stop model gives them."""
        points_km, table = _zone_trips(od_table, self.population, rng)
        left = ~covered(self._stops_km, points_km)
        share = float(self._modelled @ left)
        notes: list[str] = [RiderNote.OD_TABLE(), *_partly(share)]
        if left.any():
            others, stop = replace(self, boardings=None, evenly=False)._at_stops(rng)
            table = _with_others(table, others, left[stop], rng)
            points_km, notes = np.vstack([points_km, others.points_km]), [*notes, *others.notes[1:]]
        said = tuple(notes)
        return Riders(
            Evidence.OD_TABLE, self.projection, points_km, table, share, said, self._by_hour
        )


def _over_points(of_stops: Floats, stop: Ints) -> Floats:
    """Each stop's weight, shared among its points."""
    return np.asarray((of_stops / np.bincount(stop))[stop])


def _partly(share: float) -> list[str]:
    return [RiderNote.PARTLY_COVERED(share=share)] if share >= 0.005 else []


def _with_length(riders: Riders, factor: float) -> Demand | ZoneTrips:
    """The riders' pattern with a mean trip `factor` times as long, or as near to that as it can."""
    if isinstance(pattern := riders.pattern, Demand):
        return replace(pattern, trip_km=factor * (pattern.trip_km or riders.trip_km))
    flat = riders.points_km @ [1, 1j] * pattern.within
    zones, table = pattern.table.shape[0], pattern.table.tocoo()
    middles = sums(pattern.zone, flat.real, zones) + 1j * sums(pattern.zone, flat.imag, zones)
    apart_km = np.abs(middles[table.row] - middles[table.col])
    length = apart_km / (np.average(apart_km, weights=table.data) or 1)

    def tilted(slope: float) -> Floats:
        trips = table.data * np.exp(slope * np.minimum(length, 10))
        return np.asarray(trips / trips.sum())

    def excess(slope: float) -> float:
        return float(tilted(slope) @ length) - factor

    slope = 2.0 if factor > 1 else -2.0
    slope = brentq(excess, 0, slope, xtol=1e-3) if excess(0) * excess(slope) < 0 else slope
    return replace(pattern, table=sparse.csr_array((tilted(slope), table.coords), table.shape))


def _gravity(
    points_km: Floats, homes: Floats, jobs: Floats, trip_km: float | None, rng: np.random.Generator
) -> tuple[Demand, list[str]]:
    """Trips of the given mean length. With none given, a long city gets the usual length."""
    if trip_km is None:
        start, end = (rng.choice(points_km, 4000, p=each / each.sum()) for each in (homes, jobs))
        if STREET_FACTOR * np.hypot(*(start - end).T).mean() > USUAL_TRIP_KM:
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
    points_km, zone = od.points_km, np.arange(zones)
    if od.by == "stop":
        points_km, zone = around_stops(points_km, sums(od.origins, od.trips, zones), rng)
    weights = np.ones(len(points_km))
    if od.zones is not None:
        spread = [
            _over_zone(shape, middle_km, max(POINTS // zones, 2), population)
            for shape, middle_km in zip(od.zones, od.points_km, strict=True)
        ]
        points_km, weights = map(np.concatenate, zip(*spread, strict=True))
        zone = np.repeat(np.arange(zones), [len(each) for each, _ in spread])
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
    start = spread_draws(others.points_km, others.share * left, 2000, rng)
    pairs = np.repeat(start, each), others.destinations(start, each, rng).ravel()
    out = sparse.csr_array(
        (np.full(len(pairs[0]), share / 2 / len(pairs[0])), pairs), (count, count)
    )
    table = sparse.block_diag([known.table * max(1 - share, 0), out + out.T], format="csr")
    zone = np.append(known.zone, known.table.shape[0] + np.arange(count))
    return ZoneTrips(table, zone, np.append(known.within, np.ones(count)))

"""Places today's riders by the best evidence that a city has, and its residents by the census."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import brentq
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.calibration import Calibration
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.demand.fit_report import DemandFit
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.demand.population import Population
from hybridnet.city.demand.riders import (
    JUDGE_SEED,
    NEAR_KM,
    POINTS,
    Evidence,
    Riders,
    Skew,
    ZoneTrips,
    around_stops,
    covered,
    daily_calls,
    spread_draws,
)
from hybridnet.city.demand.stop_model import (
    people_around,
    service_by_hour,
    stop_shares,
    usual_trip_km,
)
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing.router import TimetableRouter, TravelRules
from hybridnet.city.routing.walking import Walking
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import STREET_FACTOR, Demand, scatter
from hybridnet.messages import Code

_LENGTH_DOUBT = 1.3
"""Plausible trips are this many times shorter or longer than the modelled ones."""
_BANDS_A_KM, _STEEPEST_SKEW = 10, 1.0
_FARTHEST_SHIFT_KM = 0.15
_HEDGE = 0.2


class RiderNote(Code):
    OD_TABLE = "Today's riders follow the origin-destination table."
    BOARDINGS = "Today's riders are fitted to the counted boardings."
    ROUTES = "Today's riders are estimated from each stop's service, and fitted to counts by route."
    SERVICE = (
        "Today's riders are estimated from each stop's service. Counted boardings would be "
        "better evidence."
    )
    SERVICE_AND_PEOPLE = (
        "Today's riders are estimated from each stop's service and the people around it. Counted "
        "boardings would be better evidence."
    )
    NOTHING_COUNTED = "The boardings are not used, as none is at a stop or on a route of this day."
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
    walks: Walking | None = None
    rules: TravelRules | None = None
    """With `walks`, how riders find their way when they are compared with counts."""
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
        demand, usual = self._gravity(points_km, homes[used], jobs[used], rng)
        notes = (RiderNote.POPULATION(columns=columns), *usual)
        by_hour = self._by_hour
        return Riders(Evidence.POPULATION, self.projection, points_km, demand, 0, notes, by_hour)

    def hedged(self, seed: int) -> Riders:
        """The riders that a search should serve: today's, with some of the modelled ones by calls.

        The stop model is fitted to two cities. A plan that leant on it wholly would gain less
        wherever it is wrong.
        """
        riders, stop = self._draw(seed)
        if stop is None or riders.evidence is not Evidence.SERVICE:
            return riders
        calls = daily_calls(self.today)[self.today.served]
        ends = 1 - _HEDGE + _HEDGE * calls / calls.sum() / self._modelled
        return replace(riders, skew=Skew(ends=ends[stop]))

    def plausible(self, seed: int = JUDGE_SEED) -> dict[str, Riders]:
        """Today's riders with shorter or longer trips and, without counts, at other stops."""
        riders, stop = self._draw(seed)
        shorter, longer = _length_skews(riders, (1 / _LENGTH_DOUBT, _LENGTH_DOUBT))
        skews = {OtherDemand.SHORTER: shorter, OtherDemand.LONGER: longer}
        if stop is not None and riders.evidence is Evidence.SERVICE:
            calls = daily_calls(self.today)[self.today.served]
            flatter = np.sqrt(calls * people_around(self._stops_km, self.population))
            skews[OtherDemand.QUIET_STOPS] = Skew(ends=(flatter / self._modelled)[stop])
            skews[OtherDemand.BUSY_STOPS] = Skew(ends=self._modelled[stop] ** 0.25)
        return {name.value: replace(riders, skew=skew) for name, skew in skews.items()}

    @cached_property
    def _stops_km(self) -> Floats:
        return self.projection.to_km(self.today.stops.lonlat[self.today.served])

    @cached_property
    def _modelled(self) -> Floats:
        return stop_shares(self.today, self.projection, self.population)

    @cached_property
    def _by_hour(self) -> Floats:
        """By the counts if they have hours. No hour with service is left wholly without riders."""
        service = service_by_hour(self.today)
        if self.boardings is None or (counted := self.boardings.by_hour) is None:
            return service
        return np.asarray(0.99 * counted / counted.sum() + 0.01 * service)

    @cached_property
    def calibration(self) -> Calibration | None:
        """The counts beside the timetable, if any are of stops or routes that run today."""
        if not self.boardings:
            return None
        router = TimetableRouter(self.today, self.walks, self.rules)
        known = self.boardings, self._modelled, self._by_hour, self.trip_km
        calibration = Calibration(router, self.projection, *known)
        return calibration if calibration.has_counts else None

    @cached_property
    def _fit(self) -> DemandFit | None:
        """A table of trips is better evidence than counts, so it is only compared with them."""
        if not self.calibration:
            return None
        riders = self._placed(np.random.default_rng(JUDGE_SEED))[0]
        return self.calibration.report(riders, riders.evidence is Evidence.BOARDINGS)

    def _draw(self, seed: int) -> tuple[Riders, Ints | None]:
        """Today's riders, and the served stop of each point if the stop model places them."""
        if seed not in self._drawn:
            riders, stop = self._placed(np.random.default_rng(seed))
            self._drawn[seed] = replace(riders, fit=self._fit), stop
        return self._drawn[seed]

    def _placed(self, rng: np.random.Generator) -> tuple[Riders, Ints | None]:
        if self.od_table:
            return self._from_table(self.od_table, rng), None
        if not self.calibration:
            return self._at_stops(rng, self.evenly)
        trips, share = self.calibration.trips(rng), self.calibration.uncounted_share
        notes = (RiderNote.BOARDINGS(), *_partly(share)) if share < 0.999 else (RiderNote.ROUTES(),)
        return Riders(
            Evidence.BOARDINGS, self.projection, *trips, share, notes, self._by_hour
        ), None

    def _at_stops(self, rng: np.random.Generator, evenly: bool) -> tuple[Riders, Ints]:
        """Riders by the stop model, or `evenly` over the served land."""
        share, evidence = self._modelled, Evidence.SERVICE
        note = RiderNote.SERVICE_AND_PEOPLE() if self.population else RiderNote.SERVICE()
        if evenly:
            share, evidence, note = np.ones(len(share)), Evidence.EVEN, RiderNote.EVEN()
        points_km, stop = around_stops(self._stops_km, share, rng)
        ends = _over_points(share, stop)
        if evenly:
            overlap = KDTree(self._stops_km).query_ball_point(
                points_km, NEAR_KM, return_length=True
            )
            ends = ends / overlap.clip(1)
        demand, usual = self._gravity(points_km, ends, ends, rng)
        unused = [RiderNote.NOTHING_COUNTED()] if self.boardings and not self.calibration else []
        said, by_service = (note, *unused, *usual), float(not evenly)
        return Riders(
            evidence, self.projection, points_km, demand, by_service, said, self._by_hour
        ), stop

    def _gravity(
        self, points_km: Floats, homes: Floats, jobs: Floats, rng: np.random.Generator
    ) -> tuple[Demand, list[str]]:
        """Trips of the given mean length. With none given, a long city gets the usual length."""
        if self.trip_km is None:
            start, end = (rng.choice(points_km, 4000, p=x / x.sum()) for x in (homes, jobs))
            km = usual_trip_km(self.today, self.projection, self._modelled)
            if STREET_FACTOR * np.hypot(*(start - end).T).mean() > km:
                return Demand(points_km, homes, jobs, km), [
                    RiderNote.USUAL_TRIP(key="trip_km", km=km)
                ]
        return Demand(points_km, homes, jobs, self.trip_km), []

    def _from_table(self, od_table: OdTable, rng: np.random.Generator) -> Riders:
        """Stops that the table does not cover keep the riders that the stop model gives them."""
        points_km, table = _zone_trips(od_table, self.population, rng)
        left = ~covered(self._stops_km, points_km)
        share = float(self._modelled @ left)
        notes: list[str] = [RiderNote.OD_TABLE(), *_partly(share)]
        if left.any():
            others, stop = self._at_stops(rng, evenly=False)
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


def _length_skews(riders: Riders, factors: tuple[float, ...]) -> list[Skew]:
    """The skews that make the mean trip so many times as long, or as near to that as they can."""
    origins = spread_draws(riders.points_km, riders.share, 200, np.random.default_rng(JUDGE_SEED))
    trips, apart_km = riders.trips(origins), riders.skewed_km(origins)
    band = np.rint(apart_km * _BANDS_A_KM).astype(np.int64)
    by_band = np.array([sums(*each, band.max() + 1) for each in zip(band, trips, strict=True)])
    lengths_km = np.arange(band.max() + 1) / _BANDS_A_KM

    def excess_km(per_km: float, target_km: float = 0.0) -> float:
        skewed = by_band * np.exp(per_km * lengths_km)
        return float(np.mean(skewed @ lengths_km / skewed.sum(axis=1))) - target_km

    def skew(factor: float) -> Skew:
        target_km, steepest = factor * excess_km(0), math.copysign(_STEEPEST_SKEW, factor - 1)
        reached = excess_km(steepest, target_km) * steepest > 0
        return Skew(brentq(excess_km, 0, steepest, (target_km,), 1e-3) if reached else steepest)

    return [*map(skew, factors)]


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

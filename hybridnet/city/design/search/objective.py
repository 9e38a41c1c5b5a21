"""What the search minimises: the mean trip, with prices on what a planner would object to."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.patterns import Thinning
from hybridnet.city.design.search.moves import Nodes
from hybridnet.city.design.search.scoring import (
    Run,
    Singles,
    Walks,
    expected_minutes,
    run_of,
    uncovered,
    weigh,
)
from hybridnet.city.design.search.zones import Zones
from hybridnet.city.design.study import Catchments, Study
from hybridnet.city.design.tracing import Trace
from hybridnet.city.evaluation.checker import LEAST_LINE_KM, MOST_LINE_MIN
from hybridnet.city.evaluation.coverage import Coverage
from hybridnet.city.gtfs.timetable import Trips
from hybridnet.city.service.resources import paid_s

CHANGE_MIN = 2.5
"""The price of a change of vehicle: the evaluator's minute, and something for the bother."""

MOST_ONE_WAY = 0.27

# Prices in vehicles: what one more bus all day is worth to riders.
LINE_PRICE = 0.18
DETOUR_PRICE_KM = 0.12
FREE_DETOUR_KM = 1.0
ONE_WAY_PRICE = 0.7
REQUIRED_PRICE = 4.0

# A loss counts again, so many times, beyond so many minutes.
TRIP_LOSS = (0.1, 2.0)
PLACE_LOSS = (0.7, 2.0)

_WAIT_SHARE = 0.25
"""About this share of a trip shrinks in proportion as vehicles are added."""
_MOST_CACHED = 4000


@dataclass(frozen=True, eq=False)
class SearchLine:
    """A line ready to be scored: newly drawn, or one of today's routes with its own timetable."""

    nodes: Nodes
    trace: Trace | None
    """None for a route of today."""
    route: str
    """The id of that route, or nothing."""
    paid_min: float
    """Of a round trip."""
    price: float
    """In vehicles."""
    stops: Ints
    """Those that it serves in the analysed period."""
    week_stops: Ints
    """Those that it serves through the week, as `Study.required` numbers them."""
    make_runs: Callable[[], tuple[Run, ...]]
    shares: tuple[float, ...]
    """Each run's vehicles for one round trip of the line."""

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """Made when first needed, since many lines are turned down on their price alone."""
        return self.make_runs()


class Solution(NamedTuple):
    """The lines that may change, each with its round trips a minute."""

    lines: tuple[SearchLine, ...]
    per_min: tuple[float, ...]


class CoveragePenalty(NamedTuple):
    """The price of residents who lose their stop: an augmented Lagrangian (Hestenes 1969).

    A hard limit would freeze the search, which could then never drop one branch to serve another.
    So it pays a rate that is adjusted until the limit holds, and meets a wall only at the end.
    """

    rate: float = 0.0
    """Minutes for each 1% of residents."""
    stiffness: float = 0.1
    """How much the rate rises for each 1% over the limit."""
    wall: float = 0.0
    """Further minutes for each 1% over the limit."""
    root: float = 0.0
    """Steepens the foot of the wall, so that the last few residents matter too."""

    def minutes(self, over: float) -> float:
        """For so many percent over the limit, which may be negative."""
        soft = (self.adjusted(over).rate ** 2 - self.rate**2) / (2 * self.stiffness)
        over = max(over, 0)
        return soft + self.wall * (over + 0.01 * (over > 0) + self.root * math.sqrt(over))

    def adjusted(self, over: float) -> "CoveragePenalty":
        """With the rate that is due after a search that ended so far over the limit."""
        return self._replace(rate=max(self.rate + self.stiffness * over, 0))


class SteadyRun(NamedTuple):
    """Some of a timetable's trips in a period, as if they ran at one headway."""

    run: Run
    per_min: float
    starts_s: Floats


def patterns(
    study: Study, trips: Iterable[Trips], period_s: Sequence[float], walks: Walks
) -> list[SteadyRun]:
    """The main patterns of each route in a period. A rare variant counts as one of those."""
    routes, found = defaultdict(list), []
    for each in trips:
        within = np.flatnonzero(_starts_within(each, period_s))
        if len(within):
            routes[each.route].append((each, within))
    for variants in routes.values():
        main: list[tuple[Trips, Ints, set[tuple[int, int]], list[float]]] = []
        for each, within in sorted(variants, key=lambda x: -len(x[1]) * len(x[0].stops)):
            links = set(zip(each.stops[:-1].tolist(), each.stops[1:].tolist(), strict=True))
            for _, theirs, their_links, counts in main:
                shared = len(links & their_links)
                rare = 5 * len(within) <= len(theirs) and 2 * shared >= len(links)
                if rare or shared >= 0.9 * max(len(links), len(their_links)):
                    counts.append(len(within) * shared / len(their_links))
                    break
            else:
                main.append((each, within, links, [len(within)]))
        for each, within, _, counts in main:
            minutes = (each.arrive_s[within] - each.depart_s[within, :1]).mean(axis=0).clip(0) / 60
            sites = study.sites.of_stop[each.stops]
            known = sites >= 0
            if known.sum() > 1:
                boards, alights = each.boards[known], each.alights[known]
                run = run_of(walks, sites[known], minutes[known], boards, alights)
                per_min = 60 * sum(counts) / (period_s[1] - period_s[0])
                found.append(SteadyRun(run, per_min, each.depart_s[within, 0]))
    return found


def drawn_run(study: Study, walks: Walks, stops: Ints, link_s: Floats) -> Run:
    """One direction of a drawn line."""
    minutes = np.zeros(len(stops))
    np.cumsum(link_s / 60, out=minutes[1:])
    boards, alights = study.use.boards[stops], study.use.alights[stops]
    boards[0] = alights[-1] = True
    return run_of(walks, study.sites.of_stop[stops], minutes, boards, alights)


class Objective:
    """Scores solutions on one sample of riders, with one set of thinned stops.

    Args:
        free: the routes of today that a solution holds or has replaced. The others always run.
        gone: the routes of today that never run.
        fixed: drawn lines that always run, each with its round trips a minute.
        most_lost: the share of residents that may lose their stop.
        penalty: what it costs to come near that share, or to pass it.
    """

    def __init__(
        self,
        study: Study,
        zones: Zones,
        thinning: Thinning,
        free: Collection[str],
        gone: Collection[str] = (),
        fixed: Iterable[tuple[Trace, float]] = (),
        most_lost: float = 1.0,
        penalty: CoveragePenalty | None = None,
    ) -> None:
        self.study, self.zones, self.thinning = study, zones, thinning
        self.most_lost, self.penalty = most_lost, penalty or CoveragePenalty()
        self._period_s = [3600 * hour for hour in study.city.period_h]
        self._cache: dict[Nodes, SearchLine | None] = {}
        self.todays = {
            route: self._todays(route) for route in study.route_variants if route in free
        }
        changing = {each for route in free for each in study.route_variants[route]}
        others = self._timetabled("", (), lambda day: study.kept(day, {*changing, *gone}).trips)
        self.fixed = [(self.traced((), trace), per_min) for trace, per_min in fixed]
        self._always = Solution(*zip(others, *self.fixed, strict=True))

        closed = self._timetabled("", (), lambda day: study.replaced(day, gone))
        today = Solution(*zip(others, closed, *self.todays.values(), strict=True))
        self._today_min = self._minutes(today.lines, today.per_min)
        self._today_mean = (self._today_min * zones.trips).sum(axis=1)
        self.today_min = float(zones.weights @ self._today_mean)
        self.today_vehicles = vehicles(today)
        """Paid hours an hour, of the whole system."""
        self.fixed_vehicles = vehicles(self._always)
        buses = sum(line.paid_min * per_min for line, per_min in self.todays.values())
        self.vehicle_min = _WAIT_SHARE * self.today_min / max(buses, self.today_vehicles / 2, 5)
        """Roughly what one more vehicle takes off the mean trip."""
        self._riders_min = -math.inf

    def line(self, nodes: Nodes) -> SearchLine | None:
        """The line that follows a drawing, or None if it could not be in a proposal."""
        if nodes not in self._cache:
            if len(self._cache) > _MOST_CACHED:
                self._cache.clear()
            trace = self.study.tracer.trace(nodes)
            self._cache[nodes] = self._sound(nodes, trace) if trace else None
        return self._cache[nodes]

    def traced(self, nodes: Nodes, trace: Trace, price: float | None = None) -> SearchLine:
        """The line along some links, whatever its shape."""
        study = self.study
        calls = [self.thinning.calls(way, study.links.usual_s) for way in trace]
        return SearchLine(
            nodes,
            trace,
            "",
            paid_min=sum(paid_s(float(each.link_s.sum())) for each in calls) / 60,
            price=_price(*study.tracer.directness(trace)) if price is None else price,
            stops=(stops := np.concatenate([each.stops for each in calls])),
            week_stops=stops,
            make_runs=lambda: tuple(drawn_run(study, self.zones.walks, *x[1:]) for x in calls),
            shares=(1.0, 1.0),
        )

    def adopt(self, solution: Solution) -> Solution:
        """A solution of another objective, with its lines made ready for this one."""
        lines = (
            self.traced(x.nodes, x.trace, x.price) if x.trace else self.todays[x.route][0]
            for x in solution.lines
        )
        return Solution(tuple(lines), solution.per_min)

    def cost(self, solution: Solution, limit: float = math.inf) -> float:
        """In minutes a trip. Infinite if the prices alone make it hopeless against the limit."""
        lost, missed = self.losses(solution)
        priced = self.vehicle_min * (sum(x.price for x in solution.lines) + REQUIRED_PRICE * missed)
        priced += self.penalty.minutes(100 * (lost - self.most_lost))
        if priced + self._riders_min - 2 * self.vehicle_min > limit:
            return math.inf
        mean_min, beyond_min = self._by_origin(solution)
        worse_min = np.maximum(mean_min - self._today_mean - PLACE_LOSS[1], 0)
        riders_min = float(self.zones.weights @ mean_min)
        riders_min += float(
            self.zones.share @ (TRIP_LOSS[0] * beyond_min + PLACE_LOSS[0] * worse_min)
        )
        if priced + riders_min <= limit:
            self._riders_min = riders_min
        return priced + riders_min

    def mean_min(self, solution: Solution) -> float:
        """The mean trip alone. Compare it with `today_min`."""
        return float(self.zones.weights @ self._by_origin(solution)[0])

    def losses(self, solution: Solution) -> tuple[float, float]:
        """The share of residents who lose their stop, and the required stops and places lost."""
        lost, missed = (points.weights[rows].sum() for points, rows in self._unserved(solution))
        return float(lost), float(missed)

    def keeps_promises(self, solution: Solution) -> bool:
        """Whether few enough residents lose their stop, and no required stop or place does."""
        lost, missed = self.losses(solution)
        return lost <= self.most_lost and not missed

    def abandoned(self, solution: Solution) -> list[int]:
        """A site for each required point that has no stop, or else for each such resident."""
        for points, rows in reversed(self._unserved(solution)):
            if rows.any():
                return self.study.sites.of_stop[points.stops[points.bounds[:-1][rows]]].tolist()
        return []

    def _unserved(self, solution: Solution) -> list[tuple[Catchments, Bools]]:
        """The residents and the required points, each with which of them have no stop."""
        study, lines = self.study, solution.lines + self._always.lines
        size = len(study.stops_km) * (len(study.periods_s) + 1)
        return [
            (points, uncovered(np.concatenate(served), size, points.bounds, points.stops))
            for points, served in (
                (study.residents, [line.stops for line in lines]),
                (study.required, [line.week_stops for line in lines]),
            )
        ]

    def _by_origin(self, solution: Solution) -> tuple[Floats, Floats]:
        minutes = self._minutes(
            solution.lines + self._always.lines, solution.per_min + self._always.per_min
        )
        return weigh(minutes, self.zones.trips, self._today_min, TRIP_LOSS[1])

    def _minutes(self, lines: Sequence[SearchLine], per_min: Sequence[float]) -> Singles:
        runs = [run for line in lines for run in line.runs]
        rates = [x * share for line, x in zip(lines, per_min, strict=True) for share in line.shares]
        return expected_minutes(runs, np.array(rates), self.zones.walks, CHANGE_MIN)

    def _sound(self, nodes: Nodes, trace: Trace) -> SearchLine | None:
        study, links = self.study, self.study.links
        midday_s = links.running_s[0][study.midday]
        if sum(links.km[way].sum() for way in trace) < 2 * LEAST_LINE_KM + 0.01:
            return None
        if max(midday_s[way].sum() for way in trace) > 60 * MOST_LINE_MIN - 1:
            return None
        detour_km, one_way = study.tracer.directness(trace)
        return (
            None
            if one_way > MOST_ONE_WAY
            else self.traced(nodes, trace, _price(detour_km, one_way))
        )

    def _todays(self, route: str) -> tuple[SearchLine, float]:
        paths = self.study.todays_paths[route]
        nodes = next((x for x in paths if self.line(x)), paths[0] if paths else (0, 0))
        variants = self.study.route_variants[route]
        return self._timetabled(route, nodes, lambda day: self.study.replaced(day, variants))

    def _timetabled(
        self, route: str, nodes: Nodes, trips_on: Callable[[int], Sequence[Trips]]
    ) -> tuple[SearchLine, float]:
        """Trips that keep their timetable, as a line and its round trips a minute."""
        study, (start_s, end_s) = self.study, self._period_s
        week = [
            replace(study.city.today, trips=tuple(trips_on(x))) for x in range(len(study.periods_s))
        ]
        trips = week[0].trips
        found = patterns(study, trips, self._period_s, self.zones.walks)
        paid = sum(
            paid_s(x.arrive_s[:, -1] - x.depart_s[:, 0]) @ _starts_within(x, self._period_s)
            for x in trips
        )
        per_min = max((each.per_min for each in found), default=1.0)
        drawn = self.line(nodes) if nodes else None
        line = SearchLine(
            nodes,
            None,
            route,
            paid_min=float(paid) / (end_s - start_s) / per_min,
            price=drawn.price if drawn else 2 * LINE_PRICE,
            stops=np.flatnonzero(Coverage.of(week[0], study.city.period_h).calls),
            week_stops=np.concatenate([study.on_day(x.served, day) for day, x in enumerate(week)]),
            make_runs=lambda: tuple(each.run for each in found),
            shares=tuple(each.per_min / per_min for each in found),
        )
        return line, per_min


def vehicles(solution: Solution) -> float:
    """The paid hours that a solution's lines take in an hour."""
    return sum(line.paid_min * per_min for line, per_min in zip(*solution, strict=True))


def _price(detour_km: float, one_way: float) -> float:
    return (
        LINE_PRICE + DETOUR_PRICE_KM * max(detour_km - FREE_DETOUR_KM, 0) + ONE_WAY_PRICE * one_way
    )


def _starts_within(trips: Trips, period_s: Sequence[float]) -> Bools:
    return (trips.depart_s[:, 0] >= period_s[0]) & (trips.depart_s[:, 0] < period_s[1])

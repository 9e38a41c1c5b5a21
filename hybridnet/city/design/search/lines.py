"""Lines as the search holds them: what each costs, whom it serves, and how it looks on a map."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.design.line_plan import DrawnLine
from hybridnet.city.design.patterns import calls_along
from hybridnet.city.design.search.moves import Nodes
from hybridnet.city.design.search.needs import DAYTIME_MIN, Needs, touched
from hybridnet.city.design.search.scoring import Run, Zones, run_of
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import skipped_stops, trace_of
from hybridnet.city.design.tracing import Trace
from hybridnet.city.gtfs.timetable import Trips, within
from hybridnet.city.routing.walking import CHANGE_KM, DETOUR
from hybridnet.city.service import standards
from hybridnet.city.service.blocks import EMPTY_KMH
from hybridnet.city.service.replacement import running_h
from hybridnet.compiled import compiled

LADDER_MIN = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 40, 60, 90, 120)
"""The headways that the search gives a line: too short to need a timetable, or easy to remember."""

AS_TODAY_MIN = 60
"""The nominal headway of trips that keep their timetable."""

# Prices in vehicles: what one more bus all day is worth to riders.
LINE_PRICE = 0.12
DETOUR_PRICE_KM = 0.1
ONE_WAY_PRICE = 0.6
STAND_PRICE = 0.08
LIMITED_PRICE = 0.2
CLOSED_STOP_PRICE = 0.001

_FREE_DETOUR_KM = 1.0
_MOST_ONE_WAY = 0.27
_LOOP_PRICE, _LEAST_LOOPING = 0.35, 0.35
_LOOP_MIN = 30
"""Riders on a loop may have to go the long way round, so a new one takes no longer than this, or
than today's usual loop."""
_MOST_IN_A_ROW = 5
_UNLIKE = 1.6
"""A pattern's headway at midday stands for all day unless it is this far from its mean."""
_PASSING = -0.001
"""What a trip that passes a stop counts as there, so that the stop needs another line."""
_MOST_LINES, _MOST_TRACES = 500, 30_000
_TAIL_KM = standards.TAIL_KM
_TAIL_BUSES_H, _TAIL_GROWTH = 0.92 * standards.TAIL_BUSES_H, 0.85 * standards.TAIL_GROWTH
"""An end of a line may have so many buses an hour, or so many times today's, however quiet."""
_DAYTIME_H = (DAYTIME_MIN[1] - DAYTIME_MIN[0]) / 60

Sites = frozenset[int]
NONE: Sites = frozenset()


class Way(NamedTuple):
    """One direction of a line, or one pattern of a timetable."""

    stops: Ints
    minutes: Floats
    boards: Bools
    alights: Bools
    share: float
    """Its trips for each of the line's headways."""
    headway_min: float = 0.0
    leaves_min: float = 0.0
    """For a pattern of a timetable, how it repeats in the middle of the analysed period."""


class Path(NamedTuple):
    """The streets of a line, whatever stops it calls at."""

    nodes: Nodes
    trace: Trace
    price: float
    sound: bool
    """Whether it keeps the rules for the shape of a new line. If not, it is a route of today."""
    sites: Sites
    """Those that it passes in either direction."""


class Trip(NamedTuple):
    """One direction of a drawn line, in the analysed period."""

    stops: Ints
    minutes: Floats
    boards: Bools
    alights: Bools
    running_s: float
    peak_s: float
    km: float
    links: NDArray[np.uint8]
    """A bit for each link."""
    points: Ints
    """Those of `Needs` at which it counts, with its call there and what it counts as."""
    calls: Ints
    departures: Floats


class Figures(NamedTuple):
    """What the cost of a line is worked out from."""

    cycle_min: float
    """A round trip with its rests, at midday."""
    peak_cycle_min: float
    trip_cost: float
    """Of a round trip, besides the hours of its buses."""
    first_site: int
    last_site: int
    price: float
    out_min: int = 0
    back_min: int = 0
    """Each direction with its rest, at midday. A loop has no way back."""

    def busy_min(self, direction: int) -> int:
        return self.back_min if direction else self.out_min

    def end_site(self, direction: int) -> int:
        return self.first_site if direction or not self.back_min else self.last_site


@dataclass(frozen=True, eq=False, slots=True)
class SearchLine:
    """A path and the stops that it calls at, or else some trips that keep their timetable."""

    path: Path | None
    ways: tuple[Way, ...]
    figures: Figures
    points: Ints
    departures: Floats
    """What one round trip gives each of these points of `Needs`."""
    express: Sites = NONE
    """The sites that it passes although other lines call there."""
    skipped: Bools | None = None
    """For each stop, whether it passes without calling."""
    links: tuple[int, int] = (0, 0)
    """A bit for each link, out and back."""
    nodes: Nodes = ()
    _runs: dict[int, tuple[Run, ...]] = field(default_factory=dict)
    _calls: dict[int, list[tuple[int, float, int]]] = field(default_factory=dict)

    def calls(self) -> dict[int, list[tuple[int, float, int]]]:
        """For each stop at which buses go on: their directions, minutes and next stops."""
        for direction, way in enumerate(() if self._calls else self.ways):
            for (stop, then), minute in zip(
                pairwise(way.stops.tolist()), way.minutes.tolist(), strict=False
            ):
                self._calls.setdefault(stop, []).append((direction, minute, then))
        return self._calls

    def runs(self, zones: Zones, site_of: Ints) -> tuple[Run, ...]:
        """Made when first needed, since many lines are turned down on their price alone."""
        if id(zones) not in self._runs:
            runs = (run_of(zones.walks, site_of[x.stops], *x[1:4]) for x in self.ways)
            self._runs[id(zones)] = tuple(runs)
        return self._runs[id(zones)]


class MainPattern(NamedTuple):
    """A pattern of a route, with the rare variants that count as it."""

    trips: Trips
    starts_s: Floats
    weight: float
    """The trips, of which a variant's count as much as they share of the pattern."""

    def way(self, share: float) -> Way:
        trips = self.trips
        minutes = (trips.arrive_s - trips.depart_s[:, :1]).mean(axis=0).clip(0) / 60
        return Way(trips.stops, minutes, trips.boards, trips.alights, share)


def main_patterns(all_trips: Iterable[Trips], period_s: tuple[float, float]) -> list[MainPattern]:
    """The main patterns of each route, from the trips that set out in a period."""
    routes, found = defaultdict(list), list[MainPattern]()
    for trips in all_trips:
        if (inside := within(trips.depart_s[:, 0], period_s)).any() and len(trips.stops) > 1:
            routes[trips.route].append(trips.take(inside))
    for variants in routes.values():
        main: list[tuple[set[tuple[int, int]], MainPattern]] = []
        for trips in sorted(variants, key=lambda each: -each.depart_s.size):
            links = set(zip(trips.stops[:-1].tolist(), trips.stops[1:].tolist(), strict=True))
            starts_s = trips.depart_s[:, 0]
            for at, (theirs, pattern) in enumerate(main):
                shared = len(links & theirs)
                rare = 5 * len(starts_s) <= len(pattern.trips.depart_s) and 2 * shared >= len(links)
                if rare or shared >= 0.9 * max(len(links), len(theirs)):
                    count = pattern.weight + len(starts_s) * shared / len(theirs)
                    merged = np.sort(np.r_[pattern.starts_s, starts_s])
                    main[at] = theirs, MainPattern(pattern.trips, merged, count)
                    break
            else:
                main.append((links, MainPattern(trips, starts_s, len(starts_s))))
        found += [pattern for _, pattern in main]
    return found


def timetabled_ways(study: Study, all_trips: Iterable[Trips]) -> tuple[Way, ...]:
    """Some trips in the analysed period, as if each pattern ran at one headway."""
    start_h, end_h = study.city.period_h
    found = main_patterns(all_trips, (3600 * start_h, 3600 * end_h))
    middle_min, ways = 30 * (start_h + end_h), []
    for each in found:
        way, starts_min = each.way(each.weight / (end_h - start_h)), each.starts_s / 60
        headway_min, leaves_min = as_repeating(starts_min, (middle_min - 150, middle_min + 90))
        if not 1 / _UNLIKE <= headway_min * way.share / 60 <= _UNLIKE:
            headway_min = 60 / way.share
        ways.append(way._replace(headway_min=headway_min, leaves_min=leaves_min or starts_min[0]))
    return tuple(ways)


def as_repeating(starts_min: Floats, edges_min: tuple[float, float]) -> tuple[float, float]:
    """The headway of some sorted departures within a period, or 0, and one of those there."""
    own = starts_min[slice(*starts_min.searchsorted(edges_min))].tolist()
    if not own:
        return 0.0, 0.0
    mean_min = (edges_min[1] - edges_min[0]) / len(own)
    gaps = sorted(later - earlier for earlier, later in pairwise(own)) or [mean_min]
    usual_min = gaps[len(gaps) // 2]
    regular = abs(usual_min / mean_min - 1) <= max(0.15, 1 / (len(own) + 1))
    return usual_min if regular else mean_min, own[len(own) // 2]


def rung_near(headway_min: float) -> int:
    """The headway of the ladder that is nearest, as a ratio."""
    return min(LADDER_MIN, key=lambda x: x / headway_min if x > headway_min else headway_min / x)


class LineRules:
    """Turns drawings into lines, with the prices and limits that a planner would set."""

    def __init__(self, study: Study, needs: Needs, closed_routes: Collection[str]) -> None:
        self.study, self.needs, links = study, needs, study.links
        today, of_stop, budget = study.city.today, study.sites.of_stop, study.budget
        edges_s, period_s = study.periods_s[0], 3600 * np.array(study.city.period_h)
        overlap_s = np.diff(edges_s.clip(*period_s))
        main = int(overlap_s.argmax())
        overlap_s[main] = 1e-9
        other_s = overlap_s @ links.running_s[0] / overlap_s.sum()
        self._running_s = np.array([links.usual_s, links.running_s[0][main], other_s])
        self._km_price = budget.km_price
        self._paid = budget.blocks(budget.today.timetable).paid_h.sum() / running_h(today.trips)
        self._closed = [
            {
                site
                for trips in study.replaced(0, study.route_variants[route])
                for site in of_stop[trips.stops].tolist()
            }
            for route in closed_routes
        ]
        for line in study.brief.settled.dropped_lines:
            rows = [study.stop_row[x] for x in line.out + line.back if x in study.stop_row]
            self._closed.append(set(of_stop[rows].tolist()))
        termini = np.concatenate([x.stops[[0, -1]] for x in today.trips])
        self._no_stand = (
            KDTree(study.stops_km[termini]).query(study.stops_km)[0] > standards.STAND_KM
        )
        loops_s = [x.running_s for x in today.trips if x.stops[0] == x.stops[-1]] or [np.zeros(1)]
        self._most_loop_s = max(60 * _LOOP_MIN, np.median(np.concatenate(loops_s)))
        self._first_site = of_stop[links.stops[:, 0]]
        gap_km = np.hypot(*np.diff(study.stops_km[links.stops], axis=1)[:, 0].T)
        self._close = gap_km < 0.99 * study.critical_spacing_km
        self.close_sites: Sites = frozenset(of_stop[links.stops[self._close]].ravel().tolist())
        """The sites that have another within the critical spacing."""

        self._buses_h = np.zeros(len(links.km))
        for trips in today.trips:
            rows = [links.row.get(x, -1) for x in zip(trips.stops, trips.stops[1:], strict=False)]
            count = within(trips.depart_s[:, 0] / 60, DAYTIME_MIN).sum()
            self._buses_h[[row for row in rows if row >= 0]] += count / _DAYTIME_H
        riders = study.trip_model.riders
        nearest = KDTree(study.sites.km).query(riders.points_km)[1]
        bus_km_h = float(self._buses_h @ links.km) * study.budget_factor
        self._supported_h = sums(nearest, riders.share, len(study.sites.km))
        self._supported_h *= bus_km_h / riders.trip_km / (2 * standards.TAIL_LOAD)
        """The buses an hour that each site's riders fill to twice the least load of a tail."""
        self._none_skipped = np.zeros(len(of_stop), bool)
        self._may_skip = ~np.isin(np.arange(len(of_stop)), links.stops[study.tracer.spurs])
        """Not a stop at which a bus turns back, nor one beside it."""
        self._tables = (
            *(self._running_s, *study.stopping.tables, study.use.boards, study.use.alights),
            *(*needs.points.tables, needs.first_end, of_stop, self._close),
            *(links.km, self._buses_h, self._supported_h),
        )

    def path(self, nodes: Nodes) -> Path | None:
        """The streets that follow a drawing, or None if they could not be a new line's."""
        tracer = self.study.tracer
        trace = tracer.loop(nodes) if nodes[0] == nodes[-1] else tracer.trace(nodes)
        if trace is None:
            return None
        for closed in self._closed:
            if 3 * len(closed.intersection(nodes)) >= 2 * max(len(closed), len(nodes)):
                return None
        path = self.along(trace, nodes)
        return path if path.sound else None

    def along(self, trace: Trace, nodes: Nodes = ()) -> Path:
        """The path along some links, whatever its shape."""
        study, links, ways = self.study, self.study.links, trace.ways
        nodes = nodes or study.sites.along(links.calls(trace.out))
        price = LINE_PRICE + STAND_PRICE * sum(self._no_stand[links.stops[x[0], 0]] for x in ways)
        both = np.concatenate(ways)
        sites = frozenset(self._first_site[both].tolist())
        detour_km, one_way = study.tracer.directness(trace)
        price += DETOUR_PRICE_KM * max(detour_km - _FREE_DETOUR_KM, 0)
        price += ONE_WAY_PRICE * one_way if len(ways) > 1 else _LOOP_PRICE
        midday_s = links.running_s[0][study.midday]
        # A loop that mostly retraces itself is a line out and back, robbed of its rest at one end.
        loops = nodes[0] == nodes[-1] and one_way >= _LEAST_LOOPING
        loops = loops and midday_s[both].sum() <= self._most_loop_s
        sound = (
            (one_way <= _MOST_ONE_WAY if len(ways) > 1 else loops)
            and links.km[both].sum() >= 2 * standards.LEAST_LINE_KM + 0.01
            and max(midday_s[way].sum() for way in ways) <= 60 * standards.MOST_LINE_MIN - 1
        )
        return Path(nodes, trace, float(price), bool(sound), sites)

    def line(self, path: Path, closed: Sites = NONE, express: Sites = NONE) -> SearchLine:
        """The line that passes the `closed` sites where their stops are close-set, and the rest."""
        skipped = None
        if (closed or express) and path.sound:
            study, skipped = self.study, self._none_skipped.copy()
            wanted = np.zeros(len(study.sites.km), np.int8)
            wanted[[*closed]], wanted[[*express]] = 1, 2
            wanted[path.nodes[0]] = wanted[path.nodes[-1]] = 0
            for way in path.trace:
                tables = self._first_site, study.links.stops, self._close
                _mark_passed(way, wanted, *tables, skipped)
            skipped &= self._may_skip
        return self.calling(path, skipped, express)

    def calling(self, path: Path, skipped: Bools | None, express: Sites = NONE) -> SearchLine:
        """The line that calls at all the stops of its path but these."""
        study, layover = self.study, self.study.budget.layover
        ways, points, each, bits = [], [], [], [0, 0]
        busy_s, peak_s, km = [0.0, 0.0], 0.0, 0.0
        price = path.price + LIMITED_PRICE * bool(express)
        for direction, way in enumerate(path.trace.ways):
            found = self.trip(way, skipped)
            ways.append(Way(found.stops, found.minutes, found.boards, found.alights, 1.0))
            points.append(found.points)
            each.append(found.departures)
            price += CLOSED_STOP_PRICE * (len(way) + 1 - len(found.stops))
            # Buses leave at whole minutes.
            busy_s[direction] = layover.busy_s(found.running_s)
            peak_s += layover.busy_s(found.peak_s) + 30
            km, bits[direction] = km + found.km, int.from_bytes(found.links.tobytes())
        if not path.sound:
            for direction, (one, then) in enumerate(zip(ways, ways[::-1], strict=True)):
                gap_km = math.dist(study.stops_km[one.stops[-1]], study.stops_km[then.stops[0]])
                empty_km = DETOUR * gap_km * (gap_km > CHANGE_KM)
                empty_s, km = 3600 * empty_km / EMPTY_KMH, km + empty_km
                busy_s[direction], peak_s = busy_s[direction] + empty_s, peak_s + empty_s
        ends = path.nodes[0], path.nodes[-1]
        out, back = math.ceil(busy_s[0] / 60), math.ceil(busy_s[1] / 60)
        figures = Figures(out + back, peak_s / 60, km * self._km_price, *ends, price, out, back)
        footprint, links = (np.concatenate(points), np.concatenate(each)), (bits[0], bits[1])
        return SearchLine(
            path, tuple(ways), figures, *footprint, express, skipped, links, path.nodes
        )

    def trip(self, way: Ints, skipped: Bools | None) -> Trip:
        """One trip along a chain of links."""
        return Trip(*_trip(way, self._none_skipped if skipped is None else skipped, *self._tables))

    def drawn(self, line: DrawnLine) -> SearchLine:
        """A line of a plan."""
        study, skipped = self.study, skipped_stops(self.study, line)
        path, express = self.along(trace_of(study, line)), NONE
        for trip in (self.trip(way, skipped) for way in path.trace.ways):
            passed = trip.points[trip.departures == _PASSING]
            express = express.union(study.sites.of_stop[passed].tolist())
        return self.calling(path, skipped, express)

    def as_today(self, all_trips: Sequence[Trips], price: float = 0.0) -> SearchLine:
        """Trips that keep their timetable. They are paid today's share of layovers."""
        departures = self.needs.points.service(all_trips).departures / _DAYTIME_H
        points = np.flatnonzero(departures)
        figures = Figures(0, 0, self.cost_an_hour(all_trips), -1, -1, price)
        ways = timetabled_ways(self.study, all_trips)
        return SearchLine(None, ways, figures, points, departures[points])

    def cost_an_hour(self, all_trips: Iterable[Trips]) -> float:
        """What some trips cost in an hour of the analysed period."""
        (start_h, end_h), budget = self.study.city.period_h, self.study.budget
        own = [x.take(within(x.depart_s[:, 0] / 3600, (start_h, end_h))) for x in all_trips]
        km = sum(len(each.depart_s) * each.link_km.sum() for each in own)
        cost = running_h(own) * self._paid * budget.hour_price + km * budget.km_price
        return float(cost / (end_h - start_h))

    def todays_paths(self, route: str, day: int = 0) -> list[tuple[Path, float]]:
        """A route's patterns as lines out and back or as loops, with their mean headways."""
        study, (start_h, end_h) = self.study, self.study.city.period_h
        trips = study.replaced(day, study.route_variants[route])
        found = main_patterns(trips, (3600 * start_h, 3600 * end_h))
        left, paths = [each.weight for each in found], list[tuple[Path, float]]()
        ends_km = [study.stops_km[each.trips.stops[[0, -1]]] for each in found]
        sites = [set(study.sites.of_stop[each.trips.stops].tolist()) for each in found]
        while left and max(left) >= 1:
            out = int(np.argmax(left))
            gaps_km = [np.hypot(*(x[::-1] - ends_km[out]).T).sum() for x in ends_km]
            options = [x for x in range(len(found)) if x != out and 3 * left[x] > left[out]]
            back = min(
                options,
                key=lambda x: gaps_km[x] - 2 * len(sites[x] & sites[out]) / len(sites[out]),
                default=out,
            )
            if gaps_km[out] <= 2 * CHANGE_KM or gaps_km[back] > gaps_km[out] / 2:
                back = out
            count = (left[out] + min(left[back], left[out])) / 2
            ways = [study.links.along(found[x].trips.stops) for x in (out, back)]
            trace = Trace(ways[0], ways[1] if back != out else ways[1][:0])
            paths.append((self.along(trace), 60 * (end_h - start_h) / count))
            left[back] -= count
            left[out] = 0
        return paths


class LineCache:
    """The lines that one search has drawn lately."""

    def __init__(self, rules: LineRules) -> None:
        self.rules = rules
        self._paths: dict[Nodes, Path | None] = {}
        self._lines: dict[tuple[int, Sites, Sites], SearchLine] = {}

    def path(self, nodes: Nodes) -> Path | None:
        if nodes not in self._paths:
            if len(self._paths) > _MOST_TRACES:
                self._paths.clear()
            self._paths[nodes] = self.rules.path(nodes)
        return self._paths[nodes]

    def line(self, path: Path, closed: Sites = NONE, express: Sites = NONE) -> SearchLine:
        closed, express = closed & path.sites, express & path.sites
        if (key := (id(path), closed, express)) not in self._lines:
            if len(self._lines) > _MOST_LINES:
                self._lines.clear()
            self._lines[key] = self.rules.line(path, closed, express)
        return self._lines[key]


@compiled(_nrt=False, nogil=False)
def _mark_passed(
    way: Ints,
    wanted: NDArray[np.int8],
    first_site: Ints,
    link_stops: Ints,
    close: Bools,
    skipped: Bools,
) -> None:
    """Mark the stops that one direction passes, at the sites that are closed (1) or express (2).

    No two close-set stops in a row go.
    """
    in_a_row = 0
    for place in range(1, len(way)):
        before, link = way[place - 1], way[place]
        if wanted[first_site[link]] == 2:
            goes = in_a_row < _MOST_IN_A_ROW
        else:
            goes = wanted[first_site[link]] == 1 and not in_a_row and (close[before] or close[link])
        in_a_row = in_a_row + 1 if goes else 0
        skipped[link_stops[link, 0]] |= in_a_row > 0


@compiled
def _trip(
    way: Ints,
    skipped: Bools,
    running_s: Floats,
    link_stops: Ints,
    free_s: Floats,
    halt_s: Floats,
    may_board: Bools,
    may_alight: Bools,
    bounds: Ints,
    near: Ints,
    any_call: Bools,
    first_end: int,
    site_of: Ints,
    close: Bools,
    link_km: Floats,
    buses_h: Floats,
    supported_h: Floats,
) -> tuple[Any, ...]:
    """The parts of a `Trip`."""
    places, stops, link_s = calls_along(way, running_s, skipped, link_stops, free_s, halt_s)
    minutes, main_s, peak_s = np.zeros(len(stops)), 0.0, 0.0
    boards, alights = np.empty(len(stops), np.bool_), np.empty(len(stops), np.bool_)
    for call in range(len(stops)):
        boards[call] = (may_board[stops[call]] or call == 0) and call < len(stops) - 1
        alights[call] = may_alight[stops[call]] or call == len(stops) - 1
        if call:
            minutes[call] = minutes[call - 1] + link_s[0, call - 1] / 60
            main_s, peak_s = main_s + link_s[1, call - 1], peak_s + link_s[2, call - 1]
    points, calls, count = touched(stops, boards, bounds, near, any_call, len(way))
    departures = np.ones(count + len(way))
    for call in range(1, len(stops)):
        # A stop that is not merely thinned out needs another line.
        for place in range(places[call - 1] + 1, places[call]):
            if places[call] - places[call - 1] > 2 or not (
                close[way[place - 1]] or close[way[place]]
            ):
                points[count], calls[count] = link_stops[way[place], 0], 0
                departures[count], count = _PASSING, count + 1

    links, km, todays_h, riders_h = np.zeros(len(link_km) // 8 + 1, np.uint8), 0.0, 0.0, 0.0
    middle = way[0]
    for link in way:
        if km < _TAIL_KM:
            middle = link if 2 * km < _TAIL_KM else middle
            start, end = site_of[link_stops[link, 0]], site_of[link_stops[link, 1]]
            todays_h, riders_h = (
                max(todays_h, buses_h[link]),
                riders_h + supported_h[start] * (start != end),
            )
        links[link // 8] |= 1 << link % 8
        km += link_km[link]
    most_h = max(_TAIL_BUSES_H, _TAIL_GROWTH * todays_h, riders_h)
    points[count], calls[count] = first_end + middle, 0
    departures[count], count = -1 / (_DAYTIME_H * most_h), count + 1
    footprint = points[:count].copy(), calls[:count], departures[:count].copy()
    return (stops, minutes, boards, alights, main_s, peak_s, km, links, *footprint)

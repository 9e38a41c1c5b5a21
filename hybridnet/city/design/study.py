"""A city made ready for redesign: what may change, where buses can go, and who must be served."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral, Real

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, sums
from hybridnet.city.advice.comparison import FormulaComparison, by_formulas
from hybridnet.city.demand.riders import JUDGE_SEED, daily_calls
from hybridnet.city.design.line_plan import Decisions, LinePlan
from hybridnet.city.design.links import bus_trips, stop_use, todays_links
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.model_targets import Ideal, ideal_of
from hybridnet.city.design.patterns import Stopping
from hybridnet.city.design.search.moves import Nodes
from hybridnet.city.design.search.zones import TripModel
from hybridnet.city.design.street_links import with_streets
from hybridnet.city.design.tracing import Sites, Tracer
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable, Trips, Week, line_rows, within
from hybridnet.city.routing.router import TravelRules
from hybridnet.city.service import standards
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.headways import day_periods
from hybridnet.city.service.replacement import Replacement, running_h
from hybridnet.city.service.service_plan import period_of
from hybridnet.errors import InputError
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario

MOST_STOPS = 15_000
"""The most stops that the routes to be redesigned may have."""

_DAY_S = (4.5 * 3600, 24.5 * 3600)
_REGULAR_HOURS = 5
"""A route that sets out in fewer of the clock hours from 7 to 19 is a school or works service."""
_FEW_TRIPS_SHARE = 0.1
"""A day type with under this share of the analysed day's hours keeps all its trips."""
_BOARDINGS_AN_HOUR = 30
"""Of a bus in service, where the ridership is not given."""
_EFFORT = (0.001, 100)


@dataclass(frozen=True)
class Brief:
    """What a planner asks of a redesign, beyond the scenario's numbers."""

    locked: tuple[str, ...] = ()
    """Routes to leave as they are, by id or number."""
    keep_stops: tuple[str, ...] = ()
    """Stops that must stay served, by id or name."""
    thin_stops: bool = True
    operator: str | None = None
    """Whose buses to redesign, by id or name. None takes the one with the most hours."""
    effort: float = 1.0
    """Scales the number of changes that the search tries."""
    seed: int = 1
    dropped: tuple[str, ...] = ()
    """Routes to close, by id or number."""
    waived: tuple[str, ...] = ()
    """Key places and stops that the rules need not protect, by name, or a stop's id."""
    settled: LinePlan = LinePlan()  # noqa: RUF009
    """What was locked and dropped on the page: its `decisions` have the ids, and its `lines` are
    the drawn lines among them. Unlike `locked`, it leaves the plans of another brief valid."""

    @property
    def detail(self) -> float:
        """Scales the search's samples of riders. A short search has no use for a fine one."""
        return float(min(max(self.effort, 0.02) ** 0.4, 1.6))

    def __post_init__(self) -> None:
        low, high = _EFFORT
        if not (isinstance(self.effort, Real) and low <= self.effort <= high):
            raise InputError(RedesignError.EFFORT(value=self.effort, low=low, high=high))
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(RedesignError.SEED(value=self.seed))


class Study:
    """Everything that the search, the edits and the timetables of one city share.

    Stops are rows of `stops`: today's, followed by any that new links on the streets could have.
    Raises InputError if the city has no regular bus route, or the brief names what it lacks.
    The `budget` is that of the city's own timetable, unless another is given.
    """

    def __init__(
        self,
        city: City,
        scenario: Scenario,
        brief: Brief,
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> None:
        self.city, self.scenario, self.brief = city, scenario, brief
        today = city.today
        assert city.week
        progress(0, "Timing today's links")
        self.route_variants = _route_variants(
            city.week, _operator(today, brief.operator), brief.locked
        )
        """For each route that may change, its id and those of its directions and variants."""
        own = (x for x in today.trips if today.routes[x.route].id in self.redesigned)
        if (count := len({stop for x in own for stop in x.stops.tolist()})) > MOST_STOPS:
            raise InputError(RedesignError.TOO_MANY_STOPS(count=count, most=MOST_STOPS))
        self.decisions = _decisions(city, brief, self.route_variants)
        """The brief's, by id. Its locked routes are simply not among those that may change."""
        self.budget = budget or Budget.of(city.week, scenario, city.service_share)
        days = [Replacement.of(x.timetable, self.redesigned) for x in city.week.day_types]
        least_h = _FEW_TRIPS_SHARE * running_h(days[0].replaced)
        self.too_few_trips = tuple(running_h(day.replaced) < least_h for day in days)
        """For each day type, whether it has too few trips to share out, so that they all stay."""
        periods_s = [
            day_periods(_by_day(day.replaced) or _by_day(day.today.trips) or day.today.trips)
            for day in days
        ]
        self.periods_s = tuple(map(_with_early_morning, periods_s))
        links, use = todays_links(city.week, periods_s, city.period_h), stop_use(city.week)

        progress(0.2, "Finding where buses can go")
        self.stops, self.links, self.use = with_streets(city, links, use)
        self.stop_row = {stop: row for row, stop in enumerate(self.stops.ids)}
        self.stops_km = city.projection.to_km(self.stops.lonlat)
        calls = np.zeros(len(self.stops_km))
        calls[: len(today.stops.ids)] = daily_calls(today)
        calls[self.links.stops] += 0.5
        for trips in today.trips:
            calls[trips.stops] += 1e-3
        self.sites = Sites(self.stops_km, calls, self.links.stops)
        self.tracer = Tracer(self.links, self.use, self.sites, self.stops_km)
        self.todays_paths = {route: self._todays_paths(route) for route in self.route_variants}
        """For each route that may change, the sites along its usual patterns, the busiest first."""
        self.graph = self.tracer.graph([x for each in self.todays_paths.values() for x in each])
        self.stopping = Stopping(self.stops, self.links, self.use, self._halt_s())

    @cached_property
    def trip_model(self) -> TripModel:
        """The search's riders. The evaluator's have another seed, so it never sees those."""
        city, seed = self.city, JUDGE_SEED + 1 + self.brief.seed
        groups = city.hedged_riders(self.scenario, seed), city.residents(self.scenario, seed)
        rules = TravelRules.of(self.scenario)
        return TripModel(city, groups, rules, self.stops, self.sites, seed, self.brief.detail)

    @property
    def week(self) -> Week:
        """Today's timetables."""
        assert self.city.week
        return self.city.week

    @cached_property
    def redesigned(self) -> frozenset[str]:
        """The ids of the routes that may change."""
        return frozenset(route for same in self.route_variants.values() for route in same)

    @cached_property
    def midday(self) -> int:
        """The period of the analysed day in which a line has its usual headway."""
        return int(np.searchsorted(self.periods_s[0][1:-1], 12 * 3600, "right"))

    @cached_property
    def buses_by_period(self) -> tuple[Floats, ...]:
        """For each day type, the mean buses in service by period, on routes that may change."""
        found = []
        for day, edges_s in enumerate(self.periods_s):
            running_s = np.zeros(len(edges_s) - 1)
            for trips in self.replaced(day, self.redesigned):
                start_s = trips.depart_s[:, 0]
                np.add.at(running_s, period_of(edges_s, start_s), trips.arrive_s[:, -1] - start_s)
            found.append(running_s / np.diff(edges_s))
        return tuple(found)

    def replacement(self, day: int, dropped: Collection[str]) -> Replacement:
        """A day type's trips, split by whether they go when these routes are dropped."""
        today = self.week.day_types[day].timetable
        return Replacement.of(today, () if self.too_few_trips[day] else dropped)

    def with_variants(self, routes: Iterable[str]) -> tuple[str, ...]:
        """The ids of some routes that may change, and of their evening and weekend variants."""
        return tuple(each for route in sorted(routes) for each in self.route_variants[route])

    def kept(self, day: int, dropped: Collection[str]) -> Timetable:
        """A day type's timetable without some routes, but for their night service."""
        return self.replacement(day, dropped).remainder(self.stops)

    def replaced(self, day: int, dropped: Collection[str]) -> tuple[Trips, ...]:
        """The trips that `kept` leaves out."""
        return self.replacement(day, dropped).replaced

    @cached_property
    def formulas(self) -> FormulaComparison:
        """Today's network as the model sees it."""
        found = by_formulas(self.scenario, self.city.measured)
        assert found
        return found

    @cached_property
    def ideal(self) -> Ideal | None:
        """The model's optimum at this budget, if it has one."""
        return ideal_of(self.formulas, self.scenario)

    @property
    def critical_spacing_km(self) -> float:
        """The model's spacing below which a stop delays riders more than it saves them walking."""
        return self.formulas.today.outputs["critical_spacing_km"]

    @property
    def budget_factor(self) -> float:
        """The money and vehicles that a plan may use, as a multiple of today's."""
        return self.scenario["budget_factor"]

    def _halt_s(self) -> Floats:
        """For each stop, the time that today's buses lose there on average.

        A bus halts if anyone gets on or off, and riders come at random.
        """
        today, riders, sites = self.city.today, self.city.riders(self.scenario), self.sites
        journeys = standards.journeys_a_day(self.city, self.scenario)
        if journeys is None:
            boardings = _BOARDINGS_AN_HOUR * running_h(today.trips)
        else:
            boardings = journeys * self.scenario["today_boardings_per_journey"]
        calls = sums(sites.of_stop[today.served], daily_calls(today)[today.served], len(sites.km))
        served = np.flatnonzero(calls)
        nearest = served[KDTree(sites.km[served]).query(riders.points_km)[1]]
        on_and_off = 2 * boardings * sums(nearest, riders.share, len(calls)) / calls.clip(1)
        halting = 1 - np.exp(-on_and_off)
        return float(self.scenario.inputs("bus")["stop_time_s"]) * halting[sites.of_stop]

    def _todays_paths(self, route: str) -> list[Nodes]:
        patterns = sorted(
            self.replaced(0, self.route_variants[route]), key=lambda x: -x.depart_s.size
        )
        found: list[Nodes] = []
        for trips in patterns:
            if 4 * trips.depart_s.size >= patterns[0].depart_s.size:
                found += self._drawings(self.sites.along(trips.stops))
        return list(dict.fromkeys(found))

    def _drawings(self, nodes: Nodes) -> Iterator[Nodes]:
        """A pattern between the places where it can turn. A loop also gives its two halves."""
        ends = [place for place, site in enumerate(nodes) if self.tracer.can_end(site)]
        away_km = np.hypot(*(self.sites.km[[*nodes]] - self.sites.km[nodes[0]]).T)
        if len(ends) > 2 and away_km[-1] < away_km.max() / 4:
            far = max(ends[1:-1], key=lambda place: away_km[place])
            yield nodes[ends[0] : far + 1]
            yield nodes[far : ends[-1] + 1]
        if len(ends) > 1:
            yield nodes[ends[0] : ends[-1] + 1]
        elif len(nodes) > 1:
            yield nodes


def _with_early_morning(edges_s: Floats) -> Floats:
    """The periods, with the morning's starting early enough to be under way by 07:00.

    Running times keep the usual periods: the few trips before 06:30 say too little about them.
    """
    return np.where((edges_s == 7 * 3600) & (edges_s[0] <= 6 * 3600), 6.5 * 3600, edges_s)


def _by_day(all_trips: Iterable[Trips]) -> list[Trips]:
    """Without the few that set out in the small hours, which have no period of their own."""
    found = (trips.take(within(trips.depart_s[:, 0], _DAY_S)) for trips in all_trips)
    return [trips for trips in found if len(trips.depart_s)]


def _operator(today: Timetable, named: str | None) -> str:
    """The id of the agency whose buses are redesigned."""
    if named is not None:
        agencies = [(x.id, x.name) for x in today.agencies]
        return today.agencies[_rows(agencies, [named], RedesignError.NO_OPERATOR)[0]].id
    hours: dict[str, float] = defaultdict(float)
    for trips in bus_trips(today):
        hours[today.routes[trips.route].agency_id] += running_h([trips])
    return max(hours, key=hours.__getitem__, default="")


def _route_variants(week: Week, operator: str, locked: Sequence[str]) -> dict[str, tuple[str, ...]]:
    today = week.timetable
    rows = _rows([(x.id, x.name) for x in today.routes], locked, RedesignError.NO_ROUTE)
    line = line_rows(today.routes, (x for day in week.day_types for x in day.timetable.trips))
    stops, hours, routes = (defaultdict[int, set[int]](set) for _ in range(3))
    all_trips, off_peak, fixed = Counter[int](), Counter[int](), set(line[rows].tolist())
    for number, day in enumerate(week.day_types):
        for trips in bus_trips(day.timetable):
            row, start_s = int(line[trips.route]), trips.depart_s[:, 0]
            if today.routes[trips.route].agency_id == operator and row not in fixed:
                hour = (start_s[within(start_s, _DAY_S)] // 3600).astype(int)
                routes[row].add(trips.route)
                stops[row].update(trips.stops.tolist())
                hours[row].update(hour[(hour >= 7) & (hour < 19) & (number == 0)].tolist())
                all_trips[row] += len(start_s)
                off_peak[row] += int(((hour >= 18) | (min(day.weekdays) >= 5)).sum())
    variants = {
        row: sorted(routes[row]) for row in sorted(stops) if len(hours[row]) >= _REGULAR_HOURS
    }
    if not variants:
        raise InputError(RedesignError.NO_BUSES(date=today.date, hours=_REGULAR_HOURS))
    for row in sorted(stops.keys() - variants.keys()):
        nearest = max(variants, key=lambda other: len(stops[row] & stops[other]))
        alike = len(stops[row] & stops[nearest]) >= 0.7 * len(stops[row])
        if alike and off_peak[row] >= 0.75 * all_trips[row]:
            variants[nearest] += sorted(routes[row])
    ids = [route.id for route in today.routes]
    return {ids[row]: tuple(ids[each] for each in same) for row, same in variants.items()}


def _decisions(city: City, brief: Brief, may_change: Collection[str]) -> Decisions:
    today = city.today
    stops = [(today.stops.ids[row], today.stops.names[row]) for row in today.served]
    routes = [(route.id, route.name) for route in today.routes]
    kept = [stops[row][0] for row in _rows(stops, brief.keep_stops, RedesignError.NO_STOP)]
    dropped = []
    for name in brief.dropped:
        named = [routes[row][0] for row in _rows(routes, [name], RedesignError.NO_ROUTE)]
        if not (found := [route for route in named if route in may_change]):
            raise InputError(RedesignError.FIXED_ROUTE(name=name))
        dropped += found
    places = [(x.name, x.name) for x in standards.key_places(city)] if brief.waived else []
    _rows(places + stops, brief.waived, RedesignError.NO_PLACE)
    return brief.settled.decisions | Decisions((), tuple(dropped), tuple(kept), tuple(brief.waived))


def _rows(
    known: Sequence[tuple[str, str]], named: Iterable[str], error: RedesignError
) -> list[int]:
    """The rows that have these ids, or failing that these names in any letter case."""
    found = []
    for name in named:
        rows = [row for row, each in enumerate(known) if each[0] == name]
        rows = rows or [row for row, x in enumerate(known) if x[1].casefold() == name.casefold()]
        if not rows:
            names = [each[1] or each[0] for each in known]
            nearest = get_close_matches(name, dict.fromkeys(names), 3, cutoff=0)
            raise InputError(error(name=name, nearest=nearest))
        found += rows
    return found

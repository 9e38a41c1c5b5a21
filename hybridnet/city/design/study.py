"""A city made ready for redesign: what may change, where buses can go, and who must be served."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral, Real

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints
from hybridnet.city.advice.comparison import FormulaComparison, by_formulas
from hybridnet.city.demand.riders import JUDGE_SEED, NEAR_KM, beyond_census, daily_calls
from hybridnet.city.design.links import bus_trips, stop_use, todays_links
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.model_targets import Ideal, ideal_of
from hybridnet.city.design.search.moves import Nodes
from hybridnet.city.design.search.zones import Flows, Zones, draw_zones
from hybridnet.city.design.street_links import with_streets
from hybridnet.city.design.tracing import Sites, Tracer
from hybridnet.city.evaluation.coverage import Coverage
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable, Trips, Week
from hybridnet.city.service.headways import day_periods
from hybridnet.city.service.replacement import Replacement, at_night
from hybridnet.city.service.resources import paid_hours
from hybridnet.errors import InputError
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario

MOST_STOPS = 6000
"""The most bus stops that can be redesigned at once. Memory grows with their square."""

BUSIEST_STOPS = 20

_REGULAR_HOURS = 5
"""A route that sets out in fewer of the clock hours from 7 to 19 is a school or works service."""
_FEW_TRIPS_SHARE = 0.1
"""A day type with under this share of the analysed day's paid hours keeps all its trips."""
_SAME_STOP_KM = 0.14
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

    def __post_init__(self) -> None:
        low, high = _EFFORT
        if not (isinstance(self.effort, Real) and low <= self.effort <= high):
            raise InputError(RedesignError.EFFORT(value=self.effort, low=low, high=high))
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(RedesignError.SEED(value=self.seed))


@dataclass(frozen=True, eq=False)
class Catchments:
    """Points that have a stop today, each with the stops within reach of it."""

    bounds: Ints
    """Point i has the stops `stops[bounds[i] : bounds[i + 1]]`."""
    stops: Ints
    weights: Floats
    """What it costs to leave each point with none of its stops served."""

    @classmethod
    def of(cls, stops: Iterable[tuple[int, ...]], weights: Floats) -> "Catchments":
        """From each point's stops. Points with the same stops become one."""
        groups = defaultdict[tuple[int, ...], float](float)
        for near, weight in zip(stops, weights, strict=True):
            if near and weight > 0:
                groups[near] += weight
        rows = np.array([stop for group in groups for stop in group], np.int64)
        return cls(np.cumsum([0, *map(len, groups)]), rows, np.array([*groups.values()]))


class Study:
    """Everything that the search, the edits and the timetables of one city share.

    Stops are rows of `stops`: today's, followed by any that new links on the streets could have.
    Raises InputError if the city has no regular bus route, or the brief names what it lacks.
    """

    def __init__(
        self, city: City, scenario: Scenario, brief: Brief, progress: Progress = silent
    ) -> None:
        self.city, self.scenario, self.brief = city, scenario, brief
        today = city.today
        assert city.week
        progress(0, "Timing today's links")
        self.route_variants = _route_variants(
            city.week, _operator(today, brief.operator), brief.locked
        )
        """For each route that may change, its id and those of its evening and weekend variants."""
        days = [Replacement.of(x.timetable, self.redesigned) for x in city.week.day_types]
        least_h = _FEW_TRIPS_SHARE * paid_hours(days[0].replaced)
        self.too_few_trips = tuple(paid_hours(day.replaced) < least_h for day in days)
        """For each day type, whether it has too few trips to share out, so that they all stay."""
        periods_s = [day_periods(day.replaced or day.today.trips) for day in days]
        self.periods_s = tuple(map(_with_early_morning, periods_s))
        links, use = todays_links(city.week, periods_s, city.period_h), stop_use(city.week)
        if (count := len(np.unique(links.stops))) > MOST_STOPS:
            raise InputError(RedesignError.TOO_MANY_STOPS(count=count, most=MOST_STOPS))

        progress(0.2, "Finding where buses can go")
        self.stops, self.links, self.use = with_streets(city, links, use)
        self.stop_row = {stop: row for row, stop in enumerate(self.stops.ids)}
        self.stops_km = city.projection.to_km(self.stops.lonlat)
        calls = np.zeros(len(self.stops_km))
        calls[: len(today.stops.ids)] = daily_calls(today)
        calls[self.links.stops] += 0.5
        for trips in today.trips:
            calls[trips.stops] += 1e-3
        self.sites = Sites(self.stops_km, calls)
        self.tracer = Tracer(self.links, self.use, self.sites, self.stops_km)
        self.todays_paths = {route: self._todays_paths(route) for route in self.route_variants}
        """For each route that may change, the sites along its usual patterns, the busiest first."""
        self.graph = self.tracer.graph([x for each in self.todays_paths.values() for x in each])

        progress(0.8, "Placing the search's riders")
        # The evaluator's riders have another seed, so the search never sees them.
        self.rider_seed = JUDGE_SEED + 1 + brief.seed
        self.riders = city.riders(scenario, self.rider_seed)
        self._flows = Flows(self.riders, self.rider_seed)
        self.kept_stops = _stop_rows(today, brief.keep_stops)
        self._zones: dict[tuple[int, int, int], Zones] = {}

    @property
    def week(self) -> Week:
        """Today's timetables."""
        assert self.city.week
        return self.city.week

    @property
    def redesigned(self) -> frozenset[str]:
        """The ids of the routes that may change."""
        return frozenset(route for same in self.route_variants.values() for route in same)

    @cached_property
    def midday(self) -> int:
        """The period of the analysed day in which a line has its usual headway."""
        return int(np.searchsorted(self.periods_s[0][1:-1], 12 * 3600, "right"))

    def replacement(self, day: int, dropped: Collection[str]) -> Replacement:
        """A day type's trips, split by whether they go when these routes are dropped."""
        today = self.week.day_types[day].timetable
        return Replacement.of(today, () if self.too_few_trips[day] else dropped)

    def kept(self, day: int, dropped: Collection[str]) -> Timetable:
        """A day type's timetable without some routes, but for their night trips."""
        return self.replacement(day, dropped).remainder(self.stops)

    def replaced(self, day: int, dropped: Collection[str]) -> tuple[Trips, ...]:
        """The trips that `kept` leaves out."""
        return self.replacement(day, dropped).replaced

    def zones(self, points: int, zones: int, draw: int) -> Zones:
        """The search's riders, as trips from so many `points` to so many `zones`.

        Each `draw` is another random sample of the points.
        """
        # A short search has no use for a fine sample.
        points = max(round(points * min(10 * self.brief.effort, 1)), zones)
        if (points, zones, draw) not in self._zones:
            sites = self.city.projection.to_lonlat(self.sites.km)
            self._zones[points, zones, draw] = draw_zones(
                self._flows,
                sites,
                self.city.walks,
                points,
                zones,
                1000 * (100 * self.brief.seed + draw) + points,
            )
        return self._zones[points, zones, draw]

    @cached_property
    def required_stops(self) -> Ints:
        """The busiest stops, by boardings or else by calls, and those that the brief keeps."""
        busy, counted = daily_calls(self.city.today), self.city.boardings
        if counted and counted.by_stop is not None:
            busy = np.nan_to_num(counted.by_stop) * (busy > 0)
        # In a small town, the twentieth stop is no hub.
        count = min(BUSIEST_STOPS, np.count_nonzero(busy) // 10)
        return np.union1d(np.argsort(-busy, kind="stable")[:count], self.kept_stops)

    @cached_property
    def key_places_lonlat(self) -> Floats:
        """The planner's key places, and the street map's hospitals, universities and stations."""
        found = [self.city.projection.to_lonlat(self.city.places.points_km)]
        if self.city.streets:
            marks = self.city.streets.key_places
            found.append(marks.lonlat[np.array([kind != "school" for kind in marks.kinds], bool)])
        return np.vstack(found)

    @cached_property
    def required(self) -> Catchments:
        """The stops and places that must stay served, on each day type on which they are today.

        A stop's row stands for service on every day, and `on_day` gives that for one day type.
        """
        places_km = self.city.projection.to_km(self.key_places_lonlat)
        busiest = np.setdiff1d(self.required_stops, self.kept_stops)
        points = (self.stops_km[self.kept_stops], self.stops_km[busiest], places_km)
        reach_km = np.repeat([1e-3, _SAME_STOP_KM, NEAR_KM], [len(each) for each in points])
        groups = [
            (*near, *self.on_day(np.array(near, int), day).tolist())
            for day, each in enumerate(self.week.day_types)
            for near in self._near(np.vstack(points), reach_km, each.timetable.served)
        ]
        return Catchments.of(groups, np.full(len(groups), 1 / len(self.periods_s)))

    def on_day(self, stops: Ints, day: int) -> Ints:
        """The numbers that stand in `required` for service at these stops on one day type."""
        return stops + (day + 1) * len(self.stops_km)

    @cached_property
    def residents(self) -> Catchments:
        """Everyone with a stop today, as a share of all. Without a census, riders stand in.

        A promise about losing a stop holds for each of the evaluator's residents, so the search
        must know where they live. It is not told their trips.
        """
        if people := self.city.population:
            homes = people.columns[people.homes or people.jobs or ""]
            beyond_km, beyond = beyond_census(
                self.city.today, self.city.projection, people.points_km
            )
            points_km = np.vstack([people.points_km, beyond_km])
            weights = np.append(homes / homes.sum() * (1 - beyond.sum()), beyond)
        else:
            both = (self.riders, self.city.riders(self.scenario))
            points_km = np.vstack([each.points_km for each in both])
            weights = np.concatenate([each.share for each in both])
        served = np.flatnonzero(Coverage.of(self.city.today, self.city.period_h).calls)
        near = self._near(points_km, np.full(len(weights), NEAR_KM), served)
        return Catchments.of(near, weights / weights.sum())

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
        """The paid hours and vehicles that a plan may use, as a multiple of today's."""
        return self.scenario["budget_factor"]

    def _near(self, points_km: Floats, reach_km: Floats, served: Ints) -> list[tuple[int, ...]]:
        """The stops within reach of each point, or none if no `served` one is."""
        tree, known = KDTree(self.stops_km), set(served.tolist())
        # The margin covers the difference between this flat map and the evaluator's globe.
        inner, outer = (tree.query_ball_point(points_km, reach_km + x) for x in (-1e-4, 1e-4))
        return [
            tuple(sorted(next((x for x in each if not known.isdisjoint(x)), ())))
            for each in zip(inner, outer, strict=True)
        ]

    def _todays_paths(self, route: str) -> list[Nodes]:
        patterns = sorted(self.replaced(0, {route}), key=lambda x: -x.depart_s.size)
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


def _operator(today: Timetable, named: str | None) -> str:
    """The id of the agency whose buses are redesigned."""
    if named is not None:
        agencies = [(x.id, x.name) for x in today.agencies]
        return today.agencies[_rows(agencies, [named], RedesignError.NO_OPERATOR)[0]].id
    hours: dict[str, float] = defaultdict(float)
    for trips in bus_trips(today):
        hours[today.routes[trips.route].agency_id] += paid_hours([trips])
    return max(hours, key=hours.__getitem__, default="")


def _route_variants(week: Week, operator: str, locked: Sequence[str]) -> dict[str, tuple[str, ...]]:
    today = week.timetable
    rows = _rows([(x.id, x.name) for x in today.routes], locked, RedesignError.NO_ROUTE)
    stops: dict[int, set[int]] = defaultdict(set)
    hours: dict[int, set[int]] = defaultdict(set)
    all_trips, off_peak = Counter[int](), Counter[int]()
    for number, day in enumerate(week.day_types):
        for trips in bus_trips(day.timetable):
            if today.routes[trips.route].agency_id == operator and trips.route not in rows:
                hour = (trips.depart_s[~at_night(trips), 0] // 3600).astype(int)
                stops[trips.route].update(trips.stops.tolist())
                hours[trips.route].update(hour[(hour >= 7) & (hour < 19) & (number == 0)].tolist())
                all_trips[trips.route] += len(trips.depart_s)
                off_peak[trips.route] += int(((hour >= 18) | (min(day.weekdays) >= 5)).sum())
    variants = {row: [row] for row in sorted(stops) if len(hours[row]) >= _REGULAR_HOURS}
    if not variants:
        raise InputError(RedesignError.NO_BUSES(date=today.date, hours=_REGULAR_HOURS))
    for row in sorted(stops.keys() - variants.keys()):
        nearest = max(variants, key=lambda other: len(stops[row] & stops[other]))
        alike = len(stops[row] & stops[nearest]) >= 0.7 * len(stops[row])
        if alike and off_peak[row] >= 0.75 * all_trips[row]:
            variants[nearest].append(row)
    ids = [route.id for route in today.routes]
    return {ids[row]: tuple(ids[each] for each in same) for row, same in variants.items()}


def _stop_rows(today: Timetable, named: Iterable[str]) -> Ints:
    stops = [(today.stops.ids[row], today.stops.names[row]) for row in today.served]
    return today.served[_rows(stops, named, RedesignError.NO_STOP)]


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

"""The one yardstick: any network's timetable against today's, for the same riders."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from hybridnet.arrays import Floats, sums
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.demand.riders import JUDGE_SEED
from hybridnet.city.evaluation.coverage import Coverage, lost_stops
from hybridnet.city.evaluation.new_riders import riders_per_rider
from hybridnet.city.evaluation.sample import Group, Sample, sampling_error
from hybridnet.city.evaluation.scores import (
    CLEAR_MIN,
    BoardingFit,
    Change,
    Evaluation,
    GroupScore,
    NewRiders,
    RouteScore,
    SampledPlaces,
    Score,
)
from hybridnet.city.files import City, CityFiles, as_file, read_city, read_proposal
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Timetable, Week
from hybridnet.city.messages import EvaluationNote
from hybridnet.city.routing import raptor
from hybridnet.city.routing.router import RoutedTrips, TimetableRouter, TravelRules, TripLoads
from hybridnet.city.routing.walking import (
    DETOUR,
    WALK_S_KM,
    StraightWalks,
    in_space_km,
    whole_walks_s,
)
from hybridnet.city.service.resources import day_cost, paid_hours, resources
from hybridnet.errors import InputError
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS

TODAY = "Today"
REACH_MIN = (30, 45)

_INPUTS = {
    *("trip_km", "today_trip_ends", "today_operating_cost_year", "today_ridership_year"),
    *("today_ridership_counts", "today_boardings_per_journey", "currency", "exchange_rate"),
    *("mode", "cost_vehicle_h", "cost_vehicle_km"),
    *("today_fare", "walk_speed_kmh", "wait_weight", "capacity"),
}
_LONGEST_CHANGE_MIN = 60
_WEEKS_A_YEAR = 365.25 / 7
_FEWEST_PLACES = 2
_NOTABLE_UNSERVED = 0.01
_NOTABLE_EXCESS = 1.005


def evaluate(
    city: City,
    scenario: Scenario,
    proposals: Mapping[str, Timetable | Week] | None = None,
    rules: TravelRules | None = None,
    seed: int = JUDGE_SEED,
    progress: Progress = silent,
) -> Evaluation:
    """Score today's timetable and each named proposal. docs/reference/evaluate.md gives the rules.

    The scenario gives `trip_km`, the unit costs, and today's yearly cost and ridership.
    """
    proposals = proposals or {}
    step = 1 / (len(proposals) + 1)
    judge = Evaluator(city, scenario, seed, rules, progress=part(progress, 0, step))
    return judge.evaluation(
        judge.score(proposal, name, part(progress, number * step, (number + 1) * step))
        for number, (name, proposal) in enumerate(proposals.items(), 1)
    )


def inputs_used(scenario: Scenario) -> Scenario:
    """Only the inputs that an evaluation depends on. A change of any other needs no new one."""
    return Scenario(
        {key: value for key, value in scenario.values.items() if FIELDS[key].key in _INPUTS}
    )


def evaluate_files(
    files: CityFiles,
    proposals: Sequence[object],
    scenario: Scenario,
    change_min: float = 1.0,
    seed: int = JUDGE_SEED,
    progress: Progress = silent,
) -> tuple[City, Evaluation]:
    """Read a city and the GTFS feeds of any proposals, as paths or bytes, and score them."""
    for key, value, kinds, high in (
        ("change_min", change_min, Real, _LONGEST_CHANGE_MIN),
        ("seed", seed, Integral, 2**32),
    ):
        if not (isinstance(value, kinds) and 0 <= value <= high):
            raise InputError(EvaluationError.OUT_OF_RANGE(key=key, value=value, high=high))
    feeds = [as_file(each) for each in proposals]
    city = read_city(files, part(progress, 0, 0.2))
    progress(0.2, "Reading the proposals")
    weeks = {name: read_proposal(feed, name, city) for name, feed in _named(feeds).items()}
    rules = TravelRules(float(change_min))
    return city, evaluate(city, scenario, weeks, rules, seed, part(progress, 0.3, 1))


def _named(feeds: Sequence[Path | bytes]) -> dict[str, Path | bytes]:
    """Proposals by their files' names. A gtfs.zip takes its folder's, and a repeat a number."""
    named: dict[str, Path | bytes] = {}
    for feed in feeds:
        name = "Proposal"
        if isinstance(feed, Path):
            path = feed.resolve()
            name = (path.parent.name if path.stem.lower() == "gtfs" else path.stem) or name
        numbered = (f"{name} {number}" for number in itertools.count(2))
        taken = {TODAY, *named}
        named[name if name not in taken else next(x for x in numbered if x not in taken)] = feed
    return named


@dataclass(frozen=True, eq=False)
class _Outcome:
    """What one timetable gives each sampled trip and each home."""

    routed: RoutedTrips
    place_min: Floats
    coverage: Coverage
    near: Floats
    """Shape (2, homes): whether each is near a stop, and near frequent service."""
    reach: Floats
    """Shape (`REACH_MIN`, sampled homes): the share of the opportunities within each time."""


class Evaluator:
    """Draws a city's riders and routes today's timetable once, then scores any proposals.

    `effort` scales the number of sampled places. The same city, scenario and seed give the same
    figures.
    """

    def __init__(
        self,
        city: City,
        scenario: Scenario,
        seed: int = JUDGE_SEED,
        rules: TravelRules | None = None,
        effort: float = 1.0,
        progress: Progress = silent,
    ) -> None:
        if city.week is None:
            raise InputError(EvaluationError.NO_FEED())
        self.city, self.scenario, self.rules = city, scenario, rules or TravelRules()
        progress(0, "Placing the riders")
        self.riders = city.riders(scenario, seed)
        self._sample = sample = Sample(city, self.riders, seed, effort)
        trips = sample.points_lonlat, sample.origins, sample.destinations
        self._whole_walk_s = whole_walks_s(city.walks, *trips, self.rules.longest_walk_km)
        homes, limit_km = sample.homes_lonlat[sample.homes.rows], 60 * REACH_MIN[-1] / WALK_S_KM
        self._home_walk_s = WALK_S_KM * city.walks.distances_km(
            homes, sample.opportunities, limit_km
        )

        cost = day_cost(city.today, scenario)
        self._days_a_year = _WEEKS_A_YEAR * _week_paid_h(city.week) / paid_hours(city.today.trips)
        given = scenario["today_operating_cost_year"]
        self._cost_scaled = bool(given and cost)
        self._year = given * city.service_share / cost if self._cost_scaled else self._days_a_year

        self._today = self._outcome(city.today, part(progress, 0.15, 1))
        self.today = self._score(city.week, TODAY, self._today)

    def score(self, proposal: Timetable | Week, name: str, progress: Progress = silent) -> Score:
        """A proposal's figures, and its change against today."""
        timetable = proposal.timetable if isinstance(proposal, Week) else proposal
        return self._score(proposal, name, self._outcome(timetable, progress))

    def evaluation(self, proposals: Iterable[Score] = ()) -> Evaluation:
        """Today and some scored proposals, with all that is needed to read them."""
        city, sample, proposals = self.city, self._sample, tuple(proposals)
        population, weights = city.population, sample.everybody.trips
        space_km = in_space_km(sample.points_lonlat)
        apart_km = np.linalg.norm(
            space_km[sample.destinations] - space_km[sample.origins, None], axis=2
        )
        reach_of, reach_total = "destinations", None
        if population:
            reach_of = "jobs" if population.jobs else "people"
            reach_total = float(population.columns[population.jobs or population.homes or ""].sum())
        lon, lat = sample.points_lonlat[sample.origins].T.tolist()
        return Evaluation(
            date=city.today.date,
            period_h=city.period_h,
            evidence=self.riders.evidence.value,
            by_service_share=self.riders.by_service,
            trip_km=float(DETOUR * weights @ apart_km.mean(axis=1)),
            street_walks=not isinstance(city.walks, StraightWalks),
            change_min=self.rules.change_min,
            cost_scaled=self._cost_scaled,
            currency=self.scenario["currency"],
            fare=self.scenario["today_fare"],
            population=sample.everybody.people,
            reach_of=reach_of,
            reach_total=reach_total,
            today=self.today,
            proposals=proposals,
            counted=self._counted(),
            basis=self.riders.notes,
            notes=(
                *self._notes(proposals),
                *city.notes,
                *(
                    EvaluationNote.OF_PROPOSAL(name=x.name, note=y)
                    for x in proposals
                    for y in x.notes
                ),
            ),
            places=SampledPlaces(tuple(lon), tuple(lat), tuple(weights.tolist())),
        )

    def _outcome(self, timetable: Timetable, progress: Progress) -> _Outcome:
        sample, router = self._sample, TimetableRouter(timetable, self.city.walks, self.rules)
        trips = sample.points_lonlat, sample.origins, sample.destinations, sample.depart_s
        weights = sample.everybody.trips
        routed = router.route(*trips, weights, self._whole_walk_s, part(progress, 0, 0.9))
        progress(0.9, "Finding what people can reach")
        homes = sample.homes_lonlat[sample.homes.rows]
        reach = router.shares_within(
            homes, sample.opportunities, sample.home_depart_s, REACH_MIN, self._home_walk_s
        )
        coverage = Coverage.of(timetable, self.city.period_h)
        near = [
            coverage.near_stop(sample.homes_lonlat),
            coverage.near_frequent(sample.homes_lonlat),
        ]
        return _Outcome(routed, routed.minutes.mean(axis=1), coverage, np.array(near, float), reach)

    def _score(self, network: Timetable | Week, name: str, outcome: _Outcome) -> Score:
        timetable = network.timetable if isinstance(network, Week) else network
        sample, used = self._sample, resources(timetable)
        weights = sample.everybody.trips
        parts = (weights @ outcome.routed.parts.mean(axis=1)).tolist()
        whole = self._group_score(sample.everybody, outcome)
        routes = self._routes(timetable, outcome.routed.loads)
        return Score(
            name=name,
            clock_min=float(weights @ outcome.place_min),
            walk_min=parts[raptor.WALK] / 60,
            wait_min=max(parts[raptor.WAIT] / 60, 0.0),
            ride_min=parts[raptor.RIDE] / 60,
            unserved_min=parts[raptor.UNSERVED_S] / 60,
            error_min=sampling_error(outcome.place_min, weights),
            transfers=parts[raptor.TRANSFERS],
            walked_share=parts[raptor.WALKED],
            unserved_share=parts[raptor.UNSERVED],
            paid_h=used.paid_h,
            service_km=used.service_km,
            peak_vehicles=used.peak_vehicles,
            lines=used.lines,
            stops=used.stops,
            week_paid_h=_week_paid_h(network) if isinstance(network, Week) else None,
            operating_cost_year=day_cost(timetable, self.scenario) * self._year,
            near_stop_share=whole.near_stop_share or 0.0,
            near_frequent_share=whole.near_frequent_share or 0.0,
            within_30_min=whole.within_30_min or 0.0,
            within_45_min=whole.within_45_min or 0.0,
            fullest_load=_fullest_bus(routes),
            change=None if outcome is self._today else self._change(timetable, outcome, whole),
            districts=tuple(self._group_score(each, outcome) for each in sample.districts),
            groups=tuple(self._group_score(each, outcome) for each in sample.groups),
            routes=routes,
            place_min=tuple(outcome.place_min.tolist()),
            notes=tuple(x for x in timetable.notes if x not in self.city.today.notes),
        )

    def _group_score(self, group: Group, outcome: _Outcome) -> GroupScore:
        places, residents = int(np.count_nonzero(group.trips)), group.residents
        homes, today = self._sample.homes.weights(residents), self._today

        def of_riders(values: Floats) -> float | None:
            return float(group.trips @ values) if places >= _FEWEST_PLACES else None

        def of_people(values: Floats) -> float | None:
            return float((residents * values).sum() / residents.sum()) if residents.any() else None

        enough = np.count_nonzero(homes) >= _FEWEST_PLACES
        in_30, in_45 = (float(homes @ each) if enough else None for each in outcome.reach)
        near, frequent = map(of_people, outcome.near)
        clock_min = of_riders(outcome.place_min)
        found = GroupScore(
            group.name, group.people, places, clock_min, near, frequent, in_30, in_45
        )
        if outcome is today:
            return found
        saved_min = today.place_min - outcome.place_min
        return replace(
            found,
            saved_min=of_riders(saved_min),
            error_min=None if clock_min is None else sampling_error(saved_min, group.trips),
            gain_share=of_riders((saved_min >= CLEAR_MIN).astype(float)),
            lose_share=of_riders((saved_min <= -CLEAR_MIN).astype(float)),
            lost_stop_share=of_people(today.near[0] * (1 - outcome.near[0])),
        )

    def _change(self, timetable: Timetable, outcome: _Outcome, whole: GroupScore) -> Change:
        today, weights = self._today, self._sample.everybody.trips
        by_pair, saved_min = today.routed.minutes - outcome.routed.minutes, whole.saved_min or 0.0
        return Change(
            saved_min=saved_min,
            error_min=whole.error_min or 0.0,
            saved_share=saved_min / (self.today.clock_min or 1),
            gain_share=whole.gain_share or 0.0,
            lose_share=whole.lose_share or 0.0,
            pair_gain_share=float(weights @ (by_pair >= CLEAR_MIN).mean(axis=1)),
            pair_lose_share=float(weights @ (by_pair <= -CLEAR_MIN).mean(axis=1)),
            lost_stop_share=self._lost_stop_share(outcome, whole.lost_stop_share or 0.0),
            lost_stops=lost_stops(today.coverage, outcome.coverage, self.city.walks),
            new_riders=self._new_riders(timetable, outcome),
        )

    def _new_riders(self, timetable: Timetable, outcome: _Outcome) -> NewRiders:
        sample, journeys = self._sample, self._journeys_year()
        weights = sample.everybody.trips
        growth = riders_per_rider(self._today.routed, outcome.routed, self.scenario)
        low, high = sorted(((growth - 1).mean(axis=2) @ weights).tolist())
        if journeys is None:
            return NewRiders((low, high), None, None, None)
        # New riders crowd the lines that improve, so they are routed and not spread evenly.
        router = TimetableRouter(timetable, self.city.walks, self.rules)
        trips = sample.points_lonlat, sample.origins, sample.destinations, sample.depart_s
        loads = router.route(*trips, weights[:, None] * growth[-1], self._whole_walk_s).loads
        income = journeys * self.scenario["today_fare"]
        return NewRiders(
            (low, high),
            (low * journeys, high * journeys),
            (low * income, high * income),
            _fullest_bus(self._routes(timetable, loads)),
        )

    def _journeys_year(self) -> float | None:
        """Today's journeys on the lines that are scored, if the ridership is known."""
        scenario = self.scenario
        if not (journeys := scenario["today_ridership_year"]):
            return None
        if scenario["today_ridership_counts"] == "boardings":
            journeys /= scenario["today_boardings_per_journey"]
        return float(journeys * self.city.service_share)

    def _lost_stop_share(self, outcome: _Outcome, of_census: float) -> float:
        """Where the census misses some of today's stops, their share of the service counts too."""
        lonlat, share = self._sample.beyond_lonlat, self._sample.beyond_share
        lost = self._today.coverage.near_stop(lonlat) & ~outcome.coverage.near_stop(lonlat)
        return float((1 - share.sum()) * of_census + share @ lost)

    def riders_in_period(self) -> float | None:
        """The journeys that start in the period on the day, if the yearly ridership is known.

        Days and hours get riders in proportion to today's service in them.
        """
        today = self.city.today
        if (journeys := self._journeys_year()) is None:
            return None
        in_period = self._today.coverage.calls.sum() / Coverage.of(today, (0, 72)).calls.sum()
        return float(journeys / self._days_a_year * in_period)

    def _routes(self, timetable: Timetable, loads: TripLoads) -> tuple[RouteScore, ...]:
        start_s, end_s = 3600 * np.array(self.city.period_h)
        links: dict[int, list[Floats]] = {}
        for trips, aboard in zip(timetable.trips, loads.aboard, strict=True):
            within = ((trips.depart_s >= start_s) & (trips.depart_s < end_s))[:, :-1]
            link = trips.stops[:-1] * len(timetable.stops.ids) + trips.stops[1:]
            found = [link, aboard.sum(axis=0), within.sum(axis=0)]
            links.setdefault(trips.route, []).append(np.array(found, float))
        scores, riders = [], self.riders_in_period()
        for row, columns in sorted(links.items()):
            link, aboard, vehicles = np.hstack(columns)
            which, route = np.unique(link, return_inverse=True)[1], timetable.routes[row]
            aboard, vehicles = sums(which, aboard), sums(which, vehicles)
            load = riders and riders * float(
                (aboard / vehicles.clip(1))[vehicles > 0].max(initial=0)
            )
            name = route.name or route.long_name or route.id
            scores.append(
                RouteScore(route.id, name, route.mode, float(loads.route_boardings[row]), load)
            )
        return tuple(scores)

    def _counted(self) -> tuple[BoardingFit, ...]:
        if not (boardings := self.city.boardings):
            return ()
        loads, stops, routes = (
            self._today.routed.loads,
            self.city.today.stops,
            self.city.today.routes,
        )
        route_ids, route_names = [x.id for x in routes], [x.name or x.long_name for x in routes]
        fits = []
        for by, counted, modelled, ids, names in (
            ("stop", boardings.by_stop, loads.stop_boardings, stops.ids, stops.names),
            ("route", boardings.by_route, loads.route_boardings, route_ids, route_names),
        ):
            if counted is None or not np.nansum(counted) > 0:
                continue
            rows = np.flatnonzero(np.isfinite(counted))
            counted, modelled = counted[rows], modelled[rows]
            modelled = modelled * counted.sum() / (modelled.sum() or 1)
            varies = counted.std() > 0 and modelled.std() > 0
            fits.append(
                BoardingFit(
                    by,
                    tuple(ids[row] for row in rows),
                    tuple(names[row] for row in rows),
                    tuple(counted.tolist()),
                    tuple(modelled.tolist()),
                    correlation=float(np.corrcoef(counted, modelled)[0, 1]) if varies else 0.0,
                    misplaced_share=float(1 - np.minimum(counted, modelled).sum() / counted.sum()),
                )
            )
        return tuple(fits)

    def _notes(self, proposals: tuple[Score, ...]) -> list[str]:
        today, notes = self.today, list[str]()
        starts_h = np.concatenate([each.depart_s[:, 0] for each in self.city.today.trips]) / 3600
        first_h, last_h = float(starts_h.min()), float(starts_h.max())
        if first_h > self.city.period_h[0] + 1 or last_h < self.city.period_h[1] - 1:
            notes.append(EvaluationNote.PART_OF_PERIOD(hours=period_text((first_h, last_h))))
        notes += [
            EvaluationNote.MORE_RESOURCES(
                name=each.name,
                paid_h=each.paid_h,
                today_h=today.paid_h,
                vehicles=each.peak_vehicles,
                today_vehicles=today.peak_vehicles,
            )
            for each in proposals
            if max(each.paid_h / today.paid_h, each.peak_vehicles / today.peak_vehicles)
            > _NOTABLE_EXCESS
        ]
        capacity = self.scenario["bus.capacity"]
        for each in proposals:
            load = each.change and each.change.new_riders.fullest_load
            if load and load > max(capacity, _NOTABLE_EXCESS * (today.fullest_load or 0)):
                notes.append(EvaluationNote.CROWDED(name=each.name, load=load, capacity=capacity))
        longest = self.rules.longest_min
        return notes + [
            EvaluationNote.UNSERVED(name=each.name, share=each.unserved_share, longest=longest)
            for each in (today, *proposals)
            if each.unserved_share >= _NOTABLE_UNSERVED
        ]


def _fullest_bus(routes: Iterable[RouteScore]) -> float | None:
    return max((x.load for x in routes if x.mode == "bus" and x.load is not None), default=None)


def _week_paid_h(week: Week) -> float:
    return sum(len(day.weekdays) * paid_hours(day.timetable.trips) for day in week.day_types)

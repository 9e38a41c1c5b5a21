"""The one yardstick: any network's timetable against today's, for the same riders."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.demand.riders import JUDGE_SEED
from hybridnet.city.evaluation.checker import new_trips
from hybridnet.city.evaluation.coverage import Coverage, lost_stops
from hybridnet.city.evaluation.gain_range import GainTests
from hybridnet.city.evaluation.loads import Runs, flat
from hybridnet.city.evaluation.new_riders import riders_per_rider
from hybridnet.city.evaluation.sample import Group, Sample, sampling_error
from hybridnet.city.evaluation.scores import (
    CLEAR_MIN,
    Change,
    Evaluation,
    GroupScore,
    NewRiders,
    RouteScore,
    SampledPlaces,
    Score,
)
from hybridnet.city.evaluation.service_levels import ServiceBaseline
from hybridnet.city.files import City, CityFiles, as_file, read_city, read_proposal
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Timetable, Week, line_rows
from hybridnet.city.messages import EvaluationNote
from hybridnet.city.routing import scan
from hybridnet.city.routing.router import RoutedTrips, TimetableRouter, TravelRules, TripLoads
from hybridnet.city.routing.walking import DETOUR, WALK_S_KM, Access, StraightWalks, in_space_km
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.standards import KeyPlace, journeys_a_day, journeys_a_year, key_places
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
    *("change_penalty_min", "longest_walk_km", "today_fleet", "recovery_share", "recovery_min"),
}
_LONGEST_CHANGE_MIN = 60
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
    rules = TravelRules.of(scenario, float(change_min))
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
class _Times:
    """The mean minutes between each sampled origin and each of its destinations."""

    clock_min: Floats
    felt_min: Floats


@dataclass(frozen=True, eq=False)
class _Outcome:
    """What one timetable gives each sampled trip and each home."""

    riders: _Times
    residents: _Times
    """Those of the riders, where there is no census."""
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

    today: Score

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
        self.city, self.scenario, self.seed = city, scenario, seed
        self.rules = rules or TravelRules.of(scenario)
        self.budget = Budget.of(city.week, scenario, city.service_share)
        progress(0, "Placing the riders")
        self._sample = sample = Sample(city, scenario, self.rules, seed, effort)
        self.riders = sample.riders.riders
        homes, limit_km = sample.homes_lonlat[sample.homes.rows], 60 * REACH_MIN[-1] / WALK_S_KM
        reach_points = np.vstack([homes, sample.opportunities])
        self._home_access = Access(city.walks, reach_points, self.rules.longest_walk_km)
        self._home_walk_s = WALK_S_KM * city.walks.distances_km(
            homes, sample.opportunities, limit_km
        )
        self._today: _Outcome | None = None
        self.today = self.score(city.week, TODAY, part(progress, 0.15, 1))

    def score(
        self,
        proposal: Timetable | Week,
        name: str,
        progress: Progress = silent,
        quick: bool = False,
    ) -> Score:
        """A proposal's figures, and its change against today.

        A `quick` score has the same figures, without the gain's range, the service-change report
        and the loads on links.
        """
        timetable = proposal.timetable if isinstance(proposal, Week) else proposal
        sample, router = self._sample, TimetableRouter(timetable, self.city.walks, self.rules)
        routed = sample.riders.route(router, progress=part(progress, 0, 0.5))
        outcome, today = self._outcome(router, routed, part(progress, 0.5, 0.7)), self._today
        if today is None:
            self._today = outcome
        progress(0.7, "Loading the lines")
        runs, weights = Runs(timetable), sample.riders.weights
        in_period = sample.period_share * flat(routed.loads.aboard)
        all_day = in_period + sum(
            share * flat(sample.riders.route(router, times_s).loads.aboard)
            for share, times_s in (sample.other_hours if self.riders_day or not quick else ())
        )
        routes = self._routes(runs, routed.loads, in_period, all_day)
        peaks = [x.period_loads for x in routes if x.mode == "bus" and x.period_loads]

        whole = self._group_score(sample.everybody, outcome, today)
        residents = self._group_score(sample.all_residents, outcome, today, of_residents=True)
        change = self._change(today, outcome, whole, runs, routed) if today else None
        if change and today and not quick:
            progress(0.8, "Testing the gain")
            longer_min = outcome.residents.felt_min - today.residents.felt_min
            worse = (longer_min >= CLEAR_MIN).mean(axis=1)
            change = replace(
                change,
                range=self._ranges.of(router, today.riders.felt_min, outcome.riders.felt_min),
                service=self._service.report(
                    timetable,
                    new_trips(self.city.today, timetable),
                    worse if sample.residents else None,
                ),
            )
        parts = (weights @ routed.parts.mean(axis=1)).tolist()
        place_min, place_felt_min = routed.minutes.mean(axis=1), routed.felt_min.mean(axis=1)
        blocks, lines = self.budget.blocks(timetable), line_rows(timetable.routes, timetable.trips)
        return Score(
            name=name,
            felt_min=float(weights @ place_felt_min),
            felt_error_min=sampling_error(place_felt_min, weights),
            clock_min=float(weights @ place_min),
            walk_min=parts[scan.WALK] / 60,
            wait_min=max(parts[scan.WAIT] / 60, 0.0),
            ride_min=parts[scan.RIDE] / 60,
            unserved_min=parts[scan.UNSERVED_S] / 60,
            error_min=sampling_error(place_min, weights),
            transfers=parts[scan.TRANSFERS],
            walked_share=parts[scan.WALKED],
            unserved_share=parts[scan.UNSERVED],
            paid_h=float(blocks.paid_h.sum()),
            service_km=float(blocks.service_km.sum()),
            peak_vehicles=self.budget.vehicles(timetable),
            lines=len({lines[each.route] for each in timetable.trips if len(each.depart_s)}),
            stops=len(timetable.served),
            week_paid_h=self.budget.week_paid_h(proposal) if isinstance(proposal, Week) else None,
            operating_cost_year=self.budget.year_cost(proposal),
            near_stop_share=whole.near_stop_share or 0.0,
            near_frequent_share=whole.near_frequent_share or 0.0,
            within_30_min=whole.within_30_min or 0.0,
            within_45_min=whole.within_45_min or 0.0,
            fullest_load=max((x.load for x in routes if x.mode == "bus" and x.load), default=None),
            peak_load=max(map(max, peaks), default=None),
            change=change,
            residents=residents if sample.residents else None,
            districts=tuple(self._group_score(each, outcome, today) for each in sample.districts),
            groups=tuple(
                self._group_score(each, outcome, today, of_residents=True) for each in sample.groups
            ),
            routes=routes,
            loads=None if quick else runs.link_loads(all_day, self.riders_day),
            place_min=tuple(place_min.tolist()),
            place_felt_min=tuple(place_felt_min.tolist()),
            notes=tuple(x for x in timetable.notes if x not in self.city.today.notes),
        )

    def felt_min(self, timetable: Timetable) -> float:
        """`Score.felt_min` alone, in about half the time of a quick score."""
        router, trips = TimetableRouter(timetable, self.city.walks, self.rules), self._sample.riders
        return float(trips.weights @ trips.route(router, trace=False).felt_min.mean(axis=1))

    def evaluation(self, proposals: Iterable[Score] = ()) -> Evaluation:
        """Today and some scored proposals, with all that is needed to read them."""
        city, trips, proposals = self.city, self._sample.riders, tuple(proposals)
        population, weights, space_km = city.population, trips.weights, in_space_km(trips.lonlat)
        apart_km = np.linalg.norm(
            space_km[trips.destinations] - space_km[trips.origins, None], axis=2
        )
        reach_of, reach_total = "destinations", None
        if population:
            reach_of = "jobs" if population.jobs else "people"
            reach_total = float(population.columns[population.jobs or population.homes or ""].sum())
        lon, lat = trips.lonlat[trips.origins].T.tolist()
        residents = self._sample.residents
        return Evaluation(
            date=city.today.date,
            period_h=city.period_h,
            evidence=self.riders.evidence.value,
            by_service_share=self.riders.by_service,
            trip_km=float(DETOUR * weights @ apart_km.mean(axis=1)),
            street_walks=not isinstance(city.walks, StraightWalks),
            change_min=self.rules.change_min,
            walk_weight=self.rules.walk_weight,
            wait_weight=self.rules.wait_weight,
            change_penalty_min=self.rules.change_penalty_min,
            longest_walk_km=self.rules.longest_walk_km,
            fleet_source=self.budget.fleet_source.value,
            recovery=self.budget.recovery,
            cost_scaled=bool(self.scenario["today_operating_cost_year"]),
            currency=self.scenario["currency"],
            fare=self.scenario["today_fare"],
            population=self._sample.everybody.people,
            reach_of=reach_of,
            reach_total=reach_total,
            today=self.today,
            proposals=proposals,
            counted=self.riders.fit.counted if self.riders.fit else (),
            fit=self.riders.fit,
            basis=(*self.riders.notes, *(residents.riders.notes[:1] if residents else ())),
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

    @cached_property
    def riders_day(self) -> float | None:
        """The journeys on the analysed day, if the yearly ridership is known."""
        return journeys_a_day(self.city, self.scenario)

    @cached_property
    def key_places(self) -> tuple[KeyPlace, ...]:
        return key_places(self.city)

    @cached_property
    def _service(self) -> ServiceBaseline:
        return ServiceBaseline(self.city.today, self._sample, self.key_places)

    @cached_property
    def _ranges(self) -> GainTests:
        demands = self.city.plausible_riders(self.scenario, self.seed)
        router = TimetableRouter(self.city.today, self.city.walks, self.rules)
        return GainTests(router, self._sample.riders, demands)

    def _outcome(
        self, router: TimetableRouter, routed: RoutedTrips, progress: Progress
    ) -> _Outcome:
        sample = self._sample
        others = sample.residents.route(router, progress=progress) if sample.residents else routed
        reach = router.shares_within(
            self._home_access, sample.home_depart_s, REACH_MIN, self._home_walk_s
        )
        coverage = Coverage.of(router.timetable, self.city.period_h)
        near = [
            coverage.near_stop(sample.homes_lonlat),
            coverage.near_frequent(sample.homes_lonlat),
        ]
        riders, residents = (_Times(each.minutes, each.felt_min) for each in (routed, others))
        return _Outcome(riders, residents, coverage, np.array(near, float), reach)

    def _group_score(
        self, group: Group, outcome: _Outcome, today: _Outcome | None, of_residents: bool = False
    ) -> GroupScore:
        places, residents = int(np.count_nonzero(group.trips)), group.residents
        homes = self._sample.homes.weights(residents)

        def of_trips(values: Floats | Bools) -> float | None:
            by_origin = values.reshape(len(group.trips), -1).mean(axis=1)
            return float(group.trips @ by_origin) if places >= _FEWEST_PLACES else None

        def error(values: Floats) -> float | None:
            enough = places >= _FEWEST_PLACES
            return sampling_error(values.mean(axis=1), group.trips) if enough else None

        def of_people(values: Floats) -> float | None:
            return float((residents * values).sum() / residents.sum()) if residents.any() else None

        enough = np.count_nonzero(homes) >= _FEWEST_PLACES
        in_30, in_45 = (float(homes @ each) if enough else None for each in outcome.reach)
        near, frequent = map(of_people, outcome.near)
        new = outcome.residents if of_residents else outcome.riders
        found = GroupScore(
            *(group.name, group.people, places, of_trips(new.clock_min)),
            *(near, frequent, in_30, in_45),
            felt_min=of_trips(new.felt_min),
            label=group.label,
        )
        if today is None:
            return found
        old = today.residents if of_residents else today.riders
        saved_min, felt_saved_min = old.clock_min - new.clock_min, old.felt_min - new.felt_min
        return replace(
            found,
            felt_saved_min=of_trips(felt_saved_min),
            felt_saved_share=of_trips(felt_saved_min / (of_trips(old.felt_min) or 1)),
            felt_error_min=error(felt_saved_min),
            better_share=of_trips(felt_saved_min >= CLEAR_MIN),
            worse_share=of_trips(felt_saved_min <= -CLEAR_MIN),
            saved_min=of_trips(saved_min),
            error_min=error(saved_min),
            gain_share=of_trips(saved_min.mean(axis=1) >= CLEAR_MIN),
            lose_share=of_trips(saved_min.mean(axis=1) <= -CLEAR_MIN),
            lost_stop_share=of_people(today.near[0] * (1 - outcome.near[0])),
        )

    def _change(
        self, today: _Outcome, outcome: _Outcome, whole: GroupScore, runs: Runs, routed: RoutedTrips
    ) -> Change:
        weights, saved_min = self._sample.riders.weights, whole.saved_min or 0.0
        by_pair = today.riders.clock_min - outcome.riders.clock_min
        # Where the census misses some of today's stops, their share of the service counts too.
        lonlat, beyond = self._sample.beyond_lonlat, self._sample.beyond_share
        lost = today.coverage.near_stop(lonlat) & ~outcome.coverage.near_stop(lonlat)
        return Change(
            felt_saved_min=whole.felt_saved_min or 0.0,
            felt_saved_share=whole.felt_saved_share or 0.0,
            felt_error_min=whole.felt_error_min or 0.0,
            better_share=whole.better_share or 0.0,
            worse_share=whole.worse_share or 0.0,
            saved_min=saved_min,
            error_min=whole.error_min or 0.0,
            saved_share=saved_min / (self.today.clock_min or 1),
            gain_share=whole.gain_share or 0.0,
            lose_share=whole.lose_share or 0.0,
            pair_gain_share=float(weights @ (by_pair >= CLEAR_MIN).mean(axis=1)),
            pair_lose_share=float(weights @ (by_pair <= -CLEAR_MIN).mean(axis=1)),
            lost_stop_share=float(
                (1 - beyond.sum()) * (whole.lost_stop_share or 0) + beyond @ lost
            ),
            lost_stops=lost_stops(today.coverage, outcome.coverage, self.city.walks),
            new_riders=self._new_riders(today, runs, routed),
        )

    def _new_riders(self, today: _Outcome, runs: Runs, routed: RoutedTrips) -> NewRiders:
        weights, journeys = self._sample.riders.weights, journeys_a_year(self.city, self.scenario)
        growth = riders_per_rider(today.riders.felt_min, routed.felt_min)
        low, high = sorted(((growth - 1).mean(axis=2) @ weights).tolist())
        if journeys is None:
            return NewRiders((low, high), None, None, None)
        # New riders crowd the lines that improve, so they follow their trips.
        aboard = flat(routed.rides.loads(weights[:, None] * growth[-1]).aboard)
        riders = (self.riders_day or 0) * self._sample.period_share
        loads = runs.fullest(riders * aboard, self.city.period_h)
        buses = np.array([route.mode == "bus" for route in runs.timetable.routes], bool)
        income = journeys * self.scenario["today_fare"]
        return NewRiders(
            (low, high),
            (low * journeys, high * journeys),
            (low * income, high * income),
            float(loads[buses].max(initial=0)) or None,
        )

    def _routes(
        self, runs: Runs, loads: TripLoads, in_period: Floats, all_day: Floats
    ) -> tuple[RouteScore, ...]:
        """`in_period` and `all_day` are the shares of the day's trips that each run carries."""
        riders, timetable = self.riders_day, runs.timetable
        means, peaks = runs.fullest(in_period, self.city.period_h), runs.fullest_by_period(all_day)
        return tuple(
            RouteScore(
                (route := timetable.routes[row]).id,
                route.name or route.long_name or route.id,
                route.mode,
                float(loads.route_boardings[row]),
                riders and riders * float(means[row]),
                tuple((riders * peaks[row]).tolist()) if riders else (),
            )
            for row in sorted({each.route for each in timetable.trips})
        )

    def _notes(self, proposals: tuple[Score, ...]) -> list[str]:
        today, notes = self.today, list[str]()
        starts_h = np.concatenate([each.depart_s[:, 0] for each in self.city.today.trips]) / 3600
        first_h, last_h = float(starts_h.min()), float(starts_h.max())
        if first_h > self.city.period_h[0] + 1 or last_h < self.city.period_h[1] - 1:
            notes.append(EvaluationNote.PART_OF_PERIOD(hours=period_text((first_h, last_h))))
        notes += [
            EvaluationNote.MORE_RESOURCES(
                name=each.name,
                cost=each.operating_cost_year / today.operating_cost_year,
                vehicles=each.peak_vehicles,
                today_vehicles=today.peak_vehicles,
            )
            for each in proposals
            if today.operating_cost_year
            and (
                each.operating_cost_year > _NOTABLE_EXCESS * today.operating_cost_year
                or each.peak_vehicles > today.peak_vehicles
            )
        ]
        capacity = self.scenario["bus.capacity"]
        for each in proposals:
            load = each.change and each.change.new_riders.fullest_load
            if load and load > max(capacity, _NOTABLE_EXCESS * (today.fullest_load or 0)):
                notes.append(EvaluationNote.CROWDED(name=each.name, load=load, capacity=capacity))
        limits = {"longest": self.rules.longest_min, "felt": self.rules.longest_felt_min}
        return notes + [
            EvaluationNote.UNSERVED(name=each.name, share=each.unserved_share, **limits)
            for each in (today, *proposals)
            if each.unserved_share >= _NOTABLE_UNSERVED
        ]

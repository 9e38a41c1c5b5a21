"""The order in which to open a plan's trunks: most time saved for the money first.

Routing every candidate at every step would take hours. So what is open is routed once a phase,
between sample places and the plan's stops, and a candidate is judged by the trips that it
shortens as one more leg: to one of its stops as now, along it, and on from there as now.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints
from hybridnet.city.demand.riders import NEAR_KM
from hybridnet.city.design.master_plan.appraisal import Appraisal, TodayComparison
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.gtfs.timetable import Trips
from hybridnet.city.service.replacement import running_h
from hybridnet.ideal.lattice.demand import street_km
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rides import list_calls, list_rides, timed_lines
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.ideal.model.formulas import agency_costs
from hybridnet.progress import Progress, part, silent

WORST = 2.0
"""No trip counts as more than this many times its cost on the whole plan: beyond that, people
go another way. Without a bound, one line would seem to save hours of walking that nobody does."""

_EVEN_PHASES = 8
_PLACES = 300
_PAIRS = 12_000


@dataclass(frozen=True)
class Phase:
    """The trunks that open together, and the totals of all that runs by then."""

    trunks: tuple[str, ...]
    length_km: float
    fleet: float
    construction_cost: float
    operating_cost_year: float
    cost_year: float
    """Operation, and the annuity on construction."""
    saved_min: float
    """Minutes a trip: by the clock against today, or else weighted against no transit."""
    felt_saved_min: float = 0.0
    """The minutes saved as riders feel them, by which the phases are judged."""
    benefit_share: float = 0.0
    """`felt_saved_min` as a share of the whole plan's. It is 0 if that saves nothing."""
    closed: tuple[str, ...] = ()
    """The names of today's routes that close in this phase."""


@dataclass(frozen=True)
class Phasing:
    """The phases in order."""

    phases: tuple[Phase, ...]
    after_today: bool
    """Whether they replace today's routes step by step."""

    @property
    def most_by(self) -> int:
        """The phase, from 1, by which two thirds of the benefit have come."""
        shares = (phase.benefit_share for phase in self.phases)
        return next((n for n, share in enumerate(shares, 1) if share >= 2 / 3), len(self.phases))

    @property
    def best(self) -> int:
        """The phase, from 1, after which trips are quickest."""
        return 1 + int(np.argmax([phase.felt_saved_min for phase in self.phases]))

    def phase_of(self, network: Network) -> Ints:
        """The phase of each line, from 1."""
        found = {name: n for n, phase in enumerate(self.phases, 1) for name in phase.trunks}
        return np.array([found[line.trunk] for line in network.lines])


def phase_plan(appraisal: Appraisal, progress: Progress = silent) -> Phasing:
    """Phases of about an eighth of the cost each, and smaller ones at first.

    With a feed, each phase closes enough of today's routes to pay for its lines, and is scored on
    its timetable. This is the third step of Daganzo (2009).
    """
    today = appraisal.against_today
    phases = _in_order(appraisal.plan, part(progress, 0, 0.3 if today else 1))
    if today:
        phases = _replacing(appraisal, today, phases, part(progress, 0.3, 1))
    if (whole_min := phases[-1].felt_saved_min) > 0:
        phases = [replace(x, benefit_share=x.felt_saved_min / whole_min) for x in phases]
    return Phasing(tuple(phases), today is not None)


def _in_order(plan: MasterPlan, progress: Progress) -> list[Phase]:
    """The phases of a plan in a city with no other transit."""
    rules, stops_km = Rules.from_inputs(plan.inputs), plan.network.stops_km
    lines = timed_lines(plan.network, rules)
    trunks: dict[str, list[Line]] = {}
    for line in lines:
        trunks.setdefault(line.trunk, []).append(line)
    # Below 1 where links share streets.
    built = plan.assigned.length_km / plan.network.links.length_km.sum()

    def totals(names: list[str]) -> Phase:
        opened = Network(stops_km, tuple(line for name in names for line in trunks[name]))
        length_km, calls = float(built * opened.links.length_km.sum()), list_calls(opened, rules)
        fleet = float(calls.link_min @ calls.vehicles_h / 60)
        costs = agency_costs(plan.inputs, length_km, calls.link_km @ calls.vehicles_h, fleet)
        building, running = float(costs["construction_cost"]), float(costs["operating_cost_year"])
        cost_year = running + float(costs["construction_cost_year"])
        return Phase(tuple(names), length_km, fleet, building, running, cost_year, 0.0)

    progress(0.0, "Routing the whole plan")
    trips = _Trips(plan, lines, rules)
    start_min = trips.open([])
    # A service that costs nothing is ranked by its length.
    price = {name: (x := totals([name])).cost_year or x.length_km for name in trunks}
    waiting = {name: _rides(Network(stops_km, tuple(x)), rules) for name, x in trunks.items()}
    opened: list[str] = []
    phases: list[Phase] = []
    while waiting:
        progress(len(opened) / len(trunks), f"Choosing phase {len(phases) + 1}")
        spent = sum(price[name] for name in opened)
        budget = min(spent, sum(price.values()) / _EVEN_PHASES)
        offers = {name: trips.by_way_of(*rides) for name, rides in waiting.items()}
        now, chosen = trips.minutes, list[str]()
        while offers:
            gain = {name: np.maximum(now - x, 0) @ trips.weight for name, x in offers.items()}
            best = max(offers, key=lambda name: gain[name] / price[name])
            if chosen and price[best] / 2 > budget:
                break
            now = np.minimum(now, offers.pop(best))
            budget -= price[best]
            chosen.append(best)
            del waiting[best]
        opened += chosen
        saved_min = max(start_min - trips.open([x for name in opened for x in trunks[name]]), 0.0)
        names = tuple(name for name in trunks if name in chosen)
        phases.append(
            replace(totals(opened), trunks=names, saved_min=saved_min, felt_saved_min=saved_min)
        )
    return phases


def _replacing(
    appraisal: Appraisal, today: TodayComparison, phases: list[Phase], progress: Progress
) -> list[Phase]:
    """The same phases as steps from today's timetable to the plan's, with their scores."""
    plan, whole, day = appraisal.plan, appraisal.service.timetable(), today.replacement
    trunk = {
        x.route.id: y.trunk
        for x, y in zip(appraisal.service.lines, plan.network.lines, strict=True)
    }
    stops_km = plan.boundary.projection.to_km(whole.stops.lonlat)
    running: dict[int, list[Trips]] = {}
    for trips in day.replaced:
        running.setdefault(trips.route, []).append(trips)
    planned = whole.trips[len(day.kept) :]
    # Of a budget above or below today's, each phase gets the share that it has opened.
    rate = running_h(day.replaced) / running_h(planned)

    found, opened, closed_h = [], set[str](), 0.0
    for number, phase in enumerate(phases):
        opened.update(phase.trunks)
        new = [trips for trips in planned if trunk[whole.routes[trips.route].id] in opened]
        last, closed = phase is phases[-1], []
        near = np.zeros(len(stops_km), bool)
        if new:
            tree = KDTree(stops_km[np.concatenate([trips.stops for trips in new])])
            near = tree.query(stops_km)[0] <= NEAR_KM
        overlap = {x: near[np.concatenate([y.stops for y in running[x]])].mean() for x in running}
        for route in sorted(running, key=lambda route: -overlap[route]):
            if last or closed_h < rate * running_h(new):
                closed_h += running_h(running.pop(route))
                closed.append(whole.routes[route].name or whole.routes[route].id)
        score = today.evaluation.proposals[0]
        if not last:
            every = (*day.kept, *(x for each in running.values() for x in each), *new)
            step = part(progress, number / len(phases), (number + 1) / len(phases))
            score = today.judge.score(replace(whole, trips=every), "", step, quick=True)
        assert score.change
        found.append(
            replace(
                phase,
                fleet=score.peak_vehicles,
                operating_cost_year=score.operating_cost_year,
                cost_year=phase.cost_year - phase.operating_cost_year + score.operating_cost_year,
                saved_min=score.change.saved_min,
                felt_saved_min=score.change.felt_saved_min,
                closed=tuple(dict.fromkeys(closed)),
            )
        )
    return found


def _rides(trunk: Network, rules: Rules) -> tuple[Ints, NDArray[np.float32]]:
    """A trunk's stops, and the weighted minutes of the wait and the ride between any two."""
    stops = np.unique(np.concatenate([line.stops for line in trunk.lines]))
    lines = tuple(replace(x, stops=np.searchsorted(stops, x.stops)) for x in trunk.lines)
    calls = list_calls(Network(trunk.stops_km[stops], lines), rules)
    rides = list_rides(calls, len(stops), rules.wait_weight)
    minutes = np.full((len(stops), len(stops)), np.inf, np.float32)
    minutes[rides.start, rides.end] = rules.wait_weight * rides.wait_min + rides.ride_min
    return stops, minutes


class _Trips:
    """A sample of trips, and what they cost on the lines that are open."""

    def __init__(self, plan: MasterPlan, lines: list[Line], rules: Rules) -> None:
        demand, self._rules = plan.demand, rules
        self._stops_km = plan.network.stops_km
        places, scale = demand.sample(_PLACES, seed=0)
        trips = demand.trips(places)[0][:, places] * np.outer(scale, scale)
        self._places_km = demand.points_km[places]
        self._ends_km = np.concatenate([self._places_km, self._stops_km])
        self._on_foot = street_km(self._places_km, self._ends_km) * rules.walk_min_km
        self._all = trips / trips.sum()
        # Candidates are judged on evenly spaced draws from all the pairs.
        draws = np.searchsorted(self._all.cumsum(), (np.arange(_PAIRS) + 0.5) / _PAIRS)
        pairs, hits = np.unique(draws, return_counts=True)
        self._origin, self._destination = np.divmod(pairs, len(places))
        self.weight = (hits / _PAIRS).astype(np.float32)
        self._whole = len(lines), self._route(lines)
        self._worst = WORST * self._whole[1][:, : len(places)]

    def open(self, lines: list[Line]) -> float:
        """Route the trips with these lines of the plan open, and give their mean cost."""
        found = self._whole[1] if len(lines) == self._whole[0] else self._route(lines)
        count = len(self._places_km)
        between = np.minimum(found[:, :count], self._worst)
        self.minutes = between[self._origin, self._destination].astype(np.float32)
        rules = self._rules
        # Stairs count once a trip, and each further leg counts a transfer.
        change_min = rules.transfer_walk_km * rules.walk_min_km - rules.access_penalty_min
        to_stops = found + change_min * (found < self._on_foot)
        self._to_stops = to_stops[:, count:].T.astype(np.float32, order="C")
        return float((between * self._all).sum())

    def by_way_of(self, stops: Ints, rides_min: NDArray[np.float32]) -> NDArray[np.float32]:
        """The cost of each sampled trip if it takes one more ride. The way back costs the same."""
        near = self._to_stops[stops]
        ridden = np.array([(near + column[:, None]).min(axis=0) for column in rides_min.T])
        through = ridden[:, self._origin] + near[:, self._destination]
        return through.min(axis=0) + np.float32(self._rules.access_penalty_min)

    def _route(self, lines: list[Line]) -> Floats:
        if not lines:
            return self._on_foot
        router = Router(Network(self._stops_km, tuple(lines)), self._rules)
        return np.minimum(router.minutes(self._places_km, self._ends_km), self._on_foot)

"""What the search minimises: the felt trip, with prices on what a planner would object to.

Everything is counted in vehicles: what one more bus all day is worth to riders.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.search.clockface import ClockScorer
from hybridnet.city.design.search.lines import AS_TODAY_MIN, Figures, SearchLine
from hybridnet.city.design.search.needs import DAYTIME_MIN, Rule, add_departures, breaches
from hybridnet.city.design.search.penalties import Penalties, penalty
from hybridnet.city.design.search.problem import Leaves, Problem, ProblemData, Solution
from hybridnet.city.design.search.scoring import Felt, Run, Runs, Scorer, Zones, joined
from hybridnet.city.design.search.vehicles import hourly_cost
from hybridnet.city.service import standards

RESIDENTS_WEIGHT = 0.04
LOSS_WEIGHT, TOLERATED_MIN = 0.05, 4.0
"""A trip's loss beyond so many felt minutes counts again, by so much."""
WISH_PRICE = 1.0

MOST_HALVED = 0.9 * standards.HALVED_SHARE
_AIM = 0.93
"""The penalties aim at this share of a limit, so that the search is mostly inside it."""
_RESIDENTS_MARGIN = 0.01
_HOPELESS = 2.5
"""No change gains this many vehicles without spending them."""
_LATER_LEGS, _SCREEN_MARGIN = 1.4, 0.03
_DAYTIME_MIN = DAYTIME_MIN[1] - DAYTIME_MIN[0]


class Limit(IntEnum):
    """The limits with a penalty. Money and residents are in vehicles, and shares in percent."""

    MONEY = 0
    REQUIRED = 1
    HALVED = 2
    LOST = 3
    RESIDENTS = 4


class Cost(NamedTuple):
    """A solution's cost in parts, which no penalty's rate changes."""

    felt: Felt
    value: float
    """Riders' time and the prices."""
    over: Floats
    """For each `Limit`."""
    sound: bool
    """Whether it keeps every rule. The timetable then fits it to the money exactly."""


class _Tables(NamedTuple):
    """A solution laid out for the kernels, so that a change to it is quick to score."""

    solution: Solution
    figures: Floats
    headways: Floats
    have: Floats
    runs: Runs
    first_run: dict[SearchLine, int]
    run_headways: Floats
    phases: Any
    """For each run, when it leaves if lines are timed, and else its twin."""
    leaves: Ints


Scored = tuple[Scorer | ClockScorer, Felt]
"""A scorer that knows today's trips, and their means."""


def scorer_of(data: ProblemData, zones: Zones, timed: bool = False) -> Scored:
    """A scorer of headways alone, or of `timed` lines."""
    places, ways = zones.walks.places, data.today.ways
    tables = joined(data.today.runs(zones, data.study.sites.of_stop), places), joined((), places)
    scorer: Scorer | ClockScorer
    if timed:
        scorer = ClockScorer(zones, data.study.trip_model.rules, TOLERATED_MIN)
        times = np.array([(x.headway_min, x.leaves_min) for x in ways]).T.copy()
        today = scorer.felt(*tables, *times)
    else:
        scorer = Scorer(zones, TOLERATED_MIN)
        headways = AS_TODAY_MIN / np.array([x.share for x in ways])
        today = scorer.felt(*tables, headways, np.full(len(ways), -1))
    scorer.today_min = scorer.minutes.copy()
    return scorer, today


def first_penalties(problem: Problem) -> Penalties:
    """The rates at the start of a search. `Objective.stiffen` sets how they rise.

    They start high, since a line that is dropped while service is cheap seldom comes back.
    """
    buses, lost = problem.data.buses, 0.025 if problem.most_lost else 0.06
    rate = np.array([1.25, 0.75, 0.015 * buses, lost * buses, 0])
    strict = np.array([False, True, False, not problem.most_lost, False])
    highest = np.full(len(Limit), 1e4)
    if problem.money_first:
        highest[1:] = rate[1:] = 1.5, 0.005 * buses, 0.013 * buses, 0
    return Penalties(rate, np.ones(len(Limit)), strict, highest)


class Objective:
    """Scores the solutions of a problem on one sample of riders.

    `whole` says how far, from 0 to 1, a line pays for whole buses and not for its cycle. With
    `residents`, their mean trip may not get worse.
    """

    def __init__(
        self,
        problem: Problem,
        scored: Scored,
        penalties: Penalties,
        whole: float,
        residents: bool = True,
    ) -> None:
        self.problem, self.penalties, self._whole = problem, penalties, whole
        (self._scorer, self.today), data = scored, problem.data
        self._zones, self._site_of = self._scorer.zones, data.study.sites.of_stop
        self.timed = isinstance(self._scorer, ClockScorer)
        self._needs, self._hour_price = data.needs, data.study.budget.hour_price
        self._vehicle_min = data.vehicle_share * self.today.riders_min
        self._fixed_have = np.zeros(data.needs.points.size)
        for line in problem.fixed:
            self._count(self._fixed_have, line, AS_TODAY_MIN)
        self._residents_min = math.inf
        if residents and self.today.residents_min and data.study.budget_factor >= 1:
            self._residents_min = self.today.residents_min
        self._base: _Tables | None = None
        self._last: tuple[Solution, Floats] | None = None
        self._settled: _Tables | None = None
        self._base_felt, self._no_runs = self.today, joined((), self._zones.walks.places)
        self._base_priced = math.inf
        self.guess = 0.0
        """Roughly by how much the last solution that `assess` turned down missed its limit."""

    def stiffen(self, factor: float) -> None:
        """Make the penalties rise so steeply, where 1 suits the start of a search."""
        buses = self.problem.data.buses
        money = 1 / max(0.4 * self.problem.money / self.problem.data.bus_cost, 6)
        stiffness = np.array([money, 0.1, 0.003 * buses, 0.005 * buses, 0.1])
        self.penalties.stiffness = factor * stiffness
        if self.problem.money_first:
            self.penalties.stiffness[1:] = 1e-6

    def __call__(self, solution: Solution, limit: float = math.inf) -> float:
        """The penalised cost. Infinite if the prices alone make it hopeless."""
        cost = self.assess(solution, limit)
        return self.penalised(cost) if cost else math.inf

    def penalised(self, cost: Cost) -> float:
        return cost.value + penalty(self.penalties.rate, self.penalties.stiffness, cost.over)

    def on_budget(self, cost: Cost) -> float:
        """The cost once headways are adjusted to the money, with no penalty for any rule."""
        rate, stiffness = self.penalties.rate[:1], self.penalties.stiffness[:1]
        return cost.value + penalty(rate, stiffness, cost.over[:1])

    def cost(self, solution: Solution) -> Cost:
        """A solution's cost, worked out afresh."""
        solution.parent = None
        found = self.assess(solution, math.inf)
        assert found
        return found

    def departures(self, solution: Solution) -> Floats:
        """What a solution gives each point of `Needs`."""
        return self._tables(solution).have

    def money(self, solution: Solution) -> float:
        """What a solution's lines cost in an hour."""
        headways, leaves = np.array(solution.headways, float), _leaves(solution.leaves)
        figures = _figures(solution.lines)
        return hourly_cost(figures, headways, leaves, self._whole, self._hour_price)[0]

    def assess(self, solution: Solution, limit: float) -> Cost | None:
        """A solution's cost, from that of its parent. None if it cannot come under a limit."""
        base, old = (
            self._tables(solution.parent or solution),
            solution.old if solution.parent else (),
        )
        stay = len(base.solution.lines) - len(old)
        new, new_min = solution.lines[stay:], solution.headways[stay:]
        have, headways = base.have.copy(), np.concatenate((base.headways, new_min))
        for at in old:
            self._count(have, base.solution.lines[at], -headways[at])
            headways[at] = 0
        for line, headway_min in zip(new, new_min, strict=True):
            self._count(have, line, headway_min)
        figures = np.concatenate((base.figures, [x.figures for x in new])) if new else base.figures
        leaves = base.leaves
        if self.timed and new:
            leaves = np.concatenate((leaves, solution.leaves[stay:]))
        money, prices = hourly_cost(figures, headways, leaves, self._whole, self._hour_price)
        needs, broken, problem = self._needs, np.empty(len(Rule)), self.problem
        breaches(have, needs.least_drawn, needs.weight, needs.bounds, broken)
        required, halved, lost, wished = broken.tolist()
        lost_over = 100 * (lost - _AIM * problem.most_lost)
        if lost and not problem.most_lost:
            # The last few residents must matter too.
            lost_over += 0.01 + 0.15 * math.sqrt(lost_over)
        over = np.array([0, required, 100 * (halved - _AIM * MOST_HALVED), lost_over, 0])
        prices = problem.data.price_share * prices + WISH_PRICE * wished
        priced = prices + penalty(self.penalties.rate, self.penalties.stiffness, over)
        self.guess = priced - self._base_priced
        if limit < math.inf and self.guess > _HOPELESS:
            return None

        over[Limit.MONEY] = (money - problem.spendable) / problem.data.bus_cost
        network = self._network(base, solution, old, new, new_min)
        if limit < math.inf and (change := self._first_legs(base, network)):
            # Later legs add about a third to the change, and this errs on the hopeful side.
            hope = Felt(
                *(
                    x + y * (1.0 if y > 0 else _LATER_LEGS)
                    for x, y in zip(self._base_felt, change, strict=True)
                )
            )
            self.guess = self.penalised(self._cost(hope, prices, over, False)) - limit
            if self.guess > _SCREEN_MARGIN:
                return None
        felt = self._scorer.felt(*network)
        sound = not problem.money_first and (
            not required
            and halved <= MOST_HALVED
            and lost <= 0.99 * problem.most_lost
            and felt.residents_min <= self._residents_min
        )
        cost = self._cost(felt, prices, over, sound)
        self._last = solution, have
        if limit == math.inf or self.penalised(cost) <= limit:
            self._base_priced = priced
        return cost

    def _cost(self, felt: Felt, prices: float, over: Floats, sound: bool) -> Cost:
        worse = felt.residents_min / self._residents_min - 1 + _RESIDENTS_MARGIN
        over[Limit.RESIDENTS] = max(worse / self.problem.data.vehicle_share, -100)
        minutes = felt.riders_min + LOSS_WEIGHT * felt.loss_min
        minutes += RESIDENTS_WEIGHT * felt.residents_min
        return Cost(felt, minutes / self._vehicle_min + prices, over, sound)

    def _first_legs(self, base: _Tables, network: tuple[Runs, Runs, Floats, Any]) -> Felt | None:
        if self._settled is not base:
            alone = base.runs, self._no_runs, base.run_headways, base.phases
            self._base_felt, self._settled = self._scorer.settle(*alone), base
        return self._scorer.first_legs(*network)

    def take_turn(self) -> None:
        """Call this before going on, if another objective has used the scorer meanwhile."""
        self._settled = None

    def _network(
        self,
        base: _Tables,
        solution: Solution,
        old: tuple[int, ...],
        new: tuple[SearchLine, ...],
        new_min: tuple[int, ...],
    ) -> tuple[Runs, Runs, Floats, Any]:
        """What the scorer takes."""
        runs: list[Run] = []
        added_min, first_run = list[float](), base.first_run.copy()
        for line, headway_min in zip(new, new_min, strict=True):
            first_run[line] = len(base.phases) + len(runs)
            runs += line.runs(self._zones, self._site_of)
            added_min += [headway_min] * len(line.ways)
        headways = np.concatenate((base.run_headways, added_min))
        for at in old:
            line = base.solution.lines[at]
            headways[base.first_run[line] : base.first_run[line] + len(line.ways)] = 0
        if self.timed:
            phases = np.concatenate(
                (base.phases, _of_runs(solution, len(solution.lines) - len(new)))
            )
        else:
            phases = np.concatenate((base.phases, np.full(len(runs), -1)))
            _pair(solution, new, first_run, phases)
        return base.runs, joined(runs, self._zones.walks.places), headways, phases

    def _tables(self, solution: Solution) -> _Tables:
        if self._base and self._base.solution is solution:
            return self._base
        if self._last and self._last[0] is solution:
            have = self._last[1]
        else:
            have = self._fixed_have.copy()
            for line, headway_min in zip(solution.lines, solution.headways, strict=True):
                self._count(have, line, headway_min)
        solution.parent, fixed = None, self.problem.fixed
        runs, headways, first_run = list[Run](), list[float](), {}
        lines = zip(
            (*fixed, *solution.lines), (AS_TODAY_MIN,) * len(fixed) + solution.headways, strict=True
        )
        for line, headway_min in lines:
            first_run[line] = len(runs)
            runs += line.runs(self._zones, self._site_of)
            headways += [(self.timed and x.headway_min) or headway_min / x.share for x in line.ways]
        if self.timed:
            phases = np.array(
                [x.leaves_min for y in fixed for x in y.ways] + _of_runs(solution, 0), float
            )
        else:
            phases = np.full(len(runs), -1)
            _pair(solution, solution.lines, first_run, phases)
        self._base = _Tables(
            solution,
            _figures(solution.lines),
            np.array(solution.headways, float),
            have,
            joined(runs, self._zones.walks.places),
            first_run,
            np.array(headways, float),
            phases,
            _leaves(solution.leaves if self.timed else ()),
        )
        return self._base

    def _count(self, have: Floats, line: SearchLine, headway_min: float) -> None:
        add_departures(have, line.points, line.departures, _DAYTIME_MIN / headway_min)


def _figures(lines: Sequence[SearchLine]) -> Floats:
    return np.array([line.figures for line in lines], float).reshape(-1, len(Figures._fields))


def _leaves(leaves: Sequence[Leaves]) -> Ints:
    return np.array(leaves, np.int64).reshape(-1, 2)


def _of_runs(solution: Solution, first: int) -> list[int]:
    """When each run leaves, of the lines from one place on."""
    lines = zip(solution.lines[first:], solution.leaves[first:], strict=True)
    return [time for line, leaves in lines for time in leaves[: len(line.ways)]]


def _pair(
    solution: Solution, lines: tuple[SearchLine, ...], first_run: dict[SearchLine, int], twins: Ints
) -> None:
    """Note for each run of these lines the one that it takes turns with."""
    for line in lines:
        if twin := solution.twins.get(line):
            for way in range(len(line.ways)):
                mine, theirs = first_run[line] + way, first_run[twin.line] + (way ^ twin.crossed)
                twins[mine], twins[theirs] = theirs, mine

"""The four goals, and the plan that the search finds for each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, partial
from typing import NamedTuple

from hybridnet.city.design.line_plan import DrawnLine, LinePlan
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.search.city_search import (
    STAGES,
    STEPS,
    Parameters,
    on_budget,
    solve,
    todays_lines,
)
from hybridnet.city.design.search.cost import Objective, first_penalties, scorer_of
from hybridnet.city.design.search.gentle import first_steps, joined
from hybridnet.city.design.search.hybrid import grid_with_branches
from hybridnet.city.design.search.phases import earlier_phases
from hybridnet.city.design.search.plans import drawn_lines, replacing, with_lines
from hybridnet.city.design.search.problem import (
    ELASTICITY,
    Problem,
    ProblemData,
    Solution,
    settled_plan,
)
from hybridnet.city.design.search.scheduling import Allowance, Scheduled, Scheduler
from hybridnet.city.design.timetabling import day_plan, week_of
from hybridnet.errors import InfeasibleError
from hybridnet.progress import Progress, part, silent

CURVE_FACTORS = (0.8, 0.9, 1.0, 1.2, 1.5, 2.0)
_SPENT = 0.93
"""The curve leaves out a budget of which the lines cannot use this share within the rules."""
_ROUTES, _LARGEST = 30, 5.0
"""A city with more routes than this gets a longer search, up to so many times as long."""
_ROUGH_CARE = 0.15
_SMALL_GAIN, _MOST_RESTARTS = 0.025, 2
"""A search that gains less starts again from today's lines and times, up to so many times."""


class Goal(StrEnum):
    """What an alternative is for."""

    GENTLE = "gentle"
    COVERAGE = "coverage"
    RIDERSHIP = "ridership"
    HYBRID = "hybrid"

    @property
    def most_lost_share(self) -> float:
        """The share of all residents that may lose their stop within 400 m."""
        return {Goal.GENTLE: 0.01, Goal.COVERAGE: 0.0}.get(self, 0.02)


_STEPS_SHARE = {Goal.GENTLE: 0.4, Goal.COVERAGE: 0.45, Goal.RIDERSHIP: 1.0, Goal.HYBRID: 0.35}


@dataclass(frozen=True)
class Draft:
    """The best plan so far. Its headways are rough, and its gain is the search's own estimate."""

    goal: Goal
    drawn: Callable[[], LinePlan]
    saved_share: float

    @cached_property
    def plan(self) -> LinePlan:
        """Numbered only if someone looks."""
        return self.drawn()


OnBest = Callable[[Draft], bool]
"""Is shown each better plan. True stops the search, which then finishes what it has."""


class Found(NamedTuple):
    """What the search gives for one goal."""

    plan: LinePlan
    steps: Sequence[LinePlan] = ()
    """For the gentle goal, each change alone."""
    phases: Sequence[LinePlan] = ()
    """For the others, the networks on the way to the plan."""
    curve: Sequence[tuple[float, LinePlan]] = ()
    """The same lines on other budgets, for the analysed day only."""


def search(
    data: ProblemData, goal: Goal, start: LinePlan | None, progress: Progress, on_best: OnBest
) -> Found:
    """One goal's plan, from today's network or around the locked lines of a `start`.

    Raises InfeasibleError if the budget cannot run even what must stay.
    """
    if goal is not Goal.GENTLE or start:
        return _Redesign(data, goal, start, on_best).found(progress)

    def on_step(plan: LinePlan, saved_share: float) -> bool:
        return on_best(Draft(goal, lambda: plan, saved_share))

    steps = first_steps(data, goal.most_lost_share, progress, on_step)
    plan = replace(joined(steps), decisions=data.decisions)
    if data.study.budget.fits(week_of(data.study, plan)):
        return Found(plan, steps)
    plan = _Redesign(data, goal, None, on_best).found(progress).plan
    return Found(plan, [plan])


class _Redesign:
    """The whole network drawn anew: from today's lines, the model's grid, or a given plan."""

    def __init__(
        self, data: ProblemData, goal: Goal, start: LinePlan | None, on_best: OnBest
    ) -> None:
        self._data, self._goal, self._start, self._on_best = data, goal, start, on_best
        self._study = study = data.study
        locked = data.decisions.locked
        fixed = {x.id: x for x in (*(start.locked_lines if start else ()), *data.start.lines)}
        self._base = settled_plan(study, tuple(fixed.values()), data.decisions)
        gone = self._base.dropped
        free = [x for x in study.route_variants if x not in gone and x not in locked]
        self._beside = replacing(study, self._base, free)
        self._problem = data.problem(self._base, free, goal.most_lost_share, study.budget_factor)
        self._allowance = Allowance(self._beside, study.budget_factor, study.budget.fleet)
        self._size = min(max(len(study.route_variants) / _ROUTES, 1) ** 2.5, _LARGEST)
        self._care, self.stopped = min(study.brief.effort * self._size**0.5, 3), False
        self._routed: dict[LinePlan, float] = {}

    def found(self, progress: Progress) -> Found:
        """The better of the new lines and the first ones with their best frequencies."""
        study, base = self._study, self._base
        if self._problem.money <= 0:
            raise InfeasibleError(RedesignError.NO_BUDGET(key="budget_factor"))
        drawn = self._drawn(self._problem, part(progress, 0, 0.6))
        options = [self._scheduled(drawn, part(progress, 0.6, 0.75))]
        # Where today's lines are timed to meet, drawing by headways alone throws that away.
        for again in range(0 if self._start else _MOST_RESTARTS):
            bought_min = self.felt_min(LinePlan()) / study.budget_factor**ELASTICITY
            enough = False, False, bought_min * (1 - _SMALL_GAIN)
            if self.stopped or min(map(self._rank, options)) < enough:
                break
            drawn = self._drawn(self._problem, part(progress, 0.75, 0.75), again + 1)
            options.append(self._scheduled(drawn))
        progress(0.75, "Trying other frequencies on the lines as they are")
        first = self._first_lines()
        if first and self._rank(rough := self._rough(first)) < self._rank(options[0]):
            options.append(self._scheduled(rough.lines))
        if not any(each.fits for each in options) and not study.budget.fits(week_of(study, base)):
            drawn = self._drawn(replace(self._problem, money_first=True), part(progress, 0.75, 0.8))
            options.append(self._scheduled(drawn, money_first=True))
        best = min(options, key=self._rank)
        plan = with_lines(self._beside, best.lines)
        if study.budget.fits(week_of(study, base)) and (self._start is None or not best.fits):
            as_today = False, bool(self._data.closed), self.felt_min(base)
            if as_today <= self._rank(best):
                return Found(base)
        if not best.fits:
            raise InfeasibleError(RedesignError.NO_BUDGET(key="budget_factor"))
        if self.stopped:
            return Found(plan)
        most_lost = self._goal.most_lost_share
        phases = earlier_phases(self._data, base, plan, most_lost, part(progress, 0.8, 0.95))
        if study.budget_factor == 1:
            # Some of today's routes may be better than what would replace them.
            plan = min([plan, *phases], key=self.felt_min)
            phases = phases[: phases.index(plan)] if plan in phases else phases
        progress(0.95, "Trying other budgets")
        return Found(plan, (), phases, self._curve(plan) if self._goal is Goal.RIDERSHIP else ())

    def _drawn(
        self, problem: Problem, progress: Progress, restart: int = 0
    ) -> tuple[DrawnLine, ...]:
        """New lines. A `restart` keeps them timed from its first step on."""
        study, brief, beside = self._study, self._study.brief, self._beside

        def watch(share: float, best: Solution, saved_share: float) -> bool:
            progress(share, f"Searching for the {self._goal} network")
            draft = Draft(
                self._goal,
                lambda: with_lines(beside, drawn_lines(study, beside, best)),
                saved_share,
            )
            self.stopped = self.stopped or self._on_best(draft)
            return self.stopped or not best.lines

        start: Callable[[Objective], Solution] = self._first
        stages = [x for x in STAGES if x.timed] if self._start or restart else STAGES
        if self._goal is Goal.HYBRID and stages is STAGES and (ideal := study.ideal):
            start = partial(
                grid_with_branches, centre_km=ideal.centre_km, spacing_km=ideal.spacing_km
            )
            stages = stages[1:]
        steps = STEPS * brief.effort * self._size * _STEPS_SHARE[self._goal]
        parameters = Parameters(steps, brief.seed + restart, stages, brief.detail, brief.thin_stops)
        return drawn_lines(study, self._beside, solve(problem, start, parameters, watch)[0])

    def _first(self, objective: Objective) -> Solution:
        """Today's lines, or the unlocked ones of the start, on the budget."""
        data, start = self._data, self._start
        if start is None:
            return todays_lines(objective)
        lines = [
            (data.rules.drawn(x), x.headway_min) for x in start.lines if x not in self._base.lines
        ]
        for route in self._problem.free:
            if route not in start.dropped:
                lines += [(data.rules.line(path), x) for path, x in data.todays_paths[route]]
        if not lines:
            return todays_lines(objective)
        found, of_stop = on_budget(objective, lines), self._study.sites.of_stop
        for line, _ in lines:
            if line.skipped is not None and not line.express:
                found.closed = found.closed.union(of_stop[line.skipped].tolist())
        return found

    def _first_lines(self) -> tuple[DrawnLine, ...]:
        stage, problem = STAGES[-1], self._problem
        zones = self._study.trip_model.zones(
            round(stage.origins * self._study.brief.detail), stage.blocks, 0
        )
        objective = Objective(problem, scorer_of(self._data, zones), first_penalties(problem), 1)
        return drawn_lines(self._study, self._beside, self._first(objective))

    def _scheduled(
        self, lines: Sequence[DrawnLine], progress: Progress = silent, money_first: bool = False
    ) -> Scheduled:
        if not lines:
            return Scheduled((), False, False)
        most_lost = self._goal.most_lost_share
        scheduler = Scheduler(self._data, self._beside, lines, most_lost, self._care, money_first)
        return scheduler.week([self._allowance], progress)

    def _rough(self, lines: Sequence[DrawnLine]) -> Scheduled:
        care = _ROUGH_CARE * self._care
        scheduler = Scheduler(self._data, self._beside, lines, self._goal.most_lost_share, care)
        return scheduler.analysed_day(self._allowance)

    def _rank(self, option: Scheduled) -> tuple[bool, bool, float]:
        return (
            not option.fits,
            not option.sound,
            self.felt_min(with_lines(self._beside, option.lines)),
        )

    def felt_min(self, plan: LinePlan) -> float:
        """The mean trip of the search's riders on a plan's real timetable."""
        plan = LinePlan(plan.lines, plan.dropped)
        if plan not in self._routed:
            self._routed[plan] = self._study.trip_model.routed_min(
                day_plan(self._study, plan).timetable()
            )
        return self._routed[plan]

    def _curve(self, plan: LinePlan) -> list[tuple[float, LinePlan]]:
        """The same lines with the headways that other budgets would buy."""
        budget, found = self._study.budget, []
        beside, lines = replace(plan, lines=self._base.lines), plan.lines[len(self._base.lines) :]
        scheduler = Scheduler(self._data, beside, lines, 1.0, _ROUGH_CARE * self._care)
        for factor in CURVE_FACTORS:
            if abs(factor - budget.factor) > 0.03:
                allowance = Allowance(beside, factor, int(budget.todays_fleet * factor + 1e-9))
                timed = scheduler.analysed_day(allowance)
                other = with_lines(beside, timed.lines)
                cost = budget.day_cost(day_plan(self._study, other).timetable())
                if timed.fits and cost > _SPENT * factor * budget.day_cost(budget.today.timetable):
                    found.append((factor, other))
        return found

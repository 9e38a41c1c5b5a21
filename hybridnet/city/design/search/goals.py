"""The four goals, and the plan that the search finds for each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from random import Random

import numpy as np

from hybridnet.arrays import Bools
from hybridnet.city.design.line_plan import DrawnLine, LinePlan
from hybridnet.city.design.search.city_search import (
    STAGES,
    Neighbours,
    Task,
    affordable,
    improve,
    todays_lines,
)
from hybridnet.city.design.search.gentle import best_step
from hybridnet.city.design.search.hybrid import grid_with_branches
from hybridnet.city.design.search.objective import Objective, Solution
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import (
    day_plan,
    numbered,
    scheduled,
    thinned_stops,
    trace_of,
    week_of,
)
from hybridnet.city.design.tracing import Trace
from hybridnet.city.evaluation.checker import check_proposal
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.gtfs.timetable import Week
from hybridnet.messages import Message
from hybridnet.progress import Progress, part, silent

MOST_STEPS = 5
_GENTLE_SHARE = 1 / 3
"""The gentle steps replace at most this share of the routes, unless they must cut the budget."""

_MARGIN = 0.93
"""Without a census, residents are a sample, so the search keeps this far inside its promise."""
_FULL = 0.95
_LEAST_STEP_SHARE = 0.001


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


@dataclass(frozen=True)
class Draft:
    """The best plan so far. Its headways are rough, and its gain is the search's own estimate."""

    goal: Goal
    plan: LinePlan
    saved_share: float


OnBest = Callable[[Draft], bool]
"""Is shown each better plan. True stops the search, which then finishes what it has."""


def redrawn(
    study: Study, goal: Goal, start: LinePlan | None, progress: Progress, on_best: OnBest
) -> LinePlan:
    """The whole network drawn anew, from today's lines, the model's grid, or a given plan.

    The locked lines of that plan keep their stops and times.
    """
    base = start or LinePlan()
    fixed = tuple(line for line in base.lines if line.id in base.locked)
    # A locked line may have the id of the route that it replaced, which then cannot come back.
    gone = {x.id for x in fixed} & study.route_variants.keys()
    base = replace(base, lines=fixed, dropped=_with_variants(study, gone))
    task = _task(study, goal, base, study.budget_factor)

    def first(neighbours: Neighbours) -> Solution:
        if start:
            return _solution_of(neighbours, start)
        if goal is Goal.HYBRID and (ideal := study.ideal):
            return grid_with_branches(neighbours, ideal.centre_km, ideal.spacing_km)
        return todays_lines(neighbours)

    shown: list[Solution | None] = [None]

    def watch(share: float, objective: Objective, best: Solution) -> bool:
        progress(0.85 * share, f"Searching for the {goal} network")
        if best is not shown[0]:
            saved_share = 1 - objective.mean_min(best) / objective.today_min
            shown[0], drafts[:] = best, [Draft(goal, _plan(base, objective, best), saved_share)]
        return on_best(drafts[0])

    drafts: list[Draft] = []
    thinned: Bools | None = thinned_stops(study, base) if study.brief.thin_stops else None
    stage = 3 if start else 1 if goal is Goal.HYBRID else 0
    objective, solution = improve(task, first, watch, thinned, stage)
    plan = _plan(base, objective, solution)
    plan = _roomy(study, plan, study.budget_factor, part(progress, 0.85, 1))
    return _repaired(study, plan)


def first_steps(study: Study, progress: Progress, on_best: OnBest) -> list[LinePlan]:
    """A few changes to today's network, each of which stands alone and pays for itself.

    The search's own score knows nothing of today's timed connections, so a step is kept only if
    its timetable gains for a second sample of riders, both alone and after the others. Any change
    of budget is shared equally.
    """
    share = (study.budget_factor - 1) / MOST_STEPS
    referee, random = _referee(study), Random(study.brief.seed)
    steps: list[LinePlan] = []
    plan, clock_min, refused = LinePlan(), referee.today.clock_min, set[str]()
    most_routes = left = max(round(_GENTLE_SHARE * len(study.route_variants)), 3)
    for attempt in range(MOST_STEPS + 3):
        progress(max(len(steps) / MOST_STEPS, attempt / (MOST_STEPS + 3)), "Searching for a step")
        task = _task(study, Goal.GENTLE, replace(plan, locked=tuple(refused)), 1 + share)
        objective = task.objective(STAGES[-1]._replace(origins=500), draw=attempt)
        if not (
            found := best_step(task, objective, share * objective.today_vehicles, left, random)
        ):
            continue
        routes, solution = found
        step = LinePlan(dropped=_with_variants(study, routes))
        lines = numbered(study, step, _drawn(solution), plan.lines)
        step = _roomy(study, replace(step, lines=lines), 1 + share)
        together = joined([*steps, step])
        week, factor = week_of(study, together), 1 + share * (len(steps) + 1)
        then_min = alone_min = referee.score(week.timetable, "").clock_min
        if steps:
            alone_min = referee.score(day_plan(study, step).timetable(), "").clock_min
        gain_min, alone_gain_min = clock_min - then_min, referee.today.clock_min - alone_min
        # A step that would undo much of the others, or lean on them, is no separate step.
        gains = min(gain_min, alone_gain_min) > _LEAST_STEP_SHARE * clock_min
        gains &= gain_min > 0.6 * alone_gain_min and then_min <= alone_min
        if (share < 0 or gains) and not faults_in(study, week, factor):
            steps, plan, clock_min = [*steps, step], together, then_min
        else:
            refused.add(routes[0])
        draft = Draft(Goal.GENTLE, plan, 1 - clock_min / referee.today.clock_min)
        left = most_routes - len(study.route_variants.keys() & plan.dropped)
        if on_best(draft) or len(steps) == MOST_STEPS or (left < 2 and share >= 0):
            break
    return steps


def joined(steps: Iterable[LinePlan]) -> LinePlan:
    """Today's network with all these steps taken."""
    steps = list(steps)
    lines = tuple(line for step in steps for line in step.lines)
    return LinePlan(lines, tuple(route for step in steps for route in step.dropped))


def faults_in(study: Study, week: Week, budget_factor: float) -> tuple[Message, ...]:
    """What the checker finds wrong with a week's timetable."""
    return check_proposal(
        study.week,
        week,
        redesigned=study.redesigned,
        budget_factor=budget_factor,
        required_stops=[study.stops.ids[row] for row in study.required_stops],
        key_places_lonlat=study.key_places_lonlat,
        streets=study.city.streets,
        stop_time_s=study.scenario.inputs("bus")["stop_time_s"],
        critical_spacing_km=study.critical_spacing_km if study.brief.thin_stops else 0,
    )


def _repaired(study: Study, plan: LinePlan) -> LinePlan:
    """The plan, or if the checker faults some of its lines, the first repair that it passes.

    The lines are scheduled again, with timed connections and then without. Failing that, each
    gives way to the route of today that it most resembles.
    """
    factor = study.budget_factor
    names = {x.values.get("line") for x in faults_in(study, week_of(study, plan), factor)}
    faulty = [x for x in plan.lines if x.name in names and x.id not in plan.locked]
    if not faulty:
        return plan

    def repairs() -> Iterator[LinePlan]:
        again = tuple(replace(x, headways=()) if x in faulty else x for x in plan.lines)
        for timing in (True, False):
            yield scheduled(study, replace(plan, lines=again), factor, timing=timing)
        others = [x for x in plan.lines if x not in faulty]
        stops = {
            route: {study.stops.ids[x] for trips in study.replaced(0, {route}) for x in trips.stops}
            for route in sorted(
                (study.route_variants.keys() & plan.dropped) - {x.id for x in others}
            )
        }
        back = {
            max(stops, key=lambda x: len(stops[x] & {*line.out, *line.back}))
            for line in faulty
            if stops
        }
        lines = tuple(x if x.id in plan.locked else replace(x, headways=()) for x in others)
        dropped = tuple(x for x in plan.dropped if x not in _with_variants(study, back))
        yield _roomy(study, replace(plan, lines=lines, dropped=dropped), factor)

    return next((x for x in repairs() if not faults_in(study, week_of(study, x), factor)), plan)


def _task(study: Study, goal: Goal, base: LinePlan, budget_factor: float) -> Task:
    """A search that leaves a plan's lines, and its dropped and locked routes, as they are."""
    return Task(
        study,
        free=[x for x in study.route_variants if x not in base.dropped and x not in base.locked],
        gone=base.dropped,
        fixed=[(trace_of(study, line), _per_min(study, line)) for line in base.lines],
        most_lost=goal.most_lost_share * (0.995 if study.city.population else _MARGIN),
        budget_factor=budget_factor,
    )


def _per_min(study: Study, line: DrawnLine) -> float:
    """A line's mean round trips a minute in the analysed period."""
    headway_min = day_plan(study, LinePlan((line,))).lines[0].headway_min
    lengths = np.diff(study.periods_s[0].clip(*(3600 * np.array(study.city.period_h))))
    return max(float(lengths @ (1 / headway_min) / (lengths.sum() or 1)), 1e-3)


def _solution_of(neighbours: Neighbours, plan: LinePlan) -> Solution:
    """The unlocked lines of a plan, on the budget."""
    objective, study = neighbours.objective, neighbours.objective.study
    lines = [each for route, each in objective.todays.items() if route not in plan.dropped]
    for line in plan.lines:
        if line.id not in plan.locked:
            trace = trace_of(study, line)
            nodes = study.sites.along(study.links.calls(trace.out))
            lines.append((objective.traced(nodes, trace), _per_min(study, line)))
    return affordable(neighbours, lines) if lines else todays_lines(neighbours)


def _with_variants(study: Study, routes: Iterable[str]) -> tuple[str, ...]:
    return tuple(each for route in sorted(routes) for each in study.route_variants[route])


def _drawn(solution: Solution) -> list[tuple[Trace, float]]:
    return [
        (line.trace, 1 / per_min) for line, per_min in zip(*solution, strict=True) if line.trace
    ]


def _plan(base: LinePlan, objective: Objective, solution: Solution) -> LinePlan:
    """The base with a solution's lines, which have no headways yet."""
    study, running = objective.study, {line.route for line in solution.lines}
    plan = replace(
        base,
        dropped=base.dropped + _with_variants(study, objective.todays.keys() - running),
        thinned=tuple(study.stops.ids[row] for row in np.flatnonzero(objective.thinning.thinned)),
    )
    return replace(plan, lines=base.lines + numbered(study, plan, _drawn(solution), base.lines))


def _referee(study: Study) -> Evaluator:
    """The evaluator, on the search's own riders."""
    return Evaluator(study.city, study.scenario, study.rider_seed, effort=0.6)


def _roomy(study: Study, plan: LinePlan, factor: float, progress: Progress = silent) -> LinePlan:
    """The plan scheduled, with more vehicles on any line that known riders would overfill."""
    found = scheduled(study, plan, factor, progress=progress)
    if not study.scenario["today_ridership_year"]:
        return found
    referee, longest_min = _referee(study), dict[str, float]()
    most = _FULL * max(study.scenario.inputs("bus")["capacity"], referee.today.fullest_load or 0)
    for _ in range(4):
        timetable = day_plan(study, found).timetable()
        loads = {route.id: route.load or 0 for route in referee.score(timetable, "").routes}
        full = [line for line in found.lines if loads.get(line.id, 0) > most]
        if not full:
            break
        for line in full:
            longest_min[line.id] = _FULL * most / loads[line.id] / _per_min(study, line)
        found = scheduled(study, plan, factor, longest_min)
    return found

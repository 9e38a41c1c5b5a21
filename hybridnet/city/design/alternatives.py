"""Alternatives to today's network, each judged on its exported timetable and checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hybridnet.city import gtfs
from hybridnet.city.design.geojson import plan_from_geojson
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import RedesignError, RedesignNote
from hybridnet.city.design.model_targets import ModelShape, closest_shape, disagreements
from hybridnet.city.design.proposal import Proposal, judge_export
from hybridnet.city.design.search.goals import (
    Draft,
    Goal,
    OnBest,
    faults_in,
    first_steps,
    joined,
    redrawn,
)
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import day_plan, week_of
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Evaluation, Score
from hybridnet.city.files import City, read_proposal
from hybridnet.city.gtfs.timetable import Week
from hybridnet.errors import InputError
from hybridnet.ideal.analysis.ranges import Ranges
from hybridnet.io.layers import Source
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario

_NOTABLE_COST = 0.02


@dataclass(frozen=True)
class Step:
    """One change of the gentle alternative. It pays for itself, and can be made alone."""

    plan: LinePlan
    """Today's network with this change only."""
    saved_min: float
    """Off the whole city's mean trip, by the evaluator."""
    sentence: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Alternative(Proposal):
    """A judged redesign of today's lines."""

    closest: ModelShape
    """The α, s and H of the model's design that is most like it."""
    plan: LinePlan = field(default_factory=LinePlan)
    thinned: tuple[str, ...] = ()
    """The names of the stops that were thinned out."""
    steps: tuple[Step, ...] = ()
    """For the gentle goal, the changes in order of benefit."""
    notes: tuple[str, ...] = ()
    drawn: bool = True
    """False for another tool's feed, whose `plan` is empty and cannot be edited."""


@dataclass(frozen=True, eq=False)
class Redesign:
    """Today's network and its alternatives, scored on the same riders."""

    study: Study
    evaluation: Evaluation
    alternatives: tuple[Alternative, ...]

    @property
    def today(self) -> Score:
        return self.evaluation.today

    @property
    def targets(self) -> Ranges | None:
        """The model's ranges for α, s and H at this budget, if it has a design for that."""
        return self.study.ideal.ranges if self.study.ideal else None

    def __getitem__(self, name: str) -> Alternative:
        """The alternative of a goal, as in `result["ridership"]`."""
        return {each.name: each for each in self.alternatives}[name]


def _never(draft: Draft) -> bool:
    return False


def goals_named(names: Iterable[str]) -> tuple[Goal, ...]:
    """The goals with these names, each once, or all four if there is none."""
    names = [name.lower() for name in names]
    for name in names:
        if name not in [*Goal]:
            raise InputError(RedesignError.NO_GOAL(name=name, goals=[*map(str, Goal)]))
    return tuple(dict.fromkeys(map(Goal, names))) or tuple(Goal)


def redesign_city(
    city: City,
    scenario: Scenario,
    brief: Brief,
    goals: Sequence[Goal] = tuple(Goal),
    progress: Progress = silent,
    on_best: OnBest = _never,
    edited: Mapping[str, Source | bytes] | None = None,
) -> Redesign:
    """An alternative for each goal, and for each named file of `edited` lines.

    Once `on_best` has returned True, the goal under way is finished and the rest are left out.
    """
    study = Study(city, scenario, brief, part(progress, 0, 0.03))
    plans = {name: plan_from_geojson(study, file) for name, file in (edited or {}).items()}
    judge = Evaluator(city, scenario, progress=part(progress, 0.03, 0.06))
    found: list[Alternative] = []
    stopped = False

    def watch(draft: Draft) -> bool:
        nonlocal stopped
        stopped = stopped or on_best(draft)
        return stopped

    for number, goal in enumerate(goals):
        start, end = (0.06 + 0.94 * each / len(goals) for each in (number, number + 1))
        if not stopped:
            found.append(design(study, judge, goal, part(progress, start, end), watch))
    found += [appraise(study, judge, plan, name) for name, plan in plans.items()]
    return Redesign(study, judge.evaluation(each.score for each in found), tuple(found))


def design(
    study: Study,
    judge: Evaluator,
    goal: Goal,
    progress: Progress = silent,
    on_best: OnBest = _never,
    start: LinePlan | None = None,
) -> Alternative:
    """Search for one goal's alternative, from today's network or around the edits of a `start`.

    If today's budget buys nothing that is quicker than today and keeps every rule, the result is
    today's network, and says so.
    """
    steps: list[Step] = []
    if goal is Goal.GENTLE and start is None:
        steps = [
            _step(study, judge, x) for x in first_steps(study, part(progress, 0, 0.9), on_best)
        ]
        steps.sort(key=lambda step: -step.saved_min)
        plan = joined(step.plan for step in steps)
    else:
        plan = redrawn(study, goal, start, part(progress, 0, 0.93), on_best)
    progress(0.93, "Judging the timetable")
    found = replace(appraise(study, judge, plan, str(goal), goal), steps=tuple(steps))
    if start is not None or study.budget_factor < 1:
        return found
    if found.faults:
        note = RedesignNote.NOTHING_SOUND(name=goal, fault=found.faults[0])
    elif found.score.clock_min >= judge.today.clock_min or not plan.lines:
        note = RedesignNote.NOTHING_BETTER(name=goal)
    else:
        return found
    return replace(appraise(study, judge, LinePlan(), str(goal), goal), notes=(note,))


def appraise(
    study: Study, judge: Evaluator, plan: LinePlan, name: str, goal: Goal | None = None
) -> Alternative:
    """Export a plan's timetable, and judge and check that. A goal adds its promise on coverage."""
    week = week_of(study, plan)
    judged, measured = judge_export(judge, week, name, goal.most_lost_share if goal else 1.0)
    score, faults = judged.score, (*faults_in(study, week, study.budget_factor), *judged.faults)
    closest = closest_shape(study.formulas, measured)
    notes = disagreements(name, closest, study.ideal) if plan.lines else ()
    # The budget is in hours and vehicles, so quicker lines run more kilometres and cost more.
    today = judge.today
    dearer = score.operating_cost_year / (today.operating_cost_year or 1) / study.budget_factor - 1
    if goal and dearer > _NOTABLE_COST:
        km = score.service_km / today.service_km - 1
        notes = (RedesignNote.MORE_KM(km=km, cost=dearer, key="budget_factor"), *notes)
    found: dict[str, Any] = vars(judged) | {"faults": faults, "notes": notes}
    return Alternative(**found, plan=plan, closest=closest, thinned=_thinned(study, plan, week))


def appraise_feed(study: Study, judge: Evaluator, feed: bytes, name: str) -> Alternative:
    """Judge another tool's GTFS feed. The rules for our own proposals are not asked of it."""
    week = read_proposal(feed, name, study.city)
    selection = replace(study.city.selection, date=week.timetable.date, routes=())
    closest = closest_shape(study.formulas, gtfs.measure(gtfs.read_feed(feed), selection))
    score = judge.score(week, name)
    return Alternative(
        name=name, selection=selection, gtfs=feed, score=score, closest=closest, drawn=False
    )


def reappraise(study: Study, judge: Evaluator, old: Alternative) -> Alternative:
    """The same lines, judged again after the city's files or the inputs have changed."""
    if not old.drawn:
        return appraise_feed(study, judge, old.gtfs, old.name)
    goal = Goal(old.name) if old.name in [*Goal] else None
    steps = sorted((_step(study, judge, x.plan) for x in old.steps), key=lambda x: -x.saved_min)
    return replace(appraise(study, judge, old.plan, old.name, goal), steps=tuple(steps))


def _thinned(study: Study, plan: LinePlan, week: Week) -> tuple[str, ...]:
    passed = {stop for line in plan.lines for stop in (*line.out, *line.back)} & {*plan.thinned}
    rows = {study.stop_row[stop] for stop in passed} - {*week.timetable.served.tolist()}
    return tuple(
        sorted({study.stops.names[x] for x in rows if x < len(study.city.today.stops.ids)})
    )


def _step(study: Study, judge: Evaluator, plan: LinePlan) -> Step:
    day = day_plan(study, plan)
    saved_min = judge.today.clock_min - judge.score(day.timetable(), "").clock_min
    names = {route.id: route.name or route.long_name for route in study.city.today.routes}
    old = [names[route] for route in plan.dropped]
    new = [
        RedesignNote.STEP_LINE(name=x.name, ends=drawn.route.long_name, headway=x.headway_min)
        for x, drawn in zip(plan.lines, day.lines, strict=True)
    ]
    code = RedesignNote.STEP if saved_min >= 0 else RedesignNote.STEP_THAT_COSTS
    return Step(plan, saved_min, code(old=old, count=len(old), new=new, minutes=abs(saved_min)))

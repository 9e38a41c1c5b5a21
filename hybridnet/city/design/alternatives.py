"""Alternatives to today's network, each judged on its exported timetable and checked."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, fields, replace
from typing import Any

from hybridnet.city import gtfs
from hybridnet.city.design.geojson import plan_from_geojson
from hybridnet.city.design.line_plan import Decisions, LinePlan
from hybridnet.city.design.messages import RedesignError, RedesignNote
from hybridnet.city.design.model_targets import ModelShape, closest_shape, disagreements
from hybridnet.city.design.proposal import Proposal, judge_export
from hybridnet.city.design.rollout import BudgetPoint, Phase, Step, curve_of, phases_of, steps_of
from hybridnet.city.design.search.goals import Draft, Found, Goal, OnBest, search
from hybridnet.city.design.search.problem import ProblemData
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import week_of
from hybridnet.city.evaluation.checker import check_proposal
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Evaluation, Score
from hybridnet.city.evaluation.standards import check_standards, standards_notes
from hybridnet.city.files import City, read_proposal
from hybridnet.city.gtfs.timetable import Week
from hybridnet.errors import InputError
from hybridnet.ideal.analysis.ranges import Ranges
from hybridnet.io.layers import Source
from hybridnet.messages import Message
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario

_MOST_THREADS = 2
"""Much of a search holds the interpreter's lock, so further threads would only wait."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Alternative(Proposal):
    """A judged redesign of today's lines."""

    closest: ModelShape
    """The α, s and H of the model's design that is most like it."""
    plan: LinePlan = field(default_factory=LinePlan)
    thinned: tuple[str, ...] = ()
    """The names of the stops that were thinned out."""
    steps: tuple[Step, ...] = ()
    """For the gentle goal, the changes in order of benefit. Under a smaller budget they are a menu
    of cuts, with the least harm for the money first."""
    phases: tuple[Phase, ...] = ()
    """For a whole redesign, the networks on the way there. The last is the plan itself."""
    curve: tuple[BudgetPoint, ...] = ()
    """For the ridership goal, the gain of its lines on several budgets, its own among them."""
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
    on_done: Callable[[Redesign], object] = lambda so_far: None,
) -> Redesign:
    """An alternative for each goal, and for each named file of `edited` lines.

    `on_done` is given the redesign so far whenever a goal is finished. Once `on_best` has returned
    True, the goals under way are finished and the rest are left out.
    """
    study = Study(city, scenario, brief, part(progress, 0, 0.03))
    plans = {name: plan_from_geojson(study, file) for name, file in (edited or {}).items()}
    judge, done = Evaluator(city, scenario, progress=part(progress, 0.03, 0.06)), []

    def result(found: Sequence[Alternative]) -> Redesign:
        return Redesign(study, judge.evaluation(each.score for each in found), tuple(found))

    def finished(alternative: Alternative) -> None:
        done.append(alternative)
        on_done(result(sorted(done, key=lambda each: goals.index(Goal(each.name)))))

    found = design_goals(study, judge, goals, part(progress, 0.06, 1), on_best, on_done=finished)
    return result([*found, *(appraise(study, judge, x, name) for name, x in plans.items())])


def design_goals(
    study: Study,
    judge: Evaluator,
    goals: Sequence[Goal],
    progress: Progress = silent,
    on_best: OnBest = _never,
    start: LinePlan | None = None,
    on_done: Callable[[Alternative], object] = lambda found: None,
) -> list[Alternative]:
    """Search for some goals' alternatives, two at a time if there are two cores.

    The callbacks are made one at a time. `progress` and `on_best` follow the first goal
    that is under way. Once `on_best` has returned True, the goals under way are finished and the
    rest are left out.
    """
    if not goals:
        return []
    progress(0, "Finding what each place needs")
    data = ProblemData(study, study.decisions | (start.decisions if start else Decisions()))
    shares, under_way = dict.fromkeys(goals, 0.0), list[Goal]()
    lock, stopped, failed = threading.Lock(), threading.Event(), threading.Event()

    def work(goal: Goal) -> Alternative | None:
        def report(share: float, step: str) -> None:
            if failed.is_set():
                raise CancelledError
            with lock:
                shares[goal] = max(share, shares[goal])
                if goal is under_way[0]:
                    progress(sum(shares.values()) / len(goals), step)

        def watch(draft: Draft) -> bool:
            with lock:
                if goal is under_way[0] and not stopped.is_set() and on_best(draft):
                    stopped.set()
            return stopped.is_set()

        if stopped.is_set() or failed.is_set():
            return None
        under_way.append(goal)
        found = _designed(data, judge, goal, start, report, watch)
        with lock:
            under_way.remove(goal)
            shares[goal] = 1
            on_done(found)
        return found

    threads = min(len(goals), os.cpu_count() or 1, _MOST_THREADS)
    if threads == 1:
        return [found for goal in goals if (found := work(goal))]
    with ThreadPoolExecutor(threads) as pool:
        # The ridership goal takes longest, and is the one that most people wait for.
        tasks = {
            x: pool.submit(work, x) for x in sorted(goals, key=lambda x: x is not Goal.RIDERSHIP)
        }
        try:
            for task in as_completed(tasks.values()):
                task.result()
        except BaseException:
            failed.set()
            raise
    return [found for goal in goals if (found := tasks[goal].result())]


def design(
    study: Study,
    judge: Evaluator,
    goal: Goal,
    progress: Progress = silent,
    on_best: OnBest = _never,
    start: LinePlan | None = None,
) -> Alternative:
    """Search for one goal's alternative, from today's network or around the edits of a `start`.

    If today's budget buys nothing that feels quicker than today and keeps every rule, the result
    is today's network, and says so.
    """
    return design_goals(study, judge, [goal], progress, on_best, start)[0]


def _designed(
    data: ProblemData,
    judge: Evaluator,
    goal: Goal,
    start: LinePlan | None,
    progress: Progress,
    on_best: OnBest,
) -> Alternative:
    study, found = data.study, search(data, goal, start, part(progress, 0, 0.9), on_best)
    progress(0.9, "Judging the timetable")
    judged = _with_rollout(study, judge, appraise(study, judge, found.plan, str(goal), goal), found)
    if start is not None or study.budget_factor < 1 or data.closed or data.start.lines:
        return judged
    if found.plan.lines and judged.score.felt_min < judge.today.felt_min:
        return judged
    today = appraise(study, judge, LinePlan(decisions=data.decisions), str(goal), goal)
    return replace(today, notes=(RedesignNote.NOTHING_BETTER(name=goal),))


def _with_rollout(study: Study, judge: Evaluator, judged: Alternative, found: Found) -> Alternative:
    return replace(
        judged,
        steps=steps_of(study, judge, found.steps),
        phases=phases_of(study, judge, [*found.phases, found.plan], judged.score)
        if found.phases
        else (),
        curve=curve_of(study, judge, found.curve, found.plan, judged.score),
    )


def appraise(
    study: Study, judge: Evaluator, plan: LinePlan, name: str, goal: Goal | None = None
) -> Alternative:
    """Export a plan's timetable, and judge and check that. A goal adds its promise on coverage."""
    week = week_of(study, plan)
    judged, measured = judge_export(judge, week, name, goal.most_lost_share if goal else 1.0)
    decisions, closest = study.decisions | plan.decisions, closest_shape(study.formulas, measured)
    faults = (
        *faults_in(study, week, decisions),
        *check_standards(judge, judged.week, judged.score, decisions.waived),
        *judged.faults,
    )
    notes: tuple[str, ...] = standards_notes(judge, judged.week, decisions.waived)
    notes += disagreements(name, closest, study.ideal) if plan.lines else ()
    found: dict[str, Any] = {each.name: getattr(judged, each.name) for each in fields(judged)}
    found |= {"faults": faults, "notes": notes}
    return Alternative(**found, plan=plan, closest=closest, thinned=_thinned(study, plan, week))


def faults_in(study: Study, week: Week, decisions: Decisions) -> tuple[Message, ...]:
    """Where the checker finds that a week's lines cannot be driven or recognised."""
    return check_proposal(
        study.week,
        week,
        redesigned=study.redesigned,
        required_stops=decisions.kept_stops,
        streets=study.city.streets,
        stop_time_s=study.scenario.inputs("bus")["stop_time_s"],
        critical_spacing_km=study.critical_spacing_km if study.brief.thin_stops else 0,
    )


def appraise_feed(study: Study, judge: Evaluator, feed: bytes, name: str) -> Alternative:
    """Judge another tool's GTFS feed. The rules for our own proposals are not asked of it."""
    week = read_proposal(feed, name, study.city)
    selection = study.city.selection.of_proposal(study.city.week, week.timetable.date)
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
    found = Found(old.plan, [x.plan for x in old.steps], [x.plan for x in old.phases[:-1]])
    return _with_rollout(study, judge, appraise(study, judge, old.plan, old.name, goal), found)


def _thinned(study: Study, plan: LinePlan, week: Week) -> tuple[str, ...]:
    passed = {stop for line in plan.lines for stop in line.skipped}
    rows = {study.stop_row[stop] for stop in passed} - {*week.timetable.served.tolist()}
    return tuple(
        sorted({study.stops.names[x] for x in rows if x < len(study.city.today.stops.ids)})
    )

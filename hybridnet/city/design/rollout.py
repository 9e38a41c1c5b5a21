"""The ways to a plan, as the evaluator judges them: first steps, cuts, phases and other budgets."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan, week_of
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Score


@dataclass(frozen=True)
class Step:
    """One change of the gentle alternative, which can be made alone."""

    plan: LinePlan
    """Today's network with this change only."""
    saved_min: float
    """Off the whole city's mean trip, by the clock."""
    sentence: str
    felt_saved_min: float = 0.0
    cost_share: float = 0.0
    """What it adds to today's money, as a share. A cut's is negative."""


@dataclass(frozen=True)
class Phase:
    """The network after one part of a whole redesign."""

    plan: LinePlan
    """With the changes of all phases so far."""
    opened: tuple[str, ...]
    """The numbers of the lines that open in this phase, in place of the `closed` ones."""
    closed: tuple[str, ...]
    felt_saved_share: float
    """Against today, like `cost_share`, which is 1 for today's money."""
    cost_share: float
    vehicles: int
    sentence: str


@dataclass(frozen=True)
class BudgetPoint:
    """What a plan's lines give on one budget, with the headways that it buys."""

    budget_factor: float
    cost_share: float
    """What the analysed day then costs, as a share of today's."""
    felt_saved_share: float


def steps_of(study: Study, judge: Evaluator, plans: Sequence[LinePlan]) -> tuple[Step, ...]:
    """Steps by their gain, or cuts by their harm for the money that they save."""
    steps = [_step(study, judge, plan) for plan in plans]
    if study.budget_factor < 1:
        return tuple(sorted(steps, key=lambda x: x.felt_saved_min / min(x.cost_share, -1e-6)))
    return tuple(sorted(steps, key=lambda x: -x.felt_saved_min))


def phases_of(
    study: Study, judge: Evaluator, plans: Sequence[LinePlan], last: Score
) -> tuple[Phase, ...]:
    """From the network after each phase, and the score of the last."""
    found, budget, before = [], study.budget, LinePlan()
    for plan in plans:
        week, known = week_of(study, plan), {line.id for line in before.lines}
        opened = tuple(dict.fromkeys(x.name for x in plan.lines if x.id not in known))
        closed = _names(study, [x for x in plan.dropped if x not in before.dropped])
        felt_min = last.felt_min if plan is plans[-1] else judge.felt_min(week.timetable)
        share = 1 - felt_min / judge.today.felt_min
        cost, vehicles = budget.week_cost(week) / budget.todays_money, budget.vehicles(week)
        sentence = RedesignNote.PHASE(
            new=opened,
            opened=len(opened),
            old=closed,
            closed=len(closed),
            cost=cost,
            vehicles=vehicles,
            **_quicker(share),
        )
        found.append(Phase(plan, opened, closed, share, cost, vehicles, sentence))
        before = plan
    return tuple(found)


def curve_of(
    study: Study,
    judge: Evaluator,
    others: Sequence[tuple[float, LinePlan]],
    plan: LinePlan,
    score: Score,
) -> tuple[BudgetPoint, ...]:
    """From a plan with its score, and its lines on other budgets.

    A budget that gains less than a smaller one has no point, as nobody would spend it so.
    """
    found, budget = list[BudgetPoint](), study.budget
    for factor, each in (
        sorted([*others, (study.budget_factor, plan)], key=lambda x: x[0]) if others else ()
    ):
        day = day_plan(study, each).timetable()
        cost = budget.day_cost(day) / budget.day_cost(budget.today.timetable)
        gain = 1 - (score.felt_min if each is plan else judge.felt_min(day)) / judge.today.felt_min
        if not found or gain > found[-1].felt_saved_share:
            found.append(BudgetPoint(factor, cost, gain))
    return tuple(found)


def curve_sentence(curve: Sequence[BudgetPoint]) -> str:
    """The gain against the budget, in words."""
    points = [
        RedesignNote.CURVE_POINT(cost=x.cost_share, **_quicker(x.felt_saved_share)) for x in curve
    ]
    return RedesignNote.CURVE(points=points)


def _quicker(share: float) -> dict[str, object]:
    return {
        "share": abs(share),
        "way": (RedesignNote.QUICKER if share >= 0 else RedesignNote.SLOWER)(),
    }


def _names(study: Study, routes: Sequence[str]) -> tuple[str, ...]:
    names = {route.id: route.name or route.long_name for route in study.city.today.routes}
    return tuple(dict.fromkeys(names[route] for route in routes))


def _step(study: Study, judge: Evaluator, plan: LinePlan) -> Step:
    week, budget, old = week_of(study, plan), study.budget, _names(study, plan.dropped)
    score, today = judge.score(week.timetable, "", quick=True), judge.today
    felt_min, cost = (
        today.felt_min - score.felt_min,
        budget.week_cost(week) / budget.todays_money - 1,
    )
    new = [
        RedesignNote.STEP_LINE(name=x.name, ends=drawn.route.long_name, headway=x.headway_min)
        for x, drawn in zip(plan.lines, day_plan(study, plan).lines, strict=True)
    ]
    values = {"old": old, "count": len(old), "minutes": abs(felt_min)}
    if new:
        sentence = (RedesignNote.STEP if felt_min >= 0 else RedesignNote.STEP_THAT_COSTS)(
            new=new, **values
        )
    else:
        sentence = RedesignNote.CLOSURE(**values)
    if study.budget_factor < 1:
        sentence = RedesignNote.CUT(share=-cost, change=sentence)
    return Step(plan, today.clock_min - score.clock_min, sentence, felt_min, cost)

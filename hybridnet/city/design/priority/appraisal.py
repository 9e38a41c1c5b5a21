"""Corridors judged on their timetables, alone and with a redesign around them."""

from dataclasses import replace

from hybridnet.city.advice.comparison import by_formulas
from hybridnet.city.design.alternatives import Alternative, design
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.model_targets import closest_shape
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.retiming import reinvested, retimed
from hybridnet.city.design.priority.summary import building
from hybridnet.city.design.proposal import judge_export
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.summary import LANES, LANES_AND_LINES, LANES_AND_SERVICE
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.service.budget import Budget
from hybridnet.progress import Progress, part, silent


def judge_lanes(
    judge: Evaluator, programme: Programme, progress: Progress = silent
) -> list[Alternative]:
    """Today's trips on the corridors: with the freed buses banked, and then spent on service.

    The second is left out if too little is freed to add a trip.
    """
    city, quick = judge.city, _quick_week(judge, programme)
    formulas = by_formulas(judge.scenario, city.measured)
    assert city.week and formulas

    def judged(week: Week, name: str, progress: Progress) -> Alternative:
        proposal, measured = judge_export(judge, week, name, progress=progress)
        closest, notes = closest_shape(formulas, measured), (building(programme),)
        return Alternative(**vars(proposal), closest=closest, notes=notes, drawn=False)

    found = [judged(quick, LANES, part(progress, 0, 0.4))]
    progress(0.4, "Spending the freed buses")
    todays_money = judge.scenario.updated({"budget_factor": None})
    if more := reinvested(quick, Budget.of(city.week, todays_money, city.service_share)):
        found.append(judged(more, LANES_AND_SERVICE, part(progress, 0.6, 1)))
    return found


def redesign_around(
    judge: Evaluator, programme: Programme, brief: Brief, goal: Goal, progress: Progress = silent
) -> Alternative:
    """A goal's network, searched for on streets with the corridors, and judged against today."""
    quick_city = replace(judge.city, week=_quick_week(judge, programme))
    study = Study(quick_city, judge.scenario, brief, part(progress, 0, 0.05))
    found = design(study, judge, goal, part(progress, 0.05, 1))
    # Its lines have these times only on the corridors, so they are kept as a feed and not edited.
    return replace(
        found,
        name=LANES_AND_LINES,
        score=replace(found.score, name=LANES_AND_LINES),
        notes=(building(programme), *found.notes),
        plan=LinePlan(),
        drawn=False,
    )


def _quick_week(judge: Evaluator, programme: Programme) -> Week:
    assert judge.city.week
    return retimed(programme.survey, judge.city.week, programme.corridors)

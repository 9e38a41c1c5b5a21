"""Corridors judged on their timetables, alone and with a redesign around them."""

from dataclasses import replace

from hybridnet.city.advice.comparison import by_formulas
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.model_targets import closest_shape
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.retiming import reinvested, retimed
from hybridnet.city.design.priority.summary import building
from hybridnet.city.design.proposal import judge_export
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
    progress(0, "Judging the retimed timetable")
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


def study_around(
    judge: Evaluator, programme: Programme, brief: Brief, progress: Progress = silent
) -> Study:
    """The city made ready for a search on streets with the corridors, on today's budget."""
    quick_city = replace(judge.city, week=_quick_week(judge, programme))
    return Study(quick_city, judge.scenario, brief, progress, judge.budget)


def with_corridors(found: Alternative, programme: Programme) -> Alternative:
    """What a search found in `study_around`, as the plan of lanes and lines."""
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

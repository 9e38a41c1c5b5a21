"""A project's bus lanes: the corridors that it has chosen, and the plans that rest on them."""

from collections.abc import Sequence
from dataclasses import replace

from hybridnet.city.design.alternatives import Alternative, design
from hybridnet.city.design.priority.appraisal import judge_lanes, study_around, with_corridors
from hybridnet.city.design.priority.corridor import Priority
from hybridnet.city.design.priority.ranking import Programme, rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.summary import WITH_LANES, leading
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.project.contents import Project
from hybridnet.progress import Progress, part, silent


def programme_of(project: Project) -> Programme | None:
    """The project's corridors, ranked again. None if it has chosen none."""
    if project.priority is None:
        return None
    survey = Survey.of(project.city, project.scenario, project.evaluation.today)
    return rank(survey, project.priority.choice)


def compared_plans(project: Project, programme: Programme) -> list[Alternative]:
    """The plans that were judged with just these corridors, and the best of new lines alone.

    Empty if the corridors or the inputs have changed since.
    """
    if not project.priority or project.priority.judged != programme.fingerprint:
        return []
    own = [each for each in project.alternatives if each.name in WITH_LANES]
    lines = leading([each for each in project.alternatives if each.name in [*Goal]])
    return [*own, *([lines] if own and lines else [])]


def with_lanes(project: Project, programme: Programme, plans: Sequence[Alternative]) -> Project:
    """The project with these corridors, and their plans in place of any that had others."""
    others = (each for each in project.alternatives if each.name not in WITH_LANES)
    alternatives = (*others, *plans)
    return replace(
        project,
        priority=Priority(programme.choice, programme.fingerprint),
        alternatives=alternatives,
        evaluation=replace(project.evaluation, proposals=tuple(x.score for x in alternatives)),
    )


def judged(
    project: Project,
    judge: Evaluator,
    programme: Programme,
    redesign: bool = False,
    progress: Progress = silent,
) -> Project:
    """The project with these corridors judged alone, and if asked with a redesign around them."""
    plans = judge_lanes(judge, programme, part(progress, 0, 0.15 if redesign else 1))
    if redesign:
        study = study_around(judge, programme, project.brief, part(progress, 0.15, 0.2))
        found = design(study, judge, goal_around(project), part(progress, 0.2, 1))
        plans.append(with_corridors(found, programme))
    return with_lanes(project, programme, plans)


def goal_around(project: Project) -> Goal:
    """The goal to redesign for around the corridors: that of the best plan without them."""
    best = leading([each for each in project.alternatives if each.name in [*Goal]])
    return Goal(best.name) if best else Goal.RIDERSHIP

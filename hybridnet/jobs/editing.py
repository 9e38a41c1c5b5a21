"""The line editor's work, as functions for a resident worker that holds the city's study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hybridnet.charts.city.redesign_map import Layers, network_layers
from hybridnet.city.design import edits
from hybridnet.city.design.editing.figures import Estimate, Estimator, LineFigures, what_changed
from hybridnet.city.design.editing.patterns import opened
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.evaluation.service_change import RunningLine, running_lines
from hybridnet.city.files import City
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario


@dataclass(frozen=True)
class Edit:
    """A function of `design.edits`, its line unless it adds one, and its further arguments."""

    function: Callable[..., LinePlan]
    line: str | None
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True, eq=False)
class Edited:
    """A plan with all that the page shows of it before the evaluator has run."""

    plan: LinePlan
    estimate: Estimate
    lines: Sequence[RunningLine]
    layers: Layers
    line: LineFigures | None = None
    """The one that was changed or added."""
    notes: tuple[str, ...] = ()


def prepare_edits(
    city: City, scenario: Scenario, brief: Brief, progress: Progress = silent
) -> Estimator:
    """What every edit of this city needs."""
    study = Study(city, scenario, brief, part(progress, 0, 0.6))
    progress(0.6, "Placing the riders")
    return Estimator(study)


def line_figures(
    estimator: Estimator, plan: LinePlan, line: str, progress: Progress = silent
) -> LineFigures:
    """One line of a plan. The plan's own estimate is then ready for its first edit."""
    estimator.estimate(plan, plan)
    return estimator.line(plan, line)


def edit(
    estimator: Estimator,
    plan: LinePlan,
    change: Edit | None,
    base: LinePlan,
    base_felt_min: float,
    progress: Progress = silent,
) -> Edited:
    """Make one change to a plan that was edited from a judged `base`."""
    progress(0.5, "Estimating the change")
    study, before, line, notes = estimator.study, plan, None, tuple[str, ...]()
    if change and change.line is None:
        plan = change.function(study, plan, *change.arguments)
        line = estimator.line(plan, plan.lines[-1].id)
    elif change and change.line:
        plan = change.function(study, plan, change.line, *change.arguments)
        if change.function is not edits.drop:
            old = opened(study, before, change.line)
            line, notes = (
                estimator.line(plan, old.id),
                what_changed(old, opened(study, plan, old.id)),
            )
    city, timetable = study.city, estimator.week(plan).timetable
    estimate = estimator.estimate(plan, base, base_felt_min)
    lines = running_lines(timetable, city.period_h)
    return Edited(plan, estimate, lines, network_layers(city, timetable), line, notes)

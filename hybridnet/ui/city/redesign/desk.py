"""What a visitor has in hand in the line editor, and the worker that makes their edits."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from hybridnet.charts.city.city_map import Bounds
from hybridnet.city.design import edits
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.editing.figures import LineFigures
from hybridnet.city.design.line_plan import Decisions, LinePlan
from hybridnet.city.design.study import Brief
from hybridnet.city.project import Project
from hybridnet.errors import HybridnetError
from hybridnet.jobs.editing import Edit, Edited, edit, line_figures, prepare_edits
from hybridnet.jobs.queue import Job, Resident
from hybridnet.messages import Code
from hybridnet.ui import jobs, state
from hybridnet.ui.city.redesign import work

TODAY = "today"
"""In a link, in place of an alternative: the edits start from today's network."""
_RESULTS_KEPT = 24


class DeskNote(Code):
    NO_CHANGE = "That changes nothing."


@dataclass
class Desk:
    """It is not part of the project."""

    line: str | None = None
    stops: list[str] = field(default_factory=list)
    waiting: list[tuple[Edit, str]] = field(default_factory=list)
    """The edits that were asked for, each with its name in the history."""
    focus: tuple[str | None, Bounds | None] = None, None
    """A line, and where the map went when it was picked. An edit leaves the view alone."""
    problem: str = ""
    notes: tuple[str, ...] = ()
    resident: Resident | None = None
    job: tuple[Hashable, Job] | None = None
    results: dict[Hashable, Any] = field(default_factory=dict)

    def take(self, line: str | None) -> None:
        self.line, self.stops = line, []
        self.hush()

    def hush(self) -> None:
        self.problem, self.notes = "", ()

    def ask(self, label: str, function: Callable[..., LinePlan], *arguments: Any) -> None:
        """Have the line in hand edited on the page's next run."""
        line = None if function is edits.add else self.line
        self.waiting.append((Edit(function, line, arguments), label))

    def keep(self, key: Hashable, result: Any) -> None:
        self.results[key] = result
        for old in list(self.results)[:-_RESULTS_KEPT]:
            del self.results[old]


def desk() -> Desk:
    found: Desk = work.scratch().setdefault("desk", Desk())
    return found


def base_of(project: Project) -> Alternative | None:
    """The alternative that the edits start from. None is today's network."""
    if project.draft is not None:
        base = work.named(project, project.draft_base)
    else:
        base = None if state.view("alternative") == TODAY else work.shown(project)
    return base if base and base.drawn else None


def plan_of(project: Project) -> LinePlan:
    """The plan as it stands. The decisions that count are the brief's, so it has none."""
    base = base_of(project)
    return replace(project.draft or (base.plan if base else LinePlan()), decisions=Decisions())


def apply_edits(project: Project) -> tuple[Project, Edited | None]:
    """Make the edits that wait. Gives the project, and the estimate of its draft if it has one."""
    own = desk()
    while own.waiting:
        try:
            project = _applied(project, *own.waiting[0])
        except HybridnetError as error:
            own.problem, own.notes = error.message, ()
        own.waiting.pop(0)
    try:
        return project, None if project.draft is None else _edited(project, None)
    except HybridnetError as error:
        own.problem = error.message
        return project, None


def figures(project: Project, line: str) -> LineFigures:
    """Of a line of the plan as it stands. Raises InputError if it cannot be edited."""
    found: LineFigures = _result(project, line_figures, plan_of(project), line)
    return found


def _applied(project: Project, change: Edit, label: str) -> Project:
    """A line that is added or changed is locked, and one that is dropped stays dropped."""
    own, before, base, today = desk(), plan_of(project), base_of(project), project.city.today
    edited, brief = _edited(project, change), work.brief(project)
    own.take(edited.line.id if edited.line else None)
    if edited.plan == before:
        own.notes = (DeskNote.NO_CHANGE(),)
        return project
    own.notes = edited.notes
    if edited.line:
        own.keep((line_figures, edited.plan, edited.line.id), edited.line)
        brief = decisions.lock(brief, today, edited.plan, edited.line.id)
    elif change.line:
        brief = decisions.drop(brief, today, before, change.line)
    own.keep((edit, edited.plan, None, *_start(project)), edited)
    after = replace(project, draft=edited.plan, draft_base=base.name if base else "")
    return work.commit(project, after, label, brief)


def _start(project: Project) -> tuple[LinePlan, float]:
    base = base_of(project)
    score = base.score if base else project.evaluation.today
    return base.plan if base else LinePlan(), score.felt_min


def _edited(project: Project, change: Edit | None) -> Edited:
    found: Edited = _result(project, edit, plan_of(project), change, *_start(project))
    return found


def _result(project: Project, function: Callable[..., Any], *arguments: Any) -> Any:
    """What the city's resident worker gives. A job outlasts a rerun of the page."""
    own, made = desk(), project.brief
    # Decisions are left out of the study, so that making one does not have it built again.
    brief = Brief(made.locked, operator=made.operator, seed=made.seed)
    terms, key = (project.city, project.scenario, brief), (function, *arguments)
    if own.resident is None or own.resident.arguments != terms:
        own.resident, own.results, own.job = Resident(prepare_edits, terms), {}, None
    if key not in own.results:
        if own.job is None or own.job[0] != key or own.job[1].worth_repeating:
            own.job = key, Job(function, arguments, resident=own.resident)
        own.keep(key, jobs.wait_for(own.job[1]))
    return own.results[key]

"""A visitor's project, its undo history and the job under way. All outlast a reload.

The project follows the visitor's files and inputs: when they change, its plans are judged again.
The example and published projects are shared between visitors, so no project is changed in place.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.evaluator import inputs_used
from hybridnet.city.example.solved import example_project
from hybridnet.city.files import City
from hybridnet.city.project import Project, published_project
from hybridnet.errors import HybridnetError
from hybridnet.jobs.city_files import same_land
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import Delivery, Order, fulfil
from hybridnet.scenario import Scenario
from hybridnet.ui import jobs, state
from hybridnet.ui.city import own_city
from hybridnet.ui.messages import WorkNote
from hybridnet.ui.workspace import workspace

_MOST_UNDO = 50
_OPENED = "_published project"
_NOTICES = "_redesign notices"


@dataclass(frozen=True)
class Notice:
    """Something that happened to the work. It shows until it is dismissed, or work goes on."""

    text: str
    is_problem: bool = False


def read(key: str, default: Any = None) -> Any:
    """One item of the work. A visitor who only looks has none, and so keeps a clean address."""
    return workspace().get(key, default) if state.view("work") else default


def write(**items: Any) -> None:
    """Replace items of the work."""
    workspace().update(items)
    own_city.outlast_reload()


def notices() -> list[Notice]:
    return st.session_state.setdefault(_NOTICES, [])


def city_with_feed() -> City | None:
    """The city that the visitor gave or opened, if it has a feed."""
    city = own_city.held().city
    return city if city and city.week else None


def stored() -> Project | None:
    """The project as it was last left, which may be of an earlier city."""
    return read("project") or st.session_state.get(_OPENED)


def open_published() -> None:
    """Open the project that the address names, once. Raises InputError if there is none."""
    if (name := state.view("project")) and stored() is None:
        try:
            project = st.session_state[_OPENED] = published_project(name)
        except HybridnetError:
            state.set_view("project", None)
            raise
        _take_over(project)
        if project.alternatives and not state.view("tab"):
            state.set_view("tab", "alternatives")
        state.write_link()


def open_project(project: Project) -> None:
    """Go on with a project from a file: its city, its inputs and its plans."""
    _leave(stored())
    _take_over(project)
    write(project=project)


def _take_over(project: Project) -> None:
    own_city.take(project.files, project.file_names, project.city)
    state.set_view("files", None)
    state.replace(project.scenario)


def inputs(project: Project) -> Scenario:
    """What the next search would use. The example has inputs of its own, but for the budget."""
    if city_with_feed():
        return state.current()
    return _at_budget(project.scenario, state.current())


def brief(project: Project) -> Brief:
    """The locked lines, kept stops and effort of the next search."""
    chosen: Brief = read("brief") or project.brief
    return chosen


def current() -> Project:
    """The project of the visitor's city, or else the example. May wait for a job, with a bar."""
    city, project = city_with_feed(), stored()
    if city is None:
        example = example_project()
        if project and project.city is not example.city:
            _leave(project)
        _collect()
        return stored() or example
    if project and project.city is not city:
        _stop_job()
    _collect()
    project = stored()
    if project and project.city is city:
        scenario = _at_budget(state.current(), project.scenario)
        if scenario == project.scenario or running():
            return project
        if inputs_used(scenario) == inputs_used(project.scenario):
            write(project=(project := replace(project, scenario=scenario)))
            return project
    return _judged_again(city, project)


def _at_budget(scenario: Scenario, other: Scenario) -> Scenario:
    return scenario.updated({"budget_factor": other.values.get("budget_factor")})


def _judged_again(city: City, old: Project | None) -> Project:
    """The project after a change of files or inputs. Only the same city keeps its plans."""
    is_same = old and same_land(old.city.boundary, city.boundary) and not _is_example(old)
    same = old if is_same else None
    order = Order(city, state.current(), Brief())
    if same and (same.alternatives or same.draft):
        scenario = _at_budget(state.current(), same.scenario)
        order = Order(city, scenario, same.brief, carried=same.alternatives)
    token = city, inputs_used(order.scenario)
    found: Delivery = jobs.result("redesign", fulfil, order, token=token)
    jobs.forget("redesign")
    now = own_city.held()
    assert now.files
    project = Project(city, now.files, now.names, order.scenario, order.brief, found.evaluation)
    if same:
        project = replace(
            project, draft=same.draft, draft_base=same.draft_base, made_up=same.made_up
        )
    if not same or found.left_out:
        _leave(old)
    notices().extend(Notice(why, is_problem=True) for why in found.left_out)
    project = _delivered(project, (), found)
    write(project=project, history=())
    return project


def _is_example(project: Project) -> bool:
    return project.made_up and project.city is example_project().city


def _leave(project: Project | None) -> None:
    """Let go of a project, but keep any work on it for the visitor to save."""
    _stop_job()
    if project and project is read("project") and (project.alternatives or project.draft):
        write(earlier=project)
    st.session_state.pop(_OPENED, None)
    for key in "project", "alternative":
        state.set_view(key, None)
    write(project=None, history=(), brief=None)
    state.write_link()


def _delivered(project: Project, standing: Sequence[Alternative], found: Delivery) -> Project:
    """The project with these alternatives and those of a job, in the order that they are shown."""
    timetables = [project.city.today, *(each.week.timetable for each in found.alternatives)]
    found.drawn.keep(project.city, timetables)
    rank = {name: place for place, name in enumerate(summary.NAMES)}
    alternatives = sorted(
        (*standing, *found.alternatives), key=lambda x: rank.get(x.name, len(rank))
    )
    evaluation = replace(found.evaluation, proposals=tuple(each.score for each in alternatives))
    return replace(project, evaluation=evaluation, alternatives=tuple(alternatives))


def commit(before: Project, after: Project) -> None:
    """Go on with a changed project, so that `undo` brings the other back."""
    write(project=after, history=(*read("history", ()), before)[-_MOST_UNDO:])


def can_undo() -> bool:
    return bool(read("history")) and not running()


def undo() -> None:
    """Take back the last edit, search or file of lines."""
    if can_undo():
        *history, project = read("history")
        write(project=project, history=tuple(history))
        notices().clear()


def named(project: Project, name: str) -> Alternative | None:
    return next((each for each in project.alternatives if each.name == name), None)


def shown(project: Project) -> Alternative | None:
    """The alternative that the link names, or else the quickest."""
    return named(project, state.view("alternative")) or summary.leading(project.alternatives)


def running() -> Job | None:
    """The search or other job that will change the project."""
    job: Job | None = read("job")
    return job


def search(project: Project, goals: Sequence[Goal]) -> None:
    """Search for these goals. On another budget or brief, the earlier results give way."""
    order = Order(project.city, inputs(project), brief(project), goals=tuple(goals))
    if (order.scenario["budget_factor"], order.brief) == (
        project.scenario["budget_factor"],
        project.brief,
    ):
        _start(project, order, replaced=goals)
    else:
        own = tuple(each for each in project.alternatives if each.name not in [*Goal])
        _start(project, replace(order, carried=own), [x.name for x in project.alternatives])


def judge(project: Project, draft: LinePlan, improve_for: Goal | None = None) -> None:
    """Have the evaluator judge some edits, and then perhaps search around them."""
    effort = replace(project.brief, effort=brief(project).effort)
    goals = (improve_for,) if improve_for else ()
    order = Order(project.city, project.scenario, effort, draft=draft, goals=goals)
    _start(project, order, [summary.EDITED, *[summary.IMPROVED] * len(goals)])


def bring_in(project: Project, name: str, content: bytes) -> None:
    """Judge a file of lines or a feed as one more alternative."""
    _start(
        project, Order(project.city, project.scenario, project.brief, files={name: content}), [name]
    )


def _start(project: Project, order: Order, replaced: Sequence[str]) -> None:
    if running():
        return
    standing = [each for each in project.alternatives if each.name not in replaced]
    order = replace(order, standing=tuple(each.score for each in standing))
    notices().clear()
    write(project=project, order=order, job=Job(fulfil, (order,), search=bool(order.goals)))


def _stop_job() -> None:
    if job := running():
        job.cancel()
        write(job=None, order=None)
        notices().append(Notice(WorkNote.SEARCH_ENDED()))


def _collect() -> None:
    """Take in the result of a job that has ended."""
    job, order, before = running(), read("order"), read("project")
    if not (job and job.finished.is_set()):
        return
    write(job=None, order=None)
    try:
        found: Delivery = job.value()
    except HybridnetError as error:
        notices().append(Notice(WorkNote.FAILED(problem=error.message), is_problem=True))
        return
    notices().extend(Notice(why, is_problem=True) for why in found.left_out)
    after, new = before, [each.name for each in found.alternatives]
    if order.goals and order.draft is None:
        after = replace(after, scenario=order.scenario, brief=order.brief)
    same_terms = (after.scenario["budget_factor"], after.brief) == (
        before.scenario["budget_factor"],
        before.brief,
    )
    # A search that is stopped early leaves the goals that it never reached as they were.
    standing = [x for x in before.alternatives if same_terms and x.name not in new]
    if order.draft is not None and before.draft in (None, order.draft):
        after = replace(after, draft=None, draft_base=new[-1])
    commit(before, _delivered(after, standing, found))
    state.set_view("alternative", new[-1] if order.draft is not None or order.files else None)
    state.write_link()

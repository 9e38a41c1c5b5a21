"""The project of the visitor's city: what the steps read, and the ways in which they change it.

Every change is a named step of the city's history, saved at once. The project follows the
visitor's files and inputs: when they change, its plans are judged again. Projects are shared
between visitors, so none is changed in place.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.evaluator import inputs_used
from hybridnet.city.example.solved import example_project
from hybridnet.city.files import City
from hybridnet.city.project import Project, documents, published_project
from hybridnet.errors import HybridnetError
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import Delivery, Order, fulfil
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.store import orders
from hybridnet.store.work import (
    INPUTS,
    JUDGED_ON,
    NEXT_BRIEF,
    NEXT_GOALS,
    SOURCES,
    Work,
    plan_parts,
)
from hybridnet.ui import jobs, state
from hybridnet.ui.city import own_city
from hybridnet.ui.city.own_city import Notice


class StepName(Code):
    """What the history calls a step, in words that follow "Undo:"."""

    EXAMPLE = "Open the example"
    SETTINGS = "Change the search's settings"
    SEARCH = "Search for {goals:and}"
    JUDGE = "Judge the edits"
    KEEP = "Keep the version {name}"
    IMPROVE = "Improve around the edits"
    BRING_IN = "Bring in {name}"
    JUDGE_AGAIN = "Judge the plans again"


def notices() -> list[Notice]:
    """What has happened to the work, for the top of the page. Append to it, or clear it."""
    return own_city.session().notices


def scratch() -> dict[str, Any]:
    """For what a page works out from the city and can work out again. It is not saved.

    It is emptied when another city opens or the visitor leaves the page. Anything that refers to
    the city belongs here and not in the session, or it keeps the city in memory.
    """
    return own_city.session().scratch


def city_with_feed() -> City | None:
    """The city that the visitor gave or opened, if it has a feed."""
    city = own_city.city()
    return city if city and city.week else None


def open_published() -> None:
    """Open the project that the address names, once. Raises InputError if there is none."""
    now = own_city.session()
    if (name := state.view("project")) and not (now.published or now.city_id):
        try:
            project = now.published = published_project(name)
        except HybridnetError:
            state.set_view("project", None)
            raise
        state.replace(project.scenario)
        if project.alternatives and not state.view("tab"):
            state.set_view("tab", "alternatives")
        state.write_link()


def inputs(project: Project) -> Scenario:
    """What the next search would use. The example has inputs of its own, but for the budget."""
    if city_with_feed():
        return state.current()
    return _at_budget(project.scenario, state.current())


def brief(project: Project) -> Brief:
    """The decisions and the effort of the next search."""
    chosen: Brief | None = _setting(NEXT_BRIEF, project.next_brief)
    if chosen is None:
        # A project file of format 1 has its locks in its edits.
        chosen, draft = project.brief, project.draft or LinePlan()
        for line in draft.locked:
            chosen = decisions.lock(chosen, project.city.today, draft, line)
    return chosen


def to_save(project: Project) -> Project:
    """The project with the decisions that were made since its last search."""
    chosen = brief(project)
    same = chosen == (project.next_brief or project.brief)
    return project if same else replace(project, next_brief=chosen)


def goals() -> tuple[Goal, ...]:
    """The goals of the next search."""
    chosen: tuple[Goal, ...] = _setting(NEXT_GOALS, tuple(Goal))
    return chosen


def _setting(name: str, default: Any) -> Any:
    head = own_city.work()
    return head.get(name, default) if head and head.is_judged else default


def set_brief(project: Project, chosen: Brief, label: str = StepName.SETTINGS()) -> None:
    """Change what the next search is asked for. No result changes."""
    # The plans that were made under a lock of the command's are valid without it too.
    locked = tuple(x for x in project.brief.locked if x in chosen.locked)
    freed = replace(project, brief=replace(project.brief, locked=locked))
    commit(project, project if locked == project.brief.locked else freed, label, chosen)


def set_goals(project: Project, chosen: Sequence[str]) -> None:
    with own_city.reported():
        _saved(project)
        own_city.save(StepName.SETTINGS(), {NEXT_GOALS: tuple(map(Goal, chosen))})


def current() -> Project:
    """The project of the visitor's city, or else the example. May wait for a job, with a bar."""
    _collect()
    city, head = city_with_feed(), own_city.work()
    if city is None:
        example = example_project()
        return head.project(example.city) if head and _is_of_example(head) else example
    project = head.project(city) if head and head.is_judged else own_city.session().published
    if project:
        scenario = _at_budget(state.current(), project.scenario)
        if scenario == project.scenario or running():
            return project
        if inputs_used(scenario) == inputs_used(project.scenario):
            return _follow(replace(project, scenario=scenario), project)
    return _judged_again(city, _saved(project) if project else head)


def _is_of_example(head: Work) -> bool:
    return head.is_judged and SOURCES not in head.saved.parts


def _at_budget(scenario: Scenario, other: Scenario) -> Scenario:
    return scenario.updated({"budget_factor": other.values.get("budget_factor")})


def _judged_again(city: City, head: Work | None) -> Project:
    """The project after a change of files or inputs."""
    assert head
    old, scenario = head.plans(), state.current()
    if old.get("alternatives") or old.get("draft"):
        scenario = _at_budget(scenario, old["scenario"])
    order = Order(city, scenario, old.get("brief", Brief()), carried=old.get("alternatives", ()))
    token = head.saved.parts[SOURCES], head.saved.parts.get("project alternatives")
    found: Delivery = jobs.result("redesign", fulfil, order, token=(token, inputs_used(scenario)))
    given = own_city.sources()
    stored = old | {"scenario": scenario, "brief": order.brief, "evaluation": found.evaluation}
    project = orders.delivered(
        documents.project_of(city, given.files, given.names, stored), (), found
    )
    notices().extend(Notice(why, is_problem=True) for why in found.left_out)
    project = _follow(project, None, own_step=bool(found.left_out))
    jobs.forget("redesign")
    return project


def _follow(after: Project, before: Project | None, own_step: bool = False) -> Project:
    """Save what follows from the last step as a part of that step, so one Undo takes both back."""
    head = _saved(before) if before else own_city.work()
    assert head
    step = None if own_step else head.saved.step
    label = StepName.JUDGE_AGAIN() if own_step else head.saved.label
    parts = plan_parts(after, before) | {JUDGED_ON: head.saved.parts[SOURCES]}
    return own_city.save(label, parts, step).project(after.city)


def _saved(project: Project) -> Work:
    """The saved city of a project. The example or a published one becomes the visitor's own."""
    head = own_city.work()
    if own_city.session().published:
        return own_city.save("Change the inputs", {})
    if project.city is example_project().city and not (head and _is_of_example(head)):
        view, kept = state.view("alternative"), scratch()
        values = {INPUTS: state.current(), **plan_parts(project)}
        head = own_city.create(project.city_name, StepName.EXAMPLE(), values)
        state.set_view("alternative", view)
        scratch().update(kept)
    assert head
    return head


def commit(before: Project, after: Project, label: str, brief: Brief | None = None) -> Project:
    """Save a change to the project, as a step that `label` names, such as "Drop line 4".

    A `brief` for the next search is saved in the same step. Gives the project as it now stands,
    which is `before`, with a notice, if saving failed.
    """
    with own_city.reported():
        _saved(before)
        values = plan_parts(after, before) | ({NEXT_BRIEF: brief} if brief else {})
        return own_city.save(label, values).project(after.city)
    return before


def named(project: Project, name: str) -> Alternative | None:
    return next((each for each in project.alternatives if each.name == name), None)


def shown(project: Project) -> Alternative | None:
    """The alternative that the link names, or else the quickest."""
    return named(project, state.view("alternative")) or summary.leading(project.alternatives)


def task() -> orders.Task | None:
    """The search or other order that will change the project."""
    return orders.running(own_city.session().city_id or "")


def running() -> Job | None:
    """Its job."""
    return under_way.job if (under_way := task()) else None


def search(project: Project, goals: Sequence[Goal]) -> None:
    """Search for these goals. On another budget or brief, the earlier results give way."""
    order = Order(project.city, inputs(project), brief(project), goals=tuple(goals))
    label = StepName.SEARCH(goals=goals)
    if orders.on_same_terms(project, order.scenario["budget_factor"], order.brief):
        start(project, order, label, replaced=goals)
    else:
        own = tuple(each for each in project.alternatives if each.name not in [*Goal])
        start(project, replace(order, carried=own), label, [x.name for x in project.alternatives])


def deciding(project: Project) -> Brief:
    """The next search's brief, for work that goes beside the plans that the project has."""
    made = project.brief
    return replace(brief(project), locked=made.locked, operator=made.operator)


def judge(
    project: Project, draft: LinePlan, improve_for: Goal | None = None, name: str = summary.EDITED
) -> None:
    """Have the evaluator judge some edits under a name, and then perhaps search around them."""
    goals = (improve_for,) if improve_for else ()
    terms = project.city, project.scenario, deciding(project)
    order = Order(*terms, draft=draft, draft_name=name, goals=goals)
    judging = StepName.JUDGE() if name == summary.EDITED else StepName.KEEP(name=name)
    label = StepName.IMPROVE() if goals else judging
    start(project, order, label, [name, *[summary.IMPROVED] * len(goals)])


def bring_in(project: Project, name: str, content: bytes) -> None:
    """Judge a file of lines or a feed as one more alternative."""
    order = Order(project.city, project.scenario, project.brief, files={name: content})
    start(project, order, StepName.BRING_IN(name=name), [name])


def judge_again(project: Project) -> None:
    """Have the plans of an earlier release judged by the present rules."""
    start(project, Order(project.city, project.scenario, project.brief), StepName.JUDGE_AGAIN())


def start(project: Project, order: Order, label: str, replaced: Sequence[str] = ()) -> None:
    """Have a worker fulfil an order, whose results replace the alternatives of the same names.

    It goes on without the page, and each result is saved as it comes, in a step called `label`.
    """
    others = [each for each in project.alternatives if each.name not in replaced]
    if project.evaluation.old_rules:
        order, others = replace(order, carried=(*order.carried, *others)), []
    standing = tuple(each.score for each in others)
    notices().clear()
    with own_city.reported():
        head = _saved(project)
        if order.files:
            head.store.check_room(head.owner, sum(map(len, order.files.values())) / 1e6)
        present = own_city.presence(head.saved.id)
        orders.start(head, project, replace(order, standing=standing), label, present)


def _collect() -> None:
    """Tell the visitor how an order ended, and turn to its result."""
    with own_city.reported():
        if head := own_city.work():
            problems, result = orders.collect(head)
            notices().extend(Notice(each, is_problem=True) for each in problems)
            if result is not None:
                state.set_view("alternative", result)
                state.write_link()

"""The city that a visitor has open, which every page shares. Each change to it is saved at once.

The address names it as `work`, and only the browser that owns it can open that. The session holds
little more than its id: the store says which step it stands at, so two tabs never differ.
"""

import secrets
import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st
from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.field import Value
from hybridnet.scenario.fields import FEED_FIELDS, PLAN_FIELDS
from hybridnet.scenario.labels import labelled
from hybridnet.store.database import StoreError, the_store
from hybridnet.ui import jobs, state, visitor

# Every page asks for the city, and most visitors have none: the readers load when needed.
if TYPE_CHECKING:
    from hybridnet.city.files import City
    from hybridnet.city.project import Project
    from hybridnet.store.database import SavedCity
    from hybridnet.store.work import Sources, Work

_OF_ONE_CITY = (
    *("name", "demand", "size_km", "aspect", "hours_per_year", "peak_factor"),
    *(each.key for each in FEED_FIELDS + PLAN_FIELDS),
)
_ONE_MOVE_S = 10
"""Changes to one input that follow each other within this time are one step of the history."""
_JOBS_ON_A_CITY = ("plan", "phases", "reach", "trip", "edit", "redesign")


class InputStep(Code):
    CHANGE = "Change {keys:and input}"


@dataclass(frozen=True)
class Notice:
    """Something that happened to the work. It shows until work goes on."""

    text: str
    is_problem: bool = False


@dataclass(eq=False)
class Session:
    """What one tab knows of its visitor's work."""

    owner: str
    session_id: str
    city_id: str | None = None
    published: "Project | None" = None
    """A published project that is open. The visitor's first change makes it a city of theirs."""
    inputs: Scenario | None = None
    """As they were last saved or loaded."""
    last_move: tuple[int, str, float] = (0, "", 0.0)
    """The step, label and time of the latest change of inputs."""
    adopted: Mapping[str, Value] = field(default_factory=dict)
    """The inputs that were filled in for the visitor."""
    notices: list[Notice] = field(default_factory=list)
    scratch: dict[str, Any] = field(default_factory=dict)
    """What a page has worked out from the city. It goes when the city leaves the memory."""
    work: "Work | None" = None
    """Keeps the city in memory, for as long as the page that is shown needs it."""
    needs_city: bool = False


_sessions: weakref.WeakValueDictionary[int, Session] = weakref.WeakValueDictionary()


def session() -> Session:
    """This tab's. A browser without cookies owns its work only while the tab stays open."""
    if (known := st.session_state.get("_session")) is None:
        owner, context = visitor.browser_key() or secrets.token_urlsafe(32), get_script_run_ctx()
        known = Session(visitor.owner_of(owner), context.session_id if context else "")
        st.session_state["_session"] = known
        _sessions[id(known)] = known
    assert isinstance(known, Session)
    return known


@contextmanager
def kept_in_step() -> Iterator[None]:
    """Around each run of a page: open what the link names, and save each change of inputs."""
    now = session()
    if state.visit().on_link is None:
        state.visit().on_link = _keep_inputs
        with reported():
            _open_link()
    now.needs_city = False
    state.write_link()
    yield
    if not now.needs_city:
        now.work, now.scratch = None, {}


@contextmanager
def reported() -> Iterator[None]:
    """Turns a refusal, such as that of a full disk, into a notice."""
    try:
        yield
    except HybridnetError as error:
        if (notice := Notice(error.message, is_problem=True)) not in session().notices:
            session().notices.append(notice)


def _open_link() -> None:
    key, city = state.view("shared"), state.view("work")
    for name in "shared", "work":
        state.set_view(name, None)
    if key:
        open_city(the_store().open_shared(session().owner, key))
    elif city:
        open_city(the_store().city(session().owner, city))


def open_city(city: "SavedCity | None") -> None:
    """Go on with one of the visitor's cities and its inputs, or with None start another."""
    from hybridnet.store.work import Work

    now = session()
    if city is None and (now.city_id or now.published):
        state.replace(inputs_for_another_city())
    _turn_to(Work(the_store(), now.owner, city) if city else None)
    if now.work:
        _load_inputs(now.work)


def _turn_to(work: "Work | None") -> None:
    now = session()
    if now.city_id or now.published:
        for key in "project", "alternative":
            state.set_view(key, None)
    now.city_id, now.work, now.published = work.saved.id if work else None, work, None
    now.scratch, now.adopted, now.notices = {}, {}, []
    for name in _JOBS_ON_A_CITY:
        jobs.forget(name)
    state.set_view("work", now.city_id)
    state.set_view("files", None)
    state.visit().share = None


def work() -> "Work | None":
    """The open city at its present step. None until the visitor has given or changed something."""
    now = session()
    if now.city_id is None:
        return None
    from hybridnet.store.work import Work

    try:
        saved = the_store().city(now.owner, now.city_id)
    except HybridnetError as error:
        if getattr(error.message, "code", None) is not StoreError.NOT_YOURS:
            raise
        _turn_to(None)  # Another tab has deleted it.
        return None
    if now.work is None or now.work.saved != saved:
        now.work = Work(the_store(), now.owner, saved)
    return now.work


def sources() -> "Sources":
    """The files of the open city or published project."""
    from hybridnet.city.project import gives_sources
    from hybridnet.store.work import SOURCES, Sources

    if project := session().published:
        blank = Sources(withheld=not gives_sources())
        return blank.changed(project.files, project.file_names, project.city)
    found: Sources = head.get(SOURCES, Sources()) if (head := work()) else Sources()
    return found


def city() -> "City | None":
    """The city of those files. If it is not in memory, it is read while a bar shows.

    If that fails, a notice says why and there is none, so that its files can still be changed.
    """
    now = session()
    now.needs_city = True
    if now.published:
        return now.published.city
    with reported():
        return head.city(jobs.wait_for) if (head := work()) else None
    return None


def save(label: str, values: Mapping[str, Any], amend: int | None = None) -> "Work":
    """Save a step of the open city, with the inputs as they are. See `Work.commit`."""
    from hybridnet.store.work import ADOPTED, INPUTS

    now, head = session(), work() or _copy_published()
    inputs = (
        {} if state.current() == now.inputs else {INPUTS: state.current(), ADOPTED: now.adopted}
    )
    now.work = head.commit(label, {**inputs, **values}, amend)
    _load_inputs(now.work)
    return now.work


def create(name: str, label: str, values: Mapping[str, Any]) -> "Work":
    """Open a new city, with the present inputs unless `values` has others. The last one stays."""
    from hybridnet.store.work import INPUTS, Work

    made = Work.create(
        the_store(), session().owner, name, label, {INPUTS: state.current(), **values}
    )
    _turn_to(made)
    _load_inputs(made)
    return made


def _copy_published() -> "Work":
    from hybridnet.store.work import project_values

    project, view = session().published, dict(state.visit().view)
    assert project
    scratch, wanted, adopted = session().scratch, state.current(), session().adopted
    made = create(
        project.city_name, "Open the published project", project_values(project, sources())
    )
    session().scratch, session().adopted = scratch, adopted
    state.visit().view = view | state.visit().view
    state.replace(wanted)
    return made


def _load_inputs(head: "Work") -> None:
    from hybridnet.store.work import ADOPTED, INPUTS

    now = session()
    now.inputs, now.adopted = head.get(INPUTS), head.get(ADOPTED, {})
    if now.inputs is not None and now.inputs != state.current():
        state.replace(now.inputs)


def _keep_inputs() -> None:
    """Save the inputs if the visitor has changed them, or else follow the city's."""
    now, scenario = session(), state.current()
    try:
        if (head := work()) is None:
            return None
        head.store.keep(now.owner, head.saved)
        state.visit().share = head.saved.share
        state.set_view("files", "yes" if "sources" in head.saved.parts else None)
        if now.inputs is None or scenario == now.inputs:
            return _load_inputs(head)
        old, new = now.inputs.values, scenario.values
        keys = [key for key in {**old, **new} if old.get(key) != new.get(key)]
        label = (
            labelled(InputStep.CHANGE(keys=keys), scenario)
            if len(keys) < 4
            else "Change the inputs"
        )
        step, last_label, when = now.last_move
        goes_on = label == last_label and time.monotonic() - when < _ONE_MOVE_S
        # Another tab may have changed other inputs.
        if (theirs := head.get("inputs")) != now.inputs:
            state.replace(theirs.updated({key: new.get(key) for key in keys}))
        saved = save(label, {}, step if goes_on else None).saved
        now.last_move = saved.step, label, time.monotonic()
        if "name" in keys and scenario["name"].strip():
            head.store.rename(now.owner, saved.id, scenario["name"])
    except HybridnetError as error:
        state.visit().problems = [error.message]


def adopt(values: Mapping[str, Value]) -> None:
    """Fill in inputs for the visitor. They go again when another city comes."""
    state.change(values)
    session().adopted = {**session().adopted, **values}


def inputs_for_another_city() -> Scenario:
    """The inputs without what was filled in for the visitor, or describes their city."""
    from hybridnet.city.advice.inputs import BARCELONA

    now, values = session(), state.current().values
    filled = dict(BARCELONA.values) if BARCELONA.values.items() <= values.items() else {}
    keys = [key for key, value in {**filled, **now.adopted}.items() if values.get(key) == value]
    if sources().names:
        keys += [key for key in values if key in _OF_ONE_CITY or key.startswith("today_")]
    return state.current().updated(dict.fromkeys(keys))


def presence(city_id: str) -> Callable[[], bool]:
    """A test of whether some connected tab has a city open. Any thread may call it."""

    def is_present() -> bool:
        tabs = [reference() for reference in _sessions.valuerefs()]
        ids = [each.session_id for each in tabs if each and each.city_id == city_id]
        return any(not Runtime.exists() or Runtime.instance().is_active_session(x) for x in ids)

    return is_present

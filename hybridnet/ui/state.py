"""The visitor's scenario. The URL holds all of it, so any replica can take the visitor over."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlencode

import streamlit as st
from streamlit.errors import StreamlitAPIException

from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis import resources
from hybridnet.ideal.analysis.alternatives import LETTERS
from hybridnet.scenario import Scenario
from hybridnet.scenario.examples import example_title
from hybridnet.scenario.fields import PINS
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.link import from_query, to_query
from hybridnet.scenario.scenario import DOLLARS
from hybridnet.ui.expiry import drop_after_visit

VIEW_KEYS = ("tab", "view", "trip", "files", "work", "shared", "project", "alternative", "stop")
"""The parameters of a link that are not inputs: the open tab, `view=present`, a trip's ends,
whether it was made with files, a saved city, the key of a shared one, a published project, one of
its plans, and the stop that a resident looks up."""

OPEN_GROUP = "_a group is open"
"""The session's key for whether the sidebar shows more than its main controls."""

_PAGE = "page"
_KEPT_KEYS = {letter: f"kept_{letter.lower()}" for letter in LETTERS}


@dataclass
class Visit:
    """What one visitor's session remembers."""

    scenario: Scenario
    view: dict[str, str]
    problems: list[str]
    """Values of a link or a button that were refused. They show until the next change."""
    kept: dict[str, Scenario] = field(default_factory=dict)
    """The scenarios that the visitor keeps for comparison, by letter."""
    previous: Scenario | None = None
    """The scenario before the last change."""
    locked_mode: str | None = None
    """The technology that a pin has named for the visitor, who had left it to Best."""
    page: str | None = None
    drawn: set[str] = field(default_factory=set)
    """The widgets of this run."""
    has_moved: bool = False
    """Whether a control's callback has run since the page was last drawn."""
    on_link: Callable[[], None] | None = None
    """Called before the URL is written, to save the inputs with the visitor's city."""
    share: str | None = None
    """The key under which that city is shared."""
    surround: Scenario | None = None
    """The scenario that the sidebar shows, while the page can be redrawn without the sidebar."""


def visit() -> Visit:
    """The session's state, read from the URL on the first run."""
    if (known := st.session_state.get("_visit")) is not None:
        return known
    query, kept, problems = st.query_params.to_dict(), {}, []
    view = {key: query.pop(key) for key in VIEW_KEYS if key in query}
    for letter, key in _KEPT_KEYS.items():
        if key in query:
            kept[letter], refused = from_query(dict(parse_qsl(query.pop(key))))
            problems += refused
    scenario, refused = from_query(query)
    st.session_state["_visit"] = new = Visit(scenario, view, refused + problems, kept)
    drop_after_visit()
    return new


def current() -> Scenario:
    """The scenario as the visitor entered it."""
    return visit().scenario


def shown() -> Scenario:
    """The scenario of the design that every page shows. Analyses start from it."""
    return resources.shown_scenario(current())


def replace(scenario: Scenario) -> None:
    """Go on with another scenario. Call it from a widget's callback."""
    state = visit()
    if scenario != state.scenario:
        state.previous = state.scenario
    if scenario["mode"] != state.locked_mode:
        state.locked_mode = None
    state.scenario, state.problems = scenario, []


def change(changes: Mapping[str, object]) -> None:
    """Set some keys, or reset them with None. Call it from a widget's callback."""
    try:
        replace(current().updated(changes))
    except InputError as error:
        visit().problems = [error.message]


def moved(scenario: Scenario, key: str, value: object) -> Scenario:
    """A scenario after one control has moved. Raises InputError for a value that is refused."""
    changes = {key: value}
    if key == "currency" and scenario.own_currency.strip().casefold() not in DOLLARS:
        changes["exchange_rate"] = None  # it was that of the last currency
    elif FIELDS[key] in PINS and value is not None:
        # Naming the technology keeps another one from taking over, and allows doubtful designs.
        with suppress(InfeasibleError):
            mode = changes["mode"] = resources.shown(scenario).design.mode
            if f"{mode}.{key}" in scenario.values:
                changes[f"{mode}.{key}"] = changes.pop(key)
    return scenario.updated(changes)


def move(key: str, value: object) -> None:
    """Apply `moved` to the visitor's scenario. Call it from a widget's callback."""
    before = current()
    replace(moved(before, key, value))
    if key != "mode" and current()["mode"] != before["mode"]:
        visit().locked_mode = current()["mode"]


def release_pins() -> None:
    """Go back to the optimum, and to Best if only a pin had named the technology."""
    change(dict.fromkeys([*current().pins, *["mode"] * bool(visit().locked_mode)]))


def view(key: str) -> str:
    """What the link says for one of VIEW_KEYS; empty if nothing."""
    return visit().view.get(key, "")


def set_view(key: str, value: str | None) -> None:
    """Set or clear one of VIEW_KEYS."""
    visit().view.pop(key, None)
    if value:
        visit().view[key] = value


def begin(page: str) -> None:
    """Start a run of a page, and bring the URL up to date."""
    state = visit()
    if state.page not in (None, page):
        # The menu gives an address without a tab, and Back gives the one that was left.
        set_view("tab", st.query_params.get("tab"))
    state.page, state.drawn, state.surround, state.has_moved = page, set(), None, False
    write_link()


def write_link() -> None:
    """Bring the URL up to date."""
    state = visit()
    if state.on_link:
        state.on_link()
    kept = {_KEPT_KEYS[letter]: encoded(one) or "mode=best" for letter, one in state.kept.items()}
    query = to_query(state.scenario) | state.view | kept
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)


def encoded(scenario: Scenario) -> str:
    """A scenario as the query of a link."""
    return urlencode(to_query(scenario))


def link() -> str:
    """The address of this page, tab and scenario, in the ordinary view."""
    query = to_query(current()) | visit().view
    query.pop("view", None)
    if query.pop("work", None) and (key := visit().share):
        query["shared"] = key
    # The first page is the folder itself, whose slash Streamlit leaves out.
    address = (st.context.url or "").rstrip("/") + ("" if visit().page else "/")
    return address + (f"?{urlencode(query)}" if query else "")


def run_alone(body: Callable[[], None]) -> None:
    """Draw a page so that a slider can redraw it without the sidebar, which takes as long again."""
    state, around = visit(), set(visit().drawn)
    state.surround = state.scenario

    @st.fragment(key=_PAGE)
    def page() -> None:
        if state.surround != state.scenario:
            st.rerun()
        state.drawn, state.has_moved = set(around), False
        write_link()
        body()

    page()


def skip_sidebar() -> None:
    """End a slider's callback: redraw only the page, if all around it would look the same."""
    state, session = visit(), st.session_state
    if state.surround is None or state.surround != state.previous or state.view.get("view"):
        return
    if not session.get(OPEN_GROUP) and _outline(state.surround) == _outline(state.scenario):
        state.surround = state.scenario
        # If Streamlit no longer knows the page, the whole app runs.
        with suppress(StreamlitAPIException):
            st.rerun(_PAGE)


def _outline(scenario: Scenario) -> object:
    """What the sidebar and the choices above the page depend on, besides their sliders' values."""
    try:
        today, winner = resources.anchor(scenario), resources.shown(scenario).design.mode
    except InfeasibleError:
        return None
    choice = bool(today and today.offers_choice)
    return winner, choice, scenario.pins, example_title(scenario)

"""The scenario's controls, the same on every page. A folded group is not run until opened."""

from collections.abc import Callable, Collection, Iterable

import streamlit as st

from hybridnet import text
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis.alternatives import differing_keys
from hybridnet.ideal.analysis.resources import shown
from hybridnet.scenario import Scenario, fields, ridership
from hybridnet.scenario.examples import example_title, examples
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS
from hybridnet.ui import blocks, room, state
from hybridnet.ui.widgets import TYPING, number_box, typed_number, widget

_MAIN = ("demand", "size_km", "mode")
_MAIN_OF_MODE = {
    "speed_kmh": None,
    "capacity": None,
    "stop_time_s": None,
    "construction_cost_km": "Building",
    "cost_vehicle_h": "A vehicle-hour",
    "cost_vehicle_km": "A vehicle-km",
}
"""A technology's sliders that are always in view, with a shorter label where one is needed."""

_RIDERS = ("value_of_time", "walk_speed_kmh", "wait_weight", "peak_factor", "trip_km")
_KNOWN = ("Boardings a year", "Journeys a year", "Population")
_IN_A_WORKSHOP = ("convert", "today", "share")
"""The groups that the presentation view keeps: a room's own city, and its brief."""
_EDITED = "_edited mode"
_IGNORED = "_ignored inputs"


def render(ignored: Collection[str] = ()) -> None:
    """Draw the controls, but for those that the page has no use for."""
    presenting = room.presenting()
    if not presenting:
        _example()
    st.session_state[_IGNORED] = ignored
    _widgets(FIELDS[key] for key in _MAIN)
    mode = _edited_mode()
    for key, label in _MAIN_OF_MODE.items():
        widget(f"{mode}.{key}", label=label)
    _pins()
    st.session_state[state.OPEN_GROUP] = False
    render_groups(_IN_A_WORKSHOP if presenting else _GROUPS, mode)
    if not presenting:
        st.toggle("Type exact values", key=TYPING, persist_state="session")


def render_groups(names: Iterable[str], mode: str = "bus") -> None:
    """Draw some of the folded groups, for the technology whose sliders are shown."""
    for name in names:
        label, draw = _GROUPS[name]
        if group := blocks.fold(label, name):
            st.session_state[state.OPEN_GROUP] = True
            with group:
                draw(mode)


def _example() -> None:
    def chosen() -> None:
        name = st.session_state["_example"]
        state.replace(examples()[name].scenario if name else Scenario())
        state.visit().previous = None

    # The box names an example only for as long as the scenario is that example.
    same = example_title(state.current())
    if st.session_state.get("_example") != same:
        st.session_state["_example"] = same
    st.selectbox(
        "Example city",
        list(examples()),
        index=None,
        key="_example",
        on_change=chosen,
        placeholder="Start from an example",
        label_visibility="collapsed",
    )


def _edited_mode() -> str:
    """The technology whose sliders are shown. Under Best, the winner, unless one just moved."""
    visit, session = state.visit(), st.session_state
    scenario = visit.scenario
    if scenario["mode"] != "best":
        st.empty()  # so that the sliders below keep their place
        return str(scenario["mode"])
    try:
        winner = shown(scenario).design.mode
    except InfeasibleError:
        winner = session.get("_winner", "bus")
    if _EDITED not in session or session.get("_winner") != winner:
        changed = differing_keys([visit.previous or scenario, scenario])
        in_use = len(changed) == 1 and FIELDS[changed[0]] in fields.TECHNOLOGY
        if _EDITED not in session or not in_use:
            session[_EDITED] = winner
        session["_winner"] = winner
    return st.selectbox(
        "Whose sliders to show",
        list(fields.MODE_NAMES),
        format_func=lambda mode: f"Sliders for {fields.MODE_NAMES[mode]}",
        key=_EDITED,
        label_visibility="collapsed",
    )


def _pins() -> None:
    """The button that releases a hand-set α, s or H, which holds on every page."""
    pins = state.current().pins
    if not pins:
        st.empty()
        return
    with st.container():
        if room.presenting():
            for key in pins:
                widget(key)
        st.button(
            "Back to the optimum",
            key="_release",
            on_click=state.release_pins,
            type="primary",
            width="stretch",
        )


def _widgets(group: Iterable[Field]) -> None:
    for field in group:
        if field.key not in st.session_state[_IGNORED]:
            widget(field.key)


def _convert(_: str) -> None:
    """Turn yearly ridership or population into λ, and an area into D."""
    known = st.selectbox("What do you know?", _KNOWN, key="_known", persist_state="session")
    number_box(f"{known}, millions", f"_amount {known}")
    if known == "Population":
        habits = ridership.JOURNEYS_PER_RESIDENT
        st.selectbox(
            "Journeys a resident makes a year",
            habits,
            index=1,
            format_func=lambda name: f"{habits[name]}: {name.lower()}",
            help="Our assumptions. Use counted ridership where there is any.",
            key="_habit",
            persist_state="session",
        )
    elif known == "Boardings a year":
        widget("today_boardings_per_journey")
    number_box("Served area, km²", "_area")

    found, hours, said = _converted(), state.current()["hours_per_year"], []
    if demand := found.get("demand"):
        said.append(
            f"Demand is {text.number(demand)} trips/h over {text.number(hours, 4)} hours a year."
        )
    if size_km := found.get("size_km"):
        said.append(f"The city's size is {text.number(size_km)} km.")
    if _typed(f"_amount {known}") >= 1e5:
        said.append("The first box counts in millions: type 7 for 7,000,000.")
    blocks.note(" ".join(said) or "Count the built-up area, without fields, forest and water.")
    # The boxes are read at the click, which can arrive together with what was typed last.
    st.button("Use these", key="_convert", on_click=lambda: state.change(_converted()))


def _typed(key: str) -> float:
    """The number in a `number_box`, or 0."""
    try:
        return typed_number(st.session_state.get(key) or "", "") or 0
    except InputError:
        return 0


def _converted() -> dict[str, float]:
    """The demand and the size that the converter's boxes give."""
    scenario, known, found = state.current(), st.session_state["_known"], {}
    yearly, per_journey = 1e6 * _typed(f"_amount {known}"), 1.0
    if known == "Population":
        yearly *= ridership.JOURNEYS_PER_RESIDENT[st.session_state["_habit"]]
    elif known == "Boardings a year":
        per_journey = scenario["today_boardings_per_journey"]
    if yearly > 0:
        demand = ridership.demand_from_ridership(yearly, scenario["hours_per_year"], per_journey)
        found["demand"] = text.significant(demand)
    if (area_km2 := _typed("_area")) > 0:
        found["size_km"] = text.significant(ridership.size_from_area(area_km2))
    return found


def _today(_: str) -> None:
    for key in ("today_fleet", "today_operating_cost_year", "today_mode"):
        widget(key)


def _technology(mode: str) -> None:
    if mode == "custom":
        widget("custom_name")
    for field in fields.TECHNOLOGY:
        if field.key not in _MAIN_OF_MODE:
            widget(f"{mode}.{field.key}")


def _money(_: str) -> None:
    blocks.note(
        "The defaults are dollars of 2009. An exchange rate is only a start: wages, running costs "
        "and construction differ between countries by different factors, so set each one."
    )
    for key in ("currency", "exchange_rate", "interest_rate", "hours_per_year"):
        widget(key)


def _city(_: str) -> None:
    widget("name")
    _widgets(FIELDS[key] for key in _RIDERS)
    _widgets(fields.SHAPE)


def _limits(_: str) -> None:
    _widgets(fields.LIMITS)
    # A link or a file can limit a single mode. What it set stays in view, to be changed.
    scenario = state.current()
    for mode in scenario.modes:
        for field in fields.LIMITS:
            if (key := f"{mode}.{field.key}") in scenario.values:
                widget(key, label=f"{field.label} of {scenario.mode_name(mode)}")


def _share(_: str) -> None:
    from hybridnet.ui.ideal import takeaway

    takeaway.render()


_GROUPS: dict[str, tuple[str, Callable[[str], None]]] = {
    "convert": ("Start from ridership and area", _convert),
    "today": ("Today's fleet and budget", _today),
    "share": ("Save, open and report", _share),
    "vehicles": ("More about this technology", _technology),
    "costs": ("Currency and interest", _money),
    "city": ("The city and its riders", _city),
    "limits": ("Limits", _limits),
}
"""Each draws its controls, given the technology whose sliders are shown."""

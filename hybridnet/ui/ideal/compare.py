"""The tabs of the Compare page. Each takes the scenario as it was entered."""

from collections.abc import Iterable, Sequence
from typing import Any

import streamlit as st

from hybridnet.charts.ideal.comparison import budget_chart, clicked_city, small_map, winner_chart
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis import breakeven
from hybridnet.ideal.analysis.comparison import compare, reasons, small_print
from hybridnet.ideal.analysis.limits import LimitFinding, budget_curves, budget_finding, limit_costs
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.analysis.winner_map import map_finding, winner_map
from hybridnet.ideal.lattice.rounding import build_lattice
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import CAR
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import folded, widget

_DRAWING_HEIGHT = 170
_LOSER, _TRY, _UNDO = "_loser", "_try", "_tried"


def wide_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table whose row names go above their figures on a phone. A tab can have only one."""
    with st.container(key="stacked"):
        blocks.table(header, rows)


def side_by_side(scenario: Scenario) -> None:
    """The drawings, the table, and what they say of the car."""
    found = compare(scenario)
    with st.container(horizontal=True):
        for mode in scenario.modes:
            with st.container():
                _drawing(shown_scenario(scenario), mode)
        with st.container():
            st.markdown("**The car**  \n" + blocks.plain(found.car_finding))
    _reasons(scenario, found.reasons)
    wide_table(("", *found.columns), found.text_rows)
    core = " A dashed box is the busy core." * bool(scenario["core_share"])
    blocks.note(f"{found.lane_finding} {small_print(scenario)}{core}")
    folded("Set the car's speed and costs", "car", CAR, across=3)
    if "custom" in scenario.modes:
        own = [key for key in scenario.values if key.startswith("custom")]
        changes = dict.fromkeys(
            own + [x for x in ("mode", "today_mode") if scenario[x] == "custom"]
        )
        label = blocks.label(f"Remove {scenario.mode_name('custom')} and its inputs")
        st.button(label, on_click=state.change, args=(changes,))
    else:
        help_ = "Or any technology of your own: edit it as Custom in the sidebar."
        st.button("Add a tram", on_click=state.change, args=({"custom_name": "Tram"},), help=help_)


def _reasons(scenario: Scenario, by_mode: dict[str, str]) -> None:
    """Why these modes are out of the running."""
    lines = [Infeasible.MODE(name=scenario.mode_name(m), reason=why) for m, why in by_mode.items()]
    blocks.cautions(lines, scenario)


def _drawing(scenario: Scenario, mode: str) -> None:
    solved, name = choose_mode(scenario), scenario.mode_name(mode)
    design = solved.entries[mode]
    if design is None:
        blocks.note(f"{name} has no workable design.")
        return
    try:
        lattice = build_lattice(scenario, design).lattice
    except InputError as error:
        blocks.note(f"{name}: {labelled(error.message, scenario)}")
        return
    if design is solved.winner and not design.warnings:
        name += ", best score"
    height = min(_DRAWING_HEIGHT, round(_DRAWING_HEIGHT / scenario["aspect"]) + 40)
    chart(small_map(name, scenario, mode, lattice, height), f"drawing {mode}")


def what_would_change_it(scenario: Scenario) -> None:
    """The map of winners, and beside it what a technology that the visitor picks would need."""
    session, losers = st.session_state, breakeven.losing_modes(scenario)
    if state.view("tab") != "break-even":
        session[_LOSER] = None
    elif session.get(_LOSER) not in scenario.modes:
        session[_LOSER] = "metro" if "metro" in losers else losers[0]
    mode = session[_LOSER]

    def picked() -> None:
        state.set_view("tab", "break-even" if session[_LOSER] else "map")

    def move(point: dict[str, Any]) -> None:
        state.change(clicked_city(point["x"], point["y"]))

    left, right = st.columns([6, 5] if mode else [1, 3], gap="medium")
    with left:
        # The winner stays among the options, so that the choice never jumps when a slider moves.
        st.segmented_control(
            "What would it take for this one to win?",
            scenario.modes,
            format_func=lambda mode: blocks.label(scenario.mode_name(mode)[:24]),
            key=_LOSER,
            on_change=picked,
            persist_state="session",
            wrap=True,
        )
        if mode in losers:
            _break_even(scenario, mode)
        elif mode:
            blocks.section(breakeven.WouldWin.ALREADY(mode=scenario.mode_name(mode)))
            before, after = session.get(_UNDO, (None, None))
            if after == state.current():
                st.button("Undo that change", on_click=state.replace, args=(before,))
    with right:
        found = winner_map(scenario)
        chart(winner_chart(map_finding(scenario, found), scenario, found), "winners", move)
        _streets(scenario)


def _break_even(scenario: Scenario, mode: str) -> None:
    answer = breakeven.what_it_takes(scenario, mode)
    blocks.section(answer.finding)
    st.markdown(blocks.plain(labelled(answer.why, scenario)))
    options = {breakeven.phrase(scenario, one): one for one in answer.found}

    def apply() -> None:
        choice, st.session_state[_TRY] = st.session_state[_TRY], None
        if choice in options:
            before = state.current()
            state.change(options[choice].changes)
            st.session_state[_UNDO] = (before, state.current())

    if options:
        st.selectbox(
            "Try one",
            list(map(str, options)),
            index=None,
            key=_TRY,
            on_change=apply,
            placeholder="Try one of these changes",
            label_visibility="collapsed",
        )
        wide_table(answer.header, answer.text_rows)
    if box := blocks.fold("Inputs that are never enough", "never"):
        with box:
            blocks.note(" ".join(answer.never))


def _streets(scenario: Scenario) -> None:
    """Controls for the most corridors of each surface mode: the paper's reason for metros."""
    if box := blocks.fold("Limit the streets for surface lines", "streets"):
        with box:
            for mode in scenario.modes:
                if mode != "metro":
                    label = f"Most corridors for {scenario.mode_name(mode)}"
                    widget(f"{mode}.{breakeven.CORRIDORS}", label=label)


def limits(scenario: Scenario) -> None:
    """Which limits matter and what they cost, and what a budget buys."""
    try:
        costs = limit_costs(scenario)
    except InfeasibleError:
        costs = None
    blocks.section(labelled(costs.finding, scenario) if costs else LimitFinding.NO_DESIGN())
    if curves := budget_curves(shown_scenario(scenario)):
        chosen = costs.design.mode if costs else scenario["mode"]
        lead = next((curve for curve in curves if curve.mode == chosen), curves[0])
        chart(budget_chart(budget_finding(scenario, lead), scenario, curves), "budget")
    else:
        blocks.note("No operating budget gives a workable design within the other limits.")
    if costs and costs.text_rows:
        wide_table(costs.header, costs.text_rows)
        blocks.note(
            "Each figure is what the limit adds to the best design with only that one lifted. "
            "Lifting today's fleet or budget means having as much as today's technology can use."
        )
    elif costs:
        st.button("Set a budget or another limit", on_click=_open_limits)
    _reasons(scenario, reasons(scenario))


def _open_limits() -> None:
    st.session_state["_group limits"] = True

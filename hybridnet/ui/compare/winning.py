"""What would change the winner: the map, and the break-even values."""

from typing import Any

import streamlit as st

from hybridnet.analysis.breakeven import SEARCHED, BreakEven, losing_modes, phrase, what_it_takes
from hybridnet.analysis.winner_map import map_finding, winner_map
from hybridnet.charts.decisions import clicked_city, winner_chart
from hybridnet.scenario import Scenario
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.compare.tables import wide_table

_LOSER, _TRY, _UNDO = "_loser", "_try", "_tried"


def where(scenario: Scenario) -> None:
    """The map of the winning technology."""

    def move(point: dict[str, Any]) -> None:
        state.change(clicked_city(point["x"], point["y"]))

    chart(winner_chart(map_finding(scenario), scenario, winner_map(scenario)), "winners", move)


def what_would_it_take(scenario: Scenario) -> None:
    """The break-even values of the mode that the visitor picks."""
    losers = losing_modes(scenario)
    if st.session_state.get(_LOSER) not in scenario.modes:
        st.session_state[_LOSER] = "metro" if "metro" in losers else losers[0]
    # The winner stays among the options, so that the choice never jumps when a slider moves.
    mode = st.segmented_control(
        "What would it take for this technology to win?",
        scenario.modes,
        format_func=lambda mode: blocks.plain(_short(scenario, mode)),
        required=True,
        key=_LOSER,
        persist_state="session",
    )
    assert mode is not None
    if mode not in losers:
        blocks.section(f"{scenario.mode_name(mode)} wins with these inputs.")
        before, after = st.session_state.get(_UNDO, (None, None))
        if after == scenario:
            st.button("Undo that change", on_click=state.replace, args=(before,))
        return

    answer = what_it_takes(scenario, mode)
    blocks.section(answer.finding)
    if answer.found:
        wide_table(answer.header, answer.text_rows)
        _try_one(scenario, answer.found)
    with st.expander("Inputs that are never enough"):
        blocks.note(f"{answer.never} {SEARCHED}")


def _short(scenario: Scenario, mode: str) -> str:
    """A name that no other mode has, since Streamlit tells options apart by their labels."""
    name = scenario.mode_name(mode)[:24]
    taken = mode == "custom" and name in map(scenario.mode_name, scenario.modes[:-1])
    return f"{name} (custom)" if taken else name


def _try_one(scenario: Scenario, found: tuple[BreakEven, ...]) -> None:
    options = {f"With {phrase(scenario, one)}": one for one in found}

    def apply() -> None:
        choice, st.session_state[_TRY] = st.session_state[_TRY], None
        if choice in options:
            state.change(options[choice].changes)
            st.session_state[_UNDO] = (scenario, state.current())

    st.selectbox(
        "Try one",
        options,
        index=None,
        key=_TRY,
        on_change=apply,
        placeholder="Set one of these values in the scenario",
        width=560,
    )

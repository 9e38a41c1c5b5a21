"""The scenarios that a visitor keeps. They live in the link."""

import streamlit as st

from hybridnet.ideal.analysis.alternatives import MAX_KEPT, keep, kept_as, side_by_side
from hybridnet.scenario import Scenario
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal.compare import wide_table


def render(scenario: Scenario) -> None:
    """Draw the tab."""
    kept = state.visit().kept
    twin = kept_as(kept, scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        full = len(kept) >= MAX_KEPT
        st.button("Keep this scenario", type="primary", disabled=full, on_click=_keep)
        if twin:
            blocks.note(f"It is kept as {twin}. Change any input to compare another with it.")
        elif full:
            blocks.note(f"{MAX_KEPT} are kept, which is the most. Remove one to keep this one.")
        else:
            blocks.note(f"Keep up to {MAX_KEPT}, change the inputs, and see what differs.")
    if not kept:
        return

    for column, (letter, one) in zip(st.columns(MAX_KEPT), kept.items(), strict=False):
        with column.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
            link = f"{st.context.url or ''}?{state.encoded(one)}"
            st.button(f"Open {letter}", on_click=state.replace, args=(one,))
            st.link_button(f"Link to {letter}", link, type="tertiary")
            st.button(f"Remove {letter}", on_click=_remove, args=(letter,), type="tertiary")

    columns = kept if twin else {**kept, "Now": scenario}
    shelf = side_by_side(columns)
    names = [_heading(letter, one) for letter, one in columns.items()]
    if shelf.differences:
        st.markdown("\n".join(f"- {blocks.plain(sentence)}" for sentence in shelf.differences))
    wide_table(("", *names), shelf.inputs + shelf.results)
    blocks.note(
        "Each column has the design that its Design page shows. This page's link holds them all."
    )


def _heading(letter: str, scenario: Scenario) -> str:
    name = scenario["name"].strip()[:40]
    return f"{letter}: {name}" if name else letter


def _keep() -> None:
    state.visit().kept = keep(state.visit().kept, state.current())


def _remove(letter: str) -> None:
    state.visit().kept.pop(letter, None)

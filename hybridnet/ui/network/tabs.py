"""The lines, the loads, the check on the formulas and the three grids."""

from typing import Any

import streamlit as st

from hybridnet.analysis import findings, grids, routed_findings, routed_gaps
from hybridnet.analysis.routed import Routed
from hybridnet.charts.decisions import small_map
from hybridnet.charts.load_map import load_map, time_map
from hybridnet.charts.rider_map import is_wide, line_map
from hybridnet.files import ASSETS
from hybridnet.model.design import Design
from hybridnet.network.whole import build_lattice
from hybridnet.scenario import Scenario
from hybridnet.ui import blocks, jobs
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget

STYLE = f"<style>{(ASSETS / 'network.css').read_text(encoding='utf-8')}</style>"

_PICKED = "_network line"


def halves(routed: Routed) -> list[Any]:
    """Two places side by side, or one above the other if the city is long."""
    if is_wide(routed.lattice):
        return [st.container(), st.container()]
    return list(st.columns(2, gap="medium"))


def lines(routed: Routed, continuous: Design) -> None:
    """The rider's map beside the table of lines."""
    rows = routed_findings.line_rows(routed)
    names = [row[0] for row in rows]
    if st.session_state.get(_PICKED) not in names:
        st.session_state[_PICKED] = None
    picked = st.session_state[_PICKED]

    def clicked(point: dict[str, Any]) -> None:
        name = point.get("customdata")
        st.session_state[_PICKED] = None if name == picked else name

    left, right = halves(routed)
    with left:
        chart(line_map(routed.lattice, picked), "lines", on_click=clicked)
    with right:
        blocks.figures(routed_findings.key_figures(routed), small=True)
        st.selectbox(
            "Line to show",
            names,
            index=None,
            key=_PICKED,
            placeholder="Show one line on the map",
            label_visibility="collapsed",
        )
        with st.container(key="network-lines"):
            blocks.table(routed_findings.LINE_HEADER, rows)
        blocks.note(routed_findings.line_note(routed, continuous))


def loads(routed: Routed) -> None:
    """Where riders crowd, and who is served worse."""
    left, right = halves(routed)
    with left:
        chart(load_map(routed), "loads")
    with right:
        chart(time_map(routed), "times")
    if routed.assignment.sampled:
        blocks.note(routed_findings.sampling(routed))


def formulas(routed: Routed, continuous: Design) -> None:
    """Every formula beside its routed result."""
    with st.container(key="network-gaps"):
        blocks.table(routed_gaps.HEADER, routed_gaps.gap_rows(routed))
    blocks.note(
        f"{routed_findings.rounding(routed, continuous)} {routed_findings.sampling(routed)}"
    )
    blocks.note(f"{routed_gaps.ASSUMPTIONS} {findings.weighted(routed.scenario)}")


def three_grids(scenario: Scenario) -> None:
    """The full, mixed and sparse grids, each at its best."""
    found = grids.compare_grids(scenario)
    blocks.section(found.finding)
    verdict = st.container()
    for column, (grid, name) in zip(st.columns(3), grids.NAMES.items(), strict=True):
        with column:
            if design := found.designs.get(grid):
                lattice = build_lattice(found.scenarios[grid], design).lattice
                drawn = small_map(name, found.scenarios[grid], design.mode, lattice, 270)
                chart(drawn, f"grid {grid}")
            else:
                blocks.note(found.reasons[grid])
    blocks.table(found.header, found.rows)
    blocks.note(grids.NOTE)
    if not found.reshaped:
        widget("grid", label="Grid to use on every page")
    token = found.scenarios["full"]
    with verdict:
        if found.reshaped:
            blocks.note(grids.NOT_SQUARE)
        blocks.note(jobs.result("grids", grids.routed_verdict, found, token=token, shared=True))

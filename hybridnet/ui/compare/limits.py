"""Which limits bind, what they cost riders, and what a budget buys."""

import streamlit as st

from hybridnet.analysis.budget import budget_curves, budget_finding
from hybridnet.analysis.comparison import reasons
from hybridnet.analysis.limits import limit_costs, modes_table
from hybridnet.charts.decisions import budget_chart
from hybridnet.errors import InfeasibleError
from hybridnet.scenario import Scenario
from hybridnet.ui import blocks
from hybridnet.ui.chart import chart
from hybridnet.ui.compare import modes


def render(scenario: Scenario) -> None:
    """Draw the tab."""
    chosen = scenario["mode"]
    with st.container():
        try:
            costs = limit_costs(scenario)
        except InfeasibleError:
            blocks.section("These limits leave no sound design. Here is what would give one.")
        else:
            chosen = costs.design.mode
            blocks.section(costs.finding)
            if costs.text_rows:
                blocks.table(costs.header, costs.text_rows)
                blocks.note(
                    "Each figure is what the limit adds, against the best design without it."
                )
            else:
                st.button("Set a budget or another limit", on_click=_open_limits)
        modes.reasons(scenario, reasons(scenario))

    left, right = st.columns([3, 2], gap="medium")
    with left:
        if curves := budget_curves(scenario):
            lead = next((curve for curve in curves if curve.mode == chosen), curves[0])
            chart(budget_chart(budget_finding(scenario, lead), scenario, curves), "budget")
        else:
            blocks.note("No operating budget gives a sound design that keeps the other limits.")
    with right:
        blocks.table(*modes_table(scenario))


def _open_limits() -> None:
    st.session_state["_group limits"] = True

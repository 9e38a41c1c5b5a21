"""Elasticities: what one input or design variable does to each side's cost."""

import streamlit as st

from hybridnet.analysis.elasticity import curve, elasticities, variables
from hybridnet.charts.elasticity import cost_curves
from hybridnet.model.design import Design
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.ui import blocks
from hybridnet.ui.chart import chart

_RESPONSES = ("Hold the design", "Optimise it again")


def render(scenario: Scenario, design: Design) -> None:
    """The curve of one variable, and the point elasticities of all."""
    keys = list(variables(scenario, design))
    with st.container(horizontal=True):
        key = st.selectbox(
            "What changes",
            keys,
            keys.index("fix_spacing_km"),
            lambda key: FIELDS[key].label,
            key="_varied",
            persist_state="session",
        )
        response = st.segmented_control(
            "In response",
            _RESPONSES,
            default=_RESPONSES[0],
            required=True,
            key="_response",
            persist_state="session",
        )
    again = response == _RESPONSES[1]
    finding = f"cost as it rises from {'1' if key == 'aspect' else 'zero'}"
    if slope := elasticities(scenario, design, again, only=key).get(key):
        finding = (
            f"1% more is {_signed(slope[0])} for the agency and {_signed(slope[1])} for riders"
        )
    found = curve(scenario, design, key, again)
    chart(cost_curves(f"{FIELDS[key].label}: {finding}", found, scenario["currency"]), "curve")

    table = st.expander("The elasticity of every input", key="_elasticities", on_change="rerun")
    if table.open:
        slopes = elasticities(scenario, design, again)
        strongest = sorted(slopes, key=lambda key: -max(map(abs, slopes[key])))
        with table:
            blocks.table(
                ["With 1% more", "Agency's cost", "Riders' cost", "Full cost"],
                ([FIELDS[key].label, *map(_signed, slopes[key])] for key in strongest),
            )


def _signed(slope: float) -> str:
    return f"{slope:+.2f}%".replace("-", "−") if abs(slope) >= 0.005 else "0%"

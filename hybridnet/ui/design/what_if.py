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
    left, right = st.columns([3, 2], gap="medium")
    with left:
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
        slopes = elasticities(scenario, design, again)
        title = f"{FIELDS[key].label}: cost as it rises from {'1' if key == 'aspect' else 'zero'}"
        if key in slopes:
            agency, riders, _ = (_signed(slope) for slope in slopes[key])
            title = (
                f"{FIELDS[key].label}: 1% more is {agency} for the agency and {riders} for riders"
            )
        chart(
            cost_curves(title, curve(scenario, design, key, again), scenario["currency"]), "curve"
        )
    with right:
        strongest = sorted(slopes, key=lambda key: -max(map(abs, slopes[key])))
        rows = ([FIELDS[key].label, *map(_signed, slopes[key])] for key in strongest)
        blocks.table(["Elasticity: 1% more", "Agency", "Riders", "Full"], rows, short=True)


def _signed(slope: float) -> str:
    return f"{slope:+.2f}%".replace("-", "−") if abs(slope) >= 0.005 else "0%"

"""The Design page below its first screen: elasticities, your own design, and every figure."""

import streamlit as st

from hybridnet import text
from hybridnet.charts.ideal.elasticity import cost_curves
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.elasticity import curve, elasticities, tenth_more, variables
from hybridnet.ideal.analysis.findings import Answer
from hybridnet.ideal.analysis.messages import OwnDesign
from hybridnet.ideal.analysis.resources import shown
from hybridnet.scenario import Scenario
from hybridnet.scenario.examples import examples
from hybridnet.scenario.fields import PINS
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, input_label, labelled
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.ideal import first_screen
from hybridnet.ui.widgets import widget

_RESPONSES = ("Hold the design", "Optimise it again")


def elasticity(answer: Answer) -> None:
    """The curves of one variable, and the point elasticities of all."""
    scenario, design = answer.scenario, answer.design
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
    finding, found = tenth_more(scenario, design, key, again), curve(scenario, design, key, again)
    chart(cost_curves(finding, found, scenario["currency"]), "curve")

    table = st.expander("The elasticity of every input", key="_elasticities", on_change="rerun")
    if table.open:
        slopes = elasticities(scenario, design, again)
        strongest = sorted(slopes, key=lambda key: -max(map(abs, slopes[key])))
        with table:
            blocks.table(
                [
                    "With 1% more",
                    "Score for public money",
                    "Score for riders' time",
                    "Score in all",
                ],
                ([FIELDS[key].label, *map(_signed, slopes[key])] for key in strongest),
            )


def _signed(slope: float) -> str:
    return f"{slope:+.2f}%".replace("-", "−") if abs(slope) >= 0.005 else "0%"


def own_design(scenario: Scenario, answer: Answer | None) -> None:
    """Hold α, s or H, and optimise the rest again. The sliders stay if that leaves no design."""
    try:
        start = (answer or shown(scenario.updated(dict.fromkeys(scenario.pins)))).design
    except InfeasibleError:
        blocks.note("No design keeps the limits, even without your choices.")
        return
    left, right = st.columns(2, gap="medium")
    with left:
        for pin in PINS:
            own = f"{start.mode}.{pin.key}"
            value = getattr(start, pin.key.removeprefix("fix_"))
            widget(own if own in scenario.values else pin.key, text.significant(value, 2))
        if answer:
            blocks.section(answer.own_design or "Move a slider. The other two are optimised again.")
            blocks.note(" ".join(labelled(each, scenario) for each in answer.design.warnings))
        else:
            blocks.section(OwnDesign.IMPOSSIBLE())
            blocks.note("The message above says why.")
        st.button("Back to the optimum", on_click=state.release_pins, disabled=not scenario.pins)
    if answer:
        with right:
            first_screen.drawing(answer)


def figures(answer: Answer) -> None:
    """Every output, in two columns."""
    scenario, design = answer.scenario, answer.design
    rows = list(findings.figures(scenario, design).items())
    half = (len(rows) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (rows[:half], rows[half:]), strict=True):
        with column:
            blocks.table(["", scenario.mode_name(design.mode)], part)
    blocks.note(findings.weighted(scenario))


def inputs(scenario: Scenario) -> None:
    """What differs from the paper's base case. Values of an example carry their source."""
    nearest = max(
        examples().values(),
        key=lambda x: 2 * len(x.scenario.values.items() & scenario.values.items()) - len(x.sources),
    )
    rows = []
    for key, value in scenario.values.items():
        field, mode = FIELDS[key], key.partition(".")[0]
        label = input_label(scenario, field, [mode] if mode in scenario.modes else [])
        if isinstance(value, str):
            written = amount(field, value, scenario["currency"])
        else:
            written = f"{text.number(value * field.scale, 6)} {field.unit_in(scenario['currency'])}"
        source = nearest.sources[key] if nearest.scenario.values.get(key) == value else "Yours"
        rows.append([label, written, source])
    about = f"{nearest.about} " if nearest.scenario == scenario else ""
    blocks.note(f"{about}An input that is not listed has its value from Daganzo (2009), or is off.")
    if rows:
        blocks.table(["Input", "Value", "Source"], rows)

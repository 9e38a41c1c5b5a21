"""The parts of the How sure page. Each draws itself and returns its answer in words."""

import streamlit as st

from hybridnet.charts.ideal.robustness import regret_chart, surface_chart, tornado_chart
from hybridnet.errors import InputError
from hybridnet.ideal.analysis import findings, periods
from hybridnet.ideal.analysis.ranges import CAVEAT, cost_surface, target_ranges
from hybridnet.ideal.analysis.uncertainty import (
    DRAWS,
    REGRET_HEADER,
    chances,
    regret,
    regret_rows,
    spread_table,
    tornado,
)
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import DAY, UNCERTAINTY
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.ideal.compare import wide_table
from hybridnet.ui.widgets import folded, widget

_PAIRS = {
    "Spacing, headway": ("spacing_km", "headway_min"),
    "Width, spacing": ("alpha", "spacing_km"),
    "Width, headway": ("alpha", "headway_min"),
}


def ranges(scenario: Scenario) -> str:
    """The target ranges, and the score over two of them."""
    found = target_ranges(scenario)
    left, right = st.columns([5, 6], gap="medium")
    with left:
        blocks.table(found.header, found.text_rows)
        blocks.note(" ".join([*found.notes, CAVEAT, findings.weighted(scenario)]))
        widget("tolerance")
        pair = st.segmented_control(
            "Map the score over",
            _PAIRS,
            default=next(iter(_PAIRS)),
            required=True,
            wrap=True,
            key="_surface",
            persist_state="session",
        )
    with right:
        surface = cost_surface(scenario, *_PAIRS[pair])
        if isinstance(surface, str):
            blocks.note(surface)
        else:
            chart(surface_chart(surface, found.tolerance), "surface")
    return found.finding


def uncertainty(scenario: Scenario) -> str:
    """The inputs that matter most, and the trials with all of them varied."""
    swings, draws = tornado(state.current()), chances(state.current())
    wide_table(*spread_table(scenario, draws))
    blocks.note(
        f"The spans hold nine in ten of {DRAWS} trials. Each trial picks every input from its "
        "range, and designs every technology again."
    )
    if swings.swings:
        chart(tornado_chart(scenario, swings), "tornado")
    else:
        blocks.note("No input has a range that moves the score.")
    folded("Set the range of each input", "uncertainty", UNCERTAINTY)
    return draws.finding


def other_demand(scenario: Scenario) -> str:
    """What happens if the forecast is wrong."""
    found = regret(scenario)
    left, right = st.columns(2, gap="medium")
    with left:
        chart(regret_chart(found), "regret")
    with right:
        blocks.table(REGRET_HEADER, regret_rows(scenario, found))
        blocks.note(
            "Lines and stops are built for the forecast and stay. Only the time between vehicles "
            "changes, within their capacity and your limits."
        )
    return found.finding


def day(scenario: Scenario) -> str:
    """A headway for each period of the day."""
    try:
        found = periods.day_of_service(scenario)
    except InputError as error:
        blocks.problem(error)
        answer = periods.Period.DO_NOT_FIT()
    else:
        answer, *details = periods.day_findings(scenario, found)
        st.markdown(blocks.plain(" ".join(details)))
        wide_table(periods.DAY_HEADER, periods.day_rows(scenario, found))
        blocks.note(
            "An easy headway divides the hour, so that the times repeat on the clock. Vehicles "
            "that serve only rush hour cost more an hour than is counted here."
        )
    folded("Set the periods", "day", DAY)
    return answer

"""The Further systems page: four studies, and the layout that their tabs share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from hybridnet.charts.base import Spec
from hybridnet.charts.ideal.systems import door_charts, layer_charts, ridership_charts, zone_charts
from hybridnet.errors import HybridnetError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.closest import closest_design
from hybridnet.ideal.systems import (
    door_to_door,
    express_zones,
    ridership,
    ridership_writeup,
    two_layers,
)
from hybridnet.ideal.systems.messages import RidershipFinding
from hybridnet.ideal.systems.writeup import Writeup
from hybridnet.scenario import Scenario, system_fields
from hybridnet.scenario.field import Field, Value
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget_rows

_ACROSS = 4


@dataclass(frozen=True)
class StudyTab:
    """One question, and the study that answers it."""

    label: str
    question: str
    study: Callable[[Scenario], Any]
    writeup: Callable[[Any], Writeup]
    charts: Callable[[Any], list[Spec]]
    inputs: tuple[str, ...]
    """The first four in use stand above the charts, and the others below."""
    opens_with: Mapping[str, Value] = field(default_factory=dict)
    """Until they are set, these replace defaults that would leave nothing to show."""


def _keys(fields: Sequence[Field]) -> tuple[str, ...]:
    return tuple(each.key for each in fields)


TABS = {
    "ridership": StudyTab(
        "Ridership and fares",
        "How many more will ride, and what does that do to the subsidy?",
        ridership.study,
        ridership_writeup.writeup,
        ridership_charts,
        (
            "today_spacing_km",
            "today_headway_min",
            "today_length_km",
            *_keys(system_fields.RIDERSHIP),
        ),
        {"ridership.subsidy_cut": ridership_writeup.USUAL_CUT},
    ),
    "layers": StudyTab(
        "Two layers",
        "Should a fast network with few stations run over the local one?",
        two_layers.study,
        two_layers.writeup,
        layer_charts,
        _keys(system_fields.FAST_LAYER),
        {"fast.mode": "brt"},
    ),
    "door": StudyTab(
        "Door to door",
        "What would vans cost, for riders who cannot walk to a stop?",
        door_to_door.study,
        door_to_door.writeup,
        door_charts,
        _keys(system_fields.DOOR_TO_DOOR),
        {"door.share": 0.01},
    ),
    "zones": StudyTab(
        "Express zones",
        "Should some vehicles skip the inner suburbs, to reach the outer ones sooner?",
        express_zones.study,
        express_zones.writeup,
        zone_charts,
        _keys(system_fields.EXPRESS_ZONES),
    ),
}


def render(name: str) -> None:
    """The answer, its inputs, the charts that show why, and the figures."""
    tab = TABS[name]
    scenario = Scenario({**tab.opens_with, **state.current().values})
    asks = name == "ridership" and closest_design(scenario) is None
    blocks.note(" ".join([tab.question, *[RidershipFinding.ASK()] * asks]))
    try:
        result = tab.study(scenario)
        said, figures = tab.writeup(result), tab.charts(result)
        blocks.headline(labelled(said.headline, scenario))
    except HybridnetError as error:  # the inputs must stay, or there would be no way back
        said, figures = None, []
        blocks.problem(error)

    keys = [key for key in tab.inputs if _in_use(key, scenario)]
    followed = {**tab.opens_with, "fare": scenario["today_fare"]}
    widget_rows(keys[:_ACROSS], _ACROSS, followed)
    for place, (cell, figure) in enumerate(zip(st.columns(2, gap="medium"), figures, strict=False)):
        with cell:
            chart(figure, f"{name} {place}")
    widget_rows(keys[_ACROSS:], _ACROSS, followed)
    if said:
        _details(said, scenario, [figure["layout"]["meta"]["title"] for figure in figures])
    if asks:
        st.button("Try Barcelona's buses of 2009", key="_barcelona", on_click=_barcelona)


def _in_use(key: str, scenario: Scenario) -> bool:
    of_existing = key in ("fast.station_km", "fast.alpha", "fast.headway_min")
    return not of_existing or scenario["fast.existing_km"] is not None


def _details(said: Writeup, scenario: Scenario, titles: Sequence[str]) -> None:
    st.markdown("\n\n".join(blocks.plain(each) for each in said.findings if each not in titles))
    blocks.cautions(said.cautions, scenario)
    with st.container(key="stacked"):
        for table in said.tables:
            blocks.table(table.header, table.rows)
    if said.notes:
        blocks.note(" ".join([*said.notes, findings.prices(scenario)]))


def _barcelona() -> None:
    from hybridnet.city.advice.inputs import BARCELONA

    state.replace(BARCELONA)

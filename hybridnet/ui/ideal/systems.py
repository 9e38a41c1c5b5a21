"""The Further systems page: four studies, and the layout that their tabs share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from hybridnet.charts.base import Spec
from hybridnet.charts.ideal.systems import door_charts, layer_charts, ridership_charts, zone_charts
from hybridnet.errors import HybridnetError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.closest import FIGURES, inferred_network
from hybridnet.ideal.systems import (
    door_to_door,
    express_zones,
    ridership,
    ridership_writeup,
    today,
    two_layers,
)
from hybridnet.ideal.systems.messages import RidershipFinding
from hybridnet.ideal.systems.writeup import Writeup
from hybridnet.messages import Code
from hybridnet.scenario import Scenario, system_fields
from hybridnet.scenario.field import Field, Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.city import today_feed
from hybridnet.ui.widgets import folded, widget_rows

_ACROSS = 4
_RIDERS = ("today_ridership_year", "today_ridership_counts", "trip_km")
_NETWORK = tuple(f"today_{key}" for key in FIGURES)


class Basis(Code):
    """Where a study's city comes from, and what it still needs."""

    FROM_FEED = "The city's size, network and speed are measured from your feed."
    NEEDS_RIDERS = "How many ride today? Give the yearly ridership, and the study will follow."


@dataclass(frozen=True)
class StudyTab:
    """One question, and the study that answers it."""

    label: str
    question: str
    study: Callable[[Scenario], Any]
    writeup: Callable[[Any], Writeup]
    charts: Callable[[Any], list[Spec]]
    inputs: tuple[str, ...]
    opens_with: Mapping[str, Value] = field(default_factory=dict)
    """Until they are set, these replace defaults that would leave nothing to show."""
    starts_from_today: bool = False
    """Whether it sets its result against today's network, and so asks for that."""


def _keys(fields: Sequence[Field]) -> tuple[str, ...]:
    return tuple(each.key for each in fields)


TABS = {
    "ridership": StudyTab(
        "Ridership and fares",
        "How many more will ride, and what does that do to the subsidy?",
        ridership.study,
        ridership_writeup.writeup,
        ridership_charts,
        _keys(system_fields.RIDERSHIP),
        {"ridership.subsidy_cut": ridership_writeup.USUAL_CUT},
        starts_from_today=True,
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
        starts_from_today=True,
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
    entered = Scenario({**tab.opens_with, **state.current().values})
    from_feed = today_feed.measured_scenario(entered)
    scenario = today.with_own_riders(from_feed or entered)
    has_today = bool(from_feed or (tab.starts_from_today and inferred_network(scenario)))
    asks = name == "ridership" and not has_today
    basis = [Basis.FROM_FEED()] if from_feed else [RidershipFinding.ASK()] * asks
    blocks.note(" ".join([tab.question, *basis]))
    # The study's city can differ from the sidebar's, so the doubts are those of this one.
    blocks.cautions(findings.reservations(scenario), scenario)
    said, figures = None, []
    if has_today and not today.knows_riders(entered):
        blocks.headline(Basis.NEEDS_RIDERS())
    else:
        try:
            result = tab.study(scenario)
            said, figures = tab.writeup(result), tab.charts(result)
            blocks.headline(labelled(said.headline, scenario))
        except HybridnetError as error:  # the inputs must stay, or there would be no way back
            blocks.problem(error)

    with st.container():
        if from_feed:
            widget_rows(_RIDERS, _ACROSS)
        elif tab.starts_from_today:
            first = ("today_ridership_year", *_NETWORK[:3]) if name == "ridership" else ()
            widget_rows(first, _ACROSS)
            rest = (*_RIDERS, *_NETWORK, "today_operating_cost_year")
            label = "More about today" if first else "Set it against today's network"
            folded(label, "today study", [FIELDS[key] for key in rest if key not in first])
    keys = [key for key in tab.inputs if _in_use(key, scenario)]
    followed = {**tab.opens_with, "fare": scenario["today_fare"]}
    above = 0 if name == "ridership" else _ACROSS
    widget_rows(keys[:above], _ACROSS, followed)
    for place, (cell, figure) in enumerate(zip(st.columns(2, gap="medium"), figures, strict=False)):
        with cell:
            chart(figure, f"{name} {place}")
    widget_rows(keys[above:], _ACROSS, followed)
    if said:
        _details(said, scenario, [figure["layout"]["meta"]["title"] for figure in figures])
    elif has_today and today.knows_riders(entered):
        for table in today.network_table(scenario):
            blocks.table(table.header, table.rows)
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

    state.replace(BARCELONA.updated({"demand": BARCELONA["demand"]}))

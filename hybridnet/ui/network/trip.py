"""Pick two points and see the trip."""

from typing import Any

import streamlit as st

from hybridnet.analysis import journey
from hybridnet.analysis.routed import Routed
from hybridnet.charts.rider_map import trip_map
from hybridnet.model.design import Design
from hybridnet.ui import blocks
from hybridnet.ui.chart import chart
from hybridnet.ui.network import work
from hybridnet.ui.network.tabs import halves

_ENDS = ("Start", "End")
_SIDES = ("west", "south")
_DEFAULTS = {"Start west": 15, "Start south": 85, "End west": 67, "End south": 37}
"""Percentages of the city's sides, so that the points keep their places as its size changes."""
_NEXT = "_network next"


def render(routed: Routed, design: Design) -> None:
    """The map, the steps beside the car, and the controls that move the two points."""
    session, lattice = st.session_state, routed.lattice
    session.setdefault(_NEXT, _ENDS[0])
    for name, value in _DEFAULTS.items():
        session.setdefault(_key(name), value)

    def clicked(point: dict[str, Any]) -> None:
        end = session[_NEXT]
        shares = (point["x"] / lattice.width_km, point["y"] / lattice.height_km)
        for side, share in zip(_SIDES, shares, strict=True):
            session[_key(f"{end} {side}")] = min(max(round(100 * share + 50), 0), 100)
        session[_NEXT] = _ENDS[end == _ENDS[0]]

    start, end = (
        (session[_key(f"{e} west")] / 100, session[_key(f"{e} south")] / 100) for e in _ENDS
    )
    found = work.journey(routed, design, start, end)
    left, right = halves(routed)
    with left:
        title = f"Click the map to move the {session[_NEXT].lower()}"
        chart(trip_map(title, lattice, found), "trip", on_click=clicked)
    with right:
        blocks.section(found.finding)
        blocks.table(journey.HEADER, found.rows)
        blocks.note(journey.NOTE)
        with st.expander("Move the points by slider"):
            for name in _DEFAULTS:
                point, side = name.split()
                label = f"{point}, from the {side} edge, %"
                st.slider(label, 0, 100, key=_key(name), persist_state="session")


def _key(name: str) -> str:
    return f"_network {name}"

"""The tabs of the Network page. A large lattice is routed as a heavy job."""

import re
from functools import lru_cache
from typing import Any

import streamlit as st

from hybridnet import text
from hybridnet.charts.ideal.comparison import small_map
from hybridnet.charts.ideal.lattice import is_wide, line_map, load_map, time_map, trip_map
from hybridnet.ideal.analysis import findings, grids, journey, validation
from hybridnet.ideal.analysis.resources import Shown
from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.lattice.rounding import WholeDesign, build_lattice
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget

# Up to these numbers of stops the work is far quicker than starting a worker.
_QUICK_STOPS = 680
_QUICK_THINNED_STOPS = 400
_QUICK_TRIP_STOPS = 2500

_PICKED, _NEXT = "_network line", "_network next"
_POINTS = {"Start west": 15, "Start south": 85, "End west": 67, "End south": 37}
"""Percentages of the city's sides, so that the points keep their places as its size changes."""

_assign_now = lru_cache(maxsize=32)(assign_lattice)


def _halves(lattice: Lattice) -> list[Any]:
    """Two places side by side, or one above the other if the city is long."""
    if is_wide(lattice):
        return [st.container(), st.container()]
    return list(st.columns(2, gap="medium"))


def _skip(job: str) -> None:
    """Drop a job that is no longer wanted, and keep its bar's place so that no chart remounts."""
    jobs.forget(job)
    st.empty()


def lines(found: Shown, whole: WholeDesign) -> None:
    """The rider's map beside the list of lines."""
    rows, design = validation.line_list(whole), found.design
    names = [row[0] for row in rows]
    if st.session_state.get(_PICKED) not in names:
        st.session_state[_PICKED] = None
    picked = st.session_state[_PICKED]

    def clicked(point: dict[str, Any]) -> None:
        name = point.get("customdata")
        st.session_state[_PICKED] = None if name == picked else name

    blocks.cautions(validation.rounded_warnings(found.scenario, whole), found.scenario)
    left, right = _halves(whole.lattice)
    with left:
        chart(line_map(whole.lattice, picked), "lines", on_click=clicked)
    with right:
        figures = {
            "Fleet at rush hour": f"{text.vehicles(design.fleet)} vehicles",
            "Average trip": text.minutes(design.clock_min),
        }
        blocks.figures(figures, small=True)
        st.selectbox(
            "Line to show",
            names,
            index=None,
            key=_PICKED,
            placeholder="Show one line on the map",
            label_visibility="collapsed",
        )
        with st.container(key="network-lines"):
            blocks.table(("Line", "Length", "Stops", "Every"), rows)
        blocks.note(
            "The grid is dark and the spokes are light. A small letter marks a branch; where "
            "branches join, vehicles come more often. "
            "“With riders on it” checks that everyone fits."
        )


def trip(found: Shown, whole: WholeDesign) -> None:
    """The map, the steps beside the car, and the controls that move the two points."""
    session, lattice, points = st.session_state, whole.lattice, _points()
    moving = session.setdefault(_NEXT, "Start")

    def clicked(point: dict[str, Any]) -> None:
        shares = {"west": point["x"] / lattice.width_km, "south": point["y"] / lattice.height_km}
        _move({f"{moving} {side}": round(100 * share + 50) for side, share in shares.items()})
        session[_NEXT] = "End" if moving == "Start" else "Start"

    x0, y0, x1, y1 = (percent / 100 for percent in points.values())
    asked = (found.scenario, found.design, (x0, y0), (x1, y1))
    if len(lattice.network.stops_km) > _QUICK_TRIP_STOPS:
        planned = jobs.result("journey", journey.plan_journey, *asked, token=asked, shared=True)
    else:
        _skip("journey")
        planned = journey.plan_journey(*asked)

    left, right = _halves(lattice)
    with left:
        title = f"Click the map to move the {moving.lower()}"
        chart(trip_map(title, lattice, planned), "trip", on_click=clicked)
    with right:
        blocks.section(planned.finding)
        blocks.table(journey.HEADER, planned.rows)
        blocks.note(journey.NOTE)
        box = st.expander("Move the points by slider", key="_group trip", on_change="rerun")
        for name, percent in points.items() if box.open else ():
            session[f"_network {name}"] = percent
            box.slider(
                "{}, from the {} edge, %".format(*name.split()),
                0,
                100,
                key=f"_network {name}",
                on_change=lambda name=name: _move({name: session[f"_network {name}"]}),
            )


def _points() -> dict[str, int]:
    """The trip's points as the link has them: four percentages, as in `trip=15-85-67-37`."""
    given = re.fullmatch("-".join([r"(100|\d\d?)"] * 4), state.view("trip"))
    return dict(zip(_POINTS, map(int, given.groups()), strict=True)) if given else _POINTS


def _move(changes: dict[str, int]) -> None:
    percents = (min(max(percent, 0), 100) for percent in (_points() | changes).values())
    state.set_view("trip", "-".join(map(str, percents)))


def with_riders(found: Shown, whole: WholeDesign) -> None:
    """What routing finds: the loads, the trip times, and how far the formulas are off."""
    scenario, design, lattice = found.scenario, found.design, whole.lattice
    limit = _QUICK_THINNED_STOPS if lattice.layout.grid else _QUICK_STOPS
    if len(lattice.network.stops_km) > limit:
        routed = jobs.result(
            "routed", assign_lattice, scenario, design, token=scenario, shared=True
        )
    else:
        _skip("routed")
        routed = _assign_now(scenario, design)
    blocks.section(" ".join(validation.verdict(routed)))
    blocks.cautions(validation.cautions(routed, design), scenario)
    for place, draw, key in zip(
        _halves(lattice), (load_map, time_map), ("loads", "times"), strict=True
    ):
        with place:
            chart(draw(routed), key)
    fleet = validation.fleet_note(routed, design)
    if box := blocks.fold("Line by line", "by line"):
        with box:
            blocks.table(validation.LINE_HEADER, validation.line_rows(routed), short=True)
            blocks.note(f"{validation.LINE_NOTE} {fleet}")
    if box := blocks.fold("Each formula beside its routed result", "gaps"):
        with box:
            blocks.note(f"{validation.rounding(routed, design)} {fleet}")
            with st.container(key="network-gaps"):
                blocks.table(validation.GAP_HEADER, validation.gap_rows(routed))
            blocks.note(f"{validation.ASSUMPTIONS} {findings.weighted(scenario)}")
    blocks.note(validation.sampling(routed))


def three_grids(scenario: Scenario) -> None:
    """The full, mixed and sparse grids, each at its best."""
    found = grids.compare_grids(scenario)
    blocks.section(found.finding)
    for column, (grid, name) in zip(st.columns(3), grids.NAMES.items(), strict=True):
        with column:
            if design := found.designs.get(grid):
                lattice = build_lattice(found.scenarios[grid], design).lattice
                drawn = small_map(name, found.scenarios[grid], design.mode, lattice, 220)
                chart(drawn, f"grid {grid}")
            else:
                blocks.note(labelled(found.reasons[grid], scenario))
    blocks.table(found.header, found.rows)
    blocks.note(f"{grids.NOTE} {grids.NOT_SQUARE}" if found.reshaped else grids.NOTE)
    if not found.reshaped:
        widget("grid", label="Grid to use on every page")
    if box := blocks.fold("Check this with riders routed", "grids"):
        with box:
            token = found.scenarios["full"]
            blocks.note(jobs.result("grids", grids.routed_verdict, found, token=token, shared=True))

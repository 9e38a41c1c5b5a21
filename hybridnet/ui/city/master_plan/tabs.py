"""The tabs that show the master plan."""

from functools import partial

import numpy as np
import streamlit as st

from hybridnet.charts.city.map_layers import feed_base, timetable_map
from hybridnet.charts.city.phase_curve import phase_curve
from hybridnet.charts.city.plan_map import gains_map, phase_map, plan_map, trip_time_map
from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.appraisal import Appraisal
from hybridnet.city.design.master_plan.export import FILES
from hybridnet.city.design.master_plan.messages import PlanMethod
from hybridnet.city.design.master_plan.phasing import Phasing
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation import tables
from hybridnet.city.files import City
from hybridnet.city.geography.base_map import BaseMap
from hybridnet.city.gtfs.selection import period_text
from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import RESOURCES
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.city import drop_box, intake, own_city, saved_cities
from hybridnet.ui.city.city_map import MapClick, city_map
from hybridnet.ui.city.master_plan import planning
from hybridnet.ui.widgets import widget

_CONTROLS = "_group plan"
_MAP_AND_TABLE = (4, 3)
_SETTINGS = ("bearing_deg", "centre_lon", "centre_lat")
_WITH_FEED = ("budget_factor", "today_ridership_year", "trip_km")


class PlanPage(Code):
    """The words of the Master plan page."""

    NEEDS_FILES = "To lay a master plan on {city}, add its boundary or its GTFS feed."
    NO_PLAN = "There is no plan for these inputs."
    REFUSED = "A file or a choice was not used. Open the settings above to see why."
    EXAMPLE = "Montréal is an example, with the sidebar's demand and prices."
    SETTINGS = "While this is open, a click on the map moves the centre."
    FROM_THE_FEED = (
        "It is laid for {demand:number} trips an hour. Until you set them in the sidebar, the "
        "demand, technology and speed follow today's service."
    )
    TODAYS_MAP = "Today's network in the same hours, {hours}"
    FOR_RIDERS = "What riders get"
    TO_RUN = "What it takes to run"
    BESIDE_IDEAL = "The plan, and the model's ideal for the same area"
    TRIP_TIMES = "The darker a place, the longer its trips"
    TIME_SAVED = "Minutes saved or lost on the mean trip from each place"
    NEEDS_FEED = "To see who gains and who loses against today, add your GTFS feed above."
    TOGETHER = "{said:sentences}"


def render(tab: str) -> None:
    """One of the tabs plan, gains, phases and files."""
    head, scenario = st.container(), state.current()
    with st.container():
        intake.read_files()
        city = own_city.city()
    lost = intake.show_notices()
    needs_files = city is None and (lost or not planning.suits_example(scenario))
    # The controls are drawn before the job, so that they can be used while it runs or if it fails.
    editing = _controls(city, needs_files)
    with st.container():
        if not (city and city.week) and any(scenario[f"today_{key}"] for key in RESOURCES):
            widget("design_for")
    body = st.container()
    if needs_files:
        with head:
            blocks.headline(PlanPage.NEEDS_FILES(city=scenario.city_name))
        body.button(f"See the example, {planning.EXAMPLE}, instead", on_click=_to_example)
        return
    try:
        with body, st.container():
            appraisal = planning.appraisal(city)
            phasing = planning.phasing(city, appraisal) if tab in ("phases", "files") else None
    except HybridnetError as error:
        with head:
            blocks.headline(PlanPage.NO_PLAN())
            blocks.problem(error)
        return

    with head:
        if tab == "phases" and phasing:
            blocks.headline(summary.phases_finding(phasing))
        else:
            blocks.headline(
                summary.gains(appraisal) if tab == "gains" else summary.headline(appraisal)
            )
    with body:
        with st.container():
            if doubts := summary.warnings(appraisal):
                blocks.caution(PlanPage.TOGETHER(said=doubts))
        if phasing:
            (_phases if tab == "phases" else _files)(appraisal, phasing)
        elif tab == "plan":
            _plan(appraisal, editing)
        else:
            _gains(appraisal)
        blocks.note(" ".join([PlanMethod.SKETCH(), *[PlanPage.EXAMPLE()] * (city is None)]))


def _to_example() -> None:
    state.replace(Scenario())
    state.set_view("files", None)


def _controls(city: City | None, needed: bool) -> bool:
    """The uploads and the plan's settings, behind a fold. Tells whether it is open."""
    if needed:
        st.session_state[_CONTROLS] = True
    label = "Plan your own city: its files and the plan's settings"
    box = st.expander(label, key=_CONTROLS, on_change="rerun")
    if not box.open:
        if intake.has_problem():
            st.error(PlanPage.REFUSED())
        return False
    with box:
        files, settings = st.columns(2, gap="medium")
        with files:
            saved_cities.render()
            drop_box.render()
            drop_box.choices()
            drop_box.offer_feed_streets()
            with st.container(horizontal=True):
                saved_cities.history_buttons()
            saved_cities.terms()
        with settings:
            for key in _SETTINGS + _WITH_FEED * bool(city and city.week):
                widget(key)
            blocks.note(PlanPage.SETTINGS())
            saved_cities.sharing()
    return True


def _move_centre(click: MapClick) -> None:
    own_city.adopt({"centre_lon": round(click.lon, 4), "centre_lat": round(click.lat, 4)})


def _base(appraisal: Appraisal) -> BaseMap | None:
    """The street map, or else the streets and stops of today's feed."""
    streets = appraisal.plan.streets
    if streets and streets.base_map.shapes:
        return streets.base_map
    return feed_base(appraisal.today) if appraisal.today else None


def _plan(appraisal: Appraisal, editing: bool) -> None:
    plan = appraisal.plan
    left, right = st.columns(_MAP_AND_TABLE, gap="medium")
    with left:
        on_click = _move_centre if editing else None
        city_map(
            plan_map(summary.extent(plan), plan, _base(appraisal)), "plan", on_click, group="plan"
        )
        if appraisal.today:
            used = PlanPage.FROM_THE_FEED(demand=plan.scenario["demand"])
            blocks.note(f"{summary.description(plan)} {used}")
            start_h, end_h = appraisal.service.periods_s[appraisal.service.busiest :][:2] / 3600
            title = PlanPage.TODAYS_MAP(hours=period_text((start_h, end_h)))
            today = timetable_map(title, appraisal.today, _base(appraisal), (start_h, end_h))
            city_map(today, "now", group="plan")
    with right:
        columns, rows = summary.comparison(appraisal)
        parts = {PlanPage.BESIDE_IDEAL(): rows}
        if appraisal.today:
            cut = [row.key for row in rows].index("lines")
            parts = {PlanPage.FOR_RIDERS(): rows[:cut], PlanPage.TO_RUN(): rows[cut:]}
        for title, part in parts.items():
            blocks.section(title)
            blocks.table(["", *columns], [(row.label, *row.shown) for row in part])
    blocks.note(" ".join(summary.method(appraisal)))
    with st.expander("Notes on the files and the layout"):
        for note in (*appraisal.notes, summary.where(plan)):
            blocks.note(labelled(note, state.current()))


def _gains(appraisal: Appraisal) -> None:
    plan, evaluation = appraisal.plan, appraisal.evaluation
    if evaluation is None:
        city_map(trip_time_map(PlanPage.TRIP_TIMES(), plan, appraisal.trip_min), "gains")
        st.info(PlanPage.NEEDS_FEED())
        return
    score, places = evaluation.proposals[0], evaluation.places
    lonlat, saved_min = np.column_stack([places.lon, places.lat]), evaluation.saved_by_place(score)
    city_map(
        gains_map(PlanPage.TIME_SAVED(), plan, lonlat, np.array(saved_min), _base(appraisal)),
        "gains",
    )
    blocks.note(" ".join([summary.headline(appraisal), *scores.who_gains(score)[1:]]))
    for listing in tables.listings(evaluation, score):
        with st.expander(listing.title):
            blocks.table(listing.header, listing.shown, short=True)


def _phases(appraisal: Appraisal, phasing: Phasing) -> None:
    plan, count = appraisal.plan, len(phasing.phases)
    left, right = st.columns(_MAP_AND_TABLE, gap="medium")
    with right:
        number = 1
        if count > 1:
            key = f"_phase of {count}"
            number = st.slider("Phase", 1, count, phasing.most_by, key=key, persist_state="session")
        chart(phase_curve(phasing, number, plan.scenario["currency"]), "curve")
    with left:
        city_map(phase_map(plan, phasing, number, _base(appraisal)), "phase")
    blocks.table(*summary.phase_table(plan, phasing))
    blocks.note(summary.how_phased(phasing))


def _files(appraisal: Appraisal, phasing: Phasing) -> None:
    for cell, (name, file) in zip(st.columns(len(FILES)), FILES.items(), strict=True):
        with cell:
            make = partial(file.make, appraisal, phasing)
            st.download_button(
                f"Download {name}", make, name, file.mime, on_click="ignore", width="stretch"
            )
            blocks.note(file.use)
    blocks.table(*summary.line_table(appraisal, phasing), short=True)

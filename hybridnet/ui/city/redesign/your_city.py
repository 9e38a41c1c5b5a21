"""Step 1: the drop box, beside a map of the city."""

from dataclasses import replace

import streamlit as st

from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.files import City
from hybridnet.city.gtfs import summary as feed_summary
from hybridnet.city.project import Project
from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.ui import blocks, state
from hybridnet.ui.city import drop_box, own_city, saved_cities
from hybridnet.ui.city.redesign import frame, today, work
from hybridnet.ui.messages import WorkNote
from hybridnet.ui.widgets import widget


class Welcome(Code):
    INVITATION = "Drop your city's GTFS feed here to see what its buses could do."
    MORE = (
        "Only the feed is needed. A population file places riders better, and an OpenStreetMap "
        "extract opens new streets to the buses."
    )


def render() -> Project | None:
    """Draw the step. The controls come before the job, so that they work if it fails."""
    head, city = st.container(), work.city_with_feed()
    panel, ground = st.columns(frame.MAP_AND_PANEL[::-1], gap="medium")
    with panel:
        saved_cities.render()
        blocks.section("Add or replace files" if city else Welcome.INVITATION())
        drop_box.render()
        if city is None:
            blocks.note(WorkNote.NEEDS_FEED() if own_city.city() else Welcome.MORE())
            st.button("No feed? Type today's figures", on_click=frame.go_to, args=[today.TYPED])
            blocks.section("Or explore the example")
            blocks.note(WorkNote.EXAMPLE())
            st.button("See its plans", type="primary", on_click=frame.go_to, args=["alternatives"])
        else:
            _choices(city)
        saved_cities.terms()
    with ground:
        try:
            with st.container(key="scoring"):
                project = work.current()
        except HybridnetError as error:
            blocks.problem(error)
            return None
        shown = work.shown(project)
        if city is None and shown:
            new = replace(shown.score, name=WorkNote.NEW_NETWORK())
            said = scores.headline(project.evaluation, new)
            title = f"{summary.title(shown.name)} for {project.city_name}"
            frame.one_map(network_map(project.city, shown.week.timetable, title), "city")
        else:
            assert project.city.measured
            said = feed_summary.headline(project.city.measured)
            frame.one_map(network_map(project.city, project.city.today, "Today"), "city")
    with head:
        frame.heading(project, said)
    return project


def _choices(city: City) -> None:
    widget("name")
    drop_box.choices()
    box = st.expander("Ridership, fares and costs", key="_group riders", on_change="rerun")
    if box.open:
        with box:
            today.ask_ridership()
            for key in "today_fare", "today_operating_cost_year", "currency", "today_trip_ends":
                widget(key)
            if state.current()["currency"] != "$":
                widget("exchange_rate")
    box = st.expander("What a trip feels like", key="_group felt", on_change="rerun")
    if box.open:
        with box:
            for key in "walk_speed_kmh", "wait_weight", "change_penalty_min", "longest_walk_km":
                widget(key)
    if city.notes:
        with st.expander(f"Notes on the files ({len(city.notes)})"):
            for note in city.notes:
                blocks.note(note)

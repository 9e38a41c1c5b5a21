"""Step 7: the council pack and the other files of the plan that is shown, and the project."""

from urllib.parse import urlencode

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.project import Project
from hybridnet.errors import InputError
from hybridnet.messages import Code, Message
from hybridnet.report.city.council_pack import council_pack
from hybridnet.report.city.council_workbook import council_workbook
from hybridnet.report.city.poster import poster
from hybridnet.report.city.redesign_files import geojson_of, gtfs_of
from hybridnet.report.city.timetables import timetables
from hybridnet.ui import blocks, state
from hybridnet.ui.city import own_city, saved_cities
from hybridnet.ui.city.redesign import frame, residents, vehicle_days, work
from hybridnet.ui.ideal.takeaway import file_stem
from hybridnet.ui.messages import WorkNote


class TakeAway(Code):
    PACK = (
        "At most ten pages: the maps, the gain and how sure it is, the money, who loses and the "
        "phases. Appendices have every line and stop."
    )
    TIMETABLES = "A page to print for each line and direction."
    POSTER = "The whole network on one A2 sheet."
    WORKBOOK = "Every figure, unrounded, by plan, district, line and stop."
    GTFS = "Your feed with the new lines in it, for journey planners and scheduling tools."
    DATES = (
        "The timetable runs for a year from the start date. Without one it keeps your feed's "
        "dates, and runs on from next Monday if those are past."
    )
    GEOJSON = "The lines and stops, for a GIS. Edit them there, and bring them back in step 4."
    PROJECT = (
        "The city, the inputs, the plans and your edits. Drop it in step 1 to go on, or have your "
        "host publish it so that anyone can open it by a link."
    )
    RESIDENTS = "A plain view for a phone, where anyone can look up their stop or street."
    PUBLISHED = "Anyone can open the published project, without your changes, at {link}"


def render(project: Project) -> None:
    """Draw the step."""
    if (shown := work.shown(project)) is None:
        frame.needs_plan(project)
        _save(project)
        return
    frame.verdict(project, shown)
    panel, ground = st.columns(2, gap="medium")
    stem = file_stem(f"{project.city_name} {shown.name}")
    with panel:
        frame.pick_alternative(project, shown)
        frame.cautions(project, shown)
        plan = project, shown.name
        with _row(TakeAway.PACK()):
            name = f"{stem}.pdf"
            frame.download("Council pack (PDF)", name, council_pack, *plan, type="primary")
        with _row(TakeAway.TIMETABLES()):
            frame.download("Timetables (PDF)", f"{stem}-timetables.pdf", timetables, *plan)
        with _row(TakeAway.POSTER()):
            frame.download("Poster map (PDF)", f"{stem}-poster.pdf", poster, *plan)
        with _row(TakeAway.WORKBOOK()):
            frame.download("Workbook (xlsx)", f"{stem}.xlsx", council_workbook, *plan)
        _feed(project, shown.name, f"{stem}-gtfs.zip")
        with _row(TakeAway.GEOJSON()):
            frame.download("Map (GeoJSON)", f"{stem}.geojson", geojson_of, *plan)
        _save(project)
        _for_residents(project, shown.name)
    with ground:
        proposed = network_map(project.city, shown.week.timetable, summary.title(shown.name))
        frame.one_map(proposed, "take away")
    vehicle_days.render(project, shown)


def _row(about: Message) -> DeltaGenerator:
    """The place for a file's button, beside a line on what is in it."""
    button, words = st.container(key=f"file-{about.code.name}").columns(
        (1, 2), vertical_alignment="center"
    )
    with words:
        blocks.note(about)
    return button


def _feed(project: Project, plan: str, file_name: str) -> None:
    """The timetable's button, and under it the dates that it runs on."""
    button = _row(TakeAway.GTFS())
    with st.expander("Set the timetable's start date and holidays"):
        left, right = st.columns((1, 2))
        start = left.date_input(
            "Start date", None, format="YYYY-MM-DD", key="_start date", persist_state="session"
        )
        holidays = right.text_input(
            "Holidays, with Sunday's service",
            placeholder="YYYY-MM-DD, YYYY-MM-DD",
            key="_holidays",
            persist_state="session",
        )
        blocks.note(TakeAway.DATES())
    try:
        dates = FeedDates.of(start, holidays)
    except InputError as error:
        button.button("Timetable (GTFS)", disabled=True)
        blocks.problem(error)
        return
    with button:
        frame.download("Timetable (GTFS)", file_name, gtfs_of, project, plan, dates)


def _for_residents(project: Project, plan: str) -> None:
    """Only what is published has this view, and the example."""
    if (name := state.view("project")) or project.made_up:
        with _row(TakeAway.RESIDENTS()):
            st.link_button("Residents' view", residents.link(name, plan))


def _save(project: Project) -> None:
    with _row(WorkNote.WITHHELD() if own_city.sources().withheld else TakeAway.PROJECT()):
        frame.save_button(project)
    saved_cities.sharing()
    if name := state.view("project"):
        link = f"{st.context.url or ''}?{urlencode({'project': name})}"
        blocks.note(TakeAway.PUBLISHED(link=link))

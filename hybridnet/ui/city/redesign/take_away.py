"""Step 7: the council pack and the other files of the plan that is shown, and the project."""

from urllib.parse import urlencode

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.project import Project
from hybridnet.messages import Code, Message
from hybridnet.report.city.council_pack import council_pack
from hybridnet.report.city.council_workbook import council_workbook
from hybridnet.report.city.poster import poster
from hybridnet.report.city.redesign_files import geojson_of
from hybridnet.report.city.timetables import timetables
from hybridnet.ui import blocks, state
from hybridnet.ui.city import saved_cities
from hybridnet.ui.city.redesign import frame, residents, vehicle_days, work
from hybridnet.ui.ideal.takeaway import file_stem


class TakeAway(Code):
    PACK = (
        "At most ten pages: the maps, the gain and how sure it is, the money, who loses and the "
        "phases. Appendices have every line and stop."
    )
    TIMETABLES = "A page to print for each line and direction."
    POSTER = "The whole network on one A2 sheet."
    WORKBOOK = "Every figure, unrounded, by plan, district, line and stop."
    GTFS = "A week's timetable of the whole system, for journey planners and scheduling tools."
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
        with _row(TakeAway.GTFS()):
            name = f"{stem}-gtfs.zip"
            st.download_button("Timetable (GTFS)", lambda: shown.gtfs, name, on_click="ignore")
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


def _for_residents(project: Project, plan: str) -> None:
    """Only what is published has this view, and the example."""
    if (name := state.view("project")) or project.made_up:
        with _row(TakeAway.RESIDENTS()):
            st.link_button("Residents' view", residents.link(name, plan))


def _save(project: Project) -> None:
    with _row(TakeAway.PROJECT()):
        frame.save_button(project)
    saved_cities.sharing()
    if name := state.view("project"):
        link = f"{st.context.url or ''}?{urlencode({'project': name})}"
        blocks.note(TakeAway.PUBLISHED(link=link))

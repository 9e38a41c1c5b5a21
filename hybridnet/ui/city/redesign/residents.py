"""The residents' view: find a stop or a street on a phone, and see its buses before and after."""

from functools import partial
from urllib.parse import urlencode

import streamlit as st

from hybridnet.arrays import Floats
from hybridnet.charts.city.city_map import remembered
from hybridnet.charts.city.map_layers import pin
from hybridnet.charts.city.redesign_map import layered_map, network_layers, picked_out
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.evaluation import service_change as changes
from hybridnet.city.evaluation.stop_finder import StopService, services_at, stops_on, street_names
from hybridnet.city.example.solved import example_project
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Stops, Week, days_name
from hybridnet.city.gtfs.values import clock
from hybridnet.city.project import Project, published_project
from hybridnet.messages import Code
from hybridnet.report.city.timetables import timetables
from hybridnet.ui import blocks, state
from hybridnet.ui.city.city_map import city_map
from hybridnet.ui.city.redesign import frame, work
from hybridnet.ui.ideal.takeaway import file_stem

VIEW = "residents"

_FIND, _STREET = "_residents find", "_residents street"
_STREET_MARK = "{} (street)"
_NO_MENU = "<style>[data-testid='stHeader'], [data-testid='stSidebar'] { display: none; }</style>"

_street_names = remembered(street_names)


class ResidentNote(Code):
    ABOUT = "A proposal for the buses of {city}. Nothing has changed yet."
    MADE_UP = "An example: this town and its buses are made up."
    ASK = "What would happen to your bus?"
    NO_PLAN = "This project has no proposal yet."
    NO_STOP = "This link names a stop that the proposal does not have. Look for yours below."
    ON_STREET = "{count:The stop|Stops} on or nearest to {street}"
    HOURS = "Departures an hour are those of a {date:%A}, {hours}, in all directions together."
    NO_BUS = "No bus leaves from here on this day."
    NEXT_STOP = "Proposed, from {name}"
    SHARE = "To share this stop, copy its link:"


def link(project: str, plan: str, stop: str = "") -> str:
    """The address of this view for a published project, or with no name for the example town."""
    query = {"project": project, "view": VIEW, "alternative": plan, "stop": stop}
    return f"{st.context.url or ''}?{urlencode({key: x for key, x in query.items() if x})}"


def render() -> None:
    """Draw the view. It shows the project as it was published, whatever the visitor has edited."""
    st.html(_NO_MENU)
    name = state.view("project")
    project = published_project(name) if name else example_project()
    about = ResidentNote.ABOUT(city=project.city_name) if name else ResidentNote.MADE_UP()
    if (plan := work.shown(project)) is None:
        blocks.headline(ResidentNote.NO_PLAN(), above=about)
        return
    with st.container(width=720):
        head, stops = st.container(), frame.stops_of(project, plan)
        row = _find(project, stops)
        said: str = ResidentNote.ASK()
        if row is not None:
            said = _stop(project, plan, stops.lonlat[row])
            blocks.note(ResidentNote.SHARE())
            st.code(link(name, plan.name, stops.ids[row]), language=None, wrap_lines=True)
        with head:
            blocks.headline(said, above=about)
            if row is None and state.view("stop"):
                blocks.note(ResidentNote.NO_STOP())


def _find(project: Project, stops: Stops) -> int | None:
    """The box for a name. Gives the row of the stop that the link names."""
    streets = project.city.streets
    marked = {_STREET_MARK.format(x): x for x in _street_names(streets.roads)} if streets else {}
    row = stops.ids.index(stop) if (stop := state.view("stop")) in stops.ids else None

    def along(choice: str) -> list[int]:
        return stops_on(marked[choice], streets.roads, stops) if streets else []

    def found() -> None:
        choice = st.session_state[_FIND]
        rows = along(choice) if choice in marked else [stops.names.index(choice)] if choice else []
        state.set_view("stop", stops.ids[rows[0]] if rows else None)

    st.session_state.setdefault(_FIND, None if row is None else stops.names[row])
    choice = st.selectbox(
        "Your stop or street" if marked else "Your stop",
        [*stops.names, *marked],
        None,
        key=_FIND,
        on_change=found,
        placeholder="Type its name",
    )
    if choice in marked:
        rows = along(choice)
        st.session_state[_STREET] = row if row in rows else None
        st.pills(
            blocks.label(ResidentNote.ON_STREET(count=len(rows), street=marked[choice])),
            rows,
            format_func=lambda each: blocks.label(stops.names[each]),
            required=True,
            key=_STREET,
            on_change=lambda: state.set_view("stop", stops.ids[st.session_state[_STREET]]),
        )
    return row


def _stop(project: Project, plan: Alternative, lonlat: Floats) -> str:
    """A stop's buses, map and timetables. Gives what happens to it, in a sentence."""
    city, proposal = project.city, plan.week.timetable
    assert city.week
    lost = plan.score.change.lost_stops if plan.score.change else ()
    change = changes.stop_change(city.today, proposal, city.period_h, lonlat, lost)
    weekday = _pick_day(city.week, plan.week)
    _services("Today", _on(city.week, weekday, change.platforms))
    heading, ahead = "Proposed", change
    if not change.proposed:
        served = proposal.stops.lonlat[proposal.served]
        nearest = served[changes.nearest_row(served, lonlat)]
        ahead = changes.stop_change(city.today, proposal, city.period_h, nearest, lost)
        if ahead.name != change.name:
            heading = ResidentNote.NEXT_STOP(name=ahead.name)
    services = _on(plan.week, weekday, ahead.platforms)
    _services(heading, services)
    blocks.note(ResidentNote.HOURS(date=city.today.date, hours=period_text(city.period_h)))

    lines = picked_out(network_layers(city, proposal), [x.route.id for x in ahead.proposed])
    layers = [*lines, pin((lonlat[0], lonlat[1]), change.name)]
    around = change.platforms if ahead is change else ahead.platforms
    title = f"{summary.title(plan.name)}: the lines from here"
    city_map(layered_map(city, layers, title, around, proposal), "residents", height=320)
    with st.container(horizontal=True):
        for line in dict.fromkeys(each.line for each in services):
            label, file = blocks.label(f"Timetable of line {line}"), file_stem(f"line {line}")
            frame.download(label, f"{file}.pdf", partial(timetables, line=line), project, plan.name)
    return " ".join(change.sentences)


def _pick_day(*weeks: Week) -> int:
    """A weekday, from one for each group of days that both networks run alike."""
    groups: dict[tuple[int | None, ...], list[int]] = {}
    for day in range(7):
        types = (
            next((n for n, x in enumerate(week.day_types) if day in x.weekdays), None)
            for week in weeks
        )
        groups.setdefault(tuple(types), []).append(day)
    names = {days[0]: days_name(days, 3) for days in groups.values()}
    first = next(days[0] for days in groups.values() if weeks[0].timetable.date.weekday() in days)
    chosen = st.segmented_control(
        "Day",
        list(names),
        default=first,
        format_func=names.__getitem__,
        required=True,
        label_visibility="collapsed",
    )
    return first if chosen is None else chosen


def _on(week: Week, weekday: int, platforms: Floats) -> list[StopService]:
    days = (day.timetable for day in week.day_types if weekday in day.weekdays)
    return [service for day in days for service in services_at(day, platforms)]


def _services(heading: str, services: list[StopService]) -> None:
    blocks.section(heading)
    if not services:
        blocks.note(ResidentNote.NO_BUS())
        return
    rows = [
        (f"{x.line} to {x.toward}", str(x.buses), *(clock(t % 86_400)[:5] for t in times))
        for x in services
        for times in [(x.first_s, x.last_s)]
    ]
    blocks.table(("Line", "Buses a day", "First", "Last"), rows)

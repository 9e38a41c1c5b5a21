"""What the steps have around them, and the parts that several of them show."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hybridnet.charts.city.city_map import CityMap, bounds_around, remembered
from hybridnet.charts.city.redesign_map import Layers, layered_map, network_map
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.messages import AlternativeFinding
from hybridnet.city.evaluation import service_change as changes
from hybridnet.city.evaluation.summary import caveats, who_gains
from hybridnet.city.evaluation.tables import Measure
from hybridnet.city.files import City
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Stops, Timetable
from hybridnet.city.project import SUFFIX, Project, project_bytes
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import BestSoFar
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.city import own_city
from hybridnet.ui.city.city_map import MapClick, city_map
from hybridnet.ui.city.redesign import work
from hybridnet.ui.ideal.takeaway import file_stem
from hybridnet.ui.messages import WorkNote

STEPS = {
    "city": "1 Your city",
    "today": "2 Today",
    "alternatives": "3 Alternatives",
    "edit": "4 Edit",
    "lanes": "5 Bus lanes",
    "gains": "6 Who gains",
    "take-away": "7 Take away",
}
"""By their names in a link."""

MAP_AND_PANEL = (13, 7)
_MAP_PX, _PAIR_PX = 470, 395


def heading(project: Project, answer: str) -> None:
    """Which city and day this is, and the step's answer."""
    found = project.evaluation
    where = WorkNote.WHERE(
        city=project.city_name, date=found.date, hours=period_text(found.period_h)
    )
    blocks.headline(answer, above=where)
    for caveat in caveats(found):
        st.warning(blocks.plain(caveat))
    if found.old_rules:
        busy = bool(work.running())
        st.button("Judge the plans again", on_click=work.judge_again, args=[project], disabled=busy)


def verdict(project: Project, shown: Alternative) -> None:
    """The `heading` of a plan, with who gains, who loses and what it costs."""
    evaluation = project.evaluation
    heading(project, summary.answer(evaluation, shown))
    # The trips of today's riders, and those of the residents where there is a census.
    trips = who_gains(shown.score)[: 2 if shown.score.residents else 1]
    said = *trips, summary.who_loses(evaluation, shown)[0]
    st.markdown(blocks.plain(" ".join([*said, summary.cost(evaluation, shown)])))


def go_to(step: str) -> None:
    state.set_view("tab", None if step == "city" else step)


def download(
    label: str, file_name: str, function: Callable[..., bytes], *arguments: Any, **look: Any
) -> None:
    """A button whose file is made by a worker when it is clicked."""

    def make() -> bytes:
        content: bytes = Job(function, arguments).value()
        return content

    st.download_button(label, make, file_name, key=f"_{label}", on_click="ignore", **look)


def save_button(project: Project) -> None:
    """The project as a file. The server itself writes it, so that saving never waits in a queue."""
    is_withheld = own_city.sources().withheld
    st.download_button(
        "Save the project",
        b"" if is_withheld else partial(project_bytes, work.to_save(project)),
        file_stem(project.city_name) + SUFFIX,
        key="_Save the project",
        help=WorkNote.WITHHELD() if is_withheld else None,
        on_click="ignore",
        disabled=is_withheld,
    )


def pick_alternative(project: Project, shown: Alternative) -> None:
    """The control for the alternative that every step shows."""
    key, names = "_alternative", [each.name for each in project.alternatives]
    st.session_state[key] = shown.name
    st.segmented_control(
        "Plan",
        names,
        format_func=lambda name: blocks.label(summary.title(name).removesuffix(" plan")),
        required=True,
        key=key,
        on_change=lambda: state.set_view("alternative", st.session_state[key]),
        label_visibility="collapsed",
    )


def needs_plan(project: Project) -> None:
    """In place of a step that is about a plan, while there is none."""
    heading(project, WorkNote.NEEDS_PLAN())
    st.button("Go to the search", type="primary", on_click=go_to, args=["alternatives"])


def cautions(project: Project, shown: Alternative) -> None:
    """What must be known of a plan before anyone relies on it."""
    with st.container(key="cautions"):
        if shown.faults:
            with st.expander(blocks.label(WorkNote.BROKEN_RULES(count=len(shown.faults)))):
                for fault in shown.faults:
                    blocks.note(fault)
        if project.draft is not None:
            blocks.note(WorkNote.UNJUDGED())


def map_pair(
    maps: Sequence[CityMap], key: str, on_click: Callable[[MapClick], None] | None = None
) -> None:
    """Today and a proposal side by side, in one frame. They move together."""
    both = bounds_around(*(each.home for each in maps))
    for side, (cell, shown) in enumerate(zip(st.columns(2), maps, strict=True)):
        with cell:
            framed = replace(shown, bounds=both)
            city_map(framed, f"{key} {side}", on_click, group="redesign", height=_PAIR_PX)


def one_map(shown: CityMap, key: str, on_click: Callable[[MapClick], None] | None = None) -> None:
    """A map by itself, which keeps its view under its key."""
    city_map(shown, key, on_click, group=key, height=_MAP_PX)


def measure_table(header: Sequence[str], rows: Sequence[Measure], marked: str = "") -> None:
    """Figures with a column for each network, and one of them `marked`."""
    blocks.table(("", *header), ((row.label, *row.shown) for row in rows), marked=marked)


def watch_job(project: Project, with_maps: bool = False) -> None:
    """The progress of a search or a judging, if one is under way."""

    def draw(best: BestSoFar) -> None:
        code = (
            AlternativeFinding.SO_FAR
            if best.saved_share >= 0.005
            else AlternativeFinding.NO_GAIN_YET
        )
        said = code(name=summary.subject(best.name), share=best.saved_share)
        (blocks.section if with_maps else blocks.note)(said)
        if (task := work.task()) and task.finished:
            blocks.note(WorkNote.SAVED(names=[*map(summary.title, task.finished)]))
        if with_maps:
            city = project.city
            so_far = layered_map(city, _layers(best), "The best so far")
            map_pair([network_map(city, city.today, "Today"), so_far], "search")

    if job := work.running():
        jobs.watch(job, draw)
        if job.finished.is_set():
            st.rerun()


def _layers(best: BestSoFar) -> Layers:
    """The same objects for as long as the drawing is the same, so that they are sent once."""
    known = st.session_state.get("_best so far")
    if known is None or known[0] != best.drawing:
        known = st.session_state["_best so far"] = best.drawing, best.layers()
    layers: Layers = known[1]
    return layers


def stops_of(project: Project, alternative: Alternative | None) -> Stops:
    """Today's stops and those of an alternative, to choose from."""
    if alternative is None:
        return _todays_stops(project.city.today)
    return _all_stops(alternative, project.city.today)


_todays_stops = remembered(changes.named_stops)


@remembered
def _all_stops(alternative: Alternative, today: Timetable) -> Stops:
    return changes.named_stops(today, alternative.week.timetable)


@remembered
def line_changes(alternative: Alternative, city: City) -> list[changes.LineChange]:
    """What an alternative does to each line."""
    return changes.line_changes(city.today, alternative.week.timetable, city.period_h)


running_lines = remembered(changes.running_lines)

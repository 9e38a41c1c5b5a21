"""The page as a whole: the open step, with the notices above it and the way on below."""

from contextlib import suppress

import streamlit as st

from hybridnet.charts.city.redesign_map import Drawn
from hybridnet.city.design import summary
from hybridnet.city.project import Project, published_names, published_project
from hybridnet.errors import HybridnetError
from hybridnet.ui import blocks, room, state
from hybridnet.ui.city import intake, own_city, saved_cities
from hybridnet.ui.city.redesign import (
    alternatives,
    edit,
    frame,
    gains,
    lanes,
    residents,
    take_away,
    today,
    work,
    your_city,
)

_OPENED_AHEAD = 4
_RENDER = {
    "today": today.render,
    "alternatives": alternatives.render,
    "edit": edit.render,
    "lanes": lanes.render,
    "gains": gains.render,
    "take-away": take_away.render,
}


def render() -> None:
    """Draw the step that the link names."""
    if state.view("view") == residents.VIEW:
        residents.render()
        return
    with own_city.reported():
        work.open_published()
    with blocks.tabs(frame.STEPS, merged={today.TYPED: "today"}) as step:
        # One slot for all that comes and goes, so that the maps below it are never remounted.
        status = st.container(key="status")
        said = status.container()
        with status:
            intake.read_files()
        if step == "city":
            project = your_city.render()
        else:
            with status:
                project = _project()
            if project:
                _RENDER[step](project)
            if project and step == "edit":
                project = work.current()  # With this run's edits, which Save must not leave out.
        with said:
            intake.show_notices()
            if project:
                alternatives.offer_to_go_on(project)
        with status:
            if project and step != "alternatives":
                frame.watch_job(project)
        _footer(step, project)


def _project() -> Project | None:
    try:
        return work.current()
    except HybridnetError as error:
        blocks.problem(error)
        st.button("Change the files or choices", on_click=frame.go_to, args=["city"])
        return None


def _footer(step: str, project: Project | None) -> None:
    names = list(frame.STEPS)
    with st.container(horizontal=True, key="footer"):
        for following in names[names.index(step) + 1 :][:1]:
            label = f"Next: {frame.STEPS[following].partition(' ')[2]}"
            st.button(label, key="_next", on_click=frame.go_to, args=[following])
        if project and step != "take-away":
            frame.save_button(project)
        with st.container(width="content"):
            room.render()
        if step != "edit" or not project:
            saved_cities.history_buttons()


def open_ahead() -> None:
    """Read and draw the published projects, so that not even the first visitor waits for that."""
    for name in published_names()[:_OPENED_AHEAD]:
        # A file that cannot be opened says why to the visitor who asks for it.
        with suppress(HybridnetError):
            project = published_project(name)
            leading = summary.leading(project.alternatives)
            Drawn.of(
                project.city, [project.city.today, *([leading.week.timetable] if leading else [])]
            )

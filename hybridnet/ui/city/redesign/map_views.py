"""One map with a choice of what it shows, for today's network or for a plan."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hybridnet.charts.city import service_maps as maps
from hybridnet.charts.city.city_map import CityMap
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.project import Project
from hybridnet.ui.city.city_map import city_map

Views = dict[str, Callable[[], CityMap]]

_MAP_PX = {"today": 450, "gains": 410}
"""What is left of a screen of 768 pixels."""


def of_today(project: Project, lines: CityMap) -> None:
    """Today's `lines`, or its buses, riders or people."""
    _choose({"Lines": lambda: lines, **_streets(project, None)}, "today")


def of_plan(project: Project, shown: Alternative) -> None:
    """What a plan saves and changes, or its buses, riders or people."""
    city, plan = project.city, shown.week.timetable
    views: Views = {
        "Time saved": partial(maps.gains_map, city, project.evaluation, plan, shown.score),
        "Service change": partial(maps.change_map, city, plan, shown.score),
    }
    _choose(views | _streets(project, shown), "gains")


def _streets(project: Project, shown: Alternative | None) -> Views:
    city = project.city
    timetable = shown.week.timetable if shown else city.today
    views: Views = {"Buses": partial(maps.buses_map, city, timetable)}
    score = shown.score if shown else project.evaluation.today
    if score.loads and project.evaluation.today.loads:
        views["Riders"] = partial(maps.loads_map, city, project.evaluation, timetable, score)
    if city.population:
        views["People"] = partial(maps.people_map, city, timetable)
    return views


def _choose(views: Views, key: str) -> None:
    """Only the chosen one is drawn. They share a frame, and so the visitor's view."""
    name = f"_map view {key}"
    if st.session_state.get(name) not in views:
        st.session_state[name] = next(iter(views))
    chosen = st.segmented_control(
        "Map",
        list(views),
        key=name,
        required=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    city_map(views[str(chosen)](), key, group=key, height=_MAP_PX[key])

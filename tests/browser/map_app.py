"""Two maps of one small town, and the last click or drag on the first. A drag zooms to the line."""

from dataclasses import replace
from functools import cache

import streamlit as st

from hybridnet.charts.city.map_layers import highlighted, stop_marks, timetable_map
from hybridnet.charts.city.redesign_map import zoomed_to
from hybridnet.city.gtfs import day_timetable, read_feed
from hybridnet.ui import shell
from hybridnet.ui.city import city_map
from tests.osm import streets_of, way
from tests.town import MAP, feed


@cache
def town():
    timetable = day_timetable(read_feed(feed(xs_km=(-2, 0, 2))))
    nodes = {(0, 0.5): {"place": "town", "name": "<img src=x>"}}
    streets = streets_of(way((-2, 0.5), (0, 0.5), (2, 0.5)), nodes=nodes)
    shown = timetable_map("Town", timetable, streets.base_map)
    return shown, stop_marks(timetable, [0, 1, 2])


def main():
    st.html(shell._LOADER, unsafe_allow_javascript=True)
    (shown, stops), click = town(), st.session_state.get("click")
    st.html(f'<p class="headline">{click and (click.kind, click.id, round(click.lat, 3))}</p>')
    lines = highlighted(shown.layers[:-1], [click.id]) if click else shown.layers[:-1]
    shown = replace(shown, layers=[*lines, stops])
    if drag := st.session_state.get("drag"):
        start, end = (MAP.to_km(x).round(1).tolist() for x in (drag.start, drag.end))
        st.html(f'<p class="drag">{drag.id} from {start[0]:z} to {end[0]:z} {end[1]:z}</p>')
        shown = replace(zoomed_to(shown, [drag.id]), bounds=(4.7, 45.6, 5, 45.9))
    left, right = st.columns(2)
    with left:
        city_map.city_map(
            shown,
            "left",
            lambda x: st.session_state.update(click=x),
            "pair",
            on_drag=lambda x: st.session_state.update(drag=x),
            draggable=["r"],
        )
    with right:
        city_map.city_map(shown, "right", group="pair")


app = st.App(main, routes=[*shell.ROUTES, city_map.ROUTE])

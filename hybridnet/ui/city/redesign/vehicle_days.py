"""The buses' day of a plan, or of today: the chart of its blocks, and their table."""

import streamlit as st

from hybridnet.charts.city.blocks import block_chart
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.evaluation.vehicle_days import block_records, vehicle_days
from hybridnet.city.project import Project
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget


def render(project: Project, shown: Alternative) -> None:
    """Behind a fold, so that the trips are chained only for those who ask."""
    if (box := blocks.fold("The buses' day", "blocks")) is None:
        return
    with box:
        types = shown.week.day_types
        with st.container(horizontal=True, vertical_alignment="bottom"):
            day = st.selectbox("Day", range(len(types)), 0, lambda x: types[x].name, width=240)
            with st.container(width=240):
                widget("electric_range_km")
        arguments = types[day].timetable, project.evaluation.recovery
        days = jobs.result("blocks", vehicle_days, *arguments, token=(shown, day))
        range_km = state.current()["electric_range_km"]
        chart(block_chart(days, range_km), "blocks")
        records = block_records(days, range_km)
        rows = [[f"{x:,.1f}" if type(x) is float else str(x) for x in y.values()] for y in records]
        blocks.table(list(records[0]), rows, short=True)

"""Step 2: today's network on its timetable, or for a city with no feed from typed figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import streamlit as st

from hybridnet import text
from hybridnet.charts.city import today as charts
from hybridnet.charts.city.count_fit import modelled_against_counted
from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city import gtfs
from hybridnet.city.advice import summary as formula_summary
from hybridnet.city.advice.comparison import FormulaComparison, by_formulas, first_change
from hybridnet.city.advice.inputs import BARCELONA, measured_inputs
from hybridnet.city.demand.fit_report import DemandFit
from hybridnet.city.design.model_targets import shape_table
from hybridnet.city.design.summary import model_advice
from hybridnet.city.evaluation import summary, tables
from hybridnet.city.gtfs import summary as feed_summary
from hybridnet.city.project import Project
from hybridnet.ideal.analysis import closest
from hybridnet.scenario import Scenario
from hybridnet.scenario.field import Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.ridership import ridership_inputs
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.city import own_city
from hybridnet.ui.city.redesign import frame, map_views, work
from hybridnet.ui.messages import WorkNote
from hybridnet.ui.widgets import widget

TYPED = "figures"
"""The name in a link of this step for a city with no feed."""

_AT_A_GLANCE = ("felt_min", "near_frequent_share", "peak_vehicles", "operating_cost_year")


def render(project: Project) -> None:
    """Draw the step."""
    if state.view("tab") == TYPED and not work.city_with_feed():
        _typed()
        return
    city, evaluation, measured = project.city, project.evaluation, project.city.measured
    assert measured
    evaluation = replace(evaluation, proposals=())
    today, rows = evaluation.today, tables.table(evaluation)
    frame.heading(project, summary.headline(evaluation))
    ground, panel = st.columns(frame.MAP_AND_PANEL, gap="medium")
    with ground:
        share = charts.frequent_share(measured.corridors, measured.corridor_vehicles_h)
        shown = network_map(city, city.today, WorkNote.FREQUENT(share=share))
        map_views.of_today(project, replace(shown, note=WorkNote.FREQUENT_METHOD()))
    with panel:
        with st.container(key="glance"):
            blocks.figures({row.label: row.shown[0] for row in rows if row.key in _AT_A_GLANCE})
        blocks.section("What the model says should change")
        shape, ideal = project.todays_shape, project.ideal
        st.markdown("\n".join(f"- {blocks.plain(said)}" for said in model_advice(shape, ideal)))
        blocks.table(("", "Today", "Target"), shape_table([shape], ideal.ranges if ideal else None))
        blocks.note(WorkNote.TARGETS(budget=project.scenario["budget_factor"]))

    with st.expander("All of today's figures"):
        left, right = st.columns(2, gap="medium")
        with left:
            frame.measure_table([today.name], rows)
        with right:
            blocks.table(("The feed", ""), feed_summary.figures(measured).items())
    if (box := st.expander("The model's view in full", key="_group model", on_change="rerun")).open:
        with box:
            st.markdown(blocks.plain(" ".join(formula_summary.targets(project.scenario, measured))))
            _trips({today.name: (today.walk_min, today.wait_min, today.ride_min)})
            if work.city_with_feed():
                _offer_measured(measured)
    for listing in tables.listings(evaluation, today):
        with st.expander(listing.title):
            blocks.table(listing.header, listing.shown)
    if evaluation.fit:
        _fit_to_counts(evaluation.fit)
    with st.expander("How these figures are found"):
        for said in dict.fromkeys([*summary.method(evaluation), *city.notes, *measured.notes]):
            blocks.note(said)


def _fit_to_counts(fit: DemandFit) -> None:
    box = st.expander(
        "How the riders fit your counts", fit.poor, key="_group fit", on_change="rerun"
    )
    if not box.open:
        return
    with box:
        st.markdown(blocks.plain(" ".join(fit.sentences)))
        drawn = [counted for counted in fit.counted if counted.by != "stop"]
        for column, counted in zip(st.columns(len(drawn)), drawn, strict=True):
            with column:
                chart(modelled_against_counted(counted), f"fit by {counted.by}")
        listings = [tables.counted_table(counted) for counted in fit.counted]
        for tab, listing in zip(st.tabs([x.title for x in listings]), listings, strict=True):
            with tab:
                blocks.table(listing.header, listing.shown, short=True)


def _typed() -> None:
    """The model's designs beside the figures that the visitor types, or else Barcelona's."""
    scenario = state.current()
    own = by_formulas(scenario)
    comparison = own or by_formulas(BARCELONA)
    assert comparison
    example = "" if own else "Example: Barcelona's buses in 2009. "
    blocks.headline(example + str(first_change(comparison)))
    inputs, main = st.columns((1, 2), gap="medium")
    with inputs:
        _ask_figures()
    with main:
        slot = st.empty()
        if not own and (known := len(closest.known_figures(scenario))):
            slot.info(
                f"To see your own city, give three of today's four figures. You have {known}."
            )
        _by_formulas(comparison)


def _ask_figures() -> None:
    blocks.section("Today's figures")
    for key in closest.FIGURES:
        widget(f"today_{key}")
    with st.expander("City, technology and ridership"):
        for key in "name", "size_km", "demand":
            widget(key)
        widget("today_mode")
        ask_ridership()
        _offer("Use this demand on every page", ridership_inputs)
    st.button(
        "Fill in Barcelona, 2009",
        on_click=state.replace,
        args=(BARCELONA,),
        help="The paper's own example. It replaces all your inputs.",
    )
    st.button("Add a feed instead", on_click=frame.go_to, args=["city"])


def ask_ridership() -> None:
    """The yearly ridership, what it counts, and the length of a trip."""
    widget("today_ridership_year")
    widget("today_ridership_counts")
    with st.container():
        if state.current()["today_ridership_counts"] == "boardings":
            widget("today_boardings_per_journey")
    widget("trip_km")


def _offer(label: str, values: Callable[[Scenario], dict[str, Value]]) -> None:
    """A button that adopts some values. They are worked out at the click, after any typing."""
    st.button(label, key="_adopt", on_click=lambda: own_city.adopt(values(state.current())))


def _offer_measured(measured: gtfs.Measurement) -> None:
    values = measured_inputs(state.current(), measured)
    _offer("Use the measured figures on every page", lambda now: measured_inputs(now, measured))
    shown = (
        f"{FIELDS[key].label.split(' (')[0].lower()} {text.number(float(value))} {FIELDS[key].unit}"
        for key, value in values.items()
        if key == "today_fleet" or not key.startswith("today_")
    )
    blocks.note(f"The model's suggestions use them: {text.listing(shown)}.")


def _by_formulas(comparison: FormulaComparison) -> None:
    slot, columns = st.empty(), formula_summary.columns(comparison)
    if cautions := formula_summary.cautions(comparison):
        slot.warning(blocks.plain("\n".join(cautions)))
    blocks.table(("", *columns), ((x.label, *x.shown) for x in formula_summary.table(comparison)))
    blocks.note(formula_summary.SCORING)
    keys = "clock_walk_min", "clock_wait_min", "ride_min"
    _trips({name: [x.outputs[key] for key in keys] for name, x in columns.items() if x.outputs})
    with st.expander("The hybrid design closest to today's network"):
        st.markdown(blocks.plain(formula_summary.fit(comparison)))
        header = "", "Today", "By the formulas", "Off by"
        blocks.table(header, formula_summary.fit_table(comparison))
    with st.expander("What the comparison assumes"):
        st.markdown("\n\n".join(map(blocks.plain, formula_summary.assumptions(comparison))))


def _trips(trips: Mapping[str, Sequence[float]]) -> None:
    """Each network's minutes of walking, waiting and riding. Today's come first."""
    title = formula_summary.longest_part(*next(iter(trips.values())))
    chart(charts.trip_bars(title, trips), "today trips")

"""Step 5: where buses lose time, which corridors to build, and what they buy."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import reduce
from typing import Any

import streamlit as st

from hybridnet import text
from hybridnet.charts.city.priority import benefit_curve, delay_map
from hybridnet.city.design.priority import summary
from hybridnet.city.design.priority.corridor import Choice, Corridor, Priority, Treatment
from hybridnet.city.design.priority.geojson import (
    corridor_between,
    corridors_geojson,
    read_corridors,
)
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.design.summary import LANES, LANES_AND_LINES, WITH_LANES
from hybridnet.city.project import Project
from hybridnet.city.project.lanes import compared_plans, goal_around, with_lanes
from hybridnet.errors import InputError
from hybridnet.jobs.lanes import rank_corridors, survey_city
from hybridnet.jobs.redesign import Order
from hybridnet.messages import Code, some
from hybridnet.scenario.priority_fields import PRIORITY_FIELDS
from hybridnet.ui import blocks, jobs, widgets
from hybridnet.ui.chart import chart
from hybridnet.ui.city.own_city import Notice
from hybridnet.ui.city.redesign import frame, work
from hybridnet.ui.ideal.takeaway import file_stem
from hybridnet.ui.uploads import Upload, uploader

_SLIDER_STEPS = 200


class LanesNote(Code):
    ESTIMATES = (
        "The list is estimated from running times. Judge it to retime every trip, and to get the "
        "evaluator's figures."
    )
    CHANGED = (
        "The corridors or the inputs have changed since they were judged. The other steps still "
        "show the earlier ones."
    )
    OTHER_STOPS = "Your own corridors do not fit the new feed, and are left out. {problem}"


class LanesStep(Code):
    """What the history calls a change."""

    LIMIT = "Change how much is built"
    TREATMENT = "Rank the corridors for {treatment}"
    CHANGE = "{action}: {name}"
    ADD = "Add the {count:corridor|corridors} {names:and}"
    CHOOSE = "Choose the corridors"
    JUDGE = "Judge the corridors"
    REDESIGN = "Redesign around the corridors"


def render(project: Project) -> None:
    """Draw the step."""
    programme = _programme(project)
    frame.heading(project, summary.headline(programme))
    st.markdown(blocks.plain(" ".join(summary.findings(programme))))
    ground, panel = st.columns(frame.MAP_AND_PANEL, gap="medium")
    with panel:
        by_cost = _limit(project, programme)
        if programme.ranked:
            chart(benefit_curve(programme, by_cost), "lanes curve")
    with ground:
        riders = st.session_state.get("_lanes riders", False)
        frame.one_map(delay_map(project.city, programme, riders), "lanes")
        st.toggle("Show the riders' delay", key="_lanes riders")
    blocks.note(" ".join(summary.evidence(programme.survey)))
    if programme.built:
        _verdict(project, programme)
        blocks.section("The corridors, the best for their cost first")
        blocks.table(*summary.corridor_table(programme.built, project.scenario["currency"]))
    with st.expander("Add or strike out a corridor, or make it BRT"):
        _change(project, programme)
    with st.expander("The inputs, and how these figures are found"):
        if work.city_with_feed():
            widgets.widget_rows([each.key for each in PRIORITY_FIELDS])
            blocks.note("For BRT:")
            widgets.widget_rows(["brt.speed_kmh", "brt.stop_time_s", "brt.construction_cost_km"])
        blocks.note(" ".join(summary.method(programme)))


def _programme(project: Project) -> Programme:
    """Only a change of the planner's own corridors ranks again. A limit takes from the ranking."""
    scenario, choice = project.scenario, _choice(project)
    arguments = project.city, scenario, project.evaluation.today
    survey: Survey = _worked_out("survey", (id(project.city), scenario), survey_city, *arguments)
    try:
        for corridor in (*choice.own, *choice.struck):
            survey.rows(corridor)
    except InputError as error:
        blocks.caution(LanesNote.OTHER_STOPS(problem=error.message))
        choice = replace(choice, own=(), struck=())
    unlimited = replace(choice, km=None, max_cost=None)
    ranked = _worked_out("corridors", (id(survey), unlimited), rank_corridors, survey, unlimited)
    return Programme(survey, choice, ranked.ranked)


def _worked_out(name: str, token: Hashable, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker's result, kept with the city and not with the session."""
    if work.scratch().get(name, (None,))[0] != token:
        found = jobs.result(name, function, *arguments, token=token)
        work.scratch()[name] = token, found, arguments
        jobs.forget(name)
    return work.scratch()[name][1]


def _choice(project: Project) -> Choice:
    return project.priority.choice if project.priority else Choice()


def _choose(project: Project, choice: Choice, label: str) -> None:
    priority = replace(project.priority or Priority(choice), choice=choice)
    work.commit(project, replace(project, priority=priority), label)


def _judge(project: Project, programme: Programme, redesign: bool) -> None:
    """Plans with other corridors go first, so that none is ever shown as judged with these."""
    if not compared_plans(project, programme):
        project = work.commit(project, with_lanes(project, programme, ()), LanesStep.CHOOSE())
    goals = (goal_around(project),) if redesign else ()
    brief = work.deciding(project)
    order = Order(project.city, project.scenario, brief, goals=goals, lanes=programme)
    work.start(project, order, LanesStep.REDESIGN() if goals else LanesStep.JUDGE(), WITH_LANES)


def _limit(project: Project, programme: Programme) -> bool:
    """The controls for what to build and how much. Returns whether the limit is in money."""
    choice, busy = programme.choice, bool(work.running())
    by_cost, (km, cost, _) = choice.max_cost is not None, programme.curve()
    built_cost = programme.total("cost").likely

    def limited(in_money: bool, value: float) -> None:
        within = programme.within(None, value * 1e6) if in_money else programme.within(value)
        _choose(project, within.choice, LanesStep.LIMIT())

    def treated() -> None:
        chosen = st.session_state["_lanes treatment"]
        _choose(
            project, replace(choice, treatment=chosen), LanesStep.TREATMENT(treatment=chosen.label)
        )

    with st.container(horizontal=True):
        st.session_state["_lanes treatment"] = choice.treatment
        st.segmented_control(
            "Build",
            list(Treatment),
            format_func=lambda each: each.label,
            required=True,
            key="_lanes treatment",
            disabled=busy,
            on_change=treated,
        )
        st.session_state["_lanes by"] = by_cost
        st.segmented_control(
            "Up to",
            [False, True],
            format_func=lambda money: "A cost" if money else "A length",
            required=True,
            key="_lanes by",
            disabled=busy,
            on_change=lambda: limited(
                not by_cost, programme.length_km if by_cost else built_cost / 1e6
            ),
        )
    if not (most := float(cost[-1] / 1e6 if by_cost else km[-1])) > 0:
        return by_cost
    step = 10.0 ** math.floor(math.log10(most / _SLIDER_STEPS) + 0.5)
    now = (
        (choice.max_cost or 0) / 1e6
        if by_cost
        else programme.length_km
        if choice.km is None
        else choice.km
    )
    key, unit = f"_lanes limit {by_cost}", f"million {project.scenario['currency']}"
    st.session_state[key] = step * math.ceil(min(now, most) / step - 1e-6)
    st.slider(
        blocks.label(
            f"Cost to build, in {unit}" if by_cost else "Kilometres, counting each direction"
        ),
        0.0,
        step * math.ceil(most / step),
        step=step,
        format=f"%.{max(-round(math.log10(step)), 0)}f",
        key=key,
        disabled=busy,
        on_change=lambda: limited(by_cost, st.session_state[key]),
    )
    return by_cost


def _verdict(project: Project, programme: Programme) -> None:
    today, plans = project.evaluation.today, compared_plans(project, programme)
    names, busy = {each.name: each for each in plans}, bool(work.running())
    if plans:
        blocks.section("Judged on the timetable")
        st.markdown(blocks.plain(" ".join(summary.verdict(programme, today, plans))))
        blocks.table(*summary.plan_table(programme, today, plans))
        blocks.note(" ".join(summary.beside_model(project.city, programme, today, plans)))
    else:
        blocks.note(LanesNote.CHANGED() if work.named(project, LANES) else LanesNote.ESTIMATES())
    stem = file_stem(f"{project.city_name} lanes")
    with st.container(horizontal=True):
        for label, name in (
            ("Judge these corridors", LANES),
            ("Redesign around them", LANES_AND_LINES),
        ):
            if name not in names:
                st.button(
                    label,
                    type="primary" if name == LANES else "secondary",
                    key=f"_lanes {name}",
                    disabled=busy,
                    on_click=_judge,
                    args=(project, programme, name == LANES_AND_LINES),
                )
        st.download_button(
            "Corridors (GeoJSON)",
            lambda: corridors_geojson(programme, project.city.streets),
            f"{stem}.geojson",
            on_click="ignore",
        )
        if plan := names.get(LANES):
            st.download_button(
                "Retimed timetable (GTFS)", plan.published, f"{stem}-gtfs.zip", on_click="ignore"
            )


def _change(project: Project, programme: Programme) -> None:
    choice, survey, busy = programme.choice, programme.survey, bool(work.running())
    listed = {f"{n}. {x.name}": x for n, x in enumerate(programme.corridors, 1)}
    listed |= {
        f"Not built: {x.corridor.name}": x.corridor
        for x in programme.ranked
        if x.corridor not in programme.corridors
    }
    listed |= {f"Struck out: {each.name}": each for each in choice.struck}
    if picked := listed.get(st.selectbox("Corridor", list(listed), key="_lanes corridor") or ""):
        with st.container(horizontal=True):
            for action, then in _choices(choice, picked).items():
                arguments = project, then, LanesStep.CHANGE(action=action, name=picked.name)
                st.button(
                    action, key=f"_lanes {action}", disabled=busy, on_click=_choose, args=arguments
                )

    def add(find: Callable[[], tuple[Corridor, ...]]) -> None:
        work.notices().clear()
        try:
            found = find()
        except InputError as error:
            work.notices().append(Notice(error.message, is_problem=True))
            return
        label = LanesStep.ADD(count=len(found), names=some([each.name for each in found]))
        _choose(project, reduce(Choice.building, found, choice), label)

    def dropped(file: Upload) -> None:
        add(lambda: read_corridors(survey, file.content))

    network = survey.network
    names = sorted({network.stops.names[x] for x in network.ends.flat} - {""}, key=text.in_order)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start, end = (
            st.selectbox(label, names, None, key=f"_lanes {label}", placeholder="Choose a stop")
            or ""
            for label in ("A new corridor, from", "to")
        )
        st.button(
            "Add it",
            key="_lanes add",
            disabled=busy or not (start and end),
            on_click=add,
            args=[lambda: (corridor_between(survey, start, end, choice.treatment),)],
        )
    uploader("corridors", "Or corridors drawn as lines in a GIS", dropped, 20, disabled=busy)


def _choices(choice: Choice, corridor: Corridor) -> dict[str, Choice]:
    """What can be done with a corridor, by the label of its button."""
    found = {
        "Build it as lanes": choice.building(replace(corridor, treatment=Treatment.LANES)),
        "Build it as BRT": choice.building(replace(corridor, treatment=Treatment.BRT)),
        "Strike it out": choice.striking(corridor),
        "Leave it to the ranking": choice.without(corridor),
    }
    return {label: then for label, then in found.items() if _differs(then, choice)}


def _differs(one: Choice, other: Choice) -> bool:
    return ({*one.own}, {*one.struck}) != ({*other.own}, {*other.struck})

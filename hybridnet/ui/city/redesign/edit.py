"""Step 4: change lines on the map, see an estimate at once, and have the result judged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import PurePath
from typing import Any

import streamlit as st

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import Marks
from hybridnet.charts.city.redesign_map import Layers, layered_map, network_layers, picked_out
from hybridnet.city.design import edits, summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.evaluation.service_change import RunningLine, nearest_row
from hybridnet.city.gtfs.timetable import Stops
from hybridnet.city.project import Project
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.errors import HybridnetError
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import Edit, Edited, edit, prepare_edits
from hybridnet.messages import Code
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.city import saved_cities
from hybridnet.ui.city.city_map import MapClick
from hybridnet.ui.city.redesign import frame, work
from hybridnet.ui.uploads import Upload, uploader

_TODAY = "today"
"""In a link, in place of an alternative: the edits start from today's network."""
_NEW_LINE = "a new line"
_NEW_HEADWAY_MIN = 15.0
_ESTIMATES_KEPT = 12
_MAX_MB = 100
_SERIALS = count()


class EditHint(Code):
    ON_NETWORK = "{name}: click a line to change it"
    ON_LINE = "{name}: click the stops that line {line} should reach"
    ON_NEW_LINE = "{name}: click the new line's stops, in order"
    PICK_LINE = "Click one on the map, or choose it here"
    PICK_STOPS = (
        "Click stops on the map to extend or reroute it. To cut it back, end it at one of its own."
    )
    NEW_LINE = (
        "Click its stops on the map, in order. Two are enough: the way between them is found."
    )
    ESTIMATE = "The mean trip is an estimate until the timetable is judged."
    IMPROVE = "Searches again. Locked lines stay as they are, and a line that you change is locked."
    BRING_IN = (
        "Download a plan's GeoJSON in step 7, move its lines in a GIS, and drop it here. Another "
        "tool's GTFS feed works too. Either becomes one more alternative."
    )


@dataclass
class _Desk:
    """What the visitor has in hand. It is not part of the project."""

    line: str | None = None
    stops: list[str] = field(default_factory=list)
    waiting: list[tuple[int, Edit]] = field(default_factory=list)
    problem: str = ""
    estimates: dict[Any, Edited] = field(default_factory=dict)


def _desk() -> _Desk:
    desk: _Desk = work.scratch().setdefault("desk", _Desk())
    return desk


def _base(project: Project) -> Alternative | None:
    """The alternative that the edits start from. None is today's network."""
    if project.draft is not None:
        base = work.named(project, project.draft_base)
    else:
        base = None if state.view("alternative") == _TODAY else work.shown(project)
    return base if base and base.drawn else None


def render(project: Project) -> None:
    """Draw the step."""
    head = st.container()
    ground, panel = st.columns(frame.MAP_AND_PANEL, gap="medium")
    glance, tools, actions, status = (
        panel.container(key=key) for key in ("glance", "tools", "actions", "editing")
    )
    with status:
        project, edited = _apply_edits(project)
        if _desk().problem:
            blocks.problem(_desk().problem)

    city, evaluation, base = project.city, project.evaluation, _base(project)
    timetable, score = (base.week.timetable, base.score) if base else (city.today, evaluation.today)
    plan = project.draft or (base.plan if base else LinePlan())
    lines = edited.lines if edited else frame.running_lines(timetable, city.period_h)
    with head:
        if edited:
            said = summary.estimated(evaluation, edited.estimate)
        else:
            said = summary.answer(evaluation, base) if base else scores.headline(evaluation)
        frame.heading(project, said)
    with glance:
        _figures(project, edited.estimate if edited else score)
    stops = frame.stops_of(project, base)
    with tools:
        _start_from(project, base)
        line = _tools(project, plan, lines, stops)
    with actions:
        _actions(project, base, plan)
    with ground:
        layers = edited.layers if edited else network_layers(city, timetable)
        title = "Your edits" if edited else summary.title(base.name) if base else "Today"
        hint = EditHint.ON_NEW_LINE if _desk().line else EditHint.ON_NETWORK
        title = (EditHint.ON_LINE if line else hint)(name=title, line=line and line.name)
        shown = layered_map(city, _marked(layers, line, stops), title)
        frame.one_map(shown, "edit", lambda click: _clicked(click, stops))
    _bring_in(project)


def _prepared(project: Project) -> Job:
    """The job that makes the study. It starts when a line is picked, ahead of the first edit."""
    terms, job = (project.city, project.scenario, project.brief), work.scratch().get("study")
    if job is None or job.worth_repeating or work.scratch()["study_of"] != terms:
        if job:
            job.cancel()
        job = Job(prepare_edits, terms)
        work.scratch().update(study=job, study_of=terms)
    assert isinstance(job, Job)
    return job


def _apply_edits(project: Project) -> tuple[Project, Edited | None]:
    """Make the edits that wait. Gives the project, and the estimate of its draft if it has one."""
    desk = _desk()
    while desk.waiting:
        serial, change = desk.waiting[0]
        base = _base(project)
        plan = project.draft or (base.plan if base else LinePlan())
        try:
            edited = _estimate(project, plan, change, serial)
        except HybridnetError as error:
            desk.problem = error.message
        else:
            after = replace(project, draft=edited.plan, draft_base=base.name if base else "")
            project = work.commit(project, after, "Edit a line")
            desk.problem, desk.stops = "", []
            if change.function is edits.add:
                desk.line = edited.plan.lines[-1].id
        desk.waiting.pop(0)
    if project.draft is None:
        return project, None
    try:
        known = desk.estimates.get(_key(project, project.draft))
        return project, known or _estimate(
            project, project.draft, None, _key(project, project.draft)
        )
    except HybridnetError as error:
        desk.problem = error.message
        return project, None


def _key(project: Project, plan: LinePlan) -> tuple[object, ...]:
    return plan, _base(project), project.city, project.evaluation.today.operating_cost_year


def _estimate(project: Project, plan: LinePlan, change: Edit | None, token: Any) -> Edited:
    base = _base(project)
    start = (base.plan, base.score) if base else (LinePlan(), project.evaluation.today)
    study = jobs.wait_for(_prepared(project))
    edited: Edited = jobs.result("edit", edit, study, plan, change, *start, token=token)
    known = _desk().estimates
    known[_key(project, edited.plan)] = edited
    for old in list(known)[:-_ESTIMATES_KEPT]:
        del known[old]
    return edited


def _ask(function: Callable[..., LinePlan], *arguments: Any) -> None:
    _desk().waiting.append((next(_SERIALS), Edit(function, arguments)))


def _figures(project: Project, new: edits.Estimate | Score) -> None:
    today, currency = project.evaluation.today, project.evaluation.currency
    about = "≈ " if isinstance(new, edits.Estimate) else ""
    shown: dict[str, Callable[[Any], str]] = {
        "A trip feels like": lambda x: f"{about * (x is new)}{x.felt_min:.1f} min",
        "Peak vehicles": lambda x: f"{x.peak_vehicles:,}",
        "Cost a year": lambda x: text.money(x.operating_cost_year, currency),
    }
    blocks.figures(
        {label: show(new) for label, show in shown.items()},
        small=True,
        under=[f"today {show(today)}" for show in shown.values()],
    )


def _start_from(project: Project, base: Alternative | None) -> None:
    key, names = "_edit base", [each.name for each in project.alternatives if each.drawn]

    def chosen() -> None:
        state.set_view("alternative", st.session_state[key])
        _take(None)
        if project.draft is not None:
            work.commit(project, replace(project, draft=None, draft_base=""), "Set the edits aside")

    st.session_state[key] = base.name if base else _TODAY
    st.selectbox(
        "Start from",
        [_TODAY, *names],
        format_func=lambda name: "Today's network" if name == _TODAY else summary.title(name),
        key=key,
        on_change=chosen,
        help="Choosing another sets your edits aside. Undo brings them back.",
    )


def _take(line: str | None) -> None:
    desk = _desk()
    desk.line, desk.stops, desk.problem = line, [], ""


def _tools(
    project: Project, plan: LinePlan, lines: Sequence[RunningLine], stops: Stops
) -> RunningLine | None:
    """The controls of the line in hand, which is returned."""
    desk, buses = _desk(), {x.route.id: x for x in lines if x.route.mode == "bus"}
    labels = {_NEW_LINE: "Add a new line"} | blocks.distinct({k: x.label for k, x in buses.items()})
    desk.line = desk.line if desk.line in labels else None
    st.session_state["_edit line"] = desk.line
    st.selectbox(
        "Line",
        list(labels),
        None,
        labels.__getitem__,
        key="_edit line",
        placeholder=EditHint.PICK_LINE(),
        on_change=lambda: _take(st.session_state["_edit line"]),
    )
    if desk.line is None:
        st.button("Add a new line", on_click=_take, args=[_NEW_LINE])
        return None
    _prepared(project)
    line = buses.get(desk.line)
    if line:
        _service(line, plan)
    names = dict(zip(stops.ids, stops.names, strict=True))
    st.session_state["_edit stops"] = desk.stops = [x for x in desk.stops if x in names]
    st.multiselect(
        "Stops",
        stops.ids,
        format_func=names.__getitem__,
        key="_edit stops",
        placeholder="Click stops on the map",
        help=EditHint.PICK_STOPS() if line else EditHint.NEW_LINE(),
        on_change=lambda: setattr(desk, "stops", list(st.session_state["_edit stops"])),
    )
    via = tuple(desk.stops)
    with st.container(horizontal=True):
        if line:
            ending = edits.extend, desk.line, *via
            st.button("End it there", on_click=_ask, args=ending, disabled=len(via) != 1)
            turning = edits.reroute, desk.line, via
            st.button("Reroute it", on_click=_ask, args=turning, disabled=not via)
        else:
            adding = edits.add, via, _NEW_HEADWAY_MIN
            st.button("Add the line", on_click=_ask, args=adding, disabled=len(via) < 2)
        st.button("Done", type="tertiary", on_click=_take, args=[None])
    return line


def _service(line: RunningLine, plan: LinePlan) -> None:
    """Its headway, its lock, and the way to drop it."""
    route = line.route.id
    headway_min = next((x.headway_min for x in plan.lines if x.id == route), line.headway_min)
    st.session_state["_edit headway"] = headway_min = float(headway_min)
    st.session_state["_edit lock"] = route in plan.locked
    with st.container(horizontal=True, vertical_alignment="center"):
        st.selectbox(
            "Headway at midday",
            sorted({*map(float, HEADWAYS_MIN), headway_min}),
            format_func=lambda minutes: f"Every {minutes:g} min",
            key="_edit headway",
            label_visibility="collapsed",
            on_change=lambda: _ask(edits.set_headway, route, st.session_state["_edit headway"]),
        )
        st.toggle(
            "Lock",
            key="_edit lock",
            on_change=lambda: _ask(edits.lock, route, st.session_state["_edit lock"]),
        )
        st.button("Drop", on_click=_ask, args=(edits.drop, route))


def _clicked(click: MapClick, stops: Stops) -> None:
    """With no line in hand a click picks one. After that, it picks the nearest stop."""
    desk = _desk()
    if desk.line is None:
        if click.kind == "line":
            _take(click.id)
        return
    stop = stops.ids[nearest_row(stops.lonlat, (click.lon, click.lat))]
    desk.stops = [x for x in desk.stops if x != stop] if stop in desk.stops else [*desk.stops, stop]


def _marked(layers: Layers, line: RunningLine | None, stops: Stops) -> Layers:
    """The network with the line in hand picked out, and the chosen stops numbered."""
    desk = _desk()
    if desk.line is None:
        return layers
    marked = [*picked_out(layers, [line.route.id] if line else [])]
    if line:
        marked.append(Marks(line.stops.lonlat, "stop", line.stops.names, line.stops.ids))
    if rows := [stops.ids.index(stop) for stop in desk.stops]:
        names = [f"{number}. {stops.names[row]}" for number, row in enumerate(rows, 1)]
        marked.append(Marks(stops.lonlat[rows], "pin", names, colour=palette.ACCENT))
    return marked


def _actions(project: Project, base: Alternative | None, plan: LinePlan) -> None:
    busy, has_draft = bool(work.running()), project.draft is not None
    goal = Goal.COVERAGE if base and base.name == Goal.COVERAGE else Goal.RIDERSHIP

    def judge(improve_for: Goal | None = None) -> None:
        work.judge(project, plan, improve_for)
        _take(None)

    with st.container(horizontal=True):
        st.button(
            "Judge the timetable",
            type="primary",
            on_click=judge,
            disabled=busy or not has_draft,
        )
        saved_cities.history_buttons(then=lambda: setattr(_desk(), "problem", ""))
        st.button(
            "Improve around my edits",
            help=EditHint.IMPROVE(),
            on_click=judge,
            args=[goal],
            disabled=busy or not (has_draft or plan.locked),
        )
    if has_draft:
        blocks.note(EditHint.ESTIMATE())


def _bring_in(project: Project) -> None:
    def take(file: Upload) -> None:
        work.bring_in(project, summary.name_of_file(PurePath(file.name).stem), file.content)

    with st.expander("Bring in lines from QGIS, or another tool's GTFS"):
        uploader("lines", EditHint.BRING_IN(), take, _MAX_MB, disabled=bool(work.running()))

"""Step 4: change lines on the map, see an estimate at once, and have the result judged."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import Marks
from hybridnet.charts.city.redesign_map import (
    Layers,
    layered_map,
    network_layers,
    picked_out,
    zoomed_to,
)
from hybridnet.city.design import edits, summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.editing.figures import Estimate, LineFigures
from hybridnet.city.design.editing.patterns import drawn_lines
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.evaluation.service_change import RunningLine, nearest_row
from hybridnet.city.gtfs.timetable import Stops
from hybridnet.city.project import Project
from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.ui import blocks, state
from hybridnet.ui.city import saved_cities
from hybridnet.ui.city.city_map import MapClick, MapDrag, city_map
from hybridnet.ui.city.redesign import decisions, frame, line_tools, work
from hybridnet.ui.city.redesign.desk import TODAY, apply_edits, base_of, desk, figures, plan_of
from hybridnet.ui.uploads import Upload, uploader

_NEW_LINE = "a new line"
_MAX_MB = 100
_MAP_PX = 440


class EditHint(Code):
    ON_NETWORK = "{name}: click a line to change it"
    ON_LINE = "{name}: drag line {line}, or click a stop"
    ON_NEW_LINE = "{name}: click the new line's stops, in order"
    PICK_LINE = "Click a line on the map, or choose one"
    JUDGE = "The trip is an estimate until the whole timetable is judged."
    IMPROVE = "Searches again around your locked and dropped lines."
    VERSIONS = (
        "A version is judged like any plan, and is on every step under its name. Start from one "
        "to go on editing it."
    )
    NAME_TAKEN = "A version of that name is replaced. Undo brings it back."
    REMOVE = "Remove the version {name}"
    BRING_IN = (
        "Download a plan's GeoJSON in step 7, move its lines in a GIS, and drop it here. Another "
        "tool's GTFS feed works too. Either becomes one more alternative."
    )


class _Line(NamedTuple):
    """A line that can be picked, with the ids of all its routes."""

    name: str
    label: str
    ids: tuple[str, ...]


def render(project: Project) -> None:
    """Draw the step."""
    head, actions = st.container(), st.container(key="actions")
    ground, panel = st.columns(frame.MAP_AND_PANEL, gap="medium")
    glance, picking, status, tools = (
        panel.container(key=key) for key in ("glance", "picking", "editing", "tools")
    )
    with status:
        project, edited = apply_edits(project)

    city, evaluation, base, own = project.city, project.evaluation, base_of(project), desk()
    timetable, score = (base.week.timetable, base.score) if base else (city.today, evaluation.today)
    plan = plan_of(project)
    lines = _lines(plan, edited.lines if edited else frame.running_lines(timetable, city.period_h))
    with head:
        if edited:
            said = summary.estimated(evaluation, edited.estimate)
        else:
            said = summary.answer(evaluation, base) if base else scores.headline(evaluation)
        frame.heading(project, said)
    with actions:
        _actions(project, base, plan)
    with glance:
        _figures(project, edited.estimate if edited else score)
    with picking:
        _pick(lines)
    line, shown = lines.get(own.line or ""), None
    with status:
        try:
            shown = figures(project, own.line) if line and own.line else None
        except HybridnetError as error:
            own.problem = error.message
        if own.problem:
            blocks.problem(own.problem)
        if own.notes:
            blocks.note(" ".join(own.notes))
    stops = _with_own(frame.stops_of(project, base), shown)
    with tools:
        if shown:
            before = drawn_lines(base.plan if base else LinePlan(), shown.id)
            line_tools.figures(project, shown, score, before != drawn_lines(plan, shown.id))
            line_tools.render(project, shown, stops)
        elif line and own.line:
            line_tools.lock(project, own.line, line.name)
        elif own.line:
            line_tools.new_line(stops)
    with ground:
        title = "Your edits" if edited else summary.title(base.name) if base else "Today"
        layers = edited.layers if edited else network_layers(city, timetable)
        _map(project, title, _marked(layers, line, shown, stops), lines, stops)
    decisions.render(project)
    _versions(project, plan)
    _bring_in(project)


def _lines(plan: LinePlan, running: Sequence[RunningLine]) -> dict[str, _Line]:
    """By id, today's bus routes that still run, and the drawn lines with their branches as one."""
    labels, found = {x.route.id: x.label for x in running}, {}
    for line in running:
        is_todays = line.route.id not in plan.dropped and not drawn_lines(plan, line.route.id)
        if line.route.mode == "bus" and is_todays:
            found[line.route.id] = _Line(line.name, line.label, line.route_ids)
    for first, *others in (drawn_lines(plan, each.id) for each in plan.lines):
        ids = first.id, *(each.id for each in others)
        found[first.id] = _Line(first.name, labels.get(first.id, first.name), ids)
    return dict(sorted(found.items(), key=lambda each: text.in_order(each[1].name)))


def _with_own(stops: Stops, line: LineFigures | None) -> Stops:
    """The stops to choose from, with any that only an edited line has."""
    if line is None:
        return stops
    for more in line.stops, line.skipped:
        known = {*stops.ids, *stops.names}
        rows = [n for n, x in enumerate(more.ids) if known.isdisjoint((x, more.names[n]))]
        new = more.take(rows)
        lonlat = np.vstack([stops.lonlat, new.lonlat])
        stops = Stops(stops.ids + new.ids, stops.names + new.names, lonlat)
    return stops


def _figures(project: Project, new: Estimate | Score) -> None:
    today, currency = project.evaluation.today, project.evaluation.currency
    about = "≈ " if isinstance(new, Estimate) else ""
    digits = text.digits_to_tell_apart([x.operating_cost_year for x in (today, new)])
    shown: dict[str, Callable[[Any], str]] = {
        "A trip feels like": lambda x: f"{about * (x is new)}{x.felt_min:.1f} min",
        "Peak vehicles": lambda x: f"{x.peak_vehicles:,}",
        "Cost a year": lambda x: text.money(x.operating_cost_year, currency, digits),
    }
    blocks.figures(
        {label: show(new) for label, show in shown.items()},
        small=True,
        under=[f"today {show(today)}" for show in shown.values()],
    )


def _pick(lines: dict[str, _Line]) -> None:
    own = desk()
    labels = {_NEW_LINE: "A new line"} | blocks.distinct({k: x.label for k, x in lines.items()})
    st.session_state["_edit line"] = own.line = own.line if own.line in labels else None
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.selectbox(
            "Line",
            list(labels),
            None,
            labels.__getitem__,
            key="_edit line",
            placeholder=EditHint.PICK_LINE(),
            label_visibility="collapsed",
            on_change=lambda: own.take(st.session_state["_edit line"]),
        )
        if own.line is None:
            st.button("New line", on_click=own.take, args=[_NEW_LINE])
        else:
            st.button("Done", on_click=own.take, args=[None])


def _map(
    project: Project, title: str, layers: Layers, lines: dict[str, _Line], stops: Stops
) -> None:
    own = desk()
    line = lines.get(own.line or "")

    def nearest(lonlat: tuple[float, float]) -> int:
        return nearest_row(stops.lonlat, lonlat)

    def clicked(click: MapClick) -> None:
        """With no line in hand a click picks one. After that, it picks the nearest stop."""
        if own.line is None:
            if click.kind == "line":
                own.take(next((key for key, x in lines.items() if click.id in x.ids), None))
            return
        stop = stops.ids[nearest((click.lon, click.lat))]
        own.stops = [x for x in own.stops if x != stop] if stop in own.stops else [*own.stops, stop]

    def dragged(drag: MapDrag) -> None:
        words = {"line": line and line.name, "stop": stops.names[nearest(drag.end)]}
        own.ask(line_tools.EditStep.DRAG(**words), edits.drag, drag.start, drag.end)

    hint = EditHint.ON_LINE if line else EditHint.ON_NEW_LINE if own.line else EditHint.ON_NETWORK
    shown = layered_map(project.city, layers, hint(name=title, line=line and line.name))
    ids = line.ids if line else ()
    if own.focus[0] != own.line:
        own.focus = own.line, zoomed_to(shown, ids).focus
    city_map(replace(shown, focus=own.focus[1]), "edit", clicked, "edit", _MAP_PX, dragged, ids)


def _marked(layers: Layers, line: _Line | None, shown: LineFigures | None, stops: Stops) -> Layers:
    """The network with the line in hand picked out, and the chosen stops numbered."""
    own = desk()
    if own.line is None:
        return layers
    marked = [*picked_out(layers, line.ids if line else [])]
    if shown:
        marked.append(Marks(shown.stops.lonlat, "stop", shown.stops.names, shown.stops.ids))
    if shown and (passed := shown.skipped).ids:
        look: dict[str, Any] = {"colour": palette.LOSS, "label": "Skipped"}
        marked.append(Marks(passed.lonlat, "stop", passed.names, passed.ids, **look))
    if rows := [stops.ids.index(stop) for stop in own.stops if stop in stops.ids]:
        names = [f"{number}. {stops.names[row]}" for number, row in enumerate(rows, 1)]
        marked.append(Marks(stops.lonlat[rows], "pin", names, colour=palette.ACCENT))
    return marked


def _actions(project: Project, base: Alternative | None, plan: LinePlan) -> None:
    busy, has_draft = bool(work.running()), project.draft is not None
    goal = Goal.COVERAGE if base and base.name == Goal.COVERAGE else Goal.RIDERSHIP

    def judge(improve_for: Goal | None = None) -> None:
        work.judge(project, plan, improve_for)
        desk().take(None)

    with st.container(horizontal=True, vertical_alignment="center"):
        _start_from(project, base)
        st.button(
            "Judge the timetable",
            type="primary",
            help=EditHint.JUDGE(),
            on_click=judge,
            disabled=busy or not has_draft,
        )
        st.button(
            "Improve",
            help=EditHint.IMPROVE(),
            on_click=judge,
            args=[goal],
            disabled=busy or not (has_draft or decisions.said(project)),
        )
        saved_cities.history_buttons(then=desk().hush)


def _start_from(project: Project, base: Alternative | None) -> None:
    key, names = "_edit base", [each.name for each in project.alternatives if each.drawn]

    def chosen() -> None:
        state.set_view("alternative", st.session_state[key])
        desk().take(None)
        if project.draft is not None:
            work.commit(project, replace(project, draft=None, draft_base=""), "Set the edits aside")

    st.session_state[key] = base.name if base else TODAY
    st.selectbox(
        "Start from",
        [TODAY, *names],
        format_func=lambda x: "From today's network" if x == TODAY else f"From: {summary.title(x)}",
        key=key,
        on_change=chosen,
        label_visibility="collapsed",
        width=230,
    )


def _versions(project: Project, plan: LinePlan) -> None:
    """Edited plans under their own names, side by side."""
    if (box := blocks.fold("Keep and compare versions", "versions")) is None:
        return
    own = [x for x in project.alternatives if x.name not in (*Goal, *summary.WITH_LANES)]
    taken, busy = {each.name for each in own}, bool(work.running())
    usual = next(name for n in range(1, len(own) + 2) if (name := f"Version {n}") not in taken)

    def keep() -> None:
        name = summary.name_of_file(st.session_state["_edit name"].strip() or usual)
        st.session_state["_edit name"] = ""
        work.judge(project, plan, name=name)

    def remove(gone: Alternative) -> None:
        left = tuple(each for each in project.alternatives if each is not gone)
        evaluation = replace(project.evaluation, proposals=tuple(each.score for each in left))
        after = replace(project, alternatives=left, evaluation=evaluation)
        work.commit(project, after, EditHint.REMOVE(name=summary.title(gone.name)))

    with box:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            hint = EditHint.NAME_TAKEN()
            st.text_input("Name", "", 40, "_edit name", help=hint, placeholder=usual, width=260)
            st.button("Keep this version", on_click=keep, disabled=busy)
        blocks.note(EditHint.VERSIONS())
        if own:
            kept = summary.titled(
                replace(project.evaluation, proposals=tuple(x.score for x in own))
            )
            frame.measure_table([each.name for each in kept.scores], summary.key_table(kept))
        with st.container(horizontal=True):
            for each in own:
                in_use = project.draft is not None and each.name == project.draft_base
                st.button(
                    blocks.label(f"Remove {summary.title(each.name)}"),
                    type="tertiary",
                    on_click=remove,
                    args=[each],
                    disabled=busy or in_use,
                )


def _bring_in(project: Project) -> None:
    def take(file: Upload) -> None:
        work.bring_in(project, summary.name_of_file(PurePath(file.name).stem), file.content)

    with st.expander("Bring in lines from QGIS, or another tool's GTFS"):
        uploader("lines", EditHint.BRING_IN(), take, _MAX_MB, disabled=bool(work.running()))

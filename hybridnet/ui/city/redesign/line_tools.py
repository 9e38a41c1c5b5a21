"""The line editor's panel for the line in hand: its figures, its timetable and its route."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

import streamlit as st

from hybridnet import text
from hybridnet.city.design import edits
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.editing.figures import LineDay, LineFigures
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.gtfs.timetable import Stops
from hybridnet.city.project import Project
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.messages import Code
from hybridnet.ui import blocks
from hybridnet.ui.city.redesign import work
from hybridnet.ui.city.redesign.decisions import DecisionStep
from hybridnet.ui.city.redesign.desk import desk, plan_of

_NEW_HEADWAY_MIN = 15.0
_NO_BUS = 0.0
_SPAN_CHOICES_MIN = range(270, 1471, 30)
"""From 04:30 to 00:30. The night's trips stay as they are."""
_CELL_PX = 102
_ROUTE, _TIMETABLE = "Route", "Timetable"


class EditStep(Code):
    """What the history calls an edit."""

    DROP = "Drop line {line}"
    HEADWAY = "Line {line} every {minutes:g} min"
    PERIOD = "Line {line} every {minutes:g} min, {period}, {day}"
    NO_BUS = "No line {line}, {period}, {day}"
    SPAN = "Line {line} from {first} to {last}, {day}"
    CALL = "Line {line} by way of {stops:and}"
    SKIP = "Line {line} skips {stops:and}"
    END = "End line {line} at {stop}"
    SHORT = "Turn line {line} short at {stop}"
    DRAG = "Drag line {line} to {stop}"
    ADD = "Add a line from {stop}"


class ToolHelp(Code):
    HEADWAY = "The minutes between buses at midday. Other periods and days change in proportion."
    STOPS = "Click stops on the map, or drag the line or one of its ends onto another street."
    NEW_LINE = (
        "Click its stops on the map, in order. Two are enough: the way between them is found."
    )
    CALL = "Both directions call there, by the shortest detour if the line does not pass it."
    END = "Runs on to the stop. If the line passes it, the shorter side is cut off."
    SHORT = "Every second bus ends there, and the others run the whole line."
    LOCK = "Every search keeps it just as it is. A line that you change is locked."


def figures(project: Project, line: LineFigures, judged: Score, is_changed: bool) -> None:
    """Its length, running time, buses, cost and load. The load is the evaluator's."""
    own = [x for x in judged.routes if x.id in line.route_ids]
    loads = [load for each in own for load in each.period_loads]
    if loads:
        load = "Peak load", f"{max(loads):.0f} riders"
    else:
        load = "Boardings", f"{text.percent(sum(x.boarding_share for x in own))} of trips"
    shown = {
        "Length": text.distance(line.length_km),
        "Once round" if line.is_loop else "End to end": text.minutes(round(line.running_min)),
        "Buses": f"{line.buses}",
        "Cost a year": text.money(line.cost_year, project.evaluation.currency),
        load[0] + " before" * is_changed: load[1] if own else "not judged",
    }
    with st.container(key="line"):
        blocks.figures(shown, small=True)


def lock(project: Project, line: str, name: str) -> None:
    """The switch that keeps every search off a line."""
    brief, today, plan = work.brief(project), project.city.today, plan_of(project)

    def changed() -> None:
        if st.session_state["_edit lock"]:
            new, step = decisions.lock(brief, today, plan, line), DecisionStep.LOCK
        else:
            new, step = decisions.release(brief, today, line), DecisionStep.UNLOCK
        work.set_brief(project, new, step(name=name))

    st.session_state["_edit lock"] = decisions.is_locked(brief, today, plan, line)
    st.toggle("Lock", key="_edit lock", help=ToolHelp.LOCK(), on_change=changed)


def render(project: Project, line: LineFigures, stops: Stops) -> None:
    """The controls of a line."""
    with st.container(horizontal=True, vertical_alignment="center"):
        # A stop that was clicked on the map must not be hidden behind the timetable.
        kept = st.session_state.get("_edit tool") or _TIMETABLE
        st.session_state["_edit tool"] = _ROUTE if desk().stops else kept
        tool = st.segmented_control(
            "What to change",
            (_TIMETABLE, _ROUTE),
            required=True,
            key="_edit tool",
            label_visibility="collapsed",
            on_change=lambda: setattr(desk(), "stops", []),
        )
        lock(project, line.id, line.name)
        st.button("Drop", on_click=desk().ask, args=(EditStep.DROP(line=line.name), edits.drop))
    if tool == _ROUTE:
        _route(line, stops)
    else:
        _timetable(line)


def new_line(stops: Stops) -> None:
    """The controls that draw a line."""
    via, names = _chosen_stops(stops, ToolHelp.NEW_LINE())
    label = EditStep.ADD(stop=names[0] if names else "")
    with st.container(horizontal=True):
        for button, loop in ("Add the line", False), ("Add a one-way loop", True):
            arguments = label, edits.add, via, _NEW_HEADWAY_MIN, loop
            st.button(button, on_click=desk().ask, args=arguments, disabled=len(via) < 2 + loop)


def _route(line: LineFigures, stops: Stops) -> None:
    via, names = _chosen_stops(stops, ToolHelp.STOPS())
    words = {"line": line.name, "stops": names or [""], "stop": names[0] if names else ""}
    one = len(via) == 1
    with st.container(horizontal=True):
        for button, step, hint, function, argument in (
            ("Call there", EditStep.CALL, ToolHelp.CALL(), edits.reroute, via),
            ("Skip", EditStep.SKIP, None, edits.skip, via),
            ("End there", EditStep.END, ToolHelp.END(), edits.end_at, one and via[0]),
            ("Turn short", EditStep.SHORT, ToolHelp.SHORT(), edits.turn_short, one and via[0]),
        ):
            arguments = step(**words), function, argument
            st.button(button, help=hint, on_click=desk().ask, args=arguments, disabled=not argument)
    if not via:
        blocks.note(ToolHelp.STOPS())


def _chosen_stops(stops: Stops, hint: str) -> tuple[tuple[str, ...], list[str]]:
    """The ids and the names of the stops that were clicked or typed."""
    own, names = desk(), dict(zip(stops.ids, stops.names, strict=True))
    labels = blocks.distinct(names)
    st.session_state["_edit stops"] = own.stops = [x for x in own.stops if x in names]
    st.multiselect(
        "Stops",
        stops.ids,
        format_func=labels.__getitem__,
        key="_edit stops",
        placeholder="Click stops on the map",
        help=hint,
        on_change=lambda: setattr(own, "stops", list(st.session_state["_edit stops"])),
    )
    return tuple(own.stops), [names[stop] for stop in own.stops]


def _timetable(line: LineFigures) -> None:
    def all_week(minutes: float) -> None:
        desk().ask(EditStep.HEADWAY(line=line.name, minutes=minutes), edits.set_headway, minutes)

    with st.container(horizontal=True, wrap=False, key="week"):
        choices, hint = _headways(line.headway_min), ToolHelp.HEADWAY()
        _select(
            "Headway, all week", "headway", choices, line.headway_min, all_week, hint, "stretch"
        )
        days = range(len(line.days))
        number = st.selectbox("Or by period on", days, 0, lambda x: line.days[x].name, "_edit day")
    with st.container(horizontal=True, key="periods"):
        _day(line, number, line.days[number])


def _day(line: LineFigures, number: int, day: LineDay) -> None:
    for period, edges_min in enumerate(pairwise(day.edges_min)):
        name = "–".join(map(_clock, edges_min))
        name = f"Until {_clock(edges_min[1])}" if period == 0 < len(day.headways_min) - 1 else name
        name = f"From {_clock(edges_min[0])}" if period == len(day.headways_min) - 1 > 0 else name

        def changed(minutes: float, period: int = period, name: str = name) -> None:
            step = EditStep.PERIOD if minutes else EditStep.NO_BUS
            label = step(line=line.name, minutes=minutes, period=name.lower(), day=day.name)
            desk().ask(label, edits.set_period_headway, number, period, minutes or None)

        now = day.headways_min[period] or _NO_BUS
        _select(name, f"period {period}", _headways(now) | {_NO_BUS: "No bus"}, now, changed)
    for end, name in enumerate(("First bus", "Last bus") if day.span_min else ()):
        assert day.span_min

        def moved(time_min: float, end: int = end, span: Sequence[float] = day.span_min) -> None:
            first, last = (span[0], time_min) if end else (time_min, span[1])
            words = {"first": _clock(first), "last": _clock(last), "day": day.name}
            desk().ask(EditStep.SPAN(line=line.name, **words), edits.set_span, number, first, last)

        now = day.span_min[end]
        others = [float(x) for x in _SPAN_CHOICES_MIN if _clock(x) != _clock(now)]
        _select(name, f"span {end}", {x: _clock(x) for x in sorted([now, *others])}, now, moved)


def _headways(now: float) -> dict[float, str]:
    return {float(x): f"{x:g} min" for x in sorted({*HEADWAYS_MIN, now} - {_NO_BUS})}


def _clock(time_min: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(time_min) % 1440, 60))


def _select(
    label: str,
    name: str,
    choices: Mapping[float, str],
    now: float,
    changed: Callable[[Any], None],
    hint: str | None = None,
    width: int | Literal["stretch"] = _CELL_PX,
) -> None:
    key = f"_edit {name}"
    st.session_state[key] = float(now)
    st.selectbox(
        label,
        list(choices),
        format_func=choices.__getitem__,
        key=key,
        help=hint,
        on_change=lambda: changed(st.session_state[key]),
        width=width,
    )

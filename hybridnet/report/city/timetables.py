"""Printable timetables: a page for each line and direction, as they hang at a stop."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.city.design import summary
from hybridnet.city.gtfs.timetable import Route, Week
from hybridnet.city.project import Project
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent
from hybridnet.report import document
from hybridnet.report.city.council_contents import chosen, draft_footer
from hybridnet.report.document import Block, paragraph, table

_STOPS_WIDTH = 170
_MOST_DAYS = 3
"""Side by side. More types of day go in a second table."""
_SAME_WAY = 0.5
"""A variant shares a page with the main route if this share of its links are the same."""
_MOST_NAMED = 4


class TimetableText(Code):
    TITLE = "Timetables for {city}"
    WAY = "From {start} to {end}"
    LOOP = "Round trip from {start}"
    LEAVES = "Leaves {stop}"
    HOW = (
        "Find the hour, and then the minutes past it. For a later stop, add its minutes from the "
        "list. Where those vary over the day, the least and the most are given."
    )
    STARTS = "starts at {stop} at the time shown"
    FROM = "comes from {stop}"
    ENDS = "ends at {stop}"
    ALSO = "also calls at {stops:and}"
    SKIPS = "does not call at {stops:and}"
    MORE = "{count} more"
    OTHER_ORDER = "calls at the same stops in another order"
    NO_SUCH_LINE = "This plan has no line {name!r}."


class Stop(NamedTuple):
    id: str
    name: str


Calls = tuple[Stop, ...]


@dataclass(frozen=True)
class Departures:
    """A line's trips that call at the same stops on one type of day."""

    day: str
    calls: Calls
    times_s: Floats
    """Shape (trips, stops): when each leaves, or at the last stop when it arrives."""


def timetables(
    project: Project, name: str | None = None, progress: Progress = silent, line: str | None = None
) -> bytes:
    """The PDF of every line of a plan, or only of the `line` that riders know by that name."""
    plan = chosen(project, name)
    progress(0, "Setting the timetables")
    title, pages = TimetableText.TITLE(city=project.city_name), timetable_pages(plan.week, line)
    return document.pdf(title, pages, draft_footer(project, summary.title(plan.name)))


def timetable_pages(week: Week, line: str | None = None) -> list[Block]:
    """A page for each direction of each line, or of the one with this name."""
    lines = [each for each in _lines(week) if line in (None, each[0].name)]
    if not lines:
        raise InputError(TimetableText.NO_SUCH_LINE(name=line))
    days = [day.name for day in sorted(week.day_types, key=lambda each: each.weekdays)]
    return [_page(route, way, days) for route, departures in lines for way in _ways(departures)]


def _lines(week: Week) -> list[tuple[Route, list[Departures]]]:
    """Routes with one operator, mode and name are one line."""
    found: dict[tuple[str, ...], tuple[Route, list[Departures]]] = {}
    for day in week.day_types:
        stops = day.timetable.stops
        for trips in day.timetable.trips:
            route, open_ = day.timetable.routes[trips.route], trips.boards | trips.alights
            if open_.sum() < 2:
                continue
            calls = tuple(Stop(stops.ids[row], stops.names[row]) for row in trips.stops[open_])
            times_s = trips.depart_s[:, open_]
            times_s[:, -1] = trips.arrive_s[:, open_][:, -1]
            key = route.agency_id, route.mode, route.name or route.long_name
            found.setdefault(key, (route, []))[1].append(Departures(day.name, calls, times_s))
    return sorted(found.values(), key=lambda each: text.in_order(each[0].name))


def _ways(departures: Sequence[Departures]) -> list[list[Departures]]:
    """The trips of each direction, with those of its main route first."""
    calls_made = defaultdict[Calls, int](int)
    for each in departures:
        calls_made[each.calls] += each.times_s.size
    ways: list[list[Departures]] = []
    for each in sorted(departures, key=lambda x: -calls_made[x.calls]):
        links = {*pairwise(each.calls)}
        shared = [len(links & {*pairwise(way[0].calls)}) / len(links) for way in ways]
        if max(shared, default=0) >= _SAME_WAY:
            ways[int(np.argmax(shared))].append(each)
        else:
            ways.append([each])
    return ways


def _page(route: Route, way: Sequence[Departures], days: Sequence[str]) -> Block:
    main = way[0].calls
    start, end = main[0].name, main[-1].name
    notes = {x.calls: _difference(x.calls, main) for x in way if x.calls != main}
    marks = {note: _letters(n) for n, note in enumerate(dict.fromkeys(notes.values()))}
    leaving = defaultdict[int, list[tuple[str, str]]](list)
    for each in way:
        stop = each.calls[:-1].index(main[0]) if main[0] in each.calls[:-1] else 0
        mark = marks[notes[each.calls]] if each.calls in notes else ""
        for minute in (each.times_s[:, stop] // 60).astype(int).tolist():
            leaving[minute // 60].append((each.day, f"{minute % 60:02}{mark}"))
    days = [day for day in days if any(each.day == day for each in way)]
    width = document.WIDTH - document.GAP - _STOPS_WIDTH
    hours = [
        table(
            ["Hour", *some],
            [
                [
                    f"{hour % 24:02}",
                    *("  ".join(sorted(x for on, x in listed if on == day)) for day in some),
                ]
                for hour, listed in sorted(leaving.items())
            ],
            width,
            marked=0,
            words=range(1, len(some) + 1),
        )
        for some in (days[n : n + _MOST_DAYS] for n in range(0, len(days), _MOST_DAYS))
    ]
    name = f"Line {route.name}" if route.name else route.long_name
    code = TimetableText.LOOP if start == end else TimetableText.WAY
    return document.page(
        paragraph(f"{name}: {end}", "chapter"),
        paragraph(code(start=start, end=end), "lead"),
        document.columns(
            [
                paragraph(TimetableText.LEAVES(stop=start), "label"),
                *hours,
                *(paragraph(note, "small-point", mark) for note, mark in marks.items()),
                paragraph(TimetableText.HOW(), "note"),
            ],
            [
                paragraph("Stops, and minutes to each", "label"),
                table((), [*_stops(way)], _STOPS_WIDTH, small=True),
            ],
            widths=[width, _STOPS_WIDTH],
        ),
    )


def _stops(way: Sequence[Departures]) -> Iterator[tuple[str, str]]:
    minutes = np.vstack([x.times_s for x in way if x.calls == way[0].calls]) // 60
    minutes -= minutes[:, :1].copy()
    for stop, least, most in zip(way[0].calls, minutes.min(0), minutes.max(0), strict=True):
        yield stop.name, "–".join(dict.fromkeys((f"{least:.0f}", f"{most:.0f}")))


def _difference(calls: Calls, main: Calls) -> str:
    """How a variant differs from the main route, as the note on its letter."""
    said: list[str] = []
    if calls[0] != main[0]:
        code = TimetableText.FROM if main[0] in calls[:-1] else TimetableText.STARTS
        said.append(code(stop=calls[0].name))
    shared = [place for place, stop in enumerate(main) if stop in calls]
    between = main[min(shared) : max(shared)]
    for code, stops, others in (
        (TimetableText.ALSO, calls[1:-1], main),
        (TimetableText.SKIPS, between, calls),
    ):
        names = [*dict.fromkeys(x.name for x in stops if x.name not in {y.name for y in others})]
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [TimetableText.MORE(count=len(names) - _MOST_NAMED)]
        said += [code(stops=names)] if names else []
    if calls[-1] != main[-1]:
        said.append(TimetableText.ENDS(stop=calls[-1].name))
    return "; ".join(said or [TimetableText.OTHER_ORDER()])


def _letters(number: int) -> str:
    """a to z, and then aa, ab and so on."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)

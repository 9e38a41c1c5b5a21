"""A planner's changes to a plan. Each returns a new plan, or raises InputError with the reason.

`line` is the id of a drawn line or of one of today's routes, and stands for its branches and
variants too. A route of today becomes drawn lines with the same stops and departures when it is
changed. No edit keeps to the budget: `editing.figures` shows what it costs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.design.editing import alignment, detours, frequency
from hybridnet.city.design.editing.patterns import (
    HEADWAY_RANGE_MIN,
    OpenLine,
    StopPattern,
    drawn_lines,
    opened,
    todays_route,
    with_line,
)
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import EditError
from hybridnet.city.design.search.moves import Nodes, through
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import memorable, numbered, usual_headways
from hybridnet.city.design.tracing import Trace
from hybridnet.errors import InputError

LonLat = tuple[float, float]

_END_KM = 0.15
"""A line that is taken hold of this near to an end is pulled by that end."""
_ENDS_TRIED = 12


def drop(study: Study, plan: LinePlan, line: str) -> LinePlan:
    """Close a line. A route of today keeps its night trips."""
    if drawn := drawn_lines(plan, line):
        plan = replace(plan, lines=tuple(each for each in plan.lines if each not in drawn))
    else:
        variants = study.route_variants[todays_route(study, plan, line)]
        plan = replace(plan, dropped=(*plan.dropped, *variants))
    if not plan.lines and not study.kept(0, plan.dropped).trips:
        raise InputError(EditError.LAST_LINE())
    return plan


def add(
    study: Study, plan: LinePlan, via: Sequence[str], headway_min: float, loop: bool = False
) -> LinePlan:
    """Open a line through these stops in order: a one-way loop, or on to where a bus can turn."""
    rows = [_row(study, stop) for stop in via]
    sites = study.sites.of_stop[rows].tolist()
    if len(set(sites)) < 2:
        raise InputError(EditError.TWO_STOPS())
    if not loop:
        drawings = [*_via(study, (sites[0],), sites[1:]), through(study.graph, sites)]
        return add_along(study, plan, drivable(study, drawings, via), headway_min)
    if (links := detours.loop(study, rows)) is None:
        raise InputError(EditError.NO_LOOP(stops=[study.stops.names[row] for row in rows]))
    return add_along(study, plan, Trace(links, links[:0]), headway_min)


def add_along(
    study: Study, plan: LinePlan, trace: Trace, headway_min: float, name: str = ""
) -> LinePlan:
    """Open a line on these links. It runs so often by day, and less when today's service falls."""
    headway_min, none = checked_headway(headway_min), (np.zeros(0),) * len(study.periods_s)
    (first,) = numbered(study, replace(plan, dropped=()), [(trace, headway_min)], plan.lines)
    patterns = tuple(StopPattern(first.id, links, none) for links in trace.ways)
    line = OpenLine(study, first.id, name or first.name, patterns)
    for day, usual in enumerate(usual_headways(study, headway_min)):
        headways = [x.headway_min and max(x.headway_min, headway_min) for x in usual]
        line = frequency.with_headways(line, day, dict(enumerate(headways)))
    return with_line(plan, line)


def set_headway(study: Study, plan: LinePlan, line: str, headway_min: float) -> LinePlan:
    """Run a line so often at midday, and in proportion at other times and on other days."""
    new, headway_min = opened(study, plan, line), checked_headway(headway_min)
    usual = new.usual_headway_min()
    for day in range(len(study.periods_s)):
        headways = {
            period: memorable(headway_min, old / usual) or HEADWAY_RANGE_MIN[1]
            for period, old in enumerate(new.headways_min(day))
            if old
        }
        new = frequency.with_headways(new, day, headways)
    return with_line(plan, new)


def set_period_headway(
    study: Study, plan: LinePlan, line: str, day: int, period: int, headway_min: float | None
) -> LinePlan:
    """Run a line so often in one period of one type of day. None runs no bus."""
    headways = {period: None if headway_min is None else checked_headway(headway_min)}
    return with_line(plan, frequency.with_headways(opened(study, plan, line), day, headways))


def set_span(
    study: Study, plan: LinePlan, line: str, day: int, first_min: float, last_min: float
) -> LinePlan:
    """Have a line's buses set out between two times, in minutes into one type of day."""
    return with_line(plan, frequency.with_span(opened(study, plan, line), day, first_min, last_min))


def end_at(study: Study, plan: LinePlan, line: str, stop: str) -> LinePlan:
    """Run on from a line's nearer end to a stop. If the line passes that stop, end it there."""
    return with_line(plan, alignment.ending_at(opened(study, plan, line), _row(study, stop)))


def turn_short(study: Study, plan: LinePlan, line: str, stop: str) -> LinePlan:
    """End every second trip at a stop. If the line does not pass it, that makes a branch."""
    return with_line(plan, alignment.ending_at(opened(study, plan, line), _row(study, stop), True))


def reroute(study: Study, plan: LinePlan, line: str, via: Sequence[str]) -> LinePlan:
    """Call at these stops, leaving the line's way as late and joining it as early as a bus can."""
    new = opened(study, plan, line)
    for stop in via:
        new = alignment.calling_at(new, _row(study, stop))
    return with_line(plan, new)


def skip(study: Study, plan: LinePlan, line: str, stops: Sequence[str]) -> LinePlan:
    """Pass these stops without calling, in both directions."""
    new = opened(study, plan, line)
    for stop in stops:
        new = alignment.skipping(new, _row(study, stop))
    return with_line(plan, new)


def drag(study: Study, plan: LinePlan, line: str, held: LonLat, dropped: LonLat) -> LinePlan:
    """Move the stretch or the end of a line that is at one point to the stop nearest another."""
    old, stops = opened(study, plan, line), np.unique(study.links.stops)
    held_km, dropped_km = study.city.projection.to_km(np.array([held, dropped]))
    stop = int(stops[_apart_km(study.stops_km[stops], dropped_km).argmin()])
    ends = [row for x in old.mains() if not old.is_loop(x) for row in old.stops(x)[[0, -1]]]
    if (_apart_km(study.stops_km[ends], held_km) < _END_KM).any():
        return with_line(plan, alignment.ending_at(old, stop))
    site = study.sites.of_stop
    if all(site[stop] in site[old.stops(each)] for each in old.mains()):
        raise InputError(EditError.NO_OTHER_STREET(stop=study.stops.names[stop]))
    return with_line(plan, alignment.calling_at(old, stop, held_km))


def drivable(study: Study, drawings: Iterable[Nodes], via: Sequence[str] = ()) -> Trace:
    """The first drawing that a bus can drive both ways past these stops, run on until it turns."""
    of_stop, ends = study.sites.of_stop, np.flatnonzero(study.graph.ends).tolist()
    wanted = {int(of_stop[_row(study, stop)]) for stop in via}
    for drawing in filter(None, drawings):
        for longer in islice(study.graph.onward(drawing, ends), _ENDS_TRIED):
            for nodes in islice(study.graph.onward(longer[::-1], ends), _ENDS_TRIED):
                # Tracing goes farther out of its way for a site that is drawn several times.
                inner = (x for site in nodes[-2:0:-1] for x in [site] * (1 + 3 * (site in wanted)))
                trace = study.tracer.trace((nodes[-1], *inner, nodes[0])) if nodes[1:] else None
                if trace and wanted <= {*of_stop[study.links.stops[np.concatenate(trace)]].flat}:
                    return trace
    names = [study.stops.names[study.stop_row[stop]] for stop in via]
    raise InputError(EditError.NO_WAY(stops=names) if via else EditError.OFF_THE_LINKS())


def checked_headway(headway_min: float) -> float:
    """The headway, if a line can have it."""
    low, high = HEADWAY_RANGE_MIN
    if not low <= headway_min <= high:
        raise InputError(EditError.HEADWAY(value=headway_min, low=low, high=high))
    return float(headway_min)


def _apart_km(points_km: Floats, point_km: Floats) -> Floats:
    return np.linalg.norm(points_km - point_km, axis=1)


def _via(study: Study, start: Nodes, sites: Sequence[int]) -> list[Nodes]:
    """A drawing run on through some sites without crossing itself. Empty if it cannot be."""
    for site in sites:
        start = next(study.graph.onward(start, [site]), ())
        if not start:
            return []
    return [start]


def _row(study: Study, stop: str) -> int:
    """A stop's row in the study, if a bus can get to it or to one beside it."""
    row, site = study.stop_row.get(stop), study.sites.of_stop
    if row is None or site[row] not in site[study.links.stops]:
        name = stop if row is None else study.stops.names[row]
        raise InputError(EditError.NOT_A_BUS_STOP(stop=name))
    return row

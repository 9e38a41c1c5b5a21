"""A planner's changes to a plan. Each returns a new plan, or raises InputError with the reason.

`line` is the id of a drawn line or of one of today's routes. A route of today becomes a drawn line
when its stops or headway are changed. No edit keeps to the budget: `estimate` shows what it costs.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from hybridnet.city.design.line_plan import DrawnLine, LinePlan, PeriodHeadway
from hybridnet.city.design.messages import EditError, RedesignError
from hybridnet.city.design.search import estimate as quick
from hybridnet.city.design.search.moves import Nodes, through
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import (
    day_plan,
    memorable,
    numbered,
    trace_of,
    usual_headways,
)
from hybridnet.city.design.tracing import Trace
from hybridnet.city.evaluation.scores import Score
from hybridnet.errors import InputError

HEADWAY_RANGE_MIN = (1, 120)

_MOST_LEFT_SITES = 25


@dataclass(frozen=True)
class Estimate:
    """An edited plan's figures. Only `felt_min` is an estimate."""

    paid_h: float
    peak_vehicles: int
    operating_cost_year: float
    felt_min: float


def estimate(study: Study, plan: LinePlan, base: LinePlan, base_score: Score) -> Estimate:
    """A plan's figures at once, from the evaluator's score of the plan that it was edited from."""
    new, old = (day_plan(study, each).timetable() for each in (plan, base))
    budget, blocks = study.budget, study.budget.blocks(new)
    dearer = budget.day_cost(new) / (budget.day_cost(old) or 1)
    felt_min, before_min = (quick.felt_min(study, each) for each in (new, old))
    return Estimate(
        float(blocks.paid_h.sum()),
        blocks.vehicles,
        base_score.operating_cost_year * dearer,
        (base_score.felt_min or before_min) + felt_min - before_min,
    )


def prepare(study: Study) -> None:
    """Do the slow part of the first `estimate` ahead of it."""
    quick.prepare(study)


def lock(study: Study, plan: LinePlan, line: str, locked: bool = True) -> LinePlan:
    """Keep a search off a line, or let it change the line again."""
    if not _drawn(plan, line):
        _variants(study, plan, line)
    others = tuple(each for each in plan.locked if each != line)
    decisions = replace(plan.decisions, locked=(*others, line) if locked else others)
    return replace(plan, decisions=decisions)


def drop(study: Study, plan: LinePlan, line: str) -> LinePlan:
    """Close a line. A route of today keeps its night trips."""
    plan = lock(study, plan, line, False)
    if _drawn(plan, line):
        plan = replace(plan, lines=tuple(each for each in plan.lines if each.id != line))
    else:
        plan = replace(plan, dropped=(*plan.dropped, *_variants(study, plan, line)))
    if not plan.lines and not study.kept(0, plan.dropped).trips:
        raise InputError(EditError.LAST_LINE())
    return plan


def add(study: Study, plan: LinePlan, via: Sequence[str], headway_min: float) -> LinePlan:
    """Open a line through these stops, in order. It runs on to where a bus can turn."""
    sites = _sites(study, via)
    if len(set(sites)) < 2:
        raise InputError(EditError.TWO_STOPS())
    trace = drivable(
        study, [*_via(study, (sites[0],), sites[1:]), through(study.graph, sites)], via
    )
    (line,) = numbered(study, plan, [(trace, checked_headway(headway_min))], plan.lines)
    line = replace(line, headways=usual_headways(study, line.headway_min))
    return _serving(study, replace(plan, lines=(*plan.lines, line)), sites)


def set_headway(study: Study, plan: LinePlan, line: str, headway_min: float) -> LinePlan:
    """Run a line so often at midday, and in proportion at other times."""
    plan, old = redrawable(study, plan, line)
    headway_min = checked_headway(headway_min)
    if headway_min == old.headway_min:
        return plan
    headways = tuple(
        tuple(
            PeriodHeadway(memorable(headway_min, x.headway_min / old.headway_min))
            if x.headway_min
            else x
            for x in day
        )
        for day in old.headways or usual_headways(study, old.headway_min)
    )
    return _with(plan, replace(old, headway_min=headway_min, headways=headways))


def extend(study: Study, plan: LinePlan, line: str, stop: str) -> LinePlan:
    """Run on from a line's nearer end to a stop. If the line passes that stop, end it there."""
    plan, old = redrawable(study, plan, line)
    nodes, (site,) = _nodes(study, old), _sites(study, [stop])
    if site in nodes:
        place = nodes.index(site)
        drawings = [max(nodes[: place + 1], nodes[place:], key=len)]
    else:
        ways = sorted((nodes, nodes[::-1]), key=lambda x: study.graph.minutes_from(site)[x[-1]])
        drawings = [
            x if way is nodes else x[::-1] for way in ways for x in _via(study, way, [site])
        ]
        # Failing that, the line gives up its way beyond the place that is nearest to the stop.
        drawings += [
            through(study.graph, (*way, site))[:: 1 if way is nodes else -1] for way in ways
        ]
    return _serving(study, with_trace(study, plan, old, drivable(study, drawings, [stop])), [site])


def reroute(study: Study, plan: LinePlan, line: str, via: Sequence[str]) -> LinePlan:
    """Take a line through these stops, leaving its way as late and rejoining as early as it can."""
    plan, old = redrawable(study, plan, line)
    nodes, sites = _nodes(study, old), _sites(study, via)
    if not sites:
        raise InputError(EditError.TWO_STOPS())
    first, last = (int(study.graph.minutes_from(sites[end])[[*nodes]].argmin()) for end in (0, -1))
    if first > last:
        first, last, sites = last, first, sites[::-1]
    drawings = (
        head + nodes[rejoin + 1 :]
        for reach in range(min(len(nodes), _MOST_LEFT_SITES))
        for before, after in dict.fromkeys(((reach, 0), (0, reach), (reach, reach)))
        for rejoin in [min(last + after, len(nodes) - 1)]
        for head in _via(study, nodes[: max(first - before, 0) + 1], [*sites, nodes[rejoin]])
    )
    trace = drivable(study, drawings, via, ends_tried=1)
    return _serving(study, with_trace(study, plan, old, trace), sites)


def redrawable(study: Study, plan: LinePlan, line: str) -> tuple[LinePlan, DrawnLine]:
    """The plan with this line as a drawn one, and that line."""
    if drawn := _drawn(plan, line):
        return plan, drawn
    variants, today = _variants(study, plan, line), study.city.today
    name = next(route.name or route.long_name for route in today.routes if route.id == line)
    trace = next(filter(None, map(study.tracer.trace, study.todays_paths[line])), None)
    if trace is None:
        raise InputError(EditError.OFF_THE_LINKS())
    headway_min = todays_headway_min(study, line)
    drawn = DrawnLine(line, name, (), (), headway_min, usual_headways(study, headway_min))
    plan = replace(plan, lines=(*plan.lines, drawn), dropped=(*plan.dropped, *variants))
    plan = with_trace(study, plan, drawn, trace)
    return plan, plan.lines[-1]


def todays_headway_min(study: Study, route: str) -> float:
    """The usual headway nearest to a route's mean one, at its median stop from 07:00 to 19:00."""
    calls = np.zeros(len(study.stops_km))
    for trips in study.city.today.trips:
        if study.city.today.routes[trips.route].id == route:
            calls[trips.stops] += (abs(trips.depart_s[:, 0] / 3600 - 13) < 6).sum()
    mean_min = 720 / np.median(calls[calls > 0]) if calls.any() else math.inf
    return memorable(min(float(mean_min), HEADWAY_RANGE_MIN[1])) or HEADWAY_RANGE_MIN[1]


def drivable(
    study: Study, drawings: Iterable[Nodes], via: Sequence[str] = (), ends_tried: int = 12
) -> Trace:
    """The first drawing that a bus can drive both ways past these stops, run on until it turns."""
    wanted, of_stop = set(_sites(study, via)), study.sites.of_stop
    ends = np.flatnonzero(study.graph.ends).tolist()
    for drawing in filter(None, drawings):
        for longer in islice(study.graph.onward(drawing, ends), ends_tried):
            for nodes in islice(study.graph.onward(longer[::-1], ends), ends_tried):
                # Tracing goes farther out of its way for a site that is drawn several times.
                inner = (x for site in nodes[-2:0:-1] for x in [site] * (1 + 3 * (site in wanted)))
                trace = study.tracer.trace((nodes[-1], *inner, nodes[0])) if nodes[1:] else None
                if trace and wanted <= {*of_stop[study.links.stops[np.concatenate(trace)]].flat}:
                    return trace
    names = [study.stops.names[study.stop_row[stop]] for stop in via]
    raise InputError(EditError.NO_WAY(stops=names) if via else EditError.OFF_THE_LINKS())


def with_trace(study: Study, plan: LinePlan, line: DrawnLine, trace: Trace) -> LinePlan:
    """The plan with one of its lines on other links, at the same headways but untimed."""
    out, back = (tuple(study.stops.ids[x] for x in study.links.calls(way)) for way in trace)
    headways = tuple(tuple(PeriodHeadway(x.headway_min) for x in day) for day in line.headways)
    return _with(plan, replace(line, out=out, back=back, headways=headways))


def checked_headway(headway_min: float) -> float:
    """The headway, if a line can have it."""
    low, high = HEADWAY_RANGE_MIN
    if not low <= headway_min <= high:
        raise InputError(EditError.HEADWAY(value=headway_min, low=low, high=high))
    return float(headway_min)


def _via(study: Study, start: Nodes, sites: Sequence[int]) -> list[Nodes]:
    """A drawing run on through some sites without crossing itself. Empty if it cannot be."""
    for site in sites:
        start = next(study.graph.onward(start, [site]), ())
        if not start:
            return []
    return [start]


def _drawn(plan: LinePlan, line: str) -> DrawnLine | None:
    return next((each for each in plan.lines if each.id == line), None)


def _variants(study: Study, plan: LinePlan, route: str) -> tuple[str, ...]:
    if route not in study.route_variants or route in plan.dropped:
        names = {each.id: each.name for each in study.city.today.routes}
        raise InputError(RedesignError.FIXED_ROUTE(name=names.get(route) or route))
    return study.route_variants[route]


def _with(plan: LinePlan, line: DrawnLine) -> LinePlan:
    return replace(plan, lines=tuple(line if x.id == line.id else x for x in plan.lines))


def _nodes(study: Study, line: DrawnLine) -> Nodes:
    return study.sites.along(study.links.calls(trace_of(study, line).out))


def _sites(study: Study, stops: Sequence[str]) -> list[int]:
    on_links = set(study.sites.of_stop[study.links.stops].flat)
    sites = [
        int(study.sites.of_stop[study.stop_row[x]]) if x in study.stop_row else -1 for x in stops
    ]
    for stop, site in zip(stops, sites, strict=True):
        if site not in on_links:
            name = study.stops.names[study.stop_row[stop]] if stop in study.stop_row else stop
            raise InputError(EditError.NOT_A_BUS_STOP(stop=name))
    return sites


def _serving(study: Study, plan: LinePlan, sites: Sequence[int]) -> LinePlan:
    """The plan with no stop thinned out at a site that the planner chose."""
    of_stop, rows = study.sites.of_stop, study.stop_row
    lines = (
        replace(line, skipped=tuple(x for x in line.skipped if of_stop[rows[x]] not in sites))
        for line in plan.lines
    )
    return replace(plan, lines=tuple(lines))

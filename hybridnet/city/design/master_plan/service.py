"""Puts a master plan into service: its stops, running times and timetables.

With a feed the plan takes the place of some of today's routes, and gets their money, their span
and their pace. Without one it runs at its peak headways all day.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from hybridnet.arrays import Floats, sums
from hybridnet.city.design.map_layer import DECIMALS
from hybridnet.city.design.master_plan.headways import Limits, Sharing
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.sizing import FrequencyCosts, frequencies, trunk_of
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.gtfs.timetable import Agency, DayType, Route, Stops, Timetable, Week
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.headways import day_periods
from hybridnet.city.service.replacement import Replacement
from hybridnet.city.service.service_plan import Pattern, ServiceLine, ServicePlan, period_of
from hybridnet.ideal.lattice.lines import Line
from hybridnet.ideal.lattice.routing.rides import timed_lines
from hybridnet.ideal.lattice.routing.rules import Rules

_ROAD_MODES = ("bus", "trolleybus")
_VEHICLES = {"bus": (3, "bus"), "brt": (3, "bus"), "metro": (1, "metro"), "custom": (0, "tram")}
"""Each technology's route type and mode in a feed."""
_EDGE_KM = 0.05
_MIDDAY_H = 14
_MOST_AT_STOPS = 0.5
"""The share of a run that stops may take. Past it, vehicles must be passing some of them."""
_LONGEST_MIN = 60.0
_MARGIN = 0.999
"""The exported feed rounds its shapes, and so costs a trifle more or less than the timetable."""


def routes_within(boundary: Boundary, week: Week) -> frozenset[str]:
    """The ids of the bus routes that call mostly inside a boundary, or else that call there most.

    Other modes count only where no bus calls. Empty if no route has a link inside.
    """
    land, calls = boundary.shape.buffer(_EDGE_KM), dict[Route, Floats]()
    for day in week.day_types:
        stops_km = boundary.projection.to_km(day.timetable.stops.lonlat)
        inside = shapely.intersects_xy(land, *stops_km.T)
        for trips in day.timetable.trips:
            count, route = inside[trips.stops].sum(), day.timetable.routes[trips.route]
            found = np.array([count * (count > 1), len(trips.stops)]) * len(trips.depart_s)
            calls[route] = calls.get(route, 0) + found
    running = {week.timetable.routes[trips.route] for trips in week.timetable.trips}
    shares = {route: within / every for route, (within, every) in calls.items() if within}
    if any(route.mode in _ROAD_MODES for route in running & shares.keys()):
        shares = {route: x for route, x in shares.items() if route.mode in _ROAD_MODES}
    if not running & shares.keys():
        return frozenset()
    least = min(0.5, max(shares.get(route, 0) for route in running))
    return frozenset(route.id for route, share in shares.items() if share >= least)


def all_day(plan: MasterPlan) -> ServicePlan:
    """The plan at its peak headways, for `hours_per_year` spread over every day of the year."""
    hours = min(max(plan.scenario["hours_per_year"] / 365, 1), 24)
    start_h = round(_MIDDAY_H - hours / 2)
    agency = Agency("plan", f"Master plan {plan.scenario['name']}", "", "")
    first = dt.date.today().replace(month=1, day=1)
    kept = Timetable(first, _stops(plan, ""), (agency,), (), ())
    lines = _lines(plan, kept, _own_times_s(plan), "")
    headways = (np.array([line.headway_min]) for line in plan.network.lines)
    lines = tuple(replace(x, headway_min=h) for x, h in zip(lines, headways, strict=True))
    return ServicePlan(kept, lines, 3600.0 * np.array([start_h, start_h + hours]))


def all_year(service: ServicePlan) -> Week:
    """A plan's one timetable on every day, to the end of the next year."""
    first = service.kept.date
    every_day = DayType(tuple(range(7)), service.timetable())
    return Week((every_day,), first, dt.date(first.year + 1, 12, 31))


def in_place_of(
    plan: MasterPlan, day: Replacement, budget: Budget, todays_pace: bool
) -> ServicePlan:
    """The plan over the span of the replaced routes, within the budget and the plan's own limits.

    Its links are timed like theirs in each period if `todays_pace`, and else by the scenario.
    """
    today, own = day.today, _stops(plan, "plan-")
    stops = Stops(
        today.stops.ids + own.ids,
        today.stops.names + own.names,
        np.vstack([today.stops.lonlat, own.lonlat]),
    )
    kept, periods_s = day.remainder(stops), day_periods(day.replaced)
    times_s = _todays_times_s(plan, day, periods_s) if todays_pace else _own_times_s(plan)
    operator = today.routes[max(day.replaced, key=lambda x: x.depart_s.size).route].agency_id
    lines = _lines(plan, kept, times_s, "plan-")
    lines = tuple(
        replace(x, route=replace(x.route, agency_id=operator), layover=budget.layover)
        for x in lines
    )

    # Riders wait half a headway, so a line's boardings go with its waiting times its frequency.
    riders = plan.assignment.loads.line_waiting_min_h * frequencies(plan.network)
    riders = np.maximum(riders, 1e-3 * riders.mean())
    factor, fleet = allowance(budget, plan.ideal.mode)
    start_s = np.concatenate([x.depart_s[:, 0] for x in day.replaced])
    busy_s = budget.layover.busy_s(
        np.concatenate([x.arrive_s[:, -1] for x in day.replaced]) - start_s
    )
    busy_h = factor * sums(period_of(periods_s, start_s), busy_s, len(periods_s) - 1) / 3600
    sharing = Sharing(
        ServicePlan(kept, lines, periods_s), riders, *_headway_bounds(plan, busy_h, periods_s)
    )
    return sharing.within(budget, Limits(_MARGIN * factor * budget.day_cost(today), fleet), busy_h)


def allowance(budget: Budget, mode: str) -> tuple[float, int]:
    """The multiple of today's money, and the vehicles, that the budget and a mode's limits give."""
    limits, todays = budget.scenario.inputs(mode), budget.year_cost(budget.today)
    factor = np.fmin(budget.factor, limits["max_operating_cost_year"] / (todays or np.nan))
    return float(factor), int(np.fmin(budget.fleet, limits["max_fleet"]))


def _headway_bounds(plan: MasterPlan, busy_h: Floats, periods_s: Floats) -> tuple[Floats, Floats]:
    """Each line's longest headway in each period, and its shortest.

    A limit on the headway holds for a trunk, so each of its branches gets an equal part. Loads are
    taken to rise and fall over the day as today's service does.
    """
    inputs, trunk = plan.inputs, trunk_of(plan.network)
    branches, pinned = np.bincount(trunk)[trunk], inputs["fix_headway_min"]
    if pinned > 0:
        return pinned * branches, pinned * branches
    busy = busy_h / np.diff(periods_s)
    needed = FrequencyCosts(plan.network, plan.assignment, inputs).needed()
    full_min = 60 / np.maximum(np.outer(needed, busy / busy.max()), 1e-9)
    longest_min = np.fmin(inputs["max_headway_min"] * branches, _LONGEST_MIN)
    shortest_min = np.fmax(inputs["min_headway_min"], 0) * branches
    return np.minimum(full_min, longest_min[:, None]), shortest_min


def _own_times_s(plan: MasterPlan) -> list[Floats]:
    """Each line's running times at the scenario's speed."""
    lines = timed_lines(plan.network, Rules.from_inputs(plan.inputs))
    return [60 * np.asarray(line.link_min) for line in lines]


def _todays_times_s(plan: MasterPlan, day: Replacement, periods_s: Floats) -> list[Floats]:
    """Each line's running times by period: today's pace between stops, and a time at each stop.

    A vehicle halts only where somebody gets on or off, which today's close stops often lack. So
    wider spacing saves only the halts that are really made. A plan that is not on streets gets
    today's pace along the straight line from stop to stop, and so winds as much as today's routes.
    """
    stops_km, periods = plan.boundary.projection.to_km(day.today.stops.lonlat), len(periods_s) - 1
    links_km = [
        x.link_km if plan.followed else np.hypot(*np.diff(stops_km[x.stops], axis=0).T)
        for x in day.replaced
    ]
    period = period_of(periods_s, np.concatenate([x.depart_s[:, 0] for x in day.replaced]))

    def total(by_trip: Iterable[Floats | float]) -> Floats:
        """Shape (periods, 1). A period with few trips leans on the whole day's."""
        values = [np.full(len(x.depart_s), y) for x, y in zip(day.replaced, by_trip, strict=True)]
        found = sums(period, np.concatenate(values), periods)
        return (found + 0.002 * found.sum())[:, None]

    time_s = total(x.running_s for x in day.replaced)
    length_km = total(km.sum() for km in links_km)
    boardings_h = plan.inputs["demand"] * plan.scenario["today_boardings_per_journey"]
    ends_km = 2 * boardings_h / (3600 * length_km[:, 0] / np.diff(periods_s)).max()

    def halts(link_km: Floats) -> Floats:
        """The chance that somebody gets on or off, if riders come at random along the line."""
        return -np.expm1(-ends_km * link_km)

    made = total(halts(km).sum() for km in links_km)
    halt_s = np.minimum(plan.inputs["stop_time_s"], _MOST_AT_STOPS * time_s / made)
    pace_s_km = (time_s - halt_s * made) / length_km
    return [
        halt_s * halts(km) + pace_s_km * km for km in map(plan.network.link_km, plan.network.lines)
    ]


def _stops(plan: MasterPlan, prefix: str) -> Stops:
    """A stop is named after its key place, or else after its trunks and its number."""
    network = plan.network
    trunks: list[dict[str, None]] = [{} for _ in network.stops_km]
    for line in network.lines:
        for stop in line.stops.tolist():
            trunks[stop][line.trunk] = None
    names = [f"{' / '.join(each)} (stop {number})" for number, each in enumerate(trunks, 1)]
    places: dict[int, list[str]] = {}
    for stop, name in zip(plan.key_stops.tolist(), plan.places.names, strict=True):
        places.setdefault(stop, []).append(name)
    return Stops(
        tuple(f"{prefix}{number}" for number in range(1, len(names) + 1)),
        tuple(" / ".join(places.get(stop, [name])) for stop, name in enumerate(names)),
        plan.boundary.projection.to_lonlat(network.stops_km).round(DECIMALS),
    )


def _lines(
    plan: MasterPlan, kept: Timetable, times_s: list[Floats], prefix: str
) -> tuple[ServiceLine, ...]:
    """The network's lines over the last of the timetable's stops, with no headways yet."""
    network, trunk = plan.network, trunk_of(plan.network)
    first, names = len(kept.stops.ids) - len(network.stops_km), kept.stops.names

    def pattern(line: Line, link_s: Floats, step: int) -> Pattern:
        stops = line.stops[::step]
        paths_km = list(np.stack([network.stops_km[stops[:-1]], network.stops_km[stops[1:]]], 1))
        if plan.followed:
            paths_km = plan.followed.link_paths_km(stops)
        link_km = np.array([np.hypot(*np.diff(path, axis=0).T).sum() for path in paths_km])
        points = plan.boundary.projection.to_lonlat(np.concatenate(paths_km)).round(DECIMALS)
        paths = np.split(points, np.cumsum([len(path) for path in paths_km[:-1]], dtype=int))
        sign = names[first + stops[-1]]
        return Pattern(first + stops, link_km, link_s[..., ::step], tuple(paths), headsign=sign)

    lines = []
    for row, (line, link_s) in enumerate(zip(network.lines, times_s, strict=True)):
        patterns = tuple(pattern(line, link_s, step) for step in (1, -1))
        branches = np.flatnonzero(trunk == trunk[row])
        if len(branches) > 1:
            # The branches of a trunk take turns on the stretch that they share.
            shared = set(line.stops).intersection(*(network.lines[x].stops for x in branches))
            turn = (np.searchsorted(branches, row) / len(branches) + trunk[row] * 0.618) % 1
            calls = (int(np.argmax(x.stops == first + min(shared))) for x in patterns)
            patterns = tuple(
                replace(x, timed_at=(call, turn)) for x, call in zip(patterns, calls, strict=True)
            )
        ends = " – ".join(names[first + stop] for stop in line.stops[[0, -1]])
        route = Route(prefix + line.name, line.name, ends, *_VEHICLES[plan.ideal.mode], "plan")
        lines.append(ServiceLine(route, plan.inputs["capacity"], patterns))
    return tuple(lines)

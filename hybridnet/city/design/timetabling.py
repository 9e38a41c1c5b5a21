"""From lines to a week's timetable: their numbers, and their headways and offsets by period."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.connections import offsets_min, timed, with_offsets
from hybridnet.city.design.line_plan import DrawnLine, LinePlan, PeriodHeadway
from hybridnet.city.design.links import bus_trips
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.patterns import Thinning
from hybridnet.city.design.study import Study
from hybridnet.city.design.tracing import Trace
from hybridnet.city.gtfs.timetable import DayType, Route, Timetable, Trips, Week
from hybridnet.city.service.headways import HEADWAYS_MIN, DayLimits, own_hours, set_headways
from hybridnet.city.service.replacement import paid_hours_by_period
from hybridnet.city.service.resources import paid_hours, resources
from hybridnet.city.service.service_plan import ServiceLine, ServicePlan
from hybridnet.errors import InputError
from hybridnet.progress import Progress, silent

_LONGEST_MIN, _LONGEST_QUIET_MIN = 60.0, 120.0
"""The longest headway in the analysed period, and at other times."""

_NO_PEAK = 1.25
"""If today's hours vary by less than this ratio over the analysed periods, they are evened out.
A line can then keep one headway, and its connections, all through them."""

_LOST_TRIPS = 0.4
"""The round trips a day that a line tends to lose when it is timed."""
_MOST_FORGONE = 0.05
"""Timed connections can need more vehicles than there are. They are worth giving up this share of
the hours for, and no more."""
_MOST_EASED = 20
_MOST_MENDED = 3
_SPAN_SLACK_S = 1200
"""The first bus may leave this much later than today's, and the last this much earlier."""
_ALIKE = 0.04
"""Day types whose hours differ by less than this share get the same times, if they can."""


def week_of(study: Study, plan: LinePlan) -> Week:
    """A plan's timetable for each type of day. Raises InputError if it is another city's plan."""
    days = (
        DayType(day.weekdays, day_plan(study, plan, number).timetable())
        for number, day in enumerate(study.week.day_types)
    )
    return replace(study.week, day_types=tuple(days))


def day_plan(study: Study, plan: LinePlan, day: int = 0) -> ServicePlan:
    """A plan on one type of day. A line with no headways yet follows today's rise and fall."""
    if unknown := set(plan.dropped) - study.redesigned:
        raise InputError(RedesignError.FIXED_ROUTE(name=min(unknown)))
    thinning, lines = Thinning(study, thinned_stops(study, plan)), []
    periods = len(study.periods_s[day]) - 1
    for line in plan.lines:
        headways = (line.headways or usual_headways(study, line.headway_min))[day : day + 1]
        if [*map(len, headways)] != [periods]:
            raise InputError(RedesignError.OTHER_PERIODS(line=line.name))
        patterns = tuple(thinning.pattern(way, day) for way in trace_of(study, line))
        headway_min = np.array([each.headway_min or np.inf for each in headways[0]])
        capacity = study.scenario.inputs("bus")["capacity"]
        drawn = ServiceLine(_route(study, line), capacity, patterns, headway_min)
        lines.append(
            with_offsets(drawn, np.array([(x.out_min, x.back_min) for x in headways[0]]).T)
        )
    return ServicePlan(study.kept(day, plan.dropped), tuple(lines), study.periods_s[day])


def trace_of(study: Study, line: DrawnLine) -> Trace:
    """A drawn line's links. Raises InputError if the study lacks one."""
    ways = []
    for stops in (line.out, line.back):
        rows = [study.stop_row.get(stop, -1) for stop in stops]
        way = [study.links.row.get(pair, -1) for pair in pairwise(rows)]
        if min(way, default=-1) < 0:
            raise InputError(RedesignError.OTHER_CITY(line=line.name))
        ways.append(np.array(way))
    return Trace(*ways)


def thinned_stops(study: Study, plan: LinePlan) -> Bools:
    """For each stop of the study, whether the plan thins it out."""
    return np.isin(
        np.arange(len(study.stops_km)), [study.stop_row.get(x, -1) for x in plan.thinned]
    )


def numbered(
    study: Study, plan: LinePlan, lines: Sequence[tuple[Trace, float]], beside: Iterable[DrawnLine]
) -> tuple[DrawnLine, ...]:
    """New lines for a plan, from their links and headways.

    One that mostly follows a dropped route takes its number and id. One that follows only an
    evening or weekend variant takes just the number. The others take numbers that neither today's
    routes nor the lines `beside` them have.
    """
    today, ids, links = study.city.today, study.stops.ids, study.links
    calls = [[links.calls(way).tolist() for way in trace] for trace, _ in lines]
    thinning = Thinning(study, thinned_stops(study, plan))
    served = [
        {stop for way in trace for stop in thinning.calls(way, links.usual_s).stops.tolist()}
        for trace, _ in lines
    ]
    old: dict[str, set[int]] = {}
    for trips in today.trips:
        old.setdefault(today.routes[trips.route].name, set()).update(trips.stops.tolist())
    pairs = []
    for route in (x for x in today.routes if x.id in plan.dropped and x.name and x.name in old):
        theirs, variant = old[route.name], route.id not in study.route_variants
        name = (f"new-{route.name}" if variant else route.id, route.name)
        for line, stops in enumerate(served):
            shared, (fewer, more) = len(stops & theirs), sorted((len(stops), len(theirs)))
            closely = 3 * shared >= 2 * more
            if closely or (not variant and 2 * shared >= fewer and 4 * shared >= len(stops)):
                pairs.append((not closely, variant, -shared / more, line, name))
    names: dict[int, tuple[str, str]] = {}
    taken = {text for line in beside for text in (line.id, line.name)}
    for *_, line, name in sorted(pairs):
        if line not in names and taken.isdisjoint(name):
            names[line] = name
            taken.update(name)
    taken.update(text for route in today.routes for text in (route.id, route.name))
    free = (x for x in map(str, count(1)) if taken.isdisjoint((x, f"new-{x}")))
    found = []
    for line in sorted(range(len(lines)), key=lambda each: lines[each][1]):
        name = names.get(line) or (f"new-{(number := next(free))}", number)
        out, back = (tuple(ids[stop] for stop in way) for way in calls[line])
        found.append(DrawnLine(*name, out, back, lines[line][1]))
    return tuple(found)


def usual_headways(study: Study, headway_min: float) -> tuple[tuple[PeriodHeadway, ...], ...]:
    """Headways for each day type and period: this one at midday, and at other times longer or
    shorter as today's service falls or rises."""
    rates = [
        paid_hours_by_period(study.replaced(day, study.redesigned), edges) / np.diff(edges)
        for day, edges in enumerate(study.periods_s)
    ]
    usual = rates[0][study.midday] or rates[0].max()
    return tuple(
        tuple(PeriodHeadway(memorable(headway_min, usual / x) if x else None) for x in day)
        for day in rates
    )


def memorable(headway_min: float, factor: float | None = None) -> float | None:
    """The usual headway nearest to this one, or to so many times it. None if it is far too long.

    With a factor near 1, the headway stays as it is.
    """
    if factor and abs(np.log(factor)) < 0.1:
        return headway_min
    headway_min *= factor or 1
    if headway_min > 1.5 * HEADWAYS_MIN[-1]:
        return None
    return float(min(HEADWAYS_MIN, key=lambda each: abs(np.log(each / headway_min))))


def scheduled(
    study: Study,
    plan: LinePlan,
    budget_factor: float,
    longest_min: dict[str, float] | None = None,
    progress: Progress = silent,
    timing: bool = True,
) -> LinePlan:
    """The plan with headways and offsets for the lines that have none, within the budget.

    Those lines share whatever the others leave, period by period. Their `headway_min` says only
    how they compare. `longest_min` holds, by id, any limits that crowding sets at midday.
    Without `timing`, all offsets are zero.
    """
    new = [at for at, line in enumerate(plan.lines) if not line.headways]
    if not new:
        return plan
    days: list[list[ServiceLine]] = []
    for day in range(len(study.periods_s)):
        progress(day / len(study.periods_s), "Setting headways and timing connections")
        whole = day_plan(study, plan, day)
        others = replace(whole, lines=tuple(x for at, x in enumerate(whole.lines) if at not in new))
        own = ServicePlan(others.timetable(), tuple(whole.lines[at] for at in new), whole.periods_s)
        limits = [(longest_min or {}).get(plan.lines[at].id, np.inf) for at in new]
        usual_min = np.array([plan.lines[at].headway_min for at in new])
        days.append(_day(study, own, day, usual_min, np.array(limits), budget_factor, days, timing))

    lines = list(plan.lines)
    for place, at in enumerate(new):
        headways = tuple(_period_headways(day[place]) for day in days)
        running = [period.headway_min for period in headways[0] if period.headway_min]
        usual = headways[0][study.midday].headway_min or min(running, default=HEADWAYS_MIN[-1])
        lines[at] = replace(lines[at], headway_min=usual, headways=headways)
    runs = (x for x in lines if any(period.headway_min for day in x.headways for period in day))
    return replace(plan, lines=tuple(runs))


def _day(
    study: Study,
    plan: ServicePlan,
    day: int,
    usual_min: Floats,
    crowded_min: Floats,
    factor: float,
    earlier: Sequence[Sequence[ServiceLine]],
    timing: bool,
) -> list[ServiceLine]:
    """One day type's lines, with their headways and offsets."""
    today, edges = study.week.day_types[day].timetable, plan.periods_s
    limit, periods = resources(today), len(edges) - 1
    if study.too_few_trips[day]:
        return [replace(line, headway_min=np.full(periods, np.inf)) for line in plan.lines]
    spare_h = factor * paid_hours_by_period(today.trips, edges) - paid_hours_by_period(
        plan.kept.trips, edges
    )
    paid_h = spare_h.clip(0) * max(spare_h.sum(), 0) / (spare_h.clip(0).sum() or 1)

    def fits(trial: ServicePlan) -> bool:
        return resources(trial.timetable()).within(limit, factor)

    for other, lines in enumerate(earlier):
        theirs = study.week.day_types[other].timetable
        if len(study.periods_s[other]) == len(edges) and (
            abs(resources(theirs).paid_h / limit.paid_h - 1) < _ALIKE
        ):
            same = [
                with_offsets(replace(mine, headway_min=x.headway_min), offsets_min(x, periods))
                for mine, x in zip(plan.lines, lines, strict=True)
            ]
            if fits(replace(plan, lines=tuple(same))):
                return same

    # By the square-root rule, a line's riders go as its frequency squared times its round trip.
    riders = np.array([x.cycle_s(periods).mean() for x in plan.lines]) / usual_min**2
    start_s, end_s = 3600 * np.array(study.city.period_h)
    analysed = (edges[1:] > start_s) & (edges[:-1] < end_s) & (day == 0)
    busy = np.where(analysed, 1, _busyness(study, plan, today))
    rates = paid_h[analysed] / np.diff(edges)[analysed]
    if len(rates) and rates.max() < _NO_PEAK * rates.min() and np.isinf(crowded_min).all():
        paid_h[analysed] *= paid_h[analysed].sum() / np.diff(edges)[analysed].sum() / rates
    longest_min = np.minimum(
        np.where(analysed, _LONGEST_MIN, _LONGEST_QUIET_MIN),
        np.where(analysed, crowded_min[:, None], np.inf),
    )
    limits = DayLimits.of(limit, paid_h, factor)

    def fitted(trial: ServicePlan, extra_h: float = 0.0) -> ServicePlan:
        extra = extra_h * analysed * paid_h / (paid_h[analysed].sum() or 1)
        budget = replace(limits, paid_h=paid_h + extra)
        return set_headways(trial, riders[:, None] * busy, budget, longest_min, interlining=True)

    quiet = (edges[1:] <= start_s) | (edges[:-1] >= end_s)

    def finished(trial: ServicePlan) -> list[ServiceLine]:
        # Other offsets can add a trip at the edge of a period, or a vehicle.
        for _ in range(_MOST_MENDED):
            trial = _eased(_spanning(trial), riders[:, None] * busy, quiet, factor * limit.paid_h)
            trial = trial if fits(trial) else fitted(trial)
            if _spanning(trial) is trial:
                break
        return list(trial.lines)

    def hours(own: Iterable[ServiceLine]) -> float:
        return own_hours(plan, replace(plan, lines=tuple(own)).timetable())

    if not timing:
        return finished(fitted(plan))
    untimed = (
        replace(x, patterns=tuple(replace(c, timed_at=None) for c in x.patterns))
        for x in plan.lines
    )
    # Timed offsets lose a trip here and there at the edge of a period, so ask for those hours too.
    lost_h = _LOST_TRIPS * sum(x.cycle_s(periods).mean() for x in plan.lines) / 3600
    first = fitted(replace(plan, lines=tuple(untimed)), min(lost_h, 0.015 * paid_h.sum()))
    timetable = first.timetable()
    used = resources(timetable)
    spare = limits.spare_vehicles(used)
    found = finished(timed(study, first, spare - 1, main=day == 0))
    if hours(found) < (1 - _MOST_FORGONE) * own_hours(first, timetable):
        return max(found, finished(fitted(plan)), key=hours)
    return found


def _spanning(plan: ServicePlan) -> ServicePlan:
    """The plan with a line's offsets moved, where needed, to run today's first and last bus."""

    def misses(trial: ServicePlan, time_s: float) -> bool:
        timetable = trial.timetable()
        starts_s = np.concatenate([[np.inf], *(x.depart_s[:, 0] for x in bus_trips(timetable))])
        starts_s[(starts_s < plan.periods_s[0]) | (starts_s > plan.periods_s[-1])] = np.inf
        return bool(np.abs(starts_s - time_s).min() > _SPAN_SLACK_S)

    def moved(period: int, time_s: float) -> Iterator[ServicePlan]:
        for at, line in sorted(enumerate(plan.lines), key=lambda x: x[1].headway_min[period]):
            if np.isfinite(headway_min := line.headway_min[period]):
                offsets = offsets_min(line, len(line.headway_min))
                later_min = time_s / 60 - offsets[0, period]
                offsets[:, period] = (offsets[:, period] + later_min) % headway_min
                lines = (*plan.lines[:at], with_offsets(line, offsets), *plan.lines[at + 1 :])
                yield replace(plan, lines=lines)

    first_s, end_s = 60 * np.ceil(plan.periods_s[[0, -1]] / 60)
    for period, time_s in ((0, first_s), (-1, end_s - 60)):
        if misses(plan, time_s):
            plan = next((x for x in moved(period, time_s) if not misses(x, time_s)), plan)
    return plan


def _eased(plan: ServicePlan, riders: Floats, quiet: Bools, most_h: float) -> ServicePlan:
    """The plan within `most_h` paid hours, by longer headways where fewest wait in `quiet` periods.

    Setting all headways again for the sake of one trip would undo the timed connections.
    """
    ladder, lines = np.array([*HEADWAYS_MIN, np.inf]), list(plan.lines)
    cycles_s = np.array([line.cycle_s(len(quiet)) for line in lines])
    for _ in range(_MOST_EASED):
        if paid_hours(plan.timetable().trips) <= most_h:
            break
        now = np.array([line.headway_min for line in lines]).clip(max=ladder[-2])
        longer = ladder[np.searchsorted(ladder, now, "right")]
        missed = np.where(quiet, riders * now * longer / cycles_s, np.inf)
        if np.isinf(missed.min()):
            break
        line, period = np.unravel_index(missed.argmin(), missed.shape)
        headway_min = lines[line].headway_min.copy()
        headway_min[period] = longer[line, period]
        lines[line] = replace(lines[line], headway_min=headway_min)
        plan = replace(plan, lines=tuple(lines))
    return plan


def _busyness(study: Study, plan: ServicePlan, today: Timetable) -> Floats:
    """Shape (lines, periods): today's service along each line, against that in the analysed period.

    It is the only sign of where people travel in the evening and at the weekend.
    """
    sites, edges = study.sites, plan.periods_s

    def calls(trips: Iterable[Trips], edges_s: Floats) -> Floats:
        found = np.zeros((len(sites.km) + 1, len(edges_s) + 1))
        for each in trips:
            starts = np.bincount(
                np.searchsorted(edges_s, each.depart_s[:, 0], "right"), None, len(edges_s) + 1
            )
            found[sites.of_stop[each.stops]] += starts
        return found[:, 1:-1] / np.diff(edges_s)

    usual = calls(study.city.today.trips, 3600 * np.array(study.city.period_h))
    then = calls(today.trips, edges)
    found = []
    for line in plan.lines:
        along: Ints = sites.of_stop[np.concatenate([pattern.stops for pattern in line.patterns])]
        along = along[usual[along, 0] > 0]
        found.append(
            (then[along] / usual[along]).clip(0, 2).sum(axis=0) / max(len(along), 1) + 1e-3
        )
    return np.array(found)


def _period_headways(line: ServiceLine) -> tuple[PeriodHeadway, ...]:
    offsets = offsets_min(line, len(line.headway_min)).T.tolist()
    return tuple(
        PeriodHeadway(headway, *offset) if np.isfinite(headway) else PeriodHeadway(None)
        for headway, offset in zip(line.headway_min.tolist(), offsets, strict=True)
    )


def _route(study: Study, line: DrawnLine) -> Route:
    """A drawn line as a route of the redesigned operator, in its forerunner's colour."""
    routes = {route.id: route for route in study.city.today.routes}
    like = routes.get(line.id) or replace(routes[next(iter(study.route_variants))], color="")
    ends = (study.stops.names[study.stop_row[way[0]]] for way in (line.out, line.back))
    return replace(like, id=line.id, name=line.name, long_name=" - ".join(ends))

"""From a plan's lines to a week's timetable, and the numbers that new lines take."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.line_plan import DrawnLine, Headways, LinePlan, PeriodHeadway
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.study import Study
from hybridnet.city.design.tracing import Trace
from hybridnet.city.gtfs.timetable import DayType, Route, Week
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.city.service.service_plan import ServiceLine, ServicePlan
from hybridnet.errors import InputError


class NewLine(NamedTuple):
    """A line that has no number yet."""

    trace: Trace
    headway_min: float
    skipped: Bools | None = None
    """For each stop of the study, whether it passes without calling."""
    headways: Headways = ()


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
    lines = []
    for line in plan.lines:
        lines.append(_service_line(study, line, day, headways_on(study, line, day)))
    return ServicePlan(study.kept(day, plan.dropped), tuple(lines), study.periods_s[day])


def headways_on(study: Study, line: DrawnLine, day: int) -> tuple[PeriodHeadway, ...]:
    """A line's headways on one type of day. Raises InputError if they are for other periods.

    A line that was stored with other types of day takes the one at the same place in the week.
    """
    stored, counts = line.headways, [len(edges) - 1 for edges in study.periods_s]
    if not stored:
        return usual_headways(study, line.headway_min)[day]
    if [*map(len, stored)] == counts:
        return stored[day]
    # The analysed day comes first, and the weekend last.
    like = stored[max(len(stored) - len(counts) + day, 0) if day else 0]
    if len(like) == counts[day]:
        return like
    if not day:
        raise InputError(RedesignError.OTHER_PERIODS(line=line.name))
    return usual_headways(study, line.headway_min)[day]


def trace_of(study: Study, line: DrawnLine) -> Trace:
    """A drawn line's links. Raises InputError if the study lacks one."""
    ways: list[Ints] = []
    for stops in (line.out, line.back):
        rows = [study.stop_row.get(stop, -1) for stop in stops]
        way = [study.links.row.get(pair, -1) for pair in pairwise(rows)]
        if (stops or not ways) and min(way, default=-1) < 0:
            raise InputError(RedesignError.OTHER_CITY(line=line.name))
        ways.append(np.array(way, np.int64))
    return Trace(*ways)


def skipped_stops(study: Study, line: DrawnLine) -> Bools | None:
    """For each stop of the study, whether a line passes it. None if it passes none."""
    if not line.skipped:
        return None
    skipped = np.zeros(len(study.stops_km), bool)
    skipped[[study.stop_row[stop] for stop in line.skipped if stop in study.stop_row]] = True
    return skipped


def numbered(
    study: Study,
    plan: LinePlan,
    lines: Sequence[NewLine | tuple[Trace, float]],
    beside: Iterable[DrawnLine],
) -> tuple[DrawnLine, ...]:
    """New lines for a plan, the most frequent first.

    One that mostly follows a dropped route takes its number and id. One that follows only an
    evening or weekend variant takes just the number. A branch or short turn of another new line
    shares its number. The others take numbers that neither today's routes nor the lines `beside`
    them have.
    """
    today, ids, links = study.city.today, study.stops.ids, study.links
    new = [NewLine(*each) for each in lines]
    patterns = [
        {
            tuple(study.stopping.calls(way, links.usual_s, each.skipped).stops.tolist())
            for way in each.trace.ways
        }
        for each in new
    ]
    served = [set[int]().union(*each) for each in patterns]
    old: dict[str, set[int]] = {}
    for trips in today.trips:
        old.setdefault(today.routes[trips.route].name, set()).update(trips.stops.tolist())
    pairs = []
    for route in (x for x in today.routes if x.id in plan.dropped and x.name and x.name in old):
        theirs, variant = old[route.name], route.id not in study.route_variants
        # GTFS asks for ids in ASCII.
        name = (
            f"new-{route.name if route.name.isascii() else route.id}" if variant else route.id,
            route.name,
        )
        for line, stops in enumerate(served if route.id not in plan.decisions.dropped else ()):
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
    if origin := study.week.origin:
        # The export keeps the routes that were not selected.
        taken.update(text for route in origin.feed.routes for text in (route.id, route.name))
    taken.update([text.lstrip("0") for text in taken])  # Riders would take line 2 for line 02.
    free = (x for x in map(str, count(1)) if taken.isdisjoint((x, f"new-{x}")))
    found = []
    for line in sorted(range(len(new)), key=lambda each: new[each].headway_min):
        if line not in names:
            trunk = max(names, key=lambda x: len(served[x] & served[line]), default=line)
            kin = (x for x in names if names[x][1] == names[trunk][1])
            # Two timetables of one number on the very same stops would read as one uneven one.
            branch = trunk != line and all(patterns[x].isdisjoint(patterns[line]) for x in kin)
            if branch and 3 * len(served[trunk] & served[line]) >= 2 * len(served[line]):
                number = names[trunk][1]
                stem = number if number.isascii() else names[trunk][0].removeprefix("new-")
                branches = (f"new-{stem}-{x}" for x in count(2))
                names[line] = next(x for x in branches if x not in taken), number
            else:
                names[line] = f"new-{(number := next(free))}", number
            taken.add(names[line][0])
        trace, headway_min, passing, headways = new[line]
        out, back = (tuple(ids[x] for x in links.calls(way)) if len(way) else () for way in trace)
        skipped = () if passing is None else tuple(ids[x] for x in np.flatnonzero(passing))
        found.append(DrawnLine(*names[line], out, back, float(headway_min), headways, skipped))
    return tuple(found)


def usual_headways(study: Study, headway_min: float) -> Headways:
    """Headways for each day type and period: this one at midday, and at other times longer or
    shorter as today's service falls or rises."""
    rates = study.buses_by_period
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


def _service_line(
    study: Study, line: DrawnLine, day: int, headways: Sequence[PeriodHeadway]
) -> ServiceLine:
    skipped, capacity = skipped_stops(study, line), study.scenario.inputs("bus")["capacity"]
    patterns = [study.stopping.pattern(way, day, skipped) for way in trace_of(study, line).ways]
    headway_min = np.array([each.headway_min or np.inf for each in headways])
    offset_min = np.array([(x.out_min, x.back_min) for x in headways]).T[: len(patterns)]
    departures_s = None
    if all(each.trips or each.times_min or not each.headway_min for each in headways):
        departures_s = tuple(_departures_s(headways, way) for way in range(len(patterns)))
    shares = offset_min / headway_min
    return ServiceLine(
        _route(study, line),
        capacity,
        tuple(replace(x, timed_at=(0, share)) for x, share in zip(patterns, shares, strict=True)),
        headway_min,
        extra_layover=bool(offset_min.any()),
        layover=study.budget.layover,
        departures_s=departures_s,
    )


def _departures_s(headways: Sequence[PeriodHeadway], way: int) -> Floats:
    minutes = [
        (each.out_min, each.back_min)[way] + each.headway_min * np.arange(each.trips[way])
        for each in headways
        if each.headway_min and each.trips
    ]
    listed = [each.times_min[way] for each in headways if each.times_min]
    return 60 * np.concatenate([np.zeros(0), *minutes, *listed])


def _route(study: Study, line: DrawnLine) -> Route:
    """A drawn line as a route of the redesigned operator, in its forerunner's colour."""
    routes = {route.id: route for route in study.city.today.routes}
    like = routes.get(line.id) or replace(routes[next(iter(study.route_variants))], color="")
    far = line.back[0] if line.back else line.out[-1]
    far = line.out[len(line.out) // 2] if far == line.out[0] else far
    ends = (study.stops.names[study.stop_row[stop]] for stop in (line.out[0], far))
    return replace(like, id=line.id, name=line.name, line="", long_name=" - ".join(ends))

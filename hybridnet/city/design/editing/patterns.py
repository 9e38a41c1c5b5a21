"""A line opened for editing: all its stop patterns, each with its departures on each type of day.

A line is one of today's routes with its variants, or all the drawn lines of one name.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.line_plan import DrawnLine, LinePlan, PeriodHeadway
from hybridnet.city.design.messages import EditError, RedesignError
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan, trace_of
from hybridnet.city.routing.walking import CHANGE_KM
from hybridnet.city.service.service_plan import period_of
from hybridnet.errors import InputError

HEADWAY_RANGE_MIN = (1, 120)

_ONCE_A_DAY_MIN = 720
_SHARED_LINKS = 0.4
"""Two patterns go the same way if they share this much of the shorter one."""
_REGULAR_SHARE = 0.25
"""A direction with a smaller share of the busiest one's trips is a few special runs."""


@dataclass(frozen=True, eq=False)
class StopPattern:
    """The trips of a line that drive one chain of links."""

    line: str
    """The id of its drawn line, which has at most one more pattern: the way back."""
    links: Ints
    departures_min: tuple[Floats, ...]
    """For each type of day, in order, from its first stop."""
    skipped: frozenset[str] = frozenset()

    def on(self, day: int, departures_min: Iterable[float]) -> "StopPattern":
        """The pattern with other departures on one type of day."""
        days = list(self.departures_min)
        days[day] = np.sort(np.fromiter(departures_min, float))
        return replace(self, departures_min=tuple(days))


@dataclass(frozen=True, eq=False)
class OpenLine:
    """A line as the edits take it."""

    study: Study
    id: str
    name: str
    patterns: tuple[StopPattern, ...]

    def having(self, patterns: Iterable[StopPattern]) -> "OpenLine":
        return replace(self, patterns=tuple(patterns))

    def stops(self, pattern: StopPattern) -> Ints:
        """All that a pattern passes, as rows of the study's stops."""
        return self.study.links.calls(pattern.links)

    def calls(self, pattern: StopPattern) -> Ints:
        """Those at which it stops."""
        stops, ids = self.stops(pattern), self.study.stops.ids
        called = np.array([ids[row] not in pattern.skipped for row in stops])
        called[[0, -1]] = True
        return stops[called]

    def running_min(self, pattern: StopPattern, day: int) -> Floats:
        """From end to end, in each period."""
        study = self.study
        skipped = np.ones(len(study.stops_km), bool)
        skipped[self.calls(pattern)] = False
        calls = study.stopping.calls(pattern.links, study.links.running_s[day], skipped)
        return calls.link_s.sum(axis=1) / 60

    def is_loop(self, pattern: StopPattern) -> bool:
        alone = sum(each.line == pattern.line for each in self.patterns) == 1
        return alone and _meet(self.study, pattern.links, pattern.links)

    def directions(self, day: int = 0) -> list[list[int]]:
        """The places of the patterns that go each regular way, the main one of each first."""
        trips = [
            len(x.departures_min[day]) + 1e-3 * (1 + sum(map(len, x.departures_min)))
            for x in self.patterns
        ]
        links, found = [set(x.links.tolist()) for x in self.patterns], list[list[int]]()
        for at in sorted(range(len(trips)), key=lambda x: -trips[x] * len(links[x])):
            for direction in found:
                main, own = links[direction[0]], links[at]
                opposite = self.patterns[direction[0]].line == self.patterns[at].line
                if not opposite and len(main & own) >= _SHARED_LINKS * min(len(main), len(own)):
                    direction.append(at)
                    break
            else:
                found.append([at])
        totals = [sum(trips[at] for at in each) for each in found]
        regular = zip(found, totals, strict=True)
        return sorted(x for x, total in regular if total >= _REGULAR_SHARE * max(totals))

    def mains(self, day: int = 0) -> list[StopPattern]:
        """The main pattern of each direction."""
        return [self.patterns[each[0]] for each in self.directions(day)]

    def lead_min(self, links: Ints, other: Ints) -> float:
        """How much sooner a bus leaves on `links` than on `other`, to meet it where they join."""
        shared, usual_s = np.isin(links, other), self.study.links.usual_s
        if not shared.any():
            return 0
        own = int(shared.argmax())
        theirs = int((other == links[own]).argmax())
        return float(round((usual_s[links[:own]].sum() - usual_s[other[:theirs]].sum()) / 60))

    def trunk_times(self, direction: Sequence[int], day: int) -> tuple[Floats, Ints]:
        """A direction's trips in order, as departures of its main pattern, and whose each is."""
        main = self.patterns[direction[0]].links
        own = [self.patterns[at] for at in direction]
        times = [x.departures_min[day] + self.lead_min(x.links, main) for x in own]
        order = np.argsort(joined := np.concatenate(times), kind="stable")
        return joined[order], np.repeat(direction, [*map(len, times)])[order]

    def headways_min(self, day: int) -> tuple[float | None, ...]:
        """In each period the median gap on the trunk, to half a minute. None with no bus."""
        edges_s = self.study.periods_s[day]
        directions = [self.trunk_times(each, day)[0] for each in self.directions(day)]
        found: list[float | None] = []
        for period in range(len(edges_s) - 1):
            inside = [np.flatnonzero(period_of(edges_s, 60 * x) == period) for x in directions]
            times, rows = max(zip(directions, inside, strict=True), key=lambda x: len(x[1]))
            # A single trip is measured against its neighbours.
            near = times[max(rows[0] - 1, 0) : rows[0] + 2] if len(rows) == 1 else times[rows]
            gap = np.median(np.diff(near)) if len(near) > 1 else _ONCE_A_DAY_MIN
            found.append(max(round(2 * gap) / 2, HEADWAY_RANGE_MIN[0]) if len(rows) else None)
        return tuple(found)

    def usual_headway_min(self) -> float:
        """At midday on the analysed day, or else the shortest of that day."""
        headways = self.headways_min(0)
        shortest = min(filter(None, headways), default=HEADWAY_RANGE_MIN[1])
        return float(headways[self.study.midday] or shortest)

    def span_min(self, day: int) -> tuple[float, float] | None:
        """The first and the last departure of a type of day. None with no bus."""
        times = np.concatenate([each.departures_min[day] for each in self.patterns])
        return (float(times.min()), float(times.max())) if len(times) else None

    def fresh_id(self, *others: str) -> str:
        """For one more of its drawn lines."""
        taken = {x.line for x in self.patterns} | {x.id for x in self.study.city.today.routes}
        free = (f"{self.id}-{number}" for number in count(2))
        return next(x for x in free if x not in taken and x not in others)


def drawn_lines(plan: LinePlan, line: str) -> tuple[DrawnLine, ...]:
    """The drawn line of this id, with its branches and short turns. Empty for a route of today."""
    names = {each.name for each in plan.lines if each.id == line}
    return tuple(each for each in plan.lines if each.name in names)


def todays_route(study: Study, plan: LinePlan, line: str) -> str:
    """The id under which a route of today changes. Raises InputError if it cannot."""
    main = next((key for key, same in study.route_variants.items() if line in same), None)
    names = {each.id: each.name for each in study.city.today.routes}
    if line in plan.dropped or line not in names:
        raise InputError(EditError.NO_SUCH_LINE())
    if main is None:
        raise InputError(RedesignError.FIXED_ROUTE(name=names[line] or line))
    return main


def opened(study: Study, plan: LinePlan, line: str) -> OpenLine:
    """The line of a plan that has this id among its own."""
    if drawn := drawn_lines(plan, line):
        return OpenLine(study, drawn[0].id, drawn[0].name, _drawn_patterns(study, drawn))
    main = todays_route(study, plan, line)
    route = next(each for each in study.city.today.routes if each.id == main)
    found = OpenLine(study, main, route.name or route.long_name or main, ())
    unpaired = _todays_patterns(study, main)
    while unpaired:
        way, own = unpaired.pop(0)
        backs = [] if _meet(study, own.links, own.links) else unpaired
        back = next((x for x in backs if _return_trip(study, own.links, x[1].links)), None)
        unpaired = [x for x in unpaired if x is not back]
        pair = sorted([(way, own), *([back] if back else [])], key=lambda x: x[0] == 1)
        key = found.fresh_id() if found.patterns else main
        found = found.having([*found.patterns, *(replace(x, line=key) for _, x in pair)])
    return found


def with_line(plan: LinePlan, line: OpenLine) -> LinePlan:
    """The plan with an opened line as it is now. A pattern that has no trip left is gone."""
    study, by_id = line.study, defaultdict(list)
    for pattern in line.patterns:
        if any(map(len, pattern.departures_min)):
            by_id[pattern.line].append(pattern)
    if not by_id:
        raise InputError(EditError.NO_TRIPS())
    old = drawn_lines(plan, line.id)
    others = [each for each in plan.lines if each not in old]
    new: list[DrawnLine] = []
    for key, own in by_id.items():
        if not new:
            key = line.id
        elif any(each.id == key for each in others):
            key = line.fresh_id(*(each.id for each in (*others, *new)))
        new.append(_drawn(replace(line.having(own), id=key)))
    place = plan.lines.index(old[0]) if old else len(others)
    dropped = dict.fromkeys((*plan.dropped, *study.route_variants.get(line.id, ())))
    return replace(plan, lines=(*others[:place], *new, *others[place:]), dropped=tuple(dropped))


def _drawn(line: OpenLine) -> DrawnLine:
    study, ids = line.study, line.study.stops.ids
    out, back, *_ = [*(tuple(ids[row] for row in line.stops(x)) for x in line.patterns), ()]
    days = []
    for day, edges_s in enumerate(study.periods_s):
        ways = [*(x.departures_min[day].round(4) for x in line.patterns), np.zeros(0)][:2]
        periods = []
        for period, headway_min in enumerate(line.headways_min(day)):
            there, home = (tuple(x[period_of(edges_s, 60 * x) == period].tolist()) for x in ways)
            periods.append(PeriodHeadway(headway_min, times_min=(there, home)))
        days.append(tuple(periods))
    skipped = frozenset().union(*(x.skipped for x in line.patterns)) & {*out, *back}
    usual = min(line.usual_headway_min(), HEADWAY_RANGE_MIN[1])
    return DrawnLine(line.id, line.name, out, back, usual, tuple(days), tuple(sorted(skipped)))


def _drawn_patterns(study: Study, lines: Sequence[DrawnLine]) -> tuple[StopPattern, ...]:
    days = []
    for day in range(len(study.periods_s)):
        service = day_plan(study, LinePlan(tuple(lines)), day)
        own = replace(service, kept=replace(service.kept, trips=())).timetable()
        days.append({(own.routes[x.route].id, x.direction): x.depart_s[:, 0] for x in own.trips})
    return tuple(
        StopPattern(
            line.id,
            links,
            tuple(np.sort(day.get((line.id, way), np.zeros(0))) / 60 for day in days),
            frozenset(line.skipped),
        )
        for line in lines
        for way, links in enumerate(trace_of(study, line).ways)
    )


def _todays_patterns(study: Study, route: str) -> list[tuple[int, StopPattern]]:
    """Each with its direction in the feed, by their calls on the analysed day."""
    found: dict[bytes, tuple[int, StopPattern]] = {}
    none = (np.zeros(0),) * len(study.periods_s)
    for day in range(len(none)):
        for trips in study.replaced(day, study.route_variants[route]):
            links = study.links.along(trips.stops)
            way, own = found.get(links.tobytes(), (trips.direction, StopPattern("", links, none)))
            times = np.append(own.departures_min[day], trips.depart_s[:, 0] / 60)
            found[links.tobytes()] = way, own.on(day, times)
    return sorted(found.values(), key=lambda x: -len(x[1].departures_min[0]) * len(x[1].links))


def _meet(study: Study, links: Ints, then: Ints) -> bool:
    """Whether one chain of links ends where another starts."""
    end, start = study.stops_km[[study.links.stops[links[-1], 1], study.links.stops[then[0], 0]]]
    return bool(np.linalg.norm(end - start) < CHANGE_KM)


def _return_trip(study: Study, out: Ints, back: Ints) -> bool:
    return _meet(study, out, back) and _meet(study, back, out)

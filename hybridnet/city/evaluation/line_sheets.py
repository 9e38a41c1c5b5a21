"""The facts of each line of a proposal, measured on its exported timetable."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.city.evaluation.service_change import Fate, LineChange, LineFinding, RunningLine
from hybridnet.city.gtfs.timetable import Trips, Week, line_rows, within
from hybridnet.city.service.blocks import Recovery, chain_blocks
from hybridnet.city.service.headways import CUTS_H
from hybridnet.text import in_order

PERIODS_H = tuple(pairwise((0, *CUTS_H, 48)))
"""The periods in which a drawn line keeps one headway."""

_ENOUGH_GAPS = 3


@dataclass(frozen=True)
class PeriodService:
    """A line's trips in one direction that set out in one of `PERIODS_H`."""

    trips: int
    headway_min: float | None
    """The median time between them. None if they are too few to have one."""


@dataclass(frozen=True)
class DayService:
    """A line on one type of day, on its way out."""

    day: str
    first_s: float
    last_s: float
    periods: tuple[PeriodService, ...]


@dataclass(frozen=True, eq=False)
class LineSheet:
    """One line. Its stops, length and time are those of its main pattern on the analysed day."""

    line: RunningLine
    route_ids: frozenset[str]
    fate: Fate
    stops: tuple[str, ...]
    """Their names, from end to end."""
    length_km: float
    running_min: float
    """The mean, from end to end."""
    vehicles: int
    """At the peak, if it shares none with other lines, like `paid_h`."""
    paid_h: float
    days: tuple[DayService, ...]
    replaces: tuple[RunningLine, ...]
    """Today's lines that it follows, in whole or in part."""
    sentences: tuple[str, ...]


def line_sheets(week: Week, changes: Sequence[LineChange], recovery: Recovery) -> list[LineSheet]:
    """A sheet for each line that the proposal runs in the period, those that change first.

    `changes` are the `line_changes` from today to the week's analysed day. `recovery` is the
    evaluation's.
    """
    routes = week.timetable.routes
    rows = line_rows(routes, (x for day in week.day_types for x in day.timetable.trips))
    line_of = {route.id: int(row) for route, row in zip(routes, rows, strict=True)}
    grouped = defaultdict[int, list[LineChange]](list)
    for change in changes:
        if change.proposed:
            grouped[line_of[change.proposed.route.id]].append(change)
    sheets = [
        _sheet(week, frozenset(x for x in line_of if line_of[x] == row), own, changes, recovery)
        for row, own in grouped.items()
    ]
    return sorted(sheets, key=lambda each: (each.fate is Fate.SAME, in_order(each.line.name)))


def _sheet(
    week: Week,
    ids: frozenset[str],
    own: Sequence[LineChange],
    changes: Sequence[LineChange],
    recovery: Recovery,
) -> LineSheet:
    by_day = {
        day.name: [x for x in day.timetable.trips if day.timetable.routes[x.route].id in ids]
        for day in week.day_types
    }
    timetable, trips = week.timetable, by_day[week.day_types[0].name]
    main = max(_outward(trips), key=lambda each: each.depart_s.size)
    pattern = [x for x in trips if np.array_equal(x.stops, main.stops)]
    running_s = np.concatenate([x.running_s for x in pattern])
    used = chain_blocks(replace(timetable, trips=tuple(trips)), recovery)
    change = min(own, key=lambda each: each.proposed.headway_min if each.proposed else 0)
    assert change.proposed
    taken = [x.line for x in changes if any(line.route.id in ids for line in x.successors)]
    names = [*dict.fromkeys(line.name for line in taken)]
    said = [LineFinding.TAKES_OVER(count=len(names), lines=names)] if taken else []
    return LineSheet(
        line=change.proposed,
        route_ids=ids,
        fate=change.fate,
        stops=tuple(timetable.stops.names[row] for row in main.stops),
        length_km=float(main.link_km.sum()),
        running_min=float(running_s.mean() / 60),
        vehicles=used.vehicles,
        paid_h=float(used.paid_h.sum()),
        days=tuple(_day(name, _outward(each)) for name, each in by_day.items() if each),
        replaces=(*(x.today for x in own if x.today), *taken),
        sentences=(change.sentences[0], *said),
    )


def _outward(trips: Sequence[Trips]) -> Sequence[Trips]:
    return [each for each in trips if each.direction != 1] or trips


def _day(name: str, trips: Sequence[Trips]) -> DayService:
    """Counted on the busiest link, where short and long variants add up."""
    use = Counter[tuple[int, int]]()
    for each in trips:
        use.update(dict.fromkeys(pairwise(each.stops.tolist()), len(each.depart_s)))
    ((link, _),) = use.most_common(1)
    times_s = np.concatenate(
        [
            each.depart_s[:, [0, links.index(link)]]
            for each in trips
            if link in (links := [*pairwise(each.stops.tolist())])
        ]
    )
    start_s, passing_s = times_s[times_s[:, 1].argsort()].T
    gaps_min = np.diff(passing_s) / 60
    periods = tuple(
        _period(within(start_s, (3600 * start, 3600 * end)), gaps_min, 60 * (end - start))
        for start, end in PERIODS_H
    )
    return DayService(name, float(start_s.min()), float(start_s.max()), periods)


def _period(inside: Bools, gaps_min: Floats, length_min: float) -> PeriodService:
    """A few trips have a headway only if some gap between or beside them is repeated."""
    between, beside = gaps_min[inside[:-1] & inside[1:]], gaps_min[inside[:-1] | inside[1:]]
    if len(between) < _ENOUGH_GAPS:
        between = between if len(between) else beside[beside <= 2 * length_min]
        between = between[[np.isclose(beside, gap, atol=0.5).sum() > 1 for gap in between]]
    return PeriodService(int(inside.sum()), float(median_low(between)) if len(between) else None)

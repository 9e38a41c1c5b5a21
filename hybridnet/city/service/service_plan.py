"""A day's service plan: lines with a headway for each period, and the trips that they run."""

import math
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs.timetable import Route, Stops, Timetable, Trips
from hybridnet.city.service.blocks import Recovery

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Pattern:
    """The stops of a line in one direction, and the running times between them."""

    stops: Ints
    """Rows of `ServicePlan.stops`, in the order of travel."""
    link_km: Floats
    link_s: Floats
    """Seconds from each stop to the next, dwell included. Shape (links,) or (periods, links)."""
    link_paths: tuple[Floats, ...] | None = None
    """Each link's longitudes and latitudes along the street. None means straight lines."""
    boards: Bools | None = None
    """With `alights`, as in `Trips`. None means at every stop."""
    alights: Bools | None = None
    headsign: str = ""
    timed_at: tuple[int, float | Floats] | None = None
    """A place in `stops`, and the share of a headway (one, or one a period) after midnight at
    which vehicles leave it. Lines meet at a hub if they have the same share there. The way back
    is timed only where the layover allows it, unless the line has `extra_layover`."""

    def at_s(self, periods: int) -> Floats:
        """Shape (periods, stops): whole seconds from the first stop to each."""
        link_s = np.broadcast_to(self.link_s, (periods, len(self.stops) - 1))
        return np.cumsum(np.pad(link_s, ((0, 0), (1, 0))), axis=1).round().astype(float)


@dataclass(frozen=True, eq=False)
class ServiceLine:
    """A line on one type of day: its patterns, and how often they run."""

    route: Route
    """Its id, name and mode."""
    capacity: float
    """Riders in a full vehicle."""
    patterns: tuple[Pattern, ...]
    """Out and back, or one loop."""
    headway_min: Floats = field(default_factory=lambda: np.zeros(0))
    """For each period, infinite if it does not run. Empty until the plan is scheduled."""
    extra_layover: bool = False
    """Whether a timed way back waits for its time even if that takes another vehicle."""
    layover: Recovery = field(default_factory=Recovery)
    """The least rest after each trip."""
    departures_s: tuple[Floats, ...] | None = None
    """For each pattern, when its trips set out. None fills each period at its headway."""

    def cycle_s(self, periods: int) -> Floats:
        """The time of a round trip in each period, with its layovers."""
        return np.sum(
            [self.layover.busy_s(pattern.at_s(periods)[:, -1]) for pattern in self.patterns], axis=0
        )


@dataclass(frozen=True, eq=False)
class ServicePlan:
    """A network for one type of day. It holds no score: edit it, and evaluate its timetable."""

    kept: Timetable
    """The date, stops, agencies and transfers, and the trips that stay as they are."""
    lines: tuple[ServiceLine, ...]
    periods_s: Floats
    """The edges of the periods, in seconds into the service day."""

    @property
    def stops(self) -> Stops:
        return self.kept.stops

    @property
    def busiest(self) -> int:
        """The period in which the lines keep most vehicles busy."""
        periods = len(self.periods_s) - 1
        return int(np.sum([x.cycle_s(periods) / x.headway_min for x in self.lines], 0).argmax())

    def timetable(self) -> Timetable:
        """The kept trips, and those of every line. Lines must have their headways."""
        routes = list(self.kept.routes)
        rows = {route.id: row for row, route in enumerate(routes)}
        trips = list(self.kept.trips)
        for number, line in enumerate(self.lines):
            row = rows.setdefault(line.route.id, len(routes))
            routes[row : row + 1] = [line.route]
            # Lines that all left on the hour would bunch on the streets that they share.
            trips += _trips(line, row, self.periods_s, number * _GOLDEN % 1)
        return replace(self.kept, routes=tuple(routes), trips=tuple(trips))


def period_of(periods_s: Floats, times_s: Floats) -> Ints:
    """The period of each time. Times outside the span belong to the first or the last."""
    return np.searchsorted(periods_s[1:-1], times_s, side="right")


def _trips(line: ServiceLine, route: int, periods_s: Floats, stagger: float) -> list[Trips]:
    periods = len(periods_s) - 1
    times_s = [pattern.at_s(periods) for pattern in line.patterns]
    starts_s = line.departures_s or _filling(line, periods_s, stagger)
    found = []
    for direction, (pattern, at_s, start_s) in enumerate(
        zip(line.patterns, times_s, starts_s, strict=False)
    ):
        period = period_of(periods_s, start_s)
        if len(start_s):
            calls_s = start_s.round()[:, None] + at_s[period]
            everywhere = np.ones(len(pattern.stops), bool)
            found.append(
                Trips(
                    route=route,
                    direction=direction,
                    stops=pattern.stops,
                    arrive_s=calls_s,
                    depart_s=calls_s,
                    boards=everywhere if pattern.boards is None else pattern.boards,
                    alights=everywhere if pattern.alights is None else pattern.alights,
                    link_km=pattern.link_km,
                    link_paths=pattern.link_paths,
                    headsign=pattern.headsign,
                )
            )
    return found


def _filling(line: ServiceLine, periods_s: Floats, stagger: float) -> tuple[Floats, ...]:
    """Each pattern's departures, all through the periods in which the line runs."""
    starts_s = [_outward(line, periods_s, stagger)]
    if len(line.patterns) > 1 and len(starts_s[0]):
        starts_s.append(_returns(line, periods_s, starts_s[0]))
    running = np.isfinite(line.headway_min)
    return tuple(
        x[running[period_of(periods_s, x)] & (x >= periods_s[0]) & (x < periods_s[-1])]
        for x in starts_s
    )


def _outward(line: ServiceLine, periods_s: Floats, stagger: float) -> Floats:
    """Departures from the first stop."""
    phases_s = _phases_s(line, 0) if line.patterns[0].timed_at else None
    found: list[float] = []
    before_s = math.inf
    for period, headway_s in enumerate(60 * line.headway_min):
        start_s, end_s = math.ceil(periods_s[period] / 60) * 60, periods_s[period + 1]
        if np.isfinite(headway_s):
            if phases_s is not None:
                first_s = start_s + (phases_s[period] - start_s) % headway_s
            elif np.isinf(before_s) or not found:
                first_s = start_s + stagger * headway_s // 60 * 60
            else:
                shorter_s, longer_s = sorted((before_s, headway_s))
                first_s = min(found[-1] + longer_s, max(found[-1] + shorter_s, start_s))
            starts_s = np.arange(first_s - headway_s, end_s, headway_s)
            found += _following(found, starts_s, min(first_s, start_s), before_s, headway_s)
        before_s = headway_s
    return np.array(found)


def _returns(line: ServiceLine, periods_s: Floats, outward_s: Floats) -> Floats:
    """Departures on the way back.

    They pair with the outward trips, but a new headway starts at both ends of the line at once.
    Otherwise one direction would get its morning service only after the first buses had crossed
    the city. So each stretch of one headway is traced back to before its start.
    """
    cycles_s = line.cycle_s(len(line.headway_min))
    found: list[float] = []
    before_s = math.inf
    for headway_s, stretch in groupby(range(len(cycles_s)), lambda x: 60 * line.headway_min[x]):
        periods = list(stretch)
        start_s, end_s = periods_s[periods[0]], periods_s[periods[-1] + 1]
        if np.isfinite(headway_s) and len(until_s := outward_s[outward_s < end_s]):
            own_s = until_s[until_s >= min(start_s, until_s[-1])]
            earlier = np.arange(math.ceil(cycles_s[periods[0]] / headway_s) + 2, 0, -1)
            own_s = np.append(own_s[0] - headway_s * earlier, own_s)
            period = period_of(periods_s, own_s).clip(periods[0], periods[-1])
            starts_s = _turned(line, own_s, period)
            found += _following(found, starts_s[starts_s < end_s], start_s, before_s, headway_s)
        before_s = headway_s
    return np.array(found)


def _following(
    found_s: list[float], starts_s: Floats, from_s: float, before_s: float, headway_s: float
) -> list[float]:
    """Those of a headway's departures that follow the ones found under the headway before.

    They begin at `from_s`, or one sooner if the gap would be longer than either headway. None
    leaves right behind another.
    """
    first = int(np.searchsorted(starts_s, from_s))
    if not found_s or np.isinf(before_s):
        return starts_s[first:].tolist()
    shorter_s, longer_s = sorted((before_s, headway_s))
    if first == len(starts_s) or starts_s[first] > found_s[-1] + longer_s:
        first = max(first - 1, 0)
    return [each for each in starts_s[first:].tolist() if each >= found_s[-1] + shorter_s / 2]


def _turned(line: ServiceLine, outward_s: Floats, period: Ints) -> Floats:
    """When the vehicle of each outward trip sets off back: after its recovery, and at the timed
    or the next whole minute if the layover has room for that."""
    periods, headway_s = len(line.headway_min), 60 * line.headway_min[period]
    ready_s = outward_s + line.layover.busy_s(line.patterns[0].at_s(periods)[period, -1])
    latest_s = ready_s + -line.cycle_s(periods)[period] % headway_s
    wishes_s = [np.where(headway_s % 60, np.inf, np.ceil(ready_s / 60) * 60)]
    if line.patterns[1].timed_at:
        latest_s = ready_s + headway_s if line.extra_layover else latest_s
        wishes_s.append(ready_s + (_phases_s(line, 1)[period] - ready_s) % headway_s)
    starts_s = np.ceil(ready_s)
    for wish_s in wishes_s:
        starts_s = np.where(wish_s <= latest_s, wish_s.round(), starts_s)
    if line.extra_layover:
        # Where two periods meet, a long layover must not end right before or after the next one.
        next_s = np.append(np.minimum.accumulate(starts_s[::-1])[-2::-1], np.inf)
        starts_s = starts_s[next_s - starts_s >= headway_s / 3]
    return np.unique(starts_s)


def _phases_s(line: ServiceLine, direction: int) -> Floats:
    """For each period, a whole minute at which a timed pattern leaves its first stop."""
    pattern = line.patterns[direction]
    assert pattern.timed_at
    call, share = pattern.timed_at
    headway_min = np.nan_to_num(line.headway_min, posinf=0)
    return 60 * np.round(share * headway_min - pattern.at_s(len(headway_min))[:, call] / 60)

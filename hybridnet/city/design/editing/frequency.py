"""New departures for an opened line. The trips of other periods and days stay as they are."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.editing.patterns import OpenLine, StopPattern
from hybridnet.city.design.messages import EditError
from hybridnet.city.service.service_plan import period_of
from hybridnet.errors import InputError

_STEADY_MIN = 600
"""A headway is repeated for so long to count the buses that it takes."""
_TINY_MIN = 1e-3


def with_headways(line: OpenLine, day: int, headways: Mapping[int, float | None]) -> OpenLine:
    """The line at these headways on its trunk, by period. None runs no bus in that period.

    Branches and short turns keep their shares of the trips, and each keeps at least one.
    """
    edges_s, directions = line.study.periods_s[day], line.directions(day)
    ordered, running = enumerate(sorted(headways)), line.headways_min(day)
    for (_, headway_min), run in groupby(ordered, lambda x: (x[1] - x[0], headways[x[1]])):
        periods = [period for _, period in run]
        if headway_min is None:
            line = line.having(
                x.on(day, times[~np.isin(period_of(edges_s, 60 * times), periods)])
                for x in line.patterns
                for times in [x.departures_min[day]]
            )
            continue
        leading = None
        for direction in directions:
            main = line.patterns[direction[0]]
            period = period_of(edges_s, 60 * line.trunk_times(direction, day)[0])
            outside = len(period) and (period[0] > periods[-1] or period[-1] < periods[0])
            if outside and all(running[each] for each in periods):
                continue  # Its day starts later than the other direction's, or ends sooner.
            line, phase = _retimed(line, direction, day, periods, headway_min, leading)
            leading = leading or (main, phase)
    return line


def with_span(line: OpenLine, day: int, first_min: float, last_min: float) -> OpenLine:
    """No bus leaves outside these times. A longer day repeats its first or last headway."""
    if (span := line.span_min(day)) is None:
        raise InputError(EditError.NOT_THAT_DAY())
    patterns, usual = list(line.patterns), line.usual_headway_min()
    for direction in line.directions(day):
        times, main, more = line.trunk_times(direction, day)[0], patterns[direction[0]], []
        if len(times) and first_min < span[0]:
            gap = _gap(times[:4], usual)
            more += [*np.arange(times[0] - gap, first_min - _TINY_MIN, -gap)]
        if len(times) and last_min > span[1]:
            gap = _gap(times[-4:], usual)
            more += [*np.arange(times[-1] + gap, last_min + _TINY_MIN, gap)]
        patterns[direction[0]] = main.on(day, [*main.departures_min[day], *more])
    line = line.having(
        x.on(day, (t for t in x.departures_min[day] if first_min <= t <= last_min))
        for x in patterns
    )
    if line.span_min(day) is None:
        raise InputError(EditError.SPAN())
    return line


def turned_in_time(line: OpenLine) -> OpenLine:
    """After a change of running time, the way back moves by the least that saves a bus."""
    for day in range(len(line.study.periods_s)):
        directions = line.directions(day)
        if len(directions) == 2 and (headways := [*filter(None, line.headways_min(day))]):
            out, back = line.mains(day)
            shift = _best_shift(line, day, out, back, min(headways))
            line = line.having(
                x.on(day, x.departures_min[day] + shift) if at in directions[1] else x
                for at, x in enumerate(line.patterns)
            )
    return line


def buses(line: OpenLine, day: int, out: StopPattern, back: StopPattern) -> int:
    """Those that two patterns take between them, with a new line's rest after each trip."""
    return _buses(_trips(line, day, out), _trips(line, day, back))


def _trips(line: OpenLine, day: int, pattern: StopPattern, period: int | None = None) -> Floats:
    """Two rows: when each trip leaves, and when its bus is free again."""
    study, leave = line.study, pattern.departures_min[day]
    periods = period_of(study.periods_s[day], 60 * leave) if period is None else period
    busy_s = study.budget.layover.busy_s(60 * line.running_min(pattern, day))
    return np.array([leave, leave + busy_s[periods] / 60])


def _buses(out: Floats, back: Floats) -> int:
    """At each end, the most by which departures run ahead of the buses that have come in."""
    total = 0
    for leave, free in (out[0], back[1]), (back[0], out[1]):
        come = np.searchsorted(np.sort(free), leave + _TINY_MIN)
        total += int((np.arange(1, len(leave) + 1) - come).max(initial=0))
    return total


def _best_shift(
    line: OpenLine,
    day: int,
    out: StopPattern,
    back: StopPattern,
    headway_min: float,
    period: int | None = None,
) -> int:
    there, home, most = (*(_trips(line, day, x, period) for x in (out, back)), headway_min // 2)
    shifts = sorted(range(-int(most), int(most) + 1), key=abs)
    return min(shifts, key=lambda shift: _buses(there, home + shift))


def _retimed(
    line: OpenLine,
    direction: Sequence[int],
    day: int,
    periods: Sequence[int],
    headway_min: float,
    leading: tuple[StopPattern, float] | None,
) -> tuple[OpenLine, float]:
    """One direction in a run of periods, and the time of one of its new departures.

    `leading` is the direction whose buses it takes over, with one of that one's departures.
    """
    edges_s, main = line.study.periods_s[day], line.patterns[direction[0]]
    times, owners = line.trunk_times(direction, day)
    period = period_of(edges_s, 60 * times)
    inside = np.isin(period, periods)
    old, earlier, later = times[inside], times[period < periods[0]], times[period > periods[-1]]
    start, end = math.ceil(edges_s[periods[0]] / 60), edges_s[periods[-1] + 1] / 60
    opens, closes = len(old) and not len(earlier), len(old) and not len(later)
    # The day's first bus stays, or else its last.
    phase = float(round(old[-1 if closes and not opens else 0])) if len(old) else start
    shift = 0
    if leading:
        steady = np.arange(-(count := _STEADY_MIN // headway_min), count) * headway_min
        ways = leading[0].on(day, leading[1] + steady), main.on(day, phase + steady)
        slowest = periods[int(line.running_min(main, day)[[*periods]].argmax())]
        phase += (shift := _best_shift(line, day, *ways, headway_min, slowest))
    start = phase if opens else start
    end = old[-1] + shift + headway_min / 2 + _TINY_MIN if closes else end
    first = phase + headway_min * math.ceil((start - phase) / headway_min)
    slots = np.arange(first, end, headway_min).tolist() or [phase]
    slots = _joined(earlier, slots, headway_min)
    slots = [-x for x in _joined(-later[::-1], [-x for x in slots[::-1]], headway_min)][::-1]
    shared = _shared_out(slots, old, owners[inside], direction[0])
    patterns = list(line.patterns)
    for at in direction:
        own = [*times[~inside & (owners == at)], *(t for t, owner in shared if owner == at)]
        lead_min = line.lead_min(patterns[at].links, main.links)
        patterns[at] = patterns[at].on(day, np.maximum(np.array(own) - lead_min, 0))
    return line.having(patterns), phase


def _gap(times: Floats, usual_min: float) -> float:
    return max(float(np.median(np.diff(times))), 1) if len(times) > 1 else usual_min


def _joined(before: Floats, slots: list[float], headway_min: float) -> list[float]:
    """New departures that neither bunch with the one before them nor leave a hole after it."""
    if not len(before):
        return slots
    short, long = sorted((headway_min, _gap(before[-2:], headway_min)))
    gap = slots[0] - before[-1]
    if gap < short / 2 and len(slots) > 1:
        return slots[1:]
    hole = long < gap <= long + short and gap - headway_min >= short / 2
    return [slots[0] - headway_min, *slots] if hole else slots


def _shared_out(
    slots: list[float], old: Floats, owners: Ints, main: int
) -> list[tuple[float, int]]:
    """Each new departure with its pattern, in the proportions of the old ones."""
    patterns, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    if len(patterns) < 2:
        return [(slot, int(patterns[0]) if len(patterns) else main) for slot in slots]
    free, found = list(slots), []
    for at in np.flatnonzero(counts == 1):
        time = float(old[firsts[at]])
        if free:
            time = free.pop(int(np.abs(np.array(free) - time).argmin()))
        found.append((time, int(patterns[at])))
    # Whole ratios, in the order in which the patterns came, repeat in a regular cycle.
    usual = [at for at in np.argsort(firsts) if counts[at] > 1] or [firsts.argmin()]
    ratios, given = np.round(counts[usual] / counts[usual].min()), np.zeros(len(usual))
    for slot in free:
        turn = (ratios / (given + 0.5)).argmax()
        given[turn] += 1
        found.append((slot, int(patterns[usual[turn]])))
    missed = (at for at, times in zip(usual, given, strict=True) if not times and counts[at] > 1)
    return found + [(float(old[firsts[at]]), int(patterns[at])) for at in missed]

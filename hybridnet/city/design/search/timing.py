"""Anneals one day's timetable: each line's headway and times in each period, and its span.

Riders are scored on their itineraries, as if each period's times repeated. Money and vehicles are
counted on the real trips, with each bus taking the next trip from where it stands. All times are
whole minutes into the service day, and costs are in vehicles.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.search.itineraries import Itineraries
from hybridnet.city.design.search.lanes import LANES, Singles, ceiling, least, load, spread, total
from hybridnet.city.design.search.lines import LADDER_MIN
from hybridnet.city.design.search.needs import DAYTIME_MIN, breaches
from hybridnet.city.design.search.penalties import penalty
from hybridnet.city.service.blocks import LONGEST_LAYOVER_S, PULL_S
from hybridnet.city.service.standards import STRAY_TRIPS
from hybridnet.compiled import compiled

Counts = NDArray[np.int32]

LATEST_CALL_MIN = 180
"""A call later than this after a trip sets out counts as this late."""

_LADDER = np.array(LADDER_MIN)
_LONGEST_LAYOVER_MIN = round(LONGEST_LAYOVER_S / 60)
_PULL_MIN = round(PULL_S / 60)
_SETTING_OUT = (np.arange(LANES, dtype=np.float32) * 120 / (LANES + 1)).reshape(1, -1)
"""A prime number of times in two hours fall evenly within every usual headway."""
_LATE_MIN = np.array([[0, 1, 0, 2, 0, 0.5, 3, 0, 1.5, 0, 4, 0, 1, 2.5, 0, 0.5]], np.float32)
"""How late the bus is from which each of those riders changes."""
_OTHER_HEADWAY, _OTHER_TIMES = 0.012, 0.004
"""The price of a line that changes its headway from one period to the next, or only its times."""
_STRAY = 3.0
_HOPELESS = 1.0


class DayLimit(IntEnum):
    """The limits on a day. Those on hours are the least that each part of the day must run."""

    MONEY = 0
    FLEET = 1
    EARLY_HOURS = 2
    DAYTIME_HOURS = 3
    LATE_HOURS = 4
    REQUIRED = 5
    HALVED = 6
    LOST = 7


class Day(NamedTuple):
    """The lines to be timed. A run is one direction, and line i has the runs 2i and 2i + 1."""

    edges: Ints
    period_at: Ints
    """For each minute."""
    ways: Ints
    """For each line, 2, or 1 for a loop."""
    twin: Ints
    """For each line, the one that it takes turns with, or -1."""
    longest: Ints
    """Shape (lines, periods): the highest rung of the ladder that it may take."""
    must_run: Ints
    """The first period, and the one after the last, that every line runs all through."""
    busy: Ints
    """Shape (periods, runs), like the next two: from setting out to being ready again."""
    running_min: Floats
    trip_cost: Floats
    termini: Ints
    """Shape (runs, 2), like `span`."""
    span: Ints
    """A bus leaves by the first time, and one at or after the second. -1 if none need."""
    minute_price: float
    pull_cost: float
    first_point: Ints
    points: Ints
    """For each run from its `first_point`, rows of a point and the minute of the call there."""
    departures: Floats
    least: Floats
    weight: Floats
    rule_bounds: Ints


class Times(NamedTuple):
    """What is being searched for."""

    rung: Ints
    """Shape (lines, periods)."""
    offset: Ints
    """Shape (runs, periods): buses leave so long after each whole headway since midnight."""
    whole: Ints
    """For each line, the first period that it runs all through, and the one after the last."""


class Ledger(NamedTuple):
    """What the trips add up to. The first three have a row a terminus, and a column a minute."""

    leaving: Counts
    ready: Counts
    pulled_out: Counts
    """Less those pulled in. A last row has the total."""
    idle_cost: Floats
    """For each terminus, of its layovers and its runs from and to the depot."""
    have: Floats
    """For each point, its daytime departures."""
    used: Floats
    """For each `DayLimit`."""


class Riding(NamedTuple):
    """Riders in each period. Runs that keep their timetable follow those of the lines."""

    at_min: Singles
    """Shape (periods, calls)."""
    headway_min: Singles
    """Shape (periods, runs), like `offset_min`. 0 if it does not run."""
    offset_min: Singles
    weight: Singles
    """Shape (periods, trips), like `felt_min`. A period ignores the trips of no weight."""
    felt_min: Singles
    sets_out: Singles
    """For each trip, as a share of the period."""
    first_trip: Ints
    trips: Ints
    """For each line from its `first_trip`, the trips that could use it."""
    wait_weight: float


@compiled(_nrt=False)
def departures(day: Day, times: Times, run: int, found: Ints, counts: Ints) -> int:
    """Write a run's departures, and how many follow each period's times, and return their number.

    Where one headway gives way to another, no gap is much longer or shorter than both.
    """
    line, (by, after) = run // 2, day.span[run]
    first, end = times.whole[line]
    start, stop = day.edges[first], day.edges[end]
    if first == end:
        first, end, start, stop = len(counts), 0, len(day.period_at), 0
    if by >= 0:
        first, end = min(first, day.period_at[by]), max(end, day.period_at[after] + 1)
        start, stop = min(start, by), max(stop, after)
    count = before = 0
    for period in range(len(counts)):
        counts[period] = 0
        if not first <= period < end:
            continue
        headway, was = _LADDER[times.rung[line, period]], count
        time = start if period == first else day.edges[period]
        time += (times.offset[run, period] - time) % headway
        if count:
            if time - found[count - 1] > max(headway, before) and time < day.edges[period + 1]:
                time -= headway
            while 2 * (time - found[count - 1]) < min(headway, before):
                time += headway
        elif time > by >= 0:
            time -= headway
        time += headway * (time < 0)
        last = period == end - 1
        while time < (stop if last else day.edges[period + 1]) or (
            last and by >= 0 and (not count or found[count - 1] < after)
        ):
            found[count], count, time = time, count + 1, time + headway
        counts[period], before = count - was, headway
    return count


@compiled(_nrt=False)
def _book(day: Day, times: Times, ledger: Ledger, line: int, sign: int, scratch: Ints) -> None:
    """Enter a line's trips in the ledger, or with a sign of -1 take them out."""
    starts, in_daytime = scratch[0], scratch[1]
    for run in range(2 * line, 2 * line + day.ways[line]):
        count = departures(day, times, run, starts, scratch[2, : len(day.edges) - 1])
        for minute in range(LATEST_CALL_MIN + 2):
            in_daytime[minute] = 0
        for trip in range(count):
            time = starts[trip]
            period = day.period_at[time]
            ledger.leaving[day.termini[run, 0], time] += sign
            ledger.ready[day.termini[run, 1], time + day.busy[period, run]] += sign
            ledger.used[0] += sign * day.trip_cost[period, run]
            part = 2 + (time >= DAYTIME_MIN[0]) + (time >= DAYTIME_MIN[1])
            ledger.used[part] -= sign * day.running_min[period, run]
            in_daytime[min(max(DAYTIME_MIN[0] - time, 0), LATEST_CALL_MIN + 1)] += sign
            in_daytime[min(max(DAYTIME_MIN[1] - time, 0), LATEST_CALL_MIN + 1)] -= sign
        for minute in range(LATEST_CALL_MIN):
            in_daytime[minute + 1] += in_daytime[minute]
        for at in range(day.first_point[run], day.first_point[run + 1]):
            ledger.have[day.points[at, 0]] += day.departures[at] * in_daytime[day.points[at, 1]]


@compiled(_nrt=False)
def _chain(day: Day, ledger: Ledger, terminus: int, standing: Ints) -> None:
    """Each trip takes the bus that came last. With none at hand, one is pulled out of the depot."""
    leaving, ready = ledger.leaving[terminus], ledger.ready[terminus]
    pulled, all_pulled = ledger.pulled_out[terminus], ledger.pulled_out[-1]
    minutes = np.uint64(len(pulled))
    for time in range(minutes):
        all_pulled[time] -= pulled[time]
        pulled[time] = 0
    bottom = top = waited = pulls = 0
    for time in range(minutes):
        if leaving[time] | ready[time]:
            now = np.int64(time)
            for _ in range(ready[time]):
                standing[top], top = now, top + 1
            while bottom < top and now - standing[bottom] > _LONGEST_LAYOVER_MIN:
                pulled[standing[bottom] + _PULL_MIN] -= 1
                bottom, pulls = bottom + 1, pulls + 1
            for _ in range(leaving[time]):
                if top > bottom:
                    top, waited = top - 1, waited + now - standing[top - 1]
                else:
                    pulled[time], pulls = pulled[time] + 1, pulls + 1
    for bus in range(bottom, top):
        pulled[standing[bus] + _PULL_MIN] -= 1
    for time in range(minutes):
        all_pulled[time] += pulled[time]
    cost = waited * day.minute_price + (pulls + top - bottom) * day.pull_cost
    ledger.used[0] += cost - ledger.idle_cost[terminus]
    ledger.idle_cost[terminus] = cost


@compiled(_nrt=False)
def _overs(day: Day, ledger: Ledger, limit: Floats, unit: Floats, over: Floats) -> None:
    """How far the ledger is over each limit. A peak of vehicles counts more the longer it lasts."""
    out, peak, beyond, fleet = 0, 0, 0, int(limit[1])
    for change in ledger.pulled_out[-1]:
        out += change
        peak, beyond = max(peak, out), beyond + max(out - fleet, 0)
    ledger.used[1] = peak
    breaches(ledger.have, day.least, day.weight, day.rule_bounds, ledger.used[5:])
    for each in range(len(over)):
        over[each] = (ledger.used[each] - limit[each]) / unit[each]
    over[1] = 0.3 * max(peak - fleet, 0) + beyond / 120
    over[5], over[7] = max(over[5], 0), max(over[7], 0)


@compiled(_nrt=False)
def _trip_min(ways: Itineraries, riding: Riding, period: int, trip: int, start: float) -> float:
    """A trip's mean felt minutes, over riders who set out at evenly spread times."""
    at_min, headways = riding.at_min[period], riding.headway_min[period]
    offsets, weight = riding.offset_min[period], np.float32(riding.wait_weight)
    sets_out, best = load(_SETTING_OUT, 0) + start, spread(ways.on_foot_min[trip])
    late_min = load(_LATE_MIN, 0)
    for way in range(np.uint64(ways.first[trip]), np.uint64(ways.first[trip + 1])):
        time, fixed, late = sets_out, ways.fixed_min[way], spread(0.0)
        for leg in range(
            np.uint64(ways.first_leg[way]), np.uint64(ways.first_leg[way + np.uint64(1)])
        ):
            run, on, off = ways.legs[leg, 0], ways.legs[leg, 1], ways.legs[leg, 2]
            headway = headways[run]
            if headway == 0:
                fixed = np.float32(1e6)
                break
            lead = ways.before_min[leg] - offsets[run] - at_min[on]
            buses = ceiling((time + late + lead) * (np.float32(1) / headway))
            time, late = buses * headway + (offsets[run] + at_min[off]), late_min
            fixed += (np.float32(1) - weight) * (at_min[off] - at_min[on])
        best = least(best, (time - sets_out) * weight + fixed)
    return total(best) / np.float32(LANES)


@compiled(_nrt=False)
def _show(day: Day, times: Times, riding: Riding, line: int) -> None:
    """Give riders a line's times. They ignore the few trips outside its whole periods."""
    for period in range(len(day.edges) - 1):
        runs = times.whole[line, 0] <= period < times.whole[line, 1]
        for run in range(2 * line, 2 * line + day.ways[line]):
            riding.headway_min[period, run] = runs * _LADDER[times.rung[line, period]]
            riding.offset_min[period, run] = times.offset[run, period]


@compiled(_nrt=False)
def _unsteadiness(day: Day, times: Times, line: int) -> float:
    """The price of a line's changes through the day, and of running only a few stray trips."""
    trips = 0
    for period in range(times.whole[line, 0], times.whole[line, 1]):
        trips += (day.edges[period + 1] - day.edges[period]) // _LADDER[times.rung[line, period]]
    runs = times.whole[line, 0] < times.whole[line, 1]
    price = _STRAY * (runs and day.span[2 * line, 0] < 0 and trips * day.ways[line] <= STRAY_TRIPS)
    for period in range(times.whole[line, 0] + 1, times.whole[line, 1]):
        if times.rung[line, period] != times.rung[line, period - 1]:
            price += _OTHER_HEADWAY
            continue
        for run in range(2 * line, 2 * line + day.ways[line]):
            price += _OTHER_TIMES * (times.offset[run, period] != times.offset[run, period - 1])
    return price


@compiled(_nrt=False)
def _below(count: int) -> int:
    return int(np.random.random() * count)


@compiled(_nrt=False)
def _set(times: Times, line: int, period: int, rung: int, out: int, back: int) -> None:
    times.rung[line, period], headway = rung, _LADDER[rung]
    times.offset[2 * line, period], times.offset[2 * line + 1, period] = (
        out % headway,
        back % headway,
    )


@compiled(_nrt=False)
def _move(day: Day, times: Times, line: int, twin: int) -> None:
    """Change a line's times at random, in one period or in all around it with that headway.

    A `twin` other than -1 changes with it.
    """
    periods, kind, (first, end) = len(day.edges) - 1, _below(100), times.whole[line]
    if kind < 6 or first == end:
        if first == end:
            first = end = _below(periods)
        later, grows = _below(2), first == end or _below(2) == 1
        period = (end if grows else end - 1) if later else (first - 1 if grows else first)
        if 0 <= period < periods and not day.must_run[0] <= period < day.must_run[1]:
            like = min(max(period + (-1 if later else 1), 0), periods - 1)
            rung = times.rung[line, like] + _below(3) if grows else len(_LADDER)
            out, back = times.offset[2 * line, like], times.offset[2 * line + 1, like]
            _set(times, line, period, min(rung, day.longest[line, period]), out, back)
            times.whole[line, 0], times.whole[line, 1] = first, end
            times.whole[line, later] = period + (later == grows)
        return

    period = (
        _below(periods)
        if kind < 12
        else day.period_at[_below(day.edges[end] - day.edges[first]) + day.edges[first]]
    )
    period = first + _below(end - first) if kind >= 12 and _below(2) else period
    rung, low, high = times.rung[line, period], period, period + 1
    if _below(10) < 6:
        while low > 0 and times.rung[line, low - 1] == rung:
            low -= 1
        while high < periods and times.rung[line, high] == rung:
            high += 1
    out, back, headway = (
        times.offset[2 * line, period],
        times.offset[2 * line + 1, period],
        _LADDER[rung],
    )
    shift = _below(headway) if _below(2) else (1 + _below(3)) * (2 * _below(2) - 1)
    way = _below(day.ways[line])
    if kind < 42:
        out, back = out + shift, back + shift
    elif kind < 60:
        out, back = out + shift * (1 - way), back + shift * way
    elif kind < 70:
        # Leave as soon as the bus of this or another line is ready at the terminus.
        run, lines = 2 * line + way, len(day.ways)
        other = _below(2 * lines)
        for _ in range(2 * lines):
            other = (other + 1) % (2 * lines)
            if day.termini[other, 1] == day.termini[run, 0]:
                break
        shift = times.offset[other, period] + day.busy[period, other] - (back if way else out)
        both = other // 2 != line and _below(3) > 0
        out, back = out + shift * (both or not way), back + shift * (both or way == 1)
    elif kind < 78:
        like = min(max(low - 1 if _below(2) else high, 0), periods - 1)
        rung, out, back = (
            times.rung[line, like],
            times.offset[2 * line, like],
            times.offset[2 * line + 1, like],
        )
    else:
        rung = min(max(rung + (1 + (_below(6) == 0)) * (2 * _below(2) - 1), 0), len(_LADDER) - 1)
        headway = _LADDER[rung]
        slack = _below(1 + -(day.busy[period, 2 * line] + day.busy[period, 2 * line + 1]) % headway)
        out, back = (out, back) if _below(2) else (out + shift, back + shift)
        if way:
            out = back + day.busy[period, 2 * line + 1] + slack
        else:
            back = out + day.busy[period, 2 * line] + slack
    if twin >= 0:
        # The twin keeps its place in the headway.
        scale = _LADDER[rung] / _LADDER[times.rung[line, period]]
        lead_out = round(scale * (times.offset[2 * twin, period] - times.offset[2 * line, period]))
        lead_back = round(
            scale * (times.offset[2 * twin + 1, period] - times.offset[2 * line + 1, period])
        )
        for each in range(low, high):
            _set(
                times,
                twin,
                each,
                min(rung, day.longest[twin, each]),
                out + lead_out,
                back + lead_back,
            )
    for each in range(low, high):
        _set(times, line, each, min(rung, day.longest[line, each]), out, back)


@compiled(_nrt=False)
def _copy(source: Times, target: Times, line: int) -> None:
    for period in range(source.rung.shape[1]):
        out, back = source.offset[2 * line, period], source.offset[2 * line + 1, period]
        _set(target, line, period, source.rung[line, period], out, back)
    target.whole[line, 0], target.whole[line, 1] = source.whole[line, 0], source.whole[line, 1]


@compiled(_nrt=False)
def _differs(one: Times, other: Times, line: int, period: int) -> bool:
    return bool(
        one.rung[line, period] != other.rung[line, period]
        or one.offset[2 * line, period] != other.offset[2 * line, period]
        or one.offset[2 * line + 1, period] != other.offset[2 * line + 1, period]
        or (one.whole[line, 0] <= period < one.whole[line, 1])
        != (other.whole[line, 0] <= period < other.whole[line, 1])
    )


@compiled(_nrt=False)
def _rebook(day: Day, old: Times, new: Times, ledger: Ledger, line: int, scratch: Ints) -> None:
    _book(day, old, ledger, line, -1, scratch)
    _book(day, new, ledger, line, 1, scratch)
    seen = scratch[1]
    for end in range(2 * day.ways[line]):
        seen[end], again = day.termini[2 * line + end // 2, end % 2], False
        for earlier in range(end):
            again |= seen[earlier] == seen[end]
        if not again:
            _chain(day, ledger, seen[end], scratch[0])


@compiled(_nrt=False)
def open_books(
    day: Day, times: Times, ledger: Ledger, ways: Itineraries, riding: Riding, scratch: Ints
) -> None:
    """Enter every line in a ledger that holds only the kept trips, and score every trip."""
    for line in range(len(day.ways)):
        _book(day, times, ledger, line, 1, scratch)
        _show(day, times, riding, line)
    for terminus in range(len(ledger.idle_cost)):
        _chain(day, ledger, terminus, scratch[0])
    for period in range(len(day.edges) - 1):
        start, length = day.edges[period], day.edges[period + 1] - day.edges[period]
        for trip in range(len(riding.sets_out)):
            if riding.weight[period, trip] > 0:
                sets_out = start + length * riding.sets_out[trip]
                riding.felt_min[period, trip] = _trip_min(ways, riding, period, trip, sets_out)


@compiled(_nrt=False)
def anneal_times(
    day: Day,
    times: Times,
    trial: Times,
    ledger: Ledger,
    ways: Itineraries,
    riding: Riding,
    limits: Floats,
    over: Floats,
    steps: int,
    temperature: float,
    seed: int,
    scratch: Ints,
    rescored: Floats,
) -> None:
    """Try so many changes at one temperature, and leave in `over` how the limits then stand.

    `trial` is a copy of `times`. `limits` has a row each for the limits, their units, their rates
    and their stiffness. `rescored` has a row for each period and trip, to work in.
    """
    np.random.seed(seed)
    limit, unit, rate, stiffness = limits[0], limits[1], limits[2], limits[3]
    trips = len(riding.sets_out)
    _overs(day, ledger, limit, unit, over)
    priced, money = penalty(rate, stiffness, over), over[0]
    for step in range(steps):
        line = _below(len(day.ways))
        twin = day.twin[line] if _below(2) else -1
        _move(day, trial, line, twin)
        change, moved = 0.0, (line, twin)
        for each in moved:
            if each >= 0:
                _rebook(day, times, trial, ledger, each, scratch)
                _show(day, trial, riding, each)
                change += _unsteadiness(day, trial, each) - _unsteadiness(day, times, each)
        _overs(day, ledger, limit, unit, over)
        then, count = penalty(rate, stiffness, over), 0
        change += then - priced + temperature * np.log(1 - np.random.random())
        hopeful = change < _HOPELESS + 2 * rate[0] * max(over[0] - money, 0)
        for period in range((len(day.edges) - 1) * hopeful):
            start, length = day.edges[period], day.edges[period + 1] - day.edges[period]
            for each in moved:
                if each < 0 or not _differs(times, trial, each, period):
                    continue
                for at in range(riding.first_trip[each], riding.first_trip[each + 1]):
                    trip = riding.trips[at]
                    cell = period * trips + trip
                    if riding.weight[period, trip] > 0 and rescored[cell, 2] != seed * steps + step:
                        sets_out = start + length * riding.sets_out[trip]
                        minutes = _trip_min(ways, riding, period, trip, sets_out)
                        change += riding.weight[period, trip] * (
                            minutes - riding.felt_min[period, trip]
                        )
                        rescored[count, 0], rescored[count, 1] = cell, minutes
                        rescored[cell, 2], count = seed * steps + step, count + 1
        if hopeful and change < 0:
            priced, money = then, over[0]
            for at in range(count):
                cell = int(rescored[at, 0])
                riding.felt_min[cell // trips, cell % trips] = rescored[at, 1]
        for each in moved:
            if each >= 0 and hopeful and change < 0:
                _copy(trial, times, each)
            elif each >= 0:
                _rebook(day, trial, times, ledger, each, scratch)
                _show(day, times, riding, each)
                _copy(times, trial, each)
    _overs(day, ledger, limit, unit, over)

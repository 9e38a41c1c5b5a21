"""Every ride that needs no transfer, with the lines that a rider would board for it.

This is the route-section graph of De Cea and Fernández. Pooling by pair of stops, and not by
link, is what gets branches right: along a trunk every line will do, but only a branch's own
vehicles count for a rider who starts or ends on that branch.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.ideal.lattice.messages import NetworkError
from hybridnet.ideal.lattice.routing.rules import Rules

MAX_PAIRS = 15_000_000
"""Pairs of stops along lines, counted for each line and direction. Memory grows with them."""

_BLOCK_STOPS = 64

Indices = NDArray[np.int32]


@dataclass(frozen=True)
class LineCalls:
    """The stops of all lines, end to end. A two-way line is followed by its own reverse."""

    stop: Ints
    line: Ints
    last: Ints
    """The final call of the same line and direction."""
    reverse: Ints
    """The same call in the other direction. On a one-way line, the call itself."""
    vehicles_h: Floats
    link_km: Floats
    """To the next call, and zero at the end of a line. So is `link_min`."""
    link_min: Floats


@dataclass(frozen=True)
class Rides:
    """Pairs of stops that some line joins, in order of the first stop."""

    start: Indices
    end: Indices
    wait_min: Floats
    ride_min: Floats
    ride_km: Floats
    option_ride: Indices
    """An option is one line that is worth boarding for one ride."""
    option_on: Indices
    """The call at which that line is boarded. It is left at `option_off`."""
    option_off: Indices


def list_calls(network: Network, rules: Rules) -> LineCalls:
    """Lay the lines end to end and time their links."""
    runs = []
    offset = 0
    for index, line in enumerate(network.lines):
        count = len(line.stops)
        if count < 2:
            continue
        if not 0 < line.headway_min < np.inf:
            raise InputError(NetworkError.BAD_HEADWAY(line=line.name, headway_min=line.headway_min))
        length = network.link_km(line)
        time = np.full(count - 1, np.nan) if line.link_min is None else line.link_min
        total = 2 * count if line.two_way else count
        own = np.arange(offset, offset + total)
        reverse = own[::-1] if line.two_way else own
        for first, step in ((0, 1), (count, -1))[: 1 + line.two_way]:
            runs.append(
                (
                    line.stops[::step],
                    np.full(count, index),
                    np.full(count, offset + first + count - 1),
                    reverse[first : first + count],
                    np.full(count, 60 / line.headway_min),
                    np.append(length[::step], 0.0),
                    np.append(time[::step], 0.0),
                )
            )
        offset += total
    if not runs:
        raise InputError(NetworkError.NO_LINE())
    calls = LineCalls(*(np.concatenate(column) for column in zip(*runs, strict=True)))

    # Each trip delays one vehicle by one boarding. That delay is spread over all vehicle-km.
    vehicle_km_h = max(float(calls.link_km @ calls.vehicles_h), 1e-12)
    pace = 60 / rules.speed_kmh + rules.boarding_time_s / 60 * rules.peak_trips_h / vehicle_km_h
    untimed = np.isnan(calls.link_min)
    calls.link_min[untimed] = calls.link_km[untimed] * pace + rules.stop_time_s / 60
    return calls


def timed_lines(network: Network, rules: Rules) -> list[Line]:
    """The lines with the times that they have in the whole network, as their `link_min`."""
    calls = list_calls(network, rules)
    first = np.searchsorted(calls.line, np.arange(len(network.lines)))
    return [
        replace(line, link_min=calls.link_min[start : start + len(line.stops) - 1])
        for line, start in zip(network.lines, first, strict=True)
    ]


def list_rides(calls: LineCalls, stop_count: int, wait_weight: float) -> Rides:
    """Pool the lines between each pair of stops."""
    index = np.arange(len(calls.stop))
    by_stop = np.argsort(calls.stop, kind="stable")
    # A vehicle that passes a stop twice is one chance to travel, not two: a ride never passes
    # its own first or last stop on the way.
    earlier, later = by_stop[:-1], by_stop[1:]
    loops = (calls.stop[earlier] == calls.stop[later]) & (later <= calls.last[earlier])
    farthest, previous_visit = calls.last.copy(), np.full(len(index), -1)
    farthest[earlier[loops]] = later[loops] - 1
    previous_visit[later[loops]] = earlier[loops]
    onward = farthest - index
    if onward.sum() > MAX_PAIRS:
        raise InputError(NetworkError.TOO_MANY_RIDES(pairs=int(onward.sum()), most=MAX_PAIRS))

    at_min = np.cumsum(calls.link_min) - calls.link_min
    at_km = np.cumsum(calls.link_km) - calls.link_km
    scratch = np.empty(_BLOCK_STOPS * stop_count, np.int32)
    cuts = np.searchsorted(calls.stop[by_stop], np.arange(_BLOCK_STOPS, stop_count, _BLOCK_STOPS))
    columns: list[list[NDArray[Any]]] = [[] for _ in range(8)]
    ride_count = 0
    for block in np.split(by_stop, cuts):
        counts = onward[block]
        on = np.repeat(block, counts)
        serial = np.arange(len(on))
        off = serial + np.repeat(block + 1 - (np.cumsum(counts) - counts), counts)
        if loops.any():
            keep = previous_visit[off] < on
            on, off, serial = on[keep], off[keep], serial[: keep.sum()]
        end = calls.stop[off]

        # Number the distinct pairs without sorting: one option of each wins its scratch cell.
        key = (calls.stop % _BLOCK_STOPS * stop_count)[on] + end
        scratch[key] = serial
        winner = scratch[key]
        leads = np.flatnonzero(winner == serial)
        number = np.empty(len(on), np.int64)
        number[leads] = np.arange(len(leads))
        ride = number[winner]

        flow, minutes = calls.vehicles_h[on], at_min[off] - at_min[on]
        pooled, mean_min = _drop_slow_lines(ride, flow, minutes, wait_weight)
        used = slice(None) if flow.all() else flow > 0
        found: tuple[NDArray[Any], ...] = (
            calls.stop[on[leads]].astype(np.int32),
            end[leads].astype(np.int32),
            30 / pooled,
            mean_min,
            sums(ride, flow * (at_km[off] - at_km[on])) / pooled,
            (ride[used] + ride_count).astype(np.int32),
            on[used].astype(np.int32),
            off[used].astype(np.int32),
        )
        for column, part in zip(columns, found, strict=True):
            column.append(part)
        ride_count += len(leads)
    # Each column's parts are freed as soon as they are joined.
    return Rides(*[np.concatenate(columns.pop(0)) for _ in range(8)])


def _drop_slow_lines(
    ride: Ints, flow: Floats, minutes: Floats, wait_weight: float
) -> tuple[Floats, Floats]:
    """Zero the `flow` of each line that is better let pass; give each ride's flow and time.

    A line is worth boarding if its ride alone is no longer than the wait and ride on the lines
    that are (the common-lines rule of Chriqui and Robillard).
    """
    while True:
        pooled = sums(ride, flow)
        mean_min = sums(ride, flow * minutes) / pooled
        slow = minutes > (mean_min + wait_weight * 30 / pooled + 1e-6)[ride]
        if not flow[slow].any():
            return pooled, mean_min
        flow[slow] = 0

"""The trip that feels shortest, found by one pass over a timetable's connections in time order.

A connection is one vehicle's run from a stop to the next, as in the Connection Scan Algorithm
(Dibbelt, Pajor, Strasser and Wagner). Here the pass carries a cost instead of an arrival time. At a
stop it keeps the cost less the weighted clock time, which waiting does not change; aboard, the
cost less the clock time, which riding does not change. So one number for each is enough, and the
result is exact. Searches that start at nearly the same time share a pass, as the lanes of vector
instructions. All times are in seconds.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.compiled import compiled

PARTS = ("walk_s", "wait_s", "ride_s", "unserved_s", "transfers", "walked", "unserved", "felt_s")
"""What is averaged for a trip. The first four add up to its time by the clock."""
WALK, WAIT, RIDE, UNSERVED_S, TRANSFERS, WALKED, UNSERVED, FELT_S = range(len(PARTS))

_LANES = 32
_LONGEST_BATCH_S = 3600.0
_MOST_RIDES = 64
_TIE_CHANGE_S, _TIE_WALK, _TIE_RIDE = 1e-4, 1e-8, 5e-9
"""Added to the weights, so that a tie goes to the fewest changes and then to the least walking."""

Rows = NDArray[np.int32]
_at = np.uint64
"""Numba looks up an unsigned index faster, as it cannot count from the end."""


class Connections(NamedTuple):
    """Every run from one platform to the next, in order of departure. -1 stands for no row."""

    depart_s: Floats
    arrive_s: Floats
    start: Rows
    end: Rows
    boards: Bools
    alights: Bools
    previous: Rows
    """The connection on which a rider who stays aboard arrives for this one."""


class Changes(NamedTuple):
    """For each connection, the earlier ones after which it is the first to leave its platform."""

    first: Ints
    source: Rows
    walk_s: Floats
    earlier: Rows
    """For each connection, the last one before it that can be boarded at the same platform."""
    later: Rows
    """For each connection, the next one that sets down at the same platform."""


class Footpaths(NamedTuple):
    """For each point or platform, the platforms that a rider can walk to, the nearest first."""

    first: Ints
    stops: Rows
    walk_s: Floats
    least_s: Floats
    """The walk together with the time that a change needs."""


class Weights(NamedTuple):
    """What a second on foot, a second of waiting and a change feel like, in seconds of riding."""

    walk: float
    wait: float
    change_s: float
    longest_s: float
    """No connection is used that leaves this long after the rider sets out."""
    longest_felt_s: float


def _least_lanes(_: Any, out: Any, i: Any, old: Any, j: Any, new: Any, k: Any, cost: Any) -> Any:
    """Set `out[i:] = min(old[j:], new[k:] + cost)`, for `_LANES` numbers at once.

    Numba cannot prove that the slices do not overlap, so the same as a loop takes over twice as
    long.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes, kinds = ir.VectorType(ir.DoubleType(), _LANES), signature.args
        arrays = (context.make_array(kinds[n])(context, builder, values[n]) for n in (0, 2, 4))
        out, old, new = (
            builder.bitcast(builder.gep(array.data, [index]), lanes.as_pointer())
            for array, index in zip(arrays, values[1::2], strict=True)
        )
        cost = builder.insert_element(lanes(None), values[6], ir.IntType(32)(0))
        cost = builder.shuffle_vector(cost, cost, ir.VectorType(ir.IntType(32), _LANES)(None))
        old, new = builder.load(old, align=8), builder.fadd(builder.load(new, align=8), cost)
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), out, align=8)

    return types.void(out, i, old, j, new, k, cost), generate


_least: Any = intrinsic(_least_lanes)


@compiled
def link_changes(connections: Connections, paths: Footpaths) -> Changes:
    """Join each arrival to the first departure that it can reach at each platform in reach."""
    depart_s, arrive_s, start, end, boards, alights, _ = connections
    count, stops = len(depart_s), len(paths.first) - 1
    earlier, later = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    following, soonest = np.full(count, -1, np.int32), np.full(stops, -1, np.int32)
    next_in, most = np.full(stops, -1, np.int32), 0
    for row in range(count - 1, -1, -1):
        if boards[row]:
            following[row], soonest[start[row]] = soonest[start[row]], row
            if following[row] >= 0:
                earlier[following[row]] = row
        if alights[row]:
            later[row], next_in[end[row]] = next_in[end[row]], row
            most += paths.first[end[row] + 1] - paths.first[end[row]]

    # Arrivals come nearly in order, so each footpath looks on from the departure that it last met.
    met, targets = soonest[paths.stops], np.full(most, -1, np.int32)
    first, edge = np.zeros(count + 2, np.int64), 0
    for row in range(count):
        for path in range(paths.first[end[row]], paths.first[end[row] + alights[row]]):
            ready_s, target = arrive_s[row] + paths.least_s[path], met[path]
            if target >= 0:
                while earlier[target] >= 0 and depart_s[earlier[target]] >= ready_s:
                    target = earlier[target]
                while following[target] >= 0 and depart_s[target] < ready_s:
                    target = following[target]
                met[path] = target
                if depart_s[target] >= ready_s:
                    targets[edge] = target
                    first[target + 2] += 1
            edge += 1

    first, edge = np.cumsum(first), 0
    source, walk_s = np.empty(first[-1], np.int32), np.empty(first[-1])
    for row in range(count):
        for path in range(paths.first[end[row]], paths.first[end[row] + alights[row]]):
            if targets[edge] >= 0:
                place = first[targets[edge] + 1]
                source[place], walk_s[place] = row, paths.walk_s[path]
                first[targets[edge] + 1] += 1
            edge += 1
    return Changes(first[:-1], source, walk_s, earlier, later)


@compiled
def route_trips(
    connections: Connections,
    changes: Changes,
    order: Rows,
    access: Footpaths,
    platforms: int,
    weights: Weights,
    origins: Ints,
    destinations: Ints,
    depart_s: Floats,
    whole_walk_s: Floats,
    trace: bool,
) -> tuple[Floats, Rows]:
    """Mean `PARTS` from each origin, over its row of departures, to its row of destinations.

    Also gives a row for each ride: its trip, as a flat index by origin, departure and destination,
    and its first and last connection. A trip's last ride comes first. Without `trace` there are no
    rides, and only the felt time and the unserved share are filled in.
    """
    leaves_s, arrives_s, start, end, boards, alights, previous = connections
    first_change, source, change_walk_s, earlier, later = changes
    first_path, path_stop, path_s, _ = access
    walk, wait, ride = weights.walk + _TIE_WALK, weights.wait, 1 + _TIE_RIDE
    change_s = weights.change_s + _TIE_CHANGE_S
    times, ends = depart_s.shape[1], destinations.shape[1]
    parts = np.zeros((len(origins), ends, len(PARTS)))
    rides, ridden = np.empty((2 * depart_s.size * ends * trace + _MOST_RIDES, 3), np.int32), 0

    starts_s = depart_s.ravel()
    searches = np.argsort(starts_s)
    ready, arrived = np.empty(platforms * _LANES), np.empty(platforms * _LANES)
    aboard, first_in = np.empty(0), np.empty(platforms, np.int32)
    first_walk_s = np.full(platforms, np.inf)
    order_s, done, lanes = leaves_s[order], 0, _LANES
    while done < len(searches):
        batch, from_s = searches[done : done + lanes], starts_s[searches[done]]
        batch = batch[starts_s[batch] < from_s + _LONGEST_BATCH_S]
        done += len(batch)
        low = np.searchsorted(leaves_s, from_s)
        high = np.searchsorted(leaves_s, starts_s[batch[-1]] + weights.longest_s)
        if len(aboard) < (high - low + 1) * lanes:
            aboard = np.empty(2 * (high - low + 1) * lanes)
        # Row 0 of `aboard` is a vehicle that nobody is on, and connection `low` has row 1.
        aboard[:lanes], ready[:], arrived[:], first_in[:] = np.inf, np.inf, np.inf, -1

        walks = 0
        for search in batch:
            walks += first_path[origins[search // times] + 1] - first_path[origins[search // times]]
        at_stop_s, at_cell, at_cost = np.empty(walks), np.empty(walks, np.int64), np.empty(walks)
        for lane, search in enumerate(batch):
            origin = origins[search // times]
            for path in range(first_path[origin], first_path[origin + 1]):
                walks -= 1
                at_stop_s[walks] = starts_s[search] + path_s[path]
                at_cell[walks] = path_stop[path] * lanes + lane
                at_cost[walks] = walk * path_s[path] - wait * at_stop_s[walks]
        reaching = np.argsort(at_stop_s)

        step, seen = np.searchsorted(order_s, from_s), low
        for lane, search in enumerate(batch):
            start_s, row = starts_s[search], search // times
            while step < len(order) and order_s[step] < start_s + weights.longest_s:
                this, now_s, step = order[_at(step)], order_s[_at(step)], step + 1
                while walks < len(reaching) and at_stop_s[reaching[walks]] <= now_s:
                    cell = at_cell[reaching[walks]]
                    ready[cell] = min(ready[cell], at_cost[reaching[walks]])
                    walks += 1
                stop = start[_at(this)] * lanes
                for edge in range(first_change[_at(this)], first_change[_at(this + 1)]):
                    other = source[_at(edge)]
                    if low <= other < seen:
                        cost = (ride - wait) * arrives_s[_at(other)] + change_s
                        cost += (walk - wait) * change_walk_s[_at(edge)]
                        _least(ready, stop, ready, stop, aboard, (other - low + 1) * lanes, cost)
                before, here = previous[_at(this)], (this - low + 1) * lanes
                there = (before - low + 1) * lanes if low <= before < seen else 0
                cost = (wait - ride) * now_s if boards[_at(this)] else np.inf
                _least(aboard, here, aboard, there, ready, stop, cost)
                seen = max(seen, this + 1)
                if alights[_at(this)]:
                    if first_in[_at(end[_at(this)])] < 0:
                        first_in[_at(end[_at(this)])] = this
                    stop, cost = end[_at(this)] * lanes, ride * arrives_s[_at(this)]
                    _least(arrived, stop, arrived, stop, aboard, here, cost)

            origin, base = origins[row], (1 - low) * lanes + lane
            for path in range(first_path[origin], first_path[origin + 1]):
                first_walk_s[path_stop[path]] = path_s[path]
            for column in range(ends):
                point, walk_s = destinations[row, column], whole_walk_s[row, column]
                on_foot_s = walk * walk_s if walk_s <= weights.longest_s else np.inf
                felt_s, best = min(on_foot_s, weights.longest_felt_s), -1
                for path in range(first_path[point], first_path[point + 1]):
                    last_s = walk * path_s[_at(path)]
                    if last_s >= felt_s:
                        break
                    last_s += arrived[_at(path_stop[_at(path)] * lanes + lane)]
                    if last_s < felt_s:
                        felt_s, best = last_s, path
                parts[row, column, FELT_S] += felt_s
                if best < 0 and on_foot_s <= weights.longest_felt_s:
                    parts[row, column, WALK] += walk_s
                    parts[row, column, WALKED] += 1
                elif best < 0:
                    parts[row, column, UNSERVED_S] += weights.longest_s
                    parts[row, column, UNSERVED] += 1
                if best < 0 or not trace:
                    continue

                # Go back along the steps that give exactly the costs that the pass found.
                if ridden + _MOST_RIDES > len(rides):
                    rides = np.concatenate((rides, np.empty_like(rides)))
                off, cost = first_in[path_stop[best]], arrived[path_stop[best] * lanes + lane]
                while aboard[_at(base + off * lanes)] + ride * arrives_s[_at(off)] > cost:
                    off = later[_at(off)]
                walk_s, ride_s = path_s[best], 0.0
                clock_s = arrives_s[off] + walk_s - start_s
                for _ in range(_MOST_RIDES):
                    on, cost = off, aboard[_at(base + off * lanes)]
                    before = previous[_at(on)]
                    while low <= before < seen and aboard[_at(base + before * lanes)] <= cost:
                        on, before = before, previous[_at(before)]
                    rides[ridden, 0] = search * ends + column
                    rides[ridden, 1], rides[ridden, 2], ridden = on, off, ridden + 1
                    ride_s += arrives_s[off] - leaves_s[on]
                    boarding, first_s = (wait - ride) * leaves_s[on], first_walk_s[start[on]]
                    there_s = start_s + first_s
                    if there_s <= leaves_s[on] and (
                        walk * first_s - wait * there_s + boarding <= cost
                    ):
                        walk_s += first_s
                        break
                    parts[row, column, TRANSFERS] += 1
                    off = -1
                    while off < 0 and on >= low:
                        for edge in range(first_change[_at(on)], first_change[_at(on + 1)]):
                            other = source[_at(edge)]
                            if low <= other < seen:
                                added = (ride - wait) * arrives_s[_at(other)] + change_s
                                added += (walk - wait) * change_walk_s[_at(edge)]
                                if aboard[_at(base + other * lanes)] + added + boarding <= cost:
                                    off, walk_s = other, walk_s + change_walk_s[_at(edge)]
                                    break
                        on = earlier[_at(on)]
                parts[row, column, WALK] += walk_s
                parts[row, column, WAIT] += clock_s - walk_s - ride_s
                parts[row, column, RIDE] += ride_s
            for path in range(first_path[origin], first_path[origin + 1]):
                first_walk_s[path_stop[path]] = np.inf
    return parts / times, rides[:ridden].copy()


@compiled
def riders_aboard(previous: Rows, on: Rows, off: Rows, riders: Floats) -> Floats:
    """The riders on each connection, from the first and last connection of each ride."""
    aboard = np.zeros(len(previous))
    for ride in range(len(on)):
        row = off[ride]
        aboard[row] += riders[ride]
        while row != on[ride]:
            row = previous[_at(row)]
            aboard[_at(row)] += riders[ride]
    return aboard

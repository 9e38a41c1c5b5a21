"""The earliest arrival over a timetable, found in rounds of one more ride each.

This is RAPTOR (Delling, Pajor and Werneck 2015, "Round-based public transit routing"). Of the
trips that arrive equally early it finds one with the fewest rides, and boards each vehicle at
the stop that takes the least walking. All times are in seconds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.compiled import compiled

MOST_RIDES = 16

PARTS = ("walk_s", "wait_s", "ride_s", "unserved_s", "transfers", "walked", "unserved")
"""What is averaged for a trip. The four times add up to the whole, and the last two are shares."""
WALK, WAIT, RIDE, UNSERVED_S, TRANSFERS, WALKED, UNSERVED = range(len(PARTS))

FROM_STOP, BOARDED, ALIGHTED, RODE_FROM = range(4)
"""The last axis of `Labels.trail`."""

Rows = NDArray[np.uint32]
"""Numba looks up an unsigned index faster, as it cannot count from the end."""
_at = np.uint64


class Schedule(NamedTuple):
    """A timetable as flat arrays, in groups of trips that share stops and never overtake."""

    first_call: Ints
    """Where each group starts in `stops`, `boards` and `alights`, and then their length."""
    first_time: Ints
    """Where each group starts in `arrive_s` and `depart_s`, which hold it trip after trip."""
    stops: Rows
    boards: Bools
    alights: Bools
    arrive_s: Floats
    depart_s: Floats
    first_at_stop: Rows
    """Where each stop starts in the next two, which list the calls at which riders can board."""
    group_at_stop: Rows
    call_at_stop: Ints


class Footpaths(NamedTuple):
    """For each point or stop, the stops that a rider can walk to."""

    first: Rows
    stops: Rows
    walk_s: Floats
    least_s: Floats
    """The walk together with the time that a change needs."""


class Arrivals(NamedTuple):
    """What a search knows of each stop."""

    arrive_s: Floats
    """The earliest arrival by a vehicle."""
    rides: Ints
    """The number of rides that it takes."""
    ready_s: Floats
    """The earliest time at which a rider can board."""
    walked_s: Floats
    """Shape (2, rounds, stops): the walking so far on being ready, and on arriving."""
    trail: Ints
    """Shape (rounds, stops, 4). For being ready: the stop walked from. For arriving: the places in
    the schedule's times at which the rider boarded and alighted, and the stop of boarding."""
    last_caught: Ints
    """For each group, the trip that was caught last. The next is looked for from there."""


def blank_labels(schedule: Schedule) -> Arrivals:
    """Room for searches over a schedule."""
    stops = len(schedule.first_at_stop) - 1
    return Arrivals(
        np.empty(stops),
        np.empty(stops, np.int64),
        np.empty(stops),
        np.empty((2, MOST_RIDES + 1, stops)),
        np.empty((MOST_RIDES + 1, stops, 4), np.int64),
        np.zeros(len(schedule.first_call) - 1, np.int64),
    )


@compiled
def search(
    schedule: Schedule,
    changes: Footpaths,
    access: Footpaths,
    origin: int,
    start_s: float,
    end_s: float,
    labels: Arrivals,
) -> None:
    """Label every stop that a rider who sets out at `start_s` can reach before `end_s`."""
    first_call, first_time, stops, boards, alights, arrivals, departures = schedule[:7]
    first_at_stop, group_at_stop, call_at_stop = schedule[7:]
    first_change, change_to, change_walk_s, change_s = changes
    arrive_s, rides, ready_s, walked_s, trail, last_caught = labels
    arrive_s.fill(end_s)
    ready_s.fill(end_s)
    rides.fill(0)
    ready_in = np.full(len(ready_s), -1)
    scan_from = np.full(len(first_call) - 1, len(stops))
    for path in range(access.first[origin], access.first[origin + 1]):
        stop = access.stops[path]
        ready_s[stop], ready_in[stop] = start_s + access.least_s[path], 0
        walked_s[0, 0, stop] = access.walk_s[path]

    for ride in range(1, MOST_RIDES + 1):
        waiting = False
        for stop in range(len(ready_s)):
            if ready_in[stop] == ride - 1:
                waiting = True
                for entry in range(first_at_stop[stop], first_at_stop[stop + 1]):
                    group = group_at_stop[entry]
                    scan_from[group] = min(scan_from[group], call_at_stop[entry])
        if not waiting:
            return

        for group in range(len(scan_from)):
            first, calls = first_call[group], first_call[group + 1] - first_call[group]
            # A trip is known by what must be added to a call to find its time.
            earliest, none = first_time[group] - first, first_time[group + 1] - first
            if departures[earliest + first] >= end_s or arrivals[none + first - 1] < start_s:
                continue
            trip, boarded, boarded_at, walk_s = none, -1, -1, 0.0
            for call in range(scan_from[group], first + calls):
                stop, here = stops[_at(call)], _at(trip + call)
                if trip != none and arrivals[here] < arrive_s[stop] and alights[call]:
                    arrive_s[stop], rides[stop] = arrivals[here], ride
                    walked_s[1, ride, stop] = walk_s
                    trail[ride, stop, BOARDED], trail[ride, stop, ALIGHTED] = boarded, here
                    trail[ride, stop, RODE_FROM] = boarded_at
                if ready_in[stop] != ride - 1 or not boards[_at(call)]:
                    continue
                ready, caught = ready_s[stop], trip
                if trip == none:
                    caught = max(last_caught[group], earliest)
                    while caught < none and departures[_at(caught + call)] < ready:
                        caught += calls
                elif departures[here] < ready:
                    continue
                while caught > earliest and departures[_at(caught - calls + call)] >= ready:
                    caught -= calls
                last_caught[group] = caught
                if caught < trip or walked_s[0, ride - 1, stop] <= walk_s:
                    trip, boarded, boarded_at = caught, caught + call, stop
                    walk_s = walked_s[0, ride - 1, stop]
            scan_from[group] = len(stops)

        for stop in range(len(rides)):
            if rides[stop] == ride:
                for path in range(first_change[stop], first_change[stop + 1]):
                    other, ready = change_to[path], arrive_s[stop] + change_s[path]
                    if ready < ready_s[other]:
                        ready_s[other], ready_in[other] = ready, ride
                        walked_s[0, ride, other] = walked_s[1, ride, stop] + change_walk_s[path]
                        trail[ride, other, FROM_STOP] = stop


@compiled(inline="always")
def last_walk(
    arrive_s: Floats, first: Rows, stops: Rows, walk_s: Floats, point: int, by_s: float
) -> tuple[int, float]:
    """The footpath that brings the rider to a point soonest, and when. -1 if none beats `by_s`."""
    best = -1
    for path in range(first[point], first[point + 1]):
        there_s = arrive_s[stops[path]] + walk_s[path]
        if there_s < by_s:
            best, by_s = np.int64(path), there_s  # type: ignore[assignment]
    return best, by_s


@compiled
def route_trips(
    schedule: Schedule,
    changes: Footpaths,
    access: Footpaths,
    origins: Ints,
    destinations: Ints,
    depart_s: Floats,
    whole_walk_s: Floats,
    longest_s: float,
    labels: Arrivals,
    weights: Floats,
    on_and_off: Floats,
) -> Floats:
    """Mean `PARTS` from each origin, over its row of departures, to its row of destinations.

    Each trip adds its pair's weight to `on_and_off` where it boards and alights. If that has no
    columns, trips are not traced, and all the time of a trip with a ride counts as riding.
    """
    parts = np.zeros((*destinations.shape, len(PARTS)))
    arrive_s, rides_to, _, walked_s, trail, _ = labels
    first, stops, last_s, _ = access
    arrivals, departures, share = schedule.arrive_s, schedule.depart_s, 1 / depart_s.shape[1]
    for row in range(len(origins)):
        # Nobody rides for longer than it takes to walk.
        horizon_s = 0.0
        for walk_s in whole_walk_s[row]:
            horizon_s = max(horizon_s, min(walk_s, longest_s))
        for start_s in depart_s[row]:
            search(schedule, changes, access, origins[row], start_s, start_s + horizon_s, labels)
            for column in range(destinations.shape[1]):
                walk_s = whole_walk_s[row, column]
                by_s = start_s + min(walk_s, longest_s)
                point = destinations[row, column]
                path, by_s = last_walk(arrive_s, first, stops, last_s, point, by_s)
                if path < 0 and walk_s <= longest_s:
                    parts[row, column, WALK] += walk_s * share
                    parts[row, column, WALKED] += share
                elif path < 0:
                    parts[row, column, UNSERVED_S] += longest_s * share
                    parts[row, column, UNSERVED] += share
                elif on_and_off.shape[1] == 0:
                    parts[row, column, RIDE] += (by_s - start_s) * share
                else:
                    stop, ride_s = np.int64(stops[path]), 0.0
                    rides = rides_to[stop]
                    walk_s = walked_s[1, rides, stop] + last_s[path]
                    for ride in range(rides, 0, -1):
                        on, off = trail[ride, stop, BOARDED], trail[ride, stop, ALIGHTED]
                        ride_s += arrivals[off] - departures[on]
                        on_and_off[0, on] += weights[row, column]
                        on_and_off[1, off] += weights[row, column]
                        stop = trail[ride - 1, trail[ride, stop, RODE_FROM], FROM_STOP]
                    parts[row, column, WALK] += walk_s * share
                    parts[row, column, WAIT] += (by_s - start_s - walk_s - ride_s) * share
                    parts[row, column, RIDE] += ride_s * share
                    parts[row, column, TRANSFERS] += (rides - 1) * share
    return parts

"""Vehicles that run on from one trip into the next, so that riders can stay aboard."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.gtfs.timetable import Continuation, Timetable, TripEnd

LONGEST_WAIT_S = 900
SAME_PLACE_KM = 0.4
"""Within these, a block's next trip carries on from its last."""

TripRow = tuple[int, int]
"""A row of `Timetable.trips`, and one of its own rows."""


class BlockTrip(NamedTuple):
    """A trip of the day that may run on as another."""

    id: str
    block: tuple[str, str]
    """The operator's id, and the block_id."""
    start: TripEnd
    end: TripEnd
    first_km: Floats
    last_km: Floats


def continuations(
    trips: Sequence[BlockTrip], in_seat: Mapping[tuple[str, str], bool]
) -> tuple[Continuation, ...]:
    """Where riders can stay aboard: as `in_seat` says of two trips' ids, or else by their block.

    A block's next trip must start soon after the last ends, and at the same place.
    """
    ordered = sorted(trips, key=lambda trip: (trip.block, trip.start.time_s, trip.start))
    first, last = {x.id: x for x in ordered[::-1]}, {x.id: x for x in ordered}
    stated = {
        Continuation(last[one].end, first[other].start)
        for (one, other), stays in in_seat.items()
        if stays and one in last and other in first
        if last[one].end.time_s <= first[other].start.time_s
    }
    taken = {end for end, _ in stated}, {start for _, start in stated}
    found = {
        Continuation(one.end, other.start)
        for one, other in pairwise(ordered)
        if one.block == other.block
        and one.block[1]
        and (one.id, other.id) not in in_seat
        and one.end not in taken[0]
        and other.start not in taken[1]
        and 0 <= other.start.time_s - one.end.time_s <= LONGEST_WAIT_S
        and np.hypot(*(other.first_km - one.last_km)) <= SAME_PLACE_KM
    }
    return tuple(sorted(found | stated))


def next_trips(timetable: Timetable) -> dict[TripRow, TripRow]:
    """The trip that each runs on as, for the continuations whose two trips the timetable has."""
    if not timetable.continuations:
        return {}
    starts: dict[TripEnd, TripRow] = {}
    ends: dict[TripEnd, TripRow] = {}
    for number, trips in enumerate(timetable.trips):
        route = timetable.routes[trips.route].id
        for known, call, times_s in ((starts, 0, trips.depart_s), (ends, -1, trips.arrive_s)):
            stop = timetable.stops.ids[trips.stops[call]]
            for row, time_s in enumerate(times_s[:, call].tolist()):
                known[TripEnd(route, stop, time_s)] = number, row
    return {
        ends.pop(end): starts.pop(start)
        for end, start in timetable.continuations
        if end in ends and start in starts
    }

"""A timetable laid out for the router, in groups of vehicles that never overtake each other."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Ints
from hybridnet.city.gtfs.blocks import TripRow, next_trips
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.routing.raptor import Footpaths, Schedule

_SHORT_TRIP_S = 1800
"""A rider stays aboard all through a next trip, and into a third, only if it is this short."""


class VehicleRuns(NamedTuple):
    """Vehicles that call at the same stops, over one trip or over several in a row."""

    trips: Trips
    parts: tuple[tuple[int, Ints], ...]
    """For each trip in the row: a row of `Timetable.trips`, and which of its own rows these are."""


def vehicle_runs(timetable: Timetable, changes: Footpaths) -> list[VehicleRuns]:
    """Every trip, and also the joined trips on which riders must stay aboard to go on."""
    every = [
        VehicleRuns(trips, ((number, np.arange(len(trips.depart_s))),))
        for number, trips in enumerate(timetable.trips)
    ]
    return [
        VehicleRuns(
            replace(trips, arrive_s=trips.arrive_s[rows], depart_s=trips.depart_s[rows]),
            tuple((number, own[rows]) for number, own in parts),
        )
        for trips, parts in (*every, *_through_runs(timetable, changes))
        for rows in _without_overtaking(trips)
    ]


def schedule_of(runs: Sequence[VehicleRuns], stop_count: int) -> Schedule:
    """The flat arrays that the router searches, with a group for each of `runs`."""
    members = [each.trips for each in runs]
    calls = np.array([len(trips.stops) for trips in members], np.int64)
    first_call = np.append(0, np.cumsum(calls))
    first_time = np.append(0, np.cumsum(calls * [len(x.depart_s) for x in members], dtype=np.int64))
    stops, boards, alights = (
        np.concatenate([np.zeros(0, kind), *(getattr(x, name) for x in members)], dtype=kind)
        for name, kind in (("stops", np.int64), ("boards", bool), ("alights", bool))
    )
    arrive_s, depart_s = (
        np.concatenate([np.zeros(0), *(getattr(x, name).ravel() for x in members)])
        for name in ("arrive_s", "depart_s")
    )
    boards[first_call[1:] - 1] = False
    call = np.flatnonzero(boards)
    call = call[np.argsort(stops[call], kind="stable")]
    first_at_stop = np.searchsorted(stops[call], np.arange(stop_count + 1))
    group = np.searchsorted(first_call, call, "right") - 1
    return Schedule(
        first_call,
        first_time,
        stops.astype(np.uint32),
        boards,
        alights,
        arrive_s,
        depart_s,
        first_at_stop.astype(np.uint32),
        group.astype(np.uint32),
        call,
    )


def _through_runs(timetable: Timetable, changes: Footpaths) -> list[VehicleRuns]:
    """Trips joined to those that they run on as, where there is no time to get off and on again."""
    following, trips = next_trips(timetable), timetable.trips

    def end_s(trip: TripRow) -> float:
        return trips[trip[0]].arrive_s[trip[1], -1]

    def must_stay(one: TripRow, other: TripRow) -> bool:
        before, after = trips[one[0]], trips[other[0]]
        paths = slice(*changes.first[before.stops[-1] : before.stops[-1] + 2])
        change_s = changes.least_s[paths][changes.stops[paths] == after.stops[0]].min(
            initial=np.inf
        )
        in_time = end_s(one) + change_s <= after.depart_s[other[1], 0]
        return not (in_time and before.alights[-1] and after.boards[0])

    tight = {one: other for one, other in following.items() if must_stay(one, other)}
    alike: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for first, second in tight.items():
        chain = [first, second]
        while chain[-1] in tight and end_s(chain[-1]) - end_s(first) <= _SHORT_TRIP_S:
            chain.append(tight[chain[-1]])
        numbers, rows = zip(*chain, strict=True)
        alike.setdefault(numbers, []).append(rows)
    return [_joined(timetable, numbers, np.array(sorted(rows))) for numbers, rows in alike.items()]


def _joined(timetable: Timetable, numbers: Sequence[int], rows: Ints) -> VehicleRuns:
    """Riders board on the first trip and alight on a later one. Other rides need no joining."""
    parts = tuple(zip(numbers, rows.T, strict=True))
    members = [timetable.trips[number] for number in numbers]
    stops, first = np.concatenate([each.stops for each in members]), members[0]
    on_first = np.arange(len(stops)) < len(first.stops)
    joined = replace(
        first,
        stops=stops,
        arrive_s=np.hstack([x.arrive_s[own] for x, own in zip(members, rows.T, strict=True)]),
        depart_s=np.hstack([x.depart_s[own] for x, own in zip(members, rows.T, strict=True)]),
        boards=np.concatenate([each.boards for each in members]) & on_first,
        alights=np.concatenate([each.alights for each in members]) & ~on_first,
    )
    return VehicleRuns(joined, parts)


def _without_overtaking(trips: Trips) -> list[Ints]:
    """The rows of some trips, in groups within which none overtakes another."""
    times = np.hstack([trips.depart_s, trips.arrive_s])
    if (np.diff(times, axis=0) >= 0).all():
        return [np.arange(len(times))] if len(times) else []
    groups: list[list[int]] = []
    for row in np.argsort(times[:, 0], kind="stable").tolist():
        behind = next((each for each in groups if (times[row] >= times[each[-1]]).all()), None)
        if behind is None:
            groups.append([row])
        else:
            behind.append(row)
    return [np.array(each) for each in groups]

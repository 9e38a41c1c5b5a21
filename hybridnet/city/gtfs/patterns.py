"""Folding millions of stop times into the few distinct patterns that trips follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs import plausibility, values
from hybridnet.city.gtfs.frequencies import read_frequencies
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.tables import Columns, Tables
from hybridnet.city.gtfs.timetable import DAY_S, Route, Stops
from hybridnet.errors import InputError

_NONE, _BY_PHONE = 1, 2
"""Two values of pickup_type and drop_off_type."""
_MAX_MISPLACED = 0.25
_NAMED_STOPS = 5
_LONGEST_END_KM = 20
_ON_DEMAND = (
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    # The drafts of GTFS-Flex, which feeds still follow, spelt the windows so.
    "start_pickup_dropoff_window",
    "end_pickup_dropoff_window",
    "location_id",
    "location_group_id",
)


@dataclass(frozen=True, eq=False)
class Pattern:
    """The trips of one route that call at the same stops, in the same way, along one shape."""

    route: int
    direction: int
    """0 or 1, and -1 where the feed does not say."""
    shape: int
    """-1 where there is none."""
    headsign: str
    booked: bool
    """Whether every rider must phone ahead."""
    stops: Ints
    """With those that are only passed, where neither `boards` nor `alights` holds."""
    boards: Bools
    alights: Bools
    timings_s: NDArray[np.float32]
    """Shape (timings, stops, 2): arrival and departure after the trip's start. NaN if blank."""
    service: NDArray[np.int32]
    """This and the rest have one value a trip, with frequencies expanded."""
    start_s: Floats
    timing: Ints
    leeway_s: Floats
    """How much later the trip may start: a headway where the feed has no exact times, else 0."""
    trip_id: NDArray[Any]
    block_id: NDArray[Any]

    @property
    def calls(self) -> Ints:
        """The places in `stops` at which riders get on or off."""
        return np.flatnonzero(self.boards | self.alights)

    def only(self, kept: Bools) -> "Pattern":
        """The same trips with only some of their stops."""
        stops, boards, alights = self.stops[kept], self.boards[kept], self.alights[kept]
        timings_s = self.timings_s[:, kept]
        return replace(self, stops=stops, boards=boards, alights=alights, timings_s=timings_s)


def read_patterns(
    tables: Tables, trips: Columns, stops: Stops, routes: Sequence[Route]
) -> list[Pattern]:
    """The patterns that take riders, with impossible times made blank."""
    trip_ids = values.Ids(trips["trip_id"])
    rows = _read_calls(tables, trip_ids, stops)
    modes = np.array([*(route.mode for route in routes), ""])[trips["route_id"]]
    repeats = read_frequencies(tables, trips["trip_id"], modes == "cable")
    first = np.flatnonzero(np.diff(rows["trip_id"], prepend=-1))
    calls, trip = np.diff(first, append=len(rows["trip_id"])), rows.pop("trip_id")[first]
    tables.note(FeedNote.NO_CALLS, len(trips["trip_id"]) - len(trip))
    known = (trips["route_id"][trip] >= 0) & (trips["service_id"][trip] >= 0)
    tables.note(FeedNote.UNKNOWN_ROUTE, (~known).sum())
    if not known.any():
        raise InputError(FeedError.NO_KNOWN_ROUTE())

    pickup, drop_off = rows["pickup_type"], rows["drop_off_type"]
    free = (pickup != _NONE) & (pickup != _BY_PHONE)
    booked = np.logical_or.reduceat(pickup == _BY_PHONE, first) & ~np.logical_or.reduceat(
        free, first
    )
    # One number tells a call's stop, and whether riders may board and alight.
    kinds = rows["stop_id"] * 4 + (pickup == _NONE) + (drop_off == _NONE) * np.int8(2)
    direction = np.where(trips["direction_id"] > 1, -1, trips["direction_id"])
    routed = np.column_stack([trips["route_id"], direction, trips["shape_id"]])[trip]
    heads = np.column_stack([routed, booked]).tolist()
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row in np.flatnonzero(known).tolist():
        sequence = kinds[first[row] : first[row] + calls[row]].tobytes()
        groups.setdefault((*heads[row], trips["trip_headsign"][trip[row]], sequence), []).append(
            row
        )

    patterns, mended = [], []
    for (route, way, shape, by_phone, headsign, _), members in groups.items():
        cells = first[members, None] + np.arange(calls[members[0]])
        called = rows["stop_id"][cells[0]].astype(np.int64)
        given_s = np.stack([rows["arrival_time"][cells], rows["departure_time"][cells]], axis=2)
        times_s, wrong = _sound_times(given_s, stops.lonlat[called])
        for row in np.flatnonzero(wrong.any(axis=(1, 2))).tolist():
            place, side = np.argwhere(wrong[row])[0]
            mended.append((trip[members[row]], called[place], given_s[row, place, side]))
        start_s, timings_s, timing = _timings(times_s)
        source, start_s, leeway_s = repeats.expand(trip[members], start_s)
        pattern = Pattern(
            route=route,
            direction=way,
            shape=shape,
            headsign=headsign,
            booked=bool(by_phone),
            stops=called,
            boards=pickup[cells[0]] != _NONE,
            alights=drop_off[cells[0]] != _NONE,
            timings_s=timings_s,
            service=trips["service_id"][trip[members]][source],
            start_s=start_s,
            timing=timing[source],
            leeway_s=leeway_s,
            trip_id=trips["trip_id"][trip[members]][source],
            block_id=trips["block_id"][trip[members]][source],
        )
        patterns.append(_without_repeated_calls(pattern))
    if mended:
        row, stop, time_s = mended[0]
        example = {"trip": trips["trip_id"][row], "stop": stops.ids[stop]}
        tables.note(FeedNote.IMPOSSIBLE_TIMES, len(mended), time=values.clock(time_s), **example)

    public = [x for x in patterns if len(x.calls) >= min(len(x.stops), 2)]
    if not public:
        raise InputError(FeedError.NO_BOARDING())
    tables.note(FeedNote.DEPOT_RUNS, _trips(patterns) - _trips(public))
    return public


def _trips(patterns: Sequence[Pattern]) -> int:
    return sum(len(pattern.timing) for pattern in patterns)


def _read_calls(tables: Tables, trip_ids: values.Ids, stops: Stops) -> Columns:
    """The fixed-route rows of stop_times.txt, by trip and in the order of travel."""
    rows = tables.read(
        "stop_times",
        {"trip_id": trip_ids, "stop_sequence": values.whole},
        {
            "stop_id": values.Ids(stops.ids),
            "arrival_time": values.seconds,
            "departure_time": values.seconds,
            "pickup_type": values.code,
            "drop_off_type": values.code,
            **dict.fromkeys(_ON_DEMAND, values.stated),
        },
    )
    keep = ~np.logical_or.reduce([rows.pop(key) for key in _ON_DEMAND])
    tables.note(FeedNote.ON_DEMAND, (~keep).sum())
    if not keep.any():
        raise InputError(FeedError.ONLY_ON_DEMAND() if len(keep) else FeedError.NO_CALLS())
    if ("stop_times", "stop_id") in tables.absent:
        raise InputError(FeedError.NO_STOP_COLUMN())
    placed = np.append(~np.isnan(stops.lonlat[:, 0]), False)
    for sound, note, error in (
        (rows["trip_id"] >= 0, FeedNote.UNKNOWN_TRIP, FeedError.NO_KNOWN_TRIP),
        (rows["stop_id"] >= 0, FeedNote.UNKNOWN_STOP, FeedError.NO_KNOWN_STOP),
        (placed[rows["stop_id"]], FeedNote.UNPLACED_STOP, FeedError.NO_PLACED_STOP),
        (~np.isnan(rows["stop_sequence"]), FeedNote.NO_SEQUENCE, FeedError.NO_SEQUENCE),
    ):
        tables.note(note, (keep & ~sound).sum())
        keep &= sound
        if not keep.any():
            raise InputError(error())
    if np.isnan(rows["arrival_time"]).all() and np.isnan(rows["departure_time"]).all():
        raise InputError(FeedError.NO_TIMES())
    order = np.flatnonzero(keep)
    order = order[np.lexsort((rows["stop_sequence"][order], rows["trip_id"][order]))]
    new = np.zeros(len(order), dtype=bool)
    for key in ("trip_id", "stop_sequence", "stop_id"):
        new |= np.diff(rows[key][order], prepend=-1) != 0
    tables.note(FeedNote.REPEATED_ROWS, (~new).sum(), table="stop_times")
    order = order[new]
    del rows["stop_sequence"]
    return {key: rows.pop(key)[order] for key in list(rows)}


def _sound_times(given_s: NDArray[np.float32], lonlat: Floats) -> tuple[Any, Bools]:
    """Times of shape (trips, stops, 2) with the impossible ones blank, and which those are."""
    times_s: Any = given_s.reshape(len(given_s), -1).copy()
    first_s = times_s[np.arange(len(times_s)), np.isnan(times_s).argmin(axis=1), None]
    latest_s = np.fmax.accumulate(np.where(times_s <= DAY_S, times_s, 0), axis=1)
    # Some feeds write 00:00:00 for a blank. Others start again from it at midnight.
    times_s[(times_s == 0) & (latest_s > 0) & (latest_s < DAY_S - 3600)] = np.nan
    times_s[(times_s < latest_s - DAY_S / 2) & (times_s < first_s)] += DAY_S
    times_s = times_s.reshape(given_s.shape)
    wrong = plausibility.impossible_times(times_s, lonlat)
    times_s[wrong] = np.nan
    return np.where(np.isnan(times_s), times_s[:, :, ::-1], times_s), wrong


def _timings(times_s: Any) -> tuple[Floats, NDArray[np.float32], Ints]:
    """Each trip's start, the distinct timings, and which of them each trip has."""
    start_s = times_s[np.arange(len(times_s)), np.isnan(times_s[:, :, 1]).argmin(axis=1), 1]
    times_s = np.ascontiguousarray(times_s - start_s[:, None, None])
    rows = times_s.reshape(len(times_s), -1).view(f"V{times_s[0].nbytes}").ravel()
    _, once, timing = np.unique(rows, return_index=True, return_inverse=True)
    return start_s.astype(float), times_s[once], timing


def _without_repeated_calls(pattern: Pattern) -> Pattern:
    """A stop listed twice in a row, to arrive and to leave, becomes one call."""
    new = np.diff(pattern.stops, prepend=-1) != 0
    if new.all() or new.sum() < 2:
        return pattern
    first, (arrive_s, depart_s) = np.flatnonzero(new), pattern.timings_s.transpose(2, 0, 1)
    sides = np.fmin.reduceat(arrive_s, first, axis=1), np.fmax.reduceat(depart_s, first, axis=1)
    return replace(
        pattern,
        stops=pattern.stops[new],
        boards=np.logical_or.reduceat(pattern.boards, first),
        alights=np.logical_or.reduceat(pattern.alights, first),
        timings_s=np.stack(sides, axis=2),
    )


def mend_far_stops(
    tables: Tables,
    patterns: list[Pattern],
    stops: Stops,
    routes: Sequence[Route],
    shapes: Mapping[int, Floats],
) -> tuple[list[Pattern], Stops]:
    """Leave out the calls that are out of reach, and a stop altogether if most of its calls are.

    Such a stop at the end of a shape is moved there instead, so that its trips keep their length.
    """
    called = np.concatenate([each.stops for each in patterns])
    links_km = [plausibility.steps_km(stops.lonlat[each.stops]) for each in patterns]
    usual_km = float(np.median(np.concatenate([*links_km, [0]])))
    middle = np.median(stops.lonlat[called], axis=0)
    far = [
        plausibility.far_calls(
            stops.lonlat[each.stops], each.timings_s, routes[each.route].mode, usual_km, middle
        )
        for each in patterns
    ]
    votes = np.bincount(called, np.concatenate(far))
    if not votes.any():
        return patterns, stops

    def named(rows: Bools) -> dict[str, Any]:
        names = [f"{stops.names[x]} ({stops.ids[x]})" for x in np.flatnonzero(rows)[:_NAMED_STOPS]]
        return {"count": int(rows.sum()), "stops": names}

    misplaced = (votes > 0) & (votes >= np.bincount(called) / 2)
    lonlat, moved = stops.lonlat.copy(), np.zeros(len(votes), dtype=bool)
    for each in (each for each in patterns if each.shape in shapes):
        tips = shapes[each.shape][[0, -1]]
        for end, *others in each.stops.tolist(), each.stops[::-1].tolist():
            sound = stops.lonlat[[stop for stop in others if not misplaced[stop]]]
            if misplaced[end] and len(sound):
                tip = tips[plausibility.apart_km(tips, sound[-1]).argmax()]
                if plausibility.apart_km(tip, sound[0]) < _LONGEST_END_KM:
                    lonlat[end], moved[end] = tip, True
    kept = [
        each.only(~(out | misplaced[each.stops]) | moved[each.stops])
        for each, out in zip(patterns, far, strict=True)
    ]
    kept, total = [each for each in kept if len(each.calls)], len(np.unique(called))
    if not kept or np.count_nonzero(votes) > max(2, _MAX_MISPLACED * total):
        raise InputError(FeedError.SCATTERED_STOPS(total=total, **named(votes > 0)))
    tables.note(FeedNote.MOVED_TERMINI, **named(moved))
    tables.note(FeedNote.FAR_STOPS, **named((votes > 0) & ~moved))
    return kept, replace(stops, lonlat=lonlat)


def check_speeds(
    tables: Tables, patterns: Sequence[Pattern], stops: Stops, routes: Sequence[Route]
) -> None:
    """Note the trips that are too fast from end to end. If most are, refuse the feed."""
    count, fastest = 0, (0.0, "")
    for each in patterns:
        route = routes[each.route]
        speeds = plausibility.excess_speeds_kmh(
            stops.lonlat[each.stops], each.timings_s, route.mode
        )
        count += int(np.count_nonzero(speeds[each.timing]))
        fastest = max(fastest, (float(speeds.max()), route.name))
    if count > _trips(patterns) / 2:
        raise InputError(FeedError.TOO_FAST(speed_kmh=fastest[0], route=fastest[1]))
    tables.note(FeedNote.TOO_FAST, count, speed_kmh=fastest[0], route=fastest[1])

"""The explicit trips of one day: their times and ways, within the boundary and without copies."""

import datetime as dt
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.blocks import BlockTrip, continuations
from hybridnet.city.gtfs.feed import Feed
from hybridnet.city.gtfs.messages import DayNote, SelectionError
from hybridnet.city.gtfs.patterns import Pattern
from hybridnet.city.gtfs.shapes import Track, lay_track, simplified
from hybridnet.city.gtfs.timetable import (
    Continuation,
    Route,
    TripEnd,
    Trips,
    line_rows,
)
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.progress import Progress

MAX_CALLS = 20_000_000
"""The most stops that the trips of one day may make."""

_LEAST_COPIES = 3
_COPIED_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class ServiceDay:
    """The selected trips of one date. Their routes and stops are rows of the feed's."""

    date: dt.date
    timed: tuple[Trips, ...]
    """At the times that the feed lists, with every headway window starting on a departure."""
    phased: tuple[Trips, ...]
    """The same trips, those with no exact times moved by their route's seeded phase."""
    untimed: tuple[Trips, ...]
    """Trips of one stop or no duration. They count as service, but nobody can ride them."""
    trips: int
    """A trip that the boundary cuts into several stretches counts once."""
    line: Ints
    """For each route, the first route of the same line."""
    notes: tuple[str, ...]
    continuations: tuple[Continuation, ...]


@dataclass(frozen=True, eq=False)
class _Links:
    """The way from each of a pattern's calls to the next, past any stops that are only passed."""

    track: Track
    km: Floats
    straight_km: Floats
    """How much of each link follows no shape."""
    paths: tuple[Floats, ...]
    drawn: Bools
    """Whether each path is more than a straight line from stop to stop."""


class TripLayout:
    """Lays a feed's patterns along their shapes, once for all the days that are asked for.

    `inside` says which stops count, and `seed` sets the phase of service with no exact times.
    """

    def __init__(
        self, feed: Feed, projection: Projection, stops_km: Floats, inside: Bools, seed: int
    ) -> None:
        self.feed, self.projection, self.stops_km = feed, projection, stops_km
        self._inside, self._seed = inside, seed
        self._shapes: dict[int, Floats | None] = {}
        self._links: dict[tuple[int, bytes, bytes], _Links] = {}
        self._paths: dict[bytes, Floats] = {}

    def day(
        self, date: dt.date, running: list[tuple[Pattern, Ints]], progress: Progress
    ) -> ServiceDay:
        """`running` has the date's patterns, each with the rows of its trips that run."""
        if (calls := sum(len(x.stops) * len(rows) for x, rows in running)) > MAX_CALLS:
            raise InputError(SelectionError.TOO_MANY_CALLS(date=date, calls=calls, most=MAX_CALLS))
        running, counts = _without_duplicates(running, self.feed.routes)
        timed, phased, untimed = _Groups(), _Groups(), _Groups()
        passed: set[int] = set()
        in_blocks: list[BlockTrip] = []
        in_seat = self.feed.change_rules.in_seat
        linked = {key for pair, stays in in_seat.items() if stays for key in pair}
        trips, km, straight_km = 0, 0.0, 0.0
        for done, (pattern, rows) in enumerate(running):
            if done % 100 == 0:
                progress(done / len(running), "Matching stops to shapes")
            links, blank = self._links_of(pattern), np.isnan(pattern.timings_s).any(axis=(1, 2))
            times_s = _times_s(pattern, rows, links.track.link_km)
            usable = times_s[:, -1, 0] > times_s[:, 0, 1]
            shift_s = np.floor(self._phase(pattern, rows) * pattern.leeway_s[rows])[:, None, None]
            # Trips with no exact times have no place in a vehicle's day.
            blocks = np.where(pattern.leeway_s[rows] == 0, pattern.block_id[rows], "")
            ids = np.column_stack([pattern.trip_id[rows], blocks])
            trips += len(rows)
            counts[DayNote.UNTIMED] += int((~usable).sum())
            counts[DayNote.INTERPOLATED] += int(
                (usable & np.take(blank, pattern.timing[rows])).sum()
            )
            counts[DayNote.BOOKED_TRIPS] += pattern.booked * len(rows)
            counts[DayNote.INEXACT] += int(np.count_nonzero(pattern.leeway_s[rows]))
            passed.update(np.delete(pattern.stops, pattern.calls).tolist())
            edges = np.diff(self._inside[pattern.stops[pattern.calls]], prepend=False, append=False)
            for first, last in np.flatnonzero(edges).reshape(-1, 2).tolist():
                course, part_s = _course(pattern, links, first, last), times_s[:, first:last]
                rides = usable & (last - first > 1)
                timed.add(course, part_s[rides], ids[rides])
                phased.add(course, (part_s + shift_s)[rides], ids[rides])
                untimed.add(course, part_s[~rides] * np.nan, ids[~rides])
                blocked = rides & ((ids[:, 1] != "") | [key in linked for key in ids[:, 0]])
                in_blocks += self._block_trips(course, part_s[blocked], ids[blocked])
                km += len(rows) * course.link_km.sum()
                straight_km += len(rows) * links.straight_km[first : last - 1].sum()

        listed_trips, broken = timed.trips(), untimed.trips()
        line = line_rows(self.feed.routes, (*listed_trips, *broken))
        counts[DayNote.SPLIT_LINES] = int((np.bincount(line) > 1).sum())
        passed -= set(stops_of((*listed_trips, *broken)).tolist())
        counts[DayNote.PASSED_STOPS] = int(self._inside[list(passed)].sum())
        notes = [code(count=count) for code, count in counts.items() if count]
        if straight_km > 0:
            share = float(straight_km / km)
            code = DayNote.STRAIGHT_LINES if share >= 0.01 else DayNote.FEW_STRAIGHT_LINES
            notes.insert(0, code(share=share))
        moved = phased.trips() if counts[DayNote.INEXACT] else listed_trips
        return ServiceDay(
            date,
            listed_trips,
            moved,
            broken,
            trips,
            line,
            tuple(notes),
            continuations(in_blocks, in_seat),
        )

    def _block_trips(self, course: Trips, times_s: Floats, keys: Any) -> list[BlockTrip]:
        route, (first, last) = self.feed.routes[course.route], course.stops[[0, -1]].tolist()
        ids, times = self.feed.stops.ids, (times_s[:, 0, 1].tolist(), times_s[:, -1, 0].tolist())
        return [
            BlockTrip(
                key,
                (route.agency_id, block),
                TripEnd(route.id, ids[first], start_s),
                TripEnd(route.id, ids[last], end_s),
                self.stops_km[first],
                self.stops_km[last],
            )
            for (key, block), start_s, end_s in zip(keys.tolist(), *times, strict=True)
        ]

    def _phase(self, pattern: Pattern, rows: Ints) -> float:
        """A share of the headway, the same for all the trips of a route in one direction."""
        if not pattern.leeway_s[rows].any():
            return 0.0
        name = f"{self.feed.routes[pattern.route].id} {pattern.direction}"
        return np.random.default_rng([self._seed, zlib.crc32(name.encode())]).random()

    def _links_of(self, pattern: Pattern) -> _Links:
        calls, shapes = pattern.calls, self.feed.shapes_lonlat
        key = pattern.shape, pattern.stops.tobytes(), calls.tobytes()
        if key in self._links:
            return self._links[key]
        if pattern.shape in shapes and pattern.shape not in self._shapes:
            self._shapes[pattern.shape] = simplified(self.projection.to_km(shapes[pattern.shape]))
        track = lay_track(self.stops_km[pattern.stops], self._shapes.get(pattern.shape))
        pieces = track.paths_lonlat(self.projection)
        paths = [
            pieces[first] if last == first + 1 else np.concatenate(pieces[first:last])
            for first, last in pairwise(calls.tolist())
        ]

        def joined(amounts: Any) -> Floats:
            return np.add.reduceat(np.append(amounts, 0.0), calls)[:-1]

        self._links[key] = _Links(
            track=track,
            km=joined(track.link_km),
            straight_km=joined(track.link_km * ~track.on_shape),
            paths=tuple(self._paths.setdefault(path.tobytes(), path) for path in paths),
            drawn=(joined(track.on_shape) > 0) | (np.diff(calls) > 1),
        )
        return self._links[key]


class _Groups:
    """Gathers the trips that differ only in their times."""

    def __init__(self) -> None:
        self._groups: dict[tuple[object, ...], tuple[Trips, list[tuple[Floats, Any]]]] = {}

    def add(self, course: Trips, times_s: Floats, ids: Any) -> None:
        """`ids` has a row for each trip: its trip_id and its block_id."""
        if len(times_s):
            calls = course.stops.tobytes(), course.boards.tobytes(), course.alights.tobytes()
            paths = tuple(map(id, course.link_paths or ()))
            key = course.route, course.direction, course.headsign, calls, paths
            self._groups.setdefault(key, (course, []))[1].append((times_s, ids))

    def trips(self) -> tuple[Trips, ...]:
        """In an order that does not depend on that of the feed's trips."""
        groups = []
        for course, parts in self._groups.values():
            times_s, ids = map(np.concatenate, zip(*parts, strict=True))
            order = np.lexsort((times_s[:, -1, 0], times_s[:, 0, 1]))
            arrive_s, depart_s = times_s[order, :, 0], times_s[order, :, 1]
            own, blocks = map(tuple, ids[order].T)
            groups.append(
                replace(course, arrive_s=arrive_s, depart_s=depart_s, ids=own, blocks=blocks)
            )
        groups.sort(
            key=lambda x: (x.route, x.direction, np.nan_to_num(x.depart_s[0, 0]), x.stops.tolist())
        )
        return tuple(groups)


def _without_duplicates(
    running: list[tuple[Pattern, Ints]], routes: Sequence[Route]
) -> tuple[list[tuple[Pattern, Ints]], Counter[Code]]:
    """The day's trips less the copies of a timetable that is listed twice, and counts for notes.

    A copy has the line, stops and times of an earlier trip. The odd one may be a relief vehicle,
    so copies go only where they are a fair share of a line's trips, or of the day's.
    """
    seen: set[tuple[object, ...]] = set()
    copies: Counter[object] = Counter()
    trips: Counter[object] = Counter()
    marked = []
    for pattern, rows in running:
        route = routes[pattern.route]
        line, stops = (route.agency_id, route.mode, route.name), pattern.stops.tobytes()
        timings = np.array([hash(each.tobytes()) for each in pattern.timings_s])
        copy = np.zeros(len(rows), dtype=bool)
        times = pattern.start_s[rows].tolist(), timings[pattern.timing[rows]].tolist()
        for place, key in enumerate(zip(*times, strict=True)):
            copy[place] = (line, stops, key) in seen
            seen.add((line, stops, key))
        copies[line] += int(copy.sum())
        trips[line] += len(rows)
        marked.append((line, copy))

    def many(count: int, among: int) -> bool:
        return count >= max(_LEAST_COPIES, _COPIED_SHARE * among)

    doubled = {x for x in trips if many(copies[x], trips[x]) or many(copies.total(), trips.total())}
    dropped = sum(copies[line] for line in doubled)
    counts: Counter[Code] = Counter()
    counts.update({DayNote.DUPLICATE_TRIPS: dropped, DayNote.TWIN_TRIPS: copies.total() - dropped})
    kept = [
        (pattern, rows[~copy] if line in doubled else rows)
        for (pattern, rows), (line, copy) in zip(running, marked, strict=True)
    ]
    return [(pattern, rows) for pattern, rows in kept if len(rows)], counts


def _course(pattern: Pattern, links: _Links, first: int, last: int) -> Trips:
    """A stretch of a pattern's calls, with no trips yet."""
    calls, between = pattern.calls[first:last], slice(first, last - 1)
    return Trips(
        route=pattern.route,
        direction=pattern.direction,
        stops=pattern.stops[calls],
        arrive_s=np.zeros((0, len(calls))),
        depart_s=np.zeros((0, len(calls))),
        boards=pattern.boards[calls],
        alights=pattern.alights[calls],
        link_km=links.km[between],
        link_paths=links.paths[between] if links.drawn[between].any() else None,
        headsign=pattern.headsign,
    )


def stops_of(trips: Iterable[Trips]) -> Ints:
    """The rows of the stops that any of the trips calls at, in order."""
    return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(x.stops for x in trips)]))


def _times_s(pattern: Pattern, rows: Ints, link_km: Floats) -> Floats:
    """Shape (trips, calls, 2): whole seconds that never go back. NaN where too few are given."""
    used, timing = np.unique(pattern.timing[rows], return_inverse=True)
    timings_s = _interpolated(pattern.timings_s[used].astype(float), link_km)[:, pattern.calls]
    times_s = (pattern.start_s[rows, None, None] + timings_s[timing]).round().clip(0)
    return np.maximum.accumulate(times_s.reshape(len(rows), -1), axis=1).reshape(times_s.shape)


def _interpolated(timings_s: Floats, link_km: Floats) -> Floats:
    """Blank times filled in by distance. Blank ends follow at the trip's mean speed."""
    # A metre a link keeps the distances rising where two stops share a place.
    along_km = np.concatenate([[0], (link_km + 0.001).cumsum()])
    for times in (timings_s[row] for row in np.flatnonzero(np.isnan(timings_s).any(axis=(1, 2)))):
        known = ~np.isnan(times[:, 0])
        if known.sum() < 2:
            continue
        at_km, known_s = along_km[known].repeat(2), times[known].ravel()
        blank_km = along_km[~known]
        pace = (known_s[-2] - known_s[1]) / (at_km[-1] - at_km[0])
        beyond_km = blank_km - blank_km.clip(at_km[0], at_km[-1])
        times[~known] = (np.interp(blank_km, at_km, known_s) + pace * beyond_km)[:, None]
    return timings_s

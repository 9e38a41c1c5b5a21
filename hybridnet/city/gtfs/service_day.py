"""From a feed to the explicit trips of one day, or of each type of day in a week."""

import datetime as dt
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.blocks import BlockTrip, continuations
from hybridnet.city.gtfs.calendar import FULL_DAY, days_a_year, typical_week
from hybridnet.city.gtfs.feed import Feed, Origin
from hybridnet.city.gtfs.messages import FeedError, SelectionError
from hybridnet.city.gtfs.patterns import Pattern
from hybridnet.city.gtfs.selection import Selection
from hybridnet.city.gtfs.shapes import Track, lay_track, simplified
from hybridnet.city.gtfs.timetable import (
    Continuation,
    DayType,
    Route,
    Timetable,
    TripEnd,
    Trips,
    Week,
    line_rows,
)
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent

MAX_CALLS = 20_000_000
"""The most stops that the trips of one day may make."""

_ALIKE = 0.01
"""Two days with the same routes are of one type if no more than this share of trips differs."""
_LEAST_COPIES = 3
_COPIED_SHARE = 0.2


class DayNote(Code):
    """What was chosen, assumed or left out for one service day."""

    TYPICAL_WEEKDAY = "{date:%A} {date} was chosen as a typical busy weekday."
    TYPICAL_WEEKEND = (
        "{date:%A} {date} was chosen as a typical day: the feed has no weekday service."
    )
    THIN_DAY = "{date:%A} {date} has only {share:percent} of the trips of {typical}, a typical day."
    IDLE_FEEDS = "No trip of {feeds:and} runs on {date}. Check that the feeds cover the same dates."
    MODES_LEFT_OUT = "Modes left out: {modes}."
    SCHOOL_LEFT_OUT = "School buses are left out, as the public cannot ride them."
    CHOSEN_ROUTES = "Only {chosen:,} of the feed's {total:,} routes {chosen:was|were} chosen."
    CLIPPED = "Only stops inside the boundary count, and the links between two of them."
    DUPLICATE_TRIPS = (
        "Trips left out because another has the same line, stops and times on the day: {count:,}."
    )
    TWIN_TRIPS = (
        "Trips with the same line, stops and times as another, counted as relief vehicles: "
        "{count:,}."
    )
    SPLIT_LINES = (
        "Lines that the feed lists under several route ids, which share one headway: {count:,}."
    )
    PASSED_STOPS = "Stops left out because nobody may board or alight there: {count:,}."
    BOOKED_TRIPS = (
        "Trips that must be booked by phone, which count as if they always ran and are never "
        "redesigned: {count:,}."
    )
    STRAIGHT_LINES = (
        "Straight lines between stops stand in for shapes on {share:.0%} of the distance. They "
        "fall 3 to 26% short of the streets."
    )
    FEW_STRAIGHT_LINES = (
        "Straight lines between stops stand in for shapes on under 1% of the distance. They fall "
        "3 to 26% short of the streets."
    )
    INTERPOLATED = "Trips with blank times, which were interpolated by distance: {count:,}."
    UNTIMED = "Trips of one stop or no duration, left out of hours, speed and headways: {count:,}."
    INEXACT = (
        "Trips for which the feed gives a headway but no exact times, so that their connections "
        "are left to chance: {count:,}."
    )


def day_timetable(
    feed: Feed, selection: Selection | None = None, progress: Progress = silent, *, seed: int = 0
) -> Timetable:
    """Every trip of the selected day. `seed` sets the phase of service with no exact times."""
    service = SelectedService(feed, selection or Selection(), seed)
    return service.timetables([service.day(service.date, progress)])[0]


def week_timetables(
    feed: Feed, selection: Selection | None = None, progress: Progress = silent, *, seed: int = 0
) -> Week:
    """The selected day's timetable, and a typical one for each other type of day near it.

    They share their stops and routes, so a row means the same on every day.
    """
    return SelectedService(feed, selection or Selection(), seed).week(progress)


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


class SelectedService:
    """The trips that a selection leaves of a feed, and the date to analyse.

    Raises an InputError that says which choice leaves none.
    """

    def __init__(self, feed: Feed, selection: Selection, seed: int = 0) -> None:
        self.feed, self.selection, self._seed = feed, selection, seed
        self._routes = selection.chosen_routes(feed.operators, feed.served_routes)
        self._patterns = [x for x in feed.patterns if feed.routes[x.route].id in self._routes]
        self._inside = np.ones(len(feed.stops.ids), dtype=bool)
        if boundary := selection.boundary:
            shapely.prepare(boundary.shape)
            stops_km = boundary.projection.to_km(feed.stops.lonlat)
            self._inside = shapely.intersects_xy(boundary.shape, stops_km)
            self._patterns = [x for x in self._patterns if self._inside[x.stops[x.calls]].any()]
            if not self._patterns:
                raise InputError(SelectionError.NOTHING_INSIDE())

        service = np.concatenate([each.service for each in self._patterns])
        self._service_trips = np.bincount(service, minlength=feed.calendar.services) * 1.0
        self._daily_trips = feed.calendar.daily(self._service_trips)
        if not self._daily_trips:
            raise InputError(FeedError.NO_DATES())
        self._typical = self._typical_day()
        self.date = selection.date or self._typical
        if not self._daily_trips.get(self.date) and not self._running(self.date):
            span = {"first": min(self._daily_trips), "last": max(self._daily_trips)}
            raise InputError(
                SelectionError.NO_SERVICE(date=self.date, typical=self._typical, **span)
            )
        stops = np.concatenate([pattern.stops for pattern, _ in self._running(self.date)])
        self.projection = (
            boundary.projection if boundary else Projection.around(feed.stops.lonlat[stops])
        )
        self._days: dict[dt.date, ServiceDay] = {}
        self._shapes: dict[int, Floats | None] = {}
        self._links: dict[tuple[int, bytes, bytes], _Links] = {}
        self._paths: dict[bytes, Floats] = {}

    @cached_property
    def stops_km(self) -> Floats:
        """The feed's stops on the map of `projection`."""
        return self.projection.to_km(self.feed.stops.lonlat)

    @cached_property
    def days_a_year(self) -> float:
        """A year's service is this many times the day's."""
        hours = self._service_hours(self._patterns, self._inside)
        return days_a_year(self.feed.calendar.daily(hours), self.date)

    @cached_property
    def service_share(self) -> float:
        """The selection's share of the hours that its operators run on the day."""
        feed, selection = self.feed, self.selection
        if not (selection.modes or selection.routes or selection.boundary):
            return 1.0
        operators = Selection(operators=selection.operators)
        routes = self._routes | operators.chosen_routes(feed.operators, feed.served_routes)
        everything = [each for each in feed.patterns if feed.routes[each.route].id in routes]
        running = feed.calendar.running(self.date)
        whole_h = self._service_hours(everything, np.ones_like(self._inside))[running].sum()
        chosen_h = self._service_hours(self._patterns, self._inside)[running].sum()
        return float(chosen_h / whole_h) if whole_h else 1.0

    def day(self, date: dt.date, progress: Progress = silent) -> ServiceDay:
        """The trips of a date that has some."""
        if date not in self._days:
            self._days[date] = self._lay_day(date, progress)
        return self._days[date]

    def week(self, progress: Progress = silent) -> Week:
        """The timetable of the analysed date, and of a typical date of each other type of day."""
        types: dict[dt.date, list[int]] = {}
        preferred = self.selection.other_dates if self.selection.date else ()
        dates = typical_week(self._daily_trips, self.date, preferred)
        trips = {date: self._trips_of(date) for date in dates}
        for date in trips:
            alike = next((other for other in types if _alike(trips[other], trips[date])), date)
            types.setdefault(alike, []).append(date.weekday())
        days = [
            self.day(date, part(progress, done / len(types), (done + 1) / len(types)))
            for done, date in enumerate(types)
        ]
        day_types = tuple(
            DayType(tuple(sorted(types[timetable.date])), timetable)
            for timetable in self.timetables(days)
            if timetable.trips
        )
        origin = Origin(
            self.feed, day_types, tuple(dates), frozenset(self._routes), self._daily_trips
        )
        return replace(Week.from_date(day_types, min(types)), origin=origin)

    def timetables(self, days: Sequence[ServiceDay], *, strict: bool = True) -> list[Timetable]:
        """The days' timetables, with the stops and routes that any of them uses.

        If `strict`, it is an error that the first has no trip to ride.
        """
        if strict and not days[0].phased:
            raise InputError(SelectionError.NO_TIMED_TRIP(date=days[0].date))
        feed, everything = self.feed, [trips for day in days for trips in day.phased]
        stop_rows = _stops_of(everything)
        route_row = {old: new for new, old in enumerate(sorted({x.route for x in everything}))}
        stop_row = {old: new for new, old in enumerate(stop_rows.tolist())}
        stops = feed.stops.take(stop_rows)
        routes = tuple(feed.routes[row] for row in route_row)
        operators = {route.agency_id for route in routes}
        agencies = tuple(agency for agency in feed.agencies if agency.id in operators)
        transfers, narrow = (
            tuple(
                replace(each, from_stop=stop_row[each.from_stop], to_stop=stop_row[each.to_stop])
                for each in rules
                if each.from_stop in stop_row and each.to_stop in stop_row
            )
            for rules in (feed.change_rules.transfers, feed.change_rules.narrow)
        )

        def renumbered(trips: Trips) -> Trips:
            return replace(
                trips, route=route_row[trips.route], stops=stop_rows.searchsorted(trips.stops)
            )

        return [
            Timetable(
                date=day.date,
                stops=stops,
                agencies=agencies,
                routes=routes,
                trips=tuple(map(renumbered, day.phased)),
                transfers=transfers,
                narrow_transfers=narrow,
                notes=(*self._choices(day.date), *day.notes, *feed.notes),
                continuations=day.continuations,
            )
            for day in days
        ]

    def _running(self, date: dt.date) -> list[tuple[Pattern, Ints]]:
        """The patterns that run on a date, each with the rows of those of its trips that do."""
        running = self.feed.calendar.running(date)
        rows = (np.flatnonzero(running[each.service]) for each in self._patterns)
        return [pair for pair in zip(self._patterns, rows, strict=True) if len(pair[1])]

    def _service_hours(self, patterns: Sequence[Pattern], inside: Bools) -> Floats:
        """The hours of each service. A trip's are shared out evenly among its stops."""
        hours = [
            np.fmax.reduce(x.timings_s[:, :, 0], axis=1, initial=0)[x.timing]
            * inside[x.stops].mean()
            for x in patterns
        ]
        service = np.concatenate([each.service for each in patterns])
        return sums(service, np.concatenate(hours) / 3600, self.feed.calendar.services)

    def _typical_day(self) -> dt.date:
        """A typical day among those that the most of the merged feeds cover."""
        calendar, trips = self.feed.calendar, self._daily_trips
        if len(self.feed.parts) > 1:
            covered: Counter[dt.date] = Counter()
            for each in self.feed.parts:
                own = np.isin(np.arange(calendar.services), each.services)
                covered.update(date for date in calendar.daily(self._service_trips * own))
            most = max(covered[date] for date in trips if trips[date])
            trips = {date: count for date, count in trips.items() if covered[date] == most}
        return calendar.typical_day(trips)

    def _trips_of(self, date: dt.date) -> frozenset[tuple[int, bytes, float, bytes]]:
        """A date's trips as riders meet them: the route, the stops and the times."""
        return frozenset(
            (each.route, stops, start_s, timings[timing])
            for each, rows in self._running(date)
            for stops, timings in [(each.stops.tobytes(), [x.tobytes() for x in each.timings_s])]
            for start_s, timing in zip(
                each.start_s[rows].tolist(), each.timing[rows].tolist(), strict=True
            )
        )

    def _choices(self, date: dt.date) -> list[str]:
        """Notes on how the date was chosen, and on what the selection leaves out."""
        feed, selection, weekday = self.feed, self.selection, date.weekday() < 5
        notes: list[str] = []
        share = self._daily_trips.get(date, np.inf) / self._daily_trips[self._typical]
        if date == self.date and selection.date is None:
            notes.append(
                (DayNote.TYPICAL_WEEKDAY if weekday else DayNote.TYPICAL_WEEKEND)(date=date)
            )
        elif date == self.date and weekday and share < FULL_DAY:
            notes.append(DayNote.THIN_DAY(date=date, share=share, typical=self._typical))
        running = feed.calendar.running(date)
        if idle := [each.name for each in feed.parts if not running[each.services].any()]:
            notes.append(DayNote.IDLE_FEEDS(feeds=idle, date=date))
        if selection.modes and (others := [x for x in feed.modes if x not in selection.modes]):
            notes.append(DayNote.MODES_LEFT_OUT(modes=", ".join(others)))
        if self._leaves_school_out:
            notes.append(DayNote.SCHOOL_LEFT_OUT())
        if selection.operators or selection.routes:
            notes.append(
                DayNote.CHOSEN_ROUTES(chosen=len(self._routes), total=len(feed.served_routes))
            )
        if selection.boundary:
            notes.append(DayNote.CLIPPED())
        return notes

    @property
    def _leaves_school_out(self) -> bool:
        unchosen = not (self.selection.modes or self.selection.routes)
        return unchosen and self.feed.modes != self.feed.default_modes

    def _lay_day(self, date: dt.date, progress: Progress) -> ServiceDay:
        running = self._running(date)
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
        passed -= set(_stops_of((*listed_trips, *broken)).tolist())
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


def _alike(one: frozenset[Any], other: frozenset[Any]) -> bool:
    same_routes = {route for route, *_ in one} == {route for route, *_ in other}
    return same_routes and len(one ^ other) <= _ALIKE * len(one)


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


def _stops_of(trips: Iterable[Trips]) -> Ints:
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

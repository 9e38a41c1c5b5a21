"""The service that is selected of a feed: its date, its types of day, and their timetables."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.calendar import FULL_DAY, days_a_year, typical_week
from hybridnet.city.gtfs.day_trips import ServiceDay, TripLayout, stops_of
from hybridnet.city.gtfs.feed import Feed, Origin
from hybridnet.city.gtfs.messages import DayNote, FeedError, SelectionError
from hybridnet.city.gtfs.patterns import Pattern
from hybridnet.city.gtfs.selection import Selection
from hybridnet.city.gtfs.timetable import (
    DayType,
    Timetable,
    Trips,
    Week,
)
from hybridnet.errors import InputError
from hybridnet.progress import Progress, part, silent

_ALIKE = 0.01
"""Two days with the same routes are of one type if no more than this share of trips differs."""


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


class SelectedService:
    """The trips that a selection leaves of a feed, and the date to analyse.

    Raises an InputError that says which choice leaves none.
    """

    def __init__(self, feed: Feed, selection: Selection, seed: int = 0) -> None:
        self.feed, self.selection = feed, selection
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
        self.stops_km = self.projection.to_km(feed.stops.lonlat)
        """The feed's stops on the map of `projection`."""
        self._layout = TripLayout(feed, self.projection, self.stops_km, self._inside, seed)
        self._days: dict[dt.date, ServiceDay] = {}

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
            self._days[date] = self._layout.day(date, self._running(date), progress)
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
        stop_rows = stops_of(everything)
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


def _alike(one: frozenset[Any], other: frozenset[Any]) -> bool:
    same_routes = {route for route, *_ in one} == {route for route, *_ in other}
    return same_routes and len(one ^ other) <= _ALIKE * len(one)

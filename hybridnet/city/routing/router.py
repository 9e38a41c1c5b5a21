"""Trips over a timetable: travel times, itineraries and loads.

Riders set out at a given time, know the timetable and take the earliest arrival. Points are
longitudes and latitudes, and times are seconds into the service day.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing import raptor
from hybridnet.city.routing.raptor import Footpaths
from hybridnet.city.routing.schedule import schedule_of, vehicle_runs
from hybridnet.city.routing.walking import (
    ACCESS_KM,
    CHANGE_KM,
    DETOUR,
    WALK_S_KM,
    StraightWalks,
    Walking,
    in_space_km,
    walks_within,
    whole_walks_s,
)
from hybridnet.progress import Progress, silent

_GOLDEN = (5**0.5 - 1) / 2
_SEARCHES_A_STEP = 500
"""Progress is reported after about so many searches."""
_MOST_THREADS = 4

Done = TypeVar("Done")


@dataclass(frozen=True)
class TravelRules:
    """What riders allow for."""

    change_min: float = 1.0
    """The time that a change takes besides its walk, unless transfers.txt gives one."""
    longest_min: float = 120.0
    """A trip that takes longer, or cannot be made, counts as this."""

    @property
    def longest_walk_km(self) -> float:
        return 60 * self.longest_min / WALK_S_KM


@dataclass(frozen=True)
class Stage:
    """One step of an itinerary."""

    kind: Literal["walk", "wait", "ride"]
    start_s: float
    end_s: float
    stops: tuple[int, ...]
    """Rows of the timetable's stops, in order. -1 stands for the origin or the destination."""
    route: int | None = None
    """The route that is boarded. The vehicle may run on as another."""


@dataclass(frozen=True, eq=False)
class TripLoads:
    """Where riders board and ride, as shares of all riders."""

    stop_boardings: Floats
    route_boardings: Floats
    aboard: tuple[Floats, ...]
    """For each of the timetable's `Trips`: those on each of its trips, on each link."""


@dataclass(frozen=True, eq=False)
class RoutedTrips:
    """The trips between some origins and their destinations."""

    parts: Floats
    """Shape (origins, destinations, `raptor.PARTS`): means over the departure times."""
    loads: TripLoads

    @property
    def minutes(self) -> Floats:
        """Door to door, for each origin and destination."""
        return _minutes(self.parts)


def departure_times(
    period_h: tuple[float, float], count: int, rows: int = 1, seed: int = 0
) -> Floats:
    """Rows of times, each with one in every one of `count` equal slices of a period.

    Their places within the slices follow the golden ratio. Evenly spaced times would fall in step
    with a headway, and meet every vehicle after the same wait.
    """
    step = np.arange(count)
    place = (np.random.default_rng(seed).random((rows, 1)) + step * _GOLDEN) % 1
    return 3600 * (period_h[0] + (period_h[1] - period_h[0]) * (step + place) / count)


class TimetableRouter:
    """Finds the quickest trips over one timetable."""

    def __init__(
        self, timetable: Timetable, walks: Walking | None = None, rules: TravelRules | None = None
    ) -> None:
        self.timetable = timetable
        self.walks, self.rules = walks or StraightWalks(), rules or TravelRules()
        self._served = timetable.served
        self._changes = self._changes_between_stops()
        self._runs = vehicle_runs(timetable, self._changes)
        self._schedule = schedule_of(self._runs, len(timetable.stops.ids))

    def travel_times(
        self, origins: Floats, destinations: Floats, depart_s: Floats, progress: Progress = silent
    ) -> Floats:
        """Mean minutes from each origin to each destination.

        `depart_s` is one row of departure times for all origins, or a row for each.
        """
        origins, destinations = np.reshape(origins, (-1, 2)), np.reshape(destinations, (-1, 2))
        starts = np.arange(len(origins))
        minutes = np.empty((len(origins), len(destinations)))
        ends = np.broadcast_to(len(origins) + np.arange(len(destinations)), minutes.shape)
        depart_s = np.atleast_2d(depart_s)
        depart_s = np.broadcast_to(depart_s, (len(origins), depart_s.shape[1]))
        access = self._access(np.vstack([origins, destinations]))
        walk_km = self.walks.distances_km(origins, destinations, self.rules.longest_walk_km)

        def fill(rows: slice) -> None:
            trips = starts[rows], ends[rows], depart_s[rows], walk_km[rows] * WALK_S_KM
            minutes[rows] = _minutes(self._route(access, *trips))

        list(_in_steps(fill, depart_s, progress))
        return minutes

    def shares_within(
        self,
        origins: Floats,
        destinations: Floats,
        depart_s: Floats,
        limits_min: Sequence[float],
        whole_walk_s: Floats,
    ) -> Floats:
        """For each limit and origin, the share of the destinations that are reached within it.

        It is the mean over the origin's row of departure times. `whole_walk_s` has the walk from
        each origin to each destination.
        """
        access, starts = self._access(np.vstack([origins, destinations])), np.arange(len(origins))
        ends = np.broadcast_to(len(origins) + np.arange(len(destinations)), whole_walk_s.shape)
        shares = np.zeros((len(limits_min), len(origins)))
        for times_s in depart_s.T:
            trips = starts, ends, times_s[:, None], whole_walk_s
            minutes = _minutes(self._route(access, *trips, longest_min=max(limits_min) + 0.1))
            shares += [(minutes <= limit).mean(axis=1) for limit in limits_min]
        return shares / depart_s.shape[1]

    def route(
        self,
        points: Floats,
        origins: Ints,
        destinations: Ints,
        depart_s: Floats,
        weights: Floats,
        whole_walk_s: Floats | None = None,
        progress: Progress = silent,
    ) -> RoutedTrips:
        """Route and trace the trips from each origin to its own row of destinations.

        Origins and destinations are rows of `points`. Each origin has a row of departure times,
        and a weight: its share of the riders, or a row of weights whose mean is that share.
        `whole_walk_s` saves measuring those walks again.
        """
        if whole_walk_s is None:
            whole_walk_s = whole_walks_s(
                self.walks, points, origins, destinations, self.rules.longest_walk_km
            )
        by_pair = np.broadcast_to(weights.reshape(len(origins), -1), destinations.shape)
        access, each = self._access(points), by_pair / destinations.shape[1] / depart_s.shape[1]

        def trace(rows: slice) -> tuple[Floats, Floats]:
            counts = np.zeros((2, len(self._schedule.arrive_s)))
            trips = origins[rows], destinations[rows], depart_s[rows], whole_walk_s[rows]
            return self._route(access, *trips, each[rows], counts), counts

        parts, on_and_off = [], np.zeros((2, len(self._schedule.arrive_s)))
        for found, counts in _in_steps(trace, depart_s, progress):
            parts.append(found)
            on_and_off += counts
        return RoutedTrips(np.concatenate(parts), self._loads(on_and_off))

    def itinerary(self, origin: Floats, destination: Floats, depart_s: float) -> tuple[Stage, ...]:
        """The stages of one trip, or none if it cannot be made within the longest time."""
        points, start_s = np.array([origin, destination], dtype=float), float(depart_s)
        walk_s = (
            self.walks.distances_km(points[:1], points[1:], self.rules.longest_walk_km).item()
            * WALK_S_KM
        )
        by_s = start_s + min(walk_s, 60 * self.rules.longest_min)
        access, schedule, labels = (
            self._access(points),
            self._schedule,
            raptor.blank_labels(self._schedule),
        )
        raptor.search(schedule, self._changes, access, 0, start_s, by_s, labels)
        path, by_s = raptor.last_walk(labels.arrive_s, *access[:3], 1, by_s)
        if path < 0:
            return (Stage("walk", start_s, by_s, (-1, -1)),) if np.isfinite(walk_s) else ()

        stop = int(access.stops[path])
        backwards = [Stage("walk", float(labels.arrive_s[stop]), by_s, (stop, -1))]
        for ride in range(labels.rides[stop], 0, -1):
            _, on, off, boarded_at = labels.trail[ride, stop].tolist()
            backwards.append(self._ride(on, off))
            stop, free_s = -1, start_s
            walk_s = float(labels.walked_s[0, ride - 1, boarded_at])
            if ride > 1:
                stop = int(labels.trail[ride - 1, boarded_at, raptor.FROM_STOP])
                free_s = float(schedule.arrive_s[labels.trail[ride - 1, stop, raptor.ALIGHTED]])
                walk_s -= float(labels.walked_s[1, ride - 1, stop])
            backwards.append(Stage("wait", free_s + walk_s, backwards[-1].start_s, (boarded_at,)))
            backwards.append(Stage("walk", free_s, free_s + walk_s, (stop, boarded_at)))
        return tuple(x for x in backwards[::-1] if x.kind == "ride" or x.end_s > x.start_s + 1e-3)

    def _ride(self, on: int, off: int) -> Stage:
        schedule = self._schedule
        group = int(np.searchsorted(schedule.first_time, on, "right")) - 1
        trips = self._runs[group].trips
        call = (on - schedule.first_time[group]) % len(trips.stops)
        stops = tuple(trips.stops[call : call + off - on + 1].tolist())
        times = float(schedule.depart_s[on]), float(schedule.arrive_s[off])
        return Stage("ride", *times, stops, trips.route)

    def _route(
        self,
        access: Footpaths,
        origins: Ints,
        destinations: Ints,
        depart_s: Floats,
        whole_walk_s: Floats,
        weights: Floats | None = None,
        on_and_off: Floats | None = None,
        longest_min: float | None = None,
    ) -> Floats:
        """Call the compiled router with arrays of one kind, so that it is compiled only once."""
        return raptor.route_trips(
            self._schedule,
            self._changes,
            access,
            np.array(origins, np.int64),
            np.array(destinations, np.int64, order="C"),
            np.array(depart_s, float, order="C"),
            np.array(whole_walk_s, float, order="C"),
            60.0 * (longest_min or self.rules.longest_min),
            raptor.blank_labels(self._schedule),
            np.zeros((0, 0)) if weights is None else np.array(weights, float, order="C"),
            np.zeros((2, 0)) if on_and_off is None else on_and_off,
        )

    def _access(self, points: Floats) -> Footpaths:
        stops = self.timetable.stops.lonlat[self._served]
        point, stop, walk_s = walks_within(self.walks, points, stops, ACCESS_KM)
        return _footpaths(len(points), point, self._served[stop], walk_s, walk_s)

    def _changes_between_stops(self) -> Footpaths:
        lonlat, served = self.timetable.stops.lonlat, self._served
        start, end, walk_s = walks_within(self.walks, lonlat[served], lonlat[served], CHANGE_KM)
        start, end = served[start], served[end]
        walk_s = np.where(start == end, 0, walk_s)
        columns = [start, end, walk_s, walk_s + 60 * self.rules.change_min]
        if listed := {(x.from_stop, x.to_stop): x.least_s for x in self.timetable.transfers}:
            (first, second), least_s = np.array(list(listed)).T, np.array(list(listed.values()))
            apart_km = np.linalg.norm(
                in_space_km(lonlat[first]) - in_space_km(lonlat[second]), axis=1
            )
            on_foot_s = apart_km * DETOUR * WALK_S_KM
            # A listed change holds, but between stops far apart it cannot be quicker than the walk.
            least_s = np.where(apart_km > CHANGE_KM, np.maximum(least_s, on_foot_s), least_s)
            usual = ~np.isin(start * len(lonlat) + end, first * len(lonlat) + second)
            own = first, second, np.minimum(on_foot_s, least_s), least_s
            columns = [np.concatenate([x[usual], y]) for x, y in zip(columns, own, strict=True)]
        paths: list[Any] = columns
        return _footpaths(len(lonlat), *paths)

    def _loads(self, on_and_off: Floats) -> TripLoads:
        timetable, first_time = self.timetable, self._schedule.first_time
        by_stop, by_route = np.zeros(len(timetable.stops.ids)), np.zeros(len(timetable.routes))
        aboard = [np.zeros((len(x.depart_s), len(x.stops) - 1)) for x in timetable.trips]
        for group, (trips, parts) in enumerate(self._runs):
            times = slice(*first_time[group : group + 2])
            on, off = on_and_off[:, times].reshape(2, *trips.depart_s.shape)
            riders, first = np.cumsum(on - off, axis=1).clip(0), 0
            for number, rows in parts:
                links = aboard[number].shape[1]
                aboard[number][rows] += riders[:, first : first + links]
                first += links + 1
            by_stop += sums(trips.stops, on.sum(axis=0), len(by_stop))
            by_route[trips.route] += on.sum()
        return TripLoads(by_stop, by_route, tuple(aboard))


def _minutes(parts: Floats) -> Floats:
    return parts[..., : raptor.UNSERVED_S + 1].sum(axis=-1) / 60


def _in_steps(
    work: Callable[[slice], Done], depart_s: Floats, progress: Progress
) -> Iterator[Done]:
    """Do some work for all origins, a few at a time on each core, and give the results in order."""
    step = max(_SEARCHES_A_STEP // depart_s.shape[1], 1)
    starts = range(0, len(depart_s), step)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        results = pool.map(work, (slice(start, start + step) for start in starts))
        for start in starts:
            progress(start / len(depart_s), "Routing riders over the timetable")
            yield next(results)
    finally:
        pool.shutdown(cancel_futures=True)


def _footpaths(count: int, start: Ints, stops: Ints, walk_s: Floats, least_s: Floats) -> Footpaths:
    """Paths in order of their starts and then their lengths, so that a tie goes to the nearer."""
    order = np.lexsort((walk_s, start))
    first = np.searchsorted(start[order], np.arange(count + 1))
    return Footpaths(
        first.astype(np.uint32), stops[order].astype(np.uint32), walk_s[order], least_s[order]
    )

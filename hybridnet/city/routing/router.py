"""Trips over a timetable: travel times, itineraries and loads.

Riders set out at a given time, know the timetable and take the way that feels shortest. Points are
longitudes and latitudes, and times are seconds into the service day.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, Self, TypeVar

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing import scan
from hybridnet.city.routing.rules import TravelRules
from hybridnet.city.routing.scan import Footpaths, Rows
from hybridnet.city.routing.schedule import Schedule
from hybridnet.city.routing.walking import (
    CHANGE_KM,
    DETOUR,
    WALK_S_KM,
    Access,
    StraightWalks,
    Walking,
    whole_walks_s,
)
from hybridnet.progress import Progress, silent

__all__ = [
    "Rides",
    "RoutedTrips",
    "Stage",
    "TimetableRouter",
    "TravelRules",
    "TripLoads",
    "departure_times",
]

_GOLDEN = (5**0.5 - 1) / 2
_SEARCHES_A_STEP = 2400
"""Progress is reported after about so many searches. Fewer would share their passes less well."""
_MOST_THREADS = 4

Done = TypeVar("Done")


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
class Rides:
    """A row for each time that a routed trip boards a vehicle. A trip's last ride comes first."""

    schedule: Schedule
    shape: tuple[int, int, int]
    """The numbers of origins, of departure times for each, and of destinations for each."""
    trip: Ints
    """A flat index into `shape`."""
    on: Rows
    """The schedule's first connection of the ride. `off` is its last."""
    off: Rows

    @property
    def first(self) -> Bools:
        """Whether each is the first ride of its trip."""
        return np.diff(self.trip, append=-1) != 0

    @property
    def last(self) -> Bools:
        """Whether each is the last ride of its trip."""
        return np.diff(self.trip, prepend=-1) != 0

    @property
    def on_stop(self) -> Ints:
        """A row of the timetable's stops, like `off_stop`."""
        return self.schedule.stop[self.schedule.connections.start][self.on]

    @property
    def off_stop(self) -> Ints:
        return self.schedule.stop[self.schedule.connections.end][self.off]

    @property
    def route(self) -> Ints:
        """The row of the route that is boarded."""
        return self.schedule.route[self.on].astype(np.int64)

    def loads(self, weights: Floats) -> TripLoads:
        """The loads if each origin has this share of the riders, or a row whose mean is that."""
        schedule, timetable, (origins, times, ends) = (
            self.schedule,
            self.schedule.timetable,
            self.shape,
        )
        by_trip = np.broadcast_to(weights.reshape(origins, 1, -1) / times / ends, self.shape)
        riders, by_link = by_trip.ravel()[self.trip], np.empty(len(schedule.link))
        previous = schedule.connections.previous
        by_link[schedule.link] = scan.riders_aboard(previous, self.on, self.off, riders)
        boarding = sums(self.on, riders, len(previous))
        return TripLoads(
            sums(schedule.stop[schedule.connections.start], boarding, len(timetable.stops.ids)),
            sums(schedule.route, boarding, len(timetable.routes)),
            tuple(
                by_link[start:end].reshape(trips.depart_s[:, 1:].shape)
                for trips, (start, end) in zip(
                    timetable.trips, pairwise(schedule.first_link), strict=True
                )
            ),
        )


@dataclass(frozen=True, eq=False)
class RoutedTrips:
    """The trips between some origins and their destinations."""

    parts: Floats
    """Shape (origins, destinations, `scan.PARTS`): means over the departure times."""
    rides: Rides
    weights: Floats

    @cached_property
    def loads(self) -> TripLoads:
        return self.rides.loads(self.weights)

    @property
    def minutes(self) -> Floats:
        """Door to door by the clock, for each origin and destination."""
        return self.parts[..., : scan.UNSERVED_S + 1].sum(axis=-1) / 60

    @property
    def felt_min(self) -> Floats:
        """What each of those trips feels like."""
        return self.parts[..., scan.FELT_S] / 60


def departure_times(
    period_h: tuple[float, float],
    count: int,
    rows: int = 1,
    seed: int = 0,
    by_hour: Floats | Sequence[float] | None = None,
) -> Floats:
    """Rows of times, each with one in every one of `count` slices of a period with equal riders.

    `by_hour` has the riders who set out in each of the 24 hours, and is even by default. The places
    within the slices follow the golden ratio. Evenly spaced times would fall in step with a
    headway, and meet every vehicle after the same wait.
    """
    step = np.arange(count)
    place = (np.random.default_rng(seed).random((rows, 1)) + step * _GOLDEN) % 1
    edges_h, riders = riders_by_hour(period_h, by_hour)
    so_far = np.append(0, np.cumsum(riders if riders.any() else np.diff(edges_h)))
    return 3600 * np.interp((step + place) / count * so_far[-1], so_far, edges_h)


def riders_by_hour(
    period_h: tuple[float, float], by_hour: Floats | Sequence[float] | None
) -> tuple[Floats, Floats]:
    """A period cut at each full hour: the edges, and the share of the day's riders in each part."""
    start_h, end_h = period_h
    edges_h = np.unique([start_h, *np.arange(np.ceil(start_h), end_h), end_h])
    shares = np.full(24, 1 / 24) if by_hour is None else np.asarray(by_hour)
    return edges_h, shares[edges_h[:-1].astype(int) % 24] * np.diff(edges_h)


class TimetableRouter:
    """Finds the best trips over one timetable."""

    def __init__(
        self, timetable: Timetable, walks: Walking | None = None, rules: TravelRules | None = None
    ) -> None:
        self.timetable = timetable
        self.walks, self.rules = walks or StraightWalks(), rules or TravelRules()
        self._schedule = Schedule(timetable, self.walks, self.rules)

    def for_short_walks(self, km: float) -> Self:
        """A router for riders who walk at most this far to and from stops."""
        rules = self.rules.walking_at_most(min(km, self.rules.longest_walk_km))
        if rules.longest_walk_km < min(CHANGE_KM, self.rules.longest_walk_km):
            return type(self)(self.timetable, self.walks, rules)
        other = copy(self)  # The changes stay as they are, so the schedule can be shared.
        other.rules = rules
        return other

    def travel_times(
        self,
        origins: Floats,
        destinations: Floats,
        depart_s: Floats,
        progress: Progress = silent,
        felt: bool = False,
    ) -> Floats:
        """Mean minutes from each origin to each destination: the earliest arrival, or else `felt`.

        `depart_s` is one row of departure times for all origins, or a row for each.
        """
        origins, destinations = np.reshape(origins, (-1, 2)), np.reshape(destinations, (-1, 2))
        starts = np.arange(len(origins))
        minutes = np.empty((len(origins), len(destinations)))
        ends = np.broadcast_to(len(origins) + np.arange(len(destinations)), minutes.shape)
        depart_s = np.atleast_2d(depart_s)
        depart_s = np.broadcast_to(depart_s, (len(origins), depart_s.shape[1]))
        access = self._access(np.vstack([origins, destinations]))
        walk_km = self.walks.distances_km(origins, destinations, self.rules.on_foot_km)
        rules = self.rules if felt else self.rules.by_clock()

        def fill(rows: slice) -> None:
            trips = starts[rows], ends[rows], depart_s[rows], walk_km[rows] * WALK_S_KM
            minutes[rows] = self._scan(access, rules, *trips)[0][..., scan.FELT_S] / 60

        list(_in_steps(fill, depart_s, progress))
        return minutes

    def shares_within(
        self,
        points: Floats | Access,
        depart_s: Floats,
        limits_min: Sequence[float],
        whole_walk_s: Floats,
    ) -> Floats:
        """For each limit and origin, the share of the destinations reached within it, by the clock.

        It is the mean over the origin's row of departure times. `whole_walk_s` has the walk from
        each origin to each destination, and `points` has the origins and then the destinations.
        """
        (origins, times), count = depart_s.shape, whole_walk_s.shape[1]
        starts = np.repeat(np.arange(origins), times)
        ends = np.broadcast_to(origins + np.arange(count), (len(starts), count))
        rules = TravelRules(longest_min=max(limits_min) + 0.1).by_clock()
        trips = starts, ends, depart_s.reshape(-1, 1), whole_walk_s[starts]
        minutes = self._scan(self._access(points), rules, *trips)[0][..., scan.FELT_S] / 60
        return np.array([(minutes <= x).reshape(origins, -1).mean(axis=1) for x in limits_min])

    def route(
        self,
        points: Floats | Access,
        origins: Ints,
        destinations: Ints,
        depart_s: Floats,
        weights: Floats | None = None,
        whole_walk_s: Floats | None = None,
        progress: Progress = silent,
        trace: bool = True,
    ) -> RoutedTrips:
        """Route the trips from each origin to its own row of destinations.

        Origins and destinations are rows of `points`. Each origin has a row of departure times,
        and for the loads a weight: its share of the riders, or a row whose mean is that share.
        `whole_walk_s` saves measuring those walks again. Without `trace`, which is quicker, only
        the felt time and the share of unserved trips are found.
        """
        if whole_walk_s is None:
            lonlat = points.points if isinstance(points, Access) else points
            whole_walk_s = whole_walks_s(
                self.walks, lonlat, origins, destinations, self.rules.on_foot_km
            )
        access, shape = self._access(points), (*depart_s.shape, destinations.shape[1])

        def some(rows: slice) -> tuple[Floats, Ints, Rows, Rows]:
            trips = origins[rows], destinations[rows], depart_s[rows], whole_walk_s[rows]
            parts, rides = self._scan(access, self.rules, *trips, trace)
            trip = rides[:, 0].astype(np.int64) + rows.start * shape[1] * shape[2]
            return parts, trip, rides[:, 1], rides[:, 2]

        parts, *rides = map(np.concatenate, zip(*_in_steps(some, depart_s, progress), strict=True))
        weights = np.full(len(origins), 1 / len(origins)) if weights is None else weights
        return RoutedTrips(parts, Rides(self._schedule, shape, *rides), weights)

    def rides(
        self, points: Floats | Access, origins: Ints, destinations: Ints, depart_s: Floats
    ) -> Rides:
        """The rides of the trips that `route` finds. One that is walked or unserved has none."""
        return self.route(points, origins, destinations, depart_s).rides

    def itinerary(self, origin: Floats, destination: Floats, depart_s: float) -> tuple[Stage, ...]:
        """The stages of one trip, or none if it cannot be made within the longest time."""
        points = Access(self.walks, np.array([origin, destination]), self.rules.longest_walk_km)
        free_s, schedule = float(depart_s), self._schedule
        routed = self.route(points, np.array([0]), np.array([[1]]), np.array([[free_s]]))
        if routed.parts[0, 0, scan.UNSERVED]:
            return ()
        stages, paths, place, stop = [], self._access(points), 0, -1
        for on, off in zip(routed.rides.on[::-1], routed.rides.off[::-1], strict=True):
            ride = self._ride(on, off)
            own = slice(*paths.first[place : place + 2])
            walk_s = paths.walk_s[own][paths.stops[own] == schedule.connections.start[on]].item()
            stages.append(Stage("walk", free_s, free_s + walk_s, (stop, ride.stops[0])))
            stages += [Stage("wait", free_s + walk_s, ride.start_s, ride.stops[:1]), ride]
            paths, place = schedule.footpaths, schedule.connections.end[off]
            free_s, stop = ride.end_s, ride.stops[-1]
        stages.append(Stage("walk", free_s, depart_s + 60 * routed.minutes.item(), (stop, -1)))
        moving = tuple(x for x in stages if x.kind == "ride" or x.end_s > x.start_s + 1e-3)
        return moving or tuple(stages)

    def _ride(self, on: int, off: int) -> Stage:
        schedule, rows = self._schedule, [off]
        connections = schedule.connections
        while rows[-1] != on:
            rows.append(connections.previous[rows[-1]])
        stops = schedule.stop[[connections.start[on], *connections.end[rows[::-1]]]].tolist()
        times = float(connections.depart_s[on]), float(connections.arrive_s[off])
        return Stage("ride", *times, tuple(stops), int(schedule.route[on]))

    def _scan(
        self,
        access: Footpaths,
        rules: TravelRules,
        origins: Ints,
        destinations: Ints,
        depart_s: Floats,
        whole_walk_s: Floats,
        trace: bool = False,
    ) -> tuple[Floats, Rows]:
        """Call the compiled router with arrays of one kind, so that it is compiled only once."""
        schedule, farthest_s = self._schedule, self.rules.whole_walk_km * DETOUR * WALK_S_KM
        minutes = rules.change_penalty_min, rules.longest_min, rules.longest_felt_min
        weights = rules.walk_weight, rules.wait_weight, *(60 * each for each in minutes)
        return scan.route_trips(
            schedule.connections,
            schedule.changes,
            schedule.order,
            access,
            len(schedule.stop),
            scan.Weights(*map(float, weights)),
            np.array(origins, np.int64),
            np.array(destinations, np.int64, order="C"),
            np.array(depart_s, float, order="C"),
            np.array(np.where(whole_walk_s <= farthest_s, whole_walk_s, np.inf), order="C"),
            trace,
        )

    def _access(self, points: Floats | Access) -> Footpaths:
        reach_km = self.rules.longest_walk_km
        known = points if isinstance(points, Access) else Access(self.walks, points, reach_km)
        return known.to(self._schedule.lonlat, reach_km)


def _in_steps(
    work: Callable[[slice], Done], depart_s: Floats, progress: Progress
) -> Iterator[Done]:
    """Do some work for all origins, a few at a time on each core, and give the results in order."""
    step = -(-len(depart_s) // max(round(depart_s.size / _SEARCHES_A_STEP), 1))
    starts = range(0, len(depart_s), max(step, 1))
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        results = pool.map(work, (slice(start, start + step) for start in starts))
        for start in starts:
            progress(start / len(depart_s), "Routing riders over the timetable")
            yield next(results)
    finally:
        pool.shutdown(cancel_futures=True)

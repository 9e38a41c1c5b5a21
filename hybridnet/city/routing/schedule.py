"""A timetable laid out for the router: its connections in time order, and the changes between."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.blocks import TripRow, next_trips
from hybridnet.city.gtfs.timetable import Timetable, Transfer
from hybridnet.city.routing import scan
from hybridnet.city.routing.rules import TravelRules
from hybridnet.city.routing.scan import Connections, Footpaths
from hybridnet.city.routing.walking import (
    CHANGE_KM,
    DETOUR,
    WALK_S_KM,
    Access,
    Walking,
    in_space_km,
)

_ACROSS_STREET_KM = 0.15
_MOST_REPEATS = 3


class Platform(NamedTuple):
    """A stop, or its part that is used by a route or a trip with its own rules for changes."""

    stop: int
    route: str = ""
    trip: str = ""


class Schedule:
    """The arrays that `scan` searches, and the way back from them to the timetable."""

    def __init__(self, timetable: Timetable, walks: Walking, rules: TravelRules) -> None:
        self.timetable = timetable
        self.first_link = np.cumsum([0, *(x.depart_s[:, 1:].size for x in timetable.trips)])
        """Where each of the timetable's `Trips` starts, in a list of their links trip by trip."""
        platforms, calls = _platforms(timetable)
        self.stop = np.array([each.stop for each in platforms], np.int64)
        """For each platform, its row of the timetable's stops."""
        self.lonlat = timetable.stops.lonlat[self.stop]

        links = self._links(calls, rules.late_min)
        self.link = np.lexsort((links.arrive_s, links.depart_s))
        """For each connection, its place in that list of links."""
        place = np.full(len(self.link) + 1, -1, np.int32)
        place[self.link] = np.arange(len(self.link))
        links = links._replace(previous=place[links.previous])
        self.connections = Connections._make(column[self.link] for column in links)
        routes = np.array([each.route for each in timetable.trips], np.int32)
        self.route = np.repeat(routes, np.diff(self.first_link))[self.link]
        """For each connection, its row of the timetable's routes."""

        self.footpaths = _footpaths(timetable, platforms, self.lonlat, walks, rules)
        self.changes = scan.link_changes(self.connections, self.footpaths)
        self.order = self._scan_order()

    def _links(self, calls: list[Ints], late_min: float) -> Connections:
        """The connections trip by trip, before they are sorted."""
        following = dict(_stays_aboard(self.timetable))
        late_s = _delays_s(self.timetable, following, late_min)
        kinds = float, float, np.int32, np.int32, bool, bool, np.int32
        columns = [[np.zeros(0, kind)] for kind in kinds]
        for number, trips in enumerate(self.timetable.trips):
            shape, at = trips.depart_s[:, 1:].shape, calls[number]
            previous = np.arange(*self.first_link[number : number + 2]).reshape(shape) - 1
            previous[:, :1] = -1
            found = (
                trips.depart_s[:, :-1] + late_s[number][:, None],
                trips.arrive_s[:, 1:] + late_s[number][:, None],
                *(at[..., :-1], at[..., 1:], trips.boards[:-1], trips.alights[1:], previous),
            )
            for column, values, kind in zip(columns, found, kinds, strict=True):
                column.append(np.broadcast_to(values, shape).astype(kind).ravel())
        links = Connections._make(map(np.concatenate, columns))
        for (number, row), (next_number, next_row) in following.items():
            count, next_count = (
                len(self.timetable.trips[each].stops) - 1 for each in (number, next_number)
            )
            last = self.first_link[number] + (row + 1) * count - 1
            links.previous[self.first_link[next_number] + next_row * next_count] = last
        return links

    def _scan_order(self) -> scan.Rows:
        """The connections in order, with a repeat of those that take no time and feed each other.

        Such connections at one instant have no right order, if a change between them takes no time.
        """
        depart_s, changes = self.connections.depart_s, self.changes
        rows = np.arange(len(depart_s), dtype=np.int32)
        targets = np.repeat(rows, np.diff(changes.first))
        backward = np.append(
            targets[changes.source > targets], rows[self.connections.previous > rows]
        )
        places, repeats = list[int](), list[int]()
        for time_s, count in zip(*np.unique(depart_s[backward], return_counts=True), strict=True):
            instant = rows[depart_s.searchsorted(time_s) : depart_s.searchsorted(time_s, "right")]
            instant = instant[self.connections.arrive_s[instant] <= time_s]
            repeats += instant.tolist() * min(count, _MOST_REPEATS)
            places += [instant.max(initial=0) + 1] * (len(repeats) - len(places))
        return np.insert(rows, np.array(places, np.int64), repeats)


def _stays_aboard(timetable: Timetable) -> Iterator[tuple[TripRow, TripRow]]:
    """The trips that run on as another, unless the route only turns and goes back the same way."""
    space_km, trips = in_space_km(timetable.stops.lonlat).tolist(), timetable.trips
    for one, other in next_trips(timetable).items():
        before, after = trips[one[0]], trips[other[0]]
        apart_km = math.dist(space_km[before.stops[-2]], space_km[after.stops[1]])
        if before.route != after.route or apart_km > _ACROSS_STREET_KM:
            yield one, other


def _delays_s(
    timetable: Timetable, following: dict[TripRow, TripRow], late_min: float
) -> list[Floats]:
    """How late each trip runs. One that two timetables share is as late in both.

    A vehicle that runs on as another trip passes on the delay that its layover does not absorb.
    """
    trips = timetable.trips
    if not late_min:
        return [np.zeros(len(each.depart_s)) for each in trips]
    late_s = []
    for each in trips:
        seed = zlib.crc32(timetable.stops.ids[each.stops[0]].encode())
        noise = np.sin(each.depart_s[:, 0].round() * 12.9898 + seed % 10_007) * 43_758.5453
        late_s.append(60 * late_min * (noise % 1))
    for one in sorted(following, key=lambda trip: trips[trip[0]].depart_s[trip[1], 0]):
        (number, row), (next_number, next_row) = one, following[one]
        layover_s = trips[next_number].depart_s[next_row, 0] - trips[number].arrive_s[row, -1]
        carried_s = late_s[number][row] - layover_s + 1e-6
        late_s[next_number][next_row] = max(late_s[next_number][next_row], carried_s)
    return late_s


def _platforms(timetable: Timetable) -> tuple[list[Platform], list[Ints]]:
    """The platforms in use, and for each `Trips` the platform of each call, by trip if need be."""
    routes, trip_ids = defaultdict[int, set[str]](set), defaultdict[int, set[str]](set)
    for rule in timetable.narrow_transfers:
        for stop, route, trip in _sides(rule):
            routes[stop].add(route)
            trip_ids[stop].add(trip)
    platforms = {Platform(stop): row for row, stop in enumerate(timetable.served.tolist())}
    # A stop at which nobody gets on or off can stand for any platform.
    plain = np.zeros(len(timetable.stops.ids), np.int64)
    plain[timetable.served] = np.arange(len(platforms))
    calls = []
    for trips in timetable.trips:
        at, route = plain[trips.stops], timetable.routes[trips.route].id
        for call, stop in enumerate(trips.stops.tolist() if routes else ()):
            if stop in routes:
                at = np.array(np.broadcast_to(at, trips.depart_s.shape))
                own = route * (route in routes[stop])
                named = (Platform(stop, own, x * (x in trip_ids[stop])) for x in trips.ids)
                at[:, call] = [platforms.setdefault(each, len(platforms)) for each in named]
        calls.append(at)
    return list(platforms) or [Platform(0)] * bool(timetable.trips), calls


def _sides(rule: Transfer) -> tuple[Platform, Platform]:
    return (
        Platform(rule.from_stop, rule.from_route, rule.from_trip),
        Platform(rule.to_stop, rule.to_route, rule.to_trip),
    )


def _footpaths(
    timetable: Timetable,
    platforms: list[Platform],
    lonlat: Floats,
    walks: Walking,
    rules: TravelRules,
) -> Footpaths:
    """The changes between platforms: a short walk, one within a station, or a feed's own rule."""
    near = Access(walks, lonlat, min(CHANGE_KM, rules.longest_walk_km)).to(lonlat)
    count, change_s = len(platforms), 60 * rules.change_min
    start, end = np.repeat(np.arange(count), np.diff(near.first)), near.stops.astype(np.int64)
    stop = np.array([each.stop for each in platforms], np.int64)
    walk_s = np.where(stop[start] == stop[end], 0, near.walk_s)
    least_s = walk_s + change_s

    if listed := _listed_changes(timetable, platforms):
        (first, second), stated_s = np.array(list(listed)).T, np.array(list(listed.values()))
        space_km = in_space_km(lonlat)
        apart_km = np.linalg.norm(space_km[first] - space_km[second], axis=1)
        on_foot_s = apart_km * DETOUR * WALK_S_KM
        # A stated time holds, but between stops far apart it cannot be quicker than the walk.
        stated_s = np.where(apart_km > CHANGE_KM, np.maximum(stated_s, on_foot_s), stated_s)
        stated_s = np.where(np.isnan(stated_s), on_foot_s + change_s, stated_s)
        usual = ~np.isin(start * count + end, first * count + second)
        start, end = np.append(start[usual], first), np.append(end[usual], second)
        walk_s = np.append(walk_s[usual], np.minimum(on_foot_s, stated_s))
        least_s = np.append(least_s[usual], stated_s)

    order = np.lexsort((walk_s, start))
    order = order[np.isfinite(least_s[order])]
    first_path = np.searchsorted(start[order], np.arange(count + 1))
    return Footpaths(first_path, end[order].astype(np.int32), walk_s[order], least_s[order])


def _listed_changes(
    timetable: Timetable, platforms: list[Platform]
) -> dict[tuple[int, int], float]:
    """The seconds that the feed gives between pairs of platforms. NaN is the usual time."""
    fitting, in_station = defaultdict[Platform, set[int]](set), defaultdict[str, list[int]](list)
    for row, (stop, route, trip) in enumerate(platforms):
        for key in ((route, trip), (route, ""), ("", trip), ("", "")):
            fitting[Platform(stop, *key)].add(row)
        if station := timetable.stops.stations[stop]:
            in_station[station].append(row)
    listed = {pair: math.nan for rows in in_station.values() for pair in permutations(rows, 2)}
    for rule in (*timetable.transfers, *reversed(timetable.narrow_transfers)):
        starts, ends = (fitting.get(side, ()) for side in _sides(rule))
        listed.update({(start, end): rule.least_s for start in starts for end in ends})
    return listed

"""The streets that a feed's shapes show, for a city that has no other street map."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.base_map import Landmarks, Scenery
from hybridnet.city.geography.centrelines import join_lines
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import RoadClass, RoadUse
from hybridnet.city.geography.roads import Roads
from hybridnet.city.geography.streets import Streets
from hybridnet.city.gtfs.corridors import corridors
from hybridnet.city.gtfs.timetable import Timetable, Trips

_ROAD_MODES = ("bus", "trolleybus", "coach")
_LOOSE_KM = 0.07
_STUB_KM = 0.05
_AT_GRADE_KM = 0.2
"""Shapes that cross farther than this from any stop may be on a bridge, and are not joined."""
_STEP_KM = 0.03
_BESIDE_KM = 0.05
_NAMES_APART_KM = 0.6


def feed_streets(timetable: Timetable) -> Streets:
    """The streets that the feed's buses drive, each once, in the directions that they drive it.

    The base map is named after the busiest stops. A feed without shapes gives no street at all,
    and a note that says so.
    """
    projection = Projection.around(timetable.stops.lonlat[timetable.served])
    stops_km = projection.to_km(timetable.stops.lonlat)
    scenery = Scenery(places=_busiest_stops(timetable, stops_km))
    trips = [x for x in timetable.trips if timetable.routes[x.route].mode in _ROAD_MODES]
    shaped, straight = {}, {}
    for each in trips or timetable.trips:
        for link, ends in enumerate(pairwise(each.stops.tolist())):
            if each.link_paths is None:
                straight[ends] = each.link_km[link]
            else:
                shaped[ends, round(each.link_km[link], 1)] = each.link_paths[link]
    paths_km = [_without_repeats(projection.to_km(path)) for path in shaped.values()]
    paths_km = sorted((path for path in paths_km if len(path) > 1), key=len, reverse=True)
    if not paths_km:
        none, pairs = np.zeros(0, np.int64), np.zeros((0, 2), np.int64)
        roads = Roads(projection, pairs, none, pairs, none, none, none, ())
        return Streets("stops", roads, scenery, notes=(StreetNote.NO_SHAPES(),))

    notes = [StreetNote.FROM_SHAPES()]
    known = {ends for ends, _ in shaped}
    unknown_km = sum(km for ends, km in straight.items() if ends not in known)
    share = unknown_km / (unknown_km + sum(km for _, km in shaped))
    if share >= 0.01:
        notes.append(StreetNote.SOME_SHAPES(share=share))
    roads = _roads(paths_km, stops_km[timetable.served], projection)
    return Streets("shapes", roads, scenery, notes=tuple(notes))


def stop_bearings(timetable: Timetable) -> Floats:
    """Degrees clockwise from north in which vehicles pass each stop. NaN if they go both ways."""
    squeeze = np.cos(np.radians(timetable.stops.lonlat[:, 1]))
    total, calls = np.zeros(len(squeeze), complex), np.zeros(len(squeeze))
    for stop, step in _steps_at_stops(timetable.trips, timetable.stops.lonlat):
        if heading := step[1] + 1j * step[0] * squeeze[stop]:
            total[stop] += heading / abs(heading)
            calls[stop] += 1
    return np.where(np.abs(total) > 0.6 * calls, np.degrees(np.angle(total)) % 360, np.nan)


def _steps_at_stops(trips: Iterable[Trips], lonlat: Floats) -> Iterator[tuple[int, Floats]]:
    """Each call's stop, with the last few metres into it and then the first few out of it."""
    for each in trips:
        for link, (start, end) in enumerate(pairwise(each.stops.tolist())):
            path = each.link_paths[link] if each.link_paths else lonlat[[start, end]]
            for stop, points, sign in ((start, path, 1), (end, path[::-1], -1)):
                away = points - points[0]
                yield stop, sign * away[np.argmax(np.abs(away).sum(axis=1) > 2e-4) or -1]


def _without_repeats(path_km: Floats) -> Floats:
    return path_km[np.append(True, np.diff(path_km, axis=0).any(axis=1))]


def _roads(paths_km: list[Floats], stops_km: Floats, projection: Projection) -> Roads:
    lines = corridors(paths_km, np.ones(len(paths_km)))[0]
    lines = lines[shapely.length(lines) > 0]
    stops = KDTree(stops_km)

    def at_grade(points_km: Floats, one: Ints, other: Ints) -> Bools:
        return stops.query(points_km)[0] < _AT_GRADE_KM

    points, sizes, ends, _ = join_lines(lines, _LOOSE_KM, at_grade)
    zeros = np.zeros(len(sizes), np.int64)
    roads = Roads(projection, points, sizes, ends, zeros + RoadClass.SECONDARY, zeros, zeros, ("",))

    # An edge is open in each direction in which shapes pass most of its length.
    owner = np.repeat(np.arange(len(paths_km)), [len(path) for path in paths_km])
    shapes = shapely.segmentize(shapely.linestrings(np.vstack(paths_km), indices=owner), _STEP_KM)
    driven, owner = shapely.get_coordinates(shapes, return_index=True)
    step, driven = (x[np.diff(owner) == 0] for x in (np.diff(driven, axis=0), driven[:-1]))
    # Nearness is measured in position and direction together.
    passes = KDTree(np.column_stack([driven + step / 2, _direction(np.arctan2(*step.T))]))
    arcs = np.arange(2 * len(sizes)).repeat(3)
    along_km = roads.length_km[arcs // 2] * np.tile([0.2, 0.5, 0.8], 2 * len(sizes))
    samples = np.column_stack(
        [roads.point_km(arcs, along_km), _direction(roads.heading(arcs, along_km))]
    )
    passed = passes.query(samples)[0] < 1.3 * _BESIDE_KM
    is_open = (sums(arcs, passed.astype(float)) >= 2).reshape(-1, 2)
    is_open[~is_open.any(axis=1) | (roads.length_km < _STUB_KM)] = True
    use = is_open @ (RoadUse.FORWARD, RoadUse.BACKWARD)
    # Where a street that is driven both ways ends, today's buses turn.
    turning = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    return Roads(projection, points, sizes, ends, roads.kind, use, zeros, ("",), turning)


def _direction(heading: Floats) -> Floats:
    return _BESIDE_KM * np.column_stack([np.sin(heading), np.cos(heading)])


def _busiest_stops(timetable: Timetable, stops_km: Floats) -> Landmarks:
    """Stops by their number of calls, each name once, and none near a busier one."""
    calls = np.zeros(len(stops_km))
    for each in timetable.trips:
        calls[each.stops] += len(each.depart_s)
        calls[each.stops[[0, -1]]] += 2 * len(each.depart_s)  # people know the ends of lines
    tree, free = KDTree(stops_km), calls > 0
    chosen: dict[str, int] = {}
    for stop in np.argsort(-calls, kind="stable").tolist():
        name = timetable.stops.names[stop]
        if free[stop] and name and name not in chosen:
            chosen[name] = stop
            free[tree.query_ball_point(stops_km[stop], _NAMES_APART_KM)] = False
    return Landmarks.of([(timetable.stops.lonlat[x], name, "stop") for name, x in chosen.items()])

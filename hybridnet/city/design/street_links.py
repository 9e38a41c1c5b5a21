"""What a street map adds to today's links: short cuts, stops along them, and places to turn."""

import heapq
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.links import BusLinks, StopUse
from hybridnet.city.files import City
from hybridnet.city.gtfs.streets import stop_bearings
from hybridnet.city.gtfs.timetable import Stops

if TYPE_CHECKING:
    from hybridnet.city.geography.street_graph import StreetGraph, StreetSpots

_REACH_KM, _LONGEST_KM = 1.4, 2.0
"""The most that a new link spans in a straight line, and along the streets."""
_TRIED = 30
"""From each stop, paths are sought to so many others."""
_MINOR_KM = 0.15
"""The most that a new link runs on residential and service streets."""
_SAVING = (1.4, 120.0)
"""A link is added if the way round takes so many times as long, plus so many seconds."""
_CAUTION = 1.1
"""A new link takes this much longer than today's links around it would."""
_ALIKE = 12
_SPACING_KM, _CLEAR_KM = 0.45, 0.22
_TURN_KM = 0.8
_STOPS_AT_ONCE = 500


def with_streets(city: City, links: BusLinks, use: StopUse) -> tuple[Stops, BusLinks, StopUse]:
    """Today's stops, links and turning places, with those that the city's streets allow."""
    stops = city.today.stops
    if not city.streets or city.streets.source in ("shapes", "stops"):
        return stops, links, use
    graph, bearing_deg = city.streets.bus, stop_bearings(city.today)
    spots = graph.snap(stops.lonlat, bearing_deg)
    usable = np.intersect1d(np.flatnonzero(spots.found & np.isfinite(bearing_deg)), links.stops)
    if len(usable) < 2:
        return stops, links, use
    stops_km = city.projection.to_km(stops.lonlat)
    facing = np.exp(1j * np.radians(90 - bearing_deg))

    pairs = usable[KDTree(stops_km[usable]).query_pairs(_REACH_KM, output_type="ndarray")]
    pairs = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
    step = np.diff(stops_km[pairs], axis=1)[:, 0] @ [1, 1j]
    opposite = pairs[(abs(step) < 0.15) & (abs(facing[pairs].sum(axis=1)) < 0.7)]
    turning = np.isfinite(graph.paths(spots, opposite[:, 0], opposite[:, 1], _TURN_KM).km)
    turning &= np.isfinite(graph.turnaround_km(graph.snap(stops.lonlat)))[opposite[:, 0]]
    turns = tuple(sorted({*use.turns, *map(tuple, opposite[turning].tolist())}))

    pace = _Pace(links, stops_km)
    ahead = ((step[:, None] * facing[pairs].conj()).real > -0.3 * abs(step)[:, None]).all(axis=1)
    chosen, paths = _short_cuts(graph, spots, pairs[ahead & (abs(step) > 0.15)], links, pace)
    stops, bearing_deg, chains = _with_stops(city, graph, bearing_deg, chosen, paths)
    pairs = np.array([*dict.fromkeys(x for chain in chains for x in pairwise(chain))], int)
    pairs = pairs.reshape(-1, 2)
    found = graph.paths(
        graph.snap(stops.lonlat, bearing_deg), pairs[:, 0], pairs[:, 1], _LONGEST_KM
    )
    rows = np.flatnonzero((found.km > 0.05) & np.isfinite(found.km))
    middles_km = city.projection.to_km(stops.lonlat)[pairs[rows]].mean(axis=1)

    def longer(times_s: Floats) -> Floats:
        return np.concatenate([times_s, pace.time_s(middles_km, found.km[rows], times_s)], axis=-1)

    added = np.ones(len(stops.ids) - len(use.boards), bool)
    return (
        stops,
        BusLinks(
            np.vstack([links.stops, pairs[rows]]),
            np.append(links.km, found.km[rows]),
            (*links.paths, *(found.lonlat(row) for row in rows.tolist())),
            tuple(map(longer, links.running_s)),
            longer(links.usual_s),
        ),
        replace(
            use, boards=np.r_[use.boards, added], alights=np.r_[use.alights, added], turns=turns
        ),
    )


class _Pace:
    """Times a new link by the nearest of today's that are not express."""

    def __init__(self, links: BusLinks, stops_km: Floats) -> None:
        self.stops_km, self._km = stops_km, links.km
        self._local = np.flatnonzero(links.km <= max(1.0, np.median(links.km)))
        self._tree = KDTree(stops_km[links.stops[self._local]].mean(axis=1))

    def time_s(self, middles_km: Floats, km: Floats, links_s: Floats) -> Floats:
        count = min(_ALIKE, len(self._local))
        near = self._local[self._tree.query(middles_km, range(1, count + 1))[1]]
        nearby = links_s[..., near].sum(axis=-1) / self._km[near].sum(axis=-1).clip(0.01)
        overall = links_s.sum(axis=-1, keepdims=True) / self._km.sum()
        return _CAUTION * km * np.maximum(nearby, 0.75 * overall)


def _short_cuts(
    graph: "StreetGraph", spots: "StreetSpots", pairs: Ints, links: BusLinks, pace: _Pace
) -> tuple[Ints, list[Floats]]:
    """The pairs to link, and their paths: the shortest first, each only if it still saves much."""
    stops_km, (factor, margin_s) = pace.stops_km, _SAVING
    straight_km = np.hypot(*np.diff(stops_km[pairs], axis=1)[:, 0].T)
    s_km = pace.time_s(stops_km[pairs].mean(axis=1), np.ones(len(pairs)), links.usual_s)

    hopeful = np.flatnonzero(_far_apart(pairs, factor * s_km * straight_km + margin_s, links))
    hopeful = hopeful[np.lexsort((straight_km[hopeful], pairs[hopeful, 0]))]
    starts = pairs[hopeful, 0]
    hopeful = hopeful[np.arange(len(starts)) - np.searchsorted(starts, starts) < _TRIED]
    paths = graph.paths(spots, pairs[hopeful, 0], pairs[hopeful, 1], _LONGEST_KM)
    fit = (paths.km < 1.5 * straight_km[hopeful] + 0.1) & (paths.minor_km <= _MINOR_KM)

    onward: list[list[tuple[int, float]]] = [[] for _ in stops_km]
    for (start, end), time_s in zip(links.stops.tolist(), links.usual_s.tolist(), strict=True):
        onward[start].append((end, time_s))
    chosen = []
    for path in np.flatnonzero(fit)[np.argsort(paths.km[fit], kind="stable")]:
        (start, end), time_s = pairs[hopeful[path]].tolist(), s_km[hopeful[path]] * paths.km[path]
        if not _reaches(onward, start, end, factor * time_s + margin_s):
            chosen.append(path)
            onward[start].append((end, float(time_s)))
    return pairs[hopeful[np.array(chosen, int)]], [paths.lonlat(path) for path in chosen]


def _far_apart(pairs: Ints, least_s: Floats, links: BusLinks) -> Bools:
    """For some sorted pairs of stops, whether today's links take longer than this between them."""
    size = links.stops.max() + 1
    today = csr_array((links.usual_s, links.stops.T.astype(np.int32)), (size, size))
    found = np.zeros(len(pairs), bool)
    for first in range(0, size, _STOPS_AT_ONCE):
        starts = np.arange(first, min(first + _STOPS_AT_ONCE, size))
        rows = slice(*pairs[:, 0].searchsorted([first, starts[-1] + 1]))
        apart_s = dijkstra(today, indices=starts, limit=1800)
        found[rows] = apart_s[pairs[rows, 0] - first, pairs[rows, 1]] > least_s[rows]
    return found


def _reaches(onward: list[list[tuple[int, float]]], start: int, end: int, most_s: float) -> bool:
    """Whether some links lead from one stop to another within a time."""
    heap, done = [(0.0, start)], set[int]()
    while heap:
        so_far_s, stop = heapq.heappop(heap)
        if stop not in done:
            done.add(stop)
            for then, time_s in onward[stop]:
                if so_far_s + time_s <= most_s:
                    if then == end:
                        return True
                    heapq.heappush(heap, (so_far_s + time_s, then))
    return False


def _with_stops(
    city: City, graph: "StreetGraph", bearing_deg: Floats, pairs: Ints, paths: list[Floats]
) -> tuple[Stops, Floats, list[list[int]]]:
    """All stops, with new ones along long links; their bearings; and each link's chain of them."""
    stops, projection = city.today.stops, city.projection
    known_km, bearings = projection.to_km(stops.lonlat), bearing_deg.tolist()
    ids, names, chains = [*stops.ids], [*stops.names], []
    for (start, end), path in zip(pairs.tolist(), paths, strict=True):
        line, chain = shapely.LineString(projection.to_km(path)), [start]
        gaps = max(round(line.length / _SPACING_KM), 1)
        for along_km in np.arange(1, gaps) * line.length / gaps:
            here, on = shapely.get_coordinates(line.interpolate([along_km, along_km + 0.01]))
            bearing = float(np.degrees(np.arctan2(*(on - here))) % 360)
            near = np.flatnonzero(np.hypot(*(known_km - here).T) < _CLEAR_KM)
            alike = [x for x in near.tolist() if np.cos(np.radians(bearings[x] - bearing)) > 0.5]
            if alike:
                continue
            if street := graph.snap(projection.to_lonlat(here), [bearing], 0.01).street_names[0]:
                lon, lat = projection.to_lonlat(here)
                chain.append(len(ids))
                # An id made of the position is the same whenever the study is made again.
                ids.append(f"new_{lat:.5f}_{lon:.5f}_{bearing:.0f}")
                names.append(street)
                bearings.append(bearing)
                known_km = np.vstack([known_km, here])
        chains.append([*chain, end])
    lonlat = np.vstack([stops.lonlat, projection.to_lonlat(known_km[len(stops.ids) :]).round(6)])
    return Stops(tuple(ids), tuple(names), lonlat), np.array(bearings), chains

"""Moves a network's stops onto streets, and runs its links along them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise
from typing import Any

import numpy as np
import shapely

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import RoadClass
from hybridnet.city.geography.roads import least_of_each, matches
from hybridnet.city.geography.street_graph import StreetGraph
from hybridnet.city.geography.streets import Streets
from hybridnet.city.gtfs.corridors import corridors
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.progress import Progress, part, silent

NO_STREET_KM = 0.04
"""A line that is farther than this from every street has none."""
MAX_DETOUR = 2.5
"""A link has no street if the way by street is more than this many times the straight line."""

_SHIFT = 0.47
"""How far a stop may move, over its shortest link. Below a half, neighbours keep their order."""
_SHIFT_COST = 1.1
"""A metre's shift is worth this much line. Above 1, the last stop of a line does not retreat."""
_MINOR_COST = 0.5
"""A metre on a minor street counts as this much more than one on a main street."""
_SITES = 14
_ROUNDS = 2
_REACH_KM = 0.15
"""A key stop this near a street is reached from it."""
_OTHER_SIDE_KM = 0.07
"""The way back may serve a stop from another carriageway this far away."""
_ON_KM = 0.001
_SMOOTH_KM = 0.005


@dataclass(frozen=True, eq=False)
class Followed:
    """A network on streets."""

    network: Network
    """The same stops and lines, moved. `link_km` is the mean of the two directions."""
    paths_km: list[Floats]
    """The path of each of `network.links`, from its lower-numbered stop."""
    back_paths_km: list[Floats]
    """Each link's path from its higher stop. It differs where streets are one-way."""
    gaps_km: list[list[Floats]]
    """For each link, the stretches that have no street."""

    @cached_property
    def length_km(self) -> float:
        """The length of the streets with service, each counted once however many links share it."""
        return _each_street_once(self.paths_km)

    @cached_property
    def gap_km(self) -> float:
        """The part of `length_km` that has no street."""
        return min(_each_street_once([x for gaps in self.gaps_km for x in gaps]), self.length_km)

    def link_paths_km(self, stops: Ints) -> list[Floats]:
        """The path that a vehicle drives from each of these stops to the next."""
        return [self._by_ends[ends] for ends in pairwise(stops.tolist())]

    @cached_property
    def _by_ends(self) -> dict[tuple[int, int], Floats]:
        links = zip(
            self.network.links.ends.tolist(), self.paths_km, self.back_paths_km, strict=True
        )
        return {key: x for (a, b), out, back in links for key, x in (((a, b), out), ((b, a), back))}


def follow(
    network: Network,
    graph: StreetGraph,
    projection: Projection,
    land: Any,
    fixed: Ints,
    progress: Progress = silent,
) -> Followed:
    """The network on the graph's streets, with each link driven legally in both directions.

    `network` and `land` are in the kilometres of `projection`. Stops stay on the land, and the
    `fixed` ones in place. A link with no such path stays straight.
    """
    streets = graph.lines_km(projection)
    stops_km = _settle(network, graph, projection, streets, land, fixed, part(progress, 0, 0.8))
    progress(0.8, "Following the streets")
    ends = network.links.ends
    driven = _drive(graph, projection, stops_km, np.concatenate([ends, ends[:, ::-1]]))
    tree = shapely.STRtree(streets)
    paths_km, back_paths_km, gaps_km = [], [], []
    for link, straight in enumerate(stops_km[ends]):
        out, back = driven[link], driven[link + len(ends)]
        if out is None or back is None:
            out, back, gaps = straight, straight[::-1], [_gap(straight, tree)]
        else:
            gaps = [np.array([*x]) for x in (out[:2], out[-2:]) if _is_off(x.mean(axis=0), tree)]
        paths_km.append(out)
        back_paths_km.append(back)
        gaps_km.append(gaps)
    followed = Followed(network, paths_km, back_paths_km, gaps_km)

    def bent(line: Line) -> Line:
        out, back = (followed.link_paths_km(stops) for stops in (line.stops, line.stops[::-1]))
        link_km = np.add([*map(_length_km, out)], [*map(_length_km, back[::-1])]) / 2
        points = np.concatenate(out)
        moves = np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-6)
        return replace(line, link_km=link_km, path_km=points[moves])

    return replace(followed, network=Network(stops_km, tuple(map(bent, network.lines))))


def street_notes(streets: Streets, followed: Followed | None, straight_km: float) -> list[str]:
    """What following the streets did to lines of this straight length, and the streets' credit."""
    if followed is None:
        return [*streets.notes, *[StreetNote.NOT_FOLLOWED()] * (streets.source != "stops")]
    change = followed.network.links.length_km.sum() / straight_km - 1
    gap_km, length_km = followed.gap_km, followed.length_km
    gaps = StreetNote.GAPS if gap_km else StreetNote.ALL_ON_STREETS
    return [
        (StreetNote.LONGER if change >= 0 else StreetNote.SHORTER)(share=abs(change)),
        gaps(gap_km=gap_km, length_km=length_km, share=gap_km / length_km),
        *streets.notes,
        *[StreetNote.OSM_CREDIT()] * bool(streets.credit),
    ]


def _settle(
    network: Network,
    graph: StreetGraph,
    projection: Projection,
    streets: Any,
    land: Any,
    fixed: Ints,
    progress: Progress,
) -> Floats:
    """Each stop takes the site on a street to which the ways from its neighbours are shortest.

    The nearest site would not do: it is often up a side street, which the line must then enter
    and leave again. Stops that are not neighbours move at the same time.
    """
    start_km, links = network.stops_km, network.links
    both = np.concatenate([links.ends, links.ends[:, ::-1]])
    allowed_km = np.full(len(start_km), np.inf)
    np.minimum.at(allowed_km, both[:, 0], _SHIFT * np.tile(links.length_km, 2))
    allowed_km[fixed] = 0
    minor = graph.roads.kind[graph.edges] >= RoadClass.MINOR
    stop, sites_km = _sites(start_km, np.nan_to_num(allowed_km, posinf=0), streets, minor, land)
    shift_km = np.hypot(*(sites_km - start_km[stop]).T)
    # Each stop is at one of the points: where it began, or one of its sites.
    points_km, at = np.concatenate([sites_km, start_km]), len(stop) + np.arange(len(start_km))
    nearest = least_of_each(stop, shift_km)
    at[stop[nearest]] = nearest
    spots = graph.snap(projection.to_lonlat(points_km), None, NO_STREET_KM, _ON_KM)
    limit_km = MAX_DETOUR * float(np.quantile(links.length_km, 0.9))

    turn = _turns(len(start_km), both)
    order = np.tile(np.unique(turn[stop]), _ROUNDS)
    for done, now in enumerate(order):
        progress(done / len(order), "Moving stops onto streets")
        sites = np.flatnonzero(turn[stop] == now)
        row, link = matches(stop[sites], both[:, 0])
        neighbour = at[both[link, 1]]
        paths = graph.paths(spots, neighbour, sites[row], limit_km)
        straight_km = np.hypot(*(points_km[neighbour] - sites_km[sites[row]]).T)
        link_cost = np.minimum(paths.km + _MINOR_COST * paths.minor_km, MAX_DETOUR * straight_km)
        cost = sums(row, link_cost, len(sites)) + _SHIFT_COST * shift_km[sites]
        best = sites[least_of_each(stop[sites], cost)]
        at[stop[best]] = best
    return points_km[at]


def _sites(
    stops_km: Floats, allowed_km: Floats, streets: Any, minor: Any, land: Any
) -> tuple[Ints, Floats]:
    """For each stop, the nearest points of the likeliest streets and their junctions, on land."""
    stops = shapely.points(stops_km)
    stop, street = shapely.STRtree(streets).query(stops, "dwithin", allowed_km)
    nearest = shapely.get_point(shapely.shortest_line(streets[street], stops[stop]), 0)
    ends = (shapely.get_point(streets[street], end) for end in (0, -1))
    sites_km = shapely.get_coordinates(np.concatenate([nearest, *ends]))
    stop, street = np.tile(stop, 3), np.tile(street, 3)
    shift_km = np.hypot(*(sites_km - stops_km[stop]).T)
    rows = np.flatnonzero((shift_km < allowed_km[stop]) & shapely.contains_xy(land, *sites_km.T))
    rows = rows[np.lexsort(((shift_km + allowed_km[stop] * minor[street] / 2)[rows], stop[rows]))]
    places = np.column_stack([stop[rows], np.rint(sites_km[rows] / NO_STREET_KM)])
    rows = rows[np.sort(np.unique(places, axis=0, return_index=True)[1])]
    rows = rows[np.arange(len(rows)) - np.searchsorted(stop[rows], stop[rows]) < _SITES]
    return stop[rows], sites_km[rows]


def _turns(stops: int, both: Ints) -> Ints:
    """The turn in which each stop moves: a colouring, so that no two neighbours move at once."""
    earlier: list[list[int]] = [[] for _ in range(stops)]
    for stop, neighbour in both[both[:, 0] > both[:, 1]].tolist():
        earlier[stop].append(neighbour)
    turn: list[int] = []
    for neighbours in earlier:
        taken = {turn[each] for each in neighbours}
        turn.append(next(number for number in count() if number not in taken))
    return np.array(turn)


def _drive(
    graph: StreetGraph, projection: Projection, stops_km: Floats, ends: Ints
) -> list[Floats | None]:
    """The legal path between each pair of stops, or None if there is none short enough."""
    spots = graph.snap(projection.to_lonlat(stops_km), None, _REACH_KM, _ON_KM, _OTHER_SIDE_KM)
    set_back = np.hypot(*(projection.to_km(spots.lonlat) - stops_km).T) > _ON_KM
    limit_km = MAX_DETOUR * np.hypot(*(stops_km[ends[:, 0]] - stops_km[ends[:, 1]]).T)
    found: list[Floats | None] = [None] * len(ends)
    # The few long links are searched apart, so that they do not widen every search.
    size = np.ceil(np.log2(limit_km.clip(1)))
    for links in (np.flatnonzero(size == each) for each in np.unique(size)):
        paths = graph.paths(spots, ends[links, 0], ends[links, 1], limit_km[links].max())
        for row in np.flatnonzero((paths.km > 0) & (paths.km <= limit_km[links])).tolist():
            line = shapely.LineString(paths.points_km(row)).simplify(_SMOOTH_KM)
            lonlat = graph.roads.projection.to_lonlat(shapely.get_coordinates(line))
            first, last = (stops_km[[x]][: int(set_back[x])] for x in ends[links[row]])
            found[links[row]] = np.concatenate([first, projection.to_km(lonlat), last])
    return found


def _gap(straight_km: Floats, streets: Any) -> Floats:
    """Where a link with no path leaves the streets and last rejoins them, or else all of it."""
    steps = int(2 * _length_km(straight_km) / NO_STREET_KM) + 2
    points_km = np.linspace(straight_km[0], straight_km[1], steps)
    near = streets.query(shapely.points(points_km), "dwithin", NO_STREET_KM / 2)[0]
    off = np.setdiff1d(np.arange(len(points_km)), near)
    if not len(off):
        return straight_km
    return points_km[[max(off[0] - 1, 0), min(off[-1] + 1, len(points_km) - 1)]]


def _is_off(point_km: Floats, streets: Any) -> bool:
    return not len(streets.query(shapely.Point(point_km), "dwithin", NO_STREET_KM / 2))


def _length_km(path_km: Floats) -> float:
    return float(np.hypot(*np.diff(path_km, axis=0).T).sum())


def _each_street_once(paths_km: list[Floats]) -> float:
    return float(corridors(paths_km, np.ones(len(paths_km)))[1].sum()) if paths_km else 0.0

"""From a line drawn through sites to the links that a bus drives, out and back.

A site is a stop with those around it, such as the pair across a street. The search draws lines
through sites, as a planner would on a map. Tracing finds the one-way links that follow the drawing
in each direction, and measures how far the result wanders.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.links import BusLinks, StopUse
from hybridnet.city.design.search.moves import LineGraph, Nodes
from hybridnet.city.geography.projection import Projection
from hybridnet.compiled import compiled

SITE_KM = 0.12
"""The stops of a site are within this distance of its busiest."""

APART_KM = 0.45
"""A stop farther than this from the other direction's path is served one way only."""

_LONGEST_LOOP_MIN = 18.0
_STAND_IN_KM = 0.25
_MISS_MIN = 1.1
"""The longest detour that tracing makes to call at one site of the drawing."""
_LOOK_BACK = 36
_FACING_KM, _U_TURN_DEG = 0.06, 25
_ONE_WAY = 1.25
_WINDING = 1.35
_U_SHAPE = 2.2


class Trace(NamedTuple):
    """A line as chains of links."""

    out: Ints
    back: Ints


class Directness(NamedTuple):
    """How a line would look to a planner."""

    detour_km: float
    """The worst stretch's excess over a fairly direct way, summed over both directions."""
    one_way_share: float
    """The share of stops that the other direction does not pass, in the worse direction."""


class Sites:
    """Stops grouped into sites: the stops on both sides of a street, or around one junction."""

    def __init__(self, stops_km: Floats, calls: Floats) -> None:
        self.of_stop = np.full(len(stops_km), -1)
        used = np.flatnonzero(calls > 0)
        near = KDTree(stops_km[used]).query_ball_point(stops_km[used], SITE_KM)
        count = 0
        for place in np.argsort(-calls[used], kind="stable"):
            if self.of_stop[used[place]] < 0:
                members = used[near[place]]
                self.of_stop[members[self.of_stop[members] < 0]] = count
                count += 1
        sums = [np.bincount(self.of_stop[used], x) for x in (*stops_km[used].T, None)]
        self.km = np.column_stack(sums[:2]) / sums[2][:, None]

    def along(self, stops: Ints) -> Nodes:
        """The sites that a vehicle passes, each visit once."""
        sites = self.of_stop[stops]
        return tuple(sites[np.r_[True, sites[1:] != sites[:-1]]].tolist())


class Tracer:
    """Holds the quickest way between any two bus stops, and the ways to end a line at each site."""

    def __init__(self, links: BusLinks, use: StopUse, sites: Sites, stops_km: Floats) -> None:
        self.links, self.sites, self._stops_km, self._use = links, sites, stops_km, use
        self._stops, pairs = np.unique(links.stops, return_inverse=True)
        self._from, to = pairs.reshape(-1, 2).T.copy()
        self._minutes, self._last_link = _quickest_ways(self._from, to, links)
        self._calls, turns = self._stand_ins(), _u_turns(links)
        stops = links.stops.tolist()
        self._u_turns = {
            (a, b) for a, b in turns if turns[a, b] and (*stops[a], stops[b][1]) not in use.passes
        }
        self.spurs = np.isin(np.arange(len(stops)), [*(turns.keys() - self._u_turns)])
        """The links into and out of the stops at which a line may turn back on its way."""
        self._reversals = set(turns)
        self._termini = {stop for pair in use.turns for stop in pair}
        self._turns = self._turning_places(to)
        self._edges, self._edge_min, edge_km = _site_edges(links, sites)
        size = len(sites.km)
        streets = csr_array((edge_km, self._edges.T.astype(np.int32)), shape=(size, size))
        self._site_km = dijkstra(streets, directed=False).astype(np.float32)

    def graph(self, templates: Sequence[Nodes]) -> LineGraph:
        """The two-way graph on which lines are drawn."""
        ends = np.isin(np.arange(len(self.sites.km)), list(self._turns))
        return LineGraph(self._edges, self._edge_min, ends, templates)

    def can_end(self, site: int) -> bool:
        """Whether a bus can turn at a site."""
        return site in self._turns

    def trace(self, nodes: Nodes) -> Trace | None:
        """The links that follow a drawing best, or None if a bus cannot drive it both ways."""
        if nodes[0] not in self._turns or nodes[-1] not in self._turns:
            return None
        (arrive_a, leave_a), (arrive_b, leave_b) = self._turns[nodes[0]], self._turns[nodes[-1]]
        drawing = np.array(nodes)
        fixed = (*self._calls, self._minutes, self._last_link, self._from)
        out = _follow(drawing, leave_a, arrive_b, *fixed)
        if not len(out):
            return None
        first, last = np.searchsorted(self._stops, self.links.stops[out[[0, -1]], [0, 1]])
        # Where no bus crosses to another stop today, the way back begins where the way out ended.
        leave_b = np.array([last]) if leave_b is arrive_b else leave_b
        arrive_a = np.array([first]) if leave_a is arrive_a else arrive_a
        back = _follow(drawing[::-1].copy(), leave_b, arrive_a, *fixed)
        return (
            Trace(out, back) if len(back) and self._drivable(out.tolist(), back.tolist()) else None
        )

    def directness(self, trace: Trace) -> Directness:
        """How much a line wanders, and how far its two directions part."""
        links, places = self.links, (self.sites.of_stop, self._stops_km, self._site_km)
        out, back = (
            _wandering(mine, other, links.stops, links.km, *places)
            for mine, other in (trace, trace[::-1])
        )
        return Directness(out[0] + back[0], max(out[1], back[1]))

    def _drivable(self, out: list[int], back: list[int]) -> bool:
        """Whether a round trip turns on the spot only where buses do today."""
        return all(
            self._u_turns.isdisjoint(pairwise(way))
            and (
                (way[-1], on[0]) not in self._reversals
                or self.links.stops[on[0], 0] in self._termini
            )
            for way, on in ((out, back), (back, out))
        )

    def _stand_ins(self) -> tuple[Ints, Ints, Floats]:
        """For each site, the stops at which a call counts, and what a call off the site costs."""
        places_km, of_stop = self._stops_km[self._stops], self.sites.of_stop[self._stops]
        stops, costs = [], []
        for site, near in enumerate(
            KDTree(places_km).query_ball_point(self.sites.km, _STAND_IN_KM)
        ):
            near = np.array(sorted(near), int)
            off_km = np.linalg.norm(places_km[near] - self.sites.km[site], axis=1)
            cost = np.where(
                of_stop[near] == site, 0, _MISS_MIN * (0.5 + 0.4 * off_km / _STAND_IN_KM)
            )
            best = np.argsort(cost, kind="stable")[: (cost == 0).sum() + 2]
            stops.append(near[best])
            costs.append(cost[best])
        return np.cumsum([0, *map(len, stops)]), np.concatenate(stops), np.concatenate(costs)

    def _turning_places(self, to: Ints) -> dict[int, tuple[Ints, Ints]]:
        """For each site where a line may end, the stops to arrive at and those to leave from.

        The two are one array where a bus must leave from the stop at which it arrived.
        """
        of_stop, use = self.sites.of_stop, self._use
        loop_min = np.full(len(self._stops), np.inf)
        np.minimum.at(loop_min, to, self.links.usual_s / 60 + self._minutes[to, self._from])
        same = {*self._stops[loop_min < _LONGEST_LOOP_MIN].tolist()}
        same.update(end for end, start in use.turns if end == start)
        turns = {}
        for site in sorted({int(of_stop[stop]) for stop in same}):
            stops = np.searchsorted(self._stops, sorted(x for x in same if of_stop[x] == site))
            turns[site] = (stops, stops)
        ends, starts = np.array(use.turns, int).reshape(-1, 2).T
        for pair in use.turns:
            if pair[0] == pair[1]:
                continue
            middle_km = self._stops_km[[*pair]].mean(axis=0)
            arrive, leave = (
                np.unique(x[np.linalg.norm(self._stops_km[x] - middle_km, axis=1) < 0.195])
                for x in (ends, starts)
            )
            for stop in pair:
                found = (np.searchsorted(self._stops, arrive), np.searchsorted(self._stops, leave))
                turns[int(of_stop[stop])] = found
        return turns


def _quickest_ways(start: Ints, end: Ints, links: BusLinks) -> tuple[Floats, Ints]:
    """Between any two stops, the minutes and the last link. A direct link is always the way."""
    size, minutes = max(start.max(), end.max()) + 1, links.usual_s / 60
    # Between the sites of a drawing, a bus should keep to the stops rather than run express.
    local = minutes + 0.4 * np.maximum(links.km - 0.8, 0)
    pairs = (start.astype(np.int32), end.astype(np.int32))
    graph = csr_array((local, pairs), shape=(size, size))
    link_of = np.full((size, size), -1, np.int32)
    link_of[start, end] = np.arange(len(start))
    apart, last_link = np.empty((size, size), np.float32), np.empty_like(link_of)
    for first in range(0, size, 500):
        rows = np.arange(first, min(first + 500, size))
        apart[rows], before = dijkstra(graph, indices=rows, return_predecessors=True)
        last_link[rows] = np.where(before < 0, -1, link_of[np.maximum(before, 0), np.arange(size)])
    apart[start, end], last_link[start, end] = minutes, np.arange(len(start))
    np.fill_diagonal(apart, 0)
    return apart, last_link


def _u_turns(links: BusLinks) -> dict[tuple[int, int], bool]:
    """The pairs of links between which a bus would turn on the spot, and whether that is sure.

    It is not if either link is only a straight line, which says little of the way a bus faces.
    """
    lengths = [len(path) for path in links.paths]
    lonlat = np.vstack(links.paths)
    points_km = Projection.around(lonlat).to_km(lonlat)
    lines = shapely.linestrings(points_km, indices=np.repeat(np.arange(len(lengths)), lengths))
    start, ahead, behind, end = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, km)) @ [1, 1j]
        for km in (0, _FACING_KM, -_FACING_KM, np.inf)
    )
    leaving = defaultdict(list)
    for link, (stop, then) in enumerate(links.stops.tolist()):
        leaving[stop].append((link, then))
    found = {}
    for came, (before, stop) in enumerate(links.stops.tolist()):
        for goes, then in leaving[stop]:
            angle = np.angle((ahead[goes] - start[goes]) * np.conj(behind[came] - end[came]), True)
            drawn = min(lengths[came], lengths[goes]) > 2
            if then == before or abs(angle) < _U_TURN_DEG:
                found[came, goes] = then == before or drawn
    return found


def _site_edges(links: BusLinks, sites: Sites) -> tuple[Ints, Floats, Floats]:
    """The pairs of sites that a link joins, with the minutes and kilometres between them."""
    ends = sites.of_stop[links.stops]
    between = np.flatnonzero(ends[:, 0] != ends[:, 1])
    edges, edge = np.unique(np.sort(ends[between]), axis=0, return_inverse=True)
    count = np.bincount(edge)
    upward = np.bincount(edge, ends[between, 0] < ends[between, 1])
    minutes, km = (np.bincount(edge, x[between]) / count for x in (links.usual_s / 60, links.km))
    return edges, minutes * np.where((upward == 0) | (upward == count), _ONE_WAY, 1), km + 1e-6


@compiled
def _follow(
    drawing: Ints,
    starts: Ints,
    ends: Ints,
    bounds: Ints,
    stand_ins: Ints,
    off_site_min: Floats,
    minutes: Floats,
    last_link: Ints,
    link_from: Ints,
) -> Ints:
    """The cheapest chain of links from a start to an end that calls at the sites in order.

    A dynamic programme over (site, stop). Missing a site costs `_MISS_MIN`, so that the way back
    along a one-way street takes the next street instead.
    """
    room = len(starts) + len(ends)
    for site in drawing:
        room += bounds[site + 1] - bounds[site]
    stop, before, cost = np.empty(room, np.int64), np.full(room, -1), np.zeros(room)
    count = len(starts)
    for state in range(count):
        stop[state] = starts[state]
    known = count
    for place in range(1, len(drawing)):
        first, last, known = bounds[drawing[place]], bounds[drawing[place] + 1], count
        final = place == len(drawing) - 1
        for option in range(len(ends) if final else last - first):
            here = ends[option] if final else stand_ins[first + option]
            best = np.inf
            for state in range(max(known - _LOOK_BACK, 0), known):
                through = cost[state] + minutes[stop[state], here]
                if through < best:
                    best, before[count] = through, state
            # Each call earns what missing its site would cost.
            stop[count] = here
            cost[count] = best if final else best + off_site_min[first + option] - _MISS_MIN
            count += 1
    state = known
    for other in range(known, count):
        if cost[other] < cost[state]:
            state = other
    way, length = np.empty(4 * len(drawing) + 40, np.int64), 0
    if cost[state] == np.inf:
        return way[:0].copy()
    while before[state] >= 0:
        here, origin = stop[state], stop[before[state]]
        while here != origin:
            if length == len(way):
                return way[:0].copy()
            way[length] = last_link[origin, here]
            here, length = link_from[way[length]], length + 1
        state = before[state]
    return way[:length][::-1].copy()


@compiled(fastmath=True)
def _wandering(
    way: Ints,
    other: Ints,
    link_stops: Ints,
    link_km: Floats,
    site_of: Ints,
    stops_km: Floats,
    site_km: Floats,
) -> tuple[float, float]:
    """One direction's worst detour, and the share of its stops that the other does not pass.

    A detour is measured against the shortest way that buses drive, so that a mountain road is not
    one. A line whose ends come back toward each other adds to it.
    """
    worst, alone, total = 0.0, 0, 0.0
    for first in range(len(way)):
        stop, along = link_stops[way[first], 0], 0.0
        total += link_km[way[first]]
        for last in range(first, len(way)):
            along += link_km[way[last]]
            direct = site_km[site_of[stop], site_of[link_stops[way[last], 1]]]
            worst = max(worst, along - _WINDING * direct)
        nearest = 1e9
        for link in other:
            a, b = link_stops[link, 0], link_stops[link, 1]
            x, y = stops_km[stop, 0] - stops_km[a, 0], stops_km[stop, 1] - stops_km[a, 1]
            dx, dy = stops_km[b, 0] - stops_km[a, 0], stops_km[b, 1] - stops_km[a, 1]
            share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
            nearest = min(nearest, (x - share * dx) ** 2 + (y - share * dy) ** 2)
        alone += nearest > APART_KM**2
    a, b = link_stops[way[0], 0], link_stops[way[-1], 1]
    span = np.hypot(stops_km[a, 0] - stops_km[b, 0], stops_km[a, 1] - stops_km[b, 1])
    return worst + 0.3 * max(total - _U_SHAPE * span, 0.0), alone / len(way)

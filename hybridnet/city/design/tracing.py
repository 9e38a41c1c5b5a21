"""From a line drawn through sites to the links that a bus drives, out and back.

A site is a stop with those around it, such as the pair across a street. The search draws lines
through sites, as a planner would on a map. Tracing finds the one-way links that follow the drawing
in each direction, and measures how far the result wanders.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.links import BusLinks, StopUse
from hybridnet.city.design.search.moves import LineGraph, Nodes
from hybridnet.city.geography.projection import Projection
from hybridnet.city.routing.walking import CHANGE_KM
from hybridnet.compiled import compiled

SITE_KM = 0.12
"""The stops of a site are within this distance of its busiest."""

APART_KM = 0.45
"""A stop farther than this from the other direction's path is served one way only."""

_LONGEST_LOOP_MIN = 18.0
_STAND_IN_KM = 0.25
_MISS_MIN = 1.1
"""The longest detour that tracing makes to call at one site of the drawing."""
_LOOK_BACK = 22
_HOPELESS_MIN = 7.0
"""A stop that takes this much longer to reach than its site's best is not followed further."""
_NEAREST_STOPS = 512
"""The quickest way to each stop is known from so many others, so memory grows with the stops."""
_FORK_DEG = 40
_FACING_KM, _U_TURN_DEG = 0.06, 25
_ONE_WAY = 1.25
_WINDING = 1.35
_U_SHAPE = 2.2

Origins = NDArray[np.int32]
Ways = NDArray[np.float32]
"""For each place in `Origins`: the minutes, the kilometres and the first link."""


class Trace(NamedTuple):
    """A line as chains of links."""

    out: Ints
    back: Ints
    """Empty for a loop, or another line that runs one way."""

    @property
    def ways(self) -> tuple[Ints, ...]:
        return tuple(way for way in self if len(way))


class Directness(NamedTuple):
    """How a line would look to a planner."""

    detour_km: float
    """The worst stretch's excess over a fairly direct way, summed over both directions."""
    one_way_share: float
    """The share of stops that the other direction does not pass, in the worse direction."""


class Sites:
    """Stops grouped into sites: the stops on both sides of a street, or around one junction."""

    def __init__(self, stops_km: Floats, calls: Floats, links: Ints) -> None:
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
        self._links = self.of_stop[links]

    @cached_property
    def junctions(self) -> Ints:
        """The sites at which streets meet, or at which one passes nearest to another."""
        size, pairs = len(self.km), np.vstack([self._links, self._links[:, ::-1]])
        joined = csr_array((np.ones(len(pairs)), pairs.T), (size, size))
        joined = (joined + eye_array(size)).astype(bool)
        # Where the two sides of a street have their stops apart, links overlap but do not fork.
        forks = []
        for site, near in enumerate(np.split(joined.indices, joined.indptr[1:-1])):
            steps = (self.km[near[near != site]] - self.km[site]) @ [1, 1j]
            bearings = np.sort(np.angle(steps, deg=True))
            if (np.diff(bearings, append=bearings[:1] + 360) > _FORK_DEG).sum() != 2:
                forks.append(site)
        along = (joined @ joined @ joined @ joined).todok()
        close = KDTree(self.km).query_pairs(CHANGE_KM, output_type="ndarray")
        close = close[np.argsort(np.hypot(*np.diff(self.km[close], axis=1)[:, 0].T), kind="stable")]
        chosen, beside = set(forks), joined.tolil().rows
        taken: set[tuple[int, int]] = set()
        for one, other in close.tolist():
            if not along[one, other] and (one, other) not in taken:
                chosen.update((one, other))
                taken.update(
                    x for a in beside[one] for b in beside[other] for x in ((a, b), (b, a))
                )
        return np.array(sorted(chosen), np.int64)

    def along(self, stops: Ints) -> Nodes:
        """The sites that a vehicle passes, each visit once."""
        sites = self.of_stop[stops]
        return tuple(sites[np.r_[True, sites[1:] != sites[:-1]]].tolist())


class Tracer:
    """Holds the quickest ways between nearby bus stops, and the ways to end a line at each site."""

    def __init__(self, links: BusLinks, use: StopUse, sites: Sites, stops_km: Floats) -> None:
        self.links, self.sites, self._stops_km, self._use = links, sites, stops_km, use
        self._stops, pairs = np.unique(links.stops, return_inverse=True)
        self._from, self._to = pairs.reshape(-1, 2).T.copy()
        self._ways = _quickest_ways(self._from, self._to, links)
        self._calls, turns = self._stand_ins(), _u_turns(links)
        stops = links.stops.tolist()
        self.u_turns = {
            (a, b) for a, b in turns if turns[a, b] and (*stops[a], stops[b][1]) not in use.passes
        }
        """The pairs of links that no bus can drive one after the other."""
        self.spurs = np.isin(np.arange(len(stops)), [*(turns.keys() - self.u_turns)])
        """The links into and out of the stops at which a line may turn back on its way."""
        self._reversals = set(turns)
        self._termini = {stop for pair in use.turns for stop in pair}
        self._turns = self._turning_places(self._to)
        self._edges, self._edge_min = _site_edges(links, sites)

    def graph(self, templates: Sequence[Nodes]) -> LineGraph:
        """The two-way graph on which lines are drawn."""
        ends = np.isin(np.arange(len(self.sites.km)), list(self._turns))
        return LineGraph(self._edges, self._edge_min, ends, templates)

    def can_end(self, site: int) -> bool:
        """Whether a bus can turn at a site."""
        return site in self._turns

    def can_turn(self, came: int, goes: int) -> bool:
        """Whether a trip that ends on one link is known to be able to start back on another."""
        end, start = int(self.links.stops[came, 1]), int(self.links.stops[goes, 0])
        if end == start:
            return (came, goes) not in self._reversals or end in self._termini
        return (end, start) in self._use.turns

    def trace(self, nodes: Nodes) -> Trace | None:
        """The links that follow a drawing best, or None if a bus cannot drive it both ways."""
        if nodes[0] not in self._turns or nodes[-1] not in self._turns:
            return None
        (arrive_a, leave_a), (arrive_b, leave_b) = self._turns[nodes[0]], self._turns[nodes[-1]]
        drawing = np.array(nodes)
        fixed = (*self._calls, *self._ways, self._to)
        out = _follow(drawing, leave_a, arrive_b, *fixed)
        if not len(out):
            return None
        first, last = self._from[out[0]], self._to[out[-1]]
        # Where no bus crosses to another stop today, the way back begins where the way out ended.
        leave_b = np.array([last]) if leave_b is arrive_b else leave_b
        arrive_a = np.array([first]) if leave_a is arrive_a else arrive_a
        back = _follow(drawing[::-1].copy(), leave_b, arrive_a, *fixed)
        return (
            Trace(out, back) if len(back) and self._drivable(out.tolist(), back.tolist()) else None
        )

    def loop(self, nodes: Nodes) -> Trace | None:
        """The links that follow a closed drawing one way round, or None if a bus cannot."""
        if nodes[0] not in self._turns:
            return None
        arrive, leave = self._turns[nodes[0]]
        way = _follow(np.array(nodes), leave, arrive, *self._calls, *self._ways, self._to)
        if len(way) < 2 or (leave is arrive and self._from[way[0]] != self._to[way[-1]]):
            return None
        return Trace(way, way[:0]) if self._drivable(way.tolist(), way.tolist()) else None

    def directness(self, trace: Trace) -> Directness:
        """How much a line wanders, and how far its two directions, or a loop's halves, part."""
        if not len(trace.back):
            points_km = self._stops_km[self.links.stops[trace.out, 0]]
            far = max(np.hypot(*(points_km - points_km[0]).T).argmax(), 1)
            trace = Trace(trace.out[:far], trace.out[min(far, len(trace.out) - 1) :])
        fixed = (self.links.stops, self.links.km, self._stops_km, self._from, self._to, *self._ways)
        out, back = (_wandering(mine, other, *fixed) for mine, other in (trace, trace[::-1]))
        return Directness(out[0] + back[0], max(out[1], back[1]))

    def _drivable(self, out: list[int], back: list[int]) -> bool:
        """Whether a round trip turns on the spot only where buses do today."""
        return all(
            self.u_turns.isdisjoint(pairwise(way))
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
        round_min = self.links.usual_s / 60 + _minutes_between(to, self._from, *self._ways)
        np.minimum.at(loop_min, to, round_min)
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


def _quickest_ways(start: Ints, end: Ints, links: BusLinks) -> tuple[Origins, Ways]:
    """For each stop, a hash table of the nearest others, and of the way from each of them."""
    size, minutes = max(start.max(), end.max()) + 1, links.usual_s / 60
    # Between the sites of a drawing, a bus should keep to the stops rather than run express.
    local = minutes + 0.4 * np.maximum(links.km - 0.8, 0)
    into = np.argsort(end, kind="stable")
    bounds = np.searchsorted(end[into], np.arange(size + 1))
    slots = 1 << int(2 * min(size, _NEAREST_STOPS) - 1).bit_length()
    origins, ways = np.full((size, slots), -1, np.int32), np.zeros((size, slots, 3), np.float32)
    _fill_ways(start, into, bounds, local, minutes, links.km, origins, ways)
    return origins, ways


@compiled(inline="always")
def _slot(origins: Origins, stop: int, origin: int) -> int:
    """Where a stop's table holds an origin, or else the empty place that it would take."""
    mask = origins.shape[1] - 1
    slot = (origin * 40503 >> 4) & mask
    while origins[stop, slot] != origin and origins[stop, slot] >= 0:
        slot = (slot + 1) & mask
    return slot


@compiled
def _fill_ways(
    start: Ints,
    into: Ints,
    bounds: Ints,
    local_min: Floats,
    minutes: Floats,
    km: Floats,
    origins: Origins,
    ways: Ways,
) -> None:
    """Dijkstra's method, backward from each stop. A direct link is always the way."""
    for stop in range(len(origins)):
        heap, count = [(0.0, 0.0, stop, -1)], 0
        while heap and count < _NEAREST_STOPS:
            so_far, length, origin, first = heapq.heappop(heap)
            slot = _slot(origins, stop, origin)
            if origins[stop, slot] < 0:
                origins[stop, slot], count = origin, count + 1
                ways[stop, slot, 0], ways[stop, slot, 1] = so_far, length
                ways[stop, slot, 2] = first
                for link in into[bounds[origin] : bounds[origin + 1]]:
                    on = (so_far + local_min[link], length + km[link], start[link], link)
                    heapq.heappush(heap, on)
        for link in into[bounds[stop] : bounds[stop + 1]][: _NEAREST_STOPS // 2]:
            if start[link] != stop:
                slot = _slot(origins, stop, start[link])
                origins[stop, slot], ways[stop, slot, 0] = start[link], minutes[link]
                ways[stop, slot, 1], ways[stop, slot, 2] = km[link], link


@compiled
def _minutes_between(starts: Ints, ends: Ints, origins: Origins, ways: Ways) -> Floats:
    found = np.full(len(starts), np.inf)
    for pair in range(len(starts)):
        slot = _slot(origins, ends[pair], starts[pair])
        if origins[ends[pair], slot] >= 0:
            found[pair] = ways[ends[pair], slot, 0]
    return found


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


def _site_edges(links: BusLinks, sites: Sites) -> tuple[Ints, Floats]:
    """The pairs of sites that a link joins, with the minutes between them."""
    ends = sites.of_stop[links.stops]
    between = np.flatnonzero(ends[:, 0] != ends[:, 1])
    edges, edge = np.unique(np.sort(ends[between]), axis=0, return_inverse=True)
    count = np.bincount(edge)
    upward = np.bincount(edge, ends[between, 0] < ends[between, 1])
    minutes = np.bincount(edge, links.usual_s[between] / 60) / count
    return edges, minutes * np.where((upward == 0) | (upward == count), _ONE_WAY, 1)


@compiled
def _follow(
    drawing: Ints,
    starts: Ints,
    ends: Ints,
    bounds: Ints,
    stand_ins: Ints,
    off_site_min: Floats,
    origins: Origins,
    ways: Ways,
    link_to: Ints,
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
            for state in range(known - 1, max(known - _LOOK_BACK, 0) - 1, -1):
                if cost[state] < best:
                    slot = _slot(origins, here, stop[state])
                    if origins[here, slot] >= 0 and cost[state] + ways[here, slot, 0] <= best:
                        best, before[count] = cost[state] + ways[here, slot, 0], state
            # Each call earns what missing its site would cost.
            stop[count] = here
            cost[count] = best if final else best + off_site_min[first + option] - _MISS_MIN
            count += 1
        if not final and count > known:
            # A stop across the street is mostly reached by a long way round, and never pays.
            most, last, count = cost[known:count].min() + _HOPELESS_MIN, count, known
            for state in range(known, last):
                stop[count], before[count], cost[count] = stop[state], before[state], cost[state]
                count += cost[state] < most
    state = known
    for other in range(known, count):
        if cost[other] < cost[state]:
            state = other
    way, length = np.empty(4 * len(drawing) + 40, np.int64), 0
    if cost[state] == np.inf:
        return way[:0].copy()
    while before[state] >= 0:
        here, origin, first = stop[state], stop[before[state]], length
        while origin != here:
            if length == len(way):
                return way[:0].copy()
            way[length] = ways[here, _slot(origins, here, origin), 2]
            origin, length = link_to[way[length]], length + 1
        for swap in range((length - first) // 2):
            one, other = first + swap, length - 1 - swap
            way[one], way[other] = way[other], way[one]
        state = before[state]
    return way[:length][::-1].copy()


@compiled(fastmath=True)
def _wandering(
    way: Ints,
    other: Ints,
    link_stops: Ints,
    link_km: Floats,
    stops_km: Floats,
    link_from: Ints,
    link_to: Ints,
    origins: Origins,
    ways: Ways,
) -> tuple[float, float]:
    """One direction's worst detour, and the share of its stops that the other does not pass.

    A detour is measured against the quickest way that buses drive, so that a mountain road is not
    one. A line whose ends come back toward each other adds to it.
    """
    worst, alone, total = 0.0, 0, 0.0
    for first in range(len(way)):
        stop, along, end = link_stops[way[first], 0], 0.0, link_to[way[first]]
        total += link_km[way[first]]
        for earlier in range(first, -1 if first % 2 else first, -1):
            along += link_km[way[earlier]]
            if along > worst and earlier % 2 == 0:
                slot = _slot(origins, end, link_from[way[earlier]])
                if origins[end, slot] >= 0:
                    worst = max(worst, along - _WINDING * ways[end, slot, 1])
        nearest = 1e9
        for link in other:
            a, b = link_stops[link, 0], link_stops[link, 1]
            x, y = stops_km[stop, 0] - stops_km[a, 0], stops_km[stop, 1] - stops_km[a, 1]
            dx, dy = stops_km[b, 0] - stops_km[a, 0], stops_km[b, 1] - stops_km[a, 1]
            share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
            nearest = min(nearest, (x - share * dx) ** 2 + (y - share * dy) ** 2)
            if nearest <= APART_KM**2:
                break
        alone += nearest > APART_KM**2
    a, b = link_stops[way[0], 0], link_stops[way[-1], 1]
    span = np.hypot(stops_km[a, 0] - stops_km[b, 0], stops_km[a, 1] - stops_km[b, 1])
    return worst + 0.3 * max(total - _U_SHAPE * span, 0.0), alone / len(way)

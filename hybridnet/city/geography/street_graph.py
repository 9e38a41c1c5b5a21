"""The streets that a bus may drive, and the legal paths between places on them.

The search runs over arcs and not junctions, so that it can price and ban turns. A ban that spans
several arcs gets extra states, each of which remembers how much of it has been driven.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import RoadClass, RoadUse
from hybridnet.city.geography.roads import (
    GRAIN_KM,
    Edges,
    Roads,
    least_of_each,
    local_searches,
    matches,
    sparse_graph,
)

CLASS_COST = np.array([1.0, 1.0, 1.1, 1.5, 1.5, 1.5])
"""What a kilometre of each `RoadClass` counts as, so that buses keep to the larger roads."""

_RIGHT_ANGLE_KM = 0.04
"""What a turn at a junction counts as."""
_TURN_ROUND_KM = 0.3
_SHARPEST = np.radians(150)
_ASKEW_KM = 0.04
"""A street at right angles to a stop's bearing counts as this much farther from the stop."""
_UNLIKELY_KM = 0.025
"""So does a motorway, a tunnel, or a street that a bus could not both reach and leave."""
_OFF_STREET = 2.5
"""What a kilometre between a spot and a farther street than its nearest counts as."""


@dataclass(frozen=True, eq=False)
class _Berths:
    """Places on arcs at which a bus serves a spot. A spot has any number of them."""

    spot: Ints
    arc: Ints
    along_km: Floats
    cost_km: Floats


@dataclass(frozen=True, eq=False)
class StreetSpots:
    """Points, such as stops, on the street graph."""

    found: Bools
    lonlat: Floats
    """On the street, or as given where none was found."""
    street_names: tuple[str, ...]
    berths: _Berths


@dataclass(frozen=True, eq=False)
class StreetPaths:
    """A legal path for each pair of spots. Where there is none, `km` is infinite."""

    km: Floats
    minor_km: Floats
    """The part on residential and service streets."""
    roads: Roads
    arcs: Ints
    """Those of each path in turn, from row `first[pair]`."""
    first: Ints
    skipped_km: Floats
    """How much of its first arc each path leaves out."""

    def lonlat(self, pair: int) -> Floats:
        """The points of one path, which must exist."""
        return self.roads.projection.to_lonlat(self.points_km(pair))

    def points_km(self, pair: int) -> Floats:
        """The same, in the kilometres of `roads.projection`."""
        arcs = self.arcs[self.first[pair] : self.first[pair + 1]]
        lines = self.roads.lines[arcs // 2]
        points = shapely.get_coordinates(np.where(arcs % 2, shapely.reverse(lines), lines))
        at_km = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        start_km, end_km = self.skipped_km[pair], self.skipped_km[pair] + self.km[pair]
        within = (start_km + GRAIN_KM < at_km) & (at_km < end_km - GRAIN_KM)
        kept_km = np.concatenate([[start_km], np.unique(at_km[within]), [end_km]])
        return np.column_stack([np.interp(kept_km, at_km, x) for x in points.T])


class StreetGraph:
    """The directed graph of the streets fit for a bus."""

    def __init__(self, roads: Roads) -> None:
        self.roads = roads
        self._open = (roads.use[:, None] & (RoadUse.FORWARD, RoadUse.BACKWARD) > 0).ravel()
        self.edges = np.flatnonzero(self._open.reshape(-1, 2).any(axis=1))
        """The rows of `roads` that a bus may drive, in one direction at least."""
        self._tree = shapely.STRtree(roads.lines[self.edges])
        self._arc, self._moves = _with_bans(np.flatnonzero(self._open), self._turns(), roads.banned)
        graph = sparse_graph(len(self._arc), self._moves)
        part = connected_components(graph, connection="strong")[1]
        self._on_circuit = np.zeros(len(self._open), bool)
        self._on_circuit[self._arc[np.bincount(part)[part] > 1]] = True

    def lines_km(self, projection: Projection) -> Any:
        """The streets as LineStrings, in the kilometres of any projection."""
        lines = self.roads.lines[self.edges]
        return shapely.transform(lines, lambda x: projection.to_km(self._to_lonlat(x)))

    def snap(
        self,
        lonlat: ArrayLike,
        bearing_deg: ArrayLike | None = None,
        within_km: float = 0.05,
        slack_km: float = 0.02,
        carriageway_km: float = 0.04,
    ) -> StreetSpots:
        """Put points on the likeliest street within `within_km`.

        A point with a bearing (clockwise from north) is served in that direction alone. One with
        NaN is served in any, on each street up to `slack_km` farther than the likeliest, or
        `carriageway_km` if it is one-way.
        """
        roads, given = self.roads, np.array(lonlat, float).reshape(-1, 2)
        points = shapely.points(roads.projection.to_km(given))
        spot, near = self._tree.query(points, "dwithin", within_km)
        edge = self.edges[near]
        drawn_km = shapely.line_locate_point(roads.lines[edge], points[spot])
        gap_km = shapely.distance(roads.lines[edge], points[spot])
        row, backward = np.nonzero(self._open.reshape(-1, 2)[edge])
        spot, edge, arc = spot[row], edge[row], 2 * edge[row] + backward
        along_km = np.where(backward, roads.length_km[edge] - drawn_km[row], drawn_km[row])

        bearing = np.full(len(given), np.nan) if bearing_deg is None else np.radians(bearing_deg)
        facing = np.cos(roads.heading(arc, along_km) - bearing[spot])
        unlikely = (roads.kind[edge] == RoadClass.MOTORWAY) | (roads.use[edge] & RoadUse.TUNNEL > 0)
        score_km = gap_km[row] + _ASKEW_KM * np.nan_to_num(1 - facing)
        score_km += _UNLIKELY_KM * (unlikely | ~self._on_circuit[arc])
        score_km[facing < -0.2] = np.inf
        best = least_of_each(spot, score_km)
        best = best[np.isfinite(score_km[best])]
        best_km = np.full(len(given), np.nan)
        best_km[spot[best]] = score_km[best]
        more_km = np.where(self._open[arc ^ 1], slack_km, carriageway_km)
        kept = np.isnan(facing) & (score_km <= best_km[spot] + more_km)
        kept[best] = True

        given[spot[best]] = self._to_lonlat(roads.point_km(arc[best], along_km[best]))
        named = dict(zip(spot[best].tolist(), roads.name[edge[best]].tolist(), strict=True))
        names = tuple(roads.names[named[n]] if n in named else "" for n in range(len(given)))
        cost_km = _OFF_STREET * (score_km[kept] - best_km[spot[kept]])
        berths = _Berths(spot[kept], arc[kept], along_km[kept], cost_km)
        return StreetSpots(np.isfinite(best_km), given, names, berths)

    def paths(
        self, spots: StreetSpots, start: ArrayLike, end: ArrayLike, limit_km: float = 3.0
    ) -> StreetPaths:
        """The best legal path from each spot in `start` to the one in `end`, up to `limit_km`.

        The best is the shortest, once minor streets and turns have been priced.
        """
        pairs = np.asarray(start, np.int64), np.asarray(end, np.int64)
        return self._route(spots.berths, spots.berths, len(spots.found), *pairs, limit_km)

    def turnaround_km(self, spots: StreetSpots, limit_km: float = 1.5) -> Floats:
        """How far a bus drives from each spot until it is back there, on either side of the street.

        It is infinite where a bus cannot turn within the limit.
        """
        berths, each = spots.berths, np.arange(len(spots.berths.spot))
        back_km = self.roads.length_km[berths.arc // 2] - berths.along_km
        arriving = _Berths(
            np.tile(each, 2),
            np.append(berths.arc, berths.arc ^ 1),
            np.append(berths.along_km, back_km),
            np.zeros(2 * len(each)),
        )
        leaving = replace(berths, spot=each)
        loops = self._route(leaving, arriving, len(each), each, each, limit_km, must_move=True)
        least_km = np.full(len(spots.found), np.inf)
        np.minimum.at(least_km, berths.spot, loops.km)
        return least_km

    def _to_lonlat(self, points_km: Floats) -> Floats:
        return self.roads.projection.to_lonlat(points_km)

    def _weight(self, arcs: Ints) -> Floats:
        return CLASS_COST[self.roads.kind[arcs // 2]]

    def _turns(self) -> Edges:
        """Pairs of open arcs, by position among them, with the cost of the first and the turn."""
        roads, arcs = self.roads, np.flatnonzero(self._open)
        tail, head = roads.ends.ravel()[arcs], roads.ends.ravel()[arcs ^ 1]
        length_km = roads.length_km[arcs // 2]
        one, other = matches(head, tail)
        junction = head[one]
        change = roads.heading(arcs, 0.0)[other] - roads.heading(arcs, length_km)[one]
        angle = np.abs((change + np.pi) % (2 * np.pi) - np.pi)
        angle[np.bincount(roads.ends[self.edges].ravel())[junction] <= 2] = 0
        reverses = (arcs[one] ^ 1 == arcs[other]) | (angle > _SHARPEST)
        turn_km = np.where(reverses, _TURN_ROUND_KM, _RIGHT_ANGLE_KM * (angle / (np.pi / 2)) ** 2)
        legal = (~reverses | np.isin(junction, roads.turning)) & ~np.isin(junction, roads.closed)
        cost_km = (length_km * self._weight(arcs))[one] + turn_km
        return one[legal], other[legal], cost_km[legal]

    def _route(
        self,
        out: _Berths,
        into: _Berths,
        spots: int,
        start: Ints,
        end: Ints,
        limit_km: float,
        must_move: bool = False,
    ) -> StreetPaths:
        """Searches a graph of the states, then of berths to leave and reach, origins and ends."""
        roads, (tail, head, cost_km) = self.roads, self._moves
        first_out, first_in, first_origin, first_end, size = np.cumsum(
            [len(self._arc), len(out.arc), len(into.arc), spots, spots]
        ).tolist()
        out_km, in_km = (
            roads.point_km(out.arc, out.along_km),
            roads.point_km(into.arc, into.along_km),
        )
        spots_km = np.zeros((spots, 2))
        spots_km[out.spot] = out_km
        states_km = roads.junctions_km[roads.ends.ravel()[self._arc]]
        vertices_km = np.concatenate([states_km, out_km, in_km, spots_km, spots_km])

        behind_km = out.along_km * self._weight(out.arc)
        ahead_km = into.along_km * self._weight(into.arc)
        leaves, move = matches(np.searchsorted(np.flatnonzero(self._open), out.arc), tail)
        reaches, state = matches(into.arc, self._arc)
        one, other = matches(out.arc, into.arc)
        direct = (behind_km[one] <= ahead_km[other]) & (not must_move)
        one, other = one[direct], other[direct]
        graph = sparse_graph(
            size,
            self._moves,
            (first_origin + out.spot, np.arange(first_out, first_in), out.cost_km),
            (first_out + leaves, head[move], cost_km[move] - behind_km[leaves]),
            (state, first_in + reaches, ahead_km[reaches]),
            (first_out + one, first_in + other, ahead_km[other] - behind_km[one]),
            (np.arange(first_in, first_origin), first_end + into.spot, into.cost_km),
        )
        asked = np.flatnonzero(np.isin(start, out.spot))
        ends = first_origin + start[asked], first_end + end[asked]
        pair, vertex = _cheapest_paths(graph, vertices_km, *ends, limit_km)
        pair = asked[pair]

        skipped_km, unused_km = np.zeros((2, len(start)))
        reached = np.zeros(len(start), bool)
        rows = (first_out <= vertex) & (vertex < first_in)
        found, berth = pair[rows], vertex[rows] - first_out
        skipped_km[found] = out.along_km[berth]
        reached[found] = True
        minor = roads.kind >= RoadClass.MINOR
        minor_km = -sums(found, skipped_km[found] * minor[out.arc[berth] // 2], len(start))
        berth = vertex[(first_in <= vertex) & (vertex < first_origin)] - first_in
        unused_km[found] = roads.length_km[into.arc[berth] // 2] - into.along_km[berth]
        minor_km[found] -= unused_km[found] * minor[into.arc[berth] // 2]

        pair, arcs = (
            pair[vertex < first_in],
            np.append(self._arc, out.arc)[vertex[vertex < first_in]],
        )
        length_km = roads.length_km[arcs // 2]
        km = (sums(pair, length_km, len(start)) - skipped_km - unused_km).clip(0)
        km[~reached | (km > limit_km)] = np.inf
        return StreetPaths(
            km=km,
            minor_km=(minor_km + sums(pair, length_km * minor[arcs // 2], len(start))).clip(0),
            roads=roads,
            arcs=arcs,
            first=np.searchsorted(pair, np.arange(len(start) + 1)),
            skipped_km=skipped_km,
        )


def _cheapest_paths(
    graph: Any, vertices_km: Floats, start: Ints, end: Ints, limit_km: float
) -> tuple[Ints, Ints]:
    """The vertices of each pair's path in turn, as the pair's row and the vertex."""
    origins, origin = np.unique(start, return_inverse=True)
    steps = [(np.zeros(0, np.int64),) * 2]
    limit = (CLASS_COST.max() + 0.2) * limit_km + 2 * _TURN_ROUND_KM
    for rows, near, cost, before in local_searches(
        graph, vertices_km, origins, limit_km + 0.2, limit
    ):
        pair = np.flatnonzero(np.isin(origin, rows))
        row = np.searchsorted(rows, origin[pair])
        column = np.searchsorted(near, end[pair]).clip(max=len(near) - 1)
        going = (near[column] == end[pair]) & np.isfinite(cost[row, column])
        while going.any():
            pair, row, column = pair[going], row[going], column[going]
            steps.append((pair, near[column]))
            column = before[row, column]
            going = column >= 0
    pair, vertex = (np.concatenate(column)[::-1] for column in zip(*steps, strict=True))
    order = np.argsort(pair, kind="stable")
    return pair[order], vertex[order]


def _with_bans(arcs: Ints, turns: Edges, banned: tuple[tuple[int, ...], ...]) -> tuple[Ints, Edges]:
    """The arc of each state, and the moves between states that complete no banned sequence.

    The first states are the arcs themselves. Each further one is the start of a long ban, and a
    move leads to the longest such start that the path then ends with (Aho and Corasick, 1975).
    """
    row_of = {arc: row for row, arc in enumerate(arcs.tolist())}
    bans = {tuple(row_of[arc] for arc in ban) for ban in banned if row_of.keys() >= set(ban)}
    begun = sorted({ban[:size] for ban in bans for size in range(2, len(ban))})
    state_of = {path: len(arcs) + number for number, path in enumerate(begun)}
    watched = [*sorted({ban[:1] for ban in bans}), *begun]
    tail, head, cost_km = turns
    moves = []
    for number, turn in zip(*matches(np.array([x[-1] for x in watched], int), tail), strict=True):
        path = (*watched[number], int(head[turn]))
        endings = [path[start:] for start in range(len(path) - 1)]
        if bans.isdisjoint(endings):
            after = next((state_of[x] for x in endings if x in state_of), path[-1])
            moves.append((state_of.get(path[:-1], path[0]), after, turn))
    source, target, turn = np.array(moves, np.int64).reshape(-1, 3).T
    free = ~np.isin(tail, [ban[0] for ban in bans])
    return np.append(arcs, arcs[[path[-1] for path in begun]]), (
        np.append(tail[free], source),
        np.append(head[free], target),
        np.append(cost_km[free], cost_km[turn]),
    )

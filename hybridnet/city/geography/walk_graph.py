"""Walking distances along streets and paths."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.road_rules import RoadUse
from hybridnet.city.geography.roads import Edges, Roads, local_searches, matches, sparse_graph

COVER_KM = 0.3
"""A point farther than this from every street and path is beyond the map."""

_ALSO_KM = 0.02
"""A point also joins the paths this much farther than the nearest, such as both pavements."""
_ACROSS_KM = 0.04
"""Points this close, such as stops that face each other, need no path between them."""
_ISLAND_KM = 3.0
"""Paths that join nothing else, and are shorter than this in all, are gaps in the mapping."""


class WalkGraph:
    """The streets and paths open to people on foot, in both directions."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        edges = np.flatnonzero(roads.use & RoadUse.WALK)
        # Each path to a locked gate ends at a junction of its own.
        self._ends, at_gate = roads.ends.copy(), np.isin(roads.ends, roads.locked)
        self._ends[at_gate] = len(roads.junctions_km) + np.arange(at_gate.sum())
        self._junctions_km = np.vstack(
            [roads.junctions_km, roads.junctions_km[roads.ends[at_gate]]]
        )
        (tail, head), length_km = self._ends[edges].T, roads.length_km[edges]
        self._edges = (tail, head, length_km), (head, tail, length_km)

        def connected_km(ends: Ints) -> Floats:
            graph = sparse_graph(
                len(self._junctions_km), (ends[edges, 0], ends[edges, 1], length_km)
            )
            island = connected_components(graph, directed=False)[1][ends[edges, 0]]
            return sums(island, length_km)[island]

        island_km = connected_km(self._ends)
        joined = island_km >= min(_ISLAND_KM, island_km.max(initial=0))
        # Those who live or work behind gates can pass them, so they join the paths outside.
        joined &= (island_km >= connected_km(roads.ends) / 10) | (
            island_km == island_km.max(initial=0)
        )
        self._entries = edges[joined & (roads.use[edges] & RoadUse.TUNNEL == 0)]
        self._tree = shapely.STRtree(roads.lines[self._entries])

    def covers(self, lonlat: ArrayLike) -> Bools:
        """Whether each point is near enough to a street or path for its walks to follow them."""
        return np.isfinite(self._gap_km(shapely.points(self._to_km(lonlat))))

    def notes(self, stops_lonlat: ArrayLike) -> tuple[str, ...]:
        """A message if some of these stops are beyond the map."""
        covered = self.covers(stops_lonlat)
        if covered.all():
            return ()
        return (StreetNote.STRAIGHT_WALKS(count=int((~covered).sum()), total=len(covered)),)

    def distances_km(
        self,
        from_lonlat: ArrayLike,
        to_lonlat: ArrayLike,
        limit_km: float,
        detour: float = 1.3,
    ) -> Floats:
        """The shortest walk from each of some points to each of others: infinite past the limit.

        A walk goes straight to the nearest street and along the streets from there. If either
        end is beyond the map, it is `detour` times the straight line.
        """
        from_km, to_km = self._to_km(from_lonlat), self._to_km(to_lonlat)
        if len(from_km) > len(to_km):
            return self.distances_km(to_lonlat, from_lonlat, limit_km, detour).T
        first_origin = len(self._junctions_km)
        first_end = first_origin + len(from_km)
        vertices_km = np.concatenate([self._junctions_km, from_km, to_km])
        origin, from_edge, from_along, from_gap = leaving = self._join(from_km)
        end, to_edge, to_along, to_gap = arriving = self._join(to_km)
        one, other = matches(from_edge, to_edge)
        same_km = from_gap[one] + np.abs(from_along[one] - to_along[other]) + to_gap[other]
        point, junction, length_km = self._to_junctions(*arriving, first_end)
        graph = sparse_graph(
            len(vertices_km),
            *self._edges,
            self._to_junctions(*leaving, first_origin),
            (junction, point, length_km),
            (first_origin + origin[one], first_end + end[other], same_km),
        )

        walks_km = np.full((len(from_km), len(to_km)), np.inf)
        covered = np.unique(origin)
        searches = local_searches(graph, vertices_km, first_origin + covered, limit_km, limit_km)
        for rows, near, cost_km, _ in searches:
            ends = np.searchsorted(near, first_end)
            walks_km[np.ix_(covered[rows], near[ends:] - first_end)] = cost_km[:, ends:]

        beyond_from = np.setdiff1d(np.arange(len(from_km)), origin)
        beyond_to = np.setdiff1d(np.arange(len(to_km)), end)
        from_xy, to_xy = from_km @ (1, 1j), to_km @ (1, 1j)
        walks_km[beyond_from] = detour * np.abs(from_xy[beyond_from, None] - to_xy)
        walks_km[:, beyond_to] = detour * np.abs(from_xy[:, None] - to_xy[beyond_to])
        close = KDTree(from_km).sparse_distance_matrix(
            KDTree(to_km), _ACROSS_KM, output_type="ndarray"
        )
        np.minimum.at(walks_km, (close["i"], close["j"]), detour * close["v"])
        walks_km[walks_km > limit_km] = np.inf
        return walks_km

    def _to_km(self, lonlat: ArrayLike) -> Floats:
        return self._roads.projection.to_km(np.reshape(lonlat, (-1, 2)))

    def _gap_km(self, points: np.ndarray) -> Floats:
        (point, _), found_km = self._tree.query_nearest(points, COVER_KM, return_distance=True)
        gap_km = np.full(len(points), np.inf)
        gap_km[point] = found_km
        return gap_km

    def _join(self, points_km: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Each way onto the paths: the point's row, the edge, the km along it and the km to it."""
        points = shapely.points(points_km)
        gap_km = self._gap_km(points)
        covered = np.flatnonzero(np.isfinite(gap_km))
        row, entry = self._tree.query(points[covered], "dwithin", gap_km[covered] + _ALSO_KM)
        point, edge = covered[row], self._entries[entry]
        lines, points = self._roads.lines[edge], points[point]
        along_km = shapely.line_locate_point(lines, points)
        return point, edge, along_km, shapely.distance(lines, points)

    def _to_junctions(
        self, point: Ints, edge: Ints, along_km: Floats, gap_km: Floats, first_vertex: int
    ) -> Edges:
        both_km = np.column_stack([along_km, self._roads.length_km[edge] - along_km])
        return (
            np.repeat(first_vertex + point, 2),
            self._ends[edge].ravel(),
            (both_km + gap_km[:, None]).ravel(),
        )

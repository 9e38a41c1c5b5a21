"""A city's roads and paths as edges between junctions, and bounded searches over them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Floats, Ints
from hybridnet.city.geography.projection import Projection

GRAIN_KM = 1e-4
"""Points are rounded to this, so that a saved copy is small and gives the same results."""

_TILE_KM = 1.5
_MAX_CELLS = 4_000_000

Edges = tuple[Ints, Ints, Floats]
"""Tails, heads and costs."""


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Roads:
    """Edges meet only at the junctions that they share, so a bridge passes over the road below.

    An arc is an edge in one direction: `2 * edge` as drawn, and `2 * edge + 1` backwards.
    """

    projection: Projection
    points: Ints
    """Shape (k, 2): the points of each edge in turn, in `GRAIN_KM` east and north."""
    sizes: Ints
    """The number of points of each edge."""
    ends: Ints
    """Shape (edges, 2): the junctions at the first and last point."""
    kind: Ints
    """A `RoadClass` for each edge."""
    use: Ints
    """The flags of `RoadUse` for each edge."""
    name: Ints
    """A row of `names` for each edge."""
    names: tuple[str, ...]
    turning: Ints = field(default_factory=_none)
    """The junctions at which a bus can turn round."""
    closed: Ints = field(default_factory=_none)
    """The junctions that a bus cannot pass."""
    banned: tuple[tuple[int, ...], ...] = ()
    """Sequences of arcs that a bus may not drive."""
    limit_kmh: Ints = field(default_factory=_none)
    """Each edge's speed limit, or 0. This and `lanes` are empty unless the map is OpenStreetMap."""
    lanes: Ints = field(default_factory=_none)
    """Each edge's lanes in one direction, or 0."""
    locked: Ints = field(default_factory=_none)
    """The junctions that nobody can pass on foot."""

    @cached_property
    def lines(self) -> Any:
        """Each edge as a LineString, in km."""
        edge = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return shapely.linestrings(self.points * GRAIN_KM, indices=edge)

    @cached_property
    def length_km(self) -> Floats:
        """Of each edge."""
        return shapely.length(self.lines).astype(float)

    @cached_property
    def junctions_km(self) -> Floats:
        """Where each junction is."""
        last = self.sizes.cumsum() - 1
        found = np.zeros((self.ends.max(initial=-1) + 1, 2))
        found[self.ends] = self.points[np.column_stack([last - self.sizes + 1, last])] * GRAIN_KM
        return found

    def point_km(self, arcs: Ints, along_km: Floats | float) -> Floats:
        """The points at these distances from the starts of arcs."""
        length_km = self.length_km[arcs // 2]
        drawn_km = np.where(arcs % 2, length_km - along_km, along_km).clip(0, length_km)
        return shapely.get_coordinates(
            shapely.line_interpolate_point(self.lines[arcs // 2], drawn_km)
        )

    def heading(self, arcs: Ints, along_km: Floats | float, span_km: float = 0.02) -> Floats:
        """Radians clockwise from north, over `span_km` either side of points on arcs."""
        step = self.point_km(arcs, along_km + span_km) - self.point_km(arcs, along_km - span_km)
        return np.arctan2(*step.T)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def grains(points_km: Floats) -> Ints:
    """Kilometres as `Roads.points` holds them."""
    return np.rint(points_km / GRAIN_KM).astype(np.int64)


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every pair of rows, one of each array, that hold the same value."""
    order = np.argsort(right, kind="stable")
    first, last = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    count = last - first
    rows = np.repeat(np.arange(len(left)), count)
    return rows, order[np.arange(len(rows)) + (last - count.cumsum())[rows]]


def least_of_each(group: Ints, values: Floats) -> Ints:
    """The row of the least value in each group, in order of group."""
    order = np.lexsort((values, group))
    return order[np.diff(group[order], prepend=-1) > 0]


def sparse_graph(size: int, *edges: Edges) -> csr_array:
    """A directed graph that keeps the cheapest of parallel edges, and those that cost nothing."""
    tail, head, cost = (np.concatenate(column) for column in zip(*edges, strict=True))
    kept = least_of_each(tail * size + head, cost)
    return csr_array((cost[kept].clip(1e-12), (tail[kept], head[kept])), shape=(size, size))


def local_searches(
    graph: csr_array, vertices_km: Floats, origins: Ints, reach_km: float, limit: float
) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
    """Dijkstra's search from each origin, on the vertices within `reach_km` of it at least.

    Origins are taken a neighbourhood at a time, so the size of the city costs little. Yields
    rows of `origins`, the vertices near them, and for each origin and each of those vertices the
    cost (infinite past `limit`) and the column of the vertex before.
    """
    tile = np.floor(vertices_km[origins] / max(_TILE_KM, reach_km)).astype(np.int64) @ (1 << 32, 1)
    x, y = vertices_km.T.copy()
    for each in np.unique(tile):
        rows = np.flatnonzero(tile == each)
        here_km = vertices_km[origins[rows]]
        (west, south), (east, north) = here_km.min(0) - reach_km, here_km.max(0) + reach_km
        near = np.flatnonzero((west <= x) & (x <= east) & (south <= y) & (y <= north))
        local = graph[near][:, near]
        for some in np.array_split(rows, min(len(rows), len(rows) * len(near) // _MAX_CELLS + 1)):
            starts = np.searchsorted(near, origins[some])
            costs, before = dijkstra(local, True, starts, return_predecessors=True, limit=limit)
            yield some, near, costs, before

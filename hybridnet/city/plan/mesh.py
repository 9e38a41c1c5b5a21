"""Where stops and links may go: the lattice points on land, and the ways between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hybridnet.city.boundary import polygons
from hybridnet.city.plan.reach import needs_stop, part_of
from hybridnet.network.types import Floats, Ints

Mask = NDArray[np.bool_]

EAST, NORTH, ASKEW = 0, 1, 2

SAME_PLACE_KM = 0.1
"""Key places closer together than this share a stop."""

_SHORE_KM = 0.005
"""Stops keep this far from the edge, so that rounded coordinates are still inside."""
_CLIP_KM = 0.12
"""How much of a link may cut across a corner of the shore."""
_BRIDGE_KM = 0.5
_BRIDGE_SAVES_LINKS = 8
_WATER_WEIGHT = 5.0
_FILL_GAP = 0.95


@dataclass(frozen=True, eq=False)
class Mesh:
    """A connected graph in the grid's frame."""

    points_km: Floats
    cells: Ints
    """The column and row of each point."""
    ends: Ints
    """Shape (k, 2). A link along the lattice runs from west to east, or from south to north."""
    heading: Ints
    """EAST, NORTH or ASKEW for each link."""
    outside_km: Floats
    """How much of each link is not on land."""
    key_stops: Ints
    """The point that serves each key place."""

    @cached_property
    def length_km(self) -> Floats:
        return np.hypot(*self.steps_km.T)

    @cached_property
    def steps_km(self) -> Floats:
        return self.points_km[self.ends[:, 1]] - self.points_km[self.ends[:, 0]]

    @cached_property
    def street_km(self) -> Floats:
        """The length of each link along a street grid."""
        return np.abs(self.steps_km).sum(axis=1)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points_km)

    def nearest(self, points_km: Floats) -> Ints:
        """The mesh's point that is nearest to each of these."""
        return self._tree.query(points_km)[1]

    def distances(self, sources: Ints | int, weights: Floats | None = None) -> Floats:
        """From these points to all, along the streets or by other weights of the links."""
        cost = self.street_km if weights is None else weights
        return dijkstra(graph(self.ends, len(self.points_km), cost), False, sources)


def graph(ends: Ints, size: int, weights: Floats | None = None) -> csr_array:
    """The sparse matrix of some links."""
    values = np.ones(len(ends)) if weights is None else weights
    return csr_array((values, ends.T.astype(np.int32)), shape=(size, size))


def components(ends: Ints, size: int) -> Ints:
    """A label for each point, shared by the points that these links join."""
    return connected_components(graph(ends, size), directed=False)[1]


def build_mesh(
    land: Any, xs_km: Floats, ys_km: Floats, key_places_km: Floats, sample_km: Floats
) -> Mesh:
    """The mesh of these columns and rows.

    Each key place takes over the nearest free point. Where the lattice misses a strip or an islet
    of the land, points of `sample_km` fill in.
    """
    shapely.prepare(land)
    cells = np.argwhere(shapely.contains_xy(land, xs_km[:, None], ys_km[None, :]))
    points = np.column_stack([xs_km[cells[:, 0]], ys_km[cells[:, 1]]])
    clear = _clear_of_shore(land, points)
    cells, points = cells[clear], points[clear]
    spacing_km = float(np.sqrt(np.diff(xs_km).mean() * np.diff(ys_km).mean()))
    index = np.full((len(xs_km) + 1, len(ys_km) + 1), -1)
    index[*cells.T] = np.arange(len(cells))

    def neighbours(east: int, north: int) -> Ints:
        other = index[*(cells + np.array([east, north])).T]
        return np.column_stack([np.arange(len(cells)), other])[other >= 0]

    east, north = neighbours(1, 0), neighbours(0, 1)
    # A diagonal is offered only where the shore leaves no corner to turn at.
    diagonal = np.concatenate([neighbours(1, 1), neighbours(1, -1)])
    a, b = cells[diagonal[:, 0]], cells[diagonal[:, 1]]
    diagonal = diagonal[(index[a[:, 0], b[:, 1]] < 0) & (index[b[:, 0], a[:, 1]] < 0)]
    ends = np.concatenate([east, north, diagonal])
    heading = np.repeat([EAST, NORTH, ASKEW], [len(east), len(north), len(diagonal)])

    points, key_stops = _place_keys(points, key_places_km, spacing_km)
    points = np.concatenate([points, _fill_in(land, points, sample_km, spacing_km)])
    added = points[len(cells) :]
    beside = np.column_stack(
        [np.searchsorted(xs_km, added[:, 0]), np.searchsorted(ys_km, added[:, 1])]
    )
    outside_km = _outside_km(land, points[ends])
    part = part_of(polygons(land), points)
    same_part = part[ends[:, 0]] == part[ends[:, 1]]
    keep = same_part & (outside_km <= min(_CLIP_KM, spacing_km / 4))
    offered = ~same_part & (outside_km <= _BRIDGE_KM) & (heading != ASKEW)
    keep |= _bridges(ends, keep, offered, outside_km, len(points))
    joins = _joins(land, points, ends[keep])
    ends = np.concatenate([ends[keep], joins])
    return Mesh(
        points_km=points,
        cells=np.concatenate([cells, beside]),
        ends=ends,
        heading=np.append(heading[keep], np.full(len(joins), ASKEW)),
        outside_km=np.append(outside_km[keep], _outside_km(land, points[joins])),
        key_stops=key_stops,
    )


def _clear_of_shore(land: Any, points: Floats) -> Any:
    boxes = shapely.box(*(points - _SHORE_KM).T, *(points + _SHORE_KM).T)
    return shapely.contains_properly(land, boxes)


def _fill_in(land: Any, points: Floats, sample_km: Floats, spacing_km: float) -> Floats:
    """Points for the land that is over a spacing from all others, or on a part that has none."""
    parts = polygons(land)
    bare = parts[
        needs_stop(parts, spacing_km) & ~np.isin(np.arange(len(parts)), part_of(parts, points))
    ]
    far = KDTree(points).query(sample_km)[0] > _FILL_GAP * spacing_km
    left = sample_km[far | shapely.contains_xy(shapely.multipolygons(bare), *sample_km.T)]
    left = left[_clear_of_shore(land, left)]
    added = []
    while len(left):
        # The thick of what is left, so that a chain of such points follows a strip's middle.
        crowd = KDTree(left).query_ball_point(left, spacing_km / 2, return_length=True)
        added.append(left[crowd.argmax()])
        left = left[np.hypot(*(left - added[-1]).T) > _FILL_GAP * spacing_km]
    return np.array(added).reshape(-1, 2)


def _place_keys(points: Floats, places_km: Floats, spacing_km: float) -> tuple[Floats, Ints]:
    """Move a point onto each key place, or add one where none is free within reach."""
    if not len(places_km):
        return points, np.zeros(0, np.int64)
    leader = np.arange(len(places_km))
    for row, near in enumerate(cdist(places_km, places_km) < SAME_PLACE_KM):
        leader[row] = np.flatnonzero(near & (leader == np.arange(len(leader))))[0]
    leaders, group = np.unique(leader, return_inverse=True)
    places = places_km[leaders]
    reach = cdist(places, points) / (0.75 * spacing_km)
    rows, taken = linear_sum_assignment(np.minimum(reach, 1) ** 2)
    near = reach[rows, taken] < 1
    stop = np.full(len(places), -1)
    stop[rows[near]] = taken[near]
    added = stop < 0
    stop[added] = len(points) + np.arange(added.sum())
    points = np.concatenate([points, places[added]])
    points[stop] = places
    return points, stop[group]


def _outside_km(land: Any, segments_km: Floats) -> Floats:
    lines = shapely.linestrings(segments_km.reshape(-1, 2, 2))
    leaves = ~shapely.contains(land, lines)
    along = (np.arange(40) + 0.5)[:, None] / 40
    start, end = segments_km[leaves, :1], segments_km[leaves, 1:]
    wet = ~shapely.contains_xy(land, *np.moveaxis(start + along * (end - start), -1, 0))
    outside_km = np.zeros(len(lines))
    outside_km[leaves] = wet.mean(axis=1) * shapely.length(lines[leaves])
    return outside_km


def _bridges(ends: Ints, kept: Any, offered: Any, outside_km: Floats, size: int) -> Any:
    """The shortest crossings between parts, and no second one where the first is near."""
    chosen = np.zeros(len(ends), bool)
    for link in np.flatnonzero(offered)[np.argsort(outside_km[offered], kind="stable")]:
        start, end = ends[link]
        links = dijkstra(graph(ends[kept | chosen], size), False, start, limit=_BRIDGE_SAVES_LINKS)
        chosen[link] = np.isinf(links[end])
    return chosen


def _joins(land: Any, points: Floats, ends: Ints) -> Ints:
    """Straight links that make the mesh one piece, as short and as dry as can be."""
    label = components(ends, len(points))
    joins: list[Ints] = []
    while label.any():
        pairs = []
        largest = np.bincount(label).argmax()
        for piece in np.setdiff1d(label, largest):
            own, others = np.flatnonzero(label == piece), np.flatnonzero(label != piece)
            choices = np.arange(1, min(6, len(others)) + 1)
            gap_km, found = KDTree(points[others]).query(points[own], choices)
            row, column = np.unravel_index(np.argsort(gap_km, None, "stable")[:24], gap_km.shape)
            pairs.append(np.column_stack([own[row], others[found[row, column]]]))
        offered = np.concatenate(pairs)
        cost = np.abs(np.diff(points[offered], axis=1)).sum(axis=(1, 2))
        cost += _WATER_WEIGHT * _outside_km(land, points[offered])
        pieces = DisjointSet(np.unique(label))
        joins += [x for x in offered[np.argsort(cost, kind="stable")] if pieces.merge(*label[x])]
        label = components(np.concatenate([ends, joins]), len(points))
    return np.array(joins, np.int64).reshape(-1, 2)

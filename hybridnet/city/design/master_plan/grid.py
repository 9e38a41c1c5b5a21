"""Where stops and links may go: columns and rows over the land, and the mesh that joins them.

The same mesh measures the city's mean distance, which gives the rectangle that stands for it in
the formulas.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.master_plan.site import Site, part_of
from hybridnet.city.geography.boundary import polygons

SAME_PLACE_KM = 0.05
"""Key places closer together than this share a stop."""

_SHORE_KM = 0.005
"""Stops keep this far from the edge, so that rounded coordinates are still inside."""
_FILL_GAP = 0.95


class Points(NamedTuple):
    """Places for stops. Those of the lattice come first."""

    places_km: Floats
    cells: Ints
    """The column and row of each point of the lattice."""
    pitch_km: float
    key_stops: Ints
    """The point that serves each key place."""


def on_land(land: Any, xs_km: Floats, ys_km: Floats) -> Points:
    """The crossings of these columns and rows that are on the land."""
    shapely.prepare(land)
    cells = np.argwhere(shapely.contains_xy(land, xs_km[:, None], ys_km[None, :]))
    places_km = np.column_stack([xs_km[cells[:, 0]], ys_km[cells[:, 1]]])
    clear = clear_of_shore(land, places_km)
    pitch_km = float(np.sqrt(np.diff(xs_km).mean() * np.diff(ys_km).mean()))
    return Points(places_km[clear], cells[clear], pitch_km, np.zeros(0, np.int64))


def completed(points: Points, site: Site) -> Points:
    """With a point on each key place, and on each strip or islet that the lattice misses."""
    places_km, key_stops = _place_keys(points.places_km, site.key_places_km, points.pitch_km)
    places_km = np.concatenate([places_km, _fill_in(site, places_km, points.pitch_km)])
    return points._replace(places_km=places_km, key_stops=key_stops)


def clear_of_shore(land: Any, points: Floats) -> Any:
    """Which points are on the land, with a few metres to spare."""
    boxes = shapely.box(*(points - _SHORE_KM).T, *(points + _SHORE_KM).T)
    return shapely.contains_properly(land, boxes)


def _fill_in(site: Site, points: Floats, spacing_km: float) -> Floats:
    """Points for the land that is about a spacing from all others, or on a part that has none."""
    parts, sample_km = site.main_parts, site.demand.points_km
    bare = parts[~np.isin(np.arange(len(parts)), part_of(parts, points))]
    far = KDTree(points).query(sample_km)[0] > _FILL_GAP * spacing_km
    left = sample_km[far | (part_of(bare, sample_km) >= 0) if len(bare) else far]
    left = left[clear_of_shore(site.land, left)]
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


EAST, NORTH, ASKEW = 0, 1, 2

_CLIP_KM = 0.12
"""How much of a link may cut across a corner of the shore."""
BRIDGE_KM = 0.5
"""Two parts of the land may have several crossings where the water is narrower than this."""
_BRIDGE_SAVES_LINKS = 6
_WATER_WEIGHT = 5.0


@dataclass(frozen=True, eq=False)
class Mesh:
    """A connected graph in the grid's frame."""

    points_km: Floats
    cells: Ints
    """The column and row of each point of the lattice. Any other points follow these."""
    ends: Ints
    """Shape (k, 2). A link along the lattice runs from west to east, or from south to north."""
    heading: Ints
    """EAST, NORTH or ASKEW for each link."""
    outside_km: Floats
    """How much of each link is not on land."""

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


def build_mesh(land: Any, points: Points) -> Mesh:
    """Link lattice neighbours over land, bridge narrow water, and join what is still apart."""
    places_km, cells = points.places_km, points.cells
    index = np.full(cells.max(axis=0, initial=0) + 3, -1)
    index[*cells.T] = np.arange(len(cells))

    def neighbours(east: int, north: int) -> Ints:
        other = index[*(cells + np.array([east, north])).T]
        return np.column_stack([np.arange(len(cells)), other])[other >= 0]

    east, north = neighbours(1, 0), neighbours(0, 1)
    # A diagonal is offered only where the shore leaves no corner to turn at.
    diagonal = np.concatenate([neighbours(1, 1), neighbours(1, -1)])
    a, b = cells[diagonal[:, 0]], cells[diagonal[:, 1]]
    diagonal = diagonal[(index[a[:, 0], b[:, 1]] < 0) & (index[b[:, 0], a[:, 1]] < 0)]
    # A river may swallow a whole column or row, so a bridge may skip one point.
    over_east, over_north = neighbours(2, 0), neighbours(0, 2)
    over_east = over_east[~np.isin(over_east[:, 0], east[:, 0])]
    over_north = over_north[~np.isin(over_north[:, 0], north[:, 0])]
    groups = [east, north, diagonal, over_east, over_north]
    ends = np.concatenate(groups)
    kind = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    heading = np.array([EAST, NORTH, ASKEW, EAST, NORTH])[kind]

    outside_km = off_land_km(land, places_km[ends])
    part = part_of(polygons(land), places_km)
    same_part = part[ends[:, 0]] == part[ends[:, 1]]
    keep = same_part & (outside_km <= min(_CLIP_KM, points.pitch_km / 4))
    offered = ~same_part & (outside_km <= BRIDGE_KM) & (heading != ASKEW)
    keep |= _bridges(ends, keep, offered, outside_km, len(places_km))
    joins = _joins(land, places_km, ends[keep])
    return Mesh(
        points_km=places_km,
        cells=cells,
        ends=np.concatenate([ends[keep], joins]),
        heading=np.append(heading[keep], np.full(len(joins), ASKEW)),
        outside_km=np.append(outside_km[keep], off_land_km(land, places_km[joins])),
    )


def off_land_km(land: Any, segments_km: Floats) -> Floats:
    """How much of each straight segment, given as (k, 2, 2), is not on the land."""
    shapely.prepare(land)
    lines = shapely.linestrings(segments_km.reshape(-1, 2, 2))
    leaves = ~shapely.contains(land, lines)
    along = (np.arange(40) + 0.5)[:, None] / 40
    start, end = segments_km[leaves, :1], segments_km[leaves, 1:]
    wet = ~shapely.contains_xy(land, *np.moveaxis(start + along * (end - start), -1, 0))
    outside_km = np.zeros(len(lines))
    outside_km[leaves] = wet.mean(axis=1) * shapely.length(lines[leaves])
    return outside_km


def _bridges(ends: Ints, kept: Bools, offered: Bools, outside_km: Floats, size: int) -> Bools:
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
            choices = np.arange(1, min(8, len(others)) + 1)
            gap_km, found = KDTree(points[others]).query(points[own], choices)
            row, column = np.unravel_index(np.argsort(gap_km, None, "stable")[:48], gap_km.shape)
            pairs.append(np.column_stack([own[row], others[found[row, column]]]))
        offered = np.concatenate(pairs)
        cost = np.abs(np.diff(points[offered], axis=1)).sum(axis=(1, 2))
        cost += _WATER_WEIGHT * off_land_km(land, points[offered])
        pieces = DisjointSet(np.unique(label))
        joins += [x for x in offered[np.argsort(cost, kind="stable")] if pieces.merge(*label[x])]
        label = components(np.concatenate([ends, joins]), len(points))
    return np.array(joins, np.int64).reshape(-1, 2)


_STEPS = 5
_SQUEEZE = (0.75, 1.3)
"""The least and the most that population may multiply a gap by."""
_CLAIM_GAP = 3
"""Key places pull no two columns, or rows, that are fewer than this apart."""


def axes(
    site: Site, pitch_km: float, offset: tuple[float, float], gaps_km: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The positions of the columns and the rows, shifted by `offset` times a gap.

    No gap leaves the range `gaps_km`.
    """
    found = []
    for axis, (edges_km, squeeze) in enumerate(_squeezes(site, pitch_km)):
        gap_km = np.clip(pitch_km * squeeze, *gaps_km)
        count = np.append(0, np.cumsum(np.diff(edges_km) / gap_km))
        even_km = np.interp(np.arange(offset[axis], count[-1]), count, edges_km)
        found.append(_through(even_km, site.key_places_km[:, axis], gaps_km))
    return found[0], found[1]


def best_offsets(
    site: Site, pitch_km: float, gaps_km: tuple[float, float]
) -> list[tuple[float, float]]:
    """Shifts of the lattice, ranked by the walks that they leave for their number of stops."""
    shapely.prepare(site.land)
    every = max(len(site.demand.points_km) // 2000, 1)
    sample_km, share = site.demand.points_km[::every], site.demand.share[::every]
    cost = {}
    for step in np.ndindex(_STEPS, _STEPS):
        offset = ((step[0] + 0.5) / _STEPS, (step[1] + 0.5) / _STEPS)
        points = np.stack(np.meshgrid(*axes(site, pitch_km, offset, gaps_km)), -1).reshape(-1, 2)
        points = points[shapely.contains_xy(site.land, *points.T)]
        walk_km = KDTree(points).query(sample_km, p=1)[0]
        cost[offset] = walk_km @ share * len(points) ** 0.5 if len(points) else np.inf
    return sorted(cost, key=cost.__getitem__)


def _squeezes(site: Site, pitch_km: float) -> list[tuple[Floats, Floats]]:
    """For each axis, the edges of some strips and the factor on the gap in each.

    The best spacing goes with the density to the power -1/3. Lines stay straight, so a whole strip
    takes one gap: that for the density which its own people see around them.
    """
    points_km, share = site.demand.points_km, site.demand.share
    west, south, east, north = site.land.bounds
    edges = [
        np.linspace(
            low - 2 * pitch_km, high + 2 * pitch_km, int(min((high - low) / pitch_km, 200)) + 6
        )
        for low, high in ((west, east), (south, north))
    ]
    if np.ptp(share) == 0:
        return [(each, np.ones(len(each) - 1)) for each in edges]
    land, ends = (
        gaussian_filter(np.histogramdd(points_km, edges, weights=weights)[0], 1.5)
        for weights in (None, share * len(share))
    )
    crowding = ends**2 / (land + 1e-9)
    found = []
    for axis, each in enumerate(edges):
        seen = crowding.sum(axis=1 - axis) / (ends.sum(axis=1 - axis) + 1e-9)
        squeeze = (seen + 1e-9) ** (-1 / 3)
        squeeze /= np.median(np.interp(points_km[share > 0, axis], each[1:], squeeze))
        found.append((each, np.clip(squeeze, *_SQUEEZE)))
    return found


def _through(lines_km: Floats, places_km: Floats, gaps_km: tuple[float, float]) -> Floats:
    """Shift whole lines onto places, the first named first, and space the others out between."""
    shifts: dict[int, float] = {}
    best_km = lines_km
    for place_km in places_km:
        line = int(np.abs(lines_km - place_km).argmin())
        if all(abs(line - other) >= _CLAIM_GAP for other in shifts):
            trial = dict(sorted((shifts | {line: place_km - lines_km[line]}).items()))
            moved_km = lines_km + np.interp(
                np.arange(len(lines_km)), list(trial), list(trial.values())
            )
            gap_km = np.diff(moved_km)
            if gap_km.min() >= gaps_km[0] - 1e-9 and gap_km.max() <= gaps_km[1] + 1e-9:
                shifts, best_km = trial, moved_km
    return best_km


_POINTS = 2_500
_SOURCES = 200
_LONGEST = 100.0


def mean_distance_km(land: Any) -> float:
    """Between two random points, along north-south and east-west streets that stay on the land."""
    pitch_km = (land.area / _POINTS) ** 0.5
    # A thin strip needs finer steps, to have a few points across.
    pitch_km = np.clip(land.area / land.length, pitch_km / 2, pitch_km)
    west, south, east, north = land.bounds
    xs_km, ys_km = (
        np.arange(low + pitch_km / 2, high + pitch_km, pitch_km)
        for low, high in ((west, east), (south, north))
    )
    passable = _with_channels(land)
    mesh = build_mesh(passable, on_land(passable, xs_km, ys_km))
    dry = np.flatnonzero(shapely.contains_xy(land, *mesh.points_km.T))
    count, points_km = len(dry), mesh.points_km[dry]
    # Steps of the golden ratio do not fall in with the length of a column.
    sources = (np.arange(_SOURCES) * (5**0.5 - 1) / 2 % 1 * count).astype(int)
    found_km = mesh.distances(dry[sources])[:, dry].mean()
    # Take off the error that this sample makes on the unobstructed distance, which is known.
    rank = 2 * np.arange(count) - count + 1
    free_km = 2 * (rank @ np.sort(points_km, axis=0)).sum() / count**2
    sampled_km = cdist(points_km[sources], points_km, "cityblock").mean()
    return float(found_km * free_km / sampled_km)


def matching_aspect(area_km2: float, mean_km: float) -> float:
    """Of the rectangle with this area and mean distance, which is a third of its two sides' sum.

    No rectangle is more compact than the square, which therefore also stands for a round city.
    """
    half_sum = max(1.5 * mean_km / area_km2**0.5, 1.0)
    return min((half_sum + (half_sum**2 - 1) ** 0.5) ** 2, _LONGEST)


def _with_channels(land: Any) -> Any:
    """The land and the narrow water between its parts, which streets are taken to bridge."""

    def closed(shape: Any) -> Any:
        return shapely.buffer(shapely.buffer(shape, BRIDGE_KM / 2), -BRIDGE_KM / 2)

    parts = shapely.simplify(polygons(land), 0.02)
    parts = parts[shapely.area(parts) > 0.1]
    if len(parts) < 2:
        return land
    channels = closed(shapely.union_all(parts)).difference(shapely.union_all(closed(parts)))
    return shapely.union(land, channels.buffer(0.03))

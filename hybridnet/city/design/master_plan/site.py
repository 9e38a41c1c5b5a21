"""The ground on which a plan is laid: the land that it can serve, its people, and the bearing.

A plan is laid in the grid's frame, in which the map is turned so that the grid runs north-south
and east-west.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.design.master_plan.messages import PlanError
from hybridnet.city.geography.boundary import polygons
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, scatter
from hybridnet.ideal.lattice.lines import Network

_BINS = 180
_BLUR_DEG = 2.0
_STRAIGHT_KM = 0.01


def find_bearing(land: Any, streets: Any = None, districts: Sequence[Any] = ()) -> float:
    """Degrees clockwise from north, from -45 to 45, along or across which most streets run.

    Without streets the borders of the districts, or else of the land, stand in for them: a border
    is often drawn down the middle of a street.
    """
    lines = shapely.get_parts(np.array([] if streets is None else streets, dtype=object))
    shapely.prepare(land)
    lines = lines[shapely.intersects(land, lines)]
    if not shapely.length(lines).sum():
        lines = shapely.get_rings(polygons(np.array(districts) if len(districts) else land))
    lines = shapely.simplify(lines, _STRAIGHT_KM, preserve_topology=False)
    points, owner = shapely.get_coordinates(lines, return_index=True)
    east, north = np.diff(points, axis=0)[np.diff(owner) == 0].T
    bins = np.round(np.degrees(np.arctan2(east, north)) * _BINS / 90).astype(int) % _BINS
    length_km = np.bincount(bins, np.hypot(east, north), _BINS)
    peak = gaussian_filter1d(length_km, _BLUR_DEG * _BINS / 90, mode="wrap").argmax()
    return principal(float(peak) * 90 / _BINS)


def principal(bearing_deg: float) -> float:
    """A grid's bearing from -45 to 45 degrees. Turning a grid by 90 degrees leaves it the same."""
    return 45 - (45 - bearing_deg) % 90


def turn(points_km: Floats, degrees: float) -> Floats:
    """Turn points anticlockwise: by the bearing into the grid's frame, by minus that out of it."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(points_km, dtype=float) @ np.array([[cos, sin], [-sin, cos]])


def turn_shape(shape: Any, degrees: float) -> Any:
    """A Shapely geometry turned anticlockwise about the origin."""
    return shapely.transform(shape, lambda points: turn(points, degrees))


def turn_network(network: Network, degrees: float) -> Network:
    """A network's stops and paths turned anticlockwise about the origin."""
    lines = (
        line if line.path_km is None else replace(line, path_km=turn(line.path_km, degrees))
        for line in network.lines
    )
    return Network(turn(network.stops_km, degrees), tuple(lines))


_LEAST_REACH_KM = 0.15
_MARGIN_KM = 0.3
_BAY_MARGINS = 3
_WORTH_TRIMMING = 0.95


def inside(demand: Demand, land: Any) -> Demand:
    """The points of a population that are on this land."""
    keep = shapely.intersects_xy(land, *demand.points_km.T)
    homes, jobs = demand.ends[:, keep]
    for name, weights in ("population", homes), ("jobs", jobs):
        if not weights.any():
            raise InputError(PlanError.NOBODY_INSIDE(what=name))
    return Demand(demand.points_km[keep], homes, jobs)


def inhabited(demand: Demand, land: Any, key_places_km: Floats) -> Any:
    """The land less its empty outskirts and bays, if those are large.

    Many a boundary takes in water, which only the lack of people gives away. Empty land that
    people surround is kept, and so is a way to each place that has any.
    """
    margin_km = max(_reach_km(demand, land), _MARGIN_KM)
    wanted_km = np.concatenate([demand.points_km[demand.share > 0], key_places_km])
    thinned = np.unique((4 * wanted_km // margin_km) @ (1, 1j), return_index=True)[1]
    points = shapely.multipoints(wanted_km[thinned])
    # Shapely takes the widest mouth to leave closed as a share of the longest.
    mouths_km = np.hypot(*np.diff(shapely.get_coordinates(points.convex_hull), axis=0).T)
    narrow_km = _BAY_MARGINS * margin_km
    hull = shapely.concave_hull(points, narrow_km / mouths_km.max(initial=narrow_km))
    kept = land.intersection(hull.buffer(margin_km))
    return kept if kept.area < _WORTH_TRIMMING * land.area else land


def spread(demand: Demand, land: Any, sample_km: Floats) -> Demand:
    """Share each point's people among the sample's points that have it as their nearest."""
    gap_km, owner = KDTree(demand.points_km).query(sample_km)
    near = gap_km <= _reach_km(demand, land)
    counts = np.bincount(owner[near], minlength=len(demand.points_km))
    ends = demand.ends[:, owner] * near / np.maximum(counts[owner], 1)
    left = counts == 0
    host = KDTree(sample_km).query(demand.points_km[left])[1]
    ends += [np.bincount(host, side[left], len(sample_km)) for side in demand.ends]
    return Demand(sample_km, *ends)


def gather(demand: Demand, sample_km: Floats) -> Demand:
    """Move each point's trip ends to the nearest point of a coarser sample."""
    host = KDTree(sample_km).query(demand.points_km)[1]
    homes, jobs = (np.bincount(host, side, len(sample_km)).astype(float) for side in demand.ends)
    return Demand(sample_km, homes, jobs, demand.trip_km)


def _reach_km(demand: Demand, land: Any) -> float:
    """How far from a point its people may live: about as far as points are from each other."""
    points = np.unique(demand.points_km, axis=0)
    if len(points) < 3:
        return float(land.area**0.5 / 2)
    gaps_km = KDTree(points).query(points, 3)[0][:, 2]
    return max(float(np.quantile(gaps_km, 0.9)), _LEAST_REACH_KM)


LONGEST_CROSSING_KM = 2.0

_CROSSING_PER_SIDE = 0.5
"""A part is worth a crossing of this share of the root of its area."""
_ON_FOOT_KM = 0.05
_LEAST_CELLS = 0.5
"""A part needs this share of a stop's catchment to earn a stop."""
_LEAST_WIDTH = 0.28
"""Unless it is large, it must also be this many spacings wide, which a breakwater is not."""
_ANY_WIDTH_CELLS = 5


def split_land(
    shape: Any, spacing_km: float, ends_km: Floats | None, weights: Floats | None, keep_km: Floats
) -> tuple[Any, Any]:
    """The served and the unserved parts of a shape.

    The main part is the one with most trip ends, or the largest if those are None. A part that
    holds one of the points `keep_km` is served, however far out it lies.
    """
    parts = polygons(shape)
    area_km2 = shapely.area(parts)
    size = area_km2
    if ends_km is not None and weights is not None:
        part = part_of(parts, ends_km)
        size = np.bincount(part + 1, weights, len(parts) + 1)[1:] + 1e-12 * area_km2
    earns_stop = needs_stop(parts, spacing_km)
    crossing_km = np.minimum(_CROSSING_PER_SIDE * area_km2**0.5, LONGEST_CROSSING_KM)
    crossing_km = np.maximum(crossing_km * earns_stop, _ON_FOOT_KM)

    coarse = shapely.simplify(parts, 0.005)
    served = np.isin(np.arange(len(parts)), [size.argmax(), *part_of(parts, keep_km)])
    joined = served.copy()
    while joined.any():
        reached = shapely.STRtree(coarse[joined]).query(coarse, "dwithin", crossing_km)[0]
        joined = np.isin(np.arange(len(parts)), reached) & ~served
        served |= joined
    return _multipolygon(parts[served]), _multipolygon(parts[~served])


def part_of(parts: Any, points_km: Floats) -> Any:
    """The polygon that holds each point, or -1."""
    part = np.full(len(points_km), -1)
    found, inside = shapely.STRtree(shapely.points(points_km)).query(parts, "intersects")
    part[inside] = found
    return part


def needs_stop(parts: Any, spacing_km: float) -> Any:
    """Which of some polygons are large enough for a stop of their own."""
    area_km2 = shapely.area(parts)
    width_km = 2 * area_km2 / shapely.length(parts)
    narrow = (width_km < _LEAST_WIDTH * spacing_km) & (area_km2 < _ANY_WIDTH_CELLS * spacing_km**2)
    return (area_km2 >= _LEAST_CELLS * spacing_km**2) & ~narrow


def _multipolygon(parts: Any) -> Any:
    return shapely.MultiPolygon(list(parts))


_POINTS_A_STOP = 16
_POINTS = (4_000, 60_000)


@dataclass(frozen=True, eq=False)
class Site:
    """Everything here is turned so that the grid runs north-south and east-west."""

    bearing_deg: float
    land: Any
    main_parts: Any
    """The polygons of the land that are large enough for a stop of their own."""
    demand: Demand
    """Many evenly spread points, so that each also stands for an equal piece of the land."""
    key_places_km: Floats
    centre_km: Floats | None = None

    def stops_ratio(self, stops: int, spacing_km: float) -> float:
        """A number of stops over that of a lattice with this spacing on the same area."""
        return float(stops * spacing_km**2 / self.land.area)

    def far_from(self, stops_km: Floats, spacing_km: float) -> NDArray[np.bool_]:
        """Which of the demand's points are over a spacing from all of these stops."""
        return KDTree(stops_km).query(self.demand.points_km)[0] > spacing_km


def divide(
    shape: Any, spacing_km: float, population: Demand | None, key_places_km: Floats
) -> tuple[Any, Any, float]:
    """The served land, the unserved land, and the latter's share of the trip ends."""
    if population is None:
        served, unserved = split_land(shape, spacing_km, None, None, key_places_km)
        return served, unserved, float(unserved.area / shape.area)
    population = inside(population, shape)
    points_km, share = population.points_km, population.share
    served, _ = split_land(shape, spacing_km, points_km, share, key_places_km)
    lived_in = inhabited(inside(population, served), served, key_places_km)
    served, _ = split_land(lived_in, spacing_km, points_km, share, key_places_km)
    unserved = shapely.MultiPolygon(list(polygons(shape.difference(served))))
    return served, unserved, float(share[~shapely.intersects_xy(served, *points_km.T)].sum())


def survey(
    served: Any,
    bearing_deg: float,
    spacing_km: float,
    population: Demand | None,
    key_places_km: Floats,
) -> Site:
    """The site for stops about `spacing_km` apart."""
    land = turn_shape(served, bearing_deg)
    count = np.clip(_POINTS_A_STOP * served.area / spacing_km**2, *_POINTS)
    sample_km = scatter(land, int(count))
    demand = Demand(sample_km)
    if population is not None:
        population = inside(population, served)
        population = replace(population, points_km=turn(population.points_km, bearing_deg))
        demand = spread(population, land, sample_km)
    parts = polygons(land)
    main_parts = parts[needs_stop(parts, spacing_km)]
    return Site(bearing_deg, land, main_parts, demand, turn(key_places_km, bearing_deg))

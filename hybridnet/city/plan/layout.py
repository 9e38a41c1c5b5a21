"""Lays the hybrid rule on a site: a lattice, a centre with both families of lines, and branches."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hybridnet.city.boundary import polygons
from hybridnet.city.plan.branches import MUST, Prices, grow_branches
from hybridnet.city.plan.centre import choose_centre, find_middle, list_trunks, remoteness
from hybridnet.city.plan.lattice import axes
from hybridnet.city.plan.lines import make_network
from hybridnet.city.plan.mesh import Mask, Mesh, build_mesh
from hybridnet.city.plan.reach import needs_stop, part_of
from hybridnet.city.plan.site import Site
from hybridnet.network.types import Floats, Ints, Network

_FAR_SHARE = 0.03
"""Branches reach farther while more than this share of the demand is over a spacing from a stop."""


@dataclass(frozen=True)
class Target:
    """The design to lay, and the limits on its geometry."""

    alpha: float
    spacing_km: float
    headway_min: float
    gaps_km: tuple[float, float] = (0.0, np.inf)
    corridors: float = np.inf


@dataclass(frozen=True)
class Recipe:
    """The choices that the rule leaves open."""

    offset: tuple[float, float]
    pitch: float = 1.0
    """The lattice's gap over the target's spacing."""
    centre: float = 1.0
    """The centre's share of the stops over α²."""
    stretch: float = 0.7
    corner: float = 4.0
    shortest: int = 3
    fork: float = 2.4


@dataclass(frozen=True, eq=False)
class Layout:
    """Lines at the target's headway, in the site's frame."""

    network: Network
    central: Mask
    key_stops: Ints
    middle_km: Floats
    far_share: float
    """Of the demand, the part that is over a spacing from every stop."""
    outside_km: float
    corridors: int
    bends: int
    """Stops outside the centre at which a line turns or forks."""


def lay(site: Site, target: Target, recipe: Recipe) -> Layout:
    """The network of one recipe."""
    xs_km, ys_km = axes(site, recipe.pitch * target.spacing_km, recipe.offset, target.gaps_km)
    sample_km, share = site.demand.points_km, site.demand.share
    mesh = build_mesh(site.land, xs_km, ys_km, site.key_places_km, sample_km)
    nearest = mesh.nearest(sample_km)
    weights = np.bincount(nearest, share, len(mesh.points_km))
    middle = (
        find_middle(mesh, weights) if site.centre_km is None else int(mesh.nearest(site.centre_km))
    )
    density = weights / np.maximum(np.bincount(nearest, minlength=len(weights)) / len(share), 1e-12)

    remote = remoteness(mesh, middle, weights, recipe.stretch, recipe.corner)
    count = round(recipe.centre * target.alpha**2 * len(weights))
    shortest = min(recipe.shortest, max(int(count**0.5 / 2), 2))
    centre = choose_centre(mesh, remote, count, shortest, target.corridors)
    trunks = list_trunks(mesh, centre)

    worth = np.minimum(1.7 * weights * len(weights), np.maximum(density, 0.3) ** 0.3)
    worth[_required(site, mesh, weights, target.spacing_km)] = MUST
    depth_km = mesh.distances(middle)
    for _ in range(4):
        parent = grow_branches(mesh, centre, trunks, depth_km, worth, Prices(fork=recipe.fork))
        served = centre | (parent >= 0)
        far = KDTree(mesh.points_km[served]).query(sample_km)[0] > target.spacing_km
        if share @ far <= _FAR_SHARE:
            break
        worth += 2 * np.bincount(nearest, share * far, len(worth)) * len(worth)

    network, points = make_network(mesh.points_km, centre, trunks, parent, target.headway_min)
    used = (centre[mesh.ends].all(axis=1) & (mesh.heading < 2)) | (
        parent[mesh.ends] == mesh.ends[:, ::-1]
    ).any(axis=1)
    return Layout(
        network=network,
        central=centre[points],
        key_stops=np.searchsorted(points, mesh.key_stops),
        middle_km=mesh.points_km[middle],
        far_share=float(share @ far),
        outside_km=float(mesh.outside_km @ used),
        bends=_bends(mesh.points_km, parent),
        corridors=max(len(np.unique(cell[centre])) for cell in mesh.cells.T),
    )


def _bends(points_km: Floats, parent: Ints) -> int:
    point = np.flatnonzero((parent >= 0) & (parent[parent] >= 0))
    steps_km = points_km - points_km[parent]
    return int(
        (
            np.abs(np.angle((steps_km[point] @ [1, 1j]) / (steps_km[parent[point]] @ [1, 1j])))
            > 0.3
        ).sum()
    )


def _required(site: Site, mesh: Mesh, weights: Floats, spacing_km: float) -> Ints:
    """The key places, and the busiest point of each part of the land that earns a stop."""
    parts = polygons(site.land)
    part = part_of(parts[needs_stop(parts, spacing_km)], mesh.points_km)
    busiest = [np.where(part == each, weights, -1).argmax() for each in np.unique(part[part >= 0])]
    return np.array([*mesh.key_stops, *busiest], np.int64)

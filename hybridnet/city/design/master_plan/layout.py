"""Lays the hybrid rule on a site: a lattice, a centre with both families of lines, and branches."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.master_plan.grid import (
    EAST,
    NORTH,
    Mesh,
    axes,
    build_mesh,
    clear_of_shore,
    completed,
    off_land_km,
    on_land,
)
from hybridnet.city.design.master_plan.site import Site, part_of
from hybridnet.city.design.master_plan.trunks import (
    MUST,
    Prices,
    choose_centre,
    find_middle,
    grow_branches,
    list_trunks,
    remoteness,
)
from hybridnet.ideal.lattice.lines import Line, Network, line_name, trunk_name

_LONGEST_STEP = 2
"""Turns that are at most this many links apart belong to one flight of steps."""
_LEAST_TURNS = 3
TURN_RAD = 0.3


def straighten(network: Network, fixed: Bools, land: Any, pitch_km: float) -> Network:
    """The same lines, with their stops moved onto the slant where that keeps them on the land.

    Stops that are `fixed` stay, and so do forks and ends.
    """
    stops_km = network.stops_km.copy()
    free = ~fixed & (np.bincount(network.links.ends.ravel(), minlength=len(fixed)) == 2)
    for line in network.lines:
        for flight in _flights(stops_km, line.stops, free):
            free[flight] = False
            steps = shapely.LineString(stops_km[flight])
            slant = shapely.simplify(steps, pitch_km, preserve_topology=False)
            along = np.linspace(0, 1, len(flight))
            moved_km = shapely.get_coordinates(slant.interpolate(along, normalized=True))
            dry = _wet_km(land, moved_km) <= _wet_km(land, stops_km[flight]) + 0.02
            if dry and clear_of_shore(land, moved_km[1:-1]).all():
                stops_km[flight[1:-1]] = moved_km[1:-1]
    return replace(network, stops_km=stops_km)


def turns_rad(path_km: Floats) -> Floats:
    """How far a path turns to the left at each of its inner points."""
    steps = np.diff(path_km, axis=0) @ np.array([1, 1j])
    return np.angle(steps[1:] * steps[:-1].conj())


def _flights(stops_km: Floats, stops: Ints, free: Bools) -> list[Ints]:
    """Stretches of a line from the first to the last of several turns to left and right."""
    turn = turns_rad(stops_km[stops])
    places = np.flatnonzero(np.abs(turn) > TURN_RAD) + 1
    held = np.cumsum(~free[stops])
    breaks = (np.diff(places) > _LONGEST_STEP) | (np.diff(held[places]) > 0)
    breaks |= turn[places[1:] - 1] * turn[places[:-1] - 1] > 0
    groups = np.split(places, np.flatnonzero(breaks) + 1)
    return [stops[each[0] : each[-1] + 1] for each in groups if len(each) >= _LEAST_TURNS]


def _wet_km(land: Any, path_km: Floats) -> float:
    return float(off_land_km(land, np.stack([path_km[:-1], path_km[1:]], axis=1)).sum())


Path = list[int]


@dataclass
class _Trunk:
    heading: int
    stops: Path
    exits: tuple[Path, Path] = field(default_factory=lambda: ([], []))
    """The points by which branches leave its first stop, and its last."""
    merged: bool = False
    """Whether a line from nearer the middle runs on along it, so that it needs none of its own."""


def make_network(
    points_km: Floats,
    centre: Bools,
    runs: list[tuple[int, Ints]],
    parent: Ints,
    headway_min: float,
) -> tuple[Network, Ints]:
    """The lines, with `headway_min` on every trunk, and the point behind each of their stops.

    North-south lines come first, from the west, and run southward; then east-west lines, from the
    north, running eastward.
    """
    trunks = [_Trunk(heading, run.tolist()) for heading, run in runs]
    ends = defaultdict(list)
    for trunk in trunks:
        ends[trunk.stops[0]].append((trunk, 0))
        ends[trunk.stops[-1]].append((trunk, 1))

    def facing(point: int, other: int) -> tuple[_Trunk, int] | None:
        """The end of a trunk at a point that best faces another point, if any does."""
        step = points_km[other] - points_km[point]
        offers = [(step[trunk.heading] * (2 * end - 1), trunk, end) for trunk, end in ends[point]]
        best = max(offers, key=lambda offer: offer[0], default=None)
        return best[1:] if best and best[0] > -1e-9 else None

    children = defaultdict(list)
    for point in np.flatnonzero(parent >= 0).tolist():
        inner = int(parent[point])
        if not centre[inner]:
            children[inner].append(point)
            continue
        found = facing(inner, point)
        if found is None:
            step = np.abs(points_km[point] - points_km[inner])
            trunks.append(_Trunk(int(step.argmax()), [inner]))
            found = trunks[-1], 1
        found[0].exits[found[1]].append(point)

    def onward(exits: Path) -> list[Path]:
        """Every way from these points to the end of a line."""
        done, todo = [], [[point] for point in exits]
        while todo:
            path = todo.pop()
            last = path[-1]
            following = children[last]
            # A branch that comes to a further piece of the centre runs on along a trunk of it.
            if centre[last] and (found := facing(last, int(parent[last]))):
                trunk, end = found
                if not trunk.exits[end]:
                    trunk.merged = True
                    path = path + trunk.stops[:: 1 - 2 * end][1:]
                    following = trunk.exits[1 - end]
            todo += [[*path, point] for point in following]
            done += [] if following else [path]
        return done or [[]]

    sides = [[onward(exits) for exits in trunk.exits] for trunk in trunks]
    routes: dict[int, list[tuple[tuple[float, float], list[Path]]]] = {NORTH: [], EAST: []}
    for trunk, (before, after) in zip(trunks, sides, strict=True):
        # Places across the trunk count from the west, or from the north.
        across = points_km[:, 0] if trunk.heading == NORTH else -points_km[:, 1]
        for side in before, after:
            side.sort(key=lambda path: across[path[-1]] if path else 0)
        count = max(len(before), len(after))
        pairs = zip(_shared_out(before, count), _shared_out(after, count), strict=True)
        paths = [start[::-1] + trunk.stops + end for start, end in pairs]
        if not trunk.merged and len(paths[0]) > 1:
            first = trunk.stops[0]
            place = round(across[trunk.stops].mean(), 6), points_km[first, trunk.heading]
            routes[trunk.heading].append((place, paths))
    return _name(points_km, routes, headway_min)


def _shared_out(tails: list[Path], lines: int) -> list[Path]:
    """A tail for each of so many lines. None gets over two: the other lines end with the trunk."""
    turn = np.arange(lines) * len(tails) // lines
    rank = np.arange(lines) - np.searchsorted(turn, turn)
    return [tails[tail] if place < 2 else [] for tail, place in zip(turn, rank, strict=True)]


def _name(
    points_km: Floats,
    routes: dict[int, list[tuple[tuple[float, float], list[Path]]]],
    headway_min: float,
) -> tuple[Network, Ints]:
    used = np.unique(
        [p for each in routes.values() for _, paths in each for path in paths for p in path]
    ).astype(np.int64)
    lines = []
    for heading, family, order in (NORTH, "ns", -1), (EAST, "ew", 1):
        for index, (_, paths) in enumerate(sorted(routes[heading])):
            trunk = trunk_name(family, index)
            lines += [
                Line(
                    line_name(trunk, branch, len(paths)),
                    np.searchsorted(used, path[::order]),
                    headway_min * len(paths),
                    family=family,
                    trunk=trunk,
                )
                for branch, path in enumerate(paths)
            ]
    return Network(points_km[used], tuple(lines)), used


_REACHES = 4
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
    """The free parameters of a layout, which the layout search varies."""

    offset: tuple[float, float]
    pitch: float = 1.0
    """The lattice's gap over the target's spacing."""
    centre: float = 1.0
    """The centre's share of the stops over α²."""
    stretch: float = 0.7
    """With `corner`, the outline of the centre: see `remoteness`."""
    corner: float = 4.0
    shortest: int = 3
    """The fewest stops of a trunk."""
    fork: float = Prices.fork


@dataclass(frozen=True, eq=False)
class Layout:
    """Lines at the target's headway, in the site's frame."""

    network: Network
    central: Bools
    key_stops: Ints
    middle_km: Floats
    corridors: int
    """The columns of the centre, or its rows if those are more."""


def lay(site: Site, target: Target, recipe: Recipe) -> Layout:
    """Lay the target design on the site, with one choice of the free parameters."""
    xs_km, ys_km = axes(site, recipe.pitch * target.spacing_km, recipe.offset, target.gaps_km)
    places = completed(on_land(site.land, xs_km, ys_km), site)
    mesh = build_mesh(site.land, places)
    sample_km, share = site.demand.points_km, site.demand.share
    nearest, size = mesh.nearest(sample_km), len(mesh.points_km)
    weights = np.bincount(nearest, share, size).astype(float)
    chosen_km = site.centre_km
    middle = find_middle(mesh, weights) if chosen_km is None else int(mesh.nearest(chosen_km))

    remote = remoteness(mesh, middle, weights, recipe.stretch, recipe.corner)
    count = round(recipe.centre * target.alpha**2 * size)
    shortest = min(recipe.shortest, max(int(count**0.5 / 2), 2))
    centre = choose_centre(mesh, remote, count, shortest, target.corridors)
    trunks = list_trunks(mesh, centre)

    # A stop with an ordinary share of the demand is worth 1. One on a sliver of land or in an
    # empty quarter is worth less, and one in a crowded quarter a little more.
    density = weights * len(share) / np.maximum(np.bincount(nearest, minlength=size), 1)
    worth = np.minimum(1.7 * weights * size, np.maximum(density, 0.3) ** 0.3)
    depth_km = mesh.distances(middle)
    worth[[*places.key_stops, *_landings(site, mesh, weights, depth_km)]] = MUST
    for _ in range(_REACHES):
        parent = grow_branches(mesh, centre, trunks, depth_km, worth, Prices(fork=recipe.fork))
        far = site.far_from(mesh.points_km[centre | (parent >= 0)], target.spacing_km)
        if share @ far <= _FAR_SHARE:
            break
        worth += 2 * size * np.bincount(nearest, share * far, size)

    network, points = make_network(mesh.points_km, centre, trunks, parent, target.headway_min)
    central, key_stops = centre[points], np.searchsorted(points, places.key_stops)
    if network.lines:
        fixed = central | np.isin(np.arange(len(points)), key_stops)
        network = straighten(network, fixed, site.land, places.pitch_km)
    return Layout(
        network=network,
        central=central,
        key_stops=key_stops,
        middle_km=mesh.points_km[middle],
        corridors=max(len(np.unique(cell[centre[: len(cell)]])) for cell in mesh.cells.T),
    )


def _landings(site: Site, mesh: Mesh, weights: Floats, depth_km: Floats) -> Ints:
    """For each part of the land that needs a stop, the busy point nearest to the middle."""
    part = part_of(site.main_parts, mesh.points_km)
    points = []
    for each in np.unique(part[part >= 0]):
        busy = (part == each) & (weights >= weights[part == each].max() / 2)
        points.append(np.where(busy, depth_km, np.inf).argmin())
    return np.array(points, np.int64)

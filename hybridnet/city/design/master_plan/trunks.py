"""Chooses the central grid with its trunks, and grows branches over the stops outside it.

Each outer stop is entered by at most one link, and always from a stop that is nearer the middle,
so no rider is taken out of the way. Among all such forests we want the one that serves most for
the fewest forks and turns. That is a packing of paths, whose linear programme is so nearly
integral that rounding it in a few steps is enough.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, eye_array

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.master_plan.grid import ASKEW, EAST, NORTH, Mesh, components

_SOURCES = 64
_SHORTEST_INLAND = 6
_SMALLEST_GRID = 16
"""A detached piece of the centre with fewer stops is left to the branches."""


def find_middle(mesh: Mesh, weights: Floats) -> int:
    """The point with the least mean distance to the demand, along the streets."""
    order = np.lexsort(mesh.points_km.round(6).T)
    total = np.cumsum(weights[order])
    picks = np.searchsorted(total, (np.arange(_SOURCES) + 0.5) / _SOURCES * total[-1])
    best = int(mesh.distances(order[picks]).mean(axis=0).argmin())
    # The sample finds the neighbourhood, and all the demand settles the point.
    near = np.argsort(mesh.distances(best), kind="stable")[:25]
    return int(near[(mesh.distances(near) @ weights).argmin()])


def remoteness(mesh: Mesh, middle: int, weights: Floats, stretch: float, corner: float) -> Floats:
    """How far out each point is, by the ways east-west and north-south that lead to it on land.

    With `stretch` 1 the points of equal remoteness outline the demand's own proportions, and with
    0 they are as far apart one way as the other. A `corner` of 2 makes that outline an ellipse, and
    a larger one a rectangle.
    """
    whole_km = mesh.distances(middle)
    # A slight extra weight on east-west travel shows how much of it the shortest way has.
    extra = mesh.distances(middle, mesh.street_km + 1e-4 * np.abs(mesh.steps_km[:, 0]))
    across_km = np.clip((extra - whole_km) / 1e-4, 0, whole_km)
    ways = np.array([across_km, whole_km - across_km]) + mesh.length_km.mean() / 2
    scaled = ways / (ways @ weights / weights.sum())[:, None] ** stretch
    return np.round((scaled**corner).sum(axis=0) ** (1 / corner), 6)


def choose_centre(mesh: Mesh, remote: Floats, count: int, shortest: int, corridors: float) -> Bools:
    """About `count` of the least remote points, with few trunks of under `shortest` stops.

    They lie on at most `corridors` columns and as many rows. Beyond a neck of land the centre may
    go on as another piece.
    """
    order = np.argsort(remote[: len(mesh.cells)] if len(mesh.cells) else remote, kind="stable")
    if not len(mesh.cells):
        return np.arange(len(remote)) == order[0]
    if corridors < np.inf:
        for cell in mesh.cells.T:
            first_seen = np.sort(np.unique(cell[order], return_index=True)[1])
            order = order[np.isin(cell[order], cell[order[first_seen[: int(corridors)]]])]
    best = np.arange(len(remote)) == order[0]
    # Tidying takes some points away, so find how many to start from.
    low, high = max(count, 1), min(2 * count + 2, len(order))
    taken = min(low, high)
    while True:
        centre = np.zeros(len(remote), bool)
        centre[order[:taken]] = True
        centre = _tidy(mesh, centre, shortest)
        short = count - int(centre.sum())
        if abs(short) < abs(count - best.sum()):
            best = centre
        low, high = (taken + 1, high) if short > 0 else (low, taken - 1)
        if low > high or abs(short) <= count / 100:
            break
        taken = (low + high) // 2
    return best


def list_trunks(mesh: Mesh, centre: Bools) -> list[tuple[int, Ints]]:
    """The heading and points of each straight run through the centre, even of one point."""
    trunks = []
    members = np.flatnonzero(centre)
    for heading in (NORTH, EAST):
        label = _runs(mesh, centre, heading)[members]
        order = np.lexsort((members, label))  # The lattice is numbered along both axes.
        cuts = np.flatnonzero(np.diff(label[order])) + 1
        trunks += [(heading, run) for run in np.split(members[order], cuts)]
    return trunks


def pieces(mesh: Mesh, centre: Bools) -> Ints:
    """A label for each point, shared by the points that trunks join."""
    return components(
        mesh.ends[centre[mesh.ends].all(axis=1) & (mesh.heading != ASKEW)], len(centre)
    )


def _runs(mesh: Mesh, centre: Bools, heading: int) -> Ints:
    inside = centre[mesh.ends].all(axis=1) & (mesh.heading == heading)
    return components(mesh.ends[inside], len(centre))


def _run_lengths(mesh: Mesh, centre: Bools) -> Ints:
    """Shape (2, n): the stops of the two trunks through each point."""
    runs = [_runs(mesh, centre, heading) for heading in (EAST, NORTH)]
    return np.array([np.bincount(run)[run] for run in runs])


def _tidy(mesh: Mesh, centre: Bools, shortest: int) -> Bools:
    """Wear away the centre's tips and necks, which make very short trunks, and stray pieces."""
    # A trunk from shore to shore may be shorter than one that stops inland.
    across = _run_lengths(mesh, np.ones_like(centre))
    inland = min(round(centre.sum() ** 0.5 / 2), _SHORTEST_INLAND) - shortest
    tidy = centre
    while shortest > 1:
        least = np.clip(across - 1, shortest, shortest + max(inland, 0))
        worn = tidy & (_run_lengths(mesh, tidy) >= least).all(axis=0)
        if worn.sum() == tidy.sum():
            break
        tidy = worn
        if tidy.sum() < 0.6 * centre.sum():  # A narrow city is all tips.
            tidy, shortest, inland = centre, shortest - (inland <= 0), inland - 1
    piece = pieces(mesh, tidy)
    size = np.bincount(piece, tidy)[piece]
    return tidy & ((size >= _SMALLEST_GRID) | (piece == piece[size.argmax()]))


MUST = 1e3
"""The worth of a point that has to be served."""

_LINK = 0.15
_ASKEW = 0.5
_WATER = 3.0
_ROUNDS = 12


@dataclass(frozen=True)
class Prices:
    """What a layout gives up to avoid a fault, in ordinary stops left unserved."""

    fork: float = 2.4
    """Above 2, no branch is made for only one or two stops."""
    turn: float = 0.6


class _Arcs(NamedTuple):
    """Links of the mesh, each in the direction in which a branch may take it."""

    tail: Ints
    head: Ints
    link: Ints


def grow_branches(
    mesh: Mesh,
    centre: Bools,
    trunks: list[tuple[int, Ints]],
    depth_km: Floats,
    worth: Floats,
    prices: Prices,
) -> Ints:
    """For each point, the one from which a branch enters it, or -1.

    `depth_km` is the distance from the middle, and `worth` the gain from serving each point.
    """
    level_km, gate = _levels(mesh, centre, depth_km)
    worth = np.where(gate, MUST, worth)
    tail, head = np.concatenate([mesh.ends, mesh.ends[:, ::-1]]).T
    link = np.tile(np.arange(len(mesh.ends)), 2)
    outward = (~centre | gate)[head] & (level_km[head] > level_km[tail] + 1e-9)
    arcs = _Arcs(tail[outward], head[outward], link[outward])
    parent = np.full(len(centre), -1)
    if not outward.any():
        return parent

    used = _solve(mesh, arcs, centre, trunks, level_km, worth, prices)
    reached = centre.copy()
    for arc in np.lexsort((-used, level_km[arcs.head])):
        before, point = arcs.tail[arc], arcs.head[arc]
        if used[arc] > 1e-6 and reached[before] and parent[point] < 0:
            parent[point], reached[point] = before, True
    # Should rounding have cut off a point that must be served, it takes the shortest way in.
    for point in np.flatnonzero((worth >= MUST) & (~centre | gate)):
        while parent[point] < 0:
            ways = arcs.tail[arcs.head == point]
            parent[point] = ways[np.lexsort((level_km[ways], ~reached[ways]))[0]]
            reached[point], point = True, parent[point]
            if centre[point]:
                break
    return parent


def _levels(mesh: Mesh, centre: Bools, depth_km: Floats) -> tuple[Floats, Bools]:
    """How far out each point is, and the gates by which the centre's further pieces are entered.

    A piece has the level of its gate, which is its point nearest to the middle.
    """
    piece = pieces(mesh, centre)
    depth_km = mesh.distances(int(np.where(centre, depth_km, np.inf).argmin()))
    order = np.argsort(depth_km, kind="stable")
    nearest = order[np.unique(piece[order], return_index=True)[1]][piece]
    gate = centre & (nearest == np.arange(len(centre))) & (depth_km > 0)
    return depth_km[nearest], gate


def _solve(
    mesh: Mesh,
    outward: _Arcs,
    centre: Bools,
    trunks: list[tuple[int, Ints]],
    level_km: Floats,
    worth: Floats,
    prices: Prices,
) -> Floats:
    """How much of each arc is used: nearly always 0 or 1."""
    (tail, head, link), size = outward, len(centre)
    heading, arcs = mesh.heading[link], len(tail)
    spacing_km = np.median(mesh.length_km)
    cost = (
        _LINK * mesh.length_km[link] / spacing_km
        + _WATER * mesh.outside_km[link] / spacing_km
        + _ASKEW * (heading == ASKEW)
        - worth[head]
    )
    # Of equal layouts, prefer the one whose lines point away from the middle. The second term
    # breaks the remaining ties, which would otherwise come back as fractions.
    direction = (mesh.points_km[head] - mesh.points_km[tail]) / mesh.length_km[link, None]
    radius = mesh.points_km[head] - mesh.points_km[level_km == 0].mean(axis=0)
    cost -= 0.02 * (direction * radius).sum(axis=1) / np.maximum(np.hypot(*radius.T), 1e-9)
    cost += 0.002 * np.random.default_rng(0).random(arcs)

    enters = coo_array((np.ones(arcs), (head, np.arange(arcs))), (size, arcs)).tocsr()
    leaves = coo_array((np.ones(arcs), (np.arange(arcs), tail)), (arcs, size)).tocsr()
    follows = leaves @ enters
    after, before = follows.nonzero()
    bend = np.arccos(np.clip((direction[before] * direction[after]).sum(axis=1), -1, 1))
    quarters = bend / (np.pi / 2)
    turning = prices.turn * np.where(bend > 0.1, np.maximum(quarters**0.5, quarters**4), 0)

    # A branch that prolongs a trunk is free, unless the trunk is too short to lead anywhere.
    trunk_stops = np.zeros((3, size))
    for family, run in trunks:
        trunk_stops[family, run] = len(run)
    trunk_stops[ASKEW] = trunk_stops.max(axis=0) / 2
    long_enough = min(6, trunk_stops.max())
    opening = prices.fork * np.clip(1 - trunk_stops[heading, tail] / long_enough, 0, 1)

    # Variables: a branch starts with an arc, or it goes on from one arc to the next.
    pairs = np.arange(len(after))
    uses = block_array(
        [[eye_array(arcs), coo_array((np.ones(len(pairs)), (after, pairs)), (arcs, len(pairs)))]]
    ).tocsr()
    goes_on = coo_array((np.ones(len(pairs)), (before, arcs + pairs)), uses.shape).tocsr()
    outer = np.flatnonzero(~centre[tail])
    rows = block_array([[enters @ uses], [goes_on - uses], [(uses - follows @ uses)[outer]]])
    limits = np.append(np.ones(size), np.zeros(arcs + len(outer)))
    objective = cost @ uses + np.append(opening, turning)

    allowed = np.ones(arcs, bool)
    for _ in range(_ROUNDS):
        bounds = np.column_stack([np.zeros(uses.shape[1]), allowed @ uses])
        used = uses @ linprog(objective, rows, limits, bounds=bounds, method="highs-ds").x
        split = (enters @ (used > 1e-6).astype(int) > 1)[head]
        if not split.any():
            break
        # Settle the clearer half of the stops that are entered from several sides at once.
        ranked = np.flatnonzero(split)[np.lexsort((level_km[head[split]], -used[split].round(6)))]
        winners = ranked[np.sort(np.unique(head[ranked], return_index=True)[1])]
        winners = winners[: (len(winners) + 1) // 2]
        allowed &= ~np.isin(head, head[winners])
        allowed[winners] = True
    return used

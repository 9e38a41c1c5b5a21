"""Grows the trunks outward over the stops outside the centre.

Each outer stop is entered by at most one link, and always from a stop that is nearer the middle,
so no rider is taken out of the way. Among all such forests we want the one that serves most for
the fewest forks and turns. That is a packing of paths, whose linear programme is so nearly
integral that rounding it in a few steps is enough.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, eye_array

from hybridnet.city.plan.centre import pieces
from hybridnet.city.plan.mesh import ASKEW, Mask, Mesh
from hybridnet.network.types import Floats, Ints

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


def grow_branches(
    mesh: Mesh,
    centre: Mask,
    trunks: list[tuple[int, Ints]],
    depth_km: Floats,
    worth: Floats,
    prices: Prices,
) -> Ints:
    """For each point, the one from which a branch enters it, or -1.

    `depth_km` is the distance from the middle, and `worth` the gain from serving each point.
    """
    size = len(centre)
    tail, head = np.concatenate([mesh.ends, mesh.ends[:, ::-1]]).T
    link = np.tile(np.arange(len(mesh.ends)), 2)
    # Each piece of the centre but the first is entered once, at its point nearest to the middle.
    piece = pieces(mesh, centre)
    members = np.flatnonzero(centre)[np.argsort(depth_km[centre], kind="stable")]
    first, *gates = members[np.sort(np.unique(piece[members], return_index=True)[1])]
    depth_km = mesh.distances(first) if depth_km[first] > 0 else depth_km
    gates = [np.where(piece == piece[gate], depth_km, np.inf).argmin() for gate in gates]
    worth = np.where(np.isin(np.arange(size), gates), MUST, worth)
    level_km = np.full(size, np.inf)
    np.minimum.at(level_km, piece, depth_km)
    level_km = level_km[piece]
    outward = (~centre[head] | np.isin(head, gates)) & (level_km[head] > level_km[tail] + 1e-9)
    tail, head, link = tail[outward], head[outward], link[outward]
    parent = np.full(size, -1)
    if not len(tail):
        return parent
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
    radius = mesh.points_km[head] - mesh.points_km[depth_km.argmin()]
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
        ranked = np.flatnonzero(split)[np.lexsort((depth_km[head[split]], -used[split].round(6)))]
        winners = ranked[np.sort(np.unique(head[ranked], return_index=True)[1])]
        winners = winners[: (len(winners) + 1) // 2]
        allowed &= ~np.isin(head, head[winners])
        allowed[winners] = True

    reached = centre.copy()
    for arc in np.lexsort((-used, level_km[head])):
        if used[arc] > 1e-6 and reached[tail[arc]] and parent[head[arc]] < 0:
            parent[head[arc]], reached[head[arc]] = tail[arc], True
    # Should rounding have cut off a point that must be served, it takes the shortest way in.
    for point in np.flatnonzero((worth >= MUST) & (~centre | np.isin(np.arange(size), gates))):
        while parent[point] < 0:
            before = tail[head == point]
            parent[point] = before[np.lexsort((level_km[before], ~reached[before]))[0]]
            reached[point], point = True, parent[point]
            if centre[point]:
                break
    return parent

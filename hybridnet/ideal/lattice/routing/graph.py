"""The graph that riders move on, and all the cheapest routes through it.

Nodes come in four blocks: waiting at a stop, just arrived at a stop, origins, destinations.
Edges come in four too: rides, changes and last walks, first walks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Floats, Ints
from hybridnet.ideal.lattice.routing.rides import Rides
from hybridnet.ideal.lattice.routing.rules import Rules

TIE_MIN = 1e-6
"""Routes that differ by less are tied."""
_LEAST_WAIT_MIN = 1e-4
"""Boarding is never free, so nobody changes for nothing and tied routes cannot run in circles."""


@dataclass(frozen=True)
class AccessWalks:
    """Walks from places to stops, in order of place."""

    place: Ints
    stop: Ints
    length_km: Floats


def ride_cost(rides: Rides, rules: Rules) -> Floats:
    """The weighted minutes of each ride, with its wait."""
    return np.maximum(rules.wait_weight * rides.wait_min, _LEAST_WAIT_MIN) + rides.ride_min


class Graph:
    """Rides and walks as edges that cost weighted minutes."""

    def __init__(
        self,
        rides: Rides,
        changes: AccessWalks,
        first: AccessWalks,
        last: AccessWalks,
        sizes: tuple[int, int, int],
        rules: Rules,
    ) -> None:
        """`sizes` counts the stops, origins and destinations."""
        stops, origins, destinations = sizes
        self.ride_count = len(rides.start)
        self.first_origin, self.first_destination = 2 * stops, 2 * stops + origins
        self.size = self.first_destination + destinations
        self.batch = max(1, 25_000 // self.size)
        """The number of origins routed together, chosen so that their nodes fit the cache."""

        tail = np.concatenate(
            [stops + changes.place, stops + last.stop, self.first_origin + first.place]
        )
        order = np.argsort(tail, kind="stable")
        tail = tail[order]
        head = np.concatenate([changes.stop, self.first_destination + last.place, first.stop])[
            order
        ]
        change_km = np.maximum(changes.length_km - rules.transfer_walk_km, 0)
        self.walk_km = np.concatenate([change_km, last.length_km, first.length_km])[order]
        """For each edge after the rides. A change counts only what exceeds `transfer_walk_km`."""
        self.is_change = np.maximum(tail, head) < self.first_origin

        walk_cost = (self.walk_km + self.is_change * rules.transfer_walk_km) * rules.walk_min_km
        walk_cost[tail >= self.first_origin] += rules.access_penalty_min
        self.cost = np.concatenate([ride_cost(rides, rules), walk_cost])
        self.tail = np.concatenate([rides.start, tail], dtype=np.int32)
        self.head = np.concatenate([rides.end + stops, head])
        self._degree = np.bincount(self.tail, minlength=self.size)
        self._matrix = csr_array(
            (
                self.cost,
                self.head.astype(np.int32),
                np.append(0, np.cumsum(self._degree)).astype(np.int32),
            ),
            shape=(self.size, self.size),
        )

    def doors(self, origins: Ints) -> tuple[float, float]:
        """The km walked and the weighted minutes that the edges leave out: none."""
        return 0.0, 0.0

    def costs(self, origins: Ints) -> Floats:
        """The least cost from each of these origins to every node."""
        return dijkstra(self._matrix, indices=self.first_origin + origins)

    def routes(self, origins: Ints) -> "Routes":
        """All the cheapest routes from these origins to everywhere."""
        sources = self.first_origin + origins
        cost = self.costs(origins)
        # NaN fails every comparison, which leaves out the edges that cannot be reached.
        edges = [
            np.flatnonzero(self._arrivals(row - TIE_MIN) <= row.take(self.head))
            for row in np.where(np.isinf(cost), np.nan, cost)
        ]
        origin = np.repeat(np.arange(len(origins)), [len(found) for found in edges])
        edge = np.concatenate(edges)
        return Routes(
            cost=cost,
            source=np.arange(len(origins)) * self.size + sources,
            edge=edge,
            tail=origin * self.size + self.tail[edge],
            head=origin * self.size + self.head[edge],
        )

    def _arrivals(self, node_cost: Floats) -> Floats:
        arrival = np.repeat(node_cost, self._degree)
        arrival += self.cost
        return arrival


@dataclass(frozen=True)
class Routes:
    """The edges on cheapest routes. Each origin has its own nodes, numbered as in `cost.flat`."""

    cost: Floats
    """Shape (origins, nodes). Infinite where a node cannot be reached."""
    source: Ints
    edge: Ints
    tail: Ints
    head: Ints

    @cached_property
    def _steps(self) -> coo_array:
        size = self.cost.size
        return coo_array((np.ones(len(self.edge)), (self.head, self.tail)), shape=(size, size))

    def downstream(self, values: Floats) -> Floats:
        """Add to each node the values of the nodes before it, once for each route between them."""
        return _spread(self._steps, values)

    def upstream(self, values: Floats) -> Floats:
        """Add to each node the values of the nodes after it, once for each route between them."""
        return _spread(self._steps.T, values)


def _spread(steps: coo_array, values: Floats) -> Floats:
    # One round for each ride or walk of the longest trip, so only a handful.
    total = values.copy()
    while (values := steps @ values).any():
        total += values
    return total


_BLOCK_RIDES = 500
"""The number of rides that are tried together, chosen to fit the processor's cache."""


class StopGraph:
    """The graph of riders who keep to one stop at each end and change within a stop.

    Their walks do not depend on the route, so the nodes are just the stops, and the edges the
    rides, each with the cost of one change. The method is Bellman and Ford's, for many origins at
    once. It takes the best-served stops first, so on a lattice one sweep finds every cost and a
    second confirms it.
    """

    first_destination = 0

    def __init__(self, rides: Rides, door_km: Floats, sources: Ints, rules: Rules) -> None:
        """`door_km` is the mean walk to each stop, and `sources` the stop of each origin."""
        self._rides, self._door_km, self._sources, self._rules = rides, door_km, sources, rules
        self._change_min = rules.transfer_walk_km * rules.walk_min_km
        self.size, self.walk_km = len(door_km), np.empty(0)
        self.batch = max(24, 30_000 // self.size)
        """Origins routed together. Fewer make a sweep slow, and more miss the cache."""
        self.cost = ride_cost(rides, rules) + self._change_min

        # A block has a column of rides for each of its stops, padded with endless ones.
        by_end = np.argsort(rides.end.astype(np.min_scalar_type(self.size)), kind="stable")
        count = np.bincount(rides.end, minlength=self.size)
        first = np.cumsum(count) - count
        left = np.argsort(-count, kind="stable")[: np.count_nonzero(count)]
        self._blocks = []
        while left.size:
            slots = np.arange(count[left[0]])[:, None]
            width = max(_BLOCK_RIDES // len(slots), 1)
            stops, left = left[:width], left[width:]
            edges = by_end.take(first[stops] + slots, mode="clip").astype(np.int32)
            cost = np.where(slots < count[stops], self.cost[edges], np.inf)
            self._blocks.append((stops, edges.ravel(), rides.start[edges], cost[..., None]))

    def doors(self, origins: Ints) -> tuple[Floats, Floats]:
        """The km walked and the weighted minutes that the edges leave out, to every stop."""
        km, rules = self._door_km[self._sources[origins], None] + self._door_km, self._rules
        return km, km * rules.walk_min_km + (rules.access_penalty_min - self._change_min)

    def routes(self, origins: Ints) -> Routes:
        """All the cheapest routes from these origins to everywhere."""
        rides, sources, columns = self._rides, self._sources[origins], np.arange(len(origins))
        column = np.full(self.size, -1)
        column[sources] = columns
        direct = np.flatnonzero((column >= 0)[rides.start])
        cost = np.full((self.size, len(origins)), np.inf)
        cost[rides.end[direct], column[rides.start[direct]]] = self.cost[direct]
        cost[sources, columns] = 0

        while (found := self._sweep(cost)) is None:
            pass
        edge, origin = found
        return Routes(
            cost=np.ascontiguousarray(cost.T),
            source=columns * self.size + sources,
            edge=edge,
            tail=origin * self.size + rides.start[edge],
            head=origin * self.size + rides.end[edge],
        )

    def _sweep(self, cost: Floats) -> tuple[Ints, Ints] | None:
        """Lower `cost`, by stop and origin. If none falls, the cheapest edges and their origins."""
        settled, edges, origins = True, [], []
        for stops, block_edges, tails, block_cost in self._blocks:
            arrivals = cost.take(tails, axis=0)
            arrivals += block_cost
            before = cost[stops]
            cost[stops] = least = np.minimum(arrivals.min(axis=0), before)
            settled = settled and not (least < before - TIE_MIN / 1000).any()
            if settled:
                (tied,) = (arrivals < least + TIE_MIN).ravel().nonzero()
                slot = tied // cost.shape[1]
                edges.append(block_edges[slot])
                origins.append(tied - slot * cost.shape[1])
        if not settled:
            return None
        return np.concatenate(edges, dtype=np.int64), np.concatenate(origins)

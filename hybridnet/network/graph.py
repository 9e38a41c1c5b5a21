"""The graphs that riders move on, and all the cheapest routes through them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.network.rides import Rides
from hybridnet.network.rules import Rules
from hybridnet.network.types import Floats, Ints
from hybridnet.network.walks import Walks

_TIE_MIN = 1e-6
"""Routes that differ by less are tied."""
_LEAST_WAIT_MIN = 1e-4
"""Boarding is never free, so nobody changes for nothing and tied routes cannot run in circles."""


class Graph:
    """Edges that cost weighted minutes, in the order of their tails. The rides come first."""

    def __init__(self, tail: Ints, head: Ints, cost: Floats, size: int, sources: Ints) -> None:
        self.tail, self.head, self.cost, self.size, self.sources = tail, head, cost, size, sources
        self._degree = np.bincount(tail, minlength=size)
        starts = np.append(0, np.cumsum(self._degree)).astype(np.int32)
        self._matrix = csr_array((cost, head.astype(np.int32), starts), shape=(size, size))

    def costs(self, origins: Ints) -> Floats:
        """The least cost from each of these origins to every node."""
        return dijkstra(self._matrix, indices=self.sources[origins])

    def routes(self, origins: Ints) -> "Routes":
        """All the cheapest routes from these origins to everywhere."""
        cost = self.costs(origins)
        # NaN fails every comparison, which leaves out the edges that cannot be reached.
        edges = [
            (self._arrivals(row - _TIE_MIN) <= row.take(self.head)).nonzero()[0]
            for row in np.where(np.isinf(cost), np.nan, cost)
        ]
        first_nodes = np.arange(len(origins)) * self.size
        offset = np.repeat(first_nodes, [len(found) for found in edges])
        edge = np.concatenate(edges)
        return Routes(
            cost=cost,
            source=first_nodes + self.sources[origins],
            edge=edge,
            tail=offset + self.tail[edge],
            head=offset + self.head[edge],
        )

    def _arrivals(self, node_cost: Floats) -> Floats:
        arrival = node_cost.repeat(self._degree)
        arrival += self.cost
        return arrival


class WalkGraph(Graph):
    """For riders who choose their stops, so that walks are edges too.

    Nodes come in four blocks: waiting at a stop, just arrived at a stop, origins, destinations.
    Edges come in three: rides, changes and last walks, first walks.
    """

    def __init__(
        self,
        rides: Rides,
        changes: Walks,
        first: Walks,
        last: Walks,
        sizes: tuple[int, int, int],
        rules: Rules,
    ) -> None:
        """`sizes` counts the stops, origins and destinations."""
        stops, origins, destinations = sizes
        self.ride_count = len(rides.start)
        self.first_origin, self.first_destination = 2 * stops, 2 * stops + origins

        tail = np.concatenate(
            [stops + changes.place, stops + last.stop, self.first_origin + first.place]
        )
        order = np.argsort(tail, kind="stable")
        tail = tail[order]
        head = np.concatenate([changes.stop, self.first_destination + last.place, first.stop])
        head = head[order]
        change_km = np.maximum(changes.length_km - rules.transfer_walk_km, 0)
        self.walk_km = np.concatenate([change_km, last.length_km, first.length_km])[order]
        """For each edge after the rides. A change counts only what exceeds `transfer_walk_km`."""
        self.is_change = np.maximum(tail, head) < self.first_origin

        walk_cost = (self.walk_km + self.is_change * rules.transfer_walk_km) * rules.walk_min_km
        walk_cost[tail >= self.first_origin] += rules.access_penalty_min
        super().__init__(
            np.concatenate([rides.start, tail], dtype=np.int32),
            np.concatenate([rides.end + stops, head]),
            np.concatenate([_ride_cost(rides, rules), walk_cost]),
            self.first_destination + destinations,
            self.first_origin + np.arange(origins),
        )

    def doors(self, origins: Ints) -> tuple[Any, Any]:
        """The km walked and the weighted minutes that the edges leave out: none."""
        return 0.0, 0.0


class StopGraph(Graph):
    """For riders who keep to one stop at each end and change within a stop.

    Their walks do not depend on the route, so the nodes are just the stops and the edges the
    rides, each with the cost of a change. That makes routing about twice as quick.
    """

    first_destination = 0

    def __init__(self, rides: Rides, door_km: Floats, origins: Ints, rules: Rules) -> None:
        """`door_km` is the mean walk to each stop."""
        self.walk_km = np.empty(0)
        self._door_km, self._rules = door_km, rules
        self._change_min = rules.transfer_walk_km * rules.walk_min_km
        cost = _ride_cost(rides, rules) + self._change_min
        super().__init__(rides.start, rides.end.astype(np.int64), cost, len(door_km), origins)

    def doors(self, origins: Ints) -> tuple[Any, Any]:
        """The km walked and the weighted minutes that the edges leave out, to every stop."""
        km = self._door_km[self.sources[origins], None] + self._door_km
        rules = self._rules
        return km, km * rules.walk_min_km + (rules.access_penalty_min - self._change_min)


def _ride_cost(rides: Rides, rules: Rules) -> Floats:
    return np.maximum(rules.wait_weight * rides.wait_min, _LEAST_WAIT_MIN) + rides.ride_min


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
        """The same, from the nodes after it."""
        return _spread(self._steps.T, values)


def _spread(steps: coo_array, values: Floats) -> Floats:
    # One round for each ride or walk of the longest trip, so only a handful.
    total = values.copy()
    while (values := steps @ values).any():
        total += values
    return total

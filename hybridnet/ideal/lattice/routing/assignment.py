"""Sends riders over any network by their cheapest routes. It uses none of the model's formulas."""

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.lattice.messages import NetworkError
from hybridnet.ideal.lattice.routing.access import access_for
from hybridnet.ideal.lattice.routing.graph import Graph, Routes
from hybridnet.ideal.lattice.routing.loading import Tally
from hybridnet.ideal.lattice.routing.results import Assignment, JourneyStep, Trip
from hybridnet.ideal.lattice.routing.rides import LineCalls, Rides, list_calls, list_rides
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.progress import Progress, silent
from hybridnet.scenario.fields import CLOCK_WALK_KMH

ALL_ORIGINS_UP_TO = 1600
SAMPLED_ORIGINS = 300


class Router:
    """A network made ready for routing. Keep it to route several demands or trips."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self._calls = list_calls(network, rules)
        self._rides = list_rides(self._calls, len(network.stops_km), rules.wait_weight)
        self._access = access_for(network.stops_km, self._calls, rules)

    def assign(
        self,
        demand: Demand,
        origins: int | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Assignment:
        """Route the trips from a seeded sample of about `origins` places to every place.

        By default that is every place up to `ALL_ORIGINS_UP_TO`, and `SAMPLED_ORIGINS` beyond.
        Unless riders keep to the nearest stop, the sample depends on the demand and the seed
        alone, so two networks are scored on the very same trips. If they do keep to it, an origin
        also stands for its mirror images, which takes exact runs further and makes samples smaller.
        """
        demand, walks, mirrors = self._access.connect(demand)
        places, with_trips = len(demand.points_km), np.count_nonzero(demand.share)
        if with_trips < 2:
            raise InputError(NetworkError.ONE_STOP())
        distinct = int(np.count_nonzero(demand.share * mirrors.copies))
        if origins is None:
            exact = distinct * with_trips <= ALL_ORIGINS_UP_TO**2
            origins = distinct if exact else int(SAMPLED_ORIGINS / len(mirrors.places) ** 0.5)
        chosen, scale = demand.sample(max(origins, 2), seed, mirrors.copies)

        graph = self._access.demand_graph(self._rides, walks, chosen, places)
        sampled = max(origins, 2) < distinct
        tally = Tally(graph, self._rides, self._access, self.rules, demand, chosen, sampled)
        for start in range(0, len(chosen), graph.batch):
            progress(start / len(chosen), "Routing riders")
            rows = np.arange(start, min(start + graph.batch, len(chosen)))
            tally.add(rows, scale[rows])
        if not tally.served > 0:
            raise InputError(NetworkError.NOBODY_SERVED())
        return tally.assignment(self.network, self._calls, mirrors)

    def trip(self, start_km: Floats, end_km: Floats) -> Trip | None:
        """The cheapest route between two points, or None if the network offers none.

        Where both points have the same nearest stop, even a rider who keeps to it walks.
        """
        ends = np.array([start_km, end_km], dtype=float)
        first, last = self._access.near(ends[:1]), self._access.near(ends[1:])
        step = _walk(ends, self._access.walk_km(*ends), self.rules)
        graph = self._access.graph(self._rides, first, last, 1, 1)
        routes = graph.routes(np.array([0]))
        cost = routes.cost[0, graph.first_destination]
        same_stop = bool(np.intersect1d(first.stop, last.stop).size)
        if self._access.on_foot(step.length_km, cost, same_stop):
            return Trip((step,), step.weighted_min)
        if np.isinf(cost):
            return None
        steps = _describe(self.network, self.rules, self._calls, self._rides, graph, routes, ends)
        return Trip(steps, float(cost))

    def minutes(self, starts_km: Floats, ends_km: Floats) -> Floats:
        """Weighted minutes of the cheapest route that rides, from each start to each end.

        Infinite where there is none. Far quicker than `assign`, as it follows no rider.
        """
        first, last = self._access.near(starts_km), self._access.near(ends_km)
        graph = self._access.graph(self._rides, first, last, len(starts_km), len(ends_km))
        batches = np.array_split(np.arange(len(starts_km)), len(starts_km) // 64 + 1)
        return np.vstack([graph.costs(rows)[:, graph.first_destination :] for rows in batches])


def _walk(path_km: Floats, length_km: float, rules: Rules, transfer: bool = False) -> JourneyStep:
    """A step on foot."""
    return JourneyStep(
        "transfer" if transfer else "walk",
        clock_min=length_km * 60 / CLOCK_WALK_KMH,
        weighted_min=(length_km + transfer * rules.transfer_walk_km) * rules.walk_min_km,
        length_km=length_km,
        path_km=path_km,
        lines=np.empty(0, np.int64),
    )


def _describe(
    network: Network,
    rules: Rules,
    calls: LineCalls,
    rides: Rides,
    graph: Graph,
    routes: Routes,
    ends_km: Floats,
) -> tuple[JourneyStep, ...]:
    """The steps of one of the cheapest routes in a graph with one origin and one destination."""
    node_km = np.concatenate([network.stops_km, network.stops_km, ends_km])
    steps: list[JourneyStep] = []
    node = graph.first_destination
    while node != graph.first_origin:
        edge = routes.edge[routes.head == node][0]
        before = int(graph.tail[edge])
        if edge >= graph.ride_count:
            length_km = float(graph.walk_km[edge - graph.ride_count])
            transfer = bool(graph.is_change[edge - graph.ride_count])
            steps.append(_walk(node_km[[before, node]], length_km, rules, transfer))
        else:
            options = np.flatnonzero(rides.option_ride == edge)
            options = options[
                np.argsort(-calls.vehicles_h[rides.option_on[options]], kind="stable")
            ]
            on, off = rides.option_on[options], rides.option_off[options]
            path_km = network.stops_km[calls.stop[on[0] : off[0] + 1]]
            ride, wait = float(rides.ride_min[edge]), float(rides.wait_min[edge])
            lines = calls.line[on]
            steps.append(
                JourneyStep("ride", ride, ride, float(rides.ride_km[edge]), path_km, lines)
            )
            steps.append(
                JourneyStep("wait", wait, wait * rules.wait_weight, 0.0, path_km[:1], lines)
            )
        node = before
    return tuple(reversed(steps))

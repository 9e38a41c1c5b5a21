"""Loads trips onto their routes, a batch of origins at a time, and adds up the result."""

import numpy as np

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.lattice.routing.access import Access, Mirrors
from hybridnet.ideal.lattice.routing.graph import Graph, StopGraph
from hybridnet.ideal.lattice.routing.results import Assignment, Loads, PlaceTimes
from hybridnet.ideal.lattice.routing.rides import LineCalls, Rides
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.scenario.fields import CLOCK_WALK_KMH


def load_lines(
    network: Network,
    calls: LineCalls,
    rides: Rides,
    riders_h: Floats,
    mirrors: Mirrors,
    both_ways: bool,
) -> Loads:
    """Share each ride's `riders_h` among its lines by frequency.

    With `both_ways`, every ride is also made backwards.
    """
    size, lines, links = len(calls.stop), len(network.lines), len(network.links.ends)

    def at_calls(by_ride: Floats) -> tuple[Floats, Floats]:
        """Totals where riders board and where they alight."""
        per_vehicle = (by_ride * rides.wait_min / 30)[rides.option_ride]
        on = sums(rides.option_on, per_vehicle, size) * calls.vehicles_h
        off = sums(rides.option_off, per_vehicle, size) * calls.vehicles_h
        if both_ways:
            on, off = on + off[calls.reverse], off + on[calls.reverse]
        return on[mirrors.calls].mean(axis=0), off[mirrors.calls].mean(axis=0)

    on, off = at_calls(riders_h)
    moving, slot = link_slots(network, calls)
    aboard = np.maximum(np.cumsum(on - off), 0)[moving]
    occupancy, line = aboard / calls.vehicles_h[moving], calls.line[moving]
    return Loads(
        link_riders_h=sums(slot, aboard, 2 * links).reshape(links, 2),
        link_occupancy=_largest(slot // 2, occupancy, links),
        line_riders_h=_largest(line, aboard, lines),
        line_occupancy=_largest(line, occupancy, lines),
        line_waiting_min_h=sums(calls.line, at_calls(riders_h * rides.wait_min)[0], lines),
        line_passenger_km_h=sums(line, aboard * calls.link_km[moving], lines),
    )


def link_slots(network: Network, calls: LineCalls) -> tuple[Ints, Ints]:
    """The calls that a link follows, and for each 2 × its row in `links` + its direction."""
    moving = np.flatnonzero(calls.last > np.arange(len(calls.last)))
    here, there = calls.stop[moving], calls.stop[moving + 1]
    count = len(network.stops_km)
    key = np.minimum(here, there).astype(np.int64) * count + np.maximum(here, there)
    link = np.searchsorted(network.links.ends @ [count, 1], key)
    return moving, 2 * link + (here > there)


def _largest(group: Ints, values: Floats, size: int) -> Floats:
    largest = np.zeros(size)
    np.maximum.at(largest, group, values)
    return largest


_CLOCK_MIN_KM = 60 / CLOCK_WALK_KMH


class Tally:
    """Running totals of one assignment, in the demand's own units of trips."""

    def __init__(
        self,
        graph: StopGraph | Graph,
        rides: Rides,
        access: Access,
        rules: Rules,
        demand: Demand,
        origins: Ints,
        sampled: bool,
    ) -> None:
        self._graph, self._rides, self._access, self._rules = graph, rides, access, rules
        self._demand, self._origins, self._sampled = demand, origins, sampled
        self._clock = np.concatenate(
            [rides.wait_min + rides.ride_min, graph.walk_km * _CLOCK_MIN_KM]
        )
        self._flow = np.zeros(len(graph.cost))
        self._lateness = np.zeros(len(graph.cost) if sampled else 0)
        """The flow on each ride that is a trip's last, less the flow for which it is the first."""
        # Rows: all trips, served trips, their weighted minutes, their clock minutes.
        self._from = np.zeros((4, len(origins)))
        self._to = np.zeros((4, len(demand.points_km)))
        self._on_foot = self._other_walk_km = self._direct_km = 0.0

    @property
    def served(self) -> float:
        return float(self._from[1].sum())

    def add(self, rows: Ints, scale: Floats) -> None:
        """Route the trips of these rows of the origins, each multiplied by its `scale`."""
        graph, rules = self._graph, self._rules
        routes = graph.routes(rows)
        trips, direct_km = self._demand.trips(self._origins[rows])
        trips *= scale[:, None]
        shape, ends = routes.cost.shape, np.s_[:, graph.first_destination :]
        door_km, door_min = graph.doors(rows)
        cost = routes.cost[ends] + door_min
        on_foot = self._access.on_foot(direct_km, cost)
        riding = np.isfinite(cost) & ~on_foot

        # Tied routes share riders evenly: an edge carries (routes that lead to it) × (riders
        # for each route that goes on from it), as in Brandes's count of betweenness.
        start = np.zeros(routes.cost.size)
        start[routes.source] = 1
        count = routes.downstream(start)
        arriving = np.maximum(count.reshape(shape)[ends], 1)
        leaving = np.zeros(shape)
        leaving[ends] = trips * riding / arriving
        onward = routes.upstream(leaving.ravel())
        before, after = count[routes.tail], onward[routes.head]
        np.add.at(self._flow, routes.edge, before * after)
        if self._sampled:
            first, last = start, leaving.ravel()
            if isinstance(graph, Graph):  # a walk lies between each end and its ride
                first = sums(routes.head, first[routes.tail], len(start))
                last = sums(routes.tail, last[routes.head], len(start))
            lateness = before * last[routes.head] - first[routes.tail] * after
            np.add.at(self._lateness, routes.edge, lateness)

        spent = sums(routes.head, before * self._clock[routes.edge], len(start))
        clock = routes.downstream(spent).reshape(shape)[ends] / arriving + door_km * _CLOCK_MIN_KM
        served = trips * (riding | on_foot)
        totals = (
            trips,
            served,
            served * np.where(riding, cost, direct_km * rules.walk_min_km),
            served * np.where(riding, clock, direct_km * _CLOCK_MIN_KM),
        )
        for row, total in enumerate(totals):
            self._from[row, rows] = total.sum(axis=1)
            self._to[row] += total.sum(axis=0)
        self._on_foot += trips[on_foot].sum()
        self._other_walk_km += (served * np.where(riding, door_km, direct_km)).sum()
        self._direct_km += (served * direct_km).sum()

    def assignment(self, network: Network, calls: LineCalls, mirrors: Mirrors) -> Assignment:
        """The means and loads of everything added, spread over its mirror images."""
        graph, rides, rules = self._graph, self._rides, self._rules
        riding, walking = np.split(self._flow / self.served, [len(rides.start)])
        on_foot = float(self._on_foot / self.served)
        transfers = max(0.0, round(float(riding.sum()) - (1 - on_foot), 12))
        walk_km = float(walking @ graph.walk_km + self._other_walk_km / self.served)
        wait_min = float(riding @ rides.wait_min)
        trips, served, user_min, clock_min = self._from.sum(axis=1)

        lines = len(network.lines)
        directions = np.array([1 + line.two_way for line in network.lines])
        line_fleet = sums(calls.line, calls.link_min * calls.vehicles_h / 60, lines)
        _, slot = link_slots(network, calls)
        return Assignment(
            walk_km=walk_km,
            walk_min=walk_km * rules.walk_min_km,
            wait_min=wait_min * rules.wait_weight,
            ride_min=float(riding @ rides.ride_min),
            transfer_min=transfers * rules.transfer_walk_km * rules.walk_min_km,
            access_min=(1 - on_foot) * rules.access_penalty_min,
            user_min=float(user_min / served),
            clock_walk_min=walk_km * _CLOCK_MIN_KM,
            clock_wait_min=wait_min,
            clock_min=float(clock_min / served),
            ride_km=float(riding @ rides.ride_km),
            direct_km=float(self._direct_km / served),
            transfers=transfers,
            on_foot=on_foot,
            unserved=float(1 - served / trips),
            origins=len(self._origins),
            sampled=self._sampled,
            error_min=self._error_min(),
            length_km=float(network.links.length_km[np.unique(slot) // 2].sum() / 2),
            vehicle_km_h=float(calls.link_km @ calls.vehicles_h),
            fleet=float(line_fleet.sum()),
            line_length_km=sums(calls.line, calls.link_km, lines) / directions,
            line_fleet=line_fleet,
            loads=self._loads(network, calls, mirrors),
            places=self._places(mirrors),
        )

    def _error_min(self) -> float:
        """From the differences between neighbouring origins, since each stands for its area."""
        if not self._sampled or len(self._origins) < 2:
            return 0.0
        _, served, minutes, _ = self._from
        residual = (minutes - served * minutes.sum() / served.sum()) / served.sum()
        count = len(residual)
        return float(np.sqrt(count / (2 * (count - 1)) * (np.diff(residual) ** 2).sum()))

    def _loads(self, network: Network, calls: LineCalls, mirrors: Mirrors) -> Loads:
        flow = self._flow[: len(self._rides.start)]
        # A sampled origin stands for its neighbours too, so its first rides are far too full.
        # Where every trip is also made backwards, the last ride of one is the first of the
        # other: count last rides in both directions, and first rides not at all.
        reversible = self._sampled and all(line.two_way for line in network.lines)
        if reversible:
            flow = (flow + self._lateness[: len(flow)]) / 2
        riders_h = flow * (self._rules.peak_trips_h / self._from[0].sum())
        return load_lines(network, calls, self._rides, riders_h, mirrors, reversible)

    def _places(self, mirrors: Mirrors) -> PlaceTimes:
        inward = self._to[:, mirrors.places].sum(axis=1)
        return PlaceTimes(
            points_km=self._demand.points_km,
            share=self._demand.share,
            to_min=_mean(inward[2], inward[1]),
            to_clock_min=_mean(inward[3], inward[1]),
            unserved=np.nan_to_num(1 - _mean(inward[1], inward[0])),
        )


def _mean(total: Floats, weight: Floats) -> Floats:
    return np.divide(total, weight, out=np.full(len(total), np.nan), where=weight > 0)

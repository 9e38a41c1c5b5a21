"""How riders reach the network: by any stop within reach, or always by the nearest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.ideal.lattice.demand import STREET_FACTOR, Demand
from hybridnet.ideal.lattice.routing.graph import AccessWalks, Graph, StopGraph
from hybridnet.ideal.lattice.routing.rides import LineCalls, Rides
from hybridnet.ideal.lattice.routing.rules import Rules

_MOST_CHOICES = 24
_MOST_CHANGES = 64
_MOST_TIES = 4
_FLIPS = ((-1, 1), (1, -1), (-1, -1))


@dataclass(frozen=True)
class Mirrors:
    """Where each symmetry takes each place and each call, one row a symmetry."""

    places: Ints
    calls: Ints

    @classmethod
    def none(cls, places: int, calls: int) -> "Mirrors":
        """Only the identity."""
        return cls(np.arange(places)[None], np.arange(calls)[None])

    @property
    def copies(self) -> Ints:
        """How many places each one stands for. Of a set of mirror images, one stands for all."""
        return np.bincount(self.places.min(axis=0), minlength=self.places.shape[1])


def find_mirrors(stops_km: Floats, calls: LineCalls, by_stop: Floats) -> Mirrors:
    """The flips, west for east and north for south, that change no line and no row of `by_stop`."""
    places, moves = [np.arange(len(stops_km))], [np.arange(len(calls.stop))]
    centred_km = stops_km - (stops_km.min(axis=0) + stops_km.max(axis=0)) / 2
    tree = KDTree(centred_km)
    runs = list(pairwise([0, *(np.unique(calls.last) + 1).tolist()]))
    first_call = {(calls.stop[a:b].tobytes(), calls.vehicles_h[a]): a for a, b in runs}
    for flip in _FLIPS:
        gap_km, image = tree.query(centred_km * flip, distance_upper_bound=1e-9)
        if np.isinf(gap_km).any() or not _keeps(image, by_stop):
            continue
        stops = image[calls.stop].astype(calls.stop.dtype)
        starts = [first_call.get((stops[a:b].tobytes(), calls.vehicles_h[a])) for a, b in runs]
        if None in starts:
            continue
        move = np.concatenate(
            [np.arange(b - a) + c for (a, b), c in zip(runs, starts, strict=True)]
        )
        if _keeps(move, np.array([calls.link_km, calls.link_min])):
            places.append(image)
            moves.append(move)
    return Mirrors(np.array(places), np.array(moves))


def _keeps(image: Ints, values: Floats) -> bool:
    """Whether `image` swaps columns in pairs and leaves `values` as they were."""
    swaps = np.array_equal(image[image], np.arange(len(image)))
    return swaps and np.allclose(values[:, image], values, rtol=1e-9, atol=1e-15)


class Access(ABC):
    """The walks to, from and between the stops of one network."""

    def __init__(self, stops_km: Floats, calls: LineCalls, rules: Rules, on_grid: bool) -> None:
        self._stops_km, self._calls, self._rules = stops_km, calls, rules
        self._served = np.unique(calls.stop)
        self._tree = KDTree(stops_km[self._served])
        self._norm, self._factor = (1, 1.0) if on_grid else (2, STREET_FACTOR)
        self._changes = self._list_changes()

    @abstractmethod
    def near(self, points_km: Floats) -> AccessWalks:
        """The stops that a rider at each point would consider."""

    @abstractmethod
    def connect(self, demand: Demand) -> tuple[Demand, AccessWalks, Mirrors]:
        """The places to route between, their walks to stops, and their symmetries."""

    @abstractmethod
    def demand_graph(
        self, rides: Rides, walks: AccessWalks, origins: Ints, places: int
    ) -> Graph | StopGraph:
        """The graph for the trips from some of those places to all."""

    @abstractmethod
    def on_foot(self, direct_km: Any, transit_min: Any, same_stop: bool = False) -> Any:
        """Whether a rider walks the whole way. Takes numbers or arrays."""

    @abstractmethod
    def _list_changes(self) -> AccessWalks:
        """From each stop to those where a rider may board next, itself included."""

    def graph(
        self, rides: Rides, first: AccessWalks, last: AccessWalks, origins: int, ends: int
    ) -> Graph:
        """The graph with these first and last walks."""
        sizes = (len(self._stops_km), origins, ends)
        return Graph(rides, self._changes, first, last, sizes, self._rules)

    def walk_km(self, start_km: Floats, end_km: Floats) -> float:
        """The length of one walk."""
        return self._factor * float(np.linalg.norm(start_km - end_km, self._norm))

    def _nearest(
        self, points_km: Floats, count: int, within_km: float = np.inf
    ) -> tuple[Floats, Ints]:
        length, found = self._tree.query(
            points_km, np.arange(1, count + 1), p=self._norm, distance_upper_bound=within_km + 1e-9
        )
        return length * self._factor, found

    def _walks(self, length_km: Floats, found: Ints, limit_km: Floats | float) -> AccessWalks:
        keep = (length_km <= limit_km) & np.isfinite(length_km)
        return AccessWalks(np.nonzero(keep)[0], self._served[found[keep]], length_km[keep])


class AnyStop(Access):
    """Riders choose among the stops within reach, and walk the whole way if that is quicker."""

    def near(self, points_km: Floats) -> AccessWalks:
        length, found = self._nearest(points_km, _MOST_CHOICES)
        limit = np.minimum(length[:, :1] + self._rules.reach_km, self._rules.max_walk_km)
        return self._walks(length, found, limit)

    def connect(self, demand: Demand) -> tuple[Demand, AccessWalks, Mirrors]:
        mirrors = Mirrors.none(len(demand.points_km), len(self._calls.stop))
        return demand, self.near(demand.points_km), mirrors

    def demand_graph(self, rides: Rides, walks: AccessWalks, origins: Ints, places: int) -> Graph:
        row = np.full(places, -1)
        row[origins] = np.arange(len(origins))
        keep = row[walks.place] >= 0
        first = AccessWalks(row[walks.place[keep]], walks.stop[keep], walks.length_km[keep])
        return self.graph(rides, first, walks, len(origins), places)

    def on_foot(self, direct_km: Any, transit_min: Any, same_stop: bool = False) -> Any:
        bearable = (transit_min < np.inf) | (direct_km <= self._rules.max_walk_km)
        return bearable & (direct_km * self._rules.walk_min_km <= transit_min)

    def _list_changes(self) -> AccessWalks:
        served, reach_km = self._served, self._rules.reach_km
        length, found = self._nearest(self._stops_km[served], _MOST_CHANGES, reach_km)
        walks = self._walks(length, found, reach_km)
        return replace(walks, place=served[walks.place])


class NearestStop(Access):
    """The formulas' riders: they use the nearest stop, and change only within a stop."""

    def near(self, points_km: Floats) -> AccessWalks:
        length, found = self._nearest(points_km, _MOST_TIES)
        return self._walks(length, found, length[:, :1] + 1e-9)

    def connect(self, demand: Demand) -> tuple[Demand, AccessWalks, Mirrors]:
        """Move the demand to the nearest stops, keeping the mean walk to each.

        All riders of one stop then travel alike, so the work depends on the stops alone and the
        demand may be as fine as the caller likes.
        """
        walks = self.near(demand.points_km)
        count = len(self._stops_km)
        ends = demand.ends[:, walks.place] / np.bincount(walks.place)[walks.place]
        homes, jobs = (sums(walks.stop, side, count) for side in ends)
        walked = sums(walks.stop, ends.sum(axis=0) * walks.length_km, count)
        door_km, every = walked / np.maximum(homes + jobs, 1e-300), np.arange(count)
        demand = replace(demand, points_km=self._stops_km, homes=homes, jobs=jobs)
        mirrors = find_mirrors(self._stops_km, self._calls, np.vstack([demand.ends, door_km]))
        return demand, AccessWalks(every, every, door_km), mirrors

    def demand_graph(
        self, rides: Rides, walks: AccessWalks, origins: Ints, places: int
    ) -> StopGraph:
        return StopGraph(rides, walks.length_km, origins, self._rules)

    def on_foot(self, direct_km: Any, transit_min: Any, same_stop: bool = False) -> Any:
        return np.full(np.shape(transit_min), same_stop)

    def _list_changes(self) -> AccessWalks:
        return AccessWalks(self._served, self._served, np.zeros(len(self._served)))


def access_for(stops_km: Floats, calls: LineCalls, rules: Rules) -> Access:
    """The kind of access that the rules ask for."""
    if rules.nearest_stop:
        return NearestStop(stops_km, calls, rules, on_grid=True)
    return AnyStop(stops_km, calls, rules, rules.on_grid)

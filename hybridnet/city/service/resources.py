"""What a timetable takes to run: paid hours, kilometres, vehicles and money.

Today's timetable and every proposal are counted by these same rules.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.routing.walking import CHANGE_KM, DETOUR, straight_km
from hybridnet.compiled import compiled
from hybridnet.scenario import Scenario

RECOVERY_SHARE = 0.1
RECOVERY_S = 120.0
"""After each trip a vehicle rests for this long, plus `RECOVERY_SHARE` of the trip's time."""

EMPTY_KMH = 25.0
"""The speed of a vehicle that runs empty from one terminus to another."""

_ROUNDING = 1e-9

Seconds = TypeVar("Seconds", float, Floats)


@dataclass(frozen=True)
class Resources:
    """One day's work."""

    paid_h: float
    """Time in service, plus recovery."""
    service_h: float
    service_km: float
    peak_vehicles: int
    """The fewest vehicles that can run all the trips, with recovery and empty runs between them."""
    busy_vehicles: int
    """The most trips under way or recovering at once: the fleet if empty runs took no time."""
    lines: int
    trips: int
    stops: int

    def within(self, today: "Resources", factor: float = 1.0) -> bool:
        """Whether this takes no more paid hours or vehicles than `factor` times today's."""
        limit = factor * (1 + _ROUNDING)
        return (
            self.paid_h <= today.paid_h * limit
            and self.peak_vehicles <= today.peak_vehicles * limit
            and self.busy_vehicles <= today.busy_vehicles * limit
        )


def paid_s(running_s: Seconds) -> Seconds:
    """The paid time of a trip that takes so long from its first stop to its last."""
    return running_s * (1 + RECOVERY_SHARE) + RECOVERY_S


def paid_hours(trips: Iterable[Trips]) -> float:
    """Time in service plus recovery, over all these trips."""
    return sum(float(paid_s(_running_s(each)).sum()) for each in trips) / 3600


def service_km(trips: Iterable[Trips]) -> float:
    """The distance that all these trips run in service."""
    return sum(len(each.depart_s) * float(each.link_km.sum()) for each in trips)


def resources(timetable: Timetable) -> Resources:
    """Count a day's hours, kilometres and vehicles. A vehicle runs trips of one mode only."""
    running = [each for each in timetable.trips if len(each.depart_s)]
    fleets = [_vehicles(trips, timetable.stops.lonlat) for trips in _by_mode(timetable).values()]
    return Resources(
        paid_h=paid_hours(running),
        service_h=sum(float(_running_s(each).sum()) for each in running) / 3600,
        service_km=service_km(running),
        peak_vehicles=sum(chained for chained, _ in fleets),
        busy_vehicles=sum(busy for _, busy in fleets),
        lines=len({each.route for each in running}),
        trips=sum(len(each.depart_s) for each in running),
        stops=len({s for each in running for s in each.stops[each.boards | each.alights].tolist()}),
    )


def technology(feed_mode: str) -> str:
    """The model's technology that stands for a mode of a feed."""
    return {"tram": "custom", "metro": "metro", "rail": "metro"}.get(feed_mode, "bus")


def day_cost(timetable: Timetable, scenario: Scenario) -> float:
    """A day's paid hours and kilometres, at the scenario's unit costs for each mode."""
    cost = 0.0
    for mode, trips in _by_mode(timetable).items():
        prices = scenario.inputs(technology(mode))
        cost += paid_hours(trips) * prices["cost_vehicle_h"]
        cost += service_km(trips) * prices["cost_vehicle_km"]
    return cost


def _running_s(trips: Trips) -> Floats:
    return trips.arrive_s[:, -1] - trips.depart_s[:, 0]


def _by_mode(timetable: Timetable) -> dict[str, list[Trips]]:
    modes: dict[str, list[Trips]] = {}
    for each in timetable.trips:
        if len(each.depart_s):
            modes.setdefault(timetable.routes[each.route].mode, []).append(each)
    return modes


def _vehicles(trips: Sequence[Trips], lonlat: Floats) -> tuple[int, int]:
    """The fewest vehicles that chain some trips, and the most that are busy at once."""
    start_s = np.concatenate([each.depart_s[:, 0] for each in trips]).astype(float)
    free_s = start_s + paid_s(np.concatenate([_running_s(each) for each in trips])) - 1e-6
    counts = [len(each.depart_s) for each in trips]
    (firsts, first), (lasts, last) = (
        np.unique(np.repeat([each.stops[end] for each in trips], counts), return_inverse=True)
        for end in (0, -1)
    )
    apart_km = straight_km(lonlat[lasts], lonlat[firsts])
    empty_s = np.where(apart_km <= CHANGE_KM, 0, apart_km * DETOUR / EMPTY_KMH * 3600)
    by_time, by_terminus = np.argsort(start_s, kind="stable"), np.lexsort((start_s, first))
    bounds = np.searchsorted(first[by_terminus], np.arange(len(firsts) + 1))
    chained = _fewest_chains(start_s, free_s, first, last, empty_s, by_time, by_terminus, bounds)
    finished = np.searchsorted(np.sort(free_s), start_s[by_time], "right")
    return chained, int((np.arange(1, len(start_s) + 1) - finished).max())


@compiled
def _fewest_chains(
    start_s: Floats,
    free_s: Floats,
    first: Ints,
    last: Ints,
    empty_s: Floats,
    by_time: Ints,
    by_terminus: Ints,
    bounds: Ints,
) -> int:
    """The least path cover of the trips: their number, less a maximum matching of each to a next.

    A greedy matching is grown along augmenting paths. The trips that can follow a given one are
    the latest few at each terminus, so a search passes over each terminus's list only once.
    """
    count = len(start_s)
    after, before = np.full(count, -1), np.full(count, -1)
    ends, chains = np.full(count, -1), 0
    for trip in by_time:
        best, best_s = chains, -np.inf
        for chain in range(chains):
            there_s = free_s[ends[chain]] + empty_s[last[ends[chain]], first[trip]]
            # The vehicle that was in use most recently leaves the others most free.
            if there_s <= start_s[trip] and free_s[ends[chain]] > best_s:
                best, best_s = chain, free_s[ends[chain]]
        if best < chains:
            after[ends[best]], before[trip] = trip, ends[best]
        ends[best], chains = trip, max(chains, best + 1)

    queue, root, parent = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    while True:
        unseen, was, head, tail = bounds[1:].copy(), chains, 0, 0
        for trip in range(count):
            if after[trip] < 0:
                queue[tail], root[trip], tail = trip, trip, tail + 1
        while head < tail:
            trip, head = queue[head], head + 1
            for terminus in range(len(unseen)):
                there_s = free_s[trip] + empty_s[last[trip], terminus]
                while after[root[trip]] < 0 and unseen[terminus] > bounds[terminus]:
                    following = by_terminus[unseen[terminus] - 1]
                    if start_s[following] < there_s:
                        break
                    unseen[terminus] -= 1
                    parent[following] = trip
                    if before[following] >= 0:
                        queue[tail], tail = before[following], tail + 1
                        root[before[following]] = root[trip]
                        continue
                    chains -= 1
                    while following >= 0:
                        earlier = parent[following]
                        before[following] = earlier
                        after[earlier], following = following, after[earlier]
        if chains == was:
            return chains

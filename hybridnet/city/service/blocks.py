"""Chains a day's trips into blocks. A block is all that one vehicle does in a day.

Today's timetable and every proposal are chained by this one method, which docs/method/blocks.md
describes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.routing.walking import CHANGE_KM, DETOUR, straight_km
from hybridnet.compiled import compiled

EMPTY_KMH = 25.0
"""The speed of a vehicle that runs empty from one terminus to another."""

LONGEST_LAYOVER_S = 3600.0
"""A vehicle with longer to wait goes to the depot, and that break is not paid."""

PULL_S = 600.0
"""The paid time of each run from or to the depot, whose place a feed does not give."""

_EMPTY_PRICE = 1.0
"""A second of empty running counts as this many further seconds of pay when trips are chained."""

_NEAREST_TERMINI = 12
_NEXT_DEPARTURES = 5

Seconds = TypeVar("Seconds", float, Floats)


@dataclass(frozen=True)
class Recovery:
    """The least rest after a trip: a share of the trip's time, and some seconds more."""

    share: float = 0.1
    seconds: float = 120.0

    def after_s(self, running_s: Seconds) -> Seconds:
        """The rest after a trip that takes so long."""
        return running_s * self.share + self.seconds

    def busy_s(self, running_s: Seconds) -> Seconds:
        """The time from the start of such a trip until its vehicle is free again."""
        return running_s + self.after_s(running_s)

    def times(self, factor: float) -> "Recovery":
        return Recovery(self.share * factor, self.seconds * factor)


@dataclass(frozen=True, eq=False)
class Blocks:
    """The vehicles of one day. Each array has a value for each block, the earliest block first."""

    of_trips: tuple[Ints, ...]
    """For each of the timetable's `Trips`, the block of each trip."""
    modes: tuple[str, ...]
    start_s: Floats
    """The first departure, and with `end_s` the last arrival."""
    end_s: Floats
    paid_h: Floats
    """From pull-out to pull-in, without the breaks at the depot."""
    layover_h: Floats
    """The part of `paid_h` spent standing at termini."""
    service_km: Floats
    empty_km: Floats
    """Between termini. The runs from and to the depot are not known."""

    @property
    def vehicles(self) -> int:
        return len(self.modes)

    @property
    def km(self) -> Floats:
        return self.service_km + self.empty_km


def chain_blocks(timetable: Timetable, recovery: Recovery) -> Blocks:
    """The fewest blocks that run a timetable, chained to keep layovers and empty runs short."""
    of_trips = [np.zeros(0, np.int64)] * len(timetable.trips)
    modes, figures = list[str](), [np.zeros((6, 0))]
    for (mode, _), rows in fleets(timetable).items():
        trips = [timetable.trips[row] for row in rows]
        work = _Work(trips, timetable.stops.lonlat, recovery)
        block, own = work.blocks(work.fewest(work.cheapest()))
        ends = np.cumsum([len(each.depart_s) for each in trips])
        for row, part in zip(rows, np.split(block + len(modes), ends[:-1]), strict=True):
            of_trips[row] = part
        modes += [mode] * own.shape[1]
        figures.append(own)
    table = np.hstack(figures)
    order = np.argsort(table[0], kind="stable")
    number = np.argsort(order)
    return Blocks(
        tuple(number[each] for each in of_trips), tuple(modes[x] for x in order), *table[:, order]
    )


def fewest_vehicles(timetable: Timetable, recovery: Recovery) -> int:
    """The number of blocks that `chain_blocks` gives, found in a fraction of its time."""
    count = 0
    for rows in fleets(timetable).values():
        work = _Work([timetable.trips[row] for row in rows], timetable.stops.lonlat, recovery)
        count += int((work.fewest(np.full(len(work.start_s), -1)) < 0).sum())
    return count


def fleets(timetable: Timetable) -> dict[tuple[str, str], list[int]]:
    """The rows of `trips` that can share vehicles: those of one mode and one operator."""
    found = defaultdict(list)
    for row, trips in enumerate(timetable.trips):
        if len(trips.depart_s):
            route = timetable.routes[trips.route]
            found[route.mode, route.agency_id].append(row)
    return found


class _Work:
    """The trips of one fleet, as flat arrays. A chaining gives each trip's next, or -1."""

    def __init__(self, trips: Sequence[Trips], lonlat: Floats, recovery: Recovery) -> None:
        counts = [len(each.depart_s) for each in trips]
        self.start_s = np.concatenate([each.depart_s[:, 0] for each in trips]).astype(float)
        self.end_s = np.concatenate([each.arrive_s[:, -1] for each in trips]).astype(float)
        # A trip of no time must not follow itself, and rounding must not cost a vehicle.
        busy_s = np.maximum(recovery.busy_s(self.end_s - self.start_s), 1)
        self.free_s = self.start_s + busy_s - 1e-6
        self.km = np.repeat([each.link_km.sum() for each in trips], counts)
        self.route = np.repeat([each.route for each in trips], counts)
        (firsts, self.first), (lasts, self.last) = (
            np.unique(np.repeat([each.stops[end] for each in trips], counts), return_inverse=True)
            for end in (0, -1)
        )
        apart_km = straight_km(lonlat[lasts], lonlat[firsts])
        self.empty_km = np.where(apart_km <= CHANGE_KM, 0, apart_km * DETOUR)
        self.empty_s = self.empty_km / EMPTY_KMH * 3600
        self.by_terminus = np.lexsort((self.start_s, self.first))
        self.bounds = np.searchsorted(self.first[self.by_terminus], np.arange(len(firsts) + 1))

    def cheapest(self) -> Ints:
        """The chaining with the least waiting and empty running, if depots had vehicles to spare.

        Each trip is matched to a later one nearby, or else to a pull-in of its own.
        """
        count = len(self.start_s)
        nearest = np.argsort(self.empty_s, axis=1, kind="stable")
        trip, then = _successors(
            self.start_s,
            self.free_s,
            self.last,
            self.empty_s,
            nearest,
            self.by_terminus,
            self.bounds,
        )
        wait_s = self.start_s[then] - self.free_s[trip]
        empty_s = self.empty_s[self.last[trip], self.first[then]]
        # Among equals, a vehicle keeps to its route. Whole numbers keep the solver quick.
        price = np.rint(wait_s + _EMPTY_PRICE * empty_s) + 1
        price += 30 * (self.route[trip] != self.route[then])
        own = np.arange(count)
        prices = csr_array(
            (
                np.r_[price, np.full(count, LONGEST_LAYOVER_S)],
                (np.r_[trip, own], np.r_[then, count + own]),
            ),
            shape=(count, 2 * count),
        )
        after = min_weight_full_bipartite_matching(prices)[1].astype(np.int64)
        return np.where(after < count, after, -1)

    def fewest(self, after: Ints) -> Ints:
        """A chaining grown until no other needs fewer vehicles."""
        return _most_links(
            after,
            self.start_s,
            self.free_s,
            self.first,
            self.last,
            self.empty_s,
            self.by_terminus,
            self.bounds,
        )

    def blocks(self, after: Ints) -> tuple[Ints, Floats]:
        """Each trip's block, and for each block the six figures of `Blocks`."""
        last = np.where(after < 0, np.arange(len(after)), after)
        while (last[last] != last).any():
            last = last[last]
        lasts, block = np.unique(last, return_inverse=True)
        gap_s = self.start_s[after] - self.end_s
        waits = (after >= 0) & (self.start_s[after] - self.free_s <= LONGEST_LAYOVER_S)
        paid_s = self.end_s - self.start_s + np.where(waits, gap_s, 2 * PULL_S)
        empty_km = waits * self.empty_km[self.last, self.first[after]]
        layover_h = waits * gap_s / 3600 - empty_km / EMPTY_KMH
        start_s = np.full(len(lasts), np.inf)
        np.minimum.at(start_s, block, self.start_s)
        parts = paid_s / 3600, layover_h, self.km, empty_km
        totals = (sums(block, each, len(lasts)) for each in parts)
        return block, np.array([start_s, self.end_s[lasts], *totals])


@compiled
def _successors(
    start_s: Floats,
    free_s: Floats,
    last: Ints,
    empty_s: Floats,
    nearest: Ints,
    by_terminus: Ints,
    bounds: Ints,
) -> tuple[Ints, Ints]:
    """Pairs of a trip and one that its vehicle could run next, soon and from a terminus nearby."""
    sorted_s, trips, thens = start_s[by_terminus], [0], [0]
    for trip in range(len(start_s)):
        away = 0
        for terminus in nearest[last[trip]]:
            run_s = empty_s[last[trip], terminus]
            away += run_s > 0
            if away > _NEAREST_TERMINI:
                break
            low, high = bounds[terminus], bounds[terminus + 1]
            low += np.searchsorted(sorted_s[low:high], free_s[trip] + run_s)
            for place in range(low, min(high, low + (2 if run_s else _NEXT_DEPARTURES))):
                if sorted_s[place] - free_s[trip] + _EMPTY_PRICE * run_s < LONGEST_LAYOVER_S:
                    trips.append(trip)
                    thens.append(by_terminus[place])
    return np.array(trips)[1:], np.array(thens)[1:]


@compiled
def _most_links(
    after: Ints,
    start_s: Floats,
    free_s: Floats,
    first: Ints,
    last: Ints,
    empty_s: Floats,
    by_terminus: Ints,
    bounds: Ints,
) -> Ints:
    """Grow a matching of trips to next trips into a maximum one, which is a least path cover.

    Chains are first joined end to start, and the matching is then grown along augmenting paths.
    The trips that can follow a given one are the latest few at each terminus, so a search passes
    over each terminus's list only once.
    """
    count = len(start_s)
    before = np.full(count, -1)
    before[after[after >= 0]] = np.nonzero(after >= 0)[0]
    ends, chains = np.full(count, -1), 0
    for trip in np.argsort(start_s, kind="mergesort"):
        if before[trip] >= 0:
            continue
        best, best_s = chains, -np.inf
        for chain in range(chains):
            there_s = free_s[ends[chain]] + empty_s[last[ends[chain]], first[trip]]
            # The vehicle that was in use most recently leaves the others most free.
            if there_s <= start_s[trip] and free_s[ends[chain]] > best_s:
                best, best_s = chain, free_s[ends[chain]]
        if best < chains:
            after[ends[best]], before[trip] = trip, ends[best]
        while after[trip] >= 0:
            trip = after[trip]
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
            return after

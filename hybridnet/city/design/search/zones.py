"""The search's own riders: sampled origins, destination zones, and the walks between them."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.demand.riders import Riders
from hybridnet.city.design.search.scoring import NO_WAY_MIN, Singles, Walks
from hybridnet.city.routing.router import TravelRules
from hybridnet.city.routing.walking import ACCESS_KM, CHANGE_KM, DETOUR, WALK_S_KM, Walking

_WALK_MIN_KM = WALK_S_KM / 60
_FLOW_CELLS = 800
_POINTS_A_ZONE = 8
_FARTHER_MIN = 20.0
"""The search ignores stops that are this much farther from a rider than the nearest."""


@dataclass(frozen=True, eq=False)
class Zones:
    """Trips from points to zones.

    Zones are too coarse to show a lost stop, but points are fine. Trips run both ways, so the
    error at the zones' end equals the one that would come from starting in zones too, and can be
    taken out: the mean trip is twice that from points to zones, less that from zones to zones.
    The origins are therefore the points and then the zones again.
    """

    walks: Walks
    trips: Singles
    """Shape (origins, zones): each origin's shares of its own trips."""
    weights: Floats
    """Each origin's weight in the mean trip: negative for zones."""
    share: Floats
    """Each origin's share of all trips: 0 for zones."""


class Flows:
    """All the riders' trips, both ways, between some hundreds of small cells."""

    def __init__(self, riders: Riders, seed: int) -> None:
        self.riders, rng = riders, np.random.default_rng(seed)
        some = rng.choice(len(riders.share), 100, p=riders.share / riders.share.sum())
        self.ends = riders.share + riders.trips(some).mean(axis=0) + 1e-12
        """Each point's weight as an end of trips."""
        (self._cell,) = _cells(riders.points_km, self.ends, (_FLOW_CELLS,), rng)
        starts = _one_each(self._cell, riders.share + 1e-12, rng)
        trips = np.array([sums(self._cell, row) for row in riders.trips(starts)])
        trips *= sums(self._cell, riders.share)[:, None]
        self._trips = (trips + trips.T) / 2

    def between(self, origin: Ints, destination: Ints) -> Floats:
        """The share of all trips between two groupings of the points."""
        within = self.ends / sums(self._cell, self.ends)[self._cell]
        start, end = (csr_array((within, (x, self._cell))) for x in (origin, destination))
        return start @ (end @ self._trips).T


def draw_zones(
    flows: Flows, sites_lonlat: Floats, walking: Walking, points: int, zones: int, seed: int
) -> Zones:
    """Sample about so many origin points, and cut the riders' land into so many zones."""
    rng, riders, ends = np.random.default_rng(seed), flows.riders, flows.ends
    zone, cell = _cells(riders.points_km, ends, (zones, max(points, zones)), rng)
    origins, lonlat = _one_each(cell, ends, rng), riders.lonlat
    trips = np.vstack([flows.between(cell, zone), flows.between(zone, zone)])
    share = trips.sum(axis=1)

    def walk_min(start: Floats, end: Floats, reach_km: float) -> Floats:
        return walking.distances_km(start, end, reach_km * DETOUR) * _WALK_MIN_KM

    members = np.array([_one_each(zone, ends, rng) for _ in range(_POINTS_A_ZONE)])
    to_points = walk_min(sites_lonlat, lonlat[np.append(origins, members)], ACCESS_KM)
    to_origins, to_members = np.split(to_points, [len(origins)], axis=1)
    to_members = to_members.reshape(len(sites_lonlat), *members.shape)
    to_zones = np.minimum(to_members, 1.2 * ACCESS_KM * DETOUR * _WALK_MIN_KM).mean(axis=1)
    to_zones[np.isfinite(to_members).mean(axis=1) < 0.5] = np.inf
    access = np.hstack([to_origins, to_zones])
    access[access > access.min(axis=0) + _FARTHER_MIN] = np.inf
    to_site = np.hstack([walk_min(sites_lonlat, sites_lonlat, CHANGE_KM), access])

    longest_min = TravelRules().longest_min
    middles = _one_each(zone, ends, rng, nearest_to_middle=riders.points_km)
    reach_km = longest_min / _WALK_MIN_KM / DETOUR
    whole = walk_min(lonlat[middles], lonlat[np.append(origins, middles)], reach_km).T
    to_zone = np.vstack([access[:, len(origins) :], np.minimum(whole, longest_min)])
    is_point = np.arange(len(share)) < len(origins)
    return Zones(
        Walks.of(_singles(to_site), _singles(to_zone)),
        _singles(trips / np.maximum(share, 1e-300)[:, None]),
        weights=share * np.where(is_point, 2, -1),
        share=share * is_point,
    )


def _singles(minutes: Floats) -> Singles:
    return np.ascontiguousarray(np.minimum(minutes, NO_WAY_MIN), np.float32)


def _cells(
    points_km: Floats, weights: Floats, counts: tuple[int, ...], rng: np.random.Generator
) -> list[Ints]:
    """Each point's cell, for each count of cells. The most spread-out cell is halved in turn."""
    turned = (points_km @ [1, 1j]) * np.exp(2j * np.pi * rng.random())
    points_km = np.column_stack([turned.real, turned.imag])

    def entry(rows: Ints) -> tuple[float, int, Ints, Ints]:
        offsets = points_km[rows] - weights[rows] @ points_km[rows] / weights[rows].sum()
        spread = weights[rows] @ offsets**2
        side = offsets[:, spread.argmax()] > 0
        return -spread.sum() * (side.any() and not side.all()), rows[0], rows[side], rows[~side]

    heap, found = [entry(np.arange(len(points_km)))], []
    for count in counts:
        while len(heap) < count and heap[0][0] < 0:
            for half in heapq.heappop(heap)[2:]:
                heapq.heappush(heap, entry(half))
        cell = np.empty(len(points_km), np.int64)
        for number, (_, _, one, other) in enumerate(sorted(heap, key=lambda each: each[1])):
            cell[one] = cell[other] = number
        found.append(cell)
    return found


def _one_each(
    cell: Ints, weights: Floats, rng: np.random.Generator, nearest_to_middle: Floats | None = None
) -> Ints:
    """A point of each cell: drawn by weight, or the nearest to the cell's centre of weight."""
    if nearest_to_middle is None:
        rank = rng.exponential(size=len(cell)) / weights
    else:
        flat = nearest_to_middle @ [1, 1j]
        middle = sums(cell, weights * flat.real) + 1j * sums(cell, weights * flat.imag)
        rank = np.abs(flat - (middle / sums(cell, weights))[cell])
    order = np.lexsort((rank, cell))
    return order[np.searchsorted(cell[order], np.arange(cell.max() + 1))]

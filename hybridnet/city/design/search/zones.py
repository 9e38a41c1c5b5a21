"""The search's own riders: their trips, their walks, and samples of both for scoring."""

import heapq
import threading
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.demand.riders import Riders, daily_calls, spread_draws
from hybridnet.city.design.search.lanes import LANES, Singles
from hybridnet.city.design.search.scoring import NO_WAY_MIN, Walks, Zones
from hybridnet.city.design.tracing import Sites
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Stops, Timetable, within
from hybridnet.city.routing.router import TimetableRouter, TravelRules, departure_times
from hybridnet.city.routing.walking import (
    ACCESS_KM,
    CHANGE_KM,
    DETOUR,
    WALK_S_KM,
    Access,
    whole_walks_s,
)
from hybridnet.ideal.lattice.demand import spread_sample

RESIDENTS_SHARE = 0.12
"""The share of a sample that is residents' trips, where there is a census."""
_FARTHER_MIN = (15.0, 28.0)
"""The least and the most of `TripModel.farther_min`."""

_DRAWING = threading.Lock()
"""Lines know a sample by its identity, so two goals must not each draw their own copy of it."""
_WALK_MIN_KM = WALK_S_KM / 60
_FLOW_CELLS = 700
_POINTS_A_ZONE = 12
_TIMED_WAIT = 0.8
"""The share of a random wait at a change that is left once connections are timed."""
_PULSE_WAIT = 0.3
"""The least such share, at a hub where today's lines all meet."""
_PULSE_ROUTES = 4
_HUBS = 40
_ROUTED = (600, 12, 6)
"""The origins, the destinations of each and its departure times, for a real timetable."""


class SampledTrips(NamedTuple):
    """Trips that each stand for as many. Origins and destinations are rows of the points."""

    origins: Ints
    destinations: Ints
    """A row for each origin."""
    on_foot_s: Floats


class TripModel:
    """Today's riders and the residents, drawn with a seed that no evaluation uses."""

    def __init__(
        self,
        city: City,
        groups: tuple[Riders, Riders | None],
        rules: TravelRules,
        stops: Stops,
        sites: Sites,
        seed: int,
        detail: float = 1.0,
    ) -> None:
        self._routed_origins = round(_ROUTED[0] * detail)
        self.city, self.rules, self.sites, self._seed = city, rules, sites, seed
        self.riders = groups[0]
        self._groups = [each for each in groups if each]
        self._mix = (1 - RESIDENTS_SHARE, RESIDENTS_SHARE) if groups[1] else (1.0,)
        self._km = np.vstack([each.points_km for each in self._groups])
        self._lonlat = city.projection.to_lonlat(self._km)
        self._firsts = np.cumsum([0, *(len(each.share) for each in self._groups)])
        self._access = Access(city.walks, self._lonlat, ACCESS_KM)
        self.access_min = _walks_min(self._access, stops.lonlat, sites)
        """A sparse table of the minutes on foot from each point to each stop in reach."""
        between = Access(city.walks, stops.lonlat, min(CHANGE_KM, rules.longest_walk_km))
        self.change_min = _walks_min(between, stops.lonlat, sites)
        """The same from each stop to each other."""

        used = np.flatnonzero(sites.of_stop >= 0)
        member = csr_array((np.ones(len(used)), (used, sites.of_stop[used])))
        member.resize(len(stops.ids), len(sites.km))
        self._to_site = _mean_walks(self.access_min, member) * rules.walk_weight
        self._change_site, self._change_wait = _places_of_change(city.today, sites, city.period_h)
        between_sites = _mean_walks(_mean_walks(self.change_min, member).T, member)
        self._changes = between_sites[self._change_site].tocoo()
        self._changes.data *= self._change_site[self._changes.row] != self._changes.col
        self._changes.data *= rules.walk_weight

        calls = daily_calls(city.today)
        nearest = KDTree(city.projection.to_km(city.today.stops.lonlat[calls > 0]))
        headway_min = 16 * 60 / calls[calls > 0][nearest.query(self.riders.points_km)[1]]
        self.farther_min = float(
            np.clip(9 + 0.6 * self.riders.share @ headway_min.clip(max=60), *_FARTHER_MIN)
        )
        """The search ignores a stop whose walk feels this much longer than that to the nearest."""

        rng = np.random.default_rng(seed)
        # Nothing that the search does can help people who are out of reach of every stop.
        reached = np.diff(self.access_min.indptr) > 0
        self._ends = np.zeros((len(self._groups), len(self._km)))
        for row, group in enumerate(self._groups):
            some = rng.choice(len(group.share), 100, p=group.share / group.share.sum())
            self._ends[row, self._rows(row)] = (group.share + group.trips(some).mean(axis=0)) / 2
        self._ends = self._ends * reached + 1e-13
        (self._cell,) = _cells(self._km, self._mix @ self._ends, (_FLOW_CELLS,), rng)
        self._flows = [self._between_cells(row, rng) for row in range(len(self._groups))]
        self._zones: dict[tuple[int, int, int, bool], Zones] = {}
        self._trips: dict[tuple[int, int], SampledTrips] = {}

    def zones(self, origins: int, blocks: int, draw: int, all_walks: bool = False) -> Zones:
        """Trips from about so many points to so many blocks of zones. Each `draw` is another.

        Zones are too coarse to show a lost stop, but points are fine. Trips run both ways, so the
        error at the zones' end equals the one that would come from starting in zones too, and is
        taken out: the mean trip is twice that from points to zones, less that from zones to zones.
        With `all_walks`, riders also go to stops beyond `farther_min`, as they must if a line goes.
        """
        with _DRAWING:
            if (key := (origins, blocks, draw, all_walks)) not in self._zones:
                self._zones[key] = self._drawn(*key)
        return self._zones[key]

    def trips(self, origins: int, each: int) -> SampledTrips:
        """So many trips from each of about so many points, in a random order."""
        if (origins, each) not in self._trips:
            rng, rows = np.random.default_rng([self._seed, origins, each]), []
            for group, share, first in zip(self._groups, self._mix, self._firsts, strict=False):
                starts = spread_draws(
                    group.points_km, group.share, round(origins * share) or 1, rng
                )
                rows.append(first + np.c_[starts, group.destinations(starts, each, rng)])
            table = rng.permutation(np.vstack(rows))
            ends = table[:, 0].copy(), table[:, 1:].copy()
            walk_s = whole_walks_s(self.city.walks, self._lonlat, *ends, self.rules.on_foot_km)
            self._trips[origins, each] = SampledTrips(*ends, walk_s)
        return self._trips[origins, each]

    def routed_min(
        self, timetable: Timetable, period_h: tuple[float, float] | None = None
    ) -> float:
        """The mean felt trip on a real timetable, by default in the analysed period."""
        trips = self.trips(self._routed_origins, _ROUTED[1])
        times = (_ROUTED[2], len(trips.origins), self._seed, self.riders.by_hour)
        routed = TimetableRouter(timetable, self.city.walks, self.rules).route(
            self._access,
            trips.origins,
            trips.destinations,
            departure_times(period_h or self.city.period_h, *times),
            whole_walk_s=trips.on_foot_s,
            trace=False,
        )
        return float(routed.felt_min.mean())

    def _rows(self, group: int) -> slice:
        return slice(*self._firsts[group : group + 2])

    def _between_cells(self, group: int, rng: np.random.Generator) -> Floats:
        """A group's shares of its trips, both ways, between some hundreds of small cells."""
        riders, rows, cells = self._groups[group], self._rows(group), self._cell.max() + 1
        cell, reached = self._cell[rows], self._ends[group, rows] > 1e-12
        own, within_own = np.unique(cell, return_inverse=True)
        starts, flows = _one_each(within_own, riders.share + 1e-15, rng), np.zeros((cells, cells))
        for part in np.array_split(np.arange(len(own)), 8):
            flows[own[part]] = np.reshape(
                [sums(cell, x * reached, cells) for x in riders.trips(starts[part])], (-1, cells)
            )
        flows *= sums(cell, riders.share * reached, cells)[:, None]
        return (flows + flows.T) / 2

    def _drawn(self, count: int, blocks: int, draw: int, all_walks: bool) -> Zones:
        farther_min = np.inf if all_walks else self.farther_min
        rng, rules = np.random.default_rng([self._seed, count, blocks, draw]), self.rules
        ends, size = self._mix @ self._ends, blocks * LANES
        (zone,) = _cells(self._km, ends, (size,), rng)
        middles = _one_each(zone, ends, rng, nearest_to_middle=self._km)
        order = _in_blocks(self._km[middles], np.arange(len(middles)))
        zone, middles = np.argsort(order)[zone], np.resize(middles[order], size)

        members = [np.resize(_one_each(zone, ends, rng), size) for _ in range(_POINTS_A_ZONE)]
        farthest_min = 1.2 * ACCESS_KM * DETOUR * _WALK_MIN_KM * rules.walk_weight
        to_zones, reaching = np.zeros((2, size, len(self.sites.km)))
        for row in members:
            walk_min = self._to_site[row].toarray()
            to_zones += np.where(walk_min > 0, walk_min, farthest_min) / len(members)
            reaching += walk_min > 0
        to_zones[2 * reaching < len(members)] = 0
        to_zones = _near_enough(csr_array(to_zones), farther_min)

        # For each group: each point's share of its cell, and the trips from cells and zones.
        shares = [x / sums(self._cell, x)[self._cell] for x in self._ends]
        parts = [csr_array((x, (zone, self._cell)), (size, len(self._flows[0]))) for x in shares]
        from_cells = [(part @ flows).T for part, flows in zip(parts, self._flows, strict=True)]
        from_zones = np.array([part @ x for part, x in zip(parts, from_cells, strict=True)])
        starts, from_zone, weights = [], [], []
        for block in range(blocks):
            lanes = slice(block * LANES, (block + 1) * LANES)
            trips = np.array(
                [x[:, None] * y[self._cell, lanes] for x, y in zip(shares, from_cells, strict=True)]
            )
            chance = self._mix @ trips.sum(axis=2) + 1e-18
            wanted = max(round(count * (chance.sum() + 1 / blocks) / 2), 1)
            points, hits = spread_sample(self._km, chance, wanted, rng)
            drawn = trips[:, points] * (hits / chance[points])[:, None]
            drawn *= trips.sum(axis=1, keepdims=True) / (drawn.sum(axis=1, keepdims=True) + 1e-18)
            starts.append(np.r_[points, middles])
            from_zone.append(np.r_[np.full(len(points), -1), np.arange(size)])
            weights.append(np.concatenate([2 * drawn, -from_zones[:, :, lanes]], axis=1))
        origins = np.cumsum([0, *map(len, starts)])
        point, own_zone = np.concatenate(starts), np.concatenate(from_zone)
        weight = np.concatenate(weights, axis=1)

        spread_km2 = ((self._km - self._km[middles][zone]) ** 2).sum(axis=1)
        spread_km2 = sums(zone, ends * spread_km2, size) / (sums(zone, ends, size) + 1e-18)
        on_foot = np.empty((len(point), LANES))
        for block, (first, last) in enumerate(pairwise(origins)):
            lanes, rows = slice(block * LANES, (block + 1) * LANES), slice(first, last)
            walk_km = self.city.walks.distances_km(
                self._lonlat[middles[lanes]], self._lonlat[point[rows]], rules.on_foot_km
            ).T
            within_km2 = spread_km2[lanes] + np.append(spread_km2, 0)[own_zone[rows], None]
            on_foot[rows] = np.sqrt(walk_km**2 + DETOUR**2 * within_km2)
        on_foot = np.minimum(on_foot * _WALK_MIN_KM * rules.walk_weight, rules.longest_felt_min)

        of_points = _near_enough(self._to_site[point[own_zone < 0]], farther_min).tocoo()
        of_zones = to_zones[own_zone[own_zone >= 0]].tocoo()
        changes = len(self._change_site)
        tables = (self._changes, of_points, of_zones)
        place = np.concatenate(
            [
                self._changes.row,
                changes + np.flatnonzero(own_zone < 0)[of_points.row],
                changes + np.flatnonzero(own_zone >= 0)[of_zones.row],
            ]
        )
        site, felt_min = (np.concatenate([getattr(x, y) for x in tables]) for y in ("col", "data"))
        order = np.lexsort((place, site))
        bounds = np.searchsorted(site[order], np.arange(len(self.sites.km) + 1))
        walks = Walks(
            bounds, place[order].astype(np.uint32), _singles(felt_min[order]), changes + len(point)
        )
        egress = to_zones.toarray().reshape(blocks, LANES, -1).transpose(0, 2, 1).reshape(-1, LANES)
        return Zones(
            walks,
            _singles(np.where(egress > 0, egress, NO_WAY_MIN)),
            self._change_site,
            _singles(self._change_wait),
            min(max(_HUBS, changes // 4), changes),
            origins,
            _singles(on_foot),
            _singles(weight[0]),
            _singles(weight[1] if len(weight) > 1 else 0 * weight[0]),
            float(rules.change_penalty_min + rules.change_min * rules.wait_weight),
            float(rules.wait_weight),
        )


def _singles(values: Floats) -> Singles:
    return np.ascontiguousarray(values, np.float32)


def _walks_min(access: Access, stops_lonlat: Floats, sites: Sites) -> Any:
    """Sparse, so that no walk may be of no time."""
    used = np.flatnonzero(sites.of_stop >= 0)
    paths = access.to(stops_lonlat[used])
    table = (_singles(paths.walk_s / 60 + 1e-3), used[paths.stops], paths.first)
    return csr_array(table, (len(paths.first) - 1, len(stops_lonlat)))


def _mean_walks(to_stops: Any, member: Any) -> Any:
    """From walks to stops, the mean walk to each site."""
    count = ((to_stops > 0).astype(float) @ member).tocsr()
    count.data = 1 / count.data
    return (to_stops @ member).multiply(count).tocsr()


def _near_enough(felt_min: Any, farther_min: float) -> Any:
    """A sparse table of walks, without those that are far longer than their row's shortest."""
    kept, row = felt_min.copy(), felt_min.tocoo().row
    nearest = np.full(felt_min.shape[0], np.inf)
    np.minimum.at(nearest, row, felt_min.data)
    kept.data[felt_min.data > nearest[row] + farther_min] = 0
    kept.eliminate_zeros()
    return kept


def _in_blocks(points_km: Floats, rows: Ints) -> Ints:
    """The rows in an order in which each `LANES` of them lie together."""
    if len(rows) <= LANES:
        return rows
    rows = rows[points_km[rows, np.ptp(points_km[rows], axis=0).argmax()].argsort(kind="stable")]
    half = LANES * max(len(rows) // LANES // 2, 1)
    return np.r_[_in_blocks(points_km, rows[:half]), _in_blocks(points_km, rows[half:])]


def _places_of_change(
    today: Timetable, sites: Sites, period_h: tuple[float, float]
) -> tuple[Ints, Floats]:
    """The sites at which the search lets riders change, and the share of a random wait at each.

    Along a street that lines share, one site is as good as the next. So these are only the
    junctions, the termini, and where one street passes nearest to another.
    """
    period_s = 3600 * period_h[0], 3600 * period_h[1]
    arriving, leaving = (defaultdict[int, Any](lambda: defaultdict(list)) for _ in range(2))
    for trips in today.trips:
        first, last = sites.of_stop[trips.stops[[0, -1]]].tolist()
        leaving[first][trips.route] += trips.depart_s[:, 0].tolist()
        arriving[last][trips.route] += trips.arrive_s[:, -1].tolist()
    wait = np.full(len(sites.km), _TIMED_WAIT)
    for site, routes in leaving.items():
        if len(routes) >= _PULSE_ROUTES:
            waited_s = random_s = 1.0
            for route, times in routes.items():
                leave_s = np.sort(times)
                come_s = np.array([t for x, ts in arriving[site].items() if x != route for t in ts])
                come_s = come_s[
                    within(come_s, period_s) & within(come_s, (leave_s[0], leave_s[-1]))
                ]
                after = np.searchsorted(leave_s, come_s, "right")
                waited_s += (leave_s[after] - come_s).sum()
                random_s += (leave_s[after] - leave_s[after - 1]).sum() / 2
            wait[site] = np.clip(waited_s / random_s, _PULSE_WAIT, _TIMED_WAIT)
    chosen = np.union1d(sites.junctions, [*leaving, *arriving]).astype(np.int64)
    return chosen, wait[chosen]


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

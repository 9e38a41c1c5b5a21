"""Where the trips between each two zones board and alight on today's timetable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.riders import Riders, spread_draws
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing.router import TimetableRouter, TripLoads, departure_times
from hybridnet.ideal.lattice.demand import STREET_FACTOR

_MOST_ZONES, _ZONES_A_STOP = 400, 3
_STARTS, _DEPARTURES = 16, 2
"""Each pair of zones is routed from so many points, at so many times from each."""
_CHECK_STARTS_A_STOP, _MOST_CHECK_STARTS, _CHECK_DEPARTURES, _CHECK_ENDS = 40, 4000, 2, 60


@dataclass(frozen=True, eq=False)
class Assignment:
    """What one trip between two zones does, on average over the day.

    The sparse arrays have a row for each pair of zones, origin by origin.
    """

    centres_km: Floats
    """A point belongs to the zone with the nearest centre."""
    apart_km: Floats
    """Shape (zones, zones), along the streets. `ridden` has the same shape."""
    ridden: Floats
    """The share of the trips that take a vehicle, and are neither walked nor impossible."""
    on: Any
    """Boardings at each of the timetable's stops. `off` has the alightings."""
    off: Any
    changes_on: Any
    """Those of `on` that follow another ride. `changes_off` are those of `off` that precede one."""
    changes_off: Any
    on_route: Any
    """Boardings of each of the timetable's routes."""


def assign(
    router: TimetableRouter,
    points_km: Floats,
    lonlat: Floats,
    weights: Floats,
    by_hour: Floats,
    rng: np.random.Generator,
) -> Assignment:
    """Cut weighted points into zones, smaller where riders are many, and route all their pairs."""
    today = router.timetable
    count = min(_MOST_ZONES, _ZONES_A_STOP * len(today.served))
    centres_km = np.unique(points_km[spread_draws(points_km, weights**0.5, count, rng)], axis=0)
    zone, zones = KDTree(centres_km).query(points_km)[1], len(centres_km)
    starts, ends = (_members(zone, weights, rng) for _ in range(2))
    origins = starts.ravel()
    destinations = ends[np.arange(zones), rng.integers(_STARTS, size=(len(origins), zones))]
    depart_s = _departures(today, _DEPARTURES, len(origins), by_hour, rng)
    used, rows = np.unique(np.column_stack([origins, destinations]), return_inverse=True)
    rides = router.rides(lonlat[used], rows[:, 0], rows[:, 1:], depart_s)

    each = _STARTS * _DEPARTURES
    pair = (rides.trip // (each * zones) * zones + rides.trip % zones).astype(np.int32)

    def by_pair(column: Ints, width: int, only: Bools | slice = slice(None)) -> Any:
        cells = pair[only], column[only].astype(np.int32)
        return sparse.csr_array((np.full(len(cells[0]), 1 / each), cells), (zones**2, width))

    flat, stops = points_km @ [1, 1j], len(today.stops.ids)
    apart_km = STREET_FACTOR * np.abs(flat[destinations] - flat[origins, None])
    on_stop, off_stop, first = rides.on_stop, rides.off_stop, rides.first
    return Assignment(
        centres_km,
        apart_km.reshape(zones, _STARTS, zones).mean(axis=1),
        np.bincount(pair[first], minlength=zones**2).reshape(zones, zones) / each,
        by_pair(on_stop, stops),
        by_pair(off_stop, stops),
        by_pair(on_stop, stops, ~first),
        by_pair(off_stop, stops, ~rides.last),
        by_pair(rides.route, len(today.routes)),
    )


def day_loads(router: TimetableRouter, riders: Riders, rng: np.random.Generator) -> TripLoads:
    """Where a fresh draw of some riders boards over the whole day."""
    count = min(_CHECK_STARTS_A_STOP * len(router.timetable.served), _MOST_CHECK_STARTS)
    origins = spread_draws(riders.points_km, riders.share, count, rng)
    destinations = riders.destinations(origins, _CHECK_ENDS, rng)
    depart_s = _departures(router.timetable, _CHECK_DEPARTURES, len(origins), riders.by_hour, rng)
    return router.route(riders.lonlat, origins, destinations, depart_s).loads


def _members(zone: Ints, weights: Floats, rng: np.random.Generator) -> Ints:
    """Shape (zones, `_STARTS`): points of each zone that each stand for as many of its riders."""
    order, totals = np.argsort(zone, kind="stable"), sums(zone, weights)
    slices = (np.arange(_STARTS) + rng.random((len(totals), _STARTS))) / _STARTS
    so_far = np.cumsum((weights / totals[zone])[order])
    drawn = np.searchsorted(so_far, np.arange(len(totals))[:, None] + slices)
    return np.asarray(order[drawn.clip(0, len(order) - 1)])


def _departures(
    today: Timetable, count: int, rows: int, by_hour: Floats, rng: np.random.Generator
) -> Floats:
    """Times of setting out, for rows that by turns cover the hours of the whole day."""
    first_h = min(trips.depart_s[0, 0] for trips in today.trips if len(trips.depart_s)) // 3600
    turns, seed = -(-rows // _STARTS), int(rng.integers(2**31))
    times_s = departure_times((first_h, first_h + 24), _STARTS * count, turns, seed, by_hour)
    times_s = rng.permuted(times_s.reshape(turns, count, _STARTS), axis=2)
    return times_s.transpose(0, 2, 1).reshape(-1, count)[:rows]

"""Where and when today's riders set out, judged from a timetable and a census without counts."""

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, sums
from hybridnet.city.demand.population import Population
from hybridnet.city.demand.riders import covered, daily_calls
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable

_SAME_PLACE_KM = 0.15
_BELL_KM = 0.5
_PEOPLE_ANYWHERE = 200


def stop_shares(today: Timetable, projection: Projection, population: Population | None) -> Floats:
    """The share of all journeys that start at each of `today.served`."""
    served = today.served
    stops_km, calls = projection.to_km(today.stops.lonlat[served]), daily_calls(today)[served]
    ends = np.zeros(len(today.stops.ids))
    for trips in today.trips:
        np.add.at(ends, trips.stops[[0, -1]], len(trips.depart_s))
    tree = KDTree(stops_km)
    near = tree.sparse_distance_matrix(tree, _SAME_PLACE_KM, output_type="ndarray")
    end_share = sums(near["i"], ends[served][near["j"]]) / sums(near["i"], calls[near["j"]])
    weights = calls**1.36 * np.exp(1.56 * end_share.clip(0, 1))
    weights *= people_around(stops_km, population) ** 0.36
    return np.asarray(0.75 * weights / weights.sum() + 0.25 * calls / calls.sum())


def people_around(stops_km: Floats, population: Population | None) -> Floats:
    """The residents and jobs under a bell of 500 m around each stop, and 200 more.

    A stop that the census does not cover gets the median of the others.
    """
    if population is None or not (known := covered(stops_km, population.points_km)).any():
        return np.ones(len(stops_km))
    people = np.sum([population.columns[x] for x in (population.homes, population.jobs) if x], 0)
    near = KDTree(stops_km).sparse_distance_matrix(
        KDTree(population.points_km), 3 * _BELL_KM, output_type="ndarray"
    )
    bell = np.exp(-((near["v"] / _BELL_KM) ** 2) / 2)
    around = _PEOPLE_ANYWHERE + sums(near["i"], bell * people[near["j"]], len(stops_km))
    return np.where(known, around, np.median(around[known]))


def service_by_hour(today: Timetable) -> Floats:
    """The share of the day's departures from all stops that fall in each of the 24 hours."""
    hours = [trips.depart_s[:, :-1][:, trips.boards[:-1]].ravel() // 3600 for trips in today.trips]
    departures = np.bincount(np.concatenate(hours).astype(np.int64) % 24, minlength=24)
    return departures / departures.sum() if departures.any() else np.full(24, 1 / 24)

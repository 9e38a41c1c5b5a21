"""Where and when today's riders set out, judged from a timetable and a census without counts."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hybridnet.arrays import Floats, sums
from hybridnet.city.demand.population import Population
from hybridnet.city.demand.riders import USUAL_TRIP_KM, covered, daily_calls
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable, line_rows
from hybridnet.ideal.lattice.demand import STREET_FACTOR

EXPONENTS = {"calls": 1.23, "line_calls": 0.40, "people": 0.38, "terminus": 2.46}
"""Fitted to the journeys that start at the stops of two cities: see docs/method/demand.md."""

_BY_CALLS = 0.1
"""This share of the riders follows plain calls, so that no stop with a bus is left without any."""
_SAME_PLACE_KM = 0.15
_BELL_KM = 0.5
_PEOPLE_ANYWHERE = 200


def stop_shares(today: Timetable, projection: Projection, population: Population | None) -> Floats:
    """The share of all journeys that start at each of `today.served`."""
    terms = stop_terms(today, projection, population)
    weights = np.exp(np.sum([power * terms[name] for name, power in EXPONENTS.items()], axis=0))
    calls = np.exp(terms["calls"])
    return np.asarray((1 - _BY_CALLS) * weights / weights.sum() + _BY_CALLS * calls / calls.sum())


def stop_terms(
    today: Timetable, projection: Projection, population: Population | None
) -> dict[str, Floats]:
    """The logarithm of each factor of the model, at each of `today.served`.

    `calls` are the stop's in a day. `line_calls` are those of the line that a typical bus there
    belongs to, so one frequent line draws more than many rare ones. `terminus` is the share of the
    calls within 150 m that start or end a trip. It is divided by the root of the number of lines
    there, as the boardings at a hub are largely of people who only change buses.
    """
    served, line = today.served, line_rows(today.routes, today.trips)
    ends = np.zeros(len(today.stops.ids))
    for trips in today.trips:
        np.add.at(ends, trips.stops[[0, -1]], len(trips.depart_s))
    called = [trips.stops[trips.boards | trips.alights] for trips in today.trips]
    lines, counts = (
        np.repeat(each, [*map(len, called)])
        for each in ([line[x.route] for x in today.trips], [len(x.depart_s) for x in today.trips])
    )
    by_line = sparse.csr_array((1.0 * counts, (np.concatenate(called), lines)))[served]
    calls, stops_km = by_line.sum(axis=1), projection.to_km(today.stops.lonlat[served])
    tree = KDTree(stops_km)
    pairs = tree.sparse_distance_matrix(tree, _SAME_PLACE_KM, output_type="ndarray")
    near = sparse.csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])))
    end_share = np.minimum((near @ ends[served]) / (near @ calls), 1)
    return {
        "calls": np.log(calls),
        "line_calls": np.log(by_line.power(2).sum(axis=1) / calls),
        "people": np.log(people_around(stops_km, population)),
        "terminus": end_share / np.sqrt(np.diff((near @ by_line).indptr)),
    }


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


def usual_trip_km(today: Timetable, projection: Projection, shares: Floats) -> float:
    """The mean trip where none is given: the usual one, or longer if the lines join far-off towns.

    That is the mean distance between two stops of one line, with each stop as likely as it has
    riders for each bus. `shares` are those of `today.served`.
    """
    per_call = np.zeros(len(today.stops.ids))
    per_call[today.served] = shares / daily_calls(today)[today.served]
    stops_km, total_km, riders = projection.to_km(today.stops.lonlat), 0.0, 0.0
    for trips in today.trips:
        stops = trips.stops[trips.boards | trips.alights]
        weights = per_call[stops]
        if pairs := np.triu(np.outer(weights, weights), 1).sum():
            boarding = len(trips.depart_s) * weights.sum()
            total_km += (
                boarding * weights @ cdist(stops_km[stops], stops_km[stops]) @ weights / 2 / pairs
            )
            riders += boarding
    return max(USUAL_TRIP_KM, round(STREET_FACTOR * total_km / (riders or 1), 1))


def service_by_hour(today: Timetable) -> Floats:
    """The share of the day's departures from all stops that fall in each of the 24 hours."""
    hours = [trips.depart_s[:, :-1][:, trips.boards[:-1]].ravel() // 3600 for trips in today.trips]
    departures = np.bincount(np.concatenate(hours).astype(np.int64) % 24, minlength=24)
    return departures / departures.sum() if departures.any() else np.full(24, 1 / 24)

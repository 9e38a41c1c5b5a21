"""Timetables along one straight street, whose stop n lies n km east of the town's middle."""

import datetime as dt

import numpy as np

from hybridnet.city.gtfs.timetable import Agency, Route, Stops, Timetable, Trips
from tests.town import MAP


def timetable(*lines):
    """From each line's name, its stops and its departures in minutes. A kilometre takes two."""
    names = [*dict.fromkeys(name for name, *_ in lines)]
    ids = tuple(map(str, range(41)))
    stops = Stops(ids, tuple(f"Stop {n}" for n in ids), MAP.to_lonlat([(n, 0) for n in range(41)]))
    trips = []
    for name, calls, minutes in lines:
        km, open_ = np.abs(np.diff(calls)).astype(float), np.ones(len(calls), bool)
        times_s = 60 * np.add.outer(minutes, 2 * np.append(0, km.cumsum()))
        trips.append(
            Trips(names.index(name), -1, np.array(calls), times_s, times_s, open_, open_, km)
        )
    routes = tuple(Route(name, name, "", 3, "bus", "a") for name in names)
    agency = Agency("a", "A", "https://example.org", "Etc/GMT")
    return Timetable(dt.date(2024, 3, 5), stops, (agency,), routes, tuple(trips))

"""Small timetables written out by hand or drawn at random, on the equator."""

import datetime as dt

import numpy as np

from hybridnet.city.gtfs.timetable import Agency, Route, Stops, Timetable, Transfer, Trips
from tests.made_feed import lonlat

WALK_MIN_KM = 1.3 / 4.5 * 60
"""Minutes on foot for each kilometre in a straight line."""


def points(*points_km):
    return np.array([lonlat(*each) for each in points_km])


def line(stops, *trips_min, no_boarding=(), no_alighting=(), dwell_min=0, mode="bus"):
    """A route: its stops by number, and for each trip the minute at which it leaves each."""
    return stops, np.array(trips_min, float) * 60, no_boarding, no_alighting, dwell_min * 60, mode


def every(headway_min, stops, link_min, first_min=360, last_min=1260, **options):
    starts = np.arange(first_min, last_min, headway_min)
    return line(stops, *(starts[:, None] + link_min * np.arange(len(stops))), **options)


def timetable(stops_km, *lines, transfers=()):
    """`transfers` are (from, to, minutes)."""
    stops_km, names = np.array(stops_km, float), tuple(f"S{n}" for n in range(len(stops_km)))
    routes, trips = [], []
    for row, (stops, depart_s, no_boarding, no_alighting, dwell_s, mode) in enumerate(lines):
        stops = np.array(stops)
        routes.append(Route(f"r{row}", f"L{row}", "", 3 if mode == "bus" else 0, mode, "a"))
        link_km = np.hypot(*np.diff(stops_km[stops], axis=0).T)
        allowed = ~np.isin(stops, no_boarding), ~np.isin(stops, no_alighting)
        trips.append(Trips(row, 0, stops, depart_s - dwell_s, depart_s, *allowed, link_km))
    return Timetable(
        dt.date(2025, 3, 4),
        Stops(names, names, points(*stops_km)),
        (Agency("a", "Made", "https://example.org", "Africa/Libreville"),),
        tuple(routes),
        tuple(trips),
        tuple(Transfer(start, end, minutes * 60) for start, end, minutes in transfers),
    )


def random_timetable(rng, stops=25, lines=8, side_km=6):
    """With loops, overtaking, links of no time, closed stops and rules for changes."""
    stops_km = rng.uniform(0, side_km, (stops, 2))
    stops_km[::3] = stops_km[rng.integers(stops, size=len(stops_km[::3]))] + rng.uniform(0, 0.3, 2)
    made = []
    for _ in range(lines):
        calls = rng.integers(stops, size=rng.integers(2, 8))
        starts = np.sort(rng.integers(470, 560, rng.integers(1, 9)))
        links = rng.integers(0, 7, (len(starts) if rng.random() < 0.5 else 1, len(calls)))
        dwell_min = rng.integers(2)
        times = starts[:, None] + np.cumsum(links + dwell_min, axis=1)
        closed = {
            key: rng.choice(calls, rng.integers(2)) for key in ("no_boarding", "no_alighting")
        }
        made.append(line(calls, *times[np.argsort(times[:, 0])], dwell_min=dwell_min, **closed))
    pairs = [(a, a if rng.random() < 0.6 else rng.integers(stops)) for a in range(0, stops, 2)]
    rules = [(a, int(b), rng.choice([0, 4, np.inf])) for a, b in pairs]
    return timetable(stops_km, *made, transfers=rules)

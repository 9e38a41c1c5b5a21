"""The made-up town's old network: many lines that wind out from the market, none of them often."""

import datetime as dt
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from hybridnet.city.example.town import MAP, NAME, Street, Town
from hybridnet.city.gtfs.timetable import Agency, DayType, Route, Stops, Timetable, Trips, Week

_LINES = (
    ("Heron Marsh", 20, ((-8, 0), (-8, 2), (-12, 2), (-12, 4), (-14, 4))),
    ("Heron Marsh by Westbrook", 40, ((-4, 0), (-4, 4), (-10, 4), (-10, 2), (-14, 2), (-14, 0))),
    ("Hospital", 20, ((0, 4), (-2, 4), (-2, 8), (-4, 8), (-4, 10))),
    ("Northfield", 30, ((0, 6), (2, 6), (2, 8), (0, 8), (0, 10), (-2, 10))),
    ("Hospital by Westbrook", 60, ((-6, 0), (-6, 6), (-4, 6), (-4, 8), (-2, 8))),
    ("College", 20, ((4, 0), (4, 4), (8, 4), (8, 6), (6, 6), (6, 8))),
    ("Eastgate", 30, ((10, 0), (10, 2), (14, 2), (14, 0))),
    ("Eastgate by College Hill", 40, ((0, 2), (6, 2), (6, 4), (14, 4))),
    ("Southbank", 20, ((0, -6), (2, -6), (2, -8), (-2, -8))),
    ("Mill End", 30, ((0, -4), (-2, -4), (-2, -6), (-10, -6), (-10, -8), (-6, -8))),
    ("Foundry Park", 30, ((4, 0), (4, -6), (10, -6), (10, -8), (12, -8))),
    ("Mill End by the west bridge", 60, ((-8, 0), (-8, -8))),
)
"""Each line's destination, its weekday headway in minutes, and the grid points that it passes."""

_MARKET = ((1, 0), (-1, 0))
"""Every line starts at one end of the market, and passes the stop between them."""

_MONDAY = dt.date(2026, 3, 2)
_DAYS = (
    ((0, 1, 2, 3, 4), ((6, 19, 1), (19, 23, 2))),
    ((5,), ((7, 19, 1.5), (19, 23, 3))),
    ((6,), ((8, 21, 3),)),
)
"""The weekdays of each day type, and its periods: from, to, and the factor on the headway."""

_SPEED_KMH = 22
"""In quiet hours, stops included."""
_RUSH = ((7, 9, 1.0), (9, 15, 0.4), (15, 19, 1.0))
"""From and to an hour of a weekday, the share by which a trip that sets out then is slower at
the market. A Saturday has `_SATURDAY` of that, and a Sunday none."""
_SATURDAY = 0.25
_CROWDED_KM = 1.2
"""Traffic thins out as a bell of this radius around the market."""
_KERB_KM = 0.012


def old_network(town: Town, seed: int) -> Week:
    """A week of timetables. Each block that a bus drives has a stop, each way, but a bridge."""
    random = np.random.default_rng(seed)
    blocks = {
        pair: street for street in town.streets for pair in (street[:2], (street.end, street.start))
    }
    paths = _paths(town)
    ways = [way for path in paths for way in (path, path[::-1])]
    calls = [[pair for pair in pairwise(way) if not blocks[pair].bridge] for way in ways]
    rows = {pair: row for row, pair in enumerate(sorted({x for way in calls for x in way}))}
    stops = _stops(town, list(rows), blocks)
    agency = Agency("buses", f"{NAME} Buses (made up)", "https://example.org", "Atlantic/Azores")
    routes = tuple(
        Route(str(number), str(number), f"Market to {destination}", 3, "bus", agency.id)
        for number, (destination, *_) in enumerate(_LINES, 1)
    )

    def trips(n: int, periods: tuple[tuple[float, float, float], ...], traffic: float) -> Trips:
        destination, headway_min, _ = _LINES[n // 2]
        way, called = ways[n], np.array([rows[pair] for pair in calls[n]])
        links = []
        for (first, second), (start, end) in zip(pairwise(calls[n]), pairwise(called), strict=True):
            between = town.junctions_km[way[way.index(first[1]) : way.index(second[0]) + 1]]
            ends = MAP.to_km(stops.lonlat[[start, end]])
            links.append(np.vstack([ends[0], between, ends[1]]))
        link_km = np.array([np.hypot(*np.diff(link, axis=0).T).sum() for link in links])
        starts_min = [
            np.arange(60 * start + phases[n] % step, 60 * end, step)
            for start, end, factor in periods
            for step in [min(60, 10 * round(headway_min * factor / 10))]
        ]
        start_h = np.concatenate(starts_min)[:, None] / 60
        rush = sum(share * ((start_h >= start) & (start_h < end)) for start, end, share in _RUSH)
        out_km = np.array([np.hypot(*link.mean(axis=0)) for link in links])
        slower = 1 + traffic * rush * np.exp(-((out_km / _CROWDED_KM) ** 2))
        link_s = np.pad(slower * link_km / _SPEED_KMH * 3600, ((0, 0), (1, 0)))
        times = np.round(3600 * start_h + link_s.cumsum(axis=1))
        everywhere = np.ones(len(called), bool)
        drawn = tuple(MAP.to_lonlat(link).round(6) for link in links)
        sign = "Market" if n % 2 else destination
        return Trips(
            n // 2, n % 2, called, times, times, everywhere, everywhere, link_km, drawn, sign
        )

    phases = random.integers(0, 60, len(ways))
    day_types = []
    for weekdays, periods in _DAYS:
        date = _MONDAY + dt.timedelta(weekdays[0])
        traffic = {0: 1.0, 5: _SATURDAY}.get(weekdays[0], 0.0)
        day = tuple(trips(n, periods, traffic) for n in range(len(ways)))
        day_types.append(DayType(weekdays, Timetable(date, stops, (agency,), routes, day)))
    return Week(tuple(day_types), _MONDAY, _MONDAY + dt.timedelta(363))


def _paths(town: Town) -> list[list[int]]:
    """Each line's junctions, by the main streets from one of its grid points to the next."""
    main = [street for street in town.streets if street.road_class != "residential"]
    starts, ends = np.array([street[:2] for street in main]).T
    km = np.hypot(*(town.junctions_km[starts] - town.junctions_km[ends]).T)
    graph = coo_array((km, (starts, ends)), (len(town.grid),) * 2)
    _, before = shortest_path(graph.tocsr(), directed=False, return_predecessors=True)
    number = {(column, row): n for n, (column, row) in enumerate(town.grid.tolist())}
    paths = []
    for _, _, points in _LINES:
        path = [number[_MARKET[points[0][0] > 0]]]
        for point in ((0, 0), *points):
            while path[-1] != number[point]:
                path.append(int(before[number[point], path[-1]]))
        paths.append(path)
    return paths


def _stops(
    town: Town, pairs: list[tuple[int, int]], blocks: dict[tuple[int, int], Street]
) -> Stops:
    """A stop in the middle of each block, on the right, named after the nearest side street."""
    starts, ends = town.junctions_km[np.array(pairs).T]
    along = (ends - starts) / np.hypot(*(ends - starts).T)[:, None]
    points = (starts + ends) / 2 + _KERB_KM * along[:, ::-1] * (1, -1)
    names = []
    for pair in pairs:
        street = blocks[pair]
        sides = (x.name for (at, _), x in blocks.items() if at == street.start)
        side = next((name for name in sides if name != street.name), "")
        market = (town.grid[list(pair)] == 0).all(axis=1).any()
        names.append(f"{street.name} / {'Market' if market else side}".removesuffix(" / "))
    ids = tuple(str(1001 + row) for row in range(len(pairs)))
    return Stops(ids, tuple(names), MAP.to_lonlat(points).round(6))

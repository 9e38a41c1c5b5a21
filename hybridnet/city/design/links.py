"""The stop-to-stop links that buses drive today, how long each takes, and where buses turn."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs.timetable import Timetable, Trips, Week
from hybridnet.city.routing.walking import CHANGE_KM, in_space_km

_RARE_TRIPS = 4
"""A link with fewer trips on every day, such as a run to the depot, is not trusted to be quick."""

_FASTEST_KMH = 80.0
"""No link is taken to be quicker than this, whatever the feed says."""

_LAYOVER_S = 45 * 60
_ROUNDING_S = 20.0


@dataclass(frozen=True, eq=False)
class BusLinks:
    """One-way links between stops. Stops are rows of the study's stops."""

    stops: Ints
    """Shape (links, 2): from, to."""
    km: Floats
    paths: tuple[Floats, ...]
    """Longitudes and latitudes along the street."""
    running_s: tuple[Floats, ...]
    """For each day type, shape (periods, links). A link's time includes the stop at its start."""
    usual_s: Floats
    """The mean over the analysed period."""

    @cached_property
    def row(self) -> dict[tuple[int, int], int]:
        """The link from one stop to another."""
        return {(start, end): row for row, (start, end) in enumerate(self.stops.tolist())}

    def calls(self, way: Ints) -> Ints:
        """The stops along a chain of links."""
        return np.concatenate((self.stops[way[0], :1], self.stops[way, 1]))

    def along(self, stops: Ints) -> Ints:
        """The chain of links along some stops."""
        return np.array([self.row[pair] for pair in pairwise(stops.tolist())], np.int64)


@dataclass(frozen=True, eq=False)
class StopUse:
    """What buses do at each stop today."""

    boards: Bools
    alights: Bools
    passes: frozenset[tuple[int, int, int]]
    """Three stops in a row of some trip."""
    turns: tuple[tuple[int, int], ...]
    """Pairs of stops: a trip ends at the first, and the next starts at the second."""


def bus_trips(timetable: Timetable) -> Iterator[Trips]:
    """The trips of every bus route, whoever runs it."""
    return (each for each in timetable.trips if timetable.routes[each.route].mode == "bus")


def todays_links(
    week: Week, periods_s: Sequence[Floats], period_h: tuple[float, float]
) -> BusLinks:
    """Every link that a bus drives on some day, timed for each day type and period.

    A link takes its mean time over the trips that set out in the period. With no such trip it takes
    its time in the rest of the week, scaled by how much slower all links are in that period.
    """
    rows: dict[tuple[int, int], int] = {}
    km, paths, seen = list[float](), list[Floats](), []
    cells = np.cumsum([0, *(len(edges) - 1 for edges in periods_s)])
    for day, day_type in enumerate(week.day_types):
        lonlat, edges = day_type.timetable.stops.lonlat, periods_s[day]
        for trips in sorted(bus_trips(day_type.timetable), key=lambda each: -len(each.depart_s)):
            pairs = list(pairwise(trips.stops.tolist()))
            for place, pair in enumerate(pairs):
                if rows.setdefault(pair, len(rows)) == len(km):
                    km.append(trips.link_km[place])
                    paths.append(trips.link_paths[place] if trips.link_paths else lonlat[[*pair]])
            leave_s = trips.depart_s[:, 0]
            period = np.searchsorted(edges, leave_s, "right") - 1
            cell = np.where((period >= 0) & (period < len(edges) - 1), cells[day] + period, -2)
            analysed = (day == 0) & (leave_s >= period_h[0] * 3600) & (leave_s < period_h[1] * 3600)
            seen.append((np.array([rows[x] for x in pairs]), cell, analysed, _link_s(trips)))

    # Two further cells hold the night, and the analysed period, which overlaps the others.
    total_s, count = np.zeros((2, cells[-1] + 2, len(rows)))
    for links, cell, analysed, link_s in seen:
        for at, times in ((cell, link_s), (np.full(analysed.sum(), -1), link_s[analysed])):
            np.add.at(total_s, (at[:, None], links), times)
            np.add.at(count, (at[:, None], links), 1)
    mean_s = total_s.sum(axis=0) / count.sum(axis=0)
    slower = (total_s.sum(axis=1) + 600) / (count @ mean_s + 600)
    mean_s = total_s.sum(axis=0) / (slower @ count)
    own_s = np.where(count > 0, total_s / np.maximum(count, 1), np.inf)
    running_s = np.where(count > 0, own_s, np.maximum(np.outer(slower, mean_s), own_s.min(axis=0)))

    lengths = np.array(km)
    daily = np.add.reduceat(count[:-2], cells[:-1]).max(axis=0)
    typical_s = typical_time_s(lengths, mean_s, daily)(lengths)
    least_s = np.where(daily < _RARE_TRIPS, np.outer(slower, typical_s), 0)
    running_s = np.maximum(running_s, np.maximum(least_s, 1 + lengths * 3600 / _FASTEST_KMH))
    by_day = tuple(running_s[first:last] for first, last in pairwise(cells))
    return BusLinks(np.array(list(rows)), lengths, tuple(paths), by_day, running_s[-1])


def typical_time_s(km: Floats, link_s: Floats, weights: Floats) -> np.polynomial.Polynomial:
    """A link's time as a straight line in its length, fitted with no negative term."""
    from scipy.optimize import nnls

    scale = np.sqrt(weights / (km + 0.1))
    fit, _ = nnls(np.column_stack([scale, scale * km]), scale * link_s)
    return np.polynomial.Polynomial(fit)


def stop_use(week: Week) -> StopUse:
    """Where riders may get on and off, and where buses turn, on any day of the week."""
    places_km = in_space_km(week.timetable.stops.lonlat)
    boards, alights = np.zeros((2, len(places_km)), bool)
    passes: set[tuple[int, int, int]] = set()
    turns: set[tuple[int, int]] = set()
    for day_type in week.day_types:
        routes, leaving = defaultdict(list), defaultdict(list)
        for trips in bus_trips(day_type.timetable):
            stops = trips.stops
            boards[stops[trips.boards]] = alights[stops[trips.alights]] = True
            passes.update(zip(*(stops[skip:].tolist() for skip in range(3)), strict=False))
            routes[trips.route].append(trips)
            leaving[int(stops[0])].append(trips)
        seen: Counter[tuple[int, int]] = Counter()
        for ending in bus_trips(day_type.timetable):
            end = int(ending.stops[-1])
            for starting in {*leaving[end], *routes[ending.route]}:
                start = int(starting.stops[0])
                if np.linalg.norm(places_km[start] - places_km[end]) < 0.95 * CHANGE_KM:
                    seen[end, start] += _layovers(ending, starting)
        turns.update(pair for pair, count in seen.items() if count >= 2)
    return StopUse(boards, alights, frozenset(passes), tuple(sorted(turns)))


def _layovers(ending: Trips, starting: Trips) -> int:
    """How many of the trips that end are soon followed by one of those that start."""
    gap_s = starting.depart_s[:, 0] - ending.arrive_s[:, -1:]
    return int(((gap_s >= 0) & (gap_s <= _LAYOVER_S)).any(axis=1).sum())


def _link_s(trips: Trips) -> Floats:
    """Each trip's time on each link, with all of its stand at the link's start.

    Times in whole minutes make some links look free, and a search would seek those out. So each
    time moves a little toward an even pace between its neighbours.
    """
    dwell_s = (trips.depart_s - trips.arrive_s)[:, :-1]
    dwell_s[:, 0] = 0
    link_s = trips.arrive_s[:, 1:] - trips.depart_s[:, :-1]
    if (link_s % 60).any():
        return link_s + dwell_s
    printed = np.pad(link_s.cumsum(axis=1), ((0, 0), (1, 0)))
    weight = (trips.link_km + 0.05) ** 0.6  # Long links are driven faster.
    before = weight[:-1] / (weight[:-1] + weight[1:])
    even = printed.astype(float)
    for _ in range(6):
        between = even[:, :-2] + before * (even[:, 2:] - even[:, :-2])
        moved = (even[:, 1:-1] + between) / 2 - printed[:, 1:-1]
        even[:, 1:-1] = printed[:, 1:-1] + np.clip(moved, -_ROUNDING_S, _ROUNDING_S)
    return np.maximum(np.diff(even, axis=1), 0) + dwell_s

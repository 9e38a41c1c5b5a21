"""The headway that a rider meets on each route, in each direction."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.timetable import Route, Timetable, Trips, line_rows, within

BREAK_MIN = 180
"""A longer gap is a break in service, as between the peaks, that nobody waits through."""

_SAME_STREET_KM = 0.3


@dataclass(frozen=True)
class Headway:
    """One route in one direction, in a period."""

    route: str
    direction: int
    """Counted from 1 within the route, the busiest first."""
    trips: int
    headway_min: float | None
    """None where fewer than two trips leave."""


def met_headway_min(departures_s: Floats) -> float | None:
    """The mean gap between departures, as riders who come at random meet it: Σh² / Σh.

    That is twice their mean wait, and more than the plain mean when service is uneven.
    """
    gaps_min = np.diff(np.unique(departures_s)) / 60
    if (gaps_min <= BREAK_MIN).any():
        gaps_min = gaps_min[gaps_min <= BREAK_MIN]
    return float(gaps_min @ gaps_min / gaps_min.sum()) if len(gaps_min) else None


def route_headways(
    groups: Sequence[Trips],
    routes: Sequence[Route],
    line: Ints,
    stops_km: Floats,
    period_s: tuple[float, float],
) -> tuple[list[Headway], int]:
    """The headways of all lines, and the number of lines whose directions were inferred.

    `line` gives, for each route, the first route of the same line.
    """
    lines: dict[int, list[Trips]] = defaultdict(list)
    for trips in sorted(groups, key=lambda each: -each.depart_s.size):
        lines[int(line[trips.route])].append(trips)
    headways, inferred = [], 0
    for route, members in sorted(lines.items()):
        stated = dict.fromkeys(trips.direction for trips in members)
        if stated.keys() == {0, 1}:
            directions = [[x for x in members if x.direction == way] for way in stated]
        else:
            directions = _by_direction(members, stops_km)
            inferred += len(directions) > 1 or -1 in stated
        for number, direction in enumerate(directions, 1):
            times_s = _departures_s(direction, period_s)
            if len(times_s):
                name = routes[route].name
                headways.append(Headway(name, number, len(times_s), met_headway_min(times_s)))
    return headways, inferred


def _departures_s(groups: list[Trips], period_s: tuple[float, float]) -> Floats:
    """The period's departures on the link that most trips take.

    A link has a direction, so even a wrong direction_id cannot pool opposite trips. Short
    turns and branches count where they share the trunk.
    """
    places = []
    counts: Counter[tuple[int, int]] = Counter()
    for trips in groups:
        place_of: dict[tuple[int, int], int] = {}
        for place, link in enumerate(pairwise(trips.stops.tolist())):
            place_of.setdefault(link, place)
        places.append(place_of)
        under_way = (trips.depart_s[:, 0] < period_s[1]) & (trips.arrive_s[:, -1] > period_s[0])
        counts.update(dict.fromkeys(place_of, int(under_way.sum())))
    busiest = max(counts, key=counts.__getitem__)
    times_s = np.concatenate(
        [x.depart_s[:, y[busiest]] for x, y in zip(groups, places, strict=True) if busiest in y]
    )
    return times_s[within(times_s, period_s)]


def _by_direction(groups: list[Trips], stops_km: Floats) -> list[list[Trips]]:
    """A line's groups of trips, each put with the first that goes the same way."""
    ways: list[list[Trips]] = []
    for trips in groups:
        own_km = stops_km[trips.stops]
        way = next((way for way in ways if same_way(own_km, stops_km[way[0].stops])), None)
        if way is None:
            ways.append([trips])
        else:
            way.append(trips)
    return ways


def same_way(one_km: Floats, other_km: Floats) -> bool:
    """Whether two sequences of stops, where they are side by side, mostly head the same way.

    Opposite directions seldom share stop ids, as their stops face each other across the street.
    So this goes by place and heading, which also tells a loop from its reverse.
    """
    (middle, step), (other_middle, other_step) = _steps(one_km), _steps(other_km)
    apart = np.abs(middle[:, None] - other_middle)
    reach = _SAME_STREET_KM + (np.abs(step)[:, None] + np.abs(other_step)) / 4
    nearest = apart.argmin(axis=1)
    beside = (apart < reach)[np.arange(len(step)), nearest]
    onward_km = (step * np.exp(-1j * np.angle(other_step[nearest]))).real
    return bool(onward_km[beside].sum() > 0)


def _steps(stops_km: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the vector of each link, as complex numbers."""
    points = stops_km @ (1, 1j)
    return (points[1:] + points[:-1]) / 2, np.diff(points)


def period_patterns(
    timetable: Timetable, period_h: tuple[float, float]
) -> dict[int, list[tuple[int, Trips]]]:
    """By the row of each route that sets out in a period: its patterns and their trips then."""
    found: dict[int, list[tuple[int, Trips]]] = {}
    for trips in timetable.trips:
        if count := int(
            within(trips.depart_s[:, 0], (3600 * period_h[0], 3600 * period_h[1])).sum()
        ):
            found.setdefault(trips.route, []).append((count, trips))
    return found


def line_patterns(
    timetable: Timetable, period_h: tuple[float, float]
) -> dict[int, list[tuple[int, Trips]]]:
    """The `period_patterns` of each line that riders know, by the row of its first route."""
    line = line_rows(timetable.routes, timetable.trips)
    found = defaultdict[int, list[tuple[int, Trips]]](list)
    for row, patterns in period_patterns(timetable, period_h).items():
        found[int(line[row])] += patterns
    return dict(found)


def mean_headway_min(patterns: list[tuple[int, Trips]], period_h: tuple[float, float]) -> float:
    """Of one route's `period_patterns`, on the link that its median vehicle is on."""
    on_link: Counter[tuple[int, int]] = Counter()
    for count, trips in patterns:
        on_link.update(dict.fromkeys(pairwise(trips.stops.tolist()), count))
    counts = np.array([*on_link.values()])
    trips_run = float(np.quantile(counts, 0.5, method="inverted_cdf", weights=counts))
    return 60 * (period_h[1] - period_h[0]) / trips_run

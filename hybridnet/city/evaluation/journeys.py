"""One rider's view of a timetable: how far they get from a point, and one trip stage by stage."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.evaluation.evaluator import REACH_MIN
from hybridnet.city.evaluation.messages import JourneyFinding
from hybridnet.city.files import City
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.gtfs.values import clock
from hybridnet.city.routing import scan
from hybridnet.city.routing.router import Stage, TimetableRouter, TravelRules, departure_times
from hybridnet.city.routing.walking import ACCESS_KM

Point = tuple[float, float]
"""A longitude and a latitude."""

_DEPARTURES = 48
_ALL_DAY = 0.95
_MOST_CELLS = 3000
_LEAST_CELL_KM = 0.15


@dataclass(frozen=True, eq=False)
class Reach:
    """Mean trips from one point to the centres of square cells."""

    cells_lonlat: Floats
    cell_km: float
    minutes: Floats
    what: str
    """What is counted: jobs, people, or without a census km²."""
    within: tuple[float, ...]
    """How much of that lies within each of `REACH_MIN`."""


@dataclass(frozen=True, eq=False)
class Journey:
    """The best trip between two points at one time. With no stages, it cannot be made."""

    minutes: float
    felt_min: float
    mean_min: float
    """Over the times in the period at which it can be made, like `mean_felt_min`. That says more
    than one lucky or unlucky departure. Both are infinite if there is no such time."""
    mean_felt_min: float
    possible_share: float
    """The share of the period in which it can be made."""
    stages: tuple[tuple[str, float], ...]
    """What the rider does, and for how many minutes."""
    legs: tuple[tuple[Floats, str], ...]
    """The path of each walk and ride, with the name of its line if it is a ride."""


def reach(city: City, timetable: Timetable, start: Point) -> Reach:
    """How far one gets from a point. Every timetable of a city is measured on the same cells."""
    cells_km, cell_km = _cells(city)
    cells = city.projection.to_lonlat(cells_km)
    router, times = (
        TimetableRouter(timetable, city.walks),
        departure_times(city.period_h, _DEPARTURES),
    )
    (minutes,) = router.travel_times(np.array(start), cells, times)
    what, amounts = "km²", np.full(len(cells), cell_km**2)
    if people := city.population:
        what = "jobs" if people.jobs else "people"
        apart_km, cell = KDTree(cells_km).query(people.points_km)
        counts = people.columns[people.jobs or people.homes or ""] * (apart_km < cell_km)
        amounts = np.bincount(cell, counts, len(cells))
    within = tuple(float(amounts[minutes <= limit].sum()) for limit in REACH_MIN)
    return Reach(cells, cell_km, minutes, what, within)


def reach_finding(name: str, today: Reach, new: Reach) -> str:
    """What is within 30 and 45 minutes of a named point, before and after."""
    keys = "today_30", "today_45", "new_30", "new_45"
    amounts = dict(zip(keys, today.within + new.within, strict=True))
    return JourneyFinding.REACH(name=name, what=today.what, **amounts)


def _cells(city: City) -> tuple[Floats, float]:
    """Squares over the land within a walk of today's stops, and their side."""
    stops_km = city.projection.to_km(city.today.stops.lonlat[city.today.served])
    cell_km = _LEAST_CELL_KM
    while True:
        steps = np.arange(-(far := round(ACCESS_KM / cell_km)), far + 1)
        around = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        around = around[np.hypot(*around.T) <= far]
        held = np.unique(np.rint(stops_km / cell_km), axis=0)
        cells = np.unique((held[:, None] + around).reshape(-1, 2) @ (1, 1j))
        if len(cells) <= _MOST_CELLS:
            return cell_km * np.column_stack([cells.real, cells.imag]), cell_km
        cell_km *= max(np.sqrt(len(cells) / _MOST_CELLS), 1.1)


def journey(
    city: City,
    timetable: Timetable,
    start: Point,
    end: Point,
    depart_s: float,
    rules: TravelRules | None = None,
) -> Journey:
    """One trip for a rider who wants to leave `depart_s` seconds into the day."""
    router, ends = TimetableRouter(timetable, city.walks, rules), np.array([start, end])
    times_s = np.append(departure_times(city.period_h, _DEPARTURES), depart_s)[:, None]
    origins = np.zeros(len(times_s), np.int64)
    routed = router.route(ends, origins, origins[:, None] + 1, times_s)
    made = routed.parts[:, 0, scan.UNSERVED] == 0
    both_min = np.where(made, [routed.minutes[:, 0], routed.felt_min[:, 0]], np.inf)
    over_period = both_min[:, :-1][:, made[:-1]]
    means = over_period.mean(axis=1).tolist() if over_period.size else [np.inf, np.inf]
    found = router.itinerary(ends[0], ends[1], depart_s)
    stages, legs = [], []
    for number, stage in enumerate(found):
        last, line = stage.stops[-1], ""
        if stage.route is not None and stage.kind == "ride":
            route = timetable.routes[stage.route]
            line = route.name or route.long_name or route.id
            legs.append((_ridden(timetable, stage), line))
            said = JourneyFinding.RIDE(line=line, stop=timetable.stops.names[last])
        elif stage.kind == "walk":
            path = timetable.stops.lonlat[[stage.stops[0], last]]
            path[0] = path[0] if number else start
            path[1] = path[1] if last >= 0 else end
            legs.append((path, ""))
            code = JourneyFinding.WALK if last >= 0 else JourneyFinding.LAST_WALK
            said = code(stop=timetable.stops.names[last])
        else:
            said = JourneyFinding.WAIT()
        if line or stage.end_s - stage.start_s >= 30:
            stages.append((said, (stage.end_s - stage.start_s) / 60))
    (minutes, felt_min), share = both_min[:, -1].tolist(), float(made[:-1].mean())
    return Journey(minutes, felt_min, means[0], means[1], share, tuple(stages), tuple(legs))


def journey_finding(period_h: tuple[float, float], today: Journey, new: Journey) -> str:
    """One trip over the whole period, before and after, or that there is no way there."""
    hours = period_text(period_h)
    if not new.possible_share:
        code = JourneyFinding.WAY_LOST if today.possible_share else JourneyFinding.NEVER
    else:
        code = JourneyFinding.MEAN if today.possible_share else JourneyFinding.WAY_WON
    said = code(
        hours=hours,
        felt=new.mean_felt_min,
        today_felt=today.mean_felt_min,
        new=new.mean_min,
        today=today.mean_min,
    )
    shares = new.possible_share, today.possible_share
    if any(0 < share < _ALL_DAY for share in shares):
        return JourneyFinding.PART_OF_DAY(mean=said, new=shares[0], today=shares[1])
    return said


def journey_heading(name: str, trip: Journey, depart_s: float) -> str:
    """One network's trip at one time, as the heading of its stages."""
    code = JourneyFinding.TAKES if np.isfinite(trip.minutes) else JourneyFinding.NO_WAY
    return code(name=name, minutes=trip.minutes, felt=trip.felt_min, time=clock(depart_s)[:5])


def _ridden(timetable: Timetable, stage: Stage) -> Floats:
    paths = {
        link: path
        for trips in timetable.trips
        if trips.route == stage.route and trips.link_paths
        for link, path in zip(pairwise(trips.stops.tolist()), trips.link_paths, strict=True)
    }
    lonlat = timetable.stops.lonlat
    return np.vstack([paths.get(link, lonlat[[*link]]) for link in pairwise(stage.stops)])

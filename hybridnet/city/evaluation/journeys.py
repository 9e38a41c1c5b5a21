"""One rider's view of a timetable: how far they get from a point, and one trip stage by stage."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.evaluation.evaluator import REACH_MIN
from hybridnet.city.evaluation.messages import JourneyFinding
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing.router import Stage, TimetableRouter, departure_times
from hybridnet.city.routing.walking import ACCESS_KM

Point = tuple[float, float]
"""A longitude and a latitude."""

_DEPARTURES = 48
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
    """The quickest trip between two points at one time. With no stages, it cannot be made."""

    minutes: float
    mean_min: float
    """Over the whole period, which says more than one lucky or unlucky departure."""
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


def journey(city: City, timetable: Timetable, start: Point, end: Point, depart_s: float) -> Journey:
    """One trip for a rider who wants to leave `depart_s` seconds into the day."""
    router, ends = TimetableRouter(timetable, city.walks), np.array([start, end])
    mean_min = router.travel_times(ends[0], ends[1], departure_times(city.period_h, _DEPARTURES))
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
    minutes = (found[-1].end_s - depart_s) / 60 if found else np.inf
    return Journey(minutes, mean_min.item(), tuple(stages), tuple(legs))


def _ridden(timetable: Timetable, stage: Stage) -> Floats:
    paths = {
        link: path
        for trips in timetable.trips
        if trips.route == stage.route and trips.link_paths
        for link, path in zip(pairwise(trips.stops.tolist()), trips.link_paths, strict=True)
    }
    lonlat = timetable.stops.lonlat
    return np.vstack([paths.get(link, lonlat[[*link]]) for link in pairwise(stage.stops)])

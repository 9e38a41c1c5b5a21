"""What a resident asks of a plan: where is my stop, and which buses will leave from it?"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from hybridnet.arrays import Floats
from hybridnet.city.evaluation.coverage import SAME_STOP_KM
from hybridnet.city.geography.roads import Roads
from hybridnet.city.gtfs.timetable import Stops, Timetable
from hybridnet.city.routing.walking import straight_km
from hybridnet.text import in_order

_ON_STREET_KM = 0.1
"""A stop this near to a street is one of that street's stops."""


@dataclass(frozen=True)
class StopService:
    """One line's departures from a stop toward one terminus, over a day."""

    line: str
    toward: str
    buses: int
    first_s: float
    last_s: float


def services_at(timetable: Timetable, platforms_lonlat: Floats) -> list[StopService]:
    """What a rider can board at any of a stop's platforms, in the order of the lines' numbers."""
    stops, leaving = timetable.stops, defaultdict[tuple[str, str], list[float]](list)
    here = straight_km(stops.lonlat, platforms_lonlat).min(axis=1) <= SAME_STOP_KM
    for trips in timetable.trips:
        calls = np.flatnonzero((here[trips.stops] & trips.boards)[:-1])
        if len(calls):
            route = timetable.routes[trips.route]
            key = route.name or route.long_name, stops.names[trips.stops[-1]]
            leaving[key] += trips.depart_s[:, calls[0]].tolist()
    found = [StopService(*key, len(x), min(x), max(x)) for key, x in leaving.items() if x]
    return sorted(found, key=lambda each: (in_order(each.line), -each.buses))


def street_names(roads: Roads) -> list[str]:
    """The streets that a resident can look up."""
    return sorted({roads.names[row] for row in np.unique(roads.name)} - {""}, key=in_order)


def stops_on(street: str, roads: Roads, stops: Stops) -> list[int]:
    """The rows of the stops along a street, or else of the one stop that is nearest to it."""
    rows = [row for row, name in enumerate(roads.names) if name == street]
    course = shapely.multilinestrings(roads.lines[np.isin(roads.name, rows)])
    apart_km = shapely.distance(course, shapely.points(roads.projection.to_km(stops.lonlat)))
    return np.flatnonzero(apart_km <= max(_ON_STREET_KM, apart_km.min())).tolist()

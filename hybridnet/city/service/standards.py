"""The service standards that a proposal keeps, and the key places to which they apply.

This is plain data about today, which both the search and the checker read. Distances are straight.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats
from hybridnet.city.demand.riders import NEAR_KM, daily_calls
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import DAY_S, Timetable, within
from hybridnet.city.routing.walking import in_space_km
from hybridnet.scenario import Scenario

DAYTIME_H = (7, 19)

STRANDED_DEPARTURES, STRANDED_KM, STRANDED_KEEPS = 8, 1.0, 4
"""A stop with the first many daytime departures keeps the last many within that distance."""

KEY_SHARE, KEY_DEPARTURES = 0.75, 144
"""A key place keeps this share of its daytime departures, or this many: 12 an hour."""

HALVED_SHARE, HALVED_DEPARTURES = 0.03, 72
"""At most this share of riders see their daytime departures halve to under this many."""

SPAN_SHARE, SPAN_SLACK_S = 0.95, 1800
"""At this share of the stops, the first and the last bus get worse by at most this."""

TAIL_KM, TAIL_BUSES_H, TAIL_GROWTH, TAIL_LOAD = 2.0, 6, 2, 0.2
"""No line ends in a tail this long, with so many buses an hour one way and so many times today's,
that carry under this share of the network's mean load."""

STAND_KM = 0.15
"""A line that ends this near to one of today's termini can use its stand."""

STRAY_TRIPS, STRAY_CUT = 3, 4
"""A route is not left with up to so many trips, if it had that many times as many."""

PERIOD_SHARE = 0.8
"""The early morning, the daytime and the evening each keep this share of their hours."""
FEW_HOURS_SHARE = 0.03
"""A period with under this share of a day's hours is a few trips, which the span rules protect."""

LEAST_LINE_KM, MOST_LINE_MIN = 3.0, 75.0
"""A new line is at least this long, and takes at most this from end to end."""

BUSIEST_STOPS = 20

_NIGHT_S = (1800, 16_200)
_DOOR_KM, _DOOR_SLACK_KM = 0.15, 0.1
_ONE_PLACE_KM = 0.3

_NAMED = {
    "hospital": (
        r"\bhosp(\b|ital)|h[oô]pital|ospedale|krankenhaus|klinikum|spital\b|szpital|ziekenhuis"
        r"|sjukhus|sykehus|sairaala|nemocnice|k[oó]rh[aá]z|ligonin|infirmary|medical cent"
        r"|больниц|лікарн|病院|医院|병원"
    ),
    "university": r"univer[sz]it|universidad|uniwersytet|egyetem|\w college$|университет|大学",
    "station": (
        r"^(station|stotis)$|(rail|railway|train|bus|coach|central|transfer) station|amtrak"
        r"|bahnhof|\bhbf\b|stazione|estaci[oó]n|estação|\bgare\b|(kelio|busų) stotis|dworzec"
        r"|nádraží|pályaudvar|вокзал|駅"
    ),
    "airport": r"a(ir|[eé]ro)p(ort|uerto)|flughafen|oro uostas|lotnisko|аэропорт|空港",
}
"""What stops are called that stand at such places. A feed has no other word of them."""
_CAMPUS = _NAMED["university"] + "|college|campus|fa[ck]ul|pol[iy]t[eé]|hochschule"
_STREET = re.compile(
    r"^(via|viale|calle|avenida|rue|rua|улица)\b|stra(ss|ß)e|\b(av|ave|avenue|blvd|boulevard|cres"
    r"|dr|drive|lane|ln|pkwy|rd|road|st|street|way)\.?$"
)
_NAME_PARTS = re.compile(r"[&/@(),\[\]]| at | - ")


@dataclass(frozen=True)
class KeyPlace:
    """A place that keeps a stop at its door, its span and most of its departures."""

    name: str
    kind: str
    """One of given (by the planner), hospital, university, station, airport and hub."""
    lonlat: tuple[float, float]
    door_km: float
    """Stops this near count as at its door."""
    served: bool
    """Whether it has a stop within 400 m today."""


def key_places(city: City) -> tuple[KeyPlace, ...]:
    """The planner's places, those of the street map or named by stops, and the busiest stops."""
    stops = KDTree(in_space_km(city.today.stops.lonlat[city.today.served]))
    found, found_km = list[KeyPlace](), np.zeros((0, 3))
    hubs = min(BUSIEST_STOPS, len(city.today.served) // 10)  # In a small town, few stops are hubs.
    for name, kind, lonlat in _candidates(city):
        here_km = in_space_km(lonlat)
        apart_km = np.linalg.norm(found_km - here_km, axis=1)
        alike = np.array([x.kind == kind != "hub" or x.name == name for x in found], bool)
        if kind != "given" and (apart_km <= np.where(alike, _ONE_PLACE_KM, _DOOR_KM)).any():
            continue
        if kind == "hub" and (hubs := hubs - 1) < 0:
            break
        stop_km = float(stops.query(here_km[0])[0])
        served, (lon, lat) = stop_km <= NEAR_KM, lonlat.tolist()
        door_km = max(_DOOR_KM, stop_km + _DOOR_SLACK_KM) if served else NEAR_KM
        found.append(KeyPlace(name, kind, (lon, lat), door_km, served))
        found_km = np.vstack([found_km, here_km])
    return tuple(found)


def night_trips(timetable: Timetable) -> list[Bools]:
    """For each `Trips`, those of a night service, which a proposal keeps as they are.

    They set out between 00:30 and 04:30, or in the first half hour of the service day, on a route
    with more than a stray few of them or with no others.
    """
    starts_s = (each.depart_s[:, 0] for each in timetable.trips)
    late = [within(start_s % DAY_S, _NIGHT_S) | (start_s < _NIGHT_S[0]) for start_s in starts_s]
    counts = np.zeros((len(timetable.routes), 2), np.int64)
    for trips, own in zip(timetable.trips, late, strict=True):
        counts[trips.route] += own.sum(), (~own).sum()
    nightly = (counts[:, 0] > STRAY_TRIPS) | (counts[:, 1] == 0)
    return [own & nightly[trips.route] for trips, own in zip(timetable.trips, late, strict=True)]


def journeys_a_year(city: City, scenario: Scenario) -> float | None:
    """Today's journeys on the lines that are scored, if the yearly ridership is given."""
    if not (journeys := scenario["today_ridership_year"]):
        return None
    if scenario["today_ridership_counts"] == "boardings":
        journeys /= scenario["today_boardings_per_journey"]
    return float(journeys * city.service_share)


def journeys_a_day(city: City, scenario: Scenario) -> float | None:
    """Those on the analysed day. The days of the week get riders by their hours of service."""
    if city.week is None or (journeys := journeys_a_year(city, scenario)) is None:
        return None
    running_s = [
        sum((x.arrive_s[:, -1] - x.depart_s[:, 0]).sum() for x in day.timetable.trips)
        for day in city.week.day_types
    ]
    week_s = np.dot(running_s, [len(day.weekdays) for day in city.week.day_types])
    return float(journeys * 7 / 365.25 * running_s[0] / week_s)


def _candidates(city: City) -> Iterator[tuple[str, str, Floats]]:
    """Each name, kind and position, the surer first. The hubs come last, the busiest first."""
    given = city.projection.to_lonlat(city.places.points_km)
    yield from ((name, "given", x) for name, x in zip(city.places.names, given, strict=True))
    if city.streets:
        marks = city.streets.key_places
        mapped = zip(marks.names, marks.kinds, marks.lonlat, strict=True)
        for name, kind, lonlat in mapped:
            # The map's colleges include music and driving schools.
            if kind != "school" and (kind != "university" or re.search(_CAMPUS, name.lower())):
                yield name, kind, lonlat
    today, calls = city.today, daily_calls(city.today)
    busy, stops = calls, today.stops
    if city.boardings and city.boardings.by_stop is not None:
        busy = np.nan_to_num(city.boardings.by_stop)
    rail, bus = (
        {x for each in today.trips if today.routes[each.route].mode == mode for x in each.stops}
        for mode in ("rail", "bus")
    )
    # A feed's trains may run far beyond the city.
    to_bus_km = KDTree(in_space_km(stops.lonlat[[*bus]])).query(in_space_km(stops.lonlat))[0]
    calls = calls * (to_bus_km <= NEAR_KM)
    rows = [row for row in np.argsort(-busy, kind="stable").tolist() if calls[row]]
    for row in rows:
        if named := "station" if row in rail else _kind_named(stops.names[row]):
            yield stops.names[row], named, stops.lonlat[row]
    yield from ((stops.names[row] or stops.ids[row], "hub", stops.lonlat[row]) for row in rows)


def _kind_named(stop_name: str) -> str | None:
    """The kind of key place in a stop's name. "Bath / Station" and "Hospital Road" are streets."""
    parts = [part.strip() for part in _NAME_PARTS.split(stop_name.lower()) if part.strip()]
    crossing = bool(re.search("[&/@]| at ", stop_name.lower()))
    named = [x for x in parts if not _STREET.search(x) and (" " in x or not crossing)]
    return next((k for k, words in _NAMED.items() if any(re.search(words, x) for x in named)), None)

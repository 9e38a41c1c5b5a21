"""Writing a week of timetables as a GTFS feed."""

import csv
import io
import math
import re
import zoneinfo
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.blocks import block_numbers
from hybridnet.city.gtfs.frequencies import LEAST_HEADWAY_S, LONGEST_WINDOW_S
from hybridnet.city.gtfs.timetable import WEEKDAYS, Timetable, Trips, Week
from hybridnet.io.archives import zip_bytes

Rows = Iterable[Sequence[Any]]

_clock = lru_cache(maxsize=2**17)(values.clock)
_SHAPE_DECIMALS = 6
_LEAST_RUN = 3
_NO_URL = "https://example.org/"
_COLUMNS = {
    "attributions": "organization_name is_producer",
    "agency": "agency_id agency_name agency_url agency_timezone",
    "calendar": f"service_id {' '.join(WEEKDAYS)} start_date end_date",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": "route_id agency_id route_short_name route_long_name route_type route_color "
    "route_text_color",
    "trips": "route_id service_id trip_id trip_headsign direction_id shape_id block_id",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type "
    "drop_off_type",
    "frequencies": "trip_id start_time end_time headway_secs exact_times",
    "shapes": "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence",
    "transfers": "from_stop_id to_stop_id transfer_type min_transfer_time",
}


def feed_zip(week: Week, *, frequencies: bool = False, credit: str = "") -> bytes:
    """The zip file of a feed. The same week always gives the same bytes.

    The day types' stops, routes and operators are joined by id, and those with no trip are left
    out. Times are rounded to seconds. Lengths are not written: a reader measures the shapes.
    Every trip is listed, but with `frequencies` evenly spaced ones go to frequencies.txt, as exact.
    `credit` names the makers of the street map that the shapes follow, in attributions.txt.
    """
    services = ["-".join(WEEKDAYS[x][:3] for x in day.weekdays) for day in week.day_types]
    served = [
        (service, timetable)
        for service, day in zip(services, week.day_types, strict=True)
        for timetable in (day.timetable, day.timetable.school)
        if timetable
    ]
    timetables = [timetable for _, timetable in served]
    stops, routes = _stops(timetables), _routes(timetables)
    tables: dict[str, Rows] = {
        "agency": _agencies(timetables, {row[1] for row in routes}),
        "calendar": [
            (name, *(int(x in day.weekdays) for x in range(7)), *_dates(week))
            for name, day in zip(services, week.day_types, strict=True)
        ],
        "stops": stops,
        "routes": routes,
        **_trips(served, frequencies),
        "transfers": _transfers(timetables, {row[0] for row in stops}),
        "attributions": [(credit, 1)] if credit else [],
    }
    optional = ("frequencies", "shapes", "transfers", "attributions")
    return zip_bytes({f"{x}.txt": _csv(x, y) for x, y in tables.items() if y or x not in optional})


def _csv(table: str, rows: Rows) -> bytes:
    csv.writer(text := io.StringIO()).writerows([_COLUMNS[table].split(), *rows])
    return text.getvalue().encode(errors="replace")


def _dates(week: Week) -> list[str]:
    return [date.isoformat().replace("-", "") for date in (week.first, week.last)]


def _agencies(timetables: Sequence[Timetable], used: set[str]) -> Rows:
    """GTFS demands a name and an address of each operator, and one time zone of all."""
    agencies = {x.id: x for each in timetables for x in each.agencies if x.id in used}.values()
    # The fallback is the sun's zone. These names have the sign of their offset reversed.
    solar = f"Etc/GMT{-round(timetables[0].stops.lonlat[0, 0] / 15):+d}"
    zone = next((x.timezone for x in agencies if x.timezone in _zones()), solar)
    return [(x.id, _words(x.name) or x.id, _url(x.url), zone) for x in agencies]


@cache
def _zones() -> set[str]:
    return zoneinfo.available_timezones()


def _url(url: str) -> str:
    url = url if "://" in url else f"https://{url}"
    return url if re.fullmatch(r"https?://[\w-]+(\.[\w-]+)+([:/?#]\S*)?", url) else _NO_URL


def _stops(timetables: Sequence[Timetable]) -> list[Sequence[Any]]:
    used = {x.stops.ids[stop] for x in timetables for y in x.trips for stop in y.stops.tolist()}
    rows: dict[str, Sequence[Any]] = {}
    for stops in (each.stops for each in timetables):
        for key, name, lonlat in zip(stops.ids, stops.names, stops.lonlat, strict=True):
            if key in used and key not in rows:
                degrees = (np.format_float_positional(x, trim="0") for x in lonlat[::-1])
                rows[key] = (key, _words(name) or key, *degrees)
    return list(rows.values())


def _routes(timetables: Sequence[Timetable]) -> list[Sequence[Any]]:
    used = {each.routes[trips.route].id for each in timetables for trips in each.trips}
    rows: dict[str, Sequence[Any]] = {}
    for route in (route for each in timetables for route in each.routes if route.id in used):
        short, long = _words(route.name) or route.id, _words(route.long_name)
        names = ("" if short == long else short, long)
        color = route.color.lstrip("#")
        rows.setdefault(
            route.id, (route.id, route.agency_id, *names, route.route_type, color, _ink(color))
        )
    return list(rows.values())


def _ink(color: str) -> str:
    """Black or white, whichever is easier to read on a colour."""
    if not color:
        return ""
    red, green, blue = bytes.fromhex(color)
    return "000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 127 else "FFFFFF"


def _trips(served: Sequence[tuple[str, Timetable]], frequencies: bool) -> dict[str, Rows]:
    """The rows of the four tables that describe trips. Each timetable comes with its service_id."""
    trip_rows: list[Sequence[Any]] = []
    window_rows: list[Sequence[Any]] = []
    shapes: dict[bytes, tuple[int, Floats]] = {}
    numbers: Counter[str] = Counter()
    calls = []
    for service, timetable in served:
        blocks = block_numbers(timetable)
        for number, trips in enumerate(timetable.trips):
            route, points, shape = timetable.routes[trips.route].id, _shape(trips), None
            if len(points) > 1:
                shape, _ = shapes.setdefault(points.tobytes(), (len(shapes) + 1, points))
            times_s = np.rint(np.stack([trips.arrive_s, trips.depart_s], axis=2)).astype(np.int32)
            block = [blocks.get((number, row)) for row in range(len(times_s))]
            listed: dict[int, list[tuple[int, int, int]]] = {row: [] for row in range(len(times_s))}
            if frequencies and not any(block):
                listed = _folded(times_s)
            name = f"{service}:{route}"
            ids = [f"{name}:{numbers[name] + place + 1}" for place in range(len(listed))]
            numbers[name] += len(ids)
            direction = trips.direction if trips.direction >= 0 else None
            for trip, (row, windows) in zip(ids, listed.items(), strict=True):
                sign, block_id = _words(trips.headsign), block[row] and f"{service}:{block[row]}"
                trip_rows.append((route, service, trip, sign, direction, shape, block_id))
                window_rows += [(trip, _clock(x), _clock(y + 1), gap, 1) for x, y, gap in windows]
            calls.append(_calls(ids, times_s[list(listed)], trips, timetable.stops.ids))
    shape_rows = (
        (shape, f"{lat:.{_SHAPE_DECIMALS}f}", f"{lon:.{_SHAPE_DECIMALS}f}", place)
        for shape, points in shapes.values()
        for place, (lon, lat) in enumerate(points.tolist(), 1)
    )
    return {
        "trips": trip_rows,
        "stop_times": (row for rows in calls for row in rows),
        "frequencies": window_rows,
        "shapes": shape_rows if shapes else [],
    }


def _folded(times_s: Any) -> dict[int, list[tuple[int, int, int]]]:
    """The trips to list, each with the first start, last start and headway of its runs.

    A run is three or more evenly spaced trips with the same running times.
    """
    start_s = times_s[:, 0, 1].tolist()
    timing = [(times - times[0, 1]).tobytes() for times in times_s]
    listed: dict[int, list[tuple[int, int, int]]] = {}
    templates: dict[bytes, int] = {}
    first = 0
    while first < len(start_s):
        last, gap_s = first, start_s[min(first + 1, len(start_s) - 1)] - start_s[first]
        while (
            last + 1 < len(start_s)
            and timing[last + 1] == timing[first]
            and start_s[last + 1] - start_s[last] == gap_s >= LEAST_HEADWAY_S
            and start_s[last + 1] - start_s[first] < LONGEST_WINDOW_S
        ):
            last += 1
        if last - first + 1 < _LEAST_RUN:
            listed[first], last = [], first
        else:
            template = templates.setdefault(timing[first], first)
            listed.setdefault(template, []).append((start_s[first], start_s[last], gap_s))
        first = last + 1
    return listed


def _shape(trips: Trips) -> Floats:
    """The links' paths end to end, with no point twice in a row."""
    points = np.concatenate([np.zeros((0, 2)), *(trips.link_paths or ())]).round(_SHAPE_DECIMALS)
    return points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]


def _calls(
    ids: Sequence[str], times_s: Any, trips: Trips, stop_ids: Sequence[str]
) -> Iterator[Sequence[Any]]:
    fixed = [
        (stop_ids[stop], place + 1, int(not trips.boards[place]), int(not trips.alights[place]))
        for place, stop in enumerate(trips.stops.tolist())
    ]
    for trip, times in zip(ids, times_s.tolist(), strict=True):
        for (arrival, departure), call in zip(times, fixed, strict=True):
            yield trip, _clock(arrival), _clock(departure), *call


def _transfers(timetables: Sequence[Timetable], stops: set[str]) -> Rows:
    rows: dict[tuple[str, str], Sequence[Any]] = {}
    for timetable in timetables:
        for each in timetable.transfers:
            ends = timetable.stops.ids[each.from_stop], timetable.stops.ids[each.to_stop]
            if stops.issuperset(ends):
                kind = 3 if math.isinf(each.least_s) else 2 if each.least_s else 1
                rows.setdefault(ends, (*ends, kind, round(each.least_s) if kind == 2 else None))
    return list(rows.values())


def _words(text: str) -> str:
    """Text on one line, without the mark for a lost character, which validators refuse."""
    return " ".join(text.replace("\ufffd", "?").split())

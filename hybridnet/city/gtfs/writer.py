"""Writing a week of timetables as a GTFS feed.

Where the week comes from a feed, that feed is written again. Only the routes that the week
changes are written anew, so every other row stays as it came.
"""

import math
import re
import zoneinfo
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from hybridnet.arrays import Ints
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.calendar import weekdays_run
from hybridnet.city.gtfs.rows import FeedRows
from hybridnet.city.gtfs.timetable import DayType, Route, Week
from hybridnet.city.gtfs.trip_rows import Chaining, TripWriter, one_line

_SHORT_NAME = 12
"""The most characters that the GTFS reference recommends for route_short_name."""
_NO_URL = "https://example.org/"
_OF_ONE_ROUTE = ("route_desc", "route_url", "route_sort_order", "jp_parent_route_id")
_FARE_ZONES = ["origin_id", "destination_id", "contains_id"]


def feed_zip(
    week: Week, *, blocks: Chaining | None = None, frequencies: bool = False, credit: str = ""
) -> bytes:
    """The zip file of a feed. The same week always gives the same bytes.

    Times are rounded to seconds. Lengths are not written: a reader measures the shapes.
    Every trip is listed, but with `frequencies` evenly spaced ones go to frequencies.txt, as exact.
    `credit` names the makers of the street map that the shapes follow, in attributions.txt.
    """
    origin = week.origin
    rows = FeedRows.of(origin.feed) if origin else FeedRows()
    before, changed = rows.in_use(), _changed_routes(week)
    writer = TripWriter(rows, changed, origin, frequencies)
    for day, days in zip(week.day_types, _days_run(week), strict=True):
        writer.write(day, days, blocks)
    writer.finish()
    if not origin:
        _add_transfers(rows, week)
    _add_stops(rows, week)
    _add_routes(rows, week, writer)
    if (
        credit
        and writer.drawn
        and credit not in {*rows.column("attributions", "organization_name")}
    ):
        rows.add("attributions", [{"organization_name": credit, "is_producer": 1}])
    rows.drop_unused(before)
    _add_agencies(rows, week)
    return rows.zip()


def _changed_routes(week: Week) -> set[str]:
    """The ids of the routes that the week adds, drops or runs otherwise than its origin."""

    def service(day_types: Sequence[DayType]) -> dict[str, set[object]]:
        found: dict[str, set[object]] = defaultdict(set)
        for day in day_types:
            for trips in day.timetable.trips:
                stops = tuple(day.timetable.stops.ids[x] for x in trips.stops.tolist())
                calls = stops, trips.boards.tobytes(), trips.alights.tobytes()
                times_s = np.hstack([trips.arrive_s, trips.depart_s]).astype(float)
                hashes = (hash((calls, each.tobytes())) for each in times_s)
                found[day.timetable.routes[trips.route].id].update(product(day.weekdays, hashes))
        return found

    new, origin = service(week.day_types), week.origin
    if not origin:
        return set(new)
    old = service(origin.day_types)
    changed = {route for route in {*old, *new} if old.get(route, set()) != new.get(route, set())}
    # A line that is wholly changed may have further route ids, for other seasons or holidays.
    line = {x.id: (x.agency_id, x.mode, x.name) for x in origin.feed.routes}
    gone = {line[x] for x in changed if x in old} - {line[x] for x in old.keys() - changed}
    return changed | {route for route in origin.routes if line[route] in gone}


def _days_run(week: Week) -> list[Ints]:
    """For each type of day, the days on which it runs, as ordinals."""
    if origin := week.origin:
        typical = {date.weekday(): date for date in origin.dates}
        days, weekday = weekdays_run(origin.daily_trips, typical)
    else:
        days = np.arange(week.first.toordinal(), week.last.toordinal() + 1)
        weekday = (days - 1) % 7
    return [days[np.isin(weekday, day.weekdays)] for day in week.day_types]


def _add_stops(rows: FeedRows, week: Week) -> None:
    """Add the stops that are new. Each is in the fare zone of the nearest old one."""
    wanted = {*rows.column("stop_times", "stop_id").unique()} - {*rows.column("stops", "stop_id")}
    zones = dict(zip(rows.column("stops", "stop_id"), rows.column("stops", "zone_id"), strict=True))
    new = {}
    for stops in (day.timetable.stops for day in week.day_types):
        zoned = [row for row, key in enumerate(stops.ids) if zones.get(key)]
        points_km = Projection.around(stops.lonlat).to_km(stops.lonlat)
        for row in (row for row, key in enumerate(stops.ids) if key in wanted and key not in new):
            lon, lat = (np.format_float_positional(x, trim="0") for x in stops.lonlat[row])
            key = stops.ids[row]
            new[key] = {
                "stop_id": key,
                "stop_name": one_line(stops.names[row]) or key,
                "stop_lat": lat,
                "stop_lon": lon,
            }
            if zoned:
                nearest = np.hypot(*(points_km[zoned] - points_km[row]).T).argmin()
                new[key]["zone_id"] = zones[stops.ids[zoned[nearest]]]
    rows.add("stops", [*new.values()])


def _add_routes(rows: FeedRows, week: Week, writer: TripWriter) -> None:
    """Write each new line's route. Its other cells and its fares are those of the routes before."""
    routes = {route.id: route for day in week.day_types for route in day.timetable.routes}
    old = {x["route_id"]: x for x in rows.tables.get("routes", pd.DataFrame()).to_dict("records")}
    today, stops = dict[str, Route](), defaultdict[str, set[str]](set)
    for timetable in (day.timetable for day in (week.origin.day_types if week.origin else ())):
        for trips in timetable.trips:
            today[key := timetable.routes[trips.route].id] = timetable.routes[trips.route]
            stops[key].update(timetable.stops.ids[x] for x in trips.stops.tolist())
    fares, networks = rows.tables.get("fare_rules"), rows.tables.get("route_networks")
    zone = dict(zip(rows.column("stops", "stop_id"), rows.column("stops", "zone_id"), strict=True))
    for route in (x for x in routes.values() if x.id in writer.drawn):
        served = writer.drawn[route.id]
        kin = [x.id for x in today.values() if x.agency_id == route.agency_id and x.id in old]
        kin.sort(
            key=lambda x: (x != route.id, today[x].mode != route.mode, -len(stops[x] & served))
        )
        like = {**old[kin[0]]} if kin else {"route_id": "", "agency_id": route.agency_id}
        if route.id not in old:
            like |= {key: "" for key in _OF_ONE_ROUTE if key in like}
        if route.id not in old or route.color != today.get(route.id, route).color:
            color = route.color.lstrip("#")
            like |= {"route_color": color, "route_text_color": _ink(color)}
        if today.get(route.id) != route:
            rows.remove("routes", "route_id", [route.id])
            rows.add(
                "routes",
                [like | {"route_id": route.id, **_names(route), "route_type": route.route_type}],
            )
            if "translations" in rows.tables:
                stale = (rows.column("translations", "table_name") == "routes") & (
                    rows.column("translations", "record_id") == route.id
                )
                rows.tables["translations"] = rows.tables["translations"][~stale]
        if fares is not None and "route_id" in fares:
            rows.add("fare_rules", _fares(fares, route.id, kin, {zone[x] for x in served}))
        if networks is not None and kin and route.id not in old:
            rows.add(
                "route_networks", networks[networks["route_id"] == kin[0]].assign(route_id=route.id)
            )


def _names(route: Route) -> dict[str, str]:
    short, long = one_line(route.name) or route.id, one_line(route.long_name)
    if short == long:
        short = ""
    elif len(short) > _SHORT_NAME:
        short, long = "", f"{short} ({long})" if long else short
    return {"route_short_name": short, "route_long_name": long}


def _fares(rules: pd.DataFrame, route: str, kin: list[str], zones: set[str]) -> pd.DataFrame:
    """For each journey between a line's zones, the rules of the first of `kin` that has any."""
    keys = [key for key in _FARE_ZONES if key in rules]
    rules = rules[rules["route_id"].isin(kin) & rules[keys].isin({"", *zones}).all(axis=1)]
    rank = rules["route_id"].map({key: place for place, key in enumerate(kin)})
    first = rank.groupby([rules[key] for key in keys]).transform("min") if keys else rank.min()
    return rules[(rank == first) & (rules["route_id"] != route)].assign(route_id=route)


def _ink(color: str) -> str:
    """Black or white, whichever is easier to read on a colour."""
    if not color:
        return ""
    red, green, blue = bytes.fromhex(color)
    return "000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 127 else "FFFFFF"


def _add_agencies(rows: FeedRows, week: Week) -> None:
    """GTFS demands a name and an address of each operator, and one time zone of all."""
    known = {*rows.column("agency", "agency_id")}
    used = {*rows.column("routes", "agency_id")} - known - {""}
    agencies = [x for day in week.day_types for x in day.timetable.agencies]
    agencies += week.origin.feed.agencies if week.origin else ()
    # The fallback is the sun's zone. These names have the sign of their offset reversed.
    solar = f"Etc/GMT{-round(week.timetable.stops.lonlat[0, 0] / 15):+d}"
    for each in {x.id: x for x in agencies if x.id in used and "" not in known}.values():
        url = each.url if "://" in each.url else f"https://{each.url}"
        sound = re.fullmatch(r"https?://[\w-]+(\.[\w-]+)+([:/?#]\S*)?", url)
        row = {
            "agency_id": each.id,
            "agency_name": one_line(each.name) or each.id,
            "agency_url": url if sound else _NO_URL,
            "agency_timezone": next(
                (x.timezone for x in agencies if x.timezone in _zones()), solar
            ),
        }
        rows.add("agency", [row])


@cache
def _zones() -> set[str]:
    return zoneinfo.available_timezones()


def _add_transfers(rows: FeedRows, week: Week) -> None:
    stops, new = {*rows.column("stop_times", "stop_id").unique()}, {}
    for timetable in (day.timetable for day in week.day_types):
        for each in timetable.transfers:
            one, other = timetable.stops.ids[each.from_stop], timetable.stops.ids[each.to_stop]
            kind = 3 if math.isinf(each.least_s) else 2 if each.least_s else 1
            if {one, other} <= stops:
                new[one, other] = {
                    "from_stop_id": one,
                    "to_stop_id": other,
                    "transfer_type": kind,
                    "min_transfer_time": str(round(each.least_s)) if kind == 2 else "",
                }
    rows.add("transfers", [*new.values()])

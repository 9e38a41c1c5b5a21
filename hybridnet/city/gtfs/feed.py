"""GTFS feeds, read once and merged into a compact form that any day can be taken from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from pathlib import Path

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.archive import FeedTables, find_feeds, reading
from hybridnet.city.gtfs.calendar import Calendar, joined_calendar, read_calendar
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.patterns import Pattern, check_speeds, mend_far_stops, read_patterns
from hybridnet.city.gtfs.plausibility import apart_km, spikes
from hybridnet.city.gtfs.selection import MODES, SCHOOL, mode_of
from hybridnet.city.gtfs.tables import Tables
from hybridnet.city.gtfs.timetable import Agency, Route, Stops, Transfer
from hybridnet.errors import InputError
from hybridnet.progress import Progress, part, silent

FeedSource = Path | str | bytes

MAX_TRANSFERS = 5_000_000

_OTHER_TYPE = 1700
"""The extended route type for miscellaneous service."""
_SAME_STOP_KM = 0.05


@dataclass(frozen=True, eq=False)
class Feed:
    """What one or more feeds say about their fixed-route service."""

    stops: Stops
    """Every row of stops.txt. One with no place has NaN."""
    agencies: tuple[Agency, ...]
    routes: tuple[Route, ...]
    transfers: tuple[Transfer, ...]
    shapes_lonlat: dict[int, Floats]
    patterns: tuple[Pattern, ...]
    calendar: Calendar
    sources: dict[str, range]
    """The name of each feed that was read, and the numbers of its services."""
    notes: tuple[str, ...]
    """What was doubted, mended or left out."""

    @cached_property
    def served_routes(self) -> tuple[Route, ...]:
        """The routes that have trips."""
        return tuple(self.routes[row] for row in sorted({each.route for each in self.patterns}))

    @property
    def operators(self) -> tuple[Agency, ...]:
        """The operators that have trips."""
        used = {route.agency_id for route in self.served_routes}
        return tuple(agency for agency in self.agencies if agency.id in used)

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes that have trips."""
        used = {route.mode for route in self.served_routes}
        return tuple(mode for mode in MODES if mode in used)

    @property
    def default_modes(self) -> tuple[str, ...]:
        """The modes that count unless others are chosen: all but school buses."""
        return tuple(mode for mode in self.modes if mode != SCHOOL) or self.modes


def read_feed(source: FeedSource | Sequence[FeedSource], progress: Progress = silent) -> Feed:
    """Read a folder, a zip file or the bytes of one, or a list of these.

    All the feeds found, also in subfolders and inner zips, are merged. Raises an InputError that
    names the cause if one cannot be read; lesser faults are in `Feed.notes`.
    """
    sources = [source] if isinstance(source, Path | str | bytes) else source
    found, notes = find_feeds([Path(each) if isinstance(each, str) else each for each in sources])
    sizes = [sum(member.size for member in tables.values()) for tables in found.values()]
    shares = (np.cumsum([0, *sizes]) / sum(sizes)).tolist()
    feeds = []
    for number, (name, members) in enumerate(found.items()):
        with reading(name if len(sizes) > 1 else None):
            feeds.append(_read_one(name, members, part(progress, *shares[number : number + 2])))
    feed = feeds[0] if len(feeds) == 1 else _merged(feeds)
    return replace(feed, notes=(*notes, *feed.notes))


def _read_one(name: str, members: FeedTables, progress: Progress) -> Feed:
    if not members.keys() & {"calendar", "calendar_dates"}:
        raise InputError(FeedError.NO_CALENDAR())
    tables = Tables(members, progress)
    stops, stations = _read_stops(tables)
    agencies, routes = _read_routes(tables)
    service_ids, shape_ids = values.NewIds(), values.NewIds()
    trips = tables.read_entities(
        "trips",
        {
            "trip_id": values.text,
            "route_id": values.Ids([route.id for route in routes]),
            "service_id": service_ids,
        },
        {
            "direction_id": values.code,
            "shape_id": shape_ids,
            "trip_headsign": values.name,
            "block_id": values.text,
        },
    )
    calendar = read_calendar(tables, service_ids, trips["service_id"], members["trips"].saved)
    shapes = _read_shapes(tables, shape_ids)
    patterns = read_patterns(tables, trips, stops, routes)
    patterns, stops = mend_far_stops(tables, patterns, stops, routes, shapes)
    check_speeds(tables, patterns, stops, routes)
    return Feed(
        stops=stops,
        agencies=agencies,
        routes=routes,
        transfers=_read_transfers(tables, values.Ids(stops.ids), stations),
        shapes_lonlat=shapes,
        patterns=tuple(patterns),
        calendar=calendar,
        sources={name: range(calendar.services)},
        notes=tuple(tables.notes),
    )


def _read_routes(tables: Tables) -> tuple[tuple[Agency, ...], tuple[Route, ...]]:
    """The operators and their routes. A route that names no known operator gets the first."""
    words = dict.fromkeys(("agency_name", "agency_url", "agency_timezone"), values.name)
    rows = tables.read("agency", {}, {"agency_id": values.text, **words})
    agencies: dict[str, Agency] = {}
    for key, *rest in zip(*(rows[column] for column in ("agency_id", *words)), strict=True):
        agencies.setdefault(key or "1", Agency(key or "1", *rest))
    agencies = agencies or {"1": Agency("1", "", "", "")}
    rows = tables.read_entities(
        "routes",
        {"route_id": values.text, "route_type": values.whole},
        {
            "route_short_name": values.name,
            "route_long_name": values.name,
            "agency_id": values.text,
            "route_color": values.text,
        },
    )
    kinds = np.nan_to_num(rows["route_type"], nan=_OTHER_TYPE).clip(0, 9999).astype(int).tolist()
    routes = [
        Route(
            id=key,
            name=rows["route_short_name"][row] or rows["route_long_name"][row] or key,
            long_name=rows["route_long_name"][row],
            route_type=kind,
            mode=mode_of(kind),
            agency_id=agency if agency in agencies else next(iter(agencies)),
            color=color.lstrip("#").upper() if re.fullmatch("#?[0-9a-fA-F]{6}", color) else "",
        )
        for row, (key, kind, agency, color) in enumerate(
            zip(rows["route_id"], kinds, rows["agency_id"], rows["route_color"], strict=True)
        )
    ]
    return tuple(agencies.values()), tuple(routes)


def _read_transfers(tables: Tables, stop_ids: values.Ids, stations: Ints) -> tuple[Transfer, ...]:
    """The rules for changing between two stops. A station's rule holds for each of its stops."""
    narrower = [f"{end}_{what}_id" for end in ("from", "to") for what in ("route", "trip")]
    rows = tables.read(
        "transfers",
        {},
        {
            "from_stop_id": stop_ids,
            "to_stop_id": stop_ids,
            "transfer_type": values.code,
            # Wrapped, so that unreadable values cost these rules and not the feed.
            "min_transfer_time": partial(values.whole),
            **dict.fromkeys(narrower, values.stated),
        },
    )
    kind, ends = rows["transfer_type"], np.column_stack([rows["from_stop_id"], rows["to_stop_id"]])
    least_s = np.select(
        [kind == 1, kind == 2, kind == 3], [0, rows["min_transfer_time"], np.inf], np.nan
    )
    general = ~np.logical_or.reduce([rows[key] for key in narrower])
    tables.note(FeedNote.INCOMPLETE_ROWS, ((kind == 2) & ~(least_s >= 0)).sum(), table="transfers")
    binding = (least_s >= 0) & (ends >= 0).all(axis=1)
    tables.note(FeedNote.NARROW_TRANSFERS, (binding & ~general).sum())
    used = np.flatnonzero(binding & general)
    members: dict[int, list[int]] = {}
    for stop in np.flatnonzero(stations >= 0).tolist():
        members.setdefault(int(stations[stop]), [int(stations[stop])]).append(stop)
    size = np.bincount(stations[stations >= 0], minlength=len(stations)) + 1
    if size[ends[used]].prod(axis=1).sum() > MAX_TRANSFERS:
        raise InputError(FeedError.TOO_MANY_TRANSFERS(most=MAX_TRANSFERS))
    rules: dict[tuple[int, ...], float] = {}
    # A rule between two stops comes after their stations' rule, and so replaces it.
    for row in sorted(used, key=lambda row: -sum(end in members for end in ends[row].tolist())):
        pairs = product(*(members.get(end, [end]) for end in ends[row].tolist()))
        rules.update(dict.fromkeys(pairs, float(least_s[row])))
    return tuple(Transfer(one, other, time_s) for (one, other), time_s in sorted(rules.items()))


def _read_stops(tables: Tables) -> tuple[Stops, Ints]:
    """The stops, and the row of each one's station. A stop with no place takes its station's."""
    stops = tables.read_entities(
        "stops",
        {"stop_id": values.text, "stop_lon": values.number, "stop_lat": values.number},
        {"parent_station": values.text, "stop_name": values.name, "stop_code": values.text},
    )
    ids = values.Ids(stops["stop_id"])
    lonlat = np.column_stack([stops["stop_lon"], stops["stop_lat"]])
    lonlat[~_on_earth(lonlat)] = np.nan
    parent = ids(stops["parent_station"])
    adopted = np.isnan(lonlat[:, 0]) & (parent >= 0)
    lonlat[adopted] = lonlat[parent[adopted]]
    names = (name or key for name, key in zip(stops["stop_name"], stops["stop_id"], strict=True))
    keys, codes, stations = (tuple(stops[x]) for x in ("stop_id", "stop_code", "parent_station"))
    return Stops(keys, tuple(names), lonlat, codes, stations, keys), parent.astype(np.int64)


def _read_shapes(tables: Tables, shape_ids: values.NewIds) -> dict[int, Floats]:
    """The shapes that trips use. shape_dist_traveled has no fixed unit, so it is not read."""
    used = len(shape_ids)
    points = tables.read(
        "shapes",
        {"shape_id": shape_ids, "shape_pt_lon": values.number, "shape_pt_lat": values.number},
        {"shape_pt_sequence": values.whole},
    )
    shape = points["shape_id"]
    lonlat = np.column_stack([points.pop("shape_pt_lon"), points.pop("shape_pt_lat")])
    order = np.lexsort((points["shape_pt_sequence"], shape))
    order = order[(_on_earth(lonlat) & (shape >= 0) & (shape < used))[order]]
    numbers, first = np.unique(shape[order], return_index=True)
    shapes = [each[~spikes(each)] for each in np.split(lonlat[order], first)[1:]]
    tables.note(FeedNote.FAR_SHAPE_POINTS, len(order) - sum(map(len, shapes)))
    return dict(zip(numbers.tolist(), shapes, strict=True))


def _on_earth(lonlat: Floats) -> Bools:
    """Whether points are valid degrees. Feeds write (0, 0) for a place they do not know."""
    return np.asarray((np.abs(lonlat) <= (180, 90)).all(axis=1) & lonlat.any(axis=1))


def _merged(feeds: Sequence[Feed]) -> Feed:
    """Several feeds as one.

    Two stops are one if they share id and place, two operators if they share a name, and two
    routes if all that is said of them agrees. Any other id that is taken gets its feed's number
    in front, as in `2:A`.
    """
    stops: dict[str, tuple[int, str, Floats, str, str, str]] = {}
    agencies: dict[str, Agency] = {}
    routes: dict[str, tuple[int, Route]] = {}
    shapes: dict[int, Floats] = {}
    patterns: list[Pattern] = []
    transfers: dict[tuple[int, int], Transfer] = {}
    sources: dict[str, range] = {}
    notes: list[str] = []
    for number, feed in enumerate(feeds, 1):
        stop_rows = []
        for key, name, lonlat, code, station, own in zip(*vars(feed.stops).values(), strict=True):
            while key in stops and not apart_km(stops[key][2], lonlat) < _SAME_STOP_KM:
                key = f"{number}:{key}"
            stop_rows.append(
                stops.setdefault(key, (len(stops), name, lonlat, code, station, own))[0]
            )
        named, operator = {x.name: x.id for x in agencies.values() if x.name}, {}
        for agency in feed.agencies:
            key = agency.id
            while key in agencies:
                key = f"{number}:{key}"
            key = operator[agency.id] = named.get(agency.name, key)
            agencies.setdefault(key, replace(agency, id=key))
        route_rows = []
        for route in (replace(each, agency_id=operator[each.agency_id]) for each in feed.routes):
            while route.id in routes and routes[route.id][1] != route:
                route = replace(route, id=f"{number}:{route.id}")
            route_rows.append(routes.setdefault(route.id, (len(routes), route))[0])

        shape_numbers = {old: len(shapes) + new for new, old in enumerate(feed.shapes_lonlat)}
        shapes |= {new: feed.shapes_lonlat[old] for old, new in shape_numbers.items()}
        services, rows = sum(map(len, sources.values())), np.array(stop_rows)
        patterns += [
            replace(
                each,
                route=route_rows[each.route],
                shape=shape_numbers.get(each.shape, -1),
                stops=rows[each.stops],
                service=each.service + services,
            )
            for each in feed.patterns
        ]
        for each in feed.transfers:
            ends = stop_rows[each.from_stop], stop_rows[each.to_stop]
            transfers.setdefault(ends, Transfer(*ends, each.least_s))
        (source,) = feed.sources
        sources[source] = range(services, services + feed.calendar.services)
        notes += [FeedNote.IN_FEED(feed=source, message=note) for note in feed.notes]

    if len(zones := sorted({each.timezone for each in agencies.values()} - {""})) > 1:
        notes.insert(0, FeedNote.TIME_ZONES(zones=zones))
    _, names, places, *more = zip(*stops.values(), strict=True)
    return Feed(
        stops=Stops(tuple(stops), names, np.array(places), *more),
        agencies=tuple(agencies.values()),
        routes=tuple(route for _, route in routes.values()),
        transfers=tuple(transfers.values()),
        shapes_lonlat=shapes,
        patterns=tuple(patterns),
        calendar=joined_calendar([feed.calendar for feed in feeds]),
        sources=sources,
        notes=(FeedNote.MERGED(count=len(feeds), feeds=list(sources)), *notes),
    )

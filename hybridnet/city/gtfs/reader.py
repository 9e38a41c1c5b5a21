"""Reading GTFS feeds."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Bools, Floats
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.roads import sparse_graph
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.archive import FeedTables, find_feeds, reading
from hybridnet.city.gtfs.calendar import read_calendar
from hybridnet.city.gtfs.feed import Feed, FeedPart
from hybridnet.city.gtfs.merging import merged
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.patterns import Pattern, check_speeds, mend_far_stops, read_patterns
from hybridnet.city.gtfs.plausibility import spikes
from hybridnet.city.gtfs.selection import ON_DEMAND, mode_of
from hybridnet.city.gtfs.tables import Tables
from hybridnet.city.gtfs.timetable import Agency, Route, Stops
from hybridnet.city.gtfs.transfers import read_change_rules
from hybridnet.errors import InputError
from hybridnet.progress import Progress, part, silent

FeedSource = Path | str | bytes

_OTHER_TYPE = 1700
"""The extended route type for miscellaneous service."""
_VARIANT = re.compile(r"(?:\S{1,4}: *)?(.+?) *[(（].*[)）]")
"""A line's name with its variant, as in "3: Harbour line (via the station)"."""
_SAME_LINE_KM = 0.3


def read_feed(source: FeedSource | Sequence[FeedSource], progress: Progress = silent) -> Feed:
    """Read a folder, a zip file or the bytes of one, or a list of these.

    All the feeds found, also in subfolders and inner zips, are merged. Raises an InputError that
    names the cause if one cannot be read; lesser faults are in `Feed.notes`.
    """
    given = [source] if isinstance(source, Path | str | bytes) else source
    sources = [Path(each) if isinstance(each, str) else each for each in given]
    found, notes = find_feeds(sources)
    sizes = [sum(member.size for member in tables.values()) for tables in found.values()]
    shares = (np.cumsum([0, *sizes]) / sum(sizes)).tolist()
    feeds = []
    for number, (name, members) in enumerate(found.items()):
        with reading(name if len(sizes) > 1 else None):
            feeds.append(
                _read_one(name, number, members, part(progress, *shares[number : number + 2]))
            )
    feed = feeds[0] if len(feeds) == 1 else merged(feeds)
    files = tuple(x.read_bytes() if isinstance(x, Path) and x.is_file() else x for x in sources)
    return replace(feed, routes=_with_lines(feed), notes=(*notes, *feed.notes), files=files)


def _read_one(name: str, number: int, members: FeedTables, progress: Progress) -> Feed:
    if not members.keys() & {"calendar", "calendar_dates"}:
        raise InputError(FeedError.NO_CALENDAR())
    tables = Tables(members, progress)
    stops = read_stops(tables)
    agencies, routes = read_routes(tables)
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
    patterns, routes = _with_booked_apart(patterns, routes)
    called = np.unique(np.concatenate([each.stops for each in patterns]))
    return Feed(
        stops=stops,
        agencies=agencies,
        routes=routes,
        change_rules=read_change_rules(tables, stops, called),
        shapes_lonlat=shapes,
        patterns=tuple(patterns),
        calendar=calendar,
        parts=(FeedPart(name, number, range(calendar.services)),),
        notes=tuple(tables.notes),
    )


def read_routes(tables: Tables) -> tuple[tuple[Agency, ...], tuple[Route, ...]]:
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
    variants = [_VARIANT.fullmatch(name) for name in rows["route_long_name"]]
    stems = Counter(found[1] for found in variants if found)
    names = [
        short or (found[1] if found and (stems[found[1]] > 1 or found.start(1)) else long)
        for short, long, found in zip(
            rows["route_short_name"], rows["route_long_name"], variants, strict=True
        )
    ]
    routes = [
        Route(
            id=key,
            name=names[row] or key,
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


def read_stops(tables: Tables) -> Stops:
    """A stop with no place takes its station's."""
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
    return Stops(keys, tuple(names), lonlat, codes, stations, keys)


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


def _with_booked_apart(
    patterns: list[Pattern], routes: Sequence[Route]
) -> tuple[list[Pattern], tuple[Route, ...]]:
    """Trips that must be booked are on-demand service, in a route of their own."""
    found, fixed = list(routes), {each.route for each in patterns if not each.booked}
    rows = {}
    for row in sorted({each.route for each in patterns if each.booked}):
        if row in fixed:
            rows[row] = len(found)
            found.append(replace(routes[row], id=f"{routes[row].id} (booked)", mode=ON_DEMAND))
        else:
            found[row] = replace(routes[row], mode=ON_DEMAND)
    moved = [replace(x, route=rows.get(x.route, x.route)) if x.booked else x for x in patterns]
    return moved, tuple(found)


def _with_lines(feed: Feed) -> tuple[Route, ...]:
    """The routes, with `line` set. One line's have one operator, mode and name, and meet."""
    stops: dict[int, set[int]] = defaultdict(set)
    for each in feed.patterns:
        stops[each.route].update(each.stops.tolist())
    namesakes, routes = defaultdict(list), list(feed.routes)
    for row in sorted(stops):
        namesakes[routes[row].agency_id, routes[row].mode, routes[row].name].append(row)
    for rows in (rows for rows in namesakes.values() if rows[1:]):
        lonlat = [feed.stops.lonlat[[*stops[row]]] for row in rows]
        projection = Projection.around(lonlat[0])
        points = np.array([shapely.multipoints(projection.to_km(x)) for x in lonlat])
        one, other = shapely.STRtree(points).query(points, "dwithin", _SAME_LINE_KM)
        meet = sparse_graph(len(rows), (one, other, np.ones(len(one))))
        line = connected_components(meet, directed=False)[1].tolist()
        for row, own in zip(rows, line, strict=True):
            routes[row] = replace(routes[row], line=routes[rows[line.index(own)]].id)
    return tuple(routes)

"""A plan as a map layer, and a plan from that layer once it has been edited in a GIS."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet import text
from hybridnet.city.design import edits, map_layer
from hybridnet.city.design.editing import alignment, detours
from hybridnet.city.design.editing.patterns import HEADWAY_RANGE_MIN, opened, with_line
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import EditError
from hybridnet.city.design.search.moves import through
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan, memorable
from hybridnet.city.design.tracing import APART_KM, Trace
from hybridnet.city.files import City
from hybridnet.city.gtfs.headways import mean_headway_min, period_patterns
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.routing.walking import CHANGE_KM
from hybridnet.errors import InputError
from hybridnet.io.layers import Source, read_layer

_MOVED_KM = 0.02
_ON_LINE_KM = 0.08


def network_geojson(study: Study, plan: LinePlan) -> bytes:
    """The analysed day's network: a LineString for each direction of a line, a Point for a stop.

    A new line's `plan` property lets `plan_from_geojson` restore its stops and times.
    """
    timetable, drawn = day_plan(study, plan).timetable(), {line.id: line for line in plan.lines}
    features, patterns = [], _main_patterns(timetable)
    # A line that runs only on other days has no feature, so one of its name carries it.
    shown = [drawn[key] for row, _ in patterns if (key := timetable.routes[row].id) in drawn]
    hidden = [line for line in plan.lines if line not in shown]
    carriers, first = {x.name: x.id for x in reversed(shown)}, shown[0].id if shown else None
    for (row, _), trips in patterns.items():
        route = timetable.routes[row]
        if route.id in plan.dropped and route.id not in drawn:
            continue
        line = drawn.get(route.id)
        unseen = [x for x in hidden if carriers.get(x.name, first) == route.id]
        properties = {
            "status": "new" if line else "as today",
            "headway_min": line.headway_min if line else todays_headway_min(study, route.id),
            "plan": line and json.dumps(LinePlan((line, *unseen)).as_json()),
        }
        features.append(_line(timetable, trips, properties))
    return _collection(study.city, timetable, features)


def todays_headway_min(study: Study, route: str) -> float:
    """The usual headway nearest to a route's mean one, at its median stop from 07:00 to 19:00."""
    calls = np.zeros(len(study.stops_km))
    for trips in study.city.today.trips:
        if study.city.today.routes[trips.route].id == route:
            calls[trips.stops] += (abs(trips.depart_s[:, 0] / 3600 - 13) < 6).sum()
    mean_min = 720 / np.median(calls[calls > 0]) if calls.any() else np.inf
    return memorable(min(float(mean_min), HEADWAY_RANGE_MIN[1])) or HEADWAY_RANGE_MIN[1]


def feed_geojson(city: City, timetable: Timetable) -> bytes:
    """The same layer for another tool's timetable. Its lines cannot be read back as a plan."""
    headway_min = {
        row: mean_headway_min(patterns, city.period_h)
        for row, patterns in period_patterns(timetable, city.period_h).items()
    }
    features = [
        _line(timetable, trips, {"headway_min": headway_min.get(row)})
        for (row, _), trips in _main_patterns(timetable).items()
    ]
    return _collection(city, timetable, features)


def _line(timetable: Timetable, trips: Trips, more: dict[str, Any]) -> dict[str, Any]:
    route = timetable.routes[trips.route]
    properties = {
        "kind": "line",
        "id": route.id,
        "name": route.name or route.long_name,
        "direction": "back" if trips.direction == 1 else "out",
        "mode": route.mode,
        "length_km": round(float(trips.link_km.sum()), 2),
    }
    return map_layer.line([_path(timetable, trips)], properties | more)


def _collection(city: City, timetable: Timetable, lines: list[dict[str, Any]]) -> bytes:
    """The lines, and then the stops that are served today or in the timetable."""
    today, served = (
        {x.stops.ids[row]: (x.stops.names[row], x.stops.lonlat[row]) for row in x.served.tolist()}
        for x in (city.today, timetable)
    )
    features = list(lines)
    for stop, (name, lonlat) in (today | served).items():
        status = "closed" if stop not in served else "as today" if stop in today else "new"
        properties = {"kind": "stop", "id": stop, "name": name, "status": status}
        features.append(map_layer.point(lonlat, properties))
    return json.dumps(map_layer.collection(features, city.streets), ensure_ascii=False).encode()


def plan_from_geojson(study: Study, source: Source | bytes) -> LinePlan:
    """The plan that a layer of lines shows, in any format that a GIS saves.

    A bus route that is missing is dropped. A line whose path was moved, and a new one, which needs
    a `headway_min`, is laid along the stops that it passes. It may be in pieces. Other modes stay
    as they are.
    """
    layer = read_layer(source, "lines", "line")
    lines = defaultdict(list)
    shapes = [] if layer.shapes is None else study.city.projection.shape_to_km(layer.shapes)
    rows = layer.frame.rename(columns=lambda name: str(name).strip().lower()).to_dict("records")
    for number, (row, shape) in enumerate(zip(rows or [{}] * len(shapes), shapes, strict=False)):
        if shape is not None and shapely.get_dimensions(shape) == 1:
            cells = {key: _text(value) for key, value in row.items()}
            lines[cells.get("id", ""), cells.get("name", "") or cells.get("id") or number].append(
                (cells, shape)
            )
    if not lines:
        raise InputError(EditError.NO_LINES())

    present = {key for key, _ in lines}
    gone = [
        x
        for route, variants in study.route_variants.items()
        if route not in present
        for x in variants
    ]
    plan, fixed = (
        LinePlan(dropped=tuple(gone)),
        {x.id for x in study.city.today.routes} - {*study.route_variants},
    )
    for (key, name), features in lines.items():
        if key not in fixed:
            label = name if isinstance(name, str) else ""
            try:
                plan = _with_line(study, plan, key, label, features)
            except InputError as error:
                where = label or layer.record(int(name))
                raise InputError(EditError.IN_LINE(line=where, problem=error.message)) from error
    return plan


def _with_line(
    study: Study, plan: LinePlan, key: str, name: str, features: list[tuple[dict[str, str], Any]]
) -> LinePlan:
    """The plan with the line that some features of the same id and name show."""
    stored = next((cells["plan"] for cells, _ in features if cells.get("plan")), None)
    known = not any(line.id == key for line in plan.lines) and (
        stored or key in study.route_variants
    )
    given = [_headway(cells) for cells, _ in features if cells.get("headway_min")]
    by_direction = defaultdict(list)
    for cells, shape in features:
        by_direction[cells.get("direction", "")].append(shape)
    if not known:
        if not given:
            raise InputError(EditError.NEEDS_HEADWAY())
        path = _joined(next(iter(by_direction.values())))
        trace = _matched(study, path, loop=_is_ring(path))
        return edits.add_along(study, plan, trace, given[0], name)

    own, unseen = LinePlan(), LinePlan()
    if stored:
        try:
            unseen = LinePlan.from_json(json.loads(stored))
            line = replace(unseen.lines[0], id=key, name=name or unseen.lines[0].name)
        except (ValueError, IndexError) as error:
            raise InputError(EditError.CUT_PROPERTY()) from error
        own = LinePlan((line,), study.route_variants.get(key, ()))
    was_min = own.lines[0].headway_min if stored else todays_headway_min(study, key)
    timetable = day_plan(study, own).timetable()
    paths = [
        shapely.LineString(study.city.projection.to_km(_path(timetable, trips)))
        for (row, _), trips in _main_patterns(timetable).items()
        if timetable.routes[row].id == key
    ]
    for pieces in by_direction.values():
        whole = shapely.multilinestrings(shapely.get_parts(pieces))
        if not (shapely.hausdorff_distance(whole, paths) < _MOVED_KM).any():
            own = _moved(study, own, key, _joined(pieces), paths)
            break
    if headway_min := next((each for each in given if each != was_min), None):
        own = edits.set_headway(study, own, key, headway_min)
    lines = (*plan.lines, *own.lines, *unseen.lines[1:])
    return LinePlan(lines, tuple(dict.fromkeys(plan.dropped + own.dropped)))


def _moved(study: Study, plan: LinePlan, key: str, path: Any, before: list[Any]) -> LinePlan:
    """Both directions follow a moved path, but only near where it was moved."""
    line, old = opened(study, plan, key), min(before, key=path.hausdorff_distance, default=path)
    moved = (path - old.buffer(_MOVED_KM)) | (old - path.buffer(_MOVED_KM))
    trace = _matched(study, path, loop=all(map(line.is_loop, line.mains())) and _is_ring(path))
    near = shapely.dwithin(shapely.points(study.stops_km), moved, APART_KM)
    return with_line(plan, alignment.following(line, trace.ways, near))


def _joined(shapes: list[Any]) -> Any:
    """One path from the pieces that a GIS has split it into."""
    pieces = shapely.get_parts(shapes)
    if len(pieces) == 1 or (len(pieces) == 2 and shapely.hausdorff_distance(*pieces) < _MOVED_KM):
        return pieces[0]
    for directed in True, False:
        merged = shapely.line_merge(shapely.multilinestrings(pieces), directed=directed)
        if isinstance(merged, shapely.LineString):
            return merged
    raise InputError(EditError.PIECES())


def _is_ring(path: Any) -> bool:
    start, end = shapely.get_coordinates(path)[[0, -1]]
    return bool(np.linalg.norm(end - start) < min(CHANGE_KM, path.length / 10))


def _matched(study: Study, shape: Any, loop: bool) -> Trace:
    """The links along the sites that a path passes, in its order."""
    path = shapely.get_coordinates(shapely.segmentize(shape, _ON_LINE_KM / 2))
    stops = np.unique(study.links.stops)
    apart_km, nearest = KDTree(study.stops_km[stops]).query(path)
    near = stops[nearest[apart_km < _ON_LINE_KM]]
    if len(sites := study.sites.along(near) if len(near) else ()) < 2:
        raise InputError(EditError.OFF_THE_LINKS())
    if not loop:
        return edits.drivable(study, [through(study.graph, sites)])
    stop_of = dict(zip(study.sites.of_stop[near].tolist(), near.tolist(), strict=True))
    sites = sites[:-1] if sites[-1] == sites[0] else sites
    if (links := detours.loop(study, [stop_of[site] for site in sites])) is None:
        raise InputError(EditError.OFF_THE_LINKS())
    return Trace(links, links[:0])


def _headway(cells: dict[str, str]) -> float:
    try:
        return edits.checked_headway(float(cells["headway_min"].replace(",", ".")))
    except ValueError as error:
        low, high = HEADWAY_RANGE_MIN
        raise InputError(
            EditError.HEADWAY(value=cells["headway_min"], low=low, high=high)
        ) from error


def _text(value: object) -> str:
    """A cell as text. A GIS may have saved the id 7 as 7.0, and an empty cell as NaN."""
    if isinstance(value, float):
        return "" if np.isnan(value) else text.exact(value)
    return "" if value is None else str(value).strip()


def _main_patterns(timetable: Timetable) -> dict[tuple[int, int], Trips]:
    """For each route and direction, the pattern with the most calls in the day."""
    found: dict[tuple[int, int], Trips] = {}
    for trips in sorted(timetable.trips, key=lambda each: -each.depart_s.size):
        found.setdefault((trips.route, max(trips.direction, 0)), trips)
    return dict(sorted(found.items()))


def _path(timetable: Timetable, trips: Trips) -> Any:
    if not trips.link_paths:
        return timetable.stops.lonlat[trips.stops]
    return np.vstack([trips.link_paths[0], *(path[1:] for path in trips.link_paths[1:])])

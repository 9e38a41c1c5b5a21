"""Counts of today's riders: boardings by stop or route, and origin-destination tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.demand import districts
from hybridnet.city.geography.boundary import Boundary, onto_map
from hybridnet.city.geography.projection import Projection
from hybridnet.errors import InputError
from hybridnet.io import statistics
from hybridnet.io.crs import to_degrees
from hybridnet.io.layers import LATITUDES, LONGITUDES, Layer, Source, coordinates, read_layer
from hybridnet.io.messages import CensusError
from hybridnet.io.names import Directory, headings, is_total, labels, simple
from hybridnet.messages import Code, some

SAME_STOP_M = 60
"""A counted point goes to the nearest stop within this distance."""

_MOVED_STOP_KM = 0.3
_REGION_KM = 50
_STOP = re.compile(
    r"(gtfs)?(stop|station|parada|arret|haltestelle|halte|fermata|atco)"
    r"(id|code|no|number|name|descri\w*)?"
)
_ROUTE = re.compile(
    r"(gtfs)?(route|line|linea|ligne|linie|linha)(id|code|no|number|(short|long)?name)?"
)
_WEEKDAY = re.compile(r"weekday|wkd|workday|mon(day)?(to)?fri(day)?|laborable|werktag")
_NOT_BOARDINGS = re.compile(r"^(sat|sun)|saturday|sunday|weekend|holiday|alight|offs?$|exits")
_BOARDINGS = re.compile(
    r"board|^(tap|total|avg|daily)?ons?$|entries|einsteig|montees|subidas|embarques|validations"
)
_RIDERS = re.compile(r"rider|passenger|^pax|viajeros|fahrgast")
_TRIPS = re.compile(r"trips|journeys|flow|^count|^demand|commuters|viajes|fahrten|^s000$")
_ENDS = (
    r"origin|origen|origem|orig|from|start|source|home|von|o|h",
    r"destination|destino|dest|to|end|target|work|nach|d|w",
)
_END_KEY = r"(stop|station|zone|district|ward|taz|tract|area|geo)?(id|code|no|number|name)?"


class RidershipError(Code):
    """A file of boardings or trips is refused."""

    NO_STOPS = (
        "Nothing in the boardings file matches the feed. It needs a column with the feed's stop "
        "ids, stop names or routes, or the stops' lon and lat. It has: {seen}."
    )
    NO_ENDS = (
        "The origin-destination file needs the columns origin and destination, or from_lon, "
        "from_lat, to_lon and to_lat, or one row and one column for each place. It has: {seen}."
    )
    UNKNOWN_ENDS = (
        "No trip in the origin-destination file runs between stops of the feed or districts of "
        "the boundary. The first runs from {origin!r} to {destination!r}."
    )
    STOP_OR_DISTRICT = (
        "The codes in the origin-destination file fit both stops and districts. Call its columns "
        "from_stop and to_stop, or from_district and to_district."
    )
    NO_RIDERS = "The {what} file has no {column} above 0 in the city."


class RidershipNote(Code):
    """What was read of boardings or trips."""

    BY_STOP = "Read {total:,.0f} boardings under {column}, at {matched:,} of the {count:,} stops."
    BY_ROUTE = "Read {total:,.0f} boardings under {column}, on {matched:,} of the {count:,} routes."
    BY_POSITION = "Rows given to the feed's nearest stop, within {within_m} m: {count:,}."
    TRIPS = "Read {total:,.0f} trips under {column}, between {count:,} {by}s."
    TRIP_ROWS = "Read {total:,.0f} trips, one a row, between {count:,} {by}s."
    TRIP_MATRIX = "Read a matrix of {total:,.0f} trips between {count:,} {by}s."
    UNMATCHED = (
        "Left out of the {what} file, as they were not found in the city: {names:and}, with "
        "{share:percent} of its riders."
    )


class _Stops(Protocol):
    @property
    def ids(self) -> Sequence[str]: ...
    @property
    def names(self) -> Sequence[str]: ...
    @property
    def lonlat(self) -> Floats: ...


class _Timetable(Protocol):
    """What these readers need of a `gtfs.timetable.Timetable`."""

    @property
    def stops(self) -> _Stops: ...
    @property
    def routes(self) -> Sequence[Any]: ...


@dataclass(frozen=True, eq=False)
class Boardings:
    """Counted boardings, in the file's own period. NaN marks what was not counted."""

    by_stop: Floats | None
    """For each of the timetable's stops, or None if the file has none."""
    by_route: Floats | None
    column: str
    total: float
    """The sum of what was matched."""
    unmatched: tuple[str, ...]
    notes: tuple[str, ...]
    """Messages: what was read, and then what was left out."""


@dataclass(frozen=True, eq=False)
class OdTable:
    """Trips between places, in the file's own period. Each pair appears once."""

    points_km: Floats
    """Shape (places, 2), in the boundary's kilometres."""
    origins: Ints
    """Rows of `points_km`, like `destinations`."""
    destinations: Ints
    trips: Floats
    by: Literal["stop", "district", "point"]
    names: tuple[str, ...]
    zones: Any
    """Each place's area if the table is by district, and otherwise None."""
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Match:
    """Rows matched to a list in which several items may share a name."""

    keys: pd.Series
    rows: Ints
    """Each row's name among those of the list, or -1."""
    items: Ints
    """The same for each item."""

    def shared(self, values: Floats) -> Floats:
        """Each item's part of the rows' values. Items of one name share equally."""
        sums = np.append(statistics.add_up(values, self.rows, self.items.max() + 1), np.nan)
        return np.asarray(sums[self.items] / np.bincount(self.items + 1)[self.items + 1])


def is_boardings_heading(heading: str) -> bool:
    """Whether a heading says that its column counts boardings or riders."""
    name = simple(heading)
    return bool(_BOARDINGS.search(name) or _RIDERS.search(name)) and "%" not in heading


def is_stop_or_route(heading: str) -> bool:
    """Whether a heading names stops or routes."""
    return bool(_STOP.fullmatch(simple(heading)) or _ROUTE.fullmatch(simple(heading)))


def _is_weekday(text: str) -> bool:
    return bool(_WEEKDAY.search(simple(text)))


def read_boardings(
    source: bytes | Source, timetable: _Timetable, column: str | None = None
) -> Boardings:
    """Boardings by stop, by route or by both, from a table or a map file.

    Stops are found by id, by name or by position, and routes by id or name. Without `column`, a
    weekday's boardings are looked for. Raises InputError.
    """
    layer = read_layer(
        source, "boardings", known=lambda x: is_boardings_heading(x) or is_stop_or_route(x)
    )
    stops, routes = timetable.stops, timetable.routes
    route_names = [[getattr(x, key) for x in routes] for key in ("name", "id", "long_name")]
    at = _best(layer, _STOP, [stops.ids, stops.names])
    on = _best(layer, _ROUTE, route_names)
    notes = list(layer.notes)
    if layer.shapes is not None and not shapely.get_dimensions(layer.shapes).any():
        at = _by_position(layer, stops, at, notes)
    main = at or on
    if main is None:
        raise InputError(RidershipError.NO_STOPS(seen=headings(layer.frame)))
    places = pd.MultiIndex.from_arrays([x.keys for x in (at, on) if x]).factorize()[0]
    column, values = _riders(layer, places, column, "--boardings-column", notes)
    # A stop's total over its routes stands beside them, or a route's over its stops.
    by_stop, by_route = (
        own.shared(_without_subtotals(values, own, other)) if own else None
        for own, other in ((at, on), (on, at))
    )
    found = by_route if by_stop is None else by_stop
    assert found is not None
    total = float(np.nansum(found))
    if not total:
        raise InputError(RidershipError.NO_RIDERS(what=layer.what, column=column))
    totals, more = statistics.grand_totals(layer, values, main.rows < 0)
    lost = (main.rows < 0) & (values > 0) & ~totals & ~_total_keys(main)
    unmatched = tuple(main.keys[lost].unique())
    notes += [*more, *_unmatched(layer.what, unmatched, values[lost].sum(), total)]
    code = RidershipNote.BY_STOP if at else RidershipNote.BY_ROUTE
    said = code(total=total, column=column, matched=np.isfinite(found).sum(), count=len(found))
    return Boardings(by_stop, by_route, column, total, unmatched, (said, *notes))


def _best(layer: Layer, heading: re.Pattern[str], lists: Sequence[Sequence[str]]) -> _Match | None:
    """The column and the list that match most rows. A column called id or name may be either."""
    columns = [name for name in layer.frame if heading.fullmatch(simple(name))]
    if not any(map(is_stop_or_route, layer.frame)) and heading is _STOP:
        columns = [name for name in layer.frame if simple(name) in ("id", "code", "name")]
    matches = [
        _Match(keys, directory.find(keys), directory.entries)
        for keys in (labels(layer.frame[name]) for name in columns)
        for directory in map(Directory, lists)
    ]
    best = max(matches, key=lambda each: (each.rows >= 0).sum(), default=None)
    return best if best and (best.rows >= 0).any() else None


def _by_position(layer: Layer, stops: _Stops, at: _Match | None, notes: list[str]) -> _Match | None:
    """Rows keep their stop by id if they lie near it, and otherwise get the nearest.

    Agencies often count by a code on the pole, which can equal another stop's id.
    """
    projection = Projection.around(stops.lonlat)
    stops_km = projection.to_km(stops.lonlat)
    points_km = projection.to_km(shapely.get_coordinates(shapely.centroid(layer.shapes)))
    away_km, nearest = KDTree(stops_km).query(points_km)
    rows = np.where(away_km <= SAME_STOP_M / 1000, nearest, -1)
    by_id = np.zeros(len(rows), bool)
    if at and len(np.unique(at.items)) == len(at.items):
        named = np.argsort(at.items)[at.rows + (at.items < 0).sum()]
        by_id = (at.rows >= 0) & (np.hypot(*(stops_km[named] - points_km).T) <= _MOVED_STOP_KM)
        rows = np.where(by_id, named, rows)
    elif at and (at.rows >= 0).sum() > (rows >= 0).sum():
        return at
    if not (rows >= 0).any():
        return None
    if placed := (~by_id & (rows >= 0)).sum():
        notes.append(RidershipNote.BY_POSITION(within_m=SAME_STOP_M, count=placed))
    columns = [name for name in layer.frame if _STOP.fullmatch(simple(name))]
    keys = labels(layer.frame[columns[0]]) if columns else _numbered(layer)
    return _Match(at.keys if at else keys, rows, np.arange(len(stops_km)))


def _numbered(layer: Layer) -> pd.Series:
    return pd.Series([f"row {number}" for number in layer.frame.index], layer.frame.index)


def _total_keys(match: _Match) -> Bools:
    totals = [key for key in match.keys[match.rows < 0].unique() if is_total(key)]
    return np.asarray(match.keys.isin(totals))


def _without_subtotals(values: Floats, own: _Match, other: _Match | None) -> Floats:
    if other is None:
        return values
    totals = _total_keys(other)
    has_total = np.bincount(own.rows + 1, totals)[own.rows + 1] > 0
    return np.where(has_total & ~totals, np.nan, values)


def _riders(
    layer: Layer, places: Ints, chosen: str | None, flag: str, notes: list[str]
) -> tuple[str, Floats]:
    """The column of riders, and its values. Rows of earlier years or other days are NaN."""

    def is_count(heading: str) -> bool:
        named = chosen is not None and simple(heading) == simple(chosen)
        return named or is_boardings_heading(heading) or bool(_TRIPS.search(simple(heading)))

    keys = [name for name in layer.frame if is_stop_or_route(name)]
    layer = replace(layer, frame=layer.frame.drop(columns=keys))
    latest, more = statistics.latest_rows(layer, places, whole_year=True)
    read = statistics.read_columns(layer.take(latest), is_count)

    def fitness(heading: str) -> tuple[bool, bool, bool, bool, bool]:
        name = simple(heading)
        named = is_count(heading) or _is_weekday(heading) or is_total(heading)
        usual = named and not _NOT_BOARDINGS.search(name) and np.nansum(read.counts[heading]) > 0
        boardings, riders = bool(_BOARDINGS.search(name)), is_boardings_heading(heading)
        return bool(usual), boardings, riders, _is_weekday(heading), is_count(heading)

    if not read.counts:
        raise InputError(CensusError.NO_NUMBERS(what=layer.what, such_as="boardings or trips"))
    if chosen:
        column = statistics.heading_of(read.counts, chosen, layer.what)
    else:
        column = max(read.counts, key=fitness)
        if len(read.counts) > 1 and not fitness(column)[0]:
            raise statistics.which_column(read.counts, layer.what, flag)
    counted = statistics.count_once(layer.take(latest), places[latest], read, column, _is_weekday)
    values = np.full(len(places), np.nan)
    values[latest] = np.where(counted.rows, read.counts[column], np.nan)
    notes += [*more, *counted.notes, *read.doubts[column]]
    return column, values


def _unmatched(what: str, names: Sequence[str], lost: float, kept: float) -> list[str]:
    share = lost / (lost + kept)
    return [RidershipNote.UNMATCHED(what=what, names=some(names), share=share)] if lost else []


def end_columns(frame: pd.DataFrame, key: str = _END_KEY) -> tuple[str, str] | None:
    """The columns of a trip's origin and destination, such as from_stop and to_stop."""
    ends = [
        [x for x in frame if re.fullmatch(f"({end})({key})|({key})({end})", simple(x))]
        for end in _ENDS
    ]
    # In a table with from_zone and to_zone, "to" alone may be an hour.
    origins, destinations = ([x for x in end if len(simple(x)) > 5] or end for end in ends)
    return (origins[0], destinations[0]) if origins and destinations else None


def end_coordinates(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """The columns east and north of a trip's origin, and of its destination, or neither."""
    east, north = (end_columns(frame, "|".join(axis)) for axis in (LONGITUDES, LATITUDES))
    return list(zip(east, north, strict=True)) if east and north else []


def is_matrix(frame: pd.DataFrame) -> bool:
    """Whether most of the headings are also the names of rows."""
    if frame.shape[1] < 3:
        return False
    rows = Directory(labels(frame.iloc[:, 0]))
    found = rows.find(labels(pd.Series(frame.columns[1:]))) >= 0
    return bool(found.sum() >= max(2, 0.6 * min(len(found), len(frame))))


def is_od_heading(heading: str) -> bool:
    """Whether a heading names one end of a trip."""
    keys = "|".join((_END_KEY, *LONGITUDES, *LATITUDES))
    return len(name := simple(heading)) > 1 and bool(
        re.fullmatch(f"({'|'.join(_ENDS)})({keys})", name)
    )


def read_od_table(
    source: bytes | Source, timetable: _Timetable, boundary: Boundary, column: str | None = None
) -> OdTable:
    """Trips between stops, between the boundary's districts, or between points.

    The file has a row for each pair, a row for each trip, or is a square matrix. Lines in a map
    file run from origin to destination. `column` names the trips. Raises InputError.
    """
    source = Source.of(source)
    layer = read_layer(source, "origin-destination", known=is_od_heading)
    frame, notes, code = layer.frame, list(layer.notes), RidershipNote.TRIPS
    axes, keys = end_coordinates(frame), end_columns(frame)
    lines = layer.shapes is not None and (shapely.get_dimensions(layer.shapes) == 1).all()
    if not (axes or keys or lines):
        if not is_matrix(frame):
            raise InputError(RidershipError.NO_ENDS(seen=headings(frame)))
        layer, keys, code = _unfolded(layer), ("from", "to"), RidershipNote.TRIP_MATRIX
    if axes or lines:
        places, ends = _point_ends(layer, axes, source.crs, boundary)
        written = pd.concat([_numbered(layer)] * 2)
        pairs = ends
    else:
        assert keys
        written = pd.concat([labels(layer.frame[name]) for name in keys])
        places, ends = _named_ends(written, " ".join(keys), timetable.stops, boundary)
        pairs = pd.factorize(written)[0].reshape(2, -1)

    used = [*(name for axis in axes for name in axis), *(keys or ())]
    layer = replace(layer, frame=layer.frame.drop(columns=used))
    if column or statistics.read_columns(layer, lambda _: False).counts:
        pair = pd.MultiIndex.from_arrays(list(pairs)).factorize()[0]
        column, values = _riders(layer, pair, column, "--od-column", notes)
    else:
        column, values, code = "trips", np.ones(len(layer.frame)), RidershipNote.TRIP_ROWS
    kept = (ends >= 0).all(axis=0) & (values > 0)
    if not kept.any():
        raise InputError(RidershipError.NO_RIDERS(what=layer.what, column=column))
    names = written.to_numpy().reshape(2, -1)
    totals = np.isin(names, [x for x in pd.unique(names[ends < 0]) if is_total(x)]).any(axis=0)
    lost = ~kept & (values > 0) & ~totals
    strays = pd.unique(names[(ends < 0) & lost]).tolist()
    present, rows = np.unique(ends[:, kept], return_inverse=True)
    trips = pd.Series(values[kept]).groupby(list(rows.reshape(2, -1))).sum()
    total = float(trips.sum())
    said = code(total=total, column=column, count=len(present), by=places.by)
    return replace(
        places,
        points_km=places.points_km[present],
        origins=trips.index.get_level_values(0).to_numpy(),
        destinations=trips.index.get_level_values(1).to_numpy(),
        trips=trips.to_numpy(),
        names=tuple(places.names[each] for each in present),
        zones=None if places.zones is None else places.zones[present],
        notes=(said, *notes, *_unmatched(layer.what, strays, values[lost].sum(), total)),
    )


def _unfolded(matrix: Layer) -> Layer:
    """A matrix as one row for each pair."""
    rows, width = len(matrix.frame), matrix.frame.shape[1] - 1
    cells = {
        "from": np.repeat(matrix.frame.iloc[:, 0].to_numpy(), width),
        "to": np.tile(matrix.frame.columns[1:].to_numpy(), rows),
        "trips": matrix.frame.iloc[:, 1:].to_numpy().ravel(),
    }
    return replace(matrix, frame=pd.DataFrame(cells, np.repeat(matrix.frame.index, width)))


def _no_trips(points_km: Floats, by: Any, names: Sequence[str], zones: Any = None) -> OdTable:
    none = np.zeros(0, np.int64)
    return OdTable(points_km, none, none, np.zeros(0), by, tuple(names), zones, ())


def _point_ends(
    layer: Layer, axes: list[tuple[str, str]], crs: str | None, boundary: Boundary
) -> tuple[OdTable, Ints]:
    """The distinct points, and each row's two among them (2, rows), or -1 if far from the city."""
    if axes:
        lonlat = np.concatenate([coordinates(layer, *axis) for axis in axes])
        given = ~np.isnan(lonlat[:, 0])
        if not given.any():
            raise InputError(RidershipError.NO_ENDS(seen=headings(layer.frame)))
        lonlat[given] = to_degrees(lonlat[given], layer.what, None, crs)[0]
    else:
        points, line = shapely.get_coordinates(layer.shapes, return_index=True)
        starts = np.flatnonzero(np.diff(line, prepend=-1))
        lonlat = points[np.concatenate([starts, np.append(starts[1:], len(line)) - 1])]
    ends, distinct = pd.factorize(lonlat @ [1, 1j])
    shapes = onto_map(shapely.points(distinct.real, distinct.imag), boundary, layer.what)
    near = shapely.intersects(boundary.shape.envelope.buffer(_REGION_KM), shapes)
    names = [f"{point.real:.5f}, {point.imag:.5f}" for point in distinct]
    places = _no_trips(shapely.get_coordinates(shapes), "point", names)
    return places, np.where(near[ends], ends, -1).reshape(2, -1)


def _named_ends(
    written: pd.Series, heading: str, stops: _Stops, boundary: Boundary
) -> tuple[OdTable, Ints]:
    """The stops or the districts that a table names, and each row's two among them, or -1."""
    found: list[tuple[OdTable, Ints]] = []
    stops_km = boundary.projection.to_km(stops.lonlat)
    for directory in map(Directory, (stops.ids, stops.names)):
        named = directory.entries >= 0
        group = pd.DataFrame(stops_km[named]).groupby(directory.entries[named])
        names = pd.Series(np.array(stops.names, object)[named]).groupby(directory.entries[named])
        places = _no_trips(group.mean().to_numpy(), "stop", [*names.first()])
        found.append((places, directory.find(written)))
    joins = districts.joins({"": written}, boundary.district_layer().frame, any_numbers=True)
    if join := max(joins, key=lambda each: (each.rows >= 0).sum(), default=None):
        zones = join.shapes(boundary)
        middles = shapely.get_coordinates(shapely.point_on_surface(zones))
        found.append((_no_trips(middles, "district", join.names(boundary), zones), join.rows))
    if re.search("(?i)stop|station", heading):
        found = found[:2]
    elif re.search("(?i)zone|district|ward|taz|tract|area|geocode", heading):
        found = found[2:]
    matched = [int((ends.reshape(2, -1) >= 0).all(axis=0).sum()) for _, ends in found]
    if not any(matched):
        origin, destination = written.iloc[0], written.iloc[len(written) // 2]
        raise InputError(RidershipError.UNKNOWN_ENDS(origin=origin, destination=destination))
    if len(found) == 3 and 0.8 < matched[2] / max(*matched[:2], 0.5) < 1.25:
        raise InputError(RidershipError.STOP_OR_DISTRICT())
    places, ends = found[int(np.argmax(matched))]
    return places, ends.reshape(2, -1)

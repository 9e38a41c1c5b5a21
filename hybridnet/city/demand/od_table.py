"""Reads an origin-destination table: trips between stops, districts or points."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from hybridnet.arrays import Floats, Ints
from hybridnet.city.demand import joins
from hybridnet.city.demand.counts import OdTable
from hybridnet.city.demand.joins import Join
from hybridnet.city.demand.ridership_table import (
    Answers,
    RidershipError,
    counted_rows,
    is_weekday,
    named_column,
    says,
    unmatched_note,
    without,
    words,
)
from hybridnet.city.geography.boundary import Boundary, onto_map
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.errors import InputError
from hybridnet.io import statistics
from hybridnet.io.crs import to_degrees
from hybridnet.io.layers import LATITUDES, LONGITUDES, Layer, Source, coordinates, read_layer
from hybridnet.io.names import Directory, headings, is_total, labels, simple
from hybridnet.io.questions import Choice, FirstRows
from hybridnet.io.rows import RowRules
from hybridnet.io.statistics import ColumnChoice, ColumnQuestion
from hybridnet.messages import Code

EACH_ROW = "1"
"""In place of a column of trips: each row is one trip."""

_REGION_KM = 50
_ENDS = ("origin", "from", "start", "o"), ("destination", "to", "end", "d")


class OdError(Code):
    NO_ENDS = (
        "The origin-destination file needs two columns with the feed's stops or the boundary's "
        "districts, or from_lon, from_lat, to_lon and to_lat, or one row and one column for each "
        "place. It has: {seen}."
    )


class OdNote(Code):
    """What was read of trips."""

    TRIPS = "Read {total:,.0f} trips under {column}, between {count:,} {by}s."
    TRIP_ROWS = "Read {total:,.0f} trips, one a row, between {count:,} {by}s."
    TRIP_MATRIX = "Read a matrix of {total:,.0f} trips between {count:,} {by}s."
    JOINED = "Trips run from {origin} to {destination}, which were matched to {field}."
    EACH_ROW = "None: each row is one trip"


def end_of(heading: str) -> int | None:
    """0 if a heading says that it is a trip's origin, 1 if its destination, and otherwise None."""
    said = [end for end, names in enumerate(_ENDS) if {*words(heading)} & {*names}]
    return said[0] if len(said) == 1 else None


def end_coordinates(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """The columns east and north of a trip's origin, and of its destination, or neither."""
    found = []
    for end in ("|".join(names) for names in _ENDS):
        for axis in ("|".join(names) for names in (LONGITUDES, LATITUDES)):
            pattern = f"({end})({axis})|({axis})({end})"
            found += [name for name in frame if re.fullmatch(pattern, simple(name))][:1]
    return [(found[0], found[1]), (found[2], found[3])] if len(found) == 4 else []


def is_matrix(frame: pd.DataFrame) -> bool:
    """Whether most of the headings are also the names of rows."""
    if frame.shape[1] < 3:
        return False
    rows = Directory(labels(frame.iloc[: 2 * frame.shape[1] + 100, 0]))
    found = rows.find(labels(pd.Series(frame.columns[1:]))) >= 0
    return bool(found.sum() >= max(2, 0.6 * min(len(found), len(frame))))


def read_od_table(
    source: bytes | Source,
    today: Timetable,
    boundary: Boundary,
    answers: Answers | None = None,
) -> OdTable:
    """Trips between stops, between the boundary's districts, or between points.

    The file has a row for each pair, a row for each trip, or is a square matrix. Lines in a map
    file run from origin to destination. Raises InputError, with a question if the file can be read
    in more than one way.
    """
    source, answers = Source.of(source), answers or Answers()
    layer = read_layer(source, "origin-destination", known=_is_heading)
    frame, notes, code = layer.frame, list(layer.notes), OdNote.TRIPS
    first_rows, axes = FirstRows.of(frame), end_coordinates(frame)

    def is_count(heading: str) -> bool:
        return says(heading, "trips") or answers.name(heading)

    if axes or (layer.shapes is not None and (shapely.get_dimensions(layer.shapes) == 1).all()):
        places, ends = _point_ends(layer, axes, source.crs, boundary)
        names = np.array([[f"row {number}" for number in frame.index]] * 2, object)
        pairs, used = ends, [name for axis in axes for name in axis]
    else:
        if is_matrix(frame):
            layer, code = _unfolded(layer), OdNote.TRIP_MATRIX
        join, used = _ends(layer, today, boundary, is_count, answers.key, first_rows)
        places, ends = _named_places(join.register, today, boundary), join.rows
        names = np.array([labels(layer.frame[name]) for name in join.columns], object)
        pairs = pd.factorize(names.ravel())[0].reshape(2, -1)
        if code is OdNote.TRIPS:
            start, end = join.columns
            notes.insert(0, OdNote.JOINED(origin=start, destination=end, field=join.register.words))

    rest = without(layer, used)
    pair = pd.MultiIndex.from_arrays(list(pairs)).factorize()[0]
    numbers = statistics.read_columns(rest, is_count)
    for name in (x for x in rest.frame if says(x, "trips") and not numbers.counts):
        raise InputError(RidershipError.NO_RIDERS(what=layer.what, column=name))
    choice = ColumnChoice(numbers.counts, "od_column", layer.what, "trips", first_rows)
    listed = places.by != "point" and pair.max() + 1 == len(pair)
    if columns := _trip_columns(choice, answers.column, listed):
        others, values = (
            without(rest, columns),
            choice.values(columns),
        )
        notes += [doubt for name in columns for doubt in numbers.doubts[name]]
    else:
        # Rows that are single trips add up, whatever else is said of them.
        answered = [name for name in rest.frame if RowRules("", answers.rows).chosen(name)]
        others, values = replace(rest, frame=rest.frame[answered]), np.ones(len(pair))
        code, pair = OdNote.TRIP_ROWS, np.arange(len(pair))
    rules = RowRules("od_rows", answers.rows, is_weekday)
    counted = counted_rows(others, pair, values, numbers, rules, first_rows)
    values, column = np.where(counted.rows, values, np.nan), " + ".join(columns) or "trips"

    kept = (ends >= 0).all(axis=0) & (values > 0)
    if not kept.any():
        raise InputError(RidershipError.NO_RIDERS(what=layer.what, column=column))
    totals = np.isin(names, [x for x in pd.unique(names[ends < 0]) if is_total(x)]).any(axis=0)
    lost = ~kept & (values > 0) & ~totals
    strays = pd.unique(names[(ends < 0) & lost]).tolist()
    present, rows = np.unique(ends[:, kept], return_inverse=True)
    trips = pd.Series(values[kept]).groupby(list(rows.reshape(2, -1))).sum()
    total = float(trips.sum() + values[lost].sum())
    said = code(total=total, column=column, count=len(present), by=places.by)
    notes += [*counted.notes, *unmatched_note(layer.what, strays, values[lost].sum(), total)]
    return replace(
        places,
        points_km=places.points_km[present],
        origins=trips.index.get_level_values(0).to_numpy(),
        destinations=trips.index.get_level_values(1).to_numpy(),
        trips=trips.to_numpy(),
        names=tuple(places.names[each] for each in present),
        zones=None if places.zones is None else places.zones[present],
        notes=(said, *notes),
    )


def _is_heading(cell: str) -> bool:
    return simple(cell) in ("origin", "destination", "from", "to", "trips")


def _trip_columns(choice: ColumnChoice, answer: str | None, listed: bool) -> list[str]:
    """The columns of trips, or none if each row is one trip. Raises the question which.

    A table that has each pair of places `listed` once counts trips. One that repeats them may be
    of single trips, and its only number may then be a fare or a time.
    """
    columns = {name: x for name, x in choice.columns.items() if simple(name) != "hour"}
    if answer:
        return [] if answer == EACH_ROW and answer not in columns else choice.named(answer)
    if named := named_column(columns, "trips"):
        return [named]
    if not columns or (listed and len(statistics.rivals(columns)) == 1):
        return statistics.rivals(columns)
    rows = ColumnQuestion.TOTAL(total=len(next(iter(columns.values()))))
    raise choice.question("", Choice(EACH_ROW, OdNote.EACH_ROW(), rows))


def _ends(
    layer: Layer,
    today: Timetable,
    boundary: Boundary,
    is_count: statistics.Heading,
    answer: str | None,
    first_rows: FirstRows,
) -> tuple[Join, list[str]]:
    """The join of the origins and the destinations, and all the columns that name either.

    The origin is the column on the left, unless the headings say otherwise.
    """
    frame = layer.frame[[name for name in layer.frame if not is_count(name)]]
    frame = frame[sorted(frame, key=lambda name: {0: 0, None: 1, 1: 2}[end_of(name)])]
    registers = [*joins.stop_registers(today), *joins.district_registers(boundary)]
    singles = joins.single_joins(frame.iloc[joins.sample_rows(frame)], registers)
    if not (pairs := joins.pair_joins(singles)):
        raise InputError(OdError.NO_ENDS(seen=headings(layer.frame)))

    def is_named(join: Join) -> bool:
        return [*map(end_of, join.columns)] == [0, 1]

    best = joins.choose(pairs, answer, "od_key", layer.what, first_rows, is_named)
    used = {name for x in pairs if x is best or x.agrees(best) for name in x.columns}
    return Join.of(frame, best.columns, best.register), [*used]


def _named_places(register: joins.Register, today: Timetable, boundary: Boundary) -> OdTable:
    """The stops or the districts of a register, one for each of its entries."""
    entries = range(len(register.directory))
    members = pd.Series(register.items).groupby(register.items).indices
    if register.subject == "stop":
        points_km = register.middles_km(boundary.projection.to_km(today.stops.lonlat))
        return _no_trips(points_km, "stop", [today.stops.names[members[x][0]] for x in entries])
    parts = [[boundary.districts[row] for row in members[entry]] for entry in entries]
    zones = np.array([shapely.union_all([x.shape for x in own]) for own in parts], object)
    names = [
        own[0].name if len({x.name for x in own}) == 1 else register.names[members[entry][0]]
        for entry, own in enumerate(parts)
    ]
    middles = shapely.get_coordinates(shapely.point_on_surface(zones))
    return _no_trips(middles, "district", names, zones)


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
            raise InputError(OdError.NO_ENDS(seen=headings(layer.frame)))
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

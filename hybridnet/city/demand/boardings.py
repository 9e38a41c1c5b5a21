"""Reads counted boardings by stop, by route or by both, from a table or a map file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hybridnet.arrays import Floats, sums
from hybridnet.city.demand.counts import Boardings
from hybridnet.city.demand.matching import Kind, Match, match_route_columns, match_rows
from hybridnet.city.demand.ridership_table import (
    Answers,
    RidershipError,
    counted_rows,
    is_weekday,
    named_column,
    says,
    unmatched_note,
    without,
)
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.errors import InputError
from hybridnet.io import statistics
from hybridnet.io.layers import Layer, Source, read_layer
from hybridnet.io.names import headings, simple
from hybridnet.io.questions import FirstRows
from hybridnet.io.rows import Counted, RowRules, grand_totals
from hybridnet.io.statistics import ColumnChoice
from hybridnet.messages import Code


class BoardingsError(Code):
    NO_STOPS = (
        "Nothing in the boardings file matches the feed. It needs a column with the feed's stop "
        "ids, codes, stations, stop names or routes, or the stops' lon and lat. It has: {seen}."
    )
    NO_ROUTES = (
        "Nothing in the route boardings file matches the feed. It needs a column with the feed's "
        "route numbers, ids or names. It has: {seen}."
    )


class BoardingsNote(Code):
    """What was read of boardings."""

    BY_STOP = "Read {total:,.0f} boardings under {column}, at {matched:,} of the {count:,} stops."
    BY_ROUTE = "Read {total:,.0f} boardings under {column}, on {matched:,} of the {count:,} routes."
    ALSO = "The boardings file also gives {things:and}."


def read_boardings(
    source: bytes | Source,
    today: Timetable,
    answers: Answers | None = None,
    kind: Kind = "boardings",
) -> Boardings:
    """Boardings, with alightings and hours if the file has them.

    Stops and routes are found by the values that match the feed, or by position. Raises InputError,
    with a question if the file can be read in more than one way.
    """
    layer, answers = (
        read_layer(source, kind.replace("_", " "), known=_is_heading),
        answers or Answers(),
    )
    first_rows = FirstRows.of(layer.frame)

    def is_count(heading: str) -> bool:
        return says(heading, "boardings") or says(heading, "alightings") or answers.name(heading)

    unnamed = without(layer, [name for name in layer.frame if is_count(name)])
    matched = match_rows(unnamed, today, kind, answers.key, first_rows)
    at, on = matched.stops, matched.routes
    if (main := at or on) is None:
        code = BoardingsError.NO_STOPS if kind == "boardings" else BoardingsError.NO_ROUTES
        raise InputError(code(seen=headings(layer.frame)))
    numbers = statistics.read_columns(without(layer, matched.columns), is_count)
    if not numbers.counts:
        raise InputError(RidershipError.NO_NUMBERS(what=layer.what, such_as="boardings"))
    choice = ColumnChoice(numbers.counts, f"{kind}_column", layer.what, "boardings", first_rows)
    wide = None if on else match_route_columns(numbers.counts, today)
    columns = choice.named(answers.column) if answers.column else _plain(choice, wide)
    off_columns = _alightings_columns(choice, answers.alightings, columns)

    written = [x.keys if x.points is None else pd.factorize(x.points)[0] for x in (at, on) if x]
    places, every_row = pd.MultiIndex.from_arrays(written).factorize()[0], choice.values(columns)
    rules = RowRules(f"{kind}_rows", answers.rows, _is_wanted, ("direction",))
    others = without(layer, [*matched.columns, *columns, *off_columns])
    counted = counted_rows(others, places, every_row, numbers, rules, first_rows)
    values, column = np.where(counted.rows, every_row, np.nan), " + ".join(columns)

    by_stop = at.shared(values, on) if at else None
    by_route = on.shared(values, at) if on else None
    found = main.shared(values, on if at else None)
    if not np.nansum(found):
        raise InputError(RidershipError.NO_RIDERS(what=layer.what, column=column))
    if wide and _add_up_to(choice.values([*wide.keys]), every_row):
        rows = counted.rows & (main.rows >= 0)
        by_route = wide.shared(np.array([np.nansum(numbers.counts[x][rows]) for x in wide.keys]))
    offs = _alightings(choice, off_columns, counted, every_row)
    alightings = at.shared(offs, on) if at and offs is not None else None
    by_hour = _by_hour(counted.hours, np.where(main.rows >= 0, values, np.nan))

    unmatched, total, left_out = _left_out(layer, values, main, on, float(np.nansum(found)))
    read = BoardingsNote.BY_STOP if at else BoardingsNote.BY_ROUTE
    said = read(total=total, column=column, matched=np.isfinite(found).sum(), count=len(found))
    extras = {"routes": by_route if at else None, "alightings": alightings, "hours": by_hour}
    things = [name for name, given in extras.items() if given is not None]
    notes = (
        said,
        *([BoardingsNote.ALSO(things=things)] if things else []),
        *layer.notes,
        *matched.notes,
        *counted.notes,
        *(doubt for name in columns for doubt in numbers.doubts[name]),
        *left_out,
    )
    return Boardings(by_stop, by_route, column, total, unmatched, notes, alightings, by_hour)


def with_routes(counts: Boardings | None, routes: Boardings) -> Boardings:
    """Counts with those of a file by route, which replace any by route that they have."""
    if counts is None:
        return routes
    by_hour = routes.by_hour if counts.by_hour is None else counts.by_hour
    notes = (*counts.notes, *routes.notes)
    return replace(counts, by_route=routes.by_route, by_hour=by_hour, notes=notes)


def _is_heading(cell: str) -> bool:
    return simple(cell) in ("stop", "stopid", "stopcode", "route", "routeid", "boardings")


def _is_wanted(cell: str) -> bool:
    return is_weekday(cell) or says(cell, "boardings")


def _plain(choice: ColumnChoice, route_columns: Match | None) -> list[str]:
    """The columns of boardings where there is one plain reading, or raise the question which."""
    columns = dict(choice.columns)
    if named := named_column(columns, "boardings"):
        return [named]
    if route_columns:
        routes = choice.values([*route_columns.keys])
        others = {name: x for name, x in columns.items() if name not in {*route_columns.keys}}
        totals = [name for name, values in others.items() if _add_up_to(routes, values)]
        if totals or not others:
            return totals[:1] or [*route_columns.keys]
    # A column called weekday may also number the days of the week.
    weekdays = [x for x in columns if is_weekday(x) and np.nanmax(columns[x], initial=0) > 7]
    others = {x: columns[x] for x in columns if not says(x, "alightings") and simple(x) != "hour"}
    if len(found := weekdays or statistics.rivals(others or columns)) > 1:
        raise choice.question()
    return found


def _add_up_to(parts: Floats, whole: Floats) -> bool:
    return bool(np.nansum(np.abs(parts - whole)) < 0.01 * np.nansum(whole))


def _alightings_columns(
    choice: ColumnChoice, answer: str | None, boardings: list[str]
) -> list[str]:
    if answer:
        return replace(choice, key="alightings_column", things="alightings").named(answer)
    named = named_column(choice.columns, "alightings")
    return [named] if named and named not in boardings else []


def _alightings(
    choice: ColumnChoice, columns: list[str], counted: Counted, boardings: Floats
) -> Floats | None:
    """Each row's alightings: from columns of their own, or from rows that are labelled so."""
    if columns:
        return np.where(counted.rows, choice.values(columns), np.nan)
    labelled = [rows for word, rows in counted.others.items() if says(word, "alightings")]
    return np.where(labelled[0], boardings, np.nan) if labelled else None


def _by_hour(hours: Floats | None, values: Floats) -> Floats | None:
    if hours is None or not (known := np.isfinite(hours) & (values > 0)).any():
        return None
    return sums(hours[known].astype(np.int64), values[known], 24)


def _left_out(
    layer: Layer, values: Floats, main: Match, routes: Match | None, found: float
) -> tuple[tuple[str, ...], float, list[str]]:
    """The names that the feed lacks, the file's total with their riders, and notes on them."""
    totals, notes = grand_totals(layer, values, main.rows < 0)
    totals |= main.totals | (routes.totals if routes else False)
    lost = (main.rows < 0) & (values > 0) & ~totals
    names, riders = tuple(main.keys[lost].unique()), float(values[lost].sum())
    return names, found + riders, notes + unmatched_note(layer.what, names, riders, found + riders)

"""Matches each row of a table of counts to the feed's stops and routes, by value or position."""

import re
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.demand import joins
from hybridnet.city.demand.joins import Join, Register
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.io.layers import Layer
from hybridnet.io.names import is_total, labels
from hybridnet.io.questions import FirstRows
from hybridnet.io.statistics import add_up
from hybridnet.messages import Code

Kind = Literal["boardings", "route_boardings"]
"""Counts by stop, route or both, or a file that is read by route alone."""

SAME_STOP_M = 300
"""A counted point goes to the stop that it names, or else the nearest, within this distance."""

_TRUE_CALLS = 0.75
"""A column beside the stops holds routes if, in this share of rows, its route calls at the stop."""


class MatchNote(Code):
    JOINED = "The column {column} was matched to the feed's {field}."
    BY_POSITION = "Rows given to the feed's nearest stop, within {within_m} m: {count:,}."


@dataclass(frozen=True, eq=False)
class Match:
    """Rows matched to a list in which several items may share a name."""

    keys: pd.Series
    """Each row's name, as written."""
    rows: Ints
    """Each row's entry, or -1."""
    items: Ints
    """The same for each stop or route."""
    points: Any = None
    """Each row's own position as a complex number, if it was matched by that."""

    @classmethod
    def of(cls, frame: pd.DataFrame, join: Join) -> Self:
        rows = Join.of(frame, join.columns, join.register).rows[0]
        return cls(labels(frame[join.columns[0]]), rows, join.register.items)

    @property
    def totals(self) -> Bools:
        """The rows that say Total or All in place of a name."""
        totals = [key for key in self.keys[self.rows < 0].unique() if is_total(key)]
        return np.asarray(self.keys.isin(totals))

    def shared(self, values: Floats, other: "Match | None" = None) -> Floats:
        """Each item's part of the rows' values. Items of one name share equally.

        Where an entry has a row for all of `other`, such as a stop's total over its routes, that
        row alone counts.
        """
        if other:
            has_total = np.bincount(self.rows + 1, totals := other.totals)[self.rows + 1] > 0
            values = np.where(has_total & ~totals, np.nan, values)
        added = np.append(add_up(values, self.rows, self.items.max() + 1), np.nan)
        return np.asarray(added[self.items] / np.bincount(self.items + 1)[self.items + 1])


@dataclass(frozen=True, eq=False)
class Matched:
    """The stop and the route of each row. Either may be missing from a table."""

    stops: Match | None
    routes: Match | None
    columns: list[str]
    """All the columns that name either."""
    notes: list[str]


def match_rows(
    layer: Layer, today: Timetable, kind: Kind, answer: str | None, first_rows: FirstRows
) -> Matched:
    """Find the stops and the routes among a layer's columns. Raises the question which they are."""
    frame, notes = layer.frame, list[str]()
    sample = joins.sample_rows(frame)
    by_stop = kind == "boardings"
    registers = [*(joins.stop_registers(today) if by_stop else ()), *joins.route_registers(today)]
    found = joins.single_joins(frame.iloc[sample], registers)
    stops = [join for join in found if join.register.subject == "stop"]
    routes = [join for join in found if join.register.subject == "route"]

    def choose(among: list[Join]) -> Join | None:
        return joins.choose(among, answer, f"{kind}_key", layer.what, first_rows) if among else None

    def beside(stop: Join | None, rows: Ints, items: Ints) -> Join | None:
        others = [join for join in routes if not stop or join.columns != stop.columns]
        return _route_beside(rows, items, others, today)

    at = main = None
    if by_stop and layer.shapes is not None and not shapely.get_dimensions(layer.shapes).any():
        positions = _Positions.of(layer, today)
        main = choose(stops) if answer else positions.best(stops, sample)
        at = positions.match(frame, main, notes)
    if at is None:
        # In a table by stop and route, the routes are no rivals of the stops.
        whole = (x for x in stops if x.found.mean() >= 0.5 and x.places() > 1)
        by_both = not answer and any(beside(x, x.rows[0], x.register.items) for x in whole)
        main = choose(stops if by_both else found)
        at = Match.of(frame, main) if main and main.register.subject == "stop" else None
    route = beside(main, at.rows[sample], at.items) if at else main

    used = [join for join in dict.fromkeys((main, route)) if join]
    notes += [
        MatchNote.JOINED(column=join.columns[0], field=join.register.words)
        for join in used
        if join.columns[0] != join.register.field
    ]
    columns = {
        join.columns[0]: None
        for join in found
        for own in used
        if join is own or (join.found.mean() >= 0.9 * own.found.mean() and join.agrees(own))
    }
    return Matched(at, Match.of(frame, route) if route else None, [*columns], notes)


def match_route_columns(columns: dict[str, Floats], today: Timetable) -> Match | None:
    """The columns that are each headed by a route, if most are, as the rows of a match."""
    # A shapefile's headings cannot start with a digit, so route 28 becomes F28.
    spellings = pd.Series([*columns]), pd.Series([re.sub(r"^\D(?=\d)", "", x) for x in columns])
    best = None
    for register in joins.route_registers(today):
        written, bare = (register.directory.find(labels(each)) for each in spellings)
        rows = np.where(written >= 0, written, bare)
        if (rows >= 0).sum() >= max(2, len(rows) / 2, len(best.rows) + 1 if best else 0):
            # Routes that the feed lacks are parts of the total too.
            routes = (rows >= 0) | spellings[1].str.fullmatch(r"\d+\w?|\w").to_numpy()
            best = Match(spellings[0][routes], rows[routes], register.items)
    return best


def _route_beside(
    stop_rows: Ints, stop_items: Ints, routes: list[Join], today: Timetable
) -> Join | None:
    """The column of routes in a table by stop: one whose routes do call at their rows' stops."""
    stop = np.concatenate([trips.stops for trips in today.trips])
    route = np.concatenate([np.full(len(x.stops), x.route) for x in today.trips])
    best, most = None, 0
    for join in routes:
        width, both = len(join.register.directory) + 1, join.found & (stop_rows >= 0)
        calls = stop_items[stop] * width + join.register.items[route]
        true = int((np.isin(stop_rows * width + join.rows[0], calls) & both).sum())
        if true > most and true >= _TRUE_CALLS * both.sum() and join.found.mean() >= 0.5:
            best, most = join, true
    return best


@dataclass(frozen=True, eq=False)
class _Positions:
    """The points of a file's rows and of the feed's stops, in kilometres."""

    rows_km: Floats
    stops_km: Floats

    @classmethod
    def of(cls, layer: Layer, today: Timetable) -> Self:
        projection = Projection.around(today.stops.lonlat)
        rows_km = projection.to_km(shapely.get_coordinates(shapely.centroid(layer.shapes)))
        return cls(rows_km, projection.to_km(today.stops.lonlat))

    def near(self, register: Register, entries: Ints, rows: Ints | slice = slice(None)) -> Bools:
        """Which rows lie near the stops that they name."""
        apart_km = np.hypot(*(register.middles_km(self.stops_km)[entries] - self.rows_km[rows]).T)
        return np.asarray((entries >= 0) & (apart_km <= SAME_STOP_M / 1000))

    def best(self, stops: list[Join], sample: Ints) -> Join | None:
        """The join whose stops most often lie at their rows' points, unless that is by chance."""
        near = {join: self.near(join.register, join.rows[0], sample) for join in stops}
        true = [join for join in stops if near[join].sum() >= 0.2 * join.found.sum()]
        return max(true, key=lambda join: join.places(near[join]), default=None)

    def match(self, frame: pd.DataFrame, join: Join | None, notes: list[str]) -> Match | None:
        """A row keeps the one stop that it names if it lies near it, and else gets the nearest."""
        away_km, nearest = KDTree(self.stops_km).query(self.rows_km)
        rows = np.where(away_km <= SAME_STOP_M / 1000, nearest, -1)
        keys = pd.Series([f"row {number}" for number in frame.index], frame.index)
        by_name = np.zeros(len(rows), bool)
        if join:
            named = Match.of(frame, join)
            entries, first, shared = np.unique(named.items, return_index=True, return_counts=True)
            entry = np.searchsorted(entries, named.rows).clip(0, len(entries) - 1)
            by_name = self.near(join.register, named.rows) & (shared[entry] == 1)
            rows, keys = np.where(by_name, first[entry], rows), named.keys
        if not (rows >= 0).any():
            return None
        if placed := (~by_name & (rows >= 0)).sum():
            notes.append(MatchNote.BY_POSITION(within_m=SAME_STOP_M, count=placed))
        return Match(keys, rows, np.arange(len(self.stops_km)), self.rows_km @ [1, 1j])

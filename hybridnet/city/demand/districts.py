"""Joins a table without coordinates to districts, and finds areas that repeat one another."""

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from hybridnet.arrays import Floats, Ints
from hybridnet.city.demand.messages import CensusError
from hybridnet.city.geography.boundary import Boundary
from hybridnet.errors import InputError
from hybridnet.io.layers import Layer
from hybridnet.io.names import Directory, headings, labels, simple

_SHORT_NUMBER = r"(?:[1-9][\d.]{0,3}|0)?"
"""Such as a row's number. Two columns of these can agree by accident."""


@dataclass(frozen=True, eq=False)
class Join:
    """Which district each row of a table names. Polygons that share a key are one district."""

    column: str
    keys: pd.Series
    """Each row's key, as written."""
    rows: Ints
    """Each row's district, or -1."""
    parts: Ints
    """The district of each of the boundary's polygons, or -1 if it has no key."""
    district_keys: list[str]
    """Each district's key, as the boundary has it."""
    by_words: bool

    @property
    def matched(self) -> int:
        """How many districts have a row."""
        return len(np.unique(self.rows[self.rows >= 0]))

    def shapes(self, boundary: Boundary) -> Any:
        """Each district's land."""
        found = np.full(len(self.district_keys), None, object)
        for part, each in zip(self.parts, boundary.districts, strict=True):
            if part >= 0:
                found[part] = each.shape if found[part] is None else found[part] | each.shape
        return found

    def names(self, boundary: Boundary) -> list[str]:
        """Each district's name, or its key if its polygons have several."""
        names: list[set[str]] = [set() for _ in self.district_keys]
        for part, each in zip(self.parts, boundary.districts, strict=True):
            if part >= 0:
                names[part].add(each.name)
        pairs = zip(names, self.district_keys, strict=True)
        return [key if len(own) > 1 else own.pop() for own, key in pairs]


def join(table: Layer, boundary: Boundary, is_count: Callable[[str], bool]) -> Join:
    """The best match of a table's columns to the properties of the districts.

    It is the one that matches most districts, unless it is by number and the names disagree.
    Columns that `is_count` accepts are never keys. Raises InputError if nothing matches.
    """
    properties = boundary.district_layer().frame
    if properties.empty:
        raise InputError(CensusError.NO_DISTRICTS(what=table.what, seen=headings(table.frame)))
    columns = {name: labels(table.frame[name]) for name in table.frame if not is_count(name)}
    found = sorted(joins(columns, properties), key=lambda x: (x.matched, x.by_words), reverse=True)
    # A column that says Barcelona in every row does not tell its districts apart.
    least = 2 if len(boundary.district_names) > 1 and len(table.frame) > 1 else 1
    if not found or (found[0].matched < least and found[0].keys.nunique() < least):
        raise InputError(
            CensusError.NO_KEY(
                what=table.what, seen=headings(table.frame), properties=headings(properties)
            )
        )
    best, named = found[0], next((each for each in found if each.by_words), found[0])
    both = (best.rows >= 0) & (named.rows >= 0)
    pairs = set(zip(best.parts.tolist(), named.parts.tolist(), strict=True))
    agree = [
        x in pairs for x in zip(best.rows[both].tolist(), named.rows[both].tolist(), strict=True)
    ]
    return named if named.matched >= least and 4 * agree.count(False) > len(agree) else best


def joins(
    columns: dict[str, pd.Series], properties: pd.DataFrame, any_numbers: bool = False
) -> Iterator[Join]:
    """Every match of a column to a property, and of all the same-named columns together.

    Short numbers match only under the same heading, unless `any_numbers` is set.
    """
    keys = {name: labels(properties[name]) for name in properties}
    lists = {name: Directory(cells) for name, cells in keys.items()}
    shared = []
    for name, cells in columns.items():
        text = cells.iloc[:2_000].astype("str")
        by_words = bool(text.str.contains(r"[^\d.,\s-]").mean() > 0.5)
        telling = any_numbers or by_words or text.str.fullmatch(_SHORT_NUMBER).mean() < 0.2
        for other, directory in lists.items():
            same = simple(name).rstrip("0123456789") == simple(other).rstrip("0123456789")
            # A first look at some rows saves matching every column in full.
            if not same and not (telling and _may_match(cells, directory)):
                continue
            rows = directory.find(cells)
            if (rows >= 0).any():
                first = keys[other][directory.entries >= 0].groupby(
                    directory.entries[directory.entries >= 0]
                )
                found = Join(name, cells, rows, directory.entries, [*first.first()], by_words)
                shared += [found] * (same and not by_words)
                yield found
    if len(shared) > 1:  # Such as a district, and the number of a section within it.
        yield _together(shared)


def _may_match(cells: pd.Series, directory: Directory) -> bool:
    step = max(1, min(len(directory) // 4, len(cells) // 500))
    return bool((directory.find(cells.iloc[::step]) >= 0).any())


def _together(shared: list[Join]) -> Join:
    parts, distinct = pd.MultiIndex.from_arrays([each.parts for each in shared]).factorize()
    rows = distinct.get_indexer(pd.MultiIndex.from_arrays([each.rows for each in shared]))
    keys = pd.Series([*map(" ".join, zip(*(each.keys for each in shared), strict=True))])
    names = [
        " ".join(x.district_keys[n] for x, n in zip(shared, numbers, strict=True) if n >= 0)
        for numbers in distinct
    ]
    return Join(" and ".join(each.column for each in shared), keys, rows, parts, names, False)


def check_spelling(table: Layer, found: Join, strays: Ints) -> None:
    """Refuse a row that is nearly the name of a district which has no row."""
    missing = np.setdiff1d(np.arange(len(found.district_keys)), found.rows)
    names = {simple(found.district_keys[x]): found.district_keys[x] for x in missing}
    # A table of a whole region has many rows to spare, and some are like any name.
    if found.by_words and found.keys.iloc[strays].nunique() <= len(missing):
        for row in strays[:50]:
            cell = found.keys.iloc[row]
            close = difflib.get_close_matches(simple(cell), names, 1, 0.75)
            if close and not re.search(r"\d", cell):
                record, district = table.record(row), names[close[0]]
                raise InputError(
                    CensusError.MISSPELT(
                        record=record, cell=cell, column=found.column, district=district
                    )
                )


def nested(shapes: Any) -> dict[int, Ints]:
    """The areas that contain two or more others, smallest first, each with those others."""
    area = shapely.area(shapes)
    tree = shapely.STRtree(shapely.point_on_surface(shapes))
    large = np.flatnonzero(area > 1.5 * area[area > 0].min(initial=np.inf))
    found, inner = tree.query(shapes[large], "contains")
    outer = large[found]
    smaller = (area[inner] > 0) & (area[inner] < 0.999 * area[outer])
    outer, inner = outer[smaller], inner[smaller]
    within = shapely.area(shapely.intersection(shapes[outer], shapes[inner])) > 0.9 * area[inner]
    outer, inner = outer[within], inner[within]
    parents = np.flatnonzero(np.bincount(outer) > 1)
    return {int(x): inner[outer == x] for x in parents[np.argsort(area[parents])]}


def shared_by_parts(values: Floats, names: pd.Series, area: Floats) -> tuple[Floats, list[str]]:
    """Counts in which the parts of a district each repeat its total, shared among them by area.

    Also the names of those districts. Parts are taken to repeat only if all of them do, in every
    district that has several.
    """
    rows = np.flatnonzero((names.duplicated(keep=False) & (names != "")).to_numpy() & (values > 0))
    district = pd.factorize(names.iloc[rows])[0]
    if (
        len(rows) == len(np.unique(district))
        or (pd.Series(values[rows]).groupby(district).nunique() > 1).any()
        or (is_grid(area) and 2 * names.nunique() < len(names))
    ):
        return values, []
    shared = values.copy()
    shared[rows] *= area[rows] / np.bincount(district, area[rows])[district]
    return shared, [*names.iloc[rows].unique()]


def is_grid(area: Floats) -> bool:
    """Whether areas are many and alike, as the cells of a grid are."""
    return len(area) > 12 and bool(np.ptp(np.percentile(area, [25, 75])) <= 0.2 * np.median(area))

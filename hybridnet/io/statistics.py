"""The numbers in a statistical table: its columns of counts and of rates, and the one to use."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridnet.arrays import Floats, Ints
from hybridnet.io.layers import LATITUDES, LONGITUDES, NO_VALUE, Layer
from hybridnet.io.names import label, simple
from hybridnet.io.numerals import read_numbers
from hybridnet.io.questions import Choice, FirstRows, ask
from hybridnet.messages import Code, Message

Heading = Callable[[str], bool]

_FOOTNOTE = r"(?<=\d)\s*(?:[*†]+|\([a-z]\)|\[\w{1,3}\])$"
_LARGEST_COUNT = 1e10


class NumberNote(Code):
    """How the numbers in a column were read."""

    THOUSANDS = "Under {column}, {cell} was read as {value:,.0f}, and others like it the same way."
    NO_COUNT = (
        "{record} has {cell!r} under {column}, which is no count. Such cells were taken as empty: "
        "{count:,} in all."
    )


class ColumnQuestion(Code):
    WHICH = "Which column of the {what} file counts the {things}?"
    NO_SUCH = "The {what} file has no numbers under {column!r}. Which column counts the {things}?"
    TOTAL = "{total:,.0f} in all"


@dataclass(frozen=True, eq=False)
class Columns:
    """The numbers in a layer, by heading, with NaN where a row has none."""

    counts: dict[str, Floats]
    """Those that add up, such as people or boardings."""
    rates: dict[str, Floats]
    """Those that do not, such as density or income."""
    doubts: dict[str, list[Message]]
    """Messages on how a column was read, to be shown if it is used."""


def read_columns(layer: Layer, is_count: Heading, is_rate: Heading = lambda _: False) -> Columns:
    """The columns that are mostly numbers, apart from coordinates, years and padded codes.

    `is_count` knows the headings that are counts whatever their cells hold, and `is_rate` those
    that do not add up. A cell that is no count, such as <5 or -9999, is taken as empty.
    """
    frame = layer.frame
    cells = frame[[name for name in frame if is_count(name) or not _is_label(name, frame[name])]]
    for name in cells.select_dtypes("str"):
        cells[name] = cells[name].str.replace(_FOOTNOTE, "", regex=True)
    whole = [name for name in cells if is_count(name) or not is_rate(name)]
    found = Columns({}, {}, {})
    for name, numbers in read_numbers(cells, layer.point, large=whole).items():
        values, unread, doubts = numbers.values.copy(), numbers.unread.copy(), list[Message]()
        written = cells[name][unread].astype("str")
        if name in whole and numbers.ambiguous.any():
            # Counts come whole, so 106.028 has a thousands separator.
            dotted = written[numbers.ambiguous[unread]]
            plain = dotted.str.replace(r"[.,]", "", regex=True)
            values[numbers.ambiguous] = read = pd.to_numeric(plain, errors="coerce").to_numpy(float)
            doubts.append(NumberNote.THOUSANDS(column=name, cell=dotted.iloc[0], value=read[0]))
        unread[numbers.unread] = ~written.str.fullmatch(NO_VALUE).to_numpy(bool)
        unread &= np.isnan(values)
        if np.isfinite(values).sum() <= unread.sum() and not (is_count(name) and unread.any()):
            continue
        # Markers of a missing value are few. Many negative numbers are a change or a score.
        if name not in whole or (len(np.unique(values[values < 0])) > 5 and not is_count(name)):
            found.rates[name] = np.where(np.isfinite(values) & (values > -9_998), values, np.nan)
            continue
        unread |= (
            (values < 0) | (values > _LARGEST_COUNT) | np.isin(values, [99_999_999, 2**31 - 1])
        )
        for row in np.flatnonzero(unread)[:1]:
            record, cell = layer.record(row), label(cells[name].iloc[row])[:40]
            doubts.append(
                NumberNote.NO_COUNT(record=record, cell=cell, column=name, count=unread.sum())
            )
        found.counts[name], found.doubts[name] = np.where(unread, np.nan, values), doubts
    return found


def _is_label(heading: str, cells: pd.Series) -> bool:
    first = [label(cell) for cell in cells.iloc[:200]]
    years = {cell for cell in first if cell}
    return (
        simple(heading) in (*LONGITUDES, *LATITUDES)
        or any(re.fullmatch(r"0\d+", cell) for cell in first)
        or (len(first) > len(years) > 0 and all(re.fullmatch(r"(19|20)\d\d", x) for x in years))
    )


def rivals(columns: Mapping[str, Floats]) -> list[str]:
    """The columns that could be the count, each with other shares than those before it.

    Row numbers and empty columns are none, unless there is nothing else.
    """
    shares = {
        name: np.nan_to_num(values) / total
        for name, values in columns.items()
        if (total := np.nansum(values)) > 0 and not _numbers_the_rows(values)
    }
    found: list[str] = []
    for name, share in shares.items():
        if len(share) < 5 or all(np.abs(share - shares[other]).sum() > 0.001 for other in found):
            found.append(name)
    return found or list(columns)


def _numbers_the_rows(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 3 and bool((steps > 0).all() and np.mean(steps == 1) > 0.5)


@dataclass(frozen=True, eq=False)
class ColumnChoice:
    """The columns that a user can choose a count from, and how to ask which."""

    columns: Mapping[str, Floats]
    key: str
    """The keyword that takes the answer."""
    what: str
    things: str
    """What is counted, such as people."""
    first_rows: FirstRows

    def named(self, answer: str) -> list[str]:
        """The headings that a user means, in any letter case. Several are joined by +."""
        for names in ([answer], answer.split("+")):
            if all(found := [self._heading(name.strip()) for name in names]):
                return list(dict.fromkeys(found))
        prompt = ColumnQuestion.NO_SUCH(what=self.what, column=answer[:60], things=self.things)
        raise self.question(prompt)

    def values(self, headings: list[str]) -> Floats:
        """The sum of some columns, and NaN where none has a number."""
        stacked = np.array([self.columns[name] for name in headings])
        return np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))

    def question(self, prompt: str = "", *more: Choice) -> Exception:
        """The error that asks for the column."""
        choices = [
            Choice(name.strip(), label(name), ColumnQuestion.TOTAL(total=np.nansum(values)))
            for name, values in self.columns.items()
        ]
        prompt = prompt or ColumnQuestion.WHICH(what=self.what, things=self.things)
        joiner = "+" if len(choices) > 1 and not more else ""
        return ask(self.key, prompt, self.first_rows, [*more, *choices], joiner)

    def _heading(self, name: str) -> str:
        alike = [heading for heading in self.columns if simple(heading) == simple(name)]
        return name if name in self.columns else min(alike, key=len, default="")


def add_up(values: Floats, places: Ints, count: int) -> Floats:
    """The sum of each place's rows, and NaN for a place that has no number."""
    known = (places >= 0) & ~np.isnan(values)
    sums = np.bincount(places[known], values[known], count)
    return np.where(np.bincount(places[known], minlength=count), sums, np.nan)

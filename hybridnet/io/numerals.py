"""Reads columns of numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5.

Each cell is read both ways, with a decimal point and with a decimal comma. Most can be read
only one way, and those settle the others: first within their column, then across the table.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybridnet.arrays import Bools, Floats
from hybridnet.messages import Code, Message

Signs = Mapping[str, float]
"""What may stand beside a number, such as "km" or "%", and what it divides the number by."""

_SPACES = "[ '’\u00a0\u2009\u202f]"


class NumberError(Code):
    """A cell is refused."""

    AMBIGUOUS = (
        "{name} is ambiguous: {cell} could be {small:g} or {large}, and the rest of the table does "
        "not settle it. Write it without a thousands separator, or with more or fewer than three "
        "decimals."
    )


@dataclass(frozen=True)
class Numbers:
    """One column."""

    values: Floats
    """NaN where a cell is empty or unread."""
    unread: Bools
    """The cells that hold something, but no number."""
    ambiguous: Bools
    """The unread cells that could be either of two numbers."""


def read_numbers(
    frame: pd.DataFrame,
    point: bool = False,
    signs: Mapping[str, Signs] | None = None,
    large: Collection[str] = (),
) -> dict[str, Numbers]:
    """Every column of a frame, whether its cells are numbers, text or both.

    `point` says that the source suggests a decimal point, as a comma-separated file does. That
    decides where no cell does, unless every dotted number looks like round thousands (20.000).
    `large` names the columns whose values run to thousands. There 24.500 is taken for 24.5 only
    if a cell of the same column shows a decimal point.
    """
    columns = {name: _Column(frame[name], (signs or {}).get(name, {})) for name in frame}
    marks = set().union(*(column.marks for column in columns.values()))
    if point and not marks:
        dotted = np.concatenate([[], *(column.dotted_thousands() for column in columns.values())])
        marks = set() if dotted.size and (dotted % 10 == 0).all() else {"."}
    return {name: column.read(marks, name in large) for name, column in columns.items()}


def ambiguity(name: str, cell: str) -> Message:
    """The message for an ambiguous cell."""
    whole, part = re.findall(r"\d+", cell)[:2]
    small = float(f"{whole}.{part}")
    return NumberError.AMBIGUOUS(name=name, cell=cell.strip(), small=small, large=whole + part)


def as_text(cells: pd.Series) -> Any:
    """The cells as an Arrow array of text, without stray spaces, and "" where they are empty."""
    try:
        text = pa.array(cells.astype("str"))
    except UnicodeError:  # bytes or half a character
        text = pa.array(cells.map(_encodable, na_action="ignore").astype("str"))
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return pc.utf8_trim_whitespace(pc.fill_null(text, ""))


def _encodable(cell: object) -> str:
    return str(cell).encode(errors="replace").decode()


class _Column:
    """A column read with each decimal mark."""

    def __init__(self, cells: pd.Series, signs: Signs) -> None:
        if cells.dtype.kind in "iuf":
            self.by_point = self.by_comma = cells.to_numpy(float, na_value=np.nan)
            self.filled = ~np.isnan(self.by_point)
        else:
            text = as_text(cells)
            self.filled = np.asarray(pc.not_equal(text, ""))
            self.by_point, self.by_comma = _both_ways(text, signs)
        # A cell that is stored as a number is in no doubt, and says nothing of how text is typed.
        if cells.dtype == object:
            stored = np.array([not isinstance(cell, str) for cell in cells], bool)
            self.by_comma = np.where(stored, self.by_point, self.by_comma)
        point, comma = ~np.isnan(self.by_point), ~np.isnan(self.by_comma)
        self.either = point & comma & (self.by_point != self.by_comma)
        self.marks = {m for m, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}

    def dotted_thousands(self) -> Floats:
        """The doubtful cells that have a point, read as thousands."""
        return self.by_comma[self.either & (abs(self.by_comma) > abs(self.by_point))]

    def read(self, table_marks: set[str], large: bool) -> Numbers:
        marks = self.marks or table_marks
        by_comma = np.isnan(self.by_point) | (self.either & (marks == {","}))
        ambiguous = self.either & (len(marks) != 1)
        values = np.where(by_comma, self.by_comma, self.by_point)
        if large and not self.marks:
            ambiguous |= self.either & (abs(values) < 1000)
        values = np.where(ambiguous, np.nan, values)
        return Numbers(values, self.filled & np.isnan(values), ambiguous)


def _both_ways(text: Any, signs: Signs) -> tuple[Floats, Floats]:
    divisor = np.ones(len(text))
    if _has(text, r"[^\d.,]"):
        text = pc.replace_substring(text, "−", "-")
        if _has(text, "[０-９]"):  # Full-width digits, as East Asian keyboards type them.
            text = pc.utf8_normalize(text, "NFKC")
        for sign, scale in signs.items():
            beside = rf"(?i)^{re.escape(sign)}{_SPACES}*\b|\b{_SPACES}*{re.escape(sign)}$"
            beside += rf"|(\d){re.escape(sign)}$"
            if _has(text, beside):
                divisor[np.asarray(pc.match_substring_regex(text, beside))] = scale
                text = pc.replace_substring_regex(text, beside, r"\1")
    return _one_way(text, ".", ",") / divisor, _one_way(text, ",", ".") / divisor


def _one_way(text: Any, mark: str, separator: str) -> Floats:
    """The numbers that have `mark` before their decimals; NaN for other cells."""
    gap = f"(?:[{separator}]|{_SPACES})"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"  # or lakhs
    number = rf"(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?|(?:{grouped})(?:[{mark}]\d*)?"
    text = pc.if_else(pc.match_substring_regex(text, rf"^[-+]?(?:{number})$"), text, None)
    if _has(text, gap):
        text = pc.replace_substring_regex(text, gap, "")
    return np.asarray(pc.cast(pc.replace_substring(text, mark, "."), pa.float64()))


def _has(text: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())

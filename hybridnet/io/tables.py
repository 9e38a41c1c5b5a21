"""Reads a table from a CSV or xlsx file as people really save it."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

import pandas as pd

from hybridnet.errors import InputError
from hybridnet.io.decoding import decode
from hybridnet.io.messages import FileError
from hybridnet.messages import Code, Message

MAX_BYTES = 200_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 500
MAX_CELLS = 50_000_000

Known = Callable[[str], bool]
Row = tuple[int, list[Any]]
"""A row's number in the file, and its cells."""

_HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"
_NO_DELIMITER = "\x1f"
_END = "\0"
_CHUNK = 10_000
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")

# A district's outline as WKT is one cell, often past the default limit.
csv.field_size_limit(max(csv.field_size_limit(), 20_000_000))


class RowFault(Code):
    """One row of a table cannot be used."""

    TOO_WIDE = (
        "The row has {cells} cells and the header has {width}. Put a value that holds the "
        "separator in quotation marks."
    )
    TOTAL = "The last row is a total of the others. Delete it."


@dataclass(frozen=True)
class Table:
    """The rows under a header. Cells are text, or numbers where a workbook stores them so."""

    frame: pd.DataFrame
    """Its index is each row's number in the file."""
    point: bool
    """Whether the file is comma-separated, which suggests a decimal point."""
    faults: dict[int, Message]
    """The rows that cannot be used, by position, and why."""


class _Header(NamedTuple):
    known: int
    width: int
    number: int
    cells: list[str]


def read_table(
    content: bytes, known: Known, what: str, needs: str | None, max_rows: int = MAX_ROWS
) -> Table:
    """The table under the row that has the most `known` names, on whichever sheet.

    `what` names the file in messages, and `needs` the columns that it should have. If that is
    None, a table with no known name has its first widest row as the header.
    """
    if len(content) > MAX_BYTES:
        raise InputError(FileError.TOO_LARGE(what=what, most_mb=MAX_BYTES // 10**6))
    point = False
    if content.startswith(b"PK\x03\x04"):
        from hybridnet.io.xlsx import sheets

        found = ((_header(enumerate(s, 1), known), s) for s in sheets(content, what))
        header, cells = max(found, key=lambda each: each[0].known, default=(_header([], known), []))
        rows: Iterator[Row] = enumerate(cells, 1)
    else:
        text = decode(content, what)
        if text.count("\n") > 4 * MAX_ROWS:  # at a glance, with room for empty lines
            raise InputError(FileError.TOO_MANY_ROWS(what=what, most=max_rows))
        delimiter, header = _dialect(text, known)
        rows, point = _csv_rows(text, delimiter, what), delimiter == ","
    if needs and not header.known:
        seen = ", ".join(cell[:30] for cell in header.cells[:6] if cell and cell.isprintable())
        code = FileError.WRONG_HEADER if seen else FileError.NO_HEADER
        raise InputError(code(what=what, needs=needs, within=_HEADER_WITHIN, seen=seen))
    if not header.cells:
        raise InputError(FileError.EMPTY(what=what))
    below = (row for row in rows if row[0] > header.number)
    frame, faults = _body(header.cells, below, what, max_rows)
    return Table(frame, point, faults)


def _header(rows: Iterable[Row], known: Known) -> _Header:
    """The row with the most known names; of those the widest, and of those the first."""
    best = _Header(0, 0, 0, [])
    for number, row in islice(rows, _HEADER_WITHIN):
        cells = [str(cell).strip() for cell in row]
        filled = [cell for cell in cells[: MAX_COLUMNS + 1] if cell]
        corner = len(filled) > 1 and not cells[0]  # A matrix has no heading there.
        header = _Header(sum(map(known, filled)), len(filled) + corner, number, cells)
        best = max(best, header, key=lambda each: each[:2])
    return best


def _dialect(text: str, known: Known) -> tuple[str, _Header]:
    """The delimiter that gives the best header. A table of one column has none."""
    lines = [line[:50_000] for line in islice(_lines(text), 2 * _HEADER_WITHIN)]
    stated = re.match(r'(?i)"?sep=(.)', lines[0])
    headers = {}
    for delimiter in stated[1] if stated and stated[1] not in '" ' else _DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            headers[delimiter] = _header(enumerate(reader, 1), known)
        except csv.Error:
            headers[delimiter] = _header([], known)
    delimiter = max(headers, key=lambda each: (*headers[each][:2], len(headers[each].cells)))
    return delimiter if len(headers[delimiter].cells) > 1 else _NO_DELIMITER, headers[delimiter]


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _csv_rows(text: str, delimiter: str, what: str) -> Iterator[Row]:
    # A quotation mark that is never closed swallows the end marker with the rest of the file.
    reader = csv.reader(chain(_lines(text), [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                return
            yield number, cells
    except csv.Error:
        number += 1
    raise InputError(FileError.OPEN_QUOTE(what=what, row=number, most=csv.field_size_limit()))


def _body(
    header: list[str], rows: Iterator[Row], what: str, max_rows: int
) -> tuple[pd.DataFrame, dict[int, Message]]:
    width = len(header)
    if width > MAX_COLUMNS:
        raise InputError(FileError.TOO_MANY_COLUMNS(what=what, most=MAX_COLUMNS))
    most = min(max_rows, MAX_CELLS // width)
    parts, faults, count = [], {}, 0
    filled = (row for row in rows if _has_content(row[1]))
    while chunk := list(islice(filled, _CHUNK)):
        for position, (_, cells) in enumerate(chunk, count):
            if len(cells) != width:
                if _has_content(cells[width:]):
                    faults[position] = RowFault.TOO_WIDE(cells=len(cells), width=width)
                cells[:] = (cells + [""] * width)[:width]
        count += len(chunk)
        if count > most:
            raise InputError(FileError.TOO_MANY_ROWS(what=what, most=most))
        numbers, table = zip(*chunk, strict=True)
        columns = dict(enumerate(map(_column, zip(*table, strict=True))))
        parts.append(pd.DataFrame(columns).set_axis(list(numbers)))
    if not parts:
        raise InputError(FileError.NO_ROWS(what=what))
    frame = pd.concat(parts)
    if _TOTAL.fullmatch(next((str(cell) for cell in frame.iloc[-1] if cell != ""), "")):
        faults[count - 1] = RowFault.TOTAL()
    used = [place for place, name in enumerate(header) if name or (frame[place] != "").any()]
    names = _distinct([header[place] or f"column {place + 1}" for place in used])
    return frame[used].set_axis(names, axis="columns"), faults


def _has_content(cells: list[Any]) -> bool:
    return any(str(cell).strip() for cell in cells)


def _column(cells: Sequence[Any]) -> pd.Series:
    if set(map(type, cells)) == {str}:
        return pd.Series(cells, dtype="str").str.strip()
    return pd.Series([c.strip() if isinstance(c, str) else c for c in cells], dtype=object)


def _distinct(names: list[str]) -> list[str]:
    """A repeated name gets a trailing space, which no reader of names minds."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += " "
        distinct.append(name)
    return distinct

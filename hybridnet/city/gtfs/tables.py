"""Reading the columns of a feed's tables into arrays, a block of rows at a time."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from hybridnet.city.gtfs.archive import TABLES
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.values import FORMS, Ids, Texts, filled, stated
from hybridnet.errors import InputError
from hybridnet.io.archives import Member
from hybridnet.io.decoding import encoding_of
from hybridnet.messages import Code
from hybridnet.progress import Progress

MAX_ROWS = {"stop_times": 20_000_000, "shapes": 20_000_000, "calendar_dates": 20_000_000}
MAX_OTHER_ROWS = 2_000_000
MAX_BLEMISHED = 0.05
"""Above this share of bad values a column is in another format, not merely blemished."""

Parser = Callable[[Texts], NDArray[Any]]
Columns = dict[str, NDArray[Any]]

_BLOCK_BYTES = 2**23
_HEADING = re.compile(r"(?i)[a-z][_ ](id|name)\b")
_PADDING = " \t\r\n\xa0\x1a"


@dataclass(frozen=True)
class _Header:
    names: list[str]
    delimiter: str
    encoding: str
    line: int
    """The number of lines above the header."""


class Tables:
    """Reads one feed's tables, reports progress, and keeps notes on what it could not use."""

    def __init__(self, members: Mapping[str, Member], progress: Progress) -> None:
        self.notes: list[str] = []
        self.absent: set[tuple[str, str]] = set()
        """The table and the name of each optional column that was not there."""
        self._members = members
        self._progress = progress
        self._total_bytes = sum(member.size for name, member in members.items() if name in TABLES)
        self._done_bytes = 0

    def read(
        self, name: str, required: Mapping[str, Parser], optional: Mapping[str, Parser] = {}
    ) -> Columns:
        """The parsed columns of a table. An absent table has no rows, an absent column blanks."""
        parsers = {**required, **optional}
        header = _header(self._members[name]) if name in self._members else None
        if header and (missing := [key for key in required if key not in header.names]):
            seen = ", ".join(header.names)[:200]
            raise InputError(FeedError.MISSING_COLUMNS(table=name, columns=missing, header=seen))
        present = {key: parsers[key] for key in parsers if header and key in header.names}
        if header is None or not present:
            return {key: parse(pa.array([], pa.string())) for key, parse in parsers.items()}
        columns = self._collect(name, header, present)
        self._done_bytes += self._members[name].size
        rows = len(columns[next(iter(present))])
        for key in parsers.keys() - present.keys():
            self.absent.add((name, key))
            columns[key] = np.repeat(parsers[key](pa.array([""])), rows)
        return columns

    def read_entities(
        self, name: str, required: Mapping[str, Parser], optional: Mapping[str, Parser]
    ) -> Columns:
        """As `read`, for a table whose first required column is an id. Each id's first row wins."""
        columns, key = self.read(name, required, optional), next(iter(required))
        first = Ids(columns[key])(columns[key])
        repeated = first != np.arange(len(first))
        if not repeated.any():
            return columns
        # A value that is not equal to itself is a blank number.
        same = [(x == x[first]) | ((x != x) & (x != x)[first]) for x in columns.values()]
        differs = ~np.logical_and.reduce(same)
        self.note(FeedNote.REPEATED_ROWS, (repeated & ~differs).sum(), table=name)
        example = columns[key][differs.argmax()][:40]
        self.note(FeedNote.REPEATED_IDS, differs.sum(), table=name, column=key, example=example)
        return {column: values[~repeated] for column, values in columns.items()}

    def note(self, code: Code, count: Any, **values: Any) -> None:
        """Keep a note with a count, unless the count is zero."""
        if count:
            self.notes.append(code(count=int(count), **values))

    def _collect(self, name: str, header: _Header, parsers: Mapping[str, Parser]) -> Columns:
        limit, rows = MAX_ROWS.get(name, MAX_OTHER_ROWS), 0
        blocks = {key: [parse(pa.array([], pa.string()))] for key, parse in parsers.items()}
        unreadable: dict[str, tuple[int, str]] = {}
        for block, done_bytes in _blocks(self._members[name], header):
            if (rows := rows + len(block[0])) > limit:
                raise InputError(FeedError.TOO_MANY_ROWS(table=name, most=limit))
            coded = [block[header.names.index(key)].dictionary_encode() for key in parsers]
            columns = [(_texts(x.dictionary, header), x.indices.to_numpy()) for x in coded]
            used = np.logical_or.reduce([filled(texts)[codes] for texts, codes in columns])
            for (key, parse), (texts, codes) in zip(parsers.items(), columns, strict=True):
                blocks[key].append((parsed := parse(texts))[codes[used]])
                if parse in FORMS and (bad := np.isnan(parsed) & stated(texts)).any():
                    count = unreadable.get(key, (0, ""))[0] + bad[codes].sum()
                    unreadable[key] = count, texts[int(bad.argmax())].as_py()[:40]
            share = (self._done_bytes + done_bytes) / self._total_bytes
            self._progress(0.9 * min(share, 1), f"Reading {name}.txt")
        for key, (count, example) in unreadable.items():
            where = {"table": name, "column": key, "example": example}
            if count > MAX_BLEMISHED * rows:
                raise InputError(FeedError.OTHER_FORMAT(**where, form=FORMS[parsers[key]]))
            self.note(FeedNote.UNREADABLE, count, **where)
        return {key: np.concatenate(blocks.pop(key)) for key in parsers}


def read_text(member: Member) -> pd.DataFrame:
    """A whole table as text, without its blank rows."""
    if not (header := _header(member)):
        return pd.DataFrame()
    places = {name: header.names.index(name) for name in header.names if name}
    batches = []
    for block, _ in _blocks(member, header):
        coded = {name: block[place].dictionary_encode() for name, place in places.items()}
        batches.append(
            pa.table({x: _texts(y.dictionary, header).take(y.indices) for x, y in coded.items()})
        )
    table = pa.concat_tables(batches).to_pandas()
    return table[(table != "").any(axis=1)]


def _header(member: Member) -> _Header | None:
    """The first line with a name such as stop_id, or else the first line. None if it is blank."""
    with member.open() as stream:
        start = stream.read(2**14)
    encoding = encoding_of(start)
    lines = re.split(r"\r\n?|\n", start.decode(encoding, "replace").replace("\0", ""))
    number = next((row for row, line in enumerate(lines[:20]) if _HEADING.search(line)), 0)
    delimiter = max(",;\t|", key=lines[number].count)
    names = ["_".join(x.replace('"', "").lower().split()) for x in lines[number].split(delimiter)]
    # Latin-1 hands every byte through unchanged, so only the few distinct values need decoding.
    encoding = encoding if encoding.startswith(("utf-16", "utf-32")) else "latin-1"
    return _Header(names, delimiter, encoding, number) if any(names) else None


def _blocks(member: Member, header: _Header) -> Iterator[tuple[list[Any], int]]:
    """A block of rows at a time, as columns of text, with the number of bytes read so far.

    Rows that leave out their last cells, or have empty ones to spare, come last.
    """
    width, uneven = len(header.names), list[str]()
    places = [str(place) for place in range(width)]

    def set_aside(row: Any) -> str:
        uneven.append(row.text)
        return "skip"

    options = (
        arrow_csv.ReadOptions(
            use_threads=False,
            block_size=_BLOCK_BYTES,
            skip_rows=header.line,
            column_names=places,
            encoding=header.encoding,
        ),
        arrow_csv.ParseOptions(
            delimiter=header.delimiter, newlines_in_values=True, invalid_row_handler=set_aside
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(places, pa.string())),
    )
    with member.open() as stream:
        try:
            for number, batch in enumerate(arrow_csv.open_csv(stream, *options)):
                columns = batch[0 if number else 1 :].columns
                long = (x for each in columns for x in each.filter(pc.match_substring(each, "\n")))
                # A quotation mark that is left open makes one cell of several rows.
                if any(cell.as_py().count(header.delimiter) >= width - 1 for cell in long):
                    raise _broken(member, header)
                yield columns, (number + 1) * _BLOCK_BYTES
        except pa.ArrowInvalid as error:
            raise _broken(member, header) from error
    try:
        rows = [*csv.reader(uneven, delimiter=header.delimiter, skipinitialspace=True)]
    except csv.Error as error:
        raise _broken(member, header) from error
    if len(rows) < len(uneven) or any(
        "\n" in "".join(row) or "".join(row[width:]).strip(_PADDING) for row in rows
    ):
        raise _broken(member, header)
    if rows:
        even = ((row + [""] * width)[:width] for row in rows)
        yield [pa.array(column) for column in zip(*even, strict=True)], member.size


def _broken(member: Member, header: _Header) -> InputError:
    """The error that names the first line which is no row of its table."""
    where = {"table": member.path.stem.lower(), "width": len(header.names)}
    with member.open() as stream:
        for number, line in enumerate(io.TextIOWrapper(stream, header.encoding, "replace"), 1):
            text = line[:100_000].rstrip("\n") + "\n"
            cells = next(csv.reader([text], delimiter=header.delimiter, skipinitialspace=True), [])
            if cells and cells[-1].endswith("\n"):
                return InputError(FeedError.OPEN_QUOTE(line=number, **where))
            if number > header.line and "".join(cells[len(header.names) :]).strip(_PADDING):
                return InputError(FeedError.LONG_ROW(line=number, cells=len(cells), **where))
    return InputError(FeedError.NO_TABLE(**where))


def _texts(cells: Texts, header: _Header) -> Texts:
    """Cells as the text that was meant, without the spaces around them."""
    if header.encoding == "latin-1" and not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        content = "\n".join(x.replace("\n", " ") for x in cells.to_pylist()).encode("latin-1")
        cells = pa.array(content.decode(encoding_of(content), "replace").split("\n"))
    # A quotation mark after a space is not taken for one by the parser.
    return pc.utf8_trim(pc.replace_substring_regex(cells, r'^ +"(.*)" *$', r"\1"), _PADDING)

"""Reading the columns of a feed's tables into arrays, a block of rows at a time."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from hybridnet.city.gtfs.archive import Member
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.values import FORMS, Ids, Texts, filled, stated
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.progress import Progress

MAX_ROWS = {"stop_times": 20_000_000, "shapes": 20_000_000, "calendar_dates": 20_000_000}
MAX_OTHER_ROWS = 2_000_000
MAX_BLEMISHED = 0.05
"""Above this share of bad values a column is in another format, not merely blemished."""

Parser = Callable[[Texts], NDArray[Any]]
Columns = dict[str, NDArray[Any]]

_BLOCK_BYTES = 2**23
_CODED = pa.dictionary(pa.int32(), pa.binary())
_MAX_CELL_LINES = 20
_FREE_TEXT = ("_name", "_desc", "_headsign")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


@dataclass(frozen=True)
class _Header:
    names: list[str]
    delimiter: str
    encoding: str
    """UTF-16, or else Latin-1, which hands every byte through unchanged."""
    lines: int
    """The number of lines up to and including the header."""


class Tables:
    """Reads one feed's tables, reports progress, and keeps notes on what it could not use."""

    def __init__(self, members: Mapping[str, Member], progress: Progress) -> None:
        self.notes: list[str] = []
        self.absent: set[tuple[str, str]] = set()
        """The table and the name of each optional column that was not there."""
        self._members = members
        self._progress = progress
        self._total_bytes = sum(member.size for member in members.values())
        self._done_bytes = 0

    def read(
        self, name: str, required: Mapping[str, Parser], optional: Mapping[str, Parser] = {}
    ) -> Columns:
        """The parsed columns of a table. An absent table has no rows, an absent column blanks."""
        parsers = {**required, **optional}
        header = _header(self._members[name], parsers) if name in self._members else None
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
        limit = MAX_ROWS.get(name, MAX_OTHER_ROWS)
        columns = {key: _Column(parse) for key, parse in parsers.items()}
        splitter = _Splitter(name, header, [header.names.index(key) for key in parsers])
        rows = 0
        with self._members[name].open() as stream:
            for block in splitter.blocks(stream):
                rows += len(block[0])
                if rows > limit:
                    raise InputError(FeedError.TOO_MANY_ROWS(table=name, most=limit))
                coded = [(_texts(x.dictionary), x.indices.to_numpy()) for x in block]
                used = np.logical_or.reduce([filled(texts)[codes] for texts, codes in coded])
                for column, (texts, codes) in zip(columns.values(), coded, strict=True):
                    column.add(texts, codes[used])
                share = (self._done_bytes + stream.tell()) / self._total_bytes
                self._progress(0.9 * min(share, 1), f"Reading {name}.txt")
        if lines := splitter.open_quotes:
            self.note(FeedNote.OPEN_QUOTES, len(lines), table=name, line=lines[0])
        if names := splitter.joined:
            example = _decoded(splitter.encoded(names[0]))[:60]
            self.note(FeedNote.UNQUOTED_SEPARATORS, len(names), table=name, example=example)
        for key, column in columns.items():
            where = {"table": name, "column": key, "example": column.example}
            if column.unreadable > MAX_BLEMISHED * rows:
                raise InputError(FeedError.OTHER_FORMAT(**where, form=FORMS[column.parse]))
            self.note(FeedNote.UNREADABLE, column.unreadable, **where)
        return {key: columns.pop(key).joined() for key in parsers}


class _Column:
    def __init__(self, parse: Any) -> None:
        self.parse = parse
        self.unreadable = 0
        self.example = ""
        self._blocks = [parse(pa.array([], pa.string()))]

    def add(self, texts: Texts, codes: NDArray[np.int32]) -> None:
        parsed = self.parse(texts)
        self._blocks.append(parsed[codes])
        if self.parse in FORMS and (bad := np.isnan(parsed) & stated(texts)).any():
            self.unreadable += int(bad[codes].sum())
            self.example = texts[int(bad.argmax())].as_py()[:40]

    def joined(self) -> NDArray[Any]:
        return np.concatenate(self._blocks)


def _header(member: Member, wanted: Mapping[str, Parser]) -> _Header | None:
    """The first of the opening lines that names most of the columns. None if all are blank."""
    with member.open() as stream:
        start = stream.read(2**16)
    wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    opening = start.decode("utf-16" if wide else "utf-8-sig", errors="replace").replace("\0", "")
    lines = [line.rstrip("\r\n") for line in itertools.islice(io.StringIO(opening, ""), 20)]
    candidates = [
        _Header(
            [_key(name) for name in line.split(delimiter)],
            delimiter,
            "utf-16" if wide else "latin-1",
            number,
        )
        for number, line in enumerate(lines, 1)
        if line.strip()
        for delimiter in ",;\t|"
    ]
    return max(candidates, key=lambda each: len(wanted.keys() & each.names), default=None)


def _key(name: str) -> str:
    return "_".join(name.replace('"', "").replace("\ufeff", "").lower().split())


class _Splitter:
    """Splits a table into cells, mending stray quotation marks and separators on the way."""

    def __init__(self, table: str, header: _Header, places: list[int]) -> None:
        self.open_quotes: list[int] = []
        """The lines on which a quotation mark was ignored."""
        self.joined: list[str] = []
        """The names that an unquoted separator had split."""
        self._table, self._header, self._places = table, header, places
        self._line = header.lines
        edge = re.escape(header.delimiter)
        cell = rf' *+(?:"(?:[^"]|"")*+"[^{edge}]*|(?!")[^{edge}]*)'
        self._closed_cells = re.compile(rf"(?:{cell}(?:{edge}|$))*+ *")

    def encoded(self, text: str) -> bytes:
        return text.encode("utf-8" if self._header.encoding == "utf-16" else "latin-1")

    def blocks(self, stream: IO[bytes]) -> Iterator[list[Any]]:
        """The chosen columns as dictionary arrays of bytes, a block of rows at a time."""
        lines = io.TextIOWrapper(stream, self._header.encoding, errors="replace")
        for _ in range(self._header.lines):
            lines.readline(2**20)
        while text := lines.read(_BLOCK_BYTES) + lines.readline(2**20):
            count = text.count("\n")
            if '"' in text and _has_odd_line(self.encoded(text)):
                # A quoted cell may run on past the block's last line.
                more = [
                    lines.readline(2**20) for _ in range(_MAX_CELL_LINES * (text.count('"') % 2))
                ]
                count += len(more)
                text = "\n".join(self._whole_rows((text + "".join(more)).split("\n")))
            self._line += count
            try:
                yield from self._even(text)
            except pa.ArrowInvalid:
                yield self._ragged(text)

    def _whole_rows(self, lines: list[str]) -> Iterator[str]:
        """One line a row. A quotation mark runs on only into lines that are not rows themselves."""
        width, delimiter, number = len(self._header.names), self._header.delimiter, 0
        while number < len(lines):
            line, number = lines[number], number + 1
            if '"' in line and (opened := self._open_quote(line)) is not None:
                row, full = line, line.count(delimiter) >= width - 1
                for taken, more in enumerate(lines[number : number + _MAX_CELL_LINES], 1):
                    if full and more.count(delimiter) >= width - 1:
                        break
                    row = f"{row} {more}"
                    if self._open_quote(row) is None:
                        line, opened, number = row, None, number + taken
                        break
                if opened is not None:
                    self.open_quotes.append(self._line + number)
                    line = line[:opened] + line[opened:].replace('"', "")
            yield line

    def _open_quote(self, line: str) -> int | None:
        """Where a quoted cell starts that the line does not close."""
        closed = self._closed_cells.match(line)
        return closed.end() if closed and closed.end() < len(line) else None

    def _even(self, text: str) -> list[list[Any]]:
        """The quick way, which fails on a row of another length than the header."""
        names, content = [str(place) for place in self._places], self.encoded(text)
        table = arrow_csv.read_csv(
            pa.py_buffer(content),
            arrow_csv.ReadOptions(
                column_names=[str(place) for place in range(len(self._header.names))],
                block_size=len(content) + 1,
                use_threads=False,
            ),
            arrow_csv.ParseOptions(delimiter=self._header.delimiter),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, _CODED), include_columns=names
            ),
        )
        return [batch.columns for batch in table.to_batches()]

    def _ragged(self, text: str) -> list[Any]:
        """The slow way, for rows that leave out their last cells or have some to spare."""
        width, delimiter = len(self._header.names), self._header.delimiter
        try:
            rows = list(csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            most = csv.field_size_limit()
            raise InputError(FeedError.LONG_CELL(table=self._table, most=most)) from error
        if usual := next((row for row in rows if len(row) == width and any(row)), None):
            rows = [self._rejoined(row, usual) if len(row) > width else row for row in rows]
        return [
            pa.array(
                [self.encoded(row[place]) if place < len(row) else b"" for row in rows], pa.binary()
            ).dictionary_encode()
            for place in self._places
        ]

    def _rejoined(self, row: list[str], usual: list[str]) -> list[str]:
        """A long row with its spare cells joined to a name, if it then looks more like `usual`."""
        spare, joint = len(row) - len(usual), self._header.delimiter + " "
        choices = [("", row)]
        for place, column in enumerate(self._header.names):
            if column.endswith(_FREE_TEXT):
                name = joint.join(row[place : place + spare + 1])
                choices.append((name, [*row[:place], name, *row[place + spare + 1 :]]))
        kinds = list(map(_kind, usual))
        name, row = max(
            choices,
            key=lambda choice: sum(_kind(x) == y for x, y in zip(choice[1], kinds, strict=False)),
        )
        if name:
            self.joined.append(name)
        return row


def _kind(cell: str) -> tuple[bool, bool, bool]:
    """Whether a cell is filled, a number, and a number with decimals."""
    number = _NUMBER.fullmatch(cell.strip())
    return bool(cell), bool(number), bool(number and number[1])


def _has_odd_line(content: bytes) -> bool:
    """Whether any line has an odd number of quotation marks."""
    codes = np.frombuffer(content, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    before = np.searchsorted(quotes, np.flatnonzero(codes == ord("\n")))
    return bool(len(quotes) % 2 or (before % 2).any())


def _texts(raw: Any) -> Texts:
    """Bytes as trimmed text: UTF-8, as GTFS asks, or else Windows-1252."""
    try:
        texts = raw.cast(pa.string())
    except pa.ArrowInvalid:
        texts = pa.array([_decoded(value) for value in raw.to_pylist()], pa.string())
    return pc.utf8_trim(texts, ' \t\r\n\xa0\x1a"')


def _decoded(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", errors="replace")

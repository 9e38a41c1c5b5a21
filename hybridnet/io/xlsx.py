"""Reads the cells of an xlsx workbook, within limits and with its broken cells visible."""

import io
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hybridnet.errors import InputError
from hybridnet.io.archives import open_zip, zip_bytes
from hybridnet.io.messages import FileError

MAX_UNPACKED_MB = 200
MAX_CELLS = 5_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_NO_RESULT = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def sheets(content: bytes, what: str) -> Iterator[list[list[Any]]]:
    """The rows of each visible sheet, from its first row and column. Empty cells are ""."""
    try:
        book = CalamineWorkbook.from_filelike(_checked(content, what))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
                rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                yield [[_plain(cell) for cell in row] for row in rows]
    except CalamineError as error:
        raise InputError(FileError.DAMAGED_WORKBOOK(what=what)) from error


def _plain(cell: Any) -> float | str:
    if type(cell) in (float, int):
        return cell
    return unicodedata.normalize("NFC", str(cell))


def _checked(content: bytes, what: str) -> io.BytesIO:
    """The workbook unpacked, after a check of its size and with broken cells turned into text."""
    members = open_zip(content, what, MAX_UNPACKED_MB)
    if "xl/workbook.xml" not in members:
        raise InputError(FileError.NOT_A_WORKBOOK(what=what))
    parts = {name: x.read() for name, x in members.items() if name.endswith((".xml", ".rels"))}
    for name, xml in parts.items():
        if b"sheetData" in xml:
            _check_extent(xml, what)
            parts[name] = _with_broken_cells_as_text(xml)
    return io.BytesIO(zip_bytes(parts, compress=False))


def _check_extent(xml: bytes, what: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could fill the memory."""
    columns, height = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2][:9]))
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")[:9]
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    if width * height > MAX_CELLS:
        raise InputError(
            FileError.LARGE_SHEET(what=what, column=last.decode(), row=height, most=MAX_CELLS)
        )


def _with_broken_cells_as_text(xml: bytes) -> bytes:
    """Calamine reads #DIV/0! and a formula with no saved result as empty, which means default."""
    xml = re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', xml)
    return _NO_RESULT.sub(rb'<c \1 t="str"><v>a formula with no saved result</v></c>', xml)

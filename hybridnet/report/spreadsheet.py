"""Writes tables for spreadsheets, in which users' text never becomes a formula."""

import io
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from hybridnet.errors import InputError
from hybridnet.scenario.messages import BatchError

MAX_XLSX_CELLS = 5_000_000

_CHUNK = 20_000


def csv_chunks(frame: pd.DataFrame) -> Iterator[bytes]:
    """UTF-8 CSV, some rows at a time. Numbers are unrounded, and NaN is an empty cell."""
    yield (",".join(_csv_cells(pd.Series(frame.columns, dtype="str")).to_pylist()) + "\n").encode()
    for start in range(0, len(frame), _CHUNK):
        columns = [_csv_cells(cells) for _, cells in frame.iloc[start : start + _CHUNK].items()]
        lines = pc.binary_join_element_wise(*columns, ",", null_handling="replace")
        yield ("\n".join(lines.to_pylist()) + "\n").encode()


def _csv_cells(cells: pd.Series) -> Any:
    if cells.dtype.kind == "f":
        return pc.cast(pa.array(cells), pa.string())
    if cells.dtype == object:
        cells = cells.map(_as_typed, na_action="ignore").astype("str")
    text = pc.cast(pa.array(cells), pa.string())
    # A spreadsheet would run these as formulas. The apostrophe makes them text.
    formula = pc.and_not(
        pc.match_substring_regex(text, r"^\s*[=+\-@]"),
        pc.match_substring_regex(text, r"^[+-][\d., ]*([eE][+-]?\d+)?%?$"),
    )
    text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, r'[",;\t\r\n]'), quoted, text)


def _as_typed(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def xlsx_bytes(frame: pd.DataFrame, sheet_name: str) -> bytes:
    """A workbook of one sheet."""
    if frame.size > MAX_XLSX_CELLS:
        raise InputError(BatchError.TOO_MANY_CELLS(cells=frame.size, most=MAX_XLSX_CELLS))
    with workbook(content := io.BytesIO(), constant_memory=frame.size > 200_000) as book:
        add_table(book, sheet_name, frame)
    return content.getvalue()


def add_table(book: Any, name: str, frame: pd.DataFrame) -> Any:
    """Add a sheet that holds a frame under a fixed header, and return it."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(frame.columns):
        sheet.set_column(column, column, min(max(len(header) + 3, 14), 40))
        write_cell(sheet, 0, column, header, bold)
    for row, cells in enumerate(frame.itertuples(index=False, name=None), 1):
        for column, cell in enumerate(cells):
            write_cell(sheet, row, column, cell)
    return sheet


def workbook(target: io.BytesIO, constant_memory: bool = False) -> Any:
    """An XlsxWriter workbook. With constant memory, rows must be written in order."""
    options = {"constant_memory": constant_memory, "in_memory": not constant_memory}
    return xlsxwriter.Workbook(target, options)


def write_cell(sheet: Any, row: int, column: int, cell: object, style: Any = None) -> None:
    """Write text as text and a number as a number. None and NaN leave the cell empty."""
    if isinstance(cell, str) and cell:
        # XlsxWriter copies text of the form <r>...</r> into the file as markup.
        text = f"{cell} " if cell.startswith("<r>") else cell
        sheet.write_string(row, column, text.encode(errors="replace").decode(), style)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, style)
    elif style:
        sheet.write_blank(row, column, None, style)

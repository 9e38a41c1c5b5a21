"""Writes every workbook and CSV file. In them, users' text never becomes a formula."""

import io
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from hybridnet.charts import palette
from hybridnet.errors import InputError
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.messages import BatchError
from hybridnet.scenario.table import stored_unit

MAX_XLSX_CELLS = 5_000_000

_CHUNK = 20_000
_LABEL_WIDTH, _NUMBER_WIDTH, _UNIT_WIDTH, _KEY_WIDTH = 46, 19, 18, 32
_LINE_PT = 15


class Listing(NamedTuple):
    """A sheet that is one plain table, to sort and filter."""

    name: str
    frame: pd.DataFrame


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


def workbook(sheets: Sequence[Section | Listing], created: datetime | None = None) -> bytes:
    """An xlsx file. With the date that it was `created`, the same sheets give the same bytes."""
    cells = sum(sheet.frame.size for sheet in sheets if isinstance(sheet, Listing))
    if cells > MAX_XLSX_CELLS:
        raise InputError(BatchError.TOO_MANY_CELLS(cells=cells, most=MAX_XLSX_CELLS))
    streamed = len(sheets) == 1 and cells > 200_000
    options = {"constant_memory": streamed, "in_memory": not streamed}
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as book:
        book.set_properties({"created": created} if created else {})
        for sheet in sheets:
            if isinstance(sheet, Listing):
                _add_listing(book, sheet)
            else:
                _add_section(book, sheet)
    return content.getvalue()


def xlsx_bytes(frame: pd.DataFrame, sheet_name: str) -> bytes:
    """A workbook of one table."""
    return workbook([Listing(sheet_name, frame)])


def inputs_sheet(scenario: Scenario, keys: Sequence[str], note: str = "") -> Section:
    """Each input's value, and whether it was set."""
    rows = []
    for key in keys:
        field, prefix = FIELDS[key], key.rpartition(".")[0]
        owner = scenario.mode_name(prefix) if prefix in scenario.modes else prefix.capitalize()
        label = f"{owner}: {field.label}" if prefix else field.label
        given = key in scenario.values
        unit = stored_unit(field, scenario.own_currency if given else scenario["currency"])
        values = (scenario.values[key], "set") if given else (scenario[key], "")
        rows.append(Row(label, unit, values, key=key))
    return Section("Inputs", "What was assumed", [note], ("Value", "Set"), rows)


def _add_listing(book: Any, listing: Listing) -> None:
    sheet, frame = book.add_worksheet(listing.name), listing.frame
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
    for column, header in enumerate(frame.columns):
        texts = [header, *(x for x in frame.iloc[:200, column] if isinstance(x, str))]
        sheet.set_column(column, column, min(max(*map(len, texts), 11) + 3, 60))
        _write_cell(sheet, 0, column, header, book.add_format({"bold": True}))
    for row, cells in enumerate(frame.itertuples(index=False, name=None), 1):
        for column, cell in enumerate(cells):
            _write_cell(sheet, row, column, cell)


def _add_section(book: Any, section: Section) -> None:
    """A title, the notes, and a table whose rows are a label, the columns, a unit and a key."""
    sheet, columns = book.add_worksheet(section.name), section.columns
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    widths = [_LABEL_WIDTH, *[_NUMBER_WIDTH] * len(columns), _UNIT_WIDTH, _KEY_WIDTH]
    for place, width in enumerate(widths):
        sheet.set_column(place, place, width)
    heading = book.add_format({"bold": True, "font_size": 14, "font_color": palette.ACCENT})
    _write_cell(sheet, 0, 0, section.title, heading)

    wrapped, line = book.add_format({"text_wrap": True, "valign": "top"}), 1
    for note in filter(None, [*section.paragraphs, section.footnote]):
        sheet.merge_range(line, 0, line, len(widths) - 1, "", wrapped)
        _write_cell(sheet, line, 0, note, wrapped)
        lines = sum(math.ceil(len(part) / sum(widths)) for part in note.splitlines())
        sheet.set_row(line, _LINE_PT * lines + 3)
        line += 1

    rows = [(row.label, *row.values, row.unit, row.key) for row in section.rows]
    table = [("Quantity", *columns, "Unit", "Key"), *rows] if rows else []
    for number, cells in enumerate(table):
        for place, cell in enumerate(cells):
            style: dict[str, Any] = {"bottom": 1, "bottom_color": palette.RULE}
            if number == 0:
                style |= {"bold": True, "bg_color": palette.WASH, "text_wrap": True}
            if 0 < place <= len(columns):
                style |= {"align": "right", "num_format": _number_format(cell)}
            elif place:
                style |= {"indent": 1, "font_color": palette.MUTED}
            _write_cell(sheet, line + 1 + number, place, cell, book.add_format(style))


def _number_format(value: object) -> str:
    """About three digits are shown. The cell holds them all."""
    if not isinstance(value, int | float) or not math.isfinite(value):
        return "General"
    if value == round(value) or abs(value) >= 100:
        return "#,##0"
    return "0." + "0" * min(max(2 - math.floor(math.log10(abs(value))), 1), 10)


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: Any = None) -> None:
    """Write text as text and a number as a number. None and NaN leave the cell empty."""
    if isinstance(cell, str) and cell:
        # XlsxWriter copies text of the form <r>...</r> into the file as markup.
        text = f"{cell} " if cell.startswith("<r>") else cell
        sheet.write_string(row, column, text.encode(errors="replace").decode(), style)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, style)
    elif style:
        sheet.write_blank(row, column, None, style)

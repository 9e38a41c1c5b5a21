"""The workbook: results and inputs as unrounded numbers, each with its unit and key."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybridnet.charts import palette
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.findings import answer
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.analysis.uncertainty import chances
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.report import spreadsheet
from hybridnet.report.ideal import contents
from hybridnet.report.messages import CAVEATS
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.fields import CAR, TOLERANCE, UNCERTAINTY
from hybridnet.scenario.keys import BY_MODE, FIELDS
from hybridnet.scenario.labels import labelled
from hybridnet.scenario.table import stored_unit

_LABEL_WIDTH, _NUMBER_WIDTH, _UNIT_WIDTH, _KEY_WIDTH = 46, 19, 18, 32
_LINE_PT = 15


def workbook(scenario: Scenario, extras: Sequence[Section] = ()) -> bytes:
    """An xlsx file with a sheet for each section. Raises InfeasibleError if there is no design."""
    sections = [_results(scenario), _comparison(scenario), contents.target_ranges(scenario)]
    content = io.BytesIO()
    with spreadsheet.workbook(content) as book:
        for section in (*sections, *extras):
            rows = [(row.label, *row.values, row.unit, row.key) for row in section.rows]
            notes = [*section.paragraphs, section.footnote]
            add_sheet(book, section.name, section.title, section.columns, rows, notes)
        note = "An input that is not marked as set has its default. Links and files use the keys."
        add_sheet(book, "Inputs", "What was assumed", ("Value", "Set"), _inputs(scenario), [note])
        notes = [*CAVEATS, contents.SOURCE]
        add_sheet(book, "Notes", "Limits of the model", (), [], notes)
    return content.getvalue()


def _results(scenario: Scenario) -> Section:
    lead, optimum = answer(scenario), choose_mode(scenario).chosen
    designs = {scenario.mode_name(optimum.mode): optimum}
    if lead.within_means:
        designs = {
            f"{scenario.mode_name(lead.design.mode)}, within today's resources": lead.design,
            f"{scenario.mode_name(optimum.mode)}, the optimum": optimum,
        }
    rows = [
        Row(
            label,
            unit.replace("¤", scenario["currency"]),
            [getattr(design, key) for design in designs.values()],
            (),
            key,
        )
        for key, (label, unit) in OUTPUT_LABELS.items()
    ]
    notes = [
        lead.headline,
        *lead.notes,
        *(labelled(each, scenario) for each in lead.cautions),
        findings.prices(scenario),
    ]
    title, weighted = contents.title(scenario), findings.weighted(scenario)
    return Section("Results", title, notes, list(designs), rows, footnote=weighted)


def _comparison(scenario: Scenario) -> Section:
    """The brief's comparison, followed by the outputs that it has no room for."""
    section, limited = contents.comparison(scenario), shown_scenario(scenario)
    entries = choose_mode(limited).entries.values()
    listed = {row.key for row in section.rows}
    more = [
        Row(label, unit, [*(getattr(design, key, None) for design in entries), None], (), key)
        for key, (label, unit) in OUTPUT_LABELS.items()
        if key not in listed
    ]
    draws = chances(limited)
    wins = Row(
        "Wins, with the inputs drawn from their ranges",
        "fraction",
        [*draws.wins.values(), None],
        (),
    )
    paragraphs = [*section.paragraphs, draws.finding if findings.advised_mode(scenario) else ""]
    return replace(section, rows=[*section.rows, *more, wins], paragraphs=paragraphs)


def _inputs(scenario: Scenario) -> list[tuple[Any, ...]]:
    """Every input in force for these results, and any other that the scenario sets."""
    shared = fields.CITY + fields.CHOICE + fields.SHAPE + CAR + (TOLERANCE,) + UNCERTAINTY
    used = {f.key for f in shared} | {f"{m}.{f.key}" for m in scenario.modes for f in BY_MODE}
    return [
        input_row(scenario, key)
        for key in FIELDS
        if key in scenario.values or (key in used and scenario[key] not in (None, ""))
    ]


def input_row(scenario: Scenario, key: str) -> tuple[Any, ...]:
    """An input's label, its value, whether it was set, its unit and its key."""
    field, prefix = FIELDS[key], key.rpartition(".")[0]
    owner = scenario.mode_name(prefix) if prefix in scenario.modes else prefix.capitalize()
    label = f"{owner}: {field.label}" if prefix else field.label
    mark = "set" if key in scenario.values else ""
    return label, scenario[key], mark, stored_unit(field, scenario["currency"]), key


def add_sheet(
    book: Any,
    name: str,
    title: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    notes: Sequence[str],
) -> None:
    """A title, the notes, and a table whose rows are a label, the columns, a unit and a key."""
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    widths = [_LABEL_WIDTH, *[_NUMBER_WIDTH] * len(columns), _UNIT_WIDTH, _KEY_WIDTH]
    for place, width in enumerate(widths):
        sheet.set_column(place, place, width)
    heading = book.add_format({"bold": True, "font_size": 14, "font_color": palette.ACCENT})
    spreadsheet.write_cell(sheet, 0, 0, title, heading)

    wrapped, line = book.add_format({"text_wrap": True, "valign": "top"}), 1
    for note in filter(None, notes):
        sheet.merge_range(line, 0, line, len(widths) - 1, "", wrapped)
        spreadsheet.write_cell(sheet, line, 0, note, wrapped)
        lines = sum(math.ceil(len(part) / sum(widths)) for part in note.splitlines())
        sheet.set_row(line, _LINE_PT * lines + 3)
        line += 1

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
            spreadsheet.write_cell(sheet, line + 1 + number, place, cell, book.add_format(style))


def _number_format(value: object) -> str:
    """About three digits are shown. The cell holds them all."""
    if not isinstance(value, int | float) or not math.isfinite(value):
        return "General"
    if value == round(value) or abs(value) >= 100:
        return "#,##0"
    return "0." + "0" * min(max(2 - math.floor(math.log10(abs(value))), 1), 10)

"""The council pack's appendices: every line, stop, district and figure, and the method."""

from collections.abc import Collection
from itertools import chain

from hybridnet import text
from hybridnet.charts.city.redesign_map import line_map
from hybridnet.city.design import summary
from hybridnet.city.evaluation import tables as score_tables
from hybridnet.city.evaluation.line_sheets import PERIODS_H, LineSheet, PeriodService, line_sheets
from hybridnet.city.evaluation.service_change import Fate
from hybridnet.city.gtfs.selection import period_text
from hybridnet.messages import Code
from hybridnet.progress import Progress
from hybridnet.report import document
from hybridnet.report.city import council_contents as contents
from hybridnet.report.city.city_map import map_blocks
from hybridnet.report.city.council_contents import Case
from hybridnet.report.document import NEW_PAGE, WIDTH, Block, paragraph, paragraphs, table

_MOST_PLANS = 6
"""In one table."""
_MOST_DISTRICTS = 40
_SHEET_MAP = 250, 170
_MOST_STOP_LETTERS = 1500


class AppendixText(Code):
    SHEETS = (
        "The times between buses are averages over the hours {hours}. Each line that changes has a "
        "sheet below. Its buses and hours are those that it needs alone: sharing buses saves some."
    )
    STOPS = "Stops: {names}."
    SOME_DISTRICTS = (
        "Of the {total:,} districts, these are the {count} that gain least. The workbook has all."
    )
    FOR_PLANNERS = "The workbook has {count} more {count:note|notes}, for planners."


def appendices(case: Case, progress: Progress) -> list[Block]:
    """Each starts a page, under its letter."""
    parts = {
        "Every line": [] if case.unchanged else _lines(case, progress),
        "Every place, district and stop": [] if case.unchanged else _places(case),
        "Every figure": plans_table(case),
        "Method and assumptions": _method(case),
    }
    filled = [(heading, blocks) for heading, blocks in parts.items() if blocks]
    return [
        block
        for letter, (heading, blocks) in zip("ABCD", filled, strict=False)
        for block in (NEW_PAGE, paragraph(f"Appendix {letter}: {heading}", "chapter"), *blocks)
    ]


def plans_table(case: Case, keys: Collection[str] = ()) -> list[Block]:
    """Some figures, or else all, for today and each plan. Many plans take several tables."""
    evaluation, alternatives = summary.titled(case.project.evaluation), case.project.alternatives
    rows = [
        (x.label, *x.shown) for x in score_tables.table(evaluation) if not keys or x.key in keys
    ]
    if any(each.faults for each in alternatives):
        failed = (str(len(x.faults)) if x.drawn else score_tables.NONE for x in alternatives)
        rows.append(("Checks that it fails", score_tables.NONE, *failed))
    header, tables = ["", *(score.name for score in evaluation.scores)], []
    for start in range(0, len(alternatives), _MOST_PLANS):
        plans = alternatives[start : start + _MOST_PLANS]
        head, *body = ([*row[:2], *row[2 + start :][: len(plans)]] for row in (header, *rows))
        marked = 2 + plans.index(case.plan) if case.plan in plans else None
        tables.append(table(head, body, marked=marked, small=len(plans) > 3))
    return tables


def _places(case: Case) -> list[Block]:
    evaluation, score, blocks = case.project.evaluation, case.plan.score, []
    header, worse = case.worst_off
    if worse:
        blocks += [paragraph("Where trips get worse", "heading"), table(header, worse, small=True)]
    saved = {x.name: x.felt_saved_min or x.saved_min or 0 for x in score.districts}
    for listing in score_tables.listings(evaluation, score):
        rows, notes = list(listing.shown), []
        if listing.header[0] == "District" and len(rows) > _MOST_DISTRICTS:
            order = sorted(range(len(rows)), key=lambda n: saved.get(str(listing.values[n][0]), 0))
            notes = [AppendixText.SOME_DISTRICTS(total=len(rows), count=_MOST_DISTRICTS)]
            rows = [rows[n] for n in order[:_MOST_DISTRICTS]]
        words = [n for n, x in enumerate(listing.header) if x in ("Kind", "Next stop")]
        blocks += [paragraph(listing.title, "heading"), *paragraphs(notes, "small")]
        blocks.append(table(listing.header, rows, words=words, small=True))
    return blocks and [
        paragraph(contents.PackBasis.COLUMNS(what=evaluation.reach_of), "small"),
        *blocks,
    ]


def _method(case: Case) -> list[Block]:
    said = {"To settle first": case.to_settle, **contents.assumptions(case.project)}
    plain = {heading: case.plain(sentences) for heading, sentences in said.items()}
    left_out = sum(len(said[x]) - len(plain[x]) for x in said) + len(
        contents.for_planners(case.project)
    )
    return [
        table((), contents.inputs(case.project)),
        *chain(*(document.points(*each, "small-point") for each in plain.items())),
        paragraph(AppendixText.FOR_PLANNERS(count=left_out), "note"),
    ]


def _lines(case: Case, progress: Progress) -> list[Block]:
    hours = period_text(case.project.city.period_h)
    blocks = [
        paragraph(f"{case.lines_in_short} {AppendixText.SHEETS(hours=hours)}"),
        table(*summary.line_table(case.changes), words=(1, 4), small=True),
    ]
    every = line_sheets(case.plan.week, case.changes, case.project.evaluation.recovery)
    sheets = [x for x in every if x.fate is not Fate.SAME]
    for number, sheet in enumerate(sheets):
        progress(number / len(sheets), "Drawing each line")
        blocks.append(_sheet(case, sheet))
    return blocks


def _sheet(case: Case, sheet: LineSheet) -> Block:
    """Half a page."""
    beside = WIDTH - _SHEET_MAP[0] - document.GAP
    facts = [
        ("From", sheet.stops[0]),
        ("To", sheet.stops[-1]),
        ("Length", text.distance(sheet.length_km)),
        ("End to end", text.minutes(sheet.running_min)),
        ("Buses at the busiest time", f"{sheet.vehicles:,}"),
        ("Paid hours a day", f"{sheet.paid_h:,.0f}"),
    ]
    stops = " · ".join(dict.fromkeys(sheet.stops))
    if len(stops) > _MOST_STOP_LETTERS:
        stops = stops[:_MOST_STOP_LETTERS].rpartition(" · ")[0] + " and more"
    replaced = [] if sheet.fate is Fate.SAME else [each.route.id for each in sheet.replaces]
    description = line_map(case.project.city, case.timetable, sheet.route_ids, replaced)
    return document.together(
        paragraph(f"Line {sheet.line.label}", "heading"),
        document.columns(
            map_blocks(description, *_SHEET_MAP),
            [paragraph(" ".join(sheet.sentences), "small"), table((), facts, beside)],
            widths=[_SHEET_MAP[0], beside],
        ),
        _headways(sheet),
        paragraph(AppendixText.STOPS(names=stops), "fine"),
    )


def _headways(sheet: LineSheet) -> Block:
    used = [n for n in range(len(PERIODS_H)) if any(x.periods[n].trips for x in sheet.days)]
    header = [
        "Minutes between buses",
        "First",
        *(contents.period_name(PERIODS_H[n]) for n in used),
        "Last",
    ]
    rows = [
        [
            day.day,
            contents.time_of_day(day.first_s),
            *(_service(day.periods[n]) for n in used),
            contents.time_of_day(day.last_s),
        ]
        for day in sheet.days
    ]
    return table(header, rows, small=True)


def _service(period: PeriodService) -> str:
    if period.headway_min is not None:
        return text.exact(round(2 * period.headway_min) / 2)
    return {0: score_tables.NONE, 1: "1 trip"}.get(period.trips, f"{period.trips} trips")

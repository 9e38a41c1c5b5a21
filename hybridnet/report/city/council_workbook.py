"""The council pack's figures as a workbook, unrounded, with the lists of every alternative."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

import pandas as pd

from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.priority.geojson import figures as corridor_figures
from hybridnet.city.evaluation import tables
from hybridnet.city.evaluation.line_sheets import PERIODS_H, LineSheet, line_sheets
from hybridnet.city.evaluation.service_change import LineChange
from hybridnet.city.evaluation.vehicle_days import block_records, vehicle_days
from hybridnet.city.project import Project
from hybridnet.city.project.lanes import programme_of
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent
from hybridnet.report import spreadsheet
from hybridnet.report.city import council_contents as contents
from hybridnet.report.section import Row, Section
from hybridnet.report.spreadsheet import Listing

Record = dict[str, Any]

_SHAPES = (
    ("alpha", "Central grid (α)", "share"),
    ("spacing_km", "Stop spacing (s)", "km"),
    ("headway_min", "Headway (H)", "min"),
)


class WorkbookNote(Code):
    SHARES = "Shares are fractions: 0.25 is 25%. Times are minutes."
    SHAPES = (
        "The last three rows describe the ideal network that is most like each real one: the "
        "share of the city's width that has a grid of crosstown lines, the distance between "
        "stops, and the time between buses. The model's target is for the same budget."
    )


def council_workbook(
    project: Project, name: str | None = None, progress: Progress = silent
) -> bytes:
    """The xlsx file. Its sentences are on the named alternative, as the pack's are."""
    case, evaluation = contents.Case.of(project, name), summary.titled(project.evaluation)
    lists = defaultdict[str, list[Record]](list)
    for number, each in enumerate(project.alternatives):
        progress(number / len(project.alternatives), "Listing the lines")
        for sheet, record in _records(project, each):
            lists[sheet].append({"Plan": summary.title(each.name), **record})
    for counted in evaluation.counted:
        listing = tables.counted_table(counted)
        lists[listing.title] = _listed(listing)
    if (programme := programme_of(project)) and programme.built:
        lists["Corridors"] = [
            {key: x for key, x in corridor_figures(each).items() if not isinstance(x, list | tuple)}
            for each in programme.built
        ]

    findings = [
        *case.cautions,
        case.answer,
        *(" ".join(said) for said in case.findings.values()),
        WorkbookNote.SHARES(),
        WorkbookNote.SHAPES(),
    ]
    notes = [x for said in contents.assumptions(project).values() for x in said]
    notes += [*(code() for code in contents.PackLimit), *contents.for_planners(project)]
    notes.append(contents.PackBasis.COLUMNS(what=evaluation.reach_of))
    names = [score.name for score in evaluation.scores]
    sheets: list[Section | Listing] = [
        Section("Alternatives", case.title, findings, names, _measures(project)),
        *_targets(project),
        *(Listing(sheet, pd.DataFrame(rows, dtype=object)) for sheet, rows in lists.items()),
        spreadsheet.inputs_sheet(project.scenario, contents.input_keys(project)),
        Section("Notes", "Method, notes and sources", notes),
    ]
    return spreadsheet.workbook(sheets, datetime.combine(evaluation.date, time()))


def _measures(project: Project) -> list[Row]:
    rows = [Row(x.label, x.unit, x.values, key=x.key) for x in tables.table(project.evaluation)]
    errors = [x.change.error_min if x.change else None for x in project.evaluation.scores]
    after = 1 + [row.key for row in rows].index("saved_min")
    rows.insert(after, Row("Sampling error of the time saved (±)", "min", errors, key="error_min"))
    shapes = [project.todays_shape, *(each.closest for each in project.alternatives)]
    return rows + [
        Row(label, unit, [getattr(x, key) for x in shapes], key=key) for key, label, unit in _SHAPES
    ]


def _targets(project: Project) -> list[Section]:
    if not project.ideal:
        return []
    ranges = {x.key: (x.low, x.best, x.high) for x in project.ideal.ranges.ranges}
    rows = [Row(label, unit, ranges[key], key=key) for key, label, unit in _SHAPES]
    return [Section("Model", "The model's targets", (), ("From", "Best", "To"), rows)]


def _records(project: Project, plan: Alternative) -> Iterator[tuple[str, Record]]:
    """An alternative's rows, each with the name of its sheet."""
    for number, step in enumerate(plan.steps, 1):
        yield (
            "First steps",
            {
                "Step": number,
                "Saves (min)": step.saved_min,
                "Saves, as it feels (min)": step.felt_saved_min,
                "Change": step.sentence,
            },
        )
    for number, phase in enumerate(plan.phases, 1):
        shares = {"Gain so far": phase.felt_saved_share, "Share of today's cost": phase.cost_share}
        yield (
            "Phases",
            {"Phase": number, **shares, "Buses": phase.vehicles, "Change": phase.sentence},
        )
    for point in plan.curve:
        yield "Budgets", {"Share of today's cost": point.cost_share, "Gain": point.felt_saved_share}
    for listing in tables.listings(project.evaluation, plan.score):
        yield from ((listing.title, record) for record in _listed(listing))
    changes = contents.changes_of(project, plan)
    yield from (("Changes of lines", _change(each)) for each in changes)
    for sheet in line_sheets(plan.week, changes, project.evaluation.recovery):
        yield "Lines", _line(sheet)
        yield from (("Headways", record) for record in _headways(sheet))
    days = vehicle_days(plan.week.timetable, project.evaluation.recovery)
    yield from (("Blocks", x) for x in block_records(days, project.scenario["electric_range_km"]))
    yield from (("Thinned stops", {"Stop": name}) for name in plan.thinned)


def _listed(listing: tables.Listing) -> list[Record]:
    return [dict(zip(listing.value_header, row, strict=True)) for row in listing.values]


def _change(change: LineChange) -> Record:
    return {
        "Line": change.line.label,
        "Change": str(change.fate),
        "Headway today (min)": change.today and change.today.headway_min,
        "Headway proposed (min)": change.proposed and change.proposed.headway_min,
        "Taken over by": ", ".join(line.name for line in change.successors),
    }


def _line(sheet: LineSheet) -> Record:
    return {
        "Line": sheet.line.name,
        "Change": str(sheet.fate),
        "From": sheet.stops[0],
        "To": sheet.stops[-1],
        "Length (km)": sheet.length_km,
        "End to end (min)": sheet.running_min,
        "Peak vehicles, alone": sheet.vehicles,
        "Paid hours a day, alone": sheet.paid_h,
        "Replaces": ", ".join(dict.fromkeys(line.name for line in sheet.replaces)),
    }


def _headways(sheet: LineSheet) -> list[Record]:
    return [
        {
            "Line": sheet.line.name,
            "Day": day.day,
            "Hours": contents.period_name(period_h),
            "Trips, one way": period.trips,
            "Headway (min)": period.headway_min,
            "First of the day": contents.time_of_day(day.first_s),
            "Last of the day": contents.time_of_day(day.last_s),
        }
        for day in sheet.days
        for period_h, period in zip(PERIODS_H, day.periods, strict=True)
        if period.trips
    ]

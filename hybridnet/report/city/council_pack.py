"""The council pack: one alternative on a page, and then all that a councillor may ask of it."""

import math
from collections.abc import Sequence
from itertools import chain

from hybridnet import text
from hybridnet.charts.city.city_map import CityMap, Stroke
from hybridnet.charts.city.redesign_map import line_map, network_map
from hybridnet.charts.city.service_maps import gains_map
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.design.model_targets import shape_table
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary as figures
from hybridnet.city.evaluation.line_sheets import PERIODS_H, LineSheet, PeriodService, line_sheets
from hybridnet.city.evaluation.messages import PackFinding
from hybridnet.city.evaluation.service_change import Fate, LineChange
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.project import Project
from hybridnet.progress import Progress, part, silent
from hybridnet.report import document
from hybridnet.report.city import council_contents as contents
from hybridnet.report.city.city_map import map_blocks, map_drawing, map_legend
from hybridnet.report.document import HALF, NEW_PAGE, WIDTH, Block, paragraph, paragraphs, table
from hybridnet.report.messages import PackGuide

_MAPS_HEIGHT = 340
_MOST_DISTRICTS = 30
_MOST_PLANS = 6
"""In one table."""
_SHEET_MAP = 250, 200
_MOST_STOP_LETTERS = 1500
_NEW_RIDERS = ("new_riders_low", "new_riders_high", "fare_income_low", "fare_income_high")


def council_pack(project: Project, name: str | None = None, progress: Progress = silent) -> bytes:
    """The PDF on the alternative with this name, or else on the quickest that breaks no rule."""
    plan = contents.chosen(project, name)
    progress(0, "Drawing the maps")
    changes = contents.changes_of(project, plan)
    parts = {
        "the alternatives": _alternatives(project, plan),
        "the first steps": _first_steps(project),
        "who gains": _who_gains(project, plan),
        "the stops that lose service": _lost_stops(project, plan),
        "every line": _lines(project, plan, changes, part(progress, 0.2, 0.7)),
        "the assumptions": _assumptions(project, plan),
    }
    title = PackFinding.TITLE(city=project.city_name)
    first = document.page(
        paragraph(title, "title"),
        paragraph(summary.answer(project.evaluation, plan), "lead"),
        paragraph(contents.lines_in_short(changes)),
        *document.alert(contents.cautions(project, plan)),
        document.figures(_key_figures(project, plan)),
        *_before_and_after(project, plan),
        document.columns(
            *(
                [paragraph(heading, "label"), *paragraphs(said, "small")]
                for heading, said in contents.findings(project, plan).items()
            )
        ),
        paragraph(PackGuide.INSIDE(parts=[key for key, found in parts.items() if found]), "note"),
    )
    progress(0.7, "Writing the pack")
    footer = "A made-up town. " * project.made_up + PackGuide.FOOTER(date=project.evaluation.date)
    return document.pdf(title, [first, *chain(*parts.values())], footer)


def _day(project: Project) -> str:
    return f"a {project.evaluation.date:%A}"


def _key_figures(project: Project, plan: Alternative) -> list[tuple[str, str, str]]:
    column = 1 + project.alternatives.index(plan)
    rows = {row.key: row for row in figures.table(project.evaluation)}

    def against_today(key: str, label: str) -> tuple[str, str, str]:
        return label, rows[key].shown[column], f"today {rows[key].shown[0]}"

    return [
        against_today("clock_min", "Mean trip, door to door"),
        ("Riders who gain", rows["gain_share"].shown[column], "3 min or more"),
        ("Riders who lose", rows["lose_share"].shown[column], "3 min or more"),
        against_today("operating_cost_year", "Yearly running cost"),
        against_today("peak_vehicles", "Peak vehicles"),
    ]


def _aspect(description: CityMap) -> float:
    """The width of what a map shows, over its height."""
    west, south, east, north = description.home
    return (east - west) * math.cos(math.radians(south)) / (north - south)


def _before_and_after(project: Project, plan: Alternative) -> list[Block]:
    """Two maps side by side, or one over the other if that shows the city larger."""
    city = project.city
    maps = [
        network_map(city, city.today, "Today"),
        network_map(city, plan.week.timetable, summary.title(plan.name)),
    ]
    stacked = _aspect(maps[0]) * (_MAPS_HEIGHT / 2 - 20) > HALF
    size = (WIDTH, _MAPS_HEIGHT / 2 - 20) if stacked else (HALF, _MAPS_HEIGHT - 20)
    drawn = [[paragraph(each.title, "label"), map_drawing(each, *size)] for each in maps]
    strokes = {x.label: x for each in maps for x in each.legend if isinstance(x, Stroke)}
    return [
        *(chain(*drawn) if stacked else [document.columns(*drawn)]),
        map_legend(sorted(strokes.values(), key=lambda each: -each.width)),
        paragraph(PackGuide.MAPS(hours=period_text(city.period_h), day=_day(project)), "note"),
    ]


def _alternatives(project: Project, plan: Alternative) -> list[Block]:
    evaluation, alternatives = summary.titled(project.evaluation), project.alternatives
    every = {row.key: row for row in figures.table(evaluation)}
    measures = summary.key_table(evaluation)
    measures.insert(-1, every["paid_h"])
    measures += [every[key] for key in _NEW_RIDERS if key in every]
    rows = [(row.label, *row.shown, "") for row in measures]
    shapes = [project.todays_shape, *(each.closest for each in alternatives)]
    rows += shape_table(shapes, project.ideal.ranges if project.ideal else None)
    if any(each.faults for each in alternatives):
        failed = (str(len(x.faults)) if x.drawn else figures.NONE for x in alternatives)
        rows.insert(len(measures), ("Checks that it fails", figures.NONE, *failed, ""))
    header = ["", *(score.name for score in evaluation.scores), "Model's target"]
    return [
        NEW_PAGE,
        paragraph("The alternatives", "chapter"),
        *(
            paragraph(f"{summary.title(x.name)}: {summary.about(x.name)}", "point")
            for x in alternatives
        ),
        *_by_plan(project, plan, header, rows),
        *(paragraph(each, "note") for each in (PackGuide.SHAPES(), *plan.notes)),
    ]


def _by_plan(
    project: Project, plan: Alternative, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> list[Block]:
    """A table of labels, today and each plan. With many plans it is cut into several."""
    count, tables = len(project.alternatives), []
    for start in range(0, count, _MOST_PLANS):
        plans = project.alternatives[start : start + _MOST_PLANS]
        head, *body = (
            [*row[:2], *row[2 + start :][: len(plans)], *row[2 + count :]]
            for row in (header, *rows)
        )
        marked = 2 + plans.index(plan) if plan in plans else None
        tables.append(table(head, body, marked=marked, small=count > len(Goal)))
    return tables


def _first_steps(project: Project) -> list[Block]:
    steps = [x for each in project.alternatives if each.name == Goal.GENTLE for x in each.steps]
    if not steps:
        return []
    listed = [paragraph(x.sentence, "point", f"{n}.") for n, x in enumerate(steps, 1)]
    return [paragraph("First steps", "chapter"), paragraph(PackGuide.STEPS()), *listed]


def _who_gains(project: Project, plan: Alternative) -> list[Block]:
    evaluation, score = project.evaluation, plan.score
    description = gains_map(project.city, evaluation, plan.week.timetable, score)
    order = sorted(range(len(score.districts)), key=lambda n: score.districts[n].saved_min or 0)
    some = ""
    if len(order) > _MOST_DISTRICTS:
        judged = [n for n in order if score.districts[n].saved_min is not None]
        count = min(_MOST_DISTRICTS // 3, len(judged) // 2)
        some = PackGuide.SOME_DISTRICTS(total=len(order), count=count)
        order = judged[:count] + judged[len(judged) - count :]
    districts = ([each.districts[n] for n in order] for each in (evaluation.today, score))
    tables = []
    for listing, note in (
        (figures.group_table("District", *districts), some),
        (figures.group_table("Group", evaluation.today.groups, score.groups), ""),
    ):
        if listing.shown:
            tables += [paragraph(listing.title, "heading"), *paragraphs([note], "small")]
            tables.append(table(listing.header, listing.shown, small=True))
    if tables:
        tables.append(paragraph(PackGuide.GROUPS(what=evaluation.reach_of), "note"))
    return [
        NEW_PAGE,
        paragraph(f"Who gains by the {_in_sentence(plan)}", "chapter"),
        paragraph(" ".join([figures.who_gains(score)[0], *summary.who_loses(evaluation, plan)])),
        paragraph(f"{description.title}, in minutes", "label"),
        *map_blocks(description, WIDTH, min(max(WIDTH / _aspect(description), 220), 420)),
        *tables,
    ]


def _in_sentence(plan: Alternative) -> str:
    return f"{plan.name} plan" if plan.name in summary.NAMES else f"plan in {plan.name}"


def _lost_stops(project: Project, plan: Alternative) -> list[Block]:
    listing = figures.lost_stop_table(plan.score)
    if not listing.shown:
        return []
    thinned = plan.thinned and RedesignNote.THINNED(count=len(plan.thinned), names=plan.thinned)
    return [
        paragraph(listing.title, "chapter"),
        paragraph(PackGuide.LOST_STOPS(hours=period_text(project.city.period_h))),
        table(listing.header, listing.shown, words=(2,), small=True),
        *([paragraph(thinned, "note")] if thinned else []),
    ]


def _lines(
    project: Project, plan: Alternative, changes: Sequence[LineChange], progress: Progress
) -> list[Block]:
    header, rows = summary.line_table(changes)
    story = [
        paragraph("What happens to each line", "chapter"),
        paragraph(f"{contents.lines_in_short(changes)} A sheet for each line of the plan follows."),
        table(header, rows, words=(1, 4), small=True),
        paragraph(
            PackGuide.SHEETS(hours=period_text(project.city.period_h), day=_day(project)), "note"
        ),
        NEW_PAGE,
    ]
    sheets = line_sheets(plan.week, changes)
    for number, sheet in enumerate(sheets):
        progress(number / len(sheets), "Drawing each line")
        story += [_sheet(project, plan, sheet)]
    return story


def _sheet(project: Project, plan: Alternative, sheet: LineSheet) -> Block:
    """Half a page."""
    beside = WIDTH - _SHEET_MAP[0] - document.GAP
    facts = [
        ("From", sheet.stops[0]),
        ("To", sheet.stops[-1]),
        ("Length", text.distance(sheet.length_km)),
        ("End to end", text.minutes(sheet.running_min)),
        ("Vehicles at the peak", f"{sheet.vehicles:,}"),
        ("Paid hours a day", f"{sheet.paid_h:,.0f}"),
    ]
    stops = " · ".join(dict.fromkeys(sheet.stops))
    if len(stops) > _MOST_STOP_LETTERS:
        stops = stops[:_MOST_STOP_LETTERS].rpartition(" · ")[0] + " and more"
    replaced = [] if sheet.fate is Fate.SAME else [each.route.id for each in sheet.replaces]
    description = line_map(project.city, plan.week.timetable, sheet.route_ids, replaced)
    return document.together(
        paragraph(f"Line {sheet.line.label}", "heading"),
        document.columns(
            map_blocks(description, *_SHEET_MAP),
            [paragraph(" ".join(sheet.sentences), "small"), table((), facts, beside)],
            widths=[_SHEET_MAP[0], beside],
        ),
        _headways(sheet),
        paragraph(PackGuide.STOPS(names=stops), "fine"),
    )


def _headways(sheet: LineSheet) -> Block:
    used = [n for n in range(len(PERIODS_H)) if any(x.periods[n].trips for x in sheet.days)]
    header = [
        "Minutes between trips",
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
    return {0: figures.NONE, 1: "1 trip"}.get(period.trips, f"{period.trips} trips")


def _assumptions(project: Project, plan: Alternative) -> list[Block]:
    evaluation, said = summary.titled(project.evaluation), contents.assumptions(project)
    rows = [(row.label, *row.shown) for row in figures.table(evaluation)]
    header = ["", *(score.name for score in evaluation.scores)]
    return [
        NEW_PAGE,
        paragraph("Assumptions", "chapter"),
        table((), contents.inputs(project)),
        *chain(*(document.points(*each, "small-point") for each in said.items())),
        paragraph("Every figure", "chapter"),
        *_by_plan(project, plan, header, rows),
    ]

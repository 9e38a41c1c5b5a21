"""The council pack: one alternative on a page, and then all that a councillor may ask of it."""

import math
from collections.abc import Sequence

from reportlab.platypus import CondPageBreak, KeepInFrame, PageBreak, Spacer

from hybridnet import text
from hybridnet.charts.city.city_map import CityMap
from hybridnet.charts.city.redesign_map import gains_map, line_map, network_map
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
from hybridnet.report import typesetting
from hybridnet.report.city import council_contents as contents
from hybridnet.report.city.city_map import city_map_drawing, legend_drawing
from hybridnet.report.document import HEIGHT, WIDTH, one_at_a_time, pdf
from hybridnet.report.messages import PackGuide
from hybridnet.report.typesetting import Flowable, chapter, paragraph, points, printable, table

_GAP = 14
_HALF = (WIDTH - _GAP) / 2
_CAPTION = 24
"""The room that a map's heading takes."""
_MOST_DISTRICTS = 30
_MOST_PLANS = 6
"""In one table."""
_SHEET_HEIGHT = HEIGHT / 2 - 4
_SHEET_MAP = 250
_MOST_STOP_LETTERS = 1500
_NEW_RIDERS = ("new_riders_low", "new_riders_high", "fare_income_low", "fare_income_high")


def council_pack(project: Project, name: str | None = None, progress: Progress = silent) -> bytes:
    """The PDF on the alternative with this name, or else on the quickest that breaks no rule."""
    plan = contents.chosen(project, name)
    progress(0, "Drawing the maps")
    changes = contents.changes_of(project, plan)
    with one_at_a_time:
        parts = {
            "the alternatives": _alternatives(project, plan),
            "the first steps": _first_steps(project),
            "who gains": _who_gains(project, plan),
            "the stops that lose service": _lost_stops(project, plan),
            "every line": _lines(project, plan, changes, part(progress, 0.2, 0.7)),
            "the assumptions": _assumptions(project, plan),
        }
        city = project.city_name
        unprintable = 2 * printable(city).count("□") > len(city)
        title = PackFinding.TITLE(city="this city" if unprintable else city)
        inside = PackGuide.INSIDE(parts=[key for key, found in parts.items() if found])
        story = [_first_page(project, plan, changes, title, inside)]
        story += [each for found in parts.values() for each in found]
        progress(0.7, "Writing the pack")
        footer = PackGuide.FOOTER(date=project.evaluation.date)
        return pdf(title, story, f"A made-up town. {footer}" if project.made_up else footer)


def _first_page(
    project: Project, plan: Alternative, changes: Sequence[LineChange], title: str, inside: str
) -> Flowable:
    city, cautions = project.city, contents.cautions(project, plan)
    above = [
        typesetting.title(title, WIDTH),
        paragraph(summary.answer(project.evaluation, plan), "lead"),
        paragraph(contents.lines_in_short(changes)),
        *([typesetting.alert(cautions, WIDTH)] if cautions else []),
        typesetting.figures(_key_figures(project, plan), WIDTH),
    ]
    columns = [
        [paragraph(heading, "label"), *(paragraph(each, "small") for each in said)]
        for heading, said in contents.findings(project, plan).items()
    ]
    third = (WIDTH - 2 * _GAP) / 3
    maps = [
        network_map(city, city.today, "Today"),
        network_map(city, plan.week.timetable, summary.title(plan.name)),
    ]
    below = [
        legend_drawing(maps, WIDTH),
        paragraph(PackGuide.MAPS(hours=period_text(city.period_h), day=_day(project)), "note"),
        Spacer(0, 6),
        typesetting.side_by_side(
            [columns[0], "", columns[1], "", columns[2]], [third, _GAP, third, _GAP, third]
        ),
        paragraph(inside, "note"),
    ]
    room = max(HEIGHT - typesetting.height_of([*above, *below], WIDTH) - 12, 260)
    return KeepInFrame(WIDTH, HEIGHT, [*above, *_pair(maps, room), *below], mode="shrink")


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


def _pair(maps: Sequence[CityMap], height: float) -> list[Flowable]:
    """Two maps side by side, or one over the other if that shows the city larger."""
    aspect = _aspect(maps[0])
    stacked = min(WIDTH, (height / 2 - _CAPTION) * aspect) > min(
        _HALF, (height - _CAPTION) * aspect
    )
    width, height = (WIDTH, height / 2) if stacked else (_HALF, height)
    first, second = (
        [paragraph(each.title, "label"), city_map_drawing(each, width, height - _CAPTION, False)]
        for each in maps
    )
    if stacked:
        return [*first, *second]
    return [typesetting.side_by_side([first, "", second], [_HALF, _GAP, _HALF])]


def _alternatives(project: Project, plan: Alternative) -> list[Flowable]:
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
        PageBreak(),
        chapter("The alternatives"),
        *(
            paragraph(f"{summary.title(x.name)}: {summary.about(x.name)}", "point")
            for x in alternatives
        ),
        *_by_plan(project, plan, header, rows),
        *(paragraph(each, "note") for each in (PackGuide.SHAPES(), *plan.notes)),
    ]


def _by_plan(
    project: Project, plan: Alternative, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> list[Flowable]:
    """A table of labels, today and each plan. With many plans it is cut into several."""
    count, tables = len(project.alternatives), []
    for start in range(0, count, _MOST_PLANS):
        plans = project.alternatives[start : start + _MOST_PLANS]
        head, *body = (
            [*row[:2], *row[2 + start :][: len(plans)], *row[2 + count :]]
            for row in (header, *rows)
        )
        marked = 1 + plans.index(plan) if plan in plans else None
        tables.append(table(head, body, WIDTH, marked, small=count > len(Goal)))
    return tables


def _first_steps(project: Project) -> list[Flowable]:
    steps = [x for each in project.alternatives if each.name == Goal.GENTLE for x in each.steps]
    if not steps:
        return []
    listed = [paragraph(x.sentence, "point", f"{n}.") for n, x in enumerate(steps, 1)]
    return [
        Spacer(0, 18),
        CondPageBreak(120),
        chapter("First steps"),
        paragraph(PackGuide.STEPS()),
        *listed,
    ]


def _who_gains(project: Project, plan: Alternative) -> list[Flowable]:
    evaluation, score = project.evaluation, plan.score
    description = gains_map(project.city, evaluation, plan)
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
            tables += [CondPageBreak(110), paragraph(listing.title, "heading")]
            tables += [paragraph(note, "small")] if note else []
            tables.append(table(listing.header, listing.shown, WIDTH, small=True))
    if tables:
        tables.append(paragraph(PackGuide.GROUPS(what=evaluation.reach_of), "note"))
    above = [
        chapter(f"Who gains by the {_in_sentence(plan)}"),
        paragraph(" ".join([figures.who_gains(score)[0], *summary.who_loses(evaluation, plan)])),
        paragraph(f"{description.title}, in minutes", "label"),
    ]
    height = min(max(WIDTH / _aspect(description), 220), 600)
    room = HEIGHT - typesetting.height_of(
        [*above, *(x for x in tables if not isinstance(x, CondPageBreak))], WIDTH
    )
    # If the tables cannot share the page with a map of a fair size, they go overleaf.
    height = min(height, room) if room > 280 else height
    return [PageBreak(), *above, city_map_drawing(description, WIDTH, height), *tables]


def _in_sentence(plan: Alternative) -> str:
    return f"{plan.name} plan" if plan.name in summary.NAMES else f"plan in {plan.name}"


def _lost_stops(project: Project, plan: Alternative) -> list[Flowable]:
    listing = figures.lost_stop_table(plan.score)
    if not listing.shown:
        return []
    thinned = plan.thinned and RedesignNote.THINNED(count=len(plan.thinned), names=plan.thinned)
    return [
        Spacer(0, 18),
        CondPageBreak(200),
        chapter(listing.title),
        paragraph(PackGuide.LOST_STOPS(hours=period_text(project.city.period_h))),
        table(listing.header, listing.shown, WIDTH, words=(2,), small=True),
        *([paragraph(thinned, "note")] if thinned else []),
    ]


def _lines(
    project: Project, plan: Alternative, changes: Sequence[LineChange], progress: Progress
) -> list[Flowable]:
    header, rows = summary.line_table(changes)
    story = [
        Spacer(0, 18),
        CondPageBreak(300),
        chapter("What happens to each line"),
        paragraph(f"{contents.lines_in_short(changes)} A sheet for each line of the plan follows."),
        table(header, rows, WIDTH, words=(1, 4), small=True),
        paragraph(
            PackGuide.SHEETS(hours=period_text(project.city.period_h), day=_day(project)), "note"
        ),
        PageBreak(),
    ]
    sheets = line_sheets(plan.week, changes)
    for number, sheet in enumerate(sheets):
        progress(number / len(sheets), "Drawing each line")
        story += [CondPageBreak(_SHEET_HEIGHT), _sheet(project, plan, sheet)]
    return story


def _sheet(project: Project, plan: Alternative, sheet: LineSheet) -> Flowable:
    """Half a page."""
    line, beside = sheet.line, WIDTH - _SHEET_MAP - _GAP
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
    heading = chapter(f"Line {line.label}", level=1)
    below = [_headways(sheet), paragraph(PackGuide.STOPS(names=stops), "fine")]
    height = max(_SHEET_HEIGHT - typesetting.height_of([heading, *below], WIDTH) - 6, 170)
    replaced = [] if sheet.fate is Fate.SAME else [each.route.id for each in sheet.replaces]
    description = line_map(project.city, plan.week.timetable, sheet.route_ids, replaced)
    middle = typesetting.side_by_side(
        [
            city_map_drawing(description, _SHEET_MAP, height),
            "",
            [paragraph(" ".join(sheet.sentences), "small"), table((), facts, beside)],
        ],
        [_SHEET_MAP, _GAP, beside],
    )
    return KeepInFrame(
        WIDTH, _SHEET_HEIGHT, [heading, middle, *below, Spacer(0, 12)], mode="shrink"
    )


def _headways(sheet: LineSheet) -> Flowable:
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
    return table(header, rows, WIDTH, small=True)


def _service(period: PeriodService) -> str:
    if period.headway_min is not None:
        return text.exact(round(2 * period.headway_min) / 2)
    return {0: figures.NONE, 1: "1 trip"}.get(period.trips, f"{period.trips} trips")


def _assumptions(project: Project, plan: Alternative) -> list[Flowable]:
    evaluation, said = summary.titled(project.evaluation), contents.assumptions(project)
    names = [project.city_name, *project.city.today.stops.names]
    if "□" in printable(" ".join([*names, *(x.name for x in evaluation.today.districts)])):
        said.setdefault("Notes on the data", []).append(PackGuide.UNPRINTABLE())
    rows = [(row.label, *row.shown) for row in figures.table(evaluation)]
    header = ["", *(score.name for score in evaluation.scores)]
    return [
        PageBreak(),
        chapter("Assumptions"),
        table((), contents.inputs(project), WIDTH),
        *(
            each
            for heading, sentences in said.items()
            for each in (CondPageBreak(70), *points(heading, sentences, "small point"))
        ),
        Spacer(0, 18),
        CondPageBreak(0.65 * HEIGHT),
        chapter("Every figure"),
        *_by_plan(project, plan, header, rows),
    ]

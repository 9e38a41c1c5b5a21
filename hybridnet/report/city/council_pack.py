"""The council pack: one plan in at most ten pages, and then its appendices.

Each chapter is one page that cannot flow over. Its tables are cut short, and the appendices have
them whole.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.city import service_maps
from hybridnet.charts.city.city_map import CityMap, Stroke
from hybridnet.charts.city.redesign_map import network_map, picked_out
from hybridnet.city.design import summary
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary as figures
from hybridnet.city.evaluation import tables
from hybridnet.city.evaluation.scores import CLEAR_CUT, PlaceService
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.project import Project
from hybridnet.messages import Code, some
from hybridnet.progress import Progress, part, silent
from hybridnet.report import document
from hybridnet.report.city.city_map import map_blocks, map_drawing, map_legend
from hybridnet.report.city.council_appendices import appendices, plans_table
from hybridnet.report.city.council_contents import Case, PackLimit
from hybridnet.report.city.priority import lanes_page
from hybridnet.report.document import HALF, WIDTH, Block, paragraph, paragraphs, table
from hybridnet.report.drawing import bars, legend_of_colours

_MOST_NAMED, _MOST_PLACES, _MOST_STEPS, _MOST_COUNTS = 7, 34, 8, 10
_MOST_NOTES, _MOST_PHASE_MAPS = 5, 4
_CAPTION = 20
_KINDS = ("given", "hospital", "station", "airport", "hub", "university")
_TRIP = (
    *("felt_min", "clock_min", "walk_min", "wait_min", "ride_min", "transfers"),
    *("near_stop_share", "near_frequent_share", "within_30_min"),
)
_MONEY = (
    *("operating_cost_year", "paid_h", "service_km", "peak_vehicles"),
    *("new_riders_low", "new_riders_high", "fare_income_low", "fare_income_high"),
)
_CHOICE = (
    *("felt_saved_share", "residents_felt_saved_share", "clock_min", "worse_share"),
    *("lost_stop_share", "lines", "peak_vehicles", "operating_cost_year"),
)


class PackText(Code):
    FOOTER = "An estimate by hybridnet, on the timetable of {date:%A} {date.day} {date:%B %Y}"
    COLOURS = "Colours show the time between a line's buses on a {date:%A}, {hours}."
    CONTENTS = "Inside: {parts:and}. The appendices have the details and the method."
    TRY_AGAIN = "That does not prove that there is none. A longer search may find one."
    MODELLED = "Riders are estimated, and not counted."
    SURE = "How much quicker trips feel"
    SAMPLED = "Only a sample of trips was tested, so the minutes saved may be out by {minutes:.1f}."
    ARROWS = "Each pair of figures is today's, and then the plan's."
    MORE_ROWS = "{count:,} more {count:is|are} in the appendices."
    PLACES = (
        "Of {total} such {total:place|places}, {fewer} {fewer:loses|lose} a quarter or more of the "
        "buses at the door, and {more} {more:gets|get} a third more."
    )
    NO_BUS = "{names:and} {count:has|have} no bus at the door in the daytime with this plan."
    STEPS = (
        "The gentle plan has {count} small {count:change|changes} to today's network, and each can "
        "be made alone. The best {shown:is|are}:"
    )
    CURVE = "What the same lines give for less money, or more"
    OF_TODAY = "{share:.0%} of today's money"
    NO_COUNTS = (
        "No counts of riders were given, so nobody has checked that the estimated riders are like "
        "the real ones. Ask the operator for boardings by stop or by line before you decide."
    )
    BUSIEST = "Boardings at the busiest {by}s"


def council_pack(project: Project, name: str | None = None, progress: Progress = silent) -> bytes:
    """The PDF on the alternative with this name, or else on the quickest that breaks no rule."""
    case = Case.of(project, name)
    makers: dict[str, Callable[[Case], list[Block]]] = {
        "The lines": _lines,
        "Buses and riders on each street": _streets,
        "The gain, and how sure it is": _gain,
        "The money": _money,
        "Who loses": _losers,
        "Hospitals, stations and hubs": _key_places,
        "How to get there": _phases,
        "Bus lanes": lambda case: lanes_page(case.project),
        "How far to trust this": _trust,
    }
    of_changes, chapters = (_lines, _streets, _gain, _losers, _key_places, _phases), {}
    for number, (heading, make) in enumerate(makers.items()):
        progress(0.4 * number / len(makers), "Drawing the maps")
        if not (case.unchanged and make in of_changes) and (blocks := make(case)):
            chapters[heading] = document.page(paragraph(heading, "chapter"), *blocks)
    listed = [f"{x[0].lower()}{x[1:]} (page {n})" for n, x in enumerate(chapters, 2)]
    first = document.page(*_summary(case), paragraph(PackText.CONTENTS(parts=listed), "note"))
    pages = [first, *chapters.values(), *appendices(case, part(progress, 0.4, 0.7))]
    progress(0.7, "Writing the pack")
    footer = "A made-up town. " * project.made_up + PackText.FOOTER(date=project.evaluation.date)
    return document.pdf(case.title, pages, footer)


def _summary(case: Case) -> list[Block]:
    city, plan, evaluation = case.project.city, case.timetable, case.project.evaluation
    opening = [
        paragraph(case.title, "title"),
        paragraph(case.answer, "lead"),
        *document.alert(case.cautions),
    ]
    today = network_map(city, city.today, "Today", plan)
    if case.unchanged:
        drawn = map_blocks(today, WIDTH, _height(today, 450))
        opening += paragraphs([PackText.TRY_AGAIN()] * (case.plan.name in [*Goal]))
        return [*opening, paragraph("Today's network", "label"), *drawn, _colours(case)]
    columns = (
        [paragraph(heading, "label"), *paragraphs(said, "small")]
        for heading, said in case.findings.items()
    )
    return [
        *opening,
        document.figures(_key_figures(case)),
        *paragraphs([] if evaluation.old_rules else [figures.felt_time(evaluation)], "note"),
        *_pair(today, network_map(city, plan, case.name), 330),
        _colours(case),
        document.columns(*columns),
    ]


def _colours(case: Case) -> Block:
    hours, date = period_text(case.project.city.period_h), case.project.evaluation.date
    return paragraph(PackText.COLOURS(hours=hours, date=date), "note")


def _key_figures(case: Case) -> list[tuple[str, str, str]]:
    wanted = {
        "felt_min": "A trip feels like",
        "clock_min": "A trip takes",
        "worse_share": "Trips that get worse",
        "pair_lose_share": "Trips that get worse",
        "operating_cost_year": "Cost a year",
        "peak_vehicles": "Buses needed",
    }
    return [
        (wanted[key], new, "by 3 min or more" if today == tables.NONE else f"today {today}")
        for key, (_, today, new) in case.measures(wanted).items()
    ]


def _height(shown: CityMap, most: float) -> float:
    """That of a map across the page: as the city's shape asks, within reason."""
    return min(max(WIDTH / shown.aspect, 0.6 * most), most)


def _pair(today: CityMap, plan: CityMap, height: float) -> list[Block]:
    """Two maps side by side, or one over the other if that shows the city larger."""
    stacked = today.aspect * (height / 2 - _CAPTION) > HALF
    size = (
        (WIDTH, height / 2 - _CAPTION)
        if stacked
        else (HALF, min(height - _CAPTION, 1.1 * HALF / today.aspect))
    )
    drawn = [[paragraph(x.title, "label"), map_drawing(x, *size)] for x in (today, plan)]
    strokes = {x.label: x for x in (*today.legend, *plan.legend) if isinstance(x, Stroke)}
    return [
        *(chain(*drawn) if stacked else [document.columns(*drawn)]),
        map_legend(sorted(strokes.values(), key=lambda each: -each.width)),
    ]


def _lines(case: Case) -> list[Block]:
    shown = network_map(case.project.city, case.timetable, "")
    return [
        paragraph(f"{case.name}: {summary.about(case.plan.name)}"),
        paragraph(case.lines_in_short),
        *map_blocks(shown, WIDTH, _height(shown, 600)),
        _colours(case),
    ]


def _streets(case: Case) -> list[Block]:
    city, plan, evaluation = case.project.city, case.timetable, case.project.evaluation
    pairs = [[service_maps.buses_map(city, each, plan) for each in (city.today, plan)]]
    if evaluation.today.loads and case.plan.score.loads:
        sides = (city.today, evaluation.today), (plan, case.plan.score)
        pairs.append([service_maps.loads_map(city, evaluation, *side, plan) for side in sides])
    blocks = []
    for today, new in pairs:
        titled = replace(today, title="Today"), replace(new, title=case.name)
        blocks += [paragraph(today.title, "heading"), *_pair(*titled, 290 if pairs[1:] else 420)]
    return [*blocks, *paragraphs([PackText.MODELLED()] * len(pairs[1:]), "note")]


def _gain(case: Case) -> list[Block]:
    evaluation, score = case.project.evaluation, case.plan.score
    assert score.change
    said, chart = [case.answer], []
    if found := score.change.range:
        said += figures.how_sure(evaluation, score)
        said.append(PackText.SAMPLED(minutes=max(score.change.felt_error_min, 0.1)))
        gains = {
            "Today's riders": score.change.felt_saved_share,
            "All residents": score.residents.felt_saved_share if score.residents else None,
            "Other trips, at worst": found.low,
            "Other trips, at best": found.high,
            "With late buses": found.late_buses,
            "Short walks only": found.short_walks,
        }
        rows = [_gain_bar(label, share) for label, share in gains.items() if share is not None]
        chart = [paragraph(PackText.SURE(), "label"), bars(rows, HALF)]
    trip = table(["", "Today", "Plan"], [*case.measures(_TRIP).values()], HALF, small=True)
    shown = service_maps.gains_map(case.project.city, evaluation, case.timetable, score)
    return [
        paragraph(" ".join(said)),
        document.columns([trip], chart),
        paragraph(shown.title, "label"),
        *map_blocks(shown, WIDTH, _height(shown, 380)),
    ]


def _gain_bar(label: str, share: float) -> tuple[str, float, str, str]:
    return label, share, figures.gain_words(share), palette.GAIN if share > 0 else palette.LOSS


def _money(case: Case) -> list[Block]:
    project = case.project
    blocks = [
        paragraph(" ".join([*case.cost, *figures.new_riders(case.plan.score)])),
        table(["", "Today", case.name], [*case.measures(_MONEY).values()], marked=2),
    ]
    if case.unchanged:
        blocks = []
    if curve := case.plan.curve:
        rows = [_gain_bar(PackText.OF_TODAY(share=x.cost_share), x.felt_saved_share) for x in curve]
        blocks += [paragraph(PackText.CURVE(), "heading"), bars(rows)]
    if len(project.alternatives) > 1:
        about = (f"{summary.title(x.name)}: {summary.about(x.name)}" for x in project.alternatives)
        blocks += document.points("The other choices", about, "small-point")
        blocks += plans_table(case, _CHOICE)
    return blocks


def _losers(case: Case) -> list[Block]:
    score = case.plan.score
    shown = service_maps.change_map(case.project.city, case.timetable, score)
    header, areas = case.worst_off
    stops = tables.lost_stop_table(score)
    named = _first_rows("Where trips get worse", header, areas, HALF if shown.aspect < 1 else WIDTH)
    drawn = [paragraph(shown.title, "label")]
    said = paragraphs(case.losses, "small-point")
    if shown.aspect < 1:  # An upright city stands beside the words.
        top = [document.columns([*said, *named], drawn + map_blocks(shown, HALF, 420))]
    else:
        top = [*said, *drawn, *map_blocks(shown, WIDTH, _height(shown, 280)), *named]
    title = "Stops that close, with the longest walk first"
    return [*top, *_first_rows(title, stops.header, stops.shown, words=[2])]


def _first_rows(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    width: float = WIDTH,
    words: Sequence[int] = (),
) -> list[Block]:
    if not rows:
        return []
    listed = table(header, rows[:_MOST_NAMED], width, words=words, small=True)
    return [paragraph(title, "label"), listed, *_more(len(rows) - _MOST_NAMED)]


def _more(count: int) -> list[Block]:
    return [paragraph(PackText.MORE_ROWS(count=count), "note")] if count > 0 else []


def _key_places(case: Case) -> list[Block]:
    service = case.plan.score.change and case.plan.score.change.service
    if not service or not service.places:
        return []

    def kept(place: PlaceService) -> float:
        before, after = place.today.departures, place.proposed.departures
        return after / before if before else 2 if after else 1

    places = sorted(service.places, key=kept)
    first = sorted(places, key=lambda x: x.kind == "university")[:_MOST_PLACES]
    first.sort(key=lambda x: _KINDS.index(x.kind))
    listing = tables.key_place_table(replace(service, places=tuple(first)))
    fewer = sum(kept(x) <= 1 - CLEAR_CUT for x in places)
    more = sum(kept(x) >= 1 / (1 - CLEAR_CUT) for x in places)
    said = [PackText.PLACES(total=len(places), fewer=fewer, more=more), PackText.ARROWS()]
    if unserved := [x.name for x in places if not x.proposed.departures]:
        said.insert(1, PackText.NO_BUS(names=some(unserved), count=len(unserved)))
    header, *rows = (row[:-1] for row in (listing.header, *listing.shown))
    listed = table(header, rows, words=[1], small=True)
    return [paragraph(" ".join(said)), listed, *_more(len(places) - len(first))]


def _phases(case: Case) -> list[Block]:
    """The plan's own phases, any smaller steps, and what must be settled first."""
    plan, blocks = case.plan, []
    if plan.phases:
        said = [each.sentence for each in plan.phases]
        blocks += [paragraph("The phases", "heading"), *_numbered(said), *_phase_maps(case)]
    steps = plan.steps or next((x.steps for x in case.project.alternatives if x.steps), ())
    if steps:
        cuts = case.project.scenario["budget_factor"] < 1
        most = _MOST_STEPS // 2 if plan.phases else _MOST_STEPS
        blocks += [
            paragraph("Cuts, the least harmful first" if cuts else "First steps", "heading"),
            paragraph(PackText.STEPS(count=len(steps), shown=min(most, len(steps))), "small"),
            *_numbered([each.sentence for each in steps[:most]]),
        ]
    blocks += document.points("To settle first", case.to_settle[:_MOST_NOTES], "small-point")
    return blocks + _more(len(case.to_settle) - _MOST_NOTES)


def _numbered(sentences: Sequence[str]) -> list[Block]:
    return [paragraph(each, "small-point", f"{n}.") for n, each in enumerate(sentences, 1)]


def _phase_maps(case: Case) -> list[Block]:
    """The lines that each phase opens, side by side, if the phases are few."""
    phases, whole = case.plan.phases, network_map(case.project.city, case.timetable, "")
    if not 1 < len(phases) <= _MOST_PHASE_MAPS:
        return []
    width, drawn = (WIDTH + document.GAP) / len(phases) - document.GAP, []
    for number, phase in enumerate(phases, 1):
        ids = [x.id for x in phase.plan.lines if x.name in phase.opened]
        ids += [x.id for x in case.timetable.routes if x.name in phase.opened]
        shown = replace(whole, layers=picked_out(whole.layers, ids))
        height = min(max(width / whole.aspect, 110), 200)
        drawn.append([paragraph(f"Phase {number}", "label"), map_drawing(shown, width, height)])
    return [document.columns(*drawn)]


def _trust(case: Case) -> list[Block]:
    city, evaluation = case.project.city, case.project.evaluation
    fit = evaluation.fit.sentences if evaluation.fit else [*map(figures.fit, evaluation.counted)]
    said = case.plain([*evaluation.basis, *(fit or [PackText.NO_COUNTS()])])
    blocks = [
        paragraph("The riders, and their fit to counts", "heading"),
        paragraph(" ".join(said)),
    ]
    charts = []
    counts = [x for x in evaluation.counted if x.by != "stop"] or evaluation.counted
    for counted in counts:
        rows = [
            bar
            for name, *both in tables.counted_table(counted).values[:_MOST_COUNTS]
            for bar in zip(
                (f"Line {name}" if counted.by == "route" else str(name), ""),
                (float(x or 0) for x in both),
                (text.number(float(x or 0)) for x in both),
                (palette.TODAY, palette.ACCENT),
                strict=True,
            )
        ]
        title = PackText.BUSIEST(by="line" if counted.by == "route" else counted.by)
        charts.append(
            [paragraph(title, "label"), bars(rows, HALF if counts[1:] else WIDTH, pitch=9)]
        )
    if charts:
        key = legend_of_colours({"Counted": palette.TODAY, "Estimated": palette.ACCENT})
        blocks += [document.columns(*charts), key]
    if city.population:
        shown = service_maps.people_map(city, case.timetable)
        drawn = map_blocks(shown, WIDTH, _height(shown, 200 if charts else 380))
        blocks += [paragraph(shown.title, "label"), *drawn]
    return blocks + document.points("What this does not show", (code() for code in PackLimit))

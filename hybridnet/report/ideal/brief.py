"""The PDF brief: the finding, the comparison and the assumptions, on a page each.

Today's network and the master plan share one more page. Nothing flows over: a page with too
much on it is set a little smaller.
"""

import datetime
from collections.abc import Sequence
from contextlib import suppress

from reportlab.platypus import KeepInFrame, PageBreak, Spacer

from hybridnet.charts import palette
from hybridnet.charts.ideal.costs import score_bars
from hybridnet.charts.ideal.schematic import schematic
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.breakeven import losing_modes, what_it_takes
from hybridnet.ideal.analysis.comparison import compare
from hybridnet.ideal.analysis.limits import limit_costs
from hybridnet.ideal.analysis.resources import Shown, needs_rate, shown
from hybridnet.ideal.analysis.uncertainty import chances
from hybridnet.report import drawings, typesetting
from hybridnet.report.city.city_map import city_map_drawing
from hybridnet.report.document import HEIGHT, WIDTH, one_at_a_time, pdf
from hybridnet.report.ideal import assumptions, contents
from hybridnet.report.section import Section
from hybridnet.report.typesetting import Flowable, paragraph, printable
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import labelled

_SCHEMATIC_HEIGHT = 330
_MAP_HEIGHTS = 200, 400
_SEE_LAST = "This part has its own assumptions, on the last page, so it can differ from the first."


def brief(scenario: Scenario, extras: Sequence[Section] = ()) -> bytes:
    """Three pages, or four with `extras`. Raises InfeasibleError when there is no design."""
    title = contents.title(scenario)
    with one_at_a_time:
        scenario, omitted = _with_printable_names(scenario)
        pages = [
            _finding(scenario),
            _comparison(scenario),
            [part for extra in extras for part in _section(extra, extra.footnote and _SEE_LAST)],
            [*assumptions.page(scenario, extras, WIDTH), paragraph(omitted, "note")],
        ]
        return _document(title, [page for page in pages if page])


def _with_printable_names(scenario: Scenario) -> tuple[Scenario, str]:
    """A name that would be mostly empty boxes gives way to a general word, and a note says so."""
    lost = {}
    for key, instead in {"name": "", "custom_name": "", "currency": "¤"}.items():
        letters = printable("".join(c for c in scenario[key] if c.isalpha() or key == "currency"))
        if 2 * letters.count("□") > len(letters):
            lost[key] = instead
    note = "A name or the currency's sign is left out, because this brief cannot print its script."
    return scenario.updated(lost), note if lost else ""


def _finding(scenario: Scenario) -> list[Flowable]:
    lead = findings.answer(scenario)
    cautions = [labelled(caution, scenario) for caution in lead.cautions]
    points = [findings.verdict(scenario)]
    if needs_rate(scenario):
        cautions.append(findings.prices(scenario))
    else:
        advised = findings.advised_mode(scenario)
        points += [chances(lead.scenario).finding] if advised else []
        points += [compare(lead.scenario).car_finding, findings.prices(scenario)]
    return [
        typesetting.title(contents.title(scenario), WIDTH),
        paragraph(lead.headline, "lead"),
        *([typesetting.alert(cautions, WIDTH)] if cautions else []),
        typesetting.figures(findings.key_figures(lead), WIDTH),
        paragraph(" ".join(lead.notes)),
        *_drawing(lead),
        *typesetting.points("Before you decide", points),
    ]


def _drawing(found: Shown) -> list[Flowable]:
    try:
        picture, unit_km, note = schematic(found.scenario, found.design)
    except InputError as error:
        return [paragraph("Too many stops to draw", "heading"), paragraph(error.message)]
    core = " The dashed box is the busy core." * bool(found.scenario["core_share"])
    return [
        paragraph("Not advice: " * bool(found.design.warnings) + picture.title, "heading"),
        drawings.schematic_drawing(picture, unit_km, WIDTH, _SCHEMATIC_HEIGHT),
        paragraph(f"An ideal city, to scale. Wider lines run more often.{core} {note}", "note"),
    ]


def _comparison(scenario: Scenario) -> list[Flowable]:
    section, room = contents.comparison(scenario), contents.target_ranges(scenario)
    found, advised = shown(scenario), findings.advised_mode(scenario)
    best = scenario.modes.index(advised) if advised else None
    rows = [(row.label, *row.shown) for row in section.rows]
    within = " within today's resources" * found.within_means
    page = [
        paragraph(section.title, "heading"),
        paragraph(f"Each has its best design{within}. {findings.weighted(scenario)}"),
        drawings.cost_bars(score_bars(scenario), WIDTH),
        typesetting.table(["", *section.columns], rows, WIDTH, best),
    ]
    points = [
        what_it_takes(found.scenario, mode).finding
        for mode in losing_modes(found.scenario)
        if advised
    ]
    with suppress(InfeasibleError):
        limits = limit_costs(found.scenario)
        points += [limits.finding] if limits.limits else []
    # The first page has the comparison's first two sentences.
    page += [paragraph(sentence, "point") for sentence in section.paragraphs[2:] if sentence]
    page += typesetting.points("What would change the answer", points)
    page += [paragraph(room.title, "heading"), *map(paragraph, room.paragraphs)]
    if room.rows:
        colour = palette.MODES[found.design.mode]
        page += [drawings.range_bars(room.rows, colour, WIDTH), paragraph(room.footnote, "note")]
    return page


def _section(section: Section, note: str) -> list[Flowable | Section]:
    """The section itself holds the place of its map, until the page's spare room is known."""
    page = [paragraph(section.title, "heading"), *map(paragraph, section.paragraphs)]
    if section.map:
        page += [Spacer(0, 3), section]
    if section.rows:
        rows = [(row.label, *row.shown) for row in section.rows]
        page.append(typesetting.table(["", *section.columns], rows, WIDTH))
    return [*page, paragraph(note, "note")]


def _fitted(page: list[Flowable | Section]) -> Flowable:
    """A page whose maps take the room that the text leaves."""
    rest = [part for part in page if not isinstance(part, Section)]
    spare = (HEIGHT - typesetting.height_of(rest, WIDTH)) / max(len(page) - len(rest), 1)
    height = min(max(spare - 25, _MAP_HEIGHTS[0]), _MAP_HEIGHTS[1])
    parts = [
        city_map_drawing(x.map, WIDTH, height) if isinstance(x, Section) and x.map else x
        for x in page
    ]
    return KeepInFrame(WIDTH, HEIGHT, parts, mode="shrink")


def _document(title: str, pages: list[list[Flowable]]) -> bytes:
    footer = f"A model's estimate, by hybridnet on {datetime.date.today()}"
    story = [part for page in pages for part in (_fitted(page), PageBreak())][:-1]
    return pdf(title, story, footer, len(pages))

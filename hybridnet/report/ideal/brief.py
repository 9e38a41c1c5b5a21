"""The PDF brief: the finding, the comparison and the assumptions, on a page each.

Today's network and the master plan share one more page. Nothing flows over: a page with too
much on it is set a little smaller.
"""

import datetime
from collections.abc import Sequence
from contextlib import suppress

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
from hybridnet.report import document
from hybridnet.report.document import Block, paragraph, paragraphs
from hybridnet.report.ideal import assumptions, contents, drawings
from hybridnet.report.section import Section
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import labelled

_SEE_LAST = "This part has its own assumptions, on the last page, so it can differ from the first."


def brief(scenario: Scenario, extras: Sequence[Section] = ()) -> bytes:
    """Three pages, or four with `extras`. Raises InfeasibleError when there is no design."""
    findings.check_prices(scenario)
    pages = [
        _finding(scenario),
        _comparison(scenario),
        [block for extra in extras for block in _section(extra)],
        assumptions.page(scenario, extras),
    ]
    footer = f"A model's estimate, by hybridnet on {datetime.date.today()}"
    return document.pdf(contents.title(scenario), [document.page(*x) for x in pages if x], footer)


def _finding(scenario: Scenario) -> list[Block]:
    lead = findings.answer(scenario, workable=True)
    cautions = [labelled(caution, scenario) for caution in lead.cautions]
    points = [findings.verdict(scenario)]
    if needs_rate(scenario):
        cautions.append(findings.prices(scenario))
    else:
        advised = findings.advised_mode(scenario)
        points += [chances(scenario).finding] if advised else []
        points += [compare(scenario).car_finding, findings.prices(scenario)]
    return [
        paragraph(contents.title(scenario), "title"),
        paragraph(lead.headline, "lead"),
        *document.alert(cautions),
        document.figures(findings.key_figures(lead)),
        paragraph(" ".join(lead.notes)),
        *_drawing(lead),
        *document.points("Before you decide", points),
    ]


def _drawing(found: Shown) -> list[Block]:
    try:
        picture, unit_km, note = schematic(found.scenario, found.design)
    except InputError as error:
        return [paragraph("Too many stops to draw", "heading"), paragraph(error.message)]
    core = " The dashed box is the busy core." * bool(found.scenario["core_share"])
    return [
        paragraph("Not advice: " * bool(found.design.warnings) + picture.title, "heading"),
        drawings.schematic_drawing(picture, unit_km),
        paragraph(f"An ideal city, to scale. Wider lines run more often.{core} {note}", "note"),
    ]


def _comparison(scenario: Scenario) -> list[Block]:
    section, room = contents.comparison(scenario), contents.target_ranges(scenario)
    found, advised = shown(scenario), findings.advised_mode(scenario)
    best = 1 + scenario.modes.index(advised) if advised else None
    rows = [(row.label, *row.shown) for row in section.rows]
    within = " within today's resources" * found.within_means
    page = [
        paragraph(section.title, "heading"),
        paragraph(f"Each has its best design{within}. {findings.weighted(scenario)}"),
        *drawings.cost_bars(score_bars(scenario, workable=True)),
        document.table(["", *section.columns], rows, marked=best),
    ]
    points = [what_it_takes(scenario, mode).finding for mode in losing_modes(scenario) if advised]
    with suppress(InfeasibleError):
        limits = limit_costs(scenario)
        points += [limits.finding] if limits.limits else []
    # The first page has the comparison's first two sentences.
    page += paragraphs(section.paragraphs[2:], "point")
    page += document.points("What would change the answer", points)
    page += [paragraph(room.title, "heading"), *paragraphs(room.paragraphs)]
    if room.rows:
        colour = palette.MODES[found.design.mode]
        page += [drawings.range_bars(room.rows, colour), paragraph(room.footnote, "note")]
    return page


def _section(section: Section) -> list[Block]:
    rows = [(row.label, *row.shown) for row in section.rows]
    return [
        paragraph(section.title, "heading"),
        *paragraphs(section.paragraphs),
        *(section.map() if section.map else []),
        *([document.table(["", *section.columns], rows)] if rows else []),
        *paragraphs([section.footnote and _SEE_LAST], "note"),
    ]

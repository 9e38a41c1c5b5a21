"""The workbook: results and inputs as unrounded numbers, each with its unit and key."""

from collections.abc import Sequence
from dataclasses import replace

from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.findings import answer
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.analysis.uncertainty import chances
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.report import spreadsheet
from hybridnet.report.ideal import contents
from hybridnet.report.messages import CAVEATS, SOURCE
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.fields import CAR, TOLERANCE, UNCERTAINTY
from hybridnet.scenario.keys import BY_MODE, FIELDS
from hybridnet.scenario.labels import labelled


def workbook(scenario: Scenario, extras: Sequence[Section] = ()) -> bytes:
    """An xlsx file with a sheet for each section. Raises InfeasibleError if there is no design."""
    findings.check_prices(scenario)
    sections = [_results(scenario), _comparison(scenario), contents.target_ranges(scenario)]
    notes = Section("Notes", "Limits of the model", [*CAVEATS, SOURCE])
    return spreadsheet.workbook([*sections, *extras, _inputs(scenario), notes])


def _results(scenario: Scenario) -> Section:
    lead, optimum = answer(scenario, workable=True), choose_mode(scenario).chosen
    designs = {scenario.mode_name(lead.design.mode): lead.design}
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
    draws = chances(scenario)
    wins = Row(
        "Wins, with the inputs drawn from their ranges",
        "fraction",
        [*draws.wins.values(), None],
        (),
    )
    paragraphs = [*section.paragraphs, draws.finding if findings.advised_mode(scenario) else ""]
    return replace(section, rows=[*section.rows, *more, wins], paragraphs=paragraphs)


def _inputs(scenario: Scenario) -> Section:
    """Every input in force for these results, and any other that the scenario sets."""
    shared = fields.CITY + fields.CHOICE + fields.SHAPE + CAR + (TOLERANCE,) + UNCERTAINTY
    used = {f.key for f in shared} | {f"{m}.{f.key}" for m in scenario.modes for f in BY_MODE}
    keys = [
        x for x in FIELDS if x in scenario.values or (x in used and scenario[x] not in (None, ""))
    ]
    note = "An input that is not marked as set has its default. Links and files use the keys."
    return spreadsheet.inputs_sheet(scenario, keys, note)

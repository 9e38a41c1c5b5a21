"""What the brief and the workbook say. The words and numbers are those of the pages."""

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis import findings, ranges
from hybridnet.ideal.analysis.comparison import compare, small_print
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import labelled


def title(scenario: Scenario) -> str:
    """What the document is called."""
    return f"A transit network for {scenario['name'].strip() or 'this city'}"


def comparison(scenario: Scenario) -> Section:
    """Each technology's best sound design within the limits of the one shown, and the car."""
    found = compare(scenario)
    rows = [
        Row(shown[0], str(unit), [_number(value) for value in values], shown[1:], str(key))
        for shown, (key, _, unit, *values) in zip(found.text_rows, found.number_rows, strict=True)
    ]
    reasons = [
        f"{scenario.mode_name(mode)}: {labelled(why, scenario)}"
        for mode, why in found.reasons.items()
    ]
    return Section(
        "Comparison",
        "The technologies and the car",
        [findings.verdict(scenario), found.car_finding, found.lane_finding, *reasons],
        found.columns,
        rows,
        footnote=small_print(scenario),
    )


def _number(value: str | float | None) -> float | None:
    return None if value is None else float(value)


def target_ranges(scenario: Scenario) -> Section:
    """How far the grid, the spacing and the headway may stray; or why they have no ranges."""
    title = "How much room there is"
    try:
        found = ranges.target_ranges(shown_scenario(scenario))
    except InfeasibleError:
        return Section(
            "Ranges", title, ["The model does not hold here, so there are no ranges to aim for."]
        )
    rows = []
    for one in found.ranges:
        values = (one.low, one.best, one.high)
        shown = [findings.figure(one.key, value, "") for value in one.rounded]
        rows.append(Row(one.label, OUTPUT_LABELS[one.key][1], values, shown, one.key))
    footnote = " ".join([*found.notes, ranges.CAVEAT])
    return Section("Ranges", title, [found.finding], found.header[1:], rows, footnote=footnote)

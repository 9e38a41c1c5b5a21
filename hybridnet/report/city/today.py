"""Today's network in the brief and the workbook: from its timetable, or from typed figures."""

from hybridnet.city.advice import summary as formula_summary
from hybridnet.city.advice.comparison import by_formulas, first_change
from hybridnet.city.evaluation import summary, tables
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.files import City
from hybridnet.city.gtfs import summary as feed_summary
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario

_NOT_IN_TYPED = ("length_km", "construction_cost", "user_min")
_MAIN = ("walk_min", "wait_min", "ride_min", "unserved_min", "near_frequent_share", "within_30_min")
_ALSO_WITH_A_PLAN = ("felt_min", "clock_min", "paid_h", "peak_vehicles", "operating_cost_year")
"""The plan's own table has these, for today too."""


def typed_section(scenario: Scenario) -> Section | None:
    """Today beside the model's designs, by the formulas. None if too few figures are given."""
    if not (comparison := by_formulas(scenario)):
        return None
    return Section(
        name="Today",
        title="Today's network beside the best at its cost, and the optimum",
        paragraphs=(
            str(first_change(comparison)),
            " ".join([formula_summary.SCORING, *formula_summary.cautions(comparison)]),
        ),
        columns=tuple(formula_summary.columns(comparison)),
        rows=[
            Row(row.label, row.unit, row.values, row.shown)
            for row in formula_summary.table(comparison)
            if row.key not in _NOT_IN_TYPED
        ],
        footnote=" ".join(formula_summary.assumptions(comparison)),
    )


def timetable_section(
    city: City, scenario: Scenario, evaluation: Evaluation, detailed: bool = False
) -> Section:
    """Today's timetable, beside any proposals that were scored, and what the model makes of it.

    Unless it is `detailed`, it is short enough to share a page with the master plan.
    """
    assert city.measured
    keys = _MAIN if evaluation.proposals else _MAIN + _ALSO_WITH_A_PLAN
    rows = [row for row in tables.table(evaluation) if detailed or row.key in keys]
    findings = [feed_summary.headline(city.measured), summary.headline(evaluation)]
    findings += summary.caveats(evaluation)
    return Section(
        name="Today",
        title="Today's network, on its timetable",
        paragraphs=(" ".join(findings), " ".join(formula_summary.targets(scenario, city.measured))),
        columns=[score.name for score in evaluation.scores],
        rows=[Row(x.label, x.unit, x.values, x.shown, x.key) for x in rows],
        footnote=" ".join([*summary.method(evaluation), *evaluation.notes]),
    )


def detail_sections(evaluation: Evaluation) -> list[Section]:
    """For the workbook: the last network by district and group, its lost stops, and the counts."""
    score = evaluation.scores[-1]
    listings = [
        *tables.listings(evaluation, score),
        *map(tables.counted_table, evaluation.counted),
    ]
    return [
        Section(
            name=listing.title,
            title=listing.title,
            columns=listing.value_header[1:],
            rows=[Row(str(name), "", values, ()) for name, *values in listing.values],
        )
        for listing in listings
    ]

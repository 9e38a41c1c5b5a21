"""The master plan's part of the brief and of the workbook."""

from hybridnet.charts.city.plan_map import plan_map
from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.appraisal import Appraisal
from hybridnet.city.design.master_plan.messages import PlanMethod
from hybridnet.city.evaluation.summary import method
from hybridnet.report.city.city_map import map_blocks
from hybridnet.report.document import WIDTH
from hybridnet.report.section import Row, Section

_KEYS = (
    *("felt_min", "clock_min", "residents_felt_saved_share", "better_share", "worse_share"),
    *("paid_h", "peak_vehicles"),
    *("length_km", "fleet", "construction_cost", "operating_cost_year", "user_min", "total_min"),
)


def plan_section(appraisal: Appraisal) -> Section:
    """The plan's finding, its map, and its figures beside today's or the ideal's."""
    plan = appraisal.plan
    columns, rows = summary.comparison(appraisal)
    described = [summary.description(plan)] if appraisal.evaluation else []
    doubts = [*summary.warnings(appraisal), PlanMethod.SKETCH()]
    # Today's section, which a feed always brings, has the evaluation's own small print.
    said = [*method(evaluation), *evaluation.notes] if (evaluation := appraisal.evaluation) else []
    return Section(
        "Plan",
        f"A master plan for {plan.scenario.city_name}",
        [" ".join([*described, summary.headline(appraisal)]), " ".join(doubts)],
        columns,
        [Row(x.label, x.unit, x.values, x.shown, x.key) for x in rows if x.key in _KEYS],
        lambda: map_blocks(plan_map("", plan), WIDTH, 220 if evaluation else 370),
        " ".join(x for x in (*summary.method(appraisal), *appraisal.notes) if x not in said),
    )

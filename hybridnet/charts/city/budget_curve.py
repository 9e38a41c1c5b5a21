"""The gain of a plan's lines against the money that is spent on running them."""

from collections.abc import Sequence

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.city.design.rollout import BudgetPoint, curve_sentence
from hybridnet.messages import Code


class CurveNote(Code):
    METHOD = (
        "{plan} keeps its lines, and only their headways change, on the analysed day. A search on "
        "another budget may draw other lines, and gain more."
    )


def budget_curve(curve: Sequence[BudgetPoint], budget_factor: float, plan: str) -> Spec:
    """One point a budget, with the plan's own and today's network marked."""

    def trace(name: str, points: Sequence[BudgetPoint], **look: object) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [100 * each.cost_share for each in points],
            "y": [100 * each.felt_saved_share for each in points],
            "hovertemplate": "%{x:.0f}% of today's money: %{y:.1f}% quicker<extra></extra>",
        } | look

    own = min(curve, key=lambda each: abs(each.budget_factor - budget_factor))
    traces = [
        trace("Its lines", curve, mode="lines+markers", line={"color": palette.ACCENT}),
        trace("This budget", [own], marker={"symbol": "diamond", "size": 14, "color": palette.INK}),
        trace("Today", [BudgetPoint(1, 1, 0)], marker={"size": 11, "color": palette.TODAY}),
    ]
    return figure(
        curve_sentence([curve[0], curve[-1]]),
        traces,
        "Money (% of today's)",
        "Trips feel quicker (%)",
        300,
        CurveNote.METHOD(plan=plan),
    )

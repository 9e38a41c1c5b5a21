"""How the best frequency and the cost of a trip change with demand."""

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.charts.line.marks import curve, log_axis, point
from hybridnet.line.studies.frequency import FrequencyStudy

_DEMAND = "Boardings per km and hour, busy direction"
_SEAM = {"width": 1, "color": "white"}


def frequency_and_rule(study: FrequencyStudy) -> Spec:
    """On logarithmic axes, where the square-root rule is a straight line."""
    scale = study.scale
    demand, exact = scale.best.busy.demand, scale.best.frequency
    growth = text.percent(exact[scale.doubled] / exact[scale.here] - 1)
    return figure(
        f"Twice the riders call for {growth} more service; the rule says 41%",
        [
            curve("Exact optimum", demand, exact, palette.ACCENT),
            curve("Square-root rule", demand, scale.rule_frequency, palette.MUTED, "dash"),
            point("This route", demand[scale.here], exact[scale.here], at="top left"),
        ],
        x=_DEMAND,
        y="Vehicles an hour",
        note="The rule forgets that more vehicles each stop less, and so run faster.",
        xaxis=log_axis(demand),
        yaxis=log_axis([exact * 1.1, scale.rule_frequency / 1.1, exact / 1.1]),
    )


def cost_per_trip(study: FrequencyStudy) -> Spec:
    """The parts of a trip's cost, stacked, with those that fall with demand on top."""
    scale, best = study.scale, study.scale.best
    demand, total = best.busy.demand, best.total_cost
    parts = [
        (*palette.RIDER_PARTS[f"{part}_min"], best.mean(f"{part}_cost"))
        for part in ("walk", "ride", "wait")
    ]
    areas = [
        curve(name, demand, cost, "white")
        | {"stackgroup": "cost", "fill": "tonexty", "fillcolor": colour, "line": _SEAM}
        for name, colour, cost in [*parts, ("Operator", palette.AGENCY, best.operator_cost)]
    ]
    fall = text.percent(1 - total[scale.doubled] / total[scale.here])
    return figure(
        f"With twice the riders, each ride costs {fall} less",
        [*areas, point("This route", demand[scale.here], total[scale.here], at="top right")],
        x=_DEMAND,
        y=f"Cost of a ride ({study.currency})",
        note="More riders share each vehicle, and more vehicles shorten the wait.",
        xaxis=log_axis(demand),
    )

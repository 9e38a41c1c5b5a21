"""The benefit of a plan against the money spent on it."""

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.city.design.master_plan.messages import PhaseFinding
from hybridnet.city.design.master_plan.phasing import Phasing


def phase_curve(phasing: Phasing, number: int, currency: str) -> Spec:
    """One point a phase, with phase `number` marked."""
    phases, now = phasing.phases, phasing.phases[number - 1]
    if phasing.after_today:
        spent = [0, *(phase.length_km for phase in phases)]
        gained = [0, *(phase.felt_saved_min for phase in phases)]
        x, y, tip = "Lines of the plan that are open (km)", "Saved a trip (min)", "%{y:.1f} min"
        finding = (
            PhaseFinding.QUICKER_BY_THEN if now.felt_saved_min >= 0 else PhaseFinding.SLOWER_BY_THEN
        )
        title = finding(minutes=abs(now.felt_saved_min))
    else:
        spent = [0, *(phase.cost_year / 1e6 for phase in phases)]
        gained = [0, *(100 * phase.benefit_share for phase in phases)]
        x, y = f"Cost to build and run (million {currency} a year)", "Time saved (% of the plan's)"
        tip = "%{y:.0f}%"
        title = PhaseFinding.BOUGHT(cost=now.cost_year, currency=currency, share=now.benefit_share)
    line = {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": "In this order",
            "x": spent,
            "y": gained,
            "line": {"color": palette.ACCENT, "width": 2.5},
            "text": ["Start", *(f"Phase {n}" for n in range(1, len(phases) + 1))],
            "hovertemplate": f"%{{text}}: {tip}<extra></extra>",
        },
        line
        | {
            "name": "If all lines did equal good",
            "x": [0, spent[-1]],
            "y": [0, gained[-1]],
            "line": {"color": palette.MUTED, "width": 1, "dash": "dot"},
        },
        line
        | {
            "mode": "markers",
            "name": f"Phase {number}",
            "x": [spent[number]],
            "y": [gained[number]],
            "marker": {"symbol": "diamond", "size": 14, "color": palette.INK},
        },
    ]
    return figure(title, traces, x=x, y=y, height=300)

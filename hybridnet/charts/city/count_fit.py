"""Modelled boardings against counted ones."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, curve, figure, label
from hybridnet.city.demand.fit_report import CountFit
from hybridnet.messages import Code

_NAMED_ROUTES = 4
_DOTS = {"route": "route", "area": "square kilometre", "stop": "stop"}


class FitChart(Code):
    TITLE = "By {dot}, {share:.0%} of the modelled boardings are misplaced"
    NOTE = (
        "Each dot is a {dot}. On the line, model and count agree. The axes are stretched at the "
        "low end, to show the small ones."
    )


def modelled_against_counted(fit: CountFit) -> Spec:
    """A dot for each route, area or stop, on square-root axes."""
    counted, modelled = np.array(fit.counted), np.array(fit.modelled)
    top = 1.25 * max(counted.max(), modelled.max())
    named = np.argsort(-counted)[: _NAMED_ROUTES * (fit.by == "route")]
    dots: Spec = {
        "type": "scatter",
        "mode": "markers+text",
        "x": np.sqrt(counted),
        "y": np.sqrt(modelled),
        "text": [label(name) if row in named else "" for row, name in enumerate(fit.names)],
        "textposition": "top left",
        "hovertext": [
            f"{label(name)}<br>{count:,.0f} counted, {model:,.0f} modelled"
            for name, count, model in zip(fit.names, counted, modelled, strict=True)
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "marker": {"color": palette.ACCENT, "size": 8, "opacity": 0.7},
        "showlegend": False,
    }
    agreed = curve("", [0, top**0.5], [0, top**0.5], palette.TODAY, "dot")
    agreed |= {"showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
    ticks = sorted({0.0, *(text.significant(top * share, 1) for share in (0.04, 0.16, 0.4, 0.75))})
    axis = {
        "range": [0, top**0.5],
        "tickvals": np.sqrt(ticks),
        "ticktext": [*map(text.number, ticks)],
    }
    dot = _DOTS[fit.by]
    return figure(
        FitChart.TITLE(dot=dot, share=fit.misplaced_share),
        [agreed, dots],
        "Counted boardings",
        "Modelled boardings",
        note=FitChart.NOTE(dot=dot),
        xaxis=axis,
        yaxis=axis,
    )

"""The elasticity curves: the score and its two parts as one variable changes."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, curve, figure, upright
from hybridnet.ideal.analysis.elasticity import Curve
from hybridnet.scenario.keys import FIELDS


def cost_curves(title: str, found: Curve, currency: str) -> Spec:
    """Three lines, with the present value and the critical spacing marked."""
    field = FIELDS[found.key]
    x = found.values * field.scale
    hover = "%{y:.1f} min"
    traces = [
        curve("Score in all", x, found.total_min, palette.INK, "solid", hover),
        curve("Riders' time", x, found.user_min, palette.RIDER, "dash", hover),
        curve("Public money", x, found.agency_min, palette.AGENCY, "dot", hover),
    ]
    if found.breaks_limit.any():
        traces.append(
            {
                "mode": "markers",
                "name": "Overcrowded or past a limit",
                "x": x[found.breaks_limit],
                "y": found.total_min[found.breaks_limit],
                "marker": {"symbol": "x", "color": palette.ALERT, "size": 7},
                "hoverinfo": "skip",
            }
        )
    marks = [(found.now * field.scale, "this design", 0.4)]
    note = "Gaps: no design keeps the limits there. " * bool(np.isnan(found.total_min).any())
    if critical := found.critical_spacing_km:
        marks.append((critical, f"critical: {text.distance(critical)}", 0.55))
        note += "Closer than the critical spacing, stops cost both riders and the public more."
    unit = field.unit_in(currency)
    return figure(
        title,
        traces,
        field.label + (f", {unit}" if unit else ""),
        "Score, min a trip",
        360,
        note,
        yaxis={"rangemode": "tozero"},
        hovermode="x unified",
        shapes=[upright(at, palette.MUTED) for at, _, _ in marks],
        annotations=[_caption(*mark) for mark in marks],
    )


def _caption(x: float, words: str, height: float) -> Spec:
    place = {"x": x, "y": height, "yref": "paper", "xanchor": "left", "xshift": 2}
    return {**place, "text": words, "showarrow": False, "bgcolor": "#FFFFFF"}

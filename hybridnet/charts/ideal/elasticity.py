"""The elasticity curves: the score and its two parts as one variable changes."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.ideal.analysis.elasticity import Curve
from hybridnet.scenario.keys import FIELDS


def cost_curves(title: str, curve: Curve, currency: str) -> Spec:
    """Three lines, with the present value and the critical spacing marked."""
    field = FIELDS[curve.key]
    x = curve.values * field.scale
    lines = (
        ("Score in all", curve.total_min, palette.INK, "solid"),
        ("Riders' time", curve.user_min, palette.RIDER, "dash"),
        ("Public money", curve.agency_min, palette.AGENCY, "dot"),
    )
    traces: list[Spec] = [
        {
            "mode": "lines",
            "name": name,
            "x": x,
            "y": minutes,
            "line": {"color": colour, "dash": dash, "width": 2.5},
            "hovertemplate": "%{y:.1f} min",
        }
        for name, minutes, colour, dash in lines
    ]
    if curve.breaks_limit.any():
        traces.append(
            {
                "mode": "markers",
                "name": "Overcrowded or past a limit",
                "x": x[curve.breaks_limit],
                "y": curve.total_min[curve.breaks_limit],
                "marker": {"symbol": "x", "color": palette.ALERT, "size": 7},
                "hoverinfo": "skip",
            }
        )
    marks = [(curve.now * field.scale, "this design", 0.4)]
    note = "Gaps: no design keeps the limits there. " * bool(np.isnan(curve.total_min).any())
    if critical := curve.critical_spacing_km:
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
        shapes=[_rule(at) for at, _, _ in marks],
        annotations=[_caption(*mark) for mark in marks],
    )


def _rule(x: float) -> Spec:
    line = {"color": palette.MUTED, "width": 1}
    return {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": line}


def _caption(x: float, words: str, height: float) -> Spec:
    place = {"x": x, "y": height, "yref": "paper", "xanchor": "left", "xshift": 2}
    return {**place, "text": words, "showarrow": False, "bgcolor": "#FFFFFF"}

"""What the line charts share: logarithmic axes, curves and labelled points."""

import math

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec
from hybridnet.model.geometry import Values

_MOST_TICKS = 8


def log_axis(values: Values) -> Spec:
    """An axis that spans `values`, with round ticks written in full."""
    low, high = math.log10(np.min(values)), math.log10(np.max(values))
    decades = range(math.floor(low), math.ceil(high) + 1)
    for rungs in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        ticks = [r * 10.0**d for d in decades for r in rungs if low <= math.log10(r) + d <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    labels = [text.number(tick) for tick in ticks]
    return {"type": "log", "range": [low, high], "tickvals": ticks, "ticktext": labels}


def curve(name: str, x: Values, y: Values, colour: str, dash: str = "solid") -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": {"color": colour, "dash": dash, "width": 2.5},
        "hovertemplate": "%{x:,.3~r}, %{y:,.3~r}",
    }


def point(name: str, x: Values, y: Values, *, today: bool = False, at: str = "top center") -> Spec:
    """The answer as a dot, or today as an open square, with its name `at` a side of it."""
    return {
        "type": "scatter",
        "mode": "markers+text",
        "name": name,
        "x": [x],
        "y": [y],
        "text": [f"<b>{name}</b>"],
        "textposition": at,
        "marker": {
            "symbol": "square" if today else "circle",
            "size": 11,
            "color": "white" if today else palette.INK,
            "line": {"color": palette.INK if today else "white", "width": 2},
        },
        "cliponaxis": False,
        "showlegend": False,
        "hovertemplate": "%{x:,.3~r}, %{y:,.3~r}",
    }


def best_and_today(best: tuple[Values, Values], today: tuple[Values, Values]) -> list[Spec]:
    """Two points whose names face away from each other, so that they never overlap."""
    above = today[1] >= best[1]
    return [
        point("Today", *today, today=True, at="top center" if above else "bottom center"),
        point("Best", *best, at="bottom center" if above else "top center"),
    ]

"""The frame of every chart. Figures are plain Plotly dicts, which cost nothing to build."""

import html
from collections.abc import Iterable
from typing import Any

from hybridnet.charts import palette

Spec = dict[str, Any]
"""A Plotly figure, or one of its traces, shapes or annotations. NumPy arrays are allowed."""


def label(text: str) -> str:
    """Users' text, safe inside a trace or an annotation, where Plotly reads tags and templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def figure(
    title: str,
    traces: Iterable[Spec],
    x: str = "",
    y: str = "",
    height: int = 320,
    note: str = "",
    **layout: Any,
) -> Spec:
    """A chart whose `title` states its finding, with axis titles `x` and `y`.

    The title and the `note` under the chart are plain text, kept in `layout.meta`: the page
    sets them and the legend as HTML, which wraps on a phone. Other keywords are merged into
    the layout.
    """
    frame: Spec = {
        "meta": {"title": title, "note": note},
        "height": height,
        "margin": {"l": 56, "r": 12, "t": 12, "b": 44},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": palette.INK},
        "colorway": [palette.ACCENT, palette.AGENCY, palette.MUTED],
        "xaxis": _axis(x),
        "yaxis": _axis(y),
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "dragmode": False,
    }
    return {"data": list(traces), "layout": _merged(frame, layout)}


def curve(name: str, x: Any, y: Any, colour: str, dash: str = "solid", hover: str = "") -> Spec:
    """A line. `hover` is a Plotly template, and by default gives x and y to three digits."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": {"color": colour, "dash": dash, "width": 2.5},
        "hovertemplate": hover or "%{x:,.3~r}, %{y:,.3~r}",
    }


def upright(x: float, colour: str, dash: str = "solid") -> Spec:
    """A vertical line through the whole plot."""
    line = {"color": colour, "width": 1, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": line}


def _axis(title: str) -> Spec:
    return {
        "title": {"text": label(title), "standoff": 6, "font": {"color": palette.MUTED}},
        "gridcolor": palette.WASH,
        "zerolinecolor": palette.RULE,
        "automargin": True,
        "fixedrange": True,
        "exponentformat": "none",
        "separatethousands": True,
    }


def _merged(base: Spec, changes: Spec) -> Spec:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both else value
    return merged

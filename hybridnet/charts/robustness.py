"""The charts of how much room there is around an answer: the cost surface, and regret."""

import numpy as np

from hybridnet import text
from hybridnet.analysis.ranges import Range
from hybridnet.analysis.regret import TABULATED, Regret
from hybridnet.analysis.surface import Surface
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure

_AXES = {
    "alpha": ("Grid width α (% of the side)", 100, "%"),
    "spacing_km": ("Stop spacing s (m)", 1000, " m"),
    "headway_min": ("Headway H (min)", 1, " min"),
}
_BANDS = 5


def surface_chart(surface: Surface, tolerance: float) -> Spec:
    """Bands of equal extra cost, a tolerance apart, with the target ranges as a box."""
    (x_title, x_scale, x_unit), (y_title, y_scale, y_unit) = (
        _AXES[one.key] for one in (surface.across, surface.up)
    )
    step = 100 * tolerance
    bands = {
        "type": "contour",
        "x": surface.x * x_scale,
        "y": surface.y * y_scale,
        "z": (100 * surface.extra).round(4),
        "contours": {
            "start": step,
            "end": _BANDS * step * 1.001,
            "size": step,
            "showlabels": True,
            "labelformat": ".3~g",
        },
        "colorscale": [[0, palette.SEQUENTIAL[2]], [0.3, palette.SEQUENTIAL[1]], [1, "#F4FAF8"]],
        "line": {"color": palette.MUTED, "width": 0.7},
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": f"%{{x:.3~r}}{x_unit}, %{{y:.3~r}}{y_unit}: +%{{z:.1f}}%<extra></extra>",
    }
    best = {
        "x": [surface.across.best * x_scale],
        "y": [surface.up.best * y_scale],
        "mode": "markers+text",
        "text": ["Best"],
        "textposition": "top right",
        "marker": {"size": 11, "color": palette.INK, "line": {"color": "#FFFFFF", "width": 2}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    box = {
        "type": "rect",
        **_sides("x", surface.across, x_scale),
        **_sides("y", surface.up, y_scale),
        "line": {"color": palette.INK, "width": 1.5, "dash": "dash"},
    }
    blank = " Blank: no sound design keeps the limits." * bool(np.isnan(surface.extra).any())
    return figure(
        f"Any pair in the darkest area costs under {text.percent(tolerance)} more than the best",
        [bands, best],
        x_title,
        y_title,
        height=370,
        note="Lines give the extra cost in percent, with the third variable at its best. The "
        f"dashed box is the target ranges.{blank}",
        xaxis={"range": bands["x"][[0, -1]], "showgrid": False},
        yaxis={"range": bands["y"][[0, -1]], "showgrid": False},
        shapes=[box],
        showlegend=False,
    )


def _sides(axis: str, one: Range, scale: float) -> Spec:
    return {f"{axis}0": one.low * scale, f"{axis}1": one.high * scale}


def regret_chart(found: Regret) -> Spec:
    """The extra cost against the demand met, with the headway changed and with nothing changed."""
    lines = (
        ("Headway changed", found.extra, {"color": palette.MODES[found.design.mode], "width": 3}),
        ("Nothing changed", found.extra_unchanged, {"color": palette.MUTED, "dash": "dash"}),
    )
    traces = [
        {
            "name": name,
            "x": found.demand,
            "y": 100 * extra,
            "mode": "lines" if np.isfinite(extra).sum() > 1 else "markers",
            "line": line,
            "hovertemplate": "%{x:,.3r} trips/h: +%{y:.2f}%",
        }
        for name, extra, line in lines
    ]
    ticks = found.demand[list(TABULATED)]
    half = TABULATED[1]
    kept, changed = (text.percent(line[half]) for line in (found.extra_unchanged, found.extra))
    title = f"At half the demand, changing the headway cuts the regret from {kept} to {changed}"
    if kept == changed:
        title = f"At half the demand the regret is {kept}, with the headway as planned"
    return figure(
        title,
        traces,
        "Demand that comes (trips/h)",
        "Regret (% of the full cost)",
        height=340,
        note="Regret is the cost above that of the same technology, designed for the true "
        "demand. A line stops where vehicles overflow or a limit breaks.",
        xaxis={
            "type": "log",
            "range": np.log10(found.demand[[0, -1]]) + np.array([-0.06, 0.04]),
            "tickvals": ticks,
            "ticktext": [text.number(tick) for tick in ticks],
        },
        yaxis={"rangemode": "tozero"},
    )

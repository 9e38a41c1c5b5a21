"""The charts of the How sure page: the score around the best design, regret, and the tornado."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label
from hybridnet.charts.ideal.comparison import short_name
from hybridnet.ideal.analysis.ranges import CostSurface, Range
from hybridnet.ideal.analysis.uncertainty import TABULATED, Regret, Swing, Tornado
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import in_sentence, input_label

_AXES = {
    "alpha": ("Grid width (% of the city's side)", 100, "%"),
    "spacing_km": ("Stop spacing (m)", 1000, " m"),
    "headway_min": ("Time between vehicles (min)", 1, " min"),
}
_BANDS = 5


def surface_chart(surface: CostSurface, tolerance: float) -> Spec:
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
        "colorscale": [[0, palette.SEQUENTIAL[2]], [0.3, palette.SEQUENTIAL[1]], [1, "white"]],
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
        "marker": {"size": 11, "color": palette.INK, "line": {"color": "white", "width": 2}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    box = {
        "type": "rect",
        **_sides("x", surface.across, x_scale),
        **_sides("y", surface.up, y_scale),
        "line": {"color": palette.INK, "width": 1.5, "dash": "dash"},
    }
    blank = " Blank areas have no workable design." * bool(np.isnan(surface.extra).any())
    return figure(
        f"Any pair in the darkest area scores within {text.percent(tolerance)} of the best",
        [bands, best],
        x_title,
        y_title,
        height=340,
        note="Each line says how many percent worse the score is, with the third number at its "
        f"best. The dashed box marks the ranges in the table.{blank}",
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
        ("Service adjusted", found.extra, {"color": palette.MODES[found.design.mode], "width": 3}),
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
    worst = text.percent(np.nanmax(found.extra))
    return figure(
        f"Over this whole range, adjusting the service loses at most {worst} of the score",
        traces,
        "Riders who come (trips/h)",
        "Score lost (%)",
        height=280,
        note="Against a network of the same technology that was built for the riders who "
        "come. A line stops where vehicles overflow or a limit breaks.",
        xaxis={
            "type": "log",
            "range": np.log10(found.demand[[0, -1]]) + np.array([-0.06, 0.04]),
            "tickvals": ticks,
            "ticktext": [text.number(tick) for tick in ticks],
        },
        yaxis={"rangemode": "tozero"},
    )


_BARS = 8
_ENDS = (("Input lower", palette.SEQUENTIAL[2], "/"), ("Input higher", palette.SEQUENTIAL[4], ""))


def tornado_chart(scenario: Scenario, found: Tornado) -> Spec:
    """The largest swings of the score. An end at which the answer changes says how."""
    swings, base, mode = found.swings[:_BARS], found.design.total_min, found.design.mode
    rows = list(range(len(swings)))
    traces: list[Spec] = []
    flags: list[Spec] = []
    for end, (name, colour, pattern) in enumerate(_ENDS):
        totals = [swing.totals[end] or base for swing in swings]
        hatch = {"shape": pattern, "bgcolor": colour, "fgcolor": "white", "solidity": 0.15}
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "base": base,
                "y": rows,
                "x": [total - base for total in totals],
                "customdata": totals,
                "marker": {"color": colour, "pattern": hatch},
                "hovertemplate": f"{name}: %{{customdata:.1f}}<extra></extra>",
            }
        )
        for row, (swing, total) in enumerate(zip(swings, totals, strict=True)):
            if flag := _flag(scenario, swing, end, mode):
                rises = total > base or (total == base and (swing.totals[1 - end] or base) <= base)
                place = {"x": total, "y": row, "xanchor": "left" if rises else "right"}
                flags.append({"text": flag, "showarrow": False, **place})
    names = [input_label(scenario, swing.field) for swing in swings]
    most = text.listing(f"the {in_sentence(name)}" for name in names[:2])
    hidden = len(found.swings) - len(swings)
    return figure(
        f"The score of {scenario.mode_name(mode)} depends most on {most}",
        traces,
        "Score (lower is better)",
        height=60 + 23 * _BARS,
        note="One input at a time, with the network designed again for it."
        + f" The {hidden} that matter least are left out." * bool(hidden),
        barmode="overlay",
        bargap=0.3,
        yaxis={
            "range": [len(rows) - 0.5, -0.5],
            "tickvals": rows,
            "ticktext": [
                f"{label(name)} ±{text.percent(swing.share)} "
                for name, swing in zip(names, swings, strict=True)
            ],
            "showgrid": False,
            "zeroline": False,
        },
        annotations=flags,
    )


def _flag(scenario: Scenario, swing: Swing, end: int, mode: str) -> str:
    if swing.totals[end] is None:
        return f"{('lower', 'higher')[end]}: no design"
    winner = swing.winners[end]
    if scenario["mode"] == "best" and winner not in (None, mode):
        return f"{short_name(scenario, str(winner))} wins"
    return ""

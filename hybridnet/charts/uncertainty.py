"""The charts of what uncertain inputs do to the cost and to the winner."""

from hybridnet import text
from hybridnet.analysis.uncertainty import Chances, Swing, Tornado, frequency
from hybridnet.analysis.wording import in_sentence, input_label
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label
from hybridnet.charts.decisions import short_name, tint
from hybridnet.scenario import Scenario

_BARS = 10
_ENDS = (("Input lower", palette.SEQUENTIAL[2], "/"), ("Input higher", palette.SEQUENTIAL[4], ""))


def tornado_chart(scenario: Scenario, found: Tornado) -> Spec:
    """The largest swings of the full cost. An end at which the answer changes says how."""
    swings, base, mode = found.swings[:_BARS], found.design.total_min, found.design.mode
    rows = list(range(len(swings)))
    traces: list[Spec] = []
    flags: list[Spec] = []
    for end, (name, colour, pattern) in enumerate(_ENDS):
        totals = [swing.totals[end] or base for swing in swings]
        hatch = {"shape": pattern, "bgcolor": colour, "fgcolor": "#FFFFFF", "solidity": 0.15}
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
                "hovertemplate": f"{name}: %{{customdata:.1f}} min<extra></extra>",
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
        f"The cost of {scenario.mode_name(mode)} turns most on {most}",
        traces,
        "Full cost per trip (weighted min)",
        height=90 + 27 * _BARS,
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


def spread_chart(scenario: Scenario, found: Chances) -> Spec:
    """For each mode, the spread of its full cost over the draws, and how often it wins."""
    boxes: list[Spec] = []
    for row, (mode, spread) in enumerate(found.spread.items()):
        statistics = ("lowerfence", "q1", "median", "q3", "upperfence")
        boxes.append(
            {
                "type": "box",
                "orientation": "h",
                "y": [row],
                "width": 0.5,
                **{key: [at] for key, at in zip(statistics, spread["total_min"], strict=True)},
                "line": {"color": palette.MODES[mode]},
                "fillcolor": tint(palette.MODES[mode], 0.3),
                "hoverinfo": "skip",
            }
        )
    likeliest = max(found.spread, key=lambda mode: found.wins[mode])
    low, *_, high = (
        text.number(at, 2 + (at >= 100)) for at in found.spread[likeliest]["total_min"]
    )
    return figure(
        f"Nine times in ten, a trip by {scenario.mode_name(likeliest)} costs {low} to {high} "
        "weighted minutes",
        boxes,
        "Full cost per trip (weighted min)",
        height=90 + 27 * _BARS,
        note="A box holds half of the draws, and its whiskers nine in ten. Modes rise and fall "
        "together, so boxes can overlap while one mode nearly always wins.",
        yaxis={
            "range": [len(boxes) - 0.5, -0.5],
            "tickvals": list(range(len(boxes))),
            "ticktext": [
                f"<b>{short_name(scenario, mode)}</b> <br>wins {frequency(found.wins[mode])} "
                for mode in found.spread
            ],
            "showgrid": False,
            "zeroline": False,
        },
        showlegend=False,
    )

"""The full cost of a trip, part by part."""

from collections.abc import Mapping
from typing import Any

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label

_MOST_TIMES_THE_BEST = 4


def cost_bars(
    title: str,
    parts: Mapping[str, Mapping[str, float] | None],
    best: str | None = None,
    height: int = 260,
    **layout: Any,
) -> Spec:
    """One stacked bar for each name, from minutes by the keys of `palette.PARTS`.

    A name with None in place of its parts is shown as having no design.
    """
    rows = list(range(len(parts)))
    minutes = {key: [(row or {}).get(key, 0) for row in parts.values()] for key in palette.PARTS}
    totals = [sum(column) for column in zip(*minutes.values(), strict=True)]
    # A hopeless mode's bar is cut short, so that the parts of the others can be read.
    longest = min(max(totals), _MOST_TIMES_THE_BEST * min(filter(None, totals), default=0)) or 1
    traces: list[Spec] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": minutes[key],
            "y": rows,
            "marker": {
                "color": colour,
                **(_hatched(colour) if key in palette.AGENCY_PARTS else {}),
            },
            "hovertemplate": f"{name}: %{{x:.1f}} min<extra></extra>",
        }
        for key, (name, colour) in palette.PARTS.items()
        if any(minutes[key])
    ]
    ends = [
        " no sound design" if row is None else _end(total, longest) + " best" * (name == best)
        for (name, row), total in zip(parts.items(), totals, strict=True)
    ]
    traces.append(
        {
            "mode": "text",
            "x": [min(total, longest) for total in totals],
            "y": rows,
            "text": ends,
            "textposition": "middle right",
            "cliponaxis": False,
            "showlegend": False,
            "hoverinfo": "skip",
        }
    )
    frame: Spec = {
        "barmode": "stack",
        "bargap": 0.35,
        "margin": {"r": 64},
        "xaxis": {"range": [0, longest]},
        "yaxis": {
            "range": [len(rows) - 0.5, -0.5],
            "tickvals": rows,
            "ticktext": [label(name[:24]) + " " for name in parts],
            "showgrid": False,
            "zeroline": False,
        },
    }
    return figure(title, traces, "Full cost per trip (weighted min)", "", height, **frame | layout)


def _end(total: float, longest: float) -> str:
    return f" → <b>{total:,.0f}</b>" if total > longest else f" <b>{total:,.1f}</b>"


def _hatched(colour: str) -> Spec:
    return {"pattern": {"shape": "/", "bgcolor": colour, "fgcolor": "#FFFFFF", "solidity": 0.12}}

"""Buses in time and space under each policy, and what each policy adds to a trip."""

import numpy as np

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.line.bunching import BUNCHED, typical_buses
from hybridnet.line.studies.answer import duration
from hybridnet.line.studies.bunching import POLICY_NAMES, BunchingStudy
from hybridnet.model.geometry import Values

_BUSES = 10
_PANEL, _TITLE = 0.28, 0.08
"""Shares of the height: each policy's diagram, and the room for its name."""


def time_distance(study: BunchingStudy) -> Spec:
    """A line for each bus, in a panel for each policy. All three meet the same traffic."""
    traces: list[Spec] = []
    axes: Spec = {}
    names = []
    shown = typical_buses(study.runs["none"], _BUSES)
    for row, (policy, run) in enumerate(study.runs.items()):
        minutes = (run.arrival_s[:, shown] - run.arrival_s[0, shown.start]) / 60
        bunched = run.gap_s[:, shown] < BUNCHED * study.line.headway_s
        bunched[:-1] |= bunched[1:]  # mark the link that leads to each such arrival
        top = 1 - row * (_PANEL + _TITLE)
        axis = str(row + 1) if row else ""
        panel = {"yaxis": f"y{axis}", "showlegend": row == 0}
        traces += [
            _buses("A bus", minutes, palette.ACCENT, 1.2) | panel,
            _buses("Bunched", np.where(bunched, minutes, np.nan), palette.ALERT, 3.5) | panel,
        ]
        axes[f"yaxis{axis}"] = {
            "domain": [max(top - _PANEL, 0), top],
            "range": [0, study.line.links],
            "tickvals": [0, study.line.links],
            "title": {"text": "Stop", "standoff": 6, "font": {"color": palette.MUTED}},
            "gridcolor": palette.RULE,
            "zeroline": False,
            "fixedrange": True,
        }
        name = {"text": f"<b>{POLICY_NAMES[policy]}</b>", "x": 0, "y": top, "showarrow": False}
        names.append(name | {"xref": "paper", "yref": "paper", "yanchor": "bottom"})
    free, held = (duration(study.runs[p].headway_sd_s[-1] / 60) for p in ("none", "headway"))
    return figure(
        f"At the last stop, gaps vary by {free}, or by {held} with headway holding",
        traces,
        x="Time (min)",
        height=360,
        xaxis={"anchor": "y3", "rangemode": "nonnegative", "zeroline": False},
        annotations=names,
        margin={"t": 24},
        **axes,
    )


def _buses(name: str, minutes: Values, colour: str, width: float) -> Spec:
    """One trace for all the columns of `minutes`, with a gap between them."""
    stops, buses = minutes.shape
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": np.vstack([minutes, np.full(buses, np.nan)]).T.ravel().round(3),
        "y": np.tile(np.arange(stops + 1), buses),
        "line": {"color": colour, "width": width},
        "hoverinfo": "skip",
    }


def added_to_trip(study: BunchingStudy) -> Spec:
    """The wait beside the ride, since holding trades one for the other."""
    names = [POLICY_NAMES[policy].replace(" ", "<br>") for policy in study.added_min]
    bars = [
        {
            "type": "bar",
            "name": palette.RIDER_PARTS[part][0],
            "x": names,
            "y": minutes,
            "text": [duration(value) for value in minutes],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "marker": {"color": palette.RIDER_PARTS[part][1]},
            "hoverinfo": "skip",
        }
        for part, minutes in zip(
            ("wait_min", "ride_min"), zip(*study.added_min.values(), strict=True), strict=True
        )
    ]
    return figure(
        f"Left alone, uneven service adds {duration(sum(study.added_min['none']))} "
        "to the design's trip",
        bars,
        y="Minutes added to the mean trip",
        height=360,
        yaxis={"rangemode": "tozero"},
    )

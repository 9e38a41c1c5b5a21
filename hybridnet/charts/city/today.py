"""How frequent today's network is, and a trip today beside a trip on each design."""

from collections.abc import Mapping, Sequence
from typing import Any

import shapely

from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label

_SLACK = 1.1
"""A timetable's mean over a period falls a little short of its round frequency."""
_PARTS = ("walk_min", "wait_min", "ride_min")


def frequent_share(lines: Any, vehicles_h: Floats) -> float:
    """The share of the length with a vehicle at least every 15 minutes."""
    lengths_km = shapely.length(lines)
    return float(lengths_km @ (vehicles_h * _SLACK > 4) / lengths_km.sum())


def trip_bars(title: str, trips: Mapping[str, Sequence[float]]) -> Spec:
    """Walk, wait and ride by the clock: a bar for each name."""
    rows = list(range(len(trips)))
    traces: list[Spec] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": palette.PARTS[part][0],
            "x": [minutes[place] for minutes in trips.values()],
            "y": rows,
            "marker": {"color": palette.PARTS[part][1]},
            "texttemplate": "%{x:.0f}",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "hovertemplate": "%{x:.1f} min",
        }
        for place, part in enumerate(_PARTS)
    ]
    names = [label(name[:28]) + " " for name in trips]
    axis = {"autorange": "reversed", "tickvals": rows, "ticktext": names, "showgrid": False}
    axis["zeroline"] = False
    return figure(
        title, traces, "Door to door (min)", height=240, barmode="stack", bargap=0.3, yaxis=axis
    )

"""The cost surface of a corridor, and a vehicle's speed between two stops."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.charts.line.marks import best_and_today, curve, log_axis
from hybridnet.line.studies.corridor import CorridorStudy

_BANDS_PERCENT = (1, 2, 5, 10, 20)
_BAND_COLOURS = (*palette.SEQUENTIAL[2::-1], "#F4F8F7")


def cost_surface(study: CorridorStudy) -> Spec:
    """Bands of equal cost around the best design, and the edge beyond which riders do not fit."""
    surface, best, today = study.surface, study.best, study.today
    spacing_m, headway_min = 1000 * surface.spacing_km, surface.headway_min
    extra = 100 * surface.extra_cost
    # Near an optimum cost grows as a square, so its root interpolates well between the bands.
    edges = np.sqrt([0, *_BANDS_PERCENT, 2 * _BANDS_PERCENT[-1]])
    bands = np.interp(np.sqrt(np.maximum(extra, 0)), edges, np.arange(len(edges)))
    traces = [
        {
            "type": "contour",
            "x": spacing_m,
            "y": headway_min,
            "z": bands.round(3),
            "customdata": extra.round(1),
            "hovertemplate": "%{x:,.2r} m, %{y:,.2r} min: %{customdata}%<extra></extra>",
            "contours": {"start": 1, "end": len(_BANDS_PERCENT), "size": 1},
            "colorscale": [[i / 3, colour] for i, colour in enumerate(_BAND_COLOURS)],
            "line": {"color": "white", "width": 1},
            "colorbar": {
                "title": {"text": "Cost above the best", "side": "right"},
                "tickvals": list(range(1, len(_BANDS_PERCENT) + 1)),
                "ticktext": [f"{percent}%" for percent in _BANDS_PERCENT],
                "thickness": 12,
                "outlinewidth": 0,
            },
        }
    ]
    if surface.full_headway_min.min() < headway_min[-1]:
        top = np.full_like(spacing_m, 2 * max(headway_min[-1], surface.full_headway_min.max()))
        edge = curve(
            "Riders do not fit", spacing_m, surface.full_headway_min, palette.ALERT, "dash"
        )
        traces += [
            curve("", spacing_m, top, palette.ALERT) | {"showlegend": False, "hoverinfo": "skip"},
            edge | {"fill": "tonexty", "fillcolor": "rgba(255,235,232,0.8)", "showlegend": True},
        ]
    traces += best_and_today(
        (1000 * best.spacing_km, best.headway_min), (1000 * today.spacing_km, today.headway_min)
    )
    low, high = map(text.distance, study.near_best_km)
    return figure(
        f"Any spacing from {low} to {high} costs within 1% of the best",
        traces,
        x="Stop spacing (m)",
        y="Headway (min)",
        xaxis=log_axis(spacing_m),
        yaxis=log_axis(headway_min),
    )


def speed_profile(study: CorridorStudy) -> Spec:
    """From leaving one stop to leaving the next, today and at the best spacing."""
    best, today = study.best_profile, study.today_profile
    return figure(
        f"At the best spacing a vehicle cruises for {best.cruising_share:.0%} of its time",
        [
            curve("Best", best.time_s, best.speed_kmh, palette.ACCENT)
            | {"fill": "tozeroy", "fillcolor": "rgba(15,94,99,0.12)"},
            curve("Today", today.time_s, today.speed_kmh, palette.MUTED, "dash"),
        ],
        x="Time from one departure to the next (s)",
        y="Speed (km/h)",
    )

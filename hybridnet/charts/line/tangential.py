"""The detours and shares of riders at which a direct line pays."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.charts.line.marks import curve, point
from hybridnet.line.studies.tangential import TangentialStudy


def threshold(study: TangentialStudy) -> Spec:
    """Both thresholds, with the region where the line pays shaded for the chosen connections."""
    suburbs, detours = study.suburbs, study.detours
    # Shares over 100% leave the chart at the top.
    percent = {timed: np.minimum(100 * s, 200) for timed, s in study.break_even_shares.items()}
    region = curve("The line pays", detours, percent[suburbs.timed], palette.ACCENT) | {
        "x": np.append(detours, detours[[-1, 0]]),
        "y": np.append(percent[suburbs.timed], [200, 200]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": "rgba(15,94,99,0.14)",
        "hoverinfo": "skip",
        "hovertemplate": None,
    }
    share = study.verdict.break_even_share
    side = "top right" if suburbs.share > share else "bottom left"  # away from the threshold
    return figure(
        f"At this detour the line needs {text.percent(share)} of the riders"
        if share <= 1
        else "At this detour no share of the riders is enough",
        [
            region,
            curve("Not timed", detours, percent[False], palette.ACCENT),
            curve("Timed", detours, percent[True], palette.MUTED, "dash"),
            point("Here", suburbs.detour, 100 * suburbs.share, at=side),
        ],
        x="Detour through the centre (× the direct way)",
        y="Riders between the suburbs (%)",
        xaxis={"range": [1, detours[-1]]},
        yaxis={"range": [0, 100]},
    )

"""Walking against waiting for a given fleet, and what a larger fleet buys."""

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure
from hybridnet.charts.line.marks import best_and_today, curve, log_axis, point
from hybridnet.line.studies.answer import duration
from hybridnet.line.studies.density import DensityStudy

# The walk's own colour is too pale for a thin line.
_WALK, _WAIT = palette.MUTED, palette.RIDER_PARTS["wait_min"][1]


def walk_and_wait(study: DensityStudy) -> Spec:
    """The two parts of the trip that the choice changes."""
    lines, best, today = study.trade_off, study.best, study.today
    spacing_km = lines.spacing_km
    return figure(
        f"Lines {text.distance(best.spacing_km)} apart "
        + ("run at the shortest headway" if study.at_limit else "make walk plus wait shortest"),
        [
            curve("Both", spacing_km, lines.walk_min + lines.wait_min, palette.INK),
            curve("Walk", spacing_km, lines.walk_min, _WALK, "dot"),
            curve("Wait", spacing_km, lines.wait_min, _WAIT, "dash"),
            *best_and_today(
                (best.spacing_km, best.walk_min + best.wait_min),
                (today.spacing_km, today.walk_min + today.wait_min),
            ),
        ],
        x="Distance between lines (km)",
        y="Minutes a trip",
        xaxis=log_axis(spacing_km),
        yaxis={"rangemode": "tozero"},
    )


def saving_by_fleet(study: DensityStudy) -> Spec:
    doubled_min = study.doubled_saving_min
    effect = f"{'save' if doubled_min >= 0 else 'still lose'} {duration(abs(doubled_min))}"
    return figure(
        f"Twice today's fleet would {effect} a trip",
        [
            curve("Best use", study.fleet_multiples, study.savings_min, palette.ACCENT),
            point("This fleet", study.district.fleet_multiple, study.saving_min, at="bottom right"),
        ],
        x="Fleet (× today's)",
        y="Minutes saved against today",
        showlegend=False,
    )

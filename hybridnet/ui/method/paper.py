"""The paper's tables and its Barcelona test, beside values that are computed on the spot."""

import streamlit as st

from hybridnet import text
from hybridnet.analysis import published
from hybridnet.model.design import OUTPUT_LABELS, VARIABLES
from hybridnet.scenario.fields import MODE_NAMES
from hybridnet.scenario.keys import FIELDS
from hybridnet.ui import blocks

_COLUMNS = {
    "occupancy": "Riders aboard",
    "fleet": "Fleet",
    "commercial_speed_kmh": "Speed, km/h",
    "agency_min": "Agency, min",
    "user_min": "Rider, min",
    "total_min": "Full cost, min",
}


def render() -> None:
    """Tables II to V, the exact optima, Barcelona and the errata."""
    _tables()
    _barcelona()
    blocks.section("Errata")
    st.markdown("\n".join(f"- {blocks.plain(erratum)}" for erratum in published.errata()))
    computed = published.brt_elasticities()
    blocks.table(
        ["Elasticity, printed (computed)", "Agency's cost", "Riders' cost"],
        (
            [FIELDS[key].label, *map("{:+.2f} ({:+.3f})".format, printed, computed[key])]
            for key, printed in published.ELASTICITIES_PRINTED.items()
        ),
    )


def _tables() -> None:
    cases = published.cases()
    names = [f"{case.table}, {MODE_NAMES[case.evaluated.mode]}" for case in cases]
    blocks.section("Tables II to V as printed, and in brackets as computed for the same design")
    blocks.table(
        ["Table", "λ", "D, km", *_COLUMNS.values()],
        (
            [name, text.number(case.scenario["demand"]), case.printed["size_km"]]
            + [f"{case.printed[key]} ({getattr(case.evaluated, key):.1f})" for key in _COLUMNS]
            for name, case in zip(names, cases, strict=True)
        ),
    )
    savings = [1 - case.optimum.total_min / case.evaluated.total_min for case in cases]
    blocks.section(f"The exact optima cost at most {text.percent(max(savings))} less")
    blocks.note("The cost is very flat near its least, and the paper rounds H to half minutes.")
    blocks.table(
        ["Table, printed (exact)", "α", "s, km", "H, min", "Exact cost, min", "Saving"],
        (
            [name]
            + [f"{case.printed[key]} ({getattr(case.optimum, key):.2f})" for key in VARIABLES]
            + [f"{case.optimum.total_min:.2f}", f"{saving:.2%}"]
            for name, case, saving in zip(names, cases, savings, strict=True)
        ),
    )


def _barcelona() -> None:
    found, printed = published.barcelona(), published.BARCELONA_PRINTED
    worst = max(abs(found[key] / seen - 1) for key, (_, seen) in printed.items() if seen)
    blocks.section(f"Barcelona's buses in 2009: the formulas come within {text.percent(worst)}")
    blocks.note("α = 0.88, stops 200 m apart, a bus every 12 minutes, cruising at 21.4 km/h.")
    blocks.table(
        ["Measure", "Computed", "Printed", "Observed"],
        (
            [", ".join(OUTPUT_LABELS[key]), f"{found[key]:.1f}", str(paper), str(seen or "–")]
            for key, (paper, seen) in printed.items()
        ),
    )

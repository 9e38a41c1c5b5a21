"""The parts of the Method page."""

import streamlit as st

from hybridnet import text
from hybridnet.files import ASSETS
from hybridnet.ideal.analysis import published
from hybridnet.ideal.line import mohring_tables
from hybridnet.ideal.model.design import OUTPUT_LABELS, VARIABLES
from hybridnet.report.messages import CAVEATS
from hybridnet.scenario.fields import MODE_NAMES
from hybridnet.scenario.keys import FIELDS
from hybridnet.ui import blocks
from hybridnet.ui.ideal import systems
from hybridnet.ui.ideal.one_line import TABS

_COLUMNS = {
    "occupancy": "Riders aboard",
    "fleet": "Fleet",
    "commercial_speed_kmh": "Speed, km/h",
    "agency_min": "Public money, min",
    "user_min": "Riders' time, min",
    "total_min": "Score, min",
}


def prose(name: str) -> None:
    """Draw one of the texts in assets/method."""
    with st.container(key=f"prose-{name}"):
        st.markdown((ASSETS / "method" / f"{name}.md").read_text("utf-8"), anchors=False)


def limits() -> None:
    """What the model leaves out, and where it holds."""
    with st.container(key="prose-caveats"):
        st.markdown("\n".join(f"- {blocks.plain(caveat)}" for caveat in CAVEATS))
    prose("limits")


def against_the_paper() -> None:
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
    blocks.section(f"The exact optima score at most {text.percent(max(savings))} better")
    blocks.note("The score is very flat near its best, and the paper rounds H to half minutes.")
    blocks.table(
        ["Table, printed (exact)", "α", "s, km", "H, min", "Exact score", "Better by"],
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


def line_models() -> None:
    """Each model's formulas, parameters, limits and errata, folded under its question."""
    blocks.section("Five models of one line")
    st.markdown(
        "They answer the questions of the One line page. Each has a worked example, whose "
        "parameters are **printed** in the source, **recovered** by fitting the source's tables, "
        "or **assumed** by us. On the page, inputs start from your scenario instead."
    )
    for tab in TABS.values():
        if part := blocks.fold(tab.question, f"method {tab.model}"):
            with part:
                path = ASSETS / "method" / "line" / f"{tab.model}.md"
                st.markdown(path.read_text(encoding="utf-8"))
                if tab.model == "frequency":
                    _mohring()


def further_systems() -> None:
    """Each study's derivation and limits, folded under its question."""
    blocks.section("Ridership, two layers, vans and express zones")
    st.markdown(
        "The paper holds ridership fixed, and proposes the other three without working them out. "
        "**These derivations are ours, not the paper's.** Each gives the paper's result when it "
        "is off. They answer the questions of the Further systems page."
    )
    for name, tab in systems.TABS.items():
        if part := blocks.fold(tab.question, f"method {name}"):
            with part:
                prose(f"systems/{name}")


def _mohring() -> None:
    blocks.section(mohring_tables.finding())
    for number, caption in mohring_tables.CAPTIONS.items():
        blocks.note(caption)
        blocks.table(*mohring_tables.side_by_side(number))

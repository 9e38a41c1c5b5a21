"""The printed results of Daganzo (2009), beside what the formulas give."""

import csv
from dataclasses import dataclass
from functools import cache

from hybridnet.files import ASSETS
from hybridnet.ideal.analysis.elasticity import elasticities
from hybridnet.ideal.model.design import VARIABLES, Design, details
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

BARCELONA = Scenario(
    {
        "mode": "bus",
        "speed_kmh": 21.4,
        "construction_cost_km": 0,
        "fix_alpha": 0.88,
        "fix_spacing_km": 0.2,
        "fix_headway_min": 12,
    }
)
"""The city's bus network in 2009 (section 4.2)."""

BARCELONA_PRINTED = {
    "length_km": (887, 895),
    "fleet": (839, 891),
    "commercial_speed_kmh": (11.1, 11.7),
    "walk_min": (6, None),
    "wait_min": (12.3, None),
    "ride_min": (36, None),
}
"""The paper's prediction, and what was observed."""

ELASTICITIES_PRINTED = {
    "speed_kmh": (-0.14, -0.24),
    "stop_time_s": (0.10, 0.18),
    "fix_spacing_km": (-0.97, 0.36),
    "fix_headway_min": (-0.25, 0.07),
}
"""Of the agency's and the riders' cost, for the BRT design of Table II."""


@dataclass(frozen=True)
class PublishedCase:
    """One row of Tables II to V."""

    table: str
    scenario: Scenario
    """With the printed design pinned."""
    printed: dict[str, str]
    evaluated: Design
    optimum: Design


@cache
def cases() -> tuple[PublishedCase, ...]:
    """The twelve rows, each evaluated as printed and solved exactly."""
    found = []
    with (ASSETS / "daganzo-tables.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            free = Scenario({key: row[key] for key in ("demand", "size_km", "mode")})
            pinned = free.updated({f"fix_{key}": row[key] for key in VARIABLES})
            evaluated, optimum = choose_mode(pinned).chosen, choose_mode(free).chosen
            found.append(PublishedCase(row["table"], pinned, row, evaluated, optimum))
    return tuple(found)


def case(table: str, mode: str) -> PublishedCase:
    """The row of a mode in a table."""
    return next(x for x in cases() if (x.table, x.evaluated.mode) == (table, mode))


def barcelona() -> dict[str, float]:
    """All the measures of Barcelona's buses by the formulas."""
    return details(BARCELONA, choose_mode(BARCELONA).chosen)


def brt_elasticities() -> dict[str, tuple[float, ...]]:
    """The derivatives that `ELASTICITIES_PRINTED` should be."""
    brt = case("II", "brt")
    return elasticities(brt.scenario, brt.evaluated, again=False)


def errata() -> list[str]:
    """Where the paper's print differs from its own formulas."""
    bus, metro, brt = case("IV", "bus"), case("IV", "metro").evaluated, case("V", "brt")
    base = case("II", "brt")
    critical_km = details(base.scenario, base.evaluated)["critical_spacing_km"]
    best = bus.optimum
    return [
        f"Table II prints BRT's cost to riders as 38, and Metro's occupancy as 200. They are "
        f"{base.evaluated.user_min:.2f} and {case('II', 'metro').evaluated.occupancy:.2f}.",
        f"Table IV, Bus is not the optimum. It costs {bus.evaluated.total_min:.2f} min, against "
        f"{best.total_min:.2f} at α = {best.alpha:.3f}, s = {best.spacing_km:.3f} km and "
        f"H = {best.headway_min:.2f} min.",
        f"Table IV, Metro prints the agency's and the riders' costs as 41 and 89. They are "
        f"{metro.agency_min:.2f} and {metro.user_min:.2f}.",
        f"Table V, BRT is marked as full, at 150 riders. It carries {brt.evaluated.occupancy:.2f}, "
        f"and {brt.optimum.occupancy:.0f} at the optimum, so capacity does not bind.",
        "The critical spacing is printed with a division where its derivation has a product. "
        f"The product gives {critical_km:.3f} km for Table II's BRT, as the paper's own 0.33 does.",
        f"Barcelona's buses cost ${barcelona()['agency_cost_trip']:.2f} a trip, printed as $1.8.",
        "The printed elasticities for speed, spacing and headway are not the formulas' "
        "derivatives: see the table below.",
    ]

"""Build for one demand, meet another, and change only the headway."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.analysis.sweep import entries, sound_design, sound_totals
from hybridnet.analysis.wording import vehicles
from hybridnet.model.design import Design
from hybridnet.model.geometry import Values
from hybridnet.scenario import Scenario

MULTIPLES = 2 ** np.linspace(-2, 2, 129)
"""The demands that are met, as multiples of the forecast."""

TABULATED = (0, 32, 64, 96, 128)
"""The places of a quarter, a half, the forecast, twice and four times."""

REGRET_HEADER = ("Demand", "Trips/h", "Headway", "Fleet", "To run a year", "Regret")


@dataclass(frozen=True)
class Regret:
    """For each of the `MULTIPLES`. NaN where no sound service keeps the limits."""

    design: Design
    demand: Values
    extra: Values
    """The full cost over that of the same mode designed for the true demand, less one."""
    extra_unchanged: Values
    """The same if the headway stays as planned too."""
    headway_min: Values
    fleet: Values
    operating_cost_year: Values
    finding: str


@lru_cache(maxsize=64)
def regret(scenario: Scenario) -> Regret:
    """Keep the chosen mode's α and s. Raises InfeasibleError without a sound design."""
    design = sound_design(scenario)
    inputs, demand = scenario.inputs(design.mode), scenario["demand"] * MULTIPLES
    # The rows: with foresight, with the headway changed, and with nothing changed.
    held = {"alpha": 1, "spacing_km": 1, "headway_min": 2}
    pins = {
        f"fix_{key}": np.where(
            np.arange(3)[:, None] >= row, getattr(design, key), inputs[f"fix_{key}"]
        )
        for key, row in held.items()
    }
    solved = entries({**inputs, **pins, "demand": demand})
    totals = sound_totals(solved)
    foresight, *built = np.where(np.isfinite(totals), totals, np.nan)
    extra, unchanged = (np.maximum(total / foresight - 1, 0) for total in built)
    headway_min, fleet, operating_cost_year = (
        np.where(np.isnan(extra), np.nan, solved[key][1])
        for key in ("headway_min", "fleet", "operating_cost_year")
    )
    finding = _finding(scenario.mode_name(design.mode), extra)
    return Regret(
        design, demand, extra, unchanged, headway_min, fleet, operating_cost_year, finding
    )


def _finding(name: str, extra: Values) -> str:
    _, half, _, twice, _ = TABULATED
    if not np.isnan(extra[[half, twice]]).any():
        return (
            f"If demand turns out half or twice the forecast, changing only the headway keeps "
            f"{name} within {text.percent(max(extra[half], extra[twice], 1e-4))} of the cost "
            "of a network built for it."
        )
    most = np.max(MULTIPLES, where=~np.isnan(extra), initial=1)
    more = f"about {most - 1:.0%} more riders than" if most > 1 else "hardly any more riders than"
    fewer = ""
    if not np.isnan(extra[half]):
        above = text.percent(max(extra[half], 1e-4))
        fewer = f" With half the forecast it costs {above} more than one built for that."
    return (
        f"This {name} network can take {more} forecast: beyond that no sound headway keeps its "
        f"capacity and limits.{fewer}"
    )


def regret_rows(scenario: Scenario, found: Regret) -> list[tuple[str, ...]]:
    """A table of the `TABULATED` demands, under REGRET_HEADER."""
    names = ("A quarter", "Half", "As forecast", "Twice", "Four times")
    rows: list[tuple[str, ...]] = []
    for name, place in zip(names, TABULATED, strict=True):
        cells: tuple[str, ...] = ("no sound headway", "", "", "")
        if not np.isnan(found.extra[place]):
            cells = (
                text.minutes(found.headway_min[place]),
                vehicles(found.fleet[place]),
                text.money(found.operating_cost_year[place], scenario["currency"]),
                text.percent(found.extra[place]),
            )
        rows.append((name, text.number(found.demand[place]), *cells))
    return rows

"""What a yearly operating budget buys."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.analysis.sweep import by_mode, entries, sound_totals
from hybridnet.model.geometry import Values
from hybridnet.scenario import Scenario

BUDGET = "max_operating_cost_year"

_HALF = 55
_SHARES = np.concatenate([np.geomspace(0.005, 0.5, _HALF + 1), np.linspace(0.55, 1, 10)])
"""The budgets that are tried, as shares of what the optimum spends."""


@dataclass(frozen=True)
class BudgetCurve:
    """A mode's best sound design at each operating budget, up to the most that is worth it."""

    mode: str
    budget_year: Values
    clock_min: Values
    construction_cost: Values
    clock_min_at_half: float | None
    """With half of the last budget; None if that buys no sound design."""


@lru_cache(maxsize=64)
def budget_curves(scenario: Scenario) -> tuple[BudgetCurve, ...]:
    """Trip time against the operating budget, for each mode that keeps the other limits.

    A curve ends at what the mode's optimum spends: riders gain less from more than it costs.
    """
    inputs = by_mode(scenario, scenario.modes) | {BUDGET: np.nan}
    most = entries(inputs)["operating_cost_year"]
    budgets = np.where(most > 0, most, 1.0) * _SHARES
    solved = entries(inputs | {BUDGET: np.where(_SHARES < 1, budgets, np.nan)})
    kept = np.isfinite(sound_totals(solved)) & (most > 0)
    clock_min, construction_cost = solved["clock_min"], solved["construction_cost"]
    return tuple(
        BudgetCurve(
            mode,
            budgets[row, on],
            clock_min[row, on],
            construction_cost[row, on],
            float(clock_min[row, _HALF]) if on[_HALF] else None,
        )
        for row, (mode, on) in enumerate(zip(scenario.modes, kept, strict=True))
        if on.any()
    )


def budget_finding(scenario: Scenario, curve: BudgetCurve) -> str:
    """What the second half of the optimum's budget buys."""
    most = text.money(curve.budget_year[-1], scenario["currency"])
    lead = (
        f"A trip by {scenario.mode_name(curve.mode)} takes {text.minutes(curve.clock_min[-1])} on "
        f"the optimum's {most} a year"
    )
    if curve.clock_min_at_half is None:
        return f"{lead}; half of that buys no sound design"
    return f"{lead}, and {text.minutes(curve.clock_min_at_half)} on half of that"

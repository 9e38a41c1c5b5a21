"""Which limits bind, what each costs riders, and what a yearly operating budget buys."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.ideal.analysis.messages import LimitFinding
from hybridnet.ideal.analysis.sweep import by_mode, entries, sound_totals, winners
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import Design, design_at
from hybridnet.ideal.model.geometry import Values
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import ranking
from hybridnet.messages import Message
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, in_sentence, input_label
from hybridnet.text import signed, signed_money

_HEADER = ("Limit", "Set at", "It matters", "Trip time", "Score", "Cost to run", "Cost to build")

_TODAYS = {"max_fleet": "today_fleet", "max_operating_cost_year": "today_operating_cost_year"}


def is_todays(scenario: Scenario, key: str) -> bool:
    """Whether a limit is today's fleet or budget, as it is for a design within those."""
    return key in _TODAYS and scenario[key] is not None and scenario[key] == scenario[_TODAYS[key]]


def limit_name(scenario: Scenario, key: str) -> str:
    """A limit in a sentence: the operating budget, or today's fleet."""
    if is_todays(scenario, key):
        return in_sentence(FIELDS[_TODAYS[key]].label)
    return f"the {in_sentence(input_label(scenario, FIELDS[key]))}"


@dataclass(frozen=True)
class LimitCost:
    """One limit, and the answer that the scenario would give without it."""

    field: Field
    value: float | None
    """For the chosen mode. None if the limit is set for other modes only."""
    without: Design
    binds: bool


@dataclass(frozen=True)
class LimitCosts:
    """The limits that are set, and what they do to the chosen mode's best sound design."""

    design: Design
    limits: tuple[LimitCost, ...]
    unlimited: Design
    finding: str
    header: tuple[str, ...]
    text_rows: tuple[tuple[str, ...], ...]


@lru_cache(maxsize=64)
def limit_costs(scenario: Scenario) -> LimitCosts:
    """Lift each limit in turn, then all. Raises InfeasibleError without a sound design.

    If no mode is named the modes compete again each time, since a limit can pick the winner.
    """
    design = choose_mode(scenario).sound_choice
    modes = scenario.modes if scenario["mode"] == "best" else (design.mode,)
    inputs, own = by_mode(scenario, modes), scenario.inputs(design.mode)
    limits = [field for field in fields.LIMITS if not np.isnan(inputs[field.key]).all()]
    if not limits:
        return LimitCosts(design, (), design, LimitFinding.NONE_SET(), (), ())

    case = np.arange(len(limits) + 1)
    for place, field in enumerate(limits):
        lifted = (case == place) | (case == len(limits))
        inputs[field.key] = np.where(lifted, np.nan, inputs[field.key])
    solved = entries(inputs)
    *withouts, unlimited = (
        design_at(solved, (row, column), modes[row]) or design
        for column, row in enumerate(winners(ranking(solved)).tolist())
    )
    costs = tuple(
        LimitCost(
            field,
            None if np.isnan(own[field.key]) else own[field.key],
            without,
            field.key in design.binding or without.mode != design.mode,
        )
        for field, without in zip(limits, withouts, strict=True)
    )
    rows = [_row(scenario, design, cost) for cost in costs]
    binding = sum(cost.binds for cost in costs)
    # Two limits can each rule out a mode, so that lifting one alone shows nothing.
    if binding > 1 or (not binding and unlimited.mode != design.mode):
        rows.append(("All together", "", "", *_effects(scenario, design, unlimited)))
    finding = _finding(scenario, design, costs, unlimited)
    return LimitCosts(design, costs, unlimited, finding, _HEADER, tuple(rows))


def _row(scenario: Scenario, design: Design, cost: LimitCost) -> tuple[str, ...]:
    field, currency = cost.field, scenario["currency"]
    label = FIELDS[_TODAYS[field.key]].label if is_todays(scenario, field.key) else field.label
    set_at = "for others" if cost.value is None else amount(field, cost.value, currency)
    if cost.without.mode != design.mode:
        binds = f"yes: {scenario.mode_name(cost.without.mode)} would win without it"
    elif cost.binds:
        binds = "yes"
    else:
        return (label, set_at, _slack(scenario, design, cost), "", "", "", "")
    return (label, set_at, binds, *_effects(scenario, design, cost.without))


def _slack(scenario: Scenario, design: Design, cost: LimitCost) -> str:
    used = getattr(design, checks.LIMITED[cost.field.key], None)
    if used is None or cost.value is None:
        return "no"
    return f"no: the design has {amount(cost.field, used, scenario['currency'])}"


def _effects(scenario: Scenario, design: Design, without: Design) -> tuple[str, ...]:
    """What having a limit adds to each figure of the table."""
    currency = scenario["currency"]
    return (
        signed(design.clock_min - without.clock_min, "min"),
        signed(100 * (design.total_min / without.total_min - 1), "%"),
        signed_money(design.operating_cost_year, without.operating_cost_year, currency) + "/year",
        signed_money(design.construction_cost, without.construction_cost, currency),
    )


def _finding(
    scenario: Scenario, design: Design, costs: tuple[LimitCost, ...], unlimited: Design
) -> Message:
    mode = scenario.mode_name(design.mode)
    binding = [limit_name(scenario, cost.field.key) for cost in costs if cost.binds]
    if design.warnings:
        return LimitFinding.OWN_DESIGN(mode=mode, faults=design.warnings)
    if not binding and unlimited.mode == design.mode:
        return LimitFinding.FREE(mode=mode)
    longer_min = round(design.clock_min - unlimited.clock_min, 2)
    code = LimitFinding.SLOWER if longer_min > 0 else LimitFinding.NO_SLOWER
    return (code if unlimited.mode == design.mode else LimitFinding.OTHER_WINNER)(
        limits=binding or [limit_name(scenario, cost.field.key) for cost in costs],
        mode=mode,
        rival=scenario.mode_name(unlimited.mode),
        time=longer_min,
        worse=design.total_min / unlimited.total_min - 1,
    )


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


def budget_finding(scenario: Scenario, curve: BudgetCurve) -> Message:
    """What the second half of the optimum's budget buys."""
    half = curve.clock_min_at_half
    return (LimitFinding.NO_HALF_BUDGET if half is None else LimitFinding.HALF_BUDGET)(
        mode=scenario.mode_name(curve.mode),
        time=curve.clock_min[-1],
        budget=curve.budget_year[-1],
        half=half,
        currency=scenario["currency"],
    )

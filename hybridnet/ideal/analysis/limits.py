"""Which limits bind, what each costs riders, and what a yearly operating budget buys."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.ideal.analysis.resources import means, shown_scenario
from hybridnet.ideal.analysis.sweep import by_mode, entries, sound_totals
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.geometry import Values
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, in_sentence, input_label
from hybridnet.text import signed, signed_money

_HEADER = ("Limit", "Set at", "It matters", "Trip time", "Score", "Cost to run", "Cost to build")

_TODAYS = {"max_fleet": "today_fleet", "max_operating_cost_year": "today_operating_cost_year"}


class LimitFinding(Code):
    """What the limits do to the design."""

    NO_DESIGN = "These limits leave no workable design. What would give one is said below."
    NONE_SET = "No limit is set."
    FREE = "The limits cost nothing: the best {mode} network keeps them all."
    OWN_DESIGN = "You set this {mode} design yourself, so limits do not move it. {faults:sentences}"
    SLOWER = (
        "Because of {limits:and}, a trip by {mode} takes {time:minutes} longer, and the score is "
        "{worse:percent} worse."
    )
    NO_SLOWER = (
        "Because of {limits:and}, {mode} scores {worse:percent} worse, but trips are no slower."
    )
    OTHER_WINNER = (
        "Because of {limits:and}, {mode} wins in place of {rival}, with a score {worse:percent} "
        "worse."
    )
    OTHER_DESIGN = "Without {limits:and}, the best design within today's means would be shown."
    ALONE = "Lifting only {limit} makes {change}."
    SHORTER = "a trip {time:minutes} shorter"
    BETTER = "the score {better:percent} better, and trips no shorter"
    WINNER = "{mode} the winner"
    HALF_BUDGET = (
        "A trip by {mode} takes {time:minutes} on {budget:money} a year, and {half:minutes} on "
        "half of that"
    )
    NO_HALF_BUDGET = (
        "A trip by {mode} takes {time:minutes} on {budget:money} a year. Half of that buys no "
        "workable network"
    )


def limit_name(scenario: Scenario, key: str) -> str:
    """A limit in a sentence: the operating budget, or today's fleet."""
    if key in _TODAYS and scenario[key] is not None and scenario[key] == scenario[_TODAYS[key]]:
        key = _TODAYS[key]
    name = in_sentence(input_label(scenario, FIELDS[key]))
    return name if key in _TODAYS.values() else f"the {name}"


@dataclass(frozen=True)
class LimitCost:
    """One limit, and the design that the pages would show with only that one lifted."""

    field: Field
    value: float | None
    """For the chosen mode. None if the limit is set for other modes only."""
    lifted: dict[str, float | None]
    """The changes to the scenario that lift it."""
    without: Design
    binds: bool


@dataclass(frozen=True)
class LimitCosts:
    """The limits that are set, and what they do to the chosen mode's best sound design."""

    design: Design
    limits: tuple[LimitCost, ...]
    unlimited: Design
    finding: str
    text_rows: tuple[tuple[str, ...], ...]
    header = _HEADER


def _advised(scenario: Scenario) -> Design:
    return choose_mode(shown_scenario(scenario)).sound_choice


def _differs(design: Design, other: Design) -> bool:
    return design.mode != other.mode or abs(design.total_min / other.total_min - 1) > 1e-7


@lru_cache(maxsize=64)
def limit_costs(scenario: Scenario) -> LimitCosts:
    """Lift each limit of a scenario as entered, then all. Raises InfeasibleError without a design.

    If no mode is named the modes compete again each time, since a limit can pick the winner.
    Today's fleet or budget is lifted by raising it, which keeps today's technology.
    """
    design, costs = _advised(scenario), []

    def add(field: Field, value: float | None, lifted: dict[str, float | None]) -> None:
        without = _advised(scenario.updated(lifted))
        costs.append(LimitCost(field, value, lifted, without, _differs(design, without)))

    for field in fields.LIMITS:
        if keys := [key for key in scenario.values if FIELDS[key] is field]:
            value = scenario.inputs(design.mode)[field.key]
            add(field, None if np.isnan(value) else value, dict.fromkeys(keys))
    for key, value in means(scenario).items() if shown_scenario(scenario) != scenario else ():
        field = FIELDS[f"today_{key}"]
        add(field, value, {field.key: max(field.accepted or ())})
    if not costs:
        return LimitCosts(design, (), design, LimitFinding.NONE_SET(), ())

    unlimited = _advised(scenario.updated({k: x for c in costs for k, x in c.lifted.items()}))
    rows = [_row(scenario, design, cost) for cost in costs]
    binding = [cost for cost in costs if cost.binds]
    # Lifting one limit can bring another into play, so the effects need not add up.
    together = len(binding) > 1 or _differs(binding[0].without if binding else design, unlimited)
    if together:
        rows.append(("All together", "", "", *_effects(scenario, design, unlimited)))
    finding = _finding(scenario, design, binding, unlimited, together)
    return LimitCosts(design, tuple(costs), unlimited, finding, tuple(rows))


def _row(scenario: Scenario, design: Design, cost: LimitCost) -> tuple[str, ...]:
    field, currency = cost.field, scenario["currency"]
    set_at = "for others" if cost.value is None else amount(field, cost.value, currency)
    if cost.without.mode != design.mode:
        binds = f"yes: {scenario.mode_name(cost.without.mode)} would win without it"
    elif cost.binds:
        binds = "yes"
    else:
        return (field.label, set_at, _slack(scenario, design, cost), "", "", "", "")
    return (field.label, set_at, binds, *_effects(scenario, design, cost.without))


def _slack(scenario: Scenario, design: Design, cost: LimitCost) -> str:
    used = getattr(design, checks.LIMITED[cost.field.key.replace("today_", "max_")], None)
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
    scenario: Scenario, design: Design, binding: list[LimitCost], unlimited: Design, together: bool
) -> str:
    mode = scenario.mode_name(design.mode)
    if design.warnings:
        return LimitFinding.OWN_DESIGN(mode=mode, faults=design.warnings)
    if not (binding or together):
        return LimitFinding.FREE(mode=mode)
    longer_min = round(design.clock_min - unlimited.clock_min, 2)
    worse = design.total_min / unlimited.total_min - 1
    code = LimitFinding.SLOWER if longer_min > 0 else LimitFinding.NO_SLOWER
    code = code if unlimited.mode == design.mode else LimitFinding.OTHER_WINNER
    cause = "all the limits together" if together else limit_name(scenario, binding[0].field.key)
    whole = (LimitFinding.OTHER_DESIGN if worse < 0 else code)(
        limits=[cause],
        mode=mode,
        rival=scenario.mode_name(unlimited.mode),
        time=longer_min,
        worse=worse,
    )
    if not together:
        return whole
    alone = (_alone(scenario, design, x) for x in binding if x.without.total_min < design.total_min)
    return " ".join([*alone, whole])


def _alone(scenario: Scenario, design: Design, cost: LimitCost) -> Message:
    without = cost.without
    saved_min = round(design.clock_min - without.clock_min, 2)
    code = LimitFinding.SHORTER if saved_min > 0 else LimitFinding.BETTER
    change = (code if without.mode == design.mode else LimitFinding.WINNER)(
        time=saved_min,
        better=1 - without.total_min / design.total_min,
        mode=scenario.mode_name(without.mode),
    )
    return LimitFinding.ALONE(limit=limit_name(scenario, cost.field.key), change=change)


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

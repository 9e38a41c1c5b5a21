"""Today's fleet, budget and prices, and the one design that follows from them."""

from dataclasses import dataclass
from functools import lru_cache

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.mode_choice import choose_mode, why_infeasible
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import RESOURCES
from hybridnet.scenario.scenario import PRICES

EXCEEDS = 1 + 1e-6
"""A design that needs this many times today's fleet or budget is beyond it, rounding aside."""


@dataclass(frozen=True)
class Anchor:
    """The best design within today's fleet and budget, and what the optimum needs of them."""

    scenario: Scenario
    """The scenario with today's resources as its limits, and a technology named."""
    design: Design | None
    """None if no sound design fits; `problem` then says what would, unless it is pinned in full."""
    problem: str
    multiples: dict[str, float]
    """The optimum's `fleet` and `operating_cost_year` over today's, for those that are known."""
    falls_short: bool
    """Whether the optimum needs more than today's resources, or another technology."""

    @property
    def offers_choice(self) -> bool:
        """Whether there is a design within today's resources, and it is not the optimum."""
        return self.falls_short and self.design is not None


@dataclass(frozen=True)
class Shown:
    """The design that every page and file shows for a scenario."""

    scenario: Scenario
    """The scenario of which `design` is the best. Analyses of the design start from it."""
    design: Design
    within_means: bool
    """Whether `scenario` has today's fleet and budget as its limits."""


def shown(scenario: Scenario) -> Shown:
    """The design that the visitor chose with `design_for`, if there is a choice, or the optimum.

    Raises InfeasibleError when there is no design at all.
    """
    today = anchor(scenario)
    if today and today.design and today.falls_short and scenario["design_for"] == "today":
        return Shown(today.scenario, today.design, True)
    return Shown(scenario, choose_mode(scenario).chosen, False)


def shown_scenario(scenario: Scenario) -> Scenario:
    """The scenario of the design that is `shown`, or this one if there is no design."""
    try:
        return shown(scenario).scenario
    except InfeasibleError:
        return scenario


def means(scenario: Scenario) -> dict[str, float]:
    """Today's `fleet` and `operating_cost_year`, as far as they are given."""
    return {key: value for key in RESOURCES if (value := scenario[f"today_{key}"])}


def mode_within_means(scenario: Scenario) -> str:
    """The technology that is named, or else today's: an operating budget builds nothing."""
    return str(scenario["today_mode"] if scenario["mode"] == "best" else scenario["mode"])


@lru_cache(maxsize=256)
def anchor(scenario: Scenario) -> Anchor | None:
    """The best sound design within today's fleet and budget; None if the scenario gives neither.

    Raises InfeasibleError when there is no optimum to compare it with.
    """
    if not (known := means(scenario)):
        return None
    optimum = choose_mode(scenario).chosen
    mode = mode_within_means(scenario)
    multiples = {key: getattr(optimum, key) / value for key, value in known.items()}
    short = max(multiples.values()) > EXCEEDS or optimum.mode != mode
    limits = {
        f"max_{key}": min(value, scenario[f"max_{key}"] or value) for key, value in known.items()
    }
    limited = scenario.updated({**limits, "mode": mode})
    if (design := choose_mode(limited).entries[mode]) is None:
        problem = why_infeasible(scenario, mode, sound=True, within_means=True)
        return Anchor(limited, None, problem, multiples, short)
    if design.warnings:  # it is pinned in full, and so cannot be fitted to anything
        return Anchor(limited, None, "", multiples, short)
    # A scenario that is limited already shows the same design as the one that it came from.
    short = short or (limited == scenario and bool(optimum.warnings))
    return Anchor(limited, design, "", multiples, short)


def default_prices(scenario: Scenario) -> list[bool]:
    """For each price that decides the winner, whether it is still the paper's."""
    keys = ["value_of_time", *(f"{mode}.{price}" for mode in scenario.modes for price in PRICES)]
    return [key not in scenario.values for key in keys]


def needs_rate(scenario: Scenario) -> bool:
    """Whether dollar prices are being read as another currency, so that no verdict holds."""
    return scenario.lacks_rate and any(default_prices(scenario))

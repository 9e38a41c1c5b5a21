"""The hybrid design that is most like today's network."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.ideal.model.formulas import measures
from hybridnet.scenario import Scenario

FIGURES = ("spacing_km", "headway_min", "length_km", "fleet")
"""What is matched. A scenario holds each under the prefix `today_`."""

FEWEST_FIGURES = 3
"""A design has three variables."""

_LEAST_ALPHA = 0.01


@dataclass(frozen=True)
class Closest:
    """Today's figures, and the design whose own figures are nearest to them."""

    today: dict[str, float]
    design: dict[str, float]
    """All its `measures`."""

    @property
    def errors(self) -> dict[str, float]:
        """By how much the design exceeds each of today's figures, as a fraction."""
        return {key: self.design[key] / value - 1 for key, value in self.today.items()}

    @property
    def worst(self) -> float:
        return max(map(abs, self.errors.values()))


def known_figures(scenario: Scenario) -> dict[str, float]:
    """Those of FIGURES that a scenario has."""
    return {key: value for key in FIGURES if (value := scenario[f"today_{key}"]) is not None}


@lru_cache(maxsize=64)
def closest_design(scenario: Scenario) -> Closest | None:
    """The least squares fit, in ratios, to today's figures. None if too few are known."""
    from scipy.optimize import least_squares

    today = known_figures(scenario)
    if len(today) < FEWEST_FIGURES:
        return None
    inputs = scenario.inputs(scenario["today_mode"])
    widest_km = float(measures(inputs, 1.0, 1.0, 1.0)["hub_spacing_km"])

    def design(logs: Floats) -> dict[str, Floats]:
        alpha, spacing_km, headway_min = np.exp(logs)
        return measures(inputs, np.maximum(alpha, spacing_km / widest_km), spacing_km, headway_min)

    def misfit(logs: Floats) -> Floats:
        found = design(logs)
        return np.log([found[key] / value for key, value in today.items()])

    low, high = np.log([[_LEAST_ALPHA, widest_km / 1e5, 0.01], [1, widest_km, 1e4]])
    # The misfit has two dips in α, so the search starts from the best point of a coarse scan.
    scan = np.array(np.meshgrid(*np.linspace(low, high, 24)[1:-1].T)).reshape(3, -1)
    start = scan[:, (misfit(scan) ** 2).sum(axis=0).argmin()]
    best = least_squares(misfit, start, bounds=(low, high), ftol=1e-6, max_nfev=40).x
    return Closest(today, {key: float(value) for key, value in design(best).items()})

"""What two layers and express zones share: a square city, its limits, and a local search.

They have more variables than the base model and are no geometric programmes, so they are solved
by SLSQP in logarithms, from a few starts.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.optimize import minimize

from hybridnet.arrays import Floats
from hybridnet.ideal.model.checks import LIMITED
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.scenario import Scenario

Problem = Callable[[Floats], tuple[Values, Sequence[Values]]]
"""From rows of variables to the score, and ratios that may not exceed 1, for each column."""

Span = tuple[float, float]

_STEP = 1e-6
_SLACK = 1e-5
"""By how much a ratio may exceed 1 at the end of a search."""

_SHAPE = ("aspect", "grid", "core_share")
_UNBOUNDED = {"alpha": (1e-4, 1.0), "spacing_km": (1e-3, 1e4), "headway_min": (1e-2, 1e4)}


def as_square(scenario: Scenario) -> Scenario:
    """The scenario of a square city of the same area, with even demand and a full grid."""
    square = Scenario()
    return scenario.updated({key: None for key in _SHAPE if scenario[key] != square[key]})


def design_spans(inputs: Inputs) -> list[Span]:
    """The least and the most α, s and H that a mode's pins and limits allow."""
    spans = []
    for key, (low, high) in _UNBOUNDED.items():
        low = float(np.fmax(low, inputs.get(f"min_{key}", math.nan)))
        high = float(np.fmin(high, inputs.get(f"max_{key}", math.nan)))
        pin = inputs[f"fix_{key}"]
        spans.append((low, high) if math.isnan(pin) else (pin, pin))
    return spans


def limit_ratios(inputs: Inputs, found: Inputs) -> list[Values]:
    """A network's measures over its limits, but for those that `design_spans` keeps."""
    return [
        found[measure] / inputs[key]
        for key, measure in LIMITED.items()
        if measure not in _UNBOUNDED and not math.isnan(inputs[key])
    ]


def best_within(
    problem: Problem, starts: Iterable[Sequence[float]], spans: Sequence[Span]
) -> Floats | None:
    """The variables with the lowest score that any start leads to. None if none is feasible."""
    low, high = np.array(spans, dtype=float).T
    if (low > high).any():
        return None
    ends = [_descend(problem, np.clip(start, low, high), low, high) for start in starts]
    scores, ratios = problem(np.array(ends).T)
    scores = np.where((np.array(ratios) <= 1 + _SLACK).all(axis=0), scores, np.inf)
    return ends[int(scores.argmin())] if np.isfinite(scores.min()) else None


def _descend(problem: Problem, start: Floats, low: Floats, high: Floats) -> Floats:
    free = low < high
    if not free.any():
        return start
    steps = _STEP * np.eye(free.sum(), free.sum() + 1, 1)
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def local(logs: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the score and of each ratio, and their slopes, from one batch."""
        if (key := logs.tobytes()) not in latest:
            points = np.repeat(start[:, None], steps.shape[1], axis=1)
            points[free] = np.exp(logs[:, None] + steps)
            score, ratios = problem(points)
            values = np.log(np.maximum(np.array([score, *ratios]), 1e-9))
            latest.clear()
            latest[key] = values[:, 0], (values[:, 1:] - values[:, :1]) / _STEP
        return latest[key]

    # Scores are very flat, and SLSQP's first steps assume a curvature of 1.
    gain = 10
    found = minimize(
        lambda logs: (gain * local(logs)[0][0], gain * local(logs)[1][0]),
        np.log(start[free]),
        jac=True,
        method="SLSQP",
        bounds=np.log([low[free], high[free]]).T,
        constraints={
            "type": "ineq",
            "fun": lambda logs: -local(logs)[0][1:],
            "jac": lambda logs: -local(logs)[1][1:],
        },
        options={"ftol": 1e-7, "maxiter": 60},
    )
    end = start.copy()
    end[free] = np.exp(np.nan_to_num(found.x))
    return np.clip(end, low, high)

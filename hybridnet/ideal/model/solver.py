"""Finds the global optimum of many cities at once, with its measures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybridnet.ideal.model import checks
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.programme import INFEASIBLE, Goal, rates, take, total_cost
from hybridnet.ideal.model.search import at_pinned_alpha, search

_CHUNK = 4096
"""Cities searched together. It bounds the memory, however many there are."""

# glibc hands freed memory back to the system, and faults it in again, until it has seen one large
# block freed. From then on it keeps twice as much, which saves a third of a large search's time.
np.empty(1 << 20)


class Optimum(NamedTuple):
    """The best design of each city. Its numbers mean nothing where it is not feasible."""

    alpha: Values
    spacing_km: Values
    headway_min: Values
    value: Values
    feasible: Values


def optimum(inputs: Inputs, count: int, goal: Goal = total_cost) -> Optimum:
    """Minimise `goal` for `count` cities, whose inputs are floats or arrays of that length."""
    found = np.empty((4, count))
    pinned = np.isfinite(np.broadcast_to(inputs["fix_alpha"], count))
    for group, method in ((pinned, at_pinned_alpha), (~pinned, search)):
        rows = np.flatnonzero(group)
        for start in range(0, rows.size, _CHUNK):
            chunk = rows[start : start + _CHUNK]
            found[:, chunk] = method(rates(take(inputs, chunk)), chunk.size, goal)
    log_alpha, value, spacing_km, headway_h = found
    return Optimum(
        alpha=np.where(pinned, inputs["fix_alpha"], np.exp(log_alpha)),
        spacing_km=_or_pin(spacing_km, inputs["fix_spacing_km"]),
        headway_min=_or_pin(60 * headway_h, inputs["fix_headway_min"]),
        value=value,
        feasible=value < INFEASIBLE,
    )


def _or_pin(found: Values, pin: Values) -> Values:
    """A pinned variable comes back as it was given, to the last digit."""
    return np.where(np.isnan(pin), found, pin)


PINS = ("fix_alpha", "fix_spacing_km", "fix_headway_min")


def stack(cases: Sequence[Inputs]) -> dict[str, Values]:
    """Several cases as one set of inputs, so that one call solves them all."""
    columns = np.array([[case[key] for case in cases] for key in cases[0]], dtype=float)
    same = ((columns == columns[:, :1]) | np.isnan(columns) & np.isnan(columns[:, :1])).all(axis=1)
    return {
        key: cases[0][key] if shared else column
        for key, column, shared in zip(cases[0], columns, same.tolist(), strict=True)
    }


def all_pinned(inputs: Inputs) -> Values:
    """Where nothing is left to optimise, so that solving is a plain evaluation."""
    return np.isfinite(inputs["fix_alpha"] + inputs["fix_spacing_km"] + inputs["fix_headway_min"])


def solve_arrays(inputs: Inputs, sound: Values = False) -> dict[str, Values]:
    """The `measures` of the best design, for inputs that broadcast to any shape.

    Where `sound` is true the sound range is a further limit. The result also has `feasible`,
    and `binding` and `warnings` as bit masks (see `checks`). An infeasible case has a
    `total_min` of infinity, so that it never wins, and NaN for its other measures.
    """
    varying = {key: value for key, value in inputs.items() if isinstance(value, np.ndarray)}
    shape = np.broadcast_shapes(np.shape(sound), *(value.shape for value in varying.values()))
    count = math.prod(shape)
    flat = {**inputs, **{key: _spread(value, shape).ravel() for key, value in varying.items()}}
    sound = _spread(np.asarray(sound), shape).ravel() if np.ndim(sound) else sound

    best = optimum(checks.within_sound_range(flat, sound) if np.any(sound) else flat, count)
    feasible = best.feasible | (all_pinned(flat) & np.logical_not(sound))
    blank = np.where(feasible, 1.0, np.nan)
    found = measures(flat, *(np.where(feasible, variable, 1.0) for variable in best[:3]))
    binding, warnings = checks.flags(flat, found, sound)
    result = {key: found.pop(key) * blank for key in list(found)}  # pop frees memory as it goes
    result["total_min"][~feasible] = np.inf
    result |= {"feasible": feasible, "binding": binding * feasible, "warnings": warnings * feasible}
    return {key: value.reshape(shape) for key, value in result.items()}


def _spread(value: Values, shape: tuple[int, ...]) -> Values:
    return value if value.shape == shape else np.broadcast_to(value, shape)


def ranking(result: Inputs) -> Values:
    """The score by which modes are ranked. A design with a warning comes after all sound ones."""
    return result["total_min"] * np.where(result["warnings"] == 0, 1.0, 1e30)

"""Finds the global optimum of many cities at once."""

from typing import NamedTuple

import numpy as np

from hybridnet.model.convex import INFEASIBLE
from hybridnet.model.geometry import Inputs, Values
from hybridnet.model.programme import Goal, rates, take, total_cost
from hybridnet.model.search import at_pinned_alpha, search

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

"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), counted in steps, not seconds."""

import math
from collections.abc import Callable
from random import Random
from typing import TypeVar

State = TypeVar("State")

_STEPS_BETWEEN_REPORTS = 250


def anneal(
    start: State,
    neighbour: Callable[[State, Random], State | None],
    cost: Callable[[State, float], float],
    steps: int,
    temperatures: tuple[float, float],
    random: Random,
    report: Callable[[float, State], bool] = lambda share, best: False,
) -> tuple[State, float]:
    """The cheapest state that was met, and its cost.

    Args:
        neighbour: a changed copy of a state, or None if the change that it drew is impossible.
        cost: takes a state and a limit. It may return infinity as soon as it knows that the
            cost is above the limit.
        steps: how many neighbours to draw.
        temperatures: the first and the last, in the unit of the cost. They fall geometrically.
        report: is told now and then the share of the steps that are done, and the best state so
            far. The search stops if it returns True.
    """
    hot, cold = temperatures
    state = best = start
    now = least = cost(start, math.inf)
    for step in range(steps):
        if step % _STEPS_BETWEEN_REPORTS == 0 and report(step / steps, best):
            break
        candidate = neighbour(state, random)
        if candidate is None:
            continue
        limit = now + hot * (cold / hot) ** (step / steps) * random.expovariate(1)
        then = cost(candidate, limit)
        if then <= limit:
            state, now = candidate, then
            if now < least:
                best, least = state, now
    return best, least

"""Solves programmes at a fixed α, all at once.

The best H for a given s is √(P/Q), clipped to the limits. What remains is convex in log s, with
a kink wherever one limit takes over from another. Newton's method finds a smooth minimum, and
crossing the tangents at the two ends of the bracket finds one at a kink.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from hybridnet.model.geometry import Values
from hybridnet.model.programme import LEAST_HEADWAY_H, Objective, Pairs, Programme

INFEASIBLE = 1e100
"""An infeasible programme is worth INFEASIBLE × (1 + its violation), above any feasible one."""

_TOLERANCE = 1e-13
_MAX_STEPS = 80


class Solution(NamedTuple):
    """The least value of each programme, and where it lies."""

    value: Values
    spacing_km: Values
    headway_h: Values


def minimise(problem: Programme, start_km: Values | None = None, rivals: bool = False) -> Solution:
    """Solve every programme. `start_km` is a guess at the spacing.

    With `rivals`, the first axis holds alternatives for one city, and a value is worked out
    only to a thousandth of its distance from the best of them.
    """
    feasible = problem.violation == 0
    high = np.log(np.maximum(problem.s_high, problem.s_low))
    low = np.log(problem.s_low)
    if start_km is None:
        start_km = problem.s_low if np.all(high - low < _TOLERANCE) else _guess(problem.objective)
    x = np.minimum(np.maximum(np.log(start_km), low), high)
    spacing = np.exp(x)
    value, headway, slope, curvature = _local(
        problem.objective, problem.h_low, problem.needs, problem.ceilings, spacing
    )
    value = np.where(feasible, value, INFEASIBLE * (1 + problem.violation))
    rival = value.min(axis=0) if rivals else np.inf
    trial = np.minimum(np.maximum(x - slope / curvature, low), high)
    (open_,) = np.nonzero((feasible & _worth(slope * (x - trial), value, rival)).ravel())
    solution = Solution(value, np.broadcast_to(spacing, value.shape).copy(), headway)
    if open_.size:
        pairs = [term for pair in problem.needs + problem.ceilings for term in pair]
        columns = [trial, x, value, slope, low, high, rival, problem.h_low]
        _iterate(solution, open_, [*columns, *problem.objective, *pairs], len(problem.needs))
    return solution


def _worth(gain: Values, value: Values, rival: Values) -> Values:
    """Whether a step that may gain this much is worth taking."""
    return gain > np.maximum(_TOLERANCE * value, 1e-3 * (value - rival))


def _iterate(solution: Solution, open_: Values, columns: list[Values], needs: int) -> None:
    """Improve the `open_` elements of `solution` in place, dropping each as it converges."""
    shape = solution.value.shape
    x, last_x, last_value, last_slope, low, high, *terms = (
        _pick(column, shape, open_) for column in columns
    )
    # The latest point on the other side of the minimum; NaN until a step has crossed it.
    far_x = far_value = far_slope = np.full(open_.size, np.nan)
    for _ in range(_MAX_STEPS):
        rival, h_low, objective = terms[0], terms[1], Objective(*terms[2:10])
        pairs = list(zip(terms[10::2], terms[11::2], strict=True))
        spacing = np.exp(x)
        value, headway, slope, curvature = _local(
            objective, h_low, pairs[:needs], pairs[needs:], spacing
        )
        for whole, part in zip(solution, (value, spacing, headway), strict=True):
            whole.ravel()[open_] = part

        crossed = slope * last_slope < 0
        far_x = np.where(crossed, last_x, far_x)
        far_value = np.where(crossed, last_value, far_value)
        far_slope = np.where(crossed, last_slope, far_slope)
        step, reach = -slope / curvature, far_x - x
        overshoots = np.abs(step) > 0.6 * np.abs(reach)
        if overshoots.any():
            tangents = (far_value - value - far_slope * reach) / (slope - far_slope)
            step = np.where(overshoots, tangents, step)
        trial = np.minimum(np.maximum(x + step, low), high)

        (going,) = np.nonzero(_worth(slope * (x - trial), value, rival))
        if not going.size:
            return
        state = [open_, trial, x, value, slope, far_x, far_value, far_slope, low, high, *terms]
        if going.size < open_.size:
            state = [part[going] if isinstance(part, np.ndarray) else part for part in state]
        open_, x, last_x, last_value, last_slope, far_x, far_value, far_slope, *rest = state
        low, high, *terms = rest


def _pick(column: Values, shape: tuple[int, ...], flat_index: Values) -> Values:
    """The elements that `column` would have at these places once broadcast to `shape`."""
    if not isinstance(column, np.ndarray) or not column.ndim:
        return float(column)
    if column.shape != shape:
        full = np.empty(shape)
        full[...] = column
        column = full
    return column.ravel()[flat_index]


def _guess(objective: Objective) -> Values:
    """The best spacing without limits, roughly: two rounds of its first-order condition."""
    _, a, b, p0, p1, p2, q0, q1 = objective
    spacing = np.sqrt((a + np.sqrt(p1 * q0)) / b)
    for _ in range(2):
        stops = p2 / spacing
        headway = np.sqrt((p0 + (p1 + stops) / spacing) / (q0 + q1 * spacing))
        spacing = np.sqrt((a + (p1 + 2 * stops) / headway) / (b + q1 * headway))
    return spacing


def _local(
    objective: Objective, h_low: Values, needs: Pairs, ceilings: Pairs, spacing: Values
) -> tuple[Values, Values, Values, Values]:
    """The value and best headway at a spacing, and the value's two derivatives in log s."""
    fixed, a, b, p0, p1, p2, q0, q1 = objective
    density = 1 / spacing
    by_km, by_stop, boarding = p1 * density, p2 * density * density, q1 * spacing
    service, waiting = p0 + by_km + by_stop, q0 + boarding
    free = np.sqrt(service / waiting)

    # `drift` is d log H / d log s, along whichever limit holds H.
    drift: Values = 0.0
    floor = h_low
    for u1, u2 in needs:
        stops = u2 * density * density
        need = u1 * density + stops + 1e-300
        drift = np.where(need > floor, -1 - stops / need, drift)
        floor = np.maximum(floor, need)
    headway = np.maximum(free, floor)
    frequencies = [o * spacing + r for o, r in ceilings]
    frequency = reduce(np.maximum, frequencies)
    # A pinned headway is both a floor and a ceiling: the side that `free` lies on decides.
    capped = np.maximum(free, LEAST_HEADWAY_H) * frequency > 1
    if capped.any():
        offset = ceilings[0][1]
        for (_, r), candidate in zip(ceilings[1:], frequencies[1:], strict=True):
            offset = np.where(candidate == frequency, r, offset)
        drift = np.where(capped, offset / frequency - 1, drift)
        headway = np.where(capped, 1 / frequency, headway)

    lines, walk, frequency = a * density, b * spacing, 1 / headway
    service, waiting, boarding = service * frequency, waiting * headway, boarding * headway
    by_stop = by_stop * frequency
    falling = by_km * frequency + 2 * by_stop
    both, cross, pull = service + waiting, falling + boarding, waiting - service
    drift = np.where(headway == free, -cross / both, drift)
    bend = (drift + 1) * np.maximum(drift, -2 - drift)
    spread = lines + walk
    value = fixed + spread + both
    slope = walk - lines + boarding - falling + drift * pull
    curvature = spread + cross + 2 * by_stop + drift * (2 * cross + drift * both) + bend * pull
    return value, headway, slope, np.maximum(curvature, spread)

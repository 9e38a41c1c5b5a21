"""The search over α.

The problem is convex for a fixed α but not in α, so α is scanned and every dip is refined.
Where α is infeasible, the scan sees how far from feasible it is, and refines those dips too:
that is how it finds a sliver of feasible α between two of its points.
"""

from functools import partial

import numpy as np

from hybridnet.model.brackets import may_improve, narrow
from hybridnet.model.convex import INFEASIBLE, minimise
from hybridnet.model.geometry import Inputs, Values
from hybridnet.model.programme import Goal, programme, take

# The last two points are so close that they give the slope at the full grid.
_SCAN = np.log([
    1e-8, 1e-5, 5e-4, 0.003, 0.01, 0.02, 0.035, 0.06, 0.09, 0.13, 0.18, 0.24, 0.31, 0.39, 0.47,
    0.55, 0.63, 0.71, 0.78, 0.84, 0.89, 0.93, 0.97, 1 - 1e-7, 1,
])[:, None]  # fmt: skip

_CUTS = np.arange(6)[:, None] / 6
"""Where a closer look cuts a step of the scan."""

_FINE_SCAN = np.vstack(
    [(_SCAN[:-2] + np.diff(_SCAN[:-1], axis=0) * _CUTS.T).reshape(-1, 1), _SCAN[-2:]]
)
_FEW = 12
"""For so few cities it is quicker to look closely everywhere than to choose where."""

_BLOCK = 16_000
"""Programmes solved in one array: enough to hide Python's overhead, few enough for the cache."""

_MAX_ROUNDS = 80


def _points(
    city: Inputs, goal: Goal, log_alpha: Values, count: int, start_km: Values | None = None
) -> Values:
    """(log α, value, s, H) along the first axis, for each row of `log_alpha` and each city."""
    points = np.empty((4, len(log_alpha), count))
    points[0] = log_alpha
    width = max(_BLOCK // len(log_alpha), 1)
    for start in range(0, count, width):
        block = slice(start, start + width)
        alpha = np.exp(log_alpha if log_alpha.shape[1] == 1 else log_alpha[:, block])
        problem = programme(city if width >= count else take(city, block), alpha, goal)
        guess = None if start_km is None else start_km[:, block]
        solution = minimise(problem, guess, rivals=True)
        for row, part in enumerate(solution, start=1):
            points[row, :, block] = part
    return points


def at_pinned_alpha(city: Inputs, count: int, goal: Goal) -> Values:
    """The best point of each city at its `fix_alpha`."""
    log_alpha = np.log(np.broadcast_to(city["fix_alpha"], (1, count)))
    return _points(city, goal, log_alpha, count)[:, 0]


def search(city: Inputs, count: int, goal: Goal) -> Values:
    """The best point of each city over all α."""
    scan = _points(city, goal, _FINE_SCAN if count <= _FEW else _SCAN, count)
    best = scan[:, scan[1].argmin(axis=0), np.arange(count)]
    if count <= _FEW or _has_broad_dips(city):
        brackets, owner = _dips(scan[:, :-2], scan[:, 1:-1], scan[:, 2:])
    else:
        brackets, owner = _look_closer(city, scan, best[1], goal)
    brackets = brackets[:, [0, 0, 1, 2, 2]]
    for turn in range(_MAX_ROUNDS):
        middle = brackets[:, 2]
        np.minimum.at(best[1], owner, middle[1])
        wins = middle[1] == best[1, owner]
        best[:, owner[wins]] = middle[:, wins]
        (going,) = np.nonzero(may_improve(brackets, best[1, owner]))
        if not going.size:
            break
        owner = owner[going]
        brackets = narrow(brackets[:, :, going], partial(_points, take(city, owner), goal), turn)
    return best


def _has_broad_dips(city: Inputs) -> bool:
    """Narrow dips come from a core, or from limits besides the capacity."""
    limits = (value for key, value in city.items() if key.startswith(("max_", "min_", "fix_")))
    return not np.any(city["core_share"]) and all(np.isnan(limit).all() for limit in limits)


def _dips(before: Values, middle: Values, after: Values) -> tuple[Values, Values]:
    """Brackets, which are three points with the lowest in the middle, and the column of each."""
    row, column = np.nonzero((middle[1] < before[1]) & (middle[1] <= after[1]))
    return np.stack([part[:, row, column] for part in (before, middle, after)], axis=1), column


def _look_closer(
    city: Inputs, scan: Values, best_value: Values, goal: Goal
) -> tuple[Values, Values]:
    """The `_dips` of the scan, once the steps that could hide one are cut finer."""
    step, column = np.nonzero(_may_hide_a_dip(scan[1], best_value))
    start, end = scan[:, None, step, column], scan[:, None, step + 1, column]
    cuts = start[0] + _CUTS[1:] * (end[0] - start[0])
    inside = _points(take(city, column), goal, cuts, step.size)
    fine = np.concatenate([start, inside, end], axis=1)
    hidden, place = _dips(fine[:, :-2], inside, fine[:, 2:])

    before, after = scan[:, :-1].copy(), scan[:, 1:].copy()
    before[:, step, column], after[:, step, column] = inside[:, -1], inside[:, 0]
    plain, owner = _dips(before[:, :-1], scan[:, 1:-1], after[:, 1:])
    return np.concatenate([plain, hidden], axis=2), np.concatenate([owner, column[place]])


def _may_hide_a_dip(value: Values, best_value: Values) -> Values:
    """The steps of the scan within which the value could fall below the best so far.

    It can plunge towards the edge of the feasible range. It also has a kink wherever one limit
    takes over from another, and the slope that leads there gives that away.
    """
    width = np.diff(_SCAN, axis=0)
    slope = np.diff(value, axis=0) / width
    feasible = value < INFEASIBLE
    lower = np.minimum(value[:-1], value[1:])
    to_beat = np.where(lower < INFEASIBLE, best_value, INFEASIBLE)
    doubted = feasible[:-1] != feasible[1:]
    doubted[1:] |= value[1:-1] + slope[:-1] * width[1:] < to_beat[1:]
    doubted[:-1] |= value[1:-1] - slope[1:] * width[:-1] < to_beat[:-1]
    doubted[-1] = False
    return doubted & (lower < 1.5 * to_beat)

"""The search over α.

The problem is convex for a fixed α but not in α, so α is scanned and every dip is refined.
Where α is infeasible, the scan sees how far from feasible it is, and refines those dips too:
that is how it finds a sliver of feasible α between two of its points.

A point is (log α, value, s, H) along the first axis. A bracket is five points along the second,
in the order of α, of which the middle one is the lowest. The last axis holds the brackets.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.programme import INFEASIBLE, Goal, minimise, programme, take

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


_TOLERANCE = 1e-9


def may_improve(brackets: Values, best_value: Values) -> Values:
    """Whether a bracket can still hide a point that is worth finding."""
    (a, b, c), (at_a, at_b, at_c) = brackets[:2, 1:4]
    left, right = b - a + 1e-300, c - b + 1e-300
    feasible = at_b < INFEASIBLE
    # The slope towards an infeasible neighbour is unknown, so it is taken to be steep.
    from_left = np.where(feasible & (at_a >= INFEASIBLE), 10 * at_b * left, at_a - at_b)
    from_right = np.where(feasible & (at_c >= INFEASIBLE), 10 * at_b * right, at_c - at_b)
    # How far a convex function could fall inside; ten times that allows for one that is not.
    ratio = np.clip(right / left, 1e-30, 1e30)
    fall = np.maximum(from_left * ratio, from_right / ratio)
    to_beat = np.where(feasible, best_value, INFEASIBLE)
    # An infeasible dip is followed to the end, as a single α may be all that keeps the limits.
    return (fall > _TOLERANCE * at_b * feasible) & (at_b - 10 * fall < to_beat) & (c - a > 1e-13)


def narrow(brackets: Values, solve: Callable[[Values, int, Values], Values], turn: int) -> Values:
    """Try new points in each bracket, and return the lowest point with its neighbours.

    `solve` gives the points for rows of log α, their number of columns, and guesses at s.
    """
    a, b, c = brackets[0, 1:4]
    count = b.size
    # With few brackets a turn costs the same however many points it tries.
    cuts = min(400 // count, 100)
    if cuts < 4:
        even = (b + np.where(c - b > b - a, c, a))[None] / 2
    else:
        even = a + (c - a) * ((np.arange(cuts)[:, None] + 0.47) / cuts)
    guesses = [_near_vertex(brackets), _near_kink(brackets)] if turn else [_near_vertex(brackets)]
    trials = np.concatenate([*guesses, even])

    # The spacing changes smoothly with α, so that of the bracket is a close start.
    log_a, log_b, log_c = np.log(brackets[2, 1:4])
    trend = np.where(trials < b, (log_b - log_a) / (b - a), (log_c - log_b) / (c - b))
    tried = solve(trials, count, np.exp(log_b + trend * (trials - b)))
    points = np.concatenate([brackets[:, 1:4], tried, brackets[:, ::4]], axis=1)

    place, columns = points[0], np.arange(count)
    kept = [np.where((place > a) & (place < c), points[1], np.inf).argmin(axis=0)]
    # A point that all but repeats another differs from it by rounding alone.
    apart = 1e-7 * (c - a)
    for _ in range(2):
        below = np.where(place < place[kept[0], columns] - apart, place, -np.inf).argmax(axis=0)
        above = np.where(place > place[kept[-1], columns] + apart, place, np.inf).argmin(axis=0)
        kept = [below, *kept, above]
    return points[:, np.stack(kept), columns]


def _near_vertex(brackets: Values) -> Values:
    """Three points that hug the vertex of a parabola. They settle a smooth dip in two turns."""
    (a, b, c), (at_a, at_b, at_c) = brackets[:2, 1:4]
    left, right = b - a, c - b
    pull_right, pull_left = (at_a - at_b) * right, (at_c - at_b) * left
    vertex = b + (pull_right * right - pull_left * left) / (2 * (pull_right + pull_left))
    gap = np.minimum(np.maximum(left * right / 2, 5e-6), np.minimum(vertex - a, c - vertex) / 4)
    return vertex + gap * np.array([[-1.0], [0.0], [1.0]])


def _near_kink(brackets: Values) -> Values:
    """Points around the meeting of the lines through each side's two points.

    They settle a kink. They also settle the edge of the feasible range, since the line on the
    infeasible side is all but vertical once it has fallen to INFEASIBLE.
    """
    (before, a, b, c, after), values = brackets[:2]
    feasible = values[2] < INFEASIBLE
    at_before, at_a, _, at_c, at_after = values - INFEASIBLE * (feasible & (values >= INFEASIBLE))
    with np.errstate(all="ignore"):  # a side may have only one point
        left, right = (at_a - at_before) / (a - before), (at_after - at_c) / (after - c)
        kink = a + (at_c - at_a - right * (c - a)) / (left - right)
    kink = np.where((kink > a) & (kink < c), kink, b)
    reach = (c - a) * np.clip(after - before, 1e-3, 1e-2) * np.array([[-8], [-1], [1], [8]])
    return np.clip(kink + reach, (a + kink) / 2, (kink + c) / 2)

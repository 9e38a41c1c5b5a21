"""Narrows dips in α, all at once.

A point is (log α, value, s, H) along the first axis. A bracket is five points along the second,
in the order of α, of which the middle one is the lowest. The last axis holds the brackets.
"""

from collections.abc import Callable

import numpy as np

from hybridnet.model.convex import INFEASIBLE
from hybridnet.model.geometry import Values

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

"""The one-dimensional search that the line models share."""

from collections.abc import Callable

import numpy as np

from hybridnet.model.geometry import Values

_SCAN = 241
_ZOOM = 21
_ZOOMS = 7


def minimise_on_log_scale(cost: Callable[[Values], Values], low: float, high: float) -> Values:
    """The positive value between `low` and `high` at which `cost` is least.

    A scan of the whole range comes first, since a cost may have two dips. `cost` gets its
    candidates along the last axis. It may return leading axes for several problems at once, and
    the result then has their shape.
    """
    left, right = np.log([low]), np.log([high])
    for points in (_SCAN, *[_ZOOM] * _ZOOMS):
        step = (right - left) / (points - 1)
        costs = cost(np.exp(left + step * np.arange(points)))
        best = left + step * np.argmin(costs, axis=-1, keepdims=True)
        left, right = np.maximum(best - step, left), np.minimum(best + step, right)
    return np.exp(best[..., 0])[()]

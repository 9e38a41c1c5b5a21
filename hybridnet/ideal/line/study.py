"""What the five line models share: the form of their advice, and a one-dimensional search."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hybridnet import text
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code

_Result = TypeVar("_Result")

_SHORTEST_HEADWAY_MIN = 1
_LONGEST_HEADWAY_MIN = 30


class HeadwayDoubt(Code):
    """The best headway is not one to run."""

    TOO_OFTEN = "The model asks for a vehicle every {headway}, more often than a line can run."
    ONCE_A_MINUTE = (
        "Few lines can run more often than once a minute. Larger vehicles or more lines would "
        "have to carry these riders."
    )
    TIMETABLE = "With vehicles so far apart riders use a timetable, and wait less than shown."


@dataclass(frozen=True)
class LineAdvice:
    """A line model's answer, its table and its small print. It can hold the user's currency."""

    findings: tuple[str, ...]
    header: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the answer."""

    @property
    def sentence(self) -> str:
        return " ".join(self.findings)


def rows(
    results: Iterable[_Result], cells: Mapping[str, Callable[[_Result], str]]
) -> tuple[tuple[str, ...], ...]:
    """A table with a column for each result and a row for each label."""
    columns = tuple(results)
    return tuple((label, *map(cell, columns)) for label, cell in cells.items())


def duration(minutes: float) -> str:
    """8 s or 2.6 min: for a time that can be under a minute."""
    seconds = round(60 * minutes)
    shown = f"{abs(seconds)} s" if abs(seconds) < 60 else text.minutes(abs(minutes))
    return f"−{shown}" if seconds < 0 else shown


def headway_warnings(headway_min: float) -> list[str]:
    """Why a best headway is not to be taken at its word, if it is not."""
    if headway_min < _SHORTEST_HEADWAY_MIN:
        return [HeadwayDoubt.ONCE_A_MINUTE()]
    if headway_min > _LONGEST_HEADWAY_MIN:
        return [HeadwayDoubt.TIMETABLE()]
    return []


def advise(headway_min: float, *findings: str) -> tuple[str, ...]:
    """These findings, unless they rest on a headway that no line can run."""
    if headway_min < _SHORTEST_HEADWAY_MIN:
        return (HeadwayDoubt.TOO_OFTEN(headway=duration(headway_min)),)
    return findings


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

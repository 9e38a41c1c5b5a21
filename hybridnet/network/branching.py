"""How the trunks of one quadrant branch so that every outer stop is on exactly one branch.

A quadrant is a stack of rows that widen away from the centre. One rule serves every shape:

1. A branch enters a row, then runs away from the quadrant's axis until the next stop belongs
   to another branch. A branch on the axis runs both ways.
2. Branches take turns to fork, from the axis outward. When it is a branch's turn and it runs
   sideways, every stop of that run starts a branch.
3. Vehicles divide equally among the branches that start from one run.

In a square, where each row is two stops wider than the last, this turns the outermost straight
branch on each side into a staircase, ring by ring, and all fork in the ring where the last does.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

Cell = tuple[int, int]
"""(column, row). Columns 0 to width - 1 face the centre; row 0 is the first outside it."""


class Branch(NamedTuple):
    """One way from the centre's edge to the city's."""

    trunk: int
    """The column on which it leaves the centre."""
    divisor: int
    """It carries one in this many of its trunk's vehicles."""
    forks: int
    """How many of its turns to fork it has taken."""
    cells: list[Cell]


def grow(width: int, overhangs: Sequence[int], pitch: int = 1) -> list[Branch]:
    """The branches of a quadrant, in the order of their columns.

    The centre is `width` stops wide and has a trunk on every `pitch`-th column. Row r reaches
    `overhangs[r]` stops beyond the centre on each side; these never decrease.
    """
    if not overhangs:
        return [Branch(trunk, 1, 0, []) for trunk in range(0, width, pitch)]
    branches = []
    for column in range(width):
        # A column without a trunk is fed along the first row by its neighbour's.
        trunk = column - column % pitch
        feed = [(x, 0) for x in range(trunk, column)]
        branches.append(Branch(trunk, min(pitch, width - trunk), 0, feed))
    entries = list(range(width))
    for row, overhang in enumerate(overhangs):
        runs = _runs(entries, -overhang, width - 1 + overhang)
        forking = _turns(branches, runs) if row < len(overhangs) - 1 else [False] * len(runs)
        grown, ends = [], []
        for branch, entry, (low, high), fork in zip(branches, entries, runs, forking, strict=True):
            exits = list(range(low, high + 1)) if fork else _far_ends(entry, low, high)
            divisor, forks = branch.divisor * len(exits), branch.forks + fork
            for end in exits:
                step = 1 if end >= entry else -1
                run = [(x, row) for x in range(entry, end + step, step)]
                grown.append(Branch(branch.trunk, divisor, forks, branch.cells + run))
            ends += exits
        branches, entries = grown, ends
    return branches


def _runs(entries: list[int], first: int, last: int) -> list[tuple[int, int]]:
    """The lowest and highest column that each entering branch serves in a row."""
    side = first + last  # twice the axis
    lows = [first, *(entry + 1 for entry in entries[:-1])]
    highs = [*(entry - 1 for entry in entries[1:]), last]
    return [
        (low if 2 * entry <= side else entry, high if 2 * entry >= side else entry)
        for entry, low, high in zip(entries, lows, highs, strict=True)
    ]


def _turns(branches: list[Branch], runs: list[tuple[int, int]]) -> list[bool]:
    """Which branches fork: those that run sideways and have forked less than the next one in."""
    half = len(branches) // 2
    forking = []
    inner_forks = math.inf
    for branch, (low, high) in zip(branches[half:], runs[half:], strict=True):
        forking.append(low < high and branch.forks < inner_forks)
        inner_forks = branch.forks + forking[-1]
    return forking[::-1][:half] + forking


def _far_ends(entry: int, low: int, high: int) -> list[int]:
    """Where a run ends: at its entry if it is one stop long, else on each side that it goes to."""
    return [end for end in (low, high) if end != entry] or [entry]

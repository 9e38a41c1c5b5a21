"""The hybrid network in whole numbers: stops at the centres of their cells, and named lines.

Outside the centre, trunks branch so that every stop is on exactly one branch. A quadrant is a
stack of rows that widen away from the centre, and one rule serves every shape:

1. A branch enters a row, then runs away from the quadrant's axis until the next stop belongs
   to another branch. A branch on the axis runs both ways.
2. Branches take turns to fork, from the axis outward. When it is a branch's turn and it runs
   sideways, every stop of that run starts a branch.
3. Vehicles divide equally among the branches that start from one run.

In a square, where each row is two stops wider than the last, this turns the outermost straight
branch on each side into a staircase, ring by ring, and all fork in the ring where the last does.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.lines import Line, Network, line_name, trunk_name
from hybridnet.ideal.lattice.messages import NetworkError


class Branches(NamedTuple):
    """The ways from the centre's edge to the city's, in the order of their columns.

    Columns 0 to width - 1 face the centre, and row 0 is the first outside it.
    """

    columns: Ints
    """Shape (branches, rows + 1): its trunk's column, then the one on which it leaves each row."""
    divisors: Ints
    """Each carries one in this many of its trunk's vehicles."""

    def cells(self) -> tuple[Ints, Ints, Ints]:
        """The row and column of every stop, branch after branch, and how many each branch has."""
        sideways = np.diff(self.columns)
        counts = np.abs(sideways) + 1
        run = np.repeat(np.arange(counts.size), counts.ravel())
        along = np.arange(run.size) - (np.cumsum(counts) - counts.ravel())[run]
        column = self.columns[:, :-1].ravel()[run] + np.sign(sideways).ravel()[run] * along
        return np.indices(counts.shape)[1].ravel()[run], column, counts.sum(axis=1)


def grow(width: int, overhangs: Sequence[int], pitch: int = 1) -> Branches:
    """The branches of a quadrant.

    The centre is `width` stops wide and has a trunk on every `pitch`-th column. Row r reaches
    `overhangs[r]` stops beyond the centre on each side; these never decrease.
    """
    if not overhangs:
        trunks = np.arange(0, width, pitch)
        return Branches(trunks[:, None], np.ones_like(trunks))
    columns, divisors = _half(width, overhangs)
    mirrored = slice(None, 0 if 2 * columns[0, -1] == width - 1 else None, -1)
    columns = np.concatenate([width - 1 - columns[mirrored], columns])
    divisors = np.concatenate([divisors[mirrored], divisors])
    # A column without a trunk is fed along the first row by its neighbour's.
    columns[:, 0] -= columns[:, 0] % pitch
    return Branches(columns, divisors * np.minimum(pitch, width - columns[:, 0]))


def _half(width: int, overhangs: Sequence[int]) -> tuple[Ints, Ints]:
    """The columns and divisors from the axis outward. The other half is their mirror image."""
    branches: list[tuple[tuple[int, ...], int, int]] = [
        ((column,), 1, 0) for column in range(width // 2, width)
    ]
    for row, overhang in enumerate(overhangs, start=1):
        last_row = row == len(overhangs)
        ends = [path[-1] - 1 for path, _, _ in branches[1:]] + [width - 1 + overhang]
        grown = []
        inner_forks = math.inf
        for (path, divisor, forks), end in zip(branches, ends, strict=True):
            entry = path[-1]
            # Its turn to fork has come if it has forked less often than the next branch in.
            if forks < inner_forks and entry < end:
                exits = [end] if last_row else range(entry, end + 1)
                ways = len(exits)
                if 2 * entry == width - 1:
                    ways = 2 * ways - (entry in exits)
                forks += 1
                grown += [((*path, column), divisor * ways, forks) for column in exits]
            else:
                grown.append(((*path, end), divisor, forks))
            inner_forks = forks
        branches = grown
    paths, divisors, _ = zip(*branches, strict=True)
    return np.array(paths), np.array(divisors)


MAX_STOPS = 100_000
"""The largest lattice that is laid out: 316 stops a side."""


@dataclass(frozen=True)
class LatticeSize:
    """The whole numbers that fix a lattice, whatever its size and headway."""

    columns: int
    """Stops from west to east."""
    rows: int
    """Stops from south to north."""
    centre_columns: int
    centre_rows: int
    grid: int = 0
    """0: a line on every row and column of the centre. 1: on every other row. 2: on every other
    row and every other column."""

    def __post_init__(self) -> None:
        for whole, centre in (self.columns, self.centre_columns), (self.rows, self.centre_rows):
            if not 1 <= centre <= whole or (whole - centre) % 2:
                raise InputError(NetworkError.CENTRE_MISFITS(centre=centre, side=whole))
        if self.columns * self.rows > MAX_STOPS:
            raise InputError(
                NetworkError.TOO_MANY_STOPS(stops=self.columns * self.rows, most=MAX_STOPS)
            )

    @classmethod
    def square(cls, stops: int, centre_stops: int, grid: int = 0) -> "LatticeSize":
        """n × n stops with an m × m centre."""
        return cls(stops, stops, centre_stops, centre_stops, grid)

    @property
    def alpha(self) -> float:
        """The centre's side over the city's."""
        return math.sqrt(self.centre_columns * self.centre_rows / (self.columns * self.rows))


@dataclass(frozen=True, eq=False)
class Lattice:
    """A network with the city that it serves. The origin is the middle of the city."""

    network: Network
    layout: LatticeSize
    width_km: float
    height_km: float
    centre_width_km: float
    centre_height_km: float


def lay_lattice(
    layout: LatticeSize, spacing_km: float, headway_min: float, aspect: float | None = None
) -> Lattice:
    """Stops and two-way lines, with `headway_min` on every trunk.

    North-south lines come first, from the west, and run from north to south; then east-west
    lines, from the north, running from west to east. Each cell has the area `spacing_km`².
    Cells are square, unless `aspect` (the city's width over its height) stretches them to fit.
    """
    stretch = 1.0 if aspect is None else math.sqrt(aspect * layout.rows / layout.columns)
    cell_x, cell_y = spacing_km * stretch, spacing_km / stretch
    points, routes = _topology(layout)
    lines = tuple(
        Line(r.name, r.stops, headway_min * r.divisor, family=r.family, trunk=r.trunk)
        for r in routes
    )
    return Lattice(
        network=Network(points * (cell_x, cell_y), lines),
        layout=layout,
        width_km=layout.columns * cell_x,
        height_km=layout.rows * cell_y,
        centre_width_km=layout.centre_columns * cell_x,
        centre_height_km=layout.centre_rows * cell_y,
    )


class _Route(NamedTuple):
    name: str
    family: str
    trunk: str
    divisor: int
    stops: Ints


@lru_cache(maxsize=16)
def _topology(layout: LatticeSize) -> tuple[Floats, tuple[_Route, ...]]:
    """Stops in units of cells, row by row from the north-west, and the lines through them."""
    side = (layout.columns - layout.centre_columns) // 2
    top = (layout.rows - layout.centre_rows) // 2
    served = np.ones((layout.rows, layout.columns), bool)
    if layout.grid == 2:
        served[top + 1 : layout.rows - top : 2, side + 1 : layout.columns - side : 2] = False
    stop = np.cumsum(served).reshape(served.shape) - 1
    row, column = np.nonzero(served)
    points = np.column_stack([column - (layout.columns - 1) / 2, (layout.rows - 1) / 2 - row])

    # Quadrants meet on the diagonals, and a stop on a diagonal goes to the north or south.
    north = [((2 * r + 1) * side + top) // (2 * top) for r in range(top)]
    west = [sum(overhang <= r for overhang in north) for r in range(side)]
    routes = _family("ns", stop, layout.centre_columns, north, 2 if layout.grid == 2 else 1)
    routes += _family("ew", stop.T, layout.centre_rows, west, 2 if layout.grid else 1)
    return points, tuple(routes)


def _family(family: str, stop: Ints, width: int, overhangs: list[int], pitch: int) -> list[_Route]:
    """The lines that run down the columns of `stop`: a branch, its trunk and its mirror image."""
    depth, margin = len(overhangs), (stop.shape[1] - width) // 2
    branches = grow(width, overhangs, pitch)
    row, column, counts = branches.cells()
    first, last = stop[depth - 1 - row, column + margin], stop[row - depth, column + margin]
    central = stop[depth : len(stop) - depth, margin:].T
    trunks = branches.columns[:, 0].tolist()
    total = Counter(trunks)
    seen: Counter[int] = Counter()
    routes = []
    spans = pairwise([0, *np.cumsum(counts).tolist()])
    for trunk, divisor, (start, end) in zip(trunks, branches.divisors.tolist(), spans, strict=True):
        stops = np.concatenate([first[start:end][::-1], central[trunk], last[start:end]])
        stops.flags.writeable = False  # shared through the cache
        name = trunk_name(family, trunk // pitch)
        routes.append(
            _Route(line_name(name, seen[trunk], total[trunk]), family, name, divisor, stops)
        )
        seen[trunk] += 1
    return routes

"""Stops on a plane and lines at regular headways: what riders are routed over by frequency.

Lines are named as in Daganzo (2009): trunks A, B, C… and 1, 2, 3…, branches Aa, Ab… and 1a, 1b….
"""

from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase

import numpy as np

from hybridnet.arrays import Floats, Ints, sums


@dataclass(frozen=True, eq=False)
class Line:
    """Vehicles that call at a sequence of stops at a regular headway."""

    name: str
    stops: Ints
    """Rows of `Network.stops_km`, in the order of travel."""
    headway_min: float
    two_way: bool = True
    """Whether vehicles also run the sequence backwards, at the same headway."""
    family: str = ""
    """In a hybrid network, "ns" for north-south or "ew" for east-west."""
    trunk: str = ""
    """The name that the branches of one trunk, or the variants of one route, share."""
    link_km: Floats | None = None
    """Length of each link along the street. None means straight lines."""
    link_min: Floats | None = None
    """Timetabled time of each link, dwell included. None leaves it to the vehicle's speed."""
    path_km: Floats | None = None
    """Points to draw the line through, shape (k, 2). None means its stops."""


@dataclass(frozen=True)
class Links:
    """Each pair of consecutive stops once, whatever its direction and number of lines."""

    ends: Ints
    """Shape (k, 2), the lower stop first."""
    length_km: Floats
    vehicles_h: Floats
    """Vehicles an hour, as the mean of the two directions."""
    line: Ints
    """One of the lines that use the link."""


@dataclass(frozen=True, eq=False)
class Network:
    """Stops on a plane and the lines that join them."""

    stops_km: Floats
    """Shape (n, 2): kilometres east and north."""
    lines: tuple[Line, ...]

    def link_km(self, line: Line) -> Floats:
        """Length of each link of a line."""
        if line.link_km is not None:
            return line.link_km
        x, y = self.stops_km.take(line.stops, axis=0).T
        return np.hypot(x[1:] - x[:-1], y[1:] - y[:-1])

    @cached_property
    def links(self) -> Links:
        """The links of all lines, with the frequencies of shared ones added up."""
        counts = [len(line.stops) - 1 for line in self.lines]
        owner = np.repeat(np.arange(len(self.lines)), counts)
        start = np.concatenate([line.stops[:-1] for line in self.lines])
        end = np.concatenate([line.stops[1:] for line in self.lines])
        length = np.concatenate([self.link_km(line) for line in self.lines])
        flow = np.array([(60 if x.two_way else 30) / x.headway_min for x in self.lines])
        low, high = np.minimum(start, end), np.maximum(start, end)
        _, first, link = np.unique(
            low * len(self.stops_km) + high, return_index=True, return_inverse=True
        )
        return Links(
            ends=np.column_stack([low[first], high[first]]),
            length_km=length[first],
            vehicles_h=sums(link, flow[owner]),
            line=owner[first],
        )


def letters(index: int) -> str:
    """A, B … Z, AA, AB … for 0, 1, 2 …"""
    rounds, letter = divmod(index, len(ascii_uppercase))
    return (letters(rounds - 1) if rounds else "") + ascii_uppercase[letter]


def trunk_name(family: str, index: int) -> str:
    """Letters for family "ns", counted from the west; numbers for "ew", from the north."""
    return letters(index) if family == "ns" else str(index + 1)


def line_name(trunk: str, branch: int, branches: int) -> str:
    """The name of one of a trunk's branches. A trunk that never forks keeps its own name."""
    return trunk if branches == 1 else trunk + letters(branch).lower()


def strokes(network: Network, classes: Ints) -> dict[int, list[Floats]]:
    """Polylines that cover each link once, by the class given for each of `network.links`.

    Stops where a polyline runs straight on are left out.
    """
    stops = network.stops_km
    start = np.concatenate([line.stops[:-1] for line in network.lines])
    end = np.concatenate([line.stops[1:] for line in network.lines])
    # The same order as `network.links`, which sorts by the lower stop and then the higher.
    pair = np.minimum(start, end) * len(stops) + np.maximum(start, end)
    first = np.unique(pair, return_index=True)[1]
    travel = np.argsort(first)
    start, end, classes = start[first[travel]], end[first[travel]], classes[travel]

    step = stops[end] - stops[start]
    joined = (end[:-1] == start[1:]) & (classes[:-1] == classes[1:])
    turn = step[:-1, 0] * step[1:, 1] - step[:-1, 1] * step[1:, 0]
    straight = joined & (np.abs(turn) <= 1e-9 * (step[:-1] * step[1:]).sum(axis=1))
    opens = np.concatenate([[True], ~joined])
    keep = np.column_stack([opens, np.concatenate([~straight, [True]])])
    points = stops[np.column_stack([start, end])[keep]]
    begins = (np.cumsum(keep.ravel())[::2][opens] - 1).tolist()

    found: dict[int, list[Floats]] = {}
    ends = [*begins[1:], len(points)]
    for kind, begin, stop in zip(classes[opens].tolist(), begins, ends, strict=True):
        found.setdefault(kind, []).append(points[begin:stop])
    return found

"""What a street map says of each link: the street's name, speed limit and lanes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.priority.network import BusNetwork
from hybridnet.city.geography.streets import Streets

_SAMPLES = (np.arange(7) + 0.5) / 7
_NEAR_KM = 0.03
_NAMED_SHARE = 0.25
"""A corridor is named after the streets that hold at least this share of it."""


@dataclass(frozen=True, eq=False)
class LinkStreets:
    """One value for each link of a `BusNetwork`."""

    names: tuple[str, ...]
    """The street that most of the link follows. Empty where it is unknown."""
    limit_kmh: Floats
    """Infinite where it is unknown."""
    lanes: Ints
    """For all traffic, in one direction. 0 where it is unknown."""

    @classmethod
    def of(cls, network: BusNetwork, streets: Streets | None) -> Self:
        """From the streets nearest to some points along each link."""
        count = len(network.km)
        names, limit_kmh, lanes = [""] * count, np.full(count, np.inf), np.zeros(count, np.int64)
        if streets is None or not len(edges := streets.bus.edges):
            return cls(tuple(names), limit_kmh, lanes)
        points = shapely.line_interpolate_point(
            network.lines_km[:, None], _SAMPLES, normalized=True
        )
        tree = shapely.STRtree(streets.bus.lines_km(network.projection))
        point, line = tree.query_nearest(points.ravel(), _NEAR_KM, all_matches=False)
        link, edge, roads = point // len(_SAMPLES), edges[line], streets.roads
        rows, firsts = np.unique(link, return_index=True)
        for row, own in zip(rows.tolist(), np.split(edge, firsts[1:]), strict=False):
            name = Counter(roads.name[own].tolist()).most_common(1)[0][0]
            own = own[roads.name[own] == name]
            names[row] = roads.names[name]
            if len(roads.lanes):
                limit_kmh[row] = _least_known(roads.limit_kmh[own]) or np.inf
                lanes[row] = _least_known(roads.lanes[own])
        return cls(tuple(names), limit_kmh, lanes)

    def main_names(self, links: Sequence[int], km: Floats) -> list[str]:
        """The streets that some links mostly follow, in the order of travel."""
        lengths = Counter[str]()
        for link in links:
            lengths[self.names[link]] += km[link]
        least_km = _NAMED_SHARE * lengths.total()
        return [name for name, own_km in lengths.items() if name and own_km >= least_km]


def _least_known(values: Ints) -> int:
    return int(values[values > 0].min()) if values.any() else 0

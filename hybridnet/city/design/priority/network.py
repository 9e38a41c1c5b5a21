"""The streets that buses drive, as one-way links between consecutive stops."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Stops, Timetable, Trips, Week
from hybridnet.errors import InputError
from hybridnet.messages import Code

ROAD_MODES = ("bus", "trolleybus")

_SAME_STREET_KM = 0.04
"""Two paths that are nowhere farther apart than this run on one street."""
_SAME_LENGTH = 1.1
"""A chain of links that is at most this many times as long as one link may lie along it."""


class NetworkError(Code):
    NO_BUSES = "No bus or trolleybus runs on {date:%A} {date}, so there is nothing to give lanes."


@dataclass(frozen=True, eq=False)
class BusNetwork:
    """Every link that a bus or trolleybus drives on the analysed day."""

    stops: Stops
    projection: Projection
    ends: Ints
    """Shape (links, 2): rows of `stops`, from and to."""
    km: Floats
    paths: tuple[Floats, ...]
    """Each link's longitudes and latitudes."""
    patterns: tuple[tuple[int, ...], ...]
    """The links of each sequence of stops that is run."""

    @classmethod
    def of(cls, week: Week, projection: Projection) -> Self:
        """Raises InputError if the day has no bus."""
        today, rows = week.timetable, dict[tuple[int, int], int]()
        km, paths, patterns = list[float](), list[Floats](), list[tuple[int, ...]]()
        for trips in sorted(road_trips(today), key=lambda each: -len(each.depart_s)):
            pairs = list(pairwise(trips.stops.tolist()))
            for place, pair in enumerate(pairs):
                if rows.setdefault(pair, len(rows)) == len(km):
                    km.append(trips.link_km[place])
                    drawn = trips.link_paths
                    paths.append(drawn[place] if drawn else today.stops.lonlat[[*pair]])
            patterns.append(tuple(rows[pair] for pair in pairs))
        if not rows:
            raise InputError(NetworkError.NO_BUSES(date=today.date))
        ends, lengths = np.array(list(rows)), np.maximum(km, 1e-3)
        return cls(
            today.stops, projection, ends, lengths, tuple(paths), (*dict.fromkeys(patterns),)
        )

    @cached_property
    def row(self) -> dict[tuple[str, str], int]:
        """The link between two stops, by their ids."""
        ids = self.stops.ids
        return {(ids[start], ids[end]): row for row, (start, end) in enumerate(self.ends.tolist())}

    def ids(self, link: int) -> tuple[str, str]:
        """The ids of a link's two stops."""
        start, end = self.ends[link].tolist()
        return self.stops.ids[start], self.stops.ids[end]

    def links_of(self, trips: Trips, stops: Stops) -> Ints:
        """The link of each leg of some trips over these stops, or -1 where it is none of these."""
        ids = [stops.ids[stop] for stop in trips.stops.tolist()]
        return np.array([self.row.get(pair, -1) for pair in pairwise(ids)], np.int64)

    @cached_property
    def stops_km(self) -> Floats:
        return self.projection.to_km(self.stops.lonlat)

    @cached_property
    def lines_km(self) -> np.ndarray:
        """Each link as a Shapely line."""
        owner = np.repeat(np.arange(len(self.paths)), [len(path) for path in self.paths])
        return np.asarray(
            shapely.linestrings(self.projection.to_km(np.vstack(self.paths)), indices=owner)
        )

    @cached_property
    def along(self) -> tuple[tuple[int, ...], ...]:
        """For each link, the local links that it drives: itself, or those whose stops it passes.

        A lane is built on local links, and an express bus gains from those on its way.
        """
        found: list[tuple[int, ...]] = [(link,) for link in range(len(self.km))]
        leaving: dict[int, list[int]] = {}
        for link, start in enumerate(self.ends[:, 0].tolist()):
            leaving.setdefault(start, []).append(link)
        # Shorter links come first, so the parts of a chain are already resolved.
        for link in np.argsort(self.km, kind="stable").tolist():
            if chain := self._chain_beside(link, leaving):
                found[link] = tuple(local for part in chain for local in found[part])
        return tuple(found)

    @cached_property
    def is_local(self) -> Bools:
        """Whether each link passes no stop of another. Together these count each street once."""
        return np.array([len(chain) == 1 for chain in self.along])

    @cached_property
    def cover(self) -> csr_array:
        """Shape (links, links): the share of each link's length that lies on each local link."""
        link = np.repeat(np.arange(len(self.km)), [len(chain) for chain in self.along])
        local = np.concatenate(self.along)
        share = self.km[local] / np.bincount(link, self.km[local])[link]
        return csr_array((share, (link, local)), shape=(len(self.km),) * 2)

    def way_between(self, starts: Ints, ends: Ints) -> tuple[int, ...]:
        """The shortest chain of local links from one of some stops to one of others, if any."""
        local = np.flatnonzero(self.is_local)
        size, (tail, head) = len(self.stops.ids), self.ends[local].T.astype(np.int32)
        graph = csr_array((self.km[local], (tail, head)), shape=(size, size))
        km, before, _ = dijkstra(graph, indices=starts, return_predecessors=True, min_only=True)
        stop, way, ids = int(ends[km[ends].argmin()]), list[int](), self.stops.ids
        while before[stop] >= 0:
            way.append(self.row[ids[before[stop]], ids[stop]])
            stop = int(before[stop])
        return tuple(way[::-1])

    def _chain_beside(self, link: int, leaving: dict[int, list[int]]) -> tuple[int, ...]:
        """Shorter links that lead from a link's first stop to its last on the same street."""
        (start, end), own_km = self.ends[link].tolist(), self.km[link]
        # A feed without shapes draws a link straight, and the chain may then bend beside it.
        near_km = _SAME_STREET_KM + (0.05 * own_km if len(self.paths[link]) == 2 else 0)
        open_: list[tuple[int, float, tuple[int, ...]]] = [(start, 0.0, ())]
        seen = Counter[int]()
        while open_:
            stop, km, chain = open_.pop()
            for step in leaving.get(stop, ()):
                to, then_km = int(self.ends[step, 1]), km + self.km[step]
                if self.km[step] >= own_km or then_km > _SAME_LENGTH * own_km or seen[to] > 2:
                    continue
                points = shapely.points(shapely.get_coordinates(self.lines_km[step]))
                if shapely.distance(points, self.lines_km[link]).max() <= near_km:
                    if to == end:
                        return (*chain, step)
                    seen[to] += 1
                    open_.append((to, then_km, (*chain, step)))
        return ()


def road_trips(timetable: Timetable) -> Iterator[Trips]:
    """The trips of the vehicles that a bus lane serves."""
    return (x for x in timetable.trips if timetable.routes[x.route].mode in ROAD_MODES)

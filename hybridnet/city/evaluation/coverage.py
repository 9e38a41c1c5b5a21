"""Which stops are served in a period, who lives near them, and which lose their service."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.demand.riders import NEAR_KM
from hybridnet.city.evaluation.scores import LostStop
from hybridnet.city.gtfs.timetable import Stops, Timetable
from hybridnet.city.routing.walking import DETOUR, WALK_S_KM, Walking, in_space_km

FREQUENT_MIN = 15
"""Frequent service leaves for the same next stop this often on average, all routes together, and
has no gap of over twice as long."""

SAME_STOP_KM = 0.05
"""A proposal's stop this near to one of today's stands for it, whatever its id."""

_LONGEST_WALK_KM = 3.0


@dataclass(frozen=True, eq=False)
class Coverage:
    """The service at a timetable's stops in one period."""

    stops: Stops
    calls: Ints
    """At each stop, the vehicles that let riders on or off."""
    frequent: Bools

    @classmethod
    def of(cls, timetable: Timetable, period_h: tuple[float, float]) -> Self:
        start_s, end_s = 3600 * period_h[0], 3600 * period_h[1]
        calls = np.zeros(len(timetable.stops.ids), np.int64)
        leaving: dict[tuple[int, int], list[Floats]] = {}
        for trips in timetable.trips:
            within = (trips.depart_s >= start_s) & (trips.depart_s < end_s)
            np.add.at(calls, trips.stops, within.sum(axis=0) * (trips.boards | trips.alights))
            stops = trips.stops.tolist()
            for call in np.flatnonzero(trips.boards[:-1]).tolist():
                times_s = trips.depart_s[within[:, call], call]
                leaving.setdefault((stops[call], stops[call + 1]), []).append(times_s)
        frequent, headway_s = np.zeros(len(calls), bool), 60 * FREQUENT_MIN
        # Running times vary through the day, which can push one departure out of a long period.
        least = max(0.97 * (end_s - start_s) / headway_s - 0.5, 1)
        for (stop, _), times in leaving.items():
            if sum(map(len, times)) >= least:
                gaps_s = np.diff(np.sort(np.concatenate([[start_s, end_s], *times])))
                frequent[stop] |= gaps_s.max() <= 2 * headway_s
        return cls(timetable.stops, calls, frequent)

    def near_stop(self, lonlat: Floats) -> Bools:
        """Whether each point has a served stop within 400 m, in a straight line."""
        return _nearest(lonlat, self.stops.lonlat[self.calls > 0])[0] <= NEAR_KM

    def near_frequent(self, lonlat: Floats) -> Bools:
        """Whether each point has frequent service within 400 m, in a straight line."""
        return _nearest(lonlat, self.stops.lonlat[self.frequent])[0] <= NEAR_KM


def lost_stops(today: Coverage, proposal: Coverage, walks: Walking) -> tuple[LostStop, ...]:
    """Today's stops that a proposal does not serve. The two sides of a street are listed once."""
    had, has = np.flatnonzero(today.calls), np.flatnonzero(proposal.calls)
    apart_km, nearest = _nearest(today.stops.lonlat[had], proposal.stops.lonlat[has])
    gone = apart_km > SAME_STOP_KM
    rows, walk_km, nearest = had[gone], DETOUR * apart_km[gone], nearest[gone]
    lonlat = today.stops.lonlat[rows]
    if len(rows) and len(has):
        along_km = walks.distances_km(lonlat, proposal.stops.lonlat[has], _LONGEST_WALK_KM)
        found = np.isfinite(along_km).any(axis=1)
        nearest = np.where(found, along_km.argmin(axis=1), nearest)
        walk_km = np.where(found, along_km.min(axis=1), np.maximum(walk_km, _LONGEST_WALK_KM))

    lost: list[LostStop] = []
    listed: dict[str, list[Floats]] = {}
    space_km = in_space_km(lonlat)
    for each in np.argsort(-walk_km, kind="stable").tolist():
        row, name = rows[each], today.stops.names[rows[each]]
        namesakes = listed.setdefault(name, [])
        if any(np.linalg.norm(space_km[each] - other) <= NEAR_KM / 2 for other in namesakes):
            continue
        namesakes.append(space_km[each])
        km = float(walk_km[each]) if len(has) else None
        lon, lat = lonlat[each].tolist()
        lost.append(
            LostStop(
                today.stops.ids[row],
                name or today.stops.ids[row],
                lon,
                lat,
                int(today.calls[row]),
                next_name=proposal.stops.names[has[nearest[each]]] if len(has) else None,
                walk_km=km,
                walk_min=km and km * WALK_S_KM / 60,
            )
        )
    return tuple(lost)


def _nearest(lonlat: Floats, stops_lonlat: Floats) -> tuple[Floats, Ints]:
    """The straight distance to the nearest of some stops, infinite if there are none, and which."""
    return KDTree(in_space_km(stops_lonlat)).query(in_space_km(lonlat))

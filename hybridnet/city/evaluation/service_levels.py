"""The service near any points: departures, the first and last bus, and direct trips.

It also makes the service-change report, which sets these before and after for the key places, the
districts and the groups of the census.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.riders import NEAR_KM
from hybridnet.city.evaluation.sample import Group, Sample
from hybridnet.city.evaluation.scores import (
    CLEAR_CUT,
    AreaService,
    Burden,
    PlaceService,
    ServiceLevel,
    ServiceReport,
)
from hybridnet.city.gtfs.timetable import DAY_S, Timetable, within
from hybridnet.city.routing.walking import in_space_km
from hybridnet.city.service.standards import DAYTIME_H, KeyPlace, night_trips

_DIRECT_TRIPS = 4
"""A place is reached directly if at least so many daytime trips go there without a change."""

_DISPARATE_RATIO, _DISPARATE_GAP = 1.25, 0.02
"""A group bears more of a loss than the rest if its share is both this many times theirs, and this
much higher. The ratio is the four-fifths rule, turned over."""

_AT_STOP_KM = 0.05
DAWN_S = 3 * 3600
"""A feed may write the last bus of the evening as 00:15, and not as 24:15."""


@dataclass(frozen=True, eq=False)
class NearService:
    """The service that can be boarded near each of some points, in all directions together."""

    departures: Floats
    """In the daytime. A trip counts once, however many stops it has there."""
    first_s: Floats
    """Infinite with no bus, as `last_s` is the other way. Night services are left out of both."""
    last_s: Floats
    direct: Any
    """A sparse array of whether each point has direct trips to each of some key places."""


class Calls:
    """A timetable with one row for each stop of each pattern."""

    def __init__(self, timetable: Timetable, fresh: Sequence[Bools] | None = None) -> None:
        """A proposal's `fresh` trips are no night service, however late they run."""
        self.stops = KDTree(in_space_km(timetable.stops.lonlat))
        daytime_s = 3600 * DAYTIME_H[0], 3600 * DAYTIME_H[1]
        table = [np.zeros((7, 0))]
        for number, night in enumerate(night_trips(timetable)):
            trips, night = timetable.trips[number], night & ~fresh[number] if fresh else night
            calls, by_day = np.arange(len(trips.stops)), trips.depart_s[~night]
            by_day = by_day + DAY_S * (by_day[:, :1] < DAWN_S)
            columns = (
                *(trips.stops, np.full_like(calls, number), trips.boards & (calls < calls[-1])),
                *(trips.alights, within(trips.depart_s, daytime_s).sum(axis=0)),
                *(by_day.min(axis=0, initial=np.inf), by_day.max(axis=0, initial=-np.inf)),
            )
            table.append(np.array(columns, float))
        stop, pattern, boards, alights, self.daytime, self.first_s, self.last_s = np.hstack(table)
        self.stop, self.pattern = stop.astype(np.int64), pattern.astype(np.int64)
        self.boards, self.alights = boards > 0, alights > 0

    def at_stops(self) -> NearService:
        """The service at each of the timetable's own stops."""
        return self._service(sparse.eye_array(self.stops.n, format="csr"), ())

    def near(
        self, lonlat: Floats, radius_km: Floats | float = NEAR_KM, places: Sequence[KeyPlace] = ()
    ) -> NearService:
        """The service within a straight distance of each point."""
        return self._service(self._stops_near(lonlat, radius_km), places)

    def nearest_km(self, lonlat: Floats) -> Floats:
        """The straight line from each point to a stop with daytime service. Infinite with none."""
        served = self.stop[(self.boards | self.alights) & (self.daytime > 0)]
        return np.asarray(KDTree(self.stops.data[np.unique(served)]).query(in_space_km(lonlat))[0])

    def _stops_near(self, lonlat: Floats, radius_km: Floats | float) -> Any:
        points = KDTree(in_space_km(lonlat))
        radius_km = np.broadcast_to(radius_km, points.n)
        pairs = points.sparse_distance_matrix(
            self.stops, radius_km.max(initial=0), output_type="ndarray"
        )
        pairs = pairs[pairs["v"] <= radius_km[pairs["i"]]]
        return _matrix(np.ones(len(pairs)), pairs["i"], pairs["j"], (points.n, self.stops.n))

    def _calls_at(self, stops: Any, usable: Bools) -> tuple[Ints, Ints]:
        """Each pair of a point and a usable call at one of its stops, in order."""
        calls = np.flatnonzero(usable)
        shape = self.stops.n, len(usable)
        found = stops @ _matrix(np.ones(len(calls)), self.stop[calls], calls, shape)
        found.sort_indices()
        return np.repeat(np.arange(stops.shape[0]), np.diff(found.indptr)), found.indices

    def _service(self, stops: Any, places: Sequence[KeyPlace]) -> NearService:
        count, (point, call) = stops.shape[0], self._calls_at(stops, self.boards)
        first_s, last_s = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(first_s, point, self.first_s[call])
        np.maximum.at(last_s, point, self.last_s[call])
        once = (np.diff(point, prepend=-1) != 0) | (np.diff(self.pattern[call], prepend=-1) != 0)
        point, call = point[once], call[once]
        trips = _matrix(self.daytime[call], point, call, (count, len(self.stop)))
        direct = trips @ self._going_to(places) >= _DIRECT_TRIPS
        return NearService(sums(point, self.daytime[call], count), first_s, last_s, direct)

    def _going_to(self, places: Sequence[KeyPlace]) -> Any:
        """Whether each call is followed by one at which riders alight near each place."""
        lonlat = np.reshape([each.lonlat for each in places], (-1, 2))
        place, call = self._calls_at(self._stops_near(lonlat, NEAR_KM), self.alights)
        last = (np.diff(place, append=-1) != 0) | (np.diff(self.pattern[call], append=-1) != 0)
        place, call = place[last], call[last]
        before = call - np.searchsorted(self.pattern, self.pattern[call])
        earlier = np.repeat(call - before.cumsum(), before) + np.arange(before.sum())
        shape = len(self.stop), len(places)
        return _matrix(np.ones(len(earlier)), earlier, np.repeat(place, before), shape)


class ServiceBaseline:
    """Today's service at the key places, the homes and the stops, to set any proposal against."""

    def __init__(self, today: Timetable, sample: Sample, places: Sequence[KeyPlace]) -> None:
        self.sample, self.places = sample, places
        self.places_lonlat = np.reshape([each.lonlat for each in places], (-1, 2))
        self.stops_lonlat = today.stops.lonlat[today.served]
        self.today = self._measure(today)

    def report(
        self, proposal: Timetable, fresh: Sequence[Bools], worse: Floats | None
    ) -> ServiceReport:
        """`fresh` marks the new trips, and `worse` is the share that get worse from each home."""
        (old_homes, old_doors, old_stops, old_km) = self.today
        homes, doors, stops, new_km = self._measure(proposal, fresh)
        fewer, more = (_falls(*x) for x in ((old_homes, homes), (homes, old_homes)))
        people = self.sample.everybody.residents
        direct = [people @ each.direct / people.sum() for each in (old_homes, homes)]

        def area(group: Group) -> AreaService:
            share = group.residents / group.residents.sum()
            before, after = (_level(each, share) for each in (old_homes, homes))
            shares = float(share @ fewer), float(share @ more)
            return AreaService(group.name, group.label, group.people, before, after, *shares)

        def place(row: int, key: KeyPlace) -> PlaceService:
            alone = np.eye(1, len(self.places), row)[0]
            return PlaceService(
                key.name,
                key.kind,
                *key.lonlat,
                _level(old_doors, alone),
                _level(doors, alone),
                today_walk_km=_finite(old_km[row]),
                walk_km=_finite(new_km[row]),
                today_direct_share=float(direct[0][row]),
                direct_share=float(direct[1][row]),
            )

        served = old_stops.departures > 0
        return ServiceReport(
            everybody=area(self.sample.everybody),
            places=tuple(place(row, key) for row, key in enumerate(self.places)),
            districts=tuple(area(x) for x in self.sample.districts if x.residents.any()),
            groups=tuple(map(area, self.sample.groups)),
            stops_fewer_share=float(_falls(old_stops, stops).sum() / max(served.sum(), 1)),
            burdens=tuple(
                _burden(group, rest, fewer, worse)
                for group, rest in self.sample.groups_and_rest
                if worse is not None
            ),
        )

    def _measure(
        self, timetable: Timetable, fresh: Sequence[Bools] | None = None
    ) -> tuple[NearService, NearService, NearService, Floats]:
        calls, doors_km = Calls(timetable, fresh), np.array([each.door_km for each in self.places])
        return (
            calls.near(self.sample.homes_lonlat, places=self.places),
            calls.near(self.places_lonlat, doors_km, self.places),
            calls.near(self.stops_lonlat, _AT_STOP_KM),
            calls.nearest_km(self.places_lonlat),
        )


def _falls(before: NearService, after: NearService) -> Bools:
    return (after.departures <= (1 - CLEAR_CUT) * before.departures) & (before.departures > 0)


def _level(service: NearService, share: Floats) -> ServiceLevel:
    """The mean for some people. Its first and last bus are the medians of those who have one."""
    has_bus = np.isfinite(service.first_s) & (share > 0)
    first_s, last_s = (
        float(np.quantile(times_s[has_bus], 0.5, weights=share[has_bus], method="inverted_cdf"))
        if has_bus.any()
        else None
        for times_s in (service.first_s, service.last_s)
    )
    direct = float(share @ service.direct.sum(axis=1))
    return ServiceLevel(float(share @ service.departures), first_s, last_s, direct)


def _burden(group: Group, rest: Group, fewer: Bools, worse: Floats) -> Burden:
    cuts = [float(np.average(fewer, weights=each.residents)) for each in (group, rest)]
    trips = [float(each.trips @ worse) for each in (group, rest)]
    disparate = any(
        own >= _DISPARATE_RATIO * others and own >= others + _DISPARATE_GAP
        for own, others in (cuts, trips)
    )
    return Burden(group.name, group.label, cuts[0], cuts[1], trips[0], trips[1], disparate)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=shape)

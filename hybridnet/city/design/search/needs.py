"""The rules on who keeps what service, as the fewest departures near each of many points.

The checker tests the same rules by its own code, on the exported feed.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.demand.riders import NEAR_KM, beyond_census
from hybridnet.city.design.line_plan import Decisions
from hybridnet.city.design.study import Study
from hybridnet.city.gtfs.timetable import Timetable, Trips, within
from hybridnet.city.routing.walking import in_space_km
from hybridnet.city.service import standards
from hybridnet.compiled import compiled

DAYTIME_MIN = (60 * standards.DAYTIME_H[0], 60 * standards.DAYTIME_H[1])

_DAY_STARTS_MIN = 3 * 60
"""A trip that is written earlier is a last bus, and no first one."""
_SOME = 0.5
"""A need for any service at all."""


class Rule(IntEnum):
    """What it means that a point has too few departures."""

    REQUIRED = 0
    """A place is stranded, a key place or a kept stop is let down, or a quiet end is overserved."""
    HALVED = 1
    """Some riders see their buses halve."""
    LOST = 2
    """Some people lose their stop."""
    WISHED = 3
    """A key place that has no bus today still has none."""


class Service(NamedTuple):
    """What a timetable gives each of some points."""

    departures: Floats
    """In the daytime."""
    first_min: Floats
    last_min: Floats


class Catchments:
    """Points, each with the stops that serve it.

    A point is served by the trips that can be boarded there or, if it is marked `any_call`, by
    all that call.
    """

    def __init__(self, near: Any, any_call: Bools | None = None) -> None:
        self.near, by_stop = near, near.T.tocsr()
        self.size = near.shape[0]
        any_call = np.zeros(self.size, bool) if any_call is None else any_call
        self.tables = by_stop.indptr.astype(np.int64), by_stop.indices.astype(np.int64), any_call

    def touched(self, stops: Ints, boards: Bools) -> tuple[Ints, Ints]:
        """The points that a trip along these stops serves, and its first call at each."""
        points, calls, count = touched(stops, boards, *self.tables, 1)
        return points[:count], calls[:count]

    def service(self, all_trips: Iterable[Trips]) -> Service:
        found = Service(*np.tile([[0], [np.inf], [-np.inf]], self.size))
        for trips in all_trips:
            calling = np.flatnonzero(trips.boards | trips.alights)
            if len(trips.depart_s) and len(calling):
                boards = trips.boards[calling] & (calling < len(trips.stops) - 1)
                points, call = self.touched(trips.stops[calling], boards)
                minutes = trips.depart_s[:, calling] / 60
                found.departures[points] += within(minutes, DAYTIME_MIN).sum(axis=0)[call]
                minutes += 24 * 60 * (minutes[:, :1] < _DAY_STARTS_MIN)
                np.minimum.at(found.first_min, points, minutes.min(axis=0)[call])
                # A loop may pass a point twice, and its last bus is then at the later call.
                points, call = self.touched(trips.stops[calling][::-1].copy(), boards[::-1].copy())
                np.maximum.at(found.last_min, points, minutes.max(axis=0)[::-1][call])
        return found


class _Points(NamedTuple):
    rule: Rule
    near: Any
    weight: Floats
    least: Floats
    """Shape (day types, points)."""
    any_call: bool = False


class Needs:
    """The daytime departures that points need on each type of day, and their first and last bus.

    The points are sorted by `Rule`. Among them is one for each stop, which a line that passes
    without calling counts against, and one for each link, which the lines that end on it use up.
    """

    def __init__(self, study: Study, decisions: Decisions) -> None:
        self._study, stops = study, study.stops
        self._tree = KDTree(in_space_km(stops.lonlat))
        self._days = [day.timetable for day in study.week.day_types]
        size, self._scale = len(stops.ids), min(study.budget_factor, 1)
        waived = {name.casefold() for name in decisions.waived}
        places = standards.key_places(study.city)
        is_waived = np.array(
            [
                bool(waived & {x.casefold(), y.casefold()})
                for x, y in zip(stops.ids, stops.names, strict=True)
            ]
        )
        exempt = [
            *stops.lonlat[is_waived],
            *(x.lonlat for x in places if x.name.casefold() in waived),
        ]
        self._exempt = KDTree(in_space_km(np.array(exempt)))
        to_waived = KDTree(in_space_km(stops.lonlat[is_waived]))
        places = tuple(
            x
            for x in places
            if x.name.casefold() not in waived
            and to_waived.query(in_space_km(np.array(x.lonlat))[0])[0] > x.door_km
        )
        itself = sparse.eye_array(size, format="csr")
        served = [x for x in places if x.served]
        doors = self._near([x.lonlat for x in served], [x.door_km for x in served])
        own, kept = self._departures(itself), [study.stop_row[x] for x in decisions.kept_stops]

        busy = np.flatnonzero(
            (own >= standards.STRANDED_DEPARTURES).any(axis=0) & self._protected(stops.lonlat)
        )
        stranded = (own[:, busy] >= standards.STRANDED_DEPARTURES) * standards.STRANDED_KEEPS
        key = (
            np.minimum(standards.KEY_SHARE * self._departures(doors), standards.KEY_DEPARTURES)
            * self._scale
        )
        links = len(study.links.km)
        groups = [
            self._group(Rule.REQUIRED, itself, -1e-9, any_call=True),
            self._group(Rule.REQUIRED, sparse.csr_array((links, size)), -1.0),
            self._group(
                Rule.REQUIRED, self._near(stops.lonlat[busy], standards.STRANDED_KM), stranded, 0.3
            ),
            self._group(Rule.REQUIRED, doors, key),
            self._group(
                Rule.REQUIRED,
                itself[kept],
                _SOME * (self._departures(itself[kept], True) > 0),
                any_call=True,
            ),
            self._halved(),
            self._lost(),
            self._wished([x for x in places if not x.served]),
        ]
        self.first_end = size
        """The point of the first link. That of a stop is its row."""
        counts = [len(x.weight) for x in groups]
        self.points = Catchments(
            sparse.vstack([x.near for x in groups], "csr"),
            np.repeat([x.any_call for x in groups], counts),
        )
        self.rule = np.repeat([x.rule for x in groups], counts)
        self.bounds = np.searchsorted(self.rule, np.arange(len(Rule) + 1))
        self.weight = np.concatenate([x.weight for x in groups])
        self.least = np.hstack([x.least for x in groups])
        self.least_drawn = self.least[0].copy()
        """What lines as drawn must give: the analysed day's needs, and a line for other days'."""
        for day, least in enumerate(self.least[1:], 1):
            stays = self.points.service(study.kept(day, study.redesigned).trips).departures
            self.least_drawn[(least > stays) & (self.least_drawn <= 0)] = _SOME

        spanned = np.flatnonzero(self._protected(stops.lonlat) & (study.sites.of_stop >= 0))
        self.spans = Catchments(
            sparse.vstack([self._near(stops.lonlat[spanned], NEAR_KM), doors], "csr")
        )
        """The points that keep their first and last bus: today's stops and the key places."""
        self.first_door = len(spanned)
        origin = Catchments(sparse.vstack([itself[spanned], doors], "csr"))
        self.todays_spans = [origin.service(by_day(day)) for day in self._days]

    def abandoned(self, have: Floats, rule: Rule) -> Ints:
        """The points of a rule that have too few departures."""
        first, end = self.bounds[rule : rule + 2]
        return first + np.flatnonzero(have[first:end] + 1e-6 < self.least_drawn[first:end])

    def keeps_spans(self, day: int, all_trips: Iterable[Trips]) -> bool:
        """Whether every key place, and enough of the stops, keep their first and last bus."""
        today, new, slack_min = (
            self.todays_spans[day],
            self.spans.service(all_trips),
            standards.SPAN_SLACK_S / 60,
        )
        served = np.isfinite(today.first_min) & np.isfinite(new.first_min)
        worse = (new.first_min > today.first_min + slack_min) | (
            new.last_min < today.last_min - slack_min
        )
        stops, doors = np.split(worse & served, [self.first_door])
        return (
            not doors.any()
            and stops.sum() <= (1 - standards.SPAN_SHARE) * served[: self.first_door].sum()
        )

    def stops_near(self, point: int) -> Ints:
        near = self.points.near
        return near.indices[near.indptr[point] : near.indptr[point + 1]]

    def _group(
        self, rule: Rule, near: Any, least: Any, weight: Any = 1.0, any_call: bool = False
    ) -> _Points:
        count = near.shape[0]
        least = np.broadcast_to(least, (len(self._days), count))
        return _Points(rule, near, np.broadcast_to(weight, count), least, any_call)

    def _halved(self) -> _Points:
        riders = self._study.city.riders(self._study.scenario)
        near, share = self._merged(riders.lonlat, riders.share * self._protected(riders.lonlat))
        today = self._departures(near)
        least = np.minimum(self._scale * today / 2 + 0.5, self._scale * standards.HALVED_DEPARTURES)
        least = np.minimum(least, today)
        least[1:] = 0
        return self._group(Rule.HALVED, near, least, share)

    def _lost(self) -> _Points:
        """A promise on losing a stop holds for the very people that the evaluator counts.

        So the search must know where they live. It is not told their trips.
        """
        near, share = self._merged(*_homes(self._study))
        least = _SOME * (self._departures(near, True) > 0)
        least[1:] = 0
        return self._group(Rule.LOST, near, least, share, True)

    def _wished(self, places: list[standards.KeyPlace]) -> _Points:
        near = self._near([each.lonlat for each in places], NEAR_KM)
        least = np.zeros((len(self._days), near.shape[0]))
        least[0] = standards.STRANDED_KEEPS
        return self._group(
            Rule.WISHED, near, least, [2 if x.kind == "given" else 0.5 for x in places]
        )

    def _near(self, lonlat: Any, reach_km: Any) -> Any:
        """A sparse table of the stops within a straight distance of each point."""
        found = self._tree.query_ball_point(in_space_km(np.array(lonlat)), reach_km)
        bounds = np.cumsum([0, *map(len, found)])
        stops = np.fromiter((stop for each in found for stop in each), np.int64, bounds[-1])
        return sparse.csr_array((np.ones(len(stops)), stops, bounds), (len(found), self._tree.n))

    def _merged(self, lonlat: Floats, share: Floats) -> tuple[Any, Floats]:
        """The stops near some people, with all who have the same stops as one point."""
        near = self._near(lonlat, NEAR_KM)
        marks = np.random.default_rng(0).integers(2**40, size=self._tree.n).astype(float)
        _, rows, same = np.unique(near @ marks, return_index=True, return_inverse=True)
        return near[rows], sums(same, share)

    def _departures(self, near: Any, any_call: bool = False) -> Floats:
        """Shape (day types, points): today's."""
        points = Catchments(near, np.full(near.shape[0], any_call))
        return np.array([points.service(day.trips).departures for day in self._days])

    def _protected(self, lonlat: Floats) -> Bools:
        return self._exempt.query(in_space_km(lonlat))[0] > NEAR_KM


def _homes(study: Study) -> tuple[Floats, Floats]:
    """Where people live, and their shares. Without a census, today's riders stand in."""
    city, people = study.city, study.city.population
    if people is None:
        riders = city.riders(study.scenario)
        return riders.lonlat, riders.share
    homes = people.columns[people.homes or people.jobs or ""]
    beyond_km, beyond = beyond_census(city.today, city.projection, people.points_km)
    lonlat = city.projection.to_lonlat(np.vstack([people.points_km, beyond_km]))
    return lonlat, np.append(homes / homes.sum() * (1 - beyond.sum()), beyond)


def by_day(timetable: Timetable) -> list[Trips]:
    """A timetable's trips without its night service."""
    at_night = standards.night_trips(timetable)
    return [x.take(~night) for x, night in zip(timetable.trips, at_night, strict=True)]


@compiled
def touched(
    stops: Ints, boards: Bools, bounds: Ints, near: Ints, any_call: Bools, room: int
) -> tuple[Ints, Ints, int]:
    """`Catchments.touched`, with so much `room` or more left after the points, and their number."""
    for stop in stops:
        room += bounds[stop + 1] - bounds[stop]
    seen, count = np.zeros(len(any_call), np.bool_), 0
    points, calls = np.empty(room, np.int64), np.empty(room, np.int64)
    for call in range(len(stops)):
        for at in range(bounds[stops[call]], bounds[stops[call] + 1]):
            point = np.uint64(near[np.uint64(at)])
            counts = boards[call] | any_call[point]
            points[np.uint64(count)], calls[np.uint64(count)] = point, call
            count += counts & ~seen[point]
            seen[point] |= counts
    return points, calls, count


@compiled(_nrt=False, nogil=False)
def add_departures(have: Floats, points: Ints, each: Floats, trips: float) -> None:
    """Count so many trips of a line, each of which gives these points so many departures."""
    for at in range(len(points)):
        have[np.uint64(points[at])] += trips * each[at]


@compiled(_nrt=False, nogil=False, fastmath=True)
def breaches(have: Floats, least: Floats, weight: Floats, bounds: Ints, found: Floats) -> None:
    """For each `Rule`, the weight of the points that have too little.

    A required point counts for less the nearer it comes, so that the search sees the way there.
    """
    for rule in range(len(found)):
        total, graded = 0.0, 0.6 * (rule == 0)
        for at in range(np.uint64(bounds[rule]), np.uint64(bounds[rule + 1])):
            short = least[at] - have[at]
            part = min(short / (abs(least[at]) + 1e-9), 1.0)
            total += weight[at] * (1 - graded + graded * part) if short > 1e-6 else 0.0
        found[rule] = total

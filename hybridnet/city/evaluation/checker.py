"""Checks that a proposal is drivable and recognisable, and runs all day and all week.

It reads only the two timetables and the streets. It shares no code with the search, so a flaw
that the search exploits shows up here. A trip that runs exactly as it does today is never faulted.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.evaluation.service_levels import DAWN_S
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import DAY_S, DayType, Timetable, Trips, Week
from hybridnet.city.service.standards import (
    LEAST_LINE_KM,
    MOST_LINE_MIN,
    SPAN_SLACK_S,
    night_trips,
)
from hybridnet.messages import Code, Message

if TYPE_CHECKING:
    from hybridnet.city.evaluation.scores import Score
    from hybridnet.city.geography.street_graph import StreetGraph
    from hybridnet.city.geography.streets import Streets

_PERIODS_S = 3600 * np.array([5, 7, 9, 15, 19, 22, 24])
_SAME_STOP_KM = 0.15
_WALK_KM = 0.4
_MOST_SKIPPED = 5
_HEADWAYS_MIN = (*range(1, 11), 1.5, 2.5, 7.5, 12, 15, 20, 30, 40, 60, 90, 120)

_Link = tuple[str, str]


class ProposalFault(Code):
    """`day` is a day type, such as "Sunday", and `line`, `start`, `end` and `stop` are names."""

    NO_WAY = "Line {line} drives from {start} to {end}, where no bus is known to be able to."
    U_TURN = "Line {line} turns back at {stop}, where no bus does today."
    CANNOT_TURN = "Line {line} ends at {stop}, where a bus is not known to be able to turn."
    TOO_QUICK = (
        "Line {line} is given {given_min:minutes} for a run that takes {needed_min:minutes} at "
        "today's pace."
    )
    STOP_ALTERED = "The stop {stop} has a new name or place, but keeps its id."
    NAMELESS_STOP = "The new stop {stop} has no name."
    RENUMBERED = "Line {line} mostly follows today's line {old}, but does not keep its number."
    STOP_UNSERVED = "The stop {stop} must stay served, and has no service on {day}."
    OTHER_WAY_BACK = "The way back of line {line} does not follow its way out."
    TOO_SHORT = (
        "Line {line} is only {km:distance} long. A new line is at least {least_km:distance}."
    )
    TOO_LONG = (
        "Line {line} takes {running_min:minutes}. A new line takes at most {most_min:minutes}."
    )
    THINNED = "Line {line} passes the stop {stop}, which may not be thinned out."
    ODD_HEADWAY = "On {day}, line {line} runs at headways that riders could not remember."
    NO_DAY = "There is service on {day} today, and none in the proposal."
    SHORTER_DAY = "On {day} the buses start later or finish earlier than today's."
    NOT_KEPT = "On {day}, line {line} has trips that must stay as they are, and do not."
    OVERFULL = (
        "On the fullest link and period, buses carry {load:number} riders, over the limit of "
        "{most:number}."
    )
    STOPS_LOST = (
        "{share:percent} of riders lose their stop within 400 m, over this goal's limit of "
        "{most:percent}."
    )


def check_proposal(
    today: Week,
    proposal: Week,
    *,
    redesigned: Collection[str],
    required_stops: Collection[str] = (),
    streets: "Streets | None" = None,
    stop_time_s: float = 30.0,
    critical_spacing_km: float = math.inf,
) -> tuple[Message, ...]:
    """Every way in which a week's timetable breaks the rules for a proposal. Empty if none.

    `redesigned` holds the ids of the bus routes that may change, and `required_stops` those of
    the stops that must stay served. A stop may be thinned out if it lies within
    `critical_spacing_km` of a neighbour, which saves at most `stop_time_s`. Any stop may be passed
    if another line calls there. `standards.check_standards` has the rules on money and service.
    """
    projection = Projection.around(today.timetable.stops.lonlat)
    roads = _Roads(today, streets.bus if streets else None, projection)
    faults: list[Message] = []
    for old in today.day_types:
        types = [x for x in proposal.day_types if set(x.weekdays) & set(old.weekdays)]
        if set(old.weekdays) - {weekday for x in types for weekday in x.weekdays}:
            faults.append(ProposalFault.NO_DAY(day=old.name))
        for new in types:
            day = _Day(old, new.timetable, projection)
            faults += day.kept_trips(redesigned)
            faults += day.span()
            faults += day.stops(required_stops)
            lines = day.new_lines()
            for line in lines:
                faults += line.headways(old.name)
                faults += roads.drivable(line, day, stop_time_s, critical_spacing_km)
                if old is today.day_types[0]:
                    faults += line.shape()
                    faults += roads.ends(line)
            if old is today.day_types[0]:
                faults += day.numbers(lines)
    return tuple(dict.fromkeys(faults))


def check_outcome(
    today: "Score", proposal: "Score", *, capacity: float, most_lost_share: float = 1.0
) -> tuple[Message, ...]:
    """The rules that need the evaluator's figures: crowding, and riders who lose their stop."""
    faults = []
    if today.peak_load is not None and proposal.peak_load is not None:
        most = max(capacity, today.peak_load)
        if proposal.peak_load > most:
            faults.append(ProposalFault.OVERFULL(load=proposal.peak_load, most=most))
    if proposal.change and (lost := proposal.change.lost_stop_share) > most_lost_share:
        faults.append(ProposalFault.STOPS_LOST(share=lost, most=most_lost_share))
    return tuple(faults)


def new_trips(today: Timetable, proposal: Timetable) -> list[Bools]:
    """For each of a proposal's `Trips`, those that do not run today."""
    known = {key for trips in today.trips for key in _keys(today, trips)}
    return [np.array([x not in known for x in _keys(proposal, y)], bool) for y in proposal.trips]


@dataclass(frozen=True, eq=False)
class _Run:
    """The new trips of a line that call at the same stops."""

    trips: Trips
    ids: list[str]
    names: list[str]
    lonlat: Floats
    points_km: Floats
    paths_km: list[Floats]
    as_today: bool
    """Whether one of today's patterns calls at exactly these stops."""


@dataclass(frozen=True, eq=False)
class _NewLine:
    """The trips that do not run today of the routes with one name: its branches and short turns."""

    name: str
    runs: list[_Run]
    longest_km: float
    """Of all the patterns with that name, new or not."""

    def shape(self) -> Iterator[Message]:
        redrawn = not all(run.as_today for run in self.runs)
        if redrawn and (km := self.longest_km) < LEAST_LINE_KM:
            yield ProposalFault.TOO_SHORT(line=self.name, km=km, least_km=LEAST_LINE_KM)
        for run in self.runs:
            start_s = run.trips.depart_s[:, 0]
            midday = np.abs(start_s - 12 * 3600).argmin()
            running_min = run.trips.running_s[midday] / 60
            if running_min > MOST_LINE_MIN and not run.as_today:
                yield ProposalFault.TOO_LONG(
                    line=self.name, running_min=running_min, most_min=MOST_LINE_MIN
                )
            back = [x for x in self.runs if x.trips.direction != run.trips.direction]
            loop = math.dist(run.points_km[0], run.points_km[-1]) <= _WALK_KM
            if loop or (run.as_today and (not back or any(x.as_today for x in back))):
                continue
            ways = [shapely.LineString(np.vstack(other.paths_km)) for other in back]
            apart_km = shapely.distance(shapely.points(run.points_km), shapely.union_all(ways))
            if not ways or np.mean(apart_km <= 0.5) < 0.7:
                yield ProposalFault.OTHER_WAY_BACK(line=self.name)

    def headways(self, day: str) -> Iterator[Message]:
        # One gap may be odd, and one headway may change, where a period gives way to the next.
        # The way back follows the way out, so both directions count the same edges.
        edges = np.ptp(np.concatenate([_periods(run.trips) for run in self.runs]))
        for stops in {tuple(run.ids) for run in self.runs}:
            starts = [x.trips.depart_s[:, 0] for x in self.runs if tuple(x.ids) == stops]
            start_s = np.sort(np.concatenate(starts))
            gaps_min = np.diff(start_s) / 60
            odd = np.abs(gaps_min[:, None] - _HEADWAYS_MIN).min(axis=1, initial=np.inf) > 0.02
            if odd.sum() > edges or (np.abs(np.diff(gaps_min)) > 0.04).sum() > 2 * edges:
                yield ProposalFault.ODD_HEADWAY(line=self.name, day=day)


class _Day:
    """One day type, today and as proposed."""

    def __init__(self, today: DayType, proposal: Timetable, projection: Projection) -> None:
        self.name, self.old, self.new = today.name, today.timetable, proposal
        self.type, self.projection = today, projection
        self.headings = defaultdict[str, list[Floats]](list)
        """For each stop, the ways in which the proposal's buses are going when they call there."""
        points_km = projection.to_km(proposal.stops.lonlat)
        for trips in proposal.trips:
            ways = np.array(np.gradient(points_km[trips.stops], axis=0))
            for stop, way in zip(_ids(proposal, trips), ways, strict=True):
                self.headings[stop].append(way)

    def kept_trips(self, redesigned: Collection[str]) -> Iterator[Message]:
        """Other modes and routes keep every trip, and a redesigned route its night service."""
        running = {key for trips in self.new.trips for key in _keys(self.new, trips)}
        for trips, night in zip(self.old.trips, night_trips(self.old), strict=True):
            route = self.old.routes[trips.route]
            fixed = night | (route.mode != "bus" or route.id not in redesigned)
            keys = _keys(self.old, trips)
            if any(key not in running for key, stays in zip(keys, fixed, strict=True) if stays):
                yield ProposalFault.NOT_KEPT(line=route.name, day=self.name)

    def span(self) -> Iterator[Message]:
        def starts_s(day: Timetable) -> Floats:
            """Without today's night service. A new trip counts however late it runs."""
            parts = zip(day.trips, night_trips(day), new_trips(self.old, day), strict=True)
            own = [x.depart_s[~y | z, 0] for x, y, z in parts if day.routes[x.route].mode == "bus"]
            found = np.concatenate([np.zeros(0), *own])
            return found + DAY_S * (found < DAWN_S)

        old, new = starts_s(self.old), starts_s(self.new)
        late = new.min(initial=np.inf) > old.min(initial=np.inf) + SPAN_SLACK_S
        if late or new.max(initial=0) < old.max(initial=0) - SPAN_SLACK_S:
            yield ProposalFault.SHORTER_DAY(day=self.name)

    def stops(self, required: Collection[str]) -> Iterator[Message]:
        old, new = self.old.stops, self.new.stops
        old_km, new_km = self.projection.to_km(old.lonlat), self.projection.to_km(new.lonlat)
        rows = {stop: row for row, stop in enumerate(old.ids)}
        for row in self.new.served:
            was = rows.get(new.ids[row])
            if was is None and not new.names[row].strip():
                yield ProposalFault.NAMELESS_STOP(stop=new.ids[row])
            elif was is not None and (
                new.names[row] != old.names[was] or math.dist(new_km[row], old_km[was]) > 0.001
            ):
                yield ProposalFault.STOP_ALTERED(stop=old.names[was])

        after = KDTree(new_km[self.new.served])
        for row in self.old.served:
            if old.ids[row] in required and after.query(old_km[row])[0] > _SAME_STOP_KM:
                yield ProposalFault.STOP_UNSERVED(stop=old.names[row], day=self.name)

    def new_lines(self) -> list[_NewLine]:
        todays = {tuple(_ids(self.old, trips)) for trips in self.old.trips}
        runs, longest_km = defaultdict[str, list[_Run]](list), defaultdict[str, float](float)
        marks = new_trips(self.old, self.new), night_trips(self.new)
        for trips, fresh, night in zip(self.new.trips, *marks, strict=True):
            name = (route := self.new.routes[trips.route]).name or route.long_name or route.id
            longest_km[name] = max(longest_km[name], float(trips.link_km.sum()))
            if fresh.any():
                # One trip of a new timetable may happen to run exactly as one does today.
                runs[name].append(self._run(trips.take(fresh | ~night), todays))
        return [_NewLine(name, own, longest_km[name]) for name, own in runs.items()]

    def numbers(self, lines: list[_NewLine]) -> Iterator[Message]:
        """A line that shares two thirds of its stops with a vanished one should have its number."""
        in_use = {self.new.routes[trips.route].name for trips in self.new.trips}
        old: dict[str, set[str]] = defaultdict(set)
        for trips in self.old.trips:
            old[self.old.routes[trips.route].name].update(_ids(self.old, trips))
        for line in lines:
            stops = {stop for run in line.runs for stop in run.ids}
            followed = [
                name
                for name, theirs in old.items()
                if 3 * len(stops & theirs) >= 2 * max(len(stops), len(theirs))
            ]
            if line.name not in followed and (free := sorted(set(followed) - in_use)):
                yield ProposalFault.RENUMBERED(line=line.name, old=free[0])

    def _run(self, trips: Trips, todays: Collection[tuple[str, ...]]) -> _Run:
        lonlat = self.new.stops.lonlat[trips.stops]
        paths = trips.link_paths or [np.array(pair) for pair in pairwise(lonlat)]
        ends = np.cumsum([len(path) for path in paths])[:-1]
        paths_km = np.split(self.projection.to_km(np.vstack(paths)), ends)
        names = [self.new.stops.names[row] for row in trips.stops]
        ids, points_km = _ids(self.new, trips), self.projection.to_km(lonlat)
        return _Run(trips, ids, names, lonlat, points_km, paths_km, tuple(ids) in todays)


class _Roads:
    """Where a bus can drive and turn, and how quickly: from today's buses and the streets."""

    def __init__(self, today: Week, graph: "StreetGraph | None", projection: Projection) -> None:
        self.graph, self.projection = graph, projection
        self.points_km: dict[str, Floats] = {}
        self.names: dict[str, str] = {}
        self.following: dict[str, set[str]] = defaultdict(set)
        self.turns: set[tuple[str, ...]] = set()
        self.patterns: set[tuple[str, ...]] = set()
        self.sums: dict[DayType, dict[_Link, Floats]] = {}
        """Each link's seconds and trips, by period."""
        termini, speeds = [np.zeros((0, 2))], [np.zeros(0)]
        for day in today.day_types:
            stops, sums = day.timetable.stops, self.sums.setdefault(day, {})
            points_km = projection.to_km(stops.lonlat)
            self.points_km |= zip(stops.ids, points_km, strict=True)
            self.names |= zip(stops.ids, stops.names, strict=True)
            for trips in _buses(day.timetable):
                ids, seconds = _ids(day.timetable, trips), _link_s(trips)
                period = np.eye(len(_PERIODS_S) + 1)[_periods(trips)]
                for link, total in zip(pairwise(ids), seconds.T @ period, strict=True):
                    sums[link] = sums.get(link, 0) + np.array([total, period.sum(axis=0)])
                    self.following[link[0]].add(link[1])
                self.patterns.add(tuple(ids))
                self.turns.update(zip(ids, ids[1:], ids[2:], strict=False))
                termini.append(points_km[trips.stops[[0, -1]]])
                speeds.append(trips.link_km.sum() / np.maximum(seconds.sum(axis=1), 1))
        self.termini = KDTree(np.vstack(termini))
        self.fastest_km_s = float(np.percentile(np.concatenate([*speeds, [1e-3]]), 99))
        """A new link is driven no faster than nearly the fastest of today's trips."""

    def drivable(
        self, line: _NewLine, day: _Day, stop_time_s: float, critical_km: float
    ) -> Iterator[Message]:
        for run in line.runs:
            needed_s = np.zeros(len(_PERIODS_S) + 1)
            on_streets = self._on_streets(run)
            for place, (start, end) in enumerate(pairwise(run.ids)):
                chains = self._chains(start, end)
                options = [
                    sum(self._seconds(link, day.type) for link in pairwise(chain))
                    - stop_time_s * (len(chain) - 2)
                    for chain in chains
                ]
                if on_streets[place]:
                    options.append(
                        np.full_like(needed_s, run.trips.link_km[place] / self.fastest_km_s)
                    )
                elif not chains:
                    start_name, end_name = run.names[place : place + 2]
                    yield ProposalFault.NO_WAY(line=line.name, start=start_name, end=end_name)
                    continue
                elif all(kept := [self._not_thinnable(x, critical_km, day) for x in chains]):
                    yield ProposalFault.THINNED(line=line.name, stop=self.names[kept[0][0]])
                needed_s += np.min(np.array(options), axis=0)
            yield from self._u_turns(line.name, run)

            given_s = run.trips.running_s
            # A trip runs on into the next period, so that period's pace will do for it too.
            least_s = np.minimum(needed_s, np.roll(needed_s, -1))[_periods(run.trips)]
            # Today's times are rounded to minutes, and a proposal may smooth that out.
            if (short := 0.95 * least_s - 60 - given_s).max() > 0:
                worst = short.argmax()
                yield ProposalFault.TOO_QUICK(
                    line=line.name, given_min=given_s[worst] / 60, needed_min=least_s[worst] / 60
                )

    def ends(self, line: _NewLine) -> Iterator[Message]:
        """A bus turns where one does today, by driving on round a loop, or on the streets."""
        for run in (each for each in line.runs if not each.as_today):
            here = run.points_km[-1]
            onward = [x for x in line.runs if math.dist(x.points_km[0], here) <= _WALK_KM]
            loop = any(
                x.ids[0] == run.ids[-1]
                and x.ids[1] != run.ids[-2]
                and not _reverses(run.paths_km[-1], x.paths_km[0])
                for x in onward
            )
            turns = loop or self.termini.query(here)[0] <= _SAME_STOP_KM
            if not turns and self.graph:
                turns = np.isfinite(self.graph.turnaround_km(self.graph.snap(run.lonlat[-1:]))[0])
            if not (onward and turns):
                yield ProposalFault.CANNOT_TURN(line=line.name, stop=run.names[-1])

    def _u_turns(self, line: str, run: _Run) -> Iterator[Message]:
        for place in range(1, len(run.ids) - 1):
            turn = tuple(run.ids[place - 1 : place + 2])
            paths = run.paths_km[place - 1 : place + 1]
            # A straight line between two stops says nothing of the way that a bus faces.
            drawn = min(map(len, paths)) > 2
            back = turn[0] == turn[2] or (drawn and _reverses(*paths))
            if back and turn not in self.turns:
                yield ProposalFault.U_TURN(line=line, stop=run.names[place])

    def _chains(self, start: str, end: str) -> list[tuple[str, ...]]:
        """The ways over one or a few of today's links, or else along one of its lines."""
        found: list[tuple[str, ...]] = []
        open_ends: list[tuple[str, ...]] = [(start,)]
        for _ in range(_MOST_SKIPPED + 1):
            longer = [(*x, y) for x in open_ends for y in self.following[x[-1]] if y not in x]
            found += [chain for chain in longer if chain[-1] == end]
            open_ends = [chain for chain in longer if chain[-1] != end]
            if found:
                return sorted(found)
        tails = (ids[ids.index(start) :] for ids in self.patterns if start in ids)
        return sorted({tail[: tail.index(end, 1) + 1] for tail in tails if end in tail[1:]})

    def _not_thinnable(self, chain: tuple[str, ...], critical_km: float, day: _Day) -> list[str]:
        gaps = [math.dist(self.points_km[a], self.points_km[b]) for a, b in pairwise(chain)]
        ways = np.gradient([self.points_km[stop] for stop in chain], axis=0)
        return [
            stop
            for stop, beside, way in zip(chain[1:-1], pairwise(gaps), ways[1:], strict=False)
            if min(beside) >= critical_km and not any(way @ x > 0 for x in day.headings[stop])
        ]

    def _seconds(self, link: _Link, day: DayType) -> Floats:
        """A link's mean time by period. Where it has no trip, its quickest period of the week."""
        known = [sums[link] for sums in self.sums.values() if link in sums]
        quickest = min((total[trips > 0] / trips[trips > 0]).min() for total, trips in known)
        total, trips = self.sums[day].get(link, np.zeros_like(known[0]))
        return np.where(trips > 0, total / np.maximum(trips, 1), quickest)

    def _on_streets(self, run: _Run) -> Bools:
        """Which new links are legal paths, drawn along streets in a direction that those allow."""
        legal = np.zeros(len(run.paths_km), bool)
        new = np.flatnonzero([end not in self.following[x] for x, end in pairwise(run.ids)])
        if self.graph is None or not new.size:
            return legal
        limit_km = 1 + 2 * run.trips.link_km[new].max()
        least_km = self.graph.paths(self.graph.snap(run.lonlat), new, new + 1, limit_km).km
        for place in new[run.trips.link_km[new] >= 0.8 * least_km - 0.05]:
            steps = np.diff(run.paths_km[place], axis=0)
            long = np.hypot(*steps.T) > 0.05
            middles = self.projection.to_lonlat((run.paths_km[place][:-1] + steps / 2)[long])
            bearings = np.degrees(np.arctan2(*steps[long].T)) % 360
            legal[place] = not long.any() or self.graph.snap(middles, bearings, 0.03).found.all()
        return legal


def _ids(timetable: Timetable, trips: Trips) -> list[str]:
    return [timetable.stops.ids[row] for row in trips.stops]


def _keys(timetable: Timetable, trips: Trips) -> list[tuple[str, int, bytes]]:
    """What makes each trip the same trip in another timetable: its mode, stops and times."""
    mode, stops = timetable.routes[trips.route].mode, hash(tuple(_ids(timetable, trips)))
    times_s = np.hstack([trips.depart_s[:, :-1], trips.arrive_s[:, -1:]])
    return [(mode, stops, row.tobytes()) for row in times_s.round().astype(int)]


def _buses(timetable: Timetable) -> list[Trips]:
    return [x for x in timetable.trips if timetable.routes[x.route].mode == "bus"]


def _periods(trips: Trips) -> Ints:
    return np.searchsorted(_PERIODS_S, trips.depart_s[:, 0], "right")


def _link_s(trips: Trips) -> Floats:
    """Shape (trips, links). A wait of over a minute at a stop is a hold, and not running time."""
    dwell_s = np.minimum(trips.depart_s - trips.arrive_s, 60)[:, :-1]
    dwell_s[:, 0] = 0
    return trips.arrive_s[:, 1:] - trips.depart_s[:, :-1] + dwell_s


def _reverses(arriving_km: Floats, leaving_km: Floats) -> bool:
    """Whether a bus leaves a stop within 20 degrees of the way that it came, judged over 60 m."""
    ways = []
    for path in (arriving_km[::-1], leaving_km):
        line = shapely.LineString(path)
        ways.append(shapely.get_coordinates(line.interpolate(0.06))[0] - path[0])
    lengths = np.hypot(*ways[0]) * np.hypot(*ways[1])
    return bool(ways[0] @ ways[1] > math.cos(math.radians(20)) * lengths > 0)

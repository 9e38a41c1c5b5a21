"""What a proposal does to each of today's lines and stops, from the two timetables alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.evaluation.coverage import SAME_STOP_KM
from hybridnet.city.evaluation.scores import LOAD_PERIODS_H, LostStop
from hybridnet.city.gtfs.headways import line_patterns, mean_headway_min
from hybridnet.city.gtfs.timetable import Route, Stops, Timetable, line_rows, within
from hybridnet.city.routing.walking import in_space_km
from hybridnet.messages import Code
from hybridnet.text import in_order

_NAMESAKE_KM = 0.2
"""Stops of one name within this distance are the platforms of one stop."""
_ALONG_KM = 0.25
"""A line that calls this near to a stop runs along it, even if that stop is thinned out."""
_SAME_ROUTE = 0.9
_LEAST_TAKEN = 0.1


class LineFinding(Code):
    SAME = "Line {line} runs as today, every {new:minutes}."
    RETIMED = (
        "Line {line} keeps its route, and runs every {new:minutes} instead of {today:minutes}."
    )
    REROUTED = "Line {line} changes its route, and keeps {share:.0%} of today's."
    EXTENDED = "Line {line} keeps its route, and goes further."
    NEW_HEADWAY = "It runs every {new:minutes} instead of {today:minutes}."
    SAME_HEADWAY = "It still runs every {new:minutes}."
    CLOSED = "Line {line} closes."
    NEW = "Line {line} is new, and runs every {new:minutes}."
    TAKEN_OVER = "{count:Line|Lines} {lines:and} {count:takes|take} over {share:.0%} of its route."
    TAKES_OVER = "It takes over parts of today's {count:line|lines} {lines:and}."
    STOPS_CLOSE = "{count:,} of its {total:,} stops {count:loses|lose} all service."
    STOPS_STAY = "All its stops are still served."


class StopFinding(Code):
    SERVED = "{name} has {new:number} departures an hour, against {today:number} today."
    SAME = "{name} keeps its {new:number} departures an hour."
    NEW = "{name} is a new stop, with {new:number} departures an hour."
    CLOSES = "{name} closes. The nearest stop is {next}, a walk of {km:distance} ({walk:minutes})."
    PARTLY_CLOSES = "One of its platforms closes. From there it is {km:distance} to {next}."
    UNSERVED = "{name} has no service in these hours."


class Fate(StrEnum):
    """What becomes of a line."""

    SAME = "As today"
    RETIMED = "New frequency"
    EXTENDED = "Longer route"
    REROUTED = "New route"
    CLOSED = "Closes"
    NEW = "New line"


@dataclass(frozen=True, eq=False)
class RunningLine:
    """A line that runs in the period, with its mean headway in whole minutes and its stops."""

    route: Route
    """The first, if the feed has a route for each of the line's directions or variants."""
    headway_min: float
    stops: Stops
    route_ids: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.route.name or self.route.long_name or self.route.id

    @property
    def label(self) -> str:
        """Its number and its ends."""
        names = dict.fromkeys(filter(None, (self.name, self.route.long_name)))
        return ": ".join(names)


@dataclass(frozen=True, eq=False)
class LineChange:
    """One line before and after. A new line has no `today`, and one that closes no `proposed`."""

    today: RunningLine | None
    proposed: RunningLine | None
    fate: Fate
    successors: tuple[RunningLine, ...]
    """The other lines that take over parts of its route, the largest part first. Each has half
    its trips there, in each period of the day and each direction."""
    sentences: tuple[str, ...]

    @property
    def line(self) -> RunningLine:
        """Today's, if there is one."""
        found = self.today or self.proposed
        assert found
        return found


@dataclass(frozen=True, eq=False)
class StopChange:
    """The lines that call at a stop, on any of its platforms, before and after."""

    name: str
    platforms: Floats
    """The longitude and latitude of each."""
    today: tuple[RunningLine, ...]
    proposed: tuple[RunningLine, ...]
    sentences: tuple[str, ...]


def running_lines(timetable: Timetable, period_h: tuple[float, float]) -> list[RunningLine]:
    """The lines that set out in the period, in the order of their numbers."""
    found, line = [], line_rows(timetable.routes, timetable.trips)
    for row, patterns in line_patterns(timetable, period_h).items():
        calls = np.concatenate([x.stops[x.boards | x.alights] for _, x in patterns])
        headway_min = mean_headway_min(patterns, period_h)
        stops = timetable.stops.take(np.unique(calls))
        ids = tuple(timetable.routes[each].id for each in np.flatnonzero(line == row))
        shown_min = round(headway_min) or headway_min
        found.append(RunningLine(timetable.routes[row], shown_min, stops, ids))
    return sorted((x for x in found if x.stops.ids), key=lambda line: in_order(line.name))


def line_changes(
    today: Timetable, proposal: Timetable, period_h: tuple[float, float]
) -> list[LineChange]:
    """Each of today's lines, and then each new one. A line is known by its id, or else its name."""
    old, new = running_lines(today, period_h), running_lines(proposal, period_h)
    by_id, known = {key: x for x in new for key in x.route_ids}, {x.route.id for x in old}
    by_name = {(x.name, x.route.mode): x for x in new if x.route.id not in known}
    trees = {x: KDTree(in_space_km(x.stops.lonlat)) for x in new}
    passing = {
        x: _Passing(each, x) for each, lines in ((today, old), (proposal, new)) for x in lines
    }
    found = [
        _change(x, by_id.get(x.route.id) or by_name.get((x.name, x.route.mode)), trees, passing)
        for x in old
    ]
    matched = {change.proposed for change in found}
    return found + [
        LineChange(None, x, Fate.NEW, (), (LineFinding.NEW(line=x.name, new=x.headway_min),))
        for x in new
        if x not in matched
    ]


class _Passing:
    """Each call of a line's patterns over the whole day: where, which way, and how often."""

    def __init__(self, timetable: Timetable, line: RunningLine) -> None:
        own = [x for x in timetable.trips if timetable.routes[x.route].id in line.route_ids]
        points_km = [in_space_km(timetable.stops.lonlat[each.stops]) for each in own]
        self.ids = np.array([timetable.stops.ids[row] for each in own for row in each.stops])
        self.points_km = np.vstack(points_km)
        self.ways = np.vstack([np.gradient(each, axis=0) for each in points_km])
        self.starts = np.cumsum([0, *(len(each.stops) for each in own[:-1])])
        periods_s = 3600 * np.array(LOAD_PERIODS_H)
        self.trips = np.hstack(
            [[within(x.depart_s, y).sum(axis=0) for y in periods_s] for x in own]
        )

    def trips_at(self, other: Self, within_km: float) -> Ints:
        """By period, its trips that pass near each of another line's calls, going the same way."""
        near = (cdist(other.points_km, self.points_km) <= within_km) & (
            other.ways @ self.ways.T > 0
        )
        return np.array([np.maximum.reduceat(near * x, self.starts, 1).sum(1) for x in self.trips])

    def kept_by(self, other: Self, stops: Stops) -> Bools:
        """At which of its stops another line has half its trips, in each period and direction."""
        short = other.trips_at(self, _ALONG_KM) < self.trips_at(self, SAME_STOP_KM) // 2
        return ~np.isin(stops.ids, self.ids[short.any(axis=0)])


def _change(
    old: RunningLine,
    new: RunningLine | None,
    trees: dict[RunningLine, KDTree],
    passing: dict[RunningLine, _Passing],
) -> LineChange:
    old_km = in_space_km(old.stops.lonlat)
    apart_km = {
        x: tree.query(old_km, distance_upper_bound=_ALONG_KM)[0] for x, tree in trees.items()
    }
    along = {line: np.isfinite(km) for line, km in apart_km.items()}
    left = ~along[new] if new else np.ones(len(old_km), bool)
    fate, said = Fate.CLOSED, [LineFinding.CLOSED(line=old.name)]
    if new:
        share = 1 - float(left.mean())
        facts = {"line": old.name, "today": old.headway_min, "new": new.headway_min, "share": share}
        as_often = new.headway_min == old.headway_min
        if min(share, _near(new.stops.lonlat, old.stops.lonlat, _ALONG_KM).mean()) < _SAME_ROUTE:
            fate = Fate.REROUTED if share < _SAME_ROUTE else Fate.EXTENDED
            codes = [LineFinding.SAME_HEADWAY if as_often else LineFinding.NEW_HEADWAY]
        else:
            fate, codes = Fate.SAME if as_often else Fate.RETIMED, []
        said = [code(**facts) for code in (LineFinding[fate.name], *codes)]

    successors, before = [], float(left.mean())
    along = {
        line: near & passing[old].kept_by(passing[line], old.stops)
        for line, near in along.items()
        if (near & left).mean() >= _LEAST_TAKEN
    }
    while along:
        best = max(along, key=lambda line: (int((along[line] & left).sum()), -line.headway_min))
        if (along[best] & left).mean() < _LEAST_TAKEN:
            break
        successors.append(best)
        left &= ~along[best]
    if successors:
        names = [line.name for line in successors]
        taken = before - float(left.mean())
        said.append(LineFinding.TAKEN_OVER(count=len(names), lines=names, share=taken))

    unserved = np.min([np.full(len(old_km), np.inf), *apart_km.values()], axis=0) > SAME_STOP_KM
    closed = {name for name, gone in zip(old.stops.names, unserved, strict=True) if gone}
    if closed:
        said.append(LineFinding.STOPS_CLOSE(count=len(closed), total=len({*old.stops.names})))
    elif fate is not Fate.SAME:
        said.append(LineFinding.STOPS_STAY())
    return LineChange(old, new, fate, tuple(successors), tuple(said))


def stop_change(
    today: Timetable,
    proposal: Timetable,
    period_h: tuple[float, float],
    lonlat: Floats | tuple[float, float],
    lost: Sequence[LostStop],
) -> StopChange:
    """What happens to the stop that is nearest to a point. `lost` is the evaluator's list."""
    both = [each.stops.take(each.served) for each in (today, proposal)]
    names, points = both[0].names + both[1].names, np.vstack([each.lonlat for each in both])
    nearest = nearest_row(points, lonlat)
    name, around = names[nearest], points[nearest : nearest + 1]
    platforms = points[_near(points, around, _NAMESAKE_KM) & (np.array(names) == name)]

    old, new = (
        tuple(
            line
            for line in running_lines(each, period_h)
            if _near(platforms, line.stops.lonlat, SAME_STOP_KM).any()
        )
        for each in (today, proposal)
    )
    before, after = (_departures_h(each, period_h, platforms) for each in (today, proposal))
    gone = next(
        (x for x in lost if _near(np.array([[x.lon, x.lat]]), platforms, 1e-3)[0] and x.walk_km),
        None,
    )
    walk = {"next": gone.next_name, "km": gone.walk_km, "walk": gone.walk_min} if gone else {}
    if not new:
        code = StopFinding.CLOSES if gone else StopFinding.UNSERVED
    else:
        code = StopFinding.SAME if before == after else StopFinding.SERVED
    said = [
        (StopFinding.NEW if new and not old else code)(name=name, today=before, new=after, **walk)
    ]
    if new and gone:
        said.append(StopFinding.PARTLY_CLOSES(**walk))
    return StopChange(name, platforms, old, new, tuple(said))


def _departures_h(timetable: Timetable, period_h: tuple[float, float], platforms: Floats) -> float:
    """Vehicles an hour that a rider can board there, in all directions together."""
    here = _near(timetable.stops.lonlat, platforms, SAME_STOP_KM)
    period_s = 3600 * period_h[0], 3600 * period_h[1]
    count = sum(
        within(x.depart_s[:, :-1][:, (here[x.stops] & x.boards)[:-1]], period_s).any(axis=1).sum()
        for x in timetable.trips
    )
    return round(float(count) / (period_h[1] - period_h[0]), 1)


def named_stops(*timetables: Timetable) -> Stops:
    """The served stops in order of name, each with one of its platforms and a name of its own."""
    places: dict[str, list[Floats]] = {}
    found = []
    for timetable in timetables:
        stops, space_km = timetable.stops, in_space_km(timetable.stops.lonlat)
        for row in timetable.served.tolist():
            name = stops.names[row] or stops.ids[row]
            known = places.setdefault(name, [])
            if all(np.linalg.norm(space_km[row] - other) > _NAMESAKE_KM for other in known):
                known.append(space_km[row])
                found.append((name, stops.ids[row], stops.lonlat[row]))
    found.sort(key=lambda each: in_order(each[0]))
    count = Counter(name for name, _, _ in found)
    return Stops(
        tuple(stop for _, stop, _ in found),
        tuple(name if count[name] == 1 else f"{name} ({stop})" for name, stop, _ in found),
        np.reshape([lonlat for *_, lonlat in found], (-1, 2)),
    )


def nearest_row(points_lonlat: Floats, lonlat: Floats | tuple[float, float]) -> int:
    """Which of some points is nearest to another."""
    apart = in_space_km(points_lonlat) - in_space_km(np.reshape(lonlat, (1, 2)))
    return int(np.linalg.norm(apart, axis=1).argmin())


def _near(lonlat: Floats, others: Floats, km: float) -> Bools:
    return KDTree(in_space_km(others)).query(in_space_km(lonlat))[0] <= km

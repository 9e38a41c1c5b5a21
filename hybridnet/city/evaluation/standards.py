"""Checks that a proposal is paid for, and that hospitals, hubs and villages keep their buses.

Like the checker, it reads the exported timetable and shares only plain data with the search. The
thresholds are those of `service.standards`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Bools, Floats
from hybridnet.city.demand.riders import NEAR_KM
from hybridnet.city.evaluation.checker import new_trips
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import LinkLoads, Score
from hybridnet.city.evaluation.service_levels import Calls
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import DAY_S, DayType, Timetable, Week, line_rows
from hybridnet.city.gtfs.values import clock
from hybridnet.city.routing.walking import in_space_km
from hybridnet.city.service import standards as rule
from hybridnet.city.service.blocks import fewest_vehicles
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.standards import KeyPlace
from hybridnet.messages import Code, Message, some

_PERIODS = {"before 07:00": 0, "from 07:00 to 19:00": 7 * 3600, "after 19:00": 19 * 3600}


class StandardFault(Code):
    """`day` is a day type, such as "Sunday"."""

    OVER_BUDGET = "The week costs {share:.1%} of today's, against a budget of {factor:.1%}."
    OVER_FLEET = "On {day} the proposal needs {vehicles:,} vehicles, and may use {most:,}."
    NO_REST = (
        "On {day} the new lines need {vehicles:,} vehicles in all if they are to rest between "
        "trips, and may use {most:,}."
    )
    ROBBED = "On {day}, the service {period} is cut to {share:.0%} of today's hours."
    STRANDED = (
        "On {day}, {count:,} {count:stop|stops} with regular buses {count:is|are} left over "
        "{km:distance} from any: {names:and}."
    )
    PLACE_CUT = (
        "On {day}, {name} goes from {today:,.0f} daytime departures at its door to {new:,.0f}. It "
        "must keep {least:,.0f}."
    )
    PLACE_LATER = "On {day}, the first bus from {name} goes at {new}, against {today} today."
    PLACE_EARLIER = "On {day}, the last bus from {name} goes at {new}, against {today} today."
    HALVED = (
        "{share:percent} of today's riders see the buses within 400 m halve to under 6 an hour. "
        "The limit is {most:percent}."
    )
    SHORTER_DAY = (
        "On {day}, the first bus is over 30 minutes later or the last that much earlier at "
        "{share:percent} of the stops. The limit is {most:percent}."
    )
    EMPTY_TAIL = (
        "Line {line} runs {buses:.0f} buses an hour over its last {km:distance} to {stop}, and "
        "they are nearly empty there. It should branch or turn short."
    )
    RESIDENTS_LOSE = "For all residents, trips feel {share:percent} slower than today."
    STRAY = "On {day}, line {line} is left with {count} stray {count:trip|trips} of {today:,}."


class StandardNote(Code):
    WAIVED = "The planner has waived the service standards for {names:and}."
    NO_STREETS = (
        "{name} has no bus today and gets none: the nearest stop is {km:distance} away. Without a "
        "street file, a plan can only use the streets that buses drive today."
    )
    OFF_STREETS = (
        "{name} has no bus today and gets none: the nearest stop is {km:distance} away, and no "
        "street that is open to buses comes within 400 m."
    )
    NOT_REACHED = (
        "{name} has no bus today and gets none: the nearest stop is {km:distance} away, and the "
        "plan spends its money elsewhere. A line can be extended there by an edit."
    )
    NEEDS_STAND = (
        "{count:Line|Lines} {lines:and} {count:ends|end} at {stop}, where no bus stands today. "
        "That needs a stand."
    )


@dataclass(frozen=True)
class Stand:
    """A stop at which a proposal's buses end their trips, and none of today's do."""

    name: str
    lonlat: tuple[float, float]
    lines: tuple[str, ...]


def check_standards(
    judge: Evaluator, proposal: Week, score: Score, waived: Collection[str] = ()
) -> tuple[Message, ...]:
    """Every way in which a week breaks the budget or the service standards. Empty if none.

    `score` is the judge's full score of it. `waived` holds names of key places, and names or ids of
    stops: the standards are lifted within 400 m of those.
    """
    budget, analysed = judge.budget, judge.budget.today.day_types[0]
    waivers, scale = _Waivers(judge.city, judge.key_places, waived), min(budget.factor, 1)
    faults: list[Message] = []
    if (cost := budget.week_cost(proposal)) > budget.money * (1 + 1e-9):
        share = cost / budget.todays_money
        faults.append(StandardFault.OVER_BUDGET(share=share, factor=budget.factor))
    everyone = score.residents
    if scale == 1 and everyone and -(everyone.felt_saved_min or 0) > (everyone.felt_error_min or 0):
        faults.append(StandardFault.RESIDENTS_LOSE(share=-(everyone.felt_saved_share or 0)))
    for old in budget.today.day_types:
        for new in (x for x in proposal.day_types if set(x.weekdays) & set(old.weekdays)):
            day = _Day(old, new.timetable, waivers, scale)
            faults += day.fleet(budget)
            faults += day.periods()
            faults += day.stranded()
            faults += day.key_places(judge.key_places)
            faults += day.span()
            faults += day.stray_trips()
            if old is analysed and new is proposal.day_types[0]:
                faults += day.halved(judge.riders.lonlat, judge.riders.share)
                faults += day.empty_tails(score.loads) if score.loads else ()
    return tuple(dict.fromkeys(faults))


def standards_notes(
    judge: Evaluator, proposal: Week, waived: Collection[str] = ()
) -> tuple[Message, ...]:
    """What a plan must say: its waivers, why a key place still has no bus, and its new stands."""
    notes = [StandardNote.WAIVED(names=sorted(waived))] if waived else []
    calls, streets = Calls(proposal.timetable), judge.city.streets
    for place in judge.key_places:
        lonlat = np.array([place.lonlat])
        if place.served or place.name in waived:
            continue
        if NEAR_KM < (km := calls.nearest_km(lonlat).item()) < np.inf:
            code = StandardNote.NO_STREETS
            if streets:
                in_reach = streets.bus.snap(lonlat, None, NEAR_KM).found.all()
                code = StandardNote.NOT_REACHED if in_reach else StandardNote.OFF_STREETS
            notes.append(code(name=place.name, km=km))
    return *notes, *(
        StandardNote.NEEDS_STAND(count=len(x.lines), lines=x.lines, stop=x.name)
        for x in stands_needed(judge.budget.today, proposal)
    )


def stands_needed(today: Week, proposal: Week) -> tuple[Stand, ...]:
    """Where a proposal's buses end their trips, away from the termini of today's."""
    known = [
        day.timetable.stops.lonlat[trips.stops[[0, -1]]]
        for day in today.day_types
        for trips in day.timetable.trips
    ]
    stands = KDTree(in_space_km(np.vstack(known)))
    found: dict[str, Stand] = {}
    for timetable in (day.timetable for day in proposal.day_types):
        for trips in timetable.trips:
            end, route = trips.stops[-1], timetable.routes[trips.route]
            lonlat, name = timetable.stops.lonlat[end], timetable.stops.names[end]
            if stands.query(in_space_km(lonlat)[0])[0] > rule.STAND_KM:
                stand = found.get(name) or Stand(name, (float(lonlat[0]), float(lonlat[1])), ())
                lines = dict.fromkeys((*stand.lines, route.name or route.id))
                found[name] = replace(stand, lines=tuple(lines))
    return tuple(found.values())


class _Waivers:
    def __init__(self, city: City, places: Sequence[KeyPlace], names: Collection[str]) -> None:
        stops, self.names = city.today.stops, names
        rows = [x in names or y in names for x, y in zip(stops.ids, stops.names, strict=True)]
        self.stops = KDTree(in_space_km(stops.lonlat[rows]))
        named = np.reshape([each.lonlat for each in places if each.name in names], (-1, 2))
        self.all = KDTree(in_space_km(np.vstack([stops.lonlat[rows], named])))

    def cover(self, lonlat: Floats) -> Bools:
        return np.asarray(self.all.query(in_space_km(lonlat))[0] <= NEAR_KM)

    def lift(self, place: KeyPlace) -> bool:
        """A key place is waived by its own name or by a stop at its door, not by a neighbour."""
        at_door = self.stops.query(in_space_km(np.array(place.lonlat))[0])[0] <= place.door_km
        return place.name in self.names or bool(at_door)


class _Day:
    """One day type, today and as proposed. `scale` is the budget's factor, and at most 1."""

    def __init__(self, old: DayType, new: Timetable, waivers: _Waivers, scale: float) -> None:
        self.name, self.old, self.new = old.name, old.timetable, new
        self.waivers, self.scale = waivers, scale
        self.fresh = new_trips(self.old, new)
        self.before, self.after = Calls(self.old), Calls(new, self.fresh)
        self.own = self.before.at_stops()
        self.protected = ~waivers.cover(self.old.stops.lonlat)

    def fleet(self, budget: Budget) -> Iterator[Message]:
        if (vehicles := budget.vehicles(self.new)) > budget.fleet:
            yield StandardFault.OVER_FLEET(day=self.name, vehicles=vehicles, most=budget.fleet)
            return
        resting = []
        for trips, fresh in zip(self.new.trips, self.fresh, strict=True):
            arrive_s, running_s = trips.arrive_s.astype(float), trips.running_s
            # Times are exported in whole seconds.
            more_s = budget.layover.after_s(running_s) - budget.recovery.after_s(running_s) - 2
            arrive_s[:, -1] += fresh * more_s.clip(0) / (1 + budget.recovery.share)
            resting.append(replace(trips, arrive_s=arrive_s))
        vehicles = fewest_vehicles(replace(self.new, trips=tuple(resting)), budget.recovery)
        if vehicles > budget.fleet:
            yield StandardFault.NO_REST(day=self.name, vehicles=vehicles, most=budget.fleet)

    def periods(self) -> Iterator[Message]:
        old, new = _hours_by_period(self.old), _hours_by_period(self.new)
        for period, today_h, new_h in zip(_PERIODS, old, new, strict=True):
            if (
                today_h > rule.FEW_HOURS_SHARE * old.sum()
                and new_h < rule.PERIOD_SHARE * self.scale * today_h
            ):
                yield StandardFault.ROBBED(day=self.name, period=period, share=new_h / today_h)

    def stranded(self) -> Iterator[Message]:
        rows = np.flatnonzero((self.own.departures >= rule.STRANDED_DEPARTURES) & self.protected)
        left = self.after.near(self.old.stops.lonlat[rows], rule.STRANDED_KM).departures
        rows = rows[left < rule.STRANDED_KEEPS]
        if names := [*dict.fromkeys(self.old.stops.names[row] for row in rows)]:
            yield StandardFault.STRANDED(
                day=self.name, count=len(names), km=rule.STRANDED_KM, names=some(names)
            )

    def key_places(self, places: Sequence[KeyPlace]) -> Iterator[Message]:
        places = [each for each in places if each.served and not self.waivers.lift(each)]
        lonlat = np.reshape([each.lonlat for each in places], (-1, 2))
        doors_km = np.array([each.door_km for each in places])
        old, new = (calls.near(lonlat, doors_km) for calls in (self.before, self.after))
        least = self.scale * np.minimum(rule.KEY_SHARE * old.departures, rule.KEY_DEPARTURES)
        for row, place in enumerate(places):
            where = {"day": self.name, "name": place.name}
            if new.departures[row] < least[row]:
                counts = {"today": old.departures[row], "new": new.departures[row]}
                yield StandardFault.PLACE_CUT(**where, **counts, least=np.ceil(least[row]))
                continue
            for code, sign, before_s, after_s in (
                (StandardFault.PLACE_LATER, 1, old.first_s[row], new.first_s[row]),
                (StandardFault.PLACE_EARLIER, -1, old.last_s[row], new.last_s[row]),
            ):
                if sign * after_s > sign * before_s + rule.SPAN_SLACK_S:
                    yield code(**where, today=_time(before_s), new=_time(after_s))

    def span(self) -> Iterator[Message]:
        own, near = self.own, self.after.near(self.old.stops.lonlat)
        served = np.isfinite(own.first_s) & np.isfinite(near.first_s) & self.protected
        later = near.first_s > own.first_s + rule.SPAN_SLACK_S
        earlier = near.last_s < own.last_s - rule.SPAN_SLACK_S
        share = ((later | earlier) & served).sum() / max(served.sum(), 1)
        if share > (most := round(1 - rule.SPAN_SHARE, 9)):
            yield StandardFault.SHORTER_DAY(day=self.name, share=share, most=most)

    def halved(self, lonlat: Floats, riders: Floats) -> Iterator[Message]:
        old, new = (calls.near(lonlat).departures for calls in (self.before, self.after))
        few = (new <= self.scale * old / 2) & (new < self.scale * rule.HALVED_DEPARTURES)
        share = riders @ (few & (old > 0) & ~self.waivers.cover(lonlat))
        if share > rule.HALVED_SHARE:
            yield StandardFault.HALVED(share=share, most=rule.HALVED_SHARE)

    def stray_trips(self) -> Iterator[Message]:
        old, new = _trips_by_line(self.old), _trips_by_line(self.new)
        for line, count in new.items():
            if 0 < count <= rule.STRAY_TRIPS and old[line] >= rule.STRAY_CUT * count:
                yield StandardFault.STRAY(day=self.name, line=line, count=count, today=old[line])

    def empty_tails(self, loads: LinkLoads) -> Iterator[Message]:
        (start_h, end_h), stops = rule.DAYTIME_H, self.new.stops
        if not loads.km:
            return
        by_day = [start_h <= start < end_h for start, _ in loads.periods_h]
        riders, buses = (np.array(x) @ by_day for x in (loads.trips_share, loads.vehicles))
        mean = (riders @ loads.km) / (buses @ loads.km or 1)
        buses_h = buses / (end_h - start_h)
        wasted = (buses_h >= rule.TAIL_BUSES_H) & (riders < rule.TAIL_LOAD * mean * buses)
        row_of = {
            link: row for row, link in enumerate(zip(loads.from_id, loads.to_id, strict=True))
        }
        old, new = (calls.near(stops.lonlat).departures for calls in (self.before, self.after))
        grown = (new >= rule.TAIL_GROWTH * old) & ~self.waivers.cover(stops.lonlat)
        said = set[str]()
        for trips, fresh in zip(self.new.trips, self.fresh, strict=True):
            rows = [row_of[link] for link in pairwise(stops.ids[row] for row in trips.stops)]
            tail = np.logical_and.accumulate((wasted[rows] & grown[trips.stops[1:]])[::-1])[::-1]
            line, stop = self.new.routes[trips.route].name, stops.names[trips.stops[-1]]
            km = trips.link_km[tail].sum()
            if fresh.any() and km >= rule.TAIL_KM and line not in said:
                said.add(line)
                yield StandardFault.EMPTY_TAIL(line=line, buses=buses_h[rows[-1]], km=km, stop=stop)


def _hours_by_period(timetable: Timetable) -> Floats:
    """The hours in service of the trips that set out in each of `_PERIODS`."""
    hours = np.zeros(len(_PERIODS))
    for trips in timetable.trips:
        period = np.searchsorted([*_PERIODS.values()], trips.depart_s[:, 0], "right") - 1
        np.add.at(hours, period, trips.running_s / 3600)
    return hours


def _trips_by_line(timetable: Timetable) -> Counter[str]:
    """By the names that riders know."""
    counts, line = Counter[str](), line_rows(timetable.routes, timetable.trips)
    for trips in timetable.trips:
        route = timetable.routes[line[trips.route]]
        counts[route.name or route.long_name or route.id] += len(trips.depart_s)
    return counts


def _time(time_s: float) -> str:
    return clock(time_s % DAY_S)[:5] if np.isfinite(time_s) else "no time"

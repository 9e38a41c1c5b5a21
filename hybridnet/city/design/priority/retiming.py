"""Today's timetable with quicker corridors: the same trips, and then more of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybridnet.arrays import Floats, sums
from hybridnet.city.design.priority.corridor import Corridor, Treatment
from hybridnet.city.design.priority.delay import Evidence, link_times_s, period_at
from hybridnet.city.design.priority.network import ROAD_MODES
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.gtfs.timetable import Timetable, TripEnd, Trips, Week, within
from hybridnet.city.service.budget import Budget

_FASTEST_KMH = 80.0
_DAYTIME_S = (7 * 3600.0, 19 * 3600.0)
_FREQUENT_MIN = 20
"""Only a line that runs at least this often gets more trips. A less frequent one keeps its times,
which its riders know and its connections rest on."""
_MOST_SPENT, _HALVINGS = 2.0, 4
"""A frequent line may also get the hours freed on other lines: up to this many times its own."""


def retimed(survey: Survey, week: Week, corridors: Sequence[Corridor]) -> Week:
    """Every trip leaves its first stop as today, and gains on the corridors that it drives.

    No link becomes quicker than in quiet hours, or on BRT than at BRT's speed, and nor do all the
    treated links of a trip together.
    """
    network, delay = survey.network, survey.delay
    built = np.zeros((2, len(network.km)))
    for corridor in corridors:
        rows = survey.rows(corridor)
        built[:, rows] = 0
        built[int(corridor.treatment is Treatment.BRT), rows] = 1
    # A last column of zeros stands for the links that the analysed day does not run.
    on_lanes, on_brt = np.pad(network.cover @ built.T, ((0, 1), (0, 0))).T
    brt_s, share = survey.brt_s(), survey.scenario["lane_delay_share"]

    def quicker(trips: Trips, timetable: Timetable, day: int) -> Trips:
        links = network.links_of(trips, timetable.stops)
        lanes, brt = on_lanes[links], on_brt[links]
        if timetable.routes[trips.route].mode not in ROAD_MODES or not (lanes + brt).any():
            return trips
        period, link_s = period_at(trips.depart_s[:, :-1] / 3600), link_times_s(trips)
        slack_s, fast_s = link_s - delay.quiet_s[links], brt_s[period, links]
        # Where the timetable is the evidence, each trip's own time says what it loses.
        by_timetable = (delay.evidence[links] == Evidence.TIMETABLE) & (period > 0)
        removed_s = share * np.where(by_timetable, slack_s, delay.lost_s[day][period, links])
        by_lanes_s = np.minimum(removed_s @ lanes, slack_s @ (lanes > 0)).clip(0)
        by_brt_s = np.minimum(removed_s @ brt, slack_s @ (brt > 0)).clip(0)
        by_brt_s = np.maximum(by_brt_s, (link_s - fast_s) @ brt)
        # The saving is shared among the links in step with the room that each has.
        most_s = (
            trips.arrive_s[:, 1:] - trips.depart_s[:, :-1] - 3600 * trips.link_km / _FASTEST_KMH
        )
        room_s = slack_s.clip(0) * lanes, np.maximum(slack_s, link_s - fast_s).clip(0) * brt
        saved_s = sum(
            room * np.minimum(total_s / room.sum(axis=1).clip(1e-9), 1)[:, None]
            for room, total_s in zip(room_s, (by_lanes_s, by_brt_s), strict=True)
        )
        whole_s = np.floor(np.minimum(saved_s, most_s.clip(0)) + 1e-6)
        early_s = np.pad(whole_s.cumsum(axis=1), ((0, 0), (1, 0)))
        return replace(trips, arrive_s=trips.arrive_s - early_s, depart_s=trips.depart_s - early_s)

    days = []
    for number, day in enumerate(week.day_types):
        trips = [quicker(each, day.timetable, number) for each in day.timetable.trips]
        days.append(replace(day, timetable=_with_times(day.timetable, trips)))
    return replace(week, day_types=tuple(days))


def reinvested(quick: Week, budget: Budget) -> Week | None:
    """A retimed week whose frequent lines run more often by day, on today's money and buses.

    Each such line's daytime departures close up by the share of its running time that it saves,
    times one factor for all lines: the largest that the budget allows. None if that adds no trip.
    """
    low, high, best = 0.0, _MOST_SPENT, None
    for _ in range(_HALVINGS):
        factor = (low + high) / 2
        days = zip(quick.day_types, budget.today.day_types, strict=True)
        trial = replace(
            quick,
            day_types=tuple(
                replace(new, timetable=_more_often(new.timetable, old.timetable, factor))
                for new, old in days
            ),
        )
        if budget.fits(trial):
            low, best = factor, trial
        else:
            high = factor
    return best if best and trip_count(best.timetable) > trip_count(quick.timetable) else None


def trip_count(timetable: Timetable) -> int:
    return sum(len(each.depart_s) for each in timetable.trips)


def _with_times(timetable: Timetable, trips: Sequence[Trips]) -> Timetable:
    """The timetable with its trips retimed. Riders still stay aboard where they do today."""
    moved = {}
    for old, new in zip(timetable.trips, trips, strict=True):
        if new is not old:
            route, stop = timetable.routes[old.route].id, timetable.stops.ids[old.stops[-1]]
            for was_s, now_s in zip(old.arrive_s[:, -1], new.arrive_s[:, -1], strict=True):
                moved[TripEnd(route, stop, was_s)] = TripEnd(route, stop, float(now_s))
    onward = tuple(x._replace(end=moved.get(x.end, x.end)) for x in timetable.continuations)
    return replace(timetable, trips=tuple(trips), continuations=onward)


def _more_often(quick: Timetable, today: Timetable, factor: float) -> Timetable:
    def daytime(timetable: Timetable) -> tuple[Floats, Floats]:
        """For each route, its trips and their running time."""
        by_day = [within(x.depart_s[:, 0], _DAYTIME_S) for x in timetable.trips]
        running_s = [x.running_s @ runs for x, runs in zip(timetable.trips, by_day, strict=True)]
        route, size = np.array([x.route for x in timetable.trips]), len(timetable.routes)
        return sums(route, np.array([*map(sum, by_day)], float), size), sums(
            route, np.array(running_s), size
        )

    (count, was_s), (_, now_s) = daytime(today), daytime(quick)
    frequent = count >= 2 * (_DAYTIME_S[1] - _DAYTIME_S[0]) / (60 * _FREQUENT_MIN)
    rate = 1 + factor * frequent * (was_s / now_s.clip(1) - 1)
    # A line that would gain less than a round trip keeps its times.
    gains = (rate - 1) * count >= 2
    trips = (_closed_up(x, rate[x.route]) if gains[x.route] else x for x in quick.trips)
    return replace(quick, trips=tuple(trips))


def _closed_up(trips: Trips, rate: float) -> Trips:
    """Some trips, `rate` times as often by day, with today's peaks and each with its hour's times.

    Every pattern of a line closes up from 07:00, so its branches still take turns and its buses
    still reach their next trips.
    """
    start_s, order = trips.depart_s[:, 0], np.arange(len(trips.depart_s))
    first, last = np.searchsorted(start_s, _DAYTIME_S)
    if last - first < 2:
        return trips
    origin, last = np.interp(_DAYTIME_S[0], start_s, order), min(last, len(order) - 1)
    at = origin + (np.arange(first, first + rate * (last - first) + 2) - origin) / rate
    # The last of them keeps half a headway clear of the first trip that stays as it is.
    at = at[at <= last - 0.5 / rate]
    new_s = 60 * np.round(np.interp(at, order, start_s) / 60)
    like = np.r_[order[:first], np.rint(at).astype(int), order[last:]]
    shift_s = (np.r_[start_s[:first], new_s, start_s[last:]] - start_s[like])[:, None]
    ids = (*trips.ids[:first], *[""] * len(at), *trips.ids[last:])
    return replace(
        trips,
        arrive_s=trips.arrive_s[like] + shift_s,
        depart_s=trips.depart_s[like] + shift_s,
        ids=ids,
        blocks=(),
    )

"""Gives drawn lines a week's timetable, within the money and the fleet and keeping the rules.

`timing` anneals each day on its own quick count of money and vehicles. Now and then the real trips
are chained into blocks, which corrects that count, and the best timetable that fits is kept.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.design.line_plan import DrawnLine, LinePlan, PeriodHeadway
from hybridnet.city.design.search import timing
from hybridnet.city.design.search.cost import MOST_HALVED
from hybridnet.city.design.search.itineraries import itineraries
from hybridnet.city.design.search.lines import LADDER_MIN, MainPattern, main_patterns, rung_near
from hybridnet.city.design.search.needs import DAYTIME_MIN, Rule, by_day
from hybridnet.city.design.search.penalties import Penalties
from hybridnet.city.design.search.problem import ELASTICITY, ProblemData, Solution
from hybridnet.city.design.search.timing import Day, DayLimit, Ledger, Riding, Times
from hybridnet.city.design.timetabling import day_plan
from hybridnet.city.gtfs.timetable import Trips
from hybridnet.city.routing.router import riders_by_hour
from hybridnet.city.routing.walking import CHANGE_KM, straight_km
from hybridnet.city.service import standards
from hybridnet.city.service.blocks import PULL_S, fewest_vehicles, fleets
from hybridnet.progress import Progress, silent

TRIPS = 7000
STEPS_A_LINE = 700
TEMPERATURES = (0.05, 0.002)
_OTHER_DAYS = 0.35
"""The other types of day get this share of the analysed day's steps."""
_LEGS, _LEGS_A_CHECK, _MOST_CHECKS = 18, 6, 14
_SETTLING_LEGS = 3
_BUS_DAY_MIN = 14 * 60
_QUIET_WEIGHT = 0.6
"""Of riders outside the analysed period, whose hours have a floor of their own."""
_OWN_HOURS, _FEWEST_HOURS = 0.98, 0.9
"""The share of today's hours that the parts of the analysed day outside its period keep, and that
any part of any day keeps."""
_SPAN_MARGIN_MIN = 3
_FULL = 0.85
_ALIKE = 0.04
"""Day types whose cost differs by less than this share get the same times, if they can."""
_SPARE_MONEY = 0.004
"""A timetable that leaves more than this share of its money is worth another try."""


class Allowance(NamedTuple):
    """What some lines may take, together with all else that a plan runs."""

    beside: LinePlan
    factor: float
    """Of today's money."""
    fleet: int


class Scheduled(NamedTuple):
    """Lines with their timetables, and whether those keep the money and fleet, and the rules."""

    lines: tuple[DrawnLine, ...]
    fits: bool
    sound: bool


class _Timed(NamedTuple):
    """One day's times, and what the real trips take beyond the tightest allowance."""

    times: Times
    money: float
    vehicles: int
    sound: bool
    value: float
    headways: list[tuple[PeriodHeadway, ...]]


class Scheduler:
    """Times some lines, beside a plan's other trips. Lines that have times start from those.

    `care` scales the work. With `money_first`, the rules give way where they cost too much.
    """

    def __init__(
        self,
        data: ProblemData,
        beside: LinePlan,
        lines: Sequence[DrawnLine],
        most_lost: float,
        care: float = 1.0,
        money_first: bool = False,
    ) -> None:
        self.data, self.lines, self.most_lost = data, tuple(lines), most_lost
        self.care, self.money_first, study = care, money_first, data.study
        days = range(len(study.periods_s))
        self.kept = [day_plan(study, beside, day).timetable() for day in days]
        self.drawn = [data.rules.drawn(line) for line in lines]
        self.usual_min = np.array([rung_near(line.headway_min) for line in lines])
        twins = Solution().changed((), self.drawn, self.usual_min.tolist()).twins
        self.twin = np.array(
            [self.drawn.index(twins[x].line) if x in twins else -1 for x in self.drawn]
        )

        self.kept_runs: dict[tuple[str, bytes], dict[int, MainPattern]] = {}
        """The patterns that keep their times, on each type of day that they run."""
        for day, kept in enumerate(self.kept):
            for each in main_patterns(kept.trips, (0, np.inf)):
                key = kept.routes[each.trips.route].id, each.trips.stops.tobytes()
                self.kept_runs.setdefault(key, {})[day] = each
        # A loop's second run is a copy that never sets out.
        self.ways = [line.ways[way % len(line.ways)] for line in self.drawn for way in (0, 1)]
        self.ways += [next(iter(x.values())).way(1) for x in self.kept_runs.values()]
        own = np.array(
            [
                (x, x if len(y.ways) > 1 else np.inf)
                for x, y in zip(self.usual_min, self.drawn, strict=True)
            ]
        )
        rows = []
        for day in (0, 0, *days):
            kept_min = self.kept_times(day)[0]
            middle = int(study.periods_s[day][1:-1].searchsorted(1800 * sum(study.city.period_h)))
            for period in (middle, min(middle + 1, len(kept_min) - 1)):
                theirs = np.where(kept_min[period] > 0, kept_min[period], np.inf)
                rows.append(np.r_[own.ravel() * (1.5 if day else 1), theirs])
        count = round(
            TRIPS * np.clip(care, 0.05, 2) ** 0.5 * np.clip(len(self.ways) / 60, 1, 1.6), -2
        )
        self.itineraries, self.fullest = itineraries(
            study.trip_model, self.ways, np.array(rows), int(count)
        )

    def week(self, allowances: Sequence[Allowance], progress: Progress = silent) -> Scheduled:
        """All types of day. What the quiet ones leave or lack goes to the analysed day's."""
        study, budget = self.data.study, self.data.study.budget
        types = study.week.day_types
        costs = [budget.day_cost(day.timetable) for day in budget.today.day_types]
        alike = [
            day
            for day, edges in enumerate(study.periods_s)
            if len(edges) == len(study.periods_s[0])
            and abs(costs[day] - costs[0]) <= _ALIKE * costs[0]
        ]
        found: dict[int, _Timed] = {}
        left, days_left = 0.0, sum(len(types[day].weekdays) for day in alike)
        for day in sorted(range(len(types)), key=alike.__contains__):
            progress(len(found) / len(types), "Setting headways and timing connections")
            timetabler, weekdays = _Timetabler(self, day, allowances), len(types[day].weekdays)
            if study.too_few_trips[day]:
                found[day] = timetabler.not_running()
            elif day in alike:
                like = found[0].times if day else None
                found[day] = timetabler.solved(left / days_left, True, like)
                days_left -= weekdays
            else:
                found[day] = timetabler.solved(0, self.money_first)
            left -= weekdays * found[day].money
        lines = self._with_times({day: each.headways for day, each in found.items()})
        fits = left >= 0 and all(each.vehicles <= 0 for each in found.values())
        return Scheduled(lines, fits, all(each.sound for each in found.values()))

    def analysed_day(self, allowance: Allowance) -> Scheduled:
        """The analysed day alone. The lines do not run on the others."""
        found = _Timetabler(self, 0, [allowance]).solved(0, True)
        fits = found.money <= 0 and found.vehicles <= 0
        return Scheduled(self._with_times({0: found.headways}), fits, found.sound)

    def kept_times(self, day: int) -> tuple[Floats, Floats]:
        """Shape (periods, kept runs): their headways, or 0, and a minute at which each leaves."""
        edges_min = self.data.study.periods_s[day] / 60
        found = np.zeros((2, len(edges_min) - 1, len(self.kept_runs)))
        for run, by_day_type in enumerate(self.kept_runs.values()):
            if day in by_day_type:
                for period, edges in enumerate(pairwise(edges_min)):
                    found[:, period, run] = _as_repeating(by_day_type[day].starts_s / 60, edges)
        return found[0], found[1]

    def _with_times(
        self, days: dict[int, list[tuple[PeriodHeadway, ...]]]
    ) -> tuple[DrawnLine, ...]:
        study, lines = self.data.study, []
        for at, line in enumerate(self.lines):
            headways = tuple(
                days[day][at] if day in days else (PeriodHeadway(None),) * (len(edges) - 1)
                for day, edges in enumerate(study.periods_s)
            )
            usual = headways[0][study.midday].headway_min or line.headway_min
            lines.append(replace(line, headway_min=usual, headways=headways))
        return tuple(lines)


class _Timetabler:
    """One type of day, laid out for `timing`."""

    def __init__(self, scheduler: Scheduler, number: int, allowances: Sequence[Allowance]) -> None:
        self._scheduler, self._number, self._allowances = scheduler, number, allowances
        self._study = study = scheduler.data.study
        self._today, self._kept = study.week.day_types[number].timetable, scheduler.kept[number]
        self._todays_cost = study.budget.day_cost(study.budget.today.day_types[number].timetable)
        self._besides = [day_plan(study, x.beside, number).timetable() for x in allowances]
        self._plan = day_plan(
            study, LinePlan(tuple(replace(x, headways=()) for x in scheduler.lines)), number
        )
        self._edges = np.ceil(study.periods_s[number] / 60).astype(np.int64)
        self._periods = len(self._edges) - 1
        self._patterns = [
            x.patterns[way % len(x.patterns)] for x in self._plan.lines for way in (0, 1)
        ]
        self._at_s = [each.at_s(self._periods) for each in self._patterns]
        self._runs = [
            2 * at + way for at, x in enumerate(self._plan.lines) for way in range(len(x.patterns))
        ]
        self._scored_min = np.diff(self._edges.clip(*(60 * np.array(study.city.period_h)))) * (
            number == 0
        )

    def not_running(self) -> _Timed:
        """A day that keeps all of today's trips."""
        empty, headways = np.zeros((0, 0), np.int64), [(PeriodHeadway(None),) * self._periods]
        money, vehicles = self._beyond([None] * len(self._plan.lines))
        return _Timed(
            Times(empty, empty, empty), money, vehicles, True, 0, headways * len(self._plan.lines)
        )

    def solved(self, extra_money: float, money_first: bool, like: Times | None = None) -> _Timed:
        """The best times that fit, with so much more money. They start `like` another day's."""
        scheduler, study = self._scheduler, self._study
        day, ledger = self._day()
        times = (
            self._start(day)
            if like is None
            else Times(np.minimum(like.rung, day.longest), like.offset.copy(), like.whole.copy())
        )
        riding = self._riding()
        scratch = np.zeros(
            (3, max(len(day.period_at), 2 * int(ledger.leaving.sum()) + 800 * len(self._runs))),
            np.int64,
        )
        timing.open_books(day, times, ledger, scheduler.itineraries, riding, scratch)
        factor, bus_day = self._allowances[0].factor, scheduler.data.bus_cost * _BUS_DAY_MIN / 60
        buses = max(factor * self._todays_cost / bus_day, 3)
        riding.weight[:] *= buses / ELASTICITY / (riding.weight * riding.felt_min).sum()
        limit, unit, penalties = self._limits(ledger, bus_day, buses, money_first)

        trial, over = Times(*(x.copy() for x in times)), np.zeros(len(DayLimit))
        rescored = np.zeros((riding.weight.size, 3))
        warm = like is not None or all(line.headways for line in scheduler.lines)
        steps = STEPS_A_LINE * scheduler.care * len(day.ways) * (_OTHER_DAYS if self._number else 1)
        heats = np.geomspace(TEMPERATURES[0] / (4 if warm else 1), TEMPERATURES[1], _LEGS).tolist()
        rounds = [
            heats[x : x + _LEGS_A_CHECK] for x in range(0, _LEGS * (like is None), _LEGS_A_CHECK)
        ]
        best, seed, margin, stiffness = (
            None,
            100 * study.brief.seed,
            0.0,
            penalties.stiffness.copy(),
        )

        def anneal(count: int, heat: float) -> None:
            limits = np.array([limit, unit, penalties.rate, penalties.stiffness])
            tables = day, times, trial, ledger, scheduler.itineraries, riding, limits, over
            timing.anneal_times(*tables, count, heat, seed, scratch, rescored)

        anneal(0, 0.0)
        for check in range(_MOST_CHECKS):
            found = self._checked(day, times, ledger, riding, limit, scratch)
            found_over = found.money - extra_money
            rank = self._rank(found, found_over / bus_day, money_first)
            if best is None or rank < best[0]:
                best = rank, found
            if check >= len(rounds):
                spare = extra_money - best[1].money > _SPARE_MONEY * ledger.used[DayLimit.MONEY]
                if not any(best[0][:-1]) and (like or not spare or check > len(rounds) + 1):
                    break
                if not money_first and not any(best[0][:2]) and check > len(rounds) + 2:
                    break
                margin += 0.02 * bus_day * (found_over > 0) * (check - len(rounds) + 1)
            limit[DayLimit.MONEY] = ledger.used[DayLimit.MONEY] - found_over - margin
            limit[DayLimit.FLEET] = ledger.used[DayLimit.FLEET] - found.vehicles
            for heat in rounds[check] if check < len(rounds) else heats[-1:] * _SETTLING_LEGS:
                seed += 1
                penalties.stiffness[0] = stiffness[0] * (1 + check) ** (2 if money_first else 1)
                anneal(max(round(steps / _LEGS), 60), heat)
                penalties.steer(over)
        assert best
        return best[1]

    @staticmethod
    def _rank(found: _Timed, over: float, money_first: bool) -> tuple[float, ...]:
        """What is wrong with some times, the gravest first, and last how good they are."""
        money, rules = max(over, 0), float(not found.sound)
        faults = (money, rules) if money_first else (rules, money)
        return max(found.vehicles, 0), *faults, found.value

    def _checked(
        self, day: Day, times: Times, ledger: Ledger, riding: Riding, limit: Floats, scratch: Ints
    ) -> _Timed:
        """Chain the real trips into blocks."""
        starts_s, headways, counts = [], [], np.zeros((2, self._periods), np.int64)
        for line, ways in enumerate(day.ways.tolist()):
            own, counts[:] = [np.zeros(0, np.int64)] * 2, 0
            for way in range(ways):
                count = timing.departures(day, times, 2 * line + way, scratch[0], counts[way])
                own[way] = scratch[0, :count].copy()
            firsts, found = counts.cumsum(axis=1) - counts, []
            for period, (out, back) in enumerate(counts.T.tolist()):
                leaves = [
                    float(own[x][firsts[x, period]]) if counts[x, period] else 0.0 for x in (0, 1)
                ]
                headway_min = float(LADDER_MIN[times.rung[line, period]])
                found.append(
                    PeriodHeadway(headway_min, leaves[0], leaves[1], (out, back))
                    if out + back
                    else PeriodHeadway(None)
                )
            starts_s.append(tuple(60 * each.astype(np.float64) for each in own[:ways]))
            headways.append(tuple(found))
        required, halved, lost = ledger.used[DayLimit.REQUIRED :].tolist()
        sound = not required and halved <= MOST_HALVED and lost <= 0.99 * self._scheduler.most_lost
        hours = slice(DayLimit.EARLY_HOURS, DayLimit.LATE_HOURS + 1)
        robbed = (ledger.used[hours] - limit[hours]).clip(0).sum() / _BUS_DAY_MIN
        value = float((riding.weight * riding.felt_min).sum(dtype=float) + 2 * robbed)
        return _Timed(
            Times(*(x.copy() for x in times)), *self._beyond(starts_s), sound, value, headways
        )

    def _beyond(self, starts_s: Sequence[tuple[Floats, ...] | None]) -> tuple[float, int]:
        """The money and the vehicles by which these departures pass the tightest allowance."""
        budget, found = self._study.budget, []
        lines = tuple(
            replace(x, departures_s=y) for x, y in zip(self._plan.lines, starts_s, strict=True) if y
        )
        for allowance, beside in zip(self._allowances, self._besides, strict=True):
            timetable = replace(self._plan, kept=beside, lines=lines).timetable()
            # The exported feed has its distances to the metre.
            allowed = allowance.factor * self._todays_cost * (1 - 2e-4 * bool(lines))
            resting = (*beside.trips, *map(self._resting, timetable.trips[len(beside.trips) :]))
            vehicles = fewest_vehicles(replace(timetable, trips=resting), budget.recovery)
            found.append((budget.day_cost(timetable) - allowed, vehicles - allowance.fleet))
        return max(x for x, _ in found), max(x for _, x in found)

    def _resting(self, trips: Trips) -> Trips:
        """New trips, lengthened so that today's recovery after them is their whole layover."""
        budget, arrive_s = self._study.budget, trips.arrive_s.copy()
        busy_s = (
            budget.layover.busy_s(arrive_s[:, -1] - trips.depart_s[:, 0]) - budget.recovery.seconds
        )
        arrive_s[:, -1] = trips.depart_s[:, 0] + busy_s / (1 + budget.recovery.share)
        return replace(trips, arrive_s=arrive_s)

    def _limits(
        self, ledger: Ledger, bus_day: float, buses: float, money_first: bool
    ) -> tuple[Floats, Floats, Penalties]:
        """For each `DayLimit`: the limit, its unit and its penalty. Hours count as negative."""
        scheduler, period_min = self._scheduler, 60 * np.array(self._study.city.period_h)
        scored = np.diff(np.array([0, *DAYTIME_MIN, 48 * 60]).clip(*period_min)) > 0
        share = np.where(scored | (self._number > 0), _FEWEST_HOURS, _OWN_HOURS)
        own_min = self._allowances[0].factor * _running_min(self._today.trips) - _running_min(
            self._kept.trips
        )
        limit = np.array(
            [0, 0, *(-share * own_min), 0, 0.95 * MOST_HALVED, 0.99 * scheduler.most_lost]
        )
        unit = np.array([bus_day, 1, *[_BUS_DAY_MIN] * 3, 1, 0.01, 0.01])
        own_buses = max(ledger.used[DayLimit.MONEY] / bus_day, 2)
        hours = 1 / np.maximum(0.1 * own_min / _BUS_DAY_MIN, 0.2)
        rate = np.array([1, 0.3, 0.2, 0, 0.2, 1, 0.005 * buses, 0.05 * buses])
        stiffness = np.array([1 / max(0.15 * own_buses, 2), 0.1, *hours, 0.1, 0.02 * buses, 0.1])
        strict = np.isin(
            np.arange(len(DayLimit)), [DayLimit.FLEET, DayLimit.REQUIRED, DayLimit.LOST]
        )
        highest = np.array([1e3 if money_first else 3, 1e3, 3, 3, 3, 50, buses, buses])
        if scheduler.money_first:
            rate[2:5], highest[2:], stiffness[2:] = 0, rate[2:], 1e-6
        return limit, unit, Penalties(rate, stiffness, strict, highest)

    def _day(self) -> tuple[Day, Ledger]:
        """The lines to be timed, and a ledger of the kept trips that can share their buses."""
        study, budget, patterns = self._study, self._study.budget, self._patterns
        running_s = np.array([each[:, -1] for each in self._at_s]).T.copy()
        busy = np.ceil(budget.layover.busy_s(running_s) / 60 - 1e-9).astype(np.int64).clip(1)
        km = np.array([each.link_km.sum() for each in patterns])
        minute_price = budget.hour_price / 60
        route = self._plan.lines[0].route
        sharing = [
            self._kept.trips[row]
            for row in fleets(self._kept).get((route.mode, route.agency_id), [])
        ]
        ends = np.array([x.stops[[0, -1]] for x in patterns] + [x.stops[[0, -1]] for x in sharing])
        stops, ends = np.unique(ends, return_inverse=True)
        lonlat = study.stops.lonlat[stops]
        count, terminus = connected_components(straight_km(lonlat, lonlat) <= CHANGE_KM)
        termini = terminus[ends.reshape(-1, 2)].astype(np.int64)

        span = self._spans()
        latest = max(self._edges[-1], span.max(), *(x.arrive_s.max() / 60 for x in sharing))
        minutes = int(latest + 2 * LADDER_MIN[-1] + busy.max() + 3 * PULL_S / 60)
        leaving, ready = np.zeros((2, count, minutes), np.int32)
        for trips, (first, last) in zip(sharing, termini[len(patterns) :], strict=True):
            start_s = trips.depart_s[:, 0]
            free_s = start_s + np.maximum(
                budget.recovery.busy_s(trips.arrive_s[:, -1] - start_s), 60
            )
            np.add.at(leaving[first], np.rint(start_s / 60).astype(int).clip(0), 1)
            np.add.at(ready[last], np.rint(free_s / 60).astype(int).clip(0), 1)
        scored = np.flatnonzero(self._scored_min >= np.minimum(np.diff(self._edges) / 2, 60))
        must_run = np.array([scored[0], scored[-1] + 1] if len(scored) else [0, 0])
        points, have = self._points()
        day = Day(
            self._edges,
            self._edges[1:-1].searchsorted(np.arange(minutes), "right"),
            np.array([len(line.patterns) for line in self._plan.lines]),
            self._scheduler.twin,
            self._longest(),
            must_run,
            busy,
            running_s / 60,
            busy * minute_price + km * budget.km_price,
            termini[: len(patterns)],
            span,
            minute_price,
            float(PULL_S / 60 - (busy - running_s / 60).mean() / 2) * minute_price,
            *points,
        )
        pulled = np.zeros((count + 1, minutes), np.int32)
        return day, Ledger(leaving, ready, pulled, np.zeros(count), have, np.zeros(len(DayLimit)))

    def _longest(self) -> Ints:
        """Each line's highest rung in each period: hourly by day, and less if it would be full."""
        scheduler, study, usual = self._scheduler, self._study, self._scheduler.usual_min[:, None]
        quiet_min = np.where(usual <= 15, 60, LADDER_MIN[-1])
        longest_min = np.where(self._scored_min > 0, np.maximum(usual, 60), quiet_min).astype(float)
        if scheduler.money_first:
            longest_min[:] = LADDER_MIN[-1]
        elif self._number == 0 and (
            journeys := standards.journeys_a_day(study.city, study.scenario)
        ):
            fullest = scheduler.fullest[: 2 * len(usual)].reshape(-1, 2).max(axis=1)
            riders_min = np.outer(fullest, journeys * self._riders() / np.diff(self._edges))
            roomy_min = (
                _FULL * study.scenario.inputs("bus")["capacity"] / np.maximum(riders_min, 1e-9)
            )
            longest_min = np.minimum(longest_min, np.maximum(roomy_min, usual / 2))
        return (np.searchsorted(LADDER_MIN, longest_min, "right") - 1).clip(0)

    def _riders(self) -> Floats:
        """Each period's share of the day's trips. On other days they go by today's service."""
        if self._number == 0:
            by_hour = self._study.trip_model.riders.by_hour
            return np.array(
                [riders_by_hour(x, by_hour)[1].sum() for x in pairwise(self._edges / 60)]
            )
        calls = [(x.depart_s / 60).ravel() for x in self._today.trips]
        counts = np.histogram(np.concatenate(calls), self._edges)[0]
        return counts / max(counts.sum(), 1)

    def _riding(self) -> Riding:
        scheduler, ways, runs = self._scheduler, self._scheduler.itineraries, len(self._patterns)
        at_min = [each / 60 for each in self._at_s]
        for by_day_type, way in zip(
            scheduler.kept_runs.values(), scheduler.ways[runs:], strict=True
        ):
            at_min.append(np.tile(way.minutes, (self._periods, 1)))
            if pattern := by_day_type.get(self._number):
                own = pattern.trips
                period = self._edges[1:-1].searchsorted(own.depart_s[:, 0] / 60, "right")
                for each in np.unique(period):
                    at_min[-1][each] = (own.arrive_s - own.depart_s[:, :1])[period == each].mean(
                        axis=0
                    ) / 60
        headway_min, offset_min = (
            np.hstack([np.zeros((self._periods, runs)), x])
            for x in scheduler.kept_times(self._number)
        )

        scored = self._scored_min / np.diff(self._edges)
        riders = (self._riders() + 1e-4) * (scored + _QUIET_WEIGHT * (1 - scored))
        trips, weight = len(ways.on_foot_min), np.zeros((self._periods, len(ways.on_foot_min)))
        # Each period has its own part of the trips, and a busy one the largest.
        sizes = np.ceil(trips * 0.7 * (riders / riders.max()) ** 0.7 * (0.7 if self._number else 1))
        for row, (size, end) in enumerate(zip(sizes, sizes.cumsum(), strict=True)):
            weight[row, np.arange(int(end - size), int(end)) % trips] = riders[row] / size
        trip = np.repeat(np.repeat(np.arange(trips), np.diff(ways.first)), np.diff(ways.first_leg))
        line, trip = np.divmod(
            np.unique(ways.legs[:, 0].astype(np.int64) // 2 * trips + trip), trips
        )
        tables = np.hstack(at_min), headway_min, offset_min, weight, 0 * weight
        at, headways, offsets, weights, felt = (np.ascontiguousarray(x, np.float32) for x in tables)
        return Riding(
            at,
            headways,
            offsets,
            weights,
            felt,
            np.random.default_rng(0).random(trips, np.float32),
            line.searchsorted(np.arange(runs // 2 + 1)),
            trip,
            float(self._study.trip_model.rules.wait_weight),
        )

    def _points(self) -> tuple[tuple[Ints, Ints, Floats, Floats, Floats, Ints], Floats]:
        """The points of `Needs` that the kept trips leave short, with alike ones as one."""
        scheduler, needs = self._scheduler, self._scheduler.data.needs
        have, least = needs.points.service(self._kept.trips).departures, needs.least[self._number]
        rng, marks, limited, found = np.random.default_rng(0), np.zeros(len(have)), have < 0, []
        for run in range(len(self._patterns)):
            line = scheduler.drawn[run // 2]
            if run not in self._runs or not line.path:
                found.append((np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)))
                continue
            way = scheduler.data.rules.trip(line.path.trace[run % 2], line.skipped)
            points, calls, each = way.points, way.calls, way.departures
            minutes = np.rint(way.minutes[calls]).astype(np.int64).clip(0, timing.LATEST_CALL_MIN)
            found.append((points, minutes, each))
            step = np.where(needs.rule[points] == Rule.REQUIRED, minutes // 3, minutes // 30)
            marks[points] += rng.random() * each + rng.random() * step * (least[points] > 1)
            limited[points[each < 0]] = True
        rows = np.flatnonzero(((have < least) | limited) & (needs.rule <= Rule.LOST))
        keys = np.column_stack(
            [needs.rule, marks, np.ceil(least - have), limited * np.arange(len(have))]
        )
        _, first, same = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
        number, kept = np.full(len(have), -1), rows[first]
        number[kept] = np.arange(len(kept))
        points, minutes, each = (np.concatenate(x) for x in zip(*found, strict=True))
        counted = np.flatnonzero(number[points] >= 0)
        return (
            counted.searchsorted(np.cumsum([0, *(len(x[0]) for x in found)])),
            np.column_stack([number[points], minutes])[counted],
            each[counted],
            least[kept],
            sums(same.ravel(), needs.weight[rows], len(kept)),
            needs.rule[kept].searchsorted(np.arange(Rule.LOST + 2)),
        ), have[kept]

    def _spans(self) -> Ints:
        """For each run, when it must have begun and may end, for every stop to keep its span.

        From the earliest stop on, each is given to the run that has least to add for it.
        """
        scheduler, needs = self._scheduler, self._scheduler.data.needs
        span = np.full((len(self._patterns), 2), np.inf)
        if scheduler.money_first:
            return np.full(span.shape, -1)
        today, kept = needs.todays_spans[self._number], needs.spans.service(by_day(self._kept))
        slack_min = standards.SPAN_SLACK_S / 60 - _SPAN_MARGIN_MIN
        options: list[list[tuple[int, float, float]]] = [[] for _ in range(needs.spans.size)]
        for run in self._runs:
            way, at_min = scheduler.ways[run], self._at_s[run] / 60
            points, calls = needs.spans.touched(way.stops, way.boards)
            slowest, quickest = (
                at_min.max(axis=0)[calls].tolist(),
                at_min.min(axis=0)[calls].tolist(),
            )
            for point, late, early in zip(points.tolist(), slowest, quickest, strict=True):
                options[point].append((run, late, -early))
        dearness = np.sqrt(scheduler.usual_min.repeat(2)).tolist()
        # The last bus is found as the first one of a day that runs backward.
        for end, sign in enumerate((1, -1)):
            needed, have = sign * today[1 + end] + slack_min, sign * kept[1 + end]
            by, usual = [np.inf] * len(span), sign * DAYTIME_MIN[end] + 60
            for point in needed.argsort(kind="stable").tolist():
                if have[point] > needed[point] + _SPAN_MARGIN_MIN and options[point]:
                    times = [(x[0], needed[point] - x[1 + end]) for x in options[point]]
                    if not any(by[run] <= time for run, time in times):
                        run, time = min(
                            times,
                            key=lambda x: max(min(by[x[0]], usual) - x[1], 1) * dearness[x[0]],
                        )
                        by[run] = time
            span[:, end] = by
        first, last = span[:, 0].reshape(-1, 2), -span[:, 1].reshape(-1, 2)
        # A line that runs at all runs both ways, and more than a stray few trips.
        ends = np.hstack([first, last])
        line_first = np.where(np.isfinite(ends), ends, np.inf).min(axis=1, keepdims=True)
        line_last = np.where(np.isfinite(ends), ends, -np.inf).max(axis=1, keepdims=True)
        running = np.isfinite(line_first).repeat(2)
        first, last = np.minimum(first, line_first + 90), np.maximum(last, line_last - 90)
        last = np.where(running.reshape(-1, 2), np.maximum(last, first + 3 * LADDER_MIN[-1] / 2), 0)
        found = np.column_stack([np.floor(first.ravel()).clip(0), np.ceil(last.ravel())])
        return np.where(running[:, None], found, -1).astype(np.int64)

    def _start(self, day: Day) -> Times:
        """The lines' own times if they have any. Else today's, or a pulse at the busiest site."""
        scheduler, study, periods = (
            self._scheduler,
            self._study,
            list(pairwise(self._edges.tolist())),
        )
        scored_s = np.diff(study.periods_s[0].clip(*(3600 * np.array(study.city.period_h)))) + 1e-9
        usual = max(study.buses_by_period[0] @ scored_s / scored_s.sum(), 1e-9)
        rate = (study.buses_by_period[self._number] / usual).clip(0.05)
        headway_min = np.outer(scheduler.usual_min, 1 / rate)
        runs = np.tile(rate > 0.3 * rate.max(), (len(headway_min), 1))
        offset = np.zeros((len(self._patterns), self._periods))
        todays: dict[bytes, Floats] = {}
        for trips in self._today.trips:
            key = trips.stops.tobytes()
            todays[key] = np.sort(np.r_[todays.get(key, []), trips.depart_s[:, 0] / 60])
        for at, line in enumerate(scheduler.lines):
            own = slice(2 * at, 2 * at + 2)
            sites = [study.sites.of_stop[x.stops[:-1]] for x in self._patterns[own]]
            way = int(sites[1].min() < sites[0].min() or sites[1][0] == sites[0].min())
            offset[2 * at + way] = -self._at_s[2 * at + way][:, sites[way].argmin()] / 60
            offset[2 * at + 1 - way] = offset[2 * at + way] + day.busy[:, 2 * at + way]
            for run in range(2 * at, 2 * at + 2):
                starts = todays.get(self._patterns[run].stops.tobytes(), np.zeros(0))
                for period, edges in enumerate(periods):
                    every, leaves = _as_repeating(starts, edges)
                    if every:
                        offset[run, period] = leaves
                        headway_min[at, period] = every / self._allowances[0].factor
            given = line.headways[self._number] if line.headways else ()
            for period, each in enumerate(given if any(x.headway_min for x in given) else ()):
                headway_min[at, period] = each.headway_min or LADDER_MIN[-1]
                offset[own, period] = each.out_min, each.back_min
                full = np.ptp(periods[period]) / headway_min[at, period] - 1
                runs[at, period] = bool(each.headway_min) and max(each.trips or (full,)) >= full
        runs[:, slice(*day.must_run)] = True
        whole = np.column_stack([runs.argmax(axis=1), self._periods - runs[:, ::-1].argmax(axis=1)])
        whole *= runs.any(axis=1, keepdims=True)
        rung = np.array(
            [[LADDER_MIN.index(rung_near(x)) for x in row] for row in headway_min.tolist()]
        )
        inside = (np.arange(self._periods) >= whole[:, :1]) & (
            np.arange(self._periods) < whole[:, 1:]
        )
        rung = np.where(inside, np.minimum(rung, day.longest), day.longest)
        offset = np.rint(offset).astype(np.int64) % np.array(LADDER_MIN)[rung].repeat(2, axis=0)
        return Times(rung, offset, whole)


def _as_repeating(starts_min: Floats, edges_min: tuple[float, float]) -> tuple[float, float]:
    """The headway of some sorted departures within a period, or 0, and one of those there."""
    own = starts_min[slice(*starts_min.searchsorted(edges_min))].tolist()
    if not own:
        return 0.0, 0.0
    mean_min = (edges_min[1] - edges_min[0]) / len(own)
    gaps = sorted(later - earlier for earlier, later in pairwise(own)) or [mean_min]
    usual_min = gaps[len(gaps) // 2]
    regular = abs(usual_min / mean_min - 1) <= max(0.15, 1 / (len(own) + 1))
    return usual_min if regular else mean_min, own[len(own) // 2]


def _running_min(all_trips: Collection[Trips]) -> Floats:
    """The minutes in service of the trips that set out before, in and after the daytime."""
    found = np.zeros(3)
    for trips in all_trips:
        start_s = trips.depart_s[:, 0]
        part = np.searchsorted(DAYTIME_MIN, start_s / 60, "right")
        found += sums(part, trips.arrive_s[:, -1] - start_s, 3) / 60
    return found

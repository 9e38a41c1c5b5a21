"""Gives drawn lines a week's timetable, within the money and the fleet and keeping the rules.

`timing` anneals each day on its own quick count of money and vehicles. Now and then the real trips
are chained into blocks, which corrects that count, and the best timetable that fits is kept.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.design.line_plan import DrawnLine, LinePlan, PeriodHeadway
from hybridnet.city.design.search import timing
from hybridnet.city.design.search.cost import MOST_HALVED
from hybridnet.city.design.search.day_layout import DayLayout, UntimedLines
from hybridnet.city.design.search.lines import LADDER_MIN
from hybridnet.city.design.search.needs import DAYTIME_MIN, Rule, breaches
from hybridnet.city.design.search.penalties import Penalties
from hybridnet.city.design.search.problem import ELASTICITY, ProblemData
from hybridnet.city.design.search.timing import Day, DayLimit, Ledger, Riding, Times
from hybridnet.city.design.timetabling import day_plan
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.service.blocks import fewest_vehicles
from hybridnet.city.service.standards import FEW_HOURS_SHARE, HALVED_SHARE, PERIOD_SHARE
from hybridnet.progress import Progress, silent

STEPS_A_LINE = 550
TEMPERATURES = (0.05, 0.002)
_OTHER_DAYS = 0.25
"""The other types of day get this share of the analysed day's steps."""
_LEGS, _LEGS_A_CHECK, _MOST_CHECKS = 18, 6, 14
_PATIENT_CARE = 0.9
"""With less care, the annealer soon gives up on a rule that it cannot keep."""
_SETTLING_LEGS = 3
_BUS_DAY_MIN = 14 * 60
_QUIET_WEIGHT = 0.4
"""Of riders outside the analysed period, whose hours have a floor of their own."""
_OWN_HOURS, _FEWEST_HOURS = 0.98, 0.9
"""The share of today's hours that the parts of the analysed day outside its period keep, and that
any part of any day keeps."""
_ALIKE = 0.04
"""Day types whose cost differs by less than this share get the same times, if they can."""
_IN_HAND = 0.002
"""Of the money: measured on the exported shapes, a line may be 0.4% longer than its links."""
_SPARE_MONEY = 0.004
"""A timetable that leaves more than this share of its money is worth another try."""
_IDLE = 0.008
"""One that leaves this share of the whole day's money is worth every try."""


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
        quiet_weight: float = _QUIET_WEIGHT,
    ) -> None:
        self.data, self.lines, self.most_lost = data, tuple(lines), most_lost
        self.care, self.money_first, self.quiet_weight = care, money_first, quiet_weight
        self.untimed = UntimedLines(data, beside, lines, care)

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
    """Anneals one type of day, and holds it to its real blocks."""

    def __init__(self, scheduler: Scheduler, number: int, allowances: Sequence[Allowance]) -> None:
        self._scheduler, self._number, self._allowances = scheduler, number, allowances
        self._study = study = scheduler.data.study
        self._today, self._kept = (
            study.week.day_types[number].timetable,
            scheduler.untimed.kept[number],
        )
        self._todays_cost = study.budget.day_cost(study.budget.today.day_types[number].timetable)
        self._besides = [day_plan(study, x.beside, number).timetable() for x in allowances]
        self._layout = DayLayout(scheduler.untimed, number, scheduler.money_first)
        self._plan, self._periods = self._layout.plan, len(study.periods_s[number]) - 1

    def not_running(self) -> _Timed:
        """A day that keeps all of today's trips."""
        empty, headways = np.zeros((0, 0), np.int64), [(PeriodHeadway(None),) * self._periods]
        money, vehicles = self._beyond(self._timetables([None] * len(self._plan.lines)))
        return _Timed(
            Times(empty, empty, empty), money, vehicles, True, 0, headways * len(self._plan.lines)
        )

    def solved(self, extra_money: float, money_first: bool, like: Times | None = None) -> _Timed:
        """The best times that fit, with so much more money. They start `like` another day's."""
        scheduler, study = self._scheduler, self._study
        day, ledger = self._layout.day()
        times = (
            self._layout.start(day, self._allowances[0].factor)
            if like is None
            else Times(np.minimum(like.rung, day.longest), like.offset.copy(), like.whole.copy())
        )
        riding = self._layout.riding(scheduler.quiet_weight)
        scratch = np.zeros(
            (3, max(len(day.period_at), 2 * int(ledger.leaving.sum()) + 800 * 2 * len(day.ways))),
            np.int64,
        )
        timing.open_books(day, times, ledger, scheduler.untimed.itineraries, riding, scratch)
        factor, bus_day = self._allowances[0].factor, scheduler.data.bus_cost * _BUS_DAY_MIN / 60
        buses = max(factor * self._todays_cost / bus_day, 3)
        riding.weight[:] *= buses / ELASTICITY / (riding.weight * riding.felt_min).sum()
        limit, unit, penalties = self._limits(ledger, bus_day, buses, money_first)

        trial, over = Times(*(x.copy() for x in times)), np.zeros(len(DayLimit))
        rescored = np.zeros((riding.weight.size, 3))
        warm = like is not None or all(line.headways for line in scheduler.lines)
        steps = STEPS_A_LINE * scheduler.care * len(day.ways) * (_OTHER_DAYS if self._number else 1)
        # Only a long search can afford to shake times that are already good.
        hottest = TEMPERATURES[0] * (min(max(scheduler.care / 2, 0.25), 1) if warm else 1)
        heats = np.geomspace(hottest, TEMPERATURES[1], _LEGS).tolist()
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
            tables = day, times, trial, ledger, scheduler.untimed.itineraries, riding, limits, over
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
                idle = money_first and extra_money - best[1].money > _IDLE * self._todays_cost
                enough = not idle and (not spare or check > len(rounds) + 1)
                if not any(best[0][:-1]) and (like or enough):
                    break
                patient = idle or (money_first and scheduler.care >= _PATIENT_CARE)
                if not patient and not any(best[0][:2]) and check > len(rounds) + 2:
                    break
                margin += 0.02 * bus_day * (found_over > 0) * (check - len(rounds) + 1)
            limit[DayLimit.MONEY] = ledger.used[DayLimit.MONEY] - found_over - margin
            limit[DayLimit.FLEET] = ledger.used[DayLimit.FLEET] - found.vehicles
            steeper = (1 + check) ** 2 if money_first else 1 + check * found.sound
            for heat in rounds[check] if check < len(rounds) else heats[-1:] * _SETTLING_LEGS:
                seed += 1
                penalties.stiffness[0] = stiffness[0] * steeper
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
        timetables = self._timetables(starts_s)
        new = timetables[0].trips[len(self._besides[0].trips) :]
        spanned, broken = self._layout.recount(day, ledger, new), np.empty(Rule.LOST + 1)
        breaches(ledger.have, day.least, day.weight, day.rule_bounds, broken)
        required, halved, lost = broken.tolist()
        sound = not required and halved < HALVED_SHARE and lost <= 0.99 * self._scheduler.most_lost
        todays, hours_min = _running_min(self._today.trips), _running_min(timetables[0].trips)
        least_min = PERIOD_SHARE * min(self._allowances[0].factor, 1) * todays
        sound = sound and all((hours_min >= least_min) | (todays <= FEW_HOURS_SHARE * todays.sum()))
        hours = slice(DayLimit.EARLY_HOURS, DayLimit.LATE_HOURS + 1)
        robbed = (ledger.used[hours] - limit[hours]).clip(0).sum() / _BUS_DAY_MIN
        value = float((riding.weight * riding.felt_min).sum(dtype=float) + 2 * robbed)
        return _Timed(
            Times(*(x.copy() for x in times)),
            *self._beyond(timetables),
            sound and spanned,
            value,
            headways,
        )

    def _timetables(self, starts_s: Sequence[tuple[Floats, ...] | None]) -> list[Timetable]:
        """The lines with these departures, beside the other trips of each allowance."""
        lines = tuple(
            replace(x, departures_s=y) for x, y in zip(self._plan.lines, starts_s, strict=True) if y
        )
        return [replace(self._plan, kept=x, lines=lines).timetable() for x in self._besides]

    def _beyond(self, timetables: Sequence[Timetable]) -> tuple[float, int]:
        """The money and the vehicles by which some timetables pass the tightest allowance."""
        budget, found = self._study.budget, []
        for allowance, beside, timetable in zip(
            self._allowances, self._besides, timetables, strict=True
        ):
            new = timetable.trips[len(beside.trips) :]
            allowed = allowance.factor * self._todays_cost * (1 - _IN_HAND * bool(new))
            resting = (*beside.trips, *map(self._resting, new))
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
        highest = np.array([1e3 if money_first else 3, 1e3, 10, 10, 10, 200, buses, buses])
        if scheduler.money_first:
            rate[2:5], highest[2:], stiffness[2:] = 0, rate[2:], 1e-6
        return limit, unit, Penalties(rate, stiffness, strict, highest)


def _running_min(all_trips: Collection[Trips]) -> Floats:
    """The minutes in service of the trips that set out before, in and after the daytime."""
    found = np.zeros(3)
    for trips in all_trips:
        start_s = trips.depart_s[:, 0]
        part = np.searchsorted(DAYTIME_MIN, start_s / 60, "right")
        found += sums(part, trips.arrive_s[:, -1] - start_s, 3) / 60
    return found

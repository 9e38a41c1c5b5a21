"""Shares a budget of paid hours and vehicles among a plan's lines, period by period.

Each period keeps its own hours, so that no plan wins the scored hours by cutting the evening.
Within one, the headways minimise the riders' total wait: with hours alone that is the square-root
rule (Mohring 1972), and with whole vehicles and memorable headways it is a small knapsack.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.timetable import Timetable, Trips
from hybridnet.city.service.resources import Resources, paid_hours, resources
from hybridnet.city.service.service_plan import ServicePlan

HEADWAYS_MIN = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 7.5, 8, 9, 10, 12, 15, 20, 30, 40, 60, 90, 120)
"""The headways that a line may take: too short to need a timetable, or easy to remember."""

CUTS_H = (5, 7, 9, 15, 19, 22, 24)
_SHORTEST_PERIOD_S = 1800
_NO_SERVICE_MIN = 400.0
"""The headway that a line counts as having when it does not run."""
_TOO_LONG_PRICE = 20.0
"""Each minute past a line's longest headway counts this many times, for its riders or an average
line's, whichever are more."""
_STEADY_BONUS = 0.02
"""The share taken off a line's wait if it keeps the headway of the period before."""
_CARRIED = 0.05
"""The most that a period passes on to the next, as a share of its hours."""
_ROUNDS = 6
_STEPS = 4000
"""The parts into which the knapsack cuts a period's hours."""


@dataclass(frozen=True, eq=False)
class DayLimits:
    """What a plan may use in a day, by the rules of `resources`."""

    paid_h: Floats
    """For the plan's own lines, in each period."""
    peak_vehicles: int
    """With `busy_vehicles`, for the whole timetable, kept trips included."""
    busy_vehicles: int

    @classmethod
    def of(cls, today: Resources, paid_h: Floats, factor: float = 1.0) -> Self:
        """These hours, and `factor` times today's vehicles."""
        peak, busy = (int(factor * x + 1e-9) for x in (today.peak_vehicles, today.busy_vehicles))
        return cls(paid_h, peak, busy)

    def spare_vehicles(self, used: Resources) -> int:
        """The vehicles that a timetable leaves unused. Negative if it needs too many."""
        return min(self.peak_vehicles - used.peak_vehicles, self.busy_vehicles - used.busy_vehicles)


def day_periods(trips: Sequence[Trips]) -> Floats:
    """The span from the first departure to the last, cut at the usual changes of frequency."""
    starts_s = np.concatenate([each.depart_s[:, 0] for each in trips])
    first_s, last_s = starts_s.min(), starts_s.max() + 60
    cuts_s = 3600.0 * np.array(CUTS_H)
    inner = (cuts_s >= first_s + _SHORTEST_PERIOD_S) & (cuts_s <= last_s - _SHORTEST_PERIOD_S)
    return np.concatenate([[first_s], cuts_s[inner], [last_s]])


def own_hours(plan: ServicePlan, timetable: Timetable) -> float:
    """The paid hours in a timetable of the plan, without those of its kept trips."""
    return paid_hours(timetable.trips[len(plan.kept.trips) :])


def set_headways(
    plan: ServicePlan,
    riders: Floats,
    budget: DayLimits,
    longest_min: Floats | float = 60.0,
    shortest_min: Floats | float = 0.0,
    interlining: bool = False,
) -> ServicePlan:
    """The plan with the headways that give the least waiting, and a timetable within the budget.

    `riders` are each line's boardings, on any scale; with none, a line does not run. They and the
    two bounds have the shape (lines,) or (lines, periods). A line whose bounds are equal has that
    headway. Where the budget cannot pay for `longest_min`, the least used lines run less often or
    not at all. With `interlining`, lines may share vehicles; otherwise each has its own.
    """
    if not plan.lines:
        return plan
    periods, kept = len(plan.periods_s) - 1, resources(plan.kept)
    riders, longest, shortest = (
        np.broadcast_to(np.atleast_2d(np.transpose(x)), (periods, len(plan.lines))).astype(float)
        for x in (riders, longest_min, shortest_min)
    )
    cycle_min = np.array([line.cycle_s(periods) for line in plan.lines]).T / 60
    choices = [_Choices(*row) for row in zip(riders, cycle_min, shortest, longest, strict=True)]
    lengths_h, allowed_h = np.diff(plan.periods_s) / 3600, budget.paid_h.sum()

    # Trips come whole, and vehicles pass between lines and periods, so only the timetable can
    # tell what a plan uses. The limits of the next round are corrected by what it used.
    own_vehicles = budget.peak_vehicles - kept.peak_vehicles
    share, vehicles, too_many, rounds = 1.0, own_vehicles, np.inf, 0
    best, best_wait = None, np.inf
    while best is None or rounds < _ROUNDS:
        headway_min = _day(choices, share * budget.paid_h, lengths_h, max(vehicles, 0))
        lines = zip(plan.lines, headway_min.T, strict=True)
        trial = replace(plan, lines=tuple(replace(x, headway_min=h) for x, h in lines))
        timetable = trial.timetable()
        used, used_h = resources(timetable), own_hours(plan, timetable)
        spare = budget.spare_vehicles(used)
        fits = (used_h <= allowed_h and spare >= 0) or not used_h
        wait = lengths_h @ [
            x.wait(h[:, None]).sum() for x, h in zip(choices, headway_min, strict=True)
        ]
        if fits and wait < best_wait:
            best, best_wait = trial, wait
        if fits and used_h > 0.995 * allowed_h:
            break

        rounds += 1
        asked = int(np.ceil(cycle_min / headway_min).sum(axis=1).max())
        if spare < 0:
            too_many, vehicles = asked, asked + spare
        elif interlining:
            vehicles = int(min(max(vehicles, asked + spare), too_many - 1))
        if used_h > allowed_h:
            share *= allowed_h / used_h * (1 - 0.002 * rounds)
        elif used_h and spare >= 0:
            share = min(share * (allowed_h / used_h) ** 0.5, 1 + _CARRIED)
    assert best
    return best


class _Choices:
    """The headways that each line may take in one period."""

    def __init__(
        self, riders: Floats, cycle_min: Floats, shortest: Floats, longest: Floats
    ) -> None:
        self._riders = riders[:, None] / (riders.mean() or 1)
        self._cycle_min, self._longest, self._fixed = (
            cycle_min,
            longest[:, None],
            shortest == longest,
        )
        ladder = np.tile([*HEADWAYS_MIN, np.inf], (len(riders), 1))
        ladder[self._fixed, 0] = longest[self._fixed]
        self._open = (ladder >= shortest[:, None]) & (self._riders > 0)
        self._open[self._fixed, 1:] = False
        self._open[:, -1] = True
        self._ladder = ladder

    def wait(self, headway_min: Floats) -> Floats:
        """Riders times headway, with the price of running too seldom. One row a line."""
        felt_min = np.minimum(headway_min, _NO_SERVICE_MIN)
        price = _TOO_LONG_PRICE * np.maximum(self._riders, 1) * (self._riders > 0)
        price = price * np.where(self._fixed, _TOO_LONG_PRICE, 1)[:, None]
        return self._riders * felt_min + price * np.maximum(felt_min - self._longest, 0)

    def best(self, paid_h_per_h: float, vehicles: int, before_min: Floats) -> Floats:
        """The headways with the least wait that keep both limits."""
        wait = self.wait(self._ladder) * (1 - _STEADY_BONUS * (self._ladder == before_min[:, None]))
        busy = self._cycle_min[:, None] / self._ladder
        wait[~self._open | (busy > min(paid_h_per_h, vehicles))] = np.inf
        lines, whole, steps = np.arange(len(wait)), np.ceil(busy), max(_STEPS, 40 * len(wait))
        sizes = np.rint(busy * steps / max(paid_h_per_h, 1e-9)).clip(0, steps).astype(np.int64)
        rungs = _knapsack(wait, sizes, steps)
        if whole[lines, rungs].sum() > vehicles:
            # Put the lowest price on a vehicle at which the lines ask for no more than there are.
            low, high, rungs = 1e-3, 1e7, np.full(len(wait), -1)
            for _ in range(11):
                price = (low * high) ** 0.5
                trial = _knapsack(wait + price * whole, sizes, steps)
                if whole[lines, trial].sum() <= vehicles:
                    high, rungs = price, trial
                else:
                    low = price
        # Hand out what is left, to the line that gains most.
        while True:
            gain = wait[lines, rungs][:, None] - wait
            for used, most in (sizes, steps), (whole, vehicles):
                gain[used - used[lines, rungs][:, None] > most - used[lines, rungs].sum()] = 0
            if not gain.max() > 0:
                return self._ladder[lines, rungs]
            line, rung = np.unravel_index(gain.argmax(), gain.shape)
            rungs[line] = rung

    def paid_h_per_h(self, headway_min: Floats) -> float:
        return float((self._cycle_min / headway_min).sum())


def _knapsack(costs: Floats, sizes: Ints, room: int) -> Ints:
    """One column for each row, with the least total cost whose sizes fit in the room."""
    least = np.full((len(costs) + 1, room + 1), np.inf)
    least[0] = 0
    for row, column in zip(*np.nonzero(np.isfinite(costs)), strict=True):
        size = sizes[row, column]
        after = least[row + 1, size:]
        np.minimum(after, least[row, : room + 1 - size] + costs[row, column], out=after)
    chosen = np.zeros(len(costs), np.int64)
    for row in reversed(range(len(costs))):
        total = np.where(sizes[row] <= room, least[row, room - sizes[row]] + costs[row], np.inf)
        chosen[row] = total.argmin()
        room -= sizes[row, chosen[row]]
    return chosen


def _day(choices: list[_Choices], paid_h: Floats, lengths_h: Floats, vehicles: int) -> Floats:
    """Shape (periods, lines): the headways. A period passes on the hours that it leaves."""
    found, carried_h = [np.zeros(1)], 0.0
    for each, own_h, length_h in zip(choices, paid_h, lengths_h, strict=True):
        found.append(each.best((own_h + carried_h) / length_h, vehicles, found[-1]))
        left_h = own_h + carried_h - each.paid_h_per_h(found[-1]) * length_h
        carried_h = float(np.clip(left_h, 0, _CARRIED * own_h))
    return np.array(found[1:])

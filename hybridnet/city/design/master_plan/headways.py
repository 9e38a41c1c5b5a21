"""Shares today's money and vehicles among a master plan's lines, period by period.

Each period keeps its own share, so that no plan wins the scored hours by cutting the evening.
Within one, the headways minimise the riders' total wait: with hours alone that is the square-root
rule (Mohring 1972), and with whole vehicles and memorable headways it is a small knapsack.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.city.service.service_plan import ServicePlan

_NO_SERVICE_MIN = 400.0
"""The headway that a line counts as having when it does not run."""
_TOO_LONG_PRICE = 20.0
"""Each minute past a line's longest headway counts this many times, for its riders or an average
line's, whichever are more."""
_STEADY_BONUS = 0.02
"""The share taken off a line's wait if it keeps the headway of the period before."""
_CARRIED = 0.05
"""The most that a period passes on to the next, as a share of its hours."""
_ROUNDS = 8
_MOST_SCALED = 1.5
"""Where vehicles are short, money that the peaks cannot use goes to other periods, up to this."""
_STEPS = 4000
"""The parts into which the knapsack cuts a period's hours."""


class Limits(NamedTuple):
    """What one day's timetable may use, the kept trips included."""

    money: float
    vehicles: int


class Sharing:
    """The headways with the least waiting, for any number of hours and vehicles.

    `riders` are each line's boardings, on any scale; with none, a line does not run. They and the
    two bounds have the shape (lines,) or (lines, periods). A line whose bounds are equal has that
    headway. Where the hours cannot pay for `longest_min`, the least used lines run less often or
    not at all.
    """

    def __init__(
        self,
        plan: ServicePlan,
        riders: Floats,
        longest_min: Floats | float = 60.0,
        shortest_min: Floats | float = 0.0,
    ) -> None:
        periods, self._plan = len(plan.periods_s) - 1, plan
        riders, longest, shortest = (
            np.broadcast_to(np.atleast_2d(np.transpose(x)), (periods, len(plan.lines))).astype(
                float
            )
            for x in (riders, longest_min, shortest_min)
        )
        self._cycle_min = np.array([line.cycle_s(periods) for line in plan.lines]).T / 60
        rows = zip(riders, self._cycle_min, shortest, longest, strict=True)
        self._choices = [_Choices(*row) for row in rows]
        self._lengths_h = np.diff(plan.periods_s) / 3600

    def headways_min(self, busy_h: Floats, vehicles: int) -> Floats:
        """Shape (periods, lines), for each period's hours of running and resting.

        Each line has whole vehicles. A period passes on some of the hours that it leaves.
        """
        found, carried_h = [np.zeros(1)], 0.0
        for each, own_h, length_h in zip(self._choices, busy_h, self._lengths_h, strict=True):
            found.append(each.best((own_h + carried_h) / length_h, vehicles, found[-1]))
            left_h = own_h + carried_h - each.busy_vehicles(found[-1]) * length_h
            carried_h = float(np.clip(left_h, 0, _CARRIED * own_h))
        return np.array(found[1:])

    def within(self, budget: Budget, limits: Limits, busy_h: Floats) -> ServicePlan:
        """The plan with the best headways whose timetable keeps the limits.

        Only blocks can tell what a timetable costs, as vehicles wait and pass between lines. So
        `busy_h` is a first guess, and each round scales it by what the last one's blocks cost.
        """
        plan, kept_cost = self._plan, budget.day_cost(self._plan.kept)
        vehicles = limits.vehicles - budget.blocks(plan.kept).vehicles
        money, share, too_many, rounds = limits.money - kept_cost, 1.0, np.inf, 0
        best, best_wait = None, np.inf
        while best is None or rounds < _ROUNDS:
            headway_min = self.headways_min(share * busy_h, max(vehicles, 0))
            lines = zip(plan.lines, headway_min.T, strict=True)
            trial = replace(plan, lines=tuple(replace(x, headway_min=h) for x, h in lines))
            timetable = trial.timetable()
            if len(timetable.trips) == len(plan.kept.trips):
                return best or trial
            cost = max(budget.day_cost(timetable) - kept_cost, 1e-9)
            spare = limits.vehicles - budget.vehicles(timetable)
            if spare >= 0:
                spare = limits.vehicles - budget.blocks(timetable).vehicles
            waits = zip(self._choices, headway_min, strict=True)
            wait = self._lengths_h @ [each.wait(h[:, None]).sum() for each, h in waits]
            if cost <= money + 1e-9 and spare >= 0:
                if wait < best_wait:
                    best, best_wait = trial, wait
                if cost > 0.995 * money:
                    break

            rounds += 1
            asked = int(np.ceil(self._cycle_min / headway_min).sum(axis=1).max())
            if spare < 0:
                too_many, vehicles = asked, asked + spare
            else:
                vehicles = int(min(max(vehicles, asked + spare), too_many - 1))
            if cost > money + 1e-9:
                share *= max(money, 0) / cost * (1 - 0.002 * rounds)
            elif spare >= 0:
                share = min(share * (money / cost) ** 0.7, _MOST_SCALED)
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

    def best(self, busy_vehicles: float, vehicles: int, before_min: Floats) -> Floats:
        """The headways with the least wait that keep both limits."""
        wait = self.wait(self._ladder) * (1 - _STEADY_BONUS * (self._ladder == before_min[:, None]))
        busy = self._cycle_min[:, None] / self._ladder
        wait[~self._open | (busy > min(busy_vehicles, vehicles))] = np.inf
        lines, whole, steps = np.arange(len(wait)), np.ceil(busy), max(_STEPS, 40 * len(wait))
        sizes = np.rint(busy * steps / max(busy_vehicles, 1e-9)).clip(0, steps).astype(np.int64)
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

    def busy_vehicles(self, headway_min: Floats) -> float:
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

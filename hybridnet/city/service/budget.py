"""What today's service takes in vehicles and money, and so what a proposal may take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.gtfs.timetable import Timetable, Trips, Week, line_rows
from hybridnet.city.service.blocks import (
    Blocks,
    Recovery,
    chain_blocks,
    fewest_vehicles,
    fleets,
)
from hybridnet.scenario import Scenario

WEEKS_A_YEAR = 365.25 / 7

_RECOVERY_STEPS = 20
"""Recovery is found to one part in so many of the usual 10% and 2 minutes."""

_CHAINED_SHARE = 0.7
"""In whole blocks, at least this share of the trips is followed by another."""

_OVERLAP_SHARE = 0.01
"""Sound blocks may still have a few trips that start before the last one ends."""

_ROUNDING = 1 + 1e-9


class FleetSource(StrEnum):
    """How today's fleet is known."""

    GIVEN = "given"
    BLOCKS = "blocks"
    LAYOVERS = "layovers"


@dataclass(frozen=True, eq=False)
class Budget:
    """Today's service as the measure of any other: one recovery rule and one set of prices."""

    today: Week
    scenario: Scenario
    recovery: Recovery
    todays_fleet: int
    spare: int
    """Those of today's vehicles that its trips would not need if they were chained afresh."""
    fleet_source: FleetSource
    service_share: float = 1.0
    """The share of the whole system that `today` is, by hours."""
    _blocks: WeakKeyDictionary[Timetable, Blocks] = field(default_factory=WeakKeyDictionary)

    @classmethod
    def of(cls, week: Week, scenario: Scenario, service_share: float = 1.0) -> Self:
        """Find today's fleet and recovery, unless the scenario gives them."""
        days = [each.timetable for each in week.day_types]
        day = max(days, key=lambda each: _running_s(each.trips).sum())
        if given := scenario["today_fleet"]:
            fleet, source = round(given * service_share), FleetSource.GIVEN
        else:
            fleet, source = _fleet_in_feed(day)
        share, minutes = scenario["recovery_share"], scenario["recovery_min"]
        if share is None and minutes is None:
            recovery = _recovery_within(day, fleet)
        else:
            recovery = Recovery(share or 0.0, 60 * (minutes or 0.0))
        needed = max(fewest_vehicles(each, recovery) for each in days)
        spare = 0 if source is FleetSource.LAYOVERS else max(fleet - needed, 0)
        return cls(week, scenario, recovery, needed + spare, spare, source, service_share)

    def __reduce__(self) -> tuple[object, ...]:
        own = self.today, self.scenario, self.recovery, self.todays_fleet, self.spare
        return Budget, (*own, self.fleet_source, self.service_share)

    @property
    def factor(self) -> float:
        return self.scenario["budget_factor"]

    @property
    def fleet(self) -> int:
        """The vehicles that a proposal may use."""
        return int(self.todays_fleet * self.factor * _ROUNDING)

    @cached_property
    def todays_money(self) -> float:
        """Today's week at the scenario's prices."""
        return self.week_cost(self.today)

    @property
    def money(self) -> float:
        """What a proposal's week may cost at the scenario's prices."""
        return self.todays_money * self.factor

    @cached_property
    def layover(self) -> Recovery:
        """The least rest that a new line is timetabled with.

        A few tight turns bring `recovery` down to nothing, though most of today's trips end in a
        rest. So a new line gets a third of today's mean layover, and no plan wins by cutting that
        out. Rounding its cycle up to whole headways adds about the other two thirds.
        """
        if self.scenario["recovery_share"] is not None or self.scenario["recovery_min"] is not None:
            return self.recovery
        day, usual = self.today.timetable, Recovery()
        usual_h = usual.after_s(_running_s(day.trips)).sum() / 3600
        third = usual.times(min(float(self.blocks(day).layover_h.sum() / usual_h) / 3, 1))
        return max(third, self.recovery, key=lambda each: each.seconds)

    @property
    def hour_price(self) -> float:
        """Of a bus, like `km_price`."""
        return self.scenario.inputs("bus")["cost_vehicle_h"]

    @property
    def km_price(self) -> float:
        return self.scenario.inputs("bus")["cost_vehicle_km"]

    def blocks(self, timetable: Timetable) -> Blocks:
        """A day's blocks. Each timetable is chained once."""
        if timetable not in self._blocks:
            self._blocks[timetable] = chain_blocks(timetable, self.recovery)
        return self._blocks[timetable]

    def day_cost(self, timetable: Timetable) -> float:
        """A day's paid hours and kilometres, at the scenario's prices for each mode."""
        blocks, cost = self.blocks(timetable), 0.0
        for mode in sorted(set(blocks.modes)):
            prices, own = self.scenario.inputs(technology(mode)), np.array(blocks.modes) == mode
            cost += blocks.paid_h[own].sum() * prices["cost_vehicle_h"]
            cost += blocks.km[own].sum() * prices["cost_vehicle_km"]
        return float(cost)

    def week_cost(self, week: Week) -> float:
        return sum(len(day.weekdays) * self.day_cost(day.timetable) for day in week.day_types)

    def week_paid_h(self, week: Week) -> float:
        days = week.day_types
        return float(sum(len(x.weekdays) * self.blocks(x.timetable).paid_h.sum() for x in days))

    def year_cost(self, network: Week | Timetable) -> float:
        """A year's cost, scaled to `today_operating_cost_year` if that is given.

        One day's timetable stands for a year as today's analysed day does.
        """
        if not self.todays_money:
            return 0.0
        given = self.scenario["today_operating_cost_year"]
        todays = given * self.service_share if given else self.todays_money * WEEKS_A_YEAR
        if isinstance(network, Week):
            return todays * self.week_cost(network) / self.todays_money
        return todays * self.day_cost(network) / (self.day_cost(self.today.timetable) or 1)

    def vehicles(self, network: Week | Timetable) -> int:
        """The vehicles at the peak of a day, or of a week's busiest day.

        A proposal may use today's spare vehicles, but gets no credit for saving them.
        """
        if isinstance(network, Week):
            return max(self.vehicles(day.timetable) for day in network.day_types)
        needed = self.blocks(network).vehicles
        return max(needed, min(needed + self.spare, self.todays_fleet))

    def fits(self, week: Week) -> bool:
        """Whether a week keeps to the money and the fleet."""
        return self.vehicles(week) <= self.fleet and self.week_cost(week) <= self.money * _ROUNDING


def technology(feed_mode: str) -> str:
    """The model's technology that stands for a mode of a feed."""
    return {"tram": "custom", "metro": "metro", "rail": "metro"}.get(feed_mode, "bus")


def _running_s(trips: Iterable[Trips]) -> Floats:
    return np.concatenate([np.zeros(0), *(x.arrive_s[:, -1] - x.depart_s[:, 0] for x in trips)])


def _fleet_in_feed(timetable: Timetable) -> tuple[int, FleetSource]:
    """Each operator's vehicles by its own blocks, or else with each line keeping its own."""
    line, by_blocks, by_lines = line_rows(timetable.routes, timetable.trips), 0, 0
    for rows in fleets(timetable).values():
        trips = [timetable.trips[row] for row in rows]
        if count := _blocks_at_once(trips):
            by_blocks += count
            continue
        for number in {line[each.route] for each in trips}:
            own = tuple(each for each in trips if line[each.route] == number)
            by_lines += fewest_vehicles(replace(timetable, trips=own), Recovery(0, 0))
    source = FleetSource.BLOCKS if by_blocks > by_lines else FleetSource.LAYOVERS
    return by_blocks + by_lines, source


def _blocks_at_once(trips: Sequence[Trips]) -> int:
    """The most of a feed's own blocks that are out at once, or 0 if they are no vehicles' days.

    Some feeds give a block only to trips that run on as one another, or the same to a whole route.
    """
    names = np.concatenate([each.blocks for each in trips])
    start_s = np.concatenate([each.depart_s[:, 0] for each in trips])
    end_s = start_s + _running_s(trips)
    block = np.where(names == "", -1 - np.arange(len(names)), np.unique_inverse(names)[1])
    order = np.lexsort((start_s, block))
    block, start_s, end_s = block[order], start_s[order], end_s[order]
    same, gap_s = block[1:] == block[:-1], start_s[1:] - end_s[:-1]
    if same.sum() < _CHAINED_SHARE * len(block) or (gap_s[same] < 0).mean() > _OVERLAP_SHARE:
        return 0
    out_s, in_s = np.sort(start_s[np.r_[True, ~same]]), np.sort(end_s[np.r_[~same, True]])
    return int((np.arange(1, len(out_s) + 1) - np.searchsorted(in_s, out_s, "right")).max())


def _recovery_within(timetable: Timetable, fleet: int) -> Recovery:
    """The largest recovery, up to the usual, at which a day's trips chain into so many vehicles."""
    low, high = 0, _RECOVERY_STEPS
    while low < high:
        step = (low + high + 1) // 2
        if fewest_vehicles(timetable, Recovery().times(step / _RECOVERY_STEPS)) <= fleet:
            low = step
        else:
            high = step - 1
    return Recovery().times(low / _RECOVERY_STEPS)

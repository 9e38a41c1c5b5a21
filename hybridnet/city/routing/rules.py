"""What riders allow for on a trip, and how they weigh its parts."""

import math
from dataclasses import dataclass, replace
from typing import Self

from hybridnet.city.routing.walking import ACCESS_KM, WALK_S_KM
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import CLOCK_WALK_KMH


@dataclass(frozen=True)
class TravelRules:
    """Felt time is the ride, plus the weighted walk and wait, plus a penalty for each change."""

    change_min: float = 1.0
    """The time that a change takes besides its walk, unless the feed gives one."""
    longest_min: float = 120.0
    """A trip that cannot be made in this time counts as this by the clock."""
    walk_weight: float = 2.25
    wait_weight: float = 1.0
    change_penalty_min: float = 5.0
    longest_walk_km: float = ACCESS_KM
    """The farthest that riders walk to, from or between stops, in a straight line."""
    whole_walk_km: float = math.inf
    """The farthest that they walk instead of riding, in a straight line."""
    late_min: float = 0.0
    """Each vehicle trip runs late by a random time of up to this."""

    @classmethod
    def of(cls, scenario: Scenario, change_min: float = 1.0) -> Self:
        """The scenario's weights, so that the model and the timetable weigh a walk alike."""
        rules = cls(
            change_min,
            walk_weight=CLOCK_WALK_KMH / scenario["walk_speed_kmh"],
            wait_weight=scenario["wait_weight"],
            change_penalty_min=scenario["change_penalty_min"],
        )
        longest_km = scenario["longest_walk_km"]
        return rules if longest_km is None else rules.walking_at_most(longest_km)

    def walking_at_most(self, km: float) -> Self:
        """For riders who walk this far at each end of a trip, or twice as far instead of riding."""
        return replace(self, longest_walk_km=km, whole_walk_km=2 * km)

    def by_clock(self) -> Self:
        """For riders who take the earliest arrival."""
        return replace(self, walk_weight=1.0, wait_weight=1.0, change_penalty_min=0.0)

    @property
    def longest_felt_min(self) -> float:
        """What a trip that cannot be made feels like: `longest_min`, half of it on foot.

        No trip counts as more.
        """
        return self.longest_min * (max(self.walk_weight, 1) + max(self.wait_weight, 1)) / 2

    @property
    def on_foot_km(self) -> float:
        """The distance that is walked in `longest_min`, along the streets."""
        return 60 * self.longest_min / WALK_S_KM

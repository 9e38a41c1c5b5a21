"""What the router assumes about riders and vehicles."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True)
class Rules:
    """The scenario's inputs that routing needs, under the same names, and the riders' choices."""

    demand: float = 1.0
    peak_factor: float = 1.0
    walk_speed_kmh: float = 2.0
    wait_weight: float = 1.0
    transfer_walk_km: float = 0.0
    access_penalty_min: float = 0.0
    speed_kmh: float = 25.0
    """The cruise speed. With stop and boarding times, it times lines that have no timetable."""
    stop_time_s: float = 0.0
    boarding_time_s: float = 0.0

    nearest_stop: bool = False
    """The formulas' assumptions: riders use the stop nearest along a north-south and east-west
    street grid, change only within a stop, and never walk the whole way."""
    on_grid: bool = False
    """Whether riders who choose their stop walk along such a grid too, or at any bearing."""
    reach_km: float = 0.8
    """How much farther than the nearest stop those riders look, and how far they walk to change."""
    max_walk_km: float = 2.5
    """The longest walk to a stop, for riders who choose one. Beyond it a trip is unserved."""

    @classmethod
    def from_inputs(cls, inputs: Mapping[str, Any], **choices: Any) -> Self:
        """The rules for `Scenario.inputs(mode)`. Keywords set the other fields."""
        given = {f.name: inputs[f.name] for f in fields(cls) if f.name in inputs}
        return cls(**(given | choices))

    @property
    def peak_trips_h(self) -> float:
        return self.demand * self.peak_factor

    @property
    def walk_min_km(self) -> float:
        """Weighted minutes for each kilometre on foot."""
        return 60 / self.walk_speed_kmh

"""What the router reports."""

from dataclasses import dataclass
from typing import Literal

from hybridnet.arrays import Floats, Ints


@dataclass(frozen=True)
class Loads:
    """Riders an hour at the peak."""

    link_riders_h: Floats
    """Shape (k, 2), for `Network.links`: from the lower stop to the higher, and back."""
    link_occupancy: Floats
    """Riders in a vehicle of the fullest line on each link, in its fuller direction."""
    line_riders_h: Floats
    """For each of `Network.lines`, on its busiest link and in one direction."""
    line_occupancy: Floats
    """Riders in a vehicle on each line's busiest link."""
    line_waiting_min_h: Floats
    """For each line, the clock minutes that all its boarders wait in an hour."""
    line_passenger_km_h: Floats


@dataclass(frozen=True)
class PlaceTimes:
    """Mean trips by place: the demand's points or, under `nearest_stop`, the network's stops.

    Times are those of the trips to each place, which even a sampled run knows everywhere. They
    are NaN where no trip is served.
    """

    points_km: Floats
    share: Floats
    """Of all trip ends."""
    to_min: Floats
    """Weighted minutes."""
    to_clock_min: Floats
    unserved: Floats
    """The share of the trips to each place that cannot be made."""


@dataclass(frozen=True)
class Assignment:
    """A network with its riders on it. Figures per trip are means over the trips it serves."""

    walk_km: float
    """Both ends, and whatever a change needs beyond `transfer_walk_km`."""
    walk_min: float
    """Weighted, like `wait_min`, `transfer_min`, `access_min` and their sum with `ride_min`,
    which is `user_min`."""
    wait_min: float
    ride_min: float
    transfer_min: float
    access_min: float
    user_min: float
    clock_walk_min: float
    """With `clock_wait_min` and `ride_min` it adds up to `clock_min`, which has no penalties."""
    clock_wait_min: float
    clock_min: float
    ride_km: float
    direct_km: float
    """Between a trip's ends along the streets."""
    transfers: float
    on_foot: float
    """The share of served trips that are quicker wholly on foot."""
    unserved: float
    """The share of all trips that cannot be made."""
    origins: int
    sampled: bool
    error_min: float
    """The standard error of `user_min` from sampling origins, or 0 if all were routed."""
    length_km: float
    """Two-way: a link that is served in one direction counts half."""
    vehicle_km_h: float
    fleet: float
    """Vehicles under way, without layovers."""
    line_length_km: Floats
    line_fleet: Floats
    loads: Loads
    places: PlaceTimes

    @property
    def occupancy(self) -> float:
        """Riders in the fullest vehicle at the peak."""
        return float(self.loads.line_occupancy.max())


@dataclass(frozen=True)
class JourneyStep:
    """One part of one trip."""

    kind: Literal["walk", "wait", "ride", "transfer"]
    clock_min: float
    weighted_min: float
    length_km: float
    path_km: Floats
    """Points from its start to its end, shape (k, 2)."""
    lines: Ints
    """For a wait or a ride, the rows of `Network.lines` that will do, most frequent first."""


@dataclass(frozen=True)
class Trip:
    """One rider's cheapest route."""

    steps: tuple[JourneyStep, ...]
    weighted_min: float
    """The steps' sum, and `access_penalty_min` if any of them is a ride."""

    @property
    def clock_min(self) -> float:
        return sum(step.clock_min for step in self.steps)

    @property
    def transfers(self) -> int:
        return sum(step.kind == "transfer" for step in self.steps)

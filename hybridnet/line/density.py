"""More lines or more frequent ones, for a given fleet.

After U. Schäffeler, *Line density and headway optimisation of urban public transport* (2002),
eq. 1 to 20. Times are by the clock, with no weights.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from hybridnet.model.geometry import Values

WALK_FACTOR = 0.25
"""The mean walk to a stop is this share of stop spacing plus line spacing (eq. 1 and 2)."""


@dataclass(frozen=True)
class District:
    """An area served by parallel lines."""

    today_spacing_km: float = 1.0
    """Between lines."""
    today_headway_min: float = 10.0
    fleet_multiple: float = 1.0
    min_headway_min: float = 0.0
    transfers: float = 0.0
    timed: bool = False
    """Whether connections are timed, so that a transfer brings no second wait."""
    transfer_min: float = 2.0
    stop_spacing_km: float = 0.5
    ride_km: float = 4.0
    speed_kmh: float = 45.0
    stop_time_s: float = 32.5
    """Lost at each stop: v/a = 12.5 s to brake and accelerate, and 20 s standing."""
    walk_speed_kmh: float = 4.32
    final_walk_min: float = 3.0

    @property
    def waits(self) -> float:
        return 1.0 if self.timed else 1 + self.transfers

    @property
    def km_min(self) -> float:
        """Line spacing × headway, which the fleet fixes (eq. 17)."""
        return self.today_spacing_km * self.today_headway_min / self.fleet_multiple


@dataclass(frozen=True)
class Lines:
    """A line spacing and a headway, and the trip that they give."""

    spacing_km: Values
    headway_min: Values
    vehicles_km2: Values
    """In one direction."""
    walk_min: Values
    wait_min: Values
    ride_min: float
    transfer_min: float

    @property
    def trip_min(self) -> Values:
        return self.walk_min + self.wait_min + self.ride_min + self.transfer_min


def evaluate(district: District, spacing_km: Values, headway_min: Values) -> Lines:
    """The door-to-door trip (eq. 11, with the wait at a transfer added and not multiplied)."""
    pace_min_km = 60 / district.speed_kmh + district.stop_time_s / 60 / district.stop_spacing_km
    access_km = WALK_FACTOR * (district.stop_spacing_km + spacing_km)
    return Lines(
        spacing_km=spacing_km,
        headway_min=headway_min,
        vehicles_km2=pace_min_km / (spacing_km * headway_min),
        walk_min=60 * access_km / district.walk_speed_kmh + district.final_walk_min,
        wait_min=district.waits * headway_min / 2,
        ride_min=district.ride_km * pace_min_km,
        transfer_min=district.transfers * district.transfer_min,
    )


def today(district: District) -> Lines:
    return evaluate(district, district.today_spacing_km, district.today_headway_min)


def optimise(district: District) -> Lines:
    """The shortest trip that the fleet allows (eq. 20), no more often than the least headway."""
    walk_km_min = district.walk_speed_kmh / 60
    spacing_km = sqrt(district.waits * walk_km_min * district.km_min / (2 * WALK_FACTOR))
    headway_min = max(district.km_min / spacing_km, district.min_headway_min)
    return evaluate(district, district.km_min / headway_min, headway_min)


def trade_off(district: District, points: int = 61) -> Lines:
    """Ways to use the fleet, over line spacings around today's and the best."""
    marks_km = (district.today_spacing_km, optimise(district).spacing_km)
    spacing_km = np.geomspace(min(marks_km) / 2.5, max(marks_km) * 2.5, points)
    return evaluate(district, spacing_km, district.km_min / spacing_km)

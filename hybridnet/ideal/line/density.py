"""More lines or more frequent ones, for a given fleet.

After U. Schäffeler, *Line density and headway optimisation of urban public transport* (2002),
eq. 1 to 20. Times are by the clock, with no weights.
"""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from hybridnet import text
from hybridnet.ideal.line.inputs import LineInputs, as_keys
from hybridnet.ideal.line.study import LineAdvice, advise, duration, headway_warnings, rows
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code

WALK_FACTOR = 0.25
"""The mean walk to a stop is this share of stop spacing plus line spacing (eq. 1 and 2)."""


class Density(Code):
    """More lines, or more frequent ones?"""

    ABOUT_RIGHT = (
        "Lines {today_km:distance} apart are about right for this fleet. The best choice, "
        "{km:distance} apart and every {headway:minutes}, saves only {saving} of {trip:minutes}."
    )
    FEWER = "Run fewer lines: {km:distance} apart, every {headway:minutes}."
    SAME = "Keep the lines {km:distance} apart, and run them every {headway:minutes}."
    MORE = "Run more lines: {km:distance} apart, every {headway:minutes}."
    SHORTER = "A trip takes {trip:minutes}, {change} less than today."
    AS_LONG = "A trip takes {trip:minutes}, the same as today."
    LONGER = "A trip takes {trip:minutes}, {change} more than today."
    AT_LIMIT = "Vehicles come as often as you allow, so the rest of the fleet runs more lines."
    CLOCK = "Minutes are by the clock, and the number of riders stays the same."


@dataclass(frozen=True)
class GridArea:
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
class ParallelLines:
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


def evaluate(district: GridArea, spacing_km: Values, headway_min: Values) -> ParallelLines:
    """The door-to-door trip (eq. 11, with the wait at a transfer added and not multiplied)."""
    pace_min_km = 60 / district.speed_kmh + district.stop_time_s / 60 / district.stop_spacing_km
    access_km = WALK_FACTOR * (district.stop_spacing_km + spacing_km)
    return ParallelLines(
        spacing_km=spacing_km,
        headway_min=headway_min,
        vehicles_km2=pace_min_km / (spacing_km * headway_min),
        walk_min=60 * access_km / district.walk_speed_kmh + district.final_walk_min,
        wait_min=district.waits * headway_min / 2,
        ride_min=district.ride_km * pace_min_km,
        transfer_min=district.transfers * district.transfer_min,
    )


def evaluate_today(district: GridArea) -> ParallelLines:
    return evaluate(district, district.today_spacing_km, district.today_headway_min)


def optimise(district: GridArea) -> ParallelLines:
    """The shortest trip that the fleet allows (eq. 20), no more often than the least headway."""
    walk_km_min = district.walk_speed_kmh / 60
    spacing_km = sqrt(district.waits * walk_km_min * district.km_min / (2 * WALK_FACTOR))
    headway_min = max(district.km_min / spacing_km, district.min_headway_min)
    return evaluate(district, district.km_min / headway_min, headway_min)


def trade_off(district: GridArea, points: int = 61) -> ParallelLines:
    """Ways to use the fleet, over line spacings around today's and the best."""
    marks_km = (district.today_spacing_km, optimise(district).spacing_km)
    spacing_km = np.geomspace(min(marks_km) / 2.5, max(marks_km) * 2.5, points)
    return evaluate(district, spacing_km, district.km_min / spacing_km)


_SAME = 0.02
"""A spacing within this share of today's counts as unchanged."""

_WORTH_IT = 0.01
"""A trip must be shorter by this share before moving the lines is advised."""


@dataclass(frozen=True)
class DensityStudy:
    district: GridArea
    today: ParallelLines
    best: ParallelLines
    saving_min: float
    at_limit: bool
    """Whether the shortest headway binds."""
    trade_off: ParallelLines
    fleet_multiples: Values
    savings_min: Values
    """Against today, with the best use of each of `fleet_multiples`."""
    doubled_saving_min: float
    answer: LineAdvice


EXAMPLE = as_keys("density", GridArea())


def from_inputs(inputs: LineInputs) -> GridArea:
    return inputs.build(GridArea, "density", timed=inputs["density.connections"] == "timed")


def study(inputs: LineInputs) -> DensityStudy:
    """The best use of the fleet, beside today's, and what a larger fleet would save."""
    district = from_inputs(inputs)
    today, best = evaluate_today(district), optimise(district)

    def saving_min(fleet_multiple: float) -> float:
        other = optimise(replace(district, fleet_multiple=fleet_multiple))
        return today.trip_min - other.trip_min

    multiple = district.fleet_multiple
    multiples = np.geomspace(min(0.5, multiple), max(4, multiple), 40)
    table = {
        "Distance between lines": lambda lines: text.distance(lines.spacing_km),
        "A vehicle every": lambda lines: text.minutes(lines.headway_min),
        "Vehicles a km², each way": lambda lines: text.number(lines.vehicles_km2),
        "Walk": lambda lines: text.minutes(lines.walk_min),
        "Wait": lambda lines: text.minutes(lines.wait_min),
        "Ride and change": lambda lines: text.minutes(lines.ride_min + lines.transfer_min),
        "Door to door": lambda lines: f"{text.number(lines.trip_min)} min",
    }
    at_limit = best.headway_min == district.min_headway_min
    answer = LineAdvice(
        findings=advise(best.headway_min, *_findings(multiple, today, best)),
        header=("", "Today (a guess)" if inputs.guessed("density") else "Today", "Best"),
        rows=rows((today, best), table),
        notes=(Density.AT_LIMIT(), Density.CLOCK()) if at_limit else (Density.CLOCK(),),
        warnings=tuple(headway_warnings(best.headway_min)),
    )
    return DensityStudy(
        district=district,
        today=today,
        best=best,
        saving_min=saving_min(multiple),
        at_limit=at_limit,
        trade_off=trade_off(district),
        fleet_multiples=multiples,
        savings_min=np.array([saving_min(each) for each in multiples]),
        doubled_saving_min=saving_min(2),
        answer=answer,
    )


def _findings(fleet_multiple: float, today: ParallelLines, best: ParallelLines) -> list[str]:
    saving_min = today.trip_min - best.trip_min
    service = {"km": best.spacing_km, "headway": best.headway_min}
    if fleet_multiple == 1 and 0.5 / 60 < saving_min < _WORTH_IT * today.trip_min:
        now = {"today_km": today.spacing_km, "trip": today.trip_min}
        return [Density.ABOUT_RIGHT(**service, **now, saving=duration(saving_min))]
    wider = best.spacing_km / today.spacing_km - 1
    lines = Density.FEWER if wider > _SAME else Density.MORE if wider < -_SAME else Density.SAME
    saved_s = round(60 * saving_min)
    trip = Density.SHORTER if saved_s > 0 else Density.LONGER if saved_s else Density.AS_LONG
    return [lines(**service), trip(trip=best.trip_min, change=duration(abs(saving_min)))]

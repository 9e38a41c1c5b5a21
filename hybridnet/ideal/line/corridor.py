"""Stop spacing and headway on one corridor, and on a plain grid of such corridors.

The corridor follows the lecture notes *Sustainable Mobility: Public Transport* (c. 2025). The
grid, the load and the time with doors open are our additions. The defaults are assumed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from hybridnet import text
from hybridnet.ideal.line.inputs import LineInputs, as_keys
from hybridnet.ideal.line.study import (
    LineAdvice,
    advise,
    headway_warnings,
    minimise_on_log_scale,
    rows,
)
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code
from hybridnet.text import vehicles

# Free vehicles or instant stops would otherwise send the optimum to zero.
_SHORTEST_HEADWAY_H = 1 / 3600
_SHORTEST_SPACING_SHARE = 1e-5


class Spacing(Code):
    """How far apart should stops be?"""

    LINE = (
        "On one line by itself, stops should be {km:distance} apart, with a vehicle every "
        "{headway:minutes}."
    )
    GRID = "Lines and stops should be {km:distance} apart, with a vehicle every {headway:minutes}."
    TODAY_CROWDED = (
        "Today's {km:distance} and {headway:minutes} put {riders:number} riders in a vehicle for "
        "{capacity:number}."
    )
    TODAY_AS_GOOD = "Today's {km:distance} and {headway:minutes} do as well."
    TODAY_WORSE = (
        "Counting time and money, that is {saving:percent} better than today's {km:distance} and "
        "{headway:minutes}."
    )
    SLOW_WALK = (
        "Walking counts at less than its real 4 to 5 km/h, because a minute on foot feels longer."
    )
    NETWORK_WIDER = (
        "The city's design has stops {km:distance} apart, because there closer stops also mean "
        "more lines to pay for."
    )
    FULL = "Vehicles are full at rush hour, so they cannot come less often."
    WHOLE_CITY = (
        "The grid carries the city's {demand:number} trips an hour on a side of {km:distance}, "
        "and every trip changes lines once."
    )
    RIDE_CUT = "The average ride is cut to the length of the line."
    NEVER_CRUISES = (
        "With stops under {km:distance} apart a vehicle never reaches its cruise speed, and rides "
        "are shorter than shown."
    )
    FEW_STOPS = "So few stops fit that the model does not describe the walk to them."


@dataclass(frozen=True)
class Corridor:
    """A line with uniform demand, or with `layout="grid"` a square city of crossing lines."""

    layout: str = "line"
    demand: float = 1000.0
    """Trips an hour, in all directions together."""
    length_km: float = 10.0
    """The line's length, or the side of the grid."""
    ride_km: float = 4.0
    """The mean ride on a line. On a grid it is two thirds of the side, whatever this says."""
    peak_factor: float = 1.0
    """Costs are those of an average hour, but riders must fit at the peak."""
    capacity: float = 80.0
    speed_kmh: float = 36.0
    acceleration_m_s2: float = 1.0
    door_time_s: float = 0.0
    """Standing time at every stop, however few board."""
    boarding_time_s: float = 3.0
    """For one rider to board and to alight."""
    walk_speed_kmh: float = 4.0
    transfer_min: float = 1.0
    value_of_time: float = 10.0
    cost_km_h: float = 10.0
    cost_vehicle_km: float = 2.0
    cost_vehicle_h: float = 40.0

    @property
    def stop_time_s(self) -> float:
        """Time lost at a stop. Braking and accelerating each last v/a and lose half of it."""
        return self.speed_kmh / 3.6 / self.acceleration_m_s2 + self.door_time_s

    @property
    def run_up_km(self) -> float:
        """The spacing v²/a below which a vehicle never reaches its cruising speed."""
        return (self.speed_kmh / 3.6) ** 2 / self.acceleration_m_s2 / 1000

    @property
    def spacing_range_km(self) -> tuple[float, float]:
        return _SHORTEST_SPACING_SHARE * self.length_km, self.length_km


@dataclass(frozen=True)
class CorridorService:
    """What a spacing and a headway give. Costs are for an hour of service."""

    spacing_km: Values
    headway_min: Values
    fleet: Values
    commercial_speed_kmh: Values
    occupancy: Values
    walk_min: Values
    wait_min: Values
    ride_min: Values
    trip_min: Values
    agency_cost_h: Values
    total_cost_h: Values
    cost_per_trip: Values


class _Geometry(NamedTuple):
    route_km: Values
    ride_km: float
    boardings: int
    walk_km: Values
    load_share: Values
    """The share of all trips that cross a link one way: on a grid, a link in the middle."""


def _geometry(corridor: Corridor, spacing_km: Values) -> _Geometry:
    length_km = corridor.length_km
    if corridor.layout == "grid":
        route_km = 2 * length_km**2 / spacing_km
        return _Geometry(route_km, 2 * length_km / 3, 2, spacing_km, spacing_km / (4 * length_km))
    load_share = corridor.ride_km / (2 * length_km)
    return _Geometry(length_km, corridor.ride_km, 1, spacing_km / 2, load_share)


def _empty_pace_h_km(corridor: Corridor, spacing_km: Values) -> Values:
    return 1 / corridor.speed_kmh + corridor.stop_time_s / 3600 / spacing_km


def evaluate(corridor: Corridor, spacing_km: Values, headway_min: Values) -> CorridorService:
    """The fleet, trip and cost of a design, whether or not the riders fit."""
    layout = _geometry(corridor, spacing_km)
    headway_h = headway_min / 60
    vehicle_km_h = 2 * layout.route_km / headway_h
    boarding_h = layout.boardings * corridor.demand * corridor.boarding_time_s / 3600
    pace_h_km = _empty_pace_h_km(corridor, spacing_km) + boarding_h / vehicle_km_h
    fleet = vehicle_km_h * pace_h_km
    walk_min = 60 * layout.walk_km / corridor.walk_speed_kmh
    wait_min = layout.boardings * headway_min / 2
    ride_min = 60 * layout.ride_km * pace_h_km
    trip_min = walk_min + wait_min + ride_min + (layout.boardings - 1) * corridor.transfer_min
    agency_cost_h = (
        corridor.cost_km_h * layout.route_km
        + corridor.cost_vehicle_km * vehicle_km_h
        + corridor.cost_vehicle_h * fleet
    )
    total_cost_h = agency_cost_h + corridor.demand * corridor.value_of_time * trip_min / 60
    return CorridorService(
        spacing_km=spacing_km,
        headway_min=headway_min,
        fleet=fleet,
        commercial_speed_kmh=1 / pace_h_km,
        occupancy=corridor.peak_factor * corridor.demand * headway_h * layout.load_share,
        walk_min=walk_min,
        wait_min=wait_min,
        ride_min=ride_min,
        trip_min=trip_min,
        agency_cost_h=agency_cost_h,
        total_cost_h=total_cost_h,
        cost_per_trip=total_cost_h / corridor.demand,
    )


def full_headway_min(corridor: Corridor, spacing_km: Values) -> Values:
    """The headway at which vehicles are just full."""
    riders_h = corridor.peak_factor * corridor.demand * _geometry(corridor, spacing_km).load_share
    return 60 * corridor.capacity / riders_h


def _best_headway_min(corridor: Corridor, spacing_km: Values) -> Values:
    """At a given spacing the cost is running/H + delay·H + a constant."""
    layout = _geometry(corridor, spacing_km)
    pace_h_km = _empty_pace_h_km(corridor, spacing_km)
    running = 2 * layout.route_km * (corridor.cost_vehicle_km + corridor.cost_vehicle_h * pace_h_km)
    boarding = corridor.demand * corridor.boarding_time_s / 3600 * layout.ride_km / layout.route_km
    delay = corridor.demand * corridor.value_of_time * layout.boardings * (1 + boarding) / 2
    headway_h = np.maximum(np.sqrt(running / delay), _SHORTEST_HEADWAY_H)
    return np.minimum(60 * headway_h, full_headway_min(corridor, spacing_km))


def _best_at(corridor: Corridor, spacing_km: Values) -> CorridorService:
    return evaluate(corridor, spacing_km, _best_headway_min(corridor, spacing_km))


def optimise(corridor: Corridor) -> CorridorService:
    """The design of least agency and rider cost in which every rider fits."""
    spacing_km = minimise_on_log_scale(
        lambda s: _best_at(corridor, s).total_cost_h, *corridor.spacing_range_km
    )
    return _best_at(corridor, spacing_km)


def near_best_spacings_km(
    corridor: Corridor, best: CorridorService, extra: float
) -> tuple[float, float]:
    """The closest and widest spacings that, at their best headways, cost at most `extra` more."""

    def miss(spacing_km: Values) -> Values:
        return abs(_best_at(corridor, spacing_km).total_cost_h / best.total_cost_h - 1 - extra)

    closest_km, widest_km = corridor.spacing_range_km
    return (
        minimise_on_log_scale(miss, closest_km, best.spacing_km),
        minimise_on_log_scale(miss, best.spacing_km, widest_km),
    )


@dataclass(frozen=True)
class CorridorCosts:
    """Cost over a range of designs. `extra_cost` has a row a headway and a column a spacing."""

    spacing_km: Values
    headway_min: Values
    extra_cost: Values
    """As a fraction of the best design's cost."""
    full_headway_min: Values
    """At each spacing, the headway above which riders do not fit."""


def cost_surface(
    corridor: Corridor, best: CorridorService, today: CorridorService, steps: int = 15
) -> CorridorCosts:
    """The cost around the best design, far enough to include today's."""

    def around(best: float, today: float) -> Values:
        below = np.geomspace(min(best / 3, today / 1.4), best, steps, endpoint=False)
        return np.append(below, np.geomspace(best, max(best * 3, today * 1.4), steps + 1))

    spacing_km = around(best.spacing_km, today.spacing_km)
    headway_min = around(best.headway_min, today.headway_min)
    cost_h = evaluate(corridor, spacing_km, headway_min[:, None]).total_cost_h
    full_min = np.broadcast_to(full_headway_min(corridor, spacing_km), spacing_km.shape)
    return CorridorCosts(spacing_km, headway_min, cost_h / best.total_cost_h - 1, full_min)


@dataclass(frozen=True)
class SpeedProfile:
    """The corners of a vehicle's speed, from leaving one stop to leaving the next."""

    time_s: tuple[float, ...]
    speed_kmh: tuple[float, ...]
    cruising_share: float
    """Of the time."""


def speed_profile(corridor: Corridor, service: CorridorService) -> SpeedProfile:
    """Accelerate, cruise if there is room, brake and stand."""
    spacing_km = float(service.spacing_km)
    top_kmh = corridor.speed_kmh * min(1.0, sqrt(spacing_km / corridor.run_up_km))
    ramp_s = top_kmh / 3.6 / corridor.acceleration_m_s2
    cruise_s = 3600 * max(0.0, spacing_km - corridor.run_up_km) / corridor.speed_kmh
    boarding_h_km = 1 / service.commercial_speed_kmh - _empty_pace_h_km(corridor, spacing_km)
    stand_s = corridor.door_time_s + 3600 * spacing_km * max(0.0, float(boarding_h_km))
    time_s = np.cumsum([0.0, ramp_s, cruise_s, ramp_s, stand_s]).tolist()
    return SpeedProfile(tuple(time_s), (0.0, top_kmh, top_kmh, 0.0, 0.0), cruise_s / time_s[-1])


_FEWEST_STOPS = 4
"""Along a line or a side of the grid. With fewer, a uniform walk is a poor description."""


@dataclass(frozen=True)
class CorridorStudy:
    best: CorridorService
    today: CorridorService
    near_best_km: tuple[float, float]
    """The spacings that cost within 1% of the best."""
    surface: CorridorCosts
    best_profile: SpeedProfile
    today_profile: SpeedProfile
    answer: LineAdvice


EXAMPLE = as_keys("corridor", Corridor(), today_spacing_km=0.5, today_headway_min=6)


def from_inputs(inputs: LineInputs) -> Corridor:
    """A grid has the city's demand and size, and no ride is longer than the line."""
    line = inputs.build(Corridor, "corridor")
    if line.layout == "grid":
        return replace(line, demand=inputs["demand"], length_km=inputs["size_km"])
    return replace(line, ride_km=min(line.ride_km, line.length_km))


def study(inputs: LineInputs) -> CorridorStudy:
    """The best stop spacing and headway, beside today's."""
    line = from_inputs(inputs)
    best = optimise(line)
    today = evaluate(
        line, inputs["corridor.today_spacing_km"], inputs["corridor.today_headway_min"]
    )
    currency, guessed = inputs["currency"], inputs.guessed("corridor")
    table = {
        "Stop spacing": lambda s: text.distance(s.spacing_km),
        "A vehicle every": lambda s: text.minutes(s.headway_min),
        "Vehicles on this line": lambda s: vehicles(s.fleet),
        "Speed with stops": lambda s: f"{text.number(s.commercial_speed_kmh)} km/h",
        f"Riders aboard at rush hour ({text.number(line.capacity)} fit)": (
            lambda s: f"{s.occupancy:,.0f}"
        ),
        f"Walk, at {text.number(line.walk_speed_kmh)} km/h": lambda s: text.minutes(s.walk_min),
        "Wait": lambda s: text.minutes(s.wait_min),
        "Ride": lambda s: text.minutes(s.ride_min),
        "The trip feels like": lambda s: f"{text.number(s.trip_min)} min",
        "Public money an hour": lambda s: text.money(s.agency_cost_h, currency),
        "With riders' time as money": lambda s: text.money(s.total_cost_h, currency),
        "The same, per trip": lambda s: text.money(s.cost_per_trip, currency),
    }
    answer = LineAdvice(
        findings=advise(best.headway_min, *_findings(line, best, None if guessed else today)),
        header=("", "Today (a guess)" if guessed else "Today", "Best"),
        rows=rows((today, best), table),
        notes=tuple(_notes(inputs, line, best)),
        warnings=tuple(_warnings(line, best, today)),
    )
    return CorridorStudy(
        best,
        today,
        near_best_spacings_km(line, best, 0.01),
        cost_surface(line, best, today),
        speed_profile(line, best),
        speed_profile(line, today),
        answer,
    )


def _findings(line: Corridor, best: CorridorService, today: CorridorService | None) -> list[str]:
    code = Spacing.GRID if line.layout == "grid" else Spacing.LINE
    advice = code(km=best.spacing_km, headway=best.headway_min)
    if today is None:
        return [advice]
    saving = 1 - best.total_cost_h / today.total_cost_h
    code = Spacing.TODAY_AS_GOOD if saving < 0.001 else Spacing.TODAY_WORSE
    if today.occupancy > line.capacity * (1 + 1e-9):
        code = Spacing.TODAY_CROWDED
    service = {"km": today.spacing_km, "headway": today.headway_min, "riders": today.occupancy}
    return [advice, code(**service, capacity=line.capacity, saving=saving)]


def _notes(inputs: LineInputs, line: Corridor, best: CorridorService) -> Iterator[str]:
    if line.walk_speed_kmh < 4:
        yield Spacing.SLOW_WALK()
    if line.layout == "line" and best.spacing_km < inputs.design.spacing_km:
        yield Spacing.NETWORK_WIDER(km=inputs.design.spacing_km)
    if best.occupancy > line.capacity * (1 - 1e-6):
        yield Spacing.FULL()
    if line.layout == "grid":
        yield Spacing.WHOLE_CITY(demand=line.demand, km=line.length_km)
    elif inputs["corridor.ride_km"] > line.length_km:
        yield Spacing.RIDE_CUT()


def _warnings(line: Corridor, best: CorridorService, today: CorridorService) -> Iterator[str]:
    yield from headway_warnings(best.headway_min)
    if min(best.spacing_km, today.spacing_km) < line.run_up_km:
        yield Spacing.NEVER_CRUISES(km=line.run_up_km)
    if best.spacing_km > line.length_km / _FEWEST_STOPS:
        yield Spacing.FEW_STOPS()

"""One rider's trip over the lattice, step by step, beside the same trip by car."""

import math
from dataclasses import dataclass

import numpy as np

from hybridnet import text
from hybridnet.ideal.analysis.comparison import CarTrip, car_trip
from hybridnet.ideal.lattice.rounding import build_lattice
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.results import JourneyStep, Trip
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.ideal.model.design import Design
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario

HEADER = ("Step", "Distance", "Minutes", "Feels like")
NOTE = (
    "Walking, waiting and changing feel longer than they take, by the sidebar's weights. A "
    "wait is half the time between the vehicles that will do."
)

Point = tuple[float, float]
"""Shares of the city's width and height, from its south-west corner."""

_MOST_NAMES = 3
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


class OneTrip(Code):
    """One rider's trip."""

    NOWHERE = "The trip starts and ends at the same point: move one of them."
    ON_FOOT = "This trip is best made on foot, in {time:minutes}."
    DIRECT = "By {mode} this trip takes {time:minutes}, on one line."
    CHANGING = "By {mode} this trip takes {time:minutes}, with {changes} {changes:change|changes}."
    BY_CAR = "Driving takes {time:minutes} plus parking, and costs {cost:money}."


@dataclass(frozen=True)
class LatticeJourney:
    """A trip, and the words for it."""

    trip: Trip
    car: CarTrip
    line_names: tuple[str, ...]
    """For each step, the lines that will do; empty for a step on foot."""
    finding: str
    rows: list[tuple[str, ...]]
    """Under HEADER."""


def plan_journey(
    scenario: Scenario, design: Design, start: Point, end: Point, progress: Progress = silent
) -> LatticeJourney:
    """The cheapest trip of a rider who may use any nearby stop, or walk the whole way."""
    progress(0.0, "Finding the route")
    whole = build_lattice(scenario, design)
    lattice, inputs = whole.lattice, scenario.inputs(design.mode)
    ends_km = (np.array([start, end]) - 0.5) * (lattice.width_km, lattice.height_km)
    reach_km = 1.5 * whole.design.spacing_km
    rules = Rules.from_inputs(inputs, on_grid=True, reach_km=reach_km, max_walk_km=math.inf)
    trip = Router(lattice.network, rules).trip(*ends_km)
    assert trip is not None  # with no limit on the walk, there is always a way

    car = car_trip(scenario, float(np.abs(ends_km[0] - ends_km[1]).sum()))
    lines, mode = lattice.network.lines, scenario.mode_name(design.mode)
    names = tuple(_names([lines[row].name for row in step.lines]) for step in trip.steps)
    rows = [
        _row(
            _words(step, name, place, len(names)), step.length_km, step.clock_min, step.weighted_min
        )
        for place, (step, name) in enumerate(zip(trip.steps, names, strict=True))
    ]
    rides = any(names)
    if rides and rules.access_penalty_min:
        rows.append(_row("Stairs and gates", 0, 0, rules.access_penalty_min))
    length_km = sum(step.length_km for step in trip.steps)
    rows += [
        _row(
            f"In all, by {mode}" if rides else "In all",
            length_km,
            trip.clock_min,
            trip.weighted_min,
        ),
        _row("By car, with parking", car.distance_km, 0, car.user_min),
    ]
    return LatticeJourney(trip, car, names, _finding(scenario, mode, trip, car), rows)


def _finding(scenario: Scenario, mode: str, trip: Trip, car: CarTrip) -> str:
    if not car.distance_km:
        return OneTrip.NOWHERE()
    code = OneTrip.CHANGING if trip.transfers else OneTrip.DIRECT
    if len(trip.steps) == 1:
        code = OneTrip.ON_FOOT
    by_car = OneTrip.BY_CAR(time=car.drive_min, cost=car.cost, currency=scenario["currency"])
    return f"{code(mode=mode, time=trip.clock_min, changes=trip.transfers)} {by_car}"


def direction(east_km: float, north_km: float) -> str:
    """The nearest of the eight points of the compass."""
    return _COMPASS[round(math.degrees(math.atan2(east_km, north_km)) / 45) % 8]


def _names(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} others"]
    return text.listing(names, "or") if names else ""


def _words(step: JourneyStep, lines: str, place: int, steps: int) -> str:
    if step.kind == "wait":
        return f"Wait for line {lines}"
    if step.kind == "ride":
        way, stops = direction(*step.path_km[-1] - step.path_km[0]), len(step.path_km) - 1
        return f"Ride {way} for {stops} {'stop' if stops == 1 else 'stops'}"
    if step.kind == "transfer":
        return "Change, at another stop" if step.length_km else "Change"
    if steps == 1:
        return "Walk the whole way"
    return "Walk to the stop" if place == 0 else "Walk from the stop"


def _row(words: str, length_km: float, clock_min: float, weighted_min: float) -> tuple[str, ...]:
    distance = text.distance(length_km) if length_km > 1e-6 else ""
    return words, distance, f"{clock_min:,.1f}" if clock_min else "", f"{weighted_min:,.1f}"

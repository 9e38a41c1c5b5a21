"""How far apart should stops be?"""

from dataclasses import dataclass

from hybridnet import text
from hybridnet.analysis.wording import vehicles
from hybridnet.line import corridor
from hybridnet.line.corridor import Corridor, Service, SpeedProfile, Surface
from hybridnet.line.inputs import LineInputs
from hybridnet.line.studies.answer import Answer, headway_warnings, rows

_FEWEST_STOPS = 4
"""Along a line or a side of the grid. With fewer, a uniform walk is a poor description."""


@dataclass(frozen=True)
class CorridorStudy:
    best: Service
    today: Service
    near_best_km: tuple[float, float]
    """The spacings that cost within 1% of the best."""
    surface: Surface
    best_profile: SpeedProfile
    today_profile: SpeedProfile
    answer: Answer


def study(inputs: LineInputs) -> CorridorStudy:
    line = inputs.corridor()
    best = corridor.optimise(line)
    today = corridor.evaluate(
        line, inputs["corridor.today_spacing_km"], inputs["corridor.today_headway_min"]
    )
    currency = inputs["currency"]
    table = {
        "Stop spacing": lambda s: text.distance(s.spacing_km),
        "Headway": lambda s: text.minutes(s.headway_min),
        "Vehicles in service": lambda s: vehicles(s.fleet),
        "Speed with stops": lambda s: f"{text.number(s.commercial_speed_kmh)} km/h",
        f"Riders aboard at the peak ({text.number(line.capacity)} fit)": (
            lambda s: f"{s.occupancy:,.0f}"
        ),
        f"Walk, at {text.number(line.walk_speed_kmh)} km/h": lambda s: text.minutes(s.walk_min),
        "Wait": lambda s: text.minutes(s.wait_min),
        "Ride": lambda s: text.minutes(s.ride_min),
        "Whole trip, weighted": lambda s: f"{text.number(s.trip_min)} min",
        "Agency's cost an hour": lambda s: text.money(s.agency_cost_h, currency),
        "With riders' time, an hour": lambda s: text.money(s.total_cost_h, currency),
        "With riders' time, a trip": lambda s: text.money(s.cost_per_trip, currency),
    }
    answer = Answer(
        sentence=_sentence(line, best, None if inputs.placeholders("corridor") else today),
        header=("", "Today", "Best"),
        rows=rows((today, best), table),
        notes=tuple(_notes(inputs, line, best)),
        warnings=tuple(_warnings(line, best, today)),
    )
    return CorridorStudy(
        best,
        today,
        corridor.near_best_spacings_km(line, best, 0.01),
        corridor.cost_surface(line, best, today),
        corridor.speed_profile(line, best),
        corridor.speed_profile(line, today),
        answer,
    )


def _sentence(line: Corridor, best: Service, today: Service | None) -> str:
    what = "Lines and stops" if line.layout == "grid" else "On one line by itself, stops"
    advice = (
        f"{what} should be {text.distance(best.spacing_km)} apart, "
        f"with a vehicle every {text.minutes(best.headway_min)}."
    )
    if today is None:
        return f"{advice} That takes a fleet of {vehicles(best.fleet)}."
    now = f"{text.distance(today.spacing_km)} and {text.minutes(today.headway_min)}"
    if today.occupancy > line.capacity * (1 + 1e-9):
        return (
            f"{advice} Today's {now} put {text.number(today.occupancy)} riders in a vehicle "
            f"for {text.number(line.capacity)}."
        )
    saving = 1 - best.total_cost_h / today.total_cost_h
    if saving < 0.001:
        return f"{advice} Today's {now} do as well."
    return (
        f"{advice} Riders' time included, that costs {text.percent(saving)} less than "
        f"today's {now}."
    )


def _notes(inputs: LineInputs, line: Corridor, best: Service) -> list[str]:
    notes = [
        "A walking speed below a real 4 to 5 km/h prices the discomfort of walking, so these "
        "minutes are weighted."
    ]
    if line.layout == "line" and best.spacing_km < inputs.design.spacing_km:
        notes.append(
            f"The network's design has its stops {text.distance(inputs.design.spacing_km)} apart, "
            "because there closer stops also mean more lines to pay for."
        )
    if best.occupancy > line.capacity * (1 - 1e-6):
        notes.append("Capacity sets the headway: vehicles are full at the peak.")
    if line.layout == "grid":
        notes.append(
            f"The grid carries the city's {text.number(line.demand)} trips an hour on a side of "
            f"{text.distance(line.length_km)}, and every trip changes lines once."
        )
    elif inputs["corridor.ride_km"] > line.length_km:
        notes.append("The mean ride is cut to the length of the line.")
    return notes


def _warnings(line: Corridor, best: Service, today: Service) -> list[str]:
    warnings = headway_warnings(best.headway_min)
    if min(best.spacing_km, today.spacing_km) < line.run_up_km:
        warnings.append(
            f"With stops under {text.distance(line.run_up_km)} apart a vehicle never reaches its "
            "cruise speed, and the model overstates the ride."
        )
    if best.spacing_km > line.length_km / _FEWEST_STOPS:
        warnings.append("So few stops fit that the model does not describe the walk to them.")
    return warnings

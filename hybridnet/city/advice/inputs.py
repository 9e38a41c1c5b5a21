"""From what is known of today's service to the model's inputs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hybridnet import text
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.city.service.budget import technology
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.lines import Network
from hybridnet.scenario import Scenario, ridership
from hybridnet.scenario.field import Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.ridership import ridership_inputs

BARCELONA = Scenario(
    {
        "name": "Barcelona",
        "bus.speed_kmh": 21.4,
        "today_spacing_km": 0.2,
        "today_headway_min": 12,
        "today_length_km": 895,
        "today_fleet": 891,
    }
)
"""Its buses in 2009 (Daganzo 2009, section 4.2). Its size and demand are the defaults."""

JOURNEYS_A_VEHICLE_H = 25
"""The journeys for each hour of service, wherever a feed comes with no ridership. Counts give 36
and 32 in Madison before and after its redesign, and 9 in Santa Cruz in summer."""

_MOST_AT_STOPS = 0.5
"""The share of a run that stops may take. Past it, vehicles must be passing some of them."""


@dataclass(frozen=True)
class Running:
    """The vehicles of a timetabled network, as means over its period."""

    fleet: float
    speed_kmh: float
    spacing_km: float
    """Distance run for each stop made. Express links put it above the median."""

    @classmethod
    def of(cls, network: Network) -> Self:
        hourly = np.zeros(4)
        for line in network.lines:
            straight_km = np.hypot(*np.diff(network.stops_km[line.stops], axis=0).T)
            links = line.link_min, network.link_km(line), straight_km, straight_km > 0
            hourly += np.sum(np.array(links, dtype=float), axis=1) * 60 / line.headway_min
        minutes, km, straight, stops = hourly.tolist()
        if not minutes * straight > 0:
            raise InputError(EvaluationError.NO_DURATION())
        return cls(minutes / 60, 60 * km / minutes, km / stops)


def measured_inputs(scenario: Scenario, measured: Measurement) -> dict[str, Value]:
    """The inputs that a feed gives, and the demand if the scenario has the ridership.

    The ridership is the whole system's, so a part of the system gets its share.
    """
    found, running = measured.figures, Running.of(measured.network)
    mode = technology(measured.modes[0])
    inputs = _rounded(
        {
            "size_km": ridership.size_from_area(found.area_km2),
            # The model runs its peak fleet all the time, so these hours give a year's real work.
            "hours_per_year": found.service_h * measured.days_a_year / found.peak_trips,
            "today_spacing_km": found.spacing_km,
            # The model has one line on a street, where a feed may have many.
            "today_headway_min": measured.street_headway_min or 60,
            "today_length_km": found.length_km,
        }
    )
    inputs |= {"today_fleet": found.peak_trips, "today_mode": mode}
    if "peak_factor" not in scenario.values:
        # Fewer hours raise the mean hour's demand, but not the busiest hour's share of a year.
        hours = float(inputs["hours_per_year"]) / Scenario()["hours_per_year"]
        inputs |= _rounded({"peak_factor": scenario["peak_factor"] * hours})
    inputs |= ridership_inputs(scenario.updated(inputs), measured.service_share)
    updated = scenario.updated(inputs)
    # The default demand is another city's, and its boardings would distort the speed.
    unknown = {} if "demand" in updated.values else {"demand": 0.0}
    vehicle = _vehicle(updated.inputs(mode) | unknown, running, found.peak_trips)
    return inputs | _rounded({f"{mode}.{key}": value for key, value in vehicle.items()})


def _vehicle(inputs: dict[str, float], running: Running, fleet: int) -> dict[str, float]:
    """The cruise speed at which eq. 4 gives the timetable's speed."""
    boardings_km = inputs["demand"] * inputs["peak_factor"] / (fleet * running.speed_kmh)
    losses = {"stop_time_s": 1 / running.spacing_km, "boarding_time_s": boardings_km}
    pace_s_km = 3600 / running.speed_kmh

    def lost_s_km(times_s: dict[str, float]) -> float:
        return sum(times_s[key] * count for key, count in losses.items())

    excess = lost_s_km(inputs) / (_MOST_AT_STOPS * pace_s_km)
    shorter = {key: math.floor(10 * inputs[key] / excess) / 10 for key in losses if excess > 1}
    return {"speed_kmh": 3600 / (pace_s_km - lost_s_km(inputs | shorter)), **shorter}


def _rounded(values: dict[str, float]) -> dict[str, Value]:
    """To three digits, and within what each input accepts."""
    return {
        key: float(np.clip(text.significant(value), *FIELDS[key].accepted or ()))
        for key, value in values.items()
    }

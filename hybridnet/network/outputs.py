"""Prices a routed network, under the same output keys as a solved design."""

from collections.abc import Mapping
from typing import Any

from hybridnet.network.results import Assignment


def standard_outputs(assignment: Assignment, inputs: Mapping[str, Any]) -> dict[str, float]:
    """The outputs from `length_km` to `total_min`, for `Scenario.inputs(mode)`.

    The design's own keys (`alpha`, `spacing_km` and the headways) are the caller's to add, since
    not every network has them.
    """
    length_km, vehicle_km_h, fleet = assignment.length_km, assignment.vehicle_km_h, assignment.fleet
    rate, years = inputs["interest_rate"], inputs["lifetime_years"]
    annuity = rate / (1 - (1 + rate) ** -years) if rate > 1e-9 else 1 / years
    construction_cost = inputs["construction_cost_km"] * length_km
    operating_h = inputs["cost_vehicle_km"] * vehicle_km_h + inputs["cost_vehicle_h"] * fleet
    external_h = (
        inputs["external_cost_km_h"] * length_km + inputs["external_cost_vehicle_km"] * vehicle_km_h
    )
    minutes = 60 / (inputs["demand"] * inputs["value_of_time"])
    agency_min = minutes * (operating_h + construction_cost * annuity / inputs["hours_per_year"])
    outputs = {
        "length_km": length_km,
        "vehicle_km_h": vehicle_km_h,
        "fleet": fleet,
        "commercial_speed_kmh": vehicle_km_h / max(fleet, 1e-12),
        "occupancy": assignment.occupancy,
        "walk_min": assignment.walk_min,
        "wait_min": assignment.wait_min,
        "ride_min": assignment.ride_min,
        "ride_km": assignment.ride_km,
        "transfers": assignment.transfers,
        "clock_min": assignment.clock_min,
        "operating_cost_year": operating_h * inputs["hours_per_year"],
        "construction_cost": construction_cost,
        "agency_min": agency_min,
        "user_min": assignment.user_min,
        "external_min": minutes * external_h,
        "total_min": agency_min + assignment.user_min + minutes * external_h,
    }
    return {key: float(value) for key, value in outputs.items()}

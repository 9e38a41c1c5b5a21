"""Prices a routed network, under the same output keys as a solved design."""

from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.model.formulas import agency_costs
from hybridnet.ideal.model.geometry import Inputs


def standard_outputs(assignment: Assignment, inputs: Inputs) -> dict[str, float]:
    """The outputs from `length_km` to `total_min`, for `Scenario.inputs(mode)`.

    The design's own keys (`alpha`, `spacing_km` and the headways) are the caller's to add, since
    not every network has them.
    """
    costs = agency_costs(inputs, assignment.length_km, assignment.vehicle_km_h, assignment.fleet)
    outputs = {
        "length_km": assignment.length_km,
        "vehicle_km_h": assignment.vehicle_km_h,
        "fleet": assignment.fleet,
        "commercial_speed_kmh": assignment.vehicle_km_h / max(assignment.fleet, 1e-12),
        "occupancy": assignment.occupancy,
        "walk_min": assignment.walk_min,
        "wait_min": assignment.wait_min,
        "ride_min": assignment.ride_min,
        "ride_km": assignment.ride_km,
        "transfers": assignment.transfers,
        "clock_min": assignment.clock_min,
        "operating_cost_year": costs["operating_cost_year"],
        "construction_cost": costs["construction_cost"],
        "agency_min": costs["agency_min"],
        "user_min": assignment.user_min,
        "external_min": costs["external_min"],
        "total_min": costs["agency_min"] + assignment.user_min + costs["external_min"],
    }
    return {key: float(value) for key, value in outputs.items()}

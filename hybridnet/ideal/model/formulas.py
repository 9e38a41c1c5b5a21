"""What a given design delivers and costs (Daganzo 2009, eq. 1 to 12, with our additions).

Every function takes floats or arrays alike.
"""

from functools import reduce

import numpy as np

from hybridnet.ideal.model.geometry import Geometry, Inputs, Values, geometry
from hybridnet.scenario.fields import CLOCK_WALK_KMH


def infrastructure_cost_km_h(inputs: Inputs) -> Values:
    """The paper's $L: the yearly annuity on a km of line, per hour of service."""
    # The floor turns the annuity into 1 / lifetime at zero interest, to rounding error.
    rate = np.maximum(inputs["interest_rate"], 1e-30)
    annuity = rate / -np.expm1(-inputs["lifetime_years"] * np.log1p(rate))
    return inputs["construction_cost_km"] * annuity / inputs["hours_per_year"]


def trip_scale(inputs: Inputs, shape: Geometry) -> Values:
    """The first-order correction of ride and crowding for `trip_km`; 1 where that is off."""
    trip_km = inputs["trip_km"]
    off = np.isnan(trip_km)
    return 1.0 if off.all() else np.where(off, 1.0, trip_km / shape.direct_km)


def measures(
    inputs: Inputs, alpha: Values, spacing_km: Values, headway_min: Values
) -> dict[str, Values]:
    """Every numeric output of a design, and the parts and by-products that pages show."""
    shape = geometry(inputs, alpha)
    scale = trip_scale(inputs, shape)
    headway_h = headway_min / 60
    peak_trips_h = inputs["demand"] * inputs["peak_factor"]
    stop_h = inputs["stop_time_s"] / 3600

    length_km = shape.length_km2 / spacing_km
    vehicle_km_h = shape.service_km2 / (spacing_km * headway_h)
    boarding_h_km = inputs["boarding_time_s"] / 3600 * peak_trips_h / vehicle_km_h
    pace_h_km = 1 / inputs["speed_kmh"] + stop_h / spacing_km + boarding_h_km
    fleet = vehicle_km_h * pace_h_km
    busiest_share = reduce(np.maximum, (a * spacing_km + b for a, b in shape.loads))
    peak_link_riders_h = scale * peak_trips_h * busiest_share

    walk_km = shape.walk * spacing_km
    clock_wait_min = shape.wait * headway_min
    ride_km = scale * shape.ride_km
    ride_min = 60 * ride_km * pace_h_km
    walk_min = 60 * walk_km / inputs["walk_speed_kmh"]
    wait_min = inputs["wait_weight"] * clock_wait_min
    transfer_min = 60 * inputs["transfer_walk_km"] / inputs["walk_speed_kmh"] * shape.transfers
    user_min = walk_min + wait_min + ride_min + transfer_min + inputs["access_penalty_min"]

    agency = agency_costs(inputs, length_km, vehicle_km_h, fleet)
    return {
        "alpha": alpha,
        "spacing_km": spacing_km,
        "headway_min": headway_min,
        "edge_headway_min": shape.edge_headway * headway_min,
        "length_km": length_km,
        "vehicle_km_h": vehicle_km_h,
        "fleet": fleet,
        "commercial_speed_kmh": 1 / pace_h_km,
        "occupancy": peak_link_riders_h * headway_h,
        "walk_min": walk_min,
        "wait_min": wait_min,
        "ride_min": ride_min,
        "ride_km": ride_km,
        "transfers": shape.transfers,
        "transfer_min": transfer_min,
        "clock_min": 60 * walk_km / CLOCK_WALK_KMH + clock_wait_min + ride_min,
        "user_min": user_min,
        "total_min": user_min + agency["agency_min"] + agency["external_min"],
        **agency,
        "direct_km": scale * shape.direct_km,
        "passenger_km_h": inputs["demand"] * ride_km,
        "peak_link_riders_h": peak_link_riders_h,
        "corridors": shape.corridors_km / spacing_km,
        "hub_spacing_km": shape.max_spacing_km,
        "critical_spacing_km": np.sqrt(inputs["walk_speed_kmh"] * stop_h * ride_km / shape.walk),
    }


def agency_costs(
    inputs: Inputs, length_km: Values, vehicle_km_h: Values, fleet: Values
) -> dict[str, Values]:
    """The price of a network: in money, and in minutes of riders' time per trip (eq. 12)."""
    infrastructure_h = infrastructure_cost_km_h(inputs) * length_km
    distance_h = inputs["cost_vehicle_km"] * vehicle_km_h
    vehicles_h = inputs["cost_vehicle_h"] * fleet
    external_h = (
        inputs["external_cost_km_h"] * length_km + inputs["external_cost_vehicle_km"] * vehicle_km_h
    )
    as_minutes = 60 / (inputs["demand"] * inputs["value_of_time"])
    return {
        "operating_cost_year": (distance_h + vehicles_h) * inputs["hours_per_year"],
        "construction_cost": inputs["construction_cost_km"] * length_km,
        "construction_cost_year": infrastructure_h * inputs["hours_per_year"],
        "operating_cost_trip": (distance_h + vehicles_h) / inputs["demand"],
        "agency_cost_trip": (infrastructure_h + distance_h + vehicles_h) / inputs["demand"],
        "infrastructure_min": infrastructure_h * as_minutes,
        "distance_min": distance_h * as_minutes,
        "vehicle_hours_min": vehicles_h * as_minutes,
        "agency_min": (infrastructure_h + distance_h + vehicles_h) * as_minutes,
        "external_min": external_h * as_minutes,
    }

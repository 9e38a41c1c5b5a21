"""Vans from door to door, for riders who cannot walk to a stop.

Each van alternates the nearest pick-up and the nearest drop-off, at the Bus's speed and unit
costs. The derivation is ours, and stands on the Method page.
"""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybridnet import text
from hybridnet.ideal.analysis.resources import Shown, shown
from hybridnet.ideal.model.geometry import Values
from hybridnet.ideal.systems.messages import VanFinding
from hybridnet.ideal.systems.today import network_table, todays_network, with_own_riders
from hybridnet.ideal.systems.writeup import Writeup, tabulate
from hybridnet.scenario import Scenario

NEAREST = 0.75
"""The nearest of n points is this many sides over √n away. Fitted to a simulation."""

_FEWEST_WAITING = 5
"""From so many callers in the queue, `NEAREST` holds within 8%."""


@dataclass(frozen=True)
class Vans:
    """The service. Its fields are arrays if `vans` is given an array of shares."""

    trips_year: Values
    fleet: Values
    """At the peak."""
    km_trip: Values
    """What a van drives for each trip, in an average hour."""
    ride_min: Values
    """From boarding to the door, with the other riders' detours."""
    cost_trip: Values
    operating_cost_year: Values


@dataclass(frozen=True)
class DoorStudy:
    """The vans beside today's network, or else beside the design that is shown."""

    shown: Shown
    vans: Vans
    network: str
    """What a sentence calls it."""
    network_cost_year: float
    network_fleet: float | None

    @property
    def network_cost_trip(self) -> float:
        scenario = self.shown.scenario
        trips_year = scenario["demand"] * scenario["hours_per_year"]
        return float(self.network_cost_year / trips_year)

    @property
    def budget_share(self) -> float | None:
        """The vans' yearly cost over the network's. None if the network is free to run."""
        network = self.network_cost_year
        return float(self.vans.operating_cost_year / network) if network else None

    def as_json(self) -> dict[str, Any]:
        return {key: float(value) for key, value in asdict(self.vans).items()} | {
            "network_operating_cost_year": self.network_cost_year,
            "network_cost_trip": self.network_cost_trip,
            "budget_share": self.budget_share,
        }


def vans(scenario: Scenario, share: Values) -> Vans:
    """The service for `share` × demand trips an hour, on top of the network's."""
    trips_h, riders = share * scenario["demand"], scenario["door.riders"]
    speed_kmh, dwell_h = scenario["bus.speed_kmh"], scenario["door.dwell_min"] / 60
    reach_km = NEAREST * scenario["size_km"]

    def km_trip(rate_h: Values) -> Values:
        waiting = np.maximum(rate_h * scenario["door.wait_min"] / 60, 1)
        return reach_km * (waiting**-0.5 + riders**-0.5)

    def hours_trip(rate_h: Values) -> Values:
        return 2 * dwell_h + km_trip(rate_h) / speed_kmh

    peak_h, trips_year = trips_h * scenario["peak_factor"], trips_h * scenario["hours_per_year"]
    cost_trip = scenario["bus.cost_vehicle_km"] * km_trip(trips_h)
    cost_trip += scenario["bus.cost_vehicle_h"] * hours_trip(trips_h)
    # By Little's law: all are aboard on the way to a drop-off, and all but one otherwise.
    ride_h = (riders - 1) * hours_trip(trips_h) + reach_km * riders**-0.5 / speed_kmh
    return Vans(
        trips_year=trips_year,
        fleet=peak_h * hours_trip(peak_h),
        km_trip=km_trip(trips_h),
        ride_min=60 * ride_h,
        cost_trip=cost_trip,
        operating_cost_year=cost_trip * trips_year,
    )


def study(scenario: Scenario) -> DoorStudy:
    """The vans for `door.share` of the demand. They leave the network as it is."""
    scenario = with_own_riders(scenario)
    found, service = shown(scenario), vans(scenario, scenario["door.share"])
    cost, fleet = scenario["today_operating_cost_year"], scenario["today_fleet"]
    if not cost and (network := todays_network(scenario)):
        cost, fleet = network.design["operating_cost_year"], fleet or network.design["fleet"]
    if cost:
        return DoorStudy(found, service, VanFinding.TODAYS(), cost, fleet)
    name = VanFinding.DESIGNED(mode=scenario.mode_name(found.design.mode))
    return DoorStudy(found, service, name, found.design.operating_cost_year, found.design.fleet)


def writeup(result: DoorStudy) -> Writeup:
    """The fleet and its cost, beside the network's."""
    scenario, service = result.shown.scenario, result.vans
    currency, share = scenario["currency"], scenario["door.share"]
    if not share:
        return Writeup(VanFinding.NONE_ASKED(key="door.share"))
    fleet = max(round(service.fleet), 1)
    headline = VanFinding.COST(
        vans=fleet,
        year=service.operating_cost_year,
        trip=service.cost_trip,
        currency=currency,
    )
    said = [VanFinding.RIDE(ride=service.ride_min, riders=scenario["door.riders"])]
    if result.budget_share is not None:
        said.insert(
            0, VanFinding.BUDGET(cost=result.budget_share, trips=share, network=result.network)
        )
    trips_year = scenario["demand"] * scenario["hours_per_year"]
    network = trips_year, result.network_fleet, result.network_cost_trip, result.network_cost_year
    own = service.trips_year, fleet, service.cost_trip, service.operating_cost_year
    table = tabulate(
        "",
        [("Vans", own), (result.network[0].upper() + result.network[1:], network)],
        {
            "Trips a year": lambda x: text.number(x[0]),
            "Fleet at the peak": lambda x: text.vehicles(x[1]) if x[1] else "–",
            "To run, a trip": lambda x: text.money(x[2], currency),
            "To run, a year": lambda x: text.money(x[3], currency),
        },
    )
    waiting = share * scenario["demand"] * scenario["door.wait_min"] / 60
    cautions = [VanFinding.FEW_CALLERS(least=_FEWEST_WAITING)] * (waiting < _FEWEST_WAITING)
    inferred = [] if scenario["today_operating_cost_year"] else network_table(scenario)
    tables, notes = (table, *inferred), (VanFinding.LIMITS(),)
    return Writeup(headline, tuple(said), tables, tuple(cautions), notes)

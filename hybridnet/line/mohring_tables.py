"""Mohring's two tables, as printed and as our model computes them.

The printed values in assets/mohring-table1.csv and mohring-table2.csv are from H. Mohring,
*Optimization and Scale Economies in Urban Bus Transportation* (1972), Tables 1 and 2. They are in
his units: miles, and cents of about 1971.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from math import log

from hybridnet.files import ASSETS
from hybridnet.line.frequency import MILE_KM, Operation, Route, operate, optimise


@dataclass(frozen=True)
class Entry:
    """One printed number."""

    case: Mapping[str, str]
    """Its row of the file."""
    printed: float
    computed: float

    @property
    def reproduced(self) -> bool:
        return abs(self.computed - self.printed) <= float(self.case["tolerance"])


def _route(case: Mapping[str, str], demand_mile: float, back_share: float) -> Route:
    return Route(
        route=case["route"],
        demand=demand_mile / MILE_KM,
        back_share=back_share,
        spacing_km=MILE_KM / float(case["Y"]),
        cost_vehicle_h=float(case["C"]),
    )


@cache
def _best(route: Route) -> Operation:
    return optimise(route)


def _service_level(case: Mapping[str, str]) -> float:
    """Buses an hour (X), or their elasticity to demand from the next lower row (E)."""
    back_share = 0.2 if case["flows"] == "unbalanced" else 1.0

    def frequency(mean_demand: float) -> float:
        return _best(_route(case, 2 * mean_demand / (1 + back_share), back_share)).frequency

    demand = float(case["B_mean"])
    if case["quantity"] == "X":
        return frequency(demand)
    lower = float(case["B_lower"])
    return log(frequency(demand) / frequency(lower)) / log(demand / lower)


def _price(case: Mapping[str, str]) -> float:
    """A headway, fare, subsidy or price for the direction that carries B."""
    route = _route(case, float(case["B"]), float(case["B_opposite"]) / float(case["B"]))
    if case["quantity"] == "current_price_cents":
        current = operate(route, 60 / float(case["current_headway_min"]))
        return float(case["current_fare_cents"]) + 100 * current.busy.time_cost
    best = _best(route)
    return {
        "headway_min": best.headway_min,
        "fare_cents": 100 * best.busy.fare,
        "subsidy_cents": 100 * best.subsidy,
        "price_cents": 100 * best.busy.price,
    }[case["quantity"]]


@cache
def table(number: int) -> tuple[Entry, ...]:
    """Table 1 (service levels) or Table 2 (headways, fares and subsidies)."""
    compute = {1: _service_level, 2: _price}[number]
    with (ASSETS / f"mohring-table{number}.csv").open(encoding="utf-8", newline="") as file:
        cases = list(csv.DictReader(file))
    return tuple(Entry(case, float(case["printed"]), float(compute(case))) for case in cases)

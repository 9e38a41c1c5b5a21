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
from hybridnet.ideal.line.frequency import MILE_KM, BusRoute, Operation, operate, optimise

CAPTIONS = {
    1: "Table 1: buses an hour (X) and their elasticity to demand (E), at so many boardings a mile "
    "and hour. Each cell has the printed value and then ours, computed now; ≠ marks a miss.",
    2: "Table 2: headways in minutes, and cents a trip. The full price is the fare and the rider's "
    "time. The last column is that price at the headway and the 30-cent fare of Mohring's day.",
}
_PERIODS = {
    "peak_main": "busy way at peak",
    "peak_back": "quiet way at peak",
    "off_peak": "off-peak",
}
_QUANTITIES = {
    "headway_min": "Headway",
    "fare_cents": "Fare",
    "subsidy_cents": "Subsidy",
    "price_cents": "Full price",
    "current_price_cents": "Price of the day",
}


@dataclass(frozen=True)
class PrintedValue:
    """One printed number."""

    case: Mapping[str, str]
    """Its row of the file."""
    printed: float
    computed: float

    @property
    def reproduced(self) -> bool:
        return abs(self.computed - self.printed) <= float(self.case["tolerance"])


def _route(case: Mapping[str, str], demand_mile: float, back_share: float) -> BusRoute:
    return BusRoute(
        route=case["route"],
        demand=demand_mile / MILE_KM,
        back_share=back_share,
        spacing_km=MILE_KM / float(case["Y"]),
        cost_vehicle_h=float(case["C"]),
    )


@cache
def _best(route: BusRoute) -> Operation:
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
def table(number: int) -> tuple[PrintedValue, ...]:
    """Table 1 (service levels) or Table 2 (headways, fares and subsidies)."""
    compute = {1: _service_level, 2: _price}[number]
    with (ASSETS / f"mohring-table{number}.csv").open(encoding="utf-8", newline="") as file:
        cases = list(csv.DictReader(file))
    return tuple(PrintedValue(case, float(case["printed"]), float(compute(case))) for case in cases)


def finding() -> str:
    """How well the model does, in a sentence."""
    entries = table(1) + table(2)
    count = sum(entry.reproduced for entry in entries)
    return f"The model reproduces {count} of the {len(entries)} values in Mohring's two tables"


def side_by_side(number: int) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a table for people, with each printed value before ours."""
    rows: dict[str, dict[str, str]] = {}
    for entry in table(number):
        row, column = _place(entry.case)
        decimals = len(entry.case["printed"].partition(".")[2])
        sign = "/" if entry.reproduced else "≠"
        cell = f"{entry.case['printed']} {sign} {entry.computed:.{decimals}f}"
        rows.setdefault(row, {})[column] = cell
    columns = list(dict.fromkeys(column for cells in rows.values() for column in cells))
    body = [[row, *(cells.get(column, "") for column in columns)] for row, cells in rows.items()]
    return ["Route, period, stops", *columns], body


def _place(case: Mapping[str, str]) -> tuple[str, str]:
    stops = "on request" if case["Y"] == "inf" else f"{case['Y']} a mile"
    if "period" in case:
        period, column = _PERIODS[case["period"]], _QUANTITIES[case["quantity"]]
    else:
        peak = float(case["C"]) == BusRoute.cost_vehicle_h
        period = f"{case['flows']} peak" if peak else "off-peak"
        column = f"{case['quantity']} at {case['B_mean']}"
    return f"{case['route'].capitalize()}, {period}, {stops}", column

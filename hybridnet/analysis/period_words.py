"""A day's service in sentences and tables."""

from typing import Any

from hybridnet import text
from hybridnet.analysis.periods import MEMORABLE_MIN, PERIODS, Day
from hybridnet.analysis.wording import signed, signed_money, vehicles
from hybridnet.scenario import Scenario

Table = tuple[tuple[str, ...], list[tuple[str, ...]]]
"""A header and rows."""


def day_findings(scenario: Scenario, day: Day) -> tuple[str, str]:
    """What headways by period change, and what it costs to round them."""
    currency, design, best = scenario["currency"], day.design, day.best
    name, cost = scenario.mode_name(design.mode), best.operating_cost_year.sum()
    peak, _, night, _ = (text.minutes(headway) for headway in best.headway_min)
    service = (
        f"Run {name} every {peak} at the peak and every {night} at night. That takes "
        f"{text.money(cost, currency)} a year and {vehicles(best.fleet.max())} vehicles, against "
        f"{text.money(design.operating_cost_year, currency)} and {vehicles(design.fleet)} with one "
        "headway all day."
    )
    if scenario.inputs(design.mode)["fix_headway_min"] > 0:
        return f"The headway is pinned at {peak}, so every period keeps it.", ""
    headways = text.listing(text.number(headway, 2) for headway in day.rounded.headway_min)
    extra = day.rounded.total_min / best.total_min - 1
    adds = text.percent(extra) if extra >= 5e-5 else "next to nothing"
    rounding = (
        f"Rounding to {headways} min adds {adds} to a trip's full cost. Running then costs "
        f"{text.money(day.rounded.operating_cost_year.sum(), currency)} a year."
    )
    kept = [
        p for p, h in zip(PERIODS, day.rounded.headway_min, strict=True) if h not in MEMORABLE_MIN
    ]
    if kept:
        rounding += f" No memorable headway keeps the limits in: {text.listing(kept).lower()}."
    return service, rounding


def service_table(scenario: Scenario, day: Day) -> Table:
    """Each period, their year, and the single-headway design beside it."""
    design, best = day.design, day.best

    def row(name: str, *figures: Any) -> tuple[str, ...]:
        hours, demand, often, fleet, cost = figures
        cells = (text.number(hours), text.number(demand), often, vehicles(fleet))
        return (name, *cells, text.money(cost, scenario["currency"]))

    headways = map(text.minutes, best.headway_min)
    columns = (day.hours_year, day.demand, headways, best.fleet, best.operating_cost_year)
    year = (scenario["hours_per_year"], scenario["demand"])
    single = (text.minutes(design.headway_min), design.fleet, design.operating_cost_year)
    return ("Period", "Hours/year", "Trips/h", "Headway", "Fleet", "To run a year"), [
        *(row(*period) for period in zip(PERIODS, *columns, strict=True)),
        row("The four together", *year, "", best.fleet.max(), best.operating_cost_year.sum()),
        row("One headway all day", *year, *single),
    ]


def rounding_table(scenario: Scenario, day: Day) -> Table:
    """What each memorable headway changes."""
    best, rounded, currency = day.best, day.rounded, scenario["currency"]
    costs, best_costs = rounded.operating_cost_year, best.operating_cost_year
    rows: list[tuple[str, ...]] = [
        (
            period,
            text.minutes(best.headway_min[place]),
            text.minutes(rounded.headway_min[place]),
            vehicles(rounded.fleet[place]),
            signed_money(costs[place], best_costs[place], currency),
            signed(100 * day.rounding_cost[place], "%"),
        )
        for place, period in enumerate(PERIODS)
    ]
    year = (
        vehicles(rounded.fleet.max()),
        signed_money(costs.sum(), best_costs.sum(), currency),
        signed(100 * (rounded.total_min / best.total_min - 1), "%"),
    )
    header = ("Period", "Best", "Memorable", "Fleet", "To run a year", "Full cost per trip")
    return header, [*rows, ("The four together", "", "", *year)]

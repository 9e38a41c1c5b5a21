"""From the figures that cities publish to the model's demand and size."""

from typing import TypeVar

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.scenario.field import Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.scenario import Scenario

_Amount = TypeVar("_Amount", float, Floats)

JOURNEYS_PER_RESIDENT = {
    "Mostly by car": 30,
    "Good transit": 150,
    "Transit first": 350,
}
"""Assumed journeys by transit a year, by how a city travels."""


def demand_from_ridership(
    yearly: _Amount, hours_per_year: _Amount, boardings_per_journey: _Amount | float = 1
) -> _Amount:
    """λ in journeys an hour, from a year's journeys, or boardings if their ratio is given."""
    return yearly / boardings_per_journey / hours_per_year


def size_from_area(area_km2: _Amount) -> _Amount:
    """D, the side of a square as large as the served area."""
    return area_km2**0.5


def ridership_inputs(scenario: Scenario, share: float = 1.0) -> dict[str, Value]:
    """The demand that a share of the yearly ridership stands for, if there is one."""
    if scenario["today_ridership_year"] is None:
        return {}
    boardings = scenario["today_ridership_counts"] == "boardings"
    demand = demand_from_ridership(
        scenario["today_ridership_year"],
        scenario["hours_per_year"],
        scenario["today_boardings_per_journey"] if boardings else 1,
    )
    low, high = FIELDS["demand"].accepted or (0, 0)
    return {"demand": min(max(text.significant(demand * share), low), high)}

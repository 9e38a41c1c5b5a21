"""One design with its outputs: what `hybridnet.solve` returns."""

from dataclasses import dataclass, fields
from typing import Any

from hybridnet.ideal.model import checks
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs
from hybridnet.messages import Message
from hybridnet.scenario import Scenario


@dataclass(frozen=True)
class Design:
    """A network and what it delivers. Minutes are per trip; money is in the inputs' currency."""

    mode: str
    alpha: float
    spacing_km: float
    headway_min: float
    edge_headway_min: float
    length_km: float
    vehicle_km_h: float
    fleet: float
    commercial_speed_kmh: float
    occupancy: float
    walk_min: float
    wait_min: float
    ride_min: float
    ride_km: float
    transfers: float
    clock_min: float
    operating_cost_year: float
    construction_cost: float
    agency_min: float
    user_min: float
    external_min: float
    total_min: float
    binding: tuple[str, ...]
    warnings: tuple[Message, ...]


VARIABLES = ("alpha", "spacing_km", "headway_min")
"""The outputs that the solver chooses: α, s and H. `fix_` before one makes its pin."""

NUMBERS = tuple(field.name for field in fields(Design) if field.type is float)

OUTPUT_LABELS = {
    "alpha": ("Grid width (α)", "share of the side"),
    "spacing_km": ("Stop spacing (s)", "km"),
    "headway_min": ("Headway in the centre (H)", "min"),
    "edge_headway_min": ("Headway at the edge", "min"),
    "length_km": ("Length of line", "km"),
    "vehicle_km_h": ("Distance run", "vehicle-km/h"),
    "fleet": ("Fleet at the peak", "vehicles"),
    "commercial_speed_kmh": ("Speed with stops", "km/h"),
    "occupancy": ("Riders in the fullest vehicle", "riders"),
    "walk_min": ("Walk", "weighted min"),
    "wait_min": ("Wait", "weighted min"),
    "ride_min": ("Ride", "min"),
    "ride_km": ("Length of a ride", "km"),
    "transfers": ("Transfers", "per trip"),
    "clock_min": ("Door to door, by the clock", "min"),
    "operating_cost_year": ("Cost to run", "¤/year"),
    "construction_cost": ("Cost to build", "¤"),
    "agency_min": ("Score for public money", "weighted min"),
    "user_min": ("Score for riders' time", "weighted min"),
    "external_min": ("Score for costs to others", "weighted min"),
    "total_min": ("Score in all", "weighted min"),
}
"""The words and the unit of each numeric output. The sign ¤ stands for the currency."""


def output_unit(key: str, currency: str) -> str:
    """The unit of a numeric output, with the currency filled in."""
    return OUTPUT_LABELS[key][1].replace("¤", currency)


def design_at(result: Inputs, row: Any, mode: str) -> Design | None:
    """One element of a `solve_arrays` result, or None if it is infeasible."""
    if not result["feasible"][row]:
        return None
    return Design(
        mode=mode,
        binding=checks.named(int(result["binding"][row]), checks.BINDING),
        warnings=checks.named(int(result["warnings"][row]), checks.WARNINGS),
        **{key: float(result[key][row]) for key in NUMBERS},
    )


def details(scenario: Scenario, design: Design) -> dict[str, float]:
    """All the `measures` of a design: its outputs, the parts of its cost, and by-products."""
    inputs = scenario.inputs(design.mode)
    found = measures(inputs, design.alpha, design.spacing_km, design.headway_min)
    return {key: float(value) for key, value in found.items()}

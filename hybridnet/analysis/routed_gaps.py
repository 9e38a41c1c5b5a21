"""Each formula beside its routed result, with the reason why they differ."""

import math

from hybridnet import text
from hybridnet.analysis import findings
from hybridnet.analysis.routed import Routed
from hybridnet.model.design import NUMBERS, OUTPUT_LABELS, VARIABLES

HEADER = ("Measure", "Formula", "Routed", "Difference", "Why")
AGREE = "They agree."
ASSUMPTIONS = (
    "The router uses none of the formulas, only their assumptions: riders walk along the street "
    "grid to the nearest stop, and then take the route that costs them least. Trips within one "
    "stop's cell are left out."
)

_SUMS = ("total_min", "user_min", "agency_min")
_SAME_WITHIN = 0.0005
_SHORT = "Lines end at their last stop, half a cell short of the city's edge."


def gap_rows(routed: Routed) -> list[tuple[str, ...]]:
    """A row under HEADER for every output, sums first, but for α, s, H and costs that are nil."""
    currency, design = routed.scenario["currency"], routed.whole.design
    rows = []
    for key in dict.fromkeys([*_SUMS, *NUMBERS]):
        formula, gap = getattr(design, key), routed.gap(key)
        if key in VARIABLES or not formula:
            continue
        same = abs(gap) < _SAME_WITHIN
        label, unit = OUTPUT_LABELS[key]
        pair = (formula, routed.assigned[key])
        if unit.startswith("¤"):
            values = [findings.figure(key, value, currency) for value in pair]
        else:
            decimals = max(2 - math.floor(math.log10(max(pair))), 0)
            values = [f"{text.significant(value):,.{decimals}f}" for value in pair]
            label += "" if unit in ("riders", "vehicles", "per trip") else f", {unit}"
        difference = "0.0%" if same else f"{gap:+,.1%}".replace("-", "−")
        rows.append((label, *values, difference, AGREE if same else reason(routed, key)))
    return rows


def reason(routed: Routed, key: str) -> str:
    """Why one output differs, given its sign and the kind of network."""
    lower = routed.gap(key) < 0
    layout = routed.lattice.layout
    branches = layout.alpha < 1
    match key:
        case "edge_headway_min" if lower:
            return (
                "A branch keeps its frequency until it forks; the formula thins it at every step."
            )
        case "edge_headway_min":
            return "A fork divides the vehicles at once, and this is the least frequent branch."
        case "length_km" | "vehicle_km_h" if not lower:
            return "Whole branches step sideways more than the formula's."
        case "length_km":
            return _SHORT
        case "vehicle_km_h" if branches:
            return "Lines end short, and only some branches step sideways; in the formula all do."
        case "vehicle_km_h":
            return _SHORT
        case "fleet":
            return "It follows the distance run."
        case "commercial_speed_kmh":
            stretched = routed.scenario["aspect"] != 1
            return "The same boardings delay a different distance run." + (
                " Whole cells are not quite square." * stretched
            )
        case "occupancy":
            return _crowding(routed, lower)
        case "walk_min" if not layout.grid:
            return "The core's edge cuts through cells, or whole cells are not quite square."
        case "walk_min":
            return "A cell without a stop has fewer stops around it at the city's edge."
        case "wait_min" if lower:
            return "A trip along one line waits only once." + (
                " Branches keep their frequency until they fork." * branches
            )
        case "wait_min":
            return "A fork divides the vehicles at once, so outer riders wait longer."
        case "ride_min":
            return "It follows the length of a ride and the speed."
        case "ride_km":
            return _riding(routed, lower)
        case "transfers" if lower:
            return "A trip along one line needs no transfer; the formula gives every trip one."
        case "transfers":
            return "Riders change to leave an infrequent branch, which the formula does not count."
        case "operating_cost_year":
            return "It follows the distance run and the fleet."
        case "construction_cost":
            return "It follows the length of line."
        case "agency_min" | "external_min":
            return "It follows the length of line and the distance run."
        case "total_min":
            return _mostly(routed, key, agency_min="agency's cost", user_min="rider's cost")
        case _:
            return _mostly(routed, key, walk_min="walk", wait_min="wait", ride_min="ride")


def _crowding(routed: Routed, lower: bool) -> str:
    if not lower:
        return "Riders gather on a few lines, where the formula spreads them over all."
    if routed.scenario["trip_km"] is not None:
        return "Short trips seldom cross the busiest link; the formula scales all loads alike."
    return "The formula keeps a margin for uneven loads, and routed riders spread over more links."


def _riding(routed: Routed, lower: bool) -> str:
    if routed.scenario["trip_km"] is not None:
        return (
            f"A routed trip's ends are {text.distance(routed.assignment.direct_km)} apart on "
            "average. The formula scales detours with the trip, and lines do not."
        )
    if lower:
        return "Riders find shorter ways between outer stops than the formula's, by the centre."
    return "Trips within one stop's cell are left out, and some riders go round to wait less."


def _mostly(routed: Routed, key: str, **parts: str) -> str:
    """Name the part that moves a sum most, in the direction in which the sum moves."""
    moved = {
        name: (routed.assigned[part] - getattr(routed.whole.design, part)) * routed.gap(key)
        for part, name in parts.items()
    }
    return f"The sum of its parts, of which the {max(moved, key=moved.__getitem__)} differs most."

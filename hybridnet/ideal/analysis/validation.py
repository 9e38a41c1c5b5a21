"""A check on the formulas: the design in whole lines, with its riders routed over them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridnet import text
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.lattice.demand import Demand, over_rectangle
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.lattice.rounding import WholeDesign, build_lattice
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.outputs import standard_outputs
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.ideal.model.design import NUMBERS, OUTPUT_LABELS, VARIABLES, Design
from hybridnet.ideal.model.messages import Breach
from hybridnet.ideal.model.solver import all_pinned
from hybridnet.messages import Code, Message
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import PINS
from hybridnet.text import vehicles

_SIZE = "{lines:,} lines with {stops:,} stops."


class NetworkSize(Code):
    """The design in whole lines. One that is pinned or doubtful is reported, not advised."""

    ADVISED = "The {mode} network for {city} has " + _SIZE
    OWN = "Your {mode} design has " + _SIZE
    DOUBTFUL = "This {mode} design has " + _SIZE


_ROUTED = "With riders routed over these lines, the score is "


class FormulaCheck(Code):
    """Whether the formulas hold once riders are routed."""

    HOLD = "The formulas hold."
    HOLD_BUT_CROWDED = "The formulas hold for time and money, but not for crowding."
    CAUTIOUS = "The formulas are cautious here."
    HOPEFUL = "The formulas are too hopeful here."
    OUT_OF_RANGE = "This design is outside the model's range or limits."
    SAME = _ROUTED + "just as they predict."
    BETTER = _ROUTED + "{gap:percent} better than they predict."
    WORSE = _ROUTED + "{gap:percent} worse than they predict."
    FEWER_VEHICLES = (
        "These lines keep {routed} vehicles moving, not the design's {design}, because whole lines "
        "stop short of the city's edge and take fewer detours than the formulas allow for."
    )
    MORE_VEHICLES = (
        "These lines keep {routed} vehicles moving, not the design's {design}, because the design "
        "is rounded to whole lines."
    )
    ROUNDED = (
        "Both columns are for the design rounded to {columns} × {rows} stops: {km:distance} apart, "
        "with a vehicle every {headway:minutes}. Rounding changes the score by {change}."
    )
    ALL_TRIPS = "The trips between all pairs of stops were routed."
    SAMPLE = (
        "The trips from a sample of {origins} stops were routed. The standard error of the score "
        "is {error:minutes}. A single link's load or stop's time may be off by a tenth."
    )


_FULLEST = (
    " Line {line} is the fullest, with {riders} riders in a vehicle for {capacity}: it needs "
    "{more:percent} more vehicles, or larger ones."
)


class Crowding(Code):
    """What routing finds of full vehicles."""

    FORESEEN = (
        "Routing finds {links:,} {links:link|links} over capacity, as the formulas warned."
        + _FULLEST
    )
    UNFORESEEN = (
        "Routing finds {links:,} {links:link|links} over capacity, where the formulas found none."
        + _FULLEST
    )
    ROOM = "The formulas expect overcrowding, but routing finds room on every link."


class Gap(Code):
    """Why a routed figure differs from its formula."""

    NONE = "They agree."
    FORKS_LATE = "A branch keeps its frequency until it forks; the formula thins it at every step."
    FORKS_AT_ONCE = "A fork divides the vehicles at once, and this is the least frequent branch."
    SIDESTEPS = "Whole branches step sideways more than the formula's."
    ENDS_SHORT = "Lines end at their last stop, half a cell short of the city's edge."
    FEW_SIDESTEPS = "Lines end short, and only some branches step sideways; in the formula all do."
    DISTANCE = "It follows the distance run."
    BOARDINGS = "The same boardings delay a different distance run."
    STRETCHED = "The same boardings delay a different distance run, and cells are not quite square."
    GATHERS = "Riders gather on a few lines, where the formula spreads them over all."
    SHORT_TRIPS = "Short trips seldom cross the busiest link; the formula scales all loads alike."
    MARGIN = (
        "The formula keeps a margin for uneven loads, and routed riders spread over more links."
    )
    CUT_CELLS = "The core's edge cuts through cells, or whole cells are not quite square."
    EMPTY_CELLS = "A cell without a stop has fewer stops around it at the city's edge."
    ONE_WAIT = "A trip along one line waits only once."
    ONE_WAIT_BRANCHES = ONE_WAIT + " Branches keep their frequency until they fork."
    OUTER_WAIT = "A fork divides the vehicles at once, so outer riders wait longer."
    RIDE = "It follows the length of a ride and the speed."
    SCALED_DETOURS = "The formula scales detours with the typical trip, and lines do not."
    SHORTCUTS = "Riders find shorter ways between outer stops than the formula's, by the centre."
    GOES_ROUND = "Trips within one stop's cell are left out, and some riders go round to wait less."
    NO_TRANSFER = "A trip along one line needs no transfer; the formula gives every trip one."
    MORE_TRANSFERS = (
        "Riders change to leave an infrequent branch, which the formula does not count."
    )
    DISTANCE_AND_FLEET = "It follows the distance run and the fleet."
    LENGTH = "It follows the length of line."
    LENGTH_AND_DISTANCE = "It follows the length of line and the distance run."
    SUM = "The sum of its parts, of which {part} differs most."


@dataclass(frozen=True)
class RoutedLattice:
    """One whole-number design, by the formulas and with its riders on it."""

    scenario: Scenario
    whole: WholeDesign
    assignment: Assignment
    assigned: dict[str, float]
    """The routed value of every numeric output. The formulas' are in `whole.design`."""

    @property
    def lattice(self) -> Lattice:
        return self.whole.lattice

    @property
    def capacity(self) -> float:
        return self.scenario.inputs(self.whole.design.mode)["capacity"]

    @property
    def room(self) -> float:
        """The capacity, with a margin for the rounding error of a design that just fills it."""
        return self.capacity * (1 + 1e-6)

    @property
    def overloaded(self) -> NDArray[np.bool_]:
        """For each link, whether some vehicle on it is over capacity at the peak."""
        return self.assignment.loads.link_occupancy > self.room

    def gap(self, key: str) -> float:
        """The routed value over the formulas', less one. Zero where the formulas give zero."""
        formula = getattr(self.whole.design, key)
        return self.assigned[key] / formula - 1 if formula else 0.0


def assign_lattice(
    scenario: Scenario, design: Design, progress: Progress = silent
) -> RoutedLattice:
    """Round a design to whole lines and route its riders under the formulas' assumptions."""
    whole = build_lattice(scenario, design)
    lattice, inputs = whole.lattice, scenario.inputs(design.mode)
    router = Router(lattice.network, Rules.from_inputs(inputs, nearest_stop=True))
    assignment = router.assign(_demand(scenario, lattice), progress=progress)
    assigned = {
        "alpha": whole.design.alpha,
        "spacing_km": whole.design.spacing_km,
        "headway_min": whole.design.headway_min,
        "edge_headway_min": max(line.headway_min for line in lattice.network.lines),
        **standard_outputs(assignment, inputs),
    }
    return RoutedLattice(scenario, whole, assignment, {key: assigned[key] for key in NUMBERS})


def _demand(scenario: Scenario, lattice: Lattice) -> Demand:
    """Points at the centroids of pieces of the city in which the walk to a stop is linear."""
    layout = lattice.layout
    core = np.array([-0.5, 0.5] if scenario["core_share"] else []) * scenario["core_size"]
    quarters = over_rectangle(
        np.union1d(np.linspace(-0.5, 0.5, 2 * layout.columns + 1), core) * lattice.width_km,
        np.union1d(np.linspace(-0.5, 0.5, 2 * layout.rows + 1), core) * lattice.height_km,
        scenario["core_share"],
        scenario["core_size"],
        scenario["trip_km"],
    )
    if layout.grid < 2:
        return quarters
    # A cell without a stop is shared among its neighbours along its diagonals.
    in_cells = quarters.points_km * layout.columns / lattice.width_km + layout.columns / 2
    shift_km = np.sign(in_cells % 1 - 0.5) * (1, -1) * lattice.width_km / layout.columns / 12
    points_km = np.concatenate([quarters.points_km + shift_km, quarters.points_km - shift_km])
    return Demand(points_km, trip_km=quarters.trip_km, on_grid=True)


AGREES_WITHIN = 0.05
"""The formulas are said to hold if the routed score is within this share of theirs."""

_SAME_WITHIN = 0.0005

LINE_HEADER = ("Line", "Length, km", "Every, min", "Vehicles", "Peak riders/h", "Per vehicle")
LINE_NOTE = (
    "Peak riders are on the line's busiest link, in one direction. A small letter marks a branch. "
    "Vehicles are counted line by line, without breaks at the ends."
)


def network_size(scenario: Scenario, whole: WholeDesign) -> Message:
    """How many lines and stops the design has in whole numbers."""
    design, network = whole.design, whole.lattice.network
    code = NetworkSize.DOUBTFUL if design.warnings else NetworkSize.ADVISED
    if any(scenario.inputs(design.mode)[pin.key] > 0 for pin in PINS):
        code = NetworkSize.OWN
    names = {"mode": scenario.mode_name(design.mode), "city": scenario.city_name}
    return code(**names, lines=len(network.lines), stops=len(network.stops_km))


def verdict(routed: RoutedLattice) -> tuple[Message, Message]:
    """Whether the formulas hold on these lines, and how far the score is from theirs."""
    gap = routed.gap("total_min")
    if routed.whole.design.warnings:
        holds = FormulaCheck.OUT_OF_RANGE
    elif abs(gap) > AGREES_WITHIN:
        holds = FormulaCheck.CAUTIOUS if gap < 0 else FormulaCheck.HOPEFUL
    else:
        holds = FormulaCheck.HOLD_BUT_CROWDED if routed.overloaded.any() else FormulaCheck.HOLD
    score = FormulaCheck.BETTER if gap < 0 else FormulaCheck.WORSE
    return holds(), (FormulaCheck.SAME if abs(gap) < _SAME_WITHIN else score)(
        gap=round(abs(gap), 3)
    )


def fleet_note(routed: RoutedLattice, design: Design) -> str:
    """Why the lines' vehicles do not add up to the design's fleet; empty if they do."""
    fleets = {"routed": vehicles(routed.assigned["fleet"]), "design": vehicles(design.fleet)}
    if fleets["routed"] == fleets["design"]:
        return ""
    fewer = routed.assigned["fleet"] < design.fleet
    return (FormulaCheck.FEWER_VEHICLES if fewer else FormulaCheck.MORE_VEHICLES)(**fleets)


def over_capacity(routed: RoutedLattice) -> str:
    """Where vehicles are too full and what would relieve them; empty if none is."""
    links = int(routed.overloaded.sum())
    if not links:
        return ""
    occupancy = routed.assignment.loads.line_occupancy
    warned = routed.whole.design.occupancy > routed.room
    return (Crowding.FORESEEN if warned else Crowding.UNFORESEEN)(
        links=links,
        line=routed.lattice.network.lines[int(occupancy.round(6).argmax())].name,
        riders=_aboard(routed, occupancy.max()),
        capacity=_count(routed.capacity),
        more=occupancy.max() / routed.capacity - 1,
    )


def rounded_warnings(scenario: Scenario, whole: WholeDesign) -> list[str]:
    """What is wrong with the design in whole numbers, by the formulas."""
    # A design that is given in full is only evaluated, so nobody expects rounding to mend it.
    mendable = whole.note and not all_pinned(scenario.inputs(whole.design.mode))
    return [whole.note, *whole.design.warnings] if mendable else [*whole.design.warnings]


def routed_warnings(routed: RoutedLattice) -> list[str]:
    """The `rounded_warnings`, with the router's word on crowding in place of the formulas'."""
    found = rounded_warnings(routed.scenario, routed.whole)
    others = [warning for warning in found if not _is_overcrowding(warning)]
    return [crowded, *others] if (crowded := over_capacity(routed)) else others


def cautions(routed: RoutedLattice, design: Design) -> list[str]:
    """Everything that belongs beside the verdict. `design` is the one that was rounded."""
    found = routed_warnings(routed)
    optimum = routed.scenario.updated({"design_for": "optimum"})
    for caution in findings.cautions(optimum) if design.warnings else ():
        if not _is_overcrowding(caution):
            found.append(caution)
        elif not routed.overloaded.any():
            found.append(Crowding.ROOM())
    return list(dict.fromkeys(found))


def _is_overcrowding(warning: str) -> bool:
    return isinstance(warning, Message) and warning.code is Breach.OVERCROWDED


def rounding(routed: RoutedLattice, design: Design) -> Message:
    """The design in whole numbers, and what rounding `design` to it does to the score."""
    layout, whole = routed.lattice.layout, routed.whole.design
    return FormulaCheck.ROUNDED(
        columns=layout.columns,
        rows=layout.rows,
        km=whole.spacing_km,
        headway=whole.headway_min,
        change=text.signed(100 * (whole.total_min / design.total_min - 1), "%"),
    )


def sampling(routed: RoutedLattice) -> Message:
    """How many origins were routed, and the error if they are a sample."""
    found = routed.assignment
    code = FormulaCheck.SAMPLE if found.sampled else FormulaCheck.ALL_TRIPS
    return code(origins=found.origins, error=found.error_min)


def line_list(whole: WholeDesign) -> list[tuple[str, ...]]:
    """Each line's name, length, stops and headway. This needs no routing."""
    network = whole.lattice.network
    return [
        (
            line.name,
            text.distance(float(network.link_km(line).sum())),
            f"{len(line.stops):,}",
            text.minutes(line.headway_min),
        )
        for line in network.lines
    ]


def line_records(routed: RoutedLattice) -> list[dict[str, Any]]:
    """Each line's figures, unrounded."""
    assignment = routed.assignment
    return [
        {
            "name": line.name,
            "length_km": float(assignment.line_length_km[row]),
            "headway_min": float(line.headway_min),
            "fleet": float(assignment.line_fleet[row]),
            "peak_riders_h": float(assignment.loads.line_riders_h[row]),
            "occupancy": float(assignment.loads.line_occupancy[row]),
        }
        for row, line in enumerate(routed.lattice.network.lines)
    ]


def line_rows(routed: RoutedLattice) -> list[tuple[str, ...]]:
    """Each line's figures under LINE_HEADER."""
    return [
        (
            line["name"],
            *(_tenths(line[key]) for key in ("length_km", "headway_min", "fleet")),
            _count(text.significant(line["peak_riders_h"])),
            "too full: " * (line["occupancy"] > routed.room) + _aboard(routed, line["occupancy"]),
        )
        for line in line_records(routed)
    ]


def _aboard(routed: RoutedLattice, riders: float) -> str:
    """Rounded, but never down to the capacity that it exceeds."""
    return _count(max(riders, routed.capacity // 1 + 1) if riders > routed.room else riders)


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else text.number(value, 2)


def _tenths(value: float) -> str:
    return f"{value:,.1f}" if value >= 0.1 else text.number(value, 1)


GAP_HEADER = ("Measure", "Formula", "Routed", "Difference", "Why")
ASSUMPTIONS = (
    "The router uses none of the formulas, only their assumptions: riders walk along the street "
    "grid to the nearest stop, and then take the route that costs them least. Trips within one "
    "stop's cell are left out."
)

_SUMS = ("total_min", "user_min", "agency_min")


def gap_rows(routed: RoutedLattice) -> list[tuple[str, ...]]:
    """A row under GAP_HEADER for each output, sums first. α, s, H and nil costs have none."""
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
        rows.append((label, *values, difference, Gap.NONE() if same else reason(routed, key)))
    return rows


_FOLLOWS = {
    "fleet": Gap.DISTANCE,
    "ride_min": Gap.RIDE,
    "operating_cost_year": Gap.DISTANCE_AND_FLEET,
    "construction_cost": Gap.LENGTH,
    "agency_min": Gap.LENGTH_AND_DISTANCE,
    "external_min": Gap.LENGTH_AND_DISTANCE,
}
_TRIP_PARTS = {"walk_min": "the walk", "wait_min": "the wait", "ride_min": "the ride"}
_PARTS = {
    "total_min": {"agency_min": "public money", "user_min": "riders' time"},
    "user_min": _TRIP_PARTS,
    "clock_min": _TRIP_PARTS,
}


def reason(routed: RoutedLattice, key: str) -> Message:
    """Why one output differs, given its sign and the kind of network."""
    if key in _PARTS:  # name the part that moves the sum most, in the direction that it moves
        design, gap = routed.whole.design, routed.gap(key)
        part = max(_PARTS[key], key=lambda x: (routed.assigned[x] - getattr(design, x)) * gap)
        return Gap.SUM(part=_PARTS[key][part])
    layout, scaled = routed.lattice.layout, routed.scenario["trip_km"] is not None
    branches = layout.alpha < 1
    speed = Gap.BOARDINGS if routed.scenario["aspect"] == 1 else Gap.STRETCHED
    walk = Gap.EMPTY_CELLS if layout.grid else Gap.CUT_CELLS
    lower_or_higher = {
        "edge_headway_min": (Gap.FORKS_LATE, Gap.FORKS_AT_ONCE),
        "length_km": (Gap.ENDS_SHORT, Gap.SIDESTEPS),
        "vehicle_km_h": (Gap.FEW_SIDESTEPS if branches else Gap.ENDS_SHORT, Gap.SIDESTEPS),
        "commercial_speed_kmh": (speed, speed),
        "occupancy": (Gap.SHORT_TRIPS if scaled else Gap.MARGIN, Gap.GATHERS),
        "walk_min": (walk, walk),
        "wait_min": (Gap.ONE_WAIT_BRANCHES if branches else Gap.ONE_WAIT, Gap.OUTER_WAIT),
        "ride_km": (Gap.SCALED_DETOURS,) * 2 if scaled else (Gap.SHORTCUTS, Gap.GOES_ROUND),
        "transfers": (Gap.NO_TRANSFER, Gap.MORE_TRANSFERS),
    }
    return (_FOLLOWS.get(key) or lower_or_higher[key][routed.gap(key) >= 0])()

"""The modes and the car side by side, each mode with its best sound design.

The car is priced as in Daganzo (2009).
"""

from dataclasses import dataclass
from functools import lru_cache

from hybridnet import text
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.messages import Tested
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.model.design import OUTPUT_LABELS, Design, details
from hybridnet.ideal.model.formulas import trip_scale
from hybridnet.ideal.model.geometry import geometry
from hybridnet.ideal.model.mode_choice import choose_mode, why_infeasible
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario

COMPETES_WITHIN_MIN = 15.0
"""Transit competes with the car if parking and tolls worth this many minutes close the gap.

The paper gives no rule. This one gives its four verdicts: it calls BRT competitive at gaps of
6, 7 and 13 minutes, and not at 22.
"""

NOTHING = "–"
"""The cell of a figure that a column does not have."""

_MONEY_LABELS = {
    "agency_cost_trip": ("Per trip, with construction", "¤"),
    "operating_cost_trip": ("Fare that would cover running", "¤"),
    "construction_cost_year": ("Construction, spread over the years", "¤/year"),
}
_LABELS = (
    OUTPUT_LABELS
    | _MONEY_LABELS
    | {"total_min": ("Score: time plus money, lower is better", "weighted min")}
)

MEASURES = (
    "clock_min",
    "agency_cost_trip",
    "total_min",
    "operating_cost_year",
    "construction_cost",
    "fleet",
    "alpha",
    "spacing_km",
    "headway_min",
    "operating_cost_trip",
    "construction_cost_year",
    "user_min",
)


class Car(Code):
    """How transit stands against the car."""

    BEATEN = "{mode} beats the car here, with a score of {score:,.1f} against {car:,.1f}."
    RIVALLED = (
        "{mode} can compete with the car: parking and tolls of {charge:money} a trip would make "
        "their scores even."
    )
    AHEAD = (
        "{mode} cannot compete with the car here: only parking and tolls of {charge:money} a trip "
        "would make their scores even."
    )
    LANE_GAINS = (
        "At rush hour the busiest BRT lane carries {riders} people an hour, {times} times as many "
        "as a car lane."
    )
    LANE_LOSES = (
        "At rush hour the busiest BRT lane carries {riders} people an hour, fewer than the "
        "{lane:number} of a car lane."
    )
    SMALL_PRINT = (
        "Each technology has its best workable design: one that keeps the limits, and for which "
        "the model holds. The car's money is what its driver pays, without the roads. Transit can "
        "compete if parking and tolls of up to {charge:money} a trip close the gap."
    )


@dataclass(frozen=True)
class CarTrip:
    """One trip by car. `access_min` is weighted, so the sums compare with weighted minutes."""

    distance_km: float
    drive_min: float
    access_min: float
    user_min: float
    cost: float
    """Money for the trip: the distance, parking and tolls."""
    total_min: float


def car_trip(scenario: Scenario, distance_km: float | None = None) -> CarTrip:
    """A trip of this length along the streets; by default the city's mean trip."""
    if distance_km is None:
        inputs = scenario.inputs("bus")
        shape = geometry(inputs, 1.0)
        distance_km = float(trip_scale(inputs, shape) * shape.direct_km)
    drive_min = 60 * distance_km / scenario["car.speed_kmh"]
    user_min = drive_min + scenario["car.access_min"]
    cost = distance_km * scenario["car.cost_km"] + scenario["car.parking_cost"]
    total_min = user_min + 60 * cost / scenario["value_of_time"]
    return CarTrip(distance_km, drive_min, scenario["car.access_min"], user_min, cost, total_min)


def tying_charge(scenario: Scenario, design: Design) -> float:
    """The parking and tolls per trip at which the car's score equals this design's."""
    gap_min = design.total_min - car_trip(scenario).total_min
    return scenario["car.parking_cost"] + gap_min * scenario["value_of_time"] / 60


def _ordinary_charge(scenario: Scenario) -> float:
    return COMPETES_WITHIN_MIN * scenario["value_of_time"] / 60


def against_car(scenario: Scenario, design: Design) -> Message:
    """Whether a design beats the car, can compete with it, or cannot."""
    mode, car_min = scenario.mode_name(design.mode), car_trip(scenario).total_min
    if design.total_min <= car_min:
        return Car.BEATEN(mode=mode, score=design.total_min, car=car_min)
    charge = tying_charge(scenario, design)
    code = Car.RIVALLED if charge <= _ordinary_charge(scenario) else Car.AHEAD
    return code(mode=mode, charge=text.significant(charge, 2), currency=scenario["currency"])


def _against_car_lane(scenario: Scenario, brt: Design) -> Message:
    riders_h, lane_h = details(scenario, brt)["peak_link_riders_h"], scenario["car.lane_riders_h"]
    code = Car.LANE_GAINS if riders_h >= lane_h else Car.LANE_LOSES
    times = text.number(riders_h / lane_h, 2)
    return code(riders=text.number(riders_h, 2), times=times, lane=lane_h)


@dataclass(frozen=True)
class ModeComparison:
    """A table with a column for each mode and one for the car, and what it says."""

    columns: tuple[str, ...]
    text_rows: tuple[tuple[str, ...], ...]
    """A label, then a rounded cell for each column."""
    number_rows: tuple[tuple[str | float | None, ...], ...]
    """The key, the label and the unit, then a number or None for each column."""
    car_finding: str
    """About the named mode, or else the winner. Empty if it has no sound design."""
    lane_finding: str
    reasons: dict[str, str]
    """Why a mode has no sound design, or what is wrong with its pinned one."""


@lru_cache(maxsize=64)
def compare(scenario: Scenario) -> ModeComparison:
    """Compare the modes of a scenario as entered. One without a design has only a reason."""
    why, scenario = reasons(scenario), shown_scenario(scenario)
    solved, currency = choose_mode(scenario), scenario["currency"]
    car = car_trip(scenario)
    by_car = {"total_min": car.total_min, "user_min": car.user_min, "agency_cost_trip": car.cost}
    found = [details(scenario, design) if design else {} for design in solved.entries.values()]

    def cells(key: str) -> tuple[str, ...]:
        shown = [cell(key, column.get(key), currency) for column in (*found, by_car)]
        if key == "clock_min":  # the paper gives the car's parking and walking only as weighted
            shown[-1] = f"{text.minutes(car.drive_min)} + parking"
        return (label(key), *shown)

    chosen, brt = solved.entries.get(scenario["mode"], solved.winner), solved.entries["brt"]
    return ModeComparison(
        columns=(*map(scenario.mode_name, scenario.modes), "Car"),
        text_rows=tuple(cells(key) for key in MEASURES),
        number_rows=tuple(
            (
                key,
                _LABELS[key][0],
                _LABELS[key][1].replace("¤", currency),
                *(column.get(key) for column in (*found, by_car)),
            )
            for key in MEASURES
        ),
        car_finding=against_car(scenario, chosen) if chosen and not chosen.warnings else "",
        lane_finding=_against_car_lane(scenario, brt) if brt and not brt.warnings else "",
        reasons=why,
    )


def label(key: str) -> str:
    """The heading of a row of `MEASURES`."""
    return _LABELS[key][0]


def cell(key: str, value: float | None, currency: str) -> str:
    """One of the `MEASURES`, rounded and with its unit."""
    if value is None:
        return NOTHING
    if key in _MONEY_LABELS:
        return text.money(value, currency) + _MONEY_LABELS[key][1][1:]
    if _LABELS[key][1] == "weighted min":
        return f"{value:,.1f}"
    return findings.figure(key, value, currency)


def reasons(scenario: Scenario) -> dict[str, str]:
    """For each mode that is out of the running, why. Today's means go by their own names."""
    limited = shown_scenario(scenario)
    return {
        mode: Tested.PINNED(faults=design.warnings)
        if design
        else why_infeasible(scenario, mode, True, within_means=limited != scenario)
        for mode, design in choose_mode(limited).entries.items()
        if design is None or design.warnings
    }


def small_print(scenario: Scenario) -> str:
    """How to read the table."""
    rules = Car.SMALL_PRINT(charge=_ordinary_charge(scenario), currency=scenario["currency"])
    return f"{findings.weighted(scenario)} {rules}"

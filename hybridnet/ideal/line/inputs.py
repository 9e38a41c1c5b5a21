"""From a scenario to the line models' inputs.

An input that the scenario does not set follows the city, its technology and its design.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from hybridnet import text
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.resources import shown
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.formulas import infrastructure_cost_km_h
from hybridnet.ideal.model.geometry import geometry
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.field import Value
from hybridnet.scenario.fields import LIMITS, PINS
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount
from hybridnet.scenario.line_fields import LINE_FIELDS

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Model = TypeVar("_Model", bound="DataclassInstance")

_GUESSED_HEADWAY_MIN = 10.0
_GUESSED_STOP_SPACING_KM = 0.5
_GUESSED_LINE_SPACING_KM = 1.0

# Assumed: the less a vehicle mixes with traffic, the less its running time varies.
_NOISE_S = {"bus": 20.0, "brt": 10.0, "metro": 5.0, "custom": 10.0}

_TODAY_SOURCES = {
    "corridor.today_spacing_km": "today_spacing_km",
    "corridor.today_headway_min": "today_headway_min",
    "density.today_spacing_km": "today_length_km",
    "density.today_headway_min": "today_headway_min",
    "tangential.headway_min": "today_headway_min",
}


class LineInput(Code):
    """Where a line model's inputs come from."""

    FOLLOWS = "Until you set an input, it follows the city's {mode} design."
    FOLLOWS_UNLIMITED = (
        "Until you set an input, it follows the city's {mode} design without the limits, which no "
        "design can keep."
    )
    GUESSED = "Enter today's {labels:and}. Until then the page guesses {guesses:and}."


def as_keys(prefix: str, model: Any, **others: float | str) -> dict[str, float | str]:
    """A model's parameters as scenario keys, to four digits."""
    values = {f"{prefix}.{name}": value for name, value in (asdict(model) | others).items()}
    return {
        key: text.significant(value, 4) if isinstance(value, float) else value
        for key, value in values.items()
        if key in FIELDS
    }


def in_own_currency(example: Mapping[str, float | str], scenario: Scenario) -> dict[str, Value]:
    """A worked example with its dollars converted. Without a rate, its prices are left out."""
    converted: dict[str, Value] = {}
    for key, value in example.items():
        if not FIELDS[key].is_money:
            converted[key] = value
        elif not scenario.lacks_rate:
            converted[key] = text.significant(float(value) * (scenario["exchange_rate"] or 1), 4)
    return converted


def keys_of(prefix: str) -> list[str]:
    """The scenario keys of one model."""
    return [key for key in FIELDS if key.startswith(f"{prefix}.")]


@dataclass(frozen=True)
class LineInputs:
    """A scenario as the line models see it."""

    scenario: Scenario
    design: Design
    within_limits: bool
    """False if the scenario is infeasible, and `design` is the optimum without its limits."""
    followed: dict[str, float]
    """The value of each input that has no default, for as long as it is not set."""

    def __getitem__(self, key: str) -> Any:
        value = self.scenario[key]
        if value is None:
            value = self.followed[key]
        return int(value) if FIELDS[key].whole else value

    def build(self, model: type[_Model], prefix: str, **others: Any) -> _Model:
        """A model's parameters, each from the key of its name unless `others` has it."""
        names = (field.name for field in fields(model) if f"{prefix}.{field.name}" in FIELDS)
        return model(**{name: self[f"{prefix}.{name}"] for name in names} | others)

    def guessed(self, prefix: str = "") -> list[str]:
        """The keys of a model's values for today that nobody has given."""
        return [
            key
            for key, source in _TODAY_SOURCES.items()
            if key.startswith(prefix) and self.scenario[key] is None and not self.scenario[source]
        ]

    def request(self, prefix: str) -> str:
        """A sentence that asks for the `guessed` values; empty if there are none."""
        guessed = [FIELDS[key] for key in self.guessed(prefix)]
        if not guessed:
            return ""
        return LineInput.GUESSED(
            labels=[field.label.lower().removeprefix("today's ") for field in guessed],
            guesses=[amount(field, self[field.key], "") for field in guessed],
        )

    @property
    def unused(self) -> set[str]:
        """The inputs that the present choices leave without any effect."""
        unused = {"corridor.transfer_min"}
        if self["corridor.layout"] == "grid":
            unused = {"corridor.demand", "corridor.length_km", "corridor.ride_km"}
        if self["frequency.stops"] == "request":
            unused |= {"frequency.spacing_km", "frequency.walk_speed_kmh"}
        if not self["density.transfers"]:
            unused |= {"density.connections", "density.transfer_min"}
        return unused

    @property
    def origin(self) -> str:
        """Where the inputs come from, in a sentence."""
        code = LineInput.FOLLOWS if self.within_limits else LineInput.FOLLOWS_UNLIMITED
        return code(mode=self.mode_name)

    @property
    def mode_name(self) -> str:
        return self.scenario.mode_name(self.design.mode)

    @property
    def design_wait_min(self) -> float:
        """All the waits of the design's mean trip, by the clock."""
        shape = geometry(self.scenario.inputs(self.design.mode), self.design.alpha)
        return float(shape.wait * self.design.headway_min)


def line_inputs(scenario: Scenario) -> LineInputs:
    """Every input of the line models, following the design that the pages show.

    It works for an infeasible scenario too.
    """
    try:
        design, within_limits = shown(scenario).design, True
    except InfeasibleError:
        design, within_limits = _without_limits(scenario), False
    followed = {}
    for key, value in _followed(scenario, design).items():
        low, high = FIELDS[key].accepted or (value, value)
        rounded = round(value) if FIELDS[key].whole else text.significant(value, 4)
        followed[key] = float(min(max(rounded, low), high))
    return LineInputs(scenario, design, within_limits, followed)


def _without_limits(scenario: Scenario) -> Design:
    names = {field.key for field in LIMITS + PINS}
    limits = [key for key in scenario.values if key.rpartition(".")[2] in names]
    free = choose_mode(scenario.updated(dict.fromkeys(limits)))
    designs = [free.optimum.get(scenario["mode"]), free.winner, *free.optimum.values()]
    return next(filter(None, designs), None) or choose_mode(Scenario()).chosen


def _followed(scenario: Scenario, design: Design) -> dict[str, float]:
    city = scenario.inputs(design.mode)
    boardings = 1 + design.transfers
    route_km = design.vehicle_km_h * design.headway_min / 60  # one way, as if all ran every H
    boardings_km_h = city["demand"] * boardings / route_km
    peak_trips_h = city["demand"] * city["peak_factor"]
    vehicle_h = city["cost_vehicle_h"] + city["cost_vehicle_km"] * design.commercial_speed_kmh
    today_headway_min = scenario["today_headway_min"] or _GUESSED_HEADWAY_MIN
    today_spacing_km = scenario["today_spacing_km"] or _GUESSED_STOP_SPACING_KM
    today_length_km = scenario["today_length_km"]
    # Off the peak, Mohring's route follows its own peak, which the visitor may have set.
    peak_km_h = scenario["frequency.demand"] or boardings_km_h * city["peak_factor"]
    off_peak_km_h = peak_km_h * (1 + scenario["frequency.back_share"]) / 2 / city["peak_factor"]
    same = {
        field.key: city[name]
        for field in LINE_FIELDS
        if (name := field.key.partition(".")[2]) in city and field.default is None
    }
    return same | {
        "corridor.demand": 2 * city["size_km"] * boardings_km_h,
        "corridor.length_km": city["size_km"],
        "corridor.ride_km": design.ride_km / boardings,
        "corridor.today_spacing_km": today_spacing_km,
        "corridor.today_headway_min": today_headway_min,
        # The network's time per stop includes braking and accelerating, here at 1 m/s².
        "corridor.door_time_s": city["stop_time_s"] - city["speed_kmh"] / 3.6,
        "corridor.transfer_min": 60 * city["transfer_walk_km"] / city["walk_speed_kmh"],
        "corridor.cost_km_h": float(infrastructure_cost_km_h(city)),
        "frequency.demand": peak_km_h,
        "frequency.off_peak_demand": off_peak_km_h,
        "frequency.spacing_km": design.spacing_km,
        "frequency.ride_km": design.ride_km / boardings,
        "frequency.cost_vehicle_h": vehicle_h,
        "frequency.off_peak_cost_vehicle_h": scenario["frequency.cost_vehicle_h"] or vehicle_h,
        # Mohring weighs the walk like the wait, where the network model slows it down.
        "frequency.walk_speed_kmh": city["walk_speed_kmh"] * max(city["wait_weight"], 0.01),
        # A grid with lines d apart has 2/d km of line on each km².
        "density.today_spacing_km": (
            2 * city["size_km"] ** 2 / today_length_km
            if today_length_km
            else _GUESSED_LINE_SPACING_KM
        ),
        "density.today_headway_min": today_headway_min,
        "density.min_headway_min": float(np.nan_to_num(city["min_headway_min"])),
        "density.stop_spacing_km": today_spacing_km,
        "density.ride_km": design.ride_km,
        "tangential.headway_min": today_headway_min,
        "tangential.ride_min": design.ride_min,
        "bunching.headway_min": design.headway_min,
        "bunching.noise_s": _NOISE_S[design.mode],
        "bunching.links": city["size_km"] / design.spacing_km,
        "bunching.link_time_s": 3600 * design.spacing_km / city["speed_kmh"] + city["stop_time_s"],
        # One boarding a trip, as in the design's own speed (Daganzo 2009, eq. 4).
        "bunching.boarding_share": (
            city["boarding_time_s"] / 3600 * peak_trips_h * design.spacing_km / route_km
        ),
    }

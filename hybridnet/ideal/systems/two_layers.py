"""A fast layer with few stations over a local network. Each is a hybrid of its own.

A rider goes all the way by the local layer, or reaches the nearest fast station at each end on
foot or by the local layer, whichever costs least. The derivation is ours, and stands on the
Method page. Formulas use km and hours.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.errors import InputError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.resources import Shown, shown
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.formulas import agency_costs
from hybridnet.ideal.model.geometry import Geometry, Inputs, Values, square
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import solve_arrays, stack
from hybridnet.ideal.systems.messages import LayerFinding, StudyNote
from hybridnet.ideal.systems.optimiser import (
    Span,
    as_square,
    best_within,
    design_spans,
    limit_ratios,
)
from hybridnet.ideal.systems.today import with_own_riders
from hybridnet.ideal.systems.writeup import StudyTable, Writeup, resources_note, tabulate
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS

UNCLEAR_LOSS = 0.05
"""Real riders pick better stations than the nearest, which can make up a loss this large."""

STATION_SPAN_KM = (0.2, 3.0)
SIZES_KM = (5, 10, 20, 30, 40, 50)
"""The cities that `saving_by_size` tries."""

_EMPTY = 0.005
"""A layer with fewer boardings than this, for each trip in the city, is only a token."""
_SLICES = 16
_FIRST, _SECOND = np.triu_indices(_SLICES)
_PAIR_SHARES = np.where(_FIRST == _SECOND, 1, 2) / _SLICES**2
_BUDGETS = ("max_operating_cost_year", "max_construction_cost", "max_fleet")


@dataclass(frozen=True)
class LayerDesign:
    """One of the two networks."""

    mode: str
    alpha: float
    spacing_km: float
    """Between lines."""
    station_km: float
    """Between the stops of a line."""
    headway_min: float
    length_km: float
    fleet: float
    occupancy: float
    operating_cost_year: float
    construction_cost: float


@dataclass(frozen=True)
class LayerPair:
    """Two layers, and what they deliver together."""

    local: LayerDesign
    fast: LayerDesign
    total_min: float
    user_min: float
    fast_share: float
    feeder_legs: float
    """Local rides to or from a fast station, for each trip in the city."""
    fast_trip_km: float
    """The mean length of the trips that take the fast layer."""

    @property
    def both_used(self) -> bool:
        """False where the search has ended on one network and an empty token of the other."""
        return min(self.fast_share, 1 - self.fast_share + self.feeder_legs) >= _EMPTY

    @property
    def variables(self) -> tuple[float, ...]:
        """α, s, H, α₂, S, s₂ and H₂."""
        local, fast = self.local, self.fast
        return (
            *(local.alpha, local.spacing_km, local.headway_min),
            *(fast.alpha, fast.spacing_km, fast.station_km, fast.headway_min),
        )


@dataclass(frozen=True)
class LayerStudy:
    """The best pair of layers beside the best single technology."""

    shown: Shown
    reshaped: bool
    """Whether the city had to be taken as a uniform square."""
    single: Design
    best: LayerPair | None
    """None if no fast layer is asked for, or no pair keeps the limits."""

    @property
    def existing(self) -> bool:
        return self.shown.scenario["fast.existing_km"] is not None

    @property
    def pair(self) -> LayerPair | None:
        """The best pair, unless the fast layer is new and either would run empty."""
        used = self.best and (self.existing or self.best.both_used)
        return self.best if used else None

    @property
    def saving(self) -> float:
        """The share of the single technology's score that the pair saves."""
        return 1 - self.pair.total_min / self.single.total_min if self.pair else 0.0

    def as_json(self) -> dict[str, Any]:
        """Without a pair, `local` is the single technology and `fast` is null."""
        alone = {"local": asdict(self.single), "fast": None, "fast_share": 0.0, "feeder_legs": 0.0}
        alone |= {"total_min": self.single.total_min, "user_min": self.single.user_min}
        return {
            **(asdict(self.pair) if self.pair else alone),
            "single_mode": self.single.mode,
            "single_total_min": self.single.total_min,
            "saving": self.saving,
        }


class _Layer(NamedTuple):
    """What a network offers whoever rides it."""

    inputs: Inputs
    shape: Geometry
    spacing_km: Values
    headway_h: Values
    pace_h_km: Values
    """Without the time that boarding takes."""
    detour: Values
    fixed_h: Values
    """Waiting, changing and stairs."""


def _layer(
    inputs: Inputs, alpha: Values, spacing_km: Values, station_km: Values, headway_min: Values
) -> _Layer:
    shape, headway_h = square(inputs["size_km"], alpha), headway_min / 60
    return _Layer(
        inputs,
        shape,
        spacing_km,
        headway_h,
        pace_h_km=1 / inputs["speed_kmh"] + inputs["stop_time_s"] / 3600 / station_km,
        detour=shape.ride_km / shape.direct_km,
        fixed_h=inputs["wait_weight"] * shape.wait * headway_h
        + inputs["transfer_walk_km"] / inputs["walk_speed_kmh"] * shape.transfers
        + inputs["access_penalty_min"] / 60,
    )


def _operation(layer: _Layer, boardings: Values, carried_km: Values) -> dict[str, Values]:
    """A layer's fleet, load and costs, given its boardings and its km for each trip in the city."""
    inputs, shape, spacing_km = layer.inputs, layer.shape, layer.spacing_km
    peak_trips_h = inputs["demand"] * inputs["peak_factor"]
    length_km = shape.length_km2 / spacing_km
    vehicle_km_h = shape.service_km2 / (spacing_km * layer.headway_h)
    boarding_h_km = inputs["boarding_time_s"] / 3600 * peak_trips_h * boardings / vehicle_km_h
    fleet = vehicle_km_h * (layer.pace_h_km + boarding_h_km)
    busiest = np.maximum(*(a * spacing_km + b for a, b in shape.loads))
    return {
        "length_km": length_km,
        "fleet": fleet,
        "boarding_h_km": boarding_h_km,
        "occupancy": peak_trips_h * layer.headway_h * busiest * carried_km / shape.direct_km,
        "corridors": shape.corridors_km / spacing_km,
        **agency_costs(inputs, length_km, vehicle_km_h, fleet),
    }


def _access(local: _Layer, base_h: Values, half_km: Floats, walk_h_km: float) -> list[Floats]:
    """For equal slices of trip ends: the cost of reaching a station, the share fed, and fed km.

    The distance is the sum of two uniform parts, up to each of `half_km`: a trapezium.
    """
    narrow, wide = np.sort(half_km, axis=0)
    rank = np.arange(1.0, _SLICES + 1)[:, None]
    middle, corner = (rank - 0.5) / _SLICES, narrow / (2 * wide)
    tail = np.minimum(middle, 1 - middle)
    near_km = np.where(tail < corner, np.sqrt(2 * wide * narrow * tail), wide * tail + narrow / 2)
    distance_km = np.where(middle < 0.5, near_km, wide + narrow - near_km)

    even_km = base_h / np.maximum(walk_h_km - local.pace_h_km, 1e-9)
    tail_km = np.maximum(np.minimum(even_km, wide + narrow - even_km), 0)
    beyond = np.where(tail_km < narrow, tail_km**2 / (2 * narrow), tail_km - narrow / 2) / wide
    walking = np.where(2 * even_km < wide + narrow, beyond, 1 - beyond)
    fed = np.clip(rank - _SLICES * walking, 0, 1)
    cost_h = np.minimum(distance_km * walk_h_km, base_h + local.pace_h_km * distance_km)
    return [cost_h, fed, fed * distance_km]


def _longer_trips(t: Floats) -> tuple[Floats, Floats]:
    """The share of trips longer than t, and their mean excess, in a square of side 1."""
    short, square_t, rest = t < 1, t * t, 2 - t
    tail = rest * rest
    tail *= tail / 6
    share = np.where(short, 1 - square_t * (2 - t * (4 / 3 - t / 6)), tail)
    excess = 2 / 3 - t + square_t * t * (2 / 3 - t * (1 / 3 - t / 30))
    return share, np.where(short, excess, tail * rest / 5)


def layer_measures(
    local_inputs: Inputs, fast_inputs: Inputs, variables: Floats
) -> tuple[dict[str, Values], dict[str, Values], dict[str, Values]]:
    """The measures of the pair, of its local layer and of its fast one.

    `variables` has a column for each design, and the rows of `LayerPair.variables`.
    """
    alpha, spacing_km, headway_min, *upper = variables
    local = _layer(local_inputs, alpha, spacing_km, spacing_km, headway_min)
    fast = _layer(fast_inputs, *upper)
    walk_h_km, trip_km = 1 / local_inputs["walk_speed_kmh"], local_inputs["trip_km"]
    mean_km = local.shape.direct_km if math.isnan(trip_km) else trip_km
    local_fixed_h = spacing_km * walk_h_km + local.fixed_h
    feeder_h = local_fixed_h / 2 + fast_inputs["transfer_walk_km"] * walk_h_km
    ends = np.array(_access(local, feeder_h, variables[4:6] / 2, walk_h_km))
    both_ends = ends[:, _FIRST] + ends[:, _SECOND]

    side_km = 1.5 * mean_km
    saved_h_km = np.maximum(local.detour * local.pace_h_km - fast.detour * fast.pace_h_km, 1e-9)
    t = np.clip((both_ends[0] + (fast.fixed_h - local_fixed_h)) / (side_km * saved_h_km), 0, 2)
    longer, excess = _longer_trips(t)
    share, fast_km = _PAIR_SHARES @ longer, side_km * (_PAIR_SHARES @ (excess + t * longer))
    access_h, feeder_legs, feeder_km = _PAIR_SHARES @ (longer * both_ends)

    local_km = mean_km - fast_km
    below = _operation(local, 1 - share + feeder_legs, local_km + feeder_km)
    above = _operation(fast, share, fast_km)
    user_min = 60 * (
        (1 - share) * local_fixed_h
        + local.detour * local_km * (local.pace_h_km + below["boarding_h_km"])
        + access_h
        + feeder_km * below["boarding_h_km"]
        + share * fast.fixed_h
        + fast.detour * fast_km * (fast.pace_h_km + above["boarding_h_km"])
    )
    public_min = sum(each["agency_min"] + each["external_min"] for each in (below, above))
    whole = {
        "total_min": user_min + public_min,
        "user_min": user_min,
        "fast_share": share,
        "feeder_legs": feeder_legs,
        "fast_trip_km": fast_km / np.maximum(share, 1e-12),
    }
    return whole, below, above


def _fast_layer(scenario: Scenario) -> tuple[dict[str, float], list[Span]]:
    """The inputs of the fast layer, and the spans of α₂, S, s₂ and H₂."""
    inputs, size_km = scenario.inputs(scenario["fast.mode"]), scenario["size_km"]
    if (built_km := scenario["fast.existing_km"]) is None:
        shortest_min = np.fmax(checks.MIN_HEADWAY_MIN, inputs["min_headway_min"])
        longest_min = np.fmin(checks.MAX_HEADWAY_MIN, inputs["max_headway_min"])
        lines_km = STATION_SPAN_KM[0], size_km / 2
        return inputs, [(0.01, 1), lines_km, STATION_SPAN_KM, (shortest_min, longest_min)]
    alpha, station_km = scenario["fast.alpha"], scenario["fast.station_km"]
    area_km2 = square(size_km, alpha).length_km2
    least_km = area_km2 / (min(alpha, 0.5) * size_km)
    if built_km < least_km:
        raise InputError(LayerFinding.TOO_SHORT(key="fast.existing_km", km=math.ceil(least_km)))
    fixed = [(x, x) for x in (alpha, area_km2 / built_km, station_km)]
    built = inputs | {"construction_cost_km": 0.0, "max_corridors": math.nan}
    return built, [*fixed, (checks.MIN_HEADWAY_MIN, scenario["fast.headway_min"])]


def best_pair(
    scenario: Scenario, local_mode: str, near: LayerPair | None = None
) -> LayerPair | None:
    """The best layers of one local mode and `fast.mode`, or None if none keeps the limits.

    The city's budgets bind both together. `near` is a start that replaces the usual two.
    """
    local = checks.within_sound_range(scenario.inputs(local_mode))
    fast, fast_spans = _fast_layer(scenario)
    size_km, is_new = scenario["size_km"], scenario["fast.existing_km"] is None
    budgets = {checks.LIMITED[key]: scenario[key] for key in _BUDGETS if scenario[key]}

    def problem(variables: Floats) -> tuple[Values, list[Values]]:
        whole, below, above = layer_measures(local, fast, variables)
        alpha, spacing_km, _, fast_alpha, lines_km, station_km, _ = variables
        return whole["total_min"], [
            spacing_km / (alpha * size_km),
            *[lines_km / (fast_alpha * size_km), station_km / lines_km] * is_new,
            *limit_ratios(local, below),
            *limit_ratios(fast, above),
            *((below[key] + above[key]) / most for key, most in budgets.items()),
        ]

    stop_km = 1.2 * math.sqrt(local["walk_speed_kmh"] * local["stop_time_s"] / 3600 * size_km / 1.5)
    stop_km = max(stop_km, 0.1)
    starts: Sequence[Sequence[float]] = [
        (0.9, stop_km, 4, 0.7, k * stop_km, 2 * stop_km, 2) for k in ((2, 5) if is_new else (2,))
    ]
    spans = [*design_spans(local), *fast_spans]
    best = best_within(problem, [near.variables] if near else starts, spans)
    if best is None:
        return None
    whole, below, above = (
        {key: float(value[0]) for key, value in each.items()}
        for each in layer_measures(local, fast, best[:, None])
    )
    keys = "length_km", "fleet", "occupancy", "operating_cost_year", "construction_cost"
    alpha, spacing_km, headway_min, *upper = best.tolist()
    return LayerPair(
        LayerDesign(
            local_mode, alpha, spacing_km, spacing_km, headway_min, *map(below.__getitem__, keys)
        ),
        LayerDesign(scenario["fast.mode"], *upper, *map(above.__getitem__, keys)),
        **whole,
    )


def _local_modes(scenario: Scenario) -> list[str]:
    """The mode that is named, or else Bus and any other that is slower than the fast one."""
    if scenario["mode"] != "best":
        return [scenario["mode"]]
    fast_kmh = scenario[f"{scenario['fast.mode']}.speed_kmh"]
    slower = (mode for mode in scenario.modes if scenario[f"{mode}.speed_kmh"] < fast_kmh)
    return ["bus", *(mode for mode in slower if mode not in ("bus", "metro"))]


@lru_cache(maxsize=64)
def study(scenario: Scenario) -> LayerStudy:
    """Design `fast.mode` over the scenario's local mode. Without one, it is the design shown."""
    scenario = with_own_riders(scenario)
    if scenario["fast.mode"] == "none":
        found = shown(scenario)
        return LayerStudy(found, False, found.design, None)
    squared = as_square(scenario)
    found = shown(squared)
    single = next(iter(choose_mode(found.scenario).ranked), found.design)
    pairs = filter(None, (best_pair(found.scenario, x) for x in _local_modes(found.scenario)))
    best = min(pairs, key=lambda pair: pair.total_min, default=None)
    return LayerStudy(found, squared != scenario, single, best)


@lru_cache(maxsize=64)
def saving_by_size(result: LayerStudy) -> dict[float, float]:
    """The share of the score that a new fast layer saves, by the side of the city in km.

    Trips and budgets keep their amount for each km². A size is left out if no pair, or no single
    technology, keeps the limits there.
    """
    scenario = result.shown.scenario
    own_km, mode = scenario["size_km"], result.best.local.mode if result.best else "bus"
    cities = {km: _resized(scenario, km) for km in SIZES_KM if abs(km / own_km - 1) > 0.1}
    cases = [city.inputs(each) for city in cities.values() for each in scenario.modes]
    singles = solve_arrays(stack(cases), True)["total_min"].reshape(len(cities), -1).min(axis=1)
    single_min = dict(zip(cities, singles.tolist(), strict=True))
    savings = {own_km: result.saving} if result.pair else {}
    # Each search starts from the last size's design, outwards from this city's.
    for sizes in [km for km in cities if km > own_km], [km for km in cities if km < own_km][::-1]:
        near = result.pair
        for km in sizes:
            pair = best_pair(cities[km], mode, near)
            near = pair if pair and pair.both_used else None
            if near and math.isfinite(single_min[km]):
                savings[km] = 1 - near.total_min / single_min[km]
    return dict(sorted(savings.items()))


def _resized(scenario: Scenario, size_km: float) -> Scenario:
    factor = (size_km / scenario["size_km"]) ** 2
    amounts = {"demand", *(key for key in scenario.values if key.endswith(_BUDGETS))}
    scaled = {key: np.clip(scenario[key] * factor, *FIELDS[key].accepted or ()) for key in amounts}
    return scenario.updated({**scaled, "size_km": size_km})


def size_finding(result: LayerStudy) -> str:
    """The sizes of city at which two layers clearly pay."""
    savings = saving_by_size(result)
    sizes = list(savings)
    paying = [km for km in sizes if savings[km] >= findings.CLOSE]
    if not paying:
        return LayerFinding.NO_SIZE(km=max([*sizes, SIZES_KM[-1]]))
    ends = []
    for km, step in (paying[0], -1), (paying[-1], 1):
        place = sizes.index(km) + step
        other = sizes[place] if 0 <= place < len(sizes) else km
        ends.append(float(np.interp(findings.CLOSE, [savings[other], savings[km]], [other, km])))
    code = LayerFinding.FROM_SIZE if paying[-1] >= SIZES_KM[-1] else LayerFinding.BETWEEN_SIZES
    if code is LayerFinding.BETWEEN_SIZES and text.distance(ends[0]) == text.distance(ends[1]):
        code = LayerFinding.ONE_SIZE
    return code(low=ends[0], high=ends[1])


def writeup(result: LayerStudy) -> Writeup:
    """The verdict, who takes which layer, and both designs."""
    scenario, pair, single = result.shown.scenario, result.pair, result.single
    if scenario["fast.mode"] == "none":
        return Writeup(LayerFinding.NONE_ASKED(key="fast.mode"))
    fast, alone = scenario.mode_name(scenario["fast.mode"]), scenario.mode_name(single.mode)
    notes: list[str] = [*resources_note(result.shown), *[StudyNote.AS_SQUARE()] * result.reshaped]
    if pair is None:
        code = LayerFinding.EMPTY if result.best else LayerFinding.NO_PAIR
        by_size = () if result.existing else (size_finding(result),)
        return Writeup(code(fast=fast, alone=alone), by_size, notes=tuple(notes))

    local = scenario.mode_name(pair.local.mode)
    names = {"fast": fast, "local": local, "alone": alone}
    fed = pair.feeder_legs / (2 * pair.fast_share) if pair.fast_share else 0
    who = LayerFinding.WHO if pair.fast_share >= _EMPTY else LayerFinding.HARDLY_ANY
    riders = who(share=pair.fast_share, km=pair.fast_trip_km, fed=fed, **names)
    said: list[str]
    if result.existing:
        design = pair.local
        headline = LayerFinding.EXISTING(km=design.spacing_km, every=design.headway_min, **names)
        said, cautions = [riders], [LayerFinding.UNDERSTATED(fast=fast)]
    else:
        if result.saving > 0:
            clear = result.saving >= findings.CLOSE
            code = LayerFinding.PAYS if clear else LayerFinding.SLIGHTLY_BETTER
        else:
            clear = -result.saving >= UNCLEAR_LOSS
            code = LayerFinding.LOSES if clear else LayerFinding.SLIGHTLY_WORSE
        headline = code(share=abs(result.saving), **names)
        scores = LayerFinding.SCORES(
            run=pair.local.operating_cost_year + pair.fast.operating_cost_year,
            build=pair.local.construction_cost + pair.fast.construction_cost,
            two=pair.total_min,
            one=single.total_min,
            alone=alone,
            currency=scenario["currency"],
        )
        said, cautions = [riders, scores, size_finding(result)], []
    notes += [findings.weighted(scenario), LayerFinding.LIMITS(loss=UNCLEAR_LOSS)]
    return Writeup(headline, tuple(said), (_table(result, pair),), tuple(cautions), tuple(notes))


def _table(result: LayerStudy, pair: LayerPair) -> StudyTable:
    scenario, single = result.shown.scenario, result.single
    currency, name = scenario["currency"], scenario.mode_name
    columns: list[tuple[str, LayerDesign | Design]] = [
        (f"Local {name(pair.local.mode)}", pair.local),
        (f"Fast {name(pair.fast.mode)}", pair.fast),
        *[(f"{name(single.mode)} alone", single)] * (not result.existing),
    ]
    return tabulate(
        "",
        columns,
        {
            "Grid width (α)": lambda x: text.percent(x.alpha),
            "Between lines": lambda x: text.distance(x.spacing_km),
            "Between stops": lambda x: text.distance(getattr(x, "station_km", x.spacing_km)),
            "A vehicle every": lambda x: text.minutes(x.headway_min),
            "Length of line": lambda x: text.distance(x.length_km),
            "Fleet": lambda x: text.vehicles(x.fleet),
            "Fullest vehicle": lambda x: f"{x.occupancy:,.0f}",
            "To run, a year": lambda x: text.money(x.operating_cost_year, currency),
            "To build": lambda x: text.money(x.construction_cost, currency),
        },
    )

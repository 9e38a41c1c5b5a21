"""Ridership that responds: to a new network, to the fare, and to a cut in subsidy.

Everything pivots on today's riders, their weighted time and their fare. Today and a new design
are measured by the same formulas. The derivation is ours, and stands on the Method page.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel, lambertw

from hybridnet.arrays import Floats
from hybridnet.ideal.analysis.resources import Shown, shown
from hybridnet.ideal.model.demand_curve import FARE_ELASTICITIES, TIME_ELASTICITIES, response
from hybridnet.ideal.model.design import VARIABLES, details
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import all_pinned, solve_arrays, stack
from hybridnet.ideal.systems.today import todays_network, with_own_riders
from hybridnet.scenario import Scenario

CUTS = np.linspace(0, 1, 21)
"""The cuts in subsidy that a study follows to their end, besides the one that it is given."""

OVERFULL = 1.001
"""A load of this many times the capacity is no longer the solver's rounding."""

_DEARER = 1.25
_MOST_ROUNDS = 20


class Response(NamedTuple):
    """A fare, and how strongly riders answer. Arrays hold one element for each estimate."""

    fare: Values
    time_elasticity: Values
    fare_elasticity: Values


@dataclass(frozen=True, eq=False)
class Pivot:
    """Today's network, as the formulas see it."""

    mode: str
    inputs: Inputs
    measures: Inputs
    fare: float
    known: bool
    """False if today's figures are not given, and a best design stands in for the network."""

    @property
    def variables(self) -> list[float]:
        """The α, s and H at which `inputs` give `measures`. There s is the lines' spacing."""
        found = self.measures
        lines_km = found.get("line_spacing_km", found["spacing_km"])
        return [found["alpha"], lines_km, found["headway_min"]]


@dataclass(frozen=True)
class RiderForecast:
    """One design, at the ridership that it attracts."""

    mode: str
    fare: float
    alpha: float
    spacing_km: float
    headway_min: float
    demand: float
    user_min: float
    fleet: float
    occupancy: float
    surplus_h: float
    """What riders gain on today, in money an hour: the change in consumer surplus."""
    gain_h: float
    """Public gain in money an hour: `surplus_h` and new fare income, less new costs."""
    fare_income_year: float
    operating_cost_year: float
    subsidy_year: float
    """Operating cost less fare income."""
    construction_cost: float


@dataclass(frozen=True)
class Outlook:
    """Forecasts at the scenario's own elasticities, and then at the ends of the published ones."""

    estimates: tuple[RiderForecast, ...]

    @property
    def central(self) -> RiderForecast:
        return self.estimates[0]

    def span(self, key: str) -> tuple[float, float]:
        """The lowest and the highest estimate of one output."""
        values = [getattr(each, key) for each in self.estimates]
        return min(values), max(values)

    def as_json(self) -> dict[str, Any]:
        keys = "demand", "gain_h", "fare_income_year", "subsidy_year", "occupancy"
        return asdict(self.central) | {"range": {key: list(self.span(key)) for key in keys}}


@dataclass(frozen=True, eq=False)
class Spiral:
    """Where today's network settles if each year it runs only what it can pay for.

    The arrays have a row for each estimate, as in an `Outlook`, and a column for each cut.
    """

    cuts: Floats
    demand: Floats
    """Zero where the service collapses."""
    headway_min: Floats
    """Infinite where the service collapses."""
    occupancy: Floats
    equilibria: list[list[tuple[float, float]]]
    """For each cut, every ridership above zero that lasts in the first estimate, and its H."""

    @property
    def kept(self) -> Floats:
        """The share of riders that each cut leaves, of those at the same fare with no cut."""
        return self.demand / np.maximum(self.demand[:, :1], 1e-12)

    def column(self, cut: float) -> int:
        return int(np.abs(self.cuts - cut).argmin())


@dataclass(frozen=True, eq=False)
class RidershipStudy:
    """Each technology's best design, other fares on today's network, and cuts."""

    shown: Shown
    pivot: Pivot
    today: RiderForecast
    modes: dict[str, Outlook]
    """The technologies that have a design, with the greatest gain first."""
    fares: tuple[Outlook, ...]
    """The lowest fare comes first."""
    spiral: Spiral | None
    """None if fares cover today's running cost."""

    @property
    def chosen(self) -> Outlook | None:
        """The technology that is named, or an existing Metro, or else the greatest gain."""
        mode = self.shown.scenario["mode"]
        if mode == "best":
            keeps = self.pivot.known and self.pivot.mode == "metro"
            mode = "metro" if keeps else next(iter(self.modes), "")
        return self.modes.get(mode)

    def as_json(self) -> dict[str, Any]:
        """The chosen design's forecast, or today's if it has none, and then everything else."""
        cut = None
        if spiral := self.spiral:
            share = self.shown.scenario["ridership.subsidy_cut"]
            demand, column = spiral.demand[:, spiral.column(share)], spiral.column(share)
            cut = {
                "share": share,
                "demand": demand[0],
                "headway_min": spiral.headway_min[0, column] if demand[0] else None,
                "range": [demand.min(), demand.max()],
                "equilibria": [
                    {"demand": riders, "headway_min": headway_min}
                    for riders, headway_min in spiral.equilibria[column]
                ],
            }
        return {
            **(self.chosen or Outlook((self.today,))).as_json(),
            "today": asdict(self.today) | {"known": self.pivot.known},
            "modes": {mode: outlook.as_json() for mode, outlook in self.modes.items()},
            "fares": [outlook.as_json() for outlook in self.fares],
            "cut": cut,
        }


def _pivot(found: Shown) -> Pivot:
    scenario = found.scenario
    mode, fare = scenario["today_mode"], scenario["today_fare"]
    if network := todays_network(scenario):
        return Pivot(mode, network.inputs, network.design, fare, known=True)
    best = None if found.design.mode == mode else choose_mode(scenario).entries.get(mode)
    design = best or found.design
    return Pivot(design.mode, scenario.inputs(design.mode), details(scenario, design), fare, False)


def _responses(scenario: Scenario, fare: float) -> Response:
    """The scenario's own elasticities, and then each combination of the published extremes."""
    own = scenario["ridership.time_elasticity"], scenario["ridership.fare_elasticity"]
    of_fare = own[1:] if fare == scenario["today_fare"] else FARE_ELASTICITIES
    return Response(fare, *np.array([own, *product(TIME_ELASTICITIES, of_fare)]).T)


def _after_fare(pivot: Pivot, how: Response) -> Values:
    """λ₁: today's riders at another fare. A first fare counts as the time that it is worth."""
    if pivot.fare:
        share = response(how.fare_elasticity, how.fare, pivot.fare)
    else:
        fare_min, today_min = (
            60 * how.fare / pivot.inputs["value_of_time"],
            pivot.measures["user_min"],
        )
        share = response(how.time_elasticity, today_min + fare_min, today_min)
    return pivot.inputs["demand"] * np.maximum(share, 1e-12)


def _boarding_fleet(inputs: Inputs) -> Values:
    """The vehicles that boarding holds up at the peak, for each trip of an average hour."""
    return inputs["boarding_time_s"] / 3600 * inputs["peak_factor"]


def _delay_min(inputs: Inputs, found: Inputs) -> Values:
    """What each further trip an hour adds to every rider's time, by boarding."""
    return 60 * found["ride_km"] * _boarding_fleet(inputs) / found["vehicle_km_h"]


def _public_cost_h(inputs: Inputs, found: Inputs) -> Values:
    share_h = (found["agency_min"] + found["external_min"]) / 60
    return share_h * inputs["demand"] * inputs["value_of_time"]


def _log_mean(x: Values, y: Values) -> Values:
    return y * exprel(np.log(x / y))


def settle(
    pivot: Pivot, inputs: Inputs, variables: Sequence[Values], how: Response
) -> dict[str, Values]:
    """The numbers of a `RiderForecast`, for designs given by α, s and H.

    Also `value_of_time`, adjusted so that the base model counts the riders that time wins.
    """
    riders_0, time_0_min = pivot.inputs["demand"], pivot.measures["user_min"]
    per_min, hour = how.time_elasticity / time_0_min, inputs["value_of_time"]
    found = measures(inputs, *variables)
    delay_min, riders_1 = _delay_min(inputs, found), _after_fare(pivot, how)
    empty_min = found["user_min"] - delay_min * inputs["demand"]
    most = riders_1 * response(how.time_elasticity, empty_min, time_0_min)
    riders = np.maximum(most * np.exp(-lambertw(per_min * delay_min * most).real), 1e-12 * riders_1)

    inputs = {**inputs, "demand": riders}
    found = measures(inputs, *variables)
    surplus_h = _log_mean(riders_0, riders_1) * (pivot.fare - how.fare)
    surplus_h += _log_mean(riders_1, riders) * hour * (time_0_min - found["user_min"]) / 60
    new_cost_h = _public_cost_h(inputs, found) - _public_cost_h(pivot.inputs, pivot.measures)
    income_year = how.fare * riders * inputs["hours_per_year"]
    margin = how.fare - inputs["cost_vehicle_h"] * _boarding_fleet(inputs)
    adjusted = (hour + 60 * per_min * margin) / (1 + per_min * riders * delay_min)
    return found | {
        "fare": how.fare,
        "demand": riders,
        "surplus_h": surplus_h,
        "gain_h": surplus_h + how.fare * riders - pivot.fare * riders_0 - new_cost_h,
        "fare_income_year": income_year,
        "subsidy_year": found["operating_cost_year"] - income_year,
        "value_of_time": np.maximum(adjusted, 1e-3 * hour),
    }


def _forecasts(modes: Sequence[str], found: Inputs) -> list[RiderForecast]:
    keys = list(RiderForecast.__annotations__)[1:]
    rows = np.array([np.broadcast_to(found[key], len(modes)) for key in keys]).T.tolist()
    return [RiderForecast(mode, *row) for mode, row in zip(modes, rows, strict=True)]


def _on_todays_network(pivot: Pivot, how: Response) -> Outlook:
    found = settle(pivot, pivot.inputs, pivot.variables, how)
    found["spacing_km"] = pivot.measures["spacing_km"]
    return Outlook(tuple(_forecasts([pivot.mode] * len(how.time_elasticity), found)))


def _redesign(found: Shown, pivot: Pivot, how: Response) -> dict[str, Outlook]:
    """Each technology's design of greatest gain, for each estimate.

    The base model is solved again and again, at the last design's ridership and adjusted value of
    time. If no design can carry that ridership, the last one stays, and is overcrowded.
    """
    scenario, count = found.scenario, len(how.time_elasticity)
    modes = [mode for mode in scenario.modes for _ in range(count)]
    inputs = stack([scenario.inputs(mode) for mode in modes])
    how = Response(how.fare, *(np.tile(each, len(scenario.modes)) for each in how[1:]))
    may_doubt = np.array(modes) == (found.design.mode if found.design.warnings else "")
    sound = ~(may_doubt | all_pinned(inputs))

    demand = np.minimum(_after_fare(pivot, how), inputs["demand"])
    guess = {"demand": demand, "value_of_time": inputs["value_of_time"]}
    variables, solved = np.ones((3, len(modes))), np.zeros(len(modes), bool)
    for _ in range(_MOST_ROUNDS):
        best = solve_arrays(inputs | guess, sound)
        variables = np.where(best["feasible"], [best[key] for key in VARIABLES], variables)
        solved |= best["feasible"]
        settled = settle(pivot, inputs, list(variables), how)
        last, guess = guess, {key: np.where(solved, settled[key], x) for key, x in guess.items()}
        if all(np.allclose(guess[key], last[key], rtol=1e-5, atol=0) for key in guess):
            break
    forecasts = _forecasts(modes, settled)
    outlooks = [
        Outlook(tuple(forecasts[row] for row in range(first, first + count) if solved[row]))
        for first in range(0, len(modes), count)
        if solved[first]
    ]
    outlooks.sort(key=lambda x: (_is_overfull(scenario, x.central), -x.central.gain_h))
    return {outlook.central.mode: outlook for outlook in outlooks}


def _is_overfull(scenario: Scenario, forecast: RiderForecast) -> bool:
    return bool(forecast.occupancy > OVERFULL * scenario[f"{forecast.mode}.capacity"])


def _spiral(pivot: Pivot, how: Response, cuts: Floats, subsidy_h: float) -> Spiral:
    """Find every ridership that pays for a headway at which just so many ride."""
    inputs, today = pivot.inputs, pivot.measures
    riders_0, riders_1 = inputs["demand"], _after_fare(pivot, how)
    boarding_cost = inputs["cost_vehicle_h"] * _boarding_fleet(inputs)
    running_h = today["operating_cost_year"] / inputs["hours_per_year"] - boarding_cost * riders_0
    delay_min = _delay_min(inputs, today) * riders_0

    def stretch(cut: Values, riders: Values) -> Values:
        """The headway that can be paid for, over today's."""
        money_h = (1 - cut) * subsidy_h + (how.fare - boarding_cost) * riders
        return running_h / np.maximum(money_h, 1e-12 * running_h)

    def grows(estimate: Values, cut: Values, riders: Values) -> Values:
        times = stretch(cut, riders)
        slower_min = today["wait_min"] * (times - 1) + delay_min * (times * riders / riders_0 - 1)
        time_min = today["user_min"] + slower_min
        share = response(how.time_elasticity[estimate], time_min, today["user_min"])
        return riders_1[estimate] * share > riders

    estimates = np.arange(len(riders_1))[:, None]
    most = 1.01 * max(riders_0, (riders_1 * np.exp(how.time_elasticity)).max())
    scan = np.geomspace(1e-4 * riders_0, most, 400)
    growing = grows(estimates[..., None], cuts[:, None], scan)
    estimate, column, step = np.nonzero(growing[..., 1:] != growing[..., :-1])
    low, high, below = scan[step], scan[step + 1], growing[estimate, column, step]
    for _ in range(36):
        middle = (low + high) / 2
        same = grows(estimate, cuts[column], middle) == below
        low, high = np.where(same, middle, low), np.where(same, high, middle)

    # Ridership moves from today's to the next equilibrium up, or down, or else to nothing.
    rises = grows(estimates, cuts, riders_0)
    above, under = np.full(rises.shape, np.inf), np.zeros(rises.shape)
    np.minimum.at(above, (estimate, column), np.where(low > riders_0 * (1 - 1e-9), low, np.inf))
    np.maximum.at(under, (estimate, column), np.where(low < riders_0 * (1 + 1e-9), low, 0))
    ends = np.where(rises & np.isfinite(above), above, under)
    times, headways_min = stretch(cuts, ends), today["headway_min"] * stretch(cuts[column], low)
    first = [(estimate == 0) & (column == each) for each in range(len(cuts))]
    return Spiral(
        cuts,
        ends,
        np.where(ends > 0, today["headway_min"] * times, np.inf),
        today["occupancy"] * times * ends / riders_0,
        [list(zip(low[x].tolist(), headways_min[x].tolist(), strict=True)) for x in first],
    )


@lru_cache(maxsize=64)
def study(scenario: Scenario) -> RidershipStudy:
    """Forecast from the `today_` figures. With both elasticities at 0 it is the base model."""
    scenario = with_own_riders(scenario)
    found = shown(scenario)
    pivot = _pivot(found)
    fare = pivot.fare if scenario["fare"] is None else scenario["fare"]
    how = _responses(scenario, fare)
    today = _on_todays_network(pivot, Response(pivot.fare, np.zeros(1), np.zeros(1))).central
    others = sorted({0.0, _DEARER * pivot.fare if fare == pivot.fare else fare} - {pivot.fare})
    fares = tuple(_on_todays_network(pivot, _responses(scenario, each)) for each in others)
    cuts = np.union1d(CUTS, scenario["ridership.subsidy_cut"])
    subsidy_h = today.subsidy_year / scenario["hours_per_year"]
    spiral = _spiral(pivot, how, cuts, subsidy_h) if subsidy_h > 0 else None
    return RidershipStudy(found, pivot, today, _redesign(found, pivot, how), fares, spiral)

"""A day's service: peak, off-peak, night and weekend on one geometry, each with its headway.

The single-headway model runs the peak's fleet in every hour of service. Here each period is
the same model with its own steady demand, and the periods add up to the same trips and hours.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.ideal.analysis.limits import BUDGET
from hybridnet.ideal.analysis.sweep import entries, sound_design
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario
from hybridnet.text import vehicles

PERIODS = ("Peak", "Off-peak", "Night", "Weekend")

MEMORABLE_MIN = (1, 2, 3, 4, 5, 6, 7.5, 10, 12, 15, 20)
"""The sound headways that divide an hour, so that a timetable repeats on the clock."""

_WEEKEND_SHARE = 2 / 7
_RUNNING_COSTS = ("cost_vehicle_km", "cost_vehicle_h")


class Period(Code):
    """Service through the day."""

    TIMETABLE = "Through the day, run {mode} every {peak} at rush hour and every {night} at night."
    PINNED = "You set a vehicle every {peak}, so every period keeps that."
    MORE_VEHICLES = (
        "Rush hour then needs {fleet} vehicles, not the design's {design_fleet}, which run at one "
        "headway all day. Fewer run in the quiet hours, and running costs {cost:money} a year, "
        "against {design_cost:money}."
    )
    SAME_VEHICLES = (
        "The design's {design_fleet} vehicles are enough. Running costs {cost:money} a year, "
        "against {design_cost:money} with one headway all day."
    )
    ROUNDED = (
        "Easy headways of {headways:and} min make the score {extra:percent} worse, and cost "
        "{cost:money} a year."
    )
    NOT_ROUNDED = "No easy headway keeps the limits in these periods: {periods:and}."
    DO_NOT_FIT = "These periods do not add up to the city's year of service."
    NO_HOURS_LEFT = (
        "The peak and the night take {hours:number} hours, and leave nothing of a day of "
        "{day:number}. Shorten them, or raise the hours of service."
    )
    NO_TRIPS_LEFT = (
        "A peak of {hours:number} hours at {factor:number} times the average leaves no trips for "
        "the other periods. Shorten the peak to under {most} hours, or lower the peak factor."
    )


@dataclass(frozen=True)
class PeriodHeadways:
    """One headway for each of the `PERIODS`, and the year that they add up to."""

    headway_min: Values
    fleet: Values
    operating_cost_year: Values
    """Each period's part of the year's cost."""
    clock_min: float
    total_min: float
    """These two are means over all the year's trips."""


@dataclass(frozen=True)
class PeriodService:
    """The periods, and their service with the best headways and with memorable ones."""

    design: Design
    hours_year: Values
    demand: Values
    best: PeriodHeadways
    rounded: PeriodHeadways


def profile(scenario: Scenario) -> tuple[Values, Values]:
    """Each period's share of the hours of service, and its trips an hour.

    The peak has the peak factor. The others share the remaining trips in the given proportions,
    but none is busier than the peak.
    """
    day_h, peak_factor = scenario["hours_per_year"] / 365, scenario["peak_factor"]
    peak_h, night_h = scenario["day.peak_h"], scenario["day.night_h"]
    if peak_h + night_h >= day_h:
        raise InputError(Period.NO_HOURS_LEFT(hours=peak_h + night_h, day=day_h))
    weekday = np.array([peak_h, day_h - peak_h - night_h, night_h]) / day_h
    shares = np.append(weekday * (1 - _WEEKEND_SHARE), _WEEKEND_SHARE)
    if shares[0] * peak_factor > 0.99:
        most = text.number(0.99 * peak_h / (shares[0] * peak_factor), 2)
        raise InputError(Period.NO_TRIPS_LEFT(hours=peak_h, factor=peak_factor, most=most))
    weights = np.array([0, 1, scenario["day.night_demand"], scenario["day.weekend_demand"]])
    levels = np.full(len(PERIODS), peak_factor)
    below = weights > 0
    while below.any():
        trips = 1 - peak_factor * shares[~below].sum()
        levels = np.where(below, weights * trips / (weights @ (shares * below)), peak_factor)
        if (levels <= peak_factor).all():
            break
        below &= levels <= peak_factor
    return shares, np.minimum(levels, peak_factor) * scenario["demand"]


@lru_cache(maxsize=64)
def day_of_service(scenario: Scenario) -> PeriodService:
    """The chosen mode's best sound geometry, run through the year.

    Fleet and headway limits hold in each period, and the operating budget over the year.
    Raises InfeasibleError without a sound design, and InputError if the periods do not fit.
    """
    design = sound_design(scenario)
    shares, demand = profile(scenario)
    inputs = scenario.inputs(design.mode)
    budget = math.inf if math.isnan(inputs[BUDGET]) else inputs[BUDGET] * (1 + 1e-9)
    geometry = {"fix_alpha": design.alpha, "fix_spacing_km": design.spacing_km}
    periods = {**inputs, **geometry, "demand": demand, "peak_factor": 1.0, BUDGET: np.nan}
    trips = shares * demand / scenario["demand"]

    def service(headway_min: Values) -> PeriodHeadways:
        found = measures(periods, design.alpha, design.spacing_km, headway_min)
        means = (float(trips @ found[key]) for key in ("clock_min", "total_min"))
        costs = shares * found["operating_cost_year"]
        return PeriodHeadways(headway_min, found["fleet"], costs, *means)

    best = service(_best_headways(periods, design, shares, budget))
    rounded = service(_rounded(periods, best.headway_min, shares, trips, budget))
    hours = shares * scenario["hours_per_year"]
    return PeriodService(design, hours, demand, best, rounded)


def _best_headways(periods: Inputs, design: Design, shares: Values, budget: float) -> Values:
    """Each period's optimum. Under a budget, running costs are marked up until the year fits."""
    low, high = 0.0, math.log(1e12)
    headway_min = np.full(len(PERIODS), design.headway_min)
    for _ in range(4):
        marks = np.linspace(low, high, 65)
        dearer = {k: periods[k] * np.exp(marks[:, None]) for k in _RUNNING_COSTS}
        solved = entries({**periods, **dearer})
        # Limits can leave a period only the design's own headway, and miss it by rounding.
        trials = np.where(solved["feasible"], solved["headway_min"], design.headway_min)
        # A full fleet can hold the peak back, but a quieter period never runs more often.
        trials = (trials[..., None] * _at_least_as_busy(periods)).max(axis=1)
        costs = measures(periods, design.alpha, design.spacing_km, trials)["operating_cost_year"]
        fits = costs @ shares <= budget
        if not fits.any():
            break
        first = int(fits.argmax())
        headway_min = trials[first]
        if first == 0:
            break
        low, high = marks[first - 1 : first + 1]
    return headway_min


def _at_least_as_busy(periods: Inputs) -> Values:
    """At [i, j], whether period i has at least the demand of period j."""
    return periods["demand"][:, None] >= periods["demand"]


def _rounded(
    periods: Inputs, best_min: Values, shares: Values, trips: Values, budget: float
) -> Values:
    """The cheapest memorable headways that keep the limits. A period with none keeps its best."""
    if not np.isnan(periods["fix_headway_min"]):
        return best_min
    memorable = np.repeat(np.array(MEMORABLE_MIN, float)[:, None], len(PERIODS), axis=1)
    options = np.vstack([memorable, best_min])
    solved = solve_arrays({**periods, "fix_headway_min": options})
    cost = np.where(solved["warnings"] == 0, trips * solved["total_min"], np.inf)
    cost[-1] = 1e6 * solved["total_min"][-1].max()
    # Every combination of the four, since the budget ties them together.
    total = sum(np.ix_(*cost.T))
    spent = sum(np.ix_(*(shares * solved["operating_cost_year"]).T))
    total = np.where(spent <= budget, total, np.inf)
    headways = np.ix_(*options.T)
    for busy, quiet in np.argwhere(_at_least_as_busy(periods)):
        total = np.where(headways[busy] <= headways[quiet], total, np.inf)
    if not np.isfinite(total).any():
        return best_min
    return options[np.unravel_index(total.argmin(), total.shape), np.arange(len(PERIODS))]


def day_findings(scenario: Scenario, day: PeriodService) -> list[Message]:
    """The headways by period; then what they need beside the design, and what rounding costs."""
    design, best, rounded = day.design, day.best, day.rounded
    peak, _, night, _ = (text.minutes(headway) for headway in best.headway_min)
    if scenario.inputs(design.mode)["fix_headway_min"] > 0:
        return [Period.PINNED(peak=peak)]
    more = round(best.fleet.max()) > round(design.fleet)
    said = [
        Period.TIMETABLE(mode=scenario.mode_name(design.mode), peak=peak, night=night),
        (Period.MORE_VEHICLES if more else Period.SAME_VEHICLES)(
            fleet=vehicles(best.fleet.max()),
            design_fleet=vehicles(design.fleet),
            cost=best.operating_cost_year.sum(),
            design_cost=design.operating_cost_year,
            currency=scenario["currency"],
        ),
        Period.ROUNDED(
            headways=[text.number(headway, 2) for headway in rounded.headway_min],
            extra=max(rounded.total_min / best.total_min - 1, 1e-4),
            cost=rounded.operating_cost_year.sum(),
            currency=scenario["currency"],
        ),
    ]
    easy = np.isin(rounded.headway_min, MEMORABLE_MIN)
    odd = [period.lower() for period, done in zip(PERIODS, easy, strict=True) if not done]
    return [*said, Period.NOT_ROUNDED(periods=odd)] if odd else said


DAY_HEADER = ("Period", "Hours a year", "Trips/h", "Every", "Easy headway", "Vehicles", "To run")


def day_rows(scenario: Scenario, day: PeriodService) -> list[tuple[str, ...]]:
    """Each period at its best headway, under DAY_HEADER."""
    return [
        (
            period,
            text.number(day.hours_year[place]),
            text.number(day.demand[place]),
            text.minutes(day.best.headway_min[place]),
            text.minutes(day.rounded.headway_min[place]),
            vehicles(day.best.fleet[place]),
            text.money(day.best.operating_cost_year[place], scenario["currency"]),
        )
        for place, period in enumerate(PERIODS)
    ]

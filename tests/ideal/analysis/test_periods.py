import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from hybridnet.errors import InputError
from hybridnet.ideal.analysis.periods import (
    MEMORABLE_MIN,
    Period,
    day_findings,
    day_of_service,
    profile,
)
from hybridnet.ideal.model.formulas import measures
from hybridnet.scenario import Scenario
from tests.ideal.analysis.cities import cities


def year(scenario, day, headways):
    """The mean full cost, the yearly running cost and each period's measures, from the formulas."""
    inputs = scenario.inputs(day.design.mode) | {"demand": day.demand, "peak_factor": 1}
    found = measures(inputs, day.design.alpha, day.design.spacing_km, np.asarray(headways))
    mean = np.average(found["total_min"], axis=-1, weights=day.hours_year * day.demand)
    return mean, found["operating_cost_trip"] @ (day.hours_year * day.demand), found


@pytest.mark.parametrize("peak_factor", [1, 1.1, 1.3, 2.5, 6])
@pytest.mark.parametrize("weekend", [0.2, 1.5])
def test_the_periods_hold_the_years_hours_and_trips(peak_factor, weekend):
    shares, demand = profile(Scenario({"peak_factor": peak_factor, "day.weekend_demand": weekend}))
    assert shares * 18 * 7 == pytest.approx([20, 50, 20, 36])
    assert shares @ demand == pytest.approx(20_000)
    assert demand[0] == demand.max() == pytest.approx(peak_factor * 20_000)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"peak_factor": 7}, "peak factor"), ({"hours_per_year": 2500}, "hours")]
)
def test_periods_that_do_not_fit_name_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        profile(Scenario(keys))


def test_with_flat_demand_every_period_is_the_single_design():
    day = day_of_service(Scenario({"peak_factor": 1}))
    assert day.best.headway_min == pytest.approx([day.design.headway_min] * 4, rel=1e-5)
    assert day.best.operating_cost_year.sum() == pytest.approx(day.design.operating_cost_year, 1e-5)
    assert day.best.total_min == pytest.approx(day.design.total_min)


def test_without_boarding_time_headways_follow_the_square_root_rule():
    day = day_of_service(Scenario({"mode": "brt", "boarding_time_s": 0}))
    expected = day.design.headway_min * np.sqrt(20_000 / day.demand)
    assert day.best.headway_min == pytest.approx(expected, rel=1e-5)


def test_a_budget_is_shared_out_as_an_independent_optimiser_would():
    scenario = Scenario({"max_operating_cost_year": 120e6})
    day = day_of_service(scenario)
    constraints = [
        {"type": "ineq", "fun": lambda h: 120 - year(scenario, day, h)[1] / 1e6},
        {"type": "ineq", "fun": lambda h: 150 - year(scenario, day, h)[2]["occupancy"]},
    ]
    best = minimize(
        lambda h: year(scenario, day, h)[0], [4.6] * 4, constraints=constraints, tol=1e-12
    )
    assert day.best.operating_cost_year.sum() == pytest.approx(120e6, rel=1e-5)
    assert day.best.total_min == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("scenario", cities(12, seed=8))
def test_rounding_is_the_cheapest_memorable_timetable_that_keeps_the_limits(scenario):
    day = day_of_service(scenario)
    inputs = scenario.inputs(day.design.mode)

    def cost(headways):
        mean, spent, found = year(scenario, day, headways)
        over = (
            (found["occupancy"] > inputs["capacity"] * (1 + 1e-8))
            | (found["fleet"] > inputs["max_fleet"] * (1 + 1e-8))
            | (headways > inputs["max_headway_min"] * (1 + 1e-8))
        ).any(axis=-1) | (spent > inputs["max_operating_cost_year"] * (1 + 1e-8))
        return np.where(over, np.inf, mean)

    assert cost(day.best.headway_min) == pytest.approx(day.best.total_min)
    assert cost(day.rounded.headway_min) == pytest.approx(day.rounded.total_min)
    least = cost(np.array(list(itertools.product(MEMORABLE_MIN, repeat=4)))).min()
    if np.isfinite(least):
        assert day.best.total_min <= day.rounded.total_min == pytest.approx(least)
    else:
        assert day_findings(scenario, day)[-1].code is Period.NOT_ROUNDED


def test_a_pinned_headway_holds_all_day():
    day = day_of_service(Scenario({"fix_headway_min": 3.5}))
    assert [*day.best.headway_min, *day.rounded.headway_min] == [3.5] * 8

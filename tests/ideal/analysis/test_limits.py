import numpy as np
import pytest

from hybridnet.ideal.analysis.limits import budget_curves, limit_costs
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario
from tests.ideal.analysis.cities import brute_force_score, cities


def test_a_budget_binds_and_a_loose_limit_does_not():
    scenario = Scenario({"mode": "brt", "max_operating_cost_year": 120e6, "max_fleet": 900})
    found = limit_costs(scenario)
    budget, fleet = found.limits
    limited, free = brute_force_score(scenario, "brt"), brute_force_score(Scenario(), "brt")
    assert (budget.binds, fleet.binds) == (True, False)
    assert found.design.total_min == pytest.approx(limited, abs=1e-3)
    assert budget.without.total_min == pytest.approx(free, abs=1e-4)
    assert found.finding.values["limits"] == ["the operating budget"]
    assert found.finding.values["worse"] == pytest.approx(limited / free - 1, abs=1e-4)
    saved = (budget.without.operating_cost_year - 120e6) / 1e6
    assert found.text_rows[0][5] == f"−${saved:.1f}M/year"


def test_a_design_within_todays_fleet_names_that_as_its_limit():
    found = limit_costs(Scenario({"today_fleet": 300}))
    assert found.finding.startswith("Because of today's fleet, a trip by Bus")


@pytest.mark.parametrize("scenario", cities(12, seed=4))
def test_what_a_limit_costs_equals_a_direct_solve_without_it(scenario):
    found = limit_costs(scenario)
    for limit in found.limits:
        lifted = {key: None for key in scenario.values if key.endswith(limit.field.key)}
        direct = choose_mode(scenario.updated(lifted)).winner
        assert limit.without.mode == direct.mode
        assert limit.without.total_min == pytest.approx(direct.total_min, rel=1e-6)
        assert limit.binds == (direct.total_min < found.design.total_min * (1 - 1e-7))


def test_a_limit_that_only_removes_the_winner_binds():
    found = limit_costs(Scenario({"brt.max_corridors": 4}))
    assert found.design.mode == "bus"
    assert found.text_rows[0][1:3] == ("for others", "yes: BRT would win without it")


def test_two_limits_that_each_hide_the_other_are_priced_together():
    found = limit_costs(Scenario({"brt.max_corridors": 4, "brt.max_fleet": 50}))
    assert found.unlimited.mode == "brt"
    assert "all the limits together, Bus wins in place of BRT" in found.finding
    assert found.text_rows[-1][0] == "All together"


@pytest.mark.parametrize(
    "scenario", [Scenario({"max_operating_cost_year": 120e6}), *cities(3, seed=5)]
)
def test_the_budget_curve_equals_direct_solves_and_ends_at_the_optimum(scenario):
    free = choose_mode(scenario.updated({"max_operating_cost_year": None})).entries
    curves = budget_curves(scenario)
    assert [curve.mode for curve in curves] == [mode for mode in free if free[mode]]
    for curve in curves:
        assert np.all(np.diff(curve.budget_year) > 0)
        assert curve.budget_year[-1] == pytest.approx(free[curve.mode].operating_cost_year, 1e-4)
        for place in (0, curve.budget_year.size // 2):
            limited = scenario.updated({"max_operating_cost_year": curve.budget_year[place]})
            direct = choose_mode(limited).entries[curve.mode]
            assert curve.clock_min[place] == pytest.approx(direct.clock_min, rel=1e-3)

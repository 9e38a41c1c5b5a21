import numpy as np
import pytest

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.uncertainty import TABULATED, regret
from hybridnet.scenario import Scenario
from tests.ideal.analysis.cities import brute_force_score, cities, totals
from tests.ideal.model import brute_force


def test_four_times_the_demand_against_a_scan_of_headways():
    found, place = regret(Scenario()), TABULATED[-1]
    headways = np.linspace(1, 20, 20_000)
    met, built = Scenario({"demand": 80_000}), found.design
    city = {key: np.float64(value) for key, value in met.inputs("brt").items()}
    scan = brute_force.evaluate(city, built.alpha, built.spacing_km, headways)
    cost = np.where(scan["occupancy"] <= met["brt.capacity"], scan["total_min"], np.inf)
    foresight = brute_force_score(met, "brt")
    assert found.headway_min[place] == pytest.approx(headways[cost.argmin()], abs=2e-3)
    assert found.extra[place] == pytest.approx(cost.min() / foresight - 1, abs=1e-4)
    assert 4 * built.occupancy > met["brt.capacity"]
    assert np.isnan(found.extra_unchanged[place])


@pytest.mark.parametrize("scenario", cities(9, seed=7))
def test_regret_equals_direct_solves(scenario):
    found = regret(scenario)
    design = found.design
    built = {"fix_alpha": design.alpha, "fix_spacing_km": design.spacing_km}
    assert found.extra[TABULATED[2]] == pytest.approx(0, abs=1e-7)
    assert not (found.extra > found.extra_unchanged + 1e-7).any()
    for place in TABULATED[1::2]:
        met = {"demand": found.demand[place]}
        cost = totals(scenario, met | built)[design.mode]
        if np.isnan(found.extra[place]):
            assert cost == np.inf
        else:
            foresight = totals(scenario, met)[design.mode]
            assert found.extra[place] == pytest.approx(cost / foresight - 1, abs=1e-6)


def test_a_budget_bounds_the_demand_that_can_be_met():
    scenario = Scenario({"max_operating_cost_year": 120e6})
    found = regret(scenario)
    assert np.nanmax(found.operating_cost_year) <= 120.001e6
    assert "more riders." in found.finding


def test_an_overcrowded_pinned_design_is_refused():
    with pytest.raises(InfeasibleError, match="Overcrowded"):
        regret(
            Scenario({"mode": "bus", "fix_alpha": 0.5, "fix_spacing_km": 1, "fix_headway_min": 15})
        )

import numpy as np
import pytest
from scipy.optimize import minimize

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.ranges import EndedBy, Room, cost_surface, target_ranges
from hybridnet.ideal.model.design import VARIABLES
from hybridnet.ideal.model.formulas import measures
from hybridnet.scenario import Scenario
from tests.ideal.analysis.cities import cities, totals


def test_an_independent_optimiser_finds_the_stated_extra_cost_at_each_end():
    scenario = Scenario({"mode": "brt", "tolerance": 0.01})
    inputs = scenario.inputs("brt")
    for place, one in enumerate(target_ranges(scenario).ranges):
        for end in (one.low, one.high):

            def cost(others, end=end, place=place):
                return measures(inputs, *np.insert(others, place, end))["total_min"]

            start = np.delete([0.75, 0.5, 3.3], place)
            least = minimize(cost, start, method="Nelder-Mead", options={"fatol": 1e-8}).fun
            assert least == pytest.approx(45.5474 * 1.01, rel=3e-5)


@pytest.mark.parametrize("scenario", cities(10, seed=3))
def test_an_end_costs_the_tolerance_more_or_is_where_the_limits_stop(scenario):
    found = target_ranges(scenario)
    mode, best = found.design.mode, found.design.total_min
    for one in found.ranges:
        assert one.low <= one.best * (1 + 1e-9) <= one.high * (1 + 2e-9)
        for end, why, out in (
            (one.low, one.ends[0], 0.995),
            (one.high, one.ends[1], 1.005),
        ):
            pin = f"fix_{one.key}"
            if why.reason is EndedBy.PIN:
                assert end == scenario[pin]
            elif why.reason is EndedBy.SCORE:
                assert totals(scenario, {pin: end})[mode] / best == pytest.approx(1.02, abs=3e-4)
            elif why.reason is EndedBy.FULL_GRID:
                assert totals(scenario, {pin: 1})[mode] / best <= 1.02
            else:
                assert why.limits
                assert (
                    totals(scenario, {pin: min(end * out, 1) if one.key == "alpha" else end * out})[
                        mode
                    ]
                    == np.inf
                )


def test_a_limit_ends_a_range_and_is_named():
    found = target_ranges(Scenario({"max_spacing_km": 0.55}))
    spacing = found.ranges[1]
    assert found.text_rows[1][-1] == "550 m (limit)"
    assert "cannot go higher, because of the widest stop spacing" in found.notes[0]
    assert spacing.high == pytest.approx(0.55, rel=1e-3)
    assert spacing.ends[1].limits == ("max_spacing_km",)


def test_the_ranges_of_a_doubtful_optimum_stay_sound():
    found = target_ranges(Scenario({"mode": "metro", "demand": 1000, "size_km": 20}))
    assert found.ranges[1].high == pytest.approx(2)
    assert "sound_range" in found.ranges[1].ends[1].limits


def test_pinned_variables_have_no_range():
    scenario = Scenario({"fix_alpha": 0.8, "fix_spacing_km": 0.5, "fix_headway_min": 4})
    assert [(one.low, one.high) for one in target_ranges(scenario).ranges] == [
        (0.8, 0.8),
        (0.5, 0.5),
        (4, 4),
    ]
    assert cost_surface(scenario, *VARIABLES[:2]).code is Room.PAIR_SET


def test_without_a_sound_design_there_are_no_ranges():
    with pytest.raises(InfeasibleError, match="fleet"):
        target_ranges(Scenario({"max_fleet": 1}))


@pytest.mark.parametrize("keys", [{}, {"max_fleet": 400, "aspect": 2}])
def test_a_point_of_the_surface_equals_a_direct_solve(keys):
    scenario = Scenario({"mode": "brt", **keys})
    surface, best = cost_surface(scenario, "spacing_km", "headway_min"), totals(scenario)["brt"]
    assert np.nanmin(surface.extra) == pytest.approx(0, abs=1e-4)
    for row, column in np.random.default_rng(0).integers(surface.extra.shape, size=(8, 2)):
        pins = {"fix_spacing_km": surface.x[column], "fix_headway_min": surface.y[row]}
        shown = np.nan_to_num(surface.extra[row, column], nan=np.inf)
        assert shown == pytest.approx(totals(scenario, pins)["brt"] / best - 1, abs=1e-6)

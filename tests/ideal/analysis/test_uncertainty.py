import numpy as np
import pytest
from scipy.optimize import brentq

from hybridnet.ideal.analysis.sweep import entries, mostly_sound_entries, sound_totals
from hybridnet.ideal.analysis.uncertainty import DRAWS, chances, drawn_inputs, frequency, tornado
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.fields import UNCERTAINTY
from tests.ideal.analysis.cities import cities, totals, winner

CERTAIN = Scenario({field.key: 0 for field in UNCERTAINTY})


@pytest.mark.parametrize("scenario", [Scenario(), *cities(3, seed=6)])
def test_each_end_of_the_tornado_equals_a_direct_solve(scenario):
    found = tornado(scenario)
    mode = found.design.mode
    for swing in found.swings[:8]:
        key = swing.field.key
        moved = scenario.modes if key.startswith("cost_vehicle") else [mode]
        keys = [key] if swing.field in fields.CITY else [f"{m}.{key}" for m in moved]
        for end, factor in enumerate((1 - swing.share, 1 + swing.share)):
            changes = {key: scenario[key] * factor for key in keys}
            assert (swing.totals[end] or np.inf) == pytest.approx(totals(scenario, changes)[mode])
            assert swing.winners[end] == winner(scenario, changes)


def test_the_tornado_is_sorted_and_leaves_out_what_moves_nothing():
    swings = tornado(Scenario()).swings
    widths = [abs(swing.totals[1] - swing.totals[0]) for swing in swings]
    assert widths == sorted(widths, reverse=True)
    assert "capacity" not in [swing.field.key for swing in swings]  # it does not bind
    assert tornado(CERTAIN).swings == ()


def test_with_one_uncertain_input_the_chance_follows_from_its_break_even_value():
    def gap(demand):
        at = totals(CERTAIN, {"demand": demand})
        return at["bus"] - at["brt"]

    tie = brentq(gap, 5000, 20_000, xtol=1)
    found = chances(CERTAIN.updated({"demand": 12_000, "uncertainty.demand": 0.5}))
    assert found.wins["bus"] == pytest.approx((tie - 6000) / 12_000, abs=1 / DRAWS)
    assert found.wins["bus"] + found.wins["brt"] == pytest.approx(1)
    # Cost falls with demand, so its 5th percentile is at the 95th of demand.
    expected = [totals(CERTAIN, {"demand": d})["brt"] for d in (17_400, 6600)]
    assert found.spread["brt"]["total_min"] == pytest.approx(expected, rel=1e-3)


def test_without_uncertainty_every_draw_is_the_optimum():
    found = chances(CERTAIN)
    assert found.wins == {"bus": 0, "brt": 1, "metro": 0}
    assert found.spread["brt"]["total_min"] == pytest.approx([45.5474] * 2, abs=1e-4)


def test_the_seed_fixes_the_draws():
    first, again = (drawn_inputs(Scenario({"uncertainty.seed": 7})) for _ in range(2))
    other = drawn_inputs(Scenario({"uncertainty.seed": 8}))
    wider = drawn_inputs(Scenario({"uncertainty.seed": 7, "uncertainty.speed_kmh": 0.5}))
    assert np.array_equal(first["demand"], again["demand"])
    assert np.array_equal(first["demand"], wider["demand"])
    assert not np.array_equal(first["demand"], other["demand"])


def test_wages_move_the_modes_together_and_construction_does_not():
    drawn = drawn_inputs(Scenario())
    assert np.corrcoef(drawn["cost_vehicle_h"])[0, 2] == pytest.approx(1)
    assert abs(np.corrcoef(drawn["construction_cost_km"])[0, 2]) < 0.15
    assert drawn["construction_cost_km"][1].max() == pytest.approx(1.4 * 7_095_600, rel=2e-3)


def test_draws_keep_the_limits_and_count_those_without_a_design():
    found = chances(Scenario({"max_operating_cost_year": 20e6}))
    assert all(spread["operating_cost_year"][-1] <= 20.001e6 for spread in found.spread.values())
    assert 0 < sum(found.wins.values()) < 1
    assert "no design is workable" in found.finding


def test_a_share_never_rounds_to_all_or_none():
    assert [frequency(s) for s in (0, 0.002, 0.5, 0.998, 1)] == [
        "0%",
        "under 1%",
        "50%",
        "over 99%",
        "100%",
    ]


def test_with_the_mode_settled_the_finding_is_about_that_mode():
    finding = chances(Scenario({"mode": "bus", "max_fleet": 300})).finding
    assert "a trip by Bus takes" in finding
    assert "BRT" not in finding


@pytest.mark.parametrize("keys", [{"demand": 700}, {"demand": 3000, "max_fleet": 60}])
def test_solving_only_the_doubtful_draws_again_gives_the_same_entries(keys):
    drawn = drawn_inputs(Scenario(keys))
    assert solve_arrays(drawn)["warnings"].any()
    quick, plain = (sound_totals(solve(drawn)) for solve in (mostly_sound_entries, entries))
    assert quick == pytest.approx(plain, rel=1e-6)

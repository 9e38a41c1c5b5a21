import pytest

from hybridnet.analysis.answer import answer, without_keys
from hybridnet.scenario import Scenario


def test_todays_means_lead_unless_the_optimum_is_asked_for():
    scenario = Scenario({"today_fleet": 400})
    within, optimum = answer(scenario), answer(scenario, optimum=True)
    assert (within.choice, optimum.choice) == (True, True)
    assert within.headline.startswith("With as many vehicles as today")
    assert within.design.fleet == pytest.approx(400)
    assert optimum.design.total_min == pytest.approx(45.5, abs=0.05)


@pytest.mark.parametrize(("fleet", "cautioned"), [(5000, False), (1, True)])
def test_there_is_no_choice_if_today_has_enough_or_far_too_little(fleet, cautioned):
    found = answer(Scenario({"today_fleet": fleet}))
    assert not found.choice
    assert found.headline.startswith("BRT suits")
    assert bool(found.cautions) == cautioned


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("the fleet (brt.max_fleet = 5).", "the fleet (5 vehicles)."),
        ("max_construction_cost = 4620000000.", "the construction budget at CHF\xa04.62bn."),
        ("max_operating_cost_year = 1e+07", "the operating budget at CHF\xa010M/year"),
        ("fix_alpha = 0.575 or", "the grid width (α) at 57.5% or"),
        ("check demand and size_km, not my_city", "check demand and city size, not my_city"),
    ],
)
def test_keys_turn_into_words_and_values_keep_their_digits(message, words):
    assert without_keys(Scenario({"currency": "CHF"}), message) == words

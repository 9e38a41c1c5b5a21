import pandas as pd
import pytest

import hybridnet
from hybridnet.ideal.analysis.findings import (
    Binding,
    Shortfall,
    advised_mode,
    answer,
    held_by,
    verdict,
)
from hybridnet.ideal.analysis.messages import Headline, Verdict
from hybridnet.ideal.analysis.resources import needs_rate, shown
from hybridnet.ideal.model.checks import BINDING
from hybridnet.scenario import Scenario


@pytest.mark.parametrize("today", [{"today_fleet": 100}, {"today_operating_cost_year": 40e6}])
def test_todays_resources_run_todays_technology(today):
    scenario = Scenario({"demand": 8000, **today})
    found = answer(scenario)
    assert (found.design.mode, found.headline.code) == ("bus", Headline.TODAY)
    ((key, most),) = today.items()
    assert getattr(found.design, key.removeprefix("today_")) == pytest.approx(most)


def test_a_better_technology_is_said_to_need_building():
    scenario = Scenario({"today_fleet": 5000})
    assert answer(scenario).design.total_min == pytest.approx(48.1624, abs=1e-4)
    assert "$2.2bn to build" in answer(scenario).shortfall
    assert (verdict(scenario).code, advised_mode(scenario)) == (Verdict.NEEDS_BUILDING, None)
    named = answer(Scenario({"today_fleet": 400, "mode": "brt"}))
    assert named.headline.code is Headline.TODAY_AND_BUILDING


def test_the_optimum_can_be_chosen_and_is_still_set_against_today():
    found = answer(Scenario({"today_fleet": 400, "design_for": "optimum"}))
    assert found.design.total_min == pytest.approx(45.5474, abs=1e-4)
    assert "1.3 times today's fleet" in found.shortfall


def test_there_is_no_choice_if_today_has_enough_or_far_too_little():
    enough = answer(Scenario({"mode": "bus", "today_fleet": 704}))  # the optimum needs 703
    assert (enough.within_means, enough.shortfall.code) == (False, Shortfall.ENOUGH)
    hopeless = answer(Scenario({"today_fleet": 1}))
    assert (hopeless.within_means, hopeless.cautions[0].code) == (False, Shortfall.NOTHING_FITS)
    ((key, least),) = hopeless.cautions[1].values["ways"]
    assert (key, answer(Scenario({key: least})).within_means) == ("today_fleet", True)


def test_the_verdict_gives_clock_time_and_money():
    # Per trip, Bus costs $1.82 and BRT $2.77, and BRT's score is 5.7% better.
    assert verdict(Scenario()).endswith("costs $0.95 more. Counting both, it narrowly wins.")
    twin = {"custom.speed_kmh": 40.1, "custom.capacity": 150, "custom.stop_time_s": 30}
    twin |= {"custom.boarding_time_s": 1, "custom.transfer_walk_km": 0.03}
    twin |= {"custom.construction_cost_km": 7_095_600, "custom.cost_vehicle_km": 1}
    assert "too close to call" in verdict(Scenario(twin | {"custom.cost_vehicle_h": 30}))


def test_every_limit_that_can_bind_has_a_sentence():
    assert {code.name.lower() for code in Binding} == set(BINDING)
    assert "budget is spent" in held_by(hybridnet.solve(max_operating_cost_year=120e6))


def test_an_exchange_rate_changes_the_money_and_not_the_design():
    dollars, forints = hybridnet.solve(), hybridnet.solve(currency="Ft", exchange_rate=350)
    assert forints.total_min == pytest.approx(dollars.total_min, rel=1e-9)
    assert forints.operating_cost_year == pytest.approx(350 * dollars.operating_cost_year, rel=1e-5)
    row = {"exchange_rate": 350, "brt.cost_vehicle_h": 30 * 350}
    table = hybridnet.solve_many(pd.DataFrame([row, {"demand": 20_000}]))
    assert list(table["construction_cost"]) == pytest.approx(
        [forints.construction_cost, dollars.construction_cost], rel=1e-5
    )


def test_without_a_rate_a_stored_link_keeps_its_numbers_and_gets_no_verdict():
    stored = {"currency": "€", "demand": 4680, "size_km": 9.49, "today_fleet": 120}
    scenario = Scenario(stored | {"today_operating_cost_year": 35e6})
    assert round(shown(scenario).design.fleet) == 109
    assert (answer(scenario).headline.code, answer(scenario).shortfall) == (Headline.NO_RATE, "")
    assert verdict(scenario).code is Verdict.NO_RATE
    prices = ("construction_cost_km", "cost_vehicle_km", "cost_vehicle_h")
    local = {f"{mode}.{price}": 5 for mode in scenario.modes for price in prices}
    assert needs_rate(scenario.updated(local))
    assert not needs_rate(scenario.updated(local | {"value_of_time": 9}))

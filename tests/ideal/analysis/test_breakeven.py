import re

import numpy as np
import pytest

from hybridnet.ideal.analysis.breakeven import (
    Loses,
    Outcome,
    WouldWin,
    losing_modes,
    variations,
    what_it_takes,
    why_it_loses,
)
from hybridnet.ideal.analysis.sweep import one_at_a_time, winners
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from tests.ideal.analysis.cities import brute_force_score, cities, totals, winner

BIG_CITY = Scenario({"demand": 80_000, "size_km": 20})
STREETS = ("bus.max_corridors", "brt.max_corridors")


def by_keys(scenario, mode):
    return {one.variation.keys: one for one in what_it_takes(scenario, mode).found}


@pytest.mark.parametrize(("place", "scenario"), list(enumerate([Scenario(), *cities(5, seed=2)])))
def test_each_value_wins_as_it_says_and_the_one_before_it_does_not(place, scenario):
    losers = losing_modes(scenario)
    mode = losers[place % len(losers)]
    for one in what_it_takes(scenario, mode).found:
        assert winner(scenario, one.changes) == mode, one
        if one.outcome.code is Outcome.LEADS:
            first, second, *_ = sorted(totals(scenario, one.changes).values())
            assert one.outcome.values["lead"] == pytest.approx(second / first - 1, abs=5.1e-4)
        if at := list(one.variation.values).index(one.value):
            before = dict.fromkeys(one.variation.keys, one.variation.values[at - 1])
            assert winner(scenario, before) != mode, one


@pytest.mark.parametrize(
    ("scenario", "mode"),
    [(Scenario(), "metro"), (Scenario({"demand": 2000, "max_fleet": 150}), "brt")],
)
def test_trying_every_value_finds_the_same_ones(scenario, mode):
    expected = set()
    for one in variations(scenario, mode):
        (won,) = winners(one_at_a_time(scenario, [one.change(scenario, one.values)]))
        if (wins := won == scenario.modes.index(mode)).any():
            expected.add((one.keys, one.values[wins.argmax()]))
    assert expected
    assert {(o.variation.keys, o.value) for o in what_it_takes(scenario, mode).found} == expected


@pytest.mark.parametrize("mode", ["bus", "metro"])
def test_the_value_in_the_table_is_the_value_that_wins(mode):
    answer = what_it_takes(Scenario({"demand": 80_000}), mode)
    assert answer.found
    for one, (_, _, shown, _) in zip(answer.found, answer.text_rows, strict=True):
        field = FIELDS[one.variation.field.key]
        number = float(re.search(r"\d[\d,.]*", shown)[0].replace(",", ""))
        unit = 1e6 if "M/" in shown else 1e-3 if shown.endswith(" m") else 1
        assert number * unit / (100 if field.unit == "%" else 1) == pytest.approx(one.value)
        assert field.key != "max_corridors" or one.value.is_integer()


def test_stairs_close_the_gap_minute_for_minute():
    gap = brute_force_score(Scenario(), "bus") - brute_force_score(Scenario(), "brt")
    stairs = by_keys(Scenario(), "bus")["brt.access_penalty_min",]
    assert stairs.value == np.ceil(10 * gap) / 10


def test_the_streets_explain_the_big_citys_metro():
    lines = by_keys(BIG_CITY, "metro")[STREETS].value
    metro = brute_force_score(BIG_CITY, "metro")
    brt = [brute_force_score(BIG_CITY.updated({STREETS[1]: n}), "brt") for n in (lines, lines + 1)]
    assert brt[0] > metro > brt[1]
    assert f"room for only {lines:g} lines" in what_it_takes(BIG_CITY, "metro").finding


def test_it_says_why_a_mode_loses():
    # Metro has (10² / 0.9302) × (1 + 0.4288²) km of line at $900 an hour, for 20,000 trips.
    why = why_it_loses(Scenario(), "metro")
    assert why.code is Loses.BUILDING
    assert why.values["own"] == pytest.approx(100 / 0.9302 * (1 + 0.4288**2) * 900 / 20_000, 1e-3)
    assert why_it_loses(Scenario(), "bus").code is Loses.RIDING
    assert why_it_loses(Scenario({"brt.access_penalty_min": 9}), "brt").code is Loses.CHANGING


def test_an_input_without_a_break_even_value_is_named():
    never = {said.values["whose"]: said for said in what_it_takes(Scenario(), "metro").never}
    assert "construction cost" in never["Metro"].values["labels"]
    assert winner(Scenario(), {"metro.construction_cost_km": 0}) == "brt"


def test_a_limit_that_rules_a_mode_out_can_be_eased():
    scenario = BIG_CITY.updated({"brt.max_corridors": 4})
    eased = by_keys(scenario, "brt")["brt.max_corridors",]
    assert eased.value > 4
    assert winner(scenario, eased.changes) == "brt"


def test_when_no_mode_is_feasible_every_mode_is_losing():
    scenario = Scenario({"max_fleet": 5})
    assert losing_modes(scenario) == ["bus", "brt", "metro"]
    assert by_keys(scenario, "metro")["max_fleet",].outcome.code is Outcome.ALONE


def test_a_narrow_win_between_two_rivals_is_found():
    # As the cap falls, the tram wins for a moment between BRT and the Metro.
    city = {"demand": 3481, "size_km": 11.4, "value_of_time": 33, "custom_name": "Tram"}
    scenario = Scenario(city | {"max_fleet": 200})
    (widest, *_) = (n for n in range(30, 20, -1) if winner(scenario, {"max_fleet": n}) == "custom")
    assert by_keys(scenario, "custom")["max_fleet",].value == widest


def test_a_limit_that_only_rules_out_the_rivals_is_not_offered_as_a_way_to_win():
    answer = what_it_takes(Scenario(), "metro")
    assert by_keys(Scenario(), "metro")[STREETS].rules_out
    assert answer.finding.code is WouldWin.ONE_WAY
    assert "demand" in answer.finding


def test_todays_fleet_is_not_offered_as_a_limit_to_lift():
    tried = {one.keys for one in variations(Scenario({"today_fleet": 300}), "bus")}
    assert not tried & {("max_fleet",), ("today_fleet",)}

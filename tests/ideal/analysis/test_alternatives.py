from hybridnet.ideal.analysis.alternatives import keep, kept_as, side_by_side
from hybridnet.scenario import Scenario


def test_four_are_kept_each_once_and_a_freed_letter_is_used_again():
    kept = {}
    for demand in (1000, 1000, 2000, 3000, 4000, 5000):
        kept = keep(kept, Scenario({"demand": demand}))
    assert {k: s["demand"] for k, s in kept.items()} == {"A": 1e3, "B": 2e3, "C": 3e3, "D": 4e3}
    del kept["B"]
    assert keep(kept, Scenario())["B"] == Scenario()


def test_a_default_that_is_spelt_out_or_another_pages_input_is_no_difference():
    assert kept_as({"A": Scenario()}, Scenario({"demand": 20_000, "tolerance": 0.05})) == "A"
    assert kept_as({"A": Scenario()}, Scenario({"name": "Łódź"})) is None


def test_differences_in_inputs_and_answers_are_stated():
    shelf = side_by_side(
        {
            "A": Scenario(),
            "B": Scenario({"max_operating_cost_year": 120e6}),
            "C": Scenario({"brt.speed_kmh": 20}),
            "D": Scenario({"max_fleet": 1}),
        }
    )
    assert shelf.inputs == [
        ("Operating budget", "–", "$120M/year", "–", "–"),
        ("Cap on the fleet", "–", "–", "–", "1 vehicles"),
        ("Cruise speed for BRT", "40 km/h", "40 km/h", "20 km/h", "40 km/h"),
    ]
    assert shelf.results[0] == ("Technology", "BRT", "BRT", "Bus", "no design")
    assert shelf.results[3][1:] == ("45.5", "46.2", "48.2", "–")
    budget, slower, infeasible = shelf.differences
    assert "With operating budget at $120M/year, a trip is" in budget
    assert "running costs $62.6M a year less" in budget
    assert "Bus replaces BRT" in slower
    assert "no design keeps the limits" in infeasible


def test_money_in_two_currencies_is_not_subtracted():
    euros = Scenario({"currency": "€", "exchange_rate": 0.9})
    (sentence,) = side_by_side({"A": Scenario(), "B": euros}).differences
    assert "another currency" in sentence
    assert "running" not in sentence

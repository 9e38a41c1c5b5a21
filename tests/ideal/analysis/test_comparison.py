import pytest

from hybridnet.ideal.analysis.comparison import Car, against_car, car_trip, compare, tying_charge
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario
from tests.ideal.analysis.cities import brute_force_score


def numbers(scenario):
    found = compare(scenario)
    return {row[0]: dict(zip(found.columns, row[3:], strict=True)) for row in found.number_rows}


@pytest.mark.parametrize(("size_km", "minutes"), [(10, 26), (20, 42)])
def test_the_car_takes_the_papers_minutes(size_km, minutes):
    assert car_trip(Scenario({"size_km": size_km})).user_min == pytest.approx(minutes)


def test_the_car_costs_the_papers_dollars_and_its_parking():
    car = car_trip(Scenario({"car.parking_cost": 3}))
    assert car.cost == pytest.approx(2.2 + 3)
    assert car.total_min == pytest.approx(26 + 3 * 5.2)  # a dollar is 3 minutes at $20 an hour


@pytest.mark.parametrize(
    ("keys", "km"),
    [({"trip_km": 4}, 4), ({"aspect": 4}, (20 + 5) / 3), ({"core_share": 1, "core_size": 0.3}, 2)],
)
def test_the_car_makes_the_same_trip_as_the_rider(keys, km):
    assert car_trip(Scenario(keys)).distance_km == pytest.approx(km)


@pytest.mark.parametrize(
    ("demand", "size_km", "expected"),
    [
        (20_000, 10, Car.RIVALLED),
        (80_000, 10, Car.RIVALLED),
        (20_000, 20, Car.AHEAD),
        (80_000, 20, Car.RIVALLED),
    ],
)
def test_the_verdicts_on_the_car_are_the_papers(demand, size_km, expected):
    scenario = Scenario({"demand": demand, "size_km": size_km})
    assert against_car(scenario, choose_mode(scenario).winner).code is expected


def test_at_the_tying_charge_the_car_and_transit_are_even():
    scenario = Scenario({"car.parking_cost": 1, "value_of_time": 12})
    design = choose_mode(scenario).winner
    charge = tying_charge(scenario, design)
    tied = scenario.updated({"car.parking_cost": charge})
    assert car_trip(tied).total_min == pytest.approx(design.total_min)
    assert (
        against_car(scenario.updated({"car.parking_cost": charge + 0.01}), design).code
        is Car.BEATEN
    )


def test_the_table_has_the_exact_optima_and_money_that_adds_up():
    table = numbers(Scenario())
    expected = {"Bus": 48.1624, "BRT": 45.5474, "Metro": 75.0030, "Car": 32.6}
    assert table["total_min"] == pytest.approx(expected, abs=1e-4)
    trips_year = 20_000 * 6570
    for mode in ("Bus", "BRT", "Metro"):
        run, build = table["operating_cost_year"][mode], table["construction_cost"][mode]
        assert table["operating_cost_trip"][mode] * trips_year == pytest.approx(run)
        assert table["construction_cost_year"][mode] == pytest.approx(build / 12)
        assert table["agency_cost_trip"][mode] * trips_year == pytest.approx(run + build / 12)


def test_the_busiest_brt_link_is_the_printed_one():
    # Table V prints a design that evaluates to 146.25 riders every 3 minutes: 2,925 an hour.
    pins = {"fix_alpha": 0.83, "fix_spacing_km": 0.61, "fix_headway_min": 3}
    sentence = compare(Scenario({"demand": 80_000, "size_km": 20, **pins})).lane_finding
    assert "2,900 people an hour" in sentence
    assert "3.7 times as many" in sentence


def test_an_infeasible_mode_says_why_and_the_others_carry_on():
    scenario = Scenario({"max_construction_cost": 1.5e9, "custom_name": "Gondola"})
    found, totals = compare(scenario), numbers(scenario)["total_min"]
    assert found.columns == ("Bus", "BRT", "Metro", "Gondola", "Car")
    assert totals["Metro"] is None
    assert totals["BRT"] == pytest.approx(brute_force_score(scenario, "brt"), abs=1e-3)
    assert "construction budget" in found.reasons["metro"]
    assert "brt" not in found.reasons


def test_with_no_sound_design_nothing_is_advised():
    for keys in ({"max_fleet": 1}, {"fix_alpha": 1, "fix_spacing_km": 4, "fix_headway_min": 5}):
        found = compare(Scenario(keys))
        assert set(found.reasons) == {"bus", "brt", "metro"}
        assert not found.car_finding


def test_the_car_is_set_against_the_named_mode_and_never_an_overcrowded_one():
    assert compare(Scenario({"mode": "metro"})).car_finding.startswith("Metro cannot compete")
    # Every 8 minutes, only a train has room for the riders.
    found = compare(Scenario({"fix_alpha": 0.5, "fix_spacing_km": 0.8, "fix_headway_min": 8}))
    assert set(found.reasons) == {"bus", "brt"}
    assert not found.lane_finding

"""The network that is inferred for today, and the studies that start from it."""

import random

import pytest
from pytest import approx

import hybridnet
from hybridnet.city.advice.comparison import with_feed
from hybridnet.city.gtfs import measure_feed
from hybridnet.ideal.analysis.closest import inferred_network, objection
from hybridnet.ideal.systems import door_to_door, express_zones, ridership, two_layers
from hybridnet.ideal.systems.ridership_writeup import cut_finding
from hybridnet.scenario import Scenario

KINGSTON = Scenario(
    {"demand": 702, "size_km": 8.71}
    | {"today_spacing_km": 0.37, "today_headway_min": 30, "today_length_km": 199}
)


@pytest.mark.parametrize("seed", range(6))
def test_a_plain_grid_with_stops_between_its_lines_is_recovered(seed):
    rng = random.Random(seed)
    side, lines, stops = rng.uniform(6, 15), rng.uniform(0.9, 1.3), rng.uniform(0.25, 0.4)
    headway, length = rng.uniform(6, 19), 2 * side**2 / lines
    pace_min = 60 / 25 + 0.5 / stops
    fleet = 2 * length * pace_min / headway
    city = {"demand": 2000, "size_km": side, "bus.boarding_time_s": 0}
    figures = {"spacing_km": stops, "headway_min": headway, "length_km": length}
    figures |= {"fleet": fleet} if seed % 2 else {}
    found = inferred_network(Scenario(city | {f"today_{k}": x for k, x in figures.items()})).design
    # A quarter of each spacing on foot at both ends, two waits, and two thirds of the side.
    walk_km, rest_min = (lines + stops) / 2, headway + 2 / 3 * side * pace_min
    assert (found["fleet"], found["line_spacing_km"]) == approx((fleet, lines), 0.01)
    assert found["clock_min"] == approx(walk_km * 60 / 4.5 + rest_min, 0.01)
    assert found["user_min"] == approx((walk_km + 0.03) * 60 / 2 + rest_min, 0.01)


def test_kingston_runs_its_lines_both_ways_and_makes_no_profit():
    found = ridership.study(KINGSTON)
    # 199 km both ways every half hour, at 25 km/h with 30 s at a stop every 370 m.
    assert found.today.fleet == approx(2 * 199 * 2 * (1 / 25 + 30 / 3600 / 0.37), 0.03)
    assert found.today.subsidy_year > 0
    assert (found.today.demand, found.today.gain_h) == approx((702, 0), abs=1e-6)


def test_the_yearly_ridership_is_the_studys_demand():
    found = ridership.study(KINGSTON.updated({"demand": None, "today_ridership_year": 6e6}))
    assert found.today.demand == approx(6e6 / 1.3 / 6570, 0.001)


def test_a_new_fare_is_not_blamed_on_the_cut():
    def lost(fare):
        found = ridership.study(KINGSTON.updated({"fare": fare, "ridership.subsidy_cut": 0.01}))
        return cut_finding(found), 1 - found.spiral.kept[:, 1]

    said, shares = lost(2)
    assert "on top of what the new fare does" in said
    assert 0 < shares.min() <= shares.max() < 0.02  # the fare alone loses 10% or more


@pytest.mark.parametrize(
    "figures",
    [
        {"today_fleet": 5},
        {"demand": 50_000},
        {"today_spacing_km": 300},
        {"today_operating_cost_year": 1e6},
    ],
)
def test_figures_that_cannot_be_true_get_no_verdict(figures):
    with pytest.raises(hybridnet.InputError, match=r"No verdict|right\?"):
        ridership.study(KINGSTON.updated(figures))


def test_vans_are_set_against_todays_network_or_a_design_that_is_named():
    given = door_to_door.study(Scenario({"door.share": 0.01, "today_operating_cost_year": 2e8}))
    assert given.budget_share == approx(given.vans.operating_cost_year / 2e8)
    inferred = door_to_door.study(KINGSTON.updated({"door.share": 0.01}))
    assert inferred.network_cost_year == ridership.study(KINGSTON).today.operating_cost_year
    designed = door_to_door.writeup(door_to_door.study(Scenario({"door.share": 0.01})))
    assert "the model's BRT design" in designed.findings[0]


def test_nothing_is_said_of_riders_or_stops_that_do_not_exist():
    metro = {"fast.mode": "metro", "fast.existing_km": 30, "fast.headway_min": 20}
    said = two_layers.writeup(two_layers.study(Scenario(metro | {"metro.access_penalty_min": 30})))
    assert "hardly anyone" in said.findings[0]
    assert "skips no stop" in express_zones.writeup(express_zones.study(Scenario())).findings[0]


@pytest.mark.slow
def test_every_real_feed_gives_a_today_like_its_own_or_no_verdict(shared):
    judged = 0
    for feed in sorted((shared / "data" / "feeds").glob("*.zip")):
        measured = measure_feed(feed)[1]
        fleet = measured.figures.peak_trips
        scenario = with_feed(Scenario({"demand": 20 * fleet}), measured)
        if objection(scenario):
            continue
        judged += 1
        found = ridership.study(scenario)
        assert found.today.fleet == approx(fleet, 0.05), feed
        assert found.today.subsidy_year > 0, feed
        if fleet < 100:
            trip_min = hybridnet.evaluate(feed).today.clock_min
            assert found.pivot.measures["clock_min"] == approx(trip_min, 0.3), feed
    assert judged >= 9

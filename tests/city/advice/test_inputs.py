"""The model's inputs and advice, from a feed."""

import pytest
from pytest import approx

from hybridnet.city.advice.comparison import FirstChange, by_formulas, first_change
from hybridnet.city.advice.inputs import measured_inputs
from hybridnet.city.gtfs import Selection, measure_feed
from hybridnet.errors import InputError
from hybridnet.scenario import Scenario
from tests.made_feed import MadeFeed, grid_city

RIDERS = Scenario({"today_ridership_year": 13e6, "today_trip_ends": "even"})


def measured(feed):
    return measure_feed(feed.zip())[1]


@pytest.fixture(scope="module")
def grid():
    """24 two-way lines of 5.5 km, run in 18.7 minutes, every 12 minutes for 14 hours."""
    return measured(grid_city())


def test_a_feed_gives_the_model_s_inputs(grid):
    inputs = measured_inputs(RIDERS, grid)
    fleet = 48 * 18.7 / 12
    assert inputs["today_fleet"] == approx(fleet, abs=1)
    assert inputs["hours_per_year"] == approx(14 * 365.25 * 5 / 7, 0.015)
    assert inputs["demand"] == approx(1e7 / inputs["hours_per_year"], 0.005)
    assert inputs["size_km"] == approx(5.5 + 0.75, 0.01)
    assert [inputs[f"today_{x}"] for x in ("spacing_km", "headway_min", "length_km")] == [
        0.5,
        12,
        132,
    ]
    # The busiest hour keeps the paper's share of a year's trips.
    peak_trips_h = inputs["demand"] * inputs["peak_factor"]
    assert peak_trips_h == approx(1e7 * 2.5 / 6570, 0.01)
    # Of the 204 s that a km takes, two stops take 60 and boarding a little.
    boarding_s = peak_trips_h / (48 * 5.5 * 5)
    assert inputs["bus.speed_kmh"] == approx(3600 / (204 - 60 - boarding_s), 0.005)


def test_an_unknown_demand_leaves_boarding_out_of_the_speed(grid):
    inputs = measured_inputs(Scenario(), grid)
    assert "demand" not in inputs
    assert inputs["bus.speed_kmh"] == approx(3600 / (204 - 60), 0.005)


def test_the_inputs_stay_put_once_they_are_used():
    fast = measured(grid_city(side=5, spacing_km=0.2, link_min=0.4, route_type=0))
    inputs = measured_inputs(RIDERS, fast)
    # A link takes 24 s, less than the 35 s of a stop: vehicles must be passing some.
    assert inputs["custom.stop_time_s"] < 12
    assert inputs["custom.speed_kmh"] == approx(60, 0.05)
    again = measured_inputs(RIDERS.updated(inputs), fast)
    assert again.items() <= inputs.items()


def test_a_grid_is_most_like_a_full_grid(grid):
    closest = by_formulas(RIDERS, grid).closest
    assert closest.worst < 0.1
    assert (closest.design["spacing_km"], closest.design["headway_min"]) == approx((0.5, 12), 0.1)


def test_the_scenario_s_own_size_and_speed_cannot_tilt_the_advice():
    crowded = measured(grid_city(side=16, spacing_km=0.2, headway_min=20, link_min=1))
    tilted = RIDERS.updated({"size_km": 40, "bus.speed_kmh": 90, "aspect": 3, "fix_alpha": 0.2})
    comparison = by_formulas(tilted, crowded)
    assert comparison.scenario["bus.speed_kmh"] < 30
    assert comparison.scenario["size_km"] == approx(3.75, 0.02)
    assert first_change(comparison).change.code is FirstChange.REMOVE_STOPS


def test_a_part_of_the_system_gets_its_share_of_the_riders():
    feed = MadeFeed()
    stops = feed.stops("s", [(0, 0), (1, 0), (2, 0)])
    feed.trips("Bus", stops, range(420, 1140, 5))
    feed.trips("Trolleybus", stops, range(420, 1140, 15), route_type=11)
    part = measure_feed(feed.zip(), Selection(modes=("trolleybus",)))[1]
    comparison = by_formulas(RIDERS, part)
    journeys = comparison.scenario["demand"] * comparison.scenario["hours_per_year"]
    assert journeys == approx(1e7 / 4, 0.01)


def test_a_timetable_without_durations_is_refused():
    feed = MadeFeed()
    feed.trips("A", feed.stops("s", [(0, 0), (1, 0)]), [480, 490], link_min=0)
    with pytest.raises(InputError, match="takes any time"):
        by_formulas(RIDERS, measured(feed))


def test_vilnius_s_trolleybuses_are_not_told_to_become_brt(shared):
    selection = Selection(modes=("trolleybus",))
    _, part = measure_feed(shared / "data" / "feeds" / "vilnius.zip", selection)
    comparison = by_formulas(Scenario({"today_ridership_year": 190e6, "trip_km": 5}), part)
    assert first_change(comparison).change.code is not FirstChange.BUILD

"""Expected values are from a separate implementation of the derivation."""

import numpy as np
import pytest
from pytest import approx

import hybridnet
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.systems.messages import RidershipFinding as Says
from hybridnet.ideal.systems.ridership import study
from hybridnet.ideal.systems.ridership_writeup import writeup
from hybridnet.scenario import Scenario
from tests.ideal.systems.oracle import least

TODAY = Scenario({"today_spacing_km": 0.2, "today_headway_min": 12, "today_length_km": 887.2})
NOW = measures(TODAY.inputs("bus"), 0.88, 0.2, 12)
STRONG = {"ridership.time_elasticity": 1.5}


def codes(messages):
    return [each.code for each in messages]


@pytest.mark.parametrize(
    ("changes", "mode", "variables", "demand", "gain_h"),
    [
        ({"mode": "bus"}, "bus", (0.892, 0.438, 4.02), 22_490, 76_219),
        ({}, "brt", (0.774, 0.489, 3.03), 24_025, 100_853),
        (STRONG, "brt", (0.804, 0.46, 2.68), 32_503, 126_889),
        ({"mode": "bus", "fare": 0}, "bus", (0.9, 0.424, 3.54), 30_572, 101_726),
    ],
)
def test_reference_optima(changes, mode, variables, demand, gain_h):
    result = study(TODAY.updated(changes))
    found = result.chosen.central
    assert result.today.user_min == approx(52.6, abs=0.005)
    assert found.mode == mode
    assert (found.alpha, found.spacing_km, found.headway_min) == approx(variables, abs=0.006)
    assert (found.demand, found.gain_h) == approx((demand, gain_h), abs=0.6)
    assert found.subsidy_year == approx(
        found.operating_cost_year - found.fare * demand * 6570, 1e-3
    )


def test_riders_who_do_not_respond_give_the_base_model():
    more = {"aspect": 2, "trip_km": 5, "brt.external_cost_vehicle_km": 0.4}
    fixed = {"ridership": {"time_elasticity": 0, "fare_elasticity": 0}, "fare": 3}
    result, base = study(TODAY.updated(more | fixed)), hybridnet.solve(**more)
    found = result.chosen.central
    assert (found.mode, found.demand) == (base.mode, approx(20_000))
    assert (found.alpha, found.headway_min) == approx((base.alpha, base.headway_min), 1e-4)
    saved_min = result.pivot.measures["total_min"] - base.total_min
    assert found.gain_h == approx(20_000 * 20 * saved_min / 60)


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [({"fare": 1.5}, 1e-5), ({"boarding_time_s": 5}, 1e-5), ({"capacity": 50, **STRONG}, 3e-4)],
)
def test_no_search_finds_a_greater_gain(changes, tolerance):
    scenario = TODAY.updated({"mode": "brt", **changes})
    inputs, fare = scenario.inputs("brt"), scenario["fare"] or 1
    per_min = scenario["ridership.time_elasticity"] / NOW["user_min"]
    at_fare = 20_000 * np.exp(-0.3 * (fare - 1))

    def judged(x):
        riders = at_fare
        for _ in range(8):
            found = measures(inputs | {"demand": riders}, *x)
            riders = at_fare * np.exp(-per_min * (found["user_min"] - NOW["user_min"]))
        surplus = (at_fare - 20_000) / 0.3 + (riders - at_fare) / per_min / 3
        cost = found["agency_cost_trip"] * riders - NOW["agency_cost_trip"] * 20_000
        return cost - surplus - fare * riders + 20_000, [found["occupancy"] / inputs["capacity"]]

    found = study(scenario).chosen.central
    assert found.gain_h == approx(-least(judged, [(0.3, 1), (0.2, 1.5), (1, 12)]), tolerance)
    assert found.occupancy <= inputs["capacity"] * 1.0001


def test_riders_and_their_gain_match_sampled_people():
    """Each person rides if the trip takes less than their own limit, and gains the difference."""
    found, scale_min = study(TODAY).chosen.central, NOW["user_min"] / 0.6
    limits_min = np.random.default_rng(1).exponential(scale_min, 1_000_000)
    each = 20_000 / (limits_min > NOW["user_min"]).sum()
    inputs = TODAY.inputs("brt") | {"demand": found.demand}
    time_min = measures(inputs, found.alpha, found.spacing_km, found.headway_min)["user_min"]
    assert found.demand == approx(each * (limits_min > time_min).sum(), 0.003)
    gains_min = (limits_min - time_min).clip(0) - (limits_min - NOW["user_min"]).clip(0)
    assert found.surplus_h == approx(each * gains_min.sum() * 20 / 60, 0.003)


@pytest.mark.parametrize(
    ("changes", "equilibria", "end"),
    [
        ({"ridership.subsidy_cut": 0}, [20_000, 12], 20_000),
        ({"ridership.subsidy_cut": 0.5}, [19_190, 15.39], 19_190),
        ({"ridership.subsidy_cut": 1}, [1830, 215.47, 17_632, 22.37], 17_632),
        ({"ridership.subsidy_cut": 1, **STRONG}, [], 0),
    ],
)
def test_where_a_cut_ends(changes, equilibria, end):
    found = study(TODAY.updated(changes)).as_json()["cut"]
    assert [x for each in found["equilibria"] for x in each.values()] == approx(equilibria, 3e-4)
    assert found["demand"] == approx(end, abs=0.5)


@pytest.mark.parametrize("fare", [0.5, 1, 1.6])
def test_a_cut_ends_where_year_after_year_leads(fare):
    spiral = study(TODAY.updated({"fare": fare, **STRONG})).spiral
    subsidy_h = (1 - spiral.cuts) * (NOW["operating_cost_year"] / 6570 - 20_000)
    riders, cost = np.full(len(spiral.cuts), 20_000.0), 1 + 30 * (1 / 25 + 1 / 120 / 0.2)
    for _ in range(300):
        money_h = subsidy_h + (fare - 30 * 2.5 / 3600) * riders
        headway_min = 60 * 2 * 100 / 0.2 * (3 * 0.88 - 0.88**2) * cost / money_h
        time_min = measures(TODAY.inputs("bus") | {"demand": riders}, 0.88, 0.2, headway_min)[
            "user_min"
        ]
        riders = 20_000 * np.exp(-0.3 * (fare - 1) - 1.5 * (time_min / NOW["user_min"] - 1)) + 1e-9
    assert spiral.demand[0] == approx(riders, abs=1)


def test_fares_on_todays_network_span_the_published_elasticities():
    result = study(TODAY.updated({"bus.boarding_time_s": 0}))
    free, dearer = result.fares
    assert free.span("demand") == approx(20_000 * np.exp([0.1, 1.2]))
    assert dearer.span("fare_income_year") == approx(1.25 * 6570 * 20_000 * np.exp([-0.3, -0.025]))
    assert {Says.CROWDED_BY_FARE, Says.FAR} <= set(codes(writeup(result).cautions))


def test_a_first_fare_counts_as_time():
    result = study(TODAY.updated({"today_fare": 0, "fare": 2, "bus.boarding_time_s": 0}))
    (paid,) = result.fares
    assert paid.central.demand == approx(20_000 * np.exp(-0.6 * 6 / result.today.user_min))


def test_a_pinned_design_is_checked_for_crowding_at_its_new_ridership():
    pins = {"mode": "brt", "fix_alpha": 0.8, "fix_spacing_km": 0.5, "fix_headway_min": 7}
    assert not hybridnet.solve(**pins).warnings
    assert Says.CROWDED in codes(writeup(study(TODAY.updated(pins))).cautions)


def test_it_keeps_to_todays_fleet_as_the_design_that_is_shown_does():
    scenario = TODAY.updated({"today_fleet": 600})
    within = study(scenario).chosen
    assert within.central.mode == "bus" and within.span("fleet") == approx((600, 600), 1e-4)
    assert study(scenario.updated({"design_for": "optimum"})).chosen.central.mode == "brt"


def test_the_currency_changes_no_rider():
    dollars = study(TODAY).chosen.central
    forints = study(TODAY.updated({"currency": "Ft", "exchange_rate": 350})).chosen.central
    assert (forints.demand, forints.gain_h / 350) == approx((dollars.demand, dollars.gain_h))


def test_a_metro_is_not_given_up_for_its_construction_cost():
    metro = {"today_mode": "metro", "today_spacing_km": 1, "today_length_km": 130}
    result = study(TODAY.updated(metro | {"today_headway_min": 4}))
    assert next(iter(result.modes)) != "metro" and result.chosen.central.mode == "metro"
    assert Says.SUNK in codes(writeup(result).cautions)


def test_without_todays_figures_it_says_what_stands_in():
    said = writeup(study(Scenario()))
    assert said.headline.code is Says.AGAINST_STAND_IN and Says.STAND_IN in codes(said.cautions)
    assert writeup(study(Scenario({"mode": "bus"}))).headline.code is Says.FREE
    assert Says.NO_SUBSIDY in codes(writeup(study(TODAY.updated({"today_fare": 5}))).findings)

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import polynomial

from hybridnet.ideal.line.bunching import (
    POLICIES,
    BusLine,
    added_to_trip,
    mean_wait,
    most_bunched,
    regularity,
    simulate,
    slack_s,
    timetable_s,
)

LINE = BusLine(buses=20_000)
# In the linear model, next lateness = p × own lateness + q × that of the bus ahead + noise.
P_AND_Q = {"none": (1.05, -0.05), "schedule": (0, 0), "headway": (0.8, 0.2)}


def exact_sd_s(policy, stop):
    terms = (
        polynomial.polymul([1, -1], polynomial.polypow(P_AND_Q[policy], j)) for j in range(stop)
    )
    return 20 * sum(np.sum(term**2) for term in terms) ** 0.5


def test_uneven_headways_lengthen_the_wait():
    assert mean_wait([120, 480]) == 204
    assert mean_wait([300, 300]) == 150


def test_the_wait_agrees_with_sampled_riders():
    result = regularity(LINE, "none")
    buses_s = result.arrival_s[-1]
    riders_s = np.random.default_rng(2).uniform(buses_s[0], buses_s[-1], 300_000)
    waits_s = buses_s[np.searchsorted(buses_s, riders_s)] - riders_s
    assert result.wait_s[-1] == pytest.approx(waits_s.mean(), rel=0.01)


def test_slack():
    assert [slack_s(LINE, policy) for policy in POLICIES] == pytest.approx([0, 42.05, 25], 1e-3)


@pytest.mark.parametrize(
    ("policy", "at_10", "at_20"),
    [("none", 131.89, 324.77), ("schedule", 28.28, 28.28), ("headway", 44.05, 45.88)],
)
def test_the_linear_model_has_the_exact_variance(policy, at_10, at_20):
    exact_s = [exact_sd_s(policy, stop) for stop in range(21)]
    assert [exact_s[10], exact_s[20]] == pytest.approx([at_10, at_20], rel=1e-3)
    assert regularity(LINE, policy, linear=True).headway_sd_s == pytest.approx(exact_s, rel=0.03)


@pytest.mark.parametrize(
    ("policy", "expected"),
    [("none", [97.73, -46.54]), ("schedule", [0, 0]), ("headway", [6.442, 16.106])],
)
def test_one_late_bus_in_the_linear_model(policy, expected):
    line = BusLine(noise_s=0, buses=5)
    late_s = simulate(line, policy, linear=True, late_start_s=60) - timetable_s(line, policy)
    assert late_s[10, 1:3] == pytest.approx(expected, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("policy", "sd_s", "wait_s", "bunched", "run_s"),
    [
        ("none", 239.5, 245.6, 0.244, 2726),
        ("schedule", 28.4, 151.3, 0, 3541),
        ("headway", 46.2, 153.6, 0, 3201),
    ],
)
def test_the_full_model_at_the_last_stop(seed, policy, sd_s, wait_s, bunched, run_s):
    result = regularity(replace(LINE, seed=seed), policy)
    assert result.headway_sd_s[-1] == pytest.approx(sd_s, rel=0.03)
    assert result.wait_s[-1] == pytest.approx(wait_s, rel=0.02)
    assert result.bunched_share[-1] == pytest.approx(bunched, abs=0.02)
    assert result.elapsed_s[-1] == pytest.approx(run_s, rel=0.005)


@pytest.mark.parametrize("policy", POLICIES)
def test_no_bus_overtakes_or_arrives_before_it_left(policy):
    arrival_s = simulate(BusLine(headway_min=1, link_time_s=20, noise_s=90, buses=200), policy)
    assert np.diff(arrival_s, axis=1).min() >= 0
    assert np.diff(arrival_s, axis=0).min() >= 0


def test_the_seed_decides_the_run():
    line = BusLine(buses=50)
    assert np.array_equal(simulate(line, "none"), simulate(line, "none"))
    assert not np.array_equal(simulate(line, "none"), simulate(replace(line, seed=2), "none"))


@pytest.mark.parametrize("policy", POLICIES)
def test_regular_service_adds_nothing_to_a_trip(policy):
    line = BusLine(noise_s=0)
    assert added_to_trip(line, regularity(line, policy), 4, 18) == pytest.approx((0, 0), abs=1e-9)


def test_schedule_holding_adds_its_slack_to_the_ride_and_its_variance_to_the_wait():
    wait_min, ride_min = added_to_trip(LINE, regularity(LINE, "schedule"), 4, 18)
    # Headways have variance 2σ² at 19 of the 20 stops where riders board.
    assert wait_min == pytest.approx(4 * 2 * 20**2 / 300**2 * 19 / 20, rel=0.03)
    assert ride_min == pytest.approx(18 * 42.05 / 135, rel=0.01)


def test_the_buses_of_the_chart_hold_a_bunch_even_where_few_buses_do():
    line = BusLine(noise_s=10, boarding_share=0.03)
    result = regularity(line, "none")
    assert 0 < result.bunched_share[-1] < 0.03
    assert result.gap_s[-1, most_bunched(result, 5)][1:].min() < line.headway_s / 4

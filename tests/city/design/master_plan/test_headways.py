"""A master plan's headways, on lines that can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.design.master_plan.headways import Limits, Sharing
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.headways import HEADWAYS_MIN, day_periods
from hybridnet.scenario import Scenario
from tests.city.service.test_headways import line, plan_of


def shared(plan, riders, busy_h, vehicles=20, **bounds):
    """Each line's headway in each period."""
    sharing = Sharing(plan, np.array(riders, float), **bounds)
    return sharing.headways_min(np.array(busy_h, float), vehicles).T.tolist()


def test_frequencies_follow_the_square_root_of_the_riders():
    # Nine vehicles on two hour-long round trips, with riders 4 to 1, split 6 to 3.
    assert shared(plan_of(line(0), line(1)), [4, 1], [108]) == [[10], [20]]


def test_vehicles_are_whole():
    # Every 15 min, a 46-minute round trip keeps 3.07 vehicles busy, but needs four.
    assert shared(plan_of(line(0, 46)), [1], [999], vehicles=3) == [[20]]


def test_each_period_keeps_its_own_hours():
    assert shared(plan_of(line(0), hours=(7, 19, 23)), [1], [24.2, 24.2]) == [[30, 10]]


def test_a_thin_period_runs_only_the_busiest_line():
    assert shared(plan_of(line(0), line(1), hours=(19, 23)), [5, 1], [2.1]) == [[120], [np.inf]]


def test_a_fixed_headway_stays_and_the_rest_share_what_is_left():
    bounds = {"shortest_min": np.array([0, 25]), "longest_min": np.array([60, 25])}
    assert shared(plan_of(line(0), line(1, 50)), [1, 1], [61], 9, **bounds) == [[20], [25]]


@pytest.mark.parametrize("seed", range(6))
def test_the_wait_is_near_the_least_of_all_combinations(seed):
    rng = np.random.default_rng(seed)
    cycles, riders = rng.uniform(40, 120, 4), rng.uniform(1, 9, 4)
    vehicles = int(rng.integers(14, 22))
    found = shared(plan_of(*map(line, range(4), cycles)), riders, [12 * 16], vehicles)
    every = np.stack(np.meshgrid(*[HEADWAYS_MIN[5:19]] * 4), -1).reshape(-1, 4)
    busy = cycles / every
    fits = (busy.sum(axis=1) <= 16) & (np.ceil(busy).sum(axis=1) <= vehicles)
    assert riders @ np.ravel(found) <= 1.05 * (every[fits] @ riders).min()


@pytest.mark.parametrize("seed", range(3))
def test_any_plan_keeps_todays_money_fleet_and_span_and_uses_most_of_the_money(seed):
    rng = np.random.default_rng(seed)
    lines = (line(n, rng.uniform(30, 130), rng.choice([10, 15, 30], 3)) for n in range(8))
    today = plan_of(*lines, hours=(6.2, 9, 19, 23.4)).timetable()
    periods_s, budget = day_periods(today.trips), Budget.of(Week.of(today), Scenario())
    lines = (line(n, rng.uniform(30, 130), timed_at=(1, 0) if n % 2 else None) for n in range(6))
    sharing = Sharing(replace(plan_of(*lines), periods_s=periods_s), rng.uniform(1, 9, 6))
    guess_h = 0.8 * budget.fleet * np.diff(periods_s) / 3600
    plan = sharing.within(budget, Limits(budget.day_cost(today), budget.fleet), guess_h)
    timetable = plan.timetable()
    assert budget.fits(Week.of(timetable))
    assert budget.day_cost(timetable) > 0.93 * budget.day_cost(today)
    assert {h for each in plan.lines for h in each.headway_min} <= set(HEADWAYS_MIN)
    assert day_periods(timetable.trips)[[0, -1]] == pytest.approx(periods_s[[0, -1]], abs=900)

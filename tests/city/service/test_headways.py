"""Headways and trips of plans that can be worked out on paper."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.gtfs.timetable import Agency, Route, Stops, Timetable
from hybridnet.city.service.headways import (
    HEADWAYS_MIN,
    DayLimits,
    day_periods,
    set_headways,
)
from hybridnet.city.service.replacement import paid_hours_by_period
from hybridnet.city.service.resources import resources
from hybridnet.city.service.service_plan import Pattern, ServiceLine, ServicePlan

NAMES = tuple(map(str, range(60)))
# The stops are 80 km apart, so that no vehicle can run two lines.
STOPS = Stops(NAMES, NAMES, np.column_stack([np.arange(60.0), np.full(60, 45.0)]))
EMPTY = Timetable(dt.date(2025, 3, 4), STOPS, (Agency("a", "A", "", "UTC"),), (), ())


def line(number, cycle_min=60, headway_min=(), timed_at=None):
    """Out and back over three stops, with a round trip of so many paid minutes."""
    stops = np.arange(3) + 3 * number
    link_s = np.full(2, (30 * cycle_min - 121) / 1.1 // 2)
    patterns = tuple(
        Pattern(x, np.ones(2), link_s, timed_at=timed_at) for x in (stops, stops[::-1])
    )
    route = Route(str(number), str(number), "", 3, "bus", "a")
    return ServiceLine(route, 70, patterns, np.array(headway_min, float))


def plan_of(*lines, hours=(7, 19)):
    return ServicePlan(EMPTY, lines, 3600.0 * np.array(hours))


def headways(plan):
    return [each.headway_min.tolist() for each in plan.lines]


def test_a_line_runs_both_ways_over_the_whole_span_at_each_periods_headway():
    timetable = plan_of(line(0, 60, [10, 30]), hours=(6, 9, 12)).timetable()
    out, back = (each.depart_s[:, 0] / 60 for each in timetable.trips)
    assert out.tolist() == [*range(360, 540, 10), *range(540, 720, 30)]
    assert back.tolist() == out.tolist(), "each way takes a whole number of headways"
    assert resources(timetable).peak_vehicles == 6


def test_the_morning_service_starts_at_both_ends_of_a_long_line_at_once():
    timetable = plan_of(line(0, 120, [60, 10]), hours=(5, 7, 9)).timetable()
    for trips in timetable.trips:
        assert (trips.depart_s[:, 0] / 60).tolist() == [300, 360, *range(420, 540, 10)]
    assert resources(timetable).peak_vehicles == 12


@pytest.mark.parametrize("seed", range(30))
def test_each_direction_has_each_periods_trips_and_no_hole_where_periods_meet(seed):
    rng = np.random.default_rng(seed)
    headway_min, edges_min = rng.choice(HEADWAYS_MIN[5:19], 4), 60 * np.array([5, 7, 9, 15, 19])
    timed_at = (1, rng.random()) if seed % 3 else None
    drawn = line(0, rng.uniform(30, 150), headway_min, timed_at)
    drawn = replace(drawn, extra_layover=seed % 3 == 2)
    for trips in plan_of(drawn, hours=edges_min / 60).timetable().trips:
        starts_min = trips.depart_s[:, 0] / 60
        counts = np.histogram(starts_min, edges_min)[0]
        assert counts == pytest.approx(np.diff(edges_min) / headway_min, abs=2)
        either = headway_min[np.searchsorted(edges_min, starts_min, "right") - 1]
        # A trip that would leave within half the shorter headway of another is left out.
        shorter, longer = np.sort([either[:-1], either[1:]], axis=0)
        assert (np.diff(starts_min) <= longer + shorter / 2).all()


def test_timed_lines_meet_at_their_hub_in_both_directions_if_the_layover_allows():
    lines = (line(n, cycle, [60], timed_at=(1, 0.25)) for n, cycle in enumerate((100, 116)))
    trips = plan_of(*lines).timetable().trips
    # The way back would need an hour between its calls at the hub, and has it.
    assert all(np.abs(each.depart_s[:, 1] % 3600 - 900).max() <= 30 for each in trips)


def test_frequencies_follow_the_square_root_of_the_riders():
    # Nine vehicles on two hour-long round trips, with riders 4 to 1, split 6 to 3.
    plan = set_headways(
        plan_of(line(0), line(1)), np.array([4, 1]), DayLimits(np.array([108]), 20, 20)
    )
    assert headways(plan) == [[10], [20]]


def test_vehicles_are_whole():
    # Every 15 min, a 46-minute round trip keeps 3.07 vehicles busy, but needs four.
    plan = set_headways(plan_of(line(0, 46)), np.ones(1), DayLimits(np.array([999]), 3, 99))
    assert headways(plan) == [[20]]


def test_each_period_keeps_its_own_hours():
    plan = plan_of(line(0), hours=(7, 19, 23))
    plan = set_headways(plan, np.ones(1), DayLimits(np.array([24.2, 24.2]), 20, 20))
    assert headways(plan) == [[30, 10]]


def test_a_thin_period_runs_only_the_busiest_line():
    plan = plan_of(line(0), line(1), hours=(19, 23))
    plan = set_headways(plan, np.array([5, 1]), DayLimits(np.array([2.1]), 20, 20))
    assert headways(plan) == [[120], [np.inf]]


def test_a_fixed_headway_stays_and_the_rest_share_what_is_left():
    bounds = {"shortest_min": np.array([0, 25]), "longest_min": np.array([60, 25])}
    plan = set_headways(
        plan_of(line(0), line(1, 50)), np.ones(2), DayLimits(np.array([61]), 9, 9), **bounds
    )
    assert headways(plan) == [[20], [25]]


@pytest.mark.parametrize("seed", range(3))
def test_any_plan_keeps_todays_resources_and_span_and_uses_most_of_them(seed):
    rng = np.random.default_rng(seed)
    lines = (line(n, rng.uniform(30, 130), rng.choice([10, 15, 30], 3)) for n in range(8))
    today = plan_of(*lines, hours=(6.2, 9, 19, 23.4)).timetable()
    periods_s = day_periods(today.trips)
    lines = (line(n, rng.uniform(30, 130), timed_at=(1, 0) if n % 2 else None) for n in range(6))
    plan = replace(plan_of(*lines), periods_s=periods_s)
    limits = DayLimits.of(resources(today), paid_hours_by_period(today.trips, periods_s))
    plan = set_headways(plan, rng.uniform(1, 9, 6), limits)
    used, had = resources(plan.timetable()), resources(today)
    assert used.within(had)
    assert used.paid_h > 0.93 * had.paid_h
    assert set(np.ravel(headways(plan))) <= set(HEADWAYS_MIN)
    assert day_periods(plan.timetable().trips)[[0, -1]] == pytest.approx(
        periods_s[[0, -1]], abs=900
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_wait_is_near_the_least_of_all_combinations(seed):
    rng = np.random.default_rng(seed)
    cycles, riders = rng.uniform(40, 120, 4), rng.uniform(1, 9, 4)
    vehicles = int(rng.integers(14, 22))
    plan = plan_of(*(line(n, cycle) for n, cycle in enumerate(cycles)))
    found = set_headways(plan, riders, DayLimits(np.array([12 * 16.0]), vehicles, vehicles))
    every = np.stack(np.meshgrid(*[HEADWAYS_MIN[5:19]] * 4), -1).reshape(-1, 4)
    busy = cycles / every
    fits = (busy.sum(axis=1) <= 16) & (np.ceil(busy).sum(axis=1) <= vehicles)
    assert riders @ np.ravel(headways(found)) <= 1.05 * (every[fits] @ riders).min()

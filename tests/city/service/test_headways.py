"""Headways and trips of plans that can be worked out on paper."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.gtfs.timetable import Agency, Route, Stops, Timetable
from hybridnet.city.service.blocks import Recovery, fewest_vehicles
from hybridnet.city.service.headways import (
    HEADWAYS_MIN,
)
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
    assert fewest_vehicles(timetable, Recovery()) == 6


def test_the_morning_service_starts_at_both_ends_of_a_long_line_at_once():
    timetable = plan_of(line(0, 120, [60, 10]), hours=(5, 7, 9)).timetable()
    for trips in timetable.trips:
        assert (trips.depart_s[:, 0] / 60).tolist() == [300, 360, *range(420, 540, 10)]
    assert fewest_vehicles(timetable, Recovery()) == 12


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

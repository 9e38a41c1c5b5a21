"""Timetables for lines whose best times can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import eye_array

from hybridnet.city.design.line_plan import DrawnLine, LinePlan
from hybridnet.city.design.search.needs import Catchments, Needs
from hybridnet.city.design.search.problem import ProblemData
from hybridnet.city.design.search.scheduling import Allowance, Scheduler
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import week_of
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs import feed_zip
from hybridnet.city.gtfs.timetable import Week
from hybridnet.scenario import Scenario
from tests.made_timetable import every, line, timetable

STREET = [(0.6 * n, 0) for n in range(9)]


def scheduled(day, *lines, factor=1, care=0.2):
    """Each line is its stops and its headway. They replace all of the day's routes."""
    city = read_city(CityFiles((feed_zip(Week.of(day)),)))
    study = Study(city, Scenario({"budget_factor": factor}), Brief(effort=0.02))
    drawn = []
    for number, (stops, headway_min) in enumerate(lines):
        ids = tuple(day.stops.ids[stop] for stop in stops)
        loop = ids[0] == ids[-1]
        drawn.append(
            DrawnLine(f"n{number}", f"N{number}", ids, () if loop else ids[::-1], headway_min)
        )
    beside = LinePlan((), tuple(study.redesigned))
    scheduler = Scheduler(ProblemData(study, study.decisions), beside, drawn, 0, care)
    found = scheduler.week([Allowance(beside, factor, study.budget.fleet)])
    week = week_of(study, replace(beside, lines=found.lines))
    assert found.fits and found.sound and study.budget.fits(week)
    return week.timetable


def leaving_min(day, stop, toward, hours=(10, 14)):
    """When buses leave one stop for the next."""
    ids = day.stops.ids
    found = [
        trips.depart_s[:, call] / 60
        for trips in day.trips
        for call in range(len(trips.stops) - 1)
        if (ids[trips.stops[call]], ids[trips.stops[call + 1]]) == (f"S{stop}", f"S{toward}")
    ]
    times = np.sort(np.concatenate(found))
    return times[(times >= 60 * hours[0]) & (times < 60 * hours[1])]


def both_ways(headway_min, stops, link_min):
    return [every(headway_min, way, link_min) for way in (stops, stops[::-1])]


def test_two_branches_that_leave_together_today_take_turns():
    stops = [*STREET, (5.4, 0.5), (5.4, -0.5)]
    north, south = [*range(9), 9], [*range(9), 10]
    today = timetable(stops, *both_ways(30, north, 3), *both_ways(30, south, 3))
    day = scheduled(today, (north, 30), (south, 30), factor=1.03, care=1)
    for stop, toward in ((1, 2), (7, 6)):
        gaps_min = np.diff(leaving_min(day, stop, toward))
        assert gaps_min.mean() <= 15.5 and gaps_min == pytest.approx(gaps_min.mean(), rel=0.3)


def test_a_loop_runs_twice_as_often_on_a_little_over_twice_the_money():
    ring = [(2 * np.cos(x), 2 * np.sin(x)) for x in np.arange(12) * np.pi / 6]
    stops = [*range(12), 0]
    day = scheduled(timetable(ring, every(30, stops, 2.2)), (stops, 15), factor=2.05)
    assert np.diff(leaving_min(day, 1, 2)) == pytest.approx(15)


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_early_and_late_service_keeps_todays_first_and_last_bus(seed):
    first_min, last_min = np.random.default_rng(seed).integers([275, 1390], [300, 1500])
    calls_min = np.array([first_min, *range(390, 1320, 15), last_min])[:, None] + 3 * np.arange(9)
    today = timetable(STREET, *(line(way, *calls_min) for way in (range(9), range(8, -1, -1))))
    day = scheduled(today, (range(9), 15))
    for end, toward in ((0, 1), (8, 7)):
        times = leaving_min(day, end, toward, (0, 30))
        assert times[0] <= first_min + 30 + 24 and times[-1] >= last_min - 30
        assert np.diff(times).max() <= 120
    assert min(leaving_min(day, *x, (0, 30))[0] for x in ((4, 5), (4, 3))) <= first_min + 12 + 30


@pytest.mark.parametrize(("later_min", "kept"), [(0, True), (30, True), (31, False), (-31, False)])
def test_the_first_and_last_bus_may_move_by_half_an_hour(later_min, kept):
    today = timetable(STREET, *both_ways(30, range(9), 3))
    study = Study(read_city(CityFiles((feed_zip(Week.of(today)),))), Scenario(), Brief())
    moved = [
        replace(x, arrive_s=x.arrive_s + 60 * later_min, depart_s=x.depart_s + 60 * later_min)
        for x in study.city.today.trips
    ]
    assert Needs(study, study.decisions).keeps_spans(0, moved) == kept


def test_a_loop_that_passes_twice_is_one_departure_and_a_later_last_bus():
    day = timetable(STREET, line([0, 1, 2, 1, 0], [600, 610, 620, 630, 640]))
    found = Catchments(eye_array(len(STREET), format="csr")).service(day.trips)
    assert [each[1] for each in found] == [1, 610, 630]

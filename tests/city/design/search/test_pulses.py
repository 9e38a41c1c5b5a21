"""Timed lines: their riders and their buses, against figures worked out in other ways."""

from random import Random

import numpy as np
import pytest

from hybridnet.city.design.search import pulses
from hybridnet.city.design.search.city_search import todays_lines
from hybridnet.city.design.search.clockface import ClockScorer
from hybridnet.city.design.search.lines import Figures
from hybridnet.city.design.search.vehicles import timed_buses
from hybridnet.city.routing.router import TravelRules
from hybridnet.city.service.blocks import Recovery, fewest_vehicles
from tests.city.design.search.test_cost import objective, problem
from tests.city.design.search.test_scoring import network, run, scorer
from tests.made_timetable import line, timetable


def clock(wait_weight=1.0):
    """The walks take 5 minutes in all, and a change takes one."""
    return ClockScorer(scorer(wait_weight=wait_weight).zones, TravelRules(walk_weight=1))


def timed(lines, added=0):
    """Each line is its sites, its ride, its headway and when it leaves."""
    runs, headways, leaves = (
        [run(*x[:2]) for x in lines],
        *zip(*(x[2:] for x in lines), strict=True),
    )
    return *network(runs, headways, added=added)[:3], np.array(leaves, float)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([((0, 2), 10, 20, 7)], 15 + 20 / 2),
        ([((0, 2), 10, 30, 3)] * 2, 15 + 30 / 2),
        # The second bus leaves 6 minutes after the first arrives, or else just as it does.
        ([((0, 1), 4, 30, 0), ((1, 2), 6, 30, 10)], 15 + 30 / 2 + 6),
        ([((0, 1), 4, 30, 0), ((1, 2), 6, 30, 4)], 15 + 30 / 2 + 30),
        ([((2, 0), 10, 10, 0)], 120),
    ],
)
def test_the_mean_trip_on_a_clock_face(lines, expected):
    for added in (0, 1):
        assert clock().felt(*timed(lines, added)).riders_min == pytest.approx(expected, abs=0.01)


def test_waiting_counts_by_its_weight():
    found = clock(wait_weight=2.0).felt(*timed([((0, 2), 10, 20, 7)]))
    assert found.riders_min == pytest.approx(15 + 2 * 20 / 2)


def test_deadlines_give_the_mean_of_riders_who_set_out_at_random():
    rng, sets_out, errors_min = np.random.default_rng(0), (np.arange(2400) + 0.5) / 20, []
    for _ in range(60):
        headways = rng.choice([10, 15, 20, 30, 40, 60], rng.integers(2, 5))
        lines = [((0, 2), rng.uniform(5, 20), x, rng.integers(x)) for x in headways]
        trips_min = [(leaves - sets_out) % every + ride for _, ride, every, leaves in lines]
        simulated = 5 + np.min(trips_min, axis=0).mean()
        errors_min.append(clock().felt(*timed(lines)).riders_min - simulated)
    assert abs(np.mean(errors_min)) < 0.15
    assert np.abs(errors_min).max() < 0.6


def test_the_quick_look_at_a_later_feeder_is_exact():
    own, feeder, onward = clock(), ((0, 1), 4, 30, 0), ((1, 2), 6, 30, 20)
    own.settle(*timed([feeder, onward]))
    later = timed([((0, 1), 4, 0, 0), onward, ((0, 1), 4, 30, 9)], added=1)
    assert own.first_legs(*later).riders_min == pytest.approx(-9, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_timed_lines_take_the_buses_that_their_real_trips_chain_into(seed):
    """The termini are too far apart for a bus to run empty between them."""
    rng, figures, trips = np.random.default_rng(seed), [], []
    headways = rng.choice([15, 20, 30, 60], 4)
    leaves = rng.integers(headways[:, None], size=(4, 2))
    for headway, times in zip(headways, leaves, strict=True):
        first, last = rng.integers(3, size=2).tolist()
        out, back = rng.integers(8, 50, 2) * [1, first != last]
        figures.append(Figures(out + back, 0, 0, first, last, 0, out, back))
        for ends, time, busy in (((first, last), times[0], out), ((last, first), times[1], back)):
            starts = np.arange(360 + time, 1200, headway)[:, None]
            if busy:
                trips.append(line([ends[0], 3, ends[1]], *(starts + np.array([0, 1, busy]))))
    day = timetable([(0, 0), (900, 0), (0, 900), (300, 300)], *trips)
    counted = timed_buses(np.array(figures, float), headways.astype(float), leaves)
    assert counted == pytest.approx(fewest_vehicles(day, Recovery(0, 0)))


def test_a_line_that_is_drawn_again_as_it_was_keeps_its_times():
    data, random = problem().data, Random(0)
    solution = pulses.as_today(data, todays_lines(objective()))
    kept = 0
    for at, (each, headway_min) in enumerate(zip(solution.lines, solution.headways, strict=True)):
        again = solution.changed([at], [each], [headway_min])
        pulses.time_new_lines(again, data.study.sites.of_stop, random)
        same = np.equal(again.leaves[-1], solution.leaves[at])
        # The other direction may move, if that saves a bus.
        assert same.any()
        kept += same.all()
    assert kept > len(solution.lines) / 2

"""The search's quick scores, against waits worked out on paper."""

import numpy as np
import pytest

from hybridnet.city.design.search.lanes import LANES
from hybridnet.city.design.search.scoring import NO_WAY_MIN, Scorer, Walks, Zones, joined, run_of

SITES = 3
WALKS = Walks(np.array([0, 2, 3, 4]), np.uint32([0, 3, 1, 2]), np.float32([0, 2, 0, 0]), SITES + 1)
"""Riders may change at each site, and the one origin is 2 minutes from site 0."""


def scorer(whole_way_min=120, wait_weight=1.0):
    """The zones are 3 minutes from site 2, and a change costs 1."""
    egress = np.float32([NO_WAY_MIN, NO_WAY_MIN, 3])[:, None].repeat(LANES, axis=1)
    on_foot, share = (np.full((1, LANES), x, np.float32) for x in (whole_way_min, 1 / LANES))
    changes = np.arange(SITES), np.ones(SITES, np.float32), SITES
    origin = np.array([0, 1]), on_foot, share, share
    return Scorer(Zones(WALKS, egress, *changes, *origin, 1.0, wait_weight))


def run(sites, ride_min, boards=True):
    both = np.ones(2, bool)
    return run_of(WALKS, np.array(sites), np.array([0.0, ride_min]), both & boards, both)


def network(runs, headway_min, twins=None, added=0):
    parts = runs[: len(runs) - added], runs[len(runs) - added :]
    twins = np.array(twins or [-1] * len(runs))
    return *(joined(x, WALKS.places) for x in parts), np.array(headway_min, float), twins


def felt_min(runs, headway_min, whole_way_min=120, **keys):
    return scorer(whole_way_min).felt(*network(runs, headway_min, **keys)).riders_min


@pytest.mark.parametrize(
    ("lines", "whole_way_min", "expected"),
    [
        ([((0, 2), 10, 20)], 120, 15 + 20 / 2),
        # The least of n even waits is 1 / (n + 1) of the headway.
        ([((0, 2), 10, 30)] * 2, 120, 15 + 30 / 3),
        ([((0, 2), 10, 30)] * 3, 120, 15 + 30 / 4),
        ([((0, 2), 10, 10), ((0, 2), 25, 5)], 120, 15 + 10 / 2),
        # A rider walks unless the hourly bus is due within 20 minutes, which saves 10 on average.
        ([((0, 2), 10, 60)], 35, 35 - 20 / 60 * 10),
        # With n hourly buses and a walk 45 minutes slower, integrate (1 - t / 60)ⁿ from 0 to 45.
        ([((0, 2), 10, 60)] * 2, 60, 15 + 60 / 3 * (1 - 0.25**3)),
        ([((0, 2), 10, 60)] * 3, 60, 15 + 60 / 4 * (1 - 0.25**4)),
        ([((0, 1), 4, 10), ((1, 2), 6, 20)], 120, 15 + 10 / 2 + 1 + 20 / 2),
        ([((2, 0), 10, 10)], 120, 120),
    ],
)
def test_the_mean_trip_by_frequency(lines, whole_way_min, expected):
    runs, headway_min = [run(*line[:2]) for line in lines], [line[2] for line in lines]
    for added in (0, 1):
        found = felt_min(runs, headway_min, whole_way_min, added=added)
        assert found == pytest.approx(expected, abs=0.01)


def test_unlike_lines_come_near_a_simulation():
    """With many unlike lines, three points only approximate the integral of the wait."""
    rng, errors_min = np.random.default_rng(0), []
    for _ in range(40):
        count = rng.integers(2, 7)
        ride_min, headway_min = rng.uniform(5, 25, count), rng.choice([10, 15, 30, 60], count)
        simulated = 5 + (ride_min + headway_min * rng.random((20_000, count))).min(axis=1).mean()
        errors_min.append(felt_min([run((0, 2), x) for x in ride_min], headway_min) - simulated)
    assert abs(np.mean(errors_min)) < 0.15
    assert np.abs(errors_min).max() < 1


def test_splitting_a_line_into_copies_never_gains():
    """Evenly spaced buses give the least wait. A score that said otherwise would breed copies."""
    rng = np.random.default_rng(1)
    for _ in range(100):
        line, on_foot = run((0, 2), rng.uniform(5, 25)), rng.uniform(30, 120)
        headway_min, copies = rng.choice([5, 10, 15, 20, 30]), rng.integers(2, 5)
        split = felt_min([line] * copies, [headway_min * copies] * copies, on_foot)
        assert split >= felt_min([line], [headway_min], on_foot)


@pytest.mark.parametrize("slower_min", [0, 4, 10, 20])
def test_two_branches_take_turns_on_their_trunk(slower_min):
    """The slower one leaves 15 minutes after the quicker, and both every 30."""
    sets_out = (np.arange(3000) + 0.5) / 100
    simulated = 15 + np.minimum(-sets_out % 30, (15 - sets_out) % 30 + slower_min).mean()
    found = felt_min([run((0, 2), 10), run((0, 2), 10 + slower_min)], [30, 30], twins=[1, 0])
    assert found == pytest.approx(simulated, abs=0.01 if slower_min in (0, 20) else 0.3)


def test_waiting_counts_by_its_weight():
    found = scorer(wait_weight=2.0).felt(*network([run((0, 2), 10)], [20]))
    assert found.riders_min == pytest.approx(15 + 2 * 20 / 2)


def test_nobody_boards_where_that_is_barred():
    assert felt_min([run((0, 2), 10, False)], [1]) == 120


def test_the_quick_look_at_a_change_is_exact_for_a_first_leg():
    own, runs = scorer(), [run((0, 1), 4), run((1, 2), 6)]
    own.felt(*network(runs, [10, 20]))
    own.settle(*network(runs, [10, 20]))
    quicker = network([*runs, run((0, 1), 3)], [0, 20, 6], added=1)
    assert own.first_legs(*quicker).riders_min == pytest.approx(-1 - (10 - 6) / 2)

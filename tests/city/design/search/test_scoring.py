"""The search's quick scores, against waits worked out on paper."""

import numpy as np
import pytest

from hybridnet.city.design.search.scoring import (
    NO_WAY_MIN,
    TimedRuns,
    Walks,
    expected_minutes,
    run_of,
)

SITES = 3


def walks(whole_way_min=120):
    """An origin 2 minutes from site 0, and 64 zones 3 minutes from site 2."""
    to_site = np.full((SITES, SITES + 1), NO_WAY_MIN, np.float32)
    np.fill_diagonal(to_site, 0)
    to_site[0, SITES] = 2
    to_zone = np.array([NO_WAY_MIN, NO_WAY_MIN, 3, whole_way_min], np.float32)
    return Walks.of(to_site, to_zone[:, None].repeat(64, axis=1))


def run(sites, ride_min, boards=True):
    both = np.ones(2, bool)
    return run_of(walks(), np.array(sites), np.array([0.0, ride_min]), both & boards, both)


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
    runs, per_min = [run(*line[:2]) for line in lines], 1 / np.array([x[2] for x in lines])
    found = expected_minutes(runs, per_min, walks(whole_way_min), change_min=1)
    assert found[0, 0] == pytest.approx(expected, abs=0.01)


def test_unlike_lines_come_near_a_simulation():
    """With many unlike lines, three points only approximate the integral of the wait."""
    rng, errors_min = np.random.default_rng(0), []
    for _ in range(40):
        count = rng.integers(2, 7)
        ride_min, headway_min = rng.uniform(5, 25, count), rng.choice([10, 15, 30, 60], count)
        simulated = 5 + (ride_min + headway_min * rng.random((20_000, count))).min(axis=1).mean()
        found = expected_minutes([run((0, 2), x) for x in ride_min], 1 / headway_min, walks(), 1)
        errors_min.append(found[0, 0] - simulated)
    assert abs(np.mean(errors_min)) < 0.15
    assert np.abs(errors_min).max() < 1


def test_splitting_a_line_into_copies_never_gains():
    """Evenly spaced buses give the least wait. A score that said otherwise would breed copies."""
    rng = np.random.default_rng(1)
    for _ in range(100):
        line, on_foot = run((0, 2), rng.uniform(5, 25)), walks(rng.uniform(30, 120))
        per_min, copies = 1 / rng.choice([5, 10, 15, 20, 30]), rng.integers(2, 5)
        whole = expected_minutes([line], np.array([per_min]), on_foot, 1)
        split = expected_minutes([line] * copies, np.full(copies, per_min / copies), on_foot, 1)
        assert split[0, 0] >= whole[0, 0]


def test_nobody_boards_where_that_is_barred():
    assert expected_minutes([run((0, 2), 10, False)], np.ones(1), walks(), 1)[0, 0] == 120


@pytest.mark.parametrize(("second_leaves", "change_min"), [(6, 2), (4.5, 30.5), (20, 16)])
def test_a_timed_connection_and_a_missed_one(second_leaves, change_min):
    timed_runs = TimedRuns([run((0, 1), 4), run((1, 2), 6)], np.array([30, 30]), walks())
    found = timed_runs.timed_minutes(np.array([0, second_leaves]), 1)
    # 448 deadlines fall about 0.07 minutes apart in the headway.
    assert found.mean() == pytest.approx(15 + 30 / 2 + change_min, abs=0.15)

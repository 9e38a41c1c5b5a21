import numpy as np
import pytest

from hybridnet.ideal.line.study import minimise_on_log_scale


def test_finds_the_deeper_of_two_dips():
    def cost(x):
        return np.minimum(np.log(x / 3) ** 2 + 0.1, 20 * np.log(x / 700) ** 2)

    assert minimise_on_log_scale(cost, 0.01, 2000) == pytest.approx(700, rel=1e-7)


def test_solves_several_problems_and_stops_at_the_bounds():
    targets = np.array([[0.001], [5], [1e6]])
    found = minimise_on_log_scale(lambda x: np.log(x / targets) ** 2, 0.01, 2000)
    assert found == pytest.approx([0.01, 5, 2000], rel=1e-7)

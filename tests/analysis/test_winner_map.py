import re

import numpy as np
import pytest

from hybridnet.analysis.sweep import NO_WINNER
from hybridnet.analysis.winner_map import map_finding, winner_map
from hybridnet.scenario import Scenario
from tests.analysis.cities import cities, totals, winner

ALL_PINNED = Scenario({"fix_alpha": 0.8, "fix_spacing_km": 0.5, "fix_headway_min": 4})


@pytest.mark.parametrize("scenario", [Scenario(), ALL_PINNED, *cities(5, seed=1)])
def test_a_cell_equals_a_direct_solve(scenario):
    found = winner_map(scenario)
    random = np.random.default_rng(0)
    for row, column in random.integers(found.winner.shape, size=(10, 2)):
        city = {"demand": found.demands[column], "size_km": found.sizes_km[row]}
        place = found.winner[row, column]
        assert (None if place == NO_WINNER else found.modes[place]) == winner(scenario, city)
        if place != NO_WINNER:
            first, second, *_ = sorted(totals(scenario, city).values())
            assert found.lead[row, column] == pytest.approx(second / first - 1, abs=1e-6)


def test_the_map_widens_to_hold_the_city():
    found = winner_map(Scenario({"demand": 5, "size_km": 300}))
    assert found.demands[0] == pytest.approx(5)
    assert found.sizes_km[-1] == pytest.approx(300)


def test_the_title_names_the_demands_at_which_the_winner_changes():
    title = map_finding(Scenario())
    brt, metro = (float(n.replace(",", "")) for n in re.findall(r"from ([\d,]+\d)", title))
    around = [winner(Scenario(), {"demand": d * k}) for d in (brt, metro) for k in (0.97, 1.03)]
    assert around == ["bus", "brt", "brt", "metro"]


def test_the_title_says_when_nothing_is_sound():
    assert "no design is sound across" in map_finding(Scenario({"max_fleet": 0.1}))
    assert "no sound design from" in map_finding(Scenario({"max_fleet": 50}))

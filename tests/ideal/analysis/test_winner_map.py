import numpy as np
import pytest

from hybridnet.charts.ideal.comparison import winner_chart
from hybridnet.ideal.analysis.sweep import NO_WINNER, by_mode, entries, leads, sound_totals, winners
from hybridnet.ideal.analysis.winner_map import MapFinding, map_finding, winner_map
from hybridnet.scenario import Scenario
from hybridnet.text import significant
from tests.ideal.analysis.cities import cities, winner

ALL_PINNED = Scenario({"fix_alpha": 0.8, "fix_spacing_km": 0.5, "fix_headway_min": 4})


@pytest.mark.parametrize("scenario", [Scenario(), ALL_PINNED, *cities(5, seed=1)])
def test_the_map_names_the_winner_of_a_full_solve_unless_it_is_too_close_to_call(scenario):
    found = winner_map(scenario)
    entered = np.vectorize(significant)
    every = {"demand": entered(found.demands), "size_km": entered(found.sizes_km)[:, None]}
    totals = sound_totals(entries(by_mode(scenario, scenario.modes, axes=2) | every))
    differs = found.winner != winners(totals)
    assert differs.mean() < 0.01
    assert (leads(totals)[differs] < 0.02).all()


def test_the_map_widens_to_hold_the_city():
    found = winner_map(Scenario({"demand": 5, "size_km": 300}))
    assert found.demands[0] == pytest.approx(5)
    assert found.sizes_km[-1] == pytest.approx(300)


def test_a_drawn_border_lies_between_two_different_winners():
    scenario = Scenario()
    found = winner_map(scenario)
    bus = winner_chart("", scenario, found)["data"][0]
    for size_km, depth in zip(found.sizes_km, np.array(bus["z"]), strict=True):
        last = np.flatnonzero(depth > 0)[-1]
        crossing = last + depth[last] / (depth[last] - depth[last + 1])
        demand = 10 ** (bus["x0"] + crossing * bus["dx"])
        around = [winner(scenario, {"size_km": size_km, "demand": demand * k}) for k in (0.9, 1.1)]
        assert around == ["bus", "brt"]


def test_the_title_names_the_winners_in_order_or_that_there_is_none():
    assert map_finding(Scenario(), winner_map(Scenario())).endswith("Bus, then BRT, then Metro")
    hopeless = Scenario({"max_fleet": 0.1})
    assert (winner_map(hopeless).winner[5] == NO_WINNER).all()
    assert map_finding(hopeless, winner_map(hopeless)).code is MapFinding.NOBODY

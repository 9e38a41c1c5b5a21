import random
from itertools import pairwise

import numpy as np
import pytest

from hybridnet.charts import palette
from hybridnet.charts.ideal.costs import cost_bars, score_bars
from hybridnet.charts.ideal.schematic import schematic
from hybridnet.ideal.analysis.resources import shown
from hybridnet.ideal.lattice.rounding import build_lattice
from hybridnet.scenario import Scenario
from hybridnet.ui.ideal.first_screen import FrameAllowance, frame, moved_frame


def test_the_bars_add_up_to_the_exact_optima_with_penalties_and_costs_to_others():
    bars = score_bars(Scenario({"metro.access_penalty_min": 3, "bus.external_cost_km_h": 1e-9}))
    assert [bar.total for bar in bars] == pytest.approx([48.1624, 45.5474, 78.0030], abs=1e-4)
    assert [bar.remark for bar in bars] == ["", "best", ""]


def test_the_parts_of_a_bar_lie_end_to_end_and_tell_their_minutes_on_hover():
    parts, scores = cost_bars(score_bars(Scenario()))["data"]
    brt = np.equal(parts["y"], 1)
    starts, lengths = np.array(parts["base"])[brt], np.array(parts["x"])[brt]
    assert starts == pytest.approx(np.cumsum(lengths) - lengths)
    assert lengths.sum() == scores["x"][1] == pytest.approx(45.5474, abs=1e-4)
    # Stops are 511 m apart, and that is walked at 2 km/h.
    assert "BRT<br>Walk: 15.3 of 45.5 min" in parts["hovertext"]


def test_a_hopeless_bar_is_cut_short_and_still_states_its_score():
    _, scores = cost_bars(score_bars(Scenario({"metro.access_penalty_min": 1000})))["data"]
    assert scores["x"][2] == pytest.approx(4 * scores["x"][1])
    assert "→ <b>1,075</b>" in scores["text"][2]


@pytest.mark.parametrize("seed", range(12))
def test_the_grid_is_in_the_centre_and_the_trip_rides_real_links(seed):
    rng = random.Random(seed)
    shape = rng.choice([{}, {"aspect": 3}, {"grid": "mixed"}, {"grid": "sparse"}])
    pins = {"mode": "bus", "fix_alpha": rng.choice([0.05, 0.3, 0.6, 1]), "demand": 3000}
    scenario = Scenario(shape | pins)
    design = shown(scenario).design
    picture, unit_km, _ = schematic(scenario, design)
    assert picture.width * picture.height * unit_km**2 == pytest.approx(100)

    for pen in picture.pens:
        reach = max((abs(path) / picture.centre).max() for path in pen.paths)
        if pen.colour in (palette.GRID, palette.SPOKES):
            assert (reach < 0.5) == (pen.colour == palette.GRID)
    network = build_lattice(scenario, design).lattice.network
    (trip,) = next(pen.paths for pen in picture.pens if pen.colour == palette.TRIP)
    stops = [np.abs(network.stops_km - point * unit_km).sum(axis=1).argmin() for point in trip]
    links = set(map(tuple, network.links.ends.tolist()))
    assert len(stops) > 2
    assert all(tuple(sorted(pair)) in links for pair in pairwise(stops))


def test_a_frame_in_the_middle_of_a_drag_is_what_the_page_shows_on_release():
    before = Scenario({"name": "<b>", "size_km": 12})
    live = moved_frame(
        {"name": "<b>", "size_km": "12", "move": "brt-construction_cost_km", "to": "1,000"}
    )
    assert live == frame(before.updated({"brt.construction_cost_km": 1e9}), before)
    assert "<b>" not in live["slots"]["lead"] + live["slots"]["about"]


@pytest.mark.parametrize(
    ("move", "to"), [("name", "1"), ("demand", "-1"), ("demand", "nan"), ("", "")]
)
def test_what_is_no_move_of_a_slider_has_no_frame(move, to):
    assert moved_frame({"move": move, "to": to}) is None


def test_frames_get_a_share_of_a_busy_servers_time_and_all_they_ask_of_a_quiet_one():
    def admitted(every_s):
        allowance, count = FrameAllowance(updated=0), 0
        for now in np.arange(0, 100, every_s):
            if allowance.admit(now):
                allowance.spend(0.01)
                count += 1
        return count

    assert admitted(0.0625) == 1600
    assert admitted(0.002) * 0.01 == pytest.approx(40, abs=1.1)

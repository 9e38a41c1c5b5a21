"""Small networks whose answers can be worked out on paper."""

import grimp
import numpy as np
import pytest
from pytest import approx

from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, over_rectangle
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.ideal.lattice.routing import rides
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.outputs import standard_outputs
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.scenario import Scenario

# A kilometre takes 1 minute on board and 30 weighted minutes on foot; a transfer costs 3.
BASE = {"demand": 200, "speed_kmh": 60, "transfer_walk_km": 0.1}
NEAREST = Rules(**BASE, nearest_stop=True)
FREE = Rules(**BASE)


def line(stops, headway_min, **more):
    return Line("", np.array(stops), headway_min, **more)


def network(stops, *lines):
    return Network(np.array(stops, float), lines)


def between(net, start, end, rules=NEAREST):
    """100 riders an hour each way between two stops."""
    demand = Demand(net.stops_km[[start, end]], np.array([1.0, 0]), np.array([0, 1.0]))
    return Router(net, rules).assign(demand)


def load(net, result, start, end):
    row = net.links.ends.tolist().index(sorted([start, end]))
    return result.loads.link_riders_h[row, int(start > end)]


# A trunk 0-1-2 that forks to 3 (every 10 min) and to 4 (every 30).
FORK = network(
    [(0, 0), (2, 0), (4, 0), (4, 3), (4, -5)], line([0, 1, 2, 3], 10), line([0, 1, 2, 4], 30)
)


def test_a_shared_trunk_pools_its_lines_and_splits_riders_by_frequency():
    result = between(FORK, 0, 2)
    assert result.wait_min == approx(60 / (6 + 2) / 2)
    assert (result.ride_min, result.transfers, result.walk_min) == approx((4, 0, 0))
    assert result.loads.line_riders_h == approx([75, 25])
    assert result.loads.line_occupancy == approx([12.5, 12.5])
    assert result.loads.line_waiting_min_h == approx([150 * 3.75, 50 * 3.75])
    assert result.loads.line_passenger_km_h == approx([600, 200])
    assert load(FORK, result, 1, 2) == approx(100)
    assert load(FORK, result, 2, 3) == approx(0, abs=1e-9)


def test_riders_to_and_from_a_branch_wait_for_that_branch():
    result = between(FORK, 0, 4)
    assert (result.wait_min, result.ride_min, result.transfers) == approx((15, 9, 0))
    assert list(result.loads.line_passenger_km_h > 0) == [False, True]


def test_from_one_branch_to_the_other_takes_a_transfer():
    result = between(FORK, 3, 4)
    assert (result.wait_min, result.transfers, result.transfer_min) == approx((20, 1, 3))
    assert result.user_min == approx(20 + 8 + 3)
    assert result.clock_min == approx(28)


def test_the_fleet_and_the_length_count_a_shared_trunk_properly():
    result = between(FORK, 0, 2)
    assert result.length_km == approx(12)
    assert result.vehicle_km_h == approx(2 * 7 * 6 + 2 * 9 * 2)
    assert result.line_fleet == approx([14 / 10, 18 / 30])
    assert result.line_length_km == approx([7, 9])


def test_stops_and_boardings_slow_the_vehicles():
    rules = Rules(**BASE, peak_factor=3, stop_time_s=30, boarding_time_s=6, nearest_stop=True)
    result = between(FORK, 0, 2, rules)
    # 600 boardings of 6 s hold up one vehicle for the whole hour; 48 calls take 0.5 min each.
    assert result.fleet == approx(2 + 1 + 0.4)
    assert result.ride_min == approx(4 * (1 + 60 / 120) + 2 * 0.5)


def test_tied_routes_share_riders_evenly():
    square = network(
        [(0, 0), (2, 0), (0, 2), (2, 2)], *(line(s, 6) for s in ([0, 1], [2, 3], [0, 2], [1, 3]))
    )
    result = between(square, 0, 3)
    assert result.loads.link_riders_h == approx(np.full((4, 2), 50))
    assert result.user_min == approx(3 + 2 + 3 + 3 + 2)


@pytest.mark.parametrize(
    ("slow_min", "wait_min", "ride_min", "riders"), [(14, 2.5, 12, 50), (16, 5, 10, 0)]
)
def test_a_slow_line_is_boarded_only_if_it_beats_waiting(slow_min, wait_min, ride_min, riders):
    express = line([0, 2], 10, link_min=np.array([10.0]))
    local = line([0, 1, 2], 10, link_min=np.full(2, slow_min / 2))
    result = between(network([(0, 0), (3, 1), (6, 0)], express, local), 0, 2)
    assert (result.wait_min, result.ride_min) == approx((wait_min, ride_min))
    assert result.loads.line_riders_h[1] == approx(riders)


def test_a_vehicle_that_passes_a_stop_twice_is_not_twice_as_frequent():
    spur = network([(0, 0), (1, 0), (1, 1), (2, 0)], line([0, 1, 2, 1, 3], 20))
    result = between(spur, 1, 3)
    assert (result.wait_min, result.ride_min) == approx((10, 1))


def test_an_unreachable_stop_is_reported_and_left_out_of_the_means():
    islands = network([(0, 0), (4, 0), (50, 0), (54, 0)], line([0, 1], 10), line([2, 3], 10))
    for rules in NEAREST, FREE:
        result = Router(islands, rules).assign(Demand(islands.stops_km[:3]))
        assert result.unserved == approx(4 / 6)
        assert result.user_min == approx(9)
        assert result.places.unserved[:3] == approx([0.5, 0.5, 1])
        assert np.isnan(result.places.to_min[2])
        assert load(islands, result, 0, 1) == approx(200 / 6)
        assert Router(islands, rules).trip((0, 0), (54, 0)) is None


def test_one_way_lines_on_opposite_kerbs_are_reached_on_foot():
    street = network(
        [(0, 0.01), (5, 0.01), (5, -0.01), (0, -0.01)],
        line([0, 1], 10, two_way=False, link_min=np.array([12.0])),
        line([2, 3], 20, two_way=False, link_min=np.array([16.0])),
    )
    result = Router(street, FREE).assign(Demand(np.array([(0.0, 0), (5, 0)])))
    assert (result.wait_min, result.ride_min, result.unserved) == approx((7.5, 14, 0))
    assert result.walk_km == approx(0.02 * 4 / np.pi)
    assert result.length_km == approx(5)
    assert result.fleet == approx(12 / 10 + 16 / 20)


def test_free_riders_walk_past_a_poor_stop_or_the_whole_way():
    net = network([(0, 0), (9, 0), (0, 0.2), (9, 0.2)], line([0, 1], 60), line([2, 3], 4))
    assert between(net, 0, 1).user_min == approx(30 + 9)
    assert between(net, 0, 1, FREE).user_min == approx(0.4 * 4 / np.pi * 30 + 2 + 9)
    short = between(net, 0, 2, FREE)
    assert (short.on_foot, short.user_min) == approx((1, 0.2 * 4 / np.pi * 30))


def test_free_riders_can_keep_to_a_street_grid():
    net = network([(0, 0), (9, 0)], line([0, 1], 10))
    trip = Router(net, Rules(**BASE, on_grid=True)).trip((0.3, 0.4), (9, 0))
    assert trip.weighted_min == approx(0.7 * 30 + 5 + 9)
    assert Router(net, FREE).trip((0.3, 0.4), (9, 0)).steps[0].length_km == approx(2 / np.pi)


def test_riders_walk_between_the_stops_of_two_lines():
    net = network([(0, 0), (5, 0), (5, 0.3), (5, 6.3)], line([0, 1], 10), line([2, 3], 4))
    result = between(net, 0, 3, Rules(**BASE, on_grid=True))
    # Of the 300 m between the stops, 100 are the ordinary walk at a transfer.
    assert (result.transfers, result.transfer_min, result.walk_min) == approx((1, 3, 6))
    assert result.user_min == approx(5 + 5 + 9 + 2 + 6)


def test_a_trip_is_spelt_out_step_by_step():
    rules = Rules(**BASE, wait_weight=2, access_penalty_min=1, nearest_stop=True)
    trip = Router(FORK, rules).trip((4.1, 3.2), (4, -5.45))
    kinds = ["walk", "wait", "ride", "transfer", "wait", "ride", "walk"]
    assert [step.kind for step in trip.steps] == kinds
    assert [step.weighted_min for step in trip.steps] == approx([9, 10, 3, 3, 30, 5, 13.5])
    assert [step.clock_min for step in trip.steps] == approx([4, 5, 3, 0, 15, 5, 6])
    assert [step.lines.tolist() for step in trip.steps if step.kind == "ride"] == [[0], [1]]
    assert trip.steps[5].path_km.tolist() == [[4, 0], [4, -5]]
    assert trip.weighted_min == approx(74.5)
    assert Router(FORK, rules).trip((0, 0), (2, 0)).steps[2].lines.tolist() == [0, 1]
    assert [step.kind for step in Router(FORK, rules).trip((0, 0), (0.3, 0)).steps] == ["walk"]


def test_nobody_changes_for_nothing_when_waiting_is_free():
    result = between(FORK, 0, 3, Rules(wait_weight=0, nearest_stop=True))
    assert result.transfers == 0


def test_a_full_grid_matches_its_exact_sums():
    n, s, headway = 8, 0.5, 6
    edges = np.linspace(-n * s / 2, n * s / 2, 2 * n + 1)
    net = lay_lattice(LatticeSize.square(n, n), s, headway).network
    result = Router(net, NEAREST).assign(over_rectangle(edges, edges))
    turning = (n - 1) / (n + 1)  # (n - 1)² of the n² - 1 other stops share no line with a stop
    assert result.walk_km == approx(s)
    assert result.ride_km == approx(2 * n * s / 3)
    assert result.transfers == approx(turning)
    assert result.wait_min == approx(headway / 2 * (1 + turning))
    # The trips from the western half to the eastern share n lines.
    assert result.loads.line_riders_h == approx(200 * (n * n / 4) / (n * n - 1) / n)


def test_a_sample_is_seeded_states_its_error_and_keeps_loads_smooth():
    net = lay_lattice(LatticeSize.square(16, 10), 0.5, 4).network
    router, demand = Router(net, NEAREST), Demand(net.stops_km)
    exact = router.assign(demand)
    samples = [router.assign(demand, origins=24, seed=seed) for seed in range(20)]
    assert (exact.error_min, exact.sampled) == (0, False)
    assert router.assign(demand, origins=24, seed=3).user_min == samples[3].user_min
    missed = np.sqrt(np.mean([(sample.user_min - exact.user_min) ** 2 for sample in samples]))
    assert 0.4 < missed / np.mean([sample.error_min for sample in samples]) < 1.5
    mean_loads = np.mean([sample.loads.link_riders_h for sample in samples], axis=0)
    assert mean_loads == approx(exact.loads.link_riders_h, abs=0.1 * mean_loads.max())
    assert np.median([sample.occupancy for sample in samples]) == approx(exact.occupancy, rel=0.25)
    assert np.isfinite(samples[0].places.to_min).all()


def test_routed_outputs_are_priced_like_a_design():
    inputs = Scenario({"demand": 200}).inputs("bus")
    outputs = standard_outputs(between(FORK, 0, 2), inputs)
    assert outputs["operating_cost_year"] == approx((120 * 1 + 2 * 30) * 6570)
    assert outputs["agency_min"] == approx((12 * 9 + 120 + 60) / (200 * 20) * 60)
    assert outputs["total_min"] == approx(outputs["agency_min"] + 7.75)


def test_networks_that_cannot_be_routed_say_why(monkeypatch):
    with pytest.raises(InputError, match="no line with two stops"):
        Router(network([(0, 0)], line([0], 5)), FREE)
    with pytest.raises(InputError, match="headway of 0"):
        Router(network([(0, 0), (1, 0)], line([0, 1], 0)), FREE)
    with pytest.raises(InputError, match="serves none"):
        Router(FORK, FREE).assign(Demand(np.array([(90.0, 0), (99, 0)])))
    with pytest.raises(InputError, match="same stop"):
        Router(FORK, NEAREST).assign(Demand(np.array([(0.1, 0), (0, 0.1)])))
    monkeypatch.setattr(rides, "MAX_PAIRS", 10)
    with pytest.raises(InputError, match="24 pairs of stops"):
        Router(FORK, FREE)


def test_the_router_imports_no_formula():
    graph = grimp.build_graph("hybridnet", cache_dir=None)
    used = graph.find_upstream_modules("hybridnet.ideal.lattice.routing.assignment")
    assert "hybridnet.ideal.lattice.routing.loading" in used
    assert not [name for name in used if name.startswith("hybridnet.ideal.model")]

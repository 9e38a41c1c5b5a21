"""Headways on networks small enough to work out on paper."""

import numpy as np
import pytest

from hybridnet.city.design.master_plan.sizing import set_peak_headways
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.scenario import Scenario

ENDS_KM = np.array([[0.0, 0.0], [10.0, 0.0]])


def shuttle(**keys):
    """All trips run between the two stops of one line. A round trip costs 20 km × 1 + 1 h × 30."""
    network = Network(ENDS_KM, (Line("1", np.arange(2), 10.0, family="ew", trunk="1"),))
    bus = {"mode": "bus", "speed_kmh": 20, "stop_time_s": 0, "boarding_time_s": 0}
    inputs = Scenario(bus | {"demand": 720, "peak_factor": 1} | keys).inputs("bus")
    network, assignment = set_peak_headways(network, Demand(ENDS_KM), inputs)
    return network.lines[0].headway_min, assignment


@pytest.mark.parametrize(("demand", "headway_min"), [(80, 15), (720, 5), (2000, 3)])
def test_the_square_root_rule(demand, headway_min):
    # 50 f + 20 × demand / 2f is least at f = √(demand / 5) vehicles an hour.
    assert shuttle(demand=demand)[0] == pytest.approx(headway_min)


def test_capacity_raises_the_frequency():
    # 360 riders an hour each way, 12 to a vehicle.
    headway_min, assignment = shuttle(capacity=12.01)
    assert headway_min == pytest.approx(2)
    assert assignment.occupancy == pytest.approx(12)


@pytest.mark.parametrize(
    ("limit", "headway_min"),
    [
        ({"min_headway_min": 7}, 7),
        ({"max_headway_min": 3.3}, 3.3),
        ({"fix_headway_min": 8.2}, 8.2),
        ({"fix_headway_min": 0.7}, 0.7),
        ({"max_fleet": 6.1}, 10),
        ({"max_operating_cost_year": 4.1 * 50 * 6570}, 15),
    ],
)
def test_limits_are_kept(limit, headway_min):
    assert shuttle(**limit)[0] == pytest.approx(headway_min)


@pytest.mark.parametrize("limit", [{"min_headway_min": 7}, {"max_fleet": 6}])
def test_capacity_comes_before_a_limit(limit):
    assert shuttle(capacity=12.01, **limit)[0] == pytest.approx(2)


def test_the_busier_branch_of_a_trunk_runs_more_often():
    stops_km = np.array([[0.0, 0.0], [5.0, 0.0], [5.0, 5.0], [5.0, -5.0]])
    lines = tuple(Line(f"1{end}", np.array([0, 1, end]), 10.0, trunk="1") for end in (2, 3))
    demand = Demand(stops_km, np.array([0, 0, 9.0, 1.0]), np.array([1.0, 0, 0, 0]))
    inputs = Scenario({"demand": 1000, "peak_factor": 1}).inputs("bus")
    network, _ = set_peak_headways(Network(stops_km, lines), demand, inputs)
    assert network.lines[1].headway_min / network.lines[0].headway_min == pytest.approx(3, rel=0.2)

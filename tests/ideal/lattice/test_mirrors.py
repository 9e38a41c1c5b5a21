"""Routing one of each set of mirror images gives what routing them all does."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from pytest import approx

from hybridnet.ideal.lattice.demand import Demand, over_rectangle
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.routing import access
from hybridnet.ideal.lattice.routing import assignment as routing
from hybridnet.ideal.lattice.routing.access import Mirrors
from hybridnet.ideal.lattice.routing.rules import Rules

RULES = Rules(demand=1000, transfer_walk_km=0.05, stop_time_s=20, nearest_stop=True)


def both_ways(monkeypatch, network, demand):
    """How many origins were routed, after checking the result against routing them all."""
    quick = routing.Router(network, RULES).assign(demand)
    monkeypatch.setattr(
        access, "find_mirrors", lambda stops, calls, _: Mirrors.none(len(stops), len(calls.stop))
    )
    full = routing.Router(network, RULES).assign(demand)
    assert full.origins == len(network.stops_km)
    found, expected = (asdict(replace(result, origins=0)) for result in (quick, full))
    for results in found, expected:
        results |= results.pop("loads") | results.pop("places")
    for key, value in expected.items():
        assert found[key] == approx(value, abs=1e-8), key
    return quick.origins


@pytest.mark.parametrize(
    ("layout", "origins"),
    [
        (LatticeSize.square(8, 4), 16),
        (LatticeSize.square(9, 1), 25),
        (LatticeSize(11, 6, 5, 2), 18),
        (LatticeSize.square(8, 4, grid=1), 32),
        (LatticeSize.square(6, 6, grid=2), 27),
    ],
)
def test_a_lattice_needs_only_the_origins_that_differ(monkeypatch, layout, origins):
    edges = (
        np.linspace(-side / 2, side / 2, 2 * side + 1) for side in (layout.columns, layout.rows)
    )
    demand = over_rectangle(*edges, core_share=0.4, core_size=0.5, trip_km=3)
    assert both_ways(monkeypatch, lay_lattice(layout, 1, 5).network, demand) == origins


@pytest.mark.parametrize(
    ("change", "origins"),
    [
        ({"headway_min": 6}, 18),
        ({"link_min": np.full(5, 2.0)}, 18),
        ({"link_min": np.arange(1.0, 6)}, 36),
        ({"two_way": False}, 36),
    ],
)
def test_one_different_line_breaks_the_symmetry(monkeypatch, change, origins):
    grid = lay_lattice(LatticeSize.square(6, 6), 1, 5).network
    network = replace(grid, lines=(replace(grid.lines[0], **change), *grid.lines[1:]))
    assert both_ways(monkeypatch, network, Demand(grid.stops_km)) == origins


def test_one_busier_corner_breaks_the_symmetry(monkeypatch):
    grid = lay_lattice(LatticeSize.square(6, 4), 1, 5).network
    assert both_ways(monkeypatch, grid, Demand(grid.stops_km, 1.0 + (np.arange(36) == 0))) == 36

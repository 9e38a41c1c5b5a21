"""The shape of the lines, without routing."""

from collections import Counter

import numpy as np
import pytest
import shapely

from benchmarks.outlines import KINDS, made_up
from hybridnet.city.design.master_plan.layout import Target, straighten
from hybridnet.city.design.master_plan.layout_search import first_layout
from hybridnet.city.design.master_plan.site import divide, find_bearing, survey, turn_network
from hybridnet.ideal.lattice.lines import Line, Network


def lay_design(shape_km, alpha, spacing_km, headway_min):
    """A given design on any polygon, with nothing routed."""
    no_places = np.zeros((0, 2))
    served, _, _ = divide(shape_km, spacing_km, None, no_places)
    site = survey(served, find_bearing(served), spacing_km, None, no_places)
    _, layout, _ = first_layout(site, Target(alpha, spacing_km, headway_min))
    return turn_network(layout.network, -site.bearing_deg)


def families(network):
    """How many families of lines call at each stop."""
    calls = {(stop, line.family) for line in network.lines for stop in line.stops.tolist()}
    return np.bincount([stop for stop, _ in calls], minlength=len(network.stops_km))


def test_a_full_grid_on_a_square_is_the_lattice():
    network = lay_design(shapely.box(0, 0, 4, 4), 1.0, 0.5, 6)
    assert [line.name for line in network.lines] == [*"ABCDEFGH", *"12345678"]
    assert {line.headway_min for line in network.lines} == {6}
    along = np.arange(0.25, 4, 0.5)
    assert network.stops_km[network.lines[0].stops] == pytest.approx(
        np.column_stack([[0.25] * 8, along[::-1]])
    )
    assert network.stops_km[network.lines[8].stops] == pytest.approx(
        np.column_stack([along, [3.75] * 8])
    )


def test_a_hybrid_on_a_square_has_the_papers_proportions():
    network = lay_design(shapely.box(0, 0, 10, 10), 0.6, 0.5, 4)
    # n = 20 and m = 12 give n² + m² - 2m links.
    assert len(network.stops_km) == pytest.approx(400, rel=0.02)
    assert np.sum(families(network) == 2) == pytest.approx(144, rel=0.05)
    assert len(network.links.ends) == pytest.approx(520, rel=0.03)
    for trunk in {line.trunk for line in network.lines}:
        assert sum(60 / x.headway_min for x in network.lines if x.trunk == trunk) == pytest.approx(
            15
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_lines_are_sound_on_any_outline(kind, seed):
    land = made_up(kind, seed, 60).shape
    network = lay_design(land, (0.4, 0.7, 1.0)[seed], 0.5, 5)
    ends, stops_km = network.links.ends, network.stops_km
    assert shapely.contains_xy(land, *stops_km.T).all()
    links = shapely.linestrings(stops_km[ends])
    assert shapely.union_all(shapely.buffer(links, 1e-6, quad_segs=1)).geom_type == "Polygon"
    assert not shapely.STRtree(links).query(links, "crosses").size
    assert max(Counter(line.name for line in network.lines).values()) == 1
    assert all(len(set(line.stops)) == len(line.stops) > 1 for line in network.lines)

    # A stub is a single link from a fork of one family to a dead end.
    degree = np.bincount(ends.ravel())
    fork = (degree > 2) & (families(network) == 1)
    assert np.sum((degree[ends] == 1).any(axis=1) & fork[ends].any(axis=1)) <= 3


@pytest.mark.parametrize("pond", [False, True])
def test_steps_become_a_slant_unless_that_wets_a_stop(pond):
    steps = np.array([[0, 0], [1, 0], [1, 1], [2, 1], [2, 2], [3, 2], [3, 3.0]])
    land = shapely.box(-1, -1, 4, 4) - shapely.Point(1.5, 0.5).buffer(0.2 * pond)
    network = Network(steps, (Line("A", np.arange(7), 5.0),))
    found = straighten(network, np.zeros(7, bool), land, 1.0).stops_km
    slant = [[0, 0], [1, 0], [1.5, 0.5], [2, 1], [2.5, 1.5], [3, 2], [3, 3]]
    assert found == pytest.approx(steps if pond else np.array(slant))

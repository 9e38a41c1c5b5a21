import numpy as np
import pytest
import shapely

from hybridnet.city.design.master_plan.following import follow, street_notes
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.streets import read_streets
from hybridnet.ideal.lattice.lines import Line, Network
from tests.osm import streets_of, way
from tests.town import BOUNDARY, MAP, geojson

LAND = shapely.box(-9, -9, 9, 9)


def on(streets, stops_km, fixed=(), land=LAND):
    network = Network(np.array(stops_km, float), (Line("A", np.arange(len(stops_km)), 5.0),))
    return follow(network, streets.bus, MAP, land, np.array(fixed, int))


def followed(stops_km, *lines, **more):
    content = geojson(*((shapely.LineString(line), {}) for line in lines))
    return on(read_streets(content, BOUNDARY), stops_km, **more)


def test_a_link_goes_round_the_block():
    found = followed([(0, 0), (0.8, 0.6)], [(-1, 0), (2, 0)], [(0.8, -1), (0.8, 2)], fixed=[0, 1])
    assert found.network.lines[0].link_km == pytest.approx([1.4], abs=0.003)
    assert found.gap_km == 0


def test_the_way_back_obeys_a_one_way_street():
    around = way((2, 0), (1, 0), (1, 0.3), (0, 0.3), (0, 0), (-1, 0))
    streets = streets_of(way((0, 0), (1, 0), oneway="yes"), around)
    found = on(streets, [(-0.5, 0), (1.5, 0)], fixed=[0, 1])
    out, back = (found.link_paths_km(np.array(stops))[0] for stops in ([0, 1], [1, 0]))
    assert shapely.length([*map(shapely.LineString, (out, back))]) == pytest.approx([2, 2.6], 1e-3)
    assert found.network.lines[0].link_km == pytest.approx([2.3], 1e-3)
    assert on(streets_of(way((0, 0), (1, 0), oneway="yes")), [(0, 0), (1, 0)]).gap_km > 0.99


def test_a_stop_goes_to_the_through_street_and_not_up_a_nearer_dead_end():
    found = followed([(0, 0), (1, 0.2), (2, 0)], [(-1, 0), (3, 0)], [(1, 0), (1, 0.25)])
    assert found.network.stops_km == pytest.approx(np.array([[0, 0], [1, 0], [2, 0]]), abs=0.003)
    assert found.network.lines[0].link_km.sum() == pytest.approx(2, abs=0.004)


def test_only_the_stretch_without_a_street_is_marked():
    stops = [(0, 0), (1, 0), (2, 0)]
    found = followed(stops, [(-1, 0), (1.2, 0)], [(1.8, 0), (3, 0)], fixed=[0, 1, 2])
    assert found.gaps_km[0] == []
    (gap,) = found.gaps_km[1]
    assert gap[[0, -1], 0] == pytest.approx([1.2, 1.8], abs=0.045)


def test_the_length_with_no_street_counts_each_street_once_like_the_whole():
    """An express link and two local ones share 2 km, of which the eastern half has no street."""
    lines = Line("A", np.arange(3), 5.0), Line("B", np.array([0, 2]), 5.0)
    network = Network(np.array([(0, 0), (1, 0), (2, 0)], float), lines)
    streets = streets_of(way((-1, 0), (1, 0)))
    note = street_notes(streets, follow(network, streets.bus, MAP, LAND, np.arange(3)), 4)[1]
    assert note.code is StreetNote.GAPS
    assert note.values == pytest.approx({"gap_km": 1, "length_km": 2, "share": 0.5}, abs=0.03)


@pytest.mark.parametrize(("depth_km", "length_km", "gap_km"), [(0.6, 2.2, 0), (0.9, 1, 0.95)])
def test_a_detour_is_taken_only_if_it_is_not_too_long(depth_km, length_km, gap_km):
    loop = [(0, 0), (0, depth_km), (1, depth_km), (1, 0)]
    found = followed([(0, 0), (1, 0)], loop, fixed=[0, 1])
    assert found.network.lines[0].link_km[0] == pytest.approx(length_km, abs=0.006)
    assert found.gap_km == pytest.approx(gap_km, abs=0.05)


def test_key_stops_stay_and_no_stop_leaves_the_land():
    stops, street = [(0, 0), (1, 0), (2, 0)], [(-1, 0.2), (3, 0.2)]
    found = followed(stops, street, fixed=[0], land=shapely.box(-1, -1, 1.5, 1))
    assert found.network.stops_km[:, 1] == pytest.approx([0, 0.2, 0], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_turned_grid_of_streets_every_link_is_its_city_block_distance(seed):
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    ticks = np.arange(-2, 2, 0.2)
    streets = [[(t, -2.1), (t, 2.1)] for t in ticks] + [[(-2.1, t), (2.1, t)] for t in ticks]
    corners = 0.2 * np.cumsum(rng.integers(1, 4, (5, 2)), axis=0) - 1.4
    found = followed(corners @ turn, *(np.array(streets) @ turn), fixed=range(5))
    line = found.network.lines[0]
    assert line.link_km == pytest.approx(np.diff(corners, axis=0).sum(axis=1), rel=0.01)
    near_streets = shapely.multilinestrings(np.array(streets) @ turn).buffer(0.006)
    assert near_streets.contains(shapely.LineString(line.path_km))

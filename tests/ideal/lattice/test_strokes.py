import numpy as np
import pytest
import shapely

from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.lines import Line, Network, strokes


@pytest.mark.parametrize(("stops", "centre"), [(2, 2), (3, 1), (12, 4), (19, 15), (31, 1)])
def test_strokes_cover_each_link_once_in_its_class(stops, centre):
    network = lay_lattice(LatticeSize.square(stops, centre), 1, 5).network
    classes = np.random.default_rng(stops).integers(0, 2, len(network.links.ends))
    for kind, polylines in strokes(network, classes).items():
        links = shapely.MultiLineString(list(network.stops_km[network.links.ends[classes == kind]]))
        drawn = shapely.MultiLineString(polylines)
        assert drawn.length == pytest.approx(links.length)
        assert drawn.equals(links)


def test_a_straight_run_keeps_only_its_ends():
    stops = np.array([[0, 0], [1, 0], [2, 0], [2, 1.0]])
    network = Network(stops, (Line("A", np.arange(4), 5),))
    (polyline,) = strokes(network, np.zeros(3, int))[0]
    assert polyline.tolist() == [[0, 0], [2, 0], [2, 1]]

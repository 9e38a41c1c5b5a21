import re

import plotly.graph_objects as go
import pytest

from hybridnet.charts.ideal.network_map import network_map
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice


def points(shape):
    return [tuple(map(float, p.split(","))) for p in re.split("[MLZ]", shape["path"]) if p]


@pytest.mark.parametrize(("stops", "centre"), [(2, 2), (21, 5), (150, 50)])
def test_the_drawing_is_to_scale_and_stays_a_handful_of_nodes(stops, centre):
    lattice = lay_lattice(LatticeSize.square(stops, centre), 12 / stops, 5)
    figure = network_map("", lattice, "#000000")
    go.Figure(figure)  # Plotly checks every property
    city, shaded, *lines, bar = figure["layout"]["shapes"]
    assert max(points(city)) == (6, 6)
    assert max(points(shaded))[0] == pytest.approx(6 * centre / stops, abs=1e-3)
    assert points(bar)[1][0] - points(bar)[0][0] == 2
    assert figure["layout"]["annotations"][0]["text"] == "2 km"
    assert figure["layout"]["yaxis"]["scaleanchor"] == "x"
    assert 1 <= len(lines) <= 6


def test_trunks_are_wider_than_the_branches_that_share_their_vehicles():
    figure = network_map("", lay_lattice(LatticeSize.square(9, 1), 1, 5), "#123456")
    lines = [s for s in figure["layout"]["shapes"] if s["line"]["color"] == "#123456"]
    by_width = sorted(lines, key=lambda shape: shape["line"]["width"])
    assert by_width[0]["line"]["width"] < by_width[-1]["line"]["width"]
    assert all(x == 0 or y == 0 for x, y in points(by_width[-1]))
    assert len(set(points(figure["layout"]["shapes"][-2]))) == 81

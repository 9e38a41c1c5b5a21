"""The lattice's invariants, on every small square and on seeded rectangles and thinned grids."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest

from hybridnet.errors import InputError
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.lines import letters
from hybridnet.ideal.model.geometry import shaped

HEADWAY_MIN = 6.0
SQUARES = [LatticeSize.square(n, m) for n in range(2, 18) for m in range(n, 0, -2)]
SQUARES += [LatticeSize.square(60, 4), LatticeSize.square(75, 1), LatticeSize.square(150, 110)]
THINNED = [
    LatticeSize.square(n, m, g) for g in (1, 2) for n in range(2, 15) for m in range(n, 0, -2)
]
RECTANGLES = [
    LatticeSize(mx + 2 * side, my + 2 * top, mx, my)
    for mx, my, side, top in np.random.default_rng(4).integers((2, 2, 0, 0), 14, (80, 4)).tolist()
]


def lay(layout):
    return lay_lattice(layout, 1.0, HEADWAY_MIN).network


def in_centre(layout, network):
    half = np.array([layout.centre_columns, layout.centre_rows]) / 2
    return (np.abs(network.stops_km) < half).all(axis=1)


def path(network, name):
    (line,) = [line for line in network.lines if line.name == name]
    return [tuple(point) for point in network.stops_km[line.stops].tolist()]


@pytest.mark.parametrize("layouts", [SQUARES, THINNED, RECTANGLES])
def test_lines_join_neighbours_from_edge_to_edge(layouts):
    for layout in layouts:
        network = lay(layout)
        assert (network.links.length_km == 1).all(), layout
        assert len({line.name for line in network.lines}) == len(network.lines)
        for line in network.lines:
            assert len(set(line.stops.tolist())) == len(line.stops), layout
            first, last = network.stops_km[line.stops[[0, -1]]]
            if line.family == "ns":
                assert first[1] == -last[1] == (layout.rows - 1) / 2, layout
            else:
                assert last[0] == -first[0] == (layout.columns - 1) / 2, layout


@pytest.mark.parametrize("layouts", [SQUARES, THINNED, RECTANGLES])
def test_an_outer_stop_has_one_way_to_the_centre(layouts):
    """With unit links between lattice points, this also rules out crossings."""
    for layout in layouts:
        network = lay(layout)
        central = in_centre(layout, network)
        inward = defaultdict(set)
        for line in network.lines:
            trunk = np.flatnonzero(central[line.stops])
            for half in line.stops[trunk[0] :: -1].tolist(), line.stops[trunk[-1] :].tolist():
                for inner, outer in pairwise(half):
                    inward[outer].add((line.trunk, inner))
        assert set(inward) == set(np.flatnonzero(~central).tolist()), layout
        assert all(len(ways) == 1 for ways in inward.values()), layout
        outer_cells = layout.columns * layout.rows - layout.centre_columns * layout.centre_rows
        assert len(inward) == outer_cells


@pytest.mark.parametrize("layouts", [SQUARES, RECTANGLES])
def test_a_full_grid_has_both_families_at_every_central_stop(layouts):
    for layout in layouts:
        network = lay(layout)
        families = np.zeros(len(network.stops_km), int)
        for line in network.lines:
            families[line.stops] |= 1 if line.family == "ns" else 2
        assert ((families == 3) == in_centre(layout, network)).all(), layout
        mx, my = layout.centre_columns, layout.centre_rows
        assert len(network.links.ends) == layout.columns * layout.rows + mx * my - mx - my


@pytest.mark.parametrize("layouts", [SQUARES, THINNED, RECTANGLES])
def test_every_trunk_sends_all_its_vehicles_through_every_ring(layouts):
    for layout in layouts:
        network = lay(layout)
        flows = defaultdict(float)
        for line in network.lines:
            along = network.stops_km[line.stops, int(line.family == "ns")]
            for barrier in ((along[1:] + along[:-1]) / 2)[np.diff(along) != 0].tolist():
                flows[line.trunk, barrier] += 1 / line.headway_min
        assert np.allclose(list(flows.values()), 1 / HEADWAY_MIN), layout


def test_vehicles_divide_equally_at_each_fork_of_a_square():
    for layout in SQUARES:
        network = lay(layout)
        onward = defaultdict(Counter)
        for line in network.lines:
            half = line.stops[len(line.stops) // 2 :].tolist()
            for here, there in pairwise(half):
                onward[line.family, here][there] += 1 / line.headway_min
        assert all(max(f.values()) - min(f.values()) < 1e-12 for f in onward.values()), layout


def test_small_centre_drawn_on_paper():
    """n = 11, m = 5: A is a staircase at once, B from the second ring, and C forks in the third."""
    network = lay(LatticeSize.square(11, 5))
    names = ["A", "B", "Ca", "Cb", "D", "E", "1", "2", "3", "4", "5"]
    assert [line.name for line in network.lines] == names
    assert path(network, "A")[:7] == [(-5, 5), (-4, 5), (-4, 4), (-3, 4), (-3, 3), (-2, 3), (-2, 2)]
    assert path(network, "B")[:5] == [(-3, 5), (-2, 5), (-2, 4), (-1, 4), (-1, 3)]
    assert path(network, "Cb")[:3] == [(1, 5), (0, 5), (0, 4)]
    assert path(network, "1")[:6] == [(-5, 4), (-5, 3), (-4, 3), (-4, 2), (-3, 2), (-2, 2)]
    assert path(network, "3") == [(x, 0) for x in range(-5, 6)]
    assert [line.headway_min for line in network.lines[:3]] == [6, 6, 12]


def test_hub_and_spoke_restarts_when_no_straight_branch_is_left():
    """n = 12, m = 2: north forks after rings 1 and 3, east and west after rings 2 and 4."""
    network = lay(LatticeSize.square(12, 2))
    assert Counter(line.trunk for line in network.lines) == {"A": 4, "B": 4, "1": 4, "2": 4}
    assert [path(network, "A" + b)[0][0] for b in "abcd"] == [-5.5, -3.5, -1.5, -0.5]
    assert [path(network, "1" + b)[0][1] for b in "abcd"] == [4.5, 2.5, 1.5, 0.5]


@pytest.mark.parametrize(("grid", "north_south", "stops"), [(1, 8, 144), (2, 4, 144 - 16)])
def test_thinned_grids_drop_every_other_trunk(grid, north_south, stops):
    network = lay(LatticeSize.square(12, 8, grid))
    trunks = Counter(family for family, _ in {(x.family, x.trunk) for x in network.lines})
    assert trunks == {"ns": north_south, "ew": 4}
    assert len(network.stops_km) == stops
    assert len(np.unique(network.links.ends)) == stops


def test_cells_stretch_to_fill_the_city():
    lattice = lay_lattice(LatticeSize(13, 6, 7, 4), 0.5, 5.0, aspect=2.0)
    assert lattice.width_km == pytest.approx(2 * lattice.height_km)
    assert lattice.width_km * lattice.height_km == pytest.approx(13 * 6 * 0.25)
    assert lattice.centre_width_km == pytest.approx(lattice.width_km * 7 / 13)
    corner = [lattice.width_km * 6 / 13, lattice.height_km * 2.5 / 6]
    assert lattice.network.stops_km.max(axis=0) == pytest.approx(corner)


def test_letters_go_on_after_z():
    assert [letters(i) for i in (0, 25, 26, 27, 701, 702)] == ["A", "Z", "AA", "AB", "ZZ", "AAA"]


@pytest.mark.parametrize(("n", "m", "cause"), [(5, 2, "fit"), (4, 6, "fit"), (400, 2, "100,000")])
def test_impossible_layouts_are_refused(n, m, cause):
    with pytest.raises(InputError, match=cause):
        LatticeSize.square(n, m)


def fine_lattice(aspect, grid, alpha):
    """A lattice fine enough for edge effects to be about 1%, and the formulas for it."""
    rows = {1: 80, 2: 60, 4: 40}[aspect]
    centre_rows = round(alpha * rows)
    layout = LatticeSize(rows * aspect, rows, centre_rows * aspect, centre_rows, grid)
    return layout, lay(layout), shaped(rows * aspect**0.5, alpha, aspect, grid)


@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.5, 0.7, 0.9, 1.0])
@pytest.mark.parametrize(("aspect", "grid"), [(1, 0), (1, 1), (1, 2), (2, 0), (4, 0)])
def test_length_and_service_against_the_formulas(aspect, grid, alpha):
    layout, network, formula = fine_lattice(aspect, grid, alpha)
    links = network.links
    trunks = len({line.trunk for line in network.lines})
    assert links.length_km.sum() == pytest.approx(formula.length_km2 - trunks)  # half a cell an end

    # Vehicles that never moved sideways give the least service; the formula lets them fan out.
    service = 2 * links.length_km @ links.vehicles_h * HEADWAY_MIN / 60
    north_south = layout.centre_columns / (2 if grid == 2 else 1) * (layout.rows - 1)
    east_west = layout.centre_rows / (2 if grid else 1) * (layout.columns - 1)
    assert 2 * (north_south + east_west) <= service * (1 + 1e-12)
    assert service <= formula.service_km2 * 1.01
    if alpha == 1:
        assert service == pytest.approx(formula.service_km2 - 2 * trunks)
    elif aspect == 1:  # the paper's own square is 4 to 13% below its formula
        assert service >= 0.87 * formula.service_km2


@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize(("aspect", "grid"), [(1, 0), (1, 1), (1, 2), (2, 0), (4, 0)])
def test_trunks_share_the_outer_stops_and_forks_are_even(aspect, grid, alpha):
    layout, network, formula = fine_lattice(aspect, grid, alpha)
    outer = ~in_centre(layout, network)
    stops = defaultdict(set)
    for line in network.lines:
        stops[line.trunk] |= set(line.stops[outer[line.stops]].tolist())
    fullest = max(map(len, stops.values())) / 2 / (layout.columns * layout.rows)
    feeder_load = formula.loads[0][0]  # twice the mean of the east-west trunks
    assert 0.48 * feeder_load <= fullest <= feeder_load
    assert max(x.headway_min for x in network.lines) < 2 * formula.edge_headway * HEADWAY_MIN

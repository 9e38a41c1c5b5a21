"""The extensions' formulas against riders routed over whole lines."""

import math

import pytest

from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

CORE = {"core_share": 0.5, "core_size": 0.4}
SHAPES = [{"aspect": 4}, {"grid": "mixed"}, {"grid": "sparse"}, CORE, CORE | {"aspect": 4}]


def routed(shape, alpha):
    """400 stops: 20 × 20, or 40 × 10."""
    pins = {"mode": "brt", "fix_alpha": alpha, "fix_spacing_km": 0.5, "fix_headway_min": 3}
    scenario = Scenario(shape | pins)
    return assign_lattice(scenario, choose_mode(scenario).chosen)


@pytest.mark.parametrize("shape", [{"aspect": 4}, CORE, CORE | {"aspect": 4}], ids=str)
def test_on_a_full_grid_the_gaps_are_half_cells_and_trips_along_one_line(shape):
    result = routed(shape, 1)
    layout = result.lattice.layout
    short_ends = -(1 / layout.columns + 1 / layout.rows) / 2
    assert result.gap("length_km") == pytest.approx(short_ends)
    assert result.gap("vehicle_km_h") == pytest.approx(short_ends)
    assert result.gap("walk_min") == pytest.approx(0, abs=1e-9)
    assert result.gap("occupancy") == pytest.approx(0, abs=0.01)

    # Trips within a row or a column need no transfer. Those within one cell are not routed.
    both, size = shape.get("core_share", 0) ** 2, CORE["core_size"]
    in_line = (1 / layout.columns + 1 / layout.rows) * (1 + both * (1 / size - 1))
    in_cell = (1 + both * (1 / size**2 - 1)) / 400
    assert result.gap("transfers") == pytest.approx(-(in_line - 2 * in_cell) / (1 - in_cell))


def test_tied_routes_load_the_middle_of_a_mixed_grid():
    """A quarter of trips may cross on any line between their ends. The formula has them take the
    first; shared evenly, they put 2 ln 2 times the mean on the middle line."""
    assert routed({"grid": "mixed"}, 1).gap("occupancy") == pytest.approx(
        (2 * math.log(2) - 1) / 4, abs=0.01
    )


@pytest.mark.parametrize("alpha", [0.4, 0.8])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_formulas_are_close_and_err_on_the_safe_side(shape, alpha):
    result = routed(shape, alpha)
    assert result.whole.design.alpha == pytest.approx(alpha)
    for key in "length_km", "vehicle_km_h", "wait_min", "transfers":
        assert result.gap(key) < 0, key
    assert abs(result.gap("walk_min")) < 0.01
    assert abs(result.gap("ride_km")) < 0.05
    assert -0.5 < result.gap("occupancy") < 0.1  # eq. 5 allows a factor of 2 for uneven loads
    assert -0.1 < result.gap("total_min") < 0

"""Rounding a design to whole stops and lines."""

import itertools

import numpy as np
import pytest

from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.lattice.hybrid import LatticeSize
from hybridnet.ideal.lattice.rounding import RoundingNote, build_lattice
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

PAPER = list(itertools.product([20_000, 80_000], [10, 20], ["bus", "brt", "metro"]))


def rounded(**values):
    scenario = Scenario({"mode": "brt"} | values)
    design = choose_mode(scenario).chosen
    return scenario, design, build_lattice(scenario, design)


@pytest.mark.parametrize(("demand", "size_km", "mode"), PAPER)
def test_the_papers_cases_get_the_cheapest_of_all_pairs(demand, size_km, mode):
    scenario, design, whole = rounded(demand=demand, size_km=size_km, mode=mode)
    assert 0 <= round(100 * (whole.design.total_min / design.total_min - 1), 2) <= 0.07

    inputs = scenario.inputs(mode)
    n, m = np.array([(n, m) for n in range(2, 45) for m in range(n, 0, -2)]).T[..., None]
    found = measures(inputs, m / n, size_km / n, np.geomspace(1, 10, 400))
    cost = np.where(found["occupancy"] <= inputs["capacity"], found["total_min"], np.inf)
    assert cost.min() * (1 - 1e-3) <= whole.design.total_min <= cost.min() * (1 + 1e-9)
    layout = whole.lattice.layout
    assert layout == LatticeSize.square(layout.rows, layout.centre_rows)
    assert whole.design.spacing_km == pytest.approx(size_km / layout.rows)
    assert whole.design.alpha == pytest.approx(layout.centre_rows / layout.rows)
    assert whole.lattice.network.links.vehicles_h.max() == pytest.approx(
        60 / whole.design.headway_min
    )


@pytest.mark.parametrize(
    "shape", [{}, {"aspect": 2.5}, {"grid": "mixed"}, {"grid": "sparse"}, {"core_share": 0.5}]
)
@pytest.mark.parametrize(
    ("limit", "value", "measure"),
    [
        ("capacity", 40, lambda whole: whole.design.occupancy),
        ("max_fleet", 300, lambda whole: whole.design.fleet),
        ("max_spacing_km", 0.37, lambda whole: whole.design.spacing_km),
        ("max_construction_cost", 1.2e9, lambda whole: whole.design.construction_cost),
        ("max_corridors", 5, lambda whole: len({x.trunk for x in ns_lines(whole)})),
    ],
)
def test_a_binding_limit_is_kept(shape, limit, value, measure):
    _, design, whole = rounded(**shape, **{limit: value})
    assert limit in design.binding
    assert measure(whole) <= value * (1 + 1e-9)
    assert whole.note == ""


def ns_lines(whole):
    return [line for line in whole.lattice.network.lines if line.family == "ns"]


def test_a_sound_design_stays_sound():
    _, design, whole = rounded(mode="best", demand=1000, size_km=3)
    assert not design.warnings
    assert not whole.design.warnings
    assert whole.lattice.layout.rows >= 6


def test_limits_that_no_whole_number_keeps_are_reported():
    """10 km holds 19 stops at 526 m or 20 at 500 m."""
    _, design, whole = rounded(min_spacing_km=0.502, max_spacing_km=0.504)
    assert whole.note == RoundingNote.BREAKS_LIMITS()
    assert whole.lattice.layout.rows == 20
    assert whole.design.headway_min == design.headway_min
    assert any("min_spacing_km" in warning for warning in whole.design.warnings)


def test_the_lattice_follows_the_pins():
    assert rounded(fix_spacing_km=0.98)[2].lattice.layout.rows == 10
    assert rounded(fix_headway_min=7)[2].design.headway_min == 7
    for alpha in 0.1, 0.3, 0.5, 1.0:
        layout = rounded(fix_alpha=alpha)[2].lattice.layout
        assert abs(layout.centre_rows - alpha * layout.rows) <= 1


def test_a_fully_pinned_design_is_drawn_even_when_overcrowded():
    whole = rounded(fix_alpha=0.21, fix_spacing_km=0.99, fix_headway_min=15)[2]
    assert whole.lattice.layout == LatticeSize.square(10, 2)
    assert whole.design.headway_min == 15
    assert any("Overcrowded" in warning for warning in whole.design.warnings)


def test_any_shape_keeps_its_outline():
    rng = np.random.default_rng(3)
    for case in range(60):
        shape = [{"aspect": 100 ** rng.random()}, {"grid": "mixed"}, {"grid": "sparse"}][case % 3]
        size_km, demand = 10 ** rng.uniform((-0.3, 1), (1.6, 5.5))
        try:
            scenario, _, whole = rounded(size_km=size_km, demand=demand, mode="metro", **shape)
        except InfeasibleError:
            continue
        lattice = whole.lattice
        assert lattice.width_km * lattice.height_km == pytest.approx(size_km**2)
        assert lattice.width_km / lattice.height_km == pytest.approx(scenario["aspect"])
        centre_km2 = lattice.centre_width_km * lattice.centre_height_km
        assert centre_km2 == pytest.approx((whole.design.alpha * size_km) ** 2)
        assert all(len(line.stops) >= 2 for line in lattice.network.lines)


def test_too_many_stops_are_refused():
    with pytest.raises(InputError, match=r"about 1,000,000 stops.*at most 100,000"):
        rounded(size_km=50, fix_spacing_km=0.05)

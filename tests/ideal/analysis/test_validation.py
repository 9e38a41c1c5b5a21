"""The formulas beside the routed lattice."""

import numpy as np
import pytest
from pytest import approx

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis import grids, validation
from hybridnet.ideal.analysis.journey import direction, plan_journey
from hybridnet.ideal.analysis.validation import FormulaCheck, Gap, assign_lattice
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

# 10 × 10 stops 1 km apart. A link takes 1.5 min at cruise speed and 0.5 min at the stop.
GRID = {
    "mode": "brt",
    "fix_alpha": 1,
    "fix_spacing_km": 1,
    "fix_headway_min": 6,
    "boarding_time_s": 0,
}


def route(**keys):
    scenario = Scenario(keys)
    return assign_lattice(scenario, choose_mode(scenario).chosen)


def cautions(routed):
    return validation.cautions(routed, choose_mode(routed.scenario).chosen)


def test_a_full_grid_gives_its_sums_on_paper():
    routed = route(**GRID)
    expected = {
        "length_km": 20 * 9,
        "vehicle_km_h": 20 * 9 * 2 * 10,
        "fleet": 20 * 36 / 6,
        "walk_min": 30,
        "transfers": 9 / 11,
        "wait_min": 3 * 20 / 11,
        "ride_min": 2 * 20 / 3,
        "occupancy": 50_000 * (50 * 50) / (100 * 99) / 10 / 10,
    }
    assert {key: routed.assigned[key] for key in expected} == approx(expected)
    assert validation.line_rows(routed)[0] == ("A", "9.0", "6.0", "6.0", "1,260", "126")
    places = routed.assignment.places
    # From a corner the other 99 stops are 900 km away in all, and 81 need a transfer.
    assert places.to_clock_min.max() == approx(60 / 4.5 + (2 * 900 + 3 * (99 + 81)) / 99)


@pytest.mark.parametrize("mode", ["bus", "brt", "metro"])
@pytest.mark.parametrize(("demand", "size_km"), [(20_000, 10), (20_000, 20), (80_000, 10)])
def test_the_papers_cities_need_a_little_less_than_the_formulas_say(mode, demand, size_km):
    routed = route(mode=mode, demand=demand, size_km=size_km)
    n, m = routed.lattice.layout.rows, routed.lattice.layout.centre_rows
    assert routed.gap("length_km") == approx(-2 * m / (n * n + m * m))
    assert routed.gap("walk_min") == approx(0, abs=1e-12)
    assert abs(routed.gap("ride_km")) < 0.025
    assert all(routed.gap(key) < 0 for key in ("vehicle_km_h", "wait_min", "transfers"))
    assert not validation.over_capacity(routed)


def test_the_walk_on_a_sparse_grid_counts_the_cells_without_a_stop():
    routed = route(**GRID, grid="sparse")
    points = np.random.default_rng(1).uniform(-5, 5, (40_000, 1, 2))
    walks_km = np.abs(points - routed.lattice.network.stops_km).sum(axis=2).min(axis=1)
    assert routed.assignment.walk_km == approx(2 * walks_km.mean(), rel=0.006)


def test_a_core_that_cuts_through_cells_has_its_own_walk():
    # All trips are within 250 m, each way, of the corner where four cells meet.
    routed = route(**GRID, core_share=1, core_size=0.05)
    assert routed.assignment.walk_km == approx(4 * (0.5 - 0.125))
    assert "core" in validation.reason(routed, "walk_min")


def test_a_typical_trip_sets_the_routed_distance():
    routed = route(mode="brt", trip_km=3, aspect=3, fix_spacing_km=0.7)
    assert routed.assignment.direct_km == approx(3, rel=0.01)


def test_links_over_capacity_are_reported_only_when_routing_finds_them():
    # The formula gives 125 riders a vehicle; routing 126.3 on the middle link of each line.
    assert not cautions(route(**GRID, capacity=127))
    (notice,) = cautions(route(**GRID, capacity=126))
    assert "20 links over capacity, where the formulas found none" in notice
    assert "127 riders in a vehicle for 126" in notice
    assert "as the formulas warned" in cautions(route(**GRID, capacity=124))[0]

    roomy = route(**GRID | {"fix_alpha": 0.6}, capacity=300)
    assert roomy.assigned["occupancy"] < 300 < roomy.whole.design.occupancy
    assert "room on every link" in cautions(roomy)[0]
    assert not validation.routed_warnings(roomy)


def test_a_doubtful_design_is_not_said_to_confirm_the_formulas():
    routed = route(mode="brt", fix_spacing_km=5)
    assert validation.verdict(routed)[0].code is FormulaCheck.OUT_OF_RANGE
    assert any("Doubtful" in caution for caution in cautions(routed))


def test_each_measure_has_its_difference_and_a_reason_that_fits_its_sign():
    rows = {row[0]: row[1:] for row in validation.gap_rows(route(**GRID))}
    assert rows["Length of line, km"][:3] == ("200", "180", "−10.0%")
    assert "half a cell short" in rows["Length of line, km"][3]
    assert rows["Transfers"][:3] == ("1.00", "0.82", "−18.2%")
    assert rows["Walk, weighted min"][2:] == ("0.0%", Gap.NONE())
    assert "Branches" not in rows["Wait, weighted min"][3]
    assert "wait differs most" in rows["Score for riders' time, weighted min"][3]
    assert len(rows) == 17


def test_a_journey_is_told_step_by_step_beside_the_car():
    scenario = Scenario(GRID | {"access_penalty_min": 2})
    design = choose_mode(scenario).chosen
    # From 300 m east of stop A1 to 150 m south of stop D7.
    journey = plan_journey(scenario, design, (0.08, 0.95), (0.35, 0.335))
    assert journey.trip.clock_min == approx(0.45 / 4.5 * 60 + 6 + 18)
    assert journey.trip.weighted_min == approx(13.5 + 6 + 18 + 0.9 + 2)
    assert journey.car.user_min == approx(10 + (2.7 + 6.15) / 25 * 60)
    words = [row[0] for row in journey.rows]
    by_column = ["Wait for line A", "Ride south for 6 stops", "Change"]
    by_row = ["Wait for line 1", "Ride east for 3 stops", "Change"]
    assert words[1:4] in (by_column, by_row)
    assert sum(float(row[3]) for row in journey.rows[:-2]) == approx(float(journey.rows[-2][3]))
    assert "30 min, with 1 change" in journey.finding

    assert "on foot" in plan_journey(scenario, design, (0.09, 0.5), (0.11, 0.5)).finding
    assert "same point" in plan_journey(scenario, design, (0.5, 0.5), (0.5, 0.5)).finding


@pytest.mark.parametrize(
    ("east", "north", "name"),
    [
        (0, 1, "north"),
        (1, 1, "north-east"),
        (5, 1, "east"),
        (3, -3, "south-east"),
        (-1, -5, "south"),
        (-2, -3, "south-west"),
        (-1, 0, "west"),
        (-3, 3, "north-west"),
    ],
)
def test_a_ride_is_named_by_the_nearest_point_of_the_compass(east, north, name):
    assert direction(east, north) == name


def test_the_best_grid_is_the_cheapest_of_three_direct_solves():
    keys = {"mode": "metro", "size_km": 8}
    totals = {
        grid: choose_mode(Scenario(keys | {"grid": grid})).chosen.total_min for grid in grids.NAMES
    }
    best = min(totals, key=totals.get)
    found = grids.compare_grids(Scenario(keys))
    assert found.finding.startswith(f"The {best} grid is best here")
    other = "full" if best != "full" else sorted(totals, key=totals.get)[1]
    assert found.finding.values["lead"] == pytest.approx(1 - totals[best] / totals[other])
    routed = {grid: route(**keys, grid=grid).assigned["total_min"] for grid in grids.NAMES}
    assert f"the {min(routed, key=routed.get)} grid is best" in grids.routed_verdict(found)

    fine = grids.compare_grids(Scenario(keys | {"fix_spacing_km": 0.1}))
    assert "formulas alone" in grids.routed_verdict(fine)

    stretched = grids.compare_grids(Scenario(keys | {"aspect": 2, "core_share": 0.3}))
    assert (stretched.reshaped, found.reshaped, stretched.designs) == (True, False, found.designs)


def test_a_grid_without_a_sound_design_says_why_and_the_others_carry_on():
    # Stops 500 m apart need 200 km of line on a sparse grid, 300 on a mixed, 400 on a full.
    keys = {"mode": "bus", "fix_spacing_km": 0.5, "fix_alpha": 1, "construction_cost_km": 1}
    found = grids.compare_grids(Scenario(keys | {"max_construction_cost": 250}))
    assert found.finding == "Only the sparse grid is workable here."
    assert set(found.reasons) == {"full", "mixed"}
    with pytest.raises(InfeasibleError):
        grids.compare_grids(Scenario(keys | {"max_construction_cost": 100}))

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest

from hybridnet.ideal.line.corridor import (
    Corridor,
    cost_surface,
    evaluate,
    near_best_spacings_km,
    optimise,
    speed_profile,
)

LINE = Corridor()
GRID = Corridor(layout="grid", demand=20_000)


def random_corridor(rng, layout):
    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    length_km = between(4, 40)
    return Corridor(
        layout=layout,
        demand=between(100, 20_000) * (20 if layout == "grid" else 1),
        length_km=length_km,
        ride_km=length_km * rng.uniform(0.1, 0.9),
        capacity=between(10, 500),
        speed_kmh=between(15, 80),
        acceleration_m_s2=between(0.5, 2),
        door_time_s=rng.uniform(0, 30),
        boarding_time_s=rng.uniform(0, 6),
        walk_speed_kmh=between(1.5, 6),
        value_of_time=between(1, 50),
        cost_km_h=between(1, 500),
        cost_vehicle_km=between(0.2, 5),
        cost_vehicle_h=between(5, 150),
    )


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        (evaluate(LINE, 0.5, 6), (0.5, 6, 7.5, 15.75, 20, 3425)),
        (optimise(LINE), (0.3261, 6.106, 7.967, 15.23, 20.35, 3349.6)),
        (optimise(replace(LINE, capacity=15)), (0.3355, 4.5, 10.45, 14.17, 15, 3412.9)),
        # Twice the riders at the peak fill 30 places as the mean hour fills 15.
        (
            optimise(replace(LINE, capacity=30, peak_factor=2)),
            (0.3355, 4.5, 10.45, 14.17, 30, 3412.9),
        ),
        (evaluate(GRID, 0.5, 6), (0.5, 6, 300, 29.5, 25, 130_333)),
        (optimise(GRID), (0.5890, 5.513, 273.5, 30.15, 27.06, 129_616)),
    ],
)
def test_reference_values(service, expected):
    names = ("spacing_km", "headway_min", "fleet", "trip_min", "occupancy", "total_cost_h")
    assert [getattr(service, name) for name in names] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("layout", ["line", "grid"])
def test_no_design_on_a_fine_mesh_beats_the_optimum(layout):
    rng = np.random.default_rng(7)
    full = 0
    for _ in range(40):
        corridor = random_corridor(rng, layout)
        best = optimise(corridor)
        spacing_km = np.geomspace(0.02, corridor.length_km, 300)
        mesh = evaluate(corridor, spacing_km, np.geomspace(0.02, 200, 300)[:, None])
        cheapest = np.where(mesh.occupancy <= corridor.capacity, mesh.total_cost_h, np.inf).min()
        assert best.occupancy <= corridor.capacity * (1 + 1e-12)
        assert best.total_cost_h <= cheapest * (1 + 1e-9)
        full += best.occupancy > 0.999 * corridor.capacity
    assert 5 < full < 35


def test_the_line_optimum_meets_both_first_order_conditions():
    rng = np.random.default_rng(8)
    for _ in range(40):
        c = random_corridor(rng, "line")
        best = optimise(c)
        s, h, stop_h = best.spacing_km, best.headway_min / 60, c.stop_time_s / 3600
        riders = c.demand * c.value_of_time
        delayed_km = c.ride_km + 2 * c.length_km * c.cost_vehicle_h / (riders * h)
        running = c.cost_vehicle_km + c.cost_vehicle_h * (1 / c.speed_kmh + stop_h / s)
        waiting = 0.5 + c.demand * c.ride_km * c.boarding_time_s / 3600 / (2 * c.length_km)
        free_h = sqrt(2 * c.length_km * running / (riders * waiting))
        full_h = 2 * c.length_km * c.capacity / (c.demand * c.ride_km)
        assert s == pytest.approx(sqrt(2 * c.walk_speed_kmh * stop_h * delayed_km), rel=1e-5)
        assert h == pytest.approx(min(free_h, full_h), rel=1e-5)


def test_the_grid_agrees_with_sampled_trips():
    start, end = np.random.default_rng(9).uniform(0, 10, (2, 400_000, 2))
    service = evaluate(GRID, 0.5, 6)
    walk_km = sum(np.abs(point % 0.5 - 0.25).sum(axis=1).mean() for point in (start, end))
    ride_km = np.abs(start - end).sum(axis=1).mean()
    eastward_over_the_middle = np.mean((start[:, 0] < 5) & (end[:, 0] > 5))
    assert service.walk_min == pytest.approx(60 * walk_km / 4, rel=0.01)
    assert service.ride_min == pytest.approx(60 * ride_km / service.commercial_speed_kmh, rel=0.01)
    # 20 east-west lines, each with 10 vehicles an hour.
    assert service.occupancy == pytest.approx(20_000 * eastward_over_the_middle / 200, rel=0.01)


@pytest.mark.parametrize("spacing_km", [0.04, 0.1, 0.5, 3])
def test_the_speed_profile_covers_one_spacing(spacing_km):
    profile = speed_profile(LINE, evaluate(LINE, spacing_km, 6))
    assert np.trapezoid(profile.speed_kmh, profile.time_s) / 3600 == pytest.approx(spacing_km)
    assert (max(profile.speed_kmh) < 36) == (spacing_km < 0.1)


def test_the_speed_profile_lasts_as_long_as_the_commercial_speed_says():
    corridor = replace(LINE, door_time_s=5)
    service = evaluate(corridor, 0.5, 6)
    profile = speed_profile(corridor, service)
    # 100 riders a round trip of 40 stops, at 3 s each, stand 7.5 s a stop.
    assert profile.time_s == pytest.approx((0, 10, 50, 60, 72.5))
    assert service.commercial_speed_kmh == pytest.approx(0.5 * 3600 / 72.5)


def test_the_surface_holds_both_designs_and_no_cheaper_one_that_fits():
    corridor = replace(GRID, capacity=20)
    surface = cost_surface(corridor, optimise(corridor), evaluate(corridor, 5, 0.5))
    fits = surface.headway_min[:, None] <= surface.full_headway_min
    assert surface.spacing_km[-1] > 5
    assert surface.headway_min[0] < 0.5
    assert surface.extra_cost[fits].min() == pytest.approx(0, abs=1e-12)
    assert surface.extra_cost[~fits].min() < 0


def test_the_near_best_spacings_cost_one_percent_more_at_their_best_headways():
    best = optimise(LINE)
    low_km, high_km = near_best_spacings_km(LINE, best, 0.01)
    assert low_km < 0.3261 < high_km
    for spacing_km in (low_km, high_km):
        cheapest = evaluate(LINE, spacing_km, np.geomspace(2, 20, 2000)).total_cost_h.min()
        assert cheapest == pytest.approx(1.01 * 3349.6, rel=1e-4)

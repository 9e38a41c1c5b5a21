from dataclasses import replace

import numpy as np
import pytest

from hybridnet.ideal.line import mohring_tables
from hybridnet.ideal.line.frequency import (
    MILE_KM,
    BusRoute,
    best_spacing,
    operate,
    optimise,
    scale_demand,
    square_root_frequency,
)


def random_routes(count):
    rng = np.random.default_rng(3)
    for _ in range(count):
        yield BusRoute(
            route=rng.choice(["steady", "feeder"]),
            demand=10 ** rng.uniform(0, 2.7),
            back_share=rng.uniform(0.05, 1),
            spacing_km=rng.choice([0, 0.1, 0.3, 0.8]),
            ride_km=rng.uniform(1, 12),
            cost_vehicle_h=rng.uniform(5, 150),
            value_of_time=rng.uniform(1, 30),
            wait_weight=rng.uniform(1, 3),
            stop_time_s=rng.uniform(5, 60),
            boarding_time_s=rng.uniform(0, 6),
        )


@pytest.mark.parametrize("number", [1, 2])
def test_mohrings_tables(number):
    for entry in mohring_tables.table(number):
        assert entry.computed == pytest.approx(float(entry.case["computed"]), abs=0.01), entry
        assert entry.reproduced == (entry.case["status"] == "ok"), entry


def test_all_but_11_of_138_printed_values_are_reproduced():
    entries = mohring_tables.table(1) + mohring_tables.table(2)
    assert (len(entries), sum(not entry.reproduced for entry in entries)) == (138, 11)


def test_the_defaults_are_mohrings_example():
    best = optimise(BusRoute())
    assert best.headway_min == pytest.approx(6.0, abs=0.05)
    assert [best.busy.fare, best.back.fare, best.subsidy] == pytest.approx(
        [0.176, 0.155, 0.151], abs=0.0005
    )


def test_with_8_stops_a_mile_the_quiet_direction_pays_more():
    best = optimise(BusRoute(spacing_km=MILE_KM / 8))
    assert [best.frequency, best.busy.fare, best.back.fare] == pytest.approx(
        [8.882, 0.1022, 0.1378], rel=1e-3
    )


def test_square_root_rule():
    route = BusRoute(demand=30 / MILE_KM, back_share=1)
    assert square_root_frequency(route, 12 * MILE_KM) == pytest.approx(6.508, rel=1e-3)


def test_the_rule_is_exact_when_riders_do_not_slow_the_bus():
    scale = scale_demand(BusRoute(stop_time_s=0, boarding_time_s=0))
    assert scale.best.frequency == pytest.approx(scale.rule_frequency, rel=1e-6)
    assert scale.best.frequency[scale.doubled] / scale.best.frequency[scale.here] == pytest.approx(
        2**0.5
    )


@pytest.mark.parametrize(("demand_mile", "stops_mile"), [(9, np.inf), (30, 12), (150, 6)])
def test_best_number_of_stops(demand_mile, stops_mile):
    candidates_km = [MILE_KM / stops for stops in (4, 6, 8, 12, 16, np.inf)]
    route = BusRoute(demand=demand_mile / MILE_KM, back_share=1)
    assert best_spacing(route, candidates_km)[0] == MILE_KM / stops_mile


def test_stops_on_request_have_a_closed_form():
    # Per mile: X² = S B (Vw β + 2 V M B (ε + δ)) / C. Mohring prints 56.6 for this case.
    expected = (20 * 150 * (1.5 + 2 * 3 * 150 * 19.8 / 3600) / 5.6) ** 0.5
    route = BusRoute(demand=150 / MILE_KM, back_share=1, spacing_km=0, cost_vehicle_h=5.6)
    assert optimise(route).frequency == pytest.approx(expected, rel=1e-6)


def test_the_subsidy_equals_the_cost_of_waiting():
    for route in random_routes(60):
        best = optimise(route)
        waiting = route.wait_weight * route.value_of_time * route.wait_share / best.frequency
        assert best.subsidy == pytest.approx(waiting, rel=1e-5)


def test_the_price_is_the_numerical_derivative_of_total_cost():
    def cost_km_h(route, demand):
        back = route.demand * route.back_share
        changed = replace(route, demand=demand, back_share=back / demand)
        return operate(changed, 12).total_cost * (demand + back)

    for route in random_routes(60):
        step = route.demand * 1e-5
        rise = cost_km_h(route, route.demand + step) - cost_km_h(route, route.demand - step)
        assert operate(route, 12).busy.price == pytest.approx(rise / (2 * step), rel=1e-6)


def test_no_frequency_beats_the_optimum():
    frequencies = np.geomspace(0.01, 2000, 5000)
    for route in random_routes(60):
        cheapest = operate(route, frequencies).total_cost.min()
        assert optimise(route).total_cost <= cheapest * (1 + 1e-12)


def test_cost_per_rider_falls_with_demand_and_arrays_equal_scalars():
    for route in random_routes(20):
        scale = scale_demand(route)
        assert np.all(np.diff(scale.best.total_cost) < 0)
        assert scale.best.frequency[scale.here] == pytest.approx(optimise(route).frequency, 1e-6)


def test_stops_made_agree_with_sampled_riders():
    # 31 boardings and 31 alightings a km and hour, on 10 buses, at stops 200 m apart.
    calls = np.random.default_rng(4).poisson(2 * 31 * 0.2 / 10, 200_000)
    link_s = 3600 * 0.2 / 30 + 18 * (calls > 0) + 1.8 * calls
    operation = operate(BusRoute(demand=31, spacing_km=0.2, speed_kmh=30), 10)
    assert 3600 * 0.2 * operation.busy.pace_h_km == pytest.approx(link_s.mean(), rel=2e-3)

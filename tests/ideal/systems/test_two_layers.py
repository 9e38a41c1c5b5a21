"""Expected values are from a separate implementation of the derivation."""

import numpy as np
import pytest
from pytest import approx

import hybridnet
from hybridnet.errors import InputError
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.systems.messages import LayerFinding, StudyNote
from hybridnet.ideal.systems.two_layers import (
    layer_measures,
    saving_by_size,
    size_finding,
    study,
    writeup,
)
from hybridnet.scenario import Scenario
from tests.ideal.systems.oracle import least

PINNED = np.array([[0.8, 0.4, 5, 0.9, 2, 1.5, 1.5]]).T


def city(demand, size_km, local="bus", fast="brt", **more):
    return Scenario(
        {"demand": demand, "size_km": size_km, "mode": local, "fast.mode": fast, **more}
    )


@pytest.mark.parametrize(
    ("scenario", "variables", "share", "total_min", "single_min"),
    [
        (city(8e4, 20), (0.79, 0.35, 4.96, 0.88, 1.74, 1.74, 1.49), 0.89, 61.989, 62.104),
        (city(3e5, 30), (0.79, 0.31, 4.29, 1, 1.45, 1.45, 1), 0.96, 71.414, 75.247),
        (city(1e6, 40, "brt", "metro"), (0.78, 0.39, 2.07, 0.92, 3, 3, 1.14), 0.73, 82.285, 89.925),
        (
            city(8e4, 20, fast="metro", **{"fast.existing_km": 200}),
            *((0.9, 0.5, 4.17, 0.5, 2.5, 1, 3.02), 0.24, 70.607, 62.104),
        ),
    ],
)
def test_reference_optima(scenario, variables, share, total_min, single_min):
    found = study(scenario)
    assert found.pair.variables == approx(variables, abs=0.01)
    assert found.pair.fast_share == approx(share, abs=0.005)
    assert (found.pair.total_min, found.single.total_min) == approx((total_min, single_min), 1e-5)


def test_a_pinned_pair():
    scenario = city(8e4, 20)
    whole, local, fast = layer_measures(scenario.inputs("bus"), scenario.inputs("brt"), PINNED)
    assert (whole["total_min"][0], whole["fast_share"][0]) == approx((62.46, 0.8714), abs=1e-4)
    assert (local["occupancy"][0], fast["occupancy"][0]) == approx((29.67, 162.03), abs=0.005)


@pytest.mark.parametrize(
    ("size_km", "percents"),
    [(10, (9, 3, 5, 2)), (20, (4, 1, 0, -3)), (30, (2, -1, -4, -3)), (40, (-3, -3, -6, -13))],
)
def test_where_two_layers_pay(size_km, percents):
    for density, percent in zip((10, 50, 200, 800), percents, strict=True):
        modes = ("brt", "metro") if density == 800 and size_km != 20 else ("bus", "brt")
        found = study(city(density * size_km**2, size_km, *modes))
        assert round(100 * (found.best.total_min / found.single.total_min - 1)) == percent


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"trip_km": 9, "wait_weight": 2, "brt.access_penalty_min": 2, "bus.boarding_time_s": 4},
        {"walk_speed_kmh": 5, "brt.transfer_walk_km": 0.2},
    ],
)
def test_the_formulas_match_sampled_trips(more):
    scenario, rng, count = city(8e4, 20, **more), np.random.default_rng(1), 200_000
    bus, brt = scenario.inputs("bus"), scenario.inputs("brt")
    # The base model gives each layer's wait, changes and detour.
    one, two = measures(bus, 0.8, 0.4, 5), measures(brt, 0.9, 2, 1.5)
    walk = 60 / scenario["walk_speed_kmh"]
    fixed_1 = one["user_min"] - one["ride_min"]
    fixed_2 = two["user_min"] - two["ride_min"] - two["walk_min"]
    pace_1, pace_2 = 60 / 25 + 0.5 / 0.4, 60 / 40 + 0.5 / 1.5
    km = (
        np.abs(rng.random((count, 2)) - rng.random((count, 2))).sum(axis=1) * 1.5 * one["direct_km"]
    )
    km_1, km_2 = (km * x["ride_km"] / x["direct_km"] for x in (one, two))
    away = rng.uniform(0, 1, (count, 2)) + rng.uniform(0, 0.75, (count, 2))
    by_bus = fixed_1 / 2 + brt["transfer_walk_km"] * walk + pace_1 * away
    fed = by_bus < away * walk
    slow = fixed_1 + km_1 * pace_1
    quick = np.minimum(by_bus, away * walk).sum(axis=1) + fixed_2 + km_2 * pace_2
    takes = quick < slow
    legs = (takes * fed.sum(axis=1)).mean()
    delay_1 = bus["boarding_time_s"] / 60 * 2e5 * (1 - takes.mean() + legs) / one["vehicle_km_h"]
    delay_2 = 1 / 60 * 2e5 * takes.mean() / two["vehicle_km_h"]
    quick += delay_1 * (fed * away).sum(axis=1) + delay_2 * km_2
    user_min = np.where(takes, quick, slow + delay_1 * km_1).mean()

    whole = {key: x[0] for key, x in layer_measures(bus, brt, PINNED)[0].items()}
    assert whole["user_min"] == approx(user_min, 0.003)
    assert (whole["fast_share"], whole["feeder_legs"]) == approx((takes.mean(), legs), abs=0.006)


@pytest.mark.parametrize(
    "scenario",
    [
        city(1.5e5, 28, trip_km=12, wait_weight=1.6, value_of_time=12),
        city(8e4, 20, max_fleet=2200),
        city(9e5, 45, "brt", "metro", max_construction_cost=1.1e11),
    ],
)
def test_no_search_finds_a_better_pair(scenario):
    local, fast = scenario.inputs(scenario["mode"]), scenario.inputs(scenario["fast.mode"])
    size_km = scenario["size_km"]
    budgets = {key: scenario[f"max_{key}"] or np.inf for key in ("fleet", "construction_cost")}

    def judged(x):
        whole, below, above = layer_measures(local, fast, x)
        return whole["total_min"], [
            *(below["occupancy"] / local["capacity"], above["occupancy"] / fast["capacity"]),
            # Without feeders the local layer is a token, and the pair is one network.
            1.5 - whole["feeder_legs"],
            *(x[1] / x[0] / size_km, x[4] / x[3] / size_km, x[5] / x[4]),
            *((below[key] + above[key]) / most for key, most in budgets.items()),
        ]

    spans = [(0.2, 1), (0.1, 2), (1, 20), (0.1, 1), (0.2, size_km / 2), (0.2, 3), (1, 20)]
    pair = study(scenario).pair
    assert pair.total_min == approx(least(judged, spans, 8), 1e-3)
    assert np.max(judged(np.array([pair.variables]).T)[1]) < 1 + 1e-4


def test_without_a_fast_layer_it_is_the_base_model():
    found = study(Scenario({"aspect": 3})).as_json()
    assert found["total_min"] == found["single_total_min"] == hybridnet.solve(aspect=3).total_min
    assert (found["fast"], found["fast_share"]) == (None, 0)
    # So is a layer that nobody takes, but for what it costs.
    bus, deep = Scenario().inputs("bus"), Scenario({"brt.access_penalty_min": 99}).inputs("brt")
    base = measures(bus, 0.8, 0.4, 5)
    whole, local, _ = layer_measures(bus, deep, PINNED)
    assert whole["user_min"] == approx(base["user_min"])
    for key in ("fleet", "occupancy", "agency_min"):
        assert local[key] == approx(base[key])


@pytest.mark.parametrize(
    ("scenario", "code"),
    [
        (city(3e5, 30), LayerFinding.PAYS),
        (city(8e4, 20), LayerFinding.SLIGHTLY_BETTER),
        (city(2e4, 20), LayerFinding.SLIGHTLY_WORSE),
        (city(1.5e5, 28, trip_km=12, wait_weight=2, value_of_time=10), LayerFinding.LOSES),
        (city(2e4, 10, "best", "metro"), LayerFinding.EMPTY),
        (city(2e4, 10, **{"brt.min_headway_min": 25}), LayerFinding.NO_PAIR),
    ],
)
def test_the_verdict(scenario, code):
    assert writeup(study(scenario)).headline.code is code


def test_an_existing_metro_is_kept_however_empty():
    found = study(city(2e4, 10, fast="metro", **{"fast.existing_km": 100}))
    assert found.pair.fast_share < 0.06 and found.saving < -0.05
    assert (found.pair.fast.length_km, found.pair.fast.construction_cost) == approx((100, 0))
    said = writeup(found)
    assert said.headline.code is LayerFinding.EXISTING
    assert len(said.tables[0].header) == 3
    with pytest.raises(InputError, match="at least 25 km"):
        study(city(2e4, 10, fast="metro", **{"fast.existing_km": 20}))


def test_other_sizes_agree_with_studies_of_their_own():
    found = study(city(8e4, 20))
    for size_km, saving in saving_by_size(found).items():
        assert saving == approx(study(city(200 * size_km**2, size_km)).saving, abs=1e-3)
    start_km = size_finding(found).values["low"]
    assert study(city(200 * start_km**2, start_km)).saving == approx(0.02, abs=0.005)


def test_both_layers_share_todays_fleet_and_a_shape_is_declared():
    found = study(city(8e4, 20, "best", today_fleet=2200, aspect=2))
    assert found.pair.local.fleet + found.pair.fast.fleet == approx(2200, 1e-4)
    codes = [getattr(note, "code", None) for note in writeup(found).notes]
    assert StudyNote.WITHIN_TODAY in codes and StudyNote.AS_SQUARE in codes

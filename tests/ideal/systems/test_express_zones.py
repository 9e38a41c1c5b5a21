"""Expected values are from a separate implementation of the derivation."""

import numpy as np
import pytest
from pytest import approx

import hybridnet
from hybridnet.errors import InputError
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.systems.express_zones import gain_at, study, writeup, zone_measures
from hybridnet.ideal.systems.messages import ZoneFinding
from hybridnet.scenario import Scenario
from tests.ideal.systems.oracle import least

BRT = Scenario({"mode": "brt", "size_km": 20})


@pytest.mark.parametrize(
    ("changes", "variables", "scores", "code"),
    [
        ({}, (0.677, 0.822, 3.83, 0.709, 0.718), (77.337, 76.773), ZoneFinding.LOSES),
        (
            {"mode": "metro", "demand": 8e4},
            *((0.347, 0.971, 1.24, 0.651, 0.578), (86.967, 87.929), ZoneFinding.BARELY),
        ),
        (
            {"fix_alpha": 0.2, "fix_spacing_km": 0.5},
            *((0.2, 0.5, 1.46, 0.568, 0.621), (83.49, 88.584), ZoneFinding.PAYS),
        ),
    ],
)
def test_reference_optima(changes, variables, scores, code):
    result = study(BRT.updated(changes))
    found = result.as_json()
    keys = "alpha", "spacing_km", "headway_min", "cordon", "express_share"
    assert [found[key] for key in keys] == approx(variables, abs=0.006)
    assert (found["total_min"], found["single_total_min"]) == approx(scores, 1e-5)
    assert found["zones"] == (1 if code is ZoneFinding.LOSES else 2)
    assert writeup(result).headline.code is code


def test_a_pinned_design():
    pins = {"fix_alpha": 0.4, "fix_spacing_km": 0.8, "fix_headway_min": 2}
    found = study(BRT.updated(pins | {"zones": {"cordon": 0.7, "express_share": 0.6}})).zoned
    figures = found.vehicle_km_h, found.fleet, found.wait_min, found.ride_min, found.total_min
    assert figures == approx((26_880, 898.39, 6.6478, 30.9075, 78.6775), 1e-5)
    with pytest.raises(InputError, match="outside the central grid"):
        study(BRT.updated(pins | {"zones.cordon": 0.3}))


@pytest.mark.parametrize(
    ("size_km", "demand", "percents"),
    [
        (5, 2e4, (4.1, 1.6, -0.2, -0.5)),
        (10, 2e4, (5.2, 1.9, -0.4, -0.8)),
        (20, 2e4, (5.8, 2.1, -0.5, -0.9)),
        (40, 2e4, (6.0, 3.6, 0.2, -0.8)),
        (5, 2e3, (0.7, -0.9, -1.6, -1.4)),
        (10, 2e3, (0.7, -0.9, -1.6, -1.4)),
        (20, 2e3, (0.5, -0.7, -1.2, -1.0)),
        (40, 2e3, (0.4, -0.5, -0.8, -0.6)),
    ],
)
def test_a_small_grid_helps_and_low_demand_hurts(size_km, demand, percents):
    inputs = BRT.updated({"size_km": size_km, "demand": demand}).inputs("brt")
    gains = gain_at(inputs, np.array([0.2, 0.4, 0.6, 0.8]), 0.5)
    assert 100 * gains == approx(percents, abs=0.06)


def test_with_one_zone_it_is_the_base_model():
    more = {"trip_km": 6, "wait_weight": 2, "access_penalty_min": 1, "external_cost_km_h": 40}
    inputs = BRT.updated(more).inputs("brt")
    base = measures(inputs, 0.4, 0.8, 2)
    zoned = zone_measures(inputs, 0.4, 0.8, 2, 1, 1e-12)
    shared = base.keys() & zoned.keys()
    assert {key: zoned[key] for key in shared} == approx({key: base[key] for key in shared})
    found = study(Scenario({"zones.cordon": 1})).as_json()
    assert found["total_min"] == found["single_total_min"] == hybridnet.solve().total_min


def test_the_formulas_match_sampled_trips_and_vehicles():
    alpha, spacing_km, headway_min, cordon, share = 0.3, 0.8, 2, 0.7, 0.75
    inputs, rng = BRT.inputs("brt"), np.random.default_rng(1)
    found = zone_measures(inputs, alpha, spacing_km, headway_min, cordon, share)

    # A branch covers 1.5 km for each km outwards, and the city's half side is 10 km.
    express = rng.random(400_000) < share
    trip_km = 20 * alpha + 2 * 15 * (np.where(express, 1, cordon) - alpha)
    nonstop_km = express * 2 * 15 * (cordon - alpha)
    departures_h = 4 * alpha * 20 / spacing_km * 60 / headway_min
    hours = trip_km / 40 + (trip_km - nonstop_km) / spacing_km / 120
    assert found["vehicle_km_h"] == approx(departures_h * trip_km.mean(), 0.004)
    assert found["fleet"] == approx(departures_h * hours.mean() + 50_000 / 3600, 0.004)

    ends = np.abs(rng.uniform(-1, 1, (400_000, 2, 2)))
    ring, quadrant = ends.max(axis=2), ends.argmax(axis=2)
    outer, suburb = ring > cordon, ring > alpha
    every_min = headway_min * np.where(suburb, ring / alpha / np.where(outer, share, 1 - share), 1)
    twice = suburb.all(axis=1) & (quadrant[:, 0] == quadrant[:, 1])
    assert found["wait_min"] == approx(
        (every_min.sum(axis=1) + twice * headway_min).mean() / 2, 0.004
    )
    skipped_min = outer.sum(axis=1).mean() * 15 * (cordon - alpha) / spacing_km / 2
    pace_min = 60 / 40 + 0.5 / spacing_km + 50_000 / 60 / found["vehicle_km_h"]
    ride_km = measures(inputs, alpha, spacing_km, headway_min)["ride_km"]
    assert found["ride_min"] == approx(ride_km * pace_min - skipped_min, 0.004)
    # Every suburban origin rides inwards, and eq. 5 doubles the mean load.
    loads = (suburb & ~outer).mean() / (1 - share), outer.mean() / share
    assert found["occupancy"] == approx(2 * 50_000 * max(loads) / departures_h, 0.004)


@pytest.mark.parametrize("seed", range(6))
def test_no_search_finds_better_zones(seed):
    rng = np.random.default_rng(seed)
    mode, size_km = ("bus", "brt", "metro")[seed % 3], rng.uniform(10, 40)
    scenario = Scenario({"mode": mode, "size_km": size_km, "demand": 10 ** rng.uniform(4, 5)})
    if seed > 2:
        scenario = scenario.updated({"max_fleet": 0.8 * study(scenario).shown.design.fleet})
    inputs, result = scenario.inputs(mode), study(scenario)
    most = scenario["max_fleet"] or np.inf

    def judged(x):
        found = zone_measures(inputs, *x[:3], x[0] + x[3] * (1 - x[0]), x[4])
        ratios = found["occupancy"] / inputs["capacity"], found["fleet"] / most
        return found["total_min"], [*ratios, x[1] / x[0] / size_km]

    sound = not result.shown.design.warnings
    spacings, headways = ((0.1, min(2, size_km / 6)), (1, 20)) if sound else ((0.1, 20), (0.1, 99))
    spans = [(0.03, 0.99), spacings, headways, (0.1, 0.9), (0.02, 0.98)]
    assert result.zoned.total_min == approx(least(judged, spans), 1e-4)


def test_a_full_grid_has_no_suburbs():
    assert writeup(study(BRT.updated({"fix_alpha": 1}))).headline.code is ZoneFinding.NO_SUBURBS

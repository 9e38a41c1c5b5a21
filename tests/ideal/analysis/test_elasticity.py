import math
import random

import numpy as np
import pytest

import hybridnet
from hybridnet.ideal.analysis.elasticity import curve, elasticities, tenth_more, variables
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

PRINTED_BRT = Scenario(
    {"mode": "brt", "fix_alpha": 0.77, "fix_spacing_km": 0.51, "fix_headway_min": 3.5}
)


def cities(count):
    rng = random.Random(4)
    for _ in range(count):
        yield {
            "mode": rng.choice(["bus", "brt"]),
            "demand": 10 ** rng.uniform(3.5, 4.5),
            "size_km": rng.uniform(6, 15),
            "capacity": 1000,
        }


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("speed_kmh", (-0.159, -0.271)),
        ("stop_time_s", (0.104, 0.177)),
        ("boarding_time_s", (0.008, 0.013)),
        ("fix_spacing_km", (-1.096, 0.245)),
        ("fix_headway_min", (-0.475, 0.116)),
        ("value_of_time", (-1, 0)),
    ],
)
def test_held_elasticities_are_the_formulas_derivatives(key, expected):
    found = elasticities(PRINTED_BRT, choose_mode(PRINTED_BRT).chosen, again=False)
    assert found[key][:2] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("city", list(cities(4)))
def test_optimising_again_leaves_the_full_costs_slope_as_it_is(city):
    """The envelope theorem, where no limit binds."""
    scenario = Scenario(city)
    design = choose_mode(scenario).chosen
    held, again = (elasticities(scenario, design, again) for again in (False, True))
    assert [again[key][2] for key in held] == pytest.approx([x[2] for x in held.values()], abs=2e-4)


@pytest.mark.parametrize("key", ["demand", "fix_spacing_km", "interest_rate", "aspect"])
def test_each_point_of_a_curve_is_a_direct_solve(key):
    (city,) = cities(1)
    scenario = Scenario(city)
    design = choose_mode(scenario).chosen
    pins = {f"fix_{name}": getattr(design, name) for name in ("alpha", "spacing_km", "headway_min")}
    for again, kept in (True, {}), (False, pins):
        found = curve(scenario, design, key, again)
        for point in (0, 11, -1):
            direct = hybridnet.solve(**{**city, **kept, key: found.values[point]})
            assert found.agency_min[point] == pytest.approx(direct.agency_min, rel=1e-4)
            assert found.total_min[point] == pytest.approx(direct.total_min, rel=1e-7)


def test_riders_pay_least_at_the_critical_spacing():
    design = choose_mode(PRINTED_BRT).chosen
    # Without boarding time, as in the derivation.
    found = curve(PRINTED_BRT.updated({"boarding_time_s": 0}), design, "fix_spacing_km", False)
    step = np.diff(found.values).max()
    assert found.values[found.user_min.argmin()] == pytest.approx(0.336, abs=step)


def test_a_held_design_is_marked_where_it_overflows():
    found = curve(PRINTED_BRT, choose_mode(PRINTED_BRT).chosen, "demand", again=False)
    # Table II: 79 riders aboard at 20,000 trips an hour, in a vehicle for 150.
    assert found.breaks_limit.tolist() == (found.values * 79.1 / 20_000 > 150).tolist()
    assert found.breaks_limit.any()


@pytest.mark.parametrize(
    "keys", [{}, {"grid": "sparse"}, {"core_share": 0.4, "aspect": 3}, {"max_fleet": 250}]
)
def test_every_variable_has_a_curve_through_the_design(keys):
    scenario = Scenario(keys)
    design = choose_mode(scenario).chosen
    for key, now in variables(scenario, design).items():
        found = curve(scenario, design, key, again=False)
        assert found.total_min[found.values == now] == pytest.approx([design.total_min])
    assert all(map(math.isfinite, sum(elasticities(scenario, design, True).values(), ())))


@pytest.mark.parametrize("again", [False, True])
def test_every_variable_has_its_sentence_even_if_it_leaves_a_cost_alone(again):
    scenario = Scenario({"max_fleet": 900})
    design = choose_mode(scenario).chosen
    assert all(tenth_more(scenario, design, key, again) for key in variables(scenario, design))

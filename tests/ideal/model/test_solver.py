"""The solver against an independent brute-force search."""

from functools import cache, reduce

import numpy as np
import pytest

from hybridnet.ideal.model.geometry import geometry
from hybridnet.ideal.model.programme import take
from hybridnet.ideal.model.solver import all_pinned, solve_arrays
from tests.ideal.model import brute_force as brute


def extended(city, alpha, s):
    """An extension's measures for the search. test_shapes.py checks the measures themselves."""
    shape = geometry(city, alpha)
    return {
        "L": shape.length_km2 / s,
        "V": shape.service_km2 / s,
        "O": reduce(np.maximum, [a * s + b for a, b in shape.loads]),
        "walk": shape.walk * s,
        "W": shape.wait,
        "E": shape.ride_km,
        "direct": shape.direct_km,
        "transfers": shape.transfers,
        "corridors": shape.corridors_km / s,
        "fewest_lines": shape.max_spacing_km / s,
    }


@cache
def cases(seed, shaped, limited):
    city = brute.cities(1000, seed)
    city = brute.with_shapes(city, seed) if shaped else city
    return brute.with_limits(city, solve_arrays(city), seed + 1000) if limited else city


def check(city, result, shape):
    """Assert that a result is feasible, priced correctly and optimal. Returns the search's."""
    least = brute.search(city, shape)
    solved = result["feasible"] & ~all_pinned(city)
    assert result["feasible"][np.isfinite(least)].all()
    design = result["alpha"], result["spacing_km"], result["headway_min"]
    found = brute.evaluate(city, *design, shape)
    assert brute.excess(city, found)[solved].max() <= 1 + 1e-10
    assert (result["alpha"][solved] <= 1).all()
    for key in found.keys() & result.keys():
        np.testing.assert_allclose(result[key][solved], found[key][solved], rtol=1e-10, err_msg=key)
    for pin, variable in brute.PINS.items():
        held = solved & np.isfinite(city[pin])
        assert (result[variable][held] == city[pin][held]).all()
    assert (result["total_min"][solved] <= least[solved] * (1 + 1e-6)).all()
    return least


@pytest.mark.parametrize("limited", [False, True], ids=["free", "limited"])
@pytest.mark.parametrize("shaped", [False, True], ids=["square", "shaped"])
def test_a_thousand_cities_reach_the_global_optimum(shaped, limited):
    city = cases(0, shaped, limited)
    result = solve_arrays(city)
    least = check(city, result, extended if shaped else brute.paper)

    # The search is sharp enough to catch a miss, and the cases cover what makes solving hard.
    solved = result["feasible"] & ~all_pinned(city)
    assert np.mean(least[solved] <= result["total_min"][solved] * (1 + 1e-6)) > 0.99
    bound = np.bitwise_or.reduce(result["binding"])
    assert bound == (0b11_1111_1111 if limited else 0b10_0000_0001)
    assert 400 < solved.sum() < 700 if limited else solved.all()


@pytest.mark.parametrize("shaped", [False, True], ids=["square", "shaped"])
def test_a_few_cities_get_the_answer_that_they_get_among_many(shaped):
    city = cases(0, shaped, True)
    together = solve_arrays(city)["total_min"]
    few = [solve_arrays(take(city, rows)) for rows in np.arange(1000).reshape(-1, 10)]
    np.testing.assert_allclose(np.concatenate([x["total_min"] for x in few]), together, rtol=1e-7)


@pytest.mark.parametrize(
    ("seed", "limited", "row"),
    [(6, False, 848), (7, False, 752), (12, False, 397), (9, True, 853), (6, True, 994)],
)
def test_dips_and_slivers_between_two_points_of_the_scan_are_found(seed, limited, row):
    city = take(cases(seed, True, limited), np.full(13, row))
    assert np.isfinite(check(city, solve_arrays(city), extended)).all()


@pytest.mark.parametrize("shaped", [False, True], ids=["square", "shaped"])
@pytest.mark.parametrize("count", [300, 10])
def test_limits_drawn_tight_around_any_design_leave_it_feasible(shaped, count):
    """Whatever else is feasible then lies within about a millionth of its α."""
    rng = np.random.default_rng(count)
    city = take(cases(1, shaped, False), np.arange(count))
    alpha = rng.uniform(0.05, 1, count)
    s = geometry(city, alpha).max_spacing_km * rng.uniform(0.02, 1, count)
    design = brute.evaluate(city, alpha, s, 30 ** rng.random(count), extended)
    tight = {key: design[measure] * (1 + 1e-7) for key, measure in brute.CEILINGS.items()}
    tight |= {key: design[measure] * (1 - 1e-7) for key, measure in brute.FLOORS.items()}
    tight["max_construction_cost"] += 1e-9  # some lines cost nothing to build
    for share in 1, 0.6, 0.3:
        some = {
            key: np.where(
                rng.random(count) < share, value, city[key] if key != "capacity" else 1e20
            )
            for key, value in tight.items()
        }
        result = solve_arrays(city | some)
        assert (result["total_min"] <= design["total_min"] * (1 + 1e-6)).all()
        assert not (result["warnings"] >> 4).any()


def test_the_sound_range_is_a_set_of_limits():
    city = take(cases(2, False, False), np.arange(300))
    limited = city | {
        "max_spacing_km": np.minimum(city["size_km"] / 6, 2),
        "min_headway_min": np.full(300, 1.0),
        "max_headway_min": np.full(300, 20.0),
    }
    result = solve_arrays(city, sound=True)
    check(limited, result, brute.paper)
    assert not result["warnings"].any()


def test_inputs_broadcast_and_chunks_do_not_change_the_answer():
    city = {key: float(value[5]) for key, value in cases(0, False, False).items()}
    demand, size_km = np.geomspace(100, 1e6, 70)[:, None], np.linspace(2, 50, 70)
    totals = solve_arrays(city | {"demand": demand, "size_km": size_km})["total_min"]
    assert totals.shape == (70, 70)
    for row, column in (0, 0), (58, 35), (58, 36), (69, 69):
        alone = solve_arrays(city | {"demand": demand[row, 0], "size_km": size_km[column]})
        assert totals[row, column] == pytest.approx(float(alone["total_min"]), rel=1e-8)
    assert solve_arrays(city | {"demand": np.empty(0)})["total_min"].shape == (0,)

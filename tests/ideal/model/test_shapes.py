"""The extended geometries against the base model and against simulated trips."""

import dataclasses

import numpy as np
import pytest

from hybridnet.ideal.model.geometry import geometry, shaped, square

NEUTRAL = {"size_km": 10.0, "aspect": 1.0, "grid": 0, "core_share": 0.0, "core_size": 1.0}
ALPHAS = np.concatenate([np.geomspace(1e-7, 0.01, 20), np.linspace(0.02, 1, 50)])
SHAPES = [
    {"aspect": 2.0},
    {"aspect": 6.0},
    {"grid": 1},
    {"grid": 2},
    {"core_share": 0.5, "core_size": 0.3},
    {"core_share": 1.0, "core_size": 0.6},
    {"core_share": 0.7, "core_size": 0.5, "aspect": 3.0},
]


def numbers(shape, spacing_km=0.5):
    """Every coefficient as a row, with the busiest link in place of its candidates."""
    values = {f.name: getattr(shape, f.name) for f in dataclasses.fields(shape)}
    values["loads"] = np.max(np.broadcast_arrays(*(a * spacing_km + b for a, b in shape.loads)), 0)
    return np.array(np.broadcast_arrays(*values.values()))


def simulate(alpha, size_km=10.0, aspect=1.0, grid=0, core_share=0.0, core_size=1.0):
    """Send random trips over a very fine lattice by the rules of the paper's appendix."""
    rng = np.random.default_rng(2009)
    trips = 100_000
    sides = size_km * np.array([aspect**0.5, aspect**-0.5])
    point = rng.uniform(-0.5, 0.5, (2, trips, 2))
    point *= np.where(rng.random((2, trips, 1)) < core_share, core_size, 1)
    beta = 2 * np.abs(point).max(axis=2)
    outer = beta > alpha
    polar = np.abs(point[..., 1]) > np.abs(point[..., 0])

    # The place within the repeating block of 2 x 2 cells, and the nearest stop of that block.
    place = rng.uniform(0, 2, (2, trips, 1, 2))
    stops = np.array([(x, y) for x in range(3) for y in range(3)])
    pitch = np.array([(1, 1), (1, 2), (2, 2)][grid])
    on_line = stops % pitch == 0  # on a north-south line, on an east-west line
    distance = np.abs(place - stops).sum(axis=3)
    distance[~outer[..., None] & ~on_line.any(axis=1)] = np.inf
    families = on_line[distance.argmin(axis=2)]
    families[outer] = np.column_stack([polar[outer], ~polar[outer]])
    one_change = (families[0] & families[1][:, ::-1]).any(axis=1)

    # A barrier has a stop every s, and shares out the vehicles of the trunks behind it.
    trunks = alpha / np.where(polar, pitch[0], pitch[1])
    headway = np.where(outer, beta / trunks, 1.0)
    wait = (rng.random((2, trips)) * headway).sum(axis=0) + rng.random(trips) * ~one_change

    def street_km(start, end):
        return np.abs(start - end) @ sides

    gate = point * np.minimum(1, alpha / beta)[..., None]
    by_centre = street_km(point, gate).sum(axis=0) + street_km(*gate)
    return {
        "walk": distance.min(axis=2).sum(axis=0).mean(),
        "wait": wait.mean(),
        "ride_km": np.where(outer.all(axis=0), by_centre, street_km(*point)).mean(),
        "direct_km": street_km(*point).mean(),
        "transfers": np.where(one_change, 1, 2).mean(),
    }


@pytest.mark.parametrize("alpha", [0.15, 0.45, 0.85])
@pytest.mark.parametrize("shape", [{}, *SHAPES], ids=str)
def test_riders_measures_match_simulated_trips(shape, alpha):
    formula = geometry(NEUTRAL | shape, alpha)
    for name, simulated in simulate(alpha, **shape).items():
        assert getattr(formula, name) == pytest.approx(simulated, rel=0.007), name


@pytest.mark.parametrize(
    ("shape", "tolerance"),
    [
        ({}, 1e-12),
        ({"core_share": 0.6}, 1e-12),
        ({"core_size": 0.3}, 1e-12),
        ({"aspect": 1 + 1e-8}, 1e-7),
        ({"core_share": 1e-8, "core_size": 0.3}, 1e-7),
        ({"core_share": 0.6, "core_size": 1 - 1e-8}, 1e-7),
    ],
    ids=str,
)
def test_neutral_settings_give_the_base_model(shape, tolerance):
    extended, base = numbers(shaped(10.0, ALPHAS, **shape)), numbers(square(10.0, ALPHAS))
    np.testing.assert_allclose(extended, base, rtol=tolerance)


def test_a_rectangle_has_the_measures_found_quadrant_by_quadrant():
    """In a 20 x 5 km city with α = 0.4, a vehicle goes out by 0.3 of one side and, on average,
    sideways by 0.15 of the other."""
    shape = shaped(10.0, 0.4, aspect=4.0)
    north_south = 8 * 2 * (2 + 2 * (0.3 * 5 + 0.15 * 20))
    east_west = 2 * 2 * (8 + 2 * (0.3 * 20 + 0.15 * 5))
    assert shape.service_km2 == pytest.approx(north_south + east_west)
    assert shape.length_km2 == pytest.approx(116)
    assert shape.ride_km == pytest.approx(square(12.5, 0.4).ride_km)
    assert (shape.corridors_km, shape.max_spacing_km) == pytest.approx((8, 2))


def test_a_city_with_all_trips_in_its_core_rides_like_a_smaller_city():
    alphas = np.linspace(0.01, 0.5, 30)
    core, small = shaped(10.0, alphas, core_share=1.0, core_size=0.5), square(5.0, 2 * alphas)
    for name in "wait", "ride_km", "direct_km", "transfers":
        np.testing.assert_allclose(getattr(core, name), getattr(small, name), rtol=1e-12)
    np.testing.assert_allclose(numbers(core)[7], numbers(small)[7], rtol=1e-12)


def test_coefficients_are_continuous_where_the_centre_outgrows_the_core():
    below, above = (shaped(10.0, 0.4 + step, 2.0, 0, 0.7, 0.4) for step in (-1e-9, 1e-9))
    np.testing.assert_allclose(numbers(below), numbers(above), rtol=1e-7)


def test_a_batch_of_mixed_cities_equals_each_alone():
    cities = [NEUTRAL | shape for shape in [{}, *SHAPES]]
    batch = {key: np.array([[city[key]] for city in cities]) for key in NEUTRAL}
    together = numbers(geometry(batch, ALPHAS))
    for row, city in enumerate(cities):
        np.testing.assert_allclose(together[:, row], numbers(geometry(city, ALPHAS)), rtol=1e-12)


def test_extreme_shapes_keep_the_signs_that_the_solver_needs():
    rng = np.random.default_rng(8)
    share = rng.choice([0, 1e-9, 0.5, 1], (400, 1))
    size = rng.choice([1e-3, 0.1, 0.5, 1], (400, 1))
    shape = shaped(10.0, ALPHAS, 100 ** rng.random((400, 1)), 0, share, size)
    assert (numbers(shape) > 0).all()
    assert all(np.all(a >= 0) and np.all(b >= 0) for a, b in shape.loads)
    assert (shape.ride_km >= shape.direct_km * (1 - 1e-9)).all()
    assert (shape.wait >= 1 - 1e-9).all()

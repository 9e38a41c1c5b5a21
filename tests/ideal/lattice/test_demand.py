import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, busier_centre, over_rectangle, scatter

SQUARE = shapely.box(0, 0, 10, 10)


def all_trips(demand):
    trips, distance = demand.trips(np.arange(len(demand.points_km)))
    return trips / trips.sum(), distance


def test_scattered_points_are_even_and_out_of_step_with_a_grid_of_stops():
    points = scatter(SQUARE, 1600)
    assert len(points) == 1600
    for spacing in 0.25, 0.5, 1:  # 1,600 points on a grid would be 0.25 apart
        walk = np.abs(points % spacing - spacing / 2).sum(axis=1)
        assert walk.mean() == approx(spacing / 2, rel=0.01)
    ring = SQUARE.difference(shapely.box(2, 2, 8, 8))
    assert len(scatter(ring, 500)) == approx(500, rel=0.02)
    assert shapely.contains_xy(ring, *scatter(ring, 500).T).all()


@pytest.mark.parametrize(("count", "trip_km"), [(400, 2), (400, 4), (400, 8), (1800, 3)])
def test_decay_gives_the_mean_trip_and_keeps_trip_ends_in_place(count, trip_km):
    points = scatter(SQUARE, count)
    demand = Demand(points, busier_centre(points, 0.3, 0.4), 1 + points[:, 0], trip_km)
    trips, distance = all_trips(demand)
    assert (trips * distance).sum() == approx(trip_km, rel=0.01)
    assert np.abs(trips.sum(axis=1) - demand.share).sum() < 0.03
    assert np.allclose(trips, trips.T, atol=0)


@pytest.mark.parametrize("trip_km", [0.001, 10_000])
def test_an_impossible_mean_trip_comes_as_near_as_it_can(trip_km):
    trips, distance = all_trips(Demand(scatter(SQUARE, 100), trip_km=trip_km))
    mean_km = (trips * distance).sum()
    assert mean_km < 1.5 if trip_km < 1 else mean_km > 9


@pytest.mark.parametrize("trip_km", [0.001, 2.7])
def test_far_points_without_trips_change_nothing(trip_km):
    town = scatter(SQUARE, 50) / 20
    points = np.vstack([town, [(20, 0), (0, 900)]])
    trips, _ = all_trips(Demand(points, 1.0 * (np.arange(52) < 50), trip_km=trip_km))
    assert trips[:50, :50] == approx(all_trips(Demand(town, trip_km=trip_km))[0])


def test_a_busier_centre_holds_its_share_and_its_part_of_the_rest():
    edges = np.linspace(-5, 5, 11)
    demand = over_rectangle(2 * edges, edges, core_share=0.5, core_size=0.4)
    core = (np.abs(demand.points_km) < (4, 2)).all(axis=1)
    assert demand.share[core].sum() == approx(0.5 + 0.5 * 0.16)
    points = scatter(SQUARE, 1000)
    weights = busier_centre(points, 0.5, 0.4)
    radius = np.sqrt(16 / np.pi)
    assert weights[np.hypot(*(points - 5).T) < radius].sum() == approx(0.58, abs=0.02)


def test_a_sample_follows_the_weights_across_the_map():
    points = scatter(SQUARE, 2000)
    demand = Demand(points, np.where(points[:, 0] < 5, 3.0, 1.0))
    chosen, scale = demand.sample(100, seed=1)
    assert (points[chosen, 0] < 5).sum() == approx(75, abs=2)
    assert scale @ demand.share[chosen] == approx(1)
    assert np.hypot(*np.diff(points[chosen], axis=0).T).mean() < 1.5


@pytest.mark.parametrize("weights", [[0, 0], [-1, 2], [np.nan, 1], [np.inf, 1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="population"):
        Demand(np.eye(2), np.array(weights, float))

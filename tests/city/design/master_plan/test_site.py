"""The bearing, the land that is served, the population on it, and the matching rectangle."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from hybridnet.city.design.master_plan import site
from hybridnet.city.design.master_plan.grid import matching_aspect, mean_distance_km
from hybridnet.city.design.master_plan.site import divide, find_bearing
from hybridnet.city.geography.boundary import montreal, read_boundary
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, scatter

NO_PLACES = np.zeros((0, 2))


def clockwise(shape, degrees):
    return affinity.rotate(shape, -degrees, (0, 0))


@pytest.mark.parametrize(
    ("turned", "bearing"), [(0, 0), (29, 29), (-17, -17), (70, -20), (135, 45)]
)
def test_the_bearing_of_a_rectangle_is_that_of_its_sides(turned, bearing):
    assert find_bearing(clockwise(shapely.box(0, 0, 4, 9), turned)) == pytest.approx(bearing)


def test_streets_outweigh_districts_which_outweigh_the_outline():
    land = shapely.box(-5, -5, 5, 5)
    blocks = [clockwise(shapely.box(x, -3, x + 1, 3), 20) for x in range(-3, 3)]
    street, elsewhere = (clockwise(shapely.LineString([(x, -2), (x, 2)]), -10) for x in (0, 50))
    assert find_bearing(land, None, blocks) == 20
    assert find_bearing(land, street, blocks) == -10
    assert find_bearing(land, elsewhere, blocks) == 20


def test_bearings_of_real_street_grids(shared):
    # Manhattan's avenues run 29° east of north, and the streets of Barcelona's Eixample at 45°.
    for name, bearing in ("manhattan", 29), ("barcelona_districts", 45):
        city = read_boundary((shared / f"data/boundaries/{name}.geojson").read_bytes())
        found = find_bearing(city.shape, None, [each.shape for each in city.districts])
        assert abs((found - bearing + 45) % 90 - 45) <= 1


@pytest.mark.parametrize(("width", "height"), [(10, 10), (4, 16), (30, 2.5)])
def test_a_rectangle_matches_itself(width, height):
    mean_km = mean_distance_km(shapely.box(0, 0, width, height))
    assert mean_km == pytest.approx((width + height) / 3, rel=0.01)
    aspect = matching_aspect(width * height, (width + height) / 3)
    assert aspect == pytest.approx(max(width / height, height / width))


def test_a_disc_matches_the_square():
    # Two points of a disc are 128 r / 45π apart, and 4/π times that along a grid.
    disc = shapely.Point(0, 0).buffer(5)
    assert mean_distance_km(disc) == pytest.approx(512 * 5 / (45 * np.pi**2), rel=0.01)
    assert matching_aspect(disc.area, mean_distance_km(disc)) == 1


def test_distances_go_round_a_bay_and_over_a_river():
    # A thin U is a line 30 km long, on which two points are a third of that apart.
    horseshoe = shapely.LineString([(0, 14), (0, 0), (2, 0), (2, 14)]).buffer(0.1, cap_style="flat")
    assert mean_distance_km(shapely.multipolygons([horseshoe])) == pytest.approx(10, rel=0.02)
    # The banks are 4.85 km wide, and their middles 5.15 km apart.
    banks = shapely.box(0, 0, 10, 10) - shapely.box(4.85, 0, 5.15, 10)
    assert mean_distance_km(banks) == pytest.approx(10 / 3 + (4.85 / 3 + 5.15) / 2, rel=0.01)


def test_parts_are_joined_by_short_crossings_only():
    main, near = shapely.box(0, 0, 5, 5), shapely.box(5.4, 0, 7.4, 2)
    beyond_near, far = shapely.box(7.9, 0, 9.9, 2), shapely.box(0, 8, 2, 10)
    rock, breakwater = shapely.box(-0.4, 0, -0.3, 0.1), shapely.box(0, -0.25, 5, -0.15)
    shape = shapely.MultiPolygon([main, near, beyond_near, far, rock, breakwater])
    served, unserved, share = divide(shape, 0.5, None, NO_PLACES)
    assert served.equals(shapely.MultiPolygon([main, near, beyond_near]))
    assert unserved.area == pytest.approx(4.51)
    assert share == pytest.approx(4.51 / 37.51)
    assert divide(shape, 0.5, None, np.array([[1.0, 9.0]]))[0].contains(far)


def test_the_part_with_the_people_is_served_and_not_the_largest():
    town, desert = shapely.box(0, 0, 2, 2), shapely.box(10, 0, 20, 10)
    points = np.concatenate([scatter(town, 50)[:45], [[15, 5], [90, 90]]])
    population = Demand(points, np.array([2.0] * 45 + [10, 500]))
    served, _, share = divide(shapely.MultiPolygon([town, desert]), 0.5, population, NO_PLACES)
    assert served.equals(town)
    assert share == pytest.approx(0.1)


def test_an_empty_bay_is_left_out_but_not_a_park_or_the_people_beyond_the_bay():
    land, park = shapely.box(0, 0, 8, 8), shapely.box(5, 2, 7, 4)
    homes = scatter(shapely.box(4, 0, 8, 8) - park, 1500)
    homes = np.concatenate([homes, [[0.5, 0.5], [0.5, 7.5]]])
    served, _, share = divide(land, 0.5, Demand(homes), NO_PLACES)
    assert len(served.geoms) == 1
    assert share == 0
    assert served.contains(park)
    assert not served.intersects(shapely.box(0, 2.5, 3, 5.5))


@pytest.mark.parametrize("homes", [[[2, 2]], [[2, 2], [2, 2]], [[1, 1], [2, 2], [3, 3]]])
def test_people_at_one_point_or_in_a_row_are_served(homes):
    homes = np.array(homes, float)
    served, _, _ = divide(shapely.box(0, 0, 9, 9), 0.5, Demand(homes), NO_PLACES)
    assert shapely.contains_xy(served, *homes.T).all()


def test_a_population_of_another_city_is_refused():
    with pytest.raises(InputError, match="None of the population lies inside the boundary"):
        divide(montreal().shape, 0.5, Demand(np.array([[500.0, 0.0]])), NO_PLACES)


@pytest.mark.parametrize("count", [4, 60, 20_000])
def test_coarse_or_fine_points_keep_their_people_and_their_place(count):
    land = shapely.box(0, 0, 8, 4)
    points = np.array([[1, 2], [3, 2], [5, 2], [7.0, 2]]) if count == 4 else scatter(land, count)
    west = points[:, 0] < 4
    homes = np.where(west, 3 / west.sum(), 1 / (~west).sum())
    spread = site.spread(Demand(points, homes), land, scatter(land, 2000))
    assert spread.share[spread.points_km[:, 0] < 4].sum() == pytest.approx(0.75, abs=0.02)
    assert np.mean(spread.share > 0) > 0.97

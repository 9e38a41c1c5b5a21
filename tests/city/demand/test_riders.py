from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.city.demand.census import read_counts
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.demand.placement import RiderNote
from hybridnet.city.demand.population import population_of
from hybridnet.city.demand.riders import Evidence
from hybridnet.city.demand.stop_model import usual_trip_km
from hybridnet.city.files import City
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Week
from hybridnet.scenario import Scenario
from tests.made_feed import lonlat
from tests.made_timetable import every, timetable

LAND = Boundary(shapely.box(-2, -2, 22, 5), Projection(10, 0))
PAIRS = [(0, 0), (10, 0), (0, 3), (10, 3)]


def both_ways(headway_min, stops, link_min=10, **options):
    return [every(headway_min, way, link_min, **options) for way in (stops, stops[::-1])]


def two_lines(south_min=10, north_min=10, **files):
    today = timetable(PAIRS, *both_ways(south_min, [0, 1]), *both_ways(north_min, [2, 3]))
    return City(LAND, Week.of(today), **files)


def census(*places):
    lines = ["{},{},{}".format(*lonlat(x, y), people) for x, y, people in places]
    return population_of(read_counts("\n".join(["lon,lat,pop", *lines]).encode(), LAND), LAND)


def in_south(riders):
    return riders.share @ (riders.points_km[:, 1] < 1.5)


def test_riders_follow_the_service_or_else_the_land():
    city = two_lines(5, 20)
    # Four times the calls draw more than four times the riders.
    assert in_south(city.riders(Scenario())) == approx(0.9 * 4**1.63 / (1 + 4**1.63) + 0.1 * 0.8)
    assert in_south(city.riders(Scenario({"today_trip_ends": "even"}))) == approx(0.5)


def test_a_search_places_a_fifth_of_the_modelled_riders_by_calls():
    city = two_lines(5, 20)
    modelled = in_south(city.riders(Scenario()))
    assert in_south(city.hedged_riders(Scenario(), 2)) == approx((4 * modelled + 0.8) / 5)


@pytest.mark.parametrize(("apart_km", "expected_km"), [(2, 5), (8, 8 * 4 / np.pi)])
def test_the_usual_trip_is_longer_where_lines_join_far_off_towns(apart_km, expected_km):
    today = timetable([(0, 0), (apart_km, 0)], *both_ways(30, [0, 1]))
    found = usual_trip_km(today, LAND.projection, np.full(2, 0.5))
    assert found == approx(expected_km, abs=0.06)


def test_a_census_places_the_residents_and_only_nudges_the_riders():
    people = census((0, 0, 100), (10, 0, 100), (0, 3, 4900), (10, 3, 4900))
    city = two_lines(5, 20, population=people)
    riders, residents = city.riders(Scenario()), city.residents(Scenario())
    assert (riders.evidence, residents.evidence) == (Evidence.SERVICE, Evidence.POPULATION)
    assert in_south(residents) == approx(0.02)
    assert 0.6 < in_south(riders) < in_south(two_lines(5, 20).riders(Scenario()))
    assert two_lines().residents(Scenario()) is None


def test_a_search_never_sees_the_points_that_judge_it():
    city = two_lines(population=census((0, 0, 100), (10, 0, 100)))
    for group in city.riders, city.residents:
        judge, search = (group(Scenario(), seed).points_km for seed in (0, 1))
        assert not np.isin(search, judge).any()


def test_riders_set_out_in_step_with_the_service():
    peak = both_ways(20, [0, 1], first_min=430, last_min=480)
    today = timetable(PAIRS, *both_ways(20, [0, 1], first_min=360, last_min=600), *peak)
    by_hour = City(LAND, Week.of(today)).riders(Scenario()).by_hour
    assert by_hour == approx([0] * 6 + [0.2, 0.4, 0.2, 0.2] + [0] * 14)


def test_stops_that_the_counts_miss_keep_their_riders():
    counts = Boardings(np.array([300, 300, np.nan, np.nan]), None, "on", 600, (), ())
    riders = two_lines(boardings=counts).riders(Scenario({"trip_km": 12}))
    assert riders.evidence is Evidence.BOARDINGS
    assert RiderNote.PARTLY_COVERED(share=0.5) in riders.notes
    assert in_south(riders) == approx(0.5, abs=0.02)


def test_stops_that_a_table_misses_keep_their_riders():
    one = np.array([0]), np.array([1]), np.array([5.0])
    table = OdTable(np.array(PAIRS[:2], float), *one, "stop", ("A", "B"), None, ())
    riders = two_lines(od_table=table).riders(Scenario({"trip_km": 12}))
    start, end = (riders.points_km[x] for x in riders.draw(20_000, 1))
    north = (start[:, 1] > 1.5) | (end[:, 1] > 1.5)
    assert np.mean(~north & (start[:, 0] < 5) & (end[:, 0] > 5)) == approx(0.5, abs=0.1)
    assert np.mean(north) == approx(0.5, abs=0.1)


@pytest.mark.parametrize("with_table", [False, True])
def test_plausible_demands_have_shorter_and_longer_trips_on_the_same_points(with_table):
    stops_km = [(x, 0) for x in range(20)]
    city = City(LAND, Week.of(timetable(stops_km, *both_ways(10, list(range(20)), 2))))
    if with_table:
        start, end = np.nonzero(1 - np.eye(20))
        trips = np.exp(-abs(start - end) / 4)
        table = OdTable(np.array(stops_km, float), start, end, trips, "stop", (), None, ())
        city = replace(city, od_table=table)
    riders, others = city.riders(Scenario()), city.plausible_riders(Scenario())
    assert all(each.points_km is riders.points_km for each in others.values())
    lengths = [others[name].trip_km / riders.trip_km for name in ("Shorter trips", "Longer trips")]
    assert lengths == approx([1 / 1.3, 1.3], 0.07)

"""Timetables worked out on paper, and a plain search over every trip."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from hybridnet.city import gtfs
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.routing import raptor
from hybridnet.city.routing.router import TimetableRouter, TravelRules, departure_times
from hybridnet.city.routing.walking import straight_km
from tests.made_feed import MadeFeed
from tests.made_timetable import WALK_MIN_KM, every, line, points, random_timetable, timetable

# Too far apart to walk between, or to walk the whole way in two hours.
ROW = [(0, 0), (10, 0), (20, 0)]


def minutes(made, start_min, origin=(0, 0), destination=(20, 0), **rules):
    router = TimetableRouter(made, rules=TravelRules(**rules))
    found = router.travel_times(points(origin), points(destination), np.array([60 * start_min]))
    return pytest.approx(found.item(), abs=1e-3)


def connection(*transfers):
    """The first bus arrives at 08:10, as the second leaves. The next goes at 08:40."""
    onward = line([1, 2], [490, 500], [520, 530])
    return timetable(ROW, line([0, 1], [480, 490]), onward, transfers=transfers)


def test_a_connection_with_no_minute_to_spare_is_missed():
    assert minutes(connection(), 475) == 55


def test_a_timed_connection_is_made():
    assert minutes(connection((1, 1, 0)), 475) == 25


@pytest.mark.parametrize("needs_min", [31, math.inf])
def test_a_trip_that_cannot_be_made_counts_as_the_longest(needs_min):
    assert minutes(connection((1, 1, needs_min)), 475) == 120


@pytest.mark.parametrize(("change_min", "expected"), [(1, 24), (4, 24), (5, 50)])
def test_the_time_to_change_is_a_rule(change_min, expected):
    made = timetable(ROW, line([0, 1], [480, 490]), line([1, 2], [494, 504], [520, 530]))
    assert minutes(made, 480, change_min=change_min) == expected


@pytest.mark.parametrize(("apart_km", "expected"), [(0.3, 27), (0.39, 40), (0.41, 120)])
def test_a_change_on_foot_takes_its_walk_and_has_a_limit(apart_km, expected):
    # 300 m take 5.2 minutes and 390 m 6.8. With the minute, only the first makes it by 08:17.
    onward = line([3, 2], [497, 507], [510, 520])
    made = timetable([*ROW, (10, apart_km)], line([0, 1], [480, 490]), onward)
    assert minutes(made, 480) == expected


def test_riders_wait_for_an_express_that_overtakes():
    made = timetable(ROW, line([0, 1, 2], [480, 495, 530], [485, 497, 505]))
    assert minutes(made, 478, destination=(10, 0)) == 17
    assert minutes(made, 478) == 27


def test_a_trip_runs_past_midnight():
    made = timetable(ROW, line([0, 1], [1430, 1445]), line([1, 2], [1450, 1470]))
    assert minutes(made, 1425) == 45


def test_nobody_boards_or_alights_where_the_feed_forbids_it():
    closed = line([0, 1, 2], [480, 490, 500], no_boarding=[1], no_alighting=[1])
    made = timetable(ROW, closed, line([0, 1, 2], [510, 520, 530]))
    assert minutes(made, 480) == 20
    assert minutes(made, 480, origin=(10, 0)) == 50
    assert minutes(made, 480, destination=(10, 0)) == 40


def test_walks_reach_a_stop_within_1500_m_or_go_the_whole_way():
    made = timetable(ROW, line([0, 2], [510, 520]))
    assert minutes(made, 480, (0, 1.49), (20, 1)) == 40 + WALK_MIN_KM
    assert minutes(made, 480, (0, 1.51)) == 120
    assert minutes(made, 480, destination=(0, 6)) == 6 * WALK_MIN_KM
    assert minutes(timetable(ROW), 480, destination=(0, 7)) == 120


@pytest.mark.parametrize("headway_min", [10, 15, 20, 30, 60])
def test_riders_who_set_out_at_random_wait_half_a_headway(headway_min):
    router = TimetableRouter(timetable(ROW, every(headway_min, [0, 1, 2], 10)))
    # 24 times in 12 hours are 30 minutes apart, and must not fall in step with the buses.
    origins = points(*[(0, 0)] * 200)
    found = router.travel_times(origins, points((20, 0)), departure_times((7, 19), 24, 200))
    assert found.mean() == pytest.approx(20 + headway_min / 2, abs=0.15)
    assert found.std() < headway_min / 20


def test_the_parts_loads_and_itinerary_of_a_trip_with_a_change():
    stops = [*ROW, (10, 0.3), (-1, 0)]
    # The first bus could also be caught 1 km back, and a third would arrive no sooner.
    lines = line([4, 0, 1], [505, 510, 520]), line([3, 2], [530, 545]), line([0, 1], [512, 521])
    router = TimetableRouter(timetable(stops, *lines))
    ends, one = points((0, 0.15), (20, 0.45)), np.array([0])
    routed = router.route(ends, one, np.array([[1]]), np.array([[480 * 60.0]]), np.ones(1))
    walk_min = (0.15 + 0.3 + 0.45) * WALK_MIN_KM
    wait_min = 65 - 25 - (0.15 + 0.3) * WALK_MIN_KM
    expected = [60 * walk_min, 60 * wait_min, 60 * 25, 0, 1, 0, 0]
    assert routed.parts[0, 0] == pytest.approx(expected, abs=0.01)
    assert routed.loads.stop_boardings.tolist() == [1, 0, 0, 1, 0]
    assert routed.loads.route_boardings.tolist() == [1, 1, 0]
    assert [each.tolist() for each in routed.loads.aboard] == [[[0, 1]], [[1]], [[0]]]
    stages = router.itinerary(*ends, 480 * 60)
    assert [(each.kind, each.stops, each.route) for each in stages] == [
        ("walk", (-1, 0), None),
        ("wait", (0,), None),
        ("ride", (0, 1), 0),
        ("walk", (1, 3), None),
        ("wait", (3,), None),
        ("ride", (3, 2), 1),
        ("walk", (2, -1), None),
    ]
    assert router.itinerary(*ends, 600 * 60) == ()


def test_straight_lines_agree_with_geodesics():
    here, there = [25.28, 54.69], [25.39, 54.74]
    expected_km = Geod(ellps="WGS84").inv(*here, *there)[2] / 1000
    assert straight_km(here, there).item() == pytest.approx(expected_km, rel=1e-6)


def brute_force(made, origin, destinations, start_s):
    """Try every pair of calls of every trip, once for each further ride. Gives (minutes, rides)."""
    apart_km = straight_km(made.stops.lonlat, made.stops.lonlat)
    walk_s = apart_km * WALK_MIN_KM * 60
    change_s = np.where(apart_km <= 0.4, walk_s + 60, np.inf)
    for rule in made.transfers:
        pair = rule.from_stop, rule.to_stop
        change_s[pair] = max(rule.least_s, walk_s[pair] * (apart_km[pair] > 0.4))
    near_km = straight_km([origin, *destinations], made.stops.lonlat)
    first_s, *last_s = np.where(near_km <= 1.5, near_km * WALK_MIN_KM * 60, np.inf)
    best_s = np.minimum(straight_km(origin, destinations)[0] * WALK_MIN_KM * 60, 7200)
    ready_s, rides = start_s + first_s, np.zeros(len(destinations))
    for ride in range(1, 9):
        arrive_s = np.full(len(ready_s), np.inf)
        for trips in made.trips:
            for on, off in itertools.combinations(range(len(trips.stops)), 2):
                caught = trips.depart_s[:, on] >= ready_s[trips.stops[on]]
                if trips.boards[on] and trips.alights[off] and caught.any():
                    stop = trips.stops[off]
                    arrive_s[stop] = min(arrive_s[stop], trips.arrive_s[caught, off].min())
        found_s = (arrive_s + last_s).min(axis=1) - start_s
        rides[found_s < best_s - 1e-6] = ride
        best_s, ready_s = np.minimum(best_s, found_s), (arrive_s[:, None] + change_s).min(axis=0)
    return best_s / 60, rides


@pytest.mark.parametrize("seed", range(25))
def test_random_timetables_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    made = random_timetable(rng, lines=14, side_km=9)
    places, router = points(*rng.uniform(0, 9, (20, 2))), TimetableRouter(made)
    starts_s, origins = rng.integers(450, 500, (4, 1)) * 60.0, np.arange(4)
    routed = router.route(places, origins, np.tile(np.arange(20), (4, 1)), starts_s, np.ones(4))
    assert router.travel_times(places[:4], places, starts_s) == pytest.approx(routed.minutes)
    boardings = 0
    for row, start_s in enumerate(starts_s[:, 0]):
        expected_min, rides = brute_force(made, places[row], places, start_s)
        assert routed.minutes[row] == pytest.approx(expected_min, abs=1e-6)
        assert routed.parts[row, :, raptor.TRANSFERS] == pytest.approx((rides - 1).clip(0))
        boardings += rides.mean()
        farthest = rides.argmax()
        stages = router.itinerary(places[row], places[farthest], start_s)
        for part, kind in enumerate(("walk", "wait", "ride")):
            total_s = sum(each.end_s - each.start_s for each in stages if each.kind == kind)
            assert total_s == pytest.approx(routed.parts[row, farthest, part], abs=0.01)
    assert routed.parts.min() > -1e-6
    assert routed.loads.route_boardings.sum() == pytest.approx(boardings)


@pytest.mark.parametrize("seed", range(5))
def test_with_a_line_removed_no_trip_gets_quicker(seed):
    rng = np.random.default_rng(seed)
    made, places = random_timetable(rng), points(*rng.uniform(0, 6, (30, 2)))
    times = departure_times((7.5, 8.5), 3)
    whole = TimetableRouter(made).travel_times(places, places, times)
    slower = [
        TimetableRouter(replace(made, trips=kept)).travel_times(places, places, times) - whole
        for kept in itertools.combinations(made.trips, len(made.trips) - 1)
    ]
    assert np.min(slower) > -1e-9
    assert np.max(slower) > 1


def blocks(*block_ids):
    """Three routes end to end, with no time between them, on the vehicles of these blocks."""
    feed = MadeFeed()
    stops = feed.stops("s", [*ROW, (30, 0)])
    for leg, block in enumerate(block_ids):
        way, start_min = stops[leg : leg + 2], 480 + 10 * leg
        feed.trips(f"r{leg}", way, [start_min], link_min=10, block_id=block)
        feed.trips(f"r{leg}", way, [start_min + 25 * (leg + 1)], link_min=10, block_id="")
    return gtfs.day_timetable(gtfs.read_feed(feed.zip()))


@pytest.mark.parametrize(
    ("block_ids", "expected"), [("aaa", 30), ("aab", 105), ("abb", 105), ("abc", 105)]
)
def test_riders_stay_aboard_a_vehicle_that_runs_on(block_ids, expected):
    made = blocks(*block_ids)
    exported = gtfs.day_timetable(gtfs.read_feed(gtfs.feed_zip(Week.of(made), frequencies=True)))
    for each in (made, exported):
        assert minutes(each, 480, destination=(30, 0), change_min=5) == expected
        assert minutes(each, 480) == (20 if block_ids.startswith("aa") else 70)


def test_staying_aboard_is_one_ride_and_ends_with_the_next_trip():
    made, ends = blocks("a", "a", "b"), points((0, 0), (20, 0))
    trip = np.array([0]), np.array([[1]]), np.array([[480 * 60.0]]), np.ones(1)
    routed = TimetableRouter(made).route(ends, *trip)
    assert routed.parts[0, 0, raptor.TRANSFERS] == 0
    assert [each[0, 0] for each in routed.loads.aboard] == [1, 1, 0]
    later = replace(
        made.trips[1], arrive_s=made.trips[1].arrive_s[1:], depart_s=made.trips[1].depart_s[1:]
    )
    assert minutes(replace(made, trips=(made.trips[0], later)), 480) == 70

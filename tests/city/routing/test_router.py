"""Timetables worked out on paper, and a plain search over every trip."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from hybridnet.city import gtfs
from hybridnet.city.demand.riders import Evidence, Riders, daily_calls, in_discs, spread_draws
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs.timetable import Transfer, Week
from hybridnet.city.routing import scan
from hybridnet.city.routing.router import TimetableRouter, TravelRules, departure_times
from hybridnet.city.routing.walking import straight_km
from hybridnet.ideal.lattice.demand import Demand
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
    # The first bus could also be caught 1 km back, and a third would only wait longer.
    lines = line([4, 0, 1], [505, 510, 520]), line([3, 2], [530, 545]), line([0, 1], [509, 521])
    router = TimetableRouter(timetable(stops, *lines))
    ends, one = points((0, 0.15), (20, 0.45)), np.array([0])
    routed = router.route(ends, one, np.array([[1]]), np.array([[480 * 60.0]]), np.ones(1))
    walk_min = (0.15 + 0.3 + 0.45) * WALK_MIN_KM
    wait_min = 65 - 25 - (0.15 + 0.3) * WALK_MIN_KM
    felt_min = 2.25 * walk_min + wait_min + 25 + 5
    expected = [60 * walk_min, 60 * wait_min, 60 * 25, 0, 1, 0, 0, 60 * felt_min]
    assert routed.parts[0, 0] == pytest.approx(expected, abs=0.01)
    assert (routed.rides.on_stop.tolist(), routed.rides.off_stop.tolist()) == ([3, 0], [2, 1])
    assert routed.rides.first.tolist() == (~routed.rides.last).tolist() == [False, True]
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


def brute_force(made, origin, destinations, start_s, rules):
    """Try every ride of every trip after every other, until nothing improves.

    Gives the felt minutes to each destination, and the fewest rides that achieve them.
    """
    walk, wait = rules.walk_weight, rules.wait_weight
    apart_km = straight_km(made.stops.lonlat, made.stops.lonlat)
    walk_s = apart_km * WALK_MIN_KM * 60
    change_s = np.where(apart_km <= 0.4, walk_s + 60 * rules.change_min, np.inf)
    for rule in made.transfers:
        pair = rule.from_stop, rule.to_stop
        change_s[pair] = max(rule.least_s, walk_s[pair] * (apart_km[pair] > 0.4))
    walk_s = np.minimum(walk_s, change_s)
    start, leave_s, end, arrive_s = np.array(
        [
            (trips.stops[on], depart_s[on], trips.stops[off], arrive_s[off])
            for trips in made.trips
            for depart_s, arrive_s in zip(trips.depart_s, trips.arrive_s, strict=True)
            for on, off in itertools.combinations(range(len(trips.stops)), 2)
            if trips.boards[on] and trips.alights[off] and depart_s[off - 1] < start_s + 7200
        ]
    ).T
    start, end, ride_s = start.astype(int), end.astype(int), arrive_s - leave_s
    near_km = straight_km([origin, *destinations], made.stops.lonlat)
    first_s, *last_s = np.where(near_km <= 1.5, near_km * WALK_MIN_KM * 60, 1e9)
    spare_s = leave_s - start_s - first_s[start]
    cost_s = np.where(spare_s >= 0, walk * first_s[start] + wait * spare_s + ride_s, np.inf)
    gap_s, between = leave_s - arrive_s[:, None], np.ix_(end, start)
    step_s = walk * walk_s[between] + wait * (gap_s - walk_s[between]) + ride_s
    step_s = np.where(gap_s >= change_s[between], step_s + 60 * rules.change_penalty_min, np.inf)

    whole_s = straight_km(origin, destinations)[0] * WALK_MIN_KM * 60
    best_s = np.where(whole_s <= 7200, walk * whole_s, np.inf).clip(0, 60 * rules.longest_felt_min)
    rides = np.zeros(len(destinations))
    for ride in range(1, 13):
        found_s = (cost_s + walk * np.array(last_s)[:, end]).min(axis=1)
        rides[found_s < best_s - 1e-6] = ride
        best_s, cost_s = np.minimum(best_s, found_s), (cost_s[:, None] + step_s).min(axis=0)
    return best_s / 60, rides


RULES = [
    TravelRules().by_clock(),
    TravelRules(),
    TravelRules(change_min=0).by_clock(),
    TravelRules(walk_weight=1.5, wait_weight=2.5, change_penalty_min=2),
    TravelRules(walk_weight=0.8, wait_weight=0.5, change_penalty_min=11),
]


@pytest.mark.parametrize("seed", range(30))
def test_random_timetables_agree_with_brute_force(seed):
    rng, rules = np.random.default_rng(seed), RULES[seed % len(RULES)]
    made = random_timetable(rng, lines=14, side_km=9)
    places, router = points(*rng.uniform(0, 9, (20, 2))), TimetableRouter(made, rules=rules)
    starts_s, origins = rng.integers(420, 500, (4, 1)) * 60.0, np.arange(4)
    routed = router.route(places, origins, np.tile(np.arange(20), (4, 1)), starts_s, np.ones(4))
    felt_min = router.travel_times(places[:4], places, starts_s, felt=True)
    assert felt_min == pytest.approx(routed.felt_min)
    # The traced walks, waits, rides and changes are those of a way that feels so long.
    weights = [rules.walk_weight, rules.wait_weight, 1, 0, 60 * rules.change_penalty_min]
    traced_s = routed.parts @ [*weights, 0, 60 * rules.longest_felt_min, 0]
    boardings = 0
    for row, start_s in enumerate(starts_s[:, 0]):
        expected_min, rides = brute_force(made, places[row], places, start_s, rules)
        assert traced_s[row] / 60 == pytest.approx(expected_min, abs=1e-6)
        assert felt_min[row] == pytest.approx(expected_min)
        assert routed.parts[row, :, scan.TRANSFERS] == pytest.approx((rides - 1).clip(0))
        boardings += rides.mean()
        farthest = rides.argmax()
        stages = router.itinerary(places[row], places[farthest], start_s)
        for part, kind in enumerate(("walk", "wait", "ride")):
            total_s = sum(each.end_s - each.start_s for each in stages if each.kind == kind)
            assert total_s == pytest.approx(routed.parts[row, farthest, part], abs=0.01)
    assert routed.parts.min() > -1e-6
    assert routed.loads.route_boardings.sum() == pytest.approx(boardings)


def test_searches_that_share_a_pass_do_not_disturb_each_other():
    rng = np.random.default_rng(1)
    router, places = TimetableRouter(random_timetable(rng)), points(*rng.uniform(0, 6, (70, 2)))
    starts_s = rng.uniform(400, 520, (70, 1)) * 60
    together = router.travel_times(places, places[:9], starts_s, felt=True)
    alone = [
        router.travel_times(place, places[:9], start_s, felt=True)[0]
        for place, start_s in zip(places, starts_s, strict=True)
    ]
    assert together == pytest.approx(np.array(alone))


def test_riders_take_a_slower_bus_to_save_a_change_or_a_walk():
    def chosen(*lines, stops=ROW):
        router = TimetableRouter(timetable(stops, line([0, 2], [480, 504]), *lines))
        stages = router.itinerary(*points((0, 0), (20, 0)), 480 * 60)
        return [each.route for each in stages if each.kind == "ride"]

    # The direct bus takes 24 minutes. A change adds 5, and 200 m on foot feel like 7.8.
    assert chosen(line([0, 1], [480, 488]), line([1, 2], [490, 500])) == [0]
    assert chosen(line([0, 1], [480, 488]), line([1, 2], [490, 498])) == [1, 2]
    assert chosen(line([0, 3], [480, 497]), stops=[*ROW, (20, 0.2)]) == [0]
    assert chosen(line([0, 3], [480, 496]), stops=[*ROW, (20, 0.2)]) == [1]


def test_changes_that_take_no_time_work_in_any_order_of_the_lines():
    stops = [*ROW, (30, 0)]
    legs = [line([2, 3], [490, 490]), line([1, 2], [490, 490]), line([0, 1], [490, 490])]
    assert minutes(timetable(stops, *legs), 480, destination=(30, 0), change_min=0) == 10


def test_riders_set_out_by_the_hour():
    by_hour = np.zeros(24)
    by_hour[[7, 8, 17, 22]] = 0.1, 0.3, 0.2, 0.4
    hours = departure_times((7.5, 19), 22, 50, by_hour=by_hour) // 3600
    shares = [np.mean(hours == hour) for hour in (7, 8, 17)]
    assert shares == pytest.approx([1 / 11, 6 / 11, 4 / 11])


def test_late_buses_break_tight_connections():
    # With 2 minutes to spare, the second of two delays from 0 to 5 is too small in 3²/50 of cases.
    first, second = every(30, [0, 1], 10, 0, 2800), every(30, [1, 2], 10, 13, 2800)
    made, starts_s = timetable(ROW, first, second), 60.0 * np.arange(20, 2700, 30)[:, None]
    origins = points(*[(0, 0)] * len(starts_s))
    router = TimetableRouter(made, rules=TravelRules(late_min=5))
    found = router.travel_times(origins, points((20, 0)), starts_s)
    assert np.mean(found > 50) == pytest.approx(0.18, abs=0.1)
    direct = router.travel_times(origins, points((10, 0)), starts_s)
    assert (direct.min(), direct.mean(), direct.max()) == pytest.approx((20, 22.5, 25), abs=0.4)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([{"from_route": "r0", "to_route": "r1", "least_s": 0}], 25),
        ([{"from_route": "r1", "least_s": 0}], 55),
        ([{"to_trip": "next", "least_s": math.inf}], 120),
        ([{"from_trip": "in", "to_trip": "tight", "least_s": 0}], 25),
        ([{"to_trip": "next", "least_s": math.nan}, {"to_route": "r1", "least_s": math.inf}], 55),
    ],
)
def test_rules_for_a_route_or_a_trip_hold(rules, expected):
    made = connection()
    trips = replace(made.trips[0], ids=("in",)), replace(made.trips[1], ids=("tight", "next"))
    narrow = tuple(Transfer(1, 1, **each) for each in rules)
    assert minutes(replace(made, trips=trips, narrow_transfers=narrow), 475) == expected


def test_the_platforms_of_one_station_are_joined_at_any_distance():
    onward = line([3, 2], [499, 509], [510, 520])
    made = timetable([*ROW, (10, 0.5)], line([0, 1], [480, 490]), onward)
    # 500 m take 8.7 minutes, and with the minute to change that misses the first.
    assert minutes(replace(made, stops=replace(made.stops, stations=("", "S") * 2)), 480) == 40
    assert minutes(made, 480) == 120


def test_the_longest_walk_is_a_rule():
    made, short = timetable(ROW, line([0, 2], [510, 520])), TravelRules().walking_at_most(0.4)
    ends = points((20, 0.39), (20, 0.41), (0, 0.79), (0, 0.81))
    found = TimetableRouter(made, rules=short).travel_times(points((0, 0)), ends, 480 * 60.0)
    assert found[0] == pytest.approx([40 + 0.39 * WALK_MIN_KM, 120, 0.79 * WALK_MIN_KM, 120], 1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_with_a_line_removed_no_trip_feels_quicker(seed):
    rng = np.random.default_rng(seed)
    made, places = random_timetable(rng), points(*rng.uniform(0, 6, (30, 2)))
    times = departure_times((7.5, 8.5), 3)
    whole = TimetableRouter(made).travel_times(places, places, times, felt=True)
    slower = [
        TimetableRouter(replace(made, trips=kept)).travel_times(places, places, times, felt=True)
        - whole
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
    assert routed.parts[0, 0, scan.TRANSFERS] == 0
    assert [each[0, 0] for each in routed.loads.aboard] == [1, 1, 0]
    later = replace(
        made.trips[1], arrive_s=made.trips[1].arrive_s[1:], depart_s=made.trips[1].depart_s[1:]
    )
    assert minutes(replace(made, trips=(made.trips[0], later)), 480) == 70


def test_kingston_takes_what_an_independent_prototype_found(shared):
    # That had 35.6 minutes, for trips of 5 km between riders placed by today's calls.
    city = read_city(CityFiles((shared / "data/feeds/kingston.zip",)))
    rng, calls = np.random.default_rng(0), daily_calls(city.today)
    stops_km = city.projection.to_km(city.today.stops.lonlat)
    points_km, stop = in_discs(stops_km, 0.4, 4 * (calls > 0), rng)
    pattern = Demand(points_km, calls[stop], calls[stop], 5)
    riders = Riders(Evidence.SERVICE, city.projection, points_km, pattern, 1, (), np.ones(24))
    origins = spread_draws(points_km, riders.share, 600, rng)
    router = TimetableRouter(city.today, rules=TravelRules().by_clock())
    trips = origins, riders.destinations(origins, 32, rng), departure_times((7, 19), 12, 600)
    assert router.route(riders.lonlat, *trips).minutes.mean() == pytest.approx(35.6, abs=0.5)

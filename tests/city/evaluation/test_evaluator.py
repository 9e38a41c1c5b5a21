"""The yardstick, on cities whose answers can be worked out."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.evaluation import summary, tables
from hybridnet.city.evaluation.coverage import Coverage
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.evaluation.summary import TripFinding
from hybridnet.city.example.files import example_files
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import DayType, Week
from hybridnet.city.messages import EvaluationNote
from hybridnet.city.routing.router import TravelRules
from hybridnet.errors import InputError
from hybridnet.scenario import Scenario
from tests.made_feed import MadeFeed, lonlat
from tests.made_timetable import WALK_MIN_KM, every, line, points, timetable

ROW = [(0, 0), (10, 0), (20, 0)]
MAP = Projection(10, 0)


def shuttle(headway_min, stops=(0, 1, 2), link_min=10):
    both_ways = (every(headway_min, list(way), link_min) for way in (stops, stops[::-1]))
    return timetable(ROW, *both_ways)


def city_of(today, **files):
    return City(Boundary(shapely.box(-1, -1, 21, 1), MAP), Week.of(today), **files)


def od_table(*rows, by="point"):
    """Trips between the stops of `ROW`, as (from, to, count)."""
    origins, destinations, trips = np.array(rows).T
    return OdTable(
        np.array(ROW, float), origins, destinations, 1.0 * trips, by, ("A", "B", "C"), None, ()
    )


def codes(notes):
    return [getattr(note, "code", None) for note in notes]


@pytest.fixture(scope="module")
def commuters():
    """Three trips in four go from the first stop to the last, and the rest to the middle."""
    city = city_of(shuttle(30), od_table=od_table((0, 2, 3), (0, 1, 1)))
    return Evaluator(city, Scenario({"today_ridership_year": 1.3 * 365.25 * 1500}), effort=0.2)


def test_a_trip_is_half_a_headway_and_the_ride(commuters):
    today = commuters.today
    assert (today.walk_min, today.wait_min, today.ride_min) == approx((0, 15, 17.5), abs=0.15)
    assert today.clock_min == approx(32.5, abs=today.error_min + 0.01)
    assert 0 < today.error_min < 0.3


def test_twice_the_service_halves_the_wait_and_doubles_the_cost(commuters):
    score = commuters.score(shuttle(15), "Twice")
    assert score.change.saved_min == approx(7.5, abs=0.2)
    assert (score.change.gain_share, score.change.lose_share) == approx((1, 0))
    assert (score.change.better_share, score.change.worse_share) == approx((1, 0))
    # Two buses are out from 06:00 to 20:50, two 15 minutes later, and each has 20 at the depot.
    paid_h = 4 * (14 + 70 / 60)
    assert (score.paid_h, score.service_km, score.peak_vehicles) == approx((paid_h, 2400, 4))
    assert score.operating_cost_year == approx((paid_h * 30 + 2400) * 365.25)
    assert (commuters.today.near_frequent_share, score.near_frequent_share) == (0, 1)
    evaluation = commuters.evaluation([score])
    assert summary.headline(evaluation, score).code is TripFinding.QUICKER
    assert EvaluationNote.MORE_RESOURCES in codes(evaluation.notes)


def test_each_trip_wins_riders_by_its_own_gain(commuters):
    # Trips of 35 and 25 minutes, three to one, each lose 7.5 minutes of waiting.
    low, high = (0.75 * np.exp(e * 7.5 / 35) + 0.25 * np.exp(e * 7.5 / 25) - 1 for e in (0.4, 1.5))
    score = commuters.score(shuttle(15), "Twice")
    found = score.change.new_riders
    assert found.share == approx((low, high), 0.03)
    journeys = 365.25 * 1500 * np.array(found.share)
    assert found.journeys_year == found.fare_income_year == approx(journeys)
    evaluation = commuters.evaluation([score])
    rows = {row.key: row.values for row in tables.table(evaluation)}
    assert rows["new_riders_low"] == (None, found.share[0])
    assert rows["fare_income_high"] == (None, found.fare_income_year[1])
    assert summary.who_gains(score)[-1].code is TripFinding.NEW_JOURNEYS
    assert EvaluationNote.CROWDED not in codes(evaluation.notes)


def test_new_riders_crowd_the_line_that_improves():
    # Half the riders go each way. Only those outwards gain: 25 minutes become 20.
    city = city_of(shuttle(30), od_table=od_table((0, 1, 1), (1, 0, 1)))
    inputs = {"today_ridership_year": 1.3 * 365.25 * 1500, "bus.capacity": 30, "today_fare": 2}
    judge = Evaluator(city, Scenario(inputs), effort=0.2)
    score = judge.score(timetable(ROW, every(30, [0, 1, 2], 5), every(30, [2, 1, 0], 10)), "Fast")
    found = score.change.new_riders
    assert found.fullest_load == approx(25 * np.exp(1.5 * 5 / 25), 0.04)
    assert found.fare_income_year == approx(2 * np.array(found.journeys_year))
    assert EvaluationNote.CROWDED in codes(judge.evaluation([score]).notes)


def test_without_a_ridership_new_riders_are_a_share_and_a_longer_walk_loses_some():
    judge = Evaluator(city_of(shuttle(30), od_table=od_table((0, 1, 1))), Scenario(), effort=0.05)
    assert judge.score(shuttle(30), "Same").change.new_riders.share == (0, 0)
    # The stop moves 500 m away and the ride is as much shorter: no slower by the clock.
    walk_min = 0.5 * WALK_MIN_KM
    moved = timetable([(0, 0), (9.5, 0)], every(30, [0, 1], 10 - walk_min))
    score = judge.score(moved, "Moved")
    assert score.change.saved_min == approx(0, abs=0.05)
    longer = walk_min * (4.5 / 2 - 1) / 25
    assert score.change.new_riders.share == approx(
        np.exp(np.array([-1.5, -0.4]) * longer) - 1, 0.03
    )
    keys = {row.key for row in tables.table(judge.evaluation([score]))}
    assert "new_riders_high" in keys and not {"fare_income_low", "new_fullest_load"} & keys


def test_nobody_drops_out_of_the_mean(commuters):
    # Only the short trips can still be made, which alone would look like a gain.
    score = commuters.score(shuttle(30, (0, 1)), "Short")
    assert score.unserved_share == approx(0.75, abs=0.01)
    assert score.clock_min == approx(0.75 * 120 + 0.25 * 25, abs=0.5)
    assert score.change.pair_lose_share == approx(0.75, abs=0.01)
    (lost,) = score.change.lost_stops
    assert (lost.name, lost.next_name) == ("S2", "S1")
    assert lost.walk_min == approx(10 * WALK_MIN_KM, 1e-4)


def test_a_network_without_trips_can_be_scored(commuters):
    score = commuters.score(timetable(ROW), "None")
    assert (score.clock_min, score.paid_h, score.near_stop_share) == approx((120, 0, 0))
    evaluation = commuters.evaluation([score])
    assert summary.headline(evaluation, score).code is TripFinding.SLOWER
    assert tables.table(evaluation) and tables.listings(evaluation, score)
    assert Evaluation.from_json(evaluation.as_json()) == evaluation


def test_a_load_is_riders_over_vehicles(commuters):
    # 1,500 journeys a day over 15 hours are 100 an hour, and all take the two buses outwards.
    assert commuters.today.fullest_load == approx(50, 0.04)
    assert [route.boarding_share for route in commuters.today.routes] == approx([1, 0])


def test_five_minutes_to_change_can_undo_a_gain():
    changing = timetable(ROW, every(30, [0, 1], 8), every(30, [1, 2], 8, first_min=370))
    city = city_of(shuttle(30), od_table=od_table((0, 2, 1)))
    for change_min, saved_min in ((1, 2), (5, -28)):
        judge = Evaluator(city, Scenario(), rules=TravelRules(change_min), effort=0.05)
        assert judge.score(changing, "Hub").change.saved_min == approx(saved_min)


def test_today_s_cost_is_its_own():
    weekdays = DayType((0, 1, 2, 3, 4), shuttle(30))
    week = replace(Week.of(shuttle(30)), day_types=(weekdays, DayType((5,), shuttle(60))))
    city = replace(city_of(shuttle(30)), week=week)
    # Two buses are out from 06:00 to 20:50, or to 20:20, and each has 20 minutes at the depot.
    weekday_h, saturday_h = 2 * (14 + 70 / 60), 2 * (14 + 40 / 60)
    weekday, saturday = weekday_h * 30 + 1200, saturday_h * 30 + 600
    for inputs in ({}, {"hours_per_year": 6200}):
        today = Evaluator(city, Scenario(inputs), effort=0.05).today
        assert today.week_paid_h == approx(5 * weekday_h + saturday_h)
        assert today.operating_cost_year == approx((5 * weekday + saturday) / 7 * 365.25)
    judge = Evaluator(city, Scenario({"today_operating_cost_year": 3e6}), effort=0.05)
    assert judge.today.operating_cost_year == approx(3e6)
    assert judge.score(shuttle(60), "Half").operating_cost_year == approx(3e6 * saturday / weekday)


def test_modelled_boardings_stand_beside_the_counts():
    counts = Boardings(np.array([60.0, 40, 0]), np.array([90.0, 10]), "on", 100, (), ())
    city = city_of(shuttle(30), od_table=od_table((0, 2, 3), (1, 2, 1)), boardings=counts)
    by_stop, by_route, _ = Evaluator(city, Scenario(), effort=0.2).evaluation().counted
    assert by_stop.modelled == approx((75, 25, 0), abs=1)
    assert by_stop.misplaced_share == approx(0.15, abs=0.01)
    assert by_route.modelled == approx((100, 0))


@pytest.mark.parametrize(
    ("lines", "frequent"),
    [
        ([every(15, [0, 1], 5)], True),
        ([every(20, [0, 1], 5)], False),
        ([every(30, [0, 1], 5), every(30, [0, 1, 2], 5, first_min=375)], True),
        ([every(30, [0, 1], 5), every(30, [0, 2], 5, first_min=375)], False),
        ([every(5, [0, 1], 5, last_min=720)], False),
        ([every(5, [0, 1], 5, no_boarding=[0])], False),
    ],
)
def test_frequent_service_goes_one_way_every_15_minutes_all_through_the_period(lines, frequent):
    coverage = Coverage.of(timetable(ROW, *lines), (7, 19))
    assert coverage.near_frequent(points((0, 0.39), (0, 0.41))).tolist() == [frequent, False]


def test_a_stop_that_is_left_with_night_service_is_lost(commuters):
    night = timetable(ROW, every(30, [0, 2], 20), line([1, 2], [1400, 1410]))
    assert [stop.name for stop in commuters.score(night, "Night").change.lost_stops] == ["S1"]


@pytest.fixture(scope="module")
def town():
    files = example_files()
    given = {"boundary": files["districts.geojson"], "population": files["population.csv"]}
    return read_city(CityFiles((files["gtfs.zip"],), **given))


def without_a_line(city):
    return replace(city.today, trips=tuple(each for each in city.today.trips if each.route != 1))


@pytest.fixture(scope="module")
def judge(town):
    return Evaluator(town, Scenario({"trip_km": 3}), effort=0.3)


def test_a_feed_against_itself_gains_nothing(town, judge):
    score = judge.score(town.week, "Today")
    change = vars(score.change).copy()
    riders, found, service = (change.pop(key) for key in ("new_riders", "range", "service"))
    assert not any([*change.values(), *riders.share, score.residents.felt_saved_min])
    assert not any([found.low, found.high, found.short_walks, found.late_buses])
    assert all(x.today == x.proposed for x in (*service.places, *service.districts))
    assert (score.clock_min, score.routes) == (judge.today.clock_min, judge.today.routes)
    assert summary.headline(judge.evaluation(), score).code is TripFinding.NO_CLEAR_CHANGE


def test_districts_and_groups_add_up_and_the_result_can_be_stored(town, judge):
    score = judge.score(without_a_line(town), "Cut")
    evaluation = judge.evaluation([score])
    assert evaluation.trip_km == approx(3, 0.05)
    assert score.walk_min + score.wait_min + score.ride_min + score.unserved_min == approx(
        score.clock_min
    )
    assert max(evaluation.saved_by_place(score)) <= 1e-9 < -score.change.saved_min
    people = np.array([each.people for each in score.districts])
    assert people.sum() == approx(evaluation.population)
    near = [each.near_stop_share or 0 for each in score.districts]
    assert people @ near / people.sum() == approx(score.near_stop_share)
    assert "aged_65_and_over" in [each.name for each in score.groups]

    stored = json.loads(json.dumps(evaluation.as_json()))
    assert Evaluation.from_json(stored) == evaluation
    stored["today"]["districts"][0]["places"] = "many"
    with pytest.raises(InputError, match="places"):
        Evaluation.from_json(stored)


def test_the_stated_error_is_the_spread_between_seeds(town):
    cut, scenario = without_a_line(town), Scenario()
    town = replace(town, population=None)
    changes = [
        Evaluator(town, scenario, seed, effort=0.1).score(cut, "", quick=True).change
        for seed in range(12)
    ]
    spread_min = np.std([each.felt_saved_min for each in changes], ddof=1)
    stated_min = np.mean([each.felt_error_min for each in changes]) / 1.96
    # Twelve draws give a standard deviation to within these factors, 99 times in 100.
    assert 0.48 < spread_min / stated_min < 1.56


def test_riders_beyond_a_central_census_lose_when_their_lines_go():
    feed, centre = MadeFeed(), [(x / 2, 0) for x in range(5)]
    feed.trips("Centre", feed.stops("c", centre), range(360, 1260, 10))
    feed.trips("Suburb", ["c4", *feed.stops("s", [(6, 0), (7, 0), (8, 0)])], range(360, 1260, 10))
    census = "\n".join(["lon,lat,population", *("{},{},100".format(*lonlat(*x)) for x in centre)])
    city = read_city(CityFiles((feed.zip(),), population=census.encode()))
    judge = Evaluator(city, Scenario(), effort=0.2)
    only_centre = [x for x in city.today.trips if city.today.routes[x.route].id == "Centre"]
    score = judge.score(replace(city.today, trips=tuple(only_centre)), "Centre")
    in_suburb = judge.riders.lonlat[:, 0] > lonlat(4, 0)[0]
    trips = judge.riders.share[:, None] * judge.riders.trips(np.arange(len(in_suburb)))
    crossing = trips[~in_suburb][:, in_suburb].sum()  # The suburb has no bus back.
    assert score.change.worse_share >= crossing - 0.01 > 0.1
    assert len(score.change.lost_stops) == 3
    assert score.change.lost_stop_share == approx(3 / 9)

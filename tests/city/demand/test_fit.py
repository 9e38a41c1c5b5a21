"""Fits to counts that were made from known trips."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hybridnet.charts.city.count_fit import modelled_against_counted
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Week
from hybridnet.scenario import Scenario
from tests.city.demand.test_riders import LAND, PAIRS, both_ways, in_south, two_lines
from tests.made_timetable import every, random_timetable, timetable

NAN = np.nan


def counts(by_stop=None, by_route=None, **more):
    given = (None if x is None else np.array(x, float) for x in (by_stop, by_route))
    return Boardings(*given, "on", 0, (), (), **{k: np.array(x, float) for k, x in more.items()})


def by(riders, kind):
    return next(each for each in riders.fit.counted if each.by == kind)


def test_counts_by_route_alone_move_riders_to_those_routes():
    riders = two_lines(boardings=counts(by_route=[300, 300, 100, 100])).riders(Scenario())
    assert in_south(riders) == approx(0.75, abs=0.03)
    assert by(riders, "route").misplaced_share < 0.03
    # Without them, two equal lines get half each.
    assert by(riders, "route").held_out_share == approx(0.25, abs=0.02)
    assert not riders.fit.poor


def test_people_who_only_change_at_a_hub_do_not_start_there():
    # Half of all boardings are at the hub, where riders between two arms must change.
    arms = [(10, 0), (7, 0), (13, 0), (10, 3)]
    lines = [x for arm in (1, 2, 3) for x in both_ways(10, [0, arm], 4)]
    city = City(LAND, Week.of(timetable(arms, *lines)), boardings=counts([300, 100, 100, 100]))
    riders = city.riders(Scenario())
    assert riders.share @ (np.hypot(*(riders.points_km - arms[0]).T) < 1) < 0.42
    assert by(riders, "stop").modelled == approx([300, 100, 100, 100], rel=0.15)


def test_alightings_and_hours_give_the_direction_and_the_time():
    morning = np.eye(24)[7]
    given = counts([90, 10, 0, 0], alightings=[10, 90, 0, 0], by_hour=morning)
    riders = two_lines(boardings=given).riders(Scenario())
    start, end = (riders.points_km[x, 0] for x in riders.draw(5000, 1))
    assert np.sum(end > start + 5) / np.sum(abs(end - start) > 5) == approx(0.9, abs=0.03)
    assert riders.by_hour == approx(morning, abs=0.01)


def test_the_trip_length_is_fitted_unless_it_is_given():
    # A line has a stop for each direction. Long trips board near its ends, heading inwards.
    stops_km = [(x, side) for side in (0, 0.02) for x in range(16)]
    lines = every(10, list(range(16)), 2), every(10, list(range(31, 15, -1)), 2)
    city, apart_km = (
        City(LAND, Week.of(timetable(stops_km, *lines))),
        np.subtract.outer(*[np.arange(16)] * 2),
    )

    def riders(decay, **inputs):
        trips = np.exp(-decay * abs(apart_km))
        given = counts([*np.triu(trips, 1).sum(axis=1), *np.tril(trips, -1).sum(axis=1)])
        return replace(city, boardings=given).riders(Scenario(inputs))

    assert riders(0.5).trip_km < 0.8 * riders(0).trip_km
    assert riders(0, trip_km=3).trip_km == approx(3, 0.08)


def test_counts_that_contradict_each_other_are_a_poor_fit():
    given = counts([450, 450, 50, 50], [50, 50, 450, 450])
    fit = two_lines(boardings=given).riders(Scenario()).fit
    assert fit.poor and "fit the counts poorly" in fit.warning


def test_a_table_of_trips_is_compared_with_counts_but_not_changed():
    trips = np.array([0, 2]), np.array([1, 3]), np.array([3.0, 1])
    table = OdTable(np.array(PAIRS, float), *trips, "point", (), None, ())
    riders = two_lines(od_table=table, boardings=counts([60, NAN, 40, NAN])).riders(Scenario())
    found = by(riders, "stop")
    assert (found.ids, found.held_out_share) == (("S0", "S2"), None)
    assert (*found.modelled, found.misplaced_share) == approx((75, 25, 0.15), rel=0.03)
    chart = modelled_against_counted(found)
    assert chart["data"][1]["hovertext"][0] == "S0<br>60 counted, 75 modelled"


def test_a_city_is_fitted_once_for_all_seeds():
    city = two_lines(boardings=counts([3, 3, 1, 1]))
    judge, search = city.riders(Scenario()), city.riders(Scenario({"demand": 5}), 7)
    assert judge.fit is search.fit and not np.isin(search.points_km, judge.points_km).any()
    assert in_south(search) == approx(in_south(judge), abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_any_counts_on_any_timetable_give_riders(seed):
    rng = np.random.default_rng(seed)
    today = random_timetable(rng, stops=(4, 12)[seed % 2], lines=seed + 1)
    stops, routes = (rng.choice([NAN, 0, 5, 900], len(x)) for x in (today.stops.ids, today.routes))
    stops[today.served[0]] = 10
    riders = City(LAND, Week.of(today), boardings=counts(stops, routes)).riders(Scenario())
    assert riders.share.sum() == approx(1) and riders.share.min() >= 0
    assert riders.trips(np.arange(3)).sum(axis=1) == approx(1)
    assert all(0 <= round(each.misplaced_share, 9) <= 1 for each in riders.fit.counted)

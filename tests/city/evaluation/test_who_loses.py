"""Felt time, its range, the two groups, the burdens and the loads, on towns worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hybridnet.city.demand.fit_report import DemandFit
from hybridnet.city.evaluation import summary, tables
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.standards import StandardFault, check_standards
from hybridnet.city.evaluation.summary import TripFinding
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs.timetable import Week
from hybridnet.scenario import Scenario
from tests.city.evaluation.test_evaluator import ROW, city_of, od_table, shuttle
from tests.city.project import stored
from tests.made_feed import MadeFeed, lonlat
from tests.made_timetable import WALK_MIN_KM, every, timetable


def judge_of(today, *trips, **inputs):
    return Evaluator(city_of(today, od_table=od_table(*trips)), Scenario(inputs), effort=0.1)


def test_a_plan_that_is_quicker_by_the_clock_can_feel_slower():
    # The ride falls from 20 minutes to 14, with 300 m on foot. That takes 5.2 and feels like 11.7.
    judge, walk_min = judge_of(shuttle(30), (0, 2, 1)), 0.3 * WALK_MIN_KM
    score = judge.score(timetable([(0, 0), (19.7, 0)], every(30, [0, 1], 14)), "Express")
    assert score.change.saved_min == approx(6 - walk_min, abs=0.01)
    assert score.change.felt_saved_min == approx(6 - 2.25 * walk_min, abs=0.01)
    assert score.change.felt_saved_share == approx((6 - 2.25 * walk_min) / 35, abs=0.005)
    assert (score.change.worse_share, score.change.pair_lose_share) == approx((1, 0))
    assert summary.headline(judge.evaluation(), score).code is TripFinding.SLOWER


def test_the_scenario_weighs_the_wait_and_the_change():
    changing = timetable(ROW, every(30, [0, 1], 8), every(30, [1, 2], 8, first_min=372))
    today = judge_of(changing, (0, 2, 1), wait_weight=2, change_penalty_min=7).today
    assert today.wait_min == approx(15 + 4, abs=0.3)
    assert today.felt_min == approx(2 * today.wait_min + 16 + 7)


def test_trips_that_get_worse_are_not_hidden_in_the_mean_of_their_origin():
    # From one stop, half the trips gain 8 minutes and half lose 6. The mean rider there gains 1.
    judge = judge_of(shuttle(30), (0, 1, 1), (0, 2, 1))
    score = judge.score(timetable(ROW, every(30, [0, 1], 16), every(30, [0, 2], 12)), "Split")
    assert score.change.lose_share == 0
    assert (score.change.better_share, score.change.worse_share) == approx((0.5, 0.5))
    assert summary.who_gains(score)[0].values["lose"] == approx(0.5)
    assert not {"gain_share", "lose_share"} & {
        x.key for x in tables.table(judge.evaluation([score]))
    }
    # Longer trips are those that gain, so the gain rises with the length of the mean trip.
    found = score.change.range
    shorter, longer = (each.share for each in found.demands)
    assert found.low == shorter < score.change.felt_saved_share < longer == found.high


def test_a_gain_that_needs_a_tight_connection_goes_with_late_buses():
    # Half the changes are missed when both buses are up to 5 minutes late, and each costs 30.
    judge = judge_of(shuttle(30), (0, 2, 1))
    hub = timetable(ROW, every(30, [0, 1], 5), every(30, [1, 2], 5, first_min=366))
    change = judge.score(hub, "Hub").change
    assert change.felt_saved_min == approx(20 - (11 + 5), abs=0.01)
    assert change.range.late_buses == approx((4 - 15) / 35, abs=0.15)


def test_short_walks_tell_the_trips_that_can_no_longer_be_made():
    judge = judge_of(shuttle(30), (0, 1, 3), (0, 2, 1))
    moved = timetable([*ROW[:2], (19.5, 0)], every(30, [0, 1, 2], 5))
    score = judge.score(moved, "Moved")
    assert score.change.range.short_walks == approx(5 / 25, abs=0.02)
    assert score.change.range.short_walks_lost_share == approx(0.25)
    assert summary.how_sure(judge.evaluation(), score)[-1].code is TripFinding.SHORT_WALKS_LOST


def test_a_quick_score_has_the_same_figures():
    judge = judge_of(shuttle(30), (0, 2, 1), today_ridership_year=1e6)
    whole, quick = (judge.score(shuttle(20), "Plan", quick=each) for each in (False, True))
    assert quick == replace(
        whole, loads=None, change=replace(whole.change, range=None, service=None)
    )
    assert judge.felt_min(shuttle(20)) == approx(whole.felt_min)


def test_links_carry_the_day_s_riders_by_period():
    # Service is even from 06:00 to 21:00, so 6 of its 15 hours are from 09:00 to 15:00.
    judge = judge_of(shuttle(30), (0, 2, 3), (0, 1, 1), today_ridership_year=1.3 * 365.25 * 1500)
    loads = judge.today.loads
    row = {link: n for n, link in enumerate(zip(loads.from_id, loads.to_id, strict=True))}
    shares, midday = np.array(loads.trips_share), loads.periods_h.index((9, 15))
    first, second, back = row["S0", "S1"], row["S1", "S2"], row["S1", "S0"]
    assert shares[[first, second, back], midday] == approx([0.4, 0.3, 0], abs=0.02)
    # Those who set out after the last bus has gone, at 20:30, ride nothing.
    assert shares[first].sum() == approx(14.5 / 15, abs=0.02)
    assert loads.vehicles[first] == (2, 4, 12, 8, 4, 0)
    assert (loads.riders_day, judge.today.peak_load) == approx((1500, 50), 0.1)


@pytest.fixture(scope="module")
def two_sides():
    """Most of the old people live in the east. Gives the judge, and a plan that halves a side."""
    feed, rows = MadeFeed(), ["lon,lat,population,aged_65_and_over"]
    for side, start_km, old in ("West", 0, 10), ("East", 6, 60):
        places = [(start_km + n, 0) for n in range(5)]
        stops = feed.stops(side, places)
        for way in stops, stops[::-1]:
            feed.trips(side, way, range(360, 1260, 10))
        rows += ["{},{},100,{}".format(*lonlat(*each), old) for each in places]
    city = read_city(CityFiles((feed.zip(),), population="\n".join(rows).encode()))

    def halved(side):
        routes, half = city.today.routes, slice(None, None, 3)
        trips = (x.take(half) if routes[x.route].id == side else x for x in city.today.trips)
        return replace(city.today, trips=tuple(trips))

    return Evaluator(city, Scenario({"trip_km": 2.5}), effort=0.2), halved


def test_a_group_that_bears_more_of_the_cuts_is_named(two_sides):
    judge, halved = two_sides
    east, west = (judge.score(halved(side), side) for side in ("East", "West"))
    (burden,), (spared,) = east.change.service.burdens, west.change.service.burdens
    # Of 70 old people 60 live in the east, and of 130 others 40.
    assert burden.share / burden.others_share == approx(60 / 70 / (40 / 130), 0.05)
    assert burden.worse_share > 2 * burden.others_worse_share
    assert (burden.disparate, spared.disparate) == (True, False)
    assert east.change.service.stops_fewer_share == 0.5
    said = {each.code: each for each in summary.who_gains(east)}
    assert "People aged 65 or over" in said[TripFinding.BURDEN]
    assert "slower" in said[TripFinding.RESIDENTS]
    faults = check_standards(judge, Week.of(halved("East")), east)
    assert StandardFault.RESIDENTS_LOSE in [each.code for each in faults]
    assert east.residents.felt_min - judge.today.residents.felt_min == approx(
        -east.residents.felt_saved_min
    )


def test_a_poor_fit_and_old_rules_are_said_beside_the_headline(two_sides):
    evaluation = two_sides[0].evaluation()
    assert summary.caveats(evaluation) == []
    assert summary.caveats(replace(evaluation, fit=DemandFit((), (), "Poor."))) == ["Poor."]
    old = stored.project().evaluation
    assert [each.code for each in summary.caveats(old)] == [TripFinding.OLD_RULES]
    assert summary.headline(old, old.proposals[0]).code is TripFinding.STORED
    assert not any("felt" in row.key for row in tables.table(old))
    assert any(old.saved_by_place(old.proposals[0]))

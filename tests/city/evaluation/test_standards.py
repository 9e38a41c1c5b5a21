"""A town with a trunk, a hospital's line and a village's line, and each standard broken in turn."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.city.demand.places import Places
from hybridnet.city.evaluation import tables
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.service_levels import Calls
from hybridnet.city.evaluation.standards import StandardFault as Fault
from hybridnet.city.evaluation.standards import StandardNote, check_standards, standards_notes
from hybridnet.city.files import City
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.service.standards import key_places
from hybridnet.scenario import Scenario
from tests.made_timetable import every, line, points, timetable

# The trunk runs east over stops 0 to 29. The hospital is north of it, and the village far south.
TRUNK, HOSPITAL, VILLAGE = list(range(30)), [0, 30], [29, 31, 32]
STOPS = [*((0.45 * n, 0) for n in TRUNK), (0, 0.9), (13, -2), (13, -4)]
NAMES = (*(f"Stop {n}" for n in TRUNK), "General Hospital", "Farm", "Village")


def network(**changes):
    """Each line is its headway and its first and last minute, or None to close it."""
    usual = {"trunk": (10, 360, 1380), "hospital": (30, 360, 1380), "village": (60, 360, 1260)}
    lines, names = [], []
    for name, stops in ("trunk", TRUNK), ("hospital", HOSPITAL), ("village", VILLAGE):
        if service := changes.get(name, usual[name]):
            headway, first, last = service
            link_min = 1 if stops is TRUNK else 4
            lines += [every(headway, way, link_min, first, last) for way in (stops, stops[::-1])]
            names += [name] * 2
    extra = changes.get("extra", [])
    made = timetable(STOPS, *lines, *extra)
    named = zip(made.routes, names + ["extra"] * len(extra), strict=True)
    routes = tuple(replace(route, name=name) for route, name in named)
    return Week.of(replace(made, stops=replace(made.stops, names=NAMES), routes=routes))


def city_of(week):
    places = Places(np.array([(6.0, 2.0)]), ("New college",))
    return City(Boundary(shapely.box(-1, -5, 15, 3), Projection(10, 0)), week, places=places)


CITY = city_of(network())


@cache
def judge(factor=1.0):
    return Evaluator(CITY, Scenario({"budget_factor": factor, "trip_km": 4}), effort=0.1)


def faults(week, waived=(), factor=1.0):
    score = judge(factor).score(week, "Plan", quick=factor <= 1)
    return {each.code: each.values for each in check_standards(judge(factor), week, score, waived)}


def test_today_passes():
    assert not faults(network())


def test_a_village_is_not_stranded_unless_the_planner_says_so():
    closed = network(village=None)
    assert faults(closed)[Fault.STRANDED]["names"] == ["Farm", "Village"]
    assert faults(closed, ["Village"])[Fault.STRANDED]["names"] == ["Farm"]
    assert not faults(closed, ["Village", "S31"])


def test_a_hospital_keeps_three_quarters_of_its_departures():
    # It has 24 from 07:00 to 19:00. Every 40 minutes leaves 18, and every 45 minutes 16.
    assert not faults(network(hospital=(40, 360, 1400)))
    cut = network(hospital=(45, 360, 1400))
    assert faults(cut)[Fault.PLACE_CUT] | {"day": ""} == {
        "day": "", "name": "General Hospital", "today": 24, "new": 16, "least": 18,
    }  # fmt: skip
    assert not faults(cut, ["General Hospital"])
    assert Fault.PLACE_CUT not in faults(cut, factor=0.8)


@pytest.mark.parametrize(
    ("first_min", "last_min", "expected"),
    [(390, 1350, set()), (391, 1380, {Fault.PLACE_LATER}), (360, 1320, {Fault.PLACE_EARLIER})],
)
def test_a_hospital_keeps_its_span(first_min, last_min, expected):
    assert set(faults(network(hospital=(30, first_min, last_min)))) - {Fault.NO_REST} == expected


def test_few_riders_see_their_buses_halve():
    # Both ways together, every 20 minutes is 6 an hour, and every 24 minutes is 5.
    assert Fault.HALVED not in faults(network(trunk=(20, 360, 1380)))
    assert faults(network(trunk=(24, 360, 1380)))[Fault.HALVED]["share"] > 0.8


def test_the_day_is_not_shortened_at_over_a_twentieth_of_the_stops():
    # Two stops of 33 are 6%.
    assert faults(network(village=(60, 360, 1200)))[Fault.SHORTER_DAY]["share"] == approx(2 / 33)
    assert not faults(network(village=(60, 360, 1200)), ["Farm"])


def test_no_stray_trips_remain():
    found = faults(network(village=(60, 1480, 1481)))
    assert (found[Fault.STRAY]["count"], found[Fault.STRAY]["today"]) == (2, 30)


def test_money_vehicles_and_the_evening_are_kept():
    often = network(trunk=(5, 360, 1380))
    assert {Fault.OVER_BUDGET, Fault.OVER_FLEET} <= set(faults(often))
    assert not faults(often, factor=2.0)
    assert faults(network(trunk=(10, 360, 1260)))[Fault.ROBBED]["period"] == "after 19:00"
    assert Fault.OVER_BUDGET in faults(network(), factor=0.8)


def test_new_lines_rest_between_their_trips():
    def shuttle(link_min):
        ways = (every(30, way, link_min, last_min=1200) for way in ([0, 29], [29, 0]))
        tight = [line(x, [1300, 1320], [1320, 1340]) for x in ([0, 29], [29, 0])]
        return Week.of(timetable(STOPS, *ways, *tight))

    # Two buses rest for 10 minutes after most trips, but a turn at night leaves no least recovery.
    own = Evaluator(city_of(shuttle(20)), Scenario({"today_fleet": 2}), effort=0.05)
    assert (own.budget.recovery.seconds, own.budget.fleet) == (0, 2)
    for link_min, expected in (25, []), (30, [Fault.NO_REST]):
        week = shuttle(link_min)
        found = check_standards(own, week, own.score(week, "", quick=True))
        assert [x.code for x in found if x.code is not Fault.OVER_BUDGET] == expected


def test_frequency_follows_the_load():
    found = faults(network(village=(5, 360, 1380)), factor=2.0)[Fault.EMPTY_TAIL]
    assert (found["stop"], found["buses"]) == ("Village", 12)
    assert Fault.EMPTY_TAIL not in faults(network(village=(15, 360, 1380)), factor=2.0)


def test_a_plan_says_its_waivers_its_new_stands_and_whom_it_does_not_reach():
    short_turn = network(extra=[every(60, TRUNK[:10], 1), every(60, TRUNK[9::-1], 1)])
    waived, college, stand = standards_notes(judge(), short_turn, ["Farm"])
    assert waived.code is StandardNote.WAIVED
    assert (college.code, college.values["km"]) == (StandardNote.NO_STREETS, approx(2, abs=0.02))
    assert stand == "Line extra ends at Stop 9, where no bus stands today. That needs a stand."


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Queen's / General Hospital", "hospital"),
        ("HIGHLAND & VA HOSP (NB)", "hospital"),
        ("Vaikų ligoninė", "hospital"),
        ("St. Lawrence College", "university"),
        ("Piazzale Stazione F.S.", "station"),
        ("Airport", "airport"),
        ("Hospital Road", None),
        ("Princess / University", None),
        ("Fort Ave./Marathon Gas Station", None),
        ("Via della Stazione", None),
        ("Centra Hospice", None),
    ],
)
def test_stops_name_key_places_but_streets_do_not(name, kind):
    today = CITY.today
    stops = replace(today.stops, names=(*NAMES[:30], name, *NAMES[31:]))
    places = key_places(city_of(Week.of(replace(today, stops=stops))))
    assert {each.name: each.kind for each in places}.get(name) == kind
    assert [each.kind for each in places].count("hub") == 3


def test_a_trip_counts_once_near_a_point_and_not_where_it_ends():
    night = line([0, 1, 2], *(np.arange(1500, 1620, 30)[:, None] + [0, 1, 2]))
    made = timetable([(0, 0), (0.2, 0), (2, 0)], every(30, [0, 1, 2], 1), night)
    found = Calls(made).near(points((0.1, 0), (2, 0)))
    assert found.departures.tolist() == [24, 0]
    assert (found.first_s[0], found.last_s[0]) == (360 * 60, 1231 * 60)


def test_a_new_line_that_runs_into_the_night_has_its_last_bus_then():
    made = timetable([(0, 0), (2, 0)], every(30, [0, 1], 5, 360, 1621))
    here, fresh = points((0, 0)), [np.ones(len(made.trips[0].depart_s), bool)]
    assert Calls(made).near(here).last_s[0] == 1440 * 60
    assert Calls(made, fresh).near(here).last_s[0] == 1620 * 60
    report = judge().score(network(hospital=(30, 360, 1621)), "Plan").change.service
    assert report.places[1].proposed.last_s == 1620 * 60


def test_the_report_has_each_key_place_before_and_after():
    score = judge().score(network(hospital=(60, 420, 1200)), "Plan")
    service = score.change.service
    college, hospital, *_ = service.places
    assert (college.today.departures, college.walk_km) == (0, approx(2, abs=0.02))
    assert (hospital.today.departures, hospital.proposed.departures) == (24, 12)
    assert (hospital.today.last_s, hospital.proposed.last_s) == (1350 * 60, 1140 * 60)
    near_first_stop = np.hypot(*judge().riders.points_km.T) <= 0.4
    assert hospital.direct_share == approx(judge().riders.share @ near_first_stop, abs=0.005)
    assert service.stops_fewer_share == approx(1 / 33)
    row = tables.key_place_table(service).shown[1]
    assert row[:5] == ("General Hospital", "Hospital", "24 → 12", "06:00 → 07:00", "22:30 → 19:00")

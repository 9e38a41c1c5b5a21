"""From a feed to timetables, and from those back to a feed."""

import datetime as dt
import io
import math
import random
import zipfile
from dataclasses import replace

import gtfs_guru
import numpy as np
import pytest
from pytest import approx

from hybridnet.city.gtfs import (
    Selection,
    day_timetable,
    feed_zip,
    measure_week,
    read_feed,
    week_timetables,
)
from hybridnet.city.gtfs.timetable import Transfer, Week, line_rows
from tests.made_feed import MadeFeed, grid_city, one_line

STOPS = [f"s{place}" for place in range(5)]


def test_trips_are_explicit_with_their_rules_and_paths():
    feed = MadeFeed()
    feed.shape("way", [(0, 0), (0, 1), (2, 1), (2, 0)])
    stops = feed.stops("s", [(0, 0), (0, 1), (1, 1), (2, 0)])
    feed.trips("N", stops, [1436], link_min=4, shape_id="way", trip_headsign="Home")
    feed["stop_times"][1].update(pickup_type=1, drop_off_type=1, arrival_time="", departure_time="")
    feed["stop_times"][2].update(pickup_type=1, arrival_time="", departure_time="")
    timetable = day_timetable(read_feed(feed.zip()))
    (trips,) = timetable.trips
    assert timetable.stops.ids == ("s0", "s2", "s3")
    assert trips.link_km == approx([2, 2], 1e-4)
    assert trips.depart_s.tolist() == [[60 * 1436, 60 * 1442, 60 * 1448]]
    assert (trips.boards.tolist(), trips.alights.all()) == ([True, False, True], True)
    assert trips.link_paths[1][[0, -1]] == approx(timetable.stops.lonlat[1:], abs=1e-6)
    assert trips.headsign == "Home"


def test_a_station_s_transfer_rule_holds_for_its_stops_unless_they_have_their_own():
    feed = one_line()
    feed.add("stops", **feed["stops"][0] | {"stop_id": "hub", "location_type": 1})
    for row in feed["stops"][:2]:
        row["parent_station"] = "hub"
    for one, other, kind, more in (
        ("s0", "s1", 1, {}),
        ("hub", "hub", 2, {"min_transfer_time": 180}),
        ("s3", "s4", 3, {}),
        ("s2", "s3", 3, {"from_route_id": "A"}),
        ("s2", "s4", 0, {}),
    ):
        feed.add("transfers", from_stop_id=one, to_stop_id=other, transfer_type=kind, **more)
    rules = [(0, 0, 180), (0, 1, 0), (1, 0, 180), (1, 1, 180), (3, 4, math.inf)]
    assert day_timetable(read_feed(feed.zip())).transfers == tuple(Transfer(*x) for x in rules)


@pytest.mark.parametrize("exact", [0, 1])
def test_only_service_with_no_exact_times_gets_a_seeded_phase(exact):
    made = grid_city(side=4)
    for row in made["frequencies"]:
        row.update(exact_times=exact, start_time="06:00:00", end_time="08:00:00")
    feed = read_feed(made.zip())
    one, again, other = (
        np.array([trips.depart_s[:, 0] for trips in day_timetable(feed, seed=seed).trips])
        for seed in (0, 0, 1)
    )
    assert (one == again).all() and (np.diff(one) == 720).all()
    assert ((one >= 6 * 3600) & (one < 8 * 3600)).all()
    assert (one == other).all() == (one[:, 0] == 6 * 3600).all() == exact


def week_of_service():
    feed = one_line()
    feed.service("friday", "0000100")
    feed.service("saturday", "0000010")
    feed.trips("Night", feed.stops("n", [(0, 1), (1, 1)]), [1500], service="friday")
    feed.trips("A", STOPS, [600, 660], service="saturday")
    feed.trips("School", ["s0", "n1"], [470], route_type=712)
    feed.add("calendar_dates", service_id="saturday", date="20250308", exception_type=2)
    return feed


def test_the_week_has_a_typical_date_for_each_type_of_day():
    measured, week = measure_week(read_feed(week_of_service().zip()))
    found = [
        (day.name, day.timetable.date.day, sum(len(x.depart_s) for x in day.timetable.trips))
        for day in week.day_types
    ]
    assert found == [("Monday to Thursday", 4, 12), ("Friday", 7, 13), ("Saturday", 15, 2)]
    assert measured.timetable is week.timetable and measured.figures.trips == 12
    assert all(day.timetable.stops is week.timetable.stops for day in week.day_types)


def random_feed(seed):
    rng, feed = random.Random(seed), week_of_service()
    feed["stops"][0]["stop_name"] = '=Łódź "Główna", 1'
    feed["routes"][0].update(route_color="#ffcc00", route_long_name="East – West")
    feed.add("transfers", from_stop_id="s0", to_stop_id="s1", transfer_type=3)
    feed.add("transfers", from_stop_id="s1", to_stop_id="s1", transfer_type=2, min_transfer_time=90)
    for line in range(4):
        points = [(x / 4, line + rng.uniform(0, 0.2)) for x in range(rng.randint(7, 20))]
        feed.shape(f"way {line}", points[: rng.choice([5, 20])])
        stops, starts = feed.stops(f"{line}-", points[::2]), [*range(400, 520, 15), 523, 1439]
        feed.trips(f"L{line}", stops, starts, rng.uniform(1, 3), shape_id=f"way {line}")
    for row in rng.sample(feed["stop_times"], 9):
        row[rng.choice(["pickup_type", "drop_off_type"])] = 1
    return feed


def assert_same(one, other):
    for part in ("date", "agencies", "routes", "transfers"):
        assert getattr(one, part) == getattr(other, part)
    assert (one.stops.ids, one.stops.names) == (other.stops.ids, other.stops.names)
    assert (one.stops.lonlat == other.stops.lonlat).all()
    for trips, copy in zip(one.trips, other.trips, strict=True):
        assert (trips.route, trips.direction) == (copy.route, copy.direction)
        for part in ("stops", "arrive_s", "depart_s", "boards", "alights"):
            assert np.array_equal(getattr(trips, part), getattr(copy, part)), part
        assert trips.link_km == approx(copy.link_km, abs=0.002)


def errors_in(content, tmp_path):
    (tmp_path / "gtfs.zip").write_bytes(content)
    return [notice.code for notice in gtfs_guru.validate(str(tmp_path / "gtfs.zip")).errors()]


@pytest.mark.parametrize("frequencies", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_written_week_is_valid_and_reads_back_the_same(tmp_path, seed, frequencies):
    week = replace(week_timetables(read_feed(random_feed(seed).zip())), origin=None)
    content = feed_zip(week, frequencies=frequencies)
    assert not errors_in(content, tmp_path)
    assert ("frequencies.txt" in zipfile.ZipFile(io.BytesIO(content)).namelist()) == frequencies
    again = replace(week_timetables(read_feed(random_feed(seed).zip())), origin=None)
    assert feed_zip(again, frequencies=frequencies) == content

    feed = read_feed(content)
    copy = week_timetables(feed, Selection(week.timetable.date))
    assert not feed.notes
    for day, other in zip(week.day_types, copy.day_types, strict=True):
        assert day.weekdays == other.weekdays
        assert_same(day.timetable, replace(other.timetable, date=day.timetable.date))


def test_a_feed_with_no_operator_is_written_valid(tmp_path):
    feed = one_line()
    del feed.tables["agency"]
    content = feed_zip(Week.of(day_timetable(read_feed(feed.zip()))))
    assert not errors_in(content, tmp_path)
    sunday = day_timetable(read_feed(content), Selection(dt.date(2025, 3, 9)))
    assert sunday.agencies[0].timezone == "Etc/GMT-1"


def test_trips_and_stops_keep_what_the_feed_calls_them():
    feed = one_line(out={"block_id": "bus 1"}, back={})
    feed["trips"].reverse()
    feed["stops"][1].update(stop_code="007", parent_station="hub")
    timetable = day_timetable(read_feed(feed.zip()))
    out, back = timetable.trips
    assert (out.ids, out.blocks) == (("t0", "t1", "t2", "t3", "t4", "t5"), ("bus 1",) * 6)
    late = back.take(back.depart_s[:, 0] > 520 * 60)
    assert (late.ids, late.blocks) == (("t10", "t11"), ("", ""))
    assert (timetable.stops.codes[:2], timetable.stops.stations[:2]) == (("", "007"), ("", "hub"))


def test_days_with_as_many_trips_differ_by_their_times():
    feed = one_line()
    feed.service("early", "1111000")
    feed.service("late", "0000100")
    feed.trips("A", STOPS, [600], service="early")
    feed.trips("A", STOPS, [1400], service="late")
    names = [day.name for day in week_timetables(read_feed(feed.zip())).day_types]
    assert names == ["Monday to Thursday", "Friday"]


@pytest.mark.parametrize(
    ("block", "kind", "stays"), [("", 4, True), ("k", 5, False), ("k", 0, True), ("", 0, False)]
)
def test_transfers_of_types_4_and_5_overrule_blocks(block, kind, stays):
    feed = MadeFeed()
    stops = feed.stops("s", [(0, 0), (1, 0), (2, 0)])
    (one,) = feed.trips("A", stops[:2], [480], block_id=block)
    (other,) = feed.trips("B", stops[1:], [482], block_id=block)
    feed.add("transfers", from_trip_id=one, to_trip_id=other, transfer_type=kind)
    link = (("A", "s1", 482 * 60), ("B", "s1", 482 * 60))
    assert day_timetable(read_feed(feed.zip())).continuations == (link,) * stays


def test_rules_for_trips_come_before_those_for_routes():
    feed, ends = one_line(), {"from_stop_id": "s0", "to_stop_id": "s1"}
    feed.add("transfers", **ends, transfer_type=1, from_trip_id="t6")
    feed.add("transfers", **ends, transfer_type=3, from_route_id="A", to_route_id="A")
    assert day_timetable(read_feed(feed.zip())).narrow_transfers == (
        Transfer(0, 1, 0, from_trip="t6"),
        Transfer(0, 1, math.inf, "A", "A"),
    )


def test_pathways_give_the_time_between_platforms():
    feed = one_line()
    feed.add("stops", stop_id="hall", location_type=3)
    feed.add("stops", stop_id="front", location_type=4, parent_station="s1")
    feed.add(
        "pathways", from_stop_id="s0", to_stop_id="hall", is_bidirectional=1, traversal_time=200
    )
    feed.add("pathways", from_stop_id="hall", to_stop_id="front", is_bidirectional=0, length=125)
    assert day_timetable(read_feed(feed.zip())).transfers == (Transfer(0, 1, 200 + 100),)


@pytest.mark.parametrize(
    "names",
    [
        [{"route_short_name": "7"}] * 3,
        [
            {"route_short_name": "", "route_long_name": f"7: Port ({x})"}
            for x in ("out", "in", "far")
        ],
    ],
)
def test_a_route_id_for_each_direction_is_one_line_but_a_namesake_elsewhere_is_not(names):
    feed = MadeFeed()
    for route, y in ("out", 0), ("back", 0.02), ("far", 9):
        feed.trips(route, feed.stops(route, [(0, y), (1, y)][:: 1 - 2 * (route == "back")]), [480])
    for row, words in zip(feed["routes"], names, strict=True):
        row.update(words)
    timetable = day_timetable(read_feed(feed.zip()))
    assert line_rows(timetable.routes, timetable.trips).tolist() == [0, 0, 2]


def test_muroran_has_21_lines(shared):
    feed = read_feed(shared / "data" / "feeds" / "muroran.zip")
    assert len({route.line or route.id for route in feed.served_routes}) == 21


def test_booked_trips_and_rail_replacement_are_no_fixed_buses():
    feed = one_line()
    (booked,) = feed.trips("A", STOPS, [1300])
    for row in feed["stop_times"][-5:]:
        row["pickup_type"] = 2
    feed.trips("Rail", STOPS, [600], route_type=714)
    feed.trips("Call", STOPS, [700], route_type=715)
    timetable = day_timetable(read_feed(feed.zip()))
    modes = {key: timetable.routes[x.route].mode for x in timetable.trips for key in x.ids}
    assert [*modes.values()].count("bus") == 12 and modes[booked] == "on_demand"

"""Damaged and unusual feeds give the sound feed's figures, or a message that names the cause.

The files are made up. base.zip has 36 trips of 12 minutes over 9 stops 0.5 km apart.
"""

import datetime as dt
import random
from pathlib import Path

import pytest
from pytest import approx

from hybridnet.city.gtfs import Selection, day_timetable, measure, read_feed, tables
from hybridnet.city.gtfs.merging import MergeNote
from hybridnet.city.gtfs.messages import DayNote, FeedError, FeedNote
from hybridnet.errors import InputError
from tests.made_feed import MadeFeed, clock, lonlat, one_line, regional_copy, unzipped, zipped

FILES = Path(__file__).parent / "files"
SOUND = {"trips": 36, "stops": 9, "service_km": 144, "service_h": 7.2, "headway_min": 20}


def noted(result, code):
    (note,) = (note for note in result.notes if note.code is code)
    assert note in result.timetable.notes
    return note


@pytest.mark.parametrize(
    ("name", "differences", "code", "words"),
    [
        ("base", {}, DayNote.TYPICAL_WEEKDAY, ""),
        ("nested_one", {}, DayNote.TYPICAL_WEEKDAY, ""),
        ("far_stop_grid_origin", {"stops": 8}, FeedNote.FAR_STOPS, "Stop 4 (s4)"),
        ("time_typo", {}, FeedNote.IMPOSSIBLE_TIMES, "77:12:00 for trip t0 at stop s8"),
        ("pass_through_stops", {"stops": 3, "spacing_km": 2}, DayNote.PASSED_STOPS, ": 6."),
        ("phone_only", {}, DayNote.BOOKED_TRIPS, ": 36."),
        ("school", {"area_km2": 3.48}, DayNote.SCHOOL_LEFT_OUT, ""),
        ("duplicate_trips", {}, DayNote.DUPLICATE_TRIPS, ": 36."),
        ("split_route_ids", {}, DayNote.SPLIT_LINES, ": 1."),
        ("nested_two", {}, MergeNote.MERGED, "nested_two.zip/rail.zip"),
        ("root_plus_sub", {}, MergeNote.MERGED, "tram"),
        (
            "freq_hourly_50min",
            {"trips": 15, "service_km": 60, "service_h": 3, "headway_min": 50},
            DayNote.INEXACT,
            ": 15.",
        ),
    ],
)
def test_a_faulty_file_gives_the_right_figures_and_a_note(name, differences, code, words):
    result, expected = measure(read_feed(FILES / f"{name}.zip")), SOUND | differences
    assert {key: getattr(result.figures, key) for key in expected} == approx(expected, 0.002)
    assert words in noted(result, code)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("freq_999h", "trip t0 runs from 00:00:00 to 999:00:00"),
        ("freq_minutes", "write 1200"),
        ("open_quote_trips", r"Line \d+ of trips.txt has a quotation mark"),
        ("open_quote_stop_times", "Line 51 of stop_times.txt has a quotation mark"),
        ("unquoted_comma_number", r"Line \d+ of stops.txt has 5 cells, and the header has 4"),
    ],
)
def test_a_broken_row_is_named(name, cause):
    with pytest.raises(InputError, match=cause):
        read_feed(FILES / f"{name}.zip")


def test_repeated_rows_are_named_as_such():
    feed = read_feed(FILES / "dup_rows.zip")
    assert {note.code for note in feed.notes} == {FeedNote.REPEATED_ROWS}
    assert measure(feed).figures == measure(read_feed(FILES / "base.zip")).figures


def test_one_service_that_outlasts_the_rest_is_not_typical():
    assert measure(read_feed(FILES / "one_3month_service.zip")).figures.trips == 37


@pytest.mark.parametrize(("saved", "year"), [(2023, 2023), (2031, 2021)])
def test_a_calendar_of_many_years_gives_a_day_near_the_feed_s_own_time(saved, year):
    feed = one_line()
    feed["calendar"][0].update(start_date="20151210", end_date="20250130")
    feed.add("calendar_dates", service_id="week", date="20210602", exception_type=2)
    assert measure(read_feed(zipped(feed.files(), (saved, 5, 19)))).figures.date.year == year


def test_a_chosen_day_with_little_service_is_doubted():
    result = measure(read_feed(FILES / "one_3month_service.zip"), Selection(dt.date(2026, 4, 14)))
    assert noted(result, DayNote.THIN_DAY).values["share"] == 1 / 37


def repeated(*windows, route_type=3):
    feed = MadeFeed()
    (trip,) = feed.trips("A", feed.stops("s", [(0, 0), (1, 0)]), [0], route_type=route_type)
    for start_h, end_h, seconds in windows:
        times = {"start_time": clock(60 * start_h), "end_time": clock(60 * end_h)}
        feed.add("frequencies", trip_id=trip, **times, headway_secs=seconds)
    return measure(read_feed(feed.zip()))


@pytest.mark.parametrize(
    ("windows", "trips"),
    [
        pytest.param([(7, 13, 1200), (12.5, 19, 1200)], 36, id="overlap"),
        pytest.param([(7, 19, 1200), (8, 9, 600)], 33 + 6, id="a peak inside the day"),
        pytest.param([(x, x + 3599 / 3600, 2400) for x in range(7, 19)], 18, id="to the second"),
        pytest.param([(7, 8, 2400), (8, 9, 1440)], 1.5 + 2.5, id="a change of headway"),
        pytest.param([(7, 8, 2400), (16, 17, 2400)], 2 + 2, id="a break"),
    ],
)
def test_frequency_windows_count_each_hour_once(windows, trips):
    assert repeated(*windows).figures.trips == trips


def test_a_cable_car_may_run_every_few_seconds():
    assert repeated((7, 8, 12), route_type=6).figures.trips == 300


def test_depot_runs_are_no_service():
    feed = one_line()
    (depot,) = feed.stops("depot", [(-3, 0)])
    stops = [f"s{place}" for place in range(5)]
    (empty,) = feed.trips("A", [depot, "s0"], [400])
    feed.trips("A", [depot, *stops], [538], direction_id=0)
    for row in feed["stop_times"]:
        if row["trip_id"] == empty or row["stop_id"] == depot:
            row.update(pickup_type=1, drop_off_type=1)
    result = measure(read_feed(feed.zip()))
    found = result.figures
    assert (found.trips, found.stops, found.service_h) == (13, 5, approx(13 * 8 / 60))
    assert found.service_km == approx(26, 1e-4)
    assert noted(result, FeedNote.DEPOT_RUNS).values["count"] == 1


def test_the_odd_twin_is_a_relief_vehicle():
    feed = one_line()
    feed.trips("A", [f"s{place}" for place in range(5)], [480], direction_id=0)
    result = measure(read_feed(feed.zip()))
    assert result.figures.trips == 13 and noted(result, DayNote.TWIN_TRIPS)


def test_a_long_express_link_and_a_slow_ferry_are_sound():
    feed = one_line()
    stops = [f"s{place}" for place in range(5)] + feed.stops("airport", [(42, 0)])
    feed.trips("Express", stops, [480])
    feed["stop_times"][-1].update(arrival_time="08:38:00", departure_time="08:38:00")
    feed.trips("Ferry", ["s0", *feed.stops("isle", [(0, 150)])], [480], 600, route_type=4)
    assert not read_feed(feed.zip()).notes


def test_a_feed_with_many_far_stops_is_refused():
    feed = MadeFeed()
    points = [(x / 2, 500 * (x in (1, 4, 7, 10))) for x in range(12)]
    feed.trips("A", feed.stops("s", points), [480])
    with pytest.raises(InputError, match=r"4 of the 12 stops .* s1 \(s1\)"):
        read_feed(feed.zip())


def test_times_in_another_unit_are_refused():
    feed = MadeFeed()
    feed.trips("A", feed.stops("s", [(x / 2, 0) for x in range(30)]), [480, 490], link_min=1 / 60)
    with pytest.raises(InputError, match=r"route A averages 1,(79.|800) km/h"):
        read_feed(feed.zip())


def town(rng):
    """Straight lines at a steady pace, with shapes, so that a repair can be exact."""
    feed = MadeFeed()
    for line in range(3):
        points = [(0.4 * place, line) for place in range(rng.randint(9, 14))]
        stops = feed.stops(f"{line}-", points)
        feed.shape(f"way {line}", [(x / 10, line) for x in range(4 * len(points) - 3)])
        starts = sorted(rng.sample(range(420, 1100), 8))
        more = {"shape_id": f"way {line}", "trip_headsign": "Centre"}
        feed.trips(f"L{line}", stops, starts, rng.randint(1, 3), **more)
    return feed


def move_a_stop(feed, rng):
    stop = rng.choice([x for x in feed["stops"] if x["stop_id"][2:] in "1234567"])
    lon, lat = lonlat(*rng.choice([(0, 40), (-25, 3), (900, 200)]))
    stop.update(rng.choice([{"stop_lon": -stop["stop_lon"]}, {"stop_lon": lon, "stop_lat": lat}]))
    return FeedNote.FAR_STOPS, stop["stop_id"]


def move_a_terminus(feed, rng):
    stop = rng.choice([feed["stops"][0], feed["stops"][-1]])
    stop["stop_lon"] *= -1
    return FeedNote.MOVED_TERMINI, stop["stop_id"]


def move_a_shape_point(feed, rng):
    rng.choice(feed["shapes"][1:30])["shape_pt_lon"] += rng.choice([0.05, -1, -20])
    return FeedNote.FAR_SHAPE_POINTS, ""


def mistype_a_time(feed, rng):
    rows = [x for x in feed["stop_times"] if rng.random() < 0.2 or x["stop_sequence"] == 0]
    row = rng.choice([*rows, *feed["stop_times"][-1:] * 20])
    hour = int(row["arrival_time"][:2]) + rng.choice([70, 10, -5, 1])
    wrong = f"{hour:02}{row['arrival_time'][2:]}"
    row.update(arrival_time=wrong, departure_time=wrong)
    return FeedNote.IMPOSSIBLE_TIMES, row["trip_id"]


def list_trips_twice(feed, rng):
    feed.service("again", "1111100")
    route = rng.choice(feed["routes"])["route_id"]
    for trip in [x for x in feed["trips"] if x["route_id"] == route]:
        calls = [x for x in feed["stop_times"] if x["trip_id"] == trip["trip_id"]]
        copy = {"trip_id": f"copy {trip['trip_id']}"}
        feed.add("trips", **trip | copy | {"service_id": rng.choice(["again", "week"])})
        feed["stop_times"].extend(call | copy for call in calls)
    return DayNote.DUPLICATE_TRIPS, ": 8."


def repeat_an_id(feed, rng):
    stop = rng.choice(feed["stops"])
    feed.add("stops", **stop | {"stop_lat": 5})
    return FeedNote.REPEATED_IDS, stop["stop_id"]


def split_a_route(feed, rng):
    feed.add("routes", **feed["routes"][0] | {"route_id": "variant"})
    for trip in rng.sample(feed["trips"][:8], 3):
        trip["route_id"] = "variant"
    return DayNote.SPLIT_LINES, ""


def list_a_call_twice(feed, rng):
    row = rng.choice(feed["stop_times"])
    feed.add("stop_times", **row | {"stop_sequence": row["stop_sequence"] + 0.5})
    return DayNote.TYPICAL_WEEKDAY, ""


@pytest.mark.parametrize("seed", range(12))
def test_quotes_that_are_left_open_never_swallow_rows_in_silence(monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(tables, "_BLOCK_BYTES", rng.choice([700, 2**23]))
    feed = town(rng)
    table, column = rng.choice([("trips", "trip_headsign"), ("stops", "stop_name")])
    rows = rng.sample(range(len(feed[table]) - 1), rng.randint(1, 3))
    for row in rows:
        feed[table][row][column] = "QUOTE Centre"
    with pytest.raises(InputError, match=f"Line {min(rows) + 2} of {table}.txt has a quotation"):
        read_feed(zipped({x: y.replace("QUOTE", '"') for x, y in feed.files().items()}))


DAMAGE = [move_a_stop, move_a_shape_point, mistype_a_time, list_trips_twice, repeat_an_id]
DAMAGE += [move_a_terminus]
DAMAGE += [split_a_route, list_a_call_twice]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_feed_gives_the_sound_service_and_names_the_damage(monkeypatch, damage, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(tables, "_BLOCK_BYTES", rng.choice([700, 2**23]))
    feed = town(rng)
    sound = measure(read_feed(feed.zip())).figures
    code, words = damage(feed, rng)
    result = measure(read_feed(feed.zip()))
    assert result.figures.date == sound.date
    for key in ("trips", "service_km", "service_h", "headway_min"):
        assert getattr(result.figures, key) == approx(getattr(sound, key), 1e-4), key
    assert words in noted(result, code)


def tram(first="20250303", last="20250330"):
    """Another operator's feed, with all the same ids as `one_line` but in another place."""
    feed = MadeFeed()
    feed["agency"][0]["agency_name"] = "Trams, Ltd"
    feed["calendar"][0].update(start_date=first, end_date=last)
    feed.shape("way", [(0, 1), (0, 2), (1, 2), (1, 1)])
    feed.trips("A", feed.stops("s", [(0, 1), (1, 1)]), [480, 500], 9, route_type=0, shape_id="way")
    return feed.zip()


@pytest.mark.parametrize("nested", [False, True])
def test_feeds_with_the_same_ids_stay_apart(nested):
    both = [one_line().zip(), tram()]
    feed = read_feed(zipped(dict(zip(["a.zip", "b/c.zip"], both, strict=True))) if nested else both)
    found = measure(feed).figures
    assert (found.routes, found.trips, found.stops) == (2, 14, 7)
    assert found.service_km == approx(24 + 2 * 3, 1e-4)
    timetable = day_timetable(feed)
    assert [route.id for route in timetable.routes] == ["A", "2:A"]
    assert len({*timetable.stops.ids}) == 7 and len({x.id for x in timetable.agencies}) == 2


def test_the_typical_day_suits_every_feed_even_if_their_dates_do_not_meet():
    result = measure(read_feed([one_line().zip(), tram("20250324", "20250530")]))
    assert (result.figures.date, result.figures.trips) == (dt.date(2025, 3, 25), 14)
    result = measure(read_feed([tram("20260302", "20260330"), one_line().zip()]))
    assert (result.figures.date, result.figures.trips) == (dt.date(2025, 3, 4), 14)
    assert noted(result, MergeNote.OTHER_DATES).values["weeks"] == -52


def test_the_order_of_the_feeds_changes_nothing():
    both = [one_line().zip(), tram()]
    one, other = (day_timetable(read_feed(x)) for x in (both, both[::-1]))
    assert (one.stops.ids, one.routes) == (other.stops.ids, other.routes)
    assert (one.stops.lonlat == other.stops.lonlat).all()
    assert [x.ids for x in one.trips] == [x.ids for x in other.trips]
    assert one.stops.feed_ids[-2:] == ("s0", "s1")


def test_a_feed_from_another_time_zone_is_set_to_the_citys_clock():
    london = {
        x: y.replace("Africa/Libreville", "Europe/London") for x, y in unzipped(tram()).items()
    }
    timetable = day_timetable(read_feed([one_line().zip(), zipped(london)]))
    assert timetable.trips[-1].depart_s[:, 0].tolist() == [60 * 540, 60 * 560]


def test_buses_that_a_regional_feed_lists_too_count_once_on_each_date():
    feed = read_feed([regional_copy().zip(), one_line().zip()])
    for day, first_stop in (4, "s0"), (31, "region:s0"):
        result = measure(feed, Selection(dt.date(2025, 3, day)))
        assert (result.figures.trips, result.figures.stops, result.figures.peak_trips) == (12, 5, 2)
        assert result.timetable.stops.ids[0] == first_stop


def test_a_bad_feed_among_several_is_named():
    with pytest.raises(InputError, match="In feed 2: This is not a GTFS feed") as raised:
        read_feed([one_line().zip(), b"junk"])
    assert raised.value.message.values["message"].code is FeedError.NOT_A_ZIP


def test_operators_and_routes_are_chosen_by_name_or_id():
    feed = read_feed([one_line().zip(), tram()])

    def chosen(**choice):
        result = measure(feed, Selection(**choice))
        return result.figures.trips, result.service_share

    assert chosen(operators=("trams, ltd",)) == (2, 1)
    assert chosen(routes=("2:A",)) == chosen(modes=("tram",)) == (2, approx(18 / (18 + 96)))
    assert chosen(routes=("a",)) == (14, 1)
    with pytest.raises(InputError, match="No route fits"):
        chosen(operators=("Made",), modes=("tram",))
    with pytest.raises(InputError, match='no route "B"'):
        chosen(routes=("B",))

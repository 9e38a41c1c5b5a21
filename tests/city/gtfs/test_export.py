"""A proposal's feed is today's, with only the changed routes written anew."""

import csv
import datetime as dt
import io
from collections import Counter
from dataclasses import replace

import gtfs_guru
import pytest

from hybridnet.city.gtfs import (
    FeedDates,
    Selection,
    dated_feed,
    feed_zip,
    read_feed,
    week_timetables,
)
from hybridnet.city.service.blocks import Recovery, chain_blocks
from hybridnet.errors import InputError
from tests.made_feed import MadeFeed, one_line, regional_copy, unzipped, zipped

HOLIDAY, LAST = dt.date(2025, 5, 1), dt.date(2025, 6, 29)


def town():
    """Line A is to change. B has all that an export might spoil, and the shuttle runs ten days."""
    feed = MadeFeed()
    feed["calendar"][0]["end_date"] = "20250629"
    feed.service("sunday", "0000001", end="20250629")
    feed.service("fair", "1111111", end="20250312")
    feed.add("calendar_dates", service_id="week", date="20250501", exception_type=2)
    feed.add("calendar_dates", service_id="sunday", date="20250501", exception_type=1)
    east = feed.stops("East ", [(x / 2, 0) for x in range(9)])
    north = feed.stops("North ", [(0, y / 2) for y in range(1, 4)])
    for way, stops in enumerate([east, east[::-1]]):
        more = {"direction_id": way, "wheelchair_accessible": 1}
        feed.trips("A", stops, range(480 + 20 * way, 900, 40), **more)
        feed.trips("A", stops, [600 + 20 * way], service="sunday", **more)
    (template,) = feed.trips("B", north, [480], trip_headsign='The "Hill", top', block_id="7")
    feed["stop_times"][-2].update(pickup_type=3, arrival_time="", departure_time="")
    window = {"start_time": "08:00:00", "end_time": "10:00:00", "headway_secs": 1200}
    feed.add("frequencies", trip_id=template, **window)
    feed.trips("Shuttle", north[::-1], [700], service="fair")
    for number, stop in enumerate(feed["stops"]):
        stop.update(stop_code=f"00{number}", zone_id="far" if number == 8 else "town")
    feed.add("stops", **feed["stops"][8] | {"stop_id": "Port", "location_type": 1, "zone_id": ""})
    feed["stops"][8]["parent_station"] = "Port"
    for fare, route, zone in ("a", "A", "town"), ("far", "A", "far"), ("b", "B", "town"):
        paid = {"price": 2, "currency_type": "EUR", "payment_method": 0, "transfers": 0}
        feed.add("fare_attributes", fare_id=fare, **paid)
        feed.add("fare_rules", fare_id=fare, route_id=route, origin_id=zone)
    words = {"table_name": "stops", "field_name": "stop_name", "language": "de"}
    feed.add("translations", **words, translation="Nord", record_id=north[0])
    feed.add("translations", **words, translation="Hafen", record_id=east[8])
    about = {"feed_publisher_name": "Made", "feed_publisher_url": "https://example.org"}
    feed.add("feed_info", **about, feed_lang="en")
    return feed


def redrawn(week, route="new-1", swap=0):
    """A without its last stop, and five minutes later."""

    def day(each):
        old = each.timetable
        routes = [
            replace(x, id=route, long_name="East - West") if x.id == "A" else x for x in old.routes
        ]
        trips = []
        for x in old.trips:
            if old.routes[x.route].id == "A":
                kept, links = (slice(1, None),) * 2 if x.direction else (slice(-1),) * 2
                times = x.depart_s[:, kept] + 300
                calls = {key: getattr(x, key)[kept] for key in ("stops", "boards", "alights")}
                calls |= {"arrive_s": times, "depart_s": times, "link_km": x.link_km[links]}
                x = replace(x, **calls, direction=x.direction ^ swap, ids=(), headsign="")
            trips.append(x)
        return replace(each, timetable=replace(old, routes=tuple(routes), trips=tuple(trips)))

    return replace(week, day_types=tuple(map(day, week.day_types)))


def export(week):
    return feed_zip(week, blocks=lambda day: chain_blocks(day, Recovery()).of_trips)


def rows(content):
    """Each table's rows, without their blank cells."""
    return {
        name.removesuffix(".txt"): [
            {key: cell for key, cell in row.items() if cell}
            for row in csv.DictReader(io.StringIO(text))
        ]
        for name, text in unzipped(content).items()
    }


def service(week):
    return {
        weekday: Counter(
            (day.timetable.routes[x.route].id, *day.timetable.stops.take(x.stops).ids, *times)
            for x in day.timetable.trips
            for times in x.depart_s.tolist()
        )
        for day in week.day_types
        for weekday in day.weekdays
    }


def trips_on(content, date):
    feed = read_feed(content)
    running, found = feed.calendar.running(date), Counter()
    for each in feed.patterns:
        found[feed.routes[each.route].id] += int(running[each.service].sum())
    return +found


def notices(content, tmp_path):
    (tmp_path / "gtfs.zip").write_bytes(content)
    report = gtfs_guru.validate(str(tmp_path / "gtfs.zip"))
    return {notice.code for notice in (*report.errors(), *report.warnings())}


@pytest.fixture(scope="module")
def today():
    return week_timetables(read_feed(town().zip()), Selection(dt.date(2025, 4, 8)))


@pytest.fixture(scope="module")
def exported(today):
    return export(redrawn(today))


def test_a_week_with_no_change_gives_every_row_back(today):
    assert rows(export(today)) == rows(town().zip())


def test_only_the_rows_of_what_is_gone_are_missing(exported):
    old, new = rows(town().zip()), rows(exported)
    for row in new["stop_times"]:
        row.pop("timepoint")
    of_a = {x["trip_id"] for x in old["trips"] if x["route_id"] == "A"}
    for table in old:
        missing = [row for row in old[table] if row not in new[table]]
        gone = {"A", "East 8", "Port", "far", *of_a}
        assert missing == [row for row in old[table] if gone & {*row.values()}], table


def test_new_lines_have_all_that_a_journey_planner_needs(exported):
    found = rows(exported)
    trips = [x for x in found["trips"] if x["route_id"] == "new-1"]
    assert {x["trip_headsign"] for x in trips} == {"East 0", "East 7"}
    assert {x["shape_id"] for x in trips} == {x["shape_id"] for x in found["shapes"]}
    assert all(x["wheelchair_accessible"] == "1" for x in trips)
    # One bus can run each day's trips: 14 minutes each way, and one leaves every 20.
    assert len({x["block_id"] for x in trips}) == 2
    calls = [x for x in found["stop_times"] if x["trip_id"] == trips[0]["trip_id"]]
    assert "".join(x["timepoint"] for x in calls) == "10001001"
    assert {"fare_id": "a", "route_id": "new-1", "origin_id": "town"} in found["fare_rules"]


def test_new_lines_keep_the_holidays_and_dates_of_the_feed(exported):
    assert trips_on(exported, HOLIDAY) == {"new-1": 2}
    assert trips_on(exported, HOLIDAY + dt.timedelta(7)) == {"new-1": 21, "B": 6}
    assert not trips_on(exported, LAST + dt.timedelta(1))


def test_the_export_reads_back_as_it_was_judged(today, exported):
    again = week_timetables(
        read_feed(exported), Selection().of_proposal(today, today.timetable.date)
    )
    assert service(again) == service(redrawn(today))
    assert not again.timetable.continuations


def test_a_kept_number_keeps_its_directions(today):
    trips = rows(export(redrawn(today, "A", swap=1)))["trips"]
    signs = {(x["direction_id"], x["trip_headsign"]) for x in trips if x["route_id"] == "A"}
    assert signs == {("0", "East 7"), ("1", "East 0")}


def test_a_retimed_trip_keeps_its_id_and_its_other_cells():
    feed = one_line(out={"trip_short_name": "Early", "block_id": "k"}, back={"block_id": "k"})
    feed["stop_times"][1]["pickup_type"] = 3
    week = week_timetables(read_feed(feed.zip()))
    later = [
        replace(x, arrive_s=x.arrive_s + 60, depart_s=x.depart_s + 60) for x in week.timetable.trips
    ]
    day = replace(week.day_types[0], timetable=replace(week.timetable, trips=tuple(later)))
    found = rows(export(replace(week, day_types=(day,))))
    assert found["trips"][0].items() >= {"trip_id": "t0", "trip_short_name": "Early"}.items()
    assert (
        found["stop_times"][1].items() >= {"departure_time": "08:03:00", "pickup_type": "3"}.items()
    )


def test_routes_that_were_not_chosen_are_exported_and_not_judged():
    chosen = Selection(dt.date(2025, 4, 8), routes=("A",))
    week = week_timetables(read_feed(town().zip()), chosen)
    content = export(redrawn(week))
    assert trips_on(content, chosen.date) == {"new-1": 21, "B": 6}
    again = week_timetables(read_feed(content), chosen.of_proposal(week, chosen.date))
    assert service(again) == service(redrawn(week))


def test_merged_feeds_are_exported_as_one(tmp_path):
    abroad = town()
    abroad["agency"][0].update(agency_name="Abroad", agency_timezone="Africa/Abidjan")
    for row in abroad["calendar"]:
        row.update(start_date="20260302", end_date="20260329")
    files = {x: y.replace("East ", "s") for x, y in abroad.files().items()}
    sources = [one_line().zip(), regional_copy().zip(), zipped(files)]
    week = week_timetables(read_feed(sources))
    content = export(week)
    again = week_timetables(read_feed(content), Selection().of_proposal(week, week.timetable.date))
    assert service(again) == service(week)
    (tmp_path / "gtfs.zip").write_bytes(content)
    assert not gtfs_guru.validate(str(tmp_path / "gtfs.zip")).errors()


def test_an_expired_feed_keeps_its_rows_and_runs_on(exported, tmp_path):
    content = dated_feed(exported, Selection(dt.date(2025, 4, 8)))
    old, new = rows(exported), rows(content)
    assert all(row in new[table] for table in old.keys() - {"feed_info"} for row in old[table])
    assert trips_on(content, FeedDates().first + dt.timedelta(7 * 51 + 6)) == {"new-1": 2}
    assert notices(content, tmp_path) <= notices(town().zip(), tmp_path)


def test_a_feed_has_expired_even_if_one_route_outlasts_it():
    feed = one_line()
    feed.service("for ever", "1111111", end="20991231")
    feed.trips("Ferry", ["s0", "s4"], [600], service="for ever")
    content = dated_feed(feed.zip(), Selection(dt.date(2025, 3, 4)))
    assert trips_on(content, FeedDates().first) == {"A": 12, "Ferry": 1}


def test_a_feed_runs_for_a_year_from_its_start_date(exported):
    dates = FeedDates.of("2040-01-02", "2040-04-02")
    content = dated_feed(exported, Selection(dt.date(2025, 3, 4)), dates)
    weekday, sunday = {"new-1": 21, "B": 6}, {"new-1": 2}
    for date, trips in {
        "2040-01-01": {},
        "2040-01-02": weekday,
        "2040-04-02": sunday,
        "2040-05-01": sunday,
        "2040-12-31": weekday,
        "2041-01-01": {},
    }.items():
        assert trips_on(content, dt.date.fromisoformat(date)) == trips, date
    assert {x["route_id"] for x in rows(content)["routes"]} == {"new-1", "B"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["6/9/2027"], "as in 2027-09-06"),
        (["0027-09-06"], "between the years"),
        (["2027-09-06", "2027-01-01"], "not in the year from"),
    ],
)
def test_a_date_that_cannot_be_meant_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        FeedDates.of(*given)

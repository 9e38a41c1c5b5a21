"""Which services run on a date, and which date is typical."""

import datetime as dt

import pytest
from pytest import approx

from hybridnet.city.gtfs import Selection, measure, read_feed
from hybridnet.errors import InputError
from tests.made_feed import one_line

STOPS = ["s0", "s1", "s2", "s3", "s4"]


def on(feed, day=None):
    return measure(read_feed(feed.zip()), Selection(day and dt.date(2025, 3, day)))


def change(feed, service, date, exception_type):
    feed.add("calendar_dates", service_id=service, date=date, exception_type=exception_type)


def test_all_the_services_of_a_date_count():
    feed = one_line()
    feed.service("school", "1111100", end="20250314")
    feed.service("sunday", "0000001")
    feed.trips("A", STOPS, [600, 610], service="school")
    feed.trips("A", STOPS, [700], service="sunday")
    change(feed, "week", "20250305", 2)
    change(feed, "sunday", "20250305", 1)
    change(feed, "week", "20250306", 1)
    trips = {day: on(feed, day).figures.trips for day in (4, 5, 6, 9, 14, 17)}
    assert trips == {4: 14, 5: 3, 6: 14, 9: 1, 14: 14, 17: 12}


@pytest.mark.parametrize("calendar", [None, []])
def test_a_feed_may_list_every_date_instead(calendar):
    feed = one_line()
    del feed.tables["calendar"]
    if calendar is not None:
        feed.tables["calendar"] = calendar
    for date in ("20250308", "20250310"):
        change(feed, "week", date, 1)
    found = on(feed).figures
    assert (found.date, found.trips) == (dt.date(2025, 3, 10), 12)


def test_the_typical_day_is_no_holiday_and_no_festival():
    feed = one_line()
    feed.trips("A", STOPS, [700], service="holiday")
    feed.trips("A", STOPS, range(700, 900, 5), service="festival")
    change(feed, "week", "20250304", 2)
    change(feed, "holiday", "20250304", 1)
    change(feed, "festival", "20250311", 1)
    result = on(feed)
    assert (result.figures.date, result.figures.trips) == (dt.date(2025, 3, 18), 12)
    assert "Tuesday 2025-03-18" in result.notes[0]


def test_a_common_holiday_is_passed_over_though_it_lists_full_service():
    feed = one_line()
    feed["calendar"][0].update(start_date="20181224", end_date="99991231")
    assert on(feed).figures.date == dt.date(2019, 1, 8)


def test_a_weekend_feed_gets_a_weekend_day():
    feed = one_line()
    feed.tables["calendar"] = []
    feed.service("week", "0000010")
    result = on(feed)
    assert result.figures.date.weekday() == 5
    assert "no weekday service" in result.notes[0]


def test_a_date_with_no_service_says_when_there_is_some():
    with pytest.raises(
        InputError, match=r"Sunday 2025-03-09.*2025-03-03 to 2025-03-28.*2025-03-04"
    ):
        on(one_line(), 9)


@pytest.mark.parametrize("stale", [False, True])
def test_a_year_weighs_weekends_by_their_service(stale):
    feed = one_line()
    feed["calendar"][0].update(end_date="20251231")
    feed.service("saturday", "0000010", end="20251231")
    feed.trips("A", STOPS, range(480, 540, 10), service="saturday")
    if stale:
        change(feed, "saturday", "20240101", 1)
    assert on(feed, 3).days_a_year == approx(365.25 * 5.5 / 7)

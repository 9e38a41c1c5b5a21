"""GTFS feeds: reading them into timetables, measuring a day, and writing a week."""

from hybridnet.city.gtfs.archive import is_feed
from hybridnet.city.gtfs.feed import Feed
from hybridnet.city.gtfs.measurement import (
    Figures,
    Measurement,
    measure,
    measure_feed,
    measure_week,
)
from hybridnet.city.gtfs.reader import read_feed
from hybridnet.city.gtfs.selection import Selection
from hybridnet.city.gtfs.service_day import day_timetable, week_timetables
from hybridnet.city.gtfs.start_date import FeedDates, dated_feed
from hybridnet.city.gtfs.writer import feed_zip

__all__ = [
    "Feed",
    "FeedDates",
    "Figures",
    "Measurement",
    "Selection",
    "dated_feed",
    "day_timetable",
    "feed_zip",
    "is_feed",
    "measure",
    "measure_feed",
    "measure_week",
    "read_feed",
    "week_timetables",
]

import csv
import io
import re
import zipfile
from collections import Counter

import pytest

from hybridnet.city.gtfs.timetable import DayType, Week
from hybridnet.errors import InputError
from hybridnet.report.city.timetables import timetable_pages
from tests import street
from tests.city.project import stored


def parts(page):
    """The heading, the tables of hours, the notes on letters, and the stops."""
    heading, _, both = page["blocks"]
    left, right = both["columns"]
    hours = [[x["header"], *x["rows"]] for x in left if x["kind"] == "table"]
    notes = {x["marker"]: x["text"] for x in left if x["kind"] == "small-point"}
    return heading["text"], hours, notes, right[-1]["rows"]


def test_each_direction_has_a_page_and_each_variant_a_letter():
    weekday = street.timetable(
        ("7", [1, 2, 3, 4], [420, 440, 460, 480, 1455]),
        ("7", [2, 3, 4], [425]),
        ("7", [0, 1, 2, 3], [430]),
        ("7", [4, 3, 2, 1], [450]),
    )
    sunday = street.timetable(("7", [1, 2, 3, 4], [600]))
    days = DayType((6,), sunday), DayType((0, 1, 2, 3, 4), weekday)
    out, back = map(parts, timetable_pages(Week.from_date(days, weekday.date)))
    assert out[0] == "Line 7: Stop 4"
    assert out[1] == [
        [
            ["Hour", "Monday to Friday", "Sunday"],
            ["07", "00  05b  12a  20  40", ""],
            ["08", "00", ""],
            ["10", "", "00"],
            ["00", "15", ""],
        ]
    ]
    assert out[2] == {
        "a": "comes from Stop 0; ends at Stop 3",
        "b": "starts at Stop 2 at the time shown",
    }
    assert out[3] == [["Stop 1", "0"], ["Stop 2", "2"], ["Stop 3", "4"], ["Stop 4", "6"]]
    assert back[:2] == ("Line 7: Stop 1", [[["Hour", "Monday to Friday"], ["07", "30"]]])


def test_every_trip_of_the_exported_feed_is_printed_once():
    plan = stored.project()["ridership"]
    with zipfile.ZipFile(io.BytesIO(plan.gtfs)) as feed:
        routes, trips = (
            [*csv.DictReader(io.TextIOWrapper(feed.open(f"{x}.txt"), "utf-8-sig"))]
            for x in ("routes", "trips")
        )
    names = {x["route_id"]: x["route_short_name"] for x in routes}
    printed = Counter()
    for heading, hours, *_ in map(parts, timetable_pages(plan.week)):
        cells = " ".join(cell for table in hours for row in table[1:] for cell in row[1:])
        printed[re.match(r"Line (\w+)", heading)[1]] += len(cells.split())
    assert printed == Counter(names[x["route_id"]] for x in trips)


def test_one_line_can_be_asked_for():
    week = Week.of(street.timetable(("1", [0, 1], [420]), ("2", [2, 3], [420])))
    assert [parts(x)[0] for x in timetable_pages(week, "2")] == ["Line 2: Stop 3"]
    with pytest.raises(InputError, match="no line '3'"):
        timetable_pages(week, "3")

"""Projects that the release of format 1 wrote from small made-up feeds. Never write them again.

Each has a route of five stops, and a plan that cuts it to four and runs it every 20 minutes.

- mended: a bzip2 zip within a zip, with an open quotation mark, an unquoted comma and ids in
  Windows-1251. The population is in code page 866, and a consultant's feed is packed by LZMA.
- merged: two feeds with the same ids, of which the second is the busier.
- weekend: Saturday and Sunday have as many trips at other times. The plan runs hourly on both.
"""

import io
import zipfile
from functools import cache

import numpy as np
import pytest

from hybridnet.city import gtfs
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import week_of
from hybridnet.city.files import CityFiles
from hybridnet.city.project import file, format_1, project_bytes, read_project
from hybridnet.errors import InputError
from hybridnet.io.records import record_as_json
from tests.city.project import stored
from tests.conftest import ROOT


def content(name):
    return stored.PATH.with_stem(f"format-1-{name}").read_bytes()


@cache
def opened(name):
    return read_project(content(name))


def with_feed(feed):
    return stored.zipped(stored.members(content("weekend")) | {"city/feed-1.zip": feed})


def service(week):
    """For each day of the week, the departures by route and by the names of the stops."""
    return {
        weekday: {
            (table.routes[x.route].id, *(table.stops.names[stop] for stop in x.stops)): len(
                x.depart_s
            )
            for x in table.trips
        }
        for day in week.day_types
        for table in [day.timetable]
        for weekday in day.weekdays
    }


@pytest.mark.parametrize("name", ["mended", "merged", "weekend"])
def test_the_scores_stay_and_the_plan_gives_the_trips_that_were_exported(name):
    project = opened(name)
    assert stored.holds(
        record_as_json(project.evaluation), stored.manifest(content(name))["evaluation"]
    )
    study, edited = Study(project.city, project.scenario, project.brief), project["edited"]
    expected = service(edited.week)
    if name == "weekend":
        # Sunday now has its own span, from 07:10, so its buses leave from 08:00 to 18:00.
        expected[6] = dict.fromkeys(expected[6], 11)
    assert service(week_of(study, edited.plan)) == expected
    assert project.draft == edited.plan


def test_tables_are_mended_and_decoded_as_they_were():
    project = opened("mended")
    for today in project.city.today, project["consultant"].week.timetable:
        assert (today.stops.ids[3], today.stops.names[3]) == ("Îñò3", "Mill Road, 12")
        assert today.stops.lonlat[3].tolist() == [11, 48.0135]
        assert sum(len(x.depart_s) for x in today.trips) == 2 * 24
    reading = project.city.population.reading
    assert (reading.column, reading.total) == ("Население", 1500)


def test_the_first_of_merged_feeds_keeps_its_ids_also_once_saved_again():
    today = read_project(project_bytes(opened("merged"))).city.today
    names = dict(zip(today.stops.ids, today.stops.names, strict=True))
    assert (names["s0"], names["2:s0"]) == ("Region 0", "Town 0")
    assert {x.id: x.name for x in today.agencies} == {"1": "Region", "2:1": "Town"}
    assert {(x.id, x.agency_id) for x in today.routes} == {("r", "1"), ("2:r", "2:1")}


def test_each_day_of_the_week_keeps_its_headways_and_a_sound_feed_its_bytes():
    project = opened("weekend")
    assert [x.weekdays for x in project.city.week.day_types] == [(0, 1, 2, 3, 4), (5,), (6,)]
    assert [day[0].headway_min for day in project.draft.lines[0].headways] == [20, 60, 60]
    assert project.files.feeds == (stored.members(content("weekend"))["city/feed-1.zip"],)


@pytest.mark.parametrize("name", ["open_quote_trips", "open_quote_stop_times"])
def test_an_open_quotation_mark_is_mended_in_an_old_project_only(name):
    folder = ROOT / "tests" / "city" / "gtfs" / "files"
    files = format_1.files_as_read(CityFiles(((folder / f"{name}.zip").read_bytes(),)), (), 1)
    found, base = (
        gtfs.day_timetable(gtfs.read_feed(x)) for x in (files.feeds, folder / "base.zip")
    )
    times = (np.sort(np.concatenate([y.depart_s.ravel() for y in x.trips])) for x in (found, base))
    assert np.array_equal(*times)
    with pytest.raises(InputError, match="quotation mark"):
        gtfs.read_feed(folder / f"{name}.zip")


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_stored_zip_that_is_too_large_or_damaged_is_refused(method, monkeypatch):
    with zipfile.ZipFile(feed := io.BytesIO(), "w", method) as archive:
        archive.writestr("stops.txt", bytes(2_000_000))
    damaged = feed.getvalue()[:60] + b"wrong" + feed.getvalue()[65:]
    with pytest.raises(InputError, match="damaged or cut short"):
        read_project(with_feed(damaged))
    monkeypatch.setattr(file, "MAX_MB", 1)
    with pytest.raises(InputError, match="2 MB unpacked"):
        read_project(with_feed(feed.getvalue()))

"""Feeds as people save them give the clean feed's figures; the rest get a clear message."""

import random
import unicodedata

import pytest

from hybridnet.city.gtfs import (
    Selection,
    archive,
    day_trips,
    frequencies,
    measure,
    read_feed,
    tables,
)
from hybridnet.city.gtfs.selection import parse_period
from hybridnet.errors import InputError
from tests.made_feed import one_line, zipped

NAME = "Côte-Sainte-Cathérine"


def clean():
    feed = one_line()
    feed["routes"][0]["route_short_name"] = NAME
    return feed.files()


def figures(source):
    return measure(read_feed(source)).figures


def each(change):
    return lambda files: {name: change(content) for name, content in files.items()}


def spaced_header(content):
    header, rest = content.split("\n", 1)
    return f" {header.upper().replace(',', ' , ')} \n{rest}"


def quoted(content):
    return "\n".join('"' + line.replace(",", '","') + '"' for line in content.splitlines())


SAVED = {
    "byte-order mark": each(lambda content: content.encode("utf-8-sig")),
    "Windows-1252": each(lambda content: content.encode("cp1252")),
    "UTF-16 with tabs": each(lambda content: content.replace(",", "\t").encode("utf-16")),
    "spaces and capitals in headers": each(spaced_header),
    "spaces after commas": each(lambda content: content.replace(",", ", ")),
    "CRLF and empty rows": each(lambda content: content.replace("\n", "\r\n\r\n")),
    "CR": each(lambda content: content.replace("\n", "\r")),
    "all quoted": each(quoted),
    "rows of commas": each(lambda content: content + ",,,,\n"),
    "a comma ends each row": each(lambda x: x.replace("\n", ",\n").replace(",\n", "\n", 1)),
    "semicolons, decimal commas": each(lambda x: "sep=;\n" + x.replace(",", ";").replace(".", ",")),
    "one-digit hours": each(lambda content: content.replace(",08:", ",8:")),
    "decomposed accents": each(lambda content: unicodedata.normalize("NFD", content)),
    "full-width digits": each(
        lambda x: x.replace(",08:", ",\uff10\uff18:").replace(",3\n", ",\uff13\n")
    ),
    "dates as numbers": each(lambda content: content.replace("20250303", '"20,250,303"')),
    "a title": each(lambda content: "Exported on 3 March, 2025\n\n" + content),
    "short rows": each(lambda content: content.replace("\n", ",note\n", 1)),
    "nested": lambda files: {f"gtfs 2025/{name}": x for name, x in files.items()},
    "__MACOSX": lambda files: (
        {f"feed/{name}": x for name, x in files.items()}
        | {f"__MACOSX/feed/._{name}": b"\0\5\26\7" for name in files}
    ),
    "capitals in names": lambda files: {name.upper(): x for name, x in files.items()},
    "header-only and empty files": lambda files: (
        files
        | {
            "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            "frequencies.txt": "trip_id,start_time,end_time,headway_secs\n",
            "calendar_dates.txt": "",
        }
    ),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_feed_reads_the_same_however_it_was_saved(saved):
    result = measure(read_feed(zipped(SAVED[saved](clean()))))
    assert result.figures == figures(zipped(clean()))
    assert result.headways[0].route == NAME


@pytest.mark.parametrize("inner", ["", "inner"])
def test_a_folder_reads_like_its_zip(tmp_path, inner):
    (tmp_path / inner).mkdir(exist_ok=True)
    for name, content in clean().items():
        (tmp_path / inner / name).write_text(content, encoding="utf-8")
    assert figures(tmp_path) == figures(zipped(clean()))


@pytest.mark.parametrize("cell", ['Shop "Aquarium"', '"Shop ""Aquarium"""'])
def test_quotation_marks_in_a_name_are_kept(cell):
    feed = read_feed(edited("stops.txt", "s1,s1", f"s1,{cell}"))
    assert feed.stops.names[1] == 'Shop "Aquarium"'


def test_ids_are_text():
    feed = one_line()
    names = {"s0": "007", "s1": "7", "s2": "NA", "s3": "null", "s4": "7.0"}
    for row in feed["stops"] + feed["stop_times"]:
        row["stop_id"] = names[row["stop_id"]]
    assert figures(feed.zip()) == figures(one_line().zip())


def test_stations_are_not_stops_and_may_dangle():
    feed = one_line()
    first, second = feed["stops"][:2]
    feed.add("stops", **first | {"stop_id": "station", "location_type": 1})
    feed.add("stops", stop_id="stairs", location_type=3, parent_station="station")
    first.update(parent_station="station", stop_lat="", stop_lon="")
    second.update(parent_station="gone", stop_name='The "Long,\nName"')
    assert figures(feed.zip()) == figures(one_line().zip())


def test_a_word_for_a_blank_is_a_blank():
    feed = one_line()
    for row in feed["stop_times"]:
        row["start_pickup_drop_off_window"] = "NA"
    for row in feed["stop_times"][2::5]:
        row.update(arrival_time="NA", departure_time="NULL")
    assert figures(feed.zip()) == figures(one_line().zip())


def test_a_few_bad_rows_are_left_out_and_counted():
    feed = one_line()
    feed.add("stop_times", **feed["stop_times"][0])
    feed.add("stop_times", **feed["stop_times"][0] | {"stop_id": "gone", "stop_sequence": 9})
    feed["stop_times"][2]["arrival_time"] = "soon"
    feed.trips("A", ["s0", "s1"], [600, 610], service="Week")
    feed.add("calendar_dates", service_id="week", date="", exception_type=2)
    result = measure(read_feed(feed.zip()))
    assert result.figures == figures(one_line().zip())
    for cause in (
        "repeats of another row: 1",
        "in stops.txt: 1",
        '"soon": 1',
        "their service_id: 2",
        "calendar_dates.txt left out as incomplete: 1",
    ):
        assert cause in " ".join(result.notes)


def test_tables_longer_than_a_block_are_read_whole_with_progress(monkeypatch):
    monkeypatch.setattr(tables, "_BLOCK_BYTES", 256)
    shares = []
    found = measure(read_feed(one_line().zip(), lambda share, step: shares.append(share))).figures
    assert (found.trips, found.service_h) == (12, 1.6)
    assert shares == sorted(shares) and len(shares) > 8 and 0.8 < shares[-1] <= 1


def without(*names):
    return zipped({name: content for name, content in clean().items() if name not in names})


def edited(name, old, new):
    return zipped(clean() | {name: clean()[name].replace(old, new)})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a zip file"),
        (b"stop_id,stop_name\n", "not a zip file"),
        (zipped(clean())[:-40], "cut short"),
        (zipped({"notes.txt": "hello"}), "not a GTFS feed"),
        (zipped({"inner.zip": b"junk"}), "In inner.zip: .* not a zip file"),
        (without("stop_times.txt"), "lacks stop_times.txt"),
        (without("calendar.txt"), "calendar.txt and calendar_dates.txt"),
        (edited("stops.txt", "stop_lat", "latitude"), "stops.txt lacks the column stop_lat"),
        (edited("trips.txt", "service_id", "x"), "trips.txt lacks the column service_id"),
        (edited("stop_times.txt", "stop_id", "x"), "stop_times.txt lacks the column stop_id"),
        (edited("stop_times.txt", "_time", ""), "arrival_time or a departure_time"),
        (edited("stop_times.txt", ":", "h"), r'"0.h..h00", and should be HH:MM:SS'),
        (edited("calendar.txt", "20250303", "03/03/2025"), "start_date .* should be YYYYMMDD"),
        (edited("calendar.txt", "week", "other"), "No trip runs on any date"),
        (edited("stops.txt", ",10.", ",50010."), "valid stop_lat and stop_lon"),
        (zipped(clean() | {"stop_times.txt": "trip_id,stop_id,stop_sequence\n"}), "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_feed_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        figures(content)


def test_a_feed_past_a_limit_is_refused(monkeypatch):
    feed = one_line()
    feed.add("frequencies", trip_id="t0", start_time="0:00", end_time="24:00", headway_secs=60)
    monkeypatch.setattr(frequencies, "MAX_TRIPS", 1000)
    with pytest.raises(InputError, match="1,440 trips, and the limit is 1,000"):
        read_feed(feed.zip())
    monkeypatch.setattr(day_trips, "MAX_CALLS", 59)
    with pytest.raises(InputError, match="make 60 stops in all, and the limit is 59"):
        figures(one_line().zip())
    monkeypatch.setitem(tables.MAX_ROWS, "stop_times", 59)
    with pytest.raises(InputError, match=r"stop_times\.txt has more than the limit of 59 rows"):
        read_feed(one_line().zip())
    monkeypatch.setattr(archive, "MAX_UNPACKED_MB", 1)
    with pytest.raises(InputError, match="3 MB unpacked, and the limit is 1 MB"):
        read_feed(zipped(clean() | {"shapes.txt": " " * 3 * 2**20}))
    large = zipped(clean() | {"shapes.txt": " " * 600_000})
    with pytest.raises(InputError, match="unpacked, and the limit is 1 MB"):
        read_feed([large, zipped({"inner.zip": large})], lambda *_: pytest.fail("it was read"))


def test_a_damaged_zip_gives_figures_or_a_message():
    whole, rng, refused = zipped(clean()), random.Random(0), 0
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[rng.randrange(len(whole))] ^= 1 << rng.randrange(8)
        try:
            assert figures(bytes(damaged)).trips == 12
        except InputError:
            refused += 1
    assert refused > 20


def test_choices_are_checked():
    assert parse_period("7-9:30") == (7, 9.5)
    for bad, cause in (
        (lambda: parse_period("morning"), "two times"),
        (lambda: Selection(period_h=(22, 2)), "22:00-26:00"),
        (lambda: Selection(modes=("subway",)), "Choose from bus"),
        (lambda: Selection(walk_radius_km=float("nan")), "walk_radius_km is nan"),
    ):
        with pytest.raises(InputError, match=cause):
            bad()

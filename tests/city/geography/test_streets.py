import bz2
import gzip
import io
import pickle
import re
import zipfile
from dataclasses import replace

import numpy as np
import osmium
import pytest
import shapely

from hybridnet.city.example.files import example_files
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.streets import (
    OSM_CREDIT,
    StreetError,
    pack_streets,
    read_streets,
    unpack_streets,
)
from hybridnet.city.gtfs import day_timetable, feed_zip, read_feed
from hybridnet.city.gtfs.streets import feed_streets, stop_bearings
from hybridnet.city.gtfs.timetable import Week
from hybridnet.errors import InputError
from hybridnet.io import osm
from hybridnet.io.osm import ExtractError
from tests.osm import drive_km, extract, streets_of, walk_km, way
from tests.town import BOUNDARY, MAP, feed, geojson

INF = float("inf")
BLOCK = extract(
    way((0, 0), (1, 0), oneway="yes", name="Łąkowa"), way((1, 0), (1, 1), (0, 1), (0, 0))
)


def near(km):
    return pytest.approx(km, abs=0.003)


def codes(streets):
    return {note.code for note in streets.notes}


def line(*points, **properties):
    return shapely.LineString(points), properties


def as_pbf(content, folder):
    with osmium.SimpleWriter(str(folder / "block.osm.pbf")) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(content, "osm")):
            writer.add(item)
    return (folder / "block.osm.pbf").read_bytes()


def ways_first(content):
    lines = content.split(b"\n")
    return b"\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]])


FORMS = {
    "xml": lambda content, _: content,
    "pbf": as_pbf,
    "gzip": lambda content, _: gzip.compress(content),
    "bzip2": lambda content, _: bz2.compress(content),
    "utf-16": lambda content, _: content.decode().encode("utf-16"),
    "ways before nodes": lambda content, _: ways_first(content),
    "drawn in an editor": lambda content, _: re.sub(rb'(id|ref)="', rb'\1="-', content),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_an_extract_gives_the_same_streets(form, tmp_path):
    content = FORMS[form](BLOCK, tmp_path)
    (tmp_path / "any name").write_bytes(content)
    for source in (content, tmp_path / "any name"):
        streets = read_streets(source, BOUNDARY)
        assert drive_km(streets, (0.7, 0), (0.2, 0)) == near(3.5)
        assert streets.base_map.street_names.names == ("Łąkowa",)
        assert streets.base_map.credit == OSM_CREDIT


@pytest.mark.parametrize("form", ["xml", "pbf", "gzip"])
def test_a_download_cut_short_is_refused(form, tmp_path):
    content = FORMS[form](BLOCK, tmp_path)
    with pytest.raises(InputError) as caught:
        read_streets(content[:-25], BOUNDARY)
    assert caught.value.message.code is ExtractError.DAMAGED


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "planet.osm").open("wb") as file:
        file.write(BLOCK)
        file.truncate(osm.MAX_BYTES + 1)
    with pytest.raises(InputError) as caught:
        read_streets(tmp_path / "planet.osm", BOUNDARY)
    assert caught.value.message.code is ExtractError.TOO_LARGE


def test_only_the_city_and_a_margin_are_kept():
    streets = streets_of(way(*((x, 0) for x in range(-9, 10))), way((40, 0), (41, 0)))
    assert streets.roads.length_km.sum() == pytest.approx(11, abs=1)


def test_a_street_is_broken_where_the_extract_lacks_a_node():
    content = extract(way(*((x, 0) for x in range(-2, 3))))
    streets = read_streets(re.sub(rb'<node id="3".*', b"", content), BOUNDARY)
    assert streets.roads.length_km == near([1, 1])
    assert codes(streets) == {StreetNote.INCOMPLETE}


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (extract(way((40, 0), (41, 0))), StreetError.NONE_NEARBY),
        (b'<osm version="0.6"></osm>', StreetError.NONE_NEARBY),
        (geojson(line((30, 0), (31, 0))), StreetError.NONE_NEARBY),
        (geojson((shapely.box(0, 0, 1, 1), {})), StreetError.NO_LINES),
        (b'{"type":"LineString","coordinates":[[45.75,4.85],[45.76,4.85]]}', StreetError.SWAPPED),
    ],
    ids=range(5),
)
def test_a_file_with_no_streets_here_gets_its_cause(content, code):
    with pytest.raises(InputError) as caught:
        read_streets(content, BOUNDARY)
    assert caught.value.message.code is code


GRID = [way(*((x / 2, y / 2) for y in range(-4, 5))) for x in range(-4, 3)]
GRID += [way(*((x / 2, y / 2) for x in range(-4, 3))) for y in range(-4, 5)]


def is_water(streets, *points):
    return shapely.contains_xy(streets.base_map.shapes["water"], *MAP.to_lonlat(points).T).tolist()


def test_the_sea_is_to_the_right_of_the_coastline_and_its_islands_are_dry():
    coast = {"highway": None, "natural": "coastline"}
    island = way((2, 0), (2.5, 0), (2.5, 0.5), (2, 0.5), (2, 0), **coast)
    shore = way((1.2, -3), (1.2, 0), **coast), way((1.2, 0), (1.2, 3), **coast)
    streets = streets_of(*GRID, *shore, island)
    assert is_water(streets, (0, 0), (1.5, 0), (2.2, 0.2), (3, 1)) == [False, True, False, True]


def test_a_lake_is_water_though_the_extract_has_only_part_of_its_shore():
    ring = [(-1.4, 0.1), (-1.1, 0.1), (-1.1, 0.4), (-1.4, 0.4), (-1.4, 0.1)]
    ways = [way(*x, highway=None) for x in ([(1.2, 3), (1.2, -3)], ring[:3], ring[2:])]
    lake = {"type": "multipolygon", "natural": "water"}
    relations = [([("outer", 0)], lake), ([("outer", 1), ("outer", 2)], lake)]
    streets = streets_of(*ways, *GRID, way((1, 0), (1.1, 0)), relations=relations)
    assert is_water(streets, (0, 0), (1.5, 0), (-1.2, 0.2)) == [False, True, True]


def test_places_and_key_places_are_named_once():
    hospital = {"amenity": "hospital", "name": "General"}
    nodes = {(0.1, 0.1): hospital, (1, 1): {"place": "suburb", "name": "North\tEnd"}}
    nodes[-1, 0.1] = {"amenity": "school", "name": "Elm"}
    grounds = way((0, 0), (0.2, 0), (0.2, 0.2), (0, 0.2), (0, 0), highway=None, **hospital)
    streets = streets_of(*GRID, grounds, nodes=nodes)
    assert streets.key_places.names == ("General", "Elm")
    assert streets.key_places.kinds == ("hospital", "school")
    assert streets.base_map.places.names == ("North End",)


@pytest.mark.parametrize(
    ("column", "value", "with_km", "against_km"),
    [
        ("ONEWAY", "FT", 0.5, 3.5),
        ("One_Way", "TF", 3.5, 0.5),
        ("oneway", True, 0.5, 3.5),
        ("oneway", -1, 3.5, 0.5),
        ("oneway", "B", 0.5, 0.5),
    ],
)
def test_centrelines_keep_their_one_way_rules(column, value, with_km, against_km):
    lines = line((0, 0), (1, 0), **{column: value}), line((1, 0), (1, 1), (0, 1), (0, 0))
    streets = read_streets(geojson(*lines), BOUNDARY)
    assert drive_km(streets, (0.2, 0), (0.7, 0)) == near(with_km)
    assert drive_km(streets, (0.7, 0), (0.2, 0)) == near(against_km)


def test_centrelines_join_at_crossings_and_loose_ends_but_not_at_bridges():
    below, ends = line((-1, 0), (1, 0)), ((-0.5, 0), (0, 0.5))

    def km(*lines):
        return drive_km(read_streets(geojson(*lines), BOUNDARY), *ends)

    assert km(below, line((0, -1), (0, 1))) == near(1)
    assert km(below, line((0, 0.005), (0, 1))) == near(1)
    assert km(below, line((0, 0.05), (0, 1))) == INF
    assert km(below, line((0, -1), (0, 1), BRIDGE="Y")) == INF
    assert (
        km(below, line((0, -1), (0, 1)), *(line((x, 1.5), (x, 2)) for x in np.arange(20) / 9))
        == INF
    )
    cut = [line(end, (0, 0), F_ZLEV=0, T_ZLEV=0) for end in ((-1, 0), (1, 0))]
    assert km(*cut, line((0, 1), (0, 0), F_ZLEV=0, T_ZLEV=1)) == INF
    assert km(*cut, line((0, 1), (0, 0), F_ZLEV=1, T_ZLEV=0)) == near(1)


def test_centrelines_say_what_their_attributes_lack():
    trail = line((0, 0), (1, 0), ROAD_CLASS="Trail", oneway="?")
    streets = read_streets(geojson(trail, line((1, 0), (2, 0), ROAD_CLASS="Arterial")), BOUNDARY)
    assert (drive_km(streets, (0.5, 0), (2, 0)), walk_km(streets, (0.5, 0), (2, 0))) == (
        INF,
        near(1.5),
    )
    assert codes(streets) == {StreetNote.COLUMNS, StreetNote.UNKNOWN_ONE_WAY}
    bare = read_streets(geojson(line((0, 0), (1, 0))), BOUNDARY)
    assert codes(bare) == {StreetNote.NO_CLASSES, StreetNote.NO_ONE_WAY}
    assert bare.credit == ""


def test_a_feed_that_follows_an_extract_credits_it():
    week = Week.of(day_timetable(read_feed(feed())))
    with zipfile.ZipFile(io.BytesIO(feed_zip(week, credit=OSM_CREDIT))) as archive:
        assert OSM_CREDIT in archive.read("attributions.txt").decode()
    assert b"attributions.txt" not in feed_zip(week)


def test_a_feed_without_shapes_shows_no_street():
    streets = feed_streets(day_timetable(read_feed(feed())))
    assert codes(streets) == {StreetNote.NO_SHAPES}
    assert drive_km(streets, (-2.8, 0), (-2, 0)) == INF
    assert streets.walk is None
    assert not unpack_streets(pack_streets(streets)).base_map.shapes


def test_a_feeds_shapes_are_streets_in_the_direction_driven():
    timetable = day_timetable(read_feed(feed(xs_km=(0, 1, 2))))
    east = next(x for x in timetable.trips if x.direction == 0)
    paths = [[(0, 0), (0.5, 0), (0.5, 0.3), (0.9, 0.3), (0.9, 0), (1, 0)], [(1, 0), (2, 0)]]
    east = replace(east, link_paths=tuple(map(MAP.to_lonlat, paths)))
    one_way = replace(timetable, trips=(east,))
    streets = feed_streets(one_way)
    assert drive_km(streets, (0.1, 0), (1.9, 0)) == pytest.approx(2.4, abs=0.05)
    assert drive_km(streets, (1.9, 0), (0.1, 0)) == INF
    assert stop_bearings(one_way) == pytest.approx([90] * 3, abs=0.1)
    assert np.isnan(stop_bearings(timetable)).all()


def test_a_saved_copy_is_the_same_map_and_a_damaged_one_is_refused():
    files = example_files()
    stops = day_timetable(read_feed(files["gtfs.zip"])).stops.lonlat
    streets = read_streets(files["streets.osm"], stops)
    assert streets.credit == ""
    packed = pack_streets(streets)
    walks_km = streets.walk.distances_km(stops[:30], stops, 2)
    for copy in (unpack_streets(packed), pickle.loads(pickle.dumps(streets))):
        assert (copy.walk.distances_km(stops[:30], stops, 2) == walks_km).all()
        assert copy.base_map.shapes == streets.base_map.shapes
        assert copy.key_places.names == streets.key_places.names
    rng = np.random.default_rng(0)
    for place in rng.integers(60, len(packed) // 2, 5):
        for damaged in (packed[:place], packed[:place] + packed[place + 9 :], BLOCK):
            with pytest.raises(InputError, match="damaged"):
                unpack_streets(damaged)


def test_las_palmas_buses_drive_the_paths_that_the_graph_finds(shared):
    """The operator's shapes owe nothing to our rules, so they are an independent check."""
    folder = shared / "data/cities/las_palmas"
    timetable = day_timetable(read_feed(folder / "gtfs.zip"))
    bus = read_streets(folder / "streets.osm.pbf", timetable.stops.lonlat).bus
    links = np.unique(
        np.vstack(
            [np.column_stack([x.stops[:-1], x.stops[1:], x.link_km]) for x in timetable.trips]
        ),
        axis=0,
    )
    spots = bus.snap(timetable.stops.lonlat, stop_bearings(timetable))
    km = bus.paths(spots, links[:, 0], links[:, 1]).km
    assert np.mean(np.abs(km - links[:, 2]) < 0.05 + 0.1 * links[:, 2]) > 0.85

import contextlib
import gzip
import json
import sqlite3
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pyproj import CRS

from hybridnet.errors import InputError
from hybridnet.io import layers, map_formats
from hybridnet.io.archives import ZipError
from hybridnet.io.crs import plain_crs
from hybridnet.io.layers import Source, read_layer
from hybridnet.io.messages import LayerError, LayerNote
from tests.io import maps
from tests.io.maps import HALVES, NAMES, PEOPLE, geopackage, projected, written, zipped

SHAPEFILE = written("a.shp", crs="EPSG:25832", encoding="UTF-8")
KML = written("a.kml", driver="KML")["a.kml"]
GEOPACKAGE = geopackage(crs="EPSG:3035")
LINES = shapely.boundary(HALVES)


def without(files, *suffixes):
    return {name: data for name, data in files.items() if not name.endswith(suffixes)}


FORMATS = {
    "shapefile": zipped(SHAPEFILE),
    "shapefile in a folder": zipped(
        {f"x/{name.upper()}": data for name, data in SHAPEFILE.items()}
        | {"__MACOSX/x/._A.SHP": b"?", "fields.csv": b"a,b"}
    ),
    "undeclared UTF-8": zipped(without(SHAPEFILE, ".cpg")),
    "code page": zipped(written("a.shp", encoding="CP1250")),
    "undeclared code page": zipped(without(written("a.shp", encoding="CP1250"), ".cpg")),
    "stated CRS": Source(zipped(without(SHAPEFILE, ".prj")), crs="epsg:25832"),
    "GeoPackage": GEOPACKAGE,
    "gzip": gzip.compress(GEOPACKAGE),
    "zip in a zip": zipped({"download.zip": zipped(SHAPEFILE)}),
    "KML": KML,
    "KMZ": zipped({"doc.kml": KML, "icon.png": b"\x89PNG"}),
    "TopoJSON": maps.topojson(),
    "Esri JSON": maps.esri_json(),
    "GeoJSON": written("a.geojson", crs="EPSG:32632")["a.geojson"],
    "WKT": maps.wkt_table(),
    "EWKT": maps.wkt_table(projected(HALVES, 3035), "SRID=3035;"),
    "Mollweide": Source(maps.wkt_table(projected(HALVES, "ESRI:54009")), crs="54009"),
    "long WKT": maps.wkt_table(shapely.segmentize(HALVES, 1e-5)),
}


def refusal(source, wanted=None):
    with pytest.raises(InputError) as error:
        read_layer(source, "test", wanted)
    return error.value.message


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_shapes_and_cells(name):
    layer = read_layer(FORMATS[name], "test", "area")
    assert shapely.bounds(layer.shapes) == pytest.approx(shapely.bounds(HALVES), abs=1e-6)
    assert shapely.area(layer.shapes) == pytest.approx(shapely.area(HALVES), rel=1e-5)
    assert layer.frame["name"].tolist() == NAMES
    assert layer.frame["people"].astype(int).tolist() == PEOPLE


@pytest.mark.parametrize(
    "content",
    [
        geopackage({"wards": HALVES, "tracts": HALVES[::-1], "roads": LINES}),
        zipped(written("wards.shp") | written("tracts.shp", {"tracts": HALVES[::-1]})),
        written("a.kml", {"wards": HALVES}, driver="KML")["a.kml"].replace(
            b"</Document>",
            b"<Folder><name>tracts</name>"
            + written("a.kml", {"x": HALVES[::-1]}, driver="KML")["a.kml"]
            .partition(b"<name>x</name>")[2]
            .replace(b"</kml>", b""),
        ),
    ],
    ids=["GeoPackage", "shapefiles", "KML"],
)
def test_of_several_layers_one_is_asked_for(content):
    asked = refusal(content, "area")
    assert asked.code is LayerError.WHICH_LAYER
    assert set(asked.values["layers"]) - {map_formats.ALL_FOLDERS} == {"wards", "tracts"}
    first = read_layer(Source(content, "Tracts"), "test").shapes[0]
    assert first.bounds == pytest.approx(HALVES[1].bounds)
    assert refusal(Source(content, "zones")).code is LayerError.NO_SUCH_LAYER


def test_the_only_layer_that_fits_is_read_and_named():
    layer = read_layer(geopackage({"wards": HALVES, "roads": LINES}), "test", "line")
    assert shapely.equals(layer.shapes, LINES).all()
    assert layer.notes[0].values["layer"] == "roads"


@pytest.mark.parametrize(
    ("content", "crs"),
    [
        (b"x;y\n4395750;2766050", "3035"),
        (b"Easting;Northing\n4.395.750;2.766.050,0", "urn:ogc:def:crs:EPSG::3035"),
        (b"x_mp_100m,y_mp_100m\n4395750,2766050", CRS(3035).to_wkt("WKT1_ESRI")),
        (b"GRD_ID,T\nCRS3035RES100mN2766000E4395700,5", None),
    ],
    ids=range(4),
)
def test_tables_in_projected_coordinates(content, crs):
    middle = read_layer(Source(content, crs=crs), "test").shapes[0].centroid
    assert projected(middle, 3035).coords[0] == pytest.approx((4395750, 2766050), abs=0.1)


def test_a_files_own_crs_comes_before_a_stated_one():
    layer = read_layer(Source(GEOPACKAGE, crs="EPSG:25832"), "test")
    assert layer.shapes[0].bounds == pytest.approx(HALVES[0].bounds)
    assert layer.notes[0].code is LayerNote.OWN_CRS


@pytest.mark.parametrize(
    "content",
    [
        maps.esri_json(exceededTransferLimit=True),
        FORMATS["GeoJSON"].replace(b"{", b'{"numberMatched": 3,', 1),
    ],
    ids=["ArcGIS", "WFS"],
)
def test_a_download_that_was_cut_short_is_said_to_be(content):
    assert [note.code for note in read_layer(content, "test").notes] == [LayerNote.CUT_SHORT]


@pytest.mark.parametrize(
    ("source", "code"),
    [
        (zipped(without(SHAPEFILE, ".prj")), LayerError.NO_CRS),
        (zipped(without(SHAPEFILE, ".shx")), LayerError.LONE_SHAPEFILE),
        (SHAPEFILE["a.shp"], LayerError.LONE_SHAPEFILE),
        (zipped(SHAPEFILE | {"a.shp": SHAPEFILE["a.shp"][:-50]}), LayerError.DAMAGED),
        (zipped(SHAPEFILE | {"a.dbf": SHAPEFILE["a.dbf"][:-50]}), LayerError.DAMAGED),
        (GEOPACKAGE[:20_000], LayerError.DAMAGED),
        (maps.topojson().replace(b"Polygon", b"Area", 1), LayerError.BROKEN_GEOMETRY),
        (KML[:-30], LayerError.DAMAGED),
        (zipped({"stop_times.txt": b""}), LayerError.FEED),
        (zipped({"readme.pdf": b""}), LayerError.NOTHING_PACKED),
        (b"II*\0....", LayerError.RASTER),
        (Source(b"x,y\n4395750,2766050", crs="EPSG:4326"), LayerError.WRONG_CRS),
        (Source(b"x,y\n4395750,2766050", crs="EPSG:25832"), LayerError.WRONG_CRS),
        (Source(b"x,y\n4395750,2766050", crs="our grid"), LayerError.UNKNOWN_CRS),
        (Source(b"x,y\n1,2", encoding="zip"), LayerError.UNKNOWN_ENCODING),
        (b"lon,lat\n11.005.123,48.005.123", LayerError.NO_CRS),
        (b'wkt,a\nPOINT (1 2),1\n"POINT (1",2', LayerError.BAD_WKT),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_bad_file_gets_its_cause(source, code):
    assert refusal(source).code is code


@pytest.mark.parametrize("name", ["shapefile", "GeoPackage", "KML", "TopoJSON", "Esri JSON", "WKT"])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(name):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(12):
        files = dict(SHAPEFILE) if name == "shapefile" else {"": FORMATS[name]}
        part = rng.choice(list(files))
        data = bytearray(files[part])
        for position in rng.integers(0, min(len(data), 6_000), 3):
            data[position] = rng.choice(list(b'0"[,x\xff'))
        files[part] = bytes(data[: rng.choice([len(data), len(data) - 9])])
        try:
            layer = read_layer(files.get("") or zipped(files), "test", "area")
            assert np.isfinite(shapely.get_coordinates(layer.shapes)).all()
        except InputError as error:
            outcomes.add(error.message.code)
    assert outcomes


def test_limits_are_checked_before_reading(monkeypatch, tmp_path):
    with (tmp_path / "huge.geojson").open("wb") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(InputError, match="500 MB"):
        Source.from_path(tmp_path / "huge.geojson", "test")
    monkeypatch.setattr(map_formats, "MAX_FEATURES", 1)
    assert refusal(GEOPACKAGE).code is LayerError.TOO_MANY_FEATURES
    monkeypatch.setattr(layers, "MAX_BYTES", 10_000)
    assert refusal(zipped({"a.csv": b"0" * 10_001})).code is ZipError.TOO_LARGE
    assert refusal(gzip.compress(b"0" * 10_001)).code is LayerError.TOO_LARGE


def test_a_shp_path_brings_its_other_parts(tmp_path):
    for name, data in SHAPEFILE.items():
        (tmp_path / name).write_bytes(data)
    layer = read_layer(Source.from_path(tmp_path / "a.shp", "test"), "test")
    assert layer.frame["name"].tolist() == NAMES


@pytest.fixture
def server():
    """The address of a server of the test's own, and the paths that it has been asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        def log_message(self, *_):
            pass

        do_HEAD = do_GET  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        running.shutdown()


def virtual_layer(target):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    ).encode()


def changed(content, path, script):
    path.write_bytes(content)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path.read_bytes()


def test_a_file_cannot_make_the_reader_open_another_file_or_address(server, tmp_path, monkeypatch):
    address, asked = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    other = tmp_path / "other.csv"
    other.write_text('WKT,name\n"POINT (1 2)",private\n')
    # GDAL by itself does follow such references, so the checks below can fail.
    assert "private" in str(pyogrio.raw.read(virtual_layer(other)))
    with pytest.raises(RuntimeError, match="404"):
        pyogrio.raw.read(virtual_layer(f"{address}/control.json"))
    assert asked
    asked.clear()

    link = {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}
    point = {"type": "Point", "coordinates": [4395750, 2766050]}
    files = [
        json.dumps(point | {"crs": link}).encode(),
        maps.topojson(crs=link),
        maps.esri_json(spatialReference={"wkt": f"{address}/crs"}),
        Source(b"x,y\n4395750,2766050", crs=f"+proj=utm +zone=32 +nadgrids={address}/grid.tif"),
        f"<kml><NetworkLink><Link><href>{address}/a.kml</href></Link></NetworkLink></kml>".encode(),
        KML.replace(b"<Placemark>", f"<Placemark><styleUrl>{address}/a#b</styleUrl>".encode()),
        KML.replace(b"<kml", f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]><kml'.encode()),
        changed(
            GEOPACKAGE,
            tmp_path / "a.gpkg",
            "DROP TABLE wards; PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES "
            f"('table', 'wards', 'wards', 0, 'CREATE VIRTUAL TABLE wards USING "
            f"VirtualOGR(''{other}'')')",
        ),
    ]
    for target in other, f"{address}/a.json":
        reference = virtual_layer(target)
        files += [reference, b"<!-- <kml -->" + reference, b"SQLite format 3\0" + reference]
        files += [zipped({f"a.{x}": reference}) for x in ("vrt", "gpkg", "kml", "json", "csv")]
        files += [zipped(SHAPEFILE | {f"a.{x}": reference}) for x in ("shp", "dbf", "prj")]
        files += [maps.topojson(note=reference.decode()), maps.esri_json(note=reference.decode())]
    for file in files:
        try:
            seen = read_layer(file, "test").frame.to_string()
        except InputError as error:
            seen = str(error)
        assert "private" not in seen
    assert not asked


@pytest.mark.parametrize(
    "text",
    [
        "+proj=longlat +nadgrids=grid.gsb",
        "+init=file:1",
        'GEOGCS["a",DATUM["b",EXTENSION["PROJ4_GRIDS","grid.gsb"]]]',
        'BOUNDCRS[ABRIDGEDTRANSFORMATION["a",PARAMETERFILE["b","grid.gsb"]]]',
        'PROJCRS["a",CONVERSION["b",METHOD["PROJ tinshift"]]]',
        '{"type": "BoundCRS"}',
    ],
)
def test_a_crs_that_can_name_a_file_never_reaches_proj(text):
    assert plain_crs(text) is None

import json
import pickle

import numpy as np
import pytest
from pyproj import Geod, Transformer

from hybridnet.city.geography.boundary import montreal, read_boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.errors import InputError
from hybridnet.io import layers

GEOD = Geod(ellps="WGS84")


def box(west=2.1, south=41.3, east=2.2, north=41.4):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*items, **members):
    return {"type": "FeatureCollection", "features": list(items), **members}


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def read(document):
    return read_boundary(document if isinstance(document, bytes) else json.dumps(document).encode())


def km2(ring):
    return abs(GEOD.polygon_area_perimeter(*np.transpose(ring))[0]) / 1e6


UTM = np.transpose(
    Transformer.from_crs(4326, 25831, always_xy=True).transform(*np.transpose(box()))
)
TEXT = json.dumps(feature(polygon(box()), name="Sarrià"), ensure_ascii=False)
HALVES = [feature(polygon(box(east=2.16))), feature(polygon(box(west=2.14)))]


@pytest.mark.parametrize(
    "document",
    [
        polygon(box()),
        polygon(box()[::-1]),
        polygon(box()[:-1]),
        polygon([[*point, 12.0] for point in box()]),
        polygon(box(), [[2.15, 41.35], [2.15, 41.35]]),
        {"type": "MultiPolygon", "coordinates": [[box(east=2.16)], [box(west=2.14)]]},
        {"type": "GeometryCollection", "geometries": [polygon(box())]},
        collection(*HALVES, feature(None), feature({"type": "Point", "coordinates": [3, 42]})),
        collection(feature(polygon(box())), crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")),
        collection(feature(polygon(box())), crs=crs("EPSG:25831")),
        collection(feature(polygon(UTM.tolist())), crs=crs("urn:ogc:def:crs:EPSG::25831")),
        {**polygon(UTM.tolist()), "crs": {"properties": {"code": 25831}, "type": "EPSG"}},
        collection(feature(polygon(UTM.tolist()) | {"crs": crs("EPSG:25831")})),
        "\n".join(map(json.dumps, HALVES)).encode(),
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
    ],
)
def test_every_way_to_write_one_area_gives_its_geodesic_area(document):
    boundary = read(document)
    assert boundary.area_km2 == pytest.approx(km2(box()), rel=2e-4)
    assert (boundary.projection.lon, boundary.projection.lat) == (2.15, 41.35)


def test_holes_and_islands_are_kept():
    hole, island = box(2.12, 41.32, 2.14, 41.34), box(2.3, 41.3, 2.31, 41.31)
    boundary = read(collection(feature(polygon(box(), hole)), feature(polygon(island))))
    assert boundary.area_km2 == pytest.approx(km2(box()) - km2(hole) + km2(island), rel=1e-4)
    assert len(boundary.shape.geoms) == 2


def test_a_ring_that_crosses_itself_keeps_both_lobes():
    a, b, c, d, _ = box()
    assert read(polygon([a, c, b, d, a])).area_km2 == pytest.approx(km2(box()) / 2, rel=1e-3)


def test_a_city_on_the_180th_meridian_is_whole():
    parts = [[box(179.95, -17, 180, -16.9)], [box(-180, -17, -179.95, -16.9)]]
    boundary = read({"type": "MultiPolygon", "coordinates": parts})
    assert boundary.area_km2 == pytest.approx(km2(box(0, -17, 0.1, -16.9)), rel=1e-4)


def test_districts_keep_their_properties_through_a_pickle():
    boundary = pickle.loads(pickle.dumps(read(TEXT.encode("cp1252"))))
    assert boundary.districts[0].properties == {"name": "Sarrià"}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (b"", "empty"),
        (b"name,demand\nA,1", "without coordinates.*name, demand"),
        (TEXT[:-20].encode(), "line 1"),
        (b"[" * 100_000, "not GeoJSON"),
        (b"PK\x03\x04...", "zip"),
        (b"<?xml version='1.0'?><kml/>", "no geometry"),
        (b"<!DOCTYPE html><html>", "web page"),
        ({"name": "Lyon"}, "JSON but not GeoJSON"),
        (collection(), "no geometry"),
        ({"type": "LineString", "coordinates": box()[:3]}, "only LineString"),
        (polygon([[2, 41], [2, 41], [2, 41], [2, 41]]), "no geometry"),
        (polygon([[2, 41], [2, 42], [2, 41], [2, 41]]), "no area"),
        (polygon(*box()), "broken geometry"),
        (polygon([[2, 41], [2.1, float("nan")], [2, 41.1]]), "finite"),
        (polygon(box(37.7, -122.5, 37.8, -122.4)), "swapped"),
        (polygon(box(45.4, -73.8, 45.7, -73.5)), "swapped"),
        (polygon(UTM.tolist()), "projected.*CRS"),
        ({**polygon(UTM.tolist()), "crs": crs("EPSG:4326")}, "projected"),
        ({**polygon(UTM.tolist()), "crs": crs("EPSG:999999")}, "not known"),
        ({**polygon(UTM.tolist()), "crs": crs("our own grid")}, "not known"),
        (polygon(box(0, 30, 20, 50)), "km across"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause(document, cause):
    with pytest.raises(InputError, match=cause):
        read(document)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_BYTES", "MB"), ("MAX_VERTICES", "5 vertices")])
def test_limits_on_size(monkeypatch, limit, cause):
    monkeypatch.setattr(layers, limit, 4)
    with pytest.raises(InputError, match=cause):
        read(polygon(box()))


@pytest.mark.parametrize(
    ("name", "area_km2"),
    [
        ("barcelona", 101.77),
        ("barcelona_districts", 101.77),
        ("manhattan", 58.95),
        ("montreal", 426.8),
        ("porto_alegre", 498.9),
        ("san_francisco", 122.12),
    ],
)
def test_real_boundaries_have_their_areas(shared, name, area_km2):
    boundary = read((shared / "data" / "boundaries" / f"{name}.geojson").read_bytes())
    assert boundary.area_km2 == pytest.approx(area_km2, rel=1e-3)


def test_montreal_needs_no_file():
    boundary = montreal()
    assert len(boundary.districts) == 58
    assert 360 < boundary.area_km2 < 440  # 365 km² of land, and some of the river


def test_projected_distances_are_geodesic_ones():
    rng = np.random.default_rng(1)
    for middle in rng.uniform([-179, -55], [179, 70], (10, 2)):
        a, b = middle + rng.uniform(-0.4, 0.4, (2, 20, 2))
        projection = Projection.around(a)
        flat_km = np.hypot(*(projection.to_km(a) - projection.to_km(b)).T)
        assert flat_km == pytest.approx(GEOD.inv(*a.T, *b.T)[2] / 1000, rel=5e-5)
        assert projection.to_lonlat(projection.to_km(a[0])) == pytest.approx(a[0], abs=1e-9)

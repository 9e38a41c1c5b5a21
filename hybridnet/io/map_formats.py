"""The formats of map files: each is opened from its bytes into layers of raw features.

A file must never make the server read another file or address. GDAL picks its driver by content,
and some of its drivers follow references, so it is never given a file as it came:

- GeoPackage, TopoJSON and Esri JSON are opened with the driver's name as a prefix, from a copy
  that has lost all but plain tables and coordinates.
- A shapefile must begin with that format's code, and only its .shp, .shx and .dbf are copied.
- GeoJSON and KML are parsed here, since their drivers cannot be named or follow links.
"""

import codecs
import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely
import shapely.geometry

from hybridnet.errors import InputError
from hybridnet.io.crs import plain_crs
from hybridnet.io.decoding import encoding_of
from hybridnet.io.messages import LayerError

MAX_FEATURES = 2_000_000
SHAPEFILE_CODE = b"\x00\x00\x27\x0a"
ALL_FOLDERS = "All folders"

_ESRI_TYPES = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}
_BROKEN = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    shapely.errors.ShapelyError,
)


@dataclass(frozen=True, eq=False)
class Features:
    """A layer as its file has it."""

    frame: pd.DataFrame
    shapes: Any
    """Shapely geometries in the file's coordinates, or None where a feature has none."""
    crs: str | None = None
    cut_short: bool = False
    """Whether the server that made the file says that it left features out."""
    encoding: str = "utf-8"
    """That of its text, where it had to be guessed."""


@dataclass(frozen=True)
class MapLayer:
    """A layer that a file offers, not yet read."""

    name: str
    dimension: int | None
    """0 for points, 1 for lines, 2 for areas, and None if the file does not say."""
    read: Callable[[int | None], Features]
    """Takes the most features that are wanted, or None for all."""


def shapefile(name: str, parts: Mapping[str, bytes], what: str, encoding: str | None) -> MapLayer:
    """The layer in a shapefile's parts, which are keyed by suffix."""
    shp = parts["shp"]
    if "shx" not in parts:
        raise InputError(LayerError.LONE_SHAPEFILE(what=what))
    if not shp.startswith(SHAPEFILE_CODE) or len(shp) < max(100, 2 * int.from_bytes(shp[24:28])):
        raise InputError(LayerError.DAMAGED(what=what, kind="a shapefile"))

    def read(most: int | None) -> Features:
        files = {f"layer.{x}": parts[x] for x in ("shp", "shx", "dbf") if x in parts}
        with _folder(files, what, "a shapefile") as folder:
            # Latin-1 keeps every byte. GDAL would take undeclared UTF-8 for it anyway.
            found = _read(f"{folder}/layer.shp", 0, what, most, encoding="ISO-8859-1")
        dbf = parts.get("dbf", b"")
        stated = encoding or _code_page(parts.get("cpg", b""))
        used = encoding_of(dbf[int.from_bytes(dbf[8:10], "little") :], stated)

        def recoded(cell: Any) -> Any:
            if isinstance(cell, str) and not cell.isascii():
                return cell.encode("latin-1").decode(used, "replace")
            return cell

        frame = found.frame.rename(columns=recoded)
        for column in frame.select_dtypes(object, exclude="str"):
            frame[column] = pd.Series([*map(recoded, frame[column])], dtype=object)
        crs = parts.get("prj", b"").decode("utf-8-sig", "replace").strip() or None
        return Features(frame, found.shapes, crs, encoding="utf-8" if stated else used)

    return MapLayer(name, {1: 0, 8: 0, 3: 1, 5: 2}.get(shp[32] % 10), read)


def _code_page(cpg: bytes) -> str | None:
    """A .cpg file has UTF-8, 1250, ANSI 1250 or 88592."""
    name = cpg[:40].decode("ascii", "ignore").strip().removeprefix("ANSI ").removeprefix("OEM ")
    with suppress(LookupError, ValueError):
        name = re.sub(r"^8859-?", "iso8859-", name)
        b"a".decode(name, "replace")
        return codecs.lookup(name).name
    return None


def geopackage(content: bytes, what: str) -> list[MapLayer]:
    """The tables of features in a GeoPackage."""

    def read(table: str, crs: str | None, most: int | None) -> Features:
        with _folder({"layer.gpkg": content}, what, "a GeoPackage") as folder:
            _keep_plain_tables(folder / "layer.gpkg")
            found = _read(f'GPKG:"{folder / "layer.gpkg"}"', table, what, most)
        return Features(found.frame, found.shapes, crs)

    with _folder({"layer.gpkg": content}, what, "a GeoPackage") as folder:
        _keep_plain_tables(folder / "layer.gpkg", crs=True)
        with closing(sqlite3.connect(folder / "layer.gpkg")) as database:
            tables = database.execute(
                "SELECT table_name, geometry_type_name, srs_id, organization || ':' || "
                "organization_coordsys_id, definition FROM gpkg_geometry_columns LEFT JOIN "
                "gpkg_spatial_ref_sys USING (srs_id) "
                "WHERE table_name IN (SELECT name FROM sqlite_master)"
            ).fetchall()
    layers = []
    for table, kind, number, code, wkt in tables:
        stated = None if number in (0, -1, 99_999) else plain_crs(str(code)) or str(wkt)
        layers.append(MapLayer(str(table), _dimension(str(kind)), partial(read, table, stated)))
    return layers


def _keep_plain_tables(path: Path, crs: bool = False) -> None:
    """Drop views, triggers and virtual tables, which can run queries on other files.

    Unless `crs` is set, the definitions of coordinate systems go too: they can name files.
    """
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %' "
            "AND sql NOT LIKE 'CREATE INDEX %' AND sql NOT LIKE 'CREATE UNIQUE INDEX %'"
        )
    if not crs:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("DELETE FROM gpkg_spatial_ref_sys")
            database.execute("UPDATE gpkg_geometry_columns SET srs_id = 0")
            database.execute("UPDATE gpkg_contents SET srs_id = 0")


def _dimension(kind: str) -> int | None:
    words = {"POLYGON": 2, "SURFACE": 2, "STRING": 1, "CURVE": 1, "POINT": 0}
    return next((number for word, number in words.items() if word in kind.upper()), None)


@contextmanager
def _folder(files: Mapping[str, bytes], what: str, kind: str) -> Iterator[Path]:
    """A private folder with just these files. A failure to read them means that they are bad."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            yield Path(folder)
        except InputError:
            raise
        except (DataLayerError, DataSourceError, sqlite3.Error, *_BROKEN) as error:
            raise InputError(LayerError.DAMAGED(what=what, kind=kind)) from error


def _read(path: str, layer: str | int, what: str, most: int | None, **options: str) -> Features:
    import pyogrio.raw

    if most is None:
        count = pyogrio.read_info(path, layer, force_feature_count=True, **options)["features"]
        if count > MAX_FEATURES:
            raise InputError(
                LayerError.TOO_MANY_FEATURES(what=what, count=count, most=MAX_FEATURES)
            )
    about, _, wkb, columns = pyogrio.raw.read(
        path, layer, force_2d=True, max_features=most, datetime_as_string=True, **options
    )
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    cells = {
        name: pd.Series(column, dtype=column.dtype if column.dtype.kind in "iuf" else object)
        for name, column in zip(about["fields"], columns, strict=True)
    }
    return Features(_frame(cells, len(shapes)), shapes)


def _frame(cells: Any, rows: int) -> pd.DataFrame:
    """Columns, or rows of properties, in which every cell is a number, text or None."""
    frame = pd.DataFrame(cells, range(rows), dtype=object if isinstance(cells, list) else None)
    for name in frame.select_dtypes(object, exclude="str"):
        plain = [
            x if x is None or type(x) in (int, float, str) else _as_text(x) for x in frame[name]
        ]
        frame[name] = pd.Series(plain, dtype=object)
    return frame


@contextmanager
def _geometries(what: str) -> Iterator[None]:
    try:
        with np.errstate(invalid="ignore"):
            yield
    except InputError:
        raise
    except _BROKEN as error:
        raise InputError(LayerError.BROKEN_GEOMETRY(what=what)) from error


def json_layers(text: str, what: str) -> list[MapLayer]:
    """The layers of GeoJSON, a GeoJSON sequence, TopoJSON or Esri JSON."""
    decoder, records, position = json.JSONDecoder(strict=False), [], 0
    start = re.compile(r"[^\s\x1a\x1e]")
    try:
        while found := start.search(text, position):
            record, position = decoder.raw_decode(text, found.start())
            records.append(record)
    except json.JSONDecodeError as error:
        raise InputError(
            LayerError.NOT_JSON(what=what, line=error.lineno, column=error.colno)
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(LayerError.NOT_GEOJSON(what=what)) from error
    document = records[0] if len(records) == 1 else records
    if isinstance(document, dict):
        with _geometries(what):
            if document.get("type") == "Topology":
                return _topojson(document, what)
            if "type" not in document and document.keys() & {"spatialReference", "geometryType"}:
                return [MapLayer("", None, lambda _: _esri_json(document, what))]
    return [MapLayer("", None, lambda _: _geojson(document, what))]


def _geojson(document: Any, what: str) -> Features:
    with _geometries(what):
        found = list(_geojson_features(document, what))
    shapes = np.array([shape for shape, *_ in found], object)
    frame = _frame([properties for _, properties, _ in found], len(found))
    members = document if isinstance(document, dict) else {}
    crs = _json_crs(members) or next((stated for *_, stated in found if stated), None)
    return Features(frame, shapes, crs, _cut_short(members, len(found)))


def _json_crs(members: dict[str, Any]) -> str | None:
    """The `crs` member of GeoJSON 2008, which GIS programs still write."""
    stated = members.get("crs")
    if isinstance(stated, dict) and isinstance(about := stated.get("properties"), dict):
        stated = about.get("name") or about.get("code") or about.get("href")
    return str(stated) if stated else None


def _cut_short(members: dict[str, Any], count: int) -> bool:
    """ArcGIS servers set a flag, and WFS servers say how many features matched."""
    inner = members.get("properties")
    flags = {**(inner if isinstance(inner, dict) else {}), **members}
    matched = flags.get("numberMatched", flags.get("totalFeatures"))
    return flags.get("exceededTransferLimit") is True or (type(matched) is int and matched > count)


def _geojson_features(item: Any, what: str) -> Iterator[tuple[Any, dict[str, Any], Any]]:
    """Each feature's shape and properties, and the CRS that its geometry states."""
    kind = str(item.get("type", "")).lower() if isinstance(item, dict) else ""
    if isinstance(item, list):
        for each in item:
            yield from _geojson_features(each, what)
    elif kind == "featurecollection":
        yield from _geojson_features(item.get("features") or [], what)
    elif kind == "feature":
        properties = item.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        if isinstance(item.get("id"), str):
            properties = {**properties, "id": properties.get("id", item["id"])}
        geometry = item.get("geometry") or {}
        yield _shape(geometry) if geometry else None, properties, _json_crs(item | geometry)
    elif kind and ("coordinates" in item or "geometries" in item):
        yield _shape(item), {}, _json_crs(item)
    else:
        raise InputError(LayerError.NOT_GEOJSON(what=what))


def _shape(geometry: dict[str, Any]) -> Any:
    if "geometries" in geometry:
        return shapely.GeometryCollection([_shape(each) for each in geometry["geometries"]])
    single = "point" in geometry["type"].lower()
    shape = shapely.geometry.shape(
        geometry | {"coordinates": _flat(geometry["coordinates"] or [], single)}
    )
    # Some programs write a hole before its outline.
    return shapely.make_valid(shape) if getattr(shape, "interiors", None) else shape


def _flat(coordinates: Any, points: bool) -> list[Any]:
    """Nested positions in two dimensions, less the lines and rings that are a single point."""
    if not coordinates or not isinstance(coordinates[0], list):
        return [float(number) for number in coordinates[:2]]
    parts = [part for each in coordinates if (part := _flat(each, points))]
    collapsed = parts and type(parts[0][0]) is float and parts[1:] == parts[:-1]
    return [] if collapsed and not points else parts


def _topojson(document: dict[str, Any], what: str) -> list[MapLayer]:
    @_geometries(what)
    def read(item: dict[str, Any], most: int | None) -> Features:
        items = item["geometries"] if item["type"] == "GeometryCollection" else [item]
        rows = [{"id": each.get("id"), **(each.get("properties") or {})} for each in items]
        bare = [
            {key: each[key] for key in ("type", "arcs", "coordinates") if key in each}
            | {"properties": {"row": row}}
            for row, each in enumerate(items)
        ]
        plain: dict[str, Any] = {
            x: document[x] for x in ("type", "transform", "arcs") if x in document
        }
        plain["objects"] = {"layer": {"type": "GeometryCollection", "geometries": bare}}
        found = _numbered("TopoJSON", plain, rows, _json_crs(document), what)
        # GDAL skips what it cannot decode.
        if (shapely.is_missing(found.shapes) & [bool(x.get("type")) for x in items]).any():
            raise InputError(LayerError.BROKEN_GEOMETRY(what=what))
        return found

    layers = []
    for name, item in (document.get("objects") or {}).items():
        kinds = " ".join({str(each.get("type")) for each in item.get("geometries", [item])})
        layers.append(MapLayer(name, _dimension(kinds), partial(read, item)))
    return layers


def _esri_json(document: dict[str, Any], what: str) -> Features:
    with _geometries(what):
        items = document.get("features", [{"geometry": document}])
        bare = [
            {
                "attributes": {"row": row},
                "geometry": {x: shape[x] for x in (*_ESRI_TYPES, "y") if x in shape},
            }
            for row, each in enumerate(items)
            if (shape := each.get("geometry"))
        ]
        if not bare:
            raise InputError(LayerError.NO_GEOMETRY(what=what))
        plain = {
            "geometryType": "esriGeometry" + _ESRI_TYPES[next(iter(bare[0]["geometry"]), "")],
            "fields": [{"name": "row", "type": "esriFieldTypeInteger"}],
            "features": bare,
        }
        system = document.get("spatialReference") or {}
        crs = system.get("latestWkid") or system.get("wkid") or system.get("wkt")
        rows = [dict(each.get("attributes") or {}) for each in items]
        found = _numbered("ESRIJSON", plain, rows, crs and str(crs).removesuffix(".0"), what)
    return Features(found.frame, found.shapes, found.crs, _cut_short(document, len(rows)))


def _numbered(driver: str, plain: Any, rows: list[Any], crs: str | None, what: str) -> Features:
    """Geometries that GDAL decodes, each with its number under `row`, beside their properties."""
    with _folder({"layer.json": json.dumps(plain).encode()}, what, "a JSON map") as folder:
        found = _read(f"{driver}:{folder / 'layer.json'}", 0, what, None)
    shapes = np.full(len(rows), None, object)
    if len(found.shapes):
        shapes[found.frame["row"].to_numpy(int)] = found.shapes
    return Features(_frame(rows, len(rows)), shapes, crs)


def kml_layers(text: str, what: str) -> list[MapLayer]:
    """The folders of a KML file, or the whole file if they hold one placemark each."""
    if "<!DOCTYPE" in text:  # It could define entities that swell, or stand for other files.
        raise InputError(LayerError.OTHER_FORMAT(what=what, kind="KML with a DOCTYPE"))
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(LayerError.DAMAGED(what=what, kind="KML")) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    folders: dict[str, list[tuple[Any, dict[str, Any]]]] = {}
    with _geometries(what):
        for parent in root.iter():
            for mark in parent.findall("Placemark"):
                name = (parent.findtext("name") or "").strip() or "Unnamed"
                folders.setdefault(name, []).append((_kml_shape(mark), _kml_properties(mark)))
    if not folders and root.find(".//NetworkLink") is not None:
        raise InputError(LayerError.ONLY_LINKS(what=what))

    def layer(name: str, marks: list[tuple[Any, dict[str, Any]]]) -> MapLayer:
        shapes = np.array([shape for shape, _ in marks], object)
        found = Features(_frame([row for _, row in marks], len(marks)), shapes, "EPSG:4326")
        return MapLayer(name, int(shapely.get_dimensions(shapes).max(initial=0)), lambda _: found)

    whole = layer(ALL_FOLDERS, [mark for marks in folders.values() for mark in marks])
    if len(folders) < 2 or len(folders) == sum(map(len, folders.values())):
        return [whole]
    return [*(layer(name, marks) for name, marks in folders.items()), whole]


def _kml_shape(mark: ElementTree.Element) -> Any:
    """Its areas, or else its lines, or else its points: an area often has a point for its label."""

    def positions(element: ElementTree.Element) -> list[list[str]]:
        text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates") or "")
        return [position.split(",") for position in text.split()]

    lines = [*mark.iter("LineString")] or mark.findall("LinearRing")
    found: dict[str, list[Any]] = {
        "Polygon": [[*map(positions, x.iter("LinearRing"))] for x in mark.iter("Polygon")],
        "LineString": [*map(positions, lines)],
        "Point": [point for each in mark.iter("Point") for point in positions(each)],
    }
    for kind, parts in found.items():
        shapes = [_shape({"type": kind, "coordinates": part}) for part in parts]
        if shapes := [shape for shape in shapes if not shape.is_empty]:
            return (
                shapes[0]
                if len(shapes) == 1
                else getattr(shapely, f"Multi{kind}")([*shapely.get_parts(shapes)])
            )
    return None


def _kml_properties(mark: ElementTree.Element) -> dict[str, Any]:
    # ArcGIS writes the attributes as an HTML table in the description.
    cells = r"(?i)<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>"
    found = [("name", mark.findtext("name")), *re.findall(cells, mark.findtext("description", ""))]
    found += [(x.get("name", ""), x.findtext("value")) for x in mark.iter("Data")]
    found += [(x.get("name", ""), x.text) for x in mark.iter("SimpleData")]
    return {key.strip(): value.strip() for key, value in found if value}


def _as_text(cell: object) -> str:
    """GDAL saves text that looks like JSON as an object, which must read as that text again."""
    return (
        json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, dict) else str(cell)
    )

"""Reads one layer from any map file or table, into rows with shapes in longitude and latitude.

Boundaries, districts, people, places, boardings and centrelines all come through `read_layer`.
"""

import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import shapely

from hybridnet.arrays import Bools, Floats
from hybridnet.errors import InputError
from hybridnet.io import map_formats
from hybridnet.io.archives import ZIP_START, open_zip, zip_bytes
from hybridnet.io.crs import to_degrees
from hybridnet.io.decoding import binary_kind, decode, encoding_of
from hybridnet.io.map_formats import Features, MapLayer
from hybridnet.io.messages import LayerError, LayerNote
from hybridnet.io.names import NAME_HEADINGS, find_column, headings, is_total, simple
from hybridnet.io.numerals import read_numbers
from hybridnet.io.tables import RowFault, read_table
from hybridnet.messages import Code

MAX_BYTES = 500_000_000
"""Of any file, packed or unpacked."""
MAX_TEXT_BYTES = 200_000_000
"""Of JSON and KML, which take several times their size in memory."""
MAX_VERTICES = 10_000_000

# The likelier names come first, for a table that has both degrees and a projected x and y.
LONGITUDES = (
    *("lon", "longitude", "lng", "long", "longitud", "stoplon", "x", "easting", "xcoord"),
    *("coordx", "pointx", "ekoord", "xmp100m", "xmp1km"),
)
LATITUDES = (
    *("lat", "latitude", "latitud", "stoplat", "y", "northing", "ycoord", "coordy", "pointy"),
    *("nkoord", "ymp100m", "ymp1km"),
)
NO_VALUE = r"(?i)|n/?a|nan|null|none|#n/a|[-–—]"

_HEADINGS = {*LONGITUDES, *LATITUDES, *NAME_HEADINGS, "wkt", "geometry", "geom", "thegeom"}
_WKT = r"(?i)(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ ZM]*\("
_GRID_CELL = r"CRS(\d{4,5})RES(\d+)mN(\d+)E(\d+)$"
_MAPS = (".shp", ".gpkg", ".kml", ".kmz", ".geojson", ".topojson", ".zip")
_SHAPEFILE = ("shp", "shx", "dbf", "prj", "cpg")
_TABLES = (".csv", ".tsv", ".xlsx")
_SAMPLE_BYTES = 300_000


class Record(Code):
    """One row or feature, as other messages name it."""

    ROW = "Row {number} of the {what} file"
    FEATURE = "Feature {number} of the {what} file"


@dataclass(frozen=True)
class Source:
    """A file, with what its user says of it."""

    content: bytes
    layer: str | None = None
    """Which layer to read, if it has several."""
    crs: str | None = None
    """The coordinate reference system, such as EPSG:3035, if the file does not state it."""
    encoding: str | None = None
    """That of its text, such as cp1250, if it is not Unicode."""

    @classmethod
    def of(cls, source: "bytes | Source") -> "Source":
        """Bare content as a source of which nothing is said."""
        return source if isinstance(source, Source) else cls(source)

    @classmethod
    def from_path(
        cls,
        path: Path,
        what: str,
        layer: str | None = None,
        crs: str | None = None,
        encoding: str | None = None,
    ) -> Self:
        """The file at a path, whose size is checked first. A .shp file brings its other parts."""
        try:
            paths = [path]
            if shapefile := path.suffix.lower() == ".shp" and path.is_file():
                beside = (each for each in path.parent.iterdir() if each.stem == path.stem)
                paths = [each for each in beside if each.suffix.lower()[1:] in _SHAPEFILE]
            _check_size(sum(each.stat().st_size for each in paths), MAX_BYTES, what)
            if not shapefile:
                with path.open("rb") as stream:  # A pipe has no size.
                    content = stream.read(None if path.is_file() else MAX_BYTES + 1)
                return cls(content, layer, crs, encoding)
            parts = {each.name: each.read_bytes() for each in paths}
            return cls(zip_bytes(parts, compress=False), layer, crs, encoding)
        except OSError as error:
            raise InputError(LayerError.UNREADABLE(path=path, reason=error.strerror)) from error


@dataclass(frozen=True, eq=False)
class Layer:
    """The features of a map or the rows of a table."""

    what: str
    """What messages call the file."""
    frame: pd.DataFrame
    """Cells are text, numbers or missing. The index is each row's or feature's number."""
    shapes: Any
    """Shapely geometries in two dimensions, or None for a table without coordinates."""
    notes: tuple[str, ...] = ()
    is_table: bool = False
    point: bool = True
    """Whether the file suggests a decimal point."""

    def record(self, position: int) -> str:
        """A row or a feature as messages call it."""
        code = Record.ROW if self.is_table else Record.FEATURE
        return code(number=self.frame.index[position], what=self.what)

    def take(self, keep: Bools) -> Self:
        """Some of the rows."""
        shapes = None if self.shapes is None else self.shapes[keep]
        return replace(self, frame=self.frame[keep], shapes=shapes)


@dataclass(frozen=True)
class _Text:
    """A table that a file offers, not yet read."""

    name: str
    content: bytes
    dimension = None


def read_layer(
    source: bytes | Source,
    what: str,
    wanted: Literal["area", "line"] | None = None,
    known: Callable[[str], bool] = lambda heading: False,
) -> Layer:
    """The one layer of a file, with its shapes in WGS 84 longitude and latitude.

    The file is GeoJSON, a zipped shapefile, GeoPackage, KML, KMZ, TopoJSON, Esri JSON, CSV or
    xlsx, and may be packed by zip or gzip. `what` names it in messages. `wanted` picks among
    several layers, and refuses a table without coordinates. `known` recognises the headings that
    mark a table's header row. Rows with no coordinates are left out, with a note.
    """
    source = Source.of(source)
    offer, notes = _choose(_offers(source, what), source.layer, what, wanted)
    layer, crs = _raw(offer, source, what, known, None)
    layer = replace(layer, notes=(*notes, *layer.notes))
    if layer.shapes is not None:
        return _in_degrees(layer, crs, source.crs)
    if wanted:
        raise InputError(LayerError.NO_COORDINATES(what=what, seen=headings(layer.frame)))
    return layer


def sample_layers(content: bytes, known: Callable[[str], bool]) -> Iterator[Layer]:
    """The first rows of each layer, quickly. Their shapes stay in the file's own coordinates."""
    source = Source(_first_features(content))
    for offer in _offers(source, "dropped"):
        if isinstance(offer, _Text) and not offer.content.startswith(b"PK"):
            text = decode(offer.content[:_SAMPLE_BYTES], "dropped")
            if len(offer.content) > _SAMPLE_BYTES and text.count("\n") > 1:
                offer = _Text(offer.name, text.rpartition("\n")[0].encode())
        yield _raw(offer, source, "dropped", known, 200)[0]


def _first_features(content: bytes) -> bytes:
    """Long GeoJSON cut to its first whole features. Anything else stays as it is."""
    head = content[:_SAMPLE_BYTES].decode(errors="ignore")
    found = re.match(r'(?s)\W*\{.*?"features"\s*:\s*(?=\[)', head)
    features, decoder = [], json.JSONDecoder(strict=False)
    if found and len(content) > _SAMPLE_BYTES and "FeatureCollection" in found[0]:
        position = found.end()
        try:
            while True:
                feature, position = decoder.raw_decode(head, head.index("{", position))
                features.append(feature)
        except (RecursionError, ValueError):
            pass
    return json.dumps(features).encode() if len(features) > 1 else content


def _offers(
    source: Source, what: str, name: str = "", depth: int = 0, share: int = 1
) -> list[MapLayer | _Text]:
    """The layers in a file, by its content. `name` is the file's own, inside an archive.

    There it shares the limit on size with its neighbours, of which there are `share`.
    """
    content = source.content
    _check_size(len(content), MAX_BYTES, what)
    if content.startswith(ZIP_START):
        return _zipped(source, what, name, depth, MAX_BYTES / 1e6 / share) if depth < 2 else []
    if content.startswith(b"\x1f\x8b") and not depth:
        try:
            unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise InputError(LayerError.DAMAGED(what=what, kind="a gzip archive")) from error
        return _offers(replace(source, content=unpacked), what, name, 1)
    if content.startswith(map_formats.SHAPEFILE_CODE):
        raise InputError(LayerError.LONE_SHAPEFILE(what=what))
    if content.startswith((b"II*\0", b"MM\0*", b"II+\0")):
        raise InputError(LayerError.RASTER(what=what))
    if kind := binary_kind(content):
        raise InputError(LayerError.OTHER_FORMAT(what=what, kind=kind))
    if b"OSMHeader" in content[:20]:
        raise InputError(LayerError.OTHER_FORMAT(what=what, kind="an OpenStreetMap extract"))
    head = content[:2_000].decode(json.detect_encoding(content), errors="ignore")
    head = re.sub(r"^[\ufeff\x1e\s]*((```|//).*\s*)?", "", head)
    if content.startswith(b"SQLite format 3\0"):
        layers = map_formats.geopackage(content, what)
    elif re.match(r'[\s\[]*(\{\s*["}\']|[\[\]{]\s*$)|\[\s*\[', head):
        layers = map_formats.json_layers(_text(source, what), what)
    elif head.startswith("<") and re.search(r"<(\w+:)?kml\b", head):
        layers = map_formats.kml_layers(_text(source, what), what)
    elif re.match(r"<[?!\w]", head):
        raise InputError(LayerError.OTHER_FORMAT(what=what, kind="a web page or other XML"))
    else:
        return [_Text(name, content)]
    if name:
        layers = [replace(x, name=f"{name}/{x.name}" if layers[1:] else name) for x in layers]
    return list(layers)


def _check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(LayerError.TOO_LARGE(what=what, most_mb=most // 10**6))


def _text(source: Source, what: str) -> str:
    _check_size(len(source.content), MAX_TEXT_BYTES, what)
    return decode(source.content, what, _encoding(source, what))


def _encoding(source: Source, what: str) -> str | None:
    if source.encoding:
        try:
            b"a\xe9".decode(source.encoding, "replace")
        except (LookupError, ValueError) as error:
            unknown = LayerError.UNKNOWN_ENCODING(what=what, encoding=source.encoding[:40])
            raise InputError(unknown) from error
    return source.encoding


def _zipped(
    source: Source, what: str, name: str, depth: int, most_mb: float
) -> list[MapLayer | _Text]:
    """The maps in a zip archive, or else its tables. Members' names are never used as paths."""
    found = open_zip(source.content, what, most_mb).values()
    members = {PurePosixPath(str(each.path).lower()): each for each in found}
    if PurePosixPath("xl/workbook.xml") in members:
        return [_Text(name, source.content)]
    if any(path.name == "stop_times.txt" for path in members):
        raise InputError(LayerError.FEED(what=what))
    if any(path.suffix == ".gdbtable" for path in members):
        raise InputError(LayerError.OTHER_FORMAT(what=what, kind="a file geodatabase"))
    # Beside a map, a table describes its fields, and beside either, JSON is metadata.
    groups = ([x for x in members if x.suffix in kinds] for kinds in (_MAPS, _TABLES, [".json"]))
    chosen = next(filter(None, groups), [])
    stems = [path.stem for path in chosen]
    offers: list[MapLayer | _Text] = []
    for path in chosen:
        written = members[path].path
        title = written.stem if len(set(stems)) == len(stems) else str(written)
        if path.suffix == ".shp":
            beside = {x: path.with_suffix(f".{x}") for x in _SHAPEFILE}
            parts = {
                suffix: members[each].read() for suffix, each in beside.items() if each in members
            }
            offers.append(map_formats.shapefile(title, parts, what, _encoding(source, what)))
        else:
            alone = len(chosen) == 1 and path.suffix in (".kml", ".gpkg", ".zip", ".kmz")
            inner = replace(source, content=members[path].read())
            offers += _offers(inner, what, name if alone else title, depth + 1, len(chosen))
    if not offers:
        raise InputError(LayerError.NOTHING_PACKED(what=what))
    return offers


def _choose(
    offers: list[MapLayer | _Text], name: str | None, what: str, wanted: str | None
) -> tuple[MapLayer | _Text, list[str]]:
    if not offers:
        raise InputError(LayerError.NO_GEOMETRY(what=what))
    if len(offers) == 1:
        return offers[0], []
    if name:
        for offer in sorted(offers, key=lambda each: each.name != name):
            if offer.name.casefold() == name.casefold():
                return offer, []
        names = [offer.name for offer in offers]
        raise InputError(LayerError.NO_SUCH_LAYER(what=what, layer=name[:80], layers=names))
    dimension = {"area": 2, "line": 1}.get(wanted or "")
    fitting = [x for x in offers if dimension is None or x.dimension in (None, dimension)] or offers
    single = [offer for offer in fitting if not offer.name.endswith(map_formats.ALL_FOLDERS)]
    if len(single) == 1:
        return single[0], [LayerNote.ONLY_FIT(what=what, layer=single[0].name)]
    raise InputError(LayerError.WHICH_LAYER(what=what, layers=[x.name for x in fitting]))


def _raw(
    offer: MapLayer | _Text,
    source: Source,
    what: str,
    known: Callable[[str], bool],
    most: int | None,
) -> tuple[Layer, str | None]:
    """A layer in its own coordinates, and the CRS that it states."""
    if isinstance(offer, MapLayer):
        features = offer.read(most)
        return _from_features(features, what), features.crs
    content, notes = offer.content, list[str]()
    if not content.startswith(b"PK"):
        encoding = encoding_of(content, _encoding(source, what))
        if not encoding.startswith("utf"):
            content = content.decode(encoding, "replace").encode()
            notes += [] if source.encoding else _encoding_note(encoding, what)
    table = read_table(content, lambda cell: simple(cell) in _HEADINGS or known(cell), what, None)
    frame = table.frame
    for position, fault in table.faults.items():
        if fault.code is not RowFault.TOTAL:
            raise InputError(LayerError.BAD_ROW(row=frame.index[position], what=what, fault=fault))
        frame = frame.iloc[:-1]
        notes.append(LayerNote.TOTAL_ROW(what=what))
    if frame.empty:
        raise InputError(LayerError.ONLY_TOTAL(what=what))
    return _with_shapes(Layer(what, frame, None, tuple(notes), True, table.point))


def _encoding_note(encoding: str, what: str) -> list[str]:
    usual = encoding in ("utf-8", "cp1252")
    return [] if usual else [LayerNote.ENCODING(what=what, encoding=encoding)]


def _from_features(features: Features, what: str) -> Layer:
    count = len(features.shapes)
    notes = _encoding_note(features.encoding, what)
    if features.cut_short:
        notes.append(LayerNote.CUT_SHORT(what=what, count=count))
    frame = features.frame.set_axis(pd.RangeIndex(1, count + 1))
    return Layer(what, frame, features.shapes, tuple(notes))


def _with_shapes(table: Layer) -> tuple[Layer, str | None]:
    """A table with the shapes that its columns give, and the CRS if they state one.

    They give WKT, the code of a European grid cell (INSPIRE), or two coordinates.
    """
    frame = table.frame
    for name in frame:
        first = next((str(cell) for cell in frame[name].iloc[:50] if cell != ""), "")
        rest = replace(table, frame=frame.drop(columns=name))
        if found := re.match(_WKT, first):
            cells = frame[name].astype("str").str.replace(r"(?i)^SRID=\d+;", "", regex=True)
            with np.errstate(invalid="ignore"):
                shapes = shapely.from_wkt(cells.to_numpy(object), on_invalid="fix")
            blank = cells.str.fullmatch(NO_VALUE).to_numpy()
            for row in np.flatnonzero(shapely.is_missing(shapes) & ~blank)[:1]:
                cell = cells.iloc[row][:40]
                raise InputError(
                    LayerError.BAD_WKT(record=table.record(row), cell=cell, column=name)
                )
            return replace(rest, shapes=shapes), found[1]
        if found := re.search(_GRID_CELL, first):
            _, side, y, x = frame[name].str.extract(_GRID_CELL).astype(float).to_numpy().T
            return replace(rest, shapes=shapely.box(x, y, x + side, y + side)), found[1]
    east, north = find_column(frame, LONGITUDES), find_column(frame, LATITUDES)
    if east is None or north is None:
        return table, None
    points = coordinates(table, east, north)
    shapes = np.where(np.isnan(points).any(axis=1), None, shapely.points(points))
    return replace(table, shapes=shapes), None


def coordinates(table: Layer, east: str, north: str) -> Floats:
    """Two columns as points (k, 2), with NaN where either cell is empty."""
    cells = table.frame[[east, north]].astype("str").fillna("")
    points = np.empty((len(cells), 2))
    blank = np.zeros(len(cells), bool)
    for axis, name in enumerate(cells):
        # Degrees have no thousands, so a single comma is the decimal mark.
        plain = cells[name].str.replace(",", ".").str.replace("−", "-").str.strip("°' ")
        plain = plain if plain.str.isascii().all() else plain.str.normalize("NFKC")
        points[:, axis] = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
        blank |= cells[name].str.fullmatch(NO_VALUE).to_numpy()
    if (~np.isfinite(points[~blank])).any():
        # Metres may have them, as in 4.395.750, but 48.005.123 is degrees spoilt by a spreadsheet.
        numbers = read_numbers(cells, table.point, large=cells.columns).values()
        metres = np.column_stack([column.values for column in numbers])
        if (np.abs(metres[~blank]) > 360).all():
            points = metres
    for row, axis in np.argwhere(~np.isfinite(points) & ~blank[:, None]):
        if not any(map(is_total, cells.iloc[row])):
            record, cell, column = table.record(row), cells.iloc[row, axis], cells.columns[axis]
            raise InputError(
                LayerError.BAD_COORDINATE(record=record, cell=str(cell)[:40], column=column)
            )
    return np.where(np.isfinite(points).all(axis=1, keepdims=True), points, np.nan)


def _in_degrees(layer: Layer, own: str | None, given: str | None) -> Layer:
    what, notes = layer.what, list(layer.notes)
    unplaced = shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes)
    if unplaced.all():
        raise InputError(LayerError.NO_GEOMETRY(what=what))
    if unplaced.any():
        unit, first = "row" if layer.is_table else "feature", layer.frame.index[unplaced.argmax()]
        notes.append(LayerNote.UNPLACED(what=what, count=unplaced.sum(), unit=unit, first=first))
        layer = layer.take(~unplaced)
    count = int(shapely.get_num_coordinates(layer.shapes).sum())
    if count > MAX_VERTICES:
        raise InputError(LayerError.TOO_MANY_VERTICES(what=what, count=count, most=MAX_VERTICES))
    points = shapely.get_coordinates(layer.shapes)
    lonlat, more = to_degrees(points, what, own, given)
    shapes = layer.shapes
    if lonlat is not points or (shapely.get_coordinate_dimension(shapes) > 2).any():
        shapes = shapely.set_coordinates(shapely.force_2d(shapes), lonlat)
    return replace(layer, shapes=shapes, notes=(*notes, *more))

"""A city's outline and districts, laid flat in kilometres."""

import json
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from hybridnet.city.geography.projection import Projection
from hybridnet.errors import InputError
from hybridnet.io.layers import Layer, Source, read_layer
from hybridnet.io.messages import LayerError
from hybridnet.io.names import DISTRICT_HEADINGS, NAME_HEADINGS, labels, name_column
from hybridnet.messages import Code

MAX_SPAN_KM = 1_000
MAX_VERTICES = 2_000_000


class BoundaryError(Code):
    """A file gives no boundary, or lies outside it."""

    NO_POLYGON = (
        "The {what} file has no area: it has only {kinds:and} geometries. It needs a Polygon, a "
        "MultiPolygon or a closed line."
    )
    NO_AREA = "The {what} file's polygons enclose no area."
    TOO_WIDE = (
        "The boundary is {span_km:,.0f} km across, and the limit is {most_km:,} km. Keep only the "
        "city's own polygons in the file."
    )
    SWAPPED = (
        "The {what} file has latitude and longitude swapped: only that way round does it lie in "
        "the boundary."
    )
    ELSEWHERE = (
        "Nothing in the {what} file lies inside the boundary. The file starts at longitude "
        "{lon:.3f}, latitude {lat:.3f}, and the city is at {city_lon:.3f}, {city_lat:.3f}."
    )


class BoundaryNote(Code):
    """How a boundary was made."""

    FROM_LINES = "The {what} file has lines and no polygon, so the land that they enclose was used."


@dataclass(frozen=True, eq=False)
class District:
    """One polygon feature of a file. The parts of a district may be several, with one name."""

    shape: Any
    name: str
    properties: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Boundary:
    """The land of a city. All shapes are in the kilometres of `projection`."""

    shape: Any
    """A valid MultiPolygon: the districts joined, with every part and hole."""
    projection: Projection
    districts: tuple[District, ...] = ()
    """Empty where the land is a feed's area."""
    notes: tuple[str, ...] = ()
    """Messages on what was doubted or left out of the file."""

    @property
    def area_km2(self) -> float:
        """The area of all parts, holes excluded."""
        return float(self.shape.area)

    @property
    def district_names(self) -> tuple[str, ...]:
        """Each name once, in the file's order."""
        return tuple(dict.fromkeys(district.name for district in self.districts))

    def district_layer(self) -> Layer:
        """The districts as rows, with their shapes in kilometres."""
        numbers = pd.RangeIndex(1, len(self.districts) + 1)
        frame = pd.DataFrame([each.properties for each in self.districts], numbers, dtype=object)
        return Layer("boundary", frame, np.array([each.shape for each in self.districts], object))


def read_boundary(source: bytes | Source) -> Boundary:
    """The boundary in any map file: its polygons joined, or else the land inside its closed lines.

    Points and lines beside polygons are ignored. Raises InputError.
    """
    return _boundary(read_layer(source, "boundary", "area"))


def read_districts(source: bytes | Source, boundary: Boundary) -> Boundary:
    """The same land, with those districts of another file that touch it."""
    areas = _areas(read_layer(source, "districts", "area"))
    areas = replace(areas, shapes=onto_map(areas.shapes, boundary, areas.what))
    districts = _districts(areas.take(shapely.intersects(boundary.shape, areas.shapes)))
    return replace(boundary, districts=districts, notes=(*boundary.notes, *areas.notes))


@cache
def montreal() -> Boundary:
    """Montréal's electoral districts of 2013, which Plotly ships."""
    from plotly.data import election_geojson

    return read_boundary(json.dumps(election_geojson()).encode())


def polygons(shape: Any) -> Any:
    """The polygons in any geometry or array of geometries, as an array."""
    parts = shapely.get_parts(shape)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[shapely.area(parts) > 0]


def onto_map(shapes: Any, boundary: Boundary, what: str, margin_km: float = 0.0) -> Any:
    """Geometries in degrees, in the boundary's kilometres.

    One at least must touch the city, or come within `margin_km` of it.
    """
    land, projection = boundary.shape, boundary.projection
    shapely.prepare(land)
    shapes_km = projection.shape_to_km(shapes)
    if shapely.intersects(land, shapes_km).any():
        return shapes_km
    swapped = projection.to_km(shapely.get_coordinates(shapes)[:, ::-1])
    if shapely.intersects_xy(land, *swapped.T).any():
        raise InputError(BoundaryError.SWAPPED(what=what))
    if margin_km and shapely.dwithin(land, shapes_km, margin_km).any():
        return shapes_km
    lon, lat = shapely.get_coordinates(shapes[0])[0]
    city = {"city_lon": projection.lon, "city_lat": projection.lat}
    raise InputError(BoundaryError.ELSEWHERE(what=what, lon=lon, lat=lat, **city))


def _boundary(layer: Layer) -> Boundary:
    areas = _areas(layer)
    points = shapely.get_coordinates(areas.shapes)
    if len(points) > MAX_VERTICES:
        raise InputError(
            LayerError.TOO_MANY_VERTICES(what=layer.what, count=len(points), most=MAX_VERTICES)
        )
    projection = Projection.around(points)
    shapes = projection.shape_to_km(areas.shapes)
    west, south, east, north = shapely.total_bounds(shapes)
    span_km = max(east - west, north - south)
    if not span_km <= MAX_SPAN_KM:
        raise InputError(BoundaryError.TOO_WIDE(span_km=span_km, most_km=MAX_SPAN_KM))
    districts = _districts(replace(areas, shapes=shapes))
    whole = shapely.union_all(polygons([each.shape for each in districts]))
    return Boundary(shapely.multipolygons(polygons(whole)), projection, districts, areas.notes)


def _areas(layer: Layer) -> Layer:
    """The polygons of a layer, or else the areas inside its lines."""
    dimensions = shapely.get_dimensions(layer.shapes)
    if (dimensions == 2).any():
        return layer.take(dimensions == 2)
    lines = layer.take(dimensions == 1)
    shapes, frame = np.array([*map(enclosed, lines.shapes)], object), lines.frame
    if len(shapes) and shapely.is_missing(shapes).any():  # The outline may come in pieces.
        shapes = np.array([enclosed(shapely.geometrycollections(lines.shapes))], object)
        frame = pd.DataFrame(index=[1])
    if not shapely.is_geometry(shapes).any():
        kinds = sorted({shape.geom_type for shape in layer.shapes})
        raise InputError(BoundaryError.NO_POLYGON(what=layer.what, kinds=kinds))
    notes = (*layer.notes, BoundaryNote.FROM_LINES(what=layer.what))
    return replace(layer, frame=frame, shapes=shapes, notes=notes)


def enclosed(lines: Any) -> Any:
    """The area inside lines that join end to end into rings, or None if they do not."""
    rings = shapely.get_parts(shapely.line_merge(lines))
    if not len(rings) or not shapely.is_closed(rings).all():
        return None
    return shapely.build_area(shapely.node(shapely.multilinestrings(rings)))


def _districts(areas: Layer) -> tuple[District, ...]:
    shapes = shapely.make_valid(areas.shapes, method="structure", keep_collapsed=False)
    column = name_column(areas.frame, NAME_HEADINGS + DISTRICT_HEADINGS)
    names = labels(areas.frame[column]).tolist() if column else [""] * len(shapes)
    rows = areas.frame.astype(object).to_numpy().tolist()
    districts = tuple(
        District(
            shapely.multipolygons(parts),
            name or f"District {number}",
            dict(zip(areas.frame, row, strict=True)),
        )
        for shape, name, number, row in zip(shapes, names, areas.frame.index, rows, strict=True)
        if len(parts := polygons(shape))
    )
    if not districts:
        raise InputError(BoundaryError.NO_AREA(what=areas.what))
    return districts

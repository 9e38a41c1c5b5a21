"""The water, parks and names of an OpenStreetMap extract."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.geography.base_map import Landmarks, Scenery
from hybridnet.city.geography.boundary import polygons
from hybridnet.city.geography.road_rules import RoadClass
from hybridnet.city.geography.roads import Roads
from hybridnet.io.osm import Extract, Tags, Wanted

_Kinds = Mapping[str, Wanted]

_PLACES: _Kinds = {
    "town": {"place": ("city", "town")},
    "district": {"place": ("borough", "suburb", "village", "quarter")},
    "locality": {"place": ("neighbourhood", "hamlet")},
}
_KEY_PLACES: _Kinds = {
    "hospital": {"amenity": ("hospital",)},
    "university": {"amenity": ("university", "college")},
    "station": {"railway": ("station",), "amenity": ("bus_station",)},
    "school": {"amenity": ("school",)},
}
_SHAPES: _Kinds = {
    "water": {"natural": ("water",), "waterway": ("riverbank", "dock"), "landuse": ("reservoir",)},
    "parks": {"leisure": ("park",)},
    "rivers": {"waterway": ("river", "canal")},
    "coast": {"natural": ("coastline",)},
}
_KINDS = {
    (key, value): kind
    for kind, wanted in {**_PLACES, **_KEY_PLACES, **_SHAPES}.items()
    for key, values in wanted.items()
    for value in values
}
SCENERY_TAGS: Wanted = {key: tuple(x for each, x in _KINDS if each == key) for key, _ in _KINDS}

_DETAIL_KM = 0.003
_GRID_KM = 2.0**-10
"""About a metre. Multiples of a power of two compress well in a saved copy."""
_SMALLEST_KM2 = 0.002
_SAME_PLACE_KM = 0.4
_EMPTY = 0.03
"""Open water has fewer junctions a km² than this share of the city's mean."""


def osm_scenery(extract: Extract, roads: Roads) -> Scenery:
    """What the extract shows around its roads."""
    points_km = roads.projection.to_km(extract.lonlat)
    known = np.isfinite(points_km[:, 0])
    first = np.searchsorted(extract.way, np.arange(len(extract.way_ids) + 1))
    row_of = {way: row for row, way in enumerate(extract.way_ids.tolist())}

    def outline(rows: Sequence[int]) -> Any:
        parts = [points_km[first[n] : first[n + 1]][known[first[n] : first[n + 1]]] for n in rows]
        return shapely.MultiLineString([part for part in parts if len(part) > 1])

    features = [(tags, [row]) for row, tags in enumerate(extract.way_tags)]
    for relation in extract.relations:
        if relation.tags.get("type") == "multipolygon":
            ways = [row_of[n] for kind, n, _ in relation.members if kind == "w" and n in row_of]
            features.append((relation.tags, ways))
    named: list[tuple[Any, Mapping[str, str], str]] = [
        (x.lonlat, x.tags, kind) for x in extract.nodes if (kind := _kind(x.tags))
    ]
    shapes: dict[str, list[Any]] = {kind: [] for kind in _SHAPES}
    city = shapely.box(*shapely.total_bounds(roads.lines))
    for tags, rows in features:
        if not (kind := _kind(tags)) or (lines := outline(rows)).is_empty:
            continue
        if kind in shapes and tags.get("tunnel", "no") == "no":
            shapes[kind].append(lines)
        elif kind in _KEY_PLACES and city.contains(lines.centroid):
            named.append((roads.projection.to_lonlat(lines.centroid.coords[0]), tags, kind))

    frame = city.buffer(city.length / 4, join_style="mitre")
    lakes = [shapely.build_area(shapely.node(lines)) for lines in shapes["water"]]
    cut_short = [
        shore
        for lines in shapes["water"]
        for shore in shapely.get_parts(shapely.line_merge(lines))
        if not shore.is_closed and shore.length > city.length / 16
    ]
    water = [*lakes, *_open_water(shapes["coast"], cut_short, city, frame, roads)]
    parks = [shapely.build_area(shapely.node(lines)) for lines in shapes["parks"]]
    rivers = shapely.get_parts(shapely.clip_by_rect(np.array(shapes["rivers"]), *frame.bounds))
    return Scenery(
        water=_area(water, frame),
        parks=_area(parks, city),
        rivers=_rounded(shapely.MultiLineString(list(rivers))),
        places=_landmarks(named, _PLACES, roads),
        key_places=_landmarks(named, _KEY_PLACES, roads),
    )


def _kind(tags: Tags) -> str:
    return next((_KINDS[pair] for pair in tags.items() if pair in _KINDS), "")


def _area(shapes: list[Any], frame: Any) -> Any:
    parts = polygons(shapely.make_valid(np.array(shapes, object)))
    parts = parts[shapely.area(parts) > _SMALLEST_KM2]
    whole = _rounded(shapely.union_all(parts).intersection(frame))
    return shapely.MultiPolygon(list(polygons(whole)))


def _rounded(shape: Any) -> Any:
    return shapely.set_precision(shape.simplify(_DETAIL_KM), _GRID_KM)


def _open_water(
    coast: list[Any], lake_shores: list[Any], city: Any, frame: Any, roads: Roads
) -> Iterator[Any]:
    """The sea, and lakes of which the extract has only part of the shore.

    The shores are continued away from the city, and cut the frame into faces. The sea is to the
    right of a coastline, by OpenStreetMap's rule, and a lake is a face with next to no roads.
    """
    parts = shapely.MultiLineString(list(shapely.get_parts(np.array(coast, object))))
    coasts = shapely.get_parts(shapely.line_merge(parts, directed=True))
    shores = [*coasts, *lake_shores]
    if not shores:
        return
    cuts = [frame.exterior, *shores]
    for shore in shores:
        for end in shapely.get_parts(shore.boundary):
            outward = np.subtract(end.coords[0], city.centroid.coords[0])
            far = end.coords[0] + outward * frame.length / max(np.hypot(*outward), _GRID_KM)
            cuts.append(shapely.LineString([end.coords[0], far]))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(cuts)]))
    points, line = shapely.get_coordinates(coasts, return_index=True)
    middle, step = (points[1:] + points[:-1]) / 2, np.diff(points, axis=0)
    middle, left = (x[np.diff(line) == 0] for x in (middle, 0.01 * step @ [[0, 1], [-1, 0]]))
    junctions_km = roads.junctions_km[np.unique(roads.ends[roads.kind <= RoadClass.MINOR])]
    known, radius_km = shapely.box(*shapely.total_bounds([city, *shores])), city.length / 32
    for face in faces:
        shapely.prepare(face)
        landward, seaward, junctions = (
            shapely.contains_xy(face, *x.T).sum()
            for x in (middle + left, middle - left, junctions_km)
        )
        most = _EMPTY * len(junctions_km) * face.intersection(city).area / city.area
        sea = seaward > 4 * landward
        lake = not landward and junctions <= most and any(face.intersects(lake_shores))
        if sea or lake:
            # Beyond what the extract shows, only a broad sea is taken to go on, not a river.
            broad = (
                face.simplify(radius_km / 10)
                .buffer(-radius_km)
                .buffer(1.5 * radius_km, join_style="mitre")
            )
            yield face.intersection(broad | known)


def _landmarks(named: list[tuple[Any, Tags, str]], kinds: _Kinds, roads: Roads) -> Landmarks:
    """In order of kind, and each once: a campus is often mapped as a point and as an area too."""
    rows = [
        (lonlat, tags["name"], kind)
        for wanted in kinds
        for lonlat, tags, kind in named
        if kind == wanted and tags.get("name")
    ]
    points_km: Floats = roads.projection.to_km(np.reshape([row[0] for row in rows], (-1, 2)))
    pairs = KDTree(points_km).query_pairs(_SAME_PLACE_KM)
    repeats = {later for earlier, later in pairs if rows[earlier][1] == rows[later][1]}
    return Landmarks.of([row for number, row in enumerate(rows) if number not in repeats])

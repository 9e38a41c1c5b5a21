"""A city's street map, read from an OpenStreetMap extract or from a file of centrelines."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from hybridnet.arrays import Floats
from hybridnet.city.geography.base_map import BaseMap, Landmarks, Scenery, base_map
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.centrelines import centreline_roads
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.osm_roads import ROAD_TAGS, osm_roads
from hybridnet.city.geography.osm_scenery import SCENERY_TAGS, osm_scenery
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import RoadClass
from hybridnet.city.geography.roads import Roads
from hybridnet.city.geography.street_graph import StreetGraph
from hybridnet.city.geography.walk_graph import WalkGraph
from hybridnet.errors import InputError
from hybridnet.io import layers, osm
from hybridnet.io.layers import Source
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent

MARGIN_KM = 2.0
"""Streets this far beyond the city are kept, for walks and detours at its edge."""
MAX_CENTRELINES = 500_000
OSM_CREDIT = "© OpenStreetMap contributors"

_KM_A_DEGREE = 111.0
_ARRAYS = (
    "sizes",
    "ends",
    "kind",
    "use",
    "name",
    "turning",
    "closed",
    "locked",
    "limit_kmh",
    "lanes",
)
_SHAPES = ("water", "parks", "rivers")
_FIRST_NAME = 30
"""Where a zip file names its first member."""
_MAX_UNPACKED = 1_000_000_000


class StreetError(Code):
    """A streets file is refused."""

    TOO_MANY_LINES = "There are {count:,} streets around the city, and the limit is {limit:,}."
    UNREADABLE = "Cannot read the streets file {name}: {cause}."
    NONE_NEARBY = (
        "The streets file has no street near the city, which is at longitude {lon:.3f}, latitude "
        "{lat:.3f}. Check that the file is for this place."
    )
    SWAPPED = (
        "The streets file has latitude and longitude swapped: only that way round does it lie in "
        "the city."
    )
    NO_LINES = (
        "The streets file has no line of any length. It must be an OpenStreetMap extract, or a "
        "GIS file of street centrelines."
    )
    OVERPASS_JSON = (
        "The streets file is JSON from Overpass. Download it as XML instead: leave [out:json] out "
        "of the query."
    )
    DAMAGED_COPY = "The saved street map is damaged. Add the streets file again."


@dataclass(frozen=True, eq=False)
class Streets:
    """All that is known of a city's streets. The graphs and the map are built on first use."""

    source: Literal["osm", "centrelines", "shapes", "stops"]
    """The last two are a feed, with and without shapes."""
    roads: Roads
    scenery: Scenery = field(default_factory=Scenery)
    credit: str = ""
    """To be shown with every map and file that is drawn from these streets."""
    notes: tuple[str, ...] = ()

    @cached_property
    def bus(self) -> StreetGraph:
        """The streets that a bus may drive."""
        return StreetGraph(self.roads)

    @cached_property
    def walk(self) -> WalkGraph | None:
        """None for a feed, which shows too few streets to walk on."""
        return WalkGraph(self.roads) if self.source in ("osm", "centrelines") else None

    @cached_property
    def base_map(self) -> BaseMap:
        """What to draw beneath the lines."""
        return base_map(self.roads, self.scenery, self.credit)

    @property
    def key_places(self) -> Landmarks:
        """The hospitals, universities, stations and schools that the map names."""
        return self.scenery.key_places

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def read_streets(
    source: Path | bytes | Source, around: Boundary | ArrayLike, progress: Progress = silent
) -> Streets:
    """The streets in and near a city, from a file whose content tells its format.

    `source` is an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2), or centrelines in any
    format of `read_layer`, or what `pack_streets` gave. Give a large extract as a path, so that it
    is never held in memory.
    `around` is the boundary, or the longitudes and latitudes of points such as the stops.
    """
    if isinstance(around, Boundary):
        around = around.projection.to_lonlat(shapely.get_coordinates(around.shape))
    lonlat = np.asarray(around, float).reshape(-1, 2)
    projection = Projection.around(lonlat)
    content = source.content if isinstance(source, Source) else source
    try:
        if isinstance(content, bytes) and content.startswith(b"words.npy", _FIRST_NAME):
            return unpack_streets(content)
        if b'"osm3s"' in (head := _head(content))[:500]:
            raise InputError(StreetError.OVERPASS_JSON())
        if form := osm.osm_format(head):
            return _from_extract(content, form, _box(lonlat, projection), projection, progress)
        if isinstance(source, Path):
            source = Source.from_path(source, "streets")
    except OSError as error:
        name = Path(error.filename or "").name
        raise InputError(StreetError.UNREADABLE(name=name, cause=error.strerror)) from error
    progress(0.3, "Reading the streets")
    return _from_centrelines(source, _box(lonlat, projection), projection)


def _head(content: Path | bytes) -> bytes:
    if isinstance(content, bytes):
        return content[: osm.HEAD_BYTES]
    with content.open("rb") as file:
        return file.read(osm.HEAD_BYTES)


def _box(lonlat: Floats, projection: Projection) -> osm.Box:
    away = (lonlat - (projection.lon, projection.lat) + 180) % 360 - 180
    margin = MARGIN_KM / _KM_A_DEGREE / np.array([np.cos(np.radians(projection.lat)), 1])
    return osm.Box(projection.lon, projection.lat, *(np.abs(away).max(axis=0) + margin).tolist())


def _from_extract(
    content: Path | bytes, form: str, box: osm.Box, projection: Projection, progress: Progress
) -> Streets:
    wanted = {
        key: (*ROAD_TAGS.get(key, ()), *SCENERY_TAGS.get(key, ()))
        for key in (*ROAD_TAGS, *SCENERY_TAGS)
    }
    extract = osm.read_extract(content, form, box, wanted, part(progress, 0, 0.8))
    progress(0.8, "Joining the streets")
    roads = osm_roads(extract, projection)
    if not len(roads.sizes):
        raise InputError(StreetError.NONE_NEARBY(lon=box.lon, lat=box.lat))
    highway = np.array(["highway" in tags for tags in extract.way_tags])
    near = np.unique(extract.way[extract.inside & highway[extract.way]])
    cut = np.intersect1d(near, extract.way[np.isnan(extract.lonlat[:, 0])])
    notes = (StreetNote.INCOMPLETE(count=len(cut), total=len(near)),) if len(cut) else ()
    # The example town is written in OpenStreetMap's format, but is none of its data.
    credit = "" if extract.generator == "hybridnet" else OSM_CREDIT
    return Streets("osm", roads, osm_scenery(extract, roads), credit, notes)


def _from_centrelines(source: bytes | Source, box: osm.Box, projection: Projection) -> Streets:
    layer = layers.read_layer(source, "streets", "line")
    parts, row = shapely.get_parts(layer.shapes, return_index=True)
    lines, of_part = shapely.get_parts(parts, return_index=True)
    real = (shapely.get_dimensions(lines) == 1) & (shapely.length(lines) > 0)
    lines, row = lines[real], row[of_part][real]
    if not len(lines):
        raise InputError(StreetError.NO_LINES())
    corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * (box.half_lon, box.half_lat)
    frame = shapely.multipoints(projection.to_km(np.add(corners, (box.lon, box.lat)))).bounds
    clipped = shapely.clip_by_rect(projection.shape_to_km(lines), *frame)
    near, of_line = shapely.get_parts(clipped, return_index=True)
    if not len(near):
        if box.holds(*shapely.get_coordinates(lines).T[::-1]).any():
            raise InputError(StreetError.SWAPPED())
        raise InputError(StreetError.NONE_NEARBY(lon=box.lon, lat=box.lat))
    if len(near) > MAX_CENTRELINES:
        raise InputError(StreetError.TOO_MANY_LINES(count=len(near), limit=MAX_CENTRELINES))
    roads, notes = centreline_roads(near, layer.frame.iloc[row[of_line]], projection)
    if not len(roads.sizes):
        raise InputError(StreetError.NO_LINES())
    from_osm = {"osm_id", "osmid", "fclass", "highway"} & set(layer.frame)
    return Streets(
        "centrelines", roads, Scenery(), OSM_CREDIT * bool(from_osm), layer.notes + notes
    )


def pack_streets(streets: Streets) -> bytes:
    """A compact copy, as a zip file of NumPy arrays. It holds plain data only.

    Project files hold this, so every later release must read it. words.npy comes first, and is
    JSON. `steps` are the differences between the points of `Roads`, the shapes are WKB, and the
    other arrays are those of `Roads`, with the numbers that `RoadClass` and its uses have now.
    """
    roads, scenery = streets.roads, streets.scenery
    words = {
        "source": streets.source,
        "credit": streets.credit,
        "notes": streets.notes,
        "centre": (roads.projection.lon, roads.projection.lat),
        "names": roads.names,
        "banned": roads.banned,
        "landmarks": [
            list(zip(x.lonlat.tolist(), x.names, x.kinds, strict=True))
            for x in (scenery.places, scenery.key_places)
        ],
    }
    arrays: dict[str, Any] = {name: getattr(roads, name).astype(np.int32) for name in _ARRAYS}
    arrays["steps"] = np.diff(roads.points, axis=0, prepend=0).astype(np.int32)
    for name in _SHAPES:
        arrays[name] = np.frombuffer(getattr(scenery, name).wkb, np.uint8)
    packed = io.BytesIO()
    np.savez_compressed(packed, words=np.frombuffer(json.dumps(words).encode(), np.uint8), **arrays)
    return packed.getvalue()


def unpack_streets(packed: bytes) -> Streets:
    """The streets that `pack_streets` saved, with their notes as plain text."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as saved:
            if sum(each.file_size for each in saved.zip.infolist()) > _MAX_UNPACKED:
                raise InputError(StreetError.DAMAGED_COPY())
            words = json.loads(saved["words"].tobytes())
            roads = Roads(
                projection=Projection(*map(float, words["centre"])),
                points=saved["steps"].astype(np.int64).cumsum(axis=0),
                names=tuple(map(str, words["names"])),
                banned=tuple(tuple(map(int, ban)) for ban in words["banned"]),
                **{name: saved[name].astype(np.int64) for name in _ARRAYS if name in saved},
            )
            water, parks, rivers = (shapely.from_wkb(saved[name].tobytes()) for name in _SHAPES)
        scenery = Scenery(water, parks, rivers, *map(Landmarks.of, words["landmarks"]))
        notes = tuple(map(str, words["notes"]))
        if _is_sound(roads):
            return Streets(words["source"], roads, scenery, str(words["credit"]), notes)
    except (
        *(ValueError, TypeError, LookupError, OSError, EOFError, MemoryError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError),
    ) as error:
        raise InputError(StreetError.DAMAGED_COPY()) from error
    raise InputError(StreetError.DAMAGED_COPY())


def _is_sound(roads: Roads) -> bool:
    edges = len(roads.sizes)
    ranges = (
        (roads.sizes, (edges,), 2, len(roads.points) + 1),
        (roads.ends, (edges, 2), 0, 6 * edges + MAX_CENTRELINES),
        (roads.kind, (edges,), 0, len(RoadClass)),
        (roads.use, (edges,), 0, 16),
        (roads.name, (edges,), 0, len(roads.names)),
    )
    return (
        roads.points.shape == (roads.sizes.sum(), 2)
        and all(
            x.shape == shape and ((low <= x) & (x < high)).all() for x, shape, low, high in ranges
        )
        and roads.limit_kmh.shape == roads.lanes.shape in ((0,), (edges,))
        and all(len(ban) > 1 for ban in roads.banned)
    )

"""Reads what lies in one box of an OpenStreetMap extract, through osmium."""

import bz2
import gzip
import io
import re
import zlib
from array import array
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent

MAX_BYTES = 2_000_000_000
MAX_POINTS = 8_000_000
HEAD_BYTES = 1_000_000
"""Enough of a file's start for `osm_format`: bzip2 gives nothing until its first block ends."""

Tags = Mapping[str, str]
Wanted = Mapping[str, tuple[str, ...]]
"""Values of tags, by key."""

_UNITS = 10_000_000
"""Osmium's coordinates are whole numbers of this many to a degree."""
_NOWHERE = 2**31 - 1
_STREET_REACH_DEG = 0.1
_OUTLINE_REACH_DEG = 1.0
"""A way that starts farther than this from the box is skipped unread. Shores can be long."""


class ExtractError(Code):
    """An OpenStreetMap extract is refused."""

    TOO_LARGE = (
        "The streets file has {size_mb:,.0f} MB, and the limit is {limit_mb:,.0f} MB. Use one "
        "for the city or its region."
    )
    DAMAGED = (
        "The OpenStreetMap extract is damaged or cut short, so download it again. The reader "
        "reports: {cause}."
    )
    RELATION_GEOMETRY = (
        "The extract has relations from Overpass's `out geom`, which cannot be read. End the query "
        "with `(._;>;); out;` instead."
    )
    TOO_DETAILED = (
        "The streets around the city have more than the limit of {limit:,} points. Use a smaller "
        "extract, or leave out the routes that run far beyond the city."
    )


@dataclass(frozen=True)
class Box:
    """A range of longitudes and latitudes, which may cross the 180th meridian."""

    lon: float
    lat: float
    half_lon: float
    half_lat: float

    def holds(self, lon: Any, lat: Any, margin_deg: float = 0.0) -> Any:
        """Whether it holds a point, or each of an array of points."""
        east = (lon - self.lon + 180) % 360 - 180
        return (abs(east) <= self.half_lon + margin_deg) & (
            abs(lat - self.lat) <= self.half_lat + margin_deg
        )


@dataclass(frozen=True)
class OsmNode:
    id: int
    lonlat: tuple[float, float]
    tags: Tags


@dataclass(frozen=True)
class OsmRelation:
    tags: Tags
    members: list[tuple[str, int, str]]
    """Each one's type ("n", "w" or "r"), id and role."""


@dataclass(frozen=True, eq=False)
class Extract:
    """Tagged nodes and ways in the box, and the wanted relations of the whole file."""

    nodes: list[OsmNode]
    relations: list[OsmRelation]
    way_ids: Ints
    way_tags: list[Tags]
    way: Ints
    """For each point of the ways, in order, the row of its way."""
    node_ids: Ints
    lonlat: Floats
    """NaN where the file lacks the node."""
    inside: Bools
    generator: str
    """The program that wrote the file."""


def osm_format(head: bytes) -> str | None:
    """Osmium's name for the format of a file that starts so, or None if it is no extract."""
    if b"OSMHeader" in head[:32]:
        return "pbf"
    packing = ""
    with suppress(zlib.error, OSError):
        if head.startswith(b"\x1f\x8b"):
            head, packing = zlib.decompressobj(31).decompress(head, 4096), ".gz"
        elif head.startswith(b"BZh"):
            head, packing = bz2.BZ2Decompressor().decompress(head, 4096), ".bz2"
    text = head[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return f"osm{packing}" if text.startswith(b"<") and b"<osm" in text else None


def read_extract(
    source: Path | bytes, form: str, box: Box, wanted: Wanted, progress: Progress = silent
) -> Extract:
    """Every object with a wanted tag, and the ways that outline wanted multipolygons.

    Nodes and ways are read in separate passes, so their order in the file does not matter.
    `form` is from `osm_format`. Raises InputError for a file that is damaged or too large.
    """
    import osmium

    size = source.stat().st_size if isinstance(source, Path) else len(source)
    if size > MAX_BYTES:
        raise InputError(ExtractError.TOO_LARGE(size_mb=size / 1e6, limit_mb=MAX_BYTES / 1e6))
    # Osmium would download a name that looks like an address, which a full path never does.
    file: Any = (
        osmium.io.File(str(source.resolve()), form)
        if isinstance(source, Path)
        else osmium.io.FileBuffer(source, form)
    )

    def scan(entities: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(file, entities) as reader:
            yield from osmium.OsmFileIterator(reader, *handlers)

    # The mapped array grows in place, so the peak is half that of the portable one.
    storage = "sparse_mmap_array" if "sparse_mmap_array" in osmium.index.map_types() else "flex_mem"
    locations = osmium.NodeLocationsForWays(osmium.index.create_map(storage))
    locations.ignore_errors()
    tagged = osmium.filter.TagFilter(*((key, x) for key, values in wanted.items() for x in values))
    found = _Collector(box)
    try:
        progress(0, "Reading the map's points")
        with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
            generator = reader.header().get("generator")
        if "JOSM" in generator and form != "pbf":
            found.deleted = _deleted(source, form)
        # Overpass's `out geom` gives each way its own points, and lists no nodes for them.
        ways = scan(osmium.osm.WAY) if "Overpass" in generator else ()
        placed = next((x.nodes[0].location.valid() for x in ways if len(x.nodes)), False)
        placing = [] if placed else [locations]
        for item in scan(osmium.osm.NODE | osmium.osm.RELATION, locations, tagged):
            if found.exists(item):
                (found.add_node if item.is_node() else found.add_relation)(item)
        progress(0.35, "Reading the streets")
        for way in scan(osmium.osm.WAY, tagged, *placing):
            found.add_way(way, _STREET_REACH_DEG if "highway" in way.tags else _OUTLINE_REACH_DEG)
        if outlines := found.outlines - found.way_tags.keys():
            progress(0.85, "Reading the shores")
            only = [osmium.filter.IdFilter(outlines)] if min(outlines) > 0 else []
            for way in scan(osmium.osm.WAY, *only, *placing):
                if way.id in outlines:
                    found.add_way(way, _OUTLINE_REACH_DEG)
        points = np.array(found.points, np.int64).reshape(-1, 3)
        unnamed = points[:, 0] == 0  # Without ids, ways meet where their points do.
        points[unnamed, 0] = (points[unnamed, 1:] + (2**31, 2**30)) @ (2**31, 1)
        if (drawn := np.flatnonzero(points[:, 0] < 0)).size:
            # An editor gives new nodes negative ids, which osmium's index does not hold.
            new = {x.id: (x.location.x, x.location.y) for x in scan(osmium.osm.NODE) if x.id < 0}
            points[drawn, 1:] = [new.get(n, (_NOWHERE,) * 2) for n in points[drawn, 0].tolist()]
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if "inside <member>" in str(error):
            raise InputError(ExtractError.RELATION_GEOMETRY()) from error
        raise InputError(ExtractError.DAMAGED(cause=str(error)[:120].rstrip("."))) from error
    lonlat = points[:, 1:] / _UNITS
    lonlat[(np.abs(lonlat) > (180, 90)).any(axis=1)] = np.nan
    return Extract(
        found.nodes,
        found.relations,
        np.fromiter(found.way_tags, np.int64),
        list(found.way_tags.values()),
        np.repeat(np.arange(len(found.sizes)), found.sizes),
        points[:, 0],
        lonlat,
        box.holds(*lonlat.T),
        generator,
    )


def _deleted(source: Path | bytes, form: str) -> set[tuple[str, int]]:
    """The objects that an editor has marked for deletion, which osmium reads like any other."""
    content = source.read_bytes() if isinstance(source, Path) else source
    opener: Any = {"osm.gz": gzip.open, "osm.bz2": bz2.open}.get(form, lambda stream: stream)
    marked = rb"""<(n|w|r)(?=[^>]*\saction=["']delete)[^>]*\sid=["'](-?\d+)"""
    xml = opener(io.BytesIO(content)).read(MAX_BYTES)
    return {(kind.decode(), int(number)) for kind, number in re.findall(marked, xml)}


@dataclass
class _Collector:
    """Copies objects out of osmium's buffers, which last only until the next is read."""

    box: Box
    nodes: list[OsmNode] = field(default_factory=list)
    relations: list[OsmRelation] = field(default_factory=list)
    outlines: set[int] = field(default_factory=set)
    way_tags: dict[int, Tags] = field(default_factory=dict)
    sizes: list[int] = field(default_factory=list)
    points: "array[int]" = field(default_factory=lambda: array("q"))
    deleted: set[tuple[str, int]] = field(default_factory=set)

    def exists(self, item: Any) -> bool:
        return item.visible and not (self.deleted and (item.type_str(), item.id) in self.deleted)

    def add_node(self, node: Any) -> None:
        place = node.location
        if place.valid() and self.box.holds(place.lon, place.lat):
            self.nodes.append(OsmNode(node.id, (place.lon, place.lat), dict(node.tags)))

    def add_relation(self, relation: Any) -> None:
        members = [(x.type, x.ref, x.role) for x in relation.members]
        self.relations.append(OsmRelation(dict(relation.tags), members))
        if relation.tags.get("type") == "multipolygon":
            self.outlines.update(ref for kind, ref, _ in members if kind == "w")

    def add_way(self, way: Any, reach_deg: float) -> None:
        nodes = way.nodes
        if len(nodes) < 2:
            return
        start = nodes[0].location
        if start.valid() and not self.box.holds(start.lon, start.lat, reach_deg):
            return
        if way.id in self.way_tags or not self.exists(way):
            return
        for node in nodes:
            place = node.location
            self.points.extend((node.ref, place.x, place.y))
        self.way_tags[way.id] = dict(way.tags)
        self.sizes.append(len(nodes))
        if len(self.points) > 3 * MAX_POINTS:
            raise InputError(ExtractError.TOO_DETAILED(limit=MAX_POINTS))

"""The roads of an OpenStreetMap extract, cut at their junctions, with their turn restrictions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from hybridnet.arrays import Ints
from hybridnet.city.geography.base_map import tidy_name
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import (
    BARRIERS,
    FOOTWAYS,
    ROAD_CLASSES,
    TURNING_PLACES,
    blocks_buses,
    blocks_walkers,
    bus_restriction,
    lanes_each_way,
    road_use,
    speed_limit_kmh,
)
from hybridnet.city.geography.roads import Roads, grains
from hybridnet.io.osm import Extract, OsmRelation, Tags, Wanted

_BUS_ROUTES = ("bus", "trolleybus")
_SQUARES = ("pedestrian", "footway", "platform")
_MAX_VIA_ARCS = 60

ROAD_TAGS: Wanted = {
    "highway": (*ROAD_CLASSES, *TURNING_PLACES),
    "barrier": BARRIERS,
    "type": ("restriction", "restriction:bus"),
    "route": _BUS_ROUTES,
    **FOOTWAYS,
}


def osm_roads(extract: Extract, projection: Projection) -> Roads:
    """Ways join only where they share a node. What lies outside the extract's box is left out."""
    way, node = extract.way, extract.node_ids
    way_tags = _with_footways(extract)
    is_road = np.array([x.get("highway") in ROAD_CLASSES for x in way_tags], bool)
    known = np.isfinite(extract.lonlat[:, 0]) & is_road[way]
    steps = np.flatnonzero(
        (way[:-1] == way[1:])
        & (node[:-1] != node[1:])
        & (known[:-1] & known[1:])
        & (extract.inside[:-1] | extract.inside[1:])
    )
    turning = [x.id for x in extract.nodes if x.tags.get("highway") in TURNING_PLACES]
    closed = [x.id for x in extract.nodes if blocks_buses(x.tags)]
    locked = [x.id for x in extract.nodes if blocks_walkers(x.tags)]
    ids, steps_at = np.unique(node[np.append(steps, steps + 1)], return_counts=True)
    cuts = np.concatenate([ids[steps_at != 2], np.array([*turning, *closed, *locked], np.int64)])
    opens = (np.diff(steps, prepend=-2) > 1) | np.isin(node[steps], cuts)
    firsts = np.flatnonzero(opens)
    sizes = np.diff(firsts, append=len(steps)) + 1
    points = np.insert(steps + 1, firsts, steps[firsts])
    end_ids = node[np.column_stack([steps[firsts], steps[firsts] + sizes - 1])]
    junction_ids, ends = np.unique(end_ids, return_inverse=True)

    ways, of_edge = np.unique(way[steps[firsts]], return_inverse=True)
    tags, way_ids = [way_tags[row] for row in ways], extract.way_ids[ways]
    on_route = {
        ref
        for relation in extract.relations
        if relation.tags.get("route") in _BUS_ROUTES
        for kind, ref, role in relation.members
        if kind == "w" and role in ("", "forward", "backward")
    }
    use = [road_use(x, ref in on_route) for x, ref in zip(tags, way_ids.tolist(), strict=True)]
    names: dict[str, int] = {}
    name = [names.setdefault(x.get("name") or x.get("ref", ""), len(names)) for x in tags]
    return Roads(
        projection=projection,
        points=grains(projection.to_km(extract.lonlat[points])),
        sizes=sizes,
        ends=ends.reshape(-1, 2),
        kind=np.array([ROAD_CLASSES[x["highway"]] for x in tags], np.int64)[of_edge],
        use=np.array(use, np.int64)[of_edge],
        name=np.array(name, np.int64)[of_edge],
        names=tuple(map(tidy_name, names)),
        turning=np.flatnonzero(np.isin(junction_ids, turning)),
        closed=np.flatnonzero(np.isin(junction_ids, closed)),
        locked=np.flatnonzero(np.isin(junction_ids, locked)),
        limit_kmh=np.array([*map(speed_limit_kmh, tags)], np.int64)[of_edge],
        lanes=np.array([*map(lanes_each_way, tags)], np.int64)[of_edge],
        banned=tuple(sorted(set(_bans(extract.relations, way_ids[of_edge], end_ids)))),
    )


def _with_footways(extract: Extract) -> list[Tags]:
    """Each way's tags, with platforms, piers and the outlines of squares made footways."""

    def walked(tags: Tags) -> bool:
        return any(tags.get(key) in values for key, values in FOOTWAYS.items())

    areas = {
        ref: relation.tags
        for relation in extract.relations
        if relation.tags.get("type") == "multipolygon"
        and (walked(relation.tags) or relation.tags.get("highway") in _SQUARES)
        for kind, ref, _ in relation.members
        if kind == "w"
    }
    return [
        {**areas.get(ref, tags), "highway": "footway", "area": "yes"}
        if "highway" not in tags and (ref in areas or walked(tags))
        else tags
        for ref, tags in zip(extract.way_ids.tolist(), extract.way_tags, strict=True)
    ]


def _bans(
    relations: Sequence[OsmRelation], edge_ways: Ints, end_ids: Ints
) -> Iterator[tuple[int, ...]]:
    """The sequences of arcs that the turn restrictions forbid. Incomplete ones forbid nothing."""
    rules = [(kind, x.members) for x in relations if (kind := bus_restriction(x.tags))]
    named = [ref for _, members in rules for kind, ref, _ in members if kind == "w"]
    tail, way = end_ids.ravel(), edge_ways.repeat(2)
    leaving, arcs_of = defaultdict(list), defaultdict(list)
    for arc in np.flatnonzero(np.isin(tail, tail[np.isin(way, named)])).tolist():
        leaving[tail[arc]].append(arc)
        arcs_of[way[arc]].append(arc)

    def turns(path: tuple[int, ...], via: set[int], to: set[int]) -> Iterator[tuple[int, ...]]:
        """The ways on from a path, along all the `via` ways and then onto a `to` way."""
        for arc in leaving[tail[path[-1] ^ 1]]:
            if way[arc] in to and via <= set(way[list(path)]):
                yield (*path, arc)
            elif way[arc] in via and not {arc, arc ^ 1} & set(path) and len(path) < _MAX_VIA_ARCS:
                yield from turns((*path, arc), via, to)
                return

    for rule, members in rules:
        refs = defaultdict(set)
        for kind, ref, role in members:
            refs[kind, role].add(ref)
        via_ways, to = refs["w", "via"], refs["w", "to"]
        for arc in (arc for ref in refs["w", "from"] for arc in arcs_of[ref]):
            if not via_ways and tail[arc ^ 1] not in refs["n", "via"]:
                continue
            found = list(turns((arc,), via_ways, to))
            if rule == "only":
                allowed = {path[:size] for path in found for size in range(1, len(path) + 1)}
                for path in allowed.difference(found):
                    onward = ((*path, other) for other in leaving[tail[path[-1] ^ 1]])
                    yield from (each for each in onward if each not in allowed)
            else:
                # From a way onto itself means turning round, not driving on along it.
                yield from (x for x in found if way[x[-1]] != way[arc] or x[-1] == arc ^ 1)

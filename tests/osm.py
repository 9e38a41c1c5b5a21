"""Made-up OpenStreetMap files, drawn in kilometres on the map of `tests.town`."""

from xml.sax.saxutils import quoteattr

import numpy as np

from hybridnet.city.geography.streets import read_streets
from tests.town import BOUNDARY, MAP


def way(*points, highway="tertiary", **tags):
    """Ways share a node where they share a point. In a tag's key, __ stands for a colon."""
    return points, ({"highway": highway} if highway else {}) | tags


def extract(*ways, nodes=(), relations=()):
    """`nodes` are points with tags. A relation's members are rows of `ways`, or points."""
    tagged = dict(nodes)
    ids = {
        x: n for n, x in enumerate(dict.fromkeys([*(p for w in ways for p in w[0]), *tagged]), 1)
    }

    def element(kind, number, place, inner, tags):
        inner += [f'<tag k="{k.replace("__", ":")}" v={quoteattr(v)}/>' for k, v in tags.items()]
        return f'<{kind} id="{number}"{place}>{"".join(inner)}</{kind}>'

    lines = [
        element("node", n, f' lon="{lon:.7f}" lat="{lat:.7f}"', [], tagged.get(point, {}))
        for (point, n), (lon, lat) in zip(ids.items(), MAP.to_lonlat(list(ids)), strict=True)
    ]
    for n, (points, tags) in enumerate(ways, 1):
        lines.append(element("way", n, "", [f'<nd ref="{ids[x]}"/>' for x in points], tags))
    for n, (members, tags) in enumerate(relations, 1):
        refs = [(("way", x + 1) if isinstance(x, int) else ("node", ids[x]), r) for r, x in members]
        inner = [f'<member type="{kind}" ref="{ref}" role="{r}"/>' for (kind, ref), r in refs]
        lines.append(element("relation", n, "", inner, tags))
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"]).encode()


def streets_of(*ways, **more):
    return read_streets(extract(*ways, **more), BOUNDARY)


def drive_km(streets, start, end, bearings=None, limit_km=20):
    spots = streets.bus.snap(MAP.to_lonlat([start, end]), bearings)
    return float(streets.bus.paths(spots, [0], [1], limit_km).km[0])


def walk_km(streets, start, end, limit_km=20):
    return float(streets.walk.distances_km(*MAP.to_lonlat(np.array([start, end])), limit_km)[0, 0])

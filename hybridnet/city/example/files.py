"""The made-up town as a feed, a street extract, a map of districts and a population grid."""

import json
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from hybridnet.arrays import Floats
from hybridnet.city.example.buses import old_network
from hybridnet.city.example.town import (
    DISTRICTS,
    KEY_PLACES,
    MAP,
    NAME,
    RIVER,
    Town,
    densities,
    make_town,
)
from hybridnet.city.gtfs import feed_zip

SEED = 7

INPUTS = {"name": f"{NAME} (made up)", "trip_km": 4.0}
"""What the town's planner would enter beside its files."""

_CELL_KM = 0.2
_WIDTHS = {
    "primary": {"lanes": "4", "maxspeed": "50"},
    "secondary": {"lanes": "2", "maxspeed": "50"},
    "tertiary": {"lanes": "2", "maxspeed": "30"},
    "residential": {},
}


def example_files(seed: int = SEED) -> dict[str, bytes]:
    """The town's files by name. The same seed gives the same bytes."""
    town = make_town(seed)
    return {
        "gtfs.zip": feed_zip(old_network(town, seed)),
        "streets.osm": _extract(town),
        "districts.geojson": _districts(town),
        "population.csv": _population(town, seed),
    }


def _extract(town: Town) -> bytes:
    """The streets, the river and the names, in OpenStreetMap's format."""
    nodes: list[ElementTree.Element] = []
    ways: list[ElementTree.Element] = []

    def tagged(element: ElementTree.Element, tags: dict[str, str]) -> ElementTree.Element:
        element.extend(ElementTree.Element("tag", k=key, v=value) for key, value in tags.items())
        return element

    def node(point_km: Any, **tags: str) -> int:
        lon, lat = (f"{degrees:.6f}" for degrees in MAP.to_lonlat(point_km))
        element = ElementTree.Element("node", id=str(len(nodes) + 1), version="1", lon=lon, lat=lat)
        nodes.append(tagged(element, tags))
        return len(nodes)

    def way(members: list[int], **tags: str) -> None:
        element = ElementTree.Element("way", id=str(len(ways) + 1), version="1")
        element.extend(ElementTree.Element("nd", ref=str(member)) for member in members)
        ways.append(tagged(element, tags))

    junctions = [node(point) for point in town.junctions_km]
    for start, end, name, road_class, bridge in town.streets:
        over = {"bridge": "yes", "layer": "1"} if bridge else {}
        way(
            [junctions[start], junctions[end]],
            highway=road_class,
            name=name,
            **over,
            **_WIDTHS[road_class],
        )
    bank = [node(point) for point in shapely.get_coordinates(town.river)[:-1]]
    way([*bank, bank[0]], natural="water", water="river", name=RIVER)
    for district in DISTRICTS:
        node(district.at_km, place="suburb", name=district.name)
    for name, kind, point in KEY_PLACES:
        node(point, amenity=kind, name=name)
    root = ElementTree.Element("osm", version="0.6", generator="hybridnet")
    root.extend(nodes + ways)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _districts(town: Town) -> bytes:
    def degrees(points_km: Floats) -> Floats:
        return MAP.to_lonlat(points_km).round(6)

    features = [
        {
            "type": "Feature",
            "properties": {"name": district.name},
            "geometry": shapely.transform(shape, degrees).__geo_interface__,
        }
        for district, shape in zip(DISTRICTS, town.districts, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _population(town: Town, seed: int) -> bytes:
    """People, those of them over 65, and jobs, in the cells that have a street and are dry."""
    west, south, east, north = town.land.bounds
    axes = np.arange(west, east, _CELL_KM), np.arange(south, north, _CELL_KM)
    cells = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    streets = shapely.multilinestrings([town.junctions_km[list(x[:2])] for x in town.streets])
    shapely.prepare(streets)
    points = shapely.points(cells)
    dry = ~shapely.dwithin(town.river, points, 0.05)
    cells = cells[dry & shapely.dwithin(streets, points, _CELL_KM) & town.land.contains(points)]
    shares = densities(cells) * np.random.default_rng(seed).lognormal(0, 0.25, (len(cells), 1))
    totals = [(x.people, x.people * x.over_65, x.jobs) for x in DISTRICTS]
    counts = (shares / shares.sum(axis=0)) @ totals
    rows = [
        f"{lon:.6f},{lat:.6f},{people:.0f},{old:.0f},{jobs:.0f}\n"
        for (lon, lat), (people, old, jobs) in zip(MAP.to_lonlat(cells), counts, strict=True)
    ]
    return "".join(["lon,lat,population,aged_65_and_over,jobs\n", *rows]).encode()

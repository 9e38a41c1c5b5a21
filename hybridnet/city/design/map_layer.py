"""Lines and stops as GeoJSON (RFC 7946), for every layer that hybridnet exports."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.geography.streets import Streets

DECIMALS = 6
"""Of a degree: about 10 cm."""

Feature = dict[str, Any]


def point(lonlat: Floats, properties: dict[str, Any]) -> Feature:
    """A Point feature."""
    return _feature("Point", np.round(lonlat, DECIMALS).tolist(), properties)


def line(paths: Iterable[Floats], properties: dict[str, Any], multi: bool = False) -> Feature:
    """Paths of longitudes and latitudes as one feature: a LineString if it has only one part."""
    parts = [part for path in paths for part in _cut_at_antimeridian(np.round(path, DECIMALS))]
    if multi or len(parts) > 1:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0], properties)


def collection(features: list[Feature], streets: Streets | None) -> dict[str, Any]:
    """A FeatureCollection, with the credit that the street map's licence asks for."""
    credit = {"attribution": streets.credit} if streets and streets.credit else {}
    return {"type": "FeatureCollection", **credit, "features": features}


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_antimeridian(lonlat: Floats) -> list[list[list[float]]]:
    """A path in parts that do not cross the 180th meridian, as the RFC asks."""
    points = lonlat.tolist()
    parts = [[points[0]]]
    for lon, lat in points[1:]:
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = 180.0 if last_lon > 0 else -180.0
            share = (edge - last_lon) / ((lon + 2 * edge - last_lon) or 1)
            middle = round(last_lat + share * (lat - last_lat), DECIMALS)
            parts[-1].append([edge, middle])
            parts.append([[-edge, middle]])
        parts[-1].append([lon, lat])
    return parts

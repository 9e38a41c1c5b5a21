"""Key places: the stations, hospitals and campuses that must get a stop."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from hybridnet.arrays import Floats
from hybridnet.city.geography.boundary import Boundary, onto_map
from hybridnet.errors import InputError
from hybridnet.io.layers import Source, read_layer
from hybridnet.io.names import labels, name_column
from hybridnet.messages import Code, some

MAX_PLACES = 500

_REGION_KM = 50
"""A file with nothing this near is another city's, and not a list of outlying places."""


class PlacesError(Code):
    """A file of key places is refused."""

    NO_COORDINATES = "The key places file needs the columns lon and lat, in decimal degrees."
    TOO_MANY = (
        "The key places file has {count:,} places in the city, and the limit is {most}. Give the "
        "many small ones as population or jobs."
    )


class PlacesNote(Code):
    """What became of key places."""

    OUTSIDE = "Key places left out, as they lie outside the city's area: {names:and}."


@dataclass(frozen=True, eq=False)
class Places:
    """Named points, in the boundary's kilometres."""

    points_km: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Messages on what was left out."""


def read_places(source: bytes | Source, boundary: Boundary, margin_km: float = 0.0) -> Places:
    """The places in a map file or a table of points. A polygon or a line stands for a point on it.

    Those over `margin_km` outside the boundary are left out, and named in a note.
    """
    layer = read_layer(source, "key places")
    if layer.shapes is None:
        raise InputError(PlacesError.NO_COORDINATES())
    shapes = onto_map(layer.shapes, boundary, layer.what, _REGION_KM)
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT
    shapes[~several] = shapely.point_on_surface(shapes[~several])
    points_km, rows = shapely.get_coordinates(shapes, return_index=True)
    column = name_column(layer.frame)
    given = labels(layer.frame[column]).to_numpy()[rows] if column else [""] * len(rows)
    names = np.array([name or f"Key place {n}" for n, name in enumerate(given, 1)], object)
    land = boundary.shape.buffer(margin_km) if margin_km else boundary.shape
    inside = shapely.intersects_xy(land, *points_km.T)
    if inside.sum() > MAX_PLACES:
        raise InputError(PlacesError.TOO_MANY(count=inside.sum(), most=MAX_PLACES))
    notes = [] if inside.all() else [PlacesNote.OUTSIDE(names=some(names[~inside].tolist()))]
    return Places(points_km[inside], tuple(names[inside]), (*layer.notes, *notes))

"""A flat map of one city, in kilometres."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Proj

from hybridnet.arrays import Floats


@dataclass(frozen=True)
class Projection:
    """The azimuthal equidistant projection of WGS 84 around one point, which becomes (0, 0).

    Within 100 km of that point, lengths and areas are right to 1 part in 20,000.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: ArrayLike) -> Self:
        """The projection for the middle of some points, also across the 180th meridian."""
        lon, lat = np.asarray(lonlat, dtype=float).reshape(-1, 2).T
        east = _wrapped(lon - lon[0])
        middle = _wrapped(lon[0] + (east.min() + east.max()) / 2)
        return cls(round(float(middle), 4), round(float(lat.min() + lat.max()) / 2, 4))

    def to_km(self, lonlat: ArrayLike) -> Floats:
        """Kilometres east and north of points given as (..., 2) longitude and latitude."""
        return self._apply(lonlat, inverse=False)

    def to_lonlat(self, points_km: ArrayLike) -> Floats:
        """Longitude and latitude of points given as (..., 2) kilometres east and north."""
        return self._apply(points_km, inverse=True)

    def shape_to_km(self, shape: Any) -> Any:
        """A Shapely geometry, or an array of them, from degrees to kilometres."""
        return shapely.transform(shape, self.to_km)

    def shape_to_lonlat(self, shape: Any) -> Any:
        """A Shapely geometry, or an array of them, from kilometres to degrees."""
        return shapely.transform(shape, self.to_lonlat)

    def _apply(self, points: ArrayLike, inverse: bool) -> Floats:
        given = np.asarray(points, dtype=float)
        # pyproj treats an array of one element as a scalar, so the last point goes in twice.
        flat = given.reshape(-1, 2)
        x, y = np.concatenate([flat, flat[-1:]]).T
        x, y = _proj(self.lon, self.lat)(x, y, inverse=inverse)
        return np.column_stack([x, y])[: len(flat)].reshape(given.shape)


def _wrapped(degrees: Any) -> Any:
    return (degrees + 180) % 360 - 180


@lru_cache(maxsize=16)
def _proj(lon: float, lat: float) -> Proj:
    return Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84", units="km")

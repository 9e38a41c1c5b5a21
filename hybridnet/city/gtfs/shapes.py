"""Where a sequence of stops lies along a shape."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from hybridnet.arrays import Floats
from hybridnet.city.geography.projection import Projection

# A stop farther than this from its shape is not on it.
_MAX_OFFSET_KM = 0.25
# A fit this close, on average, is not worth trying to better.
_CLOSE_KM = 0.03
# A shape that strays farther between two stops has misplaced points.
_MAX_DETOUR_KM = 50
_MAX_CELLS = 5_000_000
_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Track:
    """The way that vehicles take through a sequence of stops."""

    halts_km: Floats
    """Where the vehicle stops: on the shape, or at the stop itself where no link follows it."""
    link_km: Floats
    on_shape: NDArray[np.bool_]
    """Whether each link follows the shape. The others are straight lines."""
    shape_km: Floats
    shape_along_km: Floats
    """How far along the shape each of its points lies."""
    stops_along_km: Floats

    def paths_lonlat(self, projection: Projection) -> list[Floats]:
        """The points of every link, in degrees."""
        places = np.searchsorted(self.shape_along_km, self.stops_along_km)
        points_km = np.insert(self.shape_km, places, self.halts_km, axis=0)
        points = projection.to_lonlat(points_km).round(_DECIMALS)
        ends = pairwise((places + np.arange(len(places))).tolist())
        return [
            points[first : last + 1] if on_shape else points[[first, last]]
            for on_shape, (first, last) in zip(self.on_shape, ends, strict=True)
        ]


def simplified(points_km: Floats) -> Floats | None:
    """A shape without the points that move it by under a metre, or None if it has no length."""
    if len(points_km) < 2 or not np.isfinite(points_km).all():
        return None
    line = shapely.simplify(shapely.linestrings(points_km), 0.001, preserve_topology=False)
    return shapely.get_coordinates(line) if line.length > 0 else None


def lay_track(stops_km: Floats, shape_km: Floats | None) -> Track:
    """Match stops to a shape in order. Links that it does not cover become straight lines."""
    straight_km = np.hypot(*np.diff(stops_km, axis=0).T)
    if shape_km is None or len(stops_km) < 2 or len(stops_km) * len(shape_km) > _MAX_CELLS:
        along_km = _along(stops_km)
        nowhere = np.zeros(len(straight_km), dtype=bool)
        return Track(stops_km, straight_km, nowhere, stops_km[:0], along_km[:0], along_km)

    offset_km, along_km = _match(stops_km, shape_km)
    if offset_km.mean() > _CLOSE_KM:
        # Feeds lend one direction's shape to the other, and start a loop at any of its stops.
        others = [shape_km[::-1]]
        if np.hypot(*(shape_km[0] - shape_km[-1])) < _MAX_OFFSET_KM:
            others += [np.concatenate([each, each]) for each in (shape_km, shape_km[::-1])]
        for other in others:
            other_offset_km, other_along_km = _match(stops_km, other)
            if other_offset_km.mean() < offset_km.mean() / 2:
                shape_km, offset_km, along_km = other, other_offset_km, other_along_km
    near = offset_km < _MAX_OFFSET_KM
    # Stops beyond the end of a shape all fall on its last point.
    driven_km = np.diff(along_km)
    fits = (driven_km >= straight_km / 2) & (driven_km <= 5 * straight_km + _MAX_DETOUR_KM)
    on_shape = near[:-1] & near[1:] & fits
    shape_along_km = _along(shape_km)
    halts_km = np.column_stack([np.interp(along_km, shape_along_km, x) for x in shape_km.T])
    off = ~(np.append(on_shape, False) | np.append(False, on_shape))
    halts_km[off] = stops_km[off]
    link_km = np.where(on_shape, driven_km, np.diff(_along(halts_km)))
    return Track(halts_km, link_km, on_shape, shape_km, shape_along_km, along_km)


def _along(points_km: Floats) -> Floats:
    return np.concatenate([[0], np.hypot(*np.diff(points_km, axis=0).T).cumsum()])


def _match(stops_km: Floats, shape_km: Floats) -> tuple[Floats, Floats]:
    """Each stop's distance from the shape and along it, for the nearest fit that keeps the order.

    Dynamic programming over (stop, segment), so a loop or a street run twice misleads no stop.
    """
    east, north = np.diff(shape_km, axis=0).T
    length = np.hypot(east, north).clip(1e-12)
    x, y = stops_km[:, :1] - shape_km[:-1, 0], stops_km[:, 1:] - shape_km[:-1, 1]
    share = ((x * east + y * north) / length**2).clip(0, 1)
    x -= share * east
    y -= share * north
    offset = np.sqrt(x * x + y * y)
    along = _along(shape_km)[:-1] + share * length
    backwards = (along[:-1] - along[1:]).clip(0)

    # Where a shape passes an end stop twice, the trip most likely runs all of the shape.
    cost = offset.copy()
    cost[0, 0] -= _CLOSE_KM
    cost[-1, -1] -= _CLOSE_KM
    for stop in range(1, len(cost)):
        before = cost[stop - 1] + backwards[stop - 1]
        np.minimum(before[1:], np.minimum.accumulate(cost[stop - 1, :-1]), out=before[1:])
        cost[stop] += before

    segments = [int(cost[-1].argmin())]
    for stop in range(len(cost) - 2, -1, -1):
        segment = segments[-1]
        cost[stop, segment] += backwards[stop, segment]
        segments.append(int(cost[stop, : segment + 1].argmin()))
    chosen = np.arange(len(cost)), segments[::-1]
    return offset[chosen], np.maximum.accumulate(along[chosen])

"""The streets that a network runs on, and the land that it serves."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Trips, within

# Parallel paths this close are one street, such as the two carriageways of an avenue.
_STREET_WIDTH_KM = 0.035
_PARALLEL = np.cos(np.radians(30))
_PIECE_KM = 0.04
_DRAWN_KM = 0.015
_MAX_PIECES = 500_000
_CIRCLE_SIDES = 24


def street_links(
    groups: Sequence[Trips],
    stops_lonlat: Floats,
    projection: Projection,
    period_s: tuple[float, float],
) -> tuple[list[Floats], Floats]:
    """The path in km of each distinct link in each direction, and its trips within the period."""
    rows: dict[tuple[int, int, int], int] = {}
    paths: list[Floats] = []
    trips: list[int] = []
    for each in groups:
        counts = within(each.depart_s[:, :-1], period_s).sum(axis=0).tolist()
        lengths = np.rint(np.log1p(each.link_km) * 10).astype(int).tolist()
        for place, ends in enumerate(pairwise(each.stops.tolist())):
            row = rows.setdefault((*ends, lengths[place]), len(rows))
            if row == len(paths):
                paths.append(each.link_paths[place] if each.link_paths else stops_lonlat[[*ends]])
                trips.append(0)
            trips[row] += counts[place]
    ends_at = np.cumsum([len(path) for path in paths])[:-1]
    return np.split(projection.to_km(np.concatenate(paths)), ends_at), np.array(trips, dtype=float)


def corridors(paths: Sequence[Floats], trips: Floats) -> tuple[Any, Floats, Floats]:
    """Stretches of street, each street once: their LineStrings, lengths and trips both ways.

    The paths are cut into pieces, and a piece that lies beside an earlier, parallel one adds its
    trips to that one. So an express line, or the way back, adds no length to a local's street.
    """
    start = np.concatenate([path[:-1] for path in paths]) @ (1, 1j)
    step = np.concatenate([path[1:] for path in paths]) @ (1, 1j) - start
    owner = np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths])
    piece_km = max(_PIECE_KM, np.abs(step).sum() / _MAX_PIECES)
    pieces = np.ceil(np.abs(step) / piece_km).astype(int)
    segment = np.repeat(np.arange(len(step)), pieces)
    place = np.arange(len(segment)) - (pieces.cumsum() - pieces)[segment]
    piece = step[segment] / pieces[segment]
    middle, length_km = start[segment] + (place + 0.5) * piece, np.abs(piece)

    tree = KDTree(np.column_stack([middle.real, middle.imag]))
    reach_km = np.hypot(piece_km / 2, _STREET_WIDTH_KM)
    earlier, later = tree.query_pairs(reach_km, output_type="ndarray").T
    turn = (piece / length_km).conj()
    apart = (middle[later] - middle[earlier]) * turn[earlier]
    beside = (
        (np.abs(apart.real) <= length_km[earlier] / 2 + 1e-6)
        & (np.abs(apart.imag) <= _STREET_WIDTH_KM)
        & (np.abs((turn[earlier] / turn[later]).real) >= _PARALLEL)
    )
    own = np.arange(len(piece))
    street = own.copy()
    np.minimum.at(street, later[beside], earlier[beside])
    while (street != street[street]).any():
        street = street[street]
    vehicle_km = np.bincount(street, trips[owner[segment]] * length_km, len(piece))

    kept = np.flatnonzero(street == own)
    opens = (np.diff(kept, prepend=-2) > 1) | (np.diff(owner[segment[kept]], prepend=-1) > 0)
    stretch = opens.cumsum() - 1
    stretch_km = np.bincount(stretch, length_km[kept]).astype(float)
    firsts = np.flatnonzero(opens)
    points = np.insert((middle + piece / 2)[kept], firsts, (middle - piece / 2)[kept[firsts]])
    lines = shapely.linestrings(
        points.real, points.imag, indices=np.insert(stretch, firsts, stretch[firsts])
    )
    lines = shapely.simplify(lines, _DRAWN_KM, preserve_topology=False)
    return lines, stretch_km, np.bincount(stretch, vehicle_km[kept]) / stretch_km


def served_area(stops_km: Floats, radius_km: float) -> Any:
    """The land within a radius of any of the stops."""
    # A slightly larger polygon has the circle's own area.
    angle = 2 * np.pi / _CIRCLE_SIDES
    radius_km *= np.sqrt(angle / np.sin(angle))
    points = shapely.points(np.unique(stops_km, axis=0))
    return shapely.union_all(shapely.buffer(points, radius_km, quad_segs=_CIRCLE_SIDES // 4))

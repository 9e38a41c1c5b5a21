"""The rectangle that stands for a city in the formulas, and its optimum."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from hybridnet.city.plan.mesh import build_mesh

_POINTS = 2_500
_SOURCES = 200
_LONGEST = 100.0


def mean_distance_km(land: Any) -> float:
    """Between two random points, along north-south and east-west streets that stay on the land."""
    pitch_km = min(
        (land.area / _POINTS) ** 0.5, max(land.area / land.length, (land.area / _POINTS) ** 0.5 / 3)
    )
    west, south, east, north = land.bounds
    xs_km, ys_km = (
        np.arange(low + pitch_km / 2, high + pitch_km, pitch_km)
        for low, high in ((west, east), (south, north))
    )
    none = np.zeros((0, 2))
    mesh = build_mesh(land, xs_km, ys_km, none, none)
    count = len(mesh.points_km)
    # Steps of the golden ratio do not fall in with the length of a column.
    sources = (np.arange(_SOURCES) * (5**0.5 - 1) / 2 % 1 * count).astype(int)
    found_km = mesh.distances(sources).mean()
    # The same sample's error on the unobstructed distance, which is known for all pairs, is taken off.
    rank = 2 * np.arange(count) - count + 1
    free_km = 2 * (rank @ np.sort(mesh.points_km, axis=0)).sum() / count**2
    sampled_km = cdist(mesh.points_km[sources], mesh.points_km, "cityblock").mean()
    return float(found_km * free_km / sampled_km)


def matching_aspect(area_km2: float, mean_km: float) -> float:
    """Of the rectangle with this area and mean distance, which is a third of its two sides' sum.

    No rectangle is more compact than the square, which therefore also stands for a round city.
    """
    half_sum = max(1.5 * mean_km / area_km2**0.5, 1.0)
    return min((half_sum + (half_sum**2 - 1) ** 0.5) ** 2, _LONGEST)

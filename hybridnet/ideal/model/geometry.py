"""What a city's shape contributes to the formulas: coefficients of s and H, for each α.

The solver sees nothing else of the shape, so another shape is another geometry and not
another solver. Daganzo (2009) derives the uniform square, and only proposes the rectangle, the
busier centre and the thinned grids. docs/method/extensions.md derives those by the arguments of the
paper's appendix, whose Results the comments here refer to.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Values = Any
"""A float or a NumPy array. Arguments of this type broadcast against each other."""

Inputs = Mapping[str, Values]
"""The inputs of one mode by their keys, as `Scenario.inputs` gives them."""


@dataclass(frozen=True)
class Geometry:
    """The factors that turn a spacing s (km) and a headway H (h) into the model's measures."""

    length_km2: Values
    """L = length_km2 / s."""
    service_km2: Values
    """V = service_km2 / (s H)."""
    walk: Values
    """The distance walked, both ends together, is walk × s."""
    wait: Values
    """W = wait × H."""
    ride_km: Values
    """E, before the correction for `trip_km`."""
    direct_km: Values
    """The mean distance between a trip's ends along the streets. It does not depend on α."""
    transfers: Values
    loads: tuple[tuple[Values, Values], ...]
    """O = Λ H max(a s + b) over these pairs (a, b), one for each candidate busiest link."""
    corridors_km: Values
    """The larger family has corridors_km / s lines across the centre."""
    max_spacing_km: Values
    """The widest s that leaves the centre a line of each family."""
    edge_headway: Values
    """The headway at the city's edge is edge_headway × H."""


def square(size_km: Values, alpha: Values) -> Geometry:
    """A uniform square city with a full grid (Daganzo 2009, eq. 1, 2 and 5 to 10)."""
    alpha2 = alpha * alpha
    outside = 1 - alpha2
    outside2 = outside * outside
    gap = 1 - alpha
    detour = gap * gap * gap * (4 + 5 * alpha + 3 * alpha2) / 12
    area_km2 = size_km * size_km
    centre_km = alpha * size_km
    return Geometry(
        length_km2=area_km2 * (1 + alpha2),
        service_km2=area_km2 * (6 * alpha - 2 * alpha2),
        walk=1.0,
        wait=(2 + alpha2 * alpha) / (3 * alpha) + outside2 / 4,
        ride_km=size_km * (2 / 3 + detour),
        direct_km=size_km * (2 / 3),
        transfers=1 + outside2 / 2,
        loads=(
            (outside / 2 / centre_km, 0.0),
            ((3 - alpha2 * alpha2) / 8 / centre_km, outside2 / 32),
        ),
        corridors_km=centre_km,
        max_spacing_km=centre_km,
        edge_headway=1 / alpha,
    )


def geometry(inputs: Inputs, alpha: Values) -> Geometry:
    """The coefficients of this city for a centre of relative side `alpha`."""
    size_km, aspect, grid = inputs["size_km"], inputs["aspect"], inputs["grid"]
    core_share = inputs["core_share"]
    if not np.count_nonzero((aspect != 1) | (grid != 0) | (core_share != 0)):
        return square(size_km, alpha)
    return shaped(size_km, alpha, aspect, grid, core_share, inputs["core_size"])


def sides_km(size_km: Values, aspect: Values) -> tuple[Values, Values]:
    """East-west and north-south sides of the rectangle with the area `size_km`²."""
    stretch = aspect**0.5
    return size_km * stretch, size_km / stretch


def shaped(
    size_km: Values,
    alpha: Values,
    aspect: Values = 1.0,
    grid: Values = 0,
    core_share: Values = 0.0,
    core_size: Values = 1.0,
) -> Geometry:
    """The general geometry. At its defaults it equals `square`.

    `aspect` is the long side over the short. `grid` 1 leaves out every other east-west line of
    the centre, and 2 every other line of both families. `core_share` of the trip ends fall in a
    core of relative side `core_size`, and the rest anywhere in the city.
    """
    long_km, short_km = sides_km(size_km, aspect)
    area_km2 = size_km * size_km
    thinned, sparse = 1.0 * (grid >= 1), 1.0 * (grid >= 2)
    pitch_ew, pitch_ns = 1 + thinned, 1 + sparse  # lines are pitch × s apart
    coverage = (1 / pitch_ew + 1 / pitch_ns) / 2
    alpha2 = alpha * alpha

    # Outside the centre, a core that lies within it is the same as one that just fills it.
    spread = 1 - core_share
    reach = np.maximum(core_size, alpha)
    core_inside = alpha / reach
    outer = spread * (1 - alpha2) + core_share * (1 - core_inside * core_inside)
    inner = 1 - outer
    # E[β; outer end], where β is the relative side of the cordon through a trip end.
    cordon = (spread + core_share * reach - inner * alpha) * (2 / 3)

    # Result 3: a trip changes twice if both its stops have only the same one family.
    only_ns = outer / 2 + inner * (thinned / 2 - sparse / 8)
    only_ew = outer / 2 + inner * (sparse * 3 / 8)
    second_transfer = only_ns * only_ns + only_ew * only_ew

    # Result 6: trips with two outer ends go by the centre's edge, not by the shortest way.
    by_centre = outer * (1.5 * cordon - outer * alpha * (7 / 12))
    to_centre = spread * _gap(1, alpha) + core_share * _gap(reach, alpha)
    shortest = 2 * (_mean_gap(core_share, reach) - inner * (2 * to_centre - inner * alpha / 3))
    direct_km = (long_km + short_km) * _mean_gap(core_share, core_size)

    # Result 8, for east-west lines: they are never more numerous than the others.
    per_line = pitch_ew / alpha
    along_edge = outer * only_ns / 8
    shared = (1 / 4 - along_edge) * per_line / short_km
    edge_catchment = outer * (4 - outer) * per_line / (16 * long_km)
    core_surplus = (reach / core_size - 1) * per_line * (core_share / (4 * short_km))

    turning_km2 = (long_km - short_km) ** 2  # Result 2: lateral travel beyond a square's
    return Geometry(
        length_km2=area_km2 * (1 + alpha2 * (2 * coverage - 1)),
        service_km2=coverage
        * (area_km2 * (6 * alpha - 2 * alpha2) + turning_km2 * (alpha - alpha2)),
        walk=1 + inner * (sparse / 6),
        wait=inner + cordon / alpha * ((pitch_ew + pitch_ns) / 2) + second_transfer / 2,
        ride_km=direct_km + (long_km + short_km) / 2 * (by_centre - shortest),
        direct_km=direct_km,
        transfers=1 + second_transfer,
        loads=(
            (outer * per_line / (2 * short_km), 0.0),
            (shared + edge_catchment, along_edge / 2),
            (shared + core_surplus, 0.0),
        ),
        corridors_km=alpha * (long_km / pitch_ns),
        max_spacing_km=alpha * (short_km / pitch_ew),
        edge_headway=np.where(alpha < 1, per_line, 1.0),
    )


def _gap(wide: Values, narrow: Values) -> Values:
    """Mean distance along one axis between uniform points of two concentric intervals."""
    return wide / 4 + narrow * narrow / (12 * wide)


def _mean_gap(core_share: Values, core_size: Values) -> Values:
    """Mean distance along one axis between two trip ends, in a city of side 1."""
    spread = 1 - core_share
    alike = (spread * spread + core_share * core_share * core_size) / 3
    return alike + 2 * spread * core_share * _gap(1, core_size)

"""What a city's shape contributes to the formulas: coefficients of s and H, for each α.

The solver sees nothing else of the shape, so another shape is another geometry and not
another solver.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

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

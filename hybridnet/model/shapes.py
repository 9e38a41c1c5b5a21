"""Picks the geometry that a scenario's shape inputs describe."""

from hybridnet.model.geometry import Geometry, Inputs, Values, square


def geometry(inputs: Inputs, alpha: Values) -> Geometry:
    """The coefficients of this city for a centre of relative side `alpha`."""
    return square(inputs["size_km"], alpha)

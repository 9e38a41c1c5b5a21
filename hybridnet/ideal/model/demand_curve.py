"""How ridership answers to riders' time and to the fare, pivoting on today's."""

import numpy as np

from hybridnet.ideal.model.geometry import Values

TIME_ELASTICITIES = (0.4, 1.5)
"""TRRL SR641 finds 0.43 to 0.76 for weighted walk, wait and ride. We double it for the long run."""

FARE_ELASTICITIES = (0.1, 1.2)
"""Bly (1976), TRRL LR733, finds 0.1 to 0.6. We double it for the long run too."""


def response(elasticity: Values, new: Values, today: Values) -> Values:
    """Riders at a `new` time or fare, for each rider at today's.

    The curve is exponential, with the given elasticity at today's value. So even a free or an
    instant trip draws only e to the power of `elasticity` times today's riders.
    """
    return np.exp(-elasticity * (new / today - 1))

"""The riders that a proposal would win or lose, from the demand curve applied to each trip."""

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.ideal.model.demand_curve import TIME_ELASTICITIES, response

_SHORTEST_MIN = 1


def riders_per_rider(today_felt_min: Floats, new_felt_min: Floats) -> Floats:
    """The proposal's riders for each of today's, by `TIME_ELASTICITIES`, origin and destination.

    Each trip pivots on its own felt time today, as the elasticities were measured on weighted time.
    """
    new, today = (np.maximum(each, _SHORTEST_MIN) for each in (new_felt_min, today_felt_min))
    return response(np.reshape(TIME_ELASTICITIES, (-1, 1, 1)), new, today)

"""The riders that a proposal would win or lose, from the demand curve applied to each trip."""

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.routing import raptor
from hybridnet.city.routing.router import RoutedTrips
from hybridnet.ideal.model.demand_curve import TIME_ELASTICITIES, response
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import CLOCK_WALK_KMH

_SHORTEST_S = 60


def riders_per_rider(today: RoutedTrips, proposal: RoutedTrips, scenario: Scenario) -> Floats:
    """The proposal's riders for each of today's, by `TIME_ELASTICITIES`, origin and destination.

    Each trip pivots on its own time today. The elasticities were measured on weighted time, so
    walking and waiting count as they do in the scenario.
    """
    weights = np.zeros(len(raptor.PARTS))
    weights[raptor.WALK] = CLOCK_WALK_KMH / scenario["walk_speed_kmh"]
    weights[raptor.WAIT], weights[raptor.RIDE] = scenario["wait_weight"], 1
    weights[raptor.UNSERVED_S] = weights.max()  # no trip is worse than one that cannot be made
    new_s, today_s = (np.maximum(each.parts @ weights, _SHORTEST_S) for each in (proposal, today))
    return response(np.reshape(TIME_ELASTICITIES, (-1, 1, 1)), new_s, today_s)

"""Sets each line's headway from its riders: the square-root rule, raised to what capacity needs."""

import numpy as np

from hybridnet.city.plan.service import Service
from hybridnet.model.geometry import Inputs
from hybridnet.network.demand import Demand
from hybridnet.network.results import Assignment
from hybridnet.network.routing import ALL_ORIGINS_UP_TO, Router
from hybridnet.network.rules import Rules
from hybridnet.network.types import Network
from hybridnet.progress import Progress, silent

_QUICK_ORIGINS = 200
_LARGE_ORIGINS = 400
_BALANCING_ROUNDS = 2
_QUICK_ROUNDS = 5
_ROUNDS = 16


def route(network: Network, demand: Demand, inputs: Inputs, origins: int | None) -> Assignment:
    """Send the demand over a network under the formulas' assumptions."""
    return Router(network, Rules.from_inputs(inputs, nearest_stop=True)).assign(demand, origins)


def set_headways(
    network: Network, demand: Demand, inputs: Inputs, progress: Progress = silent
) -> tuple[Network, Assignment]:
    """The network with no line over capacity, and its riders.

    Riders move to a line that runs more often, so loads and headways are found in turns. After
    the first turns a line's floor only ever rises, which brings them to rest.
    """
    stops = len(network.stops_km)
    floor = np.zeros(len(network.lines))
    for turn in range(_ROUNDS):
        progress(1 - 0.8**turn, "Setting headways from loads")
        final = stops if stops <= ALL_ORIGINS_UP_TO else _LARGE_ORIGINS
        quick = turn < _QUICK_ROUNDS and stops > 3 * _QUICK_ORIGINS
        assignment = route(network, demand, inputs, _QUICK_ORIGINS if quick else final)
        service = Service(network, assignment, inputs)
        if turn < _BALANCING_ROUNDS:
            wanted, floor = service.best(), service.needed()
        else:
            full = assignment.loads.line_occupancy / inputs["capacity"]
            if not quick and (full.max() <= 1 or turn == _ROUNDS - 1):
                break
            headroom = 1.04 + 0.02 * (turn - _BALANCING_ROUNDS)
            floor = np.maximum(floor, (full > 0.96) * service.needed() * headroom)
        network = service.with_frequencies(service.allowed(wanted, floor))
    return network, assignment

"""Prices on the limits of a search, which steer themselves.

A hard limit would freeze the search, which could then never drop one branch to serve another. So
each limit has an augmented Lagrangian (Hestenes 1969): a rate that rises while the limit is broken,
and falls while there is room.
"""

from dataclasses import dataclass

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.compiled import compiled

_TIGHTENING, _RELAXING = 1.25, 0.93


@compiled(_nrt=False, nogil=False)
def penalty(rate: Floats, stiffness: Floats, over: Floats) -> float:
    """The price of being so far over each limit. Room under a limit earns its rate, at first."""
    total = 0.0
    for limit in range(len(over)):
        raised = max(rate[limit] + stiffness[limit] * over[limit], 0.0)
        total += (raised**2 - rate[limit] ** 2) / (2 * stiffness[limit])
    return total


@dataclass
class Penalties:
    """For each limit, the price of one unit over it, and how much that rises with each unit."""

    rate: Floats
    stiffness: Floats
    strict: Bools
    """The limits of zero. They never have room, so their rates rise and fall by fixed factors."""
    highest: Floats

    def steer(self, over: Floats, step: float = 0.5) -> None:
        """Adjust the rates after a part of the search that ended so far over each limit."""
        moved = np.maximum(self.rate + step * self.stiffness * over, self.rate * (1 - step))
        scaled = self.rate * np.where(over > 0, _TIGHTENING, _RELAXING)
        self.rate = np.where(self.strict, scaled, moved).clip(max=self.highest)

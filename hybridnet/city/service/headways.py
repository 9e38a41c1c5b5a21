"""The headways that a line may take, and the periods of a day in which each holds."""

from collections.abc import Sequence

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.gtfs.timetable import Trips

HEADWAYS_MIN = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 7.5, 8, 9, 10, 12, 15, 20, 30, 40, 60, 90, 120)
"""The headways that a line may take: too short to need a timetable, or easy to remember."""

CUTS_H = (5, 7, 9, 15, 19, 22, 24)
_SHORTEST_PERIOD_S = 1800


def day_periods(trips: Sequence[Trips]) -> Floats:
    """The span from the first departure to the last, cut at the usual changes of frequency."""
    starts_s = np.concatenate([each.depart_s[:, 0] for each in trips])
    first_s, last_s = starts_s.min(), starts_s.max() + 60
    cuts_s = 3600.0 * np.array(CUTS_H)
    inner = (cuts_s >= first_s + _SHORTEST_PERIOD_S) & (cuts_s <= last_s - _SHORTEST_PERIOD_S)
    return np.concatenate([[first_s], cuts_s[inner], [last_s]])

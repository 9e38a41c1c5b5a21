"""The buses that a set of lines takes, and what they cost in an hour.

Lines are rows of their `Figures`. One with a headway of 0 does not run.
"""

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.search.clockface import CYCLE_MIN
from hybridnet.city.design.search.lines import Figures
from hybridnet.compiled import compiled

SELDOM_PRICE = 0.15
"""For a line that runs less than hourly."""
OFF_BEAT_PRICE = 0.3
"""For a long headway that does not repeat each hour, whose connections cannot be timed."""

_SHARED = 0.6
"""The share of the buses that lines could save by sharing them, which their timetable does save."""
_SPARE_BUS = 0.3
"""What a line's cycle wastes on average, until it is fitted to whole buses."""
_CYCLE, _PEAK_CYCLE, _TRIP_COST, _FIRST, _LAST, _PRICE, _OUT, _BACK = range(len(Figures._fields))


@compiled(nogil=False)
def hourly_cost(
    figures: Floats, headways: Floats, leaves: Ints, whole: float, hour_price: float
) -> tuple[float, float]:
    """An hour's cost of some lines, and their prices. Half of the buses are those of the peak.

    If the lines have times at which they `leave`, their buses at midday are counted exactly.
    """
    money = prices = 0.0
    for line in range(len(headways)):
        if headways[line] > 0:
            money += figures[line, _TRIP_COST] * 60 / headways[line]
            prices += figures[line, _PRICE] + SELDOM_PRICE * (headways[line] > 60)
            prices += OFF_BEAT_PRICE * (headways[line] in (40, 90))
    buses = _untimed_buses(figures, headways, _PEAK_CYCLE, whole)
    if len(leaves):
        buses += timed_buses(figures, headways, leaves)
    else:
        buses += _untimed_buses(figures, headways, _CYCLE, whole)
    return money + hour_price * buses / 2, prices


@compiled
def _untimed_buses(figures: Floats, headways: Floats, cycle: int, whole: float) -> float:
    """Lines of one headway that end at one place can share. `whole` is how far that is counted."""
    group, pooled, buses = np.arange(len(headways)), np.zeros(len(headways)), 0.0
    drawn = (headways > 0) & (figures[:, _CYCLE] > 0)
    for line in range(len(headways)):
        for other in range(line if drawn[line] else 0):
            ends = figures[other, _FIRST], figures[other, _LAST]
            if headways[other] == headways[line] and (
                figures[line, _FIRST] in ends or figures[line, _LAST] in ends
            ):
                root = other
                while group[root] != root:
                    root = group[root]
                group[root] = line
    for line in range(len(headways)):
        if drawn[line]:
            cycles = figures[line, cycle] / headways[line]
            buses += (1 - whole) * (cycles + _SPARE_BUS) + whole * (1 - _SHARED) * np.ceil(cycles)
            pooled[line] += cycles
            if group[line] == line:
                buses += whole * _SHARED * np.ceil(pooled[line])
            else:
                pooled[group[line]] += pooled[line]
    return buses


@compiled
def timed_buses(figures: Floats, headways: Floats, leaves: Ints) -> float:
    """The buses on the road, and those that wait at a terminus for any trip from there."""
    change, termini = (
        np.zeros((2 * len(headways), CYCLE_MIN), np.int16),
        np.empty(2 * len(headways)),
    )
    count, buses = 0, 0.0
    for line in range(len(headways)):
        headway, ways = int(headways[line]), 1 + (figures[line, _BACK] > 0)
        for way in range(ways if headway and figures[line, _CYCLE] > 0 else 0):
            before, at = (way + 1) % ways, 0
            ready = leaves[line, before] + int(figures[line, _OUT + before])
            buses += figures[line, _OUT + way] / headway
            if CYCLE_MIN % headway:
                buses += (leaves[line, way] - ready) % headway / headway
                continue
            while at < count and termini[at] != figures[line, _FIRST + way]:
                at += 1
            termini[at], count = figures[line, _FIRST + way], max(count, at + 1)
            for time in range(0, CYCLE_MIN, headway):
                change[at, time + ready % headway] += 1
                change[at, time + leaves[line, way]] -= 1
    for at in range(count):
        standing = fewest = waited = 0
        for time in range(CYCLE_MIN):
            standing += change[at, time]
            fewest, waited = min(fewest, standing), waited + standing
        buses += waited / CYCLE_MIN - fewest
    return buses

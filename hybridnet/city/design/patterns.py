"""The calls and running times of a line along a chain of links, if it passes some stops."""

from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.links import BusLinks, StopUse
from hybridnet.city.gtfs.timetable import Stops
from hybridnet.city.service.service_plan import Pattern
from hybridnet.compiled import compiled

_SAVED_SHARE = 0.75
"""The share of the time lost around a stop that passing it can save."""
_QUICK_SHARE = 0.9
"""Free running is the pace, in seconds a km, that this share of today's links are slower than."""


class Calls(NamedTuple):
    """Where a bus calls along a chain of links."""

    places: Ints
    """The position of each call among all the stops that the chain passes."""
    stops: Ints
    link_s: Floats
    """Seconds from each call to the next. Any earlier axis is that of the periods."""


class Stopping:
    """What a bus saves by passing a stop.

    It saves `halt_s`, the stop's time lost for each bus that passes today. That is never more
    than a share of what the links beside the stop take beyond free running.
    """

    def __init__(self, stops: Stops, links: BusLinks, use: StopUse, halt_s: Floats) -> None:
        self._stops, self._links, self._use = stops, links, use
        short = links.km <= np.quantile(links.km, 0.9)
        pace_s_km = (links.usual_s / np.maximum(links.km, 1e-3))[short]
        weights = links.km[short] + 1e-6
        quick = np.quantile(pace_s_km, 1 - _QUICK_SHARE, weights=weights, method="inverted_cdf")
        self.tables = links.stops, links.km * quick, halt_s
        """What `calls_along` needs."""

    def calls(self, way: Ints, running_s: Floats, skipped: Bools | None = None) -> Calls:
        """The calls along a chain, given the times of all links along the last axis.

        `skipped` says of every stop of the study whether the line passes it.
        """
        if skipped is None:
            stops = self._links.calls(way)
            return Calls(np.arange(len(stops)), stops, running_s.take(way, axis=-1))
        places, stops, link_s = calls_along(way, np.atleast_2d(running_s), skipped, *self.tables)
        return Calls(places, stops, link_s if running_s.ndim > 1 else link_s[0])

    def pattern(self, way: Ints, day: int, skipped: Bools | None = None) -> Pattern:
        """One direction of a line on a day type."""
        links, use = self._links, self._use
        places, stops, link_s = self.calls(way, links.running_s[day], skipped)
        paths = tuple(
            links.paths[part[0]]
            if len(part) == 1
            else np.vstack([links.paths[part[0]], *(links.paths[link][1:] for link in part[1:])])
            for part in np.split(way, places[1:-1])
        )
        return Pattern(
            stops,
            np.add.reduceat(links.km[way], places[:-1]),
            link_s,
            paths,
            boards=np.r_[True, use.boards[stops[1:]]],
            alights=np.r_[use.alights[stops[:-1]], True],
            headsign=self._stops.names[stops[-1]],
        )


@compiled
def calls_along(
    way: Ints, running_s: Floats, skipped: Bools, link_stops: Ints, free_s: Floats, halt_s: Floats
) -> tuple[Ints, Ints, Floats]:
    """The parts of `Calls`, with a row of times for each row of `running_s`."""
    places, stops = np.zeros(len(way) + 1, np.int64), np.empty(len(way) + 1, np.int64)
    link_s, count = np.zeros((len(running_s), len(way))), 0
    stops[0] = link_stops[way[0], 0]
    for place in range(len(way)):
        link, stop = way[place], link_stops[way[place], 1]
        passes = skipped[stop] and place + 1 < len(way)
        for row in range(len(running_s)):
            link_s[row, count] += running_s[row, link]
            if passes:
                then = way[place + 1]
                slack_s = running_s[row, link] - free_s[link] + running_s[row, then] - free_s[then]
                link_s[row, count] -= min(max(slack_s * _SAVED_SHARE / 2, 0), halt_s[stop])
        if not passes:
            count += 1
            places[count], stops[count] = place + 1, stop
    return places[: count + 1], stops[: count + 1], link_s[:, :count]

"""The stops and running times of a chain of links, once some stops are thinned out."""

from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.study import Study
from hybridnet.city.service.service_plan import Pattern

_SAVED_SHARE = 0.75
"""The share of the time lost around a stop that passing it saves."""
_QUICK_SHARE = 0.9
"""Free running is the pace, in seconds a km, that this share of today's links are slower than."""


class Calls(NamedTuple):
    """Where a bus calls along a chain of links."""

    places: Ints
    """The position of each call among all the stops that the chain passes."""
    stops: Ints
    link_s: Floats
    """Seconds from each call to the next. Any earlier axis is that of the periods."""


class Thinning:
    """Leaves out some stops, wherever they are closer than the critical spacing to a neighbour.

    A bus does not halt at every stop, so a stop that goes saves only a share of what the links
    beside it take beyond free running, and never more than `stop_time_s`. No two in a row go.
    """

    def __init__(self, study: Study, thinned: Bools | None = None) -> None:
        self.study, links = study, study.links
        self.thinned = np.zeros(len(study.stops_km), bool) if thinned is None else thinned
        self._most_s = study.formulas.scenario.inputs("bus")["stop_time_s"]
        short = links.km <= np.quantile(links.km, 0.9)
        pace_s_km = (links.usual_s / np.maximum(links.km, 1e-3))[short]
        weights = links.km[short] + 1e-6
        quick = np.quantile(pace_s_km, 1 - _QUICK_SHARE, weights=weights, method="inverted_cdf")
        self._free_s = links.km * quick
        apart_km = np.diff(study.stops_km[links.stops], axis=1)[:, 0]
        self._close = np.hypot(*apart_km.T) < 0.99 * study.critical_spacing_km

    def may_go(self, way: Ints) -> Bools:
        """For each stop between the ends of a chain, whether it is close enough to another."""
        close, spur = self._close[way], self.study.tracer.spurs[way]
        return (close[:-1] | close[1:]) & ~(spur[:-1] | spur[1:])

    def calls(self, way: Ints, running_s: Floats) -> Calls:
        """The calls along a chain, given the times of all links along the last axis."""
        stops, link_s = self.study.links.calls(way), running_s[..., way]
        calling = ~self.thinned[stops]
        if calling.all():
            return Calls(np.arange(len(stops)), stops, link_s)
        calling[0] = calling[-1] = True
        calling[1:-1] |= ~self.may_go(way)
        for place in (~(calling[:-1] | calling[1:])).nonzero()[0]:
            calling[place + 1] = not calling[place]
        slack_s = (link_s - self._free_s[way]) * (_SAVED_SHARE / 2)
        saved_s = np.minimum(np.maximum(slack_s[..., :-1] + slack_s[..., 1:], 0), self._most_s)
        link_s[..., 1:] -= saved_s * ~calling[1:-1]
        places = calling.nonzero()[0]
        return Calls(places, stops[places], np.add.reduceat(link_s, places[:-1], axis=-1))

    def pattern(self, way: Ints, day: int) -> Pattern:
        """One direction of a line on a day type."""
        study, links = self.study, self.study.links
        places, stops, link_s = self.calls(way, links.running_s[day])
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
            boards=np.r_[True, study.use.boards[stops[1:]]],
            alights=np.r_[study.use.alights[stops[:-1]], True],
            headsign=study.stops.names[stops[-1]],
        )

"""New ways for a line over the links that buses can drive, which leave as little of it as they can.

The graph's nodes are the links, so that a way never turns on the spot.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.study import Study

NEAR_KM = 0.25
"""On a one-way street, a stop this near stands in for the one that was asked for."""

_LEFT_PRICE = 0.3
"""Each minute of the line that a detour leaves out counts as this much driving."""
_OFF_SITE_MIN, _OFF_STOP_MIN_KM, _UNKNOWN_TURN_MIN = 10.0, 2.0, 4.0
_LONGEST_MIN = 60.0
_TRIED = 12
_NONE = np.zeros(0, np.int64)

_graphs: WeakKeyDictionary[Study, tuple[Floats, csr_array, csr_array]] = WeakKeyDictionary()


class _Tree(NamedTuple):
    """The cheapest way to each link from some beginnings of a line, or from it to some endings."""

    minutes: Floats
    before: Ints
    kept: Mapping[int, Ints]
    backward: bool

    def way(self, link: int) -> Ints:
        """The line up to and with a link, or from it."""
        path = [link]
        while (link := int(self.before[link])) != len(self.before) - 1:
            path.append(link)
        found = np.concatenate([self.kept[path[-1]], path[::-1]]).astype(np.int64)
        return found[::-1] if self.backward else found


def prepare(study: Study) -> tuple[Floats, csr_array, csr_array]:
    """Each link's minutes, and which links can follow each other, forward and backward."""
    if study not in _graphs:
        links, size = study.links, len(study.links.km)
        # A detour should keep to the stops on its way rather than run express.
        minutes = links.usual_s / 60 + 0.4 * np.maximum(links.km - 0.8, 0)
        leave, reach = (
            csr_array((np.ones(size), (np.arange(size), x)), (size, len(study.stops_km)))
            for x in links.stops.T
        )
        turns = np.array(sorted(study.tracer.u_turns), int).reshape(-1, 2)
        follows = reach @ leave.T - csr_array((np.ones(len(turns)), turns.T), (size, size))
        follows.eliminate_zeros()
        _graphs[study] = minutes, csr_array(follows), csr_array(follows.T)
    return _graphs[study]


def through(study: Study, links: Ints, stop: int, place: int, pulled: bool = False) -> Ints | None:
    """A chain of links that leaves by its stop at `place`, calls at `stop`, and joins after it.

    If it was `pulled`, it must give up its link at that place. None if there is no such way.
    """
    blocked = links[place : place + pulled].tolist()
    ahead = _leaving(study, links, place, False, blocked)
    behind = _leaving(study, links[::-1], len(links) - place - pulled, True, blocked)
    ends, off_min = _at(study, stop, 1)
    cost = ahead.minutes[ends] + behind.minutes[ends] - prepare(study)[0][ends] + off_min
    for at in np.argsort(cost)[: min(np.isfinite(cost).sum(), _TRIED)]:
        found = np.concatenate([ahead.way(ends[at]), behind.way(ends[at])[1:]])
        if _repeats(found) <= _repeats(links):
            return found
    return None


def ended(study: Study, out: Ints, back: Ints, stop: int) -> tuple[float, Ints, Ints] | None:
    """The two ways of a line with their far end at a stop, after the price of that in minutes."""
    ahead = _leaving(study, out, len(out), False)
    behind = _leaving(study, back[::-1], len(back), True)
    options = []
    for tree, end in (ahead, 1), (behind, 0):
        links, off_min = _at(study, stop, end)
        cost = tree.minutes[links] + off_min
        best = np.argsort(cost)[: min(np.isfinite(cost).sum(), _TRIED)]
        options.append([(float(cost[at]), int(links[at])) for at in best])
    pairs = [
        (one + other + _UNKNOWN_TURN_MIN * (not study.tracer.can_turn(came, goes)), came, goes)
        for one, came in options[0]
        for other, goes in options[1]
    ]
    if not pairs:
        return None
    price, came, goes = min(pairs)
    return price, ahead.way(came), behind.way(goes)


def loop(study: Study, stops: Sequence[int]) -> Ints | None:
    """A one-way round from the first of these stops, past the others in order. None if none."""
    minutes, way = prepare(study)[0], _NONE
    starts = zip(*_at(study, stops[0], 0), strict=True)
    sources = {int(link): (minutes[link] + off_min, _NONE) for link, off_min in starts}
    for place, stop in enumerate([*stops[1:], stops[0]], 1):
        tree, (ends, off_min) = _tree(study, sources, False), _at(study, stop, 1)
        cost = tree.minutes[ends] + off_min
        if place == len(stops):
            cost += [_UNKNOWN_TURN_MIN * (not study.tracer.can_turn(x, way[0])) for x in ends]
        if not np.isfinite(cost).any():
            return None
        way = tree.way(ends[cost.argmin()])
        sources = {int(way[-1]): (0.0, way[:-1])}
    return way


def _at(study: Study, stop: int, end: int) -> tuple[Ints, Floats]:
    """The links that start (0) or end (1) near a stop, and the price of being off it."""
    stops, site = study.links.stops[:, end], study.sites.of_stop
    off_km = np.linalg.norm(study.stops_km[stops] - study.stops_km[stop], axis=1)
    near = np.flatnonzero((off_km <= NEAR_KM) | (site[stops] == site[stop]))
    return near, _OFF_STOP_MIN_KM * off_km[near] + _OFF_SITE_MIN * (site[stops[near]] != site[stop])


def _repeats(links: Ints) -> int:
    return len(links) - len(np.unique(links))


def _leaving(
    study: Study, links: Ints, most: int, backward: bool, blocked: Collection[int] = ()
) -> _Tree:
    """The ways that keep up to so many of a chain's first links. Backward, it is given reversed."""
    minutes, starts = prepare(study)[0], study.links.stops[:, int(backward)]
    left = _LEFT_PRICE * np.append(minutes[links[:most]][::-1].cumsum()[::-1], 0)
    sources = {
        int(link): (left[0] + minutes[link], _NONE)
        for link in np.flatnonzero(starts == starts[links[0]])
        if link not in blocked
    }
    sources |= {int(links[at]): (left[at + 1], links[:at]) for at in range(most)}
    return _tree(study, sources, backward, blocked)


def _tree(
    study: Study,
    sources: Mapping[int, tuple[float, Ints]],
    backward: bool,
    blocked: Collection[int] = (),
) -> _Tree:
    """`sources` has, for each link at which a way may begin, its price and the links before it."""
    minutes, *both = prepare(study)
    follows, size = both[backward], len(minutes)
    price = np.where(np.isin(follows.indices, [*blocked]), np.inf, minutes[follows.indices])
    first = np.array([cost + 1e-6 for cost, _ in sources.values()])
    graph = vstack(
        [
            csr_array((price, follows.indices, follows.indptr), (size, size + 1)),
            csr_array((first, np.array([*sources], int), [0, len(first)]), (1, size + 1)),
        ],
        format="csr",
    )
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    found, before = dijkstra(graph, indices=size, return_predecessors=True, limit=_LONGEST_MIN)
    return _Tree(found, before, {link: kept for link, (_, kept) in sources.items()}, backward)

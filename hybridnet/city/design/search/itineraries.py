"""The few sensible ways to make each of some thousands of trips, on a given set of lines.

Which way is best depends on how the buses happen to meet. So each trip is routed many times with
random waits, and keeps the ways that won most often. A timetable is then quick to score.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.design.search.lanes import LANES, Singles, if_less, least, load, spread, store
from hybridnet.city.design.search.lines import Way
from hybridnet.city.design.search.scoring import BOARDINGS, NO_WAY_MIN
from hybridnet.city.design.search.zones import TripModel
from hybridnet.compiled import compiled

_DESTINATIONS = 8
_FARTHER_MIN = 30.0
"""A stop whose walk feels this much longer than that to the nearest is not tried."""
_PASSES, _DRAWS = 2, 12
"""Each trip is routed with so many of so many sets of random waits, each of `LANES` draws."""
_MOST_FOUND, _MOST_KEPT = 24, 6


class Itineraries(NamedTuple):
    """Trips, their itineraries, and the legs of those. Calls are numbered through all the runs."""

    on_foot_min: Singles
    """For each trip, the felt minutes on foot all the way."""
    first: Ints
    """Each trip's first itinerary, as `first_leg` is each itinerary's first leg."""
    first_leg: Ints
    fixed_min: Singles
    """An itinerary's felt minutes, less the weighted time until its last alighting."""
    legs: NDArray[np.uint32]
    """A row a leg: its run, and the calls at which it is boarded and left."""
    before_min: Singles
    """For each leg, the walk and any change before it, by the clock."""


def itineraries(
    model: TripModel, ways: Sequence[Way], headways_min: Floats, trips: int
) -> tuple[Itineraries, Floats]:
    """The itineraries of about so many trips, and the share of them aboard each run at its fullest.

    `headways_min` has some rows of plausible headways, with infinity for a run that is absent.
    """
    sample, rules = model.trips(max(trips // _DESTINATIONS, 8), _DESTINATIONS), model.rules
    rng = np.random.default_rng(0)
    stops, at_min, boards, alights = (np.concatenate([x[part] for x in ways]) for part in range(4))
    served, stops = np.unique(stops, return_inverse=True)
    firsts = np.cumsum([0, *(len(way.stops) for way in ways)])
    rows = rng.integers(len(headways_min), size=(_DRAWS, LANES))
    headways = headways_min[rows].transpose(0, 2, 1).reshape(-1, LANES)
    # A change that can be timed is worth knowing, so its waits are mostly short.
    waits = [rng.random(headways.shape) ** power * headways * rules.wait_weight for power in (1, 2)]
    first_wait, later_wait = (
        np.minimum(x, NO_WAY_MIN).astype(np.float32, order="C") for x in waits
    )
    later_wait += rules.change_penalty_min + rules.change_min * rules.wait_weight
    access, changes = model.access_min[:, served], model.change_min[served][:, served]
    on_foot_min = np.minimum(sample.on_foot_s / 60 * rules.walk_weight, rules.longest_felt_min)

    shape = (on_foot_min.size, _MOST_FOUND)
    wins, calls = np.zeros(shape, np.int32), np.full((*shape, BOARDINGS, 2), -1, np.int32)
    walks = np.zeros((*shape, BOARDINGS + 1), np.float32)
    run_of = np.repeat(np.arange(len(ways)), np.diff(firsts))
    from_points, from_stops = [
        (
            x.indptr.astype(np.int64),
            x.indices.astype(np.int64),
            (x.data * rules.walk_weight).astype(np.float32),
        )
        for x in (access, changes)
    ]
    _find(
        (stops, at_min.astype(np.float32), boards, alights, firsts, run_of),
        (first_wait, later_wait),
        from_points,
        from_stops,
        (sample.origins, sample.destinations, on_foot_min),
        (wins, calls, walks),
    )

    kept = np.zeros(shape, bool)
    np.put_along_axis(kept, np.argsort(-wins, axis=1, kind="stable")[:, :_MOST_KEPT], True, axis=1)
    kept &= wins > 0
    # Legs were found from the last to the first.
    calls, walk_min = calls[kept][:, ::-1], walks[kept][:, :0:-1] / rules.walk_weight
    ridden = calls[:, :, 0] >= 0
    counts = ridden.sum(axis=1)
    before_min = walk_min + rules.change_min * (ridden.cumsum(axis=1) > 1)
    fixed_min = walks[kept].sum(axis=1) - rules.wait_weight * walk_min.sum(axis=1)
    on, off = calls[ridden].T
    share = np.repeat(wins[kept], counts) / (_PASSES * LANES * len(wins))
    aboard = (sums(on, share, len(stops)) - sums(off, share, len(stops))).cumsum()
    found = Itineraries(
        on_foot_min.ravel().astype(np.float32),
        np.append(0, kept.sum(axis=1).cumsum()),
        np.append(0, counts.cumsum()),
        (fixed_min + rules.change_penalty_min * (counts - 1)).astype(np.float32),
        np.column_stack([run_of[on], on, off]).astype(np.uint32),
        before_min[ridden].astype(np.float32),
    )
    return found, np.maximum.reduceat(aboard, firsts[:-1])


@compiled(_nrt=False)
def _reach(walks: tuple[Ints, Ints, Singles], point: int) -> float:
    """The longest walk that is worth trying from a point."""
    bounds, _, felt_min = walks
    nearest = NO_WAY_MIN
    for at in range(bounds[point], bounds[point + 1]):
        nearest = min(nearest, felt_min[at])
    return nearest + _FARTHER_MIN


@compiled(_nrt=False)
def _walk_min(walks: tuple[Ints, Ints, Singles], point: int, stop: int) -> float:
    bounds, stops, felt_min = walks
    for at in range(bounds[point], bounds[point + 1]):
        if stops[at] == stop:
            return felt_min[at]
    return 0.0


@compiled
def _find(
    runs: tuple[Ints, Singles, Bools, Bools, Ints, Ints],
    waits: tuple[Singles, Singles],
    access: tuple[Ints, Ints, Singles],
    changes: tuple[Ints, Ints, Singles],
    trips: tuple[Ints, Ints, Floats],
    found: tuple[NDArray[np.int32], NDArray[np.int32], Singles],
) -> None:
    """Rounds of riding and changing from each origin, with a draw of the waits in each lane.

    The tables have a row for each round and stop: the felt minutes on arrival, the calls at which
    that ride began and ended, and the stop from which the rider came to board there.
    """
    stop_of, at_min, boards, alights, firsts, run_of = runs
    (origins, destinations, on_foot_min), (wins, calls, walks) = trips, found
    stops, count = len(changes[0]) - 1, len(firsts) - 1
    shape = (BOARDINGS * stops, LANES)
    arrived, on, off = (
        np.empty(shape, np.float32),
        np.zeros(shape, np.float32),
        np.zeros(shape, np.float32),
    )
    came, ready = np.zeros(shape, np.float32), np.empty((stops, LANES), np.float32)
    ending, keys = np.empty((1, LANES), np.float32), np.zeros(wins.shape, np.int64)
    for search in range(len(origins) * _PASSES):
        row, draw = search // _PASSES, search % _DRAWS * count
        for stop in range(stops):
            store(ready, stop, NO_WAY_MIN)
        reach_min = _reach(access, origins[row])
        for at in range(access[0][origins[row]], access[0][origins[row] + 1]):
            if access[2][at] <= reach_min:
                store(ready, access[1][at], access[2][at])
        for boarding in range(BOARDINGS):
            base = boarding * stops
            for stop in range(stops):
                store(arrived, base + stop, NO_WAY_MIN)
            for run in range(count):
                wait = load(waits[1] if boarding else waits[0], draw + run)
                best, boarded = spread(2 * NO_WAY_MIN), spread(0.0)
                for call in range(firsts[run], firsts[run + 1]):
                    if alights[call]:
                        here = base + stop_of[call]
                        then, known = best + wait + at_min[call], load(arrived, here)
                        store(on, here, if_less(then, known, boarded, load(on, here)))
                        store(off, here, if_less(then, known, call, load(off, here)))
                        store(arrived, here, least(then, known))
                    if boards[call]:
                        then = load(ready, stop_of[call]) - at_min[call]
                        best, boarded = least(then, best), if_less(then, best, call, boarded)
            for stop in range(stops if boarding + 1 < BOARDINGS else 0):
                best, source = spread(NO_WAY_MIN), spread(0.0)
                for at in range(changes[0][stop], changes[0][stop + 1]):
                    then = load(arrived, base + changes[1][at]) + changes[2][at]
                    best, source = least(then, best), if_less(then, best, changes[1][at], source)
                store(ready, stop, best)
                store(came, base + stops + stop, source)

        for column in range(destinations.shape[1]):
            trip, end = row * destinations.shape[1] + column, destinations[row, column]
            best, last, reach_min = (
                spread(on_foot_min[row, column]),
                spread(-1.0),
                _reach(access, end),
            )
            for at in range(access[0][end], access[0][end + 1]):
                for here in range(
                    access[1][at], len(arrived) * (access[2][at] <= reach_min), stops
                ):
                    then = load(arrived, here) + access[2][at]
                    best, last = least(then, best), if_less(then, best, here, last)
            store(ending, 0, last)
            for lane in range(LANES):
                key, here = 0, int(ending[0, lane])
                while here >= 0:
                    call, base = int(on[here, lane]), here - here % stops
                    key = key * (count + 1) + run_of[call] + 1
                    here = base - stops + int(came[base + stop_of[call], lane])
                    here = here if base else -1
                slot = 0
                while slot < _MOST_FOUND and keys[trip, slot] not in (0, key):
                    slot += 1
                if not key or slot == _MOST_FOUND:
                    continue
                wins[trip, slot] += 1
                if keys[trip, slot]:
                    continue
                keys[trip, slot], here = key, int(ending[0, lane])
                walks[trip, slot, 0] = _walk_min(access, end, here % stops)
                for leg in range(here // stops + 1):
                    call, base = int(on[here, lane]), here - here % stops
                    calls[trip, slot, leg, 0], calls[trip, slot, leg, 1] = call, off[here, lane]
                    before = int(came[base + stop_of[call], lane])
                    if base:
                        walks[trip, slot, leg + 1] = _walk_min(changes, stop_of[call], before)
                    else:
                        walks[trip, slot, leg + 1] = _walk_min(access, origins[row], stop_of[call])
                    here = base - stops + before

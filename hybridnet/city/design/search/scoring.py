"""The search's own quick measure of a set of lines. No figure that is reported comes from here.

It knows only headways. Each line is at a random point of its headway, and riders, who know the
timetable, take whichever way feels quickest. Two branches of a trunk take turns instead.

Felt minutes are worked backward from a block of sixteen destination zones at once. Each round
rides every line, and then lets riders choose among the lines within a walk.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.search.lanes import (
    Singles,
    if_less,
    least,
    load,
    most,
    spread,
    store,
    table,
    total,
)
from hybridnet.compiled import compiled

Rows = NDArray[np.uint32]

NO_WAY_MIN = 1000.0
BOARDINGS = 3
"""The most vehicles that one trip uses."""

_SAME_APPROACH_MIN = 5.0
"""Calls of a run that are this close together are one chance to board it."""
_SPARE_CALLS = 1000
_WHOLE, _BASE, _FIRST_LEGS = range(3)
_GAUSS = 0.5 - 0.5 / 3**0.5


class Walks(NamedTuple):
    """The places in reach of each site. A place is one where riders change, or else an origin."""

    bounds: Ints
    place: Rows
    """Those of a site are `place[bounds[site] : bounds[site + 1]]`."""
    felt_min: Singles
    places: int


class Zones(NamedTuple):
    """A sample of trips, from origins to blocks of `LANES` zones. Times are felt minutes."""

    walks: Walks
    egress: Singles
    """Shape (blocks * sites, lanes): on foot from each site to each zone."""
    change_site: Ints
    change_wait: Singles
    """For each place of change, its site, and the share of a random wait that is left there."""
    hubs: int
    """Riders who change twice make their second change at one of so many first places."""
    origins: Ints
    """Those of a block are `origins[block]` up to `origins[block + 1]`."""
    on_foot: Singles
    """Shape (origins, lanes), like the two that follow: the whole trip on foot."""
    riders: Singles
    residents: Singles
    """Each trip's weight in the mean of these two groups."""
    change_min: float
    wait_weight: float


class Run(NamedTuple):
    """One direction of a line, ready to be scored."""

    calls: Singles
    """A row a call: its site (-1 if nobody may alight), and the minutes from the first call."""
    entries: Singles
    """A row for each sensible way to board: the place, the call, and the walk between them."""


class Runs(NamedTuple):
    """Several runs, with their ways to board sorted by place."""

    calls: Singles
    firsts: Ints
    """Each run's first call, and last the number of calls."""
    bounds: Rows
    """Each place's first entry."""
    run: Rows
    call: Rows
    walk_min: Singles


class Felt(NamedTuple):
    """Mean felt minutes a trip."""

    riders_min: float
    residents_min: float
    loss_min: float
    """What riders lose against today, beyond a tolerance, with no gain set against it."""


def run_of(walks: Walks, sites: Ints, minutes: Floats, boards: Bools, alights: Bools) -> Run:
    """A run that calls at these sites, so many minutes after it sets out."""
    return Run(*_run(sites, minutes, boards, alights, *walks))


def joined(runs: Sequence[Run], places: int) -> Runs:
    """These runs as one table."""
    calls = [np.zeros((0, 2), np.float32), *(each.calls for each in runs)]
    entries = [np.zeros((0, 3), np.float32), *(each.entries for each in runs)]
    sizes = np.array([*map(len, calls), *map(len, entries)]).reshape(2, -1)
    return Runs(np.concatenate(calls), *_by_place(np.concatenate(entries), sizes, places))


class Scorer:
    """Scores networks on one sample of trips. It serves one thread."""

    def __init__(self, zones: Zones, tolerated_min: float = 0.0) -> None:
        self.zones, self._tolerated_min = zones, tolerated_min
        self.today_min = zones.on_foot.copy()
        self.minutes, self._base_minutes = zones.on_foot.copy(), zones.on_foot.copy()
        """Each trip's felt minutes in the network that was scored last."""
        self._onward, self._base_onward = table(len(zones.egress)), table(len(zones.egress))
        self._onward[:] = self._base_onward[:] = zones.egress
        self._make_room(0, 0)

    def felt(self, runs: Runs, added: Runs, headway_min: Floats, twin: Ints) -> Felt:
        """The mean trip with two tables of runs, which are numbered on from one to the other.

        A run with a headway of 0 does not run. A run with a `twin` other than -1 leaves half a
        headway after that one.
        """
        self._make_room(len(runs.calls) + len(added.calls), len(twin))
        state = self._onward, self._aboard, self.minutes
        return Felt(*self._scored(runs, added, headway_min, twin, _WHOLE, *state))

    def settle(self, runs: Runs, none: Runs, headway_min: Floats, twin: Ints) -> Felt:
        """Score a network in one table, and take it for the base of `first_legs`."""
        self._make_room(0, len(twin))
        self._base_aboard = table((len(self.zones.origins) - 1) * (len(runs.calls) + _SPARE_CALLS))
        state = self._base_onward, self._base_aboard, self._base_minutes
        return Felt(*self._scored(runs, none, headway_min, twin, _BASE, *state))

    def first_legs(self, runs: Runs, added: Runs, headway_min: Floats, twin: Ints) -> Felt | None:
        """What a change to the base adds to the mean trip, for those who board there first.

        Later legs stay as they are in the base, so this takes a fraction of the time of `felt`.
        None if the change is too large.
        """
        if len(added.calls) > _SPARE_CALLS:
            return None
        self._make_room(0, len(twin))
        state = self._base_onward, self._base_aboard, self._base_minutes
        return Felt(*self._scored(runs, added, headway_min, twin, _FIRST_LEGS, *state))

    def _scored(
        self, runs: Runs, added: Runs, headway_min: Floats, twin: Ints, task: int, *state: Singles
    ) -> tuple[float, float, float]:
        today, scratch = (self.today_min, self._tolerated_min), (self._options, self._slots)
        rest: tuple[Any, ...] = *self.zones[1:], *today, *scratch, task, *state
        return _felt(*runs, *added, headway_min, twin, *rest)

    def _make_room(self, calls: int, runs: int) -> None:
        if not calls + runs or calls > len(self._aboard):
            self._aboard: Singles = table(2 * calls)
        if not calls + runs or runs > self._slots.shape[1]:
            self._options = table(4 * runs)
            self._slots: Rows = np.zeros((3, 2 * runs), np.uint32)


@compiled
def _run(
    sites: Ints,
    minutes: Floats,
    boards: Bools,
    alights: Bools,
    bounds: Ints,
    reached: Rows,
    walk_min: Singles,
    places: int,
) -> tuple[Singles, Singles]:
    """A call is worth walking to only if that beats boarding at every earlier call."""
    calls, room = np.empty((len(sites), 2), np.float32), 0
    for call in range(len(sites)):
        calls[call, 0], calls[call, 1] = sites[call] if alights[call] else -1, minutes[call]
        room += bounds[sites[call] + 1] - bounds[sites[call]]
    entries, count = np.empty((room, 3), np.float32), 0
    lead, latest = np.full(places, NO_WAY_MIN, np.float32), np.empty(places, np.uint32)
    for call in range(len(sites) - 1):
        if not boards[call]:
            continue
        for at in range(bounds[sites[call]], bounds[sites[call] + 1]):
            place, walk = reached[np.uint64(at)], walk_min[np.uint64(at)]
            if walk - minutes[call] < lead[place]:
                if lead[place] == NO_WAY_MIN or (
                    minutes[call] - minutes[int(entries[latest[place], 1])] > _SAME_APPROACH_MIN
                ):
                    latest[place], count = count, count + 1
                entry, lead[place] = latest[place], walk - minutes[call]
                entries[entry, 0], entries[entry, 1], entries[entry, 2] = place, call, walk
    return calls, entries[:count].copy()


@compiled
def _by_place(entries: Singles, sizes: Ints, places: int) -> tuple[Ints, Rows, Rows, Rows, Singles]:
    """A counting sort. The first column of `sizes` is empty, and the others are the runs'."""
    firsts, bounds = np.zeros(sizes.shape[1], np.int64), np.zeros(places + 2, np.uint32)
    for entry in range(len(entries)):
        bounds[np.uint32(entries[entry, 0] + 2)] += 1
    for place in range(places):
        bounds[place + 2] += bounds[place + 1]
    runs, calls = np.empty(len(entries), np.uint32), np.empty(len(entries), np.uint32)
    walk_min, entry = np.empty(len(entries), np.float32), 0
    for run in range(sizes.shape[1] - 1):
        firsts[run + 1] = firsts[run] + sizes[0, run + 1]
        for _ in range(sizes[1, run + 1]):
            slot = np.uint32(entries[entry, 0] + 1)
            at = bounds[slot]
            runs[at], calls[at] = run, firsts[run] + int(entries[entry, 1])
            walk_min[at], bounds[slot], entry = entries[entry, 2], at + 1, entry + 1
    return firsts, bounds, runs, calls, walk_min


@compiled(_nrt=False)
def _ride(
    calls: Singles, firsts: Ints, headway_min: Floats, onward: Singles, aboard: Singles
) -> None:
    """From aboard at each call, the felt minutes to each zone."""
    for run in range(len(firsts) - 1):
        if headway_min[run] > 0:
            best = spread(NO_WAY_MIN)
            for call in range(firsts[run + 1] - 1, firsts[run], -1):
                site, at_min = int(calls[np.uint64(call), 0]), calls[np.uint64(call), 1]
                if site >= 0:
                    best = least(best, load(onward, site) + at_min)
                store(aboard, call - 1, best - calls[np.uint64(call - 1), 1])


@compiled(_nrt=False, forceinline=True)
def _first_of(
    on_foot: Any, options: Singles, slots: Rows, count: int, headway_min: Floats, weight: float
) -> Any:
    """The mean of the least of a walk and some rides, each ride after a wait within its headway.

    That is the integral of the chance that no option is quicker. The chance is 1 until the
    `soonest` option could be, and 0 at the `latest` time by which one must be. It falls fastest
    after that one's own start, the `knee`. So the integral takes one point before the knee, and
    two Gauss points after it.
    """
    soonest = knee = latest = on_foot
    for slot in range(count):
        then, headway = load(options, 2 * slot), np.float32(weight * headway_min[slots[0, slot]])
        if slots[1, slot]:
            other = load(options, 2 * slot + 1)
            then, other = least(then, other), most(then, other)
            store(options, 2 * slot, then)
            store(options, 2 * slot + 1, other)
            sure = least(then + headway, other + headway * np.float32(0.5))
        else:
            sure = then + headway
        knee = if_less(sure, latest, then, knee)
        soonest, latest = least(soonest, then), least(latest, sure)
    knee = if_less(knee, latest, knee, soonest)
    step = (latest - knee) * _GAUSS
    t0, t1, t2 = (soonest + knee) * 0.5, knee + step, latest - step
    p0 = p1 = p2 = spread(1.0)
    for slot in range(count):
        then = load(options, 2 * slot)
        rate = np.float32(1) / np.float32(weight * headway_min[slots[0, slot]])
        gone = then * rate + 1.0
        q0, q1, q2 = gone - t0 * rate, gone - t1 * rate, gone - t2 * rate
        if slots[1, slot]:
            # Each twin has its own half of the headway, and the better one may take more.
            gone = load(options, 2 * slot + 1) * rate + 0.5
            q0 = least(most(q0 - 0.5, 0.0) + least(least(gone - t0 * rate, 0.5), q0), 1.0)
            q1 = least(most(q1 - 0.5, 0.0) + least(least(gone - t1 * rate, 0.5), q1), 1.0)
            q2 = least(most(q2 - 0.5, 0.0) + least(least(gone - t2 * rate, 0.5), q2), 1.0)
        p0, p1, p2 = p0 * least(q0, 1.0), p1 * least(q1, 1.0), p2 * least(q2, 1.0)
    return soonest + (knee - soonest) * p0 + (latest - knee) * 0.5 * (p1 + p2)


@compiled(_nrt=False)
def _felt(
    calls: Singles,
    firsts: Ints,
    bounds: Rows,
    entry_run: Rows,
    entry_call: Rows,
    entry_walk: Singles,
    new_calls: Singles,
    new_firsts: Ints,
    new_bounds: Rows,
    new_run: Rows,
    new_call: Rows,
    new_walk: Singles,
    headway_min: Floats,
    twin: Ints,
    egress: Singles,
    change_site: Ints,
    change_wait: Singles,
    hubs: int,
    origins: Ints,
    on_foot: Singles,
    riders: Singles,
    residents: Singles,
    change_min: float,
    wait_weight: float,
    today_min: Singles,
    tolerated_min: float,
    options: Singles,
    slots: Rows,
    task: int,
    all_onward: Singles,
    all_aboard: Singles,
    minutes: Singles,
) -> tuple[float, float, float]:
    """`slots` holds each option's run, whether its twin is in reach too, and each run's option."""
    blocks, changes, runs = len(origins) - 1, len(change_site), len(firsts) - 1
    sites, riders_min, residents_min, loss_min = len(egress) // blocks, 0.0, 0.0, 0.0
    for block in range(blocks):
        onward = all_onward[block * sites : (block + 1) * sites]
        aboard = all_aboard[0 if task == _WHOLE else block * (len(all_aboard) // blocks) :]
        for site in change_site[: changes * (task != _FIRST_LEGS)]:
            store(onward, site, load(egress, block * sites + site))
        for boarding in range(BOARDINGS - 1 if task == _FIRST_LEGS else 0, BOARDINGS):
            if task != _FIRST_LEGS:
                _ride(calls, firsts, headway_min, onward, aboard)
            _ride(new_calls, new_firsts, headway_min[runs:], onward, aboard[len(calls) :])
            final = boarding == BOARDINGS - 1
            first, last = -changes, 0 if boarding else hubs - changes
            first, last = (origins[block], origins[block + 1]) if final else (first, last)
            penalty = np.float32(0 if final else change_min)
            for origin in range(first, last):
                place, count, before, row = np.uint64(changes + origin), 0, np.int64(-1), 0
                start, end = np.int64(bounds[place]), np.int64(bounds[place + np.uint64(1)])
                if task == _FIRST_LEGS and new_bounds[place] == new_bounds[place + np.uint64(1)]:
                    lost = False
                    for each in range(np.uint64(start), np.uint64(end)):
                        lost |= headway_min[entry_run[each]] == 0
                    if not lost:
                        continue
                shift = np.int64(new_bounds[place]) - end
                for entry in range(start, np.int64(new_bounds[place + np.uint64(1)]) - shift):
                    if entry < end:
                        at = np.uint64(entry)
                        run, call = np.int64(entry_run[at]), np.int64(entry_call[at])
                        walk = entry_walk[at]
                    else:
                        at = np.uint64(entry + shift)
                        run, call = runs + new_run[at], len(calls) + new_call[at]
                        walk = new_walk[at]
                    if headway_min[np.uint64(run)] == 0:
                        continue
                    then = load(aboard, call) + (walk + penalty)
                    if run == before:
                        store(options, row, least(load(options, row), then))
                        continue
                    other, before = twin[np.uint64(run)], run
                    slot = slots[2, np.uint64(other)] if other >= 0 else np.uint32(count)
                    if slot < count and slots[0, slot] == other:
                        slots[1, slot], row = 1, 2 * int(slot) + 1
                    else:
                        slots[0, np.uint64(count)], slots[1, np.uint64(count)] = run, 0
                        slots[2, np.uint64(run)], row, count = count, 2 * count, count + 1
                    store(options, row, then)
                if final:
                    walked, weight = load(on_foot, origin), wait_weight
                else:
                    walked = load(egress, block * sites + change_site[place])
                    weight = wait_weight * change_wait[place]
                then = _first_of(walked, options, slots, count, headway_min, weight)
                if final:
                    bearable = load(today_min, origin) + tolerated_min
                    loss = most(then - bearable, 0.0)
                    if task != _FIRST_LEGS:
                        store(minutes, origin, then)
                    else:
                        was = load(minutes, origin)
                        then, loss = then - was, loss - most(was - bearable, 0.0)
                    riders_min += total(then * load(riders, origin))
                    residents_min += total(then * load(residents, origin))
                    loss_min += total(loss * most(load(riders, origin), 0.0)) / 2
                else:
                    store(onward, change_site[place], then)
    return riders_min, residents_min, loss_min

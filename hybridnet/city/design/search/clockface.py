"""The search's measure of lines whose times repeat, in which connections are made or missed.

Riders must arrive by one of a few deadlines, and leave as late as suits them. Over all deadlines,
that takes as long on average as setting out at random and arriving as soon as one can. As in
`scoring`, felt minutes are worked backward from sixteen zones at once.
"""

from typing import Any

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.search.lanes import (
    LANES,
    Singles,
    floor,
    if_less,
    least,
    load,
    most,
    spread,
    store,
    table,
    total,
)
from hybridnet.city.design.search.scoring import BOARDINGS, NO_WAY_MIN, Felt, Rows, Runs, Zones
from hybridnet.city.routing.router import TravelRules
from hybridnet.compiled import compiled

CYCLE_MIN = 120
"""Nearly every headway repeats within this time."""
DEADLINES = 7
"""A prime number of times in the cycle fall evenly within each of those headways."""

_LATE_MIN = np.array([0, 1.5, 0, 3, 0.5, 0, 2], np.float32)
"""For each deadline, how late the bus is from which riders change."""
_SPARE_CALLS = 1000
_WHOLE, _BASE, _FIRST_LEGS = range(3)


class ClockScorer:
    """Scores timed networks on one sample of trips, as `Scorer` does untimed ones."""

    def __init__(self, zones: Zones, rules: TravelRules, tolerated_min: float = 0.0) -> None:
        self.zones, self._tolerated_min = zones, tolerated_min
        self.today_min, self.minutes = zones.on_foot.copy(), zones.on_foot.copy()
        self._base_minutes = zones.on_foot.copy()
        blocks, self._changes = len(zones.origins) - 1, len(zones.change_site)
        place_of = np.full(len(zones.egress) // blocks, self._changes)
        place_of[zones.change_site] = np.arange(self._changes)
        self._deadlines = table(blocks * DEADLINES)
        self._fixed = (
            *(zones.egress, zones.egress.min(axis=1) < NO_WAY_MIN, place_of, self._changes),
            *(zones.hubs, zones.origins, zones.on_foot, zones.riders, zones.residents),
            *(self._deadlines, zones.change_min, float(rules.change_min)),
            *(zones.wait_weight, float(rules.walk_weight)),
        )
        # The lanes share out the time from one deadline to the next, and each starts at any.
        rng, shape = np.random.default_rng(0), (blocks, 1, LANES)
        phases = (rng.random(shape).argsort() + 0.5) / LANES + rng.integers(DEADLINES, size=shape)
        deadlines = (phases + np.arange(DEADLINES)[:, None]) * CYCLE_MIN / DEADLINES
        self._deadlines[:] = deadlines.reshape(-1, LANES)
        self._state, self._base = self._room(1, 0), self._room(blocks, 0)

    def felt(self, runs: Runs, added: Runs, headway_min: Floats, leaves_min: Floats) -> Felt:
        """The mean trip if each run sets out at some minute, and at every headway from then."""
        if (calls := len(runs.calls) + len(added.calls)) >= self._state[-1].shape[1]:
            self._state = self._room(1, calls)
        return self._scored(runs, added, headway_min, leaves_min, _WHOLE, self.minutes, self._state)

    def settle(self, runs: Runs, none: Runs, headway_min: Floats, leaves_min: Floats) -> Felt:
        """Score a network in one table, and take it for the base of `first_legs`."""
        if len(runs.calls) + _SPARE_CALLS >= self._base[-1].shape[1]:
            self._base = self._room(len(self._base[-1]), len(runs.calls) + _SPARE_CALLS)
        state = self._base_minutes, self._base
        return self._scored(runs, none, headway_min, leaves_min, _BASE, *state)

    def first_legs(
        self, runs: Runs, added: Runs, headway_min: Floats, leaves_min: Floats
    ) -> Felt | None:
        """What a change to the base adds for those who board there first. None if it is large."""
        if len(added.calls) > _SPARE_CALLS:
            return None
        state = self._base_minutes, self._base
        return self._scored(runs, added, headway_min, leaves_min, _FIRST_LEGS, *state)

    def _room(self, blocks: int, calls: int) -> tuple[Any, ...]:
        """Tables of times and of felt minutes, at places and aboard, and each call's row aboard."""
        calls += calls // 4 + 1
        rows = [blocks * DEADLINES * x for x in (self._changes, self._changes, calls, calls)]
        return *map(table, rows), np.zeros((blocks, calls), np.uint32)

    def _scored(
        self,
        runs: Runs,
        added: Runs,
        headway_min: Floats,
        leaves_min: Floats,
        task: int,
        minutes: Singles,
        state: tuple[Any, ...],
    ) -> Felt:
        rest: tuple[Any, ...] = *self._fixed, self.today_min, self._tolerated_min, task, minutes
        return Felt(*_felt(*runs, *added, headway_min, leaves_min, *rest, *state))


@compiled(_nrt=False, forceinline=True)
def _ride(
    calls: Singles,
    firsts: Ints,
    headway_min: Floats,
    leaves_min: Floats,
    egress: Singles,
    near: Bools,
    place_of: Ints,
    places: int,
    deadlines: Singles,
    wait_weight: float,
    walk_weight: float,
    there_by: Singles,
    onward: Singles,
    bus: Singles,
    aboard: Singles,
    row_of: Rows,
    rows: int,
) -> int:
    """For riders who board at each call: when their bus set out, and the felt minutes from then.

    Calls share their rows up to the next one at which it is any use to alight, and the first rows
    stand for no way at all. Riders may change at so many `places`. Returns the rows in use.
    """
    weight, pace = np.float32(wait_weight), np.float32(1 / walk_weight)
    for run in range(len(firsts) - 1):
        headway, leaves, last = np.float32(headway_min[run]), np.float32(leaves_min[run]), 0
        if headway == 0:
            continue
        rate, slot = np.float32(1) / headway, weight * headway / np.float32(DEADLINES)
        for call in range(firsts[run + 1] - 1, firsts[run], -1):
            site, at = int(calls[np.uint64(call), 0]), calls[np.uint64(call), 1]
            if site >= 0 and near[np.uint64(site)]:
                walk = load(egress, site)
                lead, then = walk * pace + (at + leaves), walk + (at + slot * np.float32(0.5))
                for each in range(DEADLINES):
                    buses = (load(deadlines, each) - lead) * rate
                    whole, known = floor(buses), load(aboard, last + each)
                    # Each deadline stands for a slot of the headway, and waits the slot's mean.
                    felt = then + floor((buses - whole) * DEADLINES) * slot
                    sets_out = whole * headway + leaves
                    store(bus, rows + each, if_less(felt, known, sets_out, load(bus, last + each)))
                    store(aboard, rows + each, least(felt, known))
                last, rows = rows, rows + DEADLINES
            if site >= 0 and place_of[np.uint64(site)] < places:
                row, into = place_of[np.uint64(site)] * DEADLINES, rows
                if near[np.uint64(site)]:
                    into = last
                else:
                    rows += DEADLINES
                for each in range(DEADLINES):
                    latest, known = load(there_by, row + each) - at, load(aboard, last + each)
                    sets_out = floor((latest - leaves) * rate) * headway + leaves
                    felt = load(onward, row + each) + (latest - sets_out) * weight + at
                    store(bus, into + each, if_less(felt, known, sets_out, load(bus, last + each)))
                    store(aboard, into + each, least(felt, known))
                last = into
            row_of[np.uint64(call - 1)] = last
    return rows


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
    leaves_min: Floats,
    all_egress: Singles,
    all_near: Bools,
    place_of: Ints,
    changes: int,
    hubs: int,
    origins: Ints,
    on_foot: Singles,
    riders: Singles,
    residents: Singles,
    all_deadlines: Singles,
    change_felt_min: float,
    change_min: float,
    wait_weight: float,
    walk_weight: float,
    today_min: Singles,
    tolerated_min: float,
    task: int,
    minutes: Singles,
    all_there_by: Singles,
    all_onward: Singles,
    all_buses: Singles,
    all_aboard: Singles,
    all_rows: Rows,
) -> tuple[float, float, float]:
    """A whole score keeps one block's tables at a time, and a base those of every block."""
    runs, sites, room = len(firsts) - 1, len(place_of), all_rows.shape[1] * DEADLINES
    riders_min = residents_min = loss_min = 0.0
    pace = np.float32(1 / walk_weight)
    for block in range(len(origins) - 1):
        own = 0 if task == _WHOLE else block
        egress, near = all_egress[block * sites :], all_near[block * sites :]
        deadlines, row_of = all_deadlines[block * DEADLINES :], all_rows[own]
        there_by = all_there_by[own * changes * DEADLINES :]
        onward = all_onward[own * changes * DEADLINES :]
        bus, aboard = all_buses[own * room :], all_aboard[own * room :]
        for each in range(DEADLINES):
            store(bus, each, 0.0)
            store(aboard, each, NO_WAY_MIN)
        for boarding in range(BOARDINGS - 1 if task == _FIRST_LEGS else 0, BOARDINGS):
            places, rows = (0, hubs, changes)[boarding], DEADLINES
            for new in range(task == _FIRST_LEGS, 2):
                rows = _ride(
                    new_calls if new else calls,
                    new_firsts if new else firsts,
                    headway_min[new * runs :],
                    leaves_min[new * runs :],
                    egress,
                    near,
                    place_of,
                    places,
                    deadlines,
                    wait_weight,
                    walk_weight,
                    there_by,
                    onward,
                    bus,
                    aboard,
                    row_of[new * len(calls) :],
                    (len(calls) + 1) * DEADLINES if task == _FIRST_LEGS else rows,
                )
            final = boarding == BOARDINGS - 1
            first, last = 0, changes if boarding else hubs
            if final:
                first, last = changes + origins[block], changes + origins[block + 1]
            for place in range(np.uint64(first), np.uint64(last)):
                start, end = np.int64(bounds[place]), np.int64(bounds[place + np.uint64(1)])
                if task == _FIRST_LEGS and new_bounds[place] == new_bounds[place + np.uint64(1)]:
                    lost = False
                    for old in range(np.uint64(start), np.uint64(end)):
                        lost |= headway_min[entry_run[old]] == 0
                    if not lost:
                        continue
                origin, here = np.int64(place) - changes, np.int64(place) * DEADLINES
                a = b = c = d = e = f = g = load(on_foot, origin) if final else spread(NO_WAY_MIN)
                for each in range(0 if final else DEADLINES):
                    store(onward, here + each, NO_WAY_MIN)
                    store(there_by, here + each, 0.0)
                shift = np.int64(new_bounds[place]) - end
                for entry in range(start, np.int64(new_bounds[place + np.uint64(1)]) - shift):
                    if entry < end:
                        at = np.uint64(entry)
                        if headway_min[entry_run[at]] == 0:
                            continue
                        row, walk = np.int64(row_of[entry_call[at]]), entry_walk[at]
                        at_min = calls[entry_call[at], 1]
                    else:
                        at = np.uint64(entry + shift)
                        if headway_min[np.uint64(runs + new_run[at])] == 0:
                            continue
                        row = np.int64(row_of[np.uint64(len(calls) + new_call[at])])
                        walk, at_min = new_walk[at], new_calls[new_call[at], 1]
                    if final:
                        # Spelled out, so that the deadlines stay in the processor's registers.
                        walk -= at_min
                        a = least(a, load(aboard, row) + walk)
                        b = least(b, load(aboard, row + 1) + walk)
                        c = least(c, load(aboard, row + 2) + walk)
                        d = least(d, load(aboard, row + 3) + walk)
                        e = least(e, load(aboard, row + 4) + walk)
                        f = least(f, load(aboard, row + 5) + walk)
                        g = least(g, load(aboard, row + 6) + walk)
                    elif row:
                        later = at_min - walk * pace - np.float32(change_min)
                        walk += np.float32(change_felt_min) - at_min
                        for each in range(DEADLINES):
                            late, known = _LATE_MIN[each], load(onward, here + each)
                            felt = load(aboard, row + each) + (
                                walk + late * np.float32(wait_weight)
                            )
                            time = load(bus, row + each) + (later - late)
                            time = if_less(felt, known, time, load(there_by, here + each))
                            store(there_by, here + each, time)
                            store(onward, here + each, least(felt, known))
                if final:
                    then = (a + b + c + d + e + f + g) * (1 / DEADLINES)
                    bearable = load(today_min, origin) + tolerated_min
                    loss = most(then - bearable, 0.0)
                    if task == _FIRST_LEGS:
                        was = load(minutes, origin)
                        then, loss = then - was, loss - most(was - bearable, 0.0)
                    else:
                        store(minutes, origin, then)
                    riders_min += total(then * load(riders, origin))
                    residents_min += total(then * load(residents, origin))
                    loss_min += total(loss * most(load(riders, origin), 0.0)) / 2
    return riders_min, residents_min, loss_min

"""The search's own quick measure of a set of lines. No figure that is reported comes from here.

Times are worked backward from all destination zones at once, one array column a zone. Each round
rides every line and then lets riders choose among the lines within a walk.

`expected_minutes` knows only frequencies. Each line is at a random point of its headway, and
riders, who know the timetable, take whichever line arrives first, or walk if that is quicker.
`timed_minutes` follows a clock-face timetable exactly, to time the connections.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.compiled import compiled

Singles = NDArray[np.float32]

NO_WAY_MIN = 1000.0
BOARDINGS = 3
"""The most vehicles that one trip uses."""


class Walks(NamedTuple):
    """Minutes on foot. A place is a site, at which riders change, or after those an origin."""

    to_site: Singles
    """Shape (sites, places), `NO_WAY_MIN` beyond reach."""
    bounds: Ints
    reached: Ints
    """For each site, the places within reach: `reached[bounds[site] : bounds[site + 1]]`."""
    to_zone: Singles
    """Shape (places, zones): on foot all the way."""

    @classmethod
    def of(cls, to_site: Singles, to_zone: Singles) -> "Walks":
        """From the two tables of minutes."""
        site, reached = np.nonzero(to_site < NO_WAY_MIN)
        bounds = np.searchsorted(site, np.arange(len(to_site) + 1))
        return cls(np.ascontiguousarray(to_site), bounds, reached.copy(), to_zone)

    def first_origins(self, count: int) -> "Walks":
        """The same without the later origins."""
        places = len(self.to_site) + count
        return Walks.of(self.to_site[:, :places], self.to_zone[:places])


class Run(NamedTuple):
    """One direction of a line, ready to be scored."""

    calls: Singles
    """A row a call: its site (-1 if nobody may alight), and the minutes from the first call."""
    entries: Singles
    """A row for each sensible way to board: the place, the call, and the walk between them."""


def run_of(walks: Walks, sites: Ints, minutes: Floats, boards: Bools, alights: Bools) -> Run:
    """A run that calls at these sites, so many minutes after it sets out."""
    calls = np.empty((len(sites), 2), np.float32)
    calls[:, 0], calls[:, 1] = np.where(alights, sites, -1), minutes
    return Run(calls, _entries(sites, minutes, boards, walks.to_site, walks.bounds, walks.reached))


def expected_minutes(
    runs: Sequence[Run], per_min: Floats, walks: Walks, change_min: float
) -> Singles:
    """The mean trip from each origin to each zone, with so many vehicles a minute on each run."""
    return _expected(
        *_joined(runs, walks),
        per_min.astype(np.float32),
        walks.to_zone,
        len(walks.to_site),
        np.float32(change_min),
    )


class TimedRuns:
    """Runs at fixed headways, whose offsets can be tried one after another.

    A rider must arrive by a deadline and leaves as late as possible. Each zone has a prime
    number of `deadlines` in two hours, which then fall evenly within any usual headway.
    """

    def __init__(
        self, runs: Sequence[Run], headway_min: Floats, walks: Walks, deadlines: int = 7
    ) -> None:
        self._runs, self._sites = _joined(runs, walks), len(walks.to_site)
        self._headway_min = headway_min.astype(np.float32)
        stagger = np.arange(walks.to_zone.shape[1]) * (5**0.5 - 1) / 2 % 1
        steps = np.arange(deadlines)[:, None] + stagger
        self._deadline_min = (steps * 120 / deadlines).astype(np.float32)
        self._on_foot = walks.to_zone + self._deadline_min[:, None]

    def timed_minutes(self, offset_min: Floats, change_min: float) -> Singles:
        """The mean trip from each origin to each zone, if the runs set out at these offsets."""
        runs = (*self._runs, self._headway_min, offset_min.astype(np.float32))
        leave = [_timed(*runs, x, self._sites, np.float32(change_min)) for x in self._on_foot]
        return np.mean(leave, axis=0) - self._deadline_min.mean(axis=0)


def _joined(runs: Sequence[Run], walks: Walks) -> tuple[Singles, Ints, Ints, Ints, Ints, Singles]:
    calls, entries = zip(*runs, strict=True)
    sizes = np.array([*map(len, calls), *map(len, entries)]).reshape(2, -1)
    return (np.concatenate(calls), *_by_place(np.concatenate(entries), sizes, len(walks.to_zone)))


@compiled
def _entries(
    sites: Ints, minutes: Floats, boards: Bools, to_site: Singles, bounds: Ints, reached: Ints
) -> Singles:
    """Each call at which a place's riders catch a later vehicle than at the calls beside it."""
    room, last = 0, len(sites) - 1
    for site in sites:
        room += bounds[site + 1] - bounds[site]
    found, count = np.empty((room, 3), np.float32), 0
    for call in range(last):
        if not boards[call]:
            continue
        before, after = call - 1, call + 1
        while before >= 0 and not boards[before]:
            before -= 1
        while after < last and not boards[after]:
            after += 1
        for place in reached[bounds[sites[call]] : bounds[sites[call] + 1]]:
            walk = to_site[sites[call], place]
            lead = walk - minutes[call]
            if after < last and to_site[sites[after], place] - minutes[after] <= lead:
                continue
            if before >= 0 and to_site[sites[before], place] - minutes[before] < lead:
                continue
            found[count, 0], found[count, 1], found[count, 2] = place, call, walk
            count += 1
    return found[:count].copy()


@compiled
def _by_place(entries: Singles, sizes: Ints, places: int) -> tuple[Ints, Ints, Ints, Ints, Singles]:
    """Each run's first call, and the entries sorted by place: their bounds, runs, calls, walks."""
    firsts, bounds = np.zeros(sizes.shape[1] + 1, np.int64), np.zeros(places + 2, np.int64)
    for entry in range(len(entries)):
        bounds[int(entries[entry, 0]) + 2] += 1
    for place in range(places):
        bounds[place + 2] += bounds[place + 1]
    runs, calls = np.empty(len(entries), np.int64), np.empty(len(entries), np.int64)
    walk_min, entry = np.empty(len(entries), np.float32), 0
    for run in range(sizes.shape[1]):
        firsts[run + 1] = firsts[run] + sizes[0, run]
        for _ in range(sizes[1, run]):
            slot = int(entries[entry, 0]) + 1
            at = bounds[slot]
            runs[at], calls[at] = run, firsts[run] + int(entries[entry, 1])
            walk_min[at], bounds[slot], entry = entries[entry, 2], at + 1, entry + 1
    return firsts, bounds, runs, calls, walk_min


@compiled(inline="always")
def _four(values: NDArray[Any], at: int) -> tuple[Any, Any, Any, Any]:
    return values[at], values[at + 1], values[at + 2], values[at + 3]


@compiled(fastmath=True)
def _expected(
    calls: Singles,
    firsts: Ints,
    bounds: Ints,
    entry_run: Ints,
    entry_call: Ints,
    entry_walk: Singles,
    per_min: Singles,
    on_foot: Singles,
    sites: int,
    change_min: np.float32,
) -> Singles:
    """The wait is the integral of the chance that no option has arrived yet.

    That chance is 1 until the `soonest` option could, and 0 at the `latest` time by which one must
    have. It falls fastest after that one's own start, the `knee`. So the integral takes one point
    before the knee, and two Gauss points after it. If that one is the walk, the chance falls all
    the way to its end, and the Gauss points span the whole.
    """
    places, zones = on_foot.shape
    one, half, far = np.float32(1), np.float32(0.5), np.float32(NO_WAY_MIN)
    gauss = np.float32(0.5 - 0.5 / 3**0.5)
    onward = on_foot.copy()
    # After the calls come a row for each run that a place can board twice, and one for no run.
    aboard = np.full((len(calls) + len(per_min) + 1, zones), far, np.float32)
    row, walk = np.empty(len(per_min) + 4, np.uint32), np.empty(len(per_min) + 4, np.float32)
    rate, spare = walk.copy(), aboard[0].copy()
    soonest, knee, latest = aboard[0].copy(), aboard[0].copy(), aboard[0].copy()
    early, middle, late = aboard[0].copy(), aboard[0].copy(), aboard[0].copy()
    for boarding in range(BOARDINGS):
        for run in range(len(per_min)):
            for zone in range(zones):
                soonest[zone] = far
            for call in range(firsts[run + 1] - 2, firsts[run] - 1, -1):
                site, ride = int(calls[call + 1, 0]), calls[call + 1, 1] - calls[call, 1]
                if site >= 0:
                    for zone in range(zones):
                        then = min(soonest[zone], onward[site, zone]) + ride
                        aboard[call, zone] = soonest[zone] = then
                else:
                    for zone in range(zones):
                        aboard[call, zone] = soonest[zone] = soonest[zone] + ride
        final = boarding == BOARDINGS - 1
        for place in range(sites if final else 0, places if final else sites):
            if bounds[place] == bounds[place + 1]:
                continue
            for zone in range(zones):
                soonest[zone] = knee[zone] = latest[zone] = on_foot[place, zone]
                early[zone] = middle[zone] = late[zone] = one
            count, before = 0, -1
            for entry in range(bounds[place], bounds[place + 1]):
                run, call = entry_run[entry], entry_call[entry]
                there = entry_walk[entry] if final else entry_walk[entry] + change_min
                if run != before:
                    row[count], walk[count], rate[count] = call, there, per_min[run]
                    count, before = count + 1, run
                    continue
                other, lead = row[count - 1], walk[count - 1] - there
                for zone in range(zones):
                    spare[zone] = min(aboard[other, zone] + lead, aboard[call, zone])
                row[count - 1], walk[count - 1] = len(calls) + run, there
                for zone in range(zones):
                    aboard[len(calls) + run, zone] = spare[zone]
            for at in range(count, count + 3):
                row[at], walk[at], rate[at] = len(aboard) - 1, 0, 1
            # Four options at a time stay in the processor's registers, which doubles the speed.
            for at in range(0, count, 4):
                rows, walks, rates = _four(row, at), _four(walk, at), _four(rate, at)
                for zone in range(zones):
                    first, start, last_min = soonest[zone], knee[zone], latest[zone]
                    for each in range(4):
                        then = aboard[rows[each], zone] + walks[each]
                        sure = then + one / rates[each]
                        start = then if sure < last_min else start
                        first, last_min = min(first, then), min(last_min, sure)
                    soonest[zone], knee[zone], latest[zone] = first, start, last_min
            for zone in range(zones):
                knee[zone] = knee[zone] if knee[zone] < latest[zone] else soonest[zone]
            for at in range(0, count, 4):
                rows, walks, rates = _four(row, at), _four(walk, at), _four(rate, at)
                for zone in range(zones):
                    step = gauss * (latest[zone] - knee[zone])
                    t0, t1, t2 = (
                        half * (soonest[zone] + knee[zone]),
                        knee[zone] + step,
                        latest[zone] - step,
                    )
                    p0, p1, p2 = early[zone], middle[zone], late[zone]
                    for each in range(4):
                        then = aboard[rows[each], zone] + walks[each]
                        p0 *= min(one - (t0 - then) * rates[each], one)
                        p1 *= min(one - (t1 - then) * rates[each], one)
                        p2 *= min(one - (t2 - then) * rates[each], one)
                    early[zone], middle[zone], late[zone] = p0, p1, p2
            for zone in range(zones):
                wait = (knee[zone] - soonest[zone]) * early[zone]
                wait += (latest[zone] - knee[zone]) * half * (middle[zone] + late[zone])
                onward[place, zone] = soonest[zone] + wait
    return onward[sites:]


@compiled(fastmath=True)
def _timed(
    calls: Singles,
    firsts: Ints,
    bounds: Ints,
    entry_run: Ints,
    entry_call: Ints,
    entry_walk: Singles,
    headway_min: Singles,
    offset_min: Singles,
    on_foot: Singles,
    sites: int,
    change_min: np.float32,
) -> Singles:
    """The latest time to leave each origin, on a clock that runs backward."""
    places, lanes = on_foot.shape
    leave = on_foot.copy()
    aboard, trip = np.empty((len(calls), lanes), np.float32), np.empty(lanes, np.float32)
    for boarding in range(BOARDINGS):
        for run in range(len(headway_min)):
            headway, often = headway_min[run], np.float32(1) / headway_min[run]
            for lane in range(lanes):
                trip[lane] = NO_WAY_MIN
            for call in range(firsts[run + 1] - 2, firsts[run] - 1, -1):
                site = int(calls[call + 1, 0])
                leaves, arrives = offset_min[run] + calls[call, 1], offset_min[run]
                arrives += calls[call + 1, 1]
                if site >= 0:
                    for lane in range(lanes):
                        trip[lane] = min(trip[lane], np.ceil((leave[site, lane] + arrives) * often))
                for lane in range(lanes):
                    aboard[call, lane] = trip[lane] * headway - leaves
        final = boarding == BOARDINGS - 1
        for place in range(sites if final else 0, places if final else sites):
            for entry in range(bounds[place], bounds[place + 1]):
                call, walk = entry_call[entry], entry_walk[entry]
                walk = walk if final else walk + change_min
                for lane in range(lanes):
                    leave[place, lane] = min(leave[place, lane], aboard[call, lane] + walk)
    return leave[sites:]


@compiled(fastmath=True)
def weigh(
    minutes: Singles, trips: Singles, today_min: Singles, tolerated_min: float
) -> tuple[Floats, Floats]:
    """For each origin, its trips' total minutes, and their total loss beyond what is tolerated."""
    spent, lost = np.empty(len(minutes)), np.empty(len(minutes))
    zero, tolerated = np.float32(0), np.float32(tolerated_min)
    for origin in range(len(minutes)):
        total = beyond = zero
        for zone in range(minutes.shape[1]):
            total += trips[origin, zone] * minutes[origin, zone]
            loss = minutes[origin, zone] - today_min[origin, zone] - tolerated
            beyond += trips[origin, zone] * max(loss, zero)
        spent[origin], lost[origin] = total, beyond
    return spent, lost


@compiled
def uncovered(served: Ints, stops: int, bounds: Ints, near: Ints) -> Bools:
    """For each point, whether none of its stops, `near[bounds[i] : bounds[i + 1]]`, is served."""
    runs = np.zeros(stops, np.bool_)
    for stop in served:
        runs[stop] = True
    found = np.ones(len(bounds) - 1, np.bool_)
    for point in range(len(found)):
        for at in range(bounds[point], bounds[point + 1]):
            if runs[near[at]]:
                found[point] = False
                break
    return found

"""When each line's buses leave, once the search times them, and the moves that change that."""

from collections.abc import Sequence
from itertools import chain
from random import Random

import numpy as np

from hybridnet.arrays import Ints
from hybridnet.city.design.search.lines import SearchLine, Way
from hybridnet.city.design.search.problem import Leaves, ProblemData, Solution

_AT_THE_HUB = 0.6
"""How often a changed line keeps its time at its busiest stop, and not at a random one."""


def as_today(data: ProblemData, solution: Solution) -> Solution:
    """A solution whose lines pass their busiest stops when the most alike of today's buses do."""
    todays, site_of = data.today.ways, data.study.sites.of_stop
    known = [
        dict(zip(x.stops[::-1].tolist(), x.minutes[::-1].tolist(), strict=True)) for x in todays
    ]
    leaves = []
    for line, headway_min in zip(solution.lines, solution.headways, strict=True):
        times, same = [0, 0], True
        for number, way in enumerate(line.ways):
            stops = way.stops.tolist()
            alike = [
                len(x.keys() & stops) ** 2 / len(x) * min(y.share, 1)
                for x, y in zip(known, todays, strict=True)
            ]
            like = int(np.argmax(alike))
            shared = [at for at, stop in enumerate(stops) if stop in known[like]]
            same &= stops == todays[like].stops.tolist()
            if shared:
                at = min(shared, key=lambda x: site_of[stops[x]])
                times[number] = round(
                    todays[like].leaves_min + known[like][stops[at]] - way.minutes[at]
                )
        leaves.append(
            _wrapped(times if same else _fitted(line, headway_min, times, 0), headway_min)
        )
    return Solution(
        solution.lines, solution.headways, solution.twins, solution.closed, tuple(leaves)
    )


def time_new_lines(solution: Solution, site_of: Ints, random: Random) -> None:
    """Give a changed solution's new lines the times of those that they replace, at some stop."""
    parent, first = solution.parent, len(solution.leaves)
    assert parent
    # Where the buses get fewer, any of them may stay. A line that splits shares them out in turn.
    staying = random.randrange(2), random.randrange(2)
    splits = len(solution.lines) - first > len(solution.old)
    for number, line in enumerate(solution.lines[first:]):
        headway_min, old = solution.headways[first + number], solution.old
        old = old[number:] + old[:number] if random.random() < 0.7 else old[::-1]
        times, fits = [0, 0], 0.85
        for direction, way in enumerate(line.ways):
            times[direction] = _kept_time(way, parent, old, site_of, random)
        if old:
            had = parent.headways[old[0]]
            if had != headway_min:
                times = [
                    x + had * (y + number * splits) for x, y in zip(times, staying, strict=True)
                ]
            if _idle_min(parent.lines[old[0]], had, parent.leaves[old[0]]) >= had:
                fits = 0.3  # The old line shared its buses with another.
        if random.random() < fits:
            times = _fitted(line, headway_min, times, random.randrange(2))
        solution.leaves += (_wrapped(times, headway_min),)


def retimed(solution: Solution, random: Random) -> Solution | None:
    """Shift a line's times, in one direction or both, and perhaps its twin's with them."""
    at, kind, way = random.randrange(len(solution.lines)), random.random(), random.randrange(2)
    line, headway_min, times = solution.lines[at], solution.headways[at], solution.leaves[at]
    way %= len(line.ways)
    shift = (
        random.randrange(headway_min)
        if random.random() < 0.4
        else random.choice((-3, -2, -1, -1, 1, 1, 2, 3))
    )
    if kind < 0.15:
        # Leave as soon as the bus of another line is ready at the terminus.
        start = line.figures.last_site if way else line.figures.first_site
        ready = [
            leaves[direction] + other.figures.busy_min(direction)
            for other, leaves in zip(solution.lines, solution.leaves, strict=True)
            for direction in range(len(other.ways))
            if other is not line and other.figures.end_site(direction) == start
        ]
        shift = random.choice(ready) - times[way] if ready else shift
    if not shift % headway_min:
        return None
    shifts = (shift * (1 - way), shift * way) if kind > 0.65 else (shift, shift)
    places = [at]
    if (twin := solution.twins.get(line)) and random.random() < 0.4:
        places.append(solution.lines.index(twin.line))
    found = solution.changed(
        places, [solution.lines[x] for x in places], [headway_min] * len(places)
    )
    for each in places:
        out, back = shifts[::-1] if each != at and twin and twin.crossed else shifts
        own = [solution.leaves[each][0] + out, solution.leaves[each][1] + back]
        if kind > 0.85:
            own = _fitted(solution.lines[each], headway_min, own, way)
        found.leaves += (_wrapped(own, headway_min),)
    return found


def _kept_time(
    way: Way, solution: Solution, old: Sequence[int], site_of: Ints, random: Random
) -> int:
    """When a way must leave to call at some stop as an old line did, or else as another does."""
    stops, count = way.stops.tolist(), len(solution.lines)
    for at in chain(old, range(random.randrange(count), count), range(count)):
        known = solution.lines[at].calls()
        if shared := [call for call, stop in enumerate(stops[:-1]) if stop in known]:
            if random.random() < _AT_THE_HUB:
                call = shared[site_of[way.stops[shared]].argmin()]
            else:
                call = random.choice(shared)
            options = known[stops[call]]
            # Where both directions call at a stop, the one that goes on the same way counts.
            direction, minute, _ = max(options, key=lambda x: x[2] == stops[call + 1])
            return round(solution.leaves[at][direction] + minute - way.minutes.item(call))
    return 0


def _idle_min(line: SearchLine, headway_min: int, times: Sequence[int]) -> int:
    """How long a bus that keeps to a line stands at its ends, beyond its rests."""
    figures, (out, back) = line.figures, times
    if len(line.ways) == 1:
        return -figures.out_min % headway_min
    return (back - out - figures.out_min) % headway_min + (
        out - back - figures.back_min
    ) % headway_min


def _fitted(line: SearchLine, headway_min: int, times: list[int], stays: int) -> list[int]:
    """The nearest times at which a line needs no extra bus. One direction `stays` as it is."""
    figures = line.figures
    if len(line.ways) == 1 or _idle_min(line, headway_min, times) < headway_min:
        return times
    slack = -(figures.out_min + figures.back_min) % headway_min
    ready = times[stays] + figures.busy_min(stays)
    stands = (times[1 - stays] - ready) % headway_min
    time = ready + slack * (stands - slack < headway_min - stands)
    return [time, times[1]] if stays else [times[0], time]


def _wrapped(times: Sequence[int], headway_min: int) -> Leaves:
    return times[0] % headway_min, times[1] % headway_min

"""New streets, ends and stops for an opened line. All its directions and branches follow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
import shapely

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.editing import detours, frequency
from hybridnet.city.design.editing.patterns import OpenLine, StopPattern
from hybridnet.city.design.messages import EditError
from hybridnet.city.design.tracing import APART_KM
from hybridnet.errors import InputError

_OTHER_PASS_KM = 1.0
"""A loop passes a place a second time only after driving so far."""


def calling_at(line: OpenLine, stop: int, held_km: Floats | None = None) -> OpenLine:
    """The line by way of a stop. With `held_km`, it gives up its stretch at that point."""
    study, site = line.study, line.study.sites.of_stop
    point_km, pulled = study.stops_km[stop] if held_km is None else held_km, held_km is not None
    apart = [_apart_km(line, each, point_km, pulled) for each in line.patterns]
    reach_km, patterns = min(x.min() for x in apart) + APART_KM, []
    for pattern, apart_km in zip(line.patterns, apart, strict=True):
        links = pattern.links
        for place in _passes(line, pattern, apart_km, reach_km):
            if place + pulled <= len(links):
                found = detours.through(study, links, stop, place, pulled)
                links = links if found is None else found
        skipped = {x for x in pattern.skipped if site[study.stop_row[x]] != site[stop]}
        patterns.append(replace(redrawn(line, pattern, links), skipped=frozenset(skipped)))
    new = line.having(patterns)
    if not any(site[stop] in site[new.calls(each)] for each in patterns):
        raise InputError(EditError.NO_DETOUR(stop=study.stops.names[stop]))
    return _settled(line, new)


def skipping(line: OpenLine, stop: int) -> OpenLine:
    """The line without its call at a stop, or at the one that faces it."""
    study, site, names = line.study, line.study.sites.of_stop, line.study.stops.names
    skipped, ends = set(), set()
    for pattern in line.patterns:
        stops = line.stops(pattern)
        apart_km = np.linalg.norm(study.stops_km[stops] - study.stops_km[stop], axis=1)
        same = np.array([names[row] == names[stop] for row in stops]) & (
            apart_km <= detours.NEAR_KM
        )
        if not same.any():
            same = (site[stops] == site[stop]) & (apart_km == apart_km.min())
        skipped |= {study.stops.ids[row] for row in stops[1:-1][same[1:-1]]}
        ends |= {*stops[[0, -1]][same[[0, -1]]]}
    if not skipped:
        raise InputError((EditError.AN_END if ends else EditError.NOT_ON_LINE)(stop=names[stop]))
    return line.having(replace(x, skipped=x.skipped | skipped) for x in line.patterns)


def ending_at(line: OpenLine, stop: int, every_second: bool = False) -> OpenLine:
    """The line run on, or cut back, to a stop, at the end at which that changes the least."""
    new = dict(_new_loops(line, stop)) or dict(_new_ends(line, stop))
    if not new:
        raise InputError(EditError.NO_DETOUR(stop=line.study.stops.names[stop]))
    if not every_second:
        patterns = (x for at, old in enumerate(line.patterns) for x in new.get(at, [old]))
        return _settled(line, line.having(patterns))

    def needed(option: OpenLine) -> int:
        pairs = zip(option.patterns, option.patterns[1:], strict=False)
        return sum(frequency.buses(option, 0, a, b) for a, b in pairs if a.line == b.line)

    return min((_alternating(line, new, parity) for parity in (1, 0)), key=needed)


def following(line: OpenLine, ways: Sequence[Ints], near: Bools) -> OpenLine:
    """The main patterns on other links, but only where those differ at the stops marked `near`."""
    link_stops, points_km = line.study.links.stops, line.study.stops_km
    patterns, mains = list(line.patterns), [each[0] for each in line.directions()]

    def heading(links: Ints) -> Floats:
        found: Floats = points_km[link_stops[links[-1], 1]] - points_km[link_stops[links[0], 0]]
        return found

    def likeness(links: Ints, at: int) -> tuple[int, float]:
        old = patterns[at].links
        return int(np.isin(links, old).sum()), float(heading(links) @ heading(old))

    for links in ways:
        if not mains:
            patterns.append(replace(patterns[0], links=links))
            continue
        mains.remove(at := max(mains, key=lambda each: likeness(links, each)))
        old, parts = patterns[at].links, []
        for _, a, b, c, d in SequenceMatcher(None, [*old], [*links], autojunk=False).get_opcodes():
            is_moved = near[link_stops[np.append(old[a:b], links[c:d])]].any()
            parts.append(links[c:d] if is_moved else old[a:b])
        patterns[at] = redrawn(line, patterns[at], np.concatenate(parts))
    return _settled(line, line.having(patterns))


def redrawn(line: OpenLine, pattern: StopPattern, links: Ints) -> StopPattern:
    """A pattern on other links. With another first stop, it keeps its times where it joins."""
    starts = line.study.links.stops[:, 0]
    same_start = starts[links[0]] == starts[pattern.links[0]]
    lead_min = 0 if same_start else line.lead_min(links, pattern.links)
    times = tuple(np.maximum(day - lead_min, 0) for day in pattern.departures_min)
    return replace(pattern, links=links, departures_min=times)


def _settled(old: OpenLine, new: OpenLine) -> OpenLine:
    links = ([x.links.tolist() for x in each.patterns] for each in (old, new))
    return new if next(links) == next(links) else frequency.turned_in_time(new)


def _apart_km(line: OpenLine, pattern: StopPattern, point_km: Floats, of_links: bool) -> Floats:
    """From a point to each of a pattern's stops, or to each of its links."""
    study = line.study
    if not of_links:
        return np.linalg.norm(study.stops_km[line.stops(pattern)] - point_km, axis=1)
    paths = (study.city.projection.to_km(study.links.paths[link]) for link in pattern.links)
    return shapely.distance([*map(shapely.LineString, paths)], shapely.Point(point_km))


def _passes(line: OpenLine, pattern: StopPattern, apart_km: Floats, reach_km: float) -> list[int]:
    """Where a pattern comes nearest, if it comes within reach. A loop may do so twice."""
    study, nearest = line.study, int(apart_km.argmin())
    if apart_km[nearest] > reach_km:
        return []
    if not line.is_loop(pattern):
        return [nearest]
    along_km = np.append(0, study.links.km[pattern.links].cumsum())
    driven_km = np.abs(along_km - along_km[nearest])
    points_km = study.stops_km[line.stops(pattern)]
    again = (np.minimum(driven_km, along_km[-1] - driven_km) >= _OTHER_PASS_KM) & (
        np.linalg.norm(points_km - points_km[nearest], axis=1) <= detours.NEAR_KM
    )
    others = np.flatnonzero(again[: len(apart_km)])
    second = [int(others[apart_km[others].argmin()])] if len(others) else []
    return sorted([nearest, *second], reverse=True)


def _new_loops(line: OpenLine, stop: int) -> Iterator[tuple[int, list[StopPattern]]]:
    """Each loop with the stop as its far point. One that must turn there becomes two ways."""
    study = line.study
    for at, pattern in enumerate(line.patterns if all(map(line.is_loop, line.mains())) else ()):
        points_km = study.stops_km[line.stops(pattern)]
        far = int(np.linalg.norm(points_km - points_km[0], axis=1).argmax())
        if not (line.is_loop(pattern) and 0 < far < len(pattern.links)):
            continue
        if found := detours.ended(study, pattern.links[:far], pattern.links[far:], stop):
            _, out, back = found
            if detours.prepare(study)[1][out[-1], back[0]]:
                yield at, [redrawn(line, pattern, np.concatenate([out, back]))]
            else:
                yield at, [redrawn(line, pattern, out), redrawn(line, pattern, back)]


def _new_ends(line: OpenLine, stop: int) -> Iterator[tuple[int, list[StopPattern]]]:
    """The main patterns with their new end, and the others that share the place of the change."""
    directions, patterns = line.directions()[:2], line.patterns
    options = [
        (*found, coming, going)
        for coming, going in ([directions, directions[::-1]] if len(directions) > 1 else [])
        for out, back in [(patterns[coming[0]].links, patterns[going[0]].links)]
        if (found := detours.ended(line.study, out, back, stop))
    ]
    if not options:
        return
    _, out, back, coming, going = min(options, key=lambda each: each[0])
    for direction, links, step in (coming, out, 1), (going, back, -1):
        old, new = patterns[direction[0]].links[::step].tolist(), links[::step].tolist()
        kept = next((n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), None)
        kept = min(len(old), len(new)) if kept is None else kept
        yield direction[0], [redrawn(line, patterns[direction[0]], links)]
        for at in direction[1:] if kept else ():
            own = patterns[at].links[::step].tolist()
            if old[kept - 1] in own:
                place = own.index(old[kept - 1]) + 1
                if own[place : place + 1] == old[kept : kept + 1]:
                    joined = np.array(own[:place] + new[kept:])[::step]
                    yield at, [redrawn(line, patterns[at], joined)]


def _alternating(line: OpenLine, new: Mapping[int, Sequence[StopPattern]], parity: int) -> OpenLine:
    """Every second trip takes its new pattern. On the way back, the odd ones or the even ones."""
    whole, short, ids = list(line.patterns), [], dict[str, str]()
    for at in sorted(new):
        old = whole[at]
        first = parity if old.line in ids else 1
        ids.setdefault(old.line, line.fresh_id(*ids.values()))
        whole[at] = replace(
            old, departures_min=tuple(x[1 - first :: 2] for x in old.departures_min)
        )
        for each in new[at]:
            times = tuple(x[first::2] for x in each.departures_min)
            short.append(replace(each, line=ids[old.line], departures_min=times))
    return line.having([*whole, *short])

"""When each line must have begun and may end, for every stop to keep its first and last bus."""

from collections.abc import Mapping

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.design.search.lines import Way
from hybridnet.city.design.search.needs import DAYTIME_MIN, Needs, by_day
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.service.standards import SPAN_SLACK_S

_MARGIN_MIN = 3
_MINOR_MIN, _MINOR_SHARE, _LEFT_SHARE = 30, 0.012, 0.035
"""A line with so long a headway need not keep the span of this share of the stops, as long
as all such lines leave no more than this share."""
_OTHER_WAY_MIN = 90
"""One direction of a line begins and ends within this time of the other."""
_SHORTEST_MIN = 360
"""A line that runs at all runs this long, both ways together: more than a few stray trips."""

Options = list[list[tuple[int, float, float]]]
"""For each point, the runs that call there, with their latest and (negative) earliest minute."""


def spans(
    needs: Needs,
    day: int,
    kept: Timetable,
    runs: Mapping[int, tuple[Way, Floats]],
    headway_min: Floats,
) -> Ints:
    """For each run, a minute by which a bus must leave, and one from which another must. Else -1.

    Line i has the runs 2i and 2i + 1, each with the minutes to its calls in each period. From the
    earliest stop on, each is given to the run that has least to add for it.
    """
    today, staying = needs.todays_spans[day], needs.spans.service(by_day(kept))
    options: Options = [[] for _ in range(needs.spans.size)]
    for run, (way, at_min) in runs.items():
        points, calls = needs.spans.touched(way.stops, way.boards)
        slowest, quickest = at_min.max(axis=0)[calls].tolist(), at_min.min(axis=0)[calls].tolist()
        for point, late, early in zip(points.tolist(), slowest, quickest, strict=True):
            options[point].append((run, late, -early))
    options = _without_minor_lines(options, np.isfinite(today.first_min), needs, headway_min)
    dearness, found = np.sqrt(headway_min.repeat(2)).tolist(), []
    # The last bus is found as the first one of a day that runs backward.
    for end, sign in enumerate((1, -1)):
        needed = sign * today[1 + end] + SPAN_SLACK_S / 60 - _MARGIN_MIN
        unmet = sign * staying[1 + end] > needed + _MARGIN_MIN
        by, anyway = [np.inf] * len(dearness), sign * DAYTIME_MIN[end] + 60
        for point in np.flatnonzero(unmet)[needed[unmet].argsort(kind="stable")].tolist():
            times = [(each[0], needed[point] - each[1 + end]) for each in options[point]]
            if times and not any(by[run] <= time for run, time in times):
                added = [max(min(by[run], anyway) - time, 1) * dearness[run] for run, time in times]
                run, by[run] = times[added.index(min(added))]
        found.append(sign * np.reshape(by, (-1, 2)))

    ends = np.hstack(found)
    line_first = np.where(np.isfinite(ends), ends, np.inf).min(axis=1, keepdims=True)
    line_last = np.where(np.isfinite(ends), ends, -np.inf).max(axis=1, keepdims=True)
    ways = np.array([[1 + (2 * line + 1 in runs)] for line in range(len(headway_min))])
    first = np.minimum(found[0], line_first + _OTHER_WAY_MIN)
    last = np.maximum(found[1], line_last - _OTHER_WAY_MIN)
    longer = np.maximum(last, np.minimum(first + _SHORTEST_MIN / ways, DAYTIME_MIN[1]))
    last = np.where(np.isfinite(first), longer, np.inf)
    first = np.minimum(first, last - _SHORTEST_MIN / ways)
    span = np.column_stack([np.floor(first.ravel()).clip(0), np.ceil(last.ravel())])
    return np.where(np.isfinite(span), span, -1).astype(np.int64)


def _without_minor_lines(
    options: Options, served: Bools, needs: Needs, headway_min: Floats
) -> Options:
    """The options, less the infrequent lines on which few stops depend, and no key place."""
    lines = [{each[0] // 2 for each in options[point]} for point in np.flatnonzero(served)]
    stops = int(served[: needs.first_door].sum())
    left, spared = _LEFT_SHARE * stops, set[int]()
    for line in np.argsort(-headway_min, kind="stable")[
        : (headway_min >= _MINOR_MIN).sum()
    ].tolist():
        alone = [at for at, own in enumerate(lines) if line in own and own - spared == {line}]
        if len(alone) <= min(left, _MINOR_SHARE * stops) and max(alone, default=0) < stops:
            left -= len(alone)
            spared.add(line)
    return [[each for each in own if each[0] // 2 not in spared] for own in options]

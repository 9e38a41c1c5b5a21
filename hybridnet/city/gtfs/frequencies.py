"""The departures that frequencies.txt describes."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.tables import MAX_BLEMISHED, Tables
from hybridnet.city.gtfs.timetable import DAY_S
from hybridnet.errors import InputError

MAX_TRIPS = 5_000_000
LEAST_HEADWAY_S = 60
"""Only the cabins of a cable car follow more closely. Elsewhere it is minutes, miswritten."""
LONGEST_WINDOW_S = 30 * 3600


class _Window(NamedTuple):
    start_s: float
    end_s: float
    headway_s: float


@dataclass(frozen=True)
class Repeats:
    """For each row of trips.txt that is a template, when its trips start and their leeway."""

    departures: dict[int, Floats]
    """Each has the shape (2, trips)."""

    def expand(self, trips: Any, start_s: Floats) -> tuple[Ints, Floats, Floats]:
        """For every trip that runs, its place in `trips`, its start and its leeway."""
        if self.departures.keys().isdisjoint(trips.tolist()):
            return np.arange(len(trips)), start_s, np.zeros(len(trips))
        parts = [
            self.departures.get(trip, np.array([[own_s], [0]]))
            for trip, own_s in zip(trips.tolist(), start_s, strict=True)
        ]
        starts_s, leeways_s = np.concatenate(parts, axis=1)
        return np.repeat(np.arange(len(trips)), [x.shape[1] for x in parts]), starts_s, leeways_s


def read_frequencies(tables: Tables, trip_ids: NDArray[Any], by_cable: Bools) -> Repeats:
    """Read the table. `trip_ids` and `by_cable` have a value for each row of trips.txt."""
    rows = tables.read(
        "frequencies",
        {
            "trip_id": values.Ids(trip_ids),
            "start_time": values.seconds,
            "end_time": values.seconds,
            "headway_secs": values.whole,
        },
        {"exact_times": values.code},
    )
    exact = rows.pop("exact_times") == 1
    table = np.column_stack([rows.pop("trip_id"), exact, *rows.values()])
    complete = (table >= (0, 0, 0, 0, 1)).all(axis=1)
    tables.note(FeedNote.INCOMPLETE_ROWS, (~complete).sum(), table="frequencies")
    table = np.unique(table[complete], axis=0)
    trip, _, start_s, end_s, headway_s = table.T
    end_s[end_s < start_s] += DAY_S

    long = (end_s - start_s > LONGEST_WINDOW_S) | (end_s < start_s)
    short = (
        (headway_s < LEAST_HEADWAY_S) & (end_s - start_s > headway_s) & ~by_cable[trip.astype(int)]
    )
    if (wrong := long | short).any():
        row = wrong.argmax()
        fault = (FeedError.LONG_WINDOW if long[row] else FeedError.SHORT_HEADWAY)(
            trip=trip_ids[int(trip[row])],
            start=values.clock(start_s[row]),
            end=values.clock(end_s[row]),
            seconds=float(headway_s[row]),
            meant=float(60 * headway_s[row]),
        )
        if wrong.mean() > MAX_BLEMISHED:
            raise InputError(fault)
        tables.note(FeedNote.IMPOSSIBLE_WINDOWS, wrong.sum(), first=fault)
    if (count := int(np.ceil((end_s - start_s) / headway_s)[~wrong].sum())) > MAX_TRIPS:
        raise InputError(FeedError.TOO_MANY_TRIPS(trips=count, most=MAX_TRIPS))

    departures: dict[int, list[Floats]] = {}
    overlapping = 0
    for (template, timed), group in groupby(table[~wrong].tolist(), lambda row: row[:2]):
        windows = [_Window(*row[2:]) for row in group]
        # A window of no length is how some feeds list a single departure.
        spans = [] if timed else [each for each in windows if each.end_s > each.start_s]
        parts = [_exact(each) for each in windows if timed or each.end_s == each.start_s]
        if any(one.end_s > other.start_s for one, other in pairwise(spans)):
            spans, overlapping = _without_overlaps(spans), overlapping + 1
        departures.setdefault(int(template), []).extend([*parts, *map(_even, _unbroken(spans))])
    tables.note(FeedNote.OVERLAPPING_WINDOWS, overlapping)
    starts = {trip: np.concatenate(parts, axis=1) for trip, parts in departures.items()}
    return Repeats(
        {trip: x[:, np.unique(x[0], return_index=True)[1]] for trip, x in starts.items()}
    )


def _exact(window: _Window) -> Floats:
    start_s = np.arange(window.start_s, max(window.end_s, window.start_s + 1), window.headway_s)
    return np.array([start_s, np.zeros(len(start_s))])


def _without_overlaps(windows: list[_Window]) -> list[_Window]:
    """The same hours, at the shortest headway that any window gives for each."""
    edges = np.unique([each[:2] for each in windows])
    headway_s = np.full(len(edges) - 1, np.inf)
    for each in windows:
        hours = headway_s[slice(*np.searchsorted(edges, each[:2]))]
        np.minimum(hours, each.headway_s, out=hours)
    rows = np.column_stack([edges[:-1], edges[1:], headway_s])[np.isfinite(headway_s)]
    return [_Window(*row) for row in rows.tolist()]


def _unbroken(windows: list[_Window]) -> list[list[_Window]]:
    """The windows, in runs that follow on without a break."""
    runs: list[list[_Window]] = []
    for window in windows:
        # Many feeds end a window on its last second, as in 07:59:59.
        if runs and window.start_s - runs[-1][-1].end_s <= 1:
            runs[-1][-1] = runs[-1][-1]._replace(end_s=window.start_s)
            runs[-1].append(window)
        else:
            runs.append([window])
    return runs


def _even(run: list[_Window]) -> Floats:
    """Departures that carry on from window to window, instead of starting again with each."""
    start_s, end_s, headway_s = np.array(run).T
    due = np.concatenate([[0], ((end_s - start_s) / headway_s).cumsum()])
    count = max(int(np.ceil(due[-1] - 1e-9)), 1)
    times_s = np.interp(np.arange(count), due, np.append(start_s, end_s[-1])).round()
    last_s = min(headway_s[-1], end_s[-1] - start_s[0])
    return np.array([times_s, np.diff(times_s, append=times_s[-1] + last_s)])

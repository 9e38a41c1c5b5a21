"""Running times that buses really took, from a table of runs or from TIDES stop visits."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.errors import InputError
from hybridnet.io.layers import Layer, Source, read_layer
from hybridnet.io.names import find_column, headings, labels, simple
from hybridnet.io.numerals import read_numbers
from hybridnet.messages import Code

_RUNS = {
    "from": ("fromstopid", "stopfromid", "fromstop", "from"),
    "to": ("tostopid", "stoptoid", "tostop", "to"),
    "hour": ("hour", "hourlocal"),
}
_SECONDS = ("seconds", "secondstaken", "runs")
_SCHEDULED, _LOST = ("scheds", "scheduleds", "scheduledseconds"), ("losts", "lostseconds")
_VISITS = ("servicedate", "tripidperformed", "tripstopsequence", "stopid")
_VISIT_TIMES = ("actualarrivaltime", "actualdeparturetime")
_KNOWN = {*_SECONDS, *_SCHEDULED, *_LOST, *_VISITS, *(x for each in _RUNS.values() for x in each)}
_LONGEST_S = 2 * 3600
"""A run between two stops that takes longer is a fault in the record."""


class ObservedError(Code):
    COLUMNS = (
        "Observed runs need the columns from_stop_id, to_stop_id, hour, and either seconds or both "
        "sched_s and lost_s. The stop visits of TIDES do too. This file has {seen}."
    )
    NONE_JOIN = (
        "None of the {count:,} observed runs is a usable time between two stops that follow each "
        "other in today's feed. Give the feed of the same city and season."
    )


class ObservedNote(Code):
    LEFT_OUT = (
        "{count:,} of the {total:,} observed runs are left out: they have no usable time, or their "
        "stops do not follow each other in today's feed."
    )


@dataclass(frozen=True, eq=False)
class ObservedRuns:
    """One row for each time that a vehicle went from a stop to the next."""

    stops: Ints
    """Shape (runs, 2): rows of today's stops, from and to."""
    hour: Floats
    """Of the day, from 0 up to 24, in local time."""
    seconds: Floats
    """The time taken, with the time at one of the two stops."""
    notes: tuple[str, ...] = ()


def is_observed(columns: Iterable[str]) -> bool:
    """Whether a table with these headings holds observed runs or stop visits."""
    names = {simple(column) for column in columns}
    timed = names & {*_SECONDS} or (names & {*_SCHEDULED} and names & {*_LOST})
    runs = timed and all(names & {*each} for each in _RUNS.values())
    return bool(runs or (names >= {*_VISITS} and names & {*_VISIT_TIMES}))


def read_observed(source: Source | bytes, today: Timetable) -> ObservedRuns:
    """The runs that join today's timetable. Raises InputError if there is none."""
    layer = read_layer(source, "observed runs", known=lambda heading: simple(heading) in _KNOWN)
    if not is_observed(layer.frame):
        raise InputError(ObservedError.COLUMNS(seen=headings(layer.frame)))
    is_visits = find_column(layer.frame, _VISITS[1:2]) and find_column(layer.frame, _VISIT_TIMES)
    start, end, hour, seconds = _from_visits(layer, today) if is_visits else _from_runs(layer)

    rows = {stop: row for row, stop in enumerate(today.stops.feed_ids) if stop}
    rows |= {stop: row for row, stop in enumerate(today.stops.ids)}
    stops = np.column_stack([x.map(rows).fillna(-1).to_numpy(np.int64) for x in (start, end)])
    size = len(today.stops.ids) + 1
    links = [a * size + b for each in today.trips for a, b in pairwise(each.stops.tolist())]
    usable = np.isin(stops @ (size, 1), links) & (hour >= 0) & (hour < 48)
    usable &= (seconds > 0) & (seconds <= _LONGEST_S)
    if not usable.any():
        raise InputError(ObservedError.NONE_JOIN(count=len(usable)))
    left_out = ObservedNote.LEFT_OUT(count=int((~usable).sum()), total=len(usable))
    notes = () if usable.all() else (left_out,)
    return ObservedRuns(stops[usable], hour[usable] % 24, seconds[usable], notes)


def _numbers(layer: Layer, names: tuple[str, ...]) -> Floats:
    column = find_column(layer.frame, names)
    assert column is not None
    return read_numbers(layer.frame[[column]], layer.point)[column].values


def _from_runs(layer: Layer) -> tuple[pd.Series, pd.Series, Floats, Floats]:
    frame = layer.frame
    start, end = (labels(frame[find_column(frame, _RUNS[key])]) for key in ("from", "to"))
    if find_column(frame, _SECONDS):
        seconds = _numbers(layer, _SECONDS)
    else:
        seconds = _numbers(layer, _SCHEDULED) + _numbers(layer, _LOST)
    return start, end, _numbers(layer, _RUNS["hour"]), seconds


def _from_visits(layer: Layer, today: Timetable) -> tuple[pd.Series, pd.Series, Floats, Floats]:
    """A run lasts from the arrival at one stop to the arrival at the next.

    At a trip's first stop it starts with the departure, so that the layover is no part of it.
    """
    frame = layer.frame
    date, trip, _, stop = (labels(frame[find_column(frame, [name])]) for name in _VISITS)
    times = [
        _local_s(frame[x], today) for name in _VISIT_TIMES if (x := find_column(frame, [name]))
    ]
    trips = pd.factorize(date + " " + trip)[0]
    order = np.lexsort((_numbers(layer, _VISITS[2:3]), trips))
    arrive_s, depart_s, trips = times[0][order], times[-1][order], trips[order]
    follows = trips[1:] == trips[:-1]
    at_s = np.where(np.r_[True, ~follows], np.fmax(arrive_s, depart_s), np.fmin(arrive_s, depart_s))
    start, end = (stop.iloc[rows[follows]] for rows in (order[:-1], order[1:]))
    return start, end, at_s[:-1][follows] / 3600 % 24, np.diff(at_s)[follows]


def _local_s(cells: pd.Series, today: Timetable) -> Floats:
    """Timestamps as seconds on the city's clock. Those that name no time zone are taken as that."""
    text = cells.astype("str").str.strip()
    times = pd.to_datetime(text, errors="coerce", format="ISO8601", utc=True)
    try:
        zoned = times.dt.tz_convert(ZoneInfo(today.agencies[0].timezone)).dt.tz_localize(None)
    except (ZoneInfoNotFoundError, ValueError, IndexError):
        zoned = times.dt.tz_localize(None)
    local = zoned.where(text.str.contains(r":\d\d.*[Z+-]", na=False), times.dt.tz_localize(None))
    return (local - pd.Timestamp(0)).dt.total_seconds().to_numpy(float)

"""Telling which times, places and speeds in a feed no vehicle could keep.

Times are arrays of shape (trips, stops, 2): arrival and departure in seconds, and NaN if blank.
The bounds are wide, since a slow ferry or a long express link must pass.
"""

from typing import Any

import numpy as np

from hybridnet.arrays import Bools, Floats

_EARTH_RADIUS_KM = 6371.0
_TOP_SPEED_KMH = {"metro": 200, "rail": 400, "other": 1000}
_ROAD_SPEED_KMH = 150
_SLOWEST_KMH = 5
_LONGEST_WAIT_S = 3 * 3600
_ROUNDING_S = 60
"""Many feeds round their times to minutes."""
_LATE_END_S = 45 * 60
_LOOK_BACK = 200
_NEAR_KM = 2
_FAR_KM = 100


def apart_km(one_lonlat: Floats, other_lonlat: Floats) -> Any:
    """Great-circle distances, which hold however far off a point is."""
    (lon, lat), (other_lon, other_lat) = np.radians(one_lonlat).T, np.radians(other_lonlat).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    half_chord = np.sqrt(np.sin((lat - other_lat) / 2) ** 2 + across)
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1))


def steps_km(lonlat: Floats) -> Floats:
    """The distance from each point to the next."""
    return apart_km(lonlat[:-1], lonlat[1:])


def spikes(lonlat: Floats) -> Bools:
    """The points of a shape that it leaps far out to and straight back from."""
    found = np.zeros(len(lonlat), dtype=bool)
    step_km = steps_km(lonlat)
    if len(lonlat) > 2 and step_km.max() > 1:
        leap_km = np.minimum(step_km[:-1], step_km[1:])
        far = leap_km > max(1, 10 * float(np.median(step_km)))
        found[1:-1] = far & (apart_km(lonlat[:-2], lonlat[2:]) < leap_km / 5)
    return found


def impossible_times(times_s: Any, lonlat: Floats) -> Bools:
    """The fewest times without which each trip neither goes back in time nor stalls for hours."""
    flat = times_s.reshape(len(times_s), -1)
    wrong = np.zeros(flat.shape, dtype=bool)
    timed = np.flatnonzero(~np.isnan(flat).all(axis=0))
    along_km = np.concatenate([[0], steps_km(lonlat).cumsum()])[timed // 2]
    given_s = flat[:, timed]
    step_s = given_s[:, 1:] - np.fmax.accumulate(given_s, axis=1)[:, :-1]
    odd = ((step_s < -_ROUNDING_S) | (step_s > _longest_s(np.diff(along_km)))).any(axis=1)
    if odd.any():
        misfits = ~_longest_chain(given_s[odd], along_km) & ~np.isnan(given_s[odd])
        wrong[np.ix_(odd, timed)] = misfits
    wrong = wrong.reshape(times_s.shape)

    # A wrong hour at either end keeps the order, and shows only beside the other trips.
    stops = np.unique(timed // 2)
    if len(stops) > 2 and len(times_s) > 2:
        for end, (one, other) in (stops[0], stops[:2]), (stops[-1], stops[-2:]):
            run_s = np.where(odd, np.nan, times_s[:, other, 0] - times_s[:, one, 1])
            if (run_s > _LATE_END_S).any():
                late = run_s > _LATE_END_S + 3 * np.nanmedian(run_s)
                wrong[late, end] = ~np.isnan(times_s[late, end])
    return wrong


def _longest_s(distance_km: Floats) -> Floats:
    return _LONGEST_WAIT_S + 3600 * distance_km / _SLOWEST_KMH


def _longest_chain(times_s: Any, along_km: Floats) -> Bools:
    """In each row, the most times that can follow one another; of equals, the quickest."""
    rows = np.arange(len(times_s))
    score = np.where(np.isnan(times_s), -np.inf, 1.0)
    before = np.full(times_s.shape, -1)
    for now in range(1, times_s.shape[1]):
        past = slice(max(now - _LOOK_BACK, 0), now)
        gap_s = (times_s[:, now, None] - times_s[:, past]).astype(float)
        fits = (gap_s >= -_ROUNDING_S) & (gap_s <= _longest_s(along_km[now] - along_km[past]))
        longer = np.where(fits, score[:, past] + 1 - np.abs(gap_s) / 1e7, -np.inf)
        before[:, now] = np.where(fits.any(axis=1), past.start + longer.argmax(axis=1), -1)
        score[:, now] = np.maximum(score[:, now], longer.max(axis=1))
    kept = np.zeros(times_s.shape, dtype=bool)
    at = score.argmax(axis=1)
    while len(rows):
        kept[rows, at] = True
        at = before[rows, at]
        rows, at = rows[at >= 0], at[at >= 0]
    return kept


def far_calls(lonlat: Floats, times_s: Any, mode: str, usual_km: float, middle: Floats) -> Bools:
    """The stops of a pattern that lie far from its others, and out of reach in the time given.

    `usual_km` is the median link of the whole feed, and `middle` its median place.
    """
    far = np.zeros(len(lonlat), dtype=bool)
    link_km = steps_km(lonlat)
    if not len(link_km) or link_km.max() <= _NEAR_KM:
        return far
    # Even in a short pattern, one far stop makes only two of the links long.
    own_km = np.sort(link_km)[(len(link_km) - 3) // 2] if len(link_km) > 2 else 0
    long_km = np.clip(5 * max(own_km, usual_km), _NEAR_KM, _FAR_KM)
    if link_km.max() <= long_km:
        return far
    left_s = np.fmax.accumulate(times_s[:, :, 1], axis=1)
    due_s = np.fmin.accumulate(times_s[:, ::-1, 0], axis=1)[:, ::-1]
    whole_s = np.fmax.reduce(left_s[:, -1] - due_s[:, 0], initial=0)

    def reach_km(time_s: float) -> float:
        time_s = _LONGEST_WAIT_S if not whole_s else whole_s if np.isnan(time_s) else time_s
        return _NEAR_KM + _top_speed_kmh(mode) * (max(time_s, 0) + _ROUNDING_S) / 3600

    # Walk both ways from the stop that is surest to be in its place.
    centre = np.median(lonlat, axis=0) if len(lonlat) > 2 else middle
    anchor = int(apart_km(lonlat, centre).argmin())
    for order in np.arange(anchor + 1, len(lonlat)), np.arange(anchor)[::-1]:
        sound = anchor
        for done, call in enumerate(order.tolist(), 1):
            one, other = sorted((sound, call))
            km = link_km[one] if other - one == 1 else apart_km(lonlat[one], lonlat[other])
            if km > long_km and km > reach_km(np.fmax.reduce(due_s[:, other] - left_s[:, one])):
                # If the line goes on from there, it may be the time that is wrong.
                ahead_km = apart_km(lonlat[order[done:]], lonlat[sound])
                far[call] = not len(ahead_km) or ahead_km.min() < km / 3 or km > reach_km(whole_s)
            sound = sound if far[call] else call
    return far


def excess_speeds_kmh(lonlat: Floats, times_s: Any, mode: str) -> Floats:
    """Each trip's speed from end to end if that is too fast for the mode, and otherwise 0."""
    timed = ~np.isnan(times_s[:, :, 0])
    along_km = np.concatenate([[0], steps_km(lonlat).cumsum()])
    km = along_km[::-1][timed[:, ::-1].argmax(axis=1)] - along_km[timed.argmax(axis=1)]
    time_s = np.fmax.reduce(times_s[:, :, 0], axis=1) - np.fmin.reduce(times_s[:, :, 1], axis=1)
    fast = (time_s > 0) & (3600 * km > _top_speed_kmh(mode) * (time_s + _ROUNDING_S))
    return np.where(fast, 3600 * km / np.where(fast, time_s, 1), 0.0)


def _top_speed_kmh(mode: str) -> float:
    return _TOP_SPEED_KMH.get(mode, _ROAD_SPEED_KMH)

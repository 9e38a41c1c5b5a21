"""Gives each of the lines that share a street its own lane, so that a map tells them apart."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from hybridnet.arrays import Floats

_STEP_KM = 0.025
_STREET_KM = 0.035
"""Parallel paths this close are on one street, as are the two carriageways of an avenue."""
_LEAST_STEPS = 4
_DETAIL_KM = 0.004
_STEADY_STEPS = 9


def lanes(lines: Sequence[Sequence[Floats]]) -> list[list[Floats]]:
    """For each line, paths that cover each of its streets once, with their lanes.

    Each line comes as its paths in km, the main one first. The paths returned have four columns:
    east, north, the lane to the right of the street's middle, and the number of lanes. The first
    line to use a street sets where it is drawn, and lanes are in the order of the lines.
    """
    streets = np.zeros((0, 6))
    traced: list[list[Floats]] = []
    for paths in lines:
        own: list[Floats] = []
        for path in paths:
            points = _sampled(path)
            own += _stretches_apart(points, np.vstack(own)) if own else [points]
        own = [points for points in own if len(points) > 1]
        traced.append(own)
        if own:
            points = np.vstack(own)
            streets = np.vstack([streets, points[~_beside(points, streets)[0]]])

    users = np.zeros((len(lines), len(streets)), np.int32)
    for line, own in enumerate(traced):
        if own:
            users[line] = _beside(streets, np.vstack(own))[0]
    before, count = users.cumsum(axis=0) - users, users.sum(axis=0).clip(1)
    tree = KDTree(streets[:, :4])
    found: list[list[Floats]] = [[] for _ in lines]
    for line, own in enumerate(traced):
        for points in own:
            street = tree.query(points[:, :4])[1]
            way = streets[street, 4:]
            right = way[:, ::-1] * (1, -1)
            aside_km = ((streets[street, :2] - points[:, :2]) * right).sum(axis=1)
            side = np.sign((way * points[:, 4:]).sum(axis=1))
            lane = side * (before[line, street] - (count[street] - 1) / 2)
            move_km, lane, lanes_here = (
                median_filter(x, _STEADY_STEPS, mode="nearest", axes=0)
                for x in (aside_km[:, None] * right, lane, count[street])
            )
            path = np.column_stack([points[:, :2] + move_km, lane, lanes_here])
            found[line].append(_simplified(path))
    return found


def _sampled(path_km: Floats) -> Floats:
    """Close points along a path, each with its slope and its direction.

    The slope is the doubled angle, which is the same both ways. It is scaled so that the distance
    over the first four columns measures how near and how parallel two points are.
    """
    line = shapely.simplify(shapely.linestrings(path_km), _DETAIL_KM / 2, preserve_topology=False)
    if not line.length:
        return np.zeros((0, 6))
    points = shapely.get_coordinates(shapely.segmentize(line, _STEP_KM))
    angle = np.arctan2(*np.gradient(points, axis=0).T[::-1])
    slope = 0.6 * _STREET_KM * np.column_stack([np.cos(2 * angle), np.sin(2 * angle)])
    return np.column_stack([points, slope, np.cos(angle), np.sin(angle)])


def _beside(points: Floats, others: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Whether each point is on the same street as one of the others, and the row of that one."""
    tree = KDTree(others[:, :4], balanced_tree=False, compact_nodes=False)
    apart_km, row = tree.query(points[:, :4], distance_upper_bound=_STREET_KM)
    return np.isfinite(apart_km), row


def _stretches_apart(points: Floats, drawn: Floats) -> list[Floats]:
    """The parts of a path that leave what is drawn already, with ends that rejoin it."""
    beside, row = _beside(points, drawn)
    stretches = []
    for first, last in np.flatnonzero(np.diff(~beside, prepend=False, append=False)).reshape(-1, 2):
        if last - first >= _LEAST_STEPS:
            rows = np.arange(max(first - 2, 0), min(last + 2, len(points)))
            stretch = points[rows]
            for end in (0, -1):
                if beside[rows[end]]:
                    stretch[end, :2] = drawn[row[rows[end]], :2]
            stretches.append(stretch)
    return stretches


def _simplified(path: Floats) -> Floats:
    """Without the points at which neither the course nor the lane changes."""
    numbered = shapely.linestrings(np.column_stack([path[:, :2], np.arange(len(path))]))
    line = shapely.simplify(numbered, _DETAIL_KM, preserve_topology=False)
    bends = shapely.get_coordinates(line, include_z=True)[:, 2].astype(int)
    changes = np.flatnonzero(np.diff(path[:, 2:], axis=0).any(axis=1))
    return path[np.unique(np.concatenate([bends, changes, changes + 1, [0, len(path) - 1]]))]

"""Where trips start and end. Demand knows nothing of stops, so any network can be scored on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from hybridnet.arrays import Floats, Ints
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.messages import NetworkError

STREET_FACTOR = 4 / np.pi
"""Distance along a street grid over the straight line, as a mean over all bearings."""

_FIT_POINTS = 1000
_MOST_BALANCINGS = 200
_STEEPEST_DECAY = 200.0
"""The most e-foldings across the city: beyond it, weights underflow."""


def spread_sample(
    points_km: Floats, share: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Draw one point from each of `count` equal slices of the demand along a Hilbert curve.

    Gives the distinct points in that order, and the share of the draws that fell on each.
    """
    order = np.argsort(_hilbert_rank(points_km), kind="stable")
    total = np.cumsum(share[order])
    drawn = np.searchsorted(total, (np.arange(count) + rng.random(count)) / count * total[-1])
    places, hits = np.unique(drawn, return_counts=True)
    return order[places], hits / count


def _hilbert_rank(points_km: Floats) -> Ints:
    side = 1024
    scaled = (points_km - points_km.min(axis=0)) / max(np.ptp(points_km, axis=0).max(), 1e-12)
    x, y = (scaled * (side - 1)).astype(np.int64).T
    rank = np.zeros(len(x), np.int64)
    while side := side // 2:
        right, up = x >= side, y >= side
        rank += side * side * ((3 * right) ^ up)
        x, y = x % side, y % side
        flip = right & ~up
        x, y = np.where(flip, side - 1 - x, x), np.where(flip, side - 1 - y, y)
        x, y = np.where(up, x, y), np.where(up, y, x)
    return rank


@dataclass(frozen=True, eq=False)
class Demand:
    """Trips between weighted points. Each trip from a home to a job is also made back."""

    points_km: Floats
    """Shape (p, 2), in the network's own coordinates."""
    homes: Floats | None = None
    """Weights on any scale. None means equal."""
    jobs: Floats | None = None
    """Weights of the trips' other ends. None means the same as `homes`."""
    trip_km: float | None = None
    """Mean distance along the streets. Trips then decay exponentially with distance, and each
    point keeps its share of trip ends. None leaves a trip's two ends independent."""
    on_grid: bool = False
    """Whether streets run north-south and east-west. Otherwise they have any bearing."""

    def __post_init__(self) -> None:
        for name, weights in (("population", self.homes), ("jobs", self.jobs)):
            if weights is not None and not (np.all(weights >= 0) and 0 < weights.sum() < np.inf):
                raise InputError(NetworkError.BAD_WEIGHTS(what=name))
        if not len(self.points_km):
            raise InputError(NetworkError.NO_POINTS())

    @cached_property
    def ends(self) -> Floats:
        """Shape (2, p): each point's share of homes and of jobs."""
        homes = np.ones(len(self.points_km)) if self.homes is None else self.homes
        jobs = homes if self.jobs is None else self.jobs
        return np.array([homes / homes.sum(), jobs / jobs.sum()])

    @property
    def share(self) -> Floats:
        """Each point's share of all trip ends."""
        return self.ends.mean(axis=0)

    def trips(self, origins: Ints) -> tuple[Floats, Floats]:
        """Relative numbers of trips from these points to every point, and their distances.

        No trip ends where it starts.
        """
        distance = self._km(origins, slice(None))
        decay, (homes, jobs) = self._gravity
        trips = (np.outer(homes[origins], jobs) + np.outer(jobs[origins], homes)) / 2
        return trips * _kernel(distance, decay), distance

    def sample(self, count: int, seed: int, copies: Ints | int = 1) -> tuple[Ints, Floats]:
        """About `count` points spread evenly over the trip ends, and the factor that scales up
        each one's trips. Neighbours in the result are neighbours on the map.

        `copies` is how many points each one stands for, where some are mirror images.
        """
        share = self.share * copies
        if count >= np.count_nonzero(share):
            chosen = np.flatnonzero(share)
            return chosen, share[chosen] / self.share[chosen]
        chosen, hits = spread_sample(self.points_km, share, count, np.random.default_rng(seed))
        return chosen, hits / self.share[chosen]

    def _km(self, rows: Ints, columns: Ints | slice) -> Floats:
        return street_km(self.points_km[rows], self.points_km[columns], self.on_grid)

    @cached_property
    def _gravity(self) -> tuple[float, Floats]:
        """The decay per km, and the weights that keep each point's share under that decay."""
        if self.trip_km is None or len(self.points_km) < 3:
            return 0.0, self.ends
        from scipy.optimize import brentq

        rng = np.random.default_rng(0)
        (rows, homes), (columns, jobs) = (
            spread_sample(self.points_km, share, _FIT_POINTS, rng)
            if np.count_nonzero(share) > 1.5 * _FIT_POINTS
            else (np.flatnonzero(share), share[share > 0])
            for share in self.ends
        )
        distance = self._km(rows, columns)
        if not distance.any():
            return 0.0, self.ends
        target_km = self.trip_km
        home_factor, job_factor = homes, jobs

        def excess_km(decay: float) -> float:
            nonlocal home_factor, job_factor
            kernel = _kernel(distance, decay)
            job_factor = jobs
            reach = kernel @ job_factor
            for _ in range(_MOST_BALANCINGS):
                home_factor = _divide(homes, reach)
                job_factor = _divide(jobs, home_factor @ kernel)
                reach = kernel @ job_factor
                if np.abs(home_factor * reach - homes).sum() < 2e-4:
                    break
            total = home_factor @ kernel @ job_factor
            return float(home_factor @ (kernel * distance) @ job_factor / total) - target_km

        steepest = _STEEPEST_DECAY / distance.max()
        # Trips longer than between independent ends need a negative decay.
        decay = min(4 / target_km, steepest) if excess_km(0.0) > 0 else -steepest / 4
        while (short := excess_km(decay) * decay > 0) and 0 < decay < steepest:
            decay = min(2 * decay, steepest)
        if not short:
            decay = brentq(excess_km, 0.0, decay, xtol=1e-4 / target_km)
            excess_km(decay)

        weights = self.ends.copy()
        for part in np.array_split(np.arange(len(self.points_km)), len(weights[0]) // 2000 + 1):
            for side, (others, factor) in enumerate(((columns, job_factor), (rows, home_factor))):
                distance = self._km(part, others)
                weights[side, part] = _divide(
                    weights[side, part], _kernel(distance, decay) @ factor
                )
        return decay, weights


def street_km(first: Floats, second: Floats, on_grid: bool = False) -> Floats:
    """Distances from each of some points to each of others, along the streets."""
    return cdist(first, second, "cityblock") if on_grid else STREET_FACTOR * cdist(first, second)


def scatter(area: Any, count: int = 1500) -> Floats:
    """About `count` points spread evenly over a Shapely area in km.

    They follow the golden ratio and not a grid, which would fall in step with a grid of stops
    and misjudge the walk.
    """
    import shapely

    west, south, east, north = area.bounds
    total = int(min(count * (east - west) * (north - south) / area.area, 5e6))
    step = np.arange(total) + 0.5
    x = west + (east - west) * step / total
    y = south + (north - south) * (step * (5**0.5 - 1) / 2 % 1)
    return np.column_stack([x, y])[shapely.contains_xy(area, x, y)]


def busier_centre(
    points_km: Floats, core_share: float, core_size: float, centre_km: Floats | None = None
) -> Floats:
    """Weights for evenly spread points of any outline: `core_share` of them goes to the
    `core_size`² of the points nearest the centre, and the rest to all alike."""
    centre = points_km.mean(axis=0) if centre_km is None else centre_km
    nearest = np.argsort(np.hypot(*(points_km - centre).T), kind="stable")
    core = nearest[: max(1, round(core_size**2 * len(points_km)))]
    weights = np.full(len(points_km), (1 - core_share) / len(points_km))
    weights[core] += core_share / len(core)
    return weights


def over_rectangle(
    x_edges_km: Floats,
    y_edges_km: Floats,
    core_share: float = 0.0,
    core_size: float = 1.0,
    trip_km: float | None = None,
) -> Demand:
    """One point in the middle of each cell of a rectangle, weighted by the trip ends in the cell.

    The core has the rectangle's own shape and centre.
    """

    def shares(edges: Floats, size: float) -> Floats:
        middle, half = (edges[0] + edges[-1]) / 2, size * (edges[-1] - edges[0]) / 2
        return np.diff(np.clip(edges, middle - half, middle + half)) / (2 * half)

    weights = (1 - core_share) * np.outer(shares(y_edges_km, 1), shares(x_edges_km, 1))
    if core_share:
        weights += core_share * np.outer(
            shares(y_edges_km, core_size), shares(x_edges_km, core_size)
        )
    x, y = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in (x_edges_km, y_edges_km)))
    points_km = np.column_stack([x.ravel(), y.ravel()])
    return Demand(points_km, weights.ravel(), trip_km=trip_km, on_grid=True)


def _kernel(distance_km: Floats, decay: float) -> Floats:
    apart = (distance_km > 0).astype(float)
    # Points without trips can lie far beyond those that a negative decay was fitted to.
    return np.exp(np.minimum(-decay * distance_km, _STEEPEST_DECAY)) * apart if decay else apart


def _divide(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)

"""Fits the trips between zones to counted boardings. docs/method/demand.md gives the method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, minimize
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.city.demand.assignment import Assignment
from hybridnet.city.demand.riders import USUAL_TRIP_KM

_DECAYS_PER_KM = (0.04, 0.08, 0.13, 0.19, 0.26, 0.35)
"""Those that are tried. In a city of 300,000 they give mean trips of about 6 to 3.5 km."""
_LENGTH_DOUBT = 0.04
"""Counts say little of trip length. Twice or half the usual one must fit them 2 points better."""
_PER_CHANGE = 0.5
"""Each change of vehicle makes a pair's trips rarer by this exponent."""
_HUB_KM = 0.2
_FEWEST_STARTS = 0.25
"""At least this share of the boardings at any place start a journey."""
_STOP_SLACK, _ROUTE_SLACK = 0.2, 0.002
"""To miss a count by a share s weighs as much as to scale all its trips by exp(s / slack)."""
_MOST_FACTOR = 100
"""No pair gets more than so many times the trips that gravity gives it."""


@dataclass(frozen=True, eq=False)
class Targets:
    """Counts on any scale, with NaN for what was not counted or is held out."""

    on: Floats
    """Boardings at each of the timetable's stops. `off` has the alightings."""
    off: Floats
    lines: Floats
    """Boardings of each line."""


@dataclass(frozen=True, eq=False)
class FittedTrips:
    """The result of a fit."""

    trips: Floats
    """Shape (zones, zones): each pair's share of all journeys."""
    stop_share: Floats
    """The share of the journeys' ends that are around each of the timetable's stops."""
    decay_per_km: float


@dataclass(frozen=True, eq=False)
class Fitter:
    """Today's routed pairs of zones, and what is known of the stops without counts."""

    routed: Assignment
    stops_km: Floats
    modelled: Floats
    """Each stop's share of the riders by the stop model."""
    stop_zones: Any
    """Sparse (stops, zones): the share of each stop's surroundings that lies in each zone."""
    route_lines: Any
    """Sparse (routes, lines): 1 where a route is part of a line."""
    trip_km: float | None = None
    """The mean trip, if it is known and not to be fitted."""

    def fit(self, counts: Targets, decay_per_km: float | None = None) -> FittedTrips:
        """Take the changes out of the counts, pair the rest by gravity, and adjust the pairs."""
        if decay_per_km is None:
            decay_per_km = self._decay(counts)
        trips, stop_share = self._gravity(counts, decay_per_km)
        trips = self._adjusted(trips, counts)
        return FittedTrips(trips / trips.sum(), stop_share, decay_per_km)

    def at_stops(self, trips: Floats) -> Floats:
        """The boardings that some trips make at each stop."""
        return np.asarray(trips.ravel() @ self.routed.on)

    def on_lines(self, trips: Floats) -> Floats:
        """The same for each line."""
        return np.asarray(trips.ravel() @ self._on_line)

    @cached_property
    def _on_line(self) -> Any:
        return self.routed.on_route @ self.route_lines

    @cached_property
    def _same_hub(self) -> Any:
        tree = KDTree(self.stops_km)
        pairs = tree.sparse_distance_matrix(tree, _HUB_KM, output_type="ndarray")
        return sparse.csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])))

    @cached_property
    def _ease(self) -> Floats:
        """How each pair suits today's riders: they ride, and avoid changes."""
        ridden = self.routed.ridden
        changes = self.routed.changes_on.sum(axis=1).reshape(ridden.shape) / ridden.clip(1e-9)
        return np.asarray((ridden + 1e-5) * np.exp(-_PER_CHANGE * changes))

    def _decay(self, counts: Targets) -> float:
        """The decay with distance that gives the known mean trip, or else fits the counts best."""
        if trip_km := self.trip_km:

            def excess_km(decay: float) -> float:
                return (
                    float(np.vdot(self._gravity(counts, decay)[0], self.routed.apart_km)) - trip_km
                )

            steepest = 100 / self.routed.apart_km.max(initial=1)
            bound = steepest if excess_km(0) > 0 else -steepest / 10
            return brentq(excess_km, 0, bound, xtol=1e-3) if excess_km(bound) * bound < 0 else bound

        def misfit(decay: float) -> float:
            trips = self._gravity(counts, decay)[0]
            doubt = (
                _LENGTH_DOUBT * np.log(np.vdot(trips, self.routed.apart_km) / USUAL_TRIP_KM) ** 2
            )
            if np.nansum(counts.on) > 0:
                return float(doubt + misplaced_share(counts.on, self.at_stops(trips)))
            return float(doubt + misplaced_share(counts.lines, self.on_lines(trips)))

        return min(_DECAYS_PER_KM, key=misfit)

    def _gravity(self, counts: Targets, decay_per_km: float) -> tuple[Floats, Floats]:
        """Trips between the journeys' ends, and each stop's share of those ends.

        The ends are the counts less the changes that these very trips make, so the two are found
        in turn, starting from the stop model. A stop that was not counted keeps its riders.
        """
        routed = self.routed
        kernel = self._ease * np.exp(-decay_per_km * routed.apart_km)
        kernel = (kernel + kernel.T) / 2
        sides = [(counts.on, routed.on, routed.changes_on)]
        if np.nansum(counts.off) > 0:
            sides.append((counts.off, routed.off, routed.changes_off))
        ends = [self.modelled] * len(sides)
        for turn in range(4 if np.nansum(counts.on) > 0 else 0):
            trips = _balanced(kernel, *(ends[side] @ self.stop_zones for side in (0, -1))).ravel()
            for side, (counted, calls, changes) in enumerate(sides):
                known = np.isfinite(counted)
                counted, changing = np.nan_to_num(counted), trips @ changes * known
                changing *= counted.sum() / (trips @ calls @ known or 1)
                share = (self._same_hub @ changing) / (self._same_hub @ counted).clip(1e-300)
                starts = np.where(known, counted * (1 - share).clip(_FEWEST_STARTS), np.nan)
                step = 2 / 3 if turn else 1
                ends[side] = (1 - step) * ends[side] + step * with_uncounted(starts, self.modelled)
        trips = _balanced(kernel, *(ends[side] @ self.stop_zones for side in (0, -1)))
        return trips, np.mean(ends, axis=0)

    def _adjusted(self, prior: Floats, counts: Targets) -> Floats:
        """The trips that come near the counts and differ least from `prior`, in relative entropy.

        Each count gets a factor, which scales the trips that add to it. The factors minimise the
        problem's dual, which is convex. The mean trip keeps its length. Without alightings, a pair
        has as many trips each way.
        """
        terms = [
            term
            for counted, loads, slack in (
                (counts.on, self.routed.on, _STOP_SLACK),
                (counts.off, self.routed.off, _STOP_SLACK),
                (counts.lines, self._on_line, _ROUTE_SLACK),
            )
            if (term := _Term.of(counted, loads, prior.ravel(), slack))
        ]
        if not terms:
            return prior
        excess = self.routed.apart_km.reshape(-1, 1) / np.vdot(prior, self.routed.apart_km) - 1
        terms.append(_Term(sparse.csr_array(excess), np.zeros(1), np.full(1, 1e-4)))
        loads = sparse.hstack([term.loads for term in terms], format="csr")
        target = np.concatenate([term.target for term in terms])
        variance = np.concatenate([term.variance for term in terms])
        both_ways = not np.nansum(counts.off) > 0

        def adjusted(exponents: Floats) -> tuple[Floats, Floats]:
            """The trips, and by how much each pair's exponent passes its limit."""
            exponent = (loads @ exponents).reshape(prior.shape)
            exponent = (exponent + exponent.T) / 2 if both_ways else exponent
            limited = np.minimum(exponent, np.log(_MOST_FACTOR))
            return prior * np.exp(limited), exponent - limited

        # The unknowns are scaled by the dual's curvature, so that few steps are needed.
        scale = (prior.ravel() @ loads.power(2) + variance) ** -0.5

        def dual(scaled: Floats) -> tuple[float, Floats]:
            trips, beyond = adjusted(exponents := scaled * scale)
            value = np.vdot(trips, 1 + beyond) - target @ exponents + variance @ exponents**2 / 2
            return float(value), (trips.ravel() @ loads - target + variance * exponents) * scale

        options = {"maxiter": 100, "ftol": 1e-6}
        found = minimize(dual, 0 * scale, jac=True, method="L-BFGS-B", options=options)
        return adjusted(found.x * scale)[0]


@dataclass(frozen=True, eq=False)
class _Term:
    """Counts that the adjusted trips should meet."""

    loads: Any
    """Sparse (pairs, counts): what a trip adds to each count."""
    target: Floats
    variance: Floats

    @classmethod
    def of(cls, counted: Floats, loads: Any, prior: Floats, slack: float) -> "_Term | None":
        """The counts on the prior's scale. None if there are none, or no trip adds to them."""
        known = np.flatnonzero(np.isfinite(counted))
        loads = loads[:, known]
        if not (counted[known].sum() > 0 and (total := (prior @ loads).sum()) > 0):
            return None
        target = counted[known] * total / counted[known].sum()
        return cls(loads, target, slack * (target + 0.3 * target.mean()))


def with_uncounted(counted: Floats, modelled: Floats) -> Floats:
    """Shares of all riders: by the counts, and by the stop model where there is none."""
    known = np.isfinite(counted)
    if not counted[known].sum() > 0:
        return modelled
    shares = np.where(known, counted / counted[known].sum() * modelled[known].sum(), modelled)
    # A stop where nobody was counted still has a rider now and then.
    return np.asarray(0.999 * shares + 0.001 * modelled)


def misplaced_share(counted: Floats, modelled: Floats) -> float:
    """The share of the modelled boardings that would have to move to agree with the counts."""
    known = np.isfinite(counted)
    shares = [each[known] / (each[known].sum() or 1) for each in (counted, modelled)]
    return max(float(1 - np.minimum(*shares).sum()), 0.0)


def _balanced(kernel: Floats, starts: Floats, ends: Floats) -> Floats:
    """Trips in proportion to a symmetric kernel, with these shares of origins and of ends."""
    rows, columns = starts**0.5, ends**0.5
    for _ in range(60):
        rows, columns = (
            np.sqrt(rows * starts / (kernel @ columns)),
            np.sqrt(columns * ends / (kernel @ rows)),
        )
    trips = rows[:, None] * kernel * columns
    return np.asarray(trips / trips.sum())

"""Sizes a layout's lines from their loads: the square-root rule, within capacity and limits.

This is part of laying a plan, for which the budget may be open. Against a feed it gives only each
line's claim on today's hours, and `headways` sets the timetable's headways.
"""

from dataclasses import replace

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.lattice.routing.assignment import ALL_ORIGINS_UP_TO, Router
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.ideal.model.checks import MIN_HEADWAY_MIN
from hybridnet.ideal.model.geometry import Inputs
from hybridnet.progress import Progress, silent

SERVICE_LIMITS = ("max_fleet", "max_operating_cost_year", "min_headway_min", "fix_headway_min")
"""The limits that hold frequencies down, and so may conflict with capacity."""

_UNDER_A_MINUTE_S = [*range(1, 12), *range(12, 24, 2), *range(24, 37, 3), 40, 45, 50, 55]
_CLOSE_MIN = [1, 1.1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5]
_CLOCK_FACE_MIN = [4, 5, 6, 7.5, 10, 12, 15, 20, 30, 40, 60, 120]
_LADDER_VEHICLES_H = 60 / np.r_[np.divide(_UNDER_A_MINUTE_S, 60), _CLOSE_MIN, _CLOCK_FACE_MIN][::-1]
"""The frequencies that lines may take. Lines alike then tie, and share their riders."""
_LEAST_VEHICLES_H = 2.0
_LEAST_SHARE = 0.4


def trunk_of(network: Network) -> Ints:
    """A number for each line, shared by the branches of one trunk."""
    return np.unique([line.trunk for line in network.lines], return_inverse=True)[1]


def frequencies(network: Network) -> Floats:
    """Vehicles an hour on each line."""
    return np.array([60 / line.headway_min for line in network.lines])


class FrequencyCosts:
    """What other frequencies would cost and save, if riders kept to their routes."""

    def __init__(self, network: Network, assignment: Assignment, inputs: Inputs) -> None:
        self._network, self._loads, self._inputs = network, assignment.loads, inputs
        self._now, self._trunk = frequencies(network), trunk_of(network)
        self._round_km = 2 * assignment.line_length_km
        # Boarding keeps the same number of vehicles standing, however often they run.
        self._boarding = inputs["boarding_time_s"] / 3600 * inputs["demand"] * inputs["peak_factor"]
        self._round_h = assignment.line_fleet / self._now
        self._round_h -= self._boarding * self._round_km / assignment.vehicle_km_h
        per_km = inputs["cost_vehicle_km"] + inputs["external_cost_vehicle_km"]
        money_h = per_km * self._round_km + inputs["cost_vehicle_h"] * self._round_h
        # A trip costs _running @ f + _waiting @ (1 / f) minutes, at frequencies f.
        self._running = money_h * 60 / (inputs["demand"] * inputs["value_of_time"]) + 1e-12
        waited = self._loads.line_waiting_min_h + 1e-12
        self._waiting = self._now * waited / waited.sum() * assignment.wait_min

    def best(self) -> Floats:
        """The frequencies at which the cost of running equals the cost of waiting."""
        best = np.sqrt(self._waiting / self._running)
        best = np.maximum(best, min(_LEAST_VEHICLES_H, max(best.max() / 2, _LADDER_VEHICLES_H[0])))
        # A trunk that runs far less often than its neighbours would lose every rider to them.
        trunks = np.bincount(self._trunk, best)
        return best * np.maximum(_LEAST_SHARE * np.median(trunks) / trunks, 1)[self._trunk]

    def needed(self) -> Floats:
        """The frequencies at which each line's fullest vehicle is just full."""
        return self._now * self._loads.line_occupancy / self._inputs["capacity"]

    def extra_min(self, vehicles_h: Floats) -> float:
        """What these frequencies would add to the cost of a trip."""
        running = self._running @ (vehicles_h - self._now)
        return float(running + self._waiting @ (1 / vehicles_h - 1 / self._now))

    def allowed(self, wanted: Floats, floor: Floats) -> Floats:
        """Round frequencies near those wanted that keep the limits. The `floor` comes first."""
        low, high = 0.0, 1.0
        found = self._rounded(wanted, floor)
        if self._spent(found) <= 1:
            return found
        for _ in range(20):
            middle = (low + high) / 2
            if self._spent(self._rounded(wanted * middle, floor)) <= 1:
                low = middle
            else:
                high = middle
        # Where the budget cannot be kept anyway, a line is still not cut below a bare service.
        return self._rounded(wanted * low if low else np.minimum(wanted, _LEAST_VEHICLES_H), floor)

    def overrun(self, vehicles_h: Floats) -> float:
        """The largest share by which these frequencies exceed one of the `SERVICE_LIMITS`."""
        inputs = self._inputs
        shortest_min = np.fmax(inputs["min_headway_min"], inputs["fix_headway_min"])
        busiest = np.bincount(self._trunk, vehicles_h).max() * shortest_min / 60
        return float(np.fmax(self._spent(vehicles_h), np.fmax(busiest, 1)) - 1)

    def with_frequencies(self, vehicles_h: Floats) -> Network:
        lines = zip(self._network.lines, (60 / vehicles_h).round(9).tolist(), strict=True)
        return replace(self._network, lines=tuple(replace(x, headway_min=h) for x, h in lines))

    def _rounded(self, wanted: Floats, floor: Floats) -> Floats:
        inputs, ladder = self._inputs, _LADDER_VEHICLES_H
        pinned = inputs["fix_headway_min"]
        shortest = np.fmin(MIN_HEADWAY_MIN, inputs["max_headway_min"])
        shortest = inputs["min_headway_min"] if inputs["min_headway_min"] > 0 else shortest
        least = np.nan_to_num(60 / (pinned if pinned > 0 else inputs["max_headway_min"]))
        most = 60 / (pinned if pinned > 0 else shortest)

        found = ladder[np.searchsorted(np.sqrt(ladder[1:] * ladder[:-1]), wanted)]
        above = ladder[np.minimum(np.searchsorted(ladder, floor), len(ladder) - 1)]
        found = np.maximum(found, np.maximum(above, floor))
        # A trunk that is past a limit leaves the ladder, and is held exactly at that limit.
        total, fixed = (np.bincount(self._trunk, x)[self._trunk] for x in (found, floor))
        goal = np.clip(total, least, most)
        spare = np.clip((goal - fixed) / np.maximum(total - fixed, 1e-12), 0, None)
        held = np.maximum(floor + spare * (found - floor), np.minimum(found, 1e-2))
        overrun = (fixed > most) | (goal == total)
        return np.where(overrun, found, np.where(goal > total, found * goal / total, held))

    def _spent(self, vehicles_h: Floats) -> float:
        """The share that is used of the fleet or the operating budget, or 0 without either."""
        inputs = self._inputs
        fleet = self._round_h @ vehicles_h + self._boarding
        money_h = inputs["cost_vehicle_km"] * self._round_km @ vehicles_h
        money_h += inputs["cost_vehicle_h"] * fleet
        budget_h = inputs["max_operating_cost_year"] / inputs["hours_per_year"]
        return float(np.nanmax([0, fleet / inputs["max_fleet"], money_h / budget_h]))


_QUICK_ORIGINS = 200
_LARGE_ORIGINS = 400
_QUICK_ROUNDS = 4
_ROUNDS = 16
_NEARLY_FULL = 0.96


def route(network: Network, demand: Demand, inputs: Inputs, origins: int | None) -> Assignment:
    """Send the demand over a network under the formulas' assumptions."""
    return Router(network, Rules.from_inputs(inputs, nearest_stop=True)).assign(demand, origins)


def set_peak_headways(
    network: Network, demand: Demand, inputs: Inputs, progress: Progress = silent
) -> tuple[Network, Assignment]:
    """The network with no line over capacity, and its riders.

    Riders move to a line that runs more often, so loads and headways are found in turns. After
    the first turn a line's floor only ever rises, which brings them to rest.
    """
    stops = len(network.stops_km)
    origins = stops if stops <= ALL_ORIGINS_UP_TO else _LARGE_ORIGINS
    # A sample overstates loads, which must not be the reason why a limit is broken.
    limited = np.isfinite([inputs[key] for key in SERVICE_LIMITS]).any()
    quick_rounds = _QUICK_ROUNDS if stops > 3 * _QUICK_ORIGINS and not limited else 0
    for turn in range(_ROUNDS):
        progress(1 - 0.75**turn, "Setting headways from loads")
        quick = turn < quick_rounds
        assignment = route(network, demand, inputs, _QUICK_ORIGINS if quick else origins)
        service = FrequencyCosts(network, assignment, inputs)
        full = assignment.loads.line_occupancy / inputs["capacity"]
        if turn == 0:
            wanted, floor = service.best(), service.needed()
        elif not quick and (full.max() <= 1 or turn == _ROUNDS - 1):
            break
        else:
            raised = full > (1 if limited else _NEARLY_FULL)
            floor = np.maximum(floor, raised * service.needed() * (1.02 + 0.02 * turn))
        network = service.with_frequencies(service.allowed(wanted, floor))
    return network, assignment

"""Searches the choices that the hybrid rule leaves open for the layout with the cheapest trips.

A layout's score is the routed cost of a trip, with a price on what the router cannot see. The
best layout then loses its idle lines, and gains through lines where they pay.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.master_plan.grid import best_offsets, components, graph, off_land_km
from hybridnet.city.design.master_plan.layout import (
    TURN_RAD,
    Layout,
    Recipe,
    Target,
    lay,
    turns_rad,
)
from hybridnet.city.design.master_plan.messages import PlanError
from hybridnet.city.design.master_plan.site import Site
from hybridnet.city.design.master_plan.sizing import FrequencyCosts, route
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.lines import Line, Network, trunk_name
from hybridnet.ideal.lattice.routing.outputs import standard_outputs
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.geometry import Inputs
from hybridnet.progress import Progress

_HAIRPIN_RAD = 2.0


@dataclass(frozen=True)
class Fit:
    """A network against the ideal, and against its land."""

    stops: float
    """The number of stops as a ratio to the ideal's. `length` is that of the length of line."""
    length: float
    length_km: float
    far_share: float
    """Of the demand, the part that is over a spacing from every stop."""
    outside_km: Floats
    """How much of each link lies outside the land, if it runs straight."""
    bends: int
    """Stops at which some line turns. A hairpin, or a line of one link, adds four more."""


def measure_fit(network: Network, site: Site, ideal: Design) -> Fit:
    """The fit of a network in the site's frame."""
    links, stops_km = network.links, network.stops_km
    sharpest = np.zeros(len(stops_km))
    for line in network.lines:
        np.maximum.at(sharpest, line.stops[1:-1], np.abs(turns_rad(stops_km[line.stops])))
    faults = np.sum(sharpest > _HAIRPIN_RAD) + sum(len(line.stops) < 3 for line in network.lines)
    return Fit(
        stops=site.stops_ratio(len(stops_km), ideal.spacing_km),
        length=float(links.length_km.sum() / ideal.length_km),
        length_km=float(links.length_km.sum()),
        far_share=float(site.demand.share @ site.far_from(stops_km, ideal.spacing_km)),
        outside_km=off_land_km(site.land, stops_km[links.ends]),
        bends=int(np.sum(sharpest > TURN_RAD) + 4 * faults),
    )


# Bounds on a layout's `Fit`, a little inside those at which a plan gets a note.
STOPS = (0.93, 1.07)
_LENGTH = (0.88, 1.05)
_FAR = 0.04
_OUTSIDE = 0.02

_STRAY_PRICE = 3.0
"""Percent added to a layout's score for each percent by which it exceeds those bounds."""
_BEND_PRICE = 0.06
"""The share added to the score of a layout that turns at every stop."""
_CROSSING_PRICE = 0.3
"""The share added to the score of a layout that lies wholly outside the boundary."""
_SHUTTLE_PRICE = 0.3
"""The share added to the score of a layout whose lines all have only two stops."""
_OVERRUN_PRICE = 0.2
"""The share added to the score of a layout that needs twice the service that a limit allows."""
_UNSERVED_MIN = 120.0
_UNSERVED_FACTOR = 3.0
"""A trip that cannot be made scores those minutes, or this many mean trips if that is more."""
_ORIGINS = 120


class Balanced(NamedTuple):
    """A network after one round of setting headways."""

    cost_min: float
    network: Network
    assignment: Assignment
    """The routed riders from which those headways were set."""


@dataclass
class LayoutScorer:
    """Scores the layouts of one site."""

    site: Site
    ideal: Design
    inputs: Inputs
    _direct_km: float | None = None

    @property
    def least_length_km(self) -> float:
        return _LENGTH[0] * self.ideal.length_km

    def balance(self, network: Network) -> Balanced:
        """Route a sample of the trips, and foresee their cost at the headways that suit them."""
        assignment = route(network, self.site.demand, self.inputs, _ORIGINS)
        service = FrequencyCosts(network, assignment, self.inputs)
        vehicles_h = service.allowed(service.best(), service.needed())
        cost_min = standard_outputs(assignment, self.inputs)["total_min"]
        cost_min += service.extra_min(vehicles_h)
        # The means cover only the trips that can be made, and the others must not come free.
        unserved_min = max(_UNSERVED_MIN, _UNSERVED_FACTOR * assignment.user_min)
        cost_min += assignment.unserved * (unserved_min - assignment.user_min)
        # Each layout has its own sample of trips. Take off the luck of drawing short ones.
        self._direct_km = self._direct_km or assignment.direct_km
        cost_min += assignment.ride_min * (self._direct_km / assignment.direct_km - 1)
        cost_min *= 1 + _OVERRUN_PRICE * service.overrun(vehicles_h)
        return Balanced(cost_min, service.with_frequencies(vehicles_h), assignment)

    def faults(self, network: Network) -> tuple[float, float]:
        """How far a layout strays from the ideal or the budget, and the factor on its cost."""
        fit, inputs = measure_fit(network, self.site, self.ideal), self.inputs
        outside = fit.outside_km.sum() / fit.length_km
        spent = fit.length_km * inputs["construction_cost_km"] / inputs["max_construction_cost"]
        excesses = [
            *(STOPS[0] - fit.stops, fit.stops - STOPS[1]),
            *(_LENGTH[0] - fit.length, fit.length - _LENGTH[1]),
            fit.far_share - _FAR,
            outside - _OUTSIDE,
            (spent > 1) * (0.2 + 10 * (spent - 1)),
        ]
        strays = float(np.fmax(excesses, 0).sum())
        looks = _BEND_PRICE * fit.bends / len(network.stops_km) + _CROSSING_PRICE * outside
        looks += _SHUTTLE_PRICE * np.mean([len(line.stops) == 2 for line in network.lines])
        return strays, 1 + _STRAY_PRICE * strays + looks


_EXTREMITIES = 4
_TURN_LINKS = 2.0
"""A turn weighs as much as this many links."""
_QUIET = 0.25
"""A through line ends where the load falls below this share of its heaviest."""


def through_routes(network: Network, riders_h: Floats) -> Iterator[Ints]:
    """Busy ways between the network's far ends, over its own links, that no one line runs yet.

    `riders_h` is the load on each of the network's links. The busiest ways come first.
    """
    links, size = network.links, len(network.stops_km)
    # Each stop twice, once for each heading, so that changing between them can have a price.
    northward = np.abs(np.diff(network.stops_km[links.ends], axis=1)[:, 0]).argmax(axis=1)
    turns = np.arange(size)[:, None] + [0, size]
    weights = np.append(
        links.length_km * (1.1 - 0.1 * riders_h / riders_h.max()),
        np.full(size, _TURN_LINKS * np.median(links.length_km)),
    )
    ways = graph(np.concatenate([links.ends + size * northward[:, None], turns]), 2 * size, weights)
    load = graph(links.ends, size, riders_h)
    load = load + load.T

    ends = [int(dijkstra(ways, False, 0)[:size].argmax())]
    while len(ends) < _EXTREMITIES:
        ends.append(int(dijkstra(ways, False, ends, min_only=True)[:size].argmax()))
    found = []
    for start, end in combinations(dict.fromkeys(ends), 2):
        before = dijkstra(ways, False, start, return_predecessors=True)[1]
        nodes = [end]
        while nodes[-1] != start:
            nodes.append(before[nodes[-1]])
        stops = np.array(list(dict.fromkeys(node % size for node in nodes)), np.int64)
        aboard = load[stops[:-1], stops[1:]]
        busy = np.flatnonzero(aboard >= _QUIET * aboard.max())
        stops = stops[busy[0] : busy[-1] + 2]
        direct = any(np.isin(stops, line.stops).all() for line in network.lines)
        if not direct:
            found.append((float(aboard.sum()), stops))
    return (stops for _, stops in sorted(found, key=lambda each: -each[0]))


def with_line(network: Network, stops: Ints, headway_min: float) -> Network:
    """The network with one more trunk, named as the next of the family that it mostly follows."""
    east_km, north_km = np.diff(network.stops_km[stops[[0, -1]]], axis=0)[0]
    family, onward = ("ns", north_km < 0) if abs(north_km) > abs(east_km) else ("ew", east_km > 0)
    name = trunk_name(family, len({x.trunk for x in network.lines if x.family == family}))
    line = Line(name, stops if onward else stops[::-1], headway_min, family=family, trunk=name)
    lines = sorted([*network.lines, line], key=lambda x: x.family != "ns")
    return replace(network, lines=tuple(lines))


_IDLE = 0.15
"""A line is idle below this share of the median line's mean load."""
_MANY_TRANSFERS = 1.4
_THROUGH_GAIN = 0.01
_THROUGH_MISSES = 2


def refine(layout: Layout, scorer: LayoutScorer) -> Layout:
    """The layout with each edit that makes the mean trip cheaper. It keeps all its stops."""
    # Riders take a round of headways to find a line, so a network is judged on its second.
    best = scorer.balance(scorer.balance(layout.network).network)
    central = layout.central.copy()
    idle = _idle_lines(best, scorer)
    if idle:
        trial = scorer.balance(_without(best.network, idle))
        if trial.cost_min < best.cost_min:
            best = trial
            central[np.concatenate([line.stops for line in idle])] = False

    # Lines that share links would run closer together than a limit on the headway allows.
    limited = scorer.inputs["min_headway_min"] > 0 or scorer.inputs["fix_headway_min"] > 0
    if best.assignment.transfers >= _MANY_TRANSFERS and not limited:
        misses = 0
        for stops in through_routes(best.network, best.assignment.loads.link_riders_h.sum(axis=1)):
            trial = scorer.balance(with_line(best.network, stops, scorer.ideal.headway_min))
            trial = scorer.balance(trial.network)
            if trial.cost_min < best.cost_min * (1 - _THROUGH_GAIN):
                best = trial
            elif (misses := misses + 1) == _THROUGH_MISSES:
                break
    return replace(layout, network=best.network, central=central)


def _idle_lines(balanced: Balanced, scorer: LayoutScorer) -> list[Line]:
    """Idle trunks without branches, as many as leave the network whole and long enough."""
    network, assignment = balanced.network, balanced.assignment
    aboard = assignment.loads.line_passenger_km_h / assignment.line_length_km
    branches = Counter(line.trunk for line in network.lines)
    spare_km = assignment.length_km - scorer.least_length_km
    idle: list[Line] = []
    for row in np.argsort(aboard, kind="stable")[: np.sum(aboard < _IDLE * np.median(aboard))]:
        line, length_km = network.lines[row], assignment.line_length_km[row]
        if branches[line.trunk] == 1 and length_km <= spare_km:
            rest = _without(network, [*idle, line])
            if not components(rest.links.ends, len(rest.stops_km)).any():
                idle.append(line)
                spare_km -= length_km
    return idle


def _without(network: Network, gone: list[Line]) -> Network:
    """The other lines, renamed so that the trunks' names have no gaps."""
    names: dict[str, dict[str, str]] = {"ns": {}, "ew": {}}
    lines = []
    for line in network.lines:
        if line not in gone:
            family = names[line.family]
            trunk = family.setdefault(line.trunk, trunk_name(line.family, len(family)))
            lines.append(
                replace(line, name=trunk + line.name.removeprefix(line.trunk), trunk=trunk)
            )
    return replace(network, lines=tuple(lines))


_EFFORT_STOPS = 8_000
"""The search's budget, as trials times stops. A time limit would tie the plan to the machine."""
_TRIALS = (4, 30)
_FACTORS = ("pitch", "centre")
"""A move multiplies these parts of a recipe, and replaces any other."""


def first_layout(site: Site, target: Target) -> tuple[Recipe, Layout, list[tuple[float, float]]]:
    """A good layout without routing, with its recipe and the lattice's shifts, best first."""
    offsets = best_offsets(site, target.spacing_km, target.gaps_km)
    recipe = Recipe(offsets[0])
    layout = lay(site, target, recipe)
    ratio = site.stops_ratio(len(layout.central), target.spacing_km)
    if not STOPS[0] < ratio < STOPS[1]:
        recipe = replace(recipe, pitch=float(np.clip(ratio**0.5, 0.75, 1.3)))
        layout = lay(site, target, recipe)
    if not layout.network.lines:
        raise InputError(PlanError.ONE_STOP())
    return recipe, layout, offsets


def best_layout(site: Site, ideal: Design, inputs: Inputs, progress: Progress) -> Layout:
    """The cheapest layout found that stays close to the ideal."""
    target, scorer = _target(ideal, inputs), LayoutScorer(site, ideal, inputs)
    recipe, layout, offsets = first_layout(site, target)
    strays, price = scorer.faults(layout.network)
    score = price * scorer.balance(layout.network).cost_min
    trials = int(np.clip(_EFFORT_STOPS / len(layout.central), *_TRIALS))
    tried = {recipe}
    for key, value in 2 * _moves(offsets):
        # A layout that is out of bounds gets twice as long to find its way back.
        if len(tried) >= trials * (2 if strays else 1):
            break
        progress(min(len(tried) / trials, 1), "Trying layouts")
        other = replace(recipe, **{key: getattr(recipe, key) * value if key in _FACTORS else value})
        if other in tried or (key == "centre" and inputs["fix_alpha"] > 0):
            continue
        tried.add(other)
        candidate = lay(site, target, other)
        if not candidate.network.lines:
            continue
        its_strays, price = scorer.faults(candidate.network)
        if its_strays <= strays:
            its_score = price * scorer.balance(candidate.network).cost_min
            if its_score < score:
                recipe, layout, score, strays = other, candidate, its_score, its_strays
    return refine(layout, scorer)


def _moves(offsets: list[tuple[float, float]]) -> list[tuple[str, Any]]:
    """Changes to a recipe, those first that most often help."""
    return [
        ("offset", offsets[1]),
        ("stretch", 1.0),
        ("centre", 1.15),
        ("pitch", 0.97),
        ("offset", offsets[2]),
        ("corner", 2.0),
        ("centre", 0.87),
        ("shortest", 2),
        ("offset", offsets[3]),
        ("stretch", 0.3),
        ("pitch", 1.03),
        ("corner", 12.0),
        ("fork", 1.6),
        ("fork", 4.0),
        *(("offset", offset) for offset in offsets[4:9]),
    ]


def _target(ideal: Design, inputs: Inputs) -> Target:
    pinned_km = inputs["fix_spacing_km"]
    gaps_km = np.fmax(inputs["min_spacing_km"], 0), np.fmin(inputs["max_spacing_km"], np.inf)
    return Target(
        ideal.alpha,
        ideal.spacing_km,
        ideal.headway_min,
        gaps_km=(pinned_km, pinned_km) if pinned_km > 0 else gaps_km,
        corridors=np.fmin(inputs["max_corridors"], np.inf),
    )

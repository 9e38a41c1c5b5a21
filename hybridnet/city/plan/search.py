"""Tries the choices that the rule leaves open, one at a time, and keeps what the router prefers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridnet.city.plan.headways import Service, route
from hybridnet.city.plan.lattice import best_offsets
from hybridnet.city.plan.layout import Layout, Recipe, Target, lay
from hybridnet.city.plan.site import Site
from hybridnet.model.design import Design
from hybridnet.model.geometry import Inputs
from hybridnet.network.outputs import standard_outputs
from hybridnet.progress import Progress

_ORIGINS = 120
_EFFORT_STOPS = 10_000
"""The number of trials times the stops of each. A clock would make the plan depend on the machine."""
_TRIALS = (5, 36)

_STOPS = (0.93, 1.07)
_LENGTH = (0.88, 1.05)
_FAR = 0.04
_OUTSIDE = 0.02
_STRAY_PRICE = 3.0
"""Each share by which a layout strays past the bounds above costs it this many of its score."""
_BEND_PRICE = 0.06
"""So much dearer a layout seems if it turns or forks at every stop: the router sees no corners."""


def first_layout(site: Site, target: Target) -> tuple[Recipe, Layout, list[tuple[float, float]]]:
    """A good layout without routing, with its recipe and the lattice's shifts from best to worst."""
    offsets = best_offsets(site, target.spacing_km, target.gaps_km)
    recipe = Recipe(offsets[0])
    layout = lay(site, target, recipe)
    if not _STOPS[0] < (ratio := _stops_ratio(site, target, layout)) < _STOPS[1]:
        recipe = replace(recipe, pitch=float(np.clip(ratio**0.5, 0.75, 1.3)))
        layout = lay(site, target, recipe)
    return recipe, layout, offsets


def best_layout(site: Site, ideal: Design, inputs: Inputs, progress: Progress) -> Layout:
    """The cheapest layout found that stays close to the ideal."""
    target = _target(ideal, inputs)
    recipe, layout, offsets = first_layout(site, target)
    judge = _Judge(site, target, ideal, inputs)
    score = judge.score(layout)
    trials = int(np.clip(_EFFORT_STOPS / len(layout.network.stops_km), *_TRIALS))
    tried = {recipe}
    for move in 2 * _moves(offsets):
        if (
            judge.strays(layout)
            and len(tried) == trials < _TRIALS[1]
            and trials * len(layout.central) < 2 * _EFFORT_STOPS
        ):
            trials += 1
        if len(tried) >= trials:
            break
        progress(len(tried) / trials, "Trying layouts")
        changes = {
            k: getattr(recipe, k) * v if k in ("pitch", "centre") else v for k, v in move.items()
        }
        other = replace(recipe, **changes)
        if other.centre != 1 and inputs["fix_alpha"] > 0:
            other = replace(other, centre=1.0)
        if other in tried:
            continue
        tried.add(other)
        candidate = lay(site, target, other)
        if (
            judge.strays(candidate) <= judge.strays(layout) + 0.01
            and (new := judge.score(candidate)) < score
        ):
            recipe, layout, score = other, candidate, new
    return layout


def _moves(offsets: list[tuple[float, float]]) -> list[dict[str, Any]]:
    """Changes to a recipe, those first that most often help. Pitch and centre are factors."""
    return [
        {"offset": offsets[1]},
        {"stretch": 1.0},
        {"centre": 1.15},
        {"pitch": 0.97},
        {"offset": offsets[2]},
        {"corner": 2.0},
        {"centre": 0.87},
        {"shortest": 2},
        {"offset": offsets[3]},
        {"stretch": 0.3},
        {"pitch": 1.03},
        {"corner": 12.0},
        {"fork": 1.6},
        {"fork": 4.0},
        *({"offset": offset} for offset in offsets[4:9]),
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


def _stops_ratio(site: Site, target: Target, layout: Layout) -> float:
    return len(layout.network.stops_km) * target.spacing_km**2 / site.land.area


@dataclass
class _Judge:
    site: Site
    target: Target
    ideal: Design
    inputs: Inputs
    direct_km: float | None = None

    def score(self, layout: Layout) -> float:
        """The routed cost of a trip once headways are set, with the prices of a layout's faults."""
        assignment = route(layout.network, self.site.demand, self.inputs, _ORIGINS)
        service = Service(layout.network, assignment, self.inputs)
        total_min = standard_outputs(assignment, self.inputs)["total_min"]
        total_min += service.extra_min(service.allowed(service.best(), service.needed()))
        # Each layout has its own sample of trips. Take off the luck of drawing short ones.
        self.direct_km = self.direct_km or assignment.direct_km
        total_min += assignment.ride_min * (self.direct_km / assignment.direct_km - 1)
        faults = _STRAY_PRICE * self.strays(layout) + _BEND_PRICE * layout.bends / len(
            layout.central
        )
        return total_min * (1 + faults)

    def strays(self, layout: Layout) -> float:
        """By how much a layout is too far from the ideal, or over the budget for construction."""
        stops = _stops_ratio(self.site, self.target, layout)
        length_km = float(layout.network.links.length_km.sum())
        length = length_km / self.ideal.length_km
        spent = (
            length_km * self.inputs["construction_cost_km"] / self.inputs["max_construction_cost"]
        )
        excesses = [
            *(_STOPS[0] - stops, stops - _STOPS[1]),
            *(_LENGTH[0] - length, length - _LENGTH[1]),
            layout.far_share - _FAR,
            layout.outside_km / length_km - _OUTSIDE,
            10 * (spent - 1) + 0.05 * (spent > 1),
        ]
        return float(np.fmax(excesses, 0).sum())

"""A master plan beside its ideal: the same trips routed over both, by frequency."""

from dataclasses import dataclass, replace

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.site import turn
from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.progress import Progress, part, silent

_ORIGINS = 200


@dataclass(frozen=True, eq=False)
class IdealComparison:
    """Riders choose their stops freely here, and walk if that is quicker. None is left out."""

    plan: Assignment
    ideal: Assignment
    lattice: Lattice
    """The ideal in whole lines."""
    lattice_outputs: dict[str, float]
    """Its outputs with the formulas' riders, to set beside `MasterPlan.assigned`."""


def compare_with_ideal(plan: MasterPlan, progress: Progress = silent) -> IdealComparison:
    """Route the plan's demand over the plan, and over the lattice of its matching rectangle."""
    checked = assign_lattice(plan.scenario, plan.ideal, part(progress, 0, 0.3))
    lattice, rules = checked.lattice, Rules.from_inputs(plan.inputs, max_walk_km=np.inf)
    squared = replace(plan.demand, points_km=_onto_rectangle(plan, lattice))
    own = Router(plan.network, rules).assign(plan.demand, _ORIGINS, 0, part(progress, 0.3, 0.65))
    ideal = Router(lattice.network, rules).assign(squared, _ORIGINS, 0, part(progress, 0.65, 1))
    own = replace(own, length_km=plan.assigned.length_km)
    return IdealComparison(own, ideal, lattice, checked.assigned)


def _onto_rectangle(plan: MasterPlan, lattice: Lattice) -> Floats:
    """Where each of the demand's even points would lie if the city were the ideal's rectangle.

    They keep their order along the city, and within each slice their order across it. That keeps
    areas, and so the density at every point.
    """
    points_km = turn(plan.demand.points_km, plan.bearing_deg)
    along, across = points_km.T[np.argsort(-points_km.std(axis=0))]
    sides_km = np.array([lattice.width_km, lattice.height_km])
    count, order = len(along), np.argsort(along, kind="stable")
    unit = np.empty((count, 2))
    unit[order, 0] = (np.arange(count) + 0.5) / count
    slices = np.array_split(order, round(count**0.5))
    for number, rows in enumerate(slices):
        # Slices are staggered, so that the points do not fall in step with the stops.
        offset = (number + 0.5) * (5**0.5 - 1) / 2 % 1
        unit[rows[np.argsort(across[rows])], 1] = (np.arange(len(rows)) + offset) / len(rows)
    return (unit[:, :: 1 if sides_km[0] >= sides_km[1] else -1] - 0.5) * sides_km

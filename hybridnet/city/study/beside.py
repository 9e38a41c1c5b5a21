"""A plan beside its ideal and today's network, with the same riders on all three."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet import text
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.city.plan import Plan
from hybridnet.city.plan.bearing import turn
from hybridnet.city.today.inputs import measured_inputs
from hybridnet.model.formulas import agency_costs
from hybridnet.network.demand import Demand
from hybridnet.network.lattice import Lattice
from hybridnet.network.outputs import standard_outputs
from hybridnet.network.routing import Router
from hybridnet.network.rules import STREET_FACTOR, Rules
from hybridnet.network.types import Floats, Network
from hybridnet.network.whole import build_lattice
from hybridnet.progress import Progress, part, silent

SAME_MIN = 2.0
"""A smaller change in weighted minutes is neither a gain nor a loss."""

_ORIGINS = 200
_OF_RIDERS = ("walk_min", "wait_min", "ride_min", "ride_km", "transfers", "clock_min", "user_min")


@dataclass(frozen=True, eq=False)
class Beside:
    """Riders choose their stops freely here, and walk if that is quicker."""

    outputs: dict[str, dict[str, float]]
    """Under "plan", "ideal" and, if it is known, "today". Today has no cost of construction."""
    lattice: Lattice
    """The ideal in whole lines."""
    trip_min: Floats
    """The mean weighted trip to each point of the plan's demand, on the plan."""
    saved_min: Floats | None
    """Today's less that. Infinite where today has no stop within reach."""
    share: Floats
    """Each point's share of trip ends."""
    today: Network | None
    """In the plan's kilometres."""
    notes: tuple[str, ...]

    def shares(self) -> tuple[float, float, float]:
        """The shares of trip ends that gain, that lose, and that get service for the first time."""
        saved = np.zeros(len(self.share)) if self.saved_min is None else self.saved_min
        new = np.isinf(saved)
        gain, lose = (saved >= SAME_MIN) & ~new, saved <= -SAME_MIN
        return float(self.share @ gain), float(self.share @ lose), float(self.share @ new)


def compare_plan(
    plan: Plan, today: Measurement | None = None, progress: Progress = silent
) -> Beside:
    """Route the plan's demand over each network.

    Means cover the places that today's stops reach, since a trip that cannot be made has no time.
    A feed of some other city is left out, with a note.
    """
    inputs, demand = plan.scenario.inputs(plan.ideal.mode), plan.demand
    usual = Rules.from_inputs(inputs)
    rules = replace(usual, max_walk_km=np.inf)
    reached, notes = np.ones(len(demand.points_km), bool), []
    if today:
        today = today.in_projection(plan.boundary.projection)
        walk_km = STREET_FACTOR * KDTree(today.network.stops_km).query(demand.points_km)[0]
        near = walk_km <= usual.max_walk_km
        if today.figures.service_h and (np.count_nonzero(demand.ends[:, near], axis=1) > 1).all():
            reached = near
            demand = Demand(demand.points_km, *(demand.ends * reached), demand.trip_km)
        else:
            today = None
            notes.append("Today's feed is left out: it has next to no stops in the planned area.")
    if (beyond := float(plan.demand.share @ ~reached)) > 0:
        notes.append(
            f"All three columns leave out the {text.percent(beyond)} of trip ends that are more "
            f"than {text.distance(usual.max_walk_km)} from any of today's stops."
        )

    lattice = build_lattice(plan.scenario, plan.ideal).lattice
    squared = replace(demand, points_km=_onto_rectangle(plan, lattice))
    networks = {"plan": (plan.network, demand), "ideal": (lattice.network, squared)}
    if today:
        networks["today"] = (today.network, demand)
    outputs, minutes = {}, {}
    for step, (name, (network, riders)) in enumerate(networks.items()):
        report = part(progress, step / len(networks), (step + 1) / len(networks))
        routed = Router(network, rules).assign(riders, _ORIGINS, progress=report)
        minutes[name] = routed.places.to_min
        # Loads are left out: those of a sample are rough, and the plan has its exact ones.
        outputs[name] = standard_outputs(routed, inputs)
        del outputs[name]["occupancy"]

    saved_min = None
    if today:
        saved_min = np.where(reached, minutes["today"] - minutes["plan"], np.inf)
        measured = measured_inputs(plan.scenario, today)
        mode = str(measured["today_mode"])
        of_riders = {key: outputs["today"][key] for key in _OF_RIDERS}
        outputs["today"] = _inside(today, plan, mode) | of_riders
        notes.append(
            "Today's lines keep their timetable. Their length, fleet and cost are those inside the "
            f"boundary, with the feed's hours at the costs of {plan.scenario.mode_name(mode)}."
        )
        real_kmh, given_kmh = float(measured[f"{mode}.speed_kmh"]), inputs["speed_kmh"]
        if mode == plan.ideal.mode and abs(real_kmh / given_kmh - 1) > 0.1:
            notes.append(
                f"They cruise at {text.number(real_kmh, 2)} km/h, and the plan's at the "
                f"{text.number(given_kmh, 2)} km/h of the inputs, so part of the gap is not the "
                "layout's. Use the feed's speed for a fair comparison."
            )
    running = today.network if today else None
    return Beside(
        outputs, lattice, minutes["plan"], saved_min, plan.demand.share, running, tuple(notes)
    )


def _onto_rectangle(plan: Plan, lattice: Lattice) -> Floats:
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


def _inside(today: Measurement, plan: Plan, mode: str) -> dict[str, float]:
    """Today's length, peak fleet and yearly cost, for the share of its work inside the boundary."""
    network, found, land = today.network, today.figures, plan.boundary.shape
    inside = shapely.intersects_xy(land, *network.stops_km.T)
    hourly = np.zeros((2, 2))
    for line in network.lines:
        work = np.array([network.link_km(line), line.link_min]) / line.headway_min
        hourly += work.sum(axis=1), work @ (inside[line.stops[:-1]] & inside[line.stops[1:]])
    km_share, hour_share = hourly[1] / hourly[0]
    # A day's service, priced as one hour's, with as many of those as a year has days.
    inputs = plan.scenario.inputs(mode) | {"hours_per_year": today.days_a_year}
    costs = agency_costs(inputs, 0.0, found.service_km * km_share, found.service_h * hour_share)
    streets = shapely.intersection(today.corridors, land.simplify(0.02))
    share = shapely.length(streets).sum() / shapely.length(today.corridors).sum()
    return {
        "length_km": float(found.length_km * share),
        "fleet": float(found.peak_trips * hour_share),
        "operating_cost_year": float(costs["operating_cost_year"]),
    }

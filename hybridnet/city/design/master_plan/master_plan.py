"""A master plan, its figures at the peak, and what its reader should be told."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hybridnet import text
from hybridnet.arrays import Bools, Ints
from hybridnet.city.demand.places import Places
from hybridnet.city.design.master_plan.following import Followed
from hybridnet.city.design.master_plan.grid import BRIDGE_KM
from hybridnet.city.design.master_plan.layout_search import measure_fit
from hybridnet.city.design.master_plan.messages import PlanCaution, PlanNote
from hybridnet.city.design.master_plan.site import Site, turn_network
from hybridnet.city.design.master_plan.sizing import SERVICE_LIMITS, frequencies, trunk_of
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.streets import Streets
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.lattice.routing.outputs import standard_outputs
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.model.checks import LIMITED, MIN_HEADWAY_MIN
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.geometry import Inputs
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class MasterPlan:
    """The hybrid network on a city's map. Places are in the boundary's kilometres."""

    boundary: Boundary
    scenario: Scenario
    """The one asked for, with the chosen `mode`, the `demand` of the served area, and the
    `size_km` and `aspect` of the matching rectangle."""
    ideal: Design
    """The optimum of the matching rectangle, by the formulas."""
    site: Site
    """The served land and its trip ends in fine detail, in the grid's frame."""
    grid_network: Network
    """Two-way lines at their peak headways, in the grid's frame. `network` is on the map."""
    assignment: Assignment
    """The riders for whom those headways were set: the formulas' own, who use the nearest stop."""
    centre_km: tuple[float, float]
    central: Bools
    """The stops of the central grid, which have both families of lines."""
    corridors: int
    """The most lines that cross the centre in one direction."""
    places: Places
    key_stops: Ints
    """The stop of each of those key places."""
    places_outside: tuple[str, ...]
    """The names of the key places that were left out."""
    served: Any
    """The parts of the boundary that the network reaches, as a MultiPolygon."""
    unserved: Any
    """The rest, as a MultiPolygon that may be empty: detached parts and empty outskirts."""
    unserved_share: float
    """Their share of all trip ends."""
    demand: Demand
    """The trip ends of the served area, on the map and in less detail than the site's."""
    weighted: bool
    """Whether those follow people, jobs or today's service, and are not spread evenly."""
    streets: Streets | None = None
    followed: Followed | None = None
    """How the lines follow the streets. None if they run straight from stop to stop."""

    @property
    def bearing_deg(self) -> float:
        """The direction of the grid, in degrees clockwise from north."""
        return self.site.bearing_deg

    @property
    def served_km2(self) -> float:
        return float(self.served.area)

    @property
    def inputs(self) -> Inputs:
        """The scenario's numbers for the plan's technology."""
        return self.scenario.inputs(self.ideal.mode)

    @cached_property
    def network(self) -> Network:
        """The stops and lines on the map."""
        return turn_network(self.grid_network, -self.bearing_deg)

    @cached_property
    def assigned(self) -> Design:
        """The outputs of `assignment`. Spacing and headways are those of the median link."""
        links = self.grid_network.links
        in_centre = self.central[links.ends].all(axis=1)
        termini = [stop for line in self.grid_network.lines for stop in line.stops[[0, -1]]]
        last = np.isin(links.ends, termini).any(axis=1)
        outer = last & ~in_centre
        headway_min = 60 / links.vehicles_h
        return Design(
            mode=self.ideal.mode,
            alpha=float(self.central.mean() ** 0.5),
            spacing_km=float(np.median(links.length_km)),
            headway_min=float(np.median(headway_min[in_centre if in_centre.any() else ...])),
            edge_headway_min=float(np.median(headway_min[outer if outer.any() else last])),
            binding=(),
            warnings=(),
            **standard_outputs(self.assignment, self.inputs),
        )

    @cached_property
    def broken_limits(self) -> dict[str, str]:
        """A sentence for each limit that the plan does not keep, by the limit's key."""
        inputs, network = self.inputs, self.grid_network
        trunk_min = 60 / np.bincount(trunk_of(network), frequencies(network))
        figures = vars(self.assigned) | {"corridors": self.corridors}
        found = {key: figures[measure] for key, measure in LIMITED.items()}
        found |= {"min_headway_min": trunk_min.min(), "max_headway_min": trunk_min.max()}
        found["fix_headway_min"] = trunk_min.min()
        broken: dict[str, str] = {}
        for key, value in found.items():
            limit = inputs[key]
            floor = key.startswith(("min_", "fix_"))
            if (limit / value if floor else value / limit) > 1 + _ROUNDING:
                needed = _amount(key, value, self.scenario["currency"])
                riders = key in SERVICE_LIMITS
                code = PlanCaution.LIMIT_AGAINST_RIDERS if riders else PlanCaution.LIMIT_AGAINST_MAP
                broken[key] = code(limit=(key, limit), needed=needed)
        return broken

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """Sentences on land left unserved, and on what is doubtful in the layout."""
        return (*_remarks(self), *self.ideal.warnings)


def _amount(key: str, value: float, currency: str) -> str:
    if "cost" in key:
        return text.money(value, currency) + " a year" * key.endswith("year")
    return f"{text.number(value)} {FIELDS[key].unit}"


def _remarks(plan: MasterPlan) -> Iterator[str]:
    ideal, network = plan.ideal, plan.grid_network
    links = network.links
    if plan.unserved.area >= 0.005:
        code = PlanNote.DETACHED if plan.unserved_share > 0 else PlanNote.EMPTY_LAND
        yield code(area=text.number(plan.unserved.area, 2), share=plan.unserved_share)

    if plan.places_outside:
        yield PlanNote.PLACES_OUTSIDE(names=plan.places_outside)

    tight = links.vehicles_h > 60 / MIN_HEADWAY_MIN * (1 + _ROUNDING)
    if tight.any():
        busiest = links.vehicles_h.argmax()
        yield PlanNote.UNDER_A_MINUTE(
            length_km=links.length_km[tight].sum(),
            line=network.lines[links.line[busiest]].trunk,
            seconds=text.number(3600 / links.vehicles_h[busiest], 2),
        )

    fit = measure_fit(network, plan.site, ideal)
    if fit.outside_km.max() > BRIDGE_KM:
        name = network.lines[links.line[np.argmax(fit.outside_km)]].name
        yield PlanNote.CROSSING(line=name, length_km=fit.outside_km.max())
    if fit.far_share > 0.05:
        yield PlanNote.FAR_FROM_STOPS(share=fit.far_share, spacing_km=ideal.spacing_km)
    if abs(fit.stops - 1) > 0.10:
        yield PlanNote.STOPS_UNLIKE_IDEAL(ratio=fit.stops)
    if abs(fit.length - 1) > 0.15:
        yield PlanNote.LENGTH_UNLIKE_IDEAL(ratio=fit.length)
    if (extra := plan.assigned.total_min / ideal.total_min - 1) > 0.15:
        yield PlanNote.SCORE_UNLIKE_IDEAL(extra=extra)

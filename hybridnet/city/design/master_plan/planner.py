"""From a boundary and a scenario to a master plan."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from hybridnet.city.demand.places import Places
from hybridnet.city.design.master_plan.following import follow
from hybridnet.city.design.master_plan.grid import matching_aspect, mean_distance_km
from hybridnet.city.design.master_plan.layout_search import best_layout
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.messages import PlanError
from hybridnet.city.design.master_plan.site import (
    Site,
    divide,
    find_bearing,
    gather,
    principal,
    survey,
    turn,
    turn_network,
)
from hybridnet.city.design.master_plan.sizing import set_peak_headways
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.streets import Streets
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, busier_centre, scatter
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario

MIN_AREA_KM2 = 1.0
MAX_AREA_KM2 = 10_000
MIN_STOPS = 4
MAX_STOPS = 6_000
MAX_KEY_PLACES = 500


@dataclass(frozen=True, eq=False)
class PlanOptions:
    """What a planner knows beyond the outline, in the boundary's kilometres."""

    bearing_deg: float | None = None
    """The grid's direction, clockwise from north. None takes the streets', or the outline's."""
    centre_km: tuple[float, float] | None = None
    """The middle of the central grid. None takes the point nearest to all the demand."""
    demand: Demand | None = None
    """Homes and jobs as weighted points; those outside the boundary are left out. None is uniform,
    but for the scenario's `core_share`. The scenario gives the number of trips and their length."""
    places: Places = field(default_factory=Places)
    """Each one that is inside the boundary gets a stop."""
    streets: Any = None
    """Shapely lines, as one geometry or an array. The grid takes their bearing."""


_NO_OPTIONS = PlanOptions()


def make_plan(
    boundary: Boundary,
    scenario: Scenario,
    options: PlanOptions = _NO_OPTIONS,
    progress: Progress = silent,
) -> MasterPlan:
    """Lay the scenario's best network on a city, and improve it against the router's score.

    This is the second step of Daganzo (2009). The scenario's `demand` is that of the whole
    boundary, which also sets the size and the shape. Lines run straight from stop to stop, and
    the same inputs give the same plan. Raises InputError and InfeasibleError.
    """
    progress(0.0, "Surveying the land")
    _check_inputs(boundary, options)
    inside = shapely.intersects_xy(boundary.shape, *options.places.points_km.T)
    places_km, names = options.places.points_km[inside], np.array(options.places.names, object)
    scenario = scenario.updated({"grid": None, "aspect": None, "size_km": boundary.area_km2**0.5})
    if options.demand is not None:
        scenario = scenario.updated({"core_share": None})
    scale_km = _scale_km(scenario)
    served, unserved, unserved_share = divide(boundary.shape, scale_km, options.demand, places_km)
    if served.area < MIN_AREA_KM2:
        raise InputError(PlanError.SMALL_LAND(area_km2=served.area, least=MIN_AREA_KM2))
    bearing_deg = options.bearing_deg
    if bearing_deg is None:
        bearing_deg = find_bearing(served, options.streets, [x.shape for x in boundary.districts])
    site = survey(served, principal(bearing_deg), scale_km, options.demand, places_km)
    site = _with_scenario(site, scenario, options)

    scenario = scenario.updated(
        {
            "demand": scenario["demand"] * (1 - unserved_share),
            "size_km": served.area**0.5,
            "aspect": matching_aspect(served.area, mean_distance_km(site.land)),
        }
    )
    ideal = choose_mode(scenario).chosen
    _check_size(served.area, ideal.spacing_km)
    scenario = scenario.updated({"mode": ideal.mode})
    inputs = scenario.inputs(ideal.mode)

    layout = best_layout(site, ideal, inputs, part(progress, 0.05, 0.5))
    network, assignment = set_peak_headways(
        layout.network, site.demand, inputs, part(progress, 0.5, 1.0)
    )
    coarse = gather(site.demand, scatter(site.land))
    east_km, north_km = turn(layout.middle_km, -site.bearing_deg).tolist()
    progress(1.0, "Done")
    return MasterPlan(
        boundary=boundary,
        scenario=scenario,
        ideal=ideal,
        site=site,
        grid_network=network,
        assignment=assignment,
        centre_km=(east_km, north_km),
        central=layout.central,
        corridors=layout.corridors,
        places=Places(places_km, tuple(names[inside])),
        places_outside=tuple(names[~inside]),
        key_stops=layout.key_stops,
        served=served,
        unserved=unserved,
        unserved_share=unserved_share,
        demand=replace(coarse, points_km=turn(coarse.points_km, -site.bearing_deg)),
        weighted=options.demand is not None,
    )


def on_streets(plan: MasterPlan, streets: Streets, progress: Progress = silent) -> MasterPlan:
    """The plan with its stops and lines moved onto streets, and its headways set again.

    It stays as it is if no street that fits a bus reaches it.
    """
    projection, land = plan.boundary.projection, plan.served
    shapely.prepare(land)
    if not shapely.intersects(land, streets.bus.lines_km(projection)).any():
        return replace(plan, streets=streets)
    moving = part(progress, 0, 0.5)
    followed = follow(plan.network, streets.bus, projection, land, plan.key_stops, moving)
    plan = refit(plan, followed.network, part(progress, 0.5, 1))
    assignment = replace(plan.assignment, length_km=followed.length_km)
    return replace(plan, assignment=assignment, streets=streets, followed=followed)


def refit(plan: MasterPlan, network: Network, progress: Progress = silent) -> MasterPlan:
    """The plan with other lines over its stops, which may have moved, and with new headways."""
    network, assignment = set_peak_headways(
        turn_network(network, plan.bearing_deg), plan.site.demand, plan.inputs, progress
    )
    return replace(plan, grid_network=network, assignment=assignment)


def _scale_km(scenario: Scenario) -> float:
    """A spacing to survey the land with, before its shape is known to judge the budgets by."""
    budgets = ("max_operating_cost_year", "max_construction_cost", "max_fleet", "max_corridors")
    free = scenario.updated({key: None for key in scenario.values if key.endswith(budgets)})
    return choose_mode(free).chosen.spacing_km


def _with_scenario(site: Site, scenario: Scenario, options: PlanOptions) -> Site:
    """The site with the chosen centre, the scenario's busier core and its length of trip."""
    centre_km = (
        None if options.centre_km is None else turn(np.array(options.centre_km), site.bearing_deg)
    )
    demand = replace(site.demand, trip_km=scenario["trip_km"])
    if scenario["core_share"]:
        weights = busier_centre(
            demand.points_km, scenario["core_share"], scenario["core_size"], centre_km
        )
        demand = replace(demand, homes=weights)
    return replace(site, demand=demand, centre_km=centre_km)


def _check_inputs(boundary: Boundary, options: PlanOptions) -> None:
    """Refuse a boundary of the wrong size, and options that do not belong to it."""
    area_km2, places_km = boundary.area_km2, options.places.points_km
    if area_km2 < MIN_AREA_KM2:
        raise InputError(PlanError.SMALL_BOUNDARY(area_km2=area_km2, least=MIN_AREA_KM2))
    if area_km2 > MAX_AREA_KM2:
        raise InputError(PlanError.LARGE_BOUNDARY(area_km2=area_km2, most=MAX_AREA_KM2))
    if len(places_km) > MAX_KEY_PLACES:
        raise InputError(PlanError.MANY_PLACES(count=len(places_km), most=MAX_KEY_PLACES))
    if options.bearing_deg is not None and not np.isfinite(options.bearing_deg):
        raise InputError(PlanError.BAD_BEARING(bearing_deg=options.bearing_deg))
    if options.centre_km is not None and not (
        np.isfinite(options.centre_km).all()
        and boundary.shape.convex_hull.dwithin(shapely.Point(options.centre_km), 1.0)
    ):
        raise InputError(PlanError.CENTRE_OUTSIDE())


def _check_size(area_km2: float, spacing_km: float) -> None:
    """Refuse a design with too few stops to be a network, or too many to lay out."""
    stops = area_km2 / spacing_km**2
    design = {"area_km2": area_km2, "spacing_km": spacing_km}
    if stops < MIN_STOPS:
        raise InputError(PlanError.FEW_STOPS(**design, least=MIN_STOPS))
    if stops > MAX_STOPS:
        raise InputError(PlanError.MANY_STOPS(**design, stops=stops, most=MAX_STOPS))

"""Maps of a master plan: its lines, its phases, and who gains."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet import text
from hybridnet.arrays import Floats, Ints
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import (
    CityMap,
    MapLayer,
    Marks,
    Shade,
    Stroke,
    outlines,
    remembered,
)
from hybridnet.charts.city.map_layers import (
    GAIN_SCALE,
    HEADWAY_SCALE,
    ColourScale,
    highlighted,
    place_marks,
    shaded_cells,
    street_strokes,
)
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.phasing import Phasing
from hybridnet.city.geography.base_map import BaseMap, Landmarks

_DENSITY = ColourScale(
    (1, 2), ("", *palette.SEQUENTIAL[:2]), ("", "Above the mean density", "Over twice the mean")
)
_NAME_LETTERS = 24
_SMOOTHED_OVER = 7
_OUTLINE_KM = 0.01


def plan_map(title: str, plan: MasterPlan, base: BaseMap | None = None) -> CityMap:
    """The lines by how often vehicles come, over all that shaped them.

    Here and below, `base` is used if the plan has no streets of its own.
    """
    return _map(title, plan, base, _plan_layers(plan))


def phase_map(
    plan: MasterPlan, phasing: Phasing, number: int, base: BaseMap | None = None
) -> CityMap:
    """What is open by a phase, with what it adds standing out."""
    added = phasing.phases[number - 1].trunks
    which = text.listing(added) if len(added) <= 6 else f"{len(added)} trunk lines"
    title = f"Phase {number} opens {'line ' * (len(added) == 1)}{which}"
    return _map(title, plan, base, _phase_layers(plan, phasing.phase_of(plan.network), number))


def gains_map(
    title: str, plan: MasterPlan, lonlat: Floats, saved_min: Floats, base: BaseMap | None = None
) -> CityMap:
    """The land by the minutes that riders save at the nearest of some points."""
    return _map(title, plan, base, _gains(plan, lonlat, saved_min))


def trip_time_map(
    title: str, plan: MasterPlan, trip_min: Floats, base: BaseMap | None = None
) -> CityMap:
    """The land by the mean minutes of the trips to each of `plan.demand.points_km`."""
    return _map(title, plan, base, _trip_times(plan, trip_min))


def _map(title: str, plan: MasterPlan, base: BaseMap | None, layers: Sequence[MapLayer]) -> CityMap:
    if plan.streets and (plan.streets.base_map.shapes or not base):
        base = plan.streets.base_map
    bounds = plan.boundary.projection.shape_to_lonlat(shapely.box(*plan.served.bounds)).bounds
    base = base or _district_names(plan)
    ground = _ground(plan, "minor" in base.shapes)
    return CityMap(title, base, [*ground, *layers], bounds=bounds)


@remembered
def _district_names(plan: MasterPlan) -> BaseMap:
    districts = sorted(plan.boundary.districts, key=lambda district: -district.shape.area)
    middles = (
        plan.boundary.projection.shape_to_lonlat(x.shape.point_on_surface()).coords[0]
        for x in districts
    )
    names = (re.sub(r"^\d+\W+(?=\w)", "", x.name) for x in districts)
    rows = [
        (at, x, "area") for at, x in zip(middles, names, strict=True) if len(x) <= _NAME_LETTERS
    ]
    return BaseMap(places=Landmarks.of(rows if len(districts) > 1 else []))


@remembered
def _ground(plan: MasterPlan, mapped: bool) -> list[MapLayer]:
    """The boundary, filled unless the base map shows the city already, and the land unserved."""
    land, unserved = (
        plan.boundary.projection.shape_to_lonlat(shape.simplify(_OUTLINE_KM))
        for shape in (plan.boundary.shape, plan.unserved)
    )
    return [
        *([] if mapped else [Shade(land, palette.ROADS[0])]),
        *([] if unserved.is_empty else [Shade(unserved, palette.FADED, "Unserved")]),
        Stroke(outlines(land), palette.TODAY, 0.9, cased=False),
    ]


@remembered
def _plan_layers(plan: MasterPlan) -> list[MapLayer]:
    to_lonlat, network = plan.boundary.projection.to_lonlat, plan.network
    layers: list[MapLayer] = []
    if plan.weighted:
        points_km = plan.demand.points_km
        density = _smoothed(points_km, plan.demand.share) * len(points_km)
        layers += _on_served_land(plan, shaded_cells(to_lonlat(points_km), density, _DENSITY))
    layers += _streets(plan)
    if plan.followed and plan.followed.gap_km:
        gaps = [to_lonlat(gap) for gaps in plan.followed.gaps_km for gap in gaps]
        layers.append(Stroke(gaps, palette.LAND, 3.8 * _fineness(plan), cased=False))
        layers.append(Stroke(gaps, palette.ALERT, 1.8, "No street", dashed=True, cased=False))
    return [
        *layers,
        *_trunk_names(plan, {line.trunk for line in network.lines}),
        Marks(to_lonlat(network.stops_km), "stop", thinned=True),
        place_marks(to_lonlat(plan.places.points_km), plan.places.names),
        Marks(to_lonlat([plan.centre_km]), "pin", colour=palette.ACCENT, label="Centre"),
    ]


@remembered
def _phase_layers(plan: MasterPlan, phase_of_line: Ints, number: int) -> list[MapLayer]:
    network, fine = plan.network, _fineness(plan)
    # A link opens with the first of its lines.
    opens = np.full(len(network.links.ends), phase_of_line.max())
    keys = network.links.ends @ (len(network.stops_km), 1)
    for line, phase in zip(network.lines, phase_of_line.tolist(), strict=True):
        ends = np.sort([line.stops[:-1], line.stops[1:]], axis=0)
        rows = np.searchsorted(keys, (len(network.stops_km), 1) @ ends)
        opens[rows] = np.minimum(opens[rows], phase)
    scale = ColourScale(
        (number, number + 1),
        (palette.SEQUENTIAL[2], palette.INK, palette.FADED),
        ("Open already", f"Opens in phase {number}", "Later"),
        (2.8 * fine, 2.8 * fine + 1.5, min(1.2, 2.7 * fine)),
    )
    added = {
        x.trunk for x, phase in zip(network.lines, phase_of_line, strict=True) if phase == number
    }
    return [*street_strokes(_link_paths(plan), opens, scale), *_trunk_names(plan, added)]


@remembered
def _gains(plan: MasterPlan, lonlat: Floats, saved_min: Floats) -> list[MapLayer]:
    return [*shaded_cells(lonlat, saved_min, GAIN_SCALE), *highlighted(_streets(plan), ())]


@remembered
def _trip_times(plan: MasterPlan, trip_min: Floats) -> list[MapLayer]:
    points_km = plan.demand.points_km
    minutes = _smoothed(points_km, trip_min)
    fifths = np.nanquantile(minutes, (0.2, 0.4, 0.6, 0.8))
    steps = tuple(sorted({text.significant(step, 2) for step in fifths}))
    words = [text.number(step) for step in steps]
    between = (f"{low} to {high}" for low, high in pairwise(words))
    labels = (f"Under {words[0]} min", *between, f"Over {words[-1]} min")
    scale = ColourScale(steps, palette.SEQUENTIAL[: len(labels)], labels)
    lonlat = plan.boundary.projection.to_lonlat(points_km)
    shades = _on_served_land(plan, shaded_cells(lonlat, minutes, scale))
    return [*shades, *highlighted(_streets(plan), ())]


@remembered
def _streets(plan: MasterPlan) -> list[Stroke]:
    """Each link by the minutes between its vehicles, with all lines together."""
    headway_min = 60 / plan.network.links.vehicles_h
    return street_strokes(_link_paths(plan), headway_min, HEADWAY_SCALE, _fineness(plan))


def _trunk_names(plan: MasterPlan, trunks: Collection[str]) -> list[Stroke]:
    """Strokes of no width along each trunk, which carry its name and its headway."""
    vehicles_min: dict[str, float] = defaultdict(float)
    paths: dict[str, list[Floats]] = {}
    for line in plan.network.lines:
        if line.trunk in trunks:
            vehicles_min[line.trunk] += 1 / line.headway_min
            path_km = plan.network.stops_km[line.stops] if line.path_km is None else line.path_km
            paths.setdefault(line.trunk, []).append(plan.boundary.projection.to_lonlat(path_km))
    tips = {name: f"{name}: every {text.minutes(1 / x)}" for name, x in vehicles_min.items()}
    return [Stroke(paths[x], palette.INK, 0, name=x, tip=tips[x], cased=False) for x in paths][::-1]


def _link_paths(plan: MasterPlan) -> list[Floats]:
    """Each link along its street, or else straight."""
    to_lonlat, network = plan.boundary.projection.to_lonlat, plan.network
    if plan.followed:
        return [*map(to_lonlat, plan.followed.paths_km)]
    return [*to_lonlat(network.stops_km)[network.links.ends]]


def _fineness(plan: MasterPlan) -> float:
    """Lines are drawn thinner where there are many across the map."""
    west, south, east, north = plan.served.bounds
    return float(np.clip(22 * plan.assigned.spacing_km / max(east - west, north - south), 0.4, 1))


def _smoothed(points_km: Floats, values: Floats) -> Floats:
    """Each finite value as the mean of those around it: raw ones speckle with the walk."""
    known, smooth = np.isfinite(values), values.copy()
    if known.any():
        nearest = np.arange(min(_SMOOTHED_OVER, known.sum())) + 1
        around = KDTree(points_km[known]).query(points_km[known], nearest)[1]
        smooth[known] = values[known][around].mean(axis=1)
    return smooth


def _on_served_land(plan: MasterPlan, shades: list[Shade]) -> list[Shade]:
    served = plan.boundary.projection.shape_to_lonlat(plan.served.simplify(_OUTLINE_KM)).buffer(0)
    return [replace(x, shape=x.shape.buffer(0).intersection(served)) for x in shades]

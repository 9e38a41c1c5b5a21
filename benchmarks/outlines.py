"""Made-up cities, and what a master plan must hold on any city, measured from its lines."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely import affinity

from hybridnet.city.geography.boundary import Boundary, polygons
from hybridnet.city.geography.projection import Projection
from hybridnet.scenario import Scenario

TRIPS_H_KM2 = 200
KINDS = ("concave", "holes", "islands", "thin", "bay", "neck")


def boundary_of(shape):
    """A shape in kilometres, placed at 10° E, 45° N."""
    return Boundary(shapely.multipolygons(polygons(shape)), Projection(10.0, 45.0))


def made_up(kind, seed, area_km2):
    """A seeded outline of one of the KINDS, at a random bearing."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def blob(x, y, radius, roughness):
        angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
        wave = np.arange(2, 14)[:, None]
        ripples = (
            rng.normal(size=wave.shape)
            / wave
            * np.cos(wave * angle + rng.uniform(0, 7, wave.shape))
        )
        reach = radius * np.exp(roughness * ripples.sum(axis=0))
        return shapely.Polygon(
            np.column_stack([x + reach * np.cos(angle), y + reach * np.sin(angle)])
        )

    shape = blob(0, 0, 1, 0.6 if kind == "concave" else 0.2)
    if kind == "holes":
        shape -= shapely.union_all([blob(*rng.uniform(-0.6, 0.6, 2), 0.17, 0.3) for _ in range(4)])
    elif kind == "islands":
        river = shapely.LineString([(-2, 0.2), rng.uniform(-0.4, 0.4, 2), (2, -0.3)]).buffer(0.025)
        isles = [blob(1.5 * np.cos(a), 1.5 * np.sin(a), 0.25, 0.3) for a in rng.uniform(0, 7, 4)]
        shape = shapely.union_all([shape - river, *isles])
    elif kind == "thin":
        x = np.linspace(0, 14, 80)
        shape = shapely.LineString(np.column_stack([x, np.sin(x / 3 + rng.uniform(0, 7))])).buffer(
            0.6
        )
    elif kind == "bay":
        shape -= blob(0.45, 0, 0.6, 0.15) | shapely.box(0.5, -0.2, 3, 0.2)
    elif kind == "neck":
        shape = shapely.union_all([shape, blob(2.6, 0, 0.7, 0.2), shapely.box(0, -0.1, 2.6, 0.1)])
    factor = (area_km2 / shape.area) ** 0.5
    return boundary_of(affinity.rotate(affinity.scale(shape, factor, factor), rng.uniform(0, 360)))


def uniform(boundary, mode, **keys):
    """The scenario of the standard test."""
    return Scenario({"mode": mode, "demand": TRIPS_H_KM2 * boundary.area_km2, **keys})


def audit(plan):
    """The figures of the list that a plan must hold."""
    stops, ideal, land = plan.network.stops_km, plan.ideal, plan.boundary.shape
    pairs = np.concatenate(
        [np.column_stack([x.stops[:-1], x.stops[1:]]) for x in plan.network.lines]
    )
    pairs = np.unique(np.sort(pairs), axis=0)
    links = shapely.linestrings(stops[pairs])
    shapely.prepare(land)
    wet = shapely.length(shapely.difference(links[~shapely.contains(land, links)], land))
    length_km = shapely.length(links).sum()
    points = np.random.default_rng(0).uniform(*np.reshape(plan.served.bounds, (2, 2)), (100_000, 2))
    points = points[shapely.contains_xy(plan.served, *points.T)]
    graph = coo_array((np.ones(len(pairs)), pairs.T), (len(stops),) * 2)
    return {
        "stops_outside": int((~shapely.contains_xy(land, *stops.T)).sum()),
        "pieces": connected_components(graph, directed=False)[0],
        "stops": len(stops) * ideal.spacing_km**2 / plan.served.area - 1,
        "length": length_km / ideal.length_km - 1,
        "outside": wet.sum() / length_km,
        "far": (KDTree(stops).query(points)[0] > ideal.spacing_km).mean(),
        "cost": plan.assigned.total_min / ideal.total_min - 1,
        "load": plan.assigned.occupancy / plan.scenario.inputs(ideal.mode)["capacity"],
        "crossing_km": wet.max(initial=0),
    }


def misses(found):
    """The names of the figures of an `audit` that are out of bounds."""
    holds = {
        "stops_outside": found["stops_outside"] == 0,
        "pieces": found["pieces"] == 1,
        "stops": abs(found["stops"]) <= 0.10,
        "length": abs(found["length"]) <= 0.15,
        "outside": found["outside"] < 0.03,
        "far": found["far"] <= 0.05,
        "cost": found["cost"] <= 0.15,
        "load": found["load"] <= 1,
    }
    return [name for name, held in holds.items() if not held]

"""The layers of a city's map: lines by frequency, stops, places, shaded land and a trip."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from hybridnet import text
from hybridnet.arrays import Floats, Ints
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import (
    Bounds,
    CityMap,
    Marks,
    Shade,
    Stroke,
    outlines,
    remembered,
    unwrapped,
)
from hybridnet.charts.city.lanes import lanes
from hybridnet.city.evaluation.scores import CLEAR_MIN
from hybridnet.city.geography.base_map import BaseMap
from hybridnet.city.geography.boundary import polygons
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.headways import line_patterns, mean_headway_min
from hybridnet.city.gtfs.streets import feed_streets
from hybridnet.city.gtfs.timetable import Timetable, Trips

DAYTIME_H = (7.0, 19.0)
_RARE = 0.1
"""A variant with less than this share of its line's trips is left off the map."""


@dataclass(frozen=True)
class ColourScale:
    """Classes of a value: one below each step, and one from the last step up."""

    steps: tuple[float, ...]
    colours: tuple[str, ...]
    """An empty colour leaves its class unshaded."""
    labels: tuple[str, ...]
    widths: tuple[float, ...] = ()
    """For a scale of lines."""

    def rank(self, values: ArrayLike) -> Ints:
        """The class of each value, and -1 for NaN."""
        return np.where(np.isnan(values), -1, np.searchsorted(self.steps, values, "right"))

    def stroke(self, paths: Sequence[Floats], rank: int, **more: Any) -> Stroke:
        return Stroke(paths, self.colours[rank], self.widths[rank], self.labels[rank], **more)


GAIN_SCALE = ColourScale(
    (-CLEAR_MIN, -1, 1, CLEAR_MIN),
    palette.DIVERGING,
    ("Lose over 3 min", "Lose 1 to 3", "About the same", "Gain 1 to 3", "Gain over 3 min"),
)
"""For the minutes saved."""
HEADWAY_SCALE = ColourScale(
    (5.5, 10.5, 15.5, 30.5),
    palette.FREQUENCIES,
    ("Every 5 min or less", "6 to 10 min", "11 to 15 min", "16 to 30 min", "Over 30 min"),
    (3.6, 3.1, 2.7, 2.2, 1.5),
)
"""For the minutes between buses."""


def reach_scale(*steps_min: float) -> ColourScale:
    """For travel times: up to four bands, darker for nearer, and no shade beyond the last."""
    colours = palette.SEQUENTIAL[len(steps_min) :: -1][: len(steps_min)]
    labels = (f"Within {text.number(step)} min" for step in steps_min)
    return ColourScale(tuple(np.nextafter(steps_min, np.inf)), (*colours, ""), (*labels, ""))


def timetable_map(
    title: str,
    timetable: Timetable,
    base: BaseMap | None = None,
    period_h: tuple[float, float] = DAYTIME_H,
) -> CityMap:
    """The frequency map of a period. With no base map, the feed's shapes and stops make one."""
    layers = _timetable_layers(timetable, (period_h[0], period_h[1]))
    return CityMap(title, base or feed_base(timetable), layers, bounds=service_bounds(timetable))


@remembered
def _timetable_layers(timetable: Timetable, period_h: tuple[float, float]) -> list[Stroke | Marks]:
    return [*line_strokes(timetable, period_h), stop_marks(timetable)]


@remembered
def feed_base(timetable: Timetable) -> BaseMap:
    """A base map from a feed alone: the streets of its shapes, and its busiest stops' names."""
    return feed_streets(timetable).base_map


@remembered
def service_bounds(timetable: Timetable) -> Bounds:
    """Around the stops, but for any far off that have next to none of the service."""
    lonlat, calls = unwrapped(timetable.stops.lonlat), np.zeros(len(timetable.stops.ids))
    for trips in timetable.trips:
        calls[trips.stops] += len(trips.depart_s)
    low, high = np.quantile(lonlat, (0.01, 0.99), 0, method="inverted_cdf", weights=calls)
    margin = 0.15 * (high - low).max()
    near = lonlat[(calls > 0) & ((low - margin <= lonlat) & (lonlat <= high + margin)).all(axis=1)]
    return (*near.min(axis=0).tolist(), *near.max(axis=0).tolist())


def street_strokes(
    paths: Sequence[Floats], values: ArrayLike, scale: ColourScale, fineness: float = 1
) -> list[Stroke]:
    """Stretches of street by the class of each one's value, the widest on top."""
    ranks, lines = scale.rank(values), np.array([shapely.linestrings(x) for x in paths])
    strokes = [
        scale.stroke(outlines(shapely.line_merge(shapely.multilinestrings(lines[ranks == n]))), n)
        for n in np.unique(ranks[ranks >= 0]).tolist()
    ]
    strokes.sort(key=lambda stroke: stroke.width)
    return [replace(x, width=x.width * fineness, cased=False) for x in strokes]


def line_strokes(timetable: Timetable, period_h: tuple[float, float] = DAYTIME_H) -> list[Stroke]:
    """Each line that runs in the period, coloured by its mean headway, the most frequent on top.

    A stroke's id is that of its line's first route, as in `running_lines`.
    """
    variants = line_patterns(timetable, period_h)
    headway_min = {row: mean_headway_min(each, period_h) for row, each in variants.items()}
    rows = sorted(variants, key=headway_min.__getitem__)
    projection = Projection.around(timetable.stops.lonlat[timetable.served])
    courses = [[projection.to_km(x) for x in _courses(variants[n], timetable)] for n in rows]
    strokes = []
    for row, paths in zip(rows, lanes(courses), strict=True):
        route = timetable.routes[row]
        for path in paths:
            path[:, :2] = projection.to_lonlat(path[:, :2])
        names = " ".join(dict.fromkeys([route.name, route.long_name])).strip()
        tip = f"{names}: every {text.minutes(round(headway_min[row]) or headway_min[row])}"
        rank = int(HEADWAY_SCALE.rank(headway_min[row]))
        strokes.append(HEADWAY_SCALE.stroke(paths, rank, name=route.name, id=route.id, tip=tip))
    return strokes[::-1]


def _courses(variants: list[tuple[int, Trips]], timetable: Timetable) -> list[Floats]:
    """The paths of a line's usual variants, the one that is driven most first."""
    counts: Counter[bytes] = Counter()
    for count, trips in variants:
        counts[trips.stops.tobytes()] += count
    least = min(_RARE * counts.total(), max(counts.values()) / 2)
    usual = {x.stops.tobytes(): x for _, x in variants if counts[x.stops.tobytes()] >= least}
    ranked = sorted(usual, key=lambda key: -counts[key] * usual[key].link_km.sum())
    return [
        np.vstack(x.link_paths) if x.link_paths else timetable.stops.lonlat[x.stops]
        for x in map(usual.__getitem__, ranked)
    ]


def highlighted(strokes: Sequence[Stroke], ids: Collection[str]) -> list[Stroke]:
    """These lines wider and on top, over the others faded."""
    faded = [replace(x, faded=True, width=1.2) for x in strokes if x.id not in ids]
    return faded + [replace(x, width=x.width + 2) for x in strokes if x.id in ids]


def stop_marks(timetable: Timetable, rows: ArrayLike | None = None, **look: Any) -> Marks:
    """Some stops, or else all that are served, which then show once the map is zoomed in."""
    stops = timetable.stops
    chosen = timetable.served if rows is None else np.asarray(rows, np.int64)
    names, ids = ([column[row] for row in chosen] for column in (stops.names, stops.ids))
    return Marks(stops.lonlat[chosen], "stop", names, ids, thinned=rows is None, **look)


def place_marks(lonlat: ArrayLike, names: Sequence[str]) -> Marks:
    """Key places, with their names."""
    return Marks(np.reshape(lonlat, (-1, 2)), "place", names, label="Key place")


def pin(lonlat: ArrayLike, name: str) -> Marks:
    """One point that the reader chose, such as the start of a trip."""
    return Marks(np.reshape(lonlat, (1, 2)), "pin", [name])


def trip_layers(legs: Sequence[tuple[Floats, str]]) -> list[Stroke | Marks]:
    """A trip, from each leg's path and the name of its line, which is empty for a walk."""
    rides = [(path, name) for path, name in legs if name]
    walks = [path for path, name in legs if not name]
    ends = np.reshape([path[[0, -1]] for path, _ in rides], (-1, 2))
    return [
        *([Stroke(walks, palette.INK, 2.5, "Walk", dashed=True)] if walks else []),
        Stroke([path for path, _ in rides], palette.INK, 7),
        *(Stroke([path], palette.TRIP, 4, "Ride", name, cased=False) for path, name in rides),
        Marks(ends, "stop"),
        pin(legs[0][0][0], "Start"),
        pin(legs[-1][0][-1], "End"),
    ]


def shaded_areas(shapes: Any, values: ArrayLike, scale: ColourScale) -> list[Shade]:
    """Polygons, such as districts, by the class of each one's value. NaN is left unshaded."""
    rank, shapes = scale.rank(values), np.asarray(shapes, object)
    return [
        Shade(
            shapely.multipolygons(polygons(shapely.union_all(shapes[rank == row]))), colour, label
        )
        for row, (colour, label) in enumerate(zip(scale.colours, scale.labels, strict=True))
        if colour and (rank == row).any()
    ]


def shaded_cells(
    lonlat: ArrayLike, values: ArrayLike, scale: ColourScale, reach_km: float | None = None
) -> list[Shade]:
    """The land by the value at the nearest point, as far as `reach_km` from it.

    By default that is about the distance between neighbouring points.
    """
    points, first = np.unique(np.reshape(lonlat, (-1, 2)).round(6), axis=0, return_index=True)
    if not len(points):
        return []
    projection = Projection.around(points)
    points_km = projection.to_km(points)
    if reach_km is None:
        apart_km = KDTree(points_km).query(points_km, [4])[0]
        reach_km = float(np.quantile(apart_km.clip(0.1, 1), 0.75))
    discs = shapely.buffer(shapely.points(points_km), reach_km, quad_segs=3)
    frame = shapely.box(*shapely.total_bounds(discs))
    cells = shapely.voronoi_polygons(shapely.multipoints(points_km), extend_to=frame, ordered=True)
    cells = shapely.intersection(shapely.get_parts(cells), discs) if len(points) > 1 else discs
    shades = shaded_areas(shapely.set_precision(cells, 1e-4), np.asarray(values)[first], scale)
    return [
        replace(x, shape=shapely.transform(x.shape.simplify(0.005), projection.to_lonlat))
        for x in shades
    ]

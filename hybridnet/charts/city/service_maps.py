"""Maps that each answer one question: where buses run, riders ride, people live and who gains."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import CityMap, Marks, Shade, Stroke, outlines, remembered
from hybridnet.charts.city.map_layers import (
    GAIN_SCALE,
    ColourScale,
    shaded_areas,
    shaded_cells,
    street_strokes,
)
from hybridnet.charts.city.redesign_map import Layers, layered_map
from hybridnet.city.evaluation.scores import Evaluation, LinkLoads, Score
from hybridnet.city.files import City
from hybridnet.city.gtfs.corridors import corridors, street_links
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.messages import Code

_FLOW_WIDTHS = (1.3, 2.0, 3.0, 4.2, 5.8)
_BUSES = ColourScale(
    (3.5, 7.5, 19.5, 39.5),
    palette.FREQUENCIES[::-1],
    ("Under 4 buses an hour", "4 to 7", "8 to 19", "20 to 39", "40 or more"),
    _FLOW_WIDTHS,
)
_CHANGE = ColourScale(
    (1e-9, 0.75 + 1e-9, 1.25, np.inf),
    (palette.LOSS, palette.FEWER, palette.FADED, palette.SEQUENTIAL[2], palette.MORE),
    (
        "No bus any more",
        "A quarter fewer, or worse",
        "About the same",
        "A quarter more, or better",
        "Buses for the first time",
    ),
    (3.6, 3.0, 1.3, 2.4, 2.8),
)
"""For a street's buses as a multiple of today's."""
_CELL_KM, _BLUR_KM, _MOST_CELLS = 0.12, 0.25, 160


class MapTitle(Code):
    BUSES = "Buses on each street, all lines and both ways together, {hours}"
    LOADS = "Riders on each street in a day, both ways together"
    LOAD_SHARES = "Riders on each street, both ways, out of every 1,000 trips in the city"
    PEOPLE = "Where people live"
    CHANGE = "Buses on each street against today, {hours}"
    GAINS = "Minutes saved or lost on the average trip from each place"


def buses_map(city: City, timetable: Timetable, plan: Timetable | None = None) -> CityMap:
    """The buses an hour on each street. Today's takes the frame of the `plan` beside it."""
    title = MapTitle.BUSES(hours=period_text(city.period_h))
    return layered_map(city, _buses(timetable, city), title, plan=plan or timetable)


@remembered
def _buses(timetable: Timetable, city: City) -> list[Stroke]:
    paths_km, trips = _links(timetable, city)
    streets, (buses,) = _by_street(city, paths_km, trips / np.diff(city.period_h))
    return street_strokes(streets, np.where(buses > 0, buses, np.nan), _BUSES)


def change_map(city: City, plan: Timetable, score: Score) -> CityMap:
    """Each street by what the plan does to its buses, and the stops that close."""
    title = MapTitle.CHANGE(hours=period_text(city.period_h))
    return layered_map(city, [*_change(plan, city), _closed_stops(score)], title, plan=plan)


@remembered
def _change(plan: Timetable, city: City) -> Layers:
    (old_km, old), (new_km, new) = _links(city.today, city), _links(plan, city)
    sides = np.append(old, 0 * new), np.append(0 * old, new)
    streets, (before, after) = _by_street(city, old_km + new_km, *sides)
    with np.errstate(divide="ignore", invalid="ignore"):
        return street_strokes(streets, after / before, _CHANGE)


def loads_map(
    city: City,
    evaluation: Evaluation,
    timetable: Timetable,
    score: Score,
    plan: Timetable | None = None,
) -> CityMap:
    """The riders on each street, on the scale of today's. Both scores must have their `loads`."""
    assert evaluation.today.loads and score.loads
    title = MapTitle.LOADS() if score.loads.riders_day else MapTitle.LOAD_SHARES()
    layers = _loads(timetable, city, score.loads, _load_scale(evaluation.today.loads))
    return layered_map(city, layers, title, plan=plan or timetable)


def _riders(loads: LinkLoads) -> Floats:
    """On each link in a day, or else in 1,000 of the city's trips."""
    return np.sum(loads.trips_share, axis=1) * (loads.riders_day or 1000)


def _load_scale(today: LinkLoads) -> ColourScale:
    """Steps of about three times, up to the load both ways of today's busiest links."""
    top = 2 * np.quantile(_riders(today), 0.97) or 1
    steps = tuple(text.significant(top / times, 1) for times in (20, 8, 3, 1))
    return replace(_BUSES, steps=steps, labels=_ranges(steps, text.number, ""))


@remembered
def _loads(timetable: Timetable, city: City, loads: LinkLoads, scale: ColourScale) -> Layers:
    ids, shapes = timetable.stops.ids, {}
    for trips in timetable.trips:
        for ends, path in zip(pairwise(trips.stops), trips.link_paths or (), strict=False):
            shapes[ids[ends[0]], ids[ends[1]]] = path
    straight = np.stack([loads.from_lonlat, loads.to_lonlat], axis=1)
    links = zip(loads.from_id, loads.to_id, straight, strict=True)
    paths_km = [city.projection.to_km(shapes.get((start, end), line)) for start, end, line in links]
    streets, (riders,) = _by_street(city, paths_km, _riders(loads))
    return street_strokes(streets, riders, scale)


def _links(timetable: Timetable, city: City) -> tuple[list[Floats], Floats]:
    period_s = 3600 * city.period_h[0], 3600 * city.period_h[1]
    return street_links(timetable.trips, timetable.stops.lonlat, city.projection, period_s)


def _by_street(
    city: City, paths_km: Sequence[Floats], *counts: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Stretches of street, and each count of the links added up over those that share one.

    Short links come first and so set the stretches: an express would blur many into one.
    """
    order = np.argsort([np.hypot(*np.diff(x, axis=0).T).sum() for x in paths_km], kind="stable")
    found = [corridors([paths_km[n] for n in order], each[order]) for each in counts]
    streets = shapely.transform(found[0][0], city.projection.to_lonlat)
    return outlines(streets), [each[2] for each in found]


def people_map(city: City, timetable: Timetable) -> CityMap:
    """The density of the census, under the lines."""
    layers: Layers = [*_people(city), *_thin_lines(timetable, city)]
    return layered_map(city, layers, MapTitle.PEOPLE(), plan=timetable)


@remembered
def _people(city: City) -> list[Shade]:
    """People to the km², blurred over about a short walk."""
    population = city.population
    assert population
    points_km, people = population.points_km, population.columns[population.reading.column]
    cell_km = max(_CELL_KM, np.ptp(points_km, axis=0).max() / _MOST_CELLS)
    edges = [np.arange(x.min() - 1, x.max() + 1 + cell_km, cell_km) for x in points_km.T]
    counts = np.histogram2d(points_km[:, 0], points_km[:, 1], edges, weights=people)[0]
    density = gaussian_filter(counts, _BLUR_KM / cell_km, mode="constant") / cell_km**2
    steps = _steps(density.ravel(), density.ravel(), (0.05, 0.25, 0.5, 0.75))
    labels = _ranges(steps, text.number, " people per km²")
    scale = ColourScale(steps, ("", *palette.SEQUENTIAL[: len(steps)]), ("", *labels[1:]))
    east, north = np.nonzero(density >= steps[0])
    cells = shapely.box(edges[0][east], edges[1][north], edges[0][east + 1], edges[1][north + 1])
    return [
        replace(x, shape=shapely.transform(x.shape.simplify(0), city.projection.to_lonlat))
        for x in shaded_areas(cells, density[east, north], scale)
    ]


def _steps(values: Floats, weights: Floats, shares: Sequence[float]) -> tuple[float, ...]:
    """Round values below which about these shares of the weight lie."""
    found = np.quantile(values, shares, method="inverted_cdf", weights=weights)
    return tuple(sorted({text.significant(step, 1) for step in found}))


def _ranges(steps: Sequence[float], show: Callable[[float], str], unit: str) -> tuple[str, ...]:
    words = [show(step) for step in steps]
    between = (f"{low} to {high}" for low, high in pairwise(words))
    return f"Under {words[0]}", *between, f"Over {words[-1]}{unit}"


def gains_map(city: City, evaluation: Evaluation, plan: Timetable, score: Score) -> CityMap:
    """The minutes saved on the mean trip from each place."""
    lonlat = np.column_stack([evaluation.places.lon, evaluation.places.lat])
    shades = _gains(plan, lonlat, np.array(evaluation.saved_by_place(score)))
    layers = [*shades, *_thin_lines(plan, city)]
    return layered_map(city, layers, MapTitle.GAINS(), plan=plan)


@remembered
def _gains(plan: Timetable, lonlat: Floats, saved_min: Floats) -> Layers:
    return shaded_cells(lonlat, saved_min, GAIN_SCALE)


@remembered
def _thin_lines(timetable: Timetable, city: City) -> Layers:
    """The streets that have a bus, as a ground for shades."""
    paths = [path for stroke in _buses(timetable, city) for path in stroke.paths]
    return [Stroke(paths, palette.MUTED, 0.7, cased=False)]


def _closed_stops(score: Score) -> Marks:
    lost = score.change.lost_stops if score.change else ()
    where, names = np.reshape([(x.lon, x.lat) for x in lost], (-1, 2)), [x.name for x in lost]
    return Marks(where, "stop", names, colour=palette.LOSS, label="Stop that closes")

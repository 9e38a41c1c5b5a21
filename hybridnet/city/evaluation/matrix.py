"""The mean minutes between each pair of a user's own points."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from hybridnet.arrays import Floats
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.files import City
from hybridnet.city.geography.boundary import onto_map
from hybridnet.city.routing.router import TimetableRouter, TravelRules, departure_times
from hybridnet.errors import InputError
from hybridnet.io.layers import Source, read_layer
from hybridnet.io.names import find_column, simple
from hybridnet.progress import Progress, part, silent

MAX_POINTS = 3000

_NEAR_CITY_KM = 20
_SEARCHES = 9600
_FEWEST_DEPARTURES, _MOST_DEPARTURES = 24, 1440
_IDS = ("id", "pointid", "stopid", "name")


@dataclass(frozen=True, eq=False)
class MatrixPoints:
    """The places between which a user wants travel times."""

    ids: tuple[str, ...]
    lonlat: Floats
    notes: tuple[str, ...] = ()


def read_points(source: bytes | Source) -> MatrixPoints:
    """The ids and positions in a table or a map file. An area stands for a point in it."""
    layer = read_layer(source, "points", known=lambda heading: simple(heading) in _IDS)
    column = find_column(layer.frame, _IDS)
    if layer.shapes is None or column is None or not len(layer.frame):
        raise InputError(EvaluationError.POINT_COLUMNS())
    if len(layer.frame) > MAX_POINTS:
        raise InputError(EvaluationError.TOO_MANY_POINTS(count=len(layer.frame), limit=MAX_POINTS))
    ids = layer.frame[column].fillna("").astype(str)
    for row in np.flatnonzero(ids.duplicated() | (ids == ""))[:1]:
        raise InputError(EvaluationError.POINT_ID(record=layer.record(row), id=ids.iloc[row]))
    lonlat = shapely.get_coordinates(shapely.point_on_surface(layer.shapes))
    return MatrixPoints(tuple(ids), lonlat, layer.notes)


def travel_time_matrix(
    city: City,
    points: MatrixPoints,
    rules: TravelRules | None = None,
    departures: int | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """`from_id`, `to_id`, `clock_min` and `felt_min` on today's timetable, over the period.

    `clock_min` is the earliest arrival, and `felt_min` the way that feels shortest. By default,
    the fewer the points, the more departure times are tried.
    """
    ids, lonlat = points.ids, points.lonlat
    onto_map(shapely.points(lonlat), city.boundary, "points", _NEAR_CITY_KM)
    count = departures or min(max(_SEARCHES // len(ids), _FEWEST_DEPARTURES), _MOST_DEPARTURES)
    router = TimetableRouter(city.today, city.walks, rules)
    trips = lonlat, lonlat, departure_times(city.period_h, count)
    clock_min = router.travel_times(*trips, part(progress, 0, 0.5))
    felt_min = router.travel_times(*trips, part(progress, 0.5, 1), felt=True)
    names = np.array(ids, object)
    pairs = {"from_id": np.repeat(names, len(ids)), "to_id": np.tile(names, len(ids))}
    return pd.DataFrame({**pairs, "clock_min": clock_min.ravel(), "felt_min": felt_min.ravel()})

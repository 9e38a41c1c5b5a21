"""The maps of a redesign. All of one city share a base and a frame, so they can be compared."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import CityMap, MapLayer, Marks, Stroke, remembered, unwrapped
from hybridnet.charts.city.map_layers import (
    GAIN_SCALE,
    feed_base,
    highlighted,
    line_strokes,
    service_bounds,
    shaded_cells,
    stop_marks,
)
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable

Layers = Sequence[MapLayer]

_STOPS_SCALE, _STOPS_M_PX = 0.7, 12
_MARGIN_KM = 0.7

_blanks: WeakKeyDictionary[City, CityMap] = WeakKeyDictionary()
_layers: WeakKeyDictionary[Timetable, Layers] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Drawn:
    """The slow parts of some maps, which a worker draws so that the server need not."""

    blank: CityMap
    layers: tuple[Layers, ...]

    @classmethod
    def of(cls, city: City, timetables: Sequence[Timetable]) -> "Drawn":
        return cls(blank_map(city), tuple(network_layers(city, each) for each in timetables))

    def keep(self, city: City, timetables: Sequence[Timetable]) -> None:
        """Use them for this process's copy of the city and the timetables."""
        _blanks.setdefault(city, self.blank)
        for timetable, layers in zip(timetables, self.layers, strict=True):
            _layers.setdefault(timetable, layers)


def blank_map(city: City) -> CityMap:
    """The city's streets, or else those of its feed, framed on today's service."""
    if city not in _blanks:
        streets = city.streets and city.streets.base_map
        base = streets if streets and streets.shapes else feed_base(city.today)
        _blanks[city] = CityMap("", base, (), bounds=service_bounds(city.today))
    return _blanks[city]


def network_layers(city: City, timetable: Timetable) -> Layers:
    """The lines by frequency, and then the stops."""
    if timetable not in _layers:
        # Stops wait until the reader zooms in, and then show on all of a city's maps at once.
        from_m_px = min(_STOPS_SCALE * stop_marks(city.today).most_m_px, _STOPS_M_PX)
        stops = replace(stop_marks(timetable), from_m_px=from_m_px)
        _layers[timetable] = [*line_strokes(timetable, city.period_h), stops]
    return _layers[timetable]


def layered_map(city: City, layers: Layers, title: str, around: Floats | None = None) -> CityMap:
    """Any layers on the city's `blank_map`. It opens on the whole city, or `around` some points."""
    whole = replace(blank_map(city), title=title, layers=layers)
    if around is None:
        return whole
    points_km = city.projection.to_km(around)
    corners_km = points_km.min(axis=0) - _MARGIN_KM, points_km.max(axis=0) + _MARGIN_KM
    west, south, east, north = city.projection.to_lonlat(np.array(corners_km)).ravel().tolist()
    return replace(whole, bounds=(west, south, east, north))


def network_map(city: City, timetable: Timetable, title: str) -> CityMap:
    """The frequency map of today's timetable or of a proposal's."""
    return layered_map(city, network_layers(city, timetable), title)


def picked_out(layers: Layers, ids: Collection[str]) -> Layers:
    """A network's layers with all lines faded but these."""
    *strokes, stops = layers
    return [*_picked_out(stops, tuple(strokes), frozenset(ids)), stops]


@remembered
def _picked_out(owner: MapLayer, strokes: tuple[Any, ...], ids: frozenset[str]) -> Layers:
    return highlighted(strokes, ids)


def line_map(
    city: City, timetable: Timetable, ids: Collection[str], todays_ids: Collection[str]
) -> CityMap:
    """One line of a proposal, framed closely, over those of today's lines that it replaces."""

    def strokes(of: Timetable, wanted: Collection[str]) -> list[Stroke]:
        found = [x for x in network_layers(city, of) if isinstance(x, Stroke) and x.id in wanted]
        return [replace(x, paths=[path[:, :2] for path in x.paths]) for x in found]

    old = [
        replace(x, colour=palette.FREQUENCIES[3], width=2.2, label="Today's lines", cased=False)
        for x in strokes(city.today, todays_ids)
    ]
    new = [
        replace(x, colour=palette.PROPOSAL, width=5, label="This line")
        for x in strokes(timetable, ids)
    ]
    calls = [x.stops for x in timetable.trips if timetable.routes[x.route].id in ids]
    lonlat = unwrapped(timetable.stops.lonlat[np.concatenate(calls)])
    low, high = lonlat.min(axis=0), lonlat.max(axis=0)
    margin = 0.06 * (high - low).max()
    bounds = (*(low - margin).tolist(), *(high + margin).tolist())
    return replace(layered_map(city, [*old, *new], ""), bounds=bounds)


def gains_map(city: City, evaluation: Evaluation, alternative: Alternative) -> CityMap:
    """The minutes saved on the mean trip from each place, and the stops that close."""
    places, score = evaluation.places, alternative.score
    lonlat = np.column_stack([places.lon, places.lat])
    shades, closed = _gains(alternative, lonlat, np.array(evaluation.saved_by_place(score)))
    lines = picked_out(network_layers(city, alternative.week.timetable), ())[:-1]
    return layered_map(
        city, [*shades, *lines, closed], "Time saved on the mean trip from each place"
    )


@remembered
def _gains(alternative: Alternative, lonlat: Floats, saved_min: Floats) -> tuple[Layers, Marks]:
    lost = alternative.score.change.lost_stops if alternative.score.change else ()
    where, names = np.reshape([(x.lon, x.lat) for x in lost], (-1, 2)), [x.name for x in lost]
    closed = Marks(where, "stop", names, colour=palette.LOSS, label="Stop that closes")
    return shaded_cells(lonlat, saved_min, GAIN_SCALE), closed

"""The maps of a redesign. All of one city share a base and a frame, so they can be compared."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import (
    Bounds,
    CityMap,
    MapLayer,
    Stroke,
    bounds_around,
    remembered,
)
from hybridnet.charts.city.map_layers import (
    feed_base,
    highlighted,
    line_strokes,
    service_bounds,
    stop_marks,
)
from hybridnet.city.evaluation.coverage import SAME_STOP_KM
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable, within
from hybridnet.city.routing.walking import in_space_km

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
        if not base.places.names:
            base = replace(base, places=feed_base(city.today).places)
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


def layered_map(
    city: City,
    layers: Layers,
    title: str,
    around: Floats | None = None,
    plan: Timetable | None = None,
) -> CityMap:
    """Any layers on the city's `blank_map`. It opens on the whole city, or `around` some points.

    The whole city takes in every stop, however remote, that the `plan` leaves without a bus.
    """
    whole = replace(blank_map(city), title=title, layers=layers)
    if around is None:
        return replace(whole, bounds=_frame(plan, city)) if plan else whole
    points_km = city.projection.to_km(around)
    corners_km = points_km.min(axis=0) - _MARGIN_KM, points_km.max(axis=0) + _MARGIN_KM
    west, south, east, north = city.projection.to_lonlat(np.array(corners_km)).ravel().tolist()
    return replace(whole, bounds=(west, south, east, north))


@remembered
def _frame(plan: Timetable, city: City) -> Bounds:
    """Around both networks and the stops that lose their bus, in the period or over the day."""
    corners, lost = np.reshape(service_bounds(city.today), (2, 2)), []
    for period_h in city.period_h, (0, 48):
        old, new = (_stops_in(each, period_h) for each in (city.today, plan))
        lost.append(old[KDTree(in_space_km(new)).query(in_space_km(old))[0] > SAME_STOP_KM])
    return bounds_around(corners, service_bounds(plan), *lost, margin=0.01)


def _stops_in(timetable: Timetable, period_h: tuple[float, float]) -> Floats:
    period_s, called = (
        (3600 * period_h[0], 3600 * period_h[1]),
        np.zeros(len(timetable.stops.ids), bool),
    )
    for trips in timetable.trips:
        running = within(trips.depart_s, period_s).any(axis=0) & (trips.boards | trips.alights)
        called[trips.stops[running]] = True
    return timetable.stops.lonlat[called]


def network_map(
    city: City, timetable: Timetable, title: str, plan: Timetable | None = None
) -> CityMap:
    """The frequency map of a timetable. Today's takes the frame of the `plan` that is beside it."""
    return layered_map(city, network_layers(city, timetable), title, plan=plan or timetable)


def zoomed_to(shown: CityMap, ids: Collection[str]) -> CityMap:
    """The map with its `focus` on the lines with these route ids, or on none if it lacks them."""
    paths = [
        path[:, :2]
        for x in shown.layers
        if isinstance(x, Stroke) and x.id in ids
        for path in x.paths
    ]
    return replace(shown, focus=bounds_around(*paths, margin=0.06) if paths else None)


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
    paths = [path for stroke in old for path in stroke.paths]
    bounds = bounds_around(timetable.stops.lonlat[np.concatenate(calls)], *paths, margin=0.06)
    return replace(layered_map(city, [*old, *new], ""), bounds=bounds)

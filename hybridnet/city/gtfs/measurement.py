"""The figures of one day of a feed. docs/reference/feeds.md defines them."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from hybridnet.arrays import Floats, Ints
from hybridnet.city.geography.boundary import polygons
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.corridors import corridors, served_area, street_links
from hybridnet.city.gtfs.feed import Feed
from hybridnet.city.gtfs.headways import Headway, route_headways
from hybridnet.city.gtfs.messages import SelectionError
from hybridnet.city.gtfs.reader import FeedSource, read_feed
from hybridnet.city.gtfs.selection import Selection, period_text
from hybridnet.city.gtfs.service_day import SelectedService
from hybridnet.city.gtfs.timetable import Route, Timetable, Trips, Week, within
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent

_WIDEST_GAP_KM = 1.0
_READING = 0.7
"""The share of the work that reading takes."""


class MeasurementNote(Code):
    """How a figure of the day was taken."""

    INFERRED = "Routes whose directions were inferred from the order of their stops: {count:,}."
    LONE_TRIPS = "Route directions with one trip in the period, left out of the headway: {count:,}."
    AREA = "The area lies within {metres:g} m of a stop."
    AREA_WITH_WATER = AREA + " Without a boundary it includes any water there."
    WHOLE_DAY = "No trip starts in the period {period}, so the whole day's service is used."
    PERIOD_CUT = "The period {period} is cut to the hours in which trips start."


@dataclass(frozen=True)
class Figures:
    """What `hybridnet measure` reports. A figure that no trip can be used for is None."""

    date: dt.date
    routes: int
    trips: int
    stops: int
    service_km: float
    service_h: float
    commercial_speed_kmh: float | None
    peak_trips: int
    spacing_km: float
    headway_min: float | None
    length_km: float
    area_km2: float


@dataclass(frozen=True, eq=False)
class Measurement:
    """One day of a feed: its figures, and its lines in the kilometres of `projection`."""

    figures: Figures
    timetable: Timetable
    """The trips that were measured, less any of one stop or no duration."""
    period_h: tuple[float, float]
    """The period that was asked for, less any hours before or after the day's service."""
    modes: tuple[str, ...]
    """The one that runs the most kilometres comes first."""
    walk_radius_km: float
    headways: tuple[Headway, ...]
    street_headway_min: float | None
    """The headway of all routes together, on the street where the median vehicle-km is run."""
    days_a_year: float
    """A year's service is this many times the day's."""
    service_share: float
    """The share of the chosen operators' hours that the chosen modes, routes and land leave."""
    projection: Projection
    network: Network
    """A one-way line for each pattern that runs in the period, at its mean headway there."""
    area: Any
    """The served land, as a MultiPolygon."""
    streets: tuple[Floats, ...]
    """The path of each distinct link, from stop to stop."""
    corridors: Any
    """Each street once, as an array of LineStrings to draw."""
    corridor_vehicles_h: Floats
    """Vehicles an hour on each of those in the period, as the mean of its two directions."""
    notes: tuple[str, ...]
    """What was assumed, and what was left out."""

    @cached_property
    def outline(self) -> Any:
        """The served land with the gaps between its lines closed: land to lay a network on."""
        reach_km = _WIDEST_GAP_KM / 2
        closed = self.area.buffer(reach_km, quad_segs=4).buffer(-reach_km, quad_segs=4)
        return shapely.multipolygons(polygons(closed.union(self.area).simplify(0.01)))

    def in_projection(self, projection: Projection) -> Self:
        """The same measurement on another map of the same city."""
        if projection == self.projection:
            return self

        def moved(points_km: Floats) -> Floats:
            return projection.to_km(self.projection.to_lonlat(points_km))

        return replace(
            self,
            projection=projection,
            network=Network(moved(self.network.stops_km), self.network.lines),
            area=shapely.make_valid(shapely.transform(self.area, moved)),
            streets=tuple(map(moved, self.streets)),
            corridors=shapely.transform(self.corridors, moved),
        )


def measure(
    feed: Feed, selection: Selection | None = None, progress: Progress = silent
) -> Measurement:
    """Measure the chosen day, services and land of a feed."""
    return _measure(SelectedService(feed, selection or Selection()), progress)


def measure_week(
    feed: Feed, selection: Selection | None = None, progress: Progress = silent
) -> tuple[Measurement, Week]:
    """`measure` and `week_timetables` at once. The measurement's timetable is the week's first."""
    service = SelectedService(feed, selection or Selection())
    measured, week = _measure(service, part(progress, 0, 0.7)), service.week(part(progress, 0.7, 1))
    return replace(measured, timetable=week.timetable), week


def measure_feed(
    source: FeedSource | Sequence[FeedSource],
    selection: Selection | None = None,
    progress: Progress = silent,
) -> tuple[Feed, Measurement]:
    """Read a feed and measure it, as one job. Keep the feed to measure other days of it."""
    feed = read_feed(source, part(progress, 0, _READING))
    return feed, measure(feed, selection, part(progress, _READING, 1))


def _measure(service: SelectedService, progress: Progress) -> Measurement:
    feed, selection, projection = service.feed, service.selection, service.projection
    day = service.day(service.date, part(progress, 0, 0.7))
    groups = (*day.timed, *day.untimed)
    served = np.unique(np.concatenate([trips.stops for trips in groups]))
    moving = [trips for trips in groups if trips.link_km.sum() > 0]
    timed = [trips for trips in day.timed if trips.link_km.sum() > 0]
    if not moving:
        cause = SelectionError.NO_LINK_INSIDE if selection.boundary else SelectionError.NO_LINK
        raise InputError(cause(date=day.date))
    start_s = np.concatenate([[], *(trips.depart_s[:, 0] for trips in timed)])
    end_s = np.concatenate([[], *(trips.arrive_s[:, -1] for trips in timed)])
    service_h = float((end_s - start_s).sum() / 3600)
    link_km = np.concatenate([trips.link_km for trips in moving])
    link_trips = np.concatenate([np.full(len(x.link_km), len(x.depart_s)) for x in moving])
    mode_km: Counter[str] = Counter()
    for trips in moving:
        mode_km.update({feed.routes[trips.route].mode: _run_km(trips)})

    progress(0.7, "Measuring headways")
    period_s, notes = _period_s(selection, start_s, end_s)
    hours = (period_s[1] - period_s[0]) / 3600
    headways, inferred = route_headways(timed, feed.routes, day.line, service.stops_km, period_s)
    regular = [each for each in headways if each.headway_min is not None]
    if inferred:
        notes.append(MeasurementNote.INFERRED(count=inferred))
    if lone := len(headways) - len(regular):
        notes.append(MeasurementNote.LONE_TRIPS(count=lone))

    progress(0.8, "Measuring streets and land")
    streets, street_trips = street_links(moving, feed.stops.lonlat, projection, period_s)
    corridor_lines, corridor_km, corridor_trips = corridors(streets, street_trips)
    both_ways = _median(corridor_trips, corridor_trips * corridor_km)
    area = served_area(service.stops_km[served], selection.walk_radius_km)
    if selection.boundary:
        area = area.intersection(selection.boundary.shape)
    about_area = MeasurementNote.AREA if selection.boundary else MeasurementNote.AREA_WITH_WATER
    notes.append(about_area(metres=selection.walk_radius_km * 1000))

    (timetable,) = service.timetables([day], strict=False)
    figures = Figures(
        date=day.date,
        routes=len({trips.route for trips in groups}),
        trips=day.trips,
        stops=len(served),
        service_km=float(link_km @ link_trips),
        service_h=service_h,
        commercial_speed_kmh=sum(map(_run_km, timed)) / service_h if service_h else None,
        peak_trips=_most_at_once(start_s, end_s),
        spacing_km=_median(link_km, link_trips * (link_km > 0)) or 0.0,
        headway_min=_median([x.headway_min for x in regular], [x.trips for x in regular]),
        length_km=float(corridor_km.sum()),
        area_km2=float(area.area),
    )
    return Measurement(
        figures=figures,
        timetable=timetable,
        period_h=(period_s[0] / 3600, period_s[1] / 3600),
        modes=tuple(mode for mode, _ in mode_km.most_common()),
        walk_radius_km=selection.walk_radius_km,
        headways=tuple(headways),
        street_headway_min=120 * hours / both_ways if both_ways else None,
        days_a_year=service.days_a_year,
        service_share=service.service_share,
        projection=projection,
        network=Network(service.stops_km[served], _lines(timed, feed.routes, served, period_s)),
        area=shapely.multipolygons(polygons(area)),
        streets=tuple(streets),
        corridors=corridor_lines,
        corridor_vehicles_h=corridor_trips / hours / 2,
        notes=(*timetable.notes, *notes),
    )


def _run_km(trips: Trips) -> float:
    return len(trips.depart_s) * float(trips.link_km.sum())


def _period_s(
    selection: Selection, start_s: Floats, end_s: Floats
) -> tuple[tuple[float, float], list[str]]:
    """The period cut to the whole hours in which trips start, with a note if that changes it."""
    asked_s = selection.period_h[0] * 3600, selection.period_h[1] * 3600
    if not len(start_s):
        return asked_s, []
    day_s = float(start_s.min() // 3600 * 3600), float((start_s.max() // 3600 + 1) * 3600)
    asked = period_text(selection.period_h)
    if not within(start_s, asked_s).any():
        if selection.period_h != Selection.period_h:
            hours = period_text((start_s.min() / 3600, end_s.max() / 3600))
            raise InputError(SelectionError.EMPTY_PERIOD(period=asked, hours=hours))
        return day_s, [MeasurementNote.WHOLE_DAY(period=asked)]
    period_s = max(asked_s[0], day_s[0]), min(asked_s[1], day_s[1])
    return period_s, [] if period_s == asked_s else [MeasurementNote.PERIOD_CUT(period=asked)]


def _lines(
    groups: Sequence[Trips], routes: Sequence[Route], served: Ints, period_s: tuple[float, float]
) -> tuple[Line, ...]:
    lines = []
    for trips in groups:
        if (leaving := within(trips.depart_s[:, 0], period_s)).any():
            times_s = np.append(
                trips.depart_s[leaving, :-1].mean(axis=0), trips.arrive_s[leaving, -1].mean()
            )
            lines.append(
                Line(
                    name=routes[trips.route].name,
                    stops=np.searchsorted(served, trips.stops),
                    headway_min=(period_s[1] - period_s[0]) / 60 / int(leaving.sum()),
                    two_way=False,
                    trunk=routes[trips.route].name,
                    link_km=trips.link_km,
                    link_min=np.diff(times_s).clip(0) / 60,
                )
            )
    return tuple(lines)


def _most_at_once(start_s: Floats, end_s: Floats) -> int:
    """The most trips under way at one time, a trip's last instant excluded."""
    ended = np.searchsorted(np.sort(end_s), np.sort(start_s), side="right")
    return int((np.arange(1, len(start_s) + 1) - ended).max(initial=0))


def _median(values: ArrayLike | list[Any], weights: ArrayLike) -> float | None:
    """The median of values that each count as often as their weight."""
    order = np.argsort(values)
    below = np.asarray(weights, dtype=float)[order].cumsum()
    if not len(below) or not below[-1]:
        return None
    middle = [np.searchsorted(below, below[-1] / 2, side) for side in ("left", "right")]
    return float(np.asarray(values)[order][middle].mean())

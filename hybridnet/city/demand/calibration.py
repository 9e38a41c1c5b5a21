"""Fits today's riders to a city's counts, and reports how near they come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.demand.assignment import assign, day_loads
from hybridnet.city.demand.counts import Boardings
from hybridnet.city.demand.fit import FittedTrips, Fitter, Targets, misplaced_share, with_uncounted
from hybridnet.city.demand.fit_report import CountFit, DemandFit
from hybridnet.city.demand.riders import Riders, ZoneTrips, around_stops
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Timetable, line_rows
from hybridnet.city.routing.router import TimetableRouter
from hybridnet.io.statistics import add_up
from hybridnet.messages import Code

_SQUARE_KM = 1.0
_FOLDS = 4
_POOR_BY_AREA, _POOR_BY_ROUTE = 0.2, 0.15
_FIT_SEED, _CHECK_SEED = (0, 3), (0, 4)
"""No seed of `City.riders` gives these draws."""


class FitNote(Code):
    ROUTES = "Of the modelled boardings, {share:.0%} are on the wrong route."
    ROUTES_HELD_OUT = "With the counts by route kept from the fit, {share:.0%} are."
    AREAS = "Of the modelled boardings, {share:.0%} are in the wrong square kilometre."
    AREAS_HELD_OUT = "In squares whose counts were kept from the fit, {share:.0%} are."
    TRIPS = "The fitted journeys are {km:distance} long on average, and take {rides:.2f} boardings."
    POOR = (
        "Treat this with care: the modelled riders fit the counts poorly, with {share:.0%} of "
        "boardings {where}."
    )
    WRONG_ROUTE = "on the wrong route"
    WRONG_AREA = "in the wrong square kilometre"
    AREA = "Around {stop}"


@dataclass(frozen=True, eq=False)
class Calibration:
    """A city's counts beside its timetable. The fit is made when it is first needed."""

    router: TimetableRouter
    projection: Projection
    boardings: Boardings
    modelled: Floats
    """The stop model's share of the riders at each served stop."""
    by_hour: Floats
    trip_km: float | None = None

    @property
    def today(self) -> Timetable:
        """The timetable that was counted."""
        return self.router.timetable

    @property
    def has_counts(self) -> bool:
        """Whether any boardings were counted at a stop or on a route that runs today."""
        return bool(np.nansum(self._targets.on) + np.nansum(self._targets.lines) > 0)

    @property
    def uncounted_share(self) -> float:
        """The stop model's share of the riders at the stops that have no count."""
        return float(self.modelled @ np.isnan(self._targets.on[self.today.served]))

    def trips(self, rng: np.random.Generator) -> tuple[Floats, ZoneTrips]:
        """The fitted trips, between new points around the stops."""
        points_km, weights, _ = self._points(self.fitted.stop_share, rng)
        zone = KDTree(self._fitter.routed.centres_km).query(points_km)[1]
        present, zone = np.unique(zone, return_inverse=True)
        table = self.fitted.trips[np.ix_(present, present)]
        within = weights / sums(zone, weights)[zone]
        return points_km, ZoneTrips(sparse.csr_array(table / table.sum()), zone, within)

    def report(self, riders: Riders, were_fitted: bool) -> DemandFit:
        """The counts beside the boardings of a fresh draw of some riders, over the whole day.

        If they `were_fitted`, it also has the errors on counts that were held out.
        """
        loads, counts = (
            day_loads(self.router, riders, np.random.default_rng(_CHECK_SEED)),
            self._targets,
        )
        fits, said, poor = [], list[str](), list[str]()
        if np.nansum(counts.on) > 0:
            stops = self.today.stops
            fits.append(_compared("stop", stops.ids, stops.names, counts.on, loads.stop_boardings))
        if np.nansum(counts.lines) > 0:
            routes = [self.today.routes[row] for row in np.unique(self._line, return_index=True)[1]]
            ids, names = [x.id for x in routes], [x.name or x.long_name or x.id for x in routes]
            fit = _compared(
                "route", ids, names, counts.lines, sums(self._line, loads.route_boardings)
            )
            fits.append(
                replace(fit, held_out_share=self._routes_held_out() if were_fitted else None)
            )
        if np.nansum(counts.on) > 0:
            fit = self._by_area(loads.stop_boardings)
            fits.append(
                replace(fit, held_out_share=self._areas_held_out() if were_fitted else None)
            )
        for fit in (fit for fit in fits if fit.by != "stop"):
            plain, held_out, limit, where = {
                "route": (
                    FitNote.ROUTES,
                    FitNote.ROUTES_HELD_OUT,
                    _POOR_BY_ROUTE,
                    FitNote.WRONG_ROUTE,
                ),
                "area": (FitNote.AREAS, FitNote.AREAS_HELD_OUT, _POOR_BY_AREA, FitNote.WRONG_AREA),
            }[fit.by]
            said.append(plain(share=fit.misplaced_share))
            if fit.held_out_share is not None:
                said.append(held_out(share=fit.held_out_share))
            if fit.misplaced_share > limit:
                poor.append(FitNote.POOR(share=fit.misplaced_share, where=where()))
        if were_fitted and (riding := np.vdot(self.fitted.trips, self._fitter.routed.ridden)):
            rides = self._fitter.at_stops(self.fitted.trips).sum() / riding
            said.append(FitNote.TRIPS(km=riders.trip_km, rides=float(rides)))
        return DemandFit(tuple(fits), tuple(said), poor[0] if poor else "")

    @cached_property
    def _stops_km(self) -> Floats:
        return self.projection.to_km(self.today.stops.lonlat)

    @cached_property
    def _line(self) -> Ints:
        """Each route's line. Counts by a route's number cannot tell its variants apart."""
        lines: dict[object, int] = {}
        routes = (self.today.routes[row] for row in line_rows(self.today.routes, self.today.trips))
        keys = [(x.agency_id, x.mode, x.name or (x.id,)) for x in routes]
        return np.array([lines.setdefault(key, len(lines)) for key in keys], np.int64)

    @cached_property
    def _targets(self) -> Targets:
        """The counts of the stops and routes that have service today."""
        today, given = self.today, self.boardings
        served = np.isin(np.arange(len(today.stops.ids)), today.served)
        on, off = (
            np.where(served, np.nan if each is None else each, np.nan)
            for each in (given.by_stop, given.alightings)
        )
        lines = np.full(self._line.max() + 1, np.nan)
        if given.by_route is not None:
            running = np.isin(np.arange(len(lines)), self._line[[x.route for x in today.trips]])
            lines = np.where(running, add_up(given.by_route, self._line, len(lines)), np.nan)
        return Targets(on, off, lines)

    def _points(self, stop_share: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Ints]:
        """Points around the served stops, their weights, and the timetable's stop of each."""
        served = self.today.served
        points_km, stop = around_stops(self._stops_km[served], stop_share[served], rng)
        return points_km, (stop_share[served] / np.bincount(stop))[stop], served[stop]

    @cached_property
    def _fitter(self) -> Fitter:
        rng, counts = np.random.default_rng(_FIT_SEED), self._targets
        modelled = sums(self.today.served, self.modelled, len(counts.on))
        ends = [with_uncounted(x, modelled) for x in (counts.on, counts.off) if np.nansum(x) > 0]
        points_km, weights, stop = self._points(np.mean(ends or [modelled], axis=0), rng)
        lonlat = self.projection.to_lonlat(points_km)
        routed = assign(self.router, points_km, lonlat, weights, self.by_hour, rng)
        zone = KDTree(routed.centres_km).query(points_km)[1]
        shape = len(modelled), len(routed.centres_km)
        stop_zones = sparse.csr_array((1 / np.bincount(stop)[stop], (stop, zone)), shape)
        routes = np.arange(len(self._line))
        route_lines = sparse.csr_array((np.ones(len(routes)), (routes, self._line)))
        return Fitter(routed, self._stops_km, modelled, stop_zones, route_lines, self.trip_km)

    @cached_property
    def fitted(self) -> FittedTrips:
        """The fit to all the counts."""
        return self._fitter.fit(self._targets)

    @cached_property
    def _square(self) -> Ints:
        """Each stop's square kilometre."""
        return np.unique(np.floor(self._stops_km / _SQUARE_KM) @ [1, 1j], return_inverse=True)[1]

    def _in_squares(self, modelled: Floats) -> tuple[Floats, Floats]:
        """The counted and the modelled boardings at the counted stops of each square."""
        counted, squares = self._targets.on, self._square.max() + 1
        return add_up(counted, self._square, squares), sums(
            self._square, modelled * np.isfinite(counted)
        )

    def _by_area(self, modelled: Floats) -> CountFit:
        order = np.lexsort((-np.nan_to_num(self._targets.on), self._square))
        busiest, stops = (
            order[np.unique(self._square[order], return_index=True)[1]],
            self.today.stops,
        )
        names = [str(FitNote.AREA(stop=stops.names[row])) for row in busiest]
        return _compared(
            "area", [stops.ids[row] for row in busiest], names, *self._in_squares(modelled)
        )

    def _routes_held_out(self) -> float:
        """The error by route of a fit that knows no count by route."""
        counts = self._targets
        decay = self.fitted.decay_per_km if np.nansum(counts.on) > 0 else None
        without = self._fitter.fit(replace(counts, lines=np.nan * counts.lines), decay)
        return misplaced_share(counts.lines, self._fitter.on_lines(without.trips))

    def _areas_held_out(self) -> float | None:
        """The error by square, each modelled by a fit that lacks the counts of its fold."""
        counts, modelled = self._targets, np.zeros(len(self._square))
        in_squares = np.nan_to_num(self._in_squares(modelled)[0])
        if np.count_nonzero(in_squares) < 2 * _FOLDS:
            return None
        fold = (np.argsort(np.argsort(in_squares)) % _FOLDS)[self._square]
        for held in (fold == number for number in range(_FOLDS)):
            on, off = (np.where(held, np.nan, each) for each in (counts.on, counts.off))
            trips = self._fitter.fit(
                Targets(on, off, np.nan * counts.lines), self.fitted.decay_per_km
            ).trips
            found = self._fitter.at_stops(trips)
            modelled[held] = found[held] * np.nansum(on) / (found @ np.isfinite(on) or 1)
        return misplaced_share(*self._in_squares(modelled))


def _compared(
    by: str, ids: Sequence[str], names: Sequence[str], counted: Floats, modelled: Floats
) -> CountFit:
    rows = np.flatnonzero(np.isfinite(counted))
    counted, modelled = counted[rows], modelled[rows]
    modelled = modelled * counted.sum() / (modelled.sum() or 1)
    varies = counted.std() > 0 and modelled.std() > 0
    return CountFit(
        by,
        tuple(ids[row] for row in rows.tolist()),
        tuple(names[row] for row in rows.tolist()),
        tuple(counted.tolist()),
        tuple(modelled.tolist()),
        correlation=float(np.corrcoef(counted, modelled)[0, 1]) if varies else 0.0,
        misplaced_share=misplaced_share(counted, modelled),
    )

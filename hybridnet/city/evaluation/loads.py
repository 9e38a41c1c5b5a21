"""The riders and vehicles on every link and route of a timetable, by period of the day."""

from collections.abc import Sequence

import numpy as np

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.evaluation.scores import LOAD_PERIODS_H, LinkLoads
from hybridnet.city.gtfs.timetable import Timetable

_DIGITS = 7


class Runs:
    """Every run of a vehicle over a link, in the order of `TripLoads.aboard` laid flat."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, stops = timetable, len(timetable.stops.ids)
        trips, none = timetable.trips, np.zeros(0, np.int64)
        pairs = np.concatenate([none, *(x.stops[:-1] * stops + x.stops[1:] for x in trips)])
        routes = np.concatenate([none, *(np.full(len(x.link_km), x.route) for x in trips)])
        self.pairs, first, link = np.unique(pairs, return_index=True, return_inverse=True)
        self.km = flat([each.link_km for each in trips])[first]
        own, of_route = np.unique(routes * len(self.pairs) + link, return_inverse=True)
        self.route = own // max(len(self.pairs), 1)
        """The route of each link of each route."""
        starts = np.cumsum([0, *(len(each.link_km) for each in trips)])
        call = flat(
            [np.tile(np.arange(*starts[n : n + 2]), len(x.depart_s)) for n, x in enumerate(trips)]
        ).astype(np.int64)
        self.link, self.route_link = link[call], of_route[call]
        self.depart_h = flat([each.depart_s[:, :-1] for each in trips]) / 3600
        cuts_h = [start for start, _ in LOAD_PERIODS_H[1:]]
        self.period = np.searchsorted(cuts_h, self.depart_h, "right")

    def link_loads(self, aboard: Floats, riders_day: float | None) -> LinkLoads:
        """`aboard` has the share of the day's trips that each run carries."""
        stops, count = self.timetable.stops, len(self.pairs)
        shares = self._by_period(self.link, aboard, count).round(_DIGITS)
        vehicles = self._by_period(self.link, np.ones(len(aboard)), count).astype(int)
        ends = np.divmod(self.pairs, len(stops.ids))
        from_id, to_id = (tuple(stops.ids[row] for row in rows) for rows in ends)
        from_lonlat, to_lonlat = (
            tuple((lon, lat) for lon, lat in stops.lonlat[rows].tolist()) for rows in ends
        )
        return LinkLoads(
            LOAD_PERIODS_H,
            from_id,
            to_id,
            from_lonlat,
            to_lonlat,
            km=tuple(self.km.round(3).tolist()),
            trips_share=tuple(map(tuple, shares.tolist())),
            vehicles=tuple(map(tuple, vehicles.tolist())),
            riders_day=riders_day,
        )

    def fullest(self, aboard: Floats, period_h: tuple[float, float]) -> Floats:
        """For each route, the mean load of the vehicles of a period on its fullest link."""
        inside = (self.depart_h >= period_h[0]) & (self.depart_h < period_h[1])
        riders, vehicles = (
            sums(self.route_link, x, len(self.route)) for x in (aboard, inside.astype(np.float64))
        )
        return self._most(np.where(vehicles > 0, riders / vehicles.clip(1), 0))

    def fullest_by_period(self, aboard: Floats) -> Floats:
        """The same for each route and each of `LOAD_PERIODS_H`."""
        riders, vehicles = (
            self._by_period(self.route_link, each, len(self.route))
            for each in (aboard, np.ones(len(aboard)))
        )
        return self._most(riders / vehicles.clip(1))

    def _most(self, of_links: Floats) -> Floats:
        most = np.zeros((len(self.timetable.routes), *of_links.shape[1:]))
        np.maximum.at(most, self.route, of_links)
        return most

    def _by_period(self, row: Ints, values: Floats, count: int) -> Floats:
        periods = len(LOAD_PERIODS_H)
        return sums(row * periods + self.period, values, count * periods).reshape(-1, periods)


def flat(arrays: Sequence[Floats | Ints]) -> Floats:
    """Several arrays as one row."""
    return np.concatenate([np.zeros(0), *(each.ravel() for each in arrays)])

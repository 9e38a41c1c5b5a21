"""Which of today's trips give way to new lines, and which keep running as they are."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hybridnet.arrays import Bools, Floats, sums
from hybridnet.city.gtfs.timetable import Stops, Timetable, Trips, within
from hybridnet.city.service.resources import paid_s
from hybridnet.city.service.service_plan import period_of

DAY_S = (4.5 * 3600, 24.5 * 3600)
"""A trip that sets out at any other time is a night trip."""


@dataclass(frozen=True, eq=False)
class Replacement:
    """One day's timetable, split into the trips that are replaced and those that are kept."""

    today: Timetable
    replaced: tuple[Trips, ...]
    kept: tuple[Trips, ...]

    @classmethod
    def of(cls, today: Timetable, routes: Collection[str]) -> Self:
        """The routes with these ids are replaced, but for their night trips."""
        replaced, kept = [], []
        for trips in today.trips:
            if today.routes[trips.route].id not in routes:
                kept.append(trips)
                continue
            goes = ~at_night(trips)
            replaced += [trips.take(goes)] if goes.any() else []
            kept += [] if goes.all() else [trips.take(~goes)]
        return cls(today, tuple(replaced), tuple(kept))

    @property
    def share(self) -> float:
        """The replaced trips' share of the day's hours in service."""
        return running_h(self.replaced) / (running_h(self.today.trips) or 1)

    def remainder(self, stops: Stops) -> Timetable:
        """The timetable of the kept trips, over today's stops followed by any new ones."""
        return replace(self.today, stops=stops, trips=self.kept)


def at_night(trips: Trips) -> Bools:
    """Which of these trips are night trips."""
    return ~within(trips.depart_s[:, 0], DAY_S)


def running_h(all_trips: Collection[Trips]) -> float:
    """The hours that some trips spend between their first and last stops."""
    return sum(float((x.arrive_s[:, -1] - x.depart_s[:, 0]).sum()) for x in all_trips) / 3600


def paid_hours_by_period(trips: Collection[Trips], periods_s: Floats) -> Floats:
    """The paid hours of the trips that set out in each period."""
    found = np.zeros(len(periods_s) - 1)
    for each in trips:
        start_s = each.depart_s[:, 0]
        paid = paid_s(each.arrive_s[:, -1] - start_s)
        found += sums(period_of(periods_s, start_s), paid, len(found))
    return found / 3600

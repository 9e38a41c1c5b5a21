"""Which of today's trips give way to new lines, and which keep running as they are."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

from hybridnet.city.gtfs.timetable import Stops, Timetable, Trips
from hybridnet.city.service.standards import night_trips


@dataclass(frozen=True, eq=False)
class Replacement:
    """One day's timetable, split into the trips that are replaced and those that are kept."""

    today: Timetable
    replaced: tuple[Trips, ...]
    kept: tuple[Trips, ...]

    @classmethod
    def of(cls, today: Timetable, routes: Collection[str]) -> Self:
        """The routes with these ids are replaced, but for their night service."""
        replaced, kept = [], []
        for trips, at_night in zip(today.trips, night_trips(today), strict=True):
            if today.routes[trips.route].id not in routes:
                kept.append(trips)
                continue
            if not at_night.all():
                replaced.append(trips.take(~at_night) if at_night.any() else trips)
            if at_night.any():
                kept.append(trips.take(at_night))
        return cls(today, tuple(replaced), tuple(kept))

    @property
    def share(self) -> float:
        """The replaced trips' share of the day's hours in service."""
        return running_h(self.replaced) / (running_h(self.today.trips) or 1)

    def remainder(self, stops: Stops) -> Timetable:
        """The timetable of the kept trips, over today's stops followed by any new ones."""
        return replace(self.today, stops=stops, trips=self.kept)


def running_h(all_trips: Collection[Trips]) -> float:
    """The hours that some trips spend between their first and last stops."""
    return sum(float((x.arrive_s[:, -1] - x.depart_s[:, 0]).sum()) for x in all_trips) / 3600

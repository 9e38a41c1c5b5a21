"""How sure a gain is: the same proposal for other demands, for short walks and with late buses."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.city.demand.riders import Riders
from hybridnet.city.evaluation.sample import TripSample
from hybridnet.city.evaluation.scores import LATE_MIN, SHORT_WALK_KM, DemandGain, GainRange
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing import scan
from hybridnet.city.routing.router import TimetableRouter, TravelRules


class GainTests:
    """Routes today's timetable under each test once, and then any proposal."""

    def __init__(
        self, city: City, trips: TripSample, rules: TravelRules, demands: Mapping[str, Riders]
    ) -> None:
        self.city, self.trips = city, trips
        self.short = rules.walking_at_most(min(SHORT_WALK_KM, rules.longest_walk_km))
        self.late = replace(rules, late_min=LATE_MIN)
        self.weights = dict(zip(demands, trips.weights_for([*demands.values()]), strict=True))
        self.today_short = self._route(city.today, self.short)
        self.today_late = self._route(city.today, self.late)

    def of(self, proposal: Timetable, today_felt_min: Floats, felt_min: Floats) -> GainRange:
        """The felt minutes are those of each sampled pair under the usual rules."""
        weights = self.trips.weights[:, None]
        demands = tuple(
            DemandGain(name, _gain(own, today_felt_min, felt_min) or 0.0)
            for name, own in self.weights.items()
        )
        gains = [_gain(weights, today_felt_min, felt_min) or 0.0, *(x.share for x in demands)]
        (old_min, could), (new_min, can) = self.today_short, self._route(proposal, self.short)
        late_min, _ = self._route(proposal, self.late)
        return GainRange(
            demands,
            low=min(gains),
            high=max(gains),
            short_walks=_gain(weights * (could & can), old_min, new_min),
            short_walks_lost_share=float(
                np.sum(weights * (could & ~can)) / (np.sum(weights * could) or 1)
            ),
            late_buses=_gain(weights, self.today_late[0], late_min) or 0.0,
        )

    def _route(self, timetable: Timetable, rules: TravelRules) -> tuple[Floats, Bools]:
        """Each pair's felt minutes, and whether the trip can be made at most times."""
        router = TimetableRouter(timetable, self.city.walks, rules)
        routed = self.trips.route(router, self.trips.few_times_s, trace=False)
        return routed.felt_min, routed.parts[..., scan.UNSERVED] < 0.5


def _gain(weights: Floats, today_min: Floats, new_min: Floats) -> float | None:
    today = float(np.sum(weights * today_min))
    return float(np.sum(weights * (today_min - new_min))) / today if today else None

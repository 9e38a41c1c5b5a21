"""How sure a gain is: the same proposal for other demands, for short walks and with late buses."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.city.demand.riders import Riders
from hybridnet.city.evaluation.sample import TripSample
from hybridnet.city.evaluation.scores import LATE_MIN, SHORT_WALK_KM, DemandGain, GainRange
from hybridnet.city.routing import scan
from hybridnet.city.routing.router import TimetableRouter


class GainTests:
    """Routes today's timetable under each test once, and then any proposal."""

    def __init__(
        self, today: TimetableRouter, trips: TripSample, demands: Mapping[str, Riders]
    ) -> None:
        self.trips = trips
        self.weights = dict(zip(demands, trips.weights_for([*demands.values()]), strict=True))
        self.today = self._tested(today)

    def of(self, proposal: TimetableRouter, today_felt_min: Floats, felt_min: Floats) -> GainRange:
        """The felt minutes are those of each sampled pair under the usual rules."""
        weights = self.trips.weights[:, None]
        demands = tuple(
            DemandGain(name, _gain(own, today_felt_min, felt_min) or 0.0)
            for name, own in self.weights.items()
        )
        gains = [_gain(weights, today_felt_min, felt_min) or 0.0, *(x.share for x in demands)]
        (old_min, could, old_late_min), (new_min, can, late_min) = (
            self.today,
            self._tested(proposal),
        )
        return GainRange(
            demands,
            low=min(gains),
            high=max(gains),
            short_walks=_gain(weights * (could & can), old_min, new_min),
            short_walks_lost_share=float(
                np.sum(weights * (could & ~can)) / (np.sum(weights * could) or 1)
            ),
            late_buses=_gain(weights, old_late_min, late_min) or 0.0,
        )

    def _tested(self, router: TimetableRouter) -> tuple[Floats, Bools, Floats]:
        """For each pair: its felt minutes with short walks, whether it can then be made at most
        times, and its felt minutes with late buses."""
        late_rules = replace(router.rules, late_min=LATE_MIN)
        short, late = (
            self.trips.route(each, self.trips.few_times_s, trace=False)
            for each in (
                router.for_short_walks(SHORT_WALK_KM),
                TimetableRouter(router.timetable, router.walks, late_rules),
            )
        )
        return short.felt_min, short.parts[..., scan.UNSERVED] < 0.5, late.felt_min


def _gain(weights: Floats, today_min: Floats, new_min: Floats) -> float | None:
    today = float(np.sum(weights * today_min))
    return float(np.sum(weights * (today_min - new_min))) / today if today else None

"""Sets when each line leaves, so that lines meet where riders change and take turns elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from hybridnet.arrays import Bools, Floats
from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.objective import drawn_run, patterns
from hybridnet.city.design.search.scoring import TimedRuns
from hybridnet.city.design.study import Study
from hybridnet.city.service.resources import paid_s
from hybridnet.city.service.service_plan import ServiceLine, ServicePlan

_SHORTEST_TIMED_MIN = 4
"""A more frequent line cannot keep to its turn on a shared street, and has no need to."""

_SHORTEST_HELD_MIN = 10
"""Only from this headway is a connection worth a vehicle, or worth timing off the main period."""
_ZONES = 128
_CHANGE_MIN = 2.0
"""A connection has a minute in hand beyond the evaluator's one."""
_STEPS_A_MINUTE = (10.0, 1.2, 0.8)
"""For each minute of a line's headway: at the main day's midday, in its other periods, and on
other days."""
_MOST_STEPS = 4000
_HOT = 0.007
"""The first temperature, as a share of the mean trip, times the number of lines."""
_STEADY = 0.001
"""The share of the mean trip that it takes to move a line off its times of the next period."""


def timed(study: Study, plan: ServicePlan, spare_vehicles: int, main: bool) -> ServicePlan:
    """The plan with its lines' offsets tuned, period by period from midday.

    The offsets out and back are annealed for the quickest mean trip on the
    clock-face timetable. As far as the spare vehicles go, the least frequent lines may wait at a
    terminus for any offset. The others keep within the layover that their whole vehicles leave.
    The `main` day type gets the most care.
    """
    periods = len(plan.periods_s) - 1
    offsets = np.zeros((len(plan.lines), 2, periods))
    headways = np.array([line.headway_min for line in plan.lines])
    midday = int(np.searchsorted(plan.periods_s[1:-1], 12 * 3600, "right"))
    for period in sorted(range(periods), key=lambda each: abs(each - midday)):
        running = np.flatnonzero(np.isfinite(headways[:, period])).tolist()
        if running:
            beside = period + int(np.sign(midday - period))
            steady = (headways[running, beside] == headways[running, period]) & (beside != period)
            first = main and period == midday
            tuning = _Period(study, plan, period, running, spare_vehicles, first)
            steps = _STEPS_A_MINUTE[2 - main - first] * min(5 * study.brief.effort, 1)
            offsets[running, :, period] = tuning.tuned(offsets[running, :, beside], steady, steps)
    lines = (with_offsets(line, each) for line, each in zip(plan.lines, offsets, strict=True))
    return replace(plan, lines=tuple(lines))


def offsets_min(line: ServiceLine, periods: int) -> Floats:
    """Shape (2, periods): when each direction would first leave after midnight."""
    shares = [np.broadcast_to(x.timed_at[1] if x.timed_at else 0.0, periods) for x in line.patterns]
    return (shares * np.nan_to_num(line.headway_min, posinf=0)).round()


def with_offsets(line: ServiceLine, offset_min: Floats) -> ServiceLine:
    """The line, leaving at offsets like those of `offsets_min`. All zero means untimed."""
    shares = offset_min / line.headway_min
    patterns = (
        replace(x, timed_at=(0, each)) for x, each in zip(line.patterns, shares, strict=True)
    )
    return replace(line, patterns=tuple(patterns), extra_layover=bool(offset_min.any()))


class _Period:
    """The running lines of one period, beside the trips that keep today's times."""

    def __init__(
        self,
        study: Study,
        plan: ServicePlan,
        period: int,
        running: Sequence[int],
        spare: int,
        main: bool,
    ) -> None:
        zones = study.zones(_ZONES, _ZONES if main else _ZONES // 2, 0)
        lines = [plan.lines[each] for each in running]
        points = int(np.count_nonzero(zones.share))
        walks = zones.walks.first_origins(points)
        self._trips = (zones.trips * zones.share[:, None])[:points].astype(np.float32)
        runs = [
            drawn_run(study, walks, pattern.stops, pattern.link_s[period])
            for line in lines
            for pattern in line.patterns
        ]
        self._headway_min = np.array([line.headway_min[period] for line in lines])
        shortest_min = _SHORTEST_TIMED_MIN if main else _SHORTEST_HELD_MIN
        self._timed = np.flatnonzero(self._headway_min >= shortest_min).tolist()
        seldom = np.argsort(-self._headway_min, kind="stable")[: max(spare, 0)]
        self._roomy = {*seldom[self._headway_min[seldom] >= _SHORTEST_HELD_MIN].tolist()}
        self._paid_min = paid_s(np.array([run.calls[-1, 1] * 60.0 for run in runs])) / 60
        kept = patterns(study, plan.kept.trips, plan.periods_s[period : period + 2].tolist(), walks)
        self._kept_min = np.array([x.starts_s[len(x.starts_s) // 2] / 60 for x in kept])
        gaps_min = [
            np.median(np.diff(x.starts_s)) / 60 if len(x.starts_s) > 2 else 1 / x.per_min
            for x in kept
        ]
        headways = np.r_[self._headway_min.repeat(2), np.maximum(gaps_min, 1)]
        self._timed_runs = TimedRuns(
            [*runs, *(each.run for each in kept)], headways, walks, 13 if main else 7
        )

    def tuned(self, start: Floats, steady: Bools, steps_a_minute: float) -> Floats:
        """Shape (lines, 2), like `start`: the offsets out and back. Steady lines move less."""
        start = np.array([self._round_trip(line, *each) for line, each in enumerate(start)])
        # A longer headway has more offsets to try, and more to gain.
        room_min = (self._headway_min.clip(max=40) * np.where(steady, 0.25, 1))[self._timed]
        steps = min(round(steps_a_minute * room_min.sum()), _MOST_STEPS)
        usual_min = self._mean_min(start)

        def neighbour(offsets: Floats, random: Random) -> Floats | None:
            (line,) = random.choices(self._timed, room_min.tolist())
            far = random.random() < 0.5 and not steady[line]
            shift = random.random() * self._headway_min[line] if far else random.gauss(0, 2.5)
            ways = random.choice(((1, 1), (1, 0), (0, 1)))
            moved = offsets.copy()
            moved[line] = self._round_trip(
                line, *(offsets[line] + np.multiply(shift, ways)).round()
            )
            return moved if (moved != offsets).any() else None

        def cost(offsets: Floats, limit: float) -> float:
            moved = np.count_nonzero((offsets != start).any(axis=1) & steady)
            return self._mean_min(offsets) / usual_min + _STEADY * moved

        hot = _HOT * min(steps_a_minute / _STEPS_A_MINUTE[0], 1) / max(len(self._timed), 5)
        return anneal(start, neighbour, cost, steps, (hot, hot / 12), Random(0))[0]

    def _slack_min(self, line: int) -> float:
        return float(-self._paid_min[2 * line : 2 * line + 2].sum() % self._headway_min[line])

    def _round_trip(self, line: int, out_min: float, back_min: float) -> tuple[float, float]:
        """The nearest whole minutes at which one vehicle can run out, recover, and run back."""
        headway, slack = self._headway_min[line], self._slack_min(line)
        out_min = round(out_min % headway)
        ready = out_min + self._paid_min[2 * line] + 1 / 60
        if line in self._roomy:
            return float(out_min), float(round(back_min % headway))
        waited = (back_min - ready) % headway
        if waited > slack:
            waited = slack if waited - slack < headway - waited else 0
        back_min = max(math.floor(ready + min(waited + 1e-3, slack - 1 / 30)), math.ceil(ready))
        return float(out_min), float(round(back_min % headway))

    def _mean_min(self, offsets: Floats) -> float:
        minutes = self._timed_runs.timed_minutes(
            np.r_[offsets.ravel(), self._kept_min], _CHANGE_MIN
        )
        return float(np.vdot(minutes, self._trips))

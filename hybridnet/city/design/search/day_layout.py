"""Lays lines, riders and the trips that stay out as the tables that `timing` works on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.design.line_plan import DrawnLine, LinePlan
from hybridnet.city.design.search import timing
from hybridnet.city.design.search.itineraries import itineraries
from hybridnet.city.design.search.lines import (
    LADDER_MIN,
    MainPattern,
    as_repeating,
    main_patterns,
    rung_near,
)
from hybridnet.city.design.search.needs import Rule, by_day
from hybridnet.city.design.search.problem import ProblemData, Solution
from hybridnet.city.design.search.spans import spans
from hybridnet.city.design.search.timing import Day, DayLimit, Ledger, Riding, Times
from hybridnet.city.design.timetabling import day_plan
from hybridnet.city.gtfs.timetable import Trips
from hybridnet.city.routing.router import riders_by_hour
from hybridnet.city.routing.walking import CHANGE_KM, straight_km
from hybridnet.city.service import standards
from hybridnet.city.service.blocks import PULL_S, fleets

TRIPS = 8000
_FULL = 0.85


class UntimedLines:
    """Lines to be timed, the trips that run beside them, and the itineraries of riders on both."""

    def __init__(
        self, data: ProblemData, beside: LinePlan, lines: Sequence[DrawnLine], care: float
    ) -> None:
        self.data, self.lines, study = data, tuple(lines), data.study
        days = range(len(study.periods_s))
        self.kept = [day_plan(study, beside, day).timetable() for day in days]
        self.drawn = [data.rules.drawn(line) for line in lines]
        self.usual_min = np.array([rung_near(line.headway_min) for line in lines])
        twins = Solution().changed((), self.drawn, self.usual_min.tolist()).twins
        self.twin = np.array(
            [self.drawn.index(twins[x].line) if x in twins else -1 for x in self.drawn]
        )

        self.kept_runs: dict[tuple[str, bytes], dict[int, MainPattern]] = {}
        """The patterns that keep their times, on each type of day that they run."""
        for day, kept in enumerate(self.kept):
            for each in main_patterns(kept.trips, (0, np.inf)):
                key = kept.routes[each.trips.route].id, each.trips.stops.tobytes()
                self.kept_runs.setdefault(key, {})[day] = each
        # A loop's second run is a copy that never sets out.
        self.ways = [line.ways[way % len(line.ways)] for line in self.drawn for way in (0, 1)]
        self.ways += [next(iter(x.values())).way(1) for x in self.kept_runs.values()]
        own = np.array(
            [
                (x, x if len(y.ways) > 1 else np.inf)
                for x, y in zip(self.usual_min, self.drawn, strict=True)
            ]
        )
        rows = []
        for day in (0, 0, *days):
            kept_min = self.kept_times(day)[0]
            middle = int(study.periods_s[day][1:-1].searchsorted(1800 * sum(study.city.period_h)))
            for period in (middle, min(middle + 1, len(kept_min) - 1)):
                theirs = np.where(kept_min[period] > 0, kept_min[period], np.inf)
                rows.append(np.r_[own.ravel() * (1.5 if day else 1), theirs])
        count = round(
            TRIPS * np.clip(care, 0.05, 2) ** 0.5 * np.clip(len(self.ways) / 60, 1, 1.6), -2
        )
        self.itineraries, self.fullest = itineraries(
            study.trip_model, self.ways, np.array(rows), int(count)
        )

    def kept_times(self, day: int) -> tuple[Floats, Floats]:
        """Shape (periods, kept runs): their headways, or 0, and a minute at which each leaves."""
        edges_min = self.data.study.periods_s[day] / 60
        found = np.zeros((2, len(edges_min) - 1, len(self.kept_runs)))
        for run, by_day_type in enumerate(self.kept_runs.values()):
            if day in by_day_type:
                for period, edges in enumerate(pairwise(edges_min)):
                    found[:, period, run] = as_repeating(by_day_type[day].starts_s / 60, edges)
        return found[0], found[1]


class DayLayout:
    """One type of day. With `money_first`, lines need keep no span and no longest headway."""

    def __init__(self, untimed: UntimedLines, number: int, money_first: bool) -> None:
        self._untimed, self._number, self._money_first = untimed, number, money_first
        self._study = study = untimed.data.study
        self._today, self._kept = study.week.day_types[number].timetable, untimed.kept[number]
        self.plan = day_plan(
            study, LinePlan(tuple(replace(x, headways=()) for x in untimed.lines)), number
        )
        self._edges = np.ceil(study.periods_s[number] / 60).astype(np.int64)
        self._periods = len(self._edges) - 1
        self._patterns = [
            x.patterns[way % len(x.patterns)] for x in self.plan.lines for way in (0, 1)
        ]
        self._at_s = [each.at_s(self._periods) for each in self._patterns]
        self._runs = [
            2 * at + way for at, x in enumerate(self.plan.lines) for way in range(len(x.patterns))
        ]
        self._scored_min = np.diff(self._edges.clip(*(60 * np.array(study.city.period_h)))) * (
            number == 0
        )

    def day(self) -> tuple[Day, Ledger]:
        """The lines to be timed, and a ledger of the kept trips that can share their buses."""
        study, budget, patterns = self._study, self._study.budget, self._patterns
        running_s = np.array([each[:, -1] for each in self._at_s]).T.copy()
        busy = np.ceil(budget.layover.busy_s(running_s) / 60 - 1e-9).astype(np.int64).clip(1)
        km = np.array([each.link_km.sum() for each in patterns])
        minute_price = budget.hour_price / 60
        route = self.plan.lines[0].route
        sharing = [
            self._kept.trips[row]
            for row in fleets(self._kept).get((route.mode, route.agency_id), [])
        ]
        ends = np.array([x.stops[[0, -1]] for x in patterns] + [x.stops[[0, -1]] for x in sharing])
        stops, ends = np.unique(ends, return_inverse=True)
        lonlat = study.stops.lonlat[stops]
        count, terminus = connected_components(straight_km(lonlat, lonlat) <= CHANGE_KM)
        termini = terminus[ends.reshape(-1, 2)].astype(np.int64)

        untimed, span = self._untimed, np.full((len(patterns), 2), -1)
        if not self._money_first:
            runs = {run: (untimed.ways[run], self._at_s[run] / 60) for run in self._runs}
            span = spans(untimed.data.needs, self._number, self._kept, runs, untimed.usual_min)
        latest = max(self._edges[-1], span.max(), *(x.arrive_s.max() / 60 for x in sharing))
        minutes = int(latest + 2 * LADDER_MIN[-1] + busy.max() + 3 * PULL_S / 60)
        leaving, ready = np.zeros((2, count, minutes), np.int32)
        for trips, (first, last) in zip(sharing, termini[len(patterns) :], strict=True):
            start_s = trips.depart_s[:, 0]
            free_s = start_s + np.maximum(
                budget.recovery.busy_s(trips.arrive_s[:, -1] - start_s), 60
            )
            np.add.at(leaving[first], np.rint(start_s / 60).astype(int).clip(0), 1)
            np.add.at(ready[last], np.rint(free_s / 60).astype(int).clip(0), 1)
        scored = np.flatnonzero(self._scored_min >= np.minimum(np.diff(self._edges) / 2, 60))
        must_run = np.array([scored[0], scored[-1] + 1] if len(scored) else [0, 0])
        points, have = self._points()
        day = Day(
            self._edges,
            self._edges[1:-1].searchsorted(np.arange(minutes), "right"),
            np.array([len(line.patterns) for line in self.plan.lines]),
            self._untimed.twin,
            self._longest(),
            must_run,
            busy,
            running_s / 60,
            busy * minute_price + km * budget.km_price,
            termini[: len(patterns)],
            span,
            minute_price,
            float(PULL_S / 60 - (busy - running_s / 60).mean() / 2) * minute_price,
            *points,
        )
        pulled = np.zeros((count + 1, minutes), np.int32)
        return day, Ledger(leaving, ready, pulled, np.zeros(count), have, np.zeros(len(DayLimit)))

    def _longest(self) -> Ints:
        """Each line's highest rung in each period: hourly by day, and less if it would be full."""
        untimed, study, usual = self._untimed, self._study, self._untimed.usual_min[:, None]
        quiet_min = np.where(usual <= 15, 60, LADDER_MIN[-1])
        longest_min = np.where(self._scored_min > 0, np.maximum(usual, 60), quiet_min).astype(float)
        if self._money_first:
            longest_min[:] = LADDER_MIN[-1]
        elif self._number == 0 and (
            journeys := standards.journeys_a_day(study.city, study.scenario)
        ):
            fullest = untimed.fullest[: 2 * len(usual)].reshape(-1, 2).max(axis=1)
            riders_min = np.outer(fullest, journeys * self._riders() / np.diff(self._edges))
            roomy_min = (
                _FULL * study.scenario.inputs("bus")["capacity"] / np.maximum(riders_min, 1e-9)
            )
            longest_min = np.minimum(longest_min, np.maximum(roomy_min, usual / 2))
        return (np.searchsorted(LADDER_MIN, longest_min, "right") - 1).clip(0)

    def _riders(self) -> Floats:
        """Each period's share of the day's trips. On other days they go by today's service."""
        if self._number == 0:
            by_hour = self._study.trip_model.riders.by_hour
            return np.array(
                [riders_by_hour(x, by_hour)[1].sum() for x in pairwise(self._edges / 60)]
            )
        calls = [(x.depart_s / 60).ravel() for x in self._today.trips]
        counts = np.histogram(np.concatenate(calls), self._edges)[0]
        return counts / max(counts.sum(), 1)

    def riding(self, quiet_weight: float) -> Riding:
        """The riders of each period, and the times of the runs that keep theirs."""
        untimed, ways, runs = self._untimed, self._untimed.itineraries, len(self._patterns)
        at_min = [each / 60 for each in self._at_s]
        for by_day_type, way in zip(untimed.kept_runs.values(), untimed.ways[runs:], strict=True):
            at_min.append(np.tile(way.minutes, (self._periods, 1)))
            if pattern := by_day_type.get(self._number):
                own = pattern.trips
                period = self._edges[1:-1].searchsorted(own.depart_s[:, 0] / 60, "right")
                for each in np.unique(period):
                    at_min[-1][each] = (own.arrive_s - own.depart_s[:, :1])[period == each].mean(
                        axis=0
                    ) / 60
        headway_min, offset_min = (
            np.hstack([np.zeros((self._periods, runs)), x])
            for x in untimed.kept_times(self._number)
        )

        scored = self._scored_min / np.diff(self._edges)
        riders = (self._riders() + 1e-4) * (scored + quiet_weight * (1 - scored))
        trips, weight = len(ways.on_foot_min), np.zeros((self._periods, len(ways.on_foot_min)))
        # Each period has its own part of the trips, and a busy one the largest.
        sizes = np.ceil(trips * 0.7 * (riders / riders.max()) ** 0.7 * (0.7 if self._number else 1))
        for row, (size, end) in enumerate(zip(sizes, sizes.cumsum(), strict=True)):
            weight[row, np.arange(int(end - size), int(end)) % trips] = riders[row] / size
        trip = np.repeat(np.repeat(np.arange(trips), np.diff(ways.first)), np.diff(ways.first_leg))
        line, trip = np.divmod(
            np.unique(ways.legs[:, 0].astype(np.int64) // 2 * trips + trip), trips
        )
        tables = np.hstack(at_min), headway_min, offset_min, weight, 0 * weight
        at, headways, offsets, weights, felt = (np.ascontiguousarray(x, np.float32) for x in tables)
        return Riding(
            at,
            headways,
            offsets,
            weights,
            felt,
            np.random.default_rng(0).random(trips, np.float32),
            line.searchsorted(np.arange(runs // 2 + 1)),
            trip,
            float(self._study.trip_model.rules.wait_weight),
        )

    def _points(self) -> tuple[tuple[Ints, Ints, Floats, Floats, Floats, Ints], Floats]:
        """The points of `Needs` that the kept trips leave short, with alike ones as one."""
        untimed, needs = self._untimed, self._untimed.data.needs
        have, least = needs.points.service(self._kept.trips).departures, needs.least[self._number]
        self._kept_have = have
        rng, marks, limited, found = np.random.default_rng(0), np.zeros(len(have)), have < 0, []
        for run in range(len(self._patterns)):
            line = untimed.drawn[run // 2]
            if run not in self._runs or not line.path:
                found.append((np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)))
                continue
            way = untimed.data.rules.trip(line.path.trace[run % 2], line.skipped)
            points, calls, each = way.points, way.calls, way.departures
            minutes = np.rint(way.minutes[calls]).astype(np.int64).clip(0, timing.LATEST_CALL_MIN)
            found.append((points, minutes, each))
            step = np.where(needs.rule[points] == Rule.REQUIRED, minutes // 3, minutes // 30)
            marks[points] += rng.random() * each + rng.random() * step * (least[points] > 1)
            limited[points[each < 0]] = True
        rows = np.flatnonzero(((have < least) | limited) & (needs.rule <= Rule.LOST))
        keys = np.column_stack(
            [needs.rule, marks, np.ceil(least - have), limited * np.arange(len(have))]
        )
        _, first, same = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
        number, kept = np.full(len(have), -1), rows[first]
        number[kept] = np.arange(len(kept))
        points, minutes, each = (np.concatenate(x) for x in zip(*found, strict=True))
        counted = np.flatnonzero(number[points] >= 0)
        self._merged = rows, same.ravel()
        return (
            counted.searchsorted(np.cumsum([0, *(len(x[0]) for x in found)])),
            np.column_stack([number[points], minutes])[counted],
            each[counted],
            least[kept],
            sums(same.ravel(), needs.weight[rows], len(kept)),
            needs.rule[kept].searchsorted(np.arange(Rule.LOST + 2)),
        ), have[kept]

    def recount(self, day: Day, ledger: Ledger, new: Sequence[Trips]) -> bool:
        """Count the departures of some real trips afresh, and set the ledger's count to that.

        Returns whether the trips keep the first and last buses.
        """
        needs, (rows, same) = self._untimed.data.needs, self._merged
        have = self._kept_have + needs.points.service(new).departures
        least = needs.least[self._number]
        short = np.full(len(day.least), -np.inf)
        np.maximum.at(short, same, (least - have)[rows])
        counted = day.least > 0
        ledger.have[counted] = (day.least - short)[counted]
        return needs.keeps_spans(self._number, [*by_day(self._kept), *new])

    def start(self, day: Day, factor: float) -> Times:
        """The lines' own times if they have any. Else today's, or a pulse at the busiest site."""
        untimed, study, periods = (
            self._untimed,
            self._study,
            list(pairwise(self._edges.tolist())),
        )
        scored_s = np.diff(study.periods_s[0].clip(*(3600 * np.array(study.city.period_h)))) + 1e-9
        usual = max(study.buses_by_period[0] @ scored_s / scored_s.sum(), 1e-9)
        rate = (study.buses_by_period[self._number] / usual).clip(0.05)
        headway_min = np.outer(untimed.usual_min, 1 / rate)
        runs = np.tile(rate > 0.3 * rate.max(), (len(headway_min), 1))
        offset = np.zeros((len(self._patterns), self._periods))
        todays: dict[bytes, Floats] = {}
        for trips in self._today.trips:
            key = trips.stops.tobytes()
            todays[key] = np.sort(np.r_[todays.get(key, []), trips.depart_s[:, 0] / 60])
        for at, line in enumerate(untimed.lines):
            own = slice(2 * at, 2 * at + 2)
            sites = [study.sites.of_stop[x.stops[:-1]] for x in self._patterns[own]]
            way = int(sites[1].min() < sites[0].min() or sites[1][0] == sites[0].min())
            offset[2 * at + way] = -self._at_s[2 * at + way][:, sites[way].argmin()] / 60
            offset[2 * at + 1 - way] = offset[2 * at + way] + day.busy[:, 2 * at + way]
            for run in range(2 * at, 2 * at + 2):
                starts = todays.get(self._patterns[run].stops.tobytes(), np.zeros(0))
                for period, edges in enumerate(periods):
                    every, leaves = as_repeating(starts, edges)
                    if every:
                        offset[run, period] = leaves
                        headway_min[at, period] = every / factor
            given = line.headways[self._number] if line.headways else ()
            for period, each in enumerate(given if any(x.headway_min for x in given) else ()):
                headway_min[at, period] = each.headway_min or LADDER_MIN[-1]
                offset[own, period] = each.out_min, each.back_min
                if not each.trips:
                    # A line keeps its time at its busiest site, however long it takes to get there.
                    for run, own_sites in enumerate(sites, 2 * at):
                        hub = own_sites.argmin()
                        offset[run, period] += (
                            untimed.ways[run].minutes[hub] - self._at_s[run][period, hub] / 60
                        )
                full = np.ptp(periods[period]) / headway_min[at, period] - 1
                runs[at, period] = bool(each.headway_min) and max(each.trips or (full,)) >= full
        runs[:, slice(*day.must_run)] = True
        whole = np.column_stack([runs.argmax(axis=1), self._periods - runs[:, ::-1].argmax(axis=1)])
        whole *= runs.any(axis=1, keepdims=True)
        rung = np.array(
            [[LADDER_MIN.index(rung_near(x)) for x in row] for row in headway_min.tolist()]
        )
        inside = (np.arange(self._periods) >= whole[:, :1]) & (
            np.arange(self._periods) < whole[:, 1:]
        )
        rung = np.where(inside, np.minimum(rung, day.longest), day.longest)
        offset = np.rint(offset).astype(np.int64) % np.array(LADDER_MIN)[rung].repeat(2, axis=0)
        return Times(rung, offset, whole)

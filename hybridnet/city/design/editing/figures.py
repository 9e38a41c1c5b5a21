"""What the editor shows before the evaluator has run: a plan's cost, its trip, and one line."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from hybridnet.city.design.editing import detours
from hybridnet.city.design.editing.patterns import OpenLine, drawn_lines, opened
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search import estimate as quick
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan, headways_on
from hybridnet.city.gtfs.timetable import DayType, Stops, Timetable, Week
from hybridnet.messages import Code

_DAYS_KEPT = 24
_NAMES_SHOWN = 6


class EditNote(Code):
    LEAVES = "It no longer calls at {names:and}."
    JOINS = "It now calls at {names:and}."
    MORE = "{count} more"
    ONE_DIRECTION = "Only the buses toward {end} have changed: the other direction is as it was."
    NO_TURN = "No place to turn is known at {stop}. Check that a bus can turn there."


@dataclass(frozen=True)
class Estimate:
    """An edited plan's figures. Only `felt_min` is an estimate."""

    peak_vehicles: int
    operating_cost_year: float
    felt_min: float


@dataclass(frozen=True)
class LineDay:
    """A line's service on one type of day. Times are minutes into the day."""

    name: str
    edges_min: tuple[float, ...]
    """Of the periods."""
    headways_min: tuple[float | None, ...]
    span_min: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class LineFigures:
    """One line with all its branches."""

    id: str
    name: str
    route_ids: tuple[str, ...]
    is_loop: bool
    length_km: float
    """Of its main pattern, as the mean of the directions, like `running_min` at midday."""
    running_min: float
    buses: int
    """At its peak, if it shared none with other lines. `cost_year` is reckoned likewise."""
    cost_year: float
    headway_min: float
    days: tuple[LineDay, ...]
    stops: Stops
    """Where it calls, in order."""
    skipped: Stops


class Estimator:
    """Gives the figures of one edited plan after another. A day that is unchanged is not redone."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._days: dict[Hashable, Timetable] = {}
        self._felt: WeakKeyDictionary[Timetable, float] = WeakKeyDictionary()
        detours.prepare(study)
        self.estimate(LinePlan(), LinePlan())

    def week(self, plan: LinePlan) -> Week:
        """As `timetabling.week_of` gives it."""
        days = enumerate(self.study.week.day_types)
        own = tuple(DayType(each.weekdays, self._timetable(plan, day)) for day, each in days)
        return replace(self.study.week, day_types=own)

    def _timetable(self, plan: LinePlan, day: int) -> Timetable:
        lines = tuple(
            (x.id, x.name, x.out, x.back, x.skipped, headways_on(self.study, x, day))
            for x in plan.lines
        )
        known = self._days.pop(key := (day, plan.dropped, lines), None)
        self._days[key] = known or day_plan(self.study, plan, day).timetable()
        if len(self._days) > _DAYS_KEPT:
            del self._days[next(iter(self._days))]
        return self._days[key]

    def _felt_min(self, timetable: Timetable) -> float:
        if timetable not in self._felt:
            self._felt[timetable] = quick.felt_min(self.study, timetable)
        return self._felt[timetable]

    def estimate(self, plan: LinePlan, base: LinePlan, base_felt_min: float = 0) -> Estimate:
        """A plan's figures, with its trip as a change from the evaluator's for a `base`."""
        week, budget = self.week(plan), self.study.budget
        felt_min, before_min = (self._felt_min(x.timetable) for x in (week, self.week(base)))
        judged_min = base_felt_min or before_min
        return Estimate(
            budget.vehicles(week), budget.year_cost(week), judged_min + felt_min - before_min
        )

    def line(self, plan: LinePlan, line: str) -> LineFigures:
        """Raises InputError for a line that the plan lacks, or that may not change."""
        study, found = self.study, opened(self.study, plan, line)
        drawn = (each.id for each in drawn_lines(plan, line))
        ids = tuple(dict.fromkeys((*drawn, *study.route_variants.get(found.id, ()))))
        own, days = [], []
        for day, each in enumerate(self.week(plan).day_types):
            timetable = each.timetable
            trips = tuple(x for x in timetable.trips if timetable.routes[x.route].id in ids)
            own.append(DayType(each.weekdays, replace(timetable, trips=trips)))
            edges_min = tuple((study.periods_s[day] / 60).tolist())
            days.append(LineDay(each.name, edges_min, found.headways_min(day), found.span_min(day)))
        mains, called = found.mains(), _called(found)
        passed = {row for x in found.patterns for row in found.stops(x).tolist()} - {*called}
        return LineFigures(
            found.id,
            found.name,
            ids,
            is_loop=all(map(found.is_loop, mains)),
            length_km=float(np.mean([study.links.km[x.links].sum() for x in mains])),
            running_min=float(np.mean([found.running_min(x, 0)[study.midday] for x in mains])),
            buses=max(study.budget.blocks(day.timetable).vehicles for day in own),
            cost_year=study.budget.year_cost(replace(study.week, day_types=tuple(own))),
            headway_min=found.usual_headway_min(),
            days=tuple(days),
            stops=study.stops.take(called),
            skipped=study.stops.take(sorted(passed)),
        )


def what_changed(old: OpenLine, new: OpenLine) -> tuple[str, ...]:
    """What an edit did to a line's stops, and what the planner should check."""
    study, said = new.study, list[str]()
    names = study.stops.names
    before, after = (dict.fromkeys(names[row] for row in _called(x)) for x in (old, new))
    for code, these, others in (EditNote.JOINS, after, before), (EditNote.LEAVES, before, after):
        if own := [name for name in these if name and name not in others]:
            more = len(own) - _NAMES_SHOWN
            said.append(code(names=[*own[:-more], EditNote.MORE(count=more)] if more > 1 else own))
    known = [old.calls(each).tolist() for each in old.patterns]
    moved = [x for x in new.mains() if new.calls(x).tolist() not in known]
    if len(moved) == 1 < len(new.mains()):
        said.append(EditNote.ONE_DIRECTION(end=names[new.stops(moved[0])[-1]]))
    ends = {calls[end] for calls in known for end in (0, -1)}
    for out in new.patterns:
        end = int(new.stops(out)[-1])
        backs = [x for x in new.patterns if x.line == out.line and x is not out]
        if (
            end not in ends
            and backs
            and not study.tracer.can_turn(out.links[-1], backs[0].links[0])
        ):
            said.append(EditNote.NO_TURN(stop=names[end]))
    return tuple(dict.fromkeys(said))


def _called(line: OpenLine) -> list[int]:
    return list(dict.fromkeys(row for x in line.patterns for row in line.calls(x).tolist()))

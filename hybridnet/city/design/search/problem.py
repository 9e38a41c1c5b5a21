"""What one search is asked, and what it may answer."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hybridnet.city.design.line_plan import Decisions, DrawnLine, LinePlan
from hybridnet.city.design.search.lines import NONE, LineRules, Path, SearchLine, Sites
from hybridnet.city.design.search.needs import Needs
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan

_PULL_OUT_SHARE = 0.02
"""The share of the money that runs from and to the depot take."""
ELASTICITY = 0.17
"""About this share of a felt trip shrinks in proportion as vehicles are added."""
_CITY_BUSES = 35
_RAREST_MIN = 150
_TWIN_SHARE = 0.3
"""Lines take turns if they have one headway, and share this much of the shorter one's links."""


class ProblemData:
    """What all the searches for one city, brief and set of decisions share."""

    def __init__(self, study: Study, decisions: Decisions) -> None:
        self.study, self.decisions = study, decisions
        self.needs = Needs(study, decisions)
        self.closed = [x for x in decisions.dropped if x in study.route_variants]
        self.start = settled_plan(study, study.brief.settled.locked_lines, decisions)
        """Today's network with the dropped routes gone and the locked drawn lines open."""
        self.rules = rules = LineRules(study, self.needs, self.closed)
        self.today = rules.as_today(study.city.today.trips)
        self.todays_paths, self.other_paths = {}, {}
        """Each route's usual patterns, and those that are rare or run on other days."""
        for route in study.route_variants:
            paths = rules.todays_paths(route)
            self.todays_paths[route] = paths[:1] + [x for x in paths[1:] if x[1] <= _RAREST_MIN]
            self.other_paths[route] = [x for x in paths[1:] if x[1] > _RAREST_MIN]
            for day in range(1, len(study.periods_s)):
                for path, headway_min in rules.todays_paths(route, day):
                    if not any(path.sites <= known.sites for known, _ in paths):
                        paths.append((path, headway_min))
                        self.other_paths[route].append(paths[-1])
        self.routes = {
            route: rules.as_today(
                study.replaced(0, variants), sum(x.price for x, _ in self.todays_paths[route])
            )
            for route, variants in study.route_variants.items()
        }
        """Each route that may change, with its own timetable."""
        budget, today = study.budget, study.budget.today.timetable
        self.bus_cost = budget.day_cost(today) / budget.blocks(today).paid_h.sum() or 1.0
        """Of a bus for an hour, with its kilometres."""
        own = sum(line.figures.trip_cost for line in self.routes.values())
        self.buses = max(max(own, self.today.figures.trip_cost / 2) / self.bus_cost, 5)
        """Those that are out in the analysed period today."""
        self.vehicle_share = ELASTICITY / self.buses / study.budget_factor**1.5
        """Roughly what one more vehicle takes off the mean trip, as a share."""
        self.price_share = min(self.buses / _CITY_BUSES, 1)
        """In a small town one bus is worth so much that the lines' full prices would rule."""

    def problem(
        self, base: LinePlan, free: Collection[str], most_lost: float, factor: float
    ) -> "Problem":
        """A search that replaces some of today's routes, beside all else that a plan runs."""
        study = self.study
        gone = LinePlan(base.lines, (*base.dropped, *study.with_variants(free)))
        others = self.rules.as_today(day_plan(study, gone).timetable().trips)
        money = factor * self.today.figures.trip_cost - others.figures.trip_cost
        return Problem(self, (others,), tuple(free), money, most_lost)


def settled_plan(study: Study, locked: tuple[DrawnLine, ...], decisions: Decisions) -> LinePlan:
    """Today's network with some locked lines, and without the routes that are dropped."""
    # A locked line may have the id of the route that it replaced, which then cannot come back.
    gone = {*decisions.dropped, *(line.id for line in locked)} & study.route_variants.keys()
    return LinePlan(locked, study.with_variants(gone), decisions)


@dataclass(frozen=True, eq=False)
class Problem:
    """Lines are to be drawn beside the `fixed` ones, in place of the `free` routes of today."""

    data: ProblemData
    fixed: tuple[SearchLine, ...]
    free: tuple[str, ...]
    money: float
    """For an hour of the analysed period."""
    most_lost: float
    """The share of residents that may lose their stop."""
    money_first: bool = False
    """Whether the rules give way, because the money cannot pay for them all."""

    @property
    def spendable(self) -> float:
        return self.money * (1 - _PULL_OUT_SHARE)

    @property
    def todays_paths(self) -> list[tuple[Path, float]]:
        return [each for route in self.free for each in self.data.todays_paths[route]]


Leaves = tuple[int, int]
"""So many minutes after each whole headway, a line's buses set out and start back."""


class Twin(NamedTuple):
    """The line with which one takes turns on their trunk."""

    line: SearchLine
    crossed: bool
    """Whether one's way out is the other's way back."""


@dataclass(eq=False, slots=True)
class Solution:
    """The lines that may change, each with its headway in the analysed period."""

    lines: tuple[SearchLine, ...] = ()
    headways: tuple[int, ...] = ()
    twins: dict[SearchLine, Twin] = field(default_factory=dict)
    closed: Sites = NONE
    """The sites that every line passes, where their stops are close-set."""
    leaves: tuple[Leaves, ...] = ()
    """Empty until the lines are timed."""
    parent: "Solution | None" = None
    old: tuple[int, ...] = ()
    """The solution that this was made from, and the places of the lines that it took out."""

    def changed(
        self, old: Sequence[int], new: Sequence[SearchLine], headways: Sequence[int]
    ) -> "Solution":
        """This solution with new lines, which come last, for those at the places `old`."""
        lines, minutes, twins = [*self.lines], [*self.headways], self.twins.copy()
        leaves = [*self.leaves]
        for at in sorted(old, reverse=True):
            if twin := twins.pop(lines[at], None):
                del twins[twin.line]
            del lines[at], minutes[at], leaves[at : at + 1]
        for line, headway_min in zip(new, headways, strict=True):
            single = (
                other
                for other, theirs in zip(lines, minutes, strict=True)
                if theirs == headway_min and other not in twins and other is not line
            )
            if line.path and line not in twins and (twin := _twin_of(line, single)):
                twins[line], twins[twin.line] = twin, Twin(line, twin.crossed)
            lines.append(line)
            minutes.append(headway_min)
        return Solution(
            tuple(lines), tuple(minutes), twins, self.closed, (*leaves,), self, tuple(old)
        )


def _twin_of(line: SearchLine, others: Iterable[SearchLine]) -> Twin | None:
    found, most, (out, back) = None, 0, line.links
    own = out.bit_count() + back.bit_count()
    for other in others:
        one, two = other.links
        if len(other.ways) == len(line.ways):
            straight = (out & one).bit_count() + (back & two).bit_count()
            crossed = (out & two).bit_count() + (back & one).bit_count()
            shared = max(straight, crossed)
            if shared > most and shared >= _TWIN_SHARE * min(
                own, one.bit_count() + two.bit_count()
            ):
                found, most = Twin(other, crossed > straight), shared
    return found

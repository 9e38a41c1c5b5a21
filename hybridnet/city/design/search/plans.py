"""Between the search's solutions and plans of drawn lines."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hybridnet.city.design.line_plan import DrawnLine, Headways, LinePlan, PeriodHeadway
from hybridnet.city.design.search.problem import Leaves, Solution
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import NewLine, numbered, usual_headways


def replacing(study: Study, base: LinePlan, routes: Collection[str]) -> LinePlan:
    """A plan without some further routes of today."""
    return replace(base, dropped=base.dropped + study.with_variants(routes))


def drawn_lines(study: Study, beside: LinePlan, solution: Solution) -> tuple[DrawnLine, ...]:
    """A solution's lines, numbered to run beside a plan. Timed ones repeat their times all week."""
    lines = []
    for at, (line, headway_min) in enumerate(zip(solution.lines, solution.headways, strict=True)):
        if line.path:
            times = _all_week(study, headway_min, solution.leaves[at]) if solution.leaves else ()
            lines.append(NewLine(line.path.trace, headway_min, line.skipped, times))
    return numbered(study, beside, lines, beside.lines)


def _all_week(study: Study, headway_min: int, leaves: Leaves) -> Headways:
    """One headway all through the analysed period, and at other times as today's service falls."""
    days = [[each.headway_min for each in day] for day in usual_headways(study, headway_min)]
    for period in np.flatnonzero(
        np.diff(study.periods_s[0].clip(*3600 * np.array(study.city.period_h)))
    ):
        days[0][period] = headway_min
    return tuple(
        tuple(PeriodHeadway(x, float(leaves[0]), float(leaves[1])) for x in day) for day in days
    )


def with_lines(base: LinePlan, lines: tuple[DrawnLine, ...]) -> LinePlan:
    return replace(base, lines=base.lines + lines)

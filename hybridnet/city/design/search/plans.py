"""Between the search's solutions and plans of drawn lines."""

from collections.abc import Collection
from dataclasses import replace

from hybridnet.city.design.line_plan import DrawnLine, LinePlan
from hybridnet.city.design.search.problem import Solution
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import NewLine, numbered


def replacing(study: Study, base: LinePlan, routes: Collection[str]) -> LinePlan:
    """A plan without some further routes of today."""
    return replace(base, dropped=base.dropped + study.with_variants(routes))


def drawn_lines(study: Study, beside: LinePlan, solution: Solution) -> tuple[DrawnLine, ...]:
    """A solution's lines, numbered to run beside a plan. They have no times yet."""
    lines = [
        NewLine(line.path.trace, headway_min, line.skipped)
        for line, headway_min in zip(solution.lines, solution.headways, strict=True)
        if line.path
    ]
    return numbered(study, beside, lines, beside.lines)


def with_lines(base: LinePlan, lines: tuple[DrawnLine, ...]) -> LinePlan:
    return replace(base, lines=base.lines + lines)

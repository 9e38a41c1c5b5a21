"""Cuts a whole redesign into phases, after each of which the network can be run and paid for."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.cost import Cost, Objective, first_penalties, scorer_of
from hybridnet.city.design.search.lines import AS_TODAY_MIN, rung_near
from hybridnet.city.design.search.plans import replacing, with_lines
from hybridnet.city.design.search.problem import ProblemData, Solution
from hybridnet.city.design.search.scheduling import Allowance, Scheduler
from hybridnet.city.design.timetabling import day_plan
from hybridnet.progress import Progress

_ROUTES_A_PHASE = 3
_MOST_PHASES = 3
_STEPS_A_LINE = 14
_TEMPERATURES = (0.4, 0.02)
_LEEWAY = 0.12
"""A phase may change this much more or less than its even share of the network, at no price."""
_SAMPLE = (700, 4)
_CARE = 0.2
_SHIFTS = (0, 1 / 3, -1 / 3, 2 / 3, -2 / 3)
"""A phase is tried at its even share, and then at others. A plan's last chance gets them all."""

Change = tuple[frozenset[int], frozenset[str]]
"""The places of the new lines that have opened, and the routes of today that have closed."""


def earlier_phases(
    data: ProblemData, base: LinePlan, plan: LinePlan, most_lost: float, progress: Progress
) -> list[LinePlan]:
    """The networks on the way from a `base` to a plan. A line keeps its path once it has opened.

    Each is the best buy of its size that keeps every rule, and has its own timetable. One that
    cannot be paid for, or gains nothing on the one before, is left out.
    """
    study, budget = data.study, data.study.budget
    lines = plan.lines[len(base.lines) :]
    routes = [x for x in study.route_variants if x in plan.dropped and x not in base.dropped]
    count = min(min(len(routes), len(lines)) // _ROUTES_A_PHASE + 1, _MOST_PHASES)
    found, done, random = (
        list[LinePlan](),
        (frozenset[int](), frozenset[str]()),
        Random(study.brief.seed),
    )
    felt_min = study.trip_model.routed_min(day_plan(study, base).timetable()) if count > 1 else 0
    for number in range(1, count):
        progress((number - 1) / (count - 1), "Cutting the plan into phases")
        factor = 1 + (budget.factor - 1) * number / count
        fleet = budget.todays_fleet + math.trunc(
            (budget.fleet - budget.todays_fleet) * number / count
        )
        chooser = _Chooser(data, base, plan, routes, most_lost, factor)
        for shift in _SHIFTS[:2] if found or number < count - 1 else _SHIFTS:
            change = chooser.best(done, (number + shift) / count, random)
            if change is None:
                continue
            beside = replacing(study, base, change[1])
            opened = [lines[at] for at in sorted(change[0])]
            scheduler = Scheduler(
                data, beside, opened, most_lost, _CARE * min(study.brief.effort, 1)
            )
            timed = scheduler.week([Allowance(beside, factor, fleet)])
            if timed.fits and timed.sound:
                phase = with_lines(beside, timed.lines)
                then_min = study.trip_model.routed_min(day_plan(study, phase).timetable())
                if then_min < felt_min or factor < 1:
                    found, done, felt_min = [*found, phase], change, then_min
                    break
    return found


class _Chooser:
    """Anneals which new lines have opened, and which of today's routes have closed."""

    def __init__(
        self,
        data: ProblemData,
        base: LinePlan,
        plan: LinePlan,
        routes: list[str],
        most_lost: float,
        factor: float,
    ) -> None:
        study, drawn = data.study, plan.lines[len(base.lines) :]
        self._routes, self._effort = {x: data.routes[x] for x in routes}, study.brief.effort
        self._lines = [data.rules.drawn(line) for line in drawn]
        self._headways = [rung_near(line.headway_min) for line in drawn]
        names = {route.id: route.name for route in study.city.today.routes}
        self._displaced = [
            frozenset(
                x
                for x in routes
                if line.id == x or line.name in map(names.get, study.route_variants[x])
            )
            for line in drawn
        ]
        """The routes whose number each line takes."""
        sites = [{site for path, _ in data.todays_paths[x] for site in path.nodes} for x in routes]
        self._shared = np.array(
            [[len(x.intersection(y.nodes)) ** 2 + 0.01 for x in sites] for y in self._lines]
        )
        problem = data.problem(base, routes, most_lost, factor)
        # The routes that stay need no share of the money for runs from the depot.
        problem = replace(problem, money=problem.money * (problem.money / problem.spendable) ** 0.5)
        penalties = first_penalties(problem)
        penalties.rate[:] = 1, 1.5, 0, 0, 0
        zones = study.trip_model.zones(round(_SAMPLE[0] * study.brief.detail), _SAMPLE[1], 0)
        self._objective = Objective(problem, scorer_of(data, zones), penalties, 1, residents=False)
        self._objective.stiffen(8)
        self._buses = data.buses

    def best(self, done: Change, share: float, random: Random) -> Change | None:
        """The best sound change that includes one that is `done`, and has about so much of all."""
        routes, best = list(self._routes), (math.inf, done)
        money = {route: line.figures.trip_cost for route, line in self._routes.items()}
        costs: dict[Change, Cost] = {}

        def neighbour(change: Change, random: Random) -> Change:
            opened, closed = change
            line = random.randrange(len(self._lines))
            opens = random.random() < 0.5 if line in done[0] else line not in opened
            lines = {line}
            moved = set(
                random.choices(routes, self._shared[line], k=random.choice((0, 1, 1, 2, 3)))
            )
            if moved and random.random() < 0.5:
                column = self._shared[:, routes.index(min(moved))]
                lines.update(
                    random.choices(range(len(column)), column.tolist(), k=random.choice((1, 2)))
                )
            if random.random() < 0.15:
                lines, opens = set(), random.random() < 0.5
            opened = (opened | lines if opens else opened - lines) | done[0]
            closed = (closed | moved if opens else closed - moved) | done[1]
            return opened, closed.union(*(self._displaced[at] for at in opened))

        def cost(change: Change, limit: float) -> float:
            nonlocal best
            if change not in costs:
                opened, staying = sorted(change[0]), [x for x in routes if x not in change[1]]
                lines = [*(self._routes[x] for x in staying), *(self._lines[at] for at in opened)]
                headways = [AS_TODAY_MIN] * len(staying) + [self._headways[at] for at in opened]
                costs[change] = self._objective.cost(Solution().changed((), lines, headways))
            size = sum(money[x] for x in routes if x in change[1]) / (sum(money.values()) or 1)
            found = self._objective.penalised(costs[change])
            found += self._buses * max(abs(size - share) - _LEEWAY, 0)
            new = change[0] != done[0] and change[1] != done[1]
            partial = len(change[0]) < len(self._lines) and len(change[1]) < len(routes)
            if costs[change].sound and new and partial and found < best[0]:
                best = found, change
            return found

        steps = round(
            _STEPS_A_LINE * (len(routes) + len(self._lines)) * min(max(self._effort, 0.3), 2)
        )
        anneal(done, neighbour, cost, steps, _TEMPERATURES, random)
        return None if best[1] == done else best[1]

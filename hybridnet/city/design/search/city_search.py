"""Anneals a city's lines. Every candidate spends the same paid hours."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from hybridnet.arrays import Bools
from hybridnet.city.design.messages import RedesignError
from hybridnet.city.design.patterns import Thinning
from hybridnet.city.design.search import moves
from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.moves import Move, Moves, Redrawing
from hybridnet.city.design.search.objective import (
    CoveragePenalty,
    Objective,
    SearchLine,
    Solution,
    vehicles,
)
from hybridnet.city.design.study import Study
from hybridnet.city.design.tracing import Trace
from hybridnet.errors import InfeasibleError

LEAST_PER_MIN = 1 / 60
"""A drawn line runs at least hourly."""

_MOVES: dict[Move, float] = {
    moves.extend: 1.0,
    moves.trim: 0.7,
    moves.redirect: 1.5,
    moves.reroute: 4.0,
    moves.straighten: 1.5,
    moves.swap_tails: 3.0,
    moves.swap_stretches: 1.0,
    moves.follow: 3.0,
    moves.join: 0.5,
    moves.split: 0.3,
    moves.branch: 0.4,
    moves.add: 0.1,
    moves.drop: 0.07,
}
_SHIFT, _AIMED, _RESTORE = 0.07, 0.06, 0.005
"""The shares of steps that change a frequency, aim at a lost stop, or bring back today's route."""
_TRIES = 30
_LEAST_GAIN = 0.003
"""In vehicles: what a stop's removal must gain."""


class Cooling(NamedTuple):
    """A part of the search, on a fresh sample of riders so that it cannot learn one by heart."""

    steps: float
    """Its share of them."""
    temperatures: tuple[float, float]
    """In vehicles."""
    origins: int
    zones: int
    penalty: CoveragePenalty


STAGES = (
    Cooling(0.2, (0.4, 0.25), 200, 64, CoveragePenalty(stiffness=0.04)),
    Cooling(0.22, (0.25, 0.16), 250, 64, CoveragePenalty(stiffness=0.06)),
    Cooling(0.25, (0.16, 0.09), 350, 64, CoveragePenalty(stiffness=0.1)),
    Cooling(0.21, (0.09, 0.04), 500, 128, CoveragePenalty(stiffness=0.25)),
    Cooling(0.12, (0.04, 0.005), 800, 128, CoveragePenalty(stiffness=0.1, wall=3)),
)
_THINNING = Cooling(0, (0, 0), 2000, 128, CoveragePenalty(stiffness=0.3))
_WALLS_FOR_ALL = (0.4, 1.0, 2.0, 4.0, 8.0)
"""Where nobody may lose a stop there is nothing to trade, so the wall rises from the start."""
_ROOT = 0.15
_FIRST_RATE = 0.1
_LEGS = 5
"""The penalty is adjusted so many times in a stage."""
STEPS = 45_000

Watch = Callable[[float, Objective, Solution], bool]
"""Takes the share of the search that is done and its best solution. True stops the search."""


@dataclass(frozen=True, eq=False)
class Task:
    """What one search may change, and what it must keep."""

    study: Study
    free: Collection[str]
    """The routes of today that it may replace."""
    gone: Collection[str] = ()
    """Those that no longer run."""
    fixed: Sequence[tuple[Trace, float]] = ()
    """Drawn lines that stay, each with its round trips a minute."""
    most_lost: float = 1.0
    budget_factor: float = 1.0

    @property
    def steps(self) -> float:
        """The changes to try at an effort of 1: more for a city with more routes."""
        return STEPS * np.clip(len(self.study.route_variants) / 30, 1, 1.8)

    def objective(self, stage: Cooling, thinned: Bools | None = None, draw: int = 0) -> Objective:
        """The objective of a stage. Each `draw` has another sample of riders."""
        study = self.study
        zones = study.zones(stage.origins, stage.zones, draw)
        thinning = Thinning(study, thinned)
        return Objective(
            study,
            zones,
            thinning,
            self.free,
            self.gone,
            self.fixed,
            self.most_lost,
            stage.penalty,
        )

    def neighbours(self, objective: Objective) -> "Neighbours":
        """The changes that keep to this task's budget."""
        spare = self.budget_factor * objective.today_vehicles - objective.fixed_vehicles
        return Neighbours(objective, spare, [*objective.todays])


class Neighbours:
    """Draws a changed solution, with the drawn lines' frequencies scaled to so many vehicles."""

    def __init__(self, objective: Objective, vehicles: float, routes: Sequence[str]) -> None:
        self.objective, self.vehicles, self._routes = objective, vehicles, routes
        self._moves = Moves(objective.study.graph, _MOVES)

    def __call__(self, solution: Solution, random: Random) -> Solution | None:
        kind = random.random()
        if kind < _RESTORE:
            return self._restored(solution, random)
        if kind < _RESTORE + _SHIFT:
            at = random.randrange(len(solution.lines))
            old = solution.lines[at]
            line = old if old.trace else self.objective.line(old.nodes)
            per_min = solution.per_min[at] * math.exp(random.gauss(0, 0.3))
            return self.replaced(solution, (at,), [line], [per_min]) if line else None
        if kind > 1 - _AIMED and (sites := self.objective.abandoned(solution)):
            return self.aimed(solution, random.choice(sites), random)
        return self._moved(solution, None, random)

    def aimed(self, solution: Solution, site: int, random: Random) -> Solution | None:
        """A solution in which some line passes a site."""
        return self._moved(solution, moves.toward(site), random)

    def _moved(self, solution: Solution, move: Move | None, random: Random) -> Solution | None:
        drawings = [line.nodes for line in solution.lines]
        for _ in range(_TRIES):
            change = self._moves.draw(drawings, random, move)
            if change and (changed := self._changed(solution, change, random)):
                return changed
        return None

    def paid_for(self, lines: Sequence[SearchLine], per_min: Sequence[float]) -> Solution | None:
        """These lines on the budget, or None if it cannot run each drawn line hourly."""
        rates, floored = list(per_min), [not line.trace for line in lines]
        while not all(floored):
            spent = [line.paid_min * rate for line, rate in zip(lines, rates, strict=True)]
            held = sum(each for each, fixed in zip(spent, floored, strict=True) if fixed)
            scale, settled = (self.vehicles - held) / (sum(spent) - held), True
            for at, rate in enumerate(rates):
                if not floored[at]:
                    rates[at] = max(rate * scale, LEAST_PER_MIN)
                    if rate * scale < LEAST_PER_MIN:
                        floored[at], settled = True, False
            if settled:
                break
        solution = Solution(tuple(lines), tuple(rates))
        return solution if vehicles(solution) <= self.vehicles + 1e-6 else None

    def replaced(
        self,
        solution: Solution,
        old: Collection[int],
        new: Sequence[SearchLine],
        per_min: Sequence[float],
    ) -> Solution | None:
        """The solution with new lines for those at the places `old`, on the budget."""
        stay = [at for at in range(len(solution.lines)) if at not in old]
        return self.paid_for(
            [*(solution.lines[at] for at in stay), *new],
            [*(solution.per_min[at] for at in stay), *per_min],
        )

    def _changed(self, solution: Solution, change: Redrawing, random: Random) -> Solution | None:
        new = []
        for nodes in change.new:
            line = self.objective.line(nodes)
            if line is None:
                return None
            new.append(line)
        if len(new) == len(change.old) and _same(new[0], solution.lines[change.old[0]]):
            return None
        old = [solution.per_min[at] for at in change.old] or [min(solution.per_min)]
        per_min = [old[min(at, len(old) - 1)] for at in range(len(new))]
        if new and change.old and random.random() < (0.3 if len(new) == len(old) else 0.7):
            had = sum(solution.lines[at].paid_min * solution.per_min[at] for at in change.old)
            scale = had / vehicles(Solution(tuple(new), tuple(per_min)))
            per_min = [rate * scale for rate in per_min]
        return self.replaced(solution, change.old, new, per_min)

    def _restored(self, solution: Solution, random: Random) -> Solution | None:
        running = {line.route for line in solution.lines}
        gone = [self.objective.todays[route] for route in self._routes if route not in running]
        if not gone:
            return None
        line, per_min = random.choice(gone)
        return self.replaced(solution, (), [line], [per_min])


def _same(one: SearchLine, other: SearchLine) -> bool:
    return one.paid_min == other.paid_min and len(one.stops) == len(other.stops)


def todays_lines(neighbours: Neighbours) -> Solution:
    """Today's routes, each as a drawn line if it can be one, on the budget.

    Where the budget cannot run them all, the least frequent go.
    """
    objective, found = neighbours.objective, []
    for line, per_min in objective.todays.values():
        drawn = objective.line(line.nodes)
        rate = drawn and per_min * line.paid_min / drawn.paid_min
        found.append(
            (drawn, rate) if drawn and rate and rate > LEAST_PER_MIN / 2 else (line, per_min)
        )
    return affordable(neighbours, found)


def affordable(neighbours: Neighbours, lines: Sequence[tuple[SearchLine, float]]) -> Solution:
    """As many of these lines as the budget can run, the most frequent first."""
    lines = sorted(lines, key=lambda each: -each[1])
    for count in range(len(lines), 0, -1):
        if solution := neighbours.paid_for(*zip(*lines[:count], strict=True)):
            return solution
    raise InfeasibleError(RedesignError.NO_BUDGET(key="budget_factor"))


def improve(
    task: Task,
    start: Callable[[Neighbours], Solution],
    watch: Watch,
    thinned: Bools | None = None,
    first_stage: int = 0,
) -> tuple[Objective, Solution]:
    """Anneal from a start through the stages, thinning the stops afresh twice on the way.

    Returns the last objective, which holds the thinned stops, and its best solution.
    """
    brief, solution, rate = task.study.brief, None, _FIRST_RATE
    random, stages = Random(brief.seed), STAGES[first_stage:]
    total, done, leg, stopped = sum(stage.steps for stage in stages), 0.0, 0.0, False

    def report(share: float, best: Solution) -> bool:
        nonlocal stopped
        stopped = stopped or watch((done + share * leg) / total, objective, best)
        return stopped

    for number, stage in enumerate(stages, first_stage):
        if solution and stage in STAGES[2::2] and brief.thin_stops:
            thinned = _thin(task, solution, rate)
        objective = task.objective(stage, thinned, number)
        neighbours, leg = task.neighbours(objective), stage.steps / _LEGS
        if solution is None:
            solution = start(neighbours)
        else:
            solution = affordable(neighbours, list(zip(*objective.adopt(solution), strict=True)))
        steps = round(leg * brief.effort * task.steps)
        heat = objective.vehicle_min * np.geomspace(*stage.temperatures, _LEGS + 1)
        for temperatures in pairwise(heat.tolist()):
            objective.penalty = stage.penalty._replace(rate=rate)
            if not task.most_lost:
                objective.penalty = objective.penalty._replace(
                    wall=_WALLS_FOR_ALL[number], root=_ROOT
                )
            solution, _ = anneal(
                solution, neighbours, objective.cost, steps, temperatures, random, report
            )
            over = 100 * (objective.losses(solution)[0] - task.most_lost)
            rate, done = objective.penalty.adjusted(over).rate, done + leg
        if stopped:
            break
    assert solution
    return objective, _mended(neighbours, solution, random)


def _mended(neighbours: Neighbours, solution: Solution, random: Random) -> Solution:
    """Bring back routes of today, the best buy first, until the promises are kept."""
    objective = neighbours.objective

    def shortfall(candidate: Solution) -> float:
        lost, missed = objective.losses(candidate)
        return max(lost - objective.most_lost, 0) + missed

    while (short := shortfall(solution)) > 0:
        options = [
            candidate
            for line, per_min in objective.todays.values()
            if (candidate := neighbours.replaced(solution, (), [line], [per_min]))
        ]
        for site in objective.abandoned(solution)[:20] * 10:
            options += [neighbours.aimed(solution, site, random) or solution]
        options = [each for each in options if shortfall(each) < short]
        if not options:
            break
        now = objective.cost(solution)
        solution = min(options, key=lambda x: (objective.cost(x) - now) / (short - shortfall(x)))
    return solution


def _thin(task: Task, solution: Solution, rate: float) -> Bools:
    """Close each close-set site in turn, on a dense sample, and keep it closed if riders gain."""
    study, objective = task.study, task.objective(_THINNING, draw=len(STAGES))
    wall = 0 if task.most_lost else _WALLS_FOR_ALL[-1]
    objective.penalty = objective.penalty._replace(rate=rate, wall=wall, root=_ROOT)
    thinning, of_stop = objective.thinning, study.sites.of_stop
    neighbours = task.neighbours(objective)
    solution = affordable(neighbours, list(zip(*objective.adopt(solution), strict=True)))
    traces = [line.trace for line in solution.lines if line.trace]
    close = {
        int(site)
        for way in (way for trace in traces for way in trace)
        for site in of_stop[study.links.stops[way[1:], 0]][thinning.may_go(way)]
    }
    # A stop that another line still calls at, or that a line ends at, would not really go.
    close -= {site for line in solution.lines for site in (line.nodes[0], line.nodes[-1])}
    close -= {*of_stop[study.required_stops].tolist()}
    now = objective.cost(solution)
    for site in sorted(close, reverse=True):
        stops = (of_stop == site) & ~thinning.thinned
        thinning.thinned |= stops
        lines = [
            objective.traced(x.nodes, x.trace, x.price) if x.trace and stops[x.stops].any() else x
            for x in solution.lines
        ]
        candidate = neighbours.paid_for(lines, solution.per_min)
        limit = now - _LEAST_GAIN * objective.vehicle_min
        if candidate and (then := objective.cost(candidate, limit)) <= limit:
            solution, now = candidate, then
        else:
            thinning.thinned &= ~stops
    return thinning.thinned

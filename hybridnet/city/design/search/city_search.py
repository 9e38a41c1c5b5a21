"""Anneals a city's lines. Moves are accepted on the penalised cost, and the best sound solution is
kept apart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.cost import Cost, Objective, first_penalties, scorer_of
from hybridnet.city.design.search.lines import SearchLine, rung_near
from hybridnet.city.design.search.neighbours import Neighbours
from hybridnet.city.design.search.problem import Problem, Solution


class Stage(NamedTuple):
    """A part of the search, on a fresh sample of riders so that it cannot learn one by heart."""

    steps: float
    """Its share of them."""
    temperatures: tuple[float, float]
    """In vehicles."""
    origins: int
    blocks: int
    """Of sixteen zones each."""
    whole: float
    """How far lines pay for whole buses."""
    stiffness: float
    """Of the penalties."""
    thinning: float
    """The weight of the moves that pass stops."""


STAGES: Sequence[Stage] = (
    Stage(0.2, (0.2, 0.12), 1200, 3, 0.0, 1.0, 0.0),
    Stage(0.22, (0.12, 0.075), 1500, 4, 0.0, 1.5, 0.0),
    Stage(0.22, (0.075, 0.04), 1900, 5, 0.4, 2.5, 1.0),
    Stage(0.22, (0.04, 0.015), 2400, 6, 0.8, 4.0, 3.0),
    Stage(0.14, (0.015, 0.001), 3400, 8, 1.0, 6.0, 8.0),
)
STEPS = 21_000
_LEGS = 8
"""The penalties are steered so many times in a stage."""
_MOST_EXTRA_LEGS = 12
"""A search that has met no sound solution by its end goes on for up to so many legs."""

Watch = Callable[[float, Solution, float], bool]
"""Takes the share of the search that is done, its best solution, and the share of the felt trip
that this saves. True stops the search."""


@dataclass(frozen=True)
class Parameters:
    """How long and how a search runs."""

    steps: float
    seed: int
    stages: Sequence[Stage] = STAGES
    detail: float = 1.0
    """Scales the samples of riders."""
    thinning: bool = True


class Best:
    """The best sound solution that an objective has scored, or failing that the least penalised."""

    def __init__(self, objective: Objective, neighbours: Neighbours, *starts: Solution) -> None:
        self._objective, self._neighbours, self._now = objective, neighbours, math.inf
        costs = [(each, objective.cost(each)) for each in starts]
        self.solution, self.cost = min(costs, key=lambda each: self.rank(each[1]))

    def scored(self, solution: Solution, limit: float) -> float:
        """The penalised cost, for the annealer."""
        if (cost := self._objective.assess(solution, limit)) is None:
            return math.inf
        if self.rank(cost) < self.rank(self.cost):
            self.solution, self.cost = solution, cost
        if (penalised := self._objective.penalised(cost)) <= limit:
            self._neighbours.last.gains += limit < math.inf and penalised < self._now
            self._now = penalised
        return penalised

    def rank(self, cost: Cost) -> tuple[bool, float]:
        """Lower for a better solution."""
        objective = self._objective
        return not cost.sound, objective.on_budget(cost) if cost.sound else objective.penalised(
            cost
        )


def solve(
    problem: Problem, start: Callable[[Objective], Solution], parameters: Parameters, watch: Watch
) -> tuple[Solution, Cost]:
    """The best solution that annealing finds from a start, and its cost."""
    data, stages, random = problem.data, parameters.stages, Random(parameters.seed)
    neighbours, penalties = Neighbours(problem), first_penalties(problem)
    total, done, current, best = sum(stage.steps for stage in stages), 0.0, None, None
    for stage in stages:
        origins = round(stage.origins * parameters.detail)
        zones = data.study.trip_model.zones(origins, stage.blocks, 0)
        objective = Objective(problem, scorer_of(data, zones), penalties, stage.whole)
        objective.stiffen(stage.stiffness)
        current = current or start(objective)
        best = Best(objective, neighbours, current, *([best.solution] if best else []))
        steps = max(round(parameters.steps * stage.steps / _LEGS), 1)
        heats = list(pairwise(np.geomspace(*stage.temperatures, _LEGS + 1).tolist()))
        for leg, heat in enumerate(heats + heats[-1:] * _MOST_EXTRA_LEGS * (stage is stages[-1])):
            saved_share = 1 - best.cost.felt.riders_min / objective.today.riders_min
            if watch(min(done / total, 1), best.solution, saved_share):
                return best.solution, best.cost
            if leg >= _LEGS:
                if best.cost.sound:
                    break
                penalties.stiffness[1:] *= 2
            neighbours.start_leg(objective, stage.thinning * parameters.thinning)
            current, _ = anneal(current, neighbours, best.scored, steps, heat, random)
            penalties.steer(objective.cost(current).over)
            done += stage.steps / _LEGS
    assert best
    return best.solution, best.cost


def on_budget(objective: Objective, lines: Sequence[tuple[SearchLine, float]]) -> Solution:
    """These lines, with their headways all scaled alike to come nearest to the money."""

    def scaled(factor: float) -> Solution:
        headways = [rung_near(min(x * factor, max(x, 60, 30 * factor))) for _, x in lines]
        return Solution().changed((), [line for line, _ in lines], headways)

    options = map(scaled, np.geomspace(1 / 8, 8, 49).tolist())
    return min(options, key=lambda x: abs(objective.money(x) - objective.problem.spendable))


def todays_lines(objective: Objective) -> Solution:
    """Today's routes as lines with one headway each, on the budget."""
    problem = objective.problem
    return on_budget(objective, [(problem.data.rules.line(x), y) for x, y in problem.todays_paths])

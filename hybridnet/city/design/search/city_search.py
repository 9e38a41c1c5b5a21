"""Anneals a city's lines. Moves are accepted on the penalised cost, and the best sound solution is
kept apart."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from hybridnet.city.design.search import pulses
from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.cost import Cost, Objective, first_penalties, scorer_of
from hybridnet.city.design.search.lines import SearchLine, rung_near
from hybridnet.city.design.search.neighbours import Neighbours
from hybridnet.city.design.search.problem import Problem, Solution


class Stage(NamedTuple):
    """A part of the search."""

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
    retiming: float = 0.0
    """The weight of the moves that shift a line's times. Lines are timed if it is not 0."""
    legs: int = 8
    """The penalties are steered so many times."""

    @property
    def timed(self) -> bool:
        return self.retiming > 0


class _Leg(NamedTuple):
    stage: Stage
    sample: tuple[int, int, int]
    steps: int
    temperatures: tuple[float, float]


STAGES: Sequence[Stage] = (
    Stage(0.14, (0.11, 0.085), 1000, 3, 0.0, 1.0, 0.0),
    Stage(0.18, (0.085, 0.06), 1300, 4, 0.0, 1.5, 0.0),
    Stage(0.16, (0.06, 0.04), 1700, 4, 0.5, 2.5, 1.0),
    Stage(0.05, (0.15, 0.08), 1300, 4, 1.0, 3.0, 0.0, 40.0, 2),
    Stage(0.29, (0.1, 0.04), 1900, 4, 1.0, 3.0, 1.5, 3.0),
    Stage(0.18, (0.04, 0.003), 3400, 6, 1.0, 6.0, 6.0, 4.0),
)
STEPS = 21_000
_STEPS_A_SAMPLE = 1000
"""A search that keeps one sample of riders for longer begins to learn it by heart."""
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
            self._neighbours.learn(self._objective.guess)
            return math.inf
        if self.rank(cost) < self.rank(self.cost):
            self.solution, self.cost = solution, cost
        penalised = self._objective.penalised(cost)
        if limit < math.inf:
            self._neighbours.learn(penalised - self._now)
        if penalised <= limit:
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
    data, random, legs = problem.data, Random(parameters.seed), list(_legs(parameters))
    neighbours, penalties = Neighbours(problem), first_penalties(problem)
    starts, sample = list[Solution](), None
    for number, leg in enumerate(legs + legs[-1:] * _MOST_EXTRA_LEGS):
        stage = leg.stage
        if leg.sample != sample:
            scored = scorer_of(
                data, data.study.trip_model.zones(*(sample := leg.sample)), stage.timed
            )
            objective = Objective(problem, scored, penalties, stage.whole)
            objective.stiffen(stage.stiffness)
            starts = starts or [start(objective)]
            if stage.timed:
                starts = [x if x.leaves else pulses.as_today(data, x) for x in starts]
            current, best = starts[0], Best(objective, neighbours, *starts)
        saved_share = 1 - best.cost.felt.riders_min / objective.today.riders_min
        if watch(min(number / len(legs), 1), best.solution, saved_share):
            break
        if number >= len(legs):
            if best.cost.sound:
                break
            penalties.stiffness[1:] *= 2
        thinning = stage.thinning * parameters.thinning
        neighbours.start_leg(objective, leg.temperatures[0], thinning, stage.retiming)
        current, _ = anneal(current, neighbours, best.scored, leg.steps, leg.temperatures, random)
        penalties.steer(objective.cost(current).over)
        starts = [current, best.solution]
    return best.solution, best.cost


def _legs(parameters: Parameters) -> Iterator[_Leg]:
    shares = sum(stage.steps for stage in parameters.stages)
    for stage in parameters.stages:
        steps, origins = (
            parameters.steps * stage.steps / shares,
            round(stage.origins * parameters.detail),
        )
        samples = min(steps // _STEPS_A_SAMPLE + 1, stage.legs // 2)
        heats = np.geomspace(*stage.temperatures, stage.legs + 1).tolist()
        for leg, heat in enumerate(pairwise(heats)):
            sample = origins, stage.blocks, int(leg * samples / stage.legs)
            yield _Leg(stage, sample, max(round(steps / stage.legs), 1), heat)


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

"""The first steps: each redraws two or three of today's routes, with those routes' own hours."""

from collections.abc import Iterator
from random import Random

from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.city_search import Neighbours, Task
from hybridnet.city.design.search.objective import Objective, Solution, vehicles

_HEATS = ((30, 40), (8, 120), (2, 500))
"""So many groups of routes get so many steps, and the best go on to the next heat."""
_TEMPERATURES = (0.05, 0.005)
_ROUTES = (2, 3, 3)


def best_step(
    task: Task, objective: Objective, extra_vehicles: float, most_routes: int, random: Random
) -> tuple[tuple[str, ...], Solution] | None:
    """The routes that gain most from being redrawn, and the lines that replace them.

    The new lines get those routes' hours, plus `extra_vehicles`. If that is a cut, the result is
    the least harmful way to make it. Otherwise it is None unless it gains.
    """
    todays, effort = objective.todays, task.study.brief.effort
    heat = [
        _Group(objective, x, extra_vehicles)
        for x in _groups(objective, extra_vehicles, most_routes, random)
    ]
    heat = [group for group in heat if group.solution]
    for count, steps in _HEATS:
        for group in heat[:count]:
            group.improve(max(round(steps * effort), 10), random)
        heat = sorted(heat[:count], key=lambda group: group.cost)
    if not heat or not (best := heat[0]).solution or not objective.keeps_promises(best.whole()):
        return None
    if extra_vehicles >= 0 and best.cost >= objective.cost(
        Solution(*zip(*todays.values(), strict=True))
    ):
        return None
    stay = {line.route for line in best.solution.lines}
    drawn = [each for each in zip(*best.solution, strict=True) if each[0].trace]
    gone = tuple(route for route in best.routes if route not in stay)
    return (gone, Solution(*zip(*drawn, strict=True))) if drawn and gone else None


def _groups(
    objective: Objective, extra_vehicles: float, most_routes: int, random: Random
) -> Iterator[tuple[str, ...]]:
    """Sets of routes that run together, the busier and the more overlapping the likelier."""
    todays = objective.todays
    hours = {route: line.paid_min * per_min for route, (line, per_min) in todays.items()}
    sites = {route: set(line.nodes) for route, (line, _) in todays.items()}
    for _ in range(_HEATS[0][0] if todays else 0):
        group, size = (
            random.choices([*hours], [x**0.5 + 1e-9 for x in hours.values()]),
            min(random.choice(_ROUTES), max(most_routes, 2)),
        )
        while len(group) < len(todays) and (
            len(group) < size or sum(hours[route] for route in group) < -3 * extra_vehicles
        ):
            passed = set().union(*(sites[route] for route in group))
            others = [route for route in todays if route not in group]
            group += random.choices(others, [len(sites[x] & passed) + 0.01 for x in others])
        yield tuple(group)


class _Group:
    """A search among some routes, while all the others run as today."""

    def __init__(
        self, objective: Objective, routes: tuple[str, ...], extra_vehicles: float
    ) -> None:
        self.objective, self.routes, self.cost = objective, routes, float("inf")
        own = Solution(*zip(*(objective.todays[route] for route in routes), strict=True))
        rest = [each for route, each in objective.todays.items() if route not in routes]
        self._rest = Solution(tuple(x[0] for x in rest), tuple(x[1] for x in rest))
        self._neighbours = Neighbours(objective, vehicles(own) + extra_vehicles, routes)
        lines = [objective.line(line.nodes) or line for line in own.lines]
        self.solution = self._neighbours.paid_for(lines, own.per_min)

    def whole(self, own: Solution | None = None) -> Solution:
        own = own or self.solution
        assert own
        return Solution(own.lines + self._rest.lines, own.per_min + self._rest.per_min)

    def improve(self, steps: int, random: Random) -> None:
        assert self.solution
        hot, cold = (self.objective.vehicle_min * each for each in _TEMPERATURES)
        self.solution, self.cost = anneal(
            self.solution,
            self._neighbours,
            lambda own, limit: self.objective.cost(self.whole(own), limit),
            steps,
            (hot, cold),
            random,
        )

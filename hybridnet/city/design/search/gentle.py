"""The first steps: each redraws a few of today's routes, with those routes' own money.

Under a smaller budget each step is a cut, made where it does least harm.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from random import Random

from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search import pulses
from hybridnet.city.design.search.annealing import anneal
from hybridnet.city.design.search.city_search import Best, todays_lines
from hybridnet.city.design.search.cost import Limit, Objective, Scored, first_penalties, scorer_of
from hybridnet.city.design.search.lines import LineCache
from hybridnet.city.design.search.neighbours import Neighbours
from hybridnet.city.design.search.plans import drawn_lines, replacing, with_lines
from hybridnet.city.design.search.problem import Problem, ProblemData
from hybridnet.city.design.search.scheduling import Allowance, Scheduler
from hybridnet.city.design.study import Study
from hybridnet.city.design.timetabling import day_plan, week_of
from hybridnet.city.service.replacement import running_h
from hybridnet.city.service.standards import DAYTIME_H
from hybridnet.progress import Progress

MOST_STEPS = 5
_SPARE_ATTEMPTS = 3
_ROUTES_SHARE = 1 / 3
"""The gentle goal replaces at most this share of the routes, unless it must change the budget."""
_LEAST_GAIN, _QUIET_LOSS = 0.001, 0.002
_EVENING_H = (19, 22)
_HEATS = ((26, 35), (10, 110), (5, 250))
"""So many groups of routes get so many steps, and the best go on to the next heat."""
_CONTESTS = 2
_PROMISING = 0.5
"""In vehicles. A smaller gain is mostly lost to the early, late and weekend trips."""
_OVERSPENT, _UNSPENT = 1.6, 0.4
"""What a vehicle too many or too few is worth to riders, if a few lines must make up for it."""
_TEMPERATURES = (0.05, 0.005)
_RETIMING = 5.0
_ROUTES = (2, 3, 4)
_CUT_DEPTH = 4.0
"""A step that changes the budget takes routes that cost so many times the change."""
_OVERCUT = 0.01
_SAMPLE = (1400, 5)


def first_steps(
    data: ProblemData,
    most_lost: float,
    progress: Progress,
    on_step: Callable[[LinePlan, float], bool],
) -> list[LinePlan]:
    """A few changes to today's network, each of which stands alone and pays for itself.

    A step is kept only if its real timetable gains for the search's riders, both alone and after
    the others. Any change of budget is shared equally. `on_step` takes the plan so far and its
    gain, and True stops.
    """
    study, budget, model = data.study, data.study.budget, data.study.trip_model
    random, cache, effort = Random(study.brief.seed), LineCache(data.rules), study.brief.effort
    plan = LinePlan(data.start.lines, data.start.dropped)
    steps = [plan] if plan.lines or plan.dropped else []
    refused, depth = set(data.decisions.locked), _CUT_DEPTH
    today_min = model.routed_min(study.city.today)
    felt_min = model.routed_min(day_plan(study, plan).timetable()) if steps else today_min
    most_routes = max(round(_ROUTES_SHARE * len(study.route_variants)), 3)
    spent, cutting = budget.week_cost(week_of(study, plan)) / budget.todays_money, budget.factor < 1
    scored = scorer_of(
        data, model.zones(round(_SAMPLE[0] * study.brief.detail), _SAMPLE[1], 0), timed=True
    )
    # A cut of less than a bus saves nothing.
    count = (
        min(max(round((1 - budget.factor) * data.buses), 1), MOST_STEPS) if cutting else MOST_STEPS
    )
    attempts = count + _SPARE_ATTEMPTS * (2 if cutting else 1)
    groups, contests, too_deep = list[_Group](), 0, list[tuple[float, list[LinePlan]]]()
    for attempt in range(attempts):
        progress(max(len(steps) / count, attempt / attempts), "Searching for a step")
        to_go = max(min(count - len(steps), attempts - attempt), 1)
        share = (budget.factor - spent) / to_go if budget.factor != 1 else 0.0
        share = min(share, 0.0) if cutting else share
        left = [x for x in study.route_variants if x not in plan.dropped and x not in refused]
        room = most_routes - len(study.route_variants.keys() & plan.dropped)
        if not left or (room < 2 and not share):
            break
        # A runner-up among other routes is as good a step as before, if the money is the same.
        groups = [
            x
            for x in groups[1:]
            if not share
            and x.gain > _PROMISING
            and x.best.cost.sound
            and {*x.routes} <= {*left}
            and len(x.routes) <= room
        ]
        if not groups:
            if (contests := contests + 1) > _CONTESTS and not share:
                break
            everything = data.problem(plan, left, most_lost, 1)
            extra = share * data.today.figures.trip_cost
            groups = [
                _Group(everything, routes, extra, scored, cache)
                for routes in dict.fromkeys(_groups(data, left, depth * abs(extra), room, random))
            ]
            for entrants, tries in _HEATS:
                for group in groups[:entrants]:
                    group.improve(max(round(tries * effort * (0.5 if share else 1)), 10), random)
                groups = sorted(groups[:entrants], key=_Group.rank)
            for group in groups:
                group.route(plan, felt_min)
            groups.sort(key=lambda x: (not x.best.cost.sound, -x.gain))
        best = groups[0]
        beside = replacing(study, plan, best.routes)
        alone = replacing(study, LinePlan(), best.routes)
        lines = drawn_lines(study, replace(alone, lines=plan.lines), best.best.solution)
        vehicles = budget.vehicles(week_of(study, plan))
        fleet = vehicles + math.trunc((budget.fleet - vehicles) / to_go) if share else budget.fleet
        allowances = [Allowance(beside, spent + share if share else budget.factor, fleet)]
        if steps:
            allowances.append(Allowance(alone, 1 + share, max(budget.fleet, budget.todays_fleet)))
        found = (
            Scheduler(data, beside, lines, most_lost, min(effort, 1) * 0.5, quiet_weight=1).week(
                allowances
            )
            if lines
            else None
        )
        if found and found.fits and found.sound:
            step, together = with_lines(alone, found.lines), with_lines(beside, found.lines)
            then_min = alone_min = model.routed_min(day_plan(study, together).timetable())
            if steps:
                alone_min = model.routed_min(day_plan(study, step).timetable())
            gain_min, alone_gain_min = felt_min - then_min, today_min - alone_min
            # A step that would undo much of the others, or lean on them, is no separate step.
            gains = min(gain_min, alone_gain_min) > _LEAST_GAIN * felt_min
            gains = gains and gain_min > 0.6 * alone_gain_min
            then_spent = budget.week_cost(week_of(study, together)) / budget.todays_money
            if cutting and then_spent < budget.factor - _OVERCUT:
                too_deep.append((then_spent, [*steps, step]))
            elif cutting or (gains and _no_worse_at_quiet_times(study, together)):
                steps, plan, felt_min, spent = [*steps, step], together, then_min, then_spent
        if plan.dropped != beside.dropped:
            depth *= 1.4 if not too_deep else 1
            refused.update(() if cutting else best.routes[:1])
        done = budget.fits(week_of(study, plan)) if cutting else len(steps) >= count
        if on_step(plan, 1 - felt_min / today_min) or done:
            break
    if too_deep and not budget.fits(week_of(study, plan)):
        # Every last cut went deeper than asked, so take the mildest.
        return max(too_deep, key=lambda each: each[0])[1]
    return steps


def _no_worse_at_quiet_times(study: Study, plan: LinePlan) -> bool:
    """Whether trips feel about as quick as today's in the evening, and on the quietest day."""
    days, model = study.week.day_types, study.trip_model
    quietest = min(range(len(days)), key=lambda day: running_h(days[day].timetable.trips))
    return all(
        model.routed_min(day_plan(study, plan, day).timetable(), period_h)
        <= (1 + _QUIET_LOSS) * model.routed_min(days[day].timetable, period_h)
        for day, period_h in ((0, _EVENING_H), (quietest, DAYTIME_H))
    )


def joined(steps: Iterable[LinePlan]) -> LinePlan:
    """Today's network with all these steps taken."""
    steps = list(steps)
    lines = tuple(line for step in steps for line in step.lines)
    return LinePlan(lines, tuple(route for step in steps for route in step.dropped))


def _groups(
    data: ProblemData, routes: list[str], least_money: float, most_routes: int, random: Random
) -> Iterator[tuple[str, ...]]:
    """Sets of routes that run together, the busier and the more overlapping the likelier."""
    money = {route: data.routes[route].figures.trip_cost for route in routes}
    sites = {x: {site for path, _ in data.todays_paths[x] for site in path.nodes} for x in routes}
    for _ in range(_HEATS[0][0]):
        group = random.choices(routes, [x**0.5 + 1e-9 for x in money.values()])
        size = min(random.choice(_ROUTES), max(most_routes, 2)) - bool(least_money)
        while len(group) < len(routes) and (
            len(group) < size or sum(money[route] for route in group) < least_money
        ):
            passed = set().union(*(sites[route] for route in group))
            others = [route for route in routes if route not in group]
            group += random.choices(others, [len(sites[x] & passed) + 0.01 for x in others])
        yield tuple(group)


class _Group:
    """A search among some routes, while all the others run as today."""

    def __init__(
        self,
        everything: Problem,
        routes: tuple[str, ...],
        extra_money: float,
        scored: Scored,
        cache: LineCache,
    ) -> None:
        self.routes, todays = routes, everything.data.routes
        others = tuple(todays[route] for route in everything.free if route not in routes)
        money = sum(todays[route].figures.trip_cost for route in routes) + extra_money
        problem = replace(everything, fixed=everything.fixed + others, free=routes, money=money)
        penalties = first_penalties(problem)
        penalties.rate[1:] = 0
        penalties.rate[Limit.REQUIRED] = 4
        self._objective = Objective(problem, scored, penalties, 0.8, residents=False)
        self._objective.stiffen(20)
        penalties.stiffness[Limit.MONEY] = 1 / max(0.1 * money / problem.data.bus_cost, 0.5)
        self.gain = 0.0
        """In vehicles, less those that it spends."""
        self._neighbours = Neighbours(problem, cache)
        self._prices = sum(todays[route].figures.price for route in routes)
        self._solution = pulses.as_today(problem.data, todays_lines(self._objective))
        self.best = Best(self._objective, self._neighbours, self._solution)

    def rank(self) -> tuple[bool, float]:
        """Lower for a group that gains more."""
        unsound, cost = self.best.rank(self.best.cost)
        prices = sum(line.figures.price for line in self.best.solution.lines)
        return unsound, cost - self._objective.problem.data.price_share * min(self._prices, prices)

    def route(self, plan: LinePlan, felt_min: float) -> None:
        """Find the `gain` on a real timetable, from a plan whose trips feel so long."""
        data = self._objective.problem.data
        study, beside = data.study, replacing(data.study, plan, self.routes)
        changed = with_lines(beside, drawn_lines(study, beside, self.best.solution))
        then_min = study.trip_model.routed_min(day_plan(study, changed).timetable())
        over = self.best.cost.over[Limit.MONEY]
        self.gain = (1 - then_min / felt_min) / data.vehicle_share - over * (
            _OVERSPENT if over > 0 else _UNSPENT
        )

    def improve(self, steps: int, random: Random) -> None:
        if self._solution.lines:
            self._objective.take_turn()
            self._neighbours.start_leg(self._objective, _TEMPERATURES[0], retiming=_RETIMING)
            search = self._solution, self._neighbours, self.best.scored
            self._solution, _ = anneal(*search, steps, _TEMPERATURES, random)

"""The changes that the city search tries: to paths, to headways, and to the stops called at."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from random import Random

from hybridnet.arrays import Floats, Ints
from hybridnet.city.design.search import moves, pulses
from hybridnet.city.design.search.cost import Limit, Objective
from hybridnet.city.design.search.lines import LADDER_MIN, NONE, LineCache, SearchLine, rung_near
from hybridnet.city.design.search.moves import Move, Moves, Nodes, Redrawing
from hybridnet.city.design.search.needs import Rule
from hybridnet.city.design.search.problem import Problem, Solution

_REDRAWINGS: dict[Move, float] = {
    moves.extend: 1.0,
    moves.trim: 0.8,
    moves.redirect: 1.5,
    moves.reroute: 3.5,
    moves.straighten: 1.5,
    moves.swap_tails: 3.0,
    moves.swap_stretches: 1.0,
    moves.follow: 3.0,
    moves.join: 0.6,
    moves.split: 0.2,
    moves.loop: 0.2,
    moves.add: 0.1,
    moves.drop: 0.15,
}
_LIMITED = 0.6
"""The weight of the move for limited stops, against the one that closes a stop."""
_TRIES = 30
_TRIVIAL = 0.003
"""A smaller gain says nothing for a kind of move."""
_DEAREST = 0.9
"""A change that adds more than this to the lines' prices is not worth scoring."""
_LONGEST_MIN = 60
"""A new path runs at least this often, unless it comes from a line that ran less often."""
_TRIES_OF_PRIOR = 60
"""A move's own record outweighs the mean of all moves after so many tries."""

_RETRY, _RETRY_HOPELESS = 0.4, 0.03
"""The chance that a change is scored again, if it cost little last time, and if it cost much."""

Operator = Callable[[Solution, Random], Solution | None]


@dataclass
class Record:
    """How a kind of move has fared."""

    weight: float
    tries: float = 0
    gains: float = 0
    """The tries that lowered the cost."""


class Neighbours:
    """Draws changed solutions. Moves that gain more often are drawn more often."""

    def __init__(self, problem: Problem, cache: LineCache | None = None) -> None:
        self.problem, self.cache = problem, cache or LineCache(problem.data.rules)
        self._moves = Moves(problem.data.study.graph, _REDRAWINGS)
        self._todays = problem.todays_paths
        self._patterns = [
            *self._todays,
            *(x for y in problem.free for x in problem.data.other_paths[y]),
        ]
        weights: Mapping[str, tuple[Operator, float]] = {
            **{x.__name__: (partial(self._redrawn, x), y) for x, y in _REDRAWINGS.items()},
            "headway": (self._other_headway, 1.2),
            "branch": (self._branch, 0.7),
            "short turn": (self._short_turn, 0.3),
            "restore": (self._restored, 0.1),
            "aim": (self._aimed, 1.5),
            "times": (pulses.retimed, 0.0),
            "close": (self._closed, 0.0),
            "limited": (self._limited, 0.0),
        }
        self._operators = [operator for operator, _ in weights.values()]
        self.records = {name: Record(weight) for name, (_, weight) in weights.items()}
        self._records = list(self.records.values())
        self.last = self._records[0]
        """The record of the move that was drawn last."""
        self._totals: list[float] = []
        self._tried: dict[int, float] = {}
        """What each change added to the cost when it was last scored."""
        self._key, self._heat = 0, 1.0
        self._short: tuple[Solution | None, list[tuple[Ints, Floats]]] = None, []
        """A solution, and for each rule its points that are short and their running weight."""

    def start_leg(
        self, objective: Objective, heat: float, thinning: float = 0, retiming: float = 0
    ) -> None:
        """Weigh the moves by their records. Those that pass stops or shift times have a weight."""
        self._objective, self._heat = objective, heat
        self.records["times"].weight = retiming
        self.records["close"].weight, self.records["limited"].weight = thinning, thinning * _LIMITED
        usual = (sum(x.gains for x in self._records) + 1) / (
            sum(x.tries for x in self._records) + 1
        )
        weights = []
        for record in self._records:
            own = (record.gains + usual * _TRIES_OF_PRIOR) / (record.tries + _TRIES_OF_PRIOR)
            weights.append(record.weight * min(max(own / usual, 0.25), 3) ** 0.5)
            record.tries, record.gains = 0.8 * record.tries, 0.8 * record.gains
        self._totals = list(accumulate(weights))

    def __call__(self, solution: Solution, random: Random) -> Solution | None:
        for _ in range(_TRIES):
            self._key = 0
            (kind,) = random.choices(range(len(self._totals)), cum_weights=self._totals)
            found = self._operators[kind](solution, random)
            if found and found.lines and len(set(found.lines)) == len(found.lines):
                if solution.leaves and len(found.leaves) < len(found.lines):
                    pulses.time_new_lines(found, self.problem.data.study.sites.of_stop, random)
                self.last = self._records[kind]
                self.last.tries += 1
                return found
        return None

    def learn(self, added: float) -> None:
        """Take note of what the last change added to the cost."""
        self.last.gains += added < -_TRIVIAL
        self._tried[self._key] = added

    def _fresh(self, random: Random, *key: Hashable) -> bool:
        """Whether a change is worth scoring. Most that are drawn were tried not long ago."""
        self._key = hash(key)
        if (added := self._tried.get(self._key)) is None:
            self._tried[self._key] = math.inf
            return True
        hope = math.exp(-max(added, 0) / (5 * self._heat))
        return random.random() < _RETRY_HOPELESS + _RETRY * hope

    def _redrawn(self, move: Move, solution: Solution, random: Random) -> Solution | None:
        change, chance = self._draw(move, solution, random), random.random()
        if change is None:
            return None
        same_buses = chance < (0.25 if len(change.new) == len(change.old) else 0.6)
        step = random.choice((-1, 1)) * (chance > 0.92)
        if (new := self._lines(solution, change, random, (same_buses, step))) is None:
            return None
        old = [solution.headways[at] for at in change.old] or [random.choice((30, 40, 60))]
        headways = [old[min(at, len(old) - 1)] for at in range(len(new))]
        if len(new) < len(old) and new:
            headways = [random.choice(old)]
        if new and change.old and same_buses:
            # On the buses that the old lines had.
            had = sum(
                solution.lines[at].figures.cycle_min / solution.headways[at] for at in change.old
            )
            scale = sum(x.figures.cycle_min / y for x, y in zip(new, headways, strict=True)) / had
            headways = [min(rung_near(x * scale), max(x, _LONGEST_MIN)) for x in headways]
        elif new:
            headways[0] = _next_rung(headways[0], step)
        if not new and (twin := solution.twins.get(solution.lines[change.old[0]])) and chance < 0.7:
            both = (*change.old, solution.lines.index(twin.line))
            return solution.changed(both, [twin.line], [rung_near(old[0] / 2)])
        return solution.changed(change.old, new, headways)

    def _other_headway(self, solution: Solution, random: Random) -> Solution | None:
        places = [at := random.randrange(len(solution.lines))]
        headway_min = _next_rung(solution.headways[at], random.choice((-1, 1)))
        if (twin := solution.twins.get(solution.lines[at])) and random.random() < 0.7:
            places.append(solution.lines.index(twin.line))
        lines = [solution.lines[each] for each in places]
        paths = (line.nodes for line in lines)
        if headway_min == solution.headways[at] or not self._fresh(random, headway_min, *paths):
            return None
        return solution.changed(places, lines, [headway_min] * len(places))

    def _branch(self, solution: Solution, random: Random) -> Solution | None:
        """Send every other bus of a line another way."""
        move = random.choice((moves.redirect, moves.follow, moves.reroute, moves.extend))
        return self._in_two(solution, self._draw(move, solution, random), random)

    def _short_turn(self, solution: Solution, random: Random) -> Solution | None:
        """Turn every other bus of a line before its end."""
        return self._in_two(solution, self._draw(moves.trim, solution, random), random)

    def _in_two(
        self, solution: Solution, change: Redrawing | None, random: Random
    ) -> Solution | None:
        if change is None:
            return None
        (at,) = change.old
        headway_min = rung_near(solution.headways[at] * random.choice((2, 2, 1.5, 1)))
        new = headway_min <= _LONGEST_MIN and self._lines(solution, change, random, headway_min)
        if not new:
            return None
        return solution.changed(change.old, [solution.lines[at], *new], [headway_min] * 2)

    def _limited(self, solution: Solution, random: Random) -> Solution | None:
        """Run a line past the quieter stops of a stretch, or let it call there again.

        Other lines serve those stops, or else every other bus of this one does.
        """
        at = random.randrange(len(solution.lines))
        line, headway_min = solution.lines[at], solution.headways[at]
        if not (line.path and line.path.sound):
            return None
        first, last = sorted(random.sample(range(len(line.nodes) + 1), 2))
        if line.express and random.random() < 0.6:
            last = first + random.choice((1, 1, 2, 4))
        stretch, step = line.nodes[first:last], random.choice((2, 3, 4, 6))
        # Sites are numbered from the busiest, so each part keeps its lowest.
        quiet = {*stretch} - {min(stretch[x : x + step]) for x in range(0, len(stretch) - 1, step)}
        in_two = not line.express and 4 * headway_min <= _LONGEST_MIN and random.random() < 0.2
        if not in_two:
            quiet &= NONE.union(
                *(x.path.sites - x.express for x in solution.lines if x.path and x is not line)
            )
        express = line.express - {*stretch} if quiet <= line.express else line.express | quiet
        if express == line.express or not self._fresh(
            random, express ^ line.express, line.nodes[0], in_two
        ):
            return None
        limited = self.cache.line(line.path, solution.closed, express)
        if in_two:
            return solution.changed([at], [line, limited], [rung_near(2 * headway_min)] * 2)
        return solution.changed([at], [limited], [headway_min])

    def _closed(self, solution: Solution, random: Random) -> Solution | None:
        """Close a close-set site on every line, or open it again."""
        line = random.choice(solution.lines)
        site = self.problem.data.study.sites.of_stop.item(
            random.choice(random.choice(line.ways).stops)
        )
        if solution.closed and random.random() < 0.2:
            site = random.choice(sorted(solution.closed))
        if site not in self.problem.data.rules.close_sites:
            return None
        if not self._fresh(random, site, site in solution.closed):
            return None
        closed, old, new = solution.closed ^ {site}, [], []
        for at, line in enumerate(solution.lines):
            if line.path and site in line.path.sites:
                other = self.cache.line(line.path, closed, line.express)
                if other.figures != line.figures:
                    old.append(at)
                    new.append(other)
        if not old:
            return None
        found = solution.changed(old, new, [solution.headways[at] for at in old])
        found.closed = closed
        return found

    def _restored(self, solution: Solution, random: Random) -> Solution | None:
        """Bring back one of today's lines."""
        if not self._todays:
            return None
        path, headway_min = random.choice(self._todays)
        headway_min = random.choice((rung_near(headway_min), max(rung_near(headway_min), 60)))
        if not self._fresh(random, path.nodes, headway_min):
            return None
        return solution.changed((), [self.cache.line(path, solution.closed)], [headway_min])

    def _aimed(self, solution: Solution, random: Random) -> Solution | None:
        """Take a line past a point that has too few departures, or run one there more often."""
        needs, objective = self.problem.data.needs, self._objective
        if self._short[0] is not solution:
            have = objective.departures(solution)
            short = [needs.abandoned(have, rule) for rule in Rule]
            self._short = solution, [(x, needs.weight[x].cumsum()) for x in short]
        points, weights = self._short[1][Rule.REQUIRED]
        if not len(points) or random.random() < 0.3:
            pressing = objective.penalties.rate[[Limit.HALVED, Limit.LOST]].tolist()
            rules = Rule.HALVED, Rule.LOST, Rule.WISHED
            (rule,) = random.choices(rules, [*pressing, sum(pressing) / 5 + 1e-9])
            points, weights = self._short[1][rule]
        if not len(points):
            return None
        point = points.item(weights.searchsorted(random.random() * weights[-1]))
        if random.random() < 0.35 and (
            there := [at for at, line in enumerate(solution.lines) if point in line.points]
        ):
            at = random.choice(there)
            line, rung = solution.lines[at], LADDER_MIN.index(solution.headways[at])
            rung += 1 if needs.least_drawn[point] < 0 else -1
            return (
                solution.changed([at], [line], [LADDER_MIN[rung]])
                if 0 <= rung < len(LADDER_MIN)
                else None
            )
        near = self.problem.data.study.sites.of_stop[needs.stops_near(point)]
        if not (sites := near[near >= 0].tolist()):
            return None
        site = random.choice(sites)
        if random.random() < 0.15 and (todays := [x for x in self._patterns if site in x[0].sites]):
            path, headway_min = random.choice(todays)
            headway_min = random.choice((rung_near(headway_min), 60, 120))
            return solution.changed((), [self.cache.line(path, solution.closed)], [headway_min])
        change = self._draw(moves.toward(site), solution, random)
        if change and len(change.new) > 1:
            return self._in_two(solution, Redrawing(change.old, change.new[:1]), random)
        if change is None or not (new := self._lines(solution, change, random)):
            return None
        return solution.changed(change.old, new, [solution.headways[change.old[0]]])

    def _draw(self, move: Move, solution: Solution, random: Random) -> Redrawing | None:
        return self._moves.draw([line.nodes for line in solution.lines], random, move)

    def _lines(
        self, solution: Solution, change: Redrawing, random: Random, variant: Hashable = (False, 0)
    ) -> Sequence[SearchLine] | None:
        """The new lines of a change. None if one cannot be driven, or is the old one again.

        A change is known by what differs in its paths, and by its `variant` of headways.
        """
        old, sites, ends = [solution.lines[at].nodes for at in change.old], set[int](), set[int]()
        for nodes in filter(None, (*change.new, *old)):
            sites.symmetric_difference_update(nodes)
            ends ^= {(nodes[0] + 1) * (nodes[-1] + 1) - 1}
        headways = sum(solution.headways[at] for at in change.old)
        longer = sum(map(len, change.new)) - sum(map(len, old))
        if not self._fresh(random, frozenset(sites), frozenset(ends), headways, longer, variant):
            return None
        paths = []
        for nodes in change.new:
            if nodes[0] == nodes[-1] and change.old:
                nodes = _the_way_round(nodes, solution.lines[change.old[0]].nodes, random)
            if (path := self.cache.path(nodes)) is None:
                return None
            paths.append(path)
        if paths and change.old and (was := solution.lines[change.old[0]].path):
            mine, theirs = (sorted(way.tobytes() for way in x.trace) for x in (paths[0], was))
            if mine == theirs:
                return None
        had = sum(solution.lines[at].figures.price for at in change.old)
        if sum(path.price for path in paths) > had + _DEAREST:
            return None
        express = [solution.lines[at].express for at in change.old] or [NONE]
        return [
            self.cache.line(path, solution.closed, express[min(at, len(express) - 1)])
            for at, path in enumerate(paths)
        ]


def _the_way_round(loop: Nodes, before: Nodes, random: Random) -> Nodes:
    """A changed loop, nearly always in the direction in which it ran before."""
    steps = set(pairwise(before))
    forward, backward = (len(steps.intersection(pairwise(x))) for x in (loop, loop[::-1]))
    turned = before[0] == before[-1] and backward > forward
    return loop[::-1] if turned != (random.random() < 0.1) else loop


def _next_rung(headway_min: int, step: int) -> int:
    rung = LADDER_MIN.index(headway_min) + step
    return LADDER_MIN[min(max(rung, 0), len(LADDER_MIN) - 1)]

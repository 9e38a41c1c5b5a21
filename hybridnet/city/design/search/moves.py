"""The changes that the search tries on a set of lines, each a path on a two-way graph."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.arrays import Bools, Floats, Ints

Nodes = tuple[int, ...]
"""A line's nodes, from one end to the other."""

_NEAREST = 200
_AT_ONCE = 50_000_000
_MOST_KEPT = 40_000_000
"""The most pairs of nodes whose quickest ways are remembered. Each takes 12 bytes."""


class Redrawing(NamedTuple):
    """Takes out the lines at the places `old`, and puts in the lines `new`."""

    old: tuple[int, ...]
    new: tuple[Nodes, ...]


class LineGraph:
    """Where lines may run and end.

    Args:
        edges: shape (k, 2), pairs of nodes in either order, each pair once.
        minutes: the time along each edge.
        ends: for each node, whether a line may end there.
        templates: lines to copy stretches from, besides those of the network itself.
        most_nodes: a longer line is cut back at one end.
    """

    def __init__(
        self,
        edges: Ints,
        minutes: Floats,
        ends: Bools,
        templates: Sequence[Nodes] = (),
        most_nodes: int = 1000,
    ) -> None:
        size = len(ends)
        self._graph = csr_array((minutes, edges.T.astype(np.int32)), shape=(size, size))
        self._edges, self._edge_min, self._ends = edges.astype(np.int32), minutes, ends
        self.ends: list[bool] = ends.tolist()
        self.templates, self.most_nodes = tuple(templates), most_nodes
        self._trees: dict[int, tuple[Floats, Ints]] = {}
        self._nearest: dict[int, tuple[list[int], list[int]]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_trees": {}, "_nearest": {}}

    def minutes_from(self, node: int) -> Floats:
        """The quickest time between a node and each other."""
        return self._tree(node)[0]

    def path(self, start: int, end: int) -> Nodes:
        """The quickest way, both ends included. Empty if there is none."""
        toward, nodes = self._tree(end)[1].item, [start]
        while start != end:
            start = toward(start)
            if start < 0:
                return ()
            nodes.append(start)
        return tuple(nodes)

    def onward(self, line: Nodes, goals: Sequence[int]) -> Iterator[Nodes]:
        """The line run on to each goal that it can reach without crossing itself, nearest first."""
        usable = ~np.isin(self._edges, [x for x in line if x != line[-1]]).any(axis=1)
        graph = csr_array((self._edge_min[usable], self._edges[usable].T), self._graph.shape)
        minutes, before = dijkstra(graph, False, line[-1], return_predecessors=True)
        for goal in sorted((x for x in goals if minutes[x] < np.inf), key=minutes.item):
            tail = [goal]
            while tail[-1] != line[-1]:
                tail.append(before.item(tail[-1]))
            yield line[:-1] + tuple(reversed(tail))

    def near(self, node: int, random: Random) -> int:
        """Another node, the nearer the likelier."""
        near = self._neighbours(node)[0] or [node]
        return near[_mostly_small(len(near), random)]

    def end_near(self, node: int, random: Random) -> int:
        """A node where a line may end, the nearer the likelier. With none, the node itself."""
        near = self._neighbours(node)[1] or [node]
        return near[_mostly_small(len(near), random)]

    def _tree(self, node: int) -> tuple[Floats, Ints]:
        """The minutes from each node to this one, and its next node on the way."""
        if (tree := self._trees.get(node)) is None:
            size = len(self.ends)
            if len(self._trees) * size > _MOST_KEPT:
                self._trees = {}
            # A small graph is quicker to solve many nodes at a time.
            step = max(_AT_ONCE // size**2, 1)
            nodes = range(first := node - node % step, min(first + step, size))
            found = list(zip(*dijkstra(self._graph, False, nodes, True), strict=True))
            self._trees.update(zip(nodes, found, strict=True))
            tree = found[node - first]
        return tree

    def _neighbours(self, node: int) -> tuple[list[int], list[int]]:
        """The nearest other nodes, and the nearest at which a line may end."""
        if node not in self._nearest:
            order = np.argsort(self.minutes_from(node), kind="stable")
            near_ends = order[self._ends[order]][:_NEAREST]
            self._nearest[node] = order[1 : _NEAREST + 1].tolist(), near_ends.tolist()
        return self._nearest[node]


Move = Callable[[LineGraph, Sequence[Nodes], int, Random], Redrawing | None]
"""Changes the line at one place, and perhaps another line. None if it found nothing to do."""


class Moves:
    """Draws changes, each kind of move as often as its weight says."""

    def __init__(self, graph: LineGraph, weights: Mapping[Move, float]) -> None:
        self.graph = graph
        self._moves, self._totals = list(weights), list(accumulate(weights.values()))

    def draw(
        self, lines: Sequence[Nodes], random: Random, move: Move | None = None
    ) -> Redrawing | None:
        """A change to these lines whose new lines all have two proper ends, or None."""
        move = move or random.choices(self._moves, cum_weights=self._totals)[0]
        change = move(self.graph, lines, int(random.random() * len(lines)), random)
        if change is None:
            return None
        new, ends, most = [], self.graph.ends, self.graph.most_nodes
        for line in change.new:
            if len(line) > most:
                line = line[:most] if random.random() < 0.5 else line[-most:]
            if len(line) < 2 or not (ends[line[0]] and ends[line[-1]]):
                return None
            new.append(line)
        if len(new) == len(change.old):
            first = lines[change.old[0]]
            if new[0] == first or new[0] == first[::-1]:
                return None
        return Redrawing(change.old, tuple(new))


def extend(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Run on from one end, to a new end."""
    line = _either_way(lines[at], random)
    tail = graph.path(line[-1], graph.end_near(line[-1], random))
    return Redrawing((at,), (_spliced(line[:-1] + tail, line),))


def trim(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Stop short of one end."""
    line = _either_way(lines[at], random)
    cuts = [place for place in range(len(line) - 1, 1, -1) if graph.ends[line[place - 1]]]
    return Redrawing((at,), (line[: cuts[_mostly_small(len(cuts), random)]],)) if cuts else None


def redirect(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Leave the line before one end, for another end."""
    line = _either_way(lines[at], random)
    fork = len(line) - 2 - _mostly_small(len(line) - 1, random)
    tail = graph.path(line[fork], graph.end_near(random.choice(line[fork:]), random))
    return Redrawing((at,), (_spliced(line[:fork] + tail, line),))


def reroute(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Take a stretch through a node nearby."""
    line = lines[at]
    first, last = _stretch(line, random)
    via = graph.near(line[random.randint(first, last)], random)
    there, on = graph.path(line[first], via), graph.path(via, line[last])
    if not there:
        return None
    return Redrawing((at,), (_spliced(line[:first] + there[:-1] + on + line[last + 1 :], line),))


def straighten(
    graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random
) -> Redrawing | None:
    """Take the quickest way over a stretch."""
    line = lines[at]
    first, last = _stretch(line, random)
    way = graph.path(line[first], line[last])
    return Redrawing((at,), (_spliced(line[:first] + way + line[last + 1 :], line),))


def swap_tails(
    graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random
) -> Redrawing | None:
    """Where two lines meet, each goes on as the other did."""
    met = _meeting(lines[at], lines, random, but=at)
    if met is None:
        return None
    line, (here, to, other, there) = lines[at], met
    new = (line[:here] + other[there:], other[:there] + line[here:])
    return Redrawing((at, to), tuple(_spliced(each, line, other) for each in new))


def swap_stretches(
    graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random
) -> Redrawing | None:
    """Between two places where two lines meet, each goes the other's way."""
    met = _meeting(lines[at], lines, random, but=at)
    new = met and _crossed(lines[at], met[0], met[2], met[3], random)
    return Redrawing((at, met[1]), new) if met and new else None


def follow(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Go the way of another line or a model, to its end or until the two meet again."""
    line = _either_way(lines[at], random)
    met = _meeting(line, (*lines, *graph.templates), random, but=at)
    if met is None:
        return None
    here, _, other, there = met
    if random.random() < 0.5:
        return Redrawing((at,), (_spliced(line[:here] + other[there:], line, other),))
    new = _crossed(line, here, other, there, random)
    return Redrawing((at,), new[:1]) if new else None


def join(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Make one line of two, from the part of each up to where they meet or end close by."""
    line = _either_way(lines[at], random)
    if random.random() < 0.5:
        met = _meeting(line, lines, random, but=at)
        if met is None:
            return None
        here, to, other, there = met
        return Redrawing((at, to), (_spliced(line[:here] + other[there:], line, other),))
    gap = graph.minutes_from(line[-1]).item
    others = [(to, way) for to, x in enumerate(lines) if to != at for way in (x, x[::-1])]
    if not others:
        return None
    others.sort(key=lambda each: gap(each[1][0]))
    to, other = others[_mostly_small(len(others), random)]
    between = graph.path(line[-1], other[0])
    if not between:
        return None
    return Redrawing((at, to), (_spliced(line[:-1] + between + other[1:], line, other),))


def split(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Make two lines of one, which meet or overlap in the middle."""
    line = lines[at]
    cuts = [place for place in range(1, len(line) - 1) if graph.ends[line[place]]]
    if not cuts:
        return None
    first, last = sorted((random.choice(cuts), random.choice(cuts)))
    return Redrawing((at,), (line[: last + 1], line[first:]))


def loop(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Come back another way: along a line from the same terminus, or round by a node nearby."""
    line = _either_way(lines[at], random)
    if line[0] == line[-1]:
        line = line[: max(range(len(line)), key=lambda x: graph.minutes_from(line[0])[line[x]]) + 1]
    ways = [(to, way) for to, x in enumerate(lines) if to != at for way in (x, x[::-1])]
    if random.random() < 0.3 and (ways := [x for x in ways if x[1][0] == line[0] != x[1][-1]]):
        to, other = min(
            random.choices(ways, k=3), key=lambda x: graph.minutes_from(line[-1])[x[1][-1]]
        )
        between = graph.path(line[-1], other[-1])
        return Redrawing((at, to), (line[:-1] + between + other[-2::-1],)) if between else None
    rejoins = int(random.random() * (len(line) - 1))
    around = through(
        graph, (line[-1], graph.near(random.choice(line[rejoins:]), random), line[rejoins])
    )
    return Redrawing((at,), (line[:-1] + around + line[:rejoins][::-1],)) if around else None


def add(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Start a line, on a model or between two ends by way of some other line."""
    if graph.templates and random.random() < 0.5:
        return Redrawing((), (random.choice(graph.templates),))
    start, end = (graph.end_near(random.randrange(len(graph.ends)), random) for _ in range(2))
    return Redrawing((), (through(graph, (start, random.choice(lines[at]), end)),))


def drop(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
    """Close a line."""
    return Redrawing((at,), ()) if len(lines) > 1 else None


def toward(node: int) -> Move:
    """A move that takes one of the nearest lines through a node, and back to its way or on."""

    def move(graph: LineGraph, lines: Sequence[Nodes], at: int, random: Random) -> Redrawing | None:
        gap = graph.minutes_from(node)
        at = sorted(range(len(lines)), key=lambda each: gap[[*lines[each]]].min())[
            _mostly_small(min(len(lines), 4), random)
        ]
        line = _either_way(lines[at], random)
        nearest = int(gap[[*line]].argmin())
        first = nearest - _mostly_small(nearest + 1, random)
        last = nearest + _mostly_small(len(line) - nearest, random)
        rest = line[last:] if random.random() < 0.6 else (graph.end_near(node, random),)
        there, on = graph.path(line[first], node), graph.path(node, rest[0])
        if not there or not on:
            return None
        new = _spliced(line[:first] + there[:-1] + on + rest[1:], line)
        return Redrawing((at,), (new,) if random.random() < 0.8 else (new, line))

    return move


def through(graph: LineGraph, nodes: Sequence[int]) -> Nodes:
    """The quickest way through some nodes, with any loop cut out. Empty if there is none."""
    parts = [graph.path(*pair) for pair in pairwise(nodes)]
    return _spliced(sum((x[1:] for x in parts), (nodes[0],))) if all(parts) else ()


def _mostly_small(count: int, random: Random) -> int:
    """A number below `count`, such that each doubling of the range is as likely as the last."""
    return int((count + 1) ** random.random()) - 1


def _either_way(line: Nodes, random: Random) -> Nodes:
    return line if random.random() < 0.5 else line[::-1]


def _stretch(line: Nodes, random: Random) -> tuple[int, int]:
    """The places of a stretch's first and last node."""
    links = min(1 + _mostly_small(len(line), random) + (random.random() < 0.5), len(line) - 1)
    first = int(random.random() * (len(line) - links))
    return first, first + links


def _meeting(
    line: Nodes, others: Sequence[Nodes], random: Random, but: int
) -> tuple[int, int, Nodes, int] | None:
    """A place on the line, and another line there: its index, its nodes, and the place on it."""
    here = int(random.random() * len(line))
    node = line[here]
    found = [to for to, other in enumerate(others) if node in other and to != but]
    if not found:
        return None
    to = random.choice(found)
    other = _either_way(others[to], random)
    return here, to, other, other.index(node)


def _crossed(
    line: Nodes, here: int, other: Nodes, there: int, random: Random
) -> tuple[Nodes, Nodes] | None:
    """Two lines with their stretches exchanged, from one meeting place to a later one."""
    ahead = {node: place for place, node in enumerate(other) if place > there}
    again = [place for place in range(here + 1, len(line)) if line[place] in ahead]
    again = [at for at in again if line[here:at] != other[there : ahead[line[at]]]]
    if not again:
        return None
    mine = again[_mostly_small(len(again), random)]
    theirs = ahead[line[mine]]
    return (
        _spliced(line[:here] + other[there:theirs] + line[mine:], line, other),
        _spliced(other[:there] + line[here:mine] + other[theirs:], line, other),
    )


def _spliced(line: Nodes, *sources: Nodes) -> Nodes:
    """The line with its loops cut out, unless the lines that it was made of had as many.

    So a spur that runs today into a hospital's grounds can stay, and no move makes a new one.
    """
    repeats = len(line) - len(set(line))
    if not repeats:
        return line
    for source in sources:
        if repeats <= len(source) - len(set(source)):
            return line
    last = {node: place for place, node in enumerate(line)}
    kept, place = [], 0
    while place < len(line):
        kept.append(line[place])
        place = last[line[place]] + 1
    return tuple(kept)

"""The annealer and its moves, on graphs small enough to solve by trying everything."""

from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np
import pytest

from benchmarks import route_design as mumford
from hybridnet.city.design.search import moves
from hybridnet.city.design.search.annealing import anneal

EVERY_MOVE = (
    *(moves.extend, moves.trim, moves.redirect, moves.reroute, moves.straighten, moves.follow),
    *(moves.swap_tails, moves.swap_stretches, moves.join, moves.split),
    *(moves.add, moves.drop, moves.toward(7)),
)


@pytest.mark.parametrize("move", EVERY_MOVE, ids=lambda move: move.__name__)
def test_a_move_gives_simple_paths_between_places_to_turn(move):
    grid = np.arange(25).reshape(5, 5)
    edges = np.array([pair for row in (*grid, *grid.T) for pair in pairwise(row)])
    ends = np.arange(26) % 2 == 0  # Node 25 is joined to nothing.
    graph = moves.LineGraph(edges, np.random.default_rng(0).uniform(1, 2, len(edges)), ends)
    lines = [(0, 1, 2, 7, 12, 17, 22), (2, 3, 8, 13, 12, 11, 10), (4, 9, 14, 13, 18, 17, 16)]
    draws, random = moves.Moves(graph, {move: 1}), Random(0)
    changes = list(filter(None, (draws.draw(lines, random) for _ in range(300))))
    assert changes
    joined = {frozenset(edge) for edge in edges.tolist()}
    for line in (line for change in changes for line in change.new):
        assert len(set(line)) == len(line) > 1
        assert ends[line[0]] and ends[line[-1]]
        assert {frozenset(pair) for pair in pairwise(line)} <= joined


def test_the_search_finds_the_best_two_routes_of_a_small_network():
    rng, links = np.random.default_rng(3), np.zeros((6, 6), int)
    for a, b in ((0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (1, 4), (0, 2)):
        links[a, b] = links[b, a] = rng.integers(2, 9)
    demand = rng.integers(1, 50, (6, 6)) * (1 - np.eye(6, dtype=int))
    rules = mumford.Instance(2, 3, 4, 0, 0, 0)
    routes = [
        route
        for size in (3, 4)
        for route in permutations(range(6), size)
        if route[0] < route[-1] and all(links[pair] for pair in pairwise(route))
    ]
    best = min(
        mumford.score(pair, links, demand, rules)
        for pair in combinations(routes, 2)
        if len({*pair[0], *pair[1]}) == 6 and {*pair[0]} & {*pair[1]}
    )
    found = mumford.search(links, demand, rules, 6000)
    assert mumford.score(found, links, demand, rules) == pytest.approx(best)


def test_a_stopped_search_keeps_the_best_that_it_has_seen():
    seen = []

    def cost(state, limit):
        seen.append(abs(state))
        return seen[-1]

    def step(state, random):
        return state + random.choice((-1, 1))

    found = anneal(40, step, cost, 10**9, (5, 5), Random(0), lambda share, best: share > 0)
    assert abs(found[0]) == found[1] == min(seen) < 40

"""The product's annealer and moves on the four networks of Mumford (2013).

Routes run both ways and visit no node twice, and every trip must be possible. The score is the
mean of each trip's quickest ride, with 5 minutes a transfer and no waiting.

    python -m benchmarks.route_design --output DIR [--data DIR] [--effort 1] [NETWORK...]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.city.design.search import moves
from hybridnet.city.design.search.annealing import anneal
from hybridnet.compiled import compiled

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "route-design"
TRANSFER_MIN = 5
_NO_WAY_MIN = 1000
_TEMPERATURES = (3.0, 0.15)
"""In minutes, times the square of the number of routes."""


class Instance(NamedTuple):
    routes: int
    fewest_nodes: int
    most_nodes: int
    journal_min: float
    best_known_min: float
    steps: int


# The published figures are those of Ahmed et al. (2019), Holliday et al. (2025) and Jiao (2026),
# as collected in the docs of ismatsamadov/line.
INSTANCES = {
    "mumford0": Instance(12, 2, 15, 14.09, 13.80, 1_500_000),
    "mumford1": Instance(15, 10, 30, 21.69, 21.21, 1_500_000),
    "mumford2": Instance(56, 10, 22, 24.92, 24.00, 1_000_000),
    "mumford3": Instance(60, 12, 25, 27.60, 26.74, 1_000_000),
}

# The number of routes is given, so the moves that change it are left out.
_MOVES = {
    moves.extend: 2,
    moves.trim: 0.3,
    moves.redirect: 2,
    moves.reroute: 3,
    moves.straighten: 1,
    moves.swap_tails: 4,
    moves.swap_stretches: 1.5,
    moves.follow: 0.5,
}


@compiled
def _mean_trip(routes, lengths, link_min, demand):
    """Rides every route both ways, from all origins at once, until no trip gets quicker."""
    nodes, lanes = demand.shape
    reached = np.full((nodes, lanes), _NO_WAY_MIN, np.int16)
    for node in range(nodes):
        reached[node, node] = -TRANSFER_MIN
    aboard = np.empty(lanes, np.int16)
    before = -1
    while True:
        for route in range(len(routes)):
            for way in range(2):
                aboard[:] = _NO_WAY_MIN
                last = routes[route, 0]
                for step in range(lengths[route]):
                    node = routes[route, lengths[route] - 1 - step if way else step]
                    ride, here = link_min[last, node], reached[node]
                    for lane in range(lanes):
                        arrive, known = np.int16(aboard[lane] + ride), here[lane]
                        aboard[lane] = min(arrive, np.int16(known + TRANSFER_MIN))
                        here[lane] = min(known, arrive)
                    last = node
        total = np.int32(0)
        for each in reached.ravel():
            total = np.int32(total + each)
        if total == before:
            break
        before = total
    weights, minutes = demand.ravel(), reached.ravel()
    spent = 0
    for pair in range(len(weights)):
        spent += np.int64(weights[pair]) * minutes[pair]
    return spent


def read(folder, name):
    """The links' minutes and the demand, as square arrays."""
    tables = [
        np.loadtxt(folder / f"{name}_{part}.csv", int, delimiter=",", skiprows=1)
        for part in ("links", "demand")
    ]
    size = tables[0][:, :2].max()
    return [csr_array((x[:, 2], (x[:, :2] - 1).T), shape=(size, size)).toarray() for x in tables]


def search(link_min, demand, instance, steps, seed=1):
    """The best routes found."""
    size, random = len(demand), Random(seed)
    edges = np.argwhere(np.triu(link_min))
    graph = moves.LineGraph(
        edges, link_min[*edges.T].astype(float), np.ones(size, bool), (), instance.most_nodes
    )
    changes = moves.Moves(graph, _MOVES)
    weights = np.zeros((size, -(-size // 64) * 64), np.int32)
    weights[:, :size] = demand.T
    links, trips = link_min.astype(np.int16), demand.sum()

    def changed(state, places, new):
        lines, routes, lengths = (part.copy() for part in state)
        for place, line in zip(places, new, strict=True):
            lines[place], routes[place, : len(line)], lengths[place] = line, line, len(line)
        return lines, routes, lengths

    def neighbour(state, random):
        change = changes.draw(state[0], random)
        if change is None or min(map(len, change.new)) < instance.fewest_nodes:
            return None
        return changed(state, *change)

    first = []
    while len(first) < instance.routes:
        line = [random.randrange(size)]
        while len(line) < instance.most_nodes and (
            ahead := [x for x in np.flatnonzero(link_min[line[-1]]).tolist() if x not in line]
        ):
            line.append(random.choice(ahead))
        if len(line) >= instance.fewest_nodes:
            first.append(tuple(line))
    shape = (instance.routes, instance.most_nodes)
    empty = (first, np.zeros(shape, np.int64), np.zeros(instance.routes, np.int64))
    best, _ = anneal(
        changed(empty, range(instance.routes), first),
        neighbour,
        lambda state, limit: _mean_trip(*state[1:], links, weights) / trips,
        steps,
        tuple(each / instance.routes**2 for each in _TEMPERATURES),
        random,
    )
    return best[0]


def score(routes, link_min, demand, instance):
    """Checks the rules, and scores the routes by Dijkstra's method, apart from the search."""
    assert len(routes) == instance.routes
    size = rider = len(demand)
    edges = []
    for route in routes:
        assert instance.fewest_nodes <= len(route) == len(set(route)) <= instance.most_nodes
        for place, node in enumerate(route):
            edges.append((node, rider + place, TRANSFER_MIN / 2))
        for place, pair in enumerate(pairwise(route)):
            assert link_min[pair] > 0
            edges.append((rider + place, rider + place + 1, link_min[pair]))
        rider += len(route)
    *ends, minutes = zip(*edges, strict=True)
    graph = csr_array((minutes, np.array(ends, np.int32)), shape=(rider, rider))
    trip_min = dijkstra(graph, directed=False, indices=range(size))[:, :size] - TRANSFER_MIN
    assert np.isfinite(trip_min).all()
    return (trip_min * demand).sum() / demand.sum()


def _run(name, data, output, effort):
    instance, started = INSTANCES[name], time.process_time()
    link_min, demand = read(data, name)
    routes = search(link_min, demand, instance, round(instance.steps * effort))
    lines = (" ".join(str(node + 1) for node in route) + "\n" for route in routes)
    (output / f"{name}.txt").write_text("".join(lines))
    found = score(routes, link_min, demand, instance)
    return (
        f"| {name} | {found:.2f} | {instance.journal_min:.2f} | {instance.best_known_min:.2f} "
        f"| {found / instance.best_known_min - 1:+.1%} | {time.process_time() - started:.0f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", nargs="*", metavar="NETWORK", default=list(INSTANCES))
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--cores", type=int, default=2)
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)
    print("| Network | Here, min | Best in a journal | Best known | Gap | CPU s |")
    print("|---|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(given.cores) as pool:
        runs = {
            name: pool.submit(_run, name, given.data, given.output, given.effort)
            for name in sorted(given.networks, reverse=True)
        }
        for name in sorted(runs):
            print(runs[name].result(), flush=True)


if __name__ == "__main__":
    main()

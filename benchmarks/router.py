"""The router's time and memory, beside SciPy's bare shortest paths from as many origins.

The baseline knows only the links' lengths: no waits, transfers, ties or loads. Each case runs in
a process of its own, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
import time

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.scenario import Scenario

# Stops a side, stops a side of the centre, demand, riders, and the target in seconds.
CASES = [
    (36, 28, "uneven", "nearest stop", 5),
    (36, 28, "uneven", "any stop", 5),
    (36, 28, "uniform", "nearest stop", 5),
    (100, 76, "uneven", "nearest stop", 20),
    (100, 76, "uneven", "any stop", 20),
    (100, 10, "uneven", "nearest stop", 20),
    (100, 76, "uniform", "nearest stop", 20),
]
TARGET_MB = 1000


def measure(side: int, centre: int, spread: str, riders: str, target_s: float) -> str:
    network = lay_lattice(LatticeSize.square(side, centre), 0.5, 3).network
    stops, links = len(network.stops_km), network.links
    # Uneven demand has no mirror symmetry for the router to use.
    homes = np.random.default_rng(0).uniform(0.5, 1.5, stops) if spread == "uneven" else None
    rules = Rules.from_inputs(Scenario().inputs("brt"), nearest_stop=riders == "nearest stop")

    start = time.process_time()
    found = Router(network, rules).assign(Demand(network.stops_km, homes))
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)

    graph = csr_array((links.length_km, links.ends.T.astype(np.int32)), shape=(stops, stops))
    start = time.process_time()
    dijkstra(graph, directed=False, indices=np.arange(found.origins if found.sampled else stops))
    bare = time.process_time() - start

    origins = f"{found.origins} sampled" if found.sampled else "all"
    met = "met" if seconds < target_s and peak_mb < TARGET_MB else "MISSED"
    return (
        f"| {stops:,} | {centre / side:.2f} | {spread} | {riders} | {origins} | {seconds:.1f} | "
        f"{seconds / bare:.0f} | {peak_mb:.0f} | {found.error_min / found.user_min:.2%} | "
        f"{target_s} s, 1 GB: {met} |"
    )


def main() -> None:
    print(
        "| Stops | α | Demand | Riders use | Origins | CPU, s | × bare paths | Peak MB "
        "| Standard error | Target |"
    )
    print("|---:|---:|---|---|---|---:|---:|---:|---:|---|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for case in CASES:
            print(pool.apply(measure, case), flush=True)


if __name__ == "__main__":
    main()

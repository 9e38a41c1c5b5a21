"""The solver beside one start of SciPy's SLSQP on the same formulas, and its memory in bulk."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import hybridnet
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.scenario import Scenario

RANGES = {
    "demand": (500, 500_000),
    "size_km": (3, 40),
    "value_of_time": (2, 40),
    "speed_kmh": (15, 70),
    "capacity": (50, 1200),
    "stop_time_s": (15, 60),
    "construction_cost_km": (1e5, 2e8),
    "cost_vehicle_km": (0.3, 6),
    "cost_vehicle_h": (5, 150),
}
DEFAULTS = Scenario().inputs("brt")
ONE_BY_ONE = 300


def cities(count):
    rng = np.random.default_rng(2009)
    return {key: np.exp(rng.uniform(*np.log(ends), count)) for key, ends in RANGES.items()}


def slsqp(city):
    """The total that SLSQP reaches, or NaN. Each point is evaluated once for all its callers."""
    inputs = DEFAULTS | city
    at = lru_cache(lambda *design: measures(inputs, *design))

    def slack(x):
        return 1 - at(*x)["occupancy"] / inputs["capacity"], x[0] - x[1] / inputs["size_km"]

    found = minimize(
        lambda x: at(*x)["total_min"],
        (0.7, 0.5, 4),
        method="SLSQP",
        bounds=[(0.01, 1), (0.01, inputs["size_km"]), (0.01, 200)],
        constraints={"type": "ineq", "fun": slack},
    )
    return found.fun if found.success and min(slack(found.x)) > -1e-6 else np.nan


def solve(city):
    return hybridnet.solve(mode="brt", **city).total_min


def in_arrays(columns):
    return solve_arrays(DEFAULTS | columns)


def in_a_frame(columns):
    return hybridnet.solve_many(pd.DataFrame(columns).assign(mode="brt"))


def timed(function, argument):
    start = time.process_time()
    return function(argument), time.process_time() - start


def a_million(function):
    """Processor seconds, and the whole process's peak in MB."""
    _, seconds = timed(function, cities(1_000_000))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    columns = cities(10_000)
    rows = pd.DataFrame(columns).head(ONE_BY_ONE).to_dict("records")
    # The two take turns, so that a busy machine slows both alike.
    runs = np.array([[timed(slsqp, city), timed(solve, city)] for city in rows])
    (theirs, ours), (baseline, single) = runs[..., 0].T, runs[..., 1].mean(axis=0)
    assert not (theirs < ours * (1 - 1e-5)).any(), "SLSQP found a better design"
    missed = np.count_nonzero(~(theirs <= ours * 1.001))

    print("| Case | Processor time a city | Speed over SLSQP | Target |")
    print("| --- | --- | --- | --- |")
    note = f"it fails or misses by 0.1% in {missed} of {ONE_BY_ONE}"
    print(f"| SLSQP, one start ({note}) | {1e3 * baseline:.2f} ms | 1 | |")
    print(f"| `solve`, one city | {1e3 * single:.2f} ms | {baseline / single:.1f} | at least 1 |")
    bulk = {"in arrays": in_arrays, "by `solve_many`": in_a_frame}
    for name, function in bulk.items():
        each = np.median([timed(function, columns)[1] for _ in range(5)]) / 10_000
        speed = f"{baseline / each:,.0f}"
        print(f"| 10,000 cities {name} | {1e6 * each:.1f} µs | {speed} | at least 200 |")

    print("\n| A million cities | Processor time | Peak memory | Target |")
    print("| --- | --- | --- | --- |")
    for name, function in bulk.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak_mb = fresh.submit(a_million, function).result()
        print(f"| {name} | {seconds:.1f} s | {peak_mb:,.0f} MB | under 1 GB |")


if __name__ == "__main__":
    main()

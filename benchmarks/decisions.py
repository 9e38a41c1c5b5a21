"""Each analysis of the Compare and How sure pages, beside one choice of the three modes.

    python -m benchmarks.decisions

Every run has a scenario of its own, so nothing comes from a cache. The winner map is also set
beside the same points solved one choice at a time; its target is half a second.
"""

import itertools
import time
from statistics import median

from hybridnet.ideal.analysis.breakeven import what_it_takes
from hybridnet.ideal.analysis.comparison import compare
from hybridnet.ideal.analysis.limits import budget_curves, limit_costs
from hybridnet.ideal.analysis.periods import day_of_service
from hybridnet.ideal.analysis.ranges import cost_surface, target_ranges
from hybridnet.ideal.analysis.uncertainty import chances, regret, tornado
from hybridnet.ideal.analysis.winner_map import winner_map
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

RUNS = 9
CITIES = {
    "Default inputs": {},
    "Two budgets": {"max_operating_cost_year": 120e6, "max_construction_cost": 1.5e9},
    "Rectangle with a core": {"aspect": 2, "core_share": 0.3},
}
ANALYSES = {
    "One choice (baseline)": choose_mode,
    "Comparison table": compare,
    "Winner map": winner_map,
    "Break-even values, Metro": lambda s: what_it_takes(s, "metro"),
    "Break-even values, Bus": lambda s: what_it_takes(s, "bus"),
    "Limits and budget curves": lambda s: (limit_costs(s), budget_curves(s)),
    "Target ranges": target_ranges,
    "Target ranges and surface": lambda s: cost_surface(s, "spacing_km", "headway_min"),
    "Tornado and 500 draws": lambda s: (tornado(s), chances(s)),
    "Regret": regret,
    "A day's service": day_of_service,
}
_FRESH = itertools.count(1)


def milliseconds(analysis, keys):
    """The median CPU time of an analysis, with its own choice of mode."""
    times = []
    for _ in range(RUNS):
        scenario = Scenario(keys | {"value_of_time": 20 + 1e-6 * next(_FRESH)})
        start = time.process_time()
        analysis(scenario)
        times.append(1000 * (time.process_time() - start))
    return median(times)


def cell_by_cell(scenario):
    """The milliseconds for the map's points as separate choices."""
    found = winner_map(scenario)
    start = time.process_time()
    for demand, size_km in itertools.product(found.demands, found.sizes_km):
        choose_mode(scenario.updated({"demand": demand, "size_km": size_km}))
    return 1000 * (time.process_time() - start), found.winner.size


def main():
    times = {
        name: [milliseconds(analysis, keys) for keys in CITIES.values()]
        for name, analysis in ANALYSES.items()
    }
    print(f"| CPU ms (× one choice) | {' | '.join(CITIES)} |\n|---|{'--:|' * len(CITIES)}")
    for name, row in times.items():
        pairs = zip(row, times["One choice (baseline)"], strict=True)
        print(f"| {name} | {' | '.join(f'{t:.0f} ({t / base:.1f})' for t, base in pairs)} |")
    slow, cells = cell_by_cell(Scenario())
    quick = times["Winner map"][0]
    print(
        f"\nThe default winner map ({cells} choices) takes {quick:.0f} ms against a target of "
        f"500. Cell by cell it takes {slow:.0f} ms, {slow / quick:.0f} times as long."
    )


if __name__ == "__main__":
    main()

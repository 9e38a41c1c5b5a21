"""Master plans against their ideals: `python -m benchmarks.plan [FOLDER OF BOUNDARIES]`.

Without the folder, which is not distributed, it plans Montréal and the made-up cities alone.
"""

import sys
import time
from pathlib import Path

from benchmarks.outlines import audit, made_up, misses, uniform
from hybridnet.city.design.master_plan.planner import make_plan
from hybridnet.city.design.master_plan.sizing import route
from hybridnet.city.geography.boundary import montreal, read_boundary
from hybridnet.ideal.analysis.validation import assign_lattice

BOUNDARIES = Path(__file__).resolve().parents[2] / "shared" / "data" / "boundaries"
MODES = ("bus", "brt", "metro")
BASELINE_ORIGINS = 300

HEADER = """\
| Boundary | Mode | Stops | Stops outside | Pieces | Stops against ideal | Length against ideal \
| Length outside | Area beyond s | Cost against ideal | Against routed ideal | Fullest vehicle \
| CPU seconds | In routings | Misses |
|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|
| *must hold* | | | 0 | 1 | ±10% | ±15% | < 3% | ≤ 5% | ≤ +15% | | ≤ 100% | | | |"""


def row(name, boundary, mode, most_seconds=None):
    start = time.process_time()
    plan = make_plan(boundary, uniform(boundary, mode))
    seconds = time.process_time() - start

    network, inputs = plan.grid_network, plan.scenario.inputs(mode)
    start = time.process_time()
    route(network, plan.site.demand, inputs, BASELINE_ORIGINS)
    baseline = time.process_time() - start

    found = audit(plan)
    ideal_min = assign_lattice(plan.scenario, plan.ideal).assigned["total_min"]
    missed = misses(found) + ["time"] * bool(most_seconds and seconds >= most_seconds)
    cells = [
        name,
        plan.scenario.mode_name(mode),
        f"{len(network.stops_km):,}",
        *(str(found[key]) for key in ("stops_outside", "pieces")),
        *(f"{found[key]:+.1%}" for key in ("stops", "length")),
        *(f"{found[key]:.1%}" for key in ("outside", "far")),
        f"{found['cost']:+.1%}",
        f"{plan.assigned.total_min / ideal_min - 1:+.1%}",
        f"{found['load']:.0%}",
        f"{seconds:.1f}" + (f" (< {most_seconds})" if most_seconds else ""),
        f"{seconds / baseline:.0f}",
        ", ".join(missed) or "none",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else BOUNDARIES
    cities = {x.stem: read_boundary(x.read_bytes()) for x in sorted(folder.glob("*.geojson"))}
    print(HEADER)
    for name, boundary in (cities or {"Montréal, built in": montreal()}).items():
        for mode in MODES:
            row(name, boundary, mode, 10 if name.startswith("barcelona") else None)
    # Bus has the most stops, and so takes longest.
    row("made up, 1,500 km²", made_up("concave", 0, 1500), "bus", 60)
    print(f"\nOne routing sends the riders of {BASELINE_ORIGINS} stops over the finished plan.")


if __name__ == "__main__":
    main()

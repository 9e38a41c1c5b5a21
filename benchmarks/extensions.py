"""Each extension's gap to the routed lattice, and the time of its solve beside a plain square's."""

import itertools
import time

import numpy as np

from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.lattice.rounding import build_lattice
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.scenario import Scenario

SHAPES = {
    "uniform square": {},
    "aspect 2": {"aspect": 2},
    "aspect 4": {"aspect": 4},
    "aspect 8": {"aspect": 8},
    "core 50% in 0.3": {"core_share": 0.5, "core_size": 0.3},
    "core 90% in 0.2": {"core_share": 0.9, "core_size": 0.2},
    "aspect 2, core 50% in 0.3": {"aspect": 2, "core_share": 0.5, "core_size": 0.3},
    "mixed grid": {"grid": "mixed"},
    "sparse grid": {"grid": "sparse"},
}
CITIES = [
    {"mode": "brt"},
    {"mode": "bus", "size_km": 20},
    {"mode": "metro", "demand": 80_000, "size_km": 20},
]
COARSE = [{"mode": "metro"}, {"mode": "bus", "demand": 2000, "size_km": 5}]
"""Networks of few stops, on which the gaps are widest."""
MEASURES = {
    "L": "length_km",
    "V": "vehicle_km_h",
    "O": "occupancy",
    "walk": "walk_min",
    "wait": "wait_min",
    "E": "ride_km",
    "transfers": "transfers",
    "total": "total_min",
}


def gaps(scenario):
    """Routed over formula, less one, under the formulas' assumptions and in whole numbers."""
    routed = assign_lattice(scenario, choose_mode(scenario).chosen)
    return [routed.gap(key) for key in MEASURES.values()]


def seconds(function, arguments):
    """The median processor time of a call, over arguments that no cache has seen."""
    times = []
    for argument in arguments:
        start = time.process_time()
        function(argument)
        times.append(time.process_time() - start)
    return np.median(times)


def lattice_seconds(stops):
    """Rounding and laying out a square of so many stops a side, over a range of centres."""
    pins = {"mode": "bus", "size_km": 30, "fix_spacing_km": 30 / stops}
    scenarios = [Scenario(pins | {"fix_alpha": alpha}) for alpha in np.linspace(0.1, 1, 9)]
    designs = [(scenario, choose_mode(scenario).chosen) for scenario in scenarios]
    return seconds(lambda pair: build_lattice(*pair), designs)


def row(*cells):
    print("|", " | ".join(cells), "|")


def largest_gaps():
    """The widest gaps in crowding, score and fleet, over shapes that span the sliders."""
    thinned, aspects = [{"grid": "mixed"}, {"grid": "sparse"}], (1, 2, 4, 8)

    def cores(*sizes):
        every = itertools.product(aspects, (0.25, 0.5, 0.9), sizes)
        return [{"aspect": a, "core_share": share, "core_size": size} for a, share, size in every]

    groups = {
        "no core": [{"aspect": aspect} for aspect in aspects] + thinned,
        "core of 0.1 to 0.5": cores(0.1, 0.2, 0.3, 0.5),
        "core of 0.05": cores(0.05),
    }
    keys = ("occupancy", "total_min", "fleet")
    row("Shapes", "Designs", *keys)
    row(*["---"] * 5)
    for name, shapes in groups.items():
        scenarios = [Scenario(city | shape) for shape in shapes for city in CITIES + COARSE]
        routed = [assign_lattice(one, choose_mode(one).sound_choice) for one in scenarios]
        found = ([one.gap(key) for one in routed] for key in keys)
        row(name, str(len(routed)), *(f"{min(x):+.0%} to {max(x):+.0%}" for x in found))
    print()


def main():
    largest_gaps()
    print("Routed lattice against the formulas, in %: the range over three optima.\n")
    row("Shape", *MEASURES)
    row(*["---"] * (len(MEASURES) + 1))
    for name, shape in SHAPES.items():
        found = np.rint(100 * np.array([gaps(Scenario(city | shape)) for city in CITIES]))
        ranges = (sorted({int(min(column)), int(max(column))}) for column in found.T)
        row(name, *(" to ".join(f"{x:+}" if x else "0" for x in ends) for ends in ranges))

    print()
    row(
        "Shape",
        "All modes of a city, ms",
        "over the square",
        "10,000 cities, ms",
        "over the square",
    )
    row(*["---"] * 5)
    many = {"demand": np.geomspace(2e3, 2e5, 10_000)}
    base = None
    for name in "uniform square", "aspect 2", "aspect 2, core 50% in 0.3", "sparse grid":
        moves = [Scenario(SHAPES[name] | {"demand": x}) for x in np.geomspace(2e3, 2e5, 50)]
        one = seconds(choose_mode, moves)
        bulk = seconds(solve_arrays, [moves[0].inputs("brt") | many] * 3)
        base = base or (one, bulk)
        row(
            name,
            f"{1e3 * one:.1f}",
            f"{one / base[0]:.2f}",
            f"{1e3 * bulk:.0f}",
            f"{bulk / base[1]:.2f}",
        )

    print()
    row("Stops a side", "Lattice, ms", "over a solve")
    row(*["---"] * 3)
    for stops in 20, 60, 150:
        laid = lattice_seconds(stops)
        row(str(stops), f"{1e3 * laid:.1f}", f"{laid / base[0]:.2f}")


if __name__ == "__main__":
    main()

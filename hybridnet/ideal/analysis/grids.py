"""Which of the three central grids suits a city best, and by how much."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybridnet import text
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.sweep import by_mode, entries
from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.model.design import Design, design_at
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import ranking
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario
from hybridnet.scenario.scenario import GRIDS

NAMES = {"full": "Full", "mixed": "Mixed", "sparse": "Sparse"}
NOTE = (
    "In the centre, the mixed grid has half as many east-west lines as the full one, and the "
    "sparse grid half as many in both directions; vehicles still stop as often. Each has its own "
    "best design. Daganzo (2009) proposes the thinned grids; their formulas are ours."
)
NOT_SQUARE = (
    "The thinned grids are derived for a uniform square city only, so this compares them in a "
    "square of the same area, with no busier core."
)

_LEVEL_WITHIN = 0.002
_MOST_STOPS_A_SIDE = 50


class GridChoice(Code):
    """Which of the three central grids is best."""

    ONLY = "Only the {grid} grid is workable here."
    BEST = "The {grid} grid is best here: it scores {lead:percent} better than the {second} grid."
    FAILS = "{name} grid: {reason}"
    FORMULAS_ALONE = (
        "This comparison is by the formulas alone. Beyond {most} stops a side, the error of a "
        "routed sample can hide the differences between the grids."
    )
    ROUTED_ONLY = "With riders routed over whole lines, it scores {score:,.1f}."
    ROUTED_LEVEL = (
        "With riders routed over whole lines, the {grid} and the {second} grid are level."
    )
    ROUTED_AGREES = "With riders routed over whole lines, the {grid} grid is best too."
    ROUTED_DIFFERS = (
        "With riders routed over whole lines, the {grid} grid is best instead, by {lead:percent}."
    )


@dataclass(frozen=True)
class Grids:
    """The best sound design on each grid that has one."""

    scenarios: dict[str, Scenario]
    designs: dict[str, Design]
    reasons: Mapping[str, str]
    """Why each of the other grids has none."""
    reshaped: bool
    """Whether the city had to be made a uniform square."""
    in_use: str
    """The grid of the other pages."""

    @property
    def finding(self) -> str:
        """Which is best, and by how much."""
        if len(self.designs) == 1:
            return GridChoice.ONLY(grid=next(iter(self.designs)))
        totals = {grid: design.total_min for grid, design in self.designs.items()}
        best, second, *_ = sorted(totals, key=totals.__getitem__)
        other = self.in_use if self.in_use != best and self.in_use in totals else second
        return GridChoice.BEST(grid=best, second=other, lead=1 - totals[best] / totals[other])

    @property
    def header(self) -> tuple[str, ...]:
        return ("", *(NAMES[grid] for grid in self.designs))

    @property
    def rows(self) -> list[tuple[str, ...]]:
        scenario, designs = self.scenarios["full"], self.designs.values()
        best, currency = min(design.total_min for design in designs), scenario["currency"]
        return [
            ("Technology", *(scenario.mode_name(d.mode) for d in designs)),
            ("Grid width (α)", *(text.percent(d.alpha) for d in designs)),
            ("Stop spacing (s)", *(text.distance(d.spacing_km) for d in designs)),
            ("Headway (H)", *(text.minutes(d.headway_min) for d in designs)),
            ("Length of line", *(text.distance(d.length_km) for d in designs)),
            ("Cost to run a year", *(text.money(d.operating_cost_year, currency) for d in designs)),
            ("Cost to build", *(text.money(d.construction_cost, currency) for d in designs)),
            ("Door to door, min", *(f"{d.clock_min:,.1f}" for d in designs)),
            ("Score (lower is better)", *(f"{d.total_min:,.1f}" for d in designs)),
            (
                "Behind the best",
                *(
                    text.percent(d.total_min / best - 1) if d.total_min > best else "best"
                    for d in designs
                ),
            ),
        ]


def compare_grids(scenario: Scenario) -> Grids:
    """Solve the scenario on each grid. Raises InfeasibleError if none has a sound design."""
    square = {"aspect": None, "core_share": None}
    scenarios = {grid: scenario.updated({**square, "grid": grid}) for grid in NAMES}
    reshaped = scenario["aspect"] != 1 or scenario["core_share"] > 0
    modes = scenario.modes if scenario["mode"] == "best" else (scenario["mode"],)
    every = {"grid": np.array([float(GRIDS.index(grid)) for grid in NAMES])}
    solved = entries(by_mode(scenarios["full"], modes) | every)
    designs, reasons = {}, {}
    for column, (grid, row) in enumerate(zip(NAMES, ranking(solved).argmin(axis=0), strict=True)):
        try:  # without a design, `sound_choice` raises the reason
            found = design_at(solved, (row, column), modes[row])
            designs[grid] = found or choose_mode(scenarios[grid]).sound_choice
        except InfeasibleError as error:
            reasons[grid] = GridChoice.FAILS(name=NAMES[grid], reason=error.message)
    if not designs:
        raise InfeasibleError(reasons["full"])
    return Grids(scenarios, designs, reasons, reshaped, scenario["grid"])


def routed_verdict(grids: Grids, progress: Progress = silent) -> str:
    """Whether routing each grid's whole lines picks the same winner as the formulas."""
    finest_km = min(design.spacing_km for design in grids.designs.values())
    if grids.scenarios["full"]["size_km"] / finest_km > _MOST_STOPS_A_SIDE:
        return GridChoice.FORMULAS_ALONE(most=_MOST_STOPS_A_SIDE)
    totals = {}
    for done, (grid, design) in enumerate(grids.designs.items()):
        stage = part(progress, done / len(grids.designs), (done + 1) / len(grids.designs))
        totals[grid] = assign_lattice(grids.scenarios[grid], design, stage).assigned["total_min"]
    if len(totals) == 1:
        return GridChoice.ROUTED_ONLY(score=min(totals.values()))
    expected = min(totals, key=lambda grid: grids.designs[grid].total_min)
    best = min(totals, key=totals.__getitem__)
    lead = totals[expected] / totals[best] - 1
    code = GridChoice.ROUTED_LEVEL if lead < _LEVEL_WITHIN else GridChoice.ROUTED_DIFFERS
    return (code if best != expected else GridChoice.ROUTED_AGREES)(
        grid=best, second=expected, lead=lead
    )

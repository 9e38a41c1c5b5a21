"""Which of the three central grids suits a city best, and by how much."""

from dataclasses import dataclass

from hybridnet import text
from hybridnet.analysis.routed import route_design
from hybridnet.errors import InfeasibleError
from hybridnet.model.contest import contest
from hybridnet.model.design import Design
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario

NAMES = {"full": "Full (0-0)", "mixed": "Mixed (0-1)", "sparse": "Sparse (1-1)"}
NOTE = (
    "In the centre, the mixed grid has half as many east-west lines as the full one, and the "
    "sparse grid half as many of both families; vehicles still stop as often. Each is at its own "
    "best sound design. Daganzo (2009) proposes the thinned grids; their formulas are ours."
)
NOT_SQUARE = (
    "The thinned grids are derived for a uniform square city only, so this compares them in a "
    "square of the same area, with no busier core."
)

_TIE = 0.0005


@dataclass(frozen=True)
class Grids:
    """The best sound design on each grid that has one."""

    scenarios: dict[str, Scenario]
    designs: dict[str, Design]
    reasons: dict[str, str]
    """Why each of the other grids has none."""
    reshaped: bool
    """Whether the city had to be made a uniform square."""

    @property
    def finding(self) -> str:
        """Which is best, and by how much."""
        ranked = sorted(self.designs, key=lambda grid: self.designs[grid].total_min)
        if len(ranked) == 1:
            return f"Only the {ranked[0]} grid has a sound design here."
        best = self.designs[ranked[0]].total_min
        margins = text.listing(
            f"{text.percent(1 - best / self.designs[grid].total_min)} less than on the {grid}"
            for grid in ranked[1:]
        )
        return f"The {ranked[0]} grid is best here: a trip's full cost is {margins}."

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
            ("Full cost per trip, weighted min", *(f"{d.total_min:,.1f}" for d in designs)),
            (
                "Above the best",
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
    designs, reasons = {}, {}
    for grid, variant in scenarios.items():
        try:
            designs[grid] = contest(variant).sound_choice
        except InfeasibleError as error:
            reasons[grid] = f"{NAMES[grid]} grid: {error}"
    if not designs:
        raise InfeasibleError(reasons["full"])
    return Grids(scenarios, designs, reasons, scenario["aspect"] != 1 or scenario["core_share"] > 0)


def routed_verdict(grids: Grids, progress: Progress = silent) -> str:
    """Whether routing each grid's whole lines picks the same winner as the formulas."""
    totals = {}
    for done, (grid, design) in enumerate(grids.designs.items()):

        def part(share: float, _: str, done: int = done, grid: str = grid) -> None:
            progress((done + share) / len(grids.designs), f"Routing riders on the {grid} grid")

        totals[grid] = route_design(grids.scenarios[grid], design, part).assigned["total_min"]
    expected = min(totals, key=lambda grid: grids.designs[grid].total_min)
    winner = min(totals, key=totals.__getitem__)
    agrees = totals[expected] <= totals[winner] * (1 + _TIE)
    costs = text.listing(f"{total:,.1f} on the {grid} grid" for grid, total in totals.items())
    lead = "Routing agrees" if agrees else f"Routing favours the {winner} grid instead"
    return f"{lead}: in whole lines a trip costs {costs}, in weighted minutes."

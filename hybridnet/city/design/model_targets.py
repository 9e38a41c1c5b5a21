"""The model's α, s and H for a city's budget, and those of the design closest to a timetable."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybridnet import text
from hybridnet.city.advice.comparison import FormulaComparison
from hybridnet.city.advice.inputs import JOURNEYS_A_VEHICLE_H, measured_inputs
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.closest import FIGURES, closest_design
from hybridnet.ideal.analysis.ranges import Ranges, target_ranges
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS


@dataclass(frozen=True)
class ModelShape:
    """The three variables of a hybrid design."""

    alpha: float
    spacing_km: float
    headway_min: float


@dataclass(frozen=True)
class Ideal:
    """The model's optimum for today's technology, at the redesign's budget."""

    ranges: Ranges
    centre_km: float
    """The side of its central grid."""
    spacing_km: float


def with_demand(formulas: FormulaComparison, given: Scenario) -> Scenario:
    """The city as the model sees it, with a demand that fits its fleet if none was given.

    The default demand is a metropolis's, and would fill any town's buses.
    """
    scenario = formulas.scenario
    if "demand" in given.values or given["today_ridership_year"] is not None:
        return scenario
    return scenario.updated({"demand": JOURNEYS_A_VEHICLE_H * scenario["today_fleet"]})


def ideal_of(formulas: FormulaComparison, given: Scenario) -> Ideal | None:
    """The optimum at a scenario's budget. None if the model has no design for so little money."""
    scenario, key = with_demand(formulas, given), "max_operating_cost_year"
    budget_factor = given["budget_factor"]
    low, high = FIELDS[key].accepted or (0, 0)
    limit = min(max(budget_factor * formulas.today.outputs["operating_cost_year"], low), high)
    try:
        ranges = target_ranges(scenario.updated({"mode": scenario["today_mode"], key: limit}))
    except InfeasibleError:
        return None
    return Ideal(ranges, ranges.design.alpha * scenario["size_km"], ranges.design.spacing_km)


def closest_shape(formulas: FormulaComparison, measured: Measurement | None = None) -> ModelShape:
    """The design that is most like a measured proposal, or else today, in today's city."""
    closest = formulas.closest
    if measured:
        inputs = measured_inputs(formulas.scenario, measured)
        figures = {f"today_{key}": inputs[f"today_{key}"] for key in FIGURES}
        closest = closest_design(formulas.scenario.updated(figures)) or closest
    return ModelShape(*(closest.design[key] for key in ("alpha", "spacing_km", "headway_min")))


def disagreements(name: str, shape: ModelShape, ideal: Ideal | None) -> tuple[str, ...]:
    """A sentence for each variable that lies outside the model's target range."""
    if ideal is None:
        return ()
    codes = {
        "alpha": RedesignNote.OTHER_ALPHA,
        "spacing_km": RedesignNote.OTHER_SPACING,
        "headway_min": RedesignNote.OTHER_HEADWAY,
    }
    return tuple(
        codes[one.key](name=name, value=value, target=one.words)
        for one in ideal.ranges.ranges
        if not one.low <= (value := getattr(shape, one.key)) <= one.high
    )


def shape_table(shapes: Sequence[ModelShape], ranges: Ranges | None) -> list[tuple[str, ...]]:
    """Rows for α, s and H: the label, each shape's value, and the model's target range."""
    targets = {x.key: x.words for x in ranges.ranges} if ranges else {}
    rows = (
        ("alpha", "Central grid (α)", lambda share: f"{share:.0%}"),
        ("spacing_km", "Stop spacing (s)", text.distance),
        ("headway_min", "Headway (H)", text.minutes),
    )
    return [
        (label, *(show(getattr(shape, key)) for shape in shapes), targets.get(key, "none"))
        for key, label, show in rows
    ]

"""A comparison by the formulas as a table and its small print, for the page and the brief."""

from hybridnet import text
from hybridnet.city.advice.comparison import (
    FormulaColumn,
    FormulaComparison,
    by_formulas,
    first_change,
)
from hybridnet.city.advice.messages import Prospect
from hybridnet.city.evaluation.tables import NONE, Measure
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.model.design import OUTPUT_LABELS, output_unit
from hybridnet.messages import Code
from hybridnet.scenario import Scenario


class Likeness(Code):
    CLOSE = (
        "Today's network is most like a grid over the central {alpha:percent} of the side, stops "
        "{spacing_km:distance} apart, every {headway_min:minutes}. That fits each figure to within "
        "{worst:percent}."
    )
    POOR = (
        "No hybrid design is like today's network. The closest, a grid over the central "
        "{alpha:percent} of the side, stops {spacing_km:distance} apart, every "
        "{headway_min:minutes}, is {worst:percent} off."
    )


class FormulaNote(Code):
    SCORING = (
        "All three columns come from the formulas. Today's is a network inferred from the "
        "figures given, not the real lines."
    )
    TARGETS_ONLY = (
        "The model sees an even city and no real line, so take this as a direction. Only a "
        "timetable shows what a change gains."
    )
    MODEL_FLEET = (
        "The model takes today's fleet as the {fleet:,} trips under way at once, without recovery."
    )
    NO_COLUMN = "{name}: {problem}"
    CHECK_FIGURES = (
        "Check the figures, the city's size and the cruise speed, or use the city's feed."
    )
    OTHER_COST = (
        "At this scenario's costs per vehicle-km and vehicle-hour today's service costs "
        "{priced:money} a year, not the {given:money} that you gave. All columns use those unit "
        "costs: adjust them until the two agree."
    )
    NO_RIDERSHIP = "A feed does not count riders. Give the yearly ridership for the model's advice."
    FEW_HOURS = (
        "The feed's service amounts to only {hours:number} hours a year at its peak fleet. If it "
        "covers part of the day, give only that part's ridership."
    )
    DEMAND = "Demand is {demand:number} trips/h, as in the scenario."
    DEMAND_FROM_JOURNEYS = "Demand is {demand:number} trips/h, from {count:number} journeys a year."
    DEMAND_FROM_BOARDINGS = (
        "Demand is {demand:number} trips/h, from {count:number} boardings a year, at "
        "{each:number} to a journey."
    )
    ANY_TRIPS = "Trips join any two places, which makes them long."
    TYPICAL_TRIP = "A typical trip is {km:distance}."
    CITY = (
        "The city's side is {size_km:number} km, and vehicles cruise at {speed_kmh:number} km/h "
        "for {hours:number} hours a year."
    )
    PRICES = (
        "Today's service is priced at the scenario's costs for {mode}. The score in all prices "
        "every line as if it were new, today's too. Weighted minutes count walking at "
        "{walk_kmh:number} km/h and turn money into time."
    )
    REGULAR = "Riders wait half a headway, at most 10 minutes, and no connection is timed."
    LONGEST_WALK = "Walking takes {share:percent} of a trip today"
    LONGEST_WAIT = "Waiting takes {share:percent} of a trip today"
    LONGEST_RIDE = "Riding takes {share:percent} of a trip today"


SCORING = FormulaNote.SCORING()

POOR_FIT = 0.2
"""Past this error in any figure, no hybrid design is like today's network."""

_FEW_HOURS = 2000

_LABELS = {
    "spacing_km": "Stop spacing",
    "headway_min": "Line headway",
    "length_km": "Length of line",
    "clock_walk_min": "Walk",
    "clock_wait_min": "Wait",
    "ride_min": "Ride",
    "clock_min": "Door to door",
    "transfers": "Transfers",
    "user_min": OUTPUT_LABELS["user_min"][0],
    "fleet": "Peak fleet",
    "operating_cost_year": "Yearly running cost",
    "construction_cost": "Cost to build",
    "total_min": OUTPUT_LABELS["total_min"][0],
}


def columns(comparison: FormulaComparison) -> dict[str, FormulaColumn]:
    """The three designs by their headings."""
    best, heading = comparison.optimum, "Optimum"
    if best.outputs and best.mode != comparison.today.mode:
        heading += f" ({comparison.scenario.mode_name(best.mode)})"
    return {"Today": comparison.today, "Best at today's cost": comparison.same_cost, heading: best}


def table(comparison: FormulaComparison) -> list[Measure]:
    """Every measure across the three designs. Walk, wait and ride are by the clock."""
    today, *designs = (column.outputs for column in columns(comparison).values())
    today, currency = {**today}, comparison.scenario["currency"]
    del today["construction_cost"]  # It is built already.
    rows = []
    for key, label in _LABELS.items():
        like = key if key in OUTPUT_LABELS else "clock_min"
        values = tuple(outputs.get(key) for outputs in (today, *designs))
        shown = (NONE if x is None else _figure(like, x, currency) for x in values)
        if any(x is not None for x in values):
            rows.append(Measure(key, label, output_unit(like, currency), values, tuple(shown)))
    return rows


def _figure(key: str, value: float, currency: str) -> str:
    """Without the words that the row's label has, so that three columns fit a phone."""
    if key == "transfers":
        return f"{value:.2f}"
    if key in ("user_min", "total_min"):
        return f"{value:,.1f}"
    if key == "fleet":
        return text.number(round(value) if value >= 10 else value)
    if key == "operating_cost_year":
        return text.money(value, currency)
    return findings.figure(key, value, currency)


def targets(scenario: Scenario, measured: Measurement) -> list[str]:
    """What the model says of a city with a feed. It claims no minutes: a timetable gives those."""
    if not (scenario["today_ridership_year"] or "demand" in scenario.values):
        return [FormulaNote.NO_RIDERSHIP()]
    comparison = by_formulas(scenario, measured)
    assert comparison  # A feed gives all of today's figures.
    same = comparison.same_cost.outputs
    fleet = FormulaNote.MODEL_FLEET(fleet=measured.figures.peak_trips)
    target = Prospect.TARGET(**same) if same else Prospect.NO_DESIGN()
    said: list[str] = [fit(comparison), fleet, target, first_change(comparison).change]
    if (hours := comparison.scenario["hours_per_year"]) < _FEW_HOURS:
        said.append(FormulaNote.FEW_HOURS(hours=hours))
    return [*said, FormulaNote.TARGETS_ONLY()]


def cautions(comparison: FormulaComparison) -> list[str]:
    """What is missing from a comparison of typed figures, or doubtful in it."""
    scenario = comparison.scenario
    notes: list[str] = [
        FormulaNote.NO_COLUMN(name=name, problem=column.problem)
        for name, column in columns(comparison).items()
        if column.problem
    ]
    if comparison.closest.worst > POOR_FIT:
        notes += [fit(comparison), FormulaNote.CHECK_FIGURES()]
    priced = comparison.today.outputs["operating_cost_year"]
    if (given := scenario["today_operating_cost_year"]) and abs(priced / given - 1) > 0.1:
        currency = scenario["currency"]
        notes.append(FormulaNote.OTHER_COST(priced=priced, given=given, currency=currency))
    return notes


def assumptions(comparison: FormulaComparison) -> list[str]:
    """The inputs behind the comparison, and the limits of its method."""
    scenario, mode, says = comparison.scenario, comparison.today.mode, FormulaNote
    inputs, count, demand = scenario.inputs(mode), scenario["today_ridership_year"], says.DEMAND
    if count:
        boardings = scenario["today_ridership_counts"] == "boardings"
        demand = says.DEMAND_FROM_BOARDINGS if boardings else says.DEMAND_FROM_JOURNEYS
    return [
        demand(demand=inputs["demand"], count=count, each=scenario["today_boardings_per_journey"]),
        says.TYPICAL_TRIP(km=scenario["trip_km"]) if scenario["trip_km"] else says.ANY_TRIPS(),
        says.CITY(
            size_km=inputs["size_km"], speed_kmh=inputs["speed_kmh"], hours=inputs["hours_per_year"]
        ),
        says.PRICES(mode=scenario.mode_name(mode), walk_kmh=inputs["walk_speed_kmh"]),
        says.REGULAR(),
    ]


def fit(comparison: FormulaComparison) -> str:
    """The closest hybrid design, and how well it fits."""
    closest = comparison.closest
    code = Likeness.POOR if closest.worst > POOR_FIT else Likeness.CLOSE
    return code(**closest.design, worst=max(round(closest.worst, 2), 0.01))


def fit_table(comparison: FormulaComparison) -> list[tuple[str, ...]]:
    """For each matched figure: its label, today's value, the design's, and the difference."""
    closest = comparison.closest
    return [
        (
            _LABELS[key],
            *(findings.figure(key, side[key], "") for side in (closest.today, closest.design)),
            f"{round(100 * error):+,}%".replace("-", "−").replace("+0%", "0%"),
        )
        for key, error in closest.errors.items()
    ]


def longest_part(walk_min: float, wait_min: float, ride_min: float) -> str:
    """The title of the chart of today's walk, wait and ride."""
    codes = FormulaNote.LONGEST_WALK, FormulaNote.LONGEST_WAIT, FormulaNote.LONGEST_RIDE
    parts = dict(zip(codes, (walk_min, wait_min, ride_min), strict=True))
    code = max(parts, key=parts.__getitem__)
    return code(share=parts[code] / (sum(parts.values()) or 1))

"""Today beside the model's designs by the formulas, and what should change first.

The network that is inferred from today's figures stands for today. That is all that a city
without a feed can have. With a feed it gives a direction, and the evaluator gives the figures.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

from hybridnet import text
from hybridnet.city.advice.inputs import measured_inputs
from hybridnet.city.advice.messages import Prospect
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.closest import Closest, closest_design, inferred_network, objection
from hybridnet.ideal.model.design import details
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import PINS
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import CHOICE, CLOCK_WALK_KMH, FEED_FIELDS, TODAY
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS
from hybridnet.scenario.labels import labelled
from hybridnet.scenario.ridership import ridership_inputs

WORTH_CHANGING = 0.03
"""A smaller saving in the rider's score is within the error of the method."""

_CLEARLY = 1.15
"""The ratio from which two spacings, lengths or costs are said to differ."""

_BUDGETS = ("max_fleet", "max_operating_cost_year")
"""Under these limits a design may cost less than today's service for no reason of demand."""

_PAYS = 1.5
"""More service is advised if the waiting that it saves is worth this many times its cost."""

_USED = {each.key for each in MODEL_FIELDS + CHOICE + TODAY + FEED_FIELDS} - {*PINS}
_USED |= {"currency", "exchange_rate"}
_SHAPE = ("aspect", "grid", "core_share", "core_size")


class FirstChange(Code):
    REMOVE_STOPS = (
        "First, remove stops: at {spacing_km:distance} they are closer than the critical spacing "
        "({critical_km:distance})."
    )
    NEARER_STOPS = (
        "First, bring stops nearer to riders, with {length_km:distance} instead of "
        "{today_length_km:distance} of line."
    )
    FEWER_LINES = (
        "First, run fewer lines more often: {length_km:distance} instead of "
        "{today_length_km:distance}."
    )
    FEWER_LINES_AND_STOPS = (
        "First, run fewer lines more often: {length_km:distance} instead of "
        "{today_length_km:distance}, with stops {spacing_km:distance} apart."
    )
    WIDER_SPACING = (
        "First, set the stops farther apart, at {spacing_km:distance} instead of "
        "{today_spacing_km:distance}."
    )
    EVEN_SERVICE = "First, share the vehicles more evenly between the lines."
    STRAIGHTEN = "First, straighten the lines into a grid."
    CHECK_RIDERSHIP = (
        "First, check the ridership and the value of time: they justify {cost:money} a year of "
        "today's {today:money}."
    )
    BUILD = "First, build {mode}."
    MORE_OFTEN = (
        "First, run today's lines more often: the next {one} saves riders {saves} of waiting, "
        "with time worth {hour} an hour."
    )
    NOTHING = "Nothing needs to change first."


@dataclass(frozen=True, eq=False)
class FormulaColumn:
    """One design's outputs, or why there is none."""

    mode: str
    outputs: dict[str, float] = field(default_factory=dict)
    """Its `details`, with `clock_walk_min` and `clock_wait_min`."""
    problem: str = ""


@dataclass(frozen=True, eq=False)
class FormulaComparison:
    """Today and two designs, all scored by the formulas."""

    scenario: Scenario
    closest: Closest
    """The hybrid design that is most like today's network."""
    today: FormulaColumn
    same_cost: FormulaColumn
    """Today's technology, at no more than today's operating cost."""
    optimum: FormulaColumn


@dataclass(frozen=True)
class Advice:
    """What should change first."""

    change: str
    verdict: Message | None = None
    """Why a new layout at today's cost is not the advice, if it is not."""
    outcome: Message | None = None
    """What the formulas say that the change does to a trip."""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.verdict, self.change, self.outcome)))


def with_feed(scenario: Scenario, measured: Measurement) -> Scenario:
    """A scenario with the inputs that a feed gives. The feed's land replaces any shape."""
    scenario = scenario.updated({"demand": scenario["demand"], **dict.fromkeys(_SHAPE)})
    return scenario.updated(measured_inputs(scenario, measured))


def by_formulas(
    scenario: Scenario, measured: Measurement | None = None
) -> FormulaComparison | None:
    """From a feed's figures, or else the scenario's. None if too few of today's are known."""
    if measured:
        given = with_feed(scenario, measured).values
    else:
        given = {**scenario.values, **ridership_inputs(scenario)}
    # Pins go too: a design of the user's own is no optimum.
    return _compare(Scenario({key: x for key, x in given.items() if FIELDS[key].key in _USED}))


@lru_cache(maxsize=64)
def _compare(scenario: Scenario) -> FormulaComparison | None:
    closest, today = closest_design(scenario), inferred_network(scenario)
    if closest is None or today is None:
        return None

    def column(mode: str, found: dict[str, float]) -> FormulaColumn:
        walk_min = found["walk_min"] * scenario["walk_speed_kmh"] / CLOCK_WALK_KMH
        wait_min = max(found["clock_min"] - walk_min - found["ride_min"], 0)
        return FormulaColumn(mode, found | {"clock_walk_min": walk_min, "clock_wait_min": wait_min})

    def best(case: Scenario) -> FormulaColumn:
        try:
            design = choose_mode(case).sound_choice
        except InfeasibleError as error:
            return FormulaColumn(case["mode"], problem=error.message)
        return column(design.mode, details(scenario, design))

    key, mode = "max_operating_cost_year", scenario["today_mode"]
    low, high = FIELDS[key].accepted or (0, math.inf)
    limit = min(max(today.design["operating_cost_year"], low), scenario[key] or high)
    same_cost = best(scenario.updated({"mode": mode, key: limit}))
    return FormulaComparison(
        scenario, closest, column(mode, today.design), same_cost, best(scenario)
    )


def first_change(comparison: FormulaComparison) -> Advice:
    """The first that holds of: remove stops, redraw, check the ridership, build, run more often."""
    if refusal := objection(comparison.scenario):
        return Advice(labelled(refusal, comparison.scenario))
    scenario, today, same = comparison.scenario, comparison.today.outputs, comparison.same_cost
    gains = _saves(comparison, same, "user_min")
    outcome = _outcome(comparison, same) if gains else None
    spacing_km, critical_km = today["spacing_km"], today["critical_spacing_km"]
    if spacing_km < critical_km:
        change = FirstChange.REMOVE_STOPS(spacing_km=spacing_km, critical_km=critical_km)
        return Advice(change, outcome=outcome)
    if gains:
        return Advice(_redrawing(today | comparison.closest.today, same.outputs), outcome=outcome)
    limited = any(key.endswith(_BUDGETS) for key in scenario.values)
    if _saves(comparison, same, "total_min") and not limited:
        cost, now = (each["operating_cost_year"] for each in (same.outputs, today))
        if cost * _CLEARLY < now:
            currency = scenario["currency"]
            return Advice(FirstChange.CHECK_RIDERSHIP(cost=cost, today=now, currency=currency))
    verdict, best = Prospect.LITTLE() if same.outputs else Prospect.NO_DESIGN(), comparison.optimum
    better = all(_saves(comparison, best, key) for key in ("user_min", "total_min"))
    if better and best.mode != comparison.today.mode:
        change = FirstChange.BUILD(mode=scenario.mode_name(best.mode))
        return Advice(change, verdict, _outcome(comparison, best))
    return Advice(_more_service(scenario, today), verdict)


def _saves(comparison: FormulaComparison, column: FormulaColumn, key: str) -> bool:
    limit_min = comparison.today.outputs[key] * (1 - WORTH_CHANGING)
    return bool(column.outputs) and column.outputs[key] < limit_min


def _more_service(scenario: Scenario, today: dict[str, float]) -> Message:
    # 1% more service costs 1% more, and saves 1% of all the waiting.
    journeys = scenario["demand"] * scenario["hours_per_year"]
    waiting_year = journeys * today["wait_min"] / 60 * scenario["value_of_time"]
    if not waiting_year > _PAYS * today["operating_cost_year"] > 0:
        return FirstChange.NOTHING()
    saved = waiting_year / today["operating_cost_year"]
    one, saves, hour = (
        text.money(each, scenario["currency"]).removesuffix(".00")
        for each in (1, text.significant(saved, 2), scenario["value_of_time"])
    )
    return FirstChange.MORE_OFTEN(one=one, saves=saves, hour=hour)


def _redrawing(today: dict[str, float], new: dict[str, float]) -> Message:
    """The change behind the part of a trip that shrinks most."""
    part = max(("walk_min", "wait_min", "ride_min"), key=lambda key: today[key] - new[key])
    wider = new["spacing_km"] > today["spacing_km"] * _CLEARLY
    if part == "walk_min":
        code = FirstChange.NEARER_STOPS
    elif part == "wait_min" and new["length_km"] * _CLEARLY < today["length_km"]:
        code = FirstChange.FEWER_LINES_AND_STOPS if wider else FirstChange.FEWER_LINES
    elif wider:
        code = FirstChange.WIDER_SPACING
    else:
        code = FirstChange.EVEN_SERVICE if part == "wait_min" else FirstChange.STRAIGHTEN
    keys = "length_km", "spacing_km"
    return code(**{key: new[key] for key in keys}, **{f"today_{key}": today[key] for key in keys})


def _outcome(comparison: FormulaComparison, column: FormulaColumn) -> Message:
    today, new = comparison.today.outputs, column.outputs
    ratio = new["operating_cost_year"] / max(today["operating_cost_year"], 1e-12)
    code = Prospect.AT_TODAYS_COST if abs(ratio - 1) < 0.02 else Prospect.AT_OTHER_COST
    return (Prospect.EASIER if new["clock_min"] > today["clock_min"] - 1 else code)(
        which="The optimum" if column is comparison.optimum else "A hybrid network",
        now=text.significant(today["clock_min"], 2 if today["clock_min"] < 100 else 3),
        then=new["clock_min"],
        saved=1 - new["user_min"] / today["user_min"],
        ratio=text.significant(ratio, 2),
    )

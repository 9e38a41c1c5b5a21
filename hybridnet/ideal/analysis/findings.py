"""A scenario's answer in words, the same on pages, in the brief and on the command line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from hybridnet import text
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis.messages import Headline, OwnDesign, Verdict
from hybridnet.ideal.analysis.plausibility import questions
from hybridnet.ideal.analysis.resources import (
    Anchor,
    Shown,
    anchor,
    default_prices,
    needs_rate,
    shown,
    shown_scenario,
)
from hybridnet.ideal.model.checks import MIN_HEADWAY_MIN
from hybridnet.ideal.model.design import OUTPUT_LABELS, Design, details
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import PINS, all_pinned
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario
from hybridnet.scenario.examples import example_title
from hybridnet.scenario.fields import RESOURCES

CLOSE = 0.02
"""A lead under this is within the accuracy of the formulas, as Daganzo (2009) puts it."""

_ABOUT_TODAY = 0.05
"""A need within this share of today's fleet or budget is worded as about the same."""

_NARROW = 0.1
"""A lead under this can be lost to an ordinary error in a price or a speed."""


class Term(Code):
    """Names and descriptions that stand inside the sentences of this module."""

    BRT = "BRT (buses on their own lanes)"
    DESIGN = "{form}, stops {spacing_km:distance} apart, every {headway_min:minutes}"
    DESIGN_WITH_EDGE = DESIGN + " ({edge} at the edge)"
    HUB = "lines that meet at one hub"
    FULL_GRID = "a grid over the whole city"
    CENTRAL_GRID = "a grid over the central {side_km:distance}"
    SHARE_OF_SIDES = "a grid over the central {alpha:percent} of each side"
    OPTIMUM = "The optimum ({mode})"
    YOUR_DESIGN = "Without today's limits, your design ({mode})"
    TIMES_TODAY = "{multiple} times today's {resource}"
    ABOUT_TODAY = "about today's {resource}"
    TO_BUILD = "{money:money} to build"
    NEAREST_SOUND = (
        "The formulas' own optimum for {mode} lies outside the range in which they hold. This is "
        "the best design within that range."
    )


_TOOL = "hybridnet works out the transit network that a city should have. "


class Introduction(Code):
    """What the tool is, and which city it shows."""

    NAMED = _TOOL + "Shown: {name}, {area_km2:number} km², {demand:number} trips an hour."
    BASE_CASE = _TOOL + "Shown: a city like Barcelona, {area_km2:number} km²."
    UNNAMED = _TOOL + "Shown: a city of {area_km2:number} km², {demand:number} trips an hour."


class Shortfall(Code):
    """The optimum beside today's fleet and budget."""

    ENOUGH = "{subject} needs {needs:and}, so today's resources are enough."
    NEEDS = "{subject} needs {needs:and}."
    SHORTER = NEEDS + (
        " With that, vehicles come every {headway_min:minutes} and a trip is {minutes:minutes} "
        "shorter."
    )
    LONGER = NEEDS + (
        " With that, vehicles come every {headway_min:minutes} and stops are "
        "{spacing_km:distance} apart. A trip is {minutes:minutes} longer, but scores better."
    )
    NOTHING_FITS = (
        "Today's {resources:and} cannot serve this city by {mode}, so the optimum is shown."
    )
    EASE_ONE = "It would take {ways:or setting}."
    EASE_ALL = "It would take {ways:and setting}."


class Binding(Code):
    """What stops a design from being better. The names are those of `Design.binding`."""

    CAPACITY = "Vehicles are full at rush hour."
    MAX_OPERATING_COST_YEAR = "The operating budget is spent in full."
    MAX_CONSTRUCTION_COST = "The construction budget is spent in full."
    MAX_FLEET = "The whole fleet is in use."
    MIN_SPACING_KM = "Your limit allows stops no closer."
    MAX_SPACING_KM = "Your limit allows stops no farther apart."
    MIN_HEADWAY_MIN = "Your limit allows vehicles no more often."
    MAX_HEADWAY_MIN = "Your limit allows vehicles no less often."
    MAX_CORRIDORS = "Your limit allows no more lines."
    HUB_AND_SPOKE = "The centre is as small as it can be."
    SOUND_RANGE = "The design is at the edge of the range in which the model holds."


class PriceNote(Code):
    """Where the money figures come from."""

    ALL_DEFAULT = "Prices are those of the paper, in dollars of 2009."
    SOME_DEFAULT = "Some prices are those of the paper, in dollars of 2009."
    CONVERTED = (
        "Prices that you have not set are dollars of 2009, at {rate:number} {currency} to the "
        "dollar. Local wages and building costs can change the winner."
    )
    ASK = (
        "The prices are still dollars of 2009, so no result in {currency} is advice yet. Give an "
        "exchange rate, or local prices for each technology and for the value of time."
    )
    SCORE = (
        "The score is riders' time plus public money, in minutes a trip; lower is better. {weights}"
    )
    WEIGHTS = "In the score, walking counts at {walk_speed_kmh:number} km/h and {hour} as an hour."


@dataclass(frozen=True)
class Answer(Shown):
    """The design that is shown, and what is said of it. An empty sentence does not apply."""

    headline: str
    cautions: tuple[str, ...]
    """Why the design should not be taken as it stands."""
    shortfall: str
    """The optimum as a multiple of today's resources, and what the extra buys."""
    own_design: str
    """What the visitor's own α, s or H costs."""

    @property
    def notes(self) -> list[str]:
        """Everything that belongs beside the headline, but the cautions."""
        return [note for note in (self.shortfall, self.own_design, held_by(self.design)) if note]


@lru_cache(maxsize=256)
def answer(scenario: Scenario, workable: bool = False) -> Answer:
    """The design that is `shown`, in words. Raises InfeasibleError when there is no design.

    With `workable`, a doubtful design gives way to the best sound one, if there is one.
    """
    found, doubts = shown(scenario), list(cautions(scenario))
    # Without a rate, today's means would compare the city's money with dollars.
    today = None if needs_rate(scenario) else anchor(scenario)
    sound = choose_mode(found.scenario).entries[found.design.mode]
    if workable and found.design.warnings and sound and not sound.warnings:
        found, today = Shown(found.scenario, sound, found.within_means), None
        doubts = [Term.NEAREST_SOUND(mode=scenario.mode_name(sound.mode))]
    doubts += reservations(scenario)
    return Answer(
        found.scenario,
        found.design,
        found.within_means,
        headline=_headline(found),
        cautions=tuple(doubts),
        shortfall=_shortfall(scenario, today) if today else "",
        own_design=_own_design(found),
    )


def reservations(scenario: Scenario) -> list[str]:
    """What every page must say: an input that cannot be meant, or means that fit nothing."""
    try:
        today = None if needs_rate(scenario) else anchor(scenario)
    except InfeasibleError:
        today = None
    said: list[str] = [*questions(scenario)]
    if today and today.problem:
        mode = scenario.mode_name(today.scenario["mode"])
        said += [Shortfall.NOTHING_FITS(mode=mode, resources=_resources(scenario)), _way_out(today)]
    return said


def introduction(scenario: Scenario) -> str:
    """What the tool is and which city it shows, in a line."""
    city = {"area_km2": scenario["size_km"] ** 2, "demand": scenario["demand"]}
    example = example_title(scenario)
    if name := scenario["name"].strip() or (example and f"the example “{example}”"):
        return Introduction.NAMED(name=name, **city)
    changed = scenario.values.keys() & {"demand", "size_km"}
    return (Introduction.UNNAMED if changed else Introduction.BASE_CASE)(**city)


def describe(scenario: Scenario, design: Design) -> str:
    """A design as a phrase: a grid over the central 7.5 km, stops 510 m apart, every 3.3 min."""
    if "hub_and_spoke" in design.binding:
        form = Term.HUB()
    elif design.alpha > 0.995:
        form = Term.FULL_GRID()
    elif scenario["aspect"] == 1:
        form = Term.CENTRAL_GRID(side_km=design.alpha * scenario["size_km"])
    else:
        form = Term.SHARE_OF_SIDES(alpha=design.alpha)
    edge = text.minutes(design.edge_headway_min)
    code = Term.DESIGN if edge == text.minutes(design.headway_min) else Term.DESIGN_WITH_EDGE
    return code(
        form=form,
        spacing_km=design.spacing_km,
        headway_min=design.headway_min,
        edge=edge.removesuffix(" min"),
    )


def _technology(scenario: Scenario, mode: str) -> str:
    """A mode's name where it first appears."""
    return Term.BRT() if mode == "brt" else scenario.mode_name(mode)


def _resources(scenario: Scenario) -> list[str]:
    return [word for key, word in RESOURCES.items() if scenario[f"today_{key}"]]


def _is_pinned(scenario: Scenario, mode: str) -> bool:
    inputs = scenario.inputs(mode)
    return any(inputs[pin] > 0 for pin in PINS)


def _jams_hub(found: Shown) -> bool:
    """Whether the visitor's narrow grid is what sends vehicles more than once a minute."""
    design, free = found.design, unpinned(found)
    only_width = {key.rpartition(".")[2] for key in found.scenario.pins} == {"fix_alpha"}
    if not (only_width and free and design.alpha < free.alpha):
        return False
    return design.headway_min < MIN_HEADWAY_MIN <= free.headway_min


def _headline(found: Shown) -> str:
    """A doubtful design is reported, never advised."""
    scenario, design = found.scenario, found.design
    if needs_rate(scenario):
        code = Headline.NO_RATE
    elif all_pinned(scenario.inputs(design.mode)):
        code = Headline.OWN
    elif _jams_hub(found):
        code = Headline.JAMMED_HUB
    elif _is_pinned(scenario, design.mode):
        code = Headline.PINNED_DOUBTFUL if design.warnings else Headline.PINNED
    elif design.warnings:
        code = Headline.DOUBTFUL
    elif found.within_means:
        builds = design.mode != scenario["today_mode"]
        code = Headline.TODAY_AND_BUILDING if builds else Headline.TODAY
    else:
        code = Headline.BEST if scenario["mode"] == "best" else Headline.NAMED
    return code(
        technology=_technology(scenario, design.mode),
        city=scenario.city_name,
        design=describe(scenario, design),
        clock_min=design.clock_min,
        seconds=60 * design.headway_min,
        resources=_resources(scenario),
        money=design.construction_cost,
        currency=scenario["currency"],
    )


def cautions(scenario: Scenario) -> tuple[str, ...]:
    """Why the design that is shown should not be taken as it stands, and the best sound one."""
    design = shown(scenario).design
    if not design.warnings or all_pinned(scenario.inputs(design.mode)):
        return design.warnings
    try:
        sound = choose_mode(scenario).sound_choice
    except InfeasibleError as error:
        return (*design.warnings, error.message)
    extra = sound.total_min / design.total_min - 1
    return (*design.warnings, OwnDesign.BEST_SOUND(share=extra, design=describe(scenario, sound)))


def _way_out(today: Anchor) -> str:
    """What would make a design fit, without the conflict that leads up to it."""
    problem = today.problem
    if not isinstance(problem, Message) or "ways" not in problem.values:
        return problem
    code = Shortfall.EASE_ONE if problem.code is Infeasible.EASE_ONE else Shortfall.EASE_ALL
    return code(ways=problem.values["ways"])


def _shortfall(scenario: Scenario, today: Anchor) -> str:
    optimum = choose_mode(scenario).chosen
    needs = [
        (Term.ABOUT_TODAY if abs(multiple - 1) <= _ABOUT_TODAY else Term.TIMES_TODAY)(
            multiple=text.number(multiple, 2), resource=RESOURCES[key]
        )
        for key, multiple in today.multiples.items()
    ]
    builds = optimum.mode != scenario["today_mode"]
    if builds:
        needs.append(Term.TO_BUILD(money=optimum.construction_cost, currency=scenario["currency"]))
    subject = Term.YOUR_DESIGN if _is_pinned(scenario, optimum.mode) else Term.OPTIMUM
    values = {"subject": subject(mode=scenario.mode_name(optimum.mode)), "needs": needs}
    if today.design is None or not today.falls_short:
        return (Shortfall.NEEDS if builds or today.falls_short else Shortfall.ENOUGH)(**values)
    saved = today.design.clock_min - optimum.clock_min
    return (Shortfall.SHORTER if saved >= 0 else Shortfall.LONGER)(
        **values, headway_min=optimum.headway_min, spacing_km=optimum.spacing_km, minutes=abs(saved)
    )


def unpinned(found: Shown) -> Design | None:
    """The best design of the same technology, within the same limits, without the pins."""
    scenario, mode = found.scenario, found.design.mode
    if not _is_pinned(scenario, mode):
        return found.design
    free = choose_mode(scenario.updated(dict.fromkeys(scenario.pins)))
    return (free.entries if found.within_means else free.optimum)[mode]


def _own_design(found: Shown) -> str:
    scenario, design, free = found.scenario, found.design, unpinned(found)
    if free is None or free is design:
        return ""
    own, best = details(scenario, design), details(scenario, free)
    extra, mode = design.total_min / free.total_min - 1, scenario.mode_name(design.mode)
    if abs(extra) < 5e-5:
        return OwnDesign.SAME(mode=mode)
    if extra < 0:
        return OwnDesign.BREAKS_LIMIT(share=-extra, mode=mode)
    price = OwnDesign.WORSE(
        share=extra,
        mode=mode,
        minutes=text.signed(design.clock_min - free.clock_min, "min"),
        money=text.signed_money(
            own["agency_cost_trip"], best["agency_cost_trip"], scenario["currency"]
        ),
    )
    if (
        design.spacing_km < own["critical_spacing_km"]
        and scenario.inputs(design.mode)["fix_spacing_km"] > 0
    ):
        return f"{price} {OwnDesign.BELOW_CRITICAL(critical_km=own['critical_spacing_km'])}"
    return price


def held_by(design: Design) -> str:
    """A sentence for each limit that shapes a design; empty if none does."""
    return " ".join(Binding[key.upper()]() for key in design.binding)


def advised_mode(scenario: Scenario) -> str | None:
    """The technology that the `verdict` calls the winner; None if it calls none."""
    limited = shown_scenario(scenario)
    ranked = choose_mode(limited).ranked
    if not ranked or needs_rate(scenario):
        return None
    on_todays = limited != scenario and limited["mode"] == scenario["today_mode"]
    return None if on_todays and ranked[0].mode != limited["mode"] else ranked[0].mode


def verdict(scenario: Scenario, explain: bool = True) -> str:
    """The best technology against the second best, for a scenario as it was entered.

    `explain` says what BRT is, where no sentence before this one has.
    """
    limited, currency = shown_scenario(scenario), scenario["currency"]
    ranked = choose_mode(limited).ranked
    if needs_rate(scenario):
        return Verdict.NO_RATE(currency=scenario.own_currency)
    if not ranked:
        return Verdict.NONE()
    first, *others = [
        _technology(scenario, each.mode) if explain else scenario.mode_name(each.mode)
        for each in ranked
    ]
    if advised_mode(scenario) is None:
        return Verdict.NEEDS_BUILDING(
            resources=_resources(scenario),
            today=scenario.mode_name(limited["mode"]),
            first=first,
            money=ranked[0].construction_cost,
            currency=currency,
        )
    if not others:
        return Verdict.ONLY(first=first)
    best, second = (details(limited, design) for design in ranked[:2])
    saved = second["clock_min"] - best["clock_min"]
    extra = best["agency_cost_trip"] - second["agency_cost_trip"]
    lead = second["total_min"] / best["total_min"] - 1
    call = (
        Verdict.TOO_CLOSE if lead < CLOSE else Verdict.NARROW if lead < _NARROW else Verdict.CLEAR
    )
    if saved > 0:
        code = Verdict.FASTER_DEARER if extra > 0 else Verdict.FASTER_CHEAPER
    else:
        code = Verdict.SLOWER_DEARER if extra > 0 else Verdict.SLOWER_CHEAPER
    return code(
        first=first,
        second=others[0],
        minutes=abs(saved),
        money=abs(extra),
        currency=currency,
        call=call(),
    )


def prices(scenario: Scenario) -> str:
    """A reminder that the paper's prices are old, for as long as the scenario has any of them."""
    defaults, currency = default_prices(scenario), scenario["currency"]
    if not any(defaults):
        return ""
    if needs_rate(scenario):
        return PriceNote.ASK(currency=scenario.own_currency)
    if rate := scenario["exchange_rate"]:
        return PriceNote.CONVERTED(rate=rate, currency=currency)
    return PriceNote.ALL_DEFAULT() if all(defaults) else PriceNote.SOME_DEFAULT()


def mixes_money(scenario: Scenario) -> bool:
    """Whether amounts have the city's currency sign, while the model's prices are dollars."""
    return needs_rate(scenario) and scenario["currency"] == scenario.own_currency


def check_prices(scenario: Scenario) -> None:
    """Raises InputError if results would mix amounts in the city's currency with dollars."""
    if mixes_money(scenario):
        raise InputError(prices(scenario))


def weighted(scenario: Scenario) -> str:
    """What the score is, to be said where it first appears."""
    return PriceNote.SCORE(weights=weights(scenario))


def weights(scenario: Scenario) -> str:
    """Why the score's minutes are not those of the clock."""
    hour = text.money(scenario["value_of_time"], scenario["currency"]).removesuffix(".00")
    return PriceNote.WEIGHTS(walk_speed_kmh=scenario["walk_speed_kmh"], hour=hour)


@lru_cache(maxsize=256)
def key_figures(found: Shown) -> Sequence[tuple[str, str, str]]:
    """The figures that the first screen and the brief lead with: label, value and a gloss."""
    design, currency = found.design, found.scenario["currency"]
    per_trip = details(found.scenario, design)["agency_cost_trip"]
    return [
        ("Grid width (α)", text.percent(design.alpha), "of the city's side"),
        ("Stop spacing (s)", text.distance(design.spacing_km), "between stops"),
        ("Headway (H)", text.minutes(design.headway_min), "between vehicles"),
        ("Vehicles", text.vehicles(design.fleet), "at rush hour"),
        ("To run", text.money(design.operating_cost_year, currency), "a year"),
        ("To build", text.money(design.construction_cost, currency), "if all is new"),
        ("Per trip", text.money(per_trip, currency), "with construction"),
    ]


def figures(scenario: Scenario, design: Design) -> dict[str, str]:
    """Every output of a design, rounded and with its unit, by its label.

    Amounts are left out if they would be dollars under the city's currency sign.
    """
    return {
        label: figure(key, getattr(design, key), scenario["currency"])
        for key, (label, unit) in OUTPUT_LABELS.items()
        if not (unit.startswith("¤") and mixes_money(scenario))
    }


def figure(key: str, value: float, currency: str) -> str:
    """One output, rounded and with its unit."""
    unit = OUTPUT_LABELS[key][1]
    if key == "alpha":
        return text.percent(value)
    if unit.startswith("¤"):
        return text.money(value, currency) + unit[1:]
    if unit == "km":
        return text.distance(value)
    if unit == "min":
        return text.minutes(value)
    if unit in ("vehicles", "riders") and value >= 10:
        value = round(value)
    if unit == "weighted min" and value < 100:
        return f"{value:.1f} {unit}"
    return f"{text.number(value)} {unit}"

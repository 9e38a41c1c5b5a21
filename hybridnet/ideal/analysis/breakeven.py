"""Why a mode loses, and the value of each single input at which it would win.

Only values that a visitor can enter and read back are tried: two digits, or whole corridors,
within the input's usual range. Functions take the scenario as it was entered, and each
value that is reported has been solved as the page solves it when it is entered.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.ideal.analysis.comparison import reasons
from hybridnet.ideal.analysis.plausibility import longest_trip_km
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.analysis.sweep import one_at_a_time
from hybridnet.ideal.model.design import Design, details
from hybridnet.ideal.model.mode_choice import ModeChoice, choose_mode
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, in_sentence, input_label

REACH = 10
"""A price or a limit is followed to this many times its value, up or down."""

CORRIDORS = "max_corridors"
_STREET_SPACE = "external_cost_km_h"
_STREET_KEYS = (CORRIDORS, _STREET_SPACE, "external_cost_vehicle_km")
"""What a city's streets can hold against surface modes: the paper's reason for metros."""

_CITY_KEYS = ("demand", "size_km", "value_of_time", "interest_rate", "peak_factor", "trip_km")
_MORE_IS_BETTER = ("speed_kmh", "capacity", "lifetime_years")
_UP, _DOWN = 1, -1

_SCAN = np.linspace(0, 1, 6)[1:] ** 1.5
"""Where the first round looks, as shares of the way. It is densest near today's value."""
_CUTS = 12


class WouldWin(Code):
    """What single change would let a losing technology win."""

    ALREADY = "{mode} wins with these inputs."
    ONE_WAY = "{mode} would win {ways[0]}."
    TWO_WAYS = "{mode} would win {ways[0]}, or {ways[1]}."
    BY_DEFAULT = "{mode} would win only {way}, which rules its rivals out."
    NEVER = "No single realistic change makes {mode} win here."
    NOT_ENOUGH = "For {whose}, no usual value of these is enough by itself: {labels:and}."


class Loses(Code):
    """The part of the score in which a technology falls farthest behind the winner."""

    BUILDING = (
        "{mode} loses to {winner} mostly on construction: {own:money} a trip against "
        "{theirs:money}."
    )
    RUNNING = (
        "{mode} loses to {winner} mostly on running costs: {own:money} a trip against "
        "{theirs:money}."
    )
    WALKING = (
        "{mode} loses to {winner} mostly on the walk: its stops are {own:distance} apart, against "
        "{theirs:distance}."
    )
    WAITING = (
        "{mode} loses to {winner} mostly on the wait: {own:minutes} a trip against "
        "{theirs:minutes}."
    )
    RIDING = (
        "{mode} loses to {winner} mostly on speed: a ride takes {own:minutes} against "
        "{theirs:minutes}."
    )
    CHANGING = "{mode} loses to {winner} mostly on the trouble of stairs and of changing lines."
    NUISANCE = (
        "{mode} loses to {winner} mostly on the street space, noise and fumes that you priced."
    )


class Way(Code):
    """One input at its break-even value."""

    RAISED = "with the {label} raised to {value}"
    CUT = "with the {label} cut to {value}"
    STREET_SPACE = "if each km of street taken by {whose:or} were worth {price:money} an hour"
    CORRIDORS = "if the streets had room for only {value} each way by {whose:or}"


class Outcome(Code):
    """How the technologies stand at a break-even value."""

    LEADS = "Leads {rival} by {lead:percent}"
    LEVEL = "Just ahead of {rival}"
    DROPS_OUT = "{rival} is no longer workable"
    ALONE = "No rival is workable"


@dataclass(frozen=True, eq=False)
class Variation:
    """One input, moved one way."""

    field: Field
    modes: tuple[str, ...]
    """The modes whose input it is; none for an input of the whole city."""
    now: float | None
    """None for an input that is off."""
    values: Floats
    """Those to try, the nearest first."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys of a scenario that it sets, all to the same value."""
        return tuple(f"{mode}.{self.field.key}" for mode in self.modes) or (self.field.key,)

    def change(self, scenario: Scenario, values: Floats) -> tuple[str, dict[str, Floats]]:
        """These values as `sweep.one_at_a_time` takes them. Limits under other keys still hold."""
        key, by_mode = self.field.key, {}
        tighter = np.fmin if key.startswith("max_") else np.fmax
        for mode in self.modes or scenario.modes:
            held = scenario.values.get(key if self.modes else f"{mode}.{key}", math.nan)
            by_mode[mode] = tighter(values, float(held))
        return key, by_mode


@dataclass(frozen=True)
class BreakEven:
    """The nearest value of a variation at which the mode wins."""

    variation: Variation
    value: float
    outcome: Message

    @property
    def changes(self) -> dict[str, float]:
        """What to set in the scenario to see the mode win."""
        return dict.fromkeys(self.variation.keys, self.value)

    @property
    def rules_out(self) -> bool:
        """Whether it wins only because a new limit leaves the winner no sound design."""
        return self.variation.now is None and self.outcome.code in (
            Outcome.DROPS_OUT,
            Outcome.ALONE,
        )


@dataclass(frozen=True)
class WhatItTakes:
    """The break-even values for one mode, the smallest changes first."""

    why: str
    """Why it loses now."""
    found: tuple[BreakEven, ...]
    finding: str
    never: tuple[str, ...]
    """Sentences that name the inputs with no break-even value."""
    text_rows: tuple[tuple[str, ...], ...]
    header = ("Input", "From", "To", "Then")


def _as_shown(scenario: Scenario) -> ModeChoice:
    return choose_mode(shown_scenario(scenario))


def losing_modes(scenario: Scenario) -> list[str]:
    """The modes that do not win, in the scenario's order."""
    winner = _as_shown(scenario).winner
    return [mode for mode in scenario.modes if not winner or winner.warnings or mode != winner.mode]


@lru_cache(maxsize=64)
def what_it_takes(scenario: Scenario, mode: str) -> WhatItTakes:
    """Follow each input until `mode`, one of the `losing_modes`, beats every other mode."""
    every = list(variations(scenario, mode))
    found = sorted(_search(scenario, mode, every), key=_effort)
    done = {one.variation.keys for one in found}
    useless: dict[tuple[str, ...], dict[str, None]] = {}
    for variation in every:
        if variation.keys not in done:
            label = in_sentence(input_label(scenario, variation.field))
            useless.setdefault(variation.modes, {})[label] = None
    never = tuple(
        WouldWin.NOT_ENOUGH(whose=_whose(scenario, modes), labels=list(labels))
        for modes, labels in useless.items()
    )
    rows = tuple(_row(scenario, one) for one in found)
    why = reasons(scenario).get(mode) or why_it_loses(scenario, mode)
    return WhatItTakes(why, tuple(found), _finding(scenario, mode, found), never, rows)


def why_it_loses(scenario: Scenario, mode: str) -> Message:
    """The part of the score in which a mode's sound design lies farthest behind the winner's."""
    solved = _as_shown(scenario)
    design, winner = solved.entries[mode], solved.winner
    assert design and winner
    own, theirs = _parts(scenario, design), _parts(scenario, winner)
    code = max(own, key=lambda part: own[part][0] - theirs[part][0])
    names = {"mode": scenario.mode_name(mode), "winner": scenario.mode_name(winner.mode)}
    return code(**names, own=own[code][1], theirs=theirs[code][1], currency=scenario["currency"])


def _parts(scenario: Scenario, design: Design) -> dict[Loses, tuple[float, float]]:
    """Each part of the score, and the figure that its sentence quotes."""
    found, inputs = details(scenario, design), scenario.inputs(design.mode)
    running = found["operating_cost_trip"]
    return {
        Loses.BUILDING: (found["infrastructure_min"], found["agency_cost_trip"] - running),
        Loses.RUNNING: (found["distance_min"] + found["vehicle_hours_min"], running),
        Loses.WALKING: (design.walk_min, design.spacing_km),
        Loses.WAITING: (design.wait_min, design.wait_min / (inputs["wait_weight"] or 1)),
        Loses.RIDING: (design.ride_min, design.ride_min),
        Loses.CHANGING: (found["transfer_min"] + inputs["access_penalty_min"], 0),
        Loses.NUISANCE: (design.external_min, 0),
    }


def variations(scenario: Scenario, mode: str) -> Iterator[Variation]:
    """The city's main inputs, those of the mode and of the winner, the streets, and set limits.

    A third mode's inputs are left out: whatever they are, the winner stays ahead of `mode`.
    """
    for key in _CITY_KEYS:
        if scenario[key] is not None:
            yield from _vary(scenario, FIELDS[key], (), _UP, _DOWN)
    winner = _as_shown(scenario).winner
    surface = tuple(other for other in scenario.modes if other not in (mode, "metro"))
    for key in _STREET_KEYS:
        yield from _vary(scenario, FIELDS[key], surface, _DOWN if key == CORRIDORS else _UP)
    for field in fields.TECHNOLOGY:
        better = _UP if field.key in _MORE_IS_BETTER else _DOWN
        yield from _vary(scenario, field, (mode,), better)
        if winner and not (field.key in _STREET_KEYS and winner.mode in surface):
            yield from _vary(scenario, field, (winner.mode,), -better)
    for field in fields.LIMITS:
        if scenario[field.key] is not None:
            yield from _vary(scenario, field, (), _UP, _DOWN)
        if f"{mode}.{field.key}" in scenario.values:
            yield from _vary(scenario, field, (mode,), _UP if field.key[:3] == "max" else _DOWN)


def _vary(
    scenario: Scenario, field: Field, modes: tuple[str, ...], *directions: int
) -> Iterator[Variation]:
    given = [scenario[f"{mode}.{field.key}"] for mode in modes] or [scenario[field.key]]
    now = None if None in given else min(given)
    if now is None:  # a cap on corridors starts to matter at what the designs use
        designs = filter(None, map(_as_shown(scenario).entries.get, modes))
        start = max((details(scenario, design)["corridors"] for design in designs), default=0.0)
    else:
        start = now
    usual = _usual_values(scenario, field, start)
    for direction in directions:
        values = usual[(usual - start) * direction > 0][::direction]
        if values.size:
            yield Variation(field, modes, now, values)


def _usual_values(scenario: Scenario, field: Field, start: float) -> Floats:
    """The values with two digits on an input's slider, or around a price or a limit."""
    slider, price = field.slider, "¤" in field.unit
    if slider is None or (price and start):
        low, high = start / REACH, start * REACH
    else:
        scale = scenario["value_of_time"] / Scenario()["value_of_time"] if price else 1
        low, high = (slider.low or slider.step or 0) * scale, slider.high * scale
    if field.key == CORRIDORS:
        low = 1
    if not 0 < low <= high or field.accepted is None:
        return np.empty(0)
    values = _two_digits(math.floor(math.log10(low)), math.floor(math.log10(high)))
    values = values[
        (values >= max(low, field.accepted[0])) & (values <= min(high, field.accepted[1]))
    ]
    if field.key in (CORRIDORS, "max_fleet", "lifetime_years"):
        values = values[values == values.round()]
    elif price:
        values = values[values == values.round(2)]  # amounts are shown in whole cents
    elif field.key == "trip_km":
        values = values[values <= longest_trip_km(scenario)]
    elif field.key == "size_km" and scenario["trip_km"]:
        values = values[values >= start * scenario["trip_km"] / longest_trip_km(scenario)]
    return np.append(0.0, values) if slider and slider.low == 0 else values


@cache
def _two_digits(first_decade: int, last_decade: int) -> Floats:
    decades = range(first_decade - 1, last_decade)
    return np.array([float(f"{digits}e{power}") for power in decades for digits in range(10, 100)])


def _search(scenario: Scenario, mode: str, every: list[Variation]) -> Iterator[BreakEven]:
    """Scan every variation at once, then close in on the first value of each that wins."""
    target, entries = (
        scenario.modes.index(mode),
        _as_shown(scenario).entries.values(),
    )
    now = [design.total_min if design and not design.warnings else math.inf for design in entries]
    # For each variation, the modes' totals by the place of a value. Today's value is at -1.
    known = {variation: {-1: now} for variation in every}
    trials = [(one, np.ceil(_SCAN * one.values.size).astype(int) - 1) for one in every]
    while trials:
        changes = [one.change(scenario, one.values[places]) for one, places in trials]
        totals = np.moveaxis(one_at_a_time(scenario, changes), 0, -1).tolist()
        for (one, places), solved in zip(trials, totals, strict=True):
            known[one].update(zip(places.tolist(), solved, strict=True))
        unsettled = dict.fromkeys(one for one, _ in trials)
        trials = [(one, cuts) for one in unsettled for cuts in _closer(one, known[one], target)]

    for one, solved in known.items():
        places = sorted(solved)
        for before, place in pairwise(places):
            if _winner(solved[place]) == target:
                outcome = _outcome(scenario, solved[before], solved[place], target)
                yield BreakEven(one, float(one.values[place]), outcome)
                break


def _winner(totals: list[float]) -> int | None:
    return totals.index(least) if (least := min(totals)) < math.inf else None


def _best_rival(totals: list[float], target: int) -> float:
    return min(totals[:target] + totals[target + 1 :])


def _closer(one: Variation, solved: dict[int, list[float]], target: int) -> Iterator[Floats]:
    """Places to try in each step that ends in the first win, or could hide an earlier one.

    A win can hide where one rival gives way to another, or to none.
    """
    for first, last in pairwise(sorted(solved)):
        ends = solved[first], solved[last]
        own, rivals = [end[target] for end in ends], [_best_rival(end, target) for end in ends]
        wins = _winner(ends[1]) == target
        could_hide = _winner(ends[0]) != _winner(ends[1]) and min(own) < max(rivals)
        if last - first > 1 and (wins or could_hide):
            cuts = np.linspace(first, last, _CUTS + 2)[1:-1]
            behind, ahead = own[0] - rivals[0], rivals[1] - own[1]
            if wins and last - first > _CUTS + 1 and 0 < behind + ahead < math.inf:
                # The gap is nearly straight in the logarithm, so the tie is close to this guess.
                logs = np.log(one.values + 1e-3 * one.values.max())
                near, far = logs[[max(first, 0), last]]
                tie = near + (far - near) * behind / (behind + ahead)
                cuts = np.abs(logs - tie).argmin() + np.arange(_CUTS) - _CUTS // 2
            yield np.clip(cuts.round(), first + 1, last - 1).astype(int)
        if wins:
            return


def _outcome(scenario: Scenario, before: list[float], totals: list[float], target: int) -> Message:
    names, beaten = [scenario.mode_name(mode) for mode in scenario.modes], _winner(before)
    if beaten is not None and totals[beaten] == math.inf:
        return Outcome.DROPS_OUT(rival=names[beaten])
    if (second := _best_rival(totals, target)) == math.inf:
        return Outcome.ALONE()
    lead = second / totals[target] - 1
    rival = next(names[at] for at, total in enumerate(totals) if total == second and at != target)
    return (Outcome.LEADS if lead >= 0.001 else Outcome.LEVEL)(rival=rival, lead=round(lead, 3))


def _effort(one: BreakEven) -> tuple[bool, float]:
    """The smallest change first, in which one from or to nothing counts as threefold."""
    now = one.variation.now
    return one.rules_out, abs(math.log(one.value / now if one.value and now else 3))


def _whose(scenario: Scenario, modes: tuple[str, ...]) -> str:
    return text.listing(map(scenario.mode_name, modes)) if modes else "the city"


def _row(scenario: Scenario, one: BreakEven) -> tuple[str, ...]:
    field, now, currency = one.variation.field, one.variation.now, scenario["currency"]
    return (
        input_label(scenario, field, one.variation.modes),
        "not set" if now is None else amount(field, now, currency),
        amount(field, one.value, currency),
        one.outcome,
    )


def phrase(scenario: Scenario, one: BreakEven) -> Message:
    """A break-even value in a sentence: with the construction cost for Metro cut to $12M/km."""
    field, modes, now = one.variation.field, one.variation.modes, one.variation.now
    currency, whose = scenario["currency"], [scenario.mode_name(mode) for mode in modes]
    value = amount(field, one.value, currency)
    if now is None:
        return Way.CORRIDORS(value=value, whose=whose)
    if field.key == _STREET_SPACE:
        return Way.STREET_SPACE(price=one.value, currency=currency, whose=whose)
    code = Way.RAISED if one.value > now else Way.CUT
    return code(label=in_sentence(input_label(scenario, field, modes)), value=value)


def _finding(scenario: Scenario, mode: str, found: list[BreakEven]) -> Message:
    name = scenario.mode_name(mode)
    if ways := [phrase(scenario, one) for one in found[:2] if not one.rules_out]:
        return (WouldWin.TWO_WAYS if len(ways) > 1 else WouldWin.ONE_WAY)(mode=name, ways=ways)
    if found:
        return WouldWin.BY_DEFAULT(mode=name, way=phrase(scenario, found[0]))
    return WouldWin.NEVER(mode=name)

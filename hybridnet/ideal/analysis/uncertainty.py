"""What uncertain inputs do to the answer: one at a time, all at once, and after building."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.ideal.analysis.comparison import NOTHING, cell, label
from hybridnet.ideal.analysis.resources import means, shown_scenario
from hybridnet.ideal.analysis.sweep import (
    NO_WINNER,
    by_mode,
    compared,
    entries,
    mostly_sound_entries,
    one_at_a_time,
    sound_design,
    sound_totals,
    winners,
)
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS
from hybridnet.text import between, vehicles

DRAWS = 500
PERCENTILES = (5, 95)
SPREAD_MEASURES = ("clock_min", "operating_cost_year", "construction_cost", "total_min")

_LIKELY = 2 / 3
"""A mode that wins a smaller share of the draws than this leaves the choice open."""

UNCERTAIN = tuple(field for field in fields.CITY if field.accepted) + fields.TECHNOLOGY

_SHARED_PRICES = ("cost_vehicle_h", "cost_vehicle_km")
"""Wages and energy move every mode together, as the city's own inputs do."""


class Odds(Code):
    """How often each technology wins when the inputs are uncertain."""

    ALWAYS = "The answer is firm: {mode} wins in all {draws} trials with other likely inputs."
    LIKELY = "{mode} is the likely winner: it wins {share} of trials with other likely inputs."
    OPEN = "The choice is open: {mode} wins only {share} of trials with other likely inputs."
    NEVER = "No technology has a workable design in any of {draws} trials with other likely inputs."
    RIVAL = "{mode} wins {share}."
    UNWORKABLE = "In {share}, no design is workable."
    SPREAD = (
        "With other likely inputs, nine times in ten a trip by {mode} takes {trip}, and running "
        "it costs {cost} a year."
    )
    NAMED_NEVER = "{mode} has no workable design in any of {draws} trials with other likely inputs."


class Forecast(Code):
    """Build for one demand, and meet another."""

    HALF_RUN_FEWER = "If half the riders come, run fewer vehicles: every {headway:minutes}."
    HALF_KEEP = "If half the riders come, keep the vehicles coming every {headway:minutes}."
    TWICE = "If twice as many come, run every {headway:minutes}."
    STILL_WORKS = "The same lines still work, within {extra:percent} of the best score."
    REBUILD = "Lines built for the true demand would score up to {extra:percent} better."
    ROOM_FOR = "Within its limits, this {mode} network can carry about {more:.0%} more riders."
    FULL = "Within its limits, this {mode} network has hardly any room for more riders."


@dataclass(frozen=True)
class Swing:
    """One bar of the tornado: the chosen mode, designed again at each end of an input's range."""

    field: Field
    share: float
    totals: tuple[float | None, float | None]
    """At the low and the high end; None where the mode has no sound design."""
    winners: tuple[str | None, str | None]


@dataclass(frozen=True)
class Tornado:
    """The swings, largest first. Inputs that move nothing are left out."""

    design: Design
    swings: tuple[Swing, ...]


@dataclass(frozen=True)
class Chances:
    """The choice of mode in `DRAWS` cities drawn from the ranges, each mode designed for each."""

    wins: dict[str, float]
    """The share of draws that each mode wins. The rest have no sound design at all."""
    sound: dict[str, float]
    """The share of draws in which each mode has a sound design."""
    spread: dict[str, dict[str, tuple[float, ...]]]
    """By mode and measure, the `PERCENTILES` over the draws in which it has one."""
    finding: str


def share_of(scenario: Scenario, field: Field) -> float:
    """How far an input may lie from its value, either way, as a fraction of it."""
    key = f"uncertainty.{field.key}"
    return scenario[key if key in FIELDS else "uncertainty.other"]


def _scaled(field: Field, value: Values, factor: Values) -> Values:
    assert field.accepted is not None
    return np.clip(value * factor, *field.accepted)


def _moves_together(field: Field) -> bool:
    return field in fields.CITY or field.key in _SHARED_PRICES


@lru_cache(maxsize=64)
def tornado(scenario: Scenario) -> Tornado:
    """Move each input to both ends of its range. Raises InfeasibleError without a sound design."""
    limited = shown_scenario(scenario)
    design, modes = sound_design(limited), scenario.modes
    inputs = {mode: scenario.inputs(mode) for mode in modes}
    varied = [f for f in UNCERTAIN if share_of(scenario, f) * inputs[design.mode][f.key] > 0]
    if not varied:
        return Tornado(design, ())
    changes = []
    for field in varied:
        factors = 1 + share_of(scenario, field) * np.array([-1, 1])
        moved = modes if _moves_together(field) else (design.mode,)
        changes.append(
            (field.key, {mode: _scaled(field, inputs[mode][field.key], factors) for mode in moved})
        )
    totals = one_at_a_time(scenario, changes, mostly_sound_entries)
    # The bars keep the limits of the design shown. The winners are those of each end, entered.
    held = limited.updated({"design_for": "optimum"})
    own = (totals if held == scenario or not means(scenario) else one_at_a_time(held, changes))[
        modes.index(design.mode)
    ]
    sizes = np.abs(own - design.total_min).sum(axis=1)

    def swing(row: int) -> Swing:
        low, high = (total if np.isfinite(total) else None for total in own[row].tolist())
        first, last = (None if w == NO_WINNER else modes[w] for w in winners(totals[:, row]))
        return Swing(varied[row], share_of(scenario, varied[row]), (low, high), (first, last))

    order = np.argsort(-sizes, kind="stable")
    return Tornado(design, tuple(swing(r) for r in order if sizes[r] > 1e-6 * design.total_min))


def drawn_inputs(scenario: Scenario) -> dict[str, Values]:
    """The inputs as [mode, draw]: a seeded Latin hypercube, uniform over each range.

    Every input has its own stream, so changing one range leaves the other draws as they were.
    """
    modes = scenario.modes
    inputs = by_mode(scenario, modes)
    for place, field in enumerate(UNCERTAIN):
        if np.any(inputs[field.key] > 0):
            random = np.random.default_rng([int(scenario["uncertainty.seed"]), place])
            rows = 1 if _moves_together(field) else len(modes)
            strata = random.permuted(np.tile(np.arange(DRAWS), (rows, 1)), axis=1)
            offsets = (2 * strata + 1) / DRAWS - 1
            factors = 1 + share_of(scenario, field) * offsets
            inputs[field.key] = _scaled(field, inputs[field.key], factors)
    return inputs | {"capacity": np.broadcast_to(inputs["capacity"], (len(modes), DRAWS))}


@lru_cache(maxsize=64)
def chances(scenario: Scenario) -> Chances:
    """How often each mode wins in a scenario as entered, and the spread of its costs."""
    modes, limited = scenario.modes, shown_scenario(scenario)
    solved = mostly_sound_entries(drawn_inputs(limited))
    totals = sound_totals(solved)
    sound = np.isfinite(totals)
    if means(scenario):
        totals = compared(scenario, drawn_inputs(scenario), solve=mostly_sound_entries)
    won = winners(totals)
    wins = {mode: float(np.mean(won == row)) for row, mode in enumerate(modes)}
    spread = {}
    for row, mode in enumerate(modes):
        if sound[row].any():
            values = np.array([solved[key][row, sound[row]] for key in SPREAD_MEASURES])
            levels = np.percentile(values, PERCENTILES, axis=1).T.tolist()
            spread[mode] = dict(zip(SPREAD_MEASURES, map(tuple, levels), strict=True))
    shares = dict(zip(modes, sound.mean(axis=1).tolist(), strict=True))
    unsound = float(np.mean(won == NO_WINNER))
    named = limited["mode"] != "best"
    said = _named_finding(limited, spread) if named else _odds(scenario, wins, unsound)
    return Chances(wins, shares, spread, " ".join(said))


def _odds(scenario: Scenario, wins: dict[str, float], unsound: float) -> list[Message]:
    ranked = sorted((mode for mode in wins if wins[mode]), key=lambda mode: -wins[mode])
    if not ranked:
        return [Odds.NEVER(draws=DRAWS)]
    most = wins[ranked[0]]
    lead = Odds.ALWAYS if most == 1 else Odds.LIKELY if most >= _LIKELY else Odds.OPEN
    said = [
        (Odds.RIVAL if place else lead)(
            mode=scenario.mode_name(mode), share=frequency(wins[mode]), draws=DRAWS
        )
        for place, mode in enumerate(ranked)
    ]
    return [*said, Odds.UNWORKABLE(share=frequency(unsound))] if unsound else said


def _named_finding(
    scenario: Scenario, spread: dict[str, dict[str, tuple[float, ...]]]
) -> list[Message]:
    """With the mode settled, what is open is its trip time and its cost."""
    mode = scenario["mode"]
    if mode not in spread:
        return [Odds.NAMED_NEVER(mode=scenario.mode_name(mode), draws=DRAWS)]
    trip, cost = (spread[mode][key] for key in ("clock_min", "operating_cost_year"))
    return [
        Odds.SPREAD(
            mode=scenario.mode_name(mode),
            trip=between(text.minutes(trip[0]), text.minutes(trip[-1])),
            cost=between(*(text.money(cost[end], scenario["currency"]) for end in (0, -1))),
        )
    ]


def spread_table(scenario: Scenario, found: Chances) -> tuple[list[str], list[list[str]]]:
    """A header and rows: each mode's chances, and its figures in nine draws of ten."""

    def span(mode: str, key: str) -> str:
        if mode not in found.spread:
            return NOTHING
        low, high = found.spread[mode][key]
        return between(cell(key, low, scenario["currency"]), cell(key, high, scenario["currency"]))

    rows = [["Wins", *map(frequency, found.wins.values())]]
    if min(found.sound.values()) < 1:
        rows.append(["Is workable", *map(frequency, found.sound.values())])
    rows += [[label(key), *(span(mode, key) for mode in found.wins)] for key in SPREAD_MEASURES]
    return ["", *map(scenario.mode_name, found.wins)], rows


def frequency(share: float) -> str:
    """A share of the draws in whole percent, which never rounds to all or none."""
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


MULTIPLES = 2 ** np.linspace(-2, 2, 129)
"""The demands that are met, as multiples of the forecast."""

TABULATED = (0, 32, 64, 96, 128)
"""The places of a quarter, a half, the forecast, twice and four times."""

_FORECAST = TABULATED[2]
_SMALL_REGRET = 0.05

REGRET_HEADER = ("Riders", "Every", "Vehicles", "To run a year", "Score lost")


@dataclass(frozen=True)
class Regret:
    """A built network at each of the `MULTIPLES` of its demand. NaN where it breaks a limit."""

    design: Design
    demand: Values
    extra: Values
    """The score over that of the same mode designed for the true demand, less one."""
    extra_unchanged: Values
    """That share if the headway stays as planned too."""
    headway_min: Values
    fleet: Values
    operating_cost_year: Values
    finding: str


@lru_cache(maxsize=64)
def regret(scenario: Scenario) -> Regret:
    """Keep the chosen mode's α and s. Raises InfeasibleError without a sound design."""
    design = sound_design(scenario)
    inputs, demand = scenario.inputs(design.mode), scenario["demand"] * MULTIPLES
    # The rows: with foresight, with the headway changed, and with nothing changed.
    held = {"alpha": 1, "spacing_km": 1, "headway_min": 2}
    pins = {
        f"fix_{key}": np.where(
            np.arange(3)[:, None] >= row, getattr(design, key), inputs[f"fix_{key}"]
        )
        for key, row in held.items()
    }
    solved = entries({**inputs, **pins, "demand": demand})
    # At the forecast all three are the design. Pinning one that just fits can miss it by rounding.
    for key in ("total_min", "headway_min", "fleet", "operating_cost_year"):
        solved[key][:, _FORECAST] = getattr(design, key)
    totals = sound_totals(solved)
    foresight, *built = np.where(np.isfinite(totals), totals, np.nan)
    extra, unchanged = (np.maximum(total / foresight - 1, 0) for total in built)
    headway_min, fleet, operating_cost_year = (
        np.where(np.isnan(extra), np.nan, solved[key][1])
        for key in ("headway_min", "fleet", "operating_cost_year")
    )
    finding = " ".join(_regret_findings(scenario.mode_name(design.mode), extra, headway_min))
    return Regret(
        design, demand, extra, unchanged, headway_min, fleet, operating_cost_year, finding
    )


def _regret_findings(mode: str, extra: Values, headway_min: Values) -> Iterator[Message]:
    _, half, forecast, twice, _ = TABULATED
    if not np.isnan(extra[half]):
        fewer = text.minutes(headway_min[half]) != text.minutes(headway_min[forecast])
        yield (Forecast.HALF_RUN_FEWER if fewer else Forecast.HALF_KEEP)(headway=headway_min[half])
    if np.isnan(extra[twice]):
        most = np.max(MULTIPLES, where=~np.isnan(extra), initial=1)
        yield (Forecast.ROOM_FOR if most > 1 else Forecast.FULL)(mode=mode, more=most - 1)
    else:
        yield Forecast.TWICE(headway=headway_min[twice])
        worst = max(np.nanmax(extra[[half, twice]]), 1e-4)
        yield (Forecast.STILL_WORKS if worst < _SMALL_REGRET else Forecast.REBUILD)(extra=worst)


def regret_rows(scenario: Scenario, found: Regret) -> list[tuple[str, ...]]:
    """A table of the `TABULATED` demands, under REGRET_HEADER."""
    names = ("A quarter", "Half", "As forecast", "Twice", "Four times")
    rows: list[tuple[str, ...]] = []
    for name, place in zip(names, TABULATED, strict=True):
        cells: tuple[str, ...] = ("not workable", "", "", "")
        if not np.isnan(found.extra[place]):
            cells = (
                text.minutes(found.headway_min[place]),
                vehicles(found.fleet[place]),
                text.money(found.operating_cost_year[place], scenario["currency"]),
                text.percent(found.extra[place]),
            )
        rows.append((name, *cells))
    return rows

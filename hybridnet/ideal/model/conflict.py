"""Says why a case is infeasible, and the nearest value of a limit that gives a sound design.

The nearest value is itself an optimum: the least fleet that keeps the other limits, say. So
the solver finds it, with the limited measure as its goal, for all cases at once.
"""

import math
from collections.abc import Mapping

import numpy as np

from hybridnet import text
from hybridnet.ideal.model.checks import LIMITED, within_sound_range
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.programme import Goal, Posynomial, take
from hybridnet.ideal.model.solver import PINS, optimum
from hybridnet.messages import Code, Message
from hybridnet.scenario.keys import FIELDS

_LEAST: dict[str, Goal] = {
    "max_operating_cost_year": lambda city, shape, _: Posynomial(
        fixed=city["hours_per_year"] * city["running_boarding"],
        p1=city["hours_per_year"] * city["running_km"] * shape.service_km2 + 1e-12,
        p2=city["hours_per_year"] * city["running_stop"] * shape.service_km2,
    ),
    "max_construction_cost": lambda city, shape, _: Posynomial(
        a=city["construction_cost_km"] * shape.length_km2 + 1e-12
    ),
    "max_fleet": lambda city, shape, _: Posynomial(
        fixed=city["boarding_fleet"],
        p1=city["cruise_h_km"] * shape.service_km2,
        p2=city["stop_h"] * shape.service_km2,
    ),
    "max_corridors": lambda city, shape, _: Posynomial(a=shape.corridors_km),
    "max_spacing_km": lambda *_: Posynomial(b=1.0),
    "min_spacing_km": lambda *_: Posynomial(a=1.0),
    "max_headway_min": lambda *_: Posynomial(q0=60.0),
    "min_headway_min": lambda *_: Posynomial(p0=1 / 60),
    "max_alpha": lambda city, shape, alpha: Posynomial(fixed=alpha),
    "min_alpha": lambda city, shape, alpha: Posynomial(fixed=1 / alpha),
}
"""For a ceiling, the measure that it bounds; for a floor, the inverse of that."""

_ADJUSTABLE = (*list(LIMITED)[1:], *PINS)

_CLOSEST_KM = 0.001
"""The least spacing that any input accepts."""

_SLACK = 1e-10
"""An edge is found to about this, so one that is a round number stays that number."""


class Constraint(Code):
    """What an infeasible case is asked to keep."""

    LIMIT = "the {label} ({setting:bare})"
    TODAYS = "{label} ({setting:bare})"
    PIN = "the pinned {label} ({setting:bare})"
    SOUND_RANGE = "the range in which the model holds"
    ONE_LINE = "a centre of one line"


def explain(
    inputs: Inputs,
    count: int,
    sound: bool,
    names: Mapping[str, str] | None = None,
    looser: Mapping[str, Mapping[str, Values]] | None = None,
) -> list[Message]:
    """One message for each of `count` infeasible cases.

    `sound` says whether the sound range was among their limits. `names` gives the keys that the
    user set under another name, such as with a mode's prefix. `looser` has, for a limit, the
    other inputs that set it less tightly: a way out that passes one must ease it too.
    """
    called = {key: key for key in ("capacity", *_ADJUSTABLE)} | dict(names or {})
    keys = [key for key in _ADJUSTABLE if not np.isnan(inputs[key]).all()]
    given = {key: np.broadcast_to(inputs[key], count) for key in (*keys, "capacity")}
    conflict = _conflict(inputs, count, keys, sound)
    alone = {key: _nearest(inputs, count, key) for key in keys}

    # Where no single change will do, bring the limits back one by one, each eased as needed.
    stuck = np.flatnonzero(np.isnan([*alone.values(), np.full(count, np.nan)]).all(axis=0))
    eased = take(inputs, stuck) | dict.fromkeys(keys, np.nan)
    together = {key: np.full(count, np.nan) for key in keys}
    for key in reversed(keys):  # money last: it can always be eased
        eased[key] = given[key][stuck]
        together[key][stuck] = change = _nearest(eased, stuck.size, key)
        eased[key] = np.where(np.isnan(change), eased[key], change)
    hopeless = stuck[~optimum(within_sound_range(eased), stuck.size).feasible]
    for new in together.values():
        new[hopeless] = np.nan

    def settings(key: str, value: float, row: int) -> list[tuple[str, float]]:
        sign, others = -1 if key.startswith("min_") else 1, (looser or {}).get(key, {})
        passed = [name for name, bound in take(others, row).items() if sign * (value - bound) > 0]
        return [(name, value) for name in (called[key], *passed)]

    def message(row: int) -> Message:
        limits = [
            Constraint.SOUND_RANGE() if key == "sound" else _limit(called[key], given[key][row])
            for key, involved in conflict.items()
            if involved[row]
        ] or [Constraint.ONE_LINE()]
        ways = [settings(key, new[row], row) for key, new in alone.items() if new[row] > 0]
        if single := [way[0] for way in ways if len(way) == 1]:
            return Infeasible.EASE_ONE(limits=limits, ways=single)
        ways = ways[:1] or [
            settings(key, new[row], row) for key, new in together.items() if new[row] > 0
        ]
        if ways:
            return Infeasible.EASE_ALL(limits=limits, ways=[each for way in ways for each in way])
        return Infeasible.HOPELESS(limits=limits, keys=("demand", "size_km", "capacity"))

    return [message(row) for row in range(count)]


def _limit(key: str, value: float) -> Message:
    field = FIELDS[key]
    code = Constraint.PIN if field.key in PINS else Constraint.LIMIT
    code = Constraint.TODAYS if key.startswith("today_") else code
    return code(label=field.short_label.lower(), setting=(key, value))


def _conflict(inputs: Inputs, count: int, keys: list[str], sound: bool) -> dict[str, Values]:
    """Limits that cannot hold together, though they could without any one of them."""
    kept: dict[str, Values] = {**inputs, "sound": sound}
    involved = {}
    for key in (*(["sound"] if sound else []), "capacity", *keys):
        off = {"sound": False, "capacity": 1e20}.get(key, np.nan)
        without = {**kept, key: off}
        involved[key] = optimum(within_sound_range(without, without["sound"]), count).feasible
        kept[key] = np.where(involved[key], kept[key], off)
    return involved


def _nearest(inputs: Inputs, count: int, key: str) -> Values:
    """The value that `key` must be eased to for a sound design; NaN if none, or if it need not."""
    others = within_sound_range({**inputs, key: np.nan})
    others["min_spacing_km"] = np.fmax(others["min_spacing_km"], _CLOSEST_KM)
    slack = -_SLACK if "cost" in key else _SLACK  # a budget at its very edge leaves one point
    # The values of `key` that are accepted and leave a sound design run from `low` to `high`.
    low, high = (np.full(count, end, float) for end in FIELDS[key].accepted or ())
    for side in [key.replace("fix_", side) for side in ("max_", "min_")] if key in PINS else [key]:
        best = optimum(others, count, _LEAST[side])
        edge = np.where(best.feasible, best.value, np.nan)
        if side.startswith("max_"):
            low = np.maximum(low, edge * (1 - slack))
        else:
            high = np.minimum(high, (1 + slack) / edge)
    nearest = np.full(count, np.nan)
    for beyond, near, far in (inputs[key] < low, low, high), (inputs[key] > high, high, low):
        rows = np.flatnonzero(beyond & (low <= high))
        nearest[rows] = list(map(_round_between, near[rows].tolist(), far[rows].tolist()))
    return np.ceil(nearest) if key in ("max_fleet", "max_corridors") else nearest


def _round_between(near: float, far: float) -> float:
    """`near` rounded towards `far`: to three significant digits, or more if that passes it."""
    rounding = math.ceil if far > near else math.floor
    for digits in range(3, 15):
        unit = 10.0 ** (math.floor(math.log10(near)) + 1 - digits)
        value = text.significant(rounding(near / unit) * unit, digits)
        if min(near, far) <= value <= max(near, far):
            return value
    return near

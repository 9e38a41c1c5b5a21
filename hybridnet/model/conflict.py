"""Says why a case is infeasible, and the nearest value of a limit that gives a sound design.

The nearest value is itself an optimum: the least fleet that keeps the other limits, say. So
the solver finds it, with the limited measure as its goal, for all cases at once.
"""

import math

import numpy as np

from hybridnet import text
from hybridnet.model.arrays import PINS
from hybridnet.model.checks import LIMITED, within_sound_range
from hybridnet.model.geometry import Inputs, Values
from hybridnet.model.programme import Goal, Objective
from hybridnet.model.solver import optimum, take
from hybridnet.scenario.keys import FIELDS

_LEAST: dict[str, Goal] = {
    "max_operating_cost_year": lambda city, shape, _: Objective(
        fixed=city["hours_per_year"] * city["running_boarding"],
        p1=city["hours_per_year"] * city["running_km"] * shape.service_km2 + 1e-12,
        p2=city["hours_per_year"] * city["running_stop"] * shape.service_km2,
    ),
    "max_construction_cost": lambda city, shape, _: Objective(
        a=city["construction_cost_km"] * shape.length_km2 + 1e-12
    ),
    "max_fleet": lambda city, shape, _: Objective(
        fixed=city["boarding_fleet"],
        p1=city["cruise_h_km"] * shape.service_km2,
        p2=city["stop_h"] * shape.service_km2,
    ),
    "max_corridors": lambda city, shape, _: Objective(a=shape.corridors_km),
    "max_spacing_km": lambda *_: Objective(b=1.0),
    "min_spacing_km": lambda *_: Objective(a=1.0),
    "max_headway_min": lambda *_: Objective(q0=60.0),
    "min_headway_min": lambda *_: Objective(p0=1 / 60),
    "max_alpha": lambda city, shape, alpha: Objective(fixed=alpha),
    "min_alpha": lambda city, shape, alpha: Objective(fixed=1 / alpha),
}
"""For a ceiling, the measure that it bounds; for a floor, the inverse of that."""

_ADJUSTABLE = (*list(LIMITED)[1:], *PINS)


def explain(inputs: Inputs, count: int, sound: bool) -> list[str]:
    """One message for each of `count` infeasible cases.

    `sound` says whether the sound range was among their limits.
    """
    keys = [key for key in _ADJUSTABLE if not np.isnan(inputs[key]).all()]
    given = {key: np.broadcast_to(inputs[key], count) for key in (*keys, "capacity")}
    conflict = _conflict(inputs, count, keys, sound)
    alone = {key: _nearest(inputs, count, key) for key in keys}

    # Where no single change will do, bring the limits back one by one, each eased as needed.
    stuck = np.flatnonzero(np.isnan([*alone.values(), np.full(count, np.nan)]).all(axis=0))
    eased = take(inputs, stuck) | dict.fromkeys(keys, np.nan)
    together = {key: np.full(count, np.nan) for key in keys}
    for key in keys:
        eased[key] = given[key][stuck]
        together[key][stuck] = change = _nearest(eased, stuck.size, key)
        eased[key] = np.where(np.isnan(change), eased[key], change)

    def message(row: int) -> str:
        names = [
            "the sound range of the model" if key == "sound" else _limit(key, given[key][row])
            for key, involved in conflict.items()
            if involved[row]
        ]
        cause = f"No design keeps {text.listing(names or ['a centre of one line'])}"
        single, joint = (
            [f"{key} = {text.exact(new[row])}" for key, new in way.items() if new[row] > 0]
            for way in (alone, together)
        )
        if not single and not joint:
            return f"{cause}."
        way_out = text.listing(single, "or") if single else text.listing(joint)
        return f"{cause}. The nearest sound design needs {way_out}."

    return [message(row) for row in range(count)]


def _limit(key: str, value: float) -> str:
    label = FIELDS[key].label.split(" (")[0].lower()
    return f"the {'pinned ' if key in PINS else ''}{label} ({key} = {text.exact(value)})"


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
    nearest = np.full(count, np.nan)
    sides = [key.replace("fix_", side) for side in ("max_", "min_")] if key in PINS else [key]
    for side in sides:
        best = optimum(others, count, _LEAST[side])
        ceiling = side.startswith("max_")
        edge = best.value if ceiling else 1 / best.value
        needed = best.feasible & (inputs[key] < edge if ceiling else inputs[key] > edge)
        nearest[needed] = [_round_outward(value, ceiling) for value in edge[needed].tolist()]
    return nearest


def _round_outward(value: float, up: bool) -> float:
    """Three significant digits, on the side that stays feasible."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    steps = math.ceil(value / unit - 1e-7) if up else math.floor(value / unit + 1e-7)
    return text.significant(steps * unit, 4)

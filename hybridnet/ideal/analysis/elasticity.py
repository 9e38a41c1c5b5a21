"""How the agency's and the riders' costs answer to one input or design variable."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import Design, details
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.solver import PINS, all_pinned, solve_arrays
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS

_POINTS = 31
_COSTS = ("agency_min", "user_min", "total_min")

_HELD_STEP = 1e-5
_SOLVED_STEP = 1e-2
"""Wide enough for the solver's last digits not to show in a difference."""


class Elasticity(Code):
    """What a tenth more of one input does."""

    STOPS = "With stops 10% farther apart, {money} and {time}."
    VEHICLES = "With 10% more time between vehicles, {money} and {time}."
    INPUT = "With “{label}” 10% higher, {money} and {time}."
    FROM_NEUTRAL = "The score as “{label}” rises from {start}"
    SPENDS_MORE = "each trip takes about {share:percent} more public money"
    SPENDS_LESS = "each trip takes about {share:percent} less public money"
    SPENDS_SAME = "each trip takes as much public money"
    FEELS_LONGER = "feels {share:percent} longer"
    FEELS_SHORTER = "feels {share:percent} shorter"
    FEELS_SAME = "feels as long"


@dataclass(frozen=True)
class Curve:
    """Weighted minutes per trip against one variable. NaN where no design keeps the limits."""

    key: str
    now: float
    values: Values
    agency_min: Values
    user_min: Values
    total_min: Values
    breaks_limit: Values
    """Where a held design is overcrowded or past a limit."""
    critical_spacing_km: float | None
    """On the curve for s: closer stops than this cost the agency and the riders more."""


@lru_cache(maxsize=32)
def variables(scenario: Scenario, design: Design) -> dict[str, float]:
    """What can be varied, with its value now. α, s and H go by the keys of their pins."""
    inputs = scenario.inputs(design.mode)
    inputs["trip_km"] = details(scenario, design)["direct_km"]
    fixed = {"grid", *PINS, *(("aspect", "core_share") if inputs["grid"] else ())}
    if not inputs["core_share"]:
        fixed.add("core_size")
    keys = (field.key for field in MODEL_FIELDS if field.key not in fixed)
    return _held(design) | {key: inputs[key] for key in keys if not math.isnan(inputs[key])}


def curve(scenario: Scenario, design: Design, key: str, again: bool) -> Curve:
    """From half to twice today's value, with the design held or optimised `again`."""
    now, base = variables(scenario, design)[key], details(scenario, design)
    field = FIELDS[key]
    low, high = now / 2, now * 2
    critical = None
    if now == 0:
        slider = scenario.slider(key)
        assert slider
        high = slider.high
    elif key == "fix_alpha":
        low, high = max(min(low, 0.25), now * design.spacing_km / base["hub_spacing_km"]), 1
    elif key == "fix_spacing_km" and base["critical_spacing_km"] > 0:
        critical = base["critical_spacing_km"]
        low, high = min(low, 0.7 * critical), max(high, 1.2 * critical)
    assert field.accepted
    low, high = np.clip([low, high], *field.accepted)
    values = np.unique(np.append(np.linspace(low, high, _POINTS), now))
    found = _solved(scenario, design, {key: values}, again)
    agency, user, total = (np.broadcast_to(found[cost], values.shape) for cost in _COSTS)
    warnings = found["warnings"] if again else checks.flags(found, found, False)[1]
    broken = warnings & ~checks.DOUBT_BITS > 0
    return Curve(
        key, now, values, agency, user, total, np.broadcast_to(broken, values.shape), critical
    )


def elasticities(
    scenario: Scenario, design: Design, again: bool, only: str | None = None
) -> dict[str, tuple[float, ...]]:
    """By variable, the change in the agency's, the riders' and the full cost per unit change.

    All changes are relative: −0.27 means that 1% more gives 0.27% less. A variable that is zero
    has none. Differences are central, or one-sided where the other side is out of reach.
    """
    now = {key: value for key, value in variables(scenario, design).items() if value}
    # A shape's neutral value is the end of its range, and leaving it needs the slower geometry.
    now = {key: value for key, value in now.items() if (key, value) != ("aspect", 1)}
    now = {key: value for key, value in now.items() if only in (None, key)}
    if not now:
        return {}
    step = _SOLVED_STEP if again else _HELD_STEP
    base = scenario.inputs(design.mode) | ({} if again else _held(design))
    ends = np.array([FIELDS[key].accepted for key in now])
    tried = np.outer(list(now.values()), np.exp([-step, 0, step])).clip(ends[:, :1], ends[:, 1:])
    # Row by row, one variable takes its three values and the others stay as they are.
    own = np.eye(len(now), dtype=bool)[..., None]
    cases = np.where(own, tried, np.array([base[key] for key in now])[:, None, None])
    changed, logs = dict(zip(now, cases, strict=True)), np.log(tried)
    found = _solved(scenario, design, changed, again)
    costs = np.array([np.broadcast_to(found[cost], tried.shape) for cost in _COSTS])

    reached = np.isfinite(costs[-1])
    rows, low, high = np.arange(len(now)), np.where(reached[:, 0], 0, 1), 1 + reached[:, 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.log(costs[:, rows, high] / costs[:, rows, low]) / (
            logs[rows, high] - logs[rows, low]
        )
    return dict(zip(now, map(tuple, np.nan_to_num(slopes).T.tolist()), strict=True))


def tenth_more(scenario: Scenario, design: Design, key: str, again: bool) -> str:
    """What 10% more of a variable does to public money and riders' time, in a sentence."""
    name = FIELDS[key].short_label
    slopes = elasticities(scenario, design, again, only=key).get(key)
    if slopes is None:
        return Elasticity.FROM_NEUTRAL(label=name, start="1" if key == "aspect" else "zero")
    # The agency's minutes are its money over the value of time.
    money, time = (1.1**slope - 1 for slope in (slopes[0] + (key == "value_of_time"), slopes[1]))
    leads = {"fix_spacing_km": Elasticity.STOPS, "fix_headway_min": Elasticity.VEHICLES}
    return leads.get(key, Elasticity.INPUT)(
        label=name,
        money=_by_sign(
            money, Elasticity.SPENDS_MORE, Elasticity.SPENDS_LESS, Elasticity.SPENDS_SAME
        ),
        time=_by_sign(
            time, Elasticity.FEELS_LONGER, Elasticity.FEELS_SHORTER, Elasticity.FEELS_SAME
        ),
    )


def _by_sign(share: float, more: Elasticity, less: Elasticity, same: Elasticity) -> str:
    return (same if abs(share) < 5e-4 else more if share > 0 else less)(share=abs(share))


def _held(design: Design) -> dict[str, float]:
    return dict(zip(PINS, (design.alpha, design.spacing_km, design.headway_min), strict=True))


def _solved(scenario: Scenario, design: Design, changed: Inputs, again: bool) -> Inputs:
    """The inputs with these changes, and the measures that follow."""
    inputs = scenario.inputs(design.mode)
    if again:
        inputs |= changed
        found = solve_arrays(inputs, (scenario["mode"] == "best") & ~all_pinned(inputs))
        return found | {"total_min": np.where(found["feasible"], found["total_min"], np.nan)}
    inputs |= {**_held(design), **changed}
    return inputs | measures(inputs, *(inputs[pin] for pin in PINS))

"""How far α, s and H can each stray from the optimum for little extra cost.

While one variable moves the other two are optimised again, within the limits and the sound
range. So a range answers "if we must have this spacing, what is the least that it costs?"
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.analysis import findings
from hybridnet.analysis.sweep import last_inside
from hybridnet.model import checks
from hybridnet.model.arrays import solve_arrays
from hybridnet.model.contest import contest
from hybridnet.model.design import OUTPUT_LABELS, Design, design_at
from hybridnet.model.geometry import Inputs, Values
from hybridnet.scenario import Scenario

VARIABLES = ("alpha", "spacing_km", "headway_min")

CAVEAT = (
    "Each range holds on its own, with the other two variables adjusted to suit. "
    "Taking all three to their ends at once costs more."
)
BY_COST = "cost"
PINNED = "pinned"

_SURFACE_POINTS = 31


@dataclass(frozen=True)
class Range:
    """The values of one variable that keep the cost within the tolerance."""

    key: str
    best: float
    low_design: Design
    high_design: Design
    low_reason: str
    """What ends the range: BY_COST, PINNED, or the words for the limits that do."""
    high_reason: str

    @property
    def label(self) -> str:
        return OUTPUT_LABELS[self.key][0]

    @property
    def low(self) -> float:
        return getattr(self.low_design, self.key)

    @property
    def high(self) -> float:
        return getattr(self.high_design, self.key)

    @property
    def words(self) -> str:
        """As in 380 m to 690 m."""
        low, high = _shown(self.key, self.low), _shown(self.key, self.high)
        return low if low == high else f"{low} to {high}"


@dataclass(frozen=True)
class Ranges:
    """The target ranges around the best sound design of the chosen mode."""

    design: Design
    tolerance: float
    ranges: tuple[Range, ...]
    finding: str
    header = ("", "From", "Best", "To")

    @property
    def text_rows(self) -> tuple[tuple[str, ...], ...]:
        """A row for each variable. An end that cost does not set says what does."""

        def end(key: str, value: float, reason: str) -> str:
            return _shown(key, value) + ("" if reason == BY_COST else f" ({reason})")

        return tuple(
            (
                one.label,
                end(one.key, one.low, one.low_reason),
                _shown(one.key, one.best),
                end(one.key, one.high, one.high_reason),
            )
            for one in self.ranges
        )


@dataclass(frozen=True)
class Surface:
    """The cost above the best over two variables, with the third optimised again."""

    across: Range
    up: Range
    x: Values
    y: Values
    extra: Values
    """A fraction for each [y, x]; NaN where no sound design keeps the limits."""


@lru_cache(maxsize=64)
def target_ranges(scenario: Scenario) -> Ranges:
    """The ranges at the scenario's `tolerance`. Raises InfeasibleError without a sound design."""
    design, tolerance = contest(scenario).sound_choice, scenario["tolerance"]
    inputs = scenario.inputs(design.mode)
    free = [key for key in VARIABLES if math.isnan(inputs[f"fix_{key}"])]
    ends = _ends(inputs, design, free, design.total_min * (1 + tolerance)) if free else {}
    ranges = []
    for key in VARIABLES:
        (low, low_reason), (high, high_reason) = ends.get(key, [(design, PINNED)] * 2)
        ranges.append(Range(key, getattr(design, key), low, high, low_reason, high_reason))

    name = scenario.mode_name(design.mode)
    phrases = {
        "alpha": "a grid over {} of the side",
        "spacing_km": "stops {} apart",
        "headway_min": "a headway of {}",
    }
    room = [phrases[one.key].format(one.words) for one in ranges if one.key in free]
    finding = (
        f"{name} stays within {text.percent(tolerance)} of its least cost with "
        f"{text.listing(room, 'or')}."
        if room
        else f"Your {name} design pins α, s and H, so it has no ranges."
    )
    return Ranges(design, tolerance, tuple(ranges), finding)


def _ends(
    inputs: Inputs, design: Design, free: list[str], ceiling: float
) -> dict[str, list[tuple[Design, str]]]:
    """For each free variable, the designs at the two ends of its range and what sets them."""
    keys = np.repeat(free, 2)[:, None]

    def solve(log_values: Values) -> dict[str, Values]:
        values = np.exp(log_values)
        pins = {f"fix_{key}": np.where(keys == key, values, np.nan) for key in free}
        return solve_arrays({**inputs, **pins}, sound=True)

    start = np.log([getattr(design, key) for key in keys[:, 0]])
    far = np.log([end for key in free for end in _domain(key, design)])
    edge, beyond = last_inside(lambda x: solve(x)["total_min"] <= ceiling, start, far, 40, 3)
    solved = solve(np.stack([edge, beyond], axis=1))

    ends: dict[str, list[tuple[Design, str]]] = {key: [] for key in free}
    for row, key in enumerate(keys[:, 0].tolist()):
        # Where limits leave a single point, pinning it can miss that point by rounding.
        end = design_at(solved, (row, 0), design.mode) or design
        if key == "alpha" and end.alpha == 1 and row % 2:
            reason = "a full grid"
        elif solved["feasible"][row, 1] and edge[row] != beyond[row]:
            reason = BY_COST
        else:
            reason = _blocked_by(inputs, solved, row)
        ends[key].append((end, reason))
    return ends


def _blocked_by(inputs: Inputs, solved: Inputs, row: int) -> str:
    """The limits that the design at the end of a range touches, or all but touches."""
    near = 1e-3
    found = {key: value[row, 0] for key, value in solved.items()}
    limits = [
        findings.BINDING_WORDS[key]
        for key, measure in checks.LIMITED.items()
        if abs(found[measure] / inputs[key] - 1) < near
    ]
    sound = checks.within_sound_range({**inputs, **dict.fromkeys(checks.LIMITED, np.nan)})
    if any(abs(found[measure] / sound[key] - 1) < near for key, measure in checks.LIMITED.items()):
        limits.append("edge of the sound range")
    if found["spacing_km"] / found["hub_spacing_km"] > 1 - near:
        limits.append(findings.BINDING_WORDS["hub_and_spoke"])
    return ", ".join(limits) or "the limits"


def _domain(key: str, design: Design) -> tuple[float, float]:
    """The lowest and highest values at which a sound design could lie."""
    return {
        "alpha": (design.alpha / 1000, 1.0),
        "spacing_km": (design.spacing_km / 1000, checks.MAX_SPACING_KM),
        "headway_min": (checks.MIN_HEADWAY_MIN, checks.MAX_HEADWAY_MIN),
    }[key]


def _shown(key: str, value: float) -> str:
    return findings.figure(key, value, "")


def cost_surface(scenario: Scenario, across: str, up: str) -> Surface:
    """The surface over two of the `VARIABLES`, wide enough to hold their target ranges."""
    found = target_ranges(scenario)
    x_range, y_range = (found.ranges[VARIABLES.index(key)] for key in (across, up))
    x, y = _axis(x_range), _axis(y_range)
    pins = {f"fix_{across}": x, f"fix_{up}": y[:, None]}
    total = solve_arrays(scenario.inputs(found.design.mode) | pins, sound=True)["total_min"]
    extra = np.where(np.isfinite(total), total / found.design.total_min - 1, np.nan)
    return Surface(x_range, y_range, x, y, extra)


def _axis(one: Range) -> Values:
    """Even steps across a range and a margin around it. One of them is the best value."""
    low, high = min(one.low / 1.35, one.best / 1.5), max(one.high * 1.25, one.best * 1.4)
    high = min(high, 1.0) if one.key == "alpha" else high
    step = (high - low) / (_SURFACE_POINTS - 1)
    above = math.ceil((high - one.best) / step)
    values = one.best + step * np.arange(above - _SURFACE_POINTS + 1, above + 1)
    return np.minimum(values[values > 0], high)

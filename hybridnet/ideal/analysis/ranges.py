"""How far α, s and H can each stray from the optimum for little extra cost.

While one variable moves the other two are optimised again, within the limits and the sound
range. So a range answers "if we must have this spacing, what is the least that it costs?"
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.limits import limit_name
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import VARIABLES, Design, design_at
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.text import between, significant

CAVEAT = (
    "Each range holds by itself, with the other two numbers adjusted to suit. Taking all three "
    "to their ends at once scores worse."
)

_SCAN = np.linspace(0, 1, 21) ** 2
"""Where the first round looks, as shares of the way. It is densest near the optimum."""

_CUTS = np.linspace(0, 1, 25)
_FINEST = _CUTS[1] ** 2
"""An end is found to this share of its step of the scan."""

_MOST_ROUNDS = 4
"""The scan, a guess, and two rounds of even cuts if that misses."""

_NEAR = 2e-3


class Room(Code):
    """How far the design may stray from the best."""

    RANGES = (
        "The numbers need not be exact. {mode} scores within {tolerance:percent} of its best with "
        "{ranges:or}."
    )
    ALL_SET = "You set all three numbers of this {mode} design, so there are no ranges to show."
    NO_LOWER = "The {label} cannot go lower, because of {limits:and}."
    NO_HIGHER = "The {label} cannot go higher, because of {limits:and}."
    PAIR_SET = "There is no map to show, because you set the {labels:and} yourself."
    PAIR_NARROW = "The limits leave these two too little room to draw a map."


class RangeOf(Code):
    """One range, by the name of its variable."""

    ALPHA = "a grid across {span} of the city"
    SPACING_KM = "stops {span} apart"
    HEADWAY_MIN = "a vehicle every {span}"


class EndedBy(Enum):
    """What ends a range. The value marks that end in a table."""

    SCORE = ""
    FULL_GRID = " (full grid)"
    PIN = " (you set it)"
    LIMIT = " (limit)"


@dataclass(frozen=True)
class RangeEnd:
    """The best design at one end of a range."""

    design: Design
    reason: EndedBy
    limits: tuple[str, ...] = ()
    """The names in `checks.BINDING` of those that end it."""


@dataclass(frozen=True)
class Range:
    """The values of one variable that keep the score within the tolerance."""

    key: str
    best: float
    ends: tuple[RangeEnd, RangeEnd]

    @property
    def label(self) -> str:
        return FIELDS[f"fix_{self.key}"].label

    @property
    def low(self) -> float:
        return getattr(self.ends[0].design, self.key)

    @property
    def high(self) -> float:
        return getattr(self.ends[1].design, self.key)

    @property
    def rounded(self) -> tuple[float, float, float]:
        """Low, best and high to two digits. The ends go inwards, so that they hold when entered."""
        low, high = _two_digits(self.low, math.ceil), _two_digits(self.high, math.floor)
        best = significant(self.best, 2)
        return min(low, best), best, max(high, best)

    @property
    def words(self) -> str:
        """As in 400 to 650 m."""
        return between(*(_shown(self.key, end) for end in self.rounded[::2]))

    @property
    def pinned(self) -> bool:
        return self.ends[0].reason is EndedBy.PIN


@dataclass(frozen=True)
class Ranges:
    """The target ranges around the best sound design of the chosen mode."""

    design: Design
    tolerance: float
    ranges: tuple[Range, ...]
    finding: str
    notes: tuple[str, ...]
    """A sentence for each end that a limit sets."""
    header = ("", "From", "Best", "To")

    @property
    def text_rows(self) -> tuple[tuple[str, ...], ...]:
        """A row for each variable. An end that the score does not set is marked."""
        return tuple(
            (
                one.label,
                _shown(one.key, one.rounded[0]) + one.ends[0].reason.value,
                _shown(one.key, one.best),
                _shown(one.key, one.rounded[2]) + one.ends[1].reason.value,
            )
            for one in self.ranges
        )


@lru_cache(maxsize=64)
def target_ranges(scenario: Scenario) -> Ranges:
    """The ranges at the scenario's `tolerance`. Raises InfeasibleError without a sound design."""
    design, tolerance = choose_mode(scenario).sound_choice, scenario["tolerance"]
    inputs = scenario.inputs(design.mode)
    free = [key for key in VARIABLES if math.isnan(inputs[f"fix_{key}"])]
    ends = _ends(inputs, design, free, design.total_min * (1 + tolerance)) if free else {}
    ranges = []
    for key in VARIABLES:
        low, high = ends.get(key, [RangeEnd(design, EndedBy.PIN)] * 2)
        ranges.append(Range(key, getattr(design, key), (low, high)))

    spans = [RangeOf[one.key.upper()](span=one.words) for one in ranges if not one.pinned]
    finding = (Room.RANGES if spans else Room.ALL_SET)(
        mode=scenario.mode_name(design.mode), tolerance=tolerance, ranges=spans
    )
    notes = tuple(
        code(label=_plain_label(one), limits=_limit_names(scenario, end.limits))
        for one in ranges
        for code, end in zip((Room.NO_LOWER, Room.NO_HIGHER), one.ends, strict=True)
        if end.reason is EndedBy.LIMIT
    )
    return Ranges(design, tolerance, tuple(ranges), finding, notes)


def _plain_label(one: Range) -> str:
    return FIELDS[f"fix_{one.key}"].short_label.lower()


def _limit_names(scenario: Scenario, limits: tuple[str, ...]) -> list[str]:
    built_in = {
        "sound_range": "the range in which the model holds",
        "hub_and_spoke": "the smallest possible centre",
    }
    return [built_in.get(key) or limit_name(scenario, key) for key in limits] or ["the limits"]


def _ends(
    inputs: Inputs, design: Design, free: list[str], ceiling: float
) -> dict[str, list[RangeEnd]]:
    """For each free variable, the designs at the two ends of its range and what sets them."""
    keys = np.repeat(free, 2)
    rows = np.arange(keys.size)
    near = np.log([getattr(design, key) for key in keys])
    far = np.log([end for key in free for end in _domain(key, design)])
    # Each round walks from the near end to the first point outside, and closes in on that step.
    steps, close_enough = _SCAN, None
    for _ in range(_MOST_ROUNDS):
        trials = near[:, None] + (far - near)[:, None] * steps
        pins = {
            f"fix_{key}": np.where(keys[:, None] == key, np.exp(trials), np.nan) for key in free
        }
        solved = solve_arrays({**inputs, **pins}, sound=True)
        last = np.logical_and.accumulate(solved["total_min"][:, 1:] <= ceiling, axis=1).sum(axis=1)
        beyond = np.minimum(last + 1, trials.shape[1] - 1)
        near, far = trials[rows, last], trials[rows, beyond]
        if close_enough is None:
            close_enough = 1.001 * _FINEST * np.abs(far - near)
            steps = _around_crossing(solved["total_min"][rows, [last, beyond]], design, ceiling)
        elif np.all(np.abs(far - near) <= close_enough):
            break
        else:
            steps = _CUTS

    ends: dict[str, list[RangeEnd]] = {key: [] for key in free}
    for row, key in enumerate(keys.tolist()):
        # Where limits leave a single point, pinning it can miss that point by rounding.
        end = design_at(solved, (row, last[row]), design.mode) or design
        if key == "alpha" and row % 2 and end.alpha > 1 - 1e-9:
            found = RangeEnd(end, EndedBy.FULL_GRID)
        elif solved["feasible"][row, beyond[row]] and near[row] != far[row]:
            found = RangeEnd(end, EndedBy.SCORE)
        else:
            found = RangeEnd(end, EndedBy.LIMIT, _blocked_by(inputs, end))
        ends[key].append(found)
    return ends


def _around_crossing(totals: Values, design: Design, ceiling: float) -> Values:
    """Shares of each step that crowd where the cost should cross the ceiling; even if unknown.

    Near an optimum the root of the extra cost is all but straight, so one round mostly does.
    """
    inside, outside = np.sqrt(np.maximum(totals - design.total_min, 0))
    known = np.isfinite(outside) & (outside > inside)
    with np.errstate(invalid="ignore", divide="ignore"):
        crossing = (math.sqrt(ceiling - design.total_min) - inside) / (outside - inside)
    shares = np.clip(crossing[:, None] + _FINEST * (np.arange(_CUTS.size) - _CUTS.size // 2), 0, 1)
    shares[:, [0, -1]] = 0, 1
    return np.where(known[:, None], shares, _CUTS)


def _blocked_by(inputs: Inputs, end: Design) -> tuple[str, ...]:
    """The limits that the design at the end of a range touches, or all but touches."""
    found = measures(inputs, end.alpha, end.spacing_km, end.headway_min)
    sound = checks.within_sound_range({**inputs, **dict.fromkeys(checks.LIMITED, np.nan)})

    def touched(bounds: Inputs) -> list[str]:
        limited = checks.LIMITED.items()
        return [key for key, measure in limited if abs(found[measure] / bounds[key] - 1) < _NEAR]

    keys = touched(inputs)
    if touched(sound):
        keys.append("sound_range")
    if end.spacing_km / found["hub_spacing_km"] > 1 - _NEAR:
        keys.append("hub_and_spoke")
    return tuple(keys)


def _domain(key: str, design: Design) -> tuple[float, float]:
    """The lowest and highest values at which a sound design could lie."""
    return {
        "alpha": (design.alpha / 100, 1.0),
        "spacing_km": (design.spacing_km / 100, checks.MAX_SPACING_KM),
        "headway_min": (checks.MIN_HEADWAY_MIN, checks.MAX_HEADWAY_MIN),
    }[key]


def _two_digits(value: float, rounding: Callable[[float], int]) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    # The search stops just short of a limit, which is most often a round number itself.
    return significant(rounding(round(value / unit, 2)) * unit, 2)


def _shown(key: str, value: float) -> str:
    return findings.figure(key, value, "")


_POINTS = 17


@dataclass(frozen=True)
class CostSurface:
    """The cost above the best over two variables, with the third optimised again."""

    across: Range
    up: Range
    x: Values
    y: Values
    extra: Values
    """A fraction for each [y, x]; NaN where no sound design keeps the limits."""


def cost_surface(scenario: Scenario, across: str, up: str) -> CostSurface | str:
    """The surface over two of the `VARIABLES`, wide enough to hold their target ranges.

    If pins or limits leave no area to draw, the result is a sentence that says so.
    """
    found = target_ranges(scenario)
    x_range, y_range = (found.ranges[VARIABLES.index(key)] for key in (across, up))
    if pinned := [_plain_label(one) for one in (x_range, y_range) if one.pinned]:
        return Room.PAIR_SET(labels=pinned)
    x, y = _axis(x_range), _axis(y_range)
    pins = {f"fix_{across}": x, f"fix_{up}": y[:, None]}
    total = solve_arrays(scenario.inputs(found.design.mode) | pins, sound=True)["total_min"]
    extra = np.where(np.isfinite(total), total / found.design.total_min - 1, np.nan)
    if np.isnan(extra[1:, 1:] + extra[1:, :-1] + extra[:-1, 1:] + extra[:-1, :-1]).all():
        return Room.PAIR_NARROW()
    return CostSurface(x_range, y_range, x, y, extra)


def _axis(one: Range) -> Values:
    """Even steps across a range and a margin around it. One of them is the best value."""
    low, high = min(one.low / 1.35, one.best / 1.5), max(one.high * 1.25, one.best * 1.4)
    high = min(high, 1.0) if one.key == "alpha" else high
    step = (high - low) / (_POINTS - 1)
    above = math.ceil((high - one.best) / step)
    values = one.best + step * np.arange(above - _POINTS + 1, above + 1)
    return np.minimum(values[values > 0], high)

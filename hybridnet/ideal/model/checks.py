"""Which limits a design touches or breaks, and whether it lies where the model holds."""

from functools import cache
from typing import TypeVar

import numpy as np

from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.messages import Breach
from hybridnet.messages import Code


class Doubt(Code):
    """The design lies outside the range in which the model is sound."""

    FEW_STOPS = "Doubtful: fewer than {least} stops span the city, too few for the formulas."
    WIDE_SPACING = "Doubtful: stops are over {most_km:g} km apart, farther than people walk."
    SHORT_HEADWAY = "Doubtful: vehicles run less than {least_min:g} minute apart, and would bunch."
    LONG_HEADWAY = (
        "Doubtful: vehicles run over {most_min:g} minutes apart, so riders would use a timetable."
    )


# A design is sound within these bounds, and doubtful outside them.
MIN_STOPS_A_SIDE = 6
MAX_SPACING_KM = 2.0
MIN_HEADWAY_MIN = 1.0
MAX_HEADWAY_MIN = 20.0

LIMITED = {
    "capacity": "occupancy",
    "max_operating_cost_year": "operating_cost_year",
    "max_construction_cost": "construction_cost",
    "max_fleet": "fleet",
    "min_spacing_km": "spacing_km",
    "max_spacing_km": "spacing_km",
    "min_headway_min": "headway_min",
    "max_headway_min": "headway_min",
    "max_corridors": "corridors",
}
"""The measure that each limit bounds."""

BINDING = (*LIMITED, "hub_and_spoke", "sound_range")
"""The names in `binding`. The last two are α = s/D and the edge of the sound range."""

DOUBTS = (
    Doubt.FEW_STOPS(least=MIN_STOPS_A_SIDE),
    Doubt.WIDE_SPACING(most_km=MAX_SPACING_KM),
    Doubt.SHORT_HEADWAY(least_min=MIN_HEADWAY_MIN),
    Doubt.LONG_HEADWAY(most_min=MAX_HEADWAY_MIN),
)
WARNINGS = (
    *DOUBTS,
    *(Breach.OVERCROWDED() if key == "capacity" else Breach.LIMIT(key=key) for key in LIMITED),
    Breach.NARROW_CENTRE(),
)
"""The message of each bit that `flags` sets."""

DOUBT_BITS = (1 << len(DOUBTS)) - 1

_Name = TypeVar("_Name", bound=str)

_TOUCHES = 1e-5
_BREAKS = 1e-8


def within_sound_range(inputs: Inputs, sound: Values = True) -> dict[str, Values]:
    """The inputs with the sound range added to their limits, wherever `sound` is true."""
    on = np.where(sound, 1.0, np.nan)[()]
    widest_km = np.minimum(inputs["size_km"] / MIN_STOPS_A_SIDE, MAX_SPACING_KM)
    return {
        **inputs,
        "max_spacing_km": np.fmin(inputs["max_spacing_km"], on * widest_km),
        "min_headway_min": np.fmax(inputs["min_headway_min"], on * MIN_HEADWAY_MIN),
        "max_headway_min": np.fmin(inputs["max_headway_min"], on * MAX_HEADWAY_MIN),
    }


def flags(inputs: Inputs, found: Inputs, sound: Values) -> tuple[Values, Values]:
    """Bit masks over BINDING and WARNINGS, for designs given by their measures."""
    spacing, headway = found["spacing_km"], found["headway_min"]
    # Each ratio is 1 at its bound and above 1 beyond it; NaN where the limit is off.
    limits = [
        inputs[key] / found[measure] if key.startswith("min_") else found[measure] / inputs[key]
        for key, measure in LIMITED.items()
    ]
    limits.append(spacing / found["hub_spacing_km"])
    doubts = [
        MIN_STOPS_A_SIDE * spacing / inputs["size_km"],
        spacing / MAX_SPACING_KM,
        MIN_HEADWAY_MIN / headway,
        headway / MAX_HEADWAY_MIN,
    ]
    touched = [abs(ratio - 1) < _TOUCHES for ratio in limits]
    held = sound & (_bits([abs(ratio - 1) < _TOUCHES for ratio in doubts]) > 0)
    return _bits([*touched, held]), _bits([ratio > 1 + _BREAKS for ratio in doubts + limits])


def _bits(conditions: list[Values]) -> Values:
    return sum(condition * (1 << place) for place, condition in enumerate(conditions))


@cache
def named(bits: int, names: tuple[_Name, ...]) -> tuple[_Name, ...]:
    """The names whose bits are set."""
    return tuple(name for place, name in enumerate(names) if bits >> place & 1)

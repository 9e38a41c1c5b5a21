"""Rounds a continuous design to whole stops and lines, at the least cost."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.ideal.lattice.hybrid import Lattice, LatticeSize, lay_lattice
from hybridnet.ideal.model.checks import DOUBT_BITS
from hybridnet.ideal.model.design import Design, design_at
from hybridnet.ideal.model.geometry import Inputs, sides_km
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.messages import Code
from hybridnet.scenario import Scenario

_NEIGHBOURS = 4
"""How many whole numbers are tried for the city's side, and for the centre's with each."""

_Sides = tuple[int, int, int, int]
"""Columns and rows of the city, then of its centre."""


class RoundingNote(Code):
    """What rounding a design to whole stops and lines could not do."""

    BREAKS_LIMITS = (
        "No nearby layout in whole stops and lines keeps every limit, so this is the closest one, "
        "at the same headway."
    )


@dataclass(frozen=True)
class WholeDesign:
    """A lattice, and what the formulas give at its own α, s and H."""

    lattice: Lattice
    design: Design
    note: str
    """A sentence to show if no rounding keeps the limits; otherwise empty."""


def build_lattice(scenario: Scenario, design: Design) -> WholeDesign:
    """The cheapest lattice near `design` that keeps the limits, with its headway optimised again.

    A sound design stays sound if it can. A pinned α or s goes to its nearest whole number, and
    a pinned headway stays. Raises InputError beyond `lattice.MAX_STOPS`.
    """
    layout, whole, note = round_design(scenario, design)
    lattice = lay_lattice(layout, whole.spacing_km, whole.headway_min, scenario["aspect"])
    return WholeDesign(lattice, whole, note)


@lru_cache(maxsize=256)
def round_design(scenario: Scenario, design: Design) -> tuple[LatticeSize, Design, str]:
    """The size, design and note of `build_lattice`, without laying the lattice out."""
    inputs = scenario.inputs(design.mode)
    candidates = _candidates(inputs, design)
    columns, rows, centre_columns, centre_rows = np.array(candidates, float).T
    alpha = np.sqrt(centre_columns * centre_rows / (columns * rows))
    spacing_km = inputs["size_km"] / np.sqrt(columns * rows)

    # Each candidate three times: within the sound range, within the limits, and just as it is.
    headway_min = np.array([[inputs["fix_headway_min"]]] * 2 + [[design.headway_min]])
    pins = {"fix_alpha": alpha, "fix_spacing_km": spacing_km, "fix_headway_min": headway_min}
    result = solve_arrays(inputs | pins, np.array([[not design.warnings], [False], [False]]))

    kept = result["feasible"] & (result["warnings"] & ~DOUBT_BITS == 0)
    if not inputs["grid"]:  # a rectangle's centre can be a little longer than the formulas think
        kept &= ~(centre_columns > inputs["max_corridors"])
    if kept.any():
        attempt = kept.any(axis=1).argmax()
        best = np.where(kept[attempt], result["total_min"][attempt], np.inf).argmin()
    else:
        attempt = 2
        best = np.hypot(np.log(spacing_km / design.spacing_km), alpha - design.alpha).argmin()

    whole = design_at(result, (attempt, best), design.mode)
    assert whole is not None  # it was either kept or fully pinned
    note = "" if kept.any() else RoundingNote.BREAKS_LIMITS()
    return LatticeSize(*candidates[best], grid=int(inputs["grid"])), whole, note


def _candidates(inputs: Inputs, design: Design) -> list[_Sides]:
    """Whole numbers near a design, with cells and centre as close to their true shape as may be."""
    # A thinned grid takes even numbers, so that exactly half of the lines remain.
    step = 2 if inputs["grid"] else 1
    sizes, centres = (
        _NEIGHBOURS if math.isnan(inputs[pin]) else 1 for pin in ("fix_spacing_km", "fix_alpha")
    )
    _, height_km = sides_km(inputs["size_km"], inputs["aspect"])
    candidates = []
    for rows in _nearest(height_km / design.spacing_km, sizes, 2, step):
        columns = round(rows * inputs["aspect"])
        for centre_rows in _centres(rows, design.alpha, centres):
            (centre_columns,) = _centres(columns, centre_rows / rows, 1)
            candidates.append((columns, rows, centre_columns, centre_rows))
    return candidates


def _centres(stops: int, alpha: float, count: int) -> list[int]:
    """Centres near `alpha` × `stops` that leave the same number of stops on either side."""
    return [m for m in _nearest(alpha * stops, count, 2 - stops % 2, 2) if m <= stops]


def _nearest(target: float, count: int, least: int, step: int) -> range:
    """The `count` numbers nearest to `target` among least, least + step, least + 2 step …"""
    first = least + step * max(math.ceil((target - least) / step - count / 2), 0)
    return range(first, first + count * step, step)

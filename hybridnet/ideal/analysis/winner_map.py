"""The winning mode over demand and city size, with every other input as it is."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats, Ints
from hybridnet.ideal.analysis.sweep import NO_WINNER, by_mode, compared, leads, winners
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS

ROWS, COLUMNS = 11, 33
"""The sizes and the demands at which every mode is designed: the cells that answer a click."""
CUTS = 3
"""The map's steps of demand in each step between those."""


class MapFinding(Code):
    """Who wins as demand grows, at about the city's size."""

    ONE = "In a city of about this size, {mode} wins wherever a network is workable"
    SEVERAL = "As riders increase in a city of about this size, the winner is {modes}"
    NOBODY = "In a city of about this size, no network is workable at any demand"


@dataclass(frozen=True, eq=False)
class WinnerMap:
    """The winning mode at each [size, demand]."""

    modes: tuple[str, ...]
    demands: Floats
    sizes_km: Floats
    winner: Ints
    """A place in `modes`, or NO_WINNER where no mode has a sound design."""
    lead: Floats
    """How much worse the runner-up scores, as a fraction; infinite where there is none."""


def winner_map(scenario: Scenario) -> WinnerMap:
    """The map over the sliders' ranges, for a scenario as entered. It widens to hold this city."""
    spans = (_span(scenario, key) for key in ("demand", "size_km"))
    # The map does not depend on where in it the city lies, so those two sliders cost nothing.
    return _solved(scenario.updated({"demand": None, "size_km": None}), *spans)


def _span(scenario: Scenario, key: str) -> tuple[float, float]:
    slider = FIELDS[key].slider
    assert slider is not None
    return min(slider.low, scenario[key]), max(slider.high, scenario[key])


@lru_cache(maxsize=64)
def _solved(
    scenario: Scenario, demand_span: tuple[float, float], size_span: tuple[float, float]
) -> WinnerMap:
    """Scores are smooth in demand, so they are interpolated between the columns.

    A step in which the winner changes is solved in full. Cities are solved to three digits, as a
    click enters them.
    """
    demands = np.geomspace(*demand_span, CUTS * (COLUMNS - 1) + 1)
    sizes_km = np.geomspace(*size_span, ROWS)
    inputs = by_mode(scenario, scenario.modes, axes=2)

    def solve(demand: Floats, size_km: Floats) -> Floats:
        rounded = np.vectorize(text.significant)
        city = {"demand": rounded(demand), "size_km": rounded(size_km)[:, None]}
        return compared(scenario, inputs | city)

    coarse = solve(demands[::CUTS], sizes_km)
    left, right = coarse[..., :-1, None], coarse[..., 1:, None]
    share = np.arange(CUTS) / CUTS
    both = np.isfinite(left + right)
    steps = np.where(both, left ** (1 - share) * right**share, np.where(share < 0.5, left, right))
    row, step = np.nonzero(np.diff(winners(coarse)))
    if row.size:
        inside = CUTS * step[:, None] + np.arange(1, CUTS)
        steps[:, row, step, 1:] = solve(demands[inside], sizes_km[row])
    totals = np.concatenate([steps.reshape(*coarse.shape[:2], -1), coarse[..., -1:]], axis=-1)
    return WinnerMap(scenario.modes, demands, sizes_km, winners(totals), leads(totals))


def map_finding(scenario: Scenario, found: WinnerMap) -> Message:
    """Who wins as demand grows, in the row nearest to this city's size."""
    row = found.winner[np.abs(np.log(found.sizes_km / scenario["size_km"])).argmin()]
    names = [scenario.mode_name(found.modes[won]) for won, _ in groupby(row[row != NO_WINNER])]
    if not names:
        return MapFinding.NOBODY()
    if len(names) == 1:
        return MapFinding.ONE(mode=names[0])
    return MapFinding.SEVERAL(modes=", then ".join(names))

"""Today's network in the model's terms, inferred from a few of its figures."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.ideal.analysis.plausibility import questions
from hybridnet.ideal.model.checks import MAX_HEADWAY_MIN
from hybridnet.ideal.model.formulas import measures
from hybridnet.ideal.model.geometry import Inputs, Values, geometry
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import CLOCK_WALK_KMH

FIGURES = ("spacing_km", "headway_min", "length_km", "fleet")
"""What is matched. A scenario holds each under the prefix `today_`."""

FEWEST_FIGURES = 3
"""A design has three variables."""

_LEAST_ALPHA = 0.01
_LEAST_REAL_ALPHA = 0.5
"""Today's headway is a typical line's, so the outermost branches run at least half as often."""
_CLOSE_FIT = 0.05
_WEIGHTS = {"spacing_km": 3, "headway_min": 1, "length_km": 2, "fleet": 5}
"""How hard each figure is held. The fleet sets the cost, and a network has no one headway."""
_WORST_FIT = 0.7
"""The largest weighted error, in logarithms: twice the headway, or 15% of the fleet."""
_MOST_TIMES = 2
"""Beyond this many times the walk, the capacity or the given cost, a network is not today's."""


class Unlike(Code):
    """Why the network that was inferred cannot be today's."""

    MISFIT = "no network has all of these figures, and the nearest is {worst:percent} off in one"
    SLOW = "a trip would take {trip:minutes}, and walking the whole way takes {walk:minutes}"
    OVERFULL = "its fullest vehicle would carry {load:,.0f}, with room for {capacity:,.0f}"
    OTHER_COST = "it would cost {priced:money} a year to run, and you gave {given:money}"
    NO_VERDICT = (
        "No verdict: the network that these figures describe cannot be today's, since "
        "{reasons:and}. Check the figures, the city's size, the ridership and the typical trip."
    )


@dataclass(frozen=True)
class Closest:
    """Today's figures, and the design whose own figures are nearest to them."""

    today: dict[str, float]
    design: dict[str, float]
    """All its `measures`, and `line_spacing_km`."""
    inputs: Inputs
    """What `measures` takes to give them, with the lines' spacing in the place of s."""

    @property
    def errors(self) -> dict[str, float]:
        """By how much the design exceeds each of today's figures, as a fraction."""
        return {key: self.design[key] / value - 1 for key, value in self.today.items()}

    @property
    def worst(self) -> float:
        return max(map(abs, self.errors.values()))


def known_figures(scenario: Scenario) -> dict[str, float]:
    """Those of FIGURES that a scenario has."""
    return {key: value for key in FIGURES if (value := scenario[f"today_{key}"]) is not None}


@lru_cache(maxsize=64)
def closest_design(scenario: Scenario) -> Closest | None:
    """The least squares fit, in ratios, to today's figures. None if too few are known."""
    from scipy.optimize import least_squares

    today = known_figures(scenario)
    if len(today) < FEWEST_FIGURES:
        return None
    inputs = scenario.inputs(scenario["today_mode"])
    widest_km = float(measures(inputs, 1.0, 1.0, 1.0)["hub_spacing_km"])

    def design(logs: Floats) -> dict[str, Floats]:
        alpha, spacing_km, headway_min = np.exp(logs)
        return measures(inputs, np.maximum(alpha, spacing_km / widest_km), spacing_km, headway_min)

    def misfit(logs: Floats) -> Floats:
        found = design(logs)
        return np.log([found[key] / value for key, value in today.items()])

    low, high = np.log([[_LEAST_ALPHA, widest_km / 1e5, 0.01], [1, widest_km, 1e4]])
    # The misfit has two dips in α, so the search starts from the best point of a coarse scan.
    scan = np.array(np.meshgrid(*np.linspace(low, high, 24)[1:-1].T)).reshape(3, -1)
    start = scan[:, (misfit(scan) ** 2).sum(axis=0).argmin()]
    best = least_squares(misfit, start, bounds=(low, high), ftol=1e-6, max_nfev=40).x
    found = {key: float(value) for key, value in design(best).items()}
    return Closest(today, found | {"line_spacing_km": found["spacing_km"]}, inputs)


def _with_stops_between(inputs: Inputs, line_km: Values, stop_km: Values) -> dict[str, Values]:
    """Inputs at which the formulas for lines `line_km` apart describe stops `stop_km` apart.

    A vehicle then stops `line_km / stop_km` times as often, and the walk is the mean of the two.
    """
    slower = 2 * line_km / (line_km + stop_km)
    return {
        **inputs,
        "stop_time_s": inputs["stop_time_s"] * line_km / stop_km,
        "walk_speed_kmh": inputs["walk_speed_kmh"] * slower,
        "transfer_walk_km": inputs["transfer_walk_km"] * slower,
    }


def _weighted_errors(today: dict[str, float], found: Inputs) -> list[float]:
    return [_WEIGHTS[key] * np.log(found[key] / value) for key, value in today.items()]


@lru_cache(maxsize=64)
def inferred_network(scenario: Scenario) -> Closest | None:
    """The network that studies of today start from. None if too few figures are known.

    It is the `closest_design` if that fits well. But the paper's lines are as far apart as its
    stops, and most real ones are farther: a hybrid can then match the length only by shrinking its
    grid, which leaves absurd waits. So otherwise the lines get a spacing of their own. Riders
    wait no longer than at the longest sound headway, since beyond it they use a timetable.
    """
    from scipy.optimize import least_squares

    plain = closest_design(scenario)
    if plain is None:
        return None
    wide = plain.design["alpha"] >= _LEAST_REAL_ALPHA
    frequent = plain.design["headway_min"] <= MAX_HEADWAY_MIN
    if wide and frequent and plain.worst < _CLOSE_FIT:
        return plain
    today = plain.today
    is_open = not {"spacing_km", "length_km"} <= today.keys()

    def design(logs: Floats) -> tuple[dict[str, Values], Inputs]:
        alpha, line_km, stop_km, headway_min = np.exp(logs)
        inputs = _with_stops_between(plain.inputs, line_km, stop_km)
        waited = min(MAX_HEADWAY_MIN / headway_min, 1)
        inputs["wait_weight"] = inputs["wait_weight"] * waited
        found = measures(inputs, alpha, line_km, headway_min)
        shape = geometry(inputs, alpha)
        walk_min = 60 * shape.walk * (line_km + stop_km) / 2 / CLOCK_WALK_KMH
        found["clock_min"] = walk_min + waited * shape.wait * headway_min + found["ride_min"]
        found["critical_spacing_km"] *= np.sqrt((line_km + stop_km) * stop_km / 2) / line_km
        return found | {"spacing_km": stop_km, "line_spacing_km": line_km}, inputs

    def misfit(logs: Floats) -> Floats:
        found = design(logs)[0]
        # What the figures leave open goes towards a full grid, with a line at every stop.
        leanings = 0.05 * logs[0], 0.01 * (logs[1] - logs[2]) * is_open
        return np.array([*_weighted_errors(today, found), *leanings])

    widest_km = plain.design["hub_spacing_km"] / plain.design["alpha"] * _LEAST_REAL_ALPHA
    low = np.log([_LEAST_REAL_ALPHA, widest_km / 1e5, widest_km / 1e5, 0.01])
    high = np.log([1, widest_km, widest_km, 1e4])
    start = np.log([0.9, *[plain.design["spacing_km"]] * 2, plain.design["headway_min"]])
    best = least_squares(misfit, start.clip(low, high), bounds=(low, high), ftol=1e-6, max_nfev=60)
    found, inputs = design(best.x)
    return Closest(today, {key: float(value) for key, value in found.items()}, inputs)


def objection(scenario: Scenario) -> str:
    """Why no verdict can rest on the `inferred_network`. Empty if one can, or if there is none."""
    if (network := inferred_network(scenario)) is None:
        return ""
    if asked := questions(scenario):
        return asked[0]
    found, capacity = network.design, network.inputs["capacity"]
    walk_min = 60 * found["direct_km"] / CLOCK_WALK_KMH
    priced, given = found["operating_cost_year"], scenario["today_operating_cost_year"]
    reasons: list[Message] = []
    if max(map(abs, _weighted_errors(network.today, found))) > _WORST_FIT:
        reasons.append(Unlike.MISFIT(worst=network.worst))
    if found["clock_min"] > _MOST_TIMES * walk_min:
        reasons.append(Unlike.SLOW(trip=found["clock_min"], walk=walk_min))
    if found["occupancy"] > _MOST_TIMES * capacity:
        reasons.append(Unlike.OVERFULL(load=found["occupancy"], capacity=capacity))
    if given and not given / _MOST_TIMES < priced < given * _MOST_TIMES:
        reasons.append(Unlike.OTHER_COST(priced=priced, given=given, currency=scenario["currency"]))
    return Unlike.NO_VERDICT(reasons=reasons) if reasons else ""

"""The design problem at a fixed α, written as a geometric programme in s (km) and H (h).

    minimise    fixed + a/s + b s + (p0 + p1/s + p2/s²) / H + (q0 + q1 s) H
    subject to  s_low ≤ s ≤ s_high,  H ≥ h_low,
                H ≥ u1/s + u2/s²     for each of `needs` (the operating budget, the fleet),
                H (o s + r) ≤ 1      for each of `ceilings` (capacity, the longest headway).

It is convex in (log s, log H), and the spacings that admit a headway have a closed form. The
best H for a given s is √(P/Q), clipped to the limits. What remains is convex in log s, with a
kink wherever one limit takes over from another. Newton's method finds a smooth minimum, and
crossing the tangents at the two ends of the bracket finds one at a kink.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from hybridnet.ideal.model.formulas import infrastructure_cost_km_h, trip_scale
from hybridnet.ideal.model.geometry import Geometry, Inputs, Values, geometry

# Floors far below any real design. They keep a case with free vehicles finite.
LEAST_SPACING_KM = 1e-5
LEAST_HEADWAY_H = 1e-6

ROUNDING = 1e-12
"""Two limits that meet to within this, as the two sides of a pin do, do not conflict."""

_TINY = 1e-30

Pairs = list[tuple[Values, Values]]


class Posynomial(NamedTuple):
    """The coefficients in the module's formula. The tiny defaults keep its minimum finite."""

    fixed: Values = 0.0
    a: Values = 1e-12
    b: Values = 1e-12
    p0: Values = 0.0
    p1: Values = 1e-12
    p2: Values = 0.0
    q0: Values = 1e-12
    q1: Values = 0.0


Goal = Callable[[Inputs, Geometry, Values], Posynomial]
"""What to minimise, given the inputs with their `rates`, the geometry and α."""


@dataclass(frozen=True)
class Programme:
    """One programme for each element of its arrays."""

    objective: Posynomial
    s_low: Values
    s_high: Values
    h_low: Values
    needs: Pairs
    ceilings: Pairs
    violation: Values
    """Zero where the programme is feasible; else the logarithm of how far a limit must give."""


def take(inputs: Inputs, rows: Values) -> dict[str, Values]:
    """The inputs of some cities. Those that all cities share stay single numbers."""
    return {
        key: value[rows] if isinstance(value, np.ndarray) and value.ndim else value
        for key, value in inputs.items()
    }


def rates(inputs: Inputs) -> dict[str, Values]:
    """The inputs, and what follows from them whatever α is. Limits that are off are left out."""
    city = dict(inputs)
    peak_trips_h = city["demand"] * city["peak_factor"]
    as_hours = 1 / (city["demand"] * city["value_of_time"])
    stop_h, cruise_h_km = city["stop_time_s"] / 3600, 1 / city["speed_kmh"]
    boarding_fleet = city["boarding_time_s"] / 3600 * peak_trips_h
    running_km = city["cost_vehicle_km"] + city["cost_vehicle_h"] * cruise_h_km
    running_stop = city["cost_vehicle_h"] * stop_h
    running_boarding = city["cost_vehicle_h"] * boarding_fleet
    city |= {
        "stop_h": stop_h,
        "cruise_h_km": cruise_h_km,
        "boarding_fleet": boarding_fleet,
        "running_km": running_km,
        "running_stop": running_stop,
        "running_boarding": running_boarding,
        "per_length": (infrastructure_cost_km_h(city) + city["external_cost_km_h"]) * as_hours,
        "per_service": (running_km + city["external_cost_vehicle_km"]) * as_hours + _TINY,
        "per_stop": running_stop * as_hours,
        "per_transfer": city["transfer_walk_km"] / city["walk_speed_kmh"],
        "per_trip": running_boarding * as_hours + city["access_penalty_min"] / 60,
        "fullness": peak_trips_h / city["capacity"],
        "s_low": np.fmax(np.fmax(city["min_spacing_km"], city["fix_spacing_km"]), LEAST_SPACING_KM),
    }
    limits = {
        "s_high": np.fmin(city["max_spacing_km"], city["fix_spacing_km"]),
        "h_low": np.fmax(city["min_headway_min"], city["fix_headway_min"]) / 60,
        "frequency_low": 60 / np.fmin(city["max_headway_min"], city["fix_headway_min"]),
        "per_budget": _inverse(
            city["max_operating_cost_year"] / city["hours_per_year"] - running_boarding
        ),
        "per_fleet": _inverse(city["max_fleet"] - boarding_fleet),
        "per_construction": city["construction_cost_km"] / city["max_construction_cost"],
        "per_corridor": 1 / city["max_corridors"],
    }
    for name, limit in limits.items():
        if not np.isnan(limit).all():
            city[name] = np.where(np.isnan(limit), np.inf if name == "s_high" else 0.0, limit)
    return city


def _inverse(allowance: Values) -> Values:
    """1 / allowance, and huge where the time spent boarding alone has used it up."""
    return 1 / np.maximum(allowance, _TINY)


def total_cost(city: Inputs, shape: Geometry, alpha: Values) -> Posynomial:
    """Eq. 12 in hours per trip, collected by powers of s and H."""
    ride_km = trip_scale(city, shape) * shape.ride_km
    return Posynomial(
        fixed=ride_km * city["cruise_h_km"]
        + shape.transfers * city["per_transfer"]
        + city["per_trip"],
        a=shape.length_km2 * city["per_length"] + ride_km * city["stop_h"],
        b=shape.walk / city["walk_speed_kmh"],
        p1=shape.service_km2 * city["per_service"],
        p2=shape.service_km2 * city["per_stop"],
        q0=shape.wait * (city["wait_weight"] + _TINY),
        q1=ride_km * city["boarding_fleet"] / shape.service_km2,
    )


def programme(city: Inputs, alpha: Values, goal: Goal) -> Programme:
    """The programme at `alpha` of cities given by their `rates`."""
    shape = geometry(city, alpha)
    fullness = city["fullness"] * trip_scale(city, shape)
    loads = [(a * fullness, b * fullness) for a, b in shape.loads]
    ceilings = [*loads, (0.0, city["frequency_low"])] if "frequency_low" in city else loads
    needs = [
        (
            shape.service_km2 * (city[per] * city[by_km]),
            shape.service_km2 * (city[per] * city[stop]),
        )
        for per, by_km, stop in (
            ("per_budget", "running_km", "running_stop"),
            ("per_fleet", "cruise_h_km", "stop_h"),
        )
        if per in city
    ]

    s_low, s_high = city["s_low"], shape.max_spacing_km
    if "s_high" in city:
        s_high = np.minimum(s_high, city["s_high"])
    if "per_construction" in city:
        s_low = np.maximum(s_low, shape.length_km2 * city["per_construction"])
    if "per_corridor" in city:
        s_low = np.maximum(s_low, shape.corridors_km * city["per_corridor"])

    excess = s_low / s_high
    h_low = city.get("h_low", 0.0)
    if needs or "h_low" in city:
        s_low, s_high, squeeze = _admit_a_headway(s_low, s_high, h_low, needs, ceilings)
        excess = np.maximum(excess, squeeze)

    return Programme(
        objective=goal(city, shape, alpha),
        s_low=s_low,
        s_high=s_high,
        h_low=np.maximum(h_low, LEAST_HEADWAY_H),
        needs=needs,
        ceilings=ceilings,
        violation=np.maximum(np.log(excess) - ROUNDING, 0),
    )


def _admit_a_headway(
    s_low: Values, s_high: Values, h_low: Values, needs: Pairs, ceilings: Pairs
) -> tuple[Values, Values, Values]:
    """The spacings at which every floor on H lies under every ceiling.

    Also the least ratio of the highest floor to the lowest ceiling, above 1 if there are none.
    That ratio falls with s while a need is the floor and rises once `h_low` is, so it is least
    where they cross.
    """
    roomiest = s_low
    for u1, u2 in needs:
        crossing = (u1 + np.sqrt(u1 * u1 + 4 * u2 * h_low)) / (2 * h_low + _TINY)
        roomiest = np.maximum(roomiest, crossing)
    roomiest = np.minimum(roomiest, s_high)
    floor = reduce(np.maximum, [(u1 + u2 / roomiest) / roomiest for u1, u2 in needs], h_low)
    squeeze = floor * reduce(np.maximum, [o * roomiest + r for o, r in ceilings])

    for o, r in ceilings:
        s_high = np.minimum(s_high, (1 + ROUNDING - h_low * r) / (h_low * o + _TINY))
        for u1, u2 in needs:
            room, linear = np.maximum(1 - u1 * o, _TINY), u1 * r + u2 * o
            root = (linear + np.sqrt(linear * linear + 4 * u2 * r * room)) / (2 * room)
            s_low = np.maximum(s_low, root)
    return np.minimum(s_low, roomiest), np.maximum(s_high, roomiest), squeeze


INFEASIBLE = 1e100
"""An infeasible programme is worth INFEASIBLE × (1 + its violation), above any feasible one."""

_TOLERANCE = 1e-13
_MAX_STEPS = 80


class Minimum(NamedTuple):
    """The least value of each programme, and where it lies."""

    value: Values
    spacing_km: Values
    headway_h: Values


def minimise(problem: Programme, start_km: Values | None = None, rivals: bool = False) -> Minimum:
    """Solve every programme. `start_km` is a guess at the spacing.

    With `rivals`, the first axis holds alternatives for one city, and a value is worked out
    only to a thousandth of its distance from the best of them.
    """
    feasible = problem.violation == 0
    high = np.log(np.maximum(problem.s_high, problem.s_low))
    low = np.log(problem.s_low)
    if start_km is None:
        start_km = problem.s_low if np.all(high - low < _TOLERANCE) else _guess(problem.objective)
    x = np.minimum(np.maximum(np.log(start_km), low), high)
    spacing = np.exp(x)
    value, headway, slope, curvature = _local(
        problem.objective, problem.h_low, problem.needs, problem.ceilings, spacing
    )
    value = np.where(feasible, value, INFEASIBLE * (1 + problem.violation))
    rival = value.min(axis=0) if rivals else np.inf
    trial = np.minimum(np.maximum(x - slope / curvature, low), high)
    (open_,) = np.nonzero((feasible & _worth(slope * (x - trial), value, rival)).ravel())
    # An input that only adds to the value gives it more elements than the design has.
    design = (np.broadcast_to(part, value.shape).copy() for part in (spacing, headway))
    solution = Minimum(value, *design)
    if open_.size:
        pairs = [term for pair in problem.needs + problem.ceilings for term in pair]
        columns = [trial, x, value, slope, low, high, rival, problem.h_low]
        _iterate(solution, open_, [*columns, *problem.objective, *pairs], len(problem.needs))
    return solution


def _worth(gain: Values, value: Values, rival: Values) -> Values:
    """Whether a Newton step that would lower `value` by `gain` is above the tolerance."""
    return gain > np.maximum(_TOLERANCE * value, 1e-3 * (value - rival))


def _iterate(solution: Minimum, open_: Values, columns: list[Values], needs: int) -> None:
    """Improve the `open_` elements of `solution` in place, dropping each as it converges."""
    shape = solution.value.shape
    x, last_x, last_value, last_slope, low, high, *terms = (
        _pick(column, shape, open_) for column in columns
    )
    # The latest point on the other side of the minimum; NaN until a step has crossed it.
    far_x = far_value = far_slope = np.full(open_.size, np.nan)
    for _ in range(_MAX_STEPS):
        rival, h_low, objective = terms[0], terms[1], Posynomial(*terms[2:10])
        pairs = list(zip(terms[10::2], terms[11::2], strict=True))
        spacing = np.exp(x)
        value, headway, slope, curvature = _local(
            objective, h_low, pairs[:needs], pairs[needs:], spacing
        )
        for whole, part in zip(solution, (value, spacing, headway), strict=True):
            whole.ravel()[open_] = part

        crossed = slope * last_slope < 0
        far_x = np.where(crossed, last_x, far_x)
        far_value = np.where(crossed, last_value, far_value)
        far_slope = np.where(crossed, last_slope, far_slope)
        step, reach = -slope / curvature, far_x - x
        overshoots = np.abs(step) > 0.6 * np.abs(reach)
        if overshoots.any():
            tangents = (far_value - value - far_slope * reach) / (slope - far_slope)
            step = np.where(overshoots, tangents, step)
        trial = np.minimum(np.maximum(x + step, low), high)

        (going,) = np.nonzero(_worth(slope * (x - trial), value, rival))
        if not going.size:
            return
        state = [open_, trial, x, value, slope, far_x, far_value, far_slope, low, high, *terms]
        if going.size < open_.size:
            state = [part[going] if isinstance(part, np.ndarray) else part for part in state]
        open_, x, last_x, last_value, last_slope, far_x, far_value, far_slope, *rest = state
        low, high, *terms = rest


def _pick(column: Values, shape: tuple[int, ...], flat_index: Values) -> Values:
    """The elements that `column` would have at these places once broadcast to `shape`."""
    if not isinstance(column, np.ndarray) or not column.ndim:
        return float(column)
    if column.shape != shape:
        full = np.empty(shape)
        full[...] = column
        column = full
    return column.ravel()[flat_index]


def _guess(objective: Posynomial) -> Values:
    """The best spacing without limits, roughly: two rounds of its first-order condition."""
    _, a, b, p0, p1, p2, q0, q1 = objective
    spacing = np.sqrt((a + np.sqrt(p1 * q0)) / b)
    for _ in range(2):
        stops = p2 / spacing
        headway = np.sqrt((p0 + (p1 + stops) / spacing) / (q0 + q1 * spacing))
        spacing = np.sqrt((a + (p1 + 2 * stops) / headway) / (b + q1 * headway))
    return spacing


def _local(
    objective: Posynomial, h_low: Values, needs: Pairs, ceilings: Pairs, spacing: Values
) -> tuple[Values, Values, Values, Values]:
    """The value and best headway at a spacing, and the value's two derivatives in log s."""
    fixed, a, b, p0, p1, p2, q0, q1 = objective
    density = 1 / spacing
    by_km, by_stop, boarding = p1 * density, p2 * density * density, q1 * spacing
    service, waiting = p0 + by_km + by_stop, q0 + boarding
    free = np.sqrt(service / waiting)

    # `drift` is d log H / d log s, along whichever limit holds H.
    drift: Values = 0.0
    floor = h_low
    for u1, u2 in needs:
        stops = u2 * density * density
        need = u1 * density + stops + 1e-300
        drift = np.where(need > floor, -1 - stops / need, drift)
        floor = np.maximum(floor, need)
    headway = np.maximum(free, floor)
    frequencies = [o * spacing + r for o, r in ceilings]
    frequency = reduce(np.maximum, frequencies)
    # A pinned headway is both a floor and a ceiling: the side that `free` lies on decides.
    capped = np.maximum(free, LEAST_HEADWAY_H) * frequency > 1
    if capped.any():
        offset = ceilings[0][1]
        for (_, r), candidate in zip(ceilings[1:], frequencies[1:], strict=True):
            offset = np.where(candidate == frequency, r, offset)
        drift = np.where(capped, offset / frequency - 1, drift)
        headway = np.where(capped, 1 / frequency, headway)

    lines, walk, frequency = a * density, b * spacing, 1 / headway
    service, waiting, boarding = service * frequency, waiting * headway, boarding * headway
    by_stop = by_stop * frequency
    falling = by_km * frequency + 2 * by_stop
    both, cross, pull = service + waiting, falling + boarding, waiting - service
    drift = np.where(headway == free, -cross / both, drift)
    bend = (drift + 1) * np.maximum(drift, -2 - drift)
    spread = lines + walk
    value = fixed + spread + both
    slope = walk - lines + boarding - falling + drift * pull
    curvature = spread + cross + 2 * by_stop + drift * (2 * cross + drift * both) + bend * pull
    return value, headway, slope, np.maximum(curvature, spread)

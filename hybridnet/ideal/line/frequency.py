"""Frequency, fare and subsidy of a bus route.

After H. Mohring, *Optimization and Scale Economies in Urban Bus Transportation* (1972), eq. 15
to 17. The feeder's equations are recovered from his tables. Capacity is ignored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridnet import text
from hybridnet.ideal.line.inputs import LineInputs, as_keys
from hybridnet.ideal.line.study import (
    LineAdvice,
    advise,
    duration,
    headway_warnings,
    minimise_on_log_scale,
    rows,
)
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code

MILE_KM = 1.609344
# Far wider than any real service: on a bound, cost per rider would seem to rise with demand.
_FREQUENCY_RANGE = (1e-4, 1e7)


class Fare(Code):
    """How often, at what fare, and with what subsidy?"""

    PEAK = "At rush hour, run every {headway}."
    OFF_PEAK = "Outside rush hour, run every {headway}."
    ONE_FARE = "Charge {fare:money}, which is what one more rider costs."
    TWO_FARES = (
        "Charge what one more rider costs: {fare:money}, and {back:money} in the quiet direction."
    )
    SUBSIDY = "Each ride then needs a subsidy of {subsidy:money}, or {share:percent} of its cost."
    OVERFULL = (
        "The model ignores capacity, and puts {riders:number} riders in a vehicle for "
        "{capacity:number}. Vehicles must come more often, and the fare must be higher."
    )
    BUSIER_OFF_PEAK = "You have set more riders outside rush hour than in it."
    WHY_SUBSIDY = (
        "One more rider costs only the delay to the vehicle and to those aboard. A fare that low "
        "needs a subsidy, and earns it: more riders bring more vehicles, and everyone waits less."
    )
    ONE_RIDE = (
        "Figures are for one ride, without building the line. A trip on the other pages has "
        "{rides} rides."
    )


@dataclass(frozen=True)
class BusRoute:
    """A route in one period of the day. The defaults are Mohring's peak, in dollars of 1971."""

    route: str = "steady"
    """`steady`: riders board and alight everywhere. `feeder`: all alight at the terminus."""
    demand: Values = 50 / MILE_KM
    """Boardings per km and hour in the busy direction."""
    back_share: float = 0.2
    """The other direction's demand, as a share of that."""
    spacing_km: Values = MILE_KM / 16
    """Between permitted stops. Zero means that buses stop on request."""
    ride_km: float = 3 * MILE_KM
    """The mean ride. A feeder is twice as long."""
    cost_vehicle_h: float = 12.75
    value_of_time: float = 1.0
    wait_weight: float = 3.0
    """What an hour of walking or waiting is worth, in hours of riding."""
    wait_share: float = 0.5
    """The mean wait as a share of the headway."""
    speed_kmh: float = 20 * MILE_KM
    stop_time_s: float = 18.0
    boarding_time_s: float = 3.6
    """For one rider to board and to alight: twice Mohring's ε."""
    walk_speed_kmh: float = 3 * MILE_KM


@dataclass(frozen=True)
class Direction:
    """One direction of a route. Costs and the fare are per trip."""

    demand: Values
    pace_h_km: Values
    aboard: Values
    """Riders in a bus, on average along the route."""
    walk_cost: Values
    wait_cost: Values
    ride_cost: Values
    fare: Values
    """The efficient fare: what one more rider costs the operator and the other riders."""

    @property
    def time_cost(self) -> Values:
        return self.walk_cost + self.wait_cost + self.ride_cost

    @property
    def price(self) -> Values:
        """Fare and own time together, which is the marginal cost of a trip."""
        return self.fare + self.time_cost


@dataclass(frozen=True)
class Operation:
    """A route run at one frequency. Costs are per trip, over both directions."""

    frequency: Values
    """Buses an hour."""
    busy: Direction
    back: Direction
    operator_cost: Values

    def mean(self, measure: str) -> Values:
        """A measure of `Direction`, averaged over the riders of both."""
        busy, back = self.busy, self.back
        total = busy.demand * getattr(busy, measure) + back.demand * getattr(back, measure)
        return total / (busy.demand + back.demand)

    @property
    def headway_min(self) -> Values:
        return 60 / self.frequency

    @property
    def speed_kmh(self) -> Values:
        """Over a round trip, stops included."""
        return 2 / (self.busy.pace_h_km + self.back.pace_h_km)

    @property
    def total_cost(self) -> Values:
        return self.operator_cost + self.mean("time_cost")

    @property
    def subsidy(self) -> Values:
        """What efficient fares leave uncovered. At the best frequency it is the cost of waiting."""
        return self.operator_cost - self.mean("fare")


def _direction(route: BusRoute, demand: Values, frequency: Values) -> Direction:
    feeder = route.route == "feeder"
    ends = 1 if feeder else 2  # of a trip, that lie along the route
    stop_h, boarding_h = route.stop_time_s / 3600, route.boarding_time_s / 3600

    # Calls at a stop are Poisson, and a bus passes a stop where there is none.
    calls_km = ends * demand / frequency
    calls_stop = np.maximum(calls_km * route.spacing_km, 1e-300)
    stops_km = calls_km * (-np.expm1(-calls_stop) / calls_stop)
    if feeder:
        stops_km = stops_km + 1 / (2 * route.ride_km)
    pace_h_km = 1 / route.speed_kmh + boarding_h * demand / frequency + stop_h * stops_km

    # One more rider holds up one bus, and with it everyone aboard.
    delay_h = boarding_h + ends * stop_h * np.exp(-calls_stop)
    aboard = demand * route.ride_km / frequency
    outside_value = route.wait_weight * route.value_of_time
    return Direction(
        demand=demand,
        pace_h_km=pace_h_km,
        aboard=aboard,
        walk_cost=outside_value * ends * route.spacing_km / 4 / route.walk_speed_kmh,
        wait_cost=outside_value * route.wait_share / frequency,
        ride_cost=route.value_of_time * route.ride_km * pace_h_km,
        fare=delay_h * (route.cost_vehicle_h + aboard * route.value_of_time),
    )


def operate(route: BusRoute, frequency: Values) -> Operation:
    """Costs and fares with `frequency` buses an hour in each direction."""
    busy = _direction(route, route.demand, frequency)
    back = _direction(route, route.demand * route.back_share, frequency)
    cost_km_h = route.cost_vehicle_h * frequency * (busy.pace_h_km + back.pace_h_km)
    return Operation(frequency, busy, back, cost_km_h / (busy.demand + back.demand))


def optimise(route: BusRoute) -> Operation:
    """The frequency of least operator and rider cost. Demand and spacing may be arrays."""
    column = replace(
        route,
        demand=np.expand_dims(route.demand, -1),
        spacing_km=np.expand_dims(route.spacing_km, -1),
    )
    best = minimise_on_log_scale(lambda x: operate(column, x).total_cost, *_FREQUENCY_RANGE)
    return operate(route, best)


def square_root_frequency(route: BusRoute, speed_kmh: float) -> Values:
    """The best buses an hour if the overall speed did not depend on them (eq. 16)."""
    mean_demand = route.demand * (1 + route.back_share) / 2
    wait_value = route.wait_weight * route.value_of_time * route.wait_share
    return np.sqrt(wait_value * speed_kmh * mean_demand / route.cost_vehicle_h)


def best_spacing(route: BusRoute, candidates_km: Sequence[float]) -> tuple[float, float]:
    """The cheapest of these spacings, each at its best frequency, and its headway in minutes."""
    each = optimise(replace(route, spacing_km=np.array(candidates_km)))
    cheapest = int(np.argmin(each.total_cost))
    return candidates_km[cheapest], each.headway_min[cheapest]


@dataclass(frozen=True)
class ScaleEconomies:
    """The best operation from an eighth to eight times a route's demand."""

    best: Operation
    rule_frequency: Values
    """The square-root rule, with the speed held at that of the route's own optimum."""
    here: int
    """The index of the route's own demand."""
    doubled: int
    """The index of twice that demand."""


def scale_demand(route: BusRoute, steps_a_doubling: int = 4) -> ScaleEconomies:
    """How the best frequency and the cost of a trip change with demand."""
    here = 3 * steps_a_doubling
    multiples = 2 ** (np.arange(-here, here + 1) / steps_a_doubling)
    routes = replace(route, demand=route.demand * multiples)
    best = optimise(routes)
    rule = square_root_frequency(routes, best.speed_kmh[here])
    return ScaleEconomies(best, rule, here, here + steps_a_doubling)


_PERIODS = {"peak": Fare.PEAK, "off_peak": Fare.OFF_PEAK}
_SPACINGS_KM = (0.0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.5, 2.0)


@dataclass(frozen=True)
class FrequencyStudy:
    scale: ScaleEconomies
    """For the chosen period."""
    currency: str
    answer: LineAdvice


EXAMPLE = as_keys("frequency", BusRoute(), off_peak_demand=9 / MILE_KM, off_peak_cost_vehicle_h=5.6)


def from_inputs(inputs: LineInputs, period: str) -> BusRoute:
    """The route at the `peak`, or `off_peak`, when both directions are equally busy."""
    route = inputs.build(BusRoute, "frequency")
    if inputs["frequency.stops"] == "request":
        route = replace(route, spacing_km=0.0)
    if period == "peak":
        return route
    demand, cost = inputs["frequency.off_peak_demand"], inputs["frequency.off_peak_cost_vehicle_h"]
    return replace(route, demand=demand, cost_vehicle_h=cost, back_share=1.0)


def study(inputs: LineInputs) -> FrequencyStudy:
    """The best frequency, fare and subsidy at the peak and off it."""
    currency, period = inputs["currency"], inputs["frequency.period"]
    routes = {name: from_inputs(inputs, name) for name in _PERIODS}
    best = {name: optimise(route) for name, route in routes.items()}
    cheapest = {name: best_spacing(route, _SPACINGS_KM) for name, route in routes.items()}

    def money(value: float) -> str:
        """Mohring's fares are tenths of a cent apart."""
        shown = text.money(value, currency)
        return f"{shown[:-4]}{value:.3f}" if 0.01 <= value < 0.995 else shown

    def rule(name: str) -> str:
        return text.number(square_root_frequency(routes[name], best[name].speed_kmh))

    table = {
        "A vehicle every": lambda p: duration(best[p].headway_min),
        "Vehicles an hour": lambda p: text.number(best[p].frequency),
        "By the square-root rule": rule,
        "Speed with stops": lambda p: f"{text.number(best[p].speed_kmh)} km/h",
        "Riders aboard, busy direction": lambda p: text.number(best[p].busy.aboard, 2),
        "Cost to run, a ride": lambda p: money(best[p].operator_cost),
        "Fare, busy direction": lambda p: money(best[p].busy.fare),
        "Fare, quiet direction": lambda p: money(best[p].back.fare) if best[p].back.demand else "–",
        "Subsidy, a ride": lambda p: money(best[p].subsidy),
        "Riders' time as money, a ride": lambda p: money(best[p].mean("time_cost")),
        "Best stop spacing": lambda p: _stops(cheapest[p][0]),
        "With it, a vehicle every": lambda p: duration(cheapest[p][1]),
    }
    chosen, capacity = best[period], inputs[f"{inputs.design.mode}.capacity"]
    warnings = dict.fromkeys(w for one in best.values() for w in headway_warnings(one.headway_min))
    if (aboard := max(one.busy.aboard for one in best.values())) > capacity:
        warnings[Fare.OVERFULL(riders=aboard, capacity=capacity)] = None
    if routes["off_peak"].demand > routes["peak"].demand:
        warnings[Fare.BUSIER_OFF_PEAK()] = None
    answer = LineAdvice(
        findings=advise(chosen.headway_min, *_findings(period, chosen, currency)),
        header=("", "Rush hour", "Other hours"),
        rows=rows(_PERIODS, table),
        notes=(
            Fare.WHY_SUBSIDY(),
            Fare.ONE_RIDE(rides=text.number(1 + inputs.design.transfers, 2)),
        ),
        warnings=tuple(warnings),
    )
    return FrequencyStudy(scale_demand(routes[period]), currency, answer)


def _findings(period: str, best: Operation, currency: str) -> list[str]:
    fare, back = best.busy.fare, best.back.fare
    two = best.back.demand and text.money(back, currency) != text.money(fare, currency)
    share = best.subsidy / best.operator_cost
    return [
        _PERIODS[period](headway=duration(best.headway_min)),
        (Fare.TWO_FARES if two else Fare.ONE_FARE)(fare=fare, back=back, currency=currency),
        Fare.SUBSIDY(subsidy=best.subsidy, share=share, currency=currency),
    ]


def _stops(spacing_km: float) -> str:
    if spacing_km == _SPACINGS_KM[-1]:
        return f"{text.distance(spacing_km)} or more"
    return text.distance(spacing_km) if spacing_km else "on request"

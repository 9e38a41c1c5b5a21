"""Frequency, fare and subsidy of a bus route.

After H. Mohring, *Optimization and Scale Economies in Urban Bus Transportation* (1972), eq. 15
to 17. The feeder's equations are recovered from his tables. Capacity is ignored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridnet.line.search import minimise_on_log_scale
from hybridnet.model.geometry import Values

MILE_KM = 1.609344
# Far wider than any real service: on a bound, cost per rider would seem to rise with demand.
_FREQUENCY_RANGE = (1e-4, 1e7)


@dataclass(frozen=True)
class Route:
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


def _direction(route: Route, demand: Values, frequency: Values) -> Direction:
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


def operate(route: Route, frequency: Values) -> Operation:
    """Costs and fares with `frequency` buses an hour in each direction."""
    busy = _direction(route, route.demand, frequency)
    back = _direction(route, route.demand * route.back_share, frequency)
    cost_km_h = route.cost_vehicle_h * frequency * (busy.pace_h_km + back.pace_h_km)
    return Operation(frequency, busy, back, cost_km_h / (busy.demand + back.demand))


def optimise(route: Route) -> Operation:
    """The frequency of least operator and rider cost. Demand and spacing may be arrays."""
    column = replace(
        route,
        demand=np.expand_dims(route.demand, -1),
        spacing_km=np.expand_dims(route.spacing_km, -1),
    )
    best = minimise_on_log_scale(lambda x: operate(column, x).total_cost, *_FREQUENCY_RANGE)
    return operate(route, best)


def square_root_frequency(route: Route, speed_kmh: float) -> Values:
    """The best buses an hour if the overall speed did not depend on them (eq. 16)."""
    mean_demand = route.demand * (1 + route.back_share) / 2
    wait_value = route.wait_weight * route.value_of_time * route.wait_share
    return np.sqrt(wait_value * speed_kmh * mean_demand / route.cost_vehicle_h)


def best_spacing(route: Route, candidates_km: Sequence[float]) -> tuple[float, float]:
    """The cheapest of these spacings, each at its best frequency, and its headway in minutes."""
    each = optimise(replace(route, spacing_km=np.array(candidates_km)))
    cheapest = int(np.argmin(each.total_cost))
    return candidates_km[cheapest], each.headway_min[cheapest]


@dataclass(frozen=True)
class Scale:
    """The best operation from an eighth to eight times a route's demand."""

    best: Operation
    rule_frequency: Values
    """The square-root rule, with the speed held at that of the route's own optimum."""
    here: int
    """The index of the route's own demand."""
    doubled: int
    """The index of twice that demand."""


def scale_demand(route: Route, steps_a_doubling: int = 4) -> Scale:
    """How the best frequency and the cost of a trip change with demand."""
    here = 3 * steps_a_doubling
    multiples = 2 ** (np.arange(-here, here + 1) / steps_a_doubling)
    routes = replace(route, demand=route.demand * multiples)
    best = optimise(routes)
    rule = square_root_frequency(routes, best.speed_kmh[here])
    return Scale(best, rule, here, here + steps_a_doubling)

"""What a lane or BRT on any stretch of a city's streets would save, and what it would cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.city.advice.inputs import JOURNEYS_A_VEHICLE_H
from hybridnet.city.design.priority.corridor import Corridor, Link, Treatment
from hybridnet.city.design.priority.delay import DAYTIME, EDGES_H, Delay, Evidence
from hybridnet.city.design.priority.network import BusNetwork
from hybridnet.city.design.priority.streets import LinkStreets
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.files import City
from hybridnet.city.service.budget import WEEKS_A_YEAR
from hybridnet.city.service.replacement import running_h
from hybridnet.errors import InputError
from hybridnet.ideal.model.formulas import agency_costs
from hybridnet.messages import Code
from hybridnet.scenario import Scenario

_PERIODS_H = np.diff(EDGES_H)


class CorridorError(Code):
    OTHER_CITY = (
        'The corridor "{name}" runs from stop {start} to stop {end}, and no bus of this feed does '
        "on the analysed day."
    )


class Range(NamedTuple):
    """A figure, with what it is if things go badly and if they go well."""

    likely: float
    worst: float
    best: float


@dataclass(frozen=True)
class Worth:
    """One corridor's figures, estimated from running times. Hours are for the analysed day."""

    corridor: Corridor
    length_km: float
    """One-way kilometres, so a corridor in both directions counts twice."""
    cost: Range
    """To build."""
    cost_year: float
    """The annuity on that."""
    lost_bus_h: float
    """Today's delay on it."""
    saved_min: Range
    """For a bus from end to end in one direction, in the period in which it gains most."""
    rider_h: Range
    bus_h: Range
    buses: Range
    """Freed in that period. Parts of a bus add up over several corridors."""
    benefit_year: Range
    """Riders' time and the buses' hours, in money."""
    evidence: Evidence
    """That of most of its length."""
    lanes: tuple[int, int] | None
    """The fewest and most lanes that the map gives its streets."""
    express_links: tuple[Link, ...]
    """The links that pass some of its stops without calling, and gain too."""

    @property
    def payback_years(self) -> Range:
        """The cost over the yearly benefit. Infinite where there is no benefit."""
        pairs = zip(self.cost, self.benefit_year, strict=True)
        return Range(*(cost / gain if gain > 0 else np.inf for cost, gain in pairs))

    @property
    def pays(self) -> bool:
        """Whether it is worth more each year than it costs."""
        return self.benefit_year.likely > self.cost_year


class Savings(NamedTuple):
    """Seconds saved on the analysed day. Each has the shape (stretches, periods)."""

    run_s: Floats
    """By one bus that drives every link."""
    bus_s: Floats
    rider_s: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """A city's delay and riders on every link, with the inputs that price them."""

    scenario: Scenario
    delay: Delay
    aboard: Floats
    """Shape (periods, links): the riders in a bus."""
    ride_km: float
    """The mean distance from boarding to alighting."""
    riders_day: float
    riders_known: bool
    """Whether `riders_day` comes from the yearly ridership, and is not assumed."""
    riders_counted: bool
    """Whether counts or an origin-destination table say where they travel."""
    days_a_year: float
    """The number of analysed days that hold as much delay as a year."""
    streets: LinkStreets

    @classmethod
    def of(cls, city: City, scenario: Scenario, today: Score) -> Self:
        """From the evaluator's score of today, which says how many ride each link."""
        assert city.week and today.loads
        network, loads = BusNetwork.of(city.week, city.projection), today.loads
        delay = Delay.of(network, city.week, city.observed)
        riders_day = loads.riders_day or JOURNEYS_A_VEHICLE_H * running_h(city.today.trips)

        share, vehicles = np.array(loads.trips_share), np.array(loads.vehicles)
        row = np.array(
            [network.row.get(x, -1) for x in zip(loads.from_id, loads.to_id, strict=True)]
        )
        # Each period takes the loads at its start, and quiet hours the day's first and last.
        period = np.searchsorted([end for _, end in loads.periods_h], EDGES_H[:-1], "right")
        own_share, buses = (
            np.vstack([x[:, 0] + x[:, -1], x[:, period].T]) for x in (share, vehicles)
        )
        aboard = np.zeros(delay.lost_s.shape[1:])
        aboard[:, row[row >= 0]] = (riders_day * own_share / buses.clip(1))[:, row >= 0]
        boardings = sum(route.boarding_share for route in today.routes)
        ride_km = float(share.sum(axis=1) @ loads.km / boardings) if boardings else np.inf

        lost = (delay.buses * delay.lost_s).sum(axis=(1, 2)).clip(0)
        by_day = lost if lost[0] > 0 else delay.buses.sum(axis=(1, 2))
        days = WEEKS_A_YEAR * by_day @ [len(x.weekdays) for x in city.week.day_types] / by_day[0]
        known = bool(loads.riders_day), bool(city.boardings or city.od_table)
        streets = LinkStreets.of(network, city.streets)
        return cls(scenario, delay, aboard, ride_km, riders_day, *known, days, streets)

    @property
    def network(self) -> BusNetwork:
        return self.delay.network

    @cached_property
    def rider_h(self) -> Floats:
        """The hours that riders lose on each link on the analysed day."""
        return (self.delay.buses[0] * self.aboard * self.delay.lost_s[0]).sum(axis=0) / 3600

    def brt_s(self, faster: float = 1.0) -> Floats:
        """Shape (periods, links): each link at BRT's speed, within the limit, with its stop."""
        brt, km = self.scenario.inputs("brt"), self.network.km
        speed_kmh = np.minimum(faster * brt["speed_kmh"], self.streets.limit_kmh)
        boardings = self.aboard * km / self.ride_km
        return 3600 * km / speed_kmh + brt["stop_time_s"] + brt["boarding_time_s"] * boardings

    def cost_km(self, treatment: Treatment) -> float:
        """To build one direction. BRT's price is for both."""
        if treatment is Treatment.BRT:
            return self.scenario.inputs("brt")["construction_cost_km"] / 2
        return float(self.scenario["lane_cost_km"])

    def savings(self, stretches: csr_array, treatment: Treatment, case: int = 0) -> Savings:
        """For each row of a matrix that marks some local links. `case` is a place in a `Range`."""
        scenario, delay, spread = self.scenario, self.delay, self.scenario["uncertainty.speed_kmh"]
        share = scenario["lane_delay_share"]
        low, high = (scenario[f"lane_delay_share_{end}"] for end in ("low", "high"))

        def total(saved_s: Floats) -> Floats:
            bus_s = delay.buses[0] * saved_s
            on_local = (x @ self.network.cover for x in (bus_s, bus_s * self.aboard))
            return np.array([stretches @ x.T for x in (saved_s, *on_local)]).clip(0)

        found = total((share, min(low, share), max(high, share))[case] * delay.lost_s[0])
        if treatment is Treatment.BRT:
            brt_s = self.brt_s((1, 1 - spread, 1 + spread)[case])
            found = np.maximum(found, total((delay.taken_s - brt_s) * (delay.buses[0] > 0)))
        return Savings(*found)

    def benefit_year(self, savings: Savings) -> Floats:
        """What the savings of each stretch are worth in a year."""
        bus = self.scenario.inputs("bus")
        money = bus["value_of_time"] * savings.rider_s + bus["cost_vehicle_h"] * savings.bus_s
        return self.days_a_year * money.sum(axis=1) / 3600

    def rows(self, corridor: Corridor) -> list[int]:
        """A corridor's local links. Raises InputError if it is another city's."""
        found: list[int] = []
        for start, end in corridor.links:
            if (link := self.network.row.get((start, end))) is None:
                raise InputError(CorridorError.OTHER_CITY(name=corridor.name, start=start, end=end))
            found += self.network.along[link]
        return list(dict.fromkeys(found))

    def corridor(self, out: Sequence[int], back: Sequence[int], treatment: Treatment) -> Corridor:
        """The corridor over these links, named by its ends and its streets."""
        network = self.network
        ends = network.ends[out[0], 0], network.ends[out[-1], 1]
        start, end = (network.stops.names[x] or network.stops.ids[x] for x in ends)
        streets = self.streets.main_names(out, network.km)
        # A stop such as "High Street / Mill Lane" is known along High Street as Mill Lane.
        start, end = (_without_street(stop, streets) for stop in (start, end))
        name = f"{start} to {end}" + (f" along {text.listing(streets)}" if streets else "")
        return Corridor(name, (*map(network.ids, out),), (*map(network.ids, back),), treatment)

    def worth(self, corridors: Sequence[Corridor]) -> list[Worth]:
        """The figures of each corridor by itself. Those that share no link add up."""
        rows, km = [self.rows(each) for each in corridors], self.network.km
        marks = marking(rows, len(km))
        cases = {
            treatment: [self.savings(marks, treatment, case) for case in range(3)]
            for treatment in {each.treatment for each in corridors}
        }
        benefits = {key: [self.benefit_year(x) for x in each] for key, each in cases.items()}
        lost_h = marks @ (self.delay.bus_h @ self.network.cover)
        express = (marks @ self.network.cover.T).toarray() * ~self.network.is_local
        spread = self.scenario["uncertainty.construction_cost_km"]

        def one(at: int, corridor: Corridor) -> Worth:
            own, treatment = rows[at], corridor.treatment
            run_s, bus_s, rider_s = np.array(
                [[x[at] for x in case] for case in cases[treatment]]
            ).swapaxes(0, 1)
            cost, lanes = float(km[own].sum()) * self.cost_km(treatment), self.streets.lanes[own]
            inputs = self.scenario.inputs("brt" if treatment is Treatment.BRT else "bus")
            priced = agency_costs(inputs | {"construction_cost_km": cost}, 1.0, 0.0, 0.0)
            return Worth(
                corridor=corridor,
                length_km=float(km[own].sum()),
                cost=Range(cost, cost * (1 + spread), cost * (1 - spread)),
                cost_year=float(priced["construction_cost_year"]),
                lost_bus_h=float(lost_h[at]),
                saved_min=_range(run_s[:, DAYTIME].max(axis=1) / (120 if corridor.back else 60)),
                rider_h=_range(rider_s.sum(axis=1) / 3600),
                bus_h=_range(bus_s.sum(axis=1) / 3600),
                buses=_range((bus_s[:, 1:] / (3600 * _PERIODS_H)).max(axis=1)),
                benefit_year=_range(np.array([x[at] for x in benefits[treatment]])),
                evidence=Evidence(int(np.bincount(self.delay.evidence[own], km[own]).argmax())),
                lanes=(int(lanes[lanes > 0].min()), int(lanes.max())) if lanes.any() else None,
                express_links=tuple(map(self.network.ids, np.flatnonzero(express[at]).tolist())),
            )

        return [one(at, corridor) for at, corridor in enumerate(corridors)]


def marking(stretches: Sequence[Sequence[int]], links: int) -> csr_array:
    """Shape (stretches, links): 1 where a stretch has a link."""
    columns = np.fromiter((link for each in stretches for link in each), np.int64)
    starts = np.cumsum([0, *map(len, stretches)])
    return csr_array((np.ones(len(columns)), columns, starts), shape=(len(stretches), links))


def _range(values: Floats) -> Range:
    return Range(*values.tolist())


def _without_street(stop: str, streets: Sequence[str]) -> str:
    street, _, side = stop.partition(" / ")
    return side if side and street in streets else stop

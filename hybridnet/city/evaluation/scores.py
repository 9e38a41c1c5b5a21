"""The result of an evaluation. It is plain data, and goes to JSON and back unchanged."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Self

from hybridnet.city.demand.fit_report import CountFit, DemandFit
from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.service.blocks import Recovery
from hybridnet.io.records import record_as_json, record_from_json

CLEAR_MIN = 3.0
"""A trip whose mean over the period changes by this much gets better or worse."""

CLEAR_CUT = 0.25
"""A place that loses this share of its daytime departures has clearly fewer buses."""

SHORT_WALK_KM, LATE_MIN = 0.4, 5.0
"""The gain is also given for riders who walk at most this far, and for buses up to this late."""

LOAD_PERIODS_H = ((0, 7), (7, 9), (9, 15), (15, 19), (19, 22), (22, 48))

_USUAL_RECOVERY = Recovery()


@dataclass(frozen=True)
class GroupScore:
    """One network for the residents, a district, or the people in one column of the population.

    A district's trips are those of today's riders that start in it, and a group's those of the
    residents where it lives. A figure is None where too few of the sampled places fall in it, and
    those of change are None for today. Each has the meaning that it has in `Score` or `Change`.
    """

    name: str
    people: float | None
    places: int
    """How many of the sampled places the trip figures rest on."""
    clock_min: float | None
    near_stop_share: float | None
    near_frequent_share: float | None
    within_30_min: float | None
    within_45_min: float | None
    saved_min: float | None = None
    error_min: float | None = None
    """The sampling error of `saved_min`."""
    gain_share: float | None = None
    lose_share: float | None = None
    lost_stop_share: float | None = None
    felt_min: float | None = None
    felt_saved_min: float | None = None
    felt_saved_share: float | None = None
    felt_error_min: float | None = None
    """The sampling error of `felt_saved_min`."""
    better_share: float | None = None
    worse_share: float | None = None
    label: str = ""
    """What to call it in front of people, where `name` is a file's code."""


@dataclass(frozen=True)
class RouteScore:
    """The riders of one route."""

    id: str
    name: str
    mode: str
    boarding_share: float
    """Its boardings for each trip made in the city."""
    load: float | None
    """Riders in a vehicle on its fullest link, as the period's mean. None without a ridership."""
    period_loads: tuple[float, ...] = ()
    """The same in each of `LOAD_PERIODS_H`. Empty without a ridership."""


@dataclass(frozen=True)
class LinkLoads:
    """A row for each pair of stops that follow each other, with all its lines together."""

    periods_h: tuple[tuple[float, float], ...]
    from_id: tuple[str, ...]
    to_id: tuple[str, ...]
    from_lonlat: tuple[tuple[float, float], ...]
    to_lonlat: tuple[tuple[float, float], ...]
    km: tuple[float, ...]
    trips_share: tuple[tuple[float, ...], ...]
    """For each link and period, the share of the day's trips that ride over it."""
    vehicles: tuple[tuple[int, ...], ...]
    riders_day: float | None
    """The day's trips, if the ridership is known."""


@dataclass(frozen=True)
class ServiceLevel:
    """The service at a key place's door, or within 400 m of the mean resident of an area."""

    departures: float
    """From 07:00 to 19:00, in all directions."""
    first_s: float | None
    """None with no bus. For an area it is the median of those who have one, like `last_s`."""
    last_s: float | None
    direct_places: float
    """How many of the key places are reached without a change."""


@dataclass(frozen=True)
class PlaceService:
    """A hospital, station, hub or other key place, before and after."""

    name: str
    kind: str
    """As in `KeyPlace`."""
    lon: float
    lat: float
    today: ServiceLevel
    proposed: ServiceLevel
    today_walk_km: float | None
    """The straight line to the nearest stop with daytime service, like `walk_km`."""
    walk_km: float | None
    today_direct_share: float
    """The people who get there without a change, like `direct_share`."""
    direct_share: float


@dataclass(frozen=True)
class AreaService:
    """The service near the homes of a district or a group, before and after."""

    name: str
    label: str
    people: float | None
    today: ServiceLevel
    proposed: ServiceLevel
    fewer_share: float
    """The people who lose `CLEAR_CUT` of their departures."""
    more_share: float
    """Those who would lose as much by going back to today's."""


@dataclass(frozen=True)
class Burden:
    """A proposal's losses for one group of the census, beside those for all other people."""

    group: str
    label: str
    share: float
    """Those of the group who lose `CLEAR_CUT` of their departures."""
    others_share: float
    worse_share: float
    """Its trips that get worse."""
    others_worse_share: float
    disparate: bool
    """Whether it bears clearly more of either loss than the others do."""


@dataclass(frozen=True)
class ServiceReport:
    """What a proposal does to the service, by place, district and group."""

    everybody: AreaService
    places: tuple[PlaceService, ...]
    districts: tuple[AreaService, ...]
    groups: tuple[AreaService, ...]
    stops_fewer_share: float
    """Today's stops that lose `CLEAR_CUT` of their departures, or all."""
    burdens: tuple[Burden, ...]


@dataclass(frozen=True)
class DemandGain:
    """A proposal's gain if the riders were otherwise."""

    name: str
    share: float


@dataclass(frozen=True)
class GainRange:
    """`Change.felt_saved_share` under other assumptions."""

    demands: tuple[DemandGain, ...]
    low: float
    """The least of those and of the gain itself. `high` is the most."""
    high: float
    short_walks: float | None
    """For riders who walk at most `SHORT_WALK_KM`, on the trips that both networks allow."""
    short_walks_lost_share: float
    """Those of their trips of today that they can no longer make."""
    late_buses: float
    """With every trip of both networks up to `LATE_MIN` late."""


@dataclass(frozen=True)
class LostStop:
    """A stop that has service in the period today, and none in a proposal."""

    id: str
    name: str
    lon: float
    lat: float
    calls: int
    """Vehicles that call there in the period today."""
    next_name: str | None
    """The proposal's nearest stop. None, like the walk, if it serves none."""
    walk_km: float | None
    walk_min: float | None


@dataclass(frozen=True)
class NewRiders:
    """What a proposal adds to ridership. A pair is the low and the high estimate.

    Only `share` is known without today's yearly ridership.
    """

    share: tuple[float, float]
    """Of today's riders, and so also of today's fare income. Negative if riders are lost."""
    journeys_year: tuple[float, float] | None
    fare_income_year: tuple[float, float] | None
    fullest_load: float | None
    """`Score.fullest_load` once riders have answered as strongly as they may."""


@dataclass(frozen=True)
class Change:
    """A proposal against today, for today's riders."""

    saved_min: float
    """By the clock, like all before `felt_saved_min`."""
    error_min: float
    """Half the 95% confidence interval of `saved_min`."""
    saved_share: float
    gain_share: float
    """Riders whose mean trip, from the place where they start, is `CLEAR_MIN` or more quicker."""
    lose_share: float
    pair_gain_share: float
    """The same for each pair of origin and destination, as a mean over the period."""
    pair_lose_share: float
    lost_stop_share: float
    """People who have a stop within 400 m today, and no longer. Stops that the census misses
    count by their share of the service."""
    lost_stops: tuple[LostStop, ...]
    """The longest walk comes first."""
    new_riders: NewRiders
    felt_saved_min: float = 0.0
    felt_saved_share: float = 0.0
    felt_error_min: float = 0.0
    better_share: float = 0.0
    """Trips that feel `CLEAR_MIN` or more quicker: pairs of places, as a mean over the period."""
    worse_share: float = 0.0
    range: GainRange | None = None
    """None in a quick score, like `service`."""
    service: ServiceReport | None = None


@dataclass(frozen=True)
class Score:
    """One network. Minutes are means over today's riders, on the ways that feel shortest."""

    name: str
    clock_min: float
    """Door to door by the clock: the sum of the next four."""
    walk_min: float
    wait_min: float
    """From the moment at which the rider wants to leave, and at changes."""
    ride_min: float
    unserved_min: float
    """What the trips that cannot be made add to the mean."""
    error_min: float
    """Half the 95% confidence interval of `clock_min`."""
    transfers: float
    walked_share: float
    """Trips that are best made on foot."""
    unserved_share: float
    paid_h: float
    """Like `service_km` and `peak_vehicles`, for the whole day."""
    service_km: float
    peak_vehicles: int
    lines: int
    stops: int
    week_paid_h: float | None
    """None if only one day's timetable was given."""
    operating_cost_year: float
    """The week's cost for a year. One day's timetable stands for as many days as today's does."""
    near_stop_share: float
    """People within 400 m of a stop that is served in the period."""
    near_frequent_share: float
    """People within 400 m of service every 15 minutes."""
    within_30_min: float
    """The share of `Evaluation.reach_of` that the mean resident reaches in that time."""
    within_45_min: float
    fullest_load: float | None
    """The highest `RouteScore.load` of a bus route."""
    change: Change | None
    """None for today."""
    districts: tuple[GroupScore, ...]
    groups: tuple[GroupScore, ...]
    routes: tuple[RouteScore, ...]
    place_min: tuple[float, ...]
    """The mean trip from each of `Evaluation.places`."""
    notes: tuple[str, ...]
    """What was doubted or left out in a proposal's own feed."""
    felt_min: float = 0.0
    """What the mean trip feels like. It is 0 in a score on the old rules."""
    felt_error_min: float = 0.0
    place_felt_min: tuple[float, ...] = ()
    residents: GroupScore | None = None
    """The trips of everyone in the census, if there is one."""
    peak_load: float | None = None
    """The highest of the `RouteScore.period_loads` of a bus route."""
    loads: LinkLoads | None = None
    """None in a quick score."""

    @property
    def old_rules(self) -> bool:
        """Whether it was stored by a release that judged by the clock alone."""
        return not self.place_felt_min


@dataclass(frozen=True)
class SampledPlaces:
    """The places from which trips were routed."""

    lon: tuple[float, ...]
    lat: tuple[float, ...]
    weight: tuple[float, ...]
    """The share of all riders that each stands for."""


@dataclass(frozen=True)
class Evaluation:
    """Today's network and any proposals, scored on the same riders in the same period."""

    date: dt.date
    period_h: tuple[float, float]
    evidence: str
    """What riders are placed by: od_table, boardings, population, service or even."""
    by_service_share: float
    trip_km: float
    """The mean trip along the streets."""
    street_walks: bool
    change_min: float
    cost_scaled: bool
    """Whether costs are scaled to a yearly cost that was given for today."""
    currency: str
    fare: float
    """What a new rider is taken to pay for a journey."""
    population: float | None
    """The people that were read. Without any, the shares of people are shares of riders."""
    reach_of: str
    """What is counted within 30 and 45 minutes: jobs, people or destinations."""
    reach_total: float | None
    today: Score
    proposals: tuple[Score, ...]
    counted: tuple[CountFit, ...]
    """Counted beside modelled boardings. Scores on the old rules have these, but no `fit`."""
    basis: tuple[str, ...]
    """Sentences on how riders were placed."""
    notes: tuple[str, ...]
    """What was doubted or left out, in the files and in the result."""
    places: SampledPlaces
    fit: DemandFit | None = None
    """How today's riders fit the city's counts, if it has any."""
    walk_weight: float = 1.0
    wait_weight: float = 1.0
    change_penalty_min: float = 0.0
    longest_walk_km: float = 1.5
    fleet_source: str = ""
    """How today's fleet is known: given, blocks or layovers."""
    recovery: Recovery = _USUAL_RECOVERY
    """The least rest after a trip, on every network."""

    @property
    def old_rules(self) -> bool:
        """Whether any of its scores were stored by a release that judged by the clock alone."""
        return any(each.old_rules for each in self.scores)

    @property
    def scores(self) -> tuple[Score, ...]:
        """Today's, and then the proposals'."""
        return self.today, *self.proposals

    def saved_by_place(self, score: Score) -> list[float]:
        """The felt minutes that a proposal saves on the mean trip from each of `places`."""
        old = self.today.old_rules or score.old_rules
        sides = (x.place_min if old else x.place_felt_min for x in (self.today, score))
        return [now - new for now, new in zip(*sides, strict=True)]

    def as_json(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, unrounded."""
        return record_as_json(self)

    @classmethod
    def from_json(cls, data: object) -> Self:
        """The reverse of `as_json`. Raises InputError if the data is not such a result."""
        return record_from_json(cls, data, "evaluation", EvaluationError.STORED)

"""The result of an evaluation. It is plain data, and goes to JSON and back unchanged."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Self

from hybridnet.city.demand.messages import EvaluationError
from hybridnet.io.records import record_as_json, record_from_json

CLEAR_MIN = 3.0
"""A rider whose mean trip changes by this much gains or loses."""


@dataclass(frozen=True)
class GroupScore:
    """One network for a district, or for the people in one column of the population.

    Trips are those that start in the district, or where the group lives. A figure is None where
    too few of the sampled places fall in it, and those of change are None for today.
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
    """A proposal against today, for the same riders."""

    saved_min: float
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


@dataclass(frozen=True)
class Score:
    """One network. Minutes are by the clock, and means over all riders."""

    name: str
    clock_min: float
    """Door to door: the sum of the next four."""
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
    """Trips that are quickest on foot."""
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
    """The day's cost, times the number of such days that today's year costs."""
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


@dataclass(frozen=True)
class SampledPlaces:
    """The places from which trips were routed."""

    lon: tuple[float, ...]
    lat: tuple[float, ...]
    weight: tuple[float, ...]
    """The share of all riders that each stands for."""


@dataclass(frozen=True)
class BoardingFit:
    """Counted boardings beside today's modelled ones, scaled to the same total."""

    by: str
    """Either stop or route."""
    ids: tuple[str, ...]
    names: tuple[str, ...]
    counted: tuple[float, ...]
    modelled: tuple[float, ...]
    correlation: float
    misplaced_share: float
    """The share of the modelled boardings that would have to move for the two to agree."""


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
    counted: tuple[BoardingFit, ...]
    basis: tuple[str, ...]
    """Sentences on how riders were placed."""
    notes: tuple[str, ...]
    """What was doubted or left out, in the files and in the result."""
    places: SampledPlaces

    @property
    def scores(self) -> tuple[Score, ...]:
        """Today's, and then the proposals'."""
        return self.today, *self.proposals

    def saved_by_place(self, score: Score) -> list[float]:
        """The minutes that a proposal saves on the mean trip from each of `places`, for a map."""
        return [now - new for now, new in zip(self.today.place_min, score.place_min, strict=True)]

    def as_json(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, unrounded."""
        return record_as_json(self)

    @classmethod
    def from_json(cls, data: object) -> Self:
        """The reverse of `as_json`. Raises InputError if the data is not such a result."""
        return record_from_json(cls, data, "evaluation", EvaluationError.STORED)

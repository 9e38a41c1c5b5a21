"""The sampled trips and residents on which every network of an evaluation is scored."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.demand.riders import Riders, beyond_census, spread_draws
from hybridnet.city.evaluation.plain_names import column_labels, district_labels
from hybridnet.city.files import City
from hybridnet.city.routing.router import (
    RoutedTrips,
    TimetableRouter,
    TravelRules,
    departure_times,
    riders_by_hour,
)
from hybridnet.city.routing.walking import Access, whole_walks_s
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario

_ORIGINS, _DEPARTURES, _DESTINATIONS = 600, 24, 64
_RESIDENT_DEPARTURES = 12
_THINNING = 4
"""The gains for short walks and late buses rest on one in so many of the departures."""
_HOMES, _HOME_DEPARTURES, _OPPORTUNITIES = 400, 6, 250

_FOR_RESIDENTS = 0.1
_EACH_DISTRICT, _MOST_FOR_DISTRICTS = 2, 600
"""Some draws go to places by their residents, and some further ones to all districts alike, so
that small groups and districts get figures too. Weights undo this, so it biases nothing."""

_DAY_STARTS_H = 4
_ROWS_AT_ONCE = 100
_NEIGHBOUR_KM = 1.0
_Z_95 = 1.96


class GroupName(Code):
    RESIDENTS = "Residents"
    OUTSIDE = "Outside the districts"
    LOWEST = "{column}: lowest third"
    MIDDLE = "{column}: middle third"
    HIGHEST = "{column}: highest third"


@dataclass(frozen=True, eq=False)
class Draws:
    """Points drawn in order along the map, from which a mean over all points can be estimated."""

    rows: Ints
    chance: Floats
    """Each draw's relative chance of falling on its point."""

    @classmethod
    def of(
        cls,
        points_km: Floats,
        share: Floats,
        district: Ints,
        count: int,
        effort: float,
        rng: np.random.Generator,
    ) -> Self:
        """`count` draws by each point's share and a few in each district, all times `effort`."""
        by_district = share / sums(district, share)[district].clip(1e-300)
        more = min(_EACH_DISTRICT * round(by_district.sum()), _MOST_FOR_DISTRICTS)
        chance = count * share / share.sum() + more * by_district / by_district.sum()
        rows = spread_draws(points_km, chance, max(round((count + more) * effort), 20), rng)
        return cls(rows, chance[rows])

    def weights(self, of_points: Floats) -> Floats:
        """Each draw's weight in a mean over points with these weights. All 0 if none was drawn."""
        weights = of_points[self.rows] / self.chance
        return weights / (weights.sum() or 1)


def sampling_error(values: Floats, weights: Floats) -> float:
    """Half the 95% confidence interval of a weighted mean of draws.

    There is one draw in each stratum, so the variance is taken from the differences between
    neighbours (Wolter 2007, "Introduction to variance estimation", on systematic samples).
    """
    residuals = (weights * (values - weights @ values))[weights > 0]
    pairs = max(len(residuals) - 1, 1)
    return _Z_95 * float(np.sqrt(len(residuals) / pairs * (np.diff(residuals) ** 2).sum() / 2))


@dataclass(frozen=True, eq=False)
class Group:
    """Everybody, a district, or the people of one column of the population."""

    name: str
    label: str
    people: float | None
    residents: Floats
    """Its weight at each of the sample's `homes_lonlat`."""
    trips: Floats
    """The weight in its mean trip of each origin: the residents' for a group, else the riders'."""


class TripSample:
    """Trips that stand for all those of some riders: origins, each with its times and ends."""

    def __init__(
        self,
        city: City,
        riders: Riders,
        rules: TravelRules,
        draws: Draws,
        depart_s: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.riders, self.draws, self.depart_s = riders, draws, depart_s
        self.weights = draws.weights(riders.share)
        self._ends = riders.destinations(draws.rows, _DESTINATIONS, rng)
        used, rows = np.unique(np.column_stack([draws.rows, self._ends]), return_inverse=True)
        self.lonlat, self.origins, self.destinations = riders.lonlat[used], rows[:, 0], rows[:, 1:]
        self._access = Access(city.walks, self.lonlat, rules.longest_walk_km)
        self._whole_walk_s = whole_walks_s(
            city.walks, self.lonlat, self.origins, self.destinations, rules.on_foot_km
        )

    def route(
        self,
        router: TimetableRouter,
        depart_s: Floats | None = None,
        progress: Progress = silent,
        trace: bool = True,
    ) -> RoutedTrips:
        """The trips over one timetable, at their own times or at others."""
        trips = self.origins, self.destinations, self.depart_s if depart_s is None else depart_s
        return router.route(self._access, *trips, self.weights, self._whole_walk_s, progress, trace)

    @property
    def few_times_s(self) -> Floats:
        """A part of each origin's times. Neighbours have other parts, so the period is covered."""
        rows = np.arange(len(self.depart_s))[:, None]
        return self.depart_s[rows, rows % _THINNING + np.arange(0, _DEPARTURES, _THINNING)]

    def weights_for(self, demands: Sequence[Riders]) -> Floats:
        """For each of some other riders on the same points, each sampled pair's weight."""
        rows = self.draws.rows
        ratios = np.empty((len(demands), *self._ends.shape))
        for part in np.array_split(np.arange(len(rows)), 1 + len(rows) // _ROWS_AT_ONCE):
            ours, *theirs = (
                np.take_along_axis(each.trips(rows[part]), self._ends[part], axis=1)
                for each in (self.riders, *demands)
            )
            ratios[:, part] = np.reshape(theirs, (-1, *ours.shape)) / ours
        ratios /= ratios.sum(axis=2, keepdims=True).clip(1e-300)
        origins = np.reshape([self.draws.weights(each.share) for each in demands], (-1, len(rows)))
        return np.asarray(origins[..., None] * ratios)


class Sample:
    """The trips of today's riders and of residents, and homes with what can be reached from them.

    Without a population, the riders stand for the residents and for what they want to reach.
    """

    def __init__(
        self, city: City, scenario: Scenario, rules: TravelRules, seed: int, effort: float
    ) -> None:
        rng, population = np.random.default_rng([seed, 1]), city.population
        riders, residents = city.riders(scenario, seed), city.residents(scenario, seed)
        homes_km, people, wanted = riders.points_km, riders.share, riders.share
        beyond_km, self.beyond_share = np.zeros((0, 2)), np.zeros(0)
        if population:
            columns = [population.columns[x] for x in (population.homes, population.jobs) if x]
            homes_km, people, wanted = population.points_km, columns[0], columns[-1]
            beyond_km, self.beyond_share = beyond_census(city.today, city.projection, homes_km)
        self.homes_lonlat = city.projection.to_lonlat(homes_km)
        self.beyond_lonlat = city.projection.to_lonlat(beyond_km)
        names, home_district, district = _districts(city, homes_km, riders.points_km)

        def trips_of(who: Riders, districts: Ints, count: int, times: int) -> TripSample:
            at_starts = _nearest_starts(who, homes_km)
            share = (1 - _FOR_RESIDENTS) * who.share
            share += _FOR_RESIDENTS * sums(at_starts, people / people.sum(), len(share))
            draws = Draws.of(who.points_km, share, districts, count, effort, rng)
            depart_s = departure_times(city.period_h, times, len(draws.rows), seed, who.by_hour)
            return TripSample(city, who, rules, draws, depart_s, rng)

        self.riders = trips_of(riders, district, _ORIGINS, _DEPARTURES)
        self.residents: TripSample | None = None
        if residents:
            one_district = np.zeros(len(residents.share), np.int64)
            self.residents = trips_of(residents, one_district, _ORIGINS, _RESIDENT_DEPARTURES)
        self.period_share = float(riders_by_hour(city.period_h, riders.by_hour)[1].sum())
        """The share of the day's trips that set out in the period."""
        self.other_hours = list(_other_hours(city.period_h, self.riders, seed))

        self.homes = Draws.of(homes_km, people, home_district, _HOMES, effort, rng)
        self.home_depart_s = departure_times(
            city.period_h, _HOME_DEPARTURES, len(self.homes.rows), seed
        )
        self.opportunities = self.homes_lonlat[spread_draws(homes_km, wanted, _OPPORTUNITIES, rng)]

        def group(name: str, label: str, members: Floats, trips: Floats) -> Group:
            return Group(name, label, float(members.sum()) if population else None, members, trips)

        self.everybody = group("", "", people, self.riders.weights)
        labels = district_labels(city, names, homes_km, home_district) if names else []
        self.districts = [
            group(
                name,
                labels[row],
                people * (home_district == row),
                self.riders.draws.weights(riders.share * (district == row)),
            )
            for row, name in enumerate(names)
            if (district == row).any() or people[home_district == row].any()
        ]
        self.all_residents, self.groups = self.everybody, list[Group]()
        self.groups_and_rest = list[tuple[Group, Group]]()
        """Each group of people, with all those who are not in it."""
        if not (population and (trips := self.residents)):
            return
        at_starts = _nearest_starts(trips.riders, homes_km)

        def living(name: str, label: str, members: Floats) -> Group:
            starts = sums(at_starts, members, len(trips.riders.share))
            return group(name, label, members, trips.draws.weights(starts))

        self.all_residents = group(str(GroupName.RESIDENTS()), "", people, trips.weights)
        for name, label, members in _groups(city, people):
            self.groups.append(living(name, label, members))
            if name != population.jobs and (rest := (people - members).clip(0)).any():
                self.groups_and_rest.append((self.groups[-1], living("", "", rest)))


def _nearest_starts(riders: Riders, homes_km: Floats) -> Ints:
    """For each home, the nearest point at which some of the riders set out."""
    starts = np.flatnonzero(riders.share)
    return starts[KDTree(riders.points_km[starts]).query(homes_km)[1]]


def _other_hours(
    period_h: tuple[float, float], trips: TripSample, seed: int
) -> Iterator[tuple[float, Floats]]:
    """For the day before the period and after it: its share of the trips, and times to set out."""
    start_h, by_hour = min(max(_DAY_STARTS_H, period_h[1] - 24), period_h[0]), trips.riders.by_hour
    for hours in (start_h, period_h[0]), (period_h[1], start_h + 24):
        if hours[1] > hours[0] and (share := float(riders_by_hour(hours, by_hour)[1].sum())):
            count = math.ceil(share * _DEPARTURES)
            yield share, departure_times(hours, count, len(trips.origins), seed + 1, by_hour)


def _districts(city: City, homes_km: Floats, starts_km: Floats) -> tuple[list[str], Ints, Ints]:
    """The names of the districts and of the land outside them, and the one of each point."""
    population, names = city.population, list(city.boundary.district_names)
    if len(names) > 1:
        tree = shapely.STRtree([each.shape for each in city.boundary.districts])
        homes, starts = np.full(len(homes_km), -1), np.full(len(starts_km), -1)
        for found, points_km in ((homes, homes_km), (starts, starts_km)):
            point, district = tree.query(shapely.points(points_km), "intersects")
            found[point] = district
    elif population and len(population.district_names) > 1:
        names, homes = list(population.district_names), population.district
        apart_km, nearest = KDTree(homes_km).query(starts_km)
        starts = np.where(apart_km <= _NEIGHBOUR_KM, homes[nearest], -1)
    else:
        return [], np.zeros(len(homes_km), np.int64), np.zeros(len(starts_km), np.int64)
    names.append(str(GroupName.OUTSIDE()))
    return names, homes % len(names), starts % len(names)


def _groups(city: City, people: Floats) -> list[tuple[str, str, Floats]]:
    """The name, label and people of each further count, and of the thirds of each rate."""
    if not (population := city.population):
        return []
    main, labels = population.homes or population.jobs, column_labels(city)
    # A column that exceeds the people in many places is a code or an area, and no part of them.
    groups = {
        name: x
        for name, x in population.columns.items()
        if name != main
        and (name == population.jobs or np.minimum(x, people).sum() >= 0.9 * x.sum())
    }
    thirds = GroupName.LOWEST, GroupName.MIDDLE, GroupName.HIGHEST
    for name, rate in population.rates.items():
        known = np.isfinite(rate) & (people > 0)
        if len(np.unique(rate[known])) > 1:
            values, which = np.unique(rate[known], return_inverse=True)
            shares = sums(which, people[known]) / people[known].sum()
            third = (3 * (shares.cumsum() - shares / 2)).astype(int)
            for number, code in enumerate(thirds):
                members = np.isin(rate, values[third == number])
                groups[str(code(column=name))] = people * members
                labels[str(code(column=name))] = str(code(column=labels[name]))
    return [(name, labels[name], x) for name, x in groups.items() if x.any()]

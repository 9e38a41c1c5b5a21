"""The sampled trips and residents on which every network of an evaluation is scored."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.demand.riders import Riders, beyond_census, spread_draws
from hybridnet.city.files import City
from hybridnet.city.routing.router import departure_times
from hybridnet.messages import Code

_ORIGINS, _DEPARTURES, _DESTINATIONS = 600, 24, 64
_HOMES, _HOME_DEPARTURES, _OPPORTUNITIES = 400, 6, 250

_FOR_RESIDENTS = 0.1
_EACH_DISTRICT, _MOST_FOR_DISTRICTS = 2, 600
"""Some draws go to places by their residents, and some further ones to all districts alike, so
that small groups and districts get figures too. Weights undo this, so it biases nothing."""

_NEIGHBOUR_KM = 1.0
_Z_95 = 1.96


class GroupName(Code):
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
    people: float | None
    residents: Floats
    """Its weight at each of the sample's `homes_lonlat`."""
    trips: Floats
    """The weight of each of the sample's origins in its mean trip."""


class Sample:
    """Trips from sampled origins, and sampled homes with what can be reached from them.

    Without a population, the riders stand for the residents and for what they want to reach.
    """

    def __init__(self, city: City, riders: Riders, seed: int, effort: float) -> None:
        rng, population = np.random.default_rng([seed, 1]), city.population
        homes_km, people, wanted = riders.points_km, riders.share, riders.share
        if population:
            columns = [population.columns[x] for x in (population.homes, population.jobs) if x]
            homes_km, people, wanted = population.points_km, columns[0], columns[-1]
        self.homes_lonlat = city.projection.to_lonlat(homes_km)
        beyond_km, self.beyond_share = np.zeros((0, 2)), np.zeros(0)
        if population:
            beyond_km, self.beyond_share = beyond_census(city.today, city.projection, homes_km)
        self.beyond_lonlat = city.projection.to_lonlat(beyond_km)
        names, home_district, district = _districts(city, homes_km, riders.points_km)
        starts = np.flatnonzero(riders.share)
        nearest = starts[KDTree(riders.points_km[starts]).query(homes_km)[1]]

        def at_starts(residents: Floats) -> Floats:
            return sums(nearest, residents, len(riders.share))

        share = (1 - _FOR_RESIDENTS) * riders.share + _FOR_RESIDENTS * at_starts(
            people / people.sum()
        )
        origins = Draws.of(riders.points_km, share, district, _ORIGINS, effort, rng)
        destinations = riders.destinations(origins.rows, _DESTINATIONS, rng)
        used, rows = np.unique(np.column_stack([origins.rows, destinations]), return_inverse=True)
        self.points_lonlat = riders.lonlat[used]
        self.origins, self.destinations = rows[:, 0], rows[:, 1:]
        self.depart_s = departure_times(city.period_h, _DEPARTURES, len(rows), seed)

        self.homes = Draws.of(homes_km, people, home_district, _HOMES, effort, rng)
        self.home_depart_s = departure_times(
            city.period_h, _HOME_DEPARTURES, len(self.homes.rows), seed
        )
        self.opportunities = self.homes_lonlat[spread_draws(homes_km, wanted, _OPPORTUNITIES, rng)]

        def group(name: str, residents: Floats, trips: Floats) -> Group:
            total = float(residents.sum()) if population else None
            return Group(name, total, residents, origins.weights(trips))

        self.everybody = group("", people, riders.share)
        self.districts = [
            group(name, people * (home_district == row), riders.share * (district == row))
            for row, name in enumerate(names)
            if (district == row).any() or people[home_district == row].any()
        ]
        self.groups = [group(name, x, at_starts(x)) for name, x in _groups(city, people).items()]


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


def _groups(city: City, people: Floats) -> dict[str, Floats]:
    """Each further count of the population, and the people in the thirds of each rate."""
    if not (population := city.population):
        return {}
    main = population.homes or population.jobs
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
    return {name: x for name, x in groups.items() if x.any()}

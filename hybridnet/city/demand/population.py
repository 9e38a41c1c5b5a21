"""Where people live and work: a census spread over the city as weighted points."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints
from hybridnet.city.demand.census import Counts
from hybridnet.city.demand.messages import CensusError, CensusNote
from hybridnet.city.demand.riders import in_discs
from hybridnet.city.geography.boundary import Boundary
from hybridnet.errors import InputError
from hybridnet.ideal.lattice.demand import Demand, scatter
from hybridnet.io.statistics import ColumnChoice, NumberNote
from hybridnet.messages import some

_DISTRICT_POINTS = 4_000
"""How many points stand for an area as large as the city."""

_WIDEST_SPREAD_KM = 1.0
"""The people of a census point live at most this far from it."""
_FINE_KM = 0.1
"""A point whose area has a smaller radius than this needs no spreading."""
_DISC_OF_CELL = np.pi**-0.5
"""The radius of a disc as large as a square cell, over the cell's side."""


@dataclass(frozen=True)
class CensusReading:
    """What was read of a census, for its user to check."""

    column: str
    """That of the people, or of the jobs if there are only those."""
    total: float
    """Its sum inside the city."""
    outside: float
    """Its sum outside, which is left out."""
    jobs_column: str | None
    jobs_total: float | None
    matched: int | None
    """How many districts have a row. None if the file has its own coordinates."""
    unmatched_rows: tuple[str, ...]
    unmatched_districts: tuple[str, ...]
    sentences: tuple[str, ...]
    """All of this as messages, and then whatever was doubted."""

    def as_json(self) -> dict[str, Any]:
        """The same in plain values."""
        return asdict(self) | {"sentences": [f"{each}" for each in self.sentences]}


@dataclass(frozen=True, eq=False)
class Population:
    """The people of a city, at points in the boundary's kilometres."""

    points_km: Floats
    columns: dict[str, Floats]
    """Every count of the census at each point, such as people, jobs and age bands."""
    rates: dict[str, Floats]
    """Its other numbers, such as income. Each point has those of its place, or NaN."""
    homes: str | None
    """With `jobs`, the columns that place the two ends of trips. One of them may be None."""
    jobs: str | None
    district: Ints
    """Each point's position in `district_names`, or -1."""
    district_names: tuple[str, ...]
    reading: CensusReading

    @property
    def demand(self) -> Demand:
        """The trip ends. Either column alone stands for both."""
        ends = [self.columns[name] for name in (self.homes, self.jobs) if name]
        return Demand(self.points_km, ends[0], ends[-1])


def population_of(
    counts: Counts,
    boundary: Boundary,
    homes: str | None = None,
    jobs: str | None = None,
    margin_km: float = 0.0,
) -> Population:
    """The people within `margin_km` of the boundary, each place's spread evenly over its area.

    `homes` and `jobs` name the columns to use, and several joined by + are added up. With neither,
    the usual ones are used. Districts are the boundary's if it has several, and otherwise the
    census's own. Raises InputError.
    """
    if not (homes or jobs):
        homes, jobs = counts.usual
    numbers = counts.columns | counts.rates
    if not numbers:
        raise InputError(CensusError.NO_NUMBERS(what=counts.what))
    choice = ColumnChoice(numbers, "population_column", counts.what, "people", counts.first_rows)
    if not (homes or jobs):
        raise choice.question()
    used: dict[str, Floats] = {}

    def chosen(choice: ColumnChoice, answer: str) -> str:
        name = "+".join(headings := choice.named(answer))
        used[name] = choice.values(headings).clip(0)
        return name

    homes = homes and chosen(choice, homes)
    jobs = jobs and chosen(replace(choice, key="jobs_column", things="jobs"), jobs)

    land = boundary.shape.buffer(margin_km) if margin_km else boundary.shape
    shapely.prepare(land)
    points_km, place = _points(counts.shapes, land, boundary.area_km2)
    share = 1 / np.bincount(place)[place]
    inside = shapely.intersects_xy(land, *points_km.T)
    points_km, place, share = points_km[inside], place[inside], share[inside]
    district, names = _districts(points_km, place, counts, boundary)

    spread_km, row = _over_own_areas(points_km, place, counts.shapes)
    # People stay in the city and in their district, so that no total changes.
    stays = shapely.intersects_xy(land, *spread_km.T)
    if len(boundary.district_names) > 1:
        found, found_names = _districts(spread_km, place[row], counts, boundary)
        stays &= np.array([*found_names, ""])[found] == np.array([*names, ""])[district[row]]
    unspread = np.setdiff1d(np.arange(len(points_km)), row[stays])
    row = np.append(unspread, row[stays])
    points_km = np.vstack([points_km[unspread], spread_km[stays]])
    place, district, share = place[row], district[row], share[row] / np.bincount(row)[row]
    columns = {name: np.nan_to_num(x)[place] * share for name, x in (counts.columns | used).items()}
    rates = {name: x[place] for name, x in counts.rates.items() if name not in used}
    totals = {name: float(columns[name].sum()) for name in used}
    reading = _reading(counts, used, totals, jobs)
    return Population(points_km, columns, rates, homes, jobs, district, names, reading)


def _reading(
    counts: Counts, used: dict[str, Floats], totals: dict[str, float], jobs: str | None
) -> CensusReading:
    first, last = next(iter(used)), list(used)[-1]
    if len(used) == 1:
        said = [CensusNote.ONE_END(column=first, total=totals[first])]
    else:
        sums = {"homes_total": totals[first], "jobs_total": totals[last]}
        said = [CensusNote.BOTH_ENDS(homes=first, jobs=last, **sums)]
    districts, rowless = len(counts.shapes), len(counts.unmatched_districts)
    matched = districts - rowless if counts.key else None
    if counts.key:
        said.append(CensusNote.MATCHED(column=counts.key, matched=matched, districts=districts))
    if counts.unmatched_districts:
        said.append(CensusNote.NO_ROW(names=some(counts.unmatched_districts)))
    if counts.unmatched_rows:
        said.append(CensusNote.NO_DISTRICT(names=some(counts.unmatched_rows)))
    notes: list[str] = [*said, *counts.notes]
    for name, values in used.items():
        doubts = [x for part in {name, *name.split("+")} for x in counts.doubts.get(part, [])]
        if not totals[name]:
            code = CensusError.NOBODY_READ if doubts else CensusError.NOBODY
            raise InputError(code(what=counts.what, column=name, notes=doubts))
        notes += doubts
        if name in counts.rates:
            notes.append(CensusNote.RATE(column=name))
        unread = sum(x.values["count"] for x in doubts if x.code is NumberNote.NO_COUNT)
        if (blank := np.isnan(values).sum() - rowless - unread) > 0:
            notes.append(CensusNote.BLANK(column=name, count=blank))
        whole = float(np.nansum(values))
        if (lost := whole - totals[name]) >= 0.005 * whole:
            notes.append(
                CensusNote.OUTSIDE(share=lost / whole, column=name, count=lost, whole=whole)
            )
    # Shares of a count do not add up to it exactly.
    total = round(totals[first], 6)
    return CensusReading(
        first,
        total,
        max(0.0, round(float(np.nansum(used[first])) - total, 6)),
        jobs,
        round(totals[jobs], 6) if jobs else None,
        matched,
        counts.unmatched_rows,
        counts.unmatched_districts,
        tuple(notes),
    )


def _points(shapes: Any, land: Any, city_km2: float) -> tuple[Floats, Ints]:
    """Points spread evenly over each shape, one at least, and the shape of each."""
    wanted = np.minimum(_DISTRICT_POINTS * shapely.area(shapes) / city_km2, 5 * _DISTRICT_POINTS)
    large = np.flatnonzero(wanted >= 2)
    large = large[shapely.intersects(land, shapes[large])]
    spread = {row: scatter(shapes[row], round(wanted[row])) for row in large.tolist()}
    spread = {row: points for row, points in spread.items() if len(points)}
    single = np.setdiff1d(np.arange(len(shapes)), list(spread))
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes[single]))
    place = np.concatenate([single, *(np.full(len(x), row) for row, x in spread.items())])
    return np.concatenate([middles, *spread.values()]), place


def _over_own_areas(points_km: Floats, place: Ints, shapes: Any) -> tuple[Floats, Ints]:
    """Points spread over the area that each census point stands for, and the row of that point.

    A search could otherwise put a stop on the point, and seem to serve all its people at the door.
    The area is a disc that reaches about half-way to the neighbouring points.
    """
    rows = np.flatnonzero(shapely.get_dimensions(shapes)[place] == 0)
    if len(shapes) < 2 or not len(rows):
        return np.zeros((0, 2)), rows[:0]
    tree = KDTree(shapely.get_coordinates(shapely.centroid(shapes)))
    apart_km = tree.query(points_km[rows], range(2, min(tree.n, 5) + 1))[0].mean(axis=1)
    radius_km = np.minimum(_DISC_OF_CELL * apart_km, _WIDEST_SPREAD_KM)
    rows, radius_km = rows[radius_km > _FINE_KM], radius_km[radius_km > _FINE_KM]
    most = int(np.clip(1.5 * _DISTRICT_POINTS / max(len(rows), 1), 3, 40))
    counts = np.ceil((radius_km / _FINE_KM) ** 2).astype(np.int64).clip(3, most)
    spread_km, centre = in_discs(points_km[rows], radius_km, counts, np.random.default_rng(0))
    return spread_km, rows[centre]


def _districts(
    points_km: Floats, place: Ints, counts: Counts, boundary: Boundary
) -> tuple[Ints, tuple[str, ...]]:
    """Each point's district, the smallest where they overlap, and their names in file order."""
    if len(boundary.district_names) > 1:
        names = np.array([each.name for each in boundary.districts], object)
        shapes = np.array([each.shape for each in boundary.districts], object)
        found, points = shapely.STRtree(shapely.points(points_km)).query(shapes, "intersects")
        order = np.argsort(-shapely.area(shapes)[found], kind="stable")
        place = np.full(len(points_km), -1)
        place[points[order]] = found[order]
    elif counts.names:
        names = np.array(counts.names, object)
    else:
        return np.full(len(points_km), -1), ()
    present = np.isin(np.arange(len(names)), place) & (names != "")
    codes, distinct = pd.factorize(pd.Series(names).where(present))
    return np.append(codes, -1)[place], tuple(distinct)

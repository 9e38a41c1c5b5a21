"""A city's files, read once for every command and page that works on a real city."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from hybridnet.city import gtfs
from hybridnet.city.demand.boardings import read_boardings, with_routes
from hybridnet.city.demand.census import district_counts, read_counts
from hybridnet.city.demand.counts import Boardings, OdTable
from hybridnet.city.demand.messages import CensusNote, EvaluationError
from hybridnet.city.demand.od_table import read_od_table
from hybridnet.city.demand.placement import Placement
from hybridnet.city.demand.places import Places, read_places
from hybridnet.city.demand.population import Population, population_of
from hybridnet.city.demand.riders import JUDGE_SEED, Riders
from hybridnet.city.demand.ridership_table import Answers
from hybridnet.city.geography.boundary import Boundary, read_boundary, read_districts
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.streets import Streets, read_streets
from hybridnet.city.gtfs import Measurement, Selection
from hybridnet.city.gtfs.observed import ObservedRuns, read_observed
from hybridnet.city.gtfs.selection import parse_period
from hybridnet.city.gtfs.streets import feed_streets
from hybridnet.city.gtfs.timetable import Timetable, Week
from hybridnet.city.messages import EvaluationNote
from hybridnet.city.routing.router import TravelRules
from hybridnet.city.routing.walking import ACCESS_KM, StraightWalks, Walking, in_space_km
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario

File = Path | bytes | Source

ANSWERS = {
    "population": ("population_column", "jobs_column", "population_rows"),
    "boardings": ("boardings_key", "boardings_column", "alightings_column", "boardings_rows"),
    "route_boardings": ("route_boardings_key", "route_boardings_column", "route_boardings_rows"),
    "od": ("od_key", "od_column", "od_rows"),
}
"""For each kind of table, the fields of `CityFiles` that say how to read it."""

_OTHER_CITY_KM = 20


@dataclass(frozen=True)
class CityFiles:
    """All that a user can give of a city. It needs a feed or a boundary."""

    feeds: tuple[Path | bytes, ...] = ()
    """Today's GTFS feeds, which are merged."""
    selection: Selection = field(default_factory=Selection)
    """The date, the period and the part of the system."""
    boundary: File | None = None
    """It may be a feed, for the area that it serves. That is then today's, if no other is given."""
    districts: File | None = None
    population: File | None = None
    population_column: str | None = None
    jobs_column: str | None = None
    places: File | None = None
    streets: File | None = None
    """An OpenStreetMap extract, centrelines, or a feed for its shapes."""
    boardings: File | None = None
    boardings_column: str | None = None
    observed: File | None = None
    """Running times that buses took between stops."""
    od: File | None = None
    od_column: str | None = None
    population_rows: str | None = None
    boardings_key: str | None = None
    alightings_column: str | None = None
    boardings_rows: str | None = None
    od_key: str | None = None
    od_rows: str | None = None
    route_boardings: File | None = None
    """Counts by route, where they come in a file of their own."""
    route_boardings_key: str | None = None
    route_boardings_column: str | None = None
    route_boardings_rows: str | None = None

    @property
    def answers(self) -> dict[str, str]:
        """What has been said of how to read the tables, by the fields in `ANSWERS`."""
        return {x: said for names in ANSWERS.values() for x in names if (said := getattr(self, x))}


@dataclass(frozen=True, eq=False)
class City:
    """A city's files once they are read. Everything in kilometres is in `projection`."""

    boundary: Boundary
    """The one that was given, or else the area that today's feed serves."""
    week: Week | None = None
    measured: Measurement | None = None
    selection: Selection = field(default_factory=Selection)
    population: Population | None = None
    places: Places = field(default_factory=Places)
    streets: Streets | None = None
    boardings: Boardings | None = None
    od_table: OdTable | None = None
    observed: ObservedRuns | None = None

    @property
    def today(self) -> Timetable:
        """The timetable of the analysed day."""
        if self.week is None:
            raise InputError(EvaluationError.NO_FEED())
        return self.week.timetable

    @property
    def period_h(self) -> tuple[float, float]:
        return self.selection.period_h

    @property
    def projection(self) -> Projection:
        return self.boundary.projection

    @property
    def walks(self) -> Walking:
        """Along the streets if they have footways, or else straight."""
        return self.streets.walk if self.streets and self.streets.walk else StraightWalks()

    @property
    def feed_is_here(self) -> bool:
        """Whether there is a feed, and its stops are in or near the boundary."""
        return self.week is not None and not self._stops_apart_km > _OTHER_CITY_KM

    @property
    def _stops_apart_km(self) -> float:
        stops_km = self.projection.to_km(self.today.stops.lonlat[self.today.served])
        return float(self.boundary.shape.envelope.distance(shapely.multipoints(stops_km)))

    @property
    def service_share(self) -> float:
        """The share of the system's hours that the chosen modes, routes or land run."""
        return self.measured.service_share if self.measured else 1.0

    @property
    def notes(self) -> tuple[str, ...]:
        """What was doubted or left out in any of the files, each said once."""
        notes = list[str]()
        if self.service_share < 1:
            notes.append(EvaluationNote.PART_OF_SYSTEM(share=self.service_share))
        if self.week:
            notes += self.today.notes
        if self.population:
            reading = self.population.reading
            notes += reading.sentences
        if self.population and self.week:
            # With a feed, the census places the residents and not today's riders.
            places = CensusNote.ONE_END, CensusNote.BOTH_ENDS
            counts = EvaluationNote.CENSUS(column=reading.column, total=reading.total)
            notes = [counts if getattr(x, "code", None) in places else x for x in notes]
        tables = self.boardings, self.od_table, self.observed
        for read in (self.boundary, self.places, self.streets, *tables):
            notes += read.notes if read else ()
        if self.week and self.streets and self.streets.walk:
            notes += self.streets.walk.notes(self.today.stops.lonlat[self.today.served])
        if self.streets and self.streets.credit:
            notes.append(StreetNote.OSM_CREDIT())
        return tuple(dict.fromkeys(notes))

    def riders(self, scenario: Scenario, seed: int = JUDGE_SEED) -> Riders:
        """Today's riders: from an origin-destination table, from counts, or by the stop model."""
        return self._placement(scenario).riders(seed)

    def residents(self, scenario: Scenario, seed: int = JUDGE_SEED) -> Riders | None:
        """The trips of everyone in the census, whether they ride today or not."""
        return self._placement(scenario).residents(seed)

    def hedged_riders(self, scenario: Scenario, seed: int) -> Riders:
        """Today's riders for a search, which should not lean wholly on the stop model."""
        return self._placement(scenario).hedged(seed)

    def plausible_riders(self, scenario: Scenario, seed: int = JUDGE_SEED) -> dict[str, Riders]:
        """Other demands that the evidence allows, by name, on the points of `riders`."""
        return self._placement(scenario).plausible(seed)

    def _placement(self, scenario: Scenario) -> Placement:
        if not self.feed_is_here:
            raise InputError(EvaluationError.OTHER_BOUNDARY(km=self._stops_apart_km))
        key = scenario["trip_km"], scenario["today_trip_ends"] == "even"
        rules = TravelRules.of(scenario) if self.boardings else None
        if (*key, rules) not in self._placements:
            evidence = self.population, self.boardings, self.od_table
            placement = Placement(self.today, self.projection, *evidence, *key, self.walks, rules)
            self._placements[*key, rules] = placement
        return self._placements[*key, rules]

    @cached_property
    def _placements(self) -> dict[tuple[Any, ...], Placement]:
        """Kept by the inputs that they depend on, as a fit to counts takes seconds."""
        return {}


def files_from_keys(feed: Any, keys: Mapping[str, Any]) -> tuple[CityFiles, dict[str, Any]]:
    """The files and choices among a Python call's keywords, and the keywords that are left.

    Files are paths or bytes. `date` and `period` are written as on the command line, and `modes`,
    `operators` and `routes` are a name or a list of names.
    """
    rest = dict(keys)
    date, period = rest.pop("date", None), rest.pop("period", None)
    try:
        date = date if date is None else dt.date.fromisoformat(str(date)[:10])
    except ValueError as error:
        raise InputError(EvaluationError.DATE(value=date)) from error
    chosen: dict[str, Any] = {
        key: (names,) if isinstance(names, str) else tuple(names)
        for key in ("modes", "operators", "routes")
        if (names := rest.pop(key, None))
    }
    period_h = Selection.period_h if period is None else parse_period(str(period))
    given: dict[str, Any] = {
        each.name: str(value) if any(each.name in x for x in ANSWERS.values()) else as_file(value)
        for each in fields(CityFiles)[2:]
        if (value := rest.pop(each.name, None)) is not None
    }
    feeds = tuple(map(as_file, feed if isinstance(feed, list | tuple) else [feed]))
    return CityFiles(feeds, Selection(date, period_h, **chosen), **given), rest


def path_names(files: CityFiles) -> dict[str, str]:
    """The names of those files that are given as paths, by their kinds."""
    names = {kind: file.name for kind, file in vars(files).items() if isinstance(file, Path)}
    feeds = ", ".join(feed.name for feed in files.feeds if isinstance(feed, Path))
    return {"feed": feeds, **names} if feeds else names


def as_file(file: object) -> Path | bytes:
    """A file's content, or the path of one that exists."""
    if isinstance(file, bytes):
        return file
    if isinstance(file, str | os.PathLike) and os.path.exists(file):  # noqa: PTH110
        return Path(file)
    raise InputError(EvaluationError.NO_FILE(path=str(file)[:200]))


def read_city(files: CityFiles, progress: Progress = silent) -> City:
    """Read every file, or raise InputError for the first that cannot be used."""
    land_feed = _as_feed(files.boundary)
    feeds = files.feeds or ((land_feed,) if land_feed else ())
    week = measured = None
    if feeds:
        feed = gtfs.read_feed(list(feeds), part(progress, 0, 0.3))
        measured, week = gtfs.measure_week(feed, files.selection, part(progress, 0.3, 0.7))

    if files.boundary is not None and not land_feed:
        boundary, margin_km = read_boundary(_source(files.boundary, "boundary")), 0.0
    elif measured:
        land = measured
        if land_feed and land_feed not in feeds:
            land = gtfs.measure(gtfs.read_feed(land_feed))
        # The served area has no true edge, so people within a walk of it belong to the city.
        boundary, margin_km = Boundary(land.outline, land.projection), ACCESS_KM
    else:
        raise InputError(EvaluationError.NO_CITY())
    if files.districts is not None:
        boundary = read_districts(_source(files.districts, "districts"), boundary)
    measured = measured and measured.in_projection(boundary.projection)

    progress(0.7, "Reading the people and places")
    city = City(boundary, week, measured, files.selection, _population(files, boundary, margin_km))
    if files.places is not None:
        city = replace(
            city, places=read_places(_source(files.places, "places"), boundary, margin_km)
        )
    tables = {
        "boardings": files.boardings,
        "route boardings": files.route_boardings,
        "origin-destination": files.od,
        "observed runs": files.observed,
    }
    for what, file in tables.items():
        if file is not None and not week:
            raise InputError(EvaluationError.NEEDS_FEED(what=what))
    if files.boardings is not None:
        columns = files.boardings_key, files.boardings_column
        said = Answers(*columns, files.boardings_rows, files.alightings_column)
        counted = read_boardings(_source(files.boardings, "boardings"), city.today, said)
        city = replace(city, boardings=counted)
    if files.route_boardings is not None:
        said = Answers(*(getattr(files, name) for name in ANSWERS["route_boardings"]))
        source = _source(files.route_boardings, "route boardings")
        counted = read_boardings(source, city.today, said, "route_boardings")
        city = replace(city, boardings=with_routes(city.boardings, counted))
    if files.od is not None:
        said = Answers(files.od_key, files.od_column, files.od_rows)
        table = read_od_table(_source(files.od, "od"), city.today, boundary, said)
        city = replace(city, od_table=table)
    if files.observed is not None:
        runs = read_observed(_source(files.observed, "observed runs"), city.today)
        city = replace(city, observed=runs)
    if files.streets is not None:
        city = replace(city, streets=_streets(files.streets, feeds, city, part(progress, 0.75, 1)))
    return city


def read_proposal(file: Path | bytes, name: str, city: City, progress: Progress = silent) -> Week:
    """A proposal's feed, on today's date or else on a typical such weekday of its own.

    The modes, operators and land that were chosen of today's feed are chosen of it too.
    """
    date = city.today.date
    selection = city.selection.of_proposal(city.week, date)
    try:
        feed = gtfs.read_feed(file, part(progress, 0, 0.5))
        try:
            week = gtfs.week_timetables(feed, selection, part(progress, 0.5, 1))
        except InputError:
            week = gtfs.week_timetables(feed, replace(selection, date=None), part(progress, 0.5, 1))
    except InputError as error:
        raise InputError(EvaluationError.IN_FILE(name=name, problem=error.message)) from error

    first, *others = sorted(week.day_types, key=lambda day: date.weekday() not in day.weekdays)
    if date.weekday() not in first.weekdays:
        raise InputError(EvaluationError.NO_WEEKDAY(name=name, date=date))
    own = first.timetable
    today_km, own_km = (in_space_km(x.stops.lonlat[x.served]) for x in (city.today, own))
    if len(own_km) and (km := float(np.min(KDTree(today_km).query(own_km)[0]))) > _OTHER_CITY_KM:
        raise InputError(EvaluationError.ELSEWHERE(name=name, km=km))
    if own.date != date:
        note = EvaluationNote.OTHER_DATE(date=date, own=own.date)
        first = replace(first, timetable=replace(own, notes=(note, *own.notes)))
    return replace(week, day_types=(first, *others))


def _as_feed(file: File | None) -> Path | bytes | None:
    content = file.content if isinstance(file, Source) else file
    return content if content is not None and gtfs.is_feed(content) else None


def _source(file: File, what: str) -> Source | bytes:
    return Source.from_path(file, what) if isinstance(file, Path) else file


def _population(files: CityFiles, boundary: Boundary, margin_km: float) -> Population | None:
    """From the population file, or else from the districts' own properties."""
    given, named = files.population, (files.population_column, files.jobs_column)
    counts = (
        district_counts(boundary, files.population_rows)
        if given is None
        else read_counts(_source(given, "population"), boundary, files.population_rows)
    )
    if given is not None or any(named) or any(counts.usual):
        return population_of(counts, boundary, *named, margin_km=margin_km)
    return None


def _streets(
    file: File, feeds: tuple[Path | bytes, ...], city: City, progress: Progress
) -> Streets:
    if feed := _as_feed(file):
        own = city.today if feeds == (feed,) else gtfs.day_timetable(gtfs.read_feed(feed))
        return feed_streets(own)
    corners = city.projection.to_lonlat(np.reshape(city.boundary.shape.bounds, (2, 2)))
    stops = city.today.stops.lonlat[city.today.served] if city.week else np.zeros((0, 2))
    return read_streets(file, np.vstack([corners, stops]), progress)

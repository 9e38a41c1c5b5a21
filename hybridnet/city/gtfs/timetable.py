"""One service day as explicit trips: what the evaluator scores, and what a proposal exports."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from hybridnet import text
from hybridnet.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from hybridnet.city.gtfs.feed import Origin

DAY_S = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True, eq=False)
class Stops:
    """The stops of a timetable. Patterns refer to them by row."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    lonlat: Floats
    codes: tuple[str, ...] = ()
    """The stop_code that riders see. This and the next two have "" for a stop that has none."""
    stations: tuple[str, ...] = ()
    """The id of the stop's parent station."""
    feed_ids: tuple[str, ...] = ()
    """The stop_id in the stop's own feed. It differs from `ids` where merged feeds both use it."""

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.ids), "codes", "stations", "feed_ids")

    def take(self, rows: Ints | Sequence[int]) -> Self:
        """Some of the stops."""
        words = self.ids, self.names, self.codes, self.stations, self.feed_ids
        ids, names, *more = (tuple(column[row] for row in rows) for column in words)
        return type(self)(ids, names, self.lonlat[list(rows)], *more)


@dataclass(frozen=True)
class Agency:
    """An operator."""

    id: str
    name: str
    url: str
    timezone: str


@dataclass(frozen=True)
class Route:
    """A line as riders know it."""

    id: str
    name: str
    long_name: str
    route_type: int
    mode: str
    """One of `selection.MODES`."""
    agency_id: str
    color: str = ""
    line: str = ""
    """Where a feed has a route id for each direction or variant of a line, the first of them."""


@dataclass(frozen=True, eq=False)
class Trips:
    """The day's trips of one route that call at the same stops, in order of departure."""

    route: int
    """A row of `Timetable.routes`."""
    direction: int
    """0 or 1, and -1 where the feed does not say."""
    stops: Ints
    arrive_s: Floats
    """Shape (trips, stops), like `depart_s`: seconds into the service day, with no blanks."""
    depart_s: Floats
    boards: Bools
    """For each stop, whether riders may get on. `alights` says whether they may get off."""
    alights: Bools
    link_km: Floats
    """The distance driven from each stop to the next."""
    link_paths: tuple[Floats, ...] | None = None
    """Each link's longitudes and latitudes along the street. None means straight lines."""
    headsign: str = ""
    ids: tuple[str, ...] = ()
    """Each trip's trip_id, or "" if it is from no feed. The trips of frequencies.txt share one."""
    blocks: tuple[str, ...] = ()
    """Each trip's block_id, or "" if it has none. It names a vehicle only within one operator."""

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.depart_s), "ids", "blocks")

    @property
    def running_s(self) -> Floats:
        """Each trip's time from its first stop to its last."""
        return self.arrive_s[:, -1] - self.depart_s[:, 0]

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Some of the trips, with their ids and blocks."""
        kept = np.arange(len(self.ids))[rows].tolist()
        return replace(
            self,
            arrive_s=self.arrive_s[rows],
            depart_s=self.depart_s[rows],
            ids=tuple(self.ids[row] for row in kept),
            blocks=tuple(self.blocks[row] for row in kept),
        )


def _fill_blanks(table: object, rows: int, *columns: str) -> None:
    """Columns of text that were not given for these rows become blank."""
    for name in columns:
        if len(getattr(table, name)) != rows:
            object.__setattr__(table, name, ("",) * rows)


@dataclass(frozen=True)
class Transfer:
    """A rule for changing between two rows of `Stops`, from transfers.txt or pathways.txt."""

    from_stop: int
    to_stop: int
    least_s: float
    """The time that it needs: 0 if timed, infinite if forbidden, NaN if it is as any other."""
    from_route: str = ""
    """This and the rest are ids that narrow the rule. "" stands for any route or trip."""
    to_route: str = ""
    from_trip: str = ""
    to_trip: str = ""


class TripEnd(NamedTuple):
    """The start or the end of a trip, by the ids of its route and stop."""

    route: str
    stop: str
    time_s: float


class Continuation(NamedTuple):
    """A vehicle ends one trip and runs on as another. It holds while both are in the timetable."""

    end: TripEnd
    start: TripEnd


@dataclass(frozen=True, eq=False)
class Timetable:
    """Every trip of one service day."""

    date: dt.date
    stops: Stops
    agencies: tuple[Agency, ...]
    routes: tuple[Route, ...]
    trips: tuple[Trips, ...]
    transfers: tuple[Transfer, ...] = ()
    notes: tuple[str, ...] = ()
    """Messages on what was doubted or left out. They travel with every result."""
    continuations: tuple[Continuation, ...] = ()
    """Where riders can stay aboard, from block_id and from transfers of types 4 and 5."""
    narrow_transfers: tuple[Transfer, ...] = ()
    """Rules for certain routes or trips. The first that fits a change holds, before `transfers`."""

    @cached_property
    def served(self) -> Ints:
        """The rows of `stops` at which a rider can get on or off."""
        calls = [each.stops[each.boards | each.alights] for each in self.trips]
        return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *calls]))


def within(times_s: Floats, period_s: tuple[float, float]) -> Bools:
    """Which times fall in a period, its end excluded."""
    return (period_s[0] <= times_s) & (times_s < period_s[1])


def line_rows(routes: Sequence[Route], trips: Iterable[Trips]) -> Ints:
    """For each route that runs these trips, the row of the first that riders know as its line."""
    line, first = np.arange(len(routes)), dict[tuple[str, str], int]()
    for row in sorted({each.route for each in trips}):
        line[row] = first.setdefault((routes[row].line or routes[row].id, routes[row].name), row)
    return line


@dataclass(frozen=True, eq=False)
class DayType:
    """The days of the week that run one timetable."""

    weekdays: tuple[int, ...]
    """In order, and Monday is 0."""
    timetable: Timetable

    @property
    def name(self) -> str:
        return days_name(self.weekdays)


def days_name(weekdays: Sequence[int], letters: int | None = None) -> str:
    """Such as "Monday to Friday", or with three letters "Sat and Sun"."""
    names = [WEEKDAYS[day][:letters].title() for day in weekdays]
    if len(names) > 2 and weekdays[-1] - weekdays[0] == len(names) - 1:
        return f"{names[0]} to {names[-1]}"
    return text.listing(names, "and")


@dataclass(frozen=True, eq=False)
class Week:
    """A timetable for each type of day, repeated weekly from `first` to `last`."""

    day_types: tuple[DayType, ...]
    """The analysed day's type comes first. A weekday with no service is in none."""
    first: dt.date
    last: dt.date
    origin: "Origin | None" = None
    """Keep it, by `replace`, in a week that changes today's. It is then exported on its dates."""

    @classmethod
    def of(cls, timetable: Timetable) -> Self:
        """One timetable on every day, for a year from its date."""
        return cls.from_date((DayType(tuple(range(7)), timetable),), timetable.date)

    @classmethod
    def from_date(cls, day_types: tuple[DayType, ...], first: dt.date) -> Self:
        """These types of day, for a year."""
        return cls(day_types, first, first + min(dt.timedelta(364), dt.date.max - first))

    @property
    def timetable(self) -> Timetable:
        """The analysed day's timetable."""
        return self.day_types[0].timetable

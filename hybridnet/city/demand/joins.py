"""Finds the columns of a table that name stops, routes or districts, by the values that match."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.io.names import Directory, label, labels, simple
from hybridnet.io.questions import Choice, FirstRows, ask
from hybridnet.messages import Code

Subject = Literal["stop", "route", "district"]

SAMPLE_ROWS = 20_000
"""A join is chosen on so many rows, spread over the table."""

_CLEAR_LEAD, _CLEAR_LEAD_OF_COLUMN = 0.9, 0.5
"""A reading is no rival if it matches under this share of the best one's places. Another column
must lie further behind, since a column of counts can match a feed's ids by accident."""
_FIELD_WORDS = {
    "stop_id": "stop ids",
    "merged_stop_id": "merged stop ids",
    "stop_code": "stop codes",
    "parent_station": "stations",
    "stop_name": "stop names",
    "route_short_name": "route numbers",
    "route_id": "route ids",
    "route_long_name": "route names",
}
_SUBJECT_WORDS = {"stop": "stop|station", "route": "route|line", "district": "district|zone"}


class JoinQuestion(Code):
    WHICH = "The {what} file matches the city in more than one way. Which is meant?"
    NO_SUCH = "The {what} file cannot be joined by {answer!r}. Which is meant?"
    CHOICE = "{columns:and}: {register}"
    MATCHED = "{count:,} found"


@dataclass(frozen=True, eq=False)
class Register:
    """What a city's stops, routes or districts are called in one of their fields."""

    subject: Subject
    field: str
    """As an answer names it, such as stop_code."""
    names: Sequence[str]
    """For each of the city's items. Several may share a name, and some may have none."""
    foreign: Bools | None = None
    """The items of other operators, if this is one operator's register."""

    @cached_property
    def directory(self) -> Directory:
        """The names, to look cells up in."""
        return Directory(self.names)

    @property
    def words(self) -> str:
        """The field as a sentence calls it, such as stop codes."""
        if self.subject == "district":
            return f"the districts' {self.field.removeprefix('district_')}"
        field, of, operator = self.field.partition(" of ")
        return _FIELD_WORDS[field] + of + operator

    @property
    def items(self) -> Ints:
        """Each item's entry in the directory, or -1."""
        return self.directory.entries

    def is_foreign(self, entries: Ints) -> Bools:
        """Which of some entries are another operator's."""
        return np.isin(entries, [] if self.foreign is None else self.items[self.foreign])

    def middles_km(self, points_km: Floats) -> Floats:
        """For each entry, the mean of its items' points."""
        entry, named = self.items[self.items >= 0], points_km[self.items >= 0]
        return np.column_stack([sums(entry, x) for x in named.T]) / np.bincount(entry)[:, None]


@dataclass(frozen=True, eq=False)
class Join:
    """One or two columns, read as names in a register."""

    columns: tuple[str, ...]
    register: Register
    rows: Ints
    """Shape (columns, rows): each cell's entry in the register, or -1."""

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: tuple[str, ...], register: Register) -> "Join":
        """Look up every cell of the columns."""
        rows = [register.directory.find(labels(frame[name])) for name in columns]
        return cls(columns, register, np.array(rows))

    @property
    def answer(self) -> str:
        """How a user names it."""
        return f"{','.join(map(label, self.columns))}={self.register.field}"

    @property
    def found(self) -> Bools:
        """The rows in which every cell has an entry."""
        return np.asarray((self.rows >= 0).all(axis=0))

    def places(self, rows: Bools | bool = True) -> int:
        """How many different entries these rows have, in the column that has fewest."""
        return min(len(np.unique(column[self.found & rows])) for column in self.rows)

    def contradicts(self, other: "Join") -> Bools:
        """The rows that both find, but not as the same item."""
        both, one, two = self.found & other.found, self.register, other.register
        if one.subject != two.subject:
            return both
        width = len(two.directory) + 1
        same = np.isin(self.rows * width + other.rows, one.items * width + two.items)
        return np.asarray(both & ~same.all(axis=0))

    def agrees(self, other: "Join") -> bool:
        """Whether both find the same items, as a column of ids and one of names do."""
        return bool(self.contradicts(other).sum() < 0.2 * (self.found & other.found).sum())


def stop_registers(today: Timetable) -> list[Register]:
    """The stops by id, code, station and name. The first of two that agree is the more exact."""
    stops, operators = today.stops, np.full(len(today.stops.ids), "", object)
    for trips in today.trips:
        operators[trips.stops] = today.routes[trips.route].agency_id
    own_ids = [own or id for own, id in zip(stops.feed_ids, stops.ids, strict=True)]
    return [
        *_by_operator(Register("stop", "stop_id", own_ids), operators, today),
        *([Register("stop", "merged_stop_id", stops.ids)] if own_ids != [*stops.ids] else []),
        Register("stop", "stop_code", stops.codes),
        Register("stop", "parent_station", stops.stations),
        Register("stop", "stop_name", stops.names),
    ]


def route_registers(today: Timetable) -> list[Register]:
    """The routes by number, id and long name."""
    routes = today.routes
    operators = [route.agency_id for route in routes]
    numbers = Register("route", "route_short_name", [route.name for route in routes])
    return [
        *_by_operator(numbers, operators, today),
        Register("route", "route_id", [route.id for route in routes]),
        Register("route", "route_long_name", [route.long_name for route in routes]),
    ]


def district_registers(boundary: Boundary) -> list[Register]:
    """The boundary's polygons by each of their properties."""
    frame = boundary.district_layer().frame
    fields = {name: f"district_{label(name)}" for name in frame}
    return [Register("district", fields[name], [*labels(frame[name])]) for name in frame]


def _by_operator(
    register: Register, operators: Sequence[str] | np.ndarray, today: Timetable
) -> Iterator[Register]:
    """One register, or where operators use the same names, one for each operator's counts."""
    table = pd.DataFrame({"name": register.names, "operator": operators})
    # A stop with no service today has no operator, and gives way to one that has.
    table.loc[(table.operator == "") & table.name.duplicated(keep=False), "name"] = ""
    clash = (table.groupby("name").operator.transform("nunique") > 1) & (table.name != "")
    if not clash.any():
        yield replace(register, names=[*table.name])
        return
    names = {agency.id: agency.name for agency in today.agencies}
    for operator in sorted(table.operator[clash].unique(), key=lambda x: names.get(x, x)):
        own = table.name.where(~clash | (table.operator == operator), "")
        field = f"{register.field} of {label(names.get(operator, operator))}"
        foreign = (table.operator != operator).to_numpy()
        yield replace(register, field=field, names=[*own], foreign=foreign)


def single_joins(frame: pd.DataFrame, registers: Sequence[Register]) -> list[Join]:
    """Every column in every register in which some of its cells are found."""
    cells = {name: labels(frame[name]) for name in frame}
    joins = (
        Join((name,), register, register.directory.find(cells[name])[None])
        for register in registers
        if len(register.directory)
        for name in frame
    )
    return [join for join in joins if join.found.any()]


def pair_joins(singles: Sequence[Join]) -> list[Join]:
    """Every two columns that name the same kind of place, and not always the same one."""
    pairs = (
        Join(one.columns + two.columns, one.register, np.vstack([one.rows, two.rows]))
        for one, two in combinations(singles, 2)
        if one.register is two.register
    )
    return [x for x in pairs if (x.found & (x.rows[0] != x.rows[1])).any()]


def choose(
    joins: Sequence[Join],
    answer: str | None,
    key: str,
    what: str,
    first_rows: FirstRows,
    is_named: Callable[[Join], bool] = lambda _: False,
) -> Join:
    """The join that the user named or that plainly fits best, or raise the question which.

    A join scores the places that it finds, without those that a column of names contradicts.
    Among joins that score about the same and disagree, headings that say so decide.
    """
    witness = max(
        (join for join in joins if join.register.field == "stop_name"),
        key=Join.places,
        default=None,
    )

    def score(join: Join) -> float:
        doubted = witness and witness.columns != join.columns and join.register.subject == "stop"
        rows = ~join.contradicts(witness) if witness and doubted else np.ones_like(join.found)
        foreign = join.register.is_foreign(join.rows).any(axis=0)
        return join.places(rows & ~foreign) + join.places(rows & foreign) / 100

    scores = {join: score(join) for join in joins}
    ranked = sorted(joins, key=lambda x: (-scores[x], -x.found.sum(), -_heading_rank(x)))
    prompt = JoinQuestion.WHICH(what=what)
    if answer:
        said = answer.strip().casefold()
        named = [
            x
            for x in ranked
            if said in (x.answer.casefold(), x.answer.casefold().rpartition("=")[0])
        ]
        if not named:
            prompt = JoinQuestion.NO_SUCH(what=what, answer=answer[:80])
            raise ask(key, prompt, first_rows, [*map(_choice, ranked)])
        ranked = named

    best, rivals = ranked[0], list[Join]()
    for join in ranked:
        lead = _CLEAR_LEAD if join.columns == best.columns else _CLEAR_LEAD_OF_COLUMN
        if scores[join] >= lead * scores[best]:
            rivals.append(join)
    # Of readings that agree, the one that finds most stands for all, with their best headings.
    readings: dict[Join, tuple[bool, int]] = {}
    for join in rivals:
        same = next((other for other in readings if join.agrees(other)), join)
        readings[same] = max(readings.get(same, (False, 0)), (is_named(join), _heading_rank(join)))
    top = [join for join, rank in readings.items() if rank == max(readings.values())]
    if len(top) > 1:
        raise ask(key, prompt, first_rows, [*map(_choice, readings)])
    return top[0]


def _heading_rank(join: Join) -> int:
    """2 if the headings spell the register's field, 1 if they name its subject, and otherwise 0."""
    register, headings = join.register, [simple(name) for name in join.columns]
    field = simple(register.field.partition(" of ")[0]).removeprefix("district")
    if register.subject != "district" and all(heading.endswith(field) for heading in headings):
        return 2
    return int(all(re.search(_SUBJECT_WORDS[register.subject], x) for x in headings))


def _choice(join: Join) -> Choice:
    columns, field = [*map(label, join.columns)], join.register.words
    words = JoinQuestion.CHOICE(columns=columns, register=field)
    return Choice(join.answer, words, JoinQuestion.MATCHED(count=join.places()))


def sample_rows(frame: pd.DataFrame) -> Ints:
    """The positions of at most `SAMPLE_ROWS` rows, drawn from all over a table."""
    if len(frame) <= SAMPLE_ROWS:
        return np.arange(len(frame))
    return np.sort(np.random.default_rng(0).choice(len(frame), SAMPLE_ROWS, replace=False))

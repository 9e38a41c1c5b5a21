"""What tables of boardings and of trips share: which column and which rows count the riders."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.io.layers import Layer
from hybridnet.io.names import simple
from hybridnet.io.questions import FirstRows
from hybridnet.io.rows import Counted, RowRules, count_once, latest_rows
from hybridnet.io.statistics import Columns
from hybridnet.messages import Code, some

_QUALIFIERS = {"weekday", "weekdays", "average", "avg", "daily", "total"}


class RidershipError(Code):
    """A file of boardings or trips is refused."""

    NO_NUMBERS = "The {what} file has no column of numbers, such as {such_as}."
    NO_RIDERS = "The {what} file has no {column} above 0 in the city."


class RidershipNote(Code):
    UNMATCHED = (
        "Left out of the {what} file, as they were not found in the city: {names:and}, with "
        "{share:percent} of its riders."
    )


@dataclass(frozen=True)
class Answers:
    """What a user has said of a table. `io.questions` gives the choices for each."""

    key: str | None = None
    """The columns that name the places, and what they hold, such as "Stop=stop_code"."""
    column: str | None = None
    rows: str | None = None
    alightings: str | None = None

    def name(self, heading: str) -> bool:
        """Whether they name a column as one of counts."""
        said = [x for x in (self.column, self.alightings) if x]
        return simple(heading) in {simple(part) for x in said for part in (x, *x.split("+"))}


def without(layer: Layer, columns: Sequence[str]) -> Layer:
    """A layer without some of its columns."""
    return replace(layer, frame=layer.frame.drop(columns=[*columns]))


def words(heading: str) -> list[str]:
    """The words of a heading such as avgWeekday_boardings, in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)).casefold())


def says(heading: str, noun: str) -> bool:
    """Whether a heading is a noun such as boardings, alone or as a total or weekday mean."""
    return {word.removesuffix("s") for word in {*words(heading)} - _QUALIFIERS} == {noun[:-1]}


def is_weekday(heading: str) -> bool:
    """Whether a heading says no more than that it is of weekdays."""
    return {*words(heading)} <= _QUALIFIERS and "weekday" in heading.casefold()


def named_column(columns: Iterable[str], noun: str) -> str | None:
    """The one column that is called by a noun. Of several it is the weekday's."""
    named = [name for name in columns if says(name, noun)]
    named = named if len(named) < 2 else [x for x in named if "weekday" in x.casefold()]
    return named[0] if len(named) == 1 else None


def counted_rows(
    layer: Layer,
    places: Ints,
    values: Floats,
    numbers: Columns,
    rules: RowRules,
    first_rows: FirstRows,
) -> Counted:
    """The rows of the latest year that count each rider once. `layer` has the other columns."""
    latest, notes = latest_rows(layer, places, rules, whole_year=True)
    others = [*numbers.counts, *numbers.rates]
    found = count_once(
        layer.take(latest), places[latest], values[latest], others, rules, first_rows
    )

    def widened(rows: Bools) -> Bools:
        whole = latest.copy()
        whole[latest] = rows
        return whole

    hours = np.full(len(places), np.nan)
    hours[latest] = found.hours
    return replace(
        found,
        rows=widened(found.rows),
        groups={},
        others={word: widened(rows) for word, rows in found.others.items()},
        hours=None if found.hours is None else hours,
        notes=notes + found.notes,
    )


def unmatched_note(what: str, names: Sequence[str], lost: float, total: float) -> list[str]:
    """The note on the rows that were not found, if they have any riders."""
    shown = some([name or "(blank)" for name in names])
    return [RidershipNote.UNMATCHED(what=what, names=shown, share=lost / total)] if lost else []

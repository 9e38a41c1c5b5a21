"""A proposal as plain data: what is drawn anew, and which of today's routes it replaces."""

import math
from dataclasses import asdict, astuple, dataclass
from itertools import pairwise
from typing import Any, Self

from hybridnet.city.design.messages import RedesignError
from hybridnet.errors import InputError

_STORED_HEADWAYS = "spells"
"""The key of `DrawnLine.headways` in project files and in network.geojson."""


@dataclass(frozen=True)
class PeriodHeadway:
    """How a line runs in one period of one day type."""

    headway_min: float | None
    """Minutes between buses. None if the line does not run."""
    out_min: float = 0.0
    """The offset of the way out: buses leave so many minutes after each whole number of headways
    since midnight. `back_min` is that of the way back, and 0 for both means untimed."""
    back_min: float = 0.0
    trips: tuple[int, int] | None = None
    """The number of trips out and back, of which the first leave at `out_min` and `back_min`.
    If a period in which the line runs lacks both this and `times_min`, all that day's periods are
    filled with trips."""
    times_min: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """In place of `trips`, for a line that a planner has edited: each departure out and back."""


Headways = tuple[tuple[PeriodHeadway, ...], ...]
"""For each day type of the study, one for each period."""


@dataclass(frozen=True)
class DrawnLine:
    """A new line. Its branches and short turns are further lines of the same `name`."""

    id: str
    name: str
    out: tuple[str, ...]
    """The ids of all the stops that it passes, like `back`."""
    back: tuple[str, ...]
    """Empty for a loop, or another line that runs one way."""
    headway_min: float
    """Its usual headway: the one at midday on the analysed day."""
    headways: Headways = ()
    skipped: tuple[str, ...] = ()
    """The stops that it passes without calling. It always calls at its ends."""


@dataclass(frozen=True)
class Decisions:
    """What a planner has settled. Every search keeps it."""

    locked: tuple[str, ...] = ()
    """The ids of drawn lines and of today's routes that stay as they are."""
    dropped: tuple[str, ...] = ()
    """The ids of today's routes that are closed, and that no new line may repeat."""
    kept_stops: tuple[str, ...] = ()
    """The ids of the stops that must stay served."""
    waived: tuple[str, ...] = ()
    """The names of the key places, and the names or ids of the stops, that no rule protects."""

    def __or__(self, other: "Decisions") -> "Decisions":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Decisions(*(tuple(dict.fromkeys(mine + theirs)) for mine, theirs in pairs))


@dataclass(frozen=True)
class LinePlan:
    """Every route of today that is not `dropped` runs exactly as today, so `LinePlan()` is today.

    A plan holds no score, and has meaning for the study of the same city and brief.
    """

    lines: tuple[DrawnLine, ...] = ()
    dropped: tuple[str, ...] = ()
    """The ids of today's routes that no longer run, but for their night service."""
    decisions: Decisions = Decisions()

    @property
    def locked(self) -> tuple[str, ...]:
        return self.decisions.locked

    @property
    def locked_lines(self) -> tuple[DrawnLine, ...]:
        return tuple(line for line in self.lines if line.id in self.locked)

    @property
    def dropped_lines(self) -> tuple[DrawnLine, ...]:
        """In `Brief.settled`, the drawn lines that no search may bring back."""
        return tuple(line for line in self.lines if line.id not in self.locked)

    def as_json(self) -> dict[str, Any]:
        """The plan as lists, numbers and text, as project files and map layers store it."""
        data = asdict(self)
        for line in data["lines"]:
            line[_STORED_HEADWAYS] = line.pop("headways")
        return data

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """The plan that `as_json` gave, in any release. Raises InputError for anything else."""
        try:
            data = data if "decisions" in data else _from_format_1(data)
            lines = tuple(
                DrawnLine(
                    id=_texts([line["id"]])[0],
                    name=_texts([line["name"]])[0],
                    out=_texts(line["out"]),
                    back=_texts(line["back"]),
                    headway_min=_number(line["headway_min"], 1),
                    headways=tuple(
                        tuple(map(_period_headway, day)) for day in line[_STORED_HEADWAYS]
                    ),
                    skipped=_texts(line["skipped"]),
                )
                for line in data["lines"]
            )
            decisions = Decisions(**{key: _texts(x) for key, x in data["decisions"].items()})
            return cls(lines, _texts(data["dropped"]), decisions)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(RedesignError.DAMAGED_PLAN()) from error


def _from_format_1(data: Any) -> dict[str, Any]:
    """Format 1 has one list of thinned stops, of which no line passes two in a row."""
    thinned, lines = set(_texts(data["thinned"])), []
    for line in data["lines"]:
        skipped: list[str] = []
        for way in (line["out"], line["back"]):
            for before, stop in pairwise(way[:-1]):
                if stop in thinned and skipped[-1:] != [before]:
                    skipped.append(stop)
        lines.append(line | {"skipped": skipped})
    return {"lines": lines, "dropped": data["dropped"], "decisions": {"locked": data["locked"]}}


def _texts(values: Any) -> Any:
    if not isinstance(values, list | tuple) or not all(isinstance(x, str) for x in values):
        raise TypeError
    return tuple(values)


def _number(value: Any, least: float, most: float = math.inf) -> float:
    if not least <= value < most:
        raise ValueError
    return float(value)


def _period_headway(data: Any) -> PeriodHeadway:
    headway_min = None if data["headway_min"] is None else _number(data["headway_min"], 1)
    trips = None
    if data.get("trips") is not None:
        out, back = (int(_number(each, 0, 48 * 60)) for each in data["trips"])
        trips = out, back
    offsets = _number(data["out_min"], 0), _number(data["back_min"], 0)
    times_min = None
    if data.get("times_min") is not None:
        out_min, back_min = (tuple(_number(x, 0, 96 * 60) for x in y) for y in data["times_min"])
        times_min = out_min, back_min
    return PeriodHeadway(headway_min, *offsets, trips, times_min)

"""A proposal as plain data: what is drawn anew, and which of today's routes it replaces."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self

from hybridnet.city.design.messages import RedesignError
from hybridnet.errors import InputError

_STORED_HEADWAYS = "spells"
"""The key of `DrawnLine.headways` in project files of format 1 and in network.geojson."""


@dataclass(frozen=True)
class PeriodHeadway:
    """How a line runs in one period of one day type."""

    headway_min: float | None
    """Minutes between buses. None if the line does not run."""
    out_min: float = 0.0
    """The offset of the way out: buses leave so many minutes after each whole number of headways
    since midnight. `back_min` is that of the way back, and 0 for both means untimed."""
    back_min: float = 0.0


@dataclass(frozen=True)
class DrawnLine:
    """A new line. Stops are given by their ids, thinned stops included."""

    id: str
    name: str
    out: tuple[str, ...]
    back: tuple[str, ...]
    headway_min: float
    """Its usual headway: the one at midday on the analysed day."""
    headways: tuple[tuple[PeriodHeadway, ...], ...] = ()
    """For each day type of the study, one for each period."""


@dataclass(frozen=True)
class LinePlan:
    """Every route of today that is not `dropped` runs exactly as today, so `LinePlan()` is today.

    A plan holds no score, and has meaning for the study of the same city and brief.
    """

    lines: tuple[DrawnLine, ...] = ()
    dropped: tuple[str, ...] = ()
    """The ids of today's routes that no longer run, but for their night trips."""
    locked: tuple[str, ...] = ()
    """The ids of drawn lines and of today's routes that a search must leave as they are."""
    thinned: tuple[str, ...] = ()
    """The ids of the stops that drawn lines pass without calling."""

    def as_json(self) -> dict[str, Any]:
        """The plan as lists, numbers and text, as project files and map layers store it."""
        data = asdict(self)
        for line in data["lines"]:
            line[_STORED_HEADWAYS] = line.pop("headways")
        return data

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """The plan that `as_json` gave. Raises InputError for anything else."""
        try:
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
                )
                for line in data["lines"]
            )
            return cls(lines, *(_texts(data[key]) for key in ("dropped", "locked", "thinned")))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(RedesignError.DAMAGED_PLAN()) from error


def _texts(values: Any) -> Any:
    if not isinstance(values, list | tuple) or not all(isinstance(x, str) for x in values):
        raise TypeError
    return tuple(values)


def _number(value: Any, least: float) -> float:
    if not least <= value < math.inf:
        raise ValueError
    return float(value)


def _period_headway(data: Any) -> PeriodHeadway:
    headway_min = None if data["headway_min"] is None else _number(data["headway_min"], 1)
    return PeriodHeadway(headway_min, _number(data["out_min"], 0), _number(data["back_min"], 0))

"""A study in words and tables, the same on the page and in the terminal."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from hybridnet.ideal.analysis.resources import Shown
from hybridnet.ideal.systems.messages import StudyNote

_Column = TypeVar("_Column")


@dataclass(frozen=True)
class StudyTable:
    """Text whose first column names the rows."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Writeup:
    """Plain text, which can hold the user's own names and currency."""

    headline: str
    findings: tuple[str, ...] = ()
    tables: tuple[StudyTable, ...] = ()
    cautions: tuple[str, ...] = ()
    """Reasons to doubt the answer."""
    notes: tuple[str, ...] = ()


def tabulate(
    corner: str,
    columns: Iterable[tuple[str, _Column]],
    cells: Mapping[str, Callable[[_Column], str]],
) -> StudyTable:
    """A table with a column for each named result, and a row for each label of `cells`."""
    names, results = zip(*columns, strict=True)
    rows = tuple((label, *map(cell, results)) for label, cell in cells.items())
    return StudyTable((corner, *names), rows)


def resources_note(found: Shown) -> list[str]:
    """Says that a study keeps within today's fleet and budget, if it does."""
    return [StudyNote.WITHIN_TODAY()] if found.within_means else []

"""What a part of the brief and of the workbook is made of: plain words, numbers and strokes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One measure across the columns of a table."""

    label: str
    unit: str
    """Of `values`, with the currency filled in."""
    values: Sequence[float | str | None]
    """Unrounded, for the workbook. None leaves a cell empty."""
    shown: Sequence[str] = ()
    """Rounded and with the unit, for the brief."""
    key: str = ""
    """The name that scripts know the measure by, if it has one."""


@dataclass(frozen=True)
class Section:
    """A heading with its text, table and map. All text is plain: it is escaped where it is set."""

    name: str
    """A word or two, which also name the workbook's sheet."""
    title: str
    """The finding, in a line."""
    paragraphs: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Row] = ()
    map: Callable[[], list[dict[str, Any]]] | None = None
    """Draws its map, as blocks of a PDF."""
    footnote: str = ""

"""Counts of today's riders, once they are read: boardings, and origin-destination tables."""

from dataclasses import dataclass
from typing import Any, Literal

from hybridnet.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Boardings:
    """Counted boardings, in the file's own period. NaN marks what was not counted."""

    by_stop: Floats | None
    """For each of the timetable's stops, or None if the file has none."""
    by_route: Floats | None
    column: str
    total: float
    """The file's own total, with any rows that were not found in the feed."""
    unmatched: tuple[str, ...]
    notes: tuple[str, ...]
    """Messages: what was read, and then what was left out."""
    alightings: Floats | None = None
    """For each of the timetable's stops."""
    by_hour: Floats | None = None
    """The boardings in each of the day's 24 hours."""


@dataclass(frozen=True, eq=False)
class OdTable:
    """Trips between places, in the file's own period. Each pair appears once."""

    points_km: Floats
    """Shape (places, 2), in the boundary's kilometres."""
    origins: Ints
    """Rows of `points_km`, like `destinations`."""
    destinations: Ints
    trips: Floats
    by: Literal["stop", "district", "point"]
    names: tuple[str, ...]
    zones: Any
    """Each place's area if the table is by district, and otherwise None."""
    notes: tuple[str, ...]

"""GTFS feeds, read once and merged into a compact form that any day can be taken from."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.calendar import Calendar
from hybridnet.city.gtfs.patterns import Pattern
from hybridnet.city.gtfs.selection import MODES, SCHOOL
from hybridnet.city.gtfs.timetable import Agency, DayType, Route, Stops
from hybridnet.city.gtfs.transfers import ChangeRules


@dataclass(frozen=True, eq=False)
class FeedPart:
    """One of the feeds that were read, and what was changed of it to merge it with the others."""

    name: str
    number: int
    """Its place among the feeds that `find_feeds` finds."""
    services: range
    renamed: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By a kind of id, such as "stop": the new id for each one that was taken."""
    later_days: int = 0
    later_s: int = 0
    copies: Mapping[str, Ints] = field(default_factory=dict)
    """For each trip that an earlier feed lists too, the days that are left to it, as ordinals."""


@dataclass(frozen=True, eq=False)
class Feed:
    """What one or more feeds say about their fixed-route service."""

    stops: Stops
    """Every row of stops.txt. One with no place has NaN."""
    agencies: tuple[Agency, ...]
    routes: tuple[Route, ...]
    change_rules: ChangeRules
    shapes_lonlat: dict[int, Floats]
    patterns: tuple[Pattern, ...]
    calendar: Calendar
    parts: tuple[FeedPart, ...]
    notes: tuple[str, ...]
    """What was doubted, mended or left out."""
    files: tuple[Path | bytes, ...] = ()
    """The zip files and folders as they came, for the export."""

    @cached_property
    def served_routes(self) -> tuple[Route, ...]:
        """The routes that have trips."""
        return tuple(self.routes[row] for row in sorted({each.route for each in self.patterns}))

    @property
    def operators(self) -> tuple[Agency, ...]:
        """The operators that have trips."""
        used = {route.agency_id for route in self.served_routes}
        return tuple(agency for agency in self.agencies if agency.id in used)

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes that have trips."""
        used = {route.mode for route in self.served_routes}
        return tuple(mode for mode in MODES if mode in used)

    @property
    def default_modes(self) -> tuple[str, ...]:
        """The modes that count unless others are chosen: all but school buses."""
        return tuple(mode for mode in self.modes if mode != SCHOOL) or self.modes


@dataclass(frozen=True, eq=False)
class Origin:
    """The feed that a week was taken from. A proposal's export is that feed, changed."""

    feed: Feed
    day_types: tuple[DayType, ...]
    """The week as it was taken."""
    dates: tuple[dt.date, ...]
    """The date that stood for each day of the week."""
    routes: frozenset[str]
    """The ids of the routes that were selected."""
    daily_trips: dict[dt.date, float]
    """How many trips those have on each date."""

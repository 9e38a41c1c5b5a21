"""The part of a feed that counts: its day, hours, modes, operators, routes and land."""

import csv
import datetime as dt
import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.gtfs.messages import SelectionError
from hybridnet.city.gtfs.timetable import Agency, Route, Week
from hybridnet.errors import InputError
from hybridnet.messages import Code

MAX_WALK_RADIUS_KM = 5
SCHOOL = "school"
ON_DEMAND = "on_demand"

_ROUTE_TYPES = {
    # The basic types, then the extended ones, where a hundred stands for all of its kinds.
    "bus": (3, 700),
    "trolleybus": (11, 800),
    "tram": (0, 5, 900),
    "metro": (1, 12, 400, 500, 600),
    "rail": (2, 100, 300),
    "coach": (200,),
    "ferry": (4, 1000, 1200),
    "cable": (6, 7, 1300, 1400),
    "replacement": (714,),
    ON_DEMAND: (715,),
    SCHOOL: (712,),
}
_MODE: dict[float, str] = {code: mode for mode, codes in _ROUTE_TYPES.items() for code in codes}

MODES = (*_ROUTE_TYPES, "other")


def mode_of(route_type: float) -> str:
    """The mode of a basic or an extended route type."""
    family = route_type if route_type < 100 else route_type // 100 * 100
    return _MODE.get(route_type) or _MODE.get(family, "other")


@dataclass(frozen=True)
class Selection:
    """Which day, hours, services and land count."""

    date: dt.date | None = None
    """None means a typical busy weekday."""
    period_h: tuple[float, float] = (7, 19)
    """The hours of the service day that headways are taken in. They may pass 24."""
    modes: tuple[str, ...] = ()
    """Empty means all but school buses."""
    boundary: Boundary | None = None
    walk_radius_km: float = 0.4
    """Land this near a stop is served."""
    operators: tuple[str, ...] = ()
    """Ids or names, in any letter case. Empty means all, here and for `routes`."""
    routes: tuple[str, ...] = ()
    without_routes: tuple[str, ...] = ()
    """The ids of routes that never count. A proposal's feed has those that `routes` left out."""
    other_dates: tuple[dt.date, ...] = ()
    """Beside `date`, the dates that stand for the other days of the week. Empty means typical."""

    def __post_init__(self) -> None:
        start_h, end_h = self.period_h
        if not 0 <= start_h < end_h <= 48:
            raise InputError(SelectionError.PERIOD_ORDER(start_h=start_h, end_h=end_h))
        if unknown := [mode for mode in self.modes if mode not in MODES]:
            raise InputError(SelectionError.UNKNOWN_MODE(mode=unknown[0], modes=", ".join(MODES)))
        if not 0.01 <= (radius_km := self.walk_radius_km) <= MAX_WALK_RADIUS_KM:
            raise InputError(SelectionError.RADIUS(radius_km=radius_km, most_km=MAX_WALK_RADIUS_KM))

    def of_proposal(self, today: Week | None, date: dt.date | None) -> Self:
        """The same choice in a proposal's feed, whose new lines count whatever their names."""
        if not (origin := today and today.origin):
            return replace(self, date=date, routes=())
        others = (
            x.id for x in origin.feed.served_routes if self.routes and x.id not in origin.routes
        )
        return replace(
            self, date=date, routes=(), without_routes=tuple(others), other_dates=origin.dates
        )

    def chosen_routes(self, operators: Sequence[Agency], routes: Sequence[Route]) -> set[str]:
        """The ids of those of a feed's routes that fit the modes, operators and routes."""
        present = [mode for mode in MODES if any(route.mode == mode for route in routes)]
        modes = self.modes or [x for x in present if x != SCHOOL or self.routes] or present
        if not set(modes) & set(present):
            raise InputError(SelectionError.ABSENT_MODES(modes=modes, present=", ".join(present)))
        run_by = _named(
            self.operators, {x.id: x.name for x in operators}, SelectionError.UNKNOWN_OPERATOR
        )
        words = {word.casefold() for word in self.routes}
        names = {x.id: x.long_name if x.long_name.casefold() in words else x.name for x in routes}
        named = _named(self.routes, names, SelectionError.UNKNOWN_ROUTE) - {*self.without_routes}
        if chosen := named & {x.id for x in routes if x.mode in modes and x.agency_id in run_by}:
            return chosen
        raise InputError(SelectionError.NO_COMMON_ROUTE())


def _named(wanted: Sequence[str], names: Mapping[str, str], unknown: Code) -> set[str]:
    """The ids that these words stand for. Each is a name, or failing that an id."""
    found = set() if wanted else set(names)
    for word in wanted:
        by_name = {key for key, name in names.items() if name.casefold() == word.casefold()}
        if not (ids := by_name or {key for key in names if key.casefold() == word.casefold()}):
            known = sorted({name or key for key, name in names.items()})
            nearest = difflib.get_close_matches(word, known, n=8, cutoff=0)
            raise InputError(unknown(name=word, nearest=", ".join(nearest)))
        found |= ids
    return found


def parse_names(text: str) -> tuple[str, ...]:
    """Names or ids from text that joins them by commas. One that holds a comma goes in quotes."""
    cells = next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
    return tuple(filter(None, map(str.strip, cells)))


def parse_period(text: str) -> tuple[float, float]:
    """Hours from text such as "07:00-09:30" or "7-19"."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?", text.strip())
    if not match:
        raise InputError(SelectionError.PERIOD_FORM(text=text))
    start_h, start_min, end_h, end_min = (int(part or 0) for part in match.groups())
    return start_h + start_min / 60, end_h + end_min / 60


def period_text(period_h: tuple[float, float]) -> str:
    """A period as "07:00-19:00"."""
    return "-".join("{:02}:{:02}".format(*divmod(round(hour * 60), 60)) for hour in period_h)

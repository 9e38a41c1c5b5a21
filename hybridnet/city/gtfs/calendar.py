"""Which services run on which days, and which day and week are typical."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, compress
from statistics import median_high
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.messages import FeedNote
from hybridnet.city.gtfs.tables import Tables
from hybridnet.city.gtfs.timetable import WEEKDAYS

# Many feeds list a full weekday service on public holidays. These (month, day) are holidays
# in many countries, so another day with the same service is preferred.
_HOLIDAYS = {
    *((12, day) for day in range(20, 32)),
    *((1, day) for day in range(1, 8)),
    *[(1, 26), (3, 8), (4, 25), (5, 1), (5, 8), (5, 9), (7, 1), (7, 4), (7, 14), (8, 1), (8, 15)],
    *[(10, 3), (10, 12), (11, 1), (11, 2), (11, 11), (12, 8)],
}
# Calendars that never end give 2099 or 9999 as their last year.
_MAX_DAYS = 40 * 366
_WEEKS_DAYS = 35
FULL_DAY = 0.7
"""A weekday with less than this share of a busy week's trips does not run the full timetable."""
_HOLIDAY_SHARE = 0.85
_LONG_CALENDAR = dt.timedelta(550)
_HALF_YEAR = dt.timedelta(183)
_OPEN_END = dt.timedelta(3653)


@dataclass(frozen=True, eq=False)
class Calendar:
    """calendar.txt and calendar_dates.txt together. Days are as `date.toordinal` counts them."""

    weekdays: NDArray[np.bool_]
    """Shape (rules, 7), Monday first."""
    rule_service: Ints
    rule_days: Ints
    """Shape (rules, 2): the first and the last day."""
    change_service: NDArray[np.int32]
    change_day: NDArray[np.int32]
    change: NDArray[np.int8]
    """1 where an exception adds a service that would not run, -1 where it removes one."""
    services: int
    saved: dt.date
    """When the feed's files were last written."""
    service_ids: tuple[str, ...] = ()
    """Empty for merged feeds."""

    def running(self, date: dt.date) -> NDArray[np.bool_]:
        """Whether each service runs on a date."""
        day = date.toordinal()
        rules = self.weekdays[:, date.weekday()] & (self.rule_days[:, 0] <= day)
        running = np.zeros(self.services, dtype=bool)
        running[self.rule_service[rules & (day <= self.rule_days[:, 1])]] = True
        today = self.change_day == day
        running[self.change_service[today]] = self.change[today] > 0
        return running

    def days(self, service: int) -> Ints:
        """The days on which one service runs."""
        runs = self.daily(1.0 * (np.arange(self.services) == service))
        return np.array([date.toordinal() for date in runs if runs[date]], np.int64)

    def moved(self, days: int) -> "Calendar":
        """The same, later by a whole number of weeks."""
        rule_days = (self.rule_days + days).clip(1, dt.date.max.toordinal())
        return replace(self, rule_days=rule_days, change_day=self.change_day + days)

    def with_services(self, days: Sequence[Ints]) -> "Calendar":
        """The same with further services, each of which runs on the days that are listed."""
        added = np.repeat(self.services + np.arange(len(days)), [*map(len, days)])
        return replace(
            self,
            change_service=np.append(self.change_service, added),
            change_day=np.concatenate([self.change_day, *days]),
            change=np.append(self.change, np.ones(len(added), np.int8)),
            services=self.services + len(days),
        )

    def daily(self, amount: NDArray[Any]) -> dict[dt.date, float]:
        """Each day's total of an amount per service, from the first day with any to the last."""
        rules, changes = amount[self.rule_service] > 0, amount[self.change_service] > 0
        ends = np.concatenate([self.rule_days[rules].ravel(), self.change_day[changes]])
        if not len(ends):
            return {}
        # A calendar that has always run starts in year 1 or 1900.
        first = max(ends.min(), min(ends.max() - 366, dt.date(2000, 1, 1).toordinal()))
        days = np.arange(first, min(ends.max() + 1, first + _MAX_DAYS))
        steps = np.zeros((len(days) + 1, 7))
        weekly = self.weekdays * amount[self.rule_service, None]
        np.add.at(steps, (self.rule_days[:, 0] - first).clip(0, len(days)), weekly)
        np.add.at(steps, (self.rule_days[:, 1] + 1 - first).clip(0, len(days)), -weekly)
        total = steps.cumsum(axis=0)[days - first, (days - 1) % 7]
        known = (self.change_day >= first) & (self.change_day <= days[-1])
        changed = (self.change * amount[self.change_service])[known]
        total = (total + np.bincount(self.change_day[known] - first, changed, len(days))).round(6)
        served = np.flatnonzero(total > 0)
        span = range(served[0], served[-1] + 1) if len(served) else ()
        return {dt.date.fromordinal(first + x): float(total[x]) for x in span}

    def typical_day(self, trips: dict[dt.date, float]) -> dt.date:
        """A day with the commonest number of trips among the busier half of the full weekdays.

        Neither a holiday, which has fewer trips, nor a festival, which has more, can be that.
        Of a calendar that spans years, only the year around the feed's own time counts.
        """
        served = [date for date, count in trips.items() if count > 0]
        ordinary = [date for date in served if (date.month, date.day) not in _HOLIDAYS]
        choices = ([date for date in dates if date.weekday() < 5] for dates in (ordinary, served))
        days = next(filter(None, choices), served)
        # One service may outlast the rest by months. The fifth busiest day is past any festival.
        counts = sorted((trips[date] for date in days), reverse=True)
        least = max(FULL_DAY * counts[min(4, len(counts) // 2)], counts[0] / 8)
        days = [date for date in days if trips[date] >= least]
        own = days[0]
        if days[-1] - days[0] > _LONG_CALENDAR and (stated := self._own_time(days[0], days[-1])):
            own = min(days, key=lambda date: abs(date - stated))
            days = [date for date in days if abs(date - own) <= _HALF_YEAR]
        counts = sorted(trips[date] for date in days)
        busy = Counter(counts[counts.index(counts[(len(counts) - 1) // 2]) :])
        usual = max(busy, key=lambda count: (busy[count], count))
        # Mondays and Fridays are the weekdays that movable holidays fall on most.
        return min(
            (date for date in days if trips[date] == usual),
            key=lambda date: ((3, 0, 1, 2, 4, 5, 6)[date.weekday()], abs(date - own), date),
        )

    def _own_time(self, first: dt.date, last: dt.date) -> dt.date | None:
        """When the files were saved, else the middle exception, else the end if it is past.

        A calendar that runs until further notice dates from its start, whenever it was saved.
        """
        if first <= self.saved <= last and last - self.saved < _OPEN_END:
            return self.saved
        if len(self.change):
            return dt.date.fromordinal(int(np.median(self.change_day)))
        return last if self.saved > last else None


def joined_calendar(calendars: Sequence[Calendar]) -> Calendar:
    """Several feeds' calendars as one. Each one's services are numbered after the last one's."""
    *firsts, services = accumulate((each.services for each in calendars), initial=0)
    pairs = list(zip(calendars, firsts, strict=True))
    return Calendar(
        weekdays=np.concatenate([each.weekdays for each in calendars]),
        rule_service=np.concatenate([each.rule_service + first for each, first in pairs]),
        rule_days=np.concatenate([each.rule_days for each in calendars]),
        change_service=np.concatenate([each.change_service + first for each, first in pairs]),
        change_day=np.concatenate([each.change_day for each in calendars]),
        change=np.concatenate([each.change for each in calendars]),
        services=services,
        saved=max(each.saved for each in calendars),
    )


def days_a_year(daily: dict[dt.date, float], date: dt.date) -> float:
    """How many days like `date` make up a year's service, judged by five weeks that hold it.

    They are the busiest such weeks, so that days before or after the timetable do not count.
    """
    if not daily.get(date):
        return 365.25
    weeks = _busiest_weeks(daily, date)
    by_weekday = [[daily[x] for x in weeks if x.weekday() == weekday] for weekday in range(7)]
    week = [np.median(amounts) if amounts else daily[date] for amounts in by_weekday]
    week[date.weekday()] = daily[date]
    return float(365.25 * np.mean(week) / daily[date])


def typical_week(
    daily: dict[dt.date, float], date: dt.date, preferred: Sequence[dt.date] = ()
) -> list[dt.date]:
    """`date`, and for each other day of the week that has service, a date with its median amount.

    They come from the same five weeks as `days_a_year` uses, as near to `date` as may be.
    A `preferred` date that has service stands for its day of the week.
    """
    weeks, dates = _busiest_weeks(daily, date), [date]
    for weekday in range(7):
        days = [day for day in weeks if day.weekday() == weekday != date.weekday()]
        if chosen := [
            x for x in preferred if x.weekday() == weekday != date.weekday() and daily.get(x)
        ]:
            dates.append(chosen[0])
        elif days and (usual := median_high(daily[day] for day in days)):
            dates.append(min((x for x in days if daily[x] == usual), key=lambda x: abs(x - date)))
    return dates


def weekdays_run(daily: dict[dt.date, float], typical: dict[int, dt.date]) -> tuple[Ints, Ints]:
    """Each day, as an ordinal, and the day of the week whose timetable it runs, or -1 for none.

    That is its own, except on a holiday or with under half the usual trips. Then it is the one
    with the nearest number of trips. `typical` has a typical date for each day of the week.
    """
    days, trips = np.array([date.toordinal() for date in daily]), np.array([*daily.values()])
    usual = np.array([*(daily.get(typical[x], 0) if x in typical else 0 for x in range(7)), 0])
    own = (days - 1) % 7
    # Of two that are as near, the later in the week wins, so a holiday is a Sunday.
    nearest = 7 - np.abs(trips[:, None] - usual[::-1]).argmin(axis=1)
    odd = _holidays(trips) | (trips < usual[own] / 2)
    odd &= (usual[nearest] != usual[own]) & ~np.isin(
        days, [x.toordinal() for x in typical.values()]
    )
    return days, np.where(odd, np.where(nearest < 7, nearest, -1), own)


def fixed_holidays(daily: dict[dt.date, float]) -> dict[tuple[int, int], dt.date]:
    """By month and day, the feed's latest holiday on each date that is one every year."""
    dips = compress(daily, _holidays(np.array([*daily.values()])))
    return {(x.month, x.day): x for x in dips if (x.month, x.day) in _HOLIDAYS}


def _holidays(trips: Floats) -> Bools:
    """Whether each day has far fewer trips than its weekday has in most of the weeks around it."""
    padded = np.pad(trips, 21, constant_values=np.nan)
    around = np.array([padded[x : x + len(trips)] for x in (0, 7, 14, 28, 35, 42)])
    return 2 * (trips < _HOLIDAY_SHARE * around).sum(axis=0) > np.isfinite(around).sum(axis=0)


def _busiest_weeks(daily: dict[dt.date, float], date: dt.date) -> list[dt.date]:
    near = [other for other in daily if abs((other - date).days) < _WEEKS_DAYS]
    windows = (near[first : first + _WEEKS_DAYS] for first in range(len(near)))
    return max(
        (days for days in windows if date in days),
        key=lambda days: sum(map(daily.__getitem__, days)),
        default=[],
    )


def read_calendar(
    tables: Tables, service_ids: values.NewIds, trip_service: Ints, saved: dt.date
) -> Calendar:
    """The calendar of a feed, in either table or both. `trip_service` is each trip's service."""
    rules = tables.read(
        "calendar",
        {
            "service_id": service_ids,
            "start_date": values.day,
            "end_date": values.day,
            **dict.fromkeys(WEEKDAYS, values.whole),
        },
    )
    span = np.column_stack([rules["start_date"], rules["end_date"]])
    sound = np.flatnonzero((rules["service_id"] >= 0) & (span[:, 0] <= span[:, 1]))
    tables.note(FeedNote.UNDATED_RULES, len(span) - len(sound))
    weekdays = np.column_stack([rules[name] == 1 for name in WEEKDAYS])
    _, once = np.unique(np.c_[rules["service_id"], span, weekdays][sound], True, axis=0)
    kept = sound[once]
    service, span, weekdays = rules["service_id"][kept], span[kept].astype(int), weekdays[kept]

    dates = tables.read(
        "calendar_dates",
        {"service_id": service_ids, "date": values.day, "exception_type": values.whole},
    )
    known = (dates["service_id"] >= 0) & (dates["date"] > 0) & (dates["exception_type"] > 0)
    tables.note(FeedNote.INCOMPLETE_ROWS, (~known).sum(), table="calendar_dates")
    listed = np.union1d(service, dates["service_id"][known])
    unlisted = (trip_service >= 0) & ~np.isin(trip_service, listed)
    tables.note(FeedNote.UNKNOWN_SERVICE, unlisted.sum())
    key = dates["service_id"][known].astype(np.int64) << 32 | dates["date"][known].astype(np.int64)
    key, once = np.unique(key, return_index=True)
    changed, day = (key >> 32).astype(np.int32), (key & 0xFFFFFFFF).astype(np.int32)
    regular = np.zeros(len(key), dtype=np.int8)
    bounds = np.searchsorted(changed, np.column_stack([service, service + 1]))
    for (start, stop), (first, last), runs in zip(bounds, span, weekdays, strict=True):
        days = day[start:stop]
        regular[start:stop] |= (first <= days) & (days <= last) & runs[(days - 1) % 7]
    change = (dates["exception_type"][known][once] == 1) - regular
    real = change != 0
    return Calendar(
        weekdays,
        service,
        span,
        changed[real],
        day[real],
        change[real],
        len(service_ids),
        saved,
        service_ids.ids,
    )

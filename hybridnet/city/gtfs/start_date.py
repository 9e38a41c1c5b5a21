"""Setting the dates of a feed that is to be published."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from hybridnet.city.gtfs.calendar import FULL_DAY, fixed_holidays, typical_week
from hybridnet.city.gtfs.reader import read_feed
from hybridnet.city.gtfs.rows import FeedRows, date_text
from hybridnet.city.gtfs.selection import Selection
from hybridnet.errors import InputError
from hybridnet.messages import Code

_YEAR_DAYS = 365
_SUNDAY = 6
_SHORT_DAYS = 31
"""A route that runs for no longer, in a feed of three times as long, is a temporary one."""


class StartError(Code):
    """A date for an exported feed is refused."""

    FORM = 'The date "{text}" should be year, month and day, as in 2027-09-06.'
    YEAR = "The start date {date} must be between the years 2000 and 2100."
    HOLIDAY = "The holiday {date} is not in the year from the start date, {start}."


@dataclass(frozen=True)
class FeedDates:
    """When a published feed runs. Raises InputError for a date that cannot be meant."""

    start: dt.date | None = None
    """None keeps the feed's own dates, or with holidays means next Monday."""
    holidays: tuple[dt.date, ...] = ()
    """Days that run Sunday's service."""

    @classmethod
    def of(cls, start: object = None, holidays: object = None) -> Self:
        """From dates, or from text such as "2027-03-26, 2027-03-29"."""
        words = re.findall(r"[^\s,;]+", holidays) if isinstance(holidays, str) else holidays
        return cls(_date(start) if start else None, tuple(map(_date, cast(Any, words or ()))))

    def __post_init__(self) -> None:
        if not 2000 <= self.first.year <= 2100:
            raise InputError(StartError.YEAR(date=self.first))
        for date in self.holidays:
            if not 0 <= (date - self.first).days < _YEAR_DAYS:
                raise InputError(StartError.HOLIDAY(date=date, start=self.first))

    @property
    def first(self) -> dt.date:
        """The start, or else next Monday."""
        today = dt.date.today()
        return self.start or today + dt.timedelta(7 - today.weekday())


def _date(value: object) -> dt.date:
    try:
        return dt.date.fromisoformat(str(value).strip()[:10])
    except ValueError as error:
        raise InputError(StartError.FORM(text=str(value)[:30])) from error


def dated_feed(content: bytes, judged: Selection, chosen: FeedDates | None = None) -> bytes:
    """A feed that runs for a year from the chosen start. `judged` is what was scored of it.

    Dates that the feed covers keep their service. On the others the judged week repeats, with
    the feed's own holidays where they fall on a fixed date.

    With nothing chosen, every row stays. If the feed has expired, it gains rows that run it on
    from next Monday.
    """
    chosen = chosen or FeedDates()
    start, holidays, extend = chosen.first, chosen.holidays, chosen == FeedDates()
    dates = [start + dt.timedelta(day) for day in range(_YEAR_DAYS)]
    feed = read_feed(content)
    if feed.parts[1:]:
        feed = read_feed(content := FeedRows.of(feed).zip())
    calendar, services = feed.calendar, np.concatenate([x.service for x in feed.patterns])
    daily = calendar.daily(np.bincount(services, minlength=calendar.services))
    typical = typical_week(daily, judged.date or calendar.typical_day(daily), judged.other_dates)
    week = {date.weekday(): date for date in typical}
    full = [date for date in daily if daily[date] >= FULL_DAY * daily[typical[0]]]
    if extend and full[-1] >= start:
        return content

    lasting = np.zeros(calendar.services, bool)
    for route in {each.route for each in feed.patterns}:
        own = np.concatenate([x.service for x in feed.patterns if x.route == route])
        days = len(calendar.daily(np.bincount(own, minlength=calendar.services)))
        lasting[own] |= days > min(_SHORT_DAYS, (full[-1] - full[0]).days / 3)
    lasting |= ~np.isin(np.arange(calendar.services), services)  # such as on-demand zones
    yearly = fixed_holidays(daily)

    def running(date: dt.date) -> np.ndarray:
        if full[0] <= date <= full[-1] and date not in holidays:
            return calendar.running(date)
        like = week.get(_SUNDAY if date in holidays else date.weekday())
        holiday = yearly.get((date.month, date.day))
        like = holiday if holiday and like and daily[holiday] < daily[like] else like
        return calendar.running(like) & lasting if like else lasting & False

    runs, days_run = np.array([*map(running, dates)]), np.array([x.toordinal() for x in dates])
    rows, ids = FeedRows.of(feed), calendar.service_ids
    if extend:
        # The odd service may outlast the timetable, and has rows for some of these dates.
        listed = {
            *zip(
                rows.column("calendar_dates", "service_id"),
                rows.column("calendar_dates", "date"),
                strict=True,
            )
        }
        added = np.argwhere(runs & ~np.array([*map(calendar.running, dates)]))
        changes = ((ids[x], days_run[day], True) for day, x in added)
        rows.add_exceptions(x for x in changes if (x[0], date_text(x[1])) not in listed)
    else:
        before = rows.in_use()
        for name in "calendar", "calendar_dates":
            rows.tables.pop(name, None)
        dated = {key: days_run[own] for key, own in zip(ids, runs.T, strict=True) if own.any()}
        rows.add_services(dated)
        rows.remove("trips", "service_id", {*ids} - dated.keys())
        rows.drop_unused(before)
    if (info := rows.tables.get("feed_info")) is not None:
        first = min(daily).toordinal() if extend else days_run[0]
        info[["feed_start_date", "feed_end_date"]] = date_text(first), date_text(days_run[-1])
    return rows.zip()

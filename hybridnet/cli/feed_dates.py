"""The options that set the dates of an exported feed."""

import functools
from collections.abc import Callable
from typing import Any

import click

from hybridnet.city.gtfs.start_date import FeedDates


def with_feed_dates(command: Callable[..., None]) -> Callable[..., None]:
    """Add --start-date and --holidays, and pass them on as `dates`."""

    @click.option(
        "--start-date",
        metavar="YYYY-MM-DD",
        help="gtfs.zip runs for a year from this day. [default: the dates of today's feed, and "
        "from next Monday if it has expired]",
    )
    @click.option(
        "--holidays", metavar="DATES", help="Days that run Sunday's service, joined by commas."
    )
    @functools.wraps(command)
    def run(start_date: str | None, holidays: str | None, **options: Any) -> None:
        command(dates=FeedDates.of(start_date, holidays), **options)

    return run

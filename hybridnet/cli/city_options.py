"""The options for a city's files, which the commands that work on a real city share."""

import datetime as dt
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hybridnet.city.files import CityFiles, File
from hybridnet.city.gtfs import is_feed
from hybridnet.city.gtfs.selection import MODES, Selection, parse_names, parse_period, period_text
from hybridnet.cli.sources import Sources, with_sources

Command = Callable[..., None]

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FILE_OR_FEED = click.Path(exists=True, path_type=Path)

_SELECTION = (
    click.option(
        "--date",
        type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]),
        metavar="YYYY-MM-DD",
        help="The service day. [default: a typical busy weekday]",
    ),
    click.option(
        "--period",
        default=period_text(Selection.period_h),
        show_default=True,
        metavar="HH:MM-HH:MM",
        help="The hours that are analysed. They may pass 24:00.",
    ),
    click.option(
        "--modes",
        default="",
        help=f"Any of {', '.join(MODES)}, joined by commas. [default: all but school]",
    ),
    click.option("--operators", default="", help="Names or ids, joined by commas. [default: all]"),
    click.option("--routes", default="", help="Names or ids, joined by commas. [default: all]"),
)

_FILES = {
    "boundary": "The city's outline or districts, or a GTFS feed for the area that it serves.",
    "districts": "Districts to give figures for. [default: the boundary's, or the population's]",
    "population": "People or jobs: a map file, a table with lon and lat, or a table of the "
    "districts. [default: a property of the districts, if one is called population or jobs]",
    "places": "Key places that must get a stop: a map file or a table.",
    "streets": "An OpenStreetMap extract, centrelines, or a GTFS feed for its shapes.",
    "boardings": "Counted boardings by stop, by route or by both.",
    "route_boardings": "Counted boardings by route, where they come in a file of their own.",
    "od": "An origin-destination table: trips between stops, districts or points.",
    "observed": "Running times between stops, or TIDES stop visits, to find where buses lose time.",
}
_ROWS = 'such as "day=Mon;day=Tue", or "season=*" to add up all.'
_ANSWERS = {
    "population_column": "The column or property of people. Join several by + to add them up.",
    "jobs_column": "The column or property of jobs.",
    "population_rows": f"The rows of the population that count, {_ROWS}",
    "boardings_key": 'The column of stops or routes and what it holds, such as "Stop=stop_code".',
    "boardings_column": "The column of boardings. Join several by + to add them up.",
    "alightings_column": "The column of alightings in the boardings file.",
    "boardings_rows": f"The rows of boardings that count, {_ROWS}",
    "route_boardings_key": "As --boardings-key.",
    "route_boardings_column": "As --boardings-column.",
    "route_boardings_rows": "As --boardings-rows.",
    "od_key": 'The columns of the two ends and what they hold, such as "from,to=stop_code".',
    "od_column": "The column of trips, or 1 if each row is one trip.",
    "od_rows": f"The rows of trips that count, {_ROWS}",
}
"""A table that can be read in several ways stops the command, which prints the choices."""


def with_selection(command: Command) -> Command:
    """Add --date, --period, --modes, --operators and --routes, and pass them on as `selection`."""

    @functools.wraps(command)
    def run(
        date: dt.datetime | None, period: str, modes: str, operators: str, routes: str, **rest: Any
    ) -> None:
        selection = Selection(
            date=date.date() if date else None,
            period_h=parse_period(period),
            modes=tuple(modes.lower().replace(",", " ").split()),
            operators=parse_names(operators),
            routes=parse_names(routes),
        )
        command(selection=selection, **rest)

    for option in reversed(_SELECTION):
        run = option(run)
    return run


def with_city_files(*without: str) -> Callable[[Command], Command]:
    """Add the options for a city's feeds, day and other files, and pass them on as `files`.

    `without` names options to leave out. A command's own argument called `feed` or `boundary`
    goes into `files` too.
    """

    def add(command: Command) -> Command:
        @functools.wraps(command)
        def run(selection: Selection, sources: Sources, **options: Any) -> None:
            feeds = (options.pop("feed", None), *options.pop("more_feeds"))
            given = {name: options.pop(name) for name in _ANSWERS}
            given |= {name: _opened(options.pop(name, None), name, sources) for name in _FILES}
            files = CityFiles(tuple(dict.fromkeys(filter(None, feeds))), selection, **given)
            command(files=files, **options)

        wrapped = with_sources(run)
        for name, words in reversed(_ANSWERS.items()):
            wrapped = click.option(f"--{name.replace('_', '-')}", metavar="TEXT", help=words)(
                wrapped
            )
        for name, words in reversed(_FILES.items()):
            if name not in without:
                kind = FILE_OR_FEED if name in ("boundary", "streets") else FILE
                wrapped = click.option(f"--{name.replace('_', '-')}", type=kind, help=words)(
                    wrapped
                )
        return click.option(
            "--feed",
            "more_feeds",
            multiple=True,
            type=FILE_OR_FEED,
            help="A GTFS feed of today's service. Several are merged.",
        )(with_selection(wrapped))

    return add


def _opened(path: Path | None, name: str, sources: Sources) -> File | None:
    """Feeds and OpenStreetMap extracts stay on disk until they are read, as they can be large."""
    if path is None or (name in ("boundary", "streets") and is_feed(path)):
        return path
    if name == "streets" and {".osm", ".pbf"} & set(map(str.lower, path.suffixes)):
        return path
    return sources.read(path, name)

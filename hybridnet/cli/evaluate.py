"""`hybridnet evaluate`: today's feed and any proposals, scored on their timetables."""

import json
from pathlib import Path

import click

from hybridnet.city.demand.messages import EvaluationError
from hybridnet.city.evaluation import summary, tables
from hybridnet.city.evaluation.evaluator import evaluate_files
from hybridnet.city.evaluation.matrix import read_points, travel_time_matrix
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.files import CityFiles
from hybridnet.city.routing.router import TravelRules
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import FILE, FILE_OR_FEED, with_city_files
from hybridnet.cli.options import EPILOG, echo_table, json_flag, read_scenario_file, with_inputs
from hybridnet.errors import InputError
from hybridnet.files import write_whole
from hybridnet.io.layers import Source
from hybridnet.progress import part
from hybridnet.report.spreadsheet import csv_chunks
from hybridnet.scenario import Scenario

_MOST_ROWS = 12


@click.command(epilog=EPILOG)
@click.argument("feed", type=FILE_OR_FEED)
@click.argument("proposals", metavar="[PROPOSAL]... [SCENARIO]", nargs=-1, type=FILE_OR_FEED)
@with_city_files("places")
@click.option(
    "--change-min",
    type=float,
    default=TravelRules.change_min,
    show_default=True,
    help="Minutes that a change takes besides its walk.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Another draws other riders.")
@click.option("--points", type=FILE, help="Places for --matrix: a table with id, lon and lat.")
@click.option(
    "--matrix",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write today's mean minutes for each pair of --points to this CSV file.",
)
@click.option(
    "--departures",
    type=click.IntRange(1, 10_000),
    help="The departure times to average in --matrix. [default: 24, or more for few points]",
)
@json_flag
@with_inputs
def command(
    files: CityFiles,
    proposals: tuple[Path, ...],
    scenario: Scenario,
    change_min: float,
    seed: int,
    points: Path | None,
    matrix: Path | None,
    departures: int | None,
    as_json: bool,
) -> None:
    """Score today's network and any proposals on their timetables.

    FEED is today's GTFS feed, and each PROPOSAL the feed of a whole system, from any tool. All are
    scored on the same riders in the same period. A .toml file among them is the SCENARIO.
    """
    if (points is None) != (matrix is None):
        raise InputError(EvaluationError.MATRIX_NEEDS_POINTS())
    feeds = [path for path in proposals if path.suffix.lower() != ".toml"]
    for path in reversed(proposals):
        if path not in feeds:
            scenario = read_scenario_file(path).updated(scenario.values)
    places = read_points(Source.from_path(points, "points")) if points else None
    for note in places.notes if places else ():
        click.echo(f"Note: {note}", err=True)
    with progress_bar() as progress:
        scoring = part(progress, 0, 0.7 if places else 1)
        city, evaluation = evaluate_files(files, feeds, scenario, change_min, seed, scoring)
        if places and matrix:
            rules = TravelRules.of(scenario, change_min)
            table = travel_time_matrix(city, places, rules, departures, part(progress, 0.7, 1))
            write_whole(matrix, csv_chunks(table))
    if as_json:
        click.echo(json.dumps(evaluation.as_json(), indent=2))
    else:
        echo_evaluation(evaluation)


def echo_evaluation(evaluation: Evaluation, listings: bool = True) -> None:
    """Print the findings, the table and the small print, with `listings` by district and stop."""
    for score in evaluation.proposals or [evaluation.today]:
        click.echo(" ".join([summary.headline(evaluation, score), *summary.caveats(evaluation)]))
        for sentence in (*summary.who_gains(score), " ".join(summary.how_sure(evaluation, score))):
            click.echo(f"  {sentence}\n" * bool(sentence), nl=False)
    rows = [(row.label, *row.shown) for row in tables.table(evaluation)]
    echo_table([("", *(score.name for score in evaluation.scores)), *rows])
    for score in evaluation.proposals or [evaluation.today]:
        for listing in tables.listings(evaluation, score) if listings else ():
            _echo_listing(f"{score.name}: {listing.title.lower()}", listing)
    if evaluation.fit:
        click.echo("\n" + " ".join(evaluation.fit.sentences))
    for counted in evaluation.counted:
        _echo_listing(summary.fit(counted), tables.counted_table(counted))
    click.echo("\n" + " ".join(summary.method(evaluation)))
    for note in evaluation.notes:
        click.echo(f"Note: {note}")


def _echo_listing(title: str, listing: tables.Listing) -> None:
    click.echo(f"\n{title}", nl=False)
    echo_table([listing.header, *listing.shown[:_MOST_ROWS]])
    if (more := len(listing.shown) - _MOST_ROWS) > 0:
        click.echo(f"  and {more:,} more, which --json lists")

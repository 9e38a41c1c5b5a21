"""`hybridnet report`: the PDF brief or the workbook."""

from pathlib import Path

import click

from hybridnet.cli.options import EPILOG, with_scenario
from hybridnet.errors import InputError
from hybridnet.files import write_whole
from hybridnet.scenario import Scenario


@click.command(epilog=EPILOG)
@click.option(
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .pdf for the brief, or a .xlsx for the workbook.",
)
@click.option(
    "--feed",
    type=click.Path(exists=True, path_type=Path),
    help="A GTFS feed: set today's network beside the optimum.",
)
@click.option(
    "--boundary",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A GeoJSON boundary: add the master plan and its map.",
)
@with_scenario
def command(scenario: Scenario, output: Path, feed: Path | None, boundary: Path | None) -> None:
    """Write a brief or a workbook for one city."""
    if output.suffix.lower() == ".pdf":
        from hybridnet.report.brief import brief as build
    elif output.suffix.lower() == ".xlsx":
        from hybridnet.report.workbook import workbook as build
    else:
        raise InputError(f"--output cannot be {output.name!r}: it takes a .pdf or a .xlsx file.")
    from hybridnet.report.from_files import from_files

    write_whole(output, build(*from_files(scenario, feed, boundary)))

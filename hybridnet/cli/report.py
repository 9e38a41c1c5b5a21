"""`hybridnet report`: the PDF brief or the workbook."""

from pathlib import Path

import click

from hybridnet.city.files import CityFiles
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import with_city_files
from hybridnet.cli.options import EPILOG, with_scenario
from hybridnet.errors import InputError
from hybridnet.files import write_whole
from hybridnet.messages import Code
from hybridnet.scenario import Scenario


class ReportError(Code):
    OTHER_KIND = "--output cannot be {name!r}: it takes a .pdf or a .xlsx file."


@click.command(epilog=EPILOG)
@click.option(
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .pdf for the brief, or a .xlsx for the workbook.",
)
@with_city_files()
@with_scenario
def command(scenario: Scenario, output: Path, files: CityFiles) -> None:
    """Write a brief or a workbook for one city.

    A feed adds today's network, scored on its timetable, and the model's advice for it. Without a
    feed, a boundary adds the master plan that `plan` gives, and its map.
    """
    suffix = output.suffix.lower()
    if suffix == ".pdf":
        from hybridnet.report.ideal.brief import brief as build
    elif suffix == ".xlsx":
        from hybridnet.report.ideal.workbook import workbook as build
    else:
        raise InputError(ReportError.OTHER_KIND(name=output.name))
    from hybridnet.report.city.from_files import from_files

    with progress_bar() as progress:
        content = build(*from_files(scenario, files, suffix == ".xlsx", progress))
    write_whole(output, content)

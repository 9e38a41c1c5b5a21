"""`hybridnet batch`: a table with one city a row."""

from pathlib import Path

import click

from hybridnet.cli.bar import progress_bar
from hybridnet.errors import InputError
from hybridnet.files import write_whole
from hybridnet.scenario.messages import BatchError


@click.command(epilog="Exit status 1 means that some rows are not ok: see their message.")
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write to this file: a workbook if it ends in .xlsx, else CSV.",
)
@click.pass_context
def command(ctx: click.Context, table: Path, output: Path | None) -> None:
    """Find the best network for each row of a table.

    TABLE is a CSV or xlsx file with input keys, such as demand and size_km, as its columns. An
    empty cell means the default. The results go to standard output as CSV.
    """
    from hybridnet.ideal.model.batch import solve_file, tally
    from hybridnet.io.tables import MAX_BYTES
    from hybridnet.report.spreadsheet import csv_chunks, xlsx_bytes

    if output and output.exists() and output.samefile(table):
        raise InputError(BatchError.REPLACES_TABLE(path=table))
    with table.open("rb") as file, progress_bar() as progress:
        results, doubts = solve_file(file.read(MAX_BYTES + 1), progress=progress)
    if output is None:
        for chunk in csv_chunks(results):
            click.echo(chunk, nl=False)
    elif output.suffix.lower() == ".xlsx":
        write_whole(output, xlsx_bytes(results, "Results"))
    else:
        write_whole(output, csv_chunks(results))
    for doubt in doubts:
        click.echo(f"Warning: {doubt}", err=True)
    if (results["status"] != "ok").any():
        click.echo(f"{tally(results)} The message column says why.", err=True)
        ctx.exit(1)

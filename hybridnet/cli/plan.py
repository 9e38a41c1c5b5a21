"""`hybridnet plan`: the master plan on a city's map, as files."""

from pathlib import Path

import click

from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.appraisal import Appraisal, appraise
from hybridnet.city.design.master_plan.export import FILES, plan_feed
from hybridnet.city.design.master_plan.messages import PlanMethod
from hybridnet.city.design.master_plan.phasing import Phasing, phase_plan
from hybridnet.city.evaluation.summary import who_gains
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs import FeedDates
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import FILE_OR_FEED, with_city_files
from hybridnet.cli.feed_dates import with_feed_dates
from hybridnet.cli.options import EPILOG, echo_table, with_scenario
from hybridnet.cli.output import telling_of, with_overwrite
from hybridnet.output_folder import OutputFolder
from hybridnet.progress import part
from hybridnet.scenario import Scenario


@click.command(epilog=EPILOG)
@click.argument("boundary", type=FILE_OR_FEED)
@click.option(
    "--output",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for plan.geojson, gtfs.zip and plan.json.",
)
@with_overwrite
@with_feed_dates
@with_city_files("boundary")
@with_scenario
def command(
    scenario: Scenario, files: CityFiles, output: Path, dates: FeedDates, overwrite: bool
) -> None:
    """Lay the best network on a city's map, phase it and export it.

    BOUNDARY is a map file of the city, or a GTFS feed for the area that it serves. With a feed,
    the plan runs on today's money and fleet, and is scored against today's timetable.
    """
    folder = OutputFolder(output, overwrite=overwrite)
    with telling_of(folder), progress_bar() as progress:
        progress(0, "Reading the files")
        city = read_city(files, part(progress, 0, 0.1))
        appraisal = appraise(city, scenario, part(progress, 0.1, 0.7))
        phasing = phase_plan(appraisal, part(progress, 0.7, 0.95))
        progress(0.95, "Writing the files")
        made = {
            name: plan_feed(appraisal, dates) if name == "gtfs.zip" else x.make(appraisal, phasing)
            for name, x in FILES.items()
        }
        folder.write(made)
    _tell(appraisal, phasing)
    click.echo(f"\nWrote {', '.join(FILES)} in {output}.")


def _tell(appraisal: Appraisal, phasing: Phasing) -> None:
    plan = appraisal.plan
    click.echo(summary.headline(appraisal))
    if appraisal.evaluation:
        click.echo(" ".join(who_gains(appraisal.evaluation.proposals[0])))
    for caution in summary.warnings(appraisal):
        click.echo(f"Caution: {caution}")
    columns, rows = summary.comparison(appraisal)
    echo_table([("", *columns), *((row.label, *row.shown) for row in rows)])
    described = [summary.description(plan)] if appraisal.evaluation else []
    about = [*described, f"{summary.extent(plan)}.", summary.where(plan), PlanMethod.SKETCH()]
    for sentences in about, [summary.phases_finding(phasing)], summary.method(appraisal):
        click.echo("\n" + " ".join(sentences))
    for note in appraisal.notes:
        click.echo(f"Note: {note}")

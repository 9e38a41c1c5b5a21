"""`hybridnet priority`: where bus lanes or BRT pay, and what they do to the timetable."""

from pathlib import Path

import click

from hybridnet import text
from hybridnet.city.design.priority import summary
from hybridnet.city.design.priority.corridor import Choice, Treatment
from hybridnet.city.design.priority.geojson import read_corridors
from hybridnet.city.design.priority.ranking import Programme, rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import CityFiles, path_names, read_city
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.project import Project
from hybridnet.city.project.lanes import compared_plans, judged
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import FILE, FILE_OR_FEED, with_city_files
from hybridnet.cli.feed_dates import with_feed_dates
from hybridnet.cli.options import EPILOG, echo_table, with_scenario
from hybridnet.cli.output import telling_of, with_overwrite
from hybridnet.io.layers import Source
from hybridnet.output_folder import OutputFolder
from hybridnet.progress import part
from hybridnet.report.city.priority import MORE_SERVICE, priority_files
from hybridnet.scenario import Scenario

_MOST_ROWS = 15


@click.command(epilog=EPILOG)
@click.argument("feed", type=FILE_OR_FEED)
@click.option(
    "--output",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for gtfs.zip, corridors.geojson and summary.json.",
)
@click.option(
    "--km",
    type=float,
    help="The most to build, in one-way kilometres. --max-construction-cost limits the money. "
    "[default: the corridors that pay, on up to 5% of the network]",
)
@click.option(
    "--treatment",
    type=click.Choice([*map(str, Treatment)], case_sensitive=False),
    default=str(Treatment.LANES),
    show_default=True,
    help="Lanes with signal priority, or BRT.",
)
@click.option(
    "--corridors",
    type=FILE,
    help="A map file of your own corridors, or an edited corridors.geojson. Ranked corridors are "
    "added to them only up to a limit that you give.",
)
@with_overwrite
@with_feed_dates
@with_city_files()
@with_scenario
def command(
    files: CityFiles,
    scenario: Scenario,
    output: Path,
    km: float | None,
    treatment: str,
    corridors: Path | None,
    dates: FeedDates,
    overwrite: bool,
) -> None:
    """Rank the streets for bus lanes or BRT, and judge the timetable with the best.

    FEED is today's GTFS feed, and is enough. --observed running times, --boardings and --streets
    each improve the result.
    """
    choice = Choice(km, scenario["max_construction_cost"], Treatment(treatment))
    drawn = Source.from_path(corridors, "corridors") if corridors else None
    folder = OutputFolder(output, lambda entry: entry.name == MORE_SERVICE, overwrite)
    with telling_of(folder), progress_bar() as progress:
        city = read_city(files, part(progress, 0, 0.15))
        judge = Evaluator(city, scenario, progress=part(progress, 0.15, 0.4))
        progress(0.4, "Ranking the corridors")
        survey = Survey.of(city, scenario, judge.today)
        programme = rank(survey, choice.beside(read_corridors(survey, drawn)) if drawn else choice)
        project = Project(city, files, path_names(files), scenario, Brief(), judge.evaluation())
        project = judged(project, judge, programme, progress=part(progress, 0.45, 0.95))
        made = priority_files(project, programme, dates)
        folder.write(made)
    echo_priority(project, programme)
    for note in project.evaluation.notes:
        click.echo(f"Note: {note}")
    click.echo(f"\nWrote {text.listing(made)} in {output}.")


def echo_priority(project: Project, programme: Programme) -> None:
    """Print the corridors, the verdict on their timetable and the small print."""
    today, plans = project.evaluation.today, compared_plans(project, programme)
    click.echo(" ".join([summary.headline(programme), *summary.findings(programme)]))
    if programme.built:
        header, rows = summary.corridor_table(programme.built, project.scenario["currency"])
        echo_table([header, *rows[:_MOST_ROWS]])
        if (more := len(rows) - _MOST_ROWS) > 0:
            click.echo(f"  and {more} more, which corridors.geojson has")
        click.echo("\n" + " ".join(summary.verdict(programme, today, plans)))
        header, rows = summary.plan_table(programme, today, plans)
        echo_table([header, *rows])
        click.echo("\n" + " ".join(summary.beside_model(project.city, programme, today, plans)))
    click.echo("\n" + " ".join([*summary.evidence(programme.survey), *summary.method(programme)]))

"""`hybridnet redesign`: alternatives to a city's bus network, as timetables and maps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click
from click.core import ParameterSource

from hybridnet import text
from hybridnet.city.design import exports, summary
from hybridnet.city.design.alternatives import Redesign, goals_named, redesign_city
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.design.priority.corridor import Choice
from hybridnet.city.design.priority.geojson import read_corridors
from hybridnet.city.design.priority.ranking import Programme, rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.design.rollout import curve_sentence
from hybridnet.city.design.search.goals import Draft, Goal
from hybridnet.city.design.study import Brief
from hybridnet.city.design.summary import LANES, LANES_AND_LINES, NAMES
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import City, CityFiles, path_names, read_city
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.project import SUFFIX, in_memory, is_project, project_bytes, read_project
from hybridnet.city.project.lanes import judged
from hybridnet.city.project.messages import ProjectError
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import FILE, FILE_OR_FEED, with_city_files
from hybridnet.cli.evaluate import echo_evaluation
from hybridnet.cli.feed_dates import with_feed_dates
from hybridnet.cli.options import EPILOG, echo_table, with_scenario
from hybridnet.cli.output import telling_of, with_overwrite
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.messages import Code
from hybridnet.output_folder import OutputFolder
from hybridnet.progress import Progress, part
from hybridnet.report.city.redesign_files import DOCUMENTS, PROJECT, ProjectRedesign, results_folder
from hybridnet.scenario import Scenario

_MOST_NAMES = 12


class RunNote(Code):
    KEPT = (
        "The goals that were finished are in {project}. For their pack and timetables, run: "
        'hybridnet redesign "{project}" --output "{folder}"'
    )


@click.command(epilog=EPILOG)
@click.argument("feed", type=FILE_OR_FEED)
@click.option(
    "--output",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Gets the project file, the council pack, the workbook, printable timetables, a poster, "
    "and a folder for each goal with gtfs.zip, network.geojson and summary.json.",
)
@click.option(
    "--goal",
    "goals",
    multiple=True,
    metavar="NAME",
    help=f"Any of {', '.join(Goal)}. Repeat it for several. [default: all four]",
)
@click.option("--lock", multiple=True, metavar="ROUTE", help="Leave a route as it is. Repeatable.")
@click.option(
    "--keep-stop",
    multiple=True,
    metavar="STOP",
    help="Keep a stop served, by id or name. Repeatable.",
)
@click.option("--drop", multiple=True, metavar="ROUTE", help="Close a route. Repeatable.")
@click.option(
    "--waive",
    multiple=True,
    metavar="PLACE",
    help="Lift the service standards for a key place or stop. Repeatable.",
)
@click.option("--no-thinning", is_flag=True, help="Keep every stop along the lines.")
@click.option(
    "--own-operator",
    metavar="NAME",
    help="Whose buses to redesign. The others stay. [default: the one with the most hours]",
)
@click.option(
    "--edited",
    type=FILE,
    help="A network.geojson as edited in a GIS, to judge too. With no --goal, nothing is searched, "
    "and it joins the plans that --output has for the same city and inputs.",
)
@click.option(
    "--corridors",
    type=FILE,
    help="Bus lanes, as `hybridnet priority` wrote them or as drawn in a GIS. They are judged "
    "alone, and the best goal is searched for again around them.",
)
@click.option(
    "--pack-for",
    metavar="NAME",
    help="The plan that the council pack, timetables and poster are on. "
    "[default: the quickest that breaks no rule]",
)
@click.option("--effort", default=1.0, show_default=True, help="2 searches twice as long.")
@click.option("--seed", default=Brief.seed, show_default=True, help="Another gives another plan.")
@with_overwrite
@with_feed_dates
@with_city_files()
@with_scenario
def command(
    files: CityFiles,
    scenario: Scenario,
    output: Path,
    goals: tuple[str, ...],
    lock: tuple[str, ...],
    keep_stop: tuple[str, ...],
    drop: tuple[str, ...],
    waive: tuple[str, ...],
    no_thinning: bool,
    own_operator: str | None,
    edited: Path | None,
    corridors: Path | None,
    pack_for: str | None,
    effort: float,
    seed: int,
    dates: FeedDates,
    overwrite: bool,
) -> None:
    """Redesign a city's buses on its own streets, within today's money and fleet.

    FEED is today's GTFS feed. Each goal gives an alternative with a week's timetable, judged as
    `hybridnet evaluate` would. Set another budget with --budget-factor.

    FEED may instead be a project file, whose figures and files are given again with no search.
    """
    given, pack_for = click.get_current_context().params, pack_for and _plan_name(pack_for)
    when = {"start_date": dates.start, "holidays": dates.holidays}
    folder = results_folder(output, overwrite)
    with telling_of(folder), progress_bar() as progress:
        if given["feed"].suffix == SUFFIX or is_project(given["feed"]):
            _refuse_other_options()
            project = read_project(given["feed"], part(progress, 0, 0.1))
            found = ProjectRedesign.opened(project, part(progress, 0.1, 0.3))
            found.write(folder, pack_for, part(progress, 0.3, 1), **when)
        else:
            brief = Brief(lock, keep_stop, not no_thinning, own_operator, effort, seed, drop, waive)
            wanted = goals_named(goals) if goals or not edited else ()
            lines = {"edited": Source.from_path(edited, "lines")} if edited else {}
            names = [*map(str, wanted), *lines, *[LANES, LANES_AND_LINES] * bool(corridors)]
            if pack_for and pack_for not in names:
                raise InputError(ProjectError.NO_SUCH_PLAN(name=pack_for, names=names))
            pack_for = pack_for or (None if wanted or corridors else "edited")
            paths = {kind: given[kind] for kind in vars(files) if isinstance(given.get(kind), Path)}
            city = read_city(files, part(progress, 0, 0.04))
            # Some of the files may be an earlier run's, which are about to move.
            sources = in_memory(replace(files, streets=None)), path_names(replace(files, **paths))

            def save(so_far: Redesign) -> ProjectRedesign:
                made = ProjectRedesign.of(so_far, *sources)
                made = made if wanted else made.beside_earlier(folder)
                folder.write({PROJECT: project_bytes(made.project)})
                return made

            lanes = _lanes(city, scenario, corridors) if corridors else None
            searching = part(progress, 0.04, 0.6 if lanes else 0.92)
            with _telling_what_is_kept(folder):
                found = save(_search(city, scenario, brief, wanted, lines, searching, save))
                if lanes:
                    project = judged(found.project, *lanes, True, part(progress, 0.6, 0.92))
                    found = ProjectRedesign(
                        found.study, project.evaluation, project.alternatives, project
                    )
            found.write(folder, pack_for, part(progress, 0.92, 1), **when)
    _echo(found)
    plans = [f"{each.name}/" for each in found.alternatives if each.name in folder.written]
    written = text.listing([PROJECT, *(DOCUMENTS if plans else []), *plans])
    click.echo(f"\nWrote {written} in {output}.")


def _plan_name(name: str) -> str:
    return name.lower() if name.lower() in NAMES else name


def _refuse_other_options() -> None:
    context = click.get_current_context()
    others = [
        each.opts[0] if isinstance(each, click.Option) else "SCENARIO"
        for each in context.command.params
        if each.name not in ("feed", "output", "pack_for", "overwrite", "start_date", "holidays")
        and context.get_parameter_source(each.name or "") is ParameterSource.COMMANDLINE
    ]
    if others:
        raise InputError(ProjectError.ALREADY_SOLVED(given=others))


@contextmanager
def _telling_what_is_kept(folder: OutputFolder) -> Iterator[None]:
    try:
        yield
    except BaseException:
        if PROJECT in folder.written:
            click.echo(
                f"\n{RunNote.KEPT(project=folder.path / PROJECT, folder=folder.path)}", err=True
            )
        raise


def _lanes(city: City, scenario: Scenario, path: Path) -> tuple[Evaluator, Programme]:
    """The corridors of a file, which is read before the search so that a fault in it costs none."""
    drawn, judge = Source.from_path(path, "corridors"), Evaluator(city, scenario)
    survey = Survey.of(city, scenario, judge.today)
    return judge, rank(survey, Choice().beside(read_corridors(survey, drawn)))


def _search(
    city: City,
    scenario: Scenario,
    brief: Brief,
    goals: Sequence[Goal],
    lines: Mapping[str, Source],
    progress: Progress,
    on_done: Callable[[Redesign], object],
) -> Redesign:
    best = [""]

    def note(draft: Draft) -> bool:
        best[0] = f", about {draft.saved_share:.0%} quicker so far"
        return False

    def searching(share: float, step: str) -> None:
        progress(share, step + best[0])

    return redesign_city(city, scenario, brief, goals, searching, note, lines, on_done)


def _echo(found: Redesign) -> None:
    evaluation = summary.titled(found.evaluation)
    echo_evaluation(evaluation, listings=False)
    click.echo("\nThe closest hybrid designs", nl=False)
    names = (score.name for score in evaluation.scores)
    echo_table([("", *names, "Model's target"), *exports.model_table(found)])
    for each in found.alternatives:
        said = [f"{number}. {step.sentence}" for number, step in enumerate(each.steps, 1)]
        said += [f"Phase {number}. {x.sentence}" for number, x in enumerate(each.phases, 1)]
        said += [curve_sentence(each.curve)] if each.curve else []
        if thinned := [*each.thinned]:
            more = len(thinned) - _MOST_NAMES
            thinned[_MOST_NAMES:] = [f"{more} more in summary.json"] if more > 0 else []
            said.append(RedesignNote.THINNED(count=len(each.thinned), names=thinned))
        said += [*each.notes, *(f"Fault: {fault}" for fault in each.faults)]
        if said:
            click.echo("\n  ".join([f"\n{summary.title(each.name)}", *said]))

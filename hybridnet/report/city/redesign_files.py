"""Every file of a redesign: the project, the council pack, the workbook and each plan's folder."""

import json
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from hybridnet.city.design.alternatives import Alternative, Redesign
from hybridnet.city.design.exports import summary_json
from hybridnet.city.design.geojson import feed_geojson, network_geojson
from hybridnet.city.design.priority.geojson import corridors_geojson
from hybridnet.city.design.study import Study
from hybridnet.city.files import CityFiles
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.project import SUFFIX, Project, project_bytes, read_project
from hybridnet.city.project.lanes import programme_of
from hybridnet.errors import InputError
from hybridnet.output_folder import OutputFolder
from hybridnet.progress import Progress, part, silent
from hybridnet.report.city.council_contents import chosen
from hybridnet.report.city.council_pack import council_pack
from hybridnet.report.city.council_workbook import council_workbook
from hybridnet.report.city.poster import poster
from hybridnet.report.city.timetables import timetables

PROJECT = f"project{SUFFIX}"
DOCUMENTS: dict[str, Callable[[Project, str | None, Progress], bytes]] = {
    "council-pack.pdf": council_pack,
    "workbook.xlsx": council_workbook,
    "timetables.pdf": timetables,
    "poster.pdf": poster,
}
"""What makes each file that presents one plan."""


@dataclass(frozen=True, eq=False)
class ProjectRedesign(Redesign):
    """A redesign together with its project, from which all its files can be written."""

    project: Project

    @classmethod
    def of(cls, found: Redesign, files: CityFiles, file_names: Mapping[str, str]) -> Self:
        """A search's result, with the files that its city was read from."""
        study, results = found.study, (found.evaluation, found.alternatives)
        project = Project(study.city, files, file_names, study.scenario, study.brief, *results)
        return cls(study, *results, project)

    @classmethod
    def opened(cls, project: Project, progress: Progress = silent) -> Self:
        """The redesign in a project, with no search."""
        study = Study(project.city, project.scenario, project.brief, progress)
        return cls(study, project.evaluation, project.alternatives, project)

    def beside_earlier(self, folder: OutputFolder) -> Self:
        """With the other plans of a folder's project, if that is of the same city and inputs.

        Their folders are then spared, with any edits.
        """
        try:
            old, new = read_project(folder.path / PROJECT), self.project
        except InputError:
            return self
        terms = (
            (x.files.feeds, x.scenario, x.brief.operator, x.evaluation.today) for x in (old, new)
        )
        if not operator.eq(*terms):
            return self
        names = {each.name for each in new.alternatives}
        plans = (*(each for each in old.alternatives if each.name not in names), *new.alternatives)
        folder.spared = {each.name for each in plans} - names
        evaluation = replace(new.evaluation, proposals=tuple(each.score for each in plans))
        project = replace(old, evaluation=evaluation, alternatives=plans)
        return replace(self, evaluation=evaluation, alternatives=plans, project=project)

    def files(
        self,
        pack_for: str | None = None,
        progress: Progress = silent,
        *,
        dates: FeedDates | None = None,
    ) -> dict[str, bytes]:
        """The content of each file, by its path in the output folder."""
        found = {PROJECT: project_bytes(self.project)}
        if self.alternatives or pack_for:
            for number, (name, make) in enumerate(DOCUMENTS.items()):
                share = part(progress, number / len(DOCUMENTS), (number + 1) / len(DOCUMENTS))
                found[name] = make(self.project, pack_for, share)
        for each in self.alternatives:
            summary = json.dumps(summary_json(self, each), indent=1, ensure_ascii=False)
            found[f"{each.name}/gtfs.zip"] = each.published(dates)
            found[f"{each.name}/network.geojson"] = _geojson(self.study, each)
            found[f"{each.name}/summary.json"] = summary.encode()
        if programme := programme_of(self.project):
            found["corridors.geojson"] = corridors_geojson(programme, self.project.city.streets)
        return found

    def write(
        self,
        folder: str | Path | OutputFolder,
        pack_for: str | None = None,
        progress: Progress = silent,
        *,
        start_date: object = None,
        holidays: object = None,
    ) -> None:
        """Write the project file, the council pack, the workbook and a folder for each plan.

        The pack, with its timetables and poster, is on the plan named `pack_for`, or else on the
        quickest that breaks no rule. Each gtfs.zip runs from `start_date`, with Sunday's service
        on `holidays`. What an earlier run left in the folder moves to its `earlier` folder.
        """
        folder = folder if isinstance(folder, OutputFolder) else results_folder(folder)
        folder.write(self.files(pack_for, progress, dates=FeedDates.of(start_date, holidays)))


def results_folder(path: str | Path, overwrite: bool = False) -> OutputFolder:
    """A folder for a redesign, in which no plan or document of an earlier one will stay."""

    def is_result(entry: Path) -> bool:
        is_plan = all((entry / name).is_file() for name in ("gtfs.zip", "summary.json"))
        return is_plan or entry.name in (PROJECT, *DOCUMENTS)

    return OutputFolder(path, is_result, overwrite)


def geojson_of(project: Project, name: str | None = None, progress: Progress = silent) -> bytes:
    """One alternative's network.geojson."""
    alternative = chosen(project, name)
    return _geojson(Study(project.city, project.scenario, project.brief, progress), alternative)


def gtfs_of(project: Project, name: str, dates: FeedDates, progress: Progress = silent) -> bytes:
    """One alternative's gtfs.zip."""
    return chosen(project, name).published(dates)


def _geojson(study: Study, alternative: Alternative) -> bytes:
    if alternative.drawn:
        return network_geojson(study, alternative.plan)
    return feed_geojson(study.city, alternative.week.timetable)

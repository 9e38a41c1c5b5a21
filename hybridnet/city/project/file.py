"""The project file: a zip of a manifest, a scenario, the city's files and each plan's feed.

Opening one reads the city's files again, and takes every score as it was stored.
"""

import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.geography.streets import pack_streets
from hybridnet.city.gtfs.archive import PROJECT_MANIFEST, feed_members
from hybridnet.city.project import documents, format_1
from hybridnet.city.project.contents import Project
from hybridnet.city.project.messages import ProjectError
from hybridnet.errors import InputError
from hybridnet.io.archives import ZIP_START, Member, open_zip, zip_bytes
from hybridnet.io.layers import Source
from hybridnet.io.questions import question_of
from hybridnet.progress import Progress, silent
from hybridnet.scenario.toml_file import read_scenario, write_scenario

SUFFIX = ".hybridnet"
FORMAT_VERSION = 2
MAX_MB = 1_000
"""For all that a file holds once unpacked."""
MAX_MANIFEST_MB = 50
MAX_VALUES = 3_000_000
"""In the manifest. A value takes up to about 80 bytes of memory, however short it is."""

_SCENARIO = "scenario.toml"
_FIELDS = tuple(name for name in documents.PLAN_FIELDS if name != "scenario")
_FIRST_NAME = slice(30, 30 + len(PROJECT_MANIFEST))
"""Where a zip file names its first member."""
_PLAN_NAME = re.compile(r"[\w(-][\w ()-]{0,79}")
"""A plan's name is also that of its folder."""


def project_bytes(project: Project) -> bytes:
    """A project as a file. The same project always gives the same bytes."""
    names: dict[bytes, str] = {}

    def keep(content: bytes) -> str:
        suffix = ".zip" * content.startswith(ZIP_START)
        return names.setdefault(content, f"files/{len(names) + 1}{suffix}")

    streets = project.city.streets
    # An extract may cover a country, so only the city's streets are kept.
    files = replace(project.files, streets=Source(pack_streets(streets)) if streets else None)
    manifest = {
        "format_version": FORMAT_VERSION,
        "files": in_memory(files),
        "file_names": project.file_names,
        **{name: documents.stored_field(project, name) for name in _FIELDS},
    }
    members = {
        PROJECT_MANIFEST: _bounded(documents.dumps(manifest, keep, allow_nan=False)),
        _SCENARIO: write_scenario(project.scenario),
    }
    members |= {name: content for content, name in names.items()}
    _check_size(sum(map(len, members.values())), MAX_MB)
    return zip_bytes(members)


def in_memory(files: CityFiles) -> CityFiles:
    """The same files, with each path replaced by its content. Of a folder, the feed's tables."""

    def content(path: Path) -> bytes:
        return zip_bytes(feed_members(path)) if path.is_dir() else path.read_bytes()

    others: dict[str, Any] = {
        kind: Source(content(file)) if file.is_dir() else Source.from_path(file, kind)
        for kind, file in vars(files).items()
        if isinstance(file, Path)
    }
    feeds = tuple(content(each) if isinstance(each, Path) else each for each in files.feeds)
    return replace(files, feeds=feeds, **others)


def is_project(file: Path | bytes) -> bool:
    """Whether a file is meant as a project, even if it is damaged."""
    try:
        with file.open("rb") if isinstance(file, Path) else io.BytesIO(file) as stream:
            if stream.read(_FIRST_NAME.stop)[_FIRST_NAME] == PROJECT_MANIFEST.encode():
                return True
        return PROJECT_MANIFEST in open_zip(file, "project", float("inf"))
    except (InputError, OSError):
        return False


def read_project(file: Path | bytes, progress: Progress = silent) -> Project:
    """The project in a file, with no search. Raises InputError if it is damaged or too new."""
    if not is_project(file):
        raise InputError(ProjectError.NOT_A_PROJECT())
    members = open_zip(file, "project", MAX_MB)
    data = _manifest(members)
    stored = {name: documents.read_field(name, data[name]) for name in _FIELDS if name in data}
    if lacking := {"brief", "evaluation"} - stored.keys():
        raise InputError(ProjectError.BAD_VALUE(key=min(lacking)))
    files = documents.read_city_files(documents.typed(data.get("files"), dict, "files"))
    names = documents.typed(data.get("file_names"), dict[str, str], "file_names")
    inputs, date = _member(members, _SCENARIO).read(), stored["evaluation"].date
    is_old, notes = data["format_version"] == 1, stored["evaluation"].notes
    try:
        stored["scenario"] = read_scenario(inputs)
        files = format_1.files_as_read(files, notes, MAX_MB) if is_old else files
        files, city = _read_as_stored(files, notes, progress)
        if city.today.date != date:
            # Another release may think another day typical.
            files = replace(files, selection=replace(files.selection, date=date))
            city = read_city(files)
        project = documents.project_of(city, files, names, stored)
        project = format_1.plans_as_meant(project, MAX_MB) if is_old else project
    except InputError as error:
        raise InputError(ProjectError.BAD_PART(problem=error.message)) from error
    return _checked(project)


def _read_as_stored(
    files: CityFiles, notes: Sequence[str], progress: Progress
) -> tuple[CityFiles, City]:
    """The city, and its files with answers to any questions that format 1 never asked."""
    answered = set[tuple[str, str]]()
    while True:
        try:
            return files, read_city(files, progress)
        except InputError as error:
            if not (question := question_of(error.message)) or not question.choices:
                raise
            answer: Any = format_1.as_it_was_read(question, notes)
            if (question.key, answer) in answered or len(answered) > 10:
                raise
            answered.add((question.key, answer))
            files = replace(files, **{question.key: answer})


def _check_size(size: int, most_mb: int) -> None:
    if size > most_mb * 1e6:
        raise InputError(ProjectError.TOO_LARGE(size_mb=size / 1e6, most_mb=most_mb))


def _bounded(manifest: bytes) -> bytes:
    """The same manifest. Raises InputError if it would take too much memory to read."""
    _check_size(len(manifest), MAX_MANIFEST_MB)
    if (count := sum(map(manifest.count, b",:[{"))) > MAX_VALUES:
        raise InputError(ProjectError.TOO_MANY(count=count, most=MAX_VALUES))
    return manifest


def _member(members: Mapping[str, Member], name: str) -> Member:
    if name not in members:
        raise InputError(ProjectError.LACKS(member=name[:80]))
    return members[name]


def _manifest(members: Mapping[str, Member]) -> Any:
    """The manifest in the present format, with the content of the files that it names."""
    member = _member(members, PROJECT_MANIFEST)
    _check_size(member.size, MAX_MANIFEST_MB)
    content = _bounded(member.read())
    try:
        data = json.loads(content)
        stated = data["format_version"]
        if type(stated) is not int or not 0 < stated < 10**9:
            raise InputError(ProjectError.BAD_VALUE(key="format_version"))
        if stated > FORMAT_VERSION:
            raise InputError(ProjectError.NEWER(stated=stated, latest=FORMAT_VERSION))
        data = format_1.upgraded(data) if stated == 1 else data
        # Writing it again refuses NaN, and mends half characters.
        content = documents.dumps(data, str, allow_nan=False)
        del data
        return documents.loads(content, cache(lambda name: _member(members, name).read()))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        raise InputError(ProjectError.BAD_VALUE(key=PROJECT_MANIFEST)) from error


def _checked(project: Project) -> Project:
    """The same project. Raises InputError for what has the right types but cannot be shown."""
    names = [each.name for each in project.alternatives]
    if len({*names}) < len(names) or not all(map(_PLAN_NAME.fullmatch, names)):
        raise InputError(ProjectError.BAD_VALUE(key="alternatives"))
    evaluation = project.evaluation
    if names != [each.name for each in evaluation.proposals] or not _is_whole(evaluation):
        raise InputError(ProjectError.BAD_VALUE(key="evaluation"))
    plans = [each.plan for each in project.alternatives]
    plans += [step.plan for each in project.alternatives for step in each.steps]
    for plan in project.draft or LinePlan(), *plans:
        # It refuses a headway or a time that no line can have.
        LinePlan.from_json(plan.as_json())
    return project


def _is_whole(evaluation: Evaluation) -> bool:
    """Whether each proposal is compared with today, in the same places, districts and groups."""
    places, today = evaluation.places, evaluation.today
    sizes = {len(places.lon), len(places.lat), len(places.weight), len(today.place_min)}
    return len(sizes) == 1 and all(
        x.change is not None
        and len(x.place_min) in sizes
        and (len(x.districts), len(x.groups)) == (len(today.districts), len(today.groups))
        for x in evaluation.proposals
    )

"""The project file: a zip of a manifest, a scenario, the city's files and each plan's feed.

Opening one reads the city's files again, and takes every score as it was stored.
"""

import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from hybridnet.city.design.alternatives import Alternative, Step
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.model_targets import ModelShape
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.scores import Evaluation, Score
from hybridnet.city.files import City, CityFiles, File, read_city
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.streets import pack_streets
from hybridnet.city.gtfs import Selection
from hybridnet.city.gtfs.archive import PROJECT_MANIFEST, feed_members
from hybridnet.city.project.contents import Project
from hybridnet.city.project.manifest import (
    FORMAT_VERSION,
    Manifest,
    StoredAlternative,
    StoredBrief,
    StoredCity,
    StoredClip,
    StoredFile,
    StoredStep,
)
from hybridnet.city.project.messages import ProjectError
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.io.records import record_as_json, record_from_json
from hybridnet.progress import Progress, silent
from hybridnet.scenario.toml_file import read_scenario, write_scenario

SUFFIX = ".hybridnet"
MAX_MB = 1_000
"""For the file, and for all that it holds once unpacked."""
MAX_MANIFEST_MB = 50

_SCENARIO = "scenario.toml"
_KINDS = ("boundary", "districts", "population", "places", "streets", "boardings", "od")
_FIRST_NAME = slice(30, 30 + len(PROJECT_MANIFEST))
"""Where a zip file names its first member."""
_PLAN_NAME = re.compile(r"[\w(-][\w ()-]{0,79}")
"""A plan's name is also that of its folder."""
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError),
)


def project_bytes(project: Project) -> bytes:
    """A project as a file. The same project always gives the same bytes."""
    members = {_SCENARIO: write_scenario(project.scenario)}
    brief = project.brief
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        made_up=project.made_up,
        city=_store_city(project, members),
        brief=StoredBrief(
            brief.locked,
            brief.keep_stops,
            bool(brief.thin_stops),
            brief.operator,
            float(brief.effort),
            int(brief.seed),
        ),
        alternatives=tuple(
            _store_alternative(each, f"alternatives/{number}.zip", members)
            for number, each in enumerate(project.alternatives, 1)
        ),
        draft=project.draft.as_json() if project.draft else None,
        draft_base=project.draft_base,
        evaluation=project.evaluation,
    )
    members = {PROJECT_MANIFEST: json.dumps(record_as_json(manifest)).encode(), **members}
    _check_size(sum(map(len, members.values())), MAX_MB)
    return _zipped(members)


def is_project(file: Path | bytes) -> bool:
    """Whether a file is meant as a project, even if it is damaged."""
    try:
        with file.open("rb") if isinstance(file, Path) else io.BytesIO(file) as stream:
            if stream.read(_FIRST_NAME.stop)[_FIRST_NAME] == PROJECT_MANIFEST.encode():
                return True
            return PROJECT_MANIFEST in zipfile.ZipFile(stream).namelist()
    except _DAMAGE:
        return False


def read_project(file: Path | bytes, progress: Progress = silent) -> Project:
    """The project in a file, with no search. Raises InputError if it is damaged or too new."""
    _check_size(file.stat().st_size if isinstance(file, Path) else len(file), MAX_MB)
    content = file.read_bytes() if isinstance(file, Path) else file
    if not is_project(content):
        raise InputError(ProjectError.NOT_A_PROJECT())
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(content))
    _check_size(sum(entry.file_size for entry in archive.infolist()), MAX_MB)
    manifest = _manifest(archive)
    evaluation, brief = manifest.evaluation, manifest.brief
    members = {x.member: _member(archive, x.member) for x in _named_members(manifest)}
    inputs = _member(archive, _SCENARIO)
    try:
        scenario, files = read_scenario(inputs), _city_files(manifest.city, members)
        city = read_city(files, progress)
        if city.today.date != evaluation.date:
            # Another release may think another day typical.
            files = replace(files, selection=replace(files.selection, date=evaluation.date))
            city = read_city(files)
    except InputError as error:
        raise InputError(ProjectError.BAD_PART(problem=error.message)) from error
    return Project(
        city=city,
        files=files,
        file_names=dict(manifest.city.file_names),
        scenario=scenario,
        brief=Brief(
            brief.locked_routes,
            brief.kept_stops,
            brief.thin_stops,
            brief.own_operator,
            brief.effort,
            brief.seed,
        ),
        evaluation=evaluation,
        alternatives=tuple(
            _alternative(stored, members[stored.member], score, city)
            for stored, score in zip(manifest.alternatives, evaluation.proposals, strict=True)
        ),
        draft=None if manifest.draft is None else LinePlan.from_json(manifest.draft),
        draft_base=manifest.draft_base,
        made_up=manifest.made_up,
    )


def _store_city(project: Project, members: dict[str, bytes]) -> StoredCity:
    """The city's entry in the manifest. Its files are added to `members`."""
    files, streets = project.files, project.city.streets
    selection, clip = files.selection, files.selection.boundary
    # An extract may cover a country, so only the city's streets are kept.
    files = replace(files, streets=pack_streets(streets) if streets else None)
    given = [("feed", f"city/feed-{n}.zip", feed) for n, feed in enumerate(files.feeds, 1)]
    given += [(kind, f"city/{kind}", getattr(files, kind)) for kind in _KINDS]
    stored = []
    for kind, member, file in given:
        if file is not None:
            source = _in_memory(file, kind)
            members[member] = source.content
            stored.append(StoredFile(kind, member, source.layer, source.crs, source.encoding))
    return StoredCity(
        files=tuple(stored),
        file_names=tuple(project.file_names.items()),
        date=selection.date,
        period_h=selection.period_h,
        modes=selection.modes,
        operators=selection.operators,
        routes=selection.routes,
        walk_radius_km=selection.walk_radius_km,
        clip=_store_clip(clip) if clip else None,
        population_column=files.population_column,
        jobs_column=files.jobs_column,
        boardings_column=files.boardings_column,
        od_column=files.od_column,
    )


def _store_clip(clip: Boundary) -> StoredClip:
    centre = clip.projection.lon, clip.projection.lat
    return StoredClip(centre, shapely.to_wkt(clip.shape, rounding_precision=-1))


def _in_memory(file: File, kind: str) -> Source:
    if not isinstance(file, Path):
        return Source.of(file)
    if file.is_dir():
        return Source(_zipped(feed_members(file)))
    return Source(file.read_bytes()) if kind == "feed" else Source.from_path(file, kind)


def _store_alternative(
    alternative: Alternative, member: str, members: dict[str, bytes]
) -> StoredAlternative:
    members[member], shape = alternative.gtfs, alternative.closest
    assert alternative.selection.date
    return StoredAlternative(
        name=alternative.name,
        member=member,
        date=alternative.selection.date,
        plan=alternative.plan.as_json() if alternative.drawn else None,
        alpha=shape.alpha,
        spacing_km=shape.spacing_km,
        headway_min=shape.headway_min,
        steps=tuple(
            StoredStep(x.plan.as_json(), x.saved_min, x.sentence) for x in alternative.steps
        ),
        thinned_stops=alternative.thinned,
        faults=alternative.faults,
        notes=alternative.notes,
    )


def _zipped(members: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            # An entry made this way has a fixed date.
            entry = zipfile.ZipInfo(name)
            entry.external_attr, entry.compress_type = 0o644 << 16, zipfile.ZIP_DEFLATED
            archive.writestr(entry, member)
    return content.getvalue()


def _check_size(size: int, most_mb: int) -> None:
    if size > most_mb * 2**20:
        raise InputError(ProjectError.TOO_LARGE(size_mb=size / 2**20, most_mb=most_mb))


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(ProjectError.DAMAGED()) from error


def _member(archive: zipfile.ZipFile, name: str, most_mb: int = MAX_MB) -> bytes:
    if name not in archive.namelist():
        raise InputError(ProjectError.LACKS(member=name[:80]))
    size = archive.getinfo(name).file_size
    _check_size(size, most_mb)
    with _unpacking(), archive.open(name) as stream:
        return stream.read(size + 1)


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    content = _member(archive, PROJECT_MANIFEST, MAX_MANIFEST_MB)
    with _unpacking():
        data = json.loads(content)
    stated = data.get("format_version") if isinstance(data, dict) else None
    if type(stated) is not int or not 0 < stated < 10**9:
        raise InputError(ProjectError.BAD_VALUE(key="format_version"))
    if stated > FORMAT_VERSION:
        raise InputError(ProjectError.NEWER(stated=stated, latest=FORMAT_VERSION))
    manifest = record_from_json(Manifest, data, PROJECT_MANIFEST, ProjectError.BAD_VALUE)
    names = [each.name for each in manifest.alternatives]
    sound = {
        "alternatives": len({*names}) == len(names) and all(map(_PLAN_NAME.fullmatch, names)),
        "evaluation": names == [x.name for x in manifest.evaluation.proposals]
        and _is_whole(manifest.evaluation),
        "files": all(x.kind in ("feed", *_KINDS) for x in manifest.city.files),
    }
    for key, is_sound in sound.items():
        if not is_sound:
            raise InputError(ProjectError.BAD_VALUE(key=key))
    return manifest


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


def _named_members(manifest: Manifest) -> list[StoredFile | StoredAlternative]:
    return [*manifest.city.files, *manifest.alternatives]


def _city_files(stored: StoredCity, members: Mapping[str, bytes]) -> CityFiles:
    others: dict[str, Any] = {
        x.kind: Source(members[x.member], x.layer, x.crs, x.encoding)
        for x in stored.files
        if x.kind != "feed"
    }
    return CityFiles(
        feeds=tuple(members[x.member] for x in stored.files if x.kind == "feed"),
        selection=Selection(
            date=stored.date,
            period_h=stored.period_h,
            modes=stored.modes,
            boundary=_clip(stored.clip) if stored.clip else None,
            walk_radius_km=stored.walk_radius_km,
            operators=stored.operators,
            routes=stored.routes,
        ),
        population_column=stored.population_column,
        jobs_column=stored.jobs_column,
        boardings_column=stored.boardings_column,
        od_column=stored.od_column,
        **others,
    )


def _clip(stored: StoredClip) -> Boundary:
    shape, (lon, lat) = shapely.from_wkt(stored.wkt_km, on_invalid="ignore"), stored.centre_lonlat
    if not (shapely.is_valid(shape) and shape.area > 0 and abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(ProjectError.BAD_VALUE(key="clip"))
    return Boundary(shape, Projection(lon, lat))


def _alternative(stored: StoredAlternative, feed: bytes, score: Score, city: City) -> Alternative:
    return Alternative(
        name=stored.name,
        plan=LinePlan() if stored.plan is None else LinePlan.from_json(stored.plan),
        selection=replace(city.selection, date=stored.date, routes=()),
        gtfs=feed,
        score=score,
        closest=ModelShape(stored.alpha, stored.spacing_km, stored.headway_min),
        faults=stored.faults,
        thinned=stored.thinned_stops,
        steps=tuple(
            Step(LinePlan.from_json(x.plan), x.saved_min, x.sentence) for x in stored.steps
        ),
        notes=stored.notes,
        drawn=stored.plan is not None,
    )

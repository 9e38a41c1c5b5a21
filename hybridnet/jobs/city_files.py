"""A change to a city's files or to the choices on them, and the job that reads the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from hybridnet.city.file_kind import FileKind, file_kind
from hybridnet.city.files import ANSWERS, City, CityFiles, read_city
from hybridnet.city.geography.boundary import Boundary, read_boundary
from hybridnet.city.gtfs import Selection
from hybridnet.city.project import in_memory
from hybridnet.errors import HybridnetError, InputError
from hybridnet.io.layers import Source
from hybridnet.messages import Code, Message
from hybridnet.progress import Progress, silent

GROUND = {"feed", "boundary"}
"""Either of these makes a city. The other kinds of file add to one."""
_OF_FEED = vars(Selection()).keys() - {"boundary"}


class ChangeError(Code):
    NO_CITY_YET = "Add the city's feed or its boundary first."
    GONE = "A file of this city is no longer on the server. Add it again."


@dataclass(frozen=True, eq=False)
class FileChange:
    """New files, or new choices on those that the city has."""

    files: Mapping[str, Any] = field(default_factory=dict)
    """By kind: a file, a tuple of them for the feed, or None to remove that kind."""
    names: Mapping[str, str] = field(default_factory=dict)
    """What the user calls each new file."""
    choices: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `Selection` or of `CityFiles`, such as the date or the column to read."""

    def applied(self, old: CityFiles) -> CityFiles:
        """The city's files after the change."""
        values = dict.fromkeys(x for kind in self.files for x in ANSWERS.get(kind, ()))
        values |= {**self.files, **self.choices}
        selection = old.selection
        if "feed" in values:
            values["feeds"] = values.pop("feed") or ()
            selection = Selection(boundary=selection.boundary)
        chosen = {x: values.pop(x) for x in _OF_FEED & self.choices.keys()}
        if "clip" in values:
            chosen["boundary"] = (clip := values.pop("clip")) and read_boundary(as_source(clip))
        return replace(old, selection=replace(selection, **chosen), **values)  # type: ignore[arg-type]


def file_of(files: CityFiles, kind: str) -> Any:
    """The city's file of a kind. It is falsy if there is none."""
    return ({"feed": files.feeds, "clip": files.selection.boundary} | vars(files))[kind]


def as_source(file: Path | Source | bytes) -> Source:
    """A stored file with its content, so that its layer or encoding can be told."""
    return Source.of(file.read_bytes() if isinstance(file, Path) else file)


def same_land(old: Boundary, new: Boundary) -> bool:
    """Whether the bounding boxes of two boundaries overlap."""
    moved = shapely.transform(
        new.shape.envelope, lambda km: old.projection.to_km(new.projection.to_lonlat(km))
    )
    return bool(moved.is_valid and moved.intersects(old.shape.envelope))


def read_stored(files: CityFiles, progress: Progress = silent) -> City:
    """The city of files in the store. Readers get their content, so no message names a path."""
    if not all(x.exists() for x in (*files.feeds, *vars(files).values()) if isinstance(x, Path)):
        raise HybridnetError(ChangeError.GONE())
    return read_city(in_memory(files), progress)


def kinds_of(files: Sequence[Path], progress: Progress = silent) -> list[FileKind | Message | None]:
    """What each dropped file is for, or why it cannot be read."""
    progress(0.3, "Telling the files apart")
    kinds: list[FileKind | Message | None] = []
    for file in files:
        try:
            kinds.append(file_kind(file.read_bytes()))
        except InputError as error:
            kinds.append(error.args[0])
    return kinds


def read_change(
    old: CityFiles, land: Boundary | None, change: FileChange, progress: Progress = silent
) -> tuple[CityFiles, City | None]:
    """The files after a change, and their city. A feed or boundary of other land starts anew."""
    files = change.applied(old)
    if change.names.keys() & GROUND:
        alone = change.applied(CityFiles())
        city = read_stored(alone, progress)
        if files == alone or (land and not same_land(land, city.boundary)):
            return alone, city
    if not (files.feeds or files.boundary):
        if change.names:
            raise HybridnetError(ChangeError.NO_CITY_YET())
        return CityFiles(), None
    try:
        return files, read_stored(files, progress)
    except HybridnetError:
        if change.names or change.choices:
            raise
    # A file that others depend on can still be removed, and takes them with it.
    files = CityFiles(files.feeds, files.selection, files.boundary)
    return files, read_stored(files, progress)

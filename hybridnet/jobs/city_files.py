"""A change to a city's files or to the choices on them, and the job that reads the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import shapely

from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.geography.boundary import Boundary, read_boundary
from hybridnet.city.gtfs import Selection
from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent

_COLUMNS = {
    "population": ("population_column", "jobs_column"),
    "boardings": ("boardings_column",),
    "od": ("od_column",),
}
"""The choices that go with the file that they were made on."""
_OF_FEED = vars(Selection()).keys() - {"boundary"}


class ChangeError(Code):
    NO_CITY_YET = "Add the city's feed or its boundary first."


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
        values = dict.fromkeys(x for kind in self.files for x in _COLUMNS.get(kind, ()))
        values |= {**self.files, **self.choices}
        selection = old.selection
        if "feed" in values:
            values["feeds"] = values.pop("feed") or ()
            selection = Selection(boundary=selection.boundary)
        chosen = {x: values.pop(x) for x in _OF_FEED & self.choices.keys()}
        if "clip" in values:
            chosen["boundary"] = (clip := values.pop("clip")) and read_boundary(clip)
        return replace(old, selection=replace(selection, **chosen), **values)  # type: ignore[arg-type]


def file_of(files: CityFiles, kind: str) -> Any:
    """The city's file of a kind. It is falsy if there is none."""
    return ({"feed": files.feeds, "clip": files.selection.boundary} | vars(files))[kind]


def same_land(old: Boundary, new: Boundary) -> bool:
    """Whether the bounding boxes of two boundaries overlap."""
    moved = shapely.transform(
        new.shape.envelope, lambda km: old.projection.to_km(new.projection.to_lonlat(km))
    )
    return bool(moved.is_valid and moved.intersects(old.shape.envelope))


def read_change(
    old: CityFiles, land: Boundary | None, change: FileChange, progress: Progress = silent
) -> tuple[CityFiles, City | None]:
    """The files after a change, and their city. A feed or boundary of other land starts anew."""
    files = change.applied(old)
    if change.names.keys() & {"feed", "boundary"}:
        alone = change.applied(CityFiles())
        city = read_city(alone, progress)
        if files == alone or not (land and same_land(land, city.boundary)):
            return alone, city
    if not (files.feeds or files.boundary):
        if change.names:
            raise HybridnetError(ChangeError.NO_CITY_YET())
        return CityFiles(), None
    try:
        return files, read_city(files, progress)
    except HybridnetError:
        if change.names or change.choices:
            raise
    # A file that others depend on can still be removed, and takes them with it.
    files = CityFiles(files.feeds, files.selection, files.boundary)
    return files, read_city(files, progress)

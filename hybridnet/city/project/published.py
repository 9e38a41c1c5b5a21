"""The projects that a host publishes: the project files in one folder, each by its name."""

import os
import threading
from functools import lru_cache
from pathlib import Path

from hybridnet.city.project.contents import Project
from hybridnet.city.project.file import SUFFIX, read_project
from hybridnet.city.project.messages import ProjectError
from hybridnet.environment import whole_number
from hybridnet.errors import InputError
from hybridnet.files import PROJECTS_VARIABLE

_opening = threading.Lock()
"""A room that follows one link all at once waits for one reading of the file."""


def gives_sources() -> bool:
    """Whether the host lets visitors download the files that a published project was made from."""
    return bool(whole_number("HYBRIDNET_PUBLISH_SOURCES", 0, least=0))


def published_names() -> list[str]:
    """The names of the files, without their suffix."""
    return sorted(_published())


def published_project(name: str) -> Project:
    """The project with this name: the same object for every visitor, until its file is replaced.

    Raises InputError if there is none, or if it cannot be opened.
    """
    missing = ProjectError.NOT_PUBLISHED(name=name[:80])
    # The name is looked up among the folder's files, and never becomes part of a path.
    path = _published().get(name.removesuffix(SUFFIX))
    if path is None:
        raise InputError(missing)
    try:
        stat = path.stat()
        with _opening:
            return _opened(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    except OSError as error:
        raise InputError(missing) from error


def _published() -> dict[str, Path]:
    if not (folder := os.environ.get(PROJECTS_VARIABLE)):
        return {}
    try:
        root = Path(folder).resolve()
        paths = [x for x in root.iterdir() if x.suffix == SUFFIX and not x.name.startswith(".")]
        return {x.stem: x for x in paths if x.is_file() and x.resolve().is_relative_to(root)}
    except OSError:
        return {}


@lru_cache(maxsize=8)
def _opened(path: Path, version: tuple[int, ...]) -> Project:
    return read_project(path)

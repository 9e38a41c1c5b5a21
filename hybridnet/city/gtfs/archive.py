"""Finding feeds and their tables in zip files and folders, without unpacking anything to disk."""

import datetime as dt
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.errors import InputError

MAX_ZIP_MB = 200
MAX_UNPACKED_MB = 2_000
"""This limit holds for all the feeds together."""
MAX_FEEDS = 100

REQUIRED = ("stops", "routes", "trips", "stop_times")
TABLES = (*REQUIRED, "calendar", "calendar_dates", "frequencies", "shapes", "agency", "transfers")

PROJECT_MANIFEST = "hybridnet.json"
"""The member that makes a zip file a project."""

_MAX_NESTING = 2
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


@dataclass(frozen=True)
class Member:
    """One file in a folder or a zip."""

    path: PurePosixPath
    size: int
    saved: dt.date
    open: Callable[[], IO[bytes]]


@dataclass
class FeedFiles:
    """The feeds that were found: for the name of each, its tables by their names."""

    feeds: dict[str, dict[str, Member]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unpacked_bytes: int = 0
    inner_zips: int = 0

    def count(self, size: int) -> None:
        """Add to the bytes that must be unpacked, and refuse past the limit."""
        self.unpacked_bytes += size
        if self.unpacked_bytes > MAX_UNPACKED_MB * 2**20:
            size_mb = self.unpacked_bytes / 2**20
            raise InputError(FeedError.LARGE_TABLES(size_mb=size_mb, most_mb=MAX_UNPACKED_MB))


def find_feeds(sources: Sequence[Path | bytes]) -> FeedFiles:
    """Every feed in these folders, zip files or bytes of zip files, and in the zips they hold.

    The limits on size are checked here, before any table is read.
    """
    found = FeedFiles()
    for number, source in enumerate(sources, 1):
        name = source.resolve().name if isinstance(source, Path) else f"feed {number}"
        with reading(name if len(sources) > 1 else None):
            _add_feeds(found, name, _members(source))
    if not found.feeds:
        raise InputError(FeedError.NO_TABLES())
    return found


def feed_members(folder: Path) -> dict[str, bytes]:
    """The tables and zipped feeds in a folder, by their paths. Its other files are left out."""
    found = {}
    for member in _members(folder):
        if member.path.stem.lower() in TABLES or member.path.suffix.lower() == ".zip":
            with member.open() as stream:
                found[str(member.path)] = stream.read()
    return found


@contextmanager
def reading(feed: str | None) -> Iterator[None]:
    """Turn a damaged or unreadable file into an InputError, which names the feed if given."""
    try:
        try:
            yield
        except _DAMAGE as error:
            raise InputError(FeedError.DAMAGED_ZIP(reason=str(error))) from error
        except OSError as error:
            path, reason = str(error.filename or "the feed"), error.strerror or str(error)
            raise InputError(FeedError.UNREADABLE(path=path, reason=reason)) from error
    except InputError as error:
        if feed is None:
            raise
        raise InputError(FeedError.IN_FEED(feed=feed, message=error.message)) from error


def _members(source: Path | bytes) -> list[Member]:
    if isinstance(source, Path) and source.is_dir():
        return [
            Member(
                PurePosixPath(path.relative_to(source).as_posix()),
                path.stat().st_size,
                dt.date.fromtimestamp(path.stat().st_mtime),
                partial(io.FileIO, path),
            )
            for path in sorted([*source.glob("*"), *source.glob("*/*")])
            if path.is_file()
        ]
    _check_zip_size(source.stat().st_size if isinstance(source, Path) else len(source))
    try:
        archive = zipfile.ZipFile(source if isinstance(source, Path) else io.BytesIO(source))
    except (zipfile.BadZipFile, ValueError) as error:
        raise InputError(FeedError.NOT_A_ZIP()) from error
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if PROJECT_MANIFEST in archive.namelist():
        # It holds the feeds of today and of each plan, which would be merged.
        raise InputError(FeedError.PROJECT())
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(FeedError.LOCKED())
    return [
        Member(
            PurePosixPath(entry.filename.replace("\\", "/")),
            entry.file_size,
            _date(*entry.date_time[:3]),
            partial(archive.open, entry),
        )
        for entry in entries
    ]


def _date(year: int, month: int, day: int) -> dt.date:
    try:
        return dt.date(year, month, day)
    except ValueError:
        return dt.date.min


def _check_zip_size(size: int) -> None:
    if size > MAX_ZIP_MB * 2**20:
        raise InputError(FeedError.LARGE_ZIP(size_mb=size / 2**20, most_mb=MAX_ZIP_MB))


def _add_feeds(found: FeedFiles, name: str, members: list[Member]) -> None:
    """Add the whole feeds of one source. With none, say what its best folder lacks."""
    folders = dict(_folders(found, PurePosixPath(name), members))
    lacks = {
        place: [f"{table}.txt" for table in REQUIRED if table not in tables]
        for place, tables in folders.items()
    }
    if not folders:
        raise InputError(FeedError.NO_TABLES())
    if all(lacks.values()):
        raise InputError(FeedError.MISSING_TABLES(tables=min(lacks.values(), key=len)))
    for place, tables in folders.items():
        if lacks[place]:
            if len(lacks[place]) < len(REQUIRED):
                found.notes.append(FeedNote.PARTIAL_FEED(feed=place, tables=lacks[place]))
            continue
        with reading(place if len(folders) > 1 else None):
            if "calendar" not in tables and "calendar_dates" not in tables:
                raise InputError(FeedError.NO_CALENDAR())
        found.count(sum(member.size for member in tables.values()))
        found.feeds[f"{place} ({len(found.feeds) + 1})" if place in found.feeds else place] = tables
        if len(found.feeds) > MAX_FEEDS:
            raise InputError(FeedError.TOO_MANY_FEEDS(most=MAX_FEEDS))


def _folders(
    found: FeedFiles, place: PurePosixPath, members: list[Member], depth: int = 0
) -> Iterator[tuple[str, dict[str, Member]]]:
    """Each folder that holds any table, also inside further zips, with its tables."""
    members = [x for x in members if x.size and "__MACOSX" not in x.path.parts]
    members = [x for x in members if not x.path.name.startswith("._")]
    folders: dict[PurePosixPath, dict[str, Member]] = {}
    # A table that a spreadsheet saved as .csv will do, but the .txt of the same name wins.
    for member in sorted(members, key=lambda each: each.path.suffix.lower()):
        table = member.path.stem.lower()
        if table in TABLES and member.path.suffix.lower() in (".txt", ".csv"):
            folders.setdefault(member.path.parent, {})[table] = member
    for folder in sorted(folders):
        yield str(place / folder), folders[folder]
    for member in members if depth < _MAX_NESTING else ():
        if member.path.suffix.lower() == ".zip":
            found.inner_zips += 1
            if found.inner_zips > MAX_FEEDS:
                raise InputError(FeedError.TOO_MANY_FEEDS(most=MAX_FEEDS))
            with reading(str(member.path)):
                _check_zip_size(member.size)
                found.count(member.size)
                with member.open() as stream:
                    inner = _members(stream.read(member.size))
            yield from _folders(found, place / member.path, inner, depth + 1)

"""Finding feeds and their tables in zip files and folders."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.errors import InputError
from hybridnet.io.archives import ZIP_START, Member, open_zip
from hybridnet.io.layers import Source

MAX_ZIP_MB = 200
MAX_UNPACKED_MB = 2_000
"""This limit holds for all the feeds together."""
MAX_FEEDS = 100

REQUIRED = ("stops", "routes", "trips", "stop_times")
TABLES = (
    *REQUIRED,
    "calendar",
    "calendar_dates",
    "frequencies",
    "shapes",
    "agency",
    "transfers",
    "pathways",
)

PROJECT_MANIFEST = "hybridnet.json"
"""The member that makes a zip file a project."""

_MAX_NESTING = 2

FeedTables = dict[str, Member]
"""The files of one feed, by names such as "stops", or "locations.geojson" if it is no table."""


def find_feeds(sources: Sequence[Path | bytes]) -> tuple[dict[str, FeedTables], list[str]]:
    """Every whole feed in these folders and zip files and in the zips they hold, and notes.

    The limits on size are checked here, before any table is read.
    """
    feeds: dict[str, FeedTables] = {}
    notes: list[str] = []
    sizes: list[int] = []
    for number, source in enumerate(sources, 1):
        name = source.resolve().name if isinstance(source, Path) else f"feed {number}"
        with reading(name if len(sources) > 1 else None):
            folders = dict(_folders(source, PurePosixPath(name), sizes))
            lacks = {x: [f"{y}.txt" for y in REQUIRED if y not in folders[x]] for x in folders}
            if not folders:
                raise InputError(FeedError.NO_TABLES())
            if all(lacks.values()):
                raise InputError(FeedError.MISSING_TABLES(tables=min(lacks.values(), key=len)))
        for place, tables in folders.items():
            if not lacks[place]:
                feeds[f"{place} ({len(feeds) + 1})" if place in feeds else place] = tables
            elif len(lacks[place]) < len(REQUIRED):
                notes.append(FeedNote.PARTIAL_FEED(feed=place, tables=lacks[place]))
    if len(feeds) > MAX_FEEDS:
        raise InputError(FeedError.TOO_MANY_FEEDS(most=MAX_FEEDS))
    if not feeds:
        raise InputError(FeedError.NO_TABLES())
    return feeds, notes


def is_feed(file: Path | bytes | Source, depth: int = 0) -> bool:
    """Whether a file is meant as a feed, whole or not: a folder, or a zip of its tables or zips."""
    file = file.content if isinstance(file, Source) else file
    if isinstance(file, Path) and file.is_dir():
        return True
    try:
        members = open_zip(file, "feed", float("inf")).values()
        names = {x.path.stem.lower() for x in members if _is_table(x)}
        inner = [x for x in members if _is_zip(x) and x.size <= MAX_ZIP_MB * 1e6 and not depth]
        whole = "stop_times" in names or len(names & {*REQUIRED}) > 1
        return whole or any(is_feed(each.read(), 1) for each in inner[:3])
    except (InputError, OSError):
        return False


def feed_members(folder: Path) -> dict[str, bytes]:
    """The tables and zipped feeds in a folder, by their paths. Its other files are left out."""
    members = open_zip(folder, "feed", MAX_UNPACKED_MB)
    feeds = {x.path.parent for x in members.values() if _is_table(x)}
    beside = {
        name for name, x in members.items() if x.path.parent in feeds and x.path.suffix == ".txt"
    }
    return {
        name: x.read()
        for name, x in members.items()
        if _is_table(x) or _is_zip(x) or name in beside
    }


@contextmanager
def reading(feed: str | None) -> Iterator[None]:
    """Turn an unreadable file into an InputError. Every InputError names the feed, if given."""
    try:
        yield
    except OSError as error:
        path, reason = str(error.filename or "the feed"), error.strerror or str(error)
        raise InputError(FeedError.UNREADABLE(path=path, reason=reason)) from error
    except InputError as error:
        if feed is None:
            raise
        raise InputError(FeedError.IN_FEED(feed=feed, message=error.message)) from error


def _is_table(member: Member) -> bool:
    return member.path.stem.lower() in TABLES and member.path.suffix.lower() in (".txt", ".csv")


def _is_zip(member: Member) -> bool:
    return member.path.suffix.lower() == ".zip"


def _folders(
    source: Path | bytes, place: PurePosixPath, sizes: list[int], depth: int = 0
) -> Iterator[tuple[str, FeedTables]]:
    """Each folder with any table, also in further zips. `sizes` gains each zip's unpacked bytes."""
    if isinstance(source, Path) and not source.is_dir():
        with source.open("rb") as stream:
            source = stream.read(MAX_ZIP_MB * 2**20 + 1)
    if isinstance(source, bytes) and len(source) > MAX_ZIP_MB * 2**20:
        raise InputError(FeedError.LARGE_ZIP(most_mb=MAX_ZIP_MB))
    if isinstance(source, bytes) and not source.startswith(ZIP_START):
        raise InputError(FeedError.NOT_A_ZIP())
    found = open_zip(source, "feed", float("inf"))
    if PROJECT_MANIFEST in found:
        # It holds the feeds of today and of each plan, which would be merged.
        raise InputError(FeedError.PROJECT())
    members = [x for x in found.values() if x.size and (_is_table(x) or _is_zip(x))]
    sizes.append(sum(x.size for x in members))
    if len(sizes) > MAX_FEEDS + 1:
        raise InputError(FeedError.TOO_MANY_FEEDS(most=MAX_FEEDS))
    folders: dict[PurePosixPath, FeedTables] = {}
    # A table that a spreadsheet saved as .csv will do, but the .txt of the same name wins.
    for member in sorted(filter(_is_table, members), key=lambda x: x.path.suffix.lower()):
        folders.setdefault(member.path.parent, {})[member.path.stem.lower()] = member
    for member in (x for x in found.values() if x.size and x.path.parent in folders):
        if member.path.suffix.lower() in (".txt", ".geojson") and not _is_table(member):
            sizes[-1] += member.size
            folders[member.path.parent][member.path.name.lower().removesuffix(".txt")] = member
    if (size_mb := sum(sizes) / 2**20) > MAX_UNPACKED_MB:
        raise InputError(FeedError.LARGE_TABLES(size_mb=size_mb, most_mb=MAX_UNPACKED_MB))
    yield from ((str(place / folder), folders[folder]) for folder in sorted(folders))
    for member in filter(_is_zip, members) if depth < _MAX_NESTING else ():
        with reading(str(member.path)):
            yield from _folders(member.read(), place / member.path, sizes, depth + 1)

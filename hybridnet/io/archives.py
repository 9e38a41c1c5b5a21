"""Reads zip files within a bound on their size, without unpacking them to disk, and writes them."""

import datetime as dt
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from hybridnet.errors import InputError
from hybridnet.messages import Code

ZIP_START = (b"PK\x03\x04", b"PK\x05\x06")


class ZipError(Code):
    """A zip file is refused."""

    DAMAGED = (
        "The {what} file is a zip file that is damaged or cut short. Download or save it again."
    )
    LOCKED = (
        "The {what} file is a zip file with a password or an unusual compression. Unpack it and "
        "zip it again."
    )
    TOO_LARGE = "The {what} file is {size_mb:,.0f} MB unpacked, and the limit is {most_mb:,g} MB."


@dataclass(frozen=True)
class Member:
    """One file in a zip file, or in a folder."""

    path: PurePosixPath
    size: int
    saved: dt.date
    _holder: zipfile.ZipFile | Path
    _name: str
    _what: str

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Its content, as a stream."""
        holder, name = self._holder, self._name
        with (
            _unpacking(self._what),
            (holder / name).open("rb") if isinstance(holder, Path) else holder.open(name) as stream,
        ):
            yield stream

    def read(self) -> bytes:
        """Its content, and never more than `size` bytes."""
        with self.open() as stream:
            return stream.read(self.size + 1)


def open_zip(file: Path | bytes, what: str, most_mb: float) -> dict[str, Member]:
    """The files in a zip file or a folder, by their paths. `what` names it in messages.

    The hidden files that macOS adds are left out. Raises InputError if they unpack to more than
    `most_mb`, before any is read.
    """
    if isinstance(file, Path) and file.is_dir():
        about = {x: x.stat() for x in sorted([*file.glob("*"), *file.glob("*/*")]) if x.is_file()}
        holder: zipfile.ZipFile | Path = file
        listed = [
            (path.relative_to(file).as_posix(), x.st_size, dt.date.fromtimestamp(x.st_mtime))
            for path, x in about.items()
        ]
    else:
        with _unpacking(what):
            holder = zipfile.ZipFile(file if isinstance(file, Path) else io.BytesIO(file))
        entries = [x for x in holder.infolist() if not x.filename.endswith("/")]
        # Only deflate can be unpacked a bounded piece at a time.
        if any(
            x.flag_bits & 1 or x.compress_type not in (0, zipfile.ZIP_DEFLATED) for x in entries
        ):
            raise InputError(ZipError.LOCKED(what=what))
        listed = [(x.filename, x.file_size, _date(*x.date_time[:3])) for x in entries]
        if (size_mb := sum(x.file_size for x in entries) / 1e6) > most_mb:
            raise InputError(ZipError.TOO_LARGE(what=what, size_mb=size_mb, most_mb=most_mb))
    return {
        str(path): Member(path, size, saved, holder, name, what)
        for name, size, saved in listed
        for path in [PurePosixPath(name.replace("\\", "/"))]
        if "__MACOSX" not in path.parts and not path.name.startswith("._")
    }


def zip_bytes(members: Mapping[str, bytes], *, compress: bool = True) -> bytes:
    """A zip file. Its dates are fixed, so the same members always give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, member, zipfile.ZIP_DEFLATED if compress else None)
    return content.getvalue()


@contextmanager
def _unpacking(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(ZipError.DAMAGED(what=what)) from error


def _date(year: int, month: int, day: int) -> dt.date:
    return dt.date(year, min(max(month, 1), 12), 1) + dt.timedelta(day - 1)

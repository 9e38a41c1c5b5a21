"""The folder that a long job writes to: checked before the job, and never at the cost of work."""

import datetime as dt
import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from hybridnet.errors import InputError
from hybridnet.files import refusal, write_all
from hybridnet.messages import Code

EARLIER = "earlier"
"""The folder, inside the output folder, that takes the results of earlier runs."""
LEAST_FREE_MB = 100


class FolderNote(Code):
    NO_ROOM = (
        "The disk of {path} has {free_mb:,.0f} MB free, and the results may need {least_mb:,} MB. "
        "Make room, or choose another folder."
    )
    MOVED = "What an earlier run had left there, with any edits, is now in {path}."


class OutputFolder:
    """Raises InputError at once if the folder cannot be written, or its disk is nearly full.

    Whatever a write would replace, and whatever `is_result` takes for part of an earlier result,
    moves to a dated folder under `EARLIER`. With `overwrite` it is deleted instead.
    """

    def __init__(
        self,
        path: str | Path,
        is_result: Callable[[Path], bool] = lambda entry: False,
        overwrite: bool = False,
    ) -> None:
        self.path, self._is_result, self._overwrite = Path(path), is_result, overwrite
        self.moved_to: Path | None = None
        self.written: set[str] = set()
        """The names in the folder that this run has written."""
        self.spared: set[str] = set()
        """Names of earlier results that still hold. If they are there, they stay as they are."""
        try:
            nearest = next(x for x in (self.path, *self.path.absolute().parents) if x.exists())
            if not nearest.is_dir():
                raise OSError(errno.ENOTDIR, "")
            with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
                probe.write(b"?")
            free_mb = shutil.disk_usage(nearest).free / 1e6
        except OSError as error:
            raise refusal(self.path, error) from error
        if free_mb < LEAST_FREE_MB:
            sizes = {"free_mb": free_mb, "least_mb": LEAST_FREE_MB}
            raise InputError(FolderNote.NO_ROOM(path=str(path), **sizes))

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all of these, by their paths in the folder, or none. It may be called again."""
        staying = {name for name in self.spared if (self.path / name).exists()}
        files = {name: x for name, x in files.items() if Path(name).parts[0] not in staying}
        names = {Path(name).parts[0] for name in files}
        with ExitStack() as undo:
            try:
                earlier = self._earlier(names, files)
                for entry in earlier:
                    aside = self._aside(undo) / entry.name
                    undo.callback(entry.rename(aside).rename, entry)
            except OSError as error:
                raise refusal(self.path, error) from error
            write_all({self.path / name: x for name, x in files.items()}, make_folders=True)
            undo.pop_all()
        self.written |= names
        if self._overwrite and self.moved_to:
            shutil.rmtree(self.moved_to)
            self._forget_aside()

    def _earlier(self, names: set[str], files: Mapping[str, bytes]) -> list[Path]:
        """What has to move. Nothing does if it is just what is about to be written again."""
        entries = sorted(self.path.iterdir()) if self.path.is_dir() else []
        found = [x for x in entries if x.name in names or self._is_result(x)]
        found = [each for each in found if each.name not in self.written | self.spared]
        inside = (x for entry in found for x in (entry, *entry.rglob("*")) if not x.is_dir())
        for file in inside:
            new = files.get(file.relative_to(self.path).as_posix())
            if new is None or not file.is_file() or file.read_bytes() != new:
                return found
        return []

    def _aside(self, undo: ExitStack) -> Path:
        if self.moved_to is None:
            stem = self.path / EARLIER / dt.datetime.now().strftime("%Y-%m-%d-%H%M%S")
            names = (Path(f"{stem}{f'-{number}' * (number > 1)}") for number in count(1))
            self.moved_to = next(each for each in names if not os.path.lexists(each))
            undo.callback(self._forget_aside)
            self.moved_to.mkdir(parents=True)
        return self.moved_to

    def _forget_aside(self) -> None:
        for folder in filter(None, (self.moved_to, self.path / EARLIER)):
            with suppress(OSError):
                folder.rmdir()
        self.moved_to = None

"""Where the dashboard's own files are, and how output files are written."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from hybridnet.errors import InputError
from hybridnet.io.messages import FileError

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries app.py, pages/ and assets/ inside the package; a checkout has them beside it.
APP_DIR = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP_DIR / "assets"

Content = bytes | Iterable[bytes]

PROJECTS_VARIABLE = "HYBRIDNET_PROJECTS"
"""The environment variable that names the folder of published projects."""


def write_whole(path: Path, content: Content) -> None:
    """Write a file whole or not at all: a failure leaves what was there before."""
    write_all({path: content})


def write_all(files: Mapping[Path, Content], *, make_folders: bool = False) -> None:
    """Write all of these files or none, and raise an InputError that names the one that failed.

    A file that is replaced keeps its permissions, and a symbolic link is written through.
    """
    drafts: dict[Path, tuple[Path, Path]] = {}
    path = Path()
    try:
        with ExitStack() as undo, ExitStack() as tidy:
            for path, content in files.items():
                if path.exists() and not path.is_file():
                    # A pipe or a device cannot be replaced, and a folder fails here.
                    _write(path, content)
                    continue
                target = Path(os.path.realpath(path))
                for folder in reversed(target.parents if make_folders else ()):
                    if not folder.exists():
                        folder.mkdir()
                        undo.callback(_remove_if_empty, folder)
                draft = _spare_name(target, tidy)
                drafts[path] = draft, target
                if target.exists():
                    if not os.access(target, os.W_OK):
                        raise OSError(errno.EACCES, "")
                    draft.touch(0o600)
                    shutil.copymode(target, draft)
                _write(draft, content)
            _swap_in(drafts)
            undo.pop_all()
    except OSError as error:
        raise refusal(path, error) from error


def _swap_in(drafts: Mapping[Path, tuple[Path, Path]]) -> None:
    """Rename each draft to its target. If one fails, put the earlier targets back."""
    with ExitStack() as tidy, ExitStack() as undo:
        for number, (path, (draft, target)) in enumerate(drafts.items(), 1):
            try:
                if not target.exists():
                    undo.callback(target.unlink, missing_ok=True)
                elif number < len(drafts):
                    undo.callback(target.replace(_spare_name(target, tidy)).replace, target)
                draft.replace(target)
            except OSError as error:
                raise refusal(path, error) from error
        undo.pop_all()


def _write(path: Path, content: Content) -> None:
    with path.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)


def _spare_name(beside: Path, tidy: ExitStack) -> Path:
    spare = beside.parent / f".{uuid.uuid4().hex}.part"
    tidy.callback(spare.unlink, missing_ok=True)
    return spare


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def refusal(path: Path, error: OSError) -> InputError:
    """The error that says why a file cannot be written."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(FileError.UNWRITABLE(path=str(path), reason=reason))

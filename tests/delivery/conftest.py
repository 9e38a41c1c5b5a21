import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.delivery.processes import ROOT, need, run


def _in_memory():
    """Writing and deleting a whole environment on a disk can take longer than testing it."""
    memory = Path("/dev/shm")
    roomy = memory.is_dir() and shutil.disk_usage(memory).free > 4e9
    return memory if roomy and not os.statvfs(memory).f_flag & os.ST_NOEXEC else None


@pytest.fixture(scope="module")
def folder():
    """Outside the checkout, and open to other users, which pytest's own folders are not."""
    with tempfile.TemporaryDirectory(prefix="hybridnet-", dir=_in_memory()) as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="module")
def source(folder):
    """The working tree as a clone of it would be: without what git ignores."""
    need(os.name == "posix", "a POSIX system")
    need(shutil.which("git") and (ROOT / ".git").exists(), "git and a clone of the project")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    return folder / "source"


@pytest.fixture
def server():
    """`visit` gets whole addresses here, and needs no server on the checkout."""

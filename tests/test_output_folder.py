import errno
import shutil
import tempfile
from types import SimpleNamespace

import pytest

from hybridnet import files
from hybridnet.errors import InputError
from hybridnet.output_folder import OutputFolder


def tree(folder):
    return {
        x.relative_to(folder).as_posix(): x.read_bytes() for x in folder.rglob("*") if x.is_file()
    }


def is_plan(entry):
    return (entry / "lines").exists()


@pytest.fixture
def used(tmp_path):
    OutputFolder(tmp_path).write({"project": b"1", "a/lines": b"edited", "b/lines": b"b"})
    (tmp_path / "notes").write_bytes(b"mine")
    return tmp_path


def test_earlier_results_move_aside_whole_and_a_run_s_own_are_replaced(used):
    folder = OutputFolder(used, is_plan)
    folder.write({"project": b"2"})
    folder.write({"project": b"3", "a/lines": b"a"})
    assert tree(folder.moved_to) == {"project": b"1", "a/lines": b"edited", "b/lines": b"b"}
    again = OutputFolder(used, is_plan)
    again.write({"project": b"4"})
    assert tree(again.moved_to) == {"project": b"3", "a/lines": b"a"}
    shutil.rmtree(used / "earlier")
    assert tree(used) == {"project": b"4", "notes": b"mine"}


def test_the_same_results_again_move_nothing(used):
    before = tree(used)
    OutputFolder(used, is_plan).write({x: before[x] for x in before if x != "notes"})
    assert tree(used) == before


def test_only_on_request_are_they_deleted(used):
    OutputFolder(used, is_plan, overwrite=True).write({"project": b"2"})
    assert sorted(each.name for each in used.iterdir()) == ["notes", "project"]


def test_a_write_that_fails_puts_all_back(used, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "")

    before = tree(used)
    monkeypatch.setattr(files, "_write", full)
    with pytest.raises(InputError, match="No space"):
        OutputFolder(used, is_plan, overwrite=True).write({"project": b"2"})
    assert tree(used) == before and not (used / "earlier").exists()


def test_a_folder_that_cannot_take_the_results_is_refused_at_once(used, monkeypatch):
    def read_only(**_):
        raise OSError(errno.EROFS, "")

    with pytest.raises(InputError, match="Not a directory"):
        OutputFolder(used / "notes" / "out")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3e6))
    with pytest.raises(InputError, match="has 3 MB free"):
        OutputFolder(used / "new" / "out")
    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    with pytest.raises(InputError, match="Read-only"):
        OutputFolder(used)
    assert not (used / "new").exists()

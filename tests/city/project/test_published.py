import os
import shutil

import pytest
from click.testing import CliRunner

from hybridnet.city.project import published_names, published_project
from hybridnet.city.project.messages import ProjectError
from hybridnet.cli import main
from hybridnet.errors import InputError
from tests.city.project import stored


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "published").mkdir()
    shutil.copy(stored.PATH, folder / "Łódź 2.0.hybridnet")
    monkeypatch.setenv("HYBRIDNET_PROJECTS", str(folder))
    return folder


def test_visitors_share_one_reading_until_the_file_is_replaced(folder):
    first = published_project("Łódź 2.0")
    assert published_project("Łódź 2.0") is first
    (folder / "new").write_bytes(stored.with_manifest(stored.manifest() | {"made_up": False}))
    (folder / "new").replace(folder / "Łódź 2.0.hybridnet")
    assert (first.made_up, published_project("Łódź 2.0").made_up) == (True, False)


def test_no_name_reaches_outside_the_folder(folder):
    secret = shutil.copy(stored.PATH, folder.parent / "secret.hybridnet")
    (folder / "link.hybridnet").symlink_to(secret)
    (folder / "loop.hybridnet").symlink_to("loop.hybridnet")
    (folder / "notes.txt").touch()
    assert published_names() == ["Łódź 2.0"]
    for name in ("../secret", str(secret), "link", "notes.txt", "", ".", "a\0b", "x" * 5000):
        with pytest.raises(InputError) as error:
            published_project(name)
        assert error.value.message.code is ProjectError.NOT_PUBLISHED


def test_nothing_is_published_without_a_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for setting in ("", str(folder / "absent")):
        monkeypatch.setenv("HYBRIDNET_PROJECTS", setting)
        assert published_names() == []


def test_the_flag_publishes_a_folder(folder, monkeypatch):
    served = []
    monkeypatch.setenv("HYBRIDNET_PROJECTS", "")
    monkeypatch.setattr("streamlit.web.cli.main", lambda *_, **__: served.extend(published_names()))
    CliRunner().invoke(main, ["--projects", os.path.relpath(folder)])
    assert served == ["Łódź 2.0"]

import datetime as dt
import json
import operator
import random
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pytest

from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.summary import answer, key_table
from hybridnet.city.files import CityFiles
from hybridnet.city.gtfs import read_feed
from hybridnet.city.project import documents, file, is_project, project_bytes, read_project
from hybridnet.city.project.messages import ProjectError
from hybridnet.errors import InputError
from hybridnet.io.archives import ZipError
from hybridnet.report.city.council_contents import Case, assumptions
from tests.city.project import stored


def refusal(content):
    with pytest.raises(InputError) as error:
        read_project(content)
    return error.value.message


@pytest.fixture
def city_unread(monkeypatch):
    """For tests of the manifest alone, which open it many times."""
    city = stored.project().city
    monkeypatch.setattr(file, "read_city", lambda *_: city)


def test_a_saved_project_opens_the_same_and_saves_to_the_same_bytes():
    before = stored.project()
    after = read_project(saved := project_bytes(before))
    for key in ("evaluation", "scenario", "brief", "draft", "file_names", "made_up"):
        assert getattr(after, key) == getattr(before, key)
    for old, new in zip(before.alternatives, after.alternatives, strict=True):
        assert (new.plan, new.steps, new.gtfs) == (old.plan, old.steps, old.gtfs)
    assert project_bytes(after) == saved


def test_a_folder_is_saved_as_its_tables_and_an_extract_as_the_citys_streets(tmp_path):
    project = stored.project()
    for name, table in stored.members(project.files.feeds[0]).items():
        (tmp_path / name).write_bytes(table)
    (tmp_path / "private.doc").write_text("not for the council")
    files = CityFiles((tmp_path,), project.files.selection, streets=tmp_path / "gone.osm.pbf")
    opened = read_project(project_bytes(replace(project, files=files)))
    assert stored.members(opened.files.feeds[0]) == stored.members(project.files.feeds[0])
    assert (opened.city.streets.roads.points == project.city.streets.roads.points).all()


def test_a_project_with_no_alternative_yet_opens():
    project = stored.project()
    bare = replace(project, evaluation=replace(project.evaluation, proposals=()), alternatives=())
    assert read_project(project_bytes(bare)).evaluation.scores == (project.evaluation.today,)


def test_the_day_that_was_judged_holds_even_if_another_now_seems_typical():
    data = stored.manifest()
    assert data["city"]["date"] is None
    data["evaluation"]["date"] = "2026-03-12"
    assert str(read_project(stored.with_manifest(data)).city.today.date) == "2026-03-12"


def test_one_that_was_unzipped_and_zipped_again_opens(city_unread):
    content = stored.zipped(dict(reversed(stored.members().items())))
    assert read_project(content).evaluation == stored.project().evaluation


def test_a_newer_one_asks_for_an_upgrade_whatever_it_holds():
    message = refusal(stored.with_manifest({"format_version": 3, "all": "different"}))
    assert (message.code, message.values["stated"]) == (ProjectError.NEWER, 3)


def test_other_files_are_no_projects():
    for content in (b"", b"\x80\x04K\x01.", stored.project().files.feeds[0]):
        assert not is_project(content)
        assert refusal(content).code is ProjectError.NOT_A_PROJECT


def test_a_project_is_not_taken_for_the_feeds_inside_it():
    with pytest.raises(InputError, match="project file, not a GTFS feed"):
        read_feed(stored.PATH)


def test_a_missing_or_spoilt_member_is_named():
    members = stored.members()
    del members["alternatives/2.zip"]
    assert "alternatives/2.zip" in refusal(stored.zipped(members))
    spoilt = stored.zipped(stored.members() | {"city/feed-1.zip": b"no zip"})
    assert refusal(spoilt).code is ProjectError.BAD_PART


def test_size_is_checked_before_anything_is_unpacked(monkeypatch):
    content = bytearray(stored.PATH.read_bytes())
    entry = content.rindex(b"PK\x01\x02")
    content[entry + 24 : entry + 28] = (2**31).to_bytes(4, "little")
    monkeypatch.delattr(zipfile.ZipFile, "open")
    assert refusal(bytes(content)).code is ZipError.TOO_LARGE


@pytest.mark.parametrize("name", ["../outside", "/tmp", "a\\b", "workbook.xlsx", "", "gentle"])
def test_a_plans_name_is_fit_for_a_folder_of_its_own(name):
    data = stored.manifest()
    data["alternatives"][1]["name"] = data["evaluation"]["proposals"][1]["name"] = name
    assert refusal(stored.with_manifest(data)).values["key"] == "alternatives"


def test_a_cut_or_a_changed_byte_is_refused_or_changes_nothing(city_unread):
    rng, content, whole = random.Random(1), stored.PATH.read_bytes(), stored.project()
    for _ in range(20):
        assert refusal(content[: rng.randrange(50, len(content))]).code is ZipError.DAMAGED
    opened = []
    for _ in range(80):
        # The table of contents is at the end, and no checksum covers it.
        place = rng.choice([rng.randrange(len(content)), len(content) - rng.randrange(1, 700)])
        changed = bytearray(content)
        changed[place] ^= 1 << rng.randrange(8)
        with suppress(InputError):
            opened.append(read_project(bytes(changed)))
    assert len(opened) < 40
    assert all(
        (x.evaluation, x.files.feeds) == (whole.evaluation, whole.files.feeds) for x in opened
    )


def test_a_manifest_that_would_fill_the_memory_is_refused_unread(monkeypatch):
    content = stored.zipped({"hybridnet.json": b"[" + b"[]," * 2_000_000 + b"[]]"})
    monkeypatch.delattr(json, "loads")
    assert refusal(content).code is ProjectError.TOO_MANY


def test_any_plain_data_is_stored_with_no_code_of_its_own():
    @dataclass(frozen=True)
    class Novel:
        goal: Goal
        day: dt.date
        feed: bytes
        shares: Mapping[str, tuple[float, ...]]
        names: frozenset[str]
        later: int | None = None

    files = {}
    novel = Novel(
        Goal.GENTLE, dt.date(2026, 3, 3), b"PK", {"a": (np.float32(0.5),)}, frozenset("ba")
    )
    text = documents.dumps(novel, lambda content: files.setdefault("x", content) and "x")
    older = text.replace(b',"later":null', b"")
    assert older != text and b"PK" not in text
    assert documents.typed(documents.loads(older, files.get), Novel, "novel") == novel


@pytest.mark.parametrize("version", [1, 2])
def test_a_wrong_value_in_the_manifest_is_refused_or_can_be_shown(city_unread, version):
    saved = project_bytes(stored.project()) if version == 2 else None
    rng, paths, refused = random.Random(2), list(stored.leaves(stored.manifest(saved))), 0
    for _ in range(80):
        data, path = stored.manifest(saved), rng.choice(paths)
        *parents, key = path[: rng.randint(max(len(path) - 1, 1), len(path))]
        wrong = rng.choice([None, "x", "\ud800", -1, 0, float("nan"), [], {}, True])
        reduce(operator.getitem, parents, data)[key] = wrong
        try:
            project = read_project(stored.with_manifest(data, saved))
        except InputError:
            refused += 1
            continue
        shown = [key_table(project.evaluation), assumptions(project)]
        for each in project.alternatives:
            shown += [answer(project.evaluation, each), Case(project, each).findings]
        assert all(shown)
    assert refused > 40

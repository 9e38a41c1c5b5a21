"""store-1.zip is a data folder of format 1, made from format-1.hybridnet. Never write it again."""

import shutil
from dataclasses import replace

import pytest

from hybridnet.store.database import Store
from hybridnet.store.settings import Settings
from hybridnet.store.work import INPUTS, NEXT_BRIEF, NEXT_GOALS, SOURCES, Work
from hybridnet.ui.visitor import owner_of
from tests.city.project import stored

OWNER = owner_of("mine")


@pytest.fixture
def store(tmp_path):
    shutil.unpack_archive(stored.PATH.with_name("store-1.zip"), tmp_path)
    return Store(Settings(tmp_path))


def test_its_city_has_the_files_inputs_and_plans_that_it_was_given(store):
    (city,) = store.cities(OWNER)
    work, given = Work(store, OWNER, city), stored.project()
    project, sources = work.project(given.city), work.get(SOURCES)
    assert (city.name, work.is_judged, work.get(INPUTS)) == ("Łódź", True, given.scenario)
    for key in "evaluation", "scenario", "brief", "draft", "draft_base", "file_names":
        assert getattr(project, key) == getattr(given, key)
    for new, old in zip(project.alternatives, given.alternatives, strict=True):
        assert (new.plan, new.steps, new.gtfs) == (old.plan, old.steps, old.gtfs)
    assert [each.read_bytes() for each in sources.files.feeds] == [*given.files.feeds]
    assert sources.files.population == given.files.population
    assert sources.files.selection.boundary.shape == given.files.selection.boundary.shape
    assert work.get(NEXT_BRIEF) == replace(given.brief, effort=3)
    assert work.get(NEXT_GOALS) == ("coverage",)


def test_its_history_and_its_link_still_work(store):
    (city,) = store.cities(OWNER)
    assert store.open_shared("another", "z-705aC_jyZwd18uvB7tOA").parts == city.parts
    assert (city.label, city.redo_label) == ("Change the search's settings", "Set the edits aside")
    store.redo(OWNER, city.id)
    assert Work(store, OWNER, store.city(OWNER, city.id)).plans()["draft"] is None

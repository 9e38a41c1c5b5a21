import errno
import os
import random
import sqlite3
import time
from dataclasses import replace

import pytest

from hybridnet.errors import HybridnetError
from hybridnet.store import database
from hybridnet.store.database import DAY_S, Document, Store, StoreError
from hybridnet.store.settings import Settings


@pytest.fixture
def store(tmp_path):
    return Store(Settings(tmp_path / "data", keep_days=10, store_mb=3, visitor_mb=2))


def refusal(call, *arguments, **options):
    with pytest.raises(HybridnetError) as error:
        call(*arguments, **options)
    return error.value.message.code


def with_file(store, owner, content):
    file = store.add_file(owner, content, is_upload=True)
    return store.create(
        owner, "Town", "Add", {"a": Document(file.name.encode(), (file.name,))}
    ), file


def body(store, owner, city):
    return store.document(store.city(owner, city).parts["a"])


def test_any_walk_through_history_matches_a_plain_model_and_loses_no_step(store):
    rng = random.Random(1)
    city = store.create("me", "Town", "0", {"a": Document(b"0")}).id
    past, future, made = [0], [], 0
    for _ in range(150):
        move = rng.choice(["commit", "undo", "undo", "redo", "restart"])
        if move == "commit":
            made += 1
            store.commit("me", city, str(made), {"a": Document(b"%d" % made)})
            past, future = [*past, made], []
        elif move == "undo":
            store.undo("me", city)
            future += [past.pop()] if len(past) > 1 else []
        elif move == "redo":
            store.redo("me", city)
            past += [future.pop()] if future else []
        else:
            store = Store(store.settings)
        saved = store.city("me", city)
        assert body(store, "me", city) == b"%d" % past[-1]
        assert (saved.can_undo, saved.redo_label) == (
            len(past) > 1,
            str(future[-1]) if future else None,
        )
    steps = store.history("me", city)
    assert len(steps) == made + 1
    for step, label, _ in steps:
        store.go_to("me", city, step)
        assert body(store, "me", city) == label.encode()


def test_two_servers_that_change_other_parts_keep_both_changes(store):
    other = Store(store.settings)
    city = store.create("me", "Town", "Open", {"a": Document(b"1"), "b": Document(b"1")})
    store.commit("me", city.id, "Edit", {"a": Document(b"2")})
    parts = other.commit("me", city.id, "Search", {"b": Document(b"3")}, amend=city.step).parts
    assert [store.document(parts[name]) for name in "ab"] == [b"2", b"3"]
    assert len(store.history("me", city.id)) == 3


def test_another_owner_can_neither_see_nor_change_a_city(store):
    city, _ = with_file(store, "me", b"census")
    theirs = store.create("you", "Yours", "Open", {"a": Document(b"yours")})
    assert store.cities("you") == [theirs]
    calls = [(store.city,), (store.history,), (store.undo,), (store.redo,), (store.copy,)]
    calls += [(store.share,), (store.rename, "x"), (store.go_to, 1), (store.commit, "x", {})]
    for call, *more in calls:
        assert refusal(call, "you", city.id, *more) is StoreError.NOT_YOURS
    store.delete("you", city.id)
    store.go_to("you", theirs.id, city.step)
    assert (store.city("me", city.id), store.city("you", theirs.id)) == (city, theirs)
    assert refusal(store.open_shared, "you", city.id) is StoreError.NOT_SHARED


def test_a_link_gives_a_copy_without_history_until_it_is_withdrawn(store):
    city, file = with_file(store, "me", b"census")
    store.commit("me", city.id, "A secret", {"b": Document(b"edit")})
    store.share("me", city.id)
    key = store.city("me", city.id).share
    copy = store.open_shared("you", key)
    assert copy.id != city.id and not copy.can_undo and copy.share is None
    assert store.open_shared("you", key) == copy
    store.commit("you", copy.id, "Theirs", {"b": None})
    assert "b" in store.city("me", city.id).parts
    store.share("me", city.id, on=False)
    store.share("me", city.id)
    assert refusal(store.open_shared, "them", key) is StoreError.NOT_SHARED
    store.delete("me", city.id)
    assert file.read_bytes() == b"census"
    store.delete("you", copy.id)
    assert not file.exists() and store.used_mb() == 0
    assert b"A secret" not in (store.settings.folder / "work.sqlite").read_bytes()


def test_copies_have_names_of_their_own_and_cost_no_room(store):
    city, _ = with_file(store, "me", bytes(1_500_000))
    store.copy("me", city.id)
    store.rename("me", store.copy("me", city.id).id, "  Łódź\n'2' ")
    assert sorted(x.name for x in store.cities("me")) == ["Town", "Town (2)", "Łódź '2'"]
    assert store.used_mb("me") == pytest.approx(1.5, abs=0.001)


def test_at_a_limit_uploads_are_refused_but_edits_are_saved_and_nothing_is_dropped(store):
    city, file = with_file(store, "me", b"1" * 1_500_000)
    assert refusal(store.add_file, "me", bytes(600_000), is_upload=True) is StoreError.VISITOR_FULL
    waiting = store.add_file("you", b"2" * 1_400_000, is_upload=True)
    assert refusal(store.add_file, "them", bytes(200_000), is_upload=True) is StoreError.STORE_FULL
    store.commit("me", city.id, "Edit", {"b": Document(os.urandom(700_000))})
    store.sweep()
    assert file.exists() and waiting.exists()
    store.release("you", [waiting, file])
    assert file.exists() and not waiting.exists()


def test_a_city_goes_when_its_time_is_up_and_never_sooner_than_it_was_promised(store, monkeypatch):
    (old, old_file), (opened, _) = with_file(store, "me", b"old"), with_file(store, "me", b"new")
    stray, start = store.add_file("me", b"never used"), time.time()

    def after(days, keep_days):
        monkeypatch.setattr(time, "time", lambda: start + days * DAY_S)
        later = Store(replace(store.settings, keep_days=keep_days))
        later.sweep()
        return later

    later = after(9.9, keep_days=1)
    later.keep("me", old)
    assert len(later.cities("me")) == 2 and not stray.exists()
    after(9.9, keep_days=10).keep("me", opened)
    assert [each.id for each in after(19.8, keep_days=10).cities("me")] == [opened.id]
    assert not old_file.exists()


def test_a_full_disk_refuses_the_change_and_keeps_all_that_was_saved(store, monkeypatch):
    city, file = with_file(store, "me", b"census")
    store._db.execute("PRAGMA max_page_count = 1")
    big = {"a": Document(os.urandom(100_000))}
    assert refusal(store.commit, "me", city.id, "Edit", big) is StoreError.FAILED

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert refusal(store.add_file, "me", b"streets") is StoreError.FAILED
    assert list(file.parent.iterdir()) == [file]
    assert Store(store.settings).city("me", city.id) == store.city("me", city.id) == city
    monkeypatch.setattr(database, "SPARE_MB", 1e12)
    assert refusal(store.add_file, "me", b"streets", is_upload=True) is StoreError.STORE_FULL


def test_a_newer_store_is_left_untouched(store):
    path = store.settings.folder / "work.sqlite"
    sqlite3.connect(path).execute("PRAGMA user_version = 2").connection.close()
    before = path.read_bytes()
    assert refusal(Store, store.settings) is StoreError.NEWER
    assert path.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_no_other_user_of_the_machine_can_read_it(store):
    paths = store.settings.folder, *store.settings.folder.iterdir()
    assert [path.stat().st_mode & 0o077 for path in paths] == [0, 0, 0]


def test_a_limit_that_is_no_number_stops_the_server(monkeypatch):
    monkeypatch.setenv("HYBRIDNET_KEEP_DAYS", "0")
    with pytest.raises(SystemExit, match="HYBRIDNET_KEEP_DAYS cannot be '0'"):
        Settings.from_environment()

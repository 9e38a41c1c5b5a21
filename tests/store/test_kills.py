"""Kills at seeded random moments: all that was confirmed is there afterwards.

Only processes that a test started are killed. KILL_SEEDS=20 makes a longer trial.
"""

import hashlib
import os
import random
import secrets
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from itertools import count

import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from benchmarks import stage
from benchmarks.visitor import visiting
from hybridnet.city.design.search.goals import Goal
from hybridnet.store.database import Store
from hybridnet.store.settings import Settings
from hybridnet.store.work import Work
from hybridnet.ui.visitor import owner_of
from tests.made_feed import grid_city

SEEDS = range(int(os.environ.get("KILL_SEEDS", 1)))

WRITER = """
import itertools, os, pathlib, sys, time
from hybridnet.store.database import Document, Store
from hybridnet.store.settings import Settings
store = Store(Settings(pathlib.Path(sys.argv[1])))
city = (store.cities("me") or [store.create("me", "Town", "Open", {})])[0].id
for number in itertools.count():
    file = store.add_file("me", os.urandom(20_000), is_upload=True)
    part = Document(file.name.encode(), (file.name,))
    os.write(1, b"%d\\n" % store.commit("me", city, file.name, {"a": part}).step)
    time.sleep(0.003)
    if number % 3 == 0:
        store.undo("me", city)
        store.delete("me", store.copy("me", city).id)
"""


@pytest.mark.parametrize("seed", SEEDS)
def test_two_writers_that_are_killed_leave_every_confirmed_step_whole(tmp_path, seed):
    rng, confirmed = random.Random(seed), set()
    for _ in range(4):
        command = [sys.executable, "-c", WRITER, tmp_path]
        writers = []
        for _ in range(2):
            writers.append(subprocess.Popen(command, stdout=subprocess.PIPE))
            confirmed.add(int(writers[-1].stdout.readline()))
        for writer in writers:
            time.sleep(rng.uniform(0, 0.03))
            writer.kill()
            confirmed |= set(map(int, writer.communicate()[0].split()))
            assert writer.returncode not in (0, 1), "it was running until it was killed"
    store = Store(Settings(tmp_path))
    store.sweep()
    city = store.cities("me")[0].id
    steps = store.history("me", city)[:-1]
    assert confirmed <= {step for step, _, _ in steps}
    for step, label, _ in steps:
        store.go_to("me", city, step)
        assert store.document(store.city("me", city).parts["a"]).decode() == label
        assert hashlib.sha256(store.path(label).read_bytes()).hexdigest() == label
    with closing(sqlite3.connect(tmp_path / "work.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Planner:
    """One browser, and a server that is started again on the same folder after each kill."""

    def __init__(self, folder, seed):
        self.folder, self.rng = folder, random.Random(seed)
        self.browser, self.city = secrets.token_urlsafe(32), ""

    @contextmanager
    def visit(self, tab):
        """The block ends quietly when the server is killed."""
        with stage.serving(env={"HYBRIDNET_DATA": str(self.folder)}) as server:
            self.server, self.killed = psutil.Process(server.process.pid), False
            try:
                link = f"redesign?tab={tab}&work={self.city}"
                with visiting(server, link, self.browser) as page:
                    yield page
            except (ConnectionClosed, OSError):
                if not self.killed:
                    raise
            finally:
                self.kill_all()

    def kill_all(self):
        self.killed = True
        with suppress(psutil.NoSuchProcess):
            kill([self.server, *self.server.children()])

    def kill_within(self, seconds):
        threading.Timer(self.rng.uniform(0, seconds), self.kill_all).start()

    def saved(self):
        store, owner = Store(Settings(self.folder)), owner_of(self.browser)
        (city,) = store.cities(owner)
        self.city = city.id
        return Work(store, owner, city)


def saved_goals(page, more_than):
    """Wait until the page confirms more goals than these, or the search has ended."""
    while True:
        page.move(None)
        said = page.text.partition("Finished and saved: ")[2].partition(".")[0].lower()
        found = {str(goal) for goal in Goal if goal in said}
        if found > more_than or not page.waited_for_job:
            return found | more_than
        time.sleep(0.3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_killed_server_or_worker_loses_nothing_that_the_page_confirmed(tmp_path, seed):
    planner, places, dropped = Planner(tmp_path, seed), [], []
    with planner.visit("city") as page:
        start = time.monotonic()
        page.drop({"grid.zip": grid_city(side=4).zip()})
        assert "8 routes serve" in page.text
        for number in count():
            name = f"places-{number}.csv"
            page.drop({name: b"lon,lat,name\n10.005,0.005,Clinic %d" % number})
            if number:
                page.set("Replace")
            assert f"Key places: {name}" in page.text
            places.append(name)
            if number == 0:
                planner.kill_within((time.monotonic() - start) / 2)
    work = planner.saved()
    labels = [label for _, label, _ in work.store.history(work.owner, planner.city)]
    assert {f"Add {name}" for name in places} <= {*labels}

    with planner.visit("edit") as page:
        for line in page.controls["_edit line"].options[1:5]:
            start = time.monotonic()
            page.set("_edit line", string_value=line)
            page.set("Drop")
            assert "With your edits" in page.text
            dropped.append(line)
            if len(dropped) == 2:
                planner.kill_within(2 * (time.monotonic() - start))
        while True:
            page.socket.recv(600)
    assert len(planner.saved().plans()["draft"].dropped) - len(dropped) in (0, 1)

    with planner.visit("alternatives") as page:
        page.set("_brief effort", string_array_value={"data": ["A glance"]})
        page.search()
        confirmed = saved_goals(page, set())
        kill(planner.server.children())
        confirmed = saved_goals(page, confirmed)
        planner.kill_within(0.5)
        while True:
            confirmed = saved_goals(page, confirmed)
    names = {each.name for each in planner.saved().plans()["alternatives"]}
    assert len(names) >= 2 and confirmed <= names

    with planner.visit("city") as page:
        assert any(f"Key places: places-{len(places) - back}" in page.text for back in (0, 1))
        left = page.text.partition("before it had found the ")[2].partition(".")[0]
        assert {goal for goal in Goal if goal in left} | names == {*Goal}

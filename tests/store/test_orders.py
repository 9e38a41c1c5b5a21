"""A search's results, with a stand-in for the worker that gives a stored project's plans."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from hybridnet.city.design.search.goals import Goal
from hybridnet.errors import HybridnetError
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import Delivery, Order
from hybridnet.jobs.worker import Report
from hybridnet.store import orders
from hybridnet.store.database import Store, StoreError
from hybridnet.store.settings import Settings
from hybridnet.store.work import Sources, Work, project_values
from tests.city.project import stored

GOALS = (Goal.RIDERSHIP, Goal.GENTLE)


def delivery(*goals):
    project, drawn = stored.project(), SimpleNamespace(keep=lambda *_: None)
    return Delivery(project.evaluation, tuple(project[x] for x in goals), drawn, (), goals)


@pytest.fixture
def searched(tmp_path, monkeypatch):
    """Runs a search to its end with no page, and gives the work from before it."""
    project = replace(stored.project(), alternatives=())
    values = project_values(project, Sources(project.files))
    work = Work.create(Store(Settings(tmp_path)), "me", "Town", "Open", values)

    def search(worker):
        monkeypatch.setattr(Job, "_work", lambda job, _, given: worker(given[0], job._on_part))
        order = Order(project.city, project.scenario, project.brief, goals=GOALS)
        orders.start(work, project, order, "Search", lambda: False)
        if job := orders._tasks[work.saved.id].job:
            assert job.finished.wait(120)
        return work

    return search


def plans(work):
    return {each.name for each in work.latest().plans()["alternatives"]}


def test_a_killed_worker_s_successor_skips_the_goals_that_were_saved(searched):
    asked = []

    def worker(order, on_part):
        asked.append(order.goals)
        on_part(delivery(order.goals[0]))
        return (Report.DONE, delivery()) if asked[1:] else None  # the first is killed

    work = searched(worker)
    assert asked == [GOALS, GOALS[1:]]
    assert plans(work) == {*GOALS} and orders.collect(work) == ([], "")
    assert not orders.unfinished(work)
    work.store.undo("me", work.saved.id)
    assert not plans(work)


def test_a_search_that_dies_keeps_its_finished_goal_and_says_so(searched):
    work = searched(lambda order, on_part: on_part(delivery(GOALS[0])) if order.goals[1:] else None)
    (problem,), _ = orders.collect(work)
    assert plans(work) == {GOALS[0]} and "finished are kept" in problem
    assert orders.unfinished(work) == GOALS[1:] and orders.collect(work) == ([], None)
    assert orders.unfinished(work) == GOALS[1:], "until the visitor decides"
    work.store.note_search("me", work.saved.id, "Judge")  # as a killed server leaves it
    assert orders.collect(work)[0][0].code is orders.OrderNote.INTERRUPTED
    assert orders.collect(work) == ([], None)


def test_results_wait_for_room_on_a_full_disk(searched, monkeypatch):
    def full(*_):
        raise HybridnetError(StoreError.FAILED(reason="full"))

    with monkeypatch.context() as patch:
        patch.setattr(Store, "commit", full)
        work = searched(lambda order, on_part: (Report.DONE, delivery(*GOALS)))
        with pytest.raises(HybridnetError, match="not saved"):
            orders.collect(work)
        assert not orders.unfinished(work), "they need no second search"
    assert orders.collect(work) == ([], "") and plans(work) == {*GOALS}

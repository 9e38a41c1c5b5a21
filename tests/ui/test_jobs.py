import gc
import os
import time

import psutil
import pytest
from streamlit.testing.v1 import AppTest

from hybridnet.errors import HybridnetError, InputError
from hybridnet.jobs import queue
from hybridnet.jobs.messages import JobError
from hybridnet.jobs.queue import Job
from hybridnet.ui import jobs
from tests.ui import chores


@pytest.fixture(autouse=True)
def quick_workers(monkeypatch):
    monkeypatch.setattr(queue, "_USUAL_IMPORTS", ())


def finished(job):
    assert job.finished.wait(120)
    return job


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_jobs_take_turns_in_other_processes():
    both = [Job(chores.span, (0.3,)) for _ in range(2)]
    first, second = (finished(job).value() for job in both)
    assert first[1] <= second[0]
    assert os.getpid() not in (first[2], second[2])
    assert both[0].progress == (0.5, "Halfway")


@pytest.mark.parametrize(
    ("chore", "error", "words"),
    [
        (chores.refuse, InputError, "Not a feed"),
        (chores.crash, HybridnetError, "The job was stopped"),
        (chores.fault, RuntimeError, "ZeroDivisionError"),
    ],
)
def test_a_job_that_fails_says_how(chore, error, words):
    with pytest.raises(error, match=words):
        finished(Job(chore, ())).value()


def test_a_resident_keeps_its_value_until_it_is_killed_crowded_out_or_forgotten(monkeypatch):
    def add(resident, words):
        return finished(Job(chores.add_to, (words,), resident=resident)).value()

    monkeypatch.setattr(queue, "MOST_RESIDENTS", 1)
    mine, theirs = (queue.Resident(chores.hold, (name,)) for name in ("mine", "theirs"))
    _, worker = add(mine, "a")
    with pytest.raises(InputError):
        add(mine, "")
    assert add(mine, "b") == (["mine", "a", "b"], worker)
    os.kill(worker, 9)
    held, worker = add(mine, "c")
    assert held == ["mine", "c"]
    _, other = add(theirs, "d")
    assert not psutil.pid_exists(worker) and psutil.pid_exists(other)
    del theirs
    until(lambda: gc.collect() >= 0 and not psutil.pid_exists(other))


def test_cancelling_ends_the_worker_and_frees_its_place():
    long = Job(chores.span, (3600,))
    until(lambda: long.progress[0])
    waiting = Job(chores.span, (0,))
    until(lambda: waiting.progress[1] == "Waiting for 1 other job on this server")
    waiting.cancel()
    assert finished(waiting).cancelled
    long.cancel()
    assert finished(long).cancelled
    assert finished(Job(chores.span, (0,))).value()


@pytest.mark.parametrize("shared", [False, True])
def test_a_result_is_kept_for_its_visitor_and_shared_only_on_request(shared):
    script = (
        "import streamlit as st\n"
        "from hybridnet.ui import jobs\n"
        "from tests.ui import chores\n"
        f"st.text(jobs.result('test', chores.span, 0, token=1, shared={shared}))"
    )
    one, other = (AppTest.from_string(script, default_timeout=120).run() for _ in range(2))
    answer = one.text[0].value
    assert one.run().text[0].value == answer
    assert (other.text[0].value == answer) == shared


def test_a_job_outlives_a_killed_worker(tmp_path):
    assert finished(Job(chores.crash_once, (tmp_path / "flag",))).value() == "second try"


def test_a_job_past_its_time_is_ended_and_not_repeated(monkeypatch):
    monkeypatch.setattr(queue, "MAX_SECONDS", 0.2)
    with pytest.raises(HybridnetError) as raised:
        finished(Job(chores.span, (3600,))).value()
    assert raised.value.message.code is JobError.TOO_LONG


@pytest.mark.skipif(os.name == "nt", reason="Windows has no niceness")
def test_a_search_shows_its_best_holds_up_no_other_job_and_keeps_it_when_stopped():
    search = Job(chores.count_up, (), search=True)
    until(lambda: (search.best or 0) > 2)
    # Each step of niceness is a factor of 1.25, so five leave a third of a page's share.
    assert finished(Job(chores.niceness, ())).value() <= os.nice(0) + 5
    assert not search.finished.is_set()
    search.stop()
    assert finished(search).value() == ("kept", search.best)


def test_a_search_hears_of_a_stop_between_its_parts():
    search = Job(chores.parts_until_stopped, (), search=True, on_part=lambda _: None)
    until(lambda: search.best)
    search.stop()
    assert finished(search).value() == "stopped between parts"


def test_a_search_that_is_stopped_before_its_first_draft_gives_no_plan():
    search = Job(chores.prepare_for_ever, (), search=True)
    until(lambda: search.progress[1] == "Preparing")
    search.stop()
    with pytest.raises(HybridnetError, match="before it had a result"):
        finished(search).value()


def test_a_search_past_its_time_keeps_its_best(monkeypatch):
    monkeypatch.setattr(queue, "SEARCH_SECONDS", 0)
    assert finished(Job(chores.count_up, (), search=True)).value() == ("kept", 1)


@pytest.mark.parametrize("same_visitor", [False, True])
def test_a_job_that_was_cut_short_is_not_stored(monkeypatch, same_visitor):
    outcomes = [(queue.Report.DONE, "whole"), (queue.Report.ABORTED, JobError.KILLED())]
    monkeypatch.setattr(Job, "_work", lambda *_: outcomes.pop())
    script = (
        "import streamlit as st\n"
        "from hybridnet.ui import jobs\n"
        "try:\n"
        f"    st.text(jobs.result('cut short', print, token={same_visitor}, shared=True))\n"
        "except Exception as error:\n"
        "    st.error(error)"
    )
    app = AppTest.from_string(script, default_timeout=120)
    assert "stopped twice" in app.run().error[0].value
    assert app.run().error, "it is not tried again at every click"
    monkeypatch.setattr(jobs, "_RETRY_AFTER_S", 0)
    later = app if same_visitor else AppTest.from_string(script, default_timeout=120)
    assert later.run().text[0].value == "whole"


def test_a_search_gives_way_to_a_visitor_who_is_present_and_then_goes_on(monkeypatch):
    monkeypatch.setattr(queue, "_LOOK_AGAIN_S", 0.02)
    here, parts = [True], []
    leaves = Job(
        chores.count_in_parts,
        lambda: (len(parts),),
        search=True,
        on_part=parts.append,
        present=lambda: here[0],
    )
    until(lambda: parts)
    gone = Job(chores.count_up, (), search=True, present=lambda: False)
    stays = Job(chores.count_up, (), search=True)
    until(lambda: stays.progress[1] == "Waiting for 1 other job on this server")
    here[0] = False
    until(lambda: stays.best)
    assert gone.best is None and not leaves.finished.is_set()
    gone.cancel()
    stays.stop()
    assert finished(leaves).value() == "all"
    assert parts == [0, 1]


def test_a_worker_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    for name in "select.py", "pickle.py", "hybridnet.py":
        (tmp_path / name).write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    monkeypatch.setattr(queue, "_spare", [])
    assert finished(Job(chores.span, (0,))).value()

"""Heavy jobs wait their turn for a worker process, so that sliders keep their core.

Searches have a queue of their own, since nobody should wait minutes to have a file read.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from hybridnet.environment import whole_number
from hybridnet.errors import HybridnetError
from hybridnet.jobs.messages import JobError
from hybridnet.jobs.worker import GO_ON, STOP, Report
from hybridnet.messages import Code

Worker = subprocess.Popen[bytes]

MAX_SECONDS = 600
SEARCH_SECONDS = 1800
"""A search is then asked to stop with its best, and has MAX_SECONDS more to do so."""
MOST_RESIDENTS, RESIDENT_IDLE_S = 2, 900
"""Each holds a city in memory."""
_LOOK_AGAIN_S = 1.0


class JobStatus(Code):
    """Shown on a job's progress bar until it reports steps of its own."""

    WAITING = "Waiting for {ahead} other {ahead:job|jobs} on this server"
    STARTING = "Starting"
    RESTARTING = "The job was interrupted, and is starting again"


class _Queue:
    """Up to `slots` jobs run. Those of visitors who are present go first, and then the oldest."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._moved = threading.Condition()

    def join(self, job: "Job") -> None:
        with self._moved:
            self._waiting.append(job)

    @contextlib.contextmanager
    def turn(self, job: "Job") -> Iterator[None]:
        """Wait until a job that has joined may run, or is cancelled."""
        with self._moved:
            while not job.cancelled:
                place = sorted(self._waiting, key=lambda each: not each.present()).index(job)
                if (ahead := place + len(self._running) + 1 - self._slots) <= 0:
                    break
                job.progress = 0.0, JobStatus.WAITING(ahead=ahead)
                if place == 0 and job.present():
                    self._make_room()
                self._moved.wait(_LOOK_AGAIN_S)
            self._waiting.remove(job)
            self._running.append(job)
        try:
            yield
        finally:
            with self._moved:
                self._running.remove(job)
                self._moved.notify_all()

    def _make_room(self) -> None:
        """Send the latest search whose visitor has left back to the queue."""
        absent = [x for x in self._running if x.search and not (x.stopping or x.present())]
        if absent:
            absent[-1].give_way()

    def wake(self) -> None:
        with self._moved:
            self._moved.notify_all()


_JOBS, _SEARCHES = (_Queue(whole_number("HYBRIDNET_JOBS", 1)) for _ in range(2))
_spare: list[Worker] = []
"""A worker does one job. Its successor is started at once, to have its imports behind it."""
_USUAL_IMPORTS = ("hybridnet.ideal.lattice.routing.assignment", "hybridnet.city.gtfs")


def _start_worker(*modules: str) -> Worker:
    # Not multiprocessing, whose workers would first import the page that started them.
    # With -P and no empty path, nothing is imported from the folder that the server was run in.
    paths = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", "from hybridnet.jobs.worker import main; main()", *modules],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
    )


def _take_worker() -> Worker:
    with contextlib.suppress(IndexError):
        while (worker := _spare.pop()).poll() is not None:
            pass
        return worker
    return _start_worker()


class Resident:
    """A worker that stays after its job, and holds `function(*arguments, progress=…)` in memory.

    Each of its jobs gets that value as its first argument. The worker ends when it is long idle,
    when others need its place, or when nothing refers to it. The next job then starts another.
    """

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments
        self._key = object()
        weakref.finalize(self, _dismiss, self._key)

    def take(self) -> Worker | None:
        """Its worker, if that is still there."""
        worker, timer = _resting.pop(self._key, (None, None))
        if timer:
            timer.cancel()
        return worker if worker and worker.poll() is None else None

    def rest(self, worker: Worker) -> None:
        _dismiss(self._key)
        timer = threading.Timer(RESIDENT_IDLE_S, _dismiss, [self._key])
        timer.daemon = True
        _resting[self._key] = worker, timer
        timer.start()
        for key in list(_resting)[:-MOST_RESIDENTS]:
            _dismiss(key)


_resting: dict[object, tuple[Worker, threading.Timer]] = {}


def _dismiss(key: object) -> None:
    if found := _resting.pop(key, None):
        found[1].cancel()
        _end(found[0])


def _end(worker: Worker) -> None:
    with contextlib.suppress(OSError), worker:
        worker.kill()


class Job:
    """`function(*arguments, progress=…)`, started as soon as a worker is free.

    A `search` also gets `on_best`. It calls that with each better result so far, and returns as
    soon as it can once the answer is True. A job whose worker is killed starts again, once.

    With `on_part`, the function gets one too, whose values reach ours in the job's own thread.
    It answers as `on_best` does, so that a search which is to stop begins no further part.
    `arguments` may then be a function that gives them at each start, to leave out what is done.
    `on_end` gets the job and a function like `value`, just before the job counts as finished.
    `present` tells whether the visitor is still there. A `resident` does the job, if one is given.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...] | Callable[[], tuple[Any, ...]],
        *,
        search: bool = False,
        on_part: Callable[[Any], None] | None = None,
        on_end: Callable[["Job", Callable[[], Any]], None] | None = None,
        present: Callable[[], bool] = lambda: True,
        resident: Resident | None = None,
    ) -> None:
        self.resident = resident
        self.progress: tuple[float, str] = 0.0, JobStatus.STARTING()
        self.best: Any = None
        """What a search last passed to `on_best`. It stays, however the job ends."""
        self.finished = threading.Event()
        self.cancelled = False
        self.stopping = False
        self.search = search
        self.present = present
        self._on_part = on_part
        self._giving_way = False
        self._kills = 0
        self._outcome: tuple[Report, Any] = Report.ABORTED, JobError.CANCELLED()
        self._process: Worker | None = None
        self._queue = _SEARCHES if search else _JOBS
        self._queue.join(self)
        threading.Thread(target=self._run, args=(function, arguments, on_end), daemon=True).start()

    @property
    def worth_repeating(self) -> bool:
        """Whether it has ended for a reason other than its input, so another try may succeed."""
        ended = self.finished.is_set() and self._outcome[0] in (Report.ABORTED, Report.FAILED)
        return ended or self.cancelled

    def value(self) -> Any:
        """What the job returns, once it has finished. Raises what it raised."""
        self.finished.wait()
        return self._value()

    def _value(self) -> Any:
        kind, content = self._outcome
        if kind is Report.REFUSED:
            raise type(content)(*content.args)
        if kind is Report.ABORTED:
            raise HybridnetError(content)
        if kind is Report.FAILED:
            raise RuntimeError(f"A job failed in its worker:\n{content}")
        return content

    def stop(self) -> None:
        """Ask a search to finish with the best that it has. One that has none yet is cancelled."""
        self.stopping = True
        if self._process is None or self.best is None:
            self.cancel()

    def cancel(self) -> None:
        """Take the job out of the queue, or end its worker."""
        if not self.finished.is_set():
            self.cancelled = True
            self._queue.wake()
            if process := self._process:
                process.kill()

    def give_way(self) -> None:
        """End the worker, and wait in the queue again. The parts that were sent are kept."""
        if process := self._process:
            self._giving_way = True
            process.kill()

    def _run(self, function: Callable[..., Any], arguments: Any, on_end: Any) -> None:
        try:
            while self._take_turn(function, arguments):
                self._queue.join(self)
        except Exception:
            self._outcome = Report.FAILED, traceback.format_exc()
        try:
            if on_end:
                on_end(self, self._value)
        finally:
            self.finished.set()

    def _take_turn(self, function: Callable[..., Any], arguments: Any) -> bool:
        """Wait for a turn and use it. Tells whether the job gave way, and needs another."""
        with self._queue.turn(self):
            while self._kills < 2:
                if self.cancelled:
                    return False
                status = JobStatus.RESTARTING if self._kills else JobStatus.STARTING
                self.progress = 0.0, status()
                outcome = self._work(function, arguments() if callable(arguments) else arguments)
                if outcome or self.cancelled or self.stopping:
                    self._outcome = outcome or self._outcome
                    return False
                if self._giving_way:
                    self._giving_way, self._process = False, None
                    return True
                self._kills += 1
        self._outcome = Report.ABORTED, JobError.KILLED()
        return False

    def _work(
        self, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> tuple[Report, Any] | None:
        """How the job ended in one worker. None if that was killed before its time was up."""
        resident, stays = self.resident, False
        known = resident.take() if resident else None
        setup = (resident.function, resident.arguments) if resident and not known else None
        self._process = process = known or _take_worker()
        assert process.stdin
        assert process.stdout
        start, limit_s = time.monotonic(), MAX_SECONDS + self.search * SEARCH_SECONDS
        deadline = threading.Timer(limit_s, process.kill)
        deadline.daemon = True
        deadline.start()
        # A worker that was killed leaves a broken pipe.
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            try:
                wanted = ["on_best"] * self.search + ["on_part"] * bool(self._on_part)
                job = function, arguments, wanted, setup
                pickle.dump(job, process.stdin, pickle.HIGHEST_PROTOCOL)
                while not self.cancelled:
                    process.stdin.flush()
                    kind, content = pickle.load(process.stdout)
                    if kind is Report.PROGRESS:
                        self.progress = content
                    elif kind is Report.PART and self._on_part:
                        self._kills = 0
                        self._on_part(content)
                    elif kind is Report.BEST:
                        self.best = content
                    else:
                        # A refusal on the first job may be the setup's own, which left nothing.
                        stays = kind is Report.DONE or (kind is Report.REFUSED and not setup)
                        return kind, content
                    if kind is not Report.PROGRESS:
                        self.stopping |= time.monotonic() - start > SEARCH_SECONDS
                        process.stdin.write(STOP if self.stopping else GO_ON)
            finally:
                deadline.cancel()
                if resident and stays:
                    self._process = None
                    resident.rest(process)
                else:
                    _end(process)
                if not _spare:
                    # The next job is often of the same kind.
                    again = getattr(function, "__module__", "hybridnet")
                    _spare.append(_start_worker(*_USUAL_IMPORTS, again))
        if time.monotonic() - start >= limit_s:
            return Report.ABORTED, JobError.TOO_LONG(minutes=limit_s / 60)
        return None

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
from collections.abc import Callable, Iterator
from typing import Any

from hybridnet.errors import HybridnetError
from hybridnet.jobs.messages import JobError
from hybridnet.jobs.worker import GO_ON, STOP, Report
from hybridnet.messages import Code

Worker = subprocess.Popen[bytes]

MAX_SECONDS = 600
SEARCH_SECONDS = 1800
"""A search is then asked to stop with its best, and has MAX_SECONDS more to do so."""


class JobStatus(Code):
    """Shown on a job's progress bar until it reports steps of its own."""

    WAITING = "Waiting for {ahead} other {ahead:job|jobs} on this server"
    STARTING = "Starting"
    RESTARTING = "The job was interrupted, and is starting again"


def _slots() -> int:
    """HYBRIDNET_JOBS, the number of jobs that run at once in each queue."""
    setting = os.environ.get("HYBRIDNET_JOBS", "").strip() or "1"
    if not setting.isdecimal() or int(setting) < 1:
        raise SystemExit(f"HYBRIDNET_JOBS cannot be {setting!r}: it takes a whole number from 1.")
    return int(setting)


class _Queue:
    """First come, first served: the first `slots` jobs run."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._jobs: list[Job] = []
        self._moved = threading.Condition()

    def join(self, job: "Job") -> None:
        with self._moved:
            self._jobs.append(job)

    @contextlib.contextmanager
    def turn(self, job: "Job") -> Iterator[None]:
        """Wait until a job that has joined may run, or is cancelled."""
        with self._moved:
            while (ahead := self._jobs.index(job) + 1 - self._slots) > 0 and not job.cancelled:
                job.progress = 0.0, JobStatus.WAITING(ahead=ahead)
                self._moved.wait()
        try:
            yield
        finally:
            with self._moved:
                self._jobs.remove(job)
                self._moved.notify_all()

    def wake(self) -> None:
        with self._moved:
            self._moved.notify_all()


_JOBS, _SEARCHES = _Queue(_slots()), _Queue(_slots())
_spare: list[Worker] = []
"""A worker does one job. Its successor is started at once, to have its imports behind it."""
_USUAL_IMPORTS = ("hybridnet.ideal.lattice.routing.assignment", "hybridnet.city.gtfs")


def _start_worker(*modules: str) -> Worker:
    # Not multiprocessing, whose workers would first import the page that started them.
    return subprocess.Popen(
        [sys.executable, "-c", "from hybridnet.jobs.worker import main; main()", *modules],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )


def _take_worker() -> Worker:
    with contextlib.suppress(IndexError):
        while (worker := _spare.pop()).poll() is not None:
            pass
        return worker
    return _start_worker()


class Job:
    """`function(*arguments, progress=…)`, started as soon as a worker is free.

    A `search` also gets `on_best`. It calls that with each better result so far, and returns as
    soon as it can once the answer is True. A job whose worker is killed starts again, once.
    """

    def __init__(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], *, search: bool = False
    ) -> None:
        self.progress: tuple[float, str] = 0.0, JobStatus.STARTING()
        self.best: Any = None
        """What a search last passed to `on_best`. It stays, however the job ends."""
        self.finished = threading.Event()
        self.cancelled = False
        self.stopping = False
        self.search = search
        self._outcome: tuple[Report, Any] = Report.ABORTED, JobError.CANCELLED()
        self._process: Worker | None = None
        self._queue = _SEARCHES if search else _JOBS
        self._queue.join(self)
        threading.Thread(target=self._run, args=(function, arguments), daemon=True).start()

    @property
    def worth_repeating(self) -> bool:
        """Whether it has ended for a reason other than its input, so another try may succeed."""
        ended = self.finished.is_set() and self._outcome[0] in (Report.ABORTED, Report.FAILED)
        return ended or self.cancelled

    def value(self) -> Any:
        """What the job returns, once it has finished. Raises what it raised."""
        self.finished.wait()
        kind, content = self._outcome
        if kind is Report.REFUSED:
            raise type(content)(*content.args)
        if kind is Report.ABORTED:
            raise HybridnetError(content)
        if kind is Report.FAILED:
            raise RuntimeError(f"A job failed in its worker:\n{content}")
        return content

    def stop(self) -> None:
        """Ask a search to finish with the best that it has. One that has not begun is cancelled."""
        self.stopping = True
        if self._process is None:
            self.cancel()

    def cancel(self) -> None:
        """Take the job out of the queue, or end its worker."""
        if not self.finished.is_set():
            self.cancelled = True
            self._queue.wake()
            if self._process:
                self._process.kill()

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        try:
            with self._queue.turn(self):
                for status in (JobStatus.STARTING, JobStatus.RESTARTING):
                    if self.cancelled:
                        return
                    self.progress = 0.0, status()
                    outcome = self._work(function, arguments)
                    if outcome or self.cancelled or self.stopping:
                        self._outcome = outcome or self._outcome
                        return
                self._outcome = Report.ABORTED, JobError.KILLED()
        except Exception as error:
            self._outcome = Report.FAILED, repr(error)
        finally:
            self.finished.set()

    def _work(
        self, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> tuple[Report, Any] | None:
        """How the job ended in one worker. None if that was killed before its time was up."""
        self._process = process = _take_worker()
        assert process.stdin
        assert process.stdout
        start, limit_s = time.monotonic(), MAX_SECONDS + self.search * SEARCH_SECONDS
        deadline = threading.Timer(limit_s, process.kill)
        deadline.daemon = True
        deadline.start()
        # A worker that was killed leaves a broken pipe.
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), process:
            try:
                pickle.dump(
                    (function, arguments, self.search), process.stdin, pickle.HIGHEST_PROTOCOL
                )
                while not self.cancelled:
                    process.stdin.flush()
                    kind, content = pickle.load(process.stdout)
                    if kind is Report.PROGRESS:
                        self.progress = content
                    elif kind is Report.BEST:
                        self.best = content
                        self.stopping |= time.monotonic() - start > SEARCH_SECONDS
                        process.stdin.write(STOP if self.stopping else GO_ON)
                    else:
                        return kind, content
            finally:
                deadline.cancel()
                process.kill()
                if not _spare:
                    # The next job is often of the same kind, such as one more edit of a line.
                    again = getattr(function, "__module__", "hybridnet")
                    _spare.append(_start_worker(*_USUAL_IMPORTS, again))
        if time.monotonic() - start >= limit_s:
            return Report.ABORTED, JobError.TOO_LONG(minutes=limit_s / 60)
        return None

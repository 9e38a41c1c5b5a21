"""Runs one heavy job in a process of its own, and ends. A resident worker waits for more.

The job arrives pickled on standard input, and reports leave pickled on standard output. Both ends
of the pipe are ours, and nothing is written to disk.
"""

import contextlib
import importlib
import os
import pickle
import sys
import threading
import traceback
from enum import Enum, auto
from functools import partial
from typing import Any

from hybridnet.errors import HybridnetError
from hybridnet.jobs.messages import JobError

NICENESS = 3
"""Half the share of a busy core that a page gets. At 19 it is 1.5%, and jobs starve."""
GO_ON, STOP = b"+", b"-"
"""The answers to Report.BEST and Report.PART."""


class Report(Enum):
    """What a worker sends. All but the first three end the job."""

    PROGRESS = auto()
    BEST = auto()
    PART = auto()
    """A finished piece of the result."""
    DONE = auto()
    REFUSED = auto()
    """The input is at fault."""
    ABORTED = auto()
    """Time or memory ran out, or the job was cancelled."""
    FAILED = auto()
    """A fault of ours."""


def _work() -> None:
    if sys.platform != "win32":
        os.nice(NICENESS)
    # Whatever a job or a library prints goes to the server's log, and not into the pipe.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sending = threading.RLock()

    def send(kind: Report, content: Any) -> None:
        message = pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL)
        with sending:
            pipe.write(message)
            pipe.flush()

    def ask(kind: Report, content: Any) -> bool:
        with sending:
            send(kind, content)
            return sys.stdin.buffer.read(1) != GO_ON

    for module in sys.argv[1:]:
        importlib.import_module(module)
    callbacks = {"on_best": partial(ask, Report.BEST), "on_part": partial(ask, Report.PART)}
    held: list[Any] = []

    def progress(*step: Any) -> None:
        send(Report.PROGRESS, step)

    # The input ends when the server has stopped.
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        try:
            function, arguments, wanted, setup = pickle.load(sys.stdin.buffer)
            if setup:
                held.append(setup[0](*setup[1], progress=progress))
            more = {name: callbacks[name] for name in wanted}
            send(Report.DONE, function(*held, *arguments, progress=progress, **more))
        except HybridnetError as error:
            send(Report.REFUSED, error)
        except MemoryError:
            send(Report.ABORTED, JobError.NO_MEMORY())
        except Exception:
            send(Report.FAILED, traceback.format_exc())
        if not held:
            return


def main() -> None:
    """Import the modules that the arguments name, then run the job that arrives."""
    # Ctrl+C in the server's terminal reaches its workers too.
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        _work()

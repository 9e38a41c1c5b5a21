"""Running the programs that the delivery tests install."""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from benchmarks import stage

ROOT = Path(__file__).resolve().parents[2]


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def outside_checkout():
    """This environment, with its package index, but with no way to the checkout's code."""
    hidden = ("PYTHON", "VIRTUAL_ENV", "STREAMLIT_", "HYBRIDNET_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(hidden)}
    return kept | {"HYBRIDNET_DATA": os.environ["HYBRIDNET_DATA"]}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def kill(process):
    """End a process of `started` at once, with its workers."""
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def started(command, url=None, **options):
    """A server, until the block ends. With `url`, the block begins once that answers."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)
    try:
        if url:
            stage.wait_for(url, process)
        yield process
    finally:
        kill(process)

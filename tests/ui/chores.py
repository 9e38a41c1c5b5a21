"""Jobs for the tests of the queue. A worker imports them by name."""

import os
import time

from hybridnet.errors import InputError


def span(seconds, progress):
    start = time.time()
    progress(0.5, "Halfway")
    print("chatter on standard output")
    time.sleep(seconds)
    return start, time.time(), os.getpid()


def refuse(progress):
    raise InputError("Not a feed.")


def crash(progress):
    os._exit(9)


def fault(progress):
    return 1 / 0


def crash_once(flag, progress):
    if not flag.exists():
        flag.touch()
        os.kill(os.getpid(), 9)
    return "second try"


def count_up(progress, on_best):
    os.write(1, b"a library's chatter")
    best = 1
    while not on_best(best):
        best += 1
        time.sleep(0.01)
    return "kept", best


def niceness(progress):
    return os.nice(0)


def count_in_parts(first, progress, on_best, on_part):
    """Sends one part. The first never ends, and the second is the last."""
    on_part(first)
    time.sleep(3600 * (first == 0))
    return "all"


def parts_until_stopped(progress, on_best, on_part):
    on_best("draft")
    while not on_part("part"):
        time.sleep(0.01)
    return "stopped between parts"


def prepare_for_ever(progress, on_best):
    progress(0.1, "Preparing")
    time.sleep(3600)


def hold(words, progress):
    return [words]


def add_to(held, words, progress):
    if not words:
        raise InputError("No words.")
    held.append(words)
    return held, os.getpid()

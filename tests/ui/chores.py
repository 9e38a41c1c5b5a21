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

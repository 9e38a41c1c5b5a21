"""Times `hybridnet redesign` against another release, and measures its memory on a huge city.

    python -m benchmarks.redesign_speed --baseline COMMAND
    python -m benchmarks.redesign_speed --stops 15000

COMMAND is the `hybridnet` of another installation. Each command first runs a short search, so that
its inner loops are compiled. The huge city is a made-up grid with a line on every street.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.redesign import CITIES
from hybridnet.city.gtfs import feed_zip
from hybridnet.city.gtfs.timetable import Week
from tests.made_timetable import every, timetable

OURS = Path(sys.executable).with_name("hybridnet")
_LINE_STOPS, _STOP_KM = 40, 0.35


def run(command, feed, *options):
    """The wall seconds, the CPU seconds and the peak megabytes of one redesign."""
    with tempfile.TemporaryDirectory() as folder:
        started, arguments = time.perf_counter(), ["redesign", feed, *options, "--output", folder]
        with subprocess.Popen([command, *arguments], stdout=subprocess.DEVNULL) as process:
            _, status, used = os.wait4(process.pid, 0)
    assert not status, f"{command} failed"
    return time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000


def grid_feed(stops):
    """Every third street of each direction has lines, which meet end to end."""
    side, rows, trips = round((1.8 * stops) ** 0.5) - 2, {}, []
    for street in range(0, side, 3):
        for first in range(0, side - _LINE_STOPS // 2, _LINE_STOPS):
            along = range(first, min(first + _LINE_STOPS + 1, side))
            for points in ([(x, street) for x in along], [(street, y) for y in along]):
                way = [rows.setdefault(point, len(rows)) for point in points]
                trips += [every(30, way, 1.2), every(30, way[::-1], 1.2)]
    print(f"{len(rows):,} stops, {len(trips) // 2} lines")
    return feed_zip(Week.of(timetable([(x * _STOP_KM, y * _STOP_KM) for x, y in rows], *trips)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--stops", type=int)
    parser.add_argument("--effort", default="1", help="for the huge city")
    given, found = parser.parse_args(), {}
    if given.baseline:
        (feed,) = CITIES["kingston"].files.feeds
        for name, command in (("Baseline", given.baseline), ("This checkout", OURS)):
            run(command, feed, "--effort", "0.01")
            found[f"{name}: Kingston, four goals"] = run(command, feed, "--trip-km", "5")
    if given.stops:
        with tempfile.TemporaryDirectory() as folder:
            (feed := Path(folder, "grid.zip")).write_bytes(grid_feed(given.stops))
            options = "--goal", "ridership", "--effort", given.effort
            found["The huge city, one goal"] = run(OURS, feed, *options)
    print("| Run | Wall s | Against the first | CPU s | Peak MB |\n|---|--:|--:|--:|--:|")
    for name, (wall_s, cpu_s, memory_mb) in found.items():
        ratio = wall_s / next(iter(found.values()))[0]
        print(f"| {name} | {wall_s:.0f} | {ratio:.2f} | {cpu_s:.0f} | {memory_mb:,.0f} |")


if __name__ == "__main__":
    main()

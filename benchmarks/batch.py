"""`hybridnet batch` from file to file, beside a loop over `hybridnet.solve`.

Each table is run in a process of its own, whose CPU time and peak memory are reported.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hybridnet

LOOPED = 300


def cities(count, kind="ordinary"):
    """Seeded cities in which the three modes compete. Half of the rows are of this kind."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "name": [f"City {number}" for number in range(count)],
            "demand": np.round(10 ** random.uniform(3, 5, count)),
            "size_km": np.round(random.uniform(5, 25, count), 2),
            "value_of_time": np.round(random.uniform(5, 30, count), 1),
        }
    )
    odd = np.arange(count) % 2 == 1
    if kind == "invalid":
        frame["demand"] *= np.where(odd, -1, 1)
    if kind == "infeasible":
        frame["max_fleet"] = np.where(odd, random.integers(1, 4, count), 10_000)
        frame["max_operating_cost_year"] = 5e9
    return frame


def loop_seconds_a_row(frame):
    """CPU time of one `hybridnet.solve`, as the mean over the first rows."""
    rows = frame.head(LOOPED).to_dict("records")
    start = time.process_time()
    for row in rows:
        with contextlib.suppress(hybridnet.InputError, hybridnet.InfeasibleError):
            hybridnet.solve(**row)
    return (time.process_time() - start) / len(rows)


def run(table):
    """CPU seconds and peak MB of the command, imports included."""
    command = [sys.executable, "-m", "hybridnet.cli", "batch", table]
    command += ["--output", table.with_name("results.csv")]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if "Traceback" in errors or os.waitstatus_to_exitcode(status) not in (0, 1):
        raise RuntimeError(errors)
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_mb


def main():
    cases = [
        ("CSV", 10_000, "ordinary"),
        ("CSV", 100_000, "ordinary"),
        ("CSV, half invalid", 100_000, "invalid"),
        ("CSV, half infeasible", 100_000, "infeasible"),
        ("xlsx", 100_000, "ordinary"),
        ("CSV", 1_000_000, "ordinary"),
    ]
    print("| Table | Rows | CPU s | µs a row | Peak MB | Times as fast as a loop over `solve` |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for label, count, kind in cases:
            frame = cities(count, kind)
            table = Path(folder, "cities.xlsx" if label == "xlsx" else "cities.csv")
            (frame.to_excel if label == "xlsx" else frame.to_csv)(table, index=False)
            seconds, megabytes = run(table)
            ratio = loop_seconds_a_row(frame) * count / seconds
            print(
                f"| {label} | {count:,} | {seconds:.1f} | {seconds / count * 1e6:.0f} "
                f"| {megabytes:.0f} | {ratio:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""How long the Redesign page takes to open a published project, and to estimate an edit.

    python -m benchmarks.redesign_page PROJECT_FILE

CPU seconds are those of the server, or of the worker from the moment at which it gets its job.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks import stage
from benchmarks.visitor import visiting
from hybridnet.city.design import edits, summary
from hybridnet.city.project import read_project
from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.jobs import queue
from hybridnet.jobs.redesign import Edit, Order, edit, fulfil, prepare_edits

Row = tuple[str, float, float]


def opening(file: Path) -> list[Row]:
    """On a server that has just started."""
    rows = []
    with stage.serving(env={PROJECTS_VARIABLE: str(file.parent)}) as server:
        process = psutil.Process(server.process.pid)
        for case in "Open it, the first visitor", "Open it, any later visitor":
            start, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
            with visiting(server, f"redesign?project={file.stem}") as visitor:
                assert visitor.search_button
                assert not visitor.waited_for_job
                rows.append((case, time.perf_counter() - start, sum(process.cpu_times()[:2]) - cpu))
    return rows


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    """A job's result, seconds and CPU seconds, once the waiting worker has its imports."""
    spent = 0.0
    for worker in map(psutil.Process, [each.pid for each in queue._spare]):
        while worker.cpu_percent(1) > 0:
            pass
        spent += sum(worker.cpu_times()[:2])
    me = psutil.Process()
    start, cpu = time.perf_counter(), sum(me.cpu_times()[:4])
    found = queue.Job(function, arguments).value()
    return found, time.perf_counter() - start, sum(me.cpu_times()[:4]) - cpu - spent


def editing(file: Path) -> list[Row]:
    """Halve the frequency of three lines of the quickest plan, and then have that judged."""
    project = read_project(file)
    base, terms = (
        summary.leading(project.alternatives),
        (project.city, project.scenario, project.brief),
    )
    assert base
    study, *prepared = timed(prepare_edits, *terms)
    plan, times = base.plan, []
    for line in base.plan.lines[:3]:
        change = Edit(edits.set_headway, (line.id, 2 * line.headway_min))
        edited, *seconds = timed(edit, study, plan, change, base.plan, base.score)
        plan = edited.plan
        times.append(seconds)
    middle = np.median(times, axis=0)
    judged, *judging = timed(fulfil, Order(*terms, draft=plan))
    minutes = (
        base.score.clock_min,
        edited.estimate.felt_min,
        judged.alternatives[0].score.clock_min,
    )
    print("Mean trip: {:.2f} min before, {:.2f} estimated, {:.2f} judged.\n".format(*minutes))
    return [
        ("Prepare for edits, once", prepared[0], prepared[1]),
        ("Estimate an edit", middle[0], middle[1]),
        ("Judge the edits", judging[0], judging[1]),
    ]


def main(file: Path) -> None:
    rows = opening(file) + editing(file)
    print("| Case | Seconds | CPU seconds |\n|---|--:|--:|")
    for name, seconds, cpu in rows:
        print(f"| {name} | {seconds:.2f} | {cpu:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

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
from hybridnet.city.evaluation.service_change import running_lines
from hybridnet.city.project import read_project
from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.jobs import queue
from hybridnet.jobs.editing import Edit, edit, line_figures, prepare_edits
from hybridnet.jobs.redesign import Order, fulfil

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


def timed(
    function: Callable[..., Any], *arguments: Any, resident: queue.Resident | None = None
) -> tuple[Any, float, float]:
    """A job's result, seconds and CPU seconds, once the waiting worker has its imports."""
    me, spare = psutil.Process(), [each.pid for each in queue._spare]
    for worker in map(psutil.Process, spare):
        while worker.cpu_percent(1) > 0:
            pass

    def spent() -> float:
        """By this process, and by the workers but for one that has only just been started."""
        new = {each.pid for each in queue._spare} - {*spare}
        workers = (x for x in me.children() if x.pid not in new)
        return sum(me.cpu_times()[:4]) + sum(sum(x.cpu_times()[:2]) for x in workers)

    start, cpu = time.perf_counter(), spent()
    found = queue.Job(function, arguments, resident=resident).value()
    return found, time.perf_counter() - start, spent() - cpu


def editing(file: Path) -> list[Row]:
    """Double the three shortest headways of the quickest plan, and then have that judged."""
    project = read_project(file)
    base = summary.leading(project.alternatives)
    assert base
    terms, start = (project.city, project.scenario, project.brief), (base.plan, base.score.felt_min)
    plan, resident, times = base.plan, queue.Resident(prepare_edits, terms), []
    lines = sorted(
        running_lines(base.week.timetable, project.city.period_h), key=lambda x: x.headway_min
    )[:3]
    _, *prepared = timed(line_figures, plan, lines[0].route.id, resident=resident)
    for line in lines:
        change = Edit(edits.set_headway, line.route.id, (min(2 * line.headway_min, 120),))
        edited, *seconds = timed(edit, plan, change, *start, resident=resident)
        plan = edited.plan
        times.append(seconds)
    middle = np.median(times, axis=0)
    _, *afresh = timed(edit, plan, change, *start, resident=queue.Resident(prepare_edits, terms))
    judged, *judging = timed(fulfil, Order(*terms, draft=plan))
    minutes = base.score.felt_min, edited.estimate.felt_min, judged.alternatives[0].score.felt_min
    print("Felt trip: {:.2f} min before, {:.2f} estimated, {:.2f} judged.\n".format(*minutes))
    return [
        ("Pick the first line, with the worker's start", prepared[0], prepared[1]),
        ("Make and estimate an edit", middle[0], middle[1]),
        ("The same in a fresh worker", afresh[0], afresh[1]),
        ("Judge the edits", judging[0], judging[1]),
    ]


def main(file: Path) -> None:
    rows = opening(file) + editing(file)
    print("| Case | Seconds | CPU seconds |\n|---|--:|--:|")
    for name, seconds, cpu in rows:
        print(f"| {name} | {seconds:.2f} | {cpu:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

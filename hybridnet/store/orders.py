"""Searches and judgings that belong to a saved city, and not to the page that asked for them.

The server saves each result as its worker sends it, whether or not anybody is looking.
"""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief
from hybridnet.city.project import Project
from hybridnet.errors import HybridnetError
from hybridnet.jobs.queue import Job
from hybridnet.jobs.redesign import Delivery, Order, fulfil
from hybridnet.messages import Code
from hybridnet.store.work import JUDGED_ON, Work, plan_parts

MOST_SEARCHES = 20
"""Running or waiting, on one server. Each holds its city in memory."""
MOST_SEARCHES_EACH = 3
ABSENT_AFTER_S = 30
"""Time for a reload, or a short break in the connection."""


class OrderNote(Code):
    TOO_MANY = "This server has {count} searches under way already. Try again in some minutes."
    TOO_MANY_OWN = "You have {count} searches under way already. Stop one, or wait for it."
    FAILED = "{problem} The project is as it was."
    FAULT = "This failed, through a fault of ours."
    CUT_SHORT = "{problem} The plans that were finished are kept."
    INTERRUPTED = (
        'Your last request, "{label}", is no longer running on this server, which may have been '
        "restarted. The plans that it had finished are kept."
    )


class Task:
    """An order under way, with the results that it has saved so far."""

    def __init__(
        self, work: Work, project: Project, order: Order, label: str, present: Callable[[], bool]
    ) -> None:
        self.owner, self.label = work.owner, label
        self.finished: list[str] = []
        """The names of the alternatives that are saved."""
        self.problems: list[str] = []
        self.shows_result = order.draft is not None or bool(order.files)
        """Whether the page should turn to the last of `finished`."""
        self.job: Job | None = None
        """None once it has ended."""
        self._held: tuple[Work, Project, Order] | None = work, project, order
        self._unsaved: list[Delivery] = []
        self._goals_done: set[Goal] = set()
        self._goals_saved: set[Goal] = set()
        self._step: int | None = None
        self._present, self._seen_at = present, time.monotonic()
        self._lock = threading.RLock()
        self._note()
        with self._lock:
            self.job = Job(
                fulfil,
                self._rest,
                search=bool(order.goals),
                on_part=self._take,
                on_end=self._end,
                present=self._is_present,
            )

    def save(self) -> None:
        """Save the results that have come. Raises HybridnetError, and keeps them, if that fails."""
        with self._lock:
            while self._unsaved:
                self._save(self._unsaved[0])
                self._goals_saved.update(self._unsaved.pop(0).goals)
                self._note()
            if self.job is None and self._held:
                with suppress(HybridnetError):
                    self._note(has_ended=True)
                self._held = None

    def _note(self, has_ended: bool = False) -> None:
        """Record what is left to do: a search's goals as a JSON list, or else the order's label."""
        assert self._held
        work, _, order = self._held
        if order.goals and order.draft is None and order.lanes is None:
            left = [each for each in order.goals if each not in self._goals_saved]
            note = json.dumps(left) if left and (self._goals_saved or not has_ended) else None
        else:
            note = None if has_ended else self.label
        work.store.note_search(work.owner, work.saved.id, note)

    def _is_present(self) -> bool:
        if self._present():
            self._seen_at = time.monotonic()
        return time.monotonic() - self._seen_at <= ABSENT_AFTER_S

    def _rest(self) -> tuple[Order]:
        """What a worker has to do. One that follows a killed worker skips the finished goals."""
        assert self._held
        order = self._held[2]
        if self._goals_done:
            goals = tuple(each for each in order.goals if each not in self._goals_done)
            order = replace(
                order, goals=goals, carried=(), files={}, draft=order.draft if goals else None
            )
        return (order,)

    def _take(self, found: Delivery) -> None:
        with self._lock, suppress(HybridnetError):
            self._goals_done.update(found.goals)
            self._unsaved.append(found)
            self.save()

    def _end(self, job: Job, outcome: Callable[[], Any]) -> None:
        try:
            if (found := outcome()).alternatives or found.left_out or not self._goals_done:
                self._take(found)
        except (HybridnetError, RuntimeError) as error:
            if not (is_known := isinstance(error, HybridnetError)):
                logging.getLogger(__name__).exception(self.label)
            if not job.cancelled:
                said = OrderNote.CUT_SHORT if self.finished else OrderNote.FAILED
                self.problems.append(said(problem=error.args[0] if is_known else OrderNote.FAULT()))
        with self._lock, suppress(HybridnetError):
            self.job = None
            self.save()

    def _save(self, found: Delivery) -> None:
        assert self._held
        last, own, order = self._held
        head, terms = last.latest(), (JUDGED_ON, "project scenario")
        # The visitor may have edited meanwhile, or on another server even changed the files.
        on_track = all(head.saved.parts.get(x) == last.saved.parts.get(x) for x in terms)
        before = head.project(order.city) if on_track else own
        after = _with_results(before, order, found)
        parts = plan_parts(after, before if on_track else None)
        parts[JUDGED_ON] = last.saved.parts.get(JUDGED_ON)
        work = head.commit(self.label, parts, amend=self._step)
        self._held = work, after, order
        self._step = work.saved.step if work.saved.label == self.label else None
        self.finished += [each.name for each in found.alternatives]
        self.problems += found.left_out


def _with_results(before: Project, order: Order, found: Delivery) -> Project:
    """After a search on another budget or brief, the earlier alternatives are left to Undo."""
    after, new = before, [each.name for each in found.alternatives]
    if order.goals and order.draft is None and order.lanes is None:
        after = replace(after, scenario=order.scenario, brief=order.brief)
    same_terms = on_same_terms(before, after.scenario["budget_factor"], after.brief)
    standing = [each for each in before.alternatives if same_terms and each.name not in new]
    if order.draft is not None and new and before.draft in (None, order.draft):
        after = replace(after, draft=None, draft_base=new[-1])
    return delivered(after, standing, found)


def on_same_terms(project: Project, budget_factor: float, brief: Brief) -> bool:
    """Whether a project's alternatives were searched for with this budget and brief."""
    return (project.scenario["budget_factor"], project.brief) == (budget_factor, brief)


def delivered(project: Project, standing: Sequence[Alternative], found: Delivery) -> Project:
    """The project with these alternatives and those of a job, in the order that they are shown."""
    timetables = [project.city.today, *(each.week.timetable for each in found.alternatives)]
    found.drawn.keep(project.city, timetables)
    rank = {name: place for place, name in enumerate(summary.NAMES)}
    alternatives = sorted(
        (*standing, *found.alternatives), key=lambda x: rank.get(x.name, len(rank))
    )
    evaluation = replace(found.evaluation, proposals=tuple(each.score for each in alternatives))
    return replace(project, evaluation=evaluation, alternatives=tuple(alternatives))


_lock = threading.Lock()
_tasks: dict[str, Task] = {}


def start(
    work: Work, project: Project, order: Order, label: str, present: Callable[[], bool]
) -> None:
    """Have an order fulfilled for a city, unless one is under way. `label` names its step.

    While `present` is false, a search gives way to those of other visitors.
    """
    with _lock:
        if running(work.saved.id):
            return
        if order.goals:
            owners = [x.owner for x in _tasks.values() if (job := x.job) and job.search]
            if len(owners) >= MOST_SEARCHES:
                raise HybridnetError(OrderNote.TOO_MANY(count=len(owners)))
            if (count := owners.count(work.owner)) >= MOST_SEARCHES_EACH:
                raise HybridnetError(OrderNote.TOO_MANY_OWN(count=count))
        _tasks[work.saved.id] = Task(work, project, order, label, present)


def running(city: str) -> Task | None:
    """The order that is under way for a city."""
    task = _tasks.get(city)
    return task if task and task.job else None


def cancel(city: str) -> None:
    """End a city's order. What it has finished stays."""
    if (task := _tasks.pop(city, None)) and (job := task.job):
        job.cancel()
        job.finished.wait()


def unfinished(work: Work) -> tuple[Goal, ...]:
    """The goals that a city's last search did not get to, until another order or `forgo`."""
    note = work.latest().saved.search or ""
    is_left = note.startswith("[") and work.saved.id not in _tasks
    return tuple(map(Goal, json.loads(note))) if is_left else ()


def forgo(work: Work) -> None:
    """Leave those goals unfinished."""
    work.store.note_search(work.owner, work.saved.id, None)


def collect(work: Work) -> tuple[list[str], str | None]:
    """Once, when a city's order has ended: what went wrong, and the alternative to turn to."""
    city = work.saved.id
    with _lock:
        if (task := _tasks.get(city)) is None:
            if not (label := work.latest().saved.search) or unfinished(work):
                return [], None
            forgo(work)
            return [OrderNote.INTERRUPTED(label=label)], None
        has_ended = task.job is None
        task.save()
        if not has_ended:
            return [], None
        del _tasks[city]
    return task.problems, task.finished[-1] if task.shows_result and task.finished else ""

"""One step of a saved city as Python objects: its inputs, its files and its project.

A part is read when it is first asked for, and is then one object for every step and visitor that
has the same content. It stays in memory only while a `Work` that has it does.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief
from hybridnet.city.files import City, CityFiles
from hybridnet.city.project import Project, documents, read_project
from hybridnet.errors import HybridnetError
from hybridnet.io.layers import Source
from hybridnet.jobs.city_files import read_stored
from hybridnet.jobs.queue import Job
from hybridnet.progress import Progress, silent
from hybridnet.scenario import Scenario
from hybridnet.store.database import Document, SavedCity, Store, StoreError
from hybridnet.store.settings import Settings

INPUTS, ADOPTED, SOURCES, NEXT_BRIEF, NEXT_GOALS = "inputs", "adopted", "sources", "brief", "goals"
JUDGED_ON = "judged on"
"""The sources that the project's scores are of. The example town has none."""
PLAN_PARTS = {f"project {name}": name for name in documents.PLAN_FIELDS}

RECENT_CITIES = 3
"""So many cities stay in memory after their pages have closed, so that a reload is quick."""


@dataclass(frozen=True)
class Sources:
    """A city's files, and what the page shows of them."""

    files: CityFiles = field(default_factory=CityFiles)
    names: Mapping[str, str] = field(default_factory=dict)
    """What the visitor calls each file, by its kind."""
    services: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The feed's `modes`, `operators` and `routes` to choose from: their names by their ids."""
    withheld: bool = False
    """Whether they come from a published project whose files the host does not give out."""

    def changed(self, files: CityFiles, names: Mapping[str, str], city: City) -> "Sources":
        """The sources of a city that has been read. Services that it leaves out stay on offer."""
        services = dict(self.services) if self.files.feeds == files.feeds else {}
        if city.measured:
            today = city.today
            routes = [today.routes[row] for row in sorted({x.route for x in today.trips})]
            run_by = {route.agency_id for route in routes}
            running = {
                "modes": {x: x for x in (*city.measured.modes, *city.selection.modes)},
                "operators": {x.id: x.name or x.id for x in today.agencies if x.id in run_by},
                "routes": {x.id: f"{x.name} {x.long_name}".strip() for x in routes},
            }
            services = {name: {**services.get(name, {}), **x} for name, x in running.items()}
        return Sources(files, names, services, self.withheld)


class _Slot:
    """The place of one object in memory."""

    is_filled = False
    value: Any = None
    job: Job | None = None

    def get(self, make: Callable[[], Any]) -> Any:
        if not self.is_filled:
            value = make()
            with _lock:
                if not self.is_filled:
                    self.value, self.is_filled = value, True
        return self.value


_lock = threading.RLock()
_slots: WeakValueDictionary[Hashable, _Slot] = WeakValueDictionary()
_recent: OrderedDict[str, "Work"] = OrderedDict()


def _slot(*key: Hashable) -> _Slot:
    with _lock:
        return _slots.setdefault(key, _Slot())


class Work:
    """A saved city at one step. It never changes: saving gives another."""

    def __init__(self, store: Store, owner: str, saved: SavedCity) -> None:
        self.store, self.owner, self.saved = store, owner, saved
        parts, folder = saved.parts, store.settings.folder
        self._parts = {name: _slot(folder, name, digest) for name, digest in parts.items()}
        self._city = _slot(folder, "city", parts.get(SOURCES))
        self._project = _slot(folder, *(parts.get(name) for name in (JUDGED_ON, *PLAN_PARTS)))

    def latest(self) -> "Work":
        """The step that the city stands at now."""
        saved = self.store.city(self.owner, self.saved.id)
        return self if saved == self.saved else Work(self.store, self.owner, saved)

    def get(self, name: str, default: Any = None) -> Any:
        """One part."""
        return self._parts[name].get(lambda: self._read(name)) if name in self._parts else default

    def city(self, wait_for: Callable[[Job], City] = Job.value) -> City | None:
        """The city of its files. A worker reads them, unless it is in memory."""
        if (sources := self.get(SOURCES)) is None:
            return None
        with _lock:
            _recent[self.saved.id] = self
            _recent.move_to_end(self.saved.id)
            while len(_recent) > RECENT_CITIES:
                _recent.popitem(last=False)
            slot = self._city
            if not slot.is_filled and (slot.job is None or slot.job.worth_repeating):
                slot.job = Job(read_stored, (sources.files,))
            job = slot.job
        city: City = slot.get(lambda: job and wait_for(job))
        return city

    @property
    def is_judged(self) -> bool:
        """Whether it has a project whose scores are of its present files."""
        parts = self.saved.parts
        return "project evaluation" in parts and parts.get(JUDGED_ON) == parts.get(SOURCES)

    def plans(self) -> dict[str, Any]:
        """The stored fields of its project, which may be of earlier files."""
        return {name: self.get(part) for part, name in PLAN_PARTS.items() if part in self._parts}

    def project(self, city: City) -> Project:
        """Its project, given the city that this was judged on."""

        def assembled() -> Project:
            sources = self.get(JUDGED_ON, Sources())
            return documents.project_of(city, sources.files, sources.names, self.plans())

        project: Project = self._project.get(assembled)
        return project

    def commit(self, label: str, values: Mapping[str, Any], amend: int | None = None) -> "Work":
        """Save some parts as a step, on top of the one that the city stands at now.

        None removes a part that is not of the project. `JUDGED_ON` takes a digest, or True for
        the `SOURCES` beside it. `"city"` takes the `City` of those, to save reading it again.
        """
        parts = _documents(self.store, self.owner, values)
        saved = self.store.commit(self.owner, self.saved.id, label, parts, amend)
        return Work(self.store, self.owner, saved)._holding(values)

    @classmethod
    def create(
        cls, store: Store, owner: str, name: str, label: str, values: Mapping[str, Any]
    ) -> "Work":
        """A new city, of values as `commit` takes them."""
        parts = {key: x for key, x in _documents(store, owner, values).items() if x is not None}
        return cls(store, owner, store.create(owner, name, label, parts))._holding(values)

    def _holding(self, values: Mapping[str, Any]) -> "Work":
        slots = self._parts | {"city": self._city}
        # Sources are read back, so that they hold paths and not the content of the files.
        for name in values.keys() & slots.keys() - {SOURCES, JUDGED_ON}:
            slots[name].get(lambda name=name: values[name])  # type: ignore[misc]
        return self

    def _read(self, name: str) -> Any:
        body = self.store.document(self.saved.parts[name])
        if name in (SOURCES, JUDGED_ON):
            data = documents.loads(body, self.store.path)
            return Sources(**data | {"files": documents.read_city_files(data["files"])})
        try:
            data = documents.loads(body, lambda digest: self.store.path(digest).read_bytes())
        except FileNotFoundError as error:
            raise HybridnetError(StoreError.DAMAGED()) from error
        if name in PLAN_PARTS:
            return documents.read_field(PLAN_PARTS[name], data)
        return data if isinstance(data, Scenario) else documents.typed(data, _TYPES[name], name)


_TYPES = {ADOPTED: dict, NEXT_BRIEF: Brief, NEXT_GOALS: tuple[Goal, ...]}


def plan_parts(after: Project, before: Project | None = None) -> dict[str, Any]:
    """The parts of a project, or those in which it differs from an earlier one."""
    return {
        part: documents.stored_field(after, name)
        for part, name in PLAN_PARTS.items()
        if before is None or getattr(after, name) is not getattr(before, name)
    }


def project_values(project: Project, sources: Sources) -> dict[str, Any]:
    """All that `Work.create` needs to make a city of a project."""
    given = {INPUTS: project.scenario, SOURCES: sources, JUDGED_ON: True, "city": project.city}
    return given | plan_parts(project)


def unpack_project(
    settings: Settings, owner: str, file: Path, progress: Progress = silent
) -> Project:
    """A job that reads a project file and puts the city's files in the store, within its limits.

    The server thus gets their paths, and never holds them in memory.
    """
    project, store = read_project(file, progress), Store(settings)
    given = {kind: x for kind, x in vars(project.files).items() if isinstance(x, Source)}
    plain = {kind: x.content for kind, x in given.items() if x == Source(x.content)}
    contents = [*project.files.feeds, *(x.content for x in given.values())]
    contents += [each.gtfs for each in project.alternatives]
    store.check_room(owner, sum(len(x) for x in contents if isinstance(x, bytes)) / 1e6)
    paths: dict[str, Any] = {kind: store.add_file(owner, x) for kind, x in plain.items()}
    feeds = tuple(store.add_file(owner, x) for x in project.files.feeds if isinstance(x, bytes))
    return replace(project, files=replace(project.files, feeds=feeds, **paths))


def forget(city: str) -> None:
    """Let a deleted city leave the memory too."""
    with _lock:
        _recent.pop(city, None)


def _documents(
    store: Store, owner: str, values: Mapping[str, Any]
) -> dict[str, Document | str | None]:
    def document(value: Any) -> Document:
        files = []

        def keep(file: bytes | Path) -> str:
            files.append((file if isinstance(file, Path) else store.add_file(owner, file)).name)
            return files[-1]

        return Document(documents.dumps(value, keep), tuple(files))

    parts: dict[str, Document | str | None] = {
        name: document(value) if value is not None or name in PLAN_PARTS else None
        for name, value in values.items()
        if name not in ("city", JUDGED_ON)
    }
    if JUDGED_ON in values:
        parts[JUDGED_ON] = parts[SOURCES] if values[JUDGED_ON] is True else values[JUDGED_ON]
    return parts

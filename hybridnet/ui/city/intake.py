"""Takes in a city's files: tells them apart, reads the city with them, and saves the step.

A new file or choice takes effect only once the city has been read with it. Until then, and if
that fails, the city stays as it was. A file that would replace something asks first.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from hybridnet.city.design.summary import name_of_file
from hybridnet.city.file_kind import FileKind
from hybridnet.city.files import City
from hybridnet.city.project import is_project
from hybridnet.city.project.contents import main_operator
from hybridnet.errors import HybridnetError
from hybridnet.jobs.city_files import (
    GROUND,
    FileChange,
    file_of,
    kinds_of,
    read_change,
    same_land,
)
from hybridnet.messages import Code
from hybridnet.scenario.toml_file import read_scenario
from hybridnet.store import orders
from hybridnet.store.database import SavedCity, the_store
from hybridnet.store.work import INPUTS, SOURCES, Sources, project_values, unpack_project
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.city import own_city
from hybridnet.ui.city.redesign import work
from hybridnet.ui.city.saved_cities import open_saved, undo
from hybridnet.ui.uploads import Upload

KINDS = {
    "feed": ("GTFS feed", FileKind.FEED),
    "boundary": ("Boundary", FileKind.BOUNDARY),
    "population": ("Population or jobs", FileKind.POPULATION),
    "places": ("Key places", FileKind.PLACES),
    "districts": ("Districts", None),
    "boardings": ("Boardings", FileKind.BOARDINGS),
    "route_boardings": ("Boardings by route", FileKind.ROUTE_BOARDINGS),
    "od": ("Origin-destination table", FileKind.OD_TABLE),
    "observed": ("Observed running times", FileKind.OBSERVED),
    "streets": ("Streets", FileKind.STREETS),
    "clip": ("Clip to a boundary", None),
}
"""Each kind's label, and what a dropped file must be found to be. In the order of reading."""

_CHOSEN = {
    "date": "the day",
    "period_h": "the hours",
    "modes": "the modes",
    "operators": "the operators",
    "routes": "the routes",
    "walk_radius_km": "the served land",
}


class IntakeNote(Code):
    REFUSED = "{name} is not used. {problem}"
    UNKNOWN = (
        "{name} is not used: it is not like any file that this page knows. If it is sound, say "
        'what it is under "Add a file of a given kind".'
    )
    SECOND = "{name} is not used: {first} is already the {kind} among these files."
    BESIDE_PROJECT = "{name} is not used, because it came with a project. Add it by itself."
    OTHER_CITY = "{names:and} seems to be of another city. The one that is open stays as it is."
    REPLACES = "{new:and} would replace {old:and}."
    REPLACED = "You have replaced {names:and}."
    LINES = "{name} holds the lines of a plan, and not the streets of a city."
    NEW_CITY = "This is a new city. {name} is still among your cities."
    SEARCH_ENDED = "The city has changed, so its search is stopped. Finished plans are kept."
    NOT_CARRIED = (
        "This link was made with a city's files, which it does not carry. Add them, or ask its "
        "maker for a link for sharing. Its inputs are here."
    )
    OPEN = "Open {name}"
    ADD = "Add {names:and}"
    REMOVE = "Remove {names:and}"
    CHOOSE = "Choose {what}"


@dataclass(frozen=True)
class StoredUpload:
    """An upload, once it is in the store."""

    name: str
    path: Path


@dataclass(frozen=True)
class _Question:
    """What must be agreed to before a file is used."""

    text: str
    yes: str
    action: Callable[[], None]


@dataclass
class Inbox:
    """What the visitor has given that is not read yet, and what was refused."""

    city_id: str | None = None
    dropped: Sequence[StoredUpload] = ()
    arrived: set[Path] = field(default_factory=set)
    """The files that the store keeps for this box, whether or not a step names them."""
    waiting: list[FileChange] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    refused: dict[str, tuple[FileChange, str]] = field(default_factory=dict)
    """By the kind of file or the name of the choice."""
    scenarios: list[StoredUpload] = field(default_factory=list)
    question: _Question | None = None
    left: SavedCity | None = None
    """The city that was open before the files of this one came."""
    replaced: tuple[int, Sequence[str]] = (0, ())
    """The last step that changed a file, and the names of those that it replaced."""


def inbox() -> Inbox:
    return st.session_state.setdefault("_drop box", Inbox())


def has_problem() -> bool:
    """Whether the latest file or choice of some control was refused."""
    return bool(inbox().refused or inbox().problems)


def read_files() -> None:
    """Read what the visitor has just given, with a progress bar."""
    box, before = inbox(), state.current()
    if box.city_id != own_city.session().city_id:
        _clear(box)
    if box.dropped:
        _sort(box)
        box.dropped = ()
        jobs.forget("dropped")
    while box.waiting and not box.question:
        _read(box, box.waiting[0])
        box.waiting.pop(0)
        jobs.forget("read city")
    # A new city clears the inputs, so a scenario that came with its files goes in after them.
    while box.scenarios and not box.question:
        file = box.scenarios.pop()
        try:
            state.replace(read_scenario(file.path.read_bytes()))
        except HybridnetError as error:
            box.problems.append(IntakeNote.REFUSED(name=file.name, problem=error.message))
    _release(box)
    state.write_link()
    if before != state.current():
        st.rerun()


def _clear(box: Inbox) -> None:
    """Drop the questions and refusals that were about another city."""
    box.city_id, box.refused, box.question, box.left = own_city.session().city_id, {}, None, None


def keep(*uploads: Upload) -> list[StoredUpload]:
    """Move what was just dropped to the store, unless that is full."""
    box, kept = inbox(), []
    own_city.session().notices.clear()
    box.problems, box.question, box.left = [], None, None
    for each in uploads:
        try:
            path = the_store().add_file(own_city.session().owner, each.file, is_upload=True)
        except HybridnetError as error:
            box.problems.append(IntakeNote.REFUSED(name=each.name, problem=error.message))
        else:
            kept.append(StoredUpload(each.name, path))
            box.arrived.add(path)
    return kept


def _release(box: Inbox) -> None:
    """Delete the files that were not used, but for those that wait for an answer."""
    if box.arrived and not box.question:
        asked = {file for change, _ in box.refused.values() for file in change.files.values()}
        the_store().release(own_city.session().owner, box.arrived - asked)
        box.arrived &= asked


def _sort(box: Inbox) -> None:
    """Open a dropped project, or else work out what each dropped file is for."""
    project = next((each for each in box.dropped if is_project(each.path)), None)
    first = project or box.dropped[0]
    try:
        if project:
            _open(project)
            box.problems += [
                IntakeNote.BESIDE_PROJECT(name=x.name) for x in box.dropped if x != first
            ]
            return
        paths = [each.path for each in box.dropped]
        kinds = jobs.result("dropped", kinds_of, paths, token=tuple(paths))
    except HybridnetError as error:
        box.problems.append(IntakeNote.REFUSED(name=first.name, problem=error.message))
        return

    def of_kind(kind: FileKind) -> list[StoredUpload]:
        return [file for file, its in zip(box.dropped, kinds, strict=True) if its is kind]

    box.problems += [
        IntakeNote.REFUSED(name=file.name, problem=why)
        if why
        else IntakeNote.UNKNOWN(name=file.name)
        for file, why in zip(box.dropped, kinds, strict=True)
        if not isinstance(why, FileKind)
    ]
    box.scenarios = of_kind(FileKind.SCENARIO)
    given = {name: of_kind(kind) for name, (_, kind) in KINDS.items() if kind and of_kind(kind)}
    box.problems += [
        IntakeNote.SECOND(name=each.name, first=files[0].name, kind=KINDS[name][1])
        for name, files in given.items()
        for each in files[1:]
        if name != "feed"
    ]
    together = adding(given)
    box.waiting += [together] if given.keys() & GROUND else _one_by_one(together)
    for file in of_kind(FileKind.LINES)[:1]:
        asked = IntakeNote.LINES(name=file.name)
        box.question = _Question(asked, "Judge it as a plan", partial(_bring_in, file))


def _open(file: StoredUpload) -> None:
    """A project opens as one more city."""
    where = the_store().settings, own_city.session().owner
    project = jobs.result("dropped", unpack_project, *where, file.path, token=file)
    sources = Sources().changed(project.files, project.file_names, project.city)
    _start_city(
        project.city_name, IntakeNote.OPEN(name=file.name), project_values(project, sources)
    )


def _start_city(name: str, label: str, values: Mapping[str, Any]) -> None:
    earlier = own_city.work()
    own_city.create(name, label, values)
    _clear(inbox())
    inbox().left = earlier.saved if earlier else None


def _bring_in(file: StoredUpload) -> None:
    work.bring_in(work.current(), name_of_file(Path(file.name).stem), file.path.read_bytes())


def adding(given: Mapping[str, Sequence[StoredUpload]]) -> FileChange:
    """The change that adds files by their kinds. Feeds are merged; of others, the first counts."""
    files: dict[str, Any] = {kind: x[0].path for kind, x in given.items()}
    names = {kind: x[0].name for kind, x in given.items()}
    if feeds := given.get("feed"):
        files["feed"] = tuple(each.path for each in feeds)
        names["feed"] = ", ".join(each.name for each in feeds)
    return FileChange(files, names)


def _one_by_one(change: FileChange) -> list[FileChange]:
    return [FileChange({x: change.files[x]}, {x: name}) for x, name in change.names.items()]


def _read(box: Inbox, change: FileChange) -> None:
    """Read the city with a change, and save that. One that would replace something asks first."""
    old, controls = own_city.sources(), [*change.files] or [*change.choices][-1:]
    try:
        earlier = own_city.city()
        land = earlier.boundary if earlier else None
        files, city = jobs.result("read city", read_change, old.files, land, change, token=change)
    except HybridnetError as error:
        if len(change.files) > 1:
            box.waiting[1:1] = _one_by_one(change)
        else:
            box.refused[controls[0]] = change, error.message
        return
    box.refused = {key: x for key, x in box.refused.items() if key not in controls}
    new = [*change.names.values()]
    if city and (not same_land(land, city.boundary) if land else not _has_city(old)):
        start = partial(_first_files, Sources().changed(files, change.names, city), city)
        if earlier:
            box.question = _Question(
                IntakeNote.OTHER_CITY(names=new), "Open it as a new city", start
            )
        else:
            start()
        return
    names = {x: name for x, name in {**old.names, **change.names}.items() if file_of(files, x)}
    sources = old.changed(files, names, city) if city else None
    apply = partial(_save, sources, city, _step_name(change, old))
    replaced = [old.names.get(x, KINDS[x][0]) for x in change.names if _replaces(old, change, x)]
    if replaced:
        asked = IntakeNote.REPLACES(new=new, old=replaced)
        box.question = _Question(asked, "Replace", partial(apply, replaced))
    else:
        apply()


def _has_city(sources: Sources) -> bool:
    return bool(sources.files.feeds or sources.files.boundary)


def _replaces(old: Sources, change: FileChange, kind: str) -> bool:
    return bool(file_of(old.files, kind)) and file_of(old.files, kind) != change.files[kind]


def _step_name(change: FileChange, old: Sources) -> str:
    if change.names:
        return IntakeNote.ADD(names=[*change.names.values()])
    if change.files:
        return IntakeNote.REMOVE(names=[old.names.get(x, KINDS[x][0]) for x in change.files])
    return IntakeNote.CHOOSE(what=_CHOSEN.get([*change.choices][-1], "how a file is read"))


def _first_files(sources: Sources, city: City) -> None:
    inputs, names = own_city.inputs_for_another_city(), [*sources.names.values()]
    name = inputs["name"].strip() or (city.week and main_operator(city)) or Path(names[0]).stem
    with own_city.reported():
        _start_city(
            name, IntakeNote.ADD(names=names), {INPUTS: inputs, SOURCES: sources, "city": city}
        )


def _save(
    sources: Sources | None, city: City | None, label: str, replaced: Sequence[str] = ()
) -> None:
    now = own_city.session()
    if orders.running(now.city_id or ""):
        orders.cancel(now.city_id or "")
        now.notices.append(own_city.Notice(IntakeNote.SEARCH_ENDED()))
    with own_city.reported():
        step = own_city.save(label, {SOURCES: sources, "city": city}).saved.step
        inbox().replaced = step, replaced
    inbox().city_id = now.city_id


def show_notices() -> bool:
    """Say what has happened to the work, and ask what a file needs asked.

    Tells whether the link was made with files that it does not carry.
    """
    box, now = inbox(), own_city.session()
    is_lacking = bool(state.view("files")) and not (now.city_id or now.published)
    with st.container():
        if is_lacking and not now.notices:
            st.info(blocks.plain(IntakeNote.NOT_CARRIED()))
        for notice in now.notices:
            blocks.problem(notice.text) if notice.is_problem else st.info(blocks.plain(notice.text))
        if question := box.question:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(blocks.plain(question.text))
                st.button(question.yes, key="_yes", type="primary", on_click=_answer, args=[True])
                st.button("Leave it out", key="_no", on_click=_answer, args=[False])
        elif left := box.left:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(blocks.plain(IntakeNote.NEW_CITY(name=left.name)))
                st.button("Go back to it", f"_back {left.id}", on_click=open_saved, args=[left.id])
        elif box.replaced[1] and (head := own_city.work()) and head.saved.step == box.replaced[0]:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(blocks.plain(IntakeNote.REPLACED(names=box.replaced[1])))
                st.button("Put it back", key="_put back", on_click=undo)
    return is_lacking


def _answer(yes: bool) -> None:
    box = inbox()
    question, box.question = box.question, None
    if question and yes:
        with own_city.reported():
            question.action()
    elif question:
        box.scenarios = []


def ask(change: FileChange) -> None:
    """Have a change read. It sets an open question aside."""
    inbox().question = None
    inbox().waiting.append(change)

"""Step 1: one place to drop any files, what was read from each, and the choices on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.file_kind import FileKind
from hybridnet.city.files import City
from hybridnet.city.gtfs import summary as feed_summary
from hybridnet.city.project import Project, is_project, read_project
from hybridnet.errors import HybridnetError
from hybridnet.jobs.redesign import file_kinds
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.toml_file import read_scenario
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.city.master_plan import files
from hybridnet.ui.city.redesign import frame, today, work
from hybridnet.ui.messages import UploadNote, WorkNote
from hybridnet.ui.uploads import Upload
from hybridnet.ui.widgets import widget

_SLOT_OF = {
    FileKind.FEED: "feed",
    FileKind.BOUNDARY: "boundary",
    FileKind.POPULATION: "population",
    FileKind.PLACES: "places",
    FileKind.BOARDINGS: "boardings",
    FileKind.OD_TABLE: "od",
    FileKind.STREETS: "streets",
}
"""In the order of reading: each needs the feed, and the streets take longest."""
_MAX_MB = 500


class DropNote(Code):
    INVITATION = "Drop your city's GTFS feed here to see what its buses could do."
    UNKNOWN = (
        "{name} is not used: it is not like any file that this page knows. If it is sound, say "
        'what it is under "Add a file of a given kind".'
    )
    SECOND = "{name} is not used: {first} is already the {kind} among these files."
    BESIDE_PROJECT = "{name} is not used, because it came with a project. Add it by itself."
    STREETS = "New links may use the streets, and riders walk along them."
    CENTRELINES = "New links may use the streets."
    BOUNDARY = "It covers {area:number} km²."
    DISTRICTS = "It has {count:,} districts."
    PLACES = "{count:,} {count:place stays|places stay} served."
    MORE = (
        "Only the feed is needed. A population file places riders better, and an OpenStreetMap "
        "extract opens new streets to the buses."
    )


@dataclass
class _DropBox:
    waiting: Sequence[Upload] = ()
    problems: Sequence[str] = ()
    scenario: Scenario | None = None
    taken: int = 0
    """The drops so far. The box is emptied by giving it a new key."""


def _box() -> _DropBox:
    return st.session_state.setdefault("_drop box", _DropBox())


def read_files() -> None:
    """Work out what each file that was just dropped is for, and read the city with them."""
    box = _box()
    if dropped := box.waiting:
        try:
            project = next((each for each in dropped if is_project(each.content)), None)
            box.problems = _open(project, dropped) if project else _sort(dropped)
        except HybridnetError as error:
            box.problems = [error.message]
        box.waiting = ()
        jobs.forget("dropped")
    files.current()
    # A new city clears the inputs, so a scenario that came with its files goes in after them.
    if box.scenario is not None:
        state.replace(box.scenario)
        box.scenario = None
    state.write_link()


def _open(file: Upload, dropped: Sequence[Upload]) -> list[str]:
    try:
        work.open_project(jobs.result("dropped", read_project, file.content, token=file.token))
    except HybridnetError as error:
        return [UploadNote.REFUSED(name=file.name, problem=error.message)]
    return [DropNote.BESIDE_PROJECT(name=each.name) for each in dropped if each is not file]


def _sort(dropped: Sequence[Upload]) -> list[str]:
    contents = [each.content for each in dropped]
    kinds = jobs.result("dropped", file_kinds, contents, token=dropped[0].token)
    by_kind = {
        kind: [file for file, its in zip(dropped, kinds, strict=True) if its is kind]
        for kind in (*FileKind, None)
    }
    problems: list[str] = [DropNote.UNKNOWN(name=each.name) for each in by_kind[None]]
    uploads = {slot: by_kind[kind][0] for kind, slot in _SLOT_OF.items() if by_kind[kind]}
    if feeds := by_kind[FileKind.FEED]:
        uploads["feed"] = replace(feeds[0], name=", ".join(each.name for each in feeds))
    files.offer(uploads, [each.content for each in feeds[1:]])
    problems += [
        DropNote.SECOND(name=each.name, first=uploads[slot].name, kind=kind)
        for kind, slot in _SLOT_OF.items()
        for each in by_kind[kind][1:]
        if kind is not FileKind.FEED
    ]
    for each in by_kind[FileKind.SCENARIO]:
        try:
            _box().scenario = read_scenario(each.content)
        except HybridnetError as error:
            problems.append(UploadNote.REFUSED(name=each.name, problem=error.message))
    return problems


def render() -> Project | None:
    """Draw the step. The controls come before the job, so that they work if it fails."""
    head, city = st.container(), work.own_city()
    panel, ground = st.columns(frame.MAP_AND_PANEL[::-1], gap="medium")
    with panel:
        _drop_box()
        _what_was_read()
        if city is None:
            blocks.note(WorkNote.NEEDS_FEED() if files.held() else DropNote.MORE())
            st.button("No feed? Type today's figures", on_click=frame.go_to, args=[today.TYPED])
            blocks.section("Or explore the example")
            blocks.note(WorkNote.EXAMPLE())
            st.button("See its plans", type="primary", on_click=frame.go_to, args=["alternatives"])
        else:
            _choices(city)
    with ground:
        try:
            with st.container(key="scoring"):
                project = work.current()
        except HybridnetError as error:
            blocks.problem(error)
            return None
        shown = work.shown(project)
        if city is None and shown:
            new = replace(shown.score, name=WorkNote.NEW_NETWORK())
            said = scores.headline(project.evaluation, new)
            title = f"{summary.title(shown.name)} for {project.city_name}"
            frame.one_map(network_map(project.city, shown.week.timetable, title), "city")
        else:
            assert project.city.measured
            said = feed_summary.headline(project.city.measured)
            frame.one_map(network_map(project.city, project.city.today, "Today"), "city")
    with head:
        frame.heading(project, said)
    return project


def _drop_box() -> None:
    box = _box()
    key = f"_drop {box.taken}"

    def take() -> None:
        dropped = st.session_state.get(key) or ()
        box.waiting = [Upload(each.name, each.getvalue(), each.file_id) for each in dropped]
        box.taken += 1
        work.notices().clear()

    blocks.section("Add or replace files" if work.own_city() else DropNote.INVITATION())
    st.file_uploader(
        "A feed, streets, population, districts, boardings or a saved project",
        accept_multiple_files=True,
        key=key,
        on_change=take,
        max_upload_size=min(_MAX_MB, st.get_option("server.maxUploadSize")),
    )
    with st.container():
        for problem in box.problems:
            blocks.problem(problem)


def _what_was_read() -> None:
    city = files.held()
    with st.container(key="read"):
        for slot in files.SLOTS:
            files.status(slot, _found(city).get(slot, "") if city else "")


def _found(city: City) -> dict[str, str]:
    """What each kind of file gave. The population says that itself, beside its columns."""
    districts = len(city.boundary.district_names)
    found = {
        "boundary": DropNote.BOUNDARY(area=city.boundary.shape.area),
        "districts": DropNote.DISTRICTS(count=districts),
        "places": DropNote.PLACES(count=len(city.places.names)),
        "boardings": city.boardings.notes[0] if city.boardings else "",
        "od": " ".join(city.od_table.notes) if city.od_table else "",
    }
    if districts > 1:
        found["boundary"] += f" {found['districts']}"
    if city.streets:
        found["streets"] = DropNote.STREETS() if city.streets.walk else DropNote.CENTRELINES()
    return found


def _choices(city: City) -> None:
    fold = partial(st.expander, on_change="rerun")
    widget("name")
    if (box := fold("Day, hours, modes, operators and routes", key="_group feed")).open:
        with box:
            files.feed_choices(clip=False)
    if (box := fold("Ridership, fares and costs", key="_group riders")).open:
        with box:
            today.ask_ridership()
            for key in "today_fare", "today_operating_cost_year", "currency", "today_trip_ends":
                widget(key)
            if state.current()["currency"] != "$":
                widget("exchange_rate")
    if (box := fold("Add a file of a given kind", key="_group kinds")).open:
        with box:
            slot = st.selectbox("Kind", list(files.SLOTS), format_func=lambda x: files.SLOTS[x][0])
            files.drop_zone(slot)
    if city.notes:
        with st.expander(f"Notes on the files ({len(city.notes)})"):
            for note in city.notes:
                blocks.note(note)

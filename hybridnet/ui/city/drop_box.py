"""The one place to drop a city's files, with what was read from each and the choices on them.

A new file or choice takes effect only once the city has been read with it. Until then, and if
that fails, the city stays as it was, and the message shows beside the control.
"""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from hybridnet.city.file_kind import FileKind
from hybridnet.city.files import ANSWERS, City, CityFiles
from hybridnet.city.project import is_project, read_project
from hybridnet.errors import HybridnetError
from hybridnet.io.layers import Source
from hybridnet.io.messages import LayerError, LayerNote
from hybridnet.io.questions import question_of
from hybridnet.jobs.city_files import FileChange, file_of, read_change, same_land
from hybridnet.jobs.redesign import file_kinds
from hybridnet.messages import Code, Message
from hybridnet.scenario.toml_file import read_scenario
from hybridnet.text import in_order
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.city import own_city, table_question
from hybridnet.ui.city.redesign import work
from hybridnet.ui.uploads import Upload, uploader

KINDS = {
    "feed": ("GTFS feed", FileKind.FEED),
    "boundary": ("Boundary", FileKind.BOUNDARY),
    "population": ("Population or jobs", FileKind.POPULATION),
    "places": ("Key places", FileKind.PLACES),
    "districts": ("Districts", None),
    "boardings": ("Boardings", FileKind.BOARDINGS),
    "od": ("Origin-destination table", FileKind.OD_TABLE),
    "streets": ("Streets", FileKind.STREETS),
    "clip": ("Clip to a boundary", None),
}
"""Each kind's label, and what a dropped file must be found to be. In the order of reading."""

_NONE = "(none)"
_ENCODINGS = {
    None: "Found from the file",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
}


class DropNote(Code):
    HELP = (
        "The feed is the GTFS zip that your agency publishes. Streets are an OpenStreetMap extract "
        "or centrelines. Map files may be GeoJSON, a zipped shapefile, GeoPackage or KML. People "
        "and key places may also be a table, by district or with lon and lat."
    )
    KINDS = (
        "Districts are the areas to give figures for. With a boundary to clip to, only the service "
        "inside it counts. A feed given as streets lends its shapes."
    )
    REFUSED = "{name} is not used. {problem}"
    UNKNOWN = (
        "{name} is not used: it is not like any file that this page knows. If it is sound, say "
        'what it is under "Add a file of a given kind".'
    )
    SECOND = "{name} is not used: {first} is already the {kind} among these files."
    BESIDE_PROJECT = "{name} is not used, because it came with a project. Add it by itself."
    NOT_CHANGED = "{problem} The earlier choice stays."
    NO_MODE = "Choose at least one mode."
    NEW_CITY = (
        "This file is of another city, so the earlier city's files, name and figures are gone. "
        "Your prices and limits stay."
    )
    LOST = (
        "This link was made with files ({files:and}) that this server no longer has. Add them "
        "again to get the same result: your inputs are still here."
    )
    STREETS = "New links may use the streets, and riders walk along them."
    CENTRELINES = "New links may use the streets."
    BOUNDARY = "It covers {area:number} km²."
    DISTRICTS = "It has {count:,} districts."
    PLACES = "{count:,} {count:place stays|places stay} served."


@dataclass
class _Box:
    """What the visitor has given that is not read yet, and what was refused."""

    dropped: Sequence[Upload] = ()
    waiting: list[FileChange] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    refused: dict[str, tuple[FileChange, str]] = field(default_factory=dict)
    """By the kind of file or the name of the choice."""
    scenarios: list[Upload] = field(default_factory=list)
    notice: str = ""


def _box() -> _Box:
    return st.session_state.setdefault("_drop box", _Box())


def has_problem() -> bool:
    """Whether the latest file or choice of some control was refused."""
    return bool(_box().refused or _box().problems)


def read_files() -> None:
    """Read what the visitor has just given, with a progress bar."""
    box, before = _box(), state.current()
    if box.dropped:
        _sort(box)
        box.dropped = ()
        jobs.forget("dropped")
    while box.waiting:
        _read(box, box.waiting[0])
        box.waiting.pop(0)
        jobs.forget("read city")
    # A new city clears the inputs, so a scenario that came with its files goes in after them.
    while box.scenarios:
        file = box.scenarios.pop()
        try:
            state.replace(read_scenario(file.content))
        except HybridnetError as error:
            box.problems.append(DropNote.REFUSED(name=file.name, problem=error.message))
    state.write_link()
    if before != state.current():
        st.rerun()


def _sort(box: _Box) -> None:
    """Open a dropped project, or else work out what each dropped file is for."""
    project = next((each for each in box.dropped if is_project(each.content)), None)
    first = project or box.dropped[0]
    try:
        if project:
            work.open_project(jobs.result("dropped", read_project, first.content, token=first))
            box.problems = [DropNote.BESIDE_PROJECT(name=x.name) for x in box.dropped if x != first]
            return
        kinds = jobs.result("dropped", file_kinds, [x.content for x in box.dropped], token=first)
    except HybridnetError as error:
        box.problems = [DropNote.REFUSED(name=first.name, problem=error.message)]
        return

    def of_kind(kind: FileKind | None) -> list[Upload]:
        return [file for file, its in zip(box.dropped, kinds, strict=True) if its is kind]

    box.problems = [DropNote.UNKNOWN(name=each.name) for each in of_kind(None)]
    box.scenarios = of_kind(FileKind.SCENARIO)
    given = {name: of_kind(kind) for name, (_, kind) in KINDS.items() if kind and of_kind(kind)}
    box.problems += [
        DropNote.SECOND(name=each.name, first=files[0].name, kind=KINDS[name][1])
        for name, files in given.items()
        for each in files[1:]
        if name != "feed"
    ]
    together = _adding(given)
    box.waiting += [together] if "feed" in given else _one_by_one(together)


def _adding(given: Mapping[str, Sequence[Upload]]) -> FileChange:
    """The change that adds files by their kinds. Feeds are merged; of others, the first counts."""
    files: dict[str, Any] = {kind: Source(x[0].content) for kind, x in given.items()}
    names = {kind: x[0].name for kind, x in given.items()}
    if feeds := given.get("feed"):
        files["feed"] = tuple(each.content for each in feeds)
        names["feed"] = ", ".join(each.name for each in feeds)
    return FileChange(files, names)


def _one_by_one(change: FileChange) -> list[FileChange]:
    return [FileChange({x: change.files[x]}, {x: name}) for x, name in change.names.items()]


def _read(box: _Box, change: FileChange) -> None:
    now, controls = own_city.held(), [*change.files] or [*change.choices][-1:]
    old = now.files or CityFiles(), now.city.boundary if now.city else None
    try:
        files, city = jobs.result("read city", read_change, *old, change, token=change)
    except HybridnetError as error:
        if len(change.files) > 1:
            box.waiting[1:1] = _one_by_one(change)
        else:
            box.refused[controls[0]] = change, error.message
        return
    is_same = now.city and city and same_land(now.city.boundary, city.boundary)
    box.notice = DropNote.NEW_CITY() if now.city and city and not is_same else ""
    box.refused = {key: x for key, x in box.refused.items() if is_same and key not in controls}
    if not is_same:
        own_city.forget_inputs()
    for name in "plan", "phases", "reach", "trip", "edit":
        jobs.forget(name)
    names = {x: name for x, name in {**now.names, **change.names}.items() if file_of(files, x)}
    own_city.take(files, names, city)
    own_city.outlast_reload()
    state.set_view("files", ",".join(kind for kind in KINDS if kind in names))


def reload_notice() -> bool:
    """Say what became of earlier files, and tell whether the link names some that are gone."""
    lost = [KINDS[kind][0] for kind in state.view("files").split(",") if kind in KINDS]
    lost = [] if own_city.held().city else lost
    slot = st.empty()
    if said := DropNote.LOST(files=lost) if lost else _box().notice:
        slot.info(blocks.plain(said))
    return bool(lost)


def render() -> None:
    """The box, and under it each file that is in use or was refused."""
    box, now = _box(), own_city.held()

    def take(*dropped: Upload) -> None:
        box.dropped = dropped
        work.notices().clear()

    label = "A feed, streets, population, districts, boardings or a saved project"
    uploader("city", label, take, accept_multiple_files=True, help=DropNote.HELP())
    with st.container():
        for problem in box.problems:
            blocks.problem(problem)
    found = _found(now.city) if now.city else {}
    with st.container(key="read"):
        # A control that moves down the page shows twice while a job runs, so each has its place.
        for kind in KINDS:
            with st.container():
                if now.files and (file := file_of(now.files, kind)):
                    _in_use(kind, now.names.get(kind, "from the project"), found.get(kind, ""))
            with st.container():
                if kind in box.refused:
                    _refusal(kind, *box.refused[kind])
                elif now.files and isinstance(file, Source):
                    _text_encoding(kind, file)
            if kind == "population":
                with st.container():
                    _census_columns(now.city)


def _in_use(kind: str, name: str, found: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{KINDS[kind][0]}: **{blocks.plain(name.strip())}**", width="stretch")
        files = own_city.held().files
        if kind != "population" and files and files.answers.keys() & ANSWERS.get(kind, ()):
            again = FileChange(
                {kind: file_of(files, kind)}, {kind: name}, dict.fromkeys(ANSWERS[kind])
            )
            st.button(
                "Choose again", f"_again {kind}", on_click=_box().waiting.append, args=[again]
            )
        remove = partial(_box().waiting.append, FileChange({kind: None}))
        st.button("Remove", key=f"_remove {kind}", on_click=remove)
    if found:
        blocks.note(found)


def _found(city: City) -> dict[str, str]:
    """What each kind of file gave. The population says that itself, beside its columns."""
    districts = len(city.boundary.district_names)
    found = {
        "boundary": DropNote.BOUNDARY(area=city.boundary.shape.area),
        "districts": DropNote.DISTRICTS(count=districts),
        "places": DropNote.PLACES(count=len(city.places.names)),
        "boardings": " ".join(city.boardings.notes) if city.boardings else "",
        "od": " ".join(city.od_table.notes) if city.od_table else "",
    }
    if districts > 1:
        found["boundary"] += f" {found['districts']}"
    if city.streets:
        found["streets"] = DropNote.STREETS() if city.streets.walk else DropNote.CENTRELINES()
    return found


def _refusal(kind: str, change: FileChange, message: str) -> None:
    """Why a file was refused, with a control for what its reader needs to be told."""
    name, file = change.names.get(kind), change.files.get(kind)
    if question := question_of(message):

        def answered(answer: dict[str, str]) -> None:
            _box().waiting.append(replace(change, choices={**change.choices, **answer}))

        table_question.ask(question, name, answered)
        return
    blocks.problem(DropNote.REFUSED(name=name, problem=message) if name else message)
    if not (isinstance(file, Source) and isinstance(message, Message)):
        return

    def told(what: str, answer: Any) -> FileChange:
        return replace(change, files={kind: replace(file, **{what: answer})})

    if layers := message.values.get("layers"):
        st.selectbox("Layer to read", layers, **_bound(kind, None, partial(told, "layer")))
    elif message.code in (LayerError.NO_CRS, LayerError.UNKNOWN_CRS, LayerError.WRONG_CRS):
        crs = _bound(f"{kind} crs", file.crs or "", lambda x: told("crs", x or None))
        st.text_input("Coordinate system", placeholder="EPSG:3035", **crs)


def _text_encoding(kind: str, file: Source) -> None:
    """Offered where a reader had to guess, or has been told."""
    city, codes = own_city.held().city, {label: code for code, label in _ENCODINGS.items()}
    notes = (x for x in (city.notes if city else ()) if isinstance(x, Message))

    def told(label: str) -> FileChange:
        return FileChange(choices={kind: replace(file, encoding=codes[label])})

    if file.encoding or any(
        x.code is LayerNote.ENCODING and kind in x.values["what"] for x in notes
    ):
        shown = _ENCODINGS.get(file.encoding, _ENCODINGS[None])
        st.selectbox(
            "Alphabet of its names", list(codes), **_bound(f"{kind} encoding", shown, told)
        )


def _census_columns(city: City | None) -> None:
    if not (population := city and city.population):
        return
    # Naming one column leaves the other unread, so a choice carries both.
    both = {"population_column": population.homes, "jobs_column": population.jobs}
    for cell, name, label in zip(st.columns(2), both, ("People", "Jobs"), strict=True):
        with cell:
            box = partial(st.selectbox, f"{label} are in", [_NONE, *population.columns])
            _choice(box, name, both[name] or _NONE, lambda x: None if x == _NONE else x, both)
    blocks.note(" ".join(population.reading.sentences))


def choices() -> None:
    """The folds under the box: the choices on the feed, and a way to say what a file is."""
    now, fold = own_city.held(), partial(st.expander, on_change="rerun")
    with st.container():
        label = "Day, hours, modes, operators and routes"
        if now.city and now.city.week and (box := fold(label, key="_group feed")).open:
            with box:
                _feed_choices(now.city, now.services)
    if (box := fold("Add a file of a given kind", key="_group kinds")).open:
        with box:
            kind = st.selectbox("Kind", list(KINDS), 0, lambda x: KINDS[x][0], key="_kind")
            uploader(
                "kind",
                KINDS[kind][0],
                lambda file: _box().waiting.append(_adding({kind: [file]})),
                help=DropNote.KINDS(),
            )


def offer_feed_streets() -> None:
    """While the city has no streets, a button that takes those of its feed."""
    now = own_city.held()
    if now.files and now.files.feeds and not now.files.streets:
        change = FileChange({"streets": now.files.feeds[0]}, {"streets": "those of today's feed"})
        st.button(
            "Follow the streets of today's feed", on_click=_box().waiting.append, args=[change]
        )


def _feed_choices(city: City, services: Mapping[str, Mapping[str, str]]) -> None:
    date, selection, modes = city.today.date, city.selection, list(services["modes"])
    first, last = min(date, dt.date(1990, 1, 1)), max(date, dt.date(2100, 1, 1))
    day = partial(st.date_input, "Day", min_value=first, max_value=last, format="YYYY-MM-DD")
    _choice(partial(day, required=True), "date", date)
    about = "Trips are scored in these hours. The night runs on past 24."
    hours = partial(st.slider, "Hours of the day", 0.0, 30.0, step=0.5, format="%g", help=about)
    _choice(hours, "period_h", tuple(map(float, selection.period_h)))

    def some_modes(chosen: list[str]) -> tuple[str, ...]:
        if not chosen:
            raise HybridnetError(DropNote.NO_MODE())
        return () if len(chosen) == len(modes) else tuple(chosen)

    pills = partial(st.pills, "Modes", modes, selection_mode="multi")
    _choice(pills, "modes", list(selection.modes or modes), some_modes)
    for name in "operators", "routes":
        chosen = list(getattr(selection, name))
        labels = blocks.distinct({x: x for x in chosen} | {**services[name]})
        if len(labels) > 1 or chosen:
            ids = [key for key, _ in sorted(labels.items(), key=lambda item: in_order(item[1]))]
            box = partial(st.multiselect, name.capitalize(), ids, format_func=labels.__getitem__)
            _choice(partial(box, placeholder="All"), name, chosen, tuple)
    radius = partial(st.slider, "Served land: metres from a stop", 200, 1000, step=50)
    _choice(radius, "walk_radius_km", round(1000 * selection.walk_radius_km), lambda m: m / 1000)


def _choice(
    control: Callable[..., object],
    name: str,
    shown: object,
    convert: Callable[[Any], object] = lambda value: value,
    along: Mapping[str, Any] | None = None,
) -> None:
    """Draw the control of a choice, and under it why its last value was refused."""
    others = {key: x for key, x in (along or {}).items() if key != name}
    control(**_bound(name, shown, lambda x: FileChange(choices=others | {name: convert(x)})))
    with st.container():
        if refused := _box().refused.get(name):
            blocks.problem(DropNote.NOT_CHANGED(problem=refused[1]))


def _bound(name: str, shown: object, change: Callable[[Any], FileChange]) -> dict[str, Any]:
    """The arguments of a widget that shows what is in use, and whose `change` is read next."""
    key = f"_choice {name}"
    st.session_state[key] = shown

    def changed() -> None:
        try:
            _box().waiting.append(change(st.session_state[key]))
        except HybridnetError as error:
            _box().refused[name] = FileChange(), error.message

    return {"key": key, "on_change": changed}

"""A visitor's city: their files and choices, which outlast a reload in their workspace.

A new file or choice takes effect only once the city has been read with it. Until then, and if
that fails, the city stays as it was, and the message shows beside the control.
"""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import count
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st

from hybridnet.errors import HybridnetError
from hybridnet.messages import Message
from hybridnet.progress import reading
from hybridnet.scenario.field import Value
from hybridnet.scenario.fields import FEED_FIELDS, PLAN_FIELDS
from hybridnet.text import in_order
from hybridnet.ui import blocks, jobs, state
from hybridnet.ui.messages import UploadNote
from hybridnet.ui.uploads import Upload
from hybridnet.ui.workspace import workspace

# Every page asks for the city, and most visitors have none: the readers load when needed.
if TYPE_CHECKING:
    from hybridnet.city.files import City, CityFiles
    from hybridnet.city.geography.boundary import Boundary
    from hybridnet.io.layers import Source

SLOTS = {
    "feed": ("GTFS feed", "The zip file that your agency publishes for journey planners."),
    "boundary": (
        "Boundary",
        "The city's outline or districts: GeoJSON, a zipped shapefile, GeoPackage or KML. Without "
        "one, the city is the area that the feed serves.",
    ),
    "population": (
        "Population or jobs",
        "A map file, a table with lon and lat, or a table with a row for each district. A property "
        "of the boundary's districts needs no file.",
    ),
    "places": (
        "Key places",
        "Places that must get a stop: a map file, or a table with lon and lat.",
    ),
    "streets": ("Streets", "An OpenStreetMap extract, or a map file of the streets' centrelines."),
    "districts": ("Districts", "A map file of the districts to give figures for."),
    "boardings": ("Boardings", "Counted boardings by stop or by route."),
    "od": ("Origin-destination table", "Trips between stops, districts or points."),
    "clip": (
        "Clip to a boundary",
        "Only the service inside it counts: it leaves out regional lines.",
    ),
}
"""The label and the help of each kind of file."""

_GROUND = ("feed", "boundary")
"""Either of these makes a city. The other files add to one."""
_MAX_MB = 500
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
_OF_ONE_CITY = (
    *("name", "demand", "size_km", "aspect", "hours_per_year", "peak_factor"),
    *(each.key for each in FEED_FIELDS + PLAN_FIELDS),
)
_READING = ("layer", "crs", "encoding")
_COLUMNS = {
    "population_column": ("population", "column"),
    "jobs_column": ("population", "jobs"),
    "boardings_column": ("boardings", "column"),
    "od_column": ("od", "column"),
}
_JOBS_ON_A_CITY = ("plan", "phases", "reach", "trip", "edit")
_SERIALS = count()

Setting = tuple[str, str]
"""The slot of a file, and something that is chosen of it, such as its layer or the day."""


@dataclass(frozen=True)
class _Choices:
    uploads: Mapping[str, Upload] = field(default_factory=dict)
    settings: Mapping[Setting, Any] = field(default_factory=dict)

    def only(self, slots: set[str]) -> "_Choices":
        """Those of these files, with what was chosen of them."""
        uploads = {slot: x for slot, x in self.uploads.items() if slot in slots}
        return _Choices(uploads, {key: x for key, x in self.settings.items() if key[0] in slots})

    def __or__(self, other: "_Choices") -> "_Choices":
        return _Choices({**self.uploads, **other.uploads}, {**self.settings, **other.settings})


@dataclass(frozen=True)
class _Change:
    control: str
    """Where its message belongs: a file's slot, or the name of a choice."""
    added: _Choices
    removed: str | None = None
    parts: "tuple[_Change, ...]" = ()
    """For several files at once: the changes to try one by one, if they fail together."""
    serial: int = field(default_factory=lambda: next(_SERIALS))


@dataclass
class _Held:
    choices: _Choices = field(default_factory=_Choices)
    city: "City | None" = None
    modes: tuple[str, ...] = ()
    """Those of the whole feed, like `operators` and `routes`, whose names are by their ids."""
    operators: Mapping[str, str] = field(default_factory=dict)
    routes: Mapping[str, str] = field(default_factory=dict)
    waiting: list[_Change] = field(default_factory=list)
    refused: dict[str, tuple[_Change, str]] = field(default_factory=dict)
    adopted: dict[str, Value] = field(default_factory=dict)
    notice: str = ""
    taken: int = 0
    """The files taken so far. An uploader is emptied by giving it a new key."""


def _held() -> _Held:
    if "_city" not in st.session_state:
        kept = workspace().get("city") if state.view("work") else None
        st.session_state["_city"] = _settled(kept or _Held())
    now: _Held = st.session_state["_city"]
    return now


def _settled(now: _Held) -> _Held:
    """A copy with nothing under way, which shares nothing that changes."""
    return replace(now, waiting=[], refused={}, adopted=dict(now.adopted), notice="")


def outlast_reload() -> None:
    """Put the city and its files in the workspace."""
    workspace()["city"] = _settled(_held())


def take_over(city: "City", given: "CityFiles", names: Mapping[str, str]) -> None:
    """Go on with a city that is read already, as if the visitor had given these files."""
    from hybridnet.io.layers import Source

    def source(file: Any) -> Source:
        content = file.read_bytes() if isinstance(file, Path) else file
        return content if isinstance(content, Source) else Source(content)

    first, *more = map(source, given.feeds or [given.boundary])
    found = {slot: source(x) for slot in SLOTS if (x := getattr(given, slot, None))}
    uploads, settings = {}, dict[Setting, Any]()
    for slot, each in (found | {"feed": first}).items():
        uploads[slot] = Upload(names.get(slot, "from the project"), each.content, slot)
        settings |= {(slot, x): getattr(each, x) for x in _READING if getattr(each, x)}
    settings |= {key: getattr(given, name) for name, key in _COLUMNS.items()}
    settings |= {("feed", name): value for name, value in vars(given.selection).items()}
    settings["feed", "more"] = tuple(each.content for each in more)
    now = st.session_state["_city"] = _Held(_Choices(uploads, settings), city, taken=_held().taken)
    _list_services(now, city)
    state.set_view("files", None)


def sources() -> "tuple[CityFiles, dict[str, str]]":
    """What the city was read from, and the name of each file by its slot."""
    now = _held()
    assert now.city
    names = {slot: upload.name for slot, upload in now.choices.uploads.items()}
    return _city_files(now.choices, now.city.selection.boundary), names


def held() -> "City | None":
    """The visitor's city as it was last read."""
    return _held().city


def uploaded(slot: str) -> Upload | None:
    """The file of this kind that the city was read with."""
    return _held().choices.uploads.get(slot)


def has_problem() -> bool:
    """Whether the latest file or choice of some control was refused."""
    return bool(_held().refused)


def current() -> "City | None":
    """The visitor's city, after reading what they have just given, with a progress bar."""
    now, before = _held(), (state.current(), state.view("files"))
    while now.waiting:
        change = now.waiting[0]
        try:
            _apply(now, change)
            for each in change.parts or [change]:
                now.refused.pop(each.control, None)
        except HybridnetError as error:
            now.waiting[1:1] = change.parts
            if not change.parts:
                now.refused[change.control] = change, error.message
        now.waiting.pop(0)
        for step in "alone", "whole", "ground":
            jobs.forget(f"read city {step}")
    if before != (state.current(), state.view("files")):
        st.rerun()
    return now.city


def offer(uploads: Mapping[str, Upload], more_feeds: Sequence[bytes] = ()) -> None:
    """Give files by their slots, for `current` to read. `more_feeds` are merged with the feed."""
    parts = []
    for slot, upload in uploads.items():
        settings = {(slot, "more"): tuple(more_feeds)} if slot == "feed" else {}
        parts.append(_Change(slot, _Choices({slot: upload}, settings), removed=slot))
    if len(parts) > 1 and "feed" in uploads:
        together = reduce(or_, (each.added for each in parts))
        parts = [_Change("feed", together, "feed", tuple(parts))]
    _held().waiting += parts


def adopt(values: Mapping[str, Value]) -> None:
    """Fill in inputs for the visitor. They go again when another city comes."""
    state.change(values)
    _held().adopted |= values


def _apply(now: _Held, change: _Change) -> None:
    choices = (
        now.choices.only({*SLOTS} - {change.removed or "", *change.added.uploads}) | change.added
    )
    city, new_city = None, False
    if change.removed in _GROUND and change.added.uploads:
        city = _read(change.added, change, "alone")
        new_city = now.city is None or not same_city(now.city, city)
        if new_city and now.city:
            choices = change.added
    if not choices.uploads.keys() & set(_GROUND):
        if change.added.uploads:
            raise HybridnetError(UploadNote.NO_CITY_YET())
        choices, new_city = _Choices(), True
    elif city is None or choices != change.added:
        try:
            city = _read(choices, change, "whole")
        except HybridnetError:
            if change.added != _Choices():
                raise
            # A file that others depend on can still be removed, and takes them with it.
            choices = choices.only(set(_GROUND))
            city = _read(choices, change, "ground")

    now.notice = UploadNote.NEW_CITY() if new_city and now.city and city else ""
    if new_city:
        _forget_inputs(now)
        now.refused.clear()
    if change.removed == "feed":
        now.modes, now.operators, now.routes = (), {}, {}
    if city:
        _list_services(now, city)
    for name in _JOBS_ON_A_CITY:
        jobs.forget(name)
    now.choices, now.city = choices, city
    state.set_view("files", ",".join(slot for slot in SLOTS if slot in choices.uploads))
    outlast_reload()


def _list_services(now: _Held, city: "City") -> None:
    """Add the city's modes, operators and routes to those that a visitor can choose from."""
    if city.measured:
        routes = [city.today.routes[row] for row in sorted({x.route for x in city.today.trips})]
        run_by = {route.agency_id for route in routes}
        now.modes = tuple(dict.fromkeys([*now.modes, *city.measured.modes, *city.selection.modes]))
        now.operators = {**now.operators} | {
            x.id: x.name or x.id for x in city.today.agencies if x.id in run_by
        }
        now.routes = {**now.routes} | {x.id: f"{x.name} {x.long_name}".strip() for x in routes}


def _read(choices: _Choices, change: _Change, step: str) -> "City":
    from hybridnet.city.files import read_city
    from hybridnet.city.geography.boundary import read_boundary

    land = choices.settings.get(("feed", "boundary"))
    if "clip" in choices.uploads:
        clip = _source(choices, "clip")
        land = jobs.result("read clip", reading, read_boundary, clip, token=clip)
    given = _city_files(choices, land)
    return jobs.result(f"read city {step}", read_city, given, token=change.serial)


def _source(choices: _Choices, slot: str) -> "Source":
    from hybridnet.io.layers import Source

    told = (choices.settings.get((slot, name)) for name in _READING)
    return Source(choices.uploads[slot].content, *told)


def _city_files(choices: _Choices, land: "Boundary | None") -> "CityFiles":
    from hybridnet.city.files import CityFiles
    from hybridnet.city.gtfs import Selection

    chosen = {name: x for (slot, name), x in choices.settings.items() if slot == "feed"}
    given: dict[str, Any] = {x: _source(choices, x) for x in choices.uploads if x != "clip"}
    feed, more = given.pop("feed", None), chosen.pop("more", ())
    if chosen.pop("streets", False) and feed:
        given.setdefault("streets", feed)
    given |= {name: choices.settings.get(key) for name, key in _COLUMNS.items()}
    selection = replace(Selection(**chosen), boundary=land)
    return CityFiles((feed.content, *more) if feed else (), selection, **given)


def same_city(old: "City", new: "City") -> bool:
    """Whether two readings cover some of the same land."""
    import shapely

    moved = shapely.transform(
        new.boundary.shape.envelope, lambda km: old.projection.to_km(new.projection.to_lonlat(km))
    )
    return bool(moved.is_valid and moved.intersects(old.boundary.shape.envelope))


def _forget_inputs(now: _Held) -> None:
    """Drop what was filled in for the visitor, and all that describes the city that they had."""
    from hybridnet.city.advice.inputs import BARCELONA

    values = state.current().values
    filled = dict(BARCELONA.values) if BARCELONA.values.items() <= values.items() else {}
    keys = [key for key, value in (filled | now.adopted).items() if values.get(key) == value]
    if now.city:
        keys += [key for key in values if key in _OF_ONE_CITY or key.startswith("today_")]
    state.change(dict.fromkeys(keys))
    now.adopted.clear()


def reload_notice() -> bool:
    """Say what became of earlier files, and tell whether the link names some that are gone."""
    now = _held()
    lost = [SLOTS[slot][0] for slot in state.view("files").split(",") if slot in SLOTS]
    lost = [] if now.city else lost
    slot = st.empty()
    if said := UploadNote.LOST(files=lost) if lost else now.notice:
        slot.info(blocks.plain(said))
    return bool(lost)


def uploader(slot: str) -> None:
    """A place to drop a file, with the one that is in use and the reason why one was refused."""
    drop_zone(slot)
    status(slot, label="In use")
    with st.container():
        if slot == "streets" and uploaded("feed") and not uploaded(slot):
            followed = _held().choices.settings.get(("feed", "streets"), False)
            st.checkbox(
                "Follow the streets of today's feed", **_choice("feed", "streets", followed)
            )
            _problem("feed streets")


def drop_zone(slot: str) -> None:
    """A place to drop a file of one kind."""
    now, (label, about) = _held(), SLOTS[slot]
    key = f"_uploader {slot} {now.taken}"

    def take() -> None:
        if file := st.session_state.get(key):
            offer({slot: Upload(file.name, file.getvalue(), file.file_id)})
            now.taken += 1

    most = min(_MAX_MB, st.get_option("server.maxUploadSize"))
    needs_city = slot not in _GROUND and now.city is None
    st.file_uploader(
        label, key=key, help=about, on_change=take, max_upload_size=most, disabled=needs_city
    )


def status(slot: str, found: str = "", label: str = "") -> None:
    """The file in use with what was `found` in it, and the reason why another was refused."""
    now = _held()
    # A control that moves down the page shows twice while a job runs, so each has its own place.
    in_use, questions, columns = st.container(), st.container(), st.container()
    if upload := uploaded(slot):
        with in_use, st.container(horizontal=True, vertical_alignment="center"):
            name = blocks.plain(upload.name.strip())
            st.markdown(f"{label or SLOTS[slot][0]}: **{name}**", width="stretch")
            removal = _Change(slot, _Choices(), removed=slot)
            st.button("Remove", key=f"_remove {slot}", on_click=now.waiting.append, args=[removal])
        if found:
            with in_use:
                blocks.note(found)
    with questions:
        if slot in now.refused:
            _refusal(slot, *now.refused[slot])
        elif upload and slot not in ("feed", "clip"):
            _text_encoding(slot)
    if slot == "population" and now.city and now.city.population:
        with columns:
            _census_columns()


def _refusal(slot: str, change: _Change, message: str) -> None:
    """Why a file was refused, with a control for what its reader needs to be told."""
    from hybridnet.io.messages import LayerError

    upload = change.added.uploads.get(slot)
    blocks.problem(UploadNote.REFUSED(name=upload.name, problem=message) if upload else message)
    if not (upload and isinstance(message, Message)):
        return

    def answer(name: str) -> dict[str, Any]:
        key = f"_answer {slot} {name} {upload.token}"

        def again() -> None:
            told = change.added | _Choices(settings={(slot, name): st.session_state[key] or None})
            _held().waiting.append(_Change(slot, told, change.removed))

        return {"key": key, "on_change": again}

    if layers := message.values.get("layers"):
        st.selectbox("Layer to read", layers, None, **answer("layer"))
    elif columns := message.values.get("columns"):
        st.selectbox("Column to read", columns, None, **answer("column"))
    elif message.code in (LayerError.NO_CRS, LayerError.UNKNOWN_CRS, LayerError.WRONG_CRS):
        st.text_input("Coordinate system", placeholder="EPSG:3035", **answer("crs"))


def _text_encoding(slot: str) -> None:
    """Offered where a reader had to guess, or has been told."""
    from hybridnet.io.messages import LayerNote

    now = _held()
    told = now.choices.settings.get((slot, "encoding"))
    notes = (x for x in (now.city.notes if now.city else ()) if isinstance(x, Message))
    if told or any(x.code is LayerNote.ENCODING and slot in x.values["what"] for x in notes):
        choice = _choice(
            slot, "encoding", _ENCODINGS[told], {y: x for x, y in _ENCODINGS.items()}.get
        )
        st.selectbox("Alphabet of its names", list(_ENCODINGS.values()), **choice)
        _problem(f"{slot} encoding")


def _census_columns() -> None:
    now = _held()
    assert now.city and now.city.population
    population = now.city.population
    read = {"column": population.homes, "jobs": population.jobs}
    # Naming one column leaves the other unread, so a choice carries both.
    both = {("population", name): column for name, column in read.items()}
    labels = {"column": "People are in", "jobs": "Jobs are in"}
    for cell, (name, label) in zip(st.columns(2), labels.items(), strict=True):
        choice = _choice(
            "population", name, read[name] or _NONE, lambda x: None if x == _NONE else x, both
        )
        cell.selectbox(label, [_NONE, *population.columns], **choice)
    for name in labels:
        _problem(f"population {name}")
    blocks.note(" ".join(population.reading.sentences))


def feed_choices(clip: bool = True) -> None:
    """The day, hours, services and land of the feed. One that fails says why beside it."""
    now = _held()
    if not (now.city and uploaded("feed")):
        return
    date, selection = now.city.today.date, now.city.selection
    ends = min(date, dt.date(1990, 1, 1)), max(date, dt.date(2100, 1, 1))
    day = _choice("feed", "date", date)
    st.date_input(
        "Day", min_value=ends[0], max_value=ends[1], format="YYYY-MM-DD", required=True, **day
    )
    _problem("feed date")
    st.slider(
        "Hours of the day",
        0.0,
        30.0,
        step=0.5,
        format="%g",
        help="Trips are scored in these hours. The night runs on past 24.",
        **_choice("feed", "period_h", tuple(map(float, selection.period_h))),
    )
    _problem("feed period_h")

    def some_modes(modes: list[str]) -> tuple[str, ...]:
        if not modes:
            raise HybridnetError(UploadNote.NO_MODE())
        return () if len(modes) == len(now.modes) else tuple(modes)

    modes = _choice("feed", "modes", list(selection.modes or now.modes), some_modes)
    st.pills("Modes", now.modes, selection_mode="multi", **modes)
    _problem("feed modes")
    for name, known in ("operators", now.operators), ("routes", now.routes):
        chosen = list(getattr(selection, name))
        labels = blocks.distinct({x: x for x in chosen} | {**known})
        if len(labels) > 1 or chosen:
            st.multiselect(
                name.capitalize(),
                [key for key, _ in sorted(labels.items(), key=lambda item: in_order(item[1]))],
                format_func=labels.__getitem__,
                placeholder="All",
                **_choice("feed", name, chosen, tuple),
            )
            _problem(f"feed {name}")
    metres = round(1000 * selection.walk_radius_km)
    radius = _choice("feed", "walk_radius_km", metres, lambda metres: metres / 1000)
    st.slider("Served land: metres from a stop", 200, 1000, step=50, **radius)
    _problem("feed walk_radius_km")
    if clip:
        uploader("clip")


def _choice(
    slot: str,
    name: str,
    shown: object,
    convert: Callable[[Any], object] = lambda value: value,
    along: Mapping[Setting, Any] | None = None,
) -> dict[str, Any]:
    """The arguments of a widget that shows what is in use, and whose change is read next."""
    now, control = _held(), f"{slot} {name}"
    key = f"_choice {control}"
    st.session_state[key] = shown

    def changed() -> None:
        try:
            settings = {**(along or {}), (slot, name): convert(st.session_state[key])}
            now.waiting.append(_Change(control, _Choices(settings=settings)))
        except HybridnetError as error:
            now.refused[control] = _Change(control, _Choices()), error.message

    return {"key": key, "on_change": changed}


def _problem(control: str) -> None:
    with st.container():
        if refused := _held().refused.get(control):
            blocks.problem(UploadNote.NOT_CHANGED(problem=refused[1]))

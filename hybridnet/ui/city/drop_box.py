"""The one place to drop a city's files, with what was read from each and the choices on them."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from hybridnet.city.files import ANSWERS, City
from hybridnet.errors import HybridnetError
from hybridnet.io.layers import Source
from hybridnet.io.messages import LayerError, LayerNote
from hybridnet.io.questions import question_of
from hybridnet.jobs.city_files import (
    FileChange,
    as_source,
    file_of,
)
from hybridnet.messages import Code, Message
from hybridnet.text import in_order
from hybridnet.ui import blocks
from hybridnet.ui.city import own_city, table_question
from hybridnet.ui.city.intake import KINDS, IntakeNote, adding, ask, inbox, keep
from hybridnet.ui.uploads import Upload, uploader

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
    NOT_CHANGED = "{problem} The earlier choice stays."
    NO_MODE = "Choose at least one mode."
    STREETS = "New links may use the streets, and riders walk along them."
    CENTRELINES = "New links may use the streets."
    BOUNDARY = "It covers {area:number} km²."
    DISTRICTS = "It has {count:,} districts."
    PLACES = "{count:,} {count:place stays|places stay} served."


def render() -> None:
    """The box, and under it each file that is in use or was refused."""
    box, sources = inbox(), own_city.sources()
    label = "A feed, streets, population, districts, boardings or a saved project"

    def take(*dropped: Upload) -> None:
        box.dropped = keep(*dropped)

    uploader("city", label, take, accept_multiple_files=True, help=DropNote.HELP())
    with st.container():
        for problem in box.problems:
            blocks.problem(problem)
    city = own_city.city()
    found = _found(city) if city else {}
    with st.container(key="read"):
        # A control that moves down the page shows twice while a job runs, so each has its place.
        for kind in KINDS:
            with st.container():
                if file := file_of(sources.files, kind):
                    _in_use(kind, sources.names.get(kind, "from the project"), found.get(kind, ""))
            with st.container():
                if kind in box.refused:
                    _refusal(kind, *box.refused[kind])
                elif city and isinstance(file, Path | Source):
                    _text_encoding(city, kind, file)
            if kind == "population":
                with st.container():
                    _census_columns(city)


def _in_use(kind: str, name: str, found: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{KINDS[kind][0]}: **{blocks.plain(name.strip())}**", width="stretch")
        remove = partial(ask, FileChange({kind: None}))
        st.button("Remove", key=f"_remove {kind}", on_click=remove)
    if found:
        blocks.note(found)
    answered = own_city.sources().files.answers.keys() & ANSWERS.get(kind, ())
    if answered and kind != "population":
        file = file_of(own_city.sources().files, kind)
        again = partial(ask, FileChange({kind: file}, {kind: name}))
        st.button("Read it another way", key=f"_again {kind}", on_click=again)


def _found(city: City) -> dict[str, str]:
    """What each kind of file gave. The population says that itself, beside its columns."""
    districts = len(city.boundary.district_names)
    # What was read of both files of counts stands under the later one.
    counts = "route_boardings" if own_city.sources().files.route_boardings else "boardings"
    found = {
        "boundary": DropNote.BOUNDARY(area=city.boundary.shape.area),
        "districts": DropNote.DISTRICTS(count=districts),
        "places": DropNote.PLACES(count=len(city.places.names)),
        counts: " ".join(city.boardings.notes) if city.boardings else "",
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
            ask(replace(change, choices={**change.choices, **answer}))

        table_question.ask(question, name, answered)
        return
    blocks.problem(IntakeNote.REFUSED(name=name, problem=message) if name else message)
    if not (isinstance(file, Path | Source) and isinstance(message, Message)):
        return

    def told(what: str, answer: Any) -> FileChange:
        return replace(change, files={kind: replace(as_source(file), **{what: answer})})

    if layers := message.values.get("layers"):
        st.selectbox("Layer to read", layers, **_bound(kind, None, partial(told, "layer")))
    elif message.code in (LayerError.NO_CRS, LayerError.UNKNOWN_CRS, LayerError.WRONG_CRS):
        crs = _bound(
            f"{kind} crs", getattr(file, "crs", None) or "", lambda x: told("crs", x or None)
        )
        st.text_input("Coordinate system", placeholder="EPSG:3035", **crs)


def _text_encoding(city: City, kind: str, file: Path | Source) -> None:
    """Offered where a reader had to guess, or has been told."""
    codes = {label: code for code, label in _ENCODINGS.items()}
    told = getattr(file, "encoding", None)
    notes = (each for each in city.notes if isinstance(each, Message))

    def change(label: str) -> FileChange:
        return FileChange(choices={kind: replace(as_source(file), encoding=codes[label])})

    if told or any(x.code is LayerNote.ENCODING and kind in x.values["what"] for x in notes):
        choice = _bound(f"{kind} encoding", _ENCODINGS.get(told, _ENCODINGS[None]), change)
        st.selectbox("Alphabet of its names", list(codes), **choice)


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
    city, fold = own_city.city(), partial(st.expander, on_change="rerun")
    with st.container():
        label = "Day, hours, modes, operators and routes"
        if city and city.week and (box := fold(label, key="_group feed")).open:
            with box:
                _feed_choices(city, own_city.sources().services)
    if (box := fold("Add a file of a given kind", key="_group kinds")).open:
        with box:
            kind = st.selectbox("Kind", list(KINDS), 0, lambda x: KINDS[x][0], key="_kind")

            def take(upload: Upload) -> None:
                if kept := keep(upload):
                    ask(adding({kind: kept}))

            uploader("kind", KINDS[kind][0], take, help=DropNote.KINDS())


def offer_feed_streets() -> None:
    """While the city has no streets, a button that takes those of its feed."""
    files = own_city.sources().files
    if files.feeds and not files.streets:
        change = FileChange({"streets": files.feeds[0]}, {"streets": "the streets of the feed"})
        st.button("Follow the streets of today's feed", on_click=ask, args=[change])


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
        if refused := inbox().refused.get(name):
            blocks.problem(DropNote.NOT_CHANGED(problem=refused[1]))


def _bound(name: str, shown: object, change: Callable[[Any], FileChange]) -> dict[str, Any]:
    """The arguments of a widget that shows what is in use, and whose `change` is read next."""
    key = f"_choice {name}"
    st.session_state[key] = shown

    def changed() -> None:
        try:
            ask(change(st.session_state[key]))
        except HybridnetError as error:
            inbox().refused[name] = FileChange(), error.message

    return {"key": key, "on_change": changed}

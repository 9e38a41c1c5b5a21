"""A visitor's list of their own cities, the history of the open one, and its link for sharing."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import streamlit as st

from hybridnet.messages import Code
from hybridnet.store import orders
from hybridnet.store.database import SavedCity, the_store
from hybridnet.store.work import forget
from hybridnet.ui import blocks, state, visitor
from hybridnet.ui.city import own_city


class SavedNote(Code):
    TERMS = (
        "Every change is saved on this server, and only this browser can open it. A city is kept "
        "for {days:,} {days:day|days} after you last open it. You hold {used_mb:,.0f} of "
        "{most_mb:,} MB."
    )
    NO_COOKIES = (
        "This browser keeps no cookie for this page, so your work cannot be found again once the "
        "tab closes or reloads. Allow the cookie, or save the project as a file."
    )
    LAST_CHANGE = "{time:%d %b %Y, %H:%M} · {label}"
    DELETE = "This deletes {name}, its files and its history for good."
    PRIVATE = (
        "Only this browser can open this city. A link for sharing gives whoever has it a copy of "
        "their own, with its files, inputs and plans as they are at that time."
    )
    SHARED = (
        "Whoever opens this link gets a copy, and cannot change yours. It is also the QR code of "
        "the presentation view. Withdrawing it leaves the copies that were made."
    )


def _do(action: Callable[..., object], *arguments: object) -> Callable[[], None]:
    """A button's callback that calls a method of the store for this visitor."""

    def call() -> None:
        own_city.session().notices.clear()
        with own_city.reported():
            action(own_city.session().owner, *arguments)

    return call


def _local(seconds: float) -> dt.datetime:
    """In the browser's time zone."""
    behind_min = st.context.timezone_offset or 0
    return dt.datetime.fromtimestamp(seconds, dt.timezone(-dt.timedelta(minutes=behind_min)))


def render() -> None:
    """The list, which is open while no city is."""
    now = own_city.session()
    with st.container(key="cities"), own_city.reported():
        if cities := the_store().cities(now.owner):
            with st.expander("Your cities", expanded=now.city_id is None):
                for city in cities:
                    _row(city, city.id == now.city_id)
                if now.city_id:
                    st.button("Start another city", on_click=own_city.open_city, args=[None])


def terms() -> None:
    """How long work is kept, and how much of it."""
    if visitor.browser_key() is None:
        blocks.caution(SavedNote.NO_COOKIES())
        return
    with own_city.reported():
        store = the_store()
        limits = {"days": store.settings.keep_days, "most_mb": store.settings.visitor_mb}
        blocks.note(SavedNote.TERMS(used_mb=store.used_mb(own_city.session().owner), **limits))


def open_saved(city_id: str) -> None:
    """A callback that opens one of the visitor's cities."""
    with own_city.reported():
        own_city.open_city(the_store().city(own_city.session().owner, city_id))


def _row(city: SavedCity, is_open: bool) -> None:
    store, name_key = the_store(), f"_name {city.id}"
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        with st.container(gap=None):
            st.markdown(f"**{blocks.plain(city.name)}**" + " (shared)" * bool(city.share))
            blocks.note(SavedNote.LAST_CHANGE(time=_local(city.time), label=city.label))
        opening = partial(open_saved, city.id)
        st.button("Open", key=f"_open {city.id}", on_click=opening, disabled=is_open)
        # Without a key, the city that moves up into a deleted one's row would have it open.
        with st.popover("More", key=f"_more {city.id}"):
            st.session_state[name_key] = city.name
            st.text_input(
                "Name in this list",
                key=name_key,
                max_chars=80,
                on_change=lambda: _do(store.rename, city.id, st.session_state[name_key])(),
            )
            st.button("Make a copy", key=f"_copy {city.id}", on_click=_do(store.copy, city.id))
            if city.share:
                withdraw = _do(store.share, city.id, False)
                st.button("Withdraw its link", key=f"_withdraw {city.id}", on_click=withdraw)
            with st.expander("Delete", key=f"_deleting {city.id}"):
                blocks.note(SavedNote.DELETE(name=city.name))
                st.button(
                    "Delete for good", key=f"_delete {city.id}", on_click=_do(_delete, city.id)
                )


def _delete(owner: str, city_id: str) -> None:
    if city_id == own_city.session().city_id:
        own_city.open_city(None)
    orders.cancel(city_id)
    the_store().delete(owner, city_id)
    forget(city_id)


def undo() -> None:
    """A callback that takes back the last step."""
    _do(the_store().undo, own_city.session().city_id)()


def history_buttons(key: str = "", then: Callable[[], None] = lambda: None) -> None:
    """Undo and Redo, which name their step, and every step by its time. `then` follows a move."""
    if (head := own_city.work()) is None:
        return
    store, city = head.store, head.saved
    busy = bool(orders.running(city.id))

    def move(action: Callable[..., None], *step: int) -> None:
        _do(action, city.id, *step)()
        then()

    for verb, action, label in (
        ("Undo", store.undo, city.label if city.can_undo else None),
        ("Redo", store.redo, city.redo_label),
    ):
        if label:
            short = label if len(label) <= 40 else f"{label[:38]}…"
            st.button(
                blocks.label(f"{verb}: {short}"),
                key=f"_{verb.lower()}{key}",
                on_click=move,
                args=[action],
                disabled=busy,
            )
    if not (city.can_undo or city.redo_label):
        return
    steps = {
        str(step): SavedNote.LAST_CHANGE(time=_local(when), label=label)
        for step, label, when in store.history(head.owner, city.id)
    }
    labels = blocks.distinct(steps)
    st.session_state[f"_step{key}"] = str(city.step)
    st.popover("History").selectbox(
        "Go back or forward to any step. None is lost by that.",
        list(steps),
        format_func=labels.__getitem__,
        key=f"_step{key}",
        on_change=lambda: move(store.go_to, int(st.session_state[f"_step{key}"])),
        disabled=busy,
        width=400,
    )


def sharing() -> None:
    """The button that makes the open city's link for sharing, or the link and its withdrawal."""
    if (head := own_city.work()) is None:
        return
    store, city = head.store, head.saved
    if city.share:
        st.code(state.link(), language=None, wrap_lines=True)
        blocks.note(SavedNote.SHARED())
        st.button("Withdraw the link", key="_share off", on_click=_do(store.share, city.id, False))
    else:
        blocks.note(SavedNote.PRIVATE())
        st.button("Make a link for sharing", key="_share", on_click=_do(store.share, city.id))


def share_with_room() -> None:
    """In the presentation view, the button that puts the open city behind the QR code."""
    if head := own_city.work():
        on = not head.saved.share
        st.button(
            "Give the phones a copy of this city" if on else "Withdraw the phones' link",
            key="_share room",
            type="primary" if on else "secondary",
            help=SavedNote.PRIVATE() if on else SavedNote.SHARED(),
            on_click=_do(head.store.share, head.saved.id, on),
            width="stretch",
        )

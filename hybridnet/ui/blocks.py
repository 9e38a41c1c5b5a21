"""Text, figures and tables in the dashboard's own look. All of them take plain text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from html import escape

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from hybridnet.errors import HybridnetError, InfeasibleError
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import labelled
from hybridnet.ui import state

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit looks for addresses, emoji codes and arrows after it has undone the escapes.
_MAGIC = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_HARMLESS = re.compile(r"[^\W\d_](?:[^\W_]|[ ,/()%'$€£¥×·±²]|(?<=\w)-(?=\w))*")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:k?m|min)\b)")
_NUMBER = re.compile(r"\d|^–$")
_MAX_NUMBER_LETTERS = 22


def plain(text: str) -> str:
    """Text that stays text where Streamlit reads Markdown: labels, captions and messages."""
    escaped = _PUNCTUATION.sub(r"\\\g<0>", _MAGIC.sub("\N{WORD JOINER}", text))
    return escaped.replace("\n", "  \n")


@lru_cache(maxsize=1024)
def label(text: str) -> str:
    """A control's label or help. Screen readers spell out escapes, so it has none if it can."""
    return text if _HARMLESS.fullmatch(text) and text.count("$") < 2 else plain(text)


def headline(text: str, above: str = "") -> None:
    """The answer that a page opens with, perhaps under a line that says what it is about."""
    st.html(f'<p class="note">{escape(above)}</p>' * bool(above) + headline_html(text))


def headline_html(text: str) -> str:
    """The markup of a `headline`."""
    return f'<h1 class="headline">{_unbroken(text)}</h1>'


def section(text: str) -> None:
    """The finding or the heading of a part of a page."""
    st.html(f'<h2 class="section">{_unbroken(text)}</h2>')


def _unbroken(text: str) -> str:
    """HTML in which a number stays on one line with its unit."""
    return _BEFORE_UNIT.sub("&nbsp;", escape(text))


def note(text: str) -> None:
    """Small print."""
    st.html(f'<p class="note">{escape(text)}</p>')


def figures(values: Mapping[str, str], small: bool = False, under: Sequence[str] = ()) -> None:
    """A row of large figures under their labels, each perhaps with small print `under` it."""
    glosses = [f'<dd class="gloss">{escape(each)}</dd>' for each in under] or [""] * len(values)
    cells = (
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd>{gloss}</div>"
        for (label, value), gloss in zip(values.items(), glosses, strict=True)
    )
    st.html(f'<dl class="figures{" small" * small}">{"".join(cells)}</dl>')


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], short: bool = False, marked: str = ""
) -> None:
    """A table whose first column names its rows. A long one scrolls, sooner if `short`.

    The column of figures whose heading is `marked` stands out.
    """
    body = [list(row) for row in rows]
    styles = [""] + [
        ' class="number"' if _holds_figures(column) else ""
        for column in list(zip(*body, strict=True))[1:]
    ]
    if marked:
        styles[list(header).index(marked)] = ' class="number marked"'
    head = "".join(
        f'<th scope="col"{style}>{escape(cell)}</th>' if cell else "<td></td>"
        for cell, style in zip(header, styles if body else [""] * len(header), strict=True)
    )
    lines = "".join(
        f'<tr><th scope="row">{escape(row[0])}</th>'
        + "".join(
            f"<td{s}>{escape(cell)}</td>" for cell, s in zip(row[1:], styles[1:], strict=True)
        )
        + "</tr>"
        for row in body
    )
    st.html(
        f'<div class="table{" short" * short}" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{lines}</tbody></table></div>"
    )


def _holds_figures(column: Sequence[str]) -> bool:
    short = max(map(len, column)) <= _MAX_NUMBER_LETTERS
    return short and any(_NUMBER.search(cell) for cell in column)


def caution(message: str) -> None:
    """Something that the visitor should check, shown in place."""
    st.warning(plain(labelled(message, state.current())))


def cautions(messages: Iterable[str], scenario: Scenario) -> None:
    """Warnings in one box. Its place is kept when there are none, so that no chart remounts."""
    slot = st.empty()
    if lines := [labelled(message, scenario) for message in messages]:
        slot.warning(plain("\n".join(lines)))


def fold(label: str, name: str) -> DeltaGenerator | None:
    """An expander, returned only while it is open, so that what is in it runs only then."""
    box = st.expander(label, key=f"_group {name}", on_change="rerun")
    return box if box.open else None


def problem(error: HybridnetError | str) -> None:
    """A bad value or file, or limits that cannot be kept, shown in place."""
    message = error.message if isinstance(error, HybridnetError) else error
    show = st.warning if isinstance(error, InfeasibleError) else st.error
    show(plain(labelled(message, state.current())))


@contextmanager
def tabs(labels: Mapping[str, str], merged: Mapping[str, str] | None = None) -> Iterator[str]:
    """A page's tabs by their names in the URL. Yields the open one, to be drawn in the block.

    `merged` gives the tab for a name that opens one part of it.
    """
    visit, slugs = state.visit(), list(labels)
    key = f"_tabs {visit.page}"
    opened = (merged or {}).get(state.view("tab"), state.view("tab"))
    opened = opened if opened in labels else slugs[0]

    def switched() -> None:
        slug = slugs[list(labels.values()).index(st.session_state[key])]
        state.set_view("tab", None if slug == slugs[0] else slug)

    if st.session_state.get(key) != labels[opened]:
        st.session_state[key] = labels[opened]
    with st.tabs(list(labels.values()), key=key, on_change=switched)[slugs.index(opened)]:
        yield opened


def distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Labels by id. Streamlit tells options apart by their labels, so twins get their ids."""
    count = Counter(labels.values())
    return {key: x if count[x] == 1 else f"{x} ({key})" for key, x in labels.items()}

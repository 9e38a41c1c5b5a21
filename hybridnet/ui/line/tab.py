"""The layout that the tabs of the One line page share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from hybridnet.charts.base import Spec
from hybridnet.errors import InputError
from hybridnet.line.inputs import EXAMPLES, LineInputs, keys_of
from hybridnet.line.studies.answer import Answer
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget


@dataclass(frozen=True)
class Tab:
    """One question, and the model that answers it."""

    label: str
    question: str
    model: str
    """The prefix of its keys."""
    first_inputs: tuple[str, ...]
    """Without the prefix. The first four that are in use show; the others are folded away."""
    study: Callable[[LineInputs], Any]
    charts: tuple[Callable[[Any], Spec], ...]
    example: str = "Load the worked example"


def render(tab: Tab, inputs: LineInputs) -> None:
    """The answer, a few inputs, the charts that show why, and the figures."""
    try:
        study = tab.study(inputs)
        answer, figures = study.answer, [draw(study) for draw in tab.charts]
    except InputError as error:  # the inputs must stay, or there would be no way back
        answer, figures = Answer(str(error)), []

    blocks.note(f"{tab.question} {inputs.placeholders(tab.model)}")
    blocks.headline(answer.sentence)
    keys = [key for key in keys_of(tab.model) if key not in inputs.unused]
    first = [key for name in tab.first_inputs if (key := f"{tab.model}.{name}") in keys][:4]
    _controls(first, inputs, across=4)
    slot = st.empty()
    if answer.warnings:
        slot.warning(blocks.plain(" ".join(answer.warnings)))

    cells = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
    for place, figure in enumerate(figures):
        with cells[place]:
            chart(figure, f"{tab.model} {place}")
    if answer.rows:
        with cells[len(tab.charts)]:
            blocks.table(answer.header, answer.rows)
    with cells[len(tab.charts) + 1]:
        more = st.expander("More inputs", key=f"_group {tab.model}", on_change="rerun")
        if more.open:
            with more:
                _controls([key for key in keys if key not in first], inputs, across=2)
        _buttons(tab)
        for note in (inputs.origin, *answer.notes):
            blocks.note(note)


def _controls(keys: Sequence[str], inputs: LineInputs, across: int) -> None:
    for start in range(0, len(keys), across):
        for column, key in zip(st.columns(across, gap="medium"), keys[start:], strict=False):
            with column:
                widget(key, inputs.followed.get(key))


def _buttons(tab: Tab) -> None:
    cleared = dict.fromkeys(keys_of(tab.model))
    with st.container(horizontal=True):
        st.button(
            tab.example,
            key="_line example",
            on_click=state.change,
            args=(cleared | EXAMPLES[tab.model],),
        )
        st.button(
            "Follow the scenario again",
            key="_line reset",
            on_click=state.change,
            args=(cleared,),
            disabled=not cleared.keys() & state.current().values.keys(),
        )

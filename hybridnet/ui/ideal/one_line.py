"""The One line page: five questions, and the layout that their tabs share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from hybridnet.charts.base import Spec
from hybridnet.charts.ideal.line import (
    added_to_trip,
    bus_gaps,
    cost_per_trip,
    cost_surface,
    frequency_and_rule,
    saving_by_fleet,
    speed_profile,
    threshold,
    walk_and_wait,
)
from hybridnet.errors import InputError
from hybridnet.ideal.line import bunching, corridor, density, frequency, tangential
from hybridnet.ideal.line.inputs import LineInputs, in_own_currency, keys_of
from hybridnet.ideal.line.study import LineAdvice
from hybridnet.ui import blocks, room, state
from hybridnet.ui.chart import chart
from hybridnet.ui.widgets import widget_rows


@dataclass(frozen=True)
class LineQuestion:
    """One question, and the model that answers it."""

    label: str
    question: str
    model: str
    """The prefix of its keys."""
    first_inputs: tuple[str, ...]
    """Without the prefix. The first four that are in use show; the others are folded away."""
    study: Callable[[LineInputs], Any]
    charts: tuple[Callable[[Any], Spec], ...]
    example: Mapping[str, float | str]
    example_label: str = "Load the worked example"


def render(tab: LineQuestion, inputs: LineInputs) -> None:
    """The answer, a few inputs, the charts that show why, and the figures."""
    try:
        study = tab.study(inputs)
        answer, figures = study.answer, [draw(study) for draw in tab.charts]
    except InputError as error:  # the inputs must stay, or there would be no way back
        answer, figures = LineAdvice((error.message,)), []

    blocks.note(f"{tab.question} {inputs.request(tab.model)}")
    blocks.headline(answer.sentence)
    keys = [key for key in keys_of(tab.model) if key not in inputs.unused]
    first = [key for name in tab.first_inputs if (key := f"{tab.model}.{name}") in keys][:4]
    # A guess is not shown as a value: the box stays empty until someone fills it.
    followed = {key: x for key, x in inputs.followed.items() if key not in inputs.guessed()}
    # A projector has room for the answer and the charts, so there the controls come after them.
    above, charts = st.container(), st.columns(2, gap="medium")
    with st.container() if room.presenting() else above:
        widget_rows(first, 4, followed)
    if answer.warnings:
        above.warning(blocks.plain(" ".join(answer.warnings)))

    cells = [*charts, *st.columns(2, gap="medium")]
    for place, figure in enumerate(figures):
        with cells[place]:
            chart(figure, f"{tab.model} {place}")
    if answer.rows:
        with cells[len(tab.charts)]:
            blocks.table(answer.header, answer.rows)
    with cells[len(tab.charts) + 1]:
        if more := blocks.fold("More inputs", tab.model):
            with more:
                widget_rows([key for key in keys if key not in first], 2, followed)
        _buttons(tab)
        for note in (inputs.origin, *answer.notes):
            blocks.note(note)


def _buttons(tab: LineQuestion) -> None:
    cleared = dict.fromkeys(keys_of(tab.model))
    with st.container(horizontal=True):
        st.button(
            tab.example_label,
            key="_line example",
            on_click=state.change,
            args=(cleared | in_own_currency(tab.example, state.current()),),
        )
        st.button(
            "Follow the city's design again",
            key="_line reset",
            on_click=state.change,
            args=(cleared,),
            disabled=not cleared.keys() & state.current().values.keys(),
        )


TABS = {
    "spacing": LineQuestion(
        label="Stop spacing",
        question="How far apart should stops be?",
        model="corridor",
        first_inputs=("layout", "demand", "today_spacing_km", "today_headway_min", "capacity"),
        study=corridor.study,
        example=corridor.EXAMPLE,
        charts=(cost_surface, speed_profile),
    ),
    "fares": LineQuestion(
        label="Frequency and fare",
        question="How often, at what fare, and with what subsidy?",
        model="frequency",
        first_inputs=("demand", "route", "stops", "period"),
        study=frequency.study,
        example=frequency.EXAMPLE,
        charts=(frequency_and_rule, cost_per_trip),
        example_label="Load Mohring's values of 1971",
    ),
    "lines": LineQuestion(
        label="Lines or frequency",
        question="More lines, or more frequent ones?",
        model="density",
        first_inputs=("today_spacing_km", "today_headway_min", "fleet_multiple", "transfers"),
        study=density.study,
        example=density.EXAMPLE,
        charts=(walk_and_wait, saving_by_fleet),
    ),
    "direct": LineQuestion(
        label="Direct line",
        question="Is a direct line between two suburbs worth it?",
        model="tangential",
        first_inputs=("detour", "share", "headway_min", "connections"),
        study=tangential.study,
        example=tangential.EXAMPLE,
        charts=(threshold,),
    ),
    "bunching": LineQuestion(
        label="Bunching",
        question="Why do buses come in pairs?",
        model="bunching",
        first_inputs=("headway_min", "noise_s", "boarding_share", "slack"),
        study=bunching.study,
        example=bunching.EXAMPLE,
        charts=(bus_gaps, added_to_trip),
        example_label="Load a line that bunches",
    ),
}

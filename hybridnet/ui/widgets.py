"""The control for any input, made from its declaration, and folds of such controls."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import streamlit as st

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.scenario import Scenario
from hybridnet.scenario.field import MAX_TEXT_LENGTH, Field, Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.ui import blocks, state


class Typed(Code):
    """What is said of a number typed into a box."""

    AMBIGUOUS = "Is {typed} meant as {small} or as {large}? Please type one of those."
    NOT_A_NUMBER = "“{label}” takes a number, such as 7.5, and not {typed!r}."
    MILLIONS = "This box counts in millions. If you meant {typed:number} in all, type {meant}."


TYPING = "_typing"
"""The key of the switch that turns every slider into a box."""

_LADDER = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MAX_SEGMENT_LETTERS = 40
_MANY_MILLIONS = 100_000
"""Typed under "million", this much was probably meant as the whole amount."""


@dataclass
class _Control:
    """What the server knows of one control in the browser."""

    value: Value | None = None
    form: object = None
    """Its kind and range. Streamlit makes a new control when these change."""
    handed: deque[Value | None] = field(default_factory=lambda: deque(maxlen=8))
    """The values that the server has put into it since the visitor last moved it."""
    remark: tuple[Callable[[str], None], str] | None = None


def widget(key: str, follow: Value | None = None, label: str | None = None) -> None:
    """Draw the control of a key. While the key is unset it shows `follow`, if that is given."""
    declared, visit = FIELDS[key], state.visit()
    scenario = visit.scenario
    value: Any = scenario.own_currency if key == "currency" else scenario[key]
    follows = follow is not None and key not in scenario.values
    if follows:
        value = text.significant(follow) if isinstance(follow, float) else follow
    if declared.accepted and value is not None:
        value = text.significant(value * declared.scale, 15)
    control, options = _control(scenario, key, value)
    if declared.accepted and control == st.text_input:
        # A followed value is only a hint, so that typing that very value still sets it.
        written = "" if value is None else text.exact(value)
        options["placeholder"] = written or "not set"
        value = "" if follows else written

    # A page may repeat a control of the sidebar.
    name = f"{key}+" if key in visit.drawn else key
    visit.drawn.add(name)
    form = control.__name__, *(options.get(part) for part in ("options", "min_value", "max_value"))
    known = _hand(name, value, form)
    unit = declared.unit_in(scenario.own_currency)
    control(
        blocks.label((label or declared.label) + (f", {unit}" if unit else "")),
        key=name,
        help=blocks.label(declared.help),
        on_change=_changed,
        args=(key, name),
        **options,
    )
    if known.remark:
        (show, remark), known.remark = known.remark, None
        show(remark)


def _control(scenario: Scenario, key: str, value: Any) -> tuple[Callable[..., Any], dict[str, Any]]:
    declared, slider = FIELDS[key], scenario.slider(key)
    if declared.choices:
        options = {"options": list(declared.choices), "format_func": declared.choices.get}
        if len("".join(declared.choices.values())) > _MAX_SEGMENT_LETTERS:
            return st.selectbox, options
        return st.segmented_control, options | {"required": True, "width": "stretch"}
    if slider is None or value is None or st.session_state.get(TYPING):
        # Not Streamlit's number box, in which the browser drops the comma of 7,5.
        return st.text_input, {"max_chars": MAX_TEXT_LENGTH, "autocomplete": "off"}
    # A value from a link or a file may lie beyond the usual range, which then stretches.
    low, high = (text.significant(end * declared.scale, 12) for end in (slider.low, slider.high))
    if slider.step is None:
        rungs = sorted({*_ladder(low, high), value})
        return st.select_slider, {"options": rungs, "format_func": _rung}
    step = text.significant(slider.step * declared.scale, 12)
    ends = {"min_value": min(low, value), "max_value": max(high, value)}
    return st.slider, ends | {"step": step, "format": "%.6g"}


@cache
def _ladder(low: float, high: float) -> tuple[float, ...]:
    """Round values at about equal ratios: a logarithmic scale."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    rungs = (text.significant(rung * 10.0**decade) for decade in decades for rung in _LADDER)
    return (low, *(rung for rung in rungs if low < rung < high), high)


def _rung(value: float) -> str:
    """In full, because Streamlit tells the options apart by these labels."""
    return f"{value:,.15g}"


def _controls() -> dict[str, _Control]:
    return st.session_state.setdefault("_controls", {})


def _hand(name: str, value: Value | None, form: object) -> _Control:
    """Set a control's value, only if it differs: setting it would interrupt a drag."""
    known = _controls().setdefault(name, _Control())
    if known.form != form or st.session_state.get(name, known) != value:
        st.session_state[name] = value
        known.handed.append(value)
    known.value, known.form = value, form
    return known


def _is_echo(name: str) -> bool:
    """Whether a control only reports an older value of ours, sent along with another's move.

    That happens when moves come faster than the server's answers reach the browser.
    """
    session, controls = st.session_state, _controls()
    others = (
        session.get(other, known.value) not in (known.value, *known.handed)
        for other, known in controls.items()
        if other != name
    )
    return session[name] in controls[name].handed and (state.visit().has_moved or any(others))


def _changed(key: str, name: str) -> None:
    declared, known, value = FIELDS[key], _controls()[name], st.session_state[name]
    if _is_echo(name):
        return
    known.handed.clear()
    state.visit().has_moved = True
    slid, had_problems = value, bool(state.visit().problems)
    try:
        if declared.accepted and isinstance(value, str):
            value = typed_number(value, declared.short_label)
            rate = state.current()["exchange_rate"] or 1
            if declared.scale == 1e-6 and value and value >= _MANY_MILLIONS * rate:
                known.remark = (
                    blocks.caution,
                    Typed.MILLIONS(typed=value, meant=text.exact(value / 1e6)),
                )
                if value / declared.scale > declared.accepted[1]:
                    return
        state.move(key, stored(key, value))
    except InputError as error:
        known.remark = blocks.problem, error.message
    else:
        # A slider already shows its new value. A box or a choice may need to be drawn again.
        if isinstance(slid, float) and not had_problems:
            known.value = slid
            state.skip_sidebar()


def stored(key: str, value: Any) -> Any:
    """What a control shows, in the unit that a scenario holds. An empty box unsets its key."""
    if value in (None, ""):
        return None
    return text.significant(value / FIELDS[key].scale, 12) if FIELDS[key].accepted else value


def typed_number(typed: str, label: str) -> float | None:
    """7.5, 7,5, 20,000 or 20 000; None if nothing is typed. Raises InputError for 35.000."""
    if not typed.strip():
        return None
    import pandas as pd

    from hybridnet.io.numerals import ambiguity, read_numbers

    read = read_numbers(pd.DataFrame({"box": [typed]}), True, {"box": {"%": 1}})["box"]
    if read.ambiguous[0]:
        readings = ambiguity(label, typed).values
        raise InputError(
            Typed.AMBIGUOUS(
                typed=typed.strip(), small=text.exact(readings["small"]), large=readings["large"]
            )
        )
    if read.unread[0]:
        raise InputError(Typed.NOT_A_NUMBER(label=label, typed=typed[:40]))
    return float(read.values[0])


def number_box(label: str, key: str) -> float | None:
    """A box for a number that is no input of the scenario. It outlasts a closed fold."""
    typed = st.text_input(label, key=key, max_chars=40, autocomplete="off", persist_state="session")
    try:
        return typed_number(typed, label)
    except InputError as error:
        blocks.problem(error)
        return None


def widget_rows(
    keys: Sequence[str], across: int = 4, followed: Mapping[str, Value] | None = None
) -> None:
    """The controls of some keys, so many to a row. An unset key shows its `followed` value."""
    for start in range(0, len(keys), across):
        for column, key in zip(st.columns(across, gap="medium"), keys[start:], strict=False):
            with column:
                widget(key, (followed or {}).get(key))


def folded(label: str, name: str, inputs: Sequence[Field], across: int = 4) -> None:
    """Rows of controls in an expander."""
    if box := blocks.fold(label, name):
        with box:
            widget_rows([each.key for each in inputs], across)

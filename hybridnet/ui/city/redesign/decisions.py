"""The locks, drops, kept stops and waivers that every search keeps, as steps 3 and 4 show them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import streamlit as st

from hybridnet.charts.city.city_map import remembered
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.project import Project
from hybridnet.city.service import standards
from hybridnet.messages import Code
from hybridnet.text import in_order
from hybridnet.ui import blocks
from hybridnet.ui.city.redesign import frame, work

_TODAY = LinePlan()
_key_places = remembered(standards.key_places)


class DecisionStep(Code):
    LOCK = "Lock line {name}"
    UNLOCK = "Unlock line {name}"
    DROP = "Drop line {name} from searches"
    ALLOW = "Allow line {name} again"
    KEEP = "Keep {name} served"
    FREE = "Stop keeping {name}"
    WAIVE = "Waive the standards at {name}"
    RESTORE = "Restore the standards at {name}"


class DecisionHelp(Code):
    TITLE = "Decisions that every search keeps: locks, drops and waivers"
    LOCKED = (
        "A route of today runs exactly as today, and a line that you have edited as you drew it. "
        "Other modes, night and school buses always stay."
    )
    DROPPED = "No search runs these, or draws a line that mostly repeats one."
    KEPT = "These stay served, as do the busiest stops and the key places."
    WAIVED = (
        "A search may cut the service at these key places and stops. The council pack names them."
    )


def said(project: Project) -> str:
    """The decisions in a few sentences. Empty if there is none."""
    return " ".join(decisions.sentences(work.brief(project), project.city.today))


def render(project: Project) -> None:
    """The decisions in words, and their controls behind a fold."""
    with st.container(key="decided"):
        if words := said(project):
            blocks.note(words)
        box = blocks.fold(DecisionHelp.TITLE(), "decisions")
    if box:
        with box:
            _lines(project)
            _places(project)


def _lines(project: Project) -> None:
    brief, today = work.brief(project), project.city.today
    running, names = (
        frame.running_lines(today, project.city.period_h),
        decisions.names(brief, today),
    )
    buses = {x.route.id: x.label for x in running if x.route.mode == "bus"}
    drawn = {x.id for x in brief.settled.lines}

    def lock(line: str, added: bool) -> None:
        old, step = work.brief(project), DecisionStep.LOCK if added else DecisionStep.UNLOCK
        new = (
            decisions.lock(old, today, _TODAY, line)
            if added
            else decisions.release(old, today, line)
        )
        work.set_brief(project, new, step(name=names.get(line, line)))

    def drop(line: str, added: bool) -> None:
        old, step = work.brief(project), DecisionStep.DROP if added else DecisionStep.ALLOW
        new = (
            decisions.drop(old, today, _TODAY, line)
            if added
            else decisions.release(old, today, line)
        )
        work.set_brief(project, new, step(name=names.get(line, line)))

    for kind, chosen, hint, change in (
        ("locked", decisions.locked(brief, today), DecisionHelp.LOCKED(), lock),
        ("dropped", decisions.dropped(brief, today), DecisionHelp.DROPPED(), drop),
    ):
        own = {x: names.get(x, x) for x in chosen if x in drawn or x not in buses}
        _choice(f"{kind.capitalize()} lines", kind, buses | own, chosen, hint, change)


def _places(project: Project) -> None:
    brief, today = work.brief(project), project.city.today
    stops = sorted({today.stops.names[row] for row in today.served} - {""}, key=in_order)
    places = [each.name for each in _key_places(project.city)]

    def keep(name: str, added: bool) -> None:
        old = work.brief(project)
        new = replace(old, keep_stops=_toggled(old.keep_stops, name, added))
        work.set_brief(project, new, (DecisionStep.KEEP if added else DecisionStep.FREE)(name=name))

    def waive(name: str, added: bool) -> None:
        old, step = work.brief(project), DecisionStep.WAIVE if added else DecisionStep.RESTORE
        new = replace(old, waived=_toggled(old.waived, name, added))
        work.set_brief(project, new, step(name=name))

    kept = {x: x for x in (*stops, *brief.keep_stops)}
    _choice("Kept stops", "keep_stops", kept, brief.keep_stops, DecisionHelp.KEPT(), keep)
    waived = {x: x for x in (*places, *stops, *brief.waived) if x}
    _choice("Standards waived at", "waived", waived, brief.waived, DecisionHelp.WAIVED(), waive)


def _toggled(names: Sequence[str], name: str, added: bool) -> tuple[str, ...]:
    return (*(x for x in names if x != name), *[name] * added)


def _choice(
    label: str,
    name: str,
    options: Mapping[str, str],
    chosen: Sequence[str],
    hint: str,
    change: Callable[[str, bool], None],
) -> None:
    """A list to which each addition, and each removal, is one step of the history."""
    key, labels = f"_brief {name}", blocks.distinct(options)
    st.session_state[key] = list(chosen)

    def changed() -> None:
        now = st.session_state[key]
        for each in (x for x in (*chosen, *now) if (x in now) != (x in chosen)):
            change(each, each in now)

    st.multiselect(
        label,
        list(labels),
        format_func=labels.__getitem__,
        key=key,
        placeholder="None",
        help=hint,
        on_change=changed,
    )

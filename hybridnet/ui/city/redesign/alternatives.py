"""Step 3: today beside each alternative, and the search that finds them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hybridnet.charts.city.budget_curve import budget_curve
from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.design.model_targets import shape_table
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation import tables
from hybridnet.city.project import Project
from hybridnet.messages import Code
from hybridnet.store import orders
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart
from hybridnet.ui.city import own_city
from hybridnet.ui.city.redesign import decisions, frame, work
from hybridnet.ui.messages import WorkNote

_SEARCH_ORDER = (Goal.RIDERSHIP, Goal.COVERAGE, Goal.GENTLE, Goal.HYBRID)
"""The largest gain comes first, for a visitor who stops early."""
_EFFORTS = {0.03: "A glance", 0.25: "Quick", 1.0: "Usual", 3.0: "Thorough"}
_BUDGETS_PERCENT = (70, 200)
_GOALS = "_goals"


class RolloutTitle(Code):
    STEPS = "The first steps: the gentle plan's changes, in order of benefit"
    CUTS = "A menu of cuts: the least harm for the money first"
    PHASES = "Getting there in {count} phases"
    CURVE = "What a smaller or a larger budget would buy"


def render(project: Project) -> None:
    """Draw the step."""
    shown, job = work.shown(project), work.running()
    if job and job.search:
        frame.heading(project, WorkNote.SEARCHING())
        with st.container(key="searching"):
            frame.watch_job(project, with_maps=True)
        blocks.note(WorkNote.SEARCH_TIME())
    elif shown:
        _compared(project, shown)
    else:
        budget = state.current()["budget_factor"]
        frame.heading(project, WorkNote.NO_PLANS(budget=budget))
        panel, ground = st.columns(frame.MAP_AND_PANEL[::-1], gap="medium")
        with panel:
            frame.watch_job(project)
            _budget()
            _search_button(project, "Search", primary=True)
            blocks.note(WorkNote.SEARCH_TIME())
            _settings(project)
            decisions.render(project)
        with ground:
            frame.one_map(network_map(project.city, project.city.today, "Today"), "city")


def offer_to_go_on(project: Project) -> None:
    """After a search that was cut short, name the goals that are left, with a button for them."""
    if not ((head := own_city.work()) and (goals := orders.unfinished(head))):
        return

    def go_on() -> None:
        work.search(project, goals)
        frame.go_to("alternatives")

    def leave() -> None:
        with own_city.reported():
            orders.forgo(head)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(blocks.plain(WorkNote.UNFINISHED(goals=goals, count=len(goals))))
        st.button("Go on with the search", key="_go on", type="primary", on_click=go_on)
        st.button("Leave it", key="_leave search", on_click=leave)


def _compared(project: Project, shown: Alternative) -> None:
    city, evaluation = project.city, summary.titled(project.evaluation)
    made, asked = project.scenario["budget_factor"], state.current()["budget_factor"]
    frame.verdict(project, shown)
    with st.container(key="toolbar"):
        plans, budget, go = st.columns((13, 5, 3), gap="medium", vertical_alignment="center")
        with plans:
            frame.pick_alternative(project, shown)
            other = WorkNote.OTHER_BUDGET(made=made, asked=asked)
            blocks.note(summary.about(shown.name) if made == asked else other)
        with budget:
            _budget()
        with go:
            _search_button(project, "Search again", primary=made != asked)
    with st.container(key="judging"):
        frame.watch_job(project)
    frame.cautions(project, shown)
    proposed = network_map(city, shown.week.timetable, summary.title(shown.name))
    frame.map_pair([network_map(city, city.today, "Today"), proposed], "pair")
    names = [score.name for score in evaluation.scores]
    with st.container(key="stacked"):
        frame.measure_table(names, summary.key_table(evaluation), summary.title(shown.name))

    fold = partial(st.expander, on_change="rerun")
    decisions.render(project)
    if (box := fold("Search settings: plans and effort", key="_group search")).open:
        with box:
            _settings(project)
    _rollout(project, shown)
    with st.expander("All figures"):
        frame.measure_table(names, tables.table(evaluation))
    if (box := fold("Beside the model's targets", key="_group targets")).open:
        with box:
            shape, ideal = project.todays_shape, project.ideal
            shapes = [shape, *(each.closest for each in project.alternatives)]
            blocks.table(
                ("", *names, "Target"), shape_table(shapes, ideal.ranges if ideal else None)
            )
            for note in shown.notes:
                blocks.note(note)
    if shown.thinned:
        with st.expander(f"Stops that are thinned out ({len(shown.thinned)})"):
            blocks.note(RedesignNote.THINNED(count=len(shown.thinned), names=shown.thinned))
    with st.expander("How these figures are found"):
        for note in (*scores.method(evaluation), *evaluation.notes):
            blocks.note(note)


def _rollout(project: Project, shown: Alternative) -> None:
    """The ways to the plan: single changes or cuts, its phases, and other budgets."""
    if steps := shown.steps or next((x.steps for x in project.alternatives if x.steps), ()):
        is_cut = project.scenario["budget_factor"] < 1
        with st.expander(RolloutTitle.CUTS() if is_cut else RolloutTitle.STEPS()):
            _numbered(step.sentence for step in steps)
    if len(shown.phases) > 1:
        with st.expander(RolloutTitle.PHASES(count=len(shown.phases))):
            _numbered(phase.sentence for phase in shown.phases)
    source = next((each for each in (shown, *project.alternatives) if len(each.curve) > 1), None)
    if source and (box := blocks.fold(RolloutTitle.CURVE(), "curve")):
        with box:
            factor = project.scenario["budget_factor"]
            chart(budget_curve(source.curve, factor, summary.subject(source.name)), "budget")


def _numbered(sentences: Iterable[str]) -> None:
    st.markdown("\n".join(f"1. {blocks.plain(each)}" for each in sentences))


def _budget() -> None:
    key, percent = "_budget", round(100 * state.current()["budget_factor"])
    st.session_state[key] = percent
    st.slider(
        "Budget, as a share of today's",
        min(_BUDGETS_PERCENT[0], percent),
        max(_BUDGETS_PERCENT[1], percent),
        step=5,
        format="%d%%",
        key=key,
        help="The money and the buses that a plan may use.",
        on_change=lambda: state.change({"budget_factor": _factor(st.session_state[key])}),
    )


def _factor(percent: int) -> float | None:
    return None if percent == 100 else percent / 100


def _goals() -> list[Goal]:
    return [goal for goal in _SEARCH_ORDER if goal in work.goals()]


def _search_button(project: Project, label: str, primary: bool) -> None:
    st.button(
        label,
        type="primary" if primary else "secondary",
        key="_search",
        on_click=lambda: work.search(project, _goals()),
        disabled=bool(work.running()) or not _goals(),
        width="stretch",
    )


def _settings(project: Project) -> None:
    """What the next search is asked for. Changing these changes no result."""
    brief, timetable = work.brief(project), project.city.today

    def bound(name: str, value: Any, convert: Any = lambda x: x) -> dict[str, Any]:
        key = f"_brief {name}"
        st.session_state[key] = value

        def changed() -> None:
            chosen = {name: convert(st.session_state[key])}
            work.set_brief(project, replace(work.brief(project), **chosen))

        return {"key": key, "on_change": changed}

    st.session_state[_GOALS] = [str(goal) for goal in Goal if goal in _goals()]
    st.pills(
        "Plans to search for",
        [*map(str, Goal)],
        selection_mode="multi",
        format_func=str.capitalize,
        key=_GOALS,
        help=blocks.plain("\n".join(f"{summary.title(x)}: {summary.about(x)}" for x in Goal)),
        on_change=lambda: work.set_goals(project, st.session_state[_GOALS]),
    )
    st.toggle(
        "Keep all stops along the lines",
        help="Otherwise stops that stand very close together may be thinned out.",
        **bound("thin_stops", not brief.thin_stops, lambda keep: not keep),
    )
    if len(timetable.agencies) > 1:
        operators = blocks.distinct({each.id: each.name for each in timetable.agencies})
        operators |= {x: x for x in [brief.operator] if x and x not in operators}
        st.selectbox(
            "Whose buses to redesign",
            list(operators),
            None,
            operators.__getitem__,
            placeholder="The operator with the most hours",
            **bound("operator", brief.operator),
        )
    st.select_slider(
        "Effort",
        sorted({*_EFFORTS, brief.effort}),
        format_func=lambda effort: _EFFORTS.get(effort, f"{effort:g} times the usual"),
        help="A longer search finds a slightly quicker network.",
        **bound("effort", brief.effort),
    )

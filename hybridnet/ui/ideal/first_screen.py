"""The Design page's first screen, which follows a slider while it is dragged.

Streamlit hears of a slider only when it is released. Until then assets/screen.js asks `FRAME_URL`
for a frame at each new position. One function writes both, so they cannot disagree.
"""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape
from typing import Any

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hybridnet.charts.ideal.costs import SCORE_AXIS, cost_bars, parts_html, score_bars
from hybridnet.charts.ideal.schematic import schematic, schematic_html
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.files import APP_DIR
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.alternatives import difference, differing_keys
from hybridnet.ideal.analysis.messages import Headline, OwnDesign, Verdict
from hybridnet.ideal.analysis.resources import Shown, shown
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import labelled
from hybridnet.scenario.link import from_query
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import CHART_URL, loader, payload, script_route
from hybridnet.ui.widgets import stored

Frame = dict[str, Any]
"""HTML by its place under `slots`, the chart under `bars`, and the grid slider under `grid`."""

FRAME_URL = "design-frame"

_HTML = """<div class="screen">
<div class="about"><p class="note" data-slot="about"></p>
<a>Redesign your own city's buses →</a></div>
<div data-slot="lead"></div>
<div class="pair"><div data-slot="drawing"></div><div><div data-slot="scores"></div>
<div class="bars" role="img"></div><div data-slot="parts"></div>
<div class="grid-slider"><label for="grid-width">How much of the city has a grid?</label>
<div class="track"><span class="mark">optimum</span>
<input id="grid-width" type="range" max="100" step="1"></div>
<div class="ends"><span>Hub-and-spoke</span><span>Full grid</span></div>
<p><span data-slot="price"></span> <button hidden>Back to the optimum</button></p></div>
<p class="note small-print" data-slot="notes"></p></div></div></div>"""
_TO_LANES = ' <a class="to-lanes" href="redesign?tab=lanes">On which streets? →</a>'

_SLIDERS = {key.replace(".", "-"): key for key, declared in FIELDS.items() if declared.slider}
"""Inputs by the name that Streamlit gives their control in the browser."""

_SCRIPT_ROUTE, _SCRIPT_URL = script_route(
    "screen", "screen.js", prelude=f'import {{ show }} from "./{CHART_URL}";'
)


def render(way_on: str) -> None:
    """Draw the screen. `way_on` is the page that its first line leads to."""
    visit, name = state.visit(), "screen"

    def slid() -> None:
        state.move("fix_alpha", stored("fix_alpha", st.session_state[name]["grid"]))

    data = frame(visit.scenario, visit.previous)
    data |= {"url": f"{FRAME_URL}?{state.encoded(visit.scenario)}", "wayOn": way_on}
    mount = st.components.v2.component(
        name, html=_HTML, js=loader(_SCRIPT_URL), isolate_styles=False
    )
    events = mount(
        key=name,
        data=data,
        on_grid_change=slid,
        on_release_change=state.release_pins,
        on_leave_change=lambda: None,
    )
    if leave := events.get("leave"):
        tab = {"tab": "lanes"} if leave == "lanes" else None
        st.switch_page(APP_DIR / "pages" / f"{way_on}.py", query_params=tab)


def drawing(found: Shown) -> None:
    """The drawing again, for a part of the page from which the first screen is out of sight."""
    html = '<div class="screen" data-slot="drawing"></div>'
    mount = st.components.v2.component(
        "drawing", html=html, js=loader(_SCRIPT_URL), isolate_styles=False
    )
    mount(key="drawing", data={"slots": {"drawing": _drawing(found)}})


def frame(scenario: Scenario, before: Scenario | None = None) -> Frame:
    """Everything on the screen, and what has changed since `before`."""
    about = escape(findings.introduction(scenario))
    try:
        answer = findings.answer(scenario)
    except InfeasibleError as error:
        lead = blocks.headline_html(Headline.NONE()) + _caution(scenario, [error.message])
        slots = dict.fromkeys(("drawing", "scores", "parts", "notes"), "")
        slots |= {"about": about, "lead": lead, "price": OwnDesign.IMPOSSIBLE()}
        return {"slots": slots, "bars": None, "grid": _grid(scenario, None)}

    changed = before is not None and bool(differing_keys([before, scenario]))
    said = [difference(before, scenario) if before and changed else "", answer.shortfall]
    lead = (
        blocks.headline_html(answer.headline)
        + _figures(answer, before if changed else None)
        + f'<p class="change" role="status">{escape(said[0])}</p>'
        + f'<p class="shortfall">{escape(said[1])}</p>' * bool(said[1])
    )
    verdict = findings.verdict(scenario, explain=answer.design.mode != "brt")
    if scenario.pins and answer.design.warnings:
        verdict = Verdict.OWN_DOUBTFUL()
    bars = score_bars(scenario)
    notes = [
        findings.held_by(answer.design),
        findings.weights(scenario),
        findings.prices(scenario),
    ]
    to_lanes = _TO_LANES * (answer.design.mode == "brt")
    slots = {
        "about": about,
        "lead": lead,
        "drawing": _caution(scenario, answer.cautions) + _drawing(answer),
        "scores": f'<h2>{escape(verdict)}{to_lanes}</h2><p class="note">{escape(SCORE_AXIS)}</p>',
        "parts": parts_html(bars),
        "price": escape(answer.own_design or OwnDesign.INVITATION()),
        "notes": escape(" ".join(filter(None, notes))),
    }
    return {"slots": slots, "bars": payload(cost_bars(bars)), "grid": _grid(scenario, answer)}


def _caution(scenario: Scenario, messages: Sequence[str]) -> str:
    words = " ".join(labelled(message, scenario) for message in messages)
    return f'<p class="caution" role="alert">{escape(words)}</p>' if words else ""


def _figures(found: Shown, before: Scenario | None) -> str:
    """The row of key figures. Under one that the last move changed stands its earlier value."""
    now = earlier = findings.key_figures(found)
    with suppress(InfeasibleError):
        earlier = findings.key_figures(findings.answer(before)) if before else now
    cells = (
        f"<div><dt>{label}</dt><dd>{escape(value)}</dd>"
        + (
            f'<dd class="gloss">{gloss}</dd>'
            if was == value
            else f'<dd class="gloss was">was {escape(was)}</dd>'
        )
        + "</div>"
        for (label, value, gloss), (_, was, _) in zip(now, earlier, strict=True)
    )
    return f'<dl class="figures">{"".join(cells)}</dl>'


def _drawing(found: Shown) -> str:
    try:
        picture, unit_km, note = schematic(found.scenario, found.design)
    except InputError as error:
        return f'<p class="note">There is no drawing. {escape(error.message)}</p>'
    notes = [note, "The dashed box is the busy core." * bool(found.scenario["core_share"])]
    small = "".join(f'<p class="note">{escape(each)}</p>' for each in notes if each)
    return f"<h2>{picture.title}</h2>{schematic_html(picture, unit_km)}{small}"


def _grid(scenario: Scenario, found: Shown | None) -> dict[str, Any] | None:
    """The grid slider, in percent. It stays while pins leave no design, to let go of them."""
    best = findings.unpinned(found) if found else None
    if best is None:
        try:
            best = shown(scenario.updated(dict.fromkeys(scenario.pins))).design
        except InfeasibleError:
            return None
    alpha = found.design.alpha if found else scenario["fix_alpha"] or best.alpha
    # At the left end the centre is one stop wide.
    hub = min(best.spacing_km / scenario["size_km"], alpha)
    return {
        "least": min(max(round(100 * hub), 1), 99),
        "value": max(round(100 * alpha), 1),
        "optimum": round(100 * best.alpha),
        "pinned": bool(scenario.pins),
    }


@dataclass
class FrameAllowance:
    """Lets frames take a share of one core, and leaves the rest to released sliders."""

    share: float = 0.4
    most_s: float = 1.0
    """How much time can be saved up."""
    most_at_once: int = 4
    left_s: float = 1.0
    running: int = 0
    updated: float = field(default_factory=time.monotonic)

    def admit(self, now: float) -> bool:
        """Whether a frame may start now. If so, `spend` must follow."""
        self.left_s = min(self.left_s + self.share * (now - self.updated), self.most_s)
        self.updated = now
        admitted = self.left_s > 0 and self.running < self.most_at_once
        self.running += admitted
        return admitted

    def spend(self, seconds: float) -> None:
        """End a frame that took so long. One slow frame shuts the others out only briefly."""
        self.left_s = max(self.left_s - seconds, -self.most_s)
        self.running -= 1


_allowance = FrameAllowance()


def moved_frame(query: dict[str, str]) -> Frame | None:
    """The frame for a link's scenario with the slider `move` at `to`; None if that is no move."""
    key, shown_value = _SLIDERS.get(query.pop("move", "")), query.pop("to", "")
    try:
        value = float(shown_value.replace(",", ""))
        before = from_query(query)[0]
        scenario = state.moved(before, key, stored(key, value)) if key else None
    except ValueError:
        return None
    return frame(scenario, before) if scenario else None


def _timed_frame(query: dict[str, str]) -> tuple[Frame | None, float]:
    started = time.thread_time()
    return moved_frame(query), time.thread_time() - started


async def _send_frame(request: Request) -> Response:
    headers, seconds = {"Cache-Control": "no-store"}, 0.0
    if not _allowance.admit(time.monotonic()):
        # Not an error: the browser waits, and the release of the slider updates the page.
        return Response(status_code=204, headers=headers)
    try:
        found, seconds = await run_in_threadpool(_timed_frame, dict(request.query_params))
    finally:
        _allowance.spend(seconds)
    if found is None:
        return Response(
            "A frame needs a slider as `move` and its value as `to`.", 400, headers, "text/plain"
        )
    return Response(json.dumps(found), 200, headers, "application/json")


ROUTES = [_SCRIPT_ROUTE, Route("/{folder:path}" + FRAME_URL, _send_frame)]

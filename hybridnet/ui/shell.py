"""What every page has around it: the look, the menu, the sidebar and a net for errors."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import streamlit as st

from hybridnet.errors import HybridnetError, InfeasibleError
from hybridnet.files import APP_DIR, ASSETS
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.resources import anchor, needs_rate
from hybridnet.scenario.labels import labelled
from hybridnet.ui import blocks, room, sidebar, state
from hybridnet.ui.chart import script_route
from hybridnet.ui.city import own_city
from hybridnet.ui.widgets import widget


@dataclass(frozen=True)
class Page:
    """One entry of the menu."""

    name: str
    """Of its file in pages/."""
    title: str
    address: str | None = None
    """Its path in the URL, if that is not its name."""
    folded: bool = False
    """Whether it is under "For analysts"."""
    follows_design: bool = False
    """Whether it is about the design that is shown, and so opens with the choice of it."""
    repeats_doubts: bool = False
    """Whether it opens with the doubts about the inputs that Design shows in its first screen."""
    inputs: bool = True
    """Whether it has the scenario's controls in its sidebar."""
    ignores: tuple[str, ...] = ()
    """The inputs that it has no use for, and whose controls the sidebar leaves out."""
    sidebar: bool = True
    """False leaves the whole width to the page, which then offers the presentation view itself."""


PAGES = (
    Page("design", "Design", follows_design=True),
    Page("compare", "Compare", follows_design=True, repeats_doubts=True),
    Page("robustness", "How sure", follows_design=True, repeats_doubts=True),
    Page("redesign", "Redesign", inputs=False, sidebar=False),
    Page("master_plan", "Master plan", "your_city", True, ignores=("size_km", "aspect", "grid")),
    Page("network", "Network", folded=True, follows_design=True, repeats_doubts=True),
    Page("one_line", "One line", folded=True, repeats_doubts=True),
    Page("systems", "Further systems", folded=True, follows_design=True),
    Page("method", "Method", folded=True, inputs=False),
)

APOLOGY = (
    "This page failed, through a fault of ours. Your inputs are safe in the address bar: "
    "change one, or open another page."
)

_STYLE_ROUTE, _STYLE_URL = script_route("style", "style.css")
_SCRIPT_ROUTE, _SCRIPT_URL = script_route("page", "page.js")
ROUTES = [_STYLE_ROUTE, _SCRIPT_ROUTE]

# The browser keeps both files, where inline ones would be sent again with every move.
_LOADER = f"""<span id="script"></span><script>if (!document.getElementById("style")) {{
const link = {{ id: "style", rel: "stylesheet", href: "{_STYLE_URL}" }};
document.body.prepend(Object.assign(document.createElement("link"), link));
import(new URL("{_SCRIPT_URL}", location.href)); }}</script>"""


def run() -> None:
    """Draw the page that the visitor asked for."""
    menu: dict[str, list[st.Page]] = {"": [], "For analysts": []}
    for each in PAGES:
        script = APP_DIR / "pages" / f"{each.name}.py"
        entry = st.Page(script, title=each.title, url_path=each.address, default=each is PAGES[0])
        menu["For analysts" * each.folded].append(entry)
    opened = st.navigation(menu, position="top")
    page = next(each for each in PAGES if each.title == opened.title)
    state.begin(opened.url_path)
    with own_city.kept_in_step():
        _draw(page, opened)


def _draw(page: Page, opened: st.Page) -> None:
    st.set_page_config(f"{page.title} · hybridnet", _asset("icon.svg"), layout="wide")
    st.logo(_asset("logo.svg"), icon_image=_asset("icon.svg"), size="large")
    st.html(_LOADER, unsafe_allow_javascript=True)
    if room.presenting():
        st.html(f"<style>{_asset('present.css')}</style>")
    if page.sidebar:
        with st.sidebar:
            if page.inputs:
                sidebar.render(page.ignores)
            else:
                sidebar.render_groups(["share"])
            room.render()
    room.qr_code()
    _above_page(page)
    if page.inputs and needs_rate(state.current()):
        # The page's amounts would be dollars under another name.
        blocks.headline(findings.verdict(state.current()))
        return
    try:
        opened.run()
    except HybridnetError as error:
        blocks.problem(error)


def _above_page(page: Page) -> None:
    """One slot, filled or not, so that a message never shifts and remounts the page's charts."""
    scenario, problems = state.current(), state.visit().problems
    # A page without the model's inputs prices only the running of today's technology.
    asks_rate = (
        needs_rate(scenario) if page.inputs else scenario["currency"] != scenario.own_currency
    )
    reserved = findings.reservations(scenario) if page.repeats_doubts else []
    chooses = page.follows_design and not asks_rate and _has_choice()
    if not (problems or asks_rate or reserved or chooses):
        st.empty()
        return
    with st.container():
        if problems:
            refusals = [labelled(problem, scenario) for problem in problems]
            st.error(blocks.plain("\n".join([*refusals, "Everything else was kept."])))
        if asks_rate:
            why, box = st.columns([5, 2], vertical_alignment="center")
            with why:
                blocks.caution(findings.prices(scenario))
            with box:
                widget("exchange_rate")
        if reserved:
            blocks.caution(" ".join(labelled(each, scenario) for each in reserved))
        if chooses:
            widget("design_for")


def _has_choice() -> bool:
    with suppress(InfeasibleError):
        today = anchor(state.current())
        return bool(today and today.offers_choice)
    return False


def apologise(error: Exception) -> bool:
    """What a visitor sees of a fault of ours. The traceback goes to the server's log alone."""
    st.error(APOLOGY)
    return True


@cache
def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")

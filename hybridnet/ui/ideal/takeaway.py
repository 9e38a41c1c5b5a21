"""Save and open a scenario, and download its brief and workbook. Files are built on click."""

import re
from collections.abc import Callable, Sequence

import streamlit as st

from hybridnet.errors import HybridnetError, InfeasibleError, InputError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.report.section import Section
from hybridnet.scenario import Scenario
from hybridnet.scenario.messages import ScenarioFileError
from hybridnet.scenario.toml_file import read_scenario, write_scenario
from hybridnet.ui import blocks, state
from hybridnet.ui.uploads import Upload, uploader

Extras = Sequence[tuple[str, Callable[[], Section | None] | None]]

_MIME_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "toml": "application/toml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def render() -> None:
    """Draw the buttons and the upload."""
    scenario = state.current()
    stem, extras = file_stem(scenario["name"]), _extras()
    try:
        _ = choose_mode(scenario).chosen
        findings.check_prices(scenario)
    except InfeasibleError:
        blocks.note("There is no brief or workbook until some design keeps the limits.")
    except InputError:
        blocks.note("There is no brief or workbook until you give an exchange rate.")
    else:
        download("Brief (PDF)", f"{stem}.pdf", lambda: _brief(scenario, extras), wide=True)
        download("Workbook (xlsx)", f"{stem}.xlsx", lambda: _workbook(scenario, extras), wide=True)
    download("Save the scenario", f"{stem}.toml", lambda: write_scenario(scenario), wide=True)
    _upload()
    blocks.note("A scenario file holds the inputs, as this page's link does, but no uploads.")


def download(label: str, file_name: str, build: Callable[[], bytes], wide: bool = False) -> None:
    """A button that builds its file when it is clicked, and does not rerun the page."""
    st.download_button(
        label,
        build,
        file_name,
        _MIME_TYPES[file_name.rpartition(".")[2]],
        key=f"_{label}",
        on_click="ignore",
        width="stretch" if wide else "content",
    )


def file_stem(name: str) -> str:
    """A file name that any system accepts, with the letters and digits of a city's name."""
    return "-".join(["hybridnet", *re.findall(r"[^\W_]+", name)])[:60].rstrip("-")


def _upload() -> None:
    opened, outcome = st.session_state.get("_opened", (None, ""))

    def take(file: Upload) -> None:
        result: str | InputError = f"Opened {file.name}."
        try:
            state.replace(read_scenario(file.content))
        except InputError as error:
            result = InputError(ScenarioFileError.NOT_OPENED(name=file.name, why=error.message))
        st.session_state["_opened"] = state.current(), result

    uploader("scenario", "Open a scenario", take, most_mb=1)
    if opened == state.current():
        if isinstance(outcome, InputError):
            blocks.problem(outcome)
        else:
            st.success(blocks.plain(outcome))


def _extras() -> Extras:
    """What the visitor has of today's network and of a plan. A click cannot read the session."""
    from hybridnet.ui.city import today_feed
    from hybridnet.ui.city.master_plan import planning

    return [("Today", today_feed.brief_section()), ("Plan", planning.brief_section())]


def _sections(extras: Extras) -> list[Section]:
    """A download has no place for a message, so a part that fails says why in the file."""
    sections = []
    for name, build in extras:
        try:
            sections.append(build() if build else None)
        except HybridnetError as error:
            sections.append(Section(name, f"{name}: left out", [str(error)]))
    return [section for section in sections if section]


def _brief(scenario: Scenario, extras: Extras) -> bytes:
    from hybridnet.report.ideal.brief import brief

    return brief(scenario, _sections(extras))


def _workbook(scenario: Scenario, extras: Extras) -> bytes:
    from hybridnet.report.ideal.workbook import workbook

    return workbook(scenario, _sections(extras))

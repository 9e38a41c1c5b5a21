"""Many cities at once: a template to fill in, an upload, and the results to download."""

import codecs
from typing import TYPE_CHECKING

import streamlit as st

from hybridnet.errors import InputError
from hybridnet.messages import some
from hybridnet.text import listing
from hybridnet.ui import blocks, jobs, uploads
from hybridnet.ui.ideal.takeaway import download, file_stem

if TYPE_CHECKING:
    from hybridnet.report.ideal.overview import Overview

_MAX_MB = 20
_MAX_XLSX_ROWS = 5_000
"""A longer workbook would hold up the server's other visitors while it is written."""


def render() -> None:
    """Draw the tab: the results once there is a table, and until then how to make one."""
    from hybridnet.report.ideal.overview import overview

    table = st.session_state.get("_table")
    with st.container():
        if table is None:
            _invitation()
    if table is None:
        uploads.uploader("table", "Your table", _hold, _MAX_MB, help="An xlsx or CSV file.")
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"Your table: **{blocks.plain(table.name.strip())}**")
            st.button("Remove", key="_remove table", on_click=_hold, args=[None])
        try:
            _results(
                table.name, jobs.result("read table", overview, table.content, token=table.token)
            )
        except InputError as error:
            blocks.problem(f"{table.name} was not solved. {error}")


def _hold(table: uploads.Upload | None) -> None:
    st.session_state["_table"] = table
    jobs.forget("read table")


def _invitation() -> None:
    from hybridnet.report.ideal import template
    from hybridnet.report.ideal.overview import MAX_ROWS

    blocks.section("Solve a table of cities")
    blocks.note(
        "One city a row, and inputs as columns. An empty cell means the default, not the value "
        f"in the sidebar. Up to {MAX_ROWS:,} rows; the command hybridnet batch takes more."
    )
    with st.container(horizontal=True):
        download("Template (xlsx)", "hybridnet-cities.xlsx", template.template_xlsx)
        download("Template (CSV)", "hybridnet-cities.csv", template.template_csv)


def _results(name: str, found: "Overview") -> None:
    from hybridnet.report.ideal.overview import SHOWN
    from hybridnet.report.spreadsheet import csv_chunks, xlsx_bytes

    results, stem = found.results, f"{file_stem(name.rpartition('.')[0])}-results"
    blocks.section(f"{name[:60]}: {found.finding}")
    if found.doubts:
        st.warning(blocks.plain(" ".join(found.doubts)))
    with st.container(horizontal=True):
        if len(results) <= _MAX_XLSX_ROWS:
            download("Results (xlsx)", f"{stem}.xlsx", lambda: xlsx_bytes(results, "Results"))
        # Without the mark, Excel reads UTF-8 as the local code page.
        mark = codecs.BOM_UTF8
        download("Results (CSV)", f"{stem}.csv", lambda: b"".join([mark, *csv_chunks(results)]))
    if found.unread:
        blocks.note(
            f"These columns are no inputs, and were not read: {listing(some(found.unread))}."
        )
    if found.solved:
        blocks.table(found.header, found.solved)
    if found.troubled:
        blocks.table(("Check", "City", "Why"), found.troubled)
    if len(results) > SHOWN:
        blocks.note(f"At most {SHOWN} rows of each kind are shown. The download has them all.")

"""The line models' part of the Method page."""

import streamlit as st

from hybridnet.files import ASSETS
from hybridnet.line import mohring_tables
from hybridnet.ui import blocks
from hybridnet.ui.line.questions import TABS


def render() -> None:
    """Each model's formulas, parameters, limits and errata, folded under its question."""
    st.markdown(
        "Five models answer the questions of the One line page. Each has a worked example, whose "
        "parameters are **printed** in the source, **recovered** by fitting the source's tables, "
        "or **assumed** by us. On the page, inputs start from your scenario instead."
    )
    for tab in TABS.values():
        part = st.expander(tab.question, key=f"_group method {tab.model}", on_change="rerun")
        if part.open:
            with part:
                path = ASSETS / "method" / "line" / f"{tab.model}.md"
                st.markdown(path.read_text(encoding="utf-8"))
                if tab.model == "frequency":
                    _mohring()


def _mohring() -> None:
    blocks.section(mohring_tables.finding())
    for number, caption in mohring_tables.CAPTIONS.items():
        blocks.note(caption)
        blocks.table(*mohring_tables.side_by_side(number))

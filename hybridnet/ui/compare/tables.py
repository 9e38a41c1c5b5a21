"""Tables with a column for each mode or scenario, which are too wide for a phone."""

from collections.abc import Iterable, Sequence

import streamlit as st

from hybridnet.files import ASSETS
from hybridnet.ui import blocks

STYLE = f"<style>{(ASSETS / 'compare.css').read_text(encoding='utf-8')}</style>"


def wide_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """One to a tab. On a phone, STYLE puts each row's name above its figures."""
    with st.container(key="stacked"):
        blocks.table(header, rows)

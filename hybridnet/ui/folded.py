"""A page's less used controls, behind a fold."""

from collections.abc import Sequence

import streamlit as st

from hybridnet.scenario.field import Field
from hybridnet.ui.widgets import widget


def folded(label: str, name: str, inputs: Sequence[Field], across: int = 4) -> None:
    """Rows of controls in a box that runs only while it is open."""
    box = st.expander(label, key=f"_group {name}", on_change="rerun")
    if box.open:
        for start in range(0, len(inputs), across):
            for column, field in zip(box.columns(across), inputs[start:], strict=False):
                with column:
                    widget(field.key)

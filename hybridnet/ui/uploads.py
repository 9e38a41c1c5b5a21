"""The one uploader of the dashboard. It hands its files over, and empties itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass(frozen=True)
class Upload:
    """A file as it came."""

    name: str
    content: bytes
    token: str


def uploader(
    name: str, label: str, take: Callable[..., object], most_mb: int = 500, **options: Any
) -> None:
    """A place to drop files, which `take` gets as its arguments. `options` are Streamlit's."""
    # A new key is the only way to empty the widget.
    drops = st.session_state.get(f"_drops {name}", 0)
    key = f"_uploader {name} {drops}"

    def dropped() -> None:
        if given := st.session_state.get(key):
            files = given if isinstance(given, list) else [given]
            st.session_state[f"_drops {name}"] = drops + 1
            take(*(Upload(each.name, each.getvalue(), each.file_id) for each in files))

    most_mb = min(most_mb, st.get_option("server.maxUploadSize"))
    st.file_uploader(label, key=key, on_change=dropped, max_upload_size=most_mb, **options)

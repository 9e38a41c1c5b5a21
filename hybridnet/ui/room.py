"""The presentation view: large type, the main sliders, and a QR code for the room's phones."""

import ipaddress
from functools import lru_cache
from urllib.parse import urlsplit

import streamlit as st

from hybridnet.ui import blocks, state

_LARGE_TYPE = """
html { font-size: 20px !important; }
[data-testid="stSidebar"][aria-expanded="true"] { min-width: 17.5rem; }
[data-testid="stSidebarContent"] { padding-inline: 0.5rem; }
"""
_MAX_QR_BYTES = 2_900


def presenting() -> bool:
    """Whether the link asks for the presentation view."""
    return state.visit().view.get("view") == "present"


def style() -> str:
    """The styles that the view adds."""
    return _LARGE_TYPE if presenting() else ""


def switch() -> None:
    """The button that enters or leaves the view."""
    st.button(
        "Leave the presentation view" if presenting() else "Presentation view",
        key="_present",
        on_click=state.set_view,
        args=("view", None if presenting() else "present"),
        width="stretch",
    )


def qr_code() -> None:
    """The current link, for a phone's camera."""
    link = state.link()
    if len(link) > _MAX_QR_BYTES:
        blocks.note("This scenario is too long for a QR code. Share its file instead.")
        return
    st.html(
        f'<img class="qr" src="{_picture(link)}" alt="QR code of the link to this page" '
        'style="width: min(100%, 24vh); display: block; margin: auto; image-rendering: pixelated">'
    )
    if _only_here(urlsplit(link).hostname or ""):
        blocks.note(
            "Phones cannot reach this address: serve with --host 0.0.0.0 and open this "
            "computer's network address."
        )


@lru_cache(maxsize=32)
def _picture(link: str) -> str:
    import segno

    # Any mask scans; looking for the best one takes most of the time.
    return segno.make(link, error="L", micro=False, mask=2).png_data_uri(scale=1, border=4)


def _only_here(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified

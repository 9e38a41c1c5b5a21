"""The presentation view: large type, the main sliders, and a QR code for the room's phones."""

import ipaddress
from functools import lru_cache
from urllib.parse import urlsplit

import streamlit as st

from hybridnet.ui import blocks, state

_UNREACHABLE = (
    "Its QR code will not work for phones at this address. Serve with `--host 0.0.0.0` and open "
    "this computer's network address."
)
_MAX_QR_BYTES = 2_900


def presenting() -> bool:
    """Whether the link asks for the presentation view."""
    return state.visit().view.get("view") == "present"


def render() -> None:
    """The button that enters or leaves the view, and in the view the QR code."""
    link, on = state.link(), presenting()
    st.button(
        "Leave the presentation view" if on else "Presentation view",
        key="_present",
        help=_UNREACHABLE if not on and _only_here(urlsplit(link).hostname or "") else None,
        on_click=state.set_view,
        args=("view", None if on else "present"),
        width="stretch",
    )
    if on and state.view("work") and not state.view("project"):
        from hybridnet.ui.city import saved_cities

        saved_cities.share_with_room()
    if on and len(link) > _MAX_QR_BYTES:
        blocks.note("This scenario is too long for a QR code. Share its file instead.")


def qr_code() -> None:
    """The current link, for a phone's camera. assets/page.js enlarges it on a click."""
    if presenting() and len(link := state.link()) <= _MAX_QR_BYTES:
        picture = f'<img src="{_picture(link)}" alt="QR code of the link to this page">'
        st.html(f'<button class="qr">Follow on your phone{picture}</button>')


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

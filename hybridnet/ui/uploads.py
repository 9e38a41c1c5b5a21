"""The one uploader of the dashboard. It hands its files over, and empties itself."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import Any

import streamlit as st
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.runtime import Runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

_HELD_MB, _MOST_WAIT_S = 50, 5


@dataclass(frozen=True)
class Upload:
    """A file as it came."""

    name: str
    content: bytes
    token: str


def _taken(file: UploadedFile) -> Upload:
    """Streamlit would hold every file in memory until the session ends."""
    with file:
        upload = Upload(file.name, file.getvalue(), file.file_id)
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
    return upload


def uploader(
    name: str, label: str, take: Callable[..., object], most_mb: int = 500, **options: Any
) -> None:
    """A place to drop files, which `take` gets as its arguments. `options` are Streamlit's."""
    # A new key is the only way to empty the widget.
    drops = st.session_state.get(f"_drops {name}", 0)
    key = f"_uploader {name} {drops}"

    def dropped() -> None:
        given = st.session_state.get(key)
        # Until it has seen the new key, the browser still names the files that were taken.
        named = given if isinstance(given, list) else [given]
        if files := [x for x in named if isinstance(x, UploadedFile) and not x.closed]:
            st.session_state[f"_drops {name}"] = drops + 1
            take(*map(_taken, files))

    most_mb = min(most_mb, st.get_option("server.maxUploadSize"))
    st.file_uploader(label, key=key, on_change=dropped, max_upload_size=most_mb, **options)


class PaceUploads:
    """Middleware that lets uploads into memory one at a time, and once earlier ones have left.

    An upload waits in a temporary file until its last piece has come. That piece is held back.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app, self._turn = app, asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "PUT":
            return await self.app(scope, receive, send)
        async with AsyncExitStack() as turn:
            has_ended = False

            async def paced() -> Message:
                nonlocal has_ended
                message = await receive()
                if not (has_ended or message.get("more_body")):
                    has_ended = True
                    await turn.enter_async_context(self._turn)
                    await _room_in_memory(scope["path"].split("/")[-2])
                return message

            return await self.app(scope, paced, send)


async def _room_in_memory(session_id: str) -> None:
    """Wait for other sessions to take their files. One that never does holds nobody up for long."""
    manager = Runtime.instance().uploaded_file_mgr
    assert isinstance(manager, MemoryUploadedFileManager)
    for _ in range(round(_MOST_WAIT_S / 0.05)):
        others = [x for key, x in manager.file_storage.copy().items() if key != session_id]
        if sum(len(file.data) for x in others for file in x.copy().values()) < _HELD_MB * 1e6:
            return
        await asyncio.sleep(0.05)

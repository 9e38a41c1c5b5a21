"""The one uploader of the dashboard. It hands its files over, and empties itself.

Streamlit would hold each file in memory from its arrival until the whole drop has come, and then
until the session ends. Here it holds an empty record, and the content waits in a temporary file.
"""

import io
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

import streamlit as st
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.runtime import Runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from hybridnet.messages import Code
from hybridnet.store.settings import Settings
from hybridnet.ui import blocks

_EMPTY_FORM = b'--e\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n\r\n--e--\r\n'


class UploadError(Code):
    NOT_RECEIVED = (
        "Nothing of this drop is used: the server has no room to receive it ({reason}). Saved work "
        "is safe. Try again later, or tell the host."
    )


@dataclass(frozen=True)
class Upload:
    """A file as it came. It is deleted once nothing refers to this."""

    name: str
    file: BinaryIO
    token: str

    def __post_init__(self) -> None:
        weakref.finalize(self, self.file.close)

    @property
    def content(self) -> bytes:
        self.file.seek(0)
        return self.file.read()


class _StandIn(bytes):
    """The empty content of Streamlit's record, which thus lets go of the upload with the rest."""

    arrived: Upload | OSError


def _taken(file: UploadedFile) -> Upload | OSError:
    context = get_script_run_ctx()
    assert context
    manager = context.uploaded_file_mgr
    assert isinstance(manager, MemoryUploadedFileManager)
    with file:
        records = manager.get_files(context.session_id, [file.file_id])
        manager.remove_file(context.session_id, file.file_id)
        if records and isinstance(records[0].data, _StandIn):
            return records[0].data.arrived
        return Upload(file.name, io.BytesIO(file.getvalue()), file.file_id)


def uploader(
    name: str, label: str, take: Callable[..., object], most_mb: int = 500, **options: Any
) -> None:
    """A place to drop files, which `take` gets as its arguments. `options` are Streamlit's."""
    # A new key is the only way to empty the widget.
    drops, problem = st.session_state.get(f"_drops {name}", (0, None))
    key = f"_uploader {name} {drops}"

    def dropped() -> None:
        given = st.session_state.get(key)
        # Until it has seen the new key, the browser still names the files that were taken.
        named = given if isinstance(given, list) else [given]
        if files := [_taken(x) for x in named if isinstance(x, UploadedFile) and not x.closed]:
            reason = next((x.strerror for x in files if isinstance(x, OSError)), None)
            st.session_state[f"_drops {name}"] = drops + 1, reason
            if not reason:
                take(*files)

    most_mb = min(most_mb, st.get_option("server.maxUploadSize"))
    with st.container():
        st.file_uploader(label, key=key, on_change=dropped, max_upload_size=most_mb, **options)
        if problem:
            blocks.problem(UploadError.NOT_RECEIVED(reason=problem))


class UploadsToDisk:
    """Middleware that has Streamlit check an upload's request, and then takes its body itself."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "PUT":
            return await self.app(scope, receive, send)
        most = st.get_option("server.maxUploadSize") * 2**20
        return await RequestBodyLimitMiddleware(self._upload, most)(scope, receive, send)

    async def _upload(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer: list[Message] = []

        async def empty() -> Message:
            return {"type": "http.request", "body": _EMPTY_FORM}

        async def hold(message: Message) -> None:
            answer.append(message)

        headers = dict(scope["headers"]) | {b"content-type": b"multipart/form-data; boundary=e"}
        await self.app({**scope, "headers": [*headers.items()]}, empty, hold)
        if answer[0]["status"] == 204:
            try:
                await _receive(Request(scope, receive), *scope["path"].split("/")[-2:])
            except (ClientDisconnect, MultiPartException, KeyError, ValueError):
                answer.clear()
                await Response("Expected one file", 400)(scope, receive, send)
        for message in answer:
            await send(message)


class _Parser(MultiPartParser):
    """Large files go to the data folder, since the system's temporary one is often in memory."""

    def on_headers_finished(self) -> None:
        super().on_headers_finished()
        if part := self._current_part.file:
            folder = str(Settings.from_environment().folder)
            part.file = SpooledTemporaryFile(self.spool_max_size, dir=folder)  # type: ignore[assignment]  # noqa: SIM115


async def _receive(request: Request, session_id: str, file_id: str) -> None:
    """Put a request's file behind the empty record that Streamlit has made of it."""
    body, stand_in, name = request.stream(), _StandIn(), ""
    try:
        form = await _Parser(request.headers, body, max_files=1, max_fields=4).parse()
        (part,) = (x for x in form.values() if isinstance(x, UploadFile))
        stand_in.arrived = Upload(name := part.filename or "", part.file, file_id)
    except OSError as error:
        stand_in.arrived = error
        async for _ in body:  # A browser hears the answer only once it has sent everything.
            pass
    manager = Runtime.instance().uploaded_file_mgr
    assert isinstance(manager, MemoryUploadedFileManager)
    for record in manager.get_files(session_id, [file_id]):
        manager.add_file(session_id, record._replace(name=name, data=stand_in))

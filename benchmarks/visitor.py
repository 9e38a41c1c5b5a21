"""A visitor without a browser, who uses the dashboard of a server on loopback.

It speaks Streamlit's private protocol, which is one reason why that version is pinned.
"""

import re
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from benchmarks.stage import Server
from hybridnet.ui.visitor import COOKIE


class Visitor:
    def __init__(self, socket: ClientConnection, link: str, server: Server) -> None:
        self.socket, self.server, self.session = socket, server, ""
        self.controls: dict[str, Any] = {}
        """The latest that was drawn with each key or label."""
        self.text = ""
        """The words of the last run."""
        self.page, _, self.query = link.partition("?")
        self.slider = self.search_button = self.fragment = ""
        self.waited_for_job = False

    def move(self, size_km: float | None) -> float:
        """Seconds from sending a move to the end of the run. Raises if the page shows an error."""
        request = self._request()
        if size_km is not None:
            moved = request.rerun_script.widget_states.widgets.add(id=self.slider)
            moved.double_array_value.data.append(size_km)
        return self._run(request)

    def search(self) -> None:
        """Press the Redesign page's search button."""
        request = self._request()
        request.rerun_script.widget_states.widgets.add(id=self.search_button, trigger_value=True)
        self._run(request)

    def set(self, name: str, **state: Any) -> None:
        """Give a control a state, such as `string_value="4"`. With none, press a button."""
        request, widget = self._request(), self.controls[name].id
        request.rerun_script.widget_states.widgets.add(
            id=widget, **state or {"trigger_value": True}
        )
        self._run(request)

    def drop(self, files: Mapping[str, bytes]) -> None:
        """Drop files, by their names, on the city's drop box."""
        self.hand_over(self.send(files))

    def send(self, files: Mapping[str, bytes]) -> list[dict[str, Any]]:
        """The first half of a drop: the files go to the server, and the page is not told yet."""
        asking = BackMsg(file_urls_request={"file_names": files, "session_id": self.session})
        self.socket.send(asking.SerializeToString())
        while not (answer := ForwardMsg.FromString(self.socket.recv(600))).HasField(
            "file_urls_response"
        ):
            pass
        given = []
        for name, urls in zip(files, answer.file_urls_response.file_urls, strict=True):
            self._put(urls.upload_url, name, files[name])
            given.append({"name": name, "file_id": urls.file_id, "file_urls": urls})
        return given

    def hand_over(self, given: list[dict[str, Any]]) -> None:
        """The second half."""
        box = [key for key in self.controls if key.startswith("_uploader city")][-1]
        self.set(box, file_uploader_state_value={"uploaded_file_info": given})

    def _put(self, path: str, name: str, content: bytes) -> None:
        with closing(HTTPConnection(self.server.url.removeprefix("http://"), timeout=600)) as http:
            http.request("GET", "/_stcore/health")
            with http.getresponse() as health:
                health.read()
                token = SimpleCookie(health.headers["Set-Cookie"])["_streamlit_xsrf"].value
            edge = secrets.token_hex()
            head = f'--{edge}\r\nContent-Disposition: form-data; name="file"; filename="{name}"'
            body = [f"{head}\r\n\r\n".encode(), content, f"\r\n--{edge}--\r\n".encode()]
            headers = {
                "Content-Type": f"multipart/form-data; boundary={edge}",
                "Content-Length": str(sum(map(len, body))),
                "Cookie": f"_streamlit_xsrf={token}",
                "X-Xsrftoken": token,
            }
            http.request("PUT", path, body, headers)
            if (status := http.getresponse().status) >= 300:
                raise RuntimeError(f"The upload of {name} was answered with {status}.")

    def watch(self) -> bool:
        """Ask for the best so far, as a browser does each second. Tells whether a search runs."""
        request = self._request()
        request.rerun_script.fragment_id = self.fragment
        self._run(request)
        return self.waited_for_job

    def _request(self) -> BackMsg:
        request = BackMsg()
        request.rerun_script.page_name = self.page
        request.rerun_script.query_string = self.query
        return request

    def _run(self, request: BackMsg) -> float:
        self.waited_for_job = False
        start = time.perf_counter()
        self.socket.send(request.SerializeToString())
        while not self._ends_run(ForwardMsg.FromString(self.socket.recv(600))):
            pass
        return time.perf_counter() - start

    def _ends_run(self, message: ForwardMsg) -> bool:
        kind, element = message.WhichOneof("type"), message.delta.new_element
        self._read(element)
        if kind == "new_session":
            self.session = message.new_session.initialize.session_id
            self.text = ""
        elif kind == "page_info_changed":
            self.query = message.page_info_changed.query_string
        elif element.HasField("exception") or kind == "page_not_found":
            raise RuntimeError(f"{self.page}?{self.query} failed: {element.exception.message}")
        elif kind == "auto_rerun":
            self.fragment = message.auto_rerun.fragment_id
        elif element.HasField("button") and element.button.id.endswith("-_search"):
            self.search_button = element.button.id
        elif element.HasField("progress"):
            self.waited_for_job = True
        elif element.HasField("slider") and element.slider.id.endswith("-size_km"):
            self.slider = element.slider.id
        return (
            kind == "script_finished"
            and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        )

    def _read(self, element: Any) -> None:
        if kind := element.WhichOneof("type"):
            shown = getattr(element, kind)
            self.text += " " + re.sub(r"[\\*\u2060]", "", getattr(shown, "body", ""))
            if hasattr(shown, "id") and hasattr(shown, "label"):
                self.controls |= dict.fromkeys([shown.id.split("-", 2)[-1], shown.label], shown)


@contextmanager
def visiting(server: Server, link: str = "", browser: str | None = None) -> Iterator[Visitor]:
    """A visitor who has opened a link, such as `compare?tab=map`, in a new or a known `browser`."""
    cookie = {"Cookie": f"{COOKIE}={browser or secrets.token_urlsafe(32)}"}
    address = server.url.replace("http", "ws", 1) + "/_stcore/stream"
    with connect(
        address,
        subprotocols=["streamlit"],
        additional_headers=cookie,
        max_size=None,
        proxy=None,
        ping_interval=None,
        max_queue=None,
    ) as socket:
        visitor = Visitor(socket, link, server)
        visitor.move(None)
        yield visitor

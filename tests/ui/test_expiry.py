import time
import weakref
from dataclasses import dataclass, field
from types import SimpleNamespace

from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.state import SessionState
from streamlit.runtime.websocket_session_manager import WebsocketSessionManager

from hybridnet.ui.expiry import Janitor


@dataclass(eq=False)
class Session:
    id: str
    session_state: SessionState = field(default_factory=SessionState)
    ended: bool = False

    def shutdown(self):
        self.ended = True


class File:
    pass


def closed_session(ttl_seconds):
    storage, session = MemorySessionStorage(ttl_seconds=ttl_seconds), Session("closed")
    session.session_state["_upload"] = File()
    storage.save(SimpleNamespace(session=session))
    janitor = Janitor(WebsocketSessionManager(storage, None, None, None))
    janitor.watch(session.id)
    return janitor, session, weakref.ref(session.session_state["_upload"])


def test_a_closed_session_is_emptied_once_its_time_is_up_though_nobody_else_comes():
    janitor, session, upload = closed_session(ttl_seconds=0.5)
    time.sleep(0.6)
    janitor.make_round()
    assert upload(), "one miss may be a session that is reconnecting"
    janitor.make_round()
    assert session.ended
    assert upload() is None


def test_a_visitor_who_may_still_come_back_keeps_their_files():
    janitor, session, upload = closed_session(ttl_seconds=3600)
    for _ in range(3):
        janitor.make_round()
    assert upload()
    assert not session.ended

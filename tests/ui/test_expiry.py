import time
import weakref
from types import SimpleNamespace

from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.state import SessionState
from streamlit.runtime.websocket_session_manager import WebsocketSessionManager

from hybridnet.ui.city.expiry import watch
from hybridnet.ui.city.uploads import Upload


def test_a_closed_session_is_emptied_once_its_time_is_up_though_nobody_else_comes():
    storage, ended = MemorySessionStorage(ttl_seconds=0.2), []
    session = SimpleNamespace(
        id="closed", session_state=SessionState(), shutdown=lambda: ended.append(time.monotonic())
    )
    session.session_state["_upload"] = Upload("feed.zip", b"", "")
    held, start = weakref.ref(session.session_state["_upload"]), time.monotonic()
    storage.save(SimpleNamespace(session=session))
    watch(WebsocketSessionManager(storage, None, None, None), session, held, pause_s=0.02)
    assert held() is None
    assert ended[0] - start >= 0.2, "a visitor who reconnects in time keeps their files"

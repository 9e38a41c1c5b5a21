"""Makes sure that a visitor's files and jobs go when the visit ends.

Streamlit lets a closed session reconnect for `server.disconnectedSessionTTL` seconds, but frees it
only after other visitors have come and gone. On a quiet server that may be days later.
"""

import threading
import time
import weakref
from functools import cache
from typing import Any

import streamlit as st
from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


class Janitor:
    """Empties the sessions that a session manager no longer knows."""

    def __init__(self, manager: Any) -> None:
        self._manager = manager
        self._missed: weakref.WeakKeyDictionary[Any, bool] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    def watch(self, session_id: str) -> None:
        """Add a session to the round."""
        if info := self._manager.get_session_info(session_id):
            with self._lock:
                self._missed[info.session] = False

    def make_round(self) -> None:
        """Empty a session on its second miss: one that reconnects is unknown for an instant."""
        with self._lock:
            for session, missed in list(self._missed.items()):
                self._missed[session] = not self._manager.get_session_info(session.id)
                if missed and self._missed[session]:
                    del self._missed[session]
                    session.shutdown()
                    session.session_state.clear()


def drop_after_visit() -> None:
    """See that the current session ends on time."""
    context = get_script_run_ctx()
    # The stand-in runtime of an AppTest has no sessions.
    if context and Runtime.exists() and type(runtime := Runtime.instance()) is Runtime:
        _janitor(runtime).watch(context.session_id)


@cache
def _janitor(runtime: Runtime) -> Janitor:
    janitor = Janitor(runtime._session_mgr)  # there is no public way to it
    pause_s = max(st.get_option("server.disconnectedSessionTTL") / 6, 1)

    def rounds() -> None:
        while True:
            time.sleep(pause_s)
            janitor.make_round()

    threading.Thread(target=rounds, daemon=True).start()
    return janitor

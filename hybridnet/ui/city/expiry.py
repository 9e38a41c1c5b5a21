"""Makes sure that a visitor's files go when the visit ends.

Streamlit lets a closed session reconnect for `server.disconnectedSessionTTL` seconds, but frees it
only after other visitors have come and gone. On a quiet server that may be days later.
"""

import threading
import time
import weakref
from typing import Any

import streamlit as st
from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def drop_after_visit(held: object) -> None:
    """For as long as this visitor's session holds something, see that the session ends on time."""
    context = get_script_run_ctx()
    # The stand-in runtime of an AppTest has no sessions.
    if context and Runtime.exists() and type(runtime := Runtime.instance()) is Runtime:
        sessions = runtime._session_mgr  # there is no public way to it
        if info := sessions.get_session_info(context.session_id):
            pause_s = max(st.get_option("server.disconnectedSessionTTL") / 6, 1)
            watched = sessions, info.session, weakref.ref(held), pause_s
            threading.Thread(target=watch, args=watched, daemon=True).start()


def watch(sessions: Any, session: Any, held: "weakref.ref[object]", pause_s: float) -> None:
    """Return once the session has let go of what it held, or has expired and been emptied."""
    missed = 0
    while held() is not None:
        time.sleep(pause_s)
        # A session that is reconnecting is in neither list for an instant.
        missed = 0 if sessions.get_session_info(session.id) else missed + 1
        if missed == 2:
            session.shutdown()
            session.session_state.clear()
            return

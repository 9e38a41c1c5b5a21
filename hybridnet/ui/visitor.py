"""Who a visitor is: a random key in a cookie of their browser, which no script can read."""

import hashlib
import secrets

import streamlit as st
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "hybridnet_visitor"
_MOST_DAYS = 400
"""Browsers keep a cookie no longer. Each visit starts the time anew."""
_KEY_CHARACTERS = 43


def browser_key() -> str | None:
    """The key of this session's browser, or None if it keeps no cookies."""
    return _sound(st.context.cookies.get(COOKIE))


def owner_of(key: str) -> str:
    """What the store calls a browser. A copy of the store therefore holds no one's key."""
    return hashlib.sha256(key.encode()).hexdigest()


def _sound(key: object) -> str | None:
    is_sound = isinstance(key, str) and len(key) == _KEY_CHARACTERS
    return str(key) if is_sound and str(key).replace("-", "_").replace("_", "0").isalnum() else None


class GiveKey:
    """Middleware that sends each page with its browser's key, or with a new one."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope) if scope["type"] == "http" else None
        if request is None or "text/html" not in request.headers.get("accept", ""):
            return await self.app(scope, receive, send)
        key = _sound(request.cookies.get(COOKIE)) or secrets.token_urlsafe(32)
        cookie = f"{COOKIE}={key}; Max-Age={_MOST_DAYS * 86_400}; Path=/; HttpOnly; SameSite=Lax"
        if "https" in (scope["scheme"], request.headers.get("x-forwarded-proto")):
            cookie += "; Secure"

        async def with_key(message: Message) -> None:
            if message["type"] == "http.response.start":
                # No cache on the way may hand one browser's key to another.
                headers = [x for x in message["headers"] if x[0].lower() != b"cache-control"]
                own = [(b"set-cookie", cookie.encode()), (b"cache-control", b"private, no-cache")]
                message["headers"] = headers + own
            await send(message)

        return await self.app(scope, receive, with_key)

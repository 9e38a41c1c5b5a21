"""Serves the charts' scripts, so that no page asks an outside host and each is sent only once."""

import gzip
import zlib
from collections.abc import Callable
from functools import cache
from importlib import metadata, resources

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hybridnet.files import ASSETS

_CHART = b"".join((ASSETS / name).read_bytes() for name in ("legend.js", "chart.js"))

# Relative to the page, so that they hold under any sub-path. A new script gets a new name.
PLOTLY_URL = f"plotly-{metadata.version('plotly')}.min.js"
CHART_URL = f"chart-{zlib.crc32(_CHART):08x}.js"


def _route(url: str, read: Callable[[], bytes]) -> Route:
    packed = cache(lambda: gzip.compress(read(), 6))

    def send(request: Request) -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if "gzip" not in request.headers.get("Accept-Encoding", ""):
            return Response(read(), 200, headers, "text/javascript")
        return Response(packed(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")

    return Route("/{folder:path}" + url, send)


def _plotly() -> bytes:
    return (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()


ROUTES = [_route(PLOTLY_URL, _plotly), _route(CHART_URL, lambda: _CHART)]

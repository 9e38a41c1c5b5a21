"""Serves Plotly's script from its Python package, so that no page asks an outside host."""

import gzip
from functools import cache
from importlib import metadata

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_PLOTLY = metadata.distribution("plotly")

PLOTLY_URL = f"plotly-{_PLOTLY.version}.min.js"
"""Relative to the page, so that it holds under any sub-path."""


@cache
def _packed_script() -> bytes:
    return gzip.compress(_PLOTLY.locate_file("plotly/package_data/plotly.min.js").read_bytes(), 6)  # type: ignore[attr-defined]


def _plotly(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        body, headers = _packed_script(), headers | {"Content-Encoding": "gzip"}
    else:
        body = gzip.decompress(_packed_script())
    return Response(body, media_type="text/javascript", headers=headers)


ROUTES = [Route("/{folder:path}" + PLOTLY_URL, _plotly)]

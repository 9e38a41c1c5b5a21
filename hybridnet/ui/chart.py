"""Shows a chart that updates in place, and serves its scripts, so that no outside host is asked."""

import gzip
import json
import math
import zlib
from collections.abc import Callable
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hybridnet.charts.base import Spec
from hybridnet.files import ASSETS


def _route(url: str, read: Callable[[], bytes]) -> Route:
    packed = cache(lambda: gzip.compress(read(), 6))
    kind = "text/css" if url.endswith(".css") else "text/javascript"

    def send(request: Request) -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if "gzip" not in request.headers.get("Accept-Encoding", ""):
            return Response(read(), 200, headers, kind)
        return Response(packed(), 200, headers | {"Content-Encoding": "gzip"}, kind)

    return Route("/{folder:path}" + url, send)


def _plotly() -> bytes:
    return (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()


def script_route(stem: str, *assets: str, prelude: str = "") -> tuple[Route, str]:
    """Serve some files of assets/ as one script. Returns the route and its address."""
    script = b"\n".join([prelude.encode(), *((ASSETS / name).read_bytes() for name in assets)])
    # Relative to the page, so that it holds under any sub-path. A new script gets a new name.
    url = f"{stem}-{zlib.crc32(script):08x}{Path(assets[0]).suffix}"
    return _route(url, lambda: script), url


def loader(url: str) -> str:
    """A component's script that hands over to a served one, which the browser can keep."""
    served = f"(await import(new URL('{url}', location.href)))"
    return f"export default async (component) => {served}.default(component)"


PLOTLY_URL = f"plotly-{metadata.version('plotly')}.min.js"
_CHART_ROUTE, CHART_URL = script_route("chart", "legend.js", "chart.js")
ROUTES = [_route(PLOTLY_URL, _plotly), _CHART_ROUTE]


_HTML = (
    '<figure class="chart"><figcaption></figcaption><div class="legend"></div>'
    '<div class="plot" role="img"></div><p class="note"></p></figure>'
)


def chart(figure: Spec, key: str, on_click: Callable[[dict[str, Any]], None] | None = None) -> None:
    """Draw a figure of `charts.base`. `on_click` gets a point's `x`, `y` and `customdata`."""
    name, data = f"chart {key}", payload(figure) | {"clicks": on_click is not None}
    clicks: dict[str, Any] = {}
    if on_click:
        clicks["on_click_change"] = lambda: on_click(st.session_state[name]["click"])
    # Declaring it again is cheap, and a declaration lasts only as long as its runtime.
    mount = st.components.v2.component(
        "chart", html=_HTML, js=loader(CHART_URL), isolate_styles=False
    )
    mount(key=name, data=data, **clicks)


def payload(figure: Spec) -> dict[str, Any]:
    """A figure as `show` in assets/chart.js takes it."""
    layout = figure["layout"]
    drawn = {"height": layout["height"], "spec": _as_json(figure), "source": PLOTLY_URL}
    return layout["meta"] | drawn


def _as_json(figure: Spec) -> str:
    try:
        return json.dumps(figure, default=_listed, separators=(",", ":"), allow_nan=False)
    except ValueError:  # a NaN outside any array
        loose = json.loads(json.dumps(figure, default=_listed), parse_constant=lambda _: None)
        return json.dumps(loose)


def _listed(values: Any) -> Any:
    """NumPy's values for JSON. A NaN becomes null, which Plotly draws as a gap."""
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return array.tolist()
    if array.ndim == 0:
        return float(array) if math.isfinite(array) else None
    listed = array.astype(object)
    listed[~np.isfinite(array)] = None
    return listed.tolist()

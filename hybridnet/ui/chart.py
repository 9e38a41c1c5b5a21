"""Shows a chart that updates in place."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from hybridnet.charts.base import Spec
from hybridnet.ui.static import CHART_URL, PLOTLY_URL

_HTML = (
    '<figure class="chart"><figcaption></figcaption><div class="legend"></div>'
    '<div class="plot" role="img"></div><p class="note"></p></figure>'
)
_SCRIPT = (
    "export default async (component) => "
    f"(await import(new URL('{CHART_URL}', location.href))).default(component)"
)


def chart(figure: Spec, key: str, on_click: Callable[[dict[str, Any]], None] | None = None) -> None:
    """Draw a figure of `charts.base`. `on_click` gets a point's `x`, `y` and `customdata`."""
    name, layout = f"chart {key}", figure["layout"]
    data = {
        **layout["meta"],
        "height": layout["height"],
        "spec": _as_json(figure),
        "source": PLOTLY_URL,
        "clicks": on_click is not None,
    }
    clicks: dict[str, Any] = {}
    if on_click:
        clicks["on_click_change"] = lambda: on_click(st.session_state[name]["click"])
    # Declaring it again is cheap, and a declaration lasts only as long as its runtime.
    mount = st.components.v2.component("chart", html=_HTML, js=_SCRIPT, isolate_styles=False)
    mount(key=name, data=data, **clicks)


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

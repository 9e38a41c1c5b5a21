"""Shows a city's map with Leaflet, which we serve ourselves.

The base map and the layers each go to a browser once, under a name made from their content. A
browser that finds that it lacks one asks for it again.
"""

import hashlib
import json
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st

from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import (
    BASE_STYLES,
    DRAWING,
    RADIUS_PX,
    TEXT_STYLES,
    CityMap,
    MapLabel,
    MapLayer,
    Marks,
    Shade,
    base_labels,
    ink_on,
    layer_labels,
    outlines,
    unwrapped,
)
from hybridnet.city.geography.base_map import BaseMap
from hybridnet.files import ASSETS
from hybridnet.ui.chart import loader, script_route

TILES = "HYBRIDNET_TILES"
"""The environment variable for a host's own tiles, such as https://example.org/{z}/{x}/{y}.png."""
TILES_CREDIT = "HYBRIDNET_TILES_CREDIT"


_CONSTANTS = {
    "CSS": "".join((ASSETS / x).read_text("utf-8") for x in ("leaflet/leaflet.css", "map.css")),
    "COLOURS": {"land": palette.LAND, "paper": palette.PAPER, "faded": palette.FADED},
    "DRAWING": DRAWING._asdict() | {"radius_px": RADIUS_PX},
    "BASE_STYLES": {name: style._asdict() for name, style in BASE_STYLES.items()},
    "TEXT_STYLES": {name: style._asdict() for name, style in TEXT_STYLES.items()},
}
ROUTE, _URL = script_route(
    "map",
    *("leaflet/leaflet.js", "map_drawing.js", "map.js"),
    prelude="".join(f"const {name} = {json.dumps(x)};" for name, x in _CONSTANTS.items()),
)

_HTML = (
    '<figure class="chart city-map"><figcaption></figcaption><div class="legend"></div>'
    '<div class="ground" role="group"></div><p class="note"></p></figure>'
)
_SENT = "_map parts sent"
_SCALES = (1e5, 1e5, 2, 1)
"""Whole numbers to a degree of longitude and of latitude, to a lane, and to a count of lanes."""
_encoded: WeakKeyDictionary[BaseMap | MapLayer, tuple[str, str]] = WeakKeyDictionary()


@dataclass(frozen=True)
class MapClick:
    """Where a visitor clicked, and the id of the stop or line there."""

    kind: Literal["stop", "line", "point"]
    id: str
    lon: float
    lat: float


@dataclass(frozen=True)
class MapDrag:
    """A line that a visitor pulled to another place. Both points are a longitude and a latitude."""

    id: str
    """The line's `Stroke.id`."""
    start: tuple[float, float]
    """The point of the line at which it was taken hold of."""
    end: tuple[float, float]
    """Where it was let go."""


def city_map(
    description: CityMap,
    key: str,
    on_click: Callable[[MapClick], None] | None = None,
    group: str = "",
    height: int = 460,
    on_drag: Callable[[MapDrag], None] | None = None,
    draggable: Collection[str] = (),
) -> None:
    """Draw a map that keeps its view from run to run. Maps of one `group` move together.

    To zoom to a line, give the description a `focus`, as `redesign_map.zoomed_to` does. The map
    moves there each time the focus changes, and the visitor is then free to move on.

    The lines whose ids are `draggable` can be pulled with a mouse or a finger. A dashed band
    follows the pointer, Escape cancels, and letting go calls `on_drag` before the page runs again.
    The map changes nothing itself: the page reroutes the line and draws it anew. A press that
    does not move is still a click.
    """
    name = f"map {key}"
    sent = st.session_state.setdefault(_SENT, set())
    base_name, base = _encode(description.base)
    layers = [_encode(layer) for layer in description.layers]
    layers_name = _digest("".join(digest for digest, _ in layers))
    parts = {}
    if base_name not in sent:
        parts[base_name] = base
    if layers_name not in sent:
        parts[layers_name] = f"[{','.join(content for _, content in layers)}]"
    sent.update(parts)
    tiles = os.environ.get(TILES, "")
    credits = description.base.credit, tiles and os.environ.get(TILES_CREDIT, "")
    data = {
        "title": description.title,
        "note": description.note,
        "legend": [_look(layer) for layer in description.legend],
        "home": description.home,
        "focus": description.focus,
        "draggable": sorted(draggable) if on_drag else [],
        "height": height,
        "group": group or name,
        "base": base_name,
        "layers": layers_name,
        "parts": parts,
        "tiles": tiles,
        "credit": " · ".join(dict.fromkeys(filter(None, credits))),
        "clicks": on_click is not None,
    }

    def resend() -> None:
        sent.difference_update(st.session_state[name]["lacks"] or ())

    def clicked() -> None:
        if on_click and (click := st.session_state[name]["click"]):
            on_click(MapClick(click["kind"], str(click["id"]), *_lonlat(click["at"])))

    def dragged() -> None:
        if on_drag and (drag := st.session_state[name]["drag"]) and drag["id"] in draggable:
            on_drag(MapDrag(drag["id"], _lonlat(drag["start"]), _lonlat(drag["end"])))

    mount = st.components.v2.component(
        "city_map", html=_HTML, js=loader(_URL), isolate_styles=False
    )
    mount(
        key=name, data=data, on_lacks_change=resend, on_click_change=clicked, on_drag_change=dragged
    )


def _lonlat(point: dict[str, float]) -> tuple[float, float]:
    return (float(point["lng"]) + 180) % 360 - 180, float(point["lat"])


def _encode(part: BaseMap | MapLayer) -> tuple[str, str]:
    """Its digest and its JSON, which are worked out once for as long as it lives."""
    if part not in _encoded:
        if isinstance(part, BaseMap):
            shapes = {name: _paths(outlines(shape)) for name, shape in part.shapes.items()}
            plain = {"shapes": shapes, "labels": _labels(base_labels(part))}
        else:
            plain = _look(part) | _geometry(part) | {"labels": _labels(layer_labels(part))}
        content = json.dumps(plain, separators=(",", ":"), ensure_ascii=False)
        _encoded[part] = _digest(content), content
    return _encoded[part]


def _look(layer: MapLayer) -> dict[str, Any]:
    look = {"colour": layer.colour, "label": layer.label}
    if isinstance(layer, Shade):
        return look | {"kind": "shade"}
    if isinstance(layer, Marks):
        return look | {"kind": layer.symbol}
    style = {name: getattr(layer, name) for name in ("width", "dashed", "faded", "cased")}
    return look | style | {"kind": "line"}


def _geometry(layer: MapLayer) -> dict[str, Any]:
    if isinstance(layer, Shade):
        return {"paths": _paths(outlines(layer.shape))}
    if isinstance(layer, Marks):
        names = {"names": list(layer.names), "ids": list(layer.ids)}
        return names | {"paths": _paths([layer.lonlat]), "most_m_px": layer.most_m_px}
    return {"paths": _paths(layer.paths), "id": layer.id, "tip": layer.tip}


def _paths(paths: Sequence[Floats]) -> list[list[int]]:
    """Each path as its number of columns, and then the steps from point to point."""
    found = []
    for path in paths:
        whole = np.rint(unwrapped(path) * _SCALES[: path.shape[1]]).astype(np.int64)
        whole[1:] -= whole[:-1].copy()
        found.append([path.shape[1], *whole.ravel().tolist()])
    return found


def _labels(labels: Sequence[MapLabel]) -> list[list[Any]]:
    return [
        [x.text, x.kind, *_paths([x.lonlat]), round(x.angle_deg)]
        + ([x.colour, ink_on(x.colour), x.id] if x.colour else [])
        for x in labels
    ]


def _digest(content: str) -> str:
    return hashlib.blake2b(content.encode(errors="replace"), digest_size=8).hexdigest()

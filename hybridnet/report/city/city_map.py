"""A city's map as a vector drawing, by the rules that assets/map_drawing.js follows on the page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from reportlab.graphics.shapes import FILL_EVEN_ODD, Circle, Drawing, Group, Path, Rect, String
from reportlab.lib.colors import HexColor

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.charts import palette
from hybridnet.charts.city.city_map import (
    BASE_STYLES,
    DRAWING,
    METRES_A_DEGREE,
    RADIUS_PX,
    TEXT_STYLES,
    Bounds,
    CityMap,
    MapLabel,
    MapLayer,
    Marks,
    Shade,
    Stroke,
    base_labels,
    ink_on,
    layer_labels,
    outlines,
    unwrapped,
)
from hybridnet.report.typesetting import BOLD, REGULAR, printable, width_of

_PT_A_PX = 0.6
"""Paper is read more closely than a screen, so everything is drawn finer."""
_SMALL = 6.5
_LEGEND_LINE = 11
_DETAIL_PT = 0.15
_REPEATS_APART_PT = DRAWING.repeats_apart_px * _PT_A_PX
_INK_CELL_PT = DRAWING.ink_cell_px * _PT_A_PX


def city_map_drawing(
    description: CityMap, width: float, height: float, with_legend: bool = True
) -> Any:
    """The map, north up, over its legend. The two together are `width` by `height` points."""
    legend, foot = _legend(description.legend, width) if with_legend else (Group(), 0)
    sheet = _Sheet(description.home, width, height - foot)
    sheet.draw_ground(description)
    for layer in description.layers:
        if isinstance(layer, Stroke) and layer.width:
            sheet.draw_stroke(layer)
    for layer in description.layers:
        if isinstance(layer, Marks) and sheet.m_px <= layer.most_m_px:
            sheet.draw_marks(layer)
    sheet.draw_margins(description.base.credit)
    named = [label for layer in description.layers[::-1] for label in layer_labels(layer)]
    sheet.draw_labels(named + base_labels(description.base))
    sheet.group.translate(0, foot)
    return Drawing(width, height, sheet.group, legend)


def legend_drawing(maps: Sequence[CityMap], width: float) -> Any:
    """One legend for several maps of lines, with the widest line first."""
    layers = {x.label: x for each in maps for x in each.legend if isinstance(x, Stroke)}
    legend, height = _legend(sorted(layers.values(), key=lambda each: -each.width), width)
    return Drawing(width, height, legend)


class _Sheet:
    """The framed map, in points from its lower left corner."""

    def __init__(self, home: Bounds, width: float, height: float) -> None:
        corners = np.reshape(home, (2, 2))
        self.size, self.middle = np.array([width, height]), corners.mean(axis=0)
        degree_m = METRES_A_DEGREE * np.array([np.cos(np.radians(self.middle[1])), 1])
        self.m_pt = float(((corners[1] - corners[0]) * degree_m / (self.size - 12)).max())
        self.degree_pt, self.m_px = degree_m / self.m_pt, self.m_pt * _PT_A_PX
        self.thickness = _PT_A_PX * float(
            np.clip((DRAWING.true_m_px / self.m_px) ** 0.3, *DRAWING.thickness)
        )
        self.group = Group(Rect(0, 0, width, height, **_paint(palette.LAND)))
        self.taken: list[tuple[Floats, Floats, bool]] = []
        self.ink = np.zeros((self.size // _INK_CELL_PT).astype(int) + 1)

    def to_pt(self, lonlat: Floats) -> Floats:
        return (unwrapped(lonlat[:, :2]) - self.middle) * self.degree_pt + self.size / 2

    def clipped(self, shape: Any) -> list[Floats]:
        inside = shapely.clip_by_rect(shapely.get_parts(shape), 0, 0, *self.size)
        paths = outlines(shapely.simplify(inside, _DETAIL_PT, preserve_topology=False))
        return [path for path in paths if np.ptp(path, axis=0).any()]

    def draw_ground(self, description: CityMap) -> None:
        def add(shape: Any, **look: Any) -> None:
            self.group.add(_path(self.clipped(shapely.transform(shape, self.to_pt)), **look))

        for name, style in BASE_STYLES.items():
            if name == "water":
                for shade in (x for x in description.layers if isinstance(x, Shade)):
                    add(shade.shape, **_paint(shade.colour), fillOpacity=DRAWING.opacity)
            if name in description.base.shapes and self.m_px <= style.most_m_px:
                pen = _pen(style.colour, style.width * self.thickness)
                add(description.base.shapes[name], **(pen if style.width else _paint(style.colour)))

    def draw_stroke(self, stroke: Stroke) -> None:
        lines = [shapely.LineString(self._in_lane(path)) for path in stroke.paths if len(path) > 1]
        paths, width = self.clipped(shapely.MultiLineString(lines)), stroke.width * self.thickness
        if stroke.cased and not stroke.faded:
            casing = _pen(palette.PAPER, width + DRAWING.casing_px * self.thickness) | {
                "strokeLineCap": 0
            }
            self.group.add(_path(paths, **casing))
        colour = palette.FADED if stroke.faded else stroke.colour
        self.group.add(_path(paths, **_pen(colour, width, stroke.dashed)))
        if paths and not stroke.faded:
            points = shapely.MultiLineString(paths).segmentize(_INK_CELL_PT)
            cells = (shapely.get_coordinates(points) / _INK_CELL_PT).astype(int)
            np.maximum.at(self.ink, tuple(cells.T), stroke.width)

    def _in_lane(self, path: Floats) -> Floats:
        points = self.to_pt(path) @ (1, 1j)
        if path.shape[1] == 2:
            return np.column_stack([points.real, points.imag])
        street_pt = _PT_A_PX * np.clip(DRAWING.street_m / self.m_px, *DRAWING.street_px)
        aside = path[:, 2] * np.minimum(DRAWING.lane_px * self.thickness, street_pt / path[:, 3])
        least = 1.5 * _PT_A_PX + 1.2 * np.abs(aside)
        kept = [0]
        for row in range(1, len(points)):
            if row == len(points) - 1 or abs(points[row] - points[kept[-1]]) >= least[row]:
                kept.append(row)
        units = np.exp(1j * np.angle(np.diff(points[kept])))
        way = np.append(units[0], units) + np.append(units, units[-1])
        shifted = points[kept] - 1j * way * aside[kept] * 2 / np.maximum(np.abs(way) ** 2, 1.5)
        return np.column_stack([shifted.real, shifted.imag])

    def draw_marks(self, marks: Marks) -> None:
        points = self.to_pt(marks.lonlat)
        scale = self.thickness if marks.symbol == "stop" else _PT_A_PX
        for x, y in points[((points > 2) & (points < self.size - 2)).all(axis=1)].tolist():
            self.group.add(_dot(marks, x, y, scale))

    def draw_margins(self, credit: str) -> None:
        """The scale bar, the credit and the frame."""
        width, height = self.size.tolist()
        bar_m = max(x * 10**n for n in range(7) for x in (1, 2, 5) if x * 10**n < 60 * self.m_pt)
        bar, caption = bar_m / self.m_pt, text.distance(bar_m / 1000)
        self._plate(0, bar + width_of(caption, _SMALL) + 11)
        ticks = np.array([[4, 7], [4, 4], [4 + bar, 4], [4 + bar, 7]])
        self.group.add(_path([ticks], **_pen(palette.INK, 0.6)))
        self.group.add(_words(bar + 8, 5.5, caption, _SMALL))
        if credit:
            left = width - width_of(credit, _SMALL - 1) - 3
            self._plate(left - 3, width)
            self.group.add(_words(left, 5.5, credit, _SMALL - 1))
        self.group.add(Rect(0, 0, width, height, **_pen(palette.RULE, 0.6)))

    def _plate(self, left: float, right: float) -> None:
        self.group.add(Rect(left, 0, right - left, 11, **_paint(palette.PAPER), fillOpacity=0.8))
        self.taken.append((np.array([left, 0]), np.array([right, 11]), True))

    def draw_labels(self, labels: list[MapLabel]) -> None:
        """Those that fit, by the rank of their kind. Each line is named once before any twice."""
        kinds = list(TEXT_STYLES)
        labels = [x for x in labels if self.m_px <= TEXT_STYLES[x.kind].most_m_px]
        labels.sort(key=lambda label: kinds.index(label.kind))
        badges = self.size.prod() / _PT_A_PX**2 / DRAWING.badge_area_px
        placed: dict[str, list[Floats]] = {}
        for label in labels + [x for x in labels if x.kind == "badge"]:
            # A name in a script that the font lacks would be a row of boxes.
            if (label.kind == "badge" and badges < 1) or "□" in printable(label.text):
                continue
            same = placed.setdefault(label.text, []) if label.kind != "mark" else []
            points = self.to_pt(label.lonlat)
            for point in points[((points > 0) & (points < self.size)).all(axis=1)]:
                alone = all(np.hypot(*(point - x)) > _REPEATS_APART_PT for x in same)
                if alone and self._place(label, point):
                    same.append(point)
                    badges -= label.kind == "badge"
                    break

    def _place(self, label: MapLabel, point: Floats) -> bool:
        """Draw a label by a point, where it is free and covers least line. Tells if it could."""
        style, badge = TEXT_STYLES[label.kind], label.kind == "badge"
        width = width_of(label.text, _size(label), BOLD if style.bold else REGULAR)
        width += 3.5 if badge else 9 * bool(style.symbol)
        sin, cos = (turn(np.radians(label.angle_deg)) for turn in (np.sin, np.cos))
        half = np.abs([[cos, sin], [sin, cos]]) @ (width / 2, 0.7 * _size(label))
        sides = [((width / 2 + (-3.5 if style.symbol else 5)) * x, 0.0) for x in (1, -1)]
        across = [(x * sin, -x * cos) for x in (0, 7, -7, 13, -13)]
        if style.symbol or label.kind == "mark":
            shifts = sides
        else:
            shifts = across[:1] if badge else across + sides * (not label.angle_deg)
        options = []
        for rank, middle in enumerate(point + shifts):
            low, high = middle - half, middle + half
            rooms = (0.0, style.room * _PT_A_PX)
            if (low < 1).any() or (high > self.size - 1).any():
                continue
            if any(
                (np.maximum(low - top, bottom - high) < rooms[badge or wide]).all()
                for bottom, top, wide in self.taken
            ):
                continue
            (west, south), (east, north) = (np.array([low, high]) / _INK_CELL_PT).astype(int)
            ink = self.ink[west : east + 1, south : north + 1].mean()
            if ink <= style.most_ink:
                options.append((ink + DRAWING.shift_cost * rank, rank))
        if options:
            rank = min(options)[1]
            middle = point + shifts[rank]
            self.taken.append((middle - half, middle + half, not badge))
            self.group.add(_label(label, middle, width, flipped=rank > 0))
        return bool(options)


def _label(label: MapLabel, middle: Floats, width: float, flipped: bool) -> Any:
    style, size, left = TEXT_STYLES[label.kind], _size(label), -width / 2
    group, font = Group(), BOLD if style.bold else REGULAR
    group.translate(*middle.tolist())
    group.rotate(label.angle_deg)
    if label.colour:
        look = _pen(palette.PAPER, 0.4) | {"fillColor": HexColor(label.colour)}
        group.add(Rect(left, -0.65 * size, width, 1.3 * size, 1.8, 1.8, **look))
        group.add(_words(left + 1.75, 0, label.text, size, font, ink_on(label.colour)))
        return group
    plate = _paint(palette.PAPER) | {"fillOpacity": 0.72}
    group.add(Rect(left - 1, -0.6 * size, width + 2, 1.2 * size, 2, 2, **plate))
    if style.symbol:
        square = width / 2 - 7 if flipped else left
        group.add(Rect(square, -3.5, 7, 7, 1.5, 1.5, **_paint(style.colour)))
        start = square + 3.5 - width_of(style.symbol, size, BOLD) / 2
        group.add(_words(start, 0, style.symbol, size, BOLD, palette.PAPER))
        left += 9 * (not flipped)
    group.add(_words(left, 0, label.text, size, font, style.colour))
    return group


def _size(label: MapLabel) -> float:
    return 0.92 * _PT_A_PX * TEXT_STYLES[label.kind].size


def _legend(layers: Sequence[MapLayer], width: float) -> tuple[Any, float]:
    """The legend, and its height."""
    group, x, y = Group(), 0.0, -8.0
    for layer in layers:
        room = 17 + width_of(layer.label, _SMALL)
        if x and x + room > width:
            x, y = 0, y - _LEGEND_LINE
        if isinstance(layer, Shade):
            look = _pen(palette.FADED, 0.3) | {"fillColor": HexColor(layer.colour)}
            group.add(Rect(x + 3, y - 3.5, 10, 7, **look, fillOpacity=DRAWING.opacity))
        elif isinstance(layer, Marks):
            group.add(_dot(layer, x + 9, y, _PT_A_PX))
        else:
            pen = _pen(layer.colour, 0.75 * layer.width, layer.dashed)
            group.add(_path([np.array([[x + 1, y], [x + 12, y]])], **pen))
        group.add(_words(x + 16, y, layer.label, _SMALL))
        x += room + 7
    height = 4 - y if layers else 0
    group.translate(0, height)
    return group, height


def _paint(colour: str) -> dict[str, Any]:
    return {"fillColor": HexColor(colour), "strokeColor": None}


def _pen(colour: str, width: float, dashed: bool = False) -> dict[str, Any]:
    return {
        "fillColor": None,
        "strokeColor": HexColor(colour),
        "strokeWidth": width,
        "strokeLineCap": int(not dashed),
        "strokeLineJoin": 1,
        "strokeDashArray": [2.4, 2.4] if dashed else None,
    }


def _path(paths: Sequence[Floats], **look: Any) -> Any:
    """Many paths as one. Filled ones are rings, by the even-odd rule."""
    if not paths:
        return Group()
    closing = [3] * bool(look["fillColor"])
    operators = [x for path in paths for x in (0, *[1] * (len(path) - 1), *closing)]
    points = np.vstack(paths).round(2).ravel().tolist()
    return Path(points, operators, fillMode=FILL_EVEN_ODD, **look)


def _dot(marks: Marks, x: float, y: float, scale: float) -> Any:
    rim, fill = (palette.PAPER, marks.colour)[:: -1 if marks.symbol == "stop" else 1]
    look = _pen(rim, 1.2 * scale) | {"fillColor": HexColor(fill)}
    return Circle(x, y, RADIUS_PX[marks.symbol] * scale, **look)


def _words(
    x: float, y: float, words: str, size: float, font: str = REGULAR, colour: str = palette.INK
) -> Any:
    """Text that starts at x, centred on the height y."""
    look = {"fontName": font, "fontSize": size, "fillColor": HexColor(colour)}
    return String(x, y - 0.36 * size, printable(words), **look)

"""A city's map as a vector drawing, by the rules that assets/map_drawing.js follows on the page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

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
from hybridnet.report.document import Block, width_of
from hybridnet.report.drawing import Drawing, box, legend

_PT_A_PX = 0.6
"""Paper is read more closely than a screen, so everything is drawn finer."""
_SMALL = 6.5
_REPEATS = 3
"""How often a line is named again, where there is room."""
_DETAIL_PT, _LEAST_PT = 0.15, 0.4
_REPEATS_APART_PT = DRAWING.repeats_apart_px * _PT_A_PX
_INK_CELL_PT = DRAWING.ink_cell_px * _PT_A_PX


def map_blocks(description: CityMap, width: float, height: float) -> list[Block]:
    """The map over its legend."""
    return [map_drawing(description, width, height), map_legend(description.legend)]


def map_drawing(description: CityMap, width: float, height: float) -> Block:
    """The map, north up, `width` by `height` points."""
    sheet = _Sheet(description.home, width, height)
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
    return sheet.block()


def map_legend(layers: Sequence[MapLayer]) -> Block:
    """A sample of each layer, before its label."""
    entries = [(Drawing(14, 8), layer.label) for layer in layers]
    for layer, (sample, _) in zip(layers, entries, strict=True):
        if isinstance(layer, Shade):
            sample.area(box(3, 0.5, 10, 7), layer.colour, DRAWING.opacity)
            sample.lines(box(3, 0.5, 10, 7), palette.FADED, 0.3)
        elif isinstance(layer, Marks):
            _dots(sample, layer, np.array([(9, 4)]), _PT_A_PX)
        else:
            sample.lines([[(2, 4), (12, 4)]], layer.colour, 0.75 * layer.width, layer.dashed)
    return legend(entries)


class _Sheet(Drawing):
    """The framed map."""

    def __init__(self, home: Bounds, width: float, height: float) -> None:
        super().__init__(width, height)
        corners = np.reshape(home, (2, 2))
        self.size, self.middle = np.array([width, height]), corners.mean(axis=0)
        degree_m = METRES_A_DEGREE * np.array([np.cos(np.radians(self.middle[1])), 1])
        self.m_pt = float(((corners[1] - corners[0]) * degree_m / (self.size - 12)).max())
        self.degree_pt, self.m_px = degree_m / self.m_pt, self.m_pt * _PT_A_PX
        self.thickness = _PT_A_PX * float(
            np.clip((DRAWING.true_m_px / self.m_px) ** 0.3, *DRAWING.thickness)
        )
        self.area(box(0, 0, width, height), palette.LAND)
        self.taken: list[tuple[Floats, Floats, bool]] = []
        self.ink = np.zeros((self.size // _INK_CELL_PT).astype(int) + 1)

    def to_pt(self, lonlat: Floats) -> Floats:
        return (unwrapped(lonlat[:, :2]) - self.middle) * self.degree_pt + self.size / 2

    def clipped(self, shape: Any) -> list[Floats]:
        parts = shapely.get_parts(shapely.clip_by_rect(shape, 0, 0, *self.size))
        seen = parts[shapely.length(parts) > _LEAST_PT]
        return outlines(shapely.simplify(seen, _DETAIL_PT, preserve_topology=False))

    def draw_ground(self, description: CityMap) -> None:
        def paths(shape: Any) -> list[Floats]:
            return self.clipped(shapely.transform(shape, self.to_pt))

        for name, style in BASE_STYLES.items():
            if name == "water":
                for shade in (x for x in description.layers if isinstance(x, Shade)):
                    self.area(paths(shade.shape), shade.colour, DRAWING.opacity)
            if (shape := description.base.shapes.get(name)) and self.m_px <= style.most_m_px:
                if style.width:
                    self.lines(paths(shape), style.colour, style.width * self.thickness)
                else:
                    self.area(paths(shape), style.colour)

    def draw_stroke(self, stroke: Stroke) -> None:
        lines = [shapely.LineString(self._in_lane(path)) for path in stroke.paths if len(path) > 1]
        paths, width = self.clipped(shapely.MultiLineString(lines)), stroke.width * self.thickness
        if stroke.cased and not stroke.faded:
            self.lines(paths, palette.PAPER, width + DRAWING.casing_px * self.thickness)
        self.lines(paths, palette.FADED if stroke.faded else stroke.colour, width, stroke.dashed)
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
        _dots(self, marks, points[((points > 2) & (points < self.size - 2)).all(axis=1)], scale)

    def draw_margins(self, credit: str) -> None:
        """The scale bar, the credit and the frame."""
        bar_m = max(x * 10**n for n in range(7) for x in (1, 2, 5) if x * 10**n < 60 * self.m_pt)
        bar, caption = bar_m / self.m_pt, text.distance(bar_m / 1000)
        self._plate(0, bar + width_of(caption, _SMALL) + 11)
        self.lines([[(4, 7), (4, 4), (4 + bar, 4), (4 + bar, 7)]], palette.INK, 0.6)
        self.words(bar + 8, 5.5, caption, size=_SMALL)
        if credit:
            self._plate(self.width - width_of(credit, _SMALL - 1) - 6, self.width)
            self.words(self.width - 3, 5.5, credit, "end", _SMALL - 1)
        self.lines(box(0, 0, self.width, self.height), palette.RULE, 1.2)

    def _plate(self, left: float, right: float) -> None:
        self.area(box(left, 0, right - left, 11), palette.PAPER, 0.8)
        self.taken.append((np.array([left, 0]), np.array([right, 11]), True))

    def draw_labels(self, labels: list[MapLabel]) -> None:
        """Those that fit, by the rank of their kind. Each line is named once before any twice."""
        kinds = list(TEXT_STYLES)
        labels = [x for x in labels if self.m_px <= TEXT_STYLES[x.kind].most_m_px]
        labels.sort(key=lambda label: kinds.index(label.kind))
        badges = self.size.prod() / _PT_A_PX**2 / DRAWING.badge_area_px
        placed: dict[str, list[Floats]] = {}
        for label in labels + [x for x in labels if x.kind == "badge"] * _REPEATS:
            if label.kind == "badge" and badges < 1:
                continue
            same = placed.setdefault(label.text, []) if label.kind != "mark" else []
            points = self.to_pt(label.lonlat)
            for point in points[((points > 0) & (points < self.size)).all(axis=1)]:
                alone = all(np.hypot(*(point - x)) > _REPEATS_APART_PT for x in same)
                if alone and self._place(label, point):
                    same.append(point)
                    badges -= (label.kind == "badge") * max(
                        width_of(label.text, 1) / DRAWING.badge_ems, 1
                    )
                    break

    def _place(self, label: MapLabel, point: Floats) -> bool:
        """Draw a label by a point, where it is free and covers least line. Tells if it could."""
        style, badge = TEXT_STYLES[label.kind], label.kind == "badge"
        width = width_of(label.text, _size(label), style.bold)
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
            self._write(label, middle[0], middle[1], width / 2 - 3.5 if rank else 3.5 - width / 2)
        return bool(options)

    def _write(self, label: MapLabel, x: float, y: float, to_symbol: float) -> None:
        style = TEXT_STYLES[label.kind]
        look: dict[str, Any] = {"colour": style.colour, "plate": f"{palette.PAPER}B8"}
        if label.colour:
            look = {"colour": ink_on(label.colour), "plate": label.colour, "edge": palette.PAPER}
        look |= {"size": _size(label), "bold": style.bold, "angle": float(label.angle_deg)}
        if style.symbol:
            square: dict[str, Any] = {"colour": palette.PAPER, "plate": style.colour, "bold": True}
            self.words(x + to_symbol, y, style.symbol, "middle", **look | square)
            x -= 4.5 * np.sign(to_symbol)
        self.words(x, y, label.text, "middle", **look)


def _size(label: MapLabel) -> float:
    return 0.92 * _PT_A_PX * TEXT_STYLES[label.kind].size


def _dots(drawing: Drawing, marks: Marks, points: Floats, scale: float) -> None:
    rim, fill = (palette.PAPER, marks.colour)[:: -1 if marks.symbol == "stop" else 1]
    across = 2 * RADIUS_PX[marks.symbol]
    drawing.lines(points[:, None], rim, (across + 1.2) * scale)
    drawing.lines(points[:, None], fill, (across - 1.2) * scale)

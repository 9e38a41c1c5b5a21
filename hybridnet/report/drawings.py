"""The brief's charts and maps, as vector drawings. Sizes are in points."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Line, Path, Rect, String
from reportlab.lib.colors import HexColor, white

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.ideal.costs import SCORE_AXIS, ScoreBar, rounded, used_parts
from hybridnet.charts.ideal.network_map import round_length
from hybridnet.charts.ideal.schematic import Schematic, scale_bar
from hybridnet.report.section import Row
from hybridnet.report.typesetting import BOLD, REGULAR, printable, width_of

_SIZE = 7.5
_LEGEND_LINE = 12
_BAR_PITCH = 26


def _words(x: float, y: float, words: str, anchor: str = "start", font: str = REGULAR) -> Any:
    """A label centred on the height y."""
    style = {"fontName": font, "fontSize": _SIZE, "fillColor": HexColor(palette.INK)}
    return String(x, y - 0.35 * _SIZE, printable(words), textAnchor=anchor, **style)


def _rule(x0: float, y0: float, x1: float, y1: float, colour: str, width: float = 0.4) -> Any:
    return Line(x0, y0, x1, y1, strokeColor=HexColor(colour), strokeWidth=width)


def _block(x: float, y: float, width: float, height: float, colour: str) -> Any:
    return Rect(x, y, width, height, fillColor=HexColor(colour), strokeColor=white, strokeWidth=0.4)


def _legend_places(labels: Sequence[str], width: float, x: float = 0) -> list[tuple[float, int]]:
    """Where each entry starts, and on which line, when the first starts at x."""
    places, line = [], 0
    for label in labels:
        room = 26 + width_of(label, _SIZE)
        if x and x + room - 10 > width:
            x, line = 0, line + 1
        places.append((x, line))
        x += room
    return places


def schematic_drawing(picture: Schematic, unit_km: float, width: float, most_height: float) -> Any:
    """The first screen's drawing, with its labels and a scale bar."""
    scale = min(width / picture.width, most_height / picture.height)
    across, down = scale * picture.width, scale * picture.height
    room = down + 2 * scale * picture.margin
    drawing, middle = Drawing(width, room + 20), np.array([width / 2, room / 2 + 16])
    for size, fill, edge in (
        (np.multiply(picture.centre, scale), HexColor(palette.CENTRE), None),
        (np.array([across, down]), None, HexColor(palette.RULE)),
    ):
        drawing.add(Rect(*(middle - size / 2), *size, fillColor=fill, strokeColor=edge))
    for pen in picture.pens:
        stroke = Path(
            fillColor=None, strokeColor=HexColor(pen.colour), strokeWidth=pen.width * scale
        )
        stroke.strokeLineCap = stroke.strokeLineJoin = 1
        stroke.strokeDashArray = [5, 5] if pen.dashed else None
        for path in pen.paths:
            (x, y), *others = (path * scale + middle).round(2).tolist()
            stroke.moveTo(x, y)
            for point in others or [(x + 0.01, y)]:  # a dot is a short stroke with round ends
                stroke.lineTo(*point)
        drawing.add(stroke)
    for callout in picture.callouts:
        x, y = middle + scale * np.array([callout.x, callout.y])
        half, edge = width_of(callout.words, _SIZE, BOLD) / 2 + 5, HexColor(callout.colour)
        drawing.add(Rect(x - half, y - 7, 2 * half, 14, 7, 7, fillColor=white, strokeColor=edge))
        drawing.add(_words(x, y, callout.words, "middle", BOLD))
    (share, caption), left = scale_bar(picture, unit_km), (width - across) / 2
    drawing.add(_rule(left, 6, left + share * across, 6, palette.INK, 1.5))
    drawing.add(_words(left + share * across + 4, 6, caption))
    return drawing


def cost_bars(bars: Sequence[ScoreBar], width: float) -> Any:
    """Each technology's score as a stacked bar, with its value in each part that has room."""
    used, totals = used_parts(bars), [bar.total for bar in bars]
    names = [bar.name if len(bar.name) <= 20 else f"{bar.name[:19]}…" for bar in bars]
    left = max(width_of(name, _SIZE, BOLD) for name in names) + 8
    scale = (width - left - 80) / max(totals)
    places = _legend_places([palette.PARTS[key][0] for key in used], width)
    floor = _LEGEND_LINE * (places[-1][1] + 1) + 30
    top = floor + 4 + _BAR_PITCH * len(bars)

    drawing = Drawing(width, top + 4)
    drawing.add(_rule(left, floor + 3, left + max(totals) * scale, floor + 3, palette.MUTED))
    step = round_length(max(totals) / 4)
    for tick in np.arange(0, max(totals), step).tolist():
        drawing.add(
            _rule(left + tick * scale, floor, left + tick * scale, floor + 3, palette.MUTED)
        )
        drawing.add(_words(left + tick * scale, floor - 7, text.number(tick), "middle"))
    drawing.add(_words(width / 2, floor - 18, SCORE_AXIS, "middle"))
    for place, (bar, name) in enumerate(zip(bars, names, strict=True)):
        x, y = left, top - _BAR_PITCH * place - 17
        drawing.add(_words(left - 6, y, name, "end"))
        for key in used if bar.parts else ():
            room, value = bar.parts[key] * scale, rounded(bar.parts[key])
            _add_part(drawing, key, x, y - 6, room, 12)
            if room > width_of(value, _SIZE) + 1:
                drawing.add(_words(x + room / 2, y + 11, value, "middle"))
            x += room
        end = f"{rounded(bar.total)} {bar.remark}" if bar.parts else bar.remark
        drawing.add(_words(x + 4, y, end, font=BOLD if bar.parts else REGULAR))
    for key, (x, line) in zip(used, places, strict=True):
        y = floor - 36 - line * _LEGEND_LINE
        _add_part(drawing, key, x, y - 4, 12, 8)
        drawing.add(_words(x + 16, y, palette.PARTS[key][0]))
    return drawing


def _add_part(drawing: Any, key: str, x: float, y: float, width: float, height: float) -> None:
    """A block in a part's colour. The agency's parts are hatched too, for black and white."""
    drawing.add(_block(x, y, width, height, palette.PARTS[key][1]))
    if key in palette.AGENCY_PARTS:
        for start in np.arange(-height, width, 4.0).tolist():
            low, high = max(-start, 0), min(width - start, height)
            drawing.add(_rule(x + start + low, y + low, x + start + high, y + high, "#FFFFFF", 0.5))


def range_bars(rows: Sequence[Row], colour: str, width: float) -> Any:
    """Rows of (low, best, high) on one logarithmic scale, with their best values in line."""
    ratios = np.log([np.divide(np.array(row.values, float), row.values[1] or 1) for row in rows])
    left = max(width_of(row.label, _SIZE) for row in rows) + 55
    least, most = min(ratios.min(), -math.log(1.2)), max(ratios.max(), math.log(1.2))
    places = left + (ratios - least) / (most - least) * (width - left - 45)
    drawing = Drawing(width, 27 * len(rows))
    for number, (row, (low, best, high)) in enumerate(zip(rows, places.tolist(), strict=True)):
        y = drawing.height - 27 * number - 19
        drawing.add(_words(0, y, row.label))
        if high > low:
            drawing.add(_rule(low, y, high, y, colour, 5))
            drawing.add(_words(low - 7, y, row.shown[0], "end"))
            drawing.add(_words(high + 7, y, row.shown[2]))
        drawing.add(Circle(best, y, 4, fillColor=white, strokeColor=HexColor(palette.INK)))
        drawing.add(_words(best, y + 11, row.shown[1], "middle", BOLD))
    return drawing

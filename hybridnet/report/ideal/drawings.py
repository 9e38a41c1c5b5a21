"""The brief's charts. Sizes are in points."""

import math
from collections.abc import Sequence

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.ideal.costs import SCORE_AXIS, ScoreBar, rounded, used_parts
from hybridnet.charts.ideal.network_map import round_length
from hybridnet.charts.ideal.schematic import Schematic, scale_bar
from hybridnet.report.document import WIDTH, Block, width_of
from hybridnet.report.drawing import Drawing, box, legend
from hybridnet.report.section import Row

_SIZE = 7.5
_SCHEMATIC_HEIGHT = 330


def schematic_drawing(picture: Schematic, unit_km: float) -> Block:
    """The first screen's drawing, with its labels and a scale bar."""
    scale = min(WIDTH / picture.width, _SCHEMATIC_HEIGHT / picture.height)
    size, centre = scale * np.array([(picture.width, picture.height), picture.centre])
    room = size[1] + 2 * scale * picture.margin
    drawing, middle = Drawing(WIDTH, room + 20), np.array([WIDTH / 2, room / 2 + 16])
    drawing.area(box(*(middle - centre / 2), *centre), palette.CENTRE)
    drawing.lines(box(*(middle - size / 2), *size), palette.RULE, 1)
    for pen in picture.pens:
        paths = (path * scale + middle for path in pen.paths)
        drawing.lines(paths, pen.colour, pen.width * scale, pen.dashed)
    for each in picture.callouts:
        x, y = middle + scale * np.array([each.x, each.y])
        drawing.words(x, y, each.words, "middle", bold=True, plate=palette.PAPER, edge=each.colour)
    (share, caption), left = scale_bar(picture, unit_km), (WIDTH - size[0]) / 2
    drawing.lines([[(left, 6), (left + share * size[0], 6)]], palette.INK, 1.5)
    drawing.words(left + share * size[0] + 4, 6, caption)
    return drawing.block()


def cost_bars(bars: Sequence[ScoreBar]) -> list[Block]:
    """Each technology's score as a stacked bar, with its value in each part that has room."""
    used, longest = used_parts(bars), max(bar.total for bar in bars)
    names = [bar.name if len(bar.name) <= 20 else f"{bar.name[:19]}…" for bar in bars]
    left = max(width_of(name, _SIZE) for name in names) + 10
    scale, drawing = (WIDTH - left - 80) / longest, Drawing(WIDTH, 32 + 26 * len(bars))
    drawing.lines([[(left, 27), (left + longest * scale, 27)]], palette.MUTED, 0.4)
    for tick in np.arange(0, longest, round_length(longest / 4)).tolist():
        drawing.lines([[(left + tick * scale, y) for y in (24, 27)]], palette.MUTED, 0.4)
        drawing.words(left + tick * scale, 17, text.number(tick), "middle")
    drawing.words(WIDTH / 2, 6, SCORE_AXIS, "middle")
    for place, (bar, name) in enumerate(zip(bars, names, strict=True)):
        x, y = left, drawing.height - 26 * place - 21
        drawing.words(left - 6, y, name, "end")
        for key in used if bar.parts else ():
            room, value = bar.parts[key] * scale, rounded(bar.parts[key])
            _add_part(drawing, key, x, y - 6, room, 12)
            if room > width_of(value, _SIZE) + 1:
                drawing.words(x + room / 2, y + 11, value, "middle")
            x += room
        end = f"{rounded(bar.total)} {bar.remark}" if bar.parts else bar.remark
        drawing.words(x + 4, y, end, bold=bool(bar.parts))
    samples = [(_add_part(Drawing(12, 8), x, 0, 0, 12, 8), palette.PARTS[x][0]) for x in used]
    return [drawing.block(), legend(samples, _SIZE)]


def _add_part(drawing: Drawing, key: str, x: float, y: float, wide: float, high: float) -> Drawing:
    """A block in a part's colour. The agency's parts are hatched too, for black and white."""
    drawing.area(box(x, y, wide, high), palette.PARTS[key][1])
    for start in np.arange(-high, wide, 4.0) if key in palette.AGENCY_PARTS else ():
        ends = max(-start, 0), min(wide - start, high)
        drawing.lines([[(x + start + end, y + end) for end in ends]], palette.PAPER, 0.5)
    return drawing


def range_bars(rows: Sequence[Row], colour: str) -> Block:
    """Rows of (low, best, high) on one logarithmic scale, with their best values in line."""
    ratios = np.log([np.divide(np.array(row.values, float), row.values[1] or 1) for row in rows])
    left = max(width_of(row.label, _SIZE) for row in rows) + 55
    least, most = min(ratios.min(), -math.log(1.2)), max(ratios.max(), math.log(1.2))
    places = left + (ratios - least) / (most - least) * (WIDTH - left - 45)
    drawing = Drawing(WIDTH, 27 * len(rows))
    for number, (row, (low, best, high)) in enumerate(zip(rows, places.tolist(), strict=True)):
        y = drawing.height - 27 * number - 19
        drawing.words(0, y, row.label)
        if high > low:
            drawing.lines([[(low, y), (high, y)]], colour, 5)
            drawing.words(low - 7, y, row.shown[0], "end")
            drawing.words(high + 7, y, row.shown[2])
        drawing.lines([[(best, y)]], palette.INK, 9)
        drawing.lines([[(best, y)]], palette.PAPER, 7)
        drawing.words(best, y + 11, row.shown[1], "middle", bold=True)
    return drawing.block()

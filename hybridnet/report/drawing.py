"""A vector drawing for a PDF. Places are points from its lower left corner."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hybridnet.charts import palette
from hybridnet.report.document import WIDTH, Block, printable, width_of


class Drawing:
    """Shapes, which go to Typst as SVG, under captions, which go as data."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.shapes: list[str] = []
        self.captions: list[Block] = []

    def lines(
        self, paths: Iterable[ArrayLike], colour: str, width: float, dashed: bool = False
    ) -> None:
        """Polylines. One of a single point is a dot."""
        ends = 'stroke-dasharray="2.4"' if dashed else 'stroke-linecap="round"'
        self._add(paths, f'fill="none" stroke="{colour}" stroke-width="{width:.2f}" {ends}')

    def area(self, rings: Iterable[ArrayLike], colour: str, opacity: float = 1) -> None:
        """Fill rings, of which those inside others are holes."""
        self._add(rings, f'fill="{colour}" fill-opacity="{opacity}" fill-rule="evenodd"')

    def words(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        size: float = 7.5,
        **look: str | float,
    ) -> None:
        """Text whose start, middle or end is at x, centred on the height y.

        `look` may give its `colour`, `bold`, an `angle` in degrees, and the colours of a `plate`
        behind it and of that plate's `edge`.
        """
        plain = {"colour": palette.INK, "bold": False, "angle": 0, "plate": "", "edge": ""}
        place = {"x": x, "y": self.height - y, "anchor": anchor, "size": size}
        self.captions.append(plain | look | place | {"text": printable(text)})

    def block(self) -> Block:
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'stroke-linejoin="round">{"".join(self.shapes)}</svg>'
        )
        size = {"width": self.width, "height": self.height}
        return {"kind": "drawing", "svg": svg, "captions": self.captions, **size}

    def _add(self, paths: Iterable[ArrayLike], look: str) -> None:
        if parts := [np.asarray(path, float) for path in paths]:
            pattern = "".join("M%g,%g" + ("L%g,%g" * (len(x) - 1) or "h.01") for x in parts)
            points = (np.concatenate(parts) * (1, -1) + (0, self.height)).round(2)
            self.shapes.append(f'<path d="{pattern % tuple(points.ravel().tolist())}" {look}/>')


def box(x: float, y: float, width: float, height: float) -> list[ArrayLike]:
    """A rectangle, as paths for `Drawing.lines` or `Drawing.area`."""
    return [np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (width, height) + (x, y)]


def legend(entries: Sequence[tuple[Drawing, str]], size: float = 7) -> Block:
    """Small drawings, each before its meaning, on as many lines as they need."""
    listed = [(sample.block(), printable(words)) for sample, words in entries]
    return {"kind": "legend", "entries": listed, "size": size}


def legend_of_colours(colours: Mapping[str, str]) -> Block:
    """A square of each colour, before its meaning."""
    entries = [(Drawing(8, 8), words) for words in colours]
    for sample, words in entries:
        sample.area(box(0, 0, 8, 8), colours[words])
    return legend(entries)


def bars(
    rows: Sequence[tuple[str, float, str, str]], width: float = WIDTH, pitch: float = 15
) -> Block:
    """A bar for each label, value, value in words and colour. Negative ones go to the left."""
    values, size = [value for _, value, *_ in rows], 7.5
    left = min(max(width_of(label, size) for label, *_ in rows) + 8, width / 2)
    least, most = min(0, *values), max(0, *values)
    scale = (width - left - max(width_of(x[2], size) for x in rows) - 8) / (most - least or 1)
    drawing, zero = Drawing(width, pitch * len(rows)), left - least * scale
    for number, (label, value, words, colour) in enumerate(rows):
        y = drawing.height - pitch * (number + 0.5)
        while width_of(label, size) > left:
            label = f"{label[:-2]}…"
        drawing.words(0, y, label)
        drawing.area(box(zero, y - 0.38 * pitch, value * scale, 0.76 * pitch), colour)
        drawing.words(zero + max(value, 0) * scale + 4, y, words)
    drawing.lines([[(zero, 0), (zero, drawing.height)]], palette.MUTED, 0.5)
    return drawing.block()

"""The blocks that every PDF is made of. Typst sets them by assets/report.typ. Sizes are points.

Text goes to Typst as JSON, so it prints as it is, in any script that the system has a font for.
"""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import typst

from hybridnet.charts.palette import ACCENT, ALERT, INK, MUTED, RULE, WASH
from hybridnet.files import ASSETS

Block = dict[str, Any]

A4, MARGIN, GAP = (595.28, 841.89), 54, 14
WIDTH = A4[0] - 2 * MARGIN
HALF = (WIDTH - GAP) / 2
NEW_PAGE: Block = {"kind": "break"}

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:k?m|min)\b)")
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")
_REGIONS = {"JP": re.compile(r"[\u3041-\u30fa駅]"), "KR": re.compile(r"[\uac00-\ud7a3]")}
"""Japan, Korea and China draw the letters that they share differently."""
_RIGHT_TO_LEFT = re.compile(
    r"{0}(?:(?:(?![A-Za-z,;:·–(]|\. ).)*{0})?".format(r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
    + r"(?: \d+(?=$|[,;:.]| [·–(]))?"
)
"""A name in Hebrew, Arabic or the like, with any number that ends it."""


def pdf(title: str, blocks: Iterable[Block], footer: str, paper: tuple[float, float] = A4) -> bytes:
    """The same blocks always give the same bytes."""
    document = {
        "title": _UNSEEN.sub(" ", title),
        "footer": printable(footer),
        "paper": paper,
        "margin": MARGIN,
        "colours": [INK, MUTED, RULE, WASH, ACCENT, ALERT],
        "blocks": list(blocks),
    }
    data = json.dumps(document, ensure_ascii=False)
    region = next((name for name, letters in _REGIONS.items() if letters.search(data)), "SC")
    inputs = {"document": data, "region": region}
    return typst.compile(ASSETS / "report.typ", font_paths=_fonts(), sys_inputs=inputs)


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(font_paths=[ASSETS / "fonts"])


def printable(text: str) -> str:
    """Text on one line. Names that run right to left are isolated, so a list keeps its order."""
    line = _BEFORE_UNIT.sub("\xa0", _UNSEEN.sub(" ", text))
    return _RIGHT_TO_LEFT.sub("\u2067\\g<0>\u2069", line)


def width_of(text: str, size: float, bold: bool = False) -> float:
    """About how wide text is set: near enough to plan columns and to keep labels apart."""
    return size * (1.13 if bold else 1) * sum(map(_ems, text))


@cache
def _ems(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "mMW%":
        return 1
    return 0.34 if letter in " .,:;'()-fijlrtI" else 0.7 if letter.isupper() else 0.63


def paragraph(text: str, style: str = "body", marker: str = "•") -> Block:
    """Plain text in one of the `styles` of report.typ. A point starts with its `marker`."""
    return {"kind": style, "text": printable(text), "marker": marker}


def paragraphs(sentences: Iterable[str], style: str = "body") -> list[Block]:
    """A paragraph for each sentence that is not empty."""
    return [paragraph(each, style) for each in sentences if each]


def points(heading: str, sentences: Iterable[str], style: str = "point") -> list[Block]:
    """A list under its heading, or nothing if the list is empty."""
    listed = paragraphs(sentences, style)
    return [paragraph(heading, "heading"), *listed] if listed else []


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    width: float = WIDTH,
    marked: int | None = None,
    words: Sequence[int] = (),
    small: bool = False,
) -> Block:
    """A table whose first column names its rows, and whose column number `marked` is shaded.

    Figures are set to the right, and the columns in `words` to the left.
    """
    size = 7 if small else 8
    needs = [
        max(width_of(cell, size) for cell in column) + 9 + 10 * (place in words)
        for place, column in enumerate(zip(*rows or [header], strict=True))
    ]
    for place, heading in enumerate(header):
        needs[place] = max([needs[place], *(width_of(x, size, True) + 6 for x in heading.split())])
    # With too little room the widest columns wrap, and spare room is shared evenly.
    cap = max(most for most in range(int(width)) if sum(min(x, most) for x in needs) <= width)
    widths = [min(need, cap) for need in needs]
    return {
        "kind": "table",
        "header": [*map(printable, header)],
        "rows": [[*map(printable, row)] for row in rows],
        "widths": [each + (width - sum(widths)) / len(widths) for each in widths],
        "left": [0, *words],
        "marked": marked,
        "size": size,
    }


def figures(values: Sequence[Sequence[str]]) -> Block:
    """A band of large figures, each given as its label, its value and a gloss."""
    widths = [max(map(width_of, each, (7.5, 15, 7.5))) for each in values]
    return {"kind": "figures", "values": [[*map(printable, x)] for x in values], "widths": widths}


def alert(sentences: Sequence[str]) -> list[Block]:
    """Sentences that must not be missed, behind a red rule. Nothing if there are none."""
    return [{"kind": "alert", "blocks": paragraphs(sentences)}] if sentences else []


def columns(*blocks: Sequence[Block], widths: Sequence[float] = ()) -> Block:
    """Lists of blocks side by side, in equal columns unless `widths` gives their ratios."""
    return {"kind": "columns", "columns": blocks, "widths": widths or [1] * len(blocks), "gap": GAP}


def together(*blocks: Block) -> Block:
    """Blocks that no page break parts."""
    return {"kind": "together", "blocks": blocks}


def page(*blocks: Block, zoom: float = 1) -> Block:
    """A page of its own, enlarged by `zoom`, and set smaller if there is too much on it."""
    return {"kind": "page", "blocks": blocks, "zoom": zoom}

"""Each technology's score, part by part: stacked bars over a table of their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label
from hybridnet.ideal.analysis.findings import advised_mode, answer
from hybridnet.ideal.model.design import details
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

SCORE_AXIS = "Score: riders' time plus public money, in minutes a trip (lower is better)"
NO_DESIGN = "no design for which the model holds"

_MOST_TIMES_THE_BEST = 4
"""A hopeless technology's bar is cut short here, so that the parts of the others can be seen."""
_NAME_LETTERS = 10


@dataclass(frozen=True)
class ScoreBar:
    """One technology."""

    name: str
    parts: Mapping[str, float]
    """Weighted minutes a trip, by the keys of `palette.PARTS`. Empty if it has no design."""
    remark: str

    @property
    def total(self) -> float:
        return sum(self.parts.values())


def score_bars(scenario: Scenario, workable: bool = False) -> list[ScoreBar]:
    """The design of the `answer`, beside the best sound design of each other technology."""
    found, best = answer(scenario, workable), advised_mode(scenario)
    designs = choose_mode(found.scenario).entries | {found.design.mode: found.design}
    bars = []
    for mode, design in designs.items():
        if design is None:
            bars.append(ScoreBar(scenario.mode_name(mode), {}, NO_DESIGN))
            continue
        values = found.scenario.inputs(mode) | details(found.scenario, design)
        remark = "best" if mode == best else "shown" if design is found.design else ""
        parts = {key: values[key] for key in palette.PARTS}
        bars.append(
            ScoreBar(scenario.mode_name(mode), parts, "doubtful" if design.warnings else remark)
        )
    return bars


def used_parts(bars: Sequence[ScoreBar]) -> list[str]:
    """The parts that are not zero in every bar."""
    return [key for key in palette.PARTS if any(bar.parts.get(key) for bar in bars)]


def rounded(minutes: float) -> str:
    """A score or a part of it."""
    return f"{minutes:,.1f}" if minutes < 100 else f"{minutes:,.0f}"


def cost_bars(bars: Sequence[ScoreBar]) -> Spec:
    """A stacked bar for each technology, with each part's minutes on hover.

    All parts are one trace and no margin is measured, so that Plotly can follow a dragged slider.
    """
    totals = [bar.total for bar in bars if bar.parts]
    longest = min(max(totals), _MOST_TIMES_THE_BEST * min(totals))
    blocks, ends, used = [], [], used_parts(bars)
    for row, bar in enumerate(bars):
        start, cut = 0.0, bar.total > longest
        for key in used if bar.parts else ():
            (part, colour), minutes = palette.PARTS[key], bar.parts[key]
            length = minutes * longest / bar.total if cut else minutes
            hover = f"{label(bar.name)}<br>{part}: {rounded(minutes)} of {rounded(bar.total)} min"
            blocks.append((row, start, length, colour, "/" * (key in palette.AGENCY_PARTS), hover))
            start += length
        score = f"{'→ ' * cut}<b>{rounded(bar.total)}</b> " * bool(bar.parts)
        ends.append((start, f" {score}{bar.remark}"))
    rows, starts, lengths, colours, hatches, hovers = map(list, zip(*blocks, strict=True))
    hatch = {"shape": hatches, "fillmode": "overlay", "fgcolor": "white", "size": 5}
    parts = {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "base": starts,
        "x": lengths,
        "width": 0.82,
        "marker": {"color": colours, "pattern": hatch, "line": {"width": 0}},
        "hovertext": hovers,
        "hoverinfo": "text",
    }
    scores = {
        "mode": "text",
        "x": [end for end, _ in ends],
        "y": list(range(len(bars))),
        "text": [words for _, words in ends],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    names = [bar.name[:_NAME_LETTERS] for bar in bars]
    return figure(
        SCORE_AXIS,
        [parts, scores],
        height=31 * len(bars),
        margin={"l": 12 + 9 * max(map(len, names)), "r": 104, "t": 0, "b": 0},
        xaxis={"visible": False, "automargin": False, "range": [0, longest]},
        yaxis={
            "range": [len(bars) - 0.5, -0.5],
            "tickvals": scores["y"],
            "ticktext": [f"{label(name)} " for name in names],
            **dict.fromkeys(("automargin", "showgrid", "zeroline"), False),
        },
        barmode="overlay",
    )


def _swatch(key: str) -> str:
    hatched = "money" * (key in palette.AGENCY_PARTS)
    return f'<i class="{hatched}" style="--c:{palette.PARTS[key][1]}"></i>'


def parts_html(bars: Sequence[ScoreBar]) -> str:
    """The table of each part's minutes. It is also the legend of `cost_bars`."""
    used = used_parts(bars)
    money = sum(key in palette.AGENCY_PARTS for key in used)
    sides = (("Riders' time", len(used) - money), ("Public money", money))
    groups = "".join(f'<th colspan="{count}">{side}</th>' for side, count in sides if count)
    heads = "".join(f"<th>{_swatch(key)}{palette.PARTS[key][0]}</th>" for key in used)
    rows = "".join(
        f'<tr><th scope="row" class="name">{escape(bar.name)}</th>'
        + "".join(f"<td>{rounded(bar.parts[key])}</td>" for key in used)
        + "</tr>"
        for bar in bars
        if bar.parts
    )
    return (
        f'<div class="parts" tabindex="0"><table><thead><tr><td></td>{groups}</tr>'
        f"<tr><td></td>{heads}</tr></thead><tbody>{rows}</tbody></table></div>"
    )

"""Each technology's score, part by part: stacked bars over a table of their values.

On a page they are HTML, which a browser draws fast enough to follow a dragged slider.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from hybridnet.charts import palette
from hybridnet.ideal.analysis.findings import advised_mode
from hybridnet.ideal.analysis.resources import shown
from hybridnet.ideal.model.design import details
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

SCORE_AXIS = "Score: riders' time plus public money, in minutes a trip (lower is better)"
NO_DESIGN = "no design for which the model holds"

_MOST_TIMES_THE_BEST = 4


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


def score_bars(scenario: Scenario) -> list[ScoreBar]:
    """The design that is shown, beside the best sound design of each other technology."""
    found, best = shown(scenario), advised_mode(scenario)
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


def bars_html(bars: Sequence[ScoreBar]) -> str:
    """The bars, and the table that is also their legend."""
    totals = [bar.total for bar in bars if bar.parts]
    # A hopeless technology's bar is cut short, so that the parts of the others can be seen.
    longest = min(max(totals), _MOST_TIMES_THE_BEST * min(totals))
    used = used_parts(bars)
    return f'<div class="bars">{"".join(_bar(bar, used, longest) for bar in bars)}</div>' + _table(
        bars, used
    )


def _paint(key: str) -> str:
    return f'class="{"money" * (key in palette.AGENCY_PARTS)}" style="--c:{palette.PARTS[key][1]}'


def _bar(bar: ScoreBar, used: Sequence[str], longest: float) -> str:
    name = f'<span class="name">{escape(bar.name)}</span>'
    if not bar.parts:
        return f'{name}<span class="note">{bar.remark}</span>'
    blocks = "".join(
        f'<i {_paint(key)};flex:{100 * bar.parts[key] / bar.total:.2f}"></i>' for key in used
    )
    end = f"{'→ ' * (bar.total > longest)}<b>{rounded(bar.total)}</b> {bar.remark}"
    share = min(bar.total / longest, 1)
    stack = f'<span class="bar" style="--share:{share:.3f}">{blocks}</span>'
    return f'{name}<span class="row">{stack}<span>{end}</span></span>'


def _table(bars: Sequence[ScoreBar], used: Sequence[str]) -> str:
    money = sum(key in palette.AGENCY_PARTS for key in used)
    sides = (("Riders' time", len(used) - money), ("Public money", money))
    groups = "".join(f'<th colspan="{count}">{side}</th>' for side, count in sides if count)
    heads = "".join(f'<th><i {_paint(key)}"></i>{palette.PARTS[key][0]}</th>' for key in used)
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

"""A solved table of cities, made ready to show: a sentence and the first rows."""

from dataclasses import dataclass

import pandas as pd

from hybridnet import text
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.model.batch import solve_file, tally
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.progress import Progress, silent
from hybridnet.scenario.fields import MODE_NAMES

MAX_ROWS = 100_000
SHOWN = 20

_FIGURES = ("alpha", "spacing_km", "headway_min", "clock_min", "operating_cost_year")


@dataclass(frozen=True)
class Overview:
    """All the results, and as much of them in words as a page has room for."""

    results: pd.DataFrame
    finding: str
    doubts: list[str]
    """The columns that look misspelt."""
    solved: list[tuple[str, ...]]
    """Rows under `header`."""
    troubled: list[tuple[str, ...]]
    """The row's number, its name, and why it has no design or a doubtful one."""
    header = ("City", "Technology", *(OUTPUT_LABELS[key][0] for key in _FIGURES))


def overview(content: bytes, progress: Progress = silent) -> Overview:
    """Solve a CSV or xlsx file."""
    results, doubts = solve_file(content, MAX_ROWS, progress)
    ok, doubtful = results["status"] == "ok", results["warnings"] != ""
    solved = [
        (
            _name(row) or f"Row {number}",
            MODE_NAMES[row["mode"]] + " (doubtful)" * bool(row["warnings"]),
            *(findings.figure(key, row[key], str(row.get("currency") or "$")) for key in _FIGURES),
        )
        for number, row in results.loc[results.index[ok][:SHOWN]].iterrows()
    ]
    remark = " ".join(doubts)
    troubled: list[tuple[str, ...]] = [
        (f"Row {number}", _name(row), row["warnings"] or row["message"].removesuffix(remark))
        for number, row in results.loc[results.index[~ok | doubtful][:SHOWN]].iterrows()
    ]
    counts = results["mode"][ok].value_counts()
    modes = [f"{MODE_NAMES[mode]} in {count:,}" for mode, count in counts.items()]
    finding = tally(results) + (f" The technology is {text.listing(modes)}." if modes else "")
    return Overview(results, finding, doubts, solved, troubled)


def _name(row: pd.Series) -> str:
    return text.exact(row.get("name", ""))[:60]

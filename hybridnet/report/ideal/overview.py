"""A solved table of cities, made ready to show: a sentence and the first rows."""

from dataclasses import dataclass

import pandas as pd

from hybridnet import text
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.comparison import NOTHING
from hybridnet.ideal.model.batch import own_columns, solve_file, tally
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.progress import Progress, silent
from hybridnet.scenario.fields import MODE_NAMES
from hybridnet.scenario.table import keys_of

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
    unread: list[str]
    """The table's other columns that are no input."""
    solved: list[tuple[str, ...]]
    """Rows under `header`."""
    troubled: list[tuple[str, ...]]
    """The row's number, its name, and what is wrong or doubtful in it."""
    header = ("City", "Technology", *(OUTPUT_LABELS[key][0] for key in _FIGURES))


def overview(content: bytes, progress: Progress = silent) -> Overview:
    """Solve a CSV or xlsx file."""
    results, doubts = solve_file(content, MAX_ROWS, progress)
    remark, inputs = " ".join(doubts), keys_of(results.columns)
    remarks = (results["warnings"] + " " + results["message"].str.removesuffix(remark)).str.strip()
    ok = results["status"] == "ok"

    def cell(row: pd.Series, key: str) -> str:
        return text.exact(row.iloc[inputs[key]])[:60] if key in inputs else ""

    def figure(row: pd.Series, key: str) -> str:
        known = not pd.isna(row[key])
        return findings.figure(key, row[key], cell(row, "currency") or "$") if known else NOTHING

    solved = [
        (
            cell(row, "name") or f"Row {number}",
            MODE_NAMES[row["mode"]] + " (doubtful)" * bool(row["warnings"]),
            *(figure(row, key) for key in _FIGURES),
        )
        for number, row in results.loc[results.index[ok][:SHOWN]].iterrows()
    ]
    troubled: list[tuple[str, ...]] = [
        (f"Row {number}", cell(row, "name"), remarks[number])
        for number, row in results.loc[results.index[remarks != ""][:SHOWN]].iterrows()
    ]
    counts = results["mode"][ok].value_counts()
    modes = [f"{MODE_NAMES[mode]} in {count:,}" for mode, count in counts.items()]
    finding = tally(results) + (f" The technology is {text.listing(modes)}." if modes else "")
    return Overview(results, finding, doubts, own_columns(results), solved, troubled)

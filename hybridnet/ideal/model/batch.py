"""Solves a table with one city a row, in arrays, and says why a row is infeasible."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hybridnet import text
from hybridnet.arrays import Bools
from hybridnet.errors import InputError
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.checks import LIMITED
from hybridnet.ideal.model.conflict import explain
from hybridnet.ideal.model.design import NUMBERS
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.mode_choice import NO_SOUND_MODE
from hybridnet.ideal.model.solver import PINS, all_pinned, ranking, solve_arrays
from hybridnet.io.numerals import as_text
from hybridnet.io.tables import MAX_ROWS, read_table
from hybridnet.progress import Progress, silent
from hybridnet.scenario import fields
from hybridnet.scenario.fields import RESOURCES
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS
from hybridnet.scenario.messages import BatchError
from hybridnet.scenario.table import AREA, MODES, Rows, key_of, keys_of, meaning_of, misspelt

OUTPUTS = ("mode", *NUMBERS, "binding", "warnings", "status", "message")
STATUSES = ("ok", "infeasible", "invalid")

_WITHIN = {key: f"within_means_{key}" for key in ("mode", *NUMBERS)}
_USED = {key: f"{key}_used" for key in ("demand", "size_km")}
_EXTRA = (*_USED.values(), *_WITHIN.values(), "within_means_message")
"""The outputs that only some tables get."""

_READ = {
    *(field.key for field in MODEL_FIELDS),
    *(f"{mode}.{field.key}" for mode in fields.MODE_NAMES for field in MODEL_FIELDS),
    *(f"today_{key}" for key in (*RESOURCES, "mode", "ridership_counts", "boardings_per_journey")),
    *("name", "currency", "exchange_rate", "mode", "custom_name"),
    *("today_ridership_year", AREA.key),
}
"""The keys that a table's results depend on, or that say what a row is."""

_FOOTER_ROWS = 20
_CHUNK = 32_768
_EXAMPLES = "demand, size_km and mode"


def solve_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame's own columns and index, then the outputs, `status` and `message`."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(BatchError.NOT_A_FRAME(kind=type(frame).__name__))
    doubts = _doubts(frame)
    if len(frame.columns) and not keys_of(frame.columns):
        code = BatchError.ONLY_MISSPELT if doubts else BatchError.NO_INPUTS
        raise InputError(code(examples=_EXAMPLES, doubts=doubts))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return _joined(frame, _outputs(Rows(frame), doubts, silent))


def solve_file(
    content: bytes, max_rows: int = MAX_ROWS, progress: Progress = silent
) -> tuple[pd.DataFrame, list[str]]:
    """The results for a CSV or xlsx file, and a message for each column that looks misspelt.

    Inputs come back as they were understood, under their keys, however the file spelt them.
    """
    progress(0, "Reading the table")
    table = read_table(content, lambda name: bool(meaning_of(name)), "table", _EXAMPLES, max_rows)
    frame, doubts = table.frame, _doubts(table.frame)
    rows = Rows(frame, table.point, table.faults)
    cityless = rows.valid & (rows.blank.all() | _footer(frame, rows.blank))
    rows.valid[cityless], rows.messages[cityless] = False, BatchError.NO_CITY()
    for key, position in rows.positions.items():
        if key_of(frame.columns[position]) and FIELDS[key].accepted:
            frame.isetitem(position, _understood(frame.iloc[:, position], rows.values[key]))
    frame = frame.rename(columns=lambda name: key_of(name) or name)
    return _joined(frame, _outputs(rows, doubts, progress)), doubts


def own_columns(results: pd.DataFrame) -> list[str]:
    """The columns of a solved table that were carried along without being read."""
    outputs = (*OUTPUTS, *_EXTRA)
    return [str(x) for x in results.columns if x not in outputs and not meaning_of(str(x))]


def tally(results: pd.DataFrame) -> str:
    """How the rows fared, in a sentence."""
    counts, total = results["status"].value_counts(), len(results)
    rows = "row" if total == 1 else "rows"
    bad = [f"{counts[status]:,} {status}" for status in STATUSES[1:] if status in counts]
    if not bad:
        return f"Solved {total:,} {rows}."
    return f"Solved {counts.get('ok', 0):,} of {total:,} {rows}; {text.listing(bad)}."


def _doubts(frame: pd.DataFrame) -> list[str]:
    names = list(frame.columns)
    if set(OUTPUTS) <= set(names):
        names = [name for name in names if name not in OUTPUTS + _EXTRA]
    keys = keys_of(frame.columns)
    unused = [frame.columns[place] for key, place in keys.items() if key not in _READ]
    people = [name for name in names if str(name).strip().casefold() == "population"]
    return [
        *misspelt(names, keys),
        *(BatchError.NOT_USED(name=name) for name in unused),
        *(BatchError.POPULATION(name=name) for name in people if "demand" not in keys),
    ]


def _footer(frame: pd.DataFrame, blank: Bools) -> Bools:
    """The last rows, if they give no input and come after a gap or read as a remark."""
    footer = np.zeros(len(frame), bool)
    after = np.flatnonzero(~blank).max(initial=0) + 1
    for row in range(max(after, len(frame) - _FOOTER_ROWS), len(frame)):
        words = " ".join(map(str, frame.iloc[row]))
        apart = frame.index[row] > frame.index[row - 1] + 1
        if apart or ":" in words or len(words.split()) > 4:
            footer[row:] = True
            break
    return footer


def _understood(cells: pd.Series, values: Any) -> Any:
    """A column as numbers, in which a cell that is no number stays as it was."""
    filled = np.asarray(cells != "")
    values = np.where(filled, values, np.nan)
    unread = np.isnan(values) & filled
    if not unread.any():
        return values
    return np.where(unread, as_text(cells).to_numpy(zero_copy_only=False), values.astype(object))


def _best(rows: Rows, sound: Bools, progress: Progress) -> tuple[Any, dict[str, Any]]:
    """Each row's best mode, as a position in MODES or -1, and the outputs of its design."""
    count = rows.valid.size
    found = {key: np.full(count, np.nan) for key in NUMBERS}
    found |= {key: np.zeros(count, np.int32) for key in ("binding", "warnings")}
    winner, rank = np.full(count, -1, np.int8), np.full(count, np.inf)
    for mode, chunk in _chunks(rows, progress):
        inputs = rows.inputs(mode, chunk)
        result = solve_arrays(inputs, sound[chunk] & ~all_pinned(inputs))
        score = ranking(result)
        wins = score < rank[chunk]
        winner[chunk[wins]], rank[chunk[wins]] = MODES.index(mode), score[wins]
        for key, column in found.items():
            column[chunk[wins]] = result[key][wins]
    found["mode"] = _words(winner, lambda place: MODES[place] if place >= 0 else "")
    return winner, found


def _outputs(rows: Rows, doubts: list[str], progress: Progress) -> dict[str, Any]:
    winner, found = _best(rows, rows.best, progress)
    for key in (key for key in _USED if key in rows.values):
        default = BatchError.DEFAULT_USED(key=key, value=FIELDS[key].default)
        rows.messages[rows.valid & np.isnan(rows.values[key])] += f" {default}"
    rows.messages[rows.blank & rows.valid] = BatchError.DEFAULT_CITY()
    rows.messages[rows.unpriced] += f" {BatchError.NO_AMOUNTS()}"
    extra = {_USED[key]: np.where(rows.valid, rows.value(key), np.nan) for key in rows.converted}
    if limited := rows.within_means():
        within_mode, within = _best(limited, limited.valid, silent)
        extra |= {name: within[key] for key, name in _WITHIN.items()}
        none_fits = limited.valid & (within_mode < 0)
        extra["within_means_message"] = _words(none_fits, lambda no: BatchError.OVER_TODAY() * no)

    for key in ("operating_cost_year", "construction_cost"):
        for column in (found[key], extra.get(_WITHIN[key], found[key])):
            column[rows.unpriced] = np.nan

    infeasible = rows.valid & (winner < 0)
    rows.messages[infeasible] = ""
    if infeasible.any():
        progress(0.9, "Explaining the infeasible rows")
        explain_rows(rows, np.flatnonzero(infeasible))
    remark = " ".join(doubts)
    return {
        **{key: found[key] for key in ("mode", *NUMBERS)},
        "binding": _words(found["binding"], lambda b: " ".join(checks.named(b, checks.BINDING))),
        "warnings": _words(found["warnings"], lambda b: " ".join(checks.named(b, checks.WARNINGS))),
        "status": _words(infeasible + 2 * ~rows.valid, STATUSES.__getitem__),
        "message": _words(rows.messages, lambda message: f"{message} {remark}".strip()),
        **extra,
    }


def _chunks(rows: Rows, progress: Progress) -> Iterator[tuple[str, Any]]:
    """Each mode with the rows that need it, a bounded number at a time."""
    needed = {mode: np.flatnonzero(rows.competing(mode)) for mode in fields.MODE_NAMES}
    done, total = 0, sum(each.size for each in needed.values())
    for mode, positions in needed.items():
        for start in range(0, positions.size, _CHUNK):
            progress(0.1 + 0.8 * done / total, "Solving")
            chunk = positions[start : start + _CHUNK]
            yield mode, chunk
            done += chunk.size


def _words(codes: Any, words: Callable[[Any], str]) -> Any:
    """A column of text, in which each distinct code is put into words once."""
    place, distinct = pd.factorize(codes)
    return pd.array([words(code) for code in distinct.tolist()], dtype="str").take(place)


def _joined(frame: pd.DataFrame, outputs: dict[str, Any]) -> pd.DataFrame:
    """The frame and its outputs, without losing a column of its own that has an output's name.

    The `mode` column takes the mode that was chosen, and the outputs of an earlier run give way.
    """
    if set(OUTPUTS) <= set(frame.columns):
        frame = frame.drop(columns=[*OUTPUTS[1:], *_EXTRA], errors="ignore")
    own = frame.rename(columns={key: f"{key}_given" for key in outputs if key != "mode"})
    if "mode" in own:
        chosen = pd.Series(outputs.pop("mode"))
        given = own["mode"].astype("str").fillna("").reset_index(drop=True)
        own["mode"] = chosen.where(chosen != "", given).array
    return pd.concat([own, pd.DataFrame(outputs, index=own.index, copy=False)], axis="columns")


MAX_EXPLAINED = 10_000
"""Infeasible rows that get their conflict and a way out. Each costs as much as 5 to 15 solves."""

_BOUNDS = (*LIMITED, *PINS)


def explain_rows(rows: Rows, infeasible: Any) -> None:
    """Give the rows at these positions the message of `hybridnet.solve`, on one line."""
    first, rest = infeasible[:MAX_EXPLAINED], infeasible[MAX_EXPLAINED:]
    rows.messages[first[rows.best[first]]] = NO_SOUND_MODE
    for mode, name in fields.MODE_NAMES.items():
        competing = rows.competing(mode)[first]
        for sound, lead in ((True, f" {name}: "), (False, "")):
            chunk = first[competing & (rows.best[first] == sound)]
            for names, group in _by_names(rows, mode, chunk):
                looser = _looser(rows, mode, group, names)
                reasons = explain(rows.inputs(mode, group), group.size, sound, names, looser)
                rows.messages[group] += np.array([lead + reason for reason in reasons], object)

    limits = [key for key in rows.values if key.rpartition(".")[2] in _BOUNDS]
    for keys, group in _alike(rest, {key: ~np.isnan(rows.values[key][rest]) for key in limits}):
        rows.messages[group] = Infeasible.UNEXPLAINED(
            keys=keys or ["these inputs"], most=MAX_EXPLAINED
        )


def _by_names(rows: Rows, mode: str, chunk: Any) -> Iterator[tuple[dict[str, str], Any]]:
    """Groups of rows in which the same limits are in force under the mode's prefix."""
    inputs, own = rows.inputs(mode, chunk), {}
    for key in _BOUNDS:
        columns = [f"{mode}.{key}", key] if key == "capacity" else [f"{mode}.{key}"]
        matches = [rows.values[c][chunk] == inputs[key] for c in columns if c in rows.values]
        if matches:
            own[key] = np.any(matches, axis=0)
    for keys, group in _alike(chunk, own):
        yield {key: f"{mode}.{key}" for key in keys}, group


def _looser(rows: Rows, mode: str, group: Any, names: Mapping[str, str]) -> dict[str, Any]:
    """For each limit, the column that sets it too but is not in force: the shared or the mode's."""
    others = {f.key: f.key if f.key in names else f"{mode}.{f.key}" for f in fields.LIMITS}
    return {key: {x: rows.values[x][group]} for key, x in others.items() if x in rows.values}


def _alike(positions: Any, masks: Mapping[str, Any]) -> Iterator[tuple[list[str], Any]]:
    """Groups of the positions for which the same masks hold, with the names of those masks."""
    table = np.packbits(np.column_stack([positions >= 0, *masks.values()]), axis=1)
    _, kind, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    for group in np.split(np.argsort(kind, kind="stable"), np.cumsum(counts))[:-1]:
        yield [name for name, mask in masks.items() if mask[group[0]]], positions[group]

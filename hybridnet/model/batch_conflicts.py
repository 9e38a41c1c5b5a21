"""Says why the infeasible rows of a table are so."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hybridnet import text
from hybridnet.model.arrays import PINS
from hybridnet.model.checks import LIMITED
from hybridnet.model.conflict import explain
from hybridnet.model.contest import NO_SOUND_MODE
from hybridnet.scenario import fields
from hybridnet.scenario.rows import Rows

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
                reasons = explain(rows.inputs(mode, group), group.size, sound, names)
                rows.messages[group] += np.array([lead + reason for reason in reasons], object)

    limits = [key for key in rows.values if key.rpartition(".")[2] in _BOUNDS]
    for keys, group in _alike(rest, {key: ~np.isnan(rows.values[key][rest]) for key in limits}):
        rows.messages[group] = (
            f"No design fits {text.listing(keys or ['these inputs'])}. Solve the row alone for "
            f"the nearest sound design: only the first {MAX_EXPLAINED:,} infeasible rows get it."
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


def _alike(positions: Any, masks: Mapping[str, Any]) -> Iterator[tuple[list[str], Any]]:
    """Groups of the positions for which the same masks hold, with the names of those masks."""
    table = np.packbits(np.column_stack([positions >= 0, *masks.values()]), axis=1)
    _, kind, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    for group in np.split(np.argsort(kind, kind="stable"), np.cumsum(counts))[:-1]:
        yield [name for name, mask in masks.items() if mask[group[0]]], positions[group]

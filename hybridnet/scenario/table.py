"""A table of scenarios, checked and held as arrays: what `Scenario` does, for many at once.

It also says which input a column names, and in what unit files hold it.
"""

import copy
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybridnet.arrays import Bools, Floats
from hybridnet.errors import InputError
from hybridnet.io.numerals import Numbers, ambiguity, as_text, read_numbers
from hybridnet.scenario import fields, ridership
from hybridnet.scenario.field import MAX_TEXT_LENGTH, Field
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS
from hybridnet.scenario.messages import BatchError, Refusal
from hybridnet.scenario.scenario import (
    DOLLARS,
    GRIDS,
    PRICES,
    Scenario,
    needs_square,
    thinned_but_not_square,
)

MODES = tuple(FIELDS["mode"].choices or ())

AREA = Field("area_km2", "Served area", "km²", None, "", (0.01, 1e6))
"""Only a table takes it, in the place of `size_km`."""

COLUMNS = FIELDS | {AREA.key: AREA}
"""What a column can hold, by key."""


class Rows:
    """The inputs in a frame's columns. A bad cell makes its row invalid, and no other."""

    def __init__(
        self, frame: pd.DataFrame, point: bool = True, faults: Mapping[int, str] | None = None
    ) -> None:
        self.positions = keys_of(frame.columns)
        self.valid: Bools = np.ones(len(frame), bool)
        self.messages = np.full(len(frame), "", object)
        """Why a row is invalid: its first fault."""
        for position, fault in (faults or {}).items():
            self.valid[position], self.messages[position] = False, fault

        cells = frame.iloc[:, list(self.positions.values())].set_axis(list(self.positions), axis=1)
        signs = {key: _signs(COLUMNS[key]) for key in cells if COLUMNS[key].accepted}
        large = [key for key in signs if _runs_to_thousands(COLUMNS[key])]
        numbers = read_numbers(cells[list(signs)], point, signs, large)
        self.values: dict[str, Floats] = {
            key: self._number(key, cells[key], numbers[key])
            if key in numbers
            else self._word(key, cells[key])
            for key in self.positions
        }
        """NaN where empty or unread. A choice is its position among the choices, and text is 1."""
        self.mode = self._or("mode", MODES.index("best")).astype(int)
        """Positions in MODES."""
        self.best: Bools = self.mode == MODES.index("best")
        self.blank: Bools = np.ones(len(frame), bool)
        """The rows that set nothing but a name or a currency."""
        for key in self.values.keys() - {"name", "currency"}:
            self.blank &= np.isnan(self.values[key])
        self.converted = self._convert()
        """The keys that were worked out from ridership or area, where a row left them empty."""
        self._check_together()
        self.unpriced: Bools = self._lacks_rate(cells)
        """The rows in another currency whose prices are all still dollars."""

    def value(self, key: str) -> Floats:
        """An input in every row, with its default where the cell is empty."""
        default, choices = FIELDS[key].default, list(FIELDS[key].choices or ())
        return self._or(key, choices.index(default) if default in choices else default)

    def within_means(self) -> Self | None:
        """The rows that give today's fleet or budget, with those as limits; None if none can.

        A row keeps today's technology unless it names another, as on the dashboard.
        """
        today = {
            key: self.values[f"today_{key}"]
            for key in fields.RESOURCES
            if f"today_{key}" in self.values
        }
        if not today:
            return None
        limited = copy.copy(self)
        limited.values = self.values | {
            f"max_{key}": np.fmin(given, self._or(f"max_{key}", np.nan))
            for key, given in today.items()
        }
        limited.valid = self.valid & ~np.isnan([*today.values()]).all(axis=0)
        own = np.array([MODES.index(mode) for mode in fields.MODE_NAMES])
        today_mode = own[np.nan_to_num(self.value("today_mode")).astype(int)]
        limited.mode, limited.best = np.where(self.best, today_mode, self.mode), self.best & False
        return limited

    def competing(self, mode: str) -> Bools:
        """The valid rows that name this mode, or in which it competes for best."""
        best = self.best
        if mode == "custom":
            own = [~np.isnan(cells) for key, cells in self.values.items() if key.startswith(mode)]
            own.append(self.value("today_mode") == list(fields.MODE_NAMES).index(mode))
            best = best & np.any(own, axis=0)
        return self.valid & (best | (self.mode == MODES.index(mode)))

    def inputs(self, mode: str, rows: Any) -> dict[str, Any]:
        """`Scenario.inputs` for some rows. An input that none of them sets is a single number."""
        inputs: dict[str, Any] = Scenario().inputs(mode)
        for field in MODEL_FIELDS:
            shared, own = (
                self.values[key][rows] if key in self.values else np.nan
                for key in (field.key, f"{mode}.{field.key}")
            )
            if field in fields.LIMITS:
                given = (np.fmin if field.key.startswith("max_") else np.fmax)(own, shared)
            elif field in fields.TECHNOLOGY:
                given = np.where(np.isnan(shared), own, shared)
            else:
                given = np.where(np.isnan(own), shared, own)
            if field.is_money and "exchange_rate" in self.values:
                inputs[field.key] = inputs[field.key] * self._or("exchange_rate", 1)[rows]
            if not np.isnan(given).all():
                inputs[field.key] = np.where(np.isnan(given), inputs[field.key], given)
        return inputs

    def _or(self, key: str, default: Any) -> Floats:
        values = self.values.get(key, np.full(self.valid.size, np.nan))
        return np.where(np.isnan(values), default, values)

    def _reject(self, bad: Bools, causes: Any, words: Callable[[Any], str]) -> None:
        """Mark rows as invalid. Each distinct cause is put into words once."""
        rows = np.flatnonzero(bad & self.valid)
        once = cache(words)
        self.messages[rows] = [once(cause) for cause in causes.take(rows).tolist()]
        self.valid[rows] = False

    def _number(self, key: str, cells: pd.Series, read: Numbers) -> Floats:
        field, values = COLUMNS[key], read.values
        low, high = field.accepted or (0, 0)
        outside = (values < low) | (values > high) | (field.whole & (np.floor(values) < values))
        self._reject(outside, values, lambda value: _refusal(key, value))
        if read.unread.any():
            text = as_text(cells)
            self._reject(read.ambiguous, text, lambda cell: ambiguity(key, cell))
            self._reject(read.unread, text, lambda cell: _refusal(key, cell))
        return values

    def _word(self, key: str, cells: pd.Series) -> Floats:
        text, choices = as_text(cells), FIELDS[key].choices
        filled = np.asarray(pc.not_equal(text, ""))
        if choices:
            places = pc.index_in(pc.utf8_lower(text), pa.array(list(choices), text.type))
            values = np.asarray(pc.cast(places, pa.float64()))
        else:
            fits = np.asarray(pc.utf8_length(text)) <= MAX_TEXT_LENGTH
            values = np.where(filled & fits, 1.0, np.nan)
        self._reject(filled & np.isnan(values), text, lambda cell: _refusal(key, cell))
        return values

    def _convert(self) -> list[str]:
        found = {}
        with np.errstate(all="ignore"):  # A cell out of range has already made its row invalid.
            if "today_ridership_year" in self.values:
                boardings = self.value("today_ridership_counts") == 0
                found["demand"] = ridership.demand_from_ridership(
                    self.values["today_ridership_year"],
                    self.value("hours_per_year"),
                    np.where(boardings, self.value("today_boardings_per_journey"), 1),
                )
            if AREA.key in self.values:
                found["size_km"] = ridership.size_from_area(self.values[AREA.key])
        for key, values in found.items():
            self.values[key] = values = self._or(key, values)
            low, high = FIELDS[key].accepted or (0, 0)
            self._reject((values < low) | (values > high), values, partial(_refusal, key))
        return list(found)

    def _lacks_rate(self, cells: pd.DataFrame) -> Bools:
        """Refuse the rows that mix their own currency with default dollars, and find the rest."""
        if "currency" not in cells:
            return np.zeros(self.valid.size, bool)
        currency = as_text(cells["currency"])
        dollars = pc.is_in(pc.utf8_lower(currency), pa.array(DOLLARS, currency.type))
        given = {key: ~np.isnan(x) for key, x in self.values.items() if COLUMNS[key].is_money}
        none = np.zeros(self.valid.size, bool)
        default = ~given.get("value_of_time", none)
        for mode, price in product(fields.MODE_NAMES, PRICES):
            own = given.get(f"{mode}.{price}", none) | given.get(price, none)
            default = default | self.competing(mode) & ~own
        lacking = default & ~np.asarray(dollars) & np.isnan(self._or("exchange_rate", np.nan))
        mixed = np.any([none, *given.values()], axis=0)
        self._reject(lacking & mixed, currency, lambda sign: BatchError.MIXED_MONEY(currency=sign))
        return lacking & self.valid

    def _check_together(self) -> None:
        for field in fields.TECHNOLOGY:
            if field.key in self.values:
                bad = self.valid & self.best & ~np.isnan(self.values[field.key])
                self.valid[bad], self.messages[bad] = False, Refusal.NEEDS_MODE(key=field.key)
        grid = self._or("grid", 0).astype(int)
        bad = thinned_but_not_square(grid > 0, self._or("aspect", 1), self._or("core_share", 0))
        self._reject(bad, grid, lambda place: needs_square(GRIDS[place]))


def _runs_to_thousands(field: Field) -> bool:
    """Whether 24.500 could well be meant as 24,500."""
    return field.slider.high >= 10_000 if field.slider else field.key.endswith(("_year", "_cost"))


def _signs(field: Field) -> dict[str, float]:
    """What a spreadsheet's cell format, or a careful typist, puts beside a value."""
    if field.scale == 100:
        return {"%": 100}
    if "¤" in field.unit:
        return dict.fromkeys("$€£¥₹", 1)
    return {stored_unit(field, ""): 1} if field.unit else {}


def _refusal(key: str, raw: object) -> str:
    """The words in which `Scenario` refuses a value."""
    try:
        COLUMNS[key].parse(raw, key)
    except InputError as error:
        return error.message
    return Refusal.NOT_DIGITS(key=key, cell=raw)


_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_SOURCES = {"demand": "today_ridership_year", "size_km": AREA.key}
_UNIT_SUFFIX = re.compile(r"_(km|kmh|min|s|year|years)$")


def stored_unit(field: Field, currency: str) -> str:
    """The unit of a value in a file, where a page would show percent or millions."""
    if field.scale == 100:
        return field.unit.replace("%", "fraction")
    return field.unit_in(currency).removeprefix("million ")


def _squashed(name: str) -> str:
    return re.sub(r"[\s_\-./()\[\]'’]", "", name).casefold().replace("²", "2")


_KEYS = {_squashed(key): key for key in FIELDS}

# Plain words that stand for a key, unless the table has the key itself. A label whose control
# shows millions or percent is not among them: its column could be in either unit.
_WORDS = {
    _squashed(label): field.key
    for field in MODEL_FIELDS + fields.TODAY
    if field.scale == 1
    for label in (field.short_label, field.label)
} | {
    _squashed(words): key
    for key, spellings in {
        "name": ("City", "City name"),
        "mode": ("Technology",),
        "today_ridership_year": ("Annual ridership", "Yearly ridership", "Ridership a year"),
        AREA.key: ("Area km2", "Served area km2"),
    }.items()
    for words in spellings
}

# Names that people give an input instead of its key. The earliest key keeps a shared one.
_ALIASES = {
    _squashed(alias): key
    for key, field in reversed(FIELDS.items())
    if field.accepted and "." not in key
    for alias in (_BRACKETS.sub("", field.label), _UNIT_SUFFIX.sub("", key))
} | {
    "technology": "mode",
    "todaysbudget": "today_operating_cost_year",
    "budget": "max_operating_cost_year",
    "building": "construction_cost_km",
    "avehiclehour": "cost_vehicle_h",
    "avehiclekm": "cost_vehicle_km",
    "area": AREA.key,
    "servedarea": AREA.key,
    "ridership": "today_ridership_year",
}


@lru_cache(maxsize=1024)
def key_of(name: str) -> str | None:
    """The key that a header names, in any letter case, as words, or with its unit in brackets."""
    return _named(name, _KEYS)


@lru_cache(maxsize=1024)
def meaning_of(name: str) -> str | None:
    """Like `key_of`, but plain words such as "City size" count too."""
    label, comma, unit = name.rpartition(", ")  # as the sidebar writes it
    return key_of(name) or _named(f"{label} ({unit})" if comma else name, _WORDS)


def _named(name: str, spellings: Mapping[str, str]) -> str | None:
    if len(name) > 100:
        return None
    if key := spellings.get(_squashed(name)):
        return key
    unit, key = _BRACKETS.search(name), spellings.get(_squashed(_BRACKETS.sub("", name)))
    if unit and key:
        field = COLUMNS[key]
        symbol = _BRACKETS.search(field.label)
        if _squashed(unit[1]) in map(
            _squashed, (stored_unit(field, "$"), symbol[1] if symbol else "")
        ):
            return key
    return None


def keys_of(names: Iterable[object]) -> dict[str, int]:
    """The inputs among a table's columns, and the position of each."""
    found: dict[str, int] = {}
    headers = list(map(str, names))
    for position, name in enumerate(headers):
        if key := key_of(name):
            if key in found:
                raise InputError(
                    BatchError.TWO_COLUMNS(key=key, first=found[key] + 1, second=position + 1)
                )
            found[key] = position
    for position, name in enumerate(headers):
        if key := meaning_of(name):
            found.setdefault(key, position)
    return found


def misspelt(names: Iterable[object], present: Iterable[str]) -> list[str]:
    """A message for each name that is no input, but resembles one that is not `present`."""
    strangers = [str(name).strip()[:100] for name in names if not meaning_of(str(name))]
    settled = {None, *present}
    settled |= {source for key, source in _SOURCES.items() if key in settled}
    return [
        BatchError.MISSPELT(name=name, meant=meant)
        for name in strangers
        if (meant := _resembled(name)) not in settled
    ]


def _resembled(name: str) -> str | None:
    bare = _squashed(_BRACKETS.sub("", name.partition(", ")[0]))
    spellings = _ALIASES | _KEYS
    # Short words resemble each other by chance, so those must have the very same letters.
    close = get_close_matches(bare, spellings, 1, 0.8 if len(bare) > 4 else 0.85)
    close += [each for each in spellings if sorted(each) == sorted(bare)]
    close += [each for each in _KEYS if bare.startswith(each) and FIELDS[_KEYS[each]].accepted]
    return spellings[close[0]] if close else None

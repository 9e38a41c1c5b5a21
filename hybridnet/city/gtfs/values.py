"""Turning the text of a column into numbers.

Each parser gets a column's distinct values, trimmed, and gives NaN for a blank or unreadable
one. A timetable has millions of cells but only thousands of distinct values.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hybridnet.arrays import Floats

Texts = Any
"""A PyArrow array of strings."""

_BLANKS = pa.array(["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None"])
_NUMBER = r"^(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)$"
_TIME = r"(?i)^(?P<h>\d{1,3}):(?P<m>[0-5]?\d)(?::(?P<s>[0-5]?\d)(?:\.\d+)?)?\s*(?P<half>[ap]m)?$"
_DATE = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]00:00(?::00)?)?")


def text(values: Texts) -> NDArray[Any]:
    """The values as they are: an id such as 007 or NA is text."""
    return values.to_numpy(zero_copy_only=False)


def name(values: Texts) -> NDArray[Any]:
    """Text for people, on one line."""
    words = (value.replace("\0", "").split() for value in values.to_pylist())
    return np.array([unicodedata.normalize("NFC", " ".join(x)) for x in words], dtype=object)


def reference(values: Texts) -> NDArray[Any]:
    """An id that may be left out: "" where it is not `stated`."""
    return np.where(stated(values), text(values), "")


def code(values: Texts) -> NDArray[np.int8]:
    """One of GTFS's small codes, and -1 for anything else: each such column has a default."""
    numbers = number(values)
    return np.where(np.isin(numbers, range(10)), numbers, -1).astype(np.int8)


def filled(values: Texts) -> NDArray[np.bool_]:
    """Whether each value is there."""
    return pc.not_equal(values, "").to_numpy(zero_copy_only=False)


def stated(values: Texts) -> NDArray[np.bool_]:
    """Whether each number, time or date is there. R and databases write a word for a blank."""
    return ~pc.is_in(values, _BLANKS).to_numpy(zero_copy_only=False)


def number(values: Texts) -> Floats:
    """Finite numbers, with a decimal point or comma."""
    try:
        numbers = _floats(values)
    except pa.ArrowInvalid:
        pointed = pc.replace_substring(_plain(values), ",", ".")
        numbers = _floats(pc.struct_field(pc.extract_regex(pointed, _NUMBER), "number"))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def whole(values: Texts) -> Floats:
    """Whole numbers, which a spreadsheet may have given thousands separators."""
    grouped = pc.match_substring_regex(values, r"^\d{1,3}([.,' \x{a0}\x{202f}]\d{3})+$")
    return number(pc.if_else(grouped, pc.replace_substring_regex(values, r"\D", ""), values))


def seconds(values: Texts) -> NDArray[np.float32]:
    """Seconds into the service day, from H:MM:SS. Hours may pass 24."""
    parts = pc.extract_regex(_plain(values), _TIME)
    hour, minute, second = (_floats(pc.utf8_lpad(pc.struct_field(parts, x), 1, "0")) for x in "hms")
    half = text(pc.utf8_lower(pc.struct_field(parts, "half")))
    hour = np.select([half == "am", half == "pm"], [hour % 12, hour % 12 + 12], hour)
    return (hour * 3600 + minute * 60 + second).astype(np.float32)


def clock(time_s: float) -> str:
    """A time of the service day as HH:MM:SS, the reverse of `seconds`."""
    minutes, second = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def day(values: Texts) -> Floats:
    """Days as `date.toordinal` counts them, from YYYYMMDD."""
    # A spreadsheet may have taken them for numbers, and written 20,250,303.
    pairs = zip(values.to_pylist(), whole(values), strict=True)
    return np.array([_ordinal(x if np.isnan(y) else f"{y:.0f}") for x, y in pairs], dtype=float)


def _ordinal(value: str) -> float:
    match = _DATE.fullmatch(value)
    try:
        return dt.date(*map(int, match.groups())).toordinal() if match else np.nan
    except ValueError:
        return np.nan


def _plain(values: Texts) -> Texts:
    """With full-width digits, as East Asian keyboards type them, made ordinary."""
    return pc.utf8_normalize(values, "NFKC")


def _floats(values: Texts) -> Floats:
    return pc.cast(values, pa.float64()).to_numpy(zero_copy_only=False)


FORMS: dict[Any, str] = {
    number: "a number",
    whole: "a whole number",
    seconds: "HH:MM:SS",
    day: "YYYYMMDD",
}
"""What each parser that can fail accepts, for messages."""


class Ids:
    """The ids of one table. As a parser it gives their rows, and -1 for an id that is unknown."""

    def __init__(self, ids: Sequence[str] | NDArray[Any]) -> None:
        self._ids = pa.array(ids, pa.string())

    def __call__(self, values: Texts) -> NDArray[np.int32]:
        return pc.fill_null(
            pc.index_in(pa.array(values, pa.string()), value_set=self._ids), -1
        ).to_numpy()


class NewIds:
    """A parser that numbers ids as it first meets them, and gives -1 for a blank."""

    def __init__(self) -> None:
        self._numbers = {"": -1}

    def __len__(self) -> int:
        return len(self._numbers) - 1

    @property
    def ids(self) -> tuple[str, ...]:
        """In the order of their numbers."""
        return tuple(self._numbers)[1:]

    def __call__(self, values: Texts) -> NDArray[np.int32]:
        numbers = self._numbers
        found = [numbers.setdefault(value, len(numbers) - 1) for value in values.to_pylist()]
        return np.array(found, dtype=np.int32)

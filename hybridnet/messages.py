"""Findings and errors as codes with values. Each topic's sentences stand beside its code.

A code is a member of a `Code` enumeration, and its value is one whole sentence:

    class FeedError(Code):
        NO_SERVICE = "There is no service on {date:%A} {date}."

    raise InputError(FeedError.NO_SERVICE(date=date))

Logic looks at `message.code` and `message.values`, never at the words. Besides Python's own
formats, a sentence can use these:

| Field | Value | Reads |
|---|---|---|
| `{x:number}`, `exact`, `distance`, `minutes`, `percent` | a number | as in `hybridnet.text` |
| `{x:money}` | an amount, beside a value `currency` | $183M |
| `{n:stop|stops}` | a count | the word that agrees with it |
| `{x:and}`, `{x:or}`, `{x:or input}` | several values | a, b or c, each in the further format |
| `{x:sentences}`, `{x:lines}` | several messages | one after another, or one a line |
| `{x:input}` | a key | `size_km`, or on a page the control's label |
| `{x:setting}` | a key and its value | `max_fleet = 90`, or the label, value and unit |
| `{x:at}`, `{x:bare}` | the same | `aspect 1`; a setting whose label the sentence has just given |
| `{x:given}` | a key and a value that it refused | the value, on a page in the control's unit |
| `{x:accepts}` | a key and what it takes | those words, on a page in the control's unit |

A value may itself be a `Message`.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from string import Formatter
from typing import Any, Self

from hybridnet import text

_NUMBERS: dict[str, Callable[[Any], str]] = {
    "number": text.number,
    "exact": text.exact,
    "distance": text.distance,
    "minutes": text.minutes,
    "percent": text.percent,
}
_JOINTS = {"sentences": " ", "lines": "\n"}


class Naming:
    """Names inputs by their keys, as files, Python and the command line do."""

    def input(self, key: str) -> str:
        """What to call an input."""
        return key

    def setting(self, key: str, value: float | str) -> str:
        """An input together with its value."""
        return f"{key} = {text.exact(value)}"

    def bare(self, key: str, value: float | str) -> str:
        """A setting whose label the sentence has just given."""
        return self.setting(key, value)

    def at(self, key: str, value: float | str) -> str:
        """An input and its value, in running text."""
        return f"{key} {text.exact(value)}"

    def given(self, key: str, value: object) -> str:
        """A value that an input refused, cut short if it is long."""
        shown = text.exact(float(value)) if isinstance(value, float) else repr(value)
        return shown if len(shown) <= 60 else shown[:57] + "..."

    def accepts(self, key: str, words: str) -> str:
        """What an input takes. `words` says it in the unit that files use."""
        return words


class Code(Enum):
    """Base of the enumerations of sentences. Calling a code with its values gives a message."""

    def __call__(self, **values: Any) -> "Message":
        return Message(self, values)


class Message(str):
    """A code with its values. As a string it is the sentence, with inputs named by their keys."""

    code: Code
    values: Mapping[str, Any]

    def __new__(cls, code: Code, values: Mapping[str, Any]) -> Self:
        message = super().__new__(cls, _Sentence(values, Naming()).vformat(code.value, (), values))
        message.code, message.values = code, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.values)


def sentence(message: str, naming: Naming) -> str:
    """The words of a message with its inputs named another way. Plain text stays as it is."""
    if not isinstance(message, Message):
        return message
    return _Sentence(message.values, naming).vformat(message.code.value, (), message.values)


class _Sentence(Formatter):
    def __init__(self, values: Mapping[str, Any], naming: Naming) -> None:
        self.values, self.naming = values, naming

    def format_field(self, value: Any, format_spec: str) -> str:
        last, _, each = format_spec.partition(" ")
        if last in ("and", "or"):
            return text.listing([self.format_field(item, each) for item in value], last)
        if last in _JOINTS:
            return _JOINTS[last].join(self.format_field(item, each) for item in value)
        if "|" in format_spec:
            return format_spec.split("|")[int(value != 1)]
        if format_spec in _NUMBERS:
            return _NUMBERS[format_spec](value)
        if format_spec == "money":
            return text.money(value, self.values["currency"])
        if format_spec == "input":
            return self.naming.input(value)
        if format_spec in ("setting", "at", "bare", "given", "accepts"):
            return getattr(self.naming, format_spec)(*value)
        if isinstance(value, Message) and type(self.naming) is not Naming:
            value = sentence(value, self.naming)
        return format(value, format_spec)


_MOST_NAMES = 8


def some(names: Sequence[str]) -> list[str]:
    """The first few names of what may be thousands, for a list in a sentence."""
    if len(names) <= _MOST_NAMES:
        return list(names)
    return [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1:,} more"]

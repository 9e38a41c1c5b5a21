"""Which input a column of a table names, and in what unit files hold it."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

from hybridnet.errors import InputError
from hybridnet.scenario.field import Field
from hybridnet.scenario.keys import FIELDS

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNIT_SUFFIX = re.compile(r"_(km|kmh|min|s|year|years)$")


def stored_unit(field: Field, currency: str) -> str:
    """The unit of a value in a file, where a page would show percent or millions."""
    if field.scale == 100:
        return field.unit.replace("%", "fraction")
    return field.unit_in(currency).removeprefix("million ")


def _squashed(name: str) -> str:
    return re.sub(r"[\s_\-./()\[\]]", "", name).casefold()


_KEYS = {_squashed(key): key for key in FIELDS}

# Names that people give an input instead of its key. The earliest key keeps a shared one.
_ALIASES = {
    _squashed(alias): key
    for key, field in reversed(FIELDS.items())
    if field.accepted and "." not in key
    for alias in (_BRACKETS.sub("", field.label), _UNIT_SUFFIX.sub("", key))
} | {"technology": "mode"}


@lru_cache(maxsize=1024)
def key_of(name: str) -> str | None:
    """The key that a header names, in any letter case, as words, or with its unit in brackets."""
    if len(name) > 100:
        return None
    if key := _KEYS.get(_squashed(name)):
        return key
    unit, key = _BRACKETS.search(name), _KEYS.get(_squashed(_BRACKETS.sub("", name)))
    if unit and key and _squashed(unit[1]) == _squashed(stored_unit(FIELDS[key], "$")):
        return key
    return None


def keys_of(names: Iterable[object]) -> dict[str, int]:
    """The inputs among a table's columns, and the position of each."""
    found: dict[str, int] = {}
    for position, name in enumerate(names):
        if key := key_of(str(name)):
            if key in found:
                raise InputError(
                    f"The table has two columns for {key}: numbers {found[key] + 1} and "
                    f"{position + 1}. Remove or rename one."
                )
            found[key] = position
    return found


def misspelt(names: Iterable[object], present: Iterable[str]) -> list[str]:
    """A message for each name that is no input, but resembles one that is not `present`."""
    strangers = [str(name).strip()[:100] for name in names if not key_of(str(name))]
    settled = {None, *present}
    return [
        f"The column {name!r} is no input and was not used: is it {meant}?"
        for name in strangers
        if (meant := _resembled(name)) not in settled
    ]


def _resembled(name: str) -> str | None:
    bare = _squashed(_BRACKETS.sub("", name))
    spellings = _ALIASES | _KEYS
    # Short words resemble each other by chance, so those must have the very same letters.
    close = get_close_matches(bare, spellings, 1, 0.8 if len(bare) > 4 else 0.85)
    close += [each for each in spellings if sorted(each) == sorted(bare)]
    close += [each for each in _KEYS if bare.startswith(each) and FIELDS[_KEYS[each]].accepted]
    return spellings[close[0]] if close else None

"""Frozen dataclasses to JSON values and back, with every type checked on the way in."""

import dataclasses
import datetime as dt
import json
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from hybridnet.errors import InputError
from hybridnet.messages import Code

_Record = TypeVar("_Record")


def record_as_json(record: object) -> dict[str, Any]:
    """Plain dicts, lists, numbers and text, unrounded."""
    return json.loads(json.dumps(record, default=_plain, allow_nan=False))


def record_from_json(kind: type[_Record], data: object, key: str, refusal: Code) -> _Record:
    """The reverse of `record_as_json`. A field that is missing takes its default, or else None.

    A value of the wrong type raises InputError, with the `refusal` that names its `key`.
    """
    return _typed(kind, data, key, refusal)


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, dt.date) else vars(value)


@cache
def _fields(kind: Any) -> list[tuple[str, Any, bool]]:
    """Each field's name and type, and whether it has no default."""
    hints = get_type_hints(kind)
    return [
        (x.name, hints[x.name], x.default is dataclasses.MISSING) for x in dataclasses.fields(kind)
    ]


def _typed(kind: Any, data: Any, key: str, refusal: Code) -> Any:
    if kind is float:
        if type(data) in (int, float) and abs(data) < 1e300:
            return data
    elif type(data) is (get_origin(kind) or kind):
        # JSON can spell half a character, which no file could then hold.
        return data.encode(errors="replace").decode() if kind is str else data
    elif isinstance(kind, UnionType):
        return None if data is None else _typed(get_args(kind)[0], data, key, refusal)
    elif get_origin(kind) is tuple and isinstance(data, list):
        inner = get_args(kind)
        if inner[-1] is ... or len(data) == len(inner):
            return tuple(_typed(inner[0], each, key, refusal) for each in data)
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(data, dict):
        wanted = [(name, hint) for name, hint, needed in _fields(kind) if needed or name in data]
        return kind(**{name: _typed(hint, data.get(name), name, refusal) for name, hint in wanted})
    elif kind is dt.date and isinstance(data, str):
        try:
            return dt.date.fromisoformat(data)
        except ValueError:
            pass
    raise InputError(refusal(key=key))

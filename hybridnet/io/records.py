"""Frozen dataclasses to JSON values and back, with every type checked on the way in."""

import datetime as dt
import json
import re
from dataclasses import fields
from typing import Any, TypeVar

import msgspec

from hybridnet.errors import InputError
from hybridnet.messages import Code

_Record = TypeVar("_Record")


def record_as_json(record: object) -> dict[str, Any]:
    """Plain dicts, lists, numbers and text, unrounded."""
    return json.loads(json.dumps(record, default=_plain, allow_nan=False))


def record_from_json(kind: type[_Record], data: object, key: str, refusal: Code) -> _Record:
    """The reverse of `record_as_json`. A field that is missing takes its default.

    A wrong value raises InputError, with the `refusal` that names its field, or else `key`.
    """
    try:
        content = json.dumps(data, ensure_ascii=False).encode(errors="replace")
        return msgspec.json.decode(content, type=kind)
    except (msgspec.MsgspecError, TypeError) as error:
        raise InputError(refusal(key=wrong_field(error) or key)) from error


def wrong_field(error: Exception) -> str | None:
    """The name of the field that an error of msgspec is about."""
    named = re.search(r"field `(\w+)`|\.(\w+)[^.]*`$", str(error))
    return named[1] or named[2] if named else None


def _plain(value: Any) -> Any:
    if isinstance(value, dt.date):
        return value.isoformat()
    # msgspec leaves the fields that took their defaults out of vars().
    return {field.name: getattr(value, field.name) for field in fields(value)}

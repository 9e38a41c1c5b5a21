"""Every key that a scenario can hold, and the input that it names."""

import difflib

from hybridnet.errors import InputError
from hybridnet.scenario import fields
from hybridnet.scenario.field import Field, Value
from hybridnet.scenario.fields import ANALYSIS_FIELDS, FEED_FIELDS, PLAN_FIELDS
from hybridnet.scenario.line_fields import LINE_FIELDS
from hybridnet.scenario.messages import Refusal
from hybridnet.scenario.priority_fields import PRIORITY_FIELDS
from hybridnet.scenario.system_fields import SYSTEM_FIELDS

BY_MODE = fields.TECHNOLOGY + fields.PINS + fields.LIMITS
"""The inputs that take a mode's prefix, as in `metro.speed_kmh`."""

MODEL_FIELDS = tuple(f for f in fields.CITY if f.accepted) + fields.SHAPE + BY_MODE
"""The inputs that the formulas and the solver read."""

_BARE = fields.CITY + fields.CHOICE + fields.TODAY + fields.SHAPE + BY_MODE

FIELDS: dict[str, Field] = {
    **{f.key: f for f in _BARE + ANALYSIS_FIELDS + FEED_FIELDS + PLAN_FIELDS + LINE_FIELDS},
    **{f.key: f for f in SYSTEM_FIELDS + PRIORITY_FIELDS},
    **{f"{mode}.{f.key}": f for mode in fields.MODE_NAMES for f in BY_MODE},
}


def nearest_key(name: str, cutoff: float = 0.6) -> str | None:
    """The key that `name` most resembles, if any does."""
    matches = difflib.get_close_matches(name.lower()[:80], FIELDS, 1, cutoff)
    return matches[0] if matches else None


def field_of(key: str) -> Field:
    """The input behind a key, or an error that suggests the nearest key."""
    if key in FIELDS:
        return FIELDS[key]
    nearest = nearest_key(key)
    code = Refusal.MISSPELT_KEY if nearest else Refusal.UNKNOWN_KEY
    raise InputError(code(key=key[:80], nearest=nearest))


def default_of(key: str) -> Value | None:
    """The value that a key has when a scenario does not set it."""
    default = field_of(key).default
    if default is None or isinstance(default, str):
        return default
    if isinstance(default, int | float):
        return float(default)
    mode = key.partition(".")[0]
    return float(default[mode]) if mode in default else None

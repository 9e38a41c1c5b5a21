"""A scenario as a TOML file that people can read and edit."""

import re
import tomllib

import tomli_w

from hybridnet.errors import InputError
from hybridnet.io.decoding import decode
from hybridnet.messages import Message
from hybridnet.scenario.field import Value
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.messages import ScenarioFileError
from hybridnet.scenario.scenario import Scenario, flatten
from hybridnet.scenario.table import stored_unit

FORMAT_VERSION = 1
MAX_BYTES = 100_000

_VERSION_KEY = "format_version"
_PREAMBLE = (
    "# A hybridnet scenario. Open it on the dashboard, or run: hybridnet solve THIS_FILE\n"
    "# An input that is not listed has its default.\n"
    f"{_VERSION_KEY} = {FORMAT_VERSION}\n"
)


def write_scenario(scenario: Scenario) -> bytes:
    """The inputs that are set, each with its label and unit, and a table for each prefix."""
    tables: dict[str, list[str]] = {"": []}
    for key, value in scenario.values.items():
        prefix, _, name = key.rpartition(".")
        line = f"{name} = {_literal(value)}"
        tables.setdefault(prefix, []).append(f"{line:<39} # {_comment(key)}\n")
    parts = [(f"[{prefix}]\n" if prefix else "") + "".join(own) for prefix, own in tables.items()]
    return "\n".join([_PREAMBLE, *filter(None, parts)]).encode(errors="replace")


def _literal(value: Value) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return f"{value:_.0f}" if abs(value) >= 10_000 else f"{value:.0f}"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")


def _comment(key: str) -> str:
    field = FIELDS[key]
    unit = stored_unit(field, "money")
    return f"{field.label}, {unit}" if unit else field.label


def read_scenario(content: bytes) -> Scenario:
    """The scenario in a file. One that states no version is read as version 1."""
    if len(content) > MAX_BYTES:
        raise InputError(ScenarioFileError.TOO_LARGE(most_kb=MAX_BYTES // 1000))
    values: dict[str, object] = {}
    for written, value in _entries(decode(content, "scenario")):
        key = written.strip().lower().replace("-", "_")
        if key in values:
            raise InputError(ScenarioFileError.SET_TWICE(key=key[:80]))
        values[key] = value
    _check_version(values.pop(_VERSION_KEY, 1))
    return Scenario(values)


def _entries(text: str) -> list[tuple[str, object]]:
    # Text copied from a web page has no-break spaces around its keys.
    text = re.sub(r"(?m)^[\w.\- \xa0]+=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), text)
    decimals: list[str] = []

    def decimal(literal: str) -> float:
        decimals.append(literal)
        return float(literal)

    try:
        entries = list(flatten(tomllib.loads(text, parse_float=decimal)))
    except (ValueError, RecursionError) as error:
        # A later format need not be valid in this one.
        if stated := re.search(rf"(?m)^ *{_VERSION_KEY} *= *(\d{{1,9}})\b", text):
            _check_version(stated[1])
        raise InputError(_not_toml(text, error)) from error
    if decimals and all(re.fullmatch(r"[1-9]\d{0,2}\.\d00", each) for each in decimals):
        first = decimals[0]
        raise InputError(
            ScenarioFileError.AMBIGUOUS(
                written=first, small=float(first), large=first.replace(".", "")
            )
        )
    return entries


def _check_version(stated: object) -> None:
    whole = re.fullmatch(r"([1-9]\d{0,8})(\.0)?", str(stated).strip())
    if not whole:
        raise InputError(
            ScenarioFileError.BAD_VERSION(
                key=_VERSION_KEY, stated=str(stated)[:40], latest=FORMAT_VERSION
            )
        )
    if int(whole[1]) > FORMAT_VERSION:
        raise InputError(ScenarioFileError.NEWER(stated=whole[1], latest=FORMAT_VERSION))


def _not_toml(text: str, error: Exception) -> Message:
    if not isinstance(error, tomllib.TOMLDecodeError):
        return ScenarioFileError.LONG_VALUE()
    # Before Python 3.14, tomllib gives the line's number only inside its message.
    reason = str(error).partition(" (at ")[0][:120].replace("Cannot overwrite a value", "Set twice")
    place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line, reason = lines[number - 1].strip()[:80], reason[:1].lower() + reason[1:]
    return ScenarioFileError.NOT_TOML(number=number, line=line, reason=reason)

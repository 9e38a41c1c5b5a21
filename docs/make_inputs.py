"""Writes inputs.md from the declarations: `python -m docs.make_inputs`."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from hybridnet import text
from hybridnet.scenario import fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.fields import ANALYSIS_FIELDS, FEED_FIELDS, PLAN_FIELDS
from hybridnet.scenario.line_fields import LINE_FIELDS
from hybridnet.scenario.priority_fields import PRIORITY_FIELDS
from hybridnet.scenario.system_fields import SYSTEM_FIELDS
from hybridnet.scenario.table import stored_unit

PATH = Path(__file__).parent / "reference" / "inputs.md"

_HEAD = """# Inputs

Every key, as links, files, flags and Python take it. [Interface](interface.md) says how they
combine, and each control on a page has help with typical values. A dash means off, or derived
from other inputs. A value out of range is refused with the range.
`python -m docs.make_inputs` writes this page.
"""
_GROUPS = {
    "City": fields.CITY + fields.CHOICE + fields.SHAPE,
    "Technology (defaults for Bus, BRT, Metro and custom)": fields.TECHNOLOGY,
    "Pins and limits": fields.PINS + fields.LIMITS,
    "Today and the master plan": fields.TODAY + FEED_FIELDS + PLAN_FIELDS,
    "Bus lanes": PRIORITY_FIELDS,
    "The car and robustness": ANALYSIS_FIELDS,
    "One line": LINE_FIELDS,
    "Further systems": SYSTEM_FIELDS,
}


def page() -> str:
    return _HEAD + "".join(_table(title, group) for title, group in _GROUPS.items())


def _table(title: str, group: Iterable[Field]) -> str:
    rows = (f"| `{f.key}` | {_label(f)} | {_default(f)} |\n" for f in group)
    return f"\n## {title}\n\n| Key | Input | Default |\n|---|---|---|\n{''.join(rows)}"


def _label(field: Field) -> str:
    if field.choices:
        return f"{field.label}: {field.accepts}"
    unit = stored_unit(field, "money")
    return f"{field.label}, {unit}" if unit else field.label


def _default(field: Field) -> str:
    if field.default in (None, ""):
        return "–"
    values = field.default.values() if isinstance(field.default, Mapping) else [field.default]
    return "; ".join(x if isinstance(x, str) else text.number(x, 8) for x in values)


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")

"""What an input is: its names, unit, default, accepted values and help."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.scenario.messages import Refusal

Value = float | str

MAX_TEXT_LENGTH = 200


@dataclass(frozen=True)
class Slider:
    """The range that a page offers. Any accepted value can still come from a link or a file."""

    low: float
    high: float
    step: float | None = None
    """None makes the scale logarithmic."""


@dataclass(frozen=True, eq=False)
class Field:
    """One input. It is a number if it has `accepted`, a choice if it has `choices`, else text."""

    key: str
    label: str
    unit: str
    """As shown on pages. The sign ¤ stands for the scenario's currency."""
    default: Value | Mapping[str, float] | None
    """By mode for a technology's input. None means off, or derived from other inputs."""
    help: str
    accepted: tuple[float, float] | None = None
    """The physically meaningful values, both ends included."""
    slider: Slider | None = None
    """Without one, a page shows a box to type in."""
    choices: Mapping[str, str] | None = None
    """The stored values and their labels."""
    scale: float = 1
    """A page shows the value times this, in `unit`: 100 for a fraction shown in percent."""
    whole: bool = False

    def parse(self, raw: object, name: str | None = None) -> Value:
        """Check a value from any source. `name` is what an error calls the input."""
        value = self._read(raw)
        if value is None:
            key = name or self.key
            raise InputError(Refusal.VALUE(key=key, value=(key, raw), takes=(key, self.accepts)))
        return value

    @property
    def accepts(self) -> str:
        """What the input takes, in words."""
        if self.choices:
            return text.listing(self.choices, "or")
        if self.accepted is None:
            return f"text of at most {MAX_TEXT_LENGTH} characters"
        low, high = (text.number(end, 6) if end < 1e10 else f"{end:g}" for end in self.accepted)
        kind = "a whole number" if self.whole else "a fraction" if self.scale == 100 else "a number"
        unit = self.unit_in("money").removeprefix("million").strip() * (self.scale != 100)
        return f"{kind} from {low} to {high}" + (f" ({unit})" if unit else "")

    @property
    def short_label(self) -> str:
        """The label without its symbol: "Demand" for "Demand (λ)"."""
        return self.label.split(" (")[0]

    @property
    def is_money(self) -> bool:
        """Whether the input is a price or a budget, in the scenario's currency."""
        return "¤" in self.unit

    def unit_in(self, currency: str) -> str:
        """The unit, with the currency filled in."""
        return self.unit.replace("¤", currency)

    def _read(self, raw: object) -> Value | None:
        if self.choices:
            choice = str(raw).strip().lower()
            return choice if choice in self.choices else None
        if isinstance(raw, bool) or not isinstance(raw, str | Real):
            return None
        if self.accepted is None:
            return str(raw) if len(str(raw)) <= MAX_TEXT_LENGTH else None
        try:
            value = float(raw)
        except (ValueError, OverflowError):
            return None
        low, high = self.accepted
        fits = low <= value <= high and not (self.whole and value != math.floor(value))
        return value if fits else None
